"""From the coefficients of each row to the results: at one angle, or over a sweep of angles."""

from collections.abc import Mapping

import numpy as np

from labreduce.declare import Choices
from labreduce.errors import InputError
from labreduce.experiments.aerofoil import tap_spacing, taps
from labreduce.experiments.aerofoil.balance import wind_on
from labreduce.experiments.aerofoil.inputs import LiftMethod
from labreduce.experiments.aerofoil.lift_curve import LiftCurve, angle_levels, lift_curve
from labreduce.experiments.aerofoil.walls import walls_of
from labreduce.experiments.shared import wake
from labreduce.fitting import laws
from labreduce.fitting.fitter import Fitter
from labreduce.physics import aerofoils
from labreduce.physics.tunnel_walls import Walls
from labreduce.quantities.arrays import Array, Mask, Real, Values

LIFT_LINE, PEAK, POLAR, MOMENT_LINE = "lift line", "peak", "drag polar", "moment line"
SURVEY, BETWEEN_TAPS = "survey", "between the taps"
MEANS = {"CL": "mean lift", "CD": "mean drag", "CM": "mean moment"}
FITS = (LIFT_LINE, PEAK, POLAR, MOMENT_LINE, SURVEY, BETWEEN_TAPS, *MEANS.values())

_USUAL_ANGLE = 0.1  # rad: the size of a zero-lift angle, for the solver's steps


def _line_starts(angle: Array, lift: Array) -> list[list[float]]:
    slope, intercept = laws.straight_line(angle, lift)
    return [[slope, -intercept / slope if slope else 0.0]]


_LINE = laws.Law(
    name="straight line",
    parameters=(laws.Parameter("lift_slope"), laws.Parameter("zero_lift_angle")),
    function=lambda angle, slope, zero_lift_angle: slope * (angle - zero_lift_angle),
    starts=_line_starts,
    sizes=lambda angle, lift: [abs(laws.straight_line(angle, lift)[0]) or 1.0, _USUAL_ANGLE],
)
_PARABOLA = laws.polynomial("parabola", {"zero_lift_drag": 0, "induced_drag_factor": 2})


def _column(fitter: Fitter, name: str) -> Array:
    return np.broadcast_to(fitter.nominal[name], fitter.size)


def usable_rows(fitter: Fitter) -> Mask:
    """Those with the wind on, and not left out by the diagnosis."""
    usable = np.isfinite(_column(fitter, "CL")) & wind_on(fitter.nominal)
    usable[fitter.omit] = False
    return np.asarray(usable)


def parts_of_the_curve(fitter: Fitter) -> LiftCurve:
    return lift_curve(_column(fitter, "angle"), _column(fitter, "CL"), usable_rows(fitter))


def has_shape(values: Values) -> bool:
    """Whether the taps' ordinates are known."""
    return taps.at_each_tap(values, "height").size > 0


def analyse(values: Values, fitter: Fitter, choices: Choices) -> Mapping[str, Real]:
    walls = walls_of(values, fitter.nominal, choices)
    if choices["method"] == LiftMethod.WAKE:
        found = wake.drag_coefficient(fitter, SURVEY, "CD", size=float(np.mean(values["chord"])), round_wake=False)
        return found | _in_free_air(found, values, walls)
    if "weighted_pressure" in values:
        found = _from_a_row_for_each_tap(values, fitter)
        return found | _in_free_air(found, values, walls)

    usable = usable_rows(fitter)
    if not usable.any():
        raise InputError("no row was read with the wind on. Check the velocity or the dynamic pressure.")
    if angle_levels(_column(fitter, "angle")[usable]).max() > 0:
        return _over_a_sweep(values, fitter, choices, walls)
    found = _at_one_angle(fitter, usable)
    return found | _in_free_air(found, values, walls)


