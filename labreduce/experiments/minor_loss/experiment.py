"""The loss coefficient of a fitting or a change of bore."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from labreduce.declare import (
    Choices,
    Computed,
    Condition,
    Curve,
    Equation,
    Expectation,
    Experiment,
    Finding,
    Fitted,
    Formula,
    Found,
    Input,
    Need,
    Output,
    PlausibleRange,
    Plot,
    Points,
    Reference,
    Reversed,
    Sign,
    SmallerOfTwo,
    View,
    chosen,
    examples,
    given,
    note,
    warning,
)
from labreduce.declare.plots import level_line, line_through_origin
from labreduce.errors import quoted
from labreduce.experiments.shared import coefficient, flow, fluid, readings, sizes
from labreduce.fitting.fitter import Fitter
from labreduce.physics import fittings, friction
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Real, Values
from labreduce.quantities.kinds import Variable

# A fitting's loss coefficient beside the handbook's, and its checks.

ENTRANCES = ("entrance", "rounded_entrance", "reentrant_entrance")
VALVES = ("gate_valve", "globe_valve", "angle_valve", "ball_valve", "check_valve", "valve")
CHANGES_OF_BORE = ("enlargement", "contraction")
FITTINGS = (*fittings.FITTINGS, "valve", *CHANGES_OF_BORE)
SYNONYMS = {
    "inlet": "entrance",
    "entry": "entrance",
    "sharp entrance": "entrance",
    "pipe entrance": "entrance",
    "bellmouth": "rounded_entrance",
    "outlet": "exit",
    "pipe exit": "exit",
    "expansion": "enlargement",
    "sudden expansion": "enlargement",
    "sudden enlargement": "enlargement",
    "sudden contraction": "contraction",
    "miter": "mitre",
}
# Words by which a label of the user's own shows that the section changes.
CHANGE_OF_SECTION = re.compile(
    r"entr(ance|y)|inlet|exit|outlet|enlarg|expan[ds]|contract|reduc|diffuser", re.IGNORECASE
)
# With one bore given, the other side of an entrance or an exit is a tank, where the water is at rest.
FROM_TANK = chosen("fitting", *ENTRANCES) & ~given("outlet_diameter")
INTO_TANK = chosen("fitting", "exit") & ~given("outlet_diameter")

SAME_BORE = 0.01
HANDBOOK_FACTOR, HANDBOOK_MARGIN = 4, 0.5  # how far above the handbook's K a teaching rig's may lie
BELOW_HANDBOOK = 5  # the factor by which it may lie below
LEAST_K = 0.03  # of a fitting that the handbook lacks: a coupling, or an open ball valve
ANY_K = 1e4  # a valve that is partly shut
FRICTION_MARGIN = 0.05  # of the velocity head, for the pipe between an enlargement's taps
SURE_GAIN = 2  # standard uncertainties


def analyse(values: Values, fitter: Fitter, choices: Choices) -> Mapping[str, Real]:
    return coefficient.with_intercept(fitter, "K", ideal="velocity_head", measured="head_loss")


def handbook(view: View) -> Reference:
    """The handbook's K, if it has one for this fitting."""
    inlet, outlet, name = view.typical("diameter"), view.typical("outlet_diameter"), view.choices["fitting"]
    if name in fittings.FITTINGS:
        value = fittings.fitting_loss(name, min(inlet, outlet))
        return Reference(value=value, source=f"Crane 410, {name.replace('_', ' ')}")
    if abs(outlet / inlet - 1) <= SAME_BORE:
        return Reference()
    source = "Borda-Carnot, sudden enlargement" if outlet > inlet else "Crane 410, sudden contraction"
    return Reference(value=fittings.change_of_bore_loss(inlet, outlet), source=source)


