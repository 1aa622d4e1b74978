"""What must be refused before a workbook is opened."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from itertools import islice
from posixpath import basename
from typing import NamedTuple
from xml.etree import ElementTree
from xml.parsers import expat

from labreduce.errors import InputError, quoted
from labreduce.limits import COLUMNS, EMPTY_WORKBOOK_CELLS, MEGABYTE, UNPACKED_WORKBOOK_BYTES
from labreduce.tables.grid import address, check_size, column_index

# The streams of an OLE compound file, the container of an xls workbook. It is a small file system in sectors.

# The sector size as a power of 2, the first sector of the directory, the size below which a stream is short, the first
# sector of the table of small sectors, its length, and the sector where the list of table sectors goes on.
_HEADER = struct.Struct("<30xH16xI4xIIII")
_TABLE_SECTORS_IN_HEADER = slice(76, 512)
_ENTRY = struct.Struct("<64sH50xII4x")  # name, its length in bytes, first sector, size
_SMALL_SECTOR_BYTES = 64
_NO_SECTOR = 0xFFFFFFFA  # from here up, a number marks the end of a chain or a free sector


class _Entry(NamedTuple):
    first_sector: int
    size: int


class CompoundFile:
    """Reads the streams by name, in any case. A damaged file raises `ValueError`, `IndexError` or `struct.error`."""

    def __init__(self, content: bytes) -> None:
        shift, directory, self._small_below, small_table, _, more_table_sectors = _HEADER.unpack_from(content)
        if shift not in (9, 12):
            raise ValueError("its sectors are neither of 512 nor of 4096 bytes")
        self._sectors = _cut(content, 1 << shift)[1:]  # the header takes the place of one
        self._next = self._sector_table(content, more_table_sectors)
        self._next_small = _numbers(_follow(self._sectors, self._next, small_table))
        entries = list(_ENTRY.iter_unpack(_follow(self._sectors, self._next, directory)))
        self._root = _Entry(*entries[0][2:])
        self._entries: dict[str, _Entry] = {}
        for name, length, first_sector, size in entries:
            text = name[:length].decode("utf-16-le", "replace").rstrip("\0")
            self._entries.setdefault(text.lower(), _Entry(first_sector, size))

    def has(self, name: str) -> bool:
        return name.lower() in self._entries

    def read(self, name: str) -> bytes:
        """A stream. Short ones are kept together, in small sectors within the root's stream."""
        entry = self._entries[name.lower()]
        if entry.size >= self._small_below:
            return _follow(self._sectors, self._next, entry.first_sector)[: entry.size]
        small_sectors = _cut(_follow(self._sectors, self._next, self._root.first_sector), _SMALL_SECTOR_BYTES)
        return _follow(small_sectors, self._next_small, entry.first_sector)[: entry.size]

    def _sector_table(self, content: bytes, more: int) -> list[int]:
        """For each sector, the next in its chain. The header lists where this table is, and where that list goes on."""
        table_sectors = _numbers(content[_TABLE_SECTORS_IN_HEADER])
        while more < _NO_SECTOR and len(table_sectors) < len(self._sectors):
            *listed, more = _numbers(self._sectors[more])
            table_sectors += listed
        used = dict.fromkeys(sector for sector in table_sectors if sector < len(self._sectors))
        return _numbers(b"".join(self._sectors[sector] for sector in used))


def _cut(content: bytes, size: int) -> list[bytes]:
    return [content[start : start + size].ljust(size, b"\0") for start in range(0, len(content), size)]


def _numbers(content: bytes) -> list[int]:
    return [number for (number,) in struct.iter_unpack("<I", content)]


def _follow(sectors: list[bytes], following: list[int], sector: int) -> bytes:
    """A chain of sectors, joined. It ends where it leaves the file, and cannot be longer than the file."""
    chain: list[bytes] = []
    while sector < min(len(sectors), len(following)) and len(chain) < len(sectors):
        chain.append(sectors[sector])
        sector = following[sector]
    return b"".join(chain)


# How far each sheet of a workbook reaches, found without laying it out. Cells that hold only a format do not count.


@dataclass
class Extent:
    """The rectangle from A1 that holds a sheet's cells."""

    name: str = ""
    stored: int = 0  # how many cells the file spells out
    lowest: tuple[int, int] = (-1, -1)  # the row and column of the lowest cell, from 0
    rightmost: tuple[int, int] = (-1, -1)

    def add(self, row: int, column: int) -> None:
        self.stored += 1
        if row >= self.lowest[0]:
            self.lowest = (row, column)
        if column >= self.rightmost[1]:
            self.rightmost = (row, column)

    @property
    def rows(self) -> int:
        return self.lowest[0] + 1

    @property
    def columns(self) -> int:
        return self.rightmost[1] + 1

    @property
    def cells(self) -> int:
        return self.rows * self.columns

    @property
    def far_cells(self) -> list[str]:
        """The addresses of the lowest and the rightmost cell."""
        return [address(*cell) for cell in dict.fromkeys((self.lowest, self.rightmost))]


