"""The steps in reading one curve. Each takes a `SheetCurve`, and returns a copy that knows more."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from labreduce.config.schema import ColumnKeys
from labreduce.dataset.references import locate_column
from labreduce.detect.assignment import Assignment, assign
from labreduce.detect.candidates import Candidate, column_candidates, constant_candidates
from labreduce.detect.choices import choices_of, not_for_its_choices, role_in_fluid, with_choices, with_fluid
from labreduce.detect.conventions import Candidates, ask_for_deciding_choices, with_proposals
from labreduce.detect.curve import Entry, SheetCurve, entry_of, rival_question, with_convention
from labreduce.detect.doubts import with_doubts
from labreduce.detect.evidence import CLEARLY, ENOUGH, agrees, fit, is_steady, is_worked_out
from labreduce.detect.manometers import with_instruments
from labreduce.detect.needs import last_pieces, with_questions, with_room_temperature
from labreduce.detect.notes import box_of
from labreduce.detect.own_work import with_own_work
from labreduce.detect.readings_first import with_readings_first
from labreduce.detect.regions import word_columns
from labreduce.detect.roles import Role
from labreduce.detect.scope import Nearness
from labreduce.detect.sheet_items import SheetColumn, SheetConstant
from labreduce.detect.taps import with_taps_across, with_taps_down
from labreduce.detect.uncertainties import with_uncertainties
from labreduce.detect.zeros import with_zeros
from labreduce.errors import InputError
from labreduce.quantities import kinds
from labreduce.quantities.units import Unit, known_unit
from labreduce.tables.grid import Cell

Leftovers = Mapping[str, Sequence[SheetColumn]]  # the columns that a role may take, though their headers say nothing


class Spare(NamedTuple):
    """The columns of another table with a row for each of a curve's rows, and whether that is the student's working."""

    columns: Sequence[SheetColumn]
    is_working: bool

    def holds(self, cell: Cell) -> bool:
        return any(cell.sheet == one.cell.sheet and box_of(one.table).holds(cell) for one in self.columns[:1])


def read_curve(blank: SheetCurve, spare: Spare) -> SheetCurve:
    """With its entries and questions.

    If its headers do not give all the readings, a column that nothing else wants may be taken by elimination. Only
    then is one taken from a table of working.
    """
    given = with_taps_across(_with_what_is_stated(blank))
    curve = _matched(given, spare, leftovers={})
    lacking = last_pieces(curve)
    if lacking:
        curve = _matched(given, spare, leftovers=dict.fromkeys(lacking, _unwanted_columns(curve)))
    for step in (with_room_temperature, with_questions, with_uncertainties, with_own_work, with_doubts):
        curve = step(curve)
    return curve


def _matched(given: SheetCurve, spare: Spare, leftovers: Leftovers) -> SheetCurve:
    by_words = with_fluid(with_choices(given))  # the fluid says whose a density is, and a fitting which bore is first
    plain = _plain_candidates(given, by_words, spare, leftovers)
    candidates = with_proposals(given, choices_of(by_words), plain)
    curve = _with_assignment(given, _assignment(given, candidates))
    for step in (with_choices, with_fluid, with_taps_down, with_zeros, with_instruments, with_readings_first):
        curve = step(curve)
    return curve.asking(*ask_for_deciding_choices(curve))


def _unwanted_columns(curve: SheetCurve) -> list[SheetColumn]:
    """A header that is one letter says too little to keep its column from a role that has no other."""
    unused = set(curve.unused_columns())
    return [column for column in curve.region.columns if column in unused or len(column.phrase.text) == 1]


# What the user's config or answers give.


def _with_what_is_stated(curve: SheetCurve) -> SheetCurve:
    """Also the columns of words, such as the ramp, which need no scoring."""
    stated, region, entries = curve.stated, curve.region, {}
    for name, value in stated.constants.items():
        if name in curve.experiment.input:
            quantity = stated.quantities.get(name)
            entries[name] = Entry(value=value, unit=quantity.unit if quantity else None, by_user=True)
    for name, keys in stated.columns.items():
        if name in curve.experiment.input and (keys.origin or keys.values):
            entry = _stated_column(curve, name, keys)
            if entry:
                entries[name] = entry
    for name, labelled in word_columns(region, curve.profile).items():
        entry = entries.get(name) or Entry(keys={"from": region.table.reference(labelled.position)})
        entries[name] = replace(entry, first_word=labelled.labels[0])
    return curve.with_entries(entries)


def _stated_column(curve: SheetCurve, name: str, keys: ColumnKeys) -> Entry | None:
    """None where a rig's config names a column that this sheet lacks, or that cannot be the input here."""
    stated, role = curve.stated, curve.profile.roles.get(name)
    is_binding = not stated.for_any_sheet or stated.was_answered(name)
    try:
        with stated.tree.at("columns", name):
            columns = _columns_named(curve, keys.origin)
            minus = _columns_named(curve, [keys.minus] if keys.minus else [])
    except InputError:
        if is_binding and not _is_of_another_table(curve, keys):
            raise
        return None
    if not columns or role is None or role.item.kind is kinds.TEXT:
        return Entry(by_user=True, unit=columns[0].unit if columns else None)
    is_by_position = all(written.isdigit() for written in keys.origin)
    if not is_binding and is_by_position and columns[0].phrase.text and fit(role, columns[0]) < ENOUGH:
        return None

    subtracted = next(iter(minus), None)
    named = Candidate(role=role, sources=tuple(columns), minus=subtracted, oriented=True, by_user=True, points=ENOUGH)
    entry = entry_of(named, keys)
    left_open = () if keys.unit else ("unit", "scale")
    from_the_sheet = {key: value for key, value in entry.keys.items() if key in left_open}
    return replace(entry, keys=from_the_sheet, by_user=True)


