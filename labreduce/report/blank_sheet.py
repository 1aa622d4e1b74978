"""A rig's data sheet as a workbook, empty or filled in, and as a PDF to print."""

import io
import json
import re
import zipfile
from collections.abc import Mapping, Sequence
from datetime import datetime
from importlib.resources import as_file, files
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

from labreduce.detect.data_sheet import DataSheet

_RULED_ROWS = 20
_NARROWEST, _WIDEST = 14, 36  # characters, of a column
_MOST_PRINTED_COLUMNS = 14  # across one page
_UNDATED = datetime(2000, 1, 1)  # so that the same sheet gives the same bytes
_PLAIN_NUMBER = re.compile(r"-?\d{1,15}(?:\.(?P<decimals>\d{1,15}))?")
_RULE = Side(style="thin", color="808080")
_BOX = Border(left=_RULE, right=_RULE, top=_RULE, bottom=_RULE)
_HEADER_FILL = PatternFill("solid", fgColor="E4EAEE")


def workbook(sheet: DataSheet, values: Mapping[str, str], readings: Sequence[Sequence[str]]) -> bytes:
    """`values` fill the blanks, by their keys, and `readings` the table."""
    book = openpyxl.Workbook()
    tab, heading = book.active, sheet.heading(values)
    tab.title = "Readings"
    for row, texts in enumerate([*heading, *readings], 1):
        for column, text in enumerate(texts, 1):
            _write(tab.cell(row, column), text)

    tab["A1"].font = Font(bold=True, size=14)
    for row in range(2, 2 + len(sheet.blanks)):
        tab.cell(row, 2).border = Border(bottom=_RULE)
    header_row, width = len(heading), len(sheet.columns)
    for cells in tab.iter_rows(header_row, header_row + max(len(readings), _RULED_ROWS), 1, width):
        for cell in cells:
            cell.border = _BOX
    for cell in tab[header_row][:width]:
        cell.font, cell.fill, cell.alignment = Font(bold=True), _HEADER_FILL, Alignment(wrap_text=True)
    for column in range(width):
        longest = max(len(texts[column]) for texts in heading[1:] if len(texts) > column)
        tab.column_dimensions[get_column_letter(column + 1)].width = min(max(longest + 2, _NARROWEST), _WIDEST)
    return _saved(book)


def _write(cell: Any, text: str) -> None:
    """A number keeps the decimals that it was written with. Anything else is text, and never a formula."""
    if number := _PLAIN_NUMBER.fullmatch(text):
        cell.value = float(text)
        cell.number_format = f"0.{'0' * len(number['decimals'])}" if number["decimals"] else "General"
    elif text:
        cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", text)
        cell.data_type = "s"


def _saved(book: Any) -> bytes:
    book.properties.created = book.properties.modified = _UNDATED
    dated = io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(dated, "w")).save()
    with zipfile.ZipFile(dated) as archive:
        return undated_zip({name: archive.read(name) for name in archive.namelist()})


def undated_zip(contents: Mapping[str, bytes]) -> bytes:
    """The same files give the same bytes."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in contents.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def printed(sheet: DataSheet) -> bytes:
    """One page of A4, which also states the rig's sizes. It needs the `pdf` extra."""
    import matplotlib
    import typst

    data = {
        "title": sheet.title,
        "sizes": [f"{label}: {value}" for label, value in sheet.sizes],
        "blanks": [blank.label for blank in sheet.blanks],
        "headers": [column.header for column in sheet.columns],
        "most_columns": _MOST_PRINTED_COLUMNS,
    }
    fonts = Path(matplotlib.get_data_path(), "fonts", "ttf")
    with as_file(files("labreduce.report") / "assets" / "blank_sheet.typ") as source:
        return bytes(typst.compile(str(source), font_paths=[str(fonts)], sys_inputs={"sheet": json.dumps(data)}))