# xlsx

_ROW_OR_CELL = re.compile(
    rb"""
    <(?:\w+:)?(?P<tag>row|c)(?=[\s/>])
    (?:[^<>]*?\sr\s*=\s*["'](?P<letters>[A-Za-z]{0,7})(?P<digits>\d{1,10}))?   # without it, the next row or cell
    [^<>]*?(?P<empty>/>|>\s*</|(?=>))
    """,
    re.VERBOSE,
)


def of_xlsx(archive: zipfile.ZipFile, only: str | None) -> list[Extent]:
    """Its sheets are read one at a time, so the others cost nothing when `only` one is named."""
    names = _xlsx_sheet_names(archive)
    wanted = [part for part, name in names.items() if only and name.strip().casefold() == only.strip().casefold()]
    extents = []
    for member in archive.namelist():
        part = basename(member)
        if wanted and part not in wanted:
            continue
        if part in names or "worksheets" in member.lower():
            extents.append(_xlsx_sheet(archive.read(member), names.get(part, "")))
    return extents


def xlsx_sheet_files(archive: zipfile.ZipFile) -> dict[str, str]:
    """The name of each sheet, by the member of the archive that holds it."""
    names = _xlsx_sheet_names(archive)
    return {member: names[basename(member)] for member in archive.namelist() if basename(member) in names}


def _xlsx_sheet_names(archive: zipfile.ZipFile) -> dict[str, str]:
    """The name of each sheet, by the name of its file in the archive."""

    def attributes(file: str) -> Iterator[dict[str, str]]:
        for member in archive.namelist():
            if member.lower().endswith(file):
                for element in ElementTree.fromstring(archive.read(member).lstrip()).iter():
                    yield {name.rpartition("}")[2]: value for name, value in element.items()}

    files = {link.get("Id"): basename(link.get("Target", "")) for link in attributes("workbook.xml.rels")}
    sheets = [sheet for sheet in attributes("workbook.xml") if "name" in sheet and sheet.get("id", "") in files]
    return {files[sheet["id"]]: sheet["name"] for sheet in sheets}


def _xlsx_sheet(xml: bytes, name: str) -> Extent:
    extent = Extent(name)
    row = column = -1
    for element in _ROW_OR_CELL.finditer(xml):
        tag, letters, digits, empty = element.groups()
        if tag == b"row":
            row = int(digits) - 1 if digits else row + 1
            column = -1
            continue
        column = column_index(letters.decode().upper()) if letters else column + 1
        if not empty:
            extent.add(int(digits) - 1 if digits else row, column)
    return extent


# ods


def of_ods(archive: zipfile.ZipFile) -> list[Extent]:
    """All its sheets are laid out as soon as it is opened."""
    scanner = _OdsScanner()
    parser = expat.ParserCreate()
    parser.StartElementHandler = scanner.start
    member = next(name for name in archive.namelist() if name.lower() == "content.xml")
    with archive.open(member) as stream:
        parser.ParseFile(stream)
    return scanner.extents


class _OdsScanner:
    """One element may stand for a million rows or cells. Positions are those of the last that it stands for."""

    def __init__(self) -> None:
        self.extents: list[Extent] = []
        self._row = self._column = -1

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.extents.append(Extent(attributes.get("table:name", "")))
            self._row = -1
        elif tag == "table:table-row":
            self._row += int(attributes.get("table:number-rows-repeated", 1))
            self._column = -1
        elif tag in ("table:table-cell", "table:covered-table-cell") and self.extents:
            self._column += int(attributes.get("table:number-columns-repeated", 1))
            if any(name.startswith("office:") or name == "table:formula" for name in attributes):
                self.extents[-1].add(self._row, self._column)


# xlsb

_XLSB_ROW = 0
_XLSB_CELLS = range(2, 12)  # numbers, texts, errors and formulas; 1 is a cell with only a format


def of_xlsb(archive: zipfile.ZipFile) -> list[Extent]:
    """Each record of a row or a cell starts with its position."""
    extents = []
    for member in archive.namelist():
        if re.search(r"worksheets[/\\](?!binaryindex)[^/\\]*\.bin$", member.lower()):
            extent, row = Extent(), 0
            for kind, record in _xlsb_records(archive.read(member)):
                position = int.from_bytes(record[:4], "little")
                if kind == _XLSB_ROW:
                    row = position
                elif kind in _XLSB_CELLS:
                    extent.add(row, position)
            extents.append(extent)
    return extents


def _xlsb_records(content: bytes) -> Iterator[tuple[int, bytes]]:
    stream = iter(content)

    def next_number() -> int:
        """Seven bits to a byte, the lowest first. The eighth says that more follow."""
        number = 0
        for shift, byte in zip(range(0, 28, 7), stream, strict=False):
            number |= (byte & 0x7F) << shift
            if byte < 0x80:
                return number
        return -1

    while (kind := next_number()) >= 0:
        yield kind, bytes(islice(stream, max(next_number(), 0)))


