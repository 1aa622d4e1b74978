"""One table of readings: where it stands on its sheet, and the numbers in its columns."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from labreduce.declare import Finding
from labreduce.errors import InputError, listing, quoted
from labreduce.limits import LARGEST_NUMBER
from labreduce.quantities.arrays import Array, Index, Mask, Texts, thin
from labreduce.quantities.numbers import Number, read_number, split_uncertainty
from labreduce.tables.grid import BATCH_ROWS, EMPTY, NUMBER, Area, Cell, Grid
from labreduce.tables.headers import Header, name_key

# Where a table stands on its sheet.


@dataclass(frozen=True)
class TablePlace:
    """A table's rows and columns on its whole sheet, from 0.

    They are named as the table has them. Where it is `transposed`, its rows are the sheet's columns, and the reverse.
    """

    sheet: str  # empty for a text file
    header_rows: tuple[int, ...]
    body_rows: Index
    columns: Index
    is_own: Mask  # for each column, whether it has a header or a reading, and is not just a margin or a gap
    transposed: bool
    first_line_at: int = 0  # across the page, the sheet's column from which lines are counted

    @property
    def first_column(self) -> int:
        return int(self.columns[0])

    def clear(self, mask: Mask) -> None:
        """Make false, in a mask of the whole sheet's shape, the cells that belong to the table."""
        rows = np.concatenate([np.array(self.header_rows, np.intp), self.body_rows])
        as_the_table_lies = mask.T if self.transposed else mask
        as_the_table_lies[np.ix_(rows, self.columns[self.is_own])] = False

    def areas(self) -> list[Area]:
        """The rectangles that hold the table: one, or two where its header stands apart from its rows."""
        columns = range(self.first_column, int(self.columns[-1]) + 1)
        body = range(int(self.body_rows[0]), int(self.body_rows[-1]) + 1)
        if self.transposed:  # lines are then counted from the start of the range
            last = max((body[-1], *self.header_rows))
            return [Area(rows=columns, columns=range(self.first_line_at, last + 1))]
        if not self.header_rows:
            return [Area(body, columns)]
        header = range(self.header_rows[0], self.header_rows[-1] + 1)
        if header.stop == body.start:
            return [Area(range(header.start, body.stop), columns)]
        return [Area(header, columns), Area(body, columns)]

    def data_keys(self) -> dict[str, str | bool]:
        """The keys of a config's `data` that select this table again, with the same columns and line numbers."""
        keys: dict[str, str | bool] = {"sheet": self.sheet} if self.sheet else {}
        keys["range"] = ";".join(map(str, self.areas()))
        if self.transposed:
            keys["transpose"] = True
        if not self.header_rows:
            keys["header"] = False
        return keys


# One table of readings: headers over a body of cells, and where it stands on its sheet.

_COLUMNS_LISTED = 25  # in a message
_POSITION_DIGITS = 8  # a longer number can only be a name


class LoggedZero(NamedTuple):
    """What a channel reads with the flow off, in its own unit, and the logs that show it."""

    value: float
    u: float
    dof: float
    source: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Averaging:
    """What a table's cells do not show, where they are the means of a logger's samples. Its lines count the points.

    Attributes
    ----------
    u, dof
        The standard uncertainty of each mean, and its degrees of freedom, of shape (points, channels).
    zeros, idle
        By the position of a column.
    of_columns
        What there is to say of a column, if it is used.
    """

    u: Array
    dof: Array
    zeros: Mapping[int, LoggedZero]
    idle: frozenset[int]
    of_columns: Mapping[int, Sequence[Finding]]


