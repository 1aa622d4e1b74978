"""Whether rows that are fitted as one belong to several curves.

Each way of splitting the rows is tried: by table, by any column that repeats a few labels, and by sweep. The null
hypothesis is one smooth curve, which may bend away from the fitted law. The alternative gives each set its own level
and slope. An F test compares the two, and the sets must also differ by enough to matter.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.special import fdtrc

from labreduce.analysis.outcome import Part
from labreduce.dataset.filters import line_key
from labreduce.dataset.given import NO_WORD, Given, column_labels
from labreduce.dataset.groups import BY_TABLE, TEMPERATURE_STEP
from labreduce.dataset.sheet import Sheet
from labreduce.declare import Finding, warning
from labreduce.errors import quoted
from labreduce.fitting.fitter import FitRecord
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array, Index, Mask, levels_of, median_size
from labreduce.quantities.numbers import percent
from labreduce.tables.headers import name_key
from labreduce.tables.table import Table

ALPHA = 1e-3  # shared among the partitions tried
LEAST_DIFFERENCE = 0.03  # between the highest curve and the lowest, as a share of the readings
LEAST_SHARE_EXPLAINED = 0.6  # of the sum of squares about one smooth curve
FEWEST_IN_A_SET = 2
FEWEST_IN_A_SWEEP = 3
FEWEST_IN_A_TRAVERSE = 5  # a column that is symmetric about the axis has four rows to a value
ROWS_FOR_OWN_SLOPE = 4
ROWS_FOR_A_CUBIC = 12
TRAVERSE_DEGREE = 7  # of the smooth curve through a traverse, which has no law
MOST_ROWS = 20_000
SETS_WITH_SEVERAL_ROWS = 0.8
LEAST_SPAN = 0.05  # of the range of x: a set that covers less is one setting
_EXACT = 1e-12
SWEEP_RESET = 0.4  # of the range of x: a step back this long starts another sweep
STEPS_BACK = 1.5  # so may one of this many usual steps, where a sweep covers only part of the range
COMMON_GROUND = 0.5  # of the shorter of two traverses or sets
MOST_JOINTS = 20  # an unused column with more sets end to end than this is a reading that follows x
CLEARLY_BETTER = 4.0  # the ratio of the sums of squares that two partitions leave


@dataclass(frozen=True, kw_only=True)
class Partition:
    """Sets of a fit's rows: by table, by a `column` of their first table, or else by sweep.

    `is_unused` marks a column that gives no input, and so may be any label or reading at all.
    """

    codes: Index
    cause: str
    by_table: bool = False
    column: int | None = None
    is_unused: bool = False

    @property
    def is_named(self) -> bool:
        """Whether `group_by` can split the rows this way."""
        return self.by_table or self.column is not None


def find_mixed_curves(part: Part, sheet: Sheet) -> Finding | None:
    """The warning for the partition that best explains a fit's residuals, if any does."""
    if part.group is None:
        return None
    for record in part.records.values():
        if (record.quiet and len(part.records) > 1) or not 2 * FEWEST_IN_A_SET < len(record.rows) <= MOST_ROWS:
            continue
        if record.fit is None and sheet.experiment.has_taps_round_a_section:  # its two surfaces differ, by design
            continue
        curve = _Curve(part, record, sheet.experiment.position)
        rows = part.group.rows[record.rows]
        partitions = [one for one in _partitions(sheet, rows, curve) if _is_testable(one.codes, curve.scaled_x)]
        if curve.is_traverse:
            partitions = [one for one in partitions if len(one.codes) >= FEWEST_IN_A_TRAVERSE * len(set(one.codes))]
        tests = [(curve.test(one), one) for one in partitions]
        real = [(test, one) for test, one in tests if test.is_real(len(partitions))]
        if real:
            test, partition = min(_without_bystanders(real), key=lambda pair: (not pair[1].is_named, pair[0].p_value))
            return _warning(sheet, rows, partition, test.difference)
    return None


