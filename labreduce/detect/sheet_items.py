"""The things on a sheet that may be inputs: columns of numbers, and constants."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from labreduce.detect.amounts import Amount
from labreduce.detect.lexicon import Phrase
from labreduce.errors import quoted
from labreduce.quantities import dimensions
from labreduce.quantities.arrays import Array
from labreduce.quantities.units import Unit, parse_unit
from labreduce.tables.grid import Cell, Trait
from labreduce.tables.table import Table

_CELLS_SHOWN = 4
_MOSTLY = 0.7

NOWHERE = Cell("", -1, -1)  # of a constant that is not on the sheet


@dataclass(frozen=True, kw_only=True, eq=False)
class SheetItem:
    """`numbers` are in `unit`, with NaN for a cell that holds none. Of a long column they are only the first."""

    phrase: Phrase
    unit: Unit | None
    numbers: Array
    cell: Cell  # of a column, its header

    @cached_property
    def points(self) -> dict[object, float]:
        """For each role that it has been scored for. Every layout and curve asks again."""
        return {}

    @cached_property
    def si(self) -> Array:
        """The numbers in SI, or as they are if there is no unit."""
        return np.asarray(self.unit.to_si(self.numbers)) if self.unit else self.numbers

    @cached_property
    def typical(self) -> float:
        """The median, in SI."""
        return median(self.si)

    def has_unit_like(self, unit: Unit) -> bool:
        return self.unit is not None and self.unit.dims == unit.dims

    def is_like(self, other: "SheetItem") -> bool:
        """Whether both could measure the same thing."""
        return self.unit is None or other.unit is None or self.unit.dims == other.unit.dims


@dataclass(frozen=True, kw_only=True, eq=False)
class SheetColumn(SheetItem):
    """One column of a table.

    Attributes
    ----------
    position
        In its table, from 0.
    keys
        What a config must add to read it so: a `unit` that stands elsewhere, the `scale` in its header, or the
        `values` that its words stand for.
    amounts
        Those in its header, which its phrase is without: `10 L` in `Time to collect 10 L`.
    in_doubt
        Its decimal mark cannot be told.
    """

    table: Table = field(repr=False)
    position: int
    keys: Mapping[str, Any] = field(default_factory=dict)
    amounts: Sequence[Amount] = ()
    in_doubt: bool = False

    @property
    def label(self) -> str:
        return self.table.label(self.position)

    @property
    def header_cells(self) -> tuple[str, ...]:
        """From the top down, as they were written."""
        return self.table.headers[self.position].written

    @property
    def reference(self) -> str:
        """What a config writes to mean it."""
        reference = self.table.reference(self.position)
        is_also_a_header = reference.isdigit() and self.table.find(reference) != [self.position]
        return f"column {reference}" if is_also_a_header else reference

    @property
    def sheet_column(self) -> int:
        """On the sheet; the row, if the table runs across the page."""
        return int(self.table.body.sheet_columns[self.position])

    @property
    def is_dimensionless(self) -> bool:
        """Whether its header says so, as `Cd (-)` does."""
        return self.table.headers[self.position].unit == "-" and not self.phrase.says("specific_gravity")

    @cached_property
    def has_formulas(self) -> bool:
        """Whether a workbook calculates most of it from other cells."""
        is_calculated = self.table.body.having(Trait.CALCULATED)[: len(self.numbers), self.position]
        return bool(is_calculated.mean() > _MOSTLY)

    @cached_property
    def is_a_count(self) -> bool:
        """Whether it numbers rows or taps: 1, 2, 3, with no unit."""
        steps = np.diff(self.numbers[np.isfinite(self.numbers)])
        return (
            self.unit is None
            and len(steps) > 1
            and np.nanmin(self.numbers) == 1
            and bool(np.mean(steps == 1) > _MOSTLY)
        )

    @cached_property
    def is_idle(self) -> bool:
        """Whether it is zero in every one of several rows, as a logger's channel with nothing plugged in."""
        return len(self.numbers) > 2 and not np.nan_to_num(self.numbers).any()

    @cached_property
    def changes_sign(self) -> bool:
        """In more rows than mistakes would account for."""
        return bool(min(np.mean(self.si < 0), np.mean(self.si > 0)) > 1 - _MOSTLY)

    def look(self) -> str:
        """Its first cells."""
        cells = [cell for cell in self.table.body.cells[:_CELLS_SHOWN, self.position].tolist() if cell]
        return ", ".join([*(quoted(cell).strip("'") for cell in cells), "..."])

    def __str__(self) -> str:
        return f"column {quoted(self.label)}" if self.phrase.text else self.label


@dataclass(frozen=True, kw_only=True, eq=False)
class SheetConstant(SheetItem):
    """One number with its label.

    Attributes
    ----------
    value
        As a config writes it: `25 ± 0.1 mm`.
    one_of_a_row
        Its label serves several numbers side by side, or it is in a header. So it goes with the column that it is in.
    has_formulas
        A workbook calculates it from other cells.
    """

    value: str
    one_of_a_row: bool = False
    has_formulas: bool = False

    @property
    def is_an_area(self) -> bool:
        return self.unit is not None and self.unit.dims == dimensions.AREA and self.typical > 0

    @property
    def cited_cell(self) -> Cell | None:
        return None if self.cell is NOWHERE else self.cell

    def with_value(self, si: float) -> "SheetConstant":
        """Another constant with this label, cell and unit."""
        if si == self.typical:
            return replace(self)
        unit = self.unit or Unit("")
        number = unit.from_si(si)
        return replace(self, numbers=np.array([number]), value=f"{number:.6g} {unit.text}".strip())

    def as_a_diameter(self) -> "SheetConstant":
        """The diameter of the circle that has this area or radius."""
        millimetre = parse_unit("mm")
        diameter = millimetre.from_si(math.sqrt(4 * self.typical / math.pi) if self.is_an_area else 2 * self.typical)
        words = tuple(
            replace(word, concepts=frozenset(["diameter"])) if word.concepts & {"area", "radius"} else word
            for word in self.phrase.words
        )
        phrase = replace(self.phrase, words=words)
        return replace(self, phrase=phrase, unit=millimetre, numbers=np.array([diameter]), value=f"{diameter:.5g} mm")

    def __str__(self) -> str:
        return f"{quoted(f'{self.phrase.text.strip()} {self.value}')} ({self.cell.citation(with_sheet=False)})"


@dataclass(frozen=True, eq=False)
class Remark:
    """One clause of a title, a note or a label."""

    phrase: Phrase
    cell: Cell | None = None  # None for the name of a file
    is_header: bool = False


def median(values: Array) -> float:
    """Of the finite values; NaN if there are none."""
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if len(finite) else np.nan
