"""Comparing the sessions of a class: who stands apart, what all share, and why."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from statistics import NormalDist, median

import numpy as np
import pandas as pd

from labreduce.analysis.outcome import readable_unit
from labreduce.batch.records import Readings, SessionRecord, SessionResult
from labreduce.declare import Output
from labreduce.declare.findings import Finding, MistakeKind, Slip
from labreduce.quantities.arrays import Array
from labreduce.quantities.numbers import plus_minus, significant, with_unit
from labreduce.quantities.units import Unit
from labreduce.working.records import Cause, CheckedStep, Verdict

# Comparing a class's results: who stands apart, what all share, what drifts. docs/batch.md gives the rules.

FEWEST_TO_COMPARE = 3
_MAD_TO_SIGMA = 1.4826  # a normal distribution's standard deviation, over its median absolute deviation

# A result stands apart if it is further from the median than all three of these.
_APART_SIGMAS = 3.5
_APART_HALF_WIDTHS = 1.5
_APART_FRACTION = 0.03
_SMALL_CLASS_ALLOWANCE = 3  # the first is widened by 1 + this / n: a spread from few sessions is itself uncertain

_AGREEMENT = 1.15  # results within this factor of their median could have one cause
_OF_ONE_SHEET = ("outlier", "row_unusable", "column_disagrees", "claim_mismatch")  # warnings that no rig can cause
_OF_A_WRONG_RESULT = ("likely_slip", "zero_offset", "coefficient_implausible")  # one fault of a rig may give any

_OFF_THEORY_FRACTION = 0.05
_OFF_THEORY_SHARE = 0.75  # of the intervals, which must miss theory on the median's side
_WIDEST_TIGHT_RANGE = 3  # with an expected range wider than this factor, theory is only a rough guide

_FEWEST_DATED = 6
_DRIFT_ALPHA = 0.01  # two-sided
_SPEARMAN_VARIANCE = 1.06  # times 1 / (n - 3): the variance of a rank correlation after Fisher's transformation
_LARGEST_CORRELATION = 0.999  # keeps the transformation finite

ResultKey = tuple[str, str, str]


class Comparison:
    """One result across a class. Groups within sessions, such as temperatures, are compared like with like.

    Attributes
    ----------
    median, robust_sigma
        The centre and the standard deviation of the values, both from medians. The latter is at least `least_sigma`.
    theory
        The median of the sessions' theoretical values, if most have one.
    usual_deviation
        From the median. A result beyond it stands apart, and a session's own wide interval is no excuse.
    unit
        That in which they are all shown.
    """

    def __init__(self, results: Sequence[SessionResult], output: Output | None, least_sigma: float = 0.0) -> None:
        self.results = results
        self.median = median(result.value for result in results)
        deviation = median(abs(result.value - self.median) for result in results)
        self.robust_sigma = max(_MAD_TO_SIGMA * deviation, least_sigma)
        theories = [result.theory for result in results if result.theory is not None]
        self.theory = median(theories) if len(theories) > len(results) / 2 else None
        self.usual_deviation = self._largest_usual_deviation()
        self.unit = (
            readable_unit(output.kind, self.median) if output and not output.unit_from else Unit(self.first.unit)
        )

    @property
    def first(self) -> SessionResult:
        """Any one of the results, for the name, group and unit that all share."""
        return self.results[0]

    def is_usual(self, value: float) -> bool:
        """Whether a value, in SI, would not stand apart."""
        return abs(value - self.median) <= self.usual_deviation

    def is_agreed(self, value: float) -> bool:
        """Whether most of the results are near their median, and this value is too."""
        return self._is_near(value) and self._most_are_near

    def _is_near(self, value: float) -> bool:
        return bool(self.median) and _is_within(_AGREEMENT, value / self.median)

    @cached_property
    def _most_are_near(self) -> bool:
        return sum(self._is_near(result.value) for result in self.results) > len(self.results) / 2

    def amount(self, value: float) -> str:
        """A value in SI as it is shown: `1.02 mPa·s`."""
        return with_unit(significant(self.unit.from_si(value)), self.unit.text)

    def number(self, result: SessionResult) -> str:
        """`1.020 ± 0.013`, in `unit`."""
        u = result.data["u"]
        return plus_minus(self.unit.from_si(result.value), u / self.unit.factor if u else None)

    def in_words(self, result: SessionResult) -> str:
        """`Viscosity: 1.020 ± 0.013 mPa·s`."""
        return f"{result.title}: {with_unit(self.number(result), self.unit.text)}"

    def _largest_usual_deviation(self) -> float:
        count = len(self.results)
        if count < FEWEST_TO_COMPARE:
            return math.inf
        return max(
            _APART_SIGMAS * (1 + _SMALL_CLASS_ALLOWANCE / count) * self.robust_sigma,
            _APART_HALF_WIDTHS * median(result.half_width for result in self.results),
            _APART_FRACTION * abs(self.median),
        )

    def is_off_theory(self) -> bool:
        """Whether most sessions agree, and lie outside the expected range or miss theory clearly and on one side."""
        count = len(self.results)
        if count < FEWEST_TO_COMPARE or not self.theory or not self._most_are_near:
            return False
        if sum(result.is_implausible for result in self.results) > count / 2:
            return True
        expected_ranges = [result.expected_range for result in self.results if result.theory is not None]
        theory_is_tight = all(ends and ends[1] < _WIDEST_TIGHT_RANGE * ends[0] for ends in expected_ranges)
        if not theory_is_tight or abs(self.median / self.theory - 1) <= _OFF_THEORY_FRACTION:
            return False
        if self.median > self.theory:
            misses = sum(result.interval[0] > self.theory for result in self.results)
        else:
            misses = sum(result.interval[1] < self.theory for result in self.results)
        return misses >= _OFF_THEORY_SHARE * count

    def drift(self) -> float | None:
        """The change from the earliest third to the latest, if Spearman's correlation with the date is significant."""
        dated = sorted((result.date.toordinal(), result.value) for result in self.results if result.date)
        days, values = [day for day, _ in dated], [value for _, value in dated]
        if len(dated) < _FEWEST_DATED or len(set(days)) < FEWEST_TO_COMPARE or len(set(values)) == 1:
            return None
        correlation = pd.Series(days).rank().corr(pd.Series(values).rank())
        fisher_z = math.atanh(min(abs(correlation), _LARGEST_CORRELATION))
        standard_error = math.sqrt(_SPEARMAN_VARIANCE / (len(dated) - 3))
        if fisher_z / standard_error <= NormalDist().inv_cdf(1 - _DRIFT_ALPHA / 2):
            return None
        third = len(dated) // 3
        return median(values[-third:]) - median(values[:third])


