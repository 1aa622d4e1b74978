"""What a class has handed in, sorted into sheets, each with a short name for its group."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from enum import StrEnum
from itertools import islice, takewhile
from pathlib import Path

from labreduce import limits
from labreduce.batch import search
from labreduce.batch.search import Search
from labreduce.config.files import CONFIG_ENDINGS, REPORT_ENDINGS, SHEET_ENDINGS, Reader, digest, is_sheet, valid_text
from labreduce.config.zips import EXCEL_LOCK_PREFIX, MACOS_ZIP_LITTER, Allowance, Member, open_zip
from labreduce.errors import InputError
from labreduce.limits import FILE_BYTES, TEXT_BYTES
from labreduce.store import manifest

# Short names for people: `Group 5`, from whatever a course site or a student called the file.

Parts = tuple[str, ...]  # the names that lead to a file, without its ending

_LONGEST_LABEL = 60  # characters
_MOODLE = r"(?P<who>.+?)(?:_(?P<number>\d+))?_assignsubmission_(?:file|onlinetext)_*(?P<rest>.*)"
_BLACKBOARD = r".+?_(?P<who>(?i:group_|team_)?[^_]+)_attempt_(?P<when>\d{4}(?:-\d\d){5})(?:_(?P<rest>.+))?"
_CANVAS = r"(?P<who>\w+?)(?:_LATE|_late)?_(?P<number>\d{3,})_(?:\d{3,}_(?P<rest>.+)|text|link)"
_COURSE_SITES = [re.compile(pattern) for pattern in (_MOODLE, _BLACKBOARD, _CANVAS)]
_GROUP = re.compile(
    r"""(?<![^\W\d_]) (?:lab)?                                   # not within a longer word
    (?P<word> group | team | groupe | [ée]quipe | grupo | equipo | gruppe | (?:ال)?مجموعة )
    (?: [\s_#.-]* 0* (?P<number> \d{1,3} (?:[.-]\d\d?)? [a-z]? ) | [\s_-]+ (?P<letter> [a-z] \d{0,2} ) )
    (?![^\W_])""",
    re.VERBOSE | re.IGNORECASE,
)
_DIGITS = re.compile(r"\d+")
_DIGITS_SORTED = 20


@dataclass(frozen=True)
class Sender:
    """Who handed a file in. `details` are the other names in its path, which tell apart two files of one name."""

    name: str
    details: Parts


def sender_of(parts: Parts) -> Sender | None:
    """As a course site names them, or else a group that the path names. None if it does neither."""
    for site in _COURSE_SITES:
        for position, part in enumerate(parts):
            if match := site.fullmatch(part):
                sender = _named_by_site(match.groupdict())
                return Sender(sender.name, (*parts[:position], *sender.details, *parts[position + 1 :]))
    for part in parts:
        if match := _GROUP.search(part):
            return Sender(_group_name(match), parts)
    return None


def _named_by_site(fields: Mapping[str, str | None]) -> Sender:
    """Older Moodles give each member a copy of the group's files, under `Group 5-Name` and the member's own number."""
    who = valid_text(fields["who"] or "")
    details = tuple(filter(None, (fields.get("when"), fields["rest"])))
    if match := _GROUP.search(who):
        return Sender(who[: match.start()] + _group_name(match), details)
    return Sender(who, (*filter(None, [fields.get("number")]), *details))


def without_site_prefix(file_name: str) -> str:
    """The name that a student gave a file, before a course site added to it."""
    for site in _COURSE_SITES:
        match = site.fullmatch(file_name)
        if match and match["rest"]:
            return match["rest"]
    return file_name


def _group_name(match: re.Match[str]) -> str:
    return f"{match['word'].capitalize()} {(match['number'] or match['letter']).upper()}"


def senders_of(paths: Sequence[Parts]) -> list[Sender]:
    """One for each path. Where `sender_of` finds none, it is the first name that not all such paths share."""
    known = [sender_of(parts) for parts in paths]
    folders = [parts[:-1] for parts, sender in zip(paths, known, strict=True) if sender is None]
    shared = shared_depth(folders)
    return [sender or Sender(parts[shared], parts[shared + 1 :]) for parts, sender in zip(paths, known, strict=True)]


def shared_depth(paths: Sequence[Parts]) -> int:
    """How many names all the paths start with."""
    levels = zip(*paths, strict=False)
    return len(list(takewhile(lambda names: len(set(names)) == 1, levels)))


def labels_of(senders: Sequence[Sender]) -> list[str]:
    """A different label for each: the name, with as few details as tell it from its namesakes."""
    own_details = _unshared_details(senders)
    starts = Counter(
        (sender.name, details[:count])
        for sender, details in zip(senders, own_details, strict=True)
        for count in range(len(details) + 1)
    )
    uses: Counter[str] = Counter()
    labels = []
    for sender, details in zip(senders, own_details, strict=True):
        shorter = (details[:count] for count in range(len(details)))
        enough = next((start for start in shorter if starts[sender.name, start] == 1), details)
        label = _tidy(f"{sender.name} ({', '.join(enough)})" if enough else sender.name)
        uses[label.casefold()] += 1
        count = uses[label.casefold()]
        labels.append(label if count == 1 else f"{label} no. {count}")
    return labels


def _unshared_details(senders: Sequence[Sender]) -> list[Parts]:
    """Each sender's details, less those that all of that name have."""
    shared: dict[str, set[str]] = {}
    for sender in senders:
        shared.setdefault(sender.name, set(sender.details)).intersection_update(sender.details)
    return [tuple(detail for detail in sender.details if detail not in shared[sender.name]) for sender in senders]


def _tidy(label: str) -> str:
    """On one line, and with the middle left out if it is long."""
    label = " ".join(unicodedata.normalize("NFC", valid_text(label)).split())
    if len(label) <= _LONGEST_LABEL:
        return label
    half = _LONGEST_LABEL // 2
    return f"{label[:half]}…{label[-half:]}"


def natural_order(label: str) -> str:
    """A key that sorts Group 2 before Group 10."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(_DIGITS_SORTED), label.casefold())


# Sorting what a class has handed in, as files, folders and zips, into sheets and what is passed over.

_ZIP, _TEXT = ".zip", ".txt"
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
    REPORT = "Reports of groups whose sheet is read instead"
    REPORT_AGAIN = "PDFs of a report that is read from its Word file"
    POINTS_ELSEWHERE = "Links, and file names that point outside their zip"
    LOCK = "Lock files"
    LITTER = "Left by macOS, Windows or the course site"


@dataclass(frozen=True)
class HandIn:
    """One file that was handed in.

    Attributes
    ----------
    file, positions
        Where it is: a file on the disk and, if that is a zip, its position in each zip on the way to it.
    names
        Those that lead to it from the PATH, through any zips.
    sha256, error
        Of its content; or why that cannot be had.
    """

    file: Path
    names: Parts
    positions: tuple[int, ...] = ()
    sha256: str = ""
    error: str = ""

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
        return (*(folder.removesuffix(_ZIP) for folder in folders), os.path.splitext(name)[0])

    @property
    def copy_name(self) -> str:
        """That of its copy within its results folder."""
        return manifest.SHEET_COPY + (self.ending if self.ending in _READABLE else _TEXT)

    def read(self, reader: Reader) -> bytes:
        """Its content."""
        if not self.positions:
            return reader.read(self.file, FILE_BYTES)
        return search.read_nested(_zip_on_disk(self.file, reader), self.positions)

    def __str__(self) -> str:
        return valid_text("/".join(self.names))


@dataclass
class HandIns:
    """All that lies under some PATHs. `sheets` includes any that cannot be read, so that they are accounted for."""

    reader: Reader
    sheets: list[HandIn] = field(default_factory=list)
    passed_over: list[tuple[HandIn, Reason]] = field(default_factory=list)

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
            if hand_in.ending == _ZIP:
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
            if hand_in.ending == _ZIP:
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
    return os.path.isfile(path) and (ending == _ZIP or (ending in _READABLE and is_sheet(path)))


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
    _prefer_sheets_to_reports(found)
    return found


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
    is_hidden = any(part.startswith(".") or part == MACOS_ZIP_LITTER for part in hand_in.names)
    if is_hidden or name.lower() in _WINDOWS_LITTER or _BLACKBOARD_RECEIPT.fullmatch(name):
        return Reason.LITTER
    if manifest.is_output_name(name) and (*folders, "results.json") in everything:
        return Reason.OUTPUT
    if hand_in.ending in (*_READABLE, _ZIP):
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
    owner_of = dict(zip(found.sheets, _owners(found.sheets), strict=True))
    readable = [hand_in for hand_in in found.sheets if not hand_in.error]
    with_a_sheet = {owner_of[hand_in] for hand_in in readable if not hand_in.is_report}
    in_word = {(owner_of[one], _plain_name(one.name)) for one in readable if one.ending == _WORD_ENDING}
    in_no_group = [one for one in readable if not one.is_report and sender_of(one.parts) is None]
    folders_with_a_sheet = {sheet.names[:-1] for sheet in in_no_group}
    shallowest = min(map(len, folders_with_a_sheet), default=0)

    def reason_against(report: HandIn) -> Reason | None:
        folder, name = report.names[:-1], _plain_name(report.name)
        if owner_of[report] in with_a_sheet or (not name and folder in folders_with_a_sheet):
            return Reason.REPORT
        if report.ending != _WORD_ENDING and (owner_of[report], name) in in_word:
            return Reason.REPORT_AGAIN
        is_the_courses = len(folder) < shallowest and sender_of(report.parts) is None  # above every group's folder
        return Reason.DOCUMENT if is_the_courses else None

    reasons = {one: reason for one in found.sheets if one.is_report and (reason := reason_against(one))}
    found.sheets = [hand_in for hand_in in found.sheets if hand_in not in reasons]
    found.passed_over += reasons.items()


def _owners(hand_ins: Sequence[HandIn]) -> list[Parts]:
    """The same for the files of one group. In one folder, `ada_data.xlsx` and `ada report.pdf` are both Ada's."""
    senders = senders_of([hand_in.parts for hand_in in hand_ins])
    return [
        _named_owner(hand_in.parts) or ((sender.name,) if sender.details else ("", _plain_name(hand_in.name)))
        for hand_in, sender in zip(hand_ins, senders, strict=True)
    ]


def _named_owner(parts: Parts) -> Parts | None:
    """Tuesday's Group 1 is not Thursday's, and a course site gives namesakes a number each."""
    sender = sender_of(parts)
    for position, part in enumerate(parts):
        own = sender_of((part,))
        if sender and own and own.name == sender.name:
            folders = (_KIND_OF_FILE.sub("", folder).casefold() for folder in parts[:position])
            return (*filter(None, folders), own.name, *filter(str.isdigit, own.details[:1]))
    return None


def _plain_name(file_name: str) -> str:
    """Without its ending, and without the words that say what kind of file it is."""
    return _KIND_OF_FILE.sub("", os.path.splitext(file_name)[0]).casefold()
