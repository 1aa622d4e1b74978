"""Who handed a file in, from whatever a course site or a student called it; and a short label for each."""

import datetime
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import NamedTuple

from labreduce.config.files import valid_text
from labreduce.errors import listing
from labreduce.marking.sites import Account, Site

Parts = tuple[str, ...]  # the names that lead to a file, without its ending


@dataclass(frozen=True)
class Sender:
    """Who handed a file in.

    Attributes
    ----------
    details
        The other names in its path, which tell apart two files of one name.
    owner
        The same for all the files of one group, and for no other's, even if that has the same name.
    accounts
        Those that the course site gave the file for: one, or one for each member of the group.
    attempt
        When it was handed in, as text that sorts, if the site gives every attempt.
    is_named
        Whether a course site or the path names a person or a group. Otherwise `name` is a folder's or a file's.
    """

    name: str
    details: Parts = ()
    owner: Parts = ()
    accounts: tuple[Account, ...] = ()
    attempt: str = ""
    is_named: bool = False

    @property
    def other_names(self) -> list[str]:
        """What else an override may call it: `Group 1` for `Group 1 Tuesday`, or a member's name."""
        match = _GROUP.search(self.name) if self.is_named else None
        return [*([_group_name(match)] if match else []), *(account.name for account in self.accounts)]


def senders_of(paths: Sequence[Parts]) -> list[Sender]:
    """One for each path."""
    return with_the_unnamed(named_senders(paths, [""] * len(paths)), paths)


def named_senders(paths: Sequence[Parts], hashes: Sequence[str]) -> list[Sender | None]:
    """As a course site names each file of one download, or else a group that its path names. None if neither does.

    `hashes` are those of the files' contents. They show which files are one group's, given once for each member.
    """
    files = [_as_a_site_names(parts, sha256) for parts, sha256 in zip(paths, hashes, strict=True)]
    senders: dict[_SiteFile, Sender] = {}
    for site, read in _READERS.items():
        of_the_site = [file for file in files if file and file.site is site]
        senders.update(zip(of_the_site, read(of_the_site), strict=True))
    return [senders[file] if file else _group_in_path(parts) for file, parts in zip(files, paths, strict=True)]


def with_the_unnamed(named: Sequence[Sender | None], paths: Sequence[Parts]) -> list[Sender]:
    """Where there is no sender, it is the first name that not all such paths share."""
    shared = shared_depth([parts[:-1] for parts, sender in zip(paths, named, strict=True) if sender is None])
    return [
        sender or Sender(parts[shared], parts[shared + 1 :], owner=(*parts[:-1], _essence(parts[-1])))
        for parts, sender in zip(paths, named, strict=True)
    ]


def shared_depth(paths: Sequence[Parts]) -> int:
    """How many names all the paths start with."""
    levels = zip(*paths, strict=False)
    return len(list(takewhile(lambda names: len(set(names)) == 1, levels)))


# Groups, days and years in names.

_GROUP = re.compile(
    r"""(?<![^\W\d_]) (?:lab)?                                   # not within a longer word
    (?P<word> group | team | groupe | [ée]quipe | grupo | equipo | gruppe | (?:ال)?مجموعة )
    (?: [\s_#.-]* 0* (?P<number> \d{1,3} (?:[.-]\d\d?)? [a-z]? ) | [\s_-]+ (?P<letter> [a-z] \d{0,2} ) )
    (?![^\W_])""",
    re.VERBOSE | re.IGNORECASE,
)
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_WEEKDAY = r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri)(?:day)?|saturday|sunday"
_WEEKDAY_WORD = re.compile(rf"(?i)(?<![^\W\d_])(?:{_WEEKDAY})(?![^\W\d_])")
_YEAR = re.compile(r"(?<![^\W_])(?:19|20)\d\d(?![^\W_])")
_TIMETABLE = re.compile(rf"{_WEEKDAY_WORD.pattern}|(?<![^\W\d_])(?:morning|afternoon|evening|[ap]m)(?![^\W\d_])")
_KIND_OF_FILE = r"(?:lab|report|write[\W_]?up|raw|data|reading|result|workbook|sheet)s?"
_VERSION = r"(?<![a-z])(?:drafts?|final|copy|new|old|revised|corrected|(?:v|version|attempt)[\W_]?\d+)(?![a-z])|\(\d\)"
_KIND_OR_VERSION = re.compile(rf"(?i){_KIND_OF_FILE}|{_VERSION}|[\W_]")


