"""What a class has handed in, as files, folders and zips, sorted into sheets and what is passed over."""

import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from enum import StrEnum
from itertools import islice
from pathlib import Path

from labreduce import limits
from labreduce.batch import search
from labreduce.batch.search import Search
from labreduce.batch.senders import Parts, Sender, named_senders, shared_depth, with_the_unnamed, without_site_prefix
from labreduce.config.files import CONFIG_ENDINGS, REPORT_ENDINGS, SHEET_ENDINGS, Reader, digest, is_sheet, valid_text
from labreduce.config.zips import EXCEL_LOCK_PREFIX, MACOS_ZIP_LITTER, Allowance, Member, open_zip
from labreduce.errors import InputError
from labreduce.limits import FILE_BYTES, TEXT_BYTES
from labreduce.store import manifest

ZIP_ENDING, _TEXT = ".zip", ".txt"
_PICTURES = (".jpg", ".jpeg", ".png", ".heic", ".gif", ".bmp", ".tif", ".tiff", ".webp", ".svg", ".mov", ".mp4")
_DOCUMENTS = (".doc", ".odt", ".rtf", ".pages", ".md", ".tex", ".html", ".htm", ".ppt", ".pptx")
_READABLE = (*SHEET_ENDINGS, *REPORT_ENDINGS)
_WINDOWS_LITTER = ("thumbs.db", "desktop.ini")
_LIBREOFFICE_LOCK_PREFIX = ".~lock."
_BLACKBOARD_RECEIPT = re.compile(r".+_attempt_\d{4}(?:-\d\d){5}\.txt")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?(?:[eE][+-]?\d+)?")
_WORD = re.compile(r"[^\W\d_]+")
_FEWEST_ROWS_IN_TEXT = 2


class Reason(StrEnum):
    """Why a file is passed over, as the summary heads its list."""

    PICTURE = "Photographs and other pictures"
    DOCUMENT = "Essays and other documents"
    CONFIG = "Configs (the rig's config is used instead)"
    OTHER = "Other files that are not sheets"
    OUTPUT = "Results that labreduce wrote"
    DUPLICATE = "Second copies of a group's own sheet"
    EARLIER = "Earlier attempts"
    UNRELATED = "Files with no readings of this experiment"
    REPORT = "Reports of groups whose sheet is read instead"
    REPORT_AGAIN = "PDFs of a report that is read from its Word file"
    POINTS_ELSEWHERE = "Links, and file names that point outside their zip"
    LOCK = "Lock files"
    LITTER = "Left by macOS, Windows or the course site"


@dataclass(frozen=True)
class HandIn:
    """One file that was handed in, or a logger's files as one zip.

    Attributes
    ----------
    file, positions
        Where it is: a file on the disk and, if that is a zip, its position in each zip on the way to it.
    names
        Those that lead to it from the PATH, through any zips.
    sha256, error
        Of its content; or why that cannot be had.
    members
        A logger's files, if it stands for those.
    """

    file: Path
    names: Parts
    positions: tuple[int, ...] = ()
    sha256: str = ""
    error: str = ""
    members: tuple["HandIn", ...] = ()

    @property
    def name(self) -> str:
        """As its sender called it."""
        return valid_text(without_site_prefix(self.names[-1]))

    @property
    def ending(self) -> str:
        """Such as `.xlsx`, in small letters."""
        return os.path.splitext(self.names[-1])[1].lower()

    @property
    def is_report(self) -> bool:
        """Whether it is in Word or PDF. Whether it holds readings is not known until it is run."""
        return self.ending in REPORT_ENDINGS

    @property
    def parts(self) -> Parts:
        """`names` without the endings of the file and of the zips that hold it."""
        *folders, name = self.names
        return (*(folder.removesuffix(ZIP_ENDING) for folder in folders), os.path.splitext(name)[0])

    @property
    def copy_name(self) -> str:
        """That of its copy within its results folder."""
        return manifest.SHEET_COPY + (self.ending if self.ending in _READABLE or self.members else _TEXT)

    @property
    def members_by_name(self) -> dict[str, "HandIn"]:
        """By their paths from the folder that holds them all. A setting may stand in a name."""
        depth = len(self.names) - 1
        return {valid_text("/".join([*member.names[depth:-1], member.name])): member for member in self.members}

    def read(self, reader: Reader) -> bytes:
        """Its content."""
        if not self.positions:
            return reader.read(self.file, FILE_BYTES)
        return search.read_nested(_zip_on_disk(self.file, reader), self.positions)

    def __str__(self) -> str:
        return valid_text("/".join(self.names))


