"""The grade lines of a solved system, and whether the liquid would boil where its pressure is lowest."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from labreduce.declare import Finding, warning, warning_if
from labreduce.experiments.shared.fluid import LIKE_WATER
from labreduce.physics.properties import (
    ATMOSPHERE,
    ROOM_TEMPERATURE,
    STANDARD_GRAVITY,
    WATER_RANGE,
    water_vapour_pressure,
)
from labreduce.prediction.head_losses import PipeFlow, head_gain, total_rise
from labreduce.prediction.pipe_system import Drive, Junction, Line, MachineElement, MachineKind
from labreduce.prediction.steady_flow import LineFlow, SteadyFlow, end_kinetic_heads, metres, pressure_head_drop
from labreduce.quantities.arrays import Values
from labreduce.quantities.numbers import significant

# The energy and hydraulic grade lines of a solved system, and the height of its pipes. Everything is in m.


class Placement(Enum):
    """How the heights of the pipes were put on the datum of the heads, which is what fixes the pressures."""

    STATED = auto()  # the config gives an elevation beside the levels
    HIGHEST = auto()  # it does not, so the pipes are as high as they could be with every mouth still covered
    LOWER_END_OPEN = auto()  # there are no levels, so the end with the lower pressure is put at atmospheric


@dataclass(frozen=True, kw_only=True)
class Station:
    """A point on the way of the flow. `place` says where, for a message: `the end of riser`."""

    place: str
    distance: float
    elevation: float
    total_head: float
    kinetic_head: float = 0.0

    @property
    def piezometric_head(self) -> float:
        """p/ρg + z, the height of the hydraulic grade line."""
        return self.total_head - self.kinetic_head

    @property
    def pressure_head(self) -> float:
        """p/ρg, of the pressure above atmospheric."""
        return self.piezometric_head - self.elevation


@dataclass(frozen=True, kw_only=True)
class GradeLines:
    """The heads all along a system.

    Attributes
    ----------
    paths
        Stations in the direction of flow. A parallel branch, or another reservoir's line, starts a new path.
    tanks
        For each tank whose level is given, the fluid at rest by the mouth of its pipe.
    pump_inlet
        Where the flow enters a pump.
    """

    placement: Placement
    paths: list[list[Station]]
    tanks: list[Station]
    pump_inlet: Station | None = None

    @property
    def stations(self) -> list[Station]:
        """Those of every path."""
        return [station for path in self.paths for station in path]


def grade_lines(steady: SteadyFlow) -> GradeLines:
    """Follow the flow through a solved system."""
    if isinstance(steady.system, Junction):
        return _around_junction(steady.system, steady)
    if steady.system.drive is Drive.LEVELS:
        return _between_tanks(steady.system, steady)
    return _between_pressures(steady.system, steady)


def _between_tanks(line: Line, steady: SteadyFlow) -> GradeLines:
    values = steady.values
    if "inlet_elevation" in values:
        placement, elevation = Placement.STATED, values["inlet_elevation"]
    else:
        placement = Placement.HIGHEST
        elevation = min(values["upstream"], values["downstream"] - total_rise(line.elements, values))
    inlet = Station(place="the upstream tank", distance=0.0, elevation=elevation, total_head=values["upstream"])
    walk = _Walk(inlet, steady.lines[0], values)
    outlet = walk.finish("the downstream tank")
    return GradeLines(placement=placement, paths=walk.paths, tanks=[inlet, outlet], pump_inlet=walk.pump_inlet)


def _between_pressures(line: Line, steady: SteadyFlow) -> GradeLines:
    values, flow = steady.values, steady.lines[0].flow
    inlet_kinetic_head, outlet_kinetic_head = end_kinetic_heads(line, flow, values)
    elevation = values.get("inlet_elevation", 0.0)
    inlet_pressure_head = max(pressure_head_drop(line, flow, values), 0.0)
    inlet = Station(
        place="the inlet",
        distance=0.0,
        elevation=elevation,
        total_head=elevation + inlet_pressure_head + inlet_kinetic_head,
        kinetic_head=inlet_kinetic_head,
    )
    walk = _Walk(inlet, steady.lines[0], values)
    walk.finish("the outlet", kinetic_head=outlet_kinetic_head)
    return GradeLines(placement=Placement.LOWER_END_OPEN, paths=walk.paths, tanks=[], pump_inlet=walk.pump_inlet)


def _around_junction(junction: Junction, steady: SteadyFlow) -> GradeLines:
    """Distances run from the junction, and are negative on the lines that feed it."""
    values = steady.values
    if "junction_elevation" in values:
        placement, elevation = Placement.STATED, values["junction_elevation"]
    else:
        placement = Placement.HIGHEST
        elevation = min(values[tank.level] + total_rise(tank.elements, values) for tank in junction.reservoirs)
    paths, tanks = [], []
    for reservoir, line in zip(junction.reservoirs, steady.lines, strict=True):
        if line.flow >= 0:
            tank = Station(
                place=reservoir.label,
                distance=-sum(conduit.length for conduit in line.conduits),
                elevation=elevation - total_rise(reservoir.elements, values),
                total_head=values[reservoir.level],
            )
            walk = _Walk(tank, line, values)
        else:
            start = Station(place="the junction", distance=0.0, elevation=elevation, total_head=values["junction_head"])
            walk = _Walk(start, line, values)
            tank = walk.finish(reservoir.label)
        paths += walk.paths
        tanks.append(tank)
    return GradeLines(placement=placement, paths=paths, tanks=tanks)


class _Walk:
    """The stations of one line, from `start` in the direction of flow."""

    def __init__(self, start: Station, line: LineFlow, values: Values) -> None:
        self.paths = [[start]]
        self.pump_inlet: Station | None = None
        self._here = start
        for element in line.along_the_flow():
            if isinstance(element, MachineElement):
                self._pass_machine(element, head_gain(element, line.flow, values))
                continue
            fork = self._here
            first, *others = [list(_through(branch, fork, element.length)) for branch in element.branches]
            self.paths[-1] += first
            self.paths += others
            self._here = self.paths[-1][-1]

    def _pass_machine(self, machine: MachineElement, gain: float) -> None:
        """The step in head shows at the next station."""
        if machine.kind is MachineKind.PUMP:
            self.pump_inlet = self._here
        self._here = replace(self._here, total_head=self._here.total_head + gain)

    def finish(self, place: str, kinetic_head: float = 0.0) -> Station:
        """Add the line's last station, and return it."""
        end = replace(self._here, place=place, kinetic_head=kinetic_head)
        self.paths[-1].append(end)
        return end


