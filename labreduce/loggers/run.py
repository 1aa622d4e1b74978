"""A logger's run as one table, with a row for each operating point, and the choices that led to it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from labreduce.config.schema import LogKeys
from labreduce.declare import Finding, note, warning
from labreduce.errors import InputError, counted, listing, quoted, suggestion
from labreduce.loggers.channels import Channels
from labreduce.loggers.judge import is_usable
from labreduce.loggers.log import cell_text, sheet_of
from labreduce.loggers.points import Point, SettingColumn, common_notes, setting_columns, under_headers, usual_headers
from labreduce.loggers.settings import series_of, stem_of
from labreduce.loggers.summary import Summary, written_span
from labreduce.tables.grid import Grid
from labreduce.tables.headers import Header, name_key
from labreduce.tables.table import Averaging, Table

NONE = "none"  # in place of a list, in a config
SERIES = Header(name="Series", written=("Series",))

_FEWEST_IN_A_SERIES = 3  # points
_NAMES_LISTED = 6


@dataclass(frozen=True, kw_only=True, eq=False)
class LoggedRun(Averaging):
    """The `logs` all have these `headers`. The `points` are the table's rows, and those `at_rest` give the zeros."""

    headers: Sequence[Header]
    logs: Sequence[Summary]
    points: Sequence[Point]
    at_rest: Sequence[Point]

    def choices(self, stated: LogKeys) -> dict[str, Any]:
        """The keys of `data.log` that repeat it, from those that the user `stated`."""
        cut = [log for log in self.logs if not log.is_used_whole or log.name in stated.stretches]
        names = [header.name for header in self.headers]
        keys = {
            "files": stated.files,
            "skip": stated.skip,
            "points": stated.points or ("stretches" if cut else "files"),
            "stretches": {log.name: [written_span(stretch.samples) for stretch in log.stretches] for log in cut},
            "zero": [point.name for point in self.at_rest] or NONE,
            "idle": [_reference(names, position) for position in sorted(self.idle)] or NONE,
        }
        return {key: value for key, value in keys.items() if value}


def _reference(names: Sequence[str], position: int) -> str:
    is_unique = names[position] and [name_key(name) for name in names].count(name_key(names[position])) == 1
    return names[position] if is_unique and not names[position].isdigit() else f"column {position + 1}"


def table_of_points(
    summaries: Sequence[Summary], choices: LogKeys, findings: Sequence[Finding], *, are_listed: bool = False
) -> tuple[Grid, Table]:
    """The sheet, with the notes that the logs share, and its table. `findings` are those on the files so far.

    Logs that `are_listed` in a config belong together, whatever their names and folders.
    """
    _check_names(summaries, choices)
    logs, left_out = _usable(summaries, is_chosen=bool(choices.points or choices.stretches))
    headers = logs[0].headers
    every = [Point(log, stretch) for log in logs for stretch in log.stretches]
    at_rest = _at_rest(Channels(headers, every), choices.zero)
    points = [point for point in every if point not in at_rest]
    if not points:
        raise InputError("every log is named under `zero`, so no operating point is left.")
    settings = setting_columns(points, headers)
    if not (are_listed or choices.points):
        _check_folders(points, settings)
    channels = Channels(headers, points)
    idle = _idle(channels, choices.idle)
    series = _series(points)

    run = LoggedRun(
        headers=headers,
        logs=logs,
        points=points,
        at_rest=at_rest,
        u=np.array([point.stretch.u for point in points]),
        dof=np.array([point.stretch.dof for point in points]),
        zeros=Channels(headers, at_rest).zeros() if at_rest else {},
        idle=frozenset(idle),
        of_columns={
            column: channels.findings(column, at_rest) for column in np.flatnonzero(channels.measured).tolist()
        },
    )
    told = [*findings, *left_out, *_choices_told(run, settings), *([] if series or are_listed else _odd_names(points))]
    is_blank = [not any(point.cell(position) for point in points) for position in range(len(headers))]
    all_headers = [
        *(Header() if blank else header for header, blank in zip(headers, is_blank, strict=True)),
        *(setting.header for setting in settings),
        *[SERIES] * bool(series),
    ]
    rows = [
        [
            *map(point.cell, range(len(headers))),
            *(cell_text(one.values[row]) for one in settings),
            *series[row : row + 1],
        ]
        for row, point in enumerate(points)
    ]
    sheet = sheet_of(common_notes(points), all_headers, rows)
    first = sheet.height - len(rows)
    sheet = replace(sheet, lines=sheet.lines - first)  # so that a line is the number of a point
    body = sheet.part(slice(first, None), slice(0, len(all_headers)))
    return sheet, Table(all_headers, body, header_rows=(first - 1,), averaging=run, findings=tuple(told))


def _check_names(logs: Sequence[Summary], choices: LogKeys) -> None:
    names = [log.name for log in logs]
    for name in choices.stretches.keys() - set(names):
        raise InputError(f"`stretches` names {quoted(name)}, which is no log here. {suggestion(name, names)}")


