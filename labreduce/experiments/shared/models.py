"""The seven rheological models as laws to fit, each with its derivatives and a way to find its starting values."""

from collections.abc import Callable, Sequence

import numpy as np

from labreduce.fitting.laws import (
    SETTING_JITTER,
    Jacobian,
    Law,
    Parameter,
    log_line,
    power_derivatives,
    straight_line,
)
from labreduce.physics import rheology
from labreduce.quantities.arrays import Array, Real, thin

Start = tuple[float, ...]

_LEAST_STARTING_INDEX, _MOST_STARTING_INDEX = 0.05, 8.0  # just within the bounds of n
_YIELD_SHARE = 0.7  # of the lowest stress
_LEAST_YIELD_SHARE = 0.1  # likewise: a start also sets the size of the steps, so it must be clear of zero
_LEAST_SLOPE_SHARE = 0.01  # of the largest stress over the largest rate, for a curve that is level or falls
_UPPER_PLATEAU = 1.1  # times the highest viscosity
_LOWER_PLATEAU = 0.2  # times the lowest
_USUAL_CROSS_EXPONENT = 0.7
_USUAL_CARREAU_INDEX = 0.4
_GRID_ROWS = 40
_GRID_KNEES = np.linspace(-0.25, 1.25, 13)  # where λγ̇ = 1, from the lowest rate (0) to the highest (1) on a log scale
_GRID_FAR_KNEES = np.array([1e-6, 1e-3, 3e-2])  # the same as fractions of the lowest rate: no plateau was reached
_CROSS_EXPONENTS = np.array([0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.2, 1.5, 2.0])
# None above 1, where a curve with η∞ > η0 can mimic thinning and yet turn negative beyond the readings.
_CARREAU_INDICES = np.array([0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97])


def _newtonian_starts(rate: Array, stress: Array) -> list[Start]:
    """The geometric mean of the viscosity, which is the answer under log residuals."""
    return [(float(np.exp(np.mean(np.log(stress / rate)))),)]


def _log_log_line(rate: Array, stress: Array) -> Start:
    """K and n, which are the answer for a power law under log residuals."""
    consistency, index = log_line(rate, stress)
    index = min(max(index, _LEAST_STARTING_INDEX), _MOST_STARTING_INDEX)
    through_centre = float(np.exp(np.mean(np.log(stress) - index * np.log(rate))))
    return through_centre or consistency, index


def _power_law_starts(rate: Array, stress: Array) -> list[Start]:
    return [_log_log_line(rate, stress)]


def _rising_line(x: Array, y: Array) -> tuple[float, float]:
    """The intercept and slope with the least relative residuals; or rough ones, where those are not both above zero."""
    intercept, slope = _coefficients_for_one(1 / y, x / y)
    least_slope = _LEAST_SLOPE_SHARE * y.max() / x.max()
    if intercept > _LEAST_YIELD_SHARE * y.min() and slope > least_slope:
        return float(intercept), float(slope)
    return _YIELD_SHARE * y.min(), max(straight_line(x, y)[0], least_slope)


def _bingham_starts(rate: Array, stress: Array) -> list[Start]:
    return [_rising_line(rate, stress)]


def _casson_starts(rate: Array, stress: Array) -> list[Start]:
    """Casson's model is a straight line in the square roots."""
    intercept, slope = _rising_line(np.sqrt(rate), np.sqrt(np.maximum(stress, 0)))
    return [(intercept**2, slope**2)]


def _herschel_bulkley_starts(rate: Array, stress: Array) -> list[Start]:
    yield_stress = _YIELD_SHARE * stress.min()
    return [(yield_stress, *_log_log_line(rate, stress - yield_stress))]


def _cross_starts(rate: Array, stress: Array) -> list[Start]:
    usual = _between_plateaus(rate, stress, exponent=_USUAL_CROSS_EXPONENT)
    return usual + _best_on_grid(rheology.cross, rate, stress, exponents=_CROSS_EXPONENTS)