# xls


class _Xls(IntEnum):
    """The records that matter here."""

    START_OF_SHEET = 0x809
    PASSWORD = 0x2F
    ROW_OF_NUMBERS = 0xBD


_XLS_CELLS = frozenset({0x06, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E})  # formulas, texts, numbers and errors
_XLS_PAIR = struct.Struct("<HH")  # a record starts with its kind and size, and a cell with its row and column


def of_xls(stream: bytes) -> list[Extent]:
    """All its sheets are laid out as soon as it is opened."""
    extents = [Extent()]
    start = 0
    while start + _XLS_PAIR.size <= len(stream):
        kind, size = _XLS_PAIR.unpack_from(stream, start)
        start += _XLS_PAIR.size
        record = stream[start : start + size]
        start += size
        if kind == _Xls.PASSWORD:  # the rest is encrypted, and the reader will say so
            break
        if kind == _Xls.START_OF_SHEET:
            extents.append(Extent())
        elif kind in _XLS_CELLS:
            extents[-1].add(*_XLS_PAIR.unpack_from(record))
        elif kind == _Xls.ROW_OF_NUMBERS:
            row, first_column = _XLS_PAIR.unpack_from(record)
            last_column = int.from_bytes(record[-2:], "little")
            for column in range(first_column, min(last_column, first_column + size) + 1):
                extents[-1].add(row, column)
    return extents


# What must be refused before a workbook is opened.
#
# The reader, calamine, lays out each sheet's whole rectangle in memory, and ends the process if it cannot. So a file of
# a few kB with one stray far cell would cost gigabytes.

ZIP_START = b"PK\x03\x04"
OLE_START = b"\xd0\xcf\x11\xe0"

_EMPTY_FOR_EACH_FILLED = 20  # a sheet of readings may have gaps, but not more than this many for each cell
_EXPORT = "Copy the table into a spreadsheet, or export it as CSV or xlsx."
_OTHER_DOCUMENTS = {"ppt/": "a PowerPoint file", "index/": "an Apple Numbers file"}


def check_workbook(content: bytes, sheet: str | None) -> None:
    """Refuse what is no workbook, or unpacks or spreads too far. `sheet` is the only one that will be read, if any."""
    if content.startswith(ZIP_START):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _check_unpacked_size(archive)
            _check_extents(_zip_extents(archive, sheet))
    else:
        _check_extents(_ole_extents(CompoundFile(content)))


def _check_unpacked_size(archive: zipfile.ZipFile) -> None:
    size = sum(member.file_size for member in archive.infolist())
    if size > UNPACKED_WORKBOOK_BYTES:
        limit = UNPACKED_WORKBOOK_BYTES // MEGABYTE
        raise InputError(f"the workbook unpacks to {size // MEGABYTE} MB and the limit is {limit} MB. Export a CSV.")


def _zip_extents(archive: zipfile.ZipFile, sheet: str | None) -> list[Extent]:
    names = [name.lower().replace("\\", "/") for name in archive.namelist()]
    if any(name.endswith("workbook.xml") for name in names):
        return of_xlsx(archive, sheet)
    if any(name.endswith("workbook.bin") for name in names):
        return of_xlsb(archive)
    if "content.xml" in names:
        return of_ods(archive)
    for folder, document in _OTHER_DOCUMENTS.items():
        if any(name.startswith(folder) for name in names):
            raise InputError(f"this is {document}, not a workbook that can be read. {_EXPORT}")
    raise InputError("this is a zip archive, not a workbook. Unpack it, and name the data file inside.")


def _ole_extents(container: CompoundFile) -> list[Extent]:
    if container.has("EncryptedPackage"):
        raise InputError("this workbook or Word document is locked. Save it again without a password.")
    for name in ("Workbook", "Book"):
        if container.has(name):
            return of_xls(container.read(name))
    raise InputError(f"this is an Office file, but not a workbook. {_EXPORT}")


def _check_extents(sheets: list[Extent]) -> None:
    empty = sum(sheet.cells - sheet.stored for sheet in sheets)
    stored = sum(sheet.stored for sheet in sheets)
    if empty > max(EMPTY_WORKBOOK_CELLS, _EMPTY_FOR_EACH_FILLED * stored):
        emptiest = max(sheets, key=lambda sheet: sheet.cells - sheet.stored)
        raise _stray_cell(emptiest, f"{EMPTY_WORKBOOK_CELLS:,} empty cells")
    for sheet in sheets:
        if sheet.columns > COLUMNS:
            raise _stray_cell(sheet, f"{COLUMNS:,} columns")
        check_size(sheet.rows, sheet.columns)


def _stray_cell(sheet: Extent, limit: str) -> InputError:
    name = f"the sheet {quoted(sheet.name)}" if sheet.name else "a sheet"
    return InputError(
        f"{name} has something as far out as {' and '.join(sheet.far_cells)}, which passes the limit of {limit}. "
        "Delete the stray cell, or copy the table to a new workbook."
    )