@dataclass
class Table:
    """Rows of readings under their headers. Rows and columns count from 0, in the body.

    Notes to the left of a table, or above one that runs across the page, leave it empty columns with no header. So a
    column's position counts from the first thing written, whatever is taken for a note.
    """

    headers: list[Header]
    body: Grid
    names: tuple[str, ...] = ()  # what `table:` may call it; the first is shown
    ragged: Mask | None = None  # rows with too many or too few fields, whose cells may sit in the wrong column
    header_rows: tuple[int, ...] = ()  # on the sheet, as in `body.sheet_rows`
    note_lines: frozenset[int] = frozenset()  # of its sheet, that have a note beside a table
    file: str = ""
    decimal: str | None = None  # the decimal mark, where the config gives it
    understood: dict[str, str] = field(default_factory=dict)  # how the file was read, for `labreduce ingest`
    content_hash: str = ""  # of the file
    source_index: int = 0  # the position in `data` of the entry that gave it
    averaging: Averaging | None = None
    findings: tuple[Finding, ...] = ()  # on how its file was read

    def __len__(self) -> int:
        return self.body.height

    @property
    def sheet(self) -> str:
        """The name of its sheet in a workbook; empty for a text file."""
        return self.body.sheet

    @property
    def place_in_report(self) -> str:
        """`Table 2 on page 3`; empty for a table that is not in a report."""
        return self.body.excerpt.place if self.body.excerpt else ""

    @property
    def identity(self) -> Hashable:
        """Equal for the same table read twice. With a line number, it names one row of one table.

        Tables stacked on one sheet share it, and their line numbers tell them apart.
        """
        return (self.content_hash, self.sheet, self.place.first_column, self.body.transposed)

    @cached_property
    def filled(self) -> Mask:
        """Which columns hold anything."""
        return np.asarray((self.body.marks != EMPTY).any(axis=0))

    @property
    def offered(self) -> list[int]:
        """The columns that may be taken for inputs: those that hold anything, but for a logger's idle channels."""
        idle = self.averaging.idle if self.averaging else ()
        return [column for column in np.flatnonzero(self.filled).tolist() if column not in idle]

    @cached_property
    def place(self) -> TablePlace:
        """Where it stands on its sheet."""
        has_header = np.array([bool(header.written or header.unit) for header in self.headers])
        return TablePlace(
            sheet=self.sheet,
            header_rows=self.header_rows,
            body_rows=self.body.sheet_rows,
            columns=self.body.sheet_columns,
            is_own=self.filled | has_header,
            transposed=self.body.transposed,
            first_line_at=int(self.body.sheet_rows[0] - self.body.lines[0] + 1) if self.body.transposed else 0,
        )

    def part(self, rows: Index) -> "Table":
        """The same table with only some of its rows."""
        return replace(self, body=self.body.part(rows), ragged=None if self.ragged is None else self.ragged[rows])

    def address(self, row: int, column: int) -> str:
        """A cell's address in the spreadsheet, such as `B7`, whether or not the table runs across the page."""
        return self.body.address(row, column)

    def cell(self, row: int, column: int) -> Cell:
        """A cell of the body; row -1 is the header."""
        down = self.header_rows[0] if row < 0 and self.header_rows else int(self.body.sheet_rows[max(row, 0)])
        across = int(self.body.sheet_columns[column])
        return self.body.cell(across, down) if self.body.transposed else self.body.cell(down, across)

    def label(self, column: int) -> str:
        """A column's name in a message."""
        return str(self.headers[column]) or f"column {column + 1}"

    def reference(self, column: int) -> str:
        """The shortest thing that a config can write to mean this column."""
        name = self.headers[column].name
        if name and not name.isdigit() and self.find(name) == [column]:
            return name
        return str(column + 1)

    def catalogue(self) -> str:
        """Its columns, for a message."""
        labels = [f"{position} {quoted(header)}" for position, header in enumerate(self.headers, 1) if header.name]
        if not labels:
            return f"{len(self.headers)} without a header, so name them by position from 1"
        return listing(labels, most=_COLUMNS_LISTED)

    def find(self, written: str) -> list[int]:
        """The columns that a header (with or without its unit) or a position from 1 may mean."""
        exactly, loosely, in_part = self._by_header
        if written.isascii() and written.isdigit() and len(written) <= _POSITION_DIGITS:
            named = [column for column in exactly.get(written, ()) if self.headers[column].name == written]
            return named or ([int(written) - 1] if 0 < int(written) <= len(self.headers) else [])
        key = name_key(written)
        found = exactly.get(written) or loosely.get(key) or in_part.get(key) or self._as_printed(written)
        return [column for column in found if self.filled[column]] or list(found)

    def _as_printed(self, written: str) -> list[int]:
        """A message gives a header as `column 'Head (mm)'`, and cuts a long one short."""
        if not written.endswith(("'", "...")):
            return []
        shown = written.removeprefix("column ").strip("'")
        return [column for column, header in enumerate(self.headers) if quoted(header).strip("'") == shown]

    @cached_property
    def _by_header(self) -> tuple[dict[str, list[int]], ...]:
        """The columns by each way to write their headers, by the `name_key` of those, and by that of their parts."""
        indexes: tuple[dict[str, list[int]], ...] = ({}, {}, {})
        for column, header in enumerate(self.headers):
            spellings = ({header.name, str(header), *header.written}, header.whole_keys, header.part_keys)
            for index, keys in zip(indexes, spellings, strict=True):
                for key in keys:
                    index.setdefault(key, []).append(column)
        return indexes

    def column(self, written: str) -> int:
        """The one column that `written` means."""
        found = self.find(written)
        if not found:
            raise InputError(f"{self.file} has no column {quoted(written)}. Its columns are {self.catalogue()}.")
        if len(found) > 1:
            positions = [column + 1 for column in found]
            raise InputError(
                f"{quoted(written)} fits columns {listing(positions)} of {self.file}. Give the position of one "
                f"(`from: {positions[0]}`), or of all if they are repeats (`from: {positions}`)."
            )
        return found[0]


