"""What the server asks of a worker about a sheet."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import chdir
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, TypeVar

from labreduce.config.files import is_sheet
from labreduce.errors import InputError
from labreduce.report.blank_sheet import undated_zip
from labreduce.tables.grid import Cell
from labreduce.web.changes import Change, givers, without_change
from labreduce.web.controls import Control, controls_for
from labreduce.web.details import ChooseExperiment, ChooseTable, Details, Sections
from labreduce.web.draft import OUT_OF_DATE, Draft, Progress, read_draft, reduce_amended, reduce_draft, values_for
from labreduce.web.forms import FieldErrors, Form, Values
from labreduce.web.grid import GridView, Window, grid_view
from labreduce.web.outcome import PageResults, outcome_of
from labreduce.web.pointing import corrections_at, text_at
from labreduce.web.wording import answers_in_words, in_the_pages_words

T = TypeVar("T")


class ChangeInWords(NamedTuple):
    """One of the visitor's changes: the key by which to undo it, and each of its answers as a label and a value."""

    key: str
    answers: list[tuple[str, str]]


@dataclass(frozen=True, kw_only=True)
class SheetView:
    """All that the page shows of a sheet. It has an `outcome`, or a `problem`, or something is missing.

    `changes` are all that have been made, and `in_force` those that are listed.
    """

    changes: list[Change]
    in_force: list[ChangeInWords]
    revision: str
    grid: GridView
    experiment: Form
    has_experiment: bool
    tables: Form
    details: Sections
    outcome: PageResults | None
    problem: str
    controls: list[Control]


class CellView(NamedTuple):
    """What opens when a cell is pointed at."""

    text: str
    forms: list[Form]


def in_folder(folder: Path, task: Callable[[], T]) -> T:
    """Paths then start from the visitor's folder, and no message tells where on the server that is."""
    with chdir(folder):
        return task()


def recognise(draft: Draft) -> str:
    """The experiment's name, if the sheet shows it, so that it is not looked for again. Refuses what is no sheet."""
    if not is_sheet(Path(draft.file)):
        raise InputError("this is the config of a whole run. Drop the sheet of readings itself, or a rig's .yaml.")
    experiment = read_draft(draft).detection.experiment
    return experiment.name if experiment else ""


def view_sheet(draft: Draft, window: Window) -> SheetView:
    return _view(reduce_draft(draft), window)


def view_cell(draft: Draft, cell: Cell) -> CellView:
    progress = read_draft(draft)
    forms = [correction.form for correction in corrections_at(cell, progress)]
    return CellView(text_at(cell, progress.detection), forms)


def correct(draft: Draft, window: Window, *, form: str, cell: Cell | None, sent: Values) -> SheetView:
    """The sheet after a form is sent: one of the page's, or of the `cell`. Raises `FieldErrors` to refuse it all."""
    before = read_draft(draft)
    offered = corrections_at(cell, before) if cell else (Details(before), ChooseExperiment(before), ChooseTable(before))
    correction = next((one for one in offered if one.form.name == form), None)
    if correction is None:
        raise InputError(OUT_OF_DATE)
    try:
        after = reduce_amended(correction.edits(values_for(correction.form, sent)), before)
    except FieldErrors as refusal:
        experiment = before.detection.experiment
        raise FieldErrors(
            {key: in_the_pages_words(text, experiment) for key, text in refusal.by_field.items()}
        ) from None
    return _view(after, window)


def undo(draft: Draft, window: Window, key: str) -> SheetView:
    """The sheet without the change that gave the answer of this key."""
    if key not in draft.answers:
        raise InputError(OUT_OF_DATE)
    return view_sheet(replace(draft, changes=without_change(draft.changes, key, draft.experiment)), window)


def _view(progress: Progress, window: Window) -> SheetView:
    detection, problem = progress.detection, progress.problem.message if progress.problem else ""
    return SheetView(
        changes=list(progress.draft.changes),
        in_force=_in_words(progress),
        revision=progress.draft.revision,
        grid=grid_view(progress, window),
        experiment=ChooseExperiment(progress).form,
        has_experiment=detection.experiment is not None,
        tables=ChooseTable(progress).form,
        details=Details(progress).sections,
        outcome=outcome_of(progress.results, progress) if progress.results else None,
        problem=in_the_pages_words(problem, detection.experiment),
        controls=controls_for(problem, progress),
    )


def _in_words(progress: Progress) -> list[ChangeInWords]:
    """In the order in which their answers were first given, so that an Undo leaves the next one in its place."""
    draft = progress.draft
    keys = list(dict.fromkeys(key for change in draft.changes for key in change.edits))
    by_change: dict[int, dict[str, str]] = defaultdict(dict)
    for key, number in sorted(givers(draft.changes, draft.experiment).items(), key=lambda pair: keys.index(pair[0])):
        by_change[number][key] = progress.answers[key]
    return [ChangeInWords(next(iter(own)), answers_in_words(own, progress.detection)) for own in by_change.values()]


def results_files(draft: Draft, formats: Iterable[str]) -> dict[str, bytes]:
    """The results folder, as `labreduce run` would write it."""
    session = draft.session()
    return session.reduce(session.detect(draft.all_answers)).files(list(formats))


def report_file(draft: Draft, ending: str) -> bytes:
    return results_files(draft, [ending])[f"report.{ending}"]


def session_zip(draft: Draft, formats: Iterable[str]) -> bytes:
    """The results folder with all that its session.yaml reads, at the paths by which that names it."""
    content = Path(draft.file).read_bytes() if draft.content is None else draft.content
    return undated_zip(results_files(draft, formats) | {draft.file: content, **draft.rig.files})
