"""The verdict on each step, in turn. A step may rest on the student's own earlier values, right or wrong.

A step is wrong only if its header names a quantity, no valid method gives its values, and a known mistake does.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from labreduce.errors import quoted
from labreduce.experiments.one_file.dimensions import Dimensions
from labreduce.quantities.arrays import Mask, Real, Values
from labreduce.quantities.units import Unit
from labreduce.working.agreement import (
    CLOSE,
    EXACT,
    FAIR,
    Allowance,
    Numbers,
    is_too_rough,
    rows_that_agree,
    share_rounded,
    typical_ratio,
)
from labreduce.working.headers import NAMED_IN_WORDS
from labreduce.working.meanings import Meaning
from labreduce.working.mistakes import Mistake, Mistakes
from labreduce.working.quantities import Catalogue, Method
from labreduce.working.records import Cause, Verdict
from labreduce.working.written import Written

_FROM_TABLES = frozenset({"viscosity", "kinematic_viscosity", "air_pressure"})
_CARRIED_POWERS = (1, -1, 2, -2, 0.5, -0.5)
_MOST_EARLIER = 6  # steps, of which every small set is tried
_CLEARLY_OFF = Allowance(in_all=FAIR.in_all, in_each=0.02)
_FAR_OFF, _VERY_FAR_OFF = 1.6, 5.0  # factors that no other valid method would give, for a name with one sense or more
_FEWEST_GOOD_ROWS = 3  # beside a cell that is called mistyped
_SHARE_OF_GOOD_ROWS = 0.6
_TO_THREE_FIGURES = 0.005  # rounded any further, a measured value may be the theory's by chance
_FEWEST_ROWS = 3  # for a column that its header does not name


class Judgement(NamedTuple):
    """`story` completes a sentence whose subject is the first wrong cell. `rows` are the wrong ones."""

    verdict: Verdict
    meaning: Meaning | None = None
    cause: Cause | None = None
    story: str = ""
    rows: Mask | None = None
    scale: float = 1.0  # the SI value of one of its units
    is_theory: bool = False
    is_doubtful: bool = False  # it is unchecked, and differs from what the readings give
    expected: Real | None = None  # in SI, of a wrong step: what its method gives on right values


class _Match(NamedTuple):
    meaning: Meaning
    scale: float
    own: Values
    expected: Real


@dataclass
class Judge:
    """For one group.

    Attributes
    ----------
    units
        Of each reading and constant as the sheet has it.
    own, wrong
        The student's values so far, in SI; and for each that is wrong, the header of the step where the mistake began.
    unchecked
        The header of each of those values that no method here gives.
    rounding
        The most by which each was rounded, as a share of its value.
    """

    catalogue: Catalogue
    units: dict[str, Unit]
    own: Values = field(default_factory=dict)
    wrong: dict[str, str] = field(default_factory=dict)
    unchecked: dict[str, str] = field(default_factory=dict)
    rounding: dict[str, float] = field(default_factory=dict)

    @np.errstate(all="ignore")
    def judge(self, written: Written, meanings: Sequence[Meaning]) -> Judgement:
        """`meanings` come with the likeliest first."""
        meanings = [one for one in meanings if self._may_be_calculated(written, one)]
        named = [one for one in meanings if one.is_named and one.points >= meanings[0].points - 0.5]
        is_only_a_symbol = all(one.points < NAMED_IN_WORDS for one in named)  # which another course may use otherwise
        if not written.filled.any() or is_too_rough(Numbers(written.numbers, written.rounding)):
            return Judgement(Verdict.UNCHECKED, next(iter(named), None))
        return (
            self._as_copied_theory(written, named)
            or self._as_valid(written, [one for one in meanings if one.points > 0], named)
            or (self._as_unnamed(written, meanings) if is_only_a_symbol else None)
            or self._as_mistaken(written, named)
            or self._as_unnamed(written, meanings)
            or self._in_every_row(written, [one for one in meanings if one.is_named and one not in named], EXACT)
            or self._far_off(written, meanings, named)
            or Judgement(Verdict.UNCHECKED, next(iter(named), None))
        )

    def _may_be_calculated(self, written: Written, meaning: Meaning) -> bool:
        """An input that is typed again is a reading, and no step, unless it has been put into another unit."""
        is_converted = written.item.unit not in (None, self.units.get(meaning.quantity.name))
        return bool(meaning.quantity.methods) or is_converted or bool(written.is_formula.any())

    def without_mistakes(self) -> "Judge":
        """As if every step so far were right."""
        right = {name: values for name, values in self.own.items() if name not in self.wrong}
        return Judge(self.catalogue, self.units, right, unchecked=self.unchecked, rounding=self.rounding)

    def remember(self, written: Written, judgement: Judgement) -> None:
        """Later steps may rest on it."""
        meaning = judgement.meaning
        if meaning is None or not (meaning.is_named or judgement.verdict is Verdict.RIGHT):
            return
        name = meaning.quantity.name
        is_a_repeat = name in self.own and judgement.verdict is not Verdict.WRONG and name not in self.wrong
        if is_a_repeat or (judgement.verdict is Verdict.UNCHECKED and len(meaning.scales) > 1):
            return
        if name not in self.catalogue.quantities:
            self.catalogue.add(meaning.quantity)
        scale = meaning.scales[0] if judgement.verdict is Verdict.UNCHECKED else judgement.scale
        ours = self.catalogue.values[name]
        values = np.where(written.filled, np.abs(written.numbers) * scale * np.where(ours < 0, -1, 1), ours)
        self.own[name] = values if written.is_column else values[0]
        self.rounding[name] = share_rounded(Numbers(written.numbers, written.rounding))
        if judgement.verdict is Verdict.WRONG:
            self.wrong[name] = written.header
        elif judgement.verdict is Verdict.CARRIED:
            self.wrong[name] = judgement.story
        elif judgement.verdict is Verdict.UNCHECKED:
            self.unchecked[name] = written.header
        if written.item.unit:
            self.units.setdefault(name, written.item.unit)

    def quantities_that_give(self, written: Written, meaning: Meaning, earlier: Written) -> Iterator[str]:
        """The name of each that `earlier` could be, for a valid method to give these values."""
        dimensions = (earlier.unit or (1.0, Dimensions()))[1]
        values = np.abs(earlier.in_si if earlier.is_column else earlier.in_si[0])
        for name in self._behind(meaning, list(self.catalogue.quantities)):
            quantity, ours = self.catalogue.quantities[name], self.catalogue.values[name]
            can_be_it = quantity.methods and quantity.dimensions == dimensions and name not in self.own
            if not can_be_it or np.ndim(values) != np.ndim(ours) or name == meaning.quantity.name:
                continue
            with_it = [self.catalogue.by(method, {name: values}) for method in meaning.methods]
            in_proportion = [
                self.catalogue.by(one, {}) * (values / ours) ** power for one in meaning.methods for power in (1, -1)
            ]
            matches = [_Match(meaning, meaning.scales[0], {}, one) for one in (*with_it, *in_proportion)]
            if any(self._rows(written, match, CLOSE).all() for match in matches):
                yield name

    # What a valid method gives.

    def _allowing(self, allowance: Allowance, meaning: Meaning) -> Allowance:
        behind = frozenset().union(*map(self.catalogue.behind, meaning.methods))
        if allowance in (FAIR, _CLEARLY_OFF):
            allowance = allowance.with_rounding(self._rounding_behind(meaning))
        return allowance if behind.isdisjoint(_FROM_TABLES) else allowance.with_tables()

    def _rounding_behind(self, meaning: Meaning) -> float:
        """Of the earlier steps, through any of which the student's way may go."""
        return max((self.rounding[name] for name in self._behind(meaning, list(self.rounding))), default=0.0)

    def _earlier_values(self, method: Method) -> Iterator[Values]:
        """The sets of the student's own values that a step may have used: none, all, and those between."""
        names = [name for name in self.own if name in self.catalogue.behind(method)][-_MOST_EARLIER:]
        right = [name for name in names if name not in self.wrong]
        small_sets = [
            one for size in (1, 2, len(names) - 1) if 0 < size < len(names) for one in combinations(names, size)
        ]
        for chosen in dict.fromkeys([(), tuple(right), tuple(names), *small_sets]):
            yield {name: self.own[name] for name in chosen}

    def _matches(self, meanings: Sequence[Meaning]) -> Iterator[_Match]:
        for meaning in meanings:
            for method in meaning.methods:
                for own in self._earlier_values(method):
                    expected = self.catalogue.by(method, own)
                    yield from (_Match(meaning, scale, own, expected) for scale in meaning.scales)

    def _rows(self, written: Written, match: _Match, allowance: Allowance) -> Mask:
        student = match.meaning.in_si(written, match.scale)
        return rows_that_agree(student, match.expected, self._allowing(allowance, match.meaning))

    def _as_valid(self, written: Written, meanings: Sequence[Meaning], named: Sequence[Meaning]) -> Judgement | None:
        """A cell that a small mistake has moved is still within `FAIR`, so single cells are looked for before that."""
        matches = list(self._matches(meanings))
        for allowance in (EXACT, FAIR):
            agreeing = [one for one in matches if self._rows(written, one, allowance).all()]
            if agreeing:
                return self._right_or_carried(written, agreeing)
            if allowance is EXACT and (typed_over := self._as_typed_over(written, matches, named)):
                return typed_over
        return self._by_different_methods(written, matches) or self._as_carried_another_way(written, named)

    def _right_or_carried(self, written: Written, agreeing: Sequence[_Match]) -> Judgement:
        """Where both fit, the one that is nearer wins. If they are as near, a wrong value that is there was used."""
        same = [one for one in agreeing if one.meaning is agreeing[0].meaning]

        def distance(match: _Match) -> tuple[float, bool]:
            student = match.meaning.in_si(written, match.scale)
            ratios = np.abs(student.numbers / match.expected)
            beyond_rounding = np.abs(ratios / np.nanmedian(ratios) - 1) - student.rounding / np.abs(match.expected)
            return round(float(np.nansum(np.maximum(beyond_rounding, 0))), 4), self.wrong.keys().isdisjoint(match.own)

        best = min(same, key=distance)
        roots = [self.wrong[name] for name in best.own if name in self.wrong]
        if roots:
            return Judgement(Verdict.CARRIED, best.meaning, story=roots[0], scale=best.scale)
        if not any(self.unchecked.keys().isdisjoint(one.own) for one in same):
            doubtful = next(self.unchecked[name] for name in best.own if name in self.unchecked)
            story = f"It follows from {quoted(doubtful)}, which could not be checked."
            return Judgement(Verdict.UNCHECKED, best.meaning, story=story, scale=best.scale)
        return Judgement(Verdict.RIGHT, best.meaning, story=best.meaning.remark, scale=best.scale)

    def _by_different_methods(self, written: Written, matches: Sequence[_Match]) -> Judgement | None:
        """A friction factor by theory is 64/Re in some rows, and Blasius's in the others."""
        for meaning in dict.fromkeys(one.meaning for one in matches if len(one.meaning.methods) > 1):
            own = [one for one in matches if one.meaning is meaning and one.scale == meaning.scales[0]]
            right = [one for one in own if self.wrong.keys().isdisjoint(one.own)]
            for chosen in (right, own):
                if np.any([self._rows(written, one, CLOSE) for one in chosen], axis=0).all():
                    return self._right_or_carried(written, chosen if chosen is right else own[len(right) :] or own)
        return None

    def _as_carried_another_way(self, written: Written, named: Sequence[Meaning]) -> Judgement | None:
        """A student's way may go through a step that ours does not, such as H^2.5 or an area."""
        for match in self._matches(named):
            for name in (
                name for name in self._behind(match.meaning, [*self.wrong, *self.unchecked]) if name not in match.own
            ):
                own, ours = self.own[name], self.catalogue.values[name]
                as_a_factor = [match.expected * np.abs(own / ours) ** power for power in _CARRIED_POWERS]
                as_a_term = [match.expected + own - ours, match.expected - own + ours]
                for expected in (*as_a_factor, *as_a_term):
                    if self._rows(written, match._replace(expected=expected), CLOSE).all():
                        return self._right_or_carried(written, [match._replace(own={name: own})])
        return None

    def _behind(self, meaning: Meaning, names: Sequence[str]) -> list[str]:
        """Those of the quantities that are made only from readings that this one is made from too."""
        arguments = {name for method in meaning.methods for name in method.arguments}
        inputs = frozenset().union(*map(self.catalogue.inputs_behind, arguments))
        return [name for name in names if self.catalogue.inputs_behind(name) - {"gravity"} <= inputs]

    def may_only_follow(self, judgement: Judgement) -> str:
        """The header of an earlier step whose values could be what makes this one seem wrong; or else empty."""
        names = self._behind(judgement.meaning, [*self.wrong, *self.unchecked]) if judgement.meaning else []
        earlier = [name for name in names if judgement.meaning and name != judgement.meaning.quantity.name]
        return (self.wrong | self.unchecked)[earlier[0]] if earlier else ""

    def _as_unnamed(self, written: Written, meanings: Sequence[Meaning]) -> Judgement | None:
        """A header that is not understood may still stand over a quantity's very values."""
        is_a_calculated_size = not written.is_column and written.is_formula.all() and written.item.unit is not None
        if not is_a_calculated_size and (written.filled.sum() < _FEWEST_ROWS or not np.nanstd(written.numbers)):
            return None
        agreeing = [one for one in self._matches(meanings) if self._rows(written, one, EXACT).all()]
        return self._right_or_carried(written, agreeing) if agreeing else None

    # What a mistake gives.

    def _as_copied_theory(self, written: Written, named: Sequence[Meaning]) -> Judgement | None:
        """A measured friction factor that is 64/Re to the last digit, where the readings give something else."""
        is_rough = share_rounded(Numbers(written.numbers, written.rounding)) > _TO_THREE_FIGURES
        if written.filled.sum() < _FEWEST_ROWS or is_rough or any(one.quantity.is_theory for one in named):
            return None
        for meaning in (one for one in named if one.is_said_to_be_measured and one.quantity.name not in self.own):
            theories = [one for one in self.catalogue.quantities.values() if meaning.quantity.name in one.theory_of]
            as_theory = [replace(meaning, quantity=theory, methods=theory.methods) for theory in theories]
            copied = [self._rows(written, one, EXACT) for one in self._matches(as_theory)]
            if (
                copied
                and np.any(copied, axis=0).all()
                and not any(self._rows(written, one, EXACT).mean() > 0.5 for one in self._matches(named))
            ):
                story = f"holds the values of the theory, and not the {meaning.quantity.noun} that the readings give"
                return Judgement(
                    Verdict.WRONG, meaning, Cause.REFERENCE, story, written.filled, meaning.scales[0], True
                )
        return None

    def _as_typed_over(self, written: Written, matches: Sequence[_Match], named: Sequence[Meaning]) -> Judgement | None:
        """Plain numbers among formulas, where the formulas are right and the numbers are not."""
        is_plain = written.filled & ~written.is_formula
        if not is_plain.any() or written.is_formula.sum() <= is_plain.sum():
            return None
        for match in (one for one in matches if one.meaning in named):
            if self._rows(written, match, EXACT)[written.is_formula].all():
                off = ~self._rows(written, match, CLOSE)
                if off.any():
                    story = "was typed over, and no longer follows the formula"
                    return Judgement(
                        Verdict.WRONG, match.meaning, Cause.TYPED, story, off, match.scale, expected=match.expected
                    )
        return None

    def _as_mistaken(self, written: Written, named: Sequence[Meaning]) -> Judgement | None:
        """What fits exactly comes before what fits only closely."""
        for allowance in (EXACT, CLOSE):
            found = self._in_single_cells(written, named, allowance) or self._in_every_row(written, named, allowance)
            if found:
                return found
        return None

    def _in_single_cells(self, written: Written, named: Sequence[Meaning], allowance: Allowance) -> Judgement | None:
        fewest = max(_FEWEST_GOOD_ROWS, _SHARE_OF_GOOD_ROWS * written.filled.sum())
        for match in self._matches([one for one in named if allowance is EXACT or not one.may_be_measured]):
            good = self._rows(written, match, allowance) & written.filled
            off = ~self._rows(written, match, _CLEARLY_OFF)
            if not off.any() or good.sum() < fewest:
                continue
            if written.is_formula[off].all():
                cause, story = (
                    Cause.REFERENCE,
                    "does not follow from its row, as the others do. Check the cells that it uses",
                )
            else:
                cause, story = Cause.TYPED, "does not follow from its row, as the others do"
            return Judgement(Verdict.WRONG, match.meaning, cause, story, off, match.scale, expected=match.expected)
        return None

    def _in_every_row(self, written: Written, named: Sequence[Meaning], allowance: Allowance) -> Judgement | None:
        for meaning in named:
            number = written.item.phrase.index
            may_be_its_like = number.isdigit() and not any(name.endswith(number) for name in meaning.quantity.names)
            for method, mistake in self._mistakes(meaning):
                if may_be_its_like and mistake.is_another_quantity:  # `A2` is an area, but perhaps not ours
                    continue
                for scale in meaning.scales if written.is_column or not np.ndim(mistake.gives) else ():
                    if self._rows(written, _Match(meaning, scale, {}, mistake.gives), allowance).all():
                        found = Judgement(Verdict.WRONG, meaning, mistake.cause, mistake.story, written.filled, scale)
                        return found._replace(expected=self.catalogue.by(method, {}))
        return None

    def _mistakes(self, meaning: Meaning) -> Iterator[tuple[Method, Mistake]]:
        """Each with the method that was meant. A student most likely used their own earlier values."""
        for one in meaning.misreadings:
            yield meaning.methods[0], Mistake(one.cause, one.story, self.catalogue.by(one.method, self.own))
        for method in meaning.methods:
            earlier = {name: self.own[name] for name in self.own if name in self.catalogue.behind(method)}
            for own in (earlier, {}) if earlier else ({},):
                mistakes = Mistakes(self.catalogue, meaning.quantity, method, own, self.units)
                yield from ((method, mistake) for mistake in mistakes)

    def _far_off(self, written: Written, meanings: Sequence[Meaning], named: Sequence[Meaning]) -> Judgement | None:
        """With no known mistake to show for it, a step is wrong only if it is nowhere near anything it may mean."""
        if not named or not written.is_column or any(one.may_be_measured or not one.quantity.methods for one in named):
            return None
        meaning = named[0]
        if not meaning.quantity.names:  # the symbols of a header's formula may stand for something else
            return None
        if len(meaning.scales) > 1 and meaning.quantity.dimensions != Dimensions():
            return None
        far = _FAR_OFF if len(named) == 1 and meaning.is_unmistakable else _VERY_FAR_OFF
        matches = self._matches([one for one in meanings if one.points > 0])
        ratios = [typical_ratio(one.meaning.in_si(written, one.scale), one.expected) for one in matches]
        if not all(ratio > far or ratio < 1 / far for ratio in ratios):
            return None
        story = f"is far from the {meaning.quantity.noun} that its row gives. Compare it with the formula"
        found = Judgement(Verdict.WRONG, meaning, Cause.FORMULA, story, written.filled, meaning.scales[0])
        return found._replace(expected=self.catalogue.by(meaning.methods[0], {}))
