"""The lines of one table in a PDF, as rows and columns of cells."""

import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise
from math import inf
from statistics import median

from labreduce.tables.documents.parts import PrintedTable, Row, Span, joined_lines, overlap
from labreduce.tables.documents.pdf_lines import Fragment, Line
from labreduce.tables.documents.pdf_page import Page
from labreduce.tables.grid import WORDS, mark_cell

_INSIDE_A_RULE = 1.0  # points, so that neighbouring cells do not touch
_CENTRED_WITHIN = 0.2  # of the distance from row to row
_LINES_OVERLAP_WITHIN = 0.8  # ems
_NEARER = 0.9  # times another gap between lines
_WITHIN_A_NUMBER = ("±", "×", "E-", "e-")


# Columns.


@dataclass(frozen=True)
class Columns:
    """Where the columns of some rows stand, from left to right.

    `balances` has for each how many more of its fragments are numbers than are words.
    """

    page: Page = field(repr=False)
    spans: tuple[Span, ...] = ()
    balances: tuple[int, ...] = ()

    @classmethod
    def of(cls, lines: Sequence[Line], page: Page) -> "Columns":
        """The fullest lines fix them. A fragment that spans several, as `Mean` may, is then left out."""
        columns = cls(page)
        for line in sorted(lines, key=lambda line: -len(line.fragments)):
            is_a_subtitle = len(line.fragments) == 1 and not line.fragments[0].is_number
            if not (is_a_subtitle and columns.spans and overlap(line.span, columns.span) > 0):
                columns = columns.widened(line)
        return columns

    @property
    def span(self) -> Span:
        return self.spans[0][0], self.spans[-1][1]

    @property
    def are_numeric(self) -> list[bool]:
        return [balance > 0 for balance in self.balances]

    def room_of(self, fragment: Fragment) -> Span:
        """The width of its cell, as far as rules show it; or else its own."""
        walls = [rule.at for rule in self.page.down if rule.passes(fragment.middle)]
        place = bisect(walls, fragment.centre)
        if len(walls) <= 2 or not 0 < place < len(walls):
            return fragment.span
        return walls[place - 1] + _INSIDE_A_RULE, walls[place] - _INSIDE_A_RULE

    def spans_in(self, line: Line) -> list[Span]:
        """Of each fragment. Where only some columns are ruled, several fragments share the room between two rules."""
        rooms = list(map(self.room_of, line.fragments))
        return [room if rooms.count(room) == 1 else one.span for one, room in zip(line.fragments, rooms, strict=True)]

    def under(self, span: Span) -> list[int]:
        """Those that a span overlaps."""
        return [column for column, own in enumerate(self.spans) if overlap(own, span) > 0]

    def nearest(self, span: Span) -> int:
        return max(range(len(self.spans)), key=lambda column: overlap(self.spans[column], span))

    def widened(self, line: Line) -> "Columns":
        spans, balances = list(self.spans), list(self.balances)
        for fragment, span in zip(line.fragments, self.spans_in(line), strict=True):
            balance = 1 if fragment.is_number else -(mark_cell(fragment.text) == WORDS)
            shared = [column for column, own in enumerate(spans) if overlap(own, span) > 0]
            if len(shared) == 1:
                (column,) = shared
                spans[column] = (min(spans[column][0], span[0]), max(spans[column][1], span[1]))
                balances[column] += balance
            elif not shared:
                column = bisect(spans, span)
                spans.insert(column, span)
                balances.insert(column, balance)
        return replace(self, spans=tuple(spans), balances=tuple(balances))

    def hold(self, line: Line) -> bool:
        """Whether a line is in these columns: no number spans two, and no more than a label does."""
        covered = [self.under(fragment.span) for fragment in line.fragments]
        wide = [fragment for fragment, own in zip(line.fragments, covered, strict=True) if len(own) > 1]
        if any(fragment.is_number for fragment in wide) or len(wide) > (len(line.fragments) > 1):
            return False
        in_a_column = sum(bool(self.under(span)) for span in self.spans_in(line))
        return 2 * in_a_column >= min(len(line.fragments), len(self.spans))

    def words_over_numbers(self, line: Line) -> list[Fragment]:
        """Its fragments of words that stand in a column of numbers."""
        words = [fragment for fragment in line.fragments if mark_cell(fragment.text) == WORDS]
        return [fragment for fragment in words if self.are_numeric[self.nearest(fragment.span)]]

    def column_of(self, fragment: Fragment) -> int:
        """The first, if it spans several."""
        return next(iter(self.under(fragment.span)), self.nearest(fragment.span))

    def fragments_in(self, lines: Sequence[Line]) -> list[list[Fragment]]:
        """Those of each column, from the top down."""
        by_column: list[list[Fragment]] = [[] for _ in self.spans]
        for line in lines:
            for fragment in line.fragments:
                by_column[self.column_of(fragment)].append(fragment)
        return by_column


