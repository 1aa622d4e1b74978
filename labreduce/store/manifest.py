"""The list that a results folder keeps of the files that labreduce wrote there, with a checksum for each.

labreduce owns the files on this list, and nothing else in the folder.
"""

import json
import os
import re
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from labreduce.limits import MEGABYTE
from labreduce.report.formats import FORMATS
from labreduce.store import disk

NAME = ".labreduce.json"
FORMAT = 1
EXPERIMENT_COPY = "experiment.yaml"  # of the file that declares a user's own experiment
SESSION_CONFIG = "session.yaml"  # the config that repeats a run, where a results folder holds one
SHEET_COPY = "handed-in"  # with its ending, the sheet of a session in a class
SHEET_CELLS = "cells.json"  # the part of that sheet which its feedback shows
FAILURE_NOTE = "FAILED.md"
PREVIOUS = "previous/"  # holds a failed session's last good output
SESSION_FILES = (
    "results.json",
    "reduced.csv",
    "report.json",
    *(f"report.{ending}" for ending in FORMATS),
    FAILURE_NOTE,
)

_MOST_BYTES = 10 * MEGABYTE
_BLOCK_BYTES = MEGABYTE
_SAFE_NAME = re.compile(r"(?:[\w-]+/){0,2}\w[\w.-]*")
_OUTPUT_NAME = re.compile(
    rf"""(?:{PREVIOUS})?
    (?: results\.json | report\.(?:json|md|html|pdf|docx) | summary\.(?:csv|md|html|pdf|docx)
      | {SHEET_COPY}\.[a-z]+ | {re.escape(SHEET_CELLS)}
      | marks\.csv | feedback/[\w-]+\.(?:txt|html) | upload/(?:grades\.csv|feedback\.zip)
      | (?:summary-)?figures/[\w-]+\.(?:png|jpg)
      | (?:reduced|clean|table|table-\d+)\.csv | {re.escape(FAILURE_NOTE)} | {re.escape(SESSION_CONFIG)}
      | {re.escape(EXPERIMENT_COPY)} )""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Manifest:
    """The content of .labreduce.json.

    Attributes
    ----------
    files
        The checksum of each file as it was written, by its name within the folder.
    stamp
        What a batch made the files from, by which it knows whether they are current.
    session
        Whose results these are: see `Origin`. Folders from labreduce 0.1 do not say.
    """

    files: dict[str, str] = field(default_factory=dict)
    stamp: dict[str, Any] | None = None
    session: dict[str, Any] | None = None

    def encode(self) -> bytes:
        """The bytes of the file."""
        data = {"format": FORMAT, "files": dict(sorted(self.files.items())), "stamp": self.stamp}
        if self.session:
            data["session"] = self.session
        return json.dumps(data, indent=1).encode()

    def first_damaged(self, folder: str | Path) -> str | None:
        """A file that is missing or is not as it was written."""
        for name, expected in self.files.items():
            if not has_checksum(os.path.join(folder, name), expected):
                return name
        return None


def read_manifest(folder: str | Path) -> Manifest | None:
    """A folder's manifest. None if it is missing or damaged."""
    try:
        data = json.loads(disk.read_plain_file(os.path.join(folder, NAME), _MOST_BYTES) or b"")
        files = data["files"]
        valid = all(is_safe_name(name) and isinstance(value, str) for name, value in files.items())
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return None
    if not valid:
        return None
    return Manifest(files, stamp=_mapping_or_none(data.get("stamp")), session=_mapping_or_none(data.get("session")))


def _mapping_or_none(value: object) -> dict[str, Any] | None:
    return value if isinstance(value, dict) else None


def is_safe_name(name: str) -> bool:
    """Whether a name from a stored file stays inside its folder."""
    return _SAFE_NAME.fullmatch(name) is not None


def is_output_name(name: str) -> bool:
    """Whether labreduce gives this name to files in a results folder."""
    return _OUTPUT_NAME.fullmatch(name) is not None


def checksum(content: bytes) -> str:
    """Length and CRC-32. It detects damage, not forgery, and is quick enough to run over every folder each night."""
    return f"{len(content)}:{zlib.crc32(content):08x}"


def has_checksum(path: str | Path, expected: str | None) -> bool:
    """Whether an ordinary file is there, with that checksum."""
    if expected is None or not disk.is_plain_file(path):
        return False
    try:
        with open(path, "rb", buffering=0) as stream:
            length, crc = os.fstat(stream.fileno()).st_size, 0
            if not expected.startswith(f"{length}:"):
                return False
            while block := stream.read(min(length, _BLOCK_BYTES)):
                crc = zlib.crc32(block, crc)
    except OSError:
        return False
    return expected == f"{length}:{crc:08x}"
