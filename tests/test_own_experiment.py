"""An experiment in one file, and from Python. The readings are simulated from closed forms."""

import json
import math
import random
from importlib.metadata import EntryPoint
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import labreduce
from labreduce import experiments
from labreduce.declare import Experiment, Input, Output, kinds, laws
from labreduce.experiments import experiment_from_text
from labreduce.experiments.one_file.arithmetic import FUNCTIONS, parse_formula
from labreduce.experiments.one_file.typeset import formula_tex
from labreduce.report.mathml import parse_tex
from tests.helpers import codes, contents, near, refused

SPRING = """title: A spring
inputs:
  force: {unit: N, words: [load]}
  extension: {unit: m}
fit: force = stiffness * extension
results:
  stiffness: {unit: N/m, expected: [20, 100]}
"""
SPRING_SHEET = "Load (N),Extension (mm)\n1,20.1\n2,39.8\n3,60.3\n4,79.9\n5,100.2\n"
EXTENSIONS = np.array([20.1, 39.8, 60.3, 79.9, 100.2]) / 1000
STIFFNESS = EXTENSIONS @ np.arange(1, 6) / (EXTENSIONS @ EXTENSIONS)


def declared(inputs, fit, results, more=""):
    return experiment_from_text(f"title: Mine\ninputs: {inputs}\nfit: {fit}\nresults: {results}\n{more}", "mine.yaml")


def fitted(experiment, table, **config):
    return labreduce.run(config, pd.DataFrame(table), experiment=experiment)


def on_a_sheet(folder, experiment, text, **answers):
    (folder / "sheet.csv").write_text(text, "utf-8")
    return labreduce.run_sheet(folder / "sheet.csv", experiment=experiment, answers=answers)


# Fits need no starting values.

X = np.linspace(0.5, 12, 24)
LAWS = {
    "a decay to an unknown level": ("a * exp(-x / t) + c", {"a": ("V", 4.0), "t": ("s", 3.0), "c": ("V", -1.0)}),
    "a growth": ("a * (1 - exp(-k * x))", {"a": ("V", 2e-3), "k": ("1/s", 0.4)}),
    "saturation": ("a * x / (t + x)", {"a": ("V", 5e4), "t": ("s", 2.5)}),
    "a power law": ("a * x^n", {"a": ("V/s^n", 3.0), "n": ('""', -1.3)}),
    "a power law from a threshold": ("c + a * x^n", {"c": ("V", 7.0), "a": ("V/s^n", 3.0), "n": ('""', 0.4)}),
    "King's law": ("(c + a * x^n)^0.5", {"c": ("V^2", 1.6), "a": ("V^2/s^n", 0.8), "n": ('""', 0.45)}),
    "a peak": ("a * exp(-((x - t) / w)^2)", {"a": ("V", 2.0), "t": ("s", 7.3), "w": ("s", 1.4)}),
    "a logistic step": ("a / (1 + exp((t - x) / w))", {"a": ("V", 2.0), "t": ("s", 5.1), "w": ("s", 0.8)}),
    "a damped swing": ("a * exp(-x / t) * cos(k * x)", {"a": ("V", 2.0), "t": ("s", 9.0), "k": ("1/s", 2.1)}),
    "two decays": ("a * exp(-x / t) + 3 * a * exp(-x / w)", {"a": ("V", 1.0), "t": ("s", 8.0), "w": ("s", 0.9)}),
    "a parabola": ("c + k * x + a * x^2", {"c": ("V", 0.0), "k": ("V/s", -2.0), "a": ("V/s^2", 0.3)}),
}


@pytest.mark.usefixtures("no_search_for_mistakes")
@pytest.mark.parametrize("name", LAWS)
def test_a_law_is_fitted_with_no_starting_values(name):
    law, parameters = LAWS[name]
    truth = {name: value for name, (_, value) in parameters.items()}
    y = eval(law.replace("^", "**"), {"exp": np.exp, "cos": np.cos, "x": X, **truth})
    units = ", ".join(f"{name}: {unit}" for name, (unit, _) in parameters.items())
    results = fitted(declared("{x: s, y: V}", f"y = {law}", f"{{{units}}}"), {"x (s)": X, "y (V)": y})
    found = {name: results[name].value for name in truth}
    found |= {"w": abs(found["w"])} if "w" in found else {}
    found |= {"k": abs(found["k"])} if "cos" in law else {}
    assert found == pytest.approx(truth, rel=1e-4, abs=1e-6)