def _without_bystanders(real: Sequence[tuple["_Test", Partition]]) -> list[tuple["_Test", Partition]]:
    """An unused column that drifts with time follows the sweeps roughly.

    It counts only if it keeps one value through each sweep, or explains the rows clearly better than the sweeps do.
    """
    by_sweep = [(test, one) for test, one in real if not one.is_named]
    if not by_sweep:
        return list(real)
    of_sweeps, sweeps = min(by_sweep, key=lambda pair: pair[0].p_value)
    return [
        (test, one)
        for test, one in real
        if not one.is_unused or _labels_the_sweeps(one, sweeps) or CLEARLY_BETTER * test.left < of_sweeps.left
    ]


def _labels_the_sweeps(column: Partition, sweeps: Partition) -> bool:
    """The row at a turn may belong to either sweep."""
    in_each = [column.codes[rows] for rows in _rows_of_each_set(sweeps.codes)]
    strays = sum(len(codes) - np.bincount(codes).max() for codes in in_each)
    return bool(strays < len(in_each))


def _warning(sheet: Sheet, rows: Index, partition: Partition, difference: float) -> Finding:
    _, starts = np.unique(partition.codes, return_index=True)
    starts = rows[np.sort(starts)]
    if partition.is_named:
        first_table = sheet.tables[sheet.table_of[rows].min()]
        key = BY_TABLE if partition.column is None else first_table.reference(partition.column)
        cure = f"Fit them separately (`group_by: {key}`)."
    else:
        rest = f"{line_key(sheet, starts[1])}-{sheet.lines[rows[-1]]}"
        cure = (
            "Label each curve in a column and fit them separately (`group_by`), or keep only the first curve "
            f"(`exclude: {{{rest}: other curves}}`)."
        )
    return warning(
        "mixed_curves",
        f"These rows are fitted as one, but {partition.cause} splits them into {len(starts)} curves that differ by "
        f"about {percent(difference)}, so the result describes none of them. The second starts on line "
        f"{sheet.lines[starts[1]]}. {cure}",
    )


class _Test(NamedTuple):
    p_value: float
    share_explained: float
    difference: float
    left: float  # the sum of squares about the separate curves

    def is_real(self, tried: int) -> bool:
        matters = self.difference > LEAST_DIFFERENCE and self.share_explained > LEAST_SHARE_EXPLAINED
        return matters and self.p_value < ALPHA / tried


_NO_EVIDENCE = _Test(p_value=1.0, share_explained=0.0, difference=0.0, left=np.inf)


