"""The ways in which the columns and constants of a sheet could fill a role."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from labreduce.declare import Input
from labreduce.detect.evidence import (
    CLEARLY,
    ENOUGH,
    always_exceeds,
    are_repeats,
    by_number,
    fit,
    is_possible,
    is_steady,
    is_worked_out,
    offset_between,
    ratio_between,
    siblings_among,
    signature,
    without_means,
)
from labreduce.detect.roles import Concepts, Role, concept_sets
from labreduce.detect.sheet_items import SheetColumn, SheetConstant, SheetItem, median
from labreduce.errors import listing
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array
from labreduce.tables.grid import Standing

# One way to fill a role.


@dataclass(frozen=True, kw_only=True, eq=False)
class Candidate:
    """One way to fill a role: the mean of `sources`, with `minus` subtracted.

    Attributes
    ----------
    oriented
        The words say which of a pair is taken from which. Otherwise they are two limbs, and either may be the higher.
    is_net
        Its zero is off already, since another column is the same reading with the zero still in it.
    by_elimination
        Nothing in its header speaks for it, but nothing else could fill the role.
    restated
        Other sources that it accounts for, such as the student's own difference, each with its ratio to this.
    zero, lacks, is_reversed, assumed
        From a convention: a constant to take off it, or the input to ask for to that end; that its sign is to be
        changed; that nothing states it.
    rests_on, needs_used
        It can be chosen only if each of these roles is filled from that item, and all these items have a use.
    """

    role: Role
    sources: tuple[SheetItem, ...]
    points: float
    minus: SheetItem | None = None
    oriented: bool = False
    is_net: bool = False
    by_elimination: bool = False
    by_user: bool = False
    restated: Mapping[SheetItem, float] = field(default_factory=dict)
    zero: SheetConstant | None = None
    lacks: Input | None = None
    is_reversed: bool = False
    assumed: bool = False
    rests_on: frozenset[tuple[str, SheetItem]] = frozenset()
    needs_used: frozenset[SheetItem] = frozenset()

    @property
    def is_difference(self) -> bool:
        return self.minus is not None

    @property
    def first(self) -> SheetItem:
        return self.sources[0]

    @property
    def is_column(self) -> bool:
        return isinstance(self.first, SheetColumn)

    @cached_property
    def uses(self) -> frozenset[SheetItem]:
        return frozenset(filter(None, [*self.sources, self.minus]))

    @cached_property
    def si(self) -> Array:
        """Of shape (rows,); (1,) for a constant."""
        values = np.array([source.si for source in self.sources])
        mean = np.nansum(values, axis=0) / np.isfinite(values).sum(axis=0)
        return np.asarray(mean - self.minus.si if self.minus else mean)

    @cached_property
    def typical(self) -> float:
        return median(self.si)

    @property
    def size_is_known(self) -> bool:
        """It has a unit, and is no gauge's reading that may still hold a datum."""
        may_hold_a_datum = self.is_column and self.role.zero and self.says("reading", "level")
        return self.first.unit is not None and not may_hold_a_datum

    def says(self, *concepts: str) -> bool:
        return any(source.phrase.says(*concepts) for source in self.uses)

    def __str__(self) -> str:
        taken = str(self.first) if len(self.sources) == 1 else f"the mean of {listing(self.sources)}"
        return f"{taken} minus {self.minus}" if self.minus else taken


def is_half_a_pair(role: Role, source: SheetItem) -> bool:
    """`Upstream (mm)` is one end of a drop, and not the drop."""
    ends = (role.plus | role.minus) - role.words
    return source.phrase.says(*ends) and not source.phrase.says("difference", "dynamic")


# The ways in which columns could fill a role: one alone, the mean of repeats, or the difference of two.

_FOR_A_FAMILY = 1.5  # points for accounting for several columns at once
_FOR_A_COLUMN = 1.5  # over a constant, which may be one row's value in a sample calculation
_HALF_A_PAIR = -1.0
_A_DATUM = -3.0
_MOST_CANDIDATES = 12
_NO_ENDS = ("trial", "run", "difference", "loss", "dynamic")  # a column with one of these is whole in itself
_SAME_VALUE = 0.03
_RIGHT_ROWS = 0.25  # of a column that a student calculated

Points = Mapping[SheetColumn, float]


