"""Filling in the teacher's own gradebook: Moodle's grading worksheet, or Canvas's export.

Only the cells of a mark and a comment change. Every other row keeps its bytes.
"""

import codecs
import csv
import html
import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from labreduce.config.files import decode
from labreduce.errors import InputError, listing, quoted
from labreduce.marking.marks import Mark, mark_text
from labreduce.marking.scheme import FULL_MARKS, plain_number
from labreduce.marking.sites import Site

_SEPARATORS = ",;\t"
_NOT_A_GRADEBOOK = (
    "this is neither Moodle's grading worksheet nor Canvas's gradebook. Give the CSV file as the site downloads it."
)


class Filled(NamedTuple):
    """The file to upload, the number of its rows that were filled in, and what the TA should be told."""

    content: bytes
    rows: int
    notices: list[str]


def fill_gradebook(content: bytes, marks: Sequence[Mark], assignment: str = "") -> Filled:
    """The gradebook with the marks in it. Raises `InputError` for a file that cannot be filled in.

    `assignment` is the title or the number of the column, where a Canvas gradebook has several.
    """
    sheet = _Sheet.read(content)
    book = _Canvas(sheet, assignment) if _Canvas.wrote(sheet) else _Moodle(sheet)
    notices, replaced, rows = list(book.notices), [], 0
    used: set[str] = set()
    for student in book.students:
        own = [mark for mark in marks if book.is_for(mark, student)]
        given = [mark for mark in own if mark.mark is not None or mark.comment]
        used.update(mark.label for mark in own)
        if not given:
            continue
        if _are_in_doubt(own, given):
            labels = listing(mark.label for mark in own)
            notices.append(
                f"{labels} fit the same rows of the gradebook, which are left as they were. "
                "Fill them in yourself, or leave all but one out with `skip`."
            )
            continue
        before = list(student.row.cells)
        book.enter(given[0], student.row)
        rows += 1
        if before[book.grade].strip() and plain_number(before[book.grade]) != plain_number(student.row[book.grade]):
            replaced.append(f"{student.name or student.number} ({before[book.grade]})")
    if missing := [mark.label for mark in marks if mark.mark is not None and mark.label not in used]:
        notices.append(f"the gradebook has no row for {listing(missing)}. Enter those marks yourself.")
    if replaced:
        notices.append(f"these grades were in the gradebook already, and are replaced: {listing(replaced)}.")
    return Filled(sheet.content(), rows, list(dict.fromkeys(notices)))


def _are_in_doubt(own: Sequence[Mark], given: Sequence[Mark]) -> bool:
    """One sender's sheets have different marks, or two senders have one name."""
    return len({mark.mark for mark in given}) > 1 or len({mark.accounts or mark.label for mark in own}) > 1


# The file, row by row.


@dataclass
class _Row:
    """`text` is the row as the file has it, with its line end. It is None once a cell has been changed."""

    cells: list[str]
    text: str | None
    line_end: str

    def __getitem__(self, column: int | None) -> str:
        return self.cells[column].strip() if column is not None and column < len(self.cells) else ""

    def __setitem__(self, column: int, cell: str) -> None:
        self.cells[column], self.text = cell, None


@dataclass
class _Sheet:
    header: _Row
    rows: list[_Row]
    separator: str
    encoding: str

    @classmethod
    def read(cls, content: bytes) -> "_Sheet":
        try:
            _, encoding = decode(content)
            encoding = _with_byte_order(encoding, content)
            text = content.decode(encoding, errors="surrogateescape")
            first_line = text.partition("\n")[0]
            separator = max(_SEPARATORS, key=first_line.count)
            header, *rows = _rows(text, separator)
        except (InputError, ValueError, csv.Error):
            raise InputError(_NOT_A_GRADEBOOK) from None
        return cls(header, rows, separator, encoding)

    @property
    def whole_rows(self) -> list[_Row]:
        """Those with a cell under every header."""
        return [row for row in self.rows if len(row.cells) >= len(self.header.cells) and any(row.cells)]

    def column(self, *headers: str) -> int | None:
        """The first with one of these headers, in any case."""
        wanted = [header.casefold() for header in headers]
        return next((column for column, cell in enumerate(self.header.cells) if cell.casefold() in wanted), None)

    def content(self) -> bytes:
        stream = io.StringIO()
        for row in (self.header, *self.rows):
            if row.text is None:
                line = io.StringIO()
                csv.writer(line, delimiter=self.separator).writerow(row.cells)
                stream.write(line.getvalue().removesuffix("\r\n") + row.line_end)
            else:
                stream.write(row.text)
        return stream.getvalue().encode(self.encoding, errors="surrogateescape")


