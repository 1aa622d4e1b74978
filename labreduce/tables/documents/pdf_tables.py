"""Finding the tables among the lines of a PDF's page.

A table is found by its numbers, which stand in columns. Rules only help, since a table may have all, three or none.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from labreduce.quantities.numbers import read_number
from labreduce.tables.documents.captions import starts_a_caption
from labreduce.tables.documents.parts import PrintedTable, Span, overlap
from labreduce.tables.documents.pdf_cells import Columns, table_of
from labreduce.tables.documents.pdf_lines import Fragment, Line, with_labels_unwrapped
from labreduce.tables.documents.pdf_page import Page
from labreduce.tables.grid import MISSED, mark_cell

# In ems, from the middle of one line to the next.
_WIDEST_ROW_GAP = 3.6
_WIDEST_RULED_GAP = 8.0
_WIDEST_WRAP = 1.45
_BETWEEN_LINES = 0.8  # a name of one line stands midway beside a name of two

_MOST_LINES_BETWEEN_ROWS = 4
_MOST_HEADER_LINES = 10
_MOST_WORDS_OF_A_LABEL = 8
_RULE_SHARE = 0.8  # of a table's width, that one of its own rules covers
_STANDS_OFF = 1.25  # times the distance from row to row
_LARGER_TYPE = 1.08
_FEWEST_TICKS = 3


def with_tables(lines: Sequence[Line], page: Page) -> Iterator[Line | PrintedTable]:
    """The lines, with a table in place of those that make one."""
    lines = with_labels_unwrapped(lines)
    finder = _Finder(lines, page)
    done = position = 0
    while position < len(lines):
        found = finder.table_from(position, not_before=done) if _is_a_row(lines[position]) else None
        if found is None:
            position += 1
            continue
        start, stop, table = found
        yield from lines[done:start]
        yield table
        done = position = stop
    start = finder.start_of_stranded_header(not_before=done)
    yield from lines[done:start]
    if start < len(lines):
        yield table_of(lines[start:], [], page)


def _is_a_row(line: Line) -> bool:
    """A number stands by itself after the first fragment, which may only number a heading or an item."""
    return any(fragment.is_number for fragment in line.fragments[1:]) and not starts_a_caption(line.text)


def _has_a_value(line: Line) -> bool:
    return any(fragment.is_number or mark_cell(fragment.text) == MISSED for fragment in line.fragments)


@dataclass
class _Finder:
    lines: Sequence[Line]
    page: Page

    def table_from(self, first: int, not_before: int) -> tuple[int, int, PrintedTable] | None:
        """Where the table with this first row of numbers starts and stops, and the table."""
        stop = self._end_of_rows(first)
        if stop == first + 1 and stop < len(self.lines) and self._is_over_a_table(first):
            return None
        while stop - first > 1 and self._names_the_columns(first, stop):
            first = next(place for place in range(first + 1, stop) if _has_a_value(self.lines[place]))
        columns = Columns.of(self.lines[first:stop], self.page)
        first = self._start_of_first_row(first, not_before, columns)
        start = self._start_of_header(first, not_before, columns)
        stop = self._end_of_last_row(stop, columns)
        header, body = self.lines[start:first], self.lines[first:stop]
        if self._is_no_table(header, body, columns):
            return None
        return start, stop, table_of(header, body, self.page)

    # The rows.

    def _end_of_rows(self, first: int) -> int:
        """Lines of words count only if rows of numbers go on under them."""
        stop = first + 1
        columns = Columns.of(self.lines[first:stop], self.page)
        for place in range(stop, len(self.lines)):
            line = self.lines[place]
            if place - stop >= _MOST_LINES_BETWEEN_ROWS or starts_a_caption(line.text):
                break
            before = self.lines[place - 1]
            is_ruled_in = self._are_ruled_together(before, line)
            if not self._follows(before, line) or self._rules_between(before, line, columns.span) > 1 + is_ruled_in:
                break
            if self._is_a_heading(first, place, columns):
                break
            if _has_a_value(line) and columns.hold(line):
                stop = place + 1
                columns = columns.widened(line)
            elif self._ends_the_rows(line, columns, is_ruled_in) or self._heads_another(first, place, columns):
                break
        return stop

    def _follows(self, upper: Line, lower: Line) -> bool:
        gap = (lower.middle - upper.middle) / max(upper.size, lower.size)
        return gap <= (_WIDEST_RULED_GAP if self._are_ruled_together(upper, lower) else _WIDEST_ROW_GAP)

    def _are_ruled_together(self, upper: Line, lower: Line) -> bool:
        """Whether a rule runs down past both."""
        return any(rule.passes(upper.middle) and rule.passes(lower.middle) for rule in self.page.down)

    def _ends_the_rows(self, line: Line, columns: Columns, is_ruled_in: bool) -> bool:
        """A sentence, or a line in other columns, and not a remark or the rest of a label."""
        if is_ruled_in or line.fragments[0].is_number:
            return False
        return not columns.hold(line) and (len(line.words) > _MOST_WORDS_OF_A_LABEL or len(line.fragments) > 1)

    def _heads_another(self, first: int, place: int, columns: Columns) -> bool:
        """Whether a line of words stands off from the rows above. One among them is a run such as `no flow`."""
        line = self.lines[place]
        if not columns.words_over_numbers(line) or len(line.fragments) < 2 or line.fragments[0].is_number:
            return False
        return self._stands_off(first, place)

    def _is_a_heading(self, first: int, place: int, columns: Columns) -> bool:
        """Such as `5 Discussion`, which is no run 5."""
        line, row = self.lines[place], self.lines[first]
        if _is_a_row(line) or self._are_ruled_together(self.lines[place - 1], line):
            return False
        if line.size > _LARGER_TYPE * row.size:
            return True
        number, *title = line.fragments
        is_bolder = all(word.is_bold for word in line.words) and not row.words[0].is_bold
        is_set_apart = is_bolder or not columns.under(number.span) or self._stands_off(first, place)
        return number.is_number and bool(title) and is_set_apart

    def _stands_off(self, first: int, place: int) -> bool:
        line = self.lines[place]
        *gaps, own = (lower.middle - upper.middle for upper, lower in pairwise(self.lines[first : place + 1]))
        is_ruled_in = self._are_ruled_together(self.lines[place - 1], line)
        return not is_ruled_in and own > _STANDS_OFF * max(gaps, default=_WIDEST_WRAP * line.size)

    def _is_over_a_table(self, place: int) -> bool:
        """Whether a line with a number in it is a header, whose fragments are not in the columns of the rows."""
        following = self.lines[place + 1]
        return (
            _is_a_row(following)
            and self._follows(self.lines[place], following)
            and self._end_of_rows(place + 1) > place + 2
        )

    def _names_the_columns(self, first: int, stop: int) -> bool:
        """Whether a line with numbers is of the header: `Head (mm) 1 2 3`, or only `1 2 3` under `Time (s)`."""
        line, below = self.lines[first], Columns.of(self.lines[first + 1 : stop], self.page)
        numbers = [fragment.text for fragment in line.fragments if fragment.is_number]
        counts_up = len(numbers) > 1 and numbers == [str(count) for count in range(1, len(numbers) + 1)]
        if counts_up and len(numbers) < sum(below.are_numeric):
            return True
        is_a_labelled_row = not counts_up and len(numbers) == len(line.fragments) - 1 > 1
        return bool(below.words_over_numbers(line)) and not line.fragments[0].is_number and not is_a_labelled_row

    def _start_of_first_row(self, first: int, not_before: int, columns: Columns) -> int:
        """A label of two lines may start above its number."""
        above = self._rule_above(self.lines[first], columns.span)
        start = first
        while above is not None and start > not_before and self.lines[start - 1].middle > above:
            start -= 1
        between = self.lines[start:first]
        are_labels = all(columns.hold(line) and not columns.words_over_numbers(line) for line in between)
        is_near = all(self._follows(*pair) for pair in pairwise(self.lines[start : first + 1]))
        return start if are_labels and is_near and len(between) < _MOST_LINES_BETWEEN_ROWS else first

    def _end_of_last_row(self, stop: int, columns: Columns) -> int:
        """The lines above the table's last rule are its own: the rest of a label, or a run that gave no numbers."""
        last = stop
        while last < len(self.lines) and last - stop < _MOST_LINES_BETWEEN_ROWS:
            before, line = self.lines[last - 1], self.lines[last]
            is_inside = self._are_ruled_together(before, line) or (
                not self._rules_between(before, line, columns.span) and self._is_ruled_under(last, columns.span)
            )
            is_a_header = len(columns.words_over_numbers(line)) > 1 and not line.fragments[0].is_number
            is_wrapped = line.middle - before.middle <= _WIDEST_WRAP * line.size and line.text[0].islower()
            is_inside |= is_wrapped and not columns.words_over_numbers(line)
            if not (is_inside and self._follows(before, line) and columns.hold(line)) or is_a_header:
                break
            if starts_a_caption(line.text) or _is_a_row(line):
                break
            last += 1
        return last

    # The header.

    def start_of_stranded_header(self, not_before: int) -> int:
        """A header may end a page, with all its rows on the next. If none does, this is the number of lines."""
        start = stop = len(self.lines)
        while (
            start > not_before
            and stop - start < _MOST_HEADER_LINES
            and not starts_a_caption(self.lines[start - 1].text)
        ):
            line = self.lines[start - 1]
            is_apart = start < stop and self.lines[start].middle - line.middle > _WIDEST_WRAP * line.size
            if is_apart or any(len(fragment.words) > _MOST_WORDS_OF_A_LABEL for fragment in line.fragments):
                break
            start -= 1
        lines = self.lines[start:]
        has_names = any(len(line.fragments) > 1 for line in lines)
        return start if has_names and not any("=" in line.text or _has_a_value(line) for line in lines) else stop

    def _start_of_header(self, first: int, not_before: int, columns: Columns) -> int:
        start, rules_passed = first, 0
        while start > max(not_before, first - _MOST_HEADER_LINES):
            line, below = self.lines[start - 1], self.lines[start]
            if starts_a_caption(line.text) or not self._follows(line, below):
                break
            rules_passed += self._rules_between(line, below, columns.span)
            if not self._is_of_the_header(start - 1, columns, rules_passed, is_lowest=start == first):
                break
            start -= 1
        return start

    def _is_of_the_header(self, place: int, columns: Columns, rules_passed: int, is_lowest: bool) -> bool:
        line, below = self.lines[place], self.lines[place + 1]
        if self._are_ruled_together(line, below) or below.middle - line.middle < _BETWEEN_LINES * line.size:
            return True
        is_ruled_at_the_sides = self._are_ruled_together(below, below)
        if is_ruled_at_the_sides or _is_a_sentence(line, columns):
            return False
        is_numbered = len(line.fragments) == 2 and line.fragments[0].is_number
        if not is_lowest and (is_numbered or line.size > _LARGER_TYPE * below.size):  # a heading
            return False
        has_several = len(line.fragments) > 1
        is_under_a_rule = self._is_ruled_over(place, columns.span)
        if rules_passed > 1:  # the second is the table's top, unless each row of the header has one
            return has_several and is_under_a_rule
        if has_several or (is_under_a_rule and (rules_passed or not is_lowest)):
            return True
        if is_lowest:  # a header whose names have run together
            return len(columns.under(line.span)) == len(columns.spans) or bool(columns.words_over_numbers(line))
        return self._is_part_of_a_name(place, columns)

    def _is_part_of_a_name(self, place: int, columns: Columns) -> bool:
        """Of a lone fragment over a header with no rule on top, where it might as well be a title."""
        line, below = self.lines[place], self.lines[place + 1]
        gap = (below.middle - line.middle) / line.size
        if gap < _BETWEEN_LINES or (line.span[0] > columns.spans[0][1] and columns.words_over_numbers(line)):
            return True
        under = [fragment.text for fragment in below.fragments if overlap(fragment.span, line.span) > 0]
        return gap <= _WIDEST_WRAP and len(under) == 1 and (under[0][0].islower() or under[0][0] in "([")

    # Rules across the table.

    def _rules(self, span: Span) -> list[float]:
        """The y of each that is about as wide as the table, or wider."""
        width = span[1] - span[0]
        return [rule.at for rule in self.page.across if overlap((rule.start, rule.end), span) > _RULE_SHARE * width]

    def _rules_between(self, upper: Line, lower: Line, span: Span) -> int:
        return sum(upper.middle < at < lower.middle for at in self._rules(span))

    def _rule_above(self, line: Line, span: Span) -> float | None:
        return max((at for at in self._rules(span) if at < line.middle), default=None)

    def _is_ruled_over(self, place: int, span: Span) -> bool:
        """Whether a rule comes within a few lines above, with no caption before it."""
        at = self._rule_above(self.lines[place], span)
        if at is None:
            return False
        between = [line for line in self.lines[: place + 1] if line.middle > at]
        is_near = between[0].middle - at < _WIDEST_ROW_GAP / 2 * between[0].size
        return (
            is_near
            and len(between) <= _MOST_LINES_BETWEEN_ROWS
            and not any(starts_a_caption(one.text) for one in between)
        )

    def _is_ruled_under(self, place: int, span: Span) -> bool:
        line = self.lines[place]
        return any(0 < at - line.middle < 2 * _WIDEST_WRAP * line.size for at in self._rules(span))

    # What only looks like a table.

    def _is_no_table(self, header: Sequence[Line], body: Sequence[Line], columns: Columns) -> bool:
        """The numbers along the axes of graphs, an equation with fractions, or a line of text with a wide space."""
        rows = list(filter(_has_a_value, body))
        top, bottom = (header or body)[0].middle, body[-1].middle
        left, right = columns.span
        is_drawn_on = any(left < x < right and top < y < bottom for x, y in self.page.marks)
        has_names = any(len(line.fragments) > 1 for line in header)
        are_ticks = all(map(_are_ticks, columns.fragments_in(rows)))
        is_sparse = 2 * sum(len(line.fragments) for line in rows) <= len(rows) * len(columns.spans)
        ends_in_an_axis = _is_an_axis(body[-1]) and len(body[0].fragments) < len(body[-1].fragments)
        if (is_drawn_on and (are_ticks or is_sparse)) or (not has_names and (is_sparse or ends_in_an_axis)):
            return True
        is_ruled = any(top - 2 * body[0].size < at < bottom + 2 * body[0].size for at in self._rules(columns.span))
        is_an_equation = not is_ruled and any("=" in line.text for line in (*header, *body))
        if len(rows) > 1:
            return is_an_equation and len(rows) < _FEWEST_TICKS
        has_numbers = sum(fragment.is_number for fragment in body[0].fragments) > 1
        is_left_over = body[0] is self.lines[0] and (is_ruled or has_numbers)  # from a table on the page before
        return is_an_equation or (_is_an_axis(body[0]) and not is_ruled) or not (has_names or is_left_over)


