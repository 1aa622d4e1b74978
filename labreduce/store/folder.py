"""Writing to a results folder, in which labreduce owns the files on the manifest and nothing else.

A new folder is built under a hidden name and appears whole. An existing one is updated through `journal`.
"""

import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from labreduce.config.files import digest
from labreduce.errors import InputError
from labreduce.store import disk, journal, manifest
from labreduce.store.disk import NO_LOCKS, locked
from labreduce.store.journal import Change
from labreduce.store.manifest import Manifest
from labreduce.store.signatures import is_a_results_folder, is_signed

_LOCK = ".labreduce.lock"
_DRAFT = re.compile(r"(\.labreduce-new-[0-9a-f]{12})(\.lock)?")
_DISPLACED_BY_0_1 = re.compile(r"\.(.+)\.labreduce-old")  # where labreduce 0.1, if killed, could leave a whole folder
_LONGEST_WINDOWS_PATH = 247  # characters, of a folder. A file's may have 259.
_UNKNOWN = "unknown"  # in place of a checksum that was lost with the manifest


@dataclass
class Folder:
    """A results folder that this process has locked. `open_folder` gives one, for one write.

    Attributes
    ----------
    path
        Where it is, with links followed. It may not exist yet.
    manifest
        None if it is missing or damaged.
    notices
        What the user should be told, one sentence or two each.
    """

    path: Path
    manifest: Manifest | None = None
    notices: list[str] = field(default_factory=list)

    def owns(self, name: str) -> bool:
        """Whether labreduce wrote the file of this name here."""
        return name in self._owned({})

    def own_files(self) -> dict[str, bytes]:
        """The present content of the files that labreduce wrote here."""
        return {name: (self.path / name).read_bytes() for name in self._owned({})}

    def replace(
        self,
        files: Mapping[str, bytes],
        *,
        inputs: Iterable[Path] = (),
        stamp: dict[str, Any] | None = None,
        session: dict[str, Any] | None = None,
    ) -> None:
        """Write `files` in place of all that labreduce wrote here before.

        Parameters
        ----------
        files
            The content of each, by its name within the folder.
        inputs
            The files that were read to make them. These are never replaced or removed.
        stamp, session
            For the manifest.
        """
        owned = self._owned(files)
        in_use = self._among(inputs, [*owned, *files])
        staying = {name: checksum for name, checksum in owned.items() if name in in_use}
        self._write(files, owned, in_use, Manifest(staying, stamp, session))

    def add(
        self,
        files: Mapping[str, bytes],
        *,
        inputs: Iterable[Path] = (),
        session: dict[str, Any] | None = None,
    ) -> None:
        """Write `files`, and leave labreduce's other files here as they are. The arguments are those of `replace`."""
        owned = self._owned(files)
        before = self.manifest or Manifest(owned)
        staying = replace(before, session=session or before.session)
        self._write(files, owned, self._among(inputs, files), staying)

    def _write(self, files: Mapping[str, bytes], owned: Mapping[str, str], inputs: set[str], staying: Manifest) -> None:
        """`staying` lists the files of labreduce's that are not to be removed."""
        checksums = {name: manifest.checksum(content) for name, content in files.items()}
        new_manifest = replace(staying, files=staying.files | checksums).encode()
        contents = {**files, manifest.NAME: new_manifest}
        if not self.path.exists():
            _create(self.path, contents)
            return
        for name in files:
            self._check_place(name, may_replace=name in owned and name not in inputs)
        has_manifest = disk.is_plain_file(self.path / manifest.NAME)
        self._check_place(manifest.NAME, may_replace=has_manifest)
        stale = [name for name in owned if name not in files and name not in staying.files]
        changes = [Change(name, owned.get(name), checksums[name]) for name in files]
        changes += [Change(name, owned[name], None) for name in stale if self._may_remove(name, owned[name])]
        changes.append(Change(manifest.NAME, _UNKNOWN if has_manifest else None, manifest.checksum(new_manifest)))
        self.notices += journal.update(self.path, changes, contents)

    def _owned(self, wanted: Mapping[str, bytes]) -> dict[str, str]:
        """The files here that labreduce wrote, with the checksums that they had then.

        Where the manifest is lost, they are those that bear its signature, or are the same as what is `wanted`. No
        checksum vouches for them, so the journal keeps each that differs from its replacement.
        """
        if self.manifest:
            return {name: checksum for name, checksum in self.manifest.files.items() if self._holds(name)}
        if not disk.is_plain_file(self.path / manifest.NAME) and not is_a_results_folder(self.path):
            return {}
        usual = () if "summary.csv" in wanted else manifest.SESSION_FILES
        present = filter(self._holds, dict.fromkeys([*usual, *wanted]))
        return {name: _UNKNOWN for name in present if self._is_as_wanted(name, wanted) or is_signed(self.path, name)}

    def _holds(self, name: str) -> bool:
        return disk.holds_plain_file(self.path, name)

    def _is_as_wanted(self, name: str, wanted: Mapping[str, bytes]) -> bool:
        return name in wanted and manifest.has_checksum(self.path / name, manifest.checksum(wanted[name]))

    def _among(self, paths: Iterable[Path], names: Iterable[str]) -> set[str]:
        """Those of the names in this folder that one of the paths leads to."""
        if not self.path.exists():
            return set()
        real_paths = {Path(os.path.realpath(path)) for path in paths}
        return {name for name in names if self.path / name in real_paths}

    def _check_place(self, name: str, may_replace: bool) -> None:
        in_the_way = disk.obstacle_before(self.path, name)
        if in_the_way is None and os.path.lexists(self.path / name) and not may_replace:
            in_the_way = self.path / name
        if in_the_way:
            raise InputError(
                "this is an input, a link, or a file that labreduce did not write, so labreduce will not replace it. "
                "Move it, or choose another --out.",
                str(in_the_way),
            )

    def _may_remove(self, name: str, checksum: str) -> bool:
        """A manifest that was handed in may list anything. An outdated report must not pass for a current one."""
        return manifest.is_output_name(name) or manifest.has_checksum(self.path / name, checksum)


