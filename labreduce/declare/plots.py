"""Figures as declarations, and what they and an experiment's checks see of a finished analysis."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from labreduce.declare.conditions import Choices
from labreduce.errors import require_known
from labreduce.fitting.estimate import Estimate
from labreduce.fitting.fit import Fit
from labreduce.fitting.propagate import Solution
from labreduce.quantities.arrays import Array, Index, Mask, Real
from labreduce.quantities.kinds import Kind, Variable
from labreduce.quantities.systems import UnitSystem, amount

# What an experiment's checks and plots see of a finished analysis.

T = TypeVar("T")


@dataclass(frozen=True)
class View:
    """`view["head"]` is a column in SI, of shape (rows in use,), even if it was given as a constant.

    `"head" in view` tells whether this session has it. A name that is not among the experiment's `names` is a typo,
    and raises.
    """

    solution: Solution
    lines: Index  # of each row in its file
    choices: Choices
    names: frozenset[str]
    units: UnitSystem = UnitSystem.SI  # those of the report

    def __getitem__(self, name: str) -> Array:
        value = self.solution.values[name]
        return value if np.ndim(value) else np.broadcast_to(value, len(self.lines))

    def __contains__(self, name: str) -> bool:
        if name in self.solution.values:
            return True
        require_known([name], self.names, "an input or a formula", "a check or a plot")
        return False

    def get(self, name: str, default: Real) -> Real:
        return self[name] if name in self else default  # noqa: SIM401

    @property
    def results(self) -> dict[str, Estimate]:
        return self.solution.estimates

    def known(self, name: str) -> Array:
        """A column without its gaps; empty if it was not given."""
        return self[name][~np.isnan(self[name])] if name in self else np.zeros(0)

    def typical(self, name: str) -> float:
        """The median of a column, or a constant's value; NaN if there is none."""
        known = self.known(name)
        return float(np.median(known)) if len(known) else np.nan

    def u(self, name: str) -> Array:
        """The standard uncertainty of a column from all that was stated; zero if nothing was."""
        return np.broadcast_to(self.solution.total_u.get(name, 0.0), len(self.lines))

    def amount(self, value: float, kind: Kind, digits: int = 3) -> str:
        """An SI value as a sentence or a label gives it, in the report's units: `12.7 mm`, or `0.5 in`."""
        return amount(value, kind, self.units, digits)

    def lines_where(self, mask: Real) -> list[int]:
        return list(self.lines[np.broadcast_to(mask, len(self.lines))].tolist())

    def fitted(self, name: str) -> dict[str, float]:
        """The parameters of a fit, or the numbers of a summary; empty if it was not made."""
        record = self.solution.fitter.records.get(name)
        return record.statistic.named() if record else {}

    def fit(self, name: str) -> Fit:
        """A fit that was made."""
        return self.solution.fitter.fits[name]

    def resolve(self, field: T | Callable[["View"], T]) -> T:
        """A field of a declaration, which may be a function of the view."""
        return field(self) if callable(field) else field


# Figures as declarations. Names are columns; arrays are in SI, like the column on the same axis.
#
# What depends on the readings is given as a function of the `View`.

_GRID_POINTS = 80


@dataclass(frozen=True, kw_only=True)
class Points:
    """Measured points with their error bars: the plot's own columns unless others are named."""

    label: str = "measured"
    rows: Mask | Callable[[View], Mask] | None = None
    x: str | None = None
    y: str | None = None
    hollow: bool = False
    style: int | None = None  # as for a `Curve`


@dataclass(frozen=True, kw_only=True)
class Fitted:
    """A fit with its 95 % band. It is left out if that fit was not made.

    `function(view, x, *parameters)` draws it where the plot's axes are not the fit's own. `span` gives its ends.
    The figure states its `equation`, in plain text, and the results among its parameters. A line, a power law or a
    polynomial in the plot's own axes needs none: it is written out with its numbers.
    """

    fit: str
    label: str | Callable[[View], str] = "fit"
    equation: str | Callable[[View], str] = ""
    function: Callable[..., Real] | None = None
    span: Callable[[View], tuple[float, float]] | None = None


