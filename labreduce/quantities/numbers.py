"""Numbers as people type them, in cells and in configs."""

import math
import re
import unicodedata
from typing import NamedTuple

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
