"""In a config that names its own data, a header that is an input's name or alias counts as naming that column."""

import re
from collections.abc import Collection, Sequence
from enum import IntEnum, auto
from typing import Any, NamedTuple

import numpy as np

from labreduce.config.schema import ColumnKeys, Config
from labreduce.dataset.columns import read_unless_faulty
from labreduce.dataset.constants import Rig
from labreduce.dataset.given import Given
from labreduce.dataset.pressure import Manometry, interpret_unit
from labreduce.dataset.sheet import TableKeys
from labreduce.declare import Finding, Input, note
from labreduce.detect.evidence import agree_as_repeats
from labreduce.detect.sheet_items import SheetColumn
from labreduce.errors import listing, quoted
from labreduce.quantities import kinds
from labreduce.quantities.numbers import read_number, tidy
from labreduce.quantities.units import Unit, known_unit
from labreduce.tables.grid import NUMBER
from labreduce.tables.headers import Header, name_key
from labreduce.tables.table import Table

_SAME_READING = 0.02  # once converted to another unit and rounded
_TRIAL = re.compile(r"(.+?)[ _#(]*(?:(?:trial|run|rep|repeat|reading) ?)?\d{1,2}\)?", re.IGNORECASE)
_CELLS_SAMPLED = 50


class NamedColumns(NamedTuple):
    """`overruled` has each constant of the config that stands in place of such a column, with that column."""

    keys: dict[tuple[str, str], Any]
    overruled: list[tuple[Given, Given]]
    findings: list[Finding]


def columns_by_name(config: Config, rig: Rig, table: Table) -> NamedColumns:
    """With `match_headers: false`, only for the inputs that `columns` lists without a `from`."""
    stated = TableKeys.of(config, rig, table)
    rig_list = rig.experiment.rig_list
    of_the_list = rig_list.columns.values() if rig_list and rig_list.key in config.settings.rig else ()

    def is_sought(item: Input) -> bool:
        by_header = item.by_header and config.settings.match_headers and item.name not in of_the_list
        if item.name in stated.constants:
            return by_header
        if item.name in stated.columns:
            keys = stated.columns[item.name].keys
            return not (keys.origin or keys.values)
        return by_header

    sought = list(filter(is_sought, rig.experiment.input.values()))
    idle = table.averaging.idle if table.averaging else frozenset()
    found = NamedColumns({}, [], [])
    for name, alike in _match_columns(table, sought, stated.columns_taken(table) | idle).items():
        item = rig.experiment.input[name]
        keys = stated.columns[name].keys if name in stated.columns else ColumnKeys()
        columns = _as_one_reading(table, item, keys, alike)
        if columns and name in stated.constants:
            constant = stated.constants[name]
            column = read_unless_faulty(table, item, keys, columns, rig.manometry)
            if not column.problem and column.item == constant.item and item.kind is not kinds.TEXT:
                found.overruled.append((constant, column))
        elif columns:
            references = [_reference(table, column) for column in columns]
            found.keys["columns", name] = {"from": references if len(columns) > 1 else references[0]}
            if len(columns) > 1:
                labels = listing(quoted(table.label(column)) for column in columns)
                found.findings.append(note("repeats_averaged", f"The columns {labels} are averaged as repeats."))
    return found


def is_named(item: Input, column: SheetColumn) -> bool:
    """Whether its header is the input's name or alias."""
    return item.by_header and _match(item, column.table.headers[column.position], column.unit is not None) is not None


def _reference(table: Table, column: int) -> str:
    reference = table.reference(column)
    return f"column {reference}" if reference.isdigit() else reference


def _as_one_reading(table: Table, item: Input, keys: ColumnKeys, columns: list[int]) -> list[int]:
    """Timings that agree are repeats. Two heads or two pressures may as well be two places, so neither is named."""
    if len(columns) == 1:
        return columns
    if item.kind is kinds.TEXT:
        return []
    each = [read_unless_faulty(table, item, keys, [column], Manometry()) for column in columns]
    if any(given.problem for given in each):
        return []
    first, *others = each
    differ_in_unit = len({table.headers[column].unit for column in columns}) == len(columns)
    if differ_in_unit and all(_is_converted(other, first) for other in others):
        return columns[:1]
    are_repeats = item.kind in (kinds.TIME, kinds.FLOW) and agree_as_repeats(np.array([one.values for one in each]))
    return columns if are_repeats else []