@dataclass(frozen=True)
class Cohort:
    """The sessions of one experiment with one setup, and the comparison of each of their main results."""

    experiment: str
    setup: str
    records: list[SessionRecord]
    comparisons: list[Comparison]

    @property
    def title(self) -> str:
        """`Flow over a weir: V-notch`."""
        declaration = self.records[0].declaration
        title = declaration.title if declaration else "Prediction"
        return f"{title}: {self.setup}" if self.setup else title

    @cached_property
    def comparison_of(self) -> dict[SessionResult, Comparison]:
        """For each main result."""
        return {result: comparison for comparison in self.comparisons for result in comparison.results}

    @cached_property
    def comparison_by_key(self) -> dict[ResultKey, Comparison]:
        """For a result that may be another cohort's."""
        return {comparison.first.key: comparison for comparison in self.comparisons}

    def part(self, records: Sequence[SessionRecord], least_sigmas: Mapping[ResultKey, float]) -> "Cohort":
        """Some of the sessions, compared among themselves."""
        return Cohort(self.experiment, self.setup, list(records), _comparisons(records, least_sigmas))

    def is_usual(self, result: SessionResult, value: float | None = None) -> bool:
        """Whether a result does not stand apart; or would not, with this value."""
        comparison = self.comparison_by_key.get(result.key)
        return comparison is None or comparison.is_usual(result.value if value is None else value)

    def distance_to(self, record: SessionRecord) -> float:
        """From the medians to the record's results, in usual deviations."""
        pairs = [(result, self.comparison_by_key.get(result.key)) for result in record.main_results]
        return sum(abs(result.value - one.median) / (one.usual_deviation or math.inf) for result, one in pairs if one)

    def is_explained_by(self, mistake: Slip, record: SessionRecord, finding: Finding) -> bool:
        """Whether the correction of a finding's mistake would bring the session back among the others."""
        return all(
            self.is_usual(result, mistake.results[result.name])
            for result in record.main_results
            if result.group == (finding.group or "") and mistake.results.get(result.name) is not None
        )

    def verdicts_on(self, step: CheckedStep) -> list[tuple[Verdict, Cause | None]]:
        """Of each session's first step for the same quantity, where that could be checked.

        A sheet with sizes of its own, which the config overrode, shows nothing about the config's.
        """
        firsts = (
            next(
                (one for one in record.steps if (one.quantity, one.is_answer) == (step.quantity, step.is_answer)), None
            )
            for record in self.records
            if not any(finding.level == "warning" for finding in record.conflicts)
        )
        return [(one.verdict, one.cause) for one in firsts if one and one.verdict is not Verdict.UNCHECKED]

    def shares(self, record: SessionRecord, finding: Finding) -> bool:
        """Whether most sessions have this warning, from what may be the same cause."""
        cause = finding if finding.explained_by is None else record.findings[finding.explained_by]
        return any(kind in self.shared_warnings for kind in self._kinds(record, cause))

    @cached_property
    def shared_warnings(self) -> dict[object, dict[SessionRecord, Finding]]:
        """Each kind of warning that most sessions have, with the sessions that have it."""
        having: dict[object, dict[SessionRecord, Finding]] = defaultdict(dict)
        for record in self.records if len(self.records) >= FEWEST_TO_COMPARE else ():
            for finding in record.causes:
                for kind in self._kinds(record, finding):
                    having[kind].setdefault(record, finding)
        return {kind: own for kind, own in having.items() if len(own) > len(self.records) / 2}

    def _kinds(self, record: SessionRecord, finding: Finding) -> Iterator[object]:
        """What two warnings must have in common to have one cause: the same mistake, or the same wrong result."""
        if finding.code in _OF_ONE_SHEET:
            return
        if finding.code not in _OF_A_WRONG_RESULT:
            yield finding.code
            return
        results = [result for result in record.main_results if result.is_implausible] or record.main_results
        comparisons = [(self.comparison_by_key.get(result.key), result.value) for result in results]
        if all(comparison and comparison.is_agreed(value) for comparison, value in comparisons):
            yield _OF_A_WRONG_RESULT
        for mistake in finding.slips[:1]:
            yield mistake.kind, mistake.inputs, "" if mistake.kind is MistakeKind.ZERO else mistake.summary


