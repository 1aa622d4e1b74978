"""Sheets in the shapes that real ones have. The readings are simulated from closed forms, with no noise."""

import math

import pytest

import labreduce
from tests.bench_sheets import (
    CYLINDER_CD,
    WATER,
    G,
    cylinder_runs,
    drag_runs,
    duct_runs,
    gate_runs,
    meter_runs,
    numbered,
    pipe_runs,
    profile_runs,
    rate_runs,
    weir_runs,
    write_sheet,
)
from tests.helpers import refused, told
from tests.test_sheets import found_curves

pytestmark = pytest.mark.usefixtures("no_search_for_mistakes")

NOTCH = "V-notch weir\nNotch angle = 90 deg\n\n"
PIPE = "Pipe friction\nBore = 3 mm\nLength = 1 m\nWater temperature = 20 °C\n\n"
PIPE_RIG = {"rig": {"diameter": "3 mm", "length": "1 m"}, "fluid": {"name": "water", "temperature": "20 °C"}}
NOTCH_RIG = {"rig": {"shape": "v_notch", "angle": "90 deg"}}
TAPS = {"taps.diameter": "25, 18, 12, 17, 25 mm"}
PUMP_RUNS = numbered({"Q": flow, "p": WATER * G * (20 - 2 * flow**2) / 1000} for flow in (0, 0.5, 1, 1.5, 2, 2.5))


@pytest.fixture
def bare(tmp_path):
    def run(template, runs, experiment=None, answers=None):
        sheet = write_sheet(tmp_path / "readings.csv", template, runs)
        return labreduce.run_sheet(sheet, experiment=experiment, answers=answers)

    return run


@pytest.fixture
def configured(tmp_path):
    def run(template, runs, experiment, **config):
        sheet = write_sheet(tmp_path / "readings.csv", template, runs)
        return labreduce.run({"experiment": experiment, "data": str(sheet), **config})

    return run


def values(results, name):
    return pytest.approx([curve[name].value for curve in found_curves(results)], rel=4e-3)


def warnings(results):
    return " ".join(warning.message for warning in results.warnings)


# Readings beat the student's arithmetic.

WITH_A_WRONG_AREA = """Volume (mL)|Time (s)|Head loss (mm)|Q (m3/s)|V (m/s)|Re|f
{100}|{100 / Q}|{h}|{Q / 1e6}|{Q / pi / 9}|{3000 * Q / pi / 9}|{2 * 9.81 * 3e-6 * h / (Q / pi / 9) ** 2}"""


def test_the_volume_and_time_beat_a_velocity_from_a_wrong_area(bare):
    results = bare(PIPE + WITH_A_WRONG_AREA, pipe_runs())
    assert values(results, "laminar_constant") == [64]
    assert told(results, "Your working for 'V (m/s)' has a mistake. E7 uses a diameter as a radius")


def test_the_readings_win_under_a_config_that_does_not_name_them(configured):
    template = "Water caught (mL)|Stopwatch (s)|h1 (mm)|h2 (mm)|Re|f\n{100}|{100 / Q}|{h + 50}|{50}|{400 * Q}|{0.2 / Q}"
    assert values(configured(template, pipe_runs(), "pipe_friction", **PIPE_RIG), "laminar_constant") == [64]


def test_two_piezometers_beat_their_difference_under_a_config(configured):
    template = "Q (mL/s)|h1 (mm)|h2 (mm)|Head loss (mm)\n{Q}|{h + 50}|{50}|{h if i < 4 else h + 100}"
    assert values(configured(template, pipe_runs(), "pipe_friction", **PIPE_RIG), "laminar_constant") == [64]


def test_a_reading_that_lacks_its_unit_is_asked_about_or_told(bare, configured):
    template = "Flow|Head loss (mm)|Re|f\n{Q}|{h}|{423 * Q}|{0.12 / Q}"
    with refused("columns.flow.unit"):
        bare(PIPE + template, pipe_runs())
    assert "columns.flow.unit" in warnings(configured(template, pipe_runs(), "pipe_friction", **PIPE_RIG))


