"""The sheet as the page shows it, with what each cell is used for."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from labreduce.config.schema import split_citation
from labreduce.dataset.build import Dataset
from labreduce.declare import Finding
from labreduce.detect import Answers, ColumnUse, CurveFound, Detection, Purpose
from labreduce.errors import InputError
from labreduce.quantities.arrays import Index
from labreduce.quantities.numbers import pretty_unit
from labreduce.tables.grid import NUMBER, Cell, Grid, cell_at, cell_in_report, column_letters
from labreduce.tables.table import Table
from labreduce.web import limits
from labreduce.web.draft import Progress
from labreduce.web.forms import ALL_CURVES, Aspect, Subject
from labreduce.working.hints import hint_on

# What each column, constant and row of a sheet is used for, by where it stands.


class ConstantCell(NamedTuple):
    """A cell gives a constant, or a column's zero."""

    cell: Cell
    subject: Subject
    label: str
    value: str


class Spot(NamedTuple):
    """Where a cell is in a table. The `row` is None in its header."""

    row: int | None
    position: int


def spot_in(table: Table, cell: Cell) -> Spot | None:
    """None if the cell is not one of the table's."""
    down, across = (cell.column, cell.row) if table.body.transposed else (cell.row, cell.column)
    positions = np.flatnonzero((table.body.sheet_columns == across) & table.place.is_own)
    if cell.sheet != table.sheet or not len(positions):
        return None
    if down in table.header_rows:
        return Spot(None, int(positions[0]))
    rows = np.flatnonzero(table.body.sheet_rows == down)
    return Spot(int(rows[0]), int(positions[0])) if len(rows) else None


def cell_reference(cell: Cell) -> str:
    """As a config writes it: `B7`, or `Tuesday!B7`."""
    return f"{cell.sheet}!{cell.address}" if cell.sheet else cell.address


def constant_uses(detection: Detection, answers: Answers) -> list[ConstantCell]:
    """Those that were found and those that were pointed at. One that all the curves share is there once."""
    curves_of: dict[ConstantCell, list[int]] = {}
    for curve in detection.curves:
        for found in curve.cells:
            subject = Subject(found.name, Aspect.ZERO if found.is_zero else Aspect.CONSTANT)
            if found.cell:
                curves_of.setdefault(ConstantCell(found.cell, subject, found.label, found.value), []).append(
                    curve.number
                )
    uses = []
    for use, numbers in curves_of.items():
        own = [ALL_CURVES] if len(numbers) == len(detection.curves) else numbers[: limits.CURVES]
        uses += [use._replace(subject=use.subject._replace(curve=number)) for number in own]
    return [*uses, *_cited_constants(detection, answers)]


def _cited_constants(detection: Detection, answers: Answers) -> Iterator[ConstantCell]:
    only_sheet = detection.sheets[0].sheet
    for key, text in answers.items():
        subject, (value, citation) = Subject.of(key), split_citation(text)
        if citation and subject.name in detection.curves[0].experiment.input:
            sheet, _, address = citation.removeprefix("cell ").rpartition("!")
            with suppress(InputError):  # it may have been typed
                cell = cell_in_report(detection.sheets, citation, value) or cell_at(sheet or only_sheet, address)
                yield ConstantCell(cell, subject, constant_label(subject, detection.curves[0]), value)


def constant_label(subject: Subject, curve: CurveFound) -> str:
    item = curve.experiment.input[subject.name]
    return f"Zero of {item.phrase}" if subject.aspect is Aspect.ZERO else item.label


def own_positions(table: Table, dataset: Dataset, detection: Detection) -> Index:
    """The columns of one of a dataset's tables, less those of the curves that stand beside it."""
    is_a_curve_each = len(dataset.sheet.config.settings.data) == len(detection.curves)
    own = detection.curves[table.source_index].own_positions if is_a_curve_each else ()
    positions = np.flatnonzero(table.place.is_own)
    if own:
        return positions[
            np.isin(
                table.body.sheet_columns[positions],
                detection.curves[table.source_index].table.body.sheet_columns[list(own)],
            )
        ]
    return positions


def rows_at(cell: Cell, dataset: Dataset, detection: Detection) -> list[int]:
    """The rows of the dataset that a cell is a reading of: several, if curves side by side share its column."""
    rows, own_rows, first_row = [], [], 0
    for table in dataset.sheet.tables:
        spot = spot_in(table, cell)
        if spot and spot.row is not None:
            rows.append(first_row + spot.row)
            if spot.position in own_positions(table, dataset, detection):
                own_rows.append(first_row + spot.row)
        first_row += len(table)
    return own_rows or rows


