"""The curves of a pump or a turbine, and their checks."""

from collections.abc import Iterator, Mapping
from enum import StrEnum

import numpy as np
from numpy.polynomial import Polynomial
from scipy.constants import minute

from labreduce.declare import Choices, Expectation, Finding, Reference, View, chosen, warning
from labreduce.experiments.pump.efficiency import CUBIC, LEVEL, PARABOLA, divisor_of_cubic, efficiency_law, peak
from labreduce.fitting import laws
from labreduce.fitting.fitter import Fitter
from labreduce.quantities.arrays import Real, Values, varies
from labreduce.quantities.rounding import significant


class Machine(StrEnum):
    PUMP = "pump"
    TURBINE = "turbine"


PUMP, TURBINE = chosen("mode", Machine.PUMP), chosen("mode", Machine.TURBINE)
HEAD_CURVE, MEAN_HEAD, EFFICIENCY, MEAN_FLOW = "head curve", "head", "efficiency", "flow"
FITS = (HEAD_CURVE, MEAN_HEAD, EFFICIENCY, MEAN_FLOW)
QUADRATIC = laws.polynomial("quadratic", {"shutoff_head": 0, "linear": 1, "square": 2})

SETTINGS_FOR_A_CURVE = 3
SETTINGS_FOR_A_CUBE = 5
SAME_SETTING_DECIMALS = 3  # of the greatest
NEAR_SHUTOFF = 0.4  # of the greatest flow
SAME_SPEED = 1e-6

_REAL_MACHINES = Reference(
    source="real machines",
    limits=(0.02, 0.95),
    advice="No machine gives out more than it takes in. Check the units of torque, speed, pressure and flow.",
)
EXPECTATIONS = (
    Expectation(result="best_efficiency", reference=_REAL_MACHINES),
    Expectation(result="efficiency", reference=_REAL_MACHINES),
)


def to_rpm(speed: Real) -> Real:
    return speed * minute / (2 * np.pi)


def varied(values: Values | View, choices: Choices) -> str:
    """The name of what was varied. A turbine is usually braked to different speeds at one flow."""
    if PUMP.holds(choices):
        return "scaled_flow"
    if "speed" not in values:
        return "flow"
    speed, flow = values["speed"], values["flow"]
    return "speed" if np.ptp(speed) * np.max(flow) > np.ptp(flow) * np.max(speed) else "flow"


def _best_point(values: Values, fitter: Fitter, x: str, settings: int) -> dict[str, float]:
    powers: tuple[int, ...] = CUBIC if settings >= SETTINGS_FOR_A_CUBE else PARABOLA
    if x == "flow":  # a turbine gives no work below some flow
        powers = (0, *powers)
    is_pump = x == "scaled_flow"
    divisor = LEVEL
    if is_pump and powers == CUBIC:
        readings = (fitter.nominal[name] for name in (x, "scaled_head", "efficiency"))
        divisor = divisor_of_cubic(*np.broadcast_arrays(*readings))
    # An error in the flow moves a point along a rising curve, but straight off a falling one.
    fitted = fitter.fit(EFFICIENCY, efficiency_law(powers, divisor), x, "efficiency", scatter_as=x if is_pump else None)
    numerator = Polynomial([fitted.get(f"c{power}", 0.0) for power in range(max(powers) + 1)])
    where, best = peak(numerator, divisor, values[x])
    if x != "speed":
        return {"best_efficiency": best, "best_flow": where}
    mean_flow = fitter.fit(MEAN_FLOW, laws.constant("mean"), x, "flow", quiet=True)["mean"]
    return {"best_efficiency": best, "best_speed": where, "best_flow": mean_flow}


def analyse(values: Values, fitter: Fitter, choices: Choices) -> Mapping[str, Real]:
    x = varied(fitter.nominal, choices)
    greatest = np.max(fitter.nominal[x]) or 1
    settings = len(np.unique(np.round(fitter.nominal[x] / greatest, SAME_SETTING_DECIMALS)))
    found: dict[str, float] = {}
    if settings < SETTINGS_FOR_A_CURVE:
        found |= fitter.fit(MEAN_HEAD, laws.constant("head"), x, "head", quiet=True)
        if "efficiency" in values:
            found |= fitter.fit(EFFICIENCY, laws.constant("efficiency"), x, "efficiency", quiet=True)
        return found
    if PUMP.holds(choices):
        # The head is nearly level towards shut-off, so the rows that decide it scatter much as their neighbours do.
        head_curve = fitter.fit(HEAD_CURVE, QUADRATIC, x, "scaled_head", equal_scatter=True)
        found["shutoff_head"] = head_curve["shutoff_head"]
    if "efficiency" in values:
        found |= _best_point(values, fitter, x, settings)
    return found


def check(view: View) -> Iterator[Finding]:
    x = view[varied(view, view.choices)]
    best = view.results.get("best_speed") or view.results.get("best_flow")
    if best and not x.min() < best.value < x.max():
        yield warning(
            "outside_validity",
            "The efficiency is highest at the end of the range measured, so its peak was not reached. Go further.",
        )
    if "shutoff_head" in view.results and x.min() > NEAR_SHUTOFF * x.max():
        yield warning(
            "outside_validity",
            "No reading is near zero flow, so the shut-off head is a long extrapolation. Take one with the valve shut.",
        )
    if "efficiency" in view:
        impossible = view["efficiency"] > 1
        if impossible.any():
            yield warning(
                "coefficient_implausible",
                "The efficiency is above 1, which cannot be. Check the zero of the torque and the units.",
                view.lines_where(impossible),
            )


def interpret(view: View) -> Iterator[str]:
    if "rated_speed" in view and varies(view["speed"], SAME_SPEED):
        rpm = significant(to_rpm(view.typical("rated_speed")))
        yield f"Every row is scaled to {rpm} rpm by the affinity laws, and the results are for that speed."
    if "head" in view.results:
        yield "Fewer than three settings give no curve, so the results are the means of the rows."