def across_angles(values: Values, fitter: Fitter, choices: Choices) -> Mapping[str, Real]:
    """Each row is the survey at one angle. Wakes alone give no lift curve."""
    if "CL" not in values or angle_levels(_column(fitter, "angle")).max() == 0:
        return {}
    return _over_a_sweep(values, fitter, choices, walls_of(values, fitter.nominal, choices))


# At one angle.


def _between_the_taps(nominal: Values, lift: float) -> dict[str, float]:
    """The most that each coefficient may be off."""
    place = np.atleast_2d(taps.at_each_tap(nominal, "place"))[0]
    thickness, angle = (float(np.mean(nominal[name])) for name in ("thickness_ratio", "angle"))
    bounds = tap_spacing.greatest_errors(place, thickness, lift)
    if not has_shape(nominal):
        bounds["CL"] += abs(lift) * tap_spacing.without_the_axial_force(angle)
    return bounds


def _from_a_row_for_each_tap(values: Values, fitter: Fitter) -> dict[str, float]:
    angle = float(np.mean(values["angle"]))
    height = np.delete(values["height"], fitter.omit) if "height" in values else None

    def coefficients(place: Array, weighted_pressure: Array, branch: Array) -> dict[str, float]:
        pressure_coefficient = weighted_pressure / taps.nose_weight(place)
        y = np.zeros(len(place)) if height is None else height
        normal, axial, moment = aerofoils.pressure_loads(place, y, pressure_coefficient)
        found = {"CL": aerofoils.lift_from(normal, axial, angle), "CM": moment}
        return found if height is None else found | {"CD": aerofoils.drag_from(normal, axial, angle)}

    place, weighted = (np.delete(_column(fitter, name), fitter.omit) for name in ("place", "weighted_pressure"))
    unread = _between_the_taps(fitter.nominal, coefficients(place, weighted, place)["CL"])
    return fitter.summarise(SURVEY, coefficients, "place", "weighted_pressure", unread=unread)


def _at_one_angle(fitter: Fitter, usable: Mask) -> dict[str, float]:
    found: dict[str, float] = {}
    for name, fit in MEANS.items():
        rows = usable & np.isfinite(fitter.nominal.get(name, np.nan))
        if rows.any():
            found |= fitter.fit(fit, laws.constant(name), "angle", name, rows=rows, quiet=name != "CL")
    if "tap_shortfall" not in fitter.nominal:
        return found
    bounds = _between_the_taps(fitter.nominal, float(np.mean(_column(fitter, "CL")[usable])))
    return _allowing_for(found, bounds, fitter, usable, like=MEANS["CL"])


def _allowing_for(
    found: dict[str, float], bounds: Mapping[str, float], fitter: Fitter, rows: Mask, like: str
) -> dict[str, float]:
    """The same results. What the taps miss is the same in every row, so no fit's scatter shows it."""
    names = [name for name in bounds if name in found]
    missed = fitter.summarise(
        BETWEEN_TAPS, lambda *_: dict.fromkeys(names, 0.0), "angle", "CL", rows=rows, unread=bounds, scatter_like=like
    )
    return found | {name: found[name] + missed[name] for name in names}


def _in_free_air(found: Mapping[str, float], values: Values, walls: Walls | None) -> dict[str, float]:
    if walls is None:
        return {}
    lift, drag = found.get("CL", 0.0), found.get("CD", 0.0)
    corrected = {"CD_free_air": walls.drag(lift, drag)} if "CD" in found else {}
    if "CL" in found:
        moment = found["CM"] if "tap_shortfall" in values else 0.0  # a balance's is about an axis of its own
        angle = float(np.mean(values["angle"])) + walls.added_angle(lift, moment)
        corrected |= {"CL_free_air": walls.lift(lift, drag), "angle_free_air": angle}
    return corrected


# Over a sweep of angles.


