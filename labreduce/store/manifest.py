"""The list that a results folder keeps of the files that labreduce wrote there, with a checksum for each."""

import json
import os
import re
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

NAME = ".labreduce.json"
FORMAT = 1
_SAFE = re.compile(r"(?:[\w-]+/){0,2}\w[\w.-]*", re.ASCII)


def is_safe(name: str) -> bool:
    """Whether a name from a stored file stays inside its folder."""
    return _SAFE.fullmatch(name) is not None


def checksum(content: bytes) -> str:
    """Length and CRC-32. It detects damage, not forgery, and is quick enough to run over every folder each night."""
    return f"{len(content)}:{zlib.crc32(content):08x}"


def encode(files: Mapping[str, str], stamp: Mapping[str, Any] | None) -> bytes:
    """`stamp` records what the files were made from."""
    return json.dumps({"format": FORMAT, "files": dict(sorted(files.items())), "stamp": stamp}, indent=1).encode()


def read_bytes(path: str | Path) -> bytes:
    with open(path, "rb", buffering=0) as stream:
        return stream.readall()


def read_manifest(folder: str | Path) -> dict[str, Any] | None:
    """None if it is missing or damaged."""
    try:
        manifest = json.loads(read_bytes(os.path.join(folder, NAME)))
        sound = isinstance(manifest["files"], dict) and all(map(is_safe, manifest["files"]))
    except (OSError, ValueError, TypeError, KeyError, RecursionError):
        return None
    return manifest if sound else None


def first_damaged(folder: str | Path, manifest: Mapping[str, Any]) -> str | None:
    """A file that is missing or is not as it was written."""
    for name, expected in manifest["files"].items():
        try:
            if checksum(read_bytes(f"{folder}/{name}")) != expected:
                return str(name)
        except OSError:
            return str(name)
    return None
