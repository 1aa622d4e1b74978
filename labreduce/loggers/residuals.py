"""A last check on a log that kept a row for each sample: a fit takes its rows to err independently."""

from collections.abc import Iterator

import numpy as np

from labreduce.analysis.outcome import Analysis
from labreduce.declare import Finding, warning
from labreduce.errors import InputError
from labreduce.fitting.fit import Fit
from labreduce.loggers.log import Log, dimension_of
from labreduce.loggers.series import without_gaps
from labreduce.loggers.summary import LONG
from labreduce.quantities import dimensions
from labreduce.quantities.numbers import significant
from labreduce.tables.table import Table, column_numbers

_CORRELATED = 0.6  # from one residual to the next; the uncertainty of a mean is then twice what a fit supposes
_MOST_CORRELATION = 0.999
_ROWS_LOOKED_AT = 2000
_LEAST_RESIDUAL = 1e-6  # of the readings; less is rounding
_TOLD_ALREADY = ("samples_not_averaged", "residual_trend")


def correlated_residuals(analysis: Analysis) -> Iterator[Finding]:
    """One warning at most, on a table whose clock shows that a logger wrote it."""
    if any(finding.code in _TOLD_ALREADY and finding.level == "warning" for finding in analysis.findings):
        return
    sheet = analysis.dataset.sheet
    for part in analysis.parts:
        fits = [record.fit for record in part.records.values() if record.fit and len(record.rows) >= LONG]
        correlation = _correlation(fits[0]) if fits else 0.0
        if correlation > _CORRELATED and part.group and _is_logged(sheet.tables[sheet.table_of[part.group.rows[0]]]):
            factor = np.sqrt((1 + correlation) / (1 - correlation))
            yield warning(
                "samples_not_averaged",
                "Each sample of the log is counted as a separate reading, but neighbouring samples lie on the same "
                f"side of the fit. The uncertainties are too small, by about {significant(factor, 1)} times or more. "
                "Repeat the run, and compare the results. If the log holds steady settings, write "
                "`log: {points: stretches}` under `data`.",
            )
            return


def _correlation(fit: Fit) -> float:
    """Between each residual and the next."""
    residuals = fit.objective.raw_residuals(fit.objective.model(fit.values))
    residuals = residuals - residuals.mean()
    if not residuals.std() > _LEAST_RESIDUAL * fit.objective.scale:
        return 0.0
    return min(float(residuals[1:] @ residuals[:-1] / (residuals @ residuals)), _MOST_CORRELATION)


def _is_logged(table: Table) -> bool:
    """An instrument's export lists points that it has averaged itself."""
    if table.averaging or "instrument" in table.understood:
        return False
    top = table.part(np.arange(min(len(table), _ROWS_LOOKED_AT)))
    may_be_clocks = (None, dimensions.NONE, dimensions.TIME)
    positions = [position for position in table.offered if dimension_of(table.headers[position]) in may_be_clocks]
    try:
        columns = [without_gaps(column_numbers(top, position).values) for position in positions]
    except InputError:  # a decimal mark is in doubt
        return False
    return (
        bool(positions)
        and Log(name="", headers=[table.headers[one] for one in positions], columns=columns).ticks_evenly
    )
