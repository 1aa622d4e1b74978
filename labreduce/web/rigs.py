"""A rig's config as the page holds it: the one that is served, one that was dropped, or an example's."""

import json
import os
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from labreduce.batch.overrides import Override, take_overrides
from labreduce.config.files import Reader, digest, relative
from labreduce.config.schema import check_config
from labreduce.config.tree import Place, Tree, load_tree
from labreduce.detect import course_lexicon
from labreduce.detect.whole_config import session_text
from labreduce.errors import InputError
from labreduce.experiments import example_files, experiment_names, experiment_of, get_experiment, is_a_file_name
from labreduce.limits import FILE_BYTES
from labreduce.report.own_text import read_own_text

CONFIG_NAME = "rig.yaml"
_FOLDER = "rig"  # in an upload's, for the files that a config reads
_TEXTS = {"aim", "discussion", "template"}
_HEADING = ("A rig's config, from labreduce's page. Drop it there again, or give it to --config.",)


@dataclass(frozen=True, kw_only=True)
class Rig:
    """With nothing given, there is no rig. No worker need read outside an upload's folder to use it.

    Attributes
    ----------
    name
        Of its file.
    experiment, title
        The name and the title of its experiment, if it names one.
    config, files
        Its keys without the overrides; and what it reads, such as a vocabulary, by the paths that `config` writes.
    as_written
        The same keys with the paths that the TA wrote.
    overrides
        For single groups, by their labels. Only a class that the TA drops may have them.
    sources
        The SHA-256 of every file that it was made from.
    """

    name: str = ""
    experiment: str = ""
    title: str = ""
    config: dict[str, Any] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    as_written: dict[str, Any] = field(default_factory=dict)
    overrides: dict[str, Override] = field(default_factory=dict)
    sources: dict[Path, str] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.name)

    @property
    def tree(self) -> Tree | None:
        """None if there is no rig."""
        return Tree(self.config, home=Place(self.name, None, Path())) if self else None

    @property
    def fingerprint(self) -> str:
        """It changes with anything that could change a single sheet's results."""
        return digest(json.dumps([self.config, [digest(content) for content in self.files.values()]]).encode())

    def listed(self, key: str) -> list[dict[str, Any]]:
        """The items of a list under `rig`, such as the taps."""
        items = (self.config.get("rig") or {}).get(key)
        return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []

    def reader(self) -> Reader:
        """One that has its files, and reads nothing outside the current folder."""
        return Reader(confine=Path(), unwritten={Path(name): content for name, content in self.files.items()})


def config_text(config: Mapping[str, Any]) -> bytes:
    """As a file to keep."""
    is_empty = not any(config.values())
    return (session_text(config, _HEADING) + ("{}\n" if is_empty else "")).encode()


def load_rig(path: Path, confine: Path | None = None) -> Rig:
    """Raises `InputError` for a fault that no sheet could fix, so that the TA hears of it and not the students."""
    of_configs, reader = Reader(confine), Reader(confine)
    tree = load_tree(path, of_configs)
    overrides = take_overrides(tree)
    but_the_data = {key: value for key, value in tree.data.items() if key != "data"}
    settings = check_config(replace(tree, data={"experiment": ""} | but_the_data)).settings
    experiment = experiment_of(tree, reader) if settings.experiment else None
    course_lexicon(tree, reader)
    read_own_text(settings, tree, reader)

    names = _names_in_a_folder(list(reader.seen))
    config = dict(tree.data)
    config["vocabulary"] = [names[tree.path(written, "vocabulary")] for written in settings.vocabulary]
    if is_a_file_name(settings.experiment):
        config["experiment"] = names[tree.path(settings.experiment, "experiment")]
    texts = settings.report.model_dump(include=_TEXTS, exclude_none=True)
    paths = {key: names[tree.path(written, "report", key)] for key, written in texts.items()}
    config["report"] = (config.get("report") or {}) | paths
    return Rig(
        name=path.name,
        experiment=experiment.name if experiment else "",
        title=experiment.title if experiment else "",
        config=config,
        files={name: source.read_bytes() for source, name in names.items()},
        as_written=tree.data,
        overrides=overrides,
        sources={source.absolute(): sha256 for source, sha256 in (of_configs.seen | reader.seen).items()},
    )


def _names_in_a_folder(paths: list[Path]) -> dict[Path, str]:
    """They keep their places beside one another, since a text names its pictures by those."""
    if not paths:
        return {}
    top = Path(os.path.commonpath([os.path.abspath(path.parent) for path in paths]))
    return {path: f"{_FOLDER}/{relative(path, top)}" for path in paths}


class ServedRig:
    """The config that was given to `serve`, if any. Any thread may ask for it.

    `fault` is why its files, as they are now, cannot be used. The last good version then stays in force.
    """

    def __init__(self, path: Path | None = None) -> None:
        self._path = path
        self._rig = load_rig(path) if path else Rig()
        self._lock = threading.Lock()
        self.fault = ""

    def current(self) -> Rig:
        """It is read again if any of its files has changed."""
        with self._lock:
            try:
                if self._path and self._has_changed():
                    self._rig = load_rig(self._path)
                self.fault = ""
            except InputError as error:
                self.fault = str(error)
            return self._rig

    def _has_changed(self) -> bool:
        try:
            return any(digest(Reader().read(path, FILE_BYTES)) != known for path, known in self._rig.sources.items())
        except InputError:  # the config may no longer need that file
            return True


# The example of each experiment, as a sheet and its rig.


def experiment_titles() -> dict[str, str]:
    """By name, in the order of the titles."""
    titles = {name: get_experiment(name).title for name in experiment_names()}
    return dict(sorted(titles.items(), key=lambda pair: pair[1]))


def example_titles() -> dict[str, str]:
    return {name: title for name, title in experiment_titles().items() if get_experiment(name).example}


def example_rig(name: str) -> Rig:
    return load_rig(Path(get_experiment(name).folder or "", "example.yaml"))


def example_sheet(name: str) -> tuple[str, bytes]:
    """Its name and its content."""
    return f"{name}.csv", example_files(name).sheet.encode()
