"""The drag coefficient by each method, and its checks."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from enum import StrEnum

import numpy as np

from labreduce.declare import Choices, Finding, Reference, View, chosen, warning, warning_if
from labreduce.errors import InputError
from labreduce.experiments.shared import coefficient, wake
from labreduce.fitting import laws
from labreduce.fitting.fitter import Fitter
from labreduce.physics import bodies
from labreduce.quantities.arrays import Array, Real, Values, varies
from labreduce.quantities.numbers import percent, significant


class Body(StrEnum):
    CYLINDER = "cylinder"
    SPHERE = "sphere"
    DISC = "disc"
    OTHER = "other"


class DragMethod(StrEnum):
    BALANCE = "balance"
    SURFACE_PRESSURE = "surface_pressure"
    WAKE = "wake"
    TABULATED = "tabulated"


ROUND = chosen("body", Body.SPHERE, Body.DISC)
SURVEY, MEAN = "survey", "mean"
FITS = (coefficient.FIT, coefficient.FREE_LINE, SURVEY, MEAN)

PLAUSIBLE_CD: dict[str, tuple[float, float]] = {
    Body.CYLINDER: (0.25, 1.6),
    Body.SPHERE: (0.06, 0.7),
    Body.DISC: (0.9, 1.45),
    Body.OTHER: (0.0, 2.5),
}
OF_STANDARD_CURVE = (0.55, 1.45)
EARLY_CRISIS = 1e5  # the Re from which roughness or a turbulent stream may bring on the drag crisis
DRAG_CRISIS = 2e5
SAME_CD = 0.3  # of the greatest: a sphere's changes by less from Re 1e3 to the crisis
NOTABLE_BLOCKAGE, LARGE_EXCESS = 0.05, 0.1
SMALL_BLOCKAGE = 0.075  # up to which the corrections hold
WIDEST_GAP = np.radians(61)  # between the angles of a pressure survey
AT_THE_NOSE = np.radians(6)
NOSE_TOLERANCE = 0.15  # of Cp


def _widest_gap(angle: Array) -> float:
    around = np.unique(angle % (2 * np.pi))
    return float(np.diff(around, append=around[0] + 2 * np.pi).max())


def _from_surface_pressure(fitter: Fitter, body: str) -> dict[str, float]:
    angles = np.broadcast_to(fitter.nominal["angle"], fitter.size)
    both_sides = _widest_gap(angles) < np.pi / 2
    around = angles if both_sides else np.concatenate([angles, -angles])
    if _widest_gap(around) > WIDEST_GAP:
        raise InputError(
            "the angles leave a gap of over 60 deg. Take readings from the front (0 deg) to the back (180 deg)."
        )

    def drag(angle: Array, pressure_coefficient: Array, branch: Array) -> dict[str, float]:
        return {"Cd": bodies.pressure_drag(body, angle, pressure_coefficient, both_sides)}

    return fitter.summarise(SURVEY, drag, "angle", "pressure_coefficient")


def _from_wake(values: Values, fitter: Fitter, round_wake: bool) -> dict[str, float]:
    frontal_size = float(np.mean(values["area"] if round_wake else values["diameter"]))
    return wake.drag_coefficient(fitter, SURVEY, "Cd", size=frontal_size, round_wake=round_wake)


def _unblocked(body: str, drag_coefficient: float, blockage: float) -> float:
    """A sharp-edged disc's wake is far wider than the disc, and blocks the tunnel accordingly."""
    if body == Body.DISC:
        return float(bodies.maskell_unblocked(drag_coefficient, blockage))
    return drag_coefficient / (1 + blockage / 4) ** 2


