"""cells.json: as much of a student's sheet as the feedback may show.

A worker writes it, so that the batch's own process never opens what a student handed in.
"""

import json
from collections.abc import Collection, Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np

from labreduce.config.schema import split_citation
from labreduce.detect import Detection
from labreduce.detect.result import Purpose
from labreduce.limits import TEXT_BYTES
from labreduce.marking.assessment import Place
from labreduce.store import disk
from labreduce.store.manifest import SHEET_CELLS
from labreduce.tables.grid import EMPTY, NUMBER, Grid, Trait

_MOST_TABS, _MOST_ROWS, _MOST_COLUMNS = 4, 100, 30
_LONGEST_CELL = 60  # characters
_FEWEST_FORMULAS, _FEWEST_NUMBERS = 3, 10  # that are taken for calculations: anywhere, and on a tab without readings


@dataclass(frozen=True)
class Tab:
    """Without its empty rows and columns. `rows` and `columns` say where the others are, from 0."""

    name: str
    rows: list[int]
    columns: list[int]
    cells: list[list[str]]
    is_whole: bool


@dataclass(frozen=True)
class SheetCells:
    """One that is empty stands for a sheet of which nothing is known.

    Attributes
    ----------
    tabs
        Those with readings or working.
    inputs
        The cells of each input that was read from the sheet, by its name.
    claims
        The cell of each value that was taken for the student's own result, by the result's name.
    may_have_working
        Whether the file has formulas, or numbers on other tabs, whatever the check of the working made of them.
    """

    tabs: list[Tab] = field(default_factory=list)
    inputs: dict[str, list[Place]] = field(default_factory=dict)
    claims: dict[str, Place] = field(default_factory=dict)
    may_have_working: bool = False

    @classmethod
    def of(cls, detection: Detection, tabs_with_working: Iterable[str]) -> "SheetCells":
        inputs = _cells_of_inputs(detection)
        with_readings = {curve.table.sheet for curve in detection.curves}
        tabs = tabs_of(detection.sheets, with_readings.union(tabs_with_working))
        has_formulas = any(grid.having(Trait.CALCULATED).sum() >= _FEWEST_FORMULAS for grid in detection.sheets)
        others = [grid for grid in detection.sheets if grid.sheet not in with_readings]
        has_other_numbers = any((grid.marks == NUMBER).sum() >= _FEWEST_NUMBERS for grid in others)
        return cls(tabs, inputs, _cells_of_claims(detection), may_have_working=has_formulas or has_other_numbers)

    def encode(self) -> bytes:
        """The bytes of the file."""
        return json.dumps(asdict(self)).encode()


def read_cells(folder: Path) -> SheetCells:
    """Those of a session's folder. They are empty if it has none."""
    try:
        stored = json.loads(disk.read_plain_file(folder / SHEET_CELLS, 10 * TEXT_BYTES) or b"")
        inputs = {name: [Place(*place) for place in places] for name, places in stored["inputs"].items()}
        claims = {name: Place(*place) for name, place in stored["claims"].items()}
        return SheetCells([Tab(**tab) for tab in stored["tabs"]], inputs, claims, stored["may_have_working"])
    except (ValueError, KeyError, TypeError, AttributeError):
        return SheetCells()


def _cells_of_inputs(detection: Detection) -> dict[str, list[Place]]:
    inputs: dict[str, list[Place]] = {}
    for curve in detection.curves[:_MOST_ROWS]:
        for column in (one for one in curve.columns if one.purpose is not Purpose.WORKED):
            body, rows = column.table.body, range(min(len(column.table), _MOST_ROWS))
            places = [Place(column.table.sheet, body.address(row, column.position)) for row in rows]
            inputs.setdefault(column.name, []).extend(places)
        for constant in curve.cells:
            if constant.cell and not constant.is_zero:
                inputs.setdefault(constant.name, []).append(Place(constant.cell.sheet, constant.cell.address))
    return inputs


def tabs_of(sheets: Iterable[Grid], names: Collection[str]) -> list[Tab]:
    """Those of the sheets that have these names."""
    return [_tab(grid) for grid in sheets if grid.sheet in names][:_MOST_TABS]


def _cells_of_claims(detection: Detection) -> dict[str, Place]:
    """From their citations, such as `cell Data!B3`. In a file of one sheet they do not name it."""
    citations = {name: split_citation(str(text))[1] for name, text in (detection.config.get("claimed") or {}).items()}
    cells = {name: text.removeprefix("cell ") for name, text in citations.items() if text.startswith("cell ")}
    return {name: Place(*cell.rpartition("!")[::2]) for name, cell in cells.items()}


def _tab(grid: Grid) -> Tab:
    """Of a report, only its table."""
    filled = grid.marks[: grid.excerpt.table_rows if grid.excerpt else None] != EMPTY
    rows = np.flatnonzero(filled.any(axis=1))
    columns = np.flatnonzero(filled[rows[:_MOST_ROWS]].any(axis=0))
    is_whole = len(rows) <= _MOST_ROWS and len(columns) <= _MOST_COLUMNS
    rows, columns = rows[:_MOST_ROWS], columns[:_MOST_COLUMNS]
    cells = [[_shortened(texts[column]) for column in columns] for texts in map(grid.row, rows.tolist())]
    return Tab(grid.sheet, grid.sheet_rows[rows].tolist(), grid.sheet_columns[columns].tolist(), cells, is_whole)


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]}…"
