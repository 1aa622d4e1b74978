"""A flow curve from a bob turning in a cup or a bath, or from a Fann viscometer."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Any

import numpy as np
from scipy.constants import foot, minute, pound_force

from labreduce.declare import (
    AlsoAs,
    Choices,
    CommonMistake,
    Equation,
    Experiment,
    Finding,
    FollowsFrom,
    Formula,
    Input,
    Need,
    Output,
    PlausibleRange,
    Rule,
    Sign,
    View,
    chosen,
    examples,
    given,
    note,
    warning,
)
from labreduce.experiments.shared import fluid, models, ramps, readings, rheometry, sizes
from labreduce.experiments.shared.rheometry import curve_plots
from labreduce.fitting import laws
from labreduce.fitting.fitter import Fitter
from labreduce.fitting.laws import Law
from labreduce.physics import rheology
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array, Mask, Real, Values
from labreduce.quantities.kinds import Kind, Variable
from labreduce.quantities.numbers import significant

# The API plastic viscosity and yield point of a drilling mud, from a Fann's readings at 600 and 300 rpm.

FIT = "line through 300 and 600 rpm"
LOW_SPEED = 300 * 2 * np.pi / minute  # rad/s; the other is twice it
SAME_SPEED = 0.005
CENTIPOISE = 1e-3  # Pa s
FIELD_STRESS = pound_force / (100 * foot**2)  # Pa in 1 lbf/100 ft²

OUTPUTS = (
    Output(
        name="api_plastic_viscosity",
        label="API plastic viscosity",
        symbol=r"\text{PV}",
        kind=Kind("viscosity", "Pa s", ("cP",)),
        check=True,
    ),
    Output(
        name="api_yield_point",
        label="API yield point",
        symbol=r"\text{YP}",
        kind=Kind("stress", "Pa", ("lbf/100 ft²",)),
        check=True,
    ),
)
EQUATION = Equation(
    label="By the API's convention, in cP and lbf/100 ft²",
    tex=r"\text{PV} = \theta_{600} - \theta_{300}, \quad \text{YP} = \theta_{300} - \text{PV}",
    result="api_yield_point",
)


def api_values(fitter: Fitter) -> dict[str, float]:
    """In SI; nothing without both speeds. A line through the readings gives their difference, with their errors."""
    speed = np.broadcast_to(fitter.nominal["speed"], fitter.size)
    at_low, at_high = (np.isclose(speed, one, rtol=SAME_SPEED) for one in (LOW_SPEED, 2 * LOW_SPEED))
    if not all(np.delete(rows, fitter.omit).any() for rows in (at_low, at_high)):
        return {}
    line = fitter.fit(FIT, laws.line("per_speed", "at_rest"), "speed", "dial", rows=at_low | at_high, quiet=True)
    if not line:  # a replay of a run that left one of them out
        return {}
    return {
        "api_plastic_viscosity": line["per_speed"] * LOW_SPEED * CENTIPOISE,
        "api_yield_point": line["at_rest"] * FIELD_STRESS,
    }


def interpret_mud(view: View) -> Iterator[str]:
    if "api_yield_point" in view.results:
        viscosity = significant(view.results["api_plastic_viscosity"].value / CENTIPOISE, 3)
        yield_point = significant(view.results["api_yield_point"].value / FIELD_STRESS, 3)
        yield f"The API plastic viscosity is {viscosity} cP, and the yield point {yield_point} lbf/100 ft²."


# The flow curve behind a coaxial rheometer's readings, and its checks.


class Viscometer(StrEnum):
    FANN = "fann35"
    BROOKFIELD_LV = "brookfield_lv"
    BROOKFIELD_RV = "brookfield_rv"
    BROOKFIELD_HA = "brookfield_ha"
    BROOKFIELD_HB = "brookfield_hb"


FANN = chosen("instrument", Viscometer.FANN)
LEAST_TORQUE = 0.1  # of the spring's range. Its error, 1 % of the range, is there a tenth of the reading.


def bob_rate(model: Law, parameters: Real, newtonian_rate: Array, radius_ratio: Array) -> Array:
    """The true shear rate at the bob, in 1/s, for a model and the rate that a Newtonian fluid would have there."""
    if model is models.MODELS["newtonian"]:
        return newtonian_rate
    speed = newtonian_rate * (1 - radius_ratio**2) / 2
    if model is models.MODELS["power_law"]:
        _, flow_index = parameters
        return np.asarray(rheology.couette_power_law_rate(speed, radius_ratio, flow_index))
    return rheology.couette_bob_rate(models.curve_of(model, parameters), speed, radius_ratio)


def in_the_gap(model: Law) -> Law:
    """The model as the instrument sees it: the stress at the bob from the Newtonian rate and the radius ratio."""

    def bob_stress(rate: Array, radius_ratio: Array, *parameters: float) -> Real:
        return model.function(bob_rate(model, parameters, rate, radius_ratio), *parameters)

    return replace(model, function=bob_stress, starts=lambda rate, radius_ratio, stress: model.starts(rate, stress))


AS_THEY_STAND = rheometry.RheometerGeometry(rate="nominal_rate", stress="bob_stress")
WIDE_GAP = replace(AS_THEY_STAND, others=("radius_ratio",), wrap=in_the_gap)


def analyse(values: Values, fitter: Fitter, choices: Choices) -> Mapping[str, Real]:
    rate = np.broadcast_to(values["nominal_rate"], fitter.size)
    if FANN.holds(choices):
        _, found = rheometry.fit_flow_curve(fitter, AS_THEY_STAND)
        found |= api_values(fitter)
    else:
        model, found = rheometry.fit_flow_curve(fitter, WIDE_GAP)
        parameters = [found[name] for name in model.names]
        rate = bob_rate(model, parameters, rate, np.broadcast_to(values["radius_ratio"], fitter.size))
    return found | {"true_rate": rate, "true_viscosity": values["bob_stress"] / rate}


def _has_cup(view: View) -> bool:
    return "cup_radius" in view and "bob_radius" in view


def _gap_reynolds(view: View) -> Array:
    density = view.get("density", fluid.LIKE_WATER)
    gap = view["cup_radius"] - view["bob_radius"]
    return density * view["speed"] * view["bob_radius"] * gap / view["true_viscosity"]


def _has_vortices(view: View) -> Mask:
    if not _has_cup(view):
        return np.zeros(len(view.lines), bool)
    return _gap_reynolds(view) > rheology.taylor_onset(view["radius_ratio"])


def check(view: View) -> Iterator[Finding]:
    yield from rheometry.check(view)
    if "torque" in view.choices.given and "apparent_viscosity" in view:
        yield warning(
            "input_unused",
            "The sheet has a torque, but without the bob's radius and length (`bob_radius`, `bob_length`) it cannot "
            "be used, so the viscosity column is read as a spindle viscometer's reading. If the instrument gives "
            "true shear rates, reduce it as a flow curve (`experiment: flow_curve`).",
        )
    if "torque_percent" in view:
        yield from _check_torque_range(view)
    if _has_cup(view):
        yield from _check_gap(view)


def _check_torque_range(view: View) -> Iterator[Finding]:
    low = view["torque_percent"] < LEAST_TORQUE
    if low.any():
        yield warning(
            "outside_validity",
            "The torque is below a tenth of the spring's range, where its error is over 10 % of the reading. Use a "
            "larger spindle or a higher speed, or leave these rows out (`where: {torque_percent: '>= 10 %'}`).",
            view.lines_where(low),
        )


def _check_gap(view: View) -> Iterator[Finding]:
    vortices = _has_vortices(view)
    if vortices.any():
        supposing = "" if "density" in view else " (at 1000 kg/m³)"
        onset = rheology.taylor_onset(view["radius_ratio"]).min()
        yield warning(
            "not_laminar",
            f"The gap's Reynolds number reaches {significant(_gap_reynolds(view).max(), 3)}{supposing}. Above "
            f"{significant(onset, 3)} a turning bob causes Taylor vortices, whose extra torque looks like "
            "shear-thickening. Leave these speeds out (`where`). If the cup turns and the bob is still, the flow is "
            "stable and you can keep these speeds.",
            view.lines_where(vortices),
        )
    if "yield_stress" in view.results:
        cup_stress = view["bob_stress"] * view["radius_ratio"] ** 2
        partly_yielded = cup_stress < view.results["yield_stress"].value
        if partly_yielded.any():
            yield note(
                "partly_yielded",
                "The stress at the cup is below the yield stress, so only part of the gap flows. The fit allows "
                "for it.",
                view.lines_where(partly_yielded),
            )


def interpret(view: View) -> Iterator[str]:
    doubt = "Taylor vortices may add to the torque" if _has_vortices(view).any() else ""
    yield from rheometry.interpret(view, doubt)
    yield from interpret_mud(view)


# The declaration.

FANN_RATE = 1.7023 * 60 / (2 * math.pi)  # 1.7023 s⁻¹ for each rpm, with the R1-B1-F1 rotor, bob and spring
FANN_STRESS = 0.511  # Pa for each degree
SPRING_TORQUES = {  # N m at full scale
    Viscometer.BROOKFIELD_LV: 0.06737e-3,
    Viscometer.BROOKFIELD_RV: 0.7187e-3,
    Viscometer.BROOKFIELD_HA: 1.4374e-3,
    Viscometer.BROOKFIELD_HB: 5.7496e-3,
}

OVER_RANGE = 1.1  # of the full scale: a little past it may still be read

BOB_STRESS = Variable(name="bob_stress", label="Shear stress", symbol=r"\tau", kind=kinds.STRESS)
NOMINAL_RATE = Variable(name="nominal_rate", label="Newtonian shear rate", symbol=r"\dot\gamma_N", kind=kinds.RATE)
RADIUS_RATIO = Variable(name="radius_ratio", label="Radius ratio", symbol=r"\kappa", kind=kinds.NUMBER)
FULL_SCALE = Input(
    name="full_scale_torque",
    label="Torque at full scale",
    symbol="M_f",
    kind=kinds.TORQUE,
    setting=True,
    by_header=False,
    help="or name a Brookfield `instrument`",
)
APPARENT_VISCOSITY = Input(
    name="apparent_viscosity",
    label="Viscosity as displayed",
    symbol=r"\mu_a",
    kind=kinds.VISCOSITY,
    aliases="viscosity, mu, μ, μa, η",
    help="a spindle viscometer's reading, in place of the torque",
)


def _radius(part: str, subscript: str, **fields: Any) -> Input:
    """The radius of the bob or the cup, which may be given as a diameter."""
    label = part.capitalize()
    return sizes.size(
        name=f"{part}_radius",
        label=f"{label} radius",
        symbol=f"R_{subscript}",
        also_as=AlsoAs(name=f"{part}_diameter", label=f"{label} diameter", symbol=f"D_{subscript}", factor=0.5),
        mistakes=(CommonMistake(0.5, "a diameter was given for {}"),),
        **fields,
    )


def _spring(instrument: Viscometer) -> Formula:
    torque = np.float64(SPRING_TORQUES[instrument])
    return Formula.of(FULL_SCALE, function=lambda: torque, when=chosen("instrument", instrument), fallback=True)


def _stress_from_torque(torque: Real, bob_radius: Real, bob_length: Real, end_factor: Real) -> Real:
    return torque / (2 * np.pi * bob_radius**2 * bob_length * end_factor)


def simulated_readings() -> examples.Readings:
    rpm, n = np.array([1, 2, 5, 10, 20, 50, 100, 200]), 0.45
    stress = 2.5 * (2 * rpm * np.pi / 30 / (n * (1 - (12.5 / 15) ** (2 / n)))) ** n
    torque = 1e3 * stress * 2 * np.pi * 0.0125**2 * 0.0375
    return {"Speed (rpm)": (rpm, 0, 0), "Torque (mN m)": (torque, 0.01 * torque, 4)}


EXPERIMENT = Experiment(
    name="coaxial_rheometer",
    title="Coaxial rheometer",
    summary="A flow curve from a bob in a cup or a bath (exact for any gap), a spindle's readings, or a Fann 35.",
    measured=("The fluid was sheared in a rotating viscometer at <speed>",),
    inputs=(
        readings.SPEED,
        readings.TORQUE,
        Input(
            name="torque_percent",
            label="Share of the full-scale torque",
            symbol="s",
            kind=kinds.NUMBER,
            aliases="torque, per cent torque, percent torque",
            sign=Sign.NOT_NEGATIVE,
            sparse=True,
            help="in %, as a Brookfield shows it",
        ),
        FULL_SCALE,
        _radius("bob", "i", aliases="Ri, inner radius"),
        sizes.size(name="bob_length", label="Bob length", symbol="L"),
        _radius("cup", "o", aliases="Ro, outer radius", help="none means an infinite bath"),
        Input(
            name="end_factor",
            label="End factor",
            symbol="C_L",
            kind=kinds.NUMBER,
            default=1.0,
            setting=True,
            help="the effective length over the bob's length",
        ),
        APPARENT_VISCOSITY,
        Input(
            name="dial",
            label="Dial reading",
            symbol=r"\theta",
            kind=kinds.DIAL,
            aliases="dial reading, reading, deflection, theta, θ",
        ),
        Input(
            name="instrument",
            label="Instrument",
            symbol="",
            kind=kinds.TEXT,
            choices=tuple(Viscometer),
            synonyms={"fann": Viscometer.FANN},
            choice_labels={
                Viscometer.FANN: "Fann 35",
                Viscometer.BROOKFIELD_LV: "Brookfield LV",
                Viscometer.BROOKFIELD_RV: "Brookfield RV",
                Viscometer.BROOKFIELD_HA: "Brookfield HA",
                Viscometer.BROOKFIELD_HB: "Brookfield HB",
            },
            any_choice=True,
            setting=True,
            help="`fann35` goes with `dial`, and a Brookfield with `torque_percent`",
        ),
        Input(
            name="shear_rate",
            label="Shear rate as displayed",
            symbol=r"\dot\gamma_d",
            kind=kinds.RATE,
            restates="nominal_rate",
            help="only compared with the rate from the speed",
        ),
        Input(
            name="shear_stress",
            label="Shear stress as displayed",
            symbol=r"\tau_d",
            kind=kinds.STRESS,
            restates="bob_stress",
            help="only compared with the stress from the readings",
        ),
        ramps.RAMP,
        ramps.ELAPSED,
        *fluid.INPUTS,
    ),
    fluid_keys=fluid.KEYS,
    needs=(Need("nominal_rate", "bob_stress"), Need("radius_ratio", when=~FANN)),
    alternatives=(
        *fluid.ALTERNATIVES,
        *map(_spring, SPRING_TORQUES),
        Formula.of(
            readings.TORQUE,
            tex="<torque_percent> <full_scale_torque>",
            function=lambda torque_percent, full_scale_torque: torque_percent * full_scale_torque,
            starts_from="torque_percent",
        ),
        Formula.of(
            RADIUS_RATIO,
            tex=r"\frac{<bob_radius>}{<cup_radius>}",
            function=lambda bob_radius, cup_radius: bob_radius / cup_radius,
            when=given("cup_radius"),
        ),
        Formula.of(RADIUS_RATIO, function=lambda: np.float64(0), when=~given("cup_radius")),
    ),
    formulas=(
        ramps.CLOCK,
        Formula.of(
            NOMINAL_RATE,
            tex=r"1.7023 \text{ s}^{-1} \frac{<speed>}{1 \text{ rpm}}",
            function=lambda speed: FANN_RATE * speed,
            when=FANN,
        ),
        Formula.of(
            NOMINAL_RATE,
            tex=r"\frac{2 <speed>}{1 - <radius_ratio>^2}",
            function=lambda speed, radius_ratio: 2 * speed / (1 - radius_ratio**2),
            when=~FANN & given("cup_radius"),
        ),
        Formula.of(NOMINAL_RATE, tex="2 <speed>", function=lambda speed: 2 * speed, when=~FANN & ~given("cup_radius")),
        Formula.of(BOB_STRESS, tex=r"0.511 \text{ Pa} <dial>", function=lambda dial: FANN_STRESS * dial, when=FANN),
        Formula.of(
            BOB_STRESS,
            tex=r"\frac{<torque>}{2 \pi <bob_radius>^2 <bob_length> <end_factor>}",
            function=_stress_from_torque,
            starts_from="torque",
            when=~FANN,
        ),
        Formula.of(
            BOB_STRESS,
            tex="<apparent_viscosity> <nominal_rate>",
            function=lambda apparent_viscosity, nominal_rate: apparent_viscosity * nominal_rate,
            starts_from="apparent_viscosity",
            when=~FANN,
        ),
    ),
    optional=("temperature", "ramp", "density", "torque_percent"),
    rules=(
        Rule(
            broken=lambda bob_radius, cup_radius: bob_radius >= cup_radius,
            reason="bob_radius must be smaller than cup_radius",
            advice="Look for a radius given as a diameter, or the reverse, or a wrong unit",
            refuse=True,
        ),
        Rule(
            broken=lambda torque, full_scale_torque: torque > OVER_RANGE * full_scale_torque,
            reason="the torque is beyond the spring's range",
            advice="If the column is in per cent, write % as its unit",
        ),
        Rule(broken=lambda torque: torque <= 0, reason="the torque must be above zero"),
        *fluid.RULES,
    ),
    outputs=(*rheometry.OUTPUTS, *OUTPUTS),
    fitted_columns=(rheometry.TRUE_RATE, rheometry.TRUE_VISCOSITY),
    equations=(
        *rheometry.EQUATIONS,
        EQUATION,
        Equation(
            label="Flow in the gap, exact for any width",
            tex=r"\omega = \frac{1}{2} \int_{\kappa^2 \tau}^{\tau} \frac{\dot\gamma(s)}{s} ds, \quad \kappa = R_i/R_o",
            when=~FANN,
        ),
        Equation(
            label="For the power law this is",
            tex=r"\omega = \frac{n}{2} \left(\frac{\tau}{K}\right)^{1/n} (1 - \kappa^{2/n})",
            when=~FANN,
            model=models.MODELS["power_law"].name,
        ),
    ),
    checks_made=(
        *rheometry.CHECKS_MADE,
        "Taylor vortices, where there is a cup.",
        "A gap that has only partly yielded is noted, and allowed for in the fit.",
        "A torque below a tenth of the spring's range; a displayed shear rate or stress that the readings do not give.",
    ),
    models=models.MODEL_NAMES,
    ranges=(
        rheometry.plausible_viscosity("true_viscosity"),
        PlausibleRange(name="torque", limits=(0, 0.5), reason="that such an instrument can give"),
    ),
    offset_is_expected=rheometry.offset_is_expected,
    zero_caution=rheometry.ZERO_CAUTION,
    analyse=analyse,
    fits=(*rheometry.FITS, FIT),
    expectations=rheometry.EXPECTATIONS,
    check=check,
    interpret=interpret,
    plots=curve_plots("true_rate", "bob_stress", "true_viscosity"),
    across=rheometry.across("nominal_rate", "bob_stress"),
    folder=Path(__file__).parent,
    conventions=(
        FollowsFrom(input="cup_radius", function=lambda gap, bob_radius: bob_radius + gap),
        FollowsFrom(input="cup_radius", function=lambda gap, bob_diameter: bob_diameter / 2 + gap),
    ),
    example=examples.Example(readings=simulated_readings, truth={"K": 2.5, "n": 0.45}),
)
