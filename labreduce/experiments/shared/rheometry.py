"""What the flow curve and the two rheometers share."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from labreduce.declare import (
    Across,
    Computed,
    Equation,
    Expectation,
    Finding,
    Fitted,
    Offset,
    Output,
    PlausibleRange,
    Plot,
    Reference,
    View,
    warning,
)
from labreduce.experiments.shared import flow, ramps
from labreduce.experiments.shared.arrhenius import ARRHENIUS
from labreduce.experiments.shared.models import MODELS, curve_of, model_of
from labreduce.fitting import laws
from labreduce.fitting.estimate import Estimate
from labreduce.fitting.fitter import Fitter, ScaleReading
from labreduce.fitting.laws import Law
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array, Real, varies
from labreduce.quantities.kinds import Variable
from labreduce.quantities.numbers import percent

# What the flow curve and the two rheometers share: fitting a model, and reading the results.

FIT = "flow curve"
LOG_LINE = "log-log line"
FITS = (FIT, LOG_LINE, ramps.SUMMARY, *ramps.FITS.values())
DEFAULT_MODEL = "power_law"

_ONE_TEMPERATURE = 3.0  # K: the span of temperatures that passes for one
_ONE_RATE = 0.15  # the span of rates, over the greatest, that a drifting setting may cover
_NEWTONIAN_INDEX = (0.9, 1.1)
_SLIGHT, _CLEAR = 0.02, 0.05  # departures of n from 1: the first needs the whole interval, the second its far end
_MOST_THICKENING = 1.6  # the flow index of a dense starch paste
_ANY_LIQUID = (2e-4, 1e9)  # Pa s: from ether to pitch
_YIELD_STRESS_SHARE = 0.3  # of the median reading: a larger offset is rather a yield stress than a zero

_PARAMETERS = (
    Output(name="viscosity", label="Viscosity", symbol=r"\mu", kind=kinds.VISCOSITY),
    Output(
        name="yield_stress",
        label="Yield stress",
        symbol=r"\tau_0",
        kind=kinds.STRESS,
        at_bound="A model without one is simpler.",
    ),
    Output(name="plastic_viscosity", label="Plastic viscosity", symbol=r"\mu_p", kind=kinds.VISCOSITY),
    Output(name="casson_viscosity", label="Casson viscosity", symbol=r"\mu_c", kind=kinds.VISCOSITY),
    Output(name="zero_shear_viscosity", label="Zero-shear viscosity", symbol=r"\eta_0", kind=kinds.VISCOSITY),
    Output(
        name="infinite_shear_viscosity", label="Infinite-shear viscosity", symbol=r"\eta_\infty", kind=kinds.VISCOSITY
    ),
    Output(name="time_constant", label="Time constant", symbol=r"\lambda", kind=kinds.TIME),
    Output(name="K", label="Consistency", symbol="K", kind=kinds.CONSISTENCY),
    Output(
        name="n",
        label="Flow index",
        symbol="n",
        kind=kinds.NUMBER,
        at_bound="The stress hardly changes with the rate. This happens near a yield stress, or with wall slip.",
    ),
    Output(name="m", label="Cross exponent", symbol="m", kind=kinds.NUMBER),
)
OUTPUTS = (
    *_PARAMETERS,
    Output(
        name="exponent",
        label="Slope of the log-log line",
        symbol="n'",
        kind=kinds.NUMBER,
        check=True,
        is_exponent=True,
    ),
    ramps.AREA,
    Output(name="activation_energy", label="Activation energy", symbol="E_a", kind=kinds.MOLAR_ENERGY),
    *(ramps.of_ramp(parameter, ramp) for ramp in ramps.Ramp for parameter in _PARAMETERS),
)
TRUE_RATE = Variable(name="true_rate", label="Shear rate", symbol=r"\dot\gamma", kind=kinds.RATE)
TRUE_VISCOSITY = Variable(name="true_viscosity", label="Apparent viscosity", symbol=r"\eta", kind=kinds.VISCOSITY)

_ABOVE_PLATEAU = r"\frac{\tau}{\dot\gamma} = \eta_\infty + "
MODEL_TEX = {
    "power_law": r"\tau = K \dot\gamma^n",
    "newtonian": r"\tau = \mu \dot\gamma",
    "bingham": r"\tau = \tau_0 + \mu_p \dot\gamma",
    "herschel_bulkley": r"\tau = \tau_0 + K \dot\gamma^n",
    "casson": r"\sqrt{\tau} = \sqrt{\tau_0} + \sqrt{\mu_c \dot\gamma}",
    "cross": _ABOVE_PLATEAU + r"\frac{\eta_0 - \eta_\infty}{1 + (\lambda \dot\gamma)^m}",
    "carreau": _ABOVE_PLATEAU + r"(\eta_0 - \eta_\infty) (1 + (\lambda \dot\gamma)^2)^{(n-1)/2}",
}
EQUATIONS = (
    *(
        Equation(label=f"The {MODELS[name].name} model", tex=tex, model=MODELS[name].name)
        for name, tex in MODEL_TEX.items()
    ),
    ramps.EQUATION,
    Equation(
        label="Arrhenius, of the viscosity or of K",
        tex=r"\mu = \mu_\infty \exp\frac{E_a}{R T}",
        result="activation_energy",
    ),
)
EXPECTATIONS = (
    Expectation(
        result="n",
        reference=Reference(
            limits=(0, _MOST_THICKENING),
            advice="Few fluids thicken so fast. Look for turbulence, or for swapped columns.",
        ),
    ),
    Expectation(
        result="exponent",
        reference=Reference(
            value=1.0,
            source="a Newtonian fluid",
            limits=_NEWTONIAN_INDEX,
            advice="The fluid is not Newtonian over this range, so one viscosity does not describe it. Try another "
            "model (`model: auto`).",
        ),
    ),
)
ZERO_CAUTION = (
    "The fluid may instead have a yield stress, which has the same effect: try a model with one (`fit: {model: auto}`)."
)
CHECKS_MADE = (
    "The models are ranked by AICc. The behaviour is named only if the 95 % intervals support it.",
    "Rows at temperatures more than 3 K apart in one fit give a warning, and so does a test at one constant rate.",
    "Where there are two ramps, the model is fitted to both together and to each separately. With `fit.fix`, "
    "`fit.bounds` or a correction, use `group_by: ramp` for the second.",
    "Thixotropic or rheopectic follows from which ramp ran first, and which lies higher.",
)


@dataclass(frozen=True, kw_only=True)
class RheometerGeometry:
    """How an instrument sees a flow curve.

    `rate` is the shear rate that a Newtonian fluid would have. `wrap` turns a model into a law that gives `stress`
    from that and the `others`. `scale_reading` is as in `Fitter.fit`.
    """

    rate: str
    stress: str
    others: tuple[str, ...] = ()
    wrap: Callable[[Law], Law] = lambda law: law
    scale_reading: ScaleReading | None = None


def fit_flow_curve(fitter: Fitter, geometry: RheometerGeometry) -> tuple[Law, dict[str, float]]:
    """The chosen model, and everything found with it."""
    candidates = {name: geometry.wrap(law) for name, law in MODELS.items()}
    wanted = candidates.get(fitter.options.model or DEFAULT_MODEL)  # none, for `auto`
    x = (geometry.rate, *geometry.others)
    law, found = fitter.choose(
        FIT,
        list(candidates.values()),
        wanted,
        x=x,
        y=geometry.stress,
        residuals="log",
        scale_reading=geometry.scale_reading,
    )
    model = model_of(law)
    if model is MODELS["newtonian"]:
        free = fitter.fit(
            LOG_LINE, laws.power("factor", "exponent"), x=geometry.rate, y=geometry.stress, residuals="log", check=True
        )
        if free:
            found = found | {"exponent": free["exponent"]}
    of_ramps = ramps.fit_each(fitter, law, x=x, y=geometry.stress)
    return model, found | of_ramps | ramps.hysteresis(fitter, geometry.rate, geometry.stress)


def plausible_viscosity(name: str) -> PlausibleRange:
    """What the apparent viscosity of this name can be."""
    return PlausibleRange(name=name, limits=_ANY_LIQUID, reason="of any liquid")


def offset_is_expected(view: View, offset: Offset) -> bool:
    """A yield stress takes up a zero. And any model is only an approximation, which an offset may happen to improve."""
    is_like_a_yield_stress = offset.share < -_YIELD_STRESS_SHARE  # which only ever adds to the readings
    return "yield_stress" in view.results or is_like_a_yield_stress or offset.reading in flow.AMOUNTS


def _is_a_hold(view: View) -> bool:
    """Whether a curve of several parameters was fitted to rates that only jitter about one setting."""
    fit = view.fit(FIT)
    return len(fit.free) > 1 and not varies(fit.objective.x[0], _ONE_RATE)


def check(view: View) -> Iterator[Finding]:
    if _is_a_hold(view):
        yield warning(
            "not_determined",
            f"The shear rates lie within {percent(_ONE_RATE)} of one another, so this is a test at one constant rate "
            "and not a flow curve. Vary the rate, or fit only the viscosity at this one (`model: newtonian`).",
        )
    temperatures = view.known("temperature")
    if len(temperatures) and np.ptp(temperatures) > _ONE_TEMPERATURE:
        yield warning(
            "mixed_temperatures",
            f"The rows span {view.amount(float(np.ptp(temperatures)), kinds.TEMPERATURE_DIFFERENCE)} and are fitted "
            "as one fluid, though viscosity changes by several per cent for each kelvin. Fit them separately "
            "(`group_by: temperature`), or keep one temperature (`where`).",
        )


def interpret(view: View, doubt: str = "") -> Iterator[str]:
    """`doubt` says why the instrument's own flow, and not the fluid, may have shaped the curve."""
    if _is_a_hold(view):
        doubt = "The shear rate hardly varies"
    verdict = f"{doubt}, so the fluid's behaviour cannot be named." if doubt else _behaviour(view.results)
    yield f"These values are from a fit of the {model_name(view)} model."
    yield verdict
    yield from ramps.interpret(view)


