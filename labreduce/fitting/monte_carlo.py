"""A check of the linear uncertainties: draw every error, reduce and fit again, many times (JCGM 101).

The draws are normal. Their interval is then widened by the same Student's t as the linear one, so that the two differ
only where the result does not follow its errors in proportion.
"""

import math
from dataclasses import replace

import numpy as np

from labreduce.errors import InputError
from labreduce.fitting.estimate import TWO_SIDED, Estimate, Simulated, coverage_factor
from labreduce.fitting.fit import Fit
from labreduce.fitting.fitter import Fitter
from labreduce.fitting.propagate import Solution
from labreduce.fitting.replay import Found, Replay
from labreduce.fitting.solve import refit
from labreduce.fitting.traverse import GAP, SPACING, UNREAD, WALL_MODEL, Summary, Traverse
from labreduce.quantities.arrays import Array, Real, Values

SEED = 101
_LEAST_DRAWS = 11  # fewer possible draws say nothing of an interval
_TOLERANCE = 0.2  # of the half-width: ends that differ by less agree
_SAMPLING_ERROR = 4.1  # three standard errors of a normal 2.5 % quantile, in half-widths, times √draws


class _Drawn(Replay):
    """Refits in full. Scatter that no stated uncertainty explains is drawn about the fitted curve."""

    def __init__(self, first: Fitter, values: Values, rng: np.random.Generator) -> None:
        super().__init__(first, values)
        self.rng = rng

    def _refitted(self, fit: Fit) -> Array:
        objective = self._objective_now(fit)
        if not _all_finite(*objective.x, objective.y):
            return np.full(len(fit.values), np.nan)
        drawn_residuals = _unexplained_scatter(fit) * self.rng.standard_normal(len(objective.y))
        observed_residuals = fit.objective.weighted_residuals(fit.values)
        return refit(fit, replace(objective, offset=drawn_residuals - observed_residuals))

    def _resummarised(self, traverse: Traverse, function: Summary) -> Array:
        curve = self._curve_now(traverse)
        if not _all_finite(curve.x, curve.y):
            return np.full(len(traverse.values), np.nan)
        roughened = curve._replace(y=curve.y + traverse.roughness * self.rng.standard_normal(len(curve.y)))
        return roughened.numbers(function) + _discretisation_u(traverse) * self.rng.standard_normal()


def _all_finite(*columns: Array) -> bool:
    return all(np.isfinite(column).all() for column in columns)


def _unexplained_scatter(fit: Fit) -> Real:
    """The standard deviation of each weighted residual, less what drawing the readings' own errors gives."""
    if not fit.covariances:
        return 0.0
    variance = fit.sandwich.row_variances if fit.sandwich else fit.scale_factor**2
    drawn_already = 1.0 if fit.weighted else fit.from_repeats
    return np.sqrt(np.maximum(variance - drawn_already**2, 0))


def _discretisation_u(traverse: Traverse) -> Array:
    variance = np.zeros(len(traverse.values))
    for component, covariance in (traverse.covariances or {}).items():
        if component.kind in (SPACING, GAP, WALL_MODEL, UNREAD):
            variance += np.diag(covariance)
    return np.sqrt(variance)


def simulate(solution: Solution, draws: int) -> int:
    """Fill in `simulated` on each estimate that has an interval. The same solution gives the same draws.

    Returns
    -------
    int
        How many draws were impossible, as for a negative length. They are left out.
    """
    names = [name for name, estimate in solution.estimates.items() if estimate.interval]
    if not names:
        return 0
    rng = np.random.default_rng(SEED)
    samples = np.empty((draws, len(names)))
    for draw in range(draws):
        found = _draw(solution, rng)
        samples[draw] = [found.get(name, np.nan) for name in names]
    for name, sample in zip(names, samples.T, strict=True):
        estimate = solution.estimates[name]
        estimate.simulated = _describe(sample[np.isfinite(sample)], estimate)
    return draws - int(np.isfinite(samples).all(axis=1).sum())


def _draw(solution: Solution, rng: np.random.Generator) -> Found:
    """What is found with every error drawn once; nothing, if that cannot be reduced."""
    problem = solution.problem
    inputs = problem.inputs
    for source in problem.shared:
        inputs = source.applied(inputs, rng.standard_normal())
    for source in problem.readings:
        inputs = source.applied(inputs, rng.standard_normal(problem.size))
    try:
        values = problem.derive(inputs)
        return problem.analyse(values, _Drawn(solution.fitter, values, rng))
    except (InputError, ValueError, ArithmeticError, np.linalg.LinAlgError):
        return {}


def _describe(sample: Array, estimate: Estimate) -> Simulated | None:
    if len(sample) < _LEAST_DRAWS:
        return None
    t_over_normal = coverage_factor(estimate.dof) / coverage_factor(math.inf)
    quantiles = np.quantile(sample, [1 - TWO_SIDED, TWO_SIDED])
    low, high = estimate.value + t_over_normal * (quantiles - estimate.value)
    return Simulated(u=float(np.std(sample, ddof=1)), low=float(low), high=float(high))


def disagrees(estimate: Estimate, draws: int) -> bool:
    """Whether an end of the two intervals differs by more than a fifth of the half-width, beyond sampling error."""
    if estimate.simulated is None or estimate.interval is None or estimate.one_sided:
        return False
    low, high = estimate.interval
    allowed = (_TOLERANCE + _SAMPLING_ERROR / math.sqrt(draws)) * (high - low) / 2
    return max(abs(estimate.simulated.low - low), abs(estimate.simulated.high - high)) > allowed
