"""The section on a logger's files: each log with the stretches that were used, and the operating points."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from labreduce.dataset.build import Dataset
from labreduce.errors import counted
from labreduce.loggers import LoggedRun
from labreduce.loggers.points import Point
from labreduce.loggers.summary import Summary, written_span
from labreduce.quantities.arrays import Array, Mask, thin
from labreduce.quantities.numbers import plus_minus, significant
from labreduce.report.model import (
    Block,
    Chart,
    Document,
    Numbers,
    Series,
    Words,
    figure,
    heading,
    paragraph,
    plain_text,
    strong,
    without_empty_columns,
)
from labreduce.tables.grid import stretches

_MOST_FIGURES = 6
_MOST_CHANNELS = 4  # in the table
_MOST_ROWS = 60
_DRAWN_SAMPLES = 4000  # in one figure
_FEWEST_OF_A_LOG = 12
_GAP = 0.04  # between one log and the next, as a share of the usual length of one
_FIGURES = 6  # of each number that is drawn
_USED, _LEFT_OUT, _AT_REST = "averaged", "left out", "flow off: the zero"
_STYLES = {_USED: 0, _LEFT_OUT: 1, _AT_REST: 2}
_LAST_HEADING = "Inputs and versions"


class UsedRun(NamedTuple):
    """`channels` are the positions of those that the results rest on."""

    run: LoggedRun
    channels: list[int]


def runs_of(dataset: Dataset) -> list[UsedRun]:
    """None for a session without logs, and seldom more than one."""
    used: dict[LoggedRun, set[int]] = {}
    for table, inputs in zip(dataset.sheet.tables, dataset.sheet.by_table, strict=True):
        if isinstance(table.averaging, LoggedRun):
            needed = [given for given in inputs.values() if given.item.name in dataset.variables]
            columns = {column for given in needed for column in (*given.columns, given.minus_column)}
            channels = [channel for channel in table.averaging.of_columns if channel in columns]
            used.setdefault(table.averaging, set()).update(channels)
    return [UsedRun(run, sorted(channels)) for run, channels in used.items()]


def points_json(runs: Sequence[UsedRun]) -> list[dict[str, Any]]:
    """The key `operating_points` of results.json. Each mean is in its channel's unit, before any zero is taken off."""
    return [
        {
            "line": line,
            "log": point.log.name,
            "samples": [point.stretch.samples.start + 1, point.stretch.samples.stop],
            "channels": [
                {
                    "name": run.headers[channel].name or f"column {channel + 1}",
                    "unit": run.headers[channel].unit or "",
                    "mean": point.stretch.mean[channel],
                    "u": point.stretch.u[channel],
                    "dof": point.stretch.dof[channel],
                    "independent_samples": point.stretch.independent[channel],
                }
                for channel in channels
            ],
        }
        for run, channels in runs
        for line, point in enumerate(run.points, 1)
    ]


def with_logs(document: Document, runs: Sequence[UsedRun]) -> Document:
    """The same report with a section on the logs, after its last figure."""
    if not runs:
        return document
    headings = [plain_text(block.runs) if block.kind == "heading" else "" for block in document.blocks]
    at = headings.index(_LAST_HEADING) if _LAST_HEADING in headings else len(headings)
    if any(block.kind == "figure" for block in document.blocks[at:]):
        at = len(headings)
    level = document.blocks[at].heading_level if at < len(headings) else 2
    blocks, charts = [heading("The logs", level), _method(runs)], list[Chart]()

    figures_before = sum(block.kind == "figure" for block in document.blocks)
    for used in runs:
        for channel in used.channels[: _MOST_FIGURES - len(charts)]:
            charts.append(_chart(used.run, channel, name=f"log-{len(charts) + 1}"))
            shown = figure(charts[-1], f" {_caption(used.run, channel)}")
            blocks.append(replace(shown, runs=[strong(f"Figure {figures_before + len(charts)}."), *shown.runs]))
        blocks += _points_table(used)
    whole = [*document.blocks[:at], *blocks, *document.blocks[at:]]
    return replace(document, blocks=whole, charts=[*document.charts, *charts])


def _method(runs: Sequence[UsedRun]) -> Block:
    if sum(len(used.run.points) for used in runs) == 1:
        results = "There is only one point, so the results have that uncertainty. A repeat may well differ by more."
    else:
        results = (
            "The uncertainty of the results rests on the scatter between the points, which includes this noise and "
            "whatever else changes from one setting to the next."
        )
    return paragraph(
        "Each operating point is the mean of a steady stretch of samples. Neighbouring samples err together, so they "
        f"are worth fewer independent ones, and the standard uncertainty of each mean allows for that. {results}"
    )


