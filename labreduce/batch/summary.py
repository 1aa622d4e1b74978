"""The class summary: summary.csv, summary.md with its figures, and the marks."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from pathlib import Path

import pandas as pd

from labreduce.batch.class_charts import SummaryChart, cohort_charts
from labreduce.batch.class_marks import mark_class
from labreduce.batch.compare import Cohort, Comparison, cohorts_of
from labreduce.batch.eras import Era, eras_of, peers_of
from labreduce.batch.hand_ins import Reason
from labreduce.batch.jobs import BatchSettings
from labreduce.batch.overrides import SKIP, override_in_words
from labreduce.batch.records import SessionRecord, SessionResult, read_record
from labreduce.batch.senders import natural_order
from labreduce.batch.sessions import Session, Status
from labreduce.batch.state import FEEDBACK, SUMMARY_FIGURES
from labreduce.batch.verdicts import Rating, Verdict, in_brief, verdicts_of
from labreduce.errors import InputError, counted, listing
from labreduce.marking.marks import MARKS_FILE, Mark, mark_text
from labreduce.quantities.numbers import percent, significant, with_unit
from labreduce.report import model
from labreduce.report.model import Block, Document, TextRun, Words, bullets, figure, heading, paragraph, strong
from labreduce.report.render import render
from labreduce.report.shown import axis_label, for_a_reader
from labreduce.store.row_tables import csv_bytes

# The table that a class summary opens with: a line for each session.

_MOST_OPENING_RESULTS = 2
_IS_OK: dict[Rating, Words] = {
    Rating.OK: "yes",
    Rating.DOUBTFUL: "check",
    Rating.NOT_OK: strong("no"),
    Rating.FAILED: strong("failed"),
    Rating.SKIPPED: "skipped",
}


def link_to(session: Session) -> TextRun:
    """Its label, which leads to its report if it has one."""
    if session.status is not Status.OK:
        return TextRun(session.label)
    return TextRun(session.label, "link", f"{session.name}/report.md")


def leading_comparisons(cohorts: Sequence[Cohort]) -> list[Comparison]:
    """The first results that most sessions have, which get columns of their own. None among mixed experiments."""
    if len({cohort.experiment for cohort in cohorts}) != 1:
        return []
    count = sum(len(cohort.records) for cohort in cohorts)
    common = [one for cohort in cohorts for one in cohort.comparisons if len(one.results) > count / 2]
    return common[:_MOST_OPENING_RESULTS]


def opening_table(verdicts: Sequence[Verdict], leading: Sequence[Comparison], marks: Mapping[Session, Mark]) -> Block:
    """Each session's result, whether it is OK, its diagnosis and its mark."""
    headers = [axis_label(comparison.first.title, comparison.unit) for comparison in leading] or ["Result"]
    rows = [
        [
            link_to(verdict.record.session),
            *_opening_cells(verdict, leading),
            _IS_OK[verdict.rating],
            for_a_reader(verdict.diagnosis, verdict.record.outputs),
            *([_mark_cell(marks.get(verdict.record.session))] if marks else []),
        ]
        for verdict in verdicts
    ]
    return model.table(["Group", *headers, "OK", "Diagnosis", *(["Mark"] if marks else [])], rows, sortable=True)


def _mark_cell(mark: Mark | None) -> str:
    if mark is None or mark.mark is None:
        return ""
    return mark_text(mark.mark) + (" (set)" if mark.is_set_by_hand else " (check)" if mark.checks else "")


def _opening_cells(verdict: Verdict, leading: Sequence[Comparison]) -> list[str]:
    """A session that has none of the leading results gives its own first, by name."""
    results = {result.key: result for result in verdict.record.main_results}
    cells = [one.number(results[one.first.key]) if one.first.key in results else "" for one in leading] or [""]
    if verdict.cohort and results and not any(cells):
        first = verdict.record.main_results[0]
        cells[0] = verdict.cohort.comparison_of[first].in_words(first)
    return cells


# The part of a class summary that is about one experiment: the class beside theory, its figures and its results.

_MOST_COMPARISONS = 12
_MOST_RESULT_COLUMNS = 4

Sentence = list[str | TextRun]


def cohort_section(
    cohort: Cohort,
    *,
    eras: Sequence[Era],
    apart: Collection[SessionResult],
    charts: Sequence[SummaryChart],
    leading: Sequence[Comparison],
) -> list[Block]:
    """`leading` are the results that the opening table has already."""
    blocks = [heading(cohort.title)]
    if cohort.comparisons:
        remarks = [
            _beside_theory(comparison, has_moved=bool(eras)) for comparison in cohort.comparisons[:_MOST_COMPARISONS]
        ]
        shared = [item for era in eras for item in _shared_warnings(era.cohort, f" of {era.name}")]
        blocks.append(bullets([*remarks, *_moves(cohort, eras), *(_shared_warnings(cohort) or shared)]))
    blocks += [figure(chart, caption) for chart, caption in charts]
    has_more = any(
        comparison not in leading or result.date or result.data.get("claimed")
        for result, comparison in cohort.comparison_of.items()
    )
    return [*blocks, _table(cohort, apart)] if has_more and len(cohort.records) > 1 else blocks


