"""The sections of any report and their order, whether it is of a reduction or of a prediction."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from labreduce import limits
from labreduce.config.files import valid_text
from labreduce.config.schema import CommonKeys
from labreduce.config.tree import Tree
from labreduce.declare.findings import Finding, folded
from labreduce.errors import InputError, counted, quoted, suggestion
from labreduce.quantities.kinds import Variable
from labreduce.report import budgets
from labreduce.report.budgets import budget_advice, budget_table, monte_carlo_table, spreadsheet_remark, with_budgets
from labreduce.report.model import (
    FORMAT,
    Block,
    Chart,
    Document,
    Inline,
    Picture,
    TextRun,
    Words,
    equation,
    figure,
    folded_list,
    heading,
    inline,
    paragraph,
    plain_text,
    strong,
    table,
)
from labreduce.report.own_text import OwnText
from labreduce.report.results import results_tables, summary_section
from labreduce.report.shown import Shown, for_a_reader
from labreduce.report.stored import check_blocks

# The warnings and notes: the diagnosis for the first page, and the rest for later.

MOST_FINDINGS = 60  # results.json has them all
_MOST_IN_DIAGNOSIS = 3  # warnings, which leave room for the results on the first page


class FindingsSections(NamedTuple):
    """The first warnings; and any others, with the notes."""

    diagnosis: list[Block]
    checks: list[Block]


def findings_sections(findings: Sequence[Finding], variables: Mapping[str, Variable]) -> FindingsSections:
    """Each finding once, with its symptoms folded beneath it. `variables` are those that a message may name."""
    if not findings:
        return FindingsSections([], [paragraph("The checks found no problems.")])
    causes = sorted(folded(findings), key=lambda pair: pair[0].level != "warning")
    warning_count = sum(cause.level == "warning" for cause, _ in causes)
    first_count = min(warning_count, _MOST_IN_DIAGNOSIS)
    first, later = causes[:first_count], causes[first_count:]

    diagnosis = _listed(first, variables)
    if warning_count > first_count:
        diagnosis.append(paragraph(f"See {counted(warning_count - first_count, 'more warning')} among the checks."))
    checks = _listed(later[:MOST_FINDINGS], variables)
    if len(later) > MOST_FINDINGS:
        checks.append(paragraph(f"{len(later) - MOST_FINDINGS} more are in results.json."))
    return FindingsSections(diagnosis, checks)


def _listed(causes: Sequence[tuple[Finding, list[Finding]]], variables: Mapping[str, Variable]) -> list[Block]:
    blocks = []
    for cause, symptoms in causes:
        blocks.append(paragraph(*_worded(cause, variables)))
        if symptoms:
            opening = f"This also explains {counted(len(symptoms), 'other finding')}"
            blocks.append(folded_list(opening, (_worded(symptom, variables) for symptom in symptoms[:MOST_FINDINGS])))
    return blocks


def _worded(finding: Finding, variables: Mapping[str, Variable]) -> Inline:
    return inline([strong(f"{finding.level.capitalize()}."), " ", *for_a_reader(str(finding.plain), variables)])


# Putting the sections in order: the standard way, or by a course's template.
#
# A template is Markdown with placeholders. It is filled in, never executed, since a student's config may name one.

Sections = Mapping[str, list[Block]]

# The standard report, by the keys of its sections. One with no heading runs on from the one before.
_BODY = {
    "summary": "Summary",
    "diagnosis": "Diagnosis",
    "results": "Results",
    "main_figure": "",
    "checks": "Checks",
    "aim": "Aim",
    "apparatus": "Apparatus and fluid",
    "equations": "Equations",
    "worked_row": "Sample calculation",
    "working": "Your working",
    "readings": "Readings and derived values",
    "set_aside": "",
    "figures": "Further figures",
    "discussion": "Discussion",
}
_APPENDIX = {
    "all_results": "All the results",
    "uncertainty": "Uncertainty",
    "fits": "Fits",
    "provenance": "Inputs and versions",
}
# The sections that each placeholder of a template stands for.
_PLACEHOLDERS = {
    "summary": ("summary",),
    "aim": ("aim",),
    "results": ("results", "all_results"),
    "findings": ("diagnosis", "checks"),
    "apparatus": ("apparatus",),
    "equations": ("equations",),
    "worked_row": ("worked_row", "working"),
    "readings": ("readings",),
    "figures": ("main_figure", "figures"),
    "uncertainty": ("uncertainty", "fits"),
    "set_aside": ("set_aside",),
    "discussion": ("discussion",),
    "provenance": ("provenance",),
}
_PLACEHOLDER = re.compile(r"\{\{([^{}]*)\}\}")


def lay_out(
    title: str,
    front: CommonKeys,
    tree: Tree,
    sections: Sections,
    charts: list[Chart],
    pictures: list[Picture],
    subtitle: str = "",
    headings: Mapping[str, str] | None = None,
) -> Document:
    """A whole report from its sections, with the figures numbered.

    Parameters
    ----------
    title, subtitle
        The subtitle and the config's `session` stand in one line beneath the title.
    front, tree
        The config.
    sections
        The blocks of each, by its key; and the course's "template", if there is one.
    charts, pictures
        Those that no section shows are left out.
    headings
        Any that are to differ from the usual, by the keys of their sections.
    """
    session = {key: ", ".join(values) for key, values in front.session.items()}
    if sections.get("template"):
        fields = {"title": title} | {f"session.{key}": value for key, value in session.items()}
        with tree.at("report", "template"):
            blocks = _Template(sections, fields).fill()
    else:
        blocks = [
            heading(title, 1),
            *_byline(subtitle, session),
            *_under_headings(sections, _BODY | dict(headings or {}), level=2),
            heading("Appendix"),
            *_under_headings(sections, _APPENDIX, level=3),
        ]
    with tree.at("report"):
        check_blocks(blocks)
    shown = {block.name for block in blocks if block.name}
    return Document(
        format=FORMAT,
        title=valid_text(title),
        blocks=_with_figure_numbers(blocks),
        charts=[chart for chart in charts if chart.name in shown],
        pictures=[picture for picture in pictures if picture.name in shown],
    )


def _under_headings(sections: Sections, headings: Mapping[str, str], level: int) -> list[Block]:
    blocks = []
    for key, text in headings.items():
        if sections.get(key) and text:
            blocks.append(heading(text, level))
        blocks += sections.get(key, [])
    return blocks


def _byline(subtitle: str, session: Mapping[str, str]) -> list[Block]:
    words: list[str | TextRun] = [subtitle] if subtitle else []
    for key, value in session.items():
        if words:
            words.append(" · ")
        words += [strong(f"{key.capitalize()}:"), f" {value}"]
    return [paragraph(*words)] if words else []


def _with_figure_numbers(blocks: list[Block]) -> list[Block]:
    numbered, count = [], 0
    for block in blocks:
        if block.kind == "figure":
            count += 1
            numbered.append(replace(block, runs=[strong(f"Figure {count}."), *_after_a_space(block.runs)]))
        else:
            numbered.append(block)
    return numbered


def _after_a_space(runs: Inline) -> Inline:
    if not runs:
        return []
    return [replace(runs[0], text=f" {runs[0].text}"), *runs[1:]]


class _Template:
    """A course's template. A placeholder is either a section, in a paragraph of its own, or a field within text."""

    def __init__(self, sections: Sections, fields: Mapping[str, str]) -> None:
        self.sections = sections
        self.fields = fields
        self.characters_filled_in = 0

    def fill(self) -> list[Block]:
        placed = {name for block in self.sections["template"] for name in _sections_named(block)}
        blocks: list[Block] = []
        for block in self.sections["template"]:
            names = _sections_named(block)
            for name in names:
                if name == "results" and "summary" not in placed:  # it says what the results mean
                    blocks += self._section("summary")
                blocks += self._section(name)
                if len(blocks) > limits.BLOCKS:
                    raise InputError(f"it makes more than the limit of {limits.BLOCKS:,} paragraphs.")
            if not names:
                rows = [[self._filled(cell) for cell in row] for row in block.rows]
                blocks.append(replace(block, runs=self._filled(block.runs), rows=rows))
        if "findings" not in placed:  # a template may not hide a warning
            blocks += [heading("Findings"), *self._section("findings")]
        return blocks

    def _section(self, placeholder: str) -> list[Block]:
        return [block for key in _PLACEHOLDERS[placeholder] for block in self.sections.get(key, [])]

    def _filled(self, runs: Inline) -> Inline:
        return [
            run if run.style == "math" else replace(run, text=_PLACEHOLDER.sub(self._field, run.text)) for run in runs
        ]

    def _field(self, placeholder: re.Match[str]) -> str:
        name = placeholder[1].strip()
        if name not in self.fields and not name.startswith("session."):
            raise InputError(
                f"unknown placeholder {quoted(placeholder[0])}. A section's placeholder must be in a paragraph of its "
                f"own. {suggestion(name, [*_PLACEHOLDERS, *self.fields])}"
            )
        text = self.fields.get(name, "")
        self.characters_filled_in += len(text)
        if self.characters_filled_in > limits.TEXT_CHARACTERS:
            raise InputError(f"it makes more than the limit of {limits.TEXT_CHARACTERS:,} characters.")
        return text


