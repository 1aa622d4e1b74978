"""A rig's list of taps along a duct: a column for each tap or a row for each, with bores from anywhere on the sheet."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from string import ascii_lowercase
from typing import Any

import numpy as np

from labreduce.config.schema import ColumnKeys
from labreduce.declare import RigList
from labreduce.detect.candidates import Candidate
from labreduce.detect.columns import words_in_every_row
from labreduce.detect.curve import Entry, SheetCurve, entry_of
from labreduce.detect.evidence import ENOUGH, are_repeats, by_number, fit, is_possible, siblings_among
from labreduce.detect.notes import box_of
from labreduce.detect.questions import Question
from labreduce.detect.regions import Region, best_roles
from labreduce.detect.roles import Profile, Role
from labreduce.detect.sheet_items import SheetColumn, SheetConstant, SheetItem
from labreduce.detect.surface_taps import by_taps, surface_tap_columns, with_surface_taps
from labreduce.errors import InputError, listing
from labreduce.quantities import dimensions
from labreduce.tables.table import Table

_SIZES = ("diameter", "area")  # a tap needs one of these
_DOWN_THE_ROWS = (*_SIZES, "radius", "position")  # with a column of one of these, each row is a tap
_FEWEST_UNNAMED = 3  # like columns that are taps though their headers say nothing
_AS_REPEATS = 0.02  # taps along a duct differ by more
_WITH_A_LETTER = re.compile(r"[hHpP][_ ]?(?P<letter>[A-Za-z])")
_LENGTHS = ("diameter", "area", "distance", "length", "height", "level")


def tap_columns(region: Region, profile: Profile) -> list[SheetColumn]:
    """The column of each tap, in order. None of them if the table has a row for each tap."""
    if profile.experiment.rig_list is None:
        return []
    if profile.experiment.rig_list.round_a_section:
        return surface_tap_columns(region, profile)
    role = profile.roles[_reading_of(profile.experiment.rig_list)]
    by_role = best_roles(profile, region.columns)
    named = list(by_role.get(role.name, []))
    of_other_roles = {one for columns in by_role.values() for one in columns if len(one.phrase.text) > 1} - set(named)
    possible = [column for column in region.columns if is_possible(role, column) and column not in of_other_roles]
    siblings = max([*siblings_among(possible), _lettered(region.columns)], key=len)
    taps = siblings if len(siblings) >= max(_FEWEST_UNNAMED, len(named) - 1) else named

    if not named and are_repeats(taps, within=_AS_REPEATS):
        return []
    has_sizes = any(set(by_role.get(name, ())) - set(taps) for name in _DOWN_THE_ROWS)
    are_runs = all(column.phrase.says("run", "trial", "flow") or _holds_a_flow(column) for column in taps)
    first_header = region.read(region.table.headers[int(np.argmax(region.table.filled))].name)
    names_taps = first_header.says("tap", "pipe") and by_role.keys().isdisjoint(("flow", "time"))
    return [] if len(taps) < 2 or has_sizes or are_runs or names_taps else by_number(taps)


def lists_only_bores(region: Region) -> bool:
    """Whether a table is one row, labelled as the taps' sizes."""
    return len(region.table) == 1 and any(
        region.read(text).says(*_SIZES) for _, text in words_in_every_row(region.table)
    )


def _lettered(columns: Sequence[SheetColumn]) -> list[SheetColumn]:
    """`ha`, `hb`, `hc` and so on, as far as the alphabet is kept to."""
    matches = ((_WITH_A_LETTER.fullmatch(column.phrase.text), column) for column in columns)
    by_letter = {match["letter"].lower(): column for match, column in matches if match}
    return [by_letter[letter] for letter in takewhile(by_letter.__contains__, ascii_lowercase)]


def _holds_a_flow(column: SheetColumn) -> bool:
    return any(amount.unit and amount.unit.dims == dimensions.FLOW for amount in column.amounts)


def _reading_of(rig_list: RigList) -> str:
    """The input that every item has a column of."""
    return next(iter(rig_list.columns.values()))


def _stated_items(curve: SheetCurve, rig_list: RigList) -> list[dict[str, Any]]:
    items = curve.stated.settings.rig.get(rig_list.key)
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []


