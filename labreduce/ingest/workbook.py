"""Workbooks (xlsx, xls, ods) and data frames to grids."""

import datetime
import io
import re
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from labreduce.errors import InputError, quoted, suggestion
from labreduce.ingest.grid import Batch, Grid, build_grid, check_size, column_number
from labreduce.limits import MEGABYTE, UNPACKED_WORKBOOK_BYTES

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_BATCH = 8192


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def workbook_grids(content: bytes, sheet: str | None) -> list[Grid]:
    """The grid of the chosen sheet (by name, or by number from 1), or of every sheet."""
    from python_calamine import CalamineWorkbook

    try:
        if content.startswith(_ZIP):
            _check_unpacked(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names if sheet is None else [_sheet_name(sheet, book.sheet_names)]
        return [_sheet_grid(book.get_sheet_by_name(name)) for name in names]
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic in the Rust reader is not an Exception
        reason = quoted(error)
        raise InputError(f"this workbook cannot be read ({reason}). Save it again without a password.") from None


def _sheet_name(wanted: str, names: list[str]) -> str:
    for name in names:
        if name.strip().casefold() == wanted.casefold():
            return name
    if wanted in [str(number + 1) for number in range(len(names))]:
        return names[int(wanted) - 1]
    raise InputError(f"there is no sheet {quoted(wanted)}. {suggestion(wanted, names)}")


def _check_unpacked(content: bytes) -> None:
    """The reader lays out a sheet's whole rectangle in memory, so one far-flung cell must be caught before it."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > UNPACKED_WORKBOOK_BYTES:
            most = UNPACKED_WORKBOOK_BYTES // MEGABYTE
            raise InputError(f"the workbook unpacks to {size // MEGABYTE} MB and the limit is {most} MB. Export a CSV.")
        for name in archive.namelist():
            if re.search(r"worksheets/[^/]*\.xml$", name):
                rows = columns = 0
                for cell in re.finditer(rb'c [^>]*?r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>', archive.read(name)):
                    rows, columns = max(rows, int(cell[2])), max(columns, column_number(cell[1].decode()))
                check_size(rows, columns)


def _sheet_grid(sheet: Any) -> Grid:
    last_row, last_column = sheet.end or (0, 0)
    check_size(last_row + 1, last_column + 1)
    rows = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        if top < len(rows) and left < len(rows[top]):
            value = rows[top][left]
            beside_numbers = any(isinstance(cell, float | int) for cell in rows[top])
            for row in rows[top + 1 : bottom + 1] if beside_numbers else ():  # a value merged down a block of readings
                row[left] = value
    return replace(_typed_grid(rows), sheet=sheet.name)


def frame_grid(frame: Any) -> Grid:
    """A pandas DataFrame as a grid, numbered as its CSV file would be: the header is line 1."""
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
    return _typed_grid([names, *frame.astype(object).where(frame.notna(), "n/a").to_numpy().tolist()])


def _typed_grid(rows: Sequence[Sequence[Any]]) -> Grid:
    batches = (
        Batch([[_cell_text(cell) for cell in row] for row in batch], range(start + 1, start + 1 + len(batch)))
        for start in range(0, len(rows), _BATCH)
        if (batch := rows[start : start + _BATCH])
    )
    grid = build_grid(batches)
    typed = np.zeros(grid.cells.shape, bool)
    for place, row in enumerate(rows):
        typed[place, : len(row)] = [not isinstance(cell, str) for cell in row]
    return replace(grid, typed=typed)


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(cell)
