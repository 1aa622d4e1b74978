"""What can be said of a row by pointing at it: that it is left out, or that another curve starts there."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from labreduce.dataset.build import Dataset
from labreduce.dataset.filters import line_key
from labreduce.declare import Input
from labreduce.detect import NONE, CurveFound
from labreduce.errors import InputError
from labreduce.tables.table import column_numbers
from labreduce.web import forms
from labreduce.web.changes import is_about_the_file
from labreduce.web.draft import Progress
from labreduce.web.forms import Edits, Field, FieldErrors, Form, FormHandler, ListOption, Subject, Values
from labreduce.web.grid import cell_reference

_ALONE, _AND_BEFORE, _AND_AFTER = "", "before", "after"
_EXTENTS = [
    ListOption(_ALONE, "Only this one"),
    ListOption(_AND_BEFORE, "This and all before it"),
    ListOption(_AND_AFTER, "This and all after it"),
]


@dataclass(frozen=True)
class LeaveOut(FormHandler):
    """Leaves out some `rows` of the dataset, which are all on one line, or an end of the table; or puts them back."""

    progress: Progress
    dataset: Dataset
    rows: list[int]

    def _keys(self, extent: str = _ALONE) -> list[str]:
        sheet, rows = self.dataset.sheet, list(self.rows)
        for row in self.rows if extent else ():
            others = np.flatnonzero((sheet.table_of == sheet.table_of[row]) & self.dataset.ledger.in_use)
            rows += others[others < row if extent == _AND_BEFORE else others > row].tolist()
        return [f"{forms.EXCLUDE}{line_key(sheet, row)}" for row in sorted(rows)]

    @property
    def _reasons(self) -> list[str]:
        return [self.progress.answers[key] for key in self._keys() if key in self.progress.answers]

    @property
    def form(self) -> Form:
        ledger, title = self.dataset.ledger, f"Line {self.dataset.sheet.lines[self.rows[0]]}"
        if self._reasons:
            return Form(name="row", title=title, remark=f"You left it out: {self._reasons[0]}", button="Put it back")
        if not ledger.in_use[self.rows].any():
            reason = ledger.reasons[ledger.codes[self.rows[0]]]
            return Form(name="row", title=title, remark=f"It is not used: {reason}.", button="")
        fields = [
            Field(name="reason", label="Why leave it out?", hint="The report gives your reason."),
            Field(name="extent", label="Which rows?", options=_EXTENTS),
        ]
        return Form(name="row", title=title, fields=fields, button="Leave it out")

    def edits(self, values: Values) -> dict[str, Edits]:
        if self._reasons:
            return {"": dict.fromkeys(self._keys())}
        if not values.get("reason"):
            raise FieldErrors({"reason": "Give a reason, such as what went wrong with this reading."})
        return {"reason": dict.fromkeys(self._keys(values["extent"]), values["reason"])}


@dataclass(frozen=True)
class SplitTable(FormHandler):
    """Ends a curve above `row` of its table, and starts another there."""

    progress: Progress
    curve: CurveFound
    row: int

    def _key(self, row: int) -> str:
        table = self.curve.table
        first_column = int(np.argmax(table.place.is_own))
        return f"{forms.SPLIT}{cell_reference(table.cell(row, first_column))}"

    @property
    def _direction(self) -> Input | None:
        """The input that tells a sweep up from a sweep down, if the experiment has one and this is its only curve."""
        words = (item for item in self.curve.experiment.inputs if item.per_row and item.choices == ("up", "down"))
        return next(words, None) if len(self.progress.detection.curves) == 1 else None

    @property
    def _names(self) -> tuple[str, str]:
        """`up` and `down` if the first column of readings turns back here."""
        table, count = self.curve.table, len(self.progress.detection.curves)
        positions = [use.position for use in self.curve.columns if use.table is table]
        if positions and count == 1:
            with suppress(InputError):  # its decimal mark may be in doubt
                values = column_numbers(table, min(positions)).values
                before, after = values[self.row - 1] - values[0], values[-1] - values[self.row]
                if before * after < 0:
                    return ("up", "down") if before > 0 else ("down", "up")
        return (table.names[0] if count > 1 and table.names else f"Curve {count}"), f"Curve {count + 1}"

    @property
    def form(self) -> Form:
        above, below = self._names
        fields = [
            Field(name="above", label="Name of the curve before it", value=above),
            Field(name="below", label="Name of the curve that starts here", value=below),
        ]
        return Form(name="split", title="Another curve or ramp starts here", fields=fields, button="Split here")

    def edits(self, values: Values) -> dict[str, Edits]:
        """Two ramps of one sample are fitted together, and each alone. Other curves are only fitted alone."""
        names = [values["above"], values["below"]]
        if not all(names) or names[0] == names[1]:
            raise FieldErrors({"below": "Give the two curves different names."})
        answers = self.progress.answers
        if any(Subject.of(key).curve >= self.curve.number for key in answers):
            raise FieldErrors({"": "This would renumber the curves. Undo your changes to single curves first."})
        edits: dict[str, str | None] = {self._key(0): names[0], self._key(self.row): names[1]}
        direction = self._direction
        if direction and set(names) == set(direction.choices):
            edits |= {Subject(direction.name, curve=number).key: name for number, name in enumerate(names, 1)}
            edits[forms.GROUP_BY] = NONE
        if forms.TABLE not in answers:
            return {"below": edits}
        chosen = [int(number) for number in re.findall(r"\d+", answers[forms.TABLE])]
        edits[forms.TABLE] = str([*chosen, chosen[-1] + 1])  # they are one table's parts, and so follow one another
        still_true = (key for key in answers if not is_about_the_file(key) and key not in edits)
        return {"below": edits, **{key: {key: answers[key]} for key in still_true}}