# A column of cells to numbers, with the decimal mark settled by evidence and never by guess.

POINT, COMMA = ".", ","
_OTHER_MARK = {POINT: COMMA, COMMA: POINT}

# How much is looked at for evidence of the decimal mark.
_CELLS_OF_OWN_COLUMN = 500
_CELLS_OF_OTHER_COLUMNS = 50
_OTHER_COLUMNS = 60

_FAR_ABOVE = 30  # times the rest of its column: about halfway, in ratio, to the thousand that a stray mark would give


@dataclass(frozen=True)
class Numbers:
    """`values` is NaN where a cell holds no number. `units` lists the rows for each unit typed in the cells.

    `spreads` has what follows a ± in each cell, in that cell's unit; None if no cell has one.
    """

    values: Array
    units: dict[str, Index]
    spreads: Array | None = None


@dataclass
class _Evidence:
    """Counts of cells, by the mark that they hold."""

    decimal: Counter[str] = field(default_factory=Counter)  # `6.43`: it can only be a decimal mark
    doubtful: Counter[str] = field(default_factory=Counter)  # `1,234`: it may be that, or mark the thousands


def column_numbers(table: Table, column: int) -> Numbers:
    """The numbers of a column as they are written, not yet in SI."""
    cells = table.body.cells[:, column]
    typed = _typed(table, column)
    mark = table.decimal or _column_mark(table, column)
    values = np.full(len(cells), np.nan)
    units: dict[str, list[int]] = {}
    spreads: dict[int, float] = {}
    numeric = np.flatnonzero(table.body.marks[:, column] == NUMBER)
    for start in range(0, len(numeric), BATCH_ROWS):
        rows = numeric[start : start + BATCH_ROWS]
        plain = _plain_numbers(cells[rows], POINT if typed[rows].all() else mark)
        if plain is not None:
            values[rows] = plain
            continue
        for row, text in zip(rows.tolist(), cells[rows].tolist(), strict=True):
            number = read_number(text)
            if number is None:
                continue
            own_mark = POINT if typed[row] else mark
            if number.ambiguous and own_mark is None:
                raise _in_doubt(table, row, text, number)
            values[row] = number.value(own_mark or POINT)
            unit, spread = split_uncertainty(number.rest)
            if unit:
                units.setdefault(unit, []).append(row)
            if spread:
                size = float(spread.removesuffix(" %").replace(COMMA, POINT))
                spreads[row] = abs(values[row]) * size / 100 if spread.endswith("%") else size
    values[np.abs(values) > LARGEST_NUMBER] = np.nan
    by_unit = {unit: np.array(rows) for unit, rows in units.items()}
    if not spreads:
        return Numbers(values, by_unit)
    return Numbers(values, by_unit, np.array([spreads.get(row, np.nan) for row in range(len(cells))]))


