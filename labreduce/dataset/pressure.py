"""Which instrument a pressure was read on, from its unit and the config. declare/pressure.py has what follows from it.

| written as            | with no manometer_density           | with one                               |
|-----------------------|-------------------------------------|----------------------------------------|
| Pa, bar, psi          | a gauge                             | a gauge                                |
| mmHg, mmH2O           | a gauge                             | a U-tube, if it is the liquid declared |
| a length              | a head of the working fluid         | a U-tube                               |

Where the input is a level, as along a Bernoulli duct, a length or mmH2O is a piezometer's.
A column's own `instrument` or `manometer_density` beats this.
"""

from dataclasses import dataclass, replace
from typing import Any

from labreduce.dataset.given import Given
from labreduce.declare import Input, warning
from labreduce.declare.conditions import Instrument
from labreduce.declare.pressure import PressureForms, pressure_forms
from labreduce.errors import InputError, quoted
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Real
from labreduce.quantities.units import Unit, as_kind, parse_unit

GAS_BELOW = 100.0  # kg/m³
_SAME_LIQUID = 0.03  # densities that differ by less
_HEAVY_LIQUID = 10_000.0  # kg/m³: mercury, beside which a liquid in the lines weighs 7 % and no unit says so
_METRE_SCALE = 0.3  # m. A head of air may be worked out in metres or feet; nobody writes one in millimetres.
_SAME_LIQUID_DOUBT = (
    "is taken as read on a U-tube whose liquid is as dense as the working fluid, so that it stands for almost no "
    "pressure. For levels of the working liquid itself, remove `manometer_density` or say `instrument: piezometer`."
)
_SLOPE_DOUBT = (
    "is taken as a pressure, so the manometer's angle (`manometer_angle`) is not applied to it. If it is a length "
    "along the sloping tube, give the liquid's density (`manometer_density`). If its scale allows for the slope, say "
    "`instrument: gauge` under `columns`."
)


@dataclass(frozen=True, kw_only=True)
class Manometry:
    """What a config says of how pressures are read. Densities are rough, in kg/m³, and None where they are not known.

    Attributes
    ----------
    declared, liquid
        Whether there is a `manometer_density`, and its value.
    sloping
        There is a `manometer_angle`.
    instrument
        What one column says that it was read on.
    """

    declared: bool = False
    liquid: float | None = None
    sloping: bool = False
    fluid: float | None = None
    instrument: Instrument | None = None

    @property
    def in_gas(self) -> bool:
        return self.fluid is not None and self.fluid < GAS_BELOW

    def holds(self, density: float) -> bool:
        """Whether the declared manometer holds a liquid of this density, and the working fluid is another."""
        if not self.declared or self.liquid is None or not _alike(self.liquid, density):
            return False
        return density > _HEAVY_LIQUID if self.fluid is None else not _alike(self.fluid, density)


def _alike(density: float, other: float) -> bool:
    return abs(density / other - 1) < _SAME_LIQUID


@dataclass(frozen=True, kw_only=True)
class Interpretation:
    """How numbers in some unit are taken: as this form of the input, in this unit.

    `problem` says why they cannot be meant so, and `doubt` why they may not be.
    """

    form: Input
    unit: Unit
    instrument: Instrument | None = None
    instrument_stated: bool = True
    problem: InputError | None = None
    doubt: str = ""


def interpret_unit(item: Input, unit: Unit, manometry: Manometry | None = None) -> Interpretation | None:
    """None if the unit measures no form of the input."""
    forms = pressure_forms(item)
    if forms is None:
        fitting = as_kind(unit, item.kind)
        return Interpretation(form=item, unit=fitting) if fitting else None
    manometry = manometry or Manometry()
    if item.own_gauge and manometry.instrument is None:
        manometry = replace(manometry, instrument=Instrument.GAUGE)
    if as_kind(unit, kinds.LENGTH):
        return _from_length(item, forms, unit, manometry)
    if as_kind(unit, kinds.PRESSURE):
        return _from_pressure(item, forms, unit, manometry)
    return None


