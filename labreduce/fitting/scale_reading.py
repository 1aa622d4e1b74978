"""A reading whose error is the same in every row, and the uneven scatter that it makes in a fit."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from labreduce.fitting.fit import Fit
from labreduce.fitting.objective import ReadingError


class ScaleReading(NamedTuple):
    """A column of a fit that goes as a `power` of what is read on a scale or gauge of fixed resolution.

    Through that power, the slope of the law or a logarithm, the rows at one end may scatter far more than the rest.
    Other readings scatter too, so the rows are taken to scatter as that to the power `weight`: 0 for all alike, and 1
    for this reading alone.
    """

    column: str
    power: float = 1.0
    weight: float = 0.5


@np.errstate(all="ignore")  # a scatter that is not finite is left unused
def allow_for(reading: ScaleReading, fit: Fit, *, x: tuple[str, ...], y: str) -> None:
    """Let the degrees of freedom of a sandwich allow for this reading's error. `x` and `y` name the fit's columns."""
    if fit.sandwich is None:
        return
    objective = fit.objective
    columns = dict(zip((*x, y), (*objective.x, objective.y), strict=True))
    shifts = {reading.column: np.abs(columns[reading.column]) ** (1 - 1 / reading.power)}
    error = ReadingError(reading.column, dx=tuple(shifts.get(name) for name in x), dy=shifts.get(y), dof=math.inf)
    scatter = np.asarray(replace(objective, reading_errors=(error,)).sigma(fit.values, objective.model(fit.values)))
    if np.isfinite(scatter).all():
        fit.sandwich = replace(fit.sandwich, working_scatter=scatter**reading.weight)
