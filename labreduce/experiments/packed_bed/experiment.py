"""Flow through a packed bed, and its fluidisation."""

from collections.abc import Iterator
from dataclasses import replace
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
    Input,
    Need,
    Output,
    PlausibleRange,
    Plot,
    Points,
    Rule,
    View,
    examples,
    given,
)
from labreduce.declare.plots import grid_over, level_line
from labreduce.experiments.packed_bed import analysis
from labreduce.experiments.packed_bed.analysis import ERGUN, INERTIAL, PLATEAU, VISCOUS, regimes_of
from labreduce.experiments.shared import flow, fluid, ramps, readings, sizes
from labreduce.physics import beds
from labreduce.physics.friction import circle_area
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array, Mask, Real
from labreduce.quantities.kinds import Variable

# The figures of a bed.


def _fixed(view: View) -> Mask:
    return regimes_of(view.solution.fitter).fixed


def _points(view: View) -> Iterator[Points]:
    parts = regimes_of(view.solution.fitter)
    fitted = parts.fixed | parts.fluidised
    has_both = parts.falling.any() and not parts.falling.all()
    yield Points(label="rising flow" if has_both else "measured", rows=fitted & ~(parts.falling & has_both))
    yield Points(label="falling flow", rows=fitted & parts.falling & has_both)
    yield Points(label="near the onset, not fitted", rows=~fitted, hollow=True, style=0)


def _fitted_drop(view: View, velocity: Array, *fitted: float) -> Array:
    constants = dict(zip(view.fit(ERGUN).names, fitted, strict=True))
    rows, _ = analysis.rows_each_way(regimes_of(view.solution.fitter))
    linear, quadratic = analysis.curve_of(view, constants, rows)
    return linear * velocity + quadratic * velocity**2


def _up_to_the_onset(view: View) -> tuple[float, float]:
    onset = view.results.get("rising_fluidisation_velocity") or view.results.get("fluidisation_velocity")
    return 0.0, onset.value if onset else float(view["velocity"].max())


def _from_the_onset(view: View) -> tuple[float, float]:
    return _up_to_the_onset(view)[1], float(view["velocity"].max())


def _falling_curve(view: View) -> Iterator[Curve]:
    _, rows = analysis.rows_each_way(regimes_of(view.solution.fitter))
    if rows is not None:
        constants = {name.removeprefix("falling_"): value for name, value in view.fitted(analysis.FALLING).items()}
        linear, quadratic = analysis.curve_of(view, constants, rows)
        velocity = grid_over(np.array([0, view.results["fluidisation_velocity"].value]))
        yield Curve(label="", x=velocity, y=linear * velocity + quadratic * velocity**2, measured=True, style=1)


def _predicted_drop(view: View) -> Iterator[Curve]:
    linear, quadratic = analysis.curve_of(view, {}, _fixed(view))
    fastest, onset = view["velocity"].max(), analysis.predicted_onset(view)
    is_fluidised = "fluidisation_velocity" in view.results
    end = min(onset or _up_to_the_onset(view)[1], fastest) if is_fluidised else fastest
    velocity = grid_over(np.array([0, end]))
    drop = linear * velocity + quadratic * velocity**2
    yield Curve(label="Ergun's constants", x=velocity, y=drop)
    if is_fluidised and onset and onset < fastest:
        yield level_line("the bed's weight", np.array([onset, fastest]), drop[-1])


def _fitted_friction(view: View, reynolds: Array, *fitted: float) -> Array:
    constants = analysis.ERGUNS_OWN | dict(zip(view.fit(ERGUN).names, fitted, strict=True))
    return constants[VISCOUS] / reynolds + constants[INERTIAL]


def _range_of_reynolds(view: View) -> tuple[float, float]:
    reynolds = view["bed_reynolds"][_fixed(view)]
    return float(reynolds.min()), float(reynolds.max())


def _erguns_friction(view: View) -> Iterator[Curve]:
    reynolds = grid_over(view["bed_reynolds"][_fixed(view)], margin=1.2, log=True)
    yield Curve(label="Ergun's constants", x=reynolds, y=beds.VISCOUS_CONSTANT / reynolds + beds.INERTIAL_CONSTANT)