def _carreau_starts(rate: Array, stress: Array) -> list[Start]:
    usual = _between_plateaus(rate, stress, exponent=_USUAL_CARREAU_INDEX)
    return usual + _best_on_grid(rheology.carreau, rate, stress, exponents=_CARREAU_INDICES)


def _between_plateaus(rate: Array, stress: Array, exponent: float) -> list[Start]:
    """A fall between two plateaus, with its knee where the viscosity has halved. If it ends by rising, a rise too."""
    viscosity = stress / rate
    highest, lowest = viscosity.max(), viscosity.min()
    knee = rate[np.argmin(np.abs(viscosity - highest / 2))]
    starts: list[Start] = [(_UPPER_PLATEAU * highest, _LOWER_PLATEAU * lowest, 1 / knee, exponent)]
    last = viscosity[np.argmax(rate)]
    if last > lowest:
        starts.append((lowest, 2 * last - lowest, 1 / rate.max(), exponent))  # half way up at the highest rate
    return starts


def _best_on_grid(model: Callable[..., Real], rate: Array, stress: Array, *, exponents: Array) -> list[Start]:
    """The best start on a grid of the time constant and the exponent, if any point of it gives a possible curve.

    At each point the stress is linear in the two plateaus, so they come in closed form (variable projection).
    """
    rows = np.argsort(rate)[thin(len(rate), _GRID_ROWS)]
    rate, stress = rate[rows], stress[rows]
    knees = np.concatenate([rate[0] * _GRID_FAR_KNEES, rate[0] * (rate[-1] / rate[0]) ** _GRID_KNEES])
    # The stress that each plateau would give at 1 Pa s, over that measured; shape (knees, exponents, rows).
    from_rest = model(rate, 1.0, 0.0, 1 / knees[:, None, None], exponents[:, None]) / stress
    from_speed = rate / stress - from_rest
    at_rest, at_speed = _coefficients_for_one(from_rest, from_speed)
    fitted_over_measured = at_rest[..., None] * from_rest + at_speed[..., None] * from_speed
    sum_of_squares = np.sum(np.log(fitted_over_measured) ** 2, axis=-1)
    possible = np.isfinite(sum_of_squares) & (at_rest > 0)
    if not possible.any():
        return []
    knee, exponent = np.unravel_index(np.argmin(np.where(possible, sum_of_squares, np.inf)), possible.shape)
    return [(at_rest[knee, exponent], at_speed[knee, exponent], 1 / knees[knee], exponents[exponent])]


def _coefficients_for_one(u: Array, v: Array) -> tuple[Array, Array]:
    """a, and b ≥ 0, that bring a u + b v nearest to 1 along the last axis, by the normal equations."""
    uu, uv, vv = np.vecdot(u, u), np.vecdot(u, v), np.vecdot(v, v)
    sum_u, sum_v = u.sum(axis=-1), v.sum(axis=-1)
    b = np.maximum((uu * sum_v - uv * sum_u) / (uu * vv - uv**2), 0)
    return (sum_u - b * uv) / uu, b


def _herschel_bulkley_derivatives(rate: Array, yield_stress: float, consistency: float, index: float) -> list[Real]:
    return [1.0, *power_derivatives(rate, consistency, index)]


def _casson_derivatives(rate: Array, yield_stress: float, viscosity: float) -> list[Real]:
    root_of_stress = np.sqrt(yield_stress) + np.sqrt(viscosity * rate)
    return [root_of_stress / np.sqrt(yield_stress), root_of_stress * np.sqrt(rate / viscosity)]


def _cross_derivatives(rate: Array, at_rest: float, at_speed: float, time: float, exponent: float) -> list[Real]:
    power = (time * rate) ** exponent
    by_rest = rate / (1 + power)
    by_speed = by_rest * power
    by_log_power = (at_speed - at_rest) * by_speed / (1 + power)
    return [by_rest, by_speed, by_log_power * (exponent / time), by_log_power * np.log(time * rate)]


