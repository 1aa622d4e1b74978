"""What can be corrected by pointing at a cell."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from labreduce.config.schema import cited
from labreduce.dataset.build import Dataset
from labreduce.dataset.filters import line_key
from labreduce.detect import NONE, Answers, ColumnUse, CurveFound, Detection, Purpose
from labreduce.errors import InputError
from labreduce.quantities.numbers import pretty_unit
from labreduce.tables.grid import Area, Cell, Grid
from labreduce.web import forms, limits
from labreduce.web.draft import Progress
from labreduce.web.forms import (
    ALL_CURVES,
    Aspect,
    Edits,
    Field,
    FieldErrors,
    Form,
    FormHandler,
    ListOption,
    Subject,
    Values,
)
from labreduce.web.grid import (
    ConstantCell,
    constant_label,
    constant_uses,
    rows_at,
    spot_in,
)

# Saying what a column is: an input, a repeat of one, something to take off one, or nothing; and how it is read.

_ROLE = "role"
_HOW_IT_IS_READ = {
    Aspect.UNIT: "Unit",
    Aspect.ZERO: "Zero to subtract",
    Aspect.UNCERTAINTY: "Each reading's ±",
}


class UseOfColumn(StrEnum):
    """An option's value is one of these, a colon, and the input."""

    AS_NOW = "as-now"
    UNUSED = "unused"
    INPUT = "input"
    REPEAT = "repeat"
    SUBTRACTED = "subtracted"


@dataclass(frozen=True)
class ColumnRole(FormHandler):
    """For the column at `position` in the table that the curves `on_the_table` are read from."""

    detection: Detection
    answers: Answers
    on_the_table: list[CurveFound]
    position: int

    @cached_property
    def _curves(self) -> list[CurveFound]:
        """Those that it belongs to."""
        owners = [one for one in self.on_the_table if self.position in one.own_positions]
        return owners or self.on_the_table

    @cached_property
    def _uses(self) -> list[ColumnUse]:
        """Of all the columns of its curve's table."""
        curve = self._curves[0]
        return [use for use in curve.columns if use.table is curve.table]

    @cached_property
    def _use(self) -> ColumnUse | None:
        own = (use for use in self._uses if use.position == self.position and use.purpose is not Purpose.WORKED)
        return next(own, None)

    def _keys(self, name: str, aspect: Aspect) -> list[str]:
        is_of_all = len(self._curves) == len(self.detection.curves)
        numbers = [ALL_CURVES] if is_of_all else [curve.number for curve in self._curves]
        return [Subject(name, aspect, number).key for number in numbers]

    def _other_positions(self, name: str) -> list[int]:
        """Of the columns that an input is read from, besides this one."""
        own = [use for use in self._uses if use.name == name and use.purpose in (Purpose.READING, Purpose.LISTED)]
        return [use.position for use in own if use.position != self.position]

    @property
    def form(self) -> Form:
        role = Field(name=_ROLE, label="It contains", value=f"{UseOfColumn.AS_NOW}:", options=self._options())
        title = self._curves[0].table.label(self.position)
        return Form(name="column", title=f"Column: {title}", fields=[role, *map(self._field, _HOW_IT_IS_READ)])

    def _options(self) -> list[ListOption]:
        options = [ListOption(f"{UseOfColumn.AS_NOW}:", self._use.label if self._use else "Nothing that is used")]
        listed = {use.name for use in self._uses if use.purpose is Purpose.LISTED}
        if self._use and self._use.name in listed and not self._curves[0].has_tap_columns:  # the rig's config lists it
            return options
        if self._use:
            options.append(ListOption(f"{UseOfColumn.UNUSED}:", "Nothing that is used"))
        experiment = self._curves[0].experiment
        if experiment.rig_list and self._curves[0].has_tap_columns:
            reading = next(iter(experiment.rig_list.columns.values()))
            options.append(ListOption(f"{UseOfColumn.REPEAT}:{reading}", f"One of the {experiment.rig_list.key}"))
        inputs = [item for item in experiment.input.values() if not item.restates and item.name not in listed]
        in_columns = [item for item in inputs if self._other_positions(item.name)]
        for role, group, items in (
            (UseOfColumn.INPUT, "Readings", [item for item in inputs if not item.setting]),
            (UseOfColumn.REPEAT, "A repeat, to be averaged with", in_columns),
            (UseOfColumn.SUBTRACTED, "To be subtracted from", in_columns),
            (UseOfColumn.INPUT, "Rig and fluid", [item for item in inputs if item.setting]),
        ):
            options += [ListOption(f"{role}:{item.name}", item.label, group) for item in items]
        return options

    def _field(self, aspect: Aspect) -> Field:
        """It holds the visitor's own answer. What was found, or comes with the rig, shows through if there is none."""
        use, label = self._use, _HOW_IT_IS_READ[aspect]
        if use is None:
            return Field(name=aspect, label=label)
        in_force = {Aspect.UNIT: pretty_unit(use.unit), Aspect.ZERO: use.zero, Aspect.UNCERTAINTY: use.uncertainty}
        answer = self.answers.get(self._keys(use.name, aspect)[0], "")
        return Field(name=aspect, label=label, value=answer, placeholder=in_force[aspect])

    def edits(self, values: Values) -> dict[str, Edits]:
        chosen, _, name = values[_ROLE].partition(":")
        role = UseOfColumn(chosen)
        edits: dict[str, Edits] = {}
        if role is UseOfColumn.AS_NOW:
            name = self._use.name if self._use else ""
        else:
            edits[_ROLE] = {**self._released(name), **self._taken(role, name)}
        for aspect in _HOW_IT_IS_READ:
            if name and (values[aspect] or role is UseOfColumn.AS_NOW):
                edits[aspect] = self._edit(name, aspect, values[aspect] or None)
        return edits

    def _released(self, new_name: str) -> Edits:
        """The input that the column has served goes on with its other columns, if it has any."""
        if self._use is None or self._use.name == new_name:
            return {}
        name = self._use.name
        others = self._other_positions(name)
        return self._going_on_with(name, others) if others else self._edit(name, Aspect.CONSTANT, NONE)

    def _taken(self, role: UseOfColumn, name: str) -> Edits:
        others = self._other_positions(name)
        match role:
            case UseOfColumn.INPUT:
                return self._edit(name, Aspect.FROM, self._reference(self.position))
            case UseOfColumn.REPEAT:
                return self._going_on_with(name, sorted([*others, self.position]))
            case UseOfColumn.SUBTRACTED:
                return self._going_on_with(name, others) | self._edit(
                    name, Aspect.MINUS, self._reference(self.position)
                )
        return {}

    def _going_on_with(self, name: str, positions: list[int]) -> dict[str, str | None]:
        """Naming an input's columns starts it afresh, so all else that holds for it is said again."""
        references = list(map(self._reference, positions))
        written = references[0] if len(references) == 1 else json.dumps(references, ensure_ascii=False)
        edits = self._edit(name, Aspect.FROM, written)
        for use in self._uses:
            if use.name == name and use.purpose is Purpose.SUBTRACTED and use.position != self.position:
                edits |= self._edit(name, Aspect.MINUS, self._reference(use.position))
        own_keys = [key for aspect in _HOW_IT_IS_READ for key in self._keys(name, aspect)]
        return edits | {key: self.answers[key] for key in own_keys if key in self.answers}

    def _edit(self, name: str, aspect: Aspect, value: str | None) -> dict[str, str | None]:
        return dict.fromkeys(self._keys(name, aspect), value)

    def _reference(self, position: int) -> str:
        """By its place, unless its header is plain enough to be taken for nothing else in an answer."""
        reference = self._curves[0].table.reference(position)
        return reference if reference[0].isalpha() and reference.casefold() != NONE else f"column {position + 1}"