PLOTS = (
    Plot(
        name="pressure-drop",
        caption="The pressure drop against the velocity. It levels off if the flow comes to carry the bed's weight.",
        x="velocity",
        y="bed_drop",
        layers=[
            Computed(_points),
            Fitted(
                fit=ERGUN,
                label="fixed bed",
                equation="Δp = A Δpv + B Δpi",
                function=_fitted_drop,
                span=_up_to_the_onset,
            ),
            Fitted(fit=PLATEAU, label="fluidised bed", equation="Δp = Δpf", span=_from_the_onset),
            Computed(_falling_curve),
            Computed(_predicted_drop),
        ],
    ),
    Plot(
        name="friction",
        caption="The friction factor of the fixed bed.",
        x="bed_reynolds",
        y="bed_friction",
        layers=[
            Points(rows=_fixed),
            Fitted(fit=ERGUN, equation="f = A/Re + B", function=_fitted_friction, span=_range_of_reynolds),
            Computed(_erguns_friction),
        ],
        log="xy",
        residuals=[ERGUN],
    ),
    Plot(
        name="expansion",
        caption="The height of the bed, which grows once it is fluidised.",
        x="velocity",
        y="bed_height",
        layers=[Points()],
        when=lambda view: bool(np.ptp(view["bed_height"]) > 0),
    ),
)


# The declaration.

VELOCITY = replace(
    readings.VELOCITY,
    label="Superficial velocity",
    aliases="superficial velocity, U, u, V, v",
    help="in place of the flow and the column's size",
)
AREA = Input(
    name="area", label="Area of the column", symbol="S", kind=kinds.AREA, setting=True, help="in place of its diameter"
)
VOIDAGE = Input(
    name="voidage",
    label="Voidage",
    symbol=r"\epsilon",
    kind=kinds.NUMBER,
    aliases="porosity, void fraction, epsilon, ε",
    setting=True,
    help="of the fixed bed",
)
BED_DROP = Variable(name="bed_drop", label="Drop across the bed", symbol=r"\Delta p_b", kind=kinds.PRESSURE)
LENGTH = Variable(name="length", label="Length of bed between the taps", symbol="L_t", kind=kinds.LENGTH)
_NO_VOIDAGE = "the voidage must be between 0 and 1"


def _viscous_drop(length: Real, velocity: Real, size: Real, voidage: Real, viscosity: Real) -> Real:
    return length * beds.viscous_gradient(velocity, size, voidage, viscosity)


def _inertial_drop(length: Real, velocity: Real, size: Real, voidage: Real, density: Real) -> Real:
    return length * beds.inertial_gradient(velocity, size, voidage, density)


def simulated_readings() -> examples.Readings:
    velocity = np.array([4, 8, 12, 16, 20, 24, 38, 44, 50, 56]) / 1e3
    size, voidage, height = 3e-3, 0.4, 0.3
    viscous = 150 * examples.WATER_VISCOSITY * velocity * (1 - voidage) ** 2 / (voidage**3 * size**2)
    inertial = 1.75 * examples.WATER_DENSITY * velocity**2 * (1 - voidage) / (voidage**3 * size)
    weight = (1 - voidage) * (2300 - examples.WATER_DENSITY) * examples.G
    drop = height * np.minimum(viscous + inertial, weight)
    return {
        "Flow (L/min)": (6e4 * velocity * examples.area(0.05), 0.004, 3),
        "Pressure drop (Pa)": (drop, 8, 0),
    }


