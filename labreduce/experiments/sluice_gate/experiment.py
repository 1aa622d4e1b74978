"""Flow under a sluice gate, free and drowned."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from labreduce.declare import (
    Assumed,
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
    Need,
    Output,
    Plot,
    Points,
    Reference,
    Rule,
    View,
    chosen,
    examples,
    given,
    note,
    warning,
)
from labreduce.declare.plots import grid_over
from labreduce.experiments.shared import coefficient, flow, fluid, flume, sizes
from labreduce.fitting import laws
from labreduce.fitting.fitter import Fitter
from labreduce.fitting.laws import Law, Parameter
from labreduce.physics import channels
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array, Mask, Real, Values
from labreduce.quantities.kinds import Variable
from labreduce.quantities.numbers import percent

# A gate's coefficients in free and drowned flow, and their checks.

FREE_FLOW, CONTRACTION, JET_DEPTH, DROWNED_FLOW = "free flow", "contraction", "jet depth", "drowned flow"
FITS = (FREE_FLOW, CONTRACTION, JET_DEPTH, DROWNED_FLOW)
FLOW_FROM_DEPTHS = chosen("flow_from", "depths") & ~flow.IS_GIVEN
WIDEST_OPENING = 2 / 3  # of the upstream depth: beyond it the lip is above the critical depth
ENERGY_EQUATION = Law(
    name="gate's energy equation",
    parameters=(Parameter("Cc", 0),),
    function=lambda ideal_flow, ratio, contraction: ideal_flow * channels.gate_coefficient(contraction, ratio),
    starts=lambda ideal_flow, ratio, flow: [[float(np.median(flow / ideal_flow))]],
)
_OPENING_ADVICE = (
    "Check the opening (its zero is the bed) and the flow. If the jet was drowned, give the tailwater's depth "
    "(`tailwater_depth`)."
)


def _drowned_rows(values: Values, size: int) -> Mask:
    if "drowning_depth" not in values:
        return np.zeros(size, bool)
    return np.broadcast_to(values["tailwater_depth"] > values["drowning_depth"], size)


def is_drowned(view: View) -> Mask:
    return _drowned_rows(view.solution.values, len(view.lines))


def is_free(view: View) -> Mask:
    return ~is_drowned(view)


def _fit_free_flow(fitter: Fitter, free: Mask) -> dict[str, float]:
    found = fitter.fit(FREE_FLOW, laws.proportional("Cd"), "ideal_flow", "flow", rows=free, quiet=True)
    found |= fitter.fit(CONTRACTION, ENERGY_EQUATION, ("ideal_flow", "opening_ratio"), "flow", rows=free)
    with_jet = free & np.isfinite(fitter.nominal.get("jet_depth", np.nan))
    if with_jet.any():
        found |= fitter.fit(JET_DEPTH, laws.proportional("Cc_measured"), "opening", "jet_depth", rows=with_jet)
    return found


def _free_jet_columns(values: Values, free: Mask, contraction: float) -> dict[str, Real]:
    """The jet's depth, measured or else fitted, and what follows from it. NaN in drowned rows."""
    measured = values.get("jet_depth", np.nan)
    jet = np.where(np.isfinite(measured), measured, contraction * values["opening"])
    jet = np.where(free, jet, np.nan)
    unit_flow, upstream, gravity = values["unit_flow"], values["upstream_depth"], values["gravity"]
    columns = {"jet": jet, "froude_2": channels.froude(unit_flow, jet, gravity)}
    if "density" in values:
        width, density = values["width"], values["density"]
        columns["force"] = channels.gate_force(unit_flow, upstream, jet, width=width, density=density, gravity=gravity)
        still_force = density * gravity * width * (upstream - values["opening"]) ** 2 / 2
        columns["still_force"] = np.where(free, still_force, np.nan)
    return columns


def analyse(values: Values, fitter: Fitter, choices: Choices) -> Mapping[str, Real]:
    drowned = _drowned_rows(fitter.nominal, fitter.size)
    found: dict[str, Real] = {}
    if not drowned.all():
        found |= _fit_free_flow(fitter, ~drowned)
        found |= _free_jet_columns(values, ~drowned, found["Cc"])
    if drowned.any():
        found |= fitter.fit(DROWNED_FLOW, laws.proportional("Cd_drowned"), "drowned_flow", "flow", rows=drowned)
    return found


