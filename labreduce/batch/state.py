"""What a batch keeps in --out: which folder is whose, and whether each is current."""

import json
import os
import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from labreduce.batch.configs import changed_input, rig_reader
from labreduce.batch.jobs import BatchSettings, Outcome
from labreduce.batch.sessions import Session
from labreduce.config.files import Reader, digest, relative
from labreduce.errors import InputError
from labreduce.limits import FILE_BYTES
from labreduce.store import disk
from labreduce.store.folder import Folder, open_folder
from labreduce.store.manifest import FAILURE_NOTE, PREVIOUS, Manifest, checksum, read_manifest
from labreduce.store.sessions import SessionOrigin, copy_aside, other_session
from labreduce.version import __version__

# What a batch remembers in --out: which folder is whose, and the outlines of the configs.
#
# Losing it loses no result: each folder carries its own record of whose it is and what it was made from.

NAME = ".labreduce-batch.json"
FORMAT = 1
SUMMARY_FIGURES = "summary-figures"
FEEDBACK = "feedback"

_FOLDER_NAME = re.compile(r"\w[\w-]*")
_WINDOWS_DEVICES = r"con|prn|aux|nul|com\d|lpt\d"
_RESERVED = re.compile(rf"{_WINDOWS_DEVICES}|{SUMMARY_FIGURES}|{FEEDBACK}|upload", re.IGNORECASE)
_NAME_BYTES = 100  # Windows allows a whole path only 260 characters


@dataclass
class BatchState:
    """The content of .labreduce-batch.json.

    A source is a config's path from --out, with links to folders followed; then `|` and the sheet for a pattern, or
    `|` and the label for a sheet that has only the rig's config.

    Attributes
    ----------
    names
        Each source's folder.
    outlines
        The fields of each config's `Outline`, by its source.
    runs
        Whether a set of files is a logger's run, by the hash of their names and contents.
    """

    names: dict[str, str] = field(default_factory=dict)
    outlines: dict[str, Any] = field(default_factory=dict)
    runs: dict[str, bool] = field(default_factory=dict)

    def save(self, out: Path) -> None:
        """With the disk full it cannot be saved. The sessions then fail one by one, and say so."""
        data = {
            "format": FORMAT,
            "version": __version__,
            "links_followed": True,
            "names": self.names,
            "outlines": self.outlines,
            "runs": self.runs,
        }
        content = json.dumps(data).encode()
        with suppress(OSError):
            if disk.read_plain_file(out / NAME, FILE_BYTES) != content:
                disk.replace_file(out / NAME, content)


def load_state(out: Path) -> BatchState:
    """The state in `out`, as the user wrote that. One that is missing or damaged is empty."""
    try:
        data = json.loads(disk.read_plain_file(out / NAME, FILE_BYTES) or b"")
        if data["format"] > FORMAT:
            raise InputError("this batch folder is from a newer labreduce. Upgrade, or choose another --out.", str(out))
        names = {source: name for source, name in data["names"].items() if _FOLDER_NAME.fullmatch(name)}
        if not data.get("links_followed"):
            names = {_with_links_followed(source, out): name for source, name in names.items()}
        outlines = dict(data["outlines"]) if data["version"] == __version__ else {}
        runs = dict(data.get("runs", {})) if data["version"] == __version__ else {}
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return BatchState()
    return BatchState(names, outlines, runs)


def _with_links_followed(source: str, out: Path) -> str:
    """A source from labreduce 0.1, which took the paths as they were typed."""
    config, bar, sheet = source.partition("|")
    origin = SessionOrigin.of(Path(os.path.abspath(out / config)))
    return relative(origin.paths[0], Path(os.path.realpath(out))) + bar + sheet


def give_names(sessions: list[Session], state: BatchState, out: Path) -> None:
    """Give each session its folder within `out`, which has its links followed.

    A session keeps its folder from run to run. It never takes that of another whose config still exists.
    """
    sources = {name.casefold(): source for source, name in state.names.items()}
    present = {session.source for session in sessions}
    for session in sessions:
        remembered = state.names.get(session.source)
        if remembered and sources[remembered.casefold()] == session.source:
            session.name, session.former_owner = remembered, session.origin
            continue
        name = _folder_name((session.label,) if session.hand_in else session.parts)
        holder = sources.get(name.casefold())
        holder_origin = SessionOrigin(out / holder.partition("|")[0]) if holder else SessionOrigin()
        if holder in present or holder_origin.exists() or _holds_another_session(out / name, session):
            name = f"{name}-{digest(session.source.encode('utf-8', 'backslashreplace'))[:8]}"
        elif holder:
            session.former_owner = SessionOrigin.recorded_in(out, {"config": holder.partition("|")[0]})
            del state.names[holder]
        session.name = name
        state.names[session.source] = name
        sources[name.casefold()] = session.source


def _holds_another_session(folder: Path, session: Session) -> bool:
    """For a folder that `labreduce run` wrote, or whose entry in the state is lost."""
    manifest = read_manifest(folder)
    owner = SessionOrigin.recorded_in(folder, manifest.session if manifest else None)
    return owner.exists() and not owner.matches(session.origin)


def _folder_name(parts: tuple[str, ...]) -> str:
    """Letters, digits, `-` and `_`: safe on any file system, and never `..`."""
    words = [re.sub(r"[^\w-]+", "-", unicodedata.normalize("NFC", part)).strip("-") for part in parts]
    whole = "__".join(word for word in words if word)
    name = whole.encode()[-_NAME_BYTES:].decode(errors="ignore").lstrip("-") or "session"
    return f"{name}_" if _RESERVED.fullmatch(name) else name


