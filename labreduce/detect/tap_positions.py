"""Where the taps round a section are, for a table with a column for each.

A sheet gives that in the taps' own headers, in labelled rows over or under them, or in a table of its own.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from labreduce.dataset.given import canonical_word
from labreduce.declare import Input
from labreduce.detect.amounts import bench_unit, plain_digits
from labreduce.detect.curve import Entry, SheetCurve
from labreduce.detect.lexicon import Phrase
from labreduce.detect.notes import box_of
from labreduce.detect.regions import Region
from labreduce.detect.sheet_items import SheetColumn
from labreduce.quantities import dimensions
from labreduce.quantities.numbers import tidy
from labreduce.tables.grid import NUMBER, WORDS, Cell, Grid
from labreduce.tables.headers import split_unit
from labreduce.tables.table import Table

SURFACE = "surface"
ALONG_THE_CHORD = ("chord_fraction", "station")  # a tap needs one of these
FEWEST_TAPS = 5
POSITION_IN_A_HEADER = re.compile(r"(?i)(?<![a-z])x ?/ ?c ?[=:]? ?(?P<number>\d*[.,]?\d+) ?(?P<per_cent>%?)")

_OVER_THE_CHORD = re.compile(r"(?i)(?<![a-z])(?P<axis>[xyz]) ?[/_] ?c(?:hord)?(?![a-z])")
_ROWS_AROUND = 6  # that are searched above a table and below it, and at either end of it
_AXES = 2
_MOST_OF_A_FRACTION = 1.5  # a greater x/c or y/c is in per cent
_OF_EACH_SURFACE = {"upper": {"Cpu", "CPu", "pu", "Pu", "u"}, "lower": {"Cpl", "CPl", "pl", "Pl", "l"}}

Fields = dict[str, dict[SheetColumn, Entry]]  # by the name of the input, and then by the tap


class _Written(NamedTuple):
    text: str
    cell: Cell


def surface_in(phrase: Phrase) -> str:
    """`upper` or `lower`; empty if it names neither or both."""
    upper = phrase.says("upper", "suction") or not _OF_EACH_SURFACE["upper"].isdisjoint(phrase.symbols)
    lower = phrase.says("lower") or not _OF_EACH_SURFACE["lower"].isdisjoint(phrase.symbols)
    lower = lower or "pressure side" in phrase.text.casefold()
    return "" if upper == lower else "upper" if upper else "lower"


def _field_named(label: str, region: Region) -> tuple[str, str]:
    """The input that a label gives for each tap, and its unit; empty if it gives none."""
    ratio = _OVER_THE_CHORD.search(label)
    if ratio:
        return "chord_fraction" if ratio["axis"] in "xX" else "ordinate_fraction", "%" if "%" in label else ""
    name, written = split_unit(label, trust_brackets=False)
    phrase, unit = region.read(name), bench_unit(written or "")
    letters = {symbol.casefold() for symbol in phrase.symbols}
    is_across = bool(letters & {"y", "z"}) or phrase.says("ordinate")
    if unit is None or not (is_across or "x" in letters or phrase.says("distance", "chord", "chordwise")):
        return "", ""
    if unit.text == "%":
        return "ordinate_fraction" if is_across else "chord_fraction", unit.text
    return ("ordinate" if is_across else "station", unit.text) if unit.dims == dimensions.LENGTH else ("", "")


def holds_only_positions(region: Region) -> bool:
    """Whether every row of a table is labelled as the taps' x or y."""
    table = region.table
    return len(table) <= _AXES and all(_field_named(table.body.first_text(row), region)[0] for row in range(len(table)))


def _series(label: str, cells: dict[SheetColumn, _Written], curve: SheetCurve) -> Fields:
    """What a row or a column of cells gives, where each belongs to a tap."""
    surface = curve.experiment.input[SURFACE]
    words = {tap: _surface_word(surface, one) for tap, one in cells.items()}
    surfaces = {tap: entry for tap, entry in words.items() if entry}
    if len(surfaces) >= FEWEST_TAPS:
        return {SURFACE: surfaces}
    name, unit = _field_named(label, curve.region)
    return _numbers(name, unit, cells, curve.region) if name else {}


def _surface_word(surface: Input, written: _Written) -> Entry | None:
    word = canonical_word(surface, written.text)
    return Entry(value=word, cell=written.cell) if word in surface.choices else None


def _numbers(name: str, unit: str, cells: dict[SheetColumn, _Written], region: Region) -> Fields:
    digits = {tap: plain_digits(tidy(one.text), region.reader.decimal or ".") for tap, one in cells.items()}
    numbers = {tap: text for tap, text in digits.items() if text is not None}
    if len(numbers) < FEWEST_TAPS:
        return {}
    if not unit and max(abs(float(text)) for text in numbers.values()) > _MOST_OF_A_FRACTION:
        unit = "%"
    return {name: {tap: Entry(value=f"{text} {unit}".strip(), cell=cells[tap].cell) for tap, text in numbers.items()}}