def column_candidates(role: Role, columns: Sequence[SheetColumn], by_elimination: bool = False) -> list[Candidate]:
    """With `by_elimination`, a column with the right unit is a candidate though its header says nothing."""
    points = {column: fit(role, column) for column in columns}
    is_a_size = role.item.setting and not role.plus
    if by_elimination and not is_a_size:
        points = {one: points[one] + ENOUGH for one in columns if one.unit and is_possible(role, one)}
    fitting = [column for column in points if points[column] >= ENOUGH]
    fitting = without_means(fitting)
    strongest = set(sorted(fitting, key=lambda column: -points[column])[:_MOST_CANDIDATES])
    likely = [column for column in fitting if column in strongest]

    families = [*_siblings_as_one(role, fitting, points), *_named_pairs(role, likely, points)]
    families += _continued(role, likely, columns, points)
    singles = [_single(role, column, points[column]) for column in likely]
    candidates = [candidate for candidate in _without_restatements([*families, *singles]) if candidate.points >= ENOUGH]
    return [
        replace(candidate, points=_as_a_column(candidate), by_elimination=by_elimination) for candidate in candidates
    ]


def _as_a_column(candidate: Candidate) -> float:
    lacks_its_unit = candidate.first.unit is None and candidate.role.item.kind.si
    return candidate.points if lacks_its_unit else candidate.points + _FOR_A_COLUMN


def _single(role: Role, column: SheetColumn, points: float) -> Candidate:
    is_a_datum = role.zero and column.phrase.says("crest", "datum", "wall") and is_steady(column.si)
    if is_a_datum:
        points += _A_DATUM
    elif is_half_a_pair(role, column):
        points += _HALF_A_PAIR
    return Candidate(role=role, sources=(column,), points=points)


def _siblings_as_one(role: Role, candidates: Sequence[SheetColumn], points: Points) -> Iterator[Candidate]:
    for group in siblings_among(candidates):
        total = max(points[column] for column in group) + _FOR_A_FAMILY
        are_numbered = all(column.phrase.index or column.phrase.says("ordinal") for column in group)
        are_named_alike = len({(column.phrase.text, column.unit) for column in group}) == 1
        if _are_two_ends(role, group) and (are_numbered or role.in_order):
            first, second = by_number(group) if role.in_order else sorted(group, key=lambda column: -column.typical)
            yield Candidate(role=role, sources=(first,), minus=second, points=total)
        elif are_repeats(group) and (are_numbered or are_named_alike):
            yield Candidate(role=role, sources=tuple(group), points=total)


def _continued(
    role: Role, likely: Sequence[SheetColumn], columns: Sequence[SheetColumn], points: Points
) -> Iterator[Candidate]:
    """One reading in two columns side by side, as on a gauge for high flows and a manometer for low ones."""
    for first, second in product(likely, columns):
        is_beside_it = second.table is first.table and second.position == first.position + 1
        has_its_name = second.phrase.text in ("", first.phrase.text)
        if is_beside_it and has_its_name and first.unit and second.has_unit_like(first.unit):
            filled = np.isfinite([first.numbers, second.numbers])
            if filled.any(axis=1).all() and not filled.all(axis=0).any():
                yield Candidate(role=role, sources=(first, second), points=points[first] + _FOR_A_FAMILY)


def _are_two_ends(role: Role, group: Sequence[SheetColumn]) -> bool:
    """Two numbered pressures are two taps. Two numbered levels or times are a start and an end, if not repeats."""
    first, second, *others = group
    if others or not role.plus or any(column.phrase.says(*_NO_ENDS) for column in group):
        return False
    if role.in_order:
        return True
    is_a_counter = first.phrase.says("meter") and (always_exceeds(second, first) or always_exceeds(first, second))
    if (are_repeats(group) and not is_a_counter) or not (
        always_exceeds(first, second) or always_exceeds(second, first)
    ):
        return False
    return not role.zero or is_steady(first.si) or is_steady(second.si)


def _named_pairs(role: Role, candidates: Sequence[SheetColumn], points: Points) -> Iterator[Candidate]:
    """Little need speak for the lesser end, if it is named as that: `Static tube` beside `Total head`."""
    others = [column for column in points if column not in candidates and column.phrase.says(*role.minus)]
    lesser_ends = [*candidates, *(column for column in others if 0 < points[column] < ENOUGH)]
    for first, second in product(candidates, lesser_ends):
        if first is second or not first.is_like(second):
            continue
        if _names_one_end(second, first, role.minus, role.plus) and _is_other_end(role, first, second):
            are_limbs = second.phrase.concepts & role.minus <= concept_sets()["limbs"]
            total = (points[first] + max(points[second], ENOUGH)) / 2 + _FOR_A_FAMILY
            yield Candidate(role=role, sources=(first,), minus=second, points=total, oriented=not are_limbs)
        elif role.in_order and _is_the_other_limb(first, second):
            total = max(points[first], points[second]) + _FOR_A_FAMILY
            yield Candidate(role=role, sources=(first,), minus=second, points=total)


