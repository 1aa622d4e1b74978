"""The coefficients from a balance, less its readings with the wind off; or as they are tabulated."""

from dataclasses import replace

import numpy as np

from labreduce.declare import Formula, Input, Sign, View
from labreduce.experiments.aerofoil.inputs import BALANCE, CD, CL, CM, TABULATED
from labreduce.physics import aerofoils
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array, Real, Values, merge_repeats
from labreduce.quantities.kinds import Kind, Variable

_AT_REST = 0.05**2  # of the greatest dynamic pressure: a twentieth of the speed is a draught, or a gauge's zero


def _load(name: str, label: str, symbol: str, kind: Kind = kinds.FORCE, aliases: str = "", help: str = "") -> Input:
    return Input(name=name, label=label, symbol=symbol, kind=kind, aliases=aliases, sign=Sign.ANY, help=help)


def _tabulated(name: str, coefficient: Variable, aliases: str) -> Input:
    return _load(name, f"{coefficient.label}, as tabulated", coefficient.symbol, kinds.NUMBER, aliases, "tabulated")


LIFT = _load("lift", "Lift", "L", aliases="L, lift force, FL", help="balance; a tare is its `zero`")
DRAG = _load("drag", "Drag", "D", aliases="D, drag force, FD")
MOMENT = _load("moment", "Pitching moment", "M", kinds.TORQUE, "M, pitching moment", "nose up, about any axis")
INPUTS = (
    LIFT,
    DRAG,
    MOMENT,
    _load("normal_force", "Normal force", "N", help="with axial_force, in place of the lift and drag"),
    _load("axial_force", "Axial force", "X", help="along the chord, towards the tail"),
    _load("lift_mass", "Lift, read as a mass", "m_L", kinds.MASS, help="in place of the lift"),
    _load("drag_mass", "Drag, read as a mass", "m_D", kinds.MASS, help="in place of the drag"),
    _tabulated("lift_coefficient", CL, "CL"),
    _tabulated("drag_coefficient", CD, "CD"),
    _tabulated("moment_coefficient", CM, "CM"),
)


def _is_blowing(dynamic_pressure: Array) -> Array:
    """1 for a row with the wind on, and 0 for the others."""
    return np.where(dynamic_pressure > _AT_REST * np.nanmax(dynamic_pressure), 1.0, 0.0)


def wind_on(values: Values | View) -> Real:
    """The rows that were read in the stream. The others are the tare."""
    return values["wind_on"] > 0 if "wind_on" in values else True


def _tare(load: Array, angle: Array, wind_on: Array) -> Real:
    """The wind-off reading at each row's angle, since the model's weight loads the balance differently at each."""
    at_rest = (wind_on == 0) & np.isfinite(load)
    if not at_rest.any():
        return np.float64(0)
    load, angle, _ = np.broadcast_arrays(load, angle, wind_on)
    return np.interp(angle, *merge_repeats(angle[at_rest], load[at_rest]))


def _tare_of(load: Input) -> Formula:
    return Formula(
        name=f"{load.name}_tare",
        label=f"{load.label} with the wind off",
        symbol=f"{load.symbol}_0",
        kind=load.kind,
        function=_tare,
        takes=(load.name, "angle", "wind_on"),
    )


def _from_mass(load: Input) -> Formula:
    mass = f"{load.name}_mass"
    return Formula.of(
        load,
        tex=f"<{mass}> <gravity>",
        function=lambda mass, gravity: mass * gravity,
        takes=(mass, "gravity"),
        starts_from=mass,
        raw=True,
    )


def _coefficient(coefficient: Variable, load: str) -> Formula:
    return Formula.of(
        coefficient,
        tex=rf"\frac{{<{load}> - <{load}_tare>}}{{<dynamic_pressure> <area>}}",
        function=lambda load, tare, dynamic_pressure, area: (load - tare) / (dynamic_pressure * area),
        takes=(load, f"{load}_tare", "dynamic_pressure", "area"),
        when=BALANCE,
        holds_for=wind_on,
    )


_LIFT_FROM_BODY_AXES = Formula.of(
    LIFT,
    tex=r"<normal_force> \cos <angle> - <axial_force> \sin <angle>",
    function=aerofoils.lift_from,
    takes=("normal_force", "axial_force", "angle"),
    starts_from="normal_force",
    raw=True,
)
ALTERNATIVES = (
    _LIFT_FROM_BODY_AXES,
    replace(
        _LIFT_FROM_BODY_AXES,
        name=DRAG.name,
        label=DRAG.label,
        symbol=DRAG.symbol,
        tex=r"<normal_force> \sin <angle> + <axial_force> \cos <angle>",
        function=aerofoils.drag_from,
    ),
    *map(_from_mass, (LIFT, DRAG)),
    *map(_tare_of, (LIFT, DRAG, MOMENT)),
)
FORMULAS = (
    Formula.hidden("wind_on", function=_is_blowing, across_rows=True, when=BALANCE),
    _coefficient(CL, LIFT.name),
    _coefficient(CD, DRAG.name),
    Formula.of(
        CM,
        tex=r"\frac{<moment> - <moment_tare>}{<dynamic_pressure> <area> <chord>}",
        function=lambda moment, moment_tare, dynamic_pressure, area, chord: (
            (moment - moment_tare) / (dynamic_pressure * area * chord)
        ),
        when=BALANCE,
        holds_for=wind_on,
    ),
    Formula.same_as(CL, "lift_coefficient", when=TABULATED),
    Formula.same_as(CD, "drag_coefficient", when=TABULATED),
    Formula.same_as(CM, "moment_coefficient", when=TABULATED),
)
