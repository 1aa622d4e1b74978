"""The surface of a forced or a free vortex."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from enum import StrEnum
from pathlib import Path

import numpy as np

from labreduce.declare import (
    AlsoAs,
    Choices,
    CommonMistake,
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
    Sign,
    View,
    chosen,
    examples,
    given,
    warning,
)
from labreduce.declare.plots import grid_over
from labreduce.errors import InputError
from labreduce.experiments.shared import coefficient, fluid, readings
from labreduce.experiments.shared.coefficient import rows_of
from labreduce.fitting import laws
from labreduce.fitting.fitter import Fitter, ScaleReading
from labreduce.fitting.laws import Law, Parameter, straight_line
from labreduce.physics import free_surfaces
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array, Real, Values, varies
from labreduce.quantities.kinds import Kind
from labreduce.quantities.numbers import percent

# The laws of a vortex's surface, each with its datum free, and their checks.


class Vortex(StrEnum):
    FORCED = "forced"
    FREE = "free"


FORCED, FREE = chosen("type", Vortex.FORCED), chosen("type", Vortex.FREE)
SURFACE, FREE_EXPONENT = "surface", "free exponent"
FITS = (SURFACE, FREE_EXPONENT)
EXPONENTS: dict[str, float] = {Vortex.FORCED: 2.0, Vortex.FREE: -2.0}
EXPONENT_MARGIN = 0.4  # how far from theory a good rig's may lie
SAME_SPEED = 0.05  # timings of one speed differ by less
AT_THE_VERTEX = 0.02  # of the range of the heights: a datum this near is the vertex itself
RADIUS_SCALE = ScaleReading("unit_depression", power=EXPONENTS[Vortex.FREE])


def _free_start(unit_depression: Array, height: Array) -> tuple[float, float]:
    slope, far_height = straight_line(unit_depression, height)
    return float(np.sqrt(abs(slope))), far_height


FREE_SURFACE = Law(
    name="free vortex",
    parameters=(Parameter("strength", lower=0), Parameter("far_height")),
    function=lambda unit_depression, strength, far_height: far_height - strength**2 * unit_depression,
    starts=lambda unit_depression, height: [_free_start(unit_depression, height)],
    sizes=lambda unit_depression, height: [_free_start(unit_depression, height)[0], float(np.ptp(height))],
)


def _with_free_exponent(theory: float, usual_radius: float) -> Law:
    """z = a + b r^m, from the column `shape` that goes as r^theory. Radii are scaled, so that b keeps its size."""

    def height(radius: Array, shape: Array, slope: float, datum: float, exponent: float) -> Array:
        scaled = np.where(radius > 0, radius / usual_radius, 1.0)  # on the axis the shape is zero anyway
        return datum + slope * shape * scaled ** (exponent - theory)

    return Law(
        name="power law above a datum",
        parameters=(Parameter("slope"), Parameter("datum"), Parameter("exponent")),
        function=height,
        starts=lambda radius, shape, height: [(*straight_line(shape, height), theory)],
        sizes=lambda radius, shape, height: [float(np.ptp(height) / np.ptp(shape)), float(np.ptp(height)), 1.0],
    )


def _require_a_hollow(outwards: Array, height: Array, choices: Choices) -> None:
    """`outwards` is theory's height, to some scale and datum."""
    if not np.ptp(outwards):
        raise InputError("the datum is fitted too, so the surface must be read at two radii or more.")
    slope, _ = straight_line(outwards, height)
    if slope > 0:
        return
    taken, other = ("height", "depth") if "height" in choices.given else ("depth", "height")
    raise InputError(
        "the surface of a vortex must rise away from the axis, and this one does not. The column is read as a "
        f"{taken}. A height is measured up from its datum, and a depth is measured down. To change this, write "
        f"`columns: {{{other}: HEADER}}`."
    )


def analyse(values: Values, fitter: Fitter, choices: Choices) -> Mapping[str, Real]:
    forced = FORCED.holds(choices)
    shape = "ideal_rise" if forced else "unit_depression"
    radius, of_shape, height = (
        np.broadcast_to(fitter.nominal[name], fitter.size) for name in ("from_axis", shape, "height")
    )
    _require_a_hollow(of_shape if forced else -of_shape, height, choices)
    if forced:
        found = fitter.fit(SURFACE, laws.line("rise_ratio", "vertex_height"), shape, "height")
        if not varies(fitter.nominal["speed"], SAME_SPEED):
            found["surface_speed"] = float(np.mean(values["speed"]) * np.sqrt(abs(found["rise_ratio"])))
    else:
        found = fitter.fit(SURFACE, FREE_SURFACE, shape, "height", scale_reading=RADIUS_SCALE)
        found["circulation"] = 2 * np.pi * found["strength"]

    law = _with_free_exponent(EXPONENTS[choices["type"]], float(np.median(radius[radius > 0])))
    if len(np.unique(radius)) > len(law.parameters):
        free = fitter.fit(FREE_EXPONENT, law, ("from_axis", shape), "height", rows=rows_of(fitter, SURFACE), check=True)
        if free:
            found["exponent"] = free["exponent"]
    return found


