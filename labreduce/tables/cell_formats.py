"""What a workbook keeps beside its values, and calamine does not give: formats, formulas and hidden rows.

They are read from xlsx and ods files. The XML is streamed, since a library that lays out the whole workbook takes many
times as long as reading the values does.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, iterparse

from labreduce.tables.grid import Trait, column_index
from labreduce.tables.workbook_limits import xlsx_sheet_files

_MOST_BYTES = 20_000_000  # of a sheet's XML. A larger one was written by a machine, and has nothing of this kind.
_MOST_REPEATS = 1000  # of a row or a cell of an ods file
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%", "20": "h:mm"}
_LITERAL_TEXT = re.compile(r'"[^"]*"|\\.|\[\$[^\]]*\]')
_HOURS_AND_MINUTES = re.compile(r"\[?h+\]?:mm(?:;@)?", re.IGNORECASE)
_ADDRESS = re.compile(r"([A-Z]+)(\d+)")
_REFERS_TO_A_CELL = re.compile(r"(?<![\w.])\$?[A-Z]{1,3}\$?\d|\[[^\]]")


@dataclass
class SheetTraits:
    """Rows and columns count from 0."""

    cells: dict[tuple[int, int], Trait] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)


def workbook_traits(content: bytes, sheets: list[str]) -> dict[str, SheetTraits]:
    """For those of the named sheets that have any."""
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {name.lower(): name for name in archive.namelist()}
        if "content.xml" in members:
            return dict(_of_ods(archive, members["content.xml"]))
        styles = next((name for key, name in members.items() if key.endswith("styles.xml")), None)
        by_style = _xlsx_styles(archive, styles) if styles else []
        files, wanted = xlsx_sheet_files(archive), set(sheets)
        return {name: _of_xlsx(archive, member, by_style) for member, name in files.items() if name in wanted}


def xml_elements(archive: zipfile.ZipFile, member: str, *tags: str) -> Iterator[tuple[str, Element]]:
    """Each with its tag, without the namespace, once it is complete."""
    if archive.getinfo(member).file_size > _MOST_BYTES:
        return
    for _, element in iterparse(io.BytesIO(archive.read(member).lstrip())):
        tag = element.tag.rpartition("}")[2]
        if tag in tags:
            yield tag, element
            element.clear()


def xml_attributes(element: Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def _xlsx_styles(archive: zipfile.ZipFile, member: str) -> list[Trait]:
    """What the number format of each style shows."""
    codes, traits = dict(_BUILT_IN_FORMATS), []
    for tag, element in xml_elements(archive, member, "numFmt", "cellXfs"):
        if tag == "numFmt":
            codes[element.get("numFmtId", "")] = element.get("formatCode", "")
        else:
            traits = [_shown_by(codes.get(style.get("numFmtId", ""), "")) for style in element]
    return traits


def _shown_by(number_format: str) -> Trait:
    code = _LITERAL_TEXT.sub("", number_format)
    if "%" in code:
        return Trait.PER_CENT
    return Trait.NO_SECONDS if _HOURS_AND_MINUTES.fullmatch(code) else Trait(0)


def _of_xlsx(archive: zipfile.ZipFile, member: str, by_style: list[Trait]) -> SheetTraits:
    found, row = SheetTraits(), -1
    for _, element in xml_elements(archive, member, "row"):
        row = int(element.get("r", row + 2)) - 1
        if element.get("hidden") in ("1", "true"):
            found.hidden_rows.add(row)
        column = -1
        for cell in element:
            address = _ADDRESS.fullmatch(cell.get("r", ""))
            column = column_index(address[1]) if address else column + 1
            style = int(cell.get("s", 0))
            traits = _xlsx_formula(cell) | (by_style[style] if style < len(by_style) else Trait(0))
            if traits:
                found.cells[row, column] = traits
    return found


def _xlsx_formula(cell: Element) -> Trait:
    """A formula that is shared with the cell above has no text of its own."""
    parts = {part.tag.rpartition("}")[2]: part.text for part in cell}
    if "f" not in parts:
        return Trait(0)
    is_calculated = not parts["f"] or _REFERS_TO_A_CELL.search(parts["f"])
    has_no_value = parts.get("v") is None and cell.get("t") != "str"
    return (Trait.CALCULATED if is_calculated else Trait(0)) | (Trait.UNSAVED if has_no_value else Trait(0))


def _of_ods(archive: zipfile.ZipFile, member: str) -> Iterator[tuple[str, SheetTraits]]:
    found, row = SheetTraits(), 0
    for tag, element in xml_elements(archive, member, "table-row", "table"):
        attributes = xml_attributes(element)
        if tag == "table":
            yield attributes.get("name", ""), found
            found, row = SheetTraits(), 0
            continue
        count = int(attributes.get("number-rows-repeated", 1))
        rows = range(row, row + min(count, _MOST_REPEATS))
        if attributes.get("visibility") in ("collapse", "filter"):
            found.hidden_rows.update(rows)
        found.cells |= {(one, column): traits for column, traits in _ods_cells(element) for one in rows}
        row += count


def _ods_cells(row: Element) -> Iterator[tuple[int, Trait]]:
    column = 0
    for attributes in map(xml_attributes, row):
        count = int(attributes.get("number-columns-repeated", 1))
        traits = Trait.PER_CENT if attributes.get("value-type") == "percentage" else Trait(0)
        if "[" in attributes.get("formula", ""):
            traits |= Trait.CALCULATED
        if "formula" in attributes and "value-type" not in attributes:
            traits |= Trait.UNSAVED
        if traits:
            yield from ((one, traits) for one in range(column, column + min(count, _MOST_REPEATS)))
        column += count
