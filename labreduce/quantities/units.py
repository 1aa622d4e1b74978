"""Units: from their text to an SI factor, and whether one measures a kind of quantity."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum
from functools import cache, lru_cache
from typing import Any, NamedTuple

from scipy import constants

from labreduce.errors import InputError, quoted
from labreduce.limits import LARGEST_NUMBER, QUANTITY_CHARACTERS
from labreduce.quantities import dimensions, kinds
from labreduce.quantities.arrays import Real
from labreduce.quantities.dimensions import Dimension, dimension
from labreduce.quantities.kinds import Kind
from labreduce.quantities.numbers import read_number, tidy
from labreduce.quantities.symbols import MEGA_OR_MILLI, SYMBOLS, UnitMeaning, respell, symbol_for
from labreduce.quantities.symbols import LiquidColumn as LiquidColumn

# Units that the table of symbols lacks, from pint.
#
# Pint knows a thousand units and puts any prefix on each, so most short words mean something to it: `mass` is
# milliarcseconds, `Patm` a peta-atmosphere, `mils` an angle, and a `ton` the American one. Only units with one sense in
# a lab are taken from it.

_SHORTEST_NAME = 4  # letters; shorter ones are symbols, and all of those that a lab uses are in the table
_PREFIXES = frozenset({"nano", "micro", "milli", "centi", "deci", "deca", "hecto", "kilo", "mega", "giga"})
_MEGA_AND_GIGA = "MG"  # as a symbol's first letter, these are more likely a mistake with the shift key

# By pint's own names.
_WITH_ANY_PREFIX = frozenset(
    {
        *("meter", "liter", "gram", "second", "hertz", "mole", "radian", "degree", "revolutions_per_minute"),
        *("newton", "dyne", "force_gram", "force_pound", "pond", "pascal", "bar", "torr", "poise", "stokes"),
        *("pound_force_per_square_inch", "joule", "calorie", "inch", "watt", "volt", "ampere"),
        *("ohm", "farad", "henry", "coulomb", "siemens", "tesla", "weber", "becquerel", "electron_volt"),
    }
)
_WITHOUT_PREFIX = frozenset(
    {
        *("angstrom", "thou", "yard", "mile", "fathom", "furlong", "acre", "hectare"),
        *("pint", "quart", "fluid_ounce", "metric_ton", "pound", "ounce", "grain", "day", "week"),
        *("turn", "arcminute", "arcsecond", "kip", "poundal", "force_kilogram"),
        *("standard_atmosphere", "barye", "reyn", "erg", "foot_pound", "horsepower", "permille"),
    }
)


def rare_unit(name: str) -> UnitMeaning | None:
    """The meaning of a name such as `kilonewtons`, `mTorr` or `yard`, or None."""
    if len(name) < _SHORTEST_NAME:
        return None
    if name.lower().startswith(tuple(_PREFIXES)) or name[0] not in _MEGA_AND_GIGA:
        return _from_pint(name) or _from_pint(_without_capitals(name))
    return None


def _without_capitals(name: str) -> str:
    """`Yards` and `KILONEWTON` in lower case. In a short name such as `Pdyn` a capital is a prefix, and stays."""
    return name.lower() if len(name) > _SHORTEST_NAME else name


def _from_pint(name: str) -> UnitMeaning | None:
    for prefix, unit, _ in _registry().parse_unit_name(name):
        with_prefix = prefix in _PREFIXES and unit in _WITH_ANY_PREFIX
        without_prefix = not prefix and unit in _WITH_ANY_PREFIX | _WITHOUT_PREFIX
        if with_prefix or without_prefix:
            return _meaning(prefix + unit)
    return None


def _meaning(name: str) -> UnitMeaning:
    in_si = _registry().Quantity(1.0, name).to_base_units()
    powers = {_registry().get_symbol(unit): int(power) for unit, power in in_si.unit_items()}
    return UnitMeaning(float(in_si.magnitude), dimension(**powers))


@cache
def _registry() -> Any:
    import pint  # slow to load, and most sessions never need it

    return pint.UnitRegistry()


# Unit text as a product of symbols to small whole powers. Nothing is evaluated.

_TOKEN = re.compile(
    r"""
      (?P<name>[^\W\d_]+|[%‰°"]) (?:\^?(?P<power>-?\d)(?![\d^]))?
    | (?P<number>10{0,9}) (?![\d^])                                   # as in 1/s and lbf/100ft2
    | (?P<sign>[/()])
    | [ .·⋅*×_•-]
    | (?P<other>.)
    """,
    re.VERBOSE,
)
_RUN_TOGETHER = re.compile(  # mPas, µNm, kgm-3
    r"(?P<first>[mμuknc]?N|[mμukMd]?Pa|[kM]?g|m|mm|cm|[mM]?[lL]|rad|rev|lbf|kgf|dyne?)"
    r"(?P<second>s|sec|min|h|m|cm|mm|ft|in)"
)
_ONE_MEANING_IN_EITHER_CASE = frozenset("SMGHnkwv")  # in a header typed all in one case

# Nobody multiplies these pairs, so `m3h` and `kg m3` have lost a slash, as they do in the name of a variable.
_ALWAYS_QUOTIENTS = frozenset(
    {
        (dimensions.VOLUME, dimensions.TIME),
        (dimensions.AREA, dimensions.TIME),
        (dimensions.MASS, dimensions.TIME),
        (dimensions.ANGLE, dimensions.TIME),
        (dimensions.MASS, dimensions.VOLUME),
        (dimensions.FORCE, dimensions.AREA),
    }
)


class Factor(NamedTuple):
    """One symbol of a unit, and its power."""

    meaning: UnitMeaning
    power: int

    @property
    def dims(self) -> Dimension:
        return dimensions.product(dimensions.NONE, self.meaning.dims, self.power)


class _NotAUnit(Exception):
    pass


def factors_of(text: str, any_name: bool) -> list[Factor] | None:
    """The factors of respelt unit text, or None if it is no unit.

    With `any_name` the text is known to be a unit, so rare units and single letters in the wrong case are read too.
    """
    try:
        factors = list(_factors(text, any_name))
    except _NotAUnit:
        return None
    if tuple(factor.dims for factor in factors) in _ALWAYS_QUOTIENTS:
        numerator, denominator = factors
        return [numerator, Factor(denominator.meaning, -denominator.power)]
    return factors


def _factors(text: str, any_name: bool) -> Iterator[Factor]:
    """Everything after a slash divides, as `kg/m s` is meant, up to the end of its bracket."""
    sign = 1
    brackets: list[int] = []  # the sign at each bracket that is still open
    for token in _TOKEN.finditer(text):
        if token["name"]:
            for meaning, power in _named(token["name"], int(token["power"] or 1), any_name):
                yield Factor(meaning, sign * power)
        elif token["number"] and token["number"] != "1":
            if sign > 0:  # `10 L` is a quantity
                raise _NotAUnit
            yield Factor(UnitMeaning(float(token["number"]), dimensions.NONE), sign)
        elif token["sign"] == "/":
            sign = -brackets[-1] if brackets else -1
        elif token["sign"] == "(":
            brackets.append(sign)
        elif token["sign"] == ")" and brackets:
            sign = brackets.pop()
        elif token["sign"] or token["other"]:
            raise _NotAUnit
    if brackets:
        raise _NotAUnit


def _named(name: str, power: int, any_name: bool) -> list[Factor]:
    """The one or two symbols in a run of letters. The power is that of the last."""
    per_second = power < 0 and name.lower() in ("ms", "cms", "mms", "mls", "kgs", "rads")  # not a plural, or millis
    pair = _RUN_TOGETHER.fullmatch(name.lower() if per_second else name)
    symbol = None if per_second else symbol_for(name)
    if symbol:
        return [Factor(SYMBOLS[symbol], power)]
    if pair:
        return [*_named(pair["first"], 1, any_name), *_named(pair["second"], power, any_name)]
    if any_name and name in _ONE_MEANING_IN_EITHER_CASE:
        return [Factor(SYMBOLS[name.swapcase()], power)]
    meaning = rare_unit(name) if any_name else None
    if meaning is None:
        raise _NotAUnit
    return [Factor(meaning, power)]


# Units: from their text to an SI factor, and whether one measures a kind of quantity.

_NO_UNIT = frozenset({"", "-", "--", "1", "/", "none", "dimensionless", "unitless", "no unit", "adim", "adimensional"})
_LEADING_POWER_OF_TEN = re.compile(r"[x×*]? ?(?=10\^|1[eE][+-]?\d)")
_FLOW_INDEX_POWER = re.compile(r"(?<=s)(?:\^|\*\*)?(?:n|\(n\)|\{n\}|\d*\.\d+|1)(?!\w)")  # the n of Pa s^n
_WITH_DATUM = re.compile(
    r"""
    (?P<unit>.+?) [ _,]* [(\[]?
    (?: (?P<gauge>g|gauge|gage|ü|rel|eff|man) | a|abs|absolute?|absoluta|absolue )
    \.? [)\]]?
    """,
    re.IGNORECASE | re.VERBOSE,
)
_UPSTREAM_AND_DOWNSTREAM = ("u/s", "d/s", "U/S", "D/S", "D/s")
_NAMED_SI_UNITS = ("Pa", "N", "V", "W", "N m", "Pa s", "m/s", "m^3/s", "kg/m^3", "rad/s", "1/s", "N/m", "Ω", "V^2")


class Datum(Enum):
    """What a pressure is measured from, where its unit says so: `barg`, `psia`."""

    ATMOSPHERE = "gauge"
    VACUUM = "absolute"


@dataclass(frozen=True)
class Unit:
    """A unit as it was written. SI value = number × factor + offset."""

    text: str
    factor: float = 1.0
    dims: Dimension = dimensions.NONE
    offset: float = 0.0
    liquid_column: LiquidColumn | None = None  # only for a unit that is exactly a height of a liquid
    datum: Datum | None = None

    def to_si(self, number: Real) -> Real:
        """A number in this unit, in SI."""
        return number * self.factor + self.offset

    def from_si(self, value: Real) -> Real:
        """An SI value, in this unit."""
        return (value - self.offset) / self.factor

    def times(self, other: "Unit", power: int = 1) -> "Unit":
        """This unit × other ** power. A product measures steps, so it has no offset."""
        dims = dimensions.product(self.dims, other.dims, power)
        text = f"{self.text} {other.text}".strip()
        return Unit(text, self.factor * other.factor**power, dims, datum=self.datum or other.datum)


_STANDARD_GRAVITY = Unit("", constants.g, dimensions.ACCELERATION)


# On a sheet typed in capitals, the units that can be nothing else.
_IN_CAPITALS = re.compile(r"(?:1|M?L|K?G|(?:[CM]?M|FT)\^?[23²³]?)/(?:S\^?[2²]?|C?M\^?[3³])|PA[ .·*]S")


def known_unit(text: str) -> Unit | None:
    """The unit, if it is made of the lab's usual symbols. For telling units from other words."""
    if _IN_CAPITALS.fullmatch(text):
        unit = _parse(text.lower().replace("pa", "Pa"), any_name=False)
        return unit and replace(unit, text=text)
    return None if text in _UPSTREAM_AND_DOWNSTREAM else _parse(text, any_name=False)


def parse_unit(text: str, kind: Kind | None = None) -> Unit:
    """The unit of a value that is needed; `kind` lets `Pa s^n` be read and any label pass for a calibration."""
    spelling = _FLOW_INDEX_POWER.sub("", tidy(text)) if kind is kinds.CONSISTENCY else text
    unit = known_unit(spelling)
    if unit is None:
        unit = Unit(text) if kind is kinds.ANY else _parse(spelling, any_name=True)
    if unit is None and kind and text == kind.si:  # such as s/m^(1/3), which takes plain numbers in SI
        return Unit(text)
    if unit is None:
        raise _unknown_unit(text, kind)
    return replace(unit, text=text.strip())


@lru_cache(maxsize=256)
def as_kind(unit: Unit, kind: Kind) -> Unit | None:
    """The unit as a measure of `kind`, or None if it measures something else. Doing so twice changes nothing more."""
    if kind is kinds.ANY:  # a calibration against a thermometer stays in degrees Celsius
        return replace(unit, offset=unit.offset - constants.zero_Celsius) if unit.offset else unit
    if kind is kinds.TEMPERATURE_DIFFERENCE:
        unit = replace(unit, offset=0.0)
    if kind is kinds.DIAL:
        return Unit(unit.text) if unit.dims in (dimensions.NONE, dimensions.ANGLE) else None
    if kind is kinds.ROTATION and unit.dims == dimensions.FREQUENCY:  # Hz and 1/min count revolutions
        return Unit(unit.text, unit.factor * 2 * math.pi, dimensions.ROTATION)
    wanted = parse_unit(kind.si, kind).dims
    if unit.dims != wanted and "mM" in unit.text:  # where it cannot be millimolar, it is a mistake with the shift key
        return as_kind(parse_unit(unit.text.replace("mM", "mm")), kind)
    if wanted in (dimensions.PRESSURE, dimensions.TORQUE) and _as_weight(unit).dims == wanted:  # kg/cm2, oz-in
        unit = _as_weight(unit)
    if unit.dims != wanted:
        return None
    if kind is kinds.ABSOLUTE_PRESSURE:
        return replace(unit, offset=constants.atm) if unit.datum is Datum.ATMOSPHERE else unit
    return None if unit.datum is Datum.VACUUM else unit


def si_text(unit: Unit) -> str:
    """The name of the SI unit that a value in `unit` is converted to."""
    if unit.dims == dimensions.TEMPERATURE and unit.offset:
        return "°C"
    if unit.dims == dimensions.NONE:
        return unit.text if known_unit(unit.text) is None else ""
    for name in _NAMED_SI_UNITS:
        if parse_unit(name).dims == unit.dims:
            return name
    powers = zip(dimensions.BASE_UNITS, unit.dims, strict=True)
    return " ".join(base if power == 1 else f"{base}^{power}" for base, power in powers if power)


def _as_weight(unit: Unit) -> Unit:
    return unit.times(_STANDARD_GRAVITY)


def _unknown_unit(text: str, kind: Kind | None) -> InputError:
    for name in re.findall("[A-Za-z]+", text):
        if name in MEGA_OR_MILLI:
            milli = "m" + name.removeprefix("M")
            return InputError(f"in {quoted(text)}, the capital M means mega. Capitals matter: for milli write {milli}.")
    advice = f"Write a unit such as {kind.example}." if kind and kind.example else "Write a unit."
    if "mpa" in text.casefold():
        advice += " Capitals matter: mPa is not MPa."
    return InputError(f"{quoted(text)} is not a unit that labreduce knows. {advice}")


@lru_cache(maxsize=4096)
def _parse(written: str, any_name: bool) -> Unit | None:
    text = tidy(written)
    if len(text) > QUANTITY_CHARACTERS:
        return None
    if text.casefold() in _NO_UNIT:
        return Unit("")
    unit = _pressure_with_datum(text) or _plain_unit(text, any_name)
    return None if unit is None else replace(unit, text=written.strip())


def _pressure_with_datum(text: str) -> Unit | None:
    """`barg`, `psi(a)`, `kPa abs`."""
    match = _WITH_DATUM.fullmatch(text)
    if match is None or symbol_for(text):  # a barrel is no bar, relative
        return None
    unit = _plain_unit(match["unit"], any_name=False)
    if unit is None or dimensions.PRESSURE not in (unit.dims, _as_weight(unit).dims):
        return None
    return replace(unit, datum=Datum.ATMOSPHERE if match["gauge"] else Datum.VACUUM)


def _plain_unit(text: str, any_name: bool) -> Unit | None:
    multiplier, text = _split_power_of_ten(text)
    factors = factors_of(respell(text), any_name)
    if factors is None:
        return None
    unit = Unit("", multiplier)
    for meaning, power in factors:
        unit = unit.times(Unit("", meaning.factor, meaning.dims), power)
    if not 1 / LARGEST_NUMBER < unit.factor < LARGEST_NUMBER:
        return None
    if len(factors) == 1 and factors[0].power == 1:
        return _as_single_symbol(unit, factors[0], multiplier)
    return unit


def _as_single_symbol(unit: Unit, factor: Factor, multiplier: float) -> Unit:
    """A zero point and a column of liquid belong to a symbol that stands alone: not to °C/min or mmHg/s."""
    column = factor.meaning.liquid_column
    if column:
        column = replace(column, metres=multiplier * column.metres)
    return replace(unit, offset=factor.meaning.offset, liquid_column=column)


def _split_power_of_ten(text: str) -> tuple[float, str]:
    """`×10^-3 m3/s` as 0.001 and `m3/s`."""
    start = _LEADING_POWER_OF_TEN.match(text)
    number = read_number(text[start.end() :]) if start else None
    if number is None:
        return 1.0, text
    return number.value(), number.rest
