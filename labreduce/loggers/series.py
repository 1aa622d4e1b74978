"""Arithmetic on the samples of one channel, which may have gaps."""

import math

import numpy as np

from labreduce.quantities.arrays import Array, Index

MAD_TO_SD = 1.4826  # the standard deviation of a normal distribution, over its median absolute deviation
_SAMPLES_FOR_ROUGHNESS = 4000


def block_starts(count: int, most: int) -> Index:
    """Of at most so many blocks, all but the last of one size."""
    return np.arange(0, count, math.ceil(count / most))


def block_means(column: Array, starts: Index) -> Array:
    """Of the blocks that begin at these samples, with any gaps filled."""
    sums = np.add.reduceat(column, starts)
    if np.isfinite(sums).all():
        return np.asarray(sums / np.diff(starts, append=len(column)))
    return block_means(without_gaps(column), starts)


def without_gaps(column: Array) -> Array:
    """A missed sample takes the one before it, or else the first that there is."""
    is_number = np.isfinite(column)
    if not is_number.any():
        return np.zeros(len(column))
    return column[np.maximum.accumulate(np.where(is_number, np.arange(len(column)), np.argmax(is_number)))]


def mean_spread_and_missed(column: Array) -> tuple[float, float, int]:
    """The mean and the standard deviation of the numbers, and how many samples are none."""
    numbers = column if np.isfinite(column.sum()) else column[np.isfinite(column)]
    if not len(numbers):
        return np.nan, 0.0, len(column)
    off = numbers - numbers[0]  # so that a channel that never changes has no spread from rounding
    shift = off.mean()
    variance = max(float(off @ off) / len(off) - shift**2, 0.0)
    return float(numbers[0] + shift), float(np.sqrt(variance)), len(column) - len(numbers)


def roughness(column: Array) -> float:
    """The standard deviation of white noise that would bend the channel as much from one sample to the next."""
    bends = np.abs(np.diff(without_gaps(column[:_SAMPLES_FOR_ROUGHNESS]), 2))
    return float(max(MAD_TO_SD * np.median(bends), bends.mean() / 2) / np.sqrt(6))
