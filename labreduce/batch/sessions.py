"""Finding every session of a batch: configs under the paths given, and sheets that were handed in."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from itertools import takewhile
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from labreduce.batch.configs import ConfigOutline, outline, rig_outline
from labreduce.batch.hand_ins import HandIn, HandIns, Reason, find_hand_ins
from labreduce.batch.logs import FindRuns, join_logs
from labreduce.batch.overrides import COMMENT, MARK, SKIP, Override, plain_label
from labreduce.batch.search import FoundEntry, Search, has_wildcard
from labreduce.batch.senders import Parts, Sender, labels_of, natural_order, senders_of
from labreduce.config.files import Reader, locate, relative, valid_text
from labreduce.errors import InputError, listing, quoted, suggestion
from labreduce.store.sessions import SessionOrigin

# Finding every session under the paths given.

_GENERIC_STEM = "config"  # a config of this name gives its session the name of its folder


class Status(StrEnum):
    """How a session ended, as summary.csv writes it."""

    OK = "ok"
    FAILED = "failed"
    SKIPPED = "skipped"


@dataclass(eq=False)
class Session:
    """One config, one of the files that its pattern matches, or one sheet, on its way through a batch.

    Attributes
    ----------
    config
        Its path as the user would write it. For a sheet it is the rig's, if there is one.
    origin, source
        What tells it from every other: as a manifest knows it, and as the key in the batch's state.
    parts
        What its name is made from.
    sheet
        The file that matched the config's pattern, from the pattern's folder.
    hand_in
        The sheet, if it has no config of its own.
    sender, label
        Who handed it in, such as `Group 5`; and the same with whatever tells it from their other sessions.
    override, by_hand
        What the config sets right for it alone; and the mark and the comment that it gives.
    whose, others
        The same for files that were handed in together; and the names of the pictures, documents and such among them.
    name, former_owner
        Its folder within --out, and the session that the batch's state last gave that folder to.
    reason
        Why it has to be run. Empty if it has not.
    message, advice
        Why it failed or was skipped, and how the rig's config could fix that.
    digest
        Changes whenever its results do.
    has_moved
        Whether its folder is current, but records another place for its config.
    """

    config: Path | None
    outline: ConfigOutline
    origin: SessionOrigin
    source: str
    parts: tuple[str, ...]
    sheet: str | None = None
    hand_in: HandIn | None = None
    sender: Sender = field(default_factory=lambda: Sender(""))
    label: str = ""
    override: Override = field(default_factory=dict)
    by_hand: Override = field(default_factory=dict)
    whose: Parts = ()
    others: tuple[str, ...] = ()
    name: str = ""
    former_owner: SessionOrigin = field(default_factory=SessionOrigin)
    status: Status = Status.OK
    reason: str = ""
    message: str = ""
    advice: str = ""
    digest: str = ""
    has_moved: bool = False

    @property
    def home(self) -> Path:
        """The folder from which its config's paths start."""
        return self.config.parent if self.config else Path()

    @property
    def full_message(self) -> str:
        """`message` with `advice`."""
        return f"{self.message} {self.advice}".strip()

    @property
    def has_failed(self) -> bool:
        """Whether it has no results from this run."""
        return self.status is Status.FAILED

    def fail(self, message: str) -> None:
        """Mark it as failed, or add to the reasons."""
        self.status = Status.FAILED
        self.message = valid_text(f"{self.message} {message}".strip())


