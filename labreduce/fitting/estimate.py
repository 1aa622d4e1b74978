"""A result with its uncertainty, interval and budget."""

import math
from dataclasses import dataclass, field
from typing import Literal

from scipy.special import stdtrit

Cause = Literal["shared", "rows"]


@dataclass(frozen=True)
class Share:
    """One line of an uncertainty budget."""

    label: str
    u: float
    cause: Cause


@dataclass
class Estimate:
    """`u` and `interval` are None where they cannot be had, and `remark` then says why."""

    value: float
    u: float | None = None
    interval: tuple[float, float] | None = None
    dof: float = math.inf
    budget: list[Share] = field(default_factory=list)
    remark: str = ""
    one_sided: bool = False
    shared: list[float] = field(default_factory=list)  # its move for each shared source, with sign
    simulated: tuple[float, float, float] | None = None  # Monte Carlo: standard deviation and 95 % interval

    @property
    def span(self) -> tuple[float, float]:
        """The 95 % interval, or the bare value twice."""
        return self.interval or (self.value, self.value)


def coverage_factor(dof: float, probability: float = 0.975) -> float:
    """Student's t."""
    return float(stdtrit(min(max(dof, 1), 1e9), probability))
