"""The working for those rows of one group that are in one table: which cells it is in, and each step in turn."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from labreduce.analysis.outcome import Analysis, Part
from labreduce.dataset.filters import summary_rows
from labreduce.dataset.groups import Group
from labreduce.dataset.sheet import Sheet
from labreduce.detect.evidence import is_steady, is_worked_out
from labreduce.detect.sheet_items import NOWHERE, SheetColumn
from labreduce.errors import quoted
from labreduce.quantities.arrays import Index
from labreduce.tables.grid import Cell
from labreduce.working.answers import Answer, Column, Working, judge_a_mean, judge_an_answer
from labreduce.working.carried import WrongCells
from labreduce.working.comparisons import judge_a_comparison
from labreduce.working.formulas import Formulas
from labreduce.working.headers import symbols_in
from labreduce.working.judge import Judge, Judgement
from labreduce.working.meanings import DECIMAL, Context, Meaning, is_a_step, meaning_as, meanings_of
from labreduce.working.quantities import catalogue_of
from labreduce.working.readings import constants_among, context_for, overridden, positions_used
from labreduce.working.records import Cause, Verdict
from labreduce.working.written import NO_ROW, Workbook, Written, column_over


class Found(NamedTuple):
    written: Written
    quantity: str | None
    judgement: Judgement
    is_answer: bool = False
    formula: str = ""  # of its first wrong cell


class GroupCheck:
    def __init__(self, analysis: Analysis, part: Part, group: Group, workbook: Workbook, number: int) -> None:
        self._sheet: Sheet = analysis.dataset.sheet
        self._part, self._group, self._workbook, self._number = part, group, workbook, number
        is_here = self._sheet.table_of[group.rows] == number
        first_row = int(np.searchsorted(self._sheet.table_of, number))
        self._rows: Index = np.where(is_here, group.rows - first_row, NO_ROW)
        self._is_whole = len(analysis.parts) == 1 and len(group.rows) == len(self._sheet) - _summaries(analysis)
        self._used = positions_used(analysis, number)

    def run(self) -> Iterator[Found]:
        beside = self._workbook.columns_beside(self._number, self._rows, self._used)
        elsewhere = list(self._workbook.tables_for(self._number, self._rows))
        if not (beside or elsewhere or self._workbook.single_values([])):
            return
        readings = [column_over(one, self._rows) for one in self._workbook.readings(self._number, self._used)]
        context = self._context(readings)
        elsewhere = [
            table for table in elsewhere if any(is_worked_out(one.item) or is_a_step(one, context) for one in table)
        ]
        tables = [one[0].item.table for one in elsewhere if isinstance(one[0].item, SheetColumn)]
        singles = self._workbook.single_values(tables)
        constants = constants_among(singles, self._sheet, context)
        singles = [one for one in singles if one not in constants]
        columns = [one for table in (beside, *elsewhere) for one in table]

        last_read = readings[-1].item.cell if readings else NOWHERE
        a_pass = partial(
            _Steps,
            constants=constants,
            formulas=self._workbook.formulas,
            in_doubt=list(self._part.outliers),
            last_read=last_read,
        )
        steps = a_pass(context)
        judged = steps.judge_all(singles, columns, shown={})
        if shown := steps.shown_by_later_steps(judged):
            judged = a_pass(self._context(readings)).judge_all(singles, columns, shown)

        judged |= _natural_among_decimal_logarithms(judged)
        as_read = [Column(one, Judgement(Verdict.RIGHT)) for one in readings]
        for written in (one for one in columns if judged[one].verdict is Verdict.UNCHECKED):
            others = [*as_read, *(Column(one, judged[one]) for one in columns)]
            judged[written] = judge_a_comparison(written, others) or judged[written]
        single_steps = [one for one in singles if _is_a_single_step(one, judged[one])]
        for written in (*single_steps, *(one for one in columns if _is_working(one, judged[one], readings))):
            meaning = judged[written].meaning
            yield Found(written, meaning.quantity.name if meaning else None, judged[written])
        answers = [one for one in singles if one not in single_steps]
        yield from self._answers(answers, as_read, [Column(one, judged[one]) for one in columns])

    def _context(self, readings: Sequence[Written]) -> Context:
        catalogue = catalogue_of(self._part, self._group, self._sheet.experiment, self._sheet.fluid)
        return context_for(self._sheet, self._number, catalogue, readings)

    def _answers(
        self, singles: Sequence[Written], as_read: Sequence[Column], calculated: Sequence[Column]
    ) -> Iterator[Found]:
        by_column = {one.written: one for one in calculated}
        working = Working([*as_read, *calculated], self._is_whole, self._workbook.formulas)
        answers: list[tuple[Written, Answer | None]] = [
            (cell, judge_a_mean(cell, by_column[column], working.is_whole, working.formulas))
            for cell, column in self._workbook.summaries_under(list(by_column))
        ]
        answers += [(one, judge_an_answer(one, working, self._part, self._sheet.experiment.output)) for one in singles]
        return (Found(written, one.quantity, one.judgement, is_answer=True) for written, one in answers if one)


class _Steps:
    """One pass through the student's steps.

    The rows `in_doubt` are outliers, which the student may have corrected. `last_read` is the last reading's header.
    """

    def __init__(
        self,
        context: Context,
        constants: Mapping[Written, str],
        formulas: Formulas,
        in_doubt: Sequence[int],
        last_read: Cell,
    ) -> None:
        self._context, self._in_doubt, self._last_read = context, in_doubt, last_read
        self._judge = Judge(context.catalogue, dict(context.units), overridden(constants, context.catalogue))
        self._wrong_cells = WrongCells(formulas)
        self._unchecked: list[Written] = []

    def judge_all(
        self, singles: Sequence[Written], columns: Sequence[Written], shown: Mapping[Written, str]
    ) -> dict[Written, Judgement]:
        """`shown` gives the quantity of each whose header does not."""
        judged = {}
        for written in (*singles, *self._in_order(columns, shown)):
            meanings = self._meanings(written, shown)
            judged[written] = self._judged(written.without(self._in_doubt) if written.is_column else written, meanings)
        return judged

    def shown_by_later_steps(self, judged: Mapping[Written, Judgement]) -> dict[Written, str]:
        """A step that seems wrong may be right on an earlier one whose header was not understood, or misunderstood."""
        shown = self._theories_beside_their_measurements(judged)
        for written, judgement in judged.items():
            if judgement.meaning and judgement.verdict in (Verdict.WRONG, Verdict.UNCHECKED):
                for earlier in (one for one in judged if self._may_use(written, one)):
                    names = self._judge.quantities_that_give(written, judgement.meaning, earlier)
                    for name in (name for name in names if self._may_be(earlier, judged[earlier], name)):
                        shown.setdefault(earlier, name)
        return shown

    def _theories_beside_their_measurements(self, judged: Mapping[Written, Judgement]) -> dict[Written, str]:
        """A column with the values of the theory is no copy, if another column has the measured ones."""
        measured = {one.meaning.quantity.name for one in judged.values() if one.meaning and not one.is_theory}
        return {
            written: theory.name
            for written, one in judged.items()
            for theory in self._context.catalogue.quantities.values()
            if one.is_theory and one.meaning and one.meaning.quantity.name in measured.intersection(theory.theory_of)
        }

    def _may_use(self, written: Written, other: Written) -> bool:
        """Without formulas to go by, a bare number is too likely to fit by chance."""
        if self._wrong_cells.are_known_for(written):
            return not self._wrong_cells.sources(written).isdisjoint(other.filled_cells)
        return other is not written and (other.is_column or other.unit is not None)

    def _may_be(self, written: Written, judgement: Judgement, name: str) -> bool:
        if judgement.meaning and judgement.meaning.quantity.name == name:
            return False
        is_named_so = any(one.is_named and one.quantity.name == name for one in self._meanings(written, {}))
        return judgement.verdict is Verdict.UNCHECKED or (
            judgement.verdict is Verdict.RIGHT and is_named_so and not judgement.story
        )

    def _meanings(self, written: Written, shown: Mapping[Written, str]) -> list[Meaning]:
        quantity = self._context.catalogue.quantities.get(shown.get(written, ""))
        context = self._context._replace(units=self._judge.units)
        return [meaning_as(written, quantity)] if quantity else meanings_of(written, context)

    def _in_order(self, columns: Sequence[Written], shown: Mapping[Written, str]) -> list[Written]:
        """Each after those that it may rest on. One with no known name may rest on any that stand before it."""
        if all(map(self._wrong_cells.are_known_for, columns)):
            return sorted(columns, key=lambda one: len(self._wrong_cells.sources(one)))
        depths: dict[Written, int] = {}
        for written in columns:
            meanings = self._meanings(written, shown)
            named = [one for one in meanings if one.is_named and one.points == meanings[0].points]
            depth = max((len(self._context.catalogue.behind(one.methods[0])) for one in named), default=0)
            is_placed = depth > 0 and not written.item.phrase.says("function")
            depths[written] = depth if is_placed else max([depth, *depths.values()])
        return sorted(columns, key=depths.__getitem__)

    def _judged(self, written: Written, meanings: Sequence[Meaning]) -> Judgement:
        judgement = self._judge.judge(written, meanings)
        if self._wrong_cells.are_known_for(written):
            judgement = self._by_its_formulas(written, judgement, meanings)
        if judgement.verdict is Verdict.WRONG and judgement.cause is not Cause.TYPED:
            judgement = self._unless_it_may_follow(written, judgement)
        if judgement.verdict is Verdict.WRONG:
            self._wrong_cells.add(written, judgement)
        elif judgement.verdict is Verdict.UNCHECKED:
            self._unchecked.append(written)
        self._judge.remember(written, judgement)
        meaning = judgement.meaning
        if meaning and meaning.quantity.name in self._context.catalogue.values:
            self._context.claim(symbols_in(written), meaning.quantity)
        return judgement

    def _unless_it_may_follow(self, written: Written, judgement: Judgement) -> Judgement:
        """A step is not blamed for what may have come to it from an earlier one."""
        if self._wrong_cells.are_known_for(written):
            sources = self._wrong_cells.sources(written)
            used = (one for one in self._unchecked if one.is_formula.any() and not sources.isdisjoint(one.filled_cells))
            earlier = next((one.header for one in used), "")
        else:
            unknown = (one.header for one in self._unchecked if _stands_between(one, self._last_read, written))
            earlier = self._judge.may_only_follow(judgement) or next(unknown, "")
        if not earlier or judgement.is_theory:
            return judgement
        story = f"It does not follow from the readings. The reason is here or in {quoted(earlier)}."
        return Judgement(Verdict.UNCHECKED, judgement.meaning, story=story, scale=judgement.scale, is_doubtful=True)

    def _by_its_formulas(self, written: Written, by_values: Judgement, meanings: Sequence[Meaning]) -> Judgement:
        """The formulas show which wrong values a step uses, where its own values leave that in doubt."""
        root = self._wrong_cells.behind(written)
        if by_values.verdict is Verdict.RIGHT or (by_values.verdict is Verdict.CARRIED) == bool(root):
            return by_values
        if_corrected = self._judge.without_mistakes().judge(self._wrong_cells.corrected(written), meanings)
        if if_corrected.verdict is not Verdict.RIGHT:
            return by_values
        return if_corrected._replace(verdict=Verdict.CARRIED, story=root) if root else if_corrected


def _natural_among_decimal_logarithms(judged: Mapping[Written, Judgement]) -> dict[Written, Judgement]:
    """A bare `log` may be to either base, but not to both on one sheet."""
    logs = {written: one for written, one in judged.items() if one.meaning and "log" in written.header.lower()}
    natural = [written for written, one in logs.items() if one.meaning and one.meaning.logarithm_base == np.e]
    if not any(one.meaning and one.meaning.logarithm_base == DECIMAL for one in logs.values()):
        return {}
    story = "is a natural logarithm, where the sheet's other logarithm is to base 10"
    return {
        written: Judgement(Verdict.WRONG, None, Cause.CONVENTION, story, written.filled)
        for written in natural
        if logs[written].verdict is Verdict.RIGHT
    }


def _stands_between(earlier: Written, last_read: Cell, written: Written) -> bool:
    """Without formulas to go by, a step may rest on any column that was calculated before it."""
    first, own, last = ((cell.row, cell.column) for cell in (last_read, earlier.item.cell, written.item.cell))
    is_after_the_readings = earlier.item.cell.sheet != last_read.sheet or first < own
    is_before_it = earlier.item.cell.sheet == written.item.cell.sheet and own < last
    is_a_quantity = earlier.is_column and not is_steady(earlier.numbers)
    return is_a_quantity and is_after_the_readings and is_before_it


def _is_a_single_step(written: Written, judgement: Judgement) -> bool:
    """An area, or a size that a formula converts. Any other single value may be a final answer."""
    meaning = judgement.meaning
    is_converted = judgement.cause is Cause.UNIT or (
        written.is_formula.any() and judgement.verdict is not Verdict.UNCHECKED
    )
    is_known = meaning is not None and (meaning.is_named or judgement.verdict is Verdict.RIGHT)
    return is_known and bool((meaning and meaning.quantity.methods) or is_converted)


def _is_working(written: Written, judgement: Judgement, readings: Sequence[Written]) -> bool:
    """A copy of a column of readings is no step, nor is a column that nothing shows to be calculated."""
    if any(_is_a_copy(written, one) for one in readings):
        return False
    if judgement.verdict is not Verdict.UNCHECKED or judgement.is_doubtful:
        return True
    meaning = judgement.meaning
    is_named = meaning is not None and bool(meaning.quantity.methods) and not meaning.may_be_measured
    return is_named or is_worked_out(written.item) or written.item.phrase.says("function", "theory", "error")


def _is_a_copy(written: Written, reading: Written) -> bool:
    is_in_its_unit = written.item.unit is None or written.item.unit == reading.item.unit
    return is_in_its_unit and np.allclose(written.numbers, reading.numbers, equal_nan=True, atol=0)


def _summaries(analysis: Analysis) -> int:
    return sum(int(summary_rows(table).sum()) for table in analysis.dataset.sheet.tables)