def _beside_theory(comparison: Comparison, *, has_moved: bool) -> Sentence:
    """The class's median beside theory, and any fault that all share."""
    count, theory = len(comparison.results), comparison.theory
    middle = f"the median of {count} is " if count > 1 else ""
    text = f"{comparison.first.title}: {middle}{comparison.amount(comparison.median)}"
    if theory is not None:
        text += f"; theory gives {comparison.amount(theory)}"
    words: Sentence = [f"{text}. "]
    if theory and not has_moved and comparison.is_off_theory():
        side = "above" if comparison.median > theory else "below"
        words.append(strong(f"The class as a whole is {percent(abs(comparison.median / theory - 1))} {side} theory."))
        words.append(" An error that all groups share probably comes from the rig or the shared config. ")
    change = comparison.drift()
    if change is not None:
        amount = with_unit(significant(change / comparison.unit.factor), comparison.unit.text)
        words += [strong("It drifts with the date:"), f" by {amount} from the earliest third to the latest."]
    return words


def _moves(cohort: Cohort, eras: Sequence[Era]) -> list[Sentence]:
    """For each change of the rig, the result that shows it best."""
    items: list[Sentence] = []
    for before, after in pairwise(eras):
        old, new = before.cohort.comparison_by_key, after.cohort.comparison_by_key
        key = max(
            (key for key in old if key in new),
            key=lambda key: abs(new[key].median - old[key].median) / (old[key].usual_deviation or 1.0),
        )
        shown_as = cohort.comparison_by_key[key]
        items.append(
            [
                strong(f"The rig changed between {before.periods[-1].name} and {after.periods[0].name}."),
                f" {shown_as.first.title}: the median was {shown_as.amount(old[key].median)} for {before.name}, and "
                f"is {shown_as.amount(new[key].median)} for {after.name}. Each session is compared with its own time.",
            ]
        )
    return items


def _shared_warnings(cohort: Cohort, of_an_era: str = "") -> list[Sentence]:
    """One warning may be of two kinds, and is told once."""
    items: dict[tuple[SessionRecord, str], Sentence] = {}
    for having in cohort.shared_warnings.values():
        record, example = next(iter(having.items()))
        items.setdefault(
            (record, example.code),
            [
                strong(f"{len(having)} of {len(cohort.records)} sessions{of_an_era} share a warning."),
                f" The cause is probably the rig, the method or the shared config. In {record.session.label}: ",
                *for_a_reader(in_brief(example), record.outputs),
            ],
        )
    return list(items.values())


def _table(cohort: Cohort, apart: Collection[SessionResult]) -> Block:
    """A row for each group of rows of each session. Each result is shown as the first comparison of its name is."""
    columns: dict[tuple[str, str], Comparison] = {}
    for comparison in cohort.comparisons:
        if len(columns) < _MOST_RESULT_COLUMNS:
            columns.setdefault((comparison.first.name, comparison.first.unit), comparison)
    rows = []
    for record in cohort.records:
        groups = dict.fromkeys(result.group for result in record.main_results)
        rows += [_row(record, group, cohort=cohort, columns=columns, apart=apart) for group in groups or [""]]
    headers = [axis_label(comparison.first.data["label"], comparison.unit) for comparison in columns.values()]
    return model.without_empty_columns(["Group", "Part", "Date", *headers, "Their own answer"], rows, sortable=True)


def _row(
    record: SessionRecord,
    group: str,
    *,
    cohort: Cohort,
    columns: dict[tuple[str, str], Comparison],
    apart: Collection[SessionResult],
) -> list[Words]:
    results = {(result.name, result.unit): result for result in record.main_results if result.group == group}
    cells: list[Words] = []
    for key, shown_as in columns.items():
        result = results.get(key)
        if result is None:
            cells.append("")
        else:
            cells.append(TextRun(shown_as.number(result), "strong" if result in apart else "text"))
    claims = [_claim(result, cohort) for result in results.values() if result.data.get("claimed")]
    return [link_to(record.session), group, str(record.when.date or ""), *cells, "; ".join(claims)]


def _claim(result: SessionResult, cohort: Cohort) -> str:
    claim = result.data["claimed"]
    verdict = "agrees" if claim["agrees"] else "does not agree"
    return f"{cohort.comparison_of[result].amount(claim['value'])} {verdict}"