@dataclass
class HandIns:
    """All that lies under some PATHs. `sheets` includes any that cannot be read, so that they are accounted for.

    `named` has the sender of each file for which a course site or the path names one.
    """

    reader: Reader
    sheets: list[HandIn] = field(default_factory=list)
    passed_over: list[tuple[HandIn, Reason]] = field(default_factory=list)
    named: dict[HandIn, Sender] = field(default_factory=dict)

    def senders(self, hand_ins: Sequence[HandIn]) -> list[Sender]:
        """One for each, whether it is named or not."""
        return with_the_unnamed([self.named.get(one) for one in hand_ins], [one.parts for one in hand_ins])

    def whose(self, hand_in: HandIn) -> Parts:
        """Its owner; or where nothing names one, its folder."""
        return self.named[hand_in].owner if hand_in in self.named else hand_in.names[:-1]

    def pass_over(self, reasons: Mapping[HandIn, Reason]) -> None:
        """Take these out of the sheets."""
        self.sheets = [hand_in for hand_in in self.sheets if hand_in not in reasons]
        self.passed_over += reasons.items()

    def add_folder(self, folder: Path, names: Parts, out: Path) -> None:
        """Every file within it. `names` are those that lead to it, and `out` has its links followed."""
        entries = Search(folder, out, self.reader).every_file()
        everything = {names + entry.parts for entry in entries}
        for entry in entries:
            hand_in = HandIn(folder.joinpath(*entry.parts), names + entry.parts)
            if entry.is_barred:
                why = "cannot be listed" if self.reader.allows(entry.real) else "is outside --confine"
                self.sheets.append(replace(hand_in, error=f"the folder {hand_in} {why}."))
            elif reason := _reason_by_name(hand_in, everything):
                self.passed_over.append((hand_in, reason))
            else:
                self.add_file(hand_in)

    def add_file(self, hand_in: HandIn, *, is_whole_class: bool = False) -> None:
        """A sheet or a zip on the disk. The name of the whole class's zip says nothing of any group in it."""
        with self._failing_alone(hand_in):
            if hand_in.ending == ZIP_ENDING:
                allowance = Allowance(limits.UNPACKED_ZIP_BYTES)
                archive = replace(hand_in, names=()) if is_whole_class else hand_in
                self._add_zip(archive, _zip_on_disk(hand_in.file, self.reader), allowance)
            else:
                self._add_sheet(hand_in, hand_in.read(self.reader))

    @contextmanager
    def _failing_alone(self, hand_in: HandIn) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.sheets.append(replace(hand_in, error=f"{hand_in}: {error.message}"))

    def _add_zip(self, archive: HandIn, source: Path | bytes, allowance: Allowance) -> None:
        if len(archive.positions) >= limits.ZIP_DEPTH:
            raise InputError(f"zips are nested deeper than the limit of {limits.ZIP_DEPTH}.")
        with open_zip(source) as members:
            files = [member for member in members if not member.is_folder]
            if archive.names and not files:
                self.passed_over.append((archive, Reason.OTHER))
            everything = {archive.names + member.parts for member in files}
            for member in sorted(files, key=lambda member: member.parts):
                hand_in = HandIn(archive.file, archive.names + member.parts, (*archive.positions, member.position))
                reason = Reason.POINTS_ELSEWHERE if member.points_elsewhere else _reason_by_name(hand_in, everything)
                if reason:
                    self.passed_over.append((hand_in, reason))
                else:
                    self._add_member(hand_in, member, member.allowance(within=allowance))

    def _add_member(self, hand_in: HandIn, member: Member, allowance: Allowance) -> None:
        with self._failing_alone(hand_in):
            content = member.read(allowance)
            if hand_in.ending == ZIP_ENDING:
                self._add_zip(hand_in, content, allowance)
            else:
                self._add_sheet(hand_in, content)

    def _add_sheet(self, hand_in: HandIn, content: bytes) -> None:
        if hand_in.ending == _TEXT and _is_prose(content):
            self.passed_over.append((hand_in, Reason.DOCUMENT))
        else:
            self.sheets.append(replace(hand_in, sha256=digest(content)))


