"""A report as it is read: the answer first, no identifiers, and figures that state their fits."""

import io
import re
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from pypdf import PdfReader

import labreduce
from labreduce.declare.findings import note, warning
from labreduce.declare.symbols import plain_symbol
from labreduce.experiments import experiment_names, get_experiment
from labreduce.report.draw import draw_chart
from labreduce.report.model import FORMAT, Document, plain_text
from labreduce.report.render import render
from labreduce.report.sections import findings_sections
from labreduce.report.shown import for_a_reader
from labreduce.report.stored import load_document
from tests.helpers import HEADS, LIQUID, ROOT, G, drawn, example, notch_flow, prose, run, run_example, weir

IDENTIFIER = re.compile(r"\w_\w|\^")
EXAMPLES = sorted((ROOT / "configs").rglob("*.yaml"))


def document_of(results):
    return load_document(results.files(None)["report.json"], "report.json")


def words_to_read(document):
    """All but equations, and what is set as something to type."""
    for block in document.blocks:
        for cell in (block.runs, block.label, *(cell for row in block.rows for cell in row)):
            yield from (run.text for run in cell if run.style not in ("math", "code"))
    for chart in document.charts:
        yield from (chart.x_label, chart.y_label, chart.strip_label, *chart.categories)
        for series in chart.series:
            yield from (series.label, *series.equation)


def section(results, heading):
    return prose(results).partition(f"## {heading}\n")[2].partition("\n## ")[0]


def chart(results, name):
    return next(chart for chart in document_of(results).charts if chart.name == name)


def equation_in(results, name):
    return next(series.equation for series in chart(results, name).series if series.kind == "fit")


