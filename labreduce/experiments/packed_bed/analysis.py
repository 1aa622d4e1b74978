"""Ergun's constants from the fixed bed, the onset of fluidisation, and their checks."""

from collections.abc import Iterator, Mapping

import numpy as np

from labreduce.declare import Choices, Expectation, Finding, Reference, View, note
from labreduce.experiments.packed_bed.regimes import FEWEST_FIXED, Regimes, falling_by_order, regimes
from labreduce.experiments.shared.ramps import Ramp
from labreduce.fitting import laws
from labreduce.fitting.fitter import Fitter
from labreduce.physics import beds
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array, Mask, Real, Values
from labreduce.quantities.numbers import percent, significant

ERGUN, FALLING, PLATEAU = "fixed bed", "fixed bed, falling flow", "fluidised bed"
FITS = (ERGUN, FALLING, PLATEAU)
VISCOUS, INERTIAL = "viscous_constant", "inertial_constant"
ERGUNS_OWN = {VISCOUS: beds.VISCOUS_CONSTANT, INERTIAL: beds.INERTIAL_CONSTANT}

UNSEEN_SHARE = 0.03  # of the drop: a term that is never more than this cannot be measured
NARROWEST_COLUMN = 10  # particle diameters, below which the looser packing at the wall matters
_OF_THE_PREDICTION = (0.35, 2.5)  # the onset
_OF_THE_WEIGHT = (0.6, 1.3)  # the plateau
_LEAST_HYSTERESIS = 0.03  # of the onset's velocity
_CHECK_THE_BED = (
    "Check the voidage, since an error of 0.02 in it is 20 % here; the particles' size and sphericity; and that the "
    "pressure drop is of the bed alone."
)


def _law(free: tuple[str, ...], prefix: str = "") -> laws.Law:
    """Ergun's equation, with his own value for a constant that is not `free`."""

    def drop(viscous_drop: Array, inertial_drop: Array, *fitted: float) -> Array:
        constants = ERGUNS_OWN | dict(zip(free, fitted, strict=True))
        return constants[VISCOUS] * viscous_drop + constants[INERTIAL] * inertial_drop

    def starts(viscous_drop: Array, inertial_drop: Array, measured: Array) -> list[list[float]]:
        own = [ERGUNS_OWN[name] for name in free]
        scale = float(np.median(measured / drop(viscous_drop, inertial_drop, *own)))
        return [[scale * constant for constant in own]]

    return laws.Law(
        name="Ergun equation",
        parameters=tuple(laws.Parameter(prefix + name) for name in free),
        function=drop,
        starts=starts,
        resolution=laws.SETTING_JITTER,
    )


def _column(fitter: Fitter, name: str) -> Array:
    return np.broadcast_to(fitter.nominal[name], fitter.size)


def regimes_of(fitter: Fitter) -> Regimes:
    velocity, drop = _column(fitter, "velocity"), _column(fitter, "bed_drop")
    falling = _column(fitter, "ramp") == Ramp.DOWN if "ramp" in fitter.nominal else falling_by_order(velocity)
    usable = drop > 0
    usable[fitter.omit] = False
    return regimes(velocity, drop, falling, usable)


def _measurable(fitter: Fitter, rows: Mask) -> tuple[str, ...]:
    """The constants whose terms show in these rows. One velocity can give only one of them."""
    viscous = beds.VISCOUS_CONSTANT * _column(fitter, "viscous_drop")[rows]
    inertial = beds.INERTIAL_CONSTANT * _column(fitter, "inertial_drop")[rows]
    viscous_share = viscous / (viscous + inertial)
    greatest = {VISCOUS: viscous_share.max(), INERTIAL: 1 - viscous_share.min()}
    velocity = _column(fitter, "velocity")[rows]
    if np.ptp(velocity) <= laws.SETTING_JITTER * velocity.max():
        return (max(greatest, key=greatest.__getitem__),)
    return tuple(name for name, share in greatest.items() if share > UNSEEN_SHARE)


def _fit_fixed_bed(fitter: Fitter, name: str, rows: Mask, prefix: str = "") -> dict[str, float]:
    law = _law(_measurable(fitter, rows), prefix)
    found = fitter.fit(name, law, ("viscous_drop", "inertial_drop"), "bed_drop", rows=rows, residuals="log")
    return {key.removeprefix(prefix): value for key, value in found.items()}


def curve_of(values: Values | View, constants: Mapping[str, float], rows: Mask) -> tuple[float, float]:
    """a and b of Δp = a U + b U², for the bed as it was in these rows."""
    constants = ERGUNS_OWN | dict(constants)
    per_velocity = np.broadcast_to(values["viscous_drop"] / values["velocity"], len(rows))
    per_square = np.broadcast_to(values["inertial_drop"] / values["velocity"] ** 2, len(rows))
    return constants[VISCOUS] * float(per_velocity[rows].mean()), constants[INERTIAL] * float(per_square[rows].mean())


def rows_each_way(found: Regimes) -> tuple[Mask, Mask | None]:
    """The rows for the constants; and those of a falling flow, if it has a curve of its own."""
    rising, falling = found.fixed & ~found.falling, found.fixed & found.falling
    has_both = found.fluidised.any() and min(rising.sum(), falling.sum()) >= FEWEST_FIXED
    return (rising, falling) if has_both else (found.fixed, None)


