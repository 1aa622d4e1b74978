"""What is said of one sheet, and the marks that follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from labreduce.errors import InputError
from labreduce.marking.marks import mark_text
from labreduce.marking.scheme import Part, Scheme
from labreduce.tables.grid import address, parse_range
from labreduce.working.records import CheckedStep

_DECIMALS = 1


class Place(NamedTuple):
    """A cell to mark. `sheet` is empty in a text file."""

    sheet: str
    address: str


def places_of(step: CheckedStep) -> list[Place]:
    """All its cells."""
    try:
        (area,) = parse_range(step.cells if ":" in step.cells else f"{step.cells}:{step.cells}")
    except InputError:  # it is in no cell, as the name of a tab is
        return []
    return [Place(step.sheet, address(row, column)) for row in area.rows for column in area.columns]


@dataclass(frozen=True)
class Fix:
    """Something for the student to put right. `share` is the fraction of the part's marks that it costs."""

    part: Part
    text: str
    share: float = 0.0
    places: Sequence[Place] = ()


@dataclass
class Assessment:
    """Everything here but `checks` is written for the student.

    Attributes
    ----------
    steps
        The working, with the verdicts that the marks rest on.
    right, results, remarks
        What else was right; what the readings give; and what is worth knowing and costs nothing.
    checks
        What is left to the TA.
    is_complete
        False if the working may all be somewhere that was not read. No mark is suggested then.
    """

    fixes: list[Fix] = field(default_factory=list)
    steps: list[CheckedStep] = field(default_factory=list)
    right: list[str] = field(default_factory=list)
    results: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    checks: list[str] = field(default_factory=list)
    is_complete: bool = True


class Score(NamedTuple):
    """The marks of each part, and those lost to each of the fixes. Together they make the full marks."""

    parts: dict[Part, float]
    lost: list[float]

    @property
    def total(self) -> float:
        return round(sum(self.parts.values()), _DECIMALS)


def marks_available(scheme: Scheme) -> dict[Part, float]:
    """Rounded so that they still add up to the full marks."""
    available, running, given = {}, 0.0, 0.0
    for part in Part:
        running += scheme.out_of(part)
        available[part] = round(round(running, _DECIMALS) - given, _DECIMALS)
        given += available[part]
    return available


def score(fixes: Sequence[Fix], scheme: Scheme) -> Score:
    """No part goes below zero."""
    available = marks_available(scheme)
    left, shares, lost = dict(available), dict.fromkeys(Part, 0.0), []
    for fix in fixes:
        shares[fix.part] = min(shares[fix.part] + fix.share, 1.0)
        after = round(available[fix.part] * (1 - shares[fix.part]), _DECIMALS)
        lost.append(round(left[fix.part] - after, _DECIMALS))
        left[fix.part] = after
    return Score(left, lost)


def reasons(fixes: Sequence[Fix], lost: Sequence[float]) -> tuple[str, ...]:
    """`Working, 12.5 marks lost: D7 still has the head in mm.`"""
    return tuple(
        f"{fix.part.capitalize()}, {mark_text(marks)} marks lost: {fix.text}"
        for fix, marks in zip(fixes, lost, strict=True)
        if marks
    )
