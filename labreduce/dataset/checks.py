"""Findings about the inputs: those stated twice, unused, or open to another reading."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from labreduce.config.schema import ASSUMED
from labreduce.dataset.given import Given, Origin
from labreduce.dataset.groups import Group, leaf_values
from labreduce.dataset.plan import Planner, Route
from labreduce.dataset.sheet import Sheet
from labreduce.declare import Finding, Formula, note, warning, warning_if
from labreduce.declare.conditions import Instrument
from labreduce.declare.formulas import evaluate
from labreduce.declare.pressure import MANOMETER_ANGLE, PiezometricHead
from labreduce.errors import listing
from labreduce.physics.properties import ROOM_TEMPERATURE
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array, Real, take
from labreduce.quantities.numbers import last_place, percent, significant

# Where a session states a value twice, the two are compared.

_DIFFERS = 0.05
_DIFFERS_WIDELY = 0.15  # a student's own arithmetic casts doubt on the readings only from here
_IN_PROPORTION = 0.1
_MOST_ROUNDINGS = 200  # cells whose last digit is looked at


def cross_check(sheet: Sheet, group: Group, planner: Planner) -> Iterator[Finding]:
    """`planner` is the one that settled the group's route."""
    for name, given in planner.given.items():
        if given.problem or (name in group.route and group.route[name] is None):
            continue
        if given.item.restates in group.nominal:
            yield from _against_displayed(sheet, group, given)
        elif name in group.route and not given.constant:
            yield from _against_own_arithmetic(sheet, group, given)
    for name, chosen in group.route.items():
        for formula in planner.ways.get(name, []):
            if formula is not chosen and not formula.fallback and not formula.across_rows:
                yield from _against_other_way(sheet, group, planner, formula)
    for name in dict.fromkeys(name for columns in sheet.worked for name in columns):
        if name in group.nominal:
            yield from _against_worked(sheet, group, sheet.worked_column(name))


def disagreement(stated: Real, used: Real, group: Group, sources: Iterable[Given]) -> Array:
    """For each row, stated/used − 1; or zero where that is small, or within the rounding of the `sources`' cells."""
    departure = np.array(np.broadcast_to(stated / used - 1, len(group.rows)))
    departure[~np.isfinite(departure) | (np.abs(departure) <= _DIFFERS)] = 0
    columns = [given for given in sources if given.typed is not None]
    for row in np.flatnonzero(departure)[:_MOST_ROUNDINGS]:
        if abs(departure[row]) <= sum(_rounding(given, int(group.rows[row])) for given in columns):
            departure[row] = 0
    return departure


def _rounding(given: Given, row: int) -> float:
    """Half the last digit of a cell, as a share of its value."""
    return float(abs(0.5 * last_place(given.cells(row)) * take(given.per_typed, row) / take(given.values, row)))


def _how_far(departure: Array) -> str:
    ratio = 1 + departure[np.argmax(np.abs(np.log(np.abs(1 + departure))))]
    if 0.5 < ratio < 2 or ratio <= 0:
        return f"by up to {percent(np.abs(departure).max())}"
    return f"by a factor of up to {significant(max(ratio, 1 / ratio), 3)}"


def _against_own_arithmetic(sheet: Sheet, group: Group, given: Given) -> Iterator[Finding]:
    name = given.item.name
    departure = disagreement(take(given.values, group.rows), group.nominal[name], group, [given])
    if departure.any():
        finding = warning_if(
            np.abs(departure).max() > _DIFFERS_WIDELY,
            "column_disagrees",
            f"The {given.described} differs {_how_far(departure)} from {given.item.phrase} worked out from the raw "
            f"readings, which is what is used. Check that arithmetic. To use the column, name it: `columns: {{{name}: "
            "HEADER}`.",
        )
        yield from sheet.at_rows(finding, group.rows[departure != 0])


def _against_worked(sheet: Sheet, group: Group, given: Given) -> Iterator[Finding]:
    """A column under `worked`. Its sign is a matter of convention, and is not compared."""
    ours = np.abs(group.nominal.get(given.item.name, np.nan))
    departure = disagreement(np.abs(take(given.values, group.rows)), ours, group, [given])
    if departure.any():
        finding = warning_if(
            np.median(np.abs(departure)) > _DIFFERS_WIDELY,
            "column_disagrees",
            f"The sheet's {given.described} differs {_how_far(departure)} from {given.item.phrase} worked out from the "
            "raw readings, which is what is used. Compare each step with the sample calculation.",
        )
        yield from sheet.at_rows(finding, group.rows[departure != 0])