def table_of(header: Sequence[Line], body: Sequence[Line], page: Page) -> PrintedTable:
    columns = _with_empty_columns(Columns.of(body or header, page), header)
    rows = (*_header_rows(header, columns), *(_body_rows(body, columns) if body else ()))
    return PrintedTable(rows, pages=(page.number,) * len(rows), columns=columns.spans)


def _with_empty_columns(columns: Columns, header: Sequence[Line]) -> Columns:
    """A name that stands over no number has an empty column, if the header has more names than there are columns.

    If it has just as many, each column reaches to its name, which may be set to the left and its numbers to the right.
    """
    fullest = max((_cell_by_cell(line, columns) for line in header), key=lambda line: len(line.fragments), default=None)
    if fullest is None or len(fullest.fragments) < len(columns.spans):
        return columns
    names = columns.spans_in(fullest)
    is_one_to_one = len(names) == len(columns.spans) and all(
        columns.under(name) in ([], [column]) for column, name in enumerate(names)
    )
    if not is_one_to_one:
        return columns.widened(fullest)
    spans = [(min(name[0], own[0]), max(name[1], own[1])) for name, own in zip(names, columns.spans, strict=True)]
    are_apart = all(overlap(*pair) <= 0 for pair in pairwise(spans))
    return replace(columns, spans=tuple(spans)) if are_apart else columns.widened(fullest)


# The header.


def _header_rows(lines: Sequence[Line], columns: Columns) -> list[Row]:
    """One row; or two if a name stands over several columns, as a spreadsheet holds merged cells."""
    width = len(columns.spans)
    own: list[list[str]] = [[] for _ in range(width)]
    groups: list[list[str]] = [[] for _ in range(width)]
    titles: list[Row] = []
    for line in reversed(lines):
        for fragment, covered in _names_in(line, columns, are_named=list(map(bool, own))):
            if len(covered) == width > 2 and all(own):
                titles.insert(0, (fragment.text, *[""] * (width - 1)))
                continue
            for column in covered:
                (groups if len(covered) > 1 else own)[column].insert(0, fragment.text)
    _share_among_numbered(own, groups)
    names, over = (list(map(_run_together, texts)) for texts in (own, groups))
    if not any(over):
        return [*titles, tuple(names)] if any(names) else titles
    upper = tuple(group or name for group, name in zip(over, names, strict=True))
    lower = tuple(name if group else "" for group, name in zip(over, names, strict=True))
    return [*titles, upper, lower] if any(lower) else [*titles, upper]


def _share_among_numbered(own: list[list[str]], groups: list[list[str]]) -> None:
    """A name that is set over only the first of `x1 (cm)` and `x2 (cm)` is that of both."""

    def unnumbered(column: int) -> str:
        return re.sub(r"\d+", "#", own[column][-1]) if own[column] and not groups[column] else ""

    for name, alike in groupby(range(len(own)), key=unnumbered):
        first, *others = alike
        if "#" in name and others and len(own[first]) > 1 and all(len(own[other]) == 1 for other in others):
            over, own[first] = own[first][:-1], own[first][-1:]
            for column in (first, *others):
                groups[column] = over


def _run_together(lines: list[str]) -> str:
    """A unit may be broken at its slash, and a word at its hyphen."""
    text = ""
    for line in lines:
        if text.endswith("-") and line[0].islower():
            text = text[:-1] + line
        elif text.endswith(("/", "(")) or (text.count("(") > text.count(")") and line[0] in "/)"):
            text += line
        else:
            text = f"{text} {line}".strip()
    return text


def _names_in(line: Line, columns: Columns, are_named: Sequence[bool]) -> Iterator[tuple[Fragment, list[int]]]:
    """Each name, with the columns that it stands over. `are_named` says which have a name on a lower line."""
    line = _cell_by_cell(line, columns)
    for fragment, span in zip(line.fragments, columns.spans_in(line), strict=True):
        covered = columns.under(span)
        is_ruled = span != fragment.span
        pieces = list(_cut_at_columns(fragment, covered, columns)) if len(covered) > 1 and not is_ruled else []
        are_aligned = len(pieces) > 1 and all(_is_aligned(one.span, columns.spans[own]) for one, (own,) in pieces[1:])
        if pieces and (are_aligned or not any(are_named[column] for column in covered)):
            yield from pieces
        elif is_ruled or not any(are_named):
            yield fragment, covered or [columns.nearest(span)]
        else:
            yield fragment, _group_under(fragment, line, columns, are_named)


