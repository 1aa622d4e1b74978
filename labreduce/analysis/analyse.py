"""Fitting each group as the config asks, and then across the groups."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from labreduce.analysis.better_model import find_better_model
from labreduce.analysis.outcome import Analysis, Display, Part
from labreduce.config.schema import Config
from labreduce.dataset.build import Dataset
from labreduce.dataset.groups import Group, make_group
from labreduce.declare import Across, Choices, Experiment, Finding, Method, Output, View, note, warning
from labreduce.errors import InputError, quoted, require_known, suggestion
from labreduce.fitting.estimate import ErrorKind, ErrorSource
from labreduce.fitting.fitter import DropReason
from labreduce.fitting.objective import FitOptions, ResidualScale
from labreduce.fitting.propagate import propagate
from labreduce.fitting.replay import Problem
from labreduce.quantities.arrays import Index, Mask, Values
from labreduce.quantities.quantity import parse_quantity, quantity_of
from labreduce.quantities.systems import UnitSystem

# The config's `fit` key, checked against the experiment and put in SI.

_NO_BOUND = ("inf", ".inf", "none", "infinity", "∞")


def known_output(experiment: Experiment, name: str) -> Output:
    if name not in experiment.output:
        raise InputError(f"{experiment.name} has no result {quoted(name)}. {suggestion(name, experiment.output)}")
    return experiment.output[name]


def read_options(config: Config, experiment: Experiment) -> FitOptions:
    keys, tree = config.settings.fit, config.tree
    with tree.at("fit", "model"):
        model = _one_of(keys.model, experiment.models, "model", experiment) if keys.model else None
    with tree.at("fit", "corrections"):
        corrections = [_one_of(word, experiment.corrections, "correction", experiment) for word in keys.corrections]
    fix, bounds = {}, {}
    for name, text in keys.fix.items():
        with tree.at("fit", "fix", name):
            fix[name] = _value(known_output(experiment, name), text)
    for name, (lower, upper) in keys.bounds.items():
        with tree.at("fit", "bounds", name):
            bounds[name] = _bounds(known_output(experiment, name), lower, upper)
    return FitOptions(
        model=model,
        residuals=ResidualScale(keys.residuals) if keys.residuals else None,
        fix=fix,
        bounds=bounds,
        corrections=tuple(corrections),
        compare=keys.compare,
    )


def _one_of(word: str, known: tuple[str, ...], what: str, experiment: Experiment) -> str:
    plain = word.lower().replace("-", "_").replace(" ", "_")
    if plain not in known:
        advice = suggestion(word, known) if known else "Remove the key."
        raise InputError(f"{experiment.name} has no {what} {quoted(word)}. {advice}")
    return plain


def _value(output: Output, text: str) -> float:
    return parse_quantity(text).value if output.unit_from else quantity_of(text, output.kind, output.name).value


def _bounds(output: Output, lower: str | None, upper: str | None) -> tuple[float, float]:
    def bound(text: str | None, if_open: float) -> float:
        return if_open if text is None or text.lower().lstrip("+-") in _NO_BOUND else _value(output, text)

    low, high = bound(lower, -math.inf), bound(upper, math.inf)
    if low >= high:
        raise InputError("the lower bound must be below the upper. To fix a value, use `fit.fix`.")
    return low, high


def check_options_took(analysis: Analysis, options: FitOptions) -> None:
    """A `fix` or a bound that no fit has a parameter for would otherwise be ignored in silence."""
    records = [record for part in analysis.every_part for record in part.records.values()]
    fits = [record.fit for record in records if record.fit]
    if options.model == "auto":
        fits += [fit for record in records for fit in record.ranking]
    sheet = analysis.dataset.sheet
    parameters = [name for fit in fits for name in fit.names if name in sheet.experiment.output]
    for key, names in (("fix", options.fix), ("bounds", options.bounds)):
        for name in names:
            if name not in parameters:
                message = f"{name} is not a parameter of this fit. {suggestion(name, parameters)}"
                raise InputError(message, sheet.config.tree.where("fit", key, name))


# The groups' results as the rows of a second problem, such as viscosities against temperature.


def groups_as_rows(across: Across, parts: list[Part], options: FitOptions) -> Problem:
    """The results' scatter about the second fit gives its error. Two have no scatter, so their own errors do."""
    names = [name for name in parts[0].results if all(name in part.results for part in parts)]
    inputs = {name: np.array([part.results[name].value for part in parts]) for name in names}
    for name in (across.key, *across.keeps):
        if all(name in part.view for part in parts):
            inputs[name] = np.array([np.mean(part.view[name]) for part in parts])
    return Problem(
        inputs=inputs,
        size=len(parts),
        derive=dict,
        analyse=lambda values, fitter: across.analyse(values, fitter, parts[0].view.choices),
        shared=_shared_errors(parts, names, across.key),
        readings=list(_own_errors(parts, names)) if len(parts) == 2 else [],
        options=options,
    )


def _shared_errors(parts: list[Part], names: list[str], key: str) -> list[ErrorSource]:
    """Each error that a group's rows share moves that group's results, and perhaps its value of the key."""
    shifts_by_label: dict[str, Values] = {}
    for row, part in enumerate(parts):
        for place, source in enumerate(part.view.solution.problem.shared):
            shifts = shifts_by_label.setdefault(source.label, {name: np.zeros(len(parts)) for name in (*names, key)})
            shifts[key][row] = np.mean(source.shifts.get(key, 0.0))
            for name in names:
                shifts[name][row] = part.results[name].shared[place]
    return [ErrorSource(label, shifts) for label, shifts in shifts_by_label.items()]


