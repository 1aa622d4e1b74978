"""The `data` of a config, with each log as its operating points. The logs that it joins are judged together."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labreduce.config.files import Reader
from labreduce.config.schema import Config, DataKeys, LogKeys
from labreduce.declare import Finding
from labreduce.errors import InputError
from labreduce.limits import FILE_BYTES
from labreduce.loggers.files import is_archive, with_progress
from labreduce.loggers.formats import as_a_data_file, own_format
from labreduce.loggers.judge import FEWEST_IN_A_SET, are_operating_points, is_steady
from labreduce.loggers.log import Log
from labreduce.loggers.opening import (
    FEWEST_IN_EACH_TABLE,
    LoggerFile,
    file_name,
    file_of_points,
    is_folder,
    logs_among,
    not_averaged,
    open_file,
    open_folder,
    quickly_if_long,
)
from labreduce.loggers.run import NONE
from labreduce.loggers.summary import LONG, Summary, summarise
from labreduce.tables.data_files import Contents, DataFile, read_contents
from labreduce.tables.headers import name_key

_TAKEN_FROM_THE_POINTS = {"only", "name", "set", "columns", "worked"}  # keys that do not bear on the averaging


def read_data(config: Config, reader: Reader, opened: DataFile | None = None) -> list[Contents]:
    """As `read_contents`. `opened` is the config's only file or folder, if it has been read already."""
    sources = config.settings.data
    if isinstance(opened, LoggerFile):
        opened.record_in(reader, config.tree.path(sources[0].file, *config.key_of_source(0)))
        return read_contents(config, reader, ready=dict.fromkeys(range(len(sources)), opened))
    if opened is not None or not sources:
        return read_contents(config, reader, opened)
    return _Entries(config, reader).contents()


def picks_lines(config_data: dict[str, object], source: DataKeys) -> bool:
    """Whether a config that says nothing of logs picks among the lines of a file, which must then stay as they are."""
    return source.log is None and bool(config_data.get("exclude") or config_data.get("where") or source.only)