def test_a_calculated_dynamic_pressure_does_not_displace_the_anemometer(bare):
    template = (
        "Drag on a sphere in air at 20 °C\nDiameter = 60 mm\n\nU (m/s)|Dynamic pressure (Pa)|Drag (N)\n{U}|{2 * q}|{F}"
    )
    assert values(bare(template, drag_runs()), "Cd") == [0.45]


def test_calculated_columns_with_no_readings_behind_them_are_used_and_said_to_be(bare):
    results = bare("Re|f\n{400 * Q}|{0.16 / Q}", pipe_runs(), "pipe_friction")
    assert values(results, "laminar_constant") == [64]
    assert told(results, "calculated on the sheet")


def test_readings_are_asked_for_and_not_the_friction_factor(bare):
    with pytest.raises(labreduce.InputError) as refusal:
        bare(PIPE + "Zork|Quux\n{Q}|{h}", pipe_runs(), "pipe_friction")
    assert {question.key for question in refusal.value.questions} == {"columns.flow", "columns.pressure_drop"}


# Every number is accounted for.


def test_ramps_side_by_side_are_fitted_together(bare):
    template = "Shear rate (1/s)|Stress, increasing (Pa)|Stress, decreasing (Pa)\n{r}|{3 * r**0.5}|{2.97 * r**0.5}"
    results = bare(template, rate_runs(), "flow_curve")
    assert (values(results, "K_up"), values(results, "K_down")) == ([3], [2.97])


def test_a_column_of_ramps_makes_one_loop(bare):
    template = "Direction|Shear rate (1/s)|Stress (Pa)\nforward|{r}|{3 * r**0.5}\nbackward|{r}|{2 * r**0.5}"
    results = bare(template, rate_runs(), "flow_curve")
    assert (values(results, "K_up"), values(results, "K_down")) == ([3], [2])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_vacuum_gauge_counts_whichever_way_it_is_marked(bare, sign):
    template = f"Q (L/s)|Vacuum (kPa)|Pressure (kPa)\n{{Q}}|{{{sign} * (8 + 4 * Q)}}|{{p - 8 - 4 * Q}}"
    assert values(bare(template, PUMP_RUNS, "pump"), "shutoff_head") == [20]


def test_one_static_tube_serves_the_pitot_tube_and_the_tap(bare):
    template = "Angle (deg)|Static (Pa)|Total (Pa)|Surface pressure (Pa)\n{a}|{-40}|{160}|{200 * c - 40}"
    results = bare(template, cylinder_runs(), "drag", {"body": "cylinder", "temperature": "20 °C"})
    assert values(results, "Cd") == [CYLINDER_CD]


def test_each_fan_speed_is_a_curve(bare):
    template = """Pitot traverse of air at 20 °C in a pipe of 40 mm bore

    |Low fan speed|High fan speed
    r (mm)|Pitot-static ΔP (Pa)|Pitot-static ΔP (Pa)
    {r}|{q}|{4 * q}"""
    assert values(bare(template, profile_runs()), "max_velocity") == [12, 24]


def test_low_flows_on_another_gauge_are_of_the_same_curve(bare):
    runs = pipe_runs()
    lines = [f"{run['Q']}|{run['h']:.5g}|" for run in runs[:3]]
    lines += [f"{run['Q']}||{run['h'] * WATER * G / 1e6:.5g}" for run in runs[3:]]
    results = bare(PIPE + "\n".join(["Q (mL/s)|Head loss (mm)|Pressure drop (kPa)", *lines]), [])
    assert (values(results, "laminar_constant"), results.data["rows"]["used"]) == ([64], 6)


def test_a_label_in_brackets_is_no_unit(bare):
    template = NOTCH + "Plate|H (mm)|Q (L/s)\nPlate (A)|{H}|{Q}\nPlate (B)|{H}|{1.05 * Q}"
    assert values(bare(template, weir_runs()), "Cd") == [0.6, 0.63]


def test_a_remark_does_not_make_the_last_row_a_constant(bare):
    *runs, last = weir_runs()
    template = NOTCH + f"Notes|H (mm)|Q (L/s)\n|{{H}}|{{Q}}\nshort time|{last['H']}|{last['Q']:.5g}"
    assert bare(template, runs).data["rows"]["used"] == 6


