"""The flow curve behind a tube's readings, and its checks."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from enum import StrEnum
from functools import partial

import numpy as np

from labreduce.declare import Choices, Finding, View, note, warning
from labreduce.errors import InputError
from labreduce.experiments.shared import fluid, models, rheometry
from labreduce.fitting.fitter import Fitter, ScaleReading
from labreduce.fitting.laws import Law, Parameter, log_line
from labreduce.physics import rheology
from labreduce.physics.friction import HAGENBACH, LAMINAR_BELOW
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array, Mask, Real, Values, thin, varies
from labreduce.quantities.numbers import percent, significant

# The flow curve behind a tube's readings, with Bagley's and Mooney's corrections on request.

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


# Whether the tube's equations hold: laminar flow, and a drop that is nearly all friction.


class Inlet(StrEnum):
    """Where the upstream pressure is read."""

    RESERVOIR = "reservoir"
    TAP = "tap"


# 8ρV²/τw is Re only in laminar flow. It is always 64/f, and in a turbulent tube f is 0.08 or less.
COULD_BE_TURBULENT = 64 / 0.08
TURBULENT_SLOPE = 1.4  # of log τw against log V. It is 1.75 to 2 in turbulent flow; few fluids thicken so fast.
DISTINCT_RATES = 0.1  # the range of rates, over the greatest, from which that slope can be told
NOTABLE_KINETIC_ENERGY = 0.05  # of the pressure drop
SHORT_TUBE = 40  # radii


def _density(view: View) -> Real:
    return view.get("density", fluid.LIKE_WATER)


def _supposing(view: View) -> str:
    return "" if "density" in view else " (at 1000 kg/m³)"


def _reynolds_if_laminar(view: View) -> Array:
    return 8 * _density(view) * view["velocity"] ** 2 / view["wall_stress"]


def _rises_like_turbulence(view: View, suspect: Mask) -> Mask:
    """The suspect rows from which on the stress rises too steeply with the rate for laminar flow."""
    rate, stress = view["apparent_rate"], view["wall_stress"]
    rows = np.flatnonzero(suspect)
    rows = rows[np.argsort(rate[rows])]
    for start in thin(len(rows), 50):
        faster = rows[start:]
        if not varies(rate[faster], DISTINCT_RATES):
            break
        _, slope = log_line(rate[faster], stress[faster])
        if slope > TURBULENT_SLOPE:
            return suspect & (rate >= rate[faster[0]])
    return np.zeros_like(suspect)


def _turbulence(view: View) -> tuple[Mask, str]:
    """The rows that are not laminar, and what shows it."""
    reynolds = _reynolds_if_laminar(view)
    suspect = reynolds > COULD_BE_TURBULENT
    if "kinematic_viscosity" in view and reynolds.max() <= LAMINAR_BELOW:
        reynolds = np.where(suspect, view["velocity"] * view["diameter"] / view["kinematic_viscosity"], reynolds)
    if reynolds.max() > LAMINAR_BELOW:
        highest, fastest = significant(reynolds.max(), 3), view.amount(view["velocity"].max(), kinds.VELOCITY)
        sign = f"The Reynolds number reaches {highest}{_supposing(view)}, with a mean velocity of {fastest}."
        return reynolds > LAMINAR_BELOW, sign
    sign = "The friction factor is that of turbulent flow, and the drop rises nearly as the square of the flow."
    return _rises_like_turbulence(view, suspect), sign


def _kinetic_share(view: View) -> Array:
    """The share of the drop that would go to speeding the liquid up, were the tube fed from a reservoir."""
    if view.choices["inlet"]:  # it is taken off already, or is not in the reading
        return np.zeros(len(view.lines))
    return HAGENBACH * _density(view) * view["velocity"] ** 2 / view["viscous_drop"]


def check(view: View) -> Iterator[Finding]:
    yield from rheometry.check(view)
    turbulent, sign = _turbulence(view)
    if turbulent.any():
        yield warning(
            "not_laminar",
            f"{sign} The tube equations are valid only in laminar flow, below 2100, so the fitted constants do not "
            "describe the fluid. Check the units of the flow and the bore; if they are right, run slower or leave "
            "these rows out.",
            view.lines_where(turbulent),
        )
    share = _kinetic_share(view)
    fast = ~turbulent & (share > NOTABLE_KINETIC_ENERGY)
    if fast.any():
        yield warning(
            "end_effects",
            f"If the tube is fed from a reservoir, up to {percent(share[fast].max())} of the drop{_supposing(view)} "
            "goes to kinetic energy and not to friction, which looks like shear-thickening. Hagenbach's correction "
            "subtracts it (`rig: {inlet: reservoir}`). If both pressures are tapped along the tube, write `inlet: "
            "tap`.",
            view.lines_where(fast),
        )
    short = view["slenderness"] < SHORT_TUBE
    if "end_correction" not in view.results and short.any():
        yield note(
            "end_effects",
            "The tube is under 20 diameters long, so losses at its ends may be a large part of the pressure drop. "
            "With tubes of several lengths, Bagley's correction removes them (`fit: {corrections: [bagley]}`).",
            view.lines_where(short),
        )


def interpret(view: View) -> Iterator[str]:
    turbulent, _ = _turbulence(view)
    doubt = ""
    if turbulent.any():
        doubt = "The flow was not laminar"
    elif (_kinetic_share(view) > NOTABLE_KINETIC_ENERGY).any():
        doubt = "Kinetic energy may be a large part of the pressure drop"
    yield from rheometry.interpret(view, doubt)
    if "slip_velocity" in view.results:
        stress = view.amount(view.typical("wall_stress"), kinds.STRESS, 4)
        yield f"The slip velocity is given at the median wall stress, {stress}."
