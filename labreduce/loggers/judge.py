"""Whether some logs are samples of operating points, or must keep every row, as a sheet, a sweep or a decay must."""

from collections.abc import Sequence

import numpy as np

from labreduce.config.schema import LogKeys
from labreduce.loggers.log import dimension_of, phrase_of
from labreduce.loggers.summary import LONG, Summary
from labreduce.quantities import dimensions

LONG_WITHOUT_A_CLOCK = 100  # samples
FEWEST_IN_A_SET = 10  # samples, in each of several files that have a clock; twice as many without one

_STEADY_SHARE = 0.4  # of a log's samples
_SEVERAL_STRETCHES = 3
_SHARE_WITH_FEWER = {1: 0.98, 2: 0.8}  # by the number of stretches. The rest may be a decay, and they its two ends.
_STEPS_OF_A_SWEEP = 5
_CORRELATED = 3.0  # samples to each that is independent
_SAME_LEVEL = 0.05  # of the size of a decay


def are_operating_points(logs: Sequence[Summary], choices: LogKeys) -> bool:
    """The user's choice, if there is one."""
    if choices.points or choices.stretches:
        return choices.points != "samples"
    if len(logs) == 1:
        return _is_averaged_alone(logs[0])
    steady = list(filter(is_steady, logs))
    return len(steady) > len(logs) / 2 and not _decay_to_one_level(steady)


def is_steady(log: Summary) -> bool:
    """Whether one of several logs speaks for their being operating points."""
    return is_usable(log) and (log.is_stated or log.steady_share >= _STEADY_SHARE)


def is_usable(log: Summary) -> bool:
    """Whether one of several logs gives operating points, if the others do. It may drift."""
    if log.is_stated:
        return True
    if log.usable_share < _STEADY_SHARE:
        return False
    if len(log.stretches) > 1:
        return _is_long(log) and has_noise(log)
    return log.count >= FEWEST_IN_A_SET * (1 if log.ticks_evenly else 2)


def repeats_its_samples(log: Summary) -> bool:
    """Whether a fit to every row would count the same reading many times."""
    if not (_is_long(log) and is_steady(log) and has_noise(log)):
        return False
    longest = max(log.stretches, key=lambda stretch: len(stretch.samples))
    is_correlated = longest.independent[_channels(log)].min() * _CORRELATED < len(longest.samples)
    return len(log.stretches) > 1 or bool(is_correlated and not _is_a_slow_ramp(log))


def _is_long(log: Summary) -> bool:
    return log.count >= (LONG if log.ticks_evenly else LONG_WITHOUT_A_CLOCK)


def _channels(log: Summary) -> list[int]:
    """But for any thermometer, which scatters and drifts whatever the rig does."""
    others = [position for position, header in enumerate(log.headers) if dimension_of(header) != dimensions.TEMPERATURE]
    measured = [position for position in range(len(log.headers)) if position not in log.clocks]
    return [position for position in measured if position in others] or measured


def has_noise(log: Summary) -> bool:
    """A falling level that is logged in whole millimetres has steps too, but nothing scatters within them."""
    if not log.stretches:
        return False
    scatters = np.mean([stretch.spread > 0 for stretch in log.stretches], axis=0)
    return bool((scatters[_channels(log)] > 1 / 2).any())


def _is_averaged_alone(log: Summary) -> bool:
    count = len(log.stretches)
    holds_settings = is_usable(log) if count >= _SEVERAL_STRETCHES else is_steady(log)
    if not (_is_long(log) and holds_settings and has_noise(log)):
        return False
    if any(phrase_of(header.name).says("shear") for header in log.headers):  # its holds may stand around a sweep
        return count >= _STEPS_OF_A_SWEEP and _longest_gap(log) <= min(len(one.samples) for one in log.stretches)
    if count >= _SEVERAL_STRETCHES or log.has_a_balance:
        return True
    return log.steady_share >= _SHARE_WITH_FEWER[count] and (
        count > 1 or (log.ticks_evenly and not _is_a_slow_ramp(log))
    )


def _longest_gap(log: Summary) -> int:
    """In samples, before a stretch or after the last."""
    ends = [0, *(end for stretch in log.stretches for end in (stretch.samples.start, stretch.samples.stop)), log.count]
    return int(np.diff(ends)[::2].max())


def _is_a_slow_ramp(log: Summary) -> bool:
    """Whether a channel of its first stretch does little but rise or fall, as in the first seconds of a decay."""
    return bool(log.stretches[0].ramps[_channels(log)].any())


def _decay_to_one_level(logs: Sequence[Summary]) -> bool:
    """Then the logs differ only in what they do before they are steady, as tanks that drain do."""
    alike = [log for log in logs if log.headers == logs[0].headers and not log.has_a_balance]
    if len(alike) < 2:
        return False
    channels = _channels(alike[0])
    ends = np.nan_to_num([log.stretches[-1].mean[channels] for log in alike])
    spreads = np.array([log.stretches[-1].spread[channels] for log in alike])
    decays = np.median(np.abs([log.trace.values[channels, 0] for log in alike] - ends), axis=0)
    is_a_decay = _SAME_LEVEL * decays > np.median(spreads, axis=0)
    return bool(is_a_decay.any() and (np.ptp(ends, axis=0) < _SAME_LEVEL * decays)[is_a_decay].all())