def _exponent_reference(view: View) -> Reference:
    theory = EXPONENTS[view.choices["type"]]
    advice = "Near the axis a free vortex has a core that turns as a solid body. Leave the innermost radii out."
    if FORCED.holds(view.choices):
        advice = "Usually the water had not yet caught up with the paddle, or lags at the wall."
    return Reference(
        value=theory,
        source="theory",
        limits=(theory - EXPONENT_MARGIN, theory + EXPONENT_MARGIN),
        advice=f"{advice} Also check that the radii are measured from the axis.",
    )


EXPECTATIONS = (
    Expectation(
        result="rise_ratio",
        reference=Reference(
            value=1.0,
            source="a liquid that turns as a solid body",
            limits=(0.7, 1.15),
            advice="The speed and the radius are both squared. Check the count of turns, and let the water settle.",
        ),
    ),
    Expectation(result="exponent", reference=_exponent_reference),
)


def check(view: View) -> Iterator[Finding]:
    if "vertex_height" not in view.results or not varies(view["speed"], SAME_SPEED):
        return
    low, high = view.results["vertex_height"].span
    margin = AT_THE_VERTEX * np.ptp(view["height"])
    if low > margin or high < -margin:
        setting = "speed" if "speed" in view.choices.given else "time"
        yield warning(
            "outside_validity",
            "These rows have several speeds and are fitted with one vertex, though it sinks as the speed rises. Fit "
            f"them separately (`group_by: {setting}`), or measure each height from the vertex.",
        )


def interpret(view: View) -> Iterator[str]:
    if "rise_ratio" in view.results:
        yield f"The surface rises by {percent(view.results['rise_ratio'].value)} of what theory gives for the speed."
    if "strength" in view.results:
        innermost = view["from_axis"].min()
        velocity = view.amount(view.results["strength"].value / innermost, kinds.VELOCITY, 2)
        yield f"By u = K/r, the water at the innermost reading moves at {velocity}."


# The figures of a vortex: its surface, and the same as a straight line.


def _has_one_surface(view: View) -> bool:
    return FREE.holds(view.choices) or "surface_speed" in view.results


def _ideal_rise(view: View, radius: Array) -> Real:
    return free_surfaces.forced_rise(radius, view.typical("speed"), view.typical("gravity"))


def _fitted_surface(view: View, radius: Array, coefficient: float, datum: float) -> Real:
    if FREE.holds(view.choices):
        return datum - free_surfaces.free_depression(radius, coefficient, view.typical("gravity"))
    return datum + coefficient * _ideal_rise(view, radius)


def _equation(view: View) -> str:
    return "z = C − K²/2gr²" if FREE.holds(view.choices) else "z = z₀ + k ω²r²/2g"


def _theory(view: View) -> Iterator[Curve]:
    if "vertex_height" in view.results:
        radius = grid_over([0, view["from_axis"].max()])
        height = view.results["vertex_height"].value + _ideal_rise(view, radius)
        yield Curve(label="theory, from the fitted vertex", x=radius, y=height)


PLOTS = (
    Plot(
        name="surface",
        caption="The surface of the vortex.",
        x="from_axis",
        y="height",
        layers=[Points(), Fitted(fit=SURFACE, equation=_equation, function=_fitted_surface), Computed(_theory)],
        when=_has_one_surface,
    ),
    Plot(
        name="straightened",
        caption="The height against the shape that theory gives it, which should make a straight line.",
        x=("ideal_rise", "unit_depression"),
        y="height",
        layers=[Points(), Fitted(fit=SURFACE)],
        residuals=[SURFACE],
    ),
)


# The declaration.

HEIGHT = Input(
    name="height",
    label="Height of the surface",
    symbol="z",
    kind=kinds.LENGTH,
    aliases="z, h, H, surface height, level, water level, elevation",
    sign=Sign.ANY,
    help="above any datum",
)
SPEED = replace(readings.SPEED, setting=True, help="of a forced vortex")
AREA_PER_TIME = Kind("circulation", "m^2/s")


def simulated_readings() -> examples.Readings:
    radius = np.array([-110, -90, -70, -50, -30, 0, 30, 50, 70, 90, 110])
    rise = 0.96 * (2 * np.pi * 50 / 30 * radius / 1e3) ** 2 / (2 * examples.G)
    return {"Radius (mm)": (radius, 0, 0), "Depth (mm)": (142 - 1e3 * rise, 0.5, 1)}


