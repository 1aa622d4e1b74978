"""A student's working, checked. The readings are simulated, and each step is worked out here from its closed form."""

import io
import math
import random
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest

import labreduce
from labreduce.experiments import experiment_names
from labreduce.tables.cell_formulas import workbook_formulas
from labreduce.tables.grid import Cell
from labreduce.working.formulas import Formulas
from labreduce.working.hints import hints_of
from labreduce.working.quantities import catalogue_of
from tests.helpers import near, prose, run_example

PIPE = [["Pipe friction"], ["Bore", 10, "mm"], ["Length", 1, "m"], ["Water temperature", 20, "°C"], []]
NOTCH = [["V-notch weir"], ["Notch angle", 90, "deg"], ["Volume", 10, "L"], []]
PIPE_RUNS = [(60.2, 171), (50.1, 242), (42.3, 319), (35.0, 455), (30.2, 578), (25.1, 812)]  # s for 5 L; mm
NOTCH_RUNS = [(30, 45.9), (35, 30.6), (40, 22.2), (45, 16.3), (50, 12.5), (60, 8.1)]  # mm; s for 10 L


def pipe_steps(time, loss, first_time, *, g=9.81, pi=math.pi, kept=float, mistake=""):
    """As a student does them, each from their own earlier values."""
    flow = kept((5 if mistake == "litres" else 0.005) / (first_time if mistake == "first row" else time))
    velocity = kept(flow / (pi * 0.01**2 / (1 if mistake == "radius" else 4)))
    head = kept(velocity**2 / (g if mistake == "no 2" else 2 * g))
    reynolds = kept(velocity * 0.01 / 1.004e-6)
    friction = kept(loss / 1000 * 0.01 / head / (4 if mistake == "Fanning" else 1))
    friction = 0.3164 / reynolds**0.25 if mistake == "copied" else friction
    logarithm = kept((math.log10 if mistake == "log" else math.log)(reynolds))
    headers = ("Q (m3/s)", "V (m/s)", "V²/2g (m)", "Re", "Darcy f", "ln Re")
    return dict(zip(headers, (flow, velocity, head, reynolds, friction, logarithm), strict=True))


def pipe_tables(**how):
    steps = [pipe_steps(*run, PIPE_RUNS[0][0], **how) for run in PIPE_RUNS]
    readings = [["Volume (L)", "Time (s)", "Head loss (mm)"], *([5, *run] for run in PIPE_RUNS)]
    return readings, [list(steps[0]), *(list(one.values()) for one in steps)]


def beside(readings, working):
    return [[*left, *right] for left, right in zip(readings, working, strict=True)]


def book_of(tabs):
    """A cell may be a formula with the value that is saved for it."""
    book, values = openpyxl.Workbook(), {}
    book.remove(book.active)
    for number, (name, rows) in enumerate(tabs.items(), 1):
        page = book.create_sheet(name)
        for row, cells in enumerate(rows, 1):
            for column, content in enumerate(cells, 1):
                cell = page.cell(row, column, content[0] if isinstance(content, tuple) else content)
                if isinstance(content, tuple):
                    values[f"xl/worksheets/sheet{number}.xml", cell.coordinate] = content[1]
    unsaved, saved = io.BytesIO(), io.BytesIO()
    book.save(unsaved)
    with zipfile.ZipFile(unsaved) as source, zipfile.ZipFile(saved, "w") as target:
        for member in source.namelist():
            text = source.read(member).decode()
            for (own, address), value in values.items():
                if own == member:
                    text = re.sub(rf'(<c r="{address}"[^>]*><f>[^<]*</f>)<v ?(/>|></v>)', rf"\1<v>{value!r}</v>", text)
            target.writestr(member, text)
    return saved.getvalue()


@pytest.fixture
def checked(tmp_path, no_search_for_mistakes):
    def run(*rows, experiment=None, **tabs):
        (tmp_path / "lab.xlsx").write_bytes(book_of({"Data": [row for part in rows for row in part], **tabs}))
        return labreduce.run_sheet(tmp_path / "lab.xlsx", experiment=experiment)

    return run


def steps(results):
    return {step["header"]: step for step in results.data["working"]}


def having(results, verdict):
    return [header for header, step in steps(results).items() if step["verdict"] == verdict]


