"""Tables as CSV files in which users' text stays text."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Columns = dict[str, NDArray[Any]]  # by heading: floats, whole numbers, or text as objects

# Nine significant figures are more than any instrument gives, and hide the last bit of a unit conversion.
ROW_NUMBER_FORMAT = "{:.9g}"
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_FORMULA_STARTS = ("=", "+", "-", "@")


def safe_cell(cell: object) -> object:
    """Text on one line. A spreadsheet runs text that starts like a formula, so such text gets a leading apostrophe."""
    if not isinstance(cell, str):
        return cell
    text = " ".join(cell.split())
    if text.startswith(_FORMULA_STARTS) and not _NUMBER.fullmatch(cell):
        return f"'{text}"
    return text


def _safe_column(column: NDArray[Any], index: pd.Index) -> NDArray[Any] | pd.Series:
    if column.dtype.kind == "f":
        return np.where(np.isinf(column), np.nan, column) if np.isinf(column).any() else column
    if column.dtype.kind == "i":
        return column
    codes, cells = pd.factorize(column, use_na_sentinel=False)
    safe_cells = np.array([safe_cell(cell) for cell in cells], dtype=object)
    return pd.Series(safe_cells[codes], index, dtype=object, copy=False)  # pandas would convert a bare array of text


def csv_bytes(table: pd.DataFrame | Columns, number_format: str | None = None) -> bytes:
    """A table as UTF-8 CSV. A number that is not finite leaves its cell empty.

    Parameters
    ----------
    table
        A DataFrame's index is not written, and its columns may share a name.
    number_format
        A `str.format` pattern for the floats. By default they are written in full.
    """
    arrays = [np.asarray(column) for _, column in table.items()]
    index = pd.RangeIndex(max(map(len, arrays), default=0))  # shared, so that pandas has nothing to align
    columns = {position: _safe_column(array, index) for position, array in enumerate(arrays)}
    stream = io.BytesIO()
    pd.DataFrame(columns, index, copy=False).to_csv(
        stream,
        header=[safe_cell(name) for name in table],
        index=False,
        float_format=number_format.format if number_format else None,
        lineterminator="\n",
        encoding="utf-8",
        errors="replace",
    )
    return stream.getvalue()


def rows_csv(table: pd.DataFrame | Columns) -> bytes:
    """A table of readings and derived values as CSV."""
    return csv_bytes(table, ROW_NUMBER_FORMAT)