# What can be corrected by pointing at a cell: its row, its column, the constant in it, and the table's edges.

_FIRST, _LAST = "first", "last"


def corrections_at(cell: Cell, progress: Progress) -> Iterator[FormHandler]:
    """The likeliest to be wanted comes first."""
    detection, dataset = progress.detection, progress.dataset
    text = text_at(cell, progress.detection)
    if detection.curves:
        spots = {curve: spot for curve in detection.curves if (spot := spot_in(curve.table, cell))}
        rows = rows_at(cell, dataset, detection) if dataset else []
        if dataset and rows:
            yield LeaveOut(progress, dataset, rows)
        if spots:
            yield ColumnRole(detection, progress.answers, list(spots), next(iter(spots.values())).position)
        uses = [use for use in constant_uses(detection, progress.answers) if use.cell == cell]
        inputs = detection.curves[0].experiment.input
        yield from (ConstantCorrection(detection, cell, use) for use in uses if use.subject.name in inputs)
        is_a_reading = any(spot.row is not None for spot in spots.values())
        has_no_number = bool(spots) and not any(map(str.isdigit, text))
        if text and not (uses or is_a_reading or has_no_number):
            yield ConstantCorrection(detection, cell, None)
    yield TableEdge(progress, cell)


def sheet_of(cell: Cell, detection: Detection) -> Grid:
    """Raises `InputError` for a cell that the file does not have."""
    for sheet in detection.sheets:
        if sheet.sheet == cell.sheet and cell.row < sheet.height and cell.column < sheet.width:
            return sheet
    raise InputError(f"the sheet has no cell {cell.address}.")


def text_at(cell: Cell, detection: Detection) -> str:
    return sheet_of(cell, detection).row(cell.row)[cell.column][: limits.CELL_CHARACTERS]


