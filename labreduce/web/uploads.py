"""The visitors' files: whose each is, how many there may be, and when they are deleted."""

import os
import re
import secrets
import shutil
import tempfile
import threading
import time
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from pydantic import TypeAdapter, ValidationError
from werkzeug.exceptions import NotFound, ServiceUnavailable

from labreduce.detect.data_sheet import DataSheet
from labreduce.store.disk import replace_file
from labreduce.web import limits
from labreduce.web.changes import Change, ClassAnswer
from labreduce.web.rigs import Rig

_ROOT_PREFIX = "labreduce-serve-"
_RECORD = "record.json"  # in an upload's folder
_ID_BYTES = 16
_STEM_BYTES, _ENDING_CHARACTERS = 100, 8
_NOT_IN_A_NAME = re.compile(r'[<>:"|?*]')
_DEVICE = re.compile(r"(?:con|prn|aux|nul|(?:com|lpt).|conin\$|conout\$) *(?:\..*)?", re.IGNORECASE)  # of Windows


class Kind(StrEnum):
    """What an upload is."""

    SHEET = "sheet"
    BENCH = "bench"  # readings that are typed into the page
    CLASS = "class"
    GROUP = "group"  # one group's sheet, opened from its class
    RIG = "rig"


@dataclass(kw_only=True, eq=False)
class Record:
    """All of an upload that outlives the server, besides its file.

    Attributes
    ----------
    name, file
        What the visitor calls it, and its path in its folder.
    added
        When, in seconds since 1970.
    experiment
        The one that it was first read as, if that was clear.
    example
        The experiment whose example it is, if it is one.
    changes
        The visitor's, to a sheet.
    data_sheet, readings
        At the bench: the table's columns, and its rows as they were typed.
    parent
        For a group: the id of its class.
    answers, marks, gradebook
        For a class: what its sheets lack; the mark and comment set for each label; and that file's path, if any.
    """

    id: str
    visitor: str
    kind: Kind = Kind.SHEET
    name: str
    file: str
    added: float = field(default_factory=time.time)
    experiment: str = ""
    example: str = ""
    changes: list[Change] = field(default_factory=list)
    data_sheet: DataSheet | None = None
    readings: list[list[str]] = field(default_factory=list)
    parent: str = ""
    answers: list[ClassAnswer] = field(default_factory=list)
    marks: dict[str, dict[str, str]] = field(default_factory=dict)
    gradebook: str = ""


@dataclass(kw_only=True, eq=False)
class Upload(Record):
    """One file, in a folder of its own.

    Attributes
    ----------
    turn
        Held while a worker reads it. A visitor's uploads share one, so that nobody can take all the workers.
    rig
        For an example or a dropped config: the rig, once it has been read.
    """

    folder: Path
    turn: threading.Lock
    rig: Rig | None = None
    last_used: float = field(default_factory=time.monotonic)


_RECORDS = TypeAdapter(Record)


def new_id() -> str:
    """One that cannot be guessed."""
    return secrets.token_hex(_ID_BYTES)


def printable(name: str) -> str:
    """Without control characters, or those that would turn the text around it."""
    return "".join(character for character in name if not unicodedata.category(character).startswith("C"))


def safe_name(name: str) -> str:
    """A name that is no path on any system. Its words are kept, in any script, since they help to read the sheet."""
    last_part = _NOT_IN_A_NAME.sub("_", PureWindowsPath(printable(name)).name)
    path = PurePosixPath(last_part.strip(". "))
    stem = path.stem.encode()[:_STEM_BYTES].decode(errors="ignore") or "sheet"
    safe = f"{stem}{path.suffix[:_ENDING_CHARACTERS]}".rstrip(". ")
    return f"_{safe}" if _DEVICE.fullmatch(safe) else safe


def bytes_in(folder: Path) -> int:
    """The size of all its files, some of which may be deleted meanwhile."""
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):
                total += os.lstat(os.path.join(parent, name)).st_size
    return total


