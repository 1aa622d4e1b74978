"""What can be corrected by pointing at a cell."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

from labreduce.config.schema import cited
from labreduce.declare import RigList
from labreduce.declare.conditions import Instrument
from labreduce.detect import NONE, Answers, ColumnUse, CurveFound, Detection, Purpose
from labreduce.errors import InputError
from labreduce.quantities import kinds
from labreduce.quantities.numbers import pretty_unit
from labreduce.tables.grid import Area, Cell, Grid
from labreduce.tables.table import Table
from labreduce.web import forms, limits
from labreduce.web.changes import is_about_the_file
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
    cell_reference,
    constant_label,
    constant_uses,
    rows_at,
    spot_in,
)
from labreduce.web.rows import LeaveOut, SplitTable

# Saying what a column is: an input, a repeat of one, something to take off one, or nothing; and how it is read.

_ROLE = "role"
_HOW_IT_IS_READ = {
    Aspect.UNIT: "Unit",
    Aspect.ZERO: "Zero to subtract",
    Aspect.UNCERTAINTY: "Each reading's ±",
    Aspect.SCALE: "Multiply by",
    Aspect.INSTRUMENT: "Read on",
    Aspect.MANOMETER_DENSITY: "Density of its manometer's liquid",
}
_OF_A_PRESSURE = (Aspect.INSTRUMENT, Aspect.MANOMETER_DENSITY)
_INSTRUMENTS = [
    ListOption("", "As found"),
    ListOption(Instrument.GAUGE, "A gauge"),
    ListOption(Instrument.PIEZOMETER, "A piezometer"),
    ListOption(Instrument.U_TUBE, "A U-tube"),
]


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
        return Form(name="column", title=f"Column: {title}", fields=[role, *map(self._field, self._aspects)])

    @property
    def _aspects(self) -> list[Aspect]:
        item = self._curves[0].experiment.input.get(self._use.name) if self._use else None
        is_a_pressure = item is not None and item.kind in (kinds.PRESSURE, kinds.HEAD)
        return [aspect for aspect in _HOW_IT_IS_READ if is_a_pressure or aspect not in _OF_A_PRESSURE]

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
        options = _INSTRUMENTS if aspect is Aspect.INSTRUMENT else ()
        return Field(name=aspect, label=label, value=answer, placeholder=in_force.get(aspect, ""), options=options)

    def edits(self, values: Values) -> dict[str, Edits]:
        chosen, _, name = values[_ROLE].partition(":")
        role = UseOfColumn(chosen)
        edits: dict[str, Edits] = {}
        if role is UseOfColumn.AS_NOW:
            name = self._use.name if self._use else ""
        else:
            edits[_ROLE] = {**self._released(name), **self._taken(role, name)}
        for aspect in self._aspects:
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


# What can be corrected by pointing at a cell: its text, its row, its column, the constant in it, and the table's edges.

_FIRST, _LAST = "first", "last"


def corrections_at(cell: Cell, progress: Progress) -> Iterator[FormHandler]:
    """The likeliest to be wanted comes first."""
    detection, dataset = progress.detection, progress.dataset
    text = text_at(cell, progress.detection)
    is_typed_in = progress.draft.content is not None  # and is corrected where it was typed
    are_means = any(table.averaging for table in detection.tables)  # of a logger's samples
    correction = [] if is_typed_in or are_means else [CorrectCell(progress, cell)]
    is_a_reading = False
    if detection.curves:
        spots = {curve: spot for curve in detection.curves if (spot := spot_in(curve.table, cell))}
        rows = rows_at(cell, dataset, detection) if dataset else []
        if dataset and rows:
            yield LeaveOut(progress, dataset, rows)
        is_a_reading = any(spot.row is not None for spot in spots.values())
        if is_a_reading:
            yield from correction
        for curve, spot in list(spots.items())[:1]:
            rig_list = curve.experiment.rig_list
            if rig_list and progress.draft.rig.listed(rig_list.key) and curve.table.headers[spot.position].name:
                yield TapOfTheRig(progress, rig_list, curve, spot.position)
            yield ColumnRole(detection, progress.answers, list(spots), spot.position)
            if spot.row and not (is_typed_in or are_means):
                yield SplitTable(progress, curve, spot.row)
        uses = [use for use in constant_uses(detection, progress.answers) if use.cell == cell]
        inputs = detection.curves[0].experiment.input
        yield from (ConstantCorrection(detection, cell, use) for use in uses if use.subject.name in inputs)
        has_no_number = bool(spots) and not any(map(str.isdigit, text))
        if text and not (uses or is_a_reading or has_no_number):
            yield ConstantCorrection(detection, cell, None)
    if not is_a_reading:
        yield from correction
    if not is_typed_in:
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
class CorrectCell(FormHandler):
    """Reads other text in a cell. The file is not changed."""

    progress: Progress
    cell: Cell

    @property
    def _key(self) -> str:
        return f"{forms.CELLS}{cell_reference(self.cell)}"

    @property
    def _in_the_file(self) -> str:
        sheet = sheet_of(self.cell, self.progress.detection)
        corrected = (one.old for one in sheet.corrected if one.reference == cell_reference(self.cell))
        return next(corrected, sheet.row(self.cell.row)[self.cell.column])

    @property
    def form(self) -> Form:
        text = sheet_of(self.cell, self.progress.detection).row(self.cell.row)[self.cell.column]
        hint = "Your file is not changed. The report gives the old value and the new."
        field = Field(name="text", label="It should read", value=" ".join(text.split()), hint=hint)
        return Form(name="cell", title="Correct this cell", fields=[field], button="Correct it")

    def edits(self, values: Values) -> dict[str, Edits]:
        is_as_it_was = values["text"].split() == self._in_the_file.split()
        return {"text": {self._key: None if is_as_it_was else values["text"]}}


@dataclass(frozen=True)
class TapOfTheRig(FormHandler):
    """Says which of the taps that the rig's config lists was read in the column at `position`."""

    progress: Progress
    rig_list: RigList
    curve: CurveFound
    position: int

    @property
    def _key(self) -> str:
        return f"{self.rig_list.key}{forms.TAP_COLUMNS}"

    @cached_property
    def _taps(self) -> list[dict[str, Any]]:
        return self.progress.draft.rig.listed(self.rig_list.key)

    def _column_key(self, tap: dict[str, Any]) -> str:
        return next((key for key in self.rig_list.columns if tap.get(key)), next(iter(self.rig_list.columns)))

    @cached_property
    def _headers(self) -> list[str]:
        """Of each tap's column; empty for one that has none on this sheet."""
        table, answer = self.curve.table, json.loads(self.progress.answers.get(self._key, "[]"))
        if len(answer) == len(self._taps):
            return [next(iter(own.values()), "") for own in answer]
        reading = self.rig_list.columns[self._column_key(self._taps[0])]
        found = [use for use in self.curve.columns if use.purpose is Purpose.LISTED and use.name == reading]
        if len(found) == len(self._taps) and not self.progress.is_stuck:
            return [table.reference(use.position) for use in found]
        named = [table.find(str(tap.get(self._column_key(tap)))) for tap in self._taps]
        return [table.reference(positions[0]) if positions else "" for positions in named]

    @property
    def form(self) -> Form:
        options = [ListOption("", "None of them")]
        for number, tap in enumerate(self._taps):
            sizes = ", ".join(f"{name} {tap[name]}" for name in self.rig_list.fields if tap.get(name))
            options.append(ListOption(str(number), f"Tap {number + 1}: {sizes}"))
        header = self.curve.table.reference(self.position)
        now = str(self._headers.index(header)) if header in self._headers else ""
        field = Field(name="tap", label="Which of the rig's taps is this column?", value=now, options=options)
        return Form(name="tap", title=f"The rig's {self.rig_list.key}", fields=[field])

    def edits(self, values: Values) -> dict[str, Edits]:
        """If it was another tap's, the two change places."""
        header, headers = self.curve.table.reference(self.position), list(self._headers)
        if header.isdigit():
            raise FieldErrors({"tap": "This column needs a header of its own. Correct its header cell first."})
        displaced = headers[int(values["tap"])] if values["tap"] else ""
        headers = [displaced if one == header else one for one in headers]
        if values["tap"]:
            headers[int(values["tap"])] = header
        if not any(headers):
            raise FieldErrors({"tap": "No tap would be left."})
        columns = [{self._column_key(tap): own} if own else {} for tap, own in zip(self._taps, headers, strict=True)]
        return {"tap": {self._key: json.dumps(columns, ensure_ascii=False)}}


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
        edge: Edits = {**of_the_workbook, forms.TABLE: None, forms.RANGE: str(chosen)}
        return {"corner": edge, **{key: {key: value} for key, value in self._still_true(chosen)}}

    def _still_true(self, chosen: Area) -> Iterator[tuple[str, str]]:
        """What was said of the only table goes with it, as long as it is the same table and keeps its columns."""
        curves = self.progress.detection.curves
        if len(curves) != 1 or not _is_the_same_table(curves[0].table, self.cell.sheet, chosen):
            return
        table = curves[0].table
        rows = chosen.columns if table.body.transposed else chosen.rows
        lines = {str(line) for line, row in zip(table.body.lines, table.body.sheet_rows, strict=True) if row in rows}
        for key, value in self.progress.answers.items():
            is_outside = key.startswith(forms.EXCLUDE) and key.removeprefix(forms.EXCLUDE) not in lines
            if not (is_outside or is_about_the_file(key)):
                yield key, value


def _is_the_same_table(table: Table, sheet: str, chosen: Area) -> bool:
    now = _bounds(table.place.areas())
    share_rows = max(now.rows.start, chosen.rows.start) < min(now.rows.stop, chosen.rows.stop)
    return table.sheet == sheet and share_rows and now.columns.start == chosen.columns.start


def _bounds(areas: list[Area]) -> Area:
    return Area(range(areas[0].rows.start, areas[-1].rows.stop), areas[0].columns)
