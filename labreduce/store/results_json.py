"""results.json: schema 1 of the public contract. docs/reports.md describes its keys."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np

from labreduce.analysis.outcome import Analysis, Part, si_unit
from labreduce.config.files import Reader, digest, relative
from labreduce.config.schema import CommonKeys
from labreduce.config.tree import Tree
from labreduce.dataset.build import Dataset
from labreduce.declare.conditions import FLUID
from labreduce.declare.findings import Finding, Slip
from labreduce.fitting.estimate import ErrorKind, Estimate
from labreduce.fitting.fit import Fit
from labreduce.fitting.propagate import Solution
from labreduce.store.row_tables import input_columns
from labreduce.version import __version__

SCHEMA = 1
Json = dict[str, Any]

_FLOAT_FORMAT = ".12g"  # the figures beyond these differ from one processor to another
_LIBRARIES = ("numpy", "scipy", "pandas", "lmfit")  # those whose version can change a result
# A round reading can lie exactly between two float32 values, where the last bit of a unit conversion would decide.
_OFF_THE_TIE = 1 + 1e-10


def plain(value: Any) -> Any:
    """A value as strict JSON holds it: built-in types, rounded floats, and None for what is not finite."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return _rounded(value)
    if isinstance(value, np.generic):
        return value.item()
    return value


def _rounded(number: float) -> float | None:
    if not math.isfinite(number):
        return None
    if number == 0:
        return 0.0  # never -0.0
    return float(format(number, _FLOAT_FORMAT))


def json_bytes(data: Json) -> bytes:
    """The file's content, from data that has been through `plain`."""
    return (json.dumps(data, indent=2, allow_nan=False) + "\n").encode()


def estimate_json(estimate: Estimate, unit: str, label: str) -> Json:
    """One entry of `results`. `unit` is the SI unit that the estimate is in."""
    data: Json = {
        "value": estimate.value,
        "u": estimate.u,
        "interval95": estimate.interval,
        "unit": unit,
        "label": label,
        "dof": estimate.dof if estimate.interval else None,
        "budget": [
            {"source": contribution.label, "u": contribution.u, "shared": contribution.cause is ErrorKind.SHARED}
            for contribution in estimate.budget
        ],
    }
    if estimate.u_equal_scatter is not None:
        data["u_equal_scatter"] = estimate.u_equal_scatter
    if estimate.remark:
        data["remark"] = estimate.remark
        data["one_sided"] = estimate.one_sided
    if estimate.simulated:
        u, low, high = estimate.simulated
        data["monte_carlo"] = {"u": u, "interval95": (low, high)}
    return data


def correlations(solution: Solution, names: Iterable[str]) -> Json:
    """The correlation coefficients of results that depend on a common fit or a shared error."""
    names = list(names)
    table: Json = {}
    for name in names:
        coefficients = {other: solution.correlation(name, other) for other in names if other != name}
        correlated = {other: coefficient for other, coefficient in coefficients.items() if coefficient}
        if correlated:
            table[name] = correlated
    return table


def finding_json(finding: Finding) -> Json:
    """One entry of `findings`."""
    data = _fields_that_apply(finding)
    del data["slips"]
    if finding.slips:
        data["slips"] = [_fields_that_apply(mistake) | {"kind": mistake.kind.value} for mistake in finding.slips]
    return data


def _fields_that_apply(record: Finding | Slip) -> Json:
    return {key: value for key, value in asdict(record).items() if value is not None}


def provenance(tree: Tree, reader: Reader, draws: int) -> Json:
    """What the results were made from.

    Configs are hashed as parsed, so a comment changes nothing. Paths start from the config's folder.
    """
    inputs = {
        relative(path, tree.home.folder): sha256 for path, sha256 in reader.seen.items() if path not in tree.files
    }
    data: Json = {"config_sha256": tree.fingerprint, "inputs": inputs, "versions": _versions()}
    if draws:
        data["monte_carlo_draws"] = draws
    return data


def results_and_correlations(results: Json, solution: Solution) -> Json:
    """The keys that a session and each of its groups have. `results` holds an `estimate_json` for each name."""
    return {"results": results, "correlation": correlations(solution, results)}


