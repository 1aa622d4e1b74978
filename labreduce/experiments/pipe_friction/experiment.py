"""The friction factor of a pipe, laminar and turbulent."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from labreduce.declare import (
    CommonMistake,
    Computed,
    Curve,
    Equation,
    Experiment,
    Fitted,
    Formula,
    Guide,
    Input,
    Need,
    Output,
    Plot,
    Points,
    Rule,
    View,
    Zone,
    examples,
    given,
)
from labreduce.declare.plots import grid_over, level_line
from labreduce.declare.pressure import piezometric_head
from labreduce.experiments.pipe_friction import analysis
from labreduce.experiments.pipe_friction.analysis import (
    COLEBROOK,
    LAMINAR,
    LAMINAR_LOSS,
    POWER_LAW_FLUID,
    TURBULENT,
    TURBULENT_LOSS,
    is_laminar,
    is_transitional,
    is_turbulent,
    transition,
)
from labreduce.experiments.shared import flow, fluid, readings, sizes
from labreduce.physics import friction
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Real
from labreduce.quantities.kinds import Variable
from labreduce.quantities.numbers import significant

# The figures of friction in a pipe.

# The least spans of Re over which the laws are drawn.
LAMINAR_SPAN = (1000, 2500)
TURBULENT_SPAN = (3000, 8000)
ROUGH_LIMIT_IN_SIGHT = 100  # Re ε/D
MOODY_REACH = 1e6  # the least Re to which the chart's own curves run
MOODY_ROUGHNESSES = (0.0002, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05)

POINTS = (
    Points(label="laminar", rows=is_laminar),
    Points(label="turbulent", rows=is_turbulent),
    Points(label="transitional, not fitted", rows=is_transitional, hollow=True),
)


def _laminar_law(view: View) -> Iterator[Curve]:
    slowest = view["reynolds"].min()
    if slowest < friction.TURBULENT_ABOVE:
        low, high = LAMINAR_SPAN
        reynolds = grid_over([min(slowest / 1.3, low), high], log=True)
        yield Curve(label="64/Re", x=reynolds, y=friction.POISEUILLE / reynolds)


def _turbulent_laws(view: View) -> Iterator[Curve]:
    measured = view["reynolds"]
    if measured.max() <= friction.LAMINAR_BELOW:
        return
    low, high = TURBULENT_SPAN
    reynolds = grid_over([max(low, measured.min() / 2), max(1.5 * measured.max(), high)], log=True)
    if "flow_index" in view:
        yield Curve(
            label="Dodge-Metzner", x=reynolds, y=friction.solve_dodge_metzner(reynolds, view.typical("flow_index"))
        )
        return
    roughness = view.fitted(COLEBROOK).get("relative_roughness", 0.0)
    yield Curve(label="Blasius", x=reynolds, y=friction.blasius(reynolds))
    yield Curve(
        label=f"Colebrook, ε/D = {significant(roughness, 2)}",
        x=reynolds,
        y=friction.solve_colebrook(reynolds, roughness),
    )
    if roughness * reynolds[-1] > ROUGH_LIMIT_IN_SIGHT:
        yield level_line("Blench", reynolds[len(reynolds) // 2 :], friction.blench(roughness))


def _moody_curves(view: View) -> Iterator[Guide]:
    """Colebrook's equation for a family of roughnesses. It is not for a power-law fluid."""
    if "flow_index" in view:
        return
    reynolds = grid_over([friction.TURBULENT_ABOVE, max(MOODY_REACH, 3 * view["reynolds"].max())], log=True)
    yield Guide(label="smooth", x=reynolds, y=friction.solve_colebrook(reynolds))
    for roughness in MOODY_ROUGHNESSES:
        yield Guide(label=f"ε/D {significant(roughness)}", x=reynolds, y=friction.solve_colebrook(reynolds, roughness))


def _critical_zone(view: View) -> Iterator[Zone]:
    if found := transition(view):
        yield Zone(label="critical Re", low=found.last_laminar, high=found.first_beyond)