def _points_table(used: UsedRun) -> Iterator[Block]:
    run, channels = used.run, used.channels[:_MOST_CHANNELS]

    def row(label: str, point: Point) -> list[Words]:
        stretch = point.stretch
        means = [_mean_text(stretch.mean[channel], stretch.u[channel]) for channel in channels]
        noisy = [stretch.independent[channel] for channel in channels if stretch.u[channel] > 0]
        times = " to ".join(significant(end) for end in stretch.span) if point.log.trace.is_in_seconds else ""
        worth = f"{min(noisy):,.0f}" if noisy else ""
        return [label, point.log.name, written_span(stretch.samples), times, *means, worth]

    rows = [*(row("zero", point) for point in run.at_rest), *(row(str(n), one) for n, one in enumerate(run.points, 1))]
    labels = [_label(run, channel) for channel in channels]
    header = ["Line", "Log", "Samples", "Time (s)", *labels, "Independent samples"]
    yield without_empty_columns(header, rows[:_MOST_ROWS])
    if len(rows) > _MOST_ROWS:
        yield paragraph(f"results.json has {counted(len(rows) - _MOST_ROWS, 'more point')}.")


def _mean_text(mean: float, u: float) -> str:
    return plus_minus(mean, u if u > 0 else None) if np.isfinite(mean) else ""


def _label(run: LoggedRun, channel: int) -> str:
    return str(run.headers[channel]) or f"column {channel + 1}"


def _caption(run: LoggedRun, channel: int) -> str:
    drawn = run.logs[0].trace.headers[channel]
    name = drawn.name or f"Column {channel + 1}"
    logs = run.logs[0].name if len(run.logs) == 1 else f"the {len(run.logs)} logs, one after another"
    point = "Each point is a mean" if drawn == run.headers[channel] else "The slope of each stretch is a flow"
    is_thinned = any(len(log.trace.x) < log.count for log in run.logs)
    thinned = " The curve is smoothed over neighbouring samples." if is_thinned else ""
    return f"{name} in {logs}. {point}.{thinned}"


def _chart(run: LoggedRun, channel: int, name: str) -> Chart:
    """The logs lie end to end, in seconds if all have a clock."""
    in_seconds = all(log.trace.is_in_seconds for log in run.logs)
    lengths = [log.trace.x[-1] if in_seconds else log.count for log in run.logs]
    starts = np.cumsum([0, *lengths[:-1]]) + _GAP * np.median(lengths) * np.arange(len(lengths))
    lines = {label: Series("line", [], [], label, style) for label, style in _STYLES.items()}
    means = Series("points", [], [], "operating point", style=len(_STYLES))
    for log, start in zip(run.logs, starts, strict=True):
        rows = thin(len(log.trace.x), max(_DRAWN_SAMPLES // len(run.logs), _FEWEST_OF_A_LOG))
        own_x, y = log.trace.x[rows], log.trace.values[channel, rows]
        x = start + (own_x if in_seconds else np.linspace(1, log.count, len(log.trace.x))[rows])
        parts = _parts(run, log, own_x)
        for label, line in lines.items():
            _extend(line, x, y, parts == label, with_neighbours=label == _LEFT_OUT)
        for point in (point for point in run.points if point.log is log and not log.has_a_balance):
            means.x += _drawn(np.array([np.interp(np.mean(point.stretch.span), own_x, x)]))
            means.y += _drawn(point.stretch.mean[[channel]])
    series = [one for one in (*lines.values(), means) if one.x]
    x_label = ("Time (s)" if in_seconds else "Sample") + (", with the logs end to end" if len(run.logs) > 1 else "")
    return Chart(name, x_label, str(run.logs[0].trace.headers[channel]) or f"Column {channel + 1}", series)


def _parts(run: LoggedRun, log: Summary, x: Array) -> np.ndarray:
    """What became of the sample at each x."""
    parts = np.full(len(x), _LEFT_OUT, object)
    for label, points in ((_USED, run.points), (_AT_REST, run.at_rest)):
        for first, last in (point.stretch.span for point in points if point.log is log):
            parts[(x >= first) & (x <= last)] = label
    return parts


def _extend(line: Series, x: Array, y: Array, is_own: Mask, with_neighbours: bool) -> None:
    """By some samples, with a gap after each run of them."""
    if with_neighbours:
        is_own = is_own | np.append(is_own[1:], False) | np.append(False, is_own[:-1])
    for rows in stretches(is_own):
        line.x += [*_drawn(x[rows]), None]
        line.y += [*_drawn(y[rows]), None]


def _drawn(values: Array) -> Numbers:
    return [float(f"{value:.{_FIGURES}g}") if np.isfinite(value) else None for value in values.tolist()]