def _with_byte_order(encoding: str, content: bytes) -> str:
    """One that leaves a byte-order mark in the text, so that it is written back as it was."""
    if encoding == "utf-16":
        return "utf-16-le" if content.startswith(codecs.BOM_UTF16_LE) else "utf-16-be"
    return encoding.removesuffix("-sig")


def _rows(text: str, separator: str) -> Iterator[_Row]:
    lines = list(io.StringIO(text, newline=""))
    reader = csv.reader((line.removeprefix("\ufeff") for line in lines), delimiter=separator)
    start = 0
    for cells in reader:
        written = "".join(lines[start : reader.line_num])
        yield _Row(cells, written, line_end=written[len(written.rstrip("\r\n")) :])
        start = reader.line_num


# Whose row is whose.

_NOT_IN_FILE_NAMES = re.compile(r"""[&<>"`|':\\/]""")  # Moodle drops these from a folder's name


def _words(name: str) -> list[str]:
    """`Group_05` and `group 5` alike."""
    name = _NOT_IN_FILE_NAMES.sub("", unicodedata.normalize("NFC", name).casefold())
    return [word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\W\d_]+", name)]


def _is_same_group(first: str, second: str) -> bool:
    return bool(_words(first)) and _words(first) == _words(second)


def _is_same_person(first: str, second: str) -> bool:
    """Whichever of their names comes first."""
    return bool(_words(first)) and sorted(_words(first)) == sorted(_words(second))


@dataclass(frozen=True)
class _Student:
    """`alias` is what Moodle calls everybody when marking is blind."""

    row: _Row
    number: str
    name: str
    alias: str = ""


def _grade(mark: float, maximum: float, decimal_mark: str = ".") -> str:
    """Rounding must not take it above the maximum, or Moodle passes it over."""
    return f"{min(round(mark * maximum / FULL_MARKS, 2), maximum):.2f}".replace(".", decimal_mark)


# Moodle. Its headers are in the teacher's language, so where they are not English the columns are told by their cells.

_IDENTIFIER = re.compile(r"(?P<alias>\D+)(?P<number>\d+)")  # Participant 123
_MAXIMUM = re.compile(r"\d+[.,]\d+|\d+")
_OUR_COMMENT = "Feedback on your sheet:"  # by which it is known in a worksheet that is downloaded again


class _Moodle:
    def __init__(self, sheet: _Sheet) -> None:
        self.notices: list[str] = []
        self._sheet = sheet
        identifier = sheet.column("Identifier") or 0
        rows = [(row, match) for row in sheet.whole_rows if (match := _IDENTIFIER.fullmatch(row[identifier]))]
        if not rows:
            raise InputError(_NOT_A_GRADEBOOK)
        self._rows = [row for row, _ in rows]
        self._is_english = sheet.column("Identifier") is not None and sheet.column("Grade") is not None
        self._maximum = self._column_of_maximum()
        grade = sheet.column("Grade")
        self.grade = self._maximum - 1 if grade is None else grade
        self._comment = self._column_of_comments()
        self._groups = self._columns_of_groups(identifier)
        name = sheet.column("Full name") if self._is_english else identifier + 1
        self.students = [_Student(row, match["number"], row[name], alias=match["alias"]) for row, match in rows]

    def _column_of_maximum(self) -> int:
        """It follows the grade, and is the last with one number in every row."""
        named = self._sheet.column("Maximum grade")
        columns = range(2, len(self._sheet.header.cells)) if named is None and not self._is_english else [named]
        for column in reversed(columns):
            first, *others = {row[column] for row in self._rows}
            if column is not None and not others and _MAXIMUM.fullmatch(first) and plain_number(first):
                return column
        raise InputError(
            "the worksheet has no maximum grade. If the assignment is graded on a scale, enter the marks yourself."
        )

    def _column_of_comments(self) -> int | None:
        """They are in the last column, after `Last modified (grade)`, if the assignment takes them."""
        if self._is_english:
            return self._sheet.column("Feedback comments")
        *_, before, last = self._sheet.header.cells
        return len(self._sheet.header.cells) - 1 if before.endswith((")", "）")) and "(" not in last else None

    def _columns_of_groups(self, identifier: int) -> list[int]:
        """The group stands before the grade, or before the marker and the grade."""
        if self._is_english:
            return [column for column in [self._sheet.column("Group")] if column is not None]
        return [column for column in (self.grade - 1, self.grade - 2) if column > identifier + 1]

    def is_for(self, mark: Mark, student: _Student) -> bool:
        """A group's number may be some person's too, so a number counts only with the name."""
        for account in mark.accounts:
            has_the_name = _is_same_person(account.name, student.name) or _is_same_group(account.name, student.alias)
            if account.site is Site.MOODLE and account.number == student.number and has_the_name:
                return True
        names = [mark.sender, *(f"{mark.sender}-{one.name}" for one in mark.accounts)]  # if that was no member's name
        if any(_is_same_group(name, student.row[column]) for name in names for column in self._groups):
            return True
        return not mark.accounts and _is_same_person(mark.sender, student.name)

    def enter(self, mark: Mark, row: _Row) -> None:
        maximum = row[self._maximum]
        if mark.mark is not None:
            row[self.grade] = _grade(mark.mark, plain_number(maximum) or 0.0, "," if "," in maximum else ".")
        if self._comment is not None:
            teachers_own = row.cells[self._comment].partition(_OUR_COMMENT)[0].removesuffix("<br>")
            row[self._comment] = "<br>".join(filter(None, [teachers_own, *_comment_lines(mark)]))