def loss_reference(view: View) -> Reference:
    reference, name = handbook(view), view.choices["fitting"]
    advice = (
        "Check the bore, the sign of the reading (inlet minus outlet), and that the length of pipe between the taps "
        "is given (`length`)."
    )
    is_valve = name in VALVES or "valve" in name  # a label of the user's own may name one too
    lowest = reference.value / BELOW_HANDBOOK if reference.value else LEAST_K
    if reference.value is None or is_valve:
        return replace(reference, limits=(lowest, ANY_K), advice=advice)
    highest = HANDBOOK_FACTOR * reference.value + HANDBOOK_MARGIN
    bore_ratio = view.typical("diameter") / view.typical("outlet_diameter")
    if bore_ratio < 1 - SAME_BORE and name not in fittings.FITTINGS:
        with_no_recovery = 1 - bore_ratio**4
        highest = min(highest, with_no_recovery + FRICTION_MARGIN, 1.0)
        advice = (
            f"An enlargement cannot lose more than the fall in velocity head: the pressure rises across it. {advice}"
        )
    return replace(reference, limits=(lowest, highest), advice=advice)


def check(view: View) -> Iterator[Finding]:
    gained = view["head_loss"] < -SURE_GAIN * view.u("head_loss")
    if gained.any():
        yield warning(
            "negative_loss",
            "The loss is negative, and no fitting adds energy. The pressure drop is inlet minus outlet, so it is "
            "negative across an enlargement. Check its sign, the two bores, and for air in the lines.",
            view.lines_where(gained),
        )
    yield from _check_bores(view)
    if "reynolds" in view:
        slow = view["reynolds"] < friction.TURBULENT_ABOVE
        if slow.any():
            yield note(
                "outside_validity",
                "Re is below 4000, where K is no longer constant and the handbook's value does not apply.",
                view.lines_where(slow),
            )


def _check_bores(view: View) -> Iterator[Finding]:
    fitting = view.choices["fitting"]
    widens = view.typical("outlet_diameter") > view.typical("diameter")
    if "outlet_diameter" in view.choices.given:
        if fitting in CHANGES_OF_BORE and widens != (fitting == "enlargement"):
            yield warning(
                "input_conflict",
                f"The two bores do not make a sudden {fitting}, and may be swapped: the first (`diameter`) is the one "
                "upstream.",
            )
    elif fitting not in fittings.FITTINGS and CHANGE_OF_SECTION.search(fitting):
        yield warning(
            "outside_validity",
            f"The fitting {quoted(fitting)} has only one bore given, so the change of velocity head is left out of K. "
            "Give the other (`rig.outlet_diameter`). If one side is a tank, write `fitting: entrance` or `exit`.",
        )


def interpret(view: View) -> Iterator[str]:
    if FROM_TANK.holds(view.choices):
        yield "The drop is taken from the level of a tank at rest, so it includes the velocity head gained."
    if INTO_TANK.holds(view.choices):
        yield "The drop is taken to the level of a tank at rest, so the pipe's velocity head is part of the loss."


# The declaration.

OUTLET = sizes.bore(
    name="outlet_diameter",
    label="Outlet bore",
    symbol="D_2",
    aliases="D2, d2",
    help="by default the inlet's",
)
HEAD_LOSS = Variable(name="head_loss", label="Loss in the fitting", symbol="h_L", kind=kinds.HEAD)
_TOTAL_DROP_TEX = r"<piezometric_drop> + \frac{<inlet_velocity>^2 - <outlet_velocity>^2}{2 <gravity>}"


def _pipe_friction(
    length: Real,
    flow: Real,
    diameter: Real,
    outlet_diameter: Real,
    roughness: Real,
    kinematic_viscosity: Real,
    gravity: Real,
) -> Real:
    """The head lost to friction, with half the length in each bore."""
    loss = 0.0
    for bore in (diameter, outlet_diameter):
        velocity = flow / friction.circle_area(bore)
        reynolds = velocity * bore / kinematic_viscosity
        factor = friction.friction_factor(reynolds, friction.solve_colebrook(reynolds, roughness / bore))
        loss = loss + factor * (length / 2) / bore * velocity**2 / (2 * gravity)
    return loss


def _total_drop(piezometric_drop: Real, inlet_velocity: Real, outlet_velocity: Real, gravity: Real) -> Real:
    return piezometric_drop + (inlet_velocity**2 - outlet_velocity**2) / (2 * gravity)