# summary.csv: a row for each session, group and result.

COLUMNS = (
    "session",
    "status",
    "experiment",
    "group",
    "result",
    "value",
    "u",
    "low95",
    "high95",
    "unit",
    "theory",
    "class_median",
    "stands_apart",
    "claimed",
    "claim_agrees",
    "date",
    "warnings",
    "message",
    "report",
    "label",
    "slip",
)
Cells = dict[str, object]


def summary_table(verdicts: Sequence[Verdict]) -> pd.DataFrame:
    """The class summary, in SI. A session without results has one row."""
    rows = []
    for verdict in verdicts:
        session_cells = _session_cells(verdict)
        comparisons = verdict.peers.comparison_by_key if verdict.peers else {}
        result_cells = [_result_cells(result, comparisons.get(result.key)) for result in verdict.record.results]
        rows += [session_cells | cells for cells in result_cells or [{}]]
    return pd.DataFrame(rows, columns=list(COLUMNS), dtype=object)


def _session_cells(verdict: Verdict) -> Cells:
    record, session = verdict.record, verdict.record.session
    return {
        "session": session.name,
        "status": session.status.value,
        "experiment": record.experiment,
        "date": record.when.date,
        "warnings": " ".join(dict.fromkeys(finding.code for finding in record.warnings)),
        "message": session.full_message,
        "report": f"{session.name}/report.md" if session.status is Status.OK else "",
        "label": session.label,
        "slip": verdict.mistake.kind.value if verdict.mistake else "",
    }


def _result_cells(result: SessionResult, comparison: Comparison | None) -> Cells:
    cells: Cells = {
        "group": result.group,
        "result": result.name,
        "value": result.data["value"],
        "u": result.data["u"],
        "unit": result.unit,
        "theory": result.theory,
    }
    if result.data["interval95"]:
        cells["low95"], cells["high95"] = result.interval
    if comparison and result.is_main:
        cells["class_median"] = float(f"{comparison.median:.12g}")  # as many figures as results.json has
        cells["stands_apart"] = _yes_or_no(not comparison.is_usual(result.value))
    claim = result.data.get("claimed")
    if claim:
        cells["claimed"] = claim["value"]
        cells["claim_agrees"] = _yes_or_no(claim["agrees"])
    return cells


def _yes_or_no(flag: bool) -> str:
    return "yes" if flag else "no"


# The class summary: summary.csv, summary.md with its figures, and the marks.

TITLE = "Class summary"
_MOST_LISTED = 100  # sessions or files in one list
_COUNTED_AS = {
    Rating.OK: "OK",
    Rating.DOUBTFUL: "to check",
    Rating.NOT_OK: "not OK",
    Rating.FAILED: "failed",
    Rating.SKIPPED: "skipped",
}


def summary_files(
    sessions: Sequence[Session],
    out: Path,
    settings: BatchSettings,
    *,
    passed_over: Mapping[Reason, Sequence[str]],
    notices: Sequence[str],
    gradebook: bytes | None = None,
) -> tuple[Document, dict[str, bytes], list[str]]:
    """The summary of the sessions' folders within `out`, its files by name, and what to tell the TA of the gradebook.

    `passed_over` and `notices` are those of a `Plan`.
    """
    records = [read_record(session, out) for session in sorted(sessions, key=lambda one: natural_order(one.label))]
    cohorts = cohorts_of(records)
    eras = [eras_of(cohort) for cohort in cohorts]
    peers = {record: own for pair in zip(cohorts, eras, strict=True) for record, own in peers_of(*pair).items()}
    verdicts = verdicts_of(records, cohorts, peers, out)
    apart = {result for verdict in verdicts for result in verdict.apart}
    leading = leading_comparisons(cohorts)
    marked = mark_class(verdicts, out, gradebook)

    blocks = [heading(TITLE, 1), _counts(verdicts, is_marked=bool(marked.marks))]
    blocks += [opening_table(verdicts, leading, marked.marks), *_failures(verdicts), *_copies(verdicts)]
    blocks += [*_marks_to_check(marked.marks), *_section("The gradebook", list(map(_as_a_sentence, marked.notices)))]
    blocks += [*_overrides(verdicts, notices), *_overruled_sheets(verdicts)]
    document = Document(format=model.FORMAT, title=TITLE, blocks=blocks)
    for number, (cohort, own_eras) in enumerate(zip(cohorts, eras, strict=True), 1):
        charts = cohort_charts(f"{cohort.experiment}-{number}", cohort, peers, out) if settings.figures else []
        document.blocks += cohort_section(cohort, eras=own_eras, apart=apart, charts=charts, leading=leading)
        document.charts += [captioned.chart for captioned in charts]
    document.blocks += _passed_over(passed_over)
    files = {"summary.csv": csv_bytes(summary_table(verdicts)), **_render(document, settings.formats), **marked.files}
    return document, files, marked.notices


