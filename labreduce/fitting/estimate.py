"""A result with its uncertainty, interval and budget, and the sources of error behind it."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from scipy import special

from labreduce.quantities.arrays import Array, Real, Values

# The few distribution functions that are needed, by name. Importing scipy.stats for them would slow every start.


def chi2_p_value(chi2: float, dof: float) -> float:
    """The probability of a χ² at least this large: `scipy.stats.chi2.sf`."""
    return float(special.chdtrc(dof, chi2))


def t_quantile(probability: float, dof: float) -> float:
    """Student's t below which this probability lies: `scipy.stats.t.ppf`."""
    return float(special.stdtrit(dof, probability))


def t_dof(probability: float, quantile: float) -> float:
    """The degrees of freedom at which `t_quantile` gives this quantile."""
    return float(special.stdtridf(probability, quantile))


def f_p_value(ratio: float, numerator_dof: float, denominator_dof: float) -> float:
    """The probability of a variance ratio at least this large: `scipy.stats.f.sf`."""
    return float(special.fdtrc(numerator_dof, denominator_dof, ratio))


# A result with its uncertainty, interval and budget.

TWO_SIDED = 0.975  # the cumulative probability at the top of a central 95 % interval
ONE_SIDED = 0.95
_MOST_DOF = 1e9  # stands for infinity in Student's t
_NORMAL_DOF = 1e5  # beyond this, t is too near the normal quantile to tell its degrees of freedom


class WhyUnknown(StrEnum):
    """Why a result has no standard uncertainty. The values are printed and stored."""

    NONE = ""
    NOT_DETERMINED = "the readings do not determine it"
    TOO_FEW_ROWS = "too few rows to show their scatter"
    FIXED = "fixed in the config"
    NO_SCATTER = "no scatter to measure, and no uncertainty stated"
    NOT_STATED = "no uncertainty stated"  # of a prediction, which has no rows that could scatter
    ON_BOUND = "on its bound"


class ErrorKind(StrEnum):
    """Whether an error is the same in every row (systematic), or differs from row to row (random)."""

    SHARED = "shared"
    ROWS = "rows"


class ContributionKind(StrEnum):
    """Where a line of a budget comes from. The value is its label, unless it is labelled with an input's name."""

    SHARED = "an error that all rows share"
    READING = "a reading's own uncertainty"
    SCATTER = "scatter about the fit"
    EXCESS = "scatter beyond the stated uncertainties"
    ROUGHNESS = "scatter about a smooth curve"
    SPACING = "spacing of the readings"
    GAP = "the gap before the first reading"
    WALL_MODEL = "the model of the flow at the wall"
    UNREAD = "what lies between the readings"


class Component(NamedTuple):
    """A component of uncertainty: what one line of a budget is about."""

    kind: ContributionKind
    label: str

    @classmethod
    def of(cls, kind: ContributionKind) -> "Component":
        """The component that is labelled by its kind alone."""
        return cls(kind, kind.value)


@dataclass(frozen=True)
class Contribution:
    """One line of an uncertainty budget. `u` is in the result's unit, and the lines add in quadrature."""

    label: str
    u: float
    kind: ContributionKind

    @property
    def cause(self) -> ErrorKind:
        """Whether all rows share the error, so that more of them would not shrink it."""
        return ErrorKind.SHARED if self.kind is ContributionKind.SHARED else ErrorKind.ROWS


class Simulated(NamedTuple):
    """A result's standard deviation and 95 % interval over Monte Carlo draws."""

    u: float
    low: float
    high: float


