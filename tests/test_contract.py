"""What every experiment must do, tried on its example."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import labreduce
from labreduce.experiments import experiment_names, get_experiment
from labreduce.report.mathml import parse_tex
from tests.helpers import ROOT, example
from tools import write_examples

NAMES = experiment_names()
OTHER_UNITS = {
    "mm": ("in", 1 / 25.4),
    "s": ("min", 1 / 60),
    "L/s": ("m3/h", 3.6),
    "L/min": ("cc/s", 1000 / 60),
    "Pa": ("mbar", 0.01),
    "kPa": ("psi", 1 / 6.894757293168),
    "g": ("lb", 1 / 453.59237),
    "rpm": ("Hz", 1 / 60),
    "N": ("lbf", 1 / 4.4482216152605),
    "mN m": ("µNm", 1000),
    "N m": ("N cm", 100),
    "1/s": ("1/min", 60),
    "mL": ("L", 1e-3),
    "deg": ("rad", np.pi / 180),
    "V": ("mV", 1000),
    "m/s": ("km/h", 3.6),
}


@pytest.mark.parametrize("name", NAMES)
def test_init_then_run(name, cli, tmp_path):
    cli("init", name)
    assert (tmp_path / f"{name}.csv").read_text("utf-8") == (ROOT / "raw_data" / f"{name}.csv").read_text("utf-8")
    assert (ROOT / "configs" / f"{name}.yaml").read_text("utf-8") == write_examples.config_text(name)
    cli("run", f"{name}.yaml", "--strict")
    out = tmp_path / "reports" / name
    data = json.loads((out / "results.json").read_text("utf-8"), parse_constant=pytest.fail)
    for result, true in get_experiment(name).example.truth.items():
        assert abs(data["results"][result]["value"] - true) < 3 * data["results"][result]["u"] < 0.6 * abs(true)
    assert len(pd.read_csv(out / "reduced.csv")) == data["rows"]["read"] == data["rows"]["used"]
    report = (out / "report.md").read_text("utf-8")
    figures = re.findall(r"\]\((figures/.*?)\)", report)
    assert figures and all(
        np.array(Image.open(io.BytesIO((out / path).read_bytes())).convert("L")).std() > 10 for path in figures
    )
    assert not re.search(r"\bnan\b|<\w+>", report)
    for tex in re.findall(r"\$\$\n(.*)\n\$\$", report):
        assert parse_tex(tex).children, tex
    listed = cli("list", name).output
    assert all(re.search(rf"^ +{item.name} ", listed, re.M) for item in get_experiment(name).inputs)


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=2)
@given(st.randoms(use_true_random=False).map(lambda random: random.randrange(2**32)))
def test_units_and_row_order_do_not_matter(name, seed):
    config, frame = example(name)
    rng = np.random.default_rng(seed)
    changed = frame.iloc[rng.permutation(len(frame)), rng.permutation(frame.shape[1])].copy()
    for header in list(changed):
        label, unit = re.fullmatch(r"(.*) \((.*)\)", header).groups()
        if rng.random() < 0.8:
            other, factor = OTHER_UNITS[unit]
            changed[f"{label} ({other})"] = changed.pop(header) * factor
    before, after = labreduce.run(config, frame).results, labreduce.run(config, changed).results
    assert set(before) == set(after)
    for result, one in before.items():
        assert after[result].value == pytest.approx(one.value, abs=1e-3 * one.u)
        assert after[result].u == pytest.approx(one.u, rel=2e-3)


@pytest.mark.parametrize(
    "name",
    sorted(set(NAMES) - {"calibration", "coaxial_rheometer", "flow_curve", "hot_wire", "tube_rheometer", "vortex"}),
)
def test_one_row_gives_a_result_and_a_report(name, quick_figures):
    config, frame = example(name)
    rows = [3, 9] if name == "orifice_jet" else [3]  # one of each of its measurements
    results = labreduce.run(config, frame.iloc[rows])
    assert results.results and all(np.isfinite(one.value) and one.u != 0 for one in results.results.values())
    assert b"**Figure 1.**" in results.files()["report.md"]


NEEDS_NO_RIG = ("calibration", "density", "flow_curve", "hot_wire", "orifice_jet", "pump")


@pytest.mark.parametrize("name", NAMES)
def test_a_config_matched_to_the_example_names_what_is_missing(name, cli, tmp_path):
    output = cli("init", name, "--from", ROOT / "raw_data" / f"{name}.csv").output
    unfinished = "TODO" in (tmp_path / f"{name}.yaml").read_text("utf-8").partition("\n")[2]
    assert unfinished == ("To do" in output) == (name not in NEEDS_NO_RIG)
    assert ("TODO" in cli("clean", f"{name}.yaml", status=2 * unfinished).output) == unfinished