def find_sessions(paths: Sequence[Path], out: Path, reader: Reader, outlines: dict[str, Any]) -> list[Session]:
    """The sessions under the paths, in order.

    Parameters
    ----------
    paths
        Configs, and folders to search for them.
    out
        The batch's folder, with links followed.
    reader
        Holds the search to --confine.
    outlines
        Each config's outline from the run before, by its source. It is brought up to date.
    """
    configs: dict[str, Session] = {}
    for root in paths:
        prefix = (root.absolute().name,) if len(paths) > 1 and root.is_dir() else ()
        for path, parts in _configs_under(root, out, reader):
            origin = SessionOrigin.of(path)
            source = relative(origin.paths[0], out)
            if source not in configs:
                found = outline(path, reader, outlines.get(source))
                outlines[source] = found.stored()
                configs[source] = Session(
                    config=path, outline=found, origin=origin, source=source, parts=prefix + parts
                )
    if not configs:
        advice = "Give a folder that contains .yaml files, or a config. For a folder of sheets, add --config RIG."
        raise InputError(f"there are no configs here. {advice}", str(paths[0]))
    _skip_those_only_extended(list(configs.values()))
    sessions = []
    for config in configs.values():
        if config.outline.pattern:
            sessions += _one_for_each_sheet(config, out, reader, is_only_config=len(configs) == 1)
        else:
            sessions.append(config)
    senders = senders_of([session.parts for session in sessions])
    for session, sender, label in zip(sessions, senders, labels_of(senders), strict=True):
        session.sender, session.label = sender, label
    return sessions


def give_overrides(sessions: Sequence[Session]) -> list[str]:
    """Give each session the overrides that name it or its sender. Returns a notice for each that is not used."""
    within_reach: dict[str, list[Session]] = defaultdict(list)
    for session in sessions:
        for label in session.outline.overrides:
            within_reach[label].append(session)
    notices, named = [], {}
    for label, candidates in within_reach.items():
        named[label] = _named_by(label, candidates)
        if not named[label]:
            advice = suggestion(label, [session.label for session in sessions])
            notices.append(f"the override of {quoted(label)} matches no group, and is not used. {advice}")
        elif len({session.sender.owner for session in named[label] if session.sender.is_named}) > 1:
            labels = listing((quoted(session.label) for session in named[label]), "or")
            notices.append(f"the override of {quoted(label)} fits several groups, and is not used. Write {labels}.")
            named[label] = []
    for session in sessions:
        own = [override for label, override in session.outline.overrides.items() if session in named[label]]
        entries = {key: value for override in own for key, value in override.items()}
        session.by_hand = {key: entries.pop(key) for key in (MARK, COMMENT) if key in entries}
        session.override = entries
        if SKIP in session.override:
            session.status, session.message = Status.SKIPPED, "It is left out by the config's `overrides`."
    return notices


def _named_by(label: str, sessions: Sequence[Session]) -> list[Session]:
    """A label as it stands comes first; then a label or a sender's name in any spelling; then a part of that name."""
    exact = [session for session in sessions if session.label == label]
    if exact and all(session.sender.name != label for session in sessions if session not in exact):
        return exact
    wanted = plain_label(label)
    in_full = [one for one in sessions if wanted in (plain_label(one.label), plain_label(one.sender.name))]
    return in_full or [one for one in sessions if wanted in map(plain_label, one.sender.other_names)]


def _configs_under(root: Path, out: Path, reader: Reader) -> Iterator[tuple[Path, tuple[str, ...]]]:
    """Each config, with what its session's name is made from."""
    if os.path.isfile(root):
        name = root.absolute().parent.name if root.stem == _GENERIC_STEM else root.stem
        yield root, (name,)
        return
    if not os.path.isdir(root):
        raise InputError("there is no such file or folder.", str(root))
    for entry in Search(root, out, reader).configs():
        parts = _without_suffix(entry)
        if len(parts) > 1 and parts[-1] == _GENERIC_STEM:
            parts = parts[:-1]
        yield root.joinpath(*entry.parts), parts


def _without_suffix(entry: FoundEntry) -> tuple[str, ...]:
    if entry.is_folder:
        return entry.parts
    return (*entry.parts[:-1], os.path.splitext(entry.parts[-1])[0])


