"""What a student wrote besides the readings: columns, each lined up with one group's rows, and single values."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from labreduce.dataset.filters import summary_rows
from labreduce.dataset.sheet import Sheet
from labreduce.detect.lexicon import lexicon_with
from labreduce.detect.notes import box_of
from labreduce.detect.sheet_items import SheetColumn, SheetConstant, SheetItem
from labreduce.detect.survey import Survey
from labreduce.errors import InputError
from labreduce.experiments.one_file.dimensions import Dimensions, read_unit
from labreduce.quantities import dimensions
from labreduce.quantities.arrays import Array, Index, Mask
from labreduce.quantities.numbers import last_place
from labreduce.tables.data_files import Contents
from labreduce.tables.grid import Cell, Trait
from labreduce.tables.table import Table
from labreduce.working.formulas import Formulas

NO_ROW = -1
_MOST_TABLES = 40  # of a file, that are looked at
_MOST_COLUMNS = 80  # of a table
_OF_A_ROW = frozenset({"run", "trial", "remark", "filler", "ordinal"})
_WORD_AS_A_SUBSCRIPT = re.compile(
    r"\b([A-Za-z]{1,2}\d?)_?(ideal|theo[a-z]*|calc|pred[a-z]*|meas[a-z]*|act|actual|expt?)\b"
)
_UNIT_WITH_A_ROOT = re.compile(r"\s[(\[]((?:[ms/]|\^\(?[\d./]+\)?)+)[)\]]$")
_NO_PART_OF_A_LABEL = re.compile(r" (-|Pa[ .·]?s\^?n)$")  # units that stand in the next cell
_SUBSCRIPT_LIKE_A_UNIT = re.compile(r"\b(?:[A-Za-z]_[A-Za-z]|Cc)$")  # `K_L` is not in litres
_BARE_FRACTION = re.compile(r"\^(\d/\d)")
_OF_A_BAND = frozenset({"worked", "actual", "reading", "filler", "table"})
_FEWEST_ROWS = 2  # of a table of working; a shorter one holds single values


@dataclass(frozen=True, kw_only=True, eq=False)
class Written:
    """A column or a single value. Arrays have one place for each row of the group, or one in all.

    Attributes
    ----------
    numbers, rounding
        In the unit of the header, with NaN where there is none; and half the last digit of each.
    places
        The cell of each; None where there is none.
    is_formula
        Which of them a workbook calculates.
    is_a_summary
        It stands under its column, in a row of means.
    in_si_with_a_root
        The dimensions of a unit such as `s/m^(1/3)`, which no reading can have.
    """

    item: SheetItem
    header: str
    numbers: Array
    rounding: Array
    places: Sequence[Cell | None]
    lines: Sequence[int]
    is_formula: Mask
    is_a_summary: bool = False
    in_si_with_a_root: Dimensions | None = None

    @property
    def is_column(self) -> bool:
        return isinstance(self.item, SheetColumn) and not self.is_a_summary

    @cached_property
    def filled(self) -> Mask:
        return np.isfinite(self.numbers)

    @cached_property
    def unit(self) -> tuple[float, Dimensions] | None:
        """The SI value of one unit, and its dimensions; None if the header gives no unit that is known."""
        if self.item.unit:
            return self.item.unit.factor, Dimensions.of(self.item.unit.dims)
        if isinstance(self.item, SheetColumn) and self.item.is_dimensionless:
            return 1.0, Dimensions()
        return None if self.in_si_with_a_root is None else (1.0, self.in_si_with_a_root)

    @property
    def filled_cells(self) -> list[Cell]:
        return [cell for cell, is_filled in zip(self.places, self.filled, strict=True) if cell and is_filled]

    @property
    def in_si(self) -> Array:
        """Or as they are written, if the header gives no unit."""
        return self.numbers * (self.item.unit.factor if self.item.unit else 1.0)

    @property
    def key(self) -> Cell:
        """The same for one column, whichever group's rows it is taken over."""
        return self.places[0] or self.item.cell if self.is_a_summary else self.item.cell

    def without(self, rows: Sequence[int]) -> "Written":
        numbers = self.numbers.copy()
        numbers[list(rows)] = np.nan
        return replace(self, numbers=numbers)


