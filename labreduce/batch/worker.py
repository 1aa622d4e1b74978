"""A worker process: it imports once, then answers jobs from standard input on standard output until that closes."""

import importlib
import os
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from labreduce import pipeline
from labreduce.batch import configs
from labreduce.batch.configs import config_key, path_from, rig_reader, sources_of, unexpected
from labreduce.batch.dates import date_on
from labreduce.batch.hand_ins import HandIn
from labreduce.batch.jobs import Job, Outcome
from labreduce.batch.overrides import how_to_answer
from labreduce.batch.process import answer_requests
from labreduce.config.files import Reader, digest
from labreduce.config.tree import Tree, load_tree, tree_from_mapping
from labreduce.detect import Detection, OpenQuestions, config_with_answers
from labreduce.errors import InputError
from labreduce.loggers import are_one_run, as_archive
from labreduce.marking.cells import SheetCells, tabs_of
from labreduce.quantities.units import known_unit
from labreduce.store.manifest import SHEET_CELLS
from labreduce.store.results import Results
from labreduce.tables.documents.parts import NoReadings

_COLUMN_KEY = re.compile(r"columns\.\w+")  # of the question which column an input is in
_NO_NUMBERS = "there are no rows of numbers here"
_SHORTEST_WORD = 4  # letters. A shorter header may be the symbol of a reading.


def work(job: Job) -> Outcome:
    """Reduce one session. Whatever goes wrong is in the outcome."""
    try:
        os.chdir(job.cwd)
        if job.hand_in and job.only_asks:
            return Outcome(is_one_run=are_one_run(_files_of(job.hand_in, job)))
        return _reduce_sheet(job, job.hand_in) if job.hand_in else _reduce_config(job)
    except InputError as error:
        return Outcome(error=str(_at_the_override(error, job)))
    except OSError as error:
        return Outcome(error=f"a file that it needs cannot be used ({error}). Check for a full disk.")
    except Exception as error:  # a fault in labreduce must not stop the other sessions
        return Outcome(error=unexpected(error, str(job.hand_in or job.config)))


def _reduce_config(job: Job) -> Outcome:
    reader = Reader(job.settings.confine)
    tree = _load(job, reader)
    key = config_key(tree)
    if job.sheet:
        _put_sheet_for_pattern(job, tree, reader)
    if job.override:
        tree = config_with_answers(tree, job.override, reader)
    results = _results(tree, reader)
    files = results.files(job.settings.formats, job.settings.figures)
    return Outcome(files=files | _cells_to_mark(tree, reader, results), inputs=_inputs(tree, reader), config_key=key)


def _cells_to_mark(tree: Tree, reader: Reader, results: Results) -> dict[str, bytes]:
    """A config's only data file is read again if it has working, which few in an archive have."""
    tabs = {step["sheet"] for step in results.data.get("working", ())}
    if not tabs:
        return {}
    _, contents = pipeline.read_cells(tree, reader)
    if len({table.file for one in contents for table in one.tables}) > 1:
        return {}
    sheets = {grid.sheet: grid for one in contents for grid in (*one.sheets, *one.every_sheet())}
    tabs.update(table.sheet for one in contents for table in one.tables)
    return {SHEET_CELLS: SheetCells(tabs_of(sheets.values(), tabs)).encode()}


def _reduce_sheet(job: Job, hand_in: HandIn) -> Outcome:
    """As `labreduce run` would reduce the copy that is to lie among the results."""
    content = as_archive(_files_of(hand_in, job)) if hand_in.members else _content_of(hand_in, job)
    copy = {hand_in.copy_name: content}
    sheet = job.folder / hand_in.copy_name
    reader = rig_reader(job.config, job.settings.confine)
    reader.unwritten[sheet] = content
    rig = _load(job, reader)
    key = config_key(rig) if job.config else ""
    rig.data["session"] = {"handed in by": job.label, "file": hand_in.name, **(rig.data.get("session") or {})}
    detection = None
    try:
        session = pipeline.SheetSession(sheet, folder=job.folder, rig=rig, reader=reader)
        detection = _with_its_date(session.detect(job.override))
        results = session.reduce(detection)
    except OpenQuestions as error:
        return _left_open(error, detection, job, hand_in, copy)
    except NoReadings as error:
        return Outcome(error=f"{hand_in.name}: {error.message}", holds_no_readings=True, may_be_unrelated=True)
    except InputError as error:
        message = str(_at_the_override(error, job)).replace(str(sheet), hand_in.copy_name)
        return Outcome(files=copy, error=message, may_be_unrelated=_NO_NUMBERS in error.message)
    files = results.files(job.settings.formats, job.settings.figures)
    cells = SheetCells.of(detection, tabs_with_working=(step["sheet"] for step in results.data["working"]))
    return Outcome(files=files | copy | {SHEET_CELLS: cells.encode()}, inputs=_inputs(rig, reader), config_key=key)


