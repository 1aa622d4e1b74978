"""What a student's steps start from: the columns of readings as they stand, and the sheet's own constants."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from labreduce.analysis.outcome import Analysis
from labreduce.dataset.given import Given
from labreduce.dataset.sheet import Sheet
from labreduce.detect.evidence import ENOUGH, fit
from labreduce.detect.roles import profile_of
from labreduce.detect.sheet_items import SheetColumn
from labreduce.errors import quoted
from labreduce.experiments.one_file.dimensions import Dimensions
from labreduce.quantities.arrays import Real, Values
from labreduce.working.headers import symbols_in, symbols_of
from labreduce.working.meanings import Context, is_a_step
from labreduce.working.quantities import Catalogue, Method, Quantity
from labreduce.working.written import Written


def context_for(sheet: Sheet, number: int, catalogue: Catalogue, readings: Sequence[Written]) -> Context:
    """Each column of readings in the table of this `number` joins the catalogue, under the student's symbol for it."""
    given = {name: one for name, one in sheet.by_table[number].items() if one.item.name in catalogue.values}
    units = {name: one.unit for name, one in sheet.given.items() if one.unit and name in catalogue.values}
    as_read = {one.columns[0]: one.item.name for one in given.values() if _is_as_read(one)}
    symbols: dict[str, str] = {}
    for written in readings:
        column = written.item
        assert isinstance(column, SheetColumn)
        name = as_read.get(column.position, _name_of(column.position))
        if column.position not in as_read and column.unit:
            noun, dimensions = f"column {quoted(column.label)}", Dimensions.of(column.unit.dims)
            catalogue.add(
                Quantity(name=name, noun=noun, names=(), dimensions=dimensions), column.unit.to_si(written.numbers)
            )
            units[name] = column.unit
        if name in catalogue.values:
            symbols |= dict.fromkeys(symbols_in(written), name)
    for one in given.values():
        _add_way_from_columns(catalogue, one)
    calculated = {name for name, role in profile_of(sheet.experiment).roles.items() if role.calculated}
    return Context(catalogue, symbols_of(catalogue), units, frozenset(sheet.experiment.held) - calculated, symbols)


def _name_of(position: int) -> str:
    return f"column_{position + 1}"


def _is_as_read(given: Given) -> bool:
    return len(given.columns) == 1 and given.minus_column is None and not given.zero


def _add_way_from_columns(catalogue: Catalogue, given: Given) -> None:
    """An input that is a difference, or a mean of repeats, is a step too."""
    quantity = catalogue.quantities[given.item.name]
    minus = [] if given.minus_column is None else [given.minus_column]
    arguments = [_name_of(position) for position in (*given.columns, *minus)]
    if not arguments or not catalogue.values.keys() >= set(arguments):
        return
    if given.zero:
        arguments.append(f"zero_of_{quantity.name}")
        zero = Quantity(name=arguments[-1], noun="zero reading", names=(), dimensions=quantity.dimensions)
        catalogue.add(zero, given.zero)
    method = Method(tuple(arguments), partial(_net_reading, len(given.columns)))
    if np.allclose(catalogue.by(method, {}), catalogue.values[quantity.name], equal_nan=True, atol=0):
        catalogue.add(replace(quantity, methods=(method,)))


def _net_reading(repeats: int, *values: Real) -> Real:
    """The mean of the first values, which are its `repeats`, less the others."""
    stacked = np.array(np.broadcast_arrays(*values[:repeats]))
    mean = np.nansum(stacked, axis=0) / np.isfinite(stacked).sum(axis=0)
    return np.asarray(mean - sum(values[repeats:]))


def constants_among(singles: Sequence[Written], sheet: Sheet, context: Context) -> dict[Written, str]:
    """Those that are given and not calculated, each with the name of its input."""
    roles, constants = profile_of(sheet.experiment).roles, {}
    for written in singles:
        points = {name: fit(role, written.item) for name, role in roles.items()}
        name = max(points, key=points.__getitem__, default="")
        quantity = context.catalogue.quantities.get(name)
        is_calculated = bool(quantity and quantity.methods) or written.is_formula.any() or is_a_step(written, context)
        is_an_answer = name in sheet.experiment.output and written.item.phrase.says("mean", "actual")
        is_a_given = points.get(name, 0.0) >= ENOUGH and written.item.unit and not (is_calculated or is_an_answer)
        if is_a_given and not is_converted(written, sheet.given.get(name)):
            constants[written] = name
    return constants


def is_converted(written: Written, given: Given | None) -> bool:
    """Whether it gives again, in another unit, a constant that was read from another cell of the sheet."""
    return given is not None and given.citation.startswith("cell") and given.unit != written.item.unit


def overridden(constants: Mapping[Written, str], catalogue: Catalogue) -> Values:
    """A student's steps rest on the sheet's own sizes, even where a config gives others."""
    own: Values = {}
    for written, name in constants.items():
        ours = catalogue.values.get(name)
        if ours is not None and not np.ndim(ours) and not np.isclose(written.item.typical, ours, rtol=1e-6, atol=0):
            own.setdefault(name, written.item.typical)
    return own


def positions_used(analysis: Analysis, number: int) -> list[int]:
    """The columns of a table that the results rest on, for any of the curves that it holds."""
    sheet = analysis.dataset.sheet
    routes = [part.group.route for part in analysis.parts if part.group]
    in_use = {name for route in routes for name, formula in route.items() if formula is None}
    table = sheet.tables[number]
    same = [
        other
        for other, one in enumerate(sheet.tables)
        if one.identity == table.identity and one.headers == table.headers
    ]
    given = [
        one for other in same for one in sheet.by_table[other].values() if one.item.name in in_use or one.item.restates
    ]
    return [position for one in given for position in (*one.columns, one.minus_column) if position is not None]
