"""What a batch needs to know of a config before running it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from labreduce.batch.overrides import Override, take_overrides
from labreduce.config.files import Reader, digest, relative
from labreduce.config.folders import list_folder
from labreduce.errors import InputError
from labreduce.limits import CONFIG_BYTES, FILE_BYTES
from labreduce.marking import scheme

if TYPE_CHECKING:
    from labreduce.config.tree import Tree


# What a batch needs to know of a config before running it. Parsing is slow, so this is kept from run to run.

_NO = ("false", "no", "off", "n", "f", "0")
_STORED_OVERRIDES = "mends"  # their key in the state that every release has written


@dataclass
class ConfigOutline:
    """A config in brief. Paths start from its folder.

    Attributes
    ----------
    files
        The SHA-256 of the config, and then of each that it extends.
    key
        See `config_key`.
    runs
        Whether it has data, or a system. Otherwise it can only be extended.
    pattern, pattern_folder
        The pattern in its `data`, if there is one, and the folder from which that starts.
    overrides
        What is corrected for single groups, by their labels.
    marks, checks_working
        Its marking scheme as it is written, and whether it leaves the check of the working on.
    error
        Why it cannot be used, if it cannot.
    """

    files: dict[str, str] = field(default_factory=dict)
    key: str = ""
    runs: bool = True
    pattern: str | None = None
    pattern_folder: str = "."
    overrides: dict[str, Override] = field(default_factory=dict)
    marks: dict[str, Any] = field(default_factory=dict)
    checks_working: bool = True
    error: str = ""

    def stored(self) -> dict[str, Any]:
        """As it is kept in the batch's state."""
        return {_STORED_OVERRIDES if name == "overrides" else name: value for name, value in vars(self).items()}

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "ConfigOutline":
        """The reverse of `stored`."""
        return cls(**{"overrides" if name == _STORED_OVERRIDES else name: value for name, value in stored.items()})


def take_class_keys(tree: "Tree") -> ConfigOutline:
    """Remove the overrides and the marking scheme, on which no other session's results depend, into an outline."""
    overrides = take_overrides(tree)
    marks = tree.data.pop(scheme.KEY, None) or {}
    scheme.read_scheme(marks, tree.where)
    working = tree.data.get("working") or tree.data.get("worked") or tree.data.get("match_headers")
    return ConfigOutline(overrides=overrides, marks=marks, checks_working=str(working).lower() not in _NO)


def config_key(tree: "Tree") -> str:
    """A hash of the parsed config without its overrides, and of where its parts lie, since their paths start there."""
    folders = [relative(path.parent, tree.home.folder) for path in tree.files]
    return digest("\n".join([tree.fingerprint, *folders]).encode("utf-8", "replace"))


def path_from(folder: Path, path: Path) -> str:
    """The way from a config's folder to a file that it names.

    Any `..` stays as it was written. After a link, `..` does not lead back to where the link is.
    """
    if path.is_relative_to(folder):
        return path.relative_to(folder).as_posix()
    return path.absolute().as_posix()


def sources_of(tree: "Tree") -> list[dict[str, Any]]:
    """The entries of `data`, each made a mapping in place so that its file can be changed."""
    data = tree.data.get("data")
    written = data if isinstance(data, list) else [data]
    entries = [{"file": entry} if isinstance(entry, str) else entry for entry in written]
    tree.data["data"] = entries if isinstance(data, list) else entries[0]
    return [entry for entry in entries if isinstance(entry, dict) and isinstance(entry.get("file"), str)]


def changed_input(folder: Path, hashes: Mapping[str, str], reader: Reader, limit: int = FILE_BYTES) -> str | None:
    """The first of the files that is not as it was. `hashes` has the SHA-256 of each, by its path from `folder`."""
    for name, expected in hashes.items():
        path = folder / name
        try:
            if path not in reader.seen and os.path.isdir(path):
                list_folder(path, reader)
            elif path not in reader.seen:
                reader.read(path, limit)
        except InputError:
            return name
        if reader.seen[path] != expected:
            return name
    return None


def outline(path: Path, reader: Reader, remembered: Any) -> ConfigOutline:
    """A config's outline: the one remembered from the run before, unless any of its files has changed."""
    try:
        return _if_current(remembered, path, reader) or _read_outline(path, Reader(reader.confine))
    except InputError as error:
        return ConfigOutline(error=str(error))
    except Exception as error:  # a fault in labreduce must not stop the other sessions
        return ConfigOutline(error=unexpected(error, path))


def rig_outline(path: Path, reader: Reader, remembered: Any) -> ConfigOutline:
    """The same for the config given to --config. A fault in it is every group's, and so ends the batch at once."""
    reader = rig_reader(path, reader.confine)
    if current := _if_current(remembered, path, reader):
        return current
    from labreduce.config.schema import check_config
    from labreduce.config.tree import load_tree
    from labreduce.experiments import experiment_of
    from labreduce.marking.steps import check_required

    reader = Reader(reader.confine)
    tree = load_tree(path, reader)
    for_the_class = take_class_keys(tree)
    settings = check_config(replace(tree, data={"experiment": "", **tree.data, "data": None})).settings
    if settings.experiment:
        experiment = experiment_of(tree, Reader(reader.confine))
        with tree.at(scheme.KEY, scheme.REQUIRED):
            check_required(scheme.read_scheme(for_the_class.marks), experiment)
    return replace(for_the_class, files=_files_read(path, reader), key=config_key(tree))


def rig_reader(rig: Path | None, confine: Path | None) -> Reader:
    """A rig's config that the user has named outside --confine is the user's own, and is not confined."""
    confined = Reader(confine)
    return confined if rig is None or confined.allows(rig.parent) else Reader()


def _if_current(remembered: Any, path: Path, reader: Reader) -> ConfigOutline | None:
    try:
        before = ConfigOutline.from_stored(remembered)
        is_current = before.files and not changed_input(path.parent, before.files, reader, CONFIG_BYTES)
    except (TypeError, AttributeError):  # there is no record, or a damaged one
        return None
    return before if is_current else None


def _files_read(config: Path, reader: Reader) -> dict[str, str]:
    return {path_from(config.parent, file): sha256 for file, sha256 in reader.seen.items()}


def unexpected(error: BaseException, config: str | Path) -> str:
    """The message for a session that met a fault in labreduce."""
    return f"labreduce failed ({error!r}). `labreduce run {config}` shows where; please report it."


def _read_outline(path: Path, reader: Reader) -> ConfigOutline:
    from labreduce.config.tree import load_tree

    tree = load_tree(path, reader)
    for_the_class = take_class_keys(tree)
    key = config_key(tree)  # before `sources_of` changes the tree
    runs = tree.data.get("data") is not None or "system" in tree.data
    patterns = {source["file"] for source in sources_of(tree) if _is_pattern(source["file"], tree, reader)}
    if len(patterns) > 1:
        raise InputError("only one pattern can be used in a config.", tree.where("data"))
    return replace(
        for_the_class,
        files=_files_read(path, reader),
        key=key,
        runs=runs,
        pattern=patterns.pop() if patterns else None,
        pattern_folder=path_from(path.parent, tree.place(("data",)).folder),
    )


def _is_pattern(written: str, tree: "Tree", reader: Reader) -> bool:
    """Brackets also occur in the names of files: `run[1].csv`."""
    if "*" in written or "?" in written:
        return True
    if "[" not in written:
        return False
    path = tree.path(written, "data")
    return not (reader.allows(path) and os.path.exists(path))
