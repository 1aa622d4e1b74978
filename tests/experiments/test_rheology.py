"""The seven models, in both rheometers, against closed forms and direct integration."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from labreduce import InputError
from labreduce.experiments.shared import models
from tests.helpers import (
    LIQUID,
    G,
    area,
    codes,
    finding,
    near,
    prose,
    refused,
    run,
    told,
    values,
)

RATES = np.geomspace(0.05, 2000, 14)
PLATEAUS = {"zero_shear_viscosity": 12, "infinite_shear_viscosity": 0.02, "time_constant": 0.8}
MODELS = {
    "newtonian": (lambda r: 0.3 * r, {"viscosity": 0.3}),
    "power_law": (lambda r: 4 * r**0.4, {"K": 4, "n": 0.4}),
    "bingham": (lambda r: 6 + 0.05 * r, {"yield_stress": 6, "plastic_viscosity": 0.05}),
    "herschel_bulkley": (lambda r: 6 + 2 * r**0.6, {"yield_stress": 6, "K": 2, "n": 0.6}),
    "casson": (lambda r: (2 + np.sqrt(0.04 * r)) ** 2, {"yield_stress": 4, "casson_viscosity": 0.04}),
    "cross": (lambda r: r * (0.02 + 11.98 / (1 + (0.8 * r) ** 0.75)), PLATEAUS | {"m": 0.75}),
    "carreau": (lambda r: r * (0.02 + 11.98 * (1 + (0.8 * r) ** 2) ** -0.3), PLATEAUS | {"n": 0.4}),
}
CUP = {"bob_radius": "10 mm", "cup_radius": "15 mm", "bob_length": "50 mm"}


def rate_at(curve, stress):
    return brentq(lambda rate: curve(rate) - stress, 0, 1e9, xtol=1e-14) if stress > curve(0) else 0.0


@pytest.mark.parametrize("model", MODELS)
def test_auto_finds_the_model_and_its_constants(model):
    curve, truth = MODELS[model]
    results = run(
        "flow_curve", {"shear rate (1/s)": RATES, "viscosity (Pa s)": curve(RATES) / RATES}, fit={"model": "auto"}
    )
    assert values(results, truth) == near(truth, 1e-4)
    assert set(results.results) - {"exponent"} == set(truth)


@pytest.mark.parametrize(
    ("model", "fall"),
    [("cross", lambda x, m: 1 / (1 + x**m)), ("carreau", lambda x, n: (1 + x**2) ** ((n - 1) / 2))],
)
def test_a_curve_on_the_grid_of_starts_is_found_before_any_fit(model, fall):
    """Its knee is midway along the rates, and its exponent is a whole number of tenths."""
    time_constant = 1 / np.sqrt(RATES[0] * RATES[-1])
    for exponent in np.arange(1, 10) / 10:
        stress = RATES * (3 + 9 * fall(time_constant * RATES, exponent))
        assert near((12, 3, time_constant, exponent)) in models.MODELS[model].starts(RATES, stress)


@pytest.mark.parametrize("model", MODELS)
def test_tube(model, no_search_for_mistakes):
    curve, truth = MODELS[model]
    stress = curve(RATES[2:])
    flow = [np.pi * (0.002 / w) ** 3 * quad(lambda s: s**2 * rate_at(curve, s), curve(0), w)[0] for w in stress]
    table = {"dp (Pa)": stress * 1000, "flow (m3/s)": flow}
    results = run("tube_rheometer", table, rig={"diameter": "4 mm", "length": "1 m"}, fit={"model": model})
    assert values(results, truth) == near(truth, 1e-3)
    assert list(results.table["true_rate (1/s)"]) == near(list(RATES[2:]), 1e-3)


@pytest.mark.parametrize("model", MODELS)
def test_wide_gap_even_when_partly_yielded(model, no_search_for_mistakes):
    curve, truth = MODELS[model]
    stress = curve(RATES[2:])
    speed = [quad(lambda s: rate_at(curve, s) / (2 * s), max(b / 2.25, curve(0)), b)[0] for b in stress]
    table = {"speed (rad/s)": speed, "torque (N m)": stress * 2 * np.pi * 1e-4 * 0.05}
    assert values(run("coaxial_rheometer", table, rig=CUP, fit={"model": model}), truth) == near(truth, 1e-3)


def test_a_spindle_follows_the_courses_formula():
    rpm = np.array([2.5, 10, 50, 100])
    shown = 15 * (1 / 0.8) ** 0.8 * (4 * np.pi * rpm / 60) ** -0.2
    results = run("coaxial_rheometer", {"speed (1/min)": rpm, "apparent viscosity (Pa.s)": shown})
    assert values(results, "Kn") == near({"K": 15, "n": 0.8})


def test_two_fann_readings_give_the_oilfield_constants_and_no_uncertainty():
    table = {"speed (rpm)": [300, 600], "dial": [40, 65]}
    results = run("coaxial_rheometer", table, rig={"instrument": "fann35"}, fit={"model": "bingham"})
    assert values(results, ["plastic_viscosity", "yield_stress"]) == near(
        {"plastic_viscosity": 0.025, "yield_stress": 15 * 0.511}, 1e-3
    )
    assert results["yield_stress"].u is None


def test_bagley_and_mooney_together(quick_figures):
    bore, length, stress = (axis.ravel() for axis in np.meshgrid([1e-3, 2e-3], [0.01, 0.03], [2e4, 4e4, 8e4]))
    flow = np.pi * bore**3 / 32 * (0.8 * (stress / 3000) ** 2 + 8 * 1e-7 * stress / bore)
    table = {"D (m)": bore, "L (m)": length, "dp (Pa)": 2 * stress * (2 * length / bore + 3), "Q (m3/s)": flow}
    results = run("tube_rheometer", table, fit={"corrections": ["bagley", "mooney"]})
    truth = {"K": 3000, "n": 0.5, "end_correction": 3, "slip_exponent": 1}
    assert values(results, truth) == near(truth, 1e-4)
    assert {"figures/apparent.png", "figures/bagley.png"} < set(results.files())


def test_with_few_rows_the_slip_is_in_proportion_to_the_stress():
    bore, stress = np.array([1e-3, 1e-3, 2e-3, 2e-3]), np.array([2e4, 8e4, 3e4, 5e4])
    flow = np.pi * bore**3 / 32 * (stress / 100 + 8 * 1e-7 * stress / bore)
    table = {"D (m)": bore, "dp (Pa)": 4 * stress * 0.1 / bore, "Q (m3/s)": flow}
    results = run("tube_rheometer", table, rig={"length": "0.1 m"}, fit={"model": "newtonian", "corrections": "mooney"})
    truth = {"viscosity": 100, "slip_velocity": 1e-7 * np.median(stress)}
    assert values(results, truth) == near(truth, 1e-4) and "slip_exponent" not in results.results


def test_bagley_needs_two_lengths():
    with refused("bagley", "two lengths"):
        run(
            "tube_rheometer",
            {"dp (Pa)": [1, 2, 3, 4], "Q (L/s)": [1, 2, 3, 4]},
            rig={"diameter": "1 m", "length": "9 m"},
            fit={"corrections": "bagley"},
        )


def test_arrhenius():
    celsius, rate = (axis.ravel() for axis in np.meshgrid([20, 35, 50], [1, 10, 100.0]))
    table = {
        "Temp (°C)": celsius,
        "rate (1/s)": rate,
        "stress (Pa)": 1e-6 * np.exp(30e3 / 8.314462618 / (celsius + 273.15)) * rate,
    }
    results = run("flow_curve", table, group_by="Temp", fit={"model": "newtonian"})
    assert (results["activation_energy"].value, list(results.groups)) == (near(30e3), ["20", "35", "50"])
    assert "mixed_temperatures" in codes(run("flow_curve", table))


@pytest.mark.parametrize("grouping", [{}, {"group_by": "ramp"}])
@pytest.mark.parametrize(("sign", "word"), [(1, "thixotropic"), (-1, "rheopectic")])
def test_hysteresis(grouping, sign, word):
    rate = np.linspace(10, 100, 10)
    stress = np.r_[20 + 0.5 * rate + sign * 0.1 * (100 - rate), 20 + 0.5 * rate]
    table = {"rate (1/s)": np.tile(rate, 2), "stress (Pa)": stress, "ramp": ["Up"] * 10 + ["down"] * 10}
    results = run("flow_curve", table, columns={"shear_stress": {"uncertainty": "0.2 Pa"}}, **grouping)
    assert results["hysteresis_area"].value == near(sign * 0.1 * 90**2 / 2)
    assert results["hysteresis_area"].u == near(0.2 * np.sqrt(2 * (8 * 100 + 2 * 25)), 1e-3)
    assert word in results.files(figures=False)["report.md"].decode()


@pytest.mark.parametrize(
    ("n", "noise", "words"),
    [(0.6, 0.01, "shear-thinning"), (1.4, 0.01, "dilatant"), (1, 0.01, "is Newtonian"), (0.9, 0.4, "too wide")],
)
def test_behaviour_is_named_only_where_the_interval_bears_it_out(n, noise, words):
    rate = np.array([1, 2, 4, 8, 16.0])
    table = {"rate (1/s)": rate, "stress (Pa)": rate**n * np.exp(noise * np.array([1, -1, 0, -1, 1]))}
    assert words in run("flow_curve", table).files(figures=False)["report.md"].decode()


def test_turbulence_and_taylor_vortices_are_flagged():
    flow = np.array([1, 2, 30]) * 1e-6
    table = {"Q (m3/s)": flow, "dp (Pa)": 128e-3 * flow / (np.pi * 0.004**4)}  # water: Re 318, 637, 9549
    assert finding(run("tube_rheometer", table, rig={"diameter": "4 mm", "length": "1 m"}), "not_laminar").lines == (4,)
    speed = np.array([0.5, 1, 2])  # Re 25, 50, 100, against an onset near 76 at this radius ratio
    table = {"speed (rad/s)": speed, "torque (N m)": 4 * np.pi * 1e-3 * 0.05 * speed / (1e4 - 0.015**-2)}
    assert finding(run("coaxial_rheometer", table, rig=CUP), "not_laminar").lines == (4,)


def test_the_courses_apple_sauce():
    drop = [1.3, 1.45, 1.56, 1.99, 2.13, 2.41, 2.7]
    table = {"dp (bar)": drop, "Q (mL/s)": [91, 150, 210, 320, 520, 850, 1249]}
    results = run("tube_rheometer", table, rig={"diameter": "0.267 cm", "length": "0.91 m"})
    assert values(results, "Kn") == near({"K": 3.710, "n": 0.2869}, 2e-4)
    assert "223 m/s" in finding(results, "not_laminar").message


def test_the_courses_molasses():
    table = {"N (rpm)": [2.5, 5, 10, 20, 50, 100], "viscosity (Pa s)": [16.6, 16, 15.5, 15.4, 14.6, 14.2]}
    assert values(run("coaxial_rheometer", table), "Kn") == near({"K": 15.48, "n": 0.9591}, 3e-4)


def ramp_table(first, second_is):
    rate = np.linspace(10, 100, 6)
    rates = {"up": rate, "down": rate[::-1]}
    (second,) = set(rates) - {first}
    stress = np.r_[2 * rates[first] ** 0.6, second_is * 2 * rates[second] ** 0.6]
    return {"rate (1/s)": np.r_[rates[first], rates[second]], "stress (Pa)": stress, "ramp": [first] * 6 + [second] * 6}


def verdict(table, **config):
    return prose(run("flow_curve", table, columns={"shear_stress": {"uncertainty": "0.5%"}}, **config))


@pytest.mark.parametrize("grouping", [{}, {"group_by": "ramp"}])
@pytest.mark.parametrize("first", ["up", "down"])
@pytest.mark.parametrize(("second_is", "word"), [(0.8, "is thixotropic"), (1.2, "is rheopectic"), (1, "ramps agree")])
def test_the_verdict_follows_the_order_of_the_ramps(grouping, first, second_is, word):
    assert word in verdict(ramp_table(first, second_is), **grouping)


@pytest.mark.parametrize(("second_is", "side"), [(0.8, "below"), (1.2, "above")])
def test_a_thin_liquids_small_loop_has_the_same_verdict(second_is, side):
    table = ramp_table("up", second_is)
    table["stress (Pa)"] /= 1e4
    assert f"The down ramp lies {side} the up ramp" in verdict(table)


def test_a_clock_beats_the_order_of_the_rows_and_without_either_there_is_no_verdict():
    table = ramp_table("up", 0.8)
    assert "is rheopectic" in verdict(table | {"time (s)": np.r_[70:130:10, 10:70:10]})
    assert "is thixotropic" in verdict(table | {"time (s)": np.r_[10:70:10, 10:70:10]})
    by_rate = np.argsort(table["rate (1/s)"], kind="stable")
    assert "is not known whether" in verdict({name: np.array(column)[by_rate] for name, column in table.items()})


@pytest.mark.parametrize("jitter", [1e-4, 3e-3, 1e-2])
@pytest.mark.parametrize(
    ("experiment", "x", "y", "rig"),
    [
        ("flow_curve", "rate (1/s)", "stress (Pa)", {}),
        ("coaxial_rheometer", "speed (rpm)", "torque (mN m)", CUP),
        ("tube_rheometer", "Q (mL/min)", "dp (kPa)", {"diameter": "2 mm", "length": "1 m"}),
    ],
)
def test_a_hold_at_one_rate_is_no_flow_curve(experiment, x, y, rig, jitter):
    rate = 50 * (1 + jitter * np.random.default_rng(2).standard_normal(40))
    table = {x: rate, y: 30 + 10 * np.exp(-np.arange(40) / 12)}
    try:
        results = run(experiment, table, rig=rig)
    except InputError as error:
        assert "distinct" in str(error) or "setting" in str(error)
    else:
        assert "not_determined" in codes(results)


WATER_TUBE = {"diameter": "3 mm", "length": "1 m"}


@pytest.mark.parametrize("fluid", [{}, {"density": "1000 kg/m3"}, LIQUID])
@pytest.mark.parametrize("reynolds", [[4500, 6000, 8000, 11_000], [2e4, 4e4, 8e4]])
def test_turbulent_water_is_not_called_dilatant(fluid, reynolds):
    velocity = np.array(reynolds) / 3000
    drop = 0.3164 * np.array(reynolds) ** -0.25 / 0.003 * 500 * velocity**2
    table = {"Q (m3/s)": velocity * area(0.003), "dp (Pa)": drop}
    results = run("tube_rheometer", table, rig=WATER_TUBE, fluid=fluid)
    assert len(finding(results, "not_laminar").lines) == len(reynolds)
    assert "dilatant" not in prose(results)


@pytest.mark.parametrize("consistency", [0.004, 6e-5])
def test_a_slow_fluid_that_does_thicken_is_called_dilatant(consistency):
    """The thinner one's friction factor falls to 0.09, still more than a turbulent tube has."""
    velocity = np.array([0.05, 0.1, 0.2, 0.4])
    stress = consistency * (5.5 / 6 * 8 * velocity / 0.003) ** 1.5
    table = {"Q (m3/s)": velocity * area(0.003), "dp (Pa)": stress * 4 / 0.003}
    rig = WATER_TUBE | {"inlet": "tap"}
    results = run("tube_rheometer", table, rig=rig, columns={"pressure_drop": {"uncertainty": "1%"}})
    assert values(results, "Kn") == near({"K": consistency, "n": 1.5})
    assert not results.warnings and "dilatant" in prose(results)


