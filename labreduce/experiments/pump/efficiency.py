"""The law of an efficiency curve, and its peak.

A pump's efficiency is flow times head over power. The head is nearly a parabola and the power nearly a straight line,
so the law is a cubic over that line. A cubic alone puts the peak at too low a flow, by several per cent, and its
residuals hardly show that. An efficiency that is itself a parabola is fitted exactly over any line.
"""

import math

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import brentq

from labreduce.fitting import laws
from labreduce.fitting.laws import Jacobian, Law
from labreduce.quantities.arrays import Array, Real, varies

PARABOLA, CUBIC = (1, 2), (1, 2, 3)  # powers, without a constant: no flow, or no speed, does no work
LEVEL = Polynomial([1.0])
_GRID_POINTS = 201
_POWER_GAIN = (0.5, 5.0)  # the power at the greatest flow over that at shut-off, from an axial pump to a radial one
_SAME_FLOW = 1e-3
_CRITICAL_DEVIANCE = 6.63  # χ² on one degree of freedom, at the 1 % level


def divisor_of_cubic(flow: Array, head: Array, efficiency: Array) -> Polynomial:
    """A pump's line of power; or a level one, if a likelihood-ratio test prefers that. All have shape (rows,)."""
    does_work = (flow > 0) & (head > 0) & (efficiency > 0)
    flow, head, efficiency = flow[does_work], head[does_work], efficiency[does_work]
    residual_dof = len(flow) - len(CUBIC)
    if residual_dof < 1 or not varies(flow, _SAME_FLOW):
        return LEVEL
    line = _power_line(flow, power=flow * head / efficiency)
    critical_ratio = math.exp(_CRITICAL_DEVIANCE / residual_dof)
    over_line, over_level = (_sum_of_squares(flow, efficiency, divisor) for divisor in (line, LEVEL))
    return LEVEL if over_line > critical_ratio * over_level else line


def _power_line(flow: Array, power: Array) -> Polynomial:
    """The straight line of the power against the flow, over the power at shut-off."""
    slope, at_shutoff = laws.straight_line(flow, power)
    at_greatest = at_shutoff + slope * flow.max()
    gain = np.clip(at_greatest / at_shutoff, *_POWER_GAIN) if at_shutoff > 0 else _POWER_GAIN[1]
    return Polynomial([1.0, (gain - 1) / flow.max()])


def _sum_of_squares(flow: Array, efficiency: Array, divisor: Polynomial) -> float:
    """That of the best cubic over this divisor."""
    design = (flow[:, None] / flow.max()) ** np.array(CUBIC) / divisor(flow)[:, None]
    residuals = efficiency - design @ np.linalg.lstsq(design, efficiency)[0]
    return float(residuals @ residuals)


def efficiency_law(powers: tuple[int, ...], divisor: Polynomial) -> Law:
    """Σ c x^p over a given polynomial. The coefficient of x^p is called `cp`."""
    numerator = laws.polynomial("efficiency curve", {f"c{power}": power for power in powers})

    def function(x: Array, *coefficients: float) -> Real:
        return numerator.function(x, *coefficients) / divisor(x)

    def derivatives(x: Array, *coefficients: float) -> list[Real]:
        return list(x ** np.array(powers)[:, None] / divisor(x))

    return Law(
        name=numerator.name,
        parameters=numerator.parameters,
        function=function,
        starts=lambda x, y: numerator.starts(x, y * divisor(x)),
        sizes=numerator.sizes,
        jacobian=Jacobian(function, derivatives),
    )


def peak(numerator: Polynomial, divisor: Polynomial, x: Array) -> tuple[float, float]:
    """Where their ratio is highest within the range of x, and its value there."""
    grid = np.linspace(x.min(), x.max(), _GRID_POINTS)
    top = int(np.argmax(numerator(grid) / divisor(grid)))
    best, before, after = grid[top], grid[max(top - 1, 0)], grid[min(top + 1, len(grid) - 1)]
    slope = numerator.deriv() * divisor - numerator * divisor.deriv()  # times the square of the divisor
    if slope(before) > 0 > slope(after):
        best = brentq(slope, before, after, xtol=1e-15 * x.max())
    return float(best), float(numerator(best) / divisor(best))
