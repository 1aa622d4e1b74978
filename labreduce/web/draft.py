"""An uploaded sheet with its visitor's answers, and changing those."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from labreduce.config.files import Reader, digest
from labreduce.config.schema import split_citation
from labreduce.config.tree import tree_from_mapping
from labreduce.dataset.build import Dataset
from labreduce.dataset.constants import read_constant
from labreduce.dataset.given import Origin
from labreduce.dataset.pressure import interpret_unit
from labreduce.declare import Experiment
from labreduce.detect import NONE, Answers, Detection, ForAnySheet
from labreduce.errors import InputError
from labreduce.experiments import experiment_names
from labreduce.pipeline import SheetSession
from labreduce.quantities.quantity import wrong_unit
from labreduce.quantities.units import parse_unit
from labreduce.store.results import Results
from labreduce.tables.data_files import DataFile, Hints
from labreduce.tables.table import Table
from labreduce.web import limits
from labreduce.web.changes import Change, answers_of, with_change
from labreduce.web.forms import (
    EXPERIMENT,
    SHEET,
    TAP_COLUMNS,
    Aspect,
    Edits,
    FieldErrors,
    Form,
    Subject,
    Values,
    edited,
)
from labreduce.web.rigs import Rig

# An uploaded sheet with its visitor's answers, and how far those take it.


@dataclass(frozen=True, kw_only=True)
class Draft:
    """All that a worker is told.

    Attributes
    ----------
    file, content
        Its path in the upload's folder; and what it holds, if it is not to be read from there.
    recognised
        The experiment that it was first read as, if that is known. The rig's own beats it.
    given
        Answers that the visitor did not give on this sheet's page, and cannot take back there.
    """

    file: str
    content: bytes | None = None
    rig: Rig = field(default_factory=Rig)
    recognised: str = ""
    given: Answers = field(default_factory=dict)
    changes: Sequence[Change] = ()
    hints_only: bool = False

    @property
    def experiment(self) -> str:
        """What it is read as unless a change says otherwise. Empty if that is not known."""
        return self.given.get(EXPERIMENT) or self.rig.experiment or self.recognised

    @property
    def answers(self) -> dict[str, str]:
        """The visitor's own."""
        return answers_of(self.changes, self.experiment)

    @property
    def all_answers(self) -> dict[str, str]:
        """As `--set` takes them. The taps' columns become the rig's whole list, with the sizes that it has now."""
        is_left_open = self.recognised in experiment_names() and not self.rig.experiment
        answers = edited({EXPERIMENT: self.recognised} if is_left_open else {}, {**self.given, **self.answers})
        for key in [key for key in answers if key.endswith(TAP_COLUMNS) and key.count(".") == 1]:
            name, columns = key.removesuffix(TAP_COLUMNS), json.loads(answers.pop(key))
            taps = with_columns(self.rig.listed(name), columns)
            answers = {f"rig.{name}": json.dumps(taps, ensure_ascii=False), **answers} if taps else answers
        return answers

    @property
    def revision(self) -> str:
        """It changes with anything that could change the results."""
        return digest(json.dumps([self.rig.fingerprint, self.all_answers]).encode() + (self.content or b""))

    def session(self) -> SheetSession:
        """It can read nothing outside the folder."""
        reader = self.rig.reader()
        if self.content is not None:
            reader.unwritten[Path(self.file)] = self.content
        return SheetSession(Path(self.file), folder=Path(), rig=self.rig.tree, reader=reader)


