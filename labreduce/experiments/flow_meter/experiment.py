"""The discharge coefficient of a venturi, an orifice, a nozzle or a free jet."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from enum import StrEnum
from functools import partial
from pathlib import Path

import numpy as np

from labreduce.declare import (
    Choices,
    Computed,
    Condition,
    Curve,
    Equation,
    Expectation,
    Experiment,
    Finding,
    Fitted,
    Formula,
    Input,
    Need,
    Plot,
    Points,
    Reference,
    Rule,
    View,
    chosen,
    examples,
    given,
    note,
    warning,
    warning_if,
)
from labreduce.declare.plots import grid_over, level_line
from labreduce.experiments.shared import coefficient, flow, fluid, readings, sizes
from labreduce.fitting.fitter import Fitter
from labreduce.physics import meters
from labreduce.physics.properties import ATMOSPHERE
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array, Real, Values, thin
from labreduce.quantities.numbers import percent


class Meter(StrEnum):
    VENTURI = "venturi"
    ORIFICE = "orifice"
    NOZZLE = "nozzle"
    FREE_JET = "free_jet"


_USUAL = Reference(
    source="the usual value",
    advice="Cd cannot exceed 1. Check the throat diameter (it is squared), the manometer's liquid and the flow's unit.",
)
USUAL: dict[str, Reference] = {  # the limits are what a good teaching rig gives
    Meter.VENTURI: replace(_USUAL, value=0.98, limits=(0.85, 1.0)),
    Meter.ORIFICE: replace(_USUAL, value=0.61, limits=(0.53, 0.75)),
    Meter.NOZZLE: replace(_USUAL, value=0.97, limits=(0.85, 1.0)),
    Meter.FREE_JET: replace(_USUAL, value=meters.SHARP_ORIFICE, limits=(0.53, 1.0)),
}
EXPONENT = 0.5
MOST_ROWS_LOOKED_UP = 100
EXPANDS = fluid.AIR & given("density", "temperature")  # without a density, a head gives no pressure
DENSEST_GAS = 50.0  # kg/m³
NOTABLE_DROP = 0.01  # of the upstream pressure: the expansibility is then 0.3 to 0.6 % below 1


def analyse(values: Values, fitter: Fitter, choices: Choices) -> Mapping[str, Real]:
    return coefficient.with_exponent(fitter, reading="piezometric_drop", theory=EXPONENT)


def _standard_cd(view: View, throat_reynolds: Array) -> Array:
    """ISO 5167's Cd at some Reynolds numbers; NaN outside its range."""
    pipe, throat = view.typical("diameter"), view.typical("throat_diameter")
    pipe_reynolds = throat_reynolds * throat / pipe
    return np.array([meters.standard_coefficient(view.choices["type"], pipe, throat, one) for one in pipe_reynolds])


def _standard_cd_of_rows(view: View) -> Array:
    if "reynolds" not in view:
        return np.array([np.nan])
    return _standard_cd(view, view["reynolds"][thin(len(view.lines), MOST_ROWS_LOOKED_UP)])


def cd_reference(view: View) -> Reference:
    usual, standard = USUAL[view.choices["type"]], _standard_cd_of_rows(view)
    if np.isfinite(standard).sum() < len(standard) / 2:
        return usual
    return replace(usual, value=float(np.nanmean(standard)), source="ISO 5167")


def check(view: View) -> Iterator[Finding]:
    yield from _check_expansion(view)
    yield from _check_geometry(view)


def _check_expansion(view: View) -> Iterator[Finding]:
    if "expansibility" not in view:
        yield from _check_other_gas(view)
        return
    if "air_pressure" not in view.choices.given:
        yield note(
            "assumed",
            "No upstream pressure is given, so the expansibility of the air is calculated for "
            f"{_upstream_pressure(view)}. If the meter is under pressure or suction, give the absolute pressure at "
            "its upstream tap (`fluid.pressure`).",
        )
    beyond = view["pressure_ratio"] < meters.LEAST_PRESSURE_RATIO
    if beyond.any():
        yield warning(
            "outside_validity",
            f"The pressure drop is over {percent(1 - meters.LEAST_PRESSURE_RATIO)} of the upstream pressure, "
            f"{_upstream_pressure(view)}, where ISO 5167's expansibility is not valid. Check the unit of the drop, "
            "and the upstream pressure (`fluid.pressure`).",
            view.lines_where(beyond),
        )


def _check_other_gas(view: View) -> Iterator[Finding]:
    """A gas that is known only by its density has no isentropic exponent."""
    if "density" not in view or view.typical("density") > DENSEST_GAS:
        return
    drop = np.max(view["density"] * view["gravity"] * view["piezometric_drop"])
    if drop > NOTABLE_DROP * ATMOSPHERE:
        yield warning(
            "outside_validity",
            f"The density is that of a gas, and the pressure drop reaches {percent(drop / ATMOSPHERE)} of one "
            "atmosphere. The expansibility of the gas is not included, so Cd is too low. If the gas is air, say so "
            "(`fluid.name: air`).",
        )


