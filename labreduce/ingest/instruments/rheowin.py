"""HAAKE RheoWin, as ASCII or workbook: symbols headed `x in unit`, and rows labelled `segment|point`."""

import re

import numpy as np

from labreduce.ingest.grid import EMPTY, WORDS, Grid
from labreduce.ingest.headers import Header, read_headers
from labreduce.ingest.table import Table

_POINT = re.compile(r"(\d+) ?\| ?\d+")
# The ASCII export spells the Greek letters out, or writes the bytes of RheoWin's own font. `ɣ` without a dot is strain.
_MEANINGS = {
    "shear rate": ("GP", "ɣ̇", "γ̇", "Á"),
    "shear stress": ("Tau", "τ", "‚"),
    "viscosity": ("Eta", "η", "ƒ"),
    "temperature": ("T",),
    "torque": ("M",),
    "speed": ("n", "Ω", "Omega"),
}


def tables(grid: Grid) -> list[Table]:
    start = next((row for row, text in enumerate(grid.cells[:200, 0].tolist()) if _POINT.fullmatch(text)), 0)
    names = next((row for row in range(start - 1, -1, -1) if (grid.marks[row] == WORDS).sum() > 1), None)
    if names is None:
        return []
    columns = slice(0, int(np.flatnonzero(grid.marks[names] != EMPTY)[-1]) + 1)
    header_rows = [names] if " in " in "".join(grid.row(names)) or not names else [names - 1, names]
    headers = [_with_meaning(header) for header in read_headers([grid.row(row)[columns] for row in header_rows])]
    segments: dict[str, list[int]] = {}
    for row, text in enumerate(grid.cells[start:, 0].tolist(), start):
        if point := _POINT.fullmatch(text):
            segments.setdefault(point[1], []).append(row)
    return [Table(headers, grid.part(np.array(rows), columns), (f"segment {n}",)) for n, rows in segments.items()]


def _with_meaning(header: Header) -> Header:
    meaning = next((name for name, symbols in _MEANINGS.items() if header.name in symbols), None)
    return header.also(meaning) if meaning else header