def _cell_by_cell(line: Line, columns: Columns) -> Line:
    """The words of a justified cell may stand far apart. They are one name, if its rules enclose only one column."""
    fragments: list[Fragment] = []
    for room, own in groupby(line.fragments, key=columns.room_of):
        alike = list(own)
        is_one_name = len(columns.under(room)) <= 1
        fragments += [Fragment(tuple(word for one in alike for word in one.words))] if is_one_name else alike
    return replace(line, fragments=tuple(fragments))


def _cut_at_columns(fragment: Fragment, covered: list[int], columns: Columns) -> Iterator[tuple[Fragment, list[int]]]:
    """Names that stand so close as to have run together. Each word goes to its column, and a unit with its name."""
    places: list[int] = []
    for word in fragment.words:
        is_a_unit = bool(places) and word.text[0] in "([/" and not columns.under(word.span)
        places.append(places[-1] if is_a_unit else min(max(columns.nearest(word.span), covered[0]), covered[-1]))
    for column, words in groupby(zip(places, fragment.words, strict=True), key=lambda pair: pair[0]):
        yield Fragment(tuple(word for _, word in words)), [column]


def _is_aligned(name: Span, column: Span) -> bool:
    """To the left or to the right."""
    return min(abs(name[0] - column[0]), abs(name[1] - column[1])) < _INSIDE_A_RULE


def _group_under(fragment: Fragment, line: Line, columns: Columns, are_named: Sequence[bool]) -> list[int]:
    """The columns of a name with no rules at its sides: those of a short rule under it, or those it is centred on."""
    size = fragment.words[0].size
    for rule in columns.page.across:
        underlined = columns.under((rule.start, rule.end))
        is_its_own = sum(rule.passes(other.centre) for other in line.fragments) == 1 and rule.passes(fragment.centre)
        if is_its_own and 0 < rule.at - fragment.middle < 1.5 * size and 1 < len(underlined) < len(columns.spans):
            return underlined
    covered = columns.under(fragment.span) or [columns.nearest(fragment.span)]
    taken = {column for other in line.fragments if other is not fragment for column in columns.under(other.span)}
    free = [is_named and column not in taken for column, is_named in enumerate(are_named)]
    stretches = [
        list(range(first, last + 1))
        for first in range(covered[0] + 1)
        for last in range(covered[-1], len(columns.spans))
        if first == last or all(free[first : last + 1])
    ]

    def off_centre(stretch: list[int]) -> float:
        return abs((columns.spans[stretch[0]][0] + columns.spans[stretch[-1]][1]) / 2 - fragment.centre)

    if len(covered) == 1 and (_is_aligned(fragment.span, columns.spans[covered[0]]) or off_centre(covered) < size / 2):
        return covered
    return min(stretches, key=lambda stretch: (round(off_centre(stretch) / size), len(stretch)), default=covered)


# The rows.


def _body_rows(lines: Sequence[Line], columns: Columns) -> list[Row]:
    rows = _ruled_rows(lines, columns) or _unruled_rows(lines, columns)
    cells = [[joined_lines([one.text for one in own]) for own in columns.fragments_in(row)] for row in rows]
    middles = [(row[0].middle + row[-1].middle) / 2 for row in rows]
    is_a_row = [len(row) > 1 or _is_full(row[0], columns) for row in rows]
    for column, fragments in enumerate(columns.fragments_in(lines)):
        if len(fragments) < len(rows):
            for row, text in _merged_down(fragments, [*zip(middles, is_a_row, strict=True)], column, columns).items():
                cells[row][column] = text
    return [tuple(row) for row in cells if any(row)]


def _is_full(line: Line, columns: Columns) -> bool:
    return 2 * len(line.fragments) >= len(columns.spans) and len(line.fragments) > 1


def _ruled_rows(lines: Sequence[Line], columns: Columns) -> list[list[Line]]:
    """The lines between each rule and the next; or nothing, if rules do not part most rows."""
    left, right = columns.span
    rules = [
        rule.at for rule in columns.page.across if overlap((rule.start, rule.end), (left, right)) > (right - left) / 3
    ]
    bands = [list(band) for _, band in groupby(lines, key=lambda line: bisect(rules, line.middle))]
    of_one_row = sum(_rows_of_numbers(band) <= 1 for band in bands)
    if len(bands) < 2 or 2 * of_one_row <= len(bands):
        return []
    rows = []
    for band in bands:
        lacks_a_rule = sum(len(line.fragments) == len(columns.spans) for line in band) > 1
        rows += _unruled_rows(band, columns) if lacks_a_rule and _rows_of_numbers(band) > 1 else [band]
    return rows


