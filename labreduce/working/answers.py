"""A student's final answers: a mean of a column, a slope, or one of the results."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import permutations
from typing import NamedTuple

import numpy as np

from labreduce.analysis.outcome import Part
from labreduce.declare import Output
from labreduce.declare.symbols import plain_symbol
from labreduce.detect.own_names import points_for_names
from labreduce.experiments.one_file.dimensions import read_unit
from labreduce.fitting.laws import straight_line
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array
from labreduce.tables.grid import Cell
from labreduce.working.agreement import FAIR, Allowance, Numbers, agrees
from labreduce.working.formulas import Formulas
from labreduce.working.headers import NAMED
from labreduce.working.judge import Judgement
from labreduce.working.records import Cause, Verdict
from labreduce.working.written import Written

_OF_A_LINE = ("slope", "rate", "index", "fit")
_STANDS_OUT = 1.5  # times as far from the median as any other
_FEWEST_ROWS = 3
_MOST_COLUMNS = 14  # among which a line is looked for
_STANDARD_ERRORS = 3  # by which another fair fit may differ from ours
_AS_CALCULATED = Allowance(in_all=0.0, in_each=0.002)
_OF_A_FIT = re.compile(r"intercept|power of|gradient", re.IGNORECASE)
_KINDEST_FIRST = (Verdict.RIGHT, Verdict.CARRIED, Verdict.WRONG)
_POWERS_OF_TEN = (1, 2, 3, 6, -1, -2, -3, -6)


class Column(NamedTuple):
    """One of the student's columns, or one of readings, with its verdict."""

    written: Written
    judgement: Judgement

    @property
    def numbers(self) -> Array:
        return self.written.numbers[self.written.filled]

    @property
    def follows_from_it(self) -> Judgement:
        """The verdict on a value that is calculated from it by a right method."""
        judgement = self.judgement
        if judgement.verdict is Verdict.WRONG:
            return Judgement(Verdict.CARRIED, story=self.written.header)
        return Judgement(judgement.verdict, story=judgement.story if judgement.verdict is Verdict.CARRIED else "")


class Answer(NamedTuple):
    quantity: str | None
    judgement: Judgement


class Working(NamedTuple):
    """What an answer may be drawn from. `is_whole` says that the columns have no rows but the group's own."""

    columns: Sequence[Column]
    is_whole: bool
    formulas: Formulas


def judge_a_mean(written: Written, column: Column, is_whole: bool, formulas: Formulas) -> Answer:
    """`is_whole` says that the column has no rows but the group's own, so that a mean which differs is wrong."""
    meaning = column.judgement.meaning
    quantity = meaning.quantity.name if meaning else None
    if is_whole and (left_out := _end_left_out(written, column, formulas)):
        story = f"leaves out {left_out.address}, which is no outlier. Check the range of the mean"
        return Answer(quantity, Judgement(Verdict.WRONG, None, Cause.REFERENCE, story, written.filled))
    if _is_a_mean_of(written, column):
        return Answer(quantity, column.follows_from_it)
    if not is_whole or column.judgement.verdict is Verdict.UNCHECKED or len(column.numbers) < 2:
        return Answer(quantity, Judgement(Verdict.UNCHECKED))
    value = written.numbers[0] * _conversion(written, column.written)
    is_among_them = column.numbers.min() - written.rounding[0] <= value <= column.numbers.max() + written.rounding[0]
    if is_among_them or agrees(Numbers(np.array([value]), written.rounding), column.numbers.mean(), FAIR):
        return Answer(quantity, Judgement(Verdict.UNCHECKED))
    story = f"is not the mean of the column '{column.written.header}'. Check which cells it takes in, and their number"
    return Answer(quantity, Judgement(Verdict.WRONG, None, Cause.FORMULA, story, written.filled))