def _over_a_sweep(values: Values, fitter: Fitter, choices: Choices, walls: Walls | None) -> dict[str, float]:
    usable, curve = usable_rows(fitter), parts_of_the_curve(fitter)
    found = fitter.fit(LIFT_LINE, _LINE, "angle", "CL", rows=curve.straight, equal_scatter=True)
    found |= _peak(fitter, usable, curve)
    from_taps = choices["method"] == LiftMethod.SURFACE_PRESSURE

    if "CD" in values and not from_taps:  # the pressure drag is no parabola, and lacks the friction
        rows = curve.straight & np.isfinite(_column(fitter, "CD"))
        found |= _beside_the_lift(fitter, POLAR, _PARABOLA, "CD", rows)
    if "CM" in values:
        rows = curve.straight & np.isfinite(_column(fitter, "CM"))
        found |= _beside_the_lift(fitter, MOMENT_LINE, laws.line("moment_slope", "zero_lift_moment"), "CM", rows)
        found.pop("moment_slope", None)  # it depends on the axis
    if from_taps:
        found = _allowing_for(found, _missed_over_a_sweep(fitter, curve), fitter, curve.straight, like=LIFT_LINE)
    if walls:
        found |= _sweep_in_free_air(found, values, curve, walls)
    return found


def _beside_the_lift(fitter: Fitter, name: str, law: laws.Law, y: str, rows: Mask) -> dict[str, float]:
    """A fit against CL. It is quiet, since a real section follows it only roughly; and too few angles give nothing."""
    angles = _column(fitter, "angle")[rows]
    if not len(angles) or angle_levels(angles).max() < len(law.parameters):
        return {}
    return fitter.fit(name, law, "CL", y, rows=rows, quiet=True, equal_scatter=True)


def _peak(fitter: Fitter, usable: Mask, curve: LiftCurve) -> dict[str, float]:
    at_the_peak = curve.peak[usable]

    def peak(angle: Array, lift: Array, branch: Array) -> dict[str, float]:
        found = {"max_lift_coefficient": float(np.mean(lift[at_the_peak]))}
        return found | {"stall_angle": float(np.mean(angle[at_the_peak]))} if curve.stall_margin else found

    unread = {"stall_angle": curve.stall_margin or 0.0}
    return fitter.summarise(PEAK, peak, "angle", "CL", rows=usable, unread=unread, scatter_like=LIFT_LINE)


def _missed_over_a_sweep(fitter: Fitter, curve: LiftCurve) -> dict[str, float]:
    """The most that each result may be off for what lies between the taps."""
    angle, lift = _column(fitter, "angle"), _column(fitter, "CL")
    share = float(np.mean(fitter.nominal["tap_shortfall"]))

    def share_at(rows: Mask) -> float:
        no_shape = "CD" not in fitter.nominal
        return share + no_shape * tap_spacing.without_the_axial_force(np.abs(angle[rows]).max())

    slope, intercept = laws.straight_line(angle[curve.straight], lift[curve.straight])
    return {
        "lift_slope": share_at(curve.straight) * abs(slope),
        "zero_lift_angle": share * abs(intercept / slope) if slope else 0.0,
        "max_lift_coefficient": share_at(curve.peak) * float(np.abs(lift[curve.peak]).max()),
        "zero_lift_moment": share * abs(intercept) * aerofoils.QUARTER_CHORD,
    }


def _sweep_in_free_air(found: Mapping[str, float], values: Values, curve: LiftCurve, walls: Walls) -> dict[str, float]:
    def drag_of(rows: Mask) -> float:
        drag = np.broadcast_to(values.get("CD", 0.0), len(rows))
        return float(np.mean(np.nan_to_num(drag[rows])))

    corrected = {
        "lift_slope_free_air": walls.lift_slope(found["lift_slope"], drag_of(curve.straight)),
        "max_lift_free_air": walls.lift(found["max_lift_coefficient"], drag_of(curve.peak)),
    }
    if "zero_lift_drag" in found:
        corrected["zero_lift_drag_free_air"] = walls.drag(0.0, found["zero_lift_drag"])
    return corrected