def _rows_of_numbers(lines: Sequence[Line]) -> int:
    return sum(len(line.fragments) > 1 and any(one.is_number for one in line.fragments) for line in lines)


def _unruled_rows(lines: Sequence[Line], columns: Columns) -> list[list[Line]]:
    """A row for each line of numbers. The further lines of a cell go with the row that they are nearest to."""
    gaps = [lower.middle - upper.middle for upper, lower in pairwise(lines)]
    rows = [[lines[0]]]
    for place, line in enumerate(lines[1:], 1):
        gap, gap_before, gap_after = (gaps[at] if 0 <= at < len(gaps) else inf for at in (place - 1, place - 2, place))
        if _breaks_off(rows[-1][-1]) and len(line.fragments) < len(rows[-1][-1].fragments):
            is_of_the_last = True
        elif not _has_a_number([line]):
            goes_on = line.text[0].islower() or line.text.endswith((")", "]"))
            is_wrapped = gap < _NEARER * max(gaps) or (goes_on and not columns.words_over_numbers(line))
            is_of_the_last = is_wrapped and gap_after > _NEARER * gap and not _is_full(line, columns)
        else:
            is_of_the_last = not _has_a_number(rows[-1]) and gap < _NEARER * min(gap_before, max(gaps))
            is_of_the_last |= not _has_a_number(rows[-1]) and gap < _LINES_OVERLAP_WITHIN * line.size
        if is_of_the_last:
            rows[-1].append(line)
        else:
            rows.append([line])
    return rows


def _has_a_number(lines: Sequence[Line]) -> bool:
    return any(fragment.is_number for line in lines for fragment in line.fragments)


def _breaks_off(line: Line) -> bool:
    """Whether one of its numbers goes on in the next line."""
    texts = [fragment.text for fragment in line.fragments]
    return any(text.endswith(" =") or (text[0].isdigit() and text.endswith(_WITHIN_A_NUMBER)) for text in texts)


def _merged_down(
    fragments: Sequence[Fragment], rows: Sequence[tuple[float, bool]], column: int, columns: Columns
) -> dict[int, str]:
    """The text of each row of a column whose cells each span several rows; nothing if they do not.

    `rows` has the y of each, and whether it is more than such a cell's own line between two others.
    """
    full = {row: middle for row, (middle, is_a_row) in enumerate(rows) if is_a_row}
    if not fragments or len(full) < 2:
        return {}
    walls = [rule.at for rule in columns.page.across if rule.passes(sum(columns.spans[column]) / 2)]
    blocks = _ruled_blocks(fragments, full, walls, columns) or _centred_blocks(fragments, full, walls)
    texts = {row: text for text, own in blocks for row in own}
    return {row: texts.get(row, "") for row in range(len(rows))} if texts else {}


Block = tuple[str, list[int]]  # a merged cell's text, and its rows


def _ruled_blocks(
    fragments: Sequence[Fragment], rows: dict[int, float], walls: list[float], columns: Columns
) -> list[Block]:
    """Where the rules between the rows stop short of this column."""
    every = [rule.at for rule in columns.page.across if overlap((rule.start, rule.end), columns.span) > 0]
    if len({bisect(every, middle) for middle in rows.values()}) < len(rows):
        return []
    blocks = []
    for band, own in groupby(fragments, key=lambda fragment: bisect(walls, fragment.middle)):
        text = joined_lines([fragment.text for fragment in own])
        blocks.append((text, [row for row, middle in rows.items() if bisect(walls, middle) == band]))
    return blocks if any(len(own) > 1 for _, own in blocks) else []


def _centred_blocks(fragments: Sequence[Fragment], rows: dict[int, float], walls: list[float]) -> list[Block]:
    """Where each text is midway down a block of rows with no rule in it, and the blocks fill the table."""
    pitch = median(lower - upper for upper, lower in pairwise(rows.values()))
    waiting = list(rows)
    blocks = []
    for fragment in fragments:
        ends = [
            count
            for count, last in enumerate(waiting[1:], 2)
            if abs((rows[waiting[0]] + rows[last]) / 2 - fragment.middle) < _CENTRED_WITHIN * pitch
            and bisect(walls, rows[waiting[0]]) == bisect(walls, rows[last])
        ]
        if not ends:
            return []
        blocks.append((fragment.text, waiting[: ends[0]]))
        waiting = waiting[ends[0] :]
    return [] if waiting else blocks