def _through(branch: Sequence[PipeFlow], start: Station, drawn_length: float) -> Iterator[Station]:
    """Fittings lose their head at the start of their pipe, which gives the lowest pressures; an exit at its end."""
    stretch = drawn_length / sum(pipe.length for pipe in branch)
    here = start
    for pipe in branch:
        here = replace(here, place=f"the start of {pipe.pipe.label}", kinetic_head=pipe.kinetic_head)
        yield here
        here = replace(here, total_head=here.total_head - (pipe.fitting_loss - pipe.exit_loss))
        yield here
        here = Station(
            place=f"the end of {pipe.pipe.label}",
            distance=here.distance + stretch * pipe.length,
            elevation=here.elevation + pipe.rise,
            total_head=here.total_head - pipe.friction_loss,
            kinetic_head=pipe.kinetic_head,
        )
        yield here
        if pipe.exit_loss:
            here = replace(here, total_head=here.total_head - pipe.exit_loss, kinetic_head=0.0)
            yield here


# Whether a liquid would boil, or give up its air, where its pressure is lowest. Pressures are absolute, in Pa.

_METRE_OF_WATER = LIKE_WATER * STANDARD_GRAVITY
_AIR_RELEASE = ATMOSPHERE - 7.5 * _METRE_OF_WATER  # a rule of thumb: a real line draws air at 7.5 m of suction
_SLIGHT_SUCTION = _METRE_OF_WATER  # under less, only a liquid on the point of boiling is at risk
_LEAST_NPSH = 2.0  # m. A rule of thumb for a pump whose own figure is not given: few need less.
_VOLATILE = ("petrol",)


