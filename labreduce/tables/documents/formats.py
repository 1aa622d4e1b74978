"""Telling a report from other files by its content, and refusing the pictures and documents that cannot be read."""

import io
import re
import struct
import zipfile
from contextlib import suppress
from enum import StrEnum

from labreduce.tables.documents.parts import TYPE_THEM_IN, NoReadings
from labreduce.tables.workbook_limits import OLE_START, ZIP_START, CompoundFile

_PDF = re.compile(rb"(?:\xef\xbb\xbf)?\s{0,1000}%PDF-\d")
_PICTURE = re.compile(
    rb"""\xff\xd8\xff | \x89PNG | GIF8[79]a | II\*\x00 | MM\x00\* | RIFF.{4}WEBP | BM.{4}\x00{4}.{2}\x00{2}
       | .{4}ftyp(?:hei[cx]|hev[cx]|mif1|msf1|avif)""",
    re.VERBOSE | re.DOTALL,
)
_RICH_TEXT = rb"{\rtf"
_OPEN_DOCUMENT_TEXT = b"application/vnd.oasis.opendocument.text"
_BYTES_TO_THE_MEDIA_TYPE = 200  # an OpenDocument file names its type first, unpacked
_WORD_FOLDER = "word/"
_OLD_WORD_STREAM = "WordDocument"


class Format(StrEnum):
    """As `labreduce ingest` names it."""

    WORD = "Word report"
    PDF = "PDF report"


def report_format(content: bytes) -> Format | None:
    """None for what may be a workbook or a text. A picture, or a document in another format, is refused."""
    if _PDF.match(content):
        return Format.PDF
    if content.startswith(ZIP_START) and _is_of_word(content):
        return Format.WORD
    if _PICTURE.match(content):
        raise NoReadings(
            f"this is a photograph or another picture, and numbers are not read from those. {TYPE_THEM_IN}"
        )
    other = _other_document(content)
    if other:
        raise NoReadings(f"this is {other}, which cannot be read. Open it, and save it as .docx or as a PDF.")
    return None


def _is_of_word(content: bytes) -> bool:
    """A zip that was cut short has lost its directory, but still has the names of its first files."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return any(name.startswith(_WORD_FOLDER) for name in archive.namelist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        return f"{_WORD_FOLDER}document".encode() in content or f"{_WORD_FOLDER}_rels".encode() in content


def _other_document(content: bytes) -> str:
    if content.startswith(_RICH_TEXT):
        return "a document in Rich Text (.rtf)"
    if content.startswith(ZIP_START) and _OPEN_DOCUMENT_TEXT in content[:_BYTES_TO_THE_MEDIA_TYPE]:
        return "an OpenDocument text (.odt)"
    if content.startswith(OLE_START) and _OLD_WORD_STREAM.encode("utf-16-le") in content:
        with suppress(ValueError, IndexError, struct.error):  # the reader of workbooks says that it is damaged
            container = CompoundFile(content)
            if container.has(_OLD_WORD_STREAM) and not container.has("Workbook"):  # a workbook may embed a document
                return "a Word document in the old format (.doc)"
    return ""