@dataclass
class Estimate:
    """A result and how well it is known, in SI.

    Attributes
    ----------
    u, interval
        The combined standard uncertainty and the 95 % coverage interval. None where they cannot be had.
    u_equal_scatter
        What `u` would be if all rows scattered alike, as a spreadsheet supposes. None where that is `u` itself.
    dof
        The effective degrees of freedom of `u`.
    budget
        The contributions to `u`, the largest first.
    remark
        Why `u` is None. The engine only ever gives a `WhyUnknown`.
    one_sided
        The result is a parameter on its bound, and the interval runs one way from there.
    shared
        Its change, with sign, for one standard uncertainty of each of the problem's shared sources.
    simulated
        What a Monte Carlo check found, if one was made.
    """

    value: float
    u: float | None = None
    interval: tuple[float, float] | None = None
    dof: float = math.inf
    budget: list[Contribution] = field(default_factory=list)
    remark: WhyUnknown | str = WhyUnknown.NONE
    one_sided: bool = False
    shared: list[float] = field(default_factory=list)
    simulated: Simulated | None = None
    u_equal_scatter: float | None = None

    @property
    def span(self) -> tuple[float, float]:
        """The 95 % interval, or the bare value twice."""
        return self.interval or (self.value, self.value)


def coverage_factor(dof: float, probability: float = TWO_SIDED) -> float:
    """Student's t at this cumulative probability, for at least one degree of freedom."""
    return t_quantile(probability, min(max(dof, 1), _MOST_DOF))


def effective_dof(components: list[tuple[float, float]]) -> float:
    """The degrees of freedom whose t gives the components' own 95 % intervals added in quadrature.

    Welch-Satterthwaite's formula (JCGM 100, G.4.1) lets a scatter that is small by luck vouch for itself: with one to
    five degrees of freedom its 95 % interval holds the truth in as few as 87 % of sessions. This errs the other way.

    Parameters
    ----------
    components
        The variance and the degrees of freedom of each independent component.
    """
    components = [(variance, dof) for variance, dof in components if variance > 0]
    distinct_dofs = {dof for _, dof in components}
    if not distinct_dofs:
        return math.inf
    if len(distinct_dofs) == 1:
        return distinct_dofs.pop()
    squared_half_width = sum(variance * coverage_factor(dof) ** 2 for variance, dof in components)
    total_variance = sum(variance for variance, _ in components)
    factor = math.sqrt(squared_half_width / total_variance)
    if factor > coverage_factor(_NORMAL_DOF):
        return t_dof(TWO_SIDED, factor)
    return math.inf


# Sources of error, and what a fit or a summary passes on about its own.

NUDGE = 1e-4  # of one standard uncertainty: the step of a forward difference


@dataclass(frozen=True)
class ErrorSource:
    """One source of error. A shared source moves every row at once; a reading source moves each independently.

    Attributes
    ----------
    label
        Its name in a budget.
    shifts
        For each value that it moves, the change in SI for one standard uncertainty: a float, or shape (rows,).
    dof
        The degrees of freedom of that uncertainty. They are finite where it comes from repeated readings.
    """

    label: str
    shifts: dict[str, Real]
    dof: float = math.inf

    def applied(self, values: Values, amount: Real) -> Values:
        """A copy of the values with an error of `amount` standard uncertainties: a float, or shape (rows,)."""
        moved = {name: values[name] + amount * shift for name, shift in self.shifts.items() if name in values}
        return values | moved


@dataclass
class Statistic:
    """Numbers drawn from many rows, with the covariance that row-to-row errors give them.

    Attributes
    ----------
    name
        What the experiment calls this fit or summary.
    names, values
        The numbers, in SI; shape (numbers,).
    sizes
        The order of magnitude of each, above zero even where its value is zero. Steps and tolerances scale with it.
    covariances
        A matrix of shape (numbers, numbers) for each component of uncertainty. None where the rows cannot tell, and
        empty where they show no scatter.
    dof
        The degrees of freedom of their sum.
    """

    name: str
    names: tuple[str, ...]
    values: Array
    sizes: Array
    covariances: dict[Component, Array] | None = field(default=None, kw_only=True)
    dof: float = field(default=math.inf, kw_only=True)

    def named(self, values: Array | None = None) -> dict[str, float]:
        """Its own values by name, or others in their place."""
        if values is None:
            values = self.values
        return dict(zip(self.names, map(float, values), strict=True))

    def dof_of(self, gradient: Array) -> float:
        """The degrees of freedom of the variance of a result with these derivatives; shape (numbers,)."""
        return self.dof

    @property
    def covariance(self) -> Array | None:
        """The sum of `covariances`, or None if there are none."""
        if not self.covariances:
            return None
        return np.sum(list(self.covariances.values()), axis=0)
