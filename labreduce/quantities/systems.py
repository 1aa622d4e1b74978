"""The units that a report shows: metric ones, or US customary ones. Values are always held in SI."""

import re
from collections.abc import Mapping
from enum import StrEnum
from fractions import Fraction
from functools import cache

import numpy as np
from scipy import constants

from labreduce.quantities import dimensions, kinds
from labreduce.quantities.arrays import Array, Real, median_size
from labreduce.quantities.dimensions import BASE_UNITS, Dimension
from labreduce.quantities.kinds import Kind
from labreduce.quantities.numbers import significant, tidy, with_unit
from labreduce.quantities.symbols import respell, symbol_for
from labreduce.quantities.units import Unit, as_kind, known_unit, parse_unit


class UnitSystem(StrEnum):
    """As `report.units` names it."""

    SI = "si"
    US = "us"


# The unit in which some values read well.

_VALUES_SAMPLED = 5000
_SMALLEST_READABLE = 0.1  # in a metric unit
_SIZE_OF_NOTHING = {UnitSystem.SI: 1.0, UnitSystem.US: 0.0}  # so that zeros are in metres, or in inches

# For a dimension, its US customary units from small to large, each with the least number that is shown in it.
_CUSTOMARY: Mapping[str, Mapping[str, float]] = {
    "m": {"in": 0, "ft": 3},
    "m^2": {"in^2": 0, "ft^2": 1},
    "m^3": {"in^3": 0, "gal": 0.1, "ft^3": 10},
    "kg": {"lb": 0},
    "kg/s": {"lb/s": 0},
    "m/s": {"in/s": 0, "ft/s": 0.1},
    "m^3/s": {"gpm": 0, "ft^3/s": 1},
    "Pa": {"lbf/ft^2": 0, "psi": 0.01},
    "N m": {"lbf in": 0, "lbf ft": 1},
    "W": {"ft lbf/s": 0, "hp": 0.01},
}
_CUSTOMARY_BY_DIMENSION = {parse_unit(si).dims: units for si, units in _CUSTOMARY.items()}


def nonzero_sizes(values: Real) -> Array:
    """The absolute values of the first few thousand, without zeros and gaps."""
    sizes = np.abs(np.atleast_1d(values)[:_VALUES_SAMPLED])
    return sizes[np.isfinite(sizes) & (sizes > 0)]


def readable_unit(kind: Kind, values: Real, system: UnitSystem = UnitSystem.SI) -> Unit:
    """The largest of a kind's usual units in which the values, in SI, are not small fractions."""
    sizes = nonzero_sizes(values)
    size = median_size(sizes) if len(sizes) else _SIZE_OF_NOTHING[system]
    units = _usual_units(kind, system)
    return next((unit for unit, least in reversed(units) if size / unit.factor >= least), units[0][0])


def amount(value: float, kind: Kind, system: UnitSystem, digits: int = 3) -> str:
    """An SI value in a unit that suits it: `12.7 mm`, or `0.5 in`."""
    unit = readable_unit(kind, value, system)
    return with_unit(significant(unit.from_si(value), digits), unit.text)


@cache
def _usual_units(kind: Kind, system: UnitSystem) -> list[tuple[Unit, float]]:
    own = [(parse_unit(text, kind), _SMALLEST_READABLE) for text in kind.shown] or [(Unit(kind.si), 0.0)]
    if system is UnitSystem.SI or all(is_customary(unit) for unit, _ in own):
        return own
    coherent = coherent_unit(kind, system)
    if coherent.text == kind.si:  # such as a time or an angle, which is the same in both
        return own
    listed = {} if kind is kinds.STRESS else _CUSTOMARY_BY_DIMENSION.get(coherent.dims, {})
    return [(parse_unit(text), least) for text, least in listed.items()] or [(coherent, 0.0)]


_CUSTOMARY_SYMBOLS = frozenset(
    {
        *("in", "ft", "gal", "USgal", "bbl", "lb", "oz", "slug", "mph", "fps", "fpm", "gpm", "gph", "cfs", "cfm"),
        *("ppg", "pcf", "lbf", "ozf", "psi", "psid", "psf", "hp", "degF", "cP", "cSt"),
    }
)
_CUSTOMARY_PRESSURE = re.compile(r"psi[ag]|(?:in|ft)(?:H2O|Hg|WG|WC)", re.IGNORECASE)


def is_customary(unit: Unit) -> bool:
    """Whether a US lab would use it. The centipoise and the centistokes count."""
    text = respell(tidy(unit.text))
    symbols = {symbol_for(name) for name in re.findall(r"[^\W\d_]+", text)}
    return bool(symbols & _CUSTOMARY_SYMBOLS or _CUSTOMARY_PRESSURE.match(unit.text.replace(" ", "")))


# The units that go into a formula with no factor of conversion: SI's, or the foot, slug, second and pound-force.

_NAMES_A_FORCE = re.compile(r"\b(?:N|Pa|J|W)\b")
_POWER_OF_A_LENGTH = re.compile(r"(?P<root>√)m|m\^\(?(?P<power>\d+[./]\d+)\)?(?:/s)?")
_AS_TYPED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹·", "0123456789.")


@cache
def coherent_unit(kind: Kind, system: UnitSystem) -> Unit:
    """A kind that has no such US unit keeps its SI one: a voltage, say, or Manning's n."""
    si = Unit(kind.si)
    if system is UnitSystem.SI:
        return si
    if kind is kinds.CONSISTENCY:
        return Unit("lbf s^n/ft^2", constants.lbf / constants.foot**2)
    unit = known_unit(kind.si)
    if unit is None:
        return _power_of_a_foot(kind.si) or si
    if unit.dims == dimensions.TEMPERATURE:
        return as_kind(parse_unit("°F"), kind) or si
    text = _in_feet_and_slugs(unit.dims, with_force=bool(_NAMES_A_FORCE.search(kind.si)))
    return parse_unit(text) if text else si


def _in_feet_and_slugs(dims: Dimension, *, with_force: bool) -> str:
    """`slug/ft^3`, or with a force in place of the mass `lbf s/ft^2`. Empty unless the dimension is mechanical."""
    powers = {base: power for base, power in zip(BASE_UNITS, dims, strict=True) if power}
    length, mass, time = (powers.pop(base, 0) for base in ("m", "kg", "s"))
    if powers or not (length or mass):
        return ""
    symbols = {"slug": mass, "ft": length, "s": time}
    if with_force:  # 1 lbf = 1 slug ft/s²
        symbols = {"lbf": mass, "ft": length - mass, "s": time + 2 * mass}
    above = [_raised(symbol, power) for symbol, power in symbols.items() if power > 0]
    below = [_raised(symbol, -power) for symbol, power in symbols.items() if power < 0]
    divisor = f"({' '.join(below)})" if len(below) > 1 else "".join(below)
    return "/".join(filter(None, [" ".join(above) or "1", divisor]))


def _raised(symbol: str, power: int) -> str:
    return symbol if power == 1 else f"{symbol}^{power}"


def _power_of_a_foot(si: str) -> Unit | None:
    """For `√m`, `m²·⁵` and `m^(1/2)/s`."""
    typed = si.translate(_AS_TYPED)
    match = _POWER_OF_A_LENGTH.fullmatch(si if typed == si else typed.replace("m", "m^", 1))
    if match is None:
        return None
    power = 0.5 if match["root"] else float(Fraction(match["power"]))
    return Unit(si.replace("m", "ft"), constants.foot**power)
