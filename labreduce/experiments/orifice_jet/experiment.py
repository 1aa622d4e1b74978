"""The coefficients of a small orifice in the side of a tank."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from labreduce.declare import (
    AtTheStart,
    Choices,
    Computed,
    Curve,
    Equation,
    Expectation,
    Experiment,
    Finding,
    Fitted,
    Formula,
    Input,
    Measurement,
    Need,
    Output,
    Plot,
    Points,
    Reference,
    Rule,
    Sign,
    View,
    examples,
    given,
    warning,
)
from labreduce.declare.plots import grid_over, line_through_origin
from labreduce.errors import InputError
from labreduce.experiments.shared import coefficient, flow, fluid, sizes
from labreduce.fitting import laws
from labreduce.fitting.fitter import Fitter, ScaleReading
from labreduce.physics import meters
from labreduce.physics.friction import circle_area
from labreduce.physics.meters import SHARP_ORIFICE
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Mask, Real, Values, varies
from labreduce.quantities.kinds import Variable
from labreduce.quantities.numbers import percent

# The coefficients of an orifice from each of its three measurements, and their checks.

TRAJECTORY = given("distance", "drop")
STEADY = flow.IS_GIVEN
DRAINING = given("start_head", "drain_time")
JET_FIT, STEADY_FIT, DRAIN_FIT = "trajectory", "steady flow", "draining"
FITS = (JET_FIT, STEADY_FIT, DRAIN_FIT)

USUAL_CV = 0.97
LEAST_HEAD = 2  # diameters. Below it the head differs much from the top of the orifice to its bottom.
DROP_SCALE = ScaleReading("ideal_distance", power=1 / 2)

_SHARP_EDGE = "the usual value for a sharp edge"
_CD = Reference(
    value=SHARP_ORIFICE,
    source=_SHARP_EDGE,
    limits=(0.5, 1.0),
    advice="Check the orifice's diameter (it counts twice), the volume or the tank's area, and that the head is "
    "measured from the centre of the orifice.",
)
EXPECTATIONS = (
    Expectation(
        result="Cv",
        reference=Reference(
            value=USUAL_CV,
            source=_SHARP_EDGE,
            limits=(0.75, 1.0),
            advice="No jet is faster than a free fall through its head. Check that it leaves level, and that the "
            "distance and the drop are measured from the vena contracta.",
        ),
    ),
    Expectation(result="Cd", reference=_CD),
    Expectation(result="Cd_draining", reference=_CD),
    Expectation(result="Cc", reference=replace(_CD, value=SHARP_ORIFICE / USUAL_CV, limits=(0.5, 1.05))),
)


def rows_with(values: Values | View, name: str) -> Mask:
    """The rows of one measurement, without its starting point: those in which this value is above zero."""
    return np.asarray(values[name] > 0 if name in values else False)


def _slope(fitter: Fitter, fit: str, *, x: str, y: str, scale_reading: ScaleReading | None = None) -> float | None:
    """None if no row holds this measurement."""
    rows = rows_with(fitter.nominal, x) & rows_with(fitter.nominal, y)
    if not rows.any():
        return None
    return fitter.fit(fit, laws.proportional("coefficient"), x, y, rows=rows, scale_reading=scale_reading)[
        "coefficient"
    ]


def analyse(values: Values, fitter: Fitter, choices: Choices) -> Mapping[str, Real]:
    velocity = _slope(fitter, JET_FIT, x="ideal_distance", y="distance", scale_reading=DROP_SCALE)
    steady = _slope(fitter, STEADY_FIT, x="ideal_flow", y="flow")
    draining = _slope(fitter, DRAIN_FIT, x="drain_time", y="ideal_time")
    found = {}
    if velocity is not None:
        found["Cv"] = velocity
    discharges = [one for one in (steady, draining) if one is not None]
    found |= dict(zip(("Cd", "Cd_draining"), discharges, strict=False))
    if not found:
        raise InputError("only the starting point is given. Add a reading further along the jet, or later in time.")
    if "Cv" in found and "Cd" in found:
        found["Cc"] = found["Cd"] / found["Cv"]
    return found


def check(view: View) -> Iterator[Finding]:
    if "diameter" in view:
        shallow = view["head"] < LEAST_HEAD * view["diameter"]
        if shallow.any():
            yield warning(
                "outside_validity",
                "The head is under two diameters, where it differs across the orifice and air may be drawn in. Leave "
                "these rows out.",
                view.lines_where(shallow),
            )


def interpret(view: View) -> Iterator[str]:
    results = view.results
    if "Cv" in results and results["Cv"].value < 1:
        yield f"The jet has lost {percent(1 - results['Cv'].value ** 2)} of its head on leaving the tank."
    if "Cc" in results and results["Cc"].value < 1:
        yield f"It contracts to {percent(results['Cc'].value)} of the orifice's area."


# The figures of an orifice: one for each measurement, and the path of the jet.

SAME_HEAD = 0.02


def _on_the_jet(view: View) -> np.ndarray:
    return np.isfinite(view["drop"])


def _is_one_jet(view: View) -> bool:
    return "Cv" in view.results and not varies(view["head"][_on_the_jet(view)], SAME_HEAD)


def _path(view: View) -> Iterator[Curve]:
    rows = _on_the_jet(view)
    yield Curve(
        label="measured",
        x=view["distance"][rows],
        y=-view["drop"][rows],
        dy=view.u("drop")[rows],
        measured=True,
        markers=True,
        joined=False,
    )
    distance = grid_over([0, view["distance"][rows].max()])
    ideal_drop = distance**2 / (4 * view["head"][rows].mean())
    yield Curve(label="fitted Cv", x=distance, y=-ideal_drop / view.results["Cv"].value ** 2)
    yield Curve(label="no loss", x=distance, y=-ideal_drop)


def _no_loss(view: View) -> Iterator[Curve]:
    yield line_through_origin("no loss", view["ideal_distance"])


PLOTS = (
    Plot(
        name="trajectory",
        caption="The path of the jet.",
        x="distance",
        y=Variable(name="jet_level", label="Height of the jet", symbol="-y", kind=kinds.LENGTH),
        layers=[Computed(_path)],
        when=_is_one_jet,
    ),
    Plot(
        name="velocity",
        caption="The distance against that of a jet with no loss: the slope is Cv.",
        x="ideal_distance",
        y="distance",
        layers=[Points(), Fitted(fit=JET_FIT), Computed(_no_loss)],
        residuals=[JET_FIT],
        when=lambda view: bool(rows_with(view, "distance").any()),
    ),
    Plot(
        name="discharge",
        caption="The steady flow against the ideal: the slope is Cd.",
        x="ideal_flow",
        y="flow",
        layers=[Points(), Fitted(fit=STEADY_FIT)],
        residuals=[STEADY_FIT],
        when=lambda view: bool(rows_with(view, "flow").any()),
    ),
    Plot(
        name="draining",
        caption="The ideal time to drain against the measured one: the slope is Cd.",
        x="drain_time",
        y="ideal_time",
        layers=[Points(), Fitted(fit=DRAIN_FIT)],
        residuals=[DRAIN_FIT],
        when=lambda view: bool(rows_with(view, "drain_time").any()),
    ),
)


# The coefficients of a small orifice in the side of a tank: from its jet's path, a steady flow, or a falling head.

DRAIN_TIME = Input(
    name="drain_time",
    label="Time to drain",
    symbol="t_d",
    kind=kinds.TIME,
    aliases="time to drain, time of fall, elapsed time",
    sign=Sign.NOT_NEGATIVE,
    sparse=True,
    help="from start_head to the head; `time` serves if no steady flow is given",
)
DRAINED_AREA = Input(
    name="drained_area",
    label="Plan area of the tank that drains",
    symbol="A_d",
    kind=kinds.AREA,
    setting=True,
    help="`tank_area` or its sides serve, unless they go with `tank_rise`",
)
# One timing may go with a whole trajectory, and a draining tank's first reading is at time zero.
TIME = replace(flow.TIME, sign=Sign.NOT_NEGATIVE, sparse=True)
FLOW_INPUTS = flow.inputs_with(TIME, replace(flow.FLOW, sparse=True))
THREE_WAYS = (
    "An orifice is tested by its jet (`distance` and `drop`), by a steady flow (such as `volume` and `time`), or by "
    "draining its tank (`start_head`, `time` and `tank_area`)."
)


def _ideal_time(
    start_head: Real, head: Real, drained_area: Real, diameter: Real, gravity: Real, drain_time: Real
) -> Real:
    """NaN in the rows of the other measurements, which have no `drain_time`."""
    ideal = meters.drain_time(start_head, head, tank_area=drained_area, diameter=diameter, gravity=gravity)
    return np.where(np.isfinite(drain_time), ideal, np.nan)


def _does_not_drain(start_head: Real, head: Real, drain_time: Real) -> Mask:
    """The head must have fallen if, and only if, time has passed."""
    at_start = np.abs(head / start_head - 1) < sizes.ROUNDING - 1
    return np.where(drain_time == 0, ~at_start, (drain_time > 0) & (head >= start_head))


def simulated_readings() -> examples.Readings:
    """Seven points on the jet, and then six heads as the tank drains. NaN is a blank cell."""
    distance, head = np.arange(50, 351, 50), np.arange(370, 219, -30)
    drop = examples.G / 2 * (distance / 1e3) ** 2 / (0.97**2 * 2 * examples.G * 0.4)
    time = 0.04 / (0.62 * examples.area(0.006)) * np.sqrt(2 / examples.G) * (np.sqrt(0.4) - np.sqrt(head / 1e3))
    return {
        "Head (mm)": (np.r_[np.full(7, 400), head], 0, 0),
        "Distance (mm)": (np.r_[distance, np.full(6, np.nan)], 0, 0),
        "Drop (mm)": (np.r_[1e3 * drop, np.full(6, np.nan)], 0.7, 1),
        "Time (s)": (np.r_[np.full(7, np.nan), time], 0.3, 1),
    }


EXPERIMENT = Experiment(
    name="orifice_jet",
    title="Orifice and free jet",
    summary="An orifice's Cv from the path of its jet, Cd from a steady flow or a draining tank, and Cc from both.",
    measured=("The jet from an orifice was measured under heads of <head>",),
    inputs=(
        Input(
            name="head",
            label="Head",
            symbol="h",
            kind=kinds.DEPTH,
            aliases="h, H, h2, H2, final head, end head, water head",
            setting=True,
            help="over the centre of the orifice",
        ),
        sizes.bore(name="diameter", label="Orifice diameter", symbol="d", aliases="d, D, orifice diameter"),
        Input(
            name="distance",
            label="Horizontal distance",
            symbol="x",
            kind=kinds.LENGTH,
            aliases="x, X, horizontal distance, range",
            sign=Sign.NOT_NEGATIVE,
            sparse=True,
            help="from the vena contracta",
        ),
        Input(
            name="drop",
            label="Vertical drop",
            symbol="y",
            kind=kinds.LENGTH,
            aliases="y, Y, vertical drop, vertical distance, fall",
            sign=Sign.NOT_NEGATIVE,
            sparse=True,
            help="of the jet, below where it starts",
        ),
        Input(
            name="start_head",
            label="Head at the start",
            symbol="h_1",
            kind=kinds.DEPTH,
            aliases="h1, H1, initial head, starting head",
            setting=True,
            help="of a draining tank, when the clock was started",
        ),
        DRAIN_TIME,
        DRAINED_AREA,
        *FLOW_INPUTS,
        *fluid.INPUTS,
    ),
    fluid_keys=fluid.KEYS,
    needs=(
        Need("head"),
        Need("distance", "drop", when=~(TRAJECTORY | STEADY | DRAINING), advice=THREE_WAYS),
        Measurement("distance", "ideal_distance", when=TRAJECTORY),
        Measurement("flow", "ideal_flow", when=STEADY),
        Measurement("drain_time", "ideal_time", when=DRAINING),
    ),
    alternatives=(
        *flow.ALTERNATIVES,
        *fluid.ALTERNATIVES,
        Formula.same_as(DRAIN_TIME, "time", when=DRAINING & ~STEADY & ~given("drain_time")),
        Formula.same_as(DRAINED_AREA, "tank_area", when=~given("drained_area") & ~given("tank_rise")),
    ),
    formulas=(
        Formula(
            name="ideal_distance",
            label="Distance with no loss",
            symbol="x_i",
            kind=kinds.LENGTH,
            tex=r"2 \sqrt{<head> <drop>}",
            function=meters.jet_range,
        ),
        Formula(
            name="row_Cv",
            label="Velocity coefficient",
            symbol="C_v",
            kind=kinds.NUMBER,
            tex=r"\frac{<distance>}{<ideal_distance>}",
            function=lambda distance, ideal_distance: distance / ideal_distance,
        ),
        Formula.of(
            coefficient.IDEAL_FLOW,
            tex=r"\frac{\pi <diameter>^2}{4} \sqrt{2 <gravity> <head>}",
            function=lambda diameter, gravity, head: circle_area(diameter) * np.sqrt(2 * gravity * head),
            when=STEADY,
        ),
        coefficient.ROW_CD,
        Formula(
            name="ideal_time",
            label="Ideal time to drain",
            symbol="t_i",
            kind=kinds.TIME,
            tex=r"\frac{8 <drained_area> (\sqrt{<start_head>} - \sqrt{<head>})}{\pi <diameter>^2 \sqrt{2 <gravity>}}",
            function=_ideal_time,
        ),
        Formula(
            name="row_Cd_draining",
            label="Discharge coefficient while draining",
            symbol="C_d",
            kind=kinds.NUMBER,
            tex=r"\frac{<ideal_time>}{<drain_time>}",
            function=lambda ideal_time, drain_time: ideal_time / drain_time,
        ),
    ),
    rules=(
        Rule(
            broken=lambda distance, drop: (distance == 0) ^ (drop == 0),
            reason="only one of distance and drop is zero, though both start from the same point of the jet",
            advice="If the gauges do not read zero there, give each its zero reading (`zero`)",
        ),
        Rule(
            broken=_does_not_drain,
            reason="the head must start at start_head and fall below it",
            advice="They may be swapped, or the clock not started at start_head",
        ),
        Rule(
            broken=lambda diameter, drained_area: circle_area(diameter) >= drained_area,
            reason="the orifice's diameter must be smaller than the tank that drains",
            refuse=True,
        ),
        *flow.RULES,
        *fluid.RULES,
    ),
    outputs=(
        Output(name="Cv", label="Velocity coefficient", symbol="C_v", kind=kinds.NUMBER),
        coefficient.CD,
        Output(
            name="Cd_draining",
            label="Discharge coefficient while draining, beside a steady flow's",
            symbol="C_d'",
            kind=kinds.NUMBER,
        ),
        Output(name="Cc", label="Contraction coefficient", symbol="C_c", kind=kinds.NUMBER),
    ),
    equations=(
        Equation(label="The jet's coefficient is the slope through the origin", tex="x = C_v x_i", result="Cv"),
        replace(coefficient.CD_EQUATION, label="So is that of a steady flow", when=STEADY),
        Equation(label="And that of a draining tank", tex="t_i = C_d t", result="Cd", when=DRAINING),
        Equation(label="The contraction of the jet", tex=r"C_c = \frac{C_d}{C_v}", result="Cc"),
    ),
    not_fitted="the starting point, which every line passes through",
    checks_made=(
        "Cv, Cd and Cc against their usual ranges; a zero error on the drop or the head.",
        "A head under two diameters, where the orifice is no longer small.",
    ),
    analyse=analyse,
    fits=FITS,
    expectations=EXPECTATIONS,
    check=check,
    interpret=interpret,
    plots=PLOTS,
    folder=Path(__file__).parent,
    conventions=(AtTheStart(input="start_head", of="head", clock="time", unless=("start_head", "flow", "volume")),),
    example=examples.Example(readings=simulated_readings, truth={"Cv": 0.97, "Cd": 0.62, "Cc": 0.62 / 0.97}),
)