def column_over(column: SheetColumn, rows: Index) -> Written:
    """`rows` has the row of the column's table for each row of a group, or `NO_ROW`."""
    table, is_there = column.table, rows != NO_ROW
    scale = float(column.keys.get("scale", 1))
    rounding = np.array([0.5 * last_place(text) for text in table.body.cells[rows, column.position].tolist()])
    return Written(
        item=_with_a_plain_name(column),
        in_si_with_a_root=_dimensions_with_a_root(column),
        header=_as_typed(column),
        numbers=np.where(is_there, column.numbers[rows], np.nan),
        rounding=rounding * scale,
        places=[table.cell(row, column.position) if row != NO_ROW else None for row in rows.tolist()],
        lines=table.body.lines[rows].tolist(),
        is_formula=table.body.having(Trait.CALCULATED)[rows, column.position] & is_there,
    )


def _single_value(constant: SheetConstant) -> Written:
    return Written(
        item=constant,
        header=_NO_PART_OF_A_LABEL.sub("", constant.phrase.text.strip()),
        numbers=constant.numbers,
        rounding=np.array([0.5 * last_place(constant.value)]),
        places=[constant.cell],
        lines=[constant.cell.row + 1],
        is_formula=np.array([constant.has_formulas]),
    )


class Workbook:
    """One file, with the tables of readings that were read from it. Its other tables may hold working."""

    def __init__(self, sheet: Sheet, numbers: Sequence[int], whole: Contents, formulas: Formulas) -> None:
        self.formulas = formulas
        self._numbers = list(numbers)  # of its tables among the sheet's
        read = [sheet.tables[number] for number in numbers]
        others = [table for table in whole.tables if len(table) and not any(_overlap(table, one) for one in read)]
        others = [table for table in others if not any(table.headers == one.headers for one in read)]
        tables = [*read, *(table for table in others if len(table) >= _FEWEST_ROWS)][: len(read) + _MOST_TABLES]
        self._survey = Survey(Contents(whole.sheets, tables), lexicon_with({}), kept_whole=True)
        self._others = range(len(read), len(tables))

    def readings(self, number: int, used: Sequence[int]) -> list[SheetColumn]:
        """The columns at these positions, of the sheet's table of this number."""
        return [one for one in self._survey.columns(self._numbers.index(number)) if one.position in used]

    def columns_beside(self, number: int, rows: Index, used: Sequence[int]) -> list[Written]:
        """Those of the same table, other than the `used` positions."""
        columns = self._survey.columns(self._numbers.index(number))[:_MOST_COLUMNS]
        return [column_over(one, rows) for one in columns if one.position not in used and not _counts_rows(one)]

    def tables_for(self, number: int, rows: Index) -> Iterator[list[Written]]:
        """The columns of each other table that has a row for each run of the sheet's table, or of these `rows`."""
        own = self._numbers.index(number)
        for other in self._others:
            columns = self._survey.columns(other)[:_MOST_COLUMNS]
            lined_up = self._lined_up(own, other, rows)
            if lined_up is not None:
                yield [column_over(one, lined_up) for one in columns if not _counts_rows(one)]

    def _lined_up(self, own: int, other: int, rows: Index) -> Index | None:
        """By the runs' numbers, if both tables have them; or else by their order."""
        runs, theirs = (np.flatnonzero(~summary_rows(self._survey.tables[one])) for one in (own, other))
        counts = [next(filter(_counts_rows, self._survey.columns(one)), None) for one in (own, other)]
        if len(theirs) == len(runs):
            return np.array([theirs[np.searchsorted(runs, row)] if row in runs else NO_ROW for row in rows.tolist()])
        if len(theirs) == len(rows):
            return theirs
        if counts[0] and counts[1] and len(theirs) < len(runs):
            by_run = {counts[1].numbers[row]: row for row in theirs.tolist()}
            return np.array([by_run.get(counts[0].numbers[row], NO_ROW) for row in rows.tolist()])
        return None

    def summaries_under(self, columns: Sequence[Written]) -> Iterator[tuple[Written, Written]]:
        """Each cell in a row that is labelled as a mean, with the column over it."""
        mean_rows: dict[int, list[int]] = {}
        for written in columns:
            if not isinstance(written.item, SheetColumn):
                continue
            table = written.item.table
            if id(table) not in mean_rows:
                mean_rows[id(table)] = self._mean_rows(table)
            for row in mean_rows[id(table)]:
                cell = column_over(written.item, np.array([row]))
                if cell.filled.all():
                    yield replace(cell, header=f"Mean of {written.header}", is_a_summary=True), written

    def _mean_rows(self, table: Table) -> list[int]:
        labels = {row: " ".join(table.body.texts(row)) for row in np.flatnonzero(summary_rows(table)).tolist()}
        return [row for row, label in labels.items() if self._survey.lexicon.read(label).says("mean")]

    def single_values(self, working_tables: Sequence[Table]) -> list[Written]:
        """The numbers with labels that stand outside the tables of readings and of working."""
        tables = self._survey.tables
        taken = [*range(len(self._numbers)), *(n for n in self._others if any(tables[n] is t for t in working_tables))]
        notes = self._survey.around(taken).notes.values()
        return [_single_value(constant) for own in notes for constant in own.constants]


