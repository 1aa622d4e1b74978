"""All that is kept of a log once its samples have been averaged. Only one log's samples are in memory at a time."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from labreduce.config.schema import LogKeys
from labreduce.errors import InputError, quoted
from labreduce.loggers.balances import flow_header, flow_per_slope, is_collecting, rate_of
from labreduce.loggers.log import Log, dimension_of
from labreduce.loggers.means import scatter_of_means, trend_of
from labreduce.loggers.series import block_means, block_starts, mean_spread_and_missed, roughness, without_gaps
from labreduce.loggers.stretches import FEWEST_SAMPLES, LeastStep, steady_stretches
from labreduce.quantities import dimensions
from labreduce.quantities.arrays import Array, Mask
from labreduce.tables.headers import Header

LONG = 60  # samples. Fewer may well be readings that someone typed.

_MOST_BLOCKS = 4000  # a longer log is searched in the means of blocks of samples
_MOSTLY_A_RAMP = 2.8  # its change over its standard deviation; √12 for a ramp with no noise
_PART_OF_A_STEP = 0.15
_MOST_OF_A_STRETCH = 0.8
_TRACE_POINTS = 800
_LEAST_STEP = 0.005  # of a channel's level
_LEAST_TEMPERATURE_STEP = 2.0  # degrees; a rig warms up by less, and a thermometer counts that in steps
_POSITIONS = (dimensions.LENGTH, dimensions.ANGLE)  # their datum is arbitrary, so their level says nothing
_LEAST_MOVE = 0.001  # of the range of a position

# A channel that is on the move, as in a decay or a sweep.
_LARGE_SPREAD = 0.03  # of its greatest level: that of a ramp by a tenth
_SMOOTH, _SMOOTH_IF_SHORT = 8.0, 4.0  # its spread, over its scatter from one sample to the next
_MOST_MOTION = 0.15  # of its greatest level: the spread of a ramp by half. With less, it only drifts.
_UNSTEADY_FLOW = 0.2  # the change of a balance's rate within a stretch, over the rate
_FEW_INDEPENDENT = 10
_TREND_WINDOWS = 12
_ONE_WAY_TREND = 0.85  # its net change from window to window, over all its changes. Turbulence turns back often.
_FADING = 1.5  # the spread of the first half over that of the second, as in a damped oscillation
_WIDE_SPREAD = 0.1  # of its level
_ON_A_CURVE = 0.8  # the correlation of two wide channels that shows readings of a curve, in no order


@dataclass(frozen=True, kw_only=True, eq=False)
class Stretch:
    """Some samples of a log that are one operating point. Arrays have a value for each column, in its own unit.

    Attributes
    ----------
    samples, span
        Counted from 0; and the first and the last on the axis of the log's trace.
    mean, u, dof, independent
        The mean, its standard uncertainty with its degrees of freedom, and how many independent samples it is worth.
    spread
        The standard deviation of the samples.
    drift, drift_u, drift_dof
        How far a straight line through the samples rises from the first to the last, and the uncertainty of that.
    missed
        How many samples are no number.
    motion
        For a channel that is on the move, as in a decay or a sweep, its spread over its greatest level; or else 0.
    """

    samples: range
    span: tuple[float, float]
    mean: Array
    u: Array
    dof: Array
    independent: Array
    spread: Array
    drift: Array
    drift_u: Array
    drift_dof: Array
    missed: Array
    motion: float = 0.0

    @property
    def ramps(self) -> Mask:
        """The columns that do little but rise or fall, however slowly."""
        return np.asarray((self.spread > 0) & (np.abs(self.drift) > _MOSTLY_A_RAMP * self.spread))


class Trace(NamedTuple):
    """A log thinned for drawing. `x` is in seconds, or else counts samples; `values` has shape (columns, len(x))."""

    x: Array
    values: Array
    headers: Sequence[Header]
    is_in_seconds: bool


@dataclass(frozen=True, kw_only=True)
class Summary:
    """`headers` are the log's, but for a mass or another total that has become a flow.

    Attributes
    ----------
    stretches
        Those that are steady, or nearly so; or that the user chose.
    unsteady
        The samples that may hold a further setting, but change too much to be an operating point.
    is_stated
        The user chose them.
    is_scattered
        Its rows are more like the readings of a curve, in no order, than like samples.
    """

    name: str
    count: int
    headers: Sequence[Header]
    notes: Sequence[Sequence[str]]
    words: Mapping[int, Sequence[str]]
    clocks: Sequence[int]
    stretches: Sequence[Stretch]
    unsteady: Sequence[range]
    ticks_evenly: bool
    is_stated: bool
    is_scattered: bool
    trace: Trace

    @property
    def has_a_balance(self) -> bool:
        """Or a totaliser: one of its channels has become a flow."""
        return list(self.headers) != list(self.trace.headers)

    @property
    def is_used_whole(self) -> bool:
        return [stretch.samples for stretch in self.stretches] == [range(self.count)]

    @property
    def steady_share(self) -> float:
        """Of its samples."""
        return self._share([stretch for stretch in self.stretches if not stretch.motion])

    @property
    def usable_share(self) -> float:
        """Of its samples, with those that drift."""
        return self._share(self.stretches)

    def _share(self, stretches: Sequence[Stretch]) -> float:
        return 0.0 if self.is_scattered else sum(len(stretch.samples) for stretch in stretches) / self.count


def summarise(log: Log, choices: LogKeys) -> Summary:
    """Find the log's steady stretches, unless the user has chosen them, and average each."""
    blocks = _Blocks.of(log)
    stated = _stated_stretches(log, choices)
    found = stated if stated is not None else blocks.steady_stretches()
    stretches = [blocks.averaged(samples) for samples in found]
    if stated is None and stretches:
        stretches = _without_ramps(stretches)
        scale = np.nan_to_num(np.abs([stretch.mean for stretch in stretches])).max(axis=0)
        stretches = [replace(one, motion=blocks.motion(one, scale)) for one in stretches if blocks.is_collecting(one)]
    unsteady = [stretch.samples for stretch in stretches if stretch.motion > _MOST_MOTION]
    stretches = [stretch for stretch in stretches if stretch.motion <= _MOST_MOTION]
    if stated is None and len(found) > 2:
        unsteady = sorted([*unsteady, *_long_gaps(found)], key=lambda samples: samples.start)
    return Summary(
        name=log.name,
        count=len(log),
        headers=blocks.headers,
        notes=log.notes,
        words=log.words,
        clocks=log.clocks,
        stretches=stretches,
        unsteady=unsteady,
        ticks_evenly=log.ticks_evenly,
        is_stated=stated is not None,
        is_scattered=stated is None and bool(stretches) and blocks.is_scattered(stretches),
        trace=blocks.trace(),
    )


