"""What the class summary needs of each session: its results and its readings."""

import csv
import datetime
import io
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from labreduce.batch.dates import When, when_of
from labreduce.batch.sessions import Session, Status
from labreduce.declare import Experiment, Output
from labreduce.declare.findings import Finding, Slip
from labreduce.detect.conflicts import OWN_VALUE_IS_USED
from labreduce.errors import InputError, quoted
from labreduce.experiments import experiment_from_text, get_experiment
from labreduce.limits import CONFIG_BYTES, MEGABYTE
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array
from labreduce.store import disk
from labreduce.store.manifest import EXPERIMENT_COPY
from labreduce.working.records import CheckedStep

# What the class summary needs of each session's results.json.

_UNIT_OF_A_HEADER = re.compile(r" *\([^()]*\)$")
_WORD = re.compile(r"[^\W\d_]{4}")
_FEWEST_ROWS_TO_MATCH = 3  # fewer readings than this could be the same by chance


@dataclass(frozen=True, eq=False)
class SessionResult:
    """One result of one group of one session. `group` is "" for the whole session; `data` is as in results.json."""

    session: Session
    group: str
    name: str
    data: dict[str, Any]
    date: datetime.date | None

    @property
    def title(self) -> str:
        """`Loss coefficient (elbow)`."""
        return f"{self.data['label']} ({self.group})" if self.group else str(self.data["label"])

    @property
    def key(self) -> tuple[str, str, str]:
        """The same for results that can be compared."""
        return self.name, self.group, self.unit

    @property
    def is_main(self) -> bool:
        """Whether it is an answer, and not a check that stands beside one."""
        return not self.data.get("check") and self.data["value"] is not None

    @property
    def value(self) -> float:
        """In SI."""
        return float(self.data["value"])

    @property
    def unit(self) -> str:
        """The SI unit."""
        return str(self.data["unit"])

    @property
    def interval(self) -> tuple[float, float]:
        """The 95 % interval. Where there is none, both ends are the value."""
        low, high = self.data["interval95"] or (self.value, self.value)
        return low, high

    @property
    def half_width(self) -> float:
        """That of the interval."""
        low, high = self.interval
        return (high - low) / 2

    @property
    def theory(self) -> float | None:
        """The value that theory gives, if it gives one."""
        return self.data.get("theory", {}).get("value")

    @property
    def expected_range(self) -> tuple[float, float] | None:
        """The range of plausible values, where theory says."""
        limits = self.data.get("theory", {}).get("limits")
        return (limits[0], limits[1]) if limits else None

    @property
    def is_implausible(self) -> bool:
        """Whether it lies outside `expected_range`."""
        return self.expected_range is not None and not self.expected_range[0] <= self.value <= self.expected_range[1]


@dataclass(eq=False)
class SessionRecord:
    """One session as the summary sees it. One that failed or was skipped has only `session`.

    Attributes
    ----------
    setup
        The choices that make its results unlike those of other sessions of the experiment, such as the weir's shape.
        For a prediction it is the title.
    declaration
        That of its experiment. A prediction has none.
    findings
        In the order of results.json, which puts the likeliest cause first.
    steps
        The student's own working.
    readings_hash
        The same for sessions with the same readings. Empty where there are too few to tell.
    """

    session: Session
    experiment: str = ""
    title: str = ""
    setup: str = ""
    declaration: Experiment | None = None
    when: When = field(default_factory=When)
    results: list[SessionResult] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    steps: list[CheckedStep] = field(default_factory=list)
    readings_hash: str = ""

    @property
    def outputs(self) -> Mapping[str, Output]:
        """The declarations of its results, by name."""
        return self.declaration.output if self.declaration else {}

    @property
    def warnings(self) -> list[Finding]:
        """Its findings without the notes."""
        return [finding for finding in self.findings if finding.level == "warning"]

    @property
    def causes(self) -> list[Finding]:
        """Its warnings without the symptoms of others."""
        return [finding for finding in self.warnings if finding.explained_by is None]

    @property
    def conflicts(self) -> list[Finding]:
        """The findings that a value of the config was used in place of the sheet's."""
        return [finding for finding in self.findings if OWN_VALUE_IS_USED in finding.message]

    @property
    def main_results(self) -> list[SessionResult]:
        """Its answers, without the checks."""
        return [result for result in self.results if result.is_main]