def _upstream_pressure(view: View) -> str:
    return f"{view.amount(view.typical('air_pressure'), kinds.ABSOLUTE_PRESSURE, 4)} absolute"


def interpret(view: View) -> Iterator[str]:
    if "expansibility" in view:
        yield (
            "The air expands in the meter, so Cd includes ISO 5167's expansibility for an upstream pressure of "
            f"{_upstream_pressure(view)}. Its lowest value is {view['expansibility'].min():.4f}."
        )


def _check_geometry(view: View) -> Iterator[Finding]:
    meter = view.choices["type"]
    if meter == Meter.FREE_JET:
        return
    if "diameter" not in view.choices.given:
        yield warning_if(
            meter != Meter.ORIFICE,
            "outside_validity",
            f"No pipe bore is given, so the {meter} is assumed to be fed from a tank. In a pipe, that makes Cd too "
            "high by the factor 1/√(1 − β⁴): give the pipe's diameter (`rig.diameter`). If it does discharge from a "
            "tank, write `type: free_jet`.",
        )
    elif "reynolds" in view and not np.isfinite(_standard_cd_of_rows(view)).any():
        yield note(
            "outside_validity",
            "This meter is outside the sizes or Reynolds numbers of ISO 5167, so Cd is compared with the usual value "
            "instead.",
        )


def reference_curve(view: View) -> Iterator[Curve]:
    if "reynolds" in view:
        reynolds = grid_over(view["reynolds"])
        standard = _standard_cd(view, reynolds)
        if np.isfinite(standard).any():
            yield Curve(label="ISO 5167", x=reynolds, y=standard)
            return
    x = view["reynolds"] if "reynolds" in view else view["flow"]
    yield level_line("usual value", x, USUAL[view.choices["type"]].value)


def _ideal_flow(under_root: str, when: Condition) -> tuple[Formula, Formula]:
    """That of a liquid, and that of air."""
    of_a_liquid = Formula.of(
        coefficient.IDEAL_FLOW,
        tex=rf"\frac{{\pi <throat_diameter>^2}}{{4}} \sqrt{{{under_root}}}",
        function=meters.ideal_meter_flow,
        takes=("piezometric_drop", "throat_diameter", "diameter", "gravity"),
        when=when & ~EXPANDS,
    )
    of_air = replace(
        of_a_liquid,
        tex=f"<expansibility> {of_a_liquid.tex}",
        function=lambda expansibility, piezometric_drop, throat_diameter, diameter, gravity: (
            expansibility * meters.ideal_meter_flow(piezometric_drop, throat_diameter, diameter, gravity)
        ),
        takes=(),
        when=when & EXPANDS,
    )
    return of_a_liquid, of_air


PRESSURE_RATIO = Formula(
    name="pressure_ratio",
    label="Pressure ratio across the meter",
    symbol=r"\tau",
    kind=kinds.NUMBER,
    tex=r"1 - \frac{<density> <gravity> <piezometric_drop>}{<air_pressure>}",
    function=lambda density, gravity, piezometric_drop, air_pressure: (
        1 - density * gravity * piezometric_drop / air_pressure
    ),
    when=EXPANDS,
)


def _expansibility(equation: Meter, *, used_for: Condition) -> Formula:
    return Formula(
        name="expansibility",
        label="Expansibility",
        symbol=r"\epsilon",
        kind=kinds.NUMBER,
        tex=rf"\epsilon_\text{{{equation}}}(<pressure_ratio>)",
        function=partial(meters.expansibility, equation),
        takes=("pressure_ratio", "throat_diameter", "diameter"),
        when=EXPANDS & used_for,
        source="ISO 5167",
    )


FITTED_CD = Fitted(fit=coefficient.FIT)


def _has_rise(view: View) -> bool:
    return "rise" in view


def _against_the_drop(drop: tuple[str, ...], when: Callable[[View], bool]) -> tuple[Plot, Plot]:
    """The drop is drawn as it was read, unless the height between the taps had to be taken out of it."""
    return (
        Plot(
            name="calibration",
            caption="The meter's calibration curve.",
            x=drop,
            y="flow",
            when=when,
            layers=[Points(), FITTED_CD],
            residuals=[coefficient.FIT],
        ),
        Plot(
            name="log-log",
            caption="The same on logarithmic axes: the slope is the exponent.",
            x=drop,
            y="flow",
            when=when,
            layers=[Points(), Fitted(fit=coefficient.LOG_LINE, label="free exponent")],
            log="xy",
        ),
    )


