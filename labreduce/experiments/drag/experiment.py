"""The drag coefficient of a body."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from labreduce.declare import (
    Computed,
    Curve,
    DifferenceOf,
    Equation,
    Expectation,
    Experiment,
    Fitted,
    Formula,
    Found,
    Input,
    Need,
    Output,
    Plot,
    Points,
    Reversed,
    Rule,
    Sign,
    View,
    chosen,
    examples,
)
from labreduce.declare.plots import grid_over
from labreduce.experiments.drag import analysis
from labreduce.experiments.drag.analysis import ROUND, Body, DragMethod
from labreduce.experiments.shared import coefficient, fluid, readings, sizes, wake
from labreduce.physics import bodies
from labreduce.physics.friction import circle_area
from labreduce.quantities import kinds
from labreduce.quantities.kinds import Variable

# The figures of a drag measurement.

ROW_CD = Variable(name="row_Cd", label="Drag coefficient", symbol="C_D", kind=kinds.NUMBER)
CHART_REYNOLDS = (3, 3e5)  # the least span of the standard curve that is drawn


def _potential_flow(view: View) -> Iterator[Curve]:
    angle = grid_over(view["angle"])
    yield Curve(label="potential flow", x=angle, y=bodies.potential_pressure(view.choices["body"], angle))


def _joined_integrand(view: View) -> Iterator[Curve]:
    order = np.argsort(view["angle"])
    yield Curve(label="", x=view["angle"][order], y=view["integrand"][order], measured=True, style=0)


def _measured_coefficients(view: View) -> Iterator[Points | Curve]:
    """Each row's; or the one that a whole survey gives."""
    if "row_Cd" in view:
        yield Points(rows=view["row_Cd"] > 0)
    else:
        result = view.results["Cd"]
        yield Curve(
            label="measured",
            x=[np.mean(view["reynolds"])],
            y=[result.value],
            dy=[result.u or 0],
            measured=True,
            joined=False,
        )


def _standard_curves(view: View) -> Iterator[Curve]:
    body, measured = view.choices["body"], view["reynolds"]
    low, high = CHART_REYNOLDS
    reynolds = np.geomspace(min(measured.min() / 3, low), max(2 * measured.max(), high), 200)
    shapes = [body] if body in (Body.CYLINDER, Body.SPHERE) else [Body.DISC, Body.CYLINDER, Body.SPHERE]
    for shape in shapes:
        yield Curve(label=f"standard {shape}", x=reynolds, y=bodies.standard_drag(shape, reynolds))


PLOTS = (
    Plot(
        name="force",
        caption="Drag against dynamic pressure: the slope is Cd times the area.",
        x="dynamic_pressure",
        y="force",
        layers=[Points(), Fitted(fit=coefficient.FIT)],
        residuals=[coefficient.FIT],
        when=lambda view: "ideal_force" in view,
    ),
    Plot(
        name="pressure",
        caption="Cp round the body. Potential flow would regain the pressure at the back; the failure to do so is the "
        "drag.",
        x="angle",
        y="pressure_coefficient",
        layers=[Points(), Computed(_potential_flow)],
    ),
    Plot(
        name="integrand",
        caption="The part of the pressure that acts along the stream. The area under it is Cd.",
        x="angle",
        y="integrand",
        layers=[Points(), Computed(_joined_integrand)],
    ),
    wake.PLOT,
    Plot(
        name="standard-curve",
        caption="The measurements on the standard drag curve.",
        x="reynolds",
        y=ROW_CD,
        layers=[Computed(_measured_coefficients), Computed(_standard_curves)],
        log="xy",
    ),
)


# The drag coefficient of a body: by a balance, from the pressure round it, from its wake, or as tabulated.

BALANCE = chosen("method", DragMethod.BALANCE)
SURFACE_PRESSURE = chosen("method", DragMethod.SURFACE_PRESSURE)
WAKE = chosen("method", DragMethod.WAKE)
TABULATED = chosen("method", DragMethod.TABULATED)

AREA = Input(
    name="area",
    label="Frontal area",
    symbol="A",
    kind=kinds.AREA,
    aliases="frontal area",
    setting=True,
    help="in place of the diameter and span",
)
VELOCITY = replace(
    readings.VELOCITY,
    label="Free-stream velocity",
    aliases="speed, U, V, v, air speed, wind speed, calculated wind speed, air velocity, free stream velocity, السرعة",
)
FORCE = Input(
    name="force",
    label="Drag",
    symbol="F",
    kind=kinds.FORCE,
    aliases="drag, drag force, F, FD",
    sign=Sign.ANY,
    help="balance",
)
INTEGRAND = Variable(name="integrand", label="Streamwise part of Cp", symbol="c", kind=kinds.NUMBER)
_AREA_FROM_SPAN = Formula.of(
    AREA,
    tex="<diameter> <span>",
    function=lambda diameter, span: diameter * span,
    starts_from="diameter",
    when=chosen("body", Body.CYLINDER),
)


