"""The `init` command: the first files of a new session."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from labreduce.cli.console import answers_from, open_sheet, say, set_option

if TYPE_CHECKING:
    from labreduce.cli.first_files import FirstFiles


@click.command()
@click.argument("experiment", required=False)
@click.argument("folder", metavar="[DIR]", type=click.Path(path_type=Path), default=".")
@click.option("--from", "sheet", type=click.Path(path_type=Path), metavar="FILE", help="Match a config to your file.")
@set_option
@click.option("--blank", is_flag=True, help="Write an empty data sheet to take to the bench.")
def init(*, experiment: str | None, folder: Path, sheet: Path | None, pairs: tuple[str, ...], blank: bool) -> None:
    """Write a commented config, with sample data that runs at once. `init own` starts an experiment of your own."""
    from labreduce.cli.first_files import blank_files, sample_files, write_first_files

    if sheet and blank:
        raise click.UsageError("Give either --from or --blank.")
    if sheet:
        files = _matched_to(sheet, folder, answers_from(pairs, experiment))
    elif experiment and not pairs:
        files = blank_files(experiment) if blank else sample_files(experiment)
    else:
        raise click.UsageError("Name an experiment (`labreduce list` shows them), or give --from. --set needs --from.")
    written = write_first_files(files, folder)
    for path in written:
        say(f"Wrote {path}")
    for task in files.to_do:
        say(f"To do: {task}")
    first, data = (f'"{path}"' if " " in str(path) else str(path) for path in (written[0], folder / files.sheet))
    say(f"Next: labreduce run {data} --experiment {first}" if files.sheet else f"Next: labreduce run {first}")


def _matched_to(sheet: Path, folder: Path, answers: dict[str, str]) -> "FirstFiles":
    """The config that `run` would make for the sheet."""
    from labreduce.cli.first_files import FirstFiles

    session = open_sheet(sheet, folder, rig=None, keeps_a_copy=False)
    detection = session.detect(answers)
    text = detection.session_text()
    for line in detection.account:
        say(line)
    return FirstFiles(
        texts={f"{detection.experiment.name if detection.experiment else 'config'}.yaml": text},
        to_do=[f"{question.key}: {question.text}" for question in detection.questions],
    )