def _drop_less_friction(
    piezometric_drop: Real, inlet_velocity: Real, outlet_velocity: Real, gravity: Real, friction_loss: Real
) -> Real:
    return _total_drop(piezometric_drop, inlet_velocity, outlet_velocity, gravity) - friction_loss


def _velocity(name: str, label: str, symbol: str, diameter: str, in_a_tank: Condition) -> tuple[Formula, Formula]:
    in_pipe = flow.mean_velocity(name=name, label=label, symbol=symbol, diameter=diameter, when=~in_a_tank)
    return in_pipe, Formula.of(
        in_pipe, tex="0", function=lambda: np.float64(0), when=in_a_tank, source="a tank at rest"
    )


def _handbook_slope(view: View) -> Iterator[Curve]:
    value = handbook(view).value
    if value:
        yield line_through_origin("handbook", view["velocity_head"], slope=value)


def _handbook_level(view: View) -> Iterator[Curve]:
    value = handbook(view).value
    if value:
        yield level_line("handbook", view["reynolds"] if "reynolds" in view else view["flow"], value)


FITTED_K = Fitted(fit=coefficient.FIT)

BORES = ("diameter", "outlet_diameter", "small_bore", "large_bore")


def _is_a_rise(drop: Found) -> bool:
    """The pressure rises across an enlargement, and most sheets give the rise as a positive number."""
    if drop.by_user:
        return False
    if drop.is_difference:
        return not drop.oriented  # then the larger reading is the one downstream
    return drop.typical > 0 and not drop.says("loss")


def _is_a_negative_drop(drop: Found) -> bool:
    return drop.typical < 0 and not drop.is_difference and not drop.by_user


def simulated_readings() -> examples.Readings:
    from fluids.friction import Clamond

    flow = np.linspace(0.15, 0.45, 7) / 1e3
    velocity = flow / examples.area(0.0196)
    factor = np.array([Clamond(examples.WATER_DENSITY * v * 0.0196 / examples.WATER_VISCOSITY, 0) for v in velocity])
    head = (0.8 + factor * 0.2 / 0.0196) * velocity**2 / (2 * examples.G)
    return {"Flow (L/s)": (1e3 * flow, 10 * flow, 3), "Head difference (mm)": (1e3 * head, 0.7, 1)}


