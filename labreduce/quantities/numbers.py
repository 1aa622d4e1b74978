"""Numbers as people type them, and as they are printed."""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

# Numbers as people type them, in cells and in configs.

_LONGEST_NUMBER = 200  # characters, with whatever follows it
_LARGEST_EXPONENT = 300  # a float ends near 1e308
_ARABIC_ZEROS = (0x660, 0x6F0)  # the Arabic and the Persian digits
_ARABIC_DECIMAL_MARK = "٫"
_INVISIBLE = "\u200b\u200e\u200f\u061c\u202a\u202b\u202c\u2066\u2067\u2069\ufeff"

_TO_PLAIN = str.maketrans(
    {
        **{chr(zero + digit): str(digit) for zero in _ARABIC_ZEROS for digit in range(10)},
        **dict.fromkeys("−–‒‐‑", "-"),
        **dict.fromkeys(_INVISIBLE),
        **dict.fromkeys("٬’", "'"),
        "،": ",",
        "º": "°",
        "˚": "°",
        "¯": "⁻",
        "″": '"',
        "”": '"',
    }
)
_SUPERSCRIPT = re.compile("[⁺⁻-]?[⁰¹²³⁴⁵⁶⁷⁸⁹ⁿ]+")  # the minus of s-¹ is often not raised
_NUMBER = re.compile(
    r"""
    (?P<sign>[+-]?)[ ]?
    (?:
        10\^\(?(?P<bare_power>[+-]?\d{1,3})\)?(?![\d.^])                  # 10^-3
      | (?P<digits>
            \d{1,3}(?:[ ']\d{3}(?![\d/]))+(?:[.,٫]\d*)?                   # 1 234,5
          | \d[\d.,٫]*                                                    # 1,234.5
          | [.,٫]\d+                                                      # .5
        )
        (?:
            [eE](?P<e_power>[+-]?\d+)                                     # e-3
          | [ ]?[x×*·][ ]?10[ ]?(?:\^|\*\*|(?=-))[ ]?\(?(?P<times_power>[+-]?\d+)\)?  # × 10^-3
        )?
    )
    """,
    re.ASCII | re.VERBOSE,
)
_PLAIN_DECIMAL = re.compile(r"-?[0-9]{1,9}\.([0-9]{1,2}|[0-9]{4,9})")  # most cells; the point cannot mark thousands
_STOPWATCH = re.compile(
    r"(?:(?P<hours>\d{1,4}):)?(?P<minutes>\d{1,4}):(?P<seconds>[0-5]\d(?:[.,٫]\d+)?)(?: ?(?:s|sec|min))?",
    re.ASCII,
)
_MISSED = re.compile(
    r"[-—?*#/.x_ ]+|n/?a|n\.a\.?|n\.?d\.?|nan|nil|null|none|missed|missing|err(or)?|-?inf|#\S+",
    re.IGNORECASE,
)


_UNCERTAINTY = re.compile(r"(?P<before>[^±+]*)(?:±|\+/?-) ?(?P<number>\d*[.,]?\d+(?:[eE][-+]?\d+)?)(?P<after>.*)")


class Number(NamedTuple):
    """A typed number read both ways: with `.` as the decimal mark, and with `,`. None where that way is impossible."""

    point: float | None
    comma: float | None
    rest: str  # what follows it: a unit, or nothing

    @property
    def ambiguous(self) -> bool:
        """Whether the two readings are both possible and differ, as for `1,234`."""
        return self.point is not None and self.comma is not None and self.point != self.comma

    def value(self, mark: str = ".") -> float:
        """The only possible reading, or else the one with `mark` as the decimal mark."""
        readings = (self.point, self.comma) if mark == "." else (self.comma, self.point)
        return next((reading for reading in readings if reading is not None), math.nan)


def tidy(text: str) -> str:
    """Text with ASCII digits, signs and spaces, and `^` for superscripts."""
    if not text.isascii():
        text = _SUPERSCRIPT.sub(r"^\g<0>", text.translate(_TO_PLAIN))
        text = unicodedata.normalize("NFKC", text).translate(_TO_PLAIN)
    return " ".join(text.split())