def _cd_reference(view: View) -> Reference:
    """Theory's Cd, with the rows weighted as the fit weights them."""
    free = is_free(view)
    of_rows = channels.gate_coefficient(channels.GATE_CONTRACTION, view["opening_ratio"][free])
    theory = float(np.average(of_rows, weights=view["ideal_flow"][free] ** 2))
    return Reference(value=theory, source="theory with Cc = 0.611", limits=(0.42, 0.75), advice=_OPENING_ADVICE)


_IDEAL_CONTRACTION = Reference(value=channels.GATE_CONTRACTION, source="free-streamline theory")
EXPECTATIONS = (
    Expectation(result="Cd", reference=_cd_reference),
    Expectation(result="Cc", reference=_IDEAL_CONTRACTION),
    Expectation(
        result="Cc_measured",
        reference=replace(_IDEAL_CONTRACTION, limits=(0.5, 0.85), advice="Measure the jet where it is thinnest."),
    ),
    Expectation(result="Cd_drowned", reference=Reference(limits=(0.5, 1.2), advice=_OPENING_ADVICE)),
)


def check(view: View) -> Iterator[Finding]:
    if FLOW_FROM_DEPTHS.holds(view.choices):
        yield note(
            "outside_validity",
            "No flow was measured. It is calculated from the two depths, assuming no loss. Cd and Cc then depend only "
            "on the measured depths, and are a few per cent too high.",
        )
    drowned = is_drowned(view)
    if drowned.any():
        yield note(
            "drowned",
            "The tailwater is deeper than the depth conjugate to the jet, so the gate is drowned. These rows are "
            "fitted separately, using the difference of the two levels.",
            view.lines_where(drowned),
        )
    wide = view["opening_ratio"] > WIDEST_OPENING
    if wide.any():
        yield warning(
            "outside_validity",
            "The opening is over two thirds of the upstream depth, where the gate hardly controls the flow. Lower it.",
            view.lines_where(wide),
        )


def interpret(view: View) -> Iterator[str]:
    if "Cc" in view.results and view.results["Cc"].value < 1:
        yield f"By the energy equation the free jet contracts to {percent(view.results['Cc'].value)} of the opening."
    if "force" in view:
        ratio = view["force"] / view["still_force"]
        if np.isfinite(ratio).any():
            yield f"The thrust on the gate averages {percent(float(np.nanmean(ratio)))} of that of still water."


# The figures of a sluice gate.

POINTS = (Points(label="free flow", rows=is_free), Points(label="drowned", rows=is_drowned, hollow=True))


def _opening_ratios(view: View) -> Array:
    return grid_over(view["opening_ratio"], margin=1.1)


def _ratio_span(view: View) -> tuple[float, float]:
    ratios = _opening_ratios(view)
    return ratios[0], ratios[-1]


def _fitted_cd(view: View, opening_ratio: Array, contraction: float) -> Real:
    return channels.gate_coefficient(contraction, opening_ratio)


def _theory_cd(view: View) -> Iterator[Curve]:
    ratios = _opening_ratios(view)
    yield Curve(label="Cc = 0.611", x=ratios, y=channels.gate_coefficient(channels.GATE_CONTRACTION, ratios))


def _still_water(view: View) -> Iterator[Curve]:
    force = grid_over(view["still_force"])
    yield Curve(label="still water", x=force, y=force)


PLOTS = (
    Plot(
        name="discharge",
        caption="Measured against ideal flow: the slope is Cd.",
        x="ideal_flow",
        y="flow",
        layers=[*POINTS, Fitted(fit=FREE_FLOW)],
        residuals=[FREE_FLOW],
        when=lambda view: "Cd" in view.results,
    ),
    Plot(
        name="coefficient",
        caption="Cd of each row against the relative opening.",
        x="opening_ratio",
        y="row_Cd",
        layers=[
            *POINTS,
            Fitted(fit=CONTRACTION, equation="Cd = Cc/√(1 + Cc r)", function=_fitted_cd, span=_ratio_span),
            Computed(_theory_cd),
        ],
    ),
    Plot(
        name="drowned",
        caption="The drowned rows: the slope is their Cd.",
        x="drowned_flow",
        y="flow",
        layers=[Points(label="drowned", rows=is_drowned), Fitted(fit=DROWNED_FLOW)],
        residuals=[DROWNED_FLOW],
        when=lambda view: "Cd_drowned" in view.results,
    ),
    flume.energy_plot(
        {"upstream": "upstream_depth", "jet": "jet"},
        "With no loss, the flow passes from the upper limb to the lower at the same energy.",
    ),
    Plot(
        name="force",
        caption="The thrust on the gate. The pressure falls towards the lip, so it is below that of still water.",
        x="still_force",
        y="force",
        layers=[Points(label="from momentum", rows=is_free), Computed(_still_water)],
    ),
)