def _moody_caption(view: View) -> str:
    if "flow_index" in view:
        return "The friction factor against the Metzner-Reed number."
    return "The readings on the Moody chart, whose grey curves are Colebrook's for each relative roughness."


PLOTS = (
    Plot(
        name="moody",
        caption=_moody_caption,
        x="reynolds",
        y="friction_factor",
        layers=[
            *POINTS,
            Fitted(fit=LAMINAR, label="laminar fit", equation="f = C/Re"),
            Fitted(fit=TURBULENT, label="turbulent fit", equation="f = a Reᵇ"),
            Computed(_laminar_law),
            Computed(_turbulent_laws),
            Computed(_moody_curves),
            Computed(_critical_zone),
        ],
        log="xy",
        residuals=[LAMINAR, TURBULENT],
    ),
    Plot(
        name="loss",
        caption="Loss against velocity. The slope is 1 in laminar flow, and 1.75 to 2 in turbulent flow of water.",
        x="velocity",
        y="head_loss",
        layers=[
            *POINTS,
            Fitted(fit=LAMINAR_LOSS, label="laminar fit"),
            Fitted(fit=TURBULENT_LOSS, label="turbulent fit"),
        ],
        log="xy",
    ),
)


# The declaration.

FRICTION_FACTOR = Input(
    name="friction_factor",
    label="Friction factor",
    symbol="f",
    kind=kinds.NUMBER,
    aliases="f, λ, lambda, Darcy friction factor, fD",
    mistakes=(CommonMistake(4, "Fanning's friction factor was given for Darcy's"),),
    help="Darcy's; with `reynolds`, in place of readings",
)
VELOCITY = Input(
    name="velocity",
    label="Mean velocity",
    symbol="V",
    kind=kinds.VELOCITY,
    by_header=False,
    help="in place of the flow",
)
HEAD_LOSS = Variable(name="head_loss", label="Friction head loss", symbol="h_f", kind=kinds.HEAD)
SMOOTH_FRICTION = Variable(name="smooth_friction", label="Smooth-pipe friction factor", symbol="f_s", kind=kinds.NUMBER)


def _darcy_factor(head_loss: Real, velocity: Real, diameter: Real, length: Real, gravity: Real) -> Real:
    return 2 * gravity * diameter * head_loss / (length * velocity**2)


def simulated_readings() -> examples.Readings:
    from fluids.friction import Clamond

    reynolds = np.array([500, 800, 1100, 1400, 1800, 3000, 5000, 7000, 10_000, 14_000, 19_000, 25_000, 32_000])
    factor = np.array([64 / re if re < 2100 else Clamond(re, 2e-3) * (0.85 if re < 4000 else 1) for re in reynolds])
    velocity = reynolds * examples.WATER_VISCOSITY / examples.WATER_DENSITY / 0.006
    drop, flow = factor * 1.5 / 0.006 * examples.WATER_DENSITY * velocity**2 / 2, 6e4 * velocity * examples.area(0.006)
    return {"Flow (L/min)": (flow, 0.005 * flow, 3), "Pressure drop (Pa)": (drop, 0.01 * drop, 0)}