def test_kinetic_energy_in_a_short_capillary():
    velocity = np.array([0.1, 0.4, 0.8, 1.2])
    friction = 32e-3 * 0.15 * velocity / 1e-6
    table = {"Q (m3/s)": velocity * area(0.001), "dp (Pa)": friction + 1120 * velocity**2}
    config = {"fluid": {"density": "1000 kg/m3"}, "fit": {"model": "newtonian"}}
    rig = {"diameter": "1 mm", "length": "150 mm"}
    unsaid = run("tube_rheometer", table, rig=rig, **config)
    assert finding(unsaid, "end_effects").lines == (3, 4, 5) and "22 %" in finding(unsaid, "end_effects").message
    assert "cannot be named" in prose(unsaid)
    for inlet, drop in (("reservoir", table["dp (Pa)"]), ("tap", friction)):
        results = run("tube_rheometer", table | {"dp (Pa)": drop}, rig=rig | {"inlet": inlet}, **config)
        assert results["viscosity"].value == near(1e-3) and not results.warnings


def test_an_upright_tube_that_drains_by_its_own_height():
    drop = np.array([-2000.0, 0, 3000, 9000])
    table = {"dp (Pa)": drop, "Q (m3/s)": np.pi * 0.003**4 * (drop + 1200 * G) / (128 * 0.5)}
    results = run("tube_rheometer", table, rig=WATER_TUBE | {"rise": "-1 m"}, fluid={"density": "1200 kg/m3"})
    assert values(results, "Kn") == near({"K": 0.5, "n": 1})
    assert results.data["rows"]["used"] == 4


