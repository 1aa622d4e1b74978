"""One input from its columns, in SI, with its uncertainties."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from labreduce.config.schema import ColumnKeys, UncertaintyKeys
from labreduce.dataset.constants import is_bare_zero, rough_density
from labreduce.dataset.given import NO_WORD, Given, block_sources, canonical_word, column_labels
from labreduce.dataset.logged import findings_on, logged_zero, note_on_zero, zero_text
from labreduce.dataset.pressure import Interpretation, Manometry, given_as, interpret_unit
from labreduce.dataset.references import locate_column
from labreduce.declare import Finding, Input, note, warning, warning_if
from labreduce.declare.conditions import Instrument
from labreduce.declare.pressure import pressure_forms
from labreduce.errors import InputError, listing, quoted
from labreduce.fitting.estimate import ErrorSource
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array, Index, Mask
from labreduce.quantities.quantity import Quantity, parse_quantity, wrong_unit
from labreduce.quantities.units import Unit, as_kind, known_unit, parse_unit
from labreduce.tables.grid import DITTOS, EMPTY, MISSED, NUMBER, Trait
from labreduce.tables.table import Numbers, Table, column_numbers

# The uncertainty of a mean of repeated readings.
#
# Two or three repeats say little about their own row, and weights drawn from them would be mostly luck. Their variance
# is therefore pooled over the rows: as one absolute size or one percentage, whichever is the more likely.

_ODD_RELATIVE_VARIANCE = 0.1**2
_ODD_STEPS = 5  # a smaller standard deviation, in steps of the last digit, may come from rounding
_MOST_ODD_ROWS_APART = 5  # with more, one warning lists them all
_ODD_VARIANCE_RATIO = 10**2  # over the median row's
_SEVERAL_REPEATS = 3  # from which one can be seen to stand apart, so that these two lower limits apply
_ODD_AMONG_SEVERAL, _ODD_RATIO_AMONG_SEVERAL = 0.03**2, 6**2
_FEWEST_TO_TELL_ODD = 3


class Pooled(NamedTuple):
    """Arrays have shape (rows,). `u` is None if the repeats show no scatter."""

    u: Array | None  # the standard uncertainty of each mean
    dof: float
    odd: Mask  # the rows whose repeats disagree far more than the others', and keep their own variance


def pool_repeats(repeats: Array) -> Pooled:
    """From readings of shape (rows, repeats), with NaN for those that are missing."""
    counts = np.isfinite(repeats).sum(axis=1)
    mean = np.nansum(repeats, axis=1) / counts
    dof = counts - 1
    variance = np.nansum((repeats - mean[:, None]) ** 2, axis=1) / dof
    odd = _odd_rows(repeats, mean, variance, counts)
    pooling = (dof > 0) & ~odd
    if not variance[pooling].any():
        return Pooled(None, np.inf, odd)

    shapes = [np.ones(len(mean))]
    if mean[counts > 0].all():
        shapes.append(mean**2)
    models = [shape * np.average((variance / shape)[pooling], weights=dof[pooling]) for shape in shapes]
    likeliest = min(models, key=lambda model: float(np.sum((dof * np.log(model))[pooling])))
    return Pooled(np.sqrt(np.where(odd, variance, likeliest) / counts), float(dof[pooling].sum()), odd)


def _odd_rows(repeats: Array, mean: Array, variance: Array, counts: Index) -> Mask:
    repeated = counts > 1
    if repeated.sum() < _FEWEST_TO_TELL_ODD:
        return np.zeros(len(mean), bool)
    relative = variance / mean**2
    gaps = np.diff(np.sort(repeats, axis=1), axis=1)
    step = np.min(gaps, where=gaps > 0, initial=np.inf)
    shows_one_apart = (counts >= _SEVERAL_REPEATS) & (variance > (_ODD_STEPS * step) ** 2)
    least = np.where(shows_one_apart, _ODD_AMONG_SEVERAL, _ODD_RELATIVE_VARIANCE)
    ratio = np.where(shows_one_apart, _ODD_RATIO_AMONG_SEVERAL, _ODD_VARIANCE_RATIO)
    large = relative > np.fmax(least, ratio * np.nanmedian(relative[repeated]))
    return np.asarray(repeated & large & (variance > ratio * np.median(variance[repeated])))


# The numbers of an input's columns, all in one unit: that of the first column read.

_LEADING_PLUS_MINUS = re.compile(r"^(±|\+/?-) ?")
_AS_ROUNDED = 0.03
_OF_A_CHORD = ("c", "C")
_FEWEST_IN_A_RUN = 3  # rows that share one timing of the flow, such as the taps of a duct


class ColumnReader:
    """Reads the columns of one input. `findings` gathers what there is to say of their cells."""

    def __init__(self, table: Table, item: Input, keys: ColumnKeys) -> None:
        self.table = table
        self.item = item
        self.keys = keys
        self.findings: list[Finding] = []
        self.spreads: dict[int, Array] = {}  # for each column with a ± in its cells, what follows that, in `unit`
        self._first_unit: Unit | None = None

    @property
    def unit(self) -> Unit:
        """That of the first column read."""
        return self._first_unit or Unit("")

    def numbers(self, column: int) -> Array:
        """A column in `unit`, of shape (rows,). NaN where a cell holds no number."""
        numbers = self._without_a_second_correction(column, column_numbers(self.table, column))
        if self.table.body.traits is not None and self.table.body.having(Trait.MINUTES)[:, column].any():
            message = f"The workbook stores the times in {self._label(column)} as hours and minutes."
            self.findings.append(note("assumed", f"{message} They are read as minutes and seconds."))
        text = self._stated_unit(column) or self._unit_of_cells(column, numbers.values, numbers.units)
        unit = self._parse(text) if text else self.unit
        self._first_unit = self._first_unit or unit
        if unit.dims != self.unit.dims:
            raise InputError(f"the column {self._label(column)} is not in the same kind of unit as the first.")
        values = numbers.values if unit == self.unit else self.unit.from_si(unit.to_si(numbers.values))
        for cell_text, rows in numbers.units.items():
            cell_unit = self._parse(cell_text)
            if cell_unit.dims != unit.dims:
                values[rows] = np.nan
            elif cell_unit != unit:
                values[rows] = self.unit.from_si(cell_unit.to_si(numbers.values[rows]))
        if numbers.spreads is not None:
            factors = np.full(len(values), unit.factor)
            for cell_text, rows in numbers.units.items():
                factors[rows] = self._parse(cell_text).factor
            self.spreads[column] = numbers.spreads * factors / self.unit.factor
        return self._fill_blocks(column, self._fill_dittos(column, values))

    def _without_a_second_correction(self, column: int, numbers: Numbers) -> Numbers:
        """A config's `scale` may already allow for how a workbook stores a percentage, or minutes and seconds."""
        if not self.keys.scale or self.table.body.traits is None:
            return numbers
        scale = parse_quantity(self.keys.scale).number
        for trait, factor in ((Trait.PER_CENT, 100.0), (Trait.MINUTES, 1 / 60)):
            if math.isclose(scale, factor, rel_tol=_AS_ROUNDED):
                numbers.values[self.table.body.having(trait)[:, column]] /= factor
        return numbers

    def step(self, text: str, key: str, scaled: Unit | None = None) -> Quantity:
        """A step such as a zero, in `unit`. It may be written in `scaled` instead, the unit after the scale."""
        quantity = parse_quantity(text, self.item.kind)
        unit = self._parse(quantity.unit.text)
        if not unit.text and (self.item.kind is kinds.DIAL or is_bare_zero(quantity)):
            unit = self.unit
        for target in filter(None, (self.unit, scaled)):
            if unit.dims == target.dims:
                factor = unit.factor / target.factor
                return Quantity(quantity.number * factor, quantity.spread * abs(factor), self.unit)
        problem = "is not in the column's kind of unit" if unit.text else "has no unit"
        example = f"0.5 {self.unit.text}".strip()
        raise InputError(f"the {key} of {self.item.name}, {quoted(text)}, {problem}. Write it as in '{example}'.")

    def uncertainty(self, keys: UncertaintyKeys, net: Array, scaled: Unit | None) -> Array:
        """The standard uncertainty of each reading, in `unit`. `net` are the readings minus their zero."""
        if keys.column is not None:
            return self._uncertainty_column(locate_column(self.table, keys.column), net, scaled)
        text = _LEADING_PLUS_MINUS.sub("", keys.value or "")
        quantity = parse_quantity(text, self.item.kind)
        if quantity.number < 0:
            raise InputError(f"the uncertainty of {self.item.name} is negative. Write it as a positive number.")
        if quantity.unit.text == "%":
            return np.abs(net) * quantity.difference
        return np.full(len(net), abs(self.step(text, "uncertainty", scaled).number))

    def _uncertainty_column(self, column: int, net: Array, scaled: Unit | None) -> Array:
        numbers = column_numbers(self.table, column)
        unit = self.table.headers[column].unit or next(iter(numbers.units), self.unit.text)
        per_number = np.abs(net) / 100 if unit == "%" else self.step(f"1 {unit}", "uncertainty", scaled).number
        u = np.abs(numbers.values * per_number)
        if not np.isfinite(u).any():
            raise InputError(f"the column {self._label(column)} holds no uncertainties.")
        missing = np.isnan(u) & np.isfinite(net)
        if missing.any():
            message = f"No uncertainty is given for {self.item.phrase}, so the column's largest is used."
            self.findings.append(note("uncertainty_missing", message, self.table.body.lines[missing]))
        return np.where(np.isnan(u), np.nanmax(u), u)

    def _label(self, column: int) -> str:
        return quoted(self.table.label(column))

    def _parse(self, text: str) -> Unit:
        unit = parse_unit(text, self.item.kind)
        return unit if self.keys.scale else as_kind(unit, self.item.kind) or unit

    def _stated_unit(self, column: int) -> str | None:
        """The config's, or else the header's."""
        in_header = self.table.headers[column].unit
        is_remark = self.item.kind in (kinds.NUMBER, kinds.DIAL) and not known_unit(in_header or "")  # f (Darcy)
        is_a_ratio = self.item.kind is kinds.NUMBER and in_header in _OF_A_CHORD  # x/c
        return self.keys.unit or (None if is_remark or is_a_ratio else in_header)

    def _unit_of_cells(self, column: int, values: Array, units: Mapping[str, Index]) -> str | None:
        """The commonest. Cells with none take it if it is the only one, and are otherwise made NaN in `values`."""
        if not units:
            return None
        commonest = max(units, key=lambda unit: len(units[unit]))
        bare = np.isfinite(values)
        for rows in units.values():
            bare[rows] = False
        if len(units) > 1:
            values[bare] = np.nan
        elif bare.any():
            message = f"These cells of {self._label(column)} have no unit. The others' is used: {commonest}."
            self.findings.append(note("unit_from_cells", message, self.table.body.lines[bare]))
        return commonest

    def _fill_dittos(self, column: int, values: Array) -> Array:
        missed = np.flatnonzero(self.table.body.marks[:, column] == MISSED)
        for row in missed[missed > 0].tolist():
            if self.table.body.cells[row, column] in DITTOS:
                values[row] = values[row - 1]
        return values

    def _fill_blocks(self, column: int, values: Array) -> Array:
        if self.item.sparse or len(self.keys.origin) > 1:
            return values
        blank = self.table.body.marks[:, column] == EMPTY
        is_subtracted = self.keys.minus is not None and locate_column(self.table, self.keys.minus) == column
        is_a_datum = is_subtracted and blank[1:].all()
        sources = block_sources(blank, self.item.setting or is_a_datum)
        if sources is None:
            return values
        which = "in the middle of its block" if blank[0] else "above it"
        message = (
            f"{self._label(column)} is written once for a block of rows, so each blank takes the value {which}. If "
            "those readings were missed instead, write n/a in the cells."
        )
        _, block_sizes = np.unique(sources, return_counts=True)
        is_once_a_run = self.item.kind in (kinds.TIME, kinds.FLOW) and block_sizes.min() >= _FEWEST_IN_A_RUN
        is_usual = self.item.setting or is_a_datum or is_once_a_run
        self.findings.append(warning_if(not is_usual, "filled_down", message, self.table.body.lines[blank]))
        return values[sources]