def _against_displayed(sheet: Sheet, group: Group, given: Given) -> Iterator[Finding]:
    departure = disagreement(take(given.values, group.rows), group.nominal[given.item.restates], group, [given])
    if departure.any():
        label = sheet.experiment.ways[given.item.restates][0].label
        finding = warning_if(
            np.abs(departure).max() > _DIFFERS_WIDELY,
            "column_disagrees",
            f"The {given.described} differs {_how_far(departure)} from the {label} worked out from the readings, "
            "which is what is used. Either the instrument is not the one that the config describes, or the column is "
            "in another unit. If the sheet's own rates and stresses are right, use `experiment: flow_curve`.",
        )
        yield from sheet.at_rows(finding, group.rows[departure != 0])


def _against_other_way(sheet: Sheet, group: Group, planner: Planner, formula: Formula) -> Iterator[Finding]:
    """A second way to a value counts only if it starts from something that the first does not use."""
    route = planner.through(formula)
    unused = planner.leaves(route) if route and planner.usable(route) else []
    if route is None or not any(given.item.name in _leads(formula, route) for given in unused):
        return
    other = evaluate(filter(None, route.values()), group.nominal | leaf_values(sheet, route, group.rows))[formula.name]
    used = group.nominal[formula.name]
    if not any(given.explicit for given in unused) and not _in_proportion(other, used):
        return  # a header that only looks as if it belonged here
    own = [planner.given[name] for name in (formula.name, *formula.arguments) if name in planner.given]
    departure = disagreement(other, used, group, own)
    if departure.any():
        sources = listing(f"the {given.described}" if given.columns else given.item.name for given in unused)
        by_row = bool(np.ndim(other) or np.ndim(used))
        finding = warning(
            "column_disagrees" if by_row else "input_conflict",
            f"The {formula.label.lower()} is stated twice, and as it follows from {sources} it differs "
            f"{_how_far(departure)} from the value that is used. One of them is mistyped, or in another unit.",
        )
        yield from sheet.at_rows(finding, group.rows[departure != 0]) if by_row else [finding]


def _leads(formula: Formula, route: Route) -> set[str]:
    """The names that a formula starts from, followed back through a route."""
    names = set(formula.leads)
    for name in formula.leads:
        step = route.get(name)
        if step:
            names |= _leads(step, {key: other for key, other in route.items() if key != formula.name})
    return names


def _in_proportion(values: Real, others: Real) -> bool:
    """Whether, in most rows, one is the same multiple of the other."""
    ratio = np.atleast_1d(values / others)
    ratio = ratio[np.isfinite(ratio)]
    return bool(len(ratio) and np.mean(np.abs(ratio / np.median(ratio) - 1) < _IN_PROPORTION) >= 0.5)


# What there is to say of the inputs themselves: those unused, overruled, or open to another reading.

_SAME_TEMPERATURE = 2.0  # K
_TUBE_SCALE = 0.1  # m, or that much water: a reading in so small a unit may well come from a board of piezometers
_PER_METRE_OF_WATER = 9810.0  # Pa


def about_inputs(sheet: Sheet, groups: Sequence[Group], grouped_by: str) -> Iterator[Finding]:
    used = {name: sheet.given[name] for group in groups for name in group.inputs if name in sheet.given}
    heads = {step.reading: step for group in groups for step in group.steps if isinstance(step, PiezometricHead)}
    accounted_for = {grouped_by, *sheet.config.settings.where, *(head.height for head in heads.values())}
    accounted_for |= {name for group in groups for name in group.route}
    yield from sheet.findings
    yield from _inferred(sheet, used)
    for name, given in sheet.given.items():
        is_silent = given.origin is Origin.FLUID or given.item.kind is kinds.TEXT or bool(given.item.restates)
        if name in used:
            yield from given.findings
        elif given.explicit and not is_silent and name not in accounted_for:
            yield note("input_unused", f"{name} is given, but nothing in this reduction uses it.")
    yield from _away_from_room_temperature(sheet, used)
    yield from _one_manometer_for_several(sheet, used)
    yield from _one_slope_for_several(sheet, groups)
    yield from dict.fromkeys(finding for head in heads.values() for finding in _height_between_taps(sheet, head))


