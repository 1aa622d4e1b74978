"""The findings that are particular to an aerofoil, and what its results mean."""

from collections.abc import Iterator

import numpy as np

from labreduce.declare import Finding, View, note, warning, warning_if
from labreduce.experiments.aerofoil import analysis, surfaces, taps, theory
from labreduce.experiments.aerofoil.balance import wind_on
from labreduce.experiments.aerofoil.inputs import IN_A_TUNNEL, LiftMethod, Tips
from labreduce.experiments.aerofoil.lift_curve import angle_levels
from labreduce.experiments.aerofoil.walls import walls_of
from labreduce.experiments.shared import wake
from labreduce.fitting.laws import straight_line
from labreduce.quantities.arrays import Array, Index, varies
from labreduce.quantities.numbers import percent, significant

HIGHEST_CP = 1.15  # 1, and the errors of two gauges
LOWEST_USUAL_CP = -3.0  # as the median of all the taps
NOTABLE_SHORTFALL = 0.03  # of the lift
LARGE_CORRECTION = 0.1  # of the lift slope, for the walls
FEWEST_STRAIGHT = 3  # angles, to show that the curve is straight there
SAME_SPEED = 0.4  # of the greatest dynamic pressure
FEWEST_ON_A_POLAR, MOST_ON_A_POLAR = 5, 60  # rows, for one to be judged by the others
FAR_FROM_THE_POLAR, DEVIATIONS_FROM_THE_POLAR = 2.0, 10  # a factor, and a multiple of the scatter
_USUAL_DRAG = 0.02


def _degrees(angle: float) -> str:
    return f"{significant(round(float(np.degrees(angle)), 1) + 0.0, 3)}°"


def _blown(view: View, name: str) -> Array:
    """A column without the rows of the tare."""
    return view[name][np.broadcast_to(wind_on(view), len(view.lines))]


def check(view: View) -> Iterator[Finding]:
    if view.choices["method"] == LiftMethod.WAKE:
        yield from wake.check_ends(view)
    elif view.choices["method"] == LiftMethod.SURFACE_PRESSURE:
        yield from _check_pressures(view)
        yield from _check_taps(view)
    else:
        yield from _check_balance(view)
    yield from check_sweep(view)
    yield from _check_walls(view)


def check_sweep(view: View) -> Iterator[Finding]:
    if "lift_slope" not in view.results:
        return
    curve = analysis.parts_of_the_curve(view.solution.fitter)
    if curve.stall_margin is None:
        yield note(
            "outside_validity",
            f"The stall was not reached: the lift has not fallen by {_degrees(view['angle'].max())}. So no stall angle "
            "is given, and the true greatest lift coefficient is at least the one measured.",
        )
    if len(np.unique(angle_levels(view["angle"][curve.straight]))) < FEWEST_STRAIGHT:
        yield warning(
            "not_determined",
            "The lift slope rests on only two angles, which cannot show that the curve is straight there. Take "
            "readings at more angles below the stall.",
        )
    if "zero_lift_drag" in view.results:
        yield from _check_polar(view, view.solution.fitter.records[analysis.POLAR].rows)
    if curve.beyond_the_line.any():
        yield warning(
            "outlier",
            "The lift here is far beyond the straight line through the other rows, so it is not in the lift slope. A "
            "stall gives less lift, not more. Check the reading and its angle; only a slender wing gains lift so.",
            view.lines_where(curve.beyond_the_line),
        )


def _check_polar(view: View, rows: Index) -> Iterator[Finding]:
    """A real polar is only roughly a parabola, so nothing less than a gross mistake is named."""
    if not FEWEST_ON_A_POLAR <= len(rows) <= MOST_ON_A_POLAR:
        return
    squared_lift, drag = view["CL"][rows] ** 2, view["CD"][rows]
    for place, row in enumerate(rows):
        others = np.arange(len(rows)) != place
        factor, least = straight_line(squared_lift[others], drag[others])
        expected = least + factor * squared_lift
        scatter = np.sqrt(np.mean((drag - expected)[others] ** 2))
        is_far = not 1 / FAR_FROM_THE_POLAR < drag[place] / expected[place] < FAR_FROM_THE_POLAR
        if is_far and abs(drag[place] - expected[place]) > DEVIATIONS_FROM_THE_POLAR * scatter:
            yield warning(
                "outlier",
                f"CD is {significant(drag[place], 3)} here, and the polar through the other rows gives "
                f"{significant(expected[place], 3)}. It stays in the fit of the drag: check the reading.",
                [view.lines[row]],
            )


def _check_balance(view: View) -> Iterator[Finding]:
    pushes_upstream = (view.get("CD", 0.0) < 0) & wind_on(view)
    if np.any(pushes_upstream):
        yield warning(
            "coefficient_implausible",
            "The drag is below zero, which cannot be. Check the tare of the balance, and the sign of the drag or the "
            "axial force.",
            view.lines_where(pushes_upstream),
        )
    is_a_sweep = "lift_slope" in view.results and "dynamic_pressure" in view
    if is_a_sweep and varies(_blown(view, "dynamic_pressure"), SAME_SPEED):
        yield note(
            "outside_validity",
            "The rows are at different speeds, and are fitted as one curve. The stall and the drag change with the "
            "Reynolds number. To see that, fit each speed separately (`group_by` with its column).",
        )


