"""A sheet as a rectangle of text cells, each with its address and marked by what it holds."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, IntFlag, auto
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from labreduce.errors import InputError, quoted
from labreduce.limits import CELLS, COLUMNS
from labreduce.quantities.arrays import TEXT, Index, Mask, Texts
from labreduce.quantities.numbers import is_missed, read_number, split_uncertainty
from labreduce.quantities.units import known_unit

# Cell addresses and ranges, as a spreadsheet writes them. Rows and columns count from 0 here, and from 1 there.

_LETTERS = 26
_AREA = re.compile(r"(?P<left>[A-Z]{1,3})(?P<top>\d{1,8})?:(?P<right>[A-Z]{1,3})(?P<bottom>\d{1,8})?")


class Area(NamedTuple):
    """A rectangle of cells."""

    rows: range
    columns: range

    def __str__(self) -> str:
        return f"{address(self.rows[0], self.columns[0])}:{address(self.rows[-1], self.columns[-1])}"


def column_index(letters: str) -> int:
    """0 for `A`, 26 for `AA`."""
    number = 0
    for letter in letters:
        number = number * _LETTERS + ord(letter) - ord("A") + 1
    return number - 1


def column_letters(column: int) -> str:
    """`A` for 0, `AA` for 26."""
    letters = ""
    while column >= 0:
        column, letter = divmod(column, _LETTERS)
        letters = chr(ord("A") + letter) + letters
        column -= 1
    return letters


def address(row: int, column: int) -> str:
    """`B7` for row 6 and column 1."""
    return f"{column_letters(column)}{row + 1}"


class Standing(Enum):
    """How far a piece of a report speaks of the rig that gave its readings."""

    TITLE = auto()  # a heading or a caption
    STATEMENT = auto()
    BACKGROUND = auto()  # the theory or a sample calculation, which counts only where nothing else speaks
    COMMENT = auto()  # the discussion, or what is only supposed, which never counts


@dataclass(frozen=True)
class Source:
    """Where a row of a sheet stands in the report that it was taken from: `page 2`, or `Table 1 on page 2`."""

    place: str
    standing: Standing = Standing.STATEMENT


@dataclass(frozen=True)
class Excerpt:
    """What a sheet holds of a report: a table in its first `table_rows` rows, and text under that.

    `place` and `titles` are the table's. `sources` has one for each row of the whole sheet.
    """

    place: str = ""
    table_rows: int = 0
    titles: tuple[str, ...] = ()
    sources: tuple[Source, ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class Cell:
    """A cell of a sheet. Rows and columns count from 0, and row -1 is the sheet's own name."""

    sheet: str
    row: int
    column: int
    source: Source | None = field(default=None, compare=False)  # if the sheet is a part of a report

    @property
    def standing(self) -> Standing:
        return self.source.standing if self.source else Standing.STATEMENT

    @property
    def address(self) -> str:
        return address(self.row, self.column)

    def citation(self, with_sheet: bool) -> str:
        """`cell B3`; `cell Data!B3` in a workbook of several sheets; or its page or table in a report."""
        if self.source and self.source.place:
            return self.source.place
        if self.row < 0:
            return f"name of sheet {self.sheet}"
        return f"cell {self.sheet}!{self.address}" if with_sheet else f"cell {self.address}"


class CorrectedCell(NamedTuple):
    """A cell that is read otherwise than the file has it. `reference` is `B7` or `Tuesday!B7`."""

    reference: str
    old: str
    new: str


def cell_at(sheet: str, written: str) -> Cell:
    """Of an address such as `B7`."""
    area = parse_range(f"{written}:{written}")[0]
    return Cell(sheet, area.rows[0], area.columns[0])


def parse_range(written: str) -> list[Area]:
    """The areas of `B7:F42`, of `B7:F` to the last row, or of a header and its rows further down: `B1:F1;B20:F42`."""
    areas = []
    for text in re.split("[;,]", re.sub(r"[$ ]", "", written.upper())):
        match = _AREA.fullmatch(text)
        if match is None:
            raise InputError(f"{quoted(written)} is not a range. Write it as in a spreadsheet: B7:F42.")
        left, right = sorted((column_index(match["left"]), column_index(match["right"])))
        top, bottom = sorted((int(match["top"] or 1), int(match["bottom"] or CELLS)))
        areas.append(Area(rows=range(max(top - 1, 0), bottom), columns=range(left, right + 1)))
    if any(area.columns != areas[0].columns for area in areas):
        raise InputError(f"the parts of the range {quoted(written)} must have the same columns: B1:F1;B20:F42.")
    return areas


# What a cell holds: nothing, a number, the sign of a missed reading, or other words.

EMPTY, NUMBER, MISSED, WORDS = range(4)
Marks = NDArray[np.uint8]

DITTOS = ('"', "''", "〃", "”", ",,", "-do-", "ditto")  # no number themselves, they stand for the one above