@dataclass(frozen=True, kw_only=True)
class Curve:
    """Theory or a handbook's curve; or, if `measured`, a line of the session's own, with or without markers."""

    label: str
    x: Real
    y: Real
    measured: bool = False
    markers: bool = False
    joined: bool = True
    dy: Real = None  # error bars, where it is not joined
    style: int | None = None  # lines with the same style look alike; by default each differs
    equation: tuple[str, ...] = ()  # for the legend, in plain text: its equation, and then its values


@dataclass(frozen=True, kw_only=True)
class Guide:
    """One of a family of faint curves behind the plot. It runs to the right edge, and is named there."""

    label: str
    x: Array
    y: Array


@dataclass(frozen=True, kw_only=True)
class Zone:
    """A shaded span of x."""

    label: str
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class Outline:
    """The half-width of a duct along x, drawn in a strip under the plot."""

    x: Array
    radius: Array


@dataclass(frozen=True)
class Computed:
    """Layers that a function makes from the readings: curves of theory, or points parted by some value."""

    function: Callable[[View], Iterable[Points | Curve | Guide | Zone | Outline]]


Layer = Points | Fitted | Curve | Guide | Zone | Outline
Axis = str | Variable  # a column; or, where only curves are drawn, a description of the axis


@dataclass(frozen=True, kw_only=True)
class Plot:
    """One figure. It is drawn if the session has its columns and `when` holds.

    Attributes
    ----------
    name
        Of its file. Groups' plots of one name are drawn together. The first that is drawn is the main figure.
    x, y
        An axis; or several, of which the first that the session has is used.
    log
        The axes that are logarithmic: "x", "y" or "xy".
    residuals
        The fits whose residuals go in a strip below.
    upright
        x runs up the page, as the height in a velocity profile.
    """

    name: str
    caption: str | Callable[[View], str]
    x: Axis | tuple[Axis, ...]
    y: Axis | tuple[Axis, ...]
    layers: Sequence[Layer | Computed]
    when: Callable[[View], bool] | None = None
    log: str | Callable[[View], str] = ""
    residuals: Sequence[str] = ()
    upright: bool = False

    def for_session(self, view: View) -> "SessionPlot | None":
        """The plot with all that depends on the readings worked out; None if it is not to be drawn."""
        x, y = _first_axis(self.x, view), _first_axis(self.y, view)
        if x is None or y is None or (self.when and not self.when(view)):
            return None
        layers: list[Layer] = []
        for layer in self.layers:
            if isinstance(layer, Computed):
                layers += layer.function(view)
            else:
                layers.append(layer)
        return SessionPlot(
            plot=self,
            caption=view.resolve(self.caption),
            x=x,
            y=y,
            layers=[_with_rows(layer, view) for layer in layers],
            log=view.resolve(self.log),
        )


@dataclass(frozen=True, kw_only=True)
class SessionPlot:
    """A `Plot` made ready for one session's readings."""

    plot: Plot
    caption: str
    x: Axis
    y: Axis
    layers: list[Layer]
    log: str


def axes_of(axis: Axis | tuple[Axis, ...]) -> tuple[Axis, ...]:
    return axis if isinstance(axis, tuple) else (axis,)


def _first_axis(axis: Axis | tuple[Axis, ...], view: View) -> Axis | None:
    return next((one for one in axes_of(axis) if isinstance(one, Variable) or one in view), None)


def _with_rows(layer: Layer, view: View) -> Layer:
    if isinstance(layer, Points) and callable(layer.rows):
        return replace(layer, rows=layer.rows(view))
    return layer


def grid_over(values: Real, margin: float = 1.0, log: bool = False) -> Array:
    """A fine grid over the range of some values, wider each way by the factor `margin`."""
    low, high = float(np.nanmin(values)) / margin, float(np.nanmax(values)) * margin
    if log:
        return np.geomspace(low, high, _GRID_POINTS)
    return np.linspace(low, high, _GRID_POINTS)


def level_line(label: str, x: Real, y: Real) -> Curve:
    """A level reference line over the range of `x`."""
    return Curve(label=label, x=np.array([np.nanmin(x), np.nanmax(x)]), y=np.array([y, y]))


def line_through_origin(label: str, x: Real, slope: float = 1.0) -> Curve:
    """A reference line from the origin over the range of `x`."""
    ends = np.array([min(0.0, np.nanmin(x)), max(0.0, np.nanmax(x))])
    return Curve(label=label, x=ends, y=slope * ends)
