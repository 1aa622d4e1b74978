"""The text of a workbook's formulas, and the numbers that they refer to. They are read from xlsx and ods files."""

import io
import re
import zipfile
from contextlib import suppress
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from labreduce.tables.cell_formats import xml_attributes, xml_elements
from labreduce.tables.grid import Cell, cell_at, column_index, column_letters
from labreduce.tables.workbook_limits import xlsx_sheet_files

ADDRESS = re.compile(
    r"(?<![\w.])(?P<fixed_column>\$?)(?P<column>[A-Z]{1,3})(?P<fixed_row>\$?)(?P<row>\d{1,7})(?![\w(])"
)
_MOST_BYTES = 3_000_000  # of a sheet's XML. Nobody works through a larger one by hand.
_MOST_REPEATS = 100  # of a cell or a row of an ods file
_ODS_REFERENCE = re.compile(r"\[\$?(?P<sheet>'[^']*'|[^.\]]*)\.(?P<first>[^:\]]+)(?::[^.\]]*\.(?P<last>[^\]]+))?\]")


@dataclass
class CellFormulas:
    """`texts` are as Excel writes them, without the equals sign. `numbers` are as stored, whatever their format."""

    texts: dict[Cell, str] = field(default_factory=dict)
    numbers: dict[Cell, float] = field(default_factory=dict)

    def add(self, cell: Cell, text: str, number: str | None) -> None:
        if text:
            self.texts[cell] = text
        with suppress(ValueError):
            self.numbers[cell] = float(number or "")


def workbook_formulas(content: bytes) -> CellFormulas:
    """Empty for a file of another kind."""
    found = CellFormulas()
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return found
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        small = {entry.filename for entry in archive.infolist() if entry.file_size <= _MOST_BYTES}
        if "content.xml" in small:
            _read_ods(archive, found)
        elif "content.xml" not in archive.namelist():
            for member, sheet in xlsx_sheet_files(archive).items():
                if member in small:
                    _read_xlsx(archive, member, sheet, found)
    return found


def _read_xlsx(archive: zipfile.ZipFile, member: str, sheet: str, found: CellFormulas) -> None:
    """A formula that was filled down is stored once, in the first of its cells."""
    shared: dict[str | None, tuple[Cell, str]] = {}
    for _, element in xml_elements(archive, member, "c"):
        if not ADDRESS.fullmatch(element.get("r", "")):
            continue
        cell = cell_at(sheet, element.get("r", ""))
        parts = {part.tag.rpartition("}")[2]: part for part in element}
        formula, value = parts.get("f", Element("f")), parts.get("v", Element("v"))
        text = formula.text or ""
        if formula.get("t") == "shared":
            first, written = shared.setdefault(formula.get("si"), (cell, text))
            text = _moved(written, cell.row - first.row, cell.column - first.column)
        found.add(cell, text, value.text if element.get("t", "n") == "n" else None)


def _moved(formula: str, down: int, across: int) -> str:
    """As it reads when it is copied to another cell."""

    def move(match: re.Match[str]) -> str:
        row = int(match["row"]) + (0 if match["fixed_row"] else down)
        column = column_index(match["column"]) + (0 if match["fixed_column"] else across)
        letters = column_letters(column)
        return f"{match['fixed_column']}{letters}{match['fixed_row']}{row}"

    return ADDRESS.sub(move, formula)


def _read_ods(archive: zipfile.ZipFile, found: CellFormulas) -> None:
    """A sheet's name is known only once all its rows have been read."""
    filled: list[tuple[int, int, dict[str, str]]] = []
    row = 0
    for tag, element in xml_elements(archive, "content.xml", "table-row", "table"):
        attributes = xml_attributes(element)
        if tag == "table-row":
            count = int(attributes.get("number-rows-repeated", 1))
            rows = range(row, row + min(count, _MOST_REPEATS))
            filled += [(one, column, own) for column, own in _ods_cells(element) for one in rows]
            row += count
            continue
        for one, column, own in filled:
            text = _ODS_REFERENCE.sub(_as_in_excel, own.get("formula", "").partition("=")[2]).replace(";", ",")
            found.add(Cell(attributes.get("name", ""), one, column), text, own.get("value"))
        filled, row = [], 0


def _ods_cells(row: Element) -> list[tuple[int, dict[str, str]]]:
    """Those that hold a number, each with its column."""
    cells, column = [], 0
    for attributes in map(xml_attributes, row):
        count = int(attributes.get("number-columns-repeated", 1))
        if "value" in attributes:
            cells += [(one, attributes) for one in range(column, column + min(count, _MOST_REPEATS))]
        column += count
    return cells


def _as_in_excel(reference: re.Match[str]) -> str:
    """`[$Data.B2:.B7]` as `Data!B2:B7`."""
    sheet = f"{reference['sheet']}!" if reference["sheet"] else ""
    return sheet + ":".join(filter(None, [reference["first"], reference["last"]]))
