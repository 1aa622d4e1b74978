"""The pages of a PDF as one run of paragraphs and tables: column after column, without their headers and footers."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from statistics import median
from typing import NamedTuple

from labreduce.tables.documents.captions import starts_a_caption
from labreduce.tables.documents.parts import Paragraph, Part, PrintedTable, Span, overlap
from labreduce.tables.documents.pdf_lines import Line, lines_of
from labreduce.tables.documents.pdf_page import Page
from labreduce.tables.documents.pdf_tables import with_tables

_WORDS_OF_PROSE = 5  # in one fragment
_OF_CONTENTS = re.compile(r"(?:\. ?){5} ?\d+$")  # dots that lead to a page's number


class _SetLine(NamedTuple):
    """A line of text, with the edges of the column in which it is set."""

    line: Line
    column: Span


def parts_of_pages(pages: Sequence[Page]) -> list[Part]:
    lines = {
        page.number: [line for line in lines_of(page.words, page) if not _OF_CONTENTS.search(line.text)]
        for page in pages
    }
    bodies = _without_margins(pages, lines)
    has_two_columns = _has_two_columns(pages, bodies)
    sizes = Counter(round(word.size, 1) for page in pages for word in page.words if word.text.isalpha())
    body_size = max(sizes, key=sizes.__getitem__, default=0.0)

    items: list[_SetLine | PrintedTable] = []
    for page in pages:
        for column in _columns(page, bodies[page.number]) if has_two_columns else [bodies[page.number]]:
            edges = _edges(column, page, has_two_columns)
            for item in with_tables(column, page):
                if isinstance(item, PrintedTable):
                    items.append(item)
                elif not _has_a_fraction(item, page):
                    items.append(_SetLine(item, edges))
    parts: list[Part] = []
    for is_text, alike in groupby(items, key=lambda item: isinstance(item, _SetLine)):
        stretch = list(alike)
        text = [item for item in stretch if isinstance(item, _SetLine)]
        parts += _paragraphs(text, body_size) if is_text else [one for one in stretch if isinstance(one, PrintedTable)]
    return parts


# Page headers, footers and page numbers.

_MOST_MARGIN_LINES = 3
_MARGIN_SHARE = 0.2  # of the page's height. LaTeX sets a page's number that far up.
_SURELY_MARGIN = 54.0  # points from the edge
_WHOLE_NUMBER = re.compile(r"(?<![\d.])\d{1,3}(?![\d.])")
_SET_APART = 1.4  # ems from one line to the next
_PAGE_NUMBER = re.compile(
    r"(?i)(?:[^\W\d]{1,6}\.? )?[-–— ]*(?:\d{1,3}|[ivx]+)(?: ?(?:/|of|de|sur|von|\|) ?\d{1,3})?[-–— ]*"
)


def _without_margins(pages: Sequence[Page], lines: dict[int, list[Line]]) -> dict[int, list[Line]]:
    """What stands apart at the top or the foot is a margin's if it is a page number, or is on other pages too."""
    outer = {
        page.number: [*_outermost(lines[page.number], page), *_outermost(lines[page.number][::-1], page)]
        for page in pages
    }
    counts = Counter(key for own in outer.values() for key in set().union(*map(_signatures, own)))
    bodies = {}
    for page in pages:
        in_margin = [
            line
            for line in outer[page.number]
            if _PAGE_NUMBER.fullmatch(line.text)
            or any(counts[key] > 1 for key in _signatures(line))
            or (
                (page.number > 1 or line.middle > page.height / 2)
                and _from_the_edge(line, page) < _SURELY_MARGIN
                and _is_cut_off(line, lines[page.number])
            )
        ]
        bodies[page.number] = [line for line in lines[page.number] if not any(line is one for one in in_margin)]
    return bodies


def _outermost(lines: Sequence[Line], page: Page) -> Sequence[Line]:
    """The first few of these lines, as far as the last gap among them, unless they are a table's."""
    outermost: Sequence[Line] = ()
    for count, line in enumerate(lines[:_MOST_MARGIN_LINES], 1):
        following = lines[count] if count < len(lines) else None
        if _from_the_edge(line, page) > _MARGIN_SHARE * page.height or _is_of_a_table(line, following, page):
            break
        if following is None or abs(following.middle - line.middle) > _SET_APART * line.size:
            outermost = lines[:count]
    return outermost


