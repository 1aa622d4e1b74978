"""Bernoulli's equation along a converging and diverging duct."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from labreduce.declare import (
    Computed,
    Curve,
    Equation,
    Experiment,
    Fitted,
    Formula,
    Input,
    Need,
    Outline,
    Output,
    Plot,
    Points,
    RigList,
    Rule,
    Sign,
    View,
    examples,
    given,
)
from labreduce.experiments.bernoulli import analysis, stations
from labreduce.experiments.bernoulli.analysis import POSITION, DuctRun, duct_runs, has_positions
from labreduce.experiments.bernoulli.stations import once_a_run
from labreduce.experiments.shared import coefficient, flow, fluid, sizes
from labreduce.physics.friction import circle_area
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Real
from labreduce.quantities.kinds import Kind, Variable

# The figures of a Bernoulli duct.

MOST_RUNS = 5
TAP = Variable(name="tap", label="Tap", symbol="", kind=kinds.NUMBER)


def _fastest_run(view: View) -> DuctRun:
    return duct_runs(view, MOST_RUNS)[-1]


def _outline(view: View) -> Iterator[Outline]:
    run = _fastest_run(view)
    yield Outline(x=run.position, radius=np.sqrt(run.area / np.pi))


def _grade_lines(view: View) -> Iterator[Curve]:
    run = _fastest_run(view)
    measured = partial(Curve, x=run.position, measured=True)
    yield measured(label="energy grade line", y=run.total_head, markers=True)
    yield measured(label="hydraulic grade line", y=run.grade, markers=True)
    yield measured(label="pitot tube", y=run.pitot_grade, markers=True)
    yield measured(label="axis of the duct", y=run.elevation)
    ideal_total = np.full(len(run.position), run.total_head[0])
    yield Curve(label="ideal energy line", x=run.position, y=ideal_total)
    yield Curve(label="ideal hydraulic line", x=run.position, y=ideal_total - run.velocity_head)


def _grade_lines_caption(view: View) -> str:
    return (
        f"The grade lines of the fastest run ({_fastest_run(view).label(view)}), over the duct drawn as a round "
        "section. The gap between the two is the velocity head; the fall of the energy line is the loss."
    )


def _recovery_lines(view: View) -> Iterator[Curve]:
    runs = duct_runs(view, MOST_RUNS)
    for run in runs:
        scaled = (run.grade - run.grade[0]) / run.velocity_head.max()
        yield Curve(label=run.label(view), x=run.position, y=scaled, measured=True, markers=True)
    heads = runs[-1].velocity_head
    yield Curve(label="ideal", x=runs[-1].position, y=(heads[0] - heads) / heads.max())


def _ideal_line(view: View) -> Iterator[Curve]:
    order = np.argsort(view["root_drop"])
    yield Curve(label="ideal, Cd = 1", x=view["root_drop"][order], y=view["ideal_flow"][order])


def _along_the_duct(plot: Plot) -> tuple[Plot, Plot]:
    """Against the position, over the duct's outline; or, with no positions, against the number of the tap."""
    placed = replace(plot, layers=[*plot.layers, Computed(_outline)], when=has_positions)
    return placed, replace(plot, x=TAP, when=lambda view: not has_positions(view))


PLOTS = (
    *_along_the_duct(
        Plot(
            name="grade-lines",
            caption=_grade_lines_caption,
            x=POSITION,
            y=Variable(name="head", label="Head", symbol="", kind=kinds.HEAD),
            layers=[Computed(_grade_lines)],
        )
    ),
    *_along_the_duct(
        Plot(
            name="recovery",
            caption="Pressure recovery. Scaled by the throat's velocity head, every run should fall on one curve.",
            x=POSITION,
            y=Variable(name="scaled", label="Change of head / throat velocity head", symbol="", kind=kinds.NUMBER),
            layers=[Computed(_recovery_lines)],
        )
    ),
    Plot(
        name="calibration",
        caption="Flow against the square root of the fall in head to the throat.",
        x="root_drop",
        y="flow",
        layers=[Points(rows=once_a_run), Fitted(fit=coefficient.FIT), Computed(_ideal_line)],
        residuals=[coefficient.FIT],
    ),
)


# The declaration.


def _ideal_flow(head_drop: Real, throat_area: Real, inlet_area: Real, gravity: Real) -> Real:
    return throat_area * np.sqrt(2 * gravity * head_drop / (1 - (throat_area / inlet_area) ** 2))


def _head_lost(inlet_head: Real, exit_head: Real, flow: Real, inlet_area: Real, exit_area: Real, gravity: Real) -> Real:
    at_inlet = stations.total_head(inlet_head, flow, inlet_area, gravity)
    at_exit = stations.total_head(exit_head, flow, exit_area, gravity)
    return at_inlet - at_exit


_OF_A_RUN = (
    Formula(
        name="head_drop",
        label="Fall in head to the throat",
        symbol=r"\Delta h",
        kind=kinds.HEAD,
        tex="<inlet_head> - <throat_head>",
        function=lambda inlet_head, throat_head: inlet_head - throat_head,
    ),
    Formula(
        name="root_drop",
        label="Square root of the fall in head",
        symbol=r"\sqrt{\Delta h}",
        kind=Kind("root of a length", "√m"),
        function=lambda head_drop: np.sqrt(head_drop),
    ),
    Formula.of(
        coefficient.IDEAL_FLOW,
        tex=r"<throat_area> \sqrt{\frac{2 <gravity> <head_drop>}{1 - (<throat_area>/<inlet_area>)^2}}",
        function=_ideal_flow,
    ),
    coefficient.ROW_CD,
    Formula(
        name="throat_velocity_head",
        label="Throat's velocity head",
        symbol="h_v",
        kind=kinds.HEAD,
        tex=r"\frac{(<flow>/<throat_area>)^2}{2 <gravity>}",
        function=stations.velocity_head,
        takes=("flow", "throat_area", "gravity"),
    ),
    Formula(
        name="head_lost",
        label="Total head lost",
        symbol="h_L",
        kind=kinds.HEAD,
        tex=r"<inlet_head> - <exit_head> + \frac{(<flow>/<inlet_area>)^2 - (<flow>/<exit_area>)^2}{2 <gravity>}",
        function=_head_lost,
    ),
    Formula(
        name="head_regained",
        label="Head regained",
        symbol="h_r",
        kind=kinds.HEAD,
        tex="<exit_head> - <throat_head>",
        function=lambda exit_head, throat_head: exit_head - throat_head,
    ),
)


