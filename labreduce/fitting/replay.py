"""Running a reduction again with one thing nudged, which gives the sensitivity coefficients."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from labreduce.fitting.estimate import NUDGE, ErrorSource, Statistic
from labreduce.fitting.fit import SEARCH_ROWS, Fit
from labreduce.fitting.fitter import Fitter
from labreduce.fitting.laws import Law
from labreduce.fitting.objective import FitOptions, Objective
from labreduce.fitting.traverse import Summary, Traverse, TraverseReadings
from labreduce.quantities.arrays import Array, Real, Values

# What is to be reduced: inputs, their errors, and the two functions that turn them into results.

Found = Mapping[str, Real]  # results (floats), and columns that need a fit (arrays of shape (rows,))


@dataclass(frozen=True)
class Problem:
    """A measurement model. Neither of its functions does any arithmetic on uncertainties.

    Attributes
    ----------
    inputs
        SI values by name, each of shape (size,) or one number for all rows.
    size
        The number of rows.
    derive
        Gives the inputs with more columns added. Each row must depend on that row alone.
    analyse
        Takes those values and a `Fitter`, and gives what it finds.
    shared
        The errors that are the same in every row, such as that of a bore or of a gauge's zero.
    readings
        The errors that are independent from row to row.
    options
        What the user asked of the fits.
    """

    inputs: Values
    size: int
    derive: Callable[[Values], Values]
    analyse: Callable[[Values, Fitter], Found]
    shared: Sequence[ErrorSource] = ()
    readings: Sequence[ErrorSource] = ()
    options: FitOptions = field(default_factory=FitOptions)

    def nudged(self, source: ErrorSource, amount: float) -> Values:
        """The derived values, had this source erred by `amount` standard uncertainties."""
        return self.derive(source.applied(self.inputs, amount))


# Stand-ins for the Fitter, with which `analyse` is run again. They keep the first run's rows and its choice of law.

_LINEARISED_ROWS = 4 * SEARCH_ROWS  # a sensitivity coefficient from this many rows is as good as one from all


class Replay(Fitter):
    """Answers each call with what the first run recorded under that name.

    Parameters
    ----------
    first
        The fitter of the first run.
    values
        The values that `analyse` is given this time.
    changed
        Numbers to give in place of the recorded ones, by the name of the fit or summary.
    """

    def __init__(self, first: Fitter, values: Values, changed: Mapping[str, Array] | None = None) -> None:
        super().__init__(first.nominal, first.size, options=first.options, omit=first.omit)
        self.values = values
        self.records = first.records
        self.changed = changed or {}

    def fit(self, name: str, *_: object, **__: object) -> dict[str, float]:
        """The parameters again; nothing for a check that the first run could not make."""
        fit = self.fits.get(name)
        if fit is None:
            return {}
        return fit.named(self._refitted(fit))

    def choose(self, name: str, *_: object, **__: object) -> tuple[Law, dict[str, float]]:
        """The law that the first run chose, and its parameters again."""
        return self.fits[name].objective.law, self.fit(name)

    def summarise(self, name: str, function: Summary, *_: object, **__: object) -> dict[str, float]:
        """The summary's numbers again. `function` is this run's, since it may hold values that were nudged."""
        traverse = self.records[name].statistic
        if not isinstance(traverse, Traverse):
            raise TypeError(f"{name} was a fit in the first run")
        return traverse.named(self._resummarised(traverse, function))

    def _refitted(self, fit: Fit) -> Array:
        return self.changed.get(fit.name, fit.values)

    def _resummarised(self, traverse: Traverse, function: Summary) -> Array:
        return self.changed.get(traverse.name, traverse.values)

    def _objective_now(self, fit: Fit) -> Objective:
        return self.records[fit.name].objective(self.values, self.size)

    def _curve_now(self, traverse: Traverse) -> TraverseReadings:
        (x,), y = self.records[traverse.name].data(self.values, self.size)
        return TraverseReadings(x, y, traverse.branch)


class Linearised(Replay):
    """Follows a small change of the values through every fit, by one Gauss-Newton step, and through every summary."""

    def _refitted(self, fit: Fit) -> Array:
        return fit.step(self._objective_now(fit).thinned(_LINEARISED_ROWS))

    def _resummarised(self, traverse: Traverse, function: Summary) -> Array:
        return self._curve_now(traverse).numbers(function)


# Sensitivity coefficients: run once, then replay with one thing nudged, and divide the change by the nudge.

_SHARED_NUDGE = 1e-2  # of one standard uncertainty: large, to stand clear of the rounding in a Gauss-Newton step
_PARAMETER_NUDGE = 1e-7  # of the parameter
_ROUNDING = 1e-14  # of a value: a smaller change is none


@dataclass(frozen=True)
class FirstRun:
    """The one run that fits in earnest: its fitter, with the record of each fit, and what `analyse` found."""

    problem: Problem
    fitter: Fitter
    found: Found


class _NudgedRun(NamedTuple):
    amount: float
    values: Values
    found: Found


def run_once(problem: Problem, omit: Sequence[int] = ()) -> FirstRun:
    """Derive and analyse. Each reading's uncertainty is first followed to the derived columns, to weight the fits."""
    values = problem.derive(problem.inputs)
    readings = derived_readings(problem, values)
    fitter = Fitter(values, problem.size, readings=readings, options=problem.options, omit=omit)
    return FirstRun(problem, fitter, problem.analyse(values, fitter))


