"""The steady stretches of a log.

The log is first cut wherever the level of a channel changes, which noise that is correlated does often. Neighbours are
then joined again unless a step stands far above the scatter within them. Last, each loses the transients at its ends.
A ramp never passes for steps, since the change within its pieces accounts for that from one to the next.
"""

import heapq
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from labreduce.loggers.series import MAD_TO_SD
from labreduce.quantities.arrays import Array

FEWEST_SAMPLES = 8  # between two steps; half of them must be left without the transients

_NOISE_WINDOW = 4  # samples
_NOISE_PERCENTILE = 40  # of the windows, since nearly half of them may hold a step
_NEARBY = 5  # samples to each side
_LONGEST_FLICKER = 4  # samples after which an encoder is back at its count
_FEWEST_FLICKERS = 3
_LEAST_NOISE = 1e-4  # of a channel's range
_COARSE_WINDOWS = 16
_PLAINLY_STEADY = 2.0  # standard deviations within a window, by which the means of all the windows differ at most
_GAIN_OF_A_CUT = 30.0  # the fall of the sum of squares, in variances of the noise

# A step, in standard deviations within the pieces beside it. Pieces of a random walk differ by 3 or 4.
_CLEAR_STEP, _LEAST_STEP = 5.0, 2.0
_STEP_IN_STANDARD_ERRORS = 13.0  # with many independent samples a smaller step is clear, down to the least
_MOST_CORRELATION = 0.99

_MORE_THAN_NOISE = 12.0  # a channel's range, over its noise
_OFF_AT_AN_END = 4.0  # standard deviations, by which the first or last sample of a transient is off
_SETTLED = 0.2  # of the least step that matters: a channel that is nearer than this to its level has settled
_SETTLING_MARGIN = 1.4  # times as long as a transient can be seen: its tail goes on beneath the noise
_BRIEF = 0.2  # of a piece
_WANDER = 0.04  # of a channel's level
_POSITIONS_OF_A_TRAVERSE = 5
_MOST_STEPS = 0.75
_SHORTEST_SHARE = 0.1  # of the length of the stretch that a typical sample is in


class LeastStep(NamedTuple):
    """The least change of each channel that is a new setting: a size, or a share of its level if that is more.

    A position has only a size.
    """

    size: Array
    share: Array

    def at(self, level: Array) -> Array:
        return np.asarray(np.maximum(self.size, self.share * np.abs(level)))


def steady_stretches(samples: Array, least: LeastStep) -> list[range]:
    """In order, of samples of shape (channels, count) that are all finite."""
    count = samples.shape[1]
    if count < FEWEST_SAMPLES:
        return []
    if _is_plainly_steady(samples, least):
        noise, pieces = np.zeros(samples.shape), [range(count)]
    else:
        noise = _noise(samples)
        pieces = _joined(samples, _cut(samples, noise, least), noise, least)
        pieces = _joined(samples, [piece for piece in pieces if len(piece) >= FEWEST_SAMPLES], noise, least)
        if _is_a_traverse(samples, pieces, least):
            pieces = _joined(samples, pieces, noise, least._replace(share=np.where(least.share > 0, _WANDER, 0.0)))
    moves = np.ptp(samples, axis=1) > _MORE_THAN_NOISE * noise.mean(axis=1)  # an idle channel has no transients
    moving = (samples[moves], noise[moves], LeastStep(least.size[moves], least.share[moves]))
    settled = [_without_transients(piece, *moving) for piece in pieces]
    lengths = [len(stretch) for stretch in settled]
    typical = np.median(np.repeat(lengths, lengths)) if len(lengths) > 1 and any(lengths) else 0
    return [stretch for stretch in settled if len(stretch) >= max(FEWEST_SAMPLES / 2, _SHORTEST_SHARE * typical)]


def _is_a_traverse(samples: Array, pieces: list[range], least: LeastStep) -> bool:
    """Whether a position changes at most of the steps. At one position, the other channels may then wander."""
    if len(pieces) < _POSITIONS_OF_A_TRAVERSE:
        return False
    is_a_position = least.share == 0
    levels = np.array([np.median(samples[is_a_position, piece.start : piece.stop], axis=1) for piece in pieces])
    moves = np.abs(np.diff(levels, axis=0)) > least.size[is_a_position]
    return bool((moves.mean(axis=0) > _MOST_STEPS).any())