def _skip_those_only_extended(configs: list[Session]) -> None:
    extended: set[str] = set()
    for config in configs:
        base_names = list(config.outline.files)[1:]
        extended.update(os.path.abspath(config.home / name) for name in base_names)
    for config in configs:
        if not config.outline.runs and os.path.abspath(str(config.config)) in extended:
            config.status = Status.SKIPPED
            config.message = "It has no data of its own; other configs extend it."


def _one_for_each_sheet(config: Session, out: Path, reader: Reader, is_only_config: bool) -> list[Session]:
    """A session for each file that the config's pattern matches; or one that fails, if there is none."""
    pattern = str(config.outline.pattern)
    folder = config.home / config.outline.pattern_folder
    parts = PurePosixPath(pattern.replace("\\", "/")).parts
    fixed = PurePosixPath(*takewhile(lambda part: not has_wildcard(part), parts))
    try:
        matches = _search(Search(locate(str(fixed), folder), out, reader), parts[len(fixed.parts) :], pattern)
    except InputError as error:
        return [replace(config, outline=replace(config.outline, error=f"{config.config}, data: {error}"))]
    sessions = []
    for match in matches:
        sheet = str(fixed.joinpath(*match.parts))
        session = replace(
            config,
            origin=SessionOrigin.of(config.config, folder / sheet),
            source=f"{config.source}|{sheet}",
            parts=_without_suffix(match) if is_only_config else config.parts + _without_suffix(match),
            sheet=sheet,
        )
        if match.is_barred:
            why = "cannot be listed" if reader.allows(match.real) else "leads outside the folder given to --confine"
            session.outline = replace(config.outline, error=f"{config.config}, data: the folder {sheet} {why}.")
        sessions.append(session)
    return sessions


def _search(search: Search, parts: Sequence[str], pattern: str) -> list[FoundEntry]:
    reader = search.reader
    if "\0" in pattern or not reader.allows(search.start) or (reader.confine and os.pardir in parts):
        raise InputError(f"the pattern {pattern} leads outside the folder given to --confine.")
    try:
        matches = search.sheets(parts) if os.path.isdir(search.start) else []
    except InputError as error:
        raise InputError(f"the pattern {pattern} {error}") from None
    if not matches:
        raise InputError(f"no file matches {pattern}. A pattern starts from the config's own folder.")
    return matches


# A session for each sheet that a class has handed in.

_FILES_NAMED = 3  # of those that a group handed in instead of a sheet
_MAY_BE_WORK = (Reason.PICTURE, Reason.DOCUMENT, Reason.REPORT, Reason.OTHER)


class SheetSessions(NamedTuple):
    """The sessions in natural order, and the names of the files that gave none."""

    sessions: list[Session]
    passed_over: dict[Reason, list[str]]


def find_sheet_sessions(
    paths: Sequence[Path],
    rig: Path | None,
    *,
    out: Path,
    reader: Reader,
    outlines: dict[str, Any],
    gradebook: Path | None,
    find_runs: FindRuns,
) -> SheetSessions:
    """The sessions under the paths, which are sheets, zips and folders. The rest is as for `find_sessions`.

    A session is known by its rig and its label, so a group keeps its folder when the zip is downloaded again. The
    `gradebook` may lie among the sheets, and is none.
    """
    rig_source = relative(SessionOrigin.of(rig).paths[0], out) if rig else ""
    outline = ConfigOutline()
    if rig:
        outline = rig_outline(rig, reader, outlines.get(f"{rig_source}|"))
        outlines[f"{rig_source}|"] = outline.stored()
    found = find_hand_ins(paths, out, reader)
    teachers_own = SessionOrigin.of(gradebook)
    found.sheets = [one for one in found.sheets if not (gradebook and SessionOrigin.of(one.file).matches(teachers_own))]
    _require_a_sheet(found, paths)
    join_logs(found, find_runs)
    without_sheet = _hand_ins_without_a_sheet(found)
    hand_ins = [*found.sheets, *without_sheet]
    senders = _senders(found, hand_ins)
    others = _other_work(found)
    sessions = []
    for hand_in, sender, label in zip(hand_ins, senders, labels_of(senders), strict=True):
        session = Session(
            config=rig,
            outline=replace(outline, error=hand_in.error),
            origin=SessionOrigin.of(rig, hand_in.file),
            source=f"{rig_source}|{label}",
            parts=hand_in.parts,
            hand_in=hand_in,
            sender=sender,
            label=label,
            whose=found.whose(hand_in) or sender.owner,
            others=tuple(others.get(found.whose(hand_in), ())),
        )
        if hand_in in without_sheet:
            names = listing(dict.fromkeys(without_sheet[hand_in]), most=_FILES_NAMED)
            session.status, session.message = Status.SKIPPED, f"No sheet was handed in, only {names}."
        sessions.append(session)
    sessions.sort(key=lambda session: natural_order(session.label))
    return SheetSessions(sessions, _by_reason(found, rig))