def simulated_readings() -> examples.Readings:
    head = np.linspace(0.06, 0.48, 8)
    flow = 0.612 * examples.area(0.025) * np.sqrt(2 * examples.G * head / (1 - (25 / 52) ** 4))
    return {"Head difference (mm)": (1e3 * head, 1, 0), "Time (s)": (0.03 / flow, 0.2, 1)}


EXPERIMENT = Experiment(
    name="flow_meter",
    title="Flow meter",
    summary="The discharge coefficient of a venturi, an orifice, a nozzle or a free jet.",
    measured=("The <type> was calibrated as a meter at flows of <flow>",),
    inputs=(
        Input(
            name="type",
            label="Type of meter",
            symbol="",
            kind=kinds.TEXT,
            aliases="meter",
            choices=tuple(Meter),
            synonyms={"venturi meter": Meter.VENTURI, "orifice plate": Meter.ORIFICE, "orifice meter": Meter.ORIFICE},
            setting=True,
        ),
        sizes.bore(
            name="diameter",
            label="Pipe bore",
            symbol="D",
            aliases="D, pipe diameter",
            default=math.inf,
            help="none for a tank",
        ),
        sizes.bore(name="throat_diameter", label="Throat diameter", symbol="d", aliases="d, throat, orifice diameter"),
        readings.PRESSURE_DROP,
        readings.RISE_BETWEEN_TAPS,
        *flow.INPUTS,
        *fluid.VISCOUS_INPUTS,
    ),
    fluid_keys=fluid.VISCOUS_KEYS,
    needs=(Need("type", "flow", "ideal_flow"),),
    alternatives=(*flow.ALTERNATIVES, *fluid.VISCOUS_ALTERNATIVES, *readings.PIEZOMETRIC_DROP),
    formulas=(
        PRESSURE_RATIO,
        _expansibility(Meter.NOZZLE, used_for=chosen("type", Meter.VENTURI, Meter.NOZZLE)),
        _expansibility(Meter.ORIFICE, used_for=chosen("type", Meter.ORIFICE, Meter.FREE_JET)),
        *_ideal_flow(
            r"\frac{2 <gravity> <piezometric_drop>}{1 - (<throat_diameter>/<diameter>)^4}", when=given("diameter")
        ),
        *_ideal_flow("2 <gravity> <piezometric_drop>", when=~given("diameter")),
        coefficient.ROW_CD,
        flow.mean_velocity(name="velocity", label="Throat velocity", symbol="V", diameter="throat_diameter"),
        fluid.reynolds("velocity", "throat_diameter"),
    ),
    rules=(
        Rule(
            broken=lambda throat_diameter, diameter: throat_diameter >= diameter,
            reason="throat_diameter must be smaller than diameter, the bore of the pipe",
            advice="Look for a radius given as a diameter, or a wrong unit",
            refuse=True,
        ),
        *flow.RULES,
        *fluid.RULES,
    ),
    outputs=(coefficient.CD, coefficient.exponent("Exponent of the pressure drop")),
    equations=(
        coefficient.CD_EQUATION,
        Equation(label="The check, with a free exponent", tex=r"Q = a \Delta h^m", result="exponent"),
    ),
    checks_made=(
        "Cd against its usual range, the exponent against 0.5, and a zero error on the manometer.",
        "A meter with no pipe bore, which is then assumed to be fed from a tank.",
        "For air, a pressure drop over 25 % of the upstream pressure, which is `fluid.pressure` or one atmosphere. "
        "For any other gas, a drop over 1 % of one atmosphere, since its expansibility is not included.",
        "Cd compared with ISO 5167, only within its ranges: bores from 50 mm, and pipe Re from 5000 (orifice, corner "
        "taps), 1e4 (long-radius nozzle) or 2e5 (machined venturi).",
    ),
    ranges=fluid.plausible_velocity("velocity"),
    analyse=analyse,
    fits=(coefficient.FIT, coefficient.LOG_LINE),
    expectations=(
        Expectation(result="Cd", reference=cd_reference),
        Expectation(
            result="exponent",
            reference=Reference(
                value=EXPONENT,
                source="theory",
                limits=(0.46, 0.55),
                advice=(
                    "Usually the manometer was not zeroed, or air is trapped in its lines; at low Re, Cd itself varies."
                ),
            ),
        ),
    ),
    check=check,
    interpret=interpret,
    plots=(
        *_against_the_drop(("pressure_drop", "pressure_drop_head"), when=lambda view: not _has_rise(view)),
        *_against_the_drop(("piezometric_drop",), when=_has_rise),
        Plot(
            name="coefficient",
            caption="Cd of each row.",
            x=("reynolds", "flow"),
            y="row_Cd",
            layers=[Points(), FITTED_CD, Computed(reference_curve)],
        ),
    ),
    folder=Path(__file__).parent,
    example=examples.Example(readings=simulated_readings, truth={"Cd": 0.612}),
)
