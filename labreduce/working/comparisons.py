"""A student's column that compares two others: a difference in per cent, or a ratio."""

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from labreduce.quantities.arrays import Array
from labreduce.working.agreement import Allowance, Numbers, agrees, is_too_rough
from labreduce.working.answers import Column
from labreduce.working.judge import Judgement
from labreduce.working.records import Verdict
from labreduce.working.written import Written

_AS_TYPED = Allowance(in_all=0.0, in_each=0.002)
_PER_CENT = 100.0
_FEWEST_ROWS = 3
_MOST_COLUMNS = 20


def judge_a_comparison(written: Written, columns: Sequence[Column]) -> Judgement | None:
    """It has the verdict of the columns that give its values. None if no two do."""
    if written.filled.sum() < _FEWEST_ROWS or is_too_rough(Numbers(written.numbers, written.rounding)):
        return None
    judged = [one for one in columns if one.judgement.verdict is not Verdict.UNCHECKED][-_MOST_COLUMNS:]
    for first, second in permutations(judged, 2):
        if first.written.item.is_like(second.written.item) and _compares(written, first.written, second.written):
            verdicts = [first.follows_from_it, second.follows_from_it]
            return next((one for one in verdicts if one.verdict is Verdict.CARRIED), verdicts[0])
    return None


def _compares(written: Written, first: Written, second: Written) -> bool:
    """The two may have been rounded after they were compared."""
    ratio = first.in_si / second.in_si
    rounding = np.abs(ratio) * (first.rounding / np.abs(first.numbers) + second.rounding / np.abs(second.numbers))
    if not np.isfinite(ratio[written.filled]).all():
        return False
    students = [Numbers(written.numbers / scale, written.rounding / scale + rounding) for scale in (1.0, _PER_CENT)]
    telling = [student for student in students if not is_too_rough(student)]
    return any(agrees(student, way, _AS_TYPED) for student in telling for way in _ways(ratio))


def _ways(ratio: Array) -> Iterator[Array]:
    yield ratio
    yield ratio - 1
    yield 2 * (ratio - 1) / (ratio + 1)  # as a share of their mean
