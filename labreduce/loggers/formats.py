"""From a file of any format to its logs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labreduce.config.files import digest
from labreduce.config.schema import DataKeys
from labreduce.dataset.given import NO_WORD, column_labels
from labreduce.errors import InputError
from labreduce.loggers.binary import is_mat, is_tdms, mat_log, tdms_logs
from labreduce.loggers.log import Log
from labreduce.loggers.stretches import FEWEST_SAMPLES
from labreduce.loggers.text import is_lvm, lvm_log, text_log
from labreduce.quantities.arrays import Array
from labreduce.tables.amendments import with_cells_corrected
from labreduce.tables.data_files import Contents, DataFile
from labreduce.tables.documents.formats import report_format
from labreduce.tables.grid import NUMBER, WORDS, Grid
from labreduce.tables.headers import Header
from labreduce.tables.table import Table, column_numbers
from labreduce.tables.workbooks import is_workbook

_MOST_NOTE_ROWS = 200


def own_format(content: bytes) -> str:
    """The name of a format that only this package reads; or nothing."""
    formats = {"LabVIEW .lvm": is_lvm, "LabVIEW .tdms": is_tdms, "MATLAB": is_mat}
    return next((name for name, is_one in formats.items() if is_one(content)), "")


def quickly_read(name: str, content: bytes, source: DataKeys) -> list[Log]:
    """The logs of a file in a logger's own format, or in plain text. None for a file that must be read as a sheet."""
    if is_tdms(content):
        return tdms_logs(name, content)
    if is_mat(content):
        return [mat_log(name, content)]
    if is_lvm(content):
        return [lvm_log(name, content, source)]
    is_cut = source.range or source.table or source.transpose
    if is_cut or is_workbook(content) or report_format(content):
        return []
    log = text_log(name, content, source)
    return [log] if log else []


def logs_in(name: str, content: bytes, source: DataKeys) -> list[Log]:
    """At least one, or else a refusal."""
    return quickly_read(name, content, source) or logs_of_tables(name, DataFile.read(content, source).contents(source))


def as_a_data_file(name: str, content: bytes, source: DataKeys) -> DataFile:
    """With a row for each sample."""
    if not own_format(content):
        return DataFile.read(content, source)
    logs = quickly_read(name, content, source)
    sheets = [log.as_grid(log.name.removeprefix(f"{name}, ") if len(logs) > 1 else "") for log in logs]
    sheets = with_cells_corrected(sheets, source.cells)
    return DataFile(sheets, digest(content), {"format": own_format(content)}).only(source.sheet)


# A log that had to be read as a sheet: one in a workbook, or with titles among its samples.


def logs_of_tables(name: str, contents: Contents) -> list[Log]:
    """One for each table. Where there are several, each is named by its title or its sheet too."""
    tables, sheets = contents.tables, {sheet.sheet: sheet for sheet in contents.sheets}
    if any("instrument" in table.understood or table.body.excerpt or table.body.transposed for table in tables):
        raise InputError("this is an export or a report with a layout of its own, and no log.")
    titles = [next(iter(table.names), "") for table in tables]
    if len(set(titles)) < len(titles):
        titles = [f"table {number}" for number in range(1, len(tables) + 1)]
    logs = []
    for table, title in zip(tables, titles, strict=True):
        read = [_column(table, position) for position in range(len(table.headers))]
        logs.append(
            Log(
                name=f"{name}, {title}" if len(tables) > 1 else name,
                headers=[header for header, _, _ in read],
                columns=[column for _, column, _ in read],
                words={position: words for position, (_, _, words) in enumerate(read) if words is not None},
                notes=_above(table, sheets[table.sheet], tables) if table.sheet in sheets else (),
            )
        )
    return logs


def _column(table: Table, position: int) -> tuple[Header, Array, list[str] | None]:
    """Its header with any unit that its cells have; its numbers; and the words that they stand for, if they do."""
    header, marks = table.headers[position], table.body.marks[:, position]
    if (marks == WORDS).sum() > (marks == NUMBER).sum():
        codes, words = column_labels(table, position)
        if len(words) > len(table) / FEWEST_SAMPLES:  # time stamps, or serial numbers
            return header, np.full(len(table), np.nan), []
        return header, np.where(codes == NO_WORD, np.nan, codes), words
    numbers = column_numbers(table, position)
    if len(numbers.units) > 1 or numbers.spreads is not None:
        raise InputError("its cells have units or uncertainties of their own, as no log's have.")
    unit = next(iter(numbers.units), header.unit)
    return replace(header, unit=unit), numbers.values, None


def _above(table: Table, sheet: Grid, tables: Sequence[Table]) -> list[list[str]]:
    """The rows between it and the table before."""
    top = table.header_rows[0] if table.header_rows else int(table.body.sheet_rows[0])
    ends = [int(other.body.sheet_rows[-1]) + 1 for other in tables if other.sheet == table.sheet]
    start = max((end for end in ends if end <= top), default=0)
    return [sheet.row(row) for row in range(start, min(top, start + _MOST_NOTE_ROWS))]
