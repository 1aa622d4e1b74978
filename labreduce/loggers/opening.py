"""A folder, a zip or one file, opened as a logger's run if it is one."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

import numpy as np

from labreduce.config.files import Reader, digest
from labreduce.config.schema import DataKeys, LogKeys
from labreduce.declare import Finding, note, warning, warning_if
from labreduce.errors import InputError, listing, quoted, suggestion
from labreduce.loggers.files import (
    LogFile,
    files_in_archive,
    files_in_folder,
    files_in_memory,
    is_archive,
    with_progress,
)
from labreduce.loggers.formats import as_a_data_file, logs_in, logs_of_tables, own_format, quickly_read
from labreduce.loggers.judge import FEWEST_IN_A_SET, are_operating_points, has_noise, is_steady, repeats_its_samples
from labreduce.loggers.log import Log
from labreduce.loggers.run import LoggedRun, table_of_points
from labreduce.loggers.settings import stem_of
from labreduce.loggers.summary import LONG, Summary, summarise
from labreduce.tables.amendments import with_cells_corrected
from labreduce.tables.data_files import Contents, DataFile, Hints
from labreduce.tables.grid import check_size
from labreduce.tables.table import Table

_NAMES_LISTED = 4
_NO_LOG = re.compile(r"(?i)read_?me|notes?|info|setup|licen[cs]e")
_OF_A_CLASS = re.compile(r"(?i)(?:groupe?|team|student|grupo|gruppe|equipo)[ _-]?[^\W_]+")
_POINTS_OF_A_RUN = 3
_LOOKED_AT = 2_000_000  # bytes, in which a text's lines are counted
FEWEST_IN_EACH_TABLE = 30  # rows


@dataclass(kw_only=True)
class LoggerFile(DataFile):
    """A run's files as one. Its only table is that of the operating `points`, unless every sample is a row.

    Attributes
    ----------
    inputs
        The SHA-256 of each file that was read, by its name in the folder; under the empty name, that of the
        only file, or of the folder's list.
    findings
        On a run that has no `points`. A table of points has its own.
    """

    points: Table | None = None
    inputs: Mapping[str, str] = field(default_factory=dict)
    findings: Sequence[Finding] = ()

    @property
    def run(self) -> LoggedRun | None:
        averaging = self.points.averaging if self.points is not None else None
        return averaging if isinstance(averaging, LoggedRun) else None

    def only(self, sheet: str | None) -> DataFile:
        if self.points is not None:
            return self
        return replace(self, sheets=super().only(sheet).sheets)

    def tables(self, source: DataKeys, hints: Hints) -> list[Table]:
        if self.points is None:
            return [replace(table, findings=tuple(self.findings)) for table in super().tables(source, hints)]
        if source.cells or source.split:
            raise InputError(
                "the rows of a logger's run are means, which cannot be corrected or split. Leave a point out with "
                "`exclude`, or change its samples under `data.log.stretches`."
            )
        return [replace(self.points, file=source.file, understood=self.understood)] if len(self.points) else []

    def choose(self, tables: list[Table], source: DataKeys) -> list[Table]:
        """The keys that choose a table have already chosen the samples."""
        return tables if self.points is not None else super().choose(tables, source)

    def with_tables(self, tables: list[Table], source: DataKeys) -> Contents:
        return Contents(self.sheets, tables) if self.points is not None else super().with_tables(tables, source)

    def record_in(self, reader: Reader, path: Path) -> None:
        """As if the reader had read its files, from the folder or the file at `path`."""
        for name, sha256 in self.inputs.items():
            reader.aliases[path / name] = reader.aliases.get(path, path) / name
            reader.seen[path / name] = sha256


def file_of_points(
    logs: Sequence[Summary], choices: LogKeys, findings: Sequence[Finding] = (), *, are_listed: bool = False
) -> LoggerFile:
    """The arguments are those of `table_of_points`."""
    sheet, table = table_of_points(logs, choices, findings, are_listed=are_listed)
    return LoggerFile([sheet], "", {"format": "logs, averaged into operating points"}, points=table)


def file_of_samples(file: DataFile, findings: Sequence[Finding]) -> LoggerFile:
    return LoggerFile(file.sheets, file.content_hash, file.understood, findings=findings)


def not_averaged(logs: Sequence[Summary], choices: LogKeys, picks_lines: bool = False) -> list[Finding]:
    """A warning, if some of them hold many samples of one setting."""
    names = [log.name for log in logs if repeats_its_samples(log)]
    if not names:
        return []
    message = (
        f"There are many samples of one setting in {listing(names, most=_NAMES_LISTED)}, and each is counted as a "
        "separate reading. Samples that follow one another err together, so the uncertainties are too small. They "
        f"are not averaged because {_why_not(choices, picks_lines)}. To average them, write "
        "`log: {points: stretches}` under `data`."
    )
    return [warning("samples_not_averaged", message)]


def _why_not(choices: LogKeys, picks_lines: bool) -> str:
    if choices.points:
        return "the config says so"
    return (
        "the config picks among their lines, or reads their clock"
        if picks_lines
        else "the rest may be a decay or a sweep"
    )


# A sheet: one file, a folder or a zip.


def is_folder(path: Path, reader: Reader) -> bool:
    with suppress(OSError, ValueError):
        return reader.aliases.get(path, path).is_dir()
    return False


def file_name(source: DataKeys) -> str:
    return PurePosixPath(source.file.replace("\\", "/")).name


def open_folder(path: Path, source: DataKeys, reader: Reader) -> LoggerFile:
    """The files of a folder as one run."""
    files = files_in_folder(path, reader, (source.log or LogKeys()).files)
    opened = _open_run(files, source)
    names = ["", *(file.name for file in files)]
    return replace(opened, inputs={name: reader.seen[path / name] for name in names if path / name in reader.seen})


def open_file(content: bytes, source: DataKeys, picks_lines: bool = False) -> DataFile:
    """A zip of logs, a log, or any other sheet. `picks_lines` says that the config names lines of the file."""
    if is_archive(content):
        with files_in_archive(content, (source.log or LogKeys()).files) as files:
            opened: DataFile = _open_run(files, source)
    else:
        opened = _open_one(file_name(source), content, source, picks_lines)
    return replace(opened, inputs={"": digest(content)}) if isinstance(opened, LoggerFile) else opened


def _open_one(name: str, content: bytes, source: DataKeys, picks_lines: bool) -> DataFile:
    choices = source.log or LogKeys()
    logs = quickly_if_long(name, content, source, fewest=0 if source.log else LONG)
    file = None if logs else as_a_data_file(name, content, source)
    if file is not None:
        with suppress(InputError):
            logs = logs_among(name, file.contents(source), fewest=0 if source.log else LONG)
    summaries = [summarise(log, choices) for log in logs]
    if summaries and not picks_lines and are_operating_points(summaries, choices):
        opened = file_of_points(summaries, choices)
        others = [sheet for sheet in file.sheets if sheet.height < LONG] if file and len(file.sheets) > 1 else []
        return replace(opened, sheets=[*opened.sheets, *others])
    file = file or as_a_data_file(name, content, source)
    findings = not_averaged(summaries, choices, picks_lines)
    return file_of_samples(file, findings) if findings or own_format(content) else file


def quickly_if_long(name: str, content: bytes, source: DataKeys, fewest: int) -> list[Log]:
    """Whatever is wrong with a text is left for the reader of sheets to tell."""
    if own_format(content):
        return quickly_read(name, content, source)
    with suppress(InputError):
        if max(content.count(b"\n", 0, _LOOKED_AT), content.count(b"\r", 0, _LOOKED_AT)) >= fewest:
            return quickly_read(name, content, source)
    return []


def logs_among(name: str, contents: Contents, fewest: int) -> list[Log]:
    """None unless every table is long. Several may each be shorter."""
    shortest = min(map(len, contents.tables), default=0)
    if not shortest or shortest < (fewest if len(contents.tables) == 1 else min(fewest, FEWEST_IN_EACH_TABLE)):
        return []
    with suppress(InputError):
        return logs_of_tables(name, contents)
    return []


# Several files.


@dataclass
class _Scan:
    """What was kept of some files, and why the others could not be read."""

    logs: list[Summary] = field(default_factory=list)
    faults: dict[str, str] = field(default_factory=dict)
    copies: dict[str, str] = field(default_factory=dict)  # the log that each is a copy of

    @classmethod
    def of(cls, files: Sequence[LogFile], source: DataKeys) -> "_Scan":
        scan, originals = cls(), dict[str, str]()
        for file in with_progress(files):
            try:
                logs = logs_in(file.name, file.read(), source)
            except InputError as error:
                scan.faults[file.name] = error.message
                continue
            for log in logs:
                summary = summarise(log, source.log or LogKeys())
                original = originals.setdefault(digest(summary.trace.values.tobytes()), log.name)
                if original != log.name and has_noise(summary):
                    scan.copies[log.name] = original
                else:
                    scan.logs.append(summary)
            del logs, log  # before the next file is read
        return scan

    def findings(self) -> Iterator[Finding]:
        endings = {PurePosixPath(log.name).suffix for log in self.logs}
        for name, fault in self.faults.items():
            is_a_log = PurePosixPath(name).suffix in endings and not _NO_LOG.fullmatch(stem_of(name))
            yield warning_if(is_a_log, "row_unusable", f"{name} is left out: {fault}")
        for name, original in self.copies.items():
            yield warning("row_unusable", f"{name} is left out: it has the same samples as {original}.")


def _open_run(files: Sequence[LogFile], source: DataKeys) -> LoggerFile:
    choices = source.log or LogKeys()
    names = [file.name for file in files]
    for name in set(choices.skip) - set(names):
        raise InputError(f"`skip` names {quoted(name)}, which is not among the files. {suggestion(name, names)}")
    files = [file for file in files if file.name not in choices.skip]
    if not files:
        raise InputError("there is no data file here. Logs may be text, .lvm, .tdms, .mat or workbooks.")
    scan = _Scan.of(files, source)
    findings = list(scan.findings())
    if choices.skip:
        findings.append(note("row_unusable", f"Left out, as the config says: {listing(choices.skip)}."))
    if scan.logs and are_operating_points(scan.logs, choices):
        return file_of_points(scan.logs, choices, findings)

    readable = [file for file in files if file.name not in scan.faults]
    if len(files) == 1 or len(readable) == 1:
        (file,) = readable or files
        try:
            opened = as_a_data_file(file.name, file.read(), source)
        except InputError as error:
            raise error.at(f"{source.file}, {file.name}") from None
        return file_of_samples(opened, [*findings, *not_averaged(scan.logs, choices)])
    if not readable:
        faults = "\n".join(f"  {name}: {fault}" for name, fault in list(scan.faults.items())[:_NAMES_LISTED])
        raise InputError(f"none of these files can be read as a log.\n{faults}")
    is_logged = [log.count >= LONG or (log.ticks_evenly and log.count >= 2 * FEWEST_IN_A_SET) for log in scan.logs]
    if np.mean(is_logged) <= 1 / 2 and not choices.points:
        raise InputError(
            f"these files ({listing(names, most=_NAMES_LISTED)}) look like separate sheets, and not like a logger's "
            "samples. Run one of them, or reduce each on its own with `labreduce batch`. If each file is one setting, "
            "add `--set data.log.points=files`."
        )
    findings += not_averaged(scan.logs, choices)
    return file_of_samples(_as_one_workbook(readable, source), findings)


def _as_one_workbook(files: Sequence[LogFile], source: DataKeys) -> DataFile:
    """Sweeps or decays, each on a sheet that is named after its file."""
    sheets, hashes = [], []
    whole = source.model_copy(update={"sheet": None, "cells": {}})
    for file in files:
        opened = as_a_data_file(file.name, file.read(), whole)
        for sheet in opened.sheets:
            name = f"{stem_of(file.name)}, {sheet.sheet}" if len(opened.sheets) > 1 else stem_of(file.name)
            sheets.append(replace(sheet, sheet=name))
        hashes.append(opened.content_hash)
        check_size(sum(sheet.height for sheet in sheets), max(sheet.width for sheet in sheets))
    sheets = with_cells_corrected(sheets, source.cells)
    return DataFile(sheets, digest("".join(hashes).encode()), {"format": "logs, with a row for each sample"})


@np.errstate(all="ignore")
def are_one_run(files: Mapping[str, bytes]) -> bool:
    """Whether some files, given as each content by its name, are a logger's, with a file for each setting.

    Several groups' sheets are not, nor are several long logs that are each a whole run. Pictures, reports and notes
    among the files make no difference.
    """
    try:
        kept = files_in_memory(files)
        scan = _Scan.of(kept, DataKeys(file="")) if len(kept) > 1 else _Scan()
        steady = list(filter(is_steady, scan.logs))
        is_of_a_class = _are_named_for_groups(steady)
        if len(steady) < 2 or not are_operating_points(scan.logs, LogKeys()):
            return False
        run = file_of_points(scan.logs, LogKeys()).run
    except InputError:
        return False
    whole_runs = [log for log in steady if len(log.stretches) >= _POINTS_OF_A_RUN]
    return run is not None and len(run.logs) > 1 and len(whole_runs) < 2 and not is_of_a_class


def _are_named_for_groups(logs: Sequence[Summary]) -> bool:
    """`group1.csv` and `group2.csv` are; `group1_slow.csv` and `group1_fast.csv` are not."""
    groups = {found[0].casefold() for log in logs if (found := _OF_A_CLASS.search(log.name))}
    return len(groups) > 1
