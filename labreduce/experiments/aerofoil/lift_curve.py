"""The parts of a lift curve: the rows on its straight part, and the stall.

Nothing here uses theory. A row is left out of the straight part only at either end of it, or on the way back from the
stall. A row in the middle that is off the line stays in, for the diagnosis to name.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from labreduce.fitting.laws import straight_line
from labreduce.quantities.arrays import Array, Index, Mask, thin

_SAME_ANGLE = np.radians(0.25)
_USUALLY_ATTACHED = np.radians(12)  # either way. The search for the straight part starts within this.
_FEWEST_ON_A_LINE = 3  # angles
_ENOUGH_SMALL_ANGLES = 5  # with these the rest are not fitted, since any lift curve bends a little at a large angle
_MOST_TRIED = 20  # angles, through each pair of which a line is tried

# As shares of the range of the lift.
_LEAST_TOLERANCE, _MOST_TOLERANCE = 0.03, 0.1  # of a row that is on the line
_HYSTERESIS = 0.1  # readings at one angle that differ by more are of two kinds of flow

_DEVIATIONS = 3  # of the scatter, within which a row is on the line
_LEAST_FALL, _DEVIATIONS_OF_A_FALL = 0.01, 2  # of the lift, and of the scatter: a stall needs both
_MEDIAN_OFF_A_CHORD = 0.826  # deviations: the median distance of a point from the chord through its two neighbours
_STRAIGHT_UP_TO = 0.85  # of the greatest lift. Above this the curve rounds off, by too little to see in one row.
_FAR_BEYOND = 3  # tolerances


@dataclass(frozen=True, kw_only=True)
class LiftCurve:
    """Masks have shape (rows,).

    Attributes
    ----------
    straight
        The rows for the lift slope.
    peak
        The rows of the greatest lift before the stall, which are all at one angle.
    stall_margin
        How far from the peak's angle the true one may lie, in rad; None if the lift does not fall after it.
    beyond_the_line
        Rows outside the straight part that have far more lift than its line, which no stall explains.
    """

    straight: Mask
    peak: Mask
    stall_margin: float | None
    beyond_the_line: Mask


def angle_levels(angle: Array) -> Index:
    """For each row, the number of its setting, from 0 for the lowest. A setting may drift by a quarter of a degree."""
    distinct, place = np.unique(angle, return_inverse=True)
    levels, start = np.zeros(len(distinct), np.intp), 0
    for index in range(1, len(distinct)):
        is_new = distinct[index] - distinct[start] > _SAME_ANGLE * 0.999
        start = index if is_new else start
        levels[index] = levels[index - 1] + is_new
    return levels[place]


def lift_curve(angle: Array, lift: Array, usable: Mask) -> LiftCurve:
    """From the `usable` rows, which must be at two angles or more. The rows are in the order of the sheet."""
    found = _of_usable_rows(angle[usable], lift[usable])

    def of_all_rows(mask: Mask) -> Mask:
        whole = np.zeros(len(angle), bool)
        whole[usable] = mask
        return whole

    return LiftCurve(
        straight=of_all_rows(found.straight),
        peak=of_all_rows(found.peak),
        stall_margin=found.stall_margin,
        beyond_the_line=of_all_rows(found.beyond_the_line),
    )


def _of_usable_rows(angle: Array, lift: Array) -> LiftCurve:
    level = angle_levels(angle)
    counts = np.bincount(level)
    angles = np.bincount(level, angle) / counts
    outermost = _outermost(level, lift)
    lifts = np.bincount(level, lift * outermost) / np.bincount(level, outermost)

    central = _central(angles)
    span = _robust_range(lifts[central])
    scatter = min(_scatter(angles[central], lifts[central]), _MOST_TOLERANCE * span / _DEVIATIONS)
    tolerance = max(_DEVIATIONS * scatter, _LEAST_TOLERANCE * span)
    slope, intercept = _best_line(angles, lifts, central, tolerance)
    sense = -1.0 if slope < 0 else 1.0  # a balance may read lift as negative
    lifts, line = sense * lifts, sense * (slope * angles + intercept)

    first, last = _ends_of_the_line(np.abs(lifts - line) <= tolerance, central)
    least_fall = max(_LEAST_FALL * abs(lifts[last]), _DEVIATIONS_OF_A_FALL * scatter)
    peak, has_stalled = _first_peak(lifts, last, first, least_fall)
    trough, _ = _first_peak(-lifts[::-1], len(lifts) - 1 - first, len(lifts) - 1 - last, least_fall)
    highest = lifts[peak] if has_stalled or last < len(lifts) - 1 else np.inf
    lowest = lifts[::-1][trough] if first > 0 and lifts[::-1][trough] < 0 else -np.inf
    first, last = _short_of_the_stall(line, first, last, _STRAIGHT_UP_TO * lowest, _STRAIGHT_UP_TO * highest)
    small = central[(central >= first) & (central <= last)]
    if len(small) >= _ENOUGH_SMALL_ANGLES:
        first, last = small[0], small[-1]

    within = (level >= first) & (level <= last)
    excess = (sense * lift - sense * (slope * angle + intercept)) * np.sign(line[level])
    return LiftCurve(
        straight=within & ~_still_stalled(angle, within, is_short=excess < -tolerance),
        peak=(level == peak) & outermost,
        stall_margin=_margin(angles, lifts, peak, least_fall) if has_stalled else None,
        beyond_the_line=~within & (excess > _FAR_BEYOND * tolerance),
    )


def _outermost(level: Index, lift: Array) -> Mask:
    """Of the rows at each angle, those with about the most lift. One on the way back from the stall has less."""
    greatest = np.zeros(level.max() + 1)
    np.maximum.at(greatest, level, np.abs(lift))
    return np.asarray(np.abs(lift) >= greatest[level] - _HYSTERESIS * np.ptp(lift))


def _central(angles: Array) -> Index:
    count = max(int(np.count_nonzero(np.abs(angles) <= _USUALLY_ATTACHED * 1.001)), _FEWEST_ON_A_LINE)
    return np.sort(np.argsort(np.abs(angles))[:count])


def _robust_range(lifts: Array) -> float:
    """Twice the range between the quartiles is the whole range of a straight line, and no mistyped cell moves it."""
    low, high = np.percentile(lifts, [25, 75])
    return float(2 * (high - low))


def _scatter(angles: Array, lifts: Array) -> float:
    """The standard deviation of a lift about its neighbours, roughly. A bend or a mistake hardly moves it."""
    if len(angles) <= _FEWEST_ON_A_LINE:
        return 0.0
    share = (angles[1:-1] - angles[:-2]) / (angles[2:] - angles[:-2])
    off_the_chord = lifts[1:-1] - lifts[:-2] - share * (lifts[2:] - lifts[:-2])
    return float(np.median(np.abs(off_the_chord)) / _MEDIAN_OFF_A_CHORD)


def _best_line(angles: Array, lifts: Array, central: Index, tolerance: float) -> tuple[float, float]:
    """The slope and intercept of the line that holds the most central angles, over the greatest range of lift."""
    one, other = np.array(list(combinations(central[thin(len(central), _MOST_TRIED)], 2))).T
    slopes = (lifts[other] - lifts[one]) / (angles[other] - angles[one])
    x, y = angles[central], lifts[central]
    on_line = np.abs(y - lifts[one, None] - slopes[:, None] * (x - angles[one, None])) <= tolerance + np.spacing(1e3)
    ranges = np.where(on_line, y, -np.inf).max(axis=1) - np.where(on_line, y, np.inf).min(axis=1)
    counts = on_line.sum(axis=1)
    held = on_line[np.argmax(np.where(counts >= min(_FEWEST_ON_A_LINE, counts.max()), counts * ranges, -1))]
    return straight_line(x[held], y[held])


def _ends_of_the_line(on_line: Mask, central: Index) -> tuple[int, int]:
    """The first and the last angle on it. Beyond the central ones it must go on without a break."""
    held = central[on_line[central]]
    first, last = (int(held[0]), int(held[-1])) if len(held) > 1 else (int(central[0]), int(central[-1]))
    while first > 0 and on_line[first - 1]:
        first -= 1
    while last < len(on_line) - 1 and on_line[last + 1]:
        last += 1
    return first, last


def _first_peak(lifts: Array, start: int, earliest: int, least_fall: float) -> tuple[int, bool]:
    """The angle of the greatest lift before it falls, and whether it does. Deep in the stall it may rise again."""
    peak = start - 1 if start > earliest and lifts[start - 1] > lifts[start] else start
    for index in range(start, len(lifts)):
        if lifts[index] > lifts[peak]:
            peak = index
        elif lifts[index] < lifts[peak] - least_fall and lifts[index : index + 2].max() <= lifts[peak]:
            return peak, True
    return peak, False


def _margin(angles: Array, lifts: Array, peak: int, least_fall: float) -> float:
    """To the next angle on either side; or further, over a top that is too flat to show where its peak is."""
    first = last = peak
    while first > 0 and abs(lifts[first - 1] - lifts[peak]) <= least_fall:
        first -= 1
    while last < len(lifts) - 1 and abs(lifts[last + 1] - lifts[peak]) <= least_fall:
        last += 1
    ends = np.clip([min(first, peak - 1), max(last, peak + 1)], 0, len(angles) - 1)
    return float(np.abs(angles[ends] - angles[peak]).max())


def _short_of_the_stall(line: Array, first: int, last: int, lowest: float, highest: float) -> tuple[int, int]:
    """Without the angles at either end whose lift on the line is beyond these limits, as far as enough are left."""
    while last - first >= _FEWEST_ON_A_LINE and line[last] > highest:
        last -= 1
    while last - first >= _FEWEST_ON_A_LINE and line[first] < lowest:
        first += 1
    return first, last


def _still_stalled(angle: Array, within: Mask, is_short: Mask) -> Mask:
    """Rows that lack lift on the way back from the stall, before the flow attaches again."""
    stalled = is_short & ~within
    for row in np.flatnonzero(is_short & within).tolist():
        stalled[row] = row > 0 and stalled[row - 1] and abs(angle[row]) <= abs(angle[row - 1])
    return stalled
