"""The titles, notes and constants outside the tables, and which table each belongs to."""

import re
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from labreduce.detect.amounts import Amount, AmountReader, bench_unit, clauses_of, plain_digits
from labreduce.detect.roles import concept_sets
from labreduce.detect.sheet_items import Remark, SheetConstant
from labreduce.quantities.arrays import Mask
from labreduce.quantities.numbers import read_number, tidy
from labreduce.quantities.units import Unit
from labreduce.tables.grid import EMPTY, NUMBER, Cell, Grid, Trait
from labreduce.tables.headers import split_unit
from labreduce.tables.table import Table

# The cells outside the tables of readings: titles, notes, and constants with their labels beside or above them.

_MOST_CELLS = 50_000  # of one sheet; past that they are no notes
_LABEL_CELLS = 3  # such as `Pipe | diameter | D`
_ROWS_TO_A_HEADING = 16
_WORDS_IN_A_SUBJECT = 4  # `Collecting tank`, over its length and width
_ASIDE = re.compile(r"\((?:[^() ]+ ){3,}[^()]*\)")  # of four words or more
_UNIT_THEN_REMARK = re.compile(r"(?P<unit>\S{2,}) (?:from|to|per|each|above|between) ")
_SYMBOL_LAST = re.compile(r"[ ,]\w$")  # the W of `Width, W` is no watt, if a unit follows the number
_WIDEST_GAP = 2  # columns, between the numbers of one row


@dataclass
class Notes:
    constants: list[SheetConstant] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)


def constant_of(amount: Amount, cell: Cell, reader: AmountReader, one_of_a_row: bool = False) -> SheetConstant:
    return SheetConstant(
        phrase=reader.lexicon.read(_without_asides(amount.label, reader)),
        unit=amount.unit,
        numbers=np.array([amount.number]),
        value=amount.value,
        cell=cell,
        one_of_a_row=one_of_a_row,
    )


def _without_asides(label: str, reader: AmountReader) -> str:
    """`Gauge zero (water just at the bottom of the V)` is about the zero, and not the water or the bottom."""
    shorter = _ASIDE.sub("", label)
    return shorter if reader.lexicon.read(shorter).says("datum") else label


def notes_in_text(text: str, cell: Cell, reader: AmountReader, subject: str = "") -> Notes:
    """What one cell of words says."""
    remarks = [Remark(reader.lexicon.read(clause.replace("=", " ")), cell) for clause in clauses_of(text)]
    return Notes([constant_of(amount, cell, reader) for amount in reader.amounts(text, subject)], remarks)


