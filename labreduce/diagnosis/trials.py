"""The same reduction with something changed, and how believable its numbers are."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from labreduce.analysis.analyse import problem_of
from labreduce.analysis.outcome import Part
from labreduce.dataset.build import impossible_rows, rows_at_rest
from labreduce.dataset.given import Given
from labreduce.dataset.groups import Group, leaf_values, make_group
from labreduce.dataset.sheet import Sheet
from labreduce.declare import Experiment, View
from labreduce.diagnosis.corrections import Correction, Rezero
from labreduce.diagnosis.evidence import SERIOUS_MISFIT, USUAL_NOISE, Evidence
from labreduce.diagnosis.residuals import NoiseScale, Residuals, linearise
from labreduce.errors import InputError
from labreduce.fitting.fit import Fit
from labreduce.fitting.fitter import Fitter
from labreduce.fitting.propagate import propagate
from labreduce.fitting.replay import Problem
from labreduce.fitting.sketch import sketch
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Index, Values, median_size, take, thin
from labreduce.quantities.numbers import last_place

# How believable the numbers of a reduction are: its results beside theory, and its readings beside a real bench.
#
# Each function gives the logarithm of a ratio: about zero for numbers like a clean run's, and below that for others.

# The prior of a result, in its logarithm: a peak at the reference value, a plateau between its limits, and long tails.
_PEAK_SHARE, _TAIL_SHARE = 0.55, 0.05
_PEAK_WIDTHS = 6  # standard deviations between the limits
_SHOULDER = 0.04  # how far noise alone may carry a result over a limit
_TAIL_SCALE = 0.35
_WIDEST_RANGE = 1e3  # stands for the ratio of the limits where the lower is zero
_WRONG_SIGN = 3.0  # stands for the distance of a result that has no logarithm
_OUTSIDE_A_RANGE = 0.002
MOST_FROM_RESULTS = 1.5  # what `of_results` gives where several results are right on their references

# A warning from the experiment's own checks. Honest runs often leave a law's range, but never gain energy.
_BEYOND_A_LAW, _IMPOSSIBLE = -2.5, -5.0
_CODES_OF_THE_IMPOSSIBLE = ("negative_loss", "below_smooth_pipe", "coefficient_implausible", "input_conflict")
_FIRST_IMPOSSIBLE_ROW, _FURTHER_IMPOSSIBLE_ROW = -6.0, -1.0

# What a teaching bench usually reads, in SI. These rank and rule out corrections, and never draw a finding.
_ON_A_BENCH = {
    kinds.LENGTH: (5e-4, 4.0),
    kinds.HEAD: (3e-3, 3.0),
    kinds.DEPTH: (4e-3, 0.6),
    kinds.VOLUME: (5e-6, 0.3),
    kinds.MASS: (1e-3, 100.0),
    kinds.TIME: (2.0, 600.0),
    kinds.FLOW: (1e-8, 0.03),
    kinds.VELOCITY: (0.01, 60.0),
    kinds.PRESSURE: (2.0, 1e6),
    kinds.FORCE: (5e-3, 100.0),
    kinds.TORQUE: (1e-6, 30.0),
    kinds.ROTATION: (0.03, 500.0),
    kinds.DENSITY: (0.5, 15_000.0),
}
_BEYOND_ANY_BENCH = 100  # times those limits: no correction that leads this far is offered
_NEVER_NEGATIVE = (kinds.HEAD, kinds.FLOW)  # as results
_ON_THE_BOUND = 1e-3  # of a parameter's usual size
_NEAR_THE_LIMITS = 2 * _SHOULDER  # in the logarithm: likewise for a result that is further outside its own


def of_results(view: View, experiment: Experiment) -> float:
    """Beside their references, with the experiment's ranges and its own checks."""
    total = 0.0
    for name, reference in experiment.references(view).items():
        if reference.limits:
            total += _log_prior(view.results[name].value, reference.limits, reference.value)
    for broken in experiment.ranges_broken(view):
        distance = _distance(broken.size(view), broken.limits)
        total += math.log(_OUTSIDE_A_RANGE / (1 + distance**2))
    for finding in experiment.check(view):
        if finding.level == "warning":
            total += _IMPOSSIBLE if finding.code in _CODES_OF_THE_IMPOSSIBLE else _BEYOND_A_LAW
    return total