SPINDLE_SPEEDS = np.array([3.0, 6, 12])  # rad/s


def torque_on_the_bob(viscosity):
    return 4 * np.pi * 0.05 * viscosity * SPINDLE_SPEEDS / (0.01**-2 - 0.015**-2)


def test_the_end_factor_lengthens_the_bob():
    table = {"speed (rad/s)": SPINDLE_SPEEDS, "torque (N m)": 1.1 * torque_on_the_bob(2)}
    assert run("coaxial_rheometer", table, rig=CUP | {"end_factor": 1.1})["K"].value == near(2)


@pytest.mark.parametrize(
    ("spring", "constant"),
    [
        ({"instrument": "brookfield_lv"}, 0.09373),
        ({"instrument": "Brookfield RV"}, 1),
        ({"instrument": "brookfield_ha"}, 2),
        ({"instrument": "brookfield_hb"}, 8),
        ({"full_scale_torque": "21561 dyn cm"}, 3),
        ({"full_scale_torque": "21561 dyn cm", "instrument": "brookfield_lv"}, 3),
    ],
)
def test_a_share_of_the_springs_torque(spring, constant):
    """Each spring is its torque constant times the RV's 7187 dyn cm."""
    table = {"speed (rad/s)": SPINDLE_SPEEDS, "Torque (%)": 100 * torque_on_the_bob(0.4) / 7187e-7}
    results = run("coaxial_rheometer", table, rig=CUP | spring)
    assert results["K"].value == near(0.4 * constant, 2e-4) and not results.warnings