@pytest.mark.parametrize("config", EXAMPLES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_no_identifier_reaches_the_reader(config):
    results = labreduce.predict(config) if config.parent.name == "predict" else run_example(config.stem)
    document = document_of(results)
    assert [text for text in words_to_read(document) if IDENTIFIER.search(text)] == []
    every_series = [series for chart in document.charts for series in chart.series]
    assert not any(re.search(r"line \d", series.label) for series in every_series)
    assert all(series.equation for series in every_series if series.kind == "fit")


@pytest.mark.parametrize("name", experiment_names())
def test_every_symbol_can_be_written_in_a_figure(name):
    experiment = get_experiment(name)
    formulas = [formula for ways in experiment.ways.values() for formula in ways]
    for variable in (*experiment.held.values(), *formulas, *experiment.outputs, *experiment.fitted_columns):
        assert not re.search(r"[\\{}_^]", plain_symbol(variable.symbol)), variable.name


def test_symbols_in_plain_text():
    written = ["C_d", r"\tau_0", r"\Delta h", "H^{2.5}", r"\dot\gamma", r"\sqrt{\Delta h}", r"\varepsilon/D"]
    assert list(map(plain_symbol, written)) == ["Cd", "τ₀", "Δh", "H²·⁵", "γ̇", "√Δh", "ε/D"]


def test_the_first_page_of_the_pdf_is_the_answer():
    pages = PdfReader(io.BytesIO(run_example("pipe_friction").files(["pdf"])["report.pdf"])).pages
    first, whole = pages[0].extract_text(), "".join(page.extract_text() for page in pages)
    assert all(words in first for words in ("was measured", "Hagen-Poiseuille", "Relative roughness", "Figure 1"))
    assert all(words in whole.partition("Appendix")[2] and words not in first for words in ("χ²", "Correlation", "SHA"))


def test_the_summary_says_what_was_measured_and_what_came_out():
    summary = section(weir(), "Summary")
    assert "The flow over a V-notch weir was measured at heads of 30 to 60 mm (8 rows of readings)." in summary
    assert re.search(r"The discharge coefficient, \$C_d\$, is \*\*0\.60\d* ± .*which agrees with 0\.6", summary)


def test_a_diagnosis_has_its_symptoms_folded_beneath_it():
    cause = warning("outlier", "A cell is mistyped.", [5])
    symptom = replace(warning("excess_scatter", "The rows scatter."), explained_by=0)
    diagnosis, checks = findings_sections([cause, symptom, note("assumed", "Water is assumed.")], {})
    assert [plain_text(block.runs) for block in checks] == ["Note. Water is assumed."]
    files = render(Document(FORMAT, "", diagnosis), ["html"])
    assert re.search(r"mistyped\.</p>\n<details>.*The rows scatter\..*</details>", files["report.html"].decode())
    assert re.search(r"mistyped\.\n\n> .*\n>\n> - .*The rows scatter", files["report.md"].decode())


def test_a_message_names_a_result_in_words_and_sets_a_key_as_code():
    message = "yield_stress is low. Check columns.shear_rate, 'my yield_stress' and `fit.fix`; then yield_stress = 2."
    runs = for_a_reader(message, get_experiment("flow_curve").output)
    assert [run.text for run in runs if run.style == "code"] == ["columns.shear_rate", "fit.fix"]
    assert plain_text(runs) == (
        "Yield stress is low. Check columns.shear_rate, 'my yield_stress' and fit.fix; then yield stress = 2."
    )


def test_a_warning_comes_before_the_results_and_is_given_once():
    results = weir({"head (mm)": HEADS, "Q (m3/s)": notch_flow(HEADS, cd=1.9)}, rig={"shape": "V", "angle": "90 deg"})
    before, _, after = prose(results).partition("## Results")
    assert "before you quote a result" in before and "## Diagnosis\n\n**Warning.**" in before
    assert "**Warning.**" not in after


def test_no_meaning_is_drawn_from_results_that_a_mistake_has_affected():
    config, frame = example("bernoulli")
    config["rig"]["volume"] = "5 mL"
    summary = section(labreduce.run(config, frame), "Summary")
    assert "may be a mistake" in summary and "recovered" not in summary
    assert "recovered" in section(run_example("bernoulli"), "Summary")


def test_a_fitted_line_states_its_equation():
    results = weir({"head (mm)": HEADS, "Q (L/s)": 1e3 * notch_flow(HEADS)}, rig={"shape": "V", "angle": "90 deg"})
    for name in ("rating", "straightened"):  # 0.6 × 8/15 × √(2g) = 1.4172
        equation, coefficient, r_squared = equation_in(results, name)
        assert (equation, coefficient[:9], r_squared) == ("Q = 1.417 H²·⁵ in SI units", "Cd = 0.60", "R² = 1.0000")
    assert not any("R²" in piece for piece in equation_in(results, "coefficient"))
    assert any("Q = 1.417" in text.get_text() for text in results.figure("rating").legends[-1].texts)


def test_error_bars_need_a_stated_uncertainty():
    bare, stated = weir(), weir(columns={"head": {"uncertainty": "0.5 mm"}})
    assert not any(series.dx or series.dy for one in document_of(bare).charts for series in one.series)
    assert chart(stated, "rating").series[0].dx == [0.5] * 8


def test_nine_groups_differ_in_colour_and_take_a_row_each():
    rate, consistency = (axis.ravel() for axis in np.meshgrid([1, 10.0, 100], np.arange(1, 10)))
    table = {"batch": consistency, "rate (1/s)": rate, "stress (Pa)": consistency * np.sqrt(rate)}
    results = run("flow_curve", table, group_by="batch")
    fits = [line for line in results.figure("flow-curve").axes[0].lines if len(line.get_xdata()) > 9]
    assert len({line.get_color() for line in fits}) == 9
    assert len(re.findall(r"^\| \d \| \d", section(results, "Results"), re.M)) == 9


def test_a_pumps_head_is_in_metres_and_is_worked_out_once():
    flow = np.linspace(0.2, 1.4, 5)
    table = {"Q (L/s)": flow, "dp (kPa)": G * (12 - 3 * flow**2), "rise (mm)": 100 + 0 * flow + flow}
    results = run("pump", table, fluid=LIQUID)
    assert re.search(r"Shut-off head.*\*\*12\.1\d*( ± \S+)? m\*\*", prose(results))
    assert not re.search(r"^H = (h|\\Delta h)$", prose(results), re.M)


def test_a_pumps_power_is_parted_by_speed_but_not_by_its_drift():
    speed = np.array([3012, 3025, 3040, 3031, 2000, 2010, 1995, 2004])
    flow = np.tile([0.3, 0.6, 0.9, 1.2], 2) * speed / 3000
    table = {"Q (L/s)": flow, "dp (kPa)": 120 * (speed / 3000) ** 2 - 30 * flow**2, "speed (rpm)": speed}
    power = drawn(run("pump", table | {"torque (N m)": 0.6 * (speed / 3000) ** 2}, fluid=LIQUID))["power"]
    assert {label: len(x) for label, (x, _) in power.items()} == {
        f"{part}, {rpm} rpm": 4 for part in ("water", "shaft") for rpm in (2000, 3030)
    }


def test_a_laminar_row_is_not_worked_by_a_turbulent_law():
    results = run_example("pipe_friction")
    assert "= 1103.3" in section(results, "Sample calculation")
    assert "Colebrook" not in section(results, "Sample calculation")
    assert "Colebrook" in section(results, "Equations")


def test_the_taps_are_one_table():
    apparatus = section(run_example("bernoulli"), "Apparatus and fluid")
    assert "| 4 | 10 ± 0.05 mm | 50 mm | column 'h4 (mm)'; uncertainty 1 mm | config |" in apparatus
    assert len(re.findall(r"^\| ", apparatus, re.M)) == 3 + 2 + 9  # two constants, the time, eight taps; and headers


@pytest.mark.parametrize(("name", "figure"), [("pipe_friction", "moody"), ("weir", "budget")])
def test_the_quick_drawing_looks_like_matplotlibs_own(name, figure):
    results = run_example(name)
    own = io.BytesIO()
    results.figure(figure).savefig(own, format="png")
    images = (own, io.BytesIO(draw_chart(chart(results, figure))))
    slow, quick = (np.array(Image.open(image).convert("L"), float) for image in images)
    assert np.mean(np.abs(slow - quick) > 64) < 0.002


def test_what_belongs_to_a_run_is_listed_once_for_it():
    table = {"run": [1, 1, 1, 2, 2, 2], "D (mm)": [20, 10, 20] * 2, "h (mm)": [300, 200, 280, 500, 100, 420]}
    results = run("bernoulli", table | {"Q (L/s)": [0.1] * 3 + [0.2] * 3})
    of_runs = section(results, "Readings and derived values").partition("Fall in head")[2].partition("\n\n")[0]
    assert re.findall(r"^\| (\d) \| (\d+)", of_runs, re.M) == [("3", "100"), ("6", "400")]