def _is_a_sentence(line: Line, columns: Columns) -> bool:
    """Or its end."""
    longest = max(line.fragments, key=lambda fragment: len(fragment.words))
    if len(line.fragments) == 1 and line.text.endswith((".", ":")) and not line.text.lower().endswith("no."):
        return True
    is_outside = overlap(line.span, columns.span) < 0 and len(line.fragments) == 1
    has_units = line.text.count("(") + line.text.count("[") > 1
    is_long = len(longest.words) > _MOST_WORDS_OF_A_LABEL and len(columns.under(longest.span)) > 1 and not has_units
    return is_long or (is_outside and len(line.words) > 2)


def _is_an_axis(line: Line) -> bool:
    first = line.fragments[: _FEWEST_TICKS + 1]
    return len(first) > _FEWEST_TICKS and all(fragment.is_number for fragment in line.fragments) and _are_ticks(first)


def _are_ticks(fragments: Sequence[Fragment]) -> bool:
    """Whether the numbers among them go in equal steps, or are too few to tell."""
    values = [number.value() for fragment in fragments if (number := read_number(fragment.text)) and fragment.is_number]
    steps = {f"{later - earlier:.4g}" for earlier, later in pairwise(values)}
    ratios = {f"{later / earlier:.4g}" for earlier, later in pairwise(values) if earlier}
    return len(steps) <= 1 or (len(ratios) == 1 and all(values))
