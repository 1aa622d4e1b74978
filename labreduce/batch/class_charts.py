"""The figures of a class summary."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from labreduce.batch.compare import FEWEST_TO_COMPARE, Cohort, Comparison
from labreduce.batch.records import SessionRecord, SessionResult
from labreduce.batch.sessions import Session
from labreduce.errors import InputError, listing
from labreduce.limits import REPORT_BYTES
from labreduce.quantities.arrays import Array
from labreduce.quantities.numbers import significant
from labreduce.quantities.units import Unit
from labreduce.report.model import Chart, Series
from labreduce.report.shown import axis_label
from labreduce.report.stored import load_document
from labreduce.store import disk

# Scaling an axis to the class, so that one extreme session does not flatten the rest.

_RESULT_REACH = 3  # times the largest usual deviation: a result further from the median is off the scale
_THEORY_REACH = 0.5  # of the median: theory is drawn if it is no further away
_POINT_REACH = 0.5  # of the usual span of a session's points: a session that goes further beyond it is off the scale
_USUAL_SHARE = 0.75  # of the sessions, whose points lie within the usual span
_EDGE = 0.08  # of the span of what is on the scale: how far beyond that the edge lies
_EDGE_IN_HALF_WIDTHS = 2  # for results, if that is more


@dataclass(frozen=True)
class AxisEdges:
    """The edges of an axis."""

    low: float
    high: float

    def holds(self, value: float) -> bool:
        """Whether a value is on the scale."""
        return self.low <= value <= self.high

    def place(self, value: float) -> float:
        """Where a value is drawn: at the edge, if it is off the scale."""
        return min(max(value, self.low), self.high)


def scale_of_results(comparisons: Sequence[Comparison]) -> AxisEdges:
    """In SI. It holds the results that are not extreme, and theory if that is near."""
    values, half_widths = [], []
    for comparison in comparisons:
        centre, theory = comparison.median, comparison.theory
        reach = _RESULT_REACH * comparison.usual_deviation
        values += [centre, *(result.value for result in comparison.results if abs(result.value - centre) <= reach)]
        if theory is not None and abs(theory - centre) <= max(reach, _THEORY_REACH * abs(centre)):
            values.append(theory)
        half_widths += [result.half_width for result in comparison.results]
    margin = max(_EDGE * (max(values) - min(values)), _EDGE_IN_HALF_WIDTHS * float(np.median(half_widths)))
    return AxisEdges(min(values) - margin, max(values) + margin)


def scale_of_points(columns: Sequence[Array], *, is_log: bool) -> AxisEdges:
    """From each session's points along one axis. On a logarithmic one all are positive."""
    if len(columns) < FEWEST_TO_COMPARE:
        return AxisEdges(-np.inf, np.inf)
    positions = [np.log(column) if is_log else column for column in columns]
    lowest = np.quantile([column.min() for column in positions], 1 - _USUAL_SHARE, method="higher")
    highest = np.quantile([column.max() for column in positions], _USUAL_SHARE, method="lower")
    if highest <= lowest:
        return AxisEdges(-np.inf, np.inf)
    reach = _POINT_REACH * (highest - lowest)
    tame = [column for column in positions if column.min() >= lowest - reach and column.max() <= highest + reach]
    near = np.concatenate([*tame, [lowest, highest]])
    margin = _EDGE * np.ptp(near)
    edges = np.array([near.min() - margin, near.max() + margin])
    return AxisEdges(*(np.exp(edges) if is_log else edges).tolist())


# The points of every session's first figure, on one plot.

_MOST_POINTS = 6000  # from all sessions together
_MOST_STYLES = 7  # sets of points that can be told apart
_MEASURED_KINDS = ("points", "hollow", "marked line")


class PointsChart(NamedTuple):
    """The figure, and the labels of the sessions that have points off its scale."""

    chart: Chart
    off_scale: list[str]


class _Axes(NamedTuple):
    """Those of a session's chart."""

    x_label: str
    y_label: str
    factors: tuple[float, float]
    log: str

    @property
    def quantities(self) -> list[str]:
        """What they show, whatever the units. report.json holds that nowhere but in the labels."""
        return [label.partition(" (")[0] for label in (self.x_label, self.y_label)]


def points_chart(name: str, cohort: Cohort, apart: Sequence[SessionResult], out: Path) -> PointsChart | None:
    """On the axes that most sessions have, scaled to the class. None if no session has points."""
    axes, points = _points_of_all(cohort, out)
    if axes is None or not points:
        return None
    x_scale = scale_of_points([own[:, 0] for own in points.values()], is_log="x" in axes.log)
    y_scale = scale_of_points([own[:, 1] for own in points.values()], is_log="y" in axes.log)
    placed = {
        session: own.clip((x_scale.low, y_scale.low), (x_scale.high, y_scale.high)) for session, own in points.items()
    }
    moved = {session: own[(own != points[session]).any(axis=1)] for session, own in placed.items()}
    off_scale = [session for session, own in moved.items() if len(own)]

    with_mistakes = [record.session for record in cohort.records if any(finding.slips for finding in record.warnings)]
    marked = _sessions_to_mark(list(points), standing_out=[*off_scale, *(one.session for one in apart), *with_mistakes])
    rest = [own for session, own in placed.items() if session not in marked]
    series = [_series(rest, Series("hollow", x=[], y=[], label="the others" if marked else "all sessions"))]
    for style, session in enumerate(marked, 1):
        series.append(_series([placed[session]], Series("points", x=[], y=[], label=session.label, style=style)))
    series.append(_series(list(moved.values()), Series("flagged", x=[], y=[], label="off the scale")))
    drawn = [one for one in series if one.x]
    chart = Chart(name=name, x_label=axes.x_label, y_label=axes.y_label, series=drawn, log=axes.log)
    return PointsChart(chart, [session.label for session in off_scale])


