"""What an experiment's `analyse` calls to fit, and the record that it keeps."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from labreduce.errors import InputError
from labreduce.fitting.estimate import ErrorSource, Statistic
from labreduce.fitting.fit import Fit
from labreduce.fitting.laws import Law
from labreduce.fitting.objective import FitOptions, Objective, ReadingError, ResidualScale
from labreduce.fitting.solve import rank, simplest_adequate, solve
from labreduce.fitting.traverse import Summary, TraverseReadings, summarise
from labreduce.quantities.arrays import Array, Index, Mask, Real, Values

# What the first run keeps of each fit and summary, for the replays and the report.


class DropReason(StrEnum):
    """Why a row that was asked for could not enter a fit."""

    NOT_FINITE = "a value that the fit needs is missing or not finite"
    NOT_POSITIVE = "log residuals need a value above zero"
    ZERO = "relative residuals need a value other than zero"


@dataclass
class FitRecord:
    """A fit or a summary, and the columns and rows that it came from.

    Attributes
    ----------
    x, y
        The names of the columns.
    rows, dropped
        Positions among the fitter's rows. Each row that was asked for is in one of them, once.
    quiet
        Its residuals are not to be examined.
    ranking
        The laws that it was compared with, itself included, the best first.
    """

    statistic: Statistic
    x: tuple[str, ...]
    y: str
    rows: Index
    quiet: bool = False
    ranking: list[Fit] = field(default_factory=list)
    dropped: dict[DropReason, Index] = field(default_factory=dict)

    @property
    def fit(self) -> Fit | None:
        """The fit, or None for a summary."""
        return self.statistic if isinstance(self.statistic, Fit) else None

    def data(self, values: Values, size: int) -> tuple[tuple[Array, ...], Array]:
        """Its columns x and y, on its own rows, from other values over `size` rows."""
        x = tuple(column(values[name], size, self.rows) for name in self.x)
        return x, column(values[self.y], size, self.rows)

    def objective(self, values: Values, size: int) -> Objective:
        """The fit's objective on other values over `size` rows."""
        if self.fit is None:
            raise TypeError(f"{self.statistic.name} is a summary, and has no objective")
        x, y = self.data(values, size)
        return replace(self.fit.objective, x=x, y=y)


def column(value: Real, size: int, rows: Index) -> Array:
    """Some rows of a value that is an array of shape (size,), or one number for all rows."""
    whole = np.broadcast_to(value, (size,))
    if len(rows) == size and np.ndim(value):
        return np.asarray(whole, dtype=float)  # spares a copy of a long table
    return np.asarray(whole[rows], dtype=float)


# A reading whose error is the same in every row, and the uneven scatter that it makes in a fit.


class ScaleReading(NamedTuple):
    """A column of a fit that goes as a `power` of what is read on a scale or gauge of fixed resolution.

    Through that power, the slope of the law or a logarithm, the rows at one end may scatter far more than the rest.
    Other readings scatter too, so the rows are taken to scatter as that to the power `weight`: 0 for all alike, and 1
    for this reading alone.
    """

    column: str
    power: float = 1.0
    weight: float = 0.5


@np.errstate(all="ignore")  # a scatter that is not finite is left unused
def allow_for(reading: ScaleReading, fit: Fit, *, x: tuple[str, ...], y: str) -> None:
    """Let the degrees of freedom of a sandwich allow for this reading's error. `x` and `y` name the fit's columns."""
    if fit.sandwich is None:
        return
    objective = fit.objective
    columns = dict(zip((*x, y), (*objective.x, objective.y), strict=True))
    shifts = {reading.column: np.abs(columns[reading.column]) ** (1 - 1 / reading.power)}
    error = ReadingError(reading.column, dx=tuple(shifts.get(name) for name in x), dy=shifts.get(y), dof=math.inf)
    scatter = np.asarray(replace(objective, reading_errors=(error,)).sigma(fit.values, objective.model(fit.values)))
    if np.isfinite(scatter).all():
        fit.sandwich = replace(fit.sandwich, working_scatter=scatter**reading.weight)


# What an experiment's `analyse` calls to fit, in the first run. A `Replay` stands in for it afterwards.

_LEAST_ROWS_TO_CHOOSE = 5  # with fewer, only a law of one parameter can be ranked, and would win unopposed