@pytest.mark.parametrize("statistic", [sum, lambda numbers: sum(numbers) / len(numbers)])
def test_a_mean_or_a_total_is_known_by_its_arithmetic(bare, statistic):
    runs = weir_runs()
    last = "|".join(f"{statistic([float(f'{run[key]:.5g}') for run in runs]):.4g}" for key in "HQ")
    results = bare(NOTCH + f"H (mm)|Q (L/s)\n{{H}}|{{Q}}\n{last}", [run | {"H": run["H"] + 1e-9} for run in runs])
    assert (values(results, "Cd"), results.data["rows"]["used"]) == ([0.6], 6)


def test_what_is_not_used_is_listed_with_its_reason(bare):
    template = (
        "Bench height = 0.9 m\n" + NOTCH + "No.|H (mm)|Q (L/s)|Voltage (V)|log H\n{i}|{H}|{Q}|{230 + i}|{log10(H)}"
    )
    (message,) = (one.message for one in bare(template, weir_runs()).findings if one.message.startswith("Not used"))
    assert "'No.' (row numbers); 'log H' (calculated on the sheet); 'Voltage (V)' (not needed" in message
    assert "0.9 m" in message
    assert "Q (L/s)" not in message


def test_blocks_with_no_headers_are_all_fitted_once_their_columns_are_named(bare):
    template = "Mix one\n{r}|{2 * r**0.5}\n\nMix two\n{r}|{5 * r**0.5}\n\nMix three\n{r}|{9 * r**0.5}"
    answers = {"columns.shear_rate": "{from: 1, unit: 1/s}", "columns.shear_stress": "{from: 2, unit: Pa}"}
    assert values(bare(template, rate_runs(), "flow_curve", answers), "K") == [2, 5, 9]


def test_a_copy_without_units_is_skipped(bare):
    template = (
        "Gel\nShear rate (1/s)|Stress (Pa)\n{r}|{2 * r**0.5}\n\nFor the plot\nShear rate|Stress\n{r}|{2000 * r**0.5}"
    )
    results = bare(template, rate_runs(), "flow_curve")
    assert values(results, "K") == [2]
    assert told(results, "repeats other readings")


def test_a_hold_with_a_start_up_and_a_rest_are_no_flow_curves(bare):
    header = "Shear rate (1/s)|Stress (Pa)"
    template = f"""Step 1\n{header}\n{{min(50, 20 * i)}}|{{30 - i / 10}}

    Step 2\n{header}\n{{(-1) ** i / 1e4}}|{{0}}

    Step 3\n{header}\n{{r}}|{{4 * r**0.5}}"""
    results = bare(template, rate_runs(), "flow_curve")
    assert (values(results, "K"), results.warnings) == ([4], [])


def test_a_table_of_another_experiment_is_left_out_and_named(bare):
    template = """Flume width = 100 mm; gate opening = 20 mm

    Sluice gate
    Upstream depth (mm)|Q (L/s)
    {y}|{Q}

    Hydraulic jump
    Upstream depth (mm)|Downstream depth (mm)|Q (L/s)
    {12 + i / 10}|{50 + 5 * i}|{Q}"""
    results = bare(template, gate_runs(), "sluice_gate")
    assert values(results, "Cd") == [0.58]
    assert told(results, "--experiment hydraulic_jump")


# What the sheet says against a config.


@pytest.mark.parametrize(
    ("note", "words"),
    [
        ("Pipe radius = 2 mm", "Pipe radius 2 mm"),
        ("D = 3.2 mm", "3.2 mm"),
        ("Water temperature = 26 °C", "26 °C"),
    ],
)
def test_a_constant_against_the_config_is_told(configured, note, words):
    results = configured(f"{note}\n\nFlow (mL/s)|Head loss (mm)\n{{Q}}|{{h}}", pipe_runs(), "pipe_friction", **PIPE_RIG)
    assert values(results, "laminar_constant") == [64]
    assert words in warnings(results)


def test_a_zero_against_the_configs_zero_is_told(configured):
    template = "Zero reading = 12 mm\n\nGauge reading (mm)|Q (L/s)\n{H + 10}|{Q}"
    results = configured(template, weir_runs(), "weir", columns={"head": {"from": 1, "zero": "10 mm"}}, **NOTCH_RIG)
    assert values(results, "Cd") == [0.6]
    assert "12 mm" in warnings(results)


