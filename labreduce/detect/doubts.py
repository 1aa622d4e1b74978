"""What on a sheet goes against the way that it was read, and so must not pass in silence."""

import math
from collections.abc import Iterator
from dataclasses import replace

from labreduce.declare import warning
from labreduce.detect.candidates import Candidate, column_candidates
from labreduce.detect.choices import PROPERTIES
from labreduce.detect.conflicts import conflicts
from labreduce.detect.curve import SheetCurve
from labreduce.detect.evidence import is_worked_out
from labreduce.detect.readings_first import calculated_columns_in_use
from labreduce.detect.scope import Nearness
from labreduce.detect.sheet_items import SheetItem
from labreduce.quantities import dimensions
from labreduce.tables.grid import Standing
from labreduce.tables.headers import name_key

_READ_FROM_A_ZERO = (dimensions.FORCE, dimensions.TORQUE, dimensions.MASS, dimensions.PRESSURE)
_SAME_CONSTANT = 0.02


def with_doubts(curve: SheetCurve) -> SheetCurve:
    checks = (_unused_zeros, _unused_factors, _unused_inputs, _raw_readings_in_doubt, _second_flows, _from_theory)
    doubts = [warning("inferred", text) for check in checks for text in check(curve)]
    return replace(curve, findings=[*curve.findings, *doubts, *conflicts(curve), *calculated_columns_in_use(curve)])


def _from_theory(curve: SheetCurve) -> Iterator[str]:
    """A number in a report's theory or sample calculation may be only an example."""
    for name, entry in curve.entries.items():
        is_background = entry.cell is not None and entry.cell.standing is Standing.BACKGROUND
        if is_background and entry.candidate and not entry.question and name not in ("gravity", *PROPERTIES):
            yield (
                f"The value of {curve.experiment.input[name].phrase} is taken from the report's theory, calculations "
                f"or discussion: {entry.candidate.first}. Check that it is the rig's own."
            )


def _unused_constants(curve: SheetCurve) -> list[SheetItem]:
    taken = curve.items_in_use()
    near = [constant for rank, constant in curve.scope.constants if rank <= Nearness.COMMON]
    return [constant for constant in near if constant not in taken and constant.typical]


def _is_corrected_by(curve: SheetCurve, *keys: str) -> bool:
    by_the_sheet = any(key in entry.keys for entry in curve.entries.values() for key in keys)
    return by_the_sheet or any(getattr(stated, key) for stated in curve.stated.columns.values() for key in keys)


def _unused_zeros(curve: SheetCurve) -> Iterator[str]:
    candidates = [entry.candidate for entry in curve.entries.values() if entry.candidate and entry.is_column]
    readings = [candidate.first for candidate in candidates if _may_hold_a_zero(candidate)]
    if _is_corrected_by(curve, "zero", "minus"):
        return
    for source in (*_unused_constants(curve), *curve.unused_columns()):
        if (
            source.unit
            and source.typical
            and source.phrase.says("datum", "initial")
            and any(map(source.is_like, readings))
        ):
            yield (
                f"The sheet has {source}, which is not used. If a column still includes it, subtract it (as its "
                "`zero`)."
            )


def _may_hold_a_zero(candidate: Candidate) -> bool:
    """A sheet has many lengths that are no datum, so a length must be called a reading."""
    is_of_an_instrument = candidate.first.unit is not None and candidate.first.unit.dims in _READ_FROM_A_ZERO
    return not candidate.is_net and not candidate.says("net") and (candidate.says("reading") or is_of_an_instrument)


def _unused_factors(curve: SheetCurve) -> Iterator[str]:
    if _is_corrected_by(curve, "scale"):
        return
    for source in _unused_constants(curve):
        says = source.phrase.says
        if source.typical != 1 and (says("correction") or (says("coefficient") and says("manometer", "calibration"))):
            yield (
                f"The sheet has {source}, which is not used. If it applies to a column, multiply by it (as its "
                "`scale`)."
            )


def _unused_inputs(curve: SheetCurve) -> Iterator[str]:
    """A column that bears the very name of an input, for which a default then stands in.

    A stored config's sheet may use that name in another sense, since the input may be newer than the config.
    """
    if not curve.stated.for_any_sheet:
        return
    for name, item in curve.experiment.input.items():
        if item.default is None or name in {*curve.entries, *curve.stated.denied}:
            continue
        for column in curve.unused_columns():
            if column.unit and column.typical and name_key(column.phrase.text) == name_key(name):
                yield f"The sheet has {column}, which is not used. If it is {item.phrase}, say so (under `columns`)."


def _raw_readings_in_doubt(curve: SheetCurve) -> Iterator[str]:
    """A column is used that may be the student's own arithmetic, since what it was worked out from is unclear."""
    for name, formulas in curve.experiment.ways.items():
        entry = curve.entries.get(name)
        if entry is None or entry.candidate is None or not entry.is_column:
            continue
        raw = {lead for formula in formulas if formula.raw for lead in formula.leads}
        for lead in sorted(raw & curve.assignment.rivals.keys() - curve.entries.keys()):
            item = curve.experiment.input[lead]
            yield (
                f"{entry.candidate.role.item.label} is taken from {entry.candidate} without a check. It is not clear "
                f"which column is {item.phrase}. To calculate it again, name that under `columns`."
            )


def _second_flows(curve: SheetCurve) -> Iterator[str]:
    """Of two columns of flows that disagree, one may come from the very formula that is being tested."""
    entry = curve.entries.get("flow")
    if entry is None or entry.candidate is None or entry.by_user or not entry.is_column:
        return
    for other in column_candidates(entry.candidate.role, curve.unused_columns()):
        differs = not math.isclose(other.typical, entry.candidate.typical, rel_tol=_SAME_CONSTANT)
        if other.first.unit and differs and is_worked_out(other.first):
            yield f"The flow is taken from {entry.candidate}, and {other} differs. If that one was measured, name it."
