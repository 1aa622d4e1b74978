"""Searching the folders and zips that students have handed in, within limits."""

import os
import re
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatch
from pathlib import Path

from labreduce import limits
from labreduce.config.files import Reader, real_path
from labreduce.config.zips import EXCEL_LOCK_PREFIX, MACOS_ZIP_LITTER, open_zip
from labreduce.errors import InputError
from labreduce.store import disk, manifest
from labreduce.store.journal import KEPT_MARK

# Searching folders that students have handed in, for configs and for the files that a pattern matches.
#
# A search always ends. It enters each real folder once, by its own name rather than a link's where it has both. It
# never follows a link to a folder above, or out of --confine, and it passes over the batch's own output.

CONFIG_SUFFIXES = (".yaml", ".yml")
_ANY_DEPTH = "**"
_WILDCARD = re.compile(r"[*?\[]")
_OWN_PREFIX = ".labreduce"  # of manifests, locks and the state of a batch
_DEEPEST_OUTPUT = 3  # previous/figures/rating.png


@dataclass(frozen=True)
class FoundEntry:
    """A file or a folder that a search has met.

    Attributes
    ----------
    parts
        The names that lead to it from where the search started.
    real
        Its path with links followed. That of a link which leads nowhere is the link's own.
    is_barred
        Whether it is a folder that cannot be listed or lies outside --confine. It becomes a failed session, so that it
        is accounted for.
    """

    parts: tuple[str, ...]
    real: Path
    is_folder: bool
    is_link: bool = False
    is_barred: bool = False


def has_wildcard(part: str) -> bool:
    """Whether one name in a path is a pattern."""
    return _WILDCARD.search(part) is not None


