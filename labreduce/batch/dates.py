"""When a session was measured: from its config, its sheet or its folder."""

import datetime
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from labreduce.batch.senders import WEEKDAYS, Parts, own_names, weekday_in, year_in
from labreduce.tables.grid import Grid

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR, _DAY = r"(?P<year>(?:19|20)\d\d)", r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_YEAR_FIRST = re.compile(rf"(?<!\d){_YEAR}[-/_.](?P<month>\d\d?)[-/_.](?P<day>\d\d?)(?!\d)")
_YEAR_LAST = re.compile(rf"(?<![\d.])(?P<day>\d\d?)[-/.](?P<month>\d\d?)[-/.]{_YEAR}(?!\d)")
_DATES = (
    _YEAR_FIRST,
    re.compile(rf"(?i)(?<!\d){_DAY}[ .-]*{_MONTH}[ ,-]*{_YEAR}(?!\d)"),
    re.compile(rf"(?i)\b{_MONTH} {_DAY},? {_YEAR}(?!\d)"),
    _YEAR_LAST,
)
_LABEL = re.compile(r"(?i)\b(?:date|dated|datum|fecha|data|التاريخ|تاريخ)\b")
_ANOTHER_EVENT = re.compile(r"(?i)\b(?:due|deadline|submi|hand|calibrat|revis|version|print|birth|issue)")
_ROWS_SEARCHED, _COLUMNS_SEARCHED = 60, 30
_TIME_OF_DAY = re.compile(r"[ T\d:]*")


class Period(NamedTuple):
    """A day or a year. Periods sort in the order of time."""

    order: tuple[int, ...]
    name: str


class When(NamedTuple):
    """`date` is None unless it is certain: 04/03/2026 is a day of its own, but in March or in April."""

    date: datetime.date | None = None
    day: Period | None = None
    year: Period | None = None


def when_of(stated: str, parts: Parts) -> When:
    """From the session's `date` if it has one, and otherwise from the names that lead to it."""
    names = list(own_names(parts))
    for text in (stated, "/".join(names)):
        for match in _dates_in(text):
            if when := _when(match):
                return when
    folders = names[:-1]  # a number in a file's name may be anything
    year = next(filter(None, map(year_in, [stated, *reversed(folders)])), "")
    weekday = next(filter(None, map(weekday_in, [stated, *names])), "")
    return When(
        day=Period((int(year or 0), 0, WEEKDAYS.index(weekday)), f"{weekday} {year}".strip()) if weekday else None,
        year=Period((int(year),), year) if year else None,
    )


def _dates_in(text: str) -> Iterator[re.Match[str]]:
    return (match for pattern in _DATES for match in pattern.finditer(text))


def _when(match: re.Match[str]) -> When | None:
    year, day, month = int(match["year"]), int(match["day"]), match["month"].casefold()
    month_number = int(month) if month.isdigit() else _MONTHS.index(month) + 1
    ways = [(month_number, day), (day, month_number)] if match.re is _YEAR_LAST else [(month_number, day)]
    dates = []
    for month_and_day in dict.fromkeys(ways):
        with suppress(ValueError):
            dates.append(datetime.date(year, *month_and_day))
    if not dates:
        return None
    first, is_certain = dates[0], len(dates) == 1
    name = str(first) if is_certain else f"{day:02}/{month_number:02}/{year}"
    return When(first if is_certain else None, Period(first.timetuple()[:3], name), Period((year,), str(year)))


def date_on(sheets: Sequence[Grid]) -> str:
    """The date of the readings as it is written: one that is called so, or the only one with a cell to itself."""
    labelled, alone = [], set()
    for grid in sheets:
        rows = [grid.row(row)[:_COLUMNS_SEARCHED] for row in range(min(grid.height, _ROWS_SEARCHED))]
        for above, row in zip([[], *rows], rows, strict=False):
            for column, cell in enumerate(row):
                match = next((match for match in _dates_in(cell) if _when(match)), None)
                if match is None:
                    continue
                beside = next(filter(None, reversed(row[:column])), "")
                labels = [cell[: match.start()], beside, "".join(above[column : column + 1])]
                label = next((text for text in labels if _LABEL.search(text)), "")
                if _ANOTHER_EVENT.search(label or labels[0] or beside):
                    continue
                if label:
                    labelled.append(match[0])
                elif not match.start() and _TIME_OF_DAY.fullmatch(cell, match.end()):
                    alone.add(match[0])
    return labelled[0] if labelled else alone.pop() if len(alone) == 1 else ""
