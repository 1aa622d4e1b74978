"""What a run has to tell its user besides the numbers. docs/findings.md explains each code."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from itertools import islice
from typing import Any, Literal

from labreduce.declare.messages import without_config_advice
from labreduce.errors import name_lines, require_known
from labreduce.limits import FINDING_LINES

# A mistake at the bench or the keyboard that would explain a finding.


class MistakeKind(StrEnum):
    """The sorts of mistake that the diagnosis tries."""

    DECIMAL_POINT = "decimal_point"
    DIGITS_SWAPPED = "digits_swapped"
    SIGN = "sign"
    MISREAD = "misread"  # one cell, in no common way
    UNIT = "unit"
    FACTOR = "factor"  # a radius for a diameter, half an angle, twice the volume
    ZERO = "zero"
    COLUMNS_SWAPPED = "columns_swapped"


@dataclass(frozen=True, kw_only=True)
class Slip:
    """One mistake, where it is, and what would come of correcting it. Nothing is corrected for the user.

    Attributes
    ----------
    inputs
        The names of the inputs that it touches.
    summary
        One short sentence that stands alone, for a table: `Line 5: the head 4.4 mm is probably 44 mm.`
    written, mend
        What the sheet or the config says, and what it would say if corrected: `4.4` and `44`, `cm` and `mm`.
    results, gives
        The headline results if it were corrected: by name in SI, and as text, `Cd = 0.604`.
    file, sheet, column
        For a mistake in the readings: the data file, its sheet if it is a workbook, and the column's header.
    line, address
        For a mistake in one cell: its line, and its address in a spreadsheet, such as `B7`.
    key
        The config key that holds the mistake or would correct it, such as `rig.diameter` or `columns.head.zero`.
    """

    kind: MistakeKind
    inputs: tuple[str, ...]
    summary: str
    written: str
    mend: str
    results: Mapping[str, float] = field(default_factory=dict, hash=False)
    gives: str = ""
    file: str | None = None
    sheet: str | None = None
    column: str | None = None
    line: int | None = None
    address: str | None = None
    key: str | None = None

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Slip":
        """From an entry of a finding's `slips` in results.json."""
        known = {name: value for name, value in stored.items() if name in cls.__dataclass_fields__}
        known.update(kind=MistakeKind(stored["kind"]), inputs=tuple(stored["inputs"]))
        return cls(**known)


# What a run has to tell its user besides the numbers. docs/findings.md explains each code.

Level = Literal["warning", "note"]
CODES = (
    "assumed",
    "assumed_smooth",
    "below_smooth_pipe",
    "blockage",
    "cell_corrected",
    "claim_mismatch",
    "coefficient_implausible",
    "column_disagrees",
    "drift",
    "drowned",
    "end_effects",
    "excess_scatter",
    "exponent_off_theory",
    "filled_down",
    "group_failed",
    "inferred",
    "input_conflict",
    "input_unused",
    "likely_slip",
    "manometer_unclear",
    "mixed_curves",
    "mixed_temperatures",
    "monte_carlo_disagrees",
    "negative_loss",
    "no_uncertainty",
    "not_determined",
    "not_laminar",
    "outlier",
    "outside_validity",
    "parameter_at_bound",
    "partly_yielded",
    "repeat_missing",
    "repeats_averaged",
    "residual_trend",
    "row_unusable",
    "samples_not_averaged",
    "source_has_warnings",
    "transitional",
    "uncertainty_missing",
    "unit_from_cells",
    "zero_offset",
)


@dataclass(frozen=True)
class Finding:
    """What was seen, what it usually means at the bench and what to check.

    Attributes
    ----------
    message
        As the terminal prints it. What to type in a config is marked as `messages` describes.
    lines, file
        The lines concerned and, where the session has several files or sheets, the one that they are in.
    group
        The label of the group of rows that it is about.
    slips
        At most two mistakes that would explain it, the likelier first.
    explained_by
        The position, among the run's findings, of the one that this is a symptom of.
    """

    code: str
    level: Level
    message: str
    lines: tuple[int, ...] = ()
    group: str | None = None
    file: str | None = None
    slips: tuple[Slip, ...] = ()
    explained_by: int | None = None

    def __str__(self) -> str:
        group = f"Group {self.group}. " if self.group is not None else ""
        file = f" of {self.file}" if self.file else ""
        lines = f"{name_lines(self.lines).capitalize()}{file}: " if self.lines else ""
        return f"{group}{lines}{self.message}"

    @property
    def plain(self) -> "Finding":
        """The same without its advice on what to type, for a report or a page."""
        return replace(self, message=without_config_advice(self.message))

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Finding":
        """From an entry of `findings` in the results.json of any release."""
        return cls(
            code=stored["code"],
            level=stored["level"],
            message=stored["message"],
            lines=tuple(stored.get("lines", ())),
            group=stored.get("group"),
            file=stored.get("file"),
            slips=tuple(map(Slip.from_json, stored.get("slips", ()))),
            explained_by=stored.get("explained_by"),
        )


def folded(findings: Sequence[Finding]) -> list[tuple[Finding, list[Finding]]]:
    """Each of a run's findings that is no symptom, in order, with its symptoms."""
    symptoms: dict[int | None, list[Finding]] = defaultdict(list)
    for finding in findings:
        symptoms[finding.explained_by].append(finding)
    return [(finding, symptoms[place]) for place, finding in enumerate(findings) if finding.explained_by is None]


def warning(code: str, message: str, lines: Iterable[int] = ()) -> Finding:
    """Something that may make a result wrong."""
    return warning_if(True, code, message, lines)


def note(code: str, message: str, lines: Iterable[int] = ()) -> Finding:
    """Something worth knowing that casts no doubt on the results."""
    return warning_if(False, code, message, lines)


def warning_if(serious: bool, code: str, message: str, lines: Iterable[int] = ()) -> Finding:
    """A warning if it is `serious`, and otherwise a note."""
    require_known([code], CODES, "the code of a finding", "a check")
    return Finding(code, "warning" if serious else "note", message, _first(lines))


def _first(lines: Iterable[int]) -> tuple[int, ...]:
    return tuple(sorted({int(line) for line in islice(lines, FINDING_LINES)}))