class Fitter:
    """Fits laws to named columns, and keeps a record of each fit.

    `analyse` runs once with a Fitter, and is then replayed with slightly different values. Every replay must make the
    same calls on the same rows. So take masks and decisions from `nominal`, which replays leave as it is.

    Parameters
    ----------
    values
        SI values by name, each of shape (size,) or one number for all rows.
    size
        The number of rows.
    readings
        The errors that differ from row to row, with their shifts of any of `values`. They weight the fits.
    options
        What the user asked of the fits.
    omit
        The positions of rows to leave out of every fit.
    """

    def __init__(
        self,
        values: Values,
        size: int,
        readings: Sequence[ErrorSource] = (),
        options: FitOptions | None = None,
        omit: Sequence[int] = (),
    ) -> None:
        self.nominal = values
        self.values = values
        self.size = size
        self.readings = readings
        self.options = options or FitOptions()
        self.omit = list(omit)
        self.records: dict[str, FitRecord] = {}

    @property
    def fits(self) -> dict[str, Fit]:
        """The fits made so far, by name, without the summaries."""
        return {name: record.fit for name, record in self.records.items() if record.fit is not None}

    def fit(
        self,
        name: str,
        law: Law,
        x: str | tuple[str, ...],
        y: str,
        *,
        rows: Mask | None = None,
        residuals: ResidualScale | str = ResidualScale.ABSOLUTE,
        check: bool = False,
        quiet: bool = False,
        equal_scatter: bool = False,
        scale_reading: ScaleReading | None = None,
        scatter_as: str | None = None,
    ) -> dict[str, float]:
        """Fit a law by least squares.

        Parameters
        ----------
        name
            What the report and the plots call this fit.
        law
            What to fit.
        x, y
            The names of the columns. A law may take several of x.
        rows
            Which rows to use, shape (size,); by default, all.
        residuals
            A `ResidualScale` or its value. The user's `fit.residuals` beats it, except in a check.
        check
            The fit only stands beside the answer. It is quiet, and gives nothing if the rows cannot support it.
        quiet
            Its residuals are not examined, as where another fit covers the same rows.
        equal_scatter
            With no uncertainty stated, suppose that all rows scatter alike, and give the textbook covariance.
        scale_reading
            With no uncertainty stated, the reading that may make the rows at one end scatter far more than the rest.
        scatter_as
            Or else the name of a column, in proportion to which the rows are expected to scatter.

        Returns
        -------
        dict
            The parameters by name, in SI.

        Raises
        ------
        InputError
            If the rows cannot support a fit that is not a check.
        """
        x = (x,) if isinstance(x, str) else x
        residual_scale = ResidualScale(residuals) if check else self._residual_scale(residuals)
        used, dropped = self._select((*x, y), rows, residual_scale)
        if check and len(used) <= len(law.parameters):
            return {}
        objective = self._objective(law, x=x, y=y, rows=used, residual_scale=residual_scale)
        try:
            fit = self._solve(name, replace(objective, equal_scatter=equal_scatter))
        except InputError:
            if check:
                return {}
            raise
        if scale_reading:
            allow_for(scale_reading, fit, x=x, y=y)
        elif scatter_as and fit.sandwich:
            fit.sandwich = replace(fit.sandwich, working_scatter=np.abs(self._column(scatter_as, used)))
        self.records[name] = FitRecord(fit, x=x, y=y, rows=used, quiet=check or quiet, dropped=dropped)
        return fit.named()

    def choose(
        self,
        name: str,
        laws: Sequence[Law],
        wanted: Law | None,
        x: tuple[str, ...],
        y: str,
        residuals: ResidualScale | str,
        scale_reading: ScaleReading | None = None,
    ) -> tuple[Law, dict[str, float]]:
        """Rank several laws by AICc, and fit one. The other arguments are those of `fit`.

        Parameters
        ----------
        laws
            The candidates. The first is the default, for when there are too few rows to choose by.
        wanted
            The law to fit. With None, it is the simplest within 2 of the best AICc.

        Returns
        -------
        The law that was fitted, and its parameters by name.
        """
        residual_scale = self._residual_scale(residuals)
        used, dropped = self._select((*x, y), None, residual_scale)
        default = self._objective(laws[0], x=x, y=y, rows=used, residual_scale=residual_scale)
        ranking: list[Fit] = []
        if wanted is None or self.options.compare:
            ranking = rank(name, [replace(default, law=law) for law in laws], self.options, wanted)
        if wanted is None:
            wanted = laws[0]
            simplest = simplest_adequate(ranking)
            if simplest and len(used) >= _LEAST_ROWS_TO_CHOOSE:
                wanted = simplest.objective.law
        ranked = next((fit for fit in ranking if fit.objective.law is wanted), None)
        fit = self._solve(name, replace(default, law=wanted), ranked=ranked)
        if scale_reading:
            allow_for(scale_reading, fit, x=x, y=y)
        self.records[name] = FitRecord(fit, x=x, y=y, rows=used, ranking=ranking, dropped=dropped)
        return wanted, fit.named()

    def summarise(
        self,
        name: str,
        function: Summary,
        x: str,
        y: str,
        branch: str | None = None,
        from_zero: bool = False,
        extreme_model: Summary | None = None,
        *,
        rows: Mask | None = None,
        unread: Mapping[str, float] | None = None,
        scatter_like: str = "",
    ) -> dict[str, float]:
        """Draw numbers, such as integrals, from a whole curve of readings without fitting a law.

        Parameters
        ----------
        name
            What the report calls this summary.
        function
            `function(x, y, branch)` takes arrays of shape (rows,), and gives the numbers by name.
        x, y
            The names of the columns.
        branch
            The name of a column that parts the rows into several curves, such as the two sides of a pipe.
        from_zero
            `function` extrapolates from the lowest x to zero, which adds to the uncertainty.
        extreme_model
            If `function` extrapolates midway between two models, the same function with either model alone.
        rows
            Which rows to use, shape (size,); by default, all.
        unread
            By name, the most that a number could be off because of what lies between the readings, such as a peak. It
            replaces the rule of thumb for their spacing.
        scatter_like
            The name of a fit to the same y. With nothing stated, its residuals show the scatter, which a smooth curve
            cannot do for a curve with a break in it. The summary is then quiet.

        Returns
        -------
        dict
            The numbers by name.
        """
        used, dropped = self._select((x, branch or x, y), rows, ResidualScale.ABSOLUTE)
        curve = TraverseReadings(
            x=self._column(x, used),
            y=self._column(y, used),
            branch=self._column(branch, used) if branch else np.zeros(len(used)),
        )
        reading_errors = self._reading_errors((x,), y, used)
        traverse = summarise(
            name,
            function,
            curve,
            reading_errors=reading_errors,
            from_zero=from_zero,
            extreme_model=extreme_model,
            unread=unread,
            scatter_like=self.fits[scatter_like] if scatter_like else None,
        )
        self.records[name] = FitRecord(traverse, x=(x,), y=y, rows=used, quiet=bool(scatter_like), dropped=dropped)
        return traverse.named()

    def _residual_scale(self, default: ResidualScale | str) -> ResidualScale:
        return ResidualScale(self.options.residuals or default)

    def _column(self, name: str, rows: Index) -> Array:
        return column(self.values[name], self.size, rows)

    def _select(
        self, names: tuple[str, ...], asked: Mask | None, residual_scale: ResidualScale
    ) -> tuple[Index, dict[DropReason, Index]]:
        """The rows that can enter a fit of the last of `names` against the others, and those that cannot."""
        keep = np.ones(self.size, bool)
        if asked is not None:
            keep &= asked
        keep[self.omit] = False
        finite = np.ones(self.size, bool)
        for name in names:
            finite &= np.isfinite(self.values[name])
        usable = {DropReason.NOT_FINITE: finite}
        if residual_scale == ResidualScale.LOG:
            usable[DropReason.NOT_POSITIVE] = self.values[names[-1]] > 0
        elif residual_scale == ResidualScale.RELATIVE:
            usable[DropReason.ZERO] = self.values[names[-1]] != 0
        dropped = {}
        for reason, passes in usable.items():
            fails = keep & np.logical_not(passes)
            if fails.any():
                dropped[reason] = np.flatnonzero(fails)
                keep &= passes
        return np.flatnonzero(keep), dropped

    def _objective(
        self, law: Law, *, x: tuple[str, ...], y: str, rows: Index, residual_scale: ResidualScale
    ) -> Objective:
        return Objective(
            law=law,
            x=tuple(self._column(name, rows) for name in x),
            y=self._column(y, rows),
            residual_scale=residual_scale,
            reading_errors=self._reading_errors(x, y, rows),
        )

    def _reading_errors(self, x: tuple[str, ...], y: str, rows: Index) -> tuple[ReadingError, ...]:
        """The reading errors that move these columns in some of these rows."""
        errors = []
        for source in self.readings:
            shifts = {name: column(source.shifts[name], self.size, rows) for name in (*x, y) if name in source.shifts}
            if any(shift.any() for shift in shifts.values()):
                dx = tuple(shifts.get(name) for name in x)
                errors.append(ReadingError(source.label, dx=dx, dy=shifts.get(y), dof=source.dof))
        return tuple(errors)

    def _solve(self, name: str, objective: Objective, ranked: Fit | None = None) -> Fit:
        try:
            return solve(name, objective, self.options, ranked=ranked)
        except InputError:
            raise
        except ValueError:  # numpy's and scipy's way to say that the numbers overflowed
            raise InputError(
                f"the {objective.law.name} cannot be fitted to these readings. "
                "Look for a cell that is far too large or small."
            ) from None
