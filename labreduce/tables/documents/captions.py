"""Giving each table of a report its caption, and joining a table that goes on after a break."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from labreduce.tables.documents.parts import Paragraph, Part, PrintedTable, Row, is_number, overlap
from labreduce.tables.headers import name_key

_TABLE = r"(?i:tab(?:le|la|leau|elle|el|ela|ella|lo)?|cuadro|quadro|çizelge|таблица|табл|(?:ال)?جدول|表)"
_LABEL = rf"{_TABLE}\.? ?(?i:no\.? ?|n[°º] ?|№ ?)?\(?(?P<number>(?:[A-Z][.-]?)?\d+(?:[.-]\d+)*[a-z]?|[IVX]+|[A-Z])\b\)?"
_REFERENCE = re.compile(rf"(?<![^\W\d_]){_LABEL}")
_CAPTION = re.compile(rf"{_LABEL}(?P<joint> ?[.:|–—-]+ ?| |$)(?P<title>.*)")
_FIGURE = re.compile(r"(?i:fig(?:ure|ura)?|graph|chart|abb(?:ildung)?|şekil|рис(?:унок)?|شكل|图)\.? ?\d")
_CONTINUED = re.compile(r"(?i)\bcont(?:inued|inuation|inuación|inuação|inua|'d|’d|d|\.)|\bsuite\b|fortsetzung|продолж")
_MOST_WORDS_OF_A_NOTICE = 10  # `Table 2 continued from the previous page`
_MOST_PARAGRAPHS_IN_A_BREAK = 3  # a footnote, or a page header that was not recognised


class Caption(NamedTuple):
    number: str
    title: str


def caption_of(text: str) -> Caption | None:
    """Of `Table 2. Readings` or `TABLE II Readings`, but not of `Table 2 shows the readings`."""
    match = _CAPTION.fullmatch(text)
    if match is None or (match["joint"] == " " and match["title"][:1].islower() and text.endswith(".")):
        return None
    return Caption(match["number"], match["title"].strip())


def starts_a_caption(text: str) -> bool:
    """Of a table or of a figure."""
    return caption_of(text) is not None or _FIGURE.match(text) is not None


def tables_named_in(text: str) -> set[str]:
    """The numbers of those that a text refers to."""
    return {match["number"] for match in _REFERENCE.finditer(text)}


def with_whole_tables(parts: Sequence[Part]) -> list[Part]:
    """Each table in one piece and with its caption, which is then no paragraph of its own."""
    return _with_captions(_joined([piece for part in parts for piece in _without_title_rows(part)]))


def _without_title_rows(part: Part) -> list[Part]:
    """A caption may be typed into the first or the last row of its table."""
    if isinstance(part, Paragraph) or len(part.rows) < 2:
        return [part]
    first, last = (" ".join(filter(None, row)) for row in (part.rows[0], part.rows[-1]))
    if caption_of(first) and sum(map(bool, part.rows[0])) == 1:
        return [Paragraph(first, part.pages[:1]), replace(part, rows=part.rows[1:], pages=part.pages[1:])]
    if caption_of(last) and sum(map(bool, part.rows[-1])) == 1:
        return [replace(part, rows=part.rows[:-1], pages=part.pages[:-1]), Paragraph(last, part.pages[-1:])]
    return [part]


# A table that goes on after a break.


def _joined(parts: Sequence[Part]) -> list[Part]:
    whole: list[Part] = []
    table: PrintedTable | None = None  # the last one, which may yet go on
    since: list[Paragraph] = []
    held_back: list[Paragraph] = []  # from within its breaks
    for part in parts:
        if isinstance(part, Paragraph):
            since.append(part)
        elif table and (longer := _continued(table, since, part)):
            held_back += [one for one in since if not (_says_continued(one) or caption_of(one.text))]
            table, since = longer, []
        else:
            whole += _in_order(table, held_back, since)
            table, since, held_back = part, [], []
    return [*whole, *_in_order(table, held_back, since)]


def _in_order(table: PrintedTable | None, held_back: list[Paragraph], since: list[Paragraph]) -> list[Part]:
    """Nothing is put between a table and a caption under it."""
    under = 1 if since and caption_of(since[0].text) else 0
    return [*filter(None, [table]), *since[:under], *held_back, *since[under:]]


def _says_continued(paragraph: Paragraph) -> bool:
    is_short = len(paragraph.text.split()) <= _MOST_WORDS_OF_A_NOTICE or caption_of(paragraph.text) is not None
    return is_short and _CONTINUED.search(paragraph.text) is not None


def _continued(first: PrintedTable, between: Sequence[Paragraph], second: PrintedTable) -> PrintedTable | None:
    """The two as one, if the second goes on with the first."""
    header, header_again = _header_of(first), _header_of(second)
    if header_again and _words_of(header_again) != _words_of(header):
        return _with_header_mended(first, second) if header == first.rows and not between else None
    rows = _in_the_columns_of(first, second)[len(header_again) :]
    if not rows and header_again != second.rows:
        return None
    is_announced = any(map(_says_continued, between))
    is_only_a_header = header == first.rows
    counts_on = bool(rows) and _counts_on(first.rows[-1], rows[0])
    turns_the_page = bool(first.pages) and second.pages[0] > first.pages[-1]
    is_titled = any(one.level is not None or caption_of(one.text) for one in between)
    if not between:
        goes_on = (
            counts_on or is_only_a_header or not header_again or (turns_the_page and not _starts_anew(first, rows))
        )
    elif header_again:
        goes_on = is_announced or (counts_on and turns_the_page and not is_titled)
    else:
        is_a_short_break = turns_the_page and len(between) <= _MOST_PARAGRAPHS_IN_A_BREAK and not is_titled
        goes_on = is_announced or counts_on or (is_a_short_break and not _starts_anew(first, rows))
    if not goes_on:
        return None
    return replace(first, rows=(*first.rows, *rows), pages=(*first.pages, *second.pages[len(header_again) :]))


def _with_header_mended(first: PrintedTable, second: PrintedTable) -> PrintedTable | None:
    """A page may end between two lines of a header."""
    if not first.pages or second.pages[0] == first.pages[-1] or first.width != second.width:
        return None
    whole = tuple(f"{start} {end}".strip() for start, end in zip(first.rows[-1], second.rows[0], strict=True))
    return replace(second, rows=(*first.rows[:-1], whole, *second.rows[1:]), pages=(*first.pages, *second.pages[1:]))


def _header_of(table: PrintedTable) -> tuple[Row, ...]:
    """The rows above the first that is mostly numbers."""
    for count, row in enumerate(table.rows):
        if 2 * sum(map(is_number, row)) >= sum(map(bool, row)):
            return table.rows[:count]
    return table.rows


def _words_of(rows: Sequence[Row]) -> str:
    return name_key("".join(cell for row in rows for cell in row))


def _in_the_columns_of(first: PrintedTable, second: PrintedTable) -> tuple[Row, ...]:
    """The rows of the second; none if its columns are not the first's. On a page of a PDF, an empty column is lost."""
    if second.width == first.width:
        return second.rows
    places = [[own for own, span in enumerate(first.columns) if overlap(span, other) > 0] for other in second.columns]
    source_of = {own[0]: column for column, own in enumerate(places) if len(own) == 1}
    if len(source_of) < second.width:
        return ()
    return tuple(
        tuple(row[source_of[column]] if column in source_of else "" for column in range(first.width))
        for row in second.rows
    )


