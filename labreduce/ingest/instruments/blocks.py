"""What the instrument readers share."""

import numpy as np

from labreduce.ingest.grid import EMPTY, NUMBER, WORDS, Grid
from labreduce.ingest.headers import is_unit_row, name_key, read_headers
from labreduce.ingest.table import Table


def labelled_rows(grid: Grid) -> dict[int, str]:
    """The rows of a sheet that start with words and are not mostly numbers, with those words as a key."""
    wordy = (grid.marks[:, 0] == WORDS) & (grid.marks[:, 1:2] != NUMBER).all(axis=1)
    few = (grid.marks[:, 0] == WORDS) & ((grid.marks != EMPTY).sum(axis=1) <= 3)
    rows = np.flatnonzero(wordy | few)
    starts = grid.cells[rows, 0].tolist()
    return {row: name_key(text) for row, text in zip(rows.tolist(), starts, strict=True) if not text[0].isdigit()}


def value_of(grid: Grid, row: int) -> str:
    """What stands after a row's label."""
    return next((cell for cell in grid.row(row)[1:] if cell), "")


def block(grid: Grid, names: int, titles: tuple[str, ...], first_column: int = 0) -> Table:
    """The table whose column names are in row `names`: a units row follows, then readings up to an empty row."""
    below = range(names + 1, min(names + 4, len(grid.lines)))
    units = next((row for row in below if is_unit_row(grid.row(row))), names)
    marks = grid.marks[units + 1 :]
    ends = ~(marks != EMPTY).any(axis=1) | ((marks[:, 0] == WORDS) & ((marks == NUMBER).sum(axis=1) < 2))
    stop = units + 1 + (int(np.argmax(ends)) if ends.any() else len(ends))
    columns = slice(first_column, int(np.flatnonzero(grid.marks[names] != EMPTY).max(initial=0)) + 1)
    headers = read_headers([grid.row(row)[columns] for row in sorted({names, units})])
    return Table(headers, grid.part(slice(units + 1, stop), columns), tuple(filter(None, titles)))
