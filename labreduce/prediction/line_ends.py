"""Where a line meets a tank or changes its bore: losses that the config leaves out, and mouths that are not covered."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from labreduce.declare import Finding, warning, warning_if
from labreduce.errors import listing
from labreduce.physics import friction
from labreduce.physics.fittings import change_of_bore_loss, fitting_loss
from labreduce.prediction.grade_lines import GradeLines, Placement
from labreduce.prediction.head_losses import PipeFlow
from labreduce.prediction.pipe_system import Junction, Line, MachineElement
from labreduce.prediction.steady_flow import ConduitFlow, LineFlow, SteadyFlow, metres, pipe_names
from labreduce.quantities.arrays import Values
from labreduce.quantities.numbers import percent

# As fractions of a line's loss. They move its flow by about 1 % and 10 %.
_WORTH_A_NOTE = 0.02
_WORTH_A_WARNING = 0.2
_SAME_HEIGHT = 0.01  # m


class _Mouths(NamedTuple):
    """The pipes of a line that draw from fluid at rest, and those that discharge into it."""

    drawing: list[PipeFlow]
    discharging: list[PipeFlow]


class _OmittedLoss(NamedTuple):
    """A loss of `coefficient` velocity heads of a pipe."""

    description: str
    pipe: PipeFlow
    coefficient: float


class _Omission(NamedTuple):
    """All that one line leaves out: as a head in m, and as a fraction of the loss that is counted."""

    losses: list[_OmittedLoss]
    head: float
    fraction: float


def check_line_ends(steady: SteadyFlow, lines: GradeLines) -> Iterator[Finding]:
    """Findings on the entrances, exits and changes of bore of each line."""
    omissions = []
    for line in steady.lines:
        if not line.flow or not line.conduits:
            continue
        if isinstance(steady.system, Junction):
            mouths = _reservoir_mouths(line)
            yield from _against_the_flow(mouths)
        else:
            mouths = _line_mouths(steady.system, line)
        omissions.append(_omission(line, mouths, steady.values))
        yield from _still_developing(mouths.drawing)
    yield from _omitted_losses(omissions)
    if lines.placement is Placement.STATED:
        yield from _uncovered_mouths(lines)


def _line_mouths(system: Line, line: LineFlow) -> _Mouths:
    """A pipe that has a machine between it and the end of the line is no mouth."""
    first, last = line.elements[0], line.elements[-1]
    mouths = _Mouths([], [])
    if system.inlet_pipe is None and isinstance(first, ConduitFlow):
        mouths.drawing.extend(branch[0] for branch in first.branches)
    if system.outlet_pipe is None and isinstance(last, ConduitFlow):
        mouths.discharging.extend(branch[-1] for branch in last.branches)
    return mouths


def _reservoir_mouths(line: LineFlow) -> _Mouths:
    at_reservoir = [branch[0] for branch in line.conduits[0].branches]
    if line.flow > 0:
        return _Mouths(drawing=at_reservoir, discharging=[])
    return _Mouths(drawing=[], discharging=at_reservoir)


def _against_the_flow(mouths: _Mouths) -> Iterator[Finding]:
    """Which way a reservoir's flow runs is not known when its fittings are written."""
    for pipe in mouths.discharging:
        if pipe.pipe.has_entrance and not pipe.pipe.has_exit:
            yield _wrong_mouth(pipe, "into its reservoir, so its mouth is an exit and not an entrance")
    for pipe in mouths.drawing:
        if pipe.pipe.has_exit and not pipe.pipe.has_entrance:
            yield _wrong_mouth(pipe, "out of its reservoir, so its mouth is an entrance and not an exit")


def _wrong_mouth(pipe: PipeFlow, truth: str) -> Finding:
    return warning_if(
        pipe.velocity_head > _WORTH_A_NOTE * pipe.loss,
        "input_conflict",
        f"The flow in {pipe.pipe.label} runs {truth}. The fitting is counted as it is listed. Correct it in the "
        "config.",
    )