def _essence(name: str) -> str:
    """Without the words that say what kind of file it is, or which version."""
    return _KIND_OR_VERSION.sub("", name).casefold()


def _group_name(match: re.Match[str]) -> str:
    return f"{match['word'].capitalize()} {(match['number'] or match['letter']).upper()}"


def _whole_name(name: str) -> str:
    """`group05 Tuesday` as `Group 5 Tuesday`."""
    return _GROUP.sub(_group_name, name, count=1)


def _group_in_path(parts: Parts) -> Sender | None:
    """All of a folder's name tells one group from another. Of a file's name, only the day and the year do."""
    for position, part in enumerate(parts):
        if match := _GROUP.search(part):
            rest = f"{part[: match.start()]} {part[match.end() :]}"
            is_a_file = position == len(parts) - 1
            telling = [*_TIMETABLE.findall(rest), *_YEAR.findall(rest)] if is_a_file else [rest]
            owner = (*filter(None, map(_essence, (*parts[:position], *telling))), _group_name(match))
            details = (*parts[:position], rest.strip(" _-.()"), *parts[position + 1 :])
            return Sender(_group_name(match), tuple(filter(None, details)), owner, is_named=True)
    return None


def own_names(parts: Parts) -> Iterator[str]:
    """The names in a path as people wrote them, without the numbers and dates that a course site added."""
    for part in parts:
        file = _as_a_site_names((part,), "")
        yield from (file.who, file.rest) if file else (part,)


def year_in(name: str) -> str:
    """The first year in a name, or nothing."""
    match = _YEAR.search(name)
    return match[0] if match else ""


def weekday_in(name: str) -> str:
    """The first day of the week in a name, in full, or nothing."""
    match = _WEEKDAY_WORD.search(name)
    return next(day for day in WEEKDAYS if day.startswith(match[0][:3].title())) if match else ""


# The names that course sites give.

_MONTH = r"[^\W\d_]{3,}\.?"
_PATTERNS = [
    (Site.MOODLE, r"(?P<who>.+?)(?:_(?P<number>\d+))?_assignsubmission_(?:file|onlinetext)(?P<end>_*)(?P<rest>.*)"),
    (Site.BLACKBOARD, r"(?P<who>.+_.+?)_attempt_(?P<when>\d{4}(?:-\d\d){5})(?:_(?P<rest>.+))?"),
    (
        Site.BRIGHTSPACE,
        rf"(?P<number>\d+-\d+) - (?P<who>.+?) - "
        rf"(?P<when>(?:{_MONTH} \d\d?|\d\d?\.? {_MONTH}),? \d{{4}},? \d[\d:_ ]*\d(?: ?[AaPp]\.?[Mm]\.?)?)"
        r"(?: - (?P<rest>.+))?",
    ),
    (Site.CANVAS, r"(?:LATE_)?(?P<who>anon)_(?P<number>[^\W_]+)_(?:(?P<file>\d{3,})_(?P<rest>.+)|text|link)"),
    (Site.CANVAS, r"(?P<who>\w+?)(?:_LATE|_late)?_(?P<number>\d{3,})_(?:(?P<file>\d{3,})_(?P<rest>.+)|text|link)"),
]
_SITES = [(site, re.compile(pattern)) for site, pattern in _PATTERNS]


class _SiteFile(NamedTuple):
    """A path that has a course site's name at `position`. The fields after that are those of `_PATTERNS`."""

    site: Site
    parts: Parts
    sha256: str
    position: int
    who: str = ""
    number: str = ""
    when: str = ""
    file: str = ""
    end: str = ""
    rest: str = ""

    @property
    def within(self) -> Parts:
        """The path that its sender gave it."""
        return (*filter(None, [self.rest]), *self.parts[self.position + 1 :])

    def sender(self, name: str, key: str, accounts: Sequence[Account], attempt: str = "") -> Sender:
        """`key` tells the sender from all others in one download. A course may use it again in another year."""
        folders = self.parts[: self.position]
        owner = (self.site, *filter(None, map(year_in, folders)), key)
        number = accounts[0].number if len(accounts) == 1 else ""
        details = (*folders, *filter(None, (number, self.when)), *self.within)
        return Sender(name, details, owner, tuple(accounts), attempt, is_named=True)


