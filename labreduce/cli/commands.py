"""The commands for one session: `run` and its stages, `predict` and `list`."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

import labreduce
from labreduce.cli.console import (
    ExitStatus,
    answers_from,
    detect_with_help,
    experiment_option,
    open_sheet,
    rig_option,
    say,
    say_findings,
    say_notices,
    say_table,
    set_option,
    show_progress_of_logs,
)
from labreduce.report.formats import FORMATS

if TYPE_CHECKING:
    from labreduce.cli.previews import Preview
    from labreduce.store.results import Results


# `run`, its stages one by one, and `predict`.

_config_argument = click.argument("config", type=click.Path(path_type=Path))
_out_option = click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Default: reports/<name of the file>.",
)
_draws_option = click.option(
    "--monte-carlo",
    "draws",
    type=click.IntRange(50, 1_000_000),
    metavar="N",
    help="Check the uncertainties by N draws.",
)
_strict_option = click.option("--strict", is_flag=True, help="Exit with status 1 if there is a warning.")
format_option = click.option(
    "--format", "formats", default="md", metavar=",".join(FORMATS), help="The report's formats."
)


def _results_folder(config: Path, out: Path | None) -> Path:
    """The folder to write to. It is put right now if a killed run left it unfinished, since this run may yet fail."""
    from labreduce.store.folder import recover

    name = os.path.basename(os.path.abspath(config)) if os.path.isdir(config) else config.stem
    folder = out or Path("reports", name)
    say_notices(recover(folder))
    return folder


def _write_and_show(results: "Results", folder: Path, formats: tuple[str, ...] | None, *, is_default: bool) -> None:
    """`formats` is None for the results without a report. `is_default` says that the user did not name the folder."""
    from labreduce.store.results import write_results

    notices = write_results(results, folder, results.files(formats), keep_displaced=is_default)
    say(repr(results))
    say_findings(results.findings)
    say_notices(notices)
    if formats is None:
        say(f"Results: {folder / 'results.json'}")
    else:
        _say_reports(folder, formats)


def _say_reports(folder: Path, formats: tuple[str, ...]) -> None:
    for name in formats:
        say(f"Report: {folder / f'report.{name}'}")


def _say_preview(preview: "Preview", what: str) -> None:
    for table in preview.tables:
        say(table.summary)
        say_table(table.rows)
        say_findings(preview.findings)
        say(f"{what}: {table.written}")
    say_notices(preview.notices)


@click.command()
@click.argument("files", metavar="SHEET|CONFIG|LOGS...", nargs=-1, required=True, type=click.Path(path_type=Path))
@experiment_option
@rig_option
@set_option
@_out_option
@format_option
@_draws_option
@_strict_option
def run(
    *,
    files: tuple[Path, ...],
    experiment: str | None,
    rig: Path | None,
    pairs: tuple[str, ...],
    out: Path | None,
    formats: str,
    draws: int | None,
    strict: bool,
) -> None:
    """Reduce one session and write its report, from a sheet of readings or from a config.

    A logger's files are one session too: give their folder, a zip, a pattern, or the files themselves.
    """
    from labreduce.config.files import is_sheet
    from labreduce.loggers import folder_and_choice
    from labreduce.report.formats import check_formats

    file, chosen = folder_and_choice(files)
    folder, wanted = _results_folder(file, out), check_formats(formats)
    answers = chosen | answers_from(pairs, experiment)
    show_progress_of_logs()
    if is_sheet(file):
        results = _reduce_sheet(file, folder, rig=rig, answers=answers, draws=draws or 0)
    elif rig:
        raise click.UsageError(
            f"--config goes with a sheet. To build on a rig's config, add `extends: {rig}` to {file}."
        )
    elif answers:
        from labreduce.api import run_with_answers

        results = run_with_answers(file, answers, draws or 0)
    else:
        results = labreduce.run(file, monte_carlo=draws or 0)
    _write_and_show(results, folder, wanted, is_default=out is None)
    if strict and results.warnings:
        sys.exit(ExitStatus.FAILED)


def _reduce_sheet(sheet: Path, folder: Path, *, rig: Path | None, answers: dict[str, str], draws: int) -> "Results":
    session = open_sheet(sheet, folder, rig)
    detection = detect_with_help(session, answers)
    for line in detection.account:
        say(line)
    return session.reduce(detection, draws)


@click.command()
@_config_argument
@_out_option
@format_option
@_draws_option
@_strict_option
def predict(config: Path, out: Path | None, formats: str, draws: int | None, strict: bool) -> None:
    """Calculate the flow or the losses in a pipe system from known or fitted properties."""
    from labreduce.report.formats import check_formats

    folder, wanted = _results_folder(config, out), check_formats(formats)
    results = labreduce.predict(config, monte_carlo=draws or 0)
    _write_and_show(results, folder, wanted, is_default=out is None)
    if strict and results.warnings:
        sys.exit(ExitStatus.FAILED)


@click.command()
@_config_argument
@_out_option
@_draws_option
def fit(config: Path, out: Path | None, draws: int | None) -> None:
    """Stop after the fit: the results, without a report."""
    folder = _results_folder(config, out)
    show_progress_of_logs()
    results = labreduce.run(config, monte_carlo=draws or 0)
    _write_and_show(results, folder, formats=None, is_default=out is None)


@click.command()
@click.argument("file", metavar="SHEET|CONFIG", type=click.Path(path_type=Path))
@_out_option
def ingest(file: Path, out: Path | None) -> None:
    """Show how the data file was understood."""
    from labreduce.cli.previews import ingest_stage
    from labreduce.config.files import is_sheet

    if not is_sheet(file):
        _say_preview(ingest_stage(file, _results_folder(file, out)), "Table as read")
        return
    detection = open_sheet(file, Path(), rig=None).detect({})
    for line in [*detection.account, *(f"Still to ask: {question.text}" for question in detection.questions)]:
        say(line)
    say("\nThe ways in which the sheet could be read, with their scores:")
    say_table((score.of, score.name, f"{score.points:.2f}") for score in detection.scores)


@click.command()
@_config_argument
@_out_option
def clean(config: Path, out: Path | None) -> None:
    """Stop after cleaning: the table in SI, and what was set aside."""
    from labreduce.cli.previews import clean_stage

    _say_preview(clean_stage(config, _results_folder(config, out)), "Table in SI")


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--format", "formats", metavar=",".join(FORMATS), help="Default: those already there.")
def report(folder: Path, formats: str | None) -> None:
    """Draw the figures and reports of a results folder again."""
    from labreduce.store.redraw import redraw

    redrawn = redraw(folder, formats)
    say_notices(redrawn.notices)
    _say_reports(folder, redrawn.formats)


# `init` and `list`.


@click.command("list")
@click.argument("experiment", required=False)
def list_(experiment: str | None) -> None:
    """List the experiments, or one's inputs, units and results."""
    from labreduce.declare.describe import input_rows, options_text, result_rows
    from labreduce.experiments import experiment_named, experiment_names, get_experiment

    if experiment is None:
        say_table((name, get_experiment(name).summary) for name in experiment_names())
        return
    declared = experiment_named(experiment)
    say(f"{declared.title}. {declared.summary}\n\nInputs, each a column or a constant under `rig`:")
    say_table((key, unit, about) for key, unit, about, *_ in input_rows(declared))
    say("\nResults:")
    say_table(result_rows(declared))
    for line in options_text(declared):
        say(f"\n{line}")
