"""The operating points of a run: each log's stretches under one set of columns, with the settings of its name."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from labreduce.loggers.log import cell_text, dimension_of
from labreduce.loggers.means import rounded
from labreduce.loggers.settings import Setting, SettingKey, settings_of
from labreduce.loggers.summary import Stretch, Summary, written_span
from labreduce.quantities.arrays import Array
from labreduce.quantities.units import Unit, known_unit
from labreduce.tables.headers import Header, name_key

_SAME_AS_A_CHANNEL = 0.1  # a setting that a channel measures to within this share is only its nominal value
_PLAIN = Unit("")


@dataclass(frozen=True, eq=False)
class Point:
    """One stretch of one log."""

    log: Summary
    stretch: Stretch

    @property
    def name(self) -> str:
        """As `zero` names it in a config."""
        is_the_only_one = len(self.log.stretches) == 1
        return self.log.name if is_the_only_one else f"{self.log.name}, {written_span(self.stretch.samples)}"

    @cached_property
    def settings(self) -> dict[SettingKey, Setting]:
        return settings_of(self.log.name, self.log.notes)

    def cell(self, position: int) -> str:
        """Its label; or its mean, without the figures that mean nothing."""
        if position in self.log.clocks:
            return ""
        mean, u, words = self.stretch.mean[position], self.stretch.u[position], self.log.words.get(position)
        if words is not None:
            return cell_text(mean, words) if words else ""
        return cell_text(rounded(mean, u))


# Logs whose columns differ in order, in number or in unit.


def usual_headers(logs: Sequence[Summary]) -> Sequence[Header]:
    """Those that most of the logs have."""
    return Counter(tuple(log.headers) for log in logs).most_common(1)[0][0]


def _keys(headers: Sequence[Header]) -> Iterator[tuple[str, object, int]]:
    seen = Counter[tuple[str, object]]()
    for header in headers:
        kind = (name_key(header.name), dimension_of(header) or header.unit)
        yield (*kind, seen[kind])
        seen[kind] += 1


def under_headers(log: Summary, headers: Sequence[Header]) -> Summary | None:
    """The same log with these columns, in their units. None if it has none of their channels."""
    if list(log.headers) == list(headers):
        return log
    own = {key: position for position, key in enumerate(_keys(log.headers))}
    sources = np.array([own.get(key, -1) for key in _keys(headers)])
    is_by_position = not any(header.name for header in headers)
    if is_by_position or all(source < 0 or source in log.clocks for source in sources):
        return None
    units = [
        (known_unit(log.headers[source].unit or "") or _PLAIN, known_unit(header.unit or "") or _PLAIN)
        for source, header in zip(sources, headers, strict=True)
    ]
    factor = np.where(sources < 0, np.nan, [old.factor / new.factor for old, new in units])
    offset = np.array([new.from_si(old.to_si(0.0)) for old, new in units])

    def converted(stretch: Stretch) -> Stretch:
        sizes = {name: getattr(stretch, name)[sources] * factor for name in ("u", "spread", "drift", "drift_u")}
        counts = {name: getattr(stretch, name)[sources] for name in ("dof", "independent", "drift_dof", "missed")}
        return replace(stretch, mean=stretch.mean[sources] * factor + offset, **sizes, **counts)

    traced = log.trace.values[sources] * factor[:, None] + offset[:, None]
    trace_headers = [
        header if source < 0 or log.trace.headers[source] == log.headers[source] else log.trace.headers[source]
        for source, header in zip(sources, headers, strict=True)
    ]
    return replace(
        log,
        headers=headers,
        words={position: log.words[source] for position, source in enumerate(sources) if source in log.words},
        clocks=[position for position, source in enumerate(sources) if source in log.clocks],
        stretches=list(map(converted, log.stretches)),
        trace=log.trace._replace(values=traced, headers=trace_headers),
    )


# The settings in the logs' names and notes, as further columns.


@dataclass(frozen=True)
class SettingColumn:
    """`values` has one for each point, in the header's unit; NaN where a log does not give it."""

    header: Header
    values: Array
    is_in_the_name: bool


def setting_columns(points: Sequence[Point], headers: Sequence[Header]) -> list[SettingColumn]:
    """Those that most of the logs give, and that no channel measures. In the notes, only those that vary."""
    counts = Counter(key for point in points for key in point.settings)
    means = np.array([point.stretch.mean for point in points])
    known = [(header, means[:, position]) for position, header in enumerate(headers)]
    is_one_long_log = len(points) > 1 and len({point.log.name for point in points}) == 1
    columns = []
    for key in sorted((key for key in counts if counts[key] > len(points) / 2), key=lambda key: key[2]):
        column = _column([point.settings.get(key) for point in points])
        values = column.values[np.isfinite(column.values)]
        if np.ptp(values) == 0:
            is_wanted = column.is_in_the_name and bool(column.header.unit) and not is_one_long_log
        else:
            is_wanted = bool(column.header.unit) or not _only_counts(values)
        if is_wanted and not any(_is_the_same(column, header, other) for header, other in known):
            columns.append(column)
            known.append((column.header, column.values))
    return columns


def _column(settings: Sequence[Setting | None]) -> SettingColumn:
    given = [setting for setting in settings if setting]
    unit = given[0].known_unit or _PLAIN
    dash_is_a_minus = not all(setting.follows_a_dash for setting in given)  # `y-5mm` beside `y5mm`, but not `U-14mps`

    def value(setting: Setting) -> float:
        signed = -setting.value if setting.follows_a_dash and dash_is_a_minus else setting.value
        return float(unit.from_si((setting.known_unit or _PLAIN).to_si(signed)))

    values = np.array([value(setting) if setting else np.nan for setting in settings])
    has_one_label = len({name_key(setting.label) for setting in given}) == 1
    header = given[0].header if has_one_label else given[0]._replace(label="").header
    return SettingColumn(header, values, is_in_the_name=given[0].row is None)


def _only_counts(values: Array) -> bool:
    """As the numbers of `data6.csv`, `data7.csv` and `data9.csv` do."""
    distinct = np.unique(values)
    return bool((distinct % 1 == 0).all() and np.median(np.diff(distinct)) < 2)


def _is_the_same(column: SettingColumn, header: Header, values: Array) -> bool:
    own, other = known_unit(column.header.unit or ""), known_unit(header.unit or "")
    if own is None or other is None or own.dims != other.dims:
        return False
    gaps = np.abs(own.from_si(other.to_si(values)) - column.values)
    both = np.isfinite(gaps)
    if not both.any():
        return False
    sizes = np.abs(column.values[both])
    return bool((gaps[both] <= _SAME_AS_A_CHANNEL * np.maximum(sizes, _SAME_AS_A_CHANNEL * sizes.max())).all())


def common_notes(points: Sequence[Point]) -> list[list[str]]:
    """The notes that the logs share, each in the row that it has in the first."""
    with_notes = list({point.log.name: point for point in points if point.log.notes}.values())
    if not with_notes:
        return []
    shared = set.intersection(*({tuple(filter(None, cells)) for cells in one.log.notes} for one in with_notes))
    first = with_notes[0]
    rows = [list(cells) if tuple(filter(None, cells)) in shared else [] for cells in first.log.notes]
    varying = {row for row, cells in enumerate(rows) if not cells}
    for key, setting in first.settings.items():  # a constant may share its row with something that varies
        if setting.row in varying and all(point.settings.get(key) == setting for point in with_notes):
            rows[setting.row].append(f"{setting.label} = {cell_text(setting.value)} {setting.unit}")
    return rows if any(map(any, rows)) else []