def _counts_rows(column: SheetColumn) -> bool:
    """`Run number` does, and `Reynolds number` does not."""
    says_only_that = all(word.concepts and word.concepts <= _OF_A_ROW for word in column.phrase.words)
    is_whole = not np.nansum(column.numbers % 1)
    return column.is_a_count or (column.unit is None and is_whole and says_only_that)


def _band_over(column: SheetColumn) -> str:
    """A heading such as `Derived`, which stands over several columns and names nothing; or else empty."""
    first, *others = column.header_cells or ("",)
    is_shared = sum(one.written[:1] == (first,) for one in column.table.headers) > 1
    names_nothing = lexicon_with({}).read(first).concepts <= _OF_A_BAND
    return first if others and is_shared and names_nothing else ""


def _as_typed(column: SheetColumn) -> str:
    return " ".join(column.header_cells).removeprefix(_band_over(column)).strip() or column.label


def _dimensions_with_a_root(column: SheetColumn) -> Dimensions | None:
    match = None if column.unit else _UNIT_WITH_A_ROOT.search(column.label)
    with suppress(InputError):
        unit, own = read_unit(_BARE_FRACTION.sub(r"^(\1)", match[1]) if match else "")
        return own if unit is None else None
    return None


def _with_a_plain_name(column: SheetColumn) -> SheetColumn:
    """`Qideal` as `Q ideal`; without a heading over several columns, or a unit that has a root."""
    subscript = _SUBSCRIPT_LIKE_A_UNIT.search(_as_typed(column))
    if subscript and column.unit and subscript[0].endswith(column.unit.text):
        return replace(column, unit=None, phrase=lexicon_with({}).read(_as_typed(column)))
    text = column.phrase.text.removeprefix(_band_over(column)).strip()
    text = _WORD_AS_A_SUBSCRIPT.sub(r"\1 \2", _UNIT_WITH_A_ROOT.sub("", text))
    if column.unit and column.unit.dims == dimensions.VELOCITY:  # `U_t` is then no uncertainty
        text = re.sub(r"^[uU]_", "V_", text)
    return column if text in ("", column.phrase.text) else replace(column, phrase=lexicon_with({}).read(text))


def _overlap(first: Table, second: Table) -> bool:
    if first.sheet != second.sheet:
        return False
    boxes = box_of(first), box_of(second)
    share_rows = max(box.top for box in boxes) <= min(box.bottom for box in boxes)
    return share_rows and max(box.left for box in boxes) <= min(box.right for box in boxes)
