"""The results, the diagnosis and the figures, in the words of the page."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from labreduce.analysis.outcome import show, show_interval
from labreduce.config.files import digest
from labreduce.declare import Experiment
from labreduce.declare.findings import Level, folded
from labreduce.report.draw import draw_chart
from labreduce.report.model import FORMAT, Chart, Document, Inline, inline, with_code
from labreduce.report.sections import MOST_FINDINGS
from labreduce.report.shown import Shown
from labreduce.report.stored import dump_document, load_document
from labreduce.store.results import Results
from labreduce.tables.grid import Cell
from labreduce.web import limits
from labreduce.web.controls import Control, controls_for
from labreduce.web.draft import Progress
from labreduce.web.grid import suspect_cells
from labreduce.web.wording import finding_in_words, in_the_pages_words
from labreduce.working.hints import account_of_steps, hints_of, steps_of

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
    controls: list[Control]


class FigureView(NamedTuple):
    """`digest` is that of what it shows, so a figure that a change leaves alone is not drawn again."""

    digest: str
    caption: Inline


@dataclass(frozen=True, kw_only=True)
class PageResults:
    """`more_results` counts those that the page has no room for.

    Where only hints are given, they are the `warnings`, and the `notes` say which steps of the working were checked.
    """

    warnings: list[FindingView]
    notes: list[FindingView]
    results: Sequence[ResultView] = ()
    checks: Sequence[ResultView] = ()
    more_results: int = 0
    figures: Sequence[FigureView] = ()
    rows_read: int = 0
    rows_used: int = 0


def outcome_of(results: Results, progress: Progress, most_figures: int = limits.FIGURES) -> PageResults:
    """The figures are only stored. Each is drawn when the browser asks for it, and so by several workers at once."""
    experiment = progress.detection.curves[0].experiment
    if progress.draft.hints_only:
        return _hints(results, experiment)
    answers = [result for result in results._shown if not result.check]
    checks = [result for result in results._shown if result.check]
    by_level: dict[Level, list[FindingView]] = {"warning": [], "note": []}
    warnings_first = sorted(folded(results.findings), key=lambda pair: pair[0].level != "warning")
    for finding, symptoms in warnings_first[:MOST_FINDINGS]:
        text, *of_symptoms = (finding_in_words(one, experiment) for one in (finding, *symptoms[:MOST_FINDINGS]))
        cells = suspect_cells(finding, progress)[:_CELLS_NAMED]
        by_level[finding.level].append(FindingView(text, of_symptoms, cells, controls_for(finding.message, progress)))
    return PageResults(
        results=list(map(_result_view, answers[: limits.RESULTS])),
        checks=list(map(_result_view, checks[: limits.RESULTS])),
        more_results=max(len(answers) - limits.RESULTS, 0),
        warnings=by_level["warning"],
        notes=by_level["note"],
        figures=store_charts(_captioned(results._document)[:most_figures]),
        rows_read=results.data["rows"]["read"],
        rows_used=results.data["rows"]["used"],
    )


def _hints(results: Results, experiment: Experiment) -> PageResults:
    """What `labreduce check` prints, and nothing else of the results."""

    def view(text: str) -> FindingView:
        return FindingView(with_code(in_the_pages_words(text, experiment)), [], [], [])

    steps = account_of_steps(steps_of(results))
    return PageResults(warnings=list(map(view, hints_of(results)[:MOST_FINDINGS])), notes=list(map(view, steps)))


def _result_view(result: Shown) -> ResultView:
    estimate, unit = result.estimate, result.unit
    interval = f"95 % interval {show_interval(estimate, unit)}" if estimate.interval else estimate.remark
    return ResultView(result.group or "", inline(result.label), show(estimate, unit), interval, result.beside)


def _captioned(document: Document) -> list[tuple[Chart, Inline]]:
    charts = {chart.name: chart for chart in document.charts}
    return [(charts[block.name], block.runs) for block in document.blocks if block.kind == "figure"]


def store_charts(captioned: Sequence[tuple[Chart, Inline]]) -> list[FigureView]:
    """In place of those that were stored before."""
    folder = Path(CHARTS)
    folder.mkdir(exist_ok=True)
    figures = []
    for chart, caption in captioned:
        content = dump_document(Document(format=FORMAT, title="", blocks=[], charts=[chart]))
        path = folder / digest(content)
        if not path.exists():
            path.write_bytes(content)
        figures.append(FigureView(path.name, caption))
    for path in folder.iterdir():
        if path.name not in {figure.digest for figure in figures}:
            path.unlink()
    return figures


def draw_stored_chart(content: bytes) -> bytes:
    """As a PNG."""
    return draw_chart(load_document(content, "the figure").charts[0])
