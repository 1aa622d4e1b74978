"""One page of a PDF, as words and rules. Lengths are in points, and y counts down from the top."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from typing import Any, NamedTuple

from labreduce.tables.documents.parts import Span
from labreduce.tables.documents.typography import Piece, Script, typed, without_private_symbols

UNKNOWN_LETTER = "\N{REPLACEMENT CHARACTER}"

# In ems, which is to say in sizes of the type.
_WIDEST_GAP_IN_A_WORD = 0.15
_WIDEST_GAP_TO_A_SCRIPT = 0.25
_LARGEST_SCRIPT = 0.9
_LEAST_RISE, _LEAST_DROP, _FURTHEST_SCRIPT = 0.15, 0.05, 0.7
_MIDDLE = 0.3  # of a letter, above its baseline
_STRUCK_WITHIN = 0.15  # of that middle
_PRINTED_TWICE_WITHIN = 0.08  # which is how some programs make bold

_STEEPEST_TEXT = 0.02  # a watermark or the label of an axis is steeper
_THICKEST_RULE = 3.5
_SHORTEST_RULE = 4.0
_RULES_MEET_WITHIN = 1.5
_CELL_MARGIN = 10.0
_FRAME_SHARE = 0.75  # of the height of the page
_BOLD_FONTS = ("bold", "black", "cmbx", "sfbx", "-medi")
_STRUCK = "\0"  # keeps the place of a letter that is struck out
_DOTS_ABOVE = "˙\u0307"


class Rule(NamedTuple):
    """A line across the page at y = `at`, or down it at x = `at`."""

    at: float
    start: float
    end: float

    def passes(self, position: float) -> bool:
        return self.start <= position <= self.end


class Word(NamedTuple):
    text: str
    left: float
    right: float
    baseline: float
    size: float
    is_bold: bool

    @property
    def span(self) -> Span:
        return self.left, self.right

    @property
    def middle(self) -> float:
        """Its y."""
        return self.baseline - _MIDDLE * self.size


@dataclass(frozen=True)
class Page:
    """`marks` are the x and y of what is drawn and is no rule, such as the points and curves of a graph."""

    number: int
    width: float
    height: float
    words: list[Word]
    across: list[Rule]
    down: list[Rule]
    marks: list[tuple[float, float]]


def page_of(page: Any) -> Page:
    """From pdfplumber's."""
    across: list[Rule] = []
    down: list[Rule] = []
    marks = []
    for shape in (*page.lines, *page.rects, *page.curves):
        for (x0, y0), (x1, y1) in _strokes(shape):
            if abs(y1 - y0) < _RULES_MEET_WITHIN:
                across.append(Rule(y0, min(x0, x1), max(x0, x1)))
            elif abs(x1 - x0) < _RULES_MEET_WITHIN:
                down.append(Rule(x0, min(y0, y1), max(y0, y1)))
        if _is_a_mark(shape):
            marks += shape["pts"]
    across = _whole_rules(across)
    words = [word for word in _words(_without_struck(list(_letters(page.chars)), across)) if word.text]
    down = _without_frame(_whole_rules(down), words, page.height)
    return Page(page.page_number, page.width, page.height, words, across, down, marks)


# Rules.

Stroke = tuple[tuple[float, float], tuple[float, float]]


def _strokes(shape: dict[str, Any]) -> Iterable[Stroke]:
    """Word draws a rule as a thin filled rectangle. A wide one that is only filled is a cell's shading."""
    left, right, top, bottom = shape["x0"], shape["x1"], shape["top"], shape["bottom"]
    if shape["height"] <= _THICKEST_RULE and shape["width"] >= shape["height"]:
        return [((left, (top + bottom) / 2), (right, (top + bottom) / 2))]
    if shape["width"] <= _THICKEST_RULE:
        return [(((left + right) / 2, top), ((left + right) / 2, bottom))]
    if not shape["stroke"] or _is_a_mark(shape):
        return []
    return pairwise([*shape["pts"], shape["pts"][0]])


def _is_a_mark(shape: dict[str, Any]) -> bool:
    is_thin = min(shape["width"], shape["height"]) <= _THICKEST_RULE
    if shape["object_type"] == "rect" or (is_thin and max(shape["width"], shape["height"]) > _SHORTEST_RULE):
        return False
    return any(min(abs(x1 - x0), abs(y1 - y0)) > _RULES_MEET_WITHIN for (x0, y0), (x1, y1) in pairwise(shape["pts"]))


def _whole_rules(pieces: list[Rule]) -> list[Rule]:
    """A rule is often drawn cell by cell, and some are drawn double."""
    in_line: list[list[Rule]] = []
    for piece in sorted(pieces):
        if in_line and piece.at - in_line[-1][0].at <= _THICKEST_RULE:
            in_line[-1].append(piece)
        else:
            in_line.append([piece])
    rules = []
    for own in in_line:
        first, *others = sorted(own, key=lambda piece: piece.start)
        rules.append(first._replace(at=own[0].at))
        for piece in others:
            if piece.start <= rules[-1].end + _RULES_MEET_WITHIN:
                rules[-1] = rules[-1]._replace(end=max(rules[-1].end, piece.end))
            else:
                rules.append(piece._replace(at=own[0].at))
    return [rule for rule in rules if rule.end - rule.start >= _SHORTEST_RULE]


