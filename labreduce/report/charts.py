"""An experiment's plots as charts in display units. Groups' plots of one name are drawn together."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from enum import Enum, auto
from typing import Literal, NamedTuple

import numpy as np

from labreduce.analysis.outcome import Analysis, Display, Part
from labreduce.declare.plots import Axis, Curve, Fitted, Guide, Outline, Points, SessionPlot, Zone
from labreduce.quantities.arrays import Array
from labreduce.quantities.kinds import Variable
from labreduce.report.model import Chart, Series
from labreduce.report.sections import CaptionedChart
from labreduce.report.series import (
    CaptionNote,
    ChartAxis,
    Frame,
    curve_series,
    fitted_series,
    outliers_series,
    points_series,
    residual_strip,
)
from labreduce.report.shown import axis_label

_ROWS_SAMPLED = 1000  # of each group, to choose the unit of an axis


class _GroupPlot(NamedTuple):
    part: Part
    plot: SessionPlot
    group_number: int


class _Role(Enum):
    """What a series stands for. Styles are counted apart for each."""

    MEASURED = auto()
    FIT = auto()
    REFERENCE = auto()


def charts_of(analysis: Analysis, variables: Mapping[str, Variable]) -> list[CaptionedChart]:
    """A chart for each plot that the session has the columns for."""
    numbered = list(enumerate(analysis.parts))
    if analysis.across:
        numbered.append((0, analysis.across))
    by_name: dict[str, list[_GroupPlot]] = {}
    for group_number, part in numbered:
        for plot in part.method.plots_for(part.view):
            by_name.setdefault(plot.plot.name, []).append(_GroupPlot(part, plot, group_number))
    charts = []
    explained: set[CaptionNote] = set()
    for members in by_name.values():
        chart, notes = _chart(members, variables, Display(analysis.dataset))
        new_notes = [note for note in notes if note not in explained]
        explained |= set(notes) - {CaptionNote.THINNED}
        charts.append(CaptionedChart(chart, " ".join([members[0].plot.caption, *new_notes])))
    return charts


def _chart(
    members: Sequence[_GroupPlot], variables: Mapping[str, Variable], display: Display
) -> tuple[Chart, list[CaptionNote]]:
    first = members[0].plot
    x_variable, y_variable = _variable(first.x, variables), _variable(first.y, variables)
    x = ChartAxis(x_variable, display.unit(x_variable, _sample(members, x_variable.name, "x")))
    y = ChartAxis(y_variable, display.unit(y_variable, _sample(members, y_variable.name, "y")))
    chart = Chart(
        name=first.plot.name,
        x_label=x.label,
        y_label=y.label,
        series=[],
        log=first.log,
        factors=(x.unit.factor, y.unit.factor),
    )
    notes: list[CaptionNote] = []
    for member in members:
        frame = Frame(part=member.part, plot=member.plot, x=x, y=y, display=display, notes=notes)
        group_style = member.group_number if len(members) > 1 else None
        _add_layers(chart, frame, group_style)
        _add_residuals(chart, frame, group_style)
        if group_style is None:
            _add_better_model(chart, frame)
    if {series.label for series in chart.series} == {Points.label}:  # plain points alone need no legend
        chart.series = [replace(series, label="") for series in chart.series]
    if first.plot.upright:
        chart = _with_axes_swapped(chart)
    return chart, list(dict.fromkeys(notes))


def _variable(axis: Axis, variables: Mapping[str, Variable]) -> Variable:
    return variables[axis] if isinstance(axis, str) else axis


def _sample(members: Sequence[_GroupPlot], name: str, axis: Literal["x", "y"]) -> Array:
    """Values along an axis: those of its column, or else those of the curves."""
    columns = [member.part.view[name][:_ROWS_SAMPLED] for member in members if name in member.part.view.solution.values]
    if columns:
        return np.concatenate(columns)
    curves = [layer for member in members for layer in member.plot.layers if isinstance(layer, Curve)]
    if curves:
        return np.concatenate([np.ravel(getattr(curve, axis)) for curve in curves])
    return np.ones(1)


def _add_layers(chart: Chart, frame: Frame, group_style: int | None) -> None:
    """`group_style` is set where several groups share the chart."""
    drawn: Counter[_Role] = Counter()
    for layer in frame.plot.layers:
        if isinstance(layer, Outline):
            chart.strip = [Series("duct", frame.x.positions(layer.x), frame.x.positions(layer.radius))]
            chart.strip_label = axis_label("Duct", frame.x.unit)
            continue
        if isinstance(layer, Guide | Zone):
            _add_background(chart, frame, layer, is_shared=group_style is not None)
            continue
        series = _series_of(frame, layer)
        if series is None or all(value is None for value in series.y):
            continue
        role = _role_of(series)
        series.style = drawn[role]
        if isinstance(layer, Curve | Points) and layer.style is not None:
            series.style = layer.style
        if group_style is not None and role is not _Role.REFERENCE:
            names_the_group = bool(series.equation) or (role is _Role.MEASURED and not drawn[role])
            label = frame.display.group_name(frame.part.name) if names_the_group else ""
            series = _in_group_style(series, group_style, label)
        chart.series.append(series)
        drawn[role] += 1
    outliers = outliers_series(frame)
    if outliers:
        chart.series.append(outliers)


def _add_better_model(chart: Chart, frame: Frame) -> None:
    """Its curve and its residuals, in a colour of their own, wherever the plot has those of the model that was used."""
    better = frame.part.better
    if better is None:
        return
    frame = replace(frame, part=better.part)
    style = max((series.style for series in chart.series), default=0) + 1
    for layer in frame.plot.layers:
        if isinstance(layer, Fitted) and layer.fit == better.fit_name and (series := fitted_series(frame, layer)):
            chart.series.append(replace(series, style=style))
    if better.fit_name in frame.plot.plot.residuals:
        strip = residual_strip(frame, better.part.records[better.fit_name], better.fit)
        if strip.label == chart.strip_label:
            chart.strip.append(replace(strip.series, style=style))


def _add_background(chart: Chart, frame: Frame, layer: Guide | Zone, *, is_shared: bool) -> None:
    """Groups that share a chart share its guides. A zone holds for one group only, and so is then left out."""
    if isinstance(layer, Guide):
        if not any(series.label == layer.label for series in chart.series):
            chart.series.append(frame.series("guide", x=layer.x, y=layer.y, label=layer.label))
    elif not is_shared:
        chart.series.append(frame.series("zone", x=np.array([layer.low, layer.high]), y=np.ones(2), label=layer.label))


def _series_of(frame: Frame, layer: Points | Curve | Fitted) -> Series | None:
    if isinstance(layer, Points):
        return points_series(frame, layer)
    if isinstance(layer, Curve):
        return curve_series(frame, layer)
    return fitted_series(frame, layer)


def _role_of(series: Series) -> _Role:
    if series.kind == "reference":
        return _Role.REFERENCE
    return _Role.FIT if series.kind == "fit" else _Role.MEASURED


def _in_group_style(series: Series, style: int, label: str) -> Series:
    """The colour now tells the group, so its later sets of points are told from the first by being hollow."""
    is_later_points = series.kind == "points" and series.style > 0
    return replace(series, kind="hollow" if is_later_points else series.kind, label=label, style=style)


def _add_residuals(chart: Chart, frame: Frame, group_style: int | None) -> None:
    records = [frame.part.records[name] for name in frame.plot.plot.residuals if name in frame.part.records]
    for position, record in enumerate(records):
        if record.fit:
            strip = residual_strip(frame, record, record.fit)
            chart.strip.append(replace(strip.series, style=position if group_style is None else group_style))
            chart.strip_label = strip.label


def _with_axes_swapped(chart: Chart) -> Chart:
    """Bands are lost, since they can only be drawn up the page."""
    x_factor, y_factor = chart.factors
    swapped = [
        replace(series, x=series.y, y=series.x, dx=series.dy, dy=series.dx, low=[], high=[]) for series in chart.series
    ]
    return replace(chart, x_label=chart.y_label, y_label=chart.x_label, series=swapped, factors=(y_factor, x_factor))