@pytest.mark.parametrize(
    ("mistake", "root", "cause", "carried"),
    [
        ("litres", "Q (m3/s)", "unit", ["V (m/s)", "V²/2g (m)", "Re", "Darcy f", "ln Re"]),
        ("first row", "Q (m3/s)", "reference", ["V (m/s)", "V²/2g (m)", "Re", "Darcy f", "ln Re"]),
        ("radius", "V (m/s)", "radius", ["V²/2g (m)", "Re", "Darcy f", "ln Re"]),
        ("no 2", "V²/2g (m)", "formula", ["Darcy f"]),
        ("Fanning", "Darcy f", "convention", []),
        ("log", "ln Re", "convention", []),
    ],
)
@pytest.mark.parametrize("place", ["beside", "below", "on another tab"])
def test_a_mistake_is_told_once_at_its_root(checked, mistake, root, cause, carried, place):
    readings, working = pipe_tables(mistake=mistake)
    if place == "beside":
        results = checked(PIPE, beside(readings, working))
    elif place == "below":
        results = checked(PIPE, readings, [[], [], ["Calculations"]], working)
    else:
        results = checked(PIPE, readings, Calculations=working)
    assert (having(results, "wrong"), having(results, "carried")) == ([root], carried)
    assert not having(results, "unchecked")
    assert steps(results)[root]["cause"] == cause
    assert [one.code for one in results.warnings] == ["column_disagrees"]
    assert not results.groups
    assert list(results.table["flow (m^3/s)"]) == near([0.005 / time for time, _ in PIPE_RUNS])


@pytest.mark.parametrize("seed", range(6))
def test_a_correct_step_is_never_wrong_however_it_is_rounded(checked, seed):
    chance = random.Random(seed)
    figures = chance.choice([2, 3, 4])
    how = {"g": chance.choice([9.8, 9.81, 10]), "pi": chance.choice([3.14, 22 / 7])}
    results = checked(PIPE, beside(*pipe_tables(kept=lambda value: float(f"{value:.{figures}g}"), **how)))
    assert len(having(results, "right")) == 6


def test_a_measured_column_that_is_the_theory(checked):
    results = checked(PIPE, beside(*pipe_tables(mistake="copied")))
    assert having(results, "wrong") == ["Darcy f"]
    assert steps(results)["Darcy f"]["is_theory"]


def test_the_theory_under_an_unknown_header_beside_the_measured_column_is_no_copy(checked):
    readings, working = pipe_tables()
    theory = [["f xyz"], *([0.3164 / row[3] ** 0.25] for row in working[1:])]
    assert not having(checked(PIPE, beside(beside(readings, working), theory)), "wrong")


def test_fannings_factor_is_right_unless_a_header_says_darcy(checked):
    readings, working = pipe_tables(mistake="Fanning")
    working[0][4] = "f"
    step = steps(checked(PIPE, beside(readings, working)))["f"]
    assert step["verdict"] == "right"
    assert "Fanning" in step["explanation"]


def notch_rows(per_metre=1000, power="H^2.5 (m^2.5)"):
    """With formulas. The headers are in row 5."""
    rows = [["Head (mm)", "Time (s)", "Q (m3/s)", power, "Q theory (m3/s)", "Cd", "Error (%)"]]
    for row, (head, time) in enumerate(NOTCH_RUNS, 6):
        flow, raised = 0.01 / time, (head / per_metre) ** 2.5
        ideal = 8 / 15 * math.sqrt(2 * 9.81) * raised
        formulas = [
            (f"=$B$3/1000/B{row}", flow),
            (f"=POWER(A{row}/{per_metre},2.5)", raised),
            (f"=8/15*SQRT(2*9.81)*TAN(RADIANS($B$2/2))*D{row}", ideal),
            (f"=C{row}/E{row}", flow / ideal),
            (f"=100*(E{row}-C{row})/E{row}", 100 * (ideal - flow) / ideal),
        ]
        rows.append([head, time, *formulas])
    return rows


def mean_of_cd(rows, last_row=11):
    values = [row[5][1] for row in rows[1 : last_row - 4]]
    return [[], ["Mean Cd", (f"=AVERAGE(F6:F{last_row})", sum(values) / len(values))]]


def test_the_cell_and_its_formula_are_named_and_the_answer_carries_the_mistake(checked):
    rows = notch_rows(per_metre=1)
    results = checked(NOTCH, rows, mean_of_cd(rows))
    root = steps(results)["H^2.5 (m^2.5)"]
    assert (root["cells"], root["cause"], root["lines"]) == ("D6:D11", "unit", [6, 7, 8, 9, 10, 11])
    assert root["explanation"].startswith("D6 (=POWER(A6/1,2.5)) still has the head in mm.")
    assert having(results, "carried") == ["Q theory (m3/s)", "Cd", "Error (%)", "Mean Cd"]
    assert steps(results)["Mean Cd"]["is_answer"]
    assert "Your working" in prose(results)


