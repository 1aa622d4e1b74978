"""Readings that are typed into the page at the bench. They are reduced as the rig's data sheet would be."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from labreduce.config.files import Reader
from labreduce.config.tree import tree_from_mapping
from labreduce.declare import Experiment, Finding, warning
from labreduce.detect import Purpose
from labreduce.detect.data_sheet import Blank, DataSheet, data_sheet
from labreduce.errors import InputError
from labreduce.experiments import experiment_of
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array
from labreduce.quantities.numbers import percent
from labreduce.report.blank_sheet import printed, workbook
from labreduce.report.model import Chart, Numbers, Series, inline
from labreduce.store.results import Results
from labreduce.tables.grid import address, cell_at
from labreduce.web import forms, limits
from labreduce.web.changes import Change, with_change
from labreduce.web.draft import Draft, Progress, check_each, reduce_draft
from labreduce.web.forms import FieldErrors
from labreduce.web.grid import all_suspect_cells
from labreduce.web.outcome import FigureView, PageResults, outcome_of, store_charts
from labreduce.web.rigs import Rig
from labreduce.web.wording import in_the_pages_words

Readings = Sequence[Sequence[str]]  # the rows of the table, as they were typed

FILE = "readings.tsv"
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?")
_WITH_A_COMMA = re.compile(r"[-+]?\d*,\d+")  # as the keypad of many phones gives it
_ADDRESS = re.compile(r"[A-Z]{1,3}[1-9]\d{0,3}")
_OF_A_GAP = ("row_unusable", "repeat_missing", "filled_down")  # the findings that a row draws until it is complete
_WITHOUT_RANKING = {"fit.compare": "false"}  # of the other models, which is slow and is left for the report
_FEWEST_ROWS_TO_JUDGE = 4
_NARROW_RANGE = 1.5  # the largest reading over the smallest, once the zero is taken off


# The table, and what is typed into it.


def sheet_for(rig: Rig) -> DataSheet:
    """Raises `InputError` if the rig does not say enough to have one."""
    return data_sheet(rig.tree or tree_from_mapping({}, Reader()), rig.reader())


def empty_sheet(rig: Rig, ending: str) -> bytes:
    """As `labreduce init --blank` writes it."""
    return printed(sheet_for(rig)) if ending == "pdf" else workbook(sheet_for(rig), {}, [])


def first_row(sheet: DataSheet) -> int:
    """Of the readings, from 0. They have the same addresses on the page, in the report and in the workbook."""
    return len(sheet.heading({}))


def tidied(typed: str) -> str:
    """A decimal comma becomes a point. The page shows the cell as it is then read."""
    text = " ".join(typed.split())
    return text.replace(",", ".") if _WITH_A_COMMA.fullmatch(text) else text


def with_cells(readings: Readings, sheet: DataSheet, typed: Mapping[str, str]) -> list[list[str]]:
    """`typed` are by their addresses. There is no empty row at the end."""
    rows, width = [list(row) for row in readings], len(sheet.columns)
    for place, text in typed.items():
        cell = cell_at("", place if _ADDRESS.fullmatch(place) else "A1")
        row = cell.row - first_row(sheet)
        if not 0 <= row < limits.BENCH_ROWS or cell.column >= width or len(text) > limits.BENCH_CHARACTERS:
            raise InputError(
                f"the table has {limits.BENCH_ROWS} rows, and {limits.BENCH_CHARACTERS} letters to a cell."
            )
        rows += [[""] * width for _ in range(row + 1 - len(rows))]
        rows[row][cell.column] = tidied(text)
    while rows and not any(rows[-1]):
        rows.pop()
    return rows


def bench_draft(draft: Draft, sheet: DataSheet, readings: Readings) -> Draft:
    """Nothing is left to be found: the table's place and its columns are given. The blanks are among the changes."""
    top, text = first_row(sheet), io.StringIO()
    heading = [[sheet.title], *[[]] * (top - 2), [column.header for column in sheet.columns]]
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows([*heading, *readings])
    given = {
        "data.separator": "tab",
        "data.header": "true",
        forms.DECIMAL: "point",
        forms.TRANSPOSE: "false",
        forms.RANGE: f"{address(top - 1, 0)}:{address(top - 1 + len(readings), len(sheet.columns) - 1)}",
        forms.GROUP_BY: "none",
    }
    if draft.rig.config.get(forms.GROUP_BY):
        del given[forms.GROUP_BY]
    given |= {f"columns.{one.name}.from": one.header for one in sheet.columns if one.name}
    for_any_file = {key: value for key, value in draft.rig.config.items() if key not in ("data", "exclude")}
    return replace(draft, content=text.getvalue().encode(), given=given, rig=replace(draft.rig, config=for_any_file))


