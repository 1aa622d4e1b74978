"""The exact distribution of an error over its estimated standard deviation, both made of the same normal errors.

With z a vector of independent standard normal variables, the error is a·z and the estimated variance is zᵀBz. The ratio
exceeds k where the quadratic form (a·z)² − k² zᵀBz is positive. That form has one positive eigenvalue λ, and others
−λm. By Craig's form of the normal tail, it is positive with probability

    (2/π) ∫ Π (1 + m / sin²θ)^(−1/2) dθ,  from 0 to π/2.

With s = k²/λ, both λ and the product follow from the eigenvalues of B alone, by the matrix determinant lemma.
"""

import math

import numpy as np
from numpy.polynomial.legendre import leggauss

from labreduce.quantities.arrays import Array

_NODES, _WEIGHTS = leggauss(24)
_COSECANT_SQUARED = np.sin(np.pi / 4 * (_NODES + 1)) ** -2
_LOG_S_RANGE = (0.0, 30.0)  # the probability is above 0.3 at the first, and next to nothing at the second
_LOG_S_TOLERANCE = 1e-6


def critical_ratio(error: Array, variance: Array, probability: float) -> float:
    """The size that the ratio exceeds with this probability, which must be below 0.3.

    Parameters
    ----------
    error
        a, of shape (rows,). Some of it must be hidden from the variance, as the error of a fit is from its residuals.
    variance
        B, symmetric and with no negative eigenvalue; shape (rows, rows).
    """
    from scipy.optimize import brentq

    eigenvalues, eigenvectors = np.linalg.eigh(variance)
    mean_variance = eigenvalues.sum()
    shares = np.maximum(eigenvalues, 0) / mean_variance
    squared_error = (error @ eigenvectors) ** 2
    shares_by_angle = np.outer(_COSECANT_SQUARED, shares)

    def log_excess(log_s: float) -> float:
        s = math.exp(log_s)
        terms = squared_error / (1 + s * shares)  # they add up to λ
        factors = 1 + s * shares_by_angle
        log_products = np.log(factors).sum(axis=1) + np.log((1 / factors) @ terms / terms.sum())
        return math.log(_WEIGHTS @ np.exp(-log_products / 2) / 2 / probability + math.ulp(0))

    s = math.exp(brentq(log_excess, *_LOG_S_RANGE, xtol=_LOG_S_TOLERANCE))
    positive_eigenvalue = np.sum(squared_error / (1 + s * shares))
    return math.sqrt(s * positive_eigenvalue / mean_variance)
