"""Fitted curves with their confidence bands, and the strip of residuals."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from labreduce.declare.plots import Fitted, grid_over
from labreduce.fitting.estimate import coverage_factor
from labreduce.fitting.fit import Fit
from labreduce.fitting.objective import ResidualScale
from labreduce.fitting.record import FitRecord
from labreduce.quantities.arrays import Array, thin
from labreduce.report.compose.chart_equations import fit_equation
from labreduce.report.compose.chart_frame import CROWDED, MOST_POINTS, CaptionNote, Frame, spread_along
from labreduce.report.compose.shown import axis_label, chart_numbers
from labreduce.report.model import Series

_PARAMETER_STEP = 1e-6  # of a parameter, for the curve's derivatives
_POWER_LAW_TOLERANCE = 0.005  # in the logarithm: a smaller departure cannot be seen
_NEAR_ZERO = 0.02  # of the largest fitted value: a percentage of less would swamp the strip


class _FittedCurve(NamedTuple):
    """Places along the plot's x axis, and the heights there as a function of the fit's parameters."""

    x: Array
    y_for: Callable[[Array], Array]


class ResidualStrip(NamedTuple):
    """One fit's residuals, and the label of their axis."""

    series: Series
    label: str


def fitted_series(frame: Frame, layer: Fitted) -> Series | None:
    """A fit with its 95 % band. None if that fit was not made."""
    record = frame.part.records.get(layer.fit)
    if record is None or record.fit is None:
        return None
    fit = record.fit
    curve = _on_the_axes(frame, layer, record=record, fit=fit)
    series = frame.series("fit", x=curve.x, y=curve.y_for(fit.values), label=frame.part.view.resolve(layer.label))
    series.equation = fit_equation(frame, layer, fit, x=curve.x, y=curve.y_for(fit.values))
    if fit.covariance is not None and not frame.plot.plot.upright:
        low, high = _confidence_band(curve, fit, fit.covariance)
        series.low, series.high = frame.y.positions(low), frame.y.positions(high)
        frame.notes.append(CaptionNote.BAND)
    return series


def residual_strip(frame: Frame, record: FitRecord, fit: Fit) -> ResidualStrip:
    """Measured less fitted: as a percentage of the fitted value, unless that comes near zero."""
    objective = fit.objective
    fitted = objective.model(fit.values)
    is_absolute = objective.residual_scale == ResidualScale.ABSOLUTE
    nears_zero = not (fitted > _NEAR_ZERO * fitted.max()).all()
    if nears_zero and is_absolute and record.y == frame.y.name:
        scale = np.full(len(fitted), 1 / frame.y.unit.factor)
        label = axis_label("Residual", frame.y.unit)
    else:
        scale = 100 / np.abs(fitted)
        label = "Residual (%)"

    x = frame.part.view[frame.x.name][record.rows]
    drawn = spread_along(x)
    residuals = (objective.y - fitted) * scale
    series = Series(kind="points", x=frame.x.positions(x[drawn]), y=chart_numbers(residuals[drawn]))
    if fit.weighted and len(drawn) < CROWDED:
        sigma = objective.sigma(fit.values, fitted)
        if not is_absolute:
            sigma = sigma * np.abs(objective.y)
        series.dy = chart_numbers((sigma * scale)[drawn])
    return ResidualStrip(series, label)


def _confidence_band(curve: _FittedCurve, fit: Fit, covariance: Array) -> tuple[Array, Array]:
    """By the delta method. Under log residuals it is symmetric in the logarithm."""
    y = curve.y_for(fit.values)
    steps = np.diag(_PARAMETER_STEP * np.maximum(np.abs(fit.values), fit.sizes))
    jacobian = np.array([(curve.y_for(fit.values + step) - y) / step.sum() for step in steps])
    variance = np.abs(np.sum(jacobian * (covariance @ jacobian), axis=0))
    half_width = coverage_factor(fit.least_dof) * np.sqrt(variance)
    if fit.objective.residual_scale == ResidualScale.LOG:
        return y * np.exp(-half_width / y), y * np.exp(half_width / y)
    return y - half_width, y + half_width


def _on_the_axes(frame: Frame, layer: Fitted, *, record: FitRecord, fit: Fit) -> _FittedCurve:
    """A fit as a curve on the plot's axes, which need not be the fit's own variables.

    Where each of those variables is a power of the plot's x, the curve is smooth. Otherwise it joins the fitted values
    at the readings.
    """
    view = frame.part.view
    sample = thin(len(record.rows), MOST_POINTS)
    x = view[frame.x.name][record.rows[sample]]
    span = np.array(layer.span(view)) if layer.span else x
    grid = grid_over(span, log="x" in frame.plot.log)
    declared = layer.function
    if declared is not None:
        return _FittedCurve(grid, lambda parameters: np.broadcast_to(declared(view, grid, *parameters), grid.shape))

    if record.y == frame.y.name:
        plotted_per_fitted = np.ones(len(x))
    else:
        plotted_per_fitted = view[frame.y.name][record.rows[sample]] / fit.objective.y[sample]
    columns = [plotted_per_fitted, *(column[sample] for column in fit.objective.x)]
    places, (ratio, *variables) = _on_grid_or_sorted(x, columns, grid)
    return _FittedCurve(places, lambda parameters: ratio * fit.objective.law.function(*variables, *parameters))


def _on_grid_or_sorted(x: Array, columns: list[Array], grid: Array) -> tuple[Array, list[Array]]:
    """The grid and each column on it, if all are powers of x; or else x and the columns, in order of x."""
    on_grid = []
    for column in columns:
        values = _as_power_of(x, column, grid)
        if values is None:
            order = np.argsort(x)
            return x[order], [column[order] for column in columns]
        on_grid.append(values)
    return grid, on_grid


def _as_power_of(x: Array, column: Array, grid: Array) -> Array | None:
    """A column's values at the x of the grid. None unless it is a constant times a power of x."""
    if np.array_equal(x, column):
        return grid
    if not np.ptp(column):
        return np.full(len(grid), column[0])
    if (x <= 0).any() or (column <= 0).any() or not np.ptp(x):
        return None
    slope, intercept = np.polyfit(np.log(x), np.log(column), 1)
    departure = np.abs(intercept + slope * np.log(x) - np.log(column)).max()
    return np.exp(intercept + slope * np.log(grid)) if departure < _POWER_LAW_TOLERANCE else None