def simulated_readings() -> examples.Readings:
    flow = np.array([4, 5.5, 7, 8.5, 10, 11]) / 6e4
    bores = np.array([25, 18, 13.5, 10, 13, 17, 21, 25]) / 1e3
    to_throat = (1 - 0.4**4) * (1 / 0.975**2 - 1)
    lost = [0, 0.005, 0.02, to_throat, 0.11, 0.16, 0.19, 0.2]  # of the throat's velocity head
    heads = [
        0.35
        + flow**2
        / (2 * examples.G)
        * (examples.area(0.025) ** -2 - examples.area(d) ** -2 - k * examples.area(0.01) ** -2)
        for d, k in zip(bores, lost, strict=True)
    ]
    return {"Time (s)": (0.005 / flow, 0.2, 1)} | {f"h{n} (mm)": (1e3 * h, 1, 0) for n, h in enumerate(heads, 1)}


EXPERIMENT = Experiment(
    name="bernoulli",
    title="Bernoulli's equation",
    summary="Grade lines along a converging and diverging duct, its discharge coefficient and its loss.",
    measured=("The heads along a converging and diverging duct were read at flows of <flow>",),
    summarised=("Cd",),
    inputs=(
        stations.STATIC_HEAD,
        stations.PITOT_HEAD,
        Input(
            name="run",
            label="Run",
            symbol="",
            kind=kinds.TEXT,
            aliases="run number, test, trial",
            per_row=True,
            setting=True,
        ),
        sizes.bore(name="diameter", label="Diameter", symbol="D", aliases="D, d, duct diameter"),
        stations.AREA,
        analysis.POSITION,
        sizes.size(
            name="elevation",
            label="Elevation",
            symbol="z",
            aliases="z",
            sign=Sign.ANY,
            help="added to a gauge's reading; a piezometer's includes it",
        ),
        *flow.INPUTS,
        *fluid.INPUTS,
    ),
    rig_list=RigList(
        key="taps",
        columns={"column": "static_head", "total": "total_head"},
        fields=("diameter", "area", "position", "elevation"),
        build=stations.from_taps,
        help="each {column, diameter or area, position, elevation}, with `total` for a pitot tube's column",
    ),
    fluid_keys=fluid.KEYS,
    needs=(Need("flow", "head_drop", "head_lost"), Need("role", when=~given("taps"))),
    roles="role",
    alternatives=(
        *flow.ALTERNATIVES,
        *fluid.ALTERNATIVES,
        Formula.of(stations.AREA, tex=r"\frac{\pi <diameter>^2}{4}", function=circle_area, raw=True),
        *stations.FROM_ROWS,
    ),
    formulas=(
        stations.energy(stations.ENERGY, "grade", "area"),
        *(replace(formula, holds_for=stations.once_a_run) for formula in _OF_A_RUN),
    ),
    optional=("pitot_grade", "elevation"),
    rules=(
        Rule(broken=lambda head_drop: head_drop <= 0, reason="the head does not fall from the first tap to the throat"),
        *flow.RULES,
        *fluid.RULES,
    ),
    outputs=(
        coefficient.CD,
        Output(name="loss_coefficient", label="Loss coefficient", symbol="K", kind=kinds.NUMBER),
        Output(name="recovery", label="Pressure recovery", symbol="R", kind=kinds.NUMBER),
        coefficient.exponent("Exponent of the fall in head"),
    ),
    equations=(
        Equation(
            label="At each tap. The subscripts 1, t and e mark the first, the throat and the last",
            tex=r"V = \frac{Q}{A}, \quad H = h + \frac{V^2}{2g}",
        ),
        Equation(
            label="Bernoulli's equation, with a loss",
            tex=r"h_1 + \frac{V_1^2}{2g} = h_i + \frac{V_i^2}{2g} + \text{loss}",
        ),
        coefficient.CD_EQUATION,
        Equation(
            label="The loss and the recovery are slopes through the origin too",
            tex=r"h_L = K h_v, \quad h_r = R \Delta h",
        ),
    ),
    not_fitted="a tap of a run, which is fitted once, on the throat's row",
    checks_made=(
        "Cd above 1 or below 0.85; the exponent against 0.5.",
        "A total head that rises along the duct.",
        "A reading at a middle tap, or a pitot reading, that is far from the same tap in the other runs. With fewer "
        "than three runs it is compared with Bernoulli's equation.",
    ),
    analyse=analysis.analyse,
    fits=analysis.FITS,
    expectations=analysis.EXPECTATIONS,
    check=analysis.check,
    unexpected_readings=analysis.unexpected_readings,
    interpret=analysis.interpret,
    plots=PLOTS,
    tables=analysis.tables,
    folder=Path(__file__).parent,
    example=examples.Example(readings=simulated_readings, truth={"Cd": 0.975, "loss_coefficient": 0.2}),
)