def read_record(session: Session, out: Path) -> SessionRecord:
    """A session's record, from its folder within `out`. The session fails if that has been damaged meanwhile."""
    if session.status is not Status.OK:
        return SessionRecord(session)
    try:
        return _record(session, out / session.name)
    except (OSError, ValueError, KeyError, TypeError, AttributeError, InputError):
        session.fail("its results.json was changed or removed while the batch ran.")
        return SessionRecord(session)


def _declaration(name: str, folder: Path) -> Experiment:
    copy = disk.read_plain_file(folder / EXPERIMENT_COPY, CONFIG_BYTES)
    return experiment_from_text(copy.decode(), EXPERIMENT_COPY) if copy else get_experiment(name)


def _record(session: Session, folder: Path) -> SessionRecord:
    data: dict[str, Any] = json.loads((folder / "results.json").read_bytes())
    when = when_of(data["session"].get("date", ""), session.parts)
    results = []
    for group, part in {"": data, **data["groups"]}.items():
        for name, result in part["results"].items():
            result.pop("budget", None)  # most of the memory, in an archive of thousands
            results.append(SessionResult(session=session, group=group, name=name, data=result, date=when.date))
    declaration = _declaration(data["experiment"], folder) if "setup" in data else None
    has_enough_rows = data["rows"]["used"] >= _FEWEST_ROWS_TO_MATCH
    return SessionRecord(
        session=session,
        experiment=data["experiment"],
        title=data["title"],
        declaration=declaration,
        setup=_setup_in_words(data["setup"], declaration) if declaration else data["title"],
        when=when,
        results=results,
        findings=[_in_the_sheets_words(Finding.from_json(finding), declaration) for finding in data["findings"]],
        steps=[CheckedStep.from_json(step) for step in data.get("working", ())],
        readings_hash=data["provenance"].get("readings_sha256", "") if has_enough_rows else "",
    )


def _in_the_sheets_words(finding: Finding, declaration: Experiment | None) -> Finding:
    """A sheet with a column `Head loss` has none for the pressure drop. A symbol is not used as a name."""

    def reworded(mistake: Slip) -> Slip:
        item = declaration.input.get(mistake.inputs[0]) if declaration and len(mistake.inputs) == 1 else None
        header = _UNIT_OF_A_HEADER.sub("", mistake.column or "")
        if item is None or not _WORD.search(header) or item.noun.casefold() in header.casefold():
            return mistake
        return replace(mistake, summary=mistake.summary.replace(item.phrase, f"the {quoted(header)}", 1))

    return replace(finding, slips=tuple(map(reworded, finding.slips))) if finding.slips else finding


def _setup_in_words(choices: dict[str, str], declaration: Experiment) -> str:
    """A sheet that spells out the default choice is no different from one that leaves it unsaid."""
    inputs = declaration.input
    return ", ".join(
        inputs[name].in_words(choice) for name, choice in choices.items() if choice != inputs[name].default_choice
    )


# A session's readings, from its reduced.csv, for holding them against those of the class.

Readings = dict[str, Array]  # by the input's name: its value in SI for each row, or NaN

_LARGEST_TABLE = MEGABYTE  # bytes. A longer one is a logger's.


def read_readings(record: SessionRecord, out: Path) -> Readings:
    """Those of the rows in use, in the order of the columns. Empty if they cannot be had."""
    content = disk.read_plain_file(out / record.session.name / "reduced.csv", _LARGEST_TABLE)
    if not content or record.declaration is None:
        return {}
    numeric = {item.name for item in record.declaration.inputs if item.kind is not kinds.TEXT}
    try:
        table = csv.DictReader(io.StringIO(content.decode()))
        rows = [row for row in table if row["used"] == "yes"]
        names = {heading: heading.partition(" (")[0] for heading in table.fieldnames or ()}
        columns = {
            name: np.array([float(row[heading] or "nan") for row in rows])
            for heading, name in names.items()
            if name in numeric
        }
    except (ValueError, KeyError, csv.Error):  # it has been damaged since it was checked; the next batch redoes it
        return {}
    return {name: values for name, values in columns.items() if np.isfinite(values).any()}
