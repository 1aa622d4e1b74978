"""A datum, a tare or a reference pressure comes off each reading that still includes it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labreduce.config.schema import ColumnKeys
from labreduce.declare import Sign
from labreduce.detect.candidates import Candidate, is_half_a_pair
from labreduce.detect.curve import Entry, SheetCurve, entry_of, rival_question
from labreduce.detect.evidence import is_worked_out
from labreduce.detect.questions import Offer, Question
from labreduce.detect.roles import concept_sets
from labreduce.detect.sheet_items import SheetColumn, SheetConstant
from labreduce.quantities import kinds

_AS_ROUNDED = 0.01
_NET = ("net", "difference", "dynamic")


def with_zeros(curve: SheetCurve) -> SheetCurve:
    return curve.with_entries({name: _with_its_zero(curve, name, entry) for name, entry in curve.entries.items()})


def _with_its_zero(curve: SheetCurve, name: str, entry: Entry) -> Entry:
    entry = _as_it_was_read(curve, name, entry)
    reading, stated_keys = entry.candidate, curve.stated.columns.get(name, ColumnKeys())
    if reading is None or not reading.is_column or reading.minus or _is_net(reading) or entry.question:
        return entry
    if stated_keys.zero or stated_keys.minus:
        return entry

    role, assignment = reading.role, curve.assignment
    if role.in_order and reading.says("absolute"):
        return _minus_the_atmosphere(curve, entry, reading)
    if role.zero in assignment.rivals:
        zeros = [zero for zero in assignment.rivals[role.zero] if _may_be_included(zero, reading)]
        return entry.asking(_ask_for_zero(reading, zeros) if zeros else None)
    if role.zero in assignment.best:
        return _minus_the_zero(entry, reading, assignment.best[role.zero])
    if role.in_order and is_half_a_pair(role, reading.first) and not entry.by_user:
        return entry.asking(_ask_for_other_end(curve, reading))
    return entry


def _as_it_was_read(curve: SheetCurve, name: str, entry: Entry) -> Entry:
    """The gauge's reading in place of the student's net value, if the sheet also has the zero that links them."""
    net = entry.candidate
    zero = curve.assignment.best.get(net.role.zero) if net and net.is_net and not entry.question else None
    if net is None or zero is None or zero.first.unit is None or name in curve.stated.columns:
        return entry
    gauge = replace(net, sources=tuple(net.restated)[:1], is_net=False, restated={net.first: 1.0})
    is_the_link = np.allclose(gauge.si - zero.si, net.si, rtol=_AS_ROUNDED, atol=0, equal_nan=True)
    return entry_of(gauge) if is_the_link and gauge.first.unit and not _is_net(gauge) else entry


def _minus_the_atmosphere(curve: SheetCurve, entry: Entry, reading: Candidate) -> Entry:
    """With a question, unless the sheet gives the barometer's reading."""
    constants = [constant for _, constant in curve.scope.constants if constant.phrase.says("atmosphere")]
    barometers = [constant for constant in constants if constant.unit and constant.is_like(reading.first)]
    if len(barometers) != 1:
        return entry.asking(_ask_for_zero(reading, []))
    return entry.with_zero(barometers[0].value, barometers[0].cell)


def _ask_for_other_end(curve: SheetCurve, reading: Candidate) -> Question | None:
    """`Total head` may be read against the static head already; but not if a like column is left over."""
    spare = [column for column in curve.unused_columns() if column.unit and column.is_like(reading.first)]
    ends = [column for column in spare if not is_worked_out(column) and not column.phrase.says("function", "theory")]
    if not ends:
        return None
    differences = [replace(reading, minus=column, oriented=True) for column in ends]
    return rival_question(reading.role.item, [*differences, reading])


def _is_net(reading: Candidate) -> bool:
    is_from_its_datum = reading.says("above") and not reading.says("wall", "reading")
    return reading.is_net or is_from_its_datum or reading.says(*_NET) or bool(reading.first.phrase.formula)


def _may_be_included(zero: Candidate, reading: Candidate) -> bool:
    """A head of 5 cm does not include a crest's height of 30 cm. A gauge's reading may, if it is read downwards."""
    is_above_it = zero.size_is_known and reading.size_is_known and zero.typical > reading.typical > 0
    return not is_above_it or reading.role.item.sign is Sign.ANY or reading.says(*concept_sets()["raw"])


def _minus_the_zero(entry: Entry, reading: Candidate, zero: Candidate) -> Entry:
    """Unless that would leave nothing, in which case the reading is net already, or is read downwards."""
    if not zero.typical:
        return entry
    if zero.first.unit is None or not reading.first.is_like(zero.first):
        return entry.asking(_ask_for_zero(reading, [zero]))

    net = reading.si - zero.si
    share_above = np.mean(net[np.isfinite(net)] >= 0)
    is_a_level = reading.role.item.kind in (kinds.DEPTH, kinds.LENGTH)
    if is_a_level and not reading.says(*concept_sets()["raw"]):  # a `head` may be net, or just carelessly named
        return entry.asking(_ask_for_zero(reading, [zero])) if share_above == 1 else entry
    if is_a_level and share_above == 0 and reading.says("reading"):
        entry = entry.with_keys(scale="-1")
    elif reading.role.item.sign is not Sign.ANY and share_above < 0.5:
        return entry

    if isinstance(zero.first, SheetColumn):
        entry = entry.with_keys(minus=zero.first.reference)
    else:
        entry = entry.with_zero(entry_of(zero).value, zero.first.cell)
    return replace(entry, candidate=replace(reading, restated={**reading.restated, zero.first: 1.0}))


def _is_in_line(zero: Candidate, reading: Candidate) -> bool:
    """Whether it stands over or under the reading's table, and not over another table beside that."""
    if zero.first.cell is None or not isinstance(reading.first, SheetColumn):
        return False
    return zero.first.cell.column in reading.first.table.place.areas()[0].columns


def _ask_for_zero(reading: Candidate, zeros: Sequence[Candidate]) -> Question:
    own_first = sorted(zeros, key=lambda zero: not _is_in_line(zero, reading))
    offers = [Offer(zero.first.value, str(zero)) for zero in own_first if isinstance(zero.first, SheetConstant)]
    return Question(
        key=f"columns.{reading.role.name}.zero",
        text=f"What must be subtracted from {reading.first} to give {reading.role.item.phrase}?",
        offers=[*offers, Offer("0", "nothing: it is subtracted already")],
        example=f"... {reading.first.unit.text}" if reading.first.unit else "...",
        is_doubt=True,
    )
