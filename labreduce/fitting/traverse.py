"""Numbers that come straight from a curve of readings, such as its integral."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, chndtrix

from labreduce.fitting.covariance import EXACT
from labreduce.fitting.estimate import NUDGE, Component, ContributionKind, Statistic, effective_dof, f_p_value
from labreduce.fitting.fit import Fit
from labreduce.fitting.objective import ReadingError
from labreduce.quantities.arrays import Array, Index, Mask, Real, merge_repeats, thin

# A smooth curve through readings that follow no known law, and their scatter about it.

_COARSE, _FINE = 1 / 2, 3 / 4  # coefficients of a spline, for each position that was read
_SHARP_FEATURE = 0.01  # the significance level at which the fine spline is preferred
_CRITICAL_DEVIANCE = 3.84  # χ² on one degree of freedom, at the 5 % level
_LEAST_DOF = 3  # left to show the scatter, if the positions allow
_LEAST_COEFFICIENTS = 2  # a straight line
_MOST_COEFFICIENTS = 100
_CUBIC = 3


class Smoothed(NamedTuple):
    """A smooth curve, and how the readings scatter about it.

    Attributes
    ----------
    y
        The curve at each reading; shape (rows,).
    proportional_at
        The scatter is in proportion to the reading, and `variance` is that of a reading of this size. None if the
        scatter is constant.
    sum_of_squares, dof
        Those of the residuals, each scaled to that size.
    """

    y: Array
    proportional_at: float | None
    sum_of_squares: float
    dof: int

    @property
    def variance(self) -> float:
        return self.sum_of_squares / self.dof

    def scatter(self, y: Array) -> Real:
        """The standard deviation of each of these readings."""
        return math.sqrt(self.variance) * _relative_scatter(y, self.proportional_at)


def smooth(x: Array, y: Array, branch: Array) -> Smoothed:
    """A least-squares spline for each branch, with one coefficient for every two positions. All have shape (rows,).

    A finer one takes its place if an F test shows that it missed a sharp feature, such as a suction peak.
    """
    coarse, fine = (_likeliest(x, y, branch, fineness) for fineness in (_COARSE, _FINE))
    added = coarse.dof - fine.dof
    if not added:
        return coarse
    gain = (coarse.sum_of_squares - fine.sum_of_squares) / added
    if gain > 0 and (not fine.variance or f_p_value(gain / fine.variance, added, fine.dof) < _SHARP_FEATURE):
        return fine
    return coarse


def _likeliest(x: Array, y: Array, branch: Array, fineness: float) -> Smoothed:
    """With scatter in proportion to the reading, unless a likelihood-ratio test prefers constant scatter.

    A few rows cannot tell the two apart, and to take the scatter as constant by chance understates that of the largest
    readings. Proportional scatter is scaled to the geometric mean, so that the sums of squares can be compared.
    """
    constant = _in_best_coordinate(x, y, branch, fineness=fineness, proportional_at=None)
    if not constant.dof or not (y > 0).all():
        return constant
    geometric_mean = float(np.exp(np.mean(np.log(y))))
    proportional = _in_best_coordinate(x, y, branch, fineness=fineness, proportional_at=geometric_mean)
    critical_ratio = math.exp(_CRITICAL_DEVIANCE / constant.dof)
    return constant if proportional.sum_of_squares > critical_ratio * constant.sum_of_squares else proportional


def _in_best_coordinate(
    x: Array, y: Array, branch: Array, *, fineness: float, proportional_at: float | None
) -> Smoothed:
    """In x, √x or ln x, since a velocity bends sharply near a wall."""
    coordinates = [x, np.sqrt(x), np.log(x)] if (x > 0).all() else [x]
    candidates = (
        _splines(coordinate, y, branch, fineness=fineness, proportional_at=proportional_at)
        for coordinate in coordinates
    )
    return min(candidates, key=lambda candidate: candidate.sum_of_squares)


def _splines(x: Array, y: Array, branch: Array, *, fineness: float, proportional_at: float | None) -> Smoothed:
    weights = np.ones(len(y)) / _relative_scatter(y, proportional_at)
    curve = np.empty(len(y))
    dof = len(y)
    for label in np.unique(branch):
        rows = branch == label
        basis = _basis(x[rows], fineness)
        coefficients = np.linalg.lstsq(basis * weights[rows, None], y[rows] * weights[rows])[0]
        curve[rows] = basis @ coefficients
        dof -= len(coefficients)
    return Smoothed(curve, proportional_at, sum_of_squares=float(np.sum((weights * (y - curve)) ** 2)), dof=dof)


def _basis(x: Array, fineness: float) -> Array:
    """B-splines with as many positions between each pair of knots; shape (rows, coefficients)."""
    from scipy.interpolate import BSpline  # slow to load, and most experiments never need it

    positions, _ = merge_repeats(x, x)
    if len(positions) < _LEAST_COEFFICIENTS:
        return np.ones((len(x), 1))
    count = min(math.ceil(fineness * len(positions)), len(x) - _LEAST_DOF, _MOST_COEFFICIENTS)
    count = max(count, _LEAST_COEFFICIENTS)
    degree = min(count - 1, _CUBIC)
    breaks = np.quantile(positions, np.linspace(0, 1, count - degree + 1))
    knots = np.pad(breaks, degree, mode="edge")
    return np.asarray(BSpline(knots, np.eye(count), degree)(x))


def _relative_scatter(y: Array, proportional_at: float | None) -> Real:
    return 1.0 if proportional_at is None else y / proportional_at


# Numbers that come straight from a curve of readings, such as its integral, and their uncertainty.

Summary = Callable[[Array, Array, Array], Mapping[str, float]]  # of x, y and branch
ROUGHNESS = ContributionKind.ROUGHNESS
SPACING = ContributionKind.SPACING
GAP = ContributionKind.GAP
WALL_MODEL = ContributionKind.WALL_MODEL
UNREAD = ContributionKind.UNREAD

_MOST_PROBES = 150  # each costs one evaluation of the summary
_LOGGER_ROWS = 50_000  # from here on an evaluation is slow, and row-to-row errors have mostly averaged out
_LOGGER_PROBES = 12
_MOST_SMOOTHED = 1000  # rows
_LEAST_POINTS = 3  # that can show a bend
_RICHARDSON_SHARE = 1 / 3  # the error of a second-order rule, over its change on doubling the step
_GAP_SHARE = 1 / 4  # the error of the extrapolation to zero, over its change on starting from the second reading
_RECTANGULAR = 3  # the square of a bound over the variance of an error that is anywhere within it (JCGM 100, 4.3.7)
_COVERAGE = 0.95
_BIAS_RATIOS = (0.01, 5.0)  # a bias over the other errors. The upper limit leaves exact readings a margin of a quarter.
_AT_ZERO = 1e-3  # of the largest x
_SAME_POSITION = 1.05  # x within this factor of the lowest are all the first reading


class TraverseReadings(NamedTuple):
    """Readings of y against x, each of shape (rows,). Rows with the same `branch` lie on one curve."""

    x: Array
    y: Array
    branch: Array

    def numbers(self, function: Summary) -> Array:
        """What a summary gives for this curve; shape (numbers,)."""
        return np.array(list(function(self.x, self.y, self.branch).values()), dtype=float)

    def subset(self, rows: Mask | Index) -> "TraverseReadings":
        """The same for some of the rows."""
        return TraverseReadings(self.x[rows], self.y[rows], self.branch[rows])


@dataclass
class Traverse(Statistic):
    """The numbers that a summary gave. `roughness` is the standard deviation of y about a smooth curve, if measured."""

    branch: Array
    roughness: Real = 0.0


def summarise(
    name: str,
    function: Summary,
    curve: TraverseReadings,
    *,
    reading_errors: Sequence[ReadingError],
    from_zero: bool,
    extreme_model: Summary | None = None,
    unread: Mapping[str, float] | None = None,
    scatter_like: Fit | None = None,
) -> Traverse:
    """Apply a summary to a curve, and find the covariance of the numbers that it gives.

    Parameters
    ----------
    name
        What the experiment calls this summary.
    function, curve
        `function(*curve)` gives the numbers by name.
    reading_errors
        Stated uncertainties, which are carried row by row. Without them, the scatter about a smooth curve stands in.
    from_zero
        `function` extrapolates from the lowest x to zero.
    extreme_model
        If `function` extrapolates midway between two models, the same function with either model alone.
    unread, scatter_like
        As for `Fitter.summarise`.

    Returns
    -------
    Traverse
        Its covariances also allow for the spacing of the readings, and for the gap between zero and the first.
    """
    found = function(*curve)
    values = np.array(list(found.values()), dtype=float)
    sizes = np.where(values != 0, np.abs(values), 1.0)
    traverse = Traverse(name, names=tuple(found), values=values, sizes=sizes, branch=curve.branch)
    sample = _rows_to_smooth(curve, from_zero)
    smoothed = smooth(*sample)
    covariances: dict[Component, Array] = {}
    if reading_errors:
        for error in reading_errors:
            component = Component(ContributionKind.READING, error.label)
            covariance = _row_by_row(function, curve, dx=error.dx[0], dy=error.dy)
            covariances[component] = covariances.get(component, 0) + covariance
        traverse.dof = effective_dof([(1.0, error.dof) for error in reading_errors])
    else:
        dof = scatter_like.residual_dof if scatter_like else smoothed.dof
        if not dof:
            return traverse
        traverse.roughness = _scatter_as_in(scatter_like, curve.y) if scatter_like else smoothed.scatter(curve.y)
        traverse.dof = dof
        if np.max(traverse.roughness) > EXACT * np.max(np.abs(curve.y)):
            component = Component.of(ContributionKind.SCATTER if scatter_like else ROUGHNESS)
            covariances[component] = _row_by_row(function, curve, dx=None, dy=traverse.roughness)
    if len(sample.x) - smoothed.dof >= _LEAST_POINTS:  # the smooth curve can bend, and the scatter is counted already
        sample = sample._replace(y=smoothed.y)
    if unread is None:
        covariances |= _discretisation(function, sample, from_zero)
    else:
        bounds = np.array([unread.get(number, 0.0) for number in traverse.names])
        covariances[Component.of(UNREAD)] = np.diag(bounds**2 / _RECTANGULAR)
    if extreme_model:
        other_variance = sum((np.diag(one) for one in covariances.values()), start=np.zeros(len(values)))
        model_error = _model_error(curve.numbers(extreme_model) - values, np.sqrt(np.nan_to_num(other_variance)))
        covariances[Component.of(WALL_MODEL)] = np.outer(model_error, model_error)
    traverse.covariances = {component: np.nan_to_num(covariance) for component, covariance in covariances.items()}
    return traverse


def _scatter_as_in(fit: Fit, y: Array) -> Array:
    """The standard deviation of each of these readings, from a fit's residuals.

    A reading larger than those of the fit scatters more, as the square root of its size: halfway between noise of one
    size and noise in proportion.
    """
    fitted = fit.objective.model(fit.values)
    variance = np.sum((fit.objective.y - fitted) ** 2) / fit.residual_dof
    size = float(np.mean(np.abs(fitted))) or math.inf
    return np.asarray(np.sqrt(variance * np.maximum(np.abs(y) / size, 1.0)))


def _model_error(bias: Array, other_u: Array) -> Array:
    """The standard uncertainty, with its sign, of numbers that lie `bias` from each of two models.

    Added in quadrature to `other_u`, it gives an interval of 95 % coverage if either model is true. The square of the
    whole error over `other_u` then has a noncentral χ² distribution. All have shape (numbers,).
    """
    ratio = np.divide(np.abs(bias), other_u, out=np.full(len(bias), np.inf), where=other_u > 0)
    ratio = np.clip(ratio, *_BIAS_RATIOS)
    variance_ratio = chndtrix(_COVERAGE, 1, ratio**2) / chdtri(1, 1 - _COVERAGE)
    return np.asarray(bias * np.sqrt(variance_ratio - 1) / ratio)


def _row_by_row(function: Summary, curve: TraverseReadings, *, dx: Real | None, dy: Real | None) -> Array:
    """The covariance of the numbers under an error that moves each row independently, by dx and dy."""
    nominal = curve.numbers(function)
    changes = []
    for probe in _probes(curve):
        x = curve.x if dx is None else curve.x + NUDGE * probe * dx
        y = curve.y if dy is None else curve.y + NUDGE * probe * dy
        changes.append(TraverseReadings(x, y, curve.branch).numbers(function) - nominal)
    sensitivities = np.array(changes) / NUDGE
    return sensitivities.T @ sensitivities


def _probes(curve: TraverseReadings) -> Array:
    """Patterns of nudges, shape (probes, rows), whose outer products sum to the identity.

    One row at a time does so exactly. For a long table, random signs do so on average (Hutchinson's estimator).
    """
    rows = len(curve.x)
    if rows <= _MOST_PROBES:
        return np.eye(rows)
    count = _MOST_PROBES if rows < _LOGGER_ROWS else _LOGGER_PROBES
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (count, rows))
    rank = np.argsort(np.lexsort((curve.y, curve.x)))  # so that the order of the rows cannot matter
    return signs[:, rank] / math.sqrt(count)


def _rows_to_smooth(curve: TraverseReadings, from_zero: bool) -> TraverseReadings:
    """Spread evenly over a long table, in whatever order. A reading at zero is not on the curve that runs to it."""
    if from_zero:
        curve = curve.subset(curve.x > _AT_ZERO * curve.x.max())
    in_order = np.lexsort((curve.y, curve.x, curve.branch))
    return curve.subset(in_order[thin(len(in_order), _MOST_SMOOTHED)])


def _discretisation(function: Summary, curve: TraverseReadings, from_zero: bool) -> dict[Component, Array]:
    """The covariances that come from having only so many readings, judged by the change on using fewer."""
    trials = [(SPACING, _alternate_rows(curve), _RICHARDSON_SHARE)]
    if from_zero:
        trials.append((GAP, curve.x > _SAME_POSITION * curve.x.min(), _GAP_SHARE))
    nominal = curve.numbers(function)
    covariances: dict[Component, Array] = {}
    for kind, rows, share in trials:
        if rows.sum() >= _LEAST_POINTS:
            error = share * (curve.subset(rows).numbers(function) - nominal)
            covariances[Component.of(kind)] = np.outer(error, error)
    return covariances


def _alternate_rows(curve: TraverseReadings) -> Mask:
    """The rows at every other position on each branch, and at its last."""
    keep = np.zeros(len(curve.x), bool)
    for branch in np.unique(curve.branch):
        rows = np.flatnonzero(curve.branch == branch)
        positions = np.unique(curve.x[rows])
        keep[rows] = np.isin(curve.x[rows], np.append(positions[::2], positions[-1]))
    return keep
