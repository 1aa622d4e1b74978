"""The rows that are left out: by `exclude`, by `where`, or because they are no readings."""

import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from labreduce.dataset.given import Given, block_sources, canonical_word, column_labels
from labreduce.dataset.references import locate_column
from labreduce.dataset.sheet import Sheet
from labreduce.declare import Finding, note, warning
from labreduce.errors import InputError, listing, name_lines, quoted, suggestion
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array, Index, Mask, Real
from labreduce.quantities.numbers import last_place, read_number, tidy
from labreduce.quantities.quantity import parse_quantity
from labreduce.quantities.units import parse_unit
from labreduce.tables.grid import EMPTY, NUMBER, WORDS, Trait
from labreduce.tables.headers import name_key
from labreduce.tables.table import Table, column_numbers

# The record of which rows were set aside, and why.


class Ledger:
    """`codes` holds each row's place in `reasons`. The first reason given stands; 0 means that the row is in use."""

    def __init__(self, rows: int) -> None:
        self.codes = np.zeros(rows, np.intp)
        self.reasons = [""]

    @property
    def in_use(self) -> Mask:
        return np.asarray(self.codes == 0)

    def set_aside(self, rows: Index, reason: str) -> Index:
        """Returns those of the rows that were still in use."""
        rows = rows[self.codes[rows] == 0]
        if len(rows):
            if reason not in self.reasons:
                self.reasons.append(reason)
            self.codes[rows] = self.reasons.index(reason)
        return rows

    def by_reason(self) -> dict[str, Index]:
        """The rows set aside for each reason."""
        return {reason: np.flatnonzero(self.codes == code) for code, reason in enumerate(self.reasons) if code}


# The config's `exclude`: lines that the user leaves out.

_LINES = re.compile(r"(?:(?P<place>.+):)? *(?P<first>\d{1,9})(?: *- *(?P<last>\d{1,9}))?")


def set_aside_excluded(sheet: Sheet, ledger: Ledger) -> Iterator[Finding]:
    for key, reason in sheet.config.settings.exclude.items():
        with sheet.config.tree.at("exclude", key):
            rows = _rows_named(sheet, key)
        ledger.set_aside(rows, f"excluded: {reason or 'no reason given'}")
        if len(np.unique(sheet.lines[rows])) < len(rows):
            names = [sheet.table_name(number) for number in np.unique(sheet.table_of[rows])]
            example = f"{names[0]}:{key.rpartition(':')[2].strip()}"
            yield warning(
                "input_conflict",
                f"A line to leave out (`exclude: {key}`) fits a line in each of {listing(map(quoted, names))}, and "
                f"all are left out. To leave out one, name its table, as in `{example}`.",
                sheet.lines[rows],
            )


def line_key(sheet: Sheet, row: int) -> str:
    """What `exclude` must say to name this row and no other: `7`, or `Tuesday:7`."""
    line, number = int(sheet.lines[row]), int(sheet.table_of[row])
    if np.count_nonzero(sheet.lines == line) == 1:
        return str(line)
    return f"{sheet.table_name(number)}:{line}"


def _is_named(sheet: Sheet, number: int, place: str) -> bool:
    table = sheet.tables[number]
    is_file = f"/{table.file}".replace("\\", "/").endswith(f"/{place}".replace("\\", "/"))
    names = [sheet.table_name(number), table.sheet, f"{table.file}:{table.sheet}"]
    return is_file or name_key(place) in map(name_key, filter(None, names))


def _rows_named(sheet: Sheet, key: str) -> Index:
    """The rows that `14`, `14-16`, `file.csv:14` or `Tuesday:14` names."""
    match = _LINES.fullmatch(tidy(key))
    if match is None:
        raise InputError("expected a line number of the data file, a span such as 14-16, or file.csv:14.")
    chosen = (sheet.lines >= int(match["first"])) & (sheet.lines <= int(match["last"] or match["first"]))
    if match["place"]:
        named = [_is_named(sheet, number, match["place"]) for number in range(len(sheet.tables))]
        chosen &= np.array(named)[sheet.table_of]
    rows = np.flatnonzero(chosen)
    span = range(int(match["first"]), int(match["last"] or match["first"]) + 1)
    holds_a_note = any(line in span for table in sheet.tables for line in table.note_lines)
    if not len(rows) and not holds_a_note:
        present = name_lines(sheet.lines[:999].tolist())
        raise InputError(f"there is no reading on line {key}. The readings are on {present}.")
    files = list(dict.fromkeys(sheet.tables[number].file for number in np.unique(sheet.table_of[rows])))
    if len(files) > 1:
        raise InputError(f"several files have a line {key}. Name the file too: '{files[0]}:{key}'.")
    return rows