def test_a_share_of_the_torque_that_is_too_small_or_has_lost_its_per_cent():
    rig = CUP | {"instrument": "brookfield_rv"}
    results = run("coaxial_rheometer", {"speed (rad/s)": SPINDLE_SPEEDS, "Torque (%)": [6, 12, 24]}, rig=rig)
    assert finding(results, "outside_validity").lines == (2,)
    table = {"speed (rad/s)": SPINDLE_SPEEDS, "reading": [15, 30, 60]}
    with refused("%"):
        run("coaxial_rheometer", table, rig=rig, columns={"torque_percent": "reading"})


def test_a_known_viscosity_shows_turbulence_in_a_rough_tube():
    velocity = np.array([0.02, 0.04, 1.5])  # Re 60, 120 and 4500, where f is 0.06
    table = {"Q (m3/s)": velocity * area(0.003), "dp (Pa)": [*(32e-3 * velocity[:2] / 9e-6), 20 * 500 * 1.5**2]}
    results = run("tube_rheometer", table, rig=WATER_TUBE, fluid=LIQUID)
    assert finding(results, "not_laminar").lines == (4,)
    assert "reaches 4500," in finding(results, "not_laminar").message


@pytest.mark.parametrize(("length", "short"), [("57 mm", True), ("63 mm", False)])
def test_a_tube_under_twenty_bores(length, short):
    results = run("tube_rheometer", {"Q (mL/s)": [1, 2, 4], "dp (bar)": [3, 4, 5]}, rig=WATER_TUBE | {"length": length})
    assert bool(told(results, "under 20 diameters")) == short