@dataclass
class Search:
    """One search from the folder `start`. `out` is the batch's folder, with links followed."""

    start: Path
    out: Path
    reader: Reader
    _entries_seen: int = 0
    _manifests: dict[Path, manifest.Manifest | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._top = FoundEntry(parts=(), real=real_path(self.start) or self.start, is_folder=True)
        self._starts_in_out = self._top.real.is_relative_to(self.out)

    def configs(self) -> list[FoundEntry]:
        """The YAML files at any depth, in order of their paths. A results folder's session.yaml is not among them."""
        found = []
        for entry in self._walk([_ANY_DEPTH, "*.[yY]*"], most_entries=None):
            is_config = entry.is_barred or entry.parts[-1].lower().endswith(CONFIG_SUFFIXES)
            if is_config and not self._is_output(entry):
                found.append(entry)
        return sorted(found, key=lambda entry: entry.parts)

    def sheets(self, pattern: Sequence[str]) -> list[FoundEntry]:
        """The data files that a pattern matches, in order of their paths. `pattern` has one name for each level."""
        pattern = [*pattern, "*"] if pattern[-1] == _ANY_DEPTH else pattern
        found: dict[tuple[str, ...], FoundEntry] = {}
        for entry in self._walk(pattern, most_entries=limits.SEARCHED_ENTRIES):
            if entry.is_barred or self._is_sheet(entry, is_named=not has_wildcard(pattern[-1])):
                found[entry.parts] = entry
            if len(found) > limits.MATCHES:
                raise InputError(f"matches more than the limit of {limits.MATCHES:,} files.")
        return sorted(found.values(), key=lambda entry: "/".join(entry.parts))

    def every_file(self) -> list[FoundEntry]:
        """The files at any depth that labreduce did not write, hidden ones too, in order of their paths."""
        patterns = ([_ANY_DEPTH, "*"], [_ANY_DEPTH, ".*"], [_ANY_DEPTH, MACOS_ZIP_LITTER, _ANY_DEPTH, ".*"])
        found = {entry.parts: entry for pattern in patterns for entry in self._walk(pattern, most_entries=None)}
        return [
            entry
            for parts, entry in sorted(found.items())
            if parts and not parts[-1].startswith(_OWN_PREFIX) and not self._is_output(entry)
        ]

    def _is_sheet(self, entry: FoundEntry, is_named: bool) -> bool:
        """What labreduce wrote elsewhere than in --out counts only if the pattern names it outright."""
        name = entry.parts[-1]
        if name.startswith(EXCEL_LOCK_PREFIX) or name.lower().endswith(CONFIG_SUFFIXES):
            return False
        if is_named and not self._starts_in_out:
            return True
        return not self._is_output(entry)

    def _is_output(self, entry: FoundEntry) -> bool:
        """Whether the manifest of a results folder lists this file, or the one that it was set aside from."""
        if entry.is_link and not self.reader.allows(entry.real):
            return False
        for folder in entry.real.parents[:_DEEPEST_OUTPUT]:
            name = entry.real.relative_to(folder).as_posix()
            original = KEPT_MARK.sub("", name)
            if not manifest.is_output_name(original):
                continue
            if folder not in self._manifests:
                self._manifests[folder] = manifest.read_manifest(folder)
            listed = self._manifests[folder]
            if listed and (name in listed.files or name != original):
                return True
        return False

    def _walk(self, pattern: Sequence[str], most_entries: int | None) -> Iterator[FoundEntry]:
        """The files that match, and the barred folders on the way to them."""
        waiting = deque([(self._top, 0)])  # each folder, with the level of the pattern that it is to be searched for
        visited = set()
        while waiting:
            folder, level = waiting.popleft()
            if (folder.real, level) in visited:
                continue
            visited.add((folder.real, level))
            is_last = level == len(pattern) - 1
            try:
                entries = self._matches(folder, pattern[level], folders_only=not is_last)
            except OSError:
                yield FoundEntry(folder.parts, folder.real, is_folder=True, is_barred=True)
                continue
            if most_entries is not None and self._entries_seen > most_entries:
                raise InputError(f"has to look at more than the limit of {most_entries:,} files. Make it narrower.")
            if is_last:
                yield from (entry for entry in entries if not entry.is_folder)
                continue
            any_depth = pattern[level] == _ANY_DEPTH
            if any_depth:
                waiting.appendleft((folder, level + 1))
            for entry in entries:
                next_level = level if any_depth else level + 1
                if entry.is_barred:
                    yield entry
                elif entry.is_folder and entry.is_link:
                    waiting.append((entry, next_level))
                elif entry.is_folder:
                    waiting.appendleft((entry, next_level))

    def _matches(self, folder: FoundEntry, part: str, folders_only: bool) -> list[FoundEntry]:
        """The entries of a folder that one level of a pattern matches. `folders_only` spares a look at the files."""
        self._entries_seen += 1
        if not has_wildcard(part):
            entries = [self._entry(folder, part)] if os.path.lexists(folder.real / part) else []
        else:
            with os.scandir(folder.real) as scan:
                listing = list(scan)
            self._entries_seen += len(listing)
            if folders_only:
                listing = [item for item in listing if not item.is_file(follow_symlinks=False)]
            names = sorted(item.name for item in listing if _name_matches(item.name, part))
            entries = [self._entry(folder, name) for name in names]
            entries = [entry for entry in entries if not self._leads_back_up(entry, folder)]
        return [entry for entry in entries if not self._enters_out(entry)]

    def _enters_out(self, entry: FoundEntry) -> bool:
        if self._starts_in_out or not (entry.is_folder or entry.is_link):
            return False
        return entry.real.is_relative_to(self.out)

    def _entry(self, folder: FoundEntry, name: str) -> FoundEntry:
        parts, path = (*folder.parts, name), folder.real / name
        if disk.is_plain_file(path):
            return FoundEntry(parts, path, is_folder=False)
        if name != os.pardir and disk.is_plain_folder(path):
            return FoundEntry(parts, path, is_folder=True)
        real = real_path(path) if os.path.exists(path) else None
        is_folder = real is not None and os.path.isdir(real)
        is_barred = is_folder and not self.reader.allows(path)
        return FoundEntry(parts, real or path, is_folder=is_folder, is_link=True, is_barred=is_barred)

    def _leads_back_up(self, entry: FoundEntry, folder: FoundEntry) -> bool:
        if not (entry.is_link and entry.is_folder) or entry.is_barred:
            return False
        return folder.real.is_relative_to(entry.real) or self._top.real.is_relative_to(entry.real)


def _name_matches(name: str, part: str) -> bool:
    """As in a shell, a wildcard does not match a leading dot."""
    if name == MACOS_ZIP_LITTER or (name.startswith(".") and not part.startswith(".")):
        return False
    return part == _ANY_DEPTH or fnmatch(name, part)


def read_nested(source: Path | bytes, positions: Sequence[int]) -> bytes:
    """The content of one file, given its position in each of the zips that hold it, outermost first."""
    outermost, *inner = positions
    with open_zip(source) as members:
        if outermost >= len(members):
            raise InputError("its zip was changed while the batch ran.")
        content = members[outermost].read()
    return read_nested(content, inner) if inner else content
