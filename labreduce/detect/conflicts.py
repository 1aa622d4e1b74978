"""Where the sheet says one thing and the user another. The user's value is used, and the difference is told."""

from collections.abc import Iterator, Sequence

import numpy as np

from labreduce.declare import Finding, warning, warning_if
from labreduce.detect.candidates import Candidate, column_candidates, constant_candidates
from labreduce.detect.curve import SheetCurve
from labreduce.detect.evidence import agrees, fit
from labreduce.detect.named_columns import is_named
from labreduce.detect.roles import Role, concept_sets
from labreduce.detect.scope import Nearness
from labreduce.detect.sheet_items import SheetConstant, median
from labreduce.detect.taps import sizes_on_the_sheet, stated_fields
from labreduce.errors import InputError, listing, quoted
from labreduce.quantities.arrays import Array
from labreduce.quantities.quantity import Quantity, parse_quantity

OWN_VALUE_IS_USED = "The value that was set is used."


def conflicts(curve: SheetCurve) -> Iterator[Finding]:
    """A warning; or a note, where the two differ by little more than rounding."""
    for check in (_against_constants, _against_zeros, _against_taps, _against_columns):
        yield from check(curve)


def _against_constants(curve: SheetCurve) -> Iterator[Finding]:
    """configs.py tells of a column that has the input's name."""
    roles = curve.profile.roles
    for name, quantity in curve.stated.quantities.items():
        if name not in roles or not (name in curve.entries and curve.entries[name].by_user):
            continue
        role = roles[name]
        found = [(one, one.si) for one in _said_of(curve, role) if one.first.has_unit_like(quantity.unit)]
        for other in _other_measures(curve, role):
            factor = 2.0 if "radius" in other.nouns else 0.5
            found += [
                (one, factor * one.si) for one in _said_of(curve, other) if one.first.has_unit_like(quantity.unit)
            ]
        yield from _told(role, f"{role.item.label} is set to {quoted(curve.stated.constants[name])}", quantity, found)


def _other_measures(curve: SheetCurve, role: Role) -> list[Role]:
    """A radius, for a diameter; and the reverse."""
    roles = curve.profile.roles.values()
    return [other for other in roles if other.other_measure_of == role.name or other.name == role.other_measure_of]


def _against_zeros(curve: SheetCurve) -> Iterator[Finding]:
    for name, keys in curve.stated.columns.items():
        role, entry = curve.profile.roles.get(name), curve.entries.get(name)
        zero = _quantity(keys.zero)
        if role is None or entry is None or zero is None or not zero.number:
            continue
        if not zero.unit.text and entry.unit:
            zero = parse_quantity(f"{zero.number} {entry.unit.text}")
        best = curve.assignment.best.get(role.zero)
        on_the_sheet = [best] if best else curve.assignment.rivals.get(role.zero, ())
        found = [(one, one.si) for one in on_the_sheet if one.first.has_unit_like(zero.unit)]
        yield from _told(role, f"The zero of {role.item.phrase} is set to {quoted(keys.zero)}", zero, found)


def _against_taps(curve: SheetCurve) -> Iterator[Finding]:
    for name, texts in stated_fields(curve).items():
        role, constants = curve.profile.roles[name], sizes_on_the_sheet(curve, name, len(texts))
        for number, (text, constant) in enumerate(zip(texts, constants, strict=False), 1):
            quantity = _quantity(text)
            if quantity and constant.has_unit_like(quantity.unit):
                found = [(Candidate(role=role, sources=(constant,), points=0.0), constant.si)]
                yield from _told(role, f"The {name} at tap {number} is set to {quoted(text)}", quantity, found)


def _against_columns(curve: SheetCurve) -> Iterator[Finding]:
    """A setting that the sheet gives twice: in a column and in a note. The one that is not used is told."""
    for name, entry in curve.entries.items():
        used, role = entry.candidate, curve.profile.roles.get(name)
        if used is None or role is None or not role.item.setting or used.first.unit is None or entry.question:
            continue
        others = [one for one in _said_of(curve, role) if one.is_column != used.is_column and one.first.unit]
        others = [one for one in others if one.first.is_like(used.first) and _names_nothing_else(role, one)]
        if others and not any(_overlap(role, used, other) for other in others):
            yield warning(
                "input_conflict",
                f"{role.item.label} is taken from {used}, but the sheet also has {listing(others)}. Check it.",
            )


def _names_nothing_else(role: Role, candidate: Candidate) -> bool:
    """A `Temperature offset` is not the temperature."""
    own = role.nouns | role.qualifiers | concept_sets()["neutral"]
    return all(word.concepts & own or len(word.key) <= 2 for word in candidate.first.phrase.words)


def _overlap(role: Role, first: Candidate, second: Candidate) -> bool:
    return agrees(role.item, first.typical, second.si) or agrees(role.item, second.typical, first.si)


def _said_of(curve: SheetCurve, role: Role) -> list[Candidate]:
    """The unused constants and columns that clearly are this role."""
    constants: list[tuple[int, SheetConstant]] = [one for one in curve.scope.constants if one[0] < Nearness.OTHER_CURVE]
    columns = [one for one in curve.unused_columns() if curve.stated.for_any_sheet or not is_named(role.item, one)]
    found = [*constant_candidates(role, constants), *column_candidates(role, columns)]
    return [candidate for candidate in found if np.isfinite(candidate.typical) and _is_clearly(curve, role, candidate)]


def _is_clearly(curve: SheetCurve, role: Role, candidate: Candidate) -> bool:
    others = (fit(other, candidate.first) for other in curve.profile.roles.values() if other is not role)
    is_its_best_role = fit(role, candidate.first) > max(others, default=0.0)
    has_its_name = (
        role.by_unit or candidate.says(*role.nouns) or not role.symbols.isdisjoint(candidate.first.phrase.symbols)
    )
    return is_its_best_role and has_its_name and candidate.uses.isdisjoint(curve.items_in_use())


def _told(role: Role, statement: str, stated: Quantity, found: Sequence[tuple[Candidate, Array]]) -> Iterator[Finding]:
    """Nothing, if any of what is `found` bears the user out. Each has its values in SI."""
    typical = np.array([median(values) for _, values in found])
    if not found or any(agrees(role.item, stated.value, one, closely=True) for one in typical):
        return
    differs = not any(agrees(role.item, stated.value, one) for one in typical)
    on_the_sheet = listing(candidate for candidate, _ in found)
    yield warning_if(differs, "input_conflict", f"{statement}, and the sheet has {on_the_sheet}. {OWN_VALUE_IS_USED}")


def _quantity(text: str | None) -> Quantity | None:
    """None if it cannot be read. It is then refused when the config is run."""
    try:
        return parse_quantity(text or "")
    except InputError:
        return None
