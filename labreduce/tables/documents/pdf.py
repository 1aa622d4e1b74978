"""The paragraphs and tables of a PDF that has text."""

import io
import logging
import re
from collections.abc import Iterator
from typing import Any

from labreduce import limits
from labreduce.errors import InputError
from labreduce.limits import MEGABYTE
from labreduce.tables.documents.parts import TYPE_THEM_IN, NoReadings, Part
from labreduce.tables.documents.pdf_layout import parts_of_pages
from labreduce.tables.documents.pdf_page import UNKNOWN_LETTER, Page, page_of

_INVISIBLE_TEXT = re.compile(rb"(?<![\d.])3\s+Tr\b")  # as a scanner lays what it has recognised over its picture
_SCAN_SHARE = 0.5  # of a page, that its picture covers
_MOST_UNKNOWN = 0.3  # of the words
_TOO_LARGE = "Save only the pages with the apparatus and the readings, or copy the readings into a spreadsheet."


def pdf_parts(content: bytes) -> list[Part]:
    """Page headers, footers and page numbers are left out, and so are scanned pages."""
    pages = _pages(content)
    words = [word.text for page in pages for word in page.words]
    if not words:
        raise NoReadings(
            "this PDF is a scan or a photograph, and numbers are not read from those. If the report was written on a "
            f"computer, give its .docx, or export it as a PDF from there. If not: {TYPE_THEM_IN[0].lower()}"
            f"{TYPE_THEM_IN[1:]}"
        )
    if sum(UNKNOWN_LETTER in word for word in words) > _MOST_UNKNOWN * len(words):
        raise NoReadings(f"the fonts of this PDF do not say which letters they show. {TYPE_THEM_IN}")
    return parts_of_pages(pages)


def _pages(content: bytes) -> list[Page]:
    import pdfplumber  # most sessions never need it
    from pdfminer.pdfdocument import PDFEncryptionError

    for library in ("pdfminer", "pdfplumber"):  # they log each flaw of a font
        logging.getLogger(library).setLevel(logging.CRITICAL)
    try:
        with pdfplumber.open(io.BytesIO(content)) as document:
            return list(_text_pages(document))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file can raise anything from within the parser
        if any(isinstance(cause, PDFEncryptionError) for cause in (error, error.__context__)):
            raise InputError("this PDF is locked. Save it again without a password.") from None
        raise InputError("this PDF is damaged or incomplete. Download it or export it again.") from None


def _text_pages(document: Any) -> Iterator[Page]:
    """The limits are checked first, since that is quick and reading is slow."""
    if not document.pages:
        raise ValueError("no pages")
    if len(document.pages) > limits.PDF_PAGES:
        raise InputError(
            f"this PDF has {len(document.pages):,} pages and the limit is {limits.PDF_PAGES}. {_TOO_LARGE}"
        )
    size, with_invisible_text = 0, set()
    for page in document.pages:
        for instructions in _instructions(page.page_obj):
            size += len(instructions)
            if size > limits.PDF_DRAWING_BYTES:
                limit = limits.PDF_DRAWING_BYTES / MEGABYTE
                raise InputError(f"the text and drawings of this PDF pass the limit of {limit:g} MB. {_TOO_LARGE}")
            if _INVISIBLE_TEXT.search(instructions):
                with_invisible_text.add(page.page_number)
    for page in document.pages:
        if page.page_number not in with_invisible_text or not _is_a_picture(page):
            yield page_of(page)
        page.close()


def _instructions(page: Any) -> Iterator[bytes]:
    """What draws a page and the figures that it includes, unpacked. Pictures are not among them."""
    from pdfminer.pdftypes import dict_value, stream_value

    yield from (stream_value(stream).get_data() for stream in page.contents)
    waiting, seen = [page.resources], set()
    while waiting:
        included = map(stream_value, dict_value(dict_value(waiting.pop()).get("XObject", {})).values())
        for stream in included:
            if getattr(stream.get("Subtype"), "name", "") == "Form" and stream.objid not in seen:
                seen.add(stream.objid)
                waiting.append(stream.get("Resources", {}))
                yield stream.get_data()


def _is_a_picture(page: Any) -> bool:
    covered = sum(image["width"] * image["height"] for image in page.images)
    return bool(covered > _SCAN_SHARE * page.width * page.height)