def _without_frame(down: list[Rule], words: Sequence[Word], page_height: float) -> list[Rule]:
    """A border around the page stands further from the text than a table's does."""
    left, right = min((word.left for word in words), default=0), max((word.right for word in words), default=0)
    is_long = {rule: rule.end - rule.start > _FRAME_SHARE * page_height for rule in down}
    if any(is_long[rule] and left < rule.at < right for rule in down):
        return down
    return [rule for rule in down if not is_long[rule] or left - _CELL_MARGIN < rule.at < right + _CELL_MARGIN]


# Words.


def _letters(characters: Sequence[dict[str, Any]]) -> Iterator[Word]:
    """Each as a word of its own, in the order in which they are drawn.

    A letter's box reaches under its baseline by as much as its font says, which in a font of signs may be a whole em.
    """
    level = [one for one in characters if one["matrix"][0] * _STEEPEST_TEXT > abs(one["matrix"][1]) and one["size"] > 0]
    descents = defaultdict(list)
    for one in level:
        descents[one["fontname"]].append((one["matrix"][5] - one["y0"]) / one["size"])
    descent_of = {font: median(own) for font, own in descents.items()}
    for one in level:
        font, text = one["fontname"], one["text"]
        yield Word(
            text=UNKNOWN_LETTER if text.startswith("(cid:") else _plain_letter(text),
            left=one["x0"],
            right=one["x1"],
            baseline=one["bottom"] - descent_of[font] * one["size"],
            size=one["size"],
            is_bold=any(sign in str(font).lower() for sign in _BOLD_FONTS),
        )


def _plain_letter(text: str) -> str:
    """Word's equations are in mathematical italics, and it gives each of those letters twice.

    A soft hyphen that is drawn is a hyphen, and may be a minus sign.
    """
    if text == "\N{SOFT HYPHEN}":
        return "-"
    if not text.isalpha() or text.isascii() or text == "º":
        return without_private_symbols(text)
    return unicodedata.normalize("NFKC", text[0] if len(set(text)) == 1 else text)


def _without_struck(letters: list[Word], across: Sequence[Rule]) -> list[Word]:
    """Text is struck out by a rule through its middle that starts and ends with it."""
    by_height = defaultdict(list)
    for letter in letters:
        by_height[round(letter.middle)].append(letter)
    struck: set[Word] = set()
    for rule in across:
        near = [letter for height in range(round(rule.at) - 2, round(rule.at) + 3) for letter in by_height[height]]
        under = [one for one in near if abs(one.middle - rule.at) < _STRUCK_WITHIN * one.size]
        under = [one for one in under if rule.passes((one.left + one.right) / 2)]
        if under:
            overhang = max(min(one.left for one in under) - rule.start, rule.end - max(one.right for one in under))
            struck.update(under if overhang < _RULES_MEET_WITHIN else ())
    return [letter._replace(text=_STRUCK) if letter in struck else letter for letter in letters]


def _words(letters: Iterable[Word]) -> Iterator[Word]:
    word: Word | None = None  # as far as it goes yet, with the size and baseline of its first letter
    pieces: list[Piece] = []
    last: Word | None = None
    for letter in letters:
        if last and _is_printed_again(letter, last):
            continue
        last = letter
        script = _script_in(word, letter) if word and letter.text.strip() else None
        if word and script:
            if _is_a_script_before(word, letter):  # the ring of °C, typed as a raised o
                pieces = [(text, Script.RAISED) for text, _ in pieces]
                word = word._replace(size=letter.size, baseline=letter.baseline)
            pieces.append((letter.text, script))
            word = word._replace(right=max(word.right, letter.right))
            continue
        if word:
            yield word._replace(text=_text_of(pieces))
        word, pieces = (letter if letter.text.strip() else None), [(letter.text, Script.PLAIN)]
    if word:
        yield word._replace(text=_text_of(pieces))


def _text_of(pieces: Sequence[Piece]) -> str:
    """TeX draws the dot of γ̇ before its letter."""
    if len(pieces) > 1 and pieces[0][0] in _DOTS_ABOVE:
        pieces = [(pieces[1][0], Script.PLAIN), (pieces[0][0], Script.PLAIN), *pieces[2:]]
    return typed(pieces).replace(_STRUCK, "")


def _is_a_script_before(start: Word, letter: Word) -> bool:
    return start.size < _LARGEST_SCRIPT * letter.size and letter.baseline - start.baseline > _LEAST_RISE * letter.size


def _is_printed_again(letter: Word, last: Word) -> bool:
    shift = max(abs(letter.left - last.left), abs(letter.baseline - last.baseline))
    return letter.text == last.text and shift < _PRINTED_TWICE_WITHIN * letter.size


def _script_in(word: Word, letter: Word) -> Script | None:
    """How a letter goes on with a word; None if it starts another."""
    gap = (letter.left - word.right) / word.size
    rise = (word.baseline - letter.baseline) / word.size
    if letter.left < word.left - _WIDEST_GAP_IN_A_WORD * word.size or gap < -1 or abs(rise) > _FURTHEST_SCRIPT:
        return None
    if letter.size < _LARGEST_SCRIPT * word.size and not -_LEAST_DROP < rise < _LEAST_RISE:
        if gap > _WIDEST_GAP_TO_A_SCRIPT:
            return None
        return Script.RAISED if rise > 0 else Script.LOWERED
    if gap > _WIDEST_GAP_IN_A_WORD * max(letter.size / word.size, 1):
        return None
    is_a_raised_digit = rise > _LEAST_RISE and letter.text.isdigit() and letter.size <= word.size
    return Script.RAISED if is_a_raised_digit else Script.PLAIN
