"""The candidates that an experiment's conventions propose. They are scored together with all the others."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from labreduce.config.schema import ColumnKeys
from labreduce.declare import (
    Assumed,
    AtTheStart,
    Choices,
    DifferenceOf,
    FollowsFrom,
    InAName,
    InPerCent,
    MeantBeside,
    MeasuredFrom,
    Reversed,
    SmallerOfTwo,
)
from labreduce.declare.conditions import Chosen
from labreduce.declare.conventions import Convention
from labreduce.detect.candidates import Candidate
from labreduce.detect.curve import SheetCurve
from labreduce.detect.evidence import CLEARLY, ENOUGH
from labreduce.detect.lexicon import FUNCTION, Phrase
from labreduce.detect.questions import Question, ask_for_word
from labreduce.detect.roles import Placement, Role
from labreduce.detect.scope import Nearness
from labreduce.detect.sheet_items import NOWHERE, SheetColumn, SheetConstant, SheetItem
from labreduce.quantities.units import Unit, parse_unit
from labreduce.tables.grid import Cell

Candidates = Mapping[str, Sequence[Candidate]]  # by the role's name

_NO_READINGS = ("function", "froude", "temperature")  # a number with one of these is not left over
_MOST_OF_A_FRACTION = 1.5


def with_proposals(curve: SheetCurve, choices: Choices, plain: Candidates) -> dict[str, list[Candidate]]:
    """`plain` are the candidates that the sheet gives directly."""
    candidates = {name: list(own) for name, own in plain.items()}
    for convention in curve.experiment.conventions:
        is_ruled_out = any(name in plain or name in curve.entries for name in convention.unless)
        if convention.when.holds(choices) and not is_ruled_out:
            for proposal in _Proposer(curve, plain).proposals(convention):
                candidates.setdefault(proposal.role.name, []).append(proposal)
    return candidates


def ask_for_deciding_choices(curve: SheetCurve) -> list[Question]:
    """A large and a small bore say nothing until it is known whether the fitting widens or narrows."""
    inputs, options = curve.experiment.input, {}
    for convention in curve.experiment.conventions:
        waiting = [name for name in convention.takes if name in curve.assignment.best and name not in inputs]
        for term in convention.when.terms():
            if waiting and isinstance(term, Chosen) and not curve.word(term.name):
                options[term.name, convention] = term.options
    if all(convention.input in curve.entries for _, convention in options):
        return []
    names = dict.fromkeys(name for name, _ in options)
    return [
        ask_for_word(inputs[name], [word for (other, _), words in options.items() if other == name for word in words])
        for name in names
    ]


class _Proposer:
    def __init__(self, curve: SheetCurve, plain: Candidates) -> None:
        self._curve = curve
        self._plain = plain

    def proposals(self, convention: Convention) -> Iterator[Candidate]:
        match convention:
            case FollowsFrom():
                yield from self._follows_from(convention)
            case DifferenceOf():
                yield from self._difference_of(convention)
            case MeantBeside():
                yield from self._meant_beside(convention)
            case AtTheStart():
                yield from self._at_the_start(convention)
            case MeasuredFrom():
                yield from self._measured_from(convention)
            case Reversed():
                yield from self._reversed(convention)
            case SmallerOfTwo():
                yield from self._in_order_of_size(convention)
            case InAName():
                yield from self._in_a_name(convention)
            case InPerCent():
                yield from self._in_per_cent(convention)
            case Assumed():
                yield from self._assumed(convention)

    def _constants(self, name: str) -> list[Candidate]:
        """The user's value for a role, or else the sheet's."""
        stated, role = self._curve.stated, self._curve.profile.roles.get(name)
        if role and name in stated.quantities:
            quantity = stated.quantities[name]
            given = _constant(stated.constants[name], quantity.number, quantity.unit)
            return [Candidate(role=role, sources=(given,), points=ENOUGH, by_user=True)]
        return [one for one in self._plain.get(name, ()) if not one.is_column and one.first.unit]

    def _clear_constants(self, names: Sequence[str]) -> list[Candidate] | None:
        return self._clear_ones(names, among=self._constants)

    @staticmethod
    def _clear_ones(names: Sequence[str], among: Callable[[str], list[Candidate]]) -> list[Candidate] | None:
        """One for each role; None if a role has none, or two that are about as good."""
        chosen = []
        for name in names:
            ranked = sorted(among(name), key=lambda one: -one.points)
            if not ranked or any(ranked[0].points - other.points < CLEARLY for other in ranked[1:]):
                return None
            chosen.append(ranked[0])
        return chosen

    def _columns(self, name: str) -> list[Candidate]:
        entry = self._curve.entries.get(name)
        if entry:
            return [entry.candidate] if entry.candidate and entry.is_column else []
        return [one for one in self._plain.get(name, ()) if one.is_column]

    def _stated_keys(self, name: str) -> ColumnKeys:
        return self._curve.stated.columns.get(name, ColumnKeys())

    def _follows_from(self, convention: FollowsFrom) -> Iterator[Candidate]:
        constants = self._clear_constants(convention.takes)
        if not constants or constants[0].by_user or self._is_given(convention.input):
            return
        first = constants[0].first
        if isinstance(first, SheetConstant) and all(first.is_like(one.first) for one in constants):
            value = convention.function(*(one.typical for one in constants))
            yield Candidate(
                role=self._curve.profile.roles[convention.input],
                sources=(first.with_value(value),),
                points=CLEARLY,
                rests_on=_resting_on(constants),
                restated={one.first: 1.0 for one in constants},
            )

    def _difference_of(self, convention: DifferenceOf) -> Iterator[Candidate]:
        if self._is_given(convention.input):
            return
        role = self._curve.profile.roles[convention.input]
        for greater, lesser in product(*(self._plain.get(name, ()) for name in convention.takes)):
            first, second = greater.first, lesser.first
            if first is second or len(greater.uses | lesser.uses) > 2 or not (first.unit and second.unit):
                continue
            if greater.is_column != lesser.is_column or not first.is_like(second):
                continue
            difference = Candidate(
                role=role,
                sources=(replace(first),),
                minus=replace(second),
                points=CLEARLY,
                rests_on=_resting_on([greater, lesser]),
                restated={first: 1.0, second: 1.0},
            )
            if isinstance(first, SheetConstant):
                difference = replace(difference, sources=(first.with_value(abs(difference.typical)),), minus=None)
            yield difference

    def _meant_beside(self, convention: MeantBeside) -> Iterator[Candidate]:
        if self._is_given(convention.input) or convention.like in self._curve.entries:
            return
        companions = [one for name in convention.beside for one in self._columns(name)]
        for column, companion in product(self._columns(convention.like), companions):
            if len(column.uses) == 1 and not column.says(*convention.unless_it_says):
                yield replace(
                    column,
                    role=self._curve.profile.roles[convention.input],
                    points=column.points + CLEARLY,
                    rests_on=_resting_on([companion]),
                )

    def _at_the_start(self, convention: AtTheStart) -> Iterator[Candidate]:
        if self._is_given(convention.input):
            return
        for column, clock in product(self._columns(convention.of), self._columns(convention.clock)):
            source = column.first
            is_plain = len(column.uses) == 1 and np.isfinite(column.si[0])
            if isinstance(source, SheetColumn) and source.unit and is_plain and clock.si[0] == 0:
                start = _constant(f"{source.numbers[0]:g} {source.unit.text}", source.numbers[0], source.unit)
                yield Candidate(
                    role=self._curve.profile.roles[convention.input],
                    sources=(replace(start, cell=source.table.cell(0, source.position)),),
                    points=CLEARLY,
                    rests_on=_resting_on([column, clock]),
                )

    def _is_given(self, name: str) -> bool:
        other_measure = self._curve.experiment.input[name].also_as
        return self._curve.is_settled(name) or (other_measure is not None and other_measure.name in self._curve.entries)

    def _measured_from(self, convention: MeasuredFrom) -> Iterator[Candidate]:
        stated = self._stated_keys(convention.input)
        if stated.zero or stated.minus:
            return
        zeros = self._clear_constants(convention.takes)
        for column in self._columns(convention.input):
            if column.is_difference or column.first.unit is None:
                continue
            better = replace(column, points=column.points + CLEARLY)
            if zeros and isinstance(zeros[0].first, SheetConstant) and convention.applies(column, zeros[0]):
                yield replace(better, zero=zeros[0].first, rests_on=_resting_on(zeros))
            elif not zeros and column.says(*convention.asks_on):
                yield replace(better, lacks=self._curve.experiment.input[convention.zero])

    def _reversed(self, convention: Reversed) -> Iterator[Candidate]:
        others = self._clear_ones(convention.takes, among=lambda name: [*self._constants(name), *self._columns(name)])
        if others is None or self._stated_keys(convention.input).scale:
            return
        for column in self._columns(convention.input):
            if convention.applies(column, *others):
                yield replace(column, points=column.points + CLEARLY, is_reversed=True, rests_on=_resting_on(others))

    def _in_order_of_size(self, convention: SmallerOfTwo) -> Iterator[Candidate]:
        """A sheet of several curves lists its two sizes once, so there even the user's may change places."""
        curve, names = self._curve, (convention.input, convention.larger)
        is_for_all = curve.scope.one_of_several and curve.stated.own_answers.isdisjoint(names)
        own = self._clear_constants(names)
        if not is_for_all and own and own[0].first is not own[1].first:
            return
        fixed = {} if is_for_all else {name: curve.stated.quantities.get(name) for name in names}

        sizes = [one for name in convention.among for one in self._constants(name)]
        likeliest = {one.typical: one for one in sorted(sizes, key=lambda one: one.points)}
        lead = CLEARLY + max((one.points for one in sizes), default=0.0)
        for pair in combinations(sorted(likeliest), 2):
            if any(given and given.value != size for given, size in zip(fixed.values(), pair, strict=False)):
                continue
            copies = {name: replace(likeliest[size].first) for name, size in zip(names, pair, strict=True)}
            open_names = [name for name in names if not fixed.get(name) and name not in curve.stated.denied]
            for name, size in zip(names, pair, strict=True):
                if name in open_names:
                    yield Candidate(
                        role=curve.profile.roles[name],
                        sources=(copies[name],),
                        points=likeliest[size].points + lead,
                        rests_on=frozenset((other, copies[other]) for other in open_names),
                        restated={likeliest[size].first: 1.0},
                    )

    def _in_a_name(self, convention: InAName) -> Iterator[Candidate]:
        """The nearest, unless another is as near."""
        found: dict[Nearness, dict[str, Cell | None]] = {}
        for nearness, remark in self._curve.scope.remarks:
            numbers = [word.index for word in remark.phrase.words if convention.concept in word.concepts]
            for digits in (text for text in numbers if text.isdecimal() and len(text) == convention.digits):
                found.setdefault(nearness, {}).setdefault(digits, remark.cell)
        nearest = found[min(found)] if found else {}
        if len(nearest) == 1 and not self._is_given(convention.input) and convention.input not in self._plain:
            digits, cell = nearest.popitem()
            name = replace(_constant(digits, float(digits), unit=None), cell=cell or NOWHERE)
            yield Candidate(role=self._curve.profile.roles[convention.input], sources=(name,), points=ENOUGH)

    def _in_per_cent(self, convention: InPerCent) -> Iterator[Candidate]:
        for column in self._plain.get(convention.input, ()):
            source = column.first
            is_too_large = np.nanmax(np.abs(source.numbers)) > _MOST_OF_A_FRACTION
            if isinstance(source, SheetColumn) and source.unit is None and column.says(FUNCTION) and is_too_large:
                in_per_cent = replace(source, unit=parse_unit("%"), keys={**source.keys, "unit": "%"})
                yield replace(column, sources=(in_per_cent,), points=column.points + CLEARLY, restated={source: 1.0})

    def _assumed(self, convention: Assumed) -> Iterator[Candidate]:
        curve = self._curve
        is_there = convention.given in self._plain or convention.given in curve.entries
        if curve.is_settled(convention.input) or not is_there:
            return
        constants = [constant for _, constant in curve.scope.constants if constant.unit]
        columns = [column for column in curve.unused_columns() if not column.is_a_count]
        numbers = frozenset(one for one in (*constants, *columns) if not one.phrase.says(*_NO_READINGS))
        role = Role(name=convention.input, item=curve.experiment.input[convention.input], place=Placement.CONSTANT)
        supports = [_resting_on([one]) for one in self._plain.get(convention.given, ())]
        for rests_on in supports or [_resting_on([])]:
            yield Candidate(
                role=role,
                sources=(_constant(convention.word, np.nan, unit=None),),
                points=CLEARLY,
                assumed=True,
                rests_on=rests_on,
                needs_used=numbers,
            )


def _constant(value: str, number: float, unit: Unit | None) -> SheetConstant:
    """One that is not on the sheet."""
    return SheetConstant(phrase=Phrase(text=""), unit=unit, numbers=np.array([number]), cell=NOWHERE, value=value)


def _resting_on(candidates: Sequence[Candidate]) -> frozenset[tuple[str, SheetItem]]:
    return frozenset((one.role.name, one.first) for one in candidates if not one.by_user)
