"""The uncertainty of a mean, and of a trend, of samples that are correlated in time.

Neighbouring samples err together, so s/√n is far too small. The slowest cosines that fit into the record do not: each
has about the variance that the mean has. Their mean square estimates it, with one degree of freedom for each.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.fft import dct

from labreduce.quantities.arrays import Array

_FEWEST_COSINES = 3
_MOST_COSINES = 100
_SAMPLES_PER_COSINE = 4  # independent ones. With more cosines, the quickest would be damped by the correlation.
_FIGURES_OF_U = 2
_ROUNDS = 4  # the number of cosines and the number of independent samples each depend on the other


class Scatter(NamedTuple):
    """Each array has shape (channels,)."""

    u: Array  # the standard uncertainty of the mean
    dof: Array
    independent: Array  # the number of independent samples that would give the same uncertainty


def scatter_of_means(samples: Array, skipped: int = 0) -> Scatter:
    """Of samples of shape (channels, count), evenly spaced. `skipped` are the slowest cosines that a fit took out."""
    count = samples.shape[1]
    cosines = dct(samples - samples.mean(axis=1, keepdims=True), axis=1, norm="ortho")[:, 1 + skipped :]
    most = min(_MOST_COSINES, cosines.shape[1])
    if most < 1:
        return Scatter(*np.full((3, len(samples)), np.nan))
    mean_squares = np.cumsum(cosines[:, :most] ** 2, axis=1) / np.arange(1, most + 1)
    variance, channels = samples.var(axis=1), np.arange(len(samples))
    dof, independent = np.full(len(samples), most), np.full(len(samples), float(count))
    of_the_mean = np.zeros(len(samples))
    for _ in range(_ROUNDS):
        wanted = np.maximum(independent // _SAMPLES_PER_COSINE, _FEWEST_COSINES)
        dof = np.minimum(dof, wanted).astype(int)
        of_the_mean = np.maximum(of_the_mean, mean_squares[channels, dof - 1] / count)  # damping only ever lowers it
        independent = np.divide(variance, of_the_mean, out=np.full(len(samples), float(count)), where=of_the_mean > 0)
    return Scatter(np.sqrt(of_the_mean), dof.astype(float), np.clip(independent, 1, count))


def rounded(mean: float, u: float) -> float:
    """Without the figures that its uncertainty makes meaningless."""
    return round(mean, _FIGURES_OF_U - 1 - math.floor(math.log10(u))) if u > 0 else mean


class Trend(NamedTuple):
    """Of a straight line through each channel. Each array has shape (channels,)."""

    slope: Array
    u: Array
    dof: Array


def trend_of(samples: Array, times: Array) -> Trend:
    """Of samples of shape (channels, count), at times of shape (count,) that are about evenly spaced."""
    centred = times - times.mean()
    sum_of_squares = centred @ centred
    slope = samples @ centred / sum_of_squares
    about_the_line = scatter_of_means(samples - np.outer(slope, centred), skipped=1)
    return Trend(slope, about_the_line.u * np.sqrt(len(times) / sum_of_squares), about_the_line.dof)
