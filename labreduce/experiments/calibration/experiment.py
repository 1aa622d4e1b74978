"""A straight-line calibration of a gauge or a transducer."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from labreduce.declare import (
    Choices,
    Equation,
    Experiment,
    Fitted,
    Input,
    Need,
    Output,
    Plot,
    Points,
    Sign,
    View,
    examples,
)
from labreduce.fitting import laws
from labreduce.fitting.fitter import Fitter
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Real, Values
from labreduce.quantities.systems import UnitSystem

FIT = "calibration line"


def analyse(values: Values, fitter: Fitter, choices: Choices) -> Mapping[str, Real]:
    """With the textbook uncertainties, as in the GUM's own calibration line (JCGM 100, H.3)."""
    return fitter.fit(FIT, laws.line("slope", "intercept"), "reading", "reference", equal_scatter=True)


def interpret(view: View) -> Iterator[str]:
    unit = "SI units" if view.units is UnitSystem.SI else "the unit that the slope is per"
    yield f"The true value is slope × reading + intercept, with the reading in {unit} (temperatures in °C)."
    interval = view.results["intercept"].interval
    if interval:
        shows = (
            "includes zero, so there is no sign of a zero error" if interval[0] <= 0 <= interval[1] else "excludes zero"
        )
        yield f"The interval of the intercept {shows}."


def simulated_readings() -> examples.Readings:
    pressure = np.arange(0, 201, 25)
    return {"Reading (V)": ((pressure + 24.8) / 50.3, 0.004, 3), "Reference (kPa)": (pressure, 0.1, 1)}


EXPERIMENT = Experiment(
    name="calibration",
    title="Calibration",
    summary="A straight line for a gauge or a transducer, with uncertainties in both variables.",
    measured=("An instrument was read against a reference at <reference>",),
    inputs=(
        Input(
            name="reading",
            label="Reading",
            symbol="x",
            kind=kinds.ANY,
            aliases="gauge reading, indicated, output, signal",
            sign=Sign.ANY,
        ),
        Input(
            name="reference",
            label="Reference",
            symbol="y",
            kind=kinds.ANY,
            aliases="true value, applied, standard, actual",
            sign=Sign.ANY,
        ),
    ),
    needs=(Need("reading", "reference"),),
    outputs=(
        Output(name="slope", label="Slope", symbol="a", kind=kinds.ANY, unit_from=("reference", "reading")),
        Output(name="intercept", label="Intercept", symbol="b", kind=kinds.ANY, unit_from=("reference",)),
    ),
    equations=(Equation(label="The calibration line", tex="y = a x + b"),),
    checks_made=("A bend in the residuals shows a gauge that is not linear.",),
    analyse=analyse,
    fits=(FIT,),
    interpret=interpret,
    plots=(
        Plot(
            name="calibration",
            caption="The calibration line.",
            x="reading",
            y="reference",
            layers=[Points(), Fitted(fit=FIT)],
            residuals=[FIT],
        ),
    ),
    folder=Path(__file__).parent,
    example=examples.Example(readings=simulated_readings, truth={"slope": 50_300, "intercept": -24_800}),
)
