"""File -> cells -> a whole config -> readings in SI -> fit -> report. Nothing here writes a file."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from labreduce.analysis.analyse import analyse
from labreduce.analysis.outcome import Part
from labreduce.config.files import Reader, locate, relative, valid_text
from labreduce.config.schema import Config, LogKeys, check_config
from labreduce.config.tree import Place, Tree
from labreduce.config.yaml_text import parse_yaml
from labreduce.dataset.build import Dataset, clean
from labreduce.declare import Experiment
from labreduce.detect import Answers, Detection, ForAnySheet, OpenQuestions, detect, refusal_of_a_config
from labreduce.diagnosis.diagnose import diagnose
from labreduce.errors import InputError
from labreduce.experiments import experiment_of, is_a_file_name
from labreduce.limits import FILE_BYTES
from labreduce.loggers import (
    LoggerFile,
    correlated_residuals,
    is_folder,
    open_file,
    open_folder,
    picks_lines,
    read_data,
)
from labreduce.report.compose import compose, shown_results
from labreduce.report.logs import points_json, runs_of, with_logs
from labreduce.report.own_text import read_own_text
from labreduce.store.manifest import EXPERIMENT_COPY, SESSION_CONFIG
from labreduce.store.results import LmfitResults, Results
from labreduce.store.results_json import plain, results_json
from labreduce.store.row_tables import reduced_table
from labreduce.store.sessions import SessionOrigin
from labreduce.tables.data_files import Contents, DataFile, frame_table
from labreduce.tables.table import Table
from labreduce.working.session import checked_steps


class Ingested(NamedTuple):
    """A whole config, its experiment, and the tables that it names, still as text."""

    config: Config
    experiment: Experiment
    tables: list[Table]


Data: TypeAlias = (
    pd.DataFrame | DataFile | None
)  # in place of a config's `data`, or its file if that has been read already


def read_cells(tree: Tree, reader: Reader, data: Data = None) -> tuple[Config, list[Contents]]:
    """Check the config, and read its data."""
    config = check_config(tree)
    experiment_of(tree, reader)  # a fault there is told before any in the data
    if data is None or isinstance(data, DataFile):
        return config, read_data(config, reader, data)
    return config, [Contents([], [frame_table(data)])]


def complete(config: Config, cells: list[Contents], reader: Reader) -> Ingested:
    """With the columns that the config leaves to their headers, and whatever else it needs from the sheet."""
    detection = detect(cells, config, reader)
    if detection.questions or detection.checked is None or detection.experiment is None:
        raise refusal_of_a_config(detection.questions, config.tree.where())
    return Ingested(detection.checked, detection.experiment, list(detection.tables))


@np.errstate(all="ignore")  # an impossible row gives NaN, and is then set aside by name
def ingest_and_clean(tree: Tree, reader: Reader, data: Data = None) -> Dataset:
    """The readings in SI, filtered and grouped."""
    return clean(*complete(*read_cells(tree, reader, data), reader))


@np.errstate(all="ignore")
def reduce(tree: Tree, reader: Reader, data: Data = None, draws: int = 0) -> Results:
    """Take one session from its config to its results.

    Parameters
    ----------
    tree
        The config as loaded.
    reader
        Reads every file, and records it for the provenance.
    data
        Readings to use in place of the config's `data`, or its file if that has been read already.
    draws
        The number of Monte Carlo draws by which to check the uncertainties; 0 for no check.
    """
    dataset = ingest_and_clean(tree, reader, data)
    own_text = read_own_text(dataset.sheet.config.settings, tree, reader)
    analysis = analyse(dataset, draws)
    diagnose(analysis)
    analysis.findings += [*correlated_residuals(analysis), *own_text.findings]
    working = checked_steps(analysis, reader, data if isinstance(data, DataFile) else None)
    stored = results_json(analysis, reader) | {"working": plain([step.to_json() for step in working])}
    logs = runs_of(dataset)
    if logs:
        stored["operating_points"] = plain(points_json(logs))
    shown = shown_results(analysis)
    return Results(
        data=stored,
        findings=analysis.findings,
        _shown=shown,
        _document=with_logs(compose(analysis, shown, own_text, stored["provenance"], working), logs),
        _rows=reduced_table(analysis),
        _inputs=tuple(reader.files_read),
        _experiment_text=dataset.sheet.experiment.file_text,
        _fits={part.name: _lmfit_results(part) for part in analysis.every_part},
    )


def _lmfit_results(part: Part) -> LmfitResults:
    records = part.view.solution.fitter.records
    return LmfitResults({name: record.fit for name, record in records.items() if record.fit})


class SheetSession:
    """One sheet on its way to results. A folder or a zip of a logger's files counts as one.

    Parameters
    ----------
    folder
        Where its config will lie, since a config's paths start from there. With None they are written in full.
    rig
        What holds for any sheet from the bench.
    reader
        Reads and records every file.
    keeps_a_copy
        The config will lie among results, beside a copy of any file that declares its experiment.
    """

    def __init__(
        self, sheet: Path, *, folder: Path | None, rig: Tree | None, reader: Reader, keeps_a_copy: bool = True
    ) -> None:
        self._keeps_a_copy = keeps_a_copy
        self.sheet = sheet
        self._reader = reader
        self._folder = Path(os.path.realpath(folder)) if folder else None
        self._rig = rig or Tree({}, Place(str(sheet), None, Path()))
        self._content = None if is_folder(sheet, reader) else reader.read(sheet, FILE_BYTES)
        self._opened: dict[object, DataFile] = {}

    @property
    def _home(self) -> Path:
        return self._folder or Path(self.sheet.absolute().anchor)

    @property
    def _cells(self) -> DataFile | None:
        """As the last `detect` read them."""
        return next(iter(self._opened.values()), None)

    def detect(self, answers: Answers) -> Detection:
        """May be called again with more answers. The file is opened again only if they change how."""
        given = ForAnySheet.of(str(self.sheet), self._rig, answers)
        source = given.source
        how = source.model_dump_json(exclude={"split", "set", "columns", "worked"})
        try:
            if how not in self._opened:
                self._opened = {how: self._open(given)}
            contents = self._opened[how].contents(source)
        except InputError as error:
            raise error.at(source.file) from None
        detection = detect([contents], given, self._reader)
        return replace(detection, config=self._from_the_folder(detection.config, given))

    @np.errstate(all="ignore")
    def _open(self, given: ForAnySheet) -> DataFile:
        if self._content is None:
            return open_folder(self.sheet, given.source, self._reader)
        return open_file(self._content, given.source, picks_lines(given.tree.data, given.source))

    def reduce(self, detection: Detection, draws: int = 0) -> Results:
        """The results, with session.yaml among their files. Raises `OpenQuestions` if any are left."""
        text, tree = self._as_it_is_run(detection)
        reader = replace(self._reader, seen={})
        results = reduce(tree, reader, self._cells, draws)
        read = {**self._reader.files_read, **reader.files_read}
        self._reader.seen = read
        inputs = tuple(path.absolute() for path in read)
        return replace(results, _config_text=text, _inputs=inputs, _origin=SessionOrigin.of(sheet=self._mark(tree)))

    def _mark(self, tree: Tree) -> Path:
        """What tells this session from others: the sheet, or the first of the files that were chosen from a folder."""
        log = check_config(tree).settings.data[0].log
        return self.sheet / log.files[0] if log and log.files and self._content is None else self.sheet

    def clean(self, detection: Detection) -> Dataset:
        """The rows that `reduce` would fit, and those set aside. Raises `OpenQuestions` if any are left."""
        _, tree = self._as_it_is_run(detection)
        return ingest_and_clean(tree, replace(self._reader, seen={}), self._cells)

    def _as_it_is_run(self, detection: Detection) -> tuple[str, Tree]:
        """The text of session.yaml, and the config that is read back from it."""
        if detection.questions:
            raise OpenQuestions(detection.questions, str(self.sheet))
        text = detection.session_text()
        data, _ = parse_yaml(text, SESSION_CONFIG)
        return text, Tree(data, home=Place(str(self.sheet), None, self._home))

    def _from_the_folder(self, config: dict[str, Any], given: ForAnySheet) -> dict[str, Any]:
        """The same config, with each path as session.yaml must write it."""
        sources = config["data"]
        file: dict[str, Any] = {"file": self._name_for(self.sheet)}
        if isinstance(self._cells, LoggerFile) and self._cells.run:
            file["log"] = self._cells.run.choices(given.source.log or LogKeys())
        config = config | {"data": [one | file for one in sources] if isinstance(sources, list) else sources | file}
        if is_a_file_name(str(config.get("experiment"))):
            original = given.tree.path(config["experiment"], "experiment")
            config["experiment"] = EXPERIMENT_COPY if self._keeps_a_copy else self._name_for(original)
            self._reader.aliases[locate(config["experiment"], self._home)] = original
        report = config.get("report")
        if isinstance(report, dict):
            files = {key: text for key, text in report.items() if text and key != "units"}
            config["report"] = report | {
                key: self._name_for(self._path_of(key, text, given.answers)) for key, text in files.items()
            }
        return config

    def _path_of(self, key: str, written: str, answers: Answers) -> Path:
        return Path(written) if f"report.{key}" in answers else self._rig.path(written, "report", key)

    def _name_for(self, path: Path) -> str:
        """The folder need not exist yet, so the reader is told where the name leads."""
        in_full = Path(os.path.realpath(path.parent), path.name)
        written = valid_text(relative(in_full, self._folder) if self._folder else in_full.as_posix())
        self._reader.aliases[locate(written, self._folder or Path())] = path
        return written
