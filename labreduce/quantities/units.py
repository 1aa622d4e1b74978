"""Units: from their text to an SI factor, and whether one measures a kind of quantity."""

import math
import re
from dataclasses import dataclass, replace
from enum import Enum
from functools import lru_cache

from scipy import constants

from labreduce.errors import InputError, quoted
from labreduce.limits import LARGEST_NUMBER, QUANTITY_CHARACTERS
from labreduce.quantities import dimensions, kinds
from labreduce.quantities.arrays import Real
from labreduce.quantities.dimensions import Dimension
from labreduce.quantities.factors import Factor, factors_of
from labreduce.quantities.kinds import Kind
from labreduce.quantities.numbers import read_number, tidy
from labreduce.quantities.spellings import respell
from labreduce.quantities.symbols import MEGA_OR_MILLI, symbol_for
from labreduce.quantities.symbols import LiquidColumn as LiquidColumn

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
_NAMED_SI_UNITS = ("Pa", "N", "V", "W", "N m", "Pa s", "m/s", "m^3/s", "kg/m^3", "rad/s", "1/s")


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


def known_unit(text: str) -> Unit | None:
    """The unit, if it is made of the lab's usual symbols. For telling units from other words."""
    return None if text in _UPSTREAM_AND_DOWNSTREAM else _parse(text, any_name=False)


def parse_unit(text: str, kind: Kind | None = None) -> Unit:
    """The unit of a value that is needed; `kind` lets `Pa s^n` be read and any label pass for a calibration."""
    spelling = _FLOW_INDEX_POWER.sub("", tidy(text)) if kind is kinds.CONSISTENCY else text
    unit = known_unit(spelling)
    if unit is None:
        unit = Unit(text) if kind is kinds.ANY else _parse(spelling, any_name=True)
    if unit is None:
        raise _unknown_unit(text, kind)
    return replace(unit, text=text.strip())


@lru_cache(maxsize=256)
def as_kind(unit: Unit, kind: Kind) -> Unit | None:
    """The unit as a measure of `kind`, or None if it measures something else. Doing so twice changes nothing more."""
    if kind is kinds.ANY:  # a calibration against a thermometer stays in degrees Celsius
        return replace(unit, offset=unit.offset - constants.zero_Celsius) if unit.offset else unit
    if kind is kinds.DIAL:
        return Unit(unit.text) if unit.dims in (dimensions.NONE, dimensions.ANGLE) else None
    if kind is kinds.ROTATION and unit.dims == dimensions.FREQUENCY:  # Hz and 1/min count revolutions
        return Unit(unit.text, unit.factor * 2 * math.pi, dimensions.ROTATION)
    wanted = parse_unit(kind.si, kind).dims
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
