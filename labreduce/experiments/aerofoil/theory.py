"""What thin-aerofoil and lifting-line theory say of each result, and what it can be on any such rig."""

from dataclasses import replace

import numpy as np

from labreduce.declare import Expectation, Reference, View
from labreduce.experiments.aerofoil.inputs import LiftMethod, Tips
from labreduce.experiments.aerofoil.walls import tips_of
from labreduce.physics import aerofoils

THIN_AEROFOIL = "thin-aerofoil theory"

_STEEPEST = 8.5  # per rad: thickness, the walls and a laminar bubble each add to 2π
_LEAST_OF_A_SECTION, _LEAST_OF_ANY_WING = 3.0, 0.8  # per rad
_OF_A_WING = (0.55, 1.5)  # of the lifting line's slope
_MOST_LIFT = 3.0  # with a flap down
_LIFT_AT_NO_ANGLE = (-0.35, 1.5)  # from a reflexed section or a crooked protractor, to a flap
_MOST_ZERO_LIFT_ANGLE = np.radians(15)
_PROFILE_DRAG = (0.003, 0.3)
_MOST_DRAG = 2.2  # of a plate across the stream
_MOST_MOMENT = 0.5
_CHECK_THE_LIFT = "Check the chord and the span, the speed or the pitot reading, and the sign and unit of each reading."
_CHECK_THE_DRAG = "Check the sizes, the speed, and the tare of the balance and its support."


def tips(view: View) -> Tips | None:
    return tips_of(view.solution.values, view.choices)


def wing_slope(view: View) -> Reference | None:
    """The lift slope that the model would have with free tips; None if its aspect ratio is not known."""
    if "aspect_ratio" not in view:
        return None
    aspect_ratio = view.typical("aspect_ratio")
    source = "lifting-line theory" if aspect_ratio >= aerofoils.LEAST_SLENDER else "Helmbold's lifting line"
    slope = aerofoils.wing_lift_slope(aspect_ratio)
    low, high = _OF_A_WING
    return Reference(value=slope, source=source, limits=(low * slope, high * slope), advice=_CHECK_THE_LIFT)


def lift_slope(view: View) -> Reference:
    """Where nothing shows whether the tips are free, the limits allow for either."""
    wing = wing_slope(view)
    least = wing.limits[0] if wing and wing.limits else _LEAST_OF_ANY_WING
    either = Reference(
        value=aerofoils.THIN_AEROFOIL_SLOPE, source=THIN_AEROFOIL, limits=(least, _STEEPEST), advice=_CHECK_THE_LIFT
    )
    if tips(view) is Tips.FREE:
        return wing or replace(either, value=None)
    is_surely_a_section = view.choices["tips"] == Tips.CLOSED
    return replace(either, limits=(_LEAST_OF_A_SECTION, _STEEPEST)) if is_surely_a_section else either


def _section(view: View) -> tuple[float, float] | tuple[None, None]:
    """The zero-lift angle and the moment coefficient, if the section has a NACA number."""
    return aerofoils.thin_aerofoil(view.typical("naca")) if "naca" in view else (None, None)


def zero_lift_angle(view: View) -> Reference:
    return Reference(
        value=_section(view)[0],
        source=THIN_AEROFOIL,
        limits=(-_MOST_ZERO_LIFT_ANGLE, _MOST_ZERO_LIFT_ANGLE),
        advice="Check the zero of the protractor, and the tare of the lift.",
    )


def _zero_lift_moment(view: View) -> Reference:
    advice = "Check the chord, and the unit and the tare of the moment."
    return Reference(value=_section(view)[1], source=THIN_AEROFOIL, limits=(-_MOST_MOMENT, _MOST_MOMENT), advice=advice)


def _moment(view: View) -> Reference | None:
    """A balance's moment is about an axis of its own."""
    return _zero_lift_moment(view) if view.choices["method"] == LiftMethod.SURFACE_PRESSURE else None


def _lift(view: View) -> Reference:
    """A section's theory is given whatever the angle, so that the stall shows as a shortfall."""
    angle, slope, no_lift = view.typical("angle"), lift_slope(view), _section(view)[0]
    most_from_the_angle = _STEEPEST * angle
    low = max(min(most_from_the_angle, 0) + _LIFT_AT_NO_ANGLE[0], -_MOST_LIFT)
    high = min(max(most_from_the_angle, 0) + _LIFT_AT_NO_ANGLE[1], _MOST_LIFT)
    value = None if no_lift is None or slope.value is None else slope.value * (angle - no_lift)
    if view.choices["method"] == LiftMethod.SURFACE_PRESSURE:
        advice = "Check which surface is the upper, the sign and unit of the pressures, and the dynamic pressure."
        return Reference(value=value, source=slope.source, limits=(low, high), advice=advice)
    return Reference(value=value, source=slope.source, limits=(low, high), advice=_CHECK_THE_LIFT)


def _drag(view: View) -> Reference | None:
    """A few taps may well give a pressure drag below zero."""
    if view.choices["method"] == LiftMethod.SURFACE_PRESSURE:
        return None
    return Reference(limits=(_PROFILE_DRAG[0], _MOST_DRAG), advice=_CHECK_THE_DRAG)


def _induced_drag_factor(view: View) -> Reference | None:
    if tips(view) is not Tips.FREE or "aspect_ratio" not in view:
        return None
    return Reference(value=1 / (np.pi * view.typical("aspect_ratio")), source="an elliptic load")


def _without_limits(reference: Reference) -> Reference:
    return replace(reference, limits=None)


EXPECTATIONS = (
    Expectation(result="lift_slope", reference=lift_slope),
    Expectation(result="zero_lift_angle", reference=zero_lift_angle),
    Expectation(result="max_lift_coefficient", reference=Reference(limits=(-0.5, _MOST_LIFT), advice=_CHECK_THE_LIFT)),
    Expectation(result="zero_lift_drag", reference=Reference(limits=_PROFILE_DRAG, advice=_CHECK_THE_DRAG)),
    Expectation(result="induced_drag_factor", reference=_induced_drag_factor),
    Expectation(result="zero_lift_moment", reference=_zero_lift_moment),
    Expectation(result="CL", reference=_lift),
    Expectation(result="CD", reference=_drag),
    Expectation(result="CM", reference=_moment),
    Expectation(result="lift_slope_free_air", reference=lambda view: _without_limits(lift_slope(view))),
)