def cohorts_of(records: Sequence[SessionRecord]) -> list[Cohort]:
    """The sessions that have results, by experiment and setup."""
    members: dict[tuple[str, str], list[SessionRecord]] = defaultdict(list)
    for record in records:
        if record.experiment:
            members[record.experiment, record.setup].append(record)
    return [
        Cohort(experiment=experiment, setup=setup, records=alike, comparisons=_comparisons(alike, {}))
        for (experiment, setup), alike in sorted(members.items())
    ]


def _comparisons(records: Sequence[SessionRecord], least_sigmas: Mapping[ResultKey, float]) -> list[Comparison]:
    """The main results, not the checks."""
    alike: dict[ResultKey, list[SessionResult]] = defaultdict(list)
    for record in records:
        for result in record.main_results:
            alike[result.key].append(result)
    outputs = records[0].outputs
    return [Comparison(own, outputs.get(own[0].name), least_sigmas.get(key, 0.0)) for key, own in alike.items()]


# Mistakes that only the class shows. A lone run cannot know that its oil is a tenth as viscous as it finds.

_UNIT = "a unit or a decimal point is probably wrong"
_FACTORS = {  # between a result and the class's, either way, each with its usual cause
    **{10**power: (MistakeKind.UNIT, _UNIT) for power in range(1, 7)},
    60: (MistakeKind.UNIT, "minutes and seconds are probably mixed up"),
    **dict.fromkeys((2, 4, 8, 16), (MistakeKind.FACTOR, "a size is probably doubled or halved")),
}
_WIDEST_INTERVAL = 0.3  # of a result, as a half-width. A round factor in a vaguer one is chance.