def _content_of(hand_in: HandIn, job: Job) -> bytes:
    content = hand_in.read(Reader(job.settings.confine))
    if digest(content) != hand_in.sha256:
        raise InputError("it was changed while the batch ran.", str(hand_in))
    return content


def _files_of(hand_in: HandIn, job: Job) -> dict[str, bytes]:
    return {name: _content_of(member, job) for name, member in hand_in.members_by_name.items()}


def _with_its_date(detection: Detection) -> Detection:
    """It goes into the session's config, unless that has one."""
    session = detection.config.get("session") or {}
    date = "" if session.get("date") else date_on(detection.sheets)
    return replace(detection, config=detection.config | {"session": session | {"date": date}}) if date else detection


def _left_open(
    error: OpenQuestions, detection: Detection | None, job: Job, hand_in: HandIn, copy: dict[str, bytes]
) -> Outcome:
    advice = how_to_answer(job.label, {question.key: question.form for question in error.questions})
    left_open = " ".join(question.text for question in error.questions)
    if detection and not job.override and _is_about_something_else(detection):
        message = f"{hand_in.name} has no readings of this experiment."
        return Outcome(error=message, advice=f"If it has: {advice}", holds_no_readings=True, may_be_unrelated=True)
    lacks_a_column = any(_COLUMN_KEY.fullmatch(one.key) and not one.is_between for one in error.questions)
    may_be_unrelated = lacks_a_column or not (detection and _has_a_reading(detection))
    return Outcome(files=copy, error=left_open, advice=advice, may_be_unrelated=may_be_unrelated)


def _has_a_reading(detection: Detection) -> bool:
    """One that has its unit. A timetable has a column of times too."""
    return any(
        column.unit and column.table.headers[column.position].unit
        for curve in detection.curves
        for column in curve.columns
    )


def _is_about_something_else(detection: Detection) -> bool:
    """Its columns have names, and none of them a unit of measurement or the name of a reading."""
    headers = [header for table in detection.tables for header in table.headers]
    has_names = sum(len(header.name) >= _SHORTEST_WORD for header in headers) > len(headers) / 2
    has_units = any(header.unit and known_unit(header.unit) for header in headers)
    is_recognised = any(curve.columns for curve in detection.curves)
    return detection.experiment is not None and has_names and not (has_units or is_recognised)


def _load(job: Job, reader: Reader) -> Tree:
    """The job's config without its marking scheme and its overrides, of which the job has its own; or an empty one."""
    tree = load_tree(job.config, reader) if job.config else tree_from_mapping({}, reader)
    configs.take_class_keys(tree)
    return tree


def _inputs(tree: Tree, reader: Reader) -> dict[str, str]:
    return {
        path_from(tree.home.folder, path): sha256
        for path, sha256 in reader.files_read.items()
        if path not in tree.files and path not in reader.unwritten
    }


def _at_the_override(error: InputError, job: Job) -> InputError:
    """An override goes in as `--set` does, but that is not where the user wrote it."""
    return InputError(error.message, error.where.replace("--set", f"{job.config}, the override of {job.label}"))


def _put_sheet_for_pattern(job: Job, tree: Tree, reader: Reader) -> None:
    written = reader.name_for(Path(str(job.sheet)), tree.place(("data",)).folder)
    for source in sources_of(tree):
        if source["file"] == job.pattern:
            source["file"] = written


def _results(tree: Tree, reader: Reader) -> Results:
    if tree.is_prediction:
        from labreduce.prediction.predict import run_prediction

        return run_prediction(tree, reader)
    return pipeline.reduce(tree, reader)


def _import_the_fitter() -> None:
    """Now, so that it does not count towards the first job's time limit."""
    with suppress(OSError):  # it needs a folder for temporary files; without one, each job says so
        importlib.import_module("lmfit")


if __name__ == "__main__":
    answer_requests(work, prepare=_import_the_fitter)
