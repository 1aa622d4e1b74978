"""The report of a prediction."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from labreduce.declare import Finding
from labreduce.physics.friction import COLEBROOK_TEX, LAMINAR_BELOW, TURBULENT_ABOVE
from labreduce.prediction.fluid import FLUID_INPUTS
from labreduce.prediction.grade_lines import GradeLines, Placement, Station
from labreduce.prediction.head_losses import PipeFlow, is_power_law, loss_coefficient
from labreduce.prediction.pipe_system import EXIT, Drive, Junction, Line, MachineElement, MachineKind, Pipe
from labreduce.prediction.settings import KnownValues
from labreduce.prediction.steady_flow import SteadyFlow
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array, Values
from labreduce.quantities.kinds import Kind, Variable
from labreduce.quantities.numbers import significant, with_unit
from labreduce.quantities.systems import UnitSystem, coherent_unit, readable_unit
from labreduce.quantities.units import Unit
from labreduce.report.apparatus import ConstantRow, constants_table, source_of, stated_value
from labreduce.report.equations import coherent_tex, in_numbers, in_symbols
from labreduce.report.model import Block, Chart, Numbers, Series, equation, paragraph, table
from labreduce.report.sections import CaptionedChart, ReportContent, labelled_equations
from labreduce.report.shown import Shown, axis_label, chart_numbers
from labreduce.store.row_tables import column_heading

# The figure of a prediction: its grade lines.

_STUB = 1.0  # m, drawn on each side of a machine that has no pipes


def grade_line_chart(steady: SteadyFlow, lines: GradeLines, units: UnitSystem) -> CaptionedChart:
    """The energy and hydraulic grade lines, with the pipe where its height is known, and any reservoirs."""
    paths = lines.paths if steady.pipes else [_with_stubs(lines.stations)]
    unit = coherent_unit(kinds.LENGTH, units)
    distance = _along(paths, unit, lambda station: station.distance)
    total_head = _along(paths, unit, lambda station: station.total_head)
    piezometric_head = _along(paths, unit, lambda station: station.piezometric_head)
    series = [
        Series(kind="line", x=distance, y=total_head, label="energy grade line"),
        Series(kind="reference", x=distance, y=piezometric_head, label="hydraulic grade line"),
    ]
    if lines.placement is not Placement.HIGHEST:
        elevation = _along(paths, unit, lambda station: station.elevation)
        series.append(Series(kind="reference", x=distance, y=elevation, label="pipe", style=1))
    x_label = axis_label("Distance along the line", unit)
    if isinstance(steady.system, Junction):
        x_label = axis_label("Distance from the junction", unit)
        series += [_reservoir(tank, unit, style) for style, tank in enumerate(lines.tanks, start=1)]
    chart = Chart(
        name="grade-lines",
        x_label=x_label,
        y_label=axis_label("Head", unit),
        series=series,
        factors=(unit.factor, unit.factor),
    )
    return CaptionedChart(chart, _caption(steady, lines.placement))


def _along(paths: Sequence[Sequence[Station]], unit: Unit, value_at: Callable[[Station], float]) -> Numbers:
    """A value at every station, with a gap after each path."""
    values: list[float] = []
    for path in paths:
        values += [*map(value_at, path), math.nan]
    return chart_numbers(unit.from_si(np.array(values)))


def _with_stubs(stations: Sequence[Station]) -> list[Station]:
    return [replace(stations[0], distance=-_STUB), *stations, replace(stations[-1], distance=_STUB)]


def _reservoir(tank: Station, unit: Unit, style: int) -> Series:
    return Series(
        kind="points",
        x=chart_numbers(unit.from_si(tank.distance)),
        y=chart_numbers(unit.from_si(tank.total_head)),
        label=tank.place,
        style=style,
    )


def _caption(steady: SteadyFlow, placement: Placement) -> str:
    sentences = ["The grade lines. The gap between them is the velocity head."]
    if placement is Placement.LOWER_END_OPEN:
        sentences.append("The end with the lower pressure is drawn at atmospheric pressure.")
    if any(len(conduit.branches) > 1 for conduit in steady.conduits):
        sentences.append("Parallel branches are drawn to the length of the longest.")
    return " ".join(sentences)


# The working of a prediction: the equations that it used, and one pipe in full.

LabelledTex = tuple[str, str]

_JUNCTION = r"\sum Q_i = 0, \quad \lvert z_i - H_J \rvert = h_{L,i}"
_BETWEEN_LEVELS = "z_1 + H = z_2 + h_L"
_ENERGY = (
    r"\frac{p_1}{\rho g} + z_1 + \alpha_1 \frac{V_1^2}{2g} + H = "
    r"\frac{p_2}{\rho g} + z_2 + \alpha_2 \frac{V_2^2}{2g} + h_L"
)
_LOSS = r"h_L = \left(f \frac{L}{D} + \sum K\right) \frac{V^2}{2g}"
_DODGE_METZNER = r"\frac{2}{\sqrt{f}} = \frac{4}{n^{0.75}} \log_{10}\left(Re (f/4)^{1-n/2}\right) - \frac{0.4}{n^{1.2}}"
_BLEND = (
    r"f = (1 - w) f_\text{laminar} + w f_\text{turbulent}, \quad "
    rf"w = \frac{{Re - {LAMINAR_BELOW:.0f}}}{{{TURBULENT_ABOVE - LAMINAR_BELOW:.0f}}}"
)
_POWER_LAW_ALPHA = r"\alpha = \frac{3 (3n+1)^2}{(2n+1)(5n+3)}"
_SHAFT_POWER = {MachineKind.PUMP: r"P_s = P_w/\eta", MachineKind.TURBINE: r"P_s = \eta P_w"}

# Right-hand sides, in which each <symbol> stands for itself or, in the worked pipe, for its number.
_VELOCITY = r"\frac{4 <Q>}{\pi <D>^2}"
_REYNOLDS = r"\frac{<V> <D>}{<nu>}"
_METZNER_REED = r"\frac{<rho> <V>^{2-<n>} <D>^{<n>}}{8^{<n>-1} <K> \left(\frac{3 <n>+1}{4 <n>}\right)^{<n>}}"
_LAMINAR_FRICTION = r"\frac{64}{<Re>}"
_FRICTION_LOSS = r"<f> \frac{<L>}{<D>} \frac{<V>^2}{2 <g>}"
_FITTING_LOSS = r"<sum_K> \frac{<V>^2}{2 <g>}"
_GREEK = {"nu": r"\nu", "rho": r"\rho"}


def equations_used(steady: SteadyFlow) -> Iterator[LabelledTex]:
    """The label and the TeX of each equation that the solution rests on."""
    if isinstance(steady.system, Junction):
        yield "At the junction, the flows in and out balance", _JUNCTION
    else:
        yield from _energy_equation(steady.system, steady.values)
    if steady.pipes:
        yield "The loss in a pipe. Losses in series add; branches in parallel have equal losses", _LOSS
    yield from _friction_equations(steady)
    yield from _kinetic_energy_factor(steady)
    if steady.machine:
        yield from _machine_equations(steady.machine, steady.values)


def _energy_equation(line: Line, values: Values) -> Iterator[LabelledTex]:
    """A head loss with no pressure to work out needs none."""
    machine = "with H a pump's head, or minus a turbine's"
    if line.drive is Drive.LEVELS:
        yield f"Energy from one tank's surface to the other's, {machine}", _BETWEEN_LEVELS
    elif line.drive is Drive.PRESSURE_DROP or "density" in values:
        ends = f"At the inlet the fluid {_motion(line.inlet_pipe)}; at the outlet it {_motion(line.outlet_pipe)}"
        yield f"Energy from inlet to outlet, {machine}. {ends}", _ENERGY


def _motion(pipe: Pipe | None) -> str:
    return f"has the velocity of {pipe.label}" if pipe else "is at rest"


def _friction_equations(steady: SteadyFlow) -> Iterator[LabelledTex]:
    flowing = [pipe for pipe in steady.pipes if pipe.flow]
    if any(math.isfinite(pipe.reynolds) for pipe in flowing):
        label = "The Metzner-Reed number" if is_power_law(steady.values) else "The Reynolds number"
        yield label, f"Re = {_with_symbols(_reynolds_tex(steady.values))}"
    by_law = [pipe.reynolds for pipe in flowing if not pipe.pipe.friction_factor]
    if any(reynolds < TURBULENT_ABOVE for reynolds in by_law):
        yield "Laminar friction", f"f = {_with_symbols(_LAMINAR_FRICTION)}"
    if any(reynolds > LAMINAR_BELOW for reynolds in by_law):
        if is_power_law(steady.values):
            yield "Turbulent friction (Dodge and Metzner)", _DODGE_METZNER
        else:
            yield "Turbulent friction (Colebrook)", COLEBROOK_TEX
    if any(LAMINAR_BELOW < reynolds < TURBULENT_ABOVE for reynolds in by_law):
        yield "In transition the two are blended, which is only an estimate", _BLEND


def _kinetic_energy_factor(steady: SteadyFlow) -> Iterator[LabelledTex]:
    if any(pipe.flow and pipe.reynolds < TURBULENT_ABOVE for pipe in steady.pipes):
        label = "The kinetic energy factor of laminar flow. It falls evenly to 1 through the transition"
        yield label, _POWER_LAW_ALPHA if is_power_law(steady.values) else r"\alpha = 2"
    elif steady.pipes:
        yield "The kinetic energy factor of turbulent flow", r"\alpha = 1"


def _machine_equations(machine: MachineElement, values: Values) -> Iterator[LabelledTex]:
    if machine.shutoff_head:
        yield "The pump's curve", r"H = H_0 \left(1 - \left(\frac{Q}{Q_\text{max}}\right)^2\right)"
    if "density" in values:
        head = "H" if machine.kind is MachineKind.PUMP else r"\lvert H \rvert"
        yield "The water power", rf"P_w = \rho g Q {head}"
        if machine.efficiency:
            yield "The shaft power", _SHAFT_POWER[machine.kind]


def _reynolds_tex(values: Values) -> str:
    return _METZNER_REED if is_power_law(values) else _REYNOLDS


def _with_symbols(tex: str) -> str:
    return in_symbols(tex, lambda symbol: _GREEK.get(symbol, symbol))


def worked_pipe(steady: SteadyFlow, units: UnitSystem) -> list[Block]:
    """The first pipe that carries a flow, with its numbers put into the equations."""
    pipe = next((pipe for pipe in steady.pipes if pipe.flow), None)
    if pipe is None:
        return []
    numbers = _numbers(pipe, steady.values, units)

    def step(symbol: str, tex: str) -> Block:
        return equation(f"{symbol} = {in_numbers(tex, numbers.__getitem__)} = {numbers[symbol]}")

    blocks = [paragraph(f"For {pipe.pipe.label}:"), step("V", _VELOCITY)]
    if math.isfinite(pipe.reynolds):
        blocks.append(step("Re", _reynolds_tex(steady.values)))
    if pipe.reynolds <= LAMINAR_BELOW and not pipe.pipe.friction_factor:
        blocks.append(step("f", _LAMINAR_FRICTION))
    else:
        blocks.append(equation(f"f = {numbers['f']}"))
    blocks.append(step("h_f", _FRICTION_LOSS))
    if pipe.fitting_loss:
        blocks.append(step("h_K", _FITTING_LOSS))
    return blocks


def _numbers(pipe: PipeFlow, values: Values, units: UnitSystem) -> dict[str, str]:
    """Each symbol's number and unit, as TeX."""
    tex = partial(coherent_tex, system=units)
    return {
        "Q": tex(pipe.flow, kinds.FLOW),
        "D": tex(pipe.diameter, kinds.LENGTH),
        "L": tex(pipe.length, kinds.LENGTH),
        "V": tex(pipe.velocity, kinds.VELOCITY),
        "Re": tex(pipe.reynolds, kinds.NUMBER),
        "f": tex(pipe.friction_factor, kinds.NUMBER),
        "sum_K": tex(pipe.fitting_loss / pipe.velocity_head, kinds.NUMBER),
        "h_f": tex(pipe.friction_loss, kinds.LENGTH),
        "h_K": tex(pipe.fitting_loss, kinds.LENGTH),
        "g": tex(values["gravity"], kinds.ACCELERATION),
        "nu": tex(values.get("kinematic_viscosity", math.nan), kinds.KINEMATIC_VISCOSITY),
        "rho": tex(values.get("density", math.nan), kinds.DENSITY),
        "K": tex(values.get("consistency", math.nan), kinds.CONSISTENCY),
        "n": tex(values.get("flow_index", math.nan), kinds.NUMBER),
    }