def session_json(
    *,
    experiment: str,
    title: str,
    settings: CommonKeys,
    whole: Json,
    groups: Json,
    rows: Json,
    findings: Iterable[Finding],
    provenance: Json,
) -> Json:
    """The keys that every results.json has, whether of a reduction or of a prediction, as strict JSON.

    Parameters
    ----------
    experiment, title
        The kind of work. The title serves where the config's `settings` give none.
    whole, groups
        The keys of `results_and_correlations` and any fits: for the whole session, and for each group by its label.
    rows
        The counts of rows.
    """
    data = {
        "schema": SCHEMA,
        "experiment": experiment,
        "title": settings.title or title,
        "session": {key: ", ".join(values) for key, values in settings.session.items()},
        **whole,
        "groups": groups,
        "rows": rows,
        "findings": [finding_json(finding) for finding in findings],
        "provenance": provenance,
    }
    return dict(plain(data))


def results_json(analysis: Analysis, reader: Reader) -> Json:
    """The content of results.json for a reduction."""
    dataset = analysis.dataset
    config, experiment = dataset.sheet.config, dataset.sheet.experiment
    whole_session = next((part for part in analysis.every_part if part.name is None), None)
    rows = {"read": len(dataset.sheet), "used": int(dataset.ledger.in_use.sum())}
    if len(analysis.not_fitted):
        rows["not_fitted"] = len(analysis.not_fitted)
    data = session_json(
        experiment=experiment.name,
        title=experiment.title,
        settings=config.settings,
        whole=_part_json(whole_session, dataset) if whole_session else {"results": {}},
        groups={part.name: _part_json(part, dataset) for part in analysis.parts if part.name is not None},
        rows=rows,
        findings=analysis.findings,
        provenance=provenance(config.tree, reader, analysis.draws) | {"readings_sha256": _readings_digest(dataset)},
    )
    choices = analysis.parts[0].view.choices
    data["setup"] = plain({name: choice for name, choice in choices.stated.items() if choice and name != FLUID})
    return data


def _part_json(part: Part, dataset: Dataset) -> Json:
    """The results and fits of one group, or of the whole session."""
    names = [name for name in dataset.sheet.experiment.output if name in part.results]
    results = {name: _result_json(name, part, dataset) for name in names}
    for claim in part.claims:
        results[claim.result]["claimed"] = {"value": claim.value, "agrees": claim.agrees}
    data = results_and_correlations(results, part.view.solution)
    data["fits"] = {name: _fit_json(record.fit) for name, record in part.records.items() if record.fit}
    for record in part.records.values():
        if record.ranking:
            data["ranking"] = [{"model": fit.objective.law.name, "aicc": fit.aicc} for fit in record.ranking]
    if brackets := part.method.brackets(part.view):
        data["brackets"] = {name: {"low": low, "high": high} for name, (low, high) in brackets.items()}
    if part.better:
        of_better = {name: _result_json(name, part.better.part, dataset) for name in part.better.results}
        data["better_model"] = {"model": part.better.name, "results": of_better}
    return data


def _result_json(name: str, part: Part, dataset: Dataset) -> Json:
    output = dataset.sheet.experiment.output[name]
    data = estimate_json(part.results[name], si_unit(output, dataset), output.label)
    data["check"] = output.check
    expected = part.references.get(name)
    if expected and expected.value is not None:
        data["theory"] = {"value": expected.value, "source": expected.source, "limits": expected.limits}
    return data


def _fit_json(fit: Fit) -> Json:
    abscissa = fit.objective.x[0]
    data: Json = {
        "model": fit.objective.law.name,
        "residuals": fit.objective.residual_scale,
        "weighted": fit.weighted,
        "rows": len(fit.objective.y),
        "dof": fit.residual_dof,
        "r_squared": fit.r_squared,
        "x_range": [float(abscissa.min()), float(abscissa.max())],
    }
    if fit.weighted:
        data["chi2"] = fit.chi2
        data["chi2_p"] = fit.chi2_p
    return data


@cache
def _versions() -> dict[str, str]:
    return {"labreduce": __version__} | {name: metadata.version(name) for name in _LIBRARIES}


def _readings_digest(dataset: Dataset) -> str:
    """A hash of the readings that were used: the same for the same readings in any order, layout or unit."""
    content = b""
    for _, given in sorted(input_columns(dataset).items()):
        if not given.item.setting:
            readings = np.sort(given.values[dataset.ledger.in_use])
            content += (readings * _OFF_THE_TIE).astype(np.float32).tobytes()
    return digest(content) if content else ""