def in_the_headers(region: Region) -> Fields:
    """`Upper, x/c = 0.05`."""
    found = {tap: POSITION_IN_A_HEADER.search(" ".join(tap.header_cells)) for tap in region.columns}
    cells = {tap: _Written(match["number"], tap.cell) for tap, match in found.items() if match}
    is_in_per_cent = any(match["per_cent"] for match in found.values() if match)
    return _numbers("chord_fraction", "%" if is_in_per_cent else "", cells, region)


def surfaces_in_the_headers(taps: Sequence[SheetColumn]) -> Fields:
    """A tap whose header names neither surface, among others that do, is on an edge."""
    words = {tap: surface_in(tap.phrase) for tap in taps}
    if not {"upper", "lower"} <= set(words.values()):
        return {}
    return {SURFACE: {tap: Entry(value=word or "edge", cell=tap.cell) for tap, word in words.items()}}


def _sheet_of(curve: SheetCurve) -> Grid | None:
    table = curve.region.table
    return (
        None if table.body.transposed else next((one for one in curve.scope.sheets if one.sheet == table.sheet), None)
    )


def _rows_near(table: Table, sheet: Grid) -> list[int]:
    box = box_of(table)
    top = range(max(box.top - _ROWS_AROUND, 0), min(box.top + _ROWS_AROUND, sheet.height))
    bottom = range(max(box.bottom - _ROWS_AROUND, 0), min(box.bottom + _ROWS_AROUND, sheet.height))
    return sorted({*top, *bottom})


def in_rows(curve: SheetCurve) -> Fields:
    """Rows such as `x/c | 0 | 0.05 | ...`, in line with the taps' columns."""
    sheet = _sheet_of(curve)
    fields: Fields = {}
    if sheet is None:
        return fields
    for row in _rows_near(curve.region.table, sheet):
        fields = _series(*_labelled_cells(sheet, row, curve.region.columns), curve) | fields
    return fields


def _labelled_cells(sheet: Grid, row: int, columns: Sequence[SheetColumn]) -> tuple[str, dict[SheetColumn, _Written]]:
    """The last words of a row that stand before a number, with the cells after them; or else the whole row."""
    numbers = np.flatnonzero(sheet.marks[row] == NUMBER)
    words = np.flatnonzero(sheet.marks[row, : numbers.max(initial=0)] == WORDS)
    start = int(words.max(initial=-1))
    texts = sheet.row(row)
    after = [column for column in columns if column.sheet_column > start]
    cells = {one: _Written(texts[one.sheet_column], Cell(sheet.sheet, row, one.sheet_column)) for one in after}
    return texts[start] if len(words) else "", cells


def in_another_table(curve: SheetCurve, taps: Sequence[SheetColumn]) -> Fields:
    """One with a row for each tap: matched by the taps' numbers, or else in order."""
    for table in curve.scope.tables:
        rows = {} if table is curve.region.table else _row_of_each_tap(table, taps)
        fields: Fields = {}
        for position in np.flatnonzero(table.filled).tolist() if rows else ():
            cells = {
                tap: _Written(str(table.body.cells[row, position]), table.cell(row, position))
                for tap, row in rows.items()
            }
            fields = _series(" ".join(table.headers[position].written), cells, curve) | fields
        if not fields.keys().isdisjoint(ALONG_THE_CHORD):
            return fields
    return {}


def _row_of_each_tap(table: Table, taps: Sequence[SheetColumn]) -> dict[SheetColumn, int]:
    if len(table) > 2 * len(taps):
        return {}
    first = table.body.cells[:, int(np.argmax(table.filled))].tolist()
    row_of = {_tap_number(text): row for row, text in enumerate(first)}
    by_number = {tap: row_of.get(_tap_number(tap.phrase.index or tap.phrase.text)) for tap in taps}
    matched = {tap: row for tap, row in by_number.items() if row is not None}
    if "" not in row_of and len(set(matched.values())) == len(matched) >= FEWEST_TAPS:
        return matched
    return {tap: row for row, tap in enumerate(taps)} if len(table) == len(taps) else {}


def _tap_number(text: str) -> str:
    """`7` of `7`, `P07` or `Tap 7`."""
    number = re.fullmatch(r"\D*0*(\d+)", text)
    return number[1] if number else ""


def with_names_beside(curve: SheetCurve, rows: Sequence[int], taps: Sequence[SheetColumn]) -> Region:
    """Rows that give the taps' positions may also hold the names and units of the other columns.

    A row with numbers in it is not taken for a header, so those columns have been left without them.
    """
    sheet, region = _sheet_of(curve), curve.region
    if sheet is None:
        return region

    def completed(column: SheetColumn) -> SheetColumn:
        texts = [str(sheet.cells[row, column.sheet_column]) for row in rows]
        words = [text for text, row in zip(texts, rows, strict=True) if sheet.marks[row, column.sheet_column] == WORDS]
        if column in taps or column.unit or not words:
            return column
        name, written = (column.phrase.text, None) if column.phrase.text else split_unit(words[0])
        unit = next(filter(None, map(bench_unit, [written or "", *words])), None)
        keys = {**column.keys, "unit": unit.text} if unit else column.keys
        return replace(column, phrase=region.read(name), unit=unit, keys=keys)

    return replace(region, columns=list(map(completed, region.columns)))