_DATE = re.compile(r"\d+[-/]\d+[-/]\d")
_WHOLE_COLUMNS = {  # of a logger's file, one cell to a line
    re.compile(r"(?:-?+[0-9]{1,40}+[.,]?+[0-9]*+(?:[eE][+-]?+[0-9]{1,2}+)?+\n)++"): NUMBER,
    re.compile(r"(?:[0-9]{1,2}+:[0-5][0-9]:[0-5][0-9](?:[.,][0-9]++)?+\n)++"): NUMBER,
    re.compile(rf"(?:{_DATE.pattern}[^\n]*+\n)++"): WORDS,
}


class Trait(IntFlag):
    """What a workbook says of a cell besides its value."""

    CALCULATED = auto()  # by a formula, from other cells
    UNSAVED = auto()  # a formula whose value was not saved
    PER_CENT = auto()  # stored as a fraction, and shown as a percentage
    NO_SECONDS = auto()  # a time that is shown as 2:08
    MINUTES = auto()  # stored as hours and minutes, and read as minutes and seconds
    HIDDEN = auto()  # its row is


def mark_cell(text: str) -> int:
    """The mark of one cell. A number may have its unit after it."""
    if not text:
        return EMPTY
    if text.replace(".", "", 1).isdecimal():
        return NUMBER
    return WORDS if _DATE.match(text) else _mark_unusual(text)


def mark_column(cells: Texts) -> Marks:
    """The marks of a column. One that is all plain numbers, or all time stamps, is marked by a single match."""
    texts = cells.tolist()
    joined = "\n".join(texts) + "\n"
    if joined.count("\n") == len(texts):
        for pattern, mark in _WHOLE_COLUMNS.items():
            if pattern.fullmatch(joined):
                return np.full(len(texts), mark, np.uint8)
    return np.fromiter(map(mark_cell, texts), np.uint8, len(texts))


@lru_cache(maxsize=4096)
def _mark_unusual(text: str) -> int:
    number = read_number(text)
    if number is not None and _is_unit_or_uncertainty(number.rest):
        return NUMBER
    return MISSED if is_missed(text) or text in DITTOS else WORDS


def _is_unit_or_uncertainty(rest: str) -> bool:
    unit, _ = split_uncertainty(rest)
    return not unit or _is_unit_after_number(unit)


def _is_unit_after_number(text: str) -> bool:
    return not text.startswith("/") and known_unit(text) is not None  # `1/s` is a unit, not a 1


# A sheet as a rectangle of text cells, each marked as empty, a number, a missed reading or other words.

BATCH_ROWS = 4096  # a long file is read in batches, since Python's strings take four times the memory of numpy's


@dataclass(frozen=True)
class Grid:
    """A sheet, or a part of one. `cells`, `marks` and `typed` have the shape (rows, columns).

    Take rows of one column as `cells[:, column][rows]`. Numpy before 2.3.2 garbles long texts in `cells[rows, column]`.
    """

    cells: Texts
    marks: Marks
    lines: Index  # of each row in the file, from 1; after transposing, the number of its column
    widths: Index  # how many fields each row had
    sheet_rows: Index  # where each row is on the whole sheet, from 0; after transposing, which column it was
    sheet_columns: Index  # likewise for each column
    typed: Mask | None = None  # workbook cells stored as numbers, whose decimal mark is not in doubt
    traits: Marks | None = None  # of each workbook cell, if any has a `Trait`
    is_hidden: bool = False  # a sheet of a workbook
    separator: str = ""  # of a text file
    sheet: str = ""  # its name in a workbook
    transposed: bool = False
    excerpt: Excerpt | None = None  # if it is a part of a report
    corrected: tuple[CorrectedCell, ...] = ()  # in its whole file

    @property
    def height(self) -> int:
        return len(self.sheet_rows)

    @property
    def width(self) -> int:
        return len(self.sheet_columns)

    def row(self, index: int) -> list[str]:
        """The cells of a row."""
        return list(self.cells[index].tolist())

    def texts(self, index: int) -> list[str]:
        """The cells of a row that are not empty."""
        return [cell for cell in self.row(index) if cell]

    def first_text(self, index: int) -> str:
        """The first cell of a row that is not empty."""
        return next(iter(self.texts(index)), "")

    def having(self, trait: Trait) -> Mask:
        """Which cells have it."""
        return np.zeros(self.marks.shape, bool) if self.traits is None else (self.traits & int(trait)) > 0

    def address(self, row: int, column: int) -> str:
        """A cell's address in the spreadsheet, such as `B7`, however this grid was cut or transposed."""
        down, across = int(self.sheet_rows[row]), int(self.sheet_columns[column])
        return address(across, down) if self.transposed else address(down, across)

    def cell(self, row: int, column: int) -> Cell:
        """The cell at this row and column of the whole sheet."""
        return Cell(self.sheet, row, column, self.excerpt.sources[row] if self.excerpt else None)

    def comments(self) -> Mask:
        """Which rows of a whole sheet are a report's comments on its readings."""
        if self.excerpt is None:
            return np.zeros(self.height, bool)
        return np.array([source.standing is Standing.COMMENT for source in self.excerpt.sources])

    def part(self, rows: slice | Index, columns: slice = slice(None)) -> "Grid":
        """Some rows and columns. Rows that follow one another share this grid's memory."""
        if not isinstance(rows, slice) and len(rows) and (np.diff(rows) == 1).all():
            rows = slice(int(rows[0]), int(rows[-1]) + 1)
        return replace(
            self,
            cells=self.cells[rows, columns],
            marks=self.marks[rows, columns],
            lines=self.lines[rows],
            widths=self.widths[rows] - (columns.start or 0),
            sheet_rows=self.sheet_rows[rows],
            sheet_columns=self.sheet_columns[columns],
            typed=None if self.typed is None else self.typed[rows, columns],
            traits=None if self.traits is None else self.traits[rows, columns],
        )

    def without(self, cells: Mask) -> "Grid":
        """The same grid with some cells emptied."""
        if not cells.any():
            return self
        texts, marks = self.cells.copy(), self.marks.copy()
        texts[cells] = ""
        marks[cells] = EMPTY
        return replace(self, cells=texts, marks=marks)

    def transpose(self) -> "Grid":
        """Rows as columns. Lines are then counted from this grid's first column."""
        check_size(self.width, self.height)
        return replace(
            self,
            cells=self.cells.T,
            marks=self.marks.T,
            lines=np.arange(1, self.width + 1),
            widths=np.full(self.width, self.height),
            sheet_rows=self.sheet_columns,
            sheet_columns=self.sheet_rows,
            typed=None if self.typed is None else self.typed.T,
            traits=None if self.traits is None else self.traits.T,
            transposed=True,
        )

    def crop(self, written: str) -> "Grid":
        """The cells of a spreadsheet range such as `B7:F42`."""
        areas = parse_range(written)
        chosen = np.zeros(self.height, bool)
        for area in areas:
            chosen[area.rows.start : area.rows.stop] = True
        return self.part(np.flatnonzero(chosen), slice(areas[0].columns.start, areas[0].columns.stop))