def derived_readings(problem: Problem, values: Values) -> list[ErrorSource]:
    """The reading errors, each with its shift of every derived column. `values` are those without any error."""
    return [
        replace(source, shifts=_difference_quotients(problem.nudged(source, NUDGE), values, NUDGE))
        for source in problem.readings
    ]


def to_reading(first: FirstRun, source: ErrorSource) -> Values:
    """The change of what was found for one standard uncertainty of a reading, with the fits held as they are.

    All rows are nudged at once, so this has a meaning only for columns, where each row depends on itself alone.
    """
    values = first.problem.nudged(source, NUDGE)
    found = first.problem.analyse(values, Replay(first.fitter, values))
    return _difference_quotients(found, first.found, NUDGE)


def to_shared_error(first: FirstRun, source: ErrorSource) -> tuple[Values, Values]:
    """The change of the derived values, and of what was found, for one standard uncertainty of a shared error.

    The fits follow the nudge. The difference is central, or one-sided where the other side is impossible.
    """

    def replay(amount: float) -> _NudgedRun:
        values = first.problem.nudged(source, amount)
        return _NudgedRun(amount, values, first.problem.analyse(values, Linearised(first.fitter, values)))

    both_sides = [replay(_SHARED_NUDGE), replay(-_SHARED_NUDGE)]
    runs = [run for run in both_sides if _same_rows_finite(run.values, first.fitter.nominal)]
    if not runs:
        runs.append(replay(NUDGE))
    if len(runs) == 1:
        runs.append(replay(0.0))
    one, other = runs
    step = one.amount - other.amount
    return _difference_quotients(one.values, other.values, step), _difference_quotients(one.found, other.found, step)


def to_parameters(first: FirstRun, statistic: Statistic) -> list[Values]:
    """The derivatives of what was found with respect to each number of a fit or summary. A fixed one has none."""
    values = first.fitter.nominal
    derivatives: list[Values] = []
    for position, value in enumerate(statistic.values):
        if isinstance(statistic, Fit) and position not in statistic.free:
            derivatives.append({})
            continue
        nudged = statistic.values.copy()
        nudged[position] += _PARAMETER_NUDGE * max(abs(value), statistic.sizes[position])
        found = first.problem.analyse(values, Replay(first.fitter, values, changed={statistic.name: nudged}))
        derivatives.append(_difference_quotients(found, first.found, nudged[position] - value))
    return derivatives


def _same_rows_finite(nudged: Values, nominal: Values) -> bool:
    """False if a nudge has made some row impossible, as by the root of a negative head."""
    moved = [name for name, value in nominal.items() if nudged[name] is not value]
    return all(np.array_equal(np.isfinite(nudged[name]), np.isfinite(nominal[name])) for name in moved)


def _difference_quotients(after: Found, before: Found, step: float) -> Values:
    """Each value's change per unit step, leaving out those that do not change."""
    quotients = {}
    for name, value in after.items():
        if name not in before or value is before[name]:
            continue
        change = np.asarray(value, dtype=float) - before[name]
        beyond_rounding = np.abs(change) > _ROUNDING * np.abs(value)
        if beyond_rounding.any():
            quotients[name] = np.where(beyond_rounding, change / step, 0.0)
    return quotients
