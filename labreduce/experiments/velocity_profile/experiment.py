"""A velocity traverse of a pipe, a channel or a boundary layer."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from labreduce.declare import (
    Computed,
    Curve,
    Equation,
    Expectation,
    Experiment,
    Fitted,
    Formula,
    Input,
    Need,
    Output,
    PlausibleRange,
    Plot,
    Points,
    Rule,
    Sign,
    View,
    examples,
)
from labreduce.declare.plots import grid_over
from labreduce.experiments.shared import fluid, readings, sizes
from labreduce.experiments.velocity_profile import analysis
from labreduce.experiments.velocity_profile.analysis import (
    AT_THE_WALL,
    BOUNDARY_LAYER,
    CHANNEL,
    LOG_LAW,
    PIPE,
    POWER_LAW,
    TRAVERSE,
    Geometry,
)
from labreduce.physics import profiles
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Mask
from labreduce.quantities.kinds import Variable
from labreduce.quantities.systems import coherent_unit

# The figures of a velocity traverse.


def _in_pipe(view: View) -> bool:
    return PIPE.holds(view.choices)


def _extent(view: View) -> float:
    """From the wall to the axis, the surface or the edge of the layer; failing those, to the last reading."""
    if _in_pipe(view):
        return view.typical("diameter") / 2
    extent = np.fmin(view.typical("depth"), view.fitted(TRAVERSE).get("thickness", np.nan))
    return float(extent if np.isfinite(extent) else view["from_wall"].max())


def _mirrored_points(view: View) -> Iterator[Points]:
    if not view["side"].any():
        yield Points(label="mirrored", x="mirrored", hollow=True)


def _shapes_from_wall(view: View) -> Iterator[Curve]:
    traverse, extent = view.fitted(TRAVERSE), _extent(view)
    peak = traverse.get("max_velocity", view["velocity"].max())
    share = np.linspace(0, 1, 120) ** 3  # crowded towards the wall
    yield Curve(label="parabola", x=share * extent, y=peak * (1 - (1 - share) ** 2))
    yield Curve(label="one-seventh law", x=share * extent, y=peak * share ** (1 / 7))
    if "mean_velocity" in traverse:
        yield Curve(label="mean", x=share * extent, y=np.full(len(share), traverse["mean_velocity"]))


def _shapes_across_pipe(view: View) -> Iterator[Curve]:
    for half in _shapes_from_wall(view):
        radius = half.x - _extent(view)
        yield replace(half, x=np.concatenate([radius, -radius[::-1]]), y=np.concatenate([half.y, half.y[::-1]]))


def _off_the_wall(view: View) -> Mask:
    return (view["from_wall"] > AT_THE_WALL * _extent(view)) & (view["velocity"] > 0)


def _smooth_wall(view: View) -> Iterator[Curve]:
    shear_velocity = view.fitted(LOG_LAW)["shear_velocity"]
    if "kinematic_viscosity" in view and shear_velocity > 0:
        y = grid_over(view["from_wall"][_off_the_wall(view)], log=True)
        u = profiles.smooth_log_law(y, shear_velocity, view.typical("kinematic_viscosity"))
        yield Curve(label="smooth wall", x=y, y=u)


def _log_law_equation(view: View) -> str:
    fitted, length = view.fitted(LOG_LAW), coherent_unit(kinds.LENGTH, view.units)
    at_unit_length = fitted["at_one_metre"] + fitted["shear_velocity"] / profiles.KARMAN * np.log(length.factor)
    return f"u = (u*/{profiles.KARMAN}) ln(y / 1 {length.text}) + {view.amount(at_unit_length, kinds.VELOCITY, 4)}"


PLOTS = (
    Plot(
        name="profile",
        caption="The profile across the pipe, with the laminar and turbulent shapes.",
        x="radius",
        y="velocity",
        layers=[Points(), Computed(_mirrored_points), Computed(_shapes_across_pipe)],
        upright=True,
        when=_in_pipe,
    ),
    Plot(
        name="profile",
        caption="The profile out from the wall, with the laminar and turbulent shapes.",
        x="from_wall",
        y="velocity",
        layers=[Points(), Computed(_shapes_from_wall)],
        upright=True,
        when=lambda view: not _in_pipe(view),
    ),
    Plot(
        name="power-law",
        caption="Velocity against distance from the wall on logarithmic axes: the slope is the exponent.",
        x="from_wall",
        y="velocity",
        layers=[Points(rows=_off_the_wall), Fitted(fit=POWER_LAW, label="power law")],
        log="xy",
        residuals=[POWER_LAW],
        when=lambda view: bool(view.fitted(POWER_LAW)),
    ),
    Plot(
        name="log-law",
        caption="The law of the wall: the slope gives the shear velocity. The line spans the rows fitted.",
        x="from_wall",
        y="velocity",
        layers=[
            Points(rows=_off_the_wall),
            Fitted(fit=LOG_LAW, label="log law", equation=_log_law_equation),
            Computed(_smooth_wall),
        ],
        log="x",
        when=lambda view: bool(view.fitted(LOG_LAW)),
    ),
)


# The declaration.

VELOCITY = replace(readings.VELOCITY, symbol="u", sign=Sign.NOT_NEGATIVE)
DYNAMIC_PRESSURE = sizes.from_zero(readings.DYNAMIC_PRESSURE)
RADIUS = Input(
    name="radius",
    label="Distance from the axis",
    symbol="r",
    kind=kinds.LENGTH,
    aliases="r, radial position, radial distance",
    sign=Sign.ANY,
    help="negative on the far side",
)
FROM_WALL = Variable(name="from_wall", label="Distance from the wall", symbol="y", kind=kinds.LENGTH)


def simulated_readings() -> examples.Readings:
    half = np.array([6, 12, 18, 23, 28, 32, 35, 37, 38.5])
    radius = np.r_[-half[::-1], 0, half]
    velocity = 22 * (1 - np.abs(radius) / 40) ** (1 / 7)
    return {"Radius (mm)": (radius, 0, 1), "Dynamic pressure (Pa)": (examples.AIR_DENSITY * velocity**2 / 2, 1.5, 0)}


EXPERIMENT = Experiment(
    name="velocity_profile",
    title="Velocity profile",
    summary="The mean velocity, flow and shape of a traverse across a pipe, a channel or a boundary layer.",
    measured=("The velocity in a <geometry> was measured at <from_wall> from the wall",),
    summarised=(
        "mean_velocity",
        "flow",
        "alpha",
        "thickness",
        "displacement_thickness",
        "shape_factor",
        "growth_exponent",
    ),
    inputs=(
        Input(
            name="geometry",
            label="Geometry",
            symbol="",
            kind=kinds.TEXT,
            choices=tuple(Geometry),
            synonyms={"duct": Geometry.PIPE, "flume": Geometry.CHANNEL, "flat plate": Geometry.BOUNDARY_LAYER},
            setting=True,
        ),
        RADIUS,
        Input(
            name="wall_distance",
            label=FROM_WALL.label,
            symbol="y",
            kind=kinds.LENGTH,
            aliases="y, height, distance from wall, distance",
            sign=Sign.NOT_NEGATIVE,
            help="from the bed in a channel; in a pipe it may run right across",
        ),
        VELOCITY,
        DYNAMIC_PRESSURE,
        sizes.bore(
            name="diameter",
            label="Bore",
            symbol="D",
            radius="pipe_radius",
            aliases="pipe diameter",
            help="of a pipe",
        ),
        sizes.size(
            name="depth",
            label="Depth of water",
            symbol="d",
            aliases="flow depth, water depth",
            help="of a channel",
        ),
        sizes.size(name="width", label="Width", symbol="b", aliases="channel width", help="of a channel, for its flow"),
        Input(
            name="free_stream_velocity",
            label="Free-stream velocity",
            symbol="U",
            kind=kinds.VELOCITY,
            setting=True,
            help="of a boundary layer; by default that of the outermost readings",
        ),
        analysis.DISTANCE,
        *fluid.VISCOUS_INPUTS,
    ),
    fluid_keys=fluid.VISCOUS_KEYS,
    needs=(
        Need("geometry", "velocity", "from_wall"),
        Need("diameter", "side", when=PIPE),
        Need("depth", when=CHANNEL),
    ),
    alternatives=(
        readings.velocity_from_pitot(VELOCITY, DYNAMIC_PRESSURE),
        *fluid.VISCOUS_ALTERNATIVES,
        Formula.of(
            RADIUS,
            tex=r"\frac{<diameter>}{2} - <wall_distance>",
            function=lambda wall_distance, diameter: diameter / 2 - wall_distance,
            starts_from="wall_distance",
            when=PIPE,
        ),
    ),
    formulas=(
        Formula.of(
            FROM_WALL,
            tex=r"\frac{<diameter>}{2} - \lvert <radius> \rvert",
            function=lambda radius, diameter: diameter / 2 - np.abs(radius),
            when=PIPE,
        ),
        Formula.same_as(FROM_WALL, "wall_distance", when=~PIPE),
        Formula.hidden("side", function=analysis.sides, across_rows=True, when=PIPE),
        Formula.hidden("mirrored", function=lambda radius: -radius, when=PIPE),
    ),
    position="radius",
    optional=("kinematic_viscosity", "width", "free_stream_velocity", "plate_distance"),
    rules=(
        Rule(
            broken=lambda radius, diameter: np.abs(radius) > sizes.ROUNDING * diameter / 2,
            reason="the radius or wall_distance lies outside the pipe's diameter",
            advice="Look for a radius given as the diameter, a wrong unit, or swapped columns",
            refuse=True,
        ),
        Rule(
            broken=lambda wall_distance, depth: wall_distance > sizes.ROUNDING * depth,
            reason="wall_distance lies above the depth of the water",
            refuse=True,
        ),
        *fluid.RULES,
    ),
    outputs=(
        Output(name="mean_velocity", label="Mean velocity", symbol="V", kind=kinds.VELOCITY),
        Output(name="flow", label="Flow", symbol="Q", kind=kinds.FLOW),
        Output(name="max_velocity", label="Maximum velocity", symbol="U", kind=kinds.VELOCITY),
        Output(name="alpha", label="Kinetic-energy coefficient", symbol=r"\alpha", kind=kinds.NUMBER),
        Output(name="beta", label="Momentum coefficient", symbol=r"\beta", kind=kinds.NUMBER),
        Output(name="thickness", label="Boundary-layer thickness", symbol=r"\delta", kind=kinds.LENGTH),
        Output(name="displacement_thickness", label="Displacement thickness", symbol=r"\delta^*", kind=kinds.LENGTH),
        Output(name="momentum_thickness", label="Momentum thickness", symbol=r"\theta", kind=kinds.LENGTH),
        Output(name="shape_factor", label="Shape factor", symbol="H", kind=kinds.NUMBER),
        Output(name="power_exponent", label="Power-law exponent", symbol="m", kind=kinds.NUMBER, is_exponent=True),
        Output(name="shear_velocity", label="Shear velocity", symbol="u_*", kind=kinds.VELOCITY),
        Output(name="reynolds", label="Reynolds number on the bore or depth", symbol="Re", kind=kinds.NUMBER),
        *analysis.OUTPUTS,
    ),
    equations=(
        Equation(
            label="The mean, from a smooth curve through the readings with no slip at the wall",
            tex=r"V = \frac{1}{A} \int u dA, \quad Q = V A",
            result="mean_velocity",
        ),
        Equation(
            label="The coefficients of kinetic energy and momentum",
            tex=r"\alpha = \frac{1}{A V^3} \int u^3 dA, \quad \beta = \frac{1}{A V^2} \int u^2 dA",
            result="alpha",
        ),
        Equation(
            label="The integral thicknesses. δ is the distance at which u reaches 99 % of the free stream",
            tex=r"\delta^* = \int \left(1 - \frac{u}{U}\right) dy, \quad \theta = \int \frac{u}{U} "
            r"\left(1 - \frac{u}{U}\right) dy, \quad H = \frac{\delta^*}{\theta}",
            result="shape_factor",
        ),
        Equation(label="The power law", tex=r"u \propto y^m", result="power_exponent"),
        Equation(
            label="The shear velocity: by the log law over the inner 30 % of a turbulent flow, or for a laminar pipe",
            tex=r"u = \frac{u_*}{0.41} \ln y + B \quad \text{or} \quad u_*^2 = \frac{8 \nu V}{D}",
            result="shear_velocity",
        ),
        *analysis.EQUATIONS,
    ),
    not_fitted="one position gives no profile",
    checks_made=(
        "α, β, the shape factor and the exponent compared with the parabola or the one-seventh law.",
        "A traverse that covers too little of the section, or stops inside the boundary layer.",
        "The smooth-wall log law (κ 0.41, B 5.0) is drawn from 30 wall units outwards.",
    ),
    ranges=(
        *fluid.plausible_velocity("velocity"),
        PlausibleRange(name="velocity", limits=(0.01, 10), reason="that a flume can give", when=CHANNEL),
        PlausibleRange(name="from_wall", limits=(0, 0.1), reason="of a boundary layer on a bench", when=BOUNDARY_LAYER),
        PlausibleRange(name="dynamic_pressure", limits=(0.5, math.inf), reason="that a pitot tube can show"),
    ),
    analyse=analysis.analyse,
    fits=analysis.FITS,
    expectations=(*analysis.EXPECTATIONS, Expectation(result="thickness", reference=analysis.thickness_reference)),
    check=analysis.check,
    interpret=analysis.interpret,
    plots=PLOTS,
    across=(analysis.ALONG_THE_PLATE,),
    folder=Path(__file__).parent,
    example=examples.Example(
        readings=simulated_readings, truth={"mean_velocity": 22 * 49 / 60, "power_exponent": 1 / 7}
    ),
)
