"""How large the readings of a column are, which is what their noise is judged against."""

from typing import NamedTuple

import numpy as np

from labreduce.quantities.arrays import Array, median_size

_SIZE_NEAR_ZERO = 0.25  # of the median, in a column that reaches zero or changes sign
_MOST_OVER_SMALLEST = 6  # nobody takes readings far smaller than their instrument suits
_MOST_OVER_OWN = 20  # or a cell that is far too small would excuse itself as noise
_LEAST_STEPS = 70  # of the last digit: the usual noise of such a reading is most of one step


def size_of(column: Array) -> Array:
    """What a relative error of each reading is relative to. Near a zero that is the column's, not the reading's."""
    if column.min() > 0 or column.max() < 0:
        return np.abs(column)
    usual = median_size(column) or np.nanmax(np.abs(column))
    return np.hypot(np.nan_to_num(column, nan=usual), _SIZE_NEAR_ZERO * usual)


class NoiseScale(NamedTuple):
    """What a column's noise is a share of: if it grows with the reading, and if it is a fixed amount. Shape (rows,)."""

    own: Array
    usual: Array

    @classmethod
    def of(cls, column: Array, coarseness: float = 0.0) -> "NoiseScale":
        """`coarseness` is the last digit that was typed, over the median reading."""
        own = size_of(column)
        median = median_size(own)
        suits_the_instrument = max(_MOST_OVER_SMALLEST * own.min(), _LEAST_STEPS * coarseness * median)
        return cls(own, usual=np.minimum(min(median, suits_the_instrument), _MOST_OVER_OWN * own))
