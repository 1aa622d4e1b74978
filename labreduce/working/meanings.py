"""The things that one of a student's columns or values may be meant as."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from labreduce.detect.sheet_items import SheetColumn
from labreduce.errors import InputError
from labreduce.experiments.one_file.arithmetic import Term
from labreduce.experiments.one_file.dimensions import Dimensions, dimensions_of
from labreduce.quantities.units import Unit
from labreduce.working.agreement import Numbers
from labreduce.working.headers import NAMED, HeaderFormula, formulas_in, points_for, scale_of_a_power
from labreduce.working.quantities import Catalogue, Method, Quantity
from labreduce.working.records import Cause
from labreduce.working.written import Written

_BY_ITS_FORMULA = 4.0  # points
_ANY_UNIT = tuple(10.0**power for power in (0, -3, -2, -6, 3, -4, -1, -5, 2, 5, 6))  # of a header that gives none
_PER_CENT = (1.0, 0.01)
_LOGARITHMS = {"ln": "log10", "log10": "ln"}
DECIMAL = 10.0
_BASES = {"ln": np.e, "log10": DECIMAL}
_NAMED_WITH_ITS_UNIT = 2.0  # points, as for a part of a name
_LOGARITHM = re.compile(r"(ln|log_?10|log|lg)", re.IGNORECASE)
_MOST_NAMES = 4  # in a header's formula
_ONE_SENSE = frozenset(
    {"reynolds", "friction_factor", "row_Cd", "row_K", "wall_stress", "efficiency", "pressure_coefficient", "row_n"}
    | {"energy_lost", "ideal_ratio", "stokes_viscosity", "apparent_rate", "water_power", "hydraulic_radius", "thrust"}
)


class Misreading(NamedTuple):
    """A method that a header rules out, such as log10 under `ln`."""

    cause: Cause
    story: str
    method: Method


@dataclass(frozen=True, kw_only=True, eq=False)
class Meaning:
    """A column as one quantity.

    Attributes
    ----------
    methods
        The valid ways to it.
    scales
        What one of its units may be in SI. There are several if the header does not say.
    points
        How well the header names it.
    may_be_measured
        An instrument could have given the column, so it need not be calculated at all.
    """

    quantity: Quantity
    methods: Sequence[Method]
    scales: Sequence[float]
    points: float
    remark: str = ""
    misreadings: Sequence[Misreading] = ()
    may_be_measured: bool = False
    is_said_to_be_measured: bool = False
    logarithm_base: float | None = None  # if the whole column is a logarithm

    @property
    def is_named(self) -> bool:
        return self.points >= NAMED

    @property
    def is_unmistakable(self) -> bool:
        """Whether no other method would go by the same name."""
        return self.quantity.name in _ONE_SENSE and not self.may_be_measured

    def in_si(self, written: Written, scale: float) -> Numbers:
        return Numbers(written.numbers, written.rounding).times(scale)


class Context(NamedTuple):
    """What a header is read with.

    Attributes
    ----------
    usual_symbols, own_symbols
        The quantity that each stands for: as a rule, and on this sheet so far.
    units
        The unit that each quantity is written in.
    measurable
        The quantities that may be read directly.
    """

    catalogue: Catalogue
    usual_symbols: Mapping[str, str]
    units: Mapping[str, Unit]
    measurable: frozenset[str]
    own_symbols: dict[str, str]

    @property
    def symbols(self) -> dict[str, str]:
        return {**self.usual_symbols, **self.own_symbols}

    def claim(self, symbols: Sequence[str], quantity: Quantity) -> None:
        """The first header with a symbol keeps it. `Q theory` has only its whole name, and leaves `Q` to the flow."""
        for symbol in symbols[:1] if quantity.is_theory or not quantity.names else symbols:
            self.own_symbols.setdefault(symbol, quantity.name)


def meanings_of(written: Written, context: Context) -> list[Meaning]:
    """The likeliest first."""
    by_formula = [
        one for formula in formulas_in(written, context.symbols) for one in _by_formula(written, formula, context)
    ]
    is_a_function = written.item.phrase.says("function")
    by_name = [
        one for quantity in context.catalogue.quantities.values() for one in _by_name(written, quantity, context)
    ]
    if written.item.phrase.says("error"):  # `Error in Cd` is not that coefficient
        return by_formula
    if is_a_function:  # `log Q` is not the flow
        by_name = [
            one
            if one.quantity.is_a_ratio and not _LOGARITHM.match(written.header)
            else replace(one, points=min(one.points, NAMED - 1))
            for one in by_name
        ]
    meanings = sorted([*by_formula, *by_name, *_logarithms(written, context)], key=lambda meaning: -meaning.points)
    is_told_by_its_unit = written.is_column and written.unit and written.unit[1] != Dimensions() and not is_a_function
    if meanings and is_told_by_its_unit and _NAMED_WITH_ITS_UNIT <= meanings[0].points < NAMED:
        return [replace(one, points=NAMED) if one.points == meanings[0].points else one for one in meanings]
    return meanings


def _logarithms(written: Written, context: Context) -> Iterator[Meaning]:
    """Of anything on the sheet, for a header such as `log rate` whose name is not understood."""
    match = _LOGARITHM.match(written.header)
    if match is None or not written.is_column:
        return
    operation = "ln" if match[1].lower() == "ln" else "log10"
    for name in dict.fromkeys(context.own_symbols.values()):
        formula = HeaderFormula(Term(operation=operation, operands=(Term(name=name),)), match[1].lower() == "log")
        yield from (replace(one, points=0.0) for one in _by_formula(written, formula, context))


def is_a_step(written: Written, context: Context) -> bool:
    """Whether its header names something that is calculated."""
    return any(one.is_named and one.quantity.methods for one in meanings_of(written, context)[:1])


def meaning_as(written: Written, quantity: Quantity) -> Meaning:
    """Where a later step shows what a column is, and its header does not."""
    unit = written.unit
    return Meaning(quantity=quantity, methods=quantity.methods, scales=[unit[0] if unit else 1.0], points=NAMED)


def _by_name(written: Written, quantity: Quantity, context: Context) -> Iterator[Meaning]:
    points = points_for(quantity, written)
    if (
        points is None
        or not quantity.names
        or (np.ndim(context.catalogue.values[quantity.name]) and not written.is_column)
    ):
        return
    unit = written.unit
    is_a_number = quantity.dimensions == Dimensions() or quantity.goes_without_its_unit
    itself = Method((quantity.name,), lambda value: value)
    methods = [one for one in quantity.methods if written.is_column or not np.ndim(context.catalogue.by(one, {}))]
    meaning = Meaning(
        quantity=quantity,
        methods=methods or [itself],
        scales=[unit[0]] if unit else _PER_CENT if is_a_number else _ANY_UNIT,
        points=points if unit or is_a_number or points > NAMED else min(points, NAMED - 1),
        may_be_measured=quantity.name in context.measurable and not written.is_formula.any(),
        is_said_to_be_measured=is_a_number or written.item.phrase.says("actual"),
    )
    if is_a_number and not unit and quantity.name != "efficiency":
        meaning = replace(meaning, scales=[1.0])
    yield meaning
    for confusion in quantity.confusions:
        if not _table_says(written, confusion["unless"]):
            methods = [_times(method, confusion["factor"]) for method in meaning.methods]
            other = replace(quantity, name=f"{quantity.name}_other", methods=tuple(methods), confusions=())
            yield replace(
                meaning, quantity=other, methods=methods, remark=confusion["remark"], points=min(points, NAMED - 0.1)
            )


def _table_says(written: Written, words: Sequence[str]) -> bool:
    """Whether any header of its table has one of them, unless its own names the other convention."""
    item = written.item
    headers = [str(header) for header in item.table.headers] if isinstance(item, SheetColumn) else [written.header]
    return any(word in f"{header.lower()} " for word in words for header in headers) and not item.phrase.says("fanning")


def _times(method: Method, factor: float) -> Method:
    return Method(method.arguments, lambda *values: factor * method.function(*values))


def _by_formula(written: Written, formula: HeaderFormula, context: Context) -> Iterator[Meaning]:
    term, quantities = formula.term, context.catalogue.quantities
    if not 0 < len(term.names) <= _MOST_NAMES or not term.operation:
        return
    if not written.is_column and any(np.ndim(context.catalogue.values[name]) for name in term.names):
        return
    own = None
    with suppress(InputError):  # a logarithm is taken in whatever unit is at hand
        own = dimensions_of(term, {name: quantities[name].dimensions or Dimensions() for name in term.names})
    unit = written.unit
    if unit and own is not None and unit[1] != own:
        return
    scale = unit[0] if unit and own is not None else scale_of_a_power(written, own) if own else None
    other_base = _in_the_other_base(term)
    is_of_an_angle = any(quantities[name].is_an_angle for name in term.names)
    is_of_an_unknown_column = term.operation in _BASES and not set(context.own_symbols.values()) >= set(term.names)
    misreadings = []
    if other_base != term and not formula.says_log:
        story = "takes the logarithm to the wrong base: ln is the natural one, and log10 the one to base 10"
        misreadings = [Misreading(Cause.CONVENTION, story, one) for one in _in_any_units(other_base, context.units)]
    for meant in [term, other_base] if formula.says_log else [term]:
        methods = (Method.of(meant),) if scale or is_of_an_angle else tuple(_in_any_units(meant, context.units))
        noun = f"value of {written.header}"
        yield Meaning(
            quantity=Quantity(name=str(meant), noun=noun, names=(), dimensions=own, methods=methods),
            methods=methods,
            scales=[scale or 1.0],
            points=NAMED if is_of_an_unknown_column else _BY_ITS_FORMULA,
            misreadings=misreadings,
            logarithm_base=_BASES.get(meant.operation),
        )


def _in_the_other_base(term: Term) -> Term:
    return replace(
        term,
        operation=_LOGARITHMS.get(term.operation, term.operation),
        operands=tuple(map(_in_the_other_base, term.operands)),
    )


def _in_any_units(term: Term, units: Mapping[str, Unit]) -> Iterator[Method]:
    """With each value in SI, in the unit that the sheet has it in, or in cm or litres. SI comes first."""
    choices = [dict.fromkeys([1.0, units[name].factor if name in units else 1.0]) for name in term.names]
    if len(choices) == 1:
        choices[0] |= dict.fromkeys(_ANY_UNIT[:5])
    plain = Method.of(term)
    for factors in product(*choices):
        yield Method(
            term.names,
            lambda *values, by=factors: plain.function(
                *(value / factor for value, factor in zip(values, by, strict=True))
            ),
        )
