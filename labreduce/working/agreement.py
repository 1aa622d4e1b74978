"""Whether a student's numbers agree with what a method gives, allowing for all that a careful person may do.

That is rounding at each step, which differs from row to row; and g = 9.8, π = 3.14 or a table's value for water, which
moves every row alike. The sign is a matter of convention, and is not compared.
"""

from typing import NamedTuple

import numpy as np

from labreduce.quantities.arrays import Array, Mask, Real

_TO_TWO_FIGURES = 0.05
_LAST_DIGIT = 1.02  # halves of it, so that a tie may be rounded either way


class Allowance(NamedTuple):
    """Shares of a value: by which all the rows may differ alike, and by which each may differ besides."""

    in_all: float
    in_each: float

    def with_tables(self) -> "Allowance":
        """For a value that rests on a viscosity or a gas's density, of which tables differ."""
        return self._replace(in_all=self.in_all + 0.025)

    def with_rounding(self, share: float) -> "Allowance":
        """For a value that may rest on the square of one that was rounded by this share."""
        return self._replace(in_each=max(self.in_each, 2 * min(share, _TO_TWO_FIGURES)))


FAIR = Allowance(in_all=0.025, in_each=0.012)  # g = 10, and earlier steps kept to three figures and then squared
CLOSE = Allowance(in_all=0.012, in_each=0.006)  # for naming a mistake, which must not fit by chance
EXACT = Allowance(in_all=0.012, in_each=0.0008)  # nothing was rounded but the value itself


class Numbers(NamedTuple):
    """A student's numbers in SI, and half their last digit."""

    numbers: Array
    rounding: Array

    def times(self, factor: float) -> "Numbers":
        return Numbers(self.numbers * factor, self.rounding * factor)


def rows_that_agree(student: Numbers, expected: Real, allowance: Allowance) -> Mask:
    """A row that either lacks counts as agreeing."""
    written, ours = np.abs(student.numbers), np.abs(expected) * np.ones(len(student.numbers))
    known = np.isfinite(written) & np.isfinite(ours)
    if not known.any():
        return np.zeros(len(written), bool)
    ratios = np.sort((written / ours)[known & (ours > 0)])
    common = np.clip(ratios[len(ratios) // 2], 1 - allowance.in_all, 1 + allowance.in_all) if len(ratios) else 1.0
    allowed = _LAST_DIGIT * student.rounding + allowance.in_each * ours
    with_common = (np.abs(written - common * ours) <= allowed) | ~known
    return (
        with_common if with_common.all() else max(with_common, (np.abs(written - ours) <= allowed) | ~known, key=np.sum)
    )


def agrees(student: Numbers, expected: Real, allowance: Allowance) -> bool:
    return bool(rows_that_agree(student, expected, allowance).all())


def is_too_rough(student: Numbers) -> bool:
    """Whether the numbers are rounded so far that almost anything would agree with them."""
    known = np.isfinite(student.numbers)
    return bool(np.all(np.abs(student.numbers[known]) < 4 * student.rounding[known]))


def share_rounded(student: Numbers) -> float:
    """The most by which any was rounded. One that has lost its last zeros does not count as rounded more."""
    known = np.isfinite(student.numbers) & (student.numbers != 0)
    shares = np.abs(student.rounding[known] / student.numbers[known])
    return float(np.minimum(shares, 10 * shares.min()).max()) if known.any() else 0.0


def typical_ratio(student: Numbers, expected: Real) -> float:
    ratios = np.abs(student.numbers / expected)
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    return float(np.median(ratios)) if len(ratios) else np.nan
