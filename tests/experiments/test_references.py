"""What stands beside each result, and that a result far from it does not pass."""

import numpy as np
import pytest
from fluids.drag import Clift
from fluids.friction import Clamond

from labreduce.experiments import experiment_names
from tests.helpers import (
    AIR,
    LIQUID,
    G,
    area,
    near,
    run,
    run_example,
    theory,
)

FLOW = {"Q (m3/s)": [1e-4]}
DUCT = {"taps": [{"column": "a", "area": "1 m2"}, {"column": "b", "area": "1 cm2"}]}
FACE = {"width": "1 m", "face_height": "1 m", "pivot_height": "1 m", "arm": "1 m"}
WATER = {"name": "water", "temperature": "20 °C"}
BALL = {"diameter": "2 mm", "sphere_density": "7800 kg/m3", "distance": "1 m"}
TUBE = {"diameter": "5 mm", "length": "1 m"}


def meter(kind):
    rig = {"type": kind, "throat_diameter": "1 cm", "diameter": "1 m"}
    return lambda cd: run("flow_meter", {"h (m)": [1], "Q (m3/s)": [cd * area(0.01) * np.sqrt(2 * G)]}, rig=rig)


def crest(shape, ideal):
    rig = {"shape": shape, "width": "1 m", "angle": "90 deg"}
    return lambda cd: run("weir", {"H (m)": [1], "Q (m3/s)": [cd * ideal * np.sqrt(2 * G)]}, rig=rig)


def body(shape, **rig):
    rig |= {"body": shape, "area": "1 m2"}
    return lambda cd: run("drag", {"q (Pa)": [60], "drag (N)": [60 * cd]}, rig=rig, fluid=AIR)


def duct(cd):
    return run("bernoulli", FLOW | {"a (m)": [1 / (2 * G * cd**2)], "b (m)": [0]}, rig=DUCT)


def jet(efficiency):
    table = FLOW | {"F (N)": [efficiency * 2e-5 / area(0.005)]}
    return run("jet_impact", table, rig={"nozzle_diameter": "5 mm", "deflection": "180 deg"}, fluid=LIQUID)


def jump(ratio):
    table = {"y1 (m)": [0.02], "y2 (m)": [0.1 * ratio], "Q (m3/s)": [np.sqrt(G * 0.02 * 0.1 * 0.06)]}
    return run("hydraulic_jump", table, rig={"width": "1 m"})


def gate(cd):
    table = {"y1 (m)": [1], "Q (m3/s)": [cd * 0.1 * np.sqrt(2 * G)]}
    return run("sluice_gate", table, rig={"width": "1 m", "opening": "0.1 m"})


def balance(ratio):
    return run("hydrostatics", {"m (kg)": [ratio * 1000 / 3], "depth (m)": [1]}, rig=FACE, fluid=LIQUID)


def capillary(tension):
    return run("capillary_rise", {"d (mm)": [0.5], "h (m)": [8000 * tension / (998.2 * G)]}, fluid=WATER)


def weighing(density):
    return run("density", {"V (L)": [1, 2], "m (g)": [density, 2 * density]}, fluid=WATER)


def ball(viscosity):
    table = {"t (s)": [18 * viscosity / (6800 * G * 4e-6)]}
    return run("falling_sphere", table, rig=BALL, fluid={"density": "1000 kg/m3", "viscosity": "2 Pa s"})


def laminar(constant):
    return run("pipe_friction", {"Re": [1000], "f": [constant / 1000]})


def turbulent(ratio):
    return run("pipe_friction", {"Re": [1e5], "f": [ratio * Clamond(1e5, 0)]})


def bend(loss):
    table = {"Q (m3/s)": [area(0.1)], "dp (Pa)": [500 * loss]}
    return run("minor_loss", table, rig={"diameter": "0.1 m", "fitting": "elbow"}, fluid=LIQUID)


def pump(efficiency):
    return run("pump", FLOW | {"dp (Pa)": [1e6 * efficiency], "power (W)": [100]}, fluid=LIQUID)


def trajectory(cv):
    return run("orifice_jet", {"h (m)": [1], "x (m)": [cv], "y (m)": [0.25]})


def orifice(cd):
    return run("orifice_jet", {"h (m)": [1], "Q (m3/s)": [cd * area(0.01) * np.sqrt(2 * G)]}, rig={"diameter": "1 cm"})


def vortex(ratio):
    table = {"r (m)": [0, 1], "z (m)": [0, ratio * 2 / G]}
    return run("vortex", table, rig={"type": "forced", "speed": "2 rad/s"})