def _is_on_a_bank_of_tubes(pressure: Found, total_pressure: Found, static_pressure: Found) -> bool:
    """There a higher pressure gives a lower reading."""
    return total_pressure.typical < static_pressure.typical


def simulated_readings() -> examples.Readings:
    pressure = examples.AIR_DENSITY * np.linspace(10, 30, 8) ** 2 / 2
    return {"Dynamic pressure (Pa)": (pressure, 1, 0), "Drag (N)": (1.17 * pressure * 0.0125 * 0.3, 0.01, 3)}


EXPERIMENT = Experiment(
    name="drag",
    title="Drag on a body",
    summary="The drag coefficient by a balance, from the surface pressure, or from the wake.",
    measured=(
        "The drag was found from the pressure on the surface of the body, at angles of <angle>",
        "The drag was found from a traverse of the wake, at positions of <position>",
        "The drag on a <diameter> <body> was measured on a balance at speeds of <velocity>",
        "The drag on the body was measured",
    ),
    inputs=(
        Input(
            name="body",
            label="Body",
            symbol="",
            kind=kinds.TEXT,
            aliases="shape",
            choices=tuple(Body),
            synonyms={"disk": Body.DISC, "ball": Body.SPHERE},
            setting=True,
        ),
        Input(
            name="method",
            label="Method",
            symbol="",
            kind=kinds.TEXT,
            choices=tuple(DragMethod),
            default_choice=DragMethod.BALANCE,
            setting=True,
        ),
        sizes.bore(name="diameter", label="Diameter", symbol="D", aliases="D, d"),
        sizes.size(name="span", label="Span", symbol="L", help="of a cylinder"),
        AREA,
        Input(
            name="tunnel_area",
            label="Area of the working section",
            symbol="C",
            kind=kinds.AREA,
            setting=True,
            help="for the blockage",
        ),
        VELOCITY,
        readings.DYNAMIC_PRESSURE,
        FORCE,
        *readings.WEIGHTS,
        Input(
            name="angle",
            label="Angle from the front",
            symbol=r"\theta",
            kind=kinds.ANGLE,
            aliases="theta, θ, angular position",
            sign=Sign.ANY,
            help="surface pressure",
        ),
        Input(
            name="pressure",
            label="Surface pressure",
            symbol="p",
            kind=kinds.PRESSURE,
            aliases="p, surface pressure",
            sign=Sign.ANY,
            help="over the free stream's static pressure",
        ),
        Input(
            name="pressure_coefficient",
            label="Pressure coefficient",
            symbol="C_p",
            kind=kinds.NUMBER,
            sign=Sign.ANY,
            by_header=False,
            help="in place of the pressures",
        ),
        wake.POSITION,
        wake.VELOCITY,
        wake.PRESSURE,
        Input(
            name="reynolds",
            label="Reynolds number",
            symbol="Re",
            kind=kinds.NUMBER,
            by_header=False,
            help="tabulated",
        ),
        Input(
            name="drag_coefficient",
            label="Drag coefficient, as tabulated",
            symbol="C_D",
            kind=kinds.NUMBER,
            by_header=False,
            help="tabulated",
        ),
        *fluid.VISCOUS_INPUTS,
    ),
    fluid_keys=fluid.VISCOUS_KEYS,
    needs=(
        Need("body"),
        Need("force", "ideal_force", when=BALANCE),
        Need("angle", "pressure_coefficient", when=SURFACE_PRESSURE),
        Need("position", "velocity_ratio", when=WAKE),
        Need("area", when=WAKE & ROUND),
        Need("diameter", when=WAKE & ~ROUND),
        Need("reynolds", "row_Cd", when=TABULATED),
    ),
    alternatives=(
        readings.velocity_from_pitot(VELOCITY, readings.DYNAMIC_PRESSURE),
        readings.pitot_from_velocity(VELOCITY, readings.DYNAMIC_PRESSURE),
        readings.velocity_from_pitot(wake.VELOCITY, wake.PRESSURE),
        *readings.force_from_weights(FORCE),
        *fluid.VISCOUS_ALTERNATIVES,
        _AREA_FROM_SPAN,
        replace(_AREA_FROM_SPAN, when=chosen("body", Body.OTHER), fallback=True),
        Formula.of(AREA, tex=r"\frac{\pi <diameter>^2}{4}", function=circle_area, when=ROUND),
    ),
    formulas=(
        Formula(
            name="ideal_force",
            label="Dynamic pressure times area",
            symbol="F_i",
            kind=kinds.FORCE,
            tex="<dynamic_pressure> <area>",
            function=lambda dynamic_pressure, area: dynamic_pressure * area,
            when=BALANCE,
        ),
        Formula.of(
            ROW_CD,
            tex=r"\frac{<force>}{<ideal_force>}",
            function=lambda force, ideal_force: force / ideal_force,
            when=BALANCE,
        ),
        Formula.same_as(ROW_CD, "drag_coefficient", when=TABULATED),
        Formula(
            name="pressure_coefficient",
            label="Pressure coefficient",
            symbol="C_p",
            kind=kinds.NUMBER,
            tex=r"\frac{<pressure>}{<dynamic_pressure>}",
            function=lambda pressure, dynamic_pressure: pressure / dynamic_pressure,
            starts_from="pressure",
            raw=True,
            when=SURFACE_PRESSURE,
        ),
        Formula.of(
            INTEGRAND,
            tex=r"<pressure_coefficient> \cos <angle>",
            function=lambda pressure_coefficient, angle: pressure_coefficient * np.cos(angle),
            when=chosen("body", Body.CYLINDER),
        ),
        Formula.of(
            INTEGRAND,
            tex=r"2 <pressure_coefficient> \cos <angle> \lvert \sin <angle> \rvert",
            function=lambda pressure_coefficient, angle: (
                2 * pressure_coefficient * np.cos(angle) * np.abs(np.sin(angle))
            ),
            when=chosen("body", Body.SPHERE),
        ),
        wake.velocity_ratio(when=WAKE),
        fluid.reynolds("velocity", "diameter"),
        Formula(
            name="blockage",
            label="Blockage",
            symbol=r"\epsilon",
            kind=kinds.NUMBER,
            tex=r"\frac{<area>}{<tunnel_area>}",
            function=lambda area, tunnel_area: area / tunnel_area,
        ),
    ),
    optional=("area", "velocity"),
    rules=(
        Rule(
            broken=lambda area, tunnel_area: area >= tunnel_area,
            reason="the body's area must be less than tunnel_area",
            refuse=True,
        ),
        Rule(
            broken=lambda angle: np.isfinite(angle),
            reason="the surface_pressure method needs body: cylinder or sphere",
            when=SURFACE_PRESSURE & chosen("body", Body.DISC, Body.OTHER),
            refuse=True,
        ),
        *fluid.RULES,
    ),
    outputs=(
        Output(name="Cd", label="Drag coefficient", symbol="C_D", kind=kinds.NUMBER),
        Output(name="Cd_unblocked", label="Drag coefficient without blockage", symbol="C_{D0}", kind=kinds.NUMBER),
        coefficient.intercept(kinds.FORCE),
    ),
    equations=(
        Equation(label="The coefficient is the slope through the origin", tex="F = C_D F_i", when=BALANCE),
        Equation(
            label="The pressure drag; a full circle is averaged over its two sides",
            tex=r"C_D = \int_0^\pi c d\theta",
            when=SURFACE_PRESSURE,
        ),
        Equation(
            label="The momentum deficit of a long body",
            tex=r"C_D = \frac{2}{D} \int w (1 - w) dy",
            when=WAKE & ~ROUND,
        ),
        Equation(
            label="The momentum deficit of a round body",
            tex=r"C_D = \frac{2}{A} \int w (1 - w) 2 \pi r dr",
            when=WAKE & ROUND,
        ),
        Equation(label="The result is the mean of the rows", tex=r"\bar C_D = \frac{1}{N} \sum C_D", when=TABULATED),
        Equation(
            label="Blockage, by the usual estimate for any shape",
            tex=r"C_{D0} = \frac{C_D}{(1 + \epsilon/4)^2}",
            result="Cd_unblocked",
            when=~chosen("body", Body.DISC),
        ),
        Equation(
            label="Blockage, by Maskell's correction",
            tex=r"C_{D0} = \frac{C_D}{1 + 2.5 C_D \epsilon}",
            result="Cd_unblocked",
            when=chosen("body", Body.DISC),
        ),
    ),
    checks_made=(
        "Cd beside the standard curve: a sphere to Re 3e5, a cylinder to 2e5, a disc above 1e4.",
        "A tare left on the balance; Cp at the front against 1; a wake traverse that stops short.",
        "Blockage, or its effect, above 5 %, where `tunnel_area` is given.",
    ),
    ranges=fluid.plausible_velocity("velocity"),
    analyse=analysis.analyse,
    fits=analysis.FITS,
    expectations=(Expectation(result="Cd", reference=analysis.cd_reference), coefficient.THROUGH_THE_ORIGIN),
    check=analysis.check,
    interpret=analysis.interpret,
    plots=PLOTS,
    folder=Path(__file__).parent,
    conventions=(
        DifferenceOf(input="dynamic_pressure", greater="total_pressure", lesser="static_pressure"),
        Reversed(input="pressure", applies=_is_on_a_bank_of_tubes),
    ),
    example=examples.Example(readings=simulated_readings, truth={"Cd": 1.17}),
)
