"""A prediction from its config to its results."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from labreduce.config.files import Reader
from labreduce.config.schema import validate
from labreduce.config.tree import Tree
from labreduce.diagnosis.result_findings import check_by_monte_carlo
from labreduce.errors import InputError
from labreduce.experiments.shared.fluid import GRAVITY
from labreduce.fitting.estimate import WhyUnknown
from labreduce.fitting.fitter import Fitter
from labreduce.fitting.propagate import Solution, propagate
from labreduce.fitting.replay import Found, Problem
from labreduce.prediction.fluid import read_fluid
from labreduce.prediction.grade_lines import check_cavitation, grade_lines
from labreduce.prediction.head_losses import PipeFlow, is_power_law, machine_head, series_loss
from labreduce.prediction.line_ends import check_line_ends
from labreduce.prediction.pipe_system import Drive, Junction, Line, MachineElement, MachineKind, Unknown
from labreduce.prediction.report import TITLE, pipe_table, report_content
from labreduce.prediction.settings import KnownValues, PredictionKeys
from labreduce.prediction.steady_flow import SteadyFlow, pressure_head_drop, solve_system
from labreduce.prediction.system_reader import read_system
from labreduce.prediction.validity import check_pressure_readings, check_validity, require_valid_solution
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Values
from labreduce.quantities.kinds import Kind, Variable
from labreduce.quantities.systems import UnitSystem, readable_unit
from labreduce.report.own_text import read_own_text
from labreduce.report.sections import compose_report
from labreduce.report.shown import Shown
from labreduce.store.results import Results
from labreduce.store.results_json import Json, estimate_json, provenance, results_and_correlations, session_json

# The results of a solved system.


class Predicted(NamedTuple):
    """One result, in SI."""

    variable: Variable
    value: float


def _predicted(name: str, value: float, *, label: str, kind: Kind) -> Predicted:
    return Predicted(Variable(name=name, label=label, symbol="", kind=kind), float(value))


def results_of(steady: SteadyFlow, nominal: SteadyFlow) -> Iterator[Predicted]:
    """Every result, in the order of the report.

    `nominal` is the solution with no input nudged. A reservoir's flow counts as positive the way that it runs there.
    """
    if isinstance(steady.system, Junction):
        yield from _junction_results(steady.system, steady, nominal)
    else:
        yield from _line_results(steady.system, steady)
    if steady.machine:
        yield from _machine_results(steady.machine, steady.values)
    yield from _branch_results(steady)
    if len(steady.pipes) == 1:
        yield from _single_pipe_results(steady.pipes[0], steady.values)


def _junction_results(junction: Junction, steady: SteadyFlow, nominal: SteadyFlow) -> Iterator[Predicted]:
    yield _predicted("junction_head", steady.values["junction_head"], label="Head at the junction", kind=kinds.HEAD)
    for position, reservoir in enumerate(junction.reservoirs):
        name, outflow = f"flow_{position + 1}", steady.lines[position].flow
        if nominal.lines[position].flow > 0:
            yield _predicted(name, outflow, label=f"Flow out of {reservoir.label}", kind=kinds.FLOW)
        else:
            yield _predicted(name, -outflow, label=f"Flow into {reservoir.label}", kind=kinds.FLOW)


def _line_results(line: Line, steady: SteadyFlow) -> Iterator[Predicted]:
    values, flow = steady.values, steady.lines[0].flow
    if line.unknown is Unknown.FLOW:
        yield _predicted("flow", flow, label="Flow", kind=kinds.FLOW)
    if line.unknown is Unknown.DIAMETER:
        yield _predicted("diameter", values["diameter"], label="Diameter", kind=kinds.LENGTH)
    if steady.pipes and line.drive is not Drive.HEAD_LOSS:
        yield _predicted("head_loss", series_loss(line.elements, flow, values), label="Head lost", kind=kinds.HEAD)
    if "density" in values and line.drive in (None, Drive.HEAD_LOSS):
        drop = pressure_head_drop(line, flow, values) * values["density"] * values["gravity"]
        yield _predicted("pressure_drop", drop, label="Pressure drop, inlet minus outlet", kind=kinds.PRESSURE)


def _machine_results(machine: MachineElement, values: Values) -> Iterator[Predicted]:
    title = machine.kind.capitalize()
    head = machine_head(machine, values["flow"], values)
    yield _predicted(f"{machine.kind}_head", head, label=f"{title} head", kind=kinds.HEAD)
    if "density" not in values:
        return
    water_power = values["density"] * values["gravity"] * values["flow"] * head
    yield _predicted("water_power", water_power, label="Water power", kind=kinds.POWER)
    if machine.efficiency:
        efficiency = values[machine.efficiency]
        shaft_power = water_power / efficiency if machine.kind is MachineKind.PUMP else water_power * efficiency
        yield _predicted("shaft_power", shaft_power, label=f"{title} shaft power", kind=kinds.POWER)


def _branch_results(steady: SteadyFlow) -> Iterator[Predicted]:
    """Each parallel branch goes by its first pipe."""
    for conduit in steady.conduits:
        if len(conduit.branches) > 1:
            for first, *_ in conduit.branches:
                name = f"pipe_{first.pipe.number}_flow"
                yield _predicted(name, first.flow, label=f"Flow in {first.pipe.label}", kind=kinds.FLOW)


def _single_pipe_results(pipe: PipeFlow, values: Values) -> Iterator[Predicted]:
    reynolds_label = "Metzner-Reed number" if is_power_law(values) else "Reynolds number"
    yield _predicted("velocity", pipe.velocity, label="Mean velocity", kind=kinds.VELOCITY)
    yield _predicted("reynolds", pipe.reynolds, label=reynolds_label, kind=kinds.NUMBER)
    yield _predicted("friction_factor", pipe.friction_factor, label="Darcy friction factor", kind=kinds.NUMBER)


# A prediction from its config to its results. The report and results.json are put together as for a reduction.


@np.errstate(all="ignore")  # a search for a root passes through flows and bores at which the laws overflow
def run_prediction(tree: Tree, reader: Reader, draws: int = 0) -> Results:
    """Take one pipe system from its config to its results.

    Parameters
    ----------
    tree
        The config as loaded.
    reader
        Reads every file, and records it for the provenance.
    draws
        The number of Monte Carlo draws by which to check the uncertainties; 0 for no check.

    Raises
    ------
    InputError
        If the config cannot be used, or the system has no steady flow.
    """
    if "experiment" in tree.data:
        raise InputError("this config describes an experiment. Run it with `labreduce run`.", tree.where())
    keys = validate(PredictionKeys, tree.data, tree)
    known = KnownValues(tree)
    if keys.system.gravity:
        known.read_input(GRAVITY, keys.system.gravity, ("system", "gravity"))
    read_fluid(keys.fluid, known, reader)
    system = read_system(keys.system, known)
    own_text = read_own_text(keys, tree, reader)

    with tree.at("system"):
        steady = solve_system(system, known.derive(known.inputs))
        require_valid_solution(steady)
        solution = _propagate_errors(steady, known)
    units = UnitSystem(keys.report.units)
    results = _shown_results(steady, solution, units)
    lines = grade_lines(steady)
    findings = [
        *known.findings,
        *check_pressure_readings(steady, known),
        *check_cavitation(steady, lines, fluid=known.fluid),
        *check_validity(steady, lines, fitted_shear_rates=known.fitted_shear_rates),
        *check_line_ends(steady, lines),
        *own_text.findings,
    ]
    if draws:
        findings += check_by_monte_carlo(solution, {result.variable.name: result.unit for result in results}, draws)

    data = session_json(
        experiment="predict",
        title=TITLE,
        settings=keys,
        whole=results_and_correlations(_estimates_json(results), solution),
        groups={},
        rows={"read": len(steady.pipes), "used": len(steady.pipes)},
        findings=findings,
        provenance=provenance(tree, reader, draws),
    )
    content = report_content(steady, known=known, grade_lines=lines, results=results, findings=findings, units=units)
    return Results(
        data=data,
        findings=findings,
        _shown=results,
        _document=compose_report(content, settings=keys, tree=tree, own_text=own_text, provenance=data["provenance"]),
        _rows=pipe_table(steady),
        _inputs=tuple(reader.files_read),
    )


def _propagate_errors(nominal: SteadyFlow, known: KnownValues) -> Solution:
    """Solve the system again with each error nudged. To the engine it is one row, with no fit."""

    def analyse(values: Values, _: Fitter) -> Found:
        known.require_possible(values)
        steady = solve_system(nominal.system, values, nominal.values)
        return {variable.name: value for variable, value in results_of(steady, nominal)}

    return propagate(Problem(inputs=known.inputs, size=1, derive=known.derive, analyse=analyse, shared=known.errors))


def _shown_results(steady: SteadyFlow, solution: Solution, units: UnitSystem) -> list[Shown]:
    """Those that are finite. Re is not, for one, where the viscosity is not known."""
    results = []
    for variable, value in results_of(steady, steady):
        estimate = solution.estimates.get(variable.name)
        if estimate is None:
            continue
        if estimate.remark is WhyUnknown.NO_SCATTER:
            estimate.remark = WhyUnknown.NOT_STATED
        results.append(Shown(variable=variable, estimate=estimate, unit=readable_unit(variable.kind, value, units)))
    return results


def _estimates_json(results: Sequence[Shown]) -> Json:
    return {
        result.variable.name: estimate_json(result.estimate, result.variable.kind.si, result.variable.label)
        for result in results
    }