def _is_listed_by_user(curve: SheetCurve, rig_list: RigList) -> bool:
    """Whether the config lists the taps; if it is a rig's, by headers that this table has."""
    headers = [next(filter(None, map(item.get, rig_list.columns)), None) for item in _stated_items(curve, rig_list)]
    are_here = all(isinstance(name, str) and not name.isdigit() and curve.region.table.find(name) for name in headers)
    return bool(headers) and (are_here or not curve.stated.for_any_sheet)


def with_taps_across(curve: SheetCurve) -> SheetCurve:
    """For a table with a column for each tap: the list of taps, each with its pitot tube's column if all have one."""
    rig_list, roles = curve.experiment.rig_list, curve.profile.roles
    if rig_list is None:
        return curve
    if rig_list.round_a_section:
        return _with_taps_round_a_section(curve, rig_list)
    if _is_listed_by_user(curve, rig_list):
        return curve.with_entries(dict.fromkeys((*rig_list.columns.values(), *rig_list.fields), Entry(by_user=True)))
    taps = tap_columns(curve.region, curve.profile)
    if not taps:
        return curve
    reading = _reading_of(rig_list)
    named = curve.entries.get(reading, Entry()).candidate
    if named and len(named.sources) > 1 and curve.stated.was_answered(reading):
        taps = [source for source in named.sources if isinstance(source, SheetColumn)]

    series = {}
    for key, name in rig_list.columns.items():
        others = [one for one in curve.region.columns if one.unit and fit(roles[name], one) >= ENOUGH]
        columns = taps if name == reading else by_number([one for one in others if one not in taps])
        if len(columns) == len(taps):
            series[key] = [_entry(roles[name], column, curve.stated.columns.get(name)) for column in columns]
    series |= _fields(curve, rig_list, len(taps), taps)
    listed = [dict(zip(series, entries, strict=True)) for entries in zip(*series.values(), strict=True)]
    curve = replace(curve.without(reading), taps=listed)
    if series.keys().isdisjoint(_SIZES):
        return curve.asking(_ask_for_sizes(rig_list, listing(tap.label for tap in taps)))
    return curve


def _with_taps_round_a_section(curve: SheetCurve, rig_list: RigList) -> SheetCurve:
    """A config that names its own data may give the columns by position, since it is for that one table."""
    items = _stated_items(curve, rig_list)
    if not _is_listed_by_user(curve, rig_list):
        return with_surface_taps(curve, rig_list, stated_fields(curve))
    names = [rig_list.columns.get(key, key) for key in items[0] if key in (*rig_list.columns, *rig_list.fields)]
    return by_taps(curve.with_entries(dict.fromkeys(names, Entry(by_user=True))))