def test_results_that_cannot_be_told_apart_are_said_to_be():
    experiment = declared("{x: s, y: V}", "y = a * b * x", '{a: V/s, b: ""}')
    assert "not_determined" in codes(fitted(experiment, {"x (s)": X, "y (V)": 3 * X + 0.01 * np.sin(5 * X)}))


def test_a_constants_uncertainty_reaches_a_result_that_has_a_formula():
    experiment = declared("{x: s, y: V, r: ohm}", "y = a * exp(-x / t)", "{a: V, t: s, c: {formula: t / r}}")
    results = fitted(experiment, {"x (s)": X, "y (V)": 5 * np.exp(-X / 4)}, rig={"r": "2 ± 0.02 kΩ"})
    assert (results["c"].value, results["c"].u) == (near(2e-3), near(2e-5, 1e-2))


# Sheets.


def test_a_temperature_and_a_difference_of_temperature(tmp_path):
    experiment = declared(
        "{mass: kg, energy: J, temperature_rise: K}", "energy = c * mass * temperature_rise", "{c: J/(kg K)}"
    )
    rows = "".join(f"{0.5 * 0.9 * rise},{rise}\n" for rise in (2, 5, 9, 14))
    results = on_a_sheet(tmp_path, experiment, f"Mass of block = 500 g\n\nEnergy (kJ),Temperature rise (°C)\n{rows}")
    assert results["c"].value == near(900)


def test_a_default_gives_a_constant_of_nature(tmp_path):
    inputs = "{rate: 1/s, temperature: K, R: {unit: J/(mol K), default: 8.314}}"
    experiment = declared(inputs, "rate = A * exp(-E / (R * temperature))", "{A: 1/s, E: kJ/mol}", "residuals: log")
    rows = "".join(f"{t},{60 * 2e7 * math.exp(-52e3 / 8.314 / (t + 273.15))}\n" for t in (10, 20, 30, 45, 60))
    assert on_a_sheet(tmp_path, experiment, f"T (°C),Rate (1/min)\n{rows}")["E"].value == near(52e3, 1e-4)


def test_a_known_name_brings_its_routes_and_the_fluid(tmp_path):
    inputs = "{flow: m^3/s, pressure_drop: Pa, area: m^2, length: m}"
    experiment = declared(inputs, "flow = k * area * pressure_drop / (viscosity * length)", "{k: m^2}", "fluid: water")
    flow_per_metre = 2e-10 * 20e-4 * 998.2 * 9.80665 / (1.0016e-3 * 0.3)
    rows = "".join(f"{100 * head},{250e-6 / (flow_per_metre * head)}\n" for head in (0.1, 0.2, 0.35, 0.5))
    sheet = f"Area = 20 cm2\nLength = 30 cm\nTemperature = 20 °C\nVolume = 250 mL\n\nHead loss (cm),Time (s)\n{rows}"
    assert on_a_sheet(tmp_path, experiment, sheet)["k"].value == near(2e-10, 1e-3)


def test_a_known_name_in_another_unit_is_the_files_own(tmp_path):
    experiment = declared("{speed: m/s, flow: W}", "flow = k * speed", "{k: N}")
    assert on_a_sheet(tmp_path, experiment, "Speed (km/h),Flow (kW)\n3.6,2\n7.2,4\n18,10\n")["k"].value == near(2000)


def test_an_inputs_name_is_known_in_other_languages(tmp_path):
    experiment = declared("{force: N, length: m}", "force = k * length", "{k: N/m}")
    assert on_a_sheet(tmp_path, experiment, "Longitud (cm),Fuerza (N)\n1,2\n2,4\n5,10\n")["k"].value == near(200)


def test_a_constant_that_the_sheet_lacks_is_asked_for(tmp_path):
    experiment = declared("{force: N, extension: m, area: m^2}", "force = k * area * extension", "{k: Pa/m}")
    with refused('--set "area=... mm^2"'):
        on_a_sheet(tmp_path, experiment, "Force (N),Extension (mm)\n1,2\n2,4\n3,6\n")


def test_a_wrong_unit_on_the_sheet_is_named(tmp_path):
    results = on_a_sheet(tmp_path, experiment_from_text(SPRING, "spring.yaml"), SPRING_SHEET.replace("(mm)", "(cm)"))
    assert "is in mm, not cm" in results.warnings[0].message


