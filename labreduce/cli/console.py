"""Printing on any console, and asking a person there for what a sheet does not say."""

import codecs
import io
import os
import re
import shutil
import sys
import textwrap
import time
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

import click

from labreduce.errors import InputError, listing, quoted

if TYPE_CHECKING:
    from labreduce.declare.findings import Finding
    from labreduce.detect import Detection, Question
    from labreduce.pipeline import SheetSession


# Printing on any console, whatever its encoding, and carrying on if it can take no more.

_ASCII_SPELLINGS = {
    "±": "+/-",
    "−": "-",
    "–": "-",
    "⁻": "-",
    "×": "x",
    "·": " ",
    "≥": ">=",
    "≤": "<=",
    "°": "deg",
    "∞": "inf",
    "\N{GREEK SMALL LETTER MU}": "u",
    "\N{MICRO SIGN}": "u",
    "Δ": "d",
    "χ": "chi",
    "ε": "eps",
    "ρ": "rho",
    "θ": "theta",
}
_SUPERSCRIPT = re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹ⁿ]+")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")  # all but the newline
_WIDEST_LINE = 120
_MOST_FINDINGS = 20
_INDENT = "    "
_SECONDS_TO_PROGRESS = 1.0
_SECONDS_BETWEEN_LINES = 5.0

_output_errors: list[OSError] = []


class ExitStatus(IntEnum):
    """How a command ended, other than well."""

    FAILED = 1  # a session of a batch failed, or --strict met a warning
    BAD_INPUT = 2


def _spell_in_ascii(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text = _SUPERSCRIPT.sub(r"^\g<0>", error.object[error.start : error.end])
    spelled = "".join(_ASCII_SPELLINGS.get(character, character) for character in text)
    decomposed = unicodedata.normalize("NFKD", spelled)
    without_accents = "".join(character for character in decomposed if not unicodedata.combining(character))
    return without_accents.encode("ascii", "replace").decode(), error.end


def prepare_streams() -> None:
    """Where the console lacks a sign, print its ASCII spelling instead of failing.

    On Windows, Python writes to a pipe or a file in a code page, which has the letters of few languages. UTF-8 is used
    in its place, unless PYTHONIOENCODING names another.
    """
    codecs.register_error("labreduce", _spell_in_ascii)
    _output_errors.clear()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            has_code_page = os.name == "nt" and not stream.isatty() and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if has_code_page else None, errors="labreduce")


def give_up_on(stream: TextIO | None) -> None:
    """If a stream cannot be written to, send the rest nowhere. Python would otherwise fail on it again as it exits."""
    if stream is None:
        return
    try:
        stream.flush()
    except OSError:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def _print(text: str, stream: TextIO | None) -> None:
    """Control characters from a user's file are not passed to the terminal. A full log does not stop the work."""
    if stream is None:  # as under pythonw
        return
    try:
        click.echo(_CONTROL_CHARACTER.sub(" ", text), file=stream)
    except OSError as error:
        give_up_on(stream)
        if not isinstance(error, BrokenPipeError):  # a reader such as `head` has seen enough
            _output_errors.append(error)


def check_output() -> None:
    """Fail, now that the work is done, if any of the output was lost."""
    if _output_errors:
        raise InputError(
            f"the work is done, but the messages about it cannot be written ({_output_errors[0].strerror})."
        )


def say(text: str = "") -> None:
    """Print a line."""
    _print(text, sys.stdout)


def say_error(text: str) -> None:
    """Print why a command stops."""
    _print(f"Error: {text}", sys.stderr)


def say_notices(notices: Iterable[str]) -> None:
    """Print what happened to files in a results folder that the user may not expect."""
    for notice in dict.fromkeys(notices):
        _print(f"Warning: {notice}", sys.stderr)


def say_findings(findings: Sequence["Finding"]) -> None:
    """Print the first of a run's findings, wrapped to the console. Symptoms are only named, beneath their cause."""
    from labreduce.declare.findings import folded

    wrapper = textwrap.TextWrapper(
        width=min(shutil.get_terminal_size().columns, _WIDEST_LINE) - 1,
        subsequent_indent=_INDENT,
        break_on_hyphens=False,
        break_long_words=False,
    )
    causes = folded(findings)
    for finding, symptoms in causes[:_MOST_FINDINGS]:
        say(wrapper.fill(f"{finding.level.capitalize()} [{finding.code}] {finding}"))
        if symptoms:
            codes = listing(dict.fromkeys(f"[{symptom.code}]" for symptom in symptoms))
            say(wrapper.fill(f"{_INDENT}That would also explain {codes}, which the report gives in full."))
    if len(causes) > _MOST_FINDINGS:
        say(f"... and {len(causes) - _MOST_FINDINGS} more findings.")


