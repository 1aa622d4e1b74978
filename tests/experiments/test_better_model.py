"""A rheological model that fits clearly better stands beside the power law."""

import numpy as np
import pytest
from scipy.optimize import curve_fit

from tests.helpers import finding, near, run

RATES = np.geomspace(5, 1000, 10)
NOISE = 1 + 0.01 * np.array([0.3, -1.1, 0.8, 0.2, -0.6, 1.3, -0.9, -0.2, 0.7, -0.5])


def mud(yield_stress=4.0):
    """Simulated: Herschel-Bulkley, with K = 0.3 Pa sⁿ and n = 0.7."""
    return {"shear rate (1/s)": RATES, "stress (Pa)": (yield_stress + 0.3 * RATES**0.7) * NOISE}


def reduced(table, fit=None, **config):
    return run("flow_curve", table, fit={"compare": True} | (fit or {}), **config)


def summary(results):
    return results.files(["md"], figures=False)["report.md"].decode().split("\n## ")[1]


def test_the_summary_gives_the_better_model_and_the_stored_results_stay_the_power_laws():
    results, log_stress = reduced(mud()), np.log(mud()["stress (Pa)"])
    index, log_consistency = np.polyfit(np.log(RATES), log_stress, 1)
    assert {name: one.value for name, one in results.items()} == near({"K": np.exp(log_consistency), "n": index})

    expected, _ = curve_fit(lambda rate, t0, k, n: np.log(t0 + k * rate**n), RATES, log_stress, (4, 0.3, 0.7))
    better = results.data["better_model"]
    assert better["model"] == "Herschel-Bulkley"
    assert [better["results"][name]["value"] for name in ("yield_stress", "K", "n")] == near(list(expected), 1e-4)
    assert "Herschel-Bulkley model fits clearly better than the power law model" in summary(results)
    assert f"$n$ = **{expected[2]:.3f}"[:-1] in summary(results)
    advice = finding(results, "residual_trend").message
    assert "`fit: {model: herschel_bulkley}`" in advice and "choose another model" not in advice


def test_its_uncertainties_are_those_of_a_run_that_asks_for_it():
    asked = reduced(mud(), fit={"model": "herschel_bulkley"})
    for name, beside in reduced(mud()).data["better_model"]["results"].items():
        assert beside["interval95"] == near(list(asked[name].interval95), 1e-4)


@pytest.mark.parametrize(
    ("yield_stress", "fit"), [(0, {}), (4, {"model": "auto"}), (4, {"compare": False}), (4, {"fix": {"n": 0.4}})]
)
def test_no_second_model_without_a_reason(yield_stress, fit):
    results = reduced(mud(yield_stress), fit=fit)
    assert "better_model" not in results.data and "clearly better" not in summary(results)


def test_many_groups_get_one_sentence_and_a_row_each():
    curves = {"A": mud(0), "B": mud(3), "C": mud(4), "D": mud(5), "E": mud(6)}
    table = {column: np.concatenate([curve[column] for curve in curves.values()]) for column in mud()}
    results = reduced(table | {"sample": np.repeat(list(curves), len(RATES))}, group_by="sample")
    assert "in 4 of the 5 groups (Herschel-Bulkley in 4)" in summary(results)
    assert [name for name, group in results.data["groups"].items() if "better_model" in group] == list("BCDE")
