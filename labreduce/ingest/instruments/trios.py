"""TA TRIOS as text or CSV: each `[step]` is followed by its name, column names and units.

A TRIOS workbook has one step on each sheet, a title over names and units, which the general reader handles.
"""

from labreduce.ingest.grid import EMPTY, Grid
from labreduce.ingest.instruments.blocks import block, labelled_rows, value_of
from labreduce.ingest.table import Table


def tables(grid: Grid) -> list[Table]:
    found = []
    for row, label in labelled_rows(grid).items():
        if label == "step" and grid.cells[row, 0].startswith("["):
            following = range(row + 1, min(row + 6, len(grid.lines) - 1))
            names = next((r for r in following if _is_names_row(grid, r)), None)
            if names is not None:
                title = value_of(grid, row + 1) or grid.first_text(row + 1) if names > row + 1 else ""
                found.append(block(grid, names, (title,)))
    return found


def _is_names_row(grid: Grid, row: int) -> bool:
    setting = grid.cells[row, 0].casefold() in ("step name", "number of points")
    return not setting and (grid.marks[row] != EMPTY).sum() > 1
