"""Reading zips in memory and within limits. No name from a zip is ever used to write a file."""

import io
import re
import stat
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from labreduce import limits
from labreduce.config.files import Reader
from labreduce.errors import InputError
from labreduce.limits import FILE_BYTES, MEGABYTE

MACOS_ZIP_LITTER = "__MACOSX"
EXCEL_LOCK_PREFIX = "~$"

_ENCRYPTED, _NAME_IS_UTF8 = 0x1, 0x800  # bits of an entry's flags
_UNIX_MODE_SHIFT = 16  # within its external attributes
_BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # zipfile cannot stop the others at a given size
_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, OSError, ValueError, NotImplementedError)
_HEADER = re.compile(  # before an entry's name: once with its content, and once in the zip's directory
    rb"""PK\x03\x04 .{2} (?P<local_flags>..) .{18} (?P<local_length>..) .{2}
       | PK\x01\x02 .{4} (?P<listed_flags>..) .{18} (?P<listed_length>..) .{16}""",
    re.VERBOSE | re.DOTALL,
)
_ABSOLUTE = re.compile(r"/|[A-Za-z]:/")


@dataclass
class Allowance:
    """How many more bytes may be unpacked. What is spent counts against the allowance that it lies `within`, too."""

    size: int
    within: "Allowance | None" = None
    spent: int = 0

    def spend(self, count: int) -> None:
        """Refuses what would pass the limit, and then spends nothing."""
        if self.spent + count > self.size:
            raise InputError(f"it unpacks to more than the limit of {self.size / MEGABYTE:,.0f} MB.")
        if self.within:
            self.within.spend(count)
        self.spent += count


@dataclass(frozen=True)
class Member:
    """One file in an open zip. `position` counts the zip's entries from 0, since two may share a name."""

    archive: zipfile.ZipFile
    position: int

    @property
    def _info(self) -> zipfile.ZipInfo:
        return self.archive.infolist()[self.position]

    @property
    def _name(self) -> str:
        """A zip from macOS is in UTF-8 without saying so, and one from Windows may part folders by backslashes."""
        name = self._info.filename
        if not self._info.flag_bits & _NAME_IS_UTF8:
            try:
                name = name.encode("cp437").decode("utf-8")
            except UnicodeError:
                name = self._info.filename
        return name.replace("\\", "/")

    @property
    def parts(self) -> tuple[str, ...]:
        """The names that lead to it."""
        return tuple(part for part in self._name.split("/") if part not in ("", "."))

    @property
    def is_folder(self) -> bool:
        """Whether the entry only names a folder."""
        return self._name.endswith("/") or not self.parts

    @property
    def points_elsewhere(self) -> bool:
        """Whether it is a link, or has a name that leads out of the zip."""
        is_link = stat.S_ISLNK(self._info.external_attr >> _UNIX_MODE_SHIFT)
        return is_link or ".." in self.parts or _ABSOLUTE.match(self._name) is not None

    def allowance(self, within: Allowance) -> Allowance:
        """Its own share, so that one entry cannot use up that of the others."""
        return Allowance(
            max(limits.UNPACKED_ENTRY_BYTES, limits.UNPACKED_ENTRY_RATIO * self._info.compress_size), within
        )

    def read(self, allowance: Allowance | None = None) -> bytes:
        """Its content, and never more of it than the zip's directory declares."""
        info = self._info
        if info.flag_bits & _ENCRYPTED:
            raise InputError("it is locked with a password. Zip it again without one.")
        if info.compress_type not in _BOUNDED_METHODS:
            raise InputError("it is packed by an unusual method. Unpack it, or zip it again with the usual Deflate.")
        if info.file_size > FILE_BYTES:
            raise InputError(f"it unpacks to more than the limit of {FILE_BYTES / MEGABYTE:g} MB.")
        if allowance:
            allowance.spend(info.file_size)
        try:
            with self.archive.open(info) as stream:
                return stream.read(info.file_size)
        except _DAMAGE:
            raise InputError("it is damaged, and cannot be unpacked.") from None


@contextmanager
def open_zip(source: Path | bytes) -> Iterator[list[Member]]:
    """Every entry of the zip in a file, or in memory."""
    try:
        archive = _zip_file(source)
    except _DAMAGE:
        raise InputError("it cannot be opened as a zip. It may be damaged, or only partly downloaded.") from None
    with archive:
        count = len(archive.infolist())
        if count > limits.ZIP_ENTRIES:
            raise InputError(f"it contains {count:,} files, and the limit is {limits.ZIP_ENTRIES:,}.")
        yield [Member(archive, position) for position in range(count)]


def _zip_file(source: Path | bytes) -> zipfile.ZipFile:
    """zipfile refuses a whole zip for one name that is marked as UTF-8 and is not."""
    try:
        return zipfile.ZipFile(io.BytesIO(source) if isinstance(source, bytes) else source)
    except UnicodeDecodeError:
        content = source if isinstance(source, bytes) else Reader().read(source, FILE_BYTES)
        return zipfile.ZipFile(io.BytesIO(_without_false_marks(content)))


def _without_false_marks(content: bytes) -> bytes:
    patched = bytearray(content)
    for header in _HEADER.finditer(content):
        (length,) = struct.unpack("<H", header["local_length"] or header["listed_length"])
        try:
            content[header.end() : header.end() + length].decode()
        except UnicodeDecodeError:
            flags_at = header.start("local_flags" if header["local_flags"] else "listed_flags")
            (flags,) = struct.unpack_from("<H", content, flags_at)
            struct.pack_into("<H", patched, flags_at, flags & ~_NAME_IS_UTF8)
    return bytes(patched)
