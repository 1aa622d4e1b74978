"""The report of one session's readings."""

from collections.abc import Mapping, Sequence
from typing import Any

from labreduce.analysis.outcome import Analysis, Display, Part
from labreduce.declare import Experiment, Output
from labreduce.quantities.units import Unit
from labreduce.report.apparatus import apparatus_section, readings_section, set_aside_section
from labreduce.report.better_model import better_models
from labreduce.report.charts import charts_of
from labreduce.report.equations import equations_section, worked_row_section
from labreduce.report.model import Document
from labreduce.report.own_text import OwnText
from labreduce.report.results import (
    beside_theory,
    correlation_table,
    fits_table,
    meaning,
    measured_sentence,
    ranking_table,
    scatter_only_caveat,
)
from labreduce.report.sections import ReportContent, compose_report
from labreduce.report.shown import Shown
from labreduce.report.working import working_section
from labreduce.working.records import CheckedStep


def compose(
    analysis: Analysis,
    results: list[Shown],
    own_text: OwnText,
    provenance: Mapping[str, Any],
    working: Sequence[CheckedStep],
) -> Document:
    """The whole report, from the analysis, its `shown_results`, its `provenance`, and the user's text and working."""
    dataset = analysis.dataset
    config, experiment = dataset.sheet.config, dataset.sheet.experiment
    variables = dataset.variables | {variable.name: variable for variable in experiment.fitted_columns}
    has_own_title = bool(config.settings.title) and config.settings.title != experiment.title
    meant, better = meaning(analysis), better_models(analysis)
    content = ReportContent(
        title=experiment.title,
        subtitle=experiment.title if has_own_title else "",
        measured=measured_sentence(analysis, variables),
        meaning=meant.common,
        results=results,
        other_results=better.summary,
        findings=analysis.findings,
        variables=experiment.input | experiment.output | variables,
        charts=charts_of(analysis, experiment.output | variables),
        from_readings=True,
        sections={
            "apparatus": apparatus_section(analysis),
            "equations": equations_section(analysis, variables),
            "worked_row": worked_row_section(analysis, variables),
            "working": working_section(working),
            "readings": readings_section(analysis, variables),
            "set_aside": set_aside_section(analysis),
            "fits": [*fits_table(analysis), *ranking_table(analysis)],
        },
        after_results=[*better.results, *meant.by_group, *scatter_only_caveat(analysis)],
        after_budget=correlation_table(analysis),
    )
    return compose_report(content, settings=config.settings, tree=config.tree, own_text=own_text, provenance=provenance)


def shown_results(analysis: Analysis) -> list[Shown]:
    """Every result, with one unit for all the groups."""
    experiment = analysis.dataset.sheet.experiment
    outputs = [
        output for output in experiment.outputs if any(output.name in part.results for part in analysis.every_part)
    ]
    units = {output.name: _unit_for_all_groups(analysis, output) for output in outputs}
    summarised = _summarised(experiment, outputs)
    return [
        _shown(part, output, Display(analysis.dataset), unit=units[output.name], summarised=output in summarised)
        for part in analysis.every_part
        for output in outputs
        if output.is_shown(part.view)
    ]


def _summarised(experiment: Experiment, found: list[Output]) -> list[Output]:
    named = [output for output in found if output.name in experiment.summarised]
    return named or [output for output in found if not output.check]


def _shown(part: Part, output: Output, display: Display, *, unit: Unit, summarised: bool) -> Shown:
    estimate = part.results[output.name]
    verdict = beside_theory(estimate, part.references.get(output.name), unit)
    return Shown(
        variable=output,
        estimate=estimate,
        unit=unit,
        group=part.name,
        group_name=display.group_name(part.name),
        beside=verdict.words,
        agrees=verdict.agrees,
        check=output.check,
        summarised=summarised,
    )


def _unit_for_all_groups(analysis: Analysis, output: Output) -> Unit:
    """A result of zero is sized by the top of its interval."""
    estimates = [part.results[output.name] for part in analysis.every_part if output.name in part.results]
    sizes = [abs(estimate.value) or estimate.span[1] for estimate in estimates]
    return Display(analysis.dataset).unit(output, sizes)