# One input from its columns: (from − minus − zero) × scale, in SI, with its uncertainties.

POWER_IN_NAME = re.compile(r"[x×*] ?10 ?(\^|\*\*|[-⁻⁰¹²³⁴⁵⁶⁷⁸⁹\d])")
_UNSCALED = Quantity(1.0, 0.0, Unit(""))


def read_column(table: Table, item: Input, keys: ColumnKeys, columns: list[int], manometry: Manometry) -> Given:
    """An input from one column, or from several that are repeats. Positions count from 0."""
    noun = "columns" if len(columns) > 1 else "column"
    described = f"{noun} {listing(quoted(table.label(column)) for column in columns)}"
    if item.kind is kinds.TEXT:
        codes, words = column_labels(table, columns[0])
        return Given(
            item=item,
            values=np.where(codes == NO_WORD, np.nan, codes),
            words=[canonical_word(item, word) for word in words],
            described=described,
            columns=columns,
        )

    reader = ColumnReader(table, item, keys)
    repeats = np.column_stack([reader.numbers(column) for column in columns])
    counts = np.isfinite(repeats).sum(axis=1)
    typed = repeats[:, 0] if len(columns) == 1 else np.nansum(repeats, axis=1) / counts
    scale = parse_quantity(keys.scale) if keys.scale else _UNSCALED
    scaled_unit = reader.unit.times(scale.unit) if scale.unit.text else reader.unit
    reading = _reading_or_refusal(table, item, keys, columns[0], scaled_unit, _own_manometry(item, keys, manometry))

    minus_column = locate_column(table, keys.minus) if keys.minus else None
    subtracted = 0.0 if minus_column is None else reader.numbers(minus_column)
    zero = reader.step(keys.zero, "zero") if keys.zero else Quantity(0.0, 0.0, reader.unit)
    logged = None if keys.zero else logged_zero(table, item, columns, minus_column)
    if logged:
        zero = Quantity(logged.value, logged.u, reader.unit)
        keys = keys.model_copy(update={"zero": zero_text(logged, reader.unit)})
        reader.findings.append(note_on_zero(item, logged, reader.unit))
    reader.findings += findings_on(table, [*columns, minus_column])
    net = typed - subtracted - zero.number
    per_typed = scale.number * reading.unit.factor
    given = given_as(
        reading,
        reading.unit.to_si(net * scale.number),
        unit=None if scale.unit.text else reading.unit,
        described=described,
        columns=columns,
        treatment=_treatment(keys),
        per_typed=per_typed,
        zero=zero.number * per_typed if keys.zero else None,
        minus_column=minus_column,
        blank=_blank_rows(table, item, columns) & np.isnan(typed),
        cells=lambda row: ", ".join(table.body.cells[row, columns].tolist()),
        findings=reader.findings,
    )
    name = reading.form.name
    if zero.spread:
        dof = logged.dof if logged else np.inf
        given.shared.append(ErrorSource(f"the zero of {item.phrase}", {name: -zero.spread * per_typed}, dof))
    if scale.spread:
        given.shared.append(
            ErrorSource(f"the scale of {item.phrase}", {name: net * scale.spread * reading.unit.factor})
        )
    if len(columns) > 1:
        _add_scatter_of_repeats(given, table, repeats)
    elif not table.averaging:  # nobody typed a logger's means, so no digit of theirs can have slipped
        given.typed = typed
    if keys.uncertainty:
        after_scale = replace(reading.unit, factor=per_typed) if scale.unit.text else None
        of_one_reading = np.abs(reader.uncertainty(keys.uncertainty, net, after_scale) * per_typed)
        readings_subtracted = 1 if keys.minus else 0
        given.u, given.dof = of_one_reading * np.sqrt(1 / counts + readings_subtracted), np.inf
    elif reader.spreads:
        given.u, given.dof = _from_the_cells(reader.spreads, columns, minus_column, counts) * abs(per_typed), np.inf
    return given


