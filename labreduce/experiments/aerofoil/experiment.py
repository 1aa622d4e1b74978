"""The lift, drag and moment of an aerofoil or a wing."""

from pathlib import Path

import numpy as np

from labreduce.declare import (
    Across,
    Equation,
    Experiment,
    InAName,
    InPerCent,
    Need,
    Output,
    PlausibleRange,
    examples,
    given,
)
from labreduce.experiments.aerofoil import analysis, balance, checks, inputs, plots, taps, theory, walls
from labreduce.experiments.aerofoil.inputs import BALANCE, CD, CL, CM, IN_A_TUNNEL, SURFACE_PRESSURE, TABULATED, WAKE
from labreduce.experiments.shared import fluid, readings, wake
from labreduce.quantities import kinds
from labreduce.quantities.kinds import Kind, Variable


def _result(name: str, label: str, symbol: str, kind: Kind = kinds.NUMBER) -> Output:
    return Output(name=name, label=label, symbol=symbol, kind=kind)


def _at_one_angle(coefficient: Variable) -> Output:
    return _result(coefficient.name, coefficient.label, coefficient.symbol)


OUTPUTS = (
    _result("lift_slope", "Lift slope", "a", kinds.PER_ANGLE),
    _result("zero_lift_angle", "Zero-lift angle", r"\alpha_0", kinds.ANGLE),
    _result("max_lift_coefficient", "Greatest lift coefficient measured", r"C_{L,\text{max}}"),
    _result("stall_angle", "Stall angle", r"\alpha_s", kinds.ANGLE),
    _result("zero_lift_drag", "Drag coefficient at zero lift", "C_{D0}"),
    _result("induced_drag_factor", "Factor of the drag due to lift", "k"),
    _result("zero_lift_moment", "Moment coefficient at zero lift", "C_{M0}"),
    *map(_at_one_angle, (CL, CD, CM)),
    _result("lift_slope_free_air", "Lift slope in free air", "a'", kinds.PER_ANGLE),
    _result("max_lift_free_air", "Greatest lift coefficient in free air", r"C'_{L,\text{max}}"),
    _result("zero_lift_drag_free_air", "Drag coefficient at zero lift in free air", "C'_{D0}"),
    _result("CL_free_air", "Lift coefficient in free air", "C'_L"),
    _result("CD_free_air", "Drag coefficient in free air", "C'_D"),
    _result("angle_free_air", "Angle of attack in free air", r"\alpha'", kinds.ANGLE),
)

_OF_THE_WALLS = (
    (
        "The walls of a closed tunnel. A prime marks a value in free air",
        r"C'_L = C_L (1 - \sigma - 2 \epsilon_s - 2 \epsilon_w), \quad "
        r"C'_D = C_D (1 - 3 \epsilon_s - 2 \epsilon_w) + \delta C_L^2",
    ),
    ("The angle that the walls add", r"\alpha' = \alpha + \frac{\sigma}{2 \pi} (C_L + 4 C_M) + \delta C_L"),
    (
        "With closed tips, δ = 0, and",
        r"\sigma = \frac{\pi^2}{48} \frac{c^2}{h^2}, \quad \epsilon_s = \frac{0.7 \pi}{6} \frac{t (c + t)}{h^2}, "
        r"\quad \epsilon_w = \frac{c}{4 h} C_D",
    ),
    (
        "With free tips, σ = 0, and",
        r"\delta = \frac{S}{8 C}, \quad \epsilon_s = 0.9 \frac{0.7 t S}{C^{3/2}}, \quad \epsilon_w = \frac{S}{4 C} C_D",
    ),
)
EQUATIONS = (
    Equation(
        label="The integrals round the section, by the trapezoidal rule, in fractions of the chord. They run from the "
        "tail under the section, and back over the top",
        tex=r"C_N = -\int C_p dx, \quad C_X = \int C_p dy, \quad C_M = \int C_p (x - 0.25) dx + \int C_p y dy",
        when=SURFACE_PRESSURE,
    ),
    Equation(
        label="The lift and the pressure drag",
        tex=r"C_L = C_N \cos \alpha - C_X \sin \alpha, \quad C_D = C_N \sin \alpha + C_X \cos \alpha",
        when=taps.DOWN_THE_PAGE,
    ),
    Equation(label="The momentum deficit of the wake", tex=r"C_D = \frac{2}{c} \int w (1 - w) dy", when=WAKE),
    Equation(label="The straight part of the lift curve", tex=r"C_L = a (\alpha - \alpha_0)", result="lift_slope"),
    Equation(label="The drag polar, over the same rows", tex="C_D = C_{D0} + k C_L^2", result="zero_lift_drag"),
    Equation(label="The moment, over the same rows", tex="C_M = C_{M0} + m C_L", result="zero_lift_moment"),
    Equation(
        label="Thin-aerofoil theory gives a = 2π. With free tips, lifting-line theory gives the first of these, and "
        "Helmbold's form gives the second for an aspect ratio under 4",
        tex=r"a = \frac{2 \pi A}{A + 2}, \quad a = \frac{2 \pi A}{\sqrt{A^2 + 4} + 2}",
        result="lift_slope",
    ),
    *(Equation(label=label, tex=tex, when=IN_A_TUNNEL) for label, tex in _OF_THE_WALLS),
)

