"""What a config changes on a sheet as it is read: the text of `cells`, and where a table is `split`.

The file itself is never changed.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from labreduce.errors import InputError, quoted
from labreduce.tables.grid import NUMBER, Cell, CorrectedCell, Grid, Trait, cell_at, mark_cell
from labreduce.tables.table import Table
from labreduce.tables.workbooks import sheet_name

_REFERENCE = re.compile(r"(?:(?P<sheet>.+)!)?(?P<address>[A-Za-z]{1,3}[1-9]\d{0,7})", re.DOTALL)


def cell_named(reference: str, sheets: Sequence[Grid]) -> Cell:
    """Of `B7`, or of `Tuesday!B7` among several sheets."""
    match = _REFERENCE.fullmatch(reference)
    if match is None:
        raise InputError(f"{quoted(reference)} is not a cell. Write it as in a spreadsheet: B7, or Tuesday!B7.")
    names = [sheet.sheet for sheet in sheets]
    if not match["sheet"] and len(names) > 1:
        raise InputError(f"the file has several sheets. Name the one that is meant, as in {names[0]}!{reference}.")
    written = match["sheet"] or names[0]
    return cell_at(written if written in names else sheet_name(written, names), match["address"])


def with_cells_corrected(sheets: list[Grid], texts: Mapping[str, str]) -> list[Grid]:
    """`texts` are by the cells' references. Every sheet that is returned has the record of them all."""
    by_name = {sheet.sheet: sheet for sheet in sheets}
    record = []
    for reference, text in texts.items():
        cell = cell_named(reference, sheets)
        sheet = by_name[cell.sheet]
        if cell.row >= sheet.height or cell.column >= sheet.width:
            raise InputError(f"cell {reference} cannot be corrected, since it lies beyond all that is written there.")
        record.append(CorrectedCell(reference, old=sheet.row(cell.row)[cell.column], new=text.strip()))
        by_name[cell.sheet] = _with_text(sheet, cell, text.strip())
    return [replace(sheet, corrected=tuple(record)) for sheet in by_name.values()]


def _with_text(sheet: Grid, cell: Cell, text: str) -> Grid:
    """As if it had been typed there. Its row stays hidden, if it was."""
    place = (cell.row, cell.column)
    cells, marks = sheet.cells.copy(), sheet.marks.copy()
    cells[place], marks[place] = text, mark_cell(text)
    typed = None if sheet.typed is None else sheet.typed.copy()
    traits = None if sheet.traits is None else sheet.traits.copy()
    if typed is not None:
        typed[place] = marks[place] == NUMBER and "," not in text
    if traits is not None:
        traits[place] &= int(Trait.HIDDEN)
    return replace(sheet, cells=cells, marks=marks, typed=typed, traits=traits)


def split_tables(tables: list[Table], titles: Mapping[str, str], sheets: Sequence[Grid]) -> list[Table]:
    """A table with its own title starts at the row of each cell that is named, under the same header."""
    parts = list(tables)
    for reference, title in titles.items():
        cell = cell_named(reference, sheets)
        rows = [_row_of(cell, table) for table in parts]
        number, row = next(((number, row) for number, row in enumerate(rows) if row is not None), (0, None))
        if row is None:
            raise InputError(f"a table cannot be split at {reference}, which is not one of its readings.")
        table = parts[number]
        above = [table.part(np.arange(row))] if row else []
        parts[number : number + 1] = [*above, replace(table.part(np.arange(row, len(table))), names=(title,))]
    return parts


def _row_of(cell: Cell, table: Table) -> int | None:
    down, across = (cell.column, cell.row) if table.body.transposed else (cell.row, cell.column)
    rows = np.flatnonzero(table.body.sheet_rows == down)
    is_in_it = cell.sheet == table.sheet and len(rows) and across in table.body.sheet_columns
    return int(rows[0]) if is_in_it else None