class NoteReader:
    """Reads the cells of a whole sheet that are `free`, a mask of its shape."""

    def __init__(self, grid: Grid, free: Mask, reader: AmountReader) -> None:
        self._grid = grid
        self._free = free & (grid.marks != EMPTY) & ~grid.comments()[:, None]
        self._reader = reader
        self._subject = ""
        self.notes = Notes()

        rows = np.flatnonzero(self._free.any(axis=1))
        within_limit = np.cumsum(self._free[rows].sum(axis=1)) <= _MOST_CELLS
        for row in rows[within_limit].tolist():
            if not row or not self._free[row - 1].any():
                self._subject = ""
            self._read_row(row)

    def _text(self, row: int, column: int) -> str:
        """Empty for a cell that is not free."""
        is_there = 0 <= row < self._grid.height and 0 <= column < self._grid.width and self._free[row, column]
        return str(self._grid.cells[row, column]) if is_there else ""

    def _is_number(self, row: int, column: int) -> bool:
        return bool(self._text(row, column)) and self._grid.marks[row, column] == NUMBER

    def _read_row(self, row: int) -> None:
        columns = np.flatnonzero(self._free[row]).tolist()
        label: list[str] = []
        position = 0
        while position < len(columns):
            if self._is_number(row, columns[position]):
                run = self._run_of_numbers(row, columns[position:])
                took_unit = self._read_numbers(row, run, label[-_LABEL_CELLS:])
                position += len(run) + took_unit
                label = []
                continue
            text = self._text(row, columns[position])
            is_whole = self._read_words(text, self._grid.cell(row, columns[position]), label[-1:])
            label = [] if is_whole else [*label, text]
            position += 1
        if len(columns) == 1 and label and len(label[0].split()) <= _WORDS_IN_A_SUBJECT:
            self._subject = self._reader.subject_of(label[0])

    def _read_words(self, text: str, cell: Cell, label: list[str]) -> bool:
        """Take a cell of words, with any `label` on its left. Returns whether it is whole, and so labels no other."""
        own = notes_in_text(text, cell, self._reader, self._subject)
        is_a_value = text[0].isdigit() and bool(own.constants)  # `80 cm x 60 cm`, beside or under `Tank`
        names_a_liquid = bool(label) and self._reader.lexicon.read(label[0]).says("manometer") and " " not in text
        if is_a_value or names_a_liquid:
            name = " ".join(label or self._heading(cell.row, cell.column))
            own = notes_in_text(f"{name} {text}", cell, self._reader, self._subject)
        self.notes.constants += own.constants
        self.notes.remarks += own.remarks
        return is_a_value or (bool(own.constants) and "=" in text)

    def _run_of_numbers(self, row: int, columns: list[int]) -> list[int]:
        run = columns[:1]
        for column in columns[1:]:
            if not self._is_number(row, column) or column - run[-1] > _WIDEST_GAP + 1:
                break
            run.append(column)
        return run

    def _read_numbers(self, row: int, columns: list[int], label_cells: list[str]) -> bool:
        """Take numbers that share the label on their left. Returns whether the cell on their right was their unit."""
        counted = " ".join(self._heading(row, columns[0])) if len(columns) > 1 and not label_cells else ""
        if self._reader.lexicon.read(counted).says("run", "trial", "tap") and not split_unit(counted)[1]:
            label_cells, columns = [f"{counted} {self._text(row, columns[0])}"], columns[1:]
        label, unit = _name_and_unit(label_cells)
        unit_on_right = _unit_of_cell(self._text(row, columns[-1] + 1))
        last = read_number(self._text(row, columns[-1]))
        has_bracket = (
            unit is not None and bench_unit(label_cells[-1]) is None and not _SYMBOL_LAST.search(label_cells[-1])
        )
        takes_right = unit_on_right is not None and not has_bracket and not (last and last.rest)
        if takes_right:
            label, unit = " ".join(label_cells), unit_on_right
        if not label and not self._heading(row, columns[0]):
            label = self._text(row, columns[-1] + 1 + takes_right)
        for column in columns:
            self._add_number(row, column, label, unit, one_of_a_row=len(columns) > 1)
        return takes_right

    def _add_number(self, row: int, column: int, label: str, unit: Unit | None, one_of_a_row: bool) -> None:
        amount = self._amount_in(row, column)
        if amount is None:
            return
        unit = amount.unit or unit
        names_a_quantity = self._reader.lexicon.read(label).concepts & concept_sets()["nouns"]
        if one_of_a_row or not label or not (unit or names_a_quantity):
            heading, heading_unit = _name_and_unit(self._heading(row, column))
            label, unit = f"{label} {heading}", unit or heading_unit
        if not label.strip() and not unit:
            return
        unit = unit or bench_unit(self._text(row + 1, column))
        label = self._reader.with_subject(label.replace("=", " ").strip(" :"), self._subject)
        cell = self._grid.cell(row, column)
        constant = constant_of(replace(amount, label=label, unit=unit), cell, self._reader, one_of_a_row)
        traits = 0 if self._grid.traits is None else int(self._grid.traits[row, column])
        self.notes.constants.append(replace(constant, has_formulas=Trait.CALCULATED in Trait(traits)))

    def _amount_in(self, row: int, column: int) -> Amount | None:
        text = self._text(row, column)
        is_typed = self._grid.typed is not None and self._grid.typed[row, column]
        with_unit = self._reader.amounts(text)
        if with_unit:
            return with_unit[0]
        digits = plain_digits(tidy(text), "." if is_typed else self._reader.decimal)
        number = read_number(text)
        if digits is None or number is None:
            return None
        return Amount(number=float(digits), digits=digits, unit=bench_unit(number.rest))

    def _heading(self, row: int, column: int) -> list[str]:
        """The words over a number, past any other numbers: a name, or a name over a unit."""
        for above in range(row - 1, max(row - _ROWS_TO_A_HEADING, 0) - 1, -1):
            if not self._is_number(above, column):
                text = self._text(above, column)
                is_a_symbol = len(text) == 1 and above > 0 and self._free[above - 1].sum() < self._free[above].sum()
                over = self._text(above - 1, column) if bench_unit(text) and not is_a_symbol else ""
                return [cell for cell in (over, text) if cell]
        return []


