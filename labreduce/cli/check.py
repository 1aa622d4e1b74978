"""The `check` command: hints for a student before handing in."""

from pathlib import Path

import click

from labreduce.cli.console import (
    answers_from,
    detect_with_help,
    experiment_option,
    open_sheet,
    rig_option,
    say,
    set_option,
)


@click.command()
@click.argument("sheet", type=click.Path(path_type=Path))
@experiment_option
@rig_option
@set_option
def check(*, sheet: Path, experiment: str | None, rig: Path | None, pairs: tuple[str, ...]) -> None:
    """Say which readings and steps to look at again. It gives no answers, and writes nothing."""
    from labreduce.config.files import is_sheet
    from labreduce.working.hints import account_of_steps, hints_of, steps_of

    if not is_sheet(sheet):
        raise click.UsageError("Give the sheet that holds your readings. A rig's config goes after --config.")
    session = open_sheet(sheet, Path(), rig, keeps_a_copy=False)
    detection = detect_with_help(session, answers_from(pairs, experiment))
    for line in detection.account:
        say(line)
    results = session.reduce(detection)

    hints = hints_of(results)
    say()
    for number, hint in enumerate(hints, start=1):
        say(f"{number}. {hint}")
    say("" if hints else "No mistake was found.")
    for line in account_of_steps(steps_of(results)):
        say(line)