def _comment_lines(mark: Mark) -> list[str]:
    """Moodle stores them as HTML. In ASCII, they suit a file of any encoding."""
    lines = [_OUR_COMMENT, *mark.comment.splitlines()]
    if mark.mark is not None:
        lines.append(f"{mark_text(mark.mark)} out of {FULL_MARKS}.")
    if mark.mark is not None and not mark.is_set_by_hand:
        lines += mark.reasons or ["No marks were lost."]
    return [html.escape(line, quote=False).encode("ascii", "xmlcharrefreplace").decode() for line in lines]


# Canvas. Its headers are always in English, and it has no column for comments.

_ASSIGNMENT = re.compile(r"(?P<title>.+) \((?P<number>\d+)\)")
_POINTS_POSSIBLE, _READ_ONLY, _EXCUSED = "Points Possible", "read only", "EX"


@dataclass
class _Canvas:
    sheet: _Sheet
    assignment: str
    notices: list[str] = field(default_factory=list)

    @staticmethod
    def wrote(sheet: _Sheet) -> bool:
        return sheet.column("ID") is not None and sheet.column("Section") is not None

    def __post_init__(self) -> None:
        number = self.sheet.column("ID") or 0
        self._points = next((row for row in self.sheet.rows if _POINTS_POSSIBLE in row[0]), _Row([], "", ""))
        rows = [row for row in self.sheet.whole_rows if row[number].isdigit()]
        self.grade = self._column_of_assignment(rows)
        self._maximum = plain_number(self._points[self.grade]) or float(FULL_MARKS)
        if not plain_number(self._points[self.grade]):
            self.notices.append(f"the gradebook gives no points possible, so its grades are out of {FULL_MARKS}.")
        self.students = [_Student(row, row[number], " ".join(row.cells[:number])) for row in rows]

    def _column_of_assignment(self, rows: Sequence[_Row]) -> int:
        headers = self.sheet.header.cells
        after_the_students = range((self.sheet.column("Section") or 0) + 1, len(headers))
        writable = [column for column in after_the_students if _READ_ONLY not in self._points[column]]
        columns = [column for column in writable if _ASSIGNMENT.fullmatch(headers[column])] or writable
        titles = listing(quoted(headers[column]) for column in columns) or "none"
        if self.assignment:
            columns = [column for column in columns if self.assignment.casefold() in _names_of(headers[column])]
        elif len(columns) > 1:
            columns = [column for column in columns if not any(row[column] for row in rows)]
            if len(columns) == 1:
                self.notices.append(
                    f"the marks go under {quoted(headers[columns[0]])}, the only assignment with no grades yet. "
                    "If that is wrong, name the assignment in the rig's config: `marks: {assignment: TITLE}`."
                )
        if len(columns) != 1:
            raise InputError(
                "which assignment is this? Name it in the rig's config, as in `marks: {assignment: TITLE}`. "
                f"The gradebook has {titles}."
            )
        return columns[0]

    def is_for(self, mark: Mark, student: _Student) -> bool:
        if mark.mark is None or student.row[self.grade].upper() == _EXCUSED:
            return False
        if mark.accounts:
            return any(one.site is Site.CANVAS and one.number == student.number for one in mark.accounts)
        return _is_same_person(mark.sender, student.name)

    def enter(self, mark: Mark, row: _Row) -> None:
        row[self.grade] = _grade(mark.mark or 0.0, self._maximum)


def _names_of(header: str) -> list[str]:
    """The whole header, the assignment's title, and its number."""
    match = _ASSIGNMENT.fullmatch(header)
    return [name.casefold() for name in (header, *(match.groups() if match else ()))]
