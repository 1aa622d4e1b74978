"""Writing a results folder so that it is whole, old or new, whenever the process dies, and harms no one else's file.

The new folder is built beside the old and the two change places. Files that labreduce did not write are linked across
first. A folder that is not labreduce's own, or that is in use, cannot be moved: there every file is written in full
first, and then each is renamed into place.
"""

import ctypes
import os
import re
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any

from labreduce.errors import InputError
from labreduce.store import manifest

_MOST_FOREIGN = 200
_WORK = ".labreduce-new"


def write_folder(
    out: Path,
    files: Mapping[str, bytes],
    *,
    stamp: Mapping[str, Any] | None = None,
    inputs: Iterable[Path] = (),
    keep: bool = False,
    claimed: bool = False,
    drop: Iterable[str] = (),
    in_place: bool = False,
) -> None:
    """Make `files` the folder's content. With `keep`, what labreduce wrote there before stays too.

    `inputs` are never overwritten. `claimed` says that the folder is labreduce's even if its manifest is lost,
    and `drop` then names files of labreduce's that are to go.
    """
    folder = Path(os.path.realpath(out))
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError("this is a file, and the results need a folder. Choose another --out.", str(out))
        folder.parent.mkdir(parents=True, exist_ok=True)
        in_place = in_place or Path.cwd().is_relative_to(folder) or not os.access(folder.parent, os.W_OK)
        with _locked(folder, in_place):
            recover(folder)
            old = manifest.read_manifest(folder)
            owned = dict(old["files"]) if old else {}
            ours = claimed or (old is None and _made_by_labreduce(folder))
            raw = {os.path.realpath(path) for path in inputs}
            _check_room(folder, files, owned, ours, raw)
            stale = {name for name in (*owned, *drop) if not keep and os.path.realpath(folder / name) not in raw} - set(
                files
            )
            sums = {name: manifest.checksum(content) for name, content in files.items()}
            listed = (owned if keep else {}) | sums
            whole = {**files, manifest.NAME: manifest.encode(listed, stamp)}
            movable = not in_place and (not folder.exists() or old is not None or ours or not any(folder.iterdir()))
            if not (movable and _swap_in(folder, whole, stale)):
                _write_in_place(folder, whole, stale, owned)
    except OSError as error:
        reason = error.strerror or error
        advice = "Check for a full disk, a file open in another program, or a folder that you may not write to."
        raise InputError(f"the results cannot be written ({reason}). {advice}", str(out)) from None


@contextmanager
def _locked(folder: Path, inside: bool) -> Iterator[None]:
    from filelock import FileLock

    if inside:
        folder.mkdir(exist_ok=True)
    path = folder / ".labreduce.lock" if inside else _beside(folder, "lock")
    while True:
        with FileLock(path):
            if not path.exists():  # the run before removed it after this one had opened it
                continue
            try:
                yield
            finally:
                with suppress(OSError):
                    path.unlink()
            return


def _beside(folder: Path, role: str) -> Path:
    return folder.with_name(f".{folder.name}.labreduce-{role}")


def recover(folder: Path) -> None:
    """Clear up after a run that was killed while writing this folder."""
    if not folder.name:
        return
    old = _beside(folder, "old")
    if old.exists() and not folder.exists():
        old.rename(folder)
    for leftover in (old, _beside(folder, "new"), folder / _WORK):
        if leftover.exists():
            shutil.rmtree(leftover, ignore_errors=True)


def recover_all(parent: Path) -> None:
    """The same for every folder within `parent`."""
    for name in os.listdir(parent):
        if match := re.fullmatch(r"\.(.+)\.labreduce-(new|old|lock)", name):
            with suppress(OSError), _locked(parent / match[1], inside=False):
                recover(parent / match[1])


def _made_by_labreduce(folder: Path) -> bool:
    """For a folder whose manifest is damaged, or was lost in copying."""
    with suppress(OSError):
        return (folder / manifest.NAME).exists() or b'"labreduce":' in (folder / "results.json").read_bytes()
    return False