# A fault in the file is told with its line.


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("stiffness * extension", "stiffness * extension^2", ["line 5", "is in N", "unit of stiffness"]),
        ("stiffness * extension", "stiffness * extension + 1", ["line 5", "cannot be added", "default"]),
        ("stiffness * extension", "stiffness * extention", ["line 5", "unknown name 'extention'", "extension"]),
        ("stiffness * extension", "stiffness * ln(extension)", ["line 5", "must be a pure number"]),
        ("stiffness * extension", "stiffness * log(2)", ["line 5", "`ln` or `log10`"]),
        ("stiffness * extension", "stiffness extension", ["line 5", "a * in every product"]),
        ("stiffness * extension", "stiffness * extension * 9^9^9", ["line 5", "too large"]),
        ("stiffness * extension", "__import__('os').getcwd()", ["line 5", "no meaning in a formula"]),
        ("stiffness * extension", "stiffness * extension.real", ["line 5"]),
        ("stiffness * extension", "stiffness" + " * (1" * 60 + ")" * 60, ["line 5", "30 levels"]),
        ("stiffness * extension", "stiffness" + " * 1" * 200, ["line 5", "400 characters"]),
        ("force = stiffness", "force / stiffness = stiffness", ["line 5", "none of the fitted results"]),
        ("fit:", "steps:\n  a: b * 2\n  b: a + 1\nfit:", ["steps.", "go round in a circle"]),
        ("fit:", "steps:\n  a: stiffness * 2\nfit:", ["line 6", "is a result"]),
        ("fit:", "steps:\n  force: 2 * extension\nfit:", ["line 6", "under `inputs` as well"]),
        ("extension: {unit: m}", "extension:", ["line 4", "`unit` is missing"]),
        ("extension: {unit: m}", "extension: {unit: blorp}", ["line 4", "not a unit"]),
        ("extension: {unit: m}", "extension: {unit: m, symbol: '\\href{x}{y}'}", ["line 4", "not a symbol"]),
        ("extension: {unit: m}", "extension: {units: m}", ["line 4", "unknown key 'units'"]),
        ("[20, 100]", "[100, 20]", ["line 7", "[lowest, highest]"]),
        ("results:", "results:\n  spare: {unit: m}", ["spare", "is not in this equation"]),
    ],
)
def test_a_fault_is_refused_with_its_line(old, new, words):
    with refused("spring.yaml", *words):
        experiment_from_text(SPRING.replace(old, new), "spring.yaml")


def test_the_parser_refuses_or_agrees_with_python_on_any_text():
    generator = random.Random(23)
    pieces = [
        *"()()+-*/^^ .,'_[]",
        "x",
        "y",
        "2",
        "0",
        "0.5",
        "1e3",
        "9",
        "pi",
        "sqrt(",
        "ln(",
        "lambda",
        "if",
        "**",
        "//",
    ]
    names = {"x": np.float64(1.7), "y": np.float64(0.4), "pi": math.pi, **FUNCTIONS}
    agreed = 0
    for _ in range(6000):
        text = "".join(generator.choices(pieces, k=generator.randint(1, 7)))
        try:
            term = parse_formula(text)
        except labreduce.InputError:
            continue
        if set(term.names) <= {"x", "y"} and not any(f"0{digit}" in text for digit in "0129"):
            assert parse_tex(formula_tex(term, str)).children, text
            with np.errstate(all="ignore"):
                assert term.value(names) == pytest.approx(eval(text.strip().replace("^", "**"), names), nan_ok=True), (
                    text
                )
            agreed += 1
    assert agreed > 100


# Commands.


@pytest.fixture
def spring(cli):
    Path("spring.yaml").write_text(SPRING, "utf-8")
    Path("sheet.csv").write_text(SPRING_SHEET, "utf-8")


def test_init_writes_one_that_runs(cli, quick_figures):
    command = cli("init", "own").output.splitlines()[-1].removeprefix("Next: labreduce ")
    cli(*command.split(), "--strict")
    gravity = json.loads(Path("reports/pendulum/results.json").read_text("utf-8"))["results"]["g"]
    assert abs(gravity["value"] - 9.80665) < 3 * gravity["u"] < 0.1


def test_a_results_folder_repeats_the_run_without_the_file(cli, spring, quick_figures):
    cli("run", "sheet.csv", "--experiment", "spring.yaml", "--out", "first")
    Path("spring.yaml").unlink()
    before = contents(Path("first"))
    cli("run", "first/session.yaml", "--out", "second")
    cli("run", "first/session.yaml", "--out", "first")
    assert Path("second/results.json").read_bytes() == before["results.json"]
    assert Path("first/experiment.yaml").read_text("utf-8") == SPRING
    assert json.loads(before["results.json"])["results"]["stiffness"]["value"] == near(STIFFNESS)


def test_a_config_names_it_from_its_own_folder(cli, spring):
    Path("configs").mkdir()
    Path("configs/run.yaml").write_text("experiment: ../spring.yaml\ndata: ../sheet.csv\n", "utf-8")
    assert labreduce.run("configs/run.yaml")["stiffness"].value == near(STIFFNESS)


