"""A workbook's formulas as arithmetic: what each cell rests on, and what it would hold if other cells were right.

They are parsed, and never run as code. One is trusted only if it gives the value that the workbook saved for it.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from labreduce.errors import InputError
from labreduce.experiments.one_file.arithmetic import Term, parse_formula
from labreduce.tables.cell_formulas import ADDRESS, CellFormulas
from labreduce.tables.grid import Cell, parse_range

_MOST_CELLS = 60  # of a range
_MOST_STEPS = 40  # from a cell back to a reading
_EXACTLY, _IF_ROUNDED = 1e-6, 0.05  # shares of the saved value
_ONE_ADDRESS = re.sub(r"\?P<\w+>", "?:", ADDRESS.pattern)
_REFERENCE = re.compile(rf"(?:(?P<sheet>'(?:[^']|'')+'|[\w.]+)!)?(?P<cells>{_ONE_ADDRESS}(?::{_ONE_ADDRESS})?)")
_INNERMOST_CALL = re.compile(r"(?P<name>[A-Z][A-Z0-9]*)?\((?P<arguments>[^()]*)\)")
_BRACKETS = str.maketrans("[]", "()")
_ON_ONE_ARGUMENT = {
    **{name: f"{name.lower()}[{{}}]" for name in ("SQRT", "ABS", "EXP", "LN", "LOG10", "SIN", "COS", "TAN", "ATAN")},
    "": "[{}]",
    "LOG": "log10[{}]",
    "RADIANS": "[[{}]*pi/180]",
    "DEGREES": "[[{}]*180/pi]",
}


class Formula(NamedTuple):
    """`cells` gives the cell that each name of the term stands for."""

    term: Term
    cells: Mapping[str, Cell]


@dataclass
class Formulas:
    stored: CellFormulas = field(default_factory=CellFormulas)
    _parsed: dict[Cell, Formula | None] = field(default_factory=dict)
    _sources: dict[Cell, frozenset[Cell]] = field(default_factory=dict)

    def at(self, cell: Cell) -> Formula | None:
        """None if the cell has none, or has one that is more than arithmetic."""
        if cell not in self._parsed:
            formula = self._parse(cell)
            tolerance = _IF_ROUNDED if "ROUND" in self.stored.texts.get(cell, "") else _EXACTLY
            is_true = formula and math.isclose(self.evaluate(formula), self.saved(cell), rel_tol=tolerance)
            self._parsed[cell] = formula if is_true else None
        return self._parsed[cell]

    def saved(self, cell: Cell) -> float:
        """A spreadsheet takes an empty cell as zero."""
        return self.stored.numbers.get(cell, 0.0)

    def sources(self, cell: Cell, depth: int = 0) -> frozenset[Cell]:
        """Every cell that it rests on, however indirectly."""
        if cell not in self._sources:
            self._sources[cell] = frozenset()  # in case the references go round in a circle
            formula = self.at(cell) if depth < _MOST_STEPS else None
            direct = frozenset(formula.cells.values() if formula else ())
            self._sources[cell] = direct.union(*(self.sources(one, depth + 1) for one in direct))
        return self._sources[cell]

    def value(self, cell: Cell, replaced: Mapping[Cell, float]) -> float:
        """What the cell would hold if those that it rests on held these values."""
        values = dict(replaced)
        changed = [one for one in {cell, *self.sources(cell)} if not self.sources(one).isdisjoint(replaced)]
        for one in sorted(changed, key=lambda one: len(self.sources(one))):
            formula = self.at(one)
            if formula and one not in replaced:
                values[one] = self.evaluate(formula, values)
        return values.get(cell, self.saved(cell))

    @np.errstate(all="ignore")
    def evaluate(self, formula: Formula, replaced: Mapping[Cell, float] | None = None) -> float:
        values = {name: (replaced or {}).get(cell, self.saved(cell)) for name, cell in formula.cells.items()}
        return float(formula.term.value(values))

    def _parse(self, cell: Cell) -> Formula | None:
        names: dict[Cell, str] = {}

        def named(reference: re.Match[str]) -> str:
            cells = _cells_of(reference, cell.sheet)
            counted = [one for one in cells if one in self.stored.numbers] if len(cells) > 1 else cells
            return ",".join(names.setdefault(one, f"c{len(names)}") for one in counted)

        try:
            text = _REFERENCE.sub(named, self.stored.texts.get(cell, "").removeprefix("+"))
            term = parse_formula(_as_arithmetic(text)) if text else None
        except InputError:
            return None
        cells = {name: one for one, name in names.items()}
        return Formula(term, cells) if term and cells.keys() >= set(term.names) else None


def _cells_of(reference: re.Match[str], own_sheet: str) -> list[Cell]:
    sheet = (reference["sheet"] or own_sheet).removeprefix("'").removesuffix("'").replace("''", "'")
    first, _, last = reference["cells"].partition(":")
    (area,) = parse_range(f"{first}:{last or first}")
    if len(area.rows) * len(area.columns) > _MOST_CELLS:
        raise InputError("the range is too large to follow.")
    return [Cell(sheet, row, column) for row in area.rows for column in area.columns]


def _as_arithmetic(text: str) -> str:
    """Each call is rewritten from the inside out. Square brackets mark those that are done."""
    while match := _INNERMOST_CALL.search(text):
        text = text[: match.start()] + _call(match["name"] or "", match["arguments"].split(",")) + text[match.end() :]
    return text.translate(_BRACKETS)


def _call(name: str, arguments: list[str]) -> str:
    match name, arguments:
        case "PI", _:
            return "pi"
        case "SUM", _:
            return f"[{'+'.join(arguments)}]"
        case "COUNT", _:
            return str(len(arguments))
        case "AVERAGE", _:
            return f"[[{'+'.join(arguments)}]/{len(arguments)}]"
        case "POWER", [base, power]:
            return f"[[{base}]^[{power}]]"
        case "ROUND", [number, _]:
            return f"[{number}]"
        case "LOG", [number, base]:
            return f"[ln[{number}]/ln[{base}]]"
        case _, [argument] if name in _ON_ONE_ARGUMENT:
            return _ON_ONE_ARGUMENT[name].format(argument)
    raise InputError(f"{name} is more than arithmetic.")