# The report of a prediction, and its table of pipes.

TITLE = "Pipe system"
_FIGURES = 6  # enough for standard gravity

# Each is named for an attribute of `PipeFlow`.
_SIZE_COLUMNS = (
    Variable(name="length", label="Length", symbol="L", kind=kinds.LENGTH),
    Variable(name="diameter", label="Diameter", symbol="D", kind=kinds.LENGTH),
)
_FLOW_COLUMNS = (
    Variable(name="flow", label="Flow", symbol="Q", kind=kinds.FLOW),
    Variable(name="velocity", label="Velocity", symbol="V", kind=kinds.VELOCITY),
    Variable(name="reynolds", label="Re", symbol="Re", kind=kinds.NUMBER),
    Variable(name="friction_factor", label="f", symbol="f", kind=kinds.NUMBER),
    Variable(name="friction_loss", label="Friction loss", symbol="h_f", kind=kinds.HEAD),
    Variable(name="fitting_loss", label="Loss in fittings", symbol="h_K", kind=kinds.HEAD),
)


def report_content(
    steady: SteadyFlow,
    *,
    known: KnownValues,
    grade_lines: GradeLines,
    results: Sequence[Shown],
    findings: Sequence[Finding],
    units: UnitSystem,
) -> ReportContent:
    """What a prediction brings to the report."""
    return ReportContent(
        title=TITLE,
        results=results,
        findings=findings,
        charts=[grade_line_chart(steady, grade_lines, units)],
        from_readings=False,
        sections={
            "apparatus": constants_table(list(_constants(known, steady, units))),
            "equations": labelled_equations(equations_used(steady)),
            "worked_row": worked_pipe(steady, units),
            "readings": _pipes_section(steady, units),
        },
        headings={"worked_row": "Sample calculation for one pipe", "readings": "The pipes"},
    )


