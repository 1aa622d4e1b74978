"""An aerofoil and a packed bed, on readings simulated from closed forms."""

import numpy as np
import pytest
from fluids.packed_bed import Ergun
from scipy.optimize import brentq

import labreduce
from labreduce.physics.aerofoils import lift_from, pressure_loads, round_the_section, thin_aerofoil, wing_lift_slope
from labreduce.physics.tunnel_walls import walls_round_a_section
from tests.helpers import AIR, LIQUID, G, area, near, run

CHORD, SPAN, SPEED = 0.1, 0.3, 20.0
DYNAMIC_PRESSURE = 1.2 * SPEED**2 / 2
WING = {"chord": "100 mm", "span": "300 mm", "velocity": "20 m/s"}


def plate_pressures(x, angle):
    """Cp on the upper and the lower side of a thin plate, by thin-aerofoil theory. Its normal force is 2πα."""
    half_the_load = 2 * angle * np.sqrt((1 - x) / x)
    return -half_the_load, half_the_load


def test_a_balance_gives_the_lift_curve_without_the_stalled_points_and_the_polar():
    degrees = np.arange(-4, 21, 2.0)
    lift = np.where(degrees <= 12, 5.5 * np.radians(degrees + 2), 1.1 - 0.02 * (degrees - 14))
    drag = np.where(degrees <= 12, 0.012 + 0.04 * lift**2, 0.25)
    force = DYNAMIC_PRESSURE * CHORD * SPAN
    table = {"angle (deg)": degrees, "lift (N)": force * lift, "drag (N)": force * drag}
    results = run("aerofoil", table, rig=WING, fluid=AIR)
    assert results["lift_slope"].value == near(5.5)
    assert results["zero_lift_angle"].value == near(np.radians(-2))
    assert results["max_lift_coefficient"].value == near(5.5 * np.radians(14))
    assert results["zero_lift_drag"].value == near(0.012)
    assert results["induced_drag_factor"].value == near(0.04)


def test_taps_down_the_page_give_the_lift_of_a_load_that_falls_to_the_tail(tmp_path):
    """Cp is −1.2(1 − x) above and 0.4(1 − x) below, so the normal force is 0.8."""
    x = np.linspace(0, 1, 41)
    rows = [f"upper,{one:.3f},{-1.2 * (1 - one):.4f}" for one in x[1:]]
    rows += [f"lower,{one:.3f},{0.4 * (1 - one):.4f}" for one in x[1:]]
    sheet = tmp_path / "taps.csv"
    sheet.write_text("Aerofoil\nAngle of attack = 0 deg\n\nSurface,x/c,Cp\n" + "\n".join(rows), "utf-8")
    assert labreduce.run_sheet(sheet)["CL"].value == pytest.approx(0.8, rel=0.03)


def test_a_wake_gives_the_profile_drag():
    """For u/U = 1 − a exp(−(y/b)²), Cd = (2b√π/c)(a − a²/√2)."""
    depth, width = 0.2, 0.004
    y = np.linspace(-0.02, 0.02, 41)
    table = {"position (m)": y, "wake_velocity (m/s)": SPEED * (1 - depth * np.exp(-((y / width) ** 2)))}
    results = run("aerofoil", table, rig={"method": "wake", "chord": "100 mm", "velocity": "20 m/s"}, fluid=AIR)
    expected = 2 * width * np.sqrt(np.pi) / CHORD * (depth - depth**2 / np.sqrt(2))
    assert results["CD"].value == pytest.approx(expected, rel=0.01)


def test_the_pressures_on_a_thin_plate_give_its_lift_and_no_moment_about_the_quarter_chord():
    angle, x = 0.05, (1 - np.cos(np.linspace(0.002, np.pi, 4000))) / 2
    position = round_the_section(np.r_[x, x], np.arange(2 * len(x)) < len(x))
    loads = pressure_loads(position, np.zeros(2 * len(x)), np.concatenate(plate_pressures(x, angle)))
    assert lift_from(loads.normal, 0.0, 0.0) == pytest.approx(2 * np.pi * angle, rel=0.005)
    assert loads.moment == pytest.approx(0, abs=1e-3)


def test_theory_for_a_parabolic_camber_line_and_for_wings():
    assert thin_aerofoil(4512) == pytest.approx((-2 * 0.04, -np.pi * 0.04), rel=1e-4)
    assert wing_lift_slope(8) == near(2 * np.pi * 8 / (8 + 2))
    assert wing_lift_slope(0.01) == pytest.approx(np.pi * 0.01 / 2, rel=1e-3)


def test_the_walls_are_a_row_of_images():
    """Image vortices of alternate sign, a tunnel's height apart, turn the stream across the chord."""
    height = 0.4
    number = np.arange(1, 200_000)
    curvature = np.sum((-1.0) ** (number + 1) / number**2) * (CHORD / height) ** 2 / 4
    assert walls_round_a_section(CHORD, 0.12, height).curvature == pytest.approx(curvature, rel=1e-6)


BED = {"diameter": "50 mm", "bed_height": "300 mm", "particle_diameter": "2 mm", "voidage": 0.4}


def bed_drop(velocity):
    return Ergun(dp=0.002, voidage=0.4, vs=velocity, rho=1000, mu=1e-3, L=0.3)


def test_a_fixed_bed_gives_erguns_constants():
    velocity = np.linspace(0.002, 0.018, 8)
    table = {"flow (m3/s)": velocity * area(0.05), "pressure_drop (Pa)": list(map(bed_drop, velocity))}
    results = run("packed_bed", table, rig=BED, fluid=LIQUID)
    assert (results["viscous_constant"].value, results["inertial_constant"].value) == near((150, 1.75))


def test_a_bed_is_fluidised_where_its_drop_meets_its_weight():
    weight = 0.3 * 0.6 * (2500 - 1000) * G
    velocity = np.linspace(0.003, 0.036, 12)
    table = {
        "flow (m3/s)": velocity * area(0.05),
        "pressure_drop (Pa)": [min(bed_drop(one), weight) for one in velocity],
    }
    results = run("packed_bed", table, rig=BED | {"particle_density": "2500 kg/m^3"}, fluid=LIQUID)
    assert results["fluidised_drop"].value == near(weight)
    assert results["fluidisation_velocity"].value == near(brentq(lambda one: bed_drop(one) - weight, 1e-4, 1))