class Uploads:
    """They lie in a folder that only the server's user can open. Any thread may call any method.

    It is a temporary one, unless there is a folder to `keep` them in. They are then deleted only by their visitors.
    """

    def __init__(self, keep: Path | None = None) -> None:
        self.are_kept = keep is not None
        self.root = keep.absolute() if keep else Path(tempfile.mkdtemp(prefix=_ROOT_PREFIX))
        self._by_id: dict[str, Upload] = {}
        self._lock = threading.RLock()
        for path in sorted(self.root.glob(f"*/{_RECORD}")):
            with suppress(OSError, ValidationError):  # its file stays in the folder, for the TA to find
                upload = self._enter(_RECORDS.validate_json(path.read_bytes()), path.parent)
                upload.last_used -= limits.KEPT_SECONDS  # its visitor takes up no place until they come back

    def _enter(self, record: Record, folder: Path) -> Upload:
        others = self.of(record.visitor)
        upload = Upload(**vars(record), folder=folder, turn=others[0].turn if others else threading.Lock())
        self._by_id[upload.id] = upload
        return upload

    @contextmanager
    def receiving(self, visitor: str, name: str, content: bytes, **fields: Any) -> Iterator[Upload]:
        """Store a file, and delete it again if it is refused within the block. `fields` are those of `Record`.

        A visitor who then has too many loses the sheet that was used longest ago.
        """
        shown_as = printable(name)[: limits.CELL_CHARACTERS]
        record = Record(**{"name": shown_as, **fields}, id=new_id(), visitor=visitor, file=f"data/{safe_name(name)}")
        with self._lock:
            self._check_room(visitor, size=len(content))
            surplus = [] if record.parent else self._surplus(visitor)
            write_files(self.root / record.id, {record.file: content})
            upload = self._enter(record, self.root / record.id)
        try:
            yield upload
            self.save(upload)
        except Exception:
            self.delete(upload)
            raise
        for other in surplus:
            self.delete(other)

    def _check_room(self, visitor: str, size: int) -> None:
        advice = "Try again when someone has finished."
        oldest = time.monotonic() - limits.KEPT_SECONDS
        present = {upload.visitor for upload in self._by_id.values() if upload.last_used > oldest}
        if visitor not in present and len(present) >= limits.VISITORS:
            raise ServiceUnavailable(f"The server has its limit of {limits.VISITORS} visitors. {advice}")
        if bytes_in(self.root) + size > limits.DISK_BYTES:
            raise ServiceUnavailable(f"The server has no more space for uploads. {advice}")

    def _surplus(self, visitor: str) -> list[Upload]:
        """What must go to make room for one more. Typed readings and a class's marks exist nowhere else, and stay."""
        own = [upload for upload in self.of(visitor) if not upload.parent]
        if len(own) < limits.UPLOADS_PER_VISITOR:
            return []
        sheets = [upload for upload in own if upload.kind is Kind.SHEET]
        if not sheets:
            raise ServiceUnavailable(f"You have the limit of {len(own)} files. Delete one on the first page.")
        return [min(sheets, key=lambda one: one.last_used)]

    def of(self, visitor: str) -> list[Upload]:
        """The newest first."""
        with self._lock:
            own = [upload for upload in self._by_id.values() if _is_the_same(upload.visitor, visitor)]
        return sorted(own, key=lambda upload: upload.added)[::-1]

    def get(self, visitor: str, upload_id: str, *kinds: Kind) -> Upload:
        """Another visitor's is refused in the same words as one that does not exist, or is not of these `kinds`."""
        upload = self._by_id.get(upload_id)
        if upload is None or not _is_the_same(upload.visitor, visitor) or upload.kind not in (kinds or tuple(Kind)):
            raise NotFound(
                "That file is not here: it has been deleted, or it belongs to another browser. Drop it again."
            )
        for used in self.of(visitor):  # what a sheet or a class rests on must last as long as it does
            if used.kind is Kind.RIG or (used.parent or used.id) == (upload.parent or upload.id):
                used.last_used = time.monotonic()
        return upload

    def save(self, upload: Upload) -> None:
        """Call it after any change to the upload's `Record`."""
        if self.are_kept:
            with _storing():
                replace_file(upload.folder / _RECORD, _RECORDS.dump_json(upload))

    def delete(self, upload: Upload) -> None:
        """With its groups, if it is a class. What Windows will not let go of now goes at the next `sweep`."""
        for one in (upload, *(group for group in self.of(upload.visitor) if group.parent == upload.id)):
            with self._lock:
                self._by_id.pop(one.id, None)
            shutil.rmtree(one.folder, ignore_errors=True)

    def sweep(self) -> None:
        """Delete what has not been used for too long, here and in the folders of servers that were killed."""
        oldest = time.monotonic() - limits.KEPT_SECONDS
        with self._lock, suppress(OSError):
            self._by_id = {key: one for key, one in self._by_id.items() if self.are_kept or one.last_used > oldest}
            os.utime(self.root)  # which tells other servers that this one lives
            for folder in self.root.iterdir():
                if folder.name not in self._by_id and not (folder / _RECORD).exists():
                    shutil.rmtree(folder, ignore_errors=True)
        for root in Path(tempfile.gettempdir()).glob(f"{_ROOT_PREFIX}*"):
            with suppress(OSError):
                if root != self.root and root.lstat().st_mtime < time.time() - limits.KEPT_SECONDS:
                    shutil.rmtree(root)

    def close(self) -> None:
        """Delete everything, unless it is to be kept."""
        if not self.are_kept:
            shutil.rmtree(self.root, ignore_errors=True)


def _is_the_same(secret: str, offered: str) -> bool:
    return secrets.compare_digest(secret.encode(), offered.encode())


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Each at its path within an upload's folder."""
    with _storing():
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)


@contextmanager
def _storing() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ServiceUnavailable(f"The server cannot store this ({error.strerror}).") from None