def _as_a_site_names(parts: Parts, sha256: str) -> _SiteFile | None:
    for site, pattern in _SITES:
        for position, part in enumerate(parts):
            if match := pattern.fullmatch(valid_text(part)):
                return _SiteFile(site, parts, sha256, position, **match.groupdict(""))
    return None


def without_site_prefix(file_name: str) -> str:
    """The name that a student gave a file, before a course site added to it."""
    file = _as_a_site_names((file_name,), "")
    return file.rest if file and file.rest else file_name


# Moodle. Older versions give each member a copy of the group's files, under `GROUP-MEMBER` and the member's number.

_MoodleFolder = tuple[Parts, str, str]  # the folders that it is in, its name and its number


def _moodle_senders(files: Sequence[_SiteFile]) -> Iterator[Sender]:
    def folder_of(file: _SiteFile) -> _MoodleFolder:
        return file.parts[: file.position], file.who, file.number

    contents: dict[_MoodleFolder, set[tuple[Parts, str]]] = defaultdict(set)
    ways: dict[_MoodleFolder, list[str]] = {}
    for file in files:
        contents[folder_of(file)].add((file.within, file.sha256))
        ways.setdefault(folder_of(file), list(_groups_before_a_member(file)))
    members: dict[tuple[Parts, str], list[_MoodleFolder]] = defaultdict(list)
    for folder, groups in ways.items():
        for group in groups:
            members[folder[0], group].append(folder)
    is_by_groups = len(ways) > 1 and all(ways.values())

    with_one_hand_in = {
        key for key, alike in members.items() if all(contents[one] == contents[alike[0]] for one in alike)
    }
    has_copies = any(len(members[key]) > 1 for key in with_one_hand_in) or any(file.end for file in files)

    def is_a_group(group: str, folder: _MoodleFolder) -> bool:
        """Anne-Marie Smith is no member of the group Anne."""
        if not has_copies or (folder[0], group) not in with_one_hand_in:
            return False
        has_a_groups_name = bool(_GROUP.search(group) or re.search(r"\d", group))
        return has_a_groups_name or (is_by_groups and len(members[folder[0], group]) > 1)

    accounts = {folder_of(file): _moodle_account(file) for file in files}
    for file in files:
        folder = folder_of(file)
        group = next((group for group in ways[folder] if is_a_group(group, folder)), "")
        if not group:
            yield file.sender(_whole_name(file.who), f"{file.who}_{file.number}", [accounts[folder]])
        else:
            own = [replace(accounts[one], name=one[1][len(group) + 1 :]) for one in members[folder[0], group]]
            yield file.sender(_whole_name(group), group, own)


def _groups_before_a_member(file: _SiteFile) -> Iterator[str]:
    """What stands before each hyphen that a person's name could follow, the shortest first."""
    for hyphen in re.finditer(r"(?<=\S)-(?=[^\W\d])", file.who):
        member = file.who[hyphen.end() :]
        is_a_name = " " in member or (bool(file.end) and len(member) > 2)  # only older versions end a folder with _
        if is_a_name and not _GROUP.search(member) and not _TIMETABLE.search(member):
            yield file.who[: hyphen.start()]


def _moodle_account(file: _SiteFile) -> Account:
    """Moodle finds the number after the first underscore."""
    end = "_" if file.end and not file.rest else ""
    folder = f"{file.who.replace('_', ' ')}_{file.number}_assignsubmission_file{end}" if file.number else ""
    return Account(Site.MOODLE, file.who, file.number, folder)


# Canvas. Members who are graded one by one each get the group's files, which keep their numbers.

_ANONYMOUS = "anon"


def _canvas_senders(files: Sequence[_SiteFile]) -> Iterator[Sender]:
    sharing: dict[tuple[str, str], set[Account]] = defaultdict(set)
    for file in files:
        if file.sha256:
            sharing[file.file, file.sha256].add(_canvas_account(file))
    group_of = {account: group for group in sorted(sharing.values(), key=len) for account in group}
    for file in files:
        account = _canvas_account(file)
        group = sorted(group_of.get(account, [account]), key=lambda one: (one.name, one.number))
        name = listing(dict.fromkeys(_whole_name(member.name) for member in group))
        yield file.sender(name, f"{group[0].name}_{group[0].number}", group)