# The declaration.


def _flow_from_depths(width: Real, upstream_depth: Real, jet_depth: Real, gravity: Real) -> Real:
    """With the same specific energy upstream and at the vena contracta."""
    return width * upstream_depth * jet_depth * np.sqrt(2 * gravity / (upstream_depth + jet_depth))


def _drowned_flow(width: Real, opening: Real, upstream_depth: Real, tailwater_depth: Real, gravity: Real) -> Real:
    return width * opening * np.sqrt(2 * gravity * (upstream_depth - tailwater_depth))


def simulated_readings() -> examples.Readings:
    opening = np.array([15, 15, 20, 20, 25, 25, 30, 30]) / 1e3
    depth = np.array([110, 200, 120, 210, 120, 200, 130, 190]) / 1e3
    flow = 1e3 * 0.62 / np.sqrt(1 + 0.62 * opening / depth) * 0.076 * opening * np.sqrt(2 * examples.G * depth)
    return {
        "Opening (mm)": (1e3 * opening, 0, 0),
        "Upstream depth (mm)": (1e3 * depth, 0.5, 1),
        "Jet depth (mm)": (620 * opening, 0.3, 1),
        "Flow (L/s)": (flow, 0.01 * flow, 3),
    }


EXPERIMENT = Experiment(
    name="sluice_gate",
    title="Flow under a sluice gate",
    summary="The discharge and contraction coefficients of a gate, free and drowned, and the force on it.",
    measured=(
        "The flow under a sluice gate was measured at openings of <opening> and upstream depths of <upstream_depth>",
    ),
    inputs=(
        flume.WIDTH,
        sizes.size(name="opening", label="Gate opening", symbol="a", aliases="a, gate opening, yg, gate height"),
        flume.UPSTREAM_DEPTH,
        Input(
            name="jet_depth",
            label="Jet depth",
            symbol="y_2",
            kind=kinds.DEPTH,
            aliases="y2, h2, vena contracta",
            sparse=True,
            help="at the vena contracta",
        ),
        Input(
            name="tailwater_depth",
            label="Tailwater depth",
            symbol="y_3",
            kind=kinds.DEPTH,
            aliases="y3, h3, tailwater",
            sparse=True,
            help="shows which rows are drowned and which are free",
        ),
        Input(
            name="flow_from",
            label="Source of the flow",
            symbol="",
            kind=kinds.TEXT,
            choices=("measurement", "depths"),
            default_choice="measurement",
            setting=True,
            by_header=False,
            help="where none was measured, the upstream and jet depths give it",
        ),
        *flow.INPUTS,
        *fluid.INPUTS,
    ),
    fluid_keys=fluid.KEYS,
    needs=(Need("flow", "ideal_flow"),),
    alternatives=(
        Formula.of(
            flow.FLOW,
            tex=r"<width> <upstream_depth> <jet_depth> \sqrt{\frac{2 <gravity>}{<upstream_depth> + <jet_depth>}}",
            function=_flow_from_depths,
            starts_from="upstream_depth",
            raw=True,
            when=FLOW_FROM_DEPTHS,
            source="energy, with no loss",
        ),
        *flow.ALTERNATIVES,
        *fluid.ALTERNATIVES,
    ),
    formulas=(
        Formula.of(
            coefficient.IDEAL_FLOW,
            tex=r"<width> <opening> \sqrt{2 <gravity> <upstream_depth>}",
            function=lambda upstream_depth, opening, width, gravity: (
                width * opening * np.sqrt(2 * gravity * upstream_depth)
            ),
        ),
        coefficient.ROW_CD,
        Formula(
            name="opening_ratio",
            label="Opening over upstream depth",
            symbol="r",
            kind=kinds.NUMBER,
            tex=r"\frac{<opening>}{<upstream_depth>}",
            function=lambda opening, upstream_depth: opening / upstream_depth,
        ),
        flume.UNIT_FLOW,
        flume.froude(1, "upstream", "upstream_depth"),
        flume.energy(1, "upstream", "upstream_depth"),
        Formula(
            name="drowned_flow",
            label="Ideal flow if drowned",
            symbol="Q_s",
            kind=kinds.FLOW,
            tex=r"<width> <opening> \sqrt{2 <gravity> (<upstream_depth> - <tailwater_depth>)}",
            function=_drowned_flow,
            holds_for=is_drowned,
        ),
        Formula(
            name="drowning_depth",
            label="Tailwater that drowns the gate",
            symbol="y_d",
            kind=kinds.DEPTH,
            tex=r"y_\text{conjugate}(0.611 <opening>, <upstream_depth>)",
            function=channels.drowning_depth,
            when=given("tailwater_depth"),
            source="Bélanger's equation on the free jet",
        ),
    ),
    optional=("jet_depth", "density"),
    rules=(
        Rule(
            broken=lambda opening, upstream_depth: opening >= upstream_depth,
            reason="the opening must be less than upstream_depth: the gate is above the water",
            advice="Look for a wrong unit, or swapped columns",
            refuse=True,
        ),
        Rule(
            broken=lambda tailwater_depth, upstream_depth: tailwater_depth >= upstream_depth,
            reason="tailwater_depth must be less than upstream_depth",
            refuse=True,
        ),
        Rule(
            broken=lambda jet_depth, upstream_depth: (jet_depth >= upstream_depth) | (jet_depth <= 0),
            reason="jet_depth must lie between zero and upstream_depth",
            refuse=True,
        ),
        *flow.RULES,
        *fluid.RULES,
    ),
    outputs=(
        coefficient.CD,
        Output(name="Cc", label="Contraction coefficient", symbol="C_c", kind=kinds.NUMBER),
        Output(
            name="Cc_measured", label="Contraction, from the jet depth", symbol="C_c'", kind=kinds.NUMBER, check=True
        ),
        Output(name="Cd_drowned", label="Discharge coefficient when drowned", symbol="C_s", kind=kinds.NUMBER),
    ),
    fitted_columns=(
        Variable(name="jet", label="Jet depth, measured or Cc a", symbol="y_j", kind=kinds.DEPTH),
        Variable(name="froude_2", label="Froude number of the jet", symbol="Fr_2", kind=kinds.NUMBER),
        Variable(name="force", label="Thrust on the gate", symbol="F", kind=kinds.FORCE),
        Variable(name="still_force", label="Thrust of still water", symbol="F_h", kind=kinds.FORCE),
    ),
    equations=(
        coefficient.CD_EQUATION,
        Equation(
            label="The contraction is fitted through the energy equation",
            tex=r"C_d = \frac{C_c}{\sqrt{1 + C_c r}}",
            result="Cc",
        ),
        Equation(
            label="The thrust on the gate, from momentum, and that of still water",
            tex=r"F = \rho b \left(\frac{g (y_1^2 - y_j^2)}{2} - \frac{q^2}{y_j} + \frac{q^2}{y_1}\right), \quad "
            r"F_h = \frac{\rho g b (y_1 - a)^2}{2}",
            result="Cc",
        ),
        Equation(label="Drowned rows", tex="Q = C_s Q_s", result="Cd_drowned"),
    ),
    checks_made=(
        "Cd and Cc compared with the ideal contraction of 0.611, for a sharp vertical gate; a zero error on the "
        "opening.",
        "Drowned rows are identified from the tailwater depth, and fitted separately.",
        "An opening over two thirds of the upstream depth.",
    ),
    analyse=analyse,
    fits=FITS,
    expectations=EXPECTATIONS,
    check=check,
    interpret=interpret,
    plots=PLOTS,
    folder=Path(__file__).parent,
    conventions=(
        Assumed(
            input="flow_from",
            word="depths",
            given="jet_depth",
            unless=("flow", "mass_flow", "volume", "mass", "time", "tank_rise", "meter_drop"),
        ),
    ),
    example=examples.Example(readings=simulated_readings, truth={"Cc": 0.62}),
)
