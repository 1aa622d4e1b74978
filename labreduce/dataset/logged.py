"""What a column of a logger's means brings besides its cells: a zero, the noise of its samples, and findings."""

from collections.abc import Sequence

import numpy as np

from labreduce.dataset.given import Given
from labreduce.declare import Finding, Input, note
from labreduce.quantities import kinds
from labreduce.quantities.numbers import plus_minus, with_unit
from labreduce.quantities.units import Unit, known_unit
from labreduce.tables.table import LoggedZero, Table

# What reads nothing with the flow off. A hot wire's voltage, a depth and a barometer do not.
_ZERO_AT_REST = (kinds.FORCE, kinds.TORQUE, kinds.PRESSURE, kinds.STRESS, kinds.HEAD, kinds.FLOW, kinds.MASS)
_MASS_FLOW = "kg/s"


def logged_zero(table: Table, item: Input, columns: Sequence[int], minus: int | None) -> LoggedZero | None:
    """What the mean of some columns, less another, reads with the flow off. It is in the first column's unit."""
    weights = dict.fromkeys(columns, 1 / len(columns)) | ({} if minus is None else {minus: -1.0})
    zeros = table.averaging.zeros if table.averaging else {}
    if not (item.kind in _ZERO_AT_REST or item.kind.si == _MASS_FLOW) or not weights.keys() <= zeros.keys():
        return None
    factors = np.array([weight * _factor(table, column, columns[0]) for column, weight in weights.items()])
    values, u, dof = np.array([zeros[column][:3] for column in weights]).T
    return LoggedZero(float(factors @ values), float(np.linalg.norm(factors * u)), dof.min(), zeros[columns[0]].source)


def _factor(table: Table, column: int, first: int) -> float:
    """From a column's unit to that of the input's first column."""
    own, other = (known_unit(table.headers[position].unit or "") for position in (column, first))
    return own.factor / other.factor if own and other else 1.0


def zero_text(zero: LoggedZero, unit: Unit) -> str:
    """`0.1200 ± 0.0004 N`."""
    return with_unit(plus_minus(zero.value, zero.u or None), unit.text)


def note_on_zero(item: Input, zero: LoggedZero, unit: Unit) -> Finding:
    return note(
        "inferred",
        f"The zero of {item.phrase} is {zero_text(zero, unit)}, as logged with the flow off in {zero.source}. It is "
        "subtracted from every reading.",
    )


def findings_on(table: Table, columns: Sequence[int | None]) -> list[Finding]:
    """On drift and on missed samples."""
    of_columns = table.averaging.of_columns if table.averaging else {}
    return [finding for column in columns if column is not None for finding in of_columns.get(column, ())]


def add_noise_of_samples(given: Given, table: Table) -> None:
    """For a session of a single operating point. With more, their scatter shows this noise, and more besides."""
    averaging = table.averaging
    channels = range(averaging.u.shape[1]) if averaging else ()
    if averaging is None or given.u is not None or not given.columns or given.item.kind is kinds.TEXT:
        return
    columns = [column for column in channels if column in (*given.columns, given.minus_column)]
    point = table.body.lines[0] - 1
    weights = [1 / len(given.columns) if column in given.columns else 1.0 for column in columns]
    u = np.linalg.norm(np.multiply(weights, [averaging.u[point, column] for column in columns]))
    if u > 0:
        given.u = np.abs(np.full(1, u * given.per_typed))
        given.dof = float(averaging.dof[point, columns].min())
