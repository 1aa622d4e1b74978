"""What one group adds to a plot: its points, its fitted curves and their equations."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from labreduce.analysis.outcome import Display, Part, show
from labreduce.declare.plots import Curve, Fitted, Points, SessionPlot, grid_over
from labreduce.declare.symbols import plain_symbol, symbol_beside_label
from labreduce.fitting.estimate import coverage_factor
from labreduce.fitting.fit import Fit
from labreduce.fitting.fitter import FitRecord
from labreduce.fitting.objective import ResidualScale
from labreduce.quantities.arrays import Array, Index, Real, thin
from labreduce.quantities.kinds import Variable
from labreduce.quantities.numbers import raised, significant
from labreduce.quantities.systems import UnitSystem
from labreduce.quantities.units import Unit
from labreduce.report.model import Numbers, Series, SeriesKind
from labreduce.report.results import r_squared
from labreduce.report.shown import axis_label, chart_numbers

# What the pieces of one group's plot have in common: its axes and units, and how many points are drawn.

MOST_POINTS = 500
CROWDED = 150  # points, from which on error bars would hide them
_MOST_SORTED = 40 * MOST_POINTS  # rows of a long table, from which the points are picked


class CaptionNote(StrEnum):
    """A sentence that a caption gains from what was drawn. One that explains a mark is given once in a report."""

    THINNED = f"{MOST_POINTS} points are drawn; the fit uses them all."
    READING_BARS = "Error bars show one standard uncertainty of the readings. They may be smaller than the markers."
    BAND = "A band around a fit is its 95 % interval, without the errors that all rows share."


@dataclass(frozen=True)
class ChartAxis:
    """What an axis shows, and its unit."""

    variable: Variable
    unit: Unit

    @property
    def name(self) -> str:
        """That of its column."""
        return self.variable.name

    @property
    def symbol(self) -> str:
        """In plain text."""
        return plain_symbol(self.variable.symbol)

    @property
    def label(self) -> str:
        """`Flow, Q (L/s)`."""
        return axis_label(
            ", ".join(filter(None, [self.variable.label, symbol_beside_label(self.variable) and self.symbol])),
            self.unit,
        )

    def positions(self, values: Real) -> Numbers:
        """SI values as places along the axis."""
        return chart_numbers(self.unit.from_si(values))

    def lengths(self, differences: Real) -> Numbers:
        """SI differences, such as error bars, as lengths along the axis."""
        return chart_numbers(np.asarray(differences) / self.unit.factor)


@dataclass(frozen=True, kw_only=True)
class Frame:
    """One group's plot on the axes of its chart. What is drawn adds its `notes`, which the chart's groups share."""

    part: Part
    plot: SessionPlot
    x: ChartAxis
    y: ChartAxis
    display: Display
    notes: list[CaptionNote]

    def series(self, kind: SeriesKind, *, x: Real, y: Real, label: str) -> Series:
        """A series from SI values."""
        return Series(kind=kind, x=self.x.positions(x), y=self.y.positions(y), label=label)


def spread_along(x: Array) -> Index:
    """The rows to draw: at most `MOST_POINTS`, spread evenly in order of x."""
    rows = thin(len(x), _MOST_SORTED)
    in_order = rows[np.argsort(x[rows], kind="stable")]
    return in_order[thin(len(rows), MOST_POINTS)]


# Measured points with their error bars, outliers, and curves that are given point by point.


def points_series(frame: Frame, layer: Points) -> Series | None:
    """None if the layer picks no row."""
    view = frame.part.view
    x_name, y_name = layer.x or frame.x.name, layer.y or frame.y.name
    picked = True if layer.rows is None else view.resolve(layer.rows)
    rows = np.flatnonzero(np.broadcast_to(picked, len(view.lines)))
    if not len(rows):
        return None
    if len(rows) > MOST_POINTS:
        rows = rows[spread_along(view[x_name][rows])]
        frame.notes.append(CaptionNote.THINNED)
    kind: SeriesKind = "hollow" if layer.hollow else "points"
    series = frame.series(kind, x=view[x_name][rows], y=view[y_name][rows], label=layer.label)

    dx, dy = _reading_u(frame, x_name, rows), _reading_u(frame, y_name, rows)
    if (dx.any() or dy.any()) and len(rows) < CROWDED:
        series.dx = frame.x.lengths(dx) if dx.any() else []
        series.dy = frame.y.lengths(dy) if dy.any() else []
        frame.notes.append(CaptionNote.READING_BARS)
    return series


def outliers_series(frame: Frame) -> Series | None:
    """Rings for the suspected outliers. None unless the plot opens with points, and its axes are columns."""
    view, rows = frame.part.view, frame.part.outliers[:MOST_POINTS]
    axes_are_columns = frame.x.name in view.solution.values and frame.y.name in view.solution.values
    if not rows or not axes_are_columns or not isinstance(frame.plot.layers[0], Points):
        return None
    return frame.series("flagged", x=view[frame.x.name][rows], y=view[frame.y.name][rows], label="suspected outlier")


def curve_series(frame: Frame, layer: Curve) -> Series:
    """A curve of theory, or a line of the session's own."""
    drawn = thin(len(layer.x), MOST_POINTS)
    x, y = np.asarray(layer.x)[drawn], np.asarray(layer.y)[drawn]
    series = frame.series(_kind_of(layer), x=x, y=y, label=layer.label)
    series.equation = list(layer.equation)
    if np.any(layer.dy):
        series.dy = frame.y.lengths(layer.dy)
    return series