def _check_room(folder: Path, files: Iterable[str], owned: Mapping[str, str], ours: bool, raw: set[str]) -> None:
    for name in files if folder.exists() else ():
        path = folder / name
        real = os.path.realpath(path)
        foreign = os.path.lexists(path) and (path.is_dir() or not (ours or name in owned))
        if real in raw or foreign or not Path(real).is_relative_to(folder):
            raise InputError(
                "labreduce did not write this file and will not replace it. Move it, or choose another --out.",
                str(path),
            )


def _write_all(folder: Path, files: Mapping[str, bytes]) -> None:
    for parent in sorted({(folder / name).parent for name in files}):
        parent.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        write_durably(folder / name, content)


def write_durably(path: Path, content: bytes) -> None:
    with open(path, "wb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())


def replace_file(path: Path, content: bytes) -> None:
    """One file, whole or not at all."""
    draft = path.with_name(f"{path.name}{_WORK}")
    try:
        write_durably(draft, content)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _entries(folder: Path) -> Iterator[str]:
    """Files, links and empty folders, as relative names."""
    for root, folders, names in os.walk(folder):
        here = Path(root).relative_to(folder)
        links = [name for name in folders if os.path.islink(os.path.join(root, name))]
        yield from ((here / name).as_posix() for name in (*names, *links))
        if not folders and not names and here.name:
            yield here.as_posix()


def _swap_in(folder: Path, files: Mapping[str, bytes], stale: set[str]) -> bool:
    """False if the folder cannot be moved."""
    new, old = _beside(folder, "new"), _beside(folder, "old")
    mine = stale | set(files)
    others = list(islice((name for name in _entries(folder) if name not in mine), _MOST_FOREIGN))
    if len(others) == _MOST_FOREIGN:
        return False
    try:
        _write_all(new, files)
        for name in others:
            _carry(folder / name, new / name)
        if not folder.exists():
            new.rename(folder)
            return True
        shutil.copymode(folder, new)
        if _exchange(folder, new):
            retired = new
        else:
            try:
                folder.rename(old)
            except OSError:  # on Windows, a file in it is open
                return False
            new.rename(folder)
            retired = old
        for name in [name for name in _entries(retired) if name not in mine and not os.path.lexists(folder / name)]:
            _carry(retired / name, folder / name)  # saved there in the last instant
        return True
    finally:
        recover(folder)


def _carry(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    if source.is_dir() and not source.is_symlink():
        target.mkdir(exist_ok=True)
        return
    try:
        os.link(source, target, follow_symlinks=False)
    except (OSError, NotImplementedError):
        shutil.copy2(source, target, follow_symlinks=False)


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, where the system can: Linux's renameat2."""
    if sys.platform != "linux":
        return False
    renameat2 = getattr(ctypes.CDLL(None), "renameat2", None)
    here, exchange = -100, 2
    return bool(renameat2 and renameat2(here, os.fsencode(first), here, os.fsencode(second), exchange) == 0)


def _write_in_place(folder: Path, files: Mapping[str, bytes], stale: set[str], owned: Mapping[str, str]) -> None:
    """The manifest first claims the new names, so a run cut short is seen as damage and its files as labreduce's."""
    work = folder / _WORK
    try:
        _write_all(work, files)
        claim = dict(owned) | {name: "unfinished" for name in files if name != manifest.NAME}
        for name in claim:  # fail now, not half-way, if Windows has one of them locked
            with suppress(FileNotFoundError), open(folder / name, "r+b"):
                pass
        replace_file(folder / manifest.NAME, manifest.encode(claim, None))
        for name in stale:
            if Path(os.path.realpath((folder / name).parent)).is_relative_to(folder):
                (folder / name).unlink(missing_ok=True)
        for name in files:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            os.replace(work / name, folder / name)
    finally:
        shutil.rmtree(work, ignore_errors=True)