def of_readings(values: Values, inputs: Iterable[Given]) -> float:
    """Beside what a teaching bench usually reads."""
    total = 0.0
    for given in inputs:
        size = median_size(values[given.item.name]) if given.item.kind in _ON_A_BENCH else 0.0
        if 0 < size < math.inf:
            total -= math.log1p(_distance(size, _ON_A_BENCH[given.item.kind]) ** 2 / _TAIL_SCALE)
    return total


def results_are_plausible(view: View, experiment: Experiment) -> bool:
    """Whether a rig could give them: each is near its limits and of a bench's size, and none is stuck on a bound."""
    for name, reference in experiment.references(view).items():
        if reference.limits is None or experiment.output[name].check:
            continue
        if _distance(view.results[name].value, reference.limits) > _NEAR_THE_LIMITS:
            return False
    on_a_bound = {name for fit in view.solution.fitter.fits.values() for name in _near_their_bounds(fit)}
    for name, estimate in view.results.items():
        output = experiment.output[name]
        _, largest = _ON_A_BENCH.get(output.kind, (0.0, math.inf))
        if abs(estimate.value) > _BEYOND_ANY_BENCH * largest or (name in on_a_bound and not output.zero_is_expected):
            return False
        if estimate.value < 0 and output.kind in _NEVER_NEGATIVE and not output.check:
            return False
    return not experiment.ranges_broken(view)


def _near_their_bounds(fit: Fit) -> list[str]:
    """A quick fit only nears a bound, and does not settle on it."""
    to_a_bound = np.minimum(fit.values - fit.lower, fit.upper - fit.values)
    return [fit.names[place] for place in fit.free if to_a_bound[place] < _ON_THE_BOUND * fit.sizes[place]]


def readings_are_plausible(values: Values, inputs: Iterable[Given]) -> bool:
    """Whether a bench could give readings of about this size."""
    on_a_bench = [given.item for given in inputs if given.item.kind in _ON_A_BENCH]
    distances = [_distance(median_size(values[item.name]), _ON_A_BENCH[item.kind]) for item in on_a_bench]
    return max(distances, default=0.0) < math.log(_BEYOND_ANY_BENCH)


def of_impossible_rows(count: int) -> float:
    """They seldom come singly, so the first costs most."""
    return _FIRST_IMPOSSIBLE_ROW + _FURTHER_IMPOSSIBLE_ROW * (count - 1) if count else 0.0


def _distance(value: float, limits: tuple[float, float]) -> float:
    """How far outside its limits a value lies, in the logarithm; zero within them."""
    low, high = limits
    if low <= value <= high:
        return 0.0
    nearest = low if value < low else high
    return abs(math.log(value / nearest)) if value * nearest > 0 else _WRONG_SIGN


def _log_prior(value: float, limits: tuple[float, float], usual: float | None) -> float:
    """The density over that of an even spread between the limits, or over one unit of the logarithm if that is less."""
    low, high = limits
    width = math.log(high / low) if low > 0 else math.log(_WIDEST_RANGE)
    distance = _distance(value, limits)
    within = math.exp(-((distance / _SHOULDER) ** 2) / 2)
    if usual and value / usual > 0:
        from_usual = _PEAK_WIDTHS * math.log(value / usual) / width
        peak = _PEAK_WIDTHS * math.exp(-(from_usual**2) / 2) / math.sqrt(2 * math.pi)
        within *= 1 - _PEAK_SHARE + _PEAK_SHARE * peak
    tail = min(width, 1.0) / (math.pi * _TAIL_SCALE * (1 + (distance / _TAIL_SCALE) ** 2)) / 2
    return math.log((within + _TAIL_SHARE * tail) / max(width, 1.0))


# The same reduction with something changed: a mistake corrected, or rows left out.

TRIAL_ROWS = 60  # a longer table is tried on this many, and on its suspects
_MOST_REJECTED_ROWS = 20
_CELLS_FOR_LAST_DIGIT = 5

# Logarithms of likelihood, on the scale of `Evidence`.
USUAL_ROW = 2.0  # of a row that lies within a few per cent of its curve
_DROPPED_ROW = -3.0  # of one that a fit asks for and cannot take
_CLEAN_PLAUSIBILITY = -3.5
_CLEAN_NOISE = 0.03

# What a reduction of absurd numbers may raise. A result that is not finite is missing, hence the LookupError.
FAILURES = (InputError, ValueError, ArithmeticError, LookupError)


