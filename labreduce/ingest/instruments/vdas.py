"""TecQuipment VDAS: three header rows (group, name, unit in round brackets), then each `Data Series`."""

import numpy as np

from labreduce.ingest.grid import EMPTY, NUMBER, Grid
from labreduce.ingest.headers import name_key, read_headers
from labreduce.ingest.table import Table


def tables(grid: Grid) -> list[Table]:
    top = [grid.row(row) for row in range(min(len(grid.lines), 30))]
    units = next((row for row, cells in enumerate(top) if row > 1 and _is_units(cells)), None)
    signs = ("vdas", "tecquipment", "dataseries")
    if units is None or not any(sign in name_key(cell[:200]) for cells in top for cell in cells for sign in signs):
        return []
    headers = read_headers(top[units - 2 : units + 1])
    series: list[tuple[str, list[int]]] = [("", [])]
    readings = (grid.marks == NUMBER).any(axis=1)
    for row in (units + 1 + np.flatnonzero((grid.marks[units + 1 :] != EMPTY).any(axis=1))).tolist():
        if readings[row]:
            series[-1][1].append(row)
        else:
            series.append((grid.first_text(row), []))
    return [Table(headers, grid.part(np.array(rows)), (name,) if name else ()) for name, rows in series if rows]


def _is_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return len(filled) > 1 and sum(cell[0] + cell[-1] == "()" for cell in filled) > len(filled) / 2
