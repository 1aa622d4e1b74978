"""The Python interface, for notebooks and scripts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from labreduce import pipeline
from labreduce.config.files import Reader
from labreduce.config.tree import Place, Tree, load_tree, tree_from_mapping
from labreduce.declare import Experiment
from labreduce.detect import config_with_answers
from labreduce.detect.answers import with_answers
from labreduce.errors import InputError
from labreduce.loggers import folder_and_choice
from labreduce.store.manifest import EXPERIMENT_COPY
from labreduce.store.results import Results
from labreduce.store.sessions import SessionOrigin

PathLikeText = str | PathLike[str]
ConfigLike = PathLikeText | Mapping[str, Any]
ExperimentLike: TypeAlias = PathLikeText | Experiment
DataLike: TypeAlias = PathLikeText | Mapping[Any, Any] | pd.DataFrame


def run(
    config: ConfigLike, data: DataLike | None = None, *, experiment: ExperimentLike | None = None, monte_carlo: int = 0
) -> Results:
    """Reduce one session. Nothing is written until `Results.write` is called.

    Parameters
    ----------
    config
        The path of a YAML config, or a mapping with the same keys. A mapping's paths start from the current folder.
    data
        The readings to use in place of the config's `data`: the path of a data file or of logs, a dict of columns, or a
        DataFrame. The name of a column carries its unit, as in ``"head (mm)"``. A path starts from the current folder,
        and is read with the options that the config gives for its own file, such as `sheet`.
    experiment
        In place of the config's own: a name, the path of a file that declares one, or an `Experiment`. A mapping may
        hold any of these under "experiment".
    monte_carlo
        The number of draws by which to check the uncertainties; 0 for no check.

    Returns
    -------
    Results
        A mapping from each result's name to its value and uncertainty in SI, with the table, fits and figures.

    Raises
    ------
    InputError
        If the config or the data cannot be used. The message says where, and how to fix it.

    Examples
    --------
    >>> readings = {"shear rate (1/s)": [1, 10, 100], "stress (Pa)": [2.0, 6.4, 19.8]}
    >>> results = run({"experiment": "flow_curve", "fit": "power_law"}, readings)
    >>> round(results["n"].value, 2)
    0.5
    """
    reader = Reader()
    tree = _load(config, reader)
    if experiment:
        tree = with_answers(tree, {"experiment": _as_written(experiment, reader)})
    sheet, frame = None, None
    if isinstance(data, str | PathLike):
        sheet = Path(data)
        _use_sheet(tree, reader.name_for(sheet, Path()))
    elif data is not None:
        frame = _as_frame(data)
    results = pipeline.reduce(tree, reader, frame, draws=monte_carlo)
    return _with_origin(results, reader, config=config, sheet=sheet)


def run_sheet(
    sheet: PathLikeText | Sequence[PathLikeText],
    *,
    experiment: ExperimentLike | None = None,
    rig: ConfigLike | None = None,
    answers: Mapping[str, object] | None = None,
    monte_carlo: int = 0,
) -> Results:
    """Reduce a data file that has no config of its own. `Results.write` saves the config that repeats the run.

    Parameters
    ----------
    sheet
        The path of a data file. For a logger's run: a folder, a zip, a pattern or a list of its files.
    experiment
        Its name, where the sheet does not show it; the path of a file that declares one; or an `Experiment`.
    rig
        A config, or a mapping with its keys, for what holds for any sheet from the bench.
    answers
        What the sheet does not say, by the keys of `--set`: ``{"angle": "90 deg", "fit.model": "power_law"}``.
    monte_carlo
        As for `run`.

    Raises
    ------
    InputError
        If the sheet cannot be used. If it leaves anything open, the message lists every answer that is wanted.
    """
    reader = Reader()
    paths = [sheet] if isinstance(sheet, str | PathLike) else sheet
    path, said = folder_and_choice(list(map(Path, paths)))
    session = pipeline.SheetSession(path, folder=None, rig=None if rig is None else _load(rig, reader), reader=reader)
    said |= {key: str(value) for key, value in (answers or {}).items()}
    if experiment:
        said["experiment"] = _as_written(experiment, reader)
    return session.reduce(session.detect(said), draws=monte_carlo)


def run_with_answers(config: Path, answers: Mapping[str, str], monte_carlo: int) -> Results:
    """`run`, with the answers of `--set` laid over the config."""
    reader = Reader()
    tree = config_with_answers(load_tree(config, reader), answers, reader)
    return _with_origin(pipeline.reduce(tree, reader, draws=monte_carlo), reader, config=config)


def predict(config: ConfigLike, *, monte_carlo: int = 0) -> Results:
    """Work a pipe system forward from known or fitted properties.

    Parameters
    ----------
    config
        The path of a YAML config with a `system`, or a mapping with the same keys.
    monte_carlo
        The number of draws by which to check the uncertainties; 0 for no check.

    Returns
    -------
    Results
        As from `run`. Its `table` has a row for each pipe, and it has no fits.

    Raises
    ------
    InputError
        If the config cannot be used, or the system has no solution.
    """
    from labreduce.prediction.predict import run_prediction

    reader = Reader()
    results = run_prediction(_load(config, reader), reader, monte_carlo)
    return _with_origin(results, reader, config=config)


def _load(config: ConfigLike, reader: Reader) -> Tree:
    if not isinstance(config, Mapping):
        return load_tree(Path(config), reader)
    if isinstance(config.get("experiment"), Experiment):
        config = {**config, "experiment": _as_written(config["experiment"], reader)}
    return tree_from_mapping(config, reader)


def _as_written(experiment: ExperimentLike, reader: Reader) -> str:
    """What a config says to mean it. One that came from a file goes by the name of its copy among the results."""
    if not isinstance(experiment, Experiment):
        return fspath(experiment)
    written = EXPERIMENT_COPY if experiment.file_text else experiment.name
    reader.experiments[written] = experiment
    return written


def _use_sheet(tree: Tree, file: str) -> None:
    """Point the config's `data` at a file. Its other options stay, unless it names several files."""
    sources = tree.data.get("data")
    entries = sources if isinstance(sources, list) else [sources]
    have_options = all(isinstance(entry, dict) for entry in entries)
    if have_options and len({str(entry.get("file")) for entry in entries if entry}) == 1:
        for entry in filter(None, entries):
            entry["file"] = file
    else:
        tree.data["data"] = file
    tree.places = {key: place for key, place in tree.places.items() if key[:1] != ("data",)}
    tree.places[("data",)] = Place(file="", line=None, folder=Path())


def _as_frame(data: Any) -> pd.DataFrame:
    if hasattr(data, "columns") and hasattr(data, "notna"):
        return data
    if not isinstance(data, Mapping):
        raise InputError(f"expected a path, a dict of columns or a DataFrame, not {type(data).__name__}.", "data")
    try:
        return pd.DataFrame(dict(data))
    except (ValueError, TypeError) as error:
        advice = "Give each as a list of the same length, as in {'head (mm)': [30, 40]}."
        raise InputError(f"these columns do not make a table ({error}). {advice}", "data") from None


def _with_origin(results: Results, reader: Reader, *, config: ConfigLike, sheet: Path | None = None) -> Results:
    """Note where the session came from, by paths that still hold if the current folder changes before it is written."""
    config_path = None if isinstance(config, Mapping) else Path(config)
    inputs = tuple(path.absolute() for path in reader.files_read)
    return replace(results, _inputs=inputs, _origin=SessionOrigin.of(config_path, sheet))