def _series(sets: list[Array], series: Series) -> Series:
    """`series`, with the points added."""
    for points in sets:
        series.x += points[:, 0].tolist()
        series.y += points[:, 1].tolist()
    return series


def _sessions_to_mark(sessions: list[Session], standing_out: list[Session]) -> list[Session]:
    """All of a few; and of many, the first that stand out, with one style left for the rest."""
    if len(sessions) <= _MOST_STYLES:
        return sessions
    first = [session for session in dict.fromkeys(standing_out) if session in sessions][: _MOST_STYLES - 1]
    return [session for session in sessions if session in first]


def _points_of_all(cohort: Cohort, out: Path) -> tuple[_Axes | None, dict[Session, Array]]:
    """The usual axes, and each session's points that can be drawn on them: a row of x and y for each."""
    axes_of, in_si = {}, {}
    for record in cohort.records:
        chart = _first_chart(record.session, out)
        if chart:
            points = _measured_points(chart)
            stride = 1 + len(points) * len(cohort.records) // _MOST_POINTS
            axes_of[record.session] = _Axes(chart.x_label, chart.y_label, chart.factors, chart.log)
            in_si[record.session] = points[::stride] * chart.factors
    if not axes_of:
        return None, {}
    usual = Counter(axes_of.values()).most_common(1)[0][0]
    is_log = np.array(["x" in usual.log, "y" in usual.log])
    drawable = {
        session: points[(np.isfinite(points) & ((points > 0) | ~is_log)).all(axis=1)] / usual.factors
        for session, points in in_si.items()
        if axes_of[session].quantities == usual.quantities
    }
    return usual, {session: points for session, points in drawable.items() if len(points)}


def _first_chart(session: Session, out: Path) -> Chart | None:
    path = out / session.name / "report.json"
    try:
        document = load_document(disk.read_plain_file(path, REPORT_BYTES) or b"", str(path))
    except InputError:  # it has been damaged since it was checked; the next batch redoes it
        return None
    return document.charts[0] if document.charts else None


def _measured_points(chart: Chart) -> Array:
    """A gap is NaN."""
    measured = [series for series in chart.series if series.kind in _MEASURED_KINDS]
    points = [point for series in measured for point in zip(series.x, series.y, strict=True)]
    return np.array(points, dtype=float).reshape(-1, 2)


# The figures of a class summary: each result by session and by date, and everyone's points.

_MOST_RESULTS = 4  # that get figures of their own
_MOST_NAMED_ROWS = 60
_MOST_ERROR_BARS = 200
_EPOCH = datetime.date(1970, 1, 1)
_OFF_THE_SCALE = "off the scale"


class SummaryChart(NamedTuple):
    """A figure of the summary."""

    chart: Chart
    caption: str


def cohort_charts(stem: str, cohort: Cohort, peers: Mapping[SessionRecord, Cohort], out: Path) -> list[SummaryChart]:
    """Their names start with `stem`. A lone session has its own report's, and gets none."""
    if len(cohort.records) == 1:
        return []
    by_name: dict[str, list[Comparison]] = defaultdict(list)
    for comparison in cohort.comparisons:
        by_name[comparison.first.name].append(comparison)
    apart = [one for record in cohort.records for one in record.main_results if not peers[record].is_usual(one)]
    eras = {id(peers[record]): peers[record] for record in cohort.records}.values()
    charts = []
    for name, comparisons in list(by_name.items())[:_MOST_RESULTS]:
        of_eras = [one for era in eras for one in era.comparisons if one.first.name == name] or comparisons
        charts.append(_intervals_chart(f"{stem}-{name}", comparisons, scale_of_results(of_eras), set(apart)))
        largest = max(comparisons, key=lambda comparison: len(comparison.results))
        if len({result.date for result in largest.results if result.date}) > 1:
            alike = [one for one in of_eras if one.first.key == largest.first.key]
            charts.append(_date_chart(f"{stem}-{name}-by-date", largest, scale_of_results(alike or [largest])))
    points = points_chart(f"{stem}-points", cohort, apart, out)
    if points:
        charts.append(SummaryChart(points.chart, f"The points of all the sessions.{_at_the_edge(points.off_scale)}"))
    return charts


