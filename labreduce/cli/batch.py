"""`batch`."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from labreduce.cli.commands import format_option
from labreduce.cli.console import ExitStatus, rig_option, say, say_notices
from labreduce.errors import counted

if TYPE_CHECKING:
    from labreduce.batch.sessions import Session

_MARKING_FILES = {
    "marks.csv": "Suggested marks",
    "upload/grades.csv": "Gradebook, to upload first",
    "upload/feedback.zip": "Feedback, to upload",
}


class _Console:
    """Shows a batch as it goes: see `labreduce.batch.run.Observer`."""

    def __init__(self) -> None:
        self._warned: set[str] = set()

    def say(self, text: str) -> None:
        say(text)

    def warn(self, notices: list[str]) -> None:
        say_notices(notice for notice in notices if notice not in self._warned)
        self._warned.update(notices)

    @contextmanager
    def progress(self, total: int) -> Iterator[Callable[["Session"], None]]:
        """A bar on a terminal, where only failures get a line; elsewhere a plain line for each session."""
        on_terminal = sys.stdout is not None and sys.stdout.isatty()
        if not on_terminal or not total:
            yield _say_outcome
            return
        from rich.progress import MofNCompleteColumn, Progress

        with Progress(*Progress.get_default_columns(), MofNCompleteColumn()) as bar:
            task = bar.add_task("Reducing", total=total)

            def advance(session: "Session") -> None:
                if session.has_failed:
                    _say_outcome(session)
                bar.advance(task)

            yield advance


def _say_outcome(session: "Session") -> None:
    if session.has_failed:
        say(f"FAILED {session.name}: {session.full_message}")
    else:
        say(f"done {session.name}: {session.reason}")


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(path_type=Path))
@rig_option
@click.option("--out", type=click.Path(path_type=Path), default="reports", metavar="DIR", help="Default: reports.")
@click.option(
    "--gradebook",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Moodle's grading worksheet or Canvas's gradebook. A copy with the marks goes to upload/grades.csv.",
)
@click.option("-j", "--jobs", type=click.IntRange(1, 256), metavar="N", help="Worker processes. Default: one per core.")
@click.option("--force", is_flag=True, help="Redo every session, changed or not.")
@click.option("--dry-run", is_flag=True, help="Say what would run and why, and write nothing.")
@click.option("--no-figures", is_flag=True, help="Draw no figures, which is several times faster.")
@format_option
@click.option(
    "--timeout",
    type=click.FloatRange(0, 1e6, min_open=True),
    default=300,
    metavar="SECONDS",
    help="The time limit of one session. Default: 300.",
)
@click.option(
    "--confine",
    type=click.Path(path_type=Path, exists=True, file_okay=False),
    metavar="DIR",
    help="Refuse any config that reads outside this folder.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run the sessions on a dask.distributed cluster.")
def batch(
    *,
    paths: tuple[Path, ...],
    rig: Path | None,
    out: Path,
    gradebook: Path | None,
    jobs: int | None,
    force: bool,
    dry_run: bool,
    no_figures: bool,
    formats: str,
    timeout: float,
    confine: Path | None,
    scheduler: str | None,
) -> None:
    """Reduce many sessions, and write a class summary, marks and feedback.

    With --config, each PATH is the zip from a course site, a folder of sheets or a sheet. Otherwise it is a config or a
    folder of them, and a config whose `data` is a pattern such as sheets/*.csv makes one session for each file. Only
    what has changed is redone.
    """
    from labreduce.batch.jobs import BatchSettings
    from labreduce.batch.run import BatchRequest, plan_batch, run_batch
    from labreduce.report.formats import check_formats

    settings = BatchSettings(
        formats=check_formats(formats),
        figures=not no_figures,
        confine=confine.absolute() if confine else None,
        timeout=timeout,
    )
    request = BatchRequest(
        paths=paths,
        out=out,
        settings=settings,
        rig=rig,
        force=force,
        workers=jobs,
        scheduler=scheduler,
        gradebook=gradebook,
    )
    if dry_run:
        plan = plan_batch(request)
        say_notices(plan.notices)
        for session in plan.stale:
            say(f"would run {session.name}: {session.reason}")
        say(f"{len(plan.stale)} would run, {len(plan.sessions) - len(plan.stale)} would not.")
        return
    tally = run_batch(request, _Console())
    say(f"{tally.redone} redone, {tally.unchanged} unchanged, {tally.skipped} skipped, {tally.failed} failed.")
    if tally.passed_over:
        say(f"Ignored, and listed in the summary: {counted(tally.passed_over, 'file')}.")
    say(f"Summary: {out / 'summary.md'}")
    for name, what in _MARKING_FILES.items():
        if os.path.isfile(out / name):
            say(f"{what}: {out / name}")
    if tally.failed:
        sys.exit(ExitStatus.FAILED)