def with_columns(taps: Sequence[Mapping[str, Any]], columns: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """A rig's taps with other columns, by each tap's key for its column. One that is given no column is left out.

    There are none if the rig has gained or lost a tap since the columns were chosen.
    """
    if len(taps) != len(columns):
        return []
    changed = []
    for tap, own in zip(taps, columns, strict=True):
        for key, header in own.items():
            changed.append({**tap, key: tap[key] | {"from": header} if isinstance(tap.get(key), dict) else header})
    return changed


@dataclass(kw_only=True)
class Progress:
    """`dataset` and `results` are None while questions are open, or if the `problem` came before them.

    If the sheet cannot be read with all that was given, it `is_stuck`. The `detection` is then of less than that, and
    serves only to show the grid, so that the cause can be pointed at or undone.
    """

    draft: Draft
    session: SheetSession
    detection: Detection
    dataset: Dataset | None = None
    results: Results | None = None
    problem: InputError | None = None
    is_stuck: bool = False

    @cached_property
    def answers(self) -> Answers:
        """The visitor's own."""
        return self.draft.answers


def read_draft(draft: Draft) -> Progress:
    """As far as the rows, which is all that pointing needs. Raises `InputError` if the sheet cannot be read at all."""
    session = draft.session()
    try:
        progress = Progress(draft=draft, session=session, detection=session.detect(draft.all_answers))
    except InputError as error:
        return _stuck(draft, error)
    with suppress(InputError):  # the reduction meets the same, and tells it
        progress.dataset = session.clean(progress.detection)
    return progress


def _stuck(draft: Draft, error: InputError) -> Progress:
    constants = {key: value for key, value in (draft.rig.config.get("rig") or {}).items() if isinstance(value, str)}
    without_lists = replace(draft, rig=replace(draft.rig, config=draft.rig.config | {"rig": constants}))
    for less in (without_lists, replace(without_lists, given={}, changes=())):
        with suppress(InputError):
            session = less.session()
            detection = session.detect(less.all_answers)
            return Progress(draft=draft, session=session, detection=detection, problem=error, is_stuck=True)
    raise error


def every_table(progress: Progress, answers: Answers) -> list[Table]:
    """Of the file, as it is cut up with these answers. It is read again only if one tab alone was read."""
    draft, opened = progress.draft, progress.session._cells
    source = ForAnySheet.of(draft.file, draft.rig.tree or tree_from_mapping({}, Reader()), answers).source
    if opened is None or SHEET in draft.all_answers:
        opened = DataFile.read(Path(draft.file).read_bytes(), source)
    return opened.tables(source, Hints())


def reduce_draft(draft: Draft) -> Progress:
    """As far as it goes."""
    progress = read_draft(draft)
    if not (progress.detection.questions or progress.is_stuck):
        try:
            progress.results = progress.session.reduce(progress.detection)
        except InputError as error:
            progress.problem = error
    return progress


# Taking a form that was sent: all of it, or none of it with each error laid at its field.

OUT_OF_DATE = "This sheet, or its rig's config, was changed in another window. Look at it as it is now, and try again."


def values_for(form: Form, sent: Values) -> Values:
    """One for each field, and for nothing else. A field that was not sent is as it was."""
    values = {}
    for one in form.fields:
        value = sent.get(one.name, one.value)
        if one.options and value not in (option.value for option in one.options):
            raise InputError(OUT_OF_DATE)
        is_typed = value != one.value and not one.options
        if is_typed and len(value) > limits.ANSWER_CHARACTERS:
            raise FieldErrors({one.name: f"This is longer than the limit of {limits.ANSWER_CHARACTERS} characters."})
        values[one.name] = " ".join(value.split()) if is_typed else value
    return values


def reduce_amended(by_field: Mapping[str, Edits], before: Progress) -> Progress:
    """Raises `FieldErrors` for edits that are wrong in themselves.

    Those that only leave the sheet without results are taken, since the next correction may fix that.
    """
    if before.detection.experiment:
        check_each(by_field, before.detection.experiment)
    amended = _amended(before, by_field)
    if max(len(amended.changes), len(amended.answers)) > limits.ANSWERS:
        raise InputError(f"a sheet may have {limits.ANSWERS} changes. Correct it in a spreadsheet, and drop it again.")
    try:
        after = reduce_draft(amended)
        if after.problem and after.is_stuck and str(after.problem) != str(before.problem):
            raise after.problem
    except InputError as error:
        raise FieldErrors({_at_fault(list(by_field), error, before, by_field): error.message}) from None
    if after.problem and not after.is_stuck:
        named = [name for name, edits in by_field.items() if _is_placed_at(edits, after.problem)]
        if named:
            raise FieldErrors({_at_fault(named, after.problem, before, by_field): after.problem.message})
    return after


def _amended(before: Progress, by_field: Mapping[str, Edits]) -> Draft:
    """With a change for each field whose edits make a difference."""
    draft, experiment = before.draft, before.detection.experiment
    for edits in by_field.values():
        changed = replace(draft, changes=with_change(draft.changes, edits, experiment.name if experiment else ""))
        draft = changed if changed.answers != draft.answers else draft
    return draft


def check_each(by_field: Mapping[str, Edits], experiment: Experiment) -> None:
    """Raises `FieldErrors`. The reduction would tell only the first error, and none while questions are open."""
    errors = {}
    for name, edits in by_field.items():
        try:
            for key, value in edits.items():
                _check_answer(Subject.of(key), value, experiment)
        except InputError as error:
            errors[name] = error.message
    if errors:
        raise FieldErrors(errors)


def _check_answer(subject: Subject, value: str | None, experiment: Experiment) -> None:
    item = experiment.input.get(subject.name)
    if item is None or value is None or value == NONE:
        return
    if subject.aspect is Aspect.CONSTANT:
        read_constant(item, split_citation(value)[0], Origin.RIG)
    elif subject.aspect is Aspect.UNIT:
        unit = parse_unit(value)
        if interpret_unit(item, unit) is None:
            raise wrong_unit(unit, item.kind, item.name, value)


def _is_placed_at(edits: Edits, error: InputError) -> bool:
    """Whether the config's key that an error names, such as `rig.angle`, is of something that the edits give."""
    parts_of_the_key = error.where.rpartition(", ")[2].split(".")
    return any(Subject.of(key).name.rpartition(".")[2] in parts_of_the_key for key, value in edits.items() if value)


def _at_fault(fields: list[str], error: InputError, before: Progress, by_field: Mapping[str, Edits]) -> str:
    """The last of the fields without which the error is gone; or else the first."""
    first, *others = fields or [""]
    for suspect in reversed(others):
        without = _amended(before, {name: edits for name, edits in by_field.items() if name != suspect})
        try:
            left = reduce_draft(without).problem
        except InputError as other_error:
            left = other_error
        if str(left) != str(error):
            return suspect
    return first