def _without_ramps(stretches: Sequence[Stretch]) -> list[Stretch]:
    """A slow change from one setting to the next may have been cut off from both."""

    def is_a_ramp(before: Stretch, own: Stretch, after: Stretch) -> bool:
        is_on_the_way = (own.mean - before.mean) * (after.mean - own.mean) > 0
        is_steep = np.abs(own.drift) > _PART_OF_A_STEP * np.abs(after.mean - before.mean)
        return bool((own.ramps & ~before.ramps & ~after.ramps & is_on_the_way & is_steep).any())

    ramps = [three[1] for three in zip(stretches, stretches[1:], stretches[2:], strict=False) if is_a_ramp(*three)]
    return [stretch for stretch in stretches if stretch not in ramps]


def _long_gaps(stretches: Sequence[range]) -> list[range]:
    """Those that have room for a stretch, besides the usual time that it takes to change the setting."""
    gaps = [range(before.stop, after.start) for before, after in pairwise(stretches)]
    room = _MOST_OF_A_STRETCH * np.median(list(map(len, stretches))) + 2 * np.median(list(map(len, gaps)))
    return [gap for gap in gaps if len(gap) >= room]


# A log in blocks of samples, so that the work does not grow with its length.


@dataclass(frozen=True, kw_only=True)
class _Blocks:
    """`levels` are the means of blocks of `size` samples, of shape (columns, blocks), with their gaps filled.

    `searched` is the same, but for the rate in place of each of the `collected` columns, which have the headers
    of their flows.
    """

    log: Log
    size: int
    x: Array
    levels: Array
    searched: Array
    collected: Mapping[int, Header]
    channels: Mask  # the columns that are no clocks

    @classmethod
    def of(cls, log: Log) -> "_Blocks":
        size = math.ceil(len(log) / _MOST_BLOCKS)
        starts = np.arange(0, len(log), size)
        levels = np.array([block_means(column, starts) for column in log.columns])
        x = starts.astype(np.float64) + 1 if log.seconds is None else block_means(log.seconds, starts)
        searched, collected = levels.copy(), {}
        for position, header in enumerate(log.headers):
            if log.seconds is not None and (of_the_flow := flow_header(header, levels[position])):
                searched[position] = rate_of(levels[position], x) * flow_per_slope(header)
                collected[position] = of_the_flow
        channels = ~np.isin(np.arange(len(levels)), log.clocks)
        return cls(log=log, size=size, x=x, levels=levels, searched=searched, collected=collected, channels=channels)

    @property
    def headers(self) -> list[Header]:
        return [self.collected.get(position, header) for position, header in enumerate(self.log.headers)]

    def _of(self, *wanted: dimensions.Dimension) -> Mask:
        return np.array([dimension_of(header) in wanted for header in self.log.headers])

    def steady_stretches(self) -> list[range]:
        """In samples."""
        if not self.channels.any():
            return []
        is_temperature, is_position = self._of(dimensions.TEMPERATURE), self._of(*_POSITIONS)
        is_label = np.isin(np.arange(len(self.levels)), list(self.log.words))
        size = np.select([is_temperature, is_position], [_LEAST_TEMPERATURE_STEP, _LEAST_MOVE * np.ptp(self.levels, 1)])
        share = np.where(is_temperature | is_position | is_label, 0.0, _LEAST_STEP)
        found = steady_stretches(self.searched[self.channels], LeastStep(size[self.channels], share[self.channels]))
        return [range(blocks.start * self.size, min(blocks.stop * self.size, len(self.log))) for blocks in found]

    def _blocks_of(self, samples: range) -> slice:
        return slice(samples.start // self.size, math.ceil(samples.stop / self.size))

    def averaged(self, samples: range) -> Stretch:
        raw = [column[samples.start : samples.stop] for column in self.log.columns]
        mean, spread, missed = np.array([mean_spread_and_missed(column) for column in raw]).T
        blocks = self._blocks_of(samples)
        levels = self.searched[:, blocks]
        if levels.shape[1] < FEWEST_SAMPLES and not self.collected:  # a short stretch that the user chose
            levels = np.array([without_gaps(column) for column in raw])
        u, dof, _ = scatter_of_means(levels)
        drift = trend_of(levels, np.linspace(0, 1, levels.shape[1]))
        for position in self.collected:
            flow = trend_of(
                self.levels[[position], blocks] * flow_per_slope(self.log.headers[position]), self.x[blocks]
            )
            mean[position], u[position], dof[position] = abs(flow.slope[0]), flow.u[0], flow.dof[0]
            spread[position] = max(levels[position].std(), u[position])
        for position in self.log.words:
            mean[position] = np.median(levels[position]) if np.isfinite(mean[position]) else np.nan
        u[spread == 0] = 0
        independent = np.divide(spread, u, out=np.full(len(u), np.inf), where=u > 0) ** 2
        seconds = self.log.seconds
        ends = (samples[0] + 1, samples[-1] + 1) if seconds is None else (seconds[samples[0]], seconds[samples[-1]])
        return Stretch(
            samples=samples,
            span=(float(ends[0]), float(ends[1])),
            mean=mean,
            u=u,
            dof=dof,
            independent=np.clip(independent, 1, len(samples)),
            spread=spread,
            drift=drift.slope,
            drift_u=drift.u,
            drift_dof=drift.dof,
            missed=missed,
        )

    def is_collecting(self, stretch: Stretch) -> bool:
        """Whether every balance is, if there are any."""
        return all(is_collecting(self.searched[one], self._blocks_of(stretch.samples)) for one in self.collected)

    def motion(self, stretch: Stretch, scale: Array) -> float:
        """That of `Stretch`. `scale` is the greatest level of each column."""
        is_large = self.channels & ~self._of(dimensions.TEMPERATURE) & (stretch.spread > _LARGE_SPREAD * scale)
        if is_large.any() and len(self.log) < LONG and not self.log.ticks_evenly:
            return np.inf
        moving = [position for position in np.flatnonzero(is_large).tolist() if self._moves(stretch, position, scale)]
        return max((float(stretch.spread[position] / scale[position]) for position in moving), default=0.0)

    def _moves(self, stretch: Stretch, position: int, scale: Array) -> bool:
        if position in self.collected:
            return bool(abs(stretch.drift[position]) > _UNSTEADY_FLOW * stretch.mean[position])
        spread, is_short = stretch.spread[position], len(self.log) < LONG
        rough = roughness(self.log.columns[position][stretch.samples.start : stretch.samples.stop])
        if spread <= (_SMOOTH_IF_SHORT if is_short else _SMOOTH) * rough:
            return False
        levels = self.searched[position, self._blocks_of(stretch.samples)]
        changes = np.diff(block_means(levels, block_starts(len(levels), _TREND_WINDOWS)))
        goes_one_way = abs(changes.sum()) > _ONE_WAY_TREND * np.abs(changes).sum()
        fades = levels[: len(levels) // 2].std() > _FADING * levels[len(levels) // 2 :].std()
        is_a_sweep = spread > _MOST_MOTION * scale[position] and stretch.independent[position] < _FEW_INDEPENDENT
        swings_and_fades = fades and stretch.independent[position] >= _FEW_INDEPENDENT
        return bool(is_short or goes_one_way or is_a_sweep or swings_and_fades)

    def is_scattered(self, stretches: Sequence[Stretch]) -> bool:
        longest = max(stretches, key=lambda stretch: len(stretch.samples))
        means = np.nan_to_num([stretch.mean for stretch in stretches])
        varies = self.channels & (longest.spread > 0)
        is_wide = varies & (longest.spread > _WIDE_SPREAD * np.maximum(np.abs(longest.mean), np.ptp(means, axis=0)))
        if is_wide.sum() < 2:
            return False
        if not self.log.ticks_evenly and np.array_equal(is_wide, varies):
            return True
        within = self.searched[is_wide, self._blocks_of(longest.samples)]
        kinds = np.array([self.log.headers[position].unit or "" for position in np.flatnonzero(is_wide).tolist()])
        differ_in_kind = kinds[:, None] != kinds  # the taps of one body do swing together
        return bool((np.abs(np.asarray(np.corrcoef(within))[differ_in_kind]) > _ON_A_CURVE).any())

    def trace(self) -> Trace:
        starts = block_starts(len(self.x), _TRACE_POINTS)
        values = np.add.reduceat(self.levels, starts, axis=1) / np.diff(starts, append=len(self.x))
        return Trace(self.x[starts], values.astype(np.float32), self.log.headers, self.log.seconds is not None)


# The stretches that a config states.

_SPAN = re.compile(r"(?P<first>\d+(?:\.\d+)?) ?(?:-|–|to) ?(?P<last>\d+(?:\.\d+)?) ?(?P<seconds>s)?")
_FEWEST_STATED = 4  # samples


def written_span(samples: range) -> str:
    """As a config gives a stretch: its first and last sample, from 1."""
    return f"{samples.start + 1}-{samples.stop}"


def _stated_stretches(log: Log, choices: LogKeys) -> list[range] | None:
    if log.name in choices.stretches:
        return [_samples_in(log, written) for written in choices.stretches[log.name]]
    return [range(len(log))] if choices.points == "files" and len(log) >= _FEWEST_STATED else None


def _samples_in(log: Log, written: str) -> range:
    span = _SPAN.fullmatch(written.strip())
    if span is None:
        raise InputError(f"{quoted(written)} is not a stretch. Write its samples, as in 120-400, or times: 12-40 s.")
    first, last = float(span["first"]), float(span["last"])
    if not span["seconds"]:
        samples = range(int(first) - 1, int(last))
    elif log.seconds is None:
        raise InputError(f"{log.name} has no clock in seconds. Give the stretch {quoted(written)} in samples.")
    else:
        samples = range(int(np.searchsorted(log.seconds, first)), int(np.searchsorted(log.seconds, last, "right")))
    if len(samples) < _FEWEST_STATED or samples.start < 0 or samples.stop > len(log):
        raise InputError(
            f"the stretch {quoted(written)} must hold {_FEWEST_STATED} or more of the {len(log):,} samples of "
            f"{log.name}, and no others."
        )
    return samples
