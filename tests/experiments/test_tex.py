"""What a report prints as an equation is what was worked out."""

import re
from dataclasses import replace

import numpy as np
import pytest

from labreduce.declare import ALWAYS, Sign
from labreduce.declare.experiment import numbered
from labreduce.experiments import experiment_names, get_experiment
from labreduce.experiments.shared import rheometry
from labreduce.experiments.shared.models import MODELS
from labreduce.quantities import kinds
from labreduce.report.equations import in_numbers, number_tex
from tests.experiments.tex import METRE, evaluate
from tests.helpers import AIR, near, prose, run, run_example

# These only name a function. tests/physics holds the functions to their sources.
ONLY_NAMED = (
    r"\rho_\text{water}(",
    r"\rho_\text{air}(",
    r"\mu_\text{water}(",
    r"\mu_\text{air}(",
    r"f_\text{Colebrook}(",
    r"f_\text{Dodge-Metzner}(",
    r"h_\text{Darcy}(",
    r"y_\text{conjugate}(",
    r"\epsilon_\text{nozzle}(",
    r"\epsilon_\text{orifice}(",
)
DRAWS = 40
FLOW_INDEX = 0.6  # so that the unit of a consistency is one thing


def with_taps(experiment):
    """The experiment as it is once a config has listed a few taps."""
    listed = experiment.rig_list
    if listed is None:
        return experiment
    like = [experiment.input[name] for name in (*listed.columns.values(), *listed.fields)]
    bores = [{"diameter": bore} for bore in (0.03, 0.01, 0.02)]
    places = [{"chord_fraction": x, "ordinate_fraction": y} for x in (0.2, 0.6) for y in (0.05, -0.05)]
    taps = bores if "diameter" in listed.fields else places
    inputs = [numbered(item, number) for item in like for number in range(1, len(taps) + 1)]
    formulas = listed.build(taps)
    return replace(experiment, inputs=(*experiment.inputs, *inputs), formulas=(*formulas, *experiment.formulas))


def printed_formulas(experiment):
    return [formula for ways in experiment.ways.values() for formula in ways if formula.tex]


def draw(variable, rng):
    """To three figures, so that it is printed exactly. What is worked out may have either sign."""
    if variable.name == "flow_index":
        return np.float64(FLOW_INDEX)
    sign = rng.choice([-1, 1]) if getattr(variable, "sign", Sign.ANY) is Sign.ANY else 1
    if variable.kind is kinds.ANGLE:
        return np.radians(sign * rng.integers(1, 360))
    return np.float64(f"{sign * 10 ** rng.uniform(-1.5, 1.5):.3g}")


def printed(value, variable):
    if variable.kind is kinds.ANGLE:
        return number_tex(np.degrees(value), "deg")
    return number_tex(value, variable.kind.si).replace("^{n}", f"^{{{FLOW_INDEX}}}")


def unprinted_defaults(experiment, formula):
    """A formula for a meter with no pipe leaves out the pipe's bore, which is then infinite."""
    unprinted = [name for name in formula.arguments if f"<{name}>" not in formula.tex and name in experiment.input]
    return {name: experiment.input[name].default for name in unprinted if experiment.input[name].default}


def allowed(experiment, formula, arguments):
    rules = [rule for rule in experiment.rules if rule.when is ALWAYS and set(rule.arguments) <= set(arguments)]
    if any(rule.broken(*map(arguments.get, rule.arguments)) for rule in rules):
        return False
    if "wetted" in arguments and "depth" in arguments:  # the one is worked out from the other
        return 0 < arguments["wetted"] * np.cos(arguments["tilt"]) <= arguments["depth"]
    return True


def comparisons(experiment, formula, rng):
    """The TeX with numbers and units in it, and the function's value with its unit, wherever that is finite."""
    variables = {name: ways[0] for name, ways in experiment.ways.items()} | experiment.held
    for _ in range(DRAWS):
        arguments = {name: draw(variables[name], rng) for name in formula.arguments}
        arguments |= unprinted_defaults(experiment, formula)
        value = formula.function(*map(arguments.get, formula.arguments))
        if np.isfinite(value) and allowed(experiment, formula, arguments):
            numbers = {name: printed(number, variables[name]) for name, number in arguments.items()}
            yield in_numbers(formula.tex, numbers.get), printed(value, formula)


@pytest.mark.parametrize("name", experiment_names())
def test_every_formula_is_its_tex_in_value_and_dimension(name):
    experiment, rng = with_taps(get_experiment(name)), np.random.default_rng(0)
    for formula in printed_formulas(experiment):
        if formula.tex.startswith(ONLY_NAMED):
            continue
        with np.errstate(all="ignore"):
            pairs = list(comparisons(experiment, formula, rng))
        assert pairs, formula.name
        for working, answer in pairs:
            assert evaluate(working) == near(evaluate(answer), 2e-4), f"{formula.name}: {working} = {answer}"


def test_each_exemption_is_in_use():
    every = [formula.tex for name in experiment_names() for formula in printed_formulas(get_experiment(name))]
    assert len(every) > 500
    assert all(any(tex.startswith(start) for tex in every) for start in ONLY_NAMED)


def check_worked_row(results):
    """Returns how many steps it has."""
    section = prose(results).partition("## Sample calculation")[2].partition("\n## ")[0]
    steps = [tex.split(" = ") for tex in re.findall(r"\$\$\n(.*)\n\$\$", section)]
    worked = [sides[1:] for sides in steps if len(sides) == 3 and not sides[1].startswith(ONLY_NAMED)]
    for working, answer in worked:
        assert evaluate(working) == near(evaluate(answer), 1e-3), f"{working} = {answer}"
    return len(worked)


@pytest.mark.parametrize("name", sorted(set(experiment_names()) - {"calibration", "density", "hot_wire"}))
def test_the_worked_row_of_each_example_is_true(name):
    assert check_worked_row(run_example(name))


@pytest.mark.parametrize("angles", [np.arange(180, 361, 15), np.arange(-180, 1, 20) - 5])
def test_the_worked_row_of_a_sphere_is_true_on_its_far_side(angles):
    table = {"angle (deg)": angles[3:].tolist() + angles[:3].tolist(), "p (Pa)": -25 - angles / 100}
    rig = {"body": "sphere", "method": "surface_pressure", "velocity": "10 m/s"}
    assert check_worked_row(run("drag", table, rig=rig, fluid=AIR)) == 3


@pytest.mark.parametrize("name", MODELS)
def test_each_rheological_model_is_its_tex(name):
    model, rng = MODELS[name], np.random.default_rng(0)
    symbol_of = {output.name: output.symbol for output in rheometry.OUTPUTS}
    left, right = rheometry.MODEL_TEX[name].split(" = ")
    for rate in np.geomspace(0.01, 1000, 6):
        parameters = rng.uniform(0.2, 1.8, len(model.names))
        symbols = dict(zip(map(symbol_of.get, model.names), parameters, strict=True))
        symbols |= {r"\dot\gamma": rate, r"\tau": model.function(rate, *parameters)}
        assert evaluate(left, symbols) == near(evaluate(right, symbols), 1e-10)


def test_the_reader_of_tex():
    assert evaluate(r"-\frac{6}{2} + 2 (1 + 2)^2 / 9 - \lvert 1 - 4 \rvert \sqrt{4}") == -7
    assert evaluate(r"\min\left(5, 4 \cos (60^\circ)\right) \times 10^{-1}") == near(0.2)
    assert evaluate(r"3\text{ m}^{2}") == near(3 * METRE**2)
    assert evaluate(r"\tau_0 + \tau", {r"\tau": 1, r"\tau_0": 10}) == 11
