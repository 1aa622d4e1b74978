"""The page's forms, and the keys of `--set` that their fields stand for."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from labreduce.detect import Answers, Offer
from labreduce.errors import InputError

# The keys of `--set` as the page uses them: what each is about, and which supersedes which.

EXPERIMENT, MODEL, GROUP_BY, TITLE, NAMES = "experiment", "fit.model", "group_by", "title", "session.by"
DATE, FIX, RESIDUALS, CORRECTIONS = "session.date", "fit.fix", "fit.residuals", "fit.corrections"
SHEET, TABLE, RANGE, TRANSPOSE, DECIMAL = "data.sheet", "data.table", "data.range", "data.transpose", "data.decimal"
EXCLUDE, CELLS, SPLIT = "exclude.", "data.cells.", "data.split."  # each is followed by a line or a cell
TAP_COLUMNS = ".column"  # follows the key of a rig's list. It is the page's own: see `Draft.all_answers`.
ALL_CURVES = 0

LABELS = {
    EXPERIMENT: "Experiment",
    "fluid": "Fluid",
    MODEL: "Model",
    GROUP_BY: "Fit separate groups of rows by",
    TITLE: "Title of the report",
    NAMES: "Your names",
    DATE: "Date",
    FIX: "Hold a parameter",
    RESIDUALS: "Residuals to minimise",
    CORRECTIONS: "Corrections to fit",
    TABLE: "Table to read",
    SHEET: "Sheet of the workbook",
    RANGE: "Cells of the table",
    TRANSPOSE: "The readings run across the page",
    DECIMAL: "Decimal mark",
}

Edits = Mapping[str, str | None]  # answers by their keys; None takes one back

_KEY = re.compile(r"(?:curve\.(?P<curve>\d+)\.)?(?:columns\.(?P<column>\w+)(?:\.(?P<aspect>\w+))?|(?P<other>.+))", re.S)


class Aspect(StrEnum):
    """What an answer says of an input. All but the first are keys of a column."""

    CONSTANT = "constant"
    FROM = "from"
    MINUS = "minus"
    UNIT = "unit"
    ZERO = "zero"
    SCALE = "scale"
    UNCERTAINTY = "uncertainty"
    INSTRUMENT = "instrument"
    MANOMETER_DENSITY = "manometer_density"


class Subject(NamedTuple):
    """What an answer is about. A key that is no input's, such as `title`, is its own `name`."""

    name: str
    aspect: Aspect = Aspect.CONSTANT
    curve: int = ALL_CURVES

    @classmethod
    def of(cls, key: str) -> "Subject":
        match = _KEY.fullmatch(key)
        if match is None:
            raise InputError("this cannot be changed.")
        curve = int(match["curve"] or ALL_CURVES)
        if match["column"]:
            return cls(match["column"], Aspect(match["aspect"] or Aspect.FROM), curve)
        return cls(match["other"], Aspect.CONSTANT, curve)

    @property
    def key(self) -> str:
        plain = self.name if self.aspect is Aspect.CONSTANT else f"columns.{self.name}.{self.aspect}"
        return plain if self.curve == ALL_CURVES else f"curve.{self.curve}.{plain}"

    def supersedes(self, earlier: "Subject") -> bool:
        """A new constant or a new column starts the input afresh. A column's unit, say, replaces only the like."""
        if earlier.name != self.name or self.curve not in (ALL_CURVES, earlier.curve):
            return False
        return self.aspect in (Aspect.CONSTANT, Aspect.FROM) or earlier.aspect is self.aspect


def edited(answers: Answers, edits: Edits) -> dict[str, str]:
    """The answers after the edits, taken in order."""
    changed = dict(answers)
    for key, value in edits.items():
        if value is None:
            changed.pop(key, None)
            continue
        subject = Subject.of(key)
        changed = {other: text for other, text in changed.items() if not subject.supersedes(Subject.of(other))}
        changed[key] = value
    return changed


# A form, as a worker describes it and the page shows it. Only what a form offers can be changed from a browser.

Values = Mapping[str, str]  # what was sent, by the field's name


class ListOption(NamedTuple):
    """One choice of a list. Those of one `group` stand together under it."""

    value: str
    label: str
    group: str = ""


@dataclass(frozen=True, kw_only=True)
class Field:
    """A list to choose from if it has `options`. Otherwise it is typed, or filled in with one of its `offers`."""

    name: str
    label: str
    value: str = ""
    hint: str = ""
    placeholder: str = ""
    options: Sequence[ListOption] = ()
    offers: Sequence[Offer] = ()


@dataclass(frozen=True, kw_only=True)
class Form:
    """`name` tells which `FormHandler` it is for. With no `button` it only informs."""

    name: str
    title: str
    fields: Sequence[Field] = ()
    button: str = "Apply"
    remark: str = ""


class FieldErrors(InputError):
    """Why a form is refused, by the field's name. The empty name stands for the form as a whole."""

    def __init__(self, by_field: Mapping[str, str]) -> None:
        super().__init__(" ".join(by_field.values()))
        self.by_field = dict(by_field)

    def __reduce__(self) -> tuple[type["FieldErrors"], tuple[dict[str, str]]]:
        return type(self), (self.by_field,)


class FormHandler(ABC):
    """A form, and the answers that it comes to."""

    @property
    @abstractmethod
    def form(self) -> Form: ...

    @abstractmethod
    def edits(self, values: Values) -> dict[str, Edits]:
        """By the field that is at fault if they are refused. `values` has one for each field of the form."""