def analyse(values: Values, fitter: Fitter, choices: Choices) -> Mapping[str, Real]:
    match choices["method"]:
        case DragMethod.SURFACE_PRESSURE:
            found = _from_surface_pressure(fitter, choices["body"])
        case DragMethod.WAKE:
            found = _from_wake(values, fitter, round_wake=ROUND.holds(choices))
        case DragMethod.TABULATED:
            found = fitter.fit(MEAN, laws.constant("Cd"), "reynolds", "row_Cd")
        case _:
            found = coefficient.with_intercept(fitter, "Cd", ideal="ideal_force", measured="force")
    if "blockage" in values:
        found["Cd_unblocked"] = _unblocked(choices["body"], found["Cd"], float(np.mean(values["blockage"])))
    return found


def cd_reference(view: View) -> Reference:
    body = view.choices["body"]
    general = Reference(
        source="the standard curve",
        limits=PLAUSIBLE_CD[body],
        advice="Check the frontal area, the tare of the balance and its support, and the unit of the pitot reading.",
    )
    if "reynolds" not in view:
        return general
    faster_rows = np.quantile(view["reynolds"], [0.5, 0.75, 1])  # they count most in the fit
    standard = bodies.standard_drag(body, faster_rows)
    if np.isnan(standard).all():
        return general
    value = float(np.nanmean(standard))
    low, high = (share * value for share in OF_STANDARD_CURVE)
    if view["reynolds"].max() > EARLY_CRISIS:
        low = PLAUSIBLE_CD[body][0]
    return replace(general, value=value, limits=(low, high))


def check(view: View) -> Iterator[Finding]:
    if view.choices["body"] in (Body.SPHERE, Body.CYLINDER) and "reynolds" in view:
        fast = view["reynolds"] > DRAG_CRISIS
        if fast.any():
            yield warning(
                "outside_validity",
                "Above Re 2×10⁵ the drag crisis begins and Cd falls sharply, so one Cd may not describe these rows.",
                view.lines_where(fast),
            )
    if view.choices["method"] == DragMethod.TABULATED and varies(view["row_Cd"], SAME_CD):
        yield warning(
            "outside_validity",
            "Cd changes a lot over this range of Re, so one value of Cd does not describe it. Read the figure, or "
            "choose a range (`where`).",
        )
    if "blockage" in view:
        yield from _check_blockage(view)
    if view.choices["method"] == DragMethod.SURFACE_PRESSURE:
        yield from _check_nose(view)
    if view.choices["method"] == DragMethod.WAKE:
        yield from wake.check_ends(view)


def _check_blockage(view: View) -> Iterator[Finding]:
    blockage = view.typical("blockage")
    excess = view.results["Cd"].value / view.results["Cd_unblocked"].value - 1
    if max(blockage, excess) > NOTABLE_BLOCKAGE:
        yield warning_if(
            blockage > SMALL_BLOCKAGE or excess > LARGE_EXCESS,
            "blockage",
            f"The body blocks {percent(blockage)} of the tunnel, which speeds up the air around it and raises Cd by "
            f"{percent(excess)}. The coefficient without blockage corrects for that, and is valid up to about "
            f"{percent(SMALL_BLOCKAGE)} blockage.",
        )


def _check_nose(view: View) -> Iterator[Finding]:
    from_nose = bodies.from_nose(view["angle"])
    nose = int(np.argmin(from_nose))
    at_nose = view["pressure_coefficient"][nose]
    if from_nose[nose] < AT_THE_NOSE and abs(at_nose - 1) > NOSE_TOLERANCE:
        yield warning(
            "coefficient_implausible",
            f"Cp at the front is {significant(at_nose, 3)}, but it should be 1. Check the free stream's dynamic "
            "pressure, that the pressures are measured from its static pressure, and that 0° faces the flow.",
            [view.lines[nose]],
        )


def interpret(view: View) -> Iterator[str]:
    if "reynolds" in view:
        low, high = significant(view["reynolds"].min(), 2), significant(view["reynolds"].max(), 2)
        yield f"The Reynolds number is {low}." if low == high else f"The Reynolds number runs from {low} to {high}."
    if view.choices["method"] == DragMethod.SURFACE_PRESSURE:
        yield "This is the pressure drag alone; skin friction adds a few per cent at most."
