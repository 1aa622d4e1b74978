"""The law of propagation of uncertainty, and each result's budget."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

import numpy as np

from labreduce.fitting import replay
from labreduce.fitting.estimate import (
    ONE_SIDED,
    TWO_SIDED,
    Component,
    Contribution,
    ContributionKind,
    ErrorSource,
    Estimate,
    Statistic,
    WhyUnknown,
    coverage_factor,
    effective_dof,
)
from labreduce.fitting.fit import Fit
from labreduce.fitting.fitter import Fitter
from labreduce.fitting.objective import ResidualScale
from labreduce.fitting.replay import FirstRun, Problem
from labreduce.quantities.arrays import Array, Values

# One result's uncertainty budget and interval, from its sensitivity coefficients.

_SMALLEST_CONTRIBUTION = 1e-12  # of the value: a smaller contribution is arithmetic, not uncertainty
_NEGLIGIBLE = 1e-4  # of the combined uncertainty: a smaller contribution gets no line
_SAME_U = 1e-6  # relative
_WIDEST_IN_LOGARITHM = 5  # a half-width of more times the value would put the top at over 148 times it
_NOT_FROM_SCATTER = (ContributionKind.WALL_MODEL, ContributionKind.UNREAD)  # so their degrees of freedom are infinite


class Dependence(NamedTuple):
    """A result's derivatives with respect to the numbers of a fit or summary; shape (numbers,)."""

    statistic: Statistic
    gradient: Array


def combine(
    name: str,
    value: float,
    *,
    shared: Sequence[ErrorSource],
    shared_changes: Array,
    dependences: Sequence[Dependence],
) -> Estimate:
    """Add a result's components of uncertainty in quadrature, and give its 95 % interval.

    Parameters
    ----------
    name, value
        The result, in SI.
    shared, shared_changes
        The errors that all rows share, and the result's change for one standard uncertainty of each; shape (shared,).
    dependences
        How the result depends on each fit and summary, through which the row-to-row errors reach it.
    """
    variances, variances_and_dofs = _variances(shared, shared_changes, dependences)
    u = math.sqrt(sum(variances.values()))
    estimate = Estimate(value, shared=shared_changes.tolist())
    estimate.budget = _budget(variances, least=max(_SMALLEST_CONTRIBUTION * abs(value), _NEGLIGIBLE * u))
    fit = _fit_with_parameter(name, value, dependences)
    if fit is not None and fit.names.index(name) not in fit.free:
        estimate.remark = WhyUnknown.FIXED
        return estimate
    estimate.remark = _why_covariance_is_missing(dependences)
    if estimate.remark:
        return estimate
    if not estimate.budget or not math.isfinite(u):
        estimate.remark = WhyUnknown.NO_SCATTER
        return estimate
    estimate.dof = effective_dof(variances_and_dofs)
    if fit is not None and name in fit.at_bound:  # ± would reach past the bound
        estimate.remark = WhyUnknown.ON_BOUND
        estimate.one_sided = True
    else:
        estimate.u = u
        estimate.u_equal_scatter = _u_equal_scatter(u, dependences)
    half_width = u * coverage_factor(estimate.dof, ONE_SIDED if estimate.one_sided else TWO_SIDED)
    if fit is None:
        estimate.interval = (value - half_width, value + half_width)
    else:
        estimate.interval = _parameter_interval(fit, name, half_width)
    return estimate


def _variances(
    shared: Sequence[ErrorSource], shared_changes: Array, dependences: Sequence[Dependence]
) -> tuple[dict[Component, float], list[tuple[float, float]]]:
    """The result's variance by component; and again in independent parts, each with its degrees of freedom."""
    variances: dict[Component, float] = defaultdict(float)
    shared_dofs = {}
    for source, change in zip(shared, shared_changes, strict=True):
        component = Component(ContributionKind.SHARED, source.label)
        variances[component] += change**2
        shared_dofs[component] = source.dof
    variances_and_dofs = [(variances[component], dof) for component, dof in shared_dofs.items()]
    for statistic, gradient in dependences:
        through_statistic = 0.0
        for component, covariance in (statistic.covariances or {}).items():
            variance = max(float(gradient @ covariance @ gradient), 0.0)
            variances[component] += variance
            if component.kind in _NOT_FROM_SCATTER:
                variances_and_dofs.append((variance, math.inf))
            else:
                through_statistic += variance
        variances_and_dofs.append((through_statistic, statistic.dof_of(gradient)))
    return variances, variances_and_dofs


