"""CSV files in which users' text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def safe_cell(cell: object) -> object:
    """A spreadsheet runs text that starts like a formula, so such text gets a leading apostrophe."""
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows([_one_line(safe_cell(cell)) for cell in row] for row in rows)
    return stream.getvalue().encode("utf-8", "replace")


def _one_line(cell: object) -> object:
    return " ".join(cell.split()) if isinstance(cell, str) else cell


def records_csv(names: Sequence[str], records: Iterable[Mapping[str, object]]) -> bytes:
    return csv_bytes([names, *([record.get(name) for name in names] for record in records)])