def is_hand_in(path: Path) -> bool:
    """Whether a PATH is a zip, a sheet or a report, and so can be no config."""
    ending = path.suffix.lower()
    return os.path.isfile(path) and (ending == ZIP_ENDING or (ending in _READABLE and is_sheet(path)))


def find_hand_ins(paths: Sequence[Path], out: Path, reader: Reader) -> HandIns:
    """All that lies under the paths. `out` is the batch's folder, with links followed."""
    found = HandIns(reader)
    in_full = {Path(os.path.abspath(path)): path for path in paths}
    shared = shared_depth([path.parent.parts for path in in_full])
    for absolute, path in in_full.items():
        names = absolute.parts[shared:]
        if os.path.isdir(path):
            found.add_folder(path, names if len(in_full) > 1 else (), out)
            continue
        hand_in = HandIn(path, names)
        reason = _reason_by_name(hand_in, everything=())
        if reason in (None, Reason.OTHER):  # a file that is named outright may have any ending
            found.add_file(hand_in, is_whole_class=len(in_full) == 1)
        else:
            found.passed_over.append((hand_in, reason))
    _name_the_senders(found)
    _prefer_sheets_to_reports(found)
    _keep_the_last_attempts(found)
    _pass_over_duplicates(found)
    return found


def _name_the_senders(found: HandIns) -> None:
    """macOS puts a hidden `._NAME` beside each name, which is nobody's."""
    others = [hand_in for hand_in, _ in found.passed_over if not _is_hidden(hand_in)]
    files = [*found.sheets, *others]
    senders = named_senders([one.parts for one in files], [one.sha256 for one in files])
    found.named = {hand_in: sender for hand_in, sender in zip(files, senders, strict=True) if sender}


def _keep_the_last_attempts(found: HandIns) -> None:
    """Of those that have a sheet."""
    senders = {one: sender for one in found.sheets if (sender := found.named.get(one)) and sender.attempt}
    last = {sender.owner: sender.attempt for sender in sorted(senders.values(), key=lambda one: one.attempt)}
    found.pass_over({one: Reason.EARLIER for one, sender in senders.items() if sender.attempt < last[sender.owner]})


def _pass_over_duplicates(found: HandIns) -> None:
    """A course site may give the same file once for each member of a group."""
    first_of: dict[tuple[Parts, str], HandIn] = {}
    owners = {sheet: found.named[sheet].owner for sheet in found.sheets if sheet.sha256 and sheet in found.named}
    again = [one for one, owner in owners.items() if first_of.setdefault((owner, one.sha256), one) is not one]
    found.pass_over(dict.fromkeys(again, Reason.DUPLICATE))


def _is_hidden(hand_in: HandIn) -> bool:
    return any(part.startswith(".") or part == MACOS_ZIP_LITTER for part in hand_in.names)


def _zip_on_disk(path: Path, reader: Reader) -> Path:
    """It is not read whole, since most of a class's zip is photographs."""
    if not reader.allows(path):
        raise InputError(f"it is outside {reader.confine}, the folder given to --confine.")
    if not os.path.isfile(path):
        raise InputError("it is not a file.")
    return path


