"""The files of a run, in a folder or a zip. They are read one at a time."""

import glob
import io
import json
import math
import os
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TypeVar

from labreduce import limits
from labreduce.config.files import CONFIG_ENDINGS, Reader, is_sheet, relative, valid_text
from labreduce.config.folders import check_file_count, list_folder, may_hold_readings
from labreduce.config.zips import Allowance, open_zip
from labreduce.errors import InputError
from labreduce.loggers.settings import stem_of
from labreduce.tables.workbook_limits import ZIP_START

_WILDCARD = re.compile(r"[*?]")
_PARTS_OF_A_DOCUMENT = ("[Content_Types].xml", "mimetype", "content.xml", "xl/", "word/")
_UNIX = 3  # as the system that made a zip, whichever did


class LogFile(NamedTuple):
    """`name` is its path from the folder, with forward slashes."""

    name: str
    read: Callable[[], bytes]


def natural_order(name: str) -> list[tuple[float, str]]:
    """`run9` comes before `run9 again`, and both before `run10`."""
    parts = re.findall(r"([0-9]{1,15}(?:\.[0-9]{1,15})?)|([^0-9]+)", stem_of(name).casefold())
    return [*((float(number), "") if number else (math.inf, words) for number, words in parts), (-1.0, name)]


def _in_order(files: Sequence[LogFile]) -> list[LogFile]:
    check_file_count(len(files))
    return sorted(files, key=lambda file: natural_order(file.name))


def files_in_folder(folder: Path, reader: Reader, chosen: Sequence[str]) -> list[LogFile]:
    """Those that are `chosen`, or else all that may hold readings."""
    real = reader.aliases.get(folder, folder)
    files = []
    for name in chosen or list_folder(folder, reader):
        path = folder / valid_text(name)
        reader.aliases[path] = real / name
        files.append(LogFile(valid_text(name), partial(reader.read, path, limits.FILE_BYTES)))
    return _in_order(files)


def folder_and_choice(paths: Sequence[Path]) -> tuple[Path, dict[str, str]]:
    """Some files or patterns as one sheet, and the answer that chooses them from their folder if there are several."""
    if not paths:
        raise InputError("no file is given.")
    files = list(dict.fromkeys(file for path in paths for file in _matches(path)))
    if len(files) > 1:
        files = [file for file in files if may_hold_readings(file.name) or file.suffix in CONFIG_ENDINGS] or files
    if len(files) == 1:
        return files[0], {}
    for file in files:
        if not os.path.isfile(file) or not is_sheet(file):
            raise InputError(
                f"{file} is not a data file. Give one config, one sheet, one folder, or the files of one logger's "
                "run. For several sessions, use `labreduce batch`."
            )
    try:
        folder = Path(relative(Path(os.path.commonpath([file.absolute().parent for file in files])), Path()))
    except ValueError:
        raise InputError("these files are on different drives. Copy them into one folder.") from None
    names = sorted((relative(file, folder) for file in files), key=natural_order)
    return folder, {"data.log.files": json.dumps(names, ensure_ascii=False)}


def _matches(path: Path) -> list[Path]:
    """Windows leaves it to each program to expand a pattern."""
    if os.path.lexists(path) or not _WILDCARD.search(str(path)):
        return [path]
    found = islice(glob.iglob(str(path)), limits.LOG_FILES + 1)
    matches = sorted(Path(name) for name in found if os.path.isfile(name))
    if not matches:
        raise InputError(f"no file matches {path}. Check the name.")
    return matches


def is_archive(content: bytes) -> bool:
    """A zip of files, and no workbook or Word document, which are zips too."""
    if not content.startswith(ZIP_START):
        return False
    try:
        with open_zip(content) as members:
            return not any("/".join(member.parts).startswith(_PARTS_OF_A_DOCUMENT) for member in members)
    except InputError:  # the reader of workbooks says what is wrong with it
        return False


@contextmanager
def files_in_archive(content: bytes, chosen: Sequence[str]) -> Iterator[list[LogFile]]:
    """Named without the folders that hold them all."""
    allowance = Allowance(limits.UNPACKED_ZIP_BYTES)
    with open_zip(content) as members:
        kept = [one for one in members if not (one.is_folder or one.points_elsewhere)]
        kept = [one for one in kept if may_hold_readings("/".join(one.parts))]
        names = without_common_folders(["/".join(one.parts) for one in kept])
        files = [
            LogFile(name, partial(one.read, one.allowance(allowance))) for name, one in zip(names, kept, strict=True)
        ]
        for name in set(chosen) - set(names):
            raise InputError(f"the zip has no file {name}.")
        yield _in_order([file for file in files if file.name in chosen or not chosen])


def without_common_folders(names: Sequence[str]) -> list[str]:
    """`run1.csv` and `run2.csv`, for `lab/logs/run1.csv` and `lab/logs/run2.csv`."""
    paths = [name.split("/") for name in names]
    while paths and all(len(parts) > 1 and parts[0] == paths[0][0] for parts in paths):
        paths = [parts[1:] for parts in paths]
    return [valid_text("/".join(parts)) for parts in paths]


def files_in_memory(files: Mapping[str, bytes]) -> list[LogFile]:
    """From each content by its name."""
    kept = [name for name in files if may_hold_readings(name)]
    names = without_common_folders(kept)
    return _in_order([LogFile(name, partial(files.__getitem__, key)) for name, key in zip(names, kept, strict=True)])


def as_archive(files: Mapping[str, bytes]) -> bytes:
    """A zip of each content by its name. The same files give the same bytes, in any order and at any time."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name in sorted(files):
            entry = zipfile.ZipInfo(valid_text(name))
            entry.create_system = _UNIX
            archive.writestr(entry, files[name], zipfile.ZIP_DEFLATED, compresslevel=1)
    return stream.getvalue()


# Telling a person who waits how far the reading has come.

T = TypeVar("T")
Progress = Callable[[int, int], None]  # from how many files have been read, and how many there are
_progress: ContextVar[Progress | None] = ContextVar("progress", default=None)


@contextmanager
def showing_progress(show: Progress) -> Iterator[None]:
    """Within this, `show` is called before each file of a run is read, and after the last."""
    token = _progress.set(show)
    try:
        yield
    finally:
        _progress.reset(token)


def with_progress(files: Sequence[T]) -> Iterator[T]:
    show = _progress.get() or (lambda done, count: None)
    for done, file in enumerate(files):
        show(done, len(files))
        yield file
    show(len(files), len(files))