def pipe_table(steady: SteadyFlow) -> pd.DataFrame:
    """reduced.csv of a prediction: one row for each pipe, in SI."""
    frame = pd.DataFrame({"pipe": np.array([pipe.pipe.number for pipe in steady.pipes], np.intp)})
    for column in (*_SIZE_COLUMNS, *_FLOW_COLUMNS):
        frame[column_heading(column.name, column.kind.si)] = _column(steady, column)
    frame["name"] = pd.Series([pipe.pipe.label for pipe in steady.pipes], dtype=object)
    return frame


def _column(steady: SteadyFlow, column: Variable) -> Array:
    return np.array([getattr(pipe, column.name) for pipe in steady.pipes], float)


def _pipes_section(steady: SteadyFlow, units: UnitSystem) -> list[Block]:
    """A column that is all zero or unknown is left out."""
    if not steady.pipes:
        return []
    header, columns = ["Pipe"], [[pipe.pipe.label for pipe in steady.pipes]]
    for column in _FLOW_COLUMNS:
        values = _column(steady, column)
        if np.nan_to_num(values).any():
            unit = readable_unit(column.kind, values, units)
            header.append(axis_label(column.label, unit))
            columns.append([significant(value) for value in unit.from_si(values)])
    return [table(header, zip(*columns, strict=True), caption="The flow in each pipe.")]