def _canvas_account(file: _SiteFile) -> Account:
    if file.who == _ANONYMOUS:
        return Account(Site.CANVAS, f"{_ANONYMOUS} {file.number}")
    return Account(Site.CANVAS, file.who, file.number)


# Blackboard: `ASSIGNMENT_USER`, where either may have underscores of its own.

_FEWEST_TO_SHOW_THE_TITLE = 4  # users. Fewer may share a first name by chance.


def _blackboard_senders(files: Sequence[_SiteFile]) -> Iterator[Sender]:
    names: dict[tuple[Parts, str], set[Parts]] = defaultdict(set)

    def download_of(file: _SiteFile) -> tuple[Parts, str]:
        return file.parts[: file.position], file.who.partition("_")[0]

    for file in files:
        names[download_of(file)].add(tuple(file.who.split("_")))
    title_lengths = {download: _title_length(sorted(alike)) for download, alike in names.items()}
    for file in files:
        user = "_".join(file.who.split("_")[title_lengths[download_of(file)] :])
        yield file.sender(_whole_name(user), file.who, [Account(Site.BLACKBOARD, user)], attempt=file.when)


def _title_length(names: Sequence[Parts]) -> int:
    """How many pieces of the names are the assignment's: those that all share. A user's name has no spaces."""
    shared = names[0][: shared_depth([pieces[:-1] for pieces in names])]
    with_spaces = [count for count, piece in enumerate(shared, 1) if " " in piece]
    if with_spaces and len(names) < _FEWEST_TO_SHOW_THE_TITLE:
        return with_spaces[-1]
    ends_in_the_groups_name = len(shared) > 1 and shared[-1].casefold() in ("group", "team")
    return len(shared) - ends_in_the_groups_name


# Brightspace: `ID-FOLDER - NAME - Sep 24, 2024 926 PM`.

_BRIGHTSPACE_TIMES = [
    f"{date} {time}" for date in ("%b %d %Y", "%B %d %Y", "%d %b %Y", "%d %B %Y") for time in ("%I%M %p", "%H%M")
]


def _brightspace_senders(files: Sequence[_SiteFile]) -> Iterator[Sender]:
    for file in files:
        account = Account(Site.BRIGHTSPACE, file.who, file.number, f"{file.number} - {file.who} - {file.when}")
        yield file.sender(_whole_name(file.who), file.number, [account], attempt=_sortable_time(file.when))


def _sortable_time(written: str) -> str:
    """Empty if it is in another language. Attempts are then read as separate sheets."""
    text = re.sub(r"[.,:_]", "", written).replace("Sept ", "Sep ")
    text = re.sub(r"(?i)(?<= )(\d{3,4}) ?([ap]m)?$", lambda time: f"{time[1]:0>4} {time[2] or ''}".strip(), text)
    for form in _BRIGHTSPACE_TIMES:
        try:
            return datetime.datetime.strptime(text, form).isoformat()
        except ValueError:
            continue
    return ""


_READERS = {
    Site.MOODLE: _moodle_senders,
    Site.CANVAS: _canvas_senders,
    Site.BLACKBOARD: _blackboard_senders,
    Site.BRIGHTSPACE: _brightspace_senders,
}


# Labels.

_LONGEST_LABEL = 60  # characters
_DIGITS = re.compile(r"\d+")
_DIGITS_SORTED = 20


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
        label = tidy_label(f"{sender.name} ({', '.join(enough)})" if enough else sender.name)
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


def tidy_label(label: str) -> str:
    """On one line, and with the middle left out if it is long."""
    label = " ".join(unicodedata.normalize("NFC", valid_text(label)).split())
    if len(label) <= _LONGEST_LABEL:
        return label
    half = _LONGEST_LABEL // 2
    return f"{label[:half]}…{label[-half:]}"


def natural_order(label: str) -> str:
    """A key that sorts Group 2 before Group 10."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(_DIGITS_SORTED), label.casefold())
