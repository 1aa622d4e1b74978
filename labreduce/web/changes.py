"""What a visitor has changed on a sheet, in order. The answers follow from that, so Undo is taking one change away.

A change that means something only for one experiment, or only for one choice of table, is at rest while another is
chosen. It applies again when the visitor goes back.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from labreduce.config.schema import split_citation
from labreduce.detect import Answers
from labreduce.web import forms
from labreduce.web.forms import ALL_CURVES, Aspect, Edits, Subject, edited

CHOICE_OF_TABLE = (forms.SHEET, forms.TABLE, forms.RANGE, forms.TRANSPOSE)
_OF_THE_FILE = (forms.EXPERIMENT, forms.TITLE, forms.NAMES, forms.DATE, forms.DECIMAL, *CHOICE_OF_TABLE)


@dataclass(frozen=True, kw_only=True)
class Change:
    """`experiment` and `table` are those that were chosen when it was made. Each is empty if none was."""

    edits: dict[str, str | None]
    experiment: str = ""
    table: str = ""


@dataclass(frozen=True, kw_only=True)
class ClassAnswer:
    """The TA's answer for what the sheets of a class lack. It is for some `groups`, or with none for the rig."""

    key: str
    label: str
    value: str
    groups: list[str]


def with_change(changes: Sequence[Change], edits: Edits, experiment: str) -> list[Change]:
    """`experiment` is the one that the sheet is read as."""
    table = _table_chosen(edited(_about_the_file(changes), edits))
    return [*changes, Change(edits=dict(edits), experiment=experiment, table=table)]


def without_change(changes: Sequence[Change], key: str, experiment: str) -> list[Change]:
    """Without the one that gave the answer of this key. What that had replaced is back in force."""
    undone = givers(changes, experiment)[key]
    return [change for number, change in enumerate(changes) if number != undone]


def answers_of(changes: Sequence[Change], experiment: str) -> dict[str, str]:
    """`experiment` is the one that the sheet is read as unless a change says otherwise; empty if it is not known."""
    answers: dict[str, str] = {}
    for edits in _in_force(changes, experiment):
        answers = edited(answers, edits)
    return answers


def givers(changes: Sequence[Change], experiment: str) -> dict[str, int]:
    """The place among the changes of the one that gave each answer."""
    last = {key: number for number, edits in enumerate(_in_force(changes, experiment)) for key in edits}
    return {key: last[key] for key in answers_of(changes, experiment)}


def is_about_cells(key: str, value: str | None) -> bool:
    """Whether an answer names rows, columns or a cell, which another table does not have."""
    subject = Subject.of(key)
    names_rows = subject.name.startswith(forms.EXCLUDE) or subject.name == forms.GROUP_BY
    names_columns = subject.aspect is not Aspect.CONSTANT or subject.name.endswith(forms.TAP_COLUMNS)
    return names_rows or names_columns or subject.curve != ALL_CURVES or bool(split_citation(value or "")[1])


def is_about_the_file(key: str) -> bool:
    """Whether an answer holds for any experiment and any table."""
    return key in _OF_THE_FILE or key.startswith(forms.CELLS)


def _in_force(changes: Sequence[Change], experiment: str) -> Iterable[Edits]:
    """Of each change, the edits that apply now."""
    chosen = _about_the_file(changes)
    experiment, table = chosen.get(forms.EXPERIMENT, experiment), _table_chosen(chosen)

    def applies(change: Change, key: str, value: str | None) -> bool:
        is_of_the_experiment = not experiment or change.experiment in ("", experiment)
        is_of_the_table = change.table == table or not (change.table or is_about_cells(key, value))
        if key.startswith(forms.SPLIT):  # it makes the tables that are then chosen among, unless a range is chosen
            return change.table == table or forms.RANGE not in chosen
        return is_about_the_file(key) or (is_of_the_experiment and is_of_the_table)

    return [{key: value for key, value in one.edits.items() if applies(one, key, value)} for one in changes]


def _about_the_file(changes: Sequence[Change]) -> dict[str, str]:
    latest = {key: value for change in changes for key, value in change.edits.items() if key in _OF_THE_FILE}
    return {key: value for key, value in latest.items() if value is not None}


def _table_chosen(answers: Answers) -> str:
    return "; ".join(f"{key}={answers[key]}" for key in CHOICE_OF_TABLE if key in answers)
