"""The activation energy of flow, from groups at several temperatures."""

from collections.abc import Iterator, Mapping

import numpy as np

from labreduce.declare import Across, Choices, Finding, Fitted, Plot, Points, View, warning
from labreduce.fitting.fitter import Fitter
from labreduce.fitting.laws import Law, Parameter, straight_line
from labreduce.physics.properties import GAS_CONSTANT
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array, Real, Values
from labreduce.quantities.kinds import Variable
from labreduce.quantities.numbers import significant

FIT = "Arrhenius line"
# Of these results, the first that the model has is the one that follows the law.
VISCOSITIES = ("viscosity", "K", "plastic_viscosity", "casson_viscosity", "zero_shear_viscosity")
_USUAL_ENERGY = 1e4  # J/mol
_SAME_FLOW_INDEX = 0.05  # beyond this range of n, the units of K differ too much to compare


def _viscosity_name(values: Values) -> str | None:
    return next((name for name in VISCOSITIES if name in values), None)


def _arrhenius_law(mean_inverse: float) -> Law:
    """Written about the mean of 1/T, where its two parameters are not correlated."""

    def viscosity(temperature: Array, at_mean: float, energy: float) -> Array:
        return at_mean * np.exp(energy / GAS_CONSTANT * (1 / temperature - mean_inverse))

    def start(temperature: Array, measured: Array) -> tuple[float, float]:
        slope, intercept = straight_line(1 / temperature - mean_inverse, np.log(measured))
        return float(np.exp(intercept)), slope * GAS_CONSTANT

    return Law(
        name="Arrhenius law",
        parameters=(Parameter("at_mean_temperature", 0), Parameter("activation_energy")),
        function=viscosity,
        starts=lambda temperature, measured: [start(temperature, measured)],
        sizes=lambda temperature, measured: [start(temperature, measured)[0], _USUAL_ENERGY],
    )


def _analyse(values: Values, fitter: Fitter, choices: Choices) -> Mapping[str, Real]:
    name, temperatures = _viscosity_name(values), fitter.nominal["temperature"]
    if name is None or len(np.unique(temperatures)) < 2:
        return {}
    law = _arrhenius_law(float(np.mean(1 / temperatures)))
    found = fitter.fit(FIT, law, "temperature", name, residuals="log")
    return {"activation_energy": found["activation_energy"], "inverse_temperature": 1000 / values["temperature"]}


def _check(view: View) -> Iterator[Finding]:
    if _viscosity_name(view.solution.values) == "K" and np.ptp(view["n"]) > _SAME_FLOW_INDEX:
        yield warning(
            "outside_validity",
            f"n varies by {significant(float(np.ptp(view['n'])), 2)} between the temperatures, and the unit of K with "
            "it, so the activation energy is valid only at a shear rate of 1 s⁻¹. Fix n (`fit.fix`) so that every K "
            "has the same unit.",
        )


def _along_the_axis(view: View, inverse_temperature: Array, *parameters: float) -> Real:
    return view.fit(FIT).objective.law.function(1000 / inverse_temperature, *parameters)


ARRHENIUS = Across(
    key="temperature",
    analyse=_analyse,
    fits=(FIT,),
    check=_check,
    plots=(
        Plot(
            name="arrhenius",
            caption="The Arrhenius plot: each point is one group's result.",
            x=Variable(name="inverse_temperature", label="1000 K / temperature", symbol="", kind=kinds.NUMBER),
            y=VISCOSITIES,
            layers=[Points(), Fitted(fit=FIT, equation="μ or K ∝ exp(Ea/RT)", function=_along_the_axis)],
            log="y",
            residuals=[FIT],
        ),
    ),
)
