"""The one way in for users' files: reading them within limits, and decoding their text."""

import codecs
import hashlib
import os
import re
import stat
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from labreduce.errors import InputError, listing, quoted, suggestion
from labreduce.limits import MEGABYTE

if TYPE_CHECKING:
    from labreduce.declare import Experiment

# The one way in for users' files: size limits, confinement and a record of what was read.

_SURROGATES = re.compile("[\ud800-\udfff]")  # how Python holds the bytes of a file name that is not UTF-8
_REPLACEMENT = "\N{REPLACEMENT CHARACTER}"


def digest(content: bytes) -> str:
    """The SHA-256, in hexadecimal."""
    return hashlib.sha256(content).hexdigest()


def valid_text(text: str) -> str:
    """Text that can be written as UTF-8, even if it holds a file name in another encoding."""
    return text if text.isascii() else _SURROGATES.sub(_REPLACEMENT, text)


def relative(path: Path, start: Path) -> str:
    """The path from `start`, with forward slashes; the whole path if it lies on another drive."""
    try:
        return os.path.relpath(path, start).replace(os.sep, "/")
    except ValueError:
        return path.as_posix()


def locate(written: str, folder: Path) -> Path:
    """A path as a config writes it, with either kind of slash, taken from the config's folder."""
    return folder / written.strip().replace("\\", "/")


def real_path(path: str | Path) -> Path | None:
    """The path with its links followed. None if no file can have it, or if the links go on too long."""
    try:
        return Path(os.path.realpath(path))
    except (OSError, ValueError, RecursionError):
        return None


@dataclass
class Reader:
    """Reads files for one session.

    Attributes
    ----------
    confine
        The folder outside which nothing may be read, if there is one.
    seen
        The SHA-256 of each file read, for the provenance and for batch.
    aliases
        The file behind each path that `name_for` made up.
    unwritten
        The content of files that are not on the disk yet, such as a sheet from a zip.
    experiments
        Those that were given as objects in Python, by name.
    """

    confine: Path | None = None
    seen: dict[Path, str] = field(default_factory=dict)
    aliases: dict[Path, Path] = field(default_factory=dict)
    unwritten: dict[Path, bytes] = field(default_factory=dict)
    experiments: dict[str, "Experiment"] = field(default_factory=dict)

    @property
    def files_read(self) -> dict[Path, str]:
        """`seen`, by the paths that the files really have."""
        return {self.aliases.get(path, path): sha256 for path, sha256 in self.seen.items()}

    def name_for(self, sheet: Path, folder: Path) -> str:
        """What a config in `folder` can write to mean `sheet`, a path from there.

        A file that was found, not typed, may have a name that no config can hold: not UTF-8, or with a backslash.
        """
        written = valid_text(sheet.as_posix())
        self.aliases[locate(written, folder)] = folder / sheet
        return written

    def allows(self, path: Path) -> bool:
        """Whether the path, with its links followed, lies where this session may read."""
        if self.confine is None:
            return True
        real = real_path(path)
        return real is not None and real.is_relative_to(os.path.realpath(self.confine))

    def read(self, path: Path, limit: int, where: str = "") -> bytes:
        """The content of an ordinary file of at most `limit` bytes. `where` places any refusal."""
        try:
            content = self._read_checked(self.aliases.get(path, path), limit)
        except InputError as error:
            raise error.at(where) from None
        except FileNotFoundError:
            raise InputError(f"there is no file {path}. {self._advice_on_missing(path)}", where) from None
        except PermissionError as error:
            advice = "Is it open in another program?"
            raise InputError(f"{path} cannot be read ({error.strerror}). {advice}", where) from None
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"{path} cannot be read ({reason}). Check the name.", where) from None
        self.seen[path] = digest(content)
        return content

    def _read_checked(self, path: Path, limit: int) -> bytes:
        if path in self.unwritten:
            return self.unwritten[path]
        if not self.allows(path):
            raise InputError(f"{path} lies outside {self.confine}, the folder given to --confine.")
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is not a file. Name the file itself.")
        if status.st_size > limit:
            size, most = status.st_size / MEGABYTE, limit / MEGABYTE
            raise InputError(f"{path} is {size:.3g} MB and the limit is {most:g} MB. Use a smaller file.")
        with open(path, "rb") as stream:
            return stream.read(status.st_size)  # no more, since a logger may still be writing

    def _advice_on_missing(self, path: Path) -> str:
        if "*" in path.name or "?" in path.name:
            return "A pattern in a config works with `labreduce batch` only. For a logger's files, name their folder."
        advice = "Check the name; a path in a config starts from the config's own folder."
        if not self.allows(path.parent):
            return advice
        try:
            others = list(path.parent.iterdir())
        except OSError:
            return advice
        # Windows hides the ending of a name, so it is often left out or mistaken.
        same_stem = sorted(other.name for other in others if other.stem == path.stem and other not in self.seen)
        if same_stem and path.name not in same_stem:
            return f"{advice} Did you mean {listing(map(quoted, same_stem), 'or')}?"
        names = sorted(other.name for other in others if other.suffix == path.suffix and other != path)
        return f"{advice} {suggestion(path.name, names)}" if names else advice


# Bytes to text, for configs and data sheets alike.

