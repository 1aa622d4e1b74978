"""What an analysis produces, and the unit that each value is shown in."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from labreduce.dataset.build import Dataset
from labreduce.dataset.groups import Group
from labreduce.declare import Finding, Formula, Input, Method, Output, Reference, View
from labreduce.declare.conditions import Instrument
from labreduce.fitting.estimate import Estimate
from labreduce.fitting.fit import Fit
from labreduce.fitting.fitter import FitRecord
from labreduce.quantities import dimensions, kinds
from labreduce.quantities.arrays import Index, Mask, Real, Values
from labreduce.quantities.kinds import Kind, Variable
from labreduce.quantities.numbers import plus_minus, read_number, significant, to_uncertainty, with_unit
from labreduce.quantities.systems import UnitSystem, is_customary, nonzero_sizes, readable_unit
from labreduce.quantities.units import Unit, as_kind, known_unit, si_text

# What an analysis produces.


@dataclass(frozen=True, kw_only=True)
class Claim:
    """A student's own answer, in SI, and how it compares."""

    result: str
    written: str
    value: float
    agrees: bool


@dataclass(kw_only=True)
class Part:
    """The analysis of one group, of the whole session, or across its groups."""

    name: str | None
    method: Method
    view: View
    group: Group | None  # None where the rows are other groups' results
    outliers: list[int] = field(default_factory=list)  # positions among its rows
    claims: list[Claim] = field(default_factory=list)
    better: "BetterModel | None" = None

    @property
    def results(self) -> dict[str, Estimate]:
        return self.view.results

    @property
    def records(self) -> dict[str, FitRecord]:
        """Its fits and summaries, by name."""
        return self.view.solution.fitter.records

    @cached_property
    def references(self) -> dict[str, Reference]:
        """What theory says of each result."""
        return self.method.references(self.view)

    @cached_property
    def fitted(self) -> Mask:
        """Which of its rows entered some fit or summary."""
        fitted = np.zeros(len(self.view.lines), bool)
        for record in self.records.values():
            fitted[record.rows] = True
        return fitted


@dataclass(frozen=True, kw_only=True)
class BetterModel:
    """The same rows analysed with a model that fits clearly better than the one named `instead_of`."""

    part: Part
    fit_name: str
    instead_of: str

    @property
    def fit(self) -> Fit:
        return self.part.view.fit(self.fit_name)

    @property
    def name(self) -> str:
        """`Herschel-Bulkley`."""
        return self.fit.objective.law.name

    @property
    def results(self) -> dict[str, Estimate]:
        """The model's parameters."""
        return {name: self.part.results[name] for name in self.fit.names if name in self.part.results}


@dataclass(kw_only=True)
class Analysis:
    dataset: Dataset
    parts: list[Part]  # one for each group
    across: Part | None
    findings: list[Finding]
    draws: int = 0  # of the check by Monte Carlo

    @property
    def every_part(self) -> list[Part]:
        return [self.across, *self.parts] if self.across else self.parts

    @cached_property
    def not_fitted(self) -> Index:
        """The rows of the sheet that are in use, and shown, but that the method leaves out of every fit."""
        return np.concatenate([part.group.rows[~part.fitted] for part in self.parts if part.group])


def derived_columns(variables: Sequence[Variable], values: Values) -> Iterator[Variable]:
    """The derived values worth a column: those that vary by row, are not bookkeeping and are not another's copy."""
    seen = {id(values[one.name]) for one in variables if one.name in values and isinstance(one, Input)}
    for variable in variables:
        value = values.get(variable.name, 0.0)
        is_bookkeeping = isinstance(variable, Formula) and not variable.tex
        if np.ndim(value) and id(value) not in seen and not is_bookkeeping:
            seen.add(id(value))
            yield variable


def si_unit(output: Output, dataset: Dataset) -> str:
    """The SI unit of a result, which for a calibration follows from those of its columns."""
    if not output.unit_from:
        return output.kind.si
    units = [dataset.sheet.given[name].unit for name in output.unit_from]
    return _quotient(*(si_text(unit) if unit else "" for unit in units))


def _quotient(numerator: str, denominator: str = "") -> str:
    if not denominator:
        return numerator
    if numerator == denominator:
        return ""
    if " " in denominator or "/" in denominator:
        denominator = f"({denominator})"
    return f"{numerator or 1}/{denominator}"


# The unit that each value is shown in: the student's own where there is one.

_LENGTHS = (kinds.DEPTH, kinds.HEAD)
_READABLE_IN_OWN_UNIT = (0.01, 2000)  # 10190 mm reads better in metres