def analyse(values: Values, fitter: Fitter, choices: Choices) -> Mapping[str, Real]:
    """A bed settles more loosely after it has been fluidised. So the constants come from the rising flow, whose
    voidage was measured, and the onset from the falling flow, which does not depend on how the bed was packed.
    """
    parts = regimes_of(fitter)
    first, falling = rows_each_way(parts)
    constants = _fit_fixed_bed(fitter, ERGUN, first)
    if not parts.fluidised.any():
        return constants
    plateau = fitter.fit(PLATEAU, laws.constant("fluidised_drop"), "velocity", "bed_drop", rows=parts.fluidised)

    def onset(of_the_bed: Mapping[str, float], rows: Mask) -> float:
        return beds.velocity_at_drop(plateau["fluidised_drop"], *curve_of(values, of_the_bed, rows))

    if falling is None:
        return constants | plateau | {"fluidisation_velocity": onset(constants, first)}
    when_settling = _fit_fixed_bed(fitter, FALLING, falling, prefix="falling_")
    onsets = {
        "fluidisation_velocity": onset(when_settling, falling),
        "rising_fluidisation_velocity": onset(constants, first),
    }
    return constants | plateau | onsets


# What theory says, and the checks.


def _weight(view: View) -> float | None:
    """Over the area, in Pa. A bed's height and voidage belong together only while it is fixed."""
    if "bed_weight" not in view:
        return None
    weight = float(np.median(view["bed_weight"][regimes_of(view.solution.fitter).fixed]))
    return weight if weight > 0 else None


def predicted_onset(view: View) -> float | None:
    """In m/s, from Ergun's own constants; None without the particles' density."""
    weight = _weight(view)
    if weight is None:
        return None
    return beds.velocity_at_drop(weight, *curve_of(view, {}, regimes_of(view.solution.fitter).fixed))


def _around(value: float | None, factors: tuple[float, float], source: str, advice: str) -> Reference | None:
    if value is None:
        return None
    low, high = factors
    return Reference(value=value, source=source, limits=(low * value, high * value), advice=advice)


def _onset_reference(view: View) -> Reference | None:
    return _around(predicted_onset(view), _OF_THE_PREDICTION, "Ergun's equation", _CHECK_THE_BED)


def _plateau_reference(view: View) -> Reference | None:
    advice = (
        "Check the bed's mass or voidage, the particles' density and the manometer. Less may mean that the flow runs "
        "in channels, and more that the drop includes the distributor's."
    )
    return _around(_weight(view), _OF_THE_WEIGHT, "the bed's weight", advice)


def _ergun(name: str, limits: tuple[float, float]) -> Expectation:
    reference = Reference(value=ERGUNS_OWN[name], source="Ergun", limits=limits, advice=_CHECK_THE_BED)
    return Expectation(result=name, reference=reference)


EXPECTATIONS = (
    _ergun(VISCOUS, (60, 400)),
    _ergun(INERTIAL, (0.7, 4.5)),
    Expectation(result="fluidisation_velocity", reference=_onset_reference),
    Expectation(result="fluidised_drop", reference=_plateau_reference),
)


def check(view: View) -> Iterator[Finding]:
    for name, term, cure in ((VISCOUS, "viscous", "slower"), (INERTIAL, "inertial", "faster")):
        if name not in view.results:
            yield note(
                "not_determined",
                f"These rows cannot show the {term} term, so its constant is held at Ergun's {ERGUNS_OWN[name]:g} and "
                f"is not a result. It needs readings of a fixed bed at {cure} flows too.",
            )
    fixed = regimes_of(view.solution.fitter).fixed
    too_fast = fixed & (view["bed_reynolds"] > beds.ERGUN_REYNOLDS.high)
    if too_fast.any():
        yield note(
            "outside_validity",
            f"The bed's Reynolds number is above {beds.ERGUN_REYNOLDS.high:g}, where Ergun's equation gives too great "
            "a drop. Expect a low inertial constant.",
            view.lines_where(too_fast),
        )
    if "diameter" in view and view.typical("diameter") < NARROWEST_COLUMN * view.typical("particle_diameter"):
        yield note(
            "outside_validity",
            f"The column is under {NARROWEST_COLUMN} particles wide. Its wall adds friction and loosens the packing "
            "beside it, so the constants may differ from Ergun's.",
        )


def interpret(view: View) -> Iterator[str]:
    reynolds = view["bed_reynolds"][regimes_of(view.solution.fitter).fixed]
    low, high = significant(reynolds.min(), 2), significant(reynolds.max(), 2)
    yield f"The fixed bed's Reynolds number {f'is {low}' if low == high else f'runs from {low} to {high}'}."
    if "fluidisation_velocity" not in view.results:
        predicted = predicted_onset(view)
        expected = f" Ergun's equation puts the onset at {view.amount(predicted, kinds.VELOCITY)}." if predicted else ""
        yield f"The pressure drop does not level off, so these readings show no fluidisation.{expected}"
    elif "rising_fluidisation_velocity" in view.results:
        ratio = view.results["rising_fluidisation_velocity"].value / view.results["fluidisation_velocity"].value
        yield "The constants are from the rising flow, and the onset from the falling flow."
        if ratio < 1 - _LEAST_HYSTERESIS:
            yield f"The rising flow gives an onset {percent(1 - ratio)} lower, as a more tightly packed bed does."
