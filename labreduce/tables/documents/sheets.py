"""A report as sheets: one for its text, and one for each table that may hold readings.

A table stands at the top left of its sheet, so that a line of the sheet is a row of the table. Under it stands the
text that is about that table alone. The first sheet has the lists of constants and all other text, a sentence to
a row.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from labreduce import limits
from labreduce.errors import InputError
from labreduce.limits import MEGABYTE
from labreduce.tables.across import runs_across
from labreduce.tables.blocks import Rules, find_tables, is_list_of_settings
from labreduce.tables.documents.captions import tables_named_in, with_whole_tables
from labreduce.tables.documents.formats import Format
from labreduce.tables.documents.parts import TYPE_THEM_IN, NoReadings, Paragraph, Part, PrintedTable, Row
from labreduce.tables.documents.pdf import pdf_parts
from labreduce.tables.documents.prose import Section, as_a_note, is_of_others, sections_of, sentences_of, standing_of
from labreduce.tables.documents.word import word_parts
from labreduce.tables.grid import Batch, Excerpt, Grid, Source, Standing, build_grid

TEXT_SHEET = "Text"

_MOST_TITLE_WORDS = 10
_HEADING_CHARACTERS = 40  # in a citation
_POINTS_BACK = ("above", "these ", "this table", "previous table")


class _Line(NamedTuple):
    """One row of a sheet."""

    cells: Row
    source: Source


_BLANK = _Line(("",), Source(""))


@lru_cache(maxsize=1)  # a config opens its file once for each sheet that it names
def report_sheets(content: bytes, kind: Format) -> tuple[Grid, ...]:
    """Raises `NoReadings` if it has no table of numbers."""
    if len(content) > limits.DOCUMENT_BYTES:
        size, most = len(content) / MEGABYTE, limits.DOCUMENT_BYTES / MEGABYTE
        raise InputError(
            f"this report is {size:.3g} MB and the limit is {most:g} MB. "
            "Save it with smaller pictures, or copy the table of readings into a spreadsheet."
        )
    parts = with_whole_tables(pdf_parts(content) if kind is Format.PDF else word_parts(content))
    if not parts:
        raise NoReadings(f"this report has no text. Numbers are not read from a scan or a photograph. {TYPE_THEM_IN}")
    report = _Report(parts)
    if not report.with_readings:
        raise NoReadings(
            "this report has no table of readings. A table that is pasted in as a picture, or as an Excel object, "
            f"cannot be read. {TYPE_THEM_IN}"
        )
    return report.sheets()


@dataclass
class _Report:
    """Parts are known by their places in `parts`."""

    parts: Sequence[Part]

    def __post_init__(self) -> None:
        self.sections = sections_of(self.parts)
        tables = {place: part for place, part in enumerate(self.parts) if isinstance(part, PrintedTable)}
        if len(tables) > limits.DOCUMENT_TABLES:
            raise InputError(
                f"this report has {len(tables):,} tables and the limit is {limits.DOCUMENT_TABLES:,}. "
                "Copy the table of readings into a spreadsheet."
            )
        self.names = dict(zip(tables, _table_names(list(tables.values())), strict=True))
        self.with_readings = {place: table for place, table in tables.items() if _may_hold_readings(table)}
        self.paragraph_numbers = _paragraph_numbers(self.parts, self.sections)

    def sheets(self) -> tuple[Grid, ...]:
        owners = self._owners()
        text: dict[int | None, list[_Line]] = {owner: [] for owner in (None, *self.with_readings)}
        for place in range(len(self.parts)):
            if place not in self.with_readings:
                text[owners.get(place)] += self._lines_of(place, is_owned=place in owners)
        of_tables = [self._table_sheet(place, text[place]) for place in self.with_readings]
        return (_sheet(TEXT_SHEET, text[None] or [_BLANK], Excerpt()), *of_tables)

    def _table_sheet(self, place: int, own_text: list[_Line]) -> Grid:
        table = self.with_readings[place]
        standing = Standing.COMMENT if is_of_others(table.title) else Standing.STATEMENT
        lines = [*self._table_lines(place, table, standing), _BLANK, *self._caption_lines(place, table)]
        titles = [line.cells[0] for line in own_text if line.source.standing is Standing.TITLE]
        excerpt = Excerpt(
            place=_on_pages(self.names[place], table.pages),
            table_rows=len(table.rows),
            titles=tuple(filter(None, [*sentences_of(table.title)[:1], *reversed(titles)])),
        )
        return _sheet(self.names[place], [*lines, *own_text], replace(excerpt, titles=_unstopped(excerpt.titles)))

    # Rows.

    def _lines_of(self, place: int, is_owned: bool) -> list[_Line]:
        part, standing = self.parts[place], self.sections[place].standing
        if is_owned and standing is Standing.BACKGROUND:
            standing = Standing.STATEMENT
        if isinstance(part, PrintedTable):
            standing = Standing.COMMENT if is_of_others(part.title) else standing
            caption = self._caption_lines(place, part, standing)
            return [_BLANK, *caption, *self._table_lines(place, part, standing), _BLANK]
        is_a_title = self._is_a_title(place)
        if is_a_title and (is_owned or standing is Standing.STATEMENT):
            standing = Standing.TITLE
        lines = _sentence_lines(part.text, Source(self._place_of(place, part), standing))
        return [_BLANK, *lines] if part.level is not None else lines

    def _table_lines(self, place: int, table: PrintedTable, standing: Standing) -> Iterator[_Line]:
        for line, row in enumerate(table.rows, 1):
            where = _on_pages(self.names[place], table.pages[line - 1 : line])
            yield _Line(row, Source(where, standing))

    def _caption_lines(self, place: int, table: PrintedTable, standing: Standing = Standing.TITLE) -> list[_Line]:
        return _sentence_lines(
            table.title, Source(_on_pages(f"{self.names[place]}, caption", table.pages[:1]), standing)
        )

    def _is_a_title(self, place: int) -> bool:
        """A heading, the report's first line, or a short line right over a table."""
        part = self.parts[place]
        if isinstance(part, PrintedTable):
            return False
        is_short = len(part.text.split()) <= _MOST_TITLE_WORDS and not part.text.endswith(".")
        return part.level is not None or (is_short and (place == 0 or place + 1 in self.with_readings))

    def _place_of(self, place: int, paragraph: Paragraph) -> str:
        """A Word file does not know its pages."""
        if paragraph.pages:
            return _pages_named(paragraph.pages)
        heading, number = self.sections[place].heading[:_HEADING_CHARACTERS].strip(), self.paragraph_numbers[place]
        if not heading:
            return f"paragraph {number}"
        return f"paragraph {number} under {heading}" if number else f"heading {heading}"

    # Which text is about one table alone. That matters where tables are alike, as those of two pipes are.

    def _owners(self) -> dict[int, int]:
        """For each part that is about one table alone, the place of that table."""
        forms = Counter(table.rows[0] for table in self.with_readings.values())
        owners: dict[int, int] = {}
        for place, table in self.with_readings.items():
            if forms[table.rows[0]] > 1:
                owners |= dict.fromkeys(self._about(place), place)
            elif place and self._is_a_title(place - 1):
                owners[place - 1] = place
        by_number = {table.number: place for place, table in self.with_readings.items() if forms[table.rows[0]] > 1}
        for place, part in enumerate(self.parts):
            named = tables_named_in(part.text) if isinstance(part, Paragraph) else set()
            if len(named) > 1:
                owners.pop(place, None)
            elif named and named <= by_number.keys():
                owners[place] = by_number[named.pop()]
        return owners

    def _about(self, place: int) -> list[int]:
        """Its whole section, if the tables like it are in others. Or else what leads up to it."""
        section = self._in_section_of(place)
        header = self.with_readings[place].rows[0]
        alike = [
            other for other in section if other in self.with_readings and self.with_readings[other].rows[0] == header
        ]
        if len(alike) == 1:
            return section
        has_numbers_after = any(_has_digits(self.parts[other]) for other in section if other > alike[-1])
        if self._is_a_title(place - 1) or not (has_numbers_after or _points_back(self.parts[place - 1])):
            return [other for other in section if other == place - 1]
        return []  # each table's text may as well stand under it

    def _in_section_of(self, place: int) -> list[int]:
        number = self.sections[place].number
        return [other for other, section in enumerate(self.sections) if section.number == number]