def test_init_from_a_sheet_names_the_users_file(cli, spring):
    cli("init", "spring.yaml", "--from", "sheet.csv")
    assert labreduce.run("a_spring.yaml")["stiffness"].value == near(STIFFNESS)


def test_a_batch_redoes_its_sessions_when_the_file_changes(batch, spring):
    Path("class").mkdir()
    for group in range(1, 4):
        Path(f"class/group {group}.csv").write_text(SPRING_SHEET.replace("20.1", f"20.{group}"), "utf-8")
    Path("rig.yaml").write_text("experiment: spring.yaml\n", "utf-8")

    def stiffnesses():
        batch("--config", "rig.yaml", path="class")
        return list(pd.read_csv("out/summary.csv")["value"])

    assert stiffnesses() == [near(STIFFNESS, 1e-3)] * 3
    Path("spring.yaml").write_text(SPRING.replace("force =", "1.5 * force ="), "utf-8")
    assert stiffnesses() == [near(1.5 * STIFFNESS, 1e-3)] * 3


def test_the_file_is_no_config(cli, spring):
    with refused("--experiment spring.yaml"):
        labreduce.run("spring.yaml")


def test_a_title_and_a_label_stay_text(tmp_path):
    text = SPRING.replace("A spring", "'<b>*Mine*</b> $x$'").replace("{unit: m}", "{unit: m, label: '<i>$y$'}")
    page = on_a_sheet(tmp_path, experiment_from_text(text, "spring.yaml"), SPRING_SHEET).files(["html"])["report.html"]
    assert b"&lt;b&gt;*Mine*&lt;/b&gt; $x$" in page
    assert b"<i>" not in page


# From Python.

IN_PYTHON = Experiment(
    name="spring",
    title="A spring",
    inputs=(Input(name="force", kind=kinds.FORCE, aliases="load"), Input(name="extension", kind=kinds.LENGTH)),
    outputs=(Output(name="stiffness", kind=kinds.Kind("stiffness", "N/m")),),
    analyse=lambda values, fitter, choices: fitter.fit("line", laws.proportional("stiffness"), "extension", "force"),
)


def test_the_least_experiment_in_python(tmp_path):
    results = on_a_sheet(tmp_path, IN_PYTHON, SPRING_SHEET)
    assert results["stiffness"].value == near(STIFFNESS)
    assert [axes.get_xlabel() for axes in results.figure().axes] == ["", "Extension, E (mm)"]


@pytest.fixture
def installed(monkeypatch):
    values = {
        "spring": f"{__name__}:IN_PYTHON",
        "broken": "no_such_package:EXPERIMENT",
        "weir": f"{__name__}:IN_PYTHON",
    }
    points = [EntryPoint(name, value, experiments.ENTRY_POINTS) for name, value in values.items()]
    monkeypatch.setattr(experiments, "entry_points", lambda group: points)
    experiments._entry_points.cache_clear()
    yield
    experiments._entry_points.cache_clear()


def test_an_installed_package_adds_an_experiment(installed, cli, tmp_path):
    assert on_a_sheet(tmp_path, "spring", SPRING_SHEET)["stiffness"].value == near(STIFFNESS)
    assert "spring" in cli("list").output
    assert experiments.get_experiment("weir").title != "A spring"
    with refused("no_such_package"):
        experiments.get_experiment("broken")


def test_molar_units_and_a_constant_with_a_compound_unit(tmp_path):
    (tmp_path / "beer.yaml").write_text(
        "title: Beer's law\n"
        "inputs:\n"
        "  concentration: {unit: mol/L}\n"
        "  absorbance: {unit: ''}\n"
        "  extinction: {unit: L/(mol cm), constant: true}\n"
        "fit: absorbance = extinction * path * concentration\n"
        "results: {path: {unit: cm}}\n"
    )
    rows = "".join(f"{micromolar},{5000 * 2 * micromolar * 1e-6:.4f}\n" for micromolar in (10, 20, 40, 80))
    sheet = tmp_path / "dye.csv"
    sheet.write_text(f"Extinction = 5000 L/(mol cm)\n\nConcentration (µM),Absorbance\n{rows}", "utf-8")
    assert labreduce.run_sheet(sheet, experiment=tmp_path / "beer.yaml")["path"].value == pytest.approx(0.02)

    (tmp_path / "beer.yaml").write_text((tmp_path / "beer.yaml").read_text().replace("mol/L", "M"))
    with pytest.raises(labreduce.InputError, match=r"line 3.*two meanings"):
        labreduce.load_experiment(tmp_path / "beer.yaml")
