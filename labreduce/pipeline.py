"""ingest -> clean -> fit -> report. Nothing here writes a file: `Results` does that on request."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from labreduce.analysis.analyse import analyse
from labreduce.analysis.outcome import Part
from labreduce.clean.dataset import Dataset, clean
from labreduce.config.reader import Reader
from labreduce.config.schema import Config, check_config
from labreduce.config.tree import Tree
from labreduce.declare import Experiment
from labreduce.diagnosis.diagnose import diagnose
from labreduce.errors import InputError
from labreduce.experiments import get_experiment
from labreduce.ingest.source import frame_table, read_tables
from labreduce.ingest.table import Table
from labreduce.report.compose.own_text import read_own_text
from labreduce.report.compose.reduction import compose, shown_results
from labreduce.store.notebook import LmfitResults
from labreduce.store.results import Results
from labreduce.store.results_json import results_json
from labreduce.store.row_tables import reduced_table


class Ingested(NamedTuple):
    """A checked config, its experiment, and the tables that it names, still as text."""

    config: Config
    experiment: Experiment
    tables: list[Table]


def ingest(tree: Tree, reader: Reader, frame: pd.DataFrame | None = None) -> Ingested:
    """Check the config and read its data, or take `frame` in place of that."""
    config = check_config(tree)
    with tree.at("experiment"):
        experiment = get_experiment(config.settings.experiment)
    tables = read_tables(config, reader) if frame is None else [frame_table(frame)]
    return Ingested(config, experiment, tables)


@np.errstate(all="ignore")  # an impossible row gives NaN, and is then set aside by name
def ingest_and_clean(tree: Tree, reader: Reader, frame: pd.DataFrame | None = None) -> Dataset:
    """`ingest`, and then the readings in SI, filtered and grouped."""
    ingested = ingest(tree, reader, frame)
    try:
        return clean(*ingested)
    except InputError:
        dataset = _clean_completed(ingested, reader)
        if dataset is None:
            raise
        return dataset


def _clean_completed(ingested: Ingested, reader: Reader) -> Dataset | None:
    """For a config that cannot run as it stands. None if the sheet does not give all that it lacks."""
    from labreduce.setup.complete import completed

    try:
        tree = completed(*ingested, reader)
        return clean(check_config(tree), ingested.experiment, ingested.tables) if tree else None
    except InputError:
        return None


@np.errstate(all="ignore")
def reduce(tree: Tree, reader: Reader, frame: pd.DataFrame | None = None, draws: int = 0) -> Results:
    """Take one session from its config to its results.

    Parameters
    ----------
    tree
        The config as loaded.
    reader
        Reads every file, and records it for the provenance.
    frame
        Readings to use in place of the config's `data`.
    draws
        The number of Monte Carlo draws by which to check the uncertainties; 0 for no check.
    """
    dataset = ingest_and_clean(tree, reader, frame)
    own_text = read_own_text(dataset.sheet.config.settings, tree, reader)
    analysis = analyse(dataset, draws)
    diagnose(analysis)
    analysis.findings += own_text.findings
    data = results_json(analysis, reader)
    shown = shown_results(analysis)
    return Results(
        data=data,
        findings=analysis.findings,
        _shown=shown,
        _document=compose(analysis, shown, own_text, data["provenance"]),
        _rows=reduced_table(analysis),
        _inputs=tuple(reader.files_read),
        _fits={part.name: _lmfit_results(part) for part in analysis.every_part},
    )


def _lmfit_results(part: Part) -> LmfitResults:
    records = part.view.solution.fitter.records
    return LmfitResults({name: record.fit for name, record in records.items() if record.fit})
