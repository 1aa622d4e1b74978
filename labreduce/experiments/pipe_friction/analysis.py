"""The friction laws of each regime, and their checks."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from labreduce.declare import (
    Choices,
    Equation,
    Expectation,
    Finding,
    Output,
    Reference,
    View,
    given,
    note,
    warning,
    warning_if,
)
from labreduce.fitting import laws
from labreduce.fitting.estimate import WhyUnknown
from labreduce.fitting.fitter import Fitter
from labreduce.fitting.laws import Law, Parameter
from labreduce.physics import friction
from labreduce.physics.friction import POISEUILLE
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Mask, Real, Values, varies
from labreduce.quantities.numbers import percent, significant

# Which rows are laminar, turbulent or neither, by the limits of the Reynolds number that the rig sets.


def is_laminar(values: Values | View) -> Mask:
    return values["reynolds"] < values["laminar_below"]


def is_turbulent(values: Values | View) -> Mask:
    return values["reynolds"] > values["turbulent_above"]


def is_transitional(values: Values | View) -> Mask:
    return ~is_laminar(values) & ~is_turbulent(values)


# What the loss against the velocity shows: its two slopes, the viscosity, and where laminar flow ends.

LAMINAR_LOSS, TURBULENT_LOSS = "laminar loss", "turbulent loss"
LOSS_FITS = (LAMINAR_LOSS, TURBULENT_LOSS)
SAME_PIPE = 0.001  # sizes that differ by less are one
OFF_THE_LAMINAR_LINE = 1.15  # f Re over that of the laminar rows. Turbulent flow at Re 2000 has 1.5.
FEWEST_LAMINAR_ROWS = 2
VAGUE_COEFFICIENT = 0.5  # its standard uncertainty over its value

OUTPUTS = (
    Output(name="laminar_slope", label="Laminar slope", symbol="m_1", kind=kinds.NUMBER, check=True),
    Output(name="turbulent_slope", label="Turbulent slope", symbol="m_2", kind=kinds.NUMBER, check=True),
    Output(
        name="laminar_viscosity", label="Viscosity from the loss", symbol=r"\mu_l", kind=kinds.VISCOSITY, check=True
    ),
)
EQUATIONS = (
    Equation(label="Friction head loss, laminar", tex=r"h_f \propto V^{m_1}", result="laminar_slope"),
    Equation(label="Friction head loss, turbulent", tex=r"h_f \propto V^{m_2}", result="turbulent_slope"),
    Equation(
        label="Viscosity from the laminar slope, by Hagen-Poiseuille",
        tex=r"\mu_l = \frac{\rho g D^2}{32 L} \frac{h_f}{V} = \frac{C}{64} \rho \nu",
        result="laminar_viscosity",
    ),
)


class Transition(NamedTuple):
    """The Reynolds numbers of the last row on the laminar line, and of the next."""

    last_laminar: float
    first_beyond: float


def _is_one_pipe(values: Values) -> bool:
    """Whether the loss and the velocity were measured, and all in the same pipe."""
    if not {"velocity", "head_loss"} <= values.keys():
        return False
    return not any(varies(values[size], SAME_PIPE) for size in ("diameter", "length"))


def slopes(fitter: Fitter, *, laminar: Mask, turbulent: Mask) -> dict[str, float]:
    """Those of log h_f against log V, in each regime that has enough rows."""
    if not _is_one_pipe(fitter.nominal):
        return {}
    found = {}
    for fit, result, rows in ((LAMINAR_LOSS, "laminar_slope", laminar), (TURBULENT_LOSS, "turbulent_slope", turbulent)):
        law = laws.power("factor", result)
        fitted = fitter.fit(fit, law, "velocity", "head_loss", rows=rows, residuals="log", check=True)
        if fitted:
            found[result] = fitted[result]
    return found


def _stated_viscosity(values: Values, laminar: Mask) -> float:
    """The dynamic viscosity that the laminar rows' Reynolds numbers rest on, in Pa s."""
    viscosity = np.broadcast_to(values["kinematic_viscosity"] * values["density"], len(laminar))
    return float(np.exp(np.mean(np.log(viscosity[laminar]))))


def viscosity(values: Values, laminar_constant: float, laminar: Mask) -> dict[str, float]:
    """That which would make C exactly 64. The stated viscosity cancels, and its uncertainty with it."""
    if not {"kinematic_viscosity", "density", "head_loss"} <= values.keys():
        return {}
    return {"laminar_viscosity": _stated_viscosity(values, laminar) * laminar_constant / POISEUILLE}


def viscosity_reference(view: View) -> Reference:
    return Reference(value=_stated_viscosity(view.solution.values, is_laminar(view)), source="the fluid's known value")


