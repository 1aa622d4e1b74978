"""Readings beat the student's own arithmetic. A calculated column is used only if no readings stand behind it."""

from collections.abc import Iterator

import numpy as np

from labreduce.declare import Finding, note
from labreduce.detect.candidates import column_candidates
from labreduce.detect.curve import Entry, SheetCurve
from labreduce.detect.evidence import is_worked_out
from labreduce.detect.needs import PROPERTIES, is_a_reading, needs_of
from labreduce.detect.sheet_items import SheetColumn, SheetConstant
from labreduce.errors import listing

_OF_AN_INSTRUMENT = ("manometer", "pitot", "reading", "head", "height", "difference", "actual")


def with_readings_first(curve: SheetCurve) -> SheetCurve:
    """Without each entry that can be calculated from the sheet's readings, even if a constant must be asked for.

    If some calculated column must be used in any case, no question is added for the sake of the others.
    """
    follow = [name for name in curve.entries if _follows_a_reading(curve, name) or _follows_a_pair(curve, name)]
    curve = curve.without(*follow)
    for name in [name for name in curve.entries if _is_a_calculated_constant(curve, name)]:
        if needs_of(curve.without(name)).missing.keys() <= needs_of(curve).missing.keys():
            curve = curve.without(name)
    calculated = [name for name in curve.entries if not curve.is_fixed(name) and _has_readings_behind(curve, name)]
    if not calculated:
        return curve
    may_ask = not _always_calculated(curve.without(*calculated))
    lacking = needs_of(curve).missing.keys()
    for name in calculated:
        further = needs_of(curve.without(name)).missing.keys() - lacking
        if not further or (may_ask and not any(is_a_reading(curve, other) for other in further)):
            curve = curve.without(name)
    return curve


def calculated_columns_in_use(curve: SheetCurve) -> Iterator[Finding]:
    """A note, if the results rest on a column that the student calculated."""
    columns = [
        column
        for name in sorted(needs_of(curve).required)
        if (column := _column_of(curve, name)) and _is_calculated(curve, name, column)
    ]
    if columns:
        yield note(
            "inferred",
            f"The results rest on {listing(columns)}, calculated on the sheet. The readings behind that calculation "
            "are not used, so it is not checked, and their uncertainty is not included.",
        )


def _is_calculated(curve: SheetCurve, name: str, column: SheetColumn) -> bool:
    has_a_raw_way = any(formula.raw for formula in curve.experiment.ways.get(name, ()))
    return curve.profile.roles[name].calculated or (has_a_raw_way and is_worked_out(column))


def _is_a_calculated_constant(curve: SheetCurve, name: str) -> bool:
    """A workbook's formula for something that labreduce can calculate too, such as an area."""
    candidate = curve.entries[name].candidate
    has_a_way = any(not formula.fallback for formula in curve.experiment.ways.get(name, ()))
    is_a_formula = candidate is not None and isinstance(candidate.first, SheetConstant) and candidate.first.has_formulas
    return is_a_formula and has_a_way and name not in PROPERTIES and not curve.is_fixed(name)


def _column_of(curve: SheetCurve, name: str) -> SheetColumn | None:
    """If the input is one column, as it stands."""
    candidate = curve.entries.get(name, Entry()).candidate
    if candidate is None or len(candidate.uses) > 1 or not isinstance(candidate.first, SheetColumn):
        return None
    return candidate.first


def _always_calculated(curve: SheetCurve) -> set[str]:
    """The required entries that no instrument shows, such as a friction factor."""
    roles = curve.profile.roles
    return {name for name in needs_of(curve).required if name in roles and roles[name].calculated}


def _follows_a_reading(curve: SheetCurve, name: str) -> bool:
    """Either of a velocity and a dynamic pressure may be calculated from the other. Students work to the right."""
    role, column = curve.profile.roles.get(name), _column_of(curve, name)
    other = _column_of(curve, role.may_follow) if role else None
    if column is None or other is None or curve.is_fixed(name) or is_worked_out(other):
        return False
    if is_worked_out(column):
        return True
    candidate = curve.entries[name].candidate
    is_from_an_instrument = column.phrase.says(*_OF_AN_INSTRUMENT) or bool(candidate and candidate.restated)
    is_on_a_scale = column.unit is not None and (column.unit.liquid_column or not column.unit.text.endswith("Pa"))
    return column.position > other.position and not is_from_an_instrument and not is_on_a_scale


def _follows_a_pair(curve: SheetCurve, name: str) -> bool:
    """Whether a column that only its header put to use is the difference, or the mean, of others."""
    column = _column_of(curve, name)
    if column is None or name not in curve.stated.by_name:
        return False
    columns = sorted([column, *curve.unused_columns()], key=lambda one: one.position)
    candidates = column_candidates(curve.profile.roles[name], columns)
    return any(len(one.uses) > 1 and column in one.restated and one.first.unit for one in candidates)


def _has_readings_behind(curve: SheetCurve, name: str) -> bool:
    """One must be a column, and vary if the entry does: one volume and time do not stand behind many flows."""
    pending, varies = frozenset([name]), _varies(curve.entries[name])
    for formula in curve.experiment.ways.get(name, ()):
        if not formula.raw or not all(_readings_for(curve, lead, pending) for lead in formula.leads):
            continue
        others = [one for one in formula.arguments if one in curve.entries and is_a_reading(curve, one)]
        behind = {*others, *(one for lead in formula.leads for one in _readings_for(curve, lead, pending))}
        if any(_varies(curve.entries[one]) or (curve.entries[one].is_column and not varies) for one in behind):
            return True
    return False


def _varies(entry: Entry) -> bool:
    values = entry.candidate.si if entry.candidate else np.zeros(1)
    return len(np.unique(values[np.isfinite(values)])) > 1


def _readings_for(curve: SheetCurve, name: str, pending: frozenset[str]) -> set[str]:
    """The entries from which a value is, or could be, calculated. `pending` are the values that wait for it."""
    role = curve.profile.roles.get(name)
    if name in pending:
        return set()
    if name in curve.entries and not (role and role.calculated):
        return {name}
    pending |= {name}
    for formula in curve.experiment.ways.get(name, ()):
        if formula.leads and all(_readings_for(curve, lead, pending) for lead in formula.leads):
            return {one for step in formula.arguments for one in _readings_for(curve, step, pending)}
    return set()