def _own_errors(parts: list[Part], names: list[str]) -> Iterator[ErrorSource]:
    for name in names:
        estimates = [part.results[name] for part in parts]
        u = [math.hypot(*(line.u for line in one.budget if line.cause is ErrorKind.ROWS)) for one in estimates]
        if all(u):
            yield ErrorSource("the two fits", {name: np.array(u)}, sum(one.dof for one in estimates))


# Fit each group, and then across the groups.


def analyse(dataset: Dataset, draws: int = 0) -> Analysis:
    """Apply the experiment to every group. One that cannot be fitted does not stop the others.

    `draws` is the number of Monte Carlo draws that the diagnosis is to make. Raises `InputError` if no group can be
    fitted.
    """
    config = dataset.sheet.config
    options = read_options(config, dataset.sheet.experiment)
    parts, findings, failures = [], list(dataset.findings), []
    for group in dataset.groups:
        try:
            parts.append(_analyse_usable_rows(dataset, group, options, findings))
        except InputError as error:
            failures.append(InputError(f"group {group.name}: {error.message}") if group.name else error)
            dataset.ledger.set_aside(group.rows, "its group could not be fitted")
            failed = warning("group_failed", f"Not fitted: {error.message}")
            findings += dataset.sheet.at_rows(replace(failed, group=group.name), group.rows)
    if not parts:
        raise failures[0].at(config.tree.where())
    for part in parts:
        if part.group:
            part.better = find_better_model(part, options, partial(_analyse_group, dataset, part.method, part.group))
    dataset.groups = [part.group for part in parts if part.group]
    across = _analyse_across(dataset, parts, options)
    analysis = Analysis(dataset=dataset, parts=parts, across=across, findings=findings, draws=draws)
    check_options_took(analysis, options)
    return analysis


def _solve(
    method: Method, problem: Problem, *, lines: Index, choices: Choices, names: frozenset[str], units: UnitSystem
) -> View:
    solution = propagate(problem)
    if method.fits:
        require_known(solution.fitter.records, method.fits, "one of its `fits`", "analyse")
    return View(solution, lines, choices, names, units)


def problem_of(method: Method, group: Group, options: FitOptions) -> Problem:
    """A group's rows as the fitting engine takes them."""
    return Problem(
        inputs=group.inputs,
        size=len(group.rows),
        derive=group.derive,
        analyse=lambda values, fitter: method.analyse(values, fitter, group.choices),
        shared=group.shared,
        readings=group.readings,
        options=options,
    )


def _analyse_group(dataset: Dataset, method: Method, group: Group, options: FitOptions) -> Part:
    problem = problem_of(method, group, options)
    sheet = dataset.sheet
    view = _solve(
        method,
        problem,
        lines=sheet.lines[group.rows],
        choices=group.choices,
        names=sheet.experiment.names,
        units=Display(dataset).system,
    )
    return Part(name=group.name, method=method, view=view, group=group)


def _analyse_usable_rows(dataset: Dataset, group: Group, options: FitOptions, findings: list[Finding]) -> Part:
    """A row that a fit asked for and no fit could take is set aside by name, and the rest are analysed again."""
    sheet = dataset.sheet
    part = _analyse_group(dataset, sheet.experiment, group, options)
    for reason, dropped in _dropped_rows(part).items():
        rows = dataset.ledger.set_aside(group.rows[dropped & ~part.fitted], str(reason))
        advice = (
            "Check the readings."
            if reason is DropReason.NOT_FINITE
            else "A fit of absolute residuals can use it (`fit: {residuals: absolute}`)."
        )
        if len(rows):
            lost = warning("row_unusable", f"Set aside: {reason}. {advice}")
            findings += sheet.at_rows(replace(lost, group=group.name), rows)
        if (dropped & part.fitted).any():
            partly = note("row_unusable", f"Left out of one of the fits: {reason}. {advice}")
            findings += sheet.at_rows(replace(partly, group=group.name), group.rows[dropped & part.fitted])
    rows = group.rows[dataset.ledger.in_use[group.rows]]
    if len(rows) == len(group.rows):
        return part
    rest = make_group(sheet, name=group.name, rows=rows, choices=group.choices, route=group.route)
    return _analyse_group(dataset, sheet.experiment, replace(rest, rejected=group.rejected), options)


def _dropped_rows(part: Part) -> dict[DropReason, Mask]:
    """By reason. A check may drop rows that the main fits have, and that is no loss."""
    dropped = {reason: np.zeros(len(part.view.lines), bool) for reason in DropReason}
    for record in part.records.values():
        for reason, rows in record.dropped.items():
            lost = rows[~part.fitted[rows]] if record.quiet else rows
            dropped[reason][lost] = True
    return dropped


def _analyse_across(dataset: Dataset, parts: list[Part], options: FitOptions) -> Part | None:
    experiment = dataset.sheet.experiment
    across = next((one for one in experiment.across if one.key == dataset.grouped_by), None)
    if across is None or len(parts) < 2 or not all(across.key in part.view for part in parts):
        return None
    if across.pools_rows:
        whole = dataset.whole()
        part = _analyse_group(dataset, across, whole, options) if whole else None
    else:
        problem = groups_as_rows(across, parts, FitOptions(fix=options.fix, bounds=options.bounds))
        first_lines = np.array([part.view.lines[0] for part in parts])
        names = experiment.names | set(experiment.output)
        view = _solve(
            across,
            problem,
            lines=first_lines,
            choices=parts[0].view.choices,
            names=names,
            units=Display(dataset).system,
        )
        part = Part(name=None, method=across, view=view, group=None)
    return part if part and part.results else None
