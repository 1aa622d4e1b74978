"""A flow curve from a bob turning in a cup or a bath, or from a Fann viscometer."""

import math
from typing import Any

import numpy as np

from labreduce.declare import (
    AlsoAs,
    Equation,
    Experiment,
    Formula,
    Input,
    Need,
    Rule,
    Sign,
    SoundRange,
    UsualSlip,
    chosen,
    given,
)
from labreduce.experiments.coaxial_rheometer import analysis, mud
from labreduce.experiments.coaxial_rheometer.analysis import FANN, Viscometer
from labreduce.experiments.shared import fluid, models, ramps, readings, rheometry, sizes
from labreduce.experiments.shared.rheometry_plots import curve_plots
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Real
from labreduce.quantities.kinds import Variable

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
        slips=(UsualSlip(0.5, "a diameter was given for {}"),),
        **fields,
    )


def _spring(instrument: Viscometer) -> Formula:
    torque = np.float64(SPRING_TORQUES[instrument])
    return Formula.of(FULL_SCALE, function=lambda: torque, when=chosen("instrument", instrument), fallback=True)


def _stress_from_torque(torque: Real, bob_radius: Real, bob_length: Real, end_factor: Real) -> Real:
    return torque / (2 * np.pi * bob_radius**2 * bob_length * end_factor)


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
    outputs=(*rheometry.OUTPUTS, *mud.OUTPUTS),
    fitted_columns=(rheometry.TRUE_RATE, rheometry.TRUE_VISCOSITY),
    equations=(
        *rheometry.EQUATIONS,
        mud.EQUATION,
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
        rheometry.sound_viscosity("true_viscosity"),
        SoundRange(name="torque", limits=(0, 0.5), reason="that such an instrument can give"),
    ),
    offset_is_sound=rheometry.offset_is_sound,
    zero_caution=rheometry.ZERO_CAUTION,
    analyse=analysis.analyse,
    fits=(*rheometry.FITS, mud.FIT),
    expectations=rheometry.EXPECTATIONS,
    check=analysis.check,
    interpret=analysis.interpret,
    plots=curve_plots("true_rate", "bob_stress", "true_viscosity"),
    across=rheometry.across("nominal_rate", "bob_stress"),
)