def _u_equal_scatter(u: float, dependences: Sequence[Dependence]) -> float | None:
    """The combined uncertainty with the textbook covariance in place of each sandwich. None if that changes nothing."""
    variance = u**2
    for fit, gradient in dependences:
        if isinstance(fit, Fit) and fit.sandwich:
            variance += float(gradient @ (fit.sandwich.equal_scatter_covariance - fit.sandwich.covariance) @ gradient)
    textbook = math.sqrt(max(variance, 0.0))
    return None if math.isclose(textbook, u, rel_tol=_SAME_U) else textbook


def _budget(variances: dict[Component, float], least: float) -> list[Contribution]:
    lines = [Contribution(label, math.sqrt(variance), kind) for (kind, label), variance in variances.items()]
    return sorted((line for line in lines if line.u > least), key=lambda line: -line.u)


def _fit_with_parameter(name: str, value: float, dependences: Sequence[Dependence]) -> Fit | None:
    """The fit whose parameter this result is, if it is one and was passed on unchanged."""
    for statistic, _ in dependences:
        if isinstance(statistic, Fit) and statistic.named().get(name) == value:
            return statistic
    return None


def _why_covariance_is_missing(dependences: Sequence[Dependence]) -> WhyUnknown:
    for statistic, gradient in reversed(dependences):
        if gradient.any() and statistic.covariances is None:
            if isinstance(statistic, Fit) and not statistic.determined:
                return WhyUnknown.NOT_DETERMINED
            return WhyUnknown.TOO_FEW_ROWS
    return WhyUnknown.NONE


def _parameter_interval(fit: Fit, name: str, half_width: float) -> tuple[float, float]:
    """Cut off at the parameter's bounds. That of a factor under log residuals is symmetric in its logarithm."""
    position = fit.names.index(name)
    value = float(fit.values[position])
    low, high = value - half_width, value + half_width
    log_factor = fit.objective.residual_scale == ResidualScale.LOG and fit.objective.law.parameters[position].factor
    if log_factor and name not in fit.at_bound and 0 < half_width < _WIDEST_IN_LOGARITHM * value:
        low, high = value * math.exp(-half_width / value), value * math.exp(half_width / value)
    return max(low, float(fit.lower[position])), min(high, float(fit.upper[position]))


# The law of propagation of uncertainty (JCGM 100, to first order), for any reduction and its fits.
#
# No experiment differentiates its own formulas. It is run once, and then replayed with each error nudged:
#
# 1. The first run fits through lmfit. The errors that differ from row to row end up in the covariance of each fit.
# 2. A replay with one parameter of a fit nudged gives every result's sensitivity coefficient to that parameter.
# 3. A replay with one shared error nudged, and the fits following it, gives every result's change for that error.
#
# With C the changes of step 3, and G and V each fit's coefficients and covariance, the results have the covariance
# C Cᵀ + Σ G V Gᵀ.

_ROUNDING = 1e-7  # of a result: a smaller change for a shared error is arithmetic, not uncertainty
_OVERLAP_ROWS = 1000  # two fits to a long table are taken to share rows if they do among this many

ByParameter = Mapping[str, Sequence[Values]]  # for each fit or summary, the derivatives by each of its numbers


@dataclass
class Solution:
    """A problem reduced, with its uncertainties. Everything is in SI.

    Attributes
    ----------
    fitter
        That of the first run, with the record of each fit.
    values
        The inputs and every column, each of shape (rows,) or one number for all rows.
    estimates
        The results that are finite.
    covariance
        That of each pair of results, where it is known.
    reading_u
        The standard uncertainty of each column, from the errors that differ from row to row.
    total_u
        The same with the shared errors and those of the fits.
    """

    problem: Problem
    fitter: Fitter
    values: Values
    estimates: dict[str, Estimate]
    covariance: dict[tuple[str, str], float]
    reading_u: Values
    total_u: Values

    def correlation(self, first: str, second: str) -> float | None:
        """None where it is not known: separate fits to the same rows err together, and that is not followed."""
        first_u, second_u = self.estimates[first].u, self.estimates[second].u
        covariance = self.covariance.get((first, second))
        if not first_u or not second_u or covariance is None:
            return None
        return max(-1.0, min(1.0, covariance / (first_u * second_u)))