def _has_digits(part: Part) -> bool:
    return isinstance(part, Paragraph) and any(map(str.isdigit, part.text))


def _points_back(part: Part) -> bool:
    return isinstance(part, Paragraph) and any(words in part.text.lower() for words in _POINTS_BACK)


def _unstopped(titles: Sequence[str]) -> tuple[str, ...]:
    return tuple(title.rstrip(".:") for title in titles)


def _sentence_lines(text: str, source: Source) -> list[_Line]:
    """Empty rows keep a sentence from being taken as the label of the next, as the lines of a list may be."""
    lines = []
    for sentence in sentences_of(text):
        if sentence[0].isdigit():
            lines.append(_BLANK)
        standing = standing_of(sentence, source.standing)
        written = sentence if standing is Standing.COMMENT else as_a_note(sentence)
        lines.append(_Line((written,), replace(source, standing=standing)))
        if sentence.endswith("."):
            lines.append(_BLANK)
    return lines


def _sheet(name: str, lines: Sequence[_Line], excerpt: Excerpt) -> Grid:
    kept = [line for line, before in zip(lines, [None, *lines], strict=False) if not line is before is _BLANK]
    grid = _grid([line.cells for line in kept])
    return replace(grid, sheet=name, excerpt=replace(excerpt, sources=tuple(line.source for line in kept)))


def _grid(rows: Sequence[Row]) -> Grid:
    return build_grid([Batch([list(row) for row in rows], range(1, len(rows) + 1))])


def _may_hold_readings(table: PrintedTable) -> bool:
    """A table of words does not, and nor does a list of labels and values."""
    grid = _grid(table.rows)
    return runs_across(grid) or not all(map(is_list_of_settings, find_tables(grid, Rules())))


def _table_names(tables: Sequence[PrintedTable]) -> list[str]:
    """By the report's own numbers. If it has none, they are counted from the top."""
    has_numbers = any(table.number for table in tables)
    uses: Counter[str] = Counter()
    names = []
    for table in tables:
        uses[table.number] += 1
        count = uses[table.number]
        if table.number:
            names.append(f"Table {table.number}" if count == 1 else f"Table {table.number} no. {count}")
        else:
            names.append(f"Unnumbered table {count}" if has_numbers else f"Table {count}")
    return names


def _paragraph_numbers(parts: Sequence[Part], sections: Sequence[Section]) -> list[int]:
    """Within its section, from 1. A heading has 0."""
    counts: Counter[int] = Counter()
    numbers = []
    for part, section in zip(parts, sections, strict=True):
        counts[section.number] += isinstance(part, Paragraph) and part.level is None
        numbers.append(counts[section.number])
    return numbers


def _pages_named(pages: Sequence[int]) -> str:
    return f"page {pages[0]}" if pages[0] == pages[-1] else f"pages {pages[0]}–{pages[-1]}"


def _on_pages(name: str, pages: Sequence[int]) -> str:
    return f"{name} on {_pages_named(pages)}" if pages else name
