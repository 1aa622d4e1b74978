"""Whether the laws and the given pressures hold at the solution."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from labreduce.declare import Finding, note, warning, warning_if
from labreduce.errors import InputError, listing
from labreduce.experiments.shared.fluid import LIKE_WATER
from labreduce.physics import friction
from labreduce.physics.fittings import EQUIVALENT_LENGTHS, fitting_loss
from labreduce.physics.friction import LAMINAR_BELOW, TURBULENT_ABOVE
from labreduce.physics.properties import ATMOSPHERE
from labreduce.physics.ranges import Range
from labreduce.prediction.grade_lines import GradeLines
from labreduce.prediction.head_losses import (
    MOST_TURBULENT_FLOW_INDEX,
    PipeFlow,
    friction_factor_by_law,
    is_power_law,
    machine_head,
    total_rise,
)
from labreduce.prediction.pipe_system import Line, MachineKind, Unknown
from labreduce.prediction.settings import KnownValues
from labreduce.prediction.steady_flow import SteadyFlow, pipe_names, solutions_with_recovery
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Values
from labreduce.quantities.numbers import percent, significant, with_unit
from labreduce.quantities.units import Unit

# Whether the laws that gave a solution hold at that solution.

_SAME_RISE = 0.01  # m
_SHARE_THAT_COUNTS = 0.05  # of a pipe's loss
_EXTRAPOLATION = 2  # the factor by which a shear rate may lie beyond those that were fitted
_SAME_FRICTION = 0.1  # a stated friction factor this near to 64/Re was meant for it
_FAR_BELOW_SMOOTH = 0.7  # of a smooth pipe's friction factor: a round 0.02 is above it from Re 15 000 on
_HANDBOOK_BORES = Range(0.015, 0.9)  # m: the sizes of Crane's table, as given in `fluids.friction.Crane_fts_Ds`
_SAME_ROOT = 1e-6
# Rules of thumb for a gas. Within both, its density changes by less than a tenth.
_MOST_PRESSURE_CHANGE = 0.1
_MOST_MACH = 0.3
_HEAT_CAPACITY_RATIO = 1.4  # that of air


def require_valid_solution(steady: SteadyFlow) -> None:
    """Refuse parallel branches that end at different heights, and a flow for which there is no law of friction."""
    for conduit in steady.conduits:
        rises = [sum(pipe.rise for pipe in branch) for branch in conduit.branches]
        if np.ptp(rises) > _SAME_RISE:
            names = pipe_names(branch[0] for branch in conduit.branches)
            raise InputError(f"the parallel branches of {names} join again, so they must have the same total rise.")
    beyond_laminar = [pipe for pipe in _by_law(steady) if pipe.reynolds > LAMINAR_BELOW]
    if beyond_laminar and steady.values.get("flow_index", 1.0) > MOST_TURBULENT_FLOW_INDEX:
        raise InputError(
            f"the flow in {pipe_names(beyond_laminar)} is not laminar, and there is no law of turbulent friction for "
            "n of 2 or more. Check K and n, or give a friction_factor."
        )


def check_validity(steady: SteadyFlow, lines: GradeLines, *, fitted_shear_rates: Range | None) -> Iterator[Finding]:
    """A finding for each law or coefficient that is used outside its range."""
    flowing = [pipe for pipe in steady.pipes if pipe.flow]
    by_law = _by_law(steady)
    beyond_laminar = [pipe for pipe in by_law if pipe.reynolds > LAMINAR_BELOW]
    yield from _transitional(by_law)
    yield from _fittings_in_laminar_flow(flowing)
    yield from _fittings_beyond_the_handbook(flowing)
    yield from _stated_friction([pipe for pipe in flowing if pipe.pipe.friction_factor], steady.values)
    if is_power_law(steady.values):
        yield from _early_transition(by_law, steady.values["flow_index"])
        yield from _beyond_dodge_metzner(beyond_laminar, steady.values["flow_index"])
    else:
        yield from _beyond_colebrook(beyond_laminar)
    if fitted_shear_rates:
        yield from _beyond_the_fit(by_law, fitted_shear_rates)
    if steady.is_gas:
        yield from _compressible(steady, lines)
    yield from _beyond_the_pump_curve(steady)
    yield from _other_solutions(steady)


def _by_law(steady: SteadyFlow) -> list[PipeFlow]:
    """The pipes whose friction factor was worked out."""
    return [pipe for pipe in steady.pipes if pipe.flow and not pipe.pipe.friction_factor]


def _transitional(pipes: Sequence[PipeFlow]) -> Iterator[Finding]:
    blended = [pipe for pipe in pipes if LAMINAR_BELOW < pipe.reynolds < TURBULENT_ABOVE]
    if blended:
        yield warning(
            "transitional",
            f"In {pipe_names(blended)} Re is between {LAMINAR_BELOW:.0f} and {TURBULENT_ABOVE:.0f}, where no law "
            "applies. The friction factor is a blend of the laminar and turbulent ones, and may be wrong by 50 %.",
        )


def _early_transition(pipes: Sequence[PipeFlow], flow_index: float) -> Iterator[Finding]:
    critical = friction.critical_reynolds(flow_index)
    unstable = [pipe for pipe in pipes if critical < pipe.reynolds <= LAMINAR_BELOW]
    if unstable:
        yield warning(
            "transitional",
            f"The flow in {pipe_names(unstable)} is assumed to be laminar, but for this n laminar flow ends at Re "
            f"{critical:.0f} (Ryan and Johnson). The friction may be higher.",
        )


def _fittings_in_laminar_flow(pipes: Sequence[PipeFlow]) -> Iterator[Finding]:
    """An exit is left out, since its loss is known in any flow."""
    laminar = [pipe for pipe in pipes if pipe.reynolds < LAMINAR_BELOW]
    doubtful = [pipe for pipe in laminar if pipe.fitting_loss - pipe.exit_loss > _SHARE_THAT_COUNTS * pipe.loss]
    if doubtful:
        message = f"The flow in {pipe_names(doubtful)} is laminar, where fittings lose more than their usual K."
        yield warning("outside_validity", message)


def _fittings_beyond_the_handbook(pipes: Sequence[PipeFlow]) -> Iterator[Finding]:
    def loss_in_bends_and_valves(pipe: PipeFlow) -> float:
        names = [name for name in pipe.pipe.named_fittings if name in EQUIVALENT_LENGTHS]
        return sum(fitting_loss(name, pipe.diameter) for name in names) * pipe.velocity_head

    unusual = [pipe for pipe in pipes if not _HANDBOOK_BORES.holds(pipe.diameter)]
    doubtful = [pipe for pipe in unusual if loss_in_bends_and_valves(pipe) > _SHARE_THAT_COUNTS * pipe.loss]
    if doubtful:
        yield warning(
            "outside_validity",
            f"The handbook's bends and valves are for bores of {1000 * _HANDBOOK_BORES.low:.0f} to "
            f"{1000 * _HANDBOOK_BORES.high:.0f} mm, so those of {pipe_names(doubtful)} are an extrapolation. Give "
            "their own K.",
        )


def _stated_friction(pipes: Sequence[PipeFlow], values: Values) -> Iterator[Finding]:
    """Where the viscosity is known too, a stated friction factor can be held against the laws."""
    laminar = [pipe for pipe in pipes if pipe.reynolds < LAMINAR_BELOW]
    unlike_laminar = [pipe for pipe in laminar if abs(pipe.friction_factor * pipe.reynolds / 64 - 1) > _SAME_FRICTION]
    if unlike_laminar:
        yield warning(
            "outside_validity",
            f"The flow in {pipe_names(unlike_laminar)} is laminar, where the friction factor is 64/Re and not the one "
            "that is given. Leave the stated factor out (`friction_factor`), or check the viscosity.",
        )
    turbulent = [pipe for pipe in pipes if pipe.reynolds >= TURBULENT_ABOVE]
    too_smooth = [
        pipe
        for pipe in turbulent
        if pipe.friction_factor < _FAR_BELOW_SMOOTH * friction_factor_by_law(pipe.reynolds, 0.0, values)
    ]
    if too_smooth:
        yield warning(
            "below_smooth_pipe",
            f"The friction_factor of {pipe_names(too_smooth)} is well below that of a smooth pipe at this flow. It "
            "must be Darcy's, which is four times Fanning's.",
        )


def _beyond_colebrook(pipes: Sequence[PipeFlow]) -> Iterator[Finding]:
    roughest = friction.COLEBROOK_ROUGHNESS.high
    too_rough = [pipe for pipe in pipes if pipe.roughness > roughest * pipe.diameter]
    if too_rough:
        yield _doubtful_roughness(too_rough, f"Colebrook's law ends at ε/D = {roughest}")
    highest = friction.COLEBROOK_REYNOLDS.high
    too_fast = [pipe for pipe in pipes if pipe.reynolds > highest]
    if too_fast:
        yield warning(
            "outside_validity",
            f"Colebrook's law ends at Re {significant(highest)}, so the friction in {pipe_names(too_fast)} is an "
            "extrapolation. Check the units of the flow and the viscosity.",
        )
    unstated = [pipe for pipe in pipes if not pipe.pipe.roughness]
    if unstated:
        yield note("assumed_smooth", f"No roughness is given for {pipe_names(unstated)}, so a smooth wall is assumed.")


def _beyond_dodge_metzner(pipes: Sequence[PipeFlow], flow_index: float) -> Iterator[Finding]:
    rough = [pipe for pipe in pipes if pipe.roughness > 0]
    if rough:
        yield _doubtful_roughness(rough, "Dodge and Metzner's law is for smooth pipes")
    measured = friction.DODGE_METZNER_FLOW_INDEX
    if pipes and not measured.holds(flow_index):
        yield warning(
            "outside_validity",
            f"Dodge and Metzner measured n from {measured.low} to {measured.high}, so the turbulent friction is an "
            "extrapolation.",
        )
    highest = friction.DODGE_METZNER_REYNOLDS.high
    too_fast = [pipe for pipe in pipes if pipe.reynolds > highest]
    if too_fast:
        yield warning(
            "outside_validity",
            f"Dodge and Metzner measured up to Re {highest:,}, so the friction in {pipe_names(too_fast)} is an "
            "extrapolation.",
        )


def _doubtful_roughness(pipes: Sequence[PipeFlow], reason: str) -> Finding:
    message = f"{reason}, so the friction in {pipe_names(pipes)} is doubtful. Check the roughness."
    return warning("outside_validity", message)


def _beyond_the_fit(pipes: Sequence[PipeFlow], fitted: Range) -> Iterator[Finding]:
    trusted = Range(fitted.low / _EXTRAPOLATION, fitted.high * _EXTRAPOLATION)
    beyond = [pipe for pipe in pipes if not trusted.holds(8 * pipe.velocity / pipe.diameter)]
    if beyond:
        yield warning(
            "outside_validity",
            f"The shear rate in {pipe_names(beyond)} is well outside the {significant(fitted.low, 2)} to "
            f"{significant(fitted.high, 2)} 1/s over which K and n were fitted. A power law is seldom valid far "
            "outside the measured range.",
        )


def _compressible(steady: SteadyFlow, lines: GradeLines) -> Iterator[Finding]:
    density, pressure = steady.values["density"], steady.values.get("air_pressure", ATMOSPHERE)
    pressure_heads = [station.pressure_head for station in lines.stations]
    pressure_change = np.ptp(pressure_heads) * density * steady.values["gravity"] / pressure
    speed_of_sound = math.sqrt(_HEAT_CAPACITY_RATIO * pressure / density)
    mach = max((pipe.velocity for pipe in steady.pipes), default=0.0) / speed_of_sound
    if pressure_change > _MOST_PRESSURE_CHANGE or mach > _MOST_MACH:
        yield warning(
            "outside_validity",
            f"The gas is assumed to have a constant density, but its pressure changes by {percent(pressure_change)} "
            f"of {significant(pressure / 1000)} kPa and it reaches Mach {significant(mach, 2)}. The assumption is "
            f"valid up to about {percent(_MOST_PRESSURE_CHANGE)} and Mach {_MOST_MACH}. Is its absolute pressure "
            "(`fluid.pressure`) right?",
        )


def _other_solutions(steady: SteadyFlow) -> Iterator[Finding]:
    line = steady.system
    if not isinstance(line, Line):
        return
    solutions = solutions_with_recovery(line, steady.values)
    others = [root for root in solutions if not math.isclose(root, steady.values[line.unknown], rel_tol=_SAME_ROOT)]
    if others:
        kind = kinds.FLOW if line.unknown is Unknown.FLOW else kinds.LENGTH
        amounts = listing((with_unit(significant(root), kind.si) for root in others), "or")
        yield warning(
            "not_determined",
            f"A {line.unknown} of {amounts} gives the same pressure drop, since the fluid regains pressure where it "
            "slows. The smallest solution is given. If the line widens suddenly, give that loss as a K (under "
            "`fittings`).",
        )


def _beyond_the_pump_curve(steady: SteadyFlow) -> Iterator[Finding]:
    machine = steady.machine
    if machine and machine.kind is MachineKind.PUMP and machine_head(machine, steady.values["flow"], steady.values) < 0:
        yield warning("outside_validity", "The flow is beyond the pump's max_flow, so the pump only resists the flow.")


# Whether a given pressure drop or head loss may have been read on another instrument than the one supposed.
#
# A `pressure_drop` is taken as the difference of two gauges, and a length as a head of the fluid itself.

_TUBE_SCALE = 0.1  # m: a height in a smaller unit may well have been read on a glass tube
_HEAVY_LIQUID = 10 * LIKE_WATER  # kg/m³: mercury, beside which the liquid in a U-tube's lines is not allowed for


def check_pressure_readings(steady: SteadyFlow, known: KnownValues) -> Iterator[Finding]:
    """A finding for each way in which the unit of what drives a line leaves its meaning in doubt."""
    if not isinstance(steady.system, Line):
        return
    rises = bool(total_rise(steady.system.elements, steady.values))
    units = {name: given.unit for name, given in known.given.items() if given.unit and given.unit.text}
    if "head_loss" in units and steady.is_gas and units["head_loss"].factor < _TUBE_SCALE:
        yield _column_of_gas("head_loss")
    if "pressure_drop_head" in units:
        if steady.is_gas:
            yield _column_of_gas("pressure_drop")
        elif rises:
            yield _height_may_be_in_it(metres_per_unit=units["pressure_drop_head"].factor)
    if "pressure_drop" in units and not steady.is_gas:
        yield from _column_of_liquid(units["pressure_drop"], rises)


def _column_of_gas(key: str) -> Finding:
    return warning(
        "manometer_unclear",
        f"{key} is read as a head of the gas itself, which no instrument shows. If it was read on a manometer, the "
        "result is far from correct: give it as a pressure drop (`pressure_drop`) in mmH2O or Pa.",
    )


def _column_of_liquid(unit: Unit, rises: bool) -> Iterator[Finding]:
    column = unit.liquid_column
    if column is None:
        return
    if column.density > _HEAVY_LIQUID:
        yield warning(
            "manometer_unclear",
            "pressure_drop is read as a pressure. If it is read on a mercury U-tube whose lines are full of the "
            "liquid, that is 8 % too much for water, and it already includes any rise. Give it in kPa.",
        )
    elif rises:
        yield _height_may_be_in_it(metres_per_unit=column.metres)


def _height_may_be_in_it(*, metres_per_unit: float) -> Finding:
    return warning_if(
        metres_per_unit < _TUBE_SCALE,
        "manometer_unclear",
        "The pressure drop is read as the difference of two gauges, so part of it is used to lift the fluid. Levels "
        "in piezometers on a common datum already include the rise: for those, leave the rise out (`rise`). For "
        "gauges, give it in kPa.",
    )