def _is_of_another_table(curve: SheetCurve, keys: ColumnKeys) -> bool:
    """Whether an answer names a header that this table lacks, and another of the file's has."""
    is_here = all(map(curve.region.table.find, keys.origin))
    is_elsewhere = any(all(map(table.find, keys.origin)) for table in curve.scope.tables)
    return curve.stated.for_any_sheet and not curve.stated.own_answers and is_elsewhere and not is_here


def _columns_named(curve: SheetCurve, references: Sequence[str]) -> list[SheetColumn]:
    positions = {locate_column(curve.region.table, written) for written in references}
    return [column for column in curve.region.columns if column.position in positions]


# The candidates for every open role, scored together.


def _plain_candidates(given: SheetCurve, by_words: SheetCurve, spare: Spare, leftovers: Leftovers) -> Candidates:
    free = given.unused_columns()
    candidates = {}
    for role in _open_roles(given, by_words):
        left_over = [column for column in leftovers.get(role.name, ()) if column in free]
        own = _candidates_for(given, role, free, spare, is_lacking=role.name in leftovers)
        if role.name not in leftovers:
            own = [one for one in own if not one.says(*role.last_resort)]
        own = own or column_candidates(role, _in_the_stated_unit(given, role, left_over), by_elimination=True)
        if own:
            candidates[role.name] = own
    return _with_their_companions(_by_their_numbers(_one_measure_of_each(candidates)), given.entries)


def _in_the_stated_unit(curve: SheetCurve, role: Role, columns: Sequence[SheetColumn]) -> list[SheetColumn]:
    """A user who gives an input's unit means a column that has none."""
    unit = known_unit(curve.stated.columns.get(role.name, ColumnKeys()).unit or "")
    plain = [column for column in columns if column.unit is None and not column.is_a_count]
    return [_in_unit(column, unit) for column in plain] if unit and plain else list(columns)


@lru_cache(maxsize=64)
def _in_unit(column: SheetColumn, unit: Unit) -> SheetColumn:
    """The same object for every role, so that no two of them can both take it."""
    return replace(column, unit=unit)


def _open_roles(given: SheetCurve, by_words: SheetCurve) -> Iterator[Role]:
    """Those that the user has not filled or denied, and that the rig's list does not give."""
    experiment = given.experiment
    filled = {*given.entries, *given.stated.denied, *not_for_its_choices(by_words)}
    if given.taps and experiment.rig_list:
        filled |= {*experiment.rig_list.columns.values(), *experiment.rig_list.fields}
    for item in experiment.inputs:
        if item.also_as and filled & {item.name, item.also_as.name}:
            filled |= {item.name, item.also_as.name}
    for name, role in given.profile.roles.items():
        if name not in filled and role.item.kind is not kinds.TEXT:
            yield role_in_fluid(role, by_words.fluid)


def _candidates_for(
    curve: SheetCurve, role: Role, own: Sequence[SheetColumn], spare: Spare, is_lacking: bool
) -> list[Candidate]:
    """What makes one curve differ from the next is never taken from a label that names another."""
    constants = curve.scope.constants
    if role.name in curve.profile.parts:
        constants = [(rank, constant) for rank, constant in constants if rank < Nearness.OTHER_CURVE]
    lent = spare.columns if is_lacking or not spare.is_working else []
    columns = _typed_first(column_candidates(role, own) or column_candidates(role, lent))
    if columns or spare.is_working:  # a cell of a table with a row for each run is no constant of the session
        constants = [(rank, constant) for rank, constant in constants if not spare.holds(constant.cell)]
    if role.name in curve.experiment.output:
        constants = [(rank, constant) for rank, constant in constants if not _is_an_answer(constant)]
    named = constant_candidates(role, constants, curve.profile.roles.values())
    candidates = [*(column for column in columns if not _gives_way(column, named)), *named]
    is_a_bore = role.name in curve.profile.parts | {"diameter"} and "diameter" in role.nouns
    if candidates or not is_a_bore or "area" in curve.experiment.input:
        return candidates
    bores = [(rank, one.as_a_diameter()) for rank, one in constants if one.is_an_area and one.phrase.says(*role.words)]
    return constant_candidates(role, bores)


