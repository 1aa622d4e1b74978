"""Which instrument each pressure was read on, from its header and the sheet's notes."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from labreduce.config.schema import ColumnKeys
from labreduce.dataset.pressure import Manometry, interpret_unit
from labreduce.declare import Input
from labreduce.declare.conditions import Instrument
from labreduce.declare.pressure import MANOMETER_ANGLE, MANOMETER_DENSITY, PressureForms, pressure_forms
from labreduce.detect.answers import NONE
from labreduce.detect.candidates import Candidate
from labreduce.detect.choices import AIR, OTHER_LIQUIDS, WATER
from labreduce.detect.curve import Entry, SheetCurve
from labreduce.detect.questions import Offer, Question
from labreduce.detect.roles import concept_sets
from labreduce.detect.sheet_items import Remark
from labreduce.quantities import dimensions, kinds
from labreduce.quantities.units import Unit

_MERCURY = "13550 kg/m^3"
_WATER = "998 kg/m^3"
_AIR = "1.2 kg/m^3"  # over the water in the inverted U that two piezometers make
_NO_MANOMETERS = ("atmosphere", "temperature")  # a barometer and a thermometer hold mercury too
_HEAVY = 10_000.0  # kg/m³
_AS_FOR_MERCURY = (12.0, 14.0)
_SAME_HEAD = 0.05
_HEIGHT_SYMBOL = re.compile(r"[dD]?[hHx]\d?")


class _Pressure(NamedTuple):
    item: Input
    entry: Entry
    unit: Unit
    stated: ColumnKeys

    @property
    def is_in_mercury(self) -> bool:
        return self.unit.liquid_column is not None and self.unit.liquid_column.density > _HEAVY

    @property
    def open_candidate(self) -> Candidate | None:
        """Its candidate, if it may have been read on a U-tube and the user has not said."""
        is_on_a_scale = self.item.kind is not kinds.DEPTH and (
            self.unit.dims == dimensions.LENGTH or self.is_in_mercury
        )
        is_stated = self.stated.instrument or self.stated.manometer_density
        return self.entry.candidate if is_on_a_scale and not is_stated else None


def with_instruments(curve: SheetCurve) -> SheetCurve:
    """Each pressure with its form, and with its instrument where the config must name it."""
    curve = _without_a_standing_density(curve)
    count = len(_pressures_of(curve))
    for pressure in _pressures_of(curve):
        if pressure.open_candidate:
            curve = _with_liquid(curve, pressure, pressure.open_candidate)

    def settled(name: str, entry: Entry) -> Entry:
        pressure = _as_a_pressure(curve, name, entry)
        return _on_its_instrument(curve, pressure, alone=count == 1) if pressure else entry

    of_a_tap = curve.experiment.rig_list.columns if curve.experiment.rig_list else {}
    return replace(
        curve,
        entries={name: settled(name, entry) for name, entry in curve.entries.items()},
        taps=[{key: settled(of_a_tap.get(key, key), entry) for key, entry in tap.items()} for tap in curve.taps],
    )


def _without_a_standing_density(curve: SheetCurve) -> SheetCurve:
    """Without mercury's density, if nothing says that the readings were taken on mercury. It is then asked about."""
    liquid = curve.entries.get(MANOMETER_DENSITY)
    if liquid is None or liquid.by_user or liquid.candidate is None or not liquid.candidate.says("mercury"):
        return curve
    label = Remark(liquid.candidate.first.phrase)
    said = [label, *(remark for _, remark in curve.scope.remarks if remark.phrase.says("mercury"))]
    readings = [(one, one.open_candidate) for one in _pressures_of(curve) if one.open_candidate]
    if not readings or any(
        one.is_in_mercury or reading.says("mercury") or any(_is_linked(curve, reading, remark) for remark in said)
        for one, reading in readings
    ):
        return curve
    return curve.without(MANOMETER_DENSITY)


def _on_its_instrument(curve: SheetCurve, pressure: _Pressure, alone: bool) -> Entry:
    entry, reading = pressure.entry, pressure.open_candidate
    if reading:
        entry = entry.asking(_ask_for_liquid(curve, pressure, reading) or _ask_for_slope(curve, reading))
    if reading and entry.is_column and MANOMETER_DENSITY in curve.entries:
        named = _instrument_of(curve, pressure, reading, alone)
        entry = entry.with_keys(instrument=str(named)) if named else entry

    instrument = pressure.stated.instrument or entry.keys.get("instrument")
    manometry = Manometry(
        declared=MANOMETER_DENSITY in curve.entries or bool(pressure.stated.manometer_density),
        sloping=MANOMETER_ANGLE in curve.entries,
        instrument=Instrument(instrument) if instrument else None,
    )
    interpretation = interpret_unit(pressure.item, pressure.unit, manometry)
    return replace(entry, form=interpretation.form if interpretation else None)