# A part of the sheet as the page shows it, with what was made of each cell.

_HEADER_ROW = -1
_RIGHT_TO_LEFT, _LEFT_TO_RIGHT = ("R", "AL"), "L"  # Unicode's classes of letters


class Mark(StrEnum):
    """Each is a class of the style sheet."""

    NUMBER = "number"
    TABLE = "in-table"
    HEADER = "header"
    READING = "reading"
    WORKED = "worked"
    CONSTANT = "constant"
    LEFT_OUT = "left-out"
    SUSPECT = "suspect"
    CORRECTED = "corrected"


class Tag(NamedTuple):
    """A mark in words, since colour alone tells nothing to some."""

    mark: Mark
    text: str


@dataclass
class GridCell:
    column: int
    text: str
    marks: set[Mark] = field(default_factory=set)
    tags: list[Tag] = field(default_factory=list)

    def tag(self, mark: Mark, text: str) -> None:
        self.marks.add(mark)
        if Tag(mark, text) not in self.tags:
            self.tags.append(Tag(mark, text))


class Window(NamedTuple):
    """Which sheet of the workbook is shown, and around which row. With None, where the first table starts."""

    sheet: str | None = None
    row: int | None = None


@dataclass(kw_only=True)
class GridView:
    """`height` and `width` are those of the whole sheet."""

    sheets: list[str]
    sheet: str
    first_row: int
    height: int
    width: int
    rows: list[list[GridCell]]

    @property
    def letters(self) -> list[str]:
        """Of the columns that are shown."""
        return [column_letters(column) for column in range(min(self.width, limits.GRID_COLUMNS))]

    @property
    def is_right_to_left(self) -> bool:
        """Whether most of its letters are, as in Arabic. A spreadsheet then puts column A on the right."""
        classes = [unicodedata.bidirectional(letter) for row in self.rows for cell in row for letter in cell.text]
        return sum(map(classes.count, _RIGHT_TO_LEFT)) > classes.count(_LEFT_TO_RIGHT)

    @staticmethod
    def with_spans(row: list[GridCell]) -> list[tuple[GridCell, int]]:
        """As in a spreadsheet, a note runs on over the empty cells beside it, and so does not widen its column."""
        shown = row[:1]
        for cell in row[1:]:
            is_after_a_note = shown[-1].text and shown[-1].marks <= {Mark.CONSTANT, Mark.SUSPECT}
            if cell.text or cell.marks or not is_after_a_note:
                shown.append(cell)
        ends = [*(cell.column for cell in shown[1:]), len(row)]
        return [(cell, end - cell.column) for cell, end in zip(shown, ends, strict=True)]

    def at(self, cell: Cell) -> GridCell | None:
        """None if it is out of sight."""
        row = cell.row - self.first_row
        is_shown = cell.sheet == self.sheet and 0 <= row < len(self.rows) and cell.column < len(self.rows[row])
        return self.rows[row][cell.column] if is_shown else None

    def within(self, table: Table, down: Sequence[int] | Index, across: Index) -> Iterator[GridCell]:
        """Those in sight among some rows and columns of the sheet, which are named as the table lies."""
        if table.sheet != self.sheet:
            return
        rows, columns = (across, np.array(down, int)) if table.body.transposed else (np.array(down, int), across)
        rows = rows - self.first_row
        for row in rows[(rows >= 0) & (rows < len(self.rows))]:
            yield from (self.rows[row][column] for column in columns[columns < limits.GRID_COLUMNS])


def grid_view(progress: Progress, window: Window) -> GridView:
    detection = progress.detection
    tables = [curve.table for curve in detection.curves] or detection.tables
    sheets = {sheet.sheet: sheet for sheet in detection.sheets if sheet.height}
    row = tables[0].cell(_HEADER_ROW, 0).row if window.row is None else window.row
    view = _unmarked(sheets.get(window.sheet or "", sheets[tables[0].sheet]), list(sheets), row)
    for table in tables:
        own_columns = table.body.sheet_columns[table.place.is_own]
        _mark(view.within(table, table.header_rows, own_columns), Mark.HEADER)
        _mark(view.within(table, table.body.sheet_rows, own_columns), Mark.TABLE)
    for corrected in detection.sheets[0].corrected:
        name, _, place = corrected.reference.rpartition("!")
        cell = cell_at(name or detection.sheets[0].sheet, place)
        _tag(view.at(cell), Mark.CORRECTED, f"Was {corrected.old[: limits.CELL_CHARACTERS] or 'empty'}")
    if not detection.curves:
        return view
    for curve in detection.curves:
        for column in curve.columns:
            _mark_column(view, column)
    for constant in constant_uses(detection, progress.answers):
        _tag(view.at(constant.cell), Mark.CONSTANT, constant.label)
    if progress.dataset:
        _mark_rows_left_out(view, progress.dataset, detection)
    for cell in all_suspect_cells(progress):
        _tag(view.at(cell), Mark.SUSPECT, "Suspect")
    return view


