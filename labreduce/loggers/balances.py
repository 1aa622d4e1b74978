"""A balance, a totaliser or the level of a collecting tank, whose reading grows at the rate of the flow."""

from dataclasses import replace

import numpy as np
from scipy import constants

from labreduce.loggers.log import dimension_of, phrase_of
from labreduce.loggers.series import block_means, block_starts, roughness, without_gaps
from labreduce.quantities import dimensions
from labreduce.quantities.arrays import Array
from labreduce.quantities.units import parse_unit
from labreduce.tables.headers import Header

_STEPS_JUDGED = 60
_LEAST_COLLECTED = 0.005  # of the greatest reading. A load cell creeps by less; a totaliser does not creep.
_ONE_WAY = 0.35  # the share of the steps that go one way, less the share that go the other
_SPREAD_OUT = 0.4  # the usual step over the mean step. Weights that are added to a pan give less.
_USUAL = 70  # the percentile that is the usual step or rate, since a log may start and end with a wait
_IDLE = 0.02  # of the usual rate
_STRAIGHTNESS_WINDOWS = 16
_STRAIGHT = 4.0  # standard deviations within a window, by which the windows' means differ about a line
_RATE_NOISE = 0.03  # of the rate
_WIDEST_WINDOW = 1 / 20  # of the log, to each side


def flow_header(header: Header, levels: Array) -> Header | None:
    """That of the flow which a channel shows; None unless it measures what is collected, and keeps growing."""
    dimension, phrase = dimension_of(header), phrase_of(header.name)
    if dimension == dimensions.VOLUME:
        name, unit = "Flow", f"{header.unit}/s"
    elif dimension == dimensions.MASS:
        name, unit = "Mass flow", f"{header.unit}/s"
    elif dimension == dimensions.FORCE and phrase.says("mass"):
        name, unit = "Mass flow", "kg/s"
    elif dimension == dimensions.LENGTH and phrase.says("tank", "collect") and levels[-1] > levels[0]:
        name, unit = "Tank rise in 1 s", str(header.unit)
    else:
        return None
    only_creeps = dimension != dimensions.VOLUME and np.ptp(levels) <= _LEAST_COLLECTED * np.abs(levels).max()
    if only_creeps or not _keeps_growing(levels):
        return None
    return replace(header, name=name, unit=unit, written=(f"{name} ({unit})",), parts=())


def flow_per_slope(header: Header) -> float:
    """From a channel's own unit per second to the unit of its `flow_header`."""
    return parse_unit(str(header.unit)).factor / constants.g if dimension_of(header) == dimensions.FORCE else 1.0


def _keeps_growing(levels: Array) -> bool:
    """Or falling, as the weight of a supply tank does."""
    steps = np.diff(block_means(levels, block_starts(len(levels), _STEPS_JUDGED)))
    if not len(steps):
        return False
    is_spread_out = np.percentile(np.abs(steps), _USUAL) > _SPREAD_OUT * np.abs(steps).mean()
    return bool(is_spread_out and abs(np.sign(steps).mean()) > _ONE_WAY)


def rate_of(levels: Array, seconds: Array) -> Array:
    """At each sample, over a window wide enough for the noise. It is positive the way that the reading mostly goes."""
    slope, start = np.polyfit(seconds, levels, 1)
    windows = np.array_split(levels - start - slope * seconds, min(_STRAIGHTNESS_WINDOWS, max(len(levels) // 4, 1)))
    if np.ptp([one.mean() for one in windows]) <= _STRAIGHT * np.median([one.std() for one in windows]):
        return np.full(len(levels), abs(slope))

    coarse = levels[block_starts(len(levels), _STEPS_JUDGED)]
    usual_step = np.abs(np.diff(coarse)).sum() / len(levels)
    wanted = roughness(levels) / (np.sqrt(2) * _RATE_NOISE * usual_step)
    reach = max(1, int(min(np.ceil(wanted), _WIDEST_WINDOW * len(levels))))
    middle = np.clip(np.arange(len(levels)), reach, len(levels) - 1 - reach)
    before, after = middle - reach, middle + reach
    durations = seconds[after] - seconds[before]
    rate = np.divide(levels[after] - levels[before], durations, out=np.full(len(levels), np.nan), where=durations > 0)
    rate = without_gaps(rate)
    return rate if np.sign(rate).sum() >= 0 else -rate


def is_collecting(rate: Array, stretch: slice) -> bool:
    """False while a balance waits for the flow, or is emptied."""
    return bool(np.median(rate[stretch]) >= _IDLE * np.percentile(rate, _USUAL))