def with_taps_down(curve: SheetCurve) -> SheetCurve:
    """For a table with a row for each tap: the fields that it lacks, and that the user or other cells give."""
    rig_list = curve.experiment.rig_list
    if rig_list is None or rig_list.round_a_section or curve.taps or _is_listed_by_user(curve, rig_list):
        return curve
    found_constants = [name for name, entry in curve.entries.items() if not entry.is_column and not entry.by_user]
    curve = curve.without(*(name for name in found_constants if name in _DOWN_THE_ROWS))  # each is that of one tap

    rows = len(curve.region.table)
    for name, entries in _fields(curve, rig_list, rows, taps=()).items():
        in_its_place = {*_SIZES, "radius"} if name in _SIZES else {name}
        if name in curve.stated.lists or in_its_place.isdisjoint(curve.entries):
            values = [entry.value for entry in entries]
            column = Entry(keys={"values": values * (rows // len(values))}, cell=entries[0].cell)
            curve = curve.without(*in_its_place).with_entries({name: column})
    if curve.entries.keys().isdisjoint((*_SIZES, "radius")):
        return curve.asking(_ask_for_sizes(rig_list, "those of the rows"))
    return curve


def _entry(role: Role, source: SheetItem, stated_keys: ColumnKeys | None = None) -> Entry:
    return entry_of(Candidate(role=role, sources=(source,), points=ENOUGH), stated_keys)


def _ask_for_sizes(rig_list: RigList, which: str) -> Question:
    text = f"What is the duct's diameter at each tap, in order ({which})?"
    return Question(key=f"{rig_list.key}.diameter", text=text, example="..., ..., ... mm")


def stated_fields(curve: SheetCurve) -> dict[str, list[str]]:
    """Each field that the user gave for every tap, with its values in order."""
    rig_list = curve.experiment.rig_list
    if rig_list is None:
        return {}
    items = _stated_items(curve, rig_list)
    in_all = [name for name in rig_list.fields if items and all(item.get(name) for item in items)]
    return {name: [item[name] for item in items] for name in in_all} | dict(curve.stated.lists)


def sizes_on_the_sheet(curve: SheetCurve, name: str, count: int) -> list[SheetConstant]:
    """One field of each of `count` taps; none if the sheet does not give them all."""
    taps = tap_columns(curve.region, curve.profile)
    return _one_for_each(_constants_of(curve, curve.profile.roles[name]), count, taps if len(taps) == count else ())


def _fields(curve: SheetCurve, rig_list: RigList, count: int, taps: Sequence[SheetColumn]) -> dict[str, list[Entry]]:
    """Each field that every tap has. Without `taps`, the `count` is of rows, which may be those of several runs."""
    stated = stated_fields(curve)
    for name, values in stated.items():
        if count % len(values) or (taps and count != len(values)):
            raise InputError(
                f"{len(values)} values of {rig_list.key}.{name} are given, and the sheet has {count} taps."
            )
    fields = {name: [Entry(value=value) for value in values] for name, values in stated.items()}
    for name in rig_list.fields:
        is_settled = name in fields or (name in _SIZES and not fields.keys().isdisjoint(_SIZES))
        constants = [] if is_settled else _one_for_each(_constants_of(curve, curve.profile.roles[name]), count, taps)
        if constants:
            fields[name] = [_entry(curve.profile.roles[name], constant) for constant in constants]
    return fields


def _constants_of(curve: SheetCurve, role: Role) -> list[SheetConstant]:
    possible = [constant for _, constant in curve.scope.constants if constant.unit and is_possible(role, constant)]
    if role.name == "diameter":
        possible = [one.as_a_diameter() if one.phrase.says("radius") else one for one in possible]
    named = [one for one in possible if role.by_unit or one.phrase.says(*role.nouns) or _has_symbol(role, one)]
    if named or role.name != "diameter":
        return named
    bare = [
        one
        for one in possible
        if one.one_of_a_row and not one.phrase.says("distance") and "x" not in one.phrase.symbols
    ]
    narrows = bool(bare) and np.argmin([one.typical for one in bare]) > 0  # as positions would not: `h1 (25 mm)`
    return bare if narrows else []


def _has_symbol(role: Role, constant: SheetConstant) -> bool:
    letters = {symbol.rstrip("0123456789") for symbol in constant.phrase.symbols}
    return bool(letters & role.symbols) and not constant.phrase.says(*_LENGTHS) and not role.needs


def _one_for_each(constants: Sequence[SheetConstant], count: int, taps: Sequence[SheetColumn]) -> list[SheetConstant]:
    """By the taps' own numbers; or else just as many in all, in a row, a column or one unit."""
    by_index = {constant.phrase.index or constant.phrase.text.rpartition(" ")[2]: constant for constant in constants}
    indexes = [tap.phrase.index or tap.phrase.text for tap in taps]
    if taps and len(by_index) == len(constants) and by_index.keys() >= set(indexes):
        return [by_index[index] for index in indexes]
    lines: dict[object, list[SheetConstant]] = {"all": list(constants)}
    for constant in constants:
        for line in (("row", constant.cell.row), ("column", constant.cell.column), ("unit", constant.unit)):
            lines.setdefault(line, []).append(constant)
    found = next((own for own in lines.values() if len(own) == count), [])
    by_column = {constant.cell.column: constant for constant in found}
    is_in_line = all(one.one_of_a_row for one in found) and by_column.keys() == {tap.cell.column for tap in taps}
    if taps and is_in_line and _adjoins(found[0], taps[0].table):
        return [by_column[tap.cell.column] for tap in taps]
    return found


def _adjoins(constant: SheetConstant, table: Table) -> bool:
    """Whether it stands in a table's header, or in a row right next to the table."""
    box = box_of(table)
    return box.top - 1 <= constant.cell.row <= box.bottom + 1