def _pressures_of(curve: SheetCurve) -> list[_Pressure]:
    entries = list(curve.entries.items())
    if curve.experiment.rig_list:
        columns = curve.experiment.rig_list.columns.items()
        entries += [(name, tap[key]) for key, name in columns for tap in curve.taps if key in tap]
    return list(filter(None, (_as_a_pressure(curve, name, entry) for name, entry in entries)))


def _as_a_pressure(curve: SheetCurve, name: str, entry: Entry) -> _Pressure | None:
    item = curve.experiment.input[name]
    if entry.unit is None or not pressure_forms(item):
        return None
    return _Pressure(item, entry, entry.unit, curve.stated.columns.get(name, ColumnKeys()))


def _is_of_the_working_liquid(curve: SheetCurve, candidate: Candidate) -> bool:
    if (
        curve.fluid_name == AIR
        or candidate.says("mercury")
        or (candidate.first.unit and candidate.first.unit.liquid_column)
    ):
        return False
    if candidate.says("piezometer", "bleed"):
        return True
    if curve.fluid_name != WATER:
        return candidate.says(*OTHER_LIQUIDS) and not candidate.says(WATER)
    return candidate.says(WATER) or _is_the_table_on_water(curve)


def _is_the_table_on_water(curve: SheetCurve) -> bool:
    """Low flows are often read on water, and high ones on mercury, each under its own title."""
    scope = curve.scope
    water = scope.remark_on(WATER, "manometer", unless=["mercury"]) or scope.remark_on("piezometer")
    return scope.one_of_several and scope.nearness_of(water) < scope.nearness_of(scope.remark_on("mercury"))


def _with_liquid(curve: SheetCurve, pressure: _Pressure, reading: Candidate) -> SheetCurve:
    """With the manometer's liquid, if words name it."""
    if curve.is_settled(MANOMETER_DENSITY) or _is_of_the_working_liquid(curve, reading):
        return curve
    liquid = _liquid_named(curve, pressure, reading)
    return curve.with_entries({MANOMETER_DENSITY: liquid}) if liquid else curve


def _liquid_named(curve: SheetCurve, pressure: _Pressure, reading: Candidate) -> Entry | None:
    in_gas, scope = curve.fluid_name == AIR, curve.scope
    if pressure.is_in_mercury:
        is_on_a_u_tube = not in_gas and not pressure.item.own_gauge and _is_read_as_a_height(curve, reading)
        return Entry(value=_MERCURY, cell=reading.first.cell) if is_on_a_u_tube else None
    mercury = scope.remark_on("mercury", unless=_NO_MANOMETERS)
    water = scope.remark_on(WATER, "manometer") or scope.remark_on(WATER, "pressure")
    if mercury and (reading.says("mercury") or (not mercury.is_header and _is_linked(curve, reading, mercury))):
        return Entry(value=_MERCURY, cell=mercury.cell)
    if curve.fluid_name != WATER and (reading.says(WATER) or (water and in_gas)):
        return Entry(value=_WATER, cell=water.cell if water else reading.first.cell)
    return None


def _is_linked(curve: SheetCurve, reading: Candidate, mercury: Remark) -> bool:
    """A form may print mercury's density whatever is used. Something must put the mercury in this instrument."""
    if mercury.phrase.says("manometer", "reading", "difference", "head", "height", "pressure"):
        return True
    is_a_u_tube = reading.says("manometer", *concept_sets()["limbs"]) or curve.scope.remark_on("manometer")
    holds_another = any(curve.scope.remark_on("manometer", liquid) for liquid in (WATER, *OTHER_LIQUIDS))
    return bool(is_a_u_tube) and not holds_another and not curve.taps


def _is_read_as_a_height(curve: SheetCurve, candidate: Candidate) -> bool:
    """Whether `mm Hg` is a length on a U-tube, and not a gauge's unit."""
    if candidate.minus or candidate.says("manometer", "head", "height", "level") or curve.scope.remark_on("manometer"):
        return True
    return any(map(_HEIGHT_SYMBOL.fullmatch, candidate.first.phrase.symbols))


def _shows_another_liquid(curve: SheetCurve, candidate: Candidate) -> bool:
    """An upright U-tube needs one, a student who multiplies by 12.6 has one, and a note may name one."""
    scope = curve.scope
    multipliers = [
        ratio for source, ratio in candidate.restated.items() if source.unit and candidate.first.is_like(source)
    ]
    if "outlet_diameter" in curve.entries:  # the student's loss then includes the change of velocity head
        multipliers = [
            multiplier for multiplier in multipliers if _AS_FOR_MERCURY[0] < abs(multiplier) < _AS_FOR_MERCURY[1]
        ]
    if not all(map(_is_the_same_head, multipliers)):
        return True
    if curve.fluid_name == WATER and any(scope.remark_on("manometer", liquid) for liquid in OTHER_LIQUIDS):
        return True
    mercury = scope.remark_on("mercury", unless=_NO_MANOMETERS)
    if mercury and not mercury.is_header:
        return True
    is_inverted = scope.remark_on("bleed") or scope.remark_on(WATER, "manometer")
    return bool(scope.remark_on("u_tube")) and not is_inverted