def _is_of_a_table(line: Line, neighbour: Line | None, page: Page) -> bool:
    """A caption, a row of numbers, a line with a rule between its fragments, or one in the columns of the next."""
    if starts_a_caption(line.text):
        return True
    if len(line.fragments) < 2:
        return False
    if sum(fragment.is_number for fragment in line.fragments) > 1:
        return True
    if any(rule.passes(line.middle) and line.span[0] < rule.at < line.span[1] for rule in page.down):
        return True
    if neighbour is None or abs(neighbour.middle - line.middle) > 2 * _SET_APART * line.size:
        return False
    in_line = [one for one in line.fragments if any(overlap(one.span, other.span) > 0 for other in neighbour.fragments)]
    return len(neighbour.fragments) > 1 and len(in_line) > 1


def _is_cut_off(line: Line, lines: Sequence[Line]) -> bool:
    """Whether it is further from every other line than those of a text with narrow margins would be."""
    return all(other is line or abs(other.middle - line.middle) > 2 * _SET_APART * line.size for other in lines)


def _from_the_edge(line: Line, page: Page) -> float:
    return min(line.middle, page.height - line.middle)


def _signatures(line: Line) -> set[tuple[int, str]]:
    """Its place with its words; and the same with any one number in it counted from the page's own."""
    texts = [
        f"{line.text[: number.start()]}<{int(number[0]) - line.page}>{line.text[number.end() :]}"
        for number in _WHOLE_NUMBER.finditer(line.text)
    ]
    return {(round(line.middle), text) for text in (line.text, *texts)}


# Two columns, as in a journal's template.

_FEWEST_LINES_OF_A_COLUMN = 4


def _has_two_columns(pages: Sequence[Page], lines: dict[int, list[Line]]) -> bool:
    """Whether lines of prose keep to either half of the page, more often than they cross its middle."""
    sides: Counter[int] = Counter()
    for page in pages:
        for line in lines[page.number]:
            sides.update(_side(one.span, page) for one in line.fragments if len(one.words) >= _WORDS_OF_PROSE)
    return min(sides[-1], sides[1]) >= _FEWEST_LINES_OF_A_COLUMN and sides[-1] + sides[1] > 2 * sides[0]


def _side(span: Span, page: Page) -> int:
    """-1 in the left half, 1 in the right half, and 0 across the middle."""
    return (span[0] > page.width / 2) - (span[1] < page.width / 2)


def _columns(page: Page, lines: Sequence[Line]) -> Iterator[list[Line]]:
    """The left and then the right, between any title or table that is as wide as the page."""
    wide_rules = [rule.at for rule in page.across if _side((rule.start, rule.end), page) == 0]

    def is_wide(line: Line) -> bool:
        if any(_side(fragment.span, page) == 0 for fragment in line.fragments):
            return True
        above = max((at for at in wide_rules if at < line.middle), default=None)
        below = min((at for at in wide_rules if at > line.middle), default=None)
        if above is None or below is None:
            return False
        enclosed = [fragment for other in lines if above < other.middle < below for fragment in other.fragments]
        return sum(len(fragment.words) >= _WORDS_OF_PROSE for fragment in enclosed) < _FEWEST_LINES_OF_A_COLUMN

    for wide, alike in groupby(lines, key=is_wide):
        band = list(alike)
        if wide:
            yield band
            continue
        for side in (-1, 1):
            yield lines_of((word for line in band for word in line.words if _side(word.span, page) == side), page)