def test_a_step_is_not_blamed_for_a_column_that_is_not_understood(checked):
    results = checked(NOTCH, notch_rows(per_metre=1, power="xyz"))
    assert not having(results, "wrong")
    assert steps(results)["Q theory (m3/s)"]["is_doubtful"]
    assert "here or in 'xyz'" in hints_of(results)[-1]


def test_a_cell_that_was_typed_over(checked):
    rows = notch_rows()
    rows[3][5] = 0.65
    step = steps(checked(NOTCH, rows))["Cd"]
    assert (step["verdict"], step["cause"], step["wrong_cells"]) == ("wrong", "typed", ["F8"])


@pytest.mark.parametrize(("last_row", "verdict"), [(11, "right"), (10, "wrong")])
def test_a_mean_that_stops_short(checked, last_row, verdict):
    rows = notch_rows()
    assert steps(checked(NOTCH, rows, mean_of_cd(rows, last_row)))["Mean Cd"]["verdict"] == verdict


def test_a_net_head_is_a_step_and_the_gauge_is_the_reading(checked):
    rows = [[100 + head, time, head / 1000] for head, time in NOTCH_RUNS]
    crest = [["Gauge reading at crest", 100, "mm"], [], ["Hook gauge reading (mm)", "Time (s)", "Head H (m)"]]
    results = checked(NOTCH[:-1], crest, rows)
    assert having(results, "right") == ["Head H (m)"]


def test_a_students_answer_is_not_the_known_viscosity_nor_their_radius_the_reading(checked):
    rig = [["Falling sphere"], ["Steel density", 7800, "kg/m3"], ["Oil density", 900, "kg/m3"], ["Distance", 0.2, "m"]]
    times = {size: 0.2 * 18 * 1.5 / (6900 * 9.80665 * (size / 1000) ** 2) for size in (1, 1.5, 2, 2.5)}
    rows = [["d (mm)", "Time (s)", "Radius (m)"], *([size, time, size / 1000] for size, time in times.items())]
    results = checked(rig, [[]], rows, [[], ["Mean viscosity", 6.0, "Pa s"]])
    assert results["viscosity"].value == pytest.approx(1.5, rel=0.01)
    assert "known value" not in prose(results)
    assert steps(results)["Radius (m)"]["cause"] == "radius"


def test_a_speed_that_is_converted_wrongly_is_no_rival_to_the_one_that_was_read(checked):
    rig = [["Centrifugal pump"], ["Pump speed", 2400, "rpm"], ["Angular speed", ("=B2/60", 40.0), "rad/s"], []]
    runs = [[flow, 200 - 20 * flow**2, 1 + 0.3 * flow] for flow in (0.4, 0.8, 1.2, 1.6, 2.0, 2.4)]
    results = checked(rig, [["Flow (L/s)", "Pressure rise (kPa)", "Torque (N m)"], *runs])
    assert results.table["input_power (W)"][0] == near(1.12 * 2400 * math.tau / 60)
    assert steps(results)["Angular speed"]["cause"] == "unit"


def test_a_jump_with_only_symbols_for_its_depths(checked):
    def sequent(depth):
        return depth / 2 * (math.sqrt(1 + 8 * 0.02**2 / (9.80665 * (depth / 1000) ** 3)) - 1)

    rows = [["Flow (L/s)", "y1 (mm)", "y2 (mm)"], *([2, depth, sequent(depth)] for depth in (12, 14, 16, 18))]
    results = checked([["Hydraulic jump"], ["Flume width", 100, "mm"], []], rows)
    assert list(results.table["upstream_depth (m)"]) == near([0.012, 0.014, 0.016, 0.018])


def test_a_pipes_test_section_is_no_wind_tunnel(checked):
    rig = [["Pipe friction"], ["Bore", 10, "mm"], ["Test section length", 1, "m"], ["Temperature", 20, "°C"], []]
    assert checked(rig, pipe_tables()[0])["smooth_ratio"].value == pytest.approx(1, abs=0.02)


def test_the_steps_of_a_declared_experiment(checked, tmp_path):
    (tmp_path / "wire.yaml").write_text(
        "title: A wire\n"
        "inputs: {load: {unit: N}, strain: {unit: ''}, diameter: {unit: m, constant: true}}\n"
        "steps: {area: pi * diameter^2 / 4, stress: load / area}\n"
        "fit: stress = modulus * strain\n"
        "results: {modulus: {unit: GPa}}\n"
    )
    runs = [[load, load / (math.pi * 0.0005**2) / 2e11, load / (math.pi * 0.001**2) / 1e6] for load in (10, 20, 30, 40)]
    rows = [["Diameter", 1, "mm"], [], ["Load (N)", "Strain", "Stress (MPa)"], *runs]
    results = checked(rows, experiment=tmp_path / "wire.yaml")
    assert results["modulus"].value == near(2e11)
    assert steps(results)["Stress (MPa)"]["cause"] == "radius"