def _carreau_derivatives(rate: Array, at_rest: float, at_speed: float, time: float, index: float) -> list[Real]:
    base = 1 + (time * rate) ** 2
    by_rest = rate * base ** ((index - 1) / 2)
    thinning_stress = (at_rest - at_speed) * by_rest
    by_time = thinning_stress * ((index - 1) * time) * rate**2 / base
    return [by_rest, rate - by_rest, by_time, thinning_stress * np.log(base) / 2]


def _model(
    name: str,
    *,
    parameters: tuple[Parameter, ...],
    function: Callable[..., Real],
    derivatives: Callable[..., Sequence[Real]],
    starts: Callable[[Array, Array], list[Start]],
) -> Law:
    return Law(
        name=name,
        parameters=parameters,
        function=function,
        starts=starts,
        resolution=SETTING_JITTER,
        jacobian=Jacobian(function, derivatives),
    )


_YIELD_STRESS = Parameter("yield_stress", lower=0, may_vanish=True)
_CONSISTENCY = Parameter("K", lower=0, factor=True)
_FLOW_INDEX = Parameter("n", lower=0.01, upper=10)
_PLATEAUS = (
    Parameter("zero_shear_viscosity", lower=0),
    Parameter("infinite_shear_viscosity", lower=0, may_vanish=True),
    Parameter("time_constant", lower=0),
)
MODELS = {
    "power_law": _model(
        "power law",
        parameters=(_CONSISTENCY, _FLOW_INDEX),
        function=rheology.power_law,
        derivatives=power_derivatives,
        starts=_power_law_starts,
    ),
    "newtonian": _model(
        "Newtonian",
        parameters=(Parameter("viscosity", lower=0, factor=True),),
        function=rheology.newtonian,
        derivatives=lambda rate, viscosity: [rate],
        starts=_newtonian_starts,
    ),
    "bingham": _model(
        "Bingham",
        parameters=(_YIELD_STRESS, Parameter("plastic_viscosity", lower=0)),
        function=rheology.bingham,
        derivatives=lambda rate, yield_stress, viscosity: [1.0, rate],
        starts=_bingham_starts,
    ),
    "herschel_bulkley": _model(
        "Herschel-Bulkley",
        parameters=(_YIELD_STRESS, _CONSISTENCY, _FLOW_INDEX),
        function=rheology.herschel_bulkley,
        derivatives=_herschel_bulkley_derivatives,
        starts=_herschel_bulkley_starts,
    ),
    "casson": _model(
        "Casson",
        parameters=(_YIELD_STRESS, Parameter("casson_viscosity", lower=0)),
        function=rheology.casson,
        derivatives=_casson_derivatives,
        starts=_casson_starts,
    ),
    "cross": _model(
        "Cross",
        parameters=(*_PLATEAUS, Parameter("m", lower=0.01, upper=2)),
        function=rheology.cross,
        derivatives=_cross_derivatives,
        starts=_cross_starts,
    ),
    "carreau": _model(
        "Carreau",
        parameters=(*_PLATEAUS, Parameter("n", lower=0, upper=3)),
        function=rheology.carreau,
        derivatives=_carreau_derivatives,
        starts=_carreau_starts,
    ),
}
MODEL_NAMES = (*MODELS, "auto")
_BY_TITLE = {law.name: law for law in MODELS.values()}


def model_of(law: Law) -> Law:
    """The plain model behind an instrument's version of it."""
    return _BY_TITLE[law.name]


def curve_of(model: Law, parameters: Real) -> rheology.Curve:
    """The stress in Pa as a function of the shear rate in 1/s. Parameters beyond the model's own are ignored."""
    own = list(parameters)[: len(model.parameters)]
    return lambda rate: model.function(rate, *own)
