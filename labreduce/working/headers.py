"""What a header says that its column is: a quantity by its name, or a formula such as `8V/D`, `H^2.5` or `ln τ`."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from labreduce.detect.lexicon import lexicon_with, spelled_plainly
from labreduce.detect.own_names import points_for_names
from labreduce.detect.roles import concept_sets
from labreduce.detect.sheet_items import SheetColumn
from labreduce.errors import InputError
from labreduce.experiments.one_file.arithmetic import FUNCTIONS, PI, Term, parse_formula
from labreduce.experiments.one_file.dimensions import Dimensions, read_unit
from labreduce.quantities.numbers import tidy
from labreduce.quantities.units import known_unit
from labreduce.working.quantities import Catalogue, Quantity
from labreduce.working.written import Written

NAMED = 2.5  # points, from which a header is taken to name a quantity
NAMED_IN_WORDS = 3.0
_NOT_A_THEORY = -3.25  # points, where the header says that it is one
_AN_UNSAID_THEORY = -0.25

_SIGNS = {
    "√": " sqrt ",
    "²": "^2",
    "³": "^3",
    "½": "0.5",
    "−": "-",
    "×": "*",
    "·": "*",
    "{": "(",
    "}": ")",
    "[": "(",
    "]": ")",
}
_IN_WORDS = {
    r"\b(square )?root( of)? ": "sqrt ",
    r" squared\b": "^2",
    r" cubed\b": "^3",
    r" to the power (of )?": "^",
    r" (of|the)(?= )": "",
}
_A_WORD = re.compile(r"(?!rho|pi)[A-Za-z][a-z]{3,}")
_TWO_WORDS = re.compile(r"\b(?!sqrt|log|sin|cos|tan)[A-Za-z]{3,} (?!rho|theta)[a-z]{4,}\b")  # which are no product
_OPERATES = re.compile(r"[-+/*^]|\b(?:ln|log|lg|sqrt|sin|cos|tan)")
_TOKEN = re.compile(r"\d+(?:\.\d+)?|log_?10|ln|log|lg|sqrt|sin|cos|tan|[A-Za-z_][A-Za-z_\d]*|\S")
_LOGARITHMS = {"log": "log10", "lg": "log10", "log_10": "log10"}
_LONGEST_SYMBOL = 3  # letters, as in `tau`
_LONGEST_FORMULA = 40  # characters
_FRACTION_AS_A_POWER = re.compile(r"\^(\d)/2(?![\w.])")  # H^5/2
_UNIT_AFTER_A_NAME = re.compile(r"(?P<name>.+)(?: / ?|, | in )(?P<unit>\S+)")
_FUNCTION = re.compile(r"\b(?:ln|log|lg|sqrt|sin|cos|tan)(?![a-z])", re.IGNORECASE)
_FIRST_SYMBOL = re.compile(r"\(?([A-Za-zµμ]+)")


def points_for(quantity: Quantity, written: Written) -> float | None:
    """None if the unit rules it out. A header need not say that a theory is one."""
    unit = written.unit
    is_a_bare_number = quantity.goes_without_its_unit and unit == (1.0, Dimensions())
    if unit and quantity.dimensions is not None and unit[1] != quantity.dimensions and not is_a_bare_number:
        return None
    if quantity.names not in written.item.points:
        written.item.points[quantity.names] = points_for_names(quantity.names, written.item)
    points = written.item.points[quantity.names]
    if written.item.phrase.says("theory"):
        return points if quantity.is_theory else points + _NOT_A_THEORY
    if written.item.phrase.says("worked"):  # `F calc` may be a theory, and is no reading
        points = max(points, points_for_names([name.removesuffix(" theory") for name in quantity.names], written.item))
        return points if quantity.methods else points + _NOT_A_THEORY
    return points + _AN_UNSAID_THEORY if quantity.theory_of else points


class HeaderFormula(NamedTuple):
    """Its names are those of the catalogue. `says_log` is for a bare `log`, which may be to either base."""

    term: Term
    says_log: bool


def formulas_in(written: Written, symbols: Mapping[str, str]) -> Iterator[HeaderFormula]:
    """`symbols` gives the quantity that each symbol stands for. A formula may follow some words, or an equals sign."""
    item = written.item
    name = item.table.headers[item.position].name if isinstance(item, SheetColumn) else written.header
    unit = item.table.headers[item.position].unit if isinstance(item, SheetColumn) else None
    texts = [name, f"{name}({unit})", f"{name}/{unit}"] if unit and written.unit is None else [name]
    for text in map(_without_a_unit, texts):
        words = _with_whole_names(_plain(text.rpartition("=")[2]).split(), symbols)
        for start in range(len(words)):
            formula = " ".join(words[start:])
            if len(formula) <= _LONGEST_FORMULA and _OPERATES.search(formula):
                with suppress(InputError, KeyError):
                    yield HeaderFormula(
                        parse_formula(_as_arithmetic(formula, symbols)), bool(re.search(r"\blog(?!_?10)", formula))
                    )
                    break


def _without_a_unit(header: str) -> str:
    """`H^2.5 / m^2.5` as `H^2.5`. The spaces tell that stroke from one in a formula."""
    match = _UNIT_AFTER_A_NAME.fullmatch(header)
    symbol = _FIRST_SYMBOL.match(match["unit"]) if match and not match["unit"].isalpha() else None
    return match["name"] if match and symbol and symbol[1] in ("m", "cm", "mm", "s") else header


def _with_whole_names(words: list[str], symbols: Mapping[str, str]) -> list[str]:
    """`ln shear rate` is of one quantity, and no product of two."""
    joined: list[str] = []
    while words:
        is_a_name = [symbol_key("".join(words[:count]).strip("()")) in symbols for count in range(1, len(words) + 1)]
        count = len(is_a_name) - is_a_name[::-1].index(True) if any(is_a_name) else 1
        joined.append("_".join(word.strip("_") for word in words[:count]))
        words = words[count:]
    return joined


def _plain(text: str) -> str:
    for words, typed in _IN_WORDS.items():
        text = re.sub(words, typed, text, flags=re.IGNORECASE)
    text = _FUNCTION.sub(lambda name: name[0].lower(), text)
    for sign, typed in _SIGNS.items():
        text = text.replace(sign, typed)
    return _FRACTION_AS_A_POWER.sub(r"^(\1/2)", spelled_plainly(tidy(text)).replace(",", "."))


def symbol_key(text: str) -> str:
    """`τ_w`, `tau w` and `tauw` alike; and `Δh` as `dh`."""
    return re.sub(r"[ _]", "", spelled_plainly(text)).replace("delta", "d")


def symbols_in(written: Written) -> list[str]:
    """The whole header comes first."""
    phrase = written.item.phrase
    words = {
        word.key
        for word in phrase.words
        if word.key in ("of", "in", "at", "to", "the") or (word.concepts and len(word.key) > _LONGEST_SYMBOL)
    }
    symbols = [symbol for symbol in phrase.symbols if symbol.casefold() not in words]
    return [symbol_key(text) for text in (phrase.text, *symbols) if text] if not phrase.formula else []


def _as_arithmetic(formula: str, symbols: Mapping[str, str]) -> str:
    """With the catalogue's names, and with the * and the brackets that people leave out.

    As in `V^2/2g`, a product with no sign binds more tightly than a stroke. Raises `KeyError` for an unknown symbol.
    """
    tokens = [part for token in _TOKEN.findall(formula.replace("_ ", "_")) for part in _names_in(token, symbols)]
    text, closing = "", [0]  # for each open bracket, the brackets that are to close before it does
    if _TWO_WORDS.search(formula):
        raise KeyError(formula)
    for before, token, after in zip(["(", *tokens], tokens, [*tokens[1:], ")"], strict=False):
        ends_a_factor = before == ")" or (before[-1].isalnum() and before not in FUNCTIONS)
        if token in "+-*/" or token == ")":
            text, closing[-1] = text + ")" * closing[-1], 0
        elif ends_a_factor and token != "^":
            text += "*"
        text += token
        if token == "(":
            closing.append(0)
        elif token == ")" and len(closing) > 1:
            closing.pop()
        elif token == "/" or (token in FUNCTIONS and after != "("):
            text, closing[-1] = text + "(", closing[-1] + 1
    return text + ")" * closing[-1]


def _names_in(token: str, symbols: Mapping[str, str]) -> list[str]:
    """`gH` is two symbols, unless it is one."""
    token = _LOGARITHMS.get(token, token)
    if token in FUNCTIONS or not token[0].isalpha():
        return [token]
    key, names = symbol_key(token), []
    known = {"pi": PI, **symbols}
    if _A_WORD.fullmatch(key) and "_" not in token:
        return [known[key.lower() if key not in known else key]]
    while key:
        length = next((size for size in range(len(key), 0, -1) if key[:size] in known), 0)
        names.append(known[key[:length] if length else key])
        key = key[length:]
    return names


def symbols_of(catalogue: Catalogue) -> dict[str, str]:
    """The quantity for each symbol or word that the catalogue has. The first to claim one keeps it."""
    symbols = {"g": "gravity", "rho": "density"} if "density" in catalogue.values else {"g": "gravity"}
    if "velocity" in catalogue.values:
        symbols["V"] = "velocity"
    for place in range(max(len(quantity.names) for quantity in catalogue.quantities.values())):
        for quantity in catalogue.quantities.values():
            if place < len(quantity.names):
                symbols.setdefault(symbol_key(quantity.names[place]), quantity.name)
    for quantity in catalogue.quantities.values():
        for name in quantity.names:  # `shear rate` for `apparent shear rate`
            words = name.lower().split()
            symbols.setdefault(symbol_key("".join(words[-2:])), quantity.name)
            if name == quantity.names[0] and lexicon_with({}).read(words[-1]).concepts & concept_sets()["nouns"]:
                symbols.setdefault(words[-1], quantity.name)
    return symbols


def scale_of_a_power(written: Written, own: Dimensions) -> float | None:
    """The SI value of a unit such as `mm^2.5` or `m^5/2`, which is a power of one symbol; None for any other."""
    item = written.item
    text = item.table.headers[item.position].unit if isinstance(item, SheetColumn) else None
    symbol = _FIRST_SYMBOL.match(
        text or written.header.removeprefix(_without_a_unit(written.header)).rpartition(" ")[2].lstrip("/")
    )
    base = known_unit(symbol[1]) if symbol else None
    if base is None or len(own.powers) != 1:
        return None
    ((name, _, power),) = own.powers
    return float(base.factor**power) if Dimensions.of(base.dims) == read_unit(name)[1] else None
