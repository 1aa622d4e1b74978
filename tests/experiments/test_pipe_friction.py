"""Friction in a pipe."""

import numpy as np
import pytest
from fluids.friction import Clamond

from tests.helpers import (
    LIQUID,
    G,
    area,
    drawn,
    finding,
    near,
    run,
    theory,
    told,
    values,
)


def test_a_bundle_shares_the_flow_and_each_tube_has_64_over_re():
    flow = np.array([2, 4, 6.0]) * 1e-6
    table = {"flow (m3/s)": 5 * flow, "dp (Pa)": 128e-3 * flow / (np.pi * 0.004**4)}
    results = run("pipe_friction", table, rig={"diameter": "4 mm", "length": "1 m", "tubes": 5}, fluid=LIQUID)
    assert results["laminar_constant"].value == near(64)
    assert list(results.table["bundle_friction"] * results.table["reynolds"]) == near([64 / 5] * 3)


@pytest.mark.parametrize("manometer", [False, True])
def test_rise_comes_off_a_gauge_but_not_a_u_tube(manometer):
    velocity = np.array([1, 2, 3.0])
    loss = np.array([Clamond(2e4 * v, 0.003) for v in velocity]) * 100 * 500 * velocity**2
    drop = {"dp (m)": loss / (12_550 * G)} if manometer else {"dp (Pa)": loss + 1000 * G * 0.5}
    rig = {"diameter": "20 mm", "length": "2 m", "rise": "0.5 m", "entrance_distance": "0.1 m"}
    rig |= {"manometer_density": "13550 kg/m3"} if manometer else {}
    results = run("pipe_friction", {"flow (m3/s)": velocity * area(0.02)} | drop, rig=rig, fluid=LIQUID)
    assert results["relative_roughness"].value == near(0.003)
    assert "develop" in finding(results, "outside_validity").message


@pytest.mark.parametrize(
    ("density", "velocity", "bore", "k", "n", "reynolds"),
    [(1040, 0.6, 0.0254, 20, 0.3, 27.08), (1100, 3, 0.05, 0.66, 0.408, 8519)],
)
def test_the_courses_metzner_reed_numbers(density, velocity, bore, k, n, reynolds):
    fluid = {"density": f"{density} kg/m3", "K": f"{k} Pa s^n", "n": n}
    table = {"flow (m3/s)": [velocity * area(bore)], "dp (kPa)": [2]}
    row = run("pipe_friction", table, rig={"diameter": f"{bore} m", "length": "1 m"}, fluid=fluid).table.iloc[0]
    assert row["reynolds"] == near(reynolds, 2e-4)
    assert reynolds < 2100 or row["smooth_friction"] == near(0.01786, 3e-4)


def test_the_regimes_and_their_limits():
    table = {"Re": [2050, 2150, 3900, 4100], "f": [64 / 2050, 0.035, 0.038, Clamond(4100, 0)]}
    assert finding(run("pipe_friction", table), "transitional").lines == (3, 4)
    moved = run("pipe_friction", table, rig={"laminar_below": 2000, "turbulent_above": 3000})
    assert finding(moved, "transitional").lines == (2, 3)


def test_a_narrow_range_gives_the_friction_and_no_power_law():
    from fluids.friction import Colebrook

    reynolds = np.array([20_000, 20_300, 20_600, 20_900])
    shares = 1.1 * np.array([1.04, 1 / 1.04, 1.02, 1 / 1.02])  # whose geometric mean is 1.1
    results = run("pipe_friction", {"Re": reynolds, "f": shares * [Colebrook(float(re), 0) for re in reynolds]})
    assert results["smooth_ratio"].value == near(1.1) and not results.data["results"]["smooth_ratio"]["check"]
    assert results["turbulent_coefficient"].u > results["turbulent_coefficient"].value
    shown = repr(results) + results.files(["md"], figures=False)["report.json"].decode()
    assert "too close together" in shown
    assert not any(words in shown for words in ("turbulent_coefficient", "Turbulent coefficient", '"a = '))


def test_blasius_law_is_found_and_a_smooth_pipe_is_no_fault():
    reynolds = np.array([2e4, 4e4, 8e4])
    results = run(
        "pipe_friction",
        {"Re": reynolds, "f": 0.31 * reynolds**-0.25},
        columns={"friction_factor": {"uncertainty": "3%"}},
    )
    truth = {"turbulent_coefficient": 0.31, "turbulent_exponent": -0.25}
    assert values(results, truth) == near(truth) and theory(results, "turbulent_coefficient") == near(0.316)
    assert results["relative_roughness"].value == 0 and not results.warnings


@pytest.mark.parametrize(
    ("shares", "uncertainty", "lines"),
    [
        ([1.1, 0.92, 1.1], "1%", []),
        ([1.1, 0.85, 1.1], "3%", [(3,)]),
        ([1.1, 0.85, 1.1], "8%", []),
        ([0.93] * 3, "1%", [(2, 3, 4)]),
    ],
)
def test_less_friction_than_a_smooth_pipe(shares, uncertainty, lines):
    reynolds = [1e4, 3e4, 1e5]
    table = {"Re": reynolds, "f": [share * Clamond(one, 0) for share, one in zip(shares, reynolds, strict=True)]}
    results = run("pipe_friction", table, columns={"friction_factor": {"uncertainty": uncertainty}})
    assert told(results, "below the smooth-pipe law") == lines


@pytest.mark.parametrize(("index", "outside"), [(0.3, True), (0.5, False)])
def test_dodge_and_metzners_range(index, outside):
    fluid = {"density": "1000 kg/m3", "K": "0.01 Pa s^n", "n": index}
    results = run(
        "pipe_friction", {"Q (L/s)": [2], "dp (kPa)": [1]}, rig={"diameter": "4 cm", "length": "1 m"}, fluid=fluid
    )
    assert bool(told(results, "Dodge and Metzner measured")) == outside
    assert "Dodge-Metzner" in drawn(results)["moody"]
