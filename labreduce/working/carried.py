"""Following a mistake through a workbook's formulas, to tell a step that only carries it from one that adds its own."""

from dataclasses import dataclass, field, replace

import numpy as np

from labreduce.tables.grid import Cell
from labreduce.working.formulas import Formulas
from labreduce.working.judge import Judgement
from labreduce.working.written import Written


@dataclass
class WrongCells:
    """For each so far, what it should hold in the student's own unit, and the header of its step."""

    formulas: Formulas
    _corrected: dict[Cell, float] = field(default_factory=dict)
    _headers: dict[Cell, str] = field(default_factory=dict)

    def add(self, written: Written, judgement: Judgement) -> None:
        if judgement.expected is None or judgement.rows is None:
            return
        numbers = np.abs(judgement.expected / judgement.scale * np.ones(len(written.numbers)))
        for row in np.flatnonzero(judgement.rows & written.filled).tolist():
            cell = written.places[row]
            if cell and written.numbers[row]:
                self._corrected[cell] = self.formulas.saved(cell) * numbers[row] / abs(written.numbers[row])
                self._headers[cell] = written.header

    def are_known_for(self, written: Written) -> bool:
        """Whether each of its cells has a formula that can be followed."""
        return all(self.formulas.at(cell) for cell in written.filled_cells)

    def sources(self, written: Written) -> frozenset[Cell]:
        return frozenset().union(*map(self.formulas.sources, written.filled_cells))

    def behind(self, written: Written) -> str:
        """The header of the first wrong step that it rests on; empty if there is none."""
        sources = self.sources(written)
        return next((header for cell, header in self._headers.items() if cell in sources), "")

    def corrected(self, written: Written) -> Written:
        """As it would be if the wrong cells were right."""
        factors = [
            self.formulas.value(cell, self._corrected) / (self.formulas.saved(cell) or np.nan) if cell else np.nan
            for cell in written.places
        ]
        return replace(written, numbers=written.numbers * factors, rounding=written.rounding * np.abs(factors))