def _end_left_out(written: Written, column: Column, formulas: Formulas) -> Cell | None:
    """The last cell of a column, if a formula's range stops just short of it, and it is no outlier."""
    formula = next(filter(None, map(formulas.at, written.filled_cells)), None)
    *before, last = column.written.filled_cells
    if formula is None or set(formula.cells.values()) != set(before) or len(before) < _FEWEST_ROWS:
        return None
    distances = np.abs(column.numbers - np.median(column.numbers))
    return None if distances[-1] > _STANDS_OUT * distances[:-1].max() else last


def _conversion(written: Written, column: Written) -> float:
    units = written.unit, column.unit
    return units[0][0] / units[1][0] if units[0] and units[1] else 1.0


def _is_a_mean_of(written: Written, column: Column) -> bool:
    """Of all its rows, or of all but one; or their median."""
    numbers = column.numbers
    without_one = (numbers.sum() - numbers) / max(len(numbers) - 1, 1)
    student = Numbers(written.numbers, written.rounding + column.written.rounding.mean()).times(
        _conversion(written, column.written)
    )
    return any(agrees(student, mean, _AS_CALCULATED) for mean in (numbers.mean(), np.median(numbers), *without_one))


def judge_an_answer(written: Written, working: Working, part: Part, outputs: Mapping[str, Output]) -> Answer | None:
    """None if its label names no answer."""
    phrase, columns = written.item.phrase, working.columns
    results = [output for name, output in outputs.items() if name in part.results and _names(output, written)]
    of_columns = [one for one in columns if _names_the_column(written, one)]
    says_mean = phrase.says("mean") or "overall" in written.header.lower()
    if (says_mean or results) and not of_columns:
        of_columns = [one for one in columns if written.item.is_like(one.written.item) and _is_a_mean_of(written, one)]
    for column in (one for one in of_columns if _is_the_greatest(written, one)):
        return Answer(results[0].name if results else None, column.follows_from_it)
    is_a_mean = says_mean and bool(of_columns)
    if not (results or is_a_mean or phrase.says(*_OF_A_LINE) or _OF_A_FIT.search(written.header)):
        return None
    quantity = results[0].name if results else None

    means = [judge_a_mean(written, column, working.is_whole, working.formulas) for column in of_columns]
    for mean in (one for one in means if one.judgement.verdict in (Verdict.RIGHT, Verdict.CARRIED)):
        return Answer(quantity or mean.quantity, mean.judgement)
    for mean in (one for one in means if one.judgement.cause is Cause.REFERENCE):
        return Answer(quantity or mean.quantity, mean.judgement)
    for output in results:
        if any(_is_our_result(written, part, output, factor) for factor in _scales(written, output)):
            return Answer(output.name, Judgement(Verdict.RIGHT))
    for verdict in _lines_that_give(written, columns):
        return Answer(quantity or "slope", _as_one_of(results, written, part, verdict))
    if is_a_mean and all(mean.judgement.verdict is Verdict.WRONG for mean in means):
        return Answer(quantity or means[0].quantity, means[0].judgement)
    for output in (one for one in results if written.unit):
        if any(
            _is_our_result(written, part, output, _scales(written, output)[0] * 10.0**power) for power in _POWERS_OF_TEN
        ):
            story = "is out by a power of ten. Check each conversion of units"
            return Answer(output.name, Judgement(Verdict.WRONG, None, Cause.UNIT, story, written.filled))
    return Answer(quantity, Judgement(Verdict.UNCHECKED))


def _as_one_of(results: Sequence[Output], written: Written, part: Part, of_the_line: Judgement) -> Judgement:
    """A line through right values, whose slope is called one of the results and is its inverse."""
    upside_down = replace(written, numbers=1 / written.numbers, rounding=written.rounding / written.numbers**2)
    if of_the_line.verdict is Verdict.RIGHT and any(_is_our_result(upside_down, part, one, 1.0) for one in results):
        story = "is the slope with the axes the wrong way round. Check which column is x, and which is y"
        return Judgement(Verdict.WRONG, None, Cause.REFERENCE, story, written.filled)
    return of_the_line