EXPERIMENT = Experiment(
    name="vortex",
    title="Forced and free vortex",
    summary="The surface of a forced vortex compared with ω²r²/2g, or of a free one compared with C − K²/2gr².",
    measured=("The surface of a <type> vortex was measured at <from_axis> from its axis",),
    inputs=(
        Input(
            name="type",
            label="Type of vortex",
            symbol="",
            kind=kinds.TEXT,
            aliases="vortex",
            choices=tuple(Vortex),
            synonyms={"forced vortex": Vortex.FORCED, "free vortex": Vortex.FREE},
            setting=True,
        ),
        Input(
            name="radius",
            label="Radius",
            symbol="r",
            kind=kinds.LENGTH,
            aliases="r, R, radial distance, radial position, distance from centre, distance from center",
            sign=Sign.ANY,
            also_as=AlsoAs(name="diameter", label="Diameter of the surface", symbol="D", factor=0.5),
            mistakes=(CommonMistake(0.5, "a diameter was given for {}"),),
            help="negative on the far side of the axis",
        ),
        HEIGHT,
        Input(
            name="depth",
            label="Depth of the surface",
            symbol="d",
            kind=kinds.LENGTH,
            aliases="depth below datum, depth from datum, needle length",
            sign=Sign.ANY,
            help="below any datum, in place of the height",
        ),
        SPEED,
        Input(
            name="revolutions",
            label="Number of revolutions",
            symbol="N",
            kind=kinds.DIAL,  # a count, though the word in a header reads as a unit of angle
            aliases="revs, turns, number of, no of",
            setting=True,
            mistakes=(CommonMistake(0.5, "both blades of the paddle were counted in {}"),),
            help="with `time`, in place of the speed",
        ),
        Input(
            name="time",
            label="Time of the revolutions",
            symbol="t",
            kind=kinds.TIME,
            aliases="t, time taken",
            setting=True,
        ),
        fluid.GRAVITY,
    ),
    needs=(Need("type", "height", "from_axis"), Need("ideal_rise", when=FORCED), Need("unit_depression", when=FREE)),
    alternatives=(
        Formula.of(HEIGHT, tex="-<depth>", function=lambda depth: -depth, when=~given("height")),
        Formula.of(
            SPEED,
            tex=r"\frac{2 \pi <revolutions>}{<time>}",
            function=lambda revolutions, time: 2 * np.pi * revolutions / time,
            starts_from="revolutions",
            raw=True,
        ),
    ),
    formulas=(
        Formula(
            name="from_axis",
            label="Distance from the axis",
            symbol="r",
            kind=kinds.LENGTH,
            function=lambda radius: np.abs(radius),
        ),
        Formula(
            name="ideal_rise",
            label="Rise above the vertex, by theory",
            symbol="z_i",
            kind=kinds.LENGTH,
            tex=r"\frac{<speed>^2 <radius>^2}{2 <gravity>}",
            function=free_surfaces.forced_rise,
            when=FORCED,
        ),
        Formula(
            name="unit_depression",
            label="Depression for unit strength",
            symbol="c",
            kind=Kind("depression for unit strength", "s^2/m^3"),
            tex=r"\frac{1}{2 <gravity> <radius>^2}",
            function=lambda radius, gravity: free_surfaces.free_depression(radius, 1.0, gravity),
            when=FREE,
        ),
    ),
    rules=(Rule(broken=lambda radius: radius == 0, reason="a free vortex has no surface on its axis", when=FREE),),
    outputs=(
        Output(name="rise_ratio", label="Measured rise over theory", symbol="k", kind=kinds.NUMBER),
        Output(
            name="surface_speed", label="Speed calculated from the surface", symbol=r"\omega_s", kind=kinds.ROTATION
        ),
        Output(name="vertex_height", label="Height of the vertex", symbol="z_0", kind=kinds.LENGTH, check=True),
        Output(name="strength", label="Strength of the free vortex, u r", symbol="K", kind=AREA_PER_TIME),
        Output(name="circulation", label="Circulation", symbol=r"\Gamma", kind=AREA_PER_TIME),
        Output(name="far_height", label="Height far from the axis", symbol="C", kind=kinds.LENGTH, check=True),
        coefficient.exponent("Exponent of the radius"),
    ),
    equations=(
        Equation(label="A forced vortex, with its datum free", tex="z = z_0 + k z_i", result="rise_ratio"),
        Equation(label="The speed that would give it", tex=r"\omega_s = \omega \sqrt{k}", result="surface_speed"),
        Equation(
            label="A free vortex, with its datum free",
            tex=r"z = C - K^2 c, \quad \Gamma = 2 \pi K",
            result="strength",
        ),
        Equation(label="The check, with a free exponent", tex="z = a + b r^m", result="exponent"),
    ),
    checks_made=(
        "A forced vortex's rise against theory, and the exponent of the radius against 2 or −2.",
        "A surface that falls away from the axis is refused: a depth was read as a height, or the reverse.",
        "Several speeds in one fit, unless the heights are measured from each one's vertex.",
    ),
    ranges=(
        PlausibleRange(name="from_axis", limits=(0.002, 0.3), reason="of a vortex on a bench"),
        PlausibleRange(name="height", limits=(0, 1), reason="of a vortex on a bench"),
    ),
    analyse=analyse,
    fits=FITS,
    expectations=EXPECTATIONS,
    check=check,
    interpret=interpret,
    plots=PLOTS,
    folder=Path(__file__).parent,
    example=examples.Example(
        readings=simulated_readings, truth={"rise_ratio": 0.96, "vertex_height": -0.142, "exponent": 2}
    ),
)
