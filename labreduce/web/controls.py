"""The page's own control for each key of a config that a message advises."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from labreduce.detect import Purpose
from labreduce.tables.grid import Cell
from labreduce.web import forms
from labreduce.web.draft import Progress
from labreduce.web.forms import Aspect

_TO_TYPE = re.compile(r"(?<!\w)'[^']*'|`([^`]*)`")
_SECOND_CURVE = re.compile(r"The second starts on line (\d+)\. Label")
_HEADER_ROW = -1
_MOST = 3  # for one message
_OF_A_COLUMN = {"columns", *(aspect.value for aspect in Aspect)} - {Aspect.MANOMETER_DENSITY}
_FIELDS = {  # by a word of the advice
    "model": (forms.MODEL, "Choose the model"),
    "fix": (forms.FIX, "Hold a parameter"),
    "residuals": (forms.RESIDUALS, "Choose the residuals"),
    "corrections": (forms.CORRECTIONS, "Choose the corrections"),
    "group_by": (forms.GROUP_BY, "Choose the groups"),
    "decimal": (forms.DECIMAL, "Choose the decimal mark"),
    "table": (forms.TABLE, "Choose the table"),
    "experiment": (forms.EXPERIMENT, "Choose the experiment"),
}


class Control(NamedTuple):
    """A button that leads to a `field` by its name, or to a `cell`, and there perhaps to one `form`."""

    label: str
    field: str = ""
    cell: Cell | None = None
    form: str = ""


def controls_for(message: str, progress: Progress) -> list[Control]:
    """For what the message advises in backticks, in its order."""
    if not progress.detection.curves:
        return []
    if second := _SECOND_CURVE.search(message):
        return list(_split_at(int(second[1]), progress))[:1]
    advice = [re.findall(r"\w+", text) for text in _TO_TYPE.findall(message) if text]
    return list(dict.fromkeys(filter(None, (_control(words, progress) for words in advice))))[:_MOST]


def _split_at(line: int, progress: Progress) -> Iterator[Control]:
    for curve in progress.detection.curves:
        lines = curve.table.body.lines.tolist()
        if line in lines[1:] and curve.columns:
            cell = curve.table.cell(lines.index(line), curve.columns[0].position)
            yield Control(f"Split the table at line {line}", cell=cell, form="split")


def _control(words: list[str], progress: Progress) -> Control | None:
    curve = progress.detection.curves[0]
    inputs = [curve.experiment.input[word] for word in words if word in curve.experiment.input]
    readings = [use for use in curve.columns if use.purpose is not Purpose.WORKED]
    if words[:1] == ["where"] and readings:
        cell = readings[0].table.cell(0, readings[0].position)
        return Control("Leave out rows: choose a reading in the grid", cell=cell)
    if words[:1] == ["exclude"]:  # the finding leads to its own cells
        return None
    for word in words:
        if word in _FIELDS and (word != "model" or curve.experiment.models):
            field, label = _FIELDS[word]
            return Control(label, field=field)
    if _OF_A_COLUMN.intersection(words) and readings:
        named = [use for use in readings if use.name in words]
        use = (named or readings)[0]
        label = f"Say how {curve.experiment.input[use.name].phrase} was read" if named else "Choose a column's header"
        return Control(label, cell=use.table.cell(_HEADER_ROW, use.position), form="column" if named else "")
    return Control(f"Give {inputs[0].phrase}", field=inputs[0].name) if inputs else None