def _is_the_greatest(written: Written, column: Column) -> bool:
    student = Numbers(written.numbers, written.rounding).times(_conversion(written, column.written))
    says_so = written.item.phrase.says("upper") or any(
        word in written.header.lower() for word in ("best", "peak", "bep", "highest")
    )
    return says_so and agrees(student, column.numbers.max(), _AS_CALCULATED)


def _names(output: Output, written: Written) -> bool:
    unit = written.unit
    has_dimensions = output.kind not in (kinds.ANY, kinds.CONSISTENCY)
    if written.item.phrase.says("theory", "error") or (
        unit and has_dimensions and unit[1] != read_unit(output.kind.si)[1]
    ):
        return False
    symbol = plain_symbol(output.symbol)
    symbols = [symbol, symbol.swapcase()] if written.item.phrase.says(*_OF_A_LINE) else [symbol]
    return points_for_names([output.label, output.name, *symbols], written.item) >= NAMED


def _names_the_column(written: Written, column: Column) -> bool:
    meaning = column.judgement.meaning
    names = [column.written.item.phrase.text, *(meaning.quantity.names if meaning else ())]
    is_of_the_same_kind = written.item.phrase.says("theory") == column.written.item.phrase.says("theory")
    return (
        is_of_the_same_kind
        and written.item.is_like(column.written.item)
        and points_for_names(names, written.item) >= NAMED
    )


def _scales(written: Written, output: Output) -> list[float]:
    unit = written.unit
    return [unit[0]] if unit else [1.0] if output.kind is kinds.NUMBER else [1.0, 1e-3, 1e-2, 1e3]


def _is_our_result(written: Written, part: Part, output: Output, scale: float) -> bool:
    estimate = part.results[output.name]
    student = Numbers(written.numbers, written.rounding).times(scale)
    by_another_fit = min(_STANDARD_ERRORS * (estimate.u or 0.0), 0.1 * abs(estimate.value))
    return agrees(
        student._replace(rounding=student.rounding + by_another_fit), estimate.value, FAIR._replace(in_each=0.0)
    )


def _lines_that_give(written: Written, columns: Sequence[Column]) -> Iterator[Judgement]:
    """For each straight line through two columns of which it is the slope, the intercept or its antilogarithm."""
    student = Numbers(written.numbers, written.rounding)
    if written.rounding[0] > 0.01 * abs(written.numbers[0]):  # some line would give it by chance
        return
    usable = [one for one in columns if one.judgement.verdict is not Verdict.UNCHECKED][-_MOST_COLUMNS:]
    verdicts = []
    for across, up in permutations(usable, 2):
        both = across.written.filled & up.written.filled
        x, y = across.written.numbers[both], up.written.numbers[both]
        if both.sum() < 3 or not np.ptp(x) or abs(np.corrcoef(x, y)[0, 1]) < 0.95:
            continue
        slope, intercept = straight_line(x, y)
        values = [slope, x @ y / (x @ x), intercept]
        right_base, wrong_base = _antilogarithms(intercept, up)
        if any(agrees(student, value, _AS_CALCULATED) for value in (*values, right_base)):
            own = [across.follows_from_it, up.follows_from_it]
            verdicts.append(next((one for one in own if one.verdict is Verdict.CARRIED), own[0]))
        elif agrees(student, wrong_base, _AS_CALCULATED):
            story = "undoes a logarithm with the wrong base: exp goes with ln, and a power of ten with log10"
            verdicts.append(Judgement(Verdict.WRONG, None, Cause.CONVENTION, story, written.filled))
    yield from sorted(verdicts, key=lambda one: _KINDEST_FIRST.index(one.verdict))


def _antilogarithms(intercept: float, column: Column) -> tuple[float, float]:
    """To the base of the column's logarithm, and to the other. They are infinite if it holds no logarithm."""
    base = column.judgement.meaning.logarithm_base if column.judgement.meaning else None
    if base is None:
        return np.inf, np.inf
    other = 10.0 if base == np.e else np.e
    return float(np.float_power(base, intercept)), float(np.float_power(other, intercept))