class _Curve:
    """The residuals of one fit, as shares of the readings, against x scaled to −1..1."""

    def __init__(self, part: Part, record: FitRecord, position: str) -> None:
        (x, *_), y = record.data(part.view.solution.values, len(part.view.lines))
        if record.fit is None and position and position in part.view:
            x = part.view[position][record.rows]
        along = np.log(x) if record.fit and (x > 0).all() else x
        self.scaled_x = 2 * (along - along.min()) / (np.ptp(along) or 1) - 1
        self.is_traverse = record.fit is None
        if record.fit is None:
            self.residuals = y / np.abs(y).max()
            degree = min(TRAVERSE_DEGREE, len(y) // 3)
        else:
            model = record.fit.objective.model(record.fit.values)
            if (y > 0).all() and (model > 0).all():
                self.residuals = np.log(y / model)
            else:
                self.residuals = (y - model) / np.abs(y).max()
            degree = 3 if len(y) >= ROWS_FOR_A_CUBIC else min(2, len(y) // 4)
        self.smooth = legvander(self.scaled_x, max(degree, 1))

    def test(self, partition: Partition) -> _Test:
        """Each set's own line is projected out first, so that hundreds of sets need no wide matrix.

        Any column that changes along x, such as an operator's initials, cuts a bent curve into straighter pieces. So
        where the sets of an unused column lie end to end, the one curve may have a corner, and only a step counts.
        """
        codes = partition.codes
        joints = _joints(self.scaled_x, codes) if partition.is_unused else np.zeros(0)
        if len(joints) > MOST_JOINTS:
            return _NO_EVIDENCE
        corners = np.maximum(self.scaled_x[:, None] - joints, 0)
        columns = np.column_stack([self.residuals, self.smooth, corners])
        within, absorbed = columns.copy(), 0
        for rows in _rows_of_each_set(codes):
            own = self.smooth[rows, : 2 if len(rows) >= ROWS_FOR_OWN_SLOPE else 1]
            coefficients, _, rank, _ = np.linalg.lstsq(own, columns[rows])
            within[rows] -= own @ coefficients
            absorbed += rank
        one_curve, several = _regress(columns), _regress(within)
        added = absorbed + several.rank - one_curve.rank
        residual_dof = len(codes) - absorbed - several.rank
        # One outlier is no second curve, so the null hypothesis may do without its worst.
        total, left = one_curve.sum_of_squares - one_curve.worst_row, several.sum_of_squares
        if added < 1 or residual_dof < 2 or total <= left:
            return _NO_EVIDENCE
        f_ratio = (total - left) / added / max(left / residual_dof, _EXACT * total)
        difference = 2 * float(np.sqrt(np.mean((one_curve.residuals - several.residuals) ** 2)))
        return _Test(float(fdtrc(added, residual_dof, f_ratio)), 1 - left / total, difference, left)


class _Regression(NamedTuple):
    residuals: Array
    rank: int
    worst_row: float  # the most that leaving one row out would take off the sum of squares

    @property
    def sum_of_squares(self) -> float:
        return float(self.residuals @ self.residuals)


def _regress(columns: Array) -> _Regression:
    """The first column on the others, which are of order one."""
    response, design = columns[:, 0], columns[:, 1:]
    basis, singular_values, _ = np.linalg.svd(design, full_matrices=False)
    basis = basis[:, singular_values > np.sqrt(_EXACT)]
    residuals = response - basis @ (basis.T @ response)
    leverage = np.sum(basis**2, axis=1)
    return _Regression(residuals, basis.shape[1], float(np.max(residuals**2 / np.maximum(1 - leverage, _EXACT))))


def _is_testable(codes: Index, scaled_x: Array) -> bool:
    """Several sets, nearly all of which have several rows, and most of which run along x.

    Else one stray row would be a curve of its own, and so would the repeats at one setting.
    """
    _, sizes = np.unique(codes, return_counts=True)
    several_rows = sizes >= FEWEST_IN_A_SET
    if several_rows.sum() < 2 or several_rows.mean() <= SETS_WITH_SEVERAL_ROWS:
        return False
    low, high = _ranges(scaled_x, codes)
    return bool(np.median(high - low) > 2 * LEAST_SPAN)


def _rows_of_each_set(codes: Index) -> list[Index]:
    in_order = np.argsort(codes, kind="stable")
    return np.split(in_order, np.flatnonzero(np.diff(codes[in_order])) + 1)


def _ranges(scaled_x: Array, codes: Index) -> tuple[Array, Array]:
    """The least and the greatest x of each set."""
    in_order = np.argsort(codes, kind="stable")
    _, starts = np.unique(codes[in_order], return_index=True)
    return np.minimum.reduceat(scaled_x[in_order], starts), np.maximum.reduceat(scaled_x[in_order], starts)


def _partitions(sheet: Sheet, rows: Index, curve: _Curve) -> Iterator[Partition]:
    if np.ptp(sheet.table_of[rows]):
        yield Partition(codes=sheet.table_of[rows], by_table=True, cause="the table that they come from")
    yield from _by_columns(sheet, rows)
    for sweeps in _by_sweep(curve.scaled_x):
        if not curve.is_traverse or _overlap(curve.scaled_x, sweeps.codes):  # else they are its two sides
            yield sweeps


def _overlap(scaled_x: Array, codes: Index) -> bool:
    """Whether the first two sweeps cover much of the same ground."""
    first, second = scaled_x[codes == 0], scaled_x[codes == 1]
    common = min(first.max(), second.max()) - max(first.min(), second.min())
    return bool(common > COMMON_GROUND * min(np.ptp(first), np.ptp(second)))


def _by_columns(sheet: Sheet, rows: Index) -> Iterator[Partition]:
    """Those columns that every table of these rows has, and that are not readings."""
    numbers = np.unique(sheet.table_of[rows])
    tables = [sheet.tables[number] for number in numbers]
    starts = np.cumsum([0, *map(len, tables[:-1])]) - np.searchsorted(sheet.table_of, numbers)
    within_tables = rows + starts[np.searchsorted(numbers, sheet.table_of[rows])]  # positions among their rows alone
    settings, readings = _settings_and_readings(sheet, int(numbers[0]))
    by_header = [_columns_by_header(table) for table in tables]
    for header, column in by_header[0].items():
        if column in readings or any(header not in columns for columns in by_header):
            continue
        given = settings.get(column)
        if given and given.item.kind in (kinds.ROTATION, kinds.TEMPERATURE) and np.ndim(given.values):
            step = TEMPERATURE_STEP if given.item.kind is kinds.TEMPERATURE else None
            codes = levels_of(np.nan_to_num(given.values[rows]), step)
        else:
            codes = _label_codes(tables, [columns[header] for columns in by_header])[within_tables]
        if NO_WORD not in codes:
            cause = f"the column {quoted(tables[0].label(column))}"
            yield Partition(codes=codes, column=column, cause=cause, is_unused=given is None)


def _settings_and_readings(sheet: Sheet, number: int) -> tuple[dict[int, Given], set[int]]:
    """The columns of one table that give a setting; and those that enter a reading or are calculated."""
    settings, readings = {}, set()
    for name, given in sheet.by_table[number].items():
        if len(given.columns) == 1 and (given.item.setting or given.item.kind is kinds.ROTATION):
            settings[given.columns[0]] = sheet.by_name[name]
        else:
            readings.update(given.columns)
        if given.minus_column is not None:
            readings.add(given.minus_column)
    readings.update(column for given in sheet.worked[number].values() for column in given.columns)
    return settings, readings


def _columns_by_header(table: Table) -> dict[str | int, int]:
    """The filled columns. One with no header of its own is known by its position."""
    keys = {column: name_key(table.headers[column].name) for column in np.flatnonzero(table.filled).tolist()}
    uses = Counter(keys.values())
    return {key if key and uses[key] == 1 else column: column for column, key in keys.items()}


def _joints(scaled_x: Array, codes: Index) -> Array:
    """The x at which each set hands over to the next along x, where the two have little common ground."""
    low, high = _ranges(scaled_x, codes)
    in_order = np.argsort(low + high)
    low, high = low[in_order], high[in_order]
    common = np.minimum(high[:-1], high[1:]) - np.maximum(low[:-1], low[1:])
    shorter = np.minimum((high - low)[:-1], (high - low)[1:])
    return np.asarray((high[:-1] + low[1:])[common < COMMON_GROUND * shorter] / 2)


def _label_codes(tables: list[Table], columns: list[int]) -> Index:
    code_of: dict[str, int] = {}
    codes = []
    for table, column in zip(tables, columns, strict=True):
        own_codes, words = column_labels(table, column)
        common = [code_of.setdefault(word, len(code_of)) for word in words]
        codes.append(np.array([*common, NO_WORD])[own_codes])
    return np.concatenate(codes)


def _by_sweep(scaled_x: Array) -> Iterator[Partition]:
    """Sweeps that start afresh, or that run up and then down."""
    steps = np.diff(scaled_x)
    usual = np.sign(np.median(steps)) or 1
    back = -usual * steps
    long_resets = back > 2 * SWEEP_RESET
    short_resets = back > STEPS_BACK * median_size(steps)
    candidates = [(long_resets, "a restart of the sweep"), (_turns(steps), "a reversal of the sweep")]
    if (short_resets != long_resets).any():
        candidates.append((short_resets, "a restart of the sweep"))
    for starts, cause in candidates:
        codes = np.concatenate([[0], np.cumsum(starts)])
        if starts.any() and np.bincount(codes).min() >= FEWEST_IN_A_SWEEP:
            yield Partition(codes=codes, cause=cause)


def _turns(steps: Array) -> Mask:
    """The steps into a new sweep. Where the setting at a turn is read again, each sweep has its share of the rows."""
    moving = np.flatnonzero(steps)
    turning = np.diff(np.sign(steps[moving])) != 0
    last_before, first_after = moving[:-1][turning], moving[1:][turning]
    turns = np.zeros(len(steps), bool)
    turns[(last_before + first_after + 1) // 2] = True
    return turns