def _sections_named(block: Block) -> list[str]:
    """The sections that a paragraph stands for, if it holds their placeholders and nothing else."""
    text = plain_text(block.runs)
    names = [name.strip() for name in _PLACEHOLDER.findall(text)]
    has_other_text = bool(_PLACEHOLDER.sub("", text).strip())
    if block.kind != "paragraph" or has_other_text or not set(names) <= set(_PLACEHOLDERS):
        return []
    return names


# The sections of any report, whether of a reduction or of a prediction.


@dataclass(frozen=True)
class CaptionedChart:
    """A chart, and the words beneath its figure."""

    chart: Chart
    caption: str


@dataclass(frozen=True, kw_only=True)
class ReportContent:
    """What a reduction or a prediction brings to its report.

    Attributes
    ----------
    title
        The kind of work, which serves as the title where the config gives none.
    measured, meaning
        The summary's sentences before the results and after them.
    other_results
        The summary's sentences on results that stand beside them.
    variables
        Besides the results, those that a finding may call by their keys.
    charts
        The first is the main figure.
    from_readings
        The results come from rows of readings, so that more of them might help.
    sections
        Those that are its own, by their keys in `layout`.
    after_results, after_budget
        What it adds to the sections on the results and on the uncertainty.
    headings
        Any that are to differ from the usual, by the keys of their sections.
    """

    title: str
    subtitle: str = ""
    measured: str = ""
    meaning: Sequence[str] = ()
    results: Sequence[Shown]
    other_results: Sequence[Words] = ()
    findings: Sequence[Finding]
    variables: Mapping[str, Variable] = field(default_factory=dict)
    charts: Sequence[CaptionedChart]
    from_readings: bool
    sections: Sections
    after_results: Sequence[Block] = ()
    after_budget: Sequence[Block] = ()
    headings: Mapping[str, str] = field(default_factory=dict)