def _omitted_losses(omissions: Sequence[_Omission]) -> Iterator[Finding]:
    notable = [omission for omission in omissions if omission.fraction > _WORTH_A_NOTE]
    if not notable:
        return
    worst = max(notable, key=lambda omission: omission.fraction)
    names = listing(loss.description for omission in notable for loss in omission.losses)
    if len(notable) == 1:
        effect = f"about {metres(worst.head)}, or {percent(worst.fraction)}, to the head lost"
    else:
        effect = f"up to {percent(worst.fraction)} to the head that a line loses"
    yield warning_if(
        worst.fraction > _WORTH_A_WARNING,
        "end_effects",
        f"No loss is counted for {names}. At this flow that would add {effect}. List the entrance, the exit and a K "
        "for a change of bore (`entrance`, `exit` and `K` under `fittings`).",
    )


def _omission(line: LineFlow, mouths: _Mouths, values: Values) -> _Omission:
    """A parallel branch counts by its share of the flow, as the power that it wastes does."""
    losses = [*_omitted_at_mouths(mouths, values), *_omitted_at_changes_of_bore(line)]
    head = sum(loss.coefficient * loss.pipe.velocity_head * loss.pipe.flow / abs(line.flow) for loss in losses)
    counted = sum(pipe.loss for conduit in line.conduits for pipe in conduit.branches[0])
    return _Omission(losses, head, head / counted)


def _omitted_at_mouths(mouths: _Mouths, values: Values) -> Iterator[_OmittedLoss]:
    """A coefficient that is given as a number may be meant for the mouth: any for an entrance, 1 for an exit."""
    for pipe in mouths.drawing:
        if not pipe.pipe.has_entrance and not pipe.pipe.stated_fittings:
            yield _OmittedLoss(f"the entrance to {pipe.pipe.label}", pipe, fitting_loss("entrance", pipe.diameter))
    for pipe in mouths.discharging:
        stated = sum(values[name] for name in pipe.pipe.stated_fittings)
        if not pipe.pipe.has_exit and stated < 1:
            yield _OmittedLoss(f"the exit from {pipe.pipe.label}", pipe, pipe.kinetic_energy_factor)


def _omitted_at_changes_of_bore(line: LineFlow) -> Iterator[_OmittedLoss]:
    for before, after in _joints(line):
        has_coefficient = bool(before.pipe.stated_fittings or after.pipe.stated_fittings)
        has_tank_between = before.pipe.has_exit or after.pipe.has_entrance
        if before.diameter != after.diameter and not has_coefficient and not has_tank_between:
            yield _OmittedLoss(
                description=f"the change of bore from {before.pipe.label} to {after.pipe.label}",
                pipe=min(before, after, key=lambda pipe: pipe.diameter),
                coefficient=change_of_bore_loss(before.diameter, after.diameter),
            )


def _joints(line: LineFlow) -> Iterator[tuple[PipeFlow, PipeFlow]]:
    """Each pair of pipes that are joined end to end, in the direction of flow."""
    elements = line.along_the_flow()
    for before, after in pairwise(map(_single_pipe, elements)):
        if before and after:
            yield before, after
    for element in elements:
        if isinstance(element, ConduitFlow):
            for branch in element.branches:
                yield from pairwise(branch)


def _single_pipe(element: ConduitFlow | MachineElement) -> PipeFlow | None:
    if isinstance(element, ConduitFlow) and len(element.branches) == 1:
        return element.branches[0][0]
    return None


def _still_developing(drawing: Sequence[PipeFlow]) -> Iterator[Finding]:
    laminar = [pipe for pipe in drawing if pipe.reynolds < friction.LAMINAR_BELOW]
    short = [pipe for pipe in laminar if pipe.length < friction.entrance_length(pipe.diameter, pipe.reynolds)]
    if short:
        yield warning(
            "end_effects",
            f"The laminar flow in {pipe_names(short)} starts from rest, and is still developing where the pipe ends. "
            "64/Re is valid only after about 0.06 Re diameters, so the loss is only approximate.",
        )


def _uncovered_mouths(lines: GradeLines) -> Iterator[Finding]:
    """A pump may stand above the tank that it draws from, with its suction pipe left out."""
    tanks = lines.tanks[1:] if lines.pump_inlet else lines.tanks
    for tank in tanks:
        if tank.pressure_head < -_SAME_HEIGHT:
            yield warning(
                "input_conflict",
                f"The pipe's mouth is {metres(tank.pressure_head)} above the level of {tank.place}, but the result "
                "assumes that it is under the surface. Check the elevation and each pipe's rise (`rise`). If it "
                "discharges into the air, give the height of the mouth as that level.",
            )
