"""Every number on a sheet is used, or is the student's working, or is left out for a reason that the report gives."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from enum import StrEnum

import numpy as np

from labreduce.config.schema import ColumnKeys, DataKeys
from labreduce.dataset.references import locate_column
from labreduce.declare import Finding, note, warning
from labreduce.detect.candidates import Candidate
from labreduce.detect.curve import Entry, SheetCurve
from labreduce.detect.evidence import ENOUGH, fit, is_steady, is_worked_out
from labreduce.detect.layouts import splits_of
from labreduce.detect.needs import is_a_reading, needs_of
from labreduce.detect.roles import Role
from labreduce.detect.scope import Nearness
from labreduce.detect.sheet_items import SheetColumn
from labreduce.detect.working_tables import OF_WORKING, is_of_one_run
from labreduce.errors import InputError, listing, quoted
from labreduce.quantities import dimensions
from labreduce.tables.grid import Cell

_MOST_LISTED = 8
_MOST_CURVES = 24  # that are looked at; the others have the same columns
_AS_COPIED, _AS_CONVERTED = 0.002, 0.02
_FROM_TWO_READINGS = ("difference", "loss", "net")


class Reason(StrEnum):
    """Why a column is not used."""

    COUNTS = "row numbers"
    CALCULATED = "calculated on the sheet"
    NOT_NEEDED = "not needed for these results"


def what_is_not_used(curves: Sequence[SheetCurve]) -> list[Finding]:
    """One note on all that is left out, and a warning for each column that looks like a reading."""
    in_use = {cell for curve in curves for cell in columns_in_use(curve)}
    by_reason: dict[Reason, dict[str, None]] = {}
    doubts: dict[Role, dict[str, None]] = {}
    for curve in curves[:_MOST_CURVES]:
        for column in (one for one in curve.region.columns if one.cell not in in_use):
            role = _as_a_reading(curve, column)
            if role:
                doubts.setdefault(role, {})[quoted(column.label)] = None
            else:
                by_reason.setdefault(_reason(curve, column), {})[quoted(column.label)] = None

    parts = [f"{_listed(by_reason[reason])} ({reason})" for reason in Reason if reason in by_reason]
    constants = _unused_constants(curves)
    if constants:
        parts.append(f"the values {_listed(constants)}")
    notes = [note("inferred", f"Not used: {'; '.join(parts)}.")] if parts else []
    return [*(_looks_like_a_reading(role, labels) for role, labels in doubts.items()), *notes]


def columns_in_use(curve: SheetCurve) -> set[Cell]:
    """The headers of those that give an input, are checked, or choose or name rows."""
    table, settings = curve.region.table, curve.stated.settings
    source = settings.data[curve.stated.source] if settings.data else DataKeys(file="")
    entries = [*curve.every_entry, *curve.own_work.columns.values()]
    found = [ColumnKeys.model_validate(dict(entry.keys)) for entry in entries if entry.keys]
    stated = [*curve.stated.columns.values(), *settings.worked.values(), *source.worked.values(), *_of_the_list(curve)]
    references = [*curve.region.only, *source.only, *settings.where, *settings.group_keys]
    for keys in (*found, *stated):
        references += [*keys.origin, keys.minus or "", (keys.uncertainty and keys.uncertainty.column) or ""]

    positions = {labelled.position for labelled in curve.region.group_by}
    for reference in filter(None, references):
        with suppress(InputError):  # a rig's config may name a column that this sheet lacks
            positions.add(locate_column(table, reference))
    candidates = [entry.candidate for entry in entries if entry.candidate]
    read = {item.cell for candidate in candidates for item in candidate.uses if isinstance(item, SheetColumn)}
    return read | {table.cell(-1, position) for position in positions}


def _of_the_list(curve: SheetCurve) -> list[ColumnKeys]:
    """The columns that a config gives for each item of the rig's list."""
    rig_list = curve.experiment.rig_list
    items = curve.stated.settings.rig.get(rig_list.key, []) if rig_list else []
    keys = rig_list.columns if rig_list else ()
    return [ColumnKeys.model_validate(item[key]) for item in items for key in keys if item.get(key)]


def _reason(curve: SheetCurve, column: SheetColumn) -> Reason:
    if column.is_a_count or (column.unit is None and column.phrase.says("run", "trial")):
        return Reason.COUNTS
    return Reason.CALCULATED if is_working(curve, column) else Reason.NOT_NEEDED


def is_working(curve: SheetCurve, column: SheetColumn) -> bool:
    """Whether a column that is not used is one that the student calculated."""
    if is_worked_out(column) or column.is_dimensionless or column.phrase.says(*OF_WORKING):
        return True
    if column in curve.items_in_use():  # it is a reading again, converted or without its zero
        return True
    has_two_readings = bool(curve.taps) or any("minus" in keys or "zero" in keys for keys in _column_keys(curve))
    if has_two_readings and column.phrase.says(*_FROM_TWO_READINGS):
        return True
    calculated = [role for name, role in curve.profile.worked.items() if name not in curve.entries]
    return any(fit(role, column) >= ENOUGH for role in calculated)