def _kind_of(curve: Curve) -> SeriesKind:
    if not curve.joined:
        return "points"
    if not curve.measured:
        return "reference"
    return "marked line" if curve.markers else "line"


def _reading_u(frame: Frame, name: str, rows: Index) -> Array:
    view = frame.part.view
    return np.broadcast_to(view.solution.reading_u.get(name, 0.0), len(view.lines))[rows]


# The equation and the values that a figure gives for a fitted line, in plain text.

_FIGURES = 4
_EXACT = 1e-7  # of the largest y: a curve that is this near to a form is of that form
_FEWEST_POINTS = 10  # a curve through fewer joins the readings, and might match a form by chance
_HIGHEST_DEGREE = 3


def fit_equation(frame: Frame, layer: Fitted, fit: Fit, *, x: Array, y: Array) -> list[str]:
    """The equation, each result among the fit's parameters, and R². `x` and `y` are the curve as drawn, in SI."""
    pieces = [frame.part.view.resolve(layer.equation) or _in_numbers(frame, x, y), *_results(frame, fit)]
    goodness = r_squared(fit, decimals=4)
    if goodness and frame.part.records[layer.fit].y == frame.y.name:  # of any other y, it would mislead
        pieces.append(f"R² = {goodness}")
    return [piece for piece in pieces if piece]


def _results(frame: Frame, fit: Fit) -> Iterator[str]:
    outputs = frame.display.dataset.sheet.experiment.output
    for name in fit.names:
        if name in outputs and outputs[name].is_shown(frame.part.view):
            estimate = frame.part.results[name]
            unit = frame.display.unit(outputs[name], estimate.value or estimate.span[1])
            yield f"{plain_symbol(outputs[name].symbol)} = {show(estimate, unit)}"


def _in_numbers(frame: Frame, x: Array, y: Array) -> str:
    """`Q = 1.405 H²·⁵ in SI units`. Empty if the curve is level, or is of no simple form."""
    if len(np.unique(x)) < _FEWEST_POINTS or not np.isfinite(y).all() or _matches(y, y.mean()):
        return ""
    is_customary = frame.display.system is UnitSystem.US
    if is_customary:
        x, y = frame.x.unit.from_si(x), frame.y.unit.from_si(y)
    terms = _power_law(x, y, frame.x.symbol) or _polynomial(x, y, frame.x.symbol)
    if not terms:
        return ""
    is_in_si = all(axis.unit.factor == 1 and not axis.unit.offset for axis in (frame.x, frame.y))
    is_pure_ratio = list(terms) == [frame.x.symbol] and frame.x.unit.text == frame.y.unit.text
    equation = f"{frame.y.symbol} = {_sum(terms)}"
    if is_in_si or is_pure_ratio:
        return equation
    return f"{equation} in the axes' units" if is_customary else f"{equation} in SI units"


def _matches(y: Array, form: Array) -> bool:
    return bool(np.abs(y - form).max() <= _EXACT * np.abs(y).max())


def _power_law(x: Array, y: Array, symbol: str) -> dict[str, float]:
    """The coefficient by its term, if y is a power of x."""
    if (x <= 0).any() or (y <= 0).any():
        return {}
    log_coefficient, exponent = polynomial.polyfit(np.log(x), np.log(y), 1)
    coefficient = np.exp(log_coefficient)
    return {_power(symbol, exponent): coefficient} if _matches(y, coefficient * x**exponent) else {}


def _polynomial(x: Array, y: Array, symbol: str) -> dict[str, float]:
    """The coefficients by their terms, if y is a polynomial in x."""
    reach = np.abs(x).max()
    for degree in range(1, _HIGHEST_DEGREE + 1):
        scaled, _ = polynomial.polyfit(x / reach, y, degree, full=True)  # which makes it warn of nothing
        if _matches(y, polynomial.polyval(x / reach, scaled)):
            return {
                _power(symbol, power): coefficient / reach**power
                for power, coefficient in enumerate(scaled)
                if abs(coefficient) > _EXACT * np.abs(y).max()
            }
    return {}


def _power(symbol: str, exponent: float) -> str:
    written = significant(exponent, _FIGURES)
    return {"0": "", "1": symbol}.get(written, symbol + raised(written))


def _sum(terms: Mapping[str, float]) -> str:
    written = (f"{significant(coefficient, _FIGURES)} {term}".strip() for term, coefficient in terms.items())
    return " + ".join(written).replace("+ −", "− ")


# Fitted curves with their confidence bands, and the strip of residuals.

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