def transition(view: View) -> Transition | None:
    """Where the friction leaves the laminar line: the cut in Re that puts the most rows on their own side of it.

    So one stray row does not move it. None unless there are rows on both sides.
    """
    laminar = is_laminar(view)
    if laminar.sum() < FEWEST_LAMINAR_ROWS:
        return None
    product = view["friction_factor"] * view["reynolds"]
    on_the_line = product <= OFF_THE_LAMINAR_LINE * np.median(product[laminar])
    order = np.argsort(view["reynolds"])
    reynolds = view["reynolds"][order]
    last_laminar = reynolds[np.argmax(np.cumsum(np.where(on_the_line[order], 1, -1)))]
    beyond = reynolds[reynolds > last_laminar]
    return Transition(float(last_laminar), float(beyond[0])) if len(beyond) else None


def brackets(view: View) -> dict[str, tuple[float, float]]:
    found = transition(view)
    return {"critical_reynolds": found} if found else {}


def shows_a_power_law(view: View) -> bool:
    """Whether the turbulent rows pin down a and b of f = a Reᵇ. Over a narrow range, each makes up for the other."""
    coefficient = view.results["turbulent_coefficient"]
    if coefficient.u is None:
        return coefficient.remark is not WhyUnknown.TOO_FEW_ROWS
    return coefficient.u < VAGUE_COEFFICIENT * coefficient.value


def interpret(view: View) -> Iterator[str]:
    powers = [
        f"{significant(view.results[name].value, 3, zeros=True)} in {regime} flow"
        for name, regime in (("laminar_slope", "laminar"), ("turbulent_slope", "turbulent"))
        if name in view.results
    ]
    if powers:
        yield f"The loss is proportional to the velocity to the power {' and '.join(powers)}."
    if "turbulent_coefficient" in view.results and not shows_a_power_law(view):
        yield "The turbulent rows are too few, too close together or too scattered to give a power law for f."
    if found := transition(view):
        low, high = (significant(reynolds, 3) for reynolds in found)
        yield f"The critical Reynolds number, at which the loss leaves the laminar line, lies between {low} and {high}."


# The friction laws of each regime, and their checks.

LAMINAR, TURBULENT, COLEBROOK, SMOOTH = "laminar", "turbulent", "Colebrook", "smooth"
FITS = (LAMINAR, TURBULENT, COLEBROOK, SMOOTH, *LOSS_FITS)
POWER_LAW_FLUID = given("flow_index")

LAMINAR_LAW = Law(
    name="laminar law",
    parameters=(Parameter("laminar_constant", 0, factor=True),),
    function=lambda reynolds, constant: constant / reynolds,
    starts=lambda reynolds, factor: [[np.exp(np.mean(np.log(factor * reynolds)))]],
)
COLEBROOK_LAW = Law(
    name="Colebrook equation",
    parameters=(Parameter("relative_roughness", 0, 1),),
    function=friction.solve_colebrook,
    starts=lambda reynolds, factor: [[1e-3]],
)

SAME_REYNOLDS = 0.02  # rows that span less give no slope
LEAST_SHORTFALL = 0.1  # of the smooth-pipe friction, for one row
SURE_SHORTFALL = 3.5  # standard uncertainties
MEAN_SHORTFALL = 0.97  # for the whole interval of the mean ratio
_SIZES_ADVICE = "Check the bore, the length between the taps, and the units of flow and pressure."


def analyse(values: Values, fitter: Fitter, choices: Choices) -> Mapping[str, Real]:
    laminar = np.broadcast_to(is_laminar(fitter.nominal), fitter.size)
    turbulent = np.broadcast_to(is_turbulent(fitter.nominal), fitter.size)
    found = _friction_laws(fitter, choices, laminar=laminar, turbulent=turbulent)
    if "laminar_constant" in found and not POWER_LAW_FLUID.holds(choices):
        found |= viscosity(values, found["laminar_constant"], laminar)
    return found | slopes(fitter, laminar=laminar, turbulent=turbulent)


def _friction_laws(fitter: Fitter, choices: Choices, *, laminar: Mask, turbulent: Mask) -> dict[str, float]:
    fit = partial(fitter.fit, x="reynolds", y="friction_factor", residuals="log")
    found: dict[str, float] = {}
    if laminar.any():
        found |= fit(LAMINAR, LAMINAR_LAW, rows=laminar)
    if not turbulent.any():
        return found
    if varies(np.broadcast_to(fitter.nominal["reynolds"], fitter.size)[turbulent], SAME_REYNOLDS):
        found |= fit(TURBULENT, laws.power("turbulent_coefficient", "turbulent_exponent"), rows=turbulent)
    if not POWER_LAW_FLUID.holds(choices):
        found |= fit(COLEBROOK, COLEBROOK_LAW, rows=turbulent, quiet=True)
    return found | fit(SMOOTH, laws.proportional("smooth_ratio"), x="smooth_friction", rows=turbulent, quiet=True)


