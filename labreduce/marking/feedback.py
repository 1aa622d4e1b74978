"""What goes back to a group: one page with its own sheet on it, and the same words as plain text."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from importlib.resources import files

from labreduce.errors import listing, quoted
from labreduce.marking.assessment import Assessment, Fix, Place, marks_available, places_of, score
from labreduce.marking.cells import SheetCells, Tab
from labreduce.marking.marks import Mark, mark_text
from labreduce.marking.scheme import FULL_MARKS, Part, Scheme
from labreduce.report.html_page import html_page
from labreduce.tables.grid import address, column_letters
from labreduce.working.records import Verdict

_MOST_FREE_FIXES = 3  # of those that cost nothing
_ROWS_ON_A_PAGE, _COLUMNS_ON_A_PAGE = 26, 14  # of all the tabs together; and of each
_ROWS_OF_A_TAB = 3  # the room that its name and the letters of its columns take
_LONG_NUMBER = re.compile(r"(?<![\d.,])\d*[.,](?:\d{6,}|(?<=\d{4}[.,])\d{4,})(?:[eE][+-]?\d+)?(?![\d]|[.,]\d)")
_FIGURES_SHOWN = 5
_LONGEST_NUMBER = 12  # characters
_RIGHT, _CARRIED, _TO_FIX = "right", "carried", "fix"  # classes of the style sheet
_SECURITY_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_LEGEND = {_RIGHT: "right", _CARRIED: "right method, on an earlier mistake", _TO_FIX: "to look at again"}


@dataclass(frozen=True, kw_only=True)
class Feedback:
    """It holds no other group's name or result, and nothing of `Assessment.checks`."""

    title: str
    mark: Mark
    assessment: Assessment
    scheme: Scheme
    cells: SheetCells

    def note(self) -> bytes:
        """As plain text, for a mail or a comment box."""
        paragraphs = [self._heading, " ".join(self._mark_in_words()), self.mark.comment]
        for heading, items in self._sections():
            paragraphs.append("\n".join([f"{heading}:", *(f"- {item}" for item in items)]))
        paragraphs += self.assessment.remarks
        return ("\n\n".join(filter(None, paragraphs)) + "\n").encode(errors="replace")

    def page(self) -> bytes:
        """As one HTML file that needs no network."""
        body = [_element("h1", self._heading)]
        if self.mark.mark is not None:
            total, *parts = map(escape, self._mark_in_words())
            body.append(f"<p><strong>{total}</strong> {' '.join(parts)}</p>")
        if self.mark.comment:
            body.append(_element("blockquote", self.mark.comment))
        for heading, items in self._sections():
            tag = "ol" if items is self._to_fix else "ul"
            body += [_element("h2", heading), f"<{tag}>{''.join(_element('li', item) for item in items)}</{tag}>"]
        body += [_element("p", remark) for remark in self.assessment.remarks]
        body += _MarkedSheet(self).html()
        style = (files("labreduce.marking") / "feedback.css").read_text("utf-8")
        page = html_page(title=self._heading, policy=_SECURITY_POLICY, style=style, body="\n".join(body))
        return page.encode(errors="replace")

    @property
    def _heading(self) -> str:
        return f"{self.mark.label}: {self.title}" if self.title else self.mark.label

    @property
    def _is_by_the_scheme(self) -> bool:
        """Where the TA has set the mark, the scheme's sums no longer apply."""
        return self.mark.mark is not None and not self.mark.is_set_by_hand

    def _mark_in_words(self) -> Iterator[str]:
        if self.mark.mark is not None:
            yield f"{mark_text(self.mark.mark)} out of {FULL_MARKS}."
        if self._is_by_the_scheme:
            available = marks_available(self.scheme)
            parts = [part for part in Part if available[part]]
            each = (f"{part} {mark_text(self.mark.parts[part])} of {mark_text(available[part])}" for part in parts)
            yield f"{', '.join(each).capitalize()}."

    @cached_property
    def fixes(self) -> list[tuple[Fix, float]]:
        """Those that are told, each with the marks that it lost."""
        fixes = self.assessment.fixes
        costs = list(zip(fixes, score(fixes, self.scheme).lost, strict=True))
        free = [(fix, lost) for fix, lost in costs if not lost]
        return [(fix, lost) for fix, lost in costs if lost] + free[:_MOST_FREE_FIXES]

    @cached_property
    def _to_fix(self) -> list[str]:
        return [
            f"{fix.text} ({mark_text(lost)} marks)" if lost and self._is_by_the_scheme else fix.text
            for fix, lost in self.fixes
        ]

    def _sections(self) -> list[tuple[str, list[str]]]:
        sections = [
            ("What to fix", self._to_fix),
            ("What was right", list(self._what_was_right())),
            ("Your readings give, with the standard uncertainty after ±", self.assessment.results),
        ]
        return [(heading, items) for heading, items in sections if items]

    def _what_was_right(self) -> Iterator[str]:
        def headers(verdict: Verdict, *, of_answers: Sequence[bool] = (False, True)) -> str:
            steps = [one for one in self.assessment.steps if one.verdict is verdict and one.is_answer in of_answers]
            return listing(dict.fromkeys(quoted(step.header) for step in steps))

        yield from self.assessment.right
        if steps := headers(Verdict.RIGHT, of_answers=[False]):
            yield f"Your working for {steps}."
        if answers := headers(Verdict.RIGHT, of_answers=[True]):
            yield f"Your final answer: {answers}."
        if carried := headers(Verdict.CARRIED):
            yield f"The method for {carried}. The values rest on an earlier mistake, which costs nothing more."


