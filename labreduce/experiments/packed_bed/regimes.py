"""Which rows are of a fixed bed, whose pressure drop rises with the flow, and which of a fluidised one.

Only the readings decide. The sums are of absolute values, so that one mistyped row does not move the onset.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from labreduce.physics.beds import velocity_at_drop
from labreduce.quantities.arrays import Array, Mask, thin

FEWEST_FIXED, FEWEST_FLUIDISED = 2, 2  # rows
NEAR_THE_ONSET = (0.85, 1.2)  # of its velocity: the curve rounds off here, or overshoots as the bed unlocks

_MOST_ROWS = 40  # that are searched
_INERTIAL_OVER_VISCOUS = np.concatenate([[0], np.geomspace(0.03, 300, 40)])[:, None]  # at the fastest row
_CLEARLY_BETTER = 0.5  # the misfit with a plateau, over that without
_CLEARLY_LEVEL = 1.15  # the fixed bed's drop at the fastest row, over the plateau
_FEWEST_EACH_WAY = 3  # rows, for their order to show a rising and a falling flow


@dataclass(frozen=True, kw_only=True)
class Regimes:
    """Masks of shape (rows,). A row near the onset is neither `fixed` nor `fluidised`."""

    fixed: Mask
    fluidised: Mask
    falling: Mask


class _FixedBed(NamedTuple):
    """A rough curve, drop = linear U + quadratic U², and the sum of the sizes of its log residuals."""

    linear: float
    quadratic: float
    misfit: float


def _fixed_bed(velocity: Array, drop: Array) -> _FixedBed:
    curvatures = _INERTIAL_OVER_VISCOUS / velocity.max()
    logarithms = np.log(drop / (velocity * (1 + curvatures * velocity)))
    levels = np.median(logarithms, axis=1)
    misfits = np.abs(logarithms - levels[:, None]).sum(axis=1)
    best = int(np.argmin(misfits))
    linear = float(np.exp(levels[best]))
    return _FixedBed(linear, linear * float(curvatures[best, 0]), float(misfits[best]))


def _plateau(velocity: Array, drop: Array) -> tuple[float, float] | None:
    """Its pressure drop and its lowest velocity; None if the drop does not level off."""
    sample = np.lexsort((drop, velocity))[thin(len(velocity), _MOST_ROWS)]
    velocity, drop = velocity[sample], drop[sample]
    trials = []
    for count in range(FEWEST_FIXED, len(velocity) - FEWEST_FLUIDISED + 1):
        fixed, level = _fixed_bed(velocity[:count], drop[:count]), float(np.median(drop[count:]))
        trials.append((fixed.misfit + np.abs(np.log(drop[count:] / level)).sum(), count, fixed, level))
    if not trials:
        return None
    misfit, count, fixed, level = min(trials)
    if_still_fixed = fixed.linear * velocity[-1] + fixed.quadratic * velocity[-1] ** 2
    is_clear = misfit < _CLEARLY_BETTER * _fixed_bed(velocity, drop).misfit and if_still_fixed > _CLEARLY_LEVEL * level
    return (level, float(velocity[count])) if is_clear else None


def falling_by_order(velocity: Array) -> Mask:
    """The rows after the fastest, if the flow is raised step by step and then lowered step by step."""
    top = int(np.argmax(velocity))
    rises, falls = np.diff(velocity[: top + 1]), np.diff(velocity[top:])
    is_there_and_back = min(len(rises), len(falls)) >= _FEWEST_EACH_WAY and (rises >= 0).all() and (falls <= 0).all()
    return np.asarray(is_there_and_back & (np.arange(len(velocity)) > top))


def regimes(velocity: Array, drop: Array, falling: Mask, usable: Mask) -> Regimes:
    """Velocities are in m/s and drops in Pa, both above zero in the `usable` rows."""
    plateau = _plateau(velocity[usable], drop[usable])
    if plateau is None:
        return Regimes(fixed=usable, fluidised=np.zeros(len(velocity), bool), falling=falling)
    level, slowest = plateau
    fixed, fluidised = usable & (velocity < slowest), usable & (velocity >= slowest)
    ways = [rows for rows in (fixed & falling, fixed & ~falling) if rows.any()]
    curves = [_fixed_bed(velocity[rows], drop[rows]) for rows in ways]
    onsets = [velocity_at_drop(level, curve.linear, curve.quadratic) for curve in curves]
    below, above = NEAR_THE_ONSET
    well_below, well_above = fixed & (velocity < below * min(onsets)), fluidised & (velocity > above * max(onsets))
    return Regimes(
        fixed=well_below if all((well_below & rows).sum() > FEWEST_FIXED for rows in ways) else fixed,
        fluidised=well_above if well_above.sum() >= FEWEST_FLUIDISED else fluidised,
        falling=falling,
    )
