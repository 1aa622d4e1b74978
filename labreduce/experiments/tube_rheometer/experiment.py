"""A flow curve from the pressure drop and the flow in a tube."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from labreduce.declare import (
    Computed,
    Curve,
    Equation,
    Experiment,
    Formula,
    Input,
    Need,
    Output,
    Plot,
    Points,
    Rule,
    View,
    chosen,
    examples,
    given,
)
from labreduce.experiments.shared import flow, fluid, models, ramps, readings, rheometry, sizes
from labreduce.experiments.shared.rheometry import curve_plots
from labreduce.experiments.tube_rheometer import analysis
from labreduce.experiments.tube_rheometer.analysis import Inlet
from labreduce.fitting.laws import straight_line
from labreduce.physics.friction import HAGENBACH
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array, levels_of, merge_repeats, thin
from labreduce.quantities.kinds import Kind, Variable
from labreduce.quantities.numbers import significant, with_unit
from labreduce.quantities.systems import coherent_unit

# The figures of a tube rheometer.

MOST_BAGLEY_LINES = 8
MOST_TUBES = 10
MOONEY_LINES = 4
INVERSE_BORE = Variable(name="inverse_bore", label="Inverse of the bore", symbol="1/D", kind=Kind("per length", "1/m"))


def _bagley_lines(view: View) -> Iterator[Curve]:
    """One line for each shear rate."""
    end_correction = view.results["end_correction"].value
    slenderness = np.array([-end_correction, view["slenderness"].max()])
    log_rates = np.round(np.log(view["apparent_rate"]), 2)
    distinct = np.unique(log_rates)
    for log_rate in distinct[thin(len(distinct), MOST_BAGLEY_LINES)]:
        stress = view["true_stress"][log_rates == log_rate].mean()
        drop = 2 * stress * (slenderness + end_correction)
        yield Curve(label="fit at one shear rate", x=slenderness, y=drop, measured=True, style=0)


def _points_by_tube(view: View) -> Iterator[Points]:
    tubes = np.unique(np.column_stack([view["diameter"], view["length"]]), axis=0)
    if len(tubes) > MOST_TUBES:
        yield Points()
        return
    for diameter, length in tubes:
        label = f"D {view.amount(diameter, kinds.LENGTH)}, L {view.amount(length, kinds.LENGTH)}"
        yield Points(label=label, rows=(view["diameter"] == diameter) & (view["length"] == length))


class _BoreCurve(NamedTuple):
    """The readings in tubes of one bore, in order of stress."""

    bore: float
    log_stress: Array
    log_rate: Array


def _curves_by_bore(view: View) -> list[_BoreCurve]:
    stress = view.get("true_stress", view["wall_stress"])
    level = levels_of(view["diameter"])
    curves = []
    for rows in (level == one for one in np.unique(level)):
        log_stress, log_rate = merge_repeats(np.log(stress[rows]), np.log(view["apparent_rate"][rows]))
        curves.append(_BoreCurve(float(view["diameter"][rows].mean()), log_stress, log_rate))
    return curves


def _common_log_stresses(curves: list[_BoreCurve]) -> Array:
    """A few within the range that every bore covers; none unless there are several bores, and such a range."""
    low, high = max(curve.log_stress[0] for curve in curves), min(curve.log_stress[-1] for curve in curves)
    return np.linspace(low, high, MOONEY_LINES if len(curves) > 1 and low < high else 0)


def _mooney_lines(view: View) -> Iterator[Curve]:
    """At one wall stress, 8V/D is that without slip plus 8 Vs/D."""
    curves = _curves_by_bore(view)
    inverse_bore = np.array([1 / curve.bore for curve in curves])
    from_zero = np.array([0, inverse_bore.max()])
    stress_unit = coherent_unit(kinds.STRESS, view.units)
    for style, log_stress in enumerate(_common_log_stresses(curves)):
        rate = np.exp([np.interp(log_stress, curve.log_stress, curve.log_rate) for curve in curves])
        slope, without_slip = straight_line(inverse_bore, rate)
        label = f"τ = {with_unit(significant(stress_unit.from_si(np.exp(log_stress)), 3), stress_unit.text)}"
        equation = (
            f"8V/D = {significant(without_slip, 3)} s⁻¹ + 8 Vs/D",
            f"Vs = {view.amount(slope / 8, kinds.VELOCITY)}",
        )
        yield Curve(label=label, x=inverse_bore, y=rate, measured=True, joined=False, style=style)
        yield Curve(
            label=label, x=from_zero, y=without_slip + slope * from_zero, measured=True, style=style, equation=equation
        )


PLOTS = (
    *curve_plots("true_rate", ("true_stress", "wall_stress"), "true_viscosity"),
    Plot(
        name="bagley",
        caption="The Bagley plot. The lines meet at zero pressure, at minus the end correction.",
        x="slenderness",
        y="viscous_drop",
        layers=[Points(), Computed(_bagley_lines)],
        when=lambda view: "end_correction" in view.results,
    ),
    Plot(
        name="mooney",
        caption="The Mooney plot, from each bore's readings interpolated to the same wall stresses. A level line "
        "means no slip at the wall; the slope is eight times the slip velocity.",
        x=INVERSE_BORE,
        y="apparent_rate",
        layers=[Computed(_mooney_lines)],
        when=lambda view: len(_common_log_stresses(_curves_by_bore(view))) > 0,
    ),
    Plot(
        name="apparent",
        caption=(
            "The readings before any correction. Tubes that do not fall on one curve suggest end losses or wall slip."
        ),
        x="apparent_rate",
        y="wall_stress",
        layers=[Computed(_points_by_tube)],
        log="xy",
    ),
)


# The declaration.

FROM_RESERVOIR = chosen("inlet", Inlet.RESERVOIR)
DRIVING_DROP = Variable(
    name="driving_drop", label="Pressure drop, with the height", symbol=r"\Delta p_z", kind=kinds.PRESSURE
)
VISCOUS_DROP = Variable(
    name="viscous_drop", label="Pressure drop due to friction", symbol=r"\Delta p_f", kind=kinds.PRESSURE
)


def simulated_readings() -> examples.Readings:
    drop, n = np.geomspace(20e3, 120e3, 9), 0.55
    flow = np.pi * n / (3 * n + 1) * 0.0015**3 * (drop * 0.0015 / (2 * 0.6 * 3.2)) ** (1 / n)
    return {"Pressure drop (kPa)": (drop / 1e3, 0.2, 1), "Mass (g)": (1e3 * 1020 * flow * 60, 0.05, 2)}


EXPERIMENT = Experiment(
    name="tube_rheometer",
    title="Tube rheometer",
    summary="A flow curve from pressure drop and flow in a tube, with the Rabinowitsch, Bagley and Mooney corrections.",
    measured=("The fluid was driven through <length> of <diameter> tube, at wall shear stresses of <wall_stress>",),
    inputs=(
        sizes.bore(
            name="diameter",
            label="Bore",
            symbol="D",
            aliases="D, d, bore, tube diameter, capillary diameter, die diameter",
        ),
        sizes.size(name="length", label="Length", symbol="L", aliases="L, tube length, capillary length, die length"),
        sizes.any_sign(readings.PRESSURE_DROP),  # an upright tube drains by its own height
        readings.RISE_BETWEEN_TAPS,
        Input(
            name="inlet",
            label="Upstream pressure read at",
            symbol="",
            kind=kinds.TEXT,
            choices=tuple(Inlet),
            setting=True,
            by_header=False,
            help="`reservoir` subtracts the kinetic energy from the drop",
        ),
        *flow.INPUTS,
        ramps.RAMP,
        replace(ramps.ELAPSED, aliases="elapsed time"),
        *fluid.INPUTS,
        replace(fluid.VISCOSITY, label="Known viscosity", by_header=False, help="used only to detect turbulent flow"),
        replace(fluid.KINEMATIC_VISCOSITY, by_header=False, help="likewise"),
    ),
    fluid_keys=fluid.VISCOUS_KEYS,
    needs=(Need("wall_stress", "apparent_rate", "slenderness"),),
    alternatives=(
        *flow.ALTERNATIVES,
        *fluid.VISCOUS_ALTERNATIVES,
        *readings.PIEZOMETRIC_DROP,
        Formula.same_as(DRIVING_DROP, "pressure_drop", when=~given("rise")),
        Formula.of(
            DRIVING_DROP,
            tex="<density> <gravity> <piezometric_drop>",
            function=lambda density, gravity, piezometric_drop: density * gravity * piezometric_drop,
            when=given("rise"),
        ),
        Formula.same_as(VISCOUS_DROP, "driving_drop", when=~FROM_RESERVOIR),
        Formula.of(
            VISCOUS_DROP,
            tex=f"<driving_drop> - {HAGENBACH} <density> <velocity>^2",
            function=lambda driving_drop, density, velocity: driving_drop - HAGENBACH * density * velocity**2,
            when=FROM_RESERVOIR,
            source="Hagenbach's correction",
        ),
    ),
    formulas=(
        ramps.CLOCK,
        flow.mean_velocity(name="velocity", label="Mean velocity", symbol="V", diameter="diameter"),
        Formula(
            name="wall_stress",
            label="Wall shear stress",
            symbol=r"\tau_w",
            kind=kinds.STRESS,
            tex=r"\frac{<viscous_drop> <diameter>}{4 <length>}",
            function=lambda viscous_drop, diameter, length: viscous_drop * diameter / (4 * length),
        ),
        Formula(
            name="apparent_rate",
            label="Apparent shear rate",
            symbol=r"\dot\gamma_a",
            kind=kinds.RATE,
            tex=r"\frac{8 <velocity>}{<diameter>}",
            function=lambda velocity, diameter: 8 * velocity / diameter,
        ),
        Formula(
            name="slenderness",
            label="Length in radii",
            symbol="L/R",
            kind=kinds.NUMBER,
            function=lambda length, diameter: 2 * length / diameter,
        ),
        Formula(
            name="reynolds",
            label="Reynolds number",
            symbol="Re",
            kind=kinds.NUMBER,
            tex=r"\frac{8 <density> <velocity>^2}{<wall_stress>}",
            function=lambda density, velocity, wall_stress: 8 * density * velocity**2 / wall_stress,
            source="Metzner and Reed's, if the flow is laminar",
        ),
    ),
    optional=("temperature", "ramp", "kinematic_viscosity"),
    rules=(
        Rule(
            broken=lambda pressure_drop: pressure_drop <= 0,
            reason="the pressure drop must be above zero",
            when=~given("rise"),
        ),
        Rule(
            broken=lambda viscous_drop: viscous_drop <= 0,
            reason="the height and the kinetic energy leave none of the drop for friction",
            advice="Check rise, the bore and the flow",
        ),
        *flow.RULES,
        *fluid.RULES,
    ),
    outputs=(
        *rheometry.OUTPUTS,
        Output(name="end_correction", label="End correction, in radii", symbol="e", kind=kinds.NUMBER),
        Output(name="slip_velocity", label="Slip velocity at the median stress", symbol="V_s", kind=kinds.VELOCITY),
        Output(name="slip_exponent", label="Slip exponent", symbol="s", kind=kinds.NUMBER),
    ),
    fitted_columns=(
        Variable(name="true_stress", label="Shear stress without end losses", symbol=r"\tau", kind=kinds.STRESS),
        rheometry.TRUE_RATE,
        rheometry.TRUE_VISCOSITY,
    ),
    equations=(
        *rheometry.EQUATIONS,
        Equation(
            label="Laminar flow in a tube (Rabinowitsch and Mooney)",
            tex=r"\frac{8V}{D} = \frac{4}{\tau_w^3} \int_0^{\tau_w} \tau^2 \dot\gamma(\tau) d\tau",
        ),
        Equation(
            label="For the power law this is",
            tex=r"\tau_w = K \left(\frac{3n+1}{4n} \frac{8V}{D}\right)^n",
            model=models.MODELS["power_law"].name,
        ),
        Equation(
            label="Bagley's end correction",
            tex=r"\Delta p = 2 \tau \left(\frac{L}{R} + e\right)",
            result="end_correction",
        ),
        Equation(
            label="Mooney's slip, which adds to 8V/D",
            tex=r"\frac{8 V_s}{D} \left(\frac{\tau_w}{\tau_\text{median}}\right)^s",
            result="slip_velocity",
        ),
    ),
    checks_made=(
        *rheometry.CHECKS_MADE,
        "The flow must be laminar: Re below 2100, by the fluid's known viscosity if there is one; and no rise of the "
        "drop as the square of the flow at a turbulent friction factor.",
        "Kinetic energy over 5 % of the drop, unless `inlet` says where it was read.",
        "A tube under 20 diameters long is noted.",
    ),
    models=models.MODEL_NAMES,
    corrections=(analysis.BAGLEY, analysis.MOONEY),
    ranges=(rheometry.plausible_viscosity("true_viscosity"),),
    offset_is_expected=rheometry.offset_is_expected,
    zero_caution=rheometry.ZERO_CAUTION,
    analyse=analysis.analyse,
    fits=rheometry.FITS,
    expectations=rheometry.EXPECTATIONS,
    check=analysis.check,
    interpret=analysis.interpret,
    plots=PLOTS,
    across=rheometry.across("apparent_rate", "wall_stress"),
    folder=Path(__file__).parent,
    example=examples.Example(readings=simulated_readings, truth={"K": 3.2, "n": 0.55}),
)
