"""The results, the diagnosis and the figures, in the words of the page."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from labreduce.analysis.outcome import show, show_interval
from labreduce.config.files import digest
from labreduce.declare import Experiment, Finding
from labreduce.declare.findings import Level, folded
from labreduce.detect import Detection
from labreduce.errors import quoted
from labreduce.experiments import experiment_from_text, get_experiment
from labreduce.report.draw import draw_chart
from labreduce.report.model import FORMAT, Document, Inline, inline
from labreduce.report.sections import MOST_FINDINGS
from labreduce.report.shown import Shown, for_a_reader
from labreduce.report.stored import dump_document, load_document
from labreduce.store.results import Results
from labreduce.tables.grid import Cell
from labreduce.web import forms, limits
from labreduce.web.draft import Progress
from labreduce.web.forms import Aspect, Subject
from labreduce.web.grid import suspect_cells

# Names and messages as the page shows them.

_BY_A_CONFIG = re.compile(r"(?<=leave it out )\(`exclude:[^`]*`\)")
_IDENTIFIER = re.compile(r"`(\w+)`|\b([a-z]+(?:_[a-z]+)+)\b")


def with_labels(text: str, experiment: Experiment) -> str:
    """A message that names inputs as a config does, naming them as the page's fields do."""

    def label(match: re.Match[str]) -> str:
        item = experiment.input.get(match[1] or match[2])
        return item.phrase if item else match[0]

    return _IDENTIFIER.sub(label, text)


def capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]


def label_of(subject: Subject, detection: Detection) -> str:
    """What an answer is about, in words: `Head, unit (Tuesday)`."""
    if subject.name.startswith(forms.EXCLUDE):
        table, _, line = subject.name.removeprefix(forms.EXCLUDE).rpartition(":")
        return f"Line {line} of {quoted(table)} left out" if table else f"Line {line} left out"
    if subject.name in forms.LABELS or detection.experiment is None:
        return forms.LABELS.get(subject.name, subject.name)
    listed, _, name = subject.name.rpartition(".")
    label = detection.experiment.input[name].label
    if listed:
        label = f"{label} at the {listed}, in order"
    if subject.aspect is not Aspect.CONSTANT:
        label = f"{label}, {'column' if subject.aspect is Aspect.FROM else subject.aspect.replace('_', ' ')}"
    titles = [curve.title for curve in detection.curves if curve.number == subject.curve]
    return f"{label} ({titles[0]})" if titles else label


def finding_in_words(finding: Finding, experiment: Experiment) -> Inline:
    """As the report has it, but that a row is left out here by pointing."""
    return for_a_reader(_BY_A_CONFIG.sub("by choosing it in the grid", str(finding)), experiment.output)


# The results, the diagnosis and the figures, as the page shows them.

CHARTS = "charts"  # the folder, in the visitor's, of those that the page shows
_CELLS_NAMED = 6


class ResultView(NamedTuple):
    group: str
    label: Inline
    value: str
    interval: str
    beside: str


class FindingView(NamedTuple):
    text: Inline
    symptoms: list[Inline]
    cells: list[Cell]


class FigureView(NamedTuple):
    """`digest` is that of what it shows, so a figure that a change leaves alone is not drawn again."""

    digest: str
    caption: Inline


@dataclass(frozen=True, kw_only=True)
class PageResults:
    """`more_results` counts those that the page has no room for."""

    results: list[ResultView]
    checks: list[ResultView]
    more_results: int
    warnings: list[FindingView]
    notes: list[FindingView]
    figures: list[FigureView]
    rows_read: int
    rows_used: int


def outcome_of(results: Results, progress: Progress) -> PageResults:
    """The figures are only stored. Each is drawn when the browser asks for it, and so by several workers at once."""
    answers = [result for result in results._shown if not result.check]
    checks = [result for result in results._shown if result.check]
    own = results._experiment_text
    experiment = experiment_from_text(own, "") if own else get_experiment(results.data["experiment"])
    by_level: dict[Level, list[FindingView]] = {"warning": [], "note": []}
    warnings_first = sorted(folded(results.findings), key=lambda pair: pair[0].level != "warning")
    for finding, symptoms in warnings_first[:MOST_FINDINGS]:
        text, *of_symptoms = (finding_in_words(one, experiment) for one in (finding, *symptoms[:MOST_FINDINGS]))
        by_level[finding.level].append(FindingView(text, of_symptoms, suspect_cells(finding, progress)[:_CELLS_NAMED]))
    return PageResults(
        results=list(map(_result_view, answers[: limits.RESULTS])),
        checks=list(map(_result_view, checks[: limits.RESULTS])),
        more_results=max(len(answers) - limits.RESULTS, 0),
        warnings=by_level["warning"],
        notes=by_level["note"],
        figures=_store_charts(results._document),
        rows_read=results.data["rows"]["read"],
        rows_used=results.data["rows"]["used"],
    )


def _result_view(result: Shown) -> ResultView:
    estimate, unit = result.estimate, result.unit
    interval = f"95 % interval {show_interval(estimate, unit)}" if estimate.interval else estimate.remark
    return ResultView(result.group or "", inline(result.label), show(estimate, unit), interval, result.beside)


def _store_charts(document: Document) -> list[FigureView]:
    folder, charts = Path(CHARTS), {chart.name: chart for chart in document.charts}
    folder.mkdir(exist_ok=True)
    figures = []
    for block in [block for block in document.blocks if block.kind == "figure"][: limits.FIGURES]:
        content = dump_document(Document(format=FORMAT, title="", blocks=[], charts=[charts[block.name]]))
        path = folder / digest(content)
        if not path.exists():
            path.write_bytes(content)
        figures.append(FigureView(path.name, block.runs))
    for path in folder.iterdir():
        if path.name not in {figure.digest for figure in figures}:
            path.unlink()
    return figures


def draw_stored_chart(content: bytes) -> bytes:
    """As a PNG."""
    return draw_chart(load_document(content, "the figure").charts[0])