def _render(document: Document, formats: Sequence[str]) -> dict[str, bytes]:
    """One session's extreme numbers may cost the class its figures, but not its summary."""
    try:
        return render(document, formats, stem="summary", figure_folder=SUMMARY_FIGURES)
    except InputError as error:
        document.blocks.insert(1, paragraph(f"The figures are left out: {error}"))
        return render(document, formats, stem="summary", figures=False)


def _counts(verdicts: Sequence[Verdict], *, is_marked: bool) -> Block:
    counts = Counter(verdict.rating for verdict in verdicts)
    tally = listing(f"{counts[rating]} {words}" for rating, words in _COUNTED_AS.items() if counts[rating])
    text = f"{counted(len(verdicts), 'session')}: {tally}. The number after ± is the standard uncertainty."
    if is_marked:
        text += f" Marks are out of 100. `{MARKS_FILE}` has their reasons, and the folder `{FEEDBACK}` what to send."
    return paragraph(*model.with_code(text))


def _section(title: str, items: Sequence[Words], *opening: Block) -> list[Block]:
    """Nothing if there are no items."""
    shown = list(items[:_MOST_LISTED])
    if len(items) > _MOST_LISTED:
        shown.append(f"and {len(items) - _MOST_LISTED} more.")
    return [heading(title), *opening, bullets(shown)] if items else []


def _failures(verdicts: Sequence[Verdict]) -> list[Block]:
    """Those that failed alike share an item."""
    by_message: dict[str, list[Session]] = defaultdict(list)
    for verdict in verdicts:
        if verdict.rating is Rating.FAILED:
            by_message[verdict.record.session.message].append(verdict.record.session)
    items: list[Words] = []
    for sessions in by_message.values():
        text = sessions[0].full_message
        if len(sessions) > 1 and sessions[0].advice:
            text += " If an answer applies to the whole class, put it with the rig's other keys."
        labels = listing((session.label for session in sessions), most=_MOST_LISTED)
        items.append([strong(labels), ": ", *model.with_code(text)])
    return _section("Failed", items)


def _copies(verdicts: Sequence[Verdict]) -> list[Block]:
    sets = [verdict.copies for verdict in verdicts if verdict.copied_with and verdict.copies[0] is verdict.record]
    return _section(
        "The same readings",
        [listing(record.session.label for record in records) for records in sets],
        paragraph(
            "These sheets differ only in order, units and rounding, or by columns and rows that one of them lacks. A "
            "file was shared or copied."
        ),
    )


def _overrides(verdicts: Sequence[Verdict], notices: Sequence[str]) -> list[Block]:
    sessions = [verdict.record.session for verdict in verdicts]
    overridden = [session for session in sessions if session.override and SKIP not in session.override]
    items: list[Words] = [
        [strong(session.label), f": {override_in_words(session.override)}."] for session in overridden
    ]
    items += [strong(_as_a_sentence(notice)) for notice in notices]
    return _section("Overrides in the rig's config", items)


def _as_a_sentence(notice: str) -> str:
    return notice[0].upper() + notice[1:]


def _by_text(pairs: Iterable[tuple[str, str]]) -> list[Words]:
    """An item for each text, after the labels that it holds for. Each pair is a label and a text."""
    labels = defaultdict(list)
    for label, text in pairs:
        labels[text].append(label)
    return [[strong(listing(dict.fromkeys(own), most=_MOST_LISTED)), f": {text}"] for text, own in labels.items()]


def _marks_to_check(marks: Mapping[Session, Mark]) -> list[Block]:
    """Why a session has no results is told above."""
    with_results = [mark for session, mark in marks.items() if session.status is Status.OK]
    return _section("Marks to check", _by_text((mark.label, text) for mark in with_results for text in mark.checks))


def _overruled_sheets(verdicts: Sequence[Verdict]) -> list[Block]:
    """However little the two differ, and however many sheets it is."""
    conflicts = (
        (verdict.record.session.label, finding.plain.message)
        for verdict in verdicts
        for finding in verdict.record.conflicts
    )
    return _section("Where the config overrode a sheet", _by_text(conflicts))


def _passed_over(passed_over: Mapping[Reason, Sequence[str]]) -> list[Block]:
    items: list[Words] = [
        [strong(f"{reason}:"), f" {listing(names, most=_MOST_LISTED)}."] for reason, names in passed_over.items()
    ]
    return _section("Files that were ignored", items)