@dataclass(frozen=True, kw_only=True)
class Trial:
    """A quick reduction, without uncertainties. The `lines` of its view are the rows of the sheet.

    Attributes
    ----------
    log_plausibility
        Of its results and its readings, of the rows that are impossible, and of the warnings that it draws.
    log_likelihood
        That, with the likelihood of its residuals.
    """

    view: View
    evidence: list[Evidence]
    log_plausibility: float
    log_likelihood: float

    @property
    def has_a_bend(self) -> bool:
        return any(one.bend for one in self.evidence)

    @property
    def has_a_serious_bend(self) -> bool:
        return any(one.bend > SERIOUS_MISFIT for one in self.evidence)

    @property
    def is_clean(self) -> bool:
        """Whether nothing is left to explain."""
        is_smooth = not self.has_a_bend and all(one.noise < _CLEAN_NOISE for one in self.evidence)
        return is_smooth and self.log_plausibility > _CLEAN_PLAUSIBILITY


def readings_of(sheet: Sheet, problem: Problem) -> list[Given]:
    """The inputs that were read row by row."""
    inputs = [sheet.given[name] for name in problem.inputs if name in sheet.given]
    numbers = [given for given in inputs if given.item.kind not in (kinds.TEXT, kinds.TEMPERATURE)]
    return [given for given in numbers if not given.constant and np.any(np.abs(problem.inputs[given.item.name]) > 0)]


def _coarseness(given: Given, rows: Index) -> float:
    """The finest last digit among a few of a column's cells, over their median reading."""
    sample = rows[thin(len(rows), _CELLS_FOR_LAST_DIGIT)]
    if given.typed is None or not np.isfinite(given.typed[sample]).all():
        return 0.0
    step = min(last_place(f"{number:.10g}") for number in given.typed[sample])
    return abs(step * take(given.per_typed, int(sample[0]))) / (median_size(given.values[sample]) or math.inf)


def _of_a_usual_row(evidence: list[Evidence]) -> float:
    """The log likelihood of a row that the method leaves out of its fits, so that it gains nothing by entering one."""
    noise = max(min((one.noise for one in evidence), default=math.inf), USUAL_NOISE)
    return max(USUAL_ROW, -math.log(noise * math.sqrt(2 * math.pi * math.e)))


class _Changed(NamedTuple):
    group: Group
    omit: list[int]  # positions in it that no fit is to take
    impossible: Index  # rows of the sheet that it lacks
    at_rest: Index  # likewise