def _is_the_other_limb(column: SheetColumn, limb: SheetColumn) -> bool:
    """Beside the `left limb` of a U-tube, another `limb` is the right one, whatever it is called."""
    sides = concept_sets()["limbs"]
    are_limbs = column.phrase.says("u_tube") and limb.phrase.says("u_tube")
    is_worked = column.phrase.says("difference", "loss") or is_worked_out(column)
    return are_limbs and limb.phrase.says(*sides) and not column.phrase.says(*sides) and not is_worked


def _names_one_end(column: SheetColumn, beside: SheetColumn, this_end: Concepts, other_end: Concepts) -> bool:
    """A word that both headers have, as the `Pitot` over `total` and `static`, names neither end."""
    own = column.phrase.concepts - beside.phrase.concepts
    return bool(own & this_end) and not own & other_end and not column.phrase.formula


def _is_other_end(role: Role, column: SheetColumn, subtracted: SheetColumn) -> bool:
    """Beside `Empty beaker`, any mass that is always greater is the full one."""
    if _names_one_end(column, subtracted, role.plus, role.minus):
        return True
    may_be_gross = not role.in_order and not column.phrase.says("net", "difference", "ordinal", *role.minus)
    return may_be_gross and always_exceeds(column, subtracted)


def _without_restatements(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Where one candidate is another again, converted or minus a constant, one stands for both."""
    standing = {candidate: candidate for candidate in candidates}
    for earlier, later in combinations(candidates, 2):
        if earlier not in standing or later not in standing or not _could_restate(earlier, later):
            continue
        raw, again = _raw_first(earlier, later)
        points = max(standing[raw].points, again.points)
        ratio = ratio_between(again.si, raw.si)
        if _is_net_of(again, raw):
            standing[again] = replace(again, points=points + CLEARLY, is_net=True, restated={raw.first: 1.0})
            del standing[raw]
        elif _may_be_converted(raw, again.first, ratio) if ratio else _is_meant_to_be(again, raw):
            restated = {**standing[raw].restated, again.first: ratio or 1.0}
            standing[raw] = replace(standing[raw], points=points, restated=restated)
            del standing[again]
    return list(standing.values())


def _could_restate(earlier: Candidate, later: Candidate) -> bool:
    """y1 and y2, in one unit, are not one another converted."""
    if len(later.uses) > 1 or earlier.uses & later.uses:
        return False
    are_siblings = earlier.first.unit == later.first.unit and signature(earlier.first) == signature(later.first)
    return len(earlier.uses) > 1 or not are_siblings


def _raw_first(earlier: Candidate, later: Candidate) -> tuple[Candidate, Candidate]:
    """A reading stands before what is worked out from it, unless its header shows otherwise."""
    is_worked = len(earlier.uses) == 1 and (earlier.first.unit is None or is_worked_out(earlier.first))
    return (later, earlier) if is_worked else (earlier, later)


def _may_be_converted(raw: Candidate, again: SheetItem, ratio: float) -> bool:
    """Two depths may keep in proportion too. A conversion has another unit, a formula, or a manometer behind it."""
    if len(raw.uses) > 1 or _is_the_same_reading(raw, again, ratio) or raw.says("manometer", "mercury", "reading"):
        return True
    if raw.first.unit == again.unit:
        return is_worked_out(again)
    return raw.first.unit is None or again.unit is None or not raw.first.is_like(again)


def _is_meant_to_be(again: Candidate, raw: Candidate) -> bool:
    """A student's own difference or mean is still that, though it is wrong in many rows."""
    if len(raw.uses) < 2 or len(again.si) != len(raw.si):
        return False
    agrees = np.isclose(np.abs(again.si), np.abs(raw.si), rtol=_CONVERTED, atol=0)
    return bool(agrees.sum() > 1 and agrees.mean() >= _RIGHT_ROWS)


def _is_the_same_reading(raw: Candidate, again: SheetItem, ratio: float) -> bool:
    """Two columns in one unit that only nearly agree, as two ramps do, are both readings."""
    if raw.first.unit == again.unit and not is_worked_out(again):
        return bool(np.allclose(raw.si, again.si, rtol=_CONVERTED, atol=0, equal_nan=True))
    return abs(ratio - 1) < _SAME_VALUE


def _is_net_of(net: Candidate, reading: Candidate) -> bool:
    if not reading.role.zero or len(reading.uses) > 1 or not net.first.is_like(reading.first):
        return False
    if not reading.says(*concept_sets()["raw"]):
        return False
    is_called_net = net.says("net", "datum", "above", "head")
    if not is_called_net and (net.says("reading") or net.typical > reading.typical > 0):
        return False
    return any(offset_between(sign * reading.si, net.si) for sign in (1, -1))


# The constants that could fill a role.

_EXACTLY = 1e-9
_CONVERTED = 0.005  # stated again in another unit
_MEASURED_AGAIN = 0.03
_SAME_TEMPERATURE = 0.01  # about 3 K
_COUNTING = frozenset({"initial", "final", "upstream", "downstream", "trial", "run", "mean", "ordinal", "filler"})


class _Ranked(NamedTuple):
    rank: int
    points: float
    constant: SheetConstant


def constant_candidates(
    role: Role, constants: Sequence[tuple[int, SheetConstant]], roles: Collection[Role] = ()
) -> list[Candidate]:
    """`constants` each have a rank. One of a lower rank, nearer to the curve, hides the others that fit no better.

    It does not if one of the other `roles` has a clearly better claim to it.
    """
    scored = (_Ranked(rank, fit(role, constant), constant) for rank, constant in constants)
    fitting = [one for one in scored if one.points >= ENOUGH and not is_half_a_pair(role, one.constant)]
    if len(fitting) > 1:
        fitting = [one for one in fitting if not _follows_another(one, fitting)]
        firm = [one for one in fitting if all(fit(other, one.constant) < one.points + CLEARLY for other in roles)]
        fitting = [one for one in fitting if not any(_hides(other, one) for other in firm)]

    candidates: list[Candidate] = []
    for _, points, constant in sorted(fitting, key=lambda one: -one.points)[:_MOST_CANDIDATES]:
        twin = next(
            (candidate for candidate in candidates if _is_the_same_thing(role, candidate.first, constant)), None
        )
        if twin is None:
            candidates.append(Candidate(role=role, sources=(constant,), points=points))
        elif twin.points - points < CLEARLY and not math.isclose(twin.first.typical, constant.typical):
            candidates[candidates.index(twin)] = replace(twin, sources=(*twin.sources, constant))
    return candidates


def _follows_another(one: _Ranked, fitting: Sequence[_Ranked]) -> bool:
    """A speed that a formula gives in rad/s yields to the one that was typed in rpm. A mean does not to its repeats."""
    typed = [other for other in fitting if not other.constant.has_formulas and other.rank <= one.rank]
    is_in_radians = one.constant.unit is not None and one.constant.unit.text == "rad/s"  # which no tachometer shows
    is_converted = (one.constant.has_formulas or is_in_radians) and not one.constant.phrase.says("mean")
    return is_converted and any(
        other.constant.unit != one.constant.unit and other.points > one.points - 2 * CLEARLY for other in typed
    )


def _hides(nearer: _Ranked, other: _Ranked) -> bool:
    is_elsewhere = nearer.constant.cell != other.constant.cell
    beats_theory = other.constant.cell.standing is Standing.BACKGROUND and nearer.points >= ENOUGH + 2 * CLEARLY
    return is_elsewhere and nearer.rank < other.rank and (beats_theory or nearer.points > other.points - 2 * CLEARLY)


def _is_the_same_thing(role: Role, first: SheetItem, second: SheetItem) -> bool:
    """Stated twice; or measured twice, as a temperature is at the start and the end."""
    if not first.is_like(second) or (first.unit is None) != (second.unit is None):
        return False
    differing = first.phrase.concepts ^ second.phrase.concepts
    if role.item.kind is kinds.TEMPERATURE:
        allowed = _SAME_TEMPERATURE if differing <= _COUNTING else _EXACTLY
    else:
        allowed = _CONVERTED if differing else _MEASURED_AGAIN
    return math.isclose(first.typical, second.typical, rel_tol=allowed)
