"""The `init` command: the first files of a new session."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from labreduce.cli.console import answers_from, open_sheet, rig_option, say, set_option

if TYPE_CHECKING:
    from labreduce.cli.first_files import FirstFiles


@click.command()
@click.argument("experiment", required=False)
@click.argument("folder", metavar="[DIR]", type=click.Path(path_type=Path), default=".")
@click.option("--from", "sheet", type=click.Path(path_type=Path), metavar="FILE", help="Match a config to your file.")
@set_option
@click.option("--blank", is_flag=True, help="Write an empty data sheet to take to the bench.")
@rig_option
def init(
    *, experiment: str | None, folder: Path, sheet: Path | None, pairs: tuple[str, ...], blank: bool, rig: Path | None
) -> None:
    """Write a commented config, with sample data that runs at once. `init own` starts an experiment of your own.

    `init --blank --config RIG [DIR]` writes that rig's own data sheet, as a workbook and as a PDF to print.
    """
    from labreduce.cli.first_files import blank_files, sample_files

    if rig:
        if not blank or sheet or pairs or folder != Path():
            raise click.UsageError("--config gives a rig's data sheet: labreduce init --blank --config RIG [DIR]")
        _write_data_sheet(rig, Path(experiment or ""))  # the only argument is then the folder
        return
    if sheet and blank:
        raise click.UsageError("Give either --from or --blank.")
    if sheet:
        files = _matched_to(sheet, folder, answers_from(pairs, experiment))
    elif experiment and not pairs:
        files = blank_files(experiment) if blank else sample_files(experiment)
    else:
        raise click.UsageError("Name an experiment (`labreduce list` shows them), or give --from. --set needs --from.")
    first, data = _as_typed(_write(files, folder)[0]), _as_typed(folder / files.sheet)
    say(f"Next: labreduce run {data} --experiment {first}" if files.sheet else f"Next: labreduce run {first}")


def _write_data_sheet(rig: Path, folder: Path) -> None:
    from labreduce.cli.first_files import data_sheet_files

    workbook = _write(data_sheet_files(rig), folder)[0]
    say(f"Next, when it is filled in: labreduce run {_as_typed(workbook)} --config {_as_typed(rig)}")


def _write(files: "FirstFiles", folder: Path) -> list[Path]:
    from labreduce.cli.first_files import write_first_files

    written = write_first_files(files, folder)
    for path in written:
        say(f"Wrote {path}")
    for task in files.to_do:
        say(f"To do: {task}")
    return written


def _as_typed(path: Path) -> str:
    return f'"{path}"' if " " in str(path) else str(path)


def _matched_to(sheet: Path, folder: Path, answers: dict[str, str]) -> "FirstFiles":
    """The config that `run` would make for the sheet."""
    from labreduce.cli.first_files import FirstFiles

    session = open_sheet(sheet, folder, rig=None, keeps_a_copy=False)
    detection = session.detect(answers)
    text = detection.session_text()
    for line in detection.account:
        say(line)
    return FirstFiles(
        contents={f"{detection.experiment.name if detection.experiment else 'config'}.yaml": text},
        to_do=[f"{question.key}: {question.text}" for question in detection.questions],
    )
