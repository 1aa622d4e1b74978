"""A group's mark, and marks.csv."""

import csv
import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from labreduce.errors import InputError
from labreduce.limits import FILE_BYTES
from labreduce.marking.scheme import Part
from labreduce.marking.sites import Account, Site
from labreduce.store import disk
from labreduce.store.row_tables import safe_cell

MARKS_FILE = "marks.csv"
_COLUMNS = (
    "label",
    "mark",
    *Part,
    "suggested",
    "check",
    "reasons",
    "comment",
    "session",
    "sender",
    "site",
    "site_names",
    "site_ids",
)
_BETWEEN = " | "  # the items of one cell


@dataclass(frozen=True, kw_only=True)
class Mark:
    """One line of marks.csv. Marks are out of 100.

    Attributes
    ----------
    mark, suggested
        The TA's mark if there is one, and otherwise the scheme's; and the scheme's. None where there is none.
    parts
        What each part earned of the suggested mark.
    reasons
        One for each mark lost, in words for the student.
    checks
        What the TA should look at. No student sees these.
    comment
        The TA's own.
    session
        The name of its folder, and of its files in `feedback`.
    sender, accounts
        Who handed it in: by name, and as the course site knows each of them.
    """

    label: str
    mark: float | None = None
    suggested: float | None = None
    parts: Mapping[Part, float] = field(default_factory=dict)
    reasons: tuple[str, ...] = ()
    checks: tuple[str, ...] = ()
    comment: str = ""
    session: str = ""
    sender: str = ""
    accounts: tuple[Account, ...] = ()

    @property
    def is_set_by_hand(self) -> bool:
        """Whether an override has changed the mark."""
        return self.mark != self.suggested


def mark_text(mark: float | None) -> str:
    """`83.3`, `100`, or nothing."""
    return "" if mark is None else f"{round(mark, 2):g}"


def marks_csv(marks: Iterable[Mark]) -> bytes:
    """The content of marks.csv."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(_COLUMNS)
    writer.writerows(map(safe_cell, _cells(mark)) for mark in marks)
    return stream.getvalue().encode(errors="replace")


def _cells(mark: Mark) -> list[str]:
    return [
        mark.label,
        mark_text(mark.mark),
        *(mark_text(mark.parts.get(part)) for part in Part),
        mark_text(mark.suggested),
        _joined(mark.checks),
        _joined(mark.reasons),
        mark.comment,
        mark.session,
        mark.sender,
        mark.accounts[0].site if mark.accounts else "",
        _joined(account.name for account in mark.accounts),
        _joined(account.number for account in mark.accounts),
    ]


def _joined(items: Iterable[str]) -> str:
    return _BETWEEN.join(item.replace(_BETWEEN, " ¦ ") for item in items)


def read_marks(out: Path) -> list[Mark]:
    """The marks in a batch's folder. Raises `InputError` if it has none."""
    path = out / MARKS_FILE
    try:
        rows = csv.DictReader(io.StringIO((disk.read_plain_file(path, FILE_BYTES) or b"").decode("utf-8-sig")))
        marks = [_mark({name: _as_written(row[name]) for name in _COLUMNS}) for row in rows]
    except (ValueError, KeyError, TypeError, csv.Error):
        marks = []
    if not marks:
        raise InputError("this file is missing or damaged. Run the batch again.", str(path))
    return marks


def _as_written(cell: str) -> str:
    """The reverse of `safe_cell`."""
    return cell[1:] if safe_cell(cell[1:]) == cell and cell.startswith("'") else cell


def _mark(row: Mapping[str, str]) -> Mark:
    def items(name: str) -> tuple[str, ...]:
        return tuple(row[name].split(_BETWEEN)) if row[name] else ()

    names, numbers = items("site_names"), items("site_ids") or ("",)
    return Mark(
        label=row["label"],
        mark=float(row["mark"]) if row["mark"] else None,
        suggested=float(row["suggested"]) if row["suggested"] else None,
        parts={part: float(row[part]) for part in Part if row[part]},
        reasons=items("reasons"),
        checks=items("check"),
        comment=row["comment"],
        session=row["session"],
        sender=row["sender"],
        accounts=tuple(Account(Site(row["site"]), *pair) for pair in zip(names, numbers, strict=False)),
    )