def _smooth_reference(view: View) -> Reference:
    source = "Dodge-Metzner" if POWER_LAW_FLUID.holds(view.choices) else "a smooth pipe"
    return Reference(value=1.0, source=source, limits=(0.8, 8), advice=_SIZES_ADVICE)


def _by_blasius(**fields: Any) -> Callable[[View], Reference | None]:
    """A reference that holds for a Newtonian fluid only."""
    reference = Reference(source="Blasius, smooth pipe", **fields)
    return lambda view: None if POWER_LAW_FLUID.holds(view.choices) else reference


def _laminar_slope(view: View) -> Reference:
    return Reference(value=float(np.mean(view.get("flow_index", 1.0))), source="laminar theory")


EXPECTATIONS = (
    Expectation(result="laminar_slope", reference=_laminar_slope),
    Expectation(result="turbulent_slope", reference=_by_blasius(value=1.75)),
    Expectation(result="laminar_viscosity", reference=viscosity_reference),
    Expectation(
        result="laminar_constant",
        reference=Reference(
            value=friction.POISEUILLE,
            source="Hagen-Poiseuille",
            limits=(51, 83),
            advice=(
                "It depends on the fourth power of the bore, so measure that first; then check the temperature and "
                "the length."
            ),
        ),
    ),
    Expectation(result="smooth_ratio", reference=_smooth_reference),
    Expectation(
        result="relative_roughness",
        reference=Reference(source="the Moody chart", limits=(0, 0.06), advice=_SIZES_ADVICE),
    ),
    Expectation(result="turbulent_coefficient", reference=_by_blasius(value=0.316)),
    Expectation(
        result="turbulent_exponent",
        reference=_by_blasius(
            value=-0.25,
            limits=(-0.35, 0.08),
            advice=(
                "From smooth to fully rough it runs from −0.25 to 0. Check the gauge's zero, and look for air in its "
                "lines."
            ),
        ),
    ),
)


def check(view: View) -> Iterator[Finding]:
    transitional, turbulent = is_transitional(view), is_turbulent(view)
    if transitional.any():
        low, high = (significant(view.typical(name)) for name in ("laminar_below", "turbulent_above"))
        yield warning_if(
            bool(transitional.all()),
            "transitional",
            f"Re lies between {low} and {high}, where the flow switches between laminar and turbulent and no law "
            "applies. These rows are shown and not fitted.",
            view.lines_where(transitional),
        )
    yield from _check_against_smooth(view, turbulent)
    if "entrance_length" in view:
        yield from _check_entrance(view)
    lowest_index, highest_index = friction.DODGE_METZNER_FLOW_INDEX
    if "flow_index" in view and turbulent.any() and not lowest_index <= view.typical("flow_index") <= highest_index:
        yield note(
            "outside_validity",
            "Dodge and Metzner measured n from 0.36 to 1. For this fluid their curve is an extrapolation.",
            view.lines_where(turbulent),
        )


def _check_entrance(view: View) -> Iterator[Finding]:
    developing = view["entrance_distance"] < view["entrance_length"]
    if developing.any():
        needed = view.amount(view["entrance_length"][developing].max(), kinds.LENGTH, 2)
        yield warning(
            "outside_validity",
            f"The flow needs up to {needed} to develop, more than the distance to the first tap. Developing flow "
            "loses more, so f is too high. Use taps further downstream.",
            view.lines_where(developing),
        )


def _check_against_smooth(view: View, turbulent: Mask) -> Iterator[Finding]:
    shortfall = 1 - view["friction_factor"] / view["smooth_friction"]
    allowed = np.maximum(LEAST_SHORTFALL, SURE_SHORTFALL * view.u("friction_factor") / view["smooth_friction"])
    mean = view.results.get("smooth_ratio")
    if mean and mean.interval and mean.interval[1] < MEAN_SHORTFALL:
        allowed = np.zeros_like(shortfall)
    low = turbulent & (shortfall > allowed)
    if low.any():
        yield warning(
            "below_smooth_pipe",
            f"Friction is up to {percent(shortfall[low].max())} below the smooth-pipe law, and no real pipe has less "
            "friction than that. Usually the bore given is too small (f depends on its fifth power), the flow is too "
            "high, or air is trapped in the manometer lines.",
            view.lines_where(low),
        )