# The config's `where`: tests that a row must pass.
#
# Tests on words and on plain headers are made at once. Those on numeric inputs and worked-out values wait until each
# group has chosen its formulas.

_COMPARISON = re.compile(r"(<=|>=|≤|≥|!=|≠|==|<|>|=)?\s*(.*)", re.S)
_OTHER_SPELLINGS = {"": "=", "==": "=", "≤": "<=", "≥": ">=", "≠": "!="}
_SAME_NUMBER = 1e-9  # once converted


@dataclass(frozen=True)
class RowTest:
    """`>= 10 1/s`, as its operator and the text of its value."""

    operator: str
    value: str

    @classmethod
    def parse(cls, text: str) -> "RowTest":
        written, value = _COMPARISON.findall(text)[0]
        return cls(_OTHER_SPELLINGS.get(written, written), value)

    def on_numbers(self, values: Real, target: float) -> Mask:
        same = np.asarray(np.isclose(values, target, rtol=_SAME_NUMBER, atol=0))
        match self.operator:
            case "=":
                return same
            case "!=":
                return ~same
            case "<=" | "<":
                beyond = operator.lt(values, target)
            case _:
                beyond = operator.gt(values, target)
        return np.asarray(beyond | same if self.operator.endswith("=") else beyond & ~same)

    def on_words(self, codes: Real, words: list[str]) -> Mask:
        if self.operator not in ("=", "!="):
            raise InputError(f"{quoted(self.value)} is not a number, so it can only be compared with = or !=.")
        wanted = tidy(self.value).casefold()
        same = np.isin(codes, [code for code, word in enumerate(words) if tidy(word).casefold() == wanted])
        return same if self.operator == "=" else ~same


def comparisons_in(texts: list[str]) -> list[RowTest]:
    if not texts:
        raise InputError("expected a value or a comparison, such as '>= 10 1/s'.")
    return [RowTest.parse(text) for text in texts]


def all_hold(comparisons: list[RowTest], test: Callable[[RowTest], Mask]) -> Mask:
    """Every comparison must hold. Several plain values cannot all hold, so any one of them will do."""
    masks = [test(one) for one in comparisons if one.operator != "="]
    equalities = [test(one) for one in comparisons if one.operator == "="]
    if equalities:
        masks.append(np.logical_or.reduce(equalities))
    return np.asarray(np.logical_and.reduce(masks))


def reason_for(key: str, texts: list[str]) -> str:
    return f"outside the chosen range: {key} {', '.join(texts)}"


def apply_early_tests(sheet: Sheet, ledger: Ledger) -> dict[str, list[str]]:
    """Set aside what the tests on words and headers rule out. Returns the tests that must wait."""
    waiting = {}
    for key, texts in sheet.config.settings.where.items():
        given = sheet.by_name.get(key)
        with sheet.config.tree.at("where", key):
            if given and given.item.kind is kinds.TEXT:
                passed = all_hold(comparisons_in(texts), partial(_on_word_input, given, len(sheet)))
            elif _is_on_a_value(sheet, key):
                waiting[key] = texts
                continue
            else:
                passed = all_hold(comparisons_in(texts), partial(_on_header, sheet.tables, key))
        ledger.set_aside(np.flatnonzero(~passed), reason_for(key, texts))
    return waiting


def _is_on_a_value(sheet: Sheet, key: str) -> bool:
    """A column of the sheet beats a constant or a formula of the same name."""
    given, is_header = sheet.by_name.get(key), bool(sheet.tables[0].find(key))
    if given and not given.constant:
        return True
    return not is_header and (given is not None or key in sheet.experiment.ways)