def compose_report(
    content: ReportContent,
    *,
    settings: CommonKeys,
    tree: Tree,
    own_text: OwnText,
    provenance: Mapping[str, Any],
) -> Document:
    """A whole report.

    Parameters
    ----------
    content
        The results, and the sections that are particular to this kind of work.
    settings, tree
        The config.
    own_text
        The user's aim, discussion and template.
    provenance
        That key of results.json.
    """
    budget, budget_charts = _budget(content)
    monte_carlo = monte_carlo_table(content.results, provenance.get("monte_carlo_draws", 0))
    results = results_tables(content.results)
    named = {**content.variables, **{one.variable.name: one.variable for one in content.results}}
    findings = findings_sections(content.findings, named)
    figures = [figure(captioned.chart, captioned.caption) for captioned in content.charts]
    sections = {
        **own_text.sections,
        **content.sections,
        "summary": summary_section(
            content.results,
            content.findings,
            measured=content.measured,
            meaning=content.meaning,
            others=content.other_results,
        ),
        "diagnosis": findings.diagnosis,
        "results": [*results.first_page, *content.after_results],
        "main_figure": figures[:1],
        "checks": findings.checks,
        "figures": figures[1:],
        "all_results": results.in_full,
        "uncertainty": [*budget, *content.after_budget, *monte_carlo],
        "provenance": provenance_table(provenance),
    }
    return lay_out(
        title=settings.title or content.title,
        front=settings,
        tree=tree,
        sections=sections,
        charts=[*(captioned.chart for captioned in content.charts), *budget_charts],
        pictures=own_text.pictures,
        subtitle=content.subtitle,
        headings=content.headings,
    )


def labelled_equations(equations: Iterable[tuple[str, str]]) -> list[Block]:
    """Each equation with its label, from pairs of the label and the TeX."""
    return [equation(tex, label) for label, tex in equations]


def provenance_table(provenance: Mapping[str, Any]) -> list[Block]:
    """The hash of each input, and the versions of the libraries, from that key of results.json."""
    rows: list[list[Words]] = [["the config, as parsed", TextRun(provenance["config_sha256"], "code")]]
    rows += ([TextRun(name, "code"), TextRun(sha256, "code")] for name, sha256 in provenance["inputs"].items())
    versions = ", ".join(f"{name} {version}" for name, version in provenance["versions"].items())
    return [
        table(["Input", "SHA-256"], rows, caption="The inputs and their hashes."),
        paragraph(versions),
    ]


def _budget(content: ReportContent) -> tuple[list[Block], list[Chart]]:
    results = with_budgets(content.results)
    if not results:
        return [], []
    sources = budget_table(results, from_readings=content.from_readings)
    advice = [*budget_advice(results, from_readings=content.from_readings), *spreadsheet_remark(results)]
    chart = budgets.budget_chart(results)
    if chart is None:
        return [*advice, sources], []
    return [*advice, figure(chart, budgets.CAPTION), sources], [chart]