def _senders(found: HandIns, hand_ins: Sequence[HandIn]) -> list[Sender]:
    """Two files of one sender may differ in nothing but their endings."""
    return [
        replace(sender, details=(*sender.details, hand_in.ending.lstrip(".")))
        for sender, hand_in in zip(found.senders(hand_ins), hand_ins, strict=True)
    ]


def _require_a_sheet(found: HandIns, paths: Sequence[Path]) -> None:
    """A wrong path or a broken download must not take the place of a class's summary."""
    if not found.sheets:
        raise InputError(
            "there are no sheets here. Give workbooks, CSV files or reports, a folder or a zip.", str(paths[0])
        )
    if all(sheet.error for sheet in found.sheets):
        raise InputError(found.sheets[0].error)


def _other_work(found: HandIns) -> dict[Parts, list[str]]:
    """The names of the files that are not read and may hold working, by whose they are."""
    names = defaultdict(list)
    for hand_in, reason in found.passed_over:
        if reason in _MAY_BE_WORK and found.whose(hand_in):
            names[found.whose(hand_in)].append(hand_in.name)
    return names


def _hand_ins_without_a_sheet(found: HandIns) -> dict[HandIn, list[str]]:
    """The first file of each group that handed in only such things as photographs, with the names of them all.

    A folder that has no group's name counts as a group's if it stands beside folders with one sheet each.
    """
    with_sheet = Counter(found.whose(sheet) for sheet in found.sheets)
    folders = [sheet.names[:-1] for sheet in found.sheets if sheet not in found.named]
    above = {folder[:-1] for folder in folders if folder and with_sheet[folder] == 1}
    has_a_sheet_within = {sheet.names[:depth] for sheet in found.sheets for depth in range(len(sheet.names))}
    files: dict[Parts, list[HandIn]] = defaultdict(list)
    for hand_in, reason in found.passed_over:
        whose = found.whose(hand_in)
        is_a_groups_folder = len(folders) > 1 and whose[:-1] in above and whose not in has_a_sheet_within
        if whose not in with_sheet and (hand_in in found.named or (is_a_groups_folder and reason in _MAY_BE_WORK)):
            files[whose].append(hand_in)
    return {own[0]: [file.name for file in own] for own in files.values()}


def _by_reason(found: HandIns, rig: Path | None) -> dict[Reason, list[str]]:
    """The rig's own config may lie among the sheets."""
    names: dict[Reason, list[str]] = {reason: [] for reason in Reason}
    for hand_in, reason in found.passed_over:
        if not (reason is Reason.CONFIG and SessionOrigin.of(hand_in.file).matches(SessionOrigin.of(rig))):
            sender = found.named.get(hand_in)
            names[reason].append(f"{hand_in.name} ({sender.name})" if sender else str(hand_in))
    return {reason: sorted(listed, key=natural_order) for reason, listed in names.items() if listed}
