"""`report.units: us`. The factors are those of NIST SP 811, appendix B."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import labreduce
from labreduce.quantities import kinds
from labreduce.quantities.kinds import Kind
from labreduce.quantities.systems import UnitSystem, amount, coherent_unit
from tests.experiments import tex
from tests.helpers import NOTCH, drawn, example, near, prose, run, weir, weir_columns

US = {"report": {"units": "us"}}
FOOT, GPM, PSI, PSF, LBF, SLUG = 0.3048, 6.309020e-5, 6894.757, 47.88026, 4.448222, 14.59390


@pytest.mark.parametrize(
    ("value", "kind", "words"),
    [
        (0.0127, kinds.LENGTH, "0.5 in"),
        (10 * FOOT, kinds.HEAD, "10 ft"),
        (20 * GPM, kinds.FLOW, "20 gpm"),
        (15 * PSI, kinds.PRESSURE, "15 psi"),
        (2 * PSF, kinds.STRESS, "2 lbf/ft²"),
        (3 * LBF, kinds.FORCE, "3 lbf"),
        (745.6999, kinds.POWER, "1 hp"),
        (293.15, kinds.TEMPERATURE, "68 °F"),
        (5, kinds.TEMPERATURE_DIFFERENCE, "9 °F"),
        (515.3788, kinds.DENSITY, "1 slug/ft³"),
        (PSF, kinds.VISCOSITY, "1 lbf·s/ft²"),
        (PSF, kinds.CONSISTENCY, "1 lbf·sⁿ/ft²"),
        (np.pi / 2, kinds.ANGLE, "90 deg"),
        (0.02, Kind("viscosity", "Pa s", ("cP",)), "20 cP"),
        (FOOT**2.5, Kind("power of a length", "m²·⁵"), "1 ft²·⁵"),
        (0.013, Kind("Manning's n", "s/m^(1/3)"), "0.013 s/m¹⁄³"),
    ],
)
def test_a_value_in_us_customary_units(value, kind, words):
    assert amount(value, kind, UnitSystem.US, 5) == words


def test_a_formula_takes_feet_slugs_and_pounds_force():
    factors = {kinds.LENGTH: FOOT, kinds.MASS: SLUG, kinds.PRESSURE: PSF, kinds.POWER: LBF * FOOT, kinds.TIME: 1}
    assert {kind: coherent_unit(kind, UnitSystem.US).factor for kind in factors} == near(factors)


def test_the_report_is_in_us_units_and_what_is_stored_stays_in_si():
    metric, customary = weir(), weir(**US)
    assert customary.data["results"] == metric.data["results"]
    assert customary.files(None)["reduced.csv"] == metric.files(None)["reduced.csv"]
    assert "heads of 1.18 to 2.36 in" in prose(customary)  # 30 to 60 mm
    chart = json.loads(customary.files(None)["report.json"])["charts"][0]
    assert (chart["x_label"], chart["y_label"]) == ("Head, H (in)", "Flow, Q (gpm)")
    assert chart["factors"] == near([FOOT / 12, GPM])
    assert drawn(customary)["rating"]["measured"][1] == near(drawn(metric)["rating"]["measured"][1])


def test_a_figures_equation_is_in_the_units_of_its_axes():
    inch = FOOT / 12
    coefficient = 0.6 * 8 / 15 * np.sqrt(2 * 9.80665) * inch**2.5 / GPM
    legends = weir(**US).files(None)["report.json"].decode()
    assert float(re.findall(r"Q = (\S+) H²·⁵ in the axes' units", legends)[0]) == near(coefficient, 2e-3)


def test_a_metric_constant_is_converted_and_a_us_reading_is_kept():
    table = {"Reading (V)": [1, 2, 3, 4], "Reference (inHg)": [2.01, 3.99, 5.99, 8.01]}
    assert "**2.0000 ± 0.0063 inHg/V**" in prose(run("calibration", table, **US))
    report = prose(weir(fluid={"name": "water", "temperature": "20 °C"}, **US))
    assert "| 68 °F (20 °C) |" in report


@pytest.mark.parametrize("name", ["pipe_friction", "drag", "pump", "tube_rheometer", "packed_bed", "hydrostatics"])
def test_the_sample_calculation_holds_on_a_calculator(name, monkeypatch):
    """With every unit taken as 1, so that no hidden factor of conversion is needed."""
    monkeypatch.setattr(tex, "UNITS", dict.fromkeys(["ft", "slug", "lbf", "s", "rad"], 1.0))
    config, table = example(name)
    worked = prose(labreduce.run(config | US, table)).partition("## Sample calculation")[2].partition("\n## ")[0]
    steps = [step.split(" = ") for step in re.findall(r"\$\$\n(.*)\n\$\$", worked)]
    arithmetic = [step[1:] for step in steps if len(step) == 3 and r"_\text" not in step[1]]
    assert len(arithmetic) >= 2
    for numbers, answer in arithmetic:
        assert tex.evaluate(numbers) == near(tex.evaluate(answer), 1e-3), numbers


def test_a_bare_sheet_takes_the_setting_and_its_config_repeats_it(cli, quick_figures, tmp_path):
    pd.DataFrame(weir_columns()).to_csv("sheet.csv", index=False)
    settings = ("shape=v_notch", "angle=90 deg", f"volume={NOTCH['volume']}", "report.units=us")
    cli("run", "sheet.csv", "--experiment", "weir", *(f"--set={one}" for one in settings), "--out", "first")
    cli("run", "first/session.yaml", "--out", "second")
    assert all("(gpm)" in (tmp_path / out / "report.md").read_text("utf-8") for out in ("first", "second"))


def test_a_prediction_in_us_units():
    system = {"flow": "1 cfs", "pipes": [{"length": "100 ft", "diameter": "6 in", "friction_factor": 0.02}]}
    results = labreduce.predict({"fluid": {"name": "water", "temperature": "20 °C"}, "system": system, **US})
    velocity = 1 / (np.pi / 4 * 0.5**2)  # ft/s
    loss = 0.02 * 100 / 0.5 * velocity**2 / (2 * 32.17405)  # ft
    assert results["head_loss"].value == near(loss * FOOT)
    assert f"**{12 * loss:.2f} in**" in prose(results)
    assert rf"= {loss:.4f}\text{{ ft}}" in prose(results)
    assert drawn(results)["grade-lines"]["energy grade line"][0][-2] == near(100 * FOOT)