@dataclass(frozen=True)
class LeaveOut(FormHandler):
    """Leaves out some `rows` of the dataset, which are all on one line; or puts them back."""

    progress: Progress
    dataset: Dataset
    rows: list[int]

    @property
    def _keys(self) -> list[str]:
        return [f"{forms.EXCLUDE}{line_key(self.dataset.sheet, row)}" for row in self.rows]

    @property
    def _reasons(self) -> list[str]:
        return [self.progress.answers[key] for key in self._keys if key in self.progress.answers]

    @property
    def form(self) -> Form:
        ledger, title = self.dataset.ledger, f"Line {self.dataset.sheet.lines[self.rows[0]]}"
        if self._reasons:
            return Form(name="row", title=title, remark=f"You left it out: {self._reasons[0]}", button="Put it back")
        if not ledger.in_use[self.rows].any():
            reason = ledger.reasons[ledger.codes[self.rows[0]]]
            return Form(name="row", title=title, remark=f"It is not used: {reason}.", button="")
        field = Field(name="reason", label="Why leave it out?", hint="The report gives your reason.")
        return Form(name="row", title=title, fields=[field], button="Leave it out")

    def edits(self, values: Values) -> dict[str, Edits]:
        if self._reasons:
            return {"": dict.fromkeys(self._keys)}
        if not values.get("reason"):
            raise FieldErrors({"reason": "Give a reason, such as what went wrong with this reading."})
        return {"reason": dict.fromkeys(self._keys, values["reason"])}


@dataclass(frozen=True)
class ConstantCorrection(FormHandler):
    """Says what a cell gives. `use` is what it is taken for now, if anything."""

    detection: Detection
    cell: Cell
    use: ConstantCell | None

    @property
    def form(self) -> Form:
        subject = self.use.subject if self.use else Subject("")
        fields = [
            Field(name="gives", label="It gives", value=subject._replace(curve=ALL_CURVES).key, options=self._options),
            Field(name="value", label="Value, with its unit", value=self._value),
        ]
        if len(self.detection.curves) > 1:
            curves = [ListOption(str(curve.number), curve.title) for curve in self.detection.curves]
            options = [ListOption(str(ALL_CURVES), "All the curves"), *curves]
            fields.append(Field(name="curve", label="For", value=str(subject.curve), options=options))
        return Form(name=f"constant-{subject.key}", title="A constant", fields=fields)

    @property
    def _options(self) -> list[ListOption]:
        first = self.detection.curves[0]
        inputs = [item for item in first.experiment.input.values() if not item.restates]
        columns = [use.name for use in first.columns if use.purpose in (Purpose.READING, Purpose.LISTED)]
        zeros = [Subject(name, Aspect.ZERO) for name in dict.fromkeys(columns)]
        return [
            ListOption("", "Nothing"),
            *(ListOption(item.name, item.label, "Rig and fluid") for item in inputs if item.setting),
            *(ListOption(zero.key, constant_label(zero, first), "To subtract from a column") for zero in zeros),
            *(ListOption(item.name, item.label, "The same for every row") for item in inputs if not item.setting),
        ]

    @property
    def _value(self) -> str:
        """With the unit that stands in its label or beside it, if one does."""
        if self.use:
            return self.use.value
        return self.detection.value_in(self.cell) or text_at(self.cell, self.detection)

    def edits(self, values: Values) -> dict[str, Edits]:
        edits: dict[str, Edits] = {}
        subject = Subject.of(values["gives"]) if values["gives"] else None
        if subject:
            subject = subject._replace(curve=int(values.get("curve", ALL_CURVES)))
        if self.use and self.use.subject != subject:
            edits["gives"] = {self.use.subject.key: "0" if self.use.subject.aspect is Aspect.ZERO else NONE}
        if subject:
            if not values["value"]:
                raise FieldErrors({"value": "Give the value."})
            cell = sheet_of(self.cell, self.detection).cell(self.cell.row, self.cell.column)
            edits["value"] = {subject.key: cited(values["value"], cell.citation(len(self.detection.sheets) > 1))}
        return edits


@dataclass(frozen=True)
class TableEdge(FormHandler):
    """Moves one corner of the table to a cell. The other stays with the nearest table, or else is the sheet's own."""

    progress: Progress
    cell: Cell

    @property
    def form(self) -> Form:
        options = [ListOption(_FIRST, "The first cell of its header"), ListOption(_LAST, "Its last cell")]
        field = Field(name="corner", label="If the table was found wrongly, this is", value=_FIRST, options=options)
        return Form(name="table", title="The table", fields=[field], button="Set the table")

    def edits(self, values: Values) -> dict[str, Edits]:
        detection, cell = self.progress.detection, self.cell
        sheet = sheet_of(cell, detection)
        areas = [_bounds(table.place.areas()) for table in detection.tables if table.sheet == cell.sheet]
        whole = Area(range(sheet.height), range(sheet.width))
        if values["corner"] == _FIRST:
            after = (area for area in areas if area.rows[-1] > cell.row and area.columns[-1] >= cell.column)
            rows, columns = next(after, whole)
            chosen = Area(range(cell.row, rows.stop), range(cell.column, columns.stop))
        else:
            before = (area for area in areas[::-1] if area.rows[0] < cell.row and area.columns[0] <= cell.column)
            rows, columns = next(before, whole)
            chosen = Area(range(rows.start, cell.row + 1), range(columns.start, cell.column + 1))
        of_the_workbook = {forms.SHEET: cell.sheet} if len(detection.sheets) > 1 else {}
        return {"corner": {**of_the_workbook, forms.RANGE: str(chosen)}}


def _bounds(areas: list[Area]) -> Area:
    return Area(range(areas[0].rows.start, areas[-1].rows.stop), areas[0].columns)