def _windows(samples: Array, width: int) -> Array:
    """Of shape (channels, windows, width). The last few samples may be left over."""
    return samples[:, : samples.shape[1] // width * width].reshape(len(samples), -1, width)


def _is_plainly_steady(samples: Array, least: LeastStep) -> bool:
    """As most files of one setting are, which then need no search."""
    windows = _windows(samples, max(samples.shape[1] // _COARSE_WINDOWS, _NOISE_WINDOW))
    means = windows.mean(axis=2)
    allowed = np.maximum(_PLAINLY_STEADY * windows.std(axis=2).min(axis=1), least.at(means[:, 0]))
    return bool((np.ptp(means, axis=1) <= allowed).all())


def _noise(samples: Array) -> Array:
    """How much each channel scatters about each sample, as it does more in a wake than outside it; above zero."""
    in_windows = np.percentile(_windows(samples, _NOISE_WINDOW).std(axis=2, ddof=1), _NOISE_PERCENTILE, axis=1)
    flicker = np.array([_flicker(channel) for channel in samples])
    noise = np.maximum.reduce([in_windows, flicker / 2, _LEAST_NOISE * np.ptp(samples, axis=1)])
    moves = np.pad(np.abs(np.diff(samples, axis=1)), ((0, 0), (_NEARBY, _NEARBY + 1)), "symmetric")
    nearby = np.median(sliding_window_view(moves, 2 * _NEARBY + 1, axis=1), axis=2)
    return np.asarray(np.maximum(nearby, np.where(noise > 0, noise, 1.0)[:, None]))


def _noise_in(noise: Array, piece: range) -> Array:
    return np.asarray(noise[:, piece.start : piece.stop].mean(axis=1))


def _flicker(channel: Array) -> float:
    """The usual size of a move that is soon undone, as when an encoder stands between two counts."""
    at = np.flatnonzero(np.diff(channel))
    moves = np.diff(channel)[at]
    is_undone = (moves[:-1] * moves[1:] < 0) & (np.diff(at) <= _LONGEST_FLICKER)
    sizes = np.minimum(np.abs(moves[:-1]), np.abs(moves[1:]))[is_undone]
    return float(np.median(sizes)) if len(sizes) >= _FEWEST_FLICKERS else 0.0


def _cut(samples: Array, noise: Array, least: LeastStep) -> list[range]:
    """By binary segmentation: each piece is cut where that lowers the sum of squares of some channel most."""
    pieces, waiting = [], [range(samples.shape[1])]
    while waiting:
        piece = waiting.pop()
        own = samples[:, piece.start : piece.stop]
        level = own.mean(axis=1)
        matters = np.ptp(own, axis=1) > least.at(level)
        if matters.any():
            scaled = (own - level[:, None]) / _noise_in(noise, piece)[:, None]
            sums = np.cumsum(scaled[matters], axis=1)[:, :-1]
            before = np.arange(1, len(piece))
            gains = (sums**2).max(axis=0) * len(piece) / (before * (len(piece) - before))
            if gains.max() > _GAIN_OF_A_CUT:
                at = int(gains.argmax()) + 1
                waiting += [piece[at:], piece[:at]]
                continue
        pieces.append(piece)
    return pieces


@dataclass(eq=False)
class _Piece:
    """Its level and scatter are medians, so that a transient at one end does not count. Arrays are by channel.

    `rise` is how far its second half lies above its first: on a ramp, as far as either end lies from its level.
    """

    samples: range
    level: Array
    rise: Array
    scatter: Array
    independent: Array
    before: "_Piece | None" = None
    after: "_Piece | None" = None
    is_gone: bool = False

    @classmethod
    def of(cls, samples: Array, piece: range, noise: Array) -> "_Piece":
        own, noise = samples[:, piece.start : piece.stop], _noise_in(noise, piece)
        level = np.median(own, axis=1)
        off = own - level[:, None]
        scatter = np.maximum(MAD_TO_SD * np.median(np.abs(off), axis=1), noise)
        correlation = (off[:, 1:] * off[:, :-1]).sum(axis=1) / ((off**2).sum(axis=1) + noise**2)
        correlation = np.clip(correlation, 0, _MOST_CORRELATION)
        half = max(len(piece) // 2, 1)
        rise = np.median(own[:, -half:], axis=1) - np.median(own[:, :half], axis=1)
        return cls(piece, level, rise, scatter, len(piece) * (1 - correlation) / (1 + correlation))

    def step_to(self, other: "_Piece", least: LeastStep) -> float:
        """The clearest of any channel, over the smallest that would be a new setting."""
        by_chance = _STEP_IN_STANDARD_ERRORS / np.sqrt(np.minimum(self.independent, other.independent))
        clear = np.clip(by_chance, _LEAST_STEP, _CLEAR_STEP) * np.maximum(self.scatter, other.scatter)
        change = other.level - self.level
        on_one_ramp = np.clip(np.minimum(self.rise * np.sign(change), other.rise * np.sign(change)), 0, None)
        step = np.abs(change) - 2 * on_one_ramp
        return float(np.max(step / np.maximum(clear, least.at(self.level))))


def _joined(samples: Array, pieces: list[range], noise: Array, least: LeastStep) -> list[range]:
    """Neighbours are joined, the most alike first, with any gap between them, until every step is clear."""
    every = [_Piece.of(samples, piece, noise) for piece in pieces]
    steps: list[tuple[float, int, int, int, _Piece, _Piece]] = []

    def link(first: _Piece | None, second: _Piece | None) -> None:
        if first and second:
            first.after, second.before = second, first
            order = (first.samples.start, second.samples.start, second.samples.stop)
            heapq.heappush(steps, (first.step_to(second, least), *order, first, second))

    for first, second in pairwise(every):
        link(first, second)
    while steps and steps[0][0] < 1:
        *_, first, second = heapq.heappop(steps)
        if not (first.is_gone or second.is_gone):
            first.is_gone = second.is_gone = True
            every.append(_Piece.of(samples, range(first.samples.start, second.samples.stop), noise))
            link(first.before, every[-1])
            link(every[-1], second.after)
    return sorted((piece.samples for piece in every if not piece.is_gone), key=lambda piece: piece.start)


def _without_transients(piece: range, samples: Array, noise: Array, least: LeastStep) -> range:
    own = samples[:, piece.start : piece.stop]
    later = own[:, len(piece) // 3 :]
    own_noise = np.median(noise[:, piece.start : piece.stop], axis=1)
    level = np.median(later, axis=1)
    scatter = np.maximum(MAD_TO_SD * np.median(np.abs(later - level[:, None]), axis=1), own_noise)
    tolerance = np.maximum(scatter, _SETTLED * least.at(level))
    tolerance = np.where(tolerance > 0, tolerance, np.inf)
    off = (own - level[:, None]) / tolerance[:, None]
    wander = _WANDER * np.abs(level) / tolerance
    return piece[_transient(off, wander) : len(piece) - _transient(off[:, ::-1], wander)]


def _transient(off: Array, wander: Array) -> int:
    """How many samples at the start are not yet settled, from how far each is off in standard deviations.

    A channel that is off for long, but by no more than its `wander`, is only wandering about its level.
    """
    longest = 0
    for position in np.flatnonzero(np.abs(off[:, 0]) > _OFF_AT_AN_END):
        channel = np.abs(off[position])
        settled = 0
        while (channel[settled : 2 * settled + 1] > _OFF_AT_AN_END).any():  # it may overshoot, and swing back
            last_off = settled + int(np.flatnonzero(channel[settled : 2 * settled + 1] > _OFF_AT_AN_END)[-1])
            settled = last_off + int(np.argmax(np.append(channel[last_off:], 0) <= 1))
        if settled < _BRIEF * len(channel) or channel[0] > wander[position]:
            longest = max(longest, settled)
    return min(int(_SETTLING_MARGIN * longest), off.shape[1])