EXPERIMENT = Experiment(
    name="packed_bed",
    title="Packed and fluidised bed",
    summary="The two constants of Ergun's equation, and the least velocity that fluidises the bed.",
    measured=(
        "The pressure drop across a bed of <particle_diameter> particles was measured at superficial velocities of "
        "<velocity>",
    ),
    summarised=(VISCOUS, INERTIAL, "fluidisation_velocity"),
    inputs=(
        *flow.INPUTS,
        VELOCITY,
        replace(readings.PRESSURE_DROP, help="of the bed alone; for the distributor's own, use `minus`"),
        ramps.RAMP,
        sizes.bore(name="diameter", label="Diameter of the column", symbol="D", aliases="D, column diameter"),
        AREA,
        sizes.size(name="bed_height", label="Height of the bed", symbol="L", aliases="bed depth, bed length"),
        sizes.size(
            name="tap_spacing", label="Distance between the taps", symbol="l", help="if both are within the bed"
        ),
        readings.RISE_BETWEEN_TAPS,
        sizes.bore(name="particle_diameter", label="Particle diameter", symbol="d_p", aliases="particle size"),
        Input(name="sphericity", label="Sphericity", symbol=r"\psi", kind=kinds.NUMBER, default=1.0, setting=True),
        VOIDAGE,
        Input(
            name="bed_mass",
            label="Mass of the bed",
            symbol="M",
            kind=kinds.MASS,
            setting=True,
            help="with particle_density, in place of the voidage",
        ),
        Input(
            name="particle_density",
            label="Density of the particles",
            symbol=r"\rho_p",
            kind=kinds.DENSITY,
            aliases="solid density",
            setting=True,
            mistakes=(CommonMistake(1 / 0.6, "the bed's bulk density was given for {}"),),
            help="also for the predicted onset",
        ),
        Input(
            name="bulk_density",
            label="Bulk density of the bed",
            symbol=r"\rho_b",
            kind=kinds.DENSITY,
            setting=True,
            help="in place of its mass",
        ),
        *fluid.VISCOUS_INPUTS,
    ),
    fluid_keys=fluid.VISCOUS_KEYS,
    needs=(Need("velocity", "bed_drop", "viscous_drop", "inertial_drop"),),
    alternatives=(
        *flow.ALTERNATIVES,
        *fluid.VISCOUS_ALTERNATIVES,
        *readings.PIEZOMETRIC_DROP,
        Formula.of(AREA, tex=r"\frac{\pi <diameter>^2}{4}", function=circle_area),
        Formula.of(
            VELOCITY,
            tex=r"\frac{<flow>}{<area>}",
            function=lambda flow, area: flow / area,
            starts_from="flow",
            raw=True,
        ),
        Formula.of(
            VOIDAGE,
            tex=r"1 - \frac{<bed_mass>}{<particle_density> <area> <bed_height>}",
            function=lambda bed_mass, particle_density, area, bed_height: (
                1 - bed_mass / (particle_density * area * bed_height)
            ),
            starts_from="bed_mass",
        ),
        Formula.of(
            VOIDAGE,
            tex=r"1 - \frac{<bulk_density>}{<particle_density>}",
            function=lambda bulk_density, particle_density: 1 - bulk_density / particle_density,
            starts_from="bulk_density",
        ),
        Formula.same_as(LENGTH, "tap_spacing", when=given("tap_spacing")),
        Formula.same_as(LENGTH, "bed_height", when=~given("tap_spacing")),
        Formula(
            name="size",
            label="Effective diameter",
            symbol="d",
            kind=kinds.LENGTH,
            tex="<sphericity> <particle_diameter>",
            function=lambda sphericity, particle_diameter: sphericity * particle_diameter,
        ),
    ),
    formulas=(
        Formula.same_as(BED_DROP, "pressure_drop", when=~given("rise")),
        Formula.of(
            BED_DROP,
            tex="<density> <gravity> <piezometric_drop>",
            function=lambda density, gravity, piezometric_drop: density * gravity * piezometric_drop,
            when=given("rise"),
        ),
        Formula(
            name="viscous_drop",
            label="Viscous term",
            symbol=r"\Delta p_v",
            kind=kinds.PRESSURE,
            tex=r"\frac{<viscosity> <velocity> <length> (1 - <voidage>)^2}{<voidage>^3 <size>^2}",
            function=_viscous_drop,
            holds_for=_fixed,
        ),
        Formula(
            name="inertial_drop",
            label="Inertial term",
            symbol=r"\Delta p_i",
            kind=kinds.PRESSURE,
            tex=r"\frac{<density> <velocity>^2 <length> (1 - <voidage>)}{<voidage>^3 <size>}",
            function=_inertial_drop,
            holds_for=_fixed,
        ),
        Formula(
            name="bed_reynolds",
            label="Reynolds number of the bed",
            symbol="Re",
            kind=kinds.NUMBER,
            tex=r"\frac{<density> <velocity> <size>}{<viscosity> (1 - <voidage>)}",
            function=lambda density, velocity, size, viscosity, voidage: (
                density * velocity * size / (viscosity * (1 - voidage))
            ),
            holds_for=_fixed,
        ),
        Formula(
            name="bed_friction",
            label="Friction factor of the bed",
            symbol="f",
            kind=kinds.NUMBER,
            tex=r"\frac{<bed_drop>}{<inertial_drop>}",
            function=lambda bed_drop, inertial_drop: bed_drop / inertial_drop,
            holds_for=_fixed,
        ),
        Formula(
            name="bed_weight",
            label="Weight of the bed over its area",
            symbol="W",
            kind=kinds.PRESSURE,
            tex="<length> (1 - <voidage>) (<particle_density> - <density>) <gravity>",
            function=beds.bed_weight,
            holds_for=_fixed,
        ),
    ),
    optional=("ramp", "diameter"),
    rules=(
        Rule(
            broken=lambda voidage: (voidage <= 0) | (voidage >= 1),
            reason=_NO_VOIDAGE,
            advice="Write it as 0.4 or as 40 %; or check the bed's mass and size, and the particles' density",
            refuse=True,
        ),
        Rule(broken=lambda sphericity: sphericity > 1, reason="the sphericity cannot be above 1", refuse=True),
        Rule(
            broken=lambda particle_diameter, diameter: particle_diameter >= diameter,
            reason="the particles must be smaller than the column",
            refuse=True,
        ),
        Rule(broken=lambda bed_drop: bed_drop <= 0, reason="the pressure does not fall through the bed"),
        *flow.RULES,
        *fluid.RULES,
    ),
    outputs=(
        Output(name=VISCOUS, label="Viscous constant", symbol="A", kind=kinds.NUMBER),
        Output(name=INERTIAL, label="Inertial constant", symbol="B", kind=kinds.NUMBER),
        Output(
            name="fluidisation_velocity", label="Minimum fluidisation velocity", symbol="U_{mf}", kind=kinds.VELOCITY
        ),
        Output(
            name="rising_fluidisation_velocity",
            label="The same, with the flow rising",
            symbol=r"U_{mf,\uparrow}",
            kind=kinds.VELOCITY,
            check=True,
        ),
        Output(name="fluidised_drop", label="Drop across the fluidised bed", symbol=r"\Delta p_f", kind=kinds.PRESSURE),
    ),
    equations=(
        Equation(
            label="Ergun's equation, fitted to the fixed bed. His own constants are A = 150 and B = 1.75",
            tex=r"\Delta p_b = A \Delta p_v + B \Delta p_i, \quad f = \frac{A}{Re} + B",
        ),
        Equation(
            label="The onset is where that curve meets the mean drop of the fluidised bed. It is predicted from "
            "Ergun's own constants, with the weight W in place of that drop",
            tex=r"A \Delta p_v(U_{mf}) + B \Delta p_i(U_{mf}) = \Delta p_f",
            result="fluidisation_velocity",
        ),
    ),
    not_fitted="near the onset of fluidisation, where the bed is neither fixed nor fluidised",
    checks_made=(
        "The bed counts as fluidised where its pressure drop levels off, over two rows or more. Rows from 0.85 to 1.2 "
        "times the onset's velocity are not fitted, if enough others are left.",
        "With a rising and a falling flow, the constants are from the first and the onset from the second. `ramp` or "
        "the order of the rows shows which is which.",
        "A term that is never over 3 % of the drop is held at Ergun's constant, and is not a result.",
        "The constants beside Ergun's, the onset beside its prediction, and the level drop beside the bed's weight.",
        "A Reynolds number above 2300; a column under 10 particles wide.",
    ),
    ranges=(
        PlausibleRange(name="velocity", limits=(1e-6, 10.0), reason="of the flow through such a bed"),
        PlausibleRange(name="voidage", limits=(0.2, 0.98), reason="of any packing"),
        PlausibleRange(name="particle_diameter", limits=(1e-5, 0.1), reason="of the particles in such a bed"),
    ),
    analyse=analysis.analyse,
    fits=analysis.FITS,
    expectations=analysis.EXPECTATIONS,
    check=analysis.check,
    interpret=analysis.interpret,
    plots=PLOTS,
    folder=Path(__file__).parent,
    example=examples.Example(
        readings=simulated_readings, truth={VISCOUS: 150, INERTIAL: 1.75, "fluidisation_velocity": 0.02983}
    ),
)