class Trials:
    """Reduces one group again, as often as is asked. Rows are those of the sheet.

    Parameters
    ----------
    part, group, sheet
        The group as it was analysed.
    suspects
        Rows that must be among those of a long table that are tried.
    """

    def __init__(self, part: Part, group: Group, sheet: Sheet, *, suspects: Collection[int] = ()) -> None:
        self.part, self.group, self.sheet = part, group, sheet
        self.problem = part.view.solution.problem
        self.inputs = [sheet.given[name] for name in self.problem.inputs if name in sheet.given]
        self.readings = readings_of(sheet, self.problem)
        self.has_roles = len(np.unique(group.inputs.get(sheet.experiment.roles, 0))) > 1
        self._coarseness = {given.item.name: _coarseness(given, group.rows) for given in self.readings}
        self._suspects = np.array(list(suspects), np.intp)

    @cached_property
    def rejected(self) -> Index:
        """Rows that were set aside for a value that cannot be, and that a correction might bring back."""
        rows = self.group.rejected[:_MOST_REJECTED_ROWS]
        if not len(rows):
            return rows
        values = leaf_values(self.sheet, self.group.route, rows)
        return rows[impossible_rows(self.sheet, self.group, values, len(rows))]

    @cached_property
    def rows(self) -> Index:
        """Those that are tried. Where a formula reads several rows, none can be spared."""
        in_use = self.group.rows
        sample = in_use if self.has_roles else in_use[thin(len(in_use), TRIAL_ROWS)]
        return np.unique(np.concatenate([sample, self._suspects, self.rejected]))

    @cached_property
    def unscreened(self) -> Group:
        """All of `rows` as a group, whether or not they are possible."""
        leaves = leaf_values(self.sheet, self.group.route, self.rows)
        return self._group(self.rows, leaves)

    def run(
        self, correction: Correction | None = None, without: Collection[int] = (), least_plausibility: float = -math.inf
    ) -> Trial | None:
        """None if the changed sheet cannot be reduced, or is too implausible for its residuals to be worth a look."""
        try:
            return self._trial(correction, without, least_plausibility)
        except FAILURES:
            return None

    def reduce(self, correction: Correction | None = None, without: Collection[int] = ()) -> Part | None:
        """As `run`, but in earnest: on every row, and with uncertainties."""
        try:
            group, omit, *_ = self._changed(np.union1d(self.group.rows, self.rejected), correction, without)
            view = replace(self.part.view, solution=propagate(self._problem(group), omit), lines=group.rows)
        except FAILURES:
            return None
        return Part(name=group.name, method=self.part.method, view=view, group=group)

    def recovered(self, correction: Correction) -> Index:
        """The `rejected` rows that a correction makes possible, or brings to rest. It must be one that can be `run`."""
        return np.setdiff1d(self.rejected, self._changed(self.rows, correction, without=()).impossible)

    def _changed(self, rows: Index, correction: Correction | None, without: Collection[int]) -> _Changed:
        if (
            len(without) and not self.has_roles
        ):  # as `exclude` would; but without its throat, a run of a duct would find another
            rows = np.setdiff1d(rows, list(without))
        values = leaf_values(self.sheet, self.group.route, rows)
        if correction:
            values = correction.applied(values, rows)
        impossible = impossible_rows(self.sheet, self.group, values, len(rows))
        if impossible.all():
            raise InputError("no row is left")
        columns = [(given.item, values[given.item.name]) for given in self.readings]
        at_rest = rows_at_rest(columns, len(rows)) if impossible.any() else impossible
        group = self._group(rows[~impossible], {name: take(value, ~impossible) for name, value in values.items()})
        omit = [place for place, row in enumerate(group.rows) if row in without] if self.has_roles else []
        return _Changed(group, omit, impossible=rows[impossible & ~at_rest], at_rest=rows[impossible & at_rest])

    def _group(self, rows: Index, leaves: Values) -> Group:
        group = self.group
        return make_group(
            self.sheet, name=group.name, rows=rows, choices=group.choices, route=group.route, leaves=leaves
        )

    def _problem(self, group: Group) -> Problem:
        return problem_of(self.part.method, group, replace(self.problem.options, compare=False))

    def _trial(
        self, correction: Correction | None, without: Collection[int], least_plausibility: float
    ) -> Trial | None:
        group, omit, impossible, at_rest = self._changed(self.rows, correction, without)
        plausibility = of_readings(group.inputs, self.inputs) + of_impossible_rows(len(impossible))
        if plausibility + MOST_FROM_RESULTS < least_plausibility:
            return None
        problem = self._problem(group)
        solution = sketch(problem, like=self.part.view.solution.fitter, omit=omit)
        view = replace(self.part.view, solution=solution, lines=group.rows)
        plausibility += of_results(view, self.sheet.experiment)
        if plausibility < least_plausibility or not view.results:
            return None

        evidence = [Evidence(one) for one in self.linearise(problem, solution.fitter, correction)]
        examined = {row for one in evidence for row in one.residuals.rows.tolist()}
        by_reason = [rows for record in solution.fitter.records.values() for rows in record.dropped.values()]
        dropped = {row for rows in by_reason for row in rows.tolist()} - examined
        unexamined = problem.size + len(at_rest) - len(examined | dropped | set(omit))
        likelihood = plausibility + sum(one.log_likelihood for one in evidence) + _DROPPED_ROW * len(dropped)
        if unexamined:
            likelihood += unexamined * _of_a_usual_row(evidence)
        if not math.isfinite(likelihood):
            return None
        return Trial(view=view, evidence=evidence, log_plausibility=plausibility, log_likelihood=likelihood)

    def linearise(self, problem: Problem, fitter: Fitter, correction: Correction | None = None) -> list[Residuals]:
        """The residuals of a reduction of this group."""
        columns = {given.item.name: problem.inputs[given.item.name] for given in self.readings}
        if isinstance(correction, Rezero):  # or any large offset would seem to make the readings more precise
            columns[correction.names[0]] = columns[correction.names[0]] - correction.offset
        scales = {
            name: NoiseScale.of(np.broadcast_to(column, problem.size), self._coarseness[name])
            for name, column in columns.items()
        }
        experiment = self.sheet.experiment
        return linearise(problem, fitter, scales, roles=experiment.roles, from_wall=bool(experiment.position))
