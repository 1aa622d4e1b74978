"""A reduction's values alone, for trying many readings of one sheet: no uncertainties, no checks, no choice of law."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from labreduce.fitting.estimate import Estimate, Statistic
from labreduce.fitting.fit import Fit
from labreduce.fitting.fitter import FitRecord, Fitter, ScaleReading
from labreduce.fitting.laws import Law
from labreduce.fitting.objective import Objective, ResidualScale
from labreduce.fitting.propagate import Solution
from labreduce.fitting.replay import Problem, derived_readings
from labreduce.fitting.solve import solve_for_ranking
from labreduce.fitting.traverse import Summary, TraverseReadings
from labreduce.quantities.arrays import Mask


class _Sketcher(Fitter):
    """Fits only as closely as ranking needs, and keeps to the laws that `like` chose."""

    like: Fitter

    def fit(self, *arguments: Any, check: bool = False, **keywords: Any) -> dict[str, float]:
        return {} if check else super().fit(*arguments, **keywords)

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
        chosen = self.like.fits[name].objective.law.name
        law = next(law for law in laws if law.name == chosen)
        return law, self.fit(name, law, x, y, residuals=residuals)

    def summarise(
        self,
        name: str,
        function: Summary,
        x: str,
        y: str,
        branch: str | None = None,
        *_: Any,
        rows: Mask | None = None,
        **__: Any,
    ) -> dict[str, float]:
        used, dropped = self._select((x, branch or x, y), rows, ResidualScale.ABSOLUTE)
        sides = self._column(branch, used) if branch else np.zeros(len(used))
        found = dict(function(*TraverseReadings(x=self._column(x, used), y=self._column(y, used), branch=sides)))
        values = np.array(list(found.values()), dtype=float)
        statistic = Statistic(name, names=tuple(found), values=values, sizes=np.abs(values))
        self.records[name] = FitRecord(statistic, x=(x,), y=y, rows=used, dropped=dropped)
        return found

    def _solve(self, name: str, objective: Objective, ranked: Fit | None = None) -> Fit:
        return solve_for_ranking(name, objective, self.options)


def sketch(problem: Problem, *, like: Fitter, omit: Sequence[int] = ()) -> Solution:
    """What `propagate` would find, roughly, and with no uncertainties. `like` is the fitter of a run in earnest."""
    values = problem.derive(problem.inputs)
    readings = derived_readings(problem, values)
    fitter = _Sketcher(values, problem.size, readings=readings, options=problem.options, omit=omit)
    fitter.like = like
    found = problem.analyse(values, fitter)
    results = {name: float(value) for name, value in found.items() if not np.ndim(value) and math.isfinite(value)}
    return Solution(
        problem=problem,
        fitter=fitter,
        values=values | {name: value for name, value in found.items() if np.ndim(value)},
        estimates={name: Estimate(value) for name, value in results.items()},
        covariance={},
        reading_u={},
        total_u={},
    )