def test_the_rows_in_which_only_part_of_the_gap_flows(no_search_for_mistakes):
    curve, _ = MODELS["bingham"]
    stress = np.array([8, 13, 14, 30.0])  # the cup yields at 6 × 1.5² = 13.5
    speed = [quad(lambda s: rate_at(curve, s) / (2 * s), max(bob / 2.25, 6), bob)[0] for bob in stress]
    table = {"speed (rad/s)": speed, "torque (N m)": stress * 2 * np.pi * 1e-4 * 0.05}
    assert finding(run("coaxial_rheometer", table, rig=CUP, fit={"model": "bingham"}), "partly_yielded").lines == (2, 3)


@pytest.mark.parametrize(("hot_index", "doubted"), [(0.53, False), (0.57, True)])
def test_consistencies_compare_only_at_one_flow_index(hot_index, doubted):
    rate = np.tile([1, 10, 100.0], 2)
    table = {"T (°C)": np.repeat([20, 40], 3), "rate (1/s)": rate}
    table["stress (Pa)"] = np.repeat([4, 2], 3) * rate ** np.repeat([0.5, hot_index], 3)
    results = run("flow_curve", table, group_by="T")
    assert results["activation_energy"].value == near(8.314463 * np.log(2) / (1 / 293.15 - 1 / 313.15))
    assert bool(told(results, "n varies by")) == doubted