def check_cavitation(steady: SteadyFlow, lines: GradeLines, *, fluid: str) -> Iterator[Finding]:
    """At most one finding on the lowest pressure, and one on a pump's inlet. `fluid` is a known fluid's name, or ""."""
    if steady.is_gas:
        return
    vapour_pressure = _vapour_pressure(steady.values, fluid)
    lowest = min(lines.stations, key=lambda station: station.pressure_head)
    pressure = _absolute_pressure(lowest.pressure_head, steady.values)
    place = "the pump's inlet" if lowest is lines.pump_inlet else lowest.place
    seen = f"{_supposition(steady, lines)} at {place} {_falls_to(pressure, steady.values)}"
    advice = _advice(steady, lines)
    if pressure <= (vapour_pressure or 0):
        boils_at = f" It boils at {_kilopascals(vapour_pressure)}." if vapour_pressure else ""
        message = f"{seen}, so the liquid would cavitate and this flow would not be possible.{boils_at} {advice}"
        yield warning("outside_validity", message)
        return
    if pressure < _AIR_RELEASE:
        yield warning("outside_validity", f"{seen}, where a real line would cavitate or draw air. {advice}")
    elif vapour_pressure is None and _absolute_pressure(0, steady.values) - pressure > _SLIGHT_SUCTION:
        is_likely = fluid in _VOLATILE or _would_boil_water(pressure, steady.values)
        if is_likely or lines.placement is Placement.STATED:
            doubt = (
                "The liquid would cavitate if its vapour pressure is above that: give its vapour pressure "
                "(`fluid.vapour_pressure`)."
            )
            yield warning_if(is_likely, "outside_validity", f"{seen}. {doubt}")
    if lines.pump_inlet:
        yield from _check_pump_inlet(steady, lines, inlet=lines.pump_inlet, vapour_pressure=vapour_pressure)


def _check_pump_inlet(
    steady: SteadyFlow, lines: GradeLines, *, inlet: Station, vapour_pressure: float | None
) -> Iterator[Finding]:
    """The pressure falls further in the impeller, so a pump needs a net positive suction head above boiling."""
    values, pump = steady.values, steady.machine
    stagnation_pressure = _absolute_pressure(inlet.total_head - inlet.elevation, values)
    available = (stagnation_pressure - (vapour_pressure or 0)) / _specific_weight(values)
    if pump and pump.npsh_required:
        required = values[pump.npsh_required]
        needs = f"it needs {metres(required)}"
    else:
        required = _LEAST_NPSH
        needs = "most pumps need more (give its `npsh_required`)"
    if available < required:
        at_most = "at most " if vapour_pressure is None else ""
        yield warning(
            "outside_validity",
            f"{_supposition(steady, lines)} at the pump's inlet leaves {at_most}{metres(available)} of net positive "
            f"suction head, and {needs}, so the pump would cavitate. {_advice(steady, lines)}",
        )


def _vapour_pressure(values: Values, fluid: str) -> float | None:
    """Sea water is given that of water, which is a little above its own."""
    if "vapour_pressure" in values:
        return float(values["vapour_pressure"])
    if fluid == "water":
        temperature = values.get("temperature", math.nan)
    elif fluid == "sea water":
        temperature = values.get("temperature", ROOM_TEMPERATURE)
    else:
        return None
    return float(water_vapour_pressure(temperature)) if WATER_RANGE.holds(temperature) else None


def _would_boil_water(pressure: float, values: Values) -> bool:
    temperature = values.get("temperature", ROOM_TEMPERATURE)
    return bool(temperature > WATER_RANGE.high or water_vapour_pressure(temperature) > pressure)


def _specific_weight(values: Values) -> float:
    return float(values.get("density", LIKE_WATER) * values["gravity"])


def _absolute_pressure(pressure_head: float, values: Values) -> float:
    return float(values.get("air_pressure", ATMOSPHERE) + _specific_weight(values) * pressure_head)


def _kilopascals(pressure: float) -> str:
    return f"{significant(pressure / 1000, 3)} kPa"


def _falls_to(pressure: float, values: Values) -> str:
    if pressure <= 0:
        return f"would have to be {metres(pressure / _specific_weight(values))} of head below a vacuum"
    return f"falls to {_kilopascals(pressure)} absolute"


def _supposition(steady: SteadyFlow, lines: GradeLines) -> str:
    """The opening of a sentence about a pressure, with what had to be supposed to know it."""
    suppositions = []
    if lines.placement is Placement.HIGHEST:
        suppositions.append("the pipes lie as high as the levels allow")
    if lines.placement is Placement.LOWER_END_OPEN:
        suppositions.append("the end with the lower pressure is open to the air")
    if "density" not in steady.values:
        suppositions.append("the liquid is as dense as water")
    return f"If {' and '.join(suppositions)}, the pressure" if suppositions else "The pressure"


def _advice(steady: SteadyFlow, lines: GradeLines) -> str:
    cure = "Lower that point, or lose less head before it."
    if lines.placement is Placement.HIGHEST:
        key = "junction_elevation" if isinstance(steady.system, Junction) else "inlet_elevation"
        return f"{cure} If the pipes lie lower, give their elevation (`{key}`)."
    if lines.placement is Placement.LOWER_END_OPEN:
        return f"{cure} If that end is under pressure, give that pressure (`fluid.pressure`)."
    return cure