def _from_the_cells(spreads: Mapping[int, Array], columns: list[int], minus: int | None, counts: Array) -> Array:
    """Of each row's mean of repeats, minus another column. A cell with no ± takes its column's largest."""
    variances = {column: np.nan_to_num(one, nan=np.nanmax(one)) ** 2 for column, one in spreads.items()}
    of_the_mean = sum(variances.get(column, 0.0) for column in columns) / (len(columns) * counts)
    return np.asarray(np.sqrt(of_the_mean + (0.0 if minus is None else variances.get(minus, 0.0))))


def read_unless_faulty(table: Table, item: Input, keys: ColumnKeys, columns: list[int], manometry: Manometry) -> Given:
    """As `read_column`, but a fault becomes the input's `problem`, to be raised only if the input is needed."""
    try:
        if item.kind is not kinds.TEXT and not keys.origin:
            _require_numbers(table, columns)
        return read_column(table, item, keys.model_copy(update={"origin": columns}), columns, manometry)
    except InputError as error:
        return Given(item=item, problem=error, described=f"column {quoted(table.label(columns[0]))}", columns=columns)


def _require_numbers(table: Table, columns: list[int]) -> None:
    if not (table.body.marks[:, columns] == NUMBER).any():
        cell, label = quoted(table.body.cells[0, columns[0]]), quoted(table.label(columns[0]))
        raise InputError(
            f"the column {label} of {table.file} holds no numbers; its first cell is {cell}. Leave only a number in "
            "each."
        )


