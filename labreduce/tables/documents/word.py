"""The paragraphs and tables of a Word file (.docx)."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from labreduce import limits
from labreduce.errors import InputError
from labreduce.limits import MEGABYTE
from labreduce.tables.documents.parts import Paragraph, Part, PrintedTable, Row, is_number, joined_lines
from labreduce.tables.documents.typography import tidied
from labreduce.tables.documents.word_text import (
    NOT_SHOWN,
    WORD,
    Element,
    is_on,
    paragraph_text,
    text_boxes,
    value_of,
)
from labreduce.tables.grid import check_size

_PARAGRAPH, _TABLE, _ROW, _CELL = (WORD + name for name in ("p", "tbl", "tr", "tc"))
_HEADING_STYLE = re.compile(r"heading (\d)|title")  # Word stores these names in English, whatever its language
_CONTENTS_STYLE = re.compile(r"toc \d|table of figures")
_BODY_OUTLINE_LEVEL = "9"
_BOLD_LINE_LEVEL = 10  # under every heading that has a style
_MOST_HEADING_WORDS = 10
_NARROWEST_COLUMN = 150  # twentieths of a point; a narrower one only shows that two rows' borders are out of line
_MOST_LAYOUT_CHARACTERS = 300  # a cell with more holds a part of the report, and its table only lays out the page
_COLUMN_GAP = re.compile(r" *\t\s*| {3,}")


def word_parts(content: bytes) -> list[Part]:
    """Page headers, footers, footnotes, comments and the table of contents are left out."""
    import docx  # most sessions never need it

    try:
        _check_unpacked_size(content)
        document = docx.Document(io.BytesIO(content))
        styles = {style.get(f"{WORD}styleId"): style for style in document.styles.element}
        return list(_Body(styles).parts(document.element.body))
    except (InputError, MemoryError):
        raise
    except Exception:  # python-docx, lxml and zipfile each have their own
        raise InputError("this Word document is damaged or incomplete. Open it, and save it again as .docx.") from None


def _check_unpacked_size(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
    in_all = sum(member.file_size for member in members)
    of_text = sum(member.file_size for member in members if member.filename.startswith("word/document"))
    for what, size, limit in (
        ("this Word document", in_all, limits.UNPACKED_WORD_BYTES),
        ("the text of this Word document", of_text, limits.WORD_TEXT_BYTES),
    ):
        if size > limit:
            raise InputError(
                f"{what} unpacks to {size / MEGABYTE:,.0f} MB and the limit is {limit / MEGABYTE:g} MB. "
                "Copy the table of readings into a spreadsheet."
            )


def _within(container: Element, *tags: str) -> Iterator[Element]:
    """Its children with these tags, also where a content control or a tracked insertion wraps them."""
    for child in container:
        if child.tag in tags:
            yield child
        elif child.tag not in NOT_SHOWN:
            yield from _within(child, *tags)


@dataclass
class _Body:
    """Reads the body, a cell or a text box. `styles` are by their ids."""

    styles: dict[str, Element]

    def parts(self, container: Element) -> Iterator[Part]:
        for is_table, elements in groupby(_within(container, _PARAGRAPH, _TABLE), lambda one: one.tag == _TABLE):
            if is_table:
                yield from (part for table in elements for part in self._table_parts(table))
            else:
                yield from _with_typed_tables([part for one in elements for part in self._paragraph_parts(one)])

    def _paragraph_parts(self, paragraph: Element) -> Iterator[Part]:
        """One for each line, still with its tabs; and then what its text boxes hold."""
        style = self.styles.get(value_of(paragraph, "pPr/pStyle") or "")
        style_name = "" if style is None else (value_of(style, "name") or "").lower()
        if not _CONTENTS_STYLE.fullmatch(style_name):
            for line in filter(str.strip, paragraph_text(paragraph).split("\n")):
                yield Paragraph(line, level=_heading_level(paragraph, style_name, line))
        for box in text_boxes(paragraph):
            yield from self.parts(box)

    def _table_parts(self, table: Element) -> Iterator[Part]:
        rows = [row for row in _within(table, _ROW) if row.find(f"{WORD}trPr/{WORD}del") is None]
        cells = [list(_within(row, _CELL)) for row in rows]
        check_size(len(rows), max(map(len, cells), default=0))
        if _only_lays_out(cells):
            yield from (part for row in cells for cell in row for part in self.parts(cell))
        else:
            yield from _printed_table(table, [_cells_of(row, own) for row, own in zip(rows, cells, strict=True)])


def _heading_level(paragraph: Element, style_name: str, text: str) -> float | None:
    """By its style. Many students make a heading by putting a short line in bold."""
    if styled := _HEADING_STYLE.fullmatch(style_name):
        return int(styled[1] or 0)
    outline = value_of(paragraph, "pPr/outlineLvl")
    if outline and outline != _BODY_OUTLINE_LEVEL:
        return int(outline) + 1
    if len(text.split()) > _MOST_HEADING_WORDS:
        return None
    runs = [run for run in paragraph.iter(f"{WORD}r") if (run.findtext(f"{WORD}t") or "").strip()]
    return _BOLD_LINE_LEVEL if runs and all(is_on(run, "rPr/b") for run in runs) else None


# Word's own tables.


class _TableCell(NamedTuple):
    """`start` is its first column in the table's grid. It `continues` the cell above if the two are merged."""

    lines: list[str]
    start: int
    continues: bool

    @property
    def text(self) -> str:
        return joined_lines(self.lines)