def test_a_taps_bore_against_the_answers_is_told(bare):
    template = """Diameters: 25, 18, 13, 17, 25 mm

    Q (L/s)|h1 (mm)|h2 (mm)|h3 (mm)|h4 (mm)|h5 (mm)
    {Q}|{h1}|{h2}|{h3}|{h4}|{h5}"""
    assert "tap 3 is set to '12 mm'" in warnings(bare(template, duct_runs(), "bernoulli", TAPS))


def test_an_instruments_own_shear_rate_is_compared_with_ours(configured):
    template = "Speed (rpm)|Dial|Rate of shear (1/s)\n{3 * r}|{5 * r**0.5}|{3 * r * 0.85}"
    results = configured(template, rate_runs(), "coaxial_rheometer", rig={"instrument": "fann35"})
    assert "Rate of shear" in warnings(results)


# A split into groups needs evidence.


@pytest.mark.parametrize(
    ("header", "labels"),
    [("Taken by", "AB CD AB CD AB CD"), ("Zork", "AB CD AB CD AB CD"), ("Tube (mm)", "101 101 101 102 102 102")],
)
def test_labels_that_are_no_curves(bare, header, labels):
    runs = weir_runs() if header == "Zork" else [weir_runs()[row] for row in (0, 2, 4, 5, 3, 1)]
    lines = [f"{run['H']}|{run['Q']:.5g}|{label}" for run, label in zip(runs, labels.split(), strict=True)]
    assert values(bare(NOTCH + "\n".join([f"H (mm)|Q (L/s)|{header}", *lines]), []), "Cd") == [0.6]


@pytest.mark.parametrize(
    "template",
    [
        "Plate|H (mm)|Q (L/s)\nBrass|{H}|{0.99 * Q}\nSteel|{H}|{1.01 * Q}",
        "Brass\nH (mm)|Q (L/s)\n{H}|{0.99 * Q}\n\nSteel\nH (mm)|Q (L/s)\n{H}|{1.01 * Q}",
    ],
)
def test_group_by_none_fits_all_as_one(bare, template):
    assert values(bare(NOTCH + template, weir_runs()), "Cd") == [0.594, 0.606]
    assert values(bare(NOTCH + template, weir_runs(), answers={"group_by": "none"}), "Cd") == [0.6]


def test_a_loggers_bands_are_no_curves(bare):
    template = """Motor 1||Motor 2||Series||Parallel|
    Torque (N m)|Speed (rpm)|Torque (N m)|Speed (rpm)|Flow (L/s)|Total head (kPa)|Flow (L/s)|Total head (kPa)
    {3 + Q}|{2800}|{0}|{0}|{Q}|{p}|{Q}|{p}"""
    assert values(bare(template, PUMP_RUNS, "pump"), "shutoff_head") == [20]


# A letter is weak evidence.


def test_tube_d_is_a_tap_and_no_diameter(bare):
    header = "|".join(f"Tube {letter} (mm)" for letter in "ABCDE")
    results = bare(f"Q (L/s)|{header}\n{{Q}}|{{h1}}|{{h2}}|{{h3}}|{{h4}}|{{h5}}", duct_runs(), "bernoulli", TAPS)
    assert values(results, "Cd") == [0.96]


def test_taps_go_by_their_numbers(bare):
    template = "Q (L/s)|h5 (mm)|h4 (mm)|h3 (mm)|h2 (mm)|h1 (mm)\n{Q}|{h5}|{h4}|{h3}|{h2}|{h1}"
    results = bare(template, duct_runs(), "bernoulli", TAPS)
    assert (values(results, "Cd"), results.warnings) == ([0.96], [])


def test_a_student_id_and_a_run_label_are_no_readings(bare):
    lines = [f"{2023 + run['i']}|{run['i']}{'abc'[run['i'] % 3]}|{run['Q']}|{run['h']:.5g}" for run in pipe_runs()]
    results = bare(PIPE + "\n".join(["Student ID|Trial|Q (mL/s)|Head loss (mm)", *lines]), [])
    assert (values(results, "laminar_constant"), results.warnings) == ([64], [])


