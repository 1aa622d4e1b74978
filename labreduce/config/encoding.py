"""Bytes to text, for configs and data sheets alike."""

import codecs
import re
from collections.abc import Sequence

from labreduce.errors import InputError, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1256", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp932", "gbk", "cp949", "cp950")
_SAMPLE = 65_536


def decode(content: bytes, encoding: str | None = None, expected: Sequence[str] = ()) -> tuple[str, str]:
    """The text and its encoding. Words that the text is `expected` to hold settle which code page it is in."""
    encoding = encoding or _declared(content)
    try:
        if encoding:
            text = content.decode(encoding)
        else:
            try:
                text, encoding = content.decode("utf-8"), "utf-8"
            except UnicodeDecodeError:
                encoding = _code_page(content[:_SAMPLE], expected)
                text = content.decode(encoding, errors="replace")
    except LookupError:
        raise InputError(f"{quoted(encoding)} is not an encoding. Try utf-8, utf-16, cp1252 or cp1256.") from None
    except ValueError:
        raise InputError(f"this is not {encoding} text. Save it again as UTF-8, or correct `encoding`.") from None
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError("this is neither text nor a workbook. Export it as CSV, text, xlsx, xls or ods.")
    return text, encoding


def _declared(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    sample = content[:4096].rstrip(b"\0")
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(sample: bytes, expected: Sequence[str]) -> str:
    if len(re.findall(r"[^\0-\x7f\ufffd]", as_utf8 := sample.decode(errors="replace"))) > 2 * as_utf8.count("\ufffd"):
        return "utf-8"  # with a stray byte
    words = [word.casefold() for word in expected if not word.isascii()]

    def found(page: str) -> int:
        text = sample.decode(page, errors="replace").casefold()
        return sum(word in text for word in words)

    best = max((*_CODE_PAGES, "mac_roman", "cp850"), key=found)
    if found(best):
        return best
    for page in ("cp1252", "gbk", "cp932", "mac_roman"):  # ± and ° beside a number; most Windows pages share cp1252's
        if re.search(r"[\d(\[] ?(± ?\d|°[CF\s,;)\]])", sample.decode(page, errors="replace")):
            if page == "cp1252":
                break
            return page
    foreign = re.findall(rb"[\x80-\xff]{3,}", sample)
    if not foreign:  # accents and signs among Latin letters
        return "cp1252"
    if any(word.startswith(b"\xc7\xe1") for word in foreign):  # the Arabic article
        return "cp1256"
    from charset_normalizer import from_bytes

    guess = from_bytes(b" ".join(foreign), cp_isolation=list(_CODE_PAGES[1:])).best()
    return guess.encoding if guess else "cp1256"
