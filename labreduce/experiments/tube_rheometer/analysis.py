"""The flow curve behind a tube's readings, with Bagley's and Mooney's corrections on request."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from labreduce.declare import Choices
from labreduce.errors import InputError
from labreduce.experiments.shared import models, rheometry
from labreduce.fitting.fitter import Fitter
from labreduce.fitting.laws import Law, Parameter
from labreduce.fitting.scale_reading import ScaleReading
from labreduce.physics import rheology
from labreduce.quantities.arrays import Array, Real, Values, varies

BAGLEY, MOONEY = "bagley", "mooney"
SAME_TUBE = 0.02  # lengths or bores that differ by less are one
ROWS_FOR_SLIP_EXPONENT = 7
STARTING_SLIP = 0.1  # of the mean velocity
# The gauge makes the slowest rows scatter most, but the flow is as noisy, and a stopwatch is worst on the fastest rows.
# The weights were chosen by simulation.
PRESSURE_GAUGE = ScaleReading("wall_stress", weight=0.4)
GAUGE_AND_STOPWATCH = ScaleReading("wall_stress", weight=0.2)


def _median_stress(fitter: Fitter) -> float:
    """The wall stress at which the slip velocity is quoted."""
    return float(np.median(fitter.nominal["wall_stress"]))


def wall_rate(model: Law, found: Mapping[str, float], apparent_rate: Array, diameter: Array, at_stress: float) -> Array:
    """The true shear rate at the wall, in 1/s, that a model with these parameters gives for a measured 8V/D."""
    curve = models.curve_of(model, [found[name] for name in model.names])
    if "slip_velocity" in found:

        def rate_due_to_slip(stress: Array) -> Array:
            return 8 * found["slip_velocity"] * (stress / at_stress) ** found.get("slip_exponent", 1.0) / diameter

        return rheology.tube_wall_rate(curve, apparent_rate, rate_due_to_slip)
    if model is models.MODELS["power_law"] or model is models.MODELS["newtonian"]:
        return apparent_rate * rheology.rabinowitsch(found.get("n", 1.0))
    return rheology.tube_wall_rate(curve, apparent_rate)


def _end_factor(found: Mapping[str, float], slenderness: Real) -> Real:
    """The measured wall stress over the true one."""
    return 1 + found.get("end_correction", 0) / slenderness


def _correction_parameters(fitter: Fitter) -> dict[Parameter, float]:
    """Each with its starting value."""
    parameters = {}
    if BAGLEY in fitter.options.corrections:
        parameters[Parameter("end_correction", may_vanish=True)] = 1.0
    if MOONEY in fitter.options.corrections:
        mean_velocity = float(np.median(fitter.nominal["velocity"]))
        parameters[Parameter("slip_velocity", 0, may_vanish=True)] = STARTING_SLIP * mean_velocity
        if fitter.size >= ROWS_FOR_SLIP_EXPONENT or "slip_exponent" in fitter.options.fix:
            parameters[Parameter("slip_exponent", 0, 6)] = 1.0
    return parameters


def _in_the_tube(model: Law, corrections: dict[Parameter, float], at_stress: float) -> Law:
    """The model as the tube sees it: the measured wall stress from 8V/D, L/R and D."""
    names = (*model.names, *(parameter.name for parameter in corrections))

    def measured_stress(rate: Array, slenderness: Array, diameter: Array, *parameters: float) -> Array:
        found = dict(zip(names, parameters, strict=True))
        true_rate = wall_rate(model, found, rate, diameter, at_stress)
        return models.curve_of(model, parameters)(true_rate) * _end_factor(found, slenderness)

    def starts(rate: Array, slenderness: Array, diameter: Array, stress: Array) -> list[tuple[float, ...]]:
        return [(*start, *corrections.values()) for start in model.starts(rate, stress)]

    return replace(model, parameters=(*model.parameters, *corrections), function=measured_stress, starts=starts)


def _require_several_tubes(fitter: Fitter) -> None:
    for correction, name, sizes in ((BAGLEY, "slenderness", "lengths"), (MOONEY, "diameter", "diameters")):
        if correction in fitter.options.corrections and not varies(fitter.nominal[name], SAME_TUBE):
            raise InputError(
                f"the {correction} correction needs tubes of at least two {sizes}, as a column or by `set`."
            )


def analyse(values: Values, fitter: Fitter, choices: Choices) -> Mapping[str, Real]:
    _require_several_tubes(fitter)
    at_stress = _median_stress(fitter)
    geometry = rheometry.RheometerGeometry(
        rate="apparent_rate",
        others=("slenderness", "diameter"),
        stress="wall_stress",
        wrap=partial(_in_the_tube, corrections=_correction_parameters(fitter), at_stress=at_stress),
        scale_reading=GAUGE_AND_STOPWATCH if np.ndim(fitter.nominal.get("time", 0.0)) else PRESSURE_GAUGE,
    )
    model, found = rheometry.fit_flow_curve(fitter, geometry)
    rate, diameter = (np.broadcast_to(values[name], fitter.size) for name in ("apparent_rate", "diameter"))
    true_rate = wall_rate(model, found, rate, diameter, at_stress)
    true_stress = np.broadcast_to(values["wall_stress"] / _end_factor(found, values["slenderness"]), fitter.size)
    columns = {"true_rate": true_rate, "true_viscosity": true_stress / true_rate}
    if "end_correction" in found:
        columns["true_stress"] = true_stress
    return found | columns