def _typed(table: Table, column: int) -> Mask:
    return np.zeros(len(table), bool) if table.body.typed is None else table.body.typed[:, column]


def _in_doubt(table: Table, row: int, text: str, number: Number) -> InputError:
    return InputError(
        f"{quoted(text)} could be {number.point:g} or {number.comma:g}. Say which mark is the decimal "
        f"one: `data: {{file: {table.file}, decimal: point}}` or `decimal: comma`.",
        f"{table.file}, line {table.body.lines[row]}",
    )


def _plain_numbers(cells: Texts, mark: str | None) -> Array | None:
    """All the cells at once, unless one needs more than its decimal mark changed."""
    if mark is None:
        return None
    if mark == COMMA:
        if (np.strings.find(cells, POINT) >= 0).any():
            return None
        cells = np.strings.replace(cells, COMMA, POINT)
    try:
        return cells.astype(float)
    except ValueError:
        return None


def _evidence(table: Table, columns: range, cells_of_each: int) -> _Evidence:
    evidence = _Evidence()
    for column in columns:
        rows = np.flatnonzero((table.body.marks[:, column] == NUMBER) & ~_typed(table, column))
        for text in table.body.cells[:, column][rows[thin(len(rows), cells_of_each)]].tolist():
            number = read_number(text)
            if number is None or number.point == number.comma:
                continue
            if number.ambiguous:
                evidence.doubtful[COMMA if COMMA in text.removesuffix(number.rest) else POINT] += 1
            else:
                evidence.decimal[POINT if number.comma is None else COMMA] += 1
    return evidence


def _column_mark(table: Table, column: int) -> str | None:
    """The decimal mark that the column shows, or else the table; None where a cell such as `1,234` stays in doubt."""
    own = _evidence(table, range(column, column + 1), _CELLS_OF_OWN_COLUMN)
    if len(own.decimal) > 1:
        return None
    if own.decimal:
        (mark,) = own.decimal
        # `1,234` among `6.43` is a thousand only if the writer groups digits, not if a finger slipped.
        slipped = own.doubtful[_OTHER_MARK[mark]] and _thousands_stand_out(table, column)
        return None if slipped else mark
    if len(own.doubtful) > 1:
        return None
    if own.doubtful:
        (written,) = own.doubtful
        return _mark_from_table(table, written)
    return POINT


def _mark_from_table(table: Table, written: str) -> str | None:
    """The decimal mark for a column whose cells hold only the mark `written`, and each in a doubtful place."""
    columns = range(min(len(table.headers), _OTHER_COLUMNS))
    decimal = _evidence(table, columns, _CELLS_OF_OTHER_COLUMNS).decimal
    other = _OTHER_MARK[written]
    if decimal[written]:
        return written if written == POINT or not decimal[other] else None
    if decimal[other]:
        return other if decimal[other] > 1 else None  # a single cell may be a mistake
    usual = COMMA if table.body.separator == ";" else POINT
    return written if written == usual else None


def _thousands_stand_out(table: Table, column: int) -> bool:
    """Whether reading the doubtful cells as thousands would put them far above every other cell of the column."""
    cells = table.body.cells[:, column][thin(len(table), _CELLS_OF_OWN_COLUMN)].tolist()
    numbers = [number for number in map(read_number, cells) if number]
    largest_sure = max((abs(number.value()) for number in numbers if not number.ambiguous), default=0.0)
    as_thousands = [max(abs(number.value(POINT)), abs(number.value(COMMA))) for number in numbers if number.ambiguous]
    return bool(as_thousands) and min(as_thousands) > _FAR_ABOVE * largest_sure