def _reason_by_name(hand_in: HandIn, everything: Collection[Parts]) -> Reason | None:
    """None for what may be a sheet, a report or a zip. `everything` has the `names` of the files around it."""
    *folders, name = hand_in.names
    if name.startswith((EXCEL_LOCK_PREFIX, _LIBREOFFICE_LOCK_PREFIX)):
        return Reason.LOCK
    if _is_hidden(hand_in) or name.lower() in _WINDOWS_LITTER or _BLACKBOARD_RECEIPT.fullmatch(name):
        return Reason.LITTER
    if manifest.is_output_name(name) and (*folders, "results.json") in everything:
        return Reason.OUTPUT
    if hand_in.ending in (*_READABLE, ZIP_ENDING):
        return None
    by_ending = {_PICTURES: Reason.PICTURE, _DOCUMENTS: Reason.DOCUMENT, CONFIG_ENDINGS: Reason.CONFIG}
    return next((reason for endings, reason in by_ending.items() if hand_in.ending in endings), Reason.OTHER)


def _is_prose(content: bytes) -> bool:
    """Whether a text file has next to no lines that could be rows of readings. It may be in UTF-16."""
    lines = content[:TEXT_BYTES].replace(b"\0", b"").decode(errors="replace").splitlines()
    rows = list(islice(filter(_could_be_a_row, lines), _FEWEST_ROWS_IN_TEXT))
    return len(rows) < _FEWEST_ROWS_IN_TEXT


def _could_be_a_row(line: str) -> bool:
    """A number alone, or several with no more than a word or a unit to each."""
    without_numbers, numbers = _NUMBER.subn(" ", line)
    words = len(_WORD.findall(without_numbers))
    return words == 0 if numbers == 1 else numbers >= max(words, 1)


# A group's sheet and its report are one hand-in, and so are one report's Word file and its PDF.
#
# No report is opened for this. That is slow, and is left to the workers, where a bad file can do no harm.

_KIND_OF_FILE = re.compile(r"(?i)(?:lab|report|write[\W_]?up|raw|data|reading|result|workbook|sheet)s?|[\W_]")
_WORD_ENDING = ".docx"


def _prefer_sheets_to_reports(found: HandIns) -> None:
    owner_of = dict(zip(found.sheets, _owners(found), strict=True))
    readable = [hand_in for hand_in in found.sheets if not hand_in.error]
    with_a_sheet = {owner_of[hand_in] for hand_in in readable if not hand_in.is_report}
    in_word = {(owner_of[one], _plain_name(one.name)) for one in readable if one.ending == _WORD_ENDING}
    in_no_group = [one for one in readable if not one.is_report and one not in found.named]
    folders_with_a_sheet = {sheet.names[:-1] for sheet in in_no_group}
    shallowest = min(map(len, folders_with_a_sheet), default=0)

    def reason_against(report: HandIn) -> Reason | None:
        folder, name = report.names[:-1], _plain_name(report.name)
        if owner_of[report] in with_a_sheet or (not name and folder in folders_with_a_sheet):
            return Reason.REPORT
        if report.ending != _WORD_ENDING and (owner_of[report], name) in in_word:
            return Reason.REPORT_AGAIN
        is_the_courses = len(folder) < shallowest and report not in found.named  # above every group's folder
        return Reason.DOCUMENT if is_the_courses else None

    found.pass_over({one: reason for one in found.sheets if one.is_report and (reason := reason_against(one))})


def _owners(found: HandIns) -> list[Parts]:
    """The same for the files of one group. In one folder, `ada_data.xlsx` and `ada report.pdf` are both Ada's."""
    return [
        sender.owner if sender.is_named else (sender.name,) if sender.details else ("", _plain_name(hand_in.name))
        for hand_in, sender in zip(found.sheets, found.senders(found.sheets), strict=True)
    ]


def _plain_name(file_name: str) -> str:
    """Without its ending, and without the words that say what kind of file it is."""
    return _KIND_OF_FILE.sub("", os.path.splitext(file_name)[0]).casefold()
