"""What is said of each step that a student calculated."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any


class Verdict(StrEnum):
    """From the worst to the least telling."""

    WRONG = "wrong"
    CARRIED = "carried"  # the right method, on an earlier wrong value
    RIGHT = "right"
    UNCHECKED = "unchecked"


class Cause(StrEnum):
    UNIT = "unit"
    RADIUS = "radius"  # for a diameter, or the reverse
    CONVENTION = "convention"  # Fanning's factor for Darcy's, log for ln
    FORMULA = "formula"
    REFERENCE = "reference"  # the wrong cell or column
    TYPED = "typed"  # single cells


@dataclass(frozen=True, kw_only=True)
class CheckedStep:
    """A column that the student calculated, or a single value.

    Attributes
    ----------
    header, cells, sheet
        As it was typed; a range such as `D7:D12`; and the tab that it is on, if the file is a workbook.
    quantity
        The name of what it was taken to be; None if that is not known.
    lines, wrong_cells
        Of the cells that are wrong.
    explanation
        One sentence for the student. It holds no value that they have not written themselves.
    is_answer
        It is a final answer, such as a mean or a slope.
    is_theory
        It stands for something measured, and its values are those of the theory.
    is_doubtful
        It does not follow from the readings, and is unchecked because the reason may lie in an earlier step.
    """

    header: str
    cells: str
    quantity: str | None
    verdict: Verdict
    cause: Cause | None = None
    lines: tuple[int, ...] = ()
    sheet: str = ""
    wrong_cells: tuple[str, ...] = ()
    explanation: str = ""
    is_answer: bool = False
    is_theory: bool = False
    is_doubtful: bool = False

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"verdict": str(self.verdict), "cause": self.cause and str(self.cause)}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "CheckedStep":
        known = {name: value for name, value in stored.items() if name in cls.__dataclass_fields__}
        known.update(verdict=Verdict(stored["verdict"]), cause=stored["cause"] and Cause(stored["cause"]))
        known.update(lines=tuple(stored["lines"]), wrong_cells=tuple(stored["wrong_cells"]))
        return cls(**known)
