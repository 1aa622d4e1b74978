"""Viscosity from the fall of spheres."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from labreduce.declare import (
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
    PlausibleRange,
    Plot,
    Points,
    Reference,
    Rule,
    View,
    examples,
    given,
    note,
    warning,
    warning_if,
)
from labreduce.declare.plots import grid_over
from labreduce.experiments.shared import fluid, sizes
from labreduce.fitting import laws
from labreduce.fitting.fitter import Fitter
from labreduce.physics import bodies
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Mask, Real, Values
from labreduce.quantities.kinds import Variable
from labreduce.quantities.numbers import percent

FIT = "mean"
ANY_LIQUID = (2e-4, 500)  # Pa s, through which a sphere falls while one waits
KNOWN_WITHIN = 2  # the factor by which a few kelvin, or a little water, change a thick liquid's viscosity
FREE_VELOCITY = Variable(
    name="free_velocity", label="Velocity without the wall", symbol=r"V_\infty", kind=kinds.VELOCITY
)


def beyond_stokes(values: Values | View) -> Mask:
    return values["reynolds"] > bodies.STOKES_LIMIT


def analyse(values: Values, fitter: Fitter, choices: Choices) -> Mapping[str, Real]:
    creeping = ~beyond_stokes(fitter.nominal)
    mean = laws.constant("viscosity")
    if np.any(creeping):
        return fitter.fit(FIT, mean, "diameter", "stokes_viscosity", rows=creeping)
    if np.isfinite(fitter.nominal["drag_curve_viscosity"]).any():
        return fitter.fit(FIT, mean, "diameter", "drag_curve_viscosity")
    return {}


def viscosity_reference(view: View) -> Reference:
    if "viscosity" not in view:
        return Reference(source="liquids", limits=ANY_LIQUID, advice="Check the units of the diameter and the time.")
    known = view.typical("viscosity")
    return Reference(
        value=known,
        source="the fluid's known value",
        limits=(known / KNOWN_WITHIN, known * KNOWN_WITHIN),
        advice="Viscosity changes by several per cent for each kelvin. Check the temperature, then the sphere's "
        "diameter.",
    )


def check(view: View) -> Iterator[Finding]:
    fast = beyond_stokes(view)
    if fast.any():
        outcome = "They are left out of the mean."
        if fast.all():
            outcome = "No row is slow enough, so any result comes from Schiller and Naumann's drag curve instead."
        yield warning(
            "outside_validity",
            f"Re is above 0.5, where Stokes' law gives too little drag and therefore too high a viscosity. {outcome} "
            "Use smaller or lighter spheres.",
            view.lines_where(fast),
        )
    tight = view["diameter"] > bodies.FAXEN_LIMIT * view["tube_diameter"]
    if tight.any():
        in_the_mean = fast.all() or (tight & ~fast).any()
        yield warning_if(
            bool(in_the_mean),
            "outside_validity",
            f"The sphere is over {percent(bodies.FAXEN_LIMIT)} of the tube's bore, beyond the range of Faxén's wall "
            "factor. Use smaller spheres or a wider tube.",
            view.lines_where(tight),
        )
    if "tube_diameter" not in view.choices.given:
        yield note(
            "outside_validity",
            "The tube's bore (`tube_diameter`) is not given, so the effect of the wall is not corrected. The wall "
            "raises the result by 2 % for each 1 % of the bore that the sphere fills.",
        )


def stokes_curve(view: View) -> Iterator[Curve]:
    diameter = grid_over([0, view["diameter"].max()])
    buoyant_weight = (view.typical("sphere_density") - view.typical("density")) * view.typical("gravity")
    velocity = buoyant_weight * diameter**2 / (18 * view.results["viscosity"].value)
    yield Curve(label="Stokes, at the median density", x=diameter, y=velocity)


POINTS = (
    Points(label="Re up to 0.5", rows=lambda view: ~beyond_stokes(view)),
    Points(label="beyond Stokes' law", rows=beyond_stokes, hollow=True),
)


def simulated_readings() -> examples.Readings:
    diameter = np.array([1.5, 1.5, 2, 2, 2.5, 2.5, 3, 3, 4, 4]) / 1e3
    velocity = (7800 - 1260) * examples.G * diameter**2 / (18 * 1.45)
    velocity *= np.polyval([-0.948, 0, 2.089, 0, -2.104, 1], diameter / 0.08)  # Faxén
    return {"Diameter (mm)": (1e3 * diameter, 0, 1), "Time (s)": (0.4 / velocity, 0.15, 2)}


EXPERIMENT = Experiment(
    name="falling_sphere",
    title="Falling-sphere viscometer",
    summary="Viscosity by Stokes' law with Faxén's wall factor, from the spheres that fall slowly enough.",
    measured=("Spheres of <diameter> were timed as they fell through the liquid",),
    inputs=(
        sizes.bore(name="diameter", label="Sphere diameter", symbol="d", aliases="d, sphere diameter, ball diameter"),
        Input(
            name="sphere_density",
            label="Sphere density",
            symbol=r"\rho_s",
            kind=kinds.DENSITY,
            aliases="ball density, rho s, ρs",
            setting=True,
        ),
        sizes.size(name="distance", label="Distance timed", symbol="L", aliases="L, fall distance"),
        Input(name="time", label="Time of fall", symbol="t", kind=kinds.TIME, aliases="t, fall time"),
        sizes.bore(
            name="tube_diameter",
            label="Tube bore",
            symbol="D",
            default=math.inf,
            help="none means no wall factor",
        ),
        *fluid.VISCOUS_INPUTS,
    ),
    fluid_keys=fluid.VISCOUS_KEYS,
    needs=(Need("stokes_viscosity", "reynolds"),),
    alternatives=fluid.VISCOUS_ALTERNATIVES,
    formulas=(
        Formula(
            name="velocity",
            label="Velocity",
            symbol="V",
            kind=kinds.VELOCITY,
            tex=r"\frac{<distance>}{<time>}",
            function=lambda distance, time: distance / time,
        ),
        Formula(
            name="bore_ratio",
            label="Sphere over bore",
            symbol="x",
            kind=kinds.NUMBER,
            tex=r"\frac{<diameter>}{<tube_diameter>}",
            function=lambda diameter, tube_diameter: diameter / tube_diameter,
            when=given("tube_diameter"),
        ),
        Formula.of(
            FREE_VELOCITY,
            tex=r"\frac{<velocity>}{1 - 2.104 <bore_ratio> + 2.089 <bore_ratio>^3 - 0.948 <bore_ratio>^5}",
            function=lambda velocity, bore_ratio: velocity / bodies.faxen_series(bore_ratio),
            when=given("tube_diameter"),
            source="Faxén's wall factor",
        ),
        Formula.of(FREE_VELOCITY, tex="<velocity>", function=lambda velocity: velocity, when=~given("tube_diameter")),
        Formula(
            name="stokes_viscosity",
            label="Viscosity by Stokes' law",
            symbol=r"\mu_S",
            kind=kinds.VISCOSITY,
            tex=r"\frac{(<sphere_density> - <density>) <gravity> <diameter>^2}{18 <free_velocity>}",
            function=lambda diameter, sphere_density, density, gravity, free_velocity: (
                (sphere_density - density) * gravity * diameter**2 / (18 * free_velocity)
            ),
        ),
        Formula(
            name="reynolds",
            label="Reynolds number",
            symbol="Re",
            kind=kinds.NUMBER,
            tex=r"\frac{<density> <velocity> <diameter>}{<stokes_viscosity>}",
            function=lambda velocity, density, diameter, stokes_viscosity: (
                density * velocity * diameter / stokes_viscosity
            ),
        ),
        Formula(
            name="drag_curve_viscosity",
            label="Viscosity by the drag curve",
            symbol=r"\mu_D",
            kind=kinds.VISCOSITY,
            function=bodies.viscosity_beyond_stokes,
            takes=("stokes_viscosity", "reynolds"),
        ),
    ),
    optional=("viscosity", "tube_diameter"),
    rules=(
        Rule(
            broken=lambda sphere_density, density: sphere_density <= density,
            reason="sphere_density must exceed the fluid's density, or the sphere would not sink",
            refuse=True,
        ),
        Rule(
            broken=lambda diameter, tube_diameter: diameter >= tube_diameter,
            reason="diameter must be less than tube_diameter",
            advice="Look for a wrong unit",
            refuse=True,
        ),
        Rule(
            broken=lambda free_velocity: free_velocity <= 0,
            reason="the sphere almost fills the tube, so no wall factor is valid",
            advice="Check diameter and tube_diameter",
        ),
        *fluid.RULES,
    ),
    outputs=(Output(name="viscosity", label="Viscosity", symbol=r"\mu", kind=kinds.VISCOSITY),),
    equations=(
        Equation(label="The result is the mean over the rows with Re up to 0.5", tex=r"\mu = \frac{1}{N} \sum \mu_S"),
    ),
    not_fitted="beyond Stokes' law",
    checks_made=(
        "Rows above Re 0.5 are flagged and left out of the mean. If none is below, the drag curve of Schiller and "
        "Naumann (Re to 800) is used, with a warning.",
        f"Faxén's wall factor is valid up to d/D of {bodies.FAXEN_LIMIT}.",
        "The result compared with the viscosity of a named fluid.",
    ),
    ranges=(PlausibleRange(name="time", limits=(0, 900), reason="for which a fall can be timed"),),
    analyse=analyse,
    fits=(FIT,),
    expectations=(Expectation(result="viscosity", reference=viscosity_reference),),
    check=check,
    plots=(
        Plot(
            name="viscosity",
            caption="The viscosity that Stokes' law gives for each sphere. It should not depend on the size.",
            x="diameter",
            y="stokes_viscosity",
            layers=[*POINTS, Fitted(fit=FIT, label="mean", function=lambda view, diameter, viscosity: viscosity)],
        ),
        Plot(
            name="velocity",
            caption="The speed of fall, corrected for the wall.",
            x="diameter",
            y="free_velocity",
            layers=[*POINTS, Computed(stokes_curve)],
            when=lambda view: "viscosity" in view.results,
        ),
    ),
    folder=Path(__file__).parent,
    example=examples.Example(readings=simulated_readings, truth={"viscosity": 1.45}),
)