def _behaviour(results: Mapping[str, Estimate]) -> str:
    intervals = {name: estimate.interval for name, estimate in results.items() if estimate.interval}
    words = []
    if "yield_stress" in intervals and intervals["yield_stress"][0] > 0:
        words.append("plastic (its yield stress is clearly above zero)")
    index = intervals.get("n") or intervals.get("exponent")
    if index:
        low, high = index
        if high < 1 - _SLIGHT or (high < 1 and low < 1 - _CLEAR):
            words.append("shear-thinning (the interval of n lies below 1)")
        elif low > 1 + _SLIGHT or (low > 1 and high > 1 + _CLEAR):
            words.append("dilatant (the interval of n lies above 1)")
        elif low > _NEWTONIAN_INDEX[0] and high < _NEWTONIAN_INDEX[1] and not words:
            words.append("Newtonian as far as these readings show (n is 1 within 10 %)")
    is_cross = "m" in results and "zero_shear_viscosity" in intervals
    if is_cross and intervals["zero_shear_viscosity"][0] > results["infinite_shear_viscosity"].span[1]:
        words.append("shear-thinning (its viscosity falls from one plateau towards another)")
    return f"The fluid is {' and '.join(words)}." if words else "The intervals are too wide to name its behaviour."


def model_name(view: View) -> str:
    return view.fit(FIT).objective.law.name