def with_blanks(draft: Draft, sheet: DataSheet, typed: Mapping[str, str]) -> tuple[list[Change], dict[str, str]]:
    """The changes with what was typed in the blanks, by their keys; and the error of each that cannot be taken."""
    changes, errors, experiment = list(draft.changes), {}, _experiment_of(draft)
    for blank in (blank for blank in sheet.blanks if blank.key in typed):
        text = tidied(typed[blank.key])[: limits.ANSWER_CHARACTERS]
        edits = {blank.key: f"{text} {blank.unit}".strip() if _NUMBER.fullmatch(text) else text or None}
        try:
            check_each({blank.key: edits}, experiment)
        except FieldErrors as refusal:
            errors[blank.key] = in_the_pages_words(refusal.message, experiment)
            continue
        others = [change for change in changes if list(change.edits) != [blank.key]]
        changes = with_change(others, edits, experiment.name)
    return changes, errors


def _experiment_of(draft: Draft) -> Experiment:
    return experiment_of(
        draft.rig.tree or tree_from_mapping({"experiment": draft.recognised}, Reader()), draft.rig.reader()
    )


def blank_values(draft: Draft, sheet: DataSheet) -> dict[str, str]:
    """By their keys, and without the unit that their labels state."""

    def shown(blank: Blank) -> str:
        answer = draft.answers.get(blank.key, "")
        return answer.removesuffix(f" {blank.unit}") if blank.unit else answer

    return {blank.key: shown(blank) for blank in sheet.blanks}


def readings_workbook(draft: Draft, sheet: DataSheet, readings: Readings) -> bytes:
    return workbook(sheet, blank_values(draft, sheet), readings)


# The checks, which follow each row.


@dataclass(frozen=True, kw_only=True)
class BenchView:
    """It has an `outcome`, or else says what it is `waiting` for. `suspects` and `left_out` are addresses."""

    changes: list[Change]
    errors: dict[str, str]
    blanks: dict[str, str]
    outcome: PageResults | None = None
    waiting: str = ""
    figure: FigureView | None = None
    suspects: Sequence[str] = ()
    left_out: Sequence[str] = ()


def view_bench(draft: Draft, sheet: DataSheet, readings: Readings, typed: Mapping[str, str]) -> BenchView:
    """`typed` is what has just been put in the blanks."""
    changes, errors = with_blanks(draft, sheet, typed)
    draft = replace(draft, changes=changes)
    view = BenchView(changes=changes, errors=errors, blanks=blank_values(draft, sheet))
    if not any(map(all, readings)) and len(readings) < 2:
        return replace(view, waiting="The checks start with your first complete row.")
    try:
        progress = reduce_draft(replace(draft, given={**draft.given, **_WITHOUT_RANKING}))
    except InputError as error:
        return replace(view, waiting=in_the_pages_words(error.message, None))
    if progress.results is None:
        figure = None if draft.hints_only else _plain_figure(sheet, readings)
        return replace(view, waiting=_what_is_lacking(progress), figure=figure)

    is_being_typed = not all(readings[-1]) and not (len(readings) > 1 and _gaps(readings[-1]) == _gaps(readings[-2]))
    results = _for_the_bench(progress.results, progress, first_row(sheet) + len(readings) if is_being_typed else 0)
    progress.results = results
    outcome = outcome_of(results, progress, most_figures=1)
    is_too_soon = results.data["rows"]["used"] < _FEWEST_ROWS_TO_JUDGE
    return replace(
        view,
        outcome=outcome,
        waiting=f"A doubtful reading can show only among {_FEWEST_ROWS_TO_JUDGE} rows or more." if is_too_soon else "",
        figure=next(iter(outcome.figures), None),
        suspects=[*(cell.address for cell in all_suspect_cells(progress)), *_unusable(results, sheet, readings)],
        left_out=[f"A{key.removeprefix(forms.EXCLUDE)}" for key in draft.answers if key.startswith(forms.EXCLUDE)],
    )