def _counts_on(last: Row, following: Row) -> bool:
    """Run 29 after run 28."""
    before, after = last[0].rstrip("."), following[0].rstrip(".")
    return before.isdecimal() and after == str(int(before) + 1)


def _starts_anew(first: PrintedTable, rows: Sequence[Row]) -> bool:
    """Whether both number their runs from 1."""
    starts = [[row[0] for row in own[:2]] for own in (first.rows[len(_header_of(first)) :], rows)]
    return starts[0] == starts[1] == ["1", "2"]


# Captions above or below.

_ABOVE, _BELOW = -1, 1


def _with_captions(parts: Sequence[Part]) -> list[Part]:
    """One that stands between two tables goes by the report's habit."""
    captions = {
        place: caption
        for place, part in enumerate(parts)
        if isinstance(part, Paragraph) and (caption := caption_of(part.text))
    }
    tables = {place: part for place, part in enumerate(parts) if isinstance(part, PrintedTable)}
    only_above = sum(place + 1 in tables and place - 1 not in tables for place in captions)
    only_below = sum(place - 1 in tables and place + 1 not in tables for place in captions)
    captioned: dict[int, Part] = {}
    taken = set()
    for side in (_BELOW, _ABOVE) if only_below > only_above else (_ABOVE, _BELOW):
        for place, table in tables.items():
            if place not in captioned and place + side in captions and place + side not in taken:
                number, title = captions[place + side]
                captioned[place] = replace(table, number=number, title=title)
                taken.add(place + side)
    return [captioned.get(place, part) for place, part in enumerate(parts) if place not in taken]
