"""Printing on any console, whatever its encoding."""

import codecs
import re
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import click

_PLAIN = {"±": "+/-", "−": "-", "–": "-", "×": "x", "·": " ", "≥": ">=", "≤": "<=", "°": "deg", "χ": "chi", "μ": "u"}
_PLAIN |= {"µ": "u", "Δ": "d", "∞": "inf", "⁻": "-", "ε": "eps", "ρ": "rho", "θ": "theta"}


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹ⁿ]+", lambda raised: "^" + raised[0], error.object[error.start : error.end])
    plain = unicodedata.normalize("NFKD", "".join(_PLAIN.get(c, c) for c in text))
    return "".join(c if c.isascii() else "?" for c in plain if not unicodedata.combining(c)), error.end


def prepare_streams() -> None:
    """Where the console lacks a sign, print its ASCII spelling instead of failing."""
    codecs.register_error("labreduce", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="labreduce")


def say(text: str = "", error: bool = False) -> None:
    """Control characters from a user's file are not passed to the terminal."""
    stream = sys.stderr if error else sys.stdout
    click.echo(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text), file=stream)


def say_findings(findings: Sequence[Any], most: int = 20) -> None:
    width = min(shutil.get_terminal_size().columns, 120) - 1
    for finding in findings[:most]:
        text = f"{finding.level.capitalize()} [{finding.code}] {finding}"
        say(textwrap.fill(text, width, subsequent_indent="    ", break_on_hyphens=False, break_long_words=False))
    if len(findings) > most:
        say(f"... and {len(findings) - most} more findings.")


def say_table(rows: Iterable[Sequence[str]]) -> None:
    table = [[" ".join(cell.split()) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        say("  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