def _gaps(row: Sequence[str]) -> list[bool]:
    return [not text for text in row]


def _what_is_lacking(progress: Progress) -> str:
    texts = [progress.problem.message] if progress.problem else [one.text for one in progress.detection.questions]
    return " ".join(in_the_pages_words(text, progress.detection.experiment) for text in texts)


def _for_the_bench(results: Results, progress: Progress, open_line: int) -> Results:
    """With a warning of a narrow range, and none about the gaps in the line that is still being typed."""

    def is_premature(finding: Finding) -> bool:
        return finding.code in _OF_A_GAP and finding.lines == (open_line,)

    findings = [replace(one, level="note") if is_premature(one) else one for one in results.findings]
    return replace(results, findings=findings if progress.draft.hints_only else [*findings, *_narrow_range(progress)])


def _repeats_one_setting(experiment: Experiment) -> bool:
    """As its example shows, in which no column covers a range either."""
    columns = experiment.example.readings().values() if experiment.example else ()
    return bool(columns) and all(_span(np.asarray(true, float)) < _NARROW_RANGE for true, _, _ in columns)


def _span(values: Array) -> float:
    """The largest over the smallest. It is infinite if they reach zero."""
    known = values[np.isfinite(values)]
    return float(known.max() / known.min()) if len(known) and known.min() > 0 else np.inf


def _narrow_range(progress: Progress) -> list[Finding]:
    """If no reading has moved far."""
    dataset, results = progress.dataset, progress.results
    if dataset is None or results is None or results.data["rows"]["used"] < _FEWEST_ROWS_TO_JUDGE:
        return []
    if _repeats_one_setting(dataset.sheet.experiment):
        return []
    names = {use.name for use in progress.detection.curves[0].columns if use.purpose is Purpose.READING}
    spans = {}
    for given in (dataset.sheet.by_name[name] for name in sorted(names) if name in dataset.sheet.by_name):
        if given.item.kind not in (kinds.TEXT, kinds.TEMPERATURE) and np.ndim(given.values):
            spans[given.item.phrase] = _span(given.values[dataset.ledger.in_use])
    if not spans or max(spans.values()) >= _NARROW_RANGE:
        return []
    widest = max(spans, key=spans.__getitem__)
    message = (
        f"The range is narrow: no reading changes by more than the {percent(spans[widest] - 1)} of {widest}. "
        "Take more rows at much higher and lower settings, while the rig is running."
    )
    return [warning("not_determined", message)]


def _unusable(results: Results, sheet: DataSheet, readings: Readings) -> list[str]:
    """In each row that was set aside, the cells that hold no number; or else all its cells."""
    lines = [line for one in results.warnings if one.code == "row_unusable" for line in one.lines]
    places = []
    for line in lines:
        row = readings[line - 1 - first_row(sheet)]
        faulty = [column for column, text in enumerate(row) if not _NUMBER.fullmatch(text)]
        places += [address(line - 1, column) for column in faulty or range(len(row))]
    return places


def _plain_figure(sheet: DataSheet, readings: Readings) -> FigureView | None:
    """The last column against the first, as they were typed, until there is enough to reduce."""
    pairs = [(row[0], row[-1]) for row in readings if _NUMBER.fullmatch(row[0]) and _NUMBER.fullmatch(row[-1])]
    if not pairs or len(sheet.columns) < 2:
        return None
    x: Numbers = [float(first) for first, _ in pairs]
    y: Numbers = [float(last) for _, last in pairs]
    chart = Chart("readings", sheet.columns[0].header, sheet.columns[-1].header, [Series("points", x, y)])
    return store_charts([(chart, inline("Your readings so far."))])[0]