# A session's folder: whether it is current, and storing a success or a failure in it.

_REASONS = {  # for a difference in each key of the stamp
    "version": "labreduce has changed",
    "config": "its config has changed",
    "sheet": "its config has changed",
    "hand_in": "its sheet has changed",
    "mend": "its override has changed",
    "made": "different output is requested",
}
_SUMMARISED = ("results.json", "report.json")  # what the class summary is made from


def _stamp(session: Session, settings: BatchSettings, config_key: str) -> dict[str, Any]:
    return {
        "version": __version__,
        "config": config_key,
        "sheet": session.sheet,
        "hand_in": [session.hand_in.name, session.hand_in.sha256] if session.hand_in else None,
        "mend": session.override or None,
        "made": {"formats": list(settings.formats), "figures": settings.figures},
    }


def _digest(checksums: Mapping[str, str]) -> str:
    return " ".join(checksums.get(name, "") for name in _SUMMARISED)


def check_folder(session: Session, out: Path, settings: BatchSettings, reader: Reader) -> None:
    """Set the session's `reason` if it has to be run, judging by content alone; and otherwise its `digest`."""
    folder = out / session.name
    manifest = read_manifest(folder) if disk.is_plain_folder(folder) else None
    if manifest is None:
        session.reason = "its output is damaged" if os.path.lexists(folder) else "it is new"
        return
    session.reason = _changed_source(session, manifest, settings, reader) or _damage(folder, manifest)
    if not session.reason:
        session.digest = _digest(manifest.files)
        session.has_moved = (
            bool(manifest.session) and SessionOrigin.recorded_in(folder, manifest.session) != session.origin
        )


def _changed_source(session: Session, manifest: Manifest, settings: BatchSettings, reader: Reader) -> str:
    stamp = manifest.stamp or {}
    if FAILURE_NOTE in manifest.files:
        return "it failed last time"
    if not isinstance(stamp.get("inputs"), dict):
        return "its output was not finished by a batch"
    for key, wanted in _stamp(session, settings, session.outline.key).items():
        if stamp.get(key) != wanted:
            return _REASONS[key]
    if session.hand_in:
        reader = rig_reader(session.config, reader.confine)
    changed = changed_input(session.home, stamp["inputs"], reader)
    return f"{changed} has changed" if changed else ""


def _damage(folder: Path, manifest: Manifest) -> str:
    unlisted = next((name for name in _SUMMARISED if name not in manifest.files), None)
    damaged = unlisted or manifest.first_damaged(folder)
    return f"its {damaged} is missing or damaged" if damaged else ""


@contextmanager
def _open_session_folder(session: Session, out: Path) -> Iterator[Folder]:
    path = out / session.name
    if os.path.lexists(path) and not disk.is_plain_folder(path):
        raise InputError("this is a file or a link, where the session's folder belongs. Move it.", str(path))
    with open_folder(path) as folder:
        yield folder


def _make_way(folder: Folder, session: Session, out: Path, results_json: bytes | None = None) -> bool:
    """Copy aside another session's results, if the folder holds any. Returns whether it did."""
    owner = other_session(folder, session.origin, results_json, presumed=session.former_owner)
    if owner:
        copy_aside(folder, owner, out / session.name)
    return owner is not None


def store_success(session: Session, outcome: Outcome, out: Path, settings: BatchSettings) -> list[str]:
    """Write the session's folder. Returns what the user should be told."""
    with _open_session_folder(session, out) as folder:
        _make_way(folder, session, out, outcome.files["results.json"])
        folder.replace(
            outcome.files,
            inputs=[
                *session.origin.paths,
                *(session.home / name for name in (*session.outline.files, *outcome.inputs)),
            ],
            stamp=_stamp(session, settings, outcome.config_key) | {"inputs": outcome.inputs},
            session=session.origin.record(folder.path),
        )
    session.digest = _digest({name: checksum(outcome.files[name]) for name in _SUMMARISED})
    return folder.notices


def store_failure(session: Session, outcome: Outcome, out: Path) -> list[str]:
    """Write FAILED.md. The last good output moves to previous/: it is kept, but cannot be taken for current."""
    with _open_session_folder(session, out) as folder:
        earlier = {} if _make_way(folder, session, out) else folder.own_files()
        if FAILURE_NOTE in earlier:
            earlier = {name: content for name, content in earlier.items() if name.startswith(PREVIOUS)}
        files = {PREVIOUS + name.removeprefix(PREVIOUS): content for name, content in earlier.items()}
        files[FAILURE_NOTE] = _failure_note(session.full_message, has_previous=bool(files))
        files |= outcome.files
        record = session.origin.record(folder.path)
        wanted = Manifest({name: checksum(content) for name, content in files.items()}, session=record)
        if folder.manifest != wanted or wanted.first_damaged(folder.path):
            folder.replace(files, inputs=session.origin.paths, session=record)
    return folder.notices


def _failure_note(message: str, has_previous: bool) -> bytes:
    from labreduce.report.markdown import escape

    text = f"# This session failed\n\n{escape(message)}\n"
    if has_previous:
        text += f"\nThe last good output is in {PREVIOUS}. It is out of date.\n"
    return text.encode()


def store_new_place(session: Session, out: Path) -> list[str]:
    """Record where the config of an unchanged session lies now, so that it is still known once it is edited."""
    with _open_session_folder(session, out) as folder:
        folder.add({}, session=session.origin.record(folder.path))
    return folder.notices