def across(rate: str, stress: str) -> tuple[Across, Across]:
    """The analyses across groups by temperature and by ramp."""
    between_ramps = Across(
        key="ramp",
        pools_rows=True,
        analyse=lambda values, fitter, choices: ramps.hysteresis(fitter, rate, stress),
        fits=(ramps.SUMMARY,),
        interpret=ramps.interpret,
    )
    return ARRHENIUS, between_ramps


# The figures that the flow curve and the two rheometers share.

_LOG_AXES_SPAN = 5  # the ratio of rates from which a flow curve is drawn on logarithmic axes
_IN_PLAIN_TEXT = {
    "power_law": "τ = K γ̇ⁿ",
    "newtonian": "τ = μ γ̇",
    "bingham": "τ = τ₀ + μp γ̇",
    "herschel_bulkley": "τ = τ₀ + K γ̇ⁿ",
    "casson": "√τ = √τ₀ + √(μc γ̇)",
    "cross": "τ/γ̇ = η∞ + (η₀ − η∞)/(1 + (λγ̇)ᵐ)",
    "carreau": "τ/γ̇ = η∞ + (η₀ − η∞) √(1 + (λγ̇)²)ⁿ⁻¹",
}


def _model_equation(view: View) -> str:
    return next(text for key, text in _IN_PLAIN_TEXT.items() if MODELS[key].name == model_name(view))


def _fitted_stress(view: View, rate: Array, *parameters: float) -> Real:
    return curve_of(model_of(view.fit(FIT).objective.law), parameters)(rate)


def _fitted_viscosity(view: View, rate: Array, *parameters: float) -> Real:
    return _fitted_stress(view, rate, *parameters) / rate


def curve_plots(rate: str, stress: str | tuple[str, ...], viscosity: str) -> tuple[Plot, Plot]:
    """Stress and viscosity against the true shear rate, from the columns of these names."""

    def log_axes(view: View) -> str:
        return "xy" if view[rate].max() > _LOG_AXES_SPAN * view[rate].min() else ""

    def layers(function: Callable[..., Real]) -> list[Computed | Fitted]:
        """Each ramp's fit comes first, and so takes the colour of its points."""
        labels = {fit: f"{fit}'s fit" for fit in ramps.FITS.values()} | {FIT: model_name}
        fits = (
            Fitted(fit=fit, label=label, equation=_model_equation, function=function) for fit, label in labels.items()
        )
        return [Computed(ramps.points), *fits]

    return (
        Plot(
            name="flow-curve",
            caption="Shear stress against shear rate.",
            x=rate,
            y=stress,
            layers=layers(_fitted_stress),
            log=log_axes,
            residuals=[FIT],
        ),
        Plot(
            name="viscosity",
            caption="Apparent viscosity against shear rate.",
            x=rate,
            y=viscosity,
            layers=layers(_fitted_viscosity),
            log="xy",
        ),
    )
