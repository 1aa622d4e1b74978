"""Anton Paar RheoCompass: blocks of `Test:`, `Result:` and `Interval data:`, in the language of the software."""

from labreduce.ingest.grid import WORDS, Grid
from labreduce.ingest.instruments.blocks import block, labelled_rows, value_of
from labreduce.ingest.table import Table

_TEST = ("test", "versuch", "essai", "messung")
_RESULT = ("result", "ergebnis", "resultat")


def tables(grid: Grid) -> list[Table]:
    """A block is known by its shape, whatever the language: a label with a colon, names, then units in brackets."""
    found, test, result = [], "", ""
    for row, label in labelled_rows(grid).items():
        if not grid.cells[row, 0].endswith(":"):
            continue
        if label in _TEST:
            test = value_of(grid, row)
        elif label in _RESULT:
            result = value_of(grid, row)
        elif (grid.marks[row] == WORDS).sum() > 2 and _units_follow(grid, row):
            found.append(block(grid, row, (test, result), first_column=1))
    return found


def _units_follow(grid: Grid, row: int) -> bool:
    return any(
        not cells[0] and any(c.startswith("[") for c in cells) for cells in grid.cells[row + 1 : row + 4].tolist()
    )