def _blank_rows(table: Table, item: Input, columns: list[int]) -> Mask:
    """Where an input need not apply to every row, a dash or n/a says the same as an empty cell."""
    marks = [EMPTY, MISSED] if item.sparse else [EMPTY]
    return np.asarray(np.isin(table.body.marks[:, columns], marks).all(axis=1))


def _own_manometry(item: Input, keys: ColumnKeys, manometry: Manometry) -> Manometry:
    """What this column says of its instrument beats what the rig says."""
    if not keys.instrument and not keys.manometer_density:
        return manometry
    if pressure_forms(item) is None:
        raise InputError(f"{item.name} is not a pressure or a head, so it has no `instrument` or `manometer_density`.")
    instrument = Instrument(keys.instrument or Instrument.U_TUBE)
    if item.own_gauge and instrument is not Instrument.GAUGE:
        raise InputError(
            f"{item.name} is a gauge's reading. Give a difference of levels, or a U-tube across the machine, as "
            "pressure_rise."
        )
    if not keys.manometer_density:
        return replace(manometry, instrument=instrument)
    if instrument is not Instrument.U_TUBE:
        raise InputError(f"a {instrument} has no `manometer_density`. Keep one of the two.")
    return replace(manometry, declared=True, liquid=rough_density(keys.manometer_density), instrument=instrument)