def cell_in_report(sheets: Iterable[Grid], place: str, value: str) -> Cell | None:
    """The first cell on that page or in that table which has the number of this value, as it is written."""
    number = re.compile(rf"(?<![\d.]){re.escape(value.partition(' ')[0])}(?!\.?\d)")
    for sheet in sheets:
        rows = [
            row for row, source in enumerate(sheet.excerpt.sources if sheet.excerpt else ()) if source.place == place
        ]
        found = [(row, column) for row in rows for column, text in enumerate(sheet.row(row)) if number.search(text)]
        if found:
            return sheet.cell(*found[0])
    return None


class Batch(NamedTuple):
    """Some rows of a file, with the line that each starts on."""

    rows: list[list[str]]
    lines: Sequence[int]


def check_size(rows: int, columns: int) -> None:
    """Refuse a sheet that is past the limits."""
    if columns > COLUMNS:
        raise InputError(f"the sheet has {columns:,} columns and the limit is {COLUMNS:,}. Remove those not needed.")
    if rows * columns > CELLS:
        raise InputError(f"the sheet has more than the limit of {CELLS:,} cells. Remove columns, or split it.")


def stretches(mask: Mask) -> list[range]:
    """Each stretch of positions where the mask is true."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [range(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def build_grid(batches: Iterable[Batch], separator: str = "") -> Grid:
    """A whole sheet's grid, from its rows. Short rows are padded with empty cells."""
    pieces: list[Texts] = []
    lines = [np.zeros(0, np.intp)]
    widths = [np.zeros(0, np.intp)]
    height = width = 0
    for batch in batches:
        lengths = np.array([len(row) for row in batch.rows])
        longest = max(int(lengths.max()), 1)
        height += len(batch.rows)
        width = max(width, longest)
        check_size(height, width)
        padded = [row if len(row) == longest else row + [""] * (longest - len(row)) for row in batch.rows]
        pieces.append(np.strings.strip(np.array(padded, dtype=TEXT)))
        lines.append(np.array(batch.lines))
        widths.append(lengths)
    cells, marks = _join(pieces, height, width)
    return Grid(
        cells=cells,
        marks=marks,
        lines=np.concatenate(lines),
        widths=np.concatenate(widths),
        sheet_rows=np.arange(height),
        sheet_columns=np.arange(width),
        separator=separator,
    )


def _join(pieces: list[Texts], height: int, width: int) -> tuple[Texts, Marks]:
    """Stack and mark the pieces from the last one up, letting go of each as it is done."""
    cells = np.zeros((height, width), dtype=TEXT)
    marks = np.zeros((height, width), np.uint8)
    bottom = height
    while pieces:
        piece = pieces.pop()
        place = np.s_[bottom - len(piece) : bottom, : piece.shape[1]]
        cells[place] = piece
        marks[place] = np.column_stack([mark_column(column) for column in piece.T])
        bottom -= len(piece)
    return cells, marks
