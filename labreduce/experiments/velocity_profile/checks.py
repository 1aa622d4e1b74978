"""A profile beside the laminar and turbulent shapes, and whether the traverse covers the flow."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from labreduce.declare import Expectation, Finding, Reference, View, warning
from labreduce.experiments.velocity_profile.analysis import BOUNDARY_LAYER, PIPE, TRAVERSE, Geometry, is_laminar
from labreduce.fitting.laws import log_line
from labreduce.physics.friction import TURBULENT_ABOVE
from labreduce.quantities.arrays import merge_repeats
from labreduce.quantities.rounding import percent

PARABOLA, SEVENTH = "a parabola", "the one-seventh law"
OF_PARABOLA: dict[str, dict[str, float]] = {
    Geometry.PIPE: {"alpha": 2, "beta": 4 / 3},
    Geometry.CHANNEL: {"alpha": 54 / 35, "beta": 1.2},
}
OF_SEVENTH: dict[str, dict[str, float]] = {
    Geometry.PIPE: {"alpha": 1.058, "beta": 1.020},
    Geometry.CHANNEL: {"alpha": 1.045, "beta": 1.016},
}
_ADVICE = "Check the size of the section, where the distances start from, and the zero of the manometer."

NEAR_THE_WALL, NEAR_THE_MIDDLE = 0.3, 0.65  # of the extent: a traverse must start before one and end beyond the other
AT_THE_WALL = 0.15  # of the radius: even after a bend, the fastest flow is further in
CLEARLY_FASTER = 1.05
OUTER_SPAN = 1.2  # the ratio of distances over which the slope at the end of a traverse is taken
LEVELLED_OFF = 0.085  # that slope, d ln u / d ln y. Within a turbulent layer it is 0.1 or more.
LAST_STEP = 1.02  # the last velocity over the one before


def _laminar(view: View) -> bool:
    return is_laminar(view.fitted(TRAVERSE))


def _of_the_shape(view: View, result: str, limits: tuple[float, float] | None = None) -> Reference:
    source, values = (PARABOLA, OF_PARABOLA) if _laminar(view) else (SEVENTH, OF_SEVENTH)
    return Reference(value=values[view.choices["geometry"]][result], source=source, limits=limits, advice=_ADVICE)


def _shape_factor(view: View) -> Reference:
    source, value = ("Blasius", 2.59) if _laminar(view) else (SEVENTH, 9 / 7)
    return Reference(value=value, source=source, limits=(1.1, 4), advice=_ADVICE)


def _power_exponent(view: View) -> Reference | None:
    return None if _laminar(view) else Reference(value=1 / 7, source=SEVENTH, limits=(0.07, 0.3), advice=_ADVICE)


EXPECTATIONS = (
    Expectation(result="shape_factor", reference=_shape_factor),
    Expectation(result="alpha", reference=partial(_of_the_shape, result="alpha", limits=(1, 2.4))),
    Expectation(result="beta", reference=partial(_of_the_shape, result="beta")),
    Expectation(result="power_exponent", reference=_power_exponent),
)


def check(view: View) -> Iterator[Finding]:
    if not view.fitted(TRAVERSE):
        yield warning("outside_validity", "One position gives no profile to integrate. Take readings across the flow.")
    elif BOUNDARY_LAYER.holds(view.choices):
        yield from _check_layer(view)
    else:
        yield from _check_section(view)


def _stops_inside_the_layer(view: View) -> bool:
    """However fine its steps, a traverse has left the layer only if the velocity has levelled off."""
    if "thickness" not in view.results:
        return True
    if "free_stream_velocity" in view:  # it has reached 99 % of that
        return False
    y, u = merge_repeats(view["from_wall"], view["velocity"])
    start = max(int(np.searchsorted(y, y[-1] / OUTER_SPAN, side="right")) - 1, 0)
    _, slope = log_line(y[start:], u[start:])
    return bool(slope > LEVELLED_OFF or u[-1] > LAST_STEP * u[-2])


def _check_layer(view: View) -> Iterator[Finding]:
    if _stops_inside_the_layer(view):
        yield warning(
            "outside_validity",
            "The velocity is still rising at the last reading, so the thicknesses come out small. Traverse further.",
            [view.lines[np.argmax(view["from_wall"])]],
        )


def _check_section(view: View) -> Iterator[Finding]:
    in_pipe = PIPE.holds(view.choices)
    extent = view.typical("diameter") / 2 if in_pipe else view.typical("depth")
    first, last = view["from_wall"].min() / extent, view["from_wall"].max() / extent
    if first > NEAR_THE_WALL or last < NEAR_THE_MIDDLE:
        yield warning(
            "outside_validity",
            f"The readings run only from {percent(first)} to {percent(last)} of the way from the wall, so much of the "
            "mean is extrapolated. Check the unit of the distances, or traverse further.",
        )
    from_wall, velocity = view["from_wall"], view["velocity"]
    fastest, innermost = np.argmax(velocity), np.argmax(from_wall)
    is_at_the_wall = from_wall[fastest] < AT_THE_WALL * extent
    if in_pipe and is_at_the_wall and velocity[fastest] > CLEARLY_FASTER * velocity[innermost]:
        yield warning(
            "coefficient_implausible",
            "The fastest reading lies next to the wall, where a flow is slowest. Check that the diameter is not a "
            "radius, and whether the distances start from the wall or from the axis.",
            [view.lines[fastest]],
        )
    reynolds = view.results.get("reynolds")
    if in_pipe and reynolds and _laminar(view) and reynolds.value > 2 * TURBULENT_ABOVE:
        yield warning(
            "outside_validity",
            "The profile is as pointed as a laminar one at a turbulent Reynolds number. Check the bore and the units.",
        )


def interpret(view: View) -> Iterator[str]:
    traverse = view.fitted(TRAVERSE)
    if traverse:
        yield f"The profile has the shape of a {'laminar' if _laminar(view) else 'turbulent'} flow."
    if "mean_velocity" in traverse:
        yield f"The mean velocity is {percent(traverse['mean_velocity'] / traverse['max_velocity'])} of the greatest."
    if traverse and not _laminar(view) and "kinematic_viscosity" not in view:
        yield (
            "With no viscosity given, the slow layer at the wall is taken to be as thick as on a usual bench, which "
            "may leave the results up to a per cent out. Give the fluid and its temperature to settle that."
        )