def propagate(problem: Problem, omit: Sequence[int] = ()) -> Solution:
    """Reduce a problem, and give every result and column its uncertainty.

    Parameters
    ----------
    problem
        The inputs, their errors and the measurement model.
    omit
        The positions of rows to leave out of every fit.

    Raises
    ------
    InputError
        If the rows cannot support a fit.
    """
    first = replay.run_once(problem, omit)
    records = first.fitter.records
    fitted_columns = {name: value for name, value in first.found.items() if np.ndim(value)}
    results = {name: float(value) for name, value in first.found.items() if not np.ndim(value) and math.isfinite(value)}

    by_parameter = {name: replay.to_parameters(first, record.statistic) for name, record in records.items()}
    gradients = {name: _matrix(results, derivatives) for name, derivatives in by_parameter.items()}

    reading_variances = _reading_variances(first, fitted_columns)
    column_variances = dict(reading_variances)
    by_shared_error = []
    for source in problem.shared:
        derived_changes, found_changes = replay.to_shared_error(first, source)
        _add_squares(column_variances, derived_changes | _only(found_changes, fitted_columns))
        by_shared_error.append(_only(found_changes, results))
    shared_changes = _without_rounding(_matrix(results, by_shared_error), results)
    _add_fit_variances(column_variances, first, by_parameter, columns=fitted_columns)

    estimates = {}
    for row, (name, value) in enumerate(results.items()):
        estimates[name] = combine(
            name,
            value,
            shared=problem.shared,
            shared_changes=shared_changes[row],
            dependences=[Dependence(record.statistic, gradients[key][row]) for key, record in records.items()],
        )
    return Solution(
        problem=problem,
        fitter=first.fitter,
        values=first.fitter.nominal | fitted_columns,
        estimates=estimates,
        covariance=_covariance(first.fitter, list(results), shared_changes=shared_changes, gradients=gradients),
        reading_u=_square_roots(reading_variances),
        total_u=_square_roots(column_variances),
    )


def _matrix(results: Mapping[str, float], changes: Sequence[Values]) -> Array:
    """Shape (results, changes), with zero where a result does not change."""
    rows = [[change.get(name, 0.0) for change in changes] for name in results]
    return np.array(rows, dtype=float).reshape(len(results), len(changes))


def _without_rounding(changes: Array, results: Mapping[str, float]) -> Array:
    sizes = np.abs(np.array(list(results.values())))
    return np.where(np.abs(changes) < _ROUNDING * sizes[:, None], 0.0, changes)


def _covariance(
    fitter: Fitter, names: Sequence[str], *, shared_changes: Array, gradients: Mapping[str, Array]
) -> dict[tuple[str, str], float]:
    """C Cᵀ + Σ G V Gᵀ, without the pairs of results that come from different fits to some of the same rows."""
    covariance = shared_changes @ shared_changes.T
    for name, record in fitter.records.items():
        if record.statistic.covariance is not None:
            covariance += gradients[name] @ record.statistic.covariance @ gradients[name].T
    unknown = np.zeros(covariance.shape, bool)
    for one, other in permutations(fitter.records, 2):
        if np.isin(fitter.records[one].rows[:_OVERLAP_ROWS], fitter.records[other].rows[:_OVERLAP_ROWS]).any():
            unknown |= np.outer(gradients[one].any(axis=1), gradients[other].any(axis=1))
    return {(names[row], names[column]): float(covariance[row, column]) for row, column in np.argwhere(~unknown)}


def _reading_variances(first: FirstRun, fitted_columns: Values) -> Values:
    """The variance of each column from the errors that differ from row to row."""
    variances: Values = {}
    for source, derived in zip(first.problem.readings, first.fitter.readings, strict=True):
        _add_squares(variances, derived.shifts)
        if fitted_columns:
            _add_squares(variances, _only(replay.to_reading(first, source), fitted_columns))
    return variances


def _add_fit_variances(variances: Values, first: FirstRun, by_parameter: ByParameter, columns: Values) -> None:
    """Add, to the variance of each column that needs a fit, what comes from the covariance of that fit."""
    for key, record in first.fitter.records.items():
        covariance = record.statistic.covariance
        if covariance is None:
            continue
        for name in columns:
            derivatives = [derivative.get(name, 0.0) for derivative in by_parameter[key]]
            gradient = np.array([np.broadcast_to(derivative, first.problem.size) for derivative in derivatives])
            variance = np.maximum(np.sum(gradient * (covariance @ gradient), axis=0), 0)
            variances[name] = variances.get(name, 0.0) + variance


def _only(values: Values, names: Iterable[str]) -> Values:
    return {name: values[name] for name in names if name in values}


def _add_squares(variances: Values, changes: Values) -> None:
    for name, change in changes.items():
        variances[name] = variances.get(name, 0.0) + change**2


def _square_roots(variances: Values) -> Values:
    return {name: np.sqrt(variance) for name, variance in variances.items()}