def _is_the_same_head(multiplier: float) -> bool:
    """A power of ten is a mistake in a unit, and no liquid's density."""
    power_of_ten = 10 ** np.round(np.log10(abs(multiplier) or 1.0))
    return bool(abs(abs(multiplier) / power_of_ten - 1) <= _SAME_HEAD)


def _ask_for_liquid(curve: SheetCurve, pressure: _Pressure, reading: Candidate) -> Question | None:
    """If no words name it, and the reading cannot do without."""
    in_gas = curve.fluid_name == AIR
    if curve.is_settled(MANOMETER_DENSITY) or _is_of_the_working_liquid(curve, reading) or pressure.is_in_mercury:
        return None
    if not in_gas and not _shows_another_liquid(curve, reading):
        return None
    usual = Offer(_WATER, "water") if in_gas else Offer(NONE, "it holds only the liquid that flows")
    return Question(
        key=MANOMETER_DENSITY,
        text=f"What is the density of the liquid in the manometer of {reading.first}?",
        offers=[usual, Offer(_MERCURY, "mercury")],
        example="... kg/m^3",
        is_doubt=True,
    )


def _ask_for_slope(curve: SheetCurve, candidate: Candidate) -> Question | None:
    is_inclined = candidate.says("inclined") or curve.scope.remark_on("inclined", "manometer")
    if not is_inclined or candidate.says("vertical") or curve.is_settled(MANOMETER_ANGLE):
        return None
    return Question(
        key=MANOMETER_ANGLE,
        text=f"The manometer is inclined. At what angle to the horizontal was {candidate.first} read?",
        offers=[Offer(NONE, "its scale shows the vertical height")],
        example="... deg",
        is_doubt=True,
    )


def _instrument_of(curve: SheetCurve, pressure: _Pressure, candidate: Candidate, alone: bool) -> Instrument | None:
    """The one `manometer_density` is for the U-tubes, and not for piezometers beside them."""
    liquid = curve.entries[MANOMETER_DENSITY]
    is_in_a_tube = candidate.says("mercury", "manometer") or pressure.is_in_mercury or curve.fluid_name == AIR
    is_from_another_header = any(one.cell == liquid.cell for one in curve.region.columns if one not in candidate.uses)
    was_said_of_it = liquid.by_user and alone and not curve.scope.one_of_several and candidate.says("manometer")
    if (_is_of_the_working_liquid(curve, candidate) and not was_said_of_it) or (
        is_from_another_header and not is_in_a_tube
    ):
        return Instrument.PIEZOMETER
    return Instrument.U_TUBE if is_in_a_tube and not pressure.item.own_gauge else None


def read_alike(curves: Sequence[SheetCurve]) -> list[SheetCurve]:
    """An input must be held in one form throughout, though one curve was read on water and another on mercury."""
    alike = list(curves)
    for name, item in curves[0].experiment.input.items():
        held = {curve.entries[name].form for curve in curves if name in curve.entries} - {None}
        forms = pressure_forms(item)
        if forms and len(held) > 1:
            convert = _as_a_u_tube if forms.u_tube in held else _as_a_pressure_of_water
            alike = [convert(curve, name, forms) if curve.entries.get(name, Entry()).form else curve for curve in alike]
    return alike


def _as_a_pressure_of_water(curve: SheetCurve, name: str, forms: PressureForms) -> SheetCurve:
    entry = curve.entries[name]
    if entry.form != forms.head or entry.unit is None or curve.fluid_name != WATER:
        return curve
    keys = {key: value for key, value in entry.keys.items() if key != "instrument"}
    return curve.with_entries({name: replace(entry, keys=keys | {"unit": f"{entry.unit.text} H2O"})})


def _as_a_u_tube(curve: SheetCurve, name: str, forms: PressureForms) -> SheetCurve:
    """Each takes its own liquid. A gauge stays as it is, and the reduction then refuses the mixture."""
    entry, liquid = curve.entries[name], curve.entries.get(MANOMETER_DENSITY)
    if entry.unit is None or not (entry.unit.dims == dimensions.LENGTH or entry.unit.liquid_column):
        return curve
    density = liquid.value if liquid and entry.form == forms.u_tube else _AIR
    on_a_u_tube = entry.with_keys(instrument=str(Instrument.U_TUBE), manometer_density=density)
    return curve.without(MANOMETER_DENSITY).with_entries({name: on_a_u_tube})
