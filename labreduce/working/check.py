"""The working of a whole session: each group's steps in turn, and then one record for each column or value."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from labreduce.analysis.outcome import Analysis, Part
from labreduce.dataset.filters import summary_rows
from labreduce.dataset.given import Given
from labreduce.dataset.groups import Group
from labreduce.dataset.sheet import Sheet
from labreduce.detect.evidence import ENOUGH, fit, is_worked_out
from labreduce.detect.roles import profile_of
from labreduce.detect.sheet_items import SheetColumn
from labreduce.errors import listing, quoted
from labreduce.experiments.one_file.dimensions import Dimensions
from labreduce.quantities.arrays import Index, Real
from labreduce.tables.data_files import Contents
from labreduce.tables.grid import Cell
from labreduce.tables.table import Table
from labreduce.working.answers import Answer, Column, Working, judge_a_mean, judge_an_answer
from labreduce.working.carried import WrongCells
from labreduce.working.comparisons import judge_a_comparison
from labreduce.working.formulas import Formulas
from labreduce.working.headers import symbol_key, symbols_of
from labreduce.working.judge import Judge, Judgement
from labreduce.working.meanings import Context, Meaning, meanings_of
from labreduce.working.quantities import Catalogue, Method, Quantity, catalogue_of
from labreduce.working.records import CheckedStep, Verdict
from labreduce.working.written import Workbook, Written, column_over

_MOST_ROWS = 300  # of a table. Nobody works through a longer one by hand.
_MOST_GROUPS = 12
_CELLS_NAMED = 3
_LONGEST_QUOTED = 48  # characters of a formula


class WholeFile(NamedTuple):
    """All the sheets and tables of the file that a table is from."""

    contents: Contents
    formulas: Formulas


class _Found(NamedTuple):
    written: Written
    quantity: str | None
    judgement: Judgement
    is_answer: bool = False
    formula: str = ""  # of its first wrong cell


@np.errstate(all="ignore")
def check_working(analysis: Analysis, whole_file: Callable[[Table], WholeFile]) -> list[CheckedStep]:
    """In the order of the sheet."""
    sheet = analysis.dataset.sheet
    by_file: dict[str, list[int]] = {}
    for number, table in enumerate(sheet.tables):
        if len(table) <= _MOST_ROWS and "instrument" not in table.understood:
            by_file.setdefault(table.file, []).append(number)
    found: dict[tuple[str, Cell], list[_Found]] = {}
    for file, numbers in list(by_file.items())[:_MOST_GROUPS]:
        workbook = Workbook(sheet, numbers, *whole_file(sheet.tables[numbers[0]]))
        for part in analysis.parts[:_MOST_GROUPS]:
            for number in numbers:
                if part.group and (sheet.table_of[part.group.rows] == number).any():
                    for one in _GroupCheck(analysis, part, part.group, workbook, number).run():
                        found.setdefault((file, one.written.key), []).append(_with_its_formula(one, workbook))
    return [_record(_the_one_that_counts(own), own) for own in found.values()]


class _GroupCheck:
    """The working for those rows of one group that are in one table."""

    def __init__(self, analysis: Analysis, part: Part, group: Group, workbook: Workbook, number: int) -> None:
        self._sheet: Sheet = analysis.dataset.sheet
        self._part, self._group, self._workbook, self._number = part, group, workbook, number
        is_here = self._sheet.table_of[group.rows] == number
        first_row = int(np.searchsorted(self._sheet.table_of, number))
        self._rows: Index = np.where(is_here, group.rows - first_row, -1)
        self._is_whole = len(analysis.parts) == 1 and len(group.rows) == len(self._sheet) - _summaries(analysis)
        self._in_doubt = list(part.outliers)
        self._used = _positions_used(analysis, number)
        self._wrong_cells = WrongCells(workbook.formulas)

    def run(self) -> Iterator[_Found]:
        beside = self._workbook.columns_beside(self._number, self._rows, self._used)
        elsewhere = list(self._workbook.tables_for(self._number, self._rows))
        singles = self._workbook.single_values([])
        if not (beside or elsewhere or singles):
            return
        catalogue = catalogue_of(self._part, self._group, self._sheet.experiment, self._sheet.fluid)
        readings = [column_over(one, self._rows) for one in self._workbook.readings(self._number, self._used)]
        judge, by_the_student = self._judge(catalogue, readings)
        measurable = frozenset(name for name in self._sheet.experiment.held if not self._is_always_calculated(name))
        context = Context(catalogue, symbols_of(catalogue), judge.units, measurable, by_the_student)

        elsewhere = [
            table for table in elsewhere if any(is_worked_out(one.item) or _is_a_step(one, context) for one in table)
        ]
        tables = [one[0].item.table for one in elsewhere if isinstance(one[0].item, SheetColumn)]
        singles = self._take_the_sheets_constants(self._workbook.single_values(tables), judge, context)
        columns = [one for table in (beside, *elsewhere) for one in table]

        answers, checked = [], [Column(one, Judgement(Verdict.RIGHT)) for one in readings]
        for written in singles:
            judgement = self._judged(written, judge, context)
            meaning = judgement.meaning
            is_converted = written.is_formula.any() and judgement.verdict is not Verdict.UNCHECKED
            if meaning and meaning.is_named and (meaning.quantity.methods or is_converted):
                yield _Found(written, meaning.quantity.name, judgement)
            else:
                answers.append(written)
        judged = {
            one: self._judged(one.without(self._in_doubt), judge, context) for one in self._in_order(columns, context)
        }
        for written in columns:
            if judged[written].verdict is Verdict.UNCHECKED:
                others = [*checked[: len(readings)], *(Column(*pair) for pair in judged.items())]
                judged[written] = judge_a_comparison(written, others) or judged[written]
            checked.append(Column(written, judged[written]))
            if self._is_working(written, judged[written], readings):
                meaning = judged[written].meaning
                yield _Found(written, meaning.quantity.name if meaning else None, judged[written])
        yield from self._answers(answers, checked, skip=len(readings))

    def _is_always_calculated(self, name: str) -> bool:
        role = profile_of(self._sheet.experiment).roles.get(name)
        return role is not None and role.calculated

    def _judge(self, catalogue: Catalogue, readings: Sequence[Written]) -> tuple[Judge, dict[str, str]]:
        """With each column of readings in the catalogue, and under the symbol that the student gave it."""
        given = {name: one for name, one in self._sheet.given.items() if name in catalogue.values}
        judge = Judge(catalogue, {name: one.unit for name, one in given.items() if one.unit})
        symbols: dict[str, str] = {}
        for written in readings:
            column = written.item
            assert isinstance(column, SheetColumn)
            own = self._sheet.by_table[self._number].values()
            alone = [
                one for one in own if one.columns == [column.position] and _is_as_read(one) and one.item.name in given
            ]
            name = alone[0].item.name if alone else f"column_{column.position + 1}"
            if not alone and column.unit:
                noun = f"column {quoted(column.label)}"
                quantity = Quantity(name=name, noun=noun, names=(), dimensions=Dimensions.of(column.unit.dims))
                catalogue.add(quantity, column.unit.to_si(written.numbers))
                judge.units[name] = column.unit
            if name in catalogue.values:
                symbols |= dict.fromkeys(_symbols_in(written), name)
        self._add_ways_from_columns(catalogue)
        return judge, symbols

    def _add_ways_from_columns(self, catalogue: Catalogue) -> None:
        """An input that is a difference, or a mean of repeats, is a step too."""
        for given in self._sheet.by_table[self._number].values():
            name = given.item.name
            minus = [] if given.minus_column is None else [given.minus_column]
            columns = [f"column_{position + 1}" for position in (*given.columns, *minus)]
            if name not in catalogue.values or not columns or not catalogue.values.keys() >= set(columns):
                continue

            method = Method(tuple(columns), partial(_net_reading, len(given.columns), given.zero or 0.0))
            if np.allclose(catalogue.by(method, {}), catalogue.values[name], equal_nan=True, atol=0):
                catalogue.add(replace(catalogue.quantities[name], methods=(method,)))

    def _take_the_sheets_constants(self, singles: Sequence[Written], judge: Judge, context: Context) -> list[Written]:
        """A student's steps rest on the sheet's own sizes, even where a config overrides them. Returns the others."""
        roles = profile_of(self._sheet.experiment).roles
        others = []
        for written in singles:
            points = {name: fit(role, written.item) for name, role in roles.items()}
            name = max(points, key=points.__getitem__, default="")
            quantity = judge.catalogue.quantities.get(name)
            is_a_step = bool(quantity and quantity.methods) or written.is_formula.any() or _is_a_step(written, context)
            is_an_answer = name in self._sheet.experiment.output and written.item.phrase.says("mean", "actual")
            is_a_constant = points.get(name, 0.0) >= ENOUGH and written.item.unit and not (is_a_step or is_an_answer)
            if not is_a_constant:
                others.append(written)
            elif quantity and _is_another_value(written.item.typical, judge.catalogue.values[name]):
                judge.own.setdefault(name, written.item.typical)
        return others

    def _in_order(self, columns: Sequence[Written], context: Context) -> list[Written]:
        """Each after those that it may rest on. One with no known name may rest on any that stand before it."""
        depths: dict[Written, int] = {}
        for written in columns:
            meaning = next(iter(meanings_of(written, context)), None)
            depth = len(context.catalogue.behind(meaning.methods[0])) if meaning and meaning.is_named else 0
            is_placed = depth > 0 and not written.item.phrase.says("function")
            depths[written] = depth if is_placed else max([depth, *depths.values()])
        return sorted(columns, key=depths.__getitem__)

    def _judged(self, written: Written, judge: Judge, context: Context) -> Judgement:
        meanings = meanings_of(written, context)
        judgement = judge.judge(written, meanings)
        if self._wrong_cells.are_known_for(written):
            judgement = self._by_its_formulas(written, judgement, judge.without_mistakes(), meanings)
        if judgement.verdict is Verdict.WRONG:
            self._wrong_cells.add(written, judgement)
        judge.remember(written, judgement)
        if judgement.meaning and judgement.meaning.quantity.names and judgement.meaning.is_named:
            context.claim(_symbols_in(written), judgement.meaning.quantity)
        return judgement

    def _by_its_formulas(
        self, written: Written, by_values: Judgement, without_mistakes: Judge, meanings: Sequence[Meaning]
    ) -> Judgement:
        """The formulas show which wrong values a step uses, where its own values leave that in doubt."""
        root = self._wrong_cells.behind(written)
        if by_values.verdict is Verdict.RIGHT or (by_values.verdict is Verdict.CARRIED) == bool(root):
            return by_values
        if_corrected = without_mistakes.judge(self._wrong_cells.corrected(written), meanings)
        if if_corrected.verdict is not Verdict.RIGHT:
            return by_values
        return if_corrected._replace(verdict=Verdict.CARRIED, story=root) if root else if_corrected

    def _is_working(self, written: Written, judgement: Judgement, readings: Sequence[Written]) -> bool:
        """A copy of a column of readings is no step, nor is a column that nothing shows to be calculated."""
        if any(np.allclose(written.numbers, one.numbers, equal_nan=True, atol=0) for one in readings):
            return False
        if judgement.verdict is not Verdict.UNCHECKED:
            return True
        meaning = judgement.meaning
        is_named = meaning is not None and bool(meaning.quantity.methods) and not meaning.may_be_measured
        return is_named or is_worked_out(written.item) or written.item.phrase.says("function", "theory", "error")

    def _answers(self, singles: Sequence[Written], columns: Sequence[Column], skip: int) -> Iterator[_Found]:
        """`skip` is the number of columns of readings, which come first."""
        by_column = {one.written: one for one in columns[skip:]}
        answers: list[tuple[Written, Answer | None]] = [
            (cell, judge_a_mean(cell, by_column[column], self._is_whole, self._workbook.formulas))
            for cell, column in self._workbook.summaries_under(list(by_column))
        ]
        outputs = self._sheet.experiment.output
        working = Working(columns, self._is_whole, self._workbook.formulas)
        answers += [(one, judge_an_answer(one, working, self._part, outputs)) for one in singles]
        return (_Found(written, one.quantity, one.judgement, is_answer=True) for written, one in answers if one)


def _is_a_step(written: Written, context: Context) -> bool:
    """Whether its header names something that is calculated."""
    return any(one.is_named and one.quantity.methods for one in meanings_of(written, context)[:1])


def _net_reading(repeats: int, zero: float, *columns: Real) -> Real:
    """The mean of the first columns, which are its `repeats`, less any other column and the `zero`."""
    stacked = np.array(np.broadcast_arrays(*columns[:repeats]))
    mean = np.nansum(stacked, axis=0) / np.isfinite(stacked).sum(axis=0)
    return np.asarray(mean - sum(columns[repeats:]) - zero)


def _is_another_value(on_the_sheet: float, ours: Real) -> bool:
    return not np.ndim(ours) and not np.isclose(on_the_sheet, ours, rtol=1e-6, atol=0)


def _summaries(analysis: Analysis) -> int:
    return sum(int(summary_rows(table).sum()) for table in analysis.dataset.sheet.tables)


def _is_as_read(given: Given) -> bool:
    return given.minus_column is None and not given.zero


def _positions_used(analysis: Analysis, number: int) -> list[int]:
    """The columns of a table that the results rest on, for any of the curves that it holds."""
    sheet = analysis.dataset.sheet
    routes = [part.group.route for part in analysis.parts if part.group]
    in_use = {name for route in routes for name, formula in route.items() if formula is None}
    table = sheet.tables[number]
    same = [
        other
        for other, one in enumerate(sheet.tables)
        if one.identity == table.identity and one.headers == table.headers
    ]
    given = [
        one for other in same for one in sheet.by_table[other].values() if one.item.name in in_use or one.item.restates
    ]
    return [position for one in given for position in (*one.columns, one.minus_column) if position is not None]


def _symbols_in(written: Written) -> list[str]:
    phrase = written.item.phrase
    return [symbol_key(text) for text in (phrase.text, *phrase.symbols) if text] if not phrase.formula else []


def _with_its_formula(found: _Found, workbook: Workbook) -> _Found:
    wrong = [found.written.places[row] for row in _wrong_rows(found)]
    text = workbook.formulas.stored.texts.get(wrong[0], "") if wrong and wrong[0] else ""
    return found._replace(formula=f"={text}" if 0 < len(text) <= _LONGEST_QUOTED else "")


def _wrong_rows(found: _Found) -> list[int]:
    rows = found.judgement.rows
    return [] if rows is None else np.flatnonzero(rows & found.written.filled).tolist()


def _the_one_that_counts(found: Sequence[_Found]) -> _Found:
    """Curves side by side each try the same cells, and the best verdict holds. Curves one under another have their own
    rows, and the worst holds.
    """
    order = list(Verdict)
    by_cells: dict[object, list[_Found]] = {}
    for one in found:
        by_cells.setdefault(next(filter(None, one.written.places), None), []).append(one)
    kindest = (Verdict.RIGHT, Verdict.CARRIED, Verdict.UNCHECKED, Verdict.WRONG)
    best = [min(own, key=lambda one: kindest.index(one.judgement.verdict)) for own in by_cells.values()]
    return min(best, key=lambda one: order.index(one.judgement.verdict))


def _record(found: _Found, for_each_group: Sequence[_Found]) -> CheckedStep:
    written, judgement = found.written, found.judgement
    places = [cell for one in for_each_group for cell in one.written.places if cell]
    ends = [choose(places, key=lambda cell: (cell.row, cell.column)).address for choose in (min, max)]
    wrong = _wrong_rows(found)
    wrong_cells = [cell.address for row in wrong if (cell := written.places[row])]
    return CheckedStep(
        header=written.header,
        cells=":".join(dict.fromkeys(ends)),
        sheet=written.item.cell.sheet,
        quantity=found.quantity,
        verdict=judgement.verdict,
        cause=judgement.cause,
        lines=tuple(written.lines[row] for row in wrong),
        wrong_cells=tuple(wrong_cells),
        explanation=_explanation(found, wrong_cells, is_every_row=len(wrong) >= written.filled.sum() - 1),
        is_answer=found.is_answer,
        is_theory=judgement.is_theory,
    )


def _explanation(found: _Found, wrong_cells: Sequence[str], is_every_row: bool) -> str:
    judgement = found.judgement
    if judgement.verdict is Verdict.CARRIED:
        return f"The method is right, but it uses the wrong values of {quoted(judgement.story)}."
    if judgement.verdict is not Verdict.WRONG:
        return judgement.story
    first, *others = wrong_cells
    first = f"{first} ({found.formula})" if found.formula else first
    if not others:
        return f"{first} {judgement.story}."
    rest = "The other rows are the same" if is_every_row else f"Look at {listing(others, most=_CELLS_NAMED)} too"
    return f"{first} {judgement.story}. {rest}."