_BYTE_ORDER_MARKS = {  # UTF-32's comes first, since it starts with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = "cp1252"
_ARABIC = "cp1256"
_OTHER_SCRIPTS = (_ARABIC, "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp932", "gbk", "cp949", "cp950")
_CODE_PAGES = (_WESTERN, *_OTHER_SCRIPTS, "mac_roman", "cp850")
_PAGES_WITH_THEIR_OWN_SIGNS = ("gbk", "cp932", "mac_roman")  # the others keep ± and ° where the western page does

_CODE_PAGE_SAMPLE = 65_536  # bytes
_UTF16_SAMPLE = 4096  # bytes
_UTF16_ZERO_SHARE = 1 / 8  # in UTF-16 each digit and separator has a zero byte, which no other text has
_UNDECODED = "\ufffd"
_SIGN_BESIDE_NUMBER = re.compile(r"[\d(\[] ?(± ?\d|°[CF\s,;)\]])")
_NON_LATIN_WORD = re.compile(rb"[\x80-\xff]{3,}")
_ARABIC_ARTICLE = "ال".encode(_ARABIC)


def decode(content: bytes, encoding: str | None = None, expected: Sequence[str] = ()) -> tuple[str, str]:
    """The text and its encoding. Words that the text is `expected` to hold settle which code page it is in."""
    encoding = encoding or _unicode_encoding(content)
    if encoding:
        text = _decode_as(content, encoding)
    else:
        try:
            text, encoding = content.decode("utf-8"), "utf-8"
        except UnicodeDecodeError:
            encoding = _code_page(content[:_CODE_PAGE_SAMPLE], expected)
            text = content.decode(encoding, errors="replace")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
    if "\0" in text:
        raise InputError("this is neither text nor a workbook. Export it as CSV, text, xlsx, xls or ods.")
    return text, encoding


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except LookupError:
        raise InputError(f"{quoted(encoding)} is not an encoding. Try utf-8, utf-16, cp1252 or cp1256.") from None
    except ValueError:
        raise InputError(f"this is not {encoding} text. Save it again as UTF-8, or correct `encoding`.") from None


def _unicode_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    sample = content[:_UTF16_SAMPLE].rstrip(b"\0")
    even_zeros = sample[::2].count(0)
    odd_zeros = sample[1::2].count(0)
    if max(even_zeros, odd_zeros) <= _UTF16_ZERO_SHARE * len(sample):
        return None
    return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"


def _code_page(sample: bytes, expected: Sequence[str]) -> str:
    if _is_utf8_with_stray_bytes(sample):
        return "utf-8"
    return _page_by_words(sample, expected) or _page_by_signs(sample) or _page_by_script(sample)


def _is_utf8_with_stray_bytes(sample: bytes) -> bool:
    text = sample.decode(errors="replace")
    stray = text.count(_UNDECODED)
    valid = sum(not character.isascii() for character in text) - stray
    return valid > 2 * stray


def _page_by_words(sample: bytes, expected: Sequence[str]) -> str | None:
    words = [word.casefold() for word in expected if not word.isascii()]

    def words_found(page: str) -> int:
        text = sample.decode(page, errors="replace").casefold()
        return sum(word in text for word in words)

    best = max(_CODE_PAGES, key=words_found)
    return best if words_found(best) else None


def _page_by_signs(sample: bytes) -> str | None:
    """The page that puts ± or ° beside a number, unless the western page does: most others would then do so too."""

    def shows_signs(page: str) -> bool:
        return _SIGN_BESIDE_NUMBER.search(sample.decode(page, errors="replace")) is not None

    if shows_signs(_WESTERN):
        return None
    return next(filter(shows_signs, _PAGES_WITH_THEIR_OWN_SIGNS), None)


def _page_by_script(sample: bytes) -> str:
    words = _NON_LATIN_WORD.findall(sample)
    if not words:  # only accents and signs, among Latin letters
        return _WESTERN
    if any(word.startswith(_ARABIC_ARTICLE) for word in words):
        return _ARABIC
    from charset_normalizer import from_bytes  # slow to load, and seldom needed

    guess = from_bytes(b" ".join(words), cp_isolation=list(_OTHER_SCRIPTS)).best()
    return guess.encoding if guess else _ARABIC


# Telling a config from a sheet of readings, where a command takes either.

CONFIG_ENDINGS = (".yaml", ".yml")
LOG_ENDINGS = (".lvm", ".tdms", ".mat")
SHEET_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".asc", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", *LOG_ENDINGS)
REPORT_ENDINGS = (".docx", ".pdf")

_BYTES_LOOKED_AT = 65_536
_TOP_KEY = re.compile(rb"(?m)(?:^[ \t]*|[{,] *)[\"']?(experiment|data|extends|system)[\"']? *:")


def is_sheet(path: Path) -> bool:
    """A config may have any name, as `weir.yaml.txt` from Notepad does, so its keys tell it. A folder is of logs."""
    if path.suffix.lower() in CONFIG_ENDINGS:
        return False
    if path.suffix.lower() in (*REPORT_ENDINGS, ".zip") or os.path.isdir(path):
        return True
    try:
        if not path.is_file():
            return path.suffix.lower() in SHEET_ENDINGS
        with open(path, "rb") as stream:
            start = stream.read(_BYTES_LOOKED_AT)
    except (OSError, ValueError):
        return path.suffix.lower() in SHEET_ENDINGS
    as_ascii = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    keys = set(_TOP_KEY.findall(as_ascii))
    return not (keys >= {b"experiment", b"data"} or keys & {b"extends", b"system"})