def _treatment(keys: ColumnKeys) -> str:
    instrument = "U-tube" if keys.instrument == Instrument.U_TUBE else keys.instrument
    stated = {"minus": keys.minus, "zero": keys.zero, "scale": keys.scale, "read on a": instrument}
    if keys.uncertainty:
        stated["uncertainty"] = keys.uncertainty.value or f"from {keys.uncertainty.column}"
    return "; ".join(f"{key} {text}" for key, text in stated.items() if text)


def _reading_or_refusal(
    table: Table, item: Input, keys: ColumnKeys, column: int, unit: Unit, manometry: Manometry
) -> Interpretation:
    label = table.label(column)
    if POWER_IN_NAME.search(table.headers[column].name) and not (keys.scale or keys.unit):
        raise InputError(
            f"the power of ten in the header {quoted(label)} could multiply or divide. Say which, as in "
            f"`columns: {{{item.name}: {{from: {column + 1}, scale: 1e-3}}}}`."
        )
    reading = interpret_unit(item, unit, manometry)
    if reading:
        return reading
    if not unit.text:
        raise InputError(
            f"the column {quoted(label)} in {table.file} gives {item.name} with no unit. Write the unit in its header, "
            f"as in '{label} ({item.kind.example})', or add "
            f"`columns: {{{item.name}: {{from: {table.reference(column)}, unit: {item.kind.example}}}}}`."
        )
    raise InputError(f"in the column {quoted(label)} of {table.file}, {wrong_unit(unit, item.kind, item.name, label)}")


def _add_scatter_of_repeats(given: Given, table: Table, repeats: Array) -> None:
    pooled, name = pool_repeats(repeats), given.item.phrase
    given.dof = pooled.dof
    if pooled.u is not None:
        given.u = pooled.u * abs(given.per_typed)
    odd_rows = np.flatnonzero(pooled.odd)
    for rows in odd_rows[:, None] if len(odd_rows) <= _MOST_ODD_ROWS_APART else [odd_rows]:
        cells = quoted(given.cells(int(rows[0])))
        message = (
            f"The repeats of {name} ({cells}) differ far more than in other rows. Usually one was misread or mistyped. "
            "Their mean is still used; check the sheet."
        )
        given.findings.append(warning("outlier", message, table.body.lines[rows]))
    is_number = np.isfinite(repeats)
    short = is_number.any(axis=1) & ~is_number.all(axis=1)
    if short.any():
        message = f"A repeat of {name} is missing or is not a number, so the mean is of the others."
        given.findings.append(note("repeat_missing", message, table.body.lines[short]))