def _on_word_input(given: Given, rows: int, comparison: RowTest) -> Mask:
    if given.problem:
        raise given.problem
    word = canonical_word(given.item, comparison.value)
    if given.item.choices and word not in given.words:
        raise InputError(f"{given.item.name} is never {quoted(word)}. {suggestion(word, given.words)}")
    return replace(comparison, value=word).on_words(np.broadcast_to(given.values, rows), given.words)


def _on_header(tables: list[Table], key: str, comparison: RowTest) -> Mask:
    return np.concatenate([_on_column(table, locate_column(table, key), comparison) for table in tables])


def _on_column(table: Table, column: int, comparison: RowTest) -> Mask:
    """A value with no unit is compared with the numbers as they are written."""
    marks, number = table.body.marks[:, column], read_number(comparison.value)
    is_equality = comparison.operator in ("=", "!=")
    if number is None or (is_equality and number.rest and (marks == WORDS).any()):
        return comparison.on_words(*column_labels(table, column))
    quantity, numbers = parse_quantity(comparison.value), column_numbers(table, column)
    target = quantity.number
    if quantity.unit.text:
        unit = parse_unit(table.headers[column].unit or next(iter(numbers.units), ""))
        if unit.dims != quantity.unit.dims:
            label = quoted(table.label(column))
            raise InputError(f"{quoted(comparison.value)} cannot be compared with the column {label}.")
        target = unit.from_si(quantity.value)
    sources = block_sources(marks == EMPTY, setting=True)
    return comparison.on_numbers(numbers.values if sources is None else numbers.values[sources], target)


# Rows of a table that are no readings: means and totals, rows out of step with the header, and rows read twice.

_ENDING = r"( values?)?[.: =]*"
_SUMMARY = re.compile(
    r"(mean|average|avg|ave|median|sum|total|sd|std|st\.? ?dev|std\.? ?dev|standard deviation|uncertainty|"
    rf"mittelwert|summe|moyenne|promedio|media|المعدل|المتوسط){_ENDING}",
    re.IGNORECASE,
)
_EXTREME = re.compile(rf"(min|max)(imum)?{_ENDING}", re.IGNORECASE)
_LAST_ROWS = 2000  # of a long table, in which a summary is looked for
_AS_ROUNDED = 0.01
_FEWEST_SUMMARISED, _MOST_SUMMARISED = 3, 200  # rows
_MOST_COLUMNS = 40  # that are looked at
_MOST_SUMMARIES = 3  # rows with no label, under the readings
_TELLING_SPREAD = 10  # times the rounding: a column that varies less could match its mean by chance
_FLOATING_POINT = 1e-9


def set_aside_non_readings(sheet: Sheet, ledger: Ledger) -> Iterator[Finding]:
    summaries = np.concatenate([summary_rows(table) for table in sheet.tables])
    rows = ledger.set_aside(np.flatnonzero(summaries), "a mean or a total, not a reading")
    yield from sheet.at_rows(
        note("row_unusable", "Set aside: it is a mean or a total of the other rows, not a reading."), rows
    )

    is_hidden = np.concatenate([table.body.having(Trait.HIDDEN).any(axis=1) for table in sheet.tables])
    if not is_hidden.all():
        message = "This row is hidden in the workbook, but it is used. To leave it out, name it under `exclude`."
        yield from sheet.at_rows(warning("input_conflict", message), np.flatnonzero(is_hidden & ledger.in_use))

    ragged = [np.zeros(len(table), bool) if table.ragged is None else table.ragged for table in sheet.tables]
    rows = ledger.set_aside(np.flatnonzero(np.concatenate(ragged)), "the wrong number of fields")
    out_of_step = warning(
        "row_unusable",
        "Set aside: it has the wrong number of fields, so its numbers may sit in the wrong columns. Look for a "
        "decimal comma in a comma-separated file, or a gap in a space-separated one.",
    )
    yield from sheet.at_rows(out_of_step, rows)

    rows = ledger.set_aside(_rows_read_twice(sheet), "read twice")
    if len(rows):
        yield warning(
            "input_conflict",
            f"The list of data files (`data`) has these rows of {sheet.tables[sheet.table_of[rows[0]]].file} twice, "
            "which would make the result seem more certain than it is. They count once. Remove an entry, or name the "
            "file that was meant.",
            sheet.lines[rows],
        )