def _element(tag: str, text: str) -> str:
    return f'<{tag} dir="auto">{escape(text)}</{tag}>'


class _MarkedSheet:
    """The student's cells, coloured by their verdicts. The first cell of each fix has its number."""

    def __init__(self, feedback: Feedback) -> None:
        self._tabs = feedback.cells.tabs
        self._readings = {place for places in feedback.cells.inputs.values() for place in places}
        self._classes: dict[Place, str] = {}
        self._numbers: dict[Place, int] = {}
        for step in feedback.assessment.steps:
            if step.verdict in (Verdict.RIGHT, Verdict.CARRIED):
                kind = _RIGHT if step.verdict is Verdict.RIGHT else _CARRIED
                self._classes.update(dict.fromkeys(places_of(step), kind))
        for number, (fix, _) in enumerate(feedback.fixes, 1):
            self._classes.update(dict.fromkeys(fix.places, _TO_FIX))
            if fix.places:
                self._numbers.setdefault(fix.places[0], number)

    def html(self) -> list[str]:
        if not self._tabs:
            return []
        used = [kind for kind in _LEGEND if kind in self._classes.values()]
        legend = " ".join(f'<span class="{kind}">{_LEGEND[kind]}</span>' for kind in used)
        blocks = [_element("h2", "Your sheet"), f'<p class="legend">{legend}</p>']
        room = _ROWS_ON_A_PAGE - _ROWS_OF_A_TAB * (len(self._tabs) - 1)
        rows: dict[str, int] = {}
        for tab in sorted(self._tabs, key=lambda tab: len(tab.rows)):
            rows[tab.name] = min(len(tab.rows), (room - sum(rows.values())) // (len(self._tabs) - len(rows)))
        return [*blocks, *(self._table(tab, rows[tab.name]) for tab in self._tabs)]

    def _table(self, tab: Tab, most_rows: int) -> str:
        places = [[Place(tab.name, address(row, column)) for column in tab.columns] for row in tab.rows]
        columns = self._most_telling(list(zip(*places, strict=True)), _COLUMNS_ON_A_PAGE)
        rows = self._most_telling(places, most_rows)
        letters = "".join(f"<th>{column_letters(tab.columns[column])}</th>" for column in columns)
        lines = [f"<tr><th></th>{letters}</tr>"]
        for row in rows:
            cells = [(tab.cells[row][column], places[row][column]) for column in columns]
            lines.append(f"<tr><th>{tab.rows[row] + 1}</th>{''.join(self._cells(cells))}</tr>")
        is_whole = tab.is_whole and len(rows) == len(tab.rows) and len(columns) == len(tab.columns)
        caption = [tab.name] * (len(self._tabs) > 1) + ["(only a part is shown)"] * (not is_whole)
        opening = _element("caption", " ".join(caption)) if caption else ""
        return f'<div class="wide"><table>{opening}\n' + "\n".join(lines) + "\n</table></div>"

    def _most_telling(self, lines: Sequence[Sequence[Place]], most: int) -> list[int]:
        """Of rows or columns: those with the number of a fix, the headers, those with marked cells, and the rest."""
        is_marked = [any(place in self._classes or place in self._readings for place in line) for line in lines]

        def rank(position: int) -> int:
            if any(place in self._numbers for place in lines[position]):
                return 0
            if not is_marked[position]:
                return 1 if any(is_marked[position + 1 : position + 2]) else 3
            return 2

        return sorted(sorted(range(len(lines)), key=rank)[:most])

    def _cells(self, cells: Sequence[tuple[str, Place]]) -> Iterator[str]:
        """A text that is alone in its row runs on over the empty cells, as in a spreadsheet."""
        filled = [position for position, (text, _) in enumerate(cells) if text]
        runs_on = len(filled) == 1 and len(cells[filled[0]][0]) > _LONGEST_NUMBER + _FIGURES_SHOWN
        for position, (text, place) in enumerate(cells[: filled[0] + 1] if runs_on else cells):
            attributes = f' class="{self._classes[place]}"' if text and place in self._classes else ""
            if runs_on and position == filled[0]:
                attributes += f' colspan="{len(cells) - position}"'
            number = f"<b>{self._numbers[place]}</b>" if place in self._numbers else ""
            yield f'<td dir="auto"{attributes}>{number}{escape(_LONG_NUMBER.sub(_rounded, text))}</td>'


def _rounded(number: re.Match[str]) -> str:
    """A formula's value is saved with fifteen figures."""
    value = float(number[0].replace(",", "."))
    text = f"{value:.0f}" if 10**_FIGURES_SHOWN <= value < 10**_LONGEST_NUMBER else f"{value:.{_FIGURES_SHOWN}g}"
    return text.replace(".", ",") if "," in number[0] else text
