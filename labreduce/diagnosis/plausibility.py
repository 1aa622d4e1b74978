"""How believable the numbers of a reduction are: its results beside theory, and its readings beside a real bench.

Each function gives the logarithm of a ratio: about zero for numbers like a sound run's, and below that for others.
"""

import math
from collections.abc import Iterable

from labreduce.clean.given import Given
from labreduce.declare import Experiment, View
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Values, median_size

# The prior of a result, in its logarithm: a peak at the reference value, a plateau between its limits, and long tails.
_PEAK_SHARE, _TAIL_SHARE = 0.55, 0.05
_PEAK_WIDTHS = 6  # standard deviations between the limits
_SHOULDER = 0.04  # how far noise alone may carry a result over a limit
_TAIL_SCALE = 0.35
_WIDEST_RANGE = 1e3  # stands for the ratio of the limits where the lower is zero
_WRONG_SIGN = 3.0  # stands for the distance of a result that has no logarithm
_OUTSIDE_A_RANGE = 0.002
MOST_FROM_RESULTS = 1.5  # what `of_results` gives where several results are right on their references

# A warning from the experiment's own checks. Honest runs often leave a law's range, but never gain energy.
_BEYOND_A_LAW, _IMPOSSIBLE = -2.5, -5.0
_CODES_OF_THE_IMPOSSIBLE = ("negative_loss", "below_smooth_pipe", "coefficient_implausible", "input_conflict")
_FIRST_IMPOSSIBLE_ROW, _FURTHER_IMPOSSIBLE_ROW = -6.0, -1.0

# What a teaching bench usually reads, in SI. These only rank slips that fit alike, and never draw a finding.
_ON_A_BENCH = {
    kinds.LENGTH: (5e-4, 4.0),
    kinds.HEAD: (3e-3, 3.0),
    kinds.DEPTH: (4e-3, 0.6),
    kinds.VOLUME: (5e-6, 0.3),
    kinds.MASS: (1e-3, 100.0),
    kinds.TIME: (2.0, 600.0),
    kinds.FLOW: (1e-8, 0.03),
    kinds.VELOCITY: (0.01, 60.0),
    kinds.PRESSURE: (2.0, 1e6),
    kinds.FORCE: (5e-3, 100.0),
    kinds.TORQUE: (1e-6, 30.0),
    kinds.ROTATION: (0.03, 500.0),
    kinds.DENSITY: (0.5, 15_000.0),
}


def of_results(view: View, experiment: Experiment) -> float:
    """Beside their references, with the experiment's ranges and its own checks."""
    total = 0.0
    for name, reference in experiment.references(view).items():
        if reference.limits:
            total += _log_prior(view.results[name].value, reference.limits, reference.value)
    for sound in experiment.ranges_broken(view):
        distance = _distance(sound.size(view), sound.limits)
        total += math.log(_OUTSIDE_A_RANGE / (1 + distance**2))
    for finding in experiment.check(view):
        if finding.level == "warning":
            total += _IMPOSSIBLE if finding.code in _CODES_OF_THE_IMPOSSIBLE else _BEYOND_A_LAW
    return total


def of_readings(values: Values, inputs: Iterable[Given]) -> float:
    """Beside what a teaching bench usually reads."""
    total = 0.0
    for given in inputs:
        size = median_size(values[given.item.name]) if given.item.kind in _ON_A_BENCH else 0.0
        if 0 < size < math.inf:
            total -= math.log1p(_distance(size, _ON_A_BENCH[given.item.kind]) ** 2 / _TAIL_SCALE)
    return total


def of_impossible_rows(count: int) -> float:
    """They seldom come singly, so the first costs most."""
    return _FIRST_IMPOSSIBLE_ROW + _FURTHER_IMPOSSIBLE_ROW * (count - 1) if count else 0.0


def _distance(value: float, limits: tuple[float, float]) -> float:
    """How far outside its limits a value lies, in the logarithm; zero within them."""
    low, high = limits
    if low <= value <= high:
        return 0.0
    nearest = low if value < low else high
    return abs(math.log(value / nearest)) if value * nearest > 0 else _WRONG_SIGN


def _log_prior(value: float, limits: tuple[float, float], usual: float | None) -> float:
    """The density over that of an even spread between the limits, or over one unit of the logarithm if that is less."""
    low, high = limits
    width = math.log(high / low) if low > 0 else math.log(_WIDEST_RANGE)
    distance = _distance(value, limits)
    within = math.exp(-((distance / _SHOULDER) ** 2) / 2)
    if usual and value / usual > 0:
        from_usual = _PEAK_WIDTHS * math.log(value / usual) / width
        peak = _PEAK_WIDTHS * math.exp(-(from_usual**2) / 2) / math.sqrt(2 * math.pi)
        within *= 1 - _PEAK_SHARE + _PEAK_SHARE * peak
    tail = min(width, 1.0) / (math.pi * _TAIL_SCALE * (1 + (distance / _TAIL_SCALE) ** 2)) / 2
    return math.log((within + _TAIL_SHARE * tail) / max(width, 1.0))
