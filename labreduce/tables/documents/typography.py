"""Subscripts, superscripts and the Symbol font, as the plain text that a student would type into a cell."""

import re
from collections.abc import Iterable
from enum import Enum, auto
from itertools import groupby


class Script(Enum):
    """Where a piece of text stands on its line."""

    PLAIN = auto()
    RAISED = auto()
    LOWERED = auto()


Piece = tuple[str, Script]

_RAISED = str.maketrans("0123456789+-−–", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁻")
_WHOLE_POWER = re.compile(r"[-−–+]?[0-9]+")
_RINGS = ("o", "O", "°", "º", "◦", "∘")
_NO_POWERS = ("st", "nd", "rd", "th", "*", "′", "'")
_TYPED_RING = re.compile(r"(?<=[\d (\[]) ?[◦∘] ?(?=[CF]\b)|(?<=[\d(\[]) ?[◦∘]|(?<=\d)⁰(?![⁰¹²³⁴⁵⁶⁷⁸⁹·])")
_SPACE_BEFORE_A_POWER = re.compile(r" (?=[⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹])")
_LOOK_ALIKES = str.maketrans(
    {"\u00ad": None, "\u200b": None, "\u2061": None, "\u2062": None, "∗": "*", "⋅": "·", "∙": "·", "⁄": "/", "∕": "/"}
    | {"ﬀ": "ff", "ﬁ": "fi", "ﬂ": "fl", "ﬃ": "ffi", "ﬄ": "ffl"}
)

# The Symbol font draws these in place of the Latin letters and signs. Word stores them from U+F000 on, too.
_IN_SYMBOL_FONT = dict(
    zip(
        "abcdefghijklmnpqrstuwxyzDFGPQSW-\xa3\xa5\xae\xb0\xb1\xb3\xb4\xb7\xbb\xc6\xd6\xd7",
        "αβχδεφγηιφκλμνπθρστυωξψζΔΦΓΠΘΣΩ−≤∞→°±≥×•≈⌀√·",
        strict=True,
    )
)
_PRIVATE_START = 0xF000
_FROM_SYMBOL_FONT = str.maketrans(_IN_SYMBOL_FONT)
_FROM_PRIVATE_USE = {_PRIVATE_START + code: _IN_SYMBOL_FONT.get(chr(code), chr(code)) for code in range(0x20, 0x100)}


def in_symbol_font(text: str) -> str:
    """What the Symbol font shows for a text: `μm` for `mm` with its first letter in that font."""
    return text.translate(_FROM_PRIVATE_USE).translate(_FROM_SYMBOL_FONT)


def without_private_symbols(text: str) -> str:
    """For the text of a PDF, in which only some of the Symbol font's signs have their own codes."""
    return text.translate(_FROM_PRIVATE_USE)


def typed(pieces: Iterable[Piece]) -> str:
    """`h1`, `Q_act`, `m³/s`, `H^(3/2)` and `90°`, from pieces of text that are raised or lowered."""
    text = ""
    for script, alike in groupby(pieces, key=lambda piece: piece[1]):
        written = "".join(piece for piece, _ in alike)
        inner = written.strip()
        if script is Script.PLAIN or not inner:
            text += written
            continue
        text += _raised(inner, after=text) if script is Script.RAISED else _lowered(inner)
        text += written[len(written.rstrip()) :]
    return text


def tidied(text: str) -> str:
    """On one line, without ligatures, and with a true degree sign."""
    text = " ".join(text.translate(_LOOK_ALIKES).split())
    return _TYPED_RING.sub("°", _SPACE_BEFORE_A_POWER.sub("", text))


def _raised(text: str, after: str) -> str:
    """A raised o or 0 is how many people type a degree sign."""
    is_a_ring = text in _RINGS or (text == "0" and not after[-1:].isalpha())
    if is_a_ring:
        return "°"
    if text in _NO_POWERS:
        return text
    power = text.replace(" ", "")
    if _WHOLE_POWER.fullmatch(power):
        return power.translate(_RAISED)
    return f"^{power}" if power.replace(".", "").isalnum() else f"^({power})"


def _lowered(text: str) -> str:
    return text if text.isdigit() or len(text) == 1 else f"_{text}"