@contextmanager
def open_folder(out: Path) -> Iterator[Folder]:
    """Lock a results folder, and put right whatever a killed run left undone there.

    `out` itself may be a link, since the user chose it. Any `OSError` within becomes an `InputError`.
    """
    try:
        with ExitStack() as locks:
            yield _open(out, locks)
    except OSError as error:
        raise InputError(
            f"the results cannot be written ({error.strerror or error}). {_cure(error)}", str(out)
        ) from None


def _cure(error: OSError) -> str:
    """Where a path is too long for it, Windows says only that there is no such path."""
    length = len(str(error.filename or ""))
    if isinstance(error, FileNotFoundError) and length > _LONGEST_WINDOWS_PATH:
        return (
            f"A path in this folder would have {length} characters, and Windows allows about 260 unless long paths are "
            "turned on. Choose a shorter --out, or move your files to a folder with a shorter path."
        )
    return "Check for a full disk, a file open in another program, or a folder that you may not write to."


def _open(out: Path, locks: ExitStack) -> Folder:
    folder = Folder(Path(os.path.realpath(out)))
    draft = _draft_of(folder.path)
    has_locks = True
    if not os.path.lexists(folder.path) or _has_draft(draft):
        folder.path.parent.mkdir(parents=True, exist_ok=True)
        has_locks = locks.enter_context(_draft_cleared(draft))
        _restore_from_0_1(folder.path)
    if os.path.lexists(folder.path):
        if not folder.path.is_dir():
            raise InputError("this is a file, and the results need a folder. Choose another --out.", str(out))
        has_locks = locks.enter_context(locked(folder.path / _LOCK))
        folder.notices += journal.settle(folder.path)
        folder.manifest = manifest.read_manifest(folder.path)
    if not has_locks:
        folder.notices.append(NO_LOCKS)
    return folder


def _draft_of(folder: Path) -> Path:
    """Where a new folder is built. The name is hashed, since it may be as long as a name can be already."""
    return folder.parent / f".labreduce-new-{digest(os.fsencode(folder.name.casefold()))[:12]}"


def _lock_of(draft: Path) -> Path:
    return draft.with_name(f"{draft.name}.lock")


def _has_draft(draft: Path) -> bool:
    return disk.is_plain_folder(draft) or disk.is_plain_file(_lock_of(draft))


@contextmanager
def _draft_cleared(draft: Path) -> Iterator[bool]:
    """Hold the lock for creating a folder, with any earlier draft of it removed."""
    with locked(_lock_of(draft)) as has_locks:
        if disk.is_plain_folder(draft):
            shutil.rmtree(draft)
        yield has_locks


def _create(folder: Path, contents: Mapping[str, bytes]) -> None:
    draft = _draft_of(folder)
    draft.mkdir()
    try:
        for name, content in contents.items():
            for subfolder in reversed(disk.subfolders_of(draft, name)):
                subfolder.mkdir(exist_ok=True)
            disk.create_file(draft / name, content)
        disk.move(draft, folder)
    except BaseException:
        shutil.rmtree(draft, ignore_errors=True)
        raise


def _hiding_place_of_0_1(folder: Path) -> Path:
    return folder.parent / f".{folder.name}.labreduce-old"


def _is_hidden_by_0_1(folder: Path) -> bool:
    return not os.path.lexists(folder) and disk.is_plain_folder(_hiding_place_of_0_1(folder))


def _restore_from_0_1(folder: Path) -> None:
    if _is_hidden_by_0_1(folder):
        disk.move(_hiding_place_of_0_1(folder), folder)


def _was_interrupted(folder: str | Path) -> bool:
    return any(os.path.lexists(os.path.join(folder, name)) for name in (journal.WORK_FOLDER, _LOCK))


def recover(out: Path) -> list[str]:
    """Put right whatever a killed run left undone in a folder. Returns what the user should be told."""
    path = Path(os.path.realpath(out))
    if not (_was_interrupted(path) or _has_draft(_draft_of(path)) or _is_hidden_by_0_1(path)):
        return []
    with open_folder(out) as folder:
        return folder.notices


def recover_all(parent: Path) -> list[str]:
    """`recover` a folder and each of those within it. One that cannot be put right fails when it is written to."""
    notices = recover(parent)
    for name in sorted(os.listdir(parent)):
        path = os.path.join(parent, name)
        draft, displaced = _DRAFT.fullmatch(name), _DISPLACED_BY_0_1.fullmatch(name)
        with suppress(OSError, InputError):
            if draft:
                with _draft_cleared(parent / draft[1]):
                    pass
            elif displaced:
                _restore_from_0_1(parent / displaced[1])
            elif _was_interrupted(path) and disk.is_plain_folder(path):
                notices += recover(Path(path))
    return notices