def _name_and_unit(cells: list[str]) -> tuple[str, Unit | None]:
    """A unit is the last of several cells, or stands in one of them."""
    if len(cells) > 1 and bench_unit(cells[-1]):
        return " ".join(cells[:-1]), bench_unit(cells[-1])
    names, unit = [], None
    for cell in cells:
        name, unit_text = split_unit(cell.rstrip(" :="), trust_brackets=False)
        own_unit = bench_unit(unit_text or "")
        names.append(name if own_unit else cell)
        unit = own_unit or unit
    return " ".join(names), unit


def _unit_of_cell(text: str) -> Unit | None:
    """A cell that is a unit, perhaps with a remark: `deg from horizontal`, `lb per timing`."""
    remarked = _UNIT_THEN_REMARK.match(text)
    return bench_unit(text.lower() if text in ("M", "G") else text) or (
        bench_unit(remarked["unit"]) if remarked else None
    )


# Which table a note belongs to, where a sheet has several.

_NEIGHBOURS = 4  # tables on either side of a note, in the order of their first rows, that may own it


class Box(NamedTuple):
    """The first and last row and column of a table on its sheet."""

    top: int
    bottom: int
    left: int
    right: int

    def holds(self, cell: Cell) -> bool:
        return self.top <= cell.row <= self.bottom and self.left <= cell.column <= self.right


def box_of(table: Table) -> Box:
    rows = [*table.header_rows, int(table.body.sheet_rows[0]), int(table.body.sheet_rows[-1])]
    columns = table.place.columns[table.place.is_own].tolist()
    if table.body.transposed:
        rows, columns = columns, rows
    return Box(min(rows), max(rows), min(columns), max(columns))


class Zones:
    """The tables of one sheet, by their numbers in the survey."""

    def __init__(self, grid: Grid, tables: Mapping[int, Table]) -> None:
        self._boxes = sorted((box_of(table), number) for number, table in tables.items())
        self._tops = [box.top for box, _ in self._boxes]
        self._blank_rows_before = np.concatenate([[0], np.cumsum((grid.marks == EMPTY).all(axis=1))])

    def owner(self, cell: Cell) -> int | None:
        """None for a note that stands apart above or below all the tables, and so speaks of them all."""
        if len(self._boxes) <= 1:
            return self._boxes[0][1] if self._boxes else None
        middle = bisect_left(self._tops, cell.row)
        near = self._boxes[max(middle - _NEIGHBOURS, 0) : middle + _NEIGHBOURS]
        (blank_rows, *_), number = min((self._remoteness(cell, box), number) for box, number in near)
        is_outside = cell.row < self._tops[0] or all(cell.row > box.bottom for box, _ in near)
        return None if is_outside and blank_rows else number

    def heads(self, cell: Cell, table: Table) -> bool:
        """Whether a note stands above a table with no blank row between them."""
        box = box_of(table)
        return cell.row <= box.top and not self._blank_rows(cell.row, box.top)

    def _blank_rows(self, first: int, last: int) -> int:
        return int(self._blank_rows_before[last] - self._blank_rows_before[first])

    def _remoteness(self, cell: Cell, box: Box) -> tuple[int, bool, int, int]:
        """Blank rows part a note from a table most; then being under it, not over it; then columns, and rows."""
        nearest_row = min(max(cell.row, box.top), box.bottom)
        blank_rows = self._blank_rows(*sorted((cell.row, nearest_row)))
        columns = max(box.left - cell.column, cell.column - box.right, 0)
        return blank_rows, cell.row > box.bottom, columns, abs(cell.row - nearest_row)