def test_a_standing_note_on_mercury_is_asked_about(bare):
    template = """Venturi: D1 = 26 mm, D2 = 16 mm
    Density of mercury = 13600 kg/m3

    h1 (mm)|h2 (mm)|Q (L/s)
    {300}|{300 - h}|{Q}"""
    with refused("manometer_density", "mercury"):
        bare(template, meter_runs())
    assert values(bare(template, meter_runs(), answers={"manometer_density": "none"}), "Cd") == [0.97]


def test_the_water_temperature_beats_a_column_headed_t(bare):
    results = bare(PIPE + "Q (mL/s)|Head loss (mm)|T (°C)\n{Q}|{h}|{25 + i / 10}", pipe_runs())
    assert values(results, "laminar_constant") == [64]
    assert "T (°C)" in warnings(results)


def test_a_buckets_capacity_is_not_what_was_collected(bare):
    template = NOTCH + "Bucket capacity (L)|H (mm)|Time to collect 10 L (s)\n{25}|{H}|{10 / Q}"
    assert values(bare(template, weir_runs()), "Cd") == [0.6]


def test_a_flow_meters_bore_is_no_pumps_inlet(bare):
    template = "Venturi inlet diameter = 27 mm\n\nQ (L/s)|Pressure rise (kPa)\n{Q}|{p}"
    assert values(bare(template, PUMP_RUNS, "pump"), "shutoff_head") == [20]


def test_a_sheet_in_capitals(bare):
    template = "V-NOTCH WEIR\nNOTCH ANGLE = 90 DEG\n\nHEAD (M)|FLOW (L/S)\n{H / 1000}|{Q}"
    assert values(bare(template, weir_runs()), "Cd") == [0.6]


# An answer is obeyed exactly.


def test_an_answer_may_name_a_header_of_the_second_table(bare):
    template = (
        "Old rating\nQ|a|b\n1|2|3\n2|4|5\n3|1|7\n\n\nQ (L/s)|Upstream depth (mm)|zork (mm)|quux (mm)\n{Q}|{y}|{23}|{20}"
    )
    assert values(bare(template, gate_runs(), "sluice_gate", {"width": "0.1 m", "opening": "quux"}), "Cd") == [0.58]


def test_a_header_that_starts_with_a_number_can_be_given_back(bare):
    template = NOTCH + "1st gauge (mm)|2nd gauge (mm)|Q (L/s)\n{2 * H}|{H}|{Q}"
    assert values(bare(template, weir_runs(), answers={"head": "2nd gauge (mm)"}), "Cd") == [0.6]


def test_naming_one_of_two_curves_warns_of_the_other(bare):
    template = "Shear rate (1/s)|Ketchup stress (Pa)|Custard stress (Pa)\n{r}|{7 * r**0.3}|{2 * r**0.5}"
    results = bare(template, rate_runs(), "flow_curve", {"shear_stress": "Custard stress"})
    assert values(results, "K") == [2]
    assert "Ketchup stress" in warnings(results)


def test_an_answer_does_not_change_the_experiment(bare):
    with refused("throat_diameter"):
        bare(NOTCH + "H (mm)|Q (L/s)\n{H}|{Q}", weir_runs(), answers={"throat_diameter": "16 mm"})


def test_a_unit_for_an_input_finds_the_one_column_without_any(bare):
    template = "Q (L/s)|Zork|Current (A)\n{Q}|{p}|{2 + Q}"
    assert values(bare(template, PUMP_RUNS, "pump", {"columns.pressure_rise.unit": "kPa"}), "shutoff_head") == [20]


# Uncertainties on the sheet.


@pytest.mark.parametrize(
    "table",
    [
        "H (mm)|Q (L/s)\n{H} ± 0.5|{Q}",
        "H (mm) ± 0.5|Q (L/s)\n{H}|{Q}",
        "H (± 0.5 mm)|Q (L/s)\n{H}|{Q}",
        "H (mm)|Q (L/s)|u(H) (mm)\n{H}|{Q}|{0.5}",
        "Head (mm)|Uncertainty (mm)|Q (L/s)\n{H}|{0.5}|{Q}",
    ],
)
def test_an_uncertainty_on_the_sheet_is_read(bare, table):
    """Each row's Cd is uncertain by 2.5 u(H)/H, and the rows are weighted by that."""
    expected = 0.6 / math.sqrt(sum((run["H"] / 2.5 / 0.5) ** 2 for run in weir_runs()))
    assert bare(NOTCH + table, weir_runs()).results["Cd"].u == pytest.approx(expected, rel=0.03)


