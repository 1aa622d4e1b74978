"""The text of one paragraph of a Word file, as it is shown with every tracked change accepted."""

import unicodedata
from collections.abc import Iterator
from typing import Any

from labreduce.tables.documents.typography import Piece, Script, in_symbol_font, typed, without_private_symbols

Element = Any  # of lxml

WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
_MATH = "{http://schemas.openxmlformats.org/officeDocument/2006/math}"
_FALLBACK = "{http://schemas.openxmlformats.org/markup-compatibility/2006}Fallback"  # the same again, for old programs

_TEXT_BOX = f"{WORD}txbxContent"
NOT_SHOWN = frozenset({f"{WORD}del", f"{WORD}moveFrom", _FALLBACK})
_NOT_OF_THE_LINE = NOT_SHOWN | {f"{WORD}pPr", f"{WORD}sdtPr"}
_SIGNS = {f"{WORD}tab": "\t", f"{WORD}ptab": "\t", f"{WORD}br": "\n", f"{WORD}cr": "\n", f"{WORD}noBreakHyphen": "-"}
_SCRIPTS = {"superscript": Script.RAISED, "subscript": Script.LOWERED}
_OFF = ("0", "false", "off")
_SYMBOL_FONT = "Symbol"
_OBJECT = "\N{OBJECT REPLACEMENT CHARACTER}"  # stands for an equation of the old editor, whose text cannot be had


def value_of(element: Element, path: str, namespace: str = WORD) -> str | None:
    """The `val` of the setting at a path such as `pPr/pStyle`. Empty if it has none, and None if it is not there."""
    setting = element.find("/".join(namespace + name for name in path.split("/")))
    return None if setting is None else str(setting.get(f"{namespace}val", ""))


def is_on(element: Element, path: str) -> bool:
    """Of a setting such as bold, which may be there and switched off."""
    return value_of(element, path) not in (None, *_OFF)


def paragraph_text(paragraph: Element) -> str:
    """With its tabs and line breaks, and without its text boxes."""
    return typed(_pieces(paragraph))


def text_boxes(element: Element) -> Iterator[Element]:
    """Those that are anchored in a paragraph."""
    for child in element:
        if child.tag == _TEXT_BOX:
            yield child
        elif child.tag not in NOT_SHOWN:
            yield from text_boxes(child)


def _pieces(element: Element) -> Iterator[Piece]:
    for child in element:
        if child.tag == f"{WORD}r":
            yield from _run_pieces(child)
        elif child.tag == f"{_MATH}oMath":
            yield _equation(child), Script.PLAIN
            if element.tag == f"{_MATH}oMathPara":
                yield "\n", Script.PLAIN
        elif child.tag not in _NOT_OF_THE_LINE:
            yield from _pieces(child)


def _run_pieces(run: Element) -> Iterator[Piece]:
    """Text that is hidden or struck out is not meant to be read."""
    if any(is_on(run, f"rPr/{setting}") for setting in ("vanish", "strike", "dstrike")):
        return
    script = _SCRIPTS.get(value_of(run, "rPr/vertAlign") or "", Script.PLAIN)
    fonts = run.find(f"{WORD}rPr/{WORD}rFonts")
    is_in_symbol_font = fonts is not None and fonts.get(f"{WORD}ascii") == _SYMBOL_FONT
    for child in run:
        if child.tag in (f"{WORD}t", f"{_MATH}t"):
            text = child.text or ""
            yield (in_symbol_font(text) if is_in_symbol_font else without_private_symbols(text)), script
        elif child.tag == f"{WORD}sym" and child.get(f"{WORD}font") == _SYMBOL_FONT:
            yield in_symbol_font(chr(int(child.get(f"{WORD}char", "20"), 16))), script
        elif child.tag in _SIGNS:
            yield _SIGNS[child.tag], Script.PLAIN
        elif child.tag == f"{WORD}object":
            yield _OBJECT, Script.PLAIN


# Word's equations (OMML), on one line.


def _equation(element: Element | None) -> str:
    """`d1=25 mm`, `m³/s`, `(h1-h2)/L`."""
    return "" if element is None else "".join(map(_term, element))


def _term(element: Element) -> str:
    def part(name: str) -> str:
        return _equation(element.find(_MATH + name))

    if element.tag in NOT_SHOWN:
        return ""
    match str(element.tag).rpartition("}")[2]:
        case "r":
            return "".join(map(_upright, _math_run_text(element)))
        case "sSub" | "sSup" | "sSubSup":
            return typed([(part("e"), Script.PLAIN), (part("sub"), Script.LOWERED), (part("sup"), Script.RAISED)])
        case "f":
            return f"{_bracketed(part('num'))}/{_bracketed(part('den'))}"
        case "rad":
            return f"√({part('e')})"
        case "d":
            opening, closing = (value_of(element, f"dPr/{end}", _MATH) for end in ("begChr", "endChr"))
            inside = ", ".join(map(_equation, element.findall(f"{_MATH}e")))
            return f"{'(' if opening is None else opening}{inside}{')' if closing is None else closing}"
        case "acc":
            return part("e") + (value_of(element, "accPr/chr", _MATH) or "")
        case "func":
            return f"{part('fName')} {part('e')}"
        case "eqArr" | "m":
            return "\n".join(map(_equation, element))
    return _equation(element)


def _math_run_text(run: Element) -> str:
    """In an equation, a tracked change stands inside the run."""
    own = "".join(text for text, _ in _run_pieces(run))
    return own + "".join(map(_math_run_text, run.findall(f"{WORD}ins")))


def _upright(letter: str) -> str:
    """`Q` for the mathematical italic `𝑄`."""
    return unicodedata.normalize("NFKC", letter) if letter.isalpha() else letter


def _bracketed(term: str) -> str:
    term = term.strip()
    return term if term.replace(".", "").replace("_", "").isalnum() else f"({term})"