def _constants(known: KnownValues, steady: SteadyFlow, units: UnitSystem) -> Iterator[ConstantRow]:
    for given in known.given.values():
        value = stated_value(given, units) if given.written else _coherent(given.values, given.item.kind, units)
        yield ConstantRow(given.item.label, value, source_of(given.item, given))
    for name, default in known.defaults.items():
        item = FLUID_INPUTS[name]
        yield ConstantRow(item.label, _coherent(default, item.kind, units), source_of(item))
    for formula in known.formulas:
        if formula.tex:
            value = _coherent(steady.values[formula.name], formula.kind, units)
            yield ConstantRow(formula.label, value, source_of(formula))
    for pipe in steady.pipes:
        if pipe.pipe.named_fittings:
            fittings = ", ".join(_with_coefficient(name, pipe) for name in pipe.pipe.named_fittings)
            yield ConstantRow(f"Fittings of {pipe.pipe.label}", fittings, "Crane 410")


def _with_coefficient(fitting: str, pipe: PipeFlow) -> str:
    coefficient = significant(loss_coefficient(fitting, pipe.diameter, pipe.kinetic_energy_factor), 3)
    equals = "= α =" if fitting == EXIT else "="
    return f"{fitting.replace('_', ' ')} (K {equals} {coefficient})"


def _coherent(value: float, kind: Kind, units: UnitSystem) -> str:
    unit = coherent_unit(kind, units)
    return with_unit(significant(unit.from_si(float(value)), _FIGURES), unit.text)