@pytest.mark.parametrize("name", experiment_names())
def test_the_steps_of_every_experiment_can_be_worked_out(name, monkeypatch):
    catalogues = []

    def check(analysis, whole_file):
        sheet, part = analysis.dataset.sheet, analysis.parts[0]
        catalogues.append(catalogue_of(part, part.group, sheet.experiment, sheet.fluid))
        return []

    monkeypatch.setattr("labreduce.working.session.check_working", check)
    run_example.__wrapped__(name)
    (catalogue,) = catalogues
    assert catalogue.values.keys() == catalogue.quantities.keys()


def test_check_gives_hints_and_no_answers(cli):
    rows = notch_rows(per_metre=1)
    Path("lab.xlsx").write_bytes(book_of({"Data": [*NOTCH, *rows]}))
    said = cli("check", "lab.xlsx").output
    assert "Look again at your working for 'H^2.5 (m^2.5)'" in said
    assert not re.search(r"0\.(59|60)", said)
    assert [path.name for path in Path().iterdir()] == ["lab.xlsx"]


def test_check_names_a_mistyped_cell_and_not_what_it_should_be(cli):
    runs = [[head, 222 if head == 40 else time] for head, time in NOTCH_RUNS]
    Path("lab.xlsx").write_bytes(book_of({"Data": [*NOTCH, ["Head (mm)", "Time (s)"], *runs]}))
    said = cli("check", "lab.xlsx").output
    assert "Look again at cell B8" in said
    assert not re.search(r"22\.2|0\.(59|60)", said)


def test_formulas_are_arithmetic_and_a_shared_one_moves_with_its_cell():
    cells = '<c r="A1"><v>2</v></c><c r="B1"><f t="shared" si="0">A1^2+$A$1</f><v>6</v></c>'
    below = (
        '<c r="A2"><v>3</v></c><c r="B2"><f t="shared" si="0"/><v>11</v></c><c r="C2"><f>RAND()+A2</f><v>3.5</v></c>'
    )
    circle = '<c r="A3"><f>B3</f><v>1</v></c><c r="B3"><f>A3</f><v>1</v></c>'
    sheet = f"<worksheet><sheetData><row>{cells}</row><row>{below}</row><row>{circle}</row></sheetData></worksheet>"
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book_of({"S": [[1]]}))) as source, zipfile.ZipFile(saved, "w") as target:
        for member in source.namelist():
            target.writestr(member, sheet if member.endswith("sheet1.xml") else source.read(member))
    formulas = Formulas(workbook_formulas(saved.getvalue()))
    assert formulas.stored.texts[Cell("S", 1, 1)] == "A2^2+$A$1"
    assert formulas.value(Cell("S", 1, 1), {Cell("S", 1, 0): 5}) == 27
    assert formulas.at(Cell("S", 1, 2)) is None
    assert Cell("S", 2, 1) in formulas.sources(Cell("S", 2, 0))


def test_the_formulas_of_an_ods_file():
    cells = '<table-cell value="4"/><table-cell value="2" formula="of:=POWER([$Rig.$A$1];0.5)"/>'
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        archive.writestr(
            "content.xml", f'<document><table name="Rig"><table-row>{cells}</table-row></table></document>'
        )
    formulas = Formulas(workbook_formulas(saved.getvalue()))
    assert formulas.value(Cell("Rig", 0, 1), {Cell("Rig", 0, 0): 9}) == 3


def test_one_viscosity_for_a_drifting_temperature_and_a_setting_in_per_cent_are_no_mistakes(checked):
    readings, working = pipe_tables()
    others = [["Temperature (°C)", "Pump setting (%)"], *([20 + 0.8 * run, 40 + 9 * run] for run in range(6))]
    results = checked([*PIPE[:3], []], beside(beside(readings, others), working))
    assert having(results, "right")
    assert not having(results, "wrong")


def test_a_mistake_is_told_once_when_the_units_have_a_row_of_their_own(checked):
    rows = [["Head", "Time", "Q"], ["mm", "s", "m3/s"], *([head, time, 0.1 / time] for head, time in NOTCH_RUNS)]
    (only,) = checked(NOTCH, rows).warnings
    assert only.message.startswith("Your working for 'Q' has a mistake")