# A session that gives a value, the result, the handbook's value, what benches give, and what none does.
RESULTS = [
    (duct, "Cd", 0.98, (0.9, 0.99), (0.7, 1.1)),
    (meter("venturi"), "Cd", 0.98, (0.9, 0.99), (0.7, 1.1)),
    (meter("nozzle"), "Cd", 0.97, (0.9, 0.99), (0.7, 1.1)),
    (meter("orifice"), "Cd", 0.61, (0.58, 0.7), (0.45, 0.95)),
    (meter("free_jet"), "Cd", 0.61, (0.58, 0.97), (0.45, 1.1)),
    (crest("v_notch", 8 / 15), "Cd", 0.6, (0.55, 0.7), (0.4, 0.9)),
    (crest("rectangular", 2 / 3), "Cd", 0.62, (0.55, 0.8), (0.4, 1)),
    (crest("broad_crested", 2 / 27**0.5), "Cd", 0.87, (0.8, 1.1), (0.6, 1.4)),
    (body("cylinder"), "Cd", None, (0.3, 1.3), (0.2, 2)),
    (body("sphere"), "Cd", None, (0.08, 0.5), (0.04, 1)),
    (body("disc"), "Cd", None, (1, 1.3), (0.7, 1.8)),
    (body("other"), "Cd", None, (0.04, 2.1), (-0.1, 3)),
    (body("sphere", diameter="30 mm"), "Cd", 0.44, (0.35, 0.55), (0.2, 0.8)),
    (body("sphere", diameter="0.2 m"), "Cd", Clift(10 * 0.2 * 1.2 / 1.8e-5), (0.1, 0.55), (0.04, 0.9)),
    (jet, "efficiency", 1, (0.75, 1.02), (0.5, 1.2)),
    (jump, "belanger_ratio", 1, (0.88, 1.05), (0.7, 1.3)),
    (gate, "Cd", 0.611 / 1.0611**0.5, (0.5, 0.65), (0.35, 0.9)),
    (balance, "moment_ratio", 1, (0.93, 1.07), (0.8, 1.2)),
    (capillary, "surface_tension", 0.0727, (0.06, 0.076), (0.04, 0.1)),
    (weighing, "density", 998.2, (970, 1030), (850, 1150)),
    (ball, "viscosity", 2, (1.3, 3), (0.7, 6)),
    (laminar, "laminar_constant", 64, (56, 75), (40, 100)),
    (turbulent, "smooth_ratio", 1, (0.95, 3), (0.6, 12)),
    (bend, "K", 0.49, (0.3, 1.8), (-0.2, 2.8)),
    (pump, "efficiency", None, (0.03, 0.9), (0.01, 1.1)),
    (trajectory, "Cv", 0.97, (0.85, 0.99), (0.6, 1.1)),
    (orifice, "Cd", 0.61, (0.58, 0.97), (0.4, 1.1)),
    (vortex, "rise_ratio", 1, (0.8, 1.05), (0.5, 1.4)),
]


def is_doubted(results, name):
    return any(one.code == "coefficient_implausible" and one.message.startswith(name) for one in results.findings)


@pytest.mark.parametrize(("session", "name", "handbook", "plausible", "absurd"), RESULTS)
def test_a_result_is_doubted_only_beyond_what_benches_give(session, name, handbook, plausible, absurd):
    for value in (*plausible, *absurd):
        results = session(value)
        assert results[name].value == near(value, 1e-3)
        assert is_doubted(results, name) == (value in absurd), value
    assert handbook is None or theory(results, name) == near(handbook, 0.01)


EXPONENTS = {
    ("bernoulli", "exponent"): 0.5,
    ("flow_meter", "exponent"): 0.5,
    ("pipe_friction", "turbulent_exponent"): -0.25,
    ("velocity_profile", "power_exponent"): 1 / 7,
    ("vortex", "exponent"): 2,
    ("weir", "exponent"): 2.5,
}


@pytest.mark.parametrize(("name", "result"), EXPONENTS)
def test_an_exponent_stands_beside_theory_within_narrow_limits(name, result):
    reference = run_example(name).data["results"][result]["theory"]
    low, high = reference["limits"]
    assert reference["value"] == near(EXPONENTS[name, result])
    assert reference["value"] - 0.45 < low < reference["value"] < high < reference["value"] + 0.45


@pytest.mark.parametrize("name", experiment_names())
def test_checks_stand_beside_the_answer_and_every_reference_is_within_its_limits(name):
    checks = {"exponent", "intercept", "turbulent_coefficient", "Cc_measured", "vessel_mass", "vertex_height"}
    checks |= {"laminar_slope", "turbulent_slope", "laminar_viscosity"}
    for key, result in run_example(name).data["results"].items():
        assert result.get("check", False) == (key in checks and name != "calibration"), key
        reference = result.get("theory") or {}
        if reference.get("limits") and reference.get("value") is not None:
            assert reference["limits"][0] <= reference["value"] <= reference["limits"][1], key
        if key == "intercept" and reference:
            assert reference["value"] == 0