def _column_keys(curve: SheetCurve) -> Iterator[Collection[str]]:
    yield from (entry.keys for entry in curve.entries.values())
    yield from (keys.model_fields_set for keys in curve.stated.columns.values())


def _as_a_reading(curve: SheetCurve, column: SheetColumn) -> Role | None:
    """The role that it fits, if it is not working and it measures the same kind of thing as a reading that is used.

    An instrument's export has many columns of its own, and none of them was read at the bench.
    """
    if column.unit is None or column.is_idle or is_working(curve, column) or "instrument" in column.table.understood:
        return None
    roles = [role for role in curve.profile.roles.values() if fit(role, column) >= ENOUGH]
    role = max(roles, key=lambda role: fit(role, column), default=None)
    if role is None or role.name in curve.stated.denied or role.item.restates:
        return None
    if curve.taps and curve.stated.was_answered(role.name):
        return None
    needs, entry = needs_of(curve), curve.entries.get(role.name)
    if entry and not entry.is_column:
        return None  # conflicts.py compares it with the constant
    if entry and curve.is_fixed(role.name):
        return role if curve.stated.was_answered(role.name) and _is_of_another_curve(curve, column, entry) else None
    if (entry is None and role.name in needs.calculated) or (role.item.setting and is_steady(column.si)):
        return None
    readings = [curve.entries[name] for name in needs.required & curve.entries.keys() if is_a_reading(curve, name)]
    readings += [one for tap in curve.taps for one in tap.values() if one.is_column]
    used = [one.candidate for one in readings if one.candidate and _is_alike(role, column, one.candidate)]
    return role if used and not any(_is_again(column, one) for one in used) else None


def _is_of_another_curve(curve: SheetCurve, column: SheetColumn, chosen: Entry) -> bool:
    """Whether the table would be read as curves side by side, but for the answer that named one column."""
    named = chosen.candidate.uses if chosen.candidate else frozenset()
    regions = [region for split in splits_of(curve.region, curve.profile) for region in split.regions]
    is_in_one = any(not named.isdisjoint(region.own) for region in regions)
    return is_in_one and any(column in region.own and named.isdisjoint(region.own) for region in regions)


def _is_alike(role: Role, column: SheetColumn, reading: Candidate) -> bool:
    """In the same unit; or in one of the same kind, with a header that names the role's quantity."""
    if column.unit is None or reading.first.unit is None:
        return False
    is_named = column.phrase.says(*role.nouns) or not role.symbols.isdisjoint(column.phrase.symbols)
    is_same_kind = _measured(column.unit.dims) == _measured(reading.first.unit.dims)
    return column.unit == reading.first.unit or (is_named and is_same_kind)


def _is_again(column: SheetColumn, reading: Candidate) -> bool:
    """Whether it is the same reading, copied or converted."""
    allowed = _AS_COPIED if column.unit == reading.first.unit else _AS_CONVERTED
    return len(column.si) == len(reading.si) and np.allclose(
        column.si, reading.si, rtol=allowed, atol=0, equal_nan=True
    )


def _measured(dims: dimensions.Dimension) -> dimensions.Dimension:
    """A pressure may be read as a height."""
    return dimensions.LENGTH if dims == dimensions.PRESSURE else dims


def _looks_like_a_reading(role: Role, labels: Collection[str]) -> Finding:
    are = "looks like a reading, but is" if len(labels) == 1 else "look like readings, but are"
    return warning(
        "inferred",
        f"{_listed(labels)} {are} not used. If it is {role.item.phrase}, say so (under `columns`). If it is another "
        "run, give it a table of its own (or an entry of `data`).",
    )


def _unused_constants(curves: Sequence[SheetCurve]) -> dict[str, None]:
    """Those with a unit. One that states what the user gave counts as used, and a skipped table is told as a whole."""
    taken = {entry.cell for curve in curves for entry in (*curve.every_entry, *curve.own_work.answers.values())}
    taken |= {item.cell for curve in curves for item in curve.items_in_use()}
    unused: dict[str, None] = {}
    for curve in curves[:_MOST_CURVES]:
        given = [curve.profile.roles[name] for name in curve.stated.constants if name in curve.profile.roles]
        for rank, constant in curve.scope.constants:
            is_open = rank <= Nearness.COMMON and constant.unit and constant.cell not in taken
            is_working = constant.has_formulas or is_of_one_run(curve, constant)
            if is_open and not is_working and all(fit(role, constant) < ENOUGH for role in given):
                unused[str(constant)] = None
    return unused


def _listed(names: Collection[str]) -> str:
    return listing(names, most=_MOST_LISTED)