# Each of these is a ratio, either way.
_FAR_RESULT = 1.6  # to the class's, from which a mistake of scale is looked for
_ROUND = 1.2  # to a round factor, however much the class scatters
_USUAL_COLUMN = 2  # to the class's, since each group chooses its own range
_FAR_COLUMN = 5


def mistake_against_class(
    record: SessionRecord, cohort: Cohort, readings: Mapping[SessionRecord, Readings]
) -> Slip | None:
    """What would explain a session's results that are far from the class's. Its summary gives none of the latter."""
    comparisons = cohort.comparison_by_key
    far = [one for one in record.main_results if one.key in comparisons and _is_far(one, comparisons[one.key])]
    if not far:
        return None
    of_results = (mistake for result in far for mistake in _round_factors(result, comparisons[result.key]))
    return next(chain(_columns_in_other_units(record, cohort, readings), of_results), None)


def _is_within(factor: float, ratio: float) -> bool:
    return 1 / factor < ratio < factor


def _is_far(result: SessionResult, comparison: Comparison) -> bool:
    if comparison.is_usual(result.value) or not (result.value and comparison.median):
        return False
    return not _is_within(_FAR_RESULT, result.value / comparison.median)


def _columns_in_other_units(
    record: SessionRecord, cohort: Cohort, readings: Mapping[SessionRecord, Readings]
) -> Iterator[Slip]:
    """Those that are far from the same column of a class that agrees on its size."""
    for name, values in readings.get(record, {}).items():
        sizes = [_size(readings[other][name]) for other in cohort.records if name in readings.get(other, {})]
        usual, own = median(sizes or [0.0]), _size(values)
        if record.declaration is None or not (own and usual) or len(sizes) < FEWEST_TO_COMPARE:
            continue
        class_agrees = sum(_is_within(_USUAL_COLUMN, size / usual) for size in sizes) > len(sizes) / 2
        if class_agrees and not _is_within(_FAR_COLUMN, own / usual):
            power_of_ten = 10.0 ** round(math.log10(own / usual))
            factor = power_of_ten if _is_within(_ROUND, own / usual / power_of_ten) else own / usual
            phrase = record.declaration.input[name].phrase
            yield _mistake(
                MistakeKind.UNIT, f"{phrase} is about {_times(factor)} the class median: {_UNIT}", inputs=(name,)
            )


def _size(column: Array) -> float:
    return float(np.nanmedian(np.abs(column)))


def _round_factors(result: SessionResult, comparison: Comparison) -> Iterator[Slip]:
    """Those that would bring the result back among the class."""
    if result.half_width > _WIDEST_INTERVAL * abs(result.value):
        return
    if _brings_back(-1, result, comparison):
        yield _mistake(
            MistakeKind.SIGN, f"{result.title} has the opposite sign to the class median: readings may be reversed"
        )
    for size, (kind, cause) in _FACTORS.items():
        for factor in (size, 1 / size):
            if _brings_back(factor, result, comparison):
                yield _mistake(kind, f"{result.title} is about {_times(factor)} the class median: {cause}")


def _brings_back(factor: float, result: SessionResult, comparison: Comparison) -> bool:
    corrected = result.value / factor
    return comparison.is_usual(corrected) and _is_within(_ROUND, corrected / comparison.median)


def _times(factor: float) -> str:
    return f"{significant(factor, 2)} times" if factor > 1 else f"1/{significant(1 / factor, 2)} of"


def _mistake(kind: MistakeKind, sentence: str, inputs: tuple[str, ...] = ()) -> Slip:
    return Slip(kind=kind, inputs=inputs, summary=f"{sentence[0].upper()}{sentence[1:]}.", written="", mend="")