def summary_rows(table: Table) -> Mask:
    """Rows that are a mean or a total, by their label or their arithmetic, and so are no readings."""
    summaries, extremes = np.zeros(len(table), bool), []
    start = max(len(table) - _LAST_ROWS, 0)
    for offset, column in np.argwhere(table.body.marks[start:] == WORDS).tolist():
        label = table.body.cells[start + offset, column]
        if _SUMMARY.fullmatch(label):
            summaries[start + offset] = True
        elif _EXTREME.fullmatch(label):
            extremes.append(start + offset)
    if 2 * summaries.sum() >= len(summaries):  # then it names the samples
        summaries[:] = False
    summaries |= _summaries_by_arithmetic(table, summaries)
    if extremes:
        others = ~summaries
        others[extremes] = False
        summaries[extremes] = _only_repeat_others(table, extremes, others)
    return summaries


def _summaries_by_arithmetic(table: Table, labelled: Mask) -> Mask:
    """The last rows, if each of their numbers is the same statistic of the column above it, to its last digit."""
    found = np.zeros(len(table), bool)
    if not _FEWEST_SUMMARISED < len(table) <= _MOST_SUMMARISED:
        return found
    columns = np.flatnonzero(table.filled)[:_MOST_COLUMNS]
    cells = [[row[column] for column in columns] for row in table.body.cells.tolist()]
    numbers = np.array([list(map(_number, row)) for row in cells])
    for count in range(min(_MOST_SUMMARIES, len(table) - _FEWEST_SUMMARISED), 0, -1):
        readings = numbers[:-count][~labelled[:-count]]
        last = range(len(table) - count, len(table))
        if all(labelled[row] or _is_a_statistic(cells[row], numbers[row], readings) for row in last):
            found[-count:] = True
            break
    return found


def _is_a_statistic(cells: list[str], row: Array, readings: Array) -> bool:
    """At least two columns that vary must show it. A number that counts the rows may go on counting."""
    written = np.isfinite(row) & (np.isfinite(readings).sum(axis=0) >= _FEWEST_SUMMARISED)
    written &= ~np.all(np.diff(readings, axis=0) == 1, axis=0)
    if not written.any():
        return False
    above, values = readings[:, written], row[written]
    rounding = np.array([0.5 * last_place(cells[column]) for column in np.flatnonzero(written)])
    allowed = rounding + _FLOATING_POINT * np.abs(values)
    is_telling = np.nanstd(above, axis=0) > _TELLING_SPREAD * rounding
    is_another_reading = np.all(np.abs(above - values) <= allowed, axis=1).any()
    if is_telling.sum() < 2 or is_another_reading:
        return False
    statistics = (
        np.nanmean(above, axis=0),
        np.nansum(above, axis=0),
        np.nanstd(above, axis=0, ddof=1),
        np.nanstd(above, axis=0),
    )
    return any(np.all(np.abs(values - statistic) <= allowed) for statistic in statistics)


def _only_repeat_others(table: Table, rows: list[int], others: Mask) -> Mask:
    """A row marked min or max may be a valve's setting. It is a summary if each of its numbers is another row's."""
    repeats = np.full(len(rows), others.any())
    for column in np.flatnonzero((table.body.marks[rows] == NUMBER).any(axis=0)):
        numbers = np.array([_number(cell) for cell in table.body.cells[:, column].tolist()])
        found = np.isclose(numbers[rows, None], numbers[others], rtol=_AS_ROUNDED, atol=0).any(axis=1)
        repeats &= found | np.isnan(numbers[rows])
    return repeats


def _number(cell: str) -> float:
    number = read_number(cell)
    return number.value() if number else np.nan


def _rows_read_twice(sheet: Sheet) -> Index:
    """Rows that an earlier entry of `data` gave already, from the same cells and with the same constants."""
    seen: dict[object, set[int]] = {}
    twice = []
    for number, inputs in enumerate(sheet.by_table if len(sheet.tables) > 1 else []):
        taken_from = frozenset((name, given.written, *given.columns) for name, given in inputs.items())
        lines = seen.setdefault((sheet.tables[number].identity, taken_from), set())
        rows = np.flatnonzero(sheet.table_of == number)
        if lines:
            twice += rows[np.isin(sheet.lines[rows], list(lines))].tolist()
        lines.update(sheet.lines[rows].tolist())
    return np.array(twice, np.intp)
