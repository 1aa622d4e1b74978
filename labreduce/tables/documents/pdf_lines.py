"""The words of a PDF's page as lines, each cut into fragments where a wide gap or a rule parts its words."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median

from labreduce.tables.documents.parts import Span, is_number, overlap
from labreduce.tables.documents.pdf_page import Page, Rule, Word
from labreduce.tables.documents.typography import Script, tidied, typed

# In ems.
_WIDEST_SPACE = 0.72  # that of a typewriter's font is 0.6
_WIDEST_THOUSANDS_GAP = 0.35
_SAME_LINE_WITHIN = 0.42
_WIDEST_WRAP = 1.6
_LEAST_RISE, _LARGEST_SCRIPT, _WIDEST_GAP_TO_A_SCRIPT = 0.15, 0.9, 0.4

_PLAIN_NUMBER = re.compile(r"[-−]?\d+(?:[.,]\d+)?")
_THOUSANDS = re.compile(r"[-−]?\d{1,3} \d{3}(?:[.,]\d+)?")


@dataclass(frozen=True)
class Fragment:
    """Words that follow one another: a line of a paragraph, or of one cell."""

    words: tuple[Word, ...]

    @cached_property
    def text(self) -> str:
        """A space may part a power from what it raises."""
        pieces = [(self.words[0].text, Script.PLAIN)]
        for before, word in zip(self.words, self.words[1:], strict=False):
            pieces.append((word.text, Script.RAISED) if _is_a_power(word, before) else (f" {word.text}", Script.PLAIN))
        return tidied(typed(pieces))

    @cached_property
    def span(self) -> Span:
        return min(word.left for word in self.words), max(word.right for word in self.words)

    @property
    def centre(self) -> float:
        """Its x."""
        return sum(self.span) / 2

    @cached_property
    def middle(self) -> float:
        """Its y."""
        largest = max(word.size for word in self.words)
        return median(word.middle for word in self.words if word.size == largest)

    @cached_property
    def is_number(self) -> bool:
        return is_number(self.text)


def _is_a_power(word: Word, before: Word) -> bool:
    is_near = word.left - before.right < _WIDEST_GAP_TO_A_SCRIPT * before.size
    is_raised = before.baseline - word.baseline > _LEAST_RISE * before.size
    return is_near and is_raised and word.size < _LARGEST_SCRIPT * before.size and word.text.lstrip("-−").isdigit()


@dataclass(frozen=True)
class Line:
    fragments: tuple[Fragment, ...]
    page: int

    @cached_property
    def words(self) -> list[Word]:
        return [word for fragment in self.fragments for word in fragment.words]

    @cached_property
    def text(self) -> str:
        return " ".join(fragment.text for fragment in self.fragments)

    @property
    def span(self) -> Span:
        return self.fragments[0].span[0], self.fragments[-1].span[1]

    @cached_property
    def middle(self) -> float:
        """Its y."""
        return median(fragment.middle for fragment in self.fragments)

    @cached_property
    def size(self) -> float:
        """Of most of its type."""
        return median(word.size for word in self.words)


def lines_of(words: Iterable[Word], page: Page) -> list[Line]:
    """From the top down. The largest type fixes each line, so that a lone subscript finds the one it belongs to."""
    rows: list[list[Word]] = []
    for word in sorted(words, key=lambda word: -round(word.size)):
        nearest = min(rows, key=lambda row: abs(row[0].middle - word.middle), default=None)
        if nearest and abs(nearest[0].middle - word.middle) <= _SAME_LINE_WITHIN * min(
            nearest[0].size, 1.5 * word.size
        ):
            nearest.append(word)
        else:
            rows.append([word])
    rows.sort(key=lambda row: row[0].middle)
    return [Line(_fragments(sorted(row, key=lambda word: word.left), page.down), page.number) for row in rows]


def with_labels_unwrapped(lines: Sequence[Line]) -> list[Line]:
    """A label of two lines, with numbers set midway beside it, makes three lines. They are given as one."""
    unwrapped: list[Line] = []
    for line in lines:
        unwrapped.append(line)
        if len(unwrapped) >= 3 and _are_one_row(*unwrapped[-3:]):
            upper, middle, lower = unwrapped[-3:]
            labels = [
                Fragment(one.words + two.words) for one, two in zip(upper.fragments, lower.fragments, strict=True)
            ]
            unwrapped[-3:] = [Line(tuple(sorted([*labels, *middle.fragments], key=lambda one: one.span)), line.page)]
    return unwrapped


def _are_one_row(upper: Line, middle: Line, lower: Line) -> bool:
    labels = (*upper.fragments, *lower.fragments)
    if lower.middle - upper.middle > _WIDEST_WRAP * middle.size or len(upper.fragments) != len(lower.fragments):
        return False
    if any(one.is_number for one in labels) or not any(one.is_number for one in middle.fragments):
        return False
    are_stacked = all(
        overlap(one.span, two.span) > 0 for one, two in zip(upper.fragments, lower.fragments, strict=True)
    )
    return are_stacked and all(overlap(label.span, one.span) < 0 for label in labels for one in middle.fragments)


def _fragments(words: Sequence[Word], down: Sequence[Rule]) -> tuple[Fragment, ...]:
    walls = [rule.at for rule in down if rule.passes(words[0].middle)]
    groups = [[words[0]]]
    for word in words[1:]:
        if _are_apart(groups[-1], word, walls):
            groups.append([word])
        else:
            groups[-1].append(word)
    return tuple(Fragment(tuple(group)) for group in groups)


def _are_apart(earlier: Sequence[Word], word: Word, walls: Sequence[float]) -> bool:
    """Two numbers side by side are two cells however near they stand, unless they are one such as `12 500`."""
    before = earlier[-1]
    gap = (word.left - before.right) / max(word.size, before.size)
    if gap > _WIDEST_SPACE or any(sum(before.span) / 2 < wall < sum(word.span) / 2 for wall in walls):
        return True
    if not all(_PLAIN_NUMBER.fullmatch(one.text) for one in (*earlier, word)) or _is_a_power(word, before):
        return False
    return gap > _WIDEST_THOUSANDS_GAP or not _THOUSANDS.fullmatch(f"{before.text} {word.text}")