OVER_THE_ANGLES = Across(
    key="angle",
    keeps=(*walls.KEPT, "aspect_ratio", "naca", "tap_shortfall"),
    analyse=analysis.across_angles,
    fits=analysis.FITS,
    expectations=theory.EXPECTATIONS,
    check=checks.check_sweep,
    interpret=checks.interpret_sweep,
    plots=plots.OF_A_SWEEP,
)


def simulated_readings() -> examples.Readings:
    degrees = np.arange(-4.0, 19, 2)
    lift = 5.7 * np.radians(degrees + 2)
    lift[-4:] = 1.33, 1.38, 1.15, 1.02
    drag = 0.014 + 0.012 * lift**2
    drag[-4:] = 0.042, 0.065, 0.17, 0.24
    force = examples.AIR_DENSITY * 25**2 / 2 * 0.1 * 0.3
    return {
        "Angle of attack (deg)": (degrees, 0, 0),
        "Lift (N)": (force * lift, 0.08, 2),
        "Drag (N)": (force * drag, 0.005, 3),
    }


EXPERIMENT = Experiment(
    name="aerofoil",
    title="Aerofoil",
    summary="The lift curve, the stall and the drag polar by a balance; lift, drag and moment from the surface "
    "pressure; and the profile drag from the wake.",
    measured=(
        "The drag of an aerofoil was found from a traverse of its wake, at positions of <position>",
        "The loads on an aerofoil were found at an angle of attack of <angle>",
    ),
    summarised=("lift_slope", "zero_lift_angle", "max_lift_coefficient", "stall_angle", "CL", "CD", "CM"),
    inputs=(
        *inputs.INPUTS,
        *balance.INPUTS,
        *taps.INPUTS,
        wake.POSITION,
        wake.VELOCITY,
        wake.PRESSURE,
        *fluid.VISCOUS_INPUTS,
    ),
    rig_list=taps.RIG_LIST,
    fluid_keys=fluid.VISCOUS_KEYS,
    needs=(
        Need("angle", "CL", when=BALANCE | TABULATED),
        Need("angle", "CL", when=SURFACE_PRESSURE & given("taps")),
        Need("angle", "place", "pressure_coefficient", when=taps.DOWN_THE_PAGE),
        Need("ordinate_fraction", when=taps.DOWN_THE_PAGE & taps.HAS_ORDINATES),
        Need("position", "velocity_ratio", "chord", when=WAKE),
        Need("thickness_ratio", when=IN_A_TUNNEL),
    ),
    alternatives=(
        *inputs.ALTERNATIVES,
        *balance.ALTERNATIVES,
        *taps.ALTERNATIVES,
        readings.velocity_from_pitot(wake.VELOCITY, wake.PRESSURE),
        *fluid.VISCOUS_ALTERNATIVES,
    ),
    formulas=(
        *balance.FORMULAS,
        *taps.FORMULAS,
        wake.velocity_ratio(when=WAKE),
        fluid.reynolds("velocity", "chord"),
        inputs.ASPECT_RATIO,
    ),
    optional=("angle", "chord", "span", "naca", "tunnel_height", "tunnel_width", "tunnel_area"),
    rules=(*inputs.RULES, *taps.RULES, *fluid.RULES),
    outputs=OUTPUTS,
    equations=EQUATIONS,
    roles="wind_on",
    offset_is_expected=lambda view, offset: "lift_slope" in view.results,  # it would only move the lift curve
    not_fitted="read with the wind off, as the tare",
    checks_made=(
        "The lift slope is fitted only to the straight part of the curve. On either side, that ends where the rows "
        "leave the line, at 85 % of the lift at the stall, or at 12° if five angles are left. Rows on the way back "
        "from the stall are left out too.",
        "A stall that was not reached. The greatest lift is the first peak, though the lift may rise again later.",
        "Rows at under a twentieth of the greatest speed are the tare, and are taken off the others at the same angle.",
        "The results beside thin-aerofoil and lifting-line theory; a drag below zero, or far from the polar.",
        "Cp above 1; taps too far apart for the suction peak; an upper surface that lies under the lower.",
        "Taps down the page at several angles need `group_by: angle`, which a bare sheet is given.",
        "A wake traverse that stops short.",
        "Walls that change the lift slope by over 10 %, where the tunnel's size is given.",
    ),
    ranges=(
        *fluid.plausible_velocity("velocity"),
        PlausibleRange(name="chord", limits=(0.01, 3.0), reason="of a model in a lab"),
    ),
    analyse=analysis.analyse,
    fits=analysis.FITS,
    across=(OVER_THE_ANGLES,),
    expectations=theory.EXPECTATIONS,
    check=checks.check,
    interpret=checks.interpret,
    plots=plots.PLOTS,
    tables=plots.tables,
    folder=Path(__file__).parent,
    conventions=(
        InAName(input="naca", concept="naca", digits=4),
        InPerCent(input="chord_fraction"),
        InPerCent(input="ordinate_fraction"),
    ),
    example=examples.Example(
        readings=simulated_readings,
        truth={"lift_slope": 5.7, "zero_lift_angle": np.radians(-2), "max_lift_coefficient": 1.38},
    ),
)
