"""A fit before its first step: whether the rows can support it, its bounds, and its starting values."""

import math
from itertools import pairwise

import numpy as np

from labreduce.errors import InputError, counted
from labreduce.fitting.fit import Fit
from labreduce.fitting.laws import Law
from labreduce.fitting.objective import Objective
from labreduce.fitting.options import FitOptions
from labreduce.quantities.arrays import Array

_FAR_APART = 3  # resolutions: one on each side of a value that lay between two settings, and one to spare


def prepare(name: str, objective: Objective, sample: Objective, options: FitOptions) -> tuple[Fit, Array]:
    """A fit at its first starting values, and all of those; shape (starts, parameters)."""
    law = objective.law
    free = [position for position, parameter in enumerate(law.names) if parameter not in options.fix]
    _check_enough_rows(objective, len(free))
    _check_enough_settings(objective, sample, len(free))
    lower, upper = _bounds(law, options)
    starts = np.array(law.starts(*sample.x, sample.y), dtype=float)
    sizes = np.abs(law.sizes(*sample.x, sample.y) if law.sizes else starts[0])
    if not np.isfinite(starts).all() or not np.isfinite(sizes).all() or (lower >= upper).any():
        raise InputError(f"the {law.name} cannot be fitted to these readings within its bounds. Check both.")
    starts = np.clip(starts, lower, upper)
    for position, parameter in enumerate(law.names):
        if parameter in options.fix:
            starts[:, position] = options.fix[parameter]
    fit = Fit(
        name=name,
        names=law.names,
        values=starts[0],
        sizes=np.where(sizes > 0, sizes, 1.0),
        objective=objective,
        lower=lower,
        upper=upper,
        free=np.array(free, dtype=np.intp),
        start=starts[0],
    )
    return fit, starts


def _bounds(law: Law, options: FitOptions) -> tuple[Array, Array]:
    """The user's lower and upper bounds, and the law's own wherever the user left an end open."""
    lower, upper = [], []
    for parameter in law.parameters:
        low, high = options.bounds.get(parameter.name, (-math.inf, math.inf))
        lower.append(parameter.lower if low == -math.inf else low)
        upper.append(parameter.upper if high == math.inf else high)
    return np.array(lower, dtype=float), np.array(upper, dtype=float)


def _check_enough_rows(objective: Objective, needed: int) -> None:
    rows = len(objective.y)
    if rows < max(needed, 1):
        verb = "is" if rows == 1 else "are"
        raise InputError(
            f"the {objective.law.name} fit has {counted(needed, 'parameter')}, so it needs at least "
            f"{counted(needed, 'row')} ({needed + 1} to give an uncertainty), and there {verb} only {rows} usable. "
            "Take more readings, choose a simpler `fit.model`, or hold a parameter with `fit.fix`."
        )


def _check_enough_settings(objective: Objective, sample: Objective, needed: int) -> None:
    law = objective.law
    settings = _count_settings(sample.x, law.resolution, needed)
    if settings == needed:
        return
    jitter = ""
    if _count_settings(sample.x, 0.0, needed) > settings:
        jitter = f" (those within {100 * law.resolution:g} % of each other count as one)"
    raise InputError(
        f"the {law.name} fit has {needed} parameters, so it needs readings at {needed} different settings, and these "
        f"{len(objective.y)} rows have only {settings}{jitter}. Vary the setting from row to row, or choose a simpler "
        "`fit.model`."
    )


def _count_settings(x: tuple[Array, ...], resolution: float, enough: int) -> int:
    """How many settings differ, in some column of x, by more than the fraction `resolution`. Counts up to `enough`."""
    if _are_far_apart(x[0][:enough].tolist(), resolution):  # as in most tables, so the rest need not be looked at
        return enough
    remaining = np.column_stack(x)
    count = 0
    while count < enough and len(remaining):
        lowest = remaining[np.argmin(remaining[:, 0])]
        jitter = resolution * np.maximum(np.abs(remaining), np.abs(lowest))
        remaining = remaining[(np.abs(remaining - lowest) > jitter).any(axis=1)]
        count += 1
    return count


def _are_far_apart(settings: list[float], resolution: float) -> bool:
    """Whether no value lies within the fraction `resolution` of two of these."""
    pairs = pairwise(sorted(settings))
    return all(high - low > _FAR_APART * resolution * max(abs(low), abs(high)) for low, high in pairs)