def _check_pressures(view: View) -> Iterator[Finding]:
    pressure = taps.at_each_tap(view.solution.values, "pressure_coefficient").reshape(len(view.lines), -1)
    advice = "Check the dynamic pressure, the sign of the pressures, and that they are over the static pressure."
    if pressure.max() > HIGHEST_CP:
        yield warning(
            "coefficient_implausible",
            f"Cp reaches {significant(pressure.max(), 3)}, but it cannot be above 1. {advice}",
            view.lines_where(pressure.max(axis=1) > HIGHEST_CP),
        )
    elif np.median(pressure) < LOWEST_USUAL_CP:
        typical = significant(np.median(pressure), 3)
        yield warning("coefficient_implausible", f"Cp is typically {typical}, which no aerofoil gives. {advice}")


def _check_taps(view: View) -> Iterator[Finding]:
    values = view.solution.values
    if not analysis.has_shape(values):
        yield note(
            "assumed",
            "The shape of the section is not given, so the force along the chord is left out: there is no pressure "
            "drag, and the lift is a little low at a large angle. Give each tap's y/c, or the section's NACA number "
            "(`naca`).",
        )
    else:
        place, height = (np.atleast_2d(taps.at_each_tap(values, name))[0] for name in ("place", "height"))
        if surfaces.greatest_thickness(place, height) < 0:
            yield warning(
                "input_conflict",
                "The taps of the upper surface lie under those of the lower. Check the labels and the sign of y/c.",
            )
    telling = {"surface", "ordinate", "ordinate_fraction"}
    if telling.isdisjoint(name.removesuffix("_1") for name in view.choices.given):
        yield note(
            "assumed",
            "No tap's surface is given, so the first taps are taken to be on the upper surface. If they are on the "
            "lower, the lift has the wrong sign: give each tap's surface (`surface`).",
        )
    shortfall = view.typical("tap_shortfall")
    if shortfall > NOTABLE_SHORTFALL:
        yield note(
            "outside_validity",
            f"The taps are too far apart to follow the suction peak at the nose, so the lift may be off by up to "
            f"{percent(shortfall)}; it is usually too low. Its uncertainty includes that.",
        )


def _check_walls(view: View) -> Iterator[Finding]:
    if not IN_A_TUNNEL.holds(view.choices):
        return
    values = view.solution.values
    walls = walls_of(values, values, view.choices)
    if walls is None:
        yield note(
            "blockage",
            "The tunnel's walls are not allowed for. Say whether the tips are closed or free (`tips`), and give the "
            "chord and the span, and the tunnel's height and width.",
        )
        return
    slope = theory.lift_slope(view).value or 1.0
    excess = slope / walls.lift_slope(slope, _USUAL_DRAG) - 1
    if not 0 <= excess <= LARGE_CORRECTION:
        yield warning_if(
            not 0 <= excess <= 2 * LARGE_CORRECTION,
            "blockage",
            f"The model is large for the tunnel: the walls change the lift slope by about {percent(abs(excess))}. The "
            "results for free air allow for that only roughly, and are not valid beyond the stall.",
        )


def interpret(view: View) -> Iterator[str]:
    yield from interpret_sweep(view)
    if "reynolds" in view:
        speeds = _blown(view, "reynolds")
        low, high = significant(speeds.min(), 2), significant(speeds.max(), 2)
        yield f"The Reynolds number is {low}." if low == high else f"The Reynolds number runs from {low} to {high}."
    if not np.all(wind_on(view)):
        yield "The rows with the wind off are the tare, which is taken off the readings at the same angle."
    if view.choices["method"] == LiftMethod.SURFACE_PRESSURE and analysis.has_shape(view.solution.values):
        yield "The drag from the taps is the pressure drag alone, without the skin friction."
    if view.choices["method"] == LiftMethod.WAKE:
        yield "This is the profile drag: the pressure drag and the skin friction together."
    if any(name.endswith("_free_air") for name in view.results):
        model = "a wing with free tips" if theory.tips(view) is Tips.FREE else "a section that spans the tunnel"
        yield f"The results for free air allow for closed walls round {model}; the others are as measured."


def interpret_sweep(view: View) -> Iterator[str]:
    if "lift_slope" not in view.results:
        return
    curve = analysis.parts_of_the_curve(view.solution.fitter)
    straight = view["angle"][curve.straight]
    per_degree = significant(np.radians(view.results["lift_slope"].value), 3)
    yield (
        f"The lift slope is {per_degree} per degree, from the straight part of the curve between "
        f"{_degrees(straight.min())} and {_degrees(straight.max())}."
    )
    if curve.stall_margin is None:
        yield "The stall was not reached."
    wing = theory.wing_slope(view)
    if wing and wing.value and theory.tips(view) is None:
        yield (
            f"Thin-aerofoil theory is for a model that spans the tunnel. With free tips, {wing.source} gives "
            f"{significant(wing.value, 3)} per radian at this aspect ratio."
        )