def _only_lays_out(cells: Sequence[Sequence[Element]]) -> bool:
    """Whether a table is a frame around text or around other tables, as in a course's template."""
    every = [cell for row in cells for cell in row]
    if len(every) <= 1 or any(next(cell.iter(_TABLE), None) is not None for cell in every):
        return True
    texts = ["".join(piece.text or "" for piece in cell.iter(f"{WORD}t")) for cell in every]
    return max(map(len, texts)) > _MOST_LAYOUT_CHARACTERS and not any(is_number(text.strip()) for text in texts)


def _cells_of(row: Element, cells: Sequence[Element]) -> list[_TableCell]:
    spans = [int(value_of(cell, "tcPr/gridSpan") or 1) for cell in cells]
    starts = accumulate(spans, initial=int(value_of(row, "trPr/gridBefore") or 0))
    return [
        _TableCell(_lines_of(cell), start, continues=value_of(cell, "tcPr/vMerge") in ("", "continue"))
        for cell, start in zip(cells, starts, strict=False)
    ]


def _lines_of(cell: Element) -> list[str]:
    lines = [line for paragraph in _within(cell, _PARAGRAPH) for line in paragraph_text(paragraph).split("\n")]
    return list(filter(None, map(tidied, lines)))


def _printed_table(table: Element, rows: list[list[_TableCell]]) -> Iterator[PrintedTable]:
    """As a spreadsheet holds it: a merged cell's text is in its first column, and in each row of readings it spans."""
    rows = [row for row in rows if row]
    column_of = _columns_by_start(table, rows)
    width = max(column_of.values(), default=-1) + 1
    is_regular = len(set(map(len, rows))) == 1
    to_fill_down = [""] * width
    printed: list[Row] = []
    for row in rows:
        columns = range(len(row)) if is_regular else [column_of[cell.start] for cell in row]
        holds_numbers = any(is_number(cell.text) for cell in row)
        texts = [""] * (len(row) if is_regular else width)
        for column, cell in zip(columns, row, strict=True):
            texts[column] = to_fill_down[column] if cell.continues else joined_lines([texts[column], cell.text])
            if not cell.continues:
                to_fill_down[column] = cell.text if holds_numbers else ""
        printed += _rows_typed_in_one(row, len(texts)) or [tuple(texts)]
    filled = tuple(row for row in printed if any(row))
    if filled:
        yield PrintedTable(filled)


def _columns_by_start(table: Element, rows: list[list[_TableCell]]) -> dict[int, int]:
    """The column that a person sees, for each column of the grid at which some cell starts."""
    widths = [float(column.get(f"{WORD}w") or 0) for column in table.findall(f"{WORD}tblGrid/{WORD}gridCol")]
    starts = sorted({cell.start for row in rows for cell in row})
    columns = dict.fromkeys(starts[:1], 0)
    for before, start in pairwise(starts):
        is_a_sliver = 0 < sum(widths[before:start]) < _NARROWEST_COLUMN
        columns[start] = columns[before] + (0 if is_a_sliver else 1)
    widest = max(map(len, rows), default=0)
    if max(columns.values(), default=0) + 1 < widest:  # the widths are not to be believed
        return {start: column for column, start in enumerate(starts)}
    return columns


def _rows_typed_in_one(row: list[_TableCell], width: int) -> list[Row]:
    """Some students type a whole column of readings into one cell, a line for each."""
    counts = {len(cell.lines) for cell in row}
    columns_of_numbers = sum(all(map(is_number, cell.lines)) for cell in row)
    if len(row) != width or len(counts) > 1 or counts <= {0, 1} or columns_of_numbers < 2:
        return []
    return list(zip(*(cell.lines for cell in row), strict=True))


# Tables that are typed with tabs or spaces.


def _with_typed_tables(parts: list[Part]) -> Iterator[Part]:
    """Lines that are cut into columns, with several numbers in each, are a table. Every other text is tidied."""
    for is_cut, alike in groupby(parts, key=lambda part: len(_typed_cells(part)) > 1):
        stretch = list(alike)
        rows = list(map(_typed_cells, stretch)) if is_cut else []
        if sum(sum(map(is_number, row)) > 1 for row in rows) > 1:
            yield _typed_table(rows)
            continue
        for part in stretch:
            yield Paragraph(tidied(part.text), level=part.level) if isinstance(part, Paragraph) else part


def _typed_cells(part: Part) -> Row:
    return tuple(map(tidied, _COLUMN_GAP.split(part.text.strip()))) if isinstance(part, Paragraph) else ()


def _typed_table(rows: list[Row]) -> PrintedTable:
    """An empty cell leaves no trace. So a row with too few stays in one piece, to be set aside in plain sight."""
    widths = [len(row) for row in rows if any(map(is_number, row))]
    width = max(sorted(set(widths), reverse=True), key=widths.count)
    return PrintedTable(tuple(row if len(row) == width else ("; ".join(row), *[""] * (width - 1)) for row in rows))