def is_missed(text: str) -> bool:
    """Whether a cell is one of the usual ways to write that a reading was missed."""
    return _MISSED.fullmatch(tidy(text)) is not None


@lru_cache(maxsize=4096)  # each cell of a small sheet is read several times
def read_number(text: str) -> Number | None:
    """The number that the text starts with, or None. A stopwatch time such as `1:23.4` is given in seconds."""
    if _PLAIN_DECIMAL.fullmatch(text):
        return Number(float(text), None, "")
    text = tidy(text).removeprefix("'")  # a spreadsheet's mark for a number kept as text
    if len(text) > _LONGEST_NUMBER:
        return None
    if clock := _STOPWATCH.fullmatch(text):
        seconds = _stopwatch_seconds(clock)
        return Number(seconds, seconds, "s")
    match = _NUMBER.match(text)
    if match is None:
        return None
    point = _reading(match, decimal_mark=".", thousands_mark=",")
    comma = _reading(match, decimal_mark=",", thousands_mark=".")
    if point is None and comma is None:
        return None
    return Number(point, comma, text[match.end() :].strip())


def split_uncertainty(rest: str) -> tuple[str, str]:
    """What follows a number, as its unit and its uncertainty: `mm` and `0.5` for `± 0.5 mm` or `mm ± 0.5`.

    An uncertainty in per cent keeps its sign. Each is empty if it is not there.
    """
    match = _UNCERTAINTY.fullmatch(rest)
    if match is None:
        return rest, ""
    before, after = match["before"].strip(), match["after"].strip()
    if after == "%" != before:
        return before, f"{match['number']} %"
    return (before or after, match["number"]) if before in ("", after) or not after else (rest, "")


def last_place(text: str) -> float:
    """The size of the last digit written: 0.01 for `0.44`, 100 for `1.2e3`."""
    match = _NUMBER.match(tidy(text))
    if match is None:
        return 0.0
    fraction = re.search(r"[.,٫](\d*)$", match["digits"] or "")
    decimals = len(fraction[1]) if fraction else 0
    exponent = int(_exponent(match) or 0)
    return 10.0 ** min(exponent - decimals, _LARGEST_EXPONENT)


def _stopwatch_seconds(clock: re.Match[str]) -> float:
    seconds = float(re.sub("[,٫]", ".", clock["seconds"]))
    return 3600 * int(clock["hours"] or 0) + 60 * int(clock["minutes"]) + seconds


def _exponent(match: re.Match[str]) -> str | None:
    return match["bare_power"] or match["e_power"] or match["times_power"]


def _reading(match: re.Match[str], decimal_mark: str, thousands_mark: str) -> float | None:
    """The value of a matched number if these are its marks; None if they cannot be."""
    exponent = _exponent(match)
    written = match["digits"] or "1"
    digits = re.sub("[ ']", "", written)
    may_group = exponent is None and digits == written  # nobody groups digits in two ways, or before an exponent
    whole, _, fraction = digits.replace(_ARABIC_DECIMAL_MARK, decimal_mark).partition(decimal_mark)
    if may_group and thousands_mark in whole and _is_grouped(whole, thousands_mark):
        whole = whole.replace(thousands_mark, "")
    if not (whole + fraction).isdigit():
        return None
    value = float(f"{match['sign']}{whole}.{fraction}e{exponent or 0}")
    return value if math.isfinite(value) else None


def _is_grouped(whole: str, mark: str) -> bool:
    return re.fullmatch(rf"[1-9]\d{{0,2}}({re.escape(mark)}\d{{3}})+", whole) is not None


# Numbers and units as they are printed.

NO_VALUE = "–"

_TO_SUPERSCRIPT = str.maketrans("0123456789-−.nm/+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻·ⁿᵐ⁄⁺")
_PLAIN_EXPONENTS = range(-4, 6)  # from 0.0001 to 999999, a number is printed without a power of ten
_ROUNDS_TO_100_PERCENT = 0.995  # from here on, a percentage needs a third digit