def _inferred(sheet: Sheet, used: Mapping[str, Given]) -> Iterator[Finding]:
    config = sheet.config
    yield from config.findings
    yield from (warning("inferred", text) for text in config.settings.inferred.warnings)
    yield from (note("inferred", text) for text in config.settings.inferred.notes)
    assumed = {one.item.phrase.removeprefix("the "): one.written for one in used.values() if one.citation == ASSUMED}
    if config.citations.get(("fluid", "name")) == ASSUMED:
        assumed = {"fluid": str(config.settings.fluid.name), **assumed}
    if assumed:
        are = "is" if len(assumed) == 1 else "are"
        yield note("assumed", f"No {listing(assumed, 'or')} is given, so {listing(assumed.values())} {are} assumed.")


def _away_from_room_temperature(sheet: Sheet, used: Mapping[str, Given]) -> Iterator[Finding]:
    looked_up = [name for name, given in used.items() if given.origin is Origin.LOOKED_UP]
    if not looked_up or "temperature" not in sheet.given:
        return
    away = np.nan_to_num(np.abs(sheet.given["temperature"].values - ROOM_TEMPERATURE)).max()
    is_only_compared = not sheet.experiment.input.get("viscosity", sheet.given["temperature"].item).by_header
    if away > _SAME_TEMPERATURE:
        yield warning_if(
            "viscosity" in looked_up and not is_only_compared,
            "outside_validity",
            f"The properties of {sheet.fluid} are known here only at 20 °C, and the fluid was {away:.0f} K from that. "
            "Viscosity changes by several per cent for each kelvin: state it (under `fluid`).",
        )


def _one_manometer_for_several(sheet: Sheet, used: Mapping[str, Given]) -> Iterator[Finding]:
    """In a liquid, a mercury meter often stands beside water piezometers. The taps of one list are one instrument."""
    supposed = {
        given.item.numbered_from or name: given
        for name, given in sheet.by_name.items()
        if given.item.name in used
        and given.instrument is Instrument.U_TUBE
        and not given.instrument_stated
        and not given.item.sparse
    }
    if len(supposed) > 1 and not sheet.manometry.in_gas:
        first = next(iter(supposed))
        yield warning(
            "manometer_unclear",
            f"One manometer liquid (`manometer_density`) is applied to {listing(supposed)}. If that is not so of "
            f"each, the result is very wrong. Give it where it belongs, as in `columns: {{{first}: "
            "{manometer_density: ...}}`.",
        )


def _one_slope_for_several(sheet: Sheet, groups: Sequence[Group]) -> Iterator[Finding]:
    """As for the liquid: a rig's meter seldom slopes with its piezometers."""
    sloping = {step.starts_from for group in groups for step in group.steps if MANOMETER_ANGLE in step.arguments}
    names = {
        given.item.numbered_from or name
        for name, given in sheet.by_name.items()
        if given.item.name in sloping and not given.item.sparse
    }
    if len(names) > 1 and not sheet.manometry.in_gas:
        yield warning(
            "manometer_unclear",
            f"One manometer angle (`manometer_angle`) is applied to {listing(sorted(names))}. If only one tube "
            "slopes, the result is very wrong. Remove the angle, and give that column its sine as `scale`.",
        )


def _height_between_taps(sheet: Sheet, head: PiezometricHead) -> Iterator[Finding]:
    reading, height = sheet.by_name.get(head.reading), sheet.by_name.get(head.height)
    if reading is None or height is None or not np.any(height.values):
        return
    name = reading.item.numbered_from or head.reading
    height_name = height.item.numbered_from or head.height
    if reading.instrument is Instrument.PIEZOMETER and not reading.instrument_stated:
        yield warning(
            "manometer_unclear",
            f"{name} is taken as a level in a piezometer, which already includes the difference in height "
            f"(`{height_name}`). A gauge's reading does not. Say which, as in `columns: {{{name}: {{instrument: "
            "gauge}}` or `instrument: piezometer`.",
        )
    elif reading.instrument is not Instrument.GAUGE:
        if sheet.experiment.input[head.reading].kind is kinds.PRESSURE:
            instrument = "a U-tube across the taps" if reading.instrument is Instrument.U_TUBE else "a piezometer"
            yield note(
                "input_unused",
                f"The difference in height (`{height_name}`) is not used: the reading of {instrument} already "
                "includes it.",
            )
    elif not reading.instrument_stated and reading.unit:
        metres = reading.unit.factor / _PER_METRE_OF_WATER if reading.unit.liquid_column else reading.unit.factor
        yield warning_if(
            metres < _TUBE_SCALE,
            "manometer_unclear",
            f"{name} is taken as a gauge's reading, so the difference in height (`{height_name}`) is allowed for. "
            f"Levels in piezometers on a common datum already include it. Say which, as in `columns: {{{name}: "
            "{instrument: piezometer}}` or `instrument: gauge`.",
        )