def _is_converted(other: Given, first: Given) -> bool:
    same_values = np.allclose(other.values, first.values, rtol=_SAME_READING, atol=0, equal_nan=True)
    return other.item == first.item and same_values


class Match(IntEnum):
    """How well a header fits an input, the best first."""

    NAME = auto()
    ALIAS = auto()
    LOOSE = auto()  # one row of a header of several, or a symbol in the other case
    NUMBERED = auto()  # t1, t2: which counts only if there are several
    NAME_ONLY = auto()  # the right name over the wrong unit or no numbers: refused, if nothing better turns up


def _match_columns(table: Table, inputs: Sequence[Input], taken: Collection[int]) -> dict[str, list[int]]:
    """For each input, the columns that fit it best. More than one means repeats, or a choice for the user."""
    candidates: dict[str, list[tuple[Match, int]]] = {}
    for column, header in enumerate(table.headers):
        if column not in taken and table.filled[column] and (header.name or header.unit):
            for name, match in _inputs_for(table, column, inputs).items():
                candidates.setdefault(name, []).append((match, column))
    matched = {}
    for name, pairs in candidates.items():
        best = min(match for match, _ in pairs)
        columns = [column for match, column in pairs if match is best]
        if best is Match.NAME_ONLY:
            matched[name] = columns[:1]
        elif best is not Match.NUMBERED or len(columns) > 1:
            matched[name] = columns
    return matched


def _inputs_for(table: Table, column: int, inputs: Sequence[Input]) -> dict[str, Match]:
    """The inputs that a column fits best. With a unit, a tie means none; with no unit, each may ask for one."""
    unit, numeric = _unit_of(table, column), (table.body.marks[:, column] == NUMBER).any()
    fitting, by_name_only = {}, {}
    for item in inputs:
        match = _match(item, table.headers[column], has_unit=unit is not None)
        if match is None:
            continue
        if item.kind is kinds.TEXT or (numeric and (unit is None or interpret_unit(item, unit))):
            fitting[item.name] = match
        elif match is Match.NAME and (numeric or item.default is None):
            by_name_only[item.name] = Match.NAME_ONLY
    best = {name: match for name, match in fitting.items() if match is min(fitting.values())}
    return by_name_only if len(best) > 1 and unit is not None else by_name_only | best


def _unit_of(table: Table, column: int) -> Unit | None:
    """The header's, or else that of the first cell to have one."""
    text = table.headers[column].unit
    if not text:
        rows = np.flatnonzero(table.body.marks[:_CELLS_SAMPLED, column] == NUMBER)
        numbers = map(read_number, table.body.cells[rows, column].tolist())
        text = next((number.rest for number in numbers if number and number.rest), None)
    return known_unit(text) if text else None


def _is_alias(item: Input, text: str) -> bool:
    """The case of a single letter matters: D is not d."""
    if len(name_key(text)) < 2:
        return tidy(text) in map(tidy, item.headers)
    return name_key(text) in map(name_key, item.headers)


def _match(item: Input, header: Header, has_unit: bool) -> Match | None:
    if name_key(header.name) == name_key(item.name):
        return Match.NAME
    *words, symbol = re.split(r"[ ,]+", header.name)
    name_and_symbol = bool(words) and _is_alias(item, symbol) and _is_alias(item, " ".join(words))
    if name_and_symbol or _is_alias(item, header.name):
        return Match.ALIAS
    in_either_case = has_unit and name_key(header.name) in map(name_key, item.headers)
    if in_either_case or any(_is_alias(item, part) for part in header.parts):
        return Match.LOOSE
    trial = _TRIAL.fullmatch(header.name)
    return Match.NUMBERED if trial and _is_alias(item, trial[1]) else None