def say_table(rows: Iterable[Sequence[str]]) -> None:
    """Print rows of text in aligned columns."""
    table = [[" ".join(cell.split()) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        padded = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        say("  " + "  ".join(padded).rstrip())


def show_progress_of_logs() -> None:
    """For the rest of this command, count a run's files as they are read, once that has taken a moment.

    A terminal shows the count in place. Any other stream gets a line now and then.
    """
    from labreduce.loggers import showing_progress

    in_place = sys.stderr is not None and sys.stderr.isatty()
    due, has_begun = 0.0, False

    def show(done: int, count: int) -> None:
        nonlocal due, has_begun
        is_last = done == count
        if not done:
            due = time.monotonic() + _SECONDS_TO_PROGRESS
        if count > 1 and (has_begun if is_last else time.monotonic() >= due):
            back = "\r" if in_place else ""
            with suppress(OSError):
                click.echo(f"{back}Read {done:,} of {count:,} files", err=True, nl=is_last or not in_place)
            due, has_begun = time.monotonic() + (0 if in_place else _SECONDS_BETWEEN_LINES), not is_last

    click.get_current_context().with_resource(showing_progress(show))


# What a sheet does not say: the options that answer it, and asking a person at a terminal for the rest.

experiment_option = click.option(
    "--experiment", metavar="NAME|FILE", help="If the sheet does not show which it is; or a file of your own."
)
rig_option = click.option(
    "--config",
    "rig",
    type=click.Path(path_type=Path),
    metavar="RIG",
    help="A config with the values that apply to every sheet from this rig.",
)
set_option = click.option(
    "--set",
    "pairs",
    multiple=True,
    metavar="KEY=VALUE",
    help='What the sheet does not say, as in "angle=90 deg". It overrides a config.',
)


def answers_from(pairs: tuple[str, ...], experiment: str | None) -> dict[str, str]:
    """The options, by the keys of `--set`."""
    answers = {"experiment": experiment} if experiment else {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not (equals and key.strip() and value.strip()):
            example = '--set "angle=90 deg"'
            raise InputError(f"expected KEY=VALUE, as in {example}; found {quoted(pair)}.", "--set")
        answers[key.strip()] = value.strip()
    return answers


def open_sheet(sheet: Path, folder: Path, rig: Path | None, keeps_a_copy: bool = True) -> "SheetSession":
    """`folder` is where its config will lie. `SheetSession` explains `keeps_a_copy`."""
    from labreduce.config.files import Reader
    from labreduce.config.tree import load_tree
    from labreduce.pipeline import SheetSession

    reader = Reader()
    tree = load_tree(rig, reader) if rig else None
    return SheetSession(sheet, folder=folder, rig=tree, reader=reader, keeps_a_copy=keeps_a_copy)


def at_a_terminal() -> bool:
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stdout))


def detect_with_help(session: "SheetSession", answers: dict[str, str]) -> "Detection":
    """Each answer may settle later questions, or raise new ones, so the sheet is read again after it."""
    detection = session.detect(answers)
    while detection.questions and at_a_terminal():
        question = detection.questions[0]
        with_this = {**answers, question.key: _ask(question)}
        try:
            detection, answers = session.detect(with_this), with_this
        except InputError as error:
            say(f"This answer is not valid: {error.message}")
    return detection


def _ask(question: "Question") -> str:
    """An offer is chosen by its letter, since a number may be an answer in itself."""
    offers = {chr(ord("a") + position): offer for position, offer in enumerate(question.offers)}
    say(f"\n{question.text}")
    for letter, offer in offers.items():
        shown = offer.about if question.is_reading and offer.about else ": ".join(filter(None, offer))
        say(f"  {letter}) {shown}")
    if question.closed:
        hint = "Letter"
    elif offers:
        hint = f"Letter, or {question.example}"
    else:
        hint = f"Your answer ({question.example})"
    typed = str(click.prompt(hint)).strip()
    return offers[typed].value if typed in offers else typed