def _unmarked(sheet: Grid, names: list[str], row: int) -> GridView:
    first_row = min(max(row, 0), sheet.height - 1) // limits.GRID_ROWS * limits.GRID_ROWS
    shown = np.s_[first_row : first_row + limits.GRID_ROWS, : limits.GRID_COLUMNS]
    rows = [
        [
            GridCell(column, text[: limits.CELL_CHARACTERS], {Mark.NUMBER} if mark == NUMBER else set())
            for column, (text, mark) in enumerate(zip(texts, marks, strict=True))
        ]
        for texts, marks in zip(sheet.cells[shown].tolist(), sheet.marks[shown].tolist(), strict=True)
    ]
    return GridView(
        sheets=names, sheet=sheet.sheet, first_row=first_row, height=sheet.height, width=sheet.width, rows=rows
    )


def _mark(cells: Iterable[GridCell], mark: Mark) -> None:
    for cell in cells:
        cell.marks.add(mark)


def _tag(cell: GridCell | None, mark: Mark, text: str) -> None:
    if cell:
        cell.tag(mark, text)


def _mark_column(view: GridView, use: ColumnUse) -> None:
    table, text = use.table, f"{use.label} · {pretty_unit(use.unit)}" if use.unit else use.label
    mark = Mark.WORKED if use.purpose is Purpose.WORKED else Mark.READING
    column = table.body.sheet_columns[[use.position]]
    _mark(view.within(table, table.body.sheet_rows, column), mark)
    for cell in view.within(table, table.header_rows[-1:] or table.body.sheet_rows[:1], column):
        cell.tag(mark, text)


def _mark_rows_left_out(view: GridView, dataset: Dataset, detection: Detection) -> None:
    for number, table in enumerate(dataset.sheet.tables):
        in_use = dataset.ledger.in_use[dataset.sheet.table_of == number]
        columns = table.body.sheet_columns[own_positions(table, dataset, detection)]
        rows = table.body.sheet_rows[~in_use]
        _mark(view.within(table, rows, columns), Mark.LEFT_OUT)
        for cell in view.within(table, rows, columns[:1]):
            cell.tag(Mark.LEFT_OUT, "Left out")


def all_suspect_cells(progress: Progress) -> list[Cell]:
    """Where only hints are given, only the cells that a hint names."""
    findings = progress.results.findings if progress.results else []
    told = [one for one in findings if not progress.draft.hints_only or (one.level == "warning" and hint_on(one))]
    return [cell for finding in told for cell in suspect_cells(finding, progress)]


def suspect_cells(finding: Finding, progress: Progress) -> list[Cell]:
    """The cell that a finding's likeliest mistake is in; or else the readings of an outlier's row."""
    detection, dataset = progress.detection, progress.dataset
    if dataset is None or finding.explained_by is not None:
        return []
    if not finding.slips:
        return _first_readings(finding, dataset, detection) if finding.code == "outlier" else []
    mistake = finding.slips[0]
    if mistake.address:
        return [cell_at(mistake.sheet or detection.curves[0].table.sheet, mistake.address)]
    constants = [use.cell for use in constant_uses(detection, progress.answers) if use.subject.name in mistake.inputs]
    headers = [
        use.table.cell(_HEADER_ROW, use.position)
        for curve in detection.curves
        for use in curve.columns
        if use.name in mistake.inputs and finding.group in (None, curve.name)
    ]
    return [cell for cell in dict.fromkeys(constants or headers) if cell.row >= 0]


def _first_readings(finding: Finding, dataset: Dataset, detection: Detection) -> list[Cell]:
    """The first reading of each row."""
    sheet, cells = dataset.sheet, []
    in_the_group = [group.rows for group in dataset.groups if finding.group in (None, group.name)]
    for rows in in_the_group:
        for row in rows[np.isin(sheet.lines[rows], finding.lines)]:
            table = sheet.tables[sheet.table_of[row]]
            first_row = np.searchsorted(sheet.table_of, sheet.table_of[row])
            inputs = sheet.by_table[sheet.table_of[row]].values()
            readings = [column for given in inputs if not given.item.setting for column in given.columns]
            column = min(readings, default=int(own_positions(table, dataset, detection)[0]))
            cells.append(table.cell(int(row - first_row), column))
    return cells
