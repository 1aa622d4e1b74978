"""The tables, plots and results that lab manuals ask for, against closed forms."""

import re

import numpy as np
import pytest
from fluids.friction import Clamond
from scipy.integrate import solve_ivp

from labreduce.physics.profiles import laminar_layer_thickness
from tests.helpers import AIR, HEADS, LIQUID, G, area, drawn, near, prose, run, run_example, theory, values

BORE, LENGTH = 0.004, 1.0
FANN = {"instrument": "fann35"}


def test_bernoullis_table_has_each_term_at_each_tap():
    taps = [
        {"column": f"h{number}", "total": f"H{number}p", "area": f"{size} cm2"}
        for number, size in enumerate((4, 1, 4), 1)
    ]
    table = {"Q (L/s)": [0.2], "h1 (mm)": [300], "h2 (mm)": [100], "h3 (mm)": [260]}
    table |= {"H1p (mm)": [312], "H2p (mm)": [305], "H3p (mm)": [271]}
    report = prose(run("bernoulli", table, rig={"taps": taps})).partition("The heads along the duct at Q = 0.2 L/s")[2]
    assert re.findall(r"^\| \d .*", report, re.M)[:3] == [  # V²/2g is 12.75 mm at 0.5 m/s, and 203.94 mm at 2 m/s
        "| 1 | 400 | 0.5 | 12.7 | 300 | 312.7 | 312 | 0.0 |",
        "| 2 | 100 | 2.0 | 203.9 | 100 | 303.9 | 305 | 8.8 |",
        "| 3 | 400 | 0.5 | 12.7 | 260 | 272.7 | 271 | 40.0 |",
    ]


def test_a_rectangular_weirs_flow_is_straight_against_the_head_to_the_power_three_halves():
    slope = 0.62 * 2 / 3 * 0.1 * np.sqrt(2 * G)
    table = {"head (mm)": HEADS, "Q (m3/s)": slope * (HEADS / 1e3) ** 1.5}
    figure = drawn(run("weir", table, rig={"shape": "rectangular", "width": "0.1 m"}))["straightened"]
    assert figure["measured"][0] == near((HEADS / 1e3) ** 1.5)
    assert figure["fit"][0][0] == 0 and figure["fit"][1] == near(slope * figure["fit"][0], 1e-4)


def pipe(reynolds, turbulent_from, fluid=LIQUID, misread=1):
    """Water of 1 mPa s: Poiseuille's law, and then Blasius's."""
    reynolds = np.array(reynolds, float)
    velocity = reynolds * 1e-6 / BORE
    friction = np.where(reynolds < turbulent_from, 64 / reynolds, 0.3164 * reynolds**-0.25)
    table = {"Q (m3/s)": velocity * area(BORE), "dp (Pa)": misread * friction * LENGTH / BORE * 500 * velocity**2}
    return run("pipe_friction", table, rig={"diameter": f"{BORE} m", "length": f"{LENGTH} m"}, fluid=fluid)


def test_the_two_slopes_and_the_critical_reynolds_number():
    results = pipe([500, 1000, 1800, 2400, 2900, 5000, 9000, 20000], turbulent_from=2500)
    assert values(results, ["laminar_slope", "turbulent_slope"]) == near({"laminar_slope": 1, "turbulent_slope": 1.75})
    assert "lies between 2400 and 2900" in prose(results)
    assert results.data["brackets"] == {"critical_reynolds": near({"low": 2400, "high": 2900})}
    assert list(drawn(results)["moody"]["critical Re"][0]) == [2400, 2900]


def test_one_mistyped_row_does_not_move_the_critical_reynolds_number():
    results = pipe([500, 1000, 1800, 2900, 5000, 9000, 20000], 2500, misread=np.array([1, 1, 1, 1, 1, 0.1, 1]))
    assert list(drawn(results)["moody"]["critical Re"][0]) == [1800, 2900]


def test_no_critical_reynolds_number_without_rows_on_both_sides():
    assert "critical" not in prose(pipe([500, 1000, 1800], turbulent_from=2500))
    assert "critical" not in prose(pipe([5000, 9000, 20000], turbulent_from=2500))


def test_the_viscosity_from_the_laminar_loss_owes_nothing_to_the_stated_one():
    results = pipe([500, 1000, 1800], 2500, fluid={"density": "1000 kg/m^3", "viscosity": "1.1 ± 0.1 mPa s"})
    assert results["laminar_viscosity"].value == near(1e-3) and (results["laminar_viscosity"].u or 0) < 1e-7
    assert theory(results, "laminar_viscosity") == near(1.1e-3)


@pytest.mark.parametrize(("label", "roughness"), [("smooth", 0), ("ε/D 0.001", 0.001), ("ε/D 0.05", 0.05)])
def test_the_moody_charts_own_curves(label, roughness):
    reynolds, friction = drawn(run_example("pipe_friction"))["moody"][label]
    assert friction == near(np.array([Clamond(one, roughness) for one in reynolds]), 1e-4)