def _usable(summaries: Sequence[Summary], is_chosen: bool) -> tuple[list[Summary], list[Finding]]:
    """The logs under their usual headers, with no stretches for one that is never steady."""
    steady = [log for log in summaries if log.stretches and (is_chosen or is_usable(log) or len(summaries) == 1)]
    if not steady:
        raise InputError(
            "no steady stretch was found. Give the stretches under `data.log.stretches`, or keep every sample with "
            "`data.log.points: samples`."
        )
    headers, names = usual_headers(steady), {log.name for log in steady}
    logs, findings = [], []
    for summary in summaries:
        log = under_headers(summary, headers)
        if log is None:
            findings.append(warning("row_unusable", f"{summary.name} is left out: it has other columns than the rest."))
            continue
        if log.name not in names:
            log = replace(log, stretches=[])
            message = (
                f"{log.name} is left out: it is too short, or is not steady for long enough. Look at the figure of "
                "the logs. To use a part of it, give that under `data.log.stretches`."
            )
            findings.append(warning("row_unusable", message))
        elif log.unsteady:
            spans = listing(map(written_span, log.unsteady), most=_NAMES_LISTED)
            message = (
                f"Samples {spans} of {log.name} are left out, since they are not steady. Look at the figure of the "
                "logs, and check that no setting is lost. To use them, give the stretches under `data.log.stretches`."
            )
            findings.append(warning("row_unusable", message))
        logs.append(log)
    return logs, findings


def _at_rest(channels: Channels, stated: Sequence[str]) -> list[Point]:
    if not stated:
        return channels.with_the_flow_off()
    if list(stated) == [NONE]:
        return []
    names = [name for point in channels.points for name in (point.name, point.log.name)]
    for name in stated:
        if name not in names:
            raise InputError(f"`zero` names {quoted(name)}, which is no log or stretch here. {suggestion(name, names)}")
    return [point for point in channels.points if point.name in stated or point.log.name in stated]


def _idle(channels: Channels, stated: Sequence[str]) -> list[int]:
    if not stated:
        return channels.idle()
    names = [header.name for header in channels.headers]
    by_reference = {name_key(_reference(names, position)): position for position in range(len(names))}
    for name in stated:
        if name_key(name) not in by_reference and name != NONE:
            raise InputError(
                f"`idle` names {quoted(name)}, which is no channel. {suggestion(name, filter(None, names))}"
            )
    return [by_reference[name_key(name)] for name in stated if name != NONE]


def _check_folders(points: Sequence[Point], settings: Sequence[SettingColumn]) -> None:
    """A folder for each setting is one run. A folder for each group of a class is not."""
    of_each = [point.log.name.rpartition("/")[0] or "." for point in points]
    folders = sorted(set(of_each))
    by_setting = any(
        one.header.unit and len(set(zip(of_each, one.values, strict=True))) == len(set(one.values)) == len(folders)
        for one in settings
    )
    if len(folders) > 1 and not by_setting:
        raise InputError(
            f"the logs are in several folders ({listing(folders, most=_NAMES_LISTED)}), which may be different runs. "
            "Name the folder of one run. For a class, use `labreduce batch`. If they are one run, add "
            "`--set data.log.points=stretches`."
        )


def _series(points: Sequence[Point]) -> list[str]:
    """The curve of each point, where the logs' names tell several apart; or else nothing."""
    for labels in ([stem_of(point.log.name) for point in points], [series_of(point.log.name) for point in points]):
        counts = Counter(labels)
        if all(counts) and sum(count >= _FEWEST_IN_A_SERIES for count in counts.values()) > 1:
            return labels
    return []


def _odd_names(points: Sequence[Point]) -> Iterator[Finding]:
    labels = [series_of(point.log.name).casefold() for point in points]
    ((usual, count),) = Counter(labels).most_common(1)
    rows = [row for row, label in enumerate(labels) if label != usual]
    if rows and count >= max(_FEWEST_IN_A_SERIES, 2 * len(rows)):
        names = listing(dict.fromkeys(points[row].log.name for row in rows), most=_NAMES_LISTED)
        message = (
            f"The name of {names} is unlike the others, but it is taken as an operating point of the same run. "
            "Check that it is one. If it is not, name it under `data.log.skip` or `data.log.zero`."
        )
        yield warning("inferred", message, [row + 1 for row in rows])


def _choices_told(run: LoggedRun, settings: Sequence[SettingColumn]) -> Iterator[Finding]:
    used = sum(len(point.stretch.samples) for point in (*run.points, *run.at_rest))
    unsteady = sum(log.count for log in run.logs) - used
    left_out = f" Left out, as not steady: {counted(unsteady, 'sample')}." if unsteady else ""
    samples = f"{counted(used + unsteady, 'sample')} in {counted(len(run.logs), 'log')}"
    points = counted(len(run.points), "operating point")
    yield note("inferred", f"The {samples} give {points}, each of which counts as one reading.{left_out}")
    if run.at_rest:
        names = listing((point.name for point in run.at_rest), most=_NAMES_LISTED)
        message = f"The flow is off in {names}, which gives the zeros and no operating point (`data.log.zero`)."
        yield note("inferred", message)
    if run.idle:
        labels = [quoted(run.headers[position].name or f"column {position + 1}") for position in sorted(run.idle)]
        message = (
            f"Passed over as idle, since they do not respond to the setting: {listing(labels, most=_NAMES_LISTED)}"
        )
        yield note("inferred", f"{message} (`data.log.idle`).")
    for setting in settings:
        where = "name" if setting.is_in_the_name else "header"
        yield note("inferred", f"The column {quoted(setting.header)} is taken from the {where} of each log.")
