"""When the rig moved: a cohort's days and years, joined into the stretches over which its results stay the same."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, islice
from statistics import median

from labreduce.batch.compare import FEWEST_TO_COMPARE, Cohort, ResultKey
from labreduce.batch.dates import Period
from labreduce.batch.records import SessionRecord

# The rig has moved if two medians differ by more than both of these.
_MOVED_STANDARD_ERRORS = 3.5
_MOVED_FRACTION = 0.02
_FEW_SESSIONS_ALLOWANCE = 3  # the first is widened by 1 + this / the degrees of freedom of the scatter
_MEDIAN_OVER_MEAN = math.sqrt(math.pi / 2)  # the ratio of their standard errors, for a normal distribution
_DIFFERENCE_IN_SIGMAS = 0.954  # the median distance between two draws from it
_MOST_PAIRED = 40  # sessions of one period

Values = dict[ResultKey, list[float]]


@dataclass
class _Stretch:
    periods: list[Period]
    records: list[SessionRecord]
    values: Values = field(default_factory=dict)


@dataclass(frozen=True)
class Era:
    """Periods that follow one another with the same results, and their sessions."""

    periods: Sequence[Period]
    cohort: Cohort

    @property
    def name(self) -> str:
        """`2026`, or `2023 to 2025`."""
        return " to ".join(dict.fromkeys((self.periods[0].name, self.periods[-1].name)))


def eras_of(cohort: Cohort) -> list[Era]:
    """In the order of time. Empty if the rig has not moved, or if the sessions cannot show that it has."""
    periods = [_Stretch([period], records, _values(cohort, records)) for period, records in _periods(cohort.records)]
    periods = [period for period in periods if period.values]
    scatter = {comparison.first.key: _scatter(periods, comparison.first.key) for comparison in cohort.comparisons}
    stretches = periods[:1]
    for period in periods[1:]:
        last = stretches[-1]
        if _differ(last.values, period.values, scatter):
            stretches.append(period)
            continue
        values = {key: last.values.get(key, []) + period.values.get(key, []) for key in last.values | period.values}
        stretches[-1] = _Stretch(last.periods + period.periods, last.records + period.records, values)
    sigmas = {key: sigma for key, (sigma, _) in scatter.items()}
    return [Era(one.periods, cohort.part(one.records, sigmas)) for one in stretches] if len(stretches) > 1 else []


def peers_of(cohort: Cohort, eras: Sequence[Era]) -> dict[SessionRecord, Cohort]:
    """Those that each session is compared with. One that is in no era goes with the era that it is most like."""
    peers = {record: era.cohort for era in eras for record in era.cohort.records}
    for record in cohort.records:
        if record not in peers:
            peers[record] = min((era.cohort for era in eras), key=lambda era: era.distance_to(record), default=cohort)
    return peers


def _periods(records: Sequence[SessionRecord]) -> Iterator[tuple[Period, list[SessionRecord]]]:
    """Each day that has enough sessions, and of the sessions that are left each year that has."""
    days: dict[Period | None, list[SessionRecord]] = defaultdict(list)
    for record in records:
        days[record.when.day].append(record)
    periods: dict[Period | None, list[SessionRecord]] = defaultdict(list)
    for day, own in days.items():
        for record in own:
            periods[day if day and len(own) >= FEWEST_TO_COMPARE else record.when.year].append(record)
    for period in sorted(filter(None, periods)):
        if len(periods[period]) >= FEWEST_TO_COMPARE:
            yield period, periods[period]


def _values(cohort: Cohort, records: Sequence[SessionRecord]) -> Values:
    """Of the sessions with no mistake of their own, for each result that at least two of them have."""
    period = cohort.part(records, {})
    values = defaultdict(list)
    for record in records:
        if not any(finding.slips and not period.shares(record, finding) for finding in record.warnings):
            for result in record.main_results:
                values[result.key].append(result.value)
    return {key: own for key, own in values.items() if len(own) > 1}


def _scatter(periods: Sequence[_Stretch], key: ResultKey) -> tuple[float, int]:
    """The robust standard deviation within a period, and its degrees of freedom."""
    each = [period.values[key] for period in periods if key in period.values]
    pairs = [pair for values in each for pair in combinations(islice(values, _MOST_PAIRED), 2)]
    sigma = median(abs(first - second) for first, second in pairs) / _DIFFERENCE_IN_SIGMAS if pairs else 0.0
    return sigma, sum(len(values) - 1 for values in each)


def _differ(before: Values, after: Values, scatter: Mapping[ResultKey, tuple[float, int]]) -> bool:
    for key in before.keys() & after.keys():
        sigma, dof = scatter[key]
        standard_error = _MEDIAN_OVER_MEAN * sigma * math.sqrt(1 / len(before[key]) + 1 / len(after[key]))
        by_chance = _MOVED_STANDARD_ERRORS * (1 + _FEW_SESSIONS_ALLOWANCE / dof) * standard_error
        if abs(median(after[key]) - median(before[key])) > max(by_chance, _MOVED_FRACTION * abs(median(before[key]))):
            return True
    return False