EXPERIMENT = Experiment(
    name="pipe_friction",
    title="Friction in a pipe",
    summary="Darcy's friction factor against the Reynolds number, each regime fitted on its own rows.",
    measured=(
        "The loss along <length> of <diameter> pipe was measured at Reynolds numbers of <reynolds>",
        "The friction factor was given at Reynolds numbers of <reynolds>",
    ),
    summarised=("laminar_constant", "smooth_ratio", "relative_roughness"),
    inputs=(
        sizes.bore(
            name="diameter",
            label="Bore",
            symbol="D",
            aliases="D, d, bore, pipe diameter, internal diameter, inner diameter",
        ),
        sizes.size(name="length", label="Length between the taps", symbol="L", aliases="L, pipe length"),
        sizes.any_sign(readings.PRESSURE_DROP),
        sizes.rise("of the outlet over the inlet; taken off a gauge pressure drop"),
        Input(
            name="tubes",
            label="Number of tubes",
            symbol="N",
            kind=kinds.NUMBER,
            default=1.0,
            setting=True,
            help="they share the flow equally",
        ),
        sizes.size(name="entrance_distance", label="Distance to the first tap", symbol="x"),
        Input(
            name="laminar_below",
            label="Laminar limit of the Reynolds number",
            symbol="Re_l",
            kind=kinds.NUMBER,
            default=friction.LAMINAR_BELOW,
            setting=True,
        ),
        Input(
            name="turbulent_above",
            label="Turbulent limit of the Reynolds number",
            symbol="Re_t",
            kind=kinds.NUMBER,
            default=friction.TURBULENT_ABOVE,
            setting=True,
        ),
        Input(name="reynolds", label="Reynolds number", symbol="Re", kind=kinds.NUMBER, aliases="Re, Reynolds number"),
        FRICTION_FACTOR,
        VELOCITY,
        *flow.INPUTS,
        *fluid.VISCOUS_INPUTS,
        *fluid.POWER_LAW,
    ),
    fluid_keys=fluid.POWER_LAW_KEYS,
    needs=(Need("reynolds", "friction_factor", "laminar_below", "turbulent_above"),),
    alternatives=(
        *flow.ALTERNATIVES,
        *fluid.VISCOUS_ALTERNATIVES,
        Formula.of(
            VELOCITY,
            tex=r"\frac{4 <flow>}{<tubes> \pi <diameter>^2}",
            function=lambda flow, diameter, tubes: flow / tubes / friction.circle_area(diameter),
            starts_from="flow",
            raw=True,
            when=given("tubes"),
        ),
        flow.mean_velocity(
            name="velocity", label=VELOCITY.label, symbol="V", diameter="diameter", when=~given("tubes")
        ),
        *piezometric_head(HEAD_LOSS, reading=readings.PRESSURE_DROP, height="rise", downstream_less_upstream=False),
    ),
    formulas=(
        fluid.reynolds("velocity", "diameter", when=~POWER_LAW_FLUID),
        Formula(
            name="reynolds",
            label="Metzner-Reed number",
            symbol="Re",
            kind=kinds.NUMBER,
            tex=r"\frac{<density> <velocity>^{2 - <flow_index>} <diameter>^{<flow_index>}}{8^{<flow_index> - 1} "
            r"<consistency> \left(\frac{3 <flow_index> + 1}{4 <flow_index>}\right)^{<flow_index>}}",
            function=friction.metzner_reed,
            starts_from="velocity",
            raw=True,
            when=POWER_LAW_FLUID,
        ),
        Formula.of(
            FRICTION_FACTOR,
            tex=r"\frac{2 <gravity> <diameter> <head_loss>}{<length> <velocity>^2}",
            function=_darcy_factor,
            starts_from="head_loss",
            raw=True,
        ),
        Formula.of(
            SMOOTH_FRICTION,
            tex=r"f_\text{Dodge-Metzner}(<reynolds>, <flow_index>)",
            function=lambda reynolds, flow_index: friction.solve_dodge_metzner(reynolds, flow_index),
            when=POWER_LAW_FLUID,
            source="Dodge and Metzner's law, for turbulent rows",
            holds_for=is_turbulent,
        ),
        Formula.of(
            SMOOTH_FRICTION,
            tex=r"f_\text{Colebrook}(<reynolds>, 0)",
            function=lambda reynolds: friction.solve_colebrook(reynolds),
            when=~POWER_LAW_FLUID,
            source="Colebrook's law, for turbulent rows",
            holds_for=is_turbulent,
        ),
        Formula(
            name="bundle_friction",
            label="The bundle's figure (each tube has f)",
            symbol=r"\lambda",
            kind=kinds.NUMBER,
            tex=r"\frac{<friction_factor>}{<tubes>}",
            function=lambda friction_factor, tubes: friction_factor / tubes,
            when=given("tubes"),
        ),
        Formula(
            name="entrance_length",
            label="Entrance length",
            symbol="L_e",
            kind=kinds.LENGTH,
            function=friction.entrance_length,
            when=given("entrance_distance"),
        ),
    ),
    optional=("entrance_distance",),
    rules=(
        Rule(
            broken=lambda head_loss: head_loss <= 0,
            reason="the loss is zero or negative, which friction cannot be",
            advice="Usually the taps are swapped, the gauge's zero is off, or the pipe's rise (`rise`) has the wrong "
            "sign",
            code="negative_loss",
        ),
        Rule(
            broken=lambda laminar_below, turbulent_above: laminar_below > turbulent_above,
            reason="laminar_below cannot exceed turbulent_above",
            refuse=True,
        ),
        Rule(
            broken=lambda rise, length: np.abs(rise) > sizes.ROUNDING * length,
            reason="rise cannot exceed the pipe's length",
            refuse=True,
        ),
        *flow.RULES,
        *fluid.RULES,
    ),
    outputs=(
        Output(name="laminar_constant", label="Laminar constant", symbol="C", kind=kinds.NUMBER),
        Output(name="smooth_ratio", label="Friction over a smooth pipe's", symbol="f/f_s", kind=kinds.NUMBER),
        Output(
            name="relative_roughness",
            label="Relative roughness",
            symbol=r"\varepsilon/D",
            kind=kinds.NUMBER,
            zero_is_expected=True,
            at_bound="As far as these readings show, the pipe is smooth.",
        ),
        Output(
            name="turbulent_exponent",
            label="Turbulent exponent",
            symbol="b",
            kind=kinds.NUMBER,
            is_exponent=True,
            worth_showing=analysis.shows_a_power_law,
        ),
        Output(
            name="turbulent_coefficient",
            label="Turbulent coefficient",
            symbol="a",
            kind=kinds.NUMBER,
            check=True,  # it is f at Re = 1, far beyond any reading
            worth_showing=analysis.shows_a_power_law,
        ),
        *analysis.OUTPUTS,
    ),
    equations=(
        Equation(label="Laminar rows", tex=r"f = \frac{C}{Re}", result="laminar_constant"),
        Equation(label="Turbulent rows", tex="f = a Re^b", result="turbulent_exponent"),
        Equation(label="Turbulent rows, by Colebrook", tex=friction.COLEBROOK_TEX, result="relative_roughness"),
        *analysis.EQUATIONS,
    ),
    not_fitted="transitional flow",
    checks_made=(
        "A negative loss; friction below the smooth-pipe law; C against 64; b against −0.25 to 0.",
        "Transitional rows are shown and not fitted.",
        "The critical Reynolds number is bracketed by the last row whose f Re is within 15 % of the laminar rows', and "
        "the next. results.json has both, as `brackets.critical_reynolds`.",
        "The coefficient a is f at Re = 1, far from any reading, and so is only a check. Where its standard "
        "uncertainty is over half of it, a and b are stored and not shown.",
        "The entrance length, 0.06 D Re or 4.4 D Re^(1/6), against `entrance_distance`.",
        "Curves: Blasius (Re 3000 to 1e5), Colebrook (Re above 4000), Blench (fully rough), and Dodge-Metzner for a "
        "power-law fluid (n 0.36 to 1).",
    ),
    ranges=fluid.plausible_velocity("velocity"),
    analyse=analysis.analyse,
    fits=analysis.FITS,
    expectations=analysis.EXPECTATIONS,
    check=analysis.check,
    interpret=analysis.interpret,
    brackets=analysis.brackets,
    plots=PLOTS,
    folder=Path(__file__).parent,
    example=examples.Example(readings=simulated_readings, truth={"laminar_constant": 64, "relative_roughness": 0.002}),
)
