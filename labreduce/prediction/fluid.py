"""The fluid of a prediction: stated, looked up, or taken from an earlier fit."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from labreduce.config.files import Reader
from labreduce.dataset.constants import fluid_name, looked_up_properties
from labreduce.dataset.given import Given, Origin
from labreduce.dataset.plan import Planner
from labreduce.dataset.routing import fluid_advice
from labreduce.declare import Choices, Finding, Formula, Input, Sign, note, warning, warning_if
from labreduce.declare.conditions import FLUID
from labreduce.errors import InputError, listing, quoted, suggestion
from labreduce.experiments.shared import fluid, rheometry
from labreduce.fitting.estimate import ErrorSource
from labreduce.limits import FILE_BYTES
from labreduce.physics.properties import ROOM_TEMPERATURE
from labreduce.physics.ranges import Range
from labreduce.prediction.settings import KnownValues, SystemFluidKeys
from labreduce.quantities import kinds
from labreduce.store.results_json import Json

# A fluid from the results.json of an earlier fit, with its uncertainties and their correlation.

_CONSISTENCY, _FLOW_INDEX = fluid.POWER_LAW
# K and n err together, and it is ln K that moves in proportion to n. So the input is ln K.
_LN_K = "ln_K"
_HELD_AS_LOGARITHM = replace(_CONSISTENCY, sign=Sign.ANY)
_CONSISTENCY_FROM_LOGARITHM = Formula.of(_CONSISTENCY, function=np.exp, takes=(_LN_K,))
_NOT_OURS = (ValueError, KeyError, TypeError, AttributeError, ZeroDivisionError, RecursionError)


class _Fitted(NamedTuple):
    """A stored result. `u` is zero where the file has none."""

    name: str
    value: float
    u: float
    dof: float


def read_fitted_fluid(keys: SystemFluidKeys, known: KnownValues, reader: Reader) -> None:
    """Add the viscosity, or K and n, from the file that `keys.results` names."""
    if keys.K or keys.viscosity or keys.kinematic_viscosity:
        raise InputError("the viscosity, or K and n, come from the results. Do not state them as well.")
    file = str(keys.results)
    content = reader.read(known.tree.path(file, "fluid", "results"), FILE_BYTES)
    try:
        data = json.loads(content)
        _take_model(known, _chosen_part(data, keys.group), file)
        _pass_on_warnings(known, data["findings"], file=file, group=keys.group)
    except _NOT_OURS:
        raise InputError(f"{file} is not a results.json that labreduce wrote.") from None


def _chosen_part(data: Json, group: str | None) -> Json:
    groups = data.get("groups") or {}
    if group is None and not groups:
        return data
    if group not in groups:
        raise InputError(f"choose one of its groups with `group:`. {suggestion(group or '', groups)}")
    return groups[group]


def _take_model(known: KnownValues, part: Json, file: str) -> None:
    results = part["results"]
    is_power_law = "K" in results and "n" in results
    if "yield_stress" in results or not (is_power_law or "viscosity" in results):
        raise InputError(
            f"a prediction needs a Newtonian viscosity or a power law's K and n, and this file has "
            f"{listing(results) or 'no results'}. Fit it again with `model: power_law` or `newtonian`."
        )
    if is_power_law:
        _take_power_law(known, part, file)
        return
    viscosity = _fitted(results, "viscosity")
    known.given["viscosity"] = _given(fluid.VISCOSITY, viscosity, file=file, held=viscosity.value)
    _take_errors(known, [viscosity], shifts=[{"viscosity": viscosity.u}], file=file)


def _take_power_law(known: KnownValues, part: Json, file: str) -> None:
    consistency, flow_index = _fitted(part["results"], "K"), _fitted(part["results"], "n")
    known.given[_LN_K] = _given(_HELD_AS_LOGARITHM, consistency, file=file, held=np.log(consistency.value))
    known.given["flow_index"] = _given(_FLOW_INDEX, flow_index, file=file, held=flow_index.value)
    known.formulas.append(_CONSISTENCY_FROM_LOGARITHM)

    stored_correlation = part.get("correlation", {}).get("K", {}).get("n", 0.0)
    correlation = float(np.clip(stored_correlation, -1, 1))
    cholesky_columns = [  # of the covariance of ln K and n: two independent errors that have the same effect
        {_LN_K: consistency.u / consistency.value, "flow_index": flow_index.u * correlation},
        {_LN_K: 0.0, "flow_index": flow_index.u * math.sqrt(1 - correlation**2)},
    ]
    _take_errors(known, [consistency, flow_index], shifts=cholesky_columns, file=file)

    shear_rates = part.get("fits", {}).get(rheometry.FIT, {}).get("x_range")
    if shear_rates:
        known.fitted_shear_rates = Range(*map(float, shear_rates))


def _fitted(results: Json, name: str) -> _Fitted:
    stored = results[name]
    value, u = float(stored["value"]), float(stored["u"] or 0.0)
    if not (math.isfinite(value) and math.isfinite(u) and value > 0):
        raise ValueError(f"a fit cannot give this value of {name}")
    return _Fitted(name=name, value=value, u=u, dof=float(stored.get("dof") or math.inf))


def _given(item: Input, fitted: _Fitted, *, file: str, held: float) -> Given:
    uncertainty = f" ± {fitted.u:.2g}" if fitted.u else ""
    return Given(
        item=item,
        values=np.float64(held),
        origin=Origin.RESULTS,
        described=file,
        explicit=True,
        written=f"{fitted.value:.6g}{uncertainty} {item.kind.si}",
    )


def _take_errors(
    known: KnownValues, parameters: Sequence[_Fitted], *, shifts: Sequence[dict[str, float]], file: str
) -> None:
    """Each of `shifts` is one independent error. They share a label, and so one line of a budget."""
    label = f"the fitted {listing(parameter.name for parameter in parameters)}"
    dof = min(parameter.dof for parameter in parameters)
    known.fitted_errors = [ErrorSource(label, shift, dof) for shift in shifts if any(shift.values())]
    if not all(parameter.u for parameter in parameters):
        known.findings.append(note("no_uncertainty", f"{file} gives no uncertainty for {label}, so none is included."))


def _pass_on_warnings(known: KnownValues, findings: Sequence[Json], *, file: str, group: str | None) -> None:
    codes = {
        finding["code"]
        for finding in findings
        if finding["level"] == "warning" and finding.get("group") in (None, group)
    }
    if codes:
        message = f"The fit in {quoted(file)} has warnings ({listing(sorted(codes))}), which also apply here."
        known.findings.append(warning("source_has_warnings", message))


# The fluid of a prediction: its properties stated, looked up, or taken from an earlier fit.

FLUID_INPUTS = {item.name: item for item in (*fluid.VISCOUS_INPUTS, *fluid.POWER_LAW)}
_FORMULAS = {name: [formula for formula in fluid.VISCOUS_ALTERNATIVES if formula.name == name] for name in FLUID_INPUTS}

_SAME_TEMPERATURE = 2.0  # K
_SAME_VISCOSITY = 0.05  # more than figures rounded to two places can differ by


def read_fluid(keys: SystemFluidKeys, known: KnownValues, reader: Reader) -> None:
    """Add to what is `known` all that can be had of the fluid. What is missing is refused only once it is needed."""
    name = fluid_name(keys, known.tree)
    known.fluid = name
    known.fluid_advice = fluid_advice("viscosity", name, keys.name)
    for key, input_name in fluid.POWER_LAW_KEYS.items():
        text = getattr(keys, key)
        if text is not None:
            known.read_input(FLUID_INPUTS[input_name], text, ("fluid", key))
    if keys.vapour_pressure:
        known.read(
            keys.vapour_pressure,
            ("fluid", "vapour_pressure"),
            name="vapour_pressure",
            label="Vapour pressure",
            kind=kinds.ABSOLUTE_PRESSURE,
            sign=Sign.NOT_NEGATIVE,
        )
    if keys.results:
        with known.tree.at("fluid", "results"):
            read_fitted_fluid(keys, known, reader)
    elif keys.group is not None:
        known.findings.append(
            note(
                "input_unused",
                "A group (`fluid.group`) is named, but there are no fitted results (`results`) to pick it from.",
            )
        )
    known.given |= looked_up_properties(name, FLUID_INPUTS, known.given)
    choices = Choices(stated={FLUID: name}, given=frozenset(known.given))
    _plan_properties(known, choices)
    _require_known_properties(known, choices)
    known.findings += [*_away_from_room_temperature(known), *_viscosity_stated_twice(known)]


def _plan_properties(known: KnownValues, choices: Choices) -> None:
    """Choose the formulas and the defaults that lead to the properties that the hydraulics can use."""
    wanted = ["gravity", "density"]
    if "flow_index" not in known.given:
        wanted.append("kinematic_viscosity")
    planner = Planner(inputs=FLUID_INPUTS, ways=_FORMULAS, given=known.given, choices=choices)
    for name in wanted:
        planner.route.update(planner.find(name) or {})
    for name, formula in planner.route.items():
        if formula is not None:
            known.formulas.append(formula)
        elif name not in known.given:
            known.defaults[name] = FLUID_INPUTS[name].default


def _require_known_properties(known: KnownValues, choices: Choices) -> None:
    """Refuse a temperature or a pressure at which a property had to be looked up, and could not be."""
    values = known.derive(known.inputs)
    if np.isfinite(list(values.values())).all():
        return
    for rule in fluid.RULES:
        applies = rule.when.holds(choices) and all(name in values for name in rule.arguments)
        if applies and rule.broken(*(values[name] for name in rule.arguments)):
            raise InputError(f"{rule.message}.", known.tree.where("fluid"))


def _away_from_room_temperature(known: KnownValues) -> Iterator[Finding]:
    looked_up = [name for name, given in known.given.items() if given.origin is Origin.LOOKED_UP]
    away = abs(known.inputs.get("temperature", ROOM_TEMPERATURE) - ROOM_TEMPERATURE)
    if not looked_up or away <= _SAME_TEMPERATURE:
        return
    message = f"The properties of {known.fluid} are known here only at 20 °C, and the fluid is {away:.0f} K from that."
    if "viscosity" in looked_up:
        message += " Viscosity changes by several per cent for each kelvin: state it (under `fluid`)."
    yield warning_if("viscosity" in looked_up, "outside_validity", message)


def _viscosity_stated_twice(known: KnownValues) -> Iterator[Finding]:
    values = known.derive(known.inputs)
    if "viscosity" not in known.given or "kinematic_viscosity" not in known.given or "density" not in values:
        return
    ratio = values["viscosity"] / values["density"] / values["kinematic_viscosity"]
    if abs(ratio - 1) > _SAME_VISCOSITY:
        yield warning(
            "input_conflict",
            f"The viscosity over the density is {ratio:.3g} times the kinematic_viscosity, which is the one that is "
            "used. Check their units, and give only one of them.",
        )