EXPERIMENT = Experiment(
    name="minor_loss",
    title="Loss in a fitting",
    summary="The loss coefficient of a bend, a valve or a change of bore, beside the handbook's.",
    measured=("The head lost in a fitting was measured at flows of <flow>",),
    inputs=(
        sizes.bore(
            name="diameter",
            label="Inlet bore",
            symbol="D_1",
            aliases="D, d, D1, d1, pipe diameter, inlet diameter",
            help="for an entrance from a tank, the pipe's",
        ),
        OUTLET,
        sizes.any_sign(readings.PRESSURE_DROP),
        readings.RISE_BETWEEN_TAPS,
        sizes.size(
            name="length",
            label="Pipe between the taps",
            symbol="L",
            aliases="L",
            sign=Sign.NOT_NEGATIVE,
            help="its friction is taken off, half in each bore",
        ),
        sizes.size(
            name="roughness",
            label="Roughness of that pipe",
            symbol=r"\varepsilon",
            sign=Sign.NOT_NEGATIVE,
            default=0.0,
        ),
        Input(
            name="fitting",
            label="Fitting",
            symbol="",
            kind=kinds.TEXT,
            choices=FITTINGS,
            synonyms=SYNONYMS,
            any_choice=True,
            setting=True,
            help="any other name is only a label",
        ),
        *flow.INPUTS,
        *fluid.VISCOUS_INPUTS,
    ),
    fluid_keys=fluid.VISCOUS_KEYS,
    needs=(Need("head_loss", "velocity_head"),),
    alternatives=(
        *flow.ALTERNATIVES,
        *fluid.VISCOUS_ALTERNATIVES,
        *readings.PIEZOMETRIC_DROP,
        Formula.of(OUTLET, function=lambda diameter: diameter, fallback=True, when=~given("outlet_diameter")),
        Formula(
            name="small_bore",
            label="Smaller bore",
            symbol="d",
            kind=kinds.LENGTH,
            function=lambda diameter, outlet_diameter: np.minimum(diameter, outlet_diameter),
        ),
    ),
    formulas=(
        *_velocity("inlet_velocity", "Inlet velocity", "V_1", diameter="diameter", in_a_tank=FROM_TANK),
        *_velocity("outlet_velocity", "Outlet velocity", "V_2", diameter="outlet_diameter", in_a_tank=INTO_TANK),
        Formula(
            name="velocity",
            label="Velocity in the smaller bore",
            symbol="V",
            kind=kinds.VELOCITY,
            function=lambda inlet_velocity, outlet_velocity: np.maximum(inlet_velocity, outlet_velocity),
        ),
        Formula(
            name="velocity_head",
            label="Velocity head in the smaller bore",
            symbol="h_v",
            kind=kinds.HEAD,
            tex=r"\frac{<velocity>^2}{2 <gravity>}",
            function=lambda velocity, gravity: velocity**2 / (2 * gravity),
        ),
        Formula(
            name="friction_loss",
            label="Pipe friction",
            symbol="h_f",
            kind=kinds.HEAD,
            tex=r"h_\text{Darcy}(<flow>, <length>, <roughness>)",
            function=_pipe_friction,
            source="f from Colebrook, or 64/Re",
        ),
        Formula.of(HEAD_LOSS, tex=_TOTAL_DROP_TEX, function=_total_drop, when=~given("length")),
        Formula.of(
            HEAD_LOSS,
            tex=f"{_TOTAL_DROP_TEX} - <friction_loss>",
            function=_drop_less_friction,
            when=given("length"),
        ),
        Formula(
            name="row_K",
            label="Loss coefficient",
            symbol="K",
            kind=kinds.NUMBER,
            tex=r"\frac{<head_loss>}{<velocity_head>}",
            function=lambda head_loss, velocity_head: head_loss / velocity_head,
        ),
        fluid.reynolds("velocity", "small_bore"),
    ),
    optional=("outlet_diameter",),
    rules=(*flow.RULES, *fluid.RULES),
    outputs=(
        Output(name="K", label="Loss coefficient", symbol="K", kind=kinds.NUMBER),
        coefficient.intercept(kinds.HEAD),
    ),
    equations=(Equation(label="The coefficient is the slope through the origin", tex="h_L = K h_v"),),
    checks_made=(
        "A negative loss; a zero error on the manometer; an enlargement across which the pressure falls.",
        "A fitting whose name speaks of a change of section that the bores do not show.",
        "K beside Crane's Technical Paper 410 or Borda-Carnot, which hold for turbulent flow.",
    ),
    ranges=(
        *fluid.plausible_velocity("velocity"),
        PlausibleRange(name="head_loss", limits=(0, 50), reason="that a bench can lose in a fitting", when=fluid.WATER),
    ),
    analyse=analyse,
    fits=(coefficient.FIT, coefficient.FREE_LINE),
    expectations=(Expectation(result="K", reference=loss_reference), coefficient.THROUGH_THE_ORIGIN),
    check=check,
    interpret=interpret,
    plots=(
        Plot(
            name="loss",
            caption="The loss against the velocity head: the slope is K.",
            x="velocity_head",
            y="head_loss",
            layers=[Points(), FITTED_K, Computed(_handbook_slope)],
            residuals=[coefficient.FIT],
        ),
        Plot(
            name="coefficient",
            caption="K of each row.",
            x=("reynolds", "flow"),
            y="row_K",
            layers=[Points(), FITTED_K, Computed(_handbook_level)],
        ),
    ),
    folder=Path(__file__).parent,
    conventions=(
        SmallerOfTwo(input="diameter", larger="outlet_diameter", among=BORES, when=chosen("fitting", "enlargement")),
        SmallerOfTwo(input="outlet_diameter", larger="diameter", among=BORES, when=chosen("fitting", "contraction")),
        Reversed(input="pressure_drop", applies=_is_a_rise, when=chosen("fitting", "enlargement")),
        Reversed(input="pressure_drop", applies=_is_a_negative_drop, when=~chosen("fitting", "enlargement")),
    ),
    example=examples.Example(readings=simulated_readings, truth={"K": 0.8}),
)