def blasius_profile(eta):
    """u/U, from 2f‴ + f f″ = 0 with Howarth's f″(0)."""

    def slopes(_, f):
        return f[1], f[2], -f[0] * f[2] / 2

    return solve_ivp(slopes, (0, eta.max()), (0, 0, 0.332057), t_eval=eta, rtol=1e-9, atol=1e-12).y[1]


def test_blasiuss_layer_has_99_per_cent_of_the_free_stream_at_its_edge():
    assert blasius_profile(np.array([laminar_layer_thickness(1.0, 1.0)])) == near([0.99], 1e-4)


def test_a_laminar_layer_grows_as_the_root_of_the_distance():
    eta, distances, speed, viscosity = np.linspace(0.25, 8, 32), np.array([0.05, 0.1, 0.2, 0.4]), 10, 1.5e-5
    table = {
        "x (m)": np.repeat(distances, len(eta)),
        "y (m)": np.outer(np.sqrt(viscosity * distances / speed), eta).ravel(),
        "u (m/s)": np.tile(speed * blasius_profile(eta), len(distances)),
    }
    results = run(
        "velocity_profile",
        table,
        rig={"geometry": "boundary_layer"},
        columns={"plate_distance": "x"},
        group_by="plate_distance",
        fluid=AIR,
    )
    assert results["growth_exponent"].value == near(theory(results, "growth_exponent"), 1e-3) == near(0.5, 1e-3)
    assert results.groups["0.1"]["plate_reynolds"].value == near(speed * 0.1 / viscosity, 1e-3)
    assert results.data["groups"]["0.1"]["results"]["thickness"]["theory"]["value"] == near(1.902e-3, 1e-3)
    figure = drawn(results)["growth"]
    for label, factor in (("thickness δ", 4.91), ("momentum thickness θ", 0.664), ("laminar δ (Blasius)", 4.91)):
        x, thickness = figure[label]
        assert thickness == near(factor * np.sqrt(viscosity * x / speed), 0.01)


def test_the_mooney_plot_has_the_slip_velocity_for_its_slope():
    """A liquid of 1 Pa s that slips at 1 mm/s for each 100 Pa."""
    bore, stress = (axis.ravel() for axis in np.meshgrid([1e-3, 2e-3, 4e-3], [100.0, 200, 400, 800]))
    rate = stress + 8 * 1e-5 * stress / bore
    table = {"D (m)": bore, "dp (Pa)": 4 * stress * 0.2 / bore, "Q (m3/s)": rate * bore / 8 * area(bore)}
    results = run("tube_rheometer", table, rig={"length": "0.2 m"})
    inverse_bore, line = drawn(results)["mooney"]["τ = 400 Pa"]
    assert line == near(400 + 8 * 0.004 * inverse_bore, 1e-4)
    assert "Vs = 4 mm/s" in results.files(None)["report.json"].decode()
    assert "mooney" not in run_example("tube_rheometer").figure_names


def test_a_muds_api_values_carry_the_uncertainty_of_the_two_readings():
    table = {"speed (rpm)": [6, 100, 200, 300, 600], "dial": [9, 21, 29, 36, 56]}
    results = run(
        "coaxial_rheometer",
        table,
        rig=FANN,
        columns={"dial": {"uncertainty": "0.5"}},
        fit={"model": "herschel_bulkley"},
    )
    viscosity, yield_point = results["api_plastic_viscosity"], results["api_yield_point"]
    assert (viscosity.value, viscosity.u) == near((0.020, 1e-3 * 0.5 * np.sqrt(2)), 1e-4)
    assert (yield_point.value, yield_point.u) == near((16 * 0.47880, 0.47880 * 0.5 * np.sqrt(5)), 1e-4)
    assert "plastic viscosity is 20 cP, and the yield point 16 lbf/100 ft²" in prose(results)


def test_no_api_values_without_both_speeds():
    assert "api_yield_point" not in run(
        "coaxial_rheometer", {"speed (rpm)": [6, 100, 300], "dial": [9, 21, 36]}, rig=FANN
    )


def test_each_ramp_is_fitted_on_its_own():
    rate = np.array([1, 10.0, 100, 1000])
    table = {"rate (1/s)": [*rate, *rate[::-1]], "stress (Pa)": [*(3 * rate**0.4), *(2 * rate[::-1] ** 0.45)]}
    results = run("flow_curve", table | {"ramp": ["up"] * 4 + ["down"] * 4})
    expected = {"K_up": 3, "n_up": 0.4, "K_down": 2, "n_down": 0.45, "K": np.sqrt(6), "n": 0.425}
    assert values(results, expected) == near(expected)
    along, stress = drawn(results)["flow-curve"]["down ramp's fit"]
    assert stress == near(2 * along**0.45, 1e-4)