def _from_length(item: Input, forms: PressureForms, unit: Unit, manometry: Manometry) -> Interpretation:
    stated, is_depth = manometry.instrument, item.kind is kinds.DEPTH
    if stated is Instrument.U_TUBE or (stated is None and manometry.declared and not is_depth):
        reading = Interpretation(
            form=forms.u_tube, unit=unit, instrument=Instrument.U_TUBE, instrument_stated=bool(stated)
        )
        if manometry.liquid and manometry.fluid and _alike(manometry.liquid, manometry.fluid):
            return replace(reading, doubt=_SAME_LIQUID_DOUBT)
        return reading
    if manometry.sloping and stated is not Instrument.GAUGE and not is_depth:
        reading = Interpretation(form=forms.slant, unit=unit, instrument=Instrument.PIEZOMETER)
    elif item.kind is kinds.PRESSURE:  # a gauge's reading, put as a head
        reading = Interpretation(
            form=forms.head, unit=unit, instrument=stated or Instrument.GAUGE, instrument_stated=bool(stated)
        )
    else:
        reading = Interpretation(form=forms.head, unit=unit, instrument=stated or Instrument.PIEZOMETER)
    return _in_gas(item, reading) if manometry.in_gas and stated is not Instrument.GAUGE else reading


def _in_gas(item: Input, reading: Interpretation) -> Interpretation:
    """No instrument shows a column of air."""
    cure = (
        "Give the density of the manometer's liquid (as in `rig: {manometer_density: 998 kg/m^3}`), or write the "
        "unit as mmH2O."
    )
    if reading.unit.factor < _METRE_SCALE or reading.instrument is Instrument.PIEZOMETER:
        problem = InputError(f"{item.name} is a length, and no instrument reads a column of the gas itself. {cure}")
        return replace(reading, problem=problem)
    doubt = (
        f"is taken as a head of the gas itself, which no manometer shows. {cure} If it is such a head, say "
        "`instrument: gauge` under `columns`."
    )
    return replace(reading, doubt=doubt)


def _from_pressure(item: Input, forms: PressureForms, unit: Unit, manometry: Manometry) -> Interpretation:
    stated, column = manometry.instrument, unit.liquid_column
    if column is None or stated is Instrument.GAUGE:
        return Interpretation(form=forms.pressure, unit=unit, instrument=stated or Instrument.GAUGE)
    if stated or manometry.holds(column.density):
        length = replace(parse_unit("m"), text=unit.text, factor=column.metres)
        reading = _from_length(item, forms, length, replace(manometry, instrument=stated or Instrument.U_TUBE))
        if stated is Instrument.PIEZOMETER and manometry.fluid and not _alike(column.density, manometry.fluid):
            problem = InputError(
                f"a piezometer holds the working fluid, and {item.name} is in {unit.text}. For a U-tube of that "
                "liquid give its `manometer_density`; for a pressure, say `instrument: gauge`."
            )
            return replace(reading, problem=problem)
        return reading
    is_a_level = item.kind is kinds.HEAD and column.density < _HEAVY_LIQUID
    supposed = Instrument.PIEZOMETER if is_a_level else Instrument.GAUGE
    reading = Interpretation(form=forms.pressure, unit=unit, instrument=supposed, instrument_stated=False)
    if manometry.sloping and item.kind is not kinds.DEPTH:
        return replace(reading, doubt=_SLOPE_DOUBT)
    if column.density > _HEAVY_LIQUID and item.kind is kinds.PRESSURE and not manometry.in_gas:
        return replace(
            reading,
            doubt="is taken as a pressure. If it is read on a mercury U-tube whose lines are full of the liquid, "
            "that is 8 % too much for water: give the mercury's density (`manometer_density: 13550 kg/m^3`). If "
            "it is a pressure, say `instrument: gauge` under `columns`.",
        )
    return reading


def given_as(reading: Interpretation, values: Real, **fields: Any) -> Given:
    """An input with these values in SI, held as the reading says. The other fields are those of `Given`."""
    given = Given(
        item=reading.form,
        values=values,
        instrument=reading.instrument,
        instrument_stated=reading.instrument_stated,
        problem=reading.problem,
        **fields,
    )
    if reading.doubt:
        subject = f"The {given.described}" if given.columns else f"The reading {quoted(given.written)}"
        given.findings.append(warning("manometer_unclear", f"{subject} {reading.doubt}"))
    return given