class _Entries:
    """Each is known by its position in `data`. Of those that read a file in the same way, the first stands for all."""

    def __init__(self, config: Config, reader: Reader) -> None:
        self._config, self._reader, self._sources = config, reader, config.settings.data
        firsts: dict[str, int] = {}
        ways = (source.model_dump_json(exclude=_TAKEN_FROM_THE_POINTS) for source in self._sources)
        self._first_alike = [firsts.setdefault(way, index) for index, way in enumerate(ways)]
        self._are_joined = len(firsts) > 1
        self._ready: dict[int, DataFile | None] = {}  # None while it is not known how a log is to be read
        self._logs: dict[int, list[Summary]] = {}
        self._in_own_formats: list[int] = []

    def contents(self) -> list[Contents]:
        for index in with_progress(sorted(set(self._first_alike))):
            try:
                self._read_quickly(index)
            except InputError as error:
                raise error.at(self._sources[index].file) from None
        cells = self._read_the_rest()
        self._find_logs_among(cells)
        if not self._logs:
            return cells

        findings = self._average()
        unread = [index for index, file in self._ready.items() if file is None]
        for index in unread:
            del self._ready[index]
            if index in self._in_own_formats:
                self._ready[index] = as_a_data_file(self._name(index), self._content(index), self._sources[index])
        if unread or self._logs.keys() & self._ready.keys():
            cells = self._read_the_rest()
        first = cells[0].tables[0]
        cells[0].tables[0] = replace(first, findings=(*first.findings, *findings))
        return cells

    def _name(self, index: int) -> str:
        names = [file_name(source) for source in self._sources]
        others = {self._sources[other].file for other, name in enumerate(names) if name == names[index]}
        return names[index] if len(others) == 1 else self._sources[index].file

    def _content(self, index: int) -> bytes:
        tree, key = self._config.tree, self._config.key_of_source(index)
        return self._reader.read(tree.path(self._sources[index].file, *key), FILE_BYTES, tree.where(*key))

    def _fewest(self, index: int, if_joined: int) -> int:
        """The samples that a file must have to be looked at as a log."""
        if self._sources[index].log:
            return 0
        return if_joined if self._are_joined else LONG

    def _read_quickly(self, index: int) -> None:
        source = self._sources[index]
        path = self._config.tree.path(source.file, *self._config.key_of_source(index))
        if is_folder(path, self._reader):
            self._ready[index] = open_folder(path, source, self._reader)
            return
        content = self._content(index)
        if is_archive(content):
            self._ready[index] = open_file(content, source)
        elif logs := quickly_if_long(self._name(index), content, source, self._fewest(index, FEWEST_IN_A_SET)):
            self._keep(index, logs)
            self._ready[index] = None
            self._in_own_formats += [index] if own_format(content) else []

    def _keep(self, index: int, logs: Sequence[Log]) -> None:
        self._logs[index] = [summarise(log, self._sources[index].log or LogKeys()) for log in logs]

    def _read_the_rest(self) -> list[Contents]:
        ready = {index: self._ready[first] for index, first in enumerate(self._first_alike) if first in self._ready}
        return read_contents(self._config, self._reader, ready=ready)

    def _find_logs_among(self, cells: Sequence[Contents]) -> None:
        """A workbook shows that it is a log only once it has been read as a sheet."""
        for contents in cells:
            by_entry = defaultdict(list)
            for table in contents.tables:
                by_entry[table.source_index].append(table)
            for index, tables in by_entry.items():
                if index not in self._ready and self._first_alike[index] == index:
                    name = self._name(index) if len(by_entry) == 1 else f"{self._name(index)}, entry {index + 1}"
                    fewest = self._fewest(index, FEWEST_IN_EACH_TABLE)
                    if logs := logs_among(name, replace(contents, tables=tables), fewest):
                        self._keep(index, logs)

    def _needs_each_sample(self, index: int) -> bool:
        """Whether a config that says nothing of logs picks their lines, or reads a clock or a total line by line."""
        source, settings = self._sources[index], self._config.settings
        columns = {**settings.columns, **source.columns}
        named = {name_key(text) for keys in columns.values() for text in (*keys.origin, keys.minus or "")}
        named |= {name_key(name) for name, keys in columns.items() if not (keys.origin or keys.values)}
        for log in self._logs[index] if source.log is None else ():
            for position, header in enumerate(log.trace.headers):
                is_gone = position in log.clocks or header != log.headers[position]
                if is_gone and not named.isdisjoint({*header.whole_keys, str(position + 1)}):
                    return True
        return picks_lines(self._config.tree.data, source)

    def _average(self) -> list[Finding]:
        """Logs with the same channels are one run. Returns the findings on any that keep a row for each sample."""
        every = [log for logs in self._logs.values() for log in logs]
        choices = next((source.log for source in self._sources if source.log), LogKeys())
        is_picked = any(map(self._needs_each_sample, self._logs))
        if is_picked or not are_operating_points(every, choices):
            return not_averaged(every, choices, is_picked)
        if any(self._sources[index].set for index in self._logs) and not choices.zero:
            choices = choices.model_copy(update={"zero": [NONE]})  # each file's setting is the user's to say

        runs = defaultdict(list)
        for index, logs in self._logs.items():
            runs[tuple(logs[0].headers)].append(index)
        for entries in runs.values():
            logs = [log for index in entries for log in self._logs[index]]
            if len(every) == 1 or choices.points or any(map(is_steady, logs)):
                names = [log.name for log in logs]
                own = {name: spans for name, spans in choices.stretches.items() if name in names or len(runs) == 1}
                with self._config.tree.at(*self._config.key_of_source(entries[0])):
                    whole = file_of_points(logs, choices.model_copy(update={"stretches": own}), are_listed=True)
                self._ready |= {index: _part_of(whole, self._logs[index]) for index in entries}
        return []


def _part_of(whole: LoggerFile, logs: Sequence[Summary]) -> LoggerFile:
    """With the points of these logs alone."""
    if whole.points is None or whole.run is None:
        return whole
    names = [log.name for log in logs]
    rows = np.flatnonzero([point.log.name in names for point in whole.run.points])
    return replace(whole, points=whole.points.part(rows))