_DIGITS_THAT_ARE_NO_POWER = re.compile(r"H2O|Hg|WG|100", re.IGNORECASE)
_POWER = re.compile(r"(?<=[A-Za-z])(?:(?:\^|\*\*)(-?\d+|n)(?![\d.])|(-?\d)(?![\d.]))")
_COMPOUND_POWER = re.compile(r"\^\(([-+/\dnm]+)\)|(?<=\))\^(-?\d+|[nm])")  # m^(1/3), (s/m)^n
_PRODUCT_SIGN = re.compile(r"(?<=\w)(?<!deg)[ *](?=[^\W\d])")


def pretty_unit(unit: str) -> str:
    """`Pa s^n` as `Pa·sⁿ`, `m3/h` as `m³/h`."""
    if _DIGITS_THAT_ARE_NO_POWER.search(unit):
        return unit
    return _PRODUCT_SIGN.sub("·", _POWER.sub(_superscript, _COMPOUND_POWER.sub(_superscript, unit)))


def _superscript(power: re.Match[str]) -> str:
    return raised(power[1] or power[2])


def raised(exponent: str) -> str:
    """`2.5` as `²·⁵`."""
    return exponent.translate(_TO_SUPERSCRIPT)


def _with_minus_signs(text: str) -> str:
    return text.replace("-", "−")


def power_of_ten(exponent: int) -> str:
    """`10⁻³`."""
    return "10" + raised(str(exponent))


def significant(value: float, digits: int = 4, zeros: bool = False) -> str:
    """A number to so many significant figures. Trailing zeros after the point are kept only with `zeros`."""
    if math.isnan(value):
        return NO_VALUE
    if value == math.inf:
        return "∞"
    if value == -math.inf:
        return "−∞"
    if value == 0:
        return "0"
    scientific = f"{value:.{digits - 1}e}"
    mantissa, exponent_text = scientific.split("e")
    exponent = int(exponent_text)
    if exponent not in _PLAIN_EXPONENTS:
        text = f"{float(mantissa):.12g}×{power_of_ten(exponent)}"
    elif zeros:
        decimals = max(digits - 1 - exponent, 0)
        text = f"{float(scientific):.{decimals}f}"
    else:
        text = f"{float(scientific):.12g}"
    return _with_minus_signs(text)


def to_like_decimals(values: Sequence[float], size: float, digits: int = 4) -> list[str]:
    """A column of numbers, each rounded where `size` has so many figures. Zeros that they all end in are cut."""
    finite = [value for value in values if math.isfinite(value)]
    first_digit = math.floor(math.log10(size or 1))
    if first_digit not in _PLAIN_EXPONENTS:
        return [significant(value, digits) for value in values]
    decimals = max(digits - 1 - first_digit, 0)
    while decimals and all(round(value, decimals) == round(value, decimals - 1) for value in finite):
        decimals -= 1
    return [_with_minus_signs(f"{value:z.{decimals}f}") if value in finite else significant(value) for value in values]


def to_uncertainty(values: tuple[float, ...], u: float, between: str) -> str:
    """Numbers rounded to the second significant figure of `u`, joined, over one power of ten where they need it."""
    last_digit = int(f"{u:.1e}".split("e")[1]) - 1
    first_digit = math.floor(math.log10(max(*map(abs, values), u)))
    exponent = 0 if first_digit in _PLAIN_EXPONENTS else first_digit
    decimals = exponent - last_digit
    rounded = [round(value / 10.0**exponent, decimals) for value in values]
    text = _with_minus_signs(between.join(f"{value:z.{max(decimals, 0)}f}" for value in rounded))
    return f"({text})×{power_of_ten(exponent)}" if exponent else text


def plus_minus(value: float, u: float | None) -> str:
    """`0.6065 ± 0.0058`; the bare value where there is no uncertainty to give."""
    if not u or not math.isfinite(u) or not math.isfinite(value):
        return significant(value, zeros=True)
    return to_uncertainty((value, u), u, " ± ")


def with_unit(number: str, unit: str) -> str:
    """A printed number followed by its unit, if it has one."""
    return f"{number} {pretty_unit(unit)}".rstrip()


def percent(fraction: float) -> str:
    """`87 %`, `2.5 %`."""
    digits = 2 if abs(fraction) < _ROUNDS_TO_100_PERCENT else 3
    return f"{significant(100 * fraction, digits)} %"
