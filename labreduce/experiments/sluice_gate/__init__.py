"""Flow under a sluice gate, free and drowned."""

import numpy as np

from labreduce.declare import Equation, Experiment, Formula, Input, Need, Output, Rule, given
from labreduce.experiments.shared import coefficient, flow, fluid, flume, sizes
from labreduce.experiments.sluice_gate import analysis, plots
from labreduce.physics import channels
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Real
from labreduce.quantities.kinds import Variable


def _flow_from_depths(width: Real, upstream_depth: Real, jet_depth: Real, gravity: Real) -> Real:
    """With the same specific energy upstream and at the vena contracta."""
    return width * upstream_depth * jet_depth * np.sqrt(2 * gravity / (upstream_depth + jet_depth))


def _drowned_flow(width: Real, opening: Real, upstream_depth: Real, tailwater_depth: Real, gravity: Real) -> Real:
    return width * opening * np.sqrt(2 * gravity * (upstream_depth - tailwater_depth))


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
            help="tells drowned rows from free ones",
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
            when=analysis.FLOW_FROM_DEPTHS,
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
            holds_for=analysis.is_drowned,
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
        "Cd and Cc beside the ideal contraction of 0.611, for a sharp vertical gate; a zero error on the opening.",
        "Drowned rows are told by the tailwater, and fitted apart.",
        "An opening over two thirds of the upstream depth.",
    ),
    analyse=analysis.analyse,
    fits=analysis.FITS,
    expectations=analysis.EXPECTATIONS,
    check=analysis.check,
    interpret=analysis.interpret,
    plots=plots.PLOTS,
)