def test_a_config_is_told_of_an_uncertainty_that_it_does_not_use(configured):
    assert told(
        configured("H (mm) ± 0.5|Q (L/s)\n{H}|{Q}", weir_runs(), "weir", **NOTCH_RIG), "± 0.5 mm, which is not used"
    )


# Which experiment it is.


@pytest.mark.parametrize(
    "template",
    [
        "Vertedouro triangular\nÂngulo = 90°\n\nCarga (mm)|Vazão (L/s)\n{H}|{Q}",
        "Stramazzo triangolare\nAngolo = 90°\n\nCarico (mm)|Portata (L/s)\n{H}|{Q}",
        "Üçgen savak\nAçı = 90°\n\nSu yüksekliği (mm)|Hacim (L)|Süre (s)\n{H}|{10}|{10 / Q}",
        "三角堰实验\n夹角 = 90°\n\n堰上水头 (mm)|体积 (L)|时间 (s)\n{H}|{10}|{10 / Q}",
    ],
)
def test_other_languages(bare, template):
    assert values(bare(template, weir_runs()), "Cd") == [0.6]


def test_a_draining_tank_starts_from_its_first_row(bare):
    fall = 0.62 * (6 / 140) ** 2 * math.sqrt(G / 2)  # of the root of the head, in each second
    runs = [{"t": time, "h": 1000 * (math.sqrt(0.4) - fall * time) ** 2} for time in range(0, 161, 20)]
    template = "Emptying a tank\nTank diameter = 140 mm\nOrifice diameter = 6 mm\n\nTime (s)|Level (mm)\n{t}|{h}"
    assert values(bare(template, runs), "Cd") == [0.62]


def test_the_constants_may_leave_only_one_experiment(bare):
    answers = {"diameter": "3 mm", "length": "1 m", "temperature": "20 °C"}
    results = bare("Flow (mL/s)|Pressure difference (mm)\n{Q}|{h}", pipe_runs(), answers=answers)
    assert values(results, "laminar_constant") == [64]


def test_it_is_said_when_no_experiment_fits(bare):
    with refused("No experiment fits", "experiment=NAME"):
        bare("Voltage (V)|Current (A)\n{H}|{Q}", weir_runs())


def test_a_reading_that_goes_on_in_a_second_column_with_another_unit(tmp_path):
    rows = []
    for flow in (1, 2, 3, 4, 5, 6):  # mL/s, in a bore of 4 mm
        drop = 128 * 1.002e-3 * flow * 1e-6 / (math.pi * 0.004**4)
        rows.append(f"{flow},{drop / 1000:.5f},-" if flow > 3 else f"{flow},-,{drop / 9.80665:.3f}")
    sheet = tmp_path / "pipe.csv"
    sheet.write_text(PIPE.replace("3 mm", "4 mm") + "Flow,Pressure drop,\nmL/s,kPa,mmH2O\n" + "\n".join(rows), "utf-8")
    results = labreduce.run_sheet(sheet)
    assert results.data["rows"]["used"] == 6
    assert results["laminar_constant"].value == pytest.approx(64, rel=0.005)


def test_balls_timed_at_several_temperatures_are_a_curve_for_each(tmp_path):
    viscosities = {20: 1.4, 30: 0.6, 40: 0.3}
    rows = [
        f"{temperature},{size},{0.2 * 18 * viscosity / (6540 * G * (size / 1000) ** 2):.4f}"
        for temperature, viscosity in viscosities.items()
        for size in (0.6, 0.8, 0.7, 0.9)
    ]
    notes = "Falling sphere\nBall density = 7800 kg/m3\nLiquid density = 1260 kg/m3\nDistance = 20 cm\n\n"
    (tmp_path / "balls.csv").write_text(notes + "Temperature (°C),Diameter (mm),Time (s)\n" + "\n".join(rows), "utf-8")
    groups = labreduce.run_sheet(tmp_path / "balls.csv").groups
    assert [one["viscosity"].value for one in groups.values()] == pytest.approx(list(viscosities.values()), rel=0.01)