def show(estimate: Estimate, unit: Unit) -> str:
    """`0.6065 ± 0.0058`, with the unit."""
    u = estimate.u / unit.factor if estimate.u else None
    return with_unit(plus_minus(unit.from_si(estimate.value), u), unit.text)


def show_interval(estimate: Estimate, unit: Unit, interval: tuple[float, float] | None = None) -> str:
    """`0.593 to 0.620`: the estimate's own 95 % interval, or another rounded like it."""
    interval = interval or estimate.interval
    if interval is None:
        return f"none: {estimate.remark}"
    low, high = (unit.from_si(end) for end in interval)
    width = estimate.u / unit.factor if estimate.u else (high - low) / 2
    ends = to_uncertainty((low, high), width, " to ") if width > 0 else significant(low)
    return f"{ends} (one-sided)" if estimate.one_sided else ends


def _family(kind: Kind) -> Kind:
    return kinds.LENGTH if kind in _LENGTHS else kind


@dataclass(frozen=True)
class Display:
    """Shows the values of one session."""

    dataset: Dataset

    @property
    def system(self) -> UnitSystem:
        return UnitSystem(self.dataset.sheet.config.settings.report.units)

    def unit(self, variable: Variable, values: Real) -> Unit:
        """The unit that it was given in; or else that of a like column, or a usual one, that suits these values.

        In a report in US customary units, a metric unit that was given does not count.
        """
        if isinstance(variable, Output):
            if variable.unit_from:
                return self._unit_from_columns(variable)
        elif variable.name in self.dataset.sheet.given:
            own = self.dataset.sheet.given[variable.name].unit
            if own and (own.text or not variable.kind.si):
                return self._in_system(own, variable.kind, values)
        return self._unit_of_like_column(variable.kind, values) or readable_unit(variable.kind, values, self.system)

    def _in_system(self, own: Unit, kind: Kind, values: Real) -> Unit:
        """A calibration's thermometer keeps its unit, since its results are in degrees Celsius."""
        if self.system is UnitSystem.SI or is_customary(own):
            return own
        if kind is kinds.ANY and own.dims != dimensions.TEMPERATURE:
            kind = Kind(kind.name, si_text(own))
        customary = readable_unit(kind, values, self.system)
        return customary if is_customary(customary) else own

    def _unit_from_columns(self, output: Output) -> Unit:
        """That of a calibration's slope or intercept."""
        if self.system is UnitSystem.SI:
            return Unit(si_unit(output, self.dataset))
        shown = [
            self.unit(given.item, given.values)
            for given in map(self.dataset.sheet.given.get, output.unit_from)
            if given
        ]
        units = [
            unit if is_customary(unit) and unit.dims != dimensions.TEMPERATURE else Unit(si_text(unit))
            for unit in shown
        ]
        factor = units[0].factor / math.prod(unit.factor for unit in units[1:])
        return Unit(_quotient(*(unit.text for unit in units)), factor)

    def _unit_of_like_column(self, kind: Kind, values: Real) -> Unit | None:
        if not kind.si or kind is kinds.CONSISTENCY:
            return None
        largest = nonzero_sizes(values).max(initial=0)
        low, high = _READABLE_IN_OWN_UNIT
        for given in map(self.dataset.sheet.given.get, self.dataset.variables):
            if given is None or given.unit is None or given.constant or _family(given.item.kind) is not _family(kind):
                continue
            if self.system is UnitSystem.US and not is_customary(given.unit):
                continue
            is_other_liquid = given.instrument is Instrument.U_TUBE and known_unit(given.unit.text) != given.unit
            if low <= largest / given.unit.factor < high and not is_other_liquid:
                return as_kind(given.unit, kind) or given.unit
        return None

    def result(self, name: str, estimate: Estimate) -> str:
        """`Cd = 0.6065 ± 0.0058`."""
        unit = self.unit(self.dataset.sheet.experiment.output[name], estimate.value)
        return f"{name} = {show(estimate, unit)}"

    def group_name(self, label: str | None) -> str:
        """`20 °C`, for a group that is labelled by a bare reading. Empty for the whole session."""
        given = self.dataset.sheet.given.get(self.dataset.grouped_by)
        number = read_number(label or "")
        if label and number and not number.rest and given and given.unit:
            return with_unit(label, given.unit.text)
        return label or ""

    def amount(self, variable: Variable, value: float, digits: int = 3) -> str:
        """`12.4 mm`."""
        unit = self.unit(variable, value)
        return with_unit(significant(unit.from_si(value), digits), unit.text)