def _typed_first(columns: Sequence[Candidate]) -> list[Candidate]:
    """A calculated column is no rival to a typed one that fits nearly as well."""
    typed = [one for one in columns if not any(is_worked_out(source) for source in one.uses)]
    best = max((one.points for one in typed), default=-np.inf)
    return [one for one in columns if one in typed or one.points >= best + CLEARLY]


def _is_an_answer(constant: SheetConstant) -> bool:
    """A student's own result for a viscosity is not the liquid's known value."""
    return constant.has_formulas or constant.phrase.says("mean", "actual", "worked")


def _gives_way(column: Candidate, constants: Sequence[Candidate]) -> bool:
    """A steady column headed only `T` may be the room's. It gives way to a `Water temperature` that differs."""
    role = column.role
    is_a_letter = len(column.first.phrase.text) == 1 and len(column.uses) == 1
    named = [one for one in constants if one.says(*role.nouns) and one.says(*role.words) and one.first.unit]
    if not (is_a_letter and named and column.first.unit and is_steady(column.si)):
        return False
    return not any(agrees(role.item, one.typical, column.si) for one in named)


def _one_measure_of_each(candidates: Candidates) -> Candidates:
    """A radius counts beside a diameter only if it scores more. Of two columns, the first is the one that was read."""

    def best(name: str) -> Candidate | None:
        return max(candidates.get(name, []), key=lambda one: one.points, default=None)

    def counts(own: Candidate | None, other: Candidate | None) -> bool:
        if own is None or other is None:
            return True
        are_side_by_side = own.is_column and other.is_column and own.first.cell.row == other.first.cell.row
        comes_later = are_side_by_side and other.points >= ENOUGH and other.first.cell.column < own.first.cell.column
        return own.points > other.points and not comes_later

    return {name: own for name, own in candidates.items() if counts(best(name), best(own[0].role.other_measure_of))}


def _by_their_numbers(candidates: Candidates) -> Candidates:
    """A column headed `y1` is not offered as some `y`, if another role goes by that very symbol."""
    numbered = {symbol for own in candidates.values() for symbol in own[0].role.symbols if symbol[-1].isdigit()}

    def is_claimed(candidate: Candidate) -> bool:
        phrase, role = candidate.first.phrase, candidate.role
        is_of_another = bool(numbered.intersection(phrase.symbols)) and role.symbols.isdisjoint(phrase.symbols)
        return is_of_another and not candidate.minus and not phrase.says(*role.nouns, *role.words)

    kept = {name: [one for one in own if not is_claimed(one)] for name, own in candidates.items()}
    return {name: own for name, own in kept.items() if own}


def _with_their_companions(candidates: Candidates, entered: Collection[str]) -> Candidates:
    """A pressure in a wake means nothing without a position in it."""
    present = {*entered, *candidates}
    return {
        name: own for name, own in candidates.items() if own[0].role.goes_with & present or not own[0].role.goes_with
    }


def _assignment(curve: SheetCurve, candidates: Candidates) -> Assignment:
    """A column that is taken by elimination is in doubt if there was another."""
    found = assign(candidates, {name: quantity.value for name, quantity in curve.stated.quantities.items()})
    rivals = dict(found.rivals)
    for name, best in found.best.items():
        if best.by_elimination and best.uses != {source for other in candidates[name] for source in other.uses}:
            rivals[name] = [one for one in candidates[name] if not one.is_reversed and not one.zero]
    replaced = {best.role.other_measure_of for best in found.best.values()}
    return Assignment(
        best={name: best for name, best in found.best.items() if name not in replaced},
        rivals={name: own for name, own in rivals.items() if name not in replaced},
    )


def _with_assignment(curve: SheetCurve, assignment: Assignment) -> SheetCurve:
    """An input with rivals is entered too, with the question that must be asked if the reduction needs it."""
    entries = {}
    for name, item in curve.experiment.input.items():
        rivals = assignment.rivals.get(name, ())
        chosen = assignment.best.get(name) or next(iter(rivals), None)
        if chosen is None:
            continue
        if chosen.by_user:
            entries[name] = with_convention(curve.entries[name], chosen)
            continue
        entry = entry_of(chosen, curve.stated.columns.get(name))
        if isinstance(chosen.first, SheetColumn) and chosen.first.table is not curve.region.table:
            entry = replace(entry, keys={"values": _as_typed(chosen)}, cell=chosen.first.cell)
        entries[name] = replace(entry, question=rival_question(item, rivals), unit=None) if rivals else entry
    return replace(curve.with_entries(entries), assignment=assignment)


def _as_typed(candidate: Candidate) -> list[str]:
    """A config names the columns of one table, so those of another are copied into it."""
    unit = candidate.first.unit or Unit("")
    return [f"{unit.from_si(value):.8g} {unit.text}".strip() for value in candidate.si]
