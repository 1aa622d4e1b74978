"""The dimensions of a formula. A power may be a fraction, as in Manning's n, or fitted, as in Pa s^n."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from labreduce.errors import InputError, quoted
from labreduce.experiments.one_file.arithmetic import NEGATIVE, PI, Term, parse_formula
from labreduce.quantities import dimensions
from labreduce.quantities.units import Unit, parse_unit, si_text

_LARGEST_DENOMINATOR = 1000  # so that 0.333 is not taken for a third, but 1/3 is
_SPACE_AS_A_PRODUCT = re.compile(r"(?<=[\w)]) +(?=[A-Za-z(])")
_OF_TWO_MEANINGS = {"M": "mol/L or m", "C": "coulomb or °C", "F": "farad or °F"}
_RAISED_FRACTION = re.compile(r"[⁰¹²³⁴⁵⁶⁷⁸⁹]+·[⁰¹²³⁴⁵⁶⁷⁸⁹]+")  # m²·⁵
_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹·", "0123456789.")
_TRAILING_POWER = re.compile(r"(?<=[A-Za-z])(\d)(?![\w.])")  # m3

Exponent = Mapping[str, Fraction]  # a sum: the multiple of each name, and under "" the plain number


@dataclass(frozen=True)
class Dimensions:
    """For each base unit and each name in its exponent, the multiple of that name. The radian counts as a number."""

    powers: frozenset[tuple[str, str, Fraction]] = frozenset()

    @classmethod
    def of(cls, dimension: dimensions.Dimension) -> "Dimensions":
        bases = zip(dimensions.BASE_UNITS, dimension, strict=True)
        return cls.summed((base, "", Fraction(power)) for base, power in bases if base != "rad")

    @classmethod
    def summed(cls, powers: Iterable[tuple[str, str, Fraction]]) -> "Dimensions":
        total: dict[tuple[str, str], Fraction] = defaultdict(Fraction)
        for base, name, multiple in powers:
            total[base, name] += multiple
        return cls(frozenset((base, name, multiple) for (base, name), multiple in total.items() if multiple))

    def __mul__(self, other: "Dimensions") -> "Dimensions":
        return Dimensions.summed([*self.powers, *other.powers])

    def __pow__(self, exponent: Exponent) -> "Dimensions":
        return Dimensions.summed(
            (base, " ".join(sorted(filter(None, [name, other]))), multiple * factor)
            for base, name, multiple in self.powers
            for other, factor in exponent.items()
        )

    @property
    def inverse(self) -> "Dimensions":
        return self ** {"": Fraction(-1)}

    @property
    def whole(self) -> dimensions.Dimension | None:
        """As the rest of labreduce has a dimension; None unless every power is a whole number."""
        if any(name or multiple.denominator != 1 for _, name, multiple in self.powers):
            return None
        return dimensions.dimension(**{base: int(multiple) for base, _, multiple in self.powers})

    def __str__(self) -> str:
        """The SI unit."""
        if self.whole is not None:
            return si_text(Unit("", dims=self.whole))
        factors = []
        for base in dimensions.BASE_UNITS:
            terms = sorted((name, multiple) for own, name, multiple in self.powers if own == base)
            power = "+".join(_in_words(multiple, name) for name, multiple in terms).replace("+-", "-")
            if terms:
                factors.append(base if power == "1" else f"{base}^{power}" if power.isalnum() else f"{base}^({power})")
        return " ".join(factors)

    @property
    def phrase(self) -> str:
        return f"in {self}" if self.powers else "a pure number"


def _in_words(multiple: Fraction, name: str) -> str:
    if not name:
        return str(multiple)
    if abs(multiple) == 1:
        return name if multiple > 0 else f"-{name}"
    return f"{multiple}*{name}"


def dimensions_of(term: Term, known: Mapping[str, Dimensions]) -> Dimensions:
    """`known` are those of each name. Raises `InputError` where they disagree."""
    if not term.operation:
        return known[term.name] if term.names else Dimensions()
    first, last = (dimensions_of(operand, known) for operand in (term.operands[0], term.operands[-1]))
    match term.operation:
        case "+" | "-":
            return _the_same(term, first, last)
        case "*":
            return first * last
        case "/":
            return first * last.inverse
        case "^":
            _check_pure(term.operands[1], last, "a power")
            return first ** _exponent(term.operands[1])
        case "sqrt":
            return first ** {"": Fraction(1, 2)}
        case "abs" | "negative":
            return first
    _check_pure(term.operands[0], first, f"the argument of {term.operation}")
    return Dimensions()


def _the_same(term: Term, first: Dimensions, last: Dimensions) -> Dimensions:
    if first == last:
        return first
    left, right = map(str, term.operands)
    verb = "added" if term.operation == "+" else "subtracted"
    is_a_bare_number = not all(operand.names for operand in term.operands)
    advice = " Give a constant with a unit under `inputs`, with a `default`." if is_a_bare_number else ""
    raise InputError(
        f"{quoted(left)} is {first.phrase}, and {quoted(right)} is {last.phrase}. They cannot be {verb}.{advice}"
    )


def _check_pure(term: Term, own: Dimensions, what: str) -> None:
    if own.powers:
        raise InputError(f"{what} must be a pure number, and {quoted(str(term))} is {own.phrase}.")


def _exponent(term: Term) -> Exponent:
    """A part that is no multiple of a name, such as 1/n, counts as a name of its own."""
    if not term.names:
        return {"": Fraction(float(term.value({}))).limit_denominator(_LARGEST_DENOMINATOR)}
    parts = [_exponent(operand) for operand in term.operands]
    if term.operation == NEGATIVE:
        return _scaled(parts[0], Fraction(-1))
    if term.operation in ("+", "-"):
        second = _scaled(parts[1], Fraction(1 if term.operation == "+" else -1))
        return {name: parts[0].get(name, Fraction()) + second.get(name, Fraction()) for name in {*parts[0], *second}}
    if term.operation == "*" and any(set(part) == {""} for part in parts):
        number, other = parts if set(parts[0]) == {""} else parts[::-1]
        return _scaled(other, number[""])
    if term.operation == "/" and set(parts[1]) == {""} and parts[1][""]:
        return _scaled(parts[0], 1 / parts[1][""])
    return {str(term).replace(" ", ""): Fraction(1)}


def _scaled(exponent: Exponent, factor: Fraction) -> Exponent:
    return {name: multiple * factor for name, multiple in exponent.items()}


def read_unit(text: str) -> tuple[Unit | None, Dimensions]:
    """The unit is None if it has a power that is no whole number. It must then be made of SI units."""
    for symbol, advice in _OF_TWO_MEANINGS.items():
        if re.search(rf"(?<![^\s/(*·]){symbol}(?![^\W\d])", text) and "°" not in text and "deg" not in text:
            raise InputError(f"{quoted(symbol)} has two meanings. Write {advice}.")
    text = _RAISED_FRACTION.sub(lambda power: "^" + power[0].translate(_LOWERED), text)
    text = re.sub(r"√(\w+)", r"\1^(1/2)", text)
    try:
        unit = parse_unit(text)
    except InputError:
        if "^" not in text:
            raise
        return None, _of_si_units(text)
    return unit, Dimensions.of(unit.dims)


def _of_si_units(text: str) -> Dimensions:
    term = parse_formula(_TRAILING_POWER.sub(r"^\1", _SPACE_AS_A_PRODUCT.sub("*", text.strip())))
    in_powers = {name for part in term.parts() if part.operation == "^" for name in part.operands[1].names}
    known = dict.fromkeys(in_powers, Dimensions())
    for name in (name for name in term.names if name not in in_powers and name != PI):
        unit = parse_unit(name)
        if unit.factor != 1 or unit.offset:
            raise InputError(f"a unit with such a power must be made of SI units, and {quoted(name)} is not one.")
        known[name] = Dimensions.of(unit.dims)
    return dimensions_of(term, known)