def _edges(lines: Sequence[Line], page: Page, has_two_columns: bool) -> Span:
    """Of a column's text. A page of short lines is taken to have a right margin like its left one."""
    if not lines:
        return 0.0, page.width
    left, right = min(line.span[0] for line in lines), max(line.span[1] for line in lines)
    prose = [line.span[1] for line in lines if len(line.words) >= 2 * _WORDS_OF_PROSE]
    if has_two_columns or len(prose) >= _FEWEST_LINES_OF_A_COLUMN:
        return left, right if has_two_columns else median(sorted(prose)[len(prose) // 2 :])
    return left, max(right, page.width - left)


# Lines into paragraphs.

_WIDEST_LEADING, _SINGLE_LEADING = 2.7, 1.5  # ems: double spacing, and a little over single
_ROOM_TO_SPARE = 1.5  # ems
_BAR_WITHIN = 0.2  # ems of the middle of its line
_LARGER_TYPE = 1.12
_MOST_HEADING_WORDS = 14
_STARTS_AN_ITEM = re.compile(r"[•◦▪■●○➢✓§�]|(?:\d{1,2}[.)]|\([a-z]\)|[a-z]\)|[–-]) [^\W\d]")
_BROKEN_WORD = re.compile(r"[^\W\d]{2}-$")


def _has_a_fraction(line: Line, page: Page) -> bool:
    """Of an equation. Without what stands over and under its bar, `θ/2 = 30°` would give the angle."""
    if "=" not in line.text or sum(word.text.isalpha() and len(word.text) > 2 for word in line.words) > 2:
        return False
    left, right = line.span[0] - 2 * line.size, line.span[1] + 2 * line.size
    level = [rule for rule in page.across if abs(rule.at - line.middle) < _BAR_WITHIN * line.size]
    return any(overlap((rule.start, rule.end), (left, right)) > 0 for rule in level)


def _paragraphs(lines: Sequence[_SetLine], body_size: float) -> Iterator[Paragraph]:
    """Lines of numbers alone, such as those along an axis, are left out."""
    paragraph: Paragraph | None = None
    last: _SetLine | None = None
    for current in lines:
        line = current.line
        level = _heading_level(line, body_size)
        if paragraph and last and level == paragraph.level and _runs_on(last, line):
            pages = tuple(dict.fromkeys([*paragraph.pages, line.page]))
            paragraph = replace(paragraph, text=_run_together(paragraph.text, line.text), pages=pages)
        else:
            yield from _if_prose(paragraph)
            paragraph = Paragraph(line.text, (line.page,), level)
        last = current
    yield from _if_prose(paragraph)


def _if_prose(paragraph: Paragraph | None) -> Iterator[Paragraph]:
    if paragraph and any(map(str.isalpha, paragraph.text)):
        yield paragraph


def _heading_level(line: Line, body_size: float) -> float | None:
    """The larger its type, the more important it is."""
    is_bold = all(word.is_bold for word in line.words if word.text.isalpha()) and any(one.is_bold for one in line.words)
    stands_out = line.size > _LARGER_TYPE * body_size or (is_bold and line.size * _LARGER_TYPE > body_size)
    return -round(line.size) if stands_out and len(line.words) <= _MOST_HEADING_WORDS else None


def _runs_on(before: _SetLine, line: Line) -> bool:
    """Whether a line goes on with the paragraph: the one before had no room for its first word."""
    last = before.line
    leading = (line.middle - last.middle) / line.size
    is_next_column = line.page != last.page or leading < 0
    if not is_next_column and leading > _WIDEST_LEADING:
        return False
    if max(line.size, last.size) > _LARGER_TYPE * min(line.size, last.size):
        return False
    has_ended = last.text.endswith((".", ":", "!", "?"))
    starts_something = starts_a_caption(line.text) or _STARTS_AN_ITEM.match(line.text)
    if starts_something and (has_ended or is_next_column or leading > _SINGLE_LEADING or not last.text[-1].islower()):
        return False
    is_mid_sentence = not has_ended and len(last.words) >= _WORDS_OF_PROSE
    if is_mid_sentence and line.words[0].text.islower() and "=" not in line.text[: len(line.words[0].text) + 2]:
        return True
    first_word = line.words[0].right - line.words[0].left
    is_full = last.span[1] + first_word + _ROOM_TO_SPARE * line.size > before.column[1]
    if has_ended:
        return is_full and not is_next_column and leading <= _SINGLE_LEADING
    return is_full and is_mid_sentence


def _run_together(text: str, following: str) -> str:
    """`dia-` and `meter` are one word, and `V-` and `notch` keep their hyphen."""
    if _BROKEN_WORD.search(text) and following[0].islower():
        return text[:-1] + following
    return text + following if text.endswith("-") and not text.endswith(" -") else f"{text} {following}"