def _at_the_edge(labels: Sequence[str]) -> str:
    """The end of a caption."""
    return f" Off the scale, and drawn at its edge: {listing(dict.fromkeys(labels))}." if labels else ""


def _intervals_chart(
    name: str, comparisons: Sequence[Comparison], scale: AxisEdges, standing_apart: Collection[SessionResult]
) -> SummaryChart:
    """One row for each result, in order of value within each group of rows."""
    unit, label = comparisons[0].unit, comparisons[0].first.data["label"]
    usual = Series("points", x=[], y=[], label="95 % interval", style=0)
    apart = Series("points", x=[], y=[], label="differs from the class", style=1)
    off_scale = Series("hollow", x=[], y=[], label=_OFF_THE_SCALE, style=1)
    arrows = [Series("arrows", x=[], y=[], style=style) for style in (usual.style, apart.style)]
    references = []
    rows: list[SessionResult] = []
    for comparison in comparisons:
        top = len(rows) - 0.5
        for result in sorted(comparison.results, key=lambda result: result.value):
            series = off_scale
            if scale.holds(result.value):
                series = apart if result in standing_apart else usual
                low, high = result.interval
                series.low.append(unit.from_si(scale.place(low)))
                series.high.append(unit.from_si(scale.place(high)))
                for end in (one for one in (low, high) if not scale.holds(one)):
                    head = (unit.from_si(scale.place(end)), float(len(rows)))
                    _add_arrow(arrows[series.style], head, direction=(end - result.value, 0.0))
            series.x.append(unit.from_si(scale.place(result.value)))
            series.y.append(float(len(rows)))
            rows.append(result)
        for title, style, value in _reference_values(comparison, scale, unit):
            references.append(Series("reference", x=[value, value], y=[top, len(rows) - 0.5], label=title, style=style))
    drawn = [series for series in (usual, apart, off_scale, *arrows) if series.x]
    chart = Chart(name=name, x_label=axis_label(label, unit), y_label="", series=drawn + references)
    if len(rows) > _MOST_NAMED_ROWS:
        chart.y_label = "Sessions, in order of their result"
    else:
        chart.categories = [_row_name(result, scale, unit) for result in rows]
    outside = [result.session.label for result in rows if not scale.holds(result.value)]
    return SummaryChart(chart, f"{label}, with its 95 % interval.{_runs_off(arrows)}{_at_the_edge(outside)}")


def _add_arrow(arrows: Series, head: tuple[float, float], direction: tuple[float, float]) -> None:
    arrows.x.append(head[0])
    arrows.y.append(head[1])
    arrows.dx.append(direction[0])
    arrows.dy.append(direction[1])


def _runs_off(arrows: Sequence[Series]) -> str:
    """A part of a caption."""
    return " An arrow ends an interval that goes further." if any(series.x for series in arrows) else ""


def _row_name(result: SessionResult, scale: AxisEdges, unit: Unit) -> str:
    name = f"{result.session.label}: {result.group}" if result.group else result.session.label
    return name if scale.holds(result.value) else f"{name} ({significant(unit.from_si(result.value), 3)})"


def _reference_values(comparison: Comparison, scale: AxisEdges, unit: Unit) -> Iterator[tuple[str, int, float]]:
    """The label, style and value in `unit` of each line to compare the results with."""
    yield "class median", 0, unit.from_si(comparison.median)
    if comparison.theory is not None and scale.holds(comparison.theory):
        yield "theory", 1, unit.from_si(comparison.theory)


def _date_chart(name: str, comparison: Comparison, scale: AxisEdges) -> SummaryChart:
    unit = comparison.unit
    days = {result: float((result.date - _EPOCH).days) for result in comparison.results if result.date}
    points = Series("points", x=[], y=[], label="session")
    off_scale = Series("hollow", x=[], y=[], label=_OFF_THE_SCALE, style=1)
    arrows = Series("arrows", x=[], y=[])
    for result, day in days.items():
        series = points if scale.holds(result.value) else off_scale
        series.x.append(day)
        series.y.append(unit.from_si(scale.place(result.value)))
        if series is points and len(days) < _MOST_ERROR_BARS:
            reach = min(result.data["u"] or 0, scale.high - scale.low)
            points.dy.append(reach / unit.factor)
            for side in (-1, 1) if reach < (result.data["u"] or 0) else ():
                _add_arrow(arrows, (day, unit.from_si(result.value + side * reach)), direction=(0.0, side))
    drawn = [series for series in (points, off_scale, arrows) if series.x]
    span = (min(days.values()), max(days.values()))
    for label, style, value in _reference_values(comparison, scale, unit):
        drawn.append(Series("reference", x=list(span), y=[value, value], label=label, style=style))
    y_label = axis_label(comparison.first.data["label"], unit)
    outside = [result.session.label for result in days if not scale.holds(result.value)]
    return SummaryChart(
        Chart(name=name, x_label="Date", y_label=y_label, series=drawn, dates=True),
        f"{comparison.first.title} by date, with standard uncertainties.{_runs_off([arrows])}{_at_the_edge(outside)}",
    )
