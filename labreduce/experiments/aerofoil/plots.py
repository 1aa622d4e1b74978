"""The figures of an aerofoil, and its table of the loads from the taps."""

from collections.abc import Iterator

import numpy as np

from labreduce.declare import Computed, Curve, Fitted, Plot, Points, ResultTable, TableColumn, View
from labreduce.declare.plots import grid_over
from labreduce.experiments.aerofoil import analysis, surfaces, taps, theory
from labreduce.experiments.aerofoil.analysis import LIFT_LINE, MOMENT_LINE, POLAR
from labreduce.experiments.aerofoil.inputs import ANGLE, CM, Tips
from labreduce.experiments.shared import wake
from labreduce.physics import aerofoils
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array, Index, Mask, thin
from labreduce.quantities.kinds import Variable
from labreduce.quantities.numbers import significant

MOST_ANGLES = 4  # on the plot of the pressures
_ABOVE_THE_READINGS = 1.15  # of the greatest lift, to which theory is drawn
SUCTION = Variable(name="suction", label="Suction", symbol="-C_p", kind=kinds.NUMBER)


def _is_a_sweep(view: View) -> bool:
    return "lift_slope" in view.results


def _straight(view: View) -> Mask:
    return analysis.parts_of_the_curve(view.solution.fitter).straight


def _blown(view: View) -> Mask:
    return np.asarray(np.isfinite(view["CL"]) & analysis.wind_on(view))


_BY_PART = (
    Points(label="straight part", rows=_straight, style=0),
    Points(label="not fitted", rows=lambda view: _blown(view) & ~_straight(view), hollow=True, style=0),
)


def _theory_lines(view: View) -> Iterator[Curve]:
    """Through the measured zero-lift angle, unless the NACA number gives one."""
    known = theory.zero_lift_angle(view).value
    no_lift = view.results["zero_lift_angle"].value if known is None else known
    slopes = {theory.THIN_AEROFOIL: aerofoils.THIN_AEROFOIL_SLOPE}
    wing = theory.wing_slope(view)
    if wing and wing.value and theory.tips(view) is not Tips.CLOSED:
        slopes[f"{wing.source}, for free tips"] = wing.value
    angle = grid_over(view["angle"])
    for label, slope in slopes.items():
        lift = slope * (angle - no_lift)
        drawn = np.abs(lift) <= _ABOVE_THE_READINGS * np.abs(view["CL"][_blown(view)]).max()
        yield Curve(label=label, x=angle[drawn], y=lift[drawn])


def _induced_drag(view: View) -> Iterator[Curve]:
    if theory.tips(view) is Tips.FREE and "aspect_ratio" in view and "zero_lift_drag" in view.results:
        lift = grid_over(view["CL"][_blown(view)])
        induced = lift**2 / (np.pi * view.typical("aspect_ratio"))
        yield Curve(label="with an elliptic load", x=lift, y=view.results["zero_lift_drag"].value + induced)


def _rows_to_draw(view: View) -> Index:
    """Spread over the straight part, with the greatest lift and the greatest angle."""
    by_angle = np.argsort(view["angle"], kind="stable")
    if not _is_a_sweep(view):
        return by_angle[:1]
    curve = analysis.parts_of_the_curve(view.solution.fitter)
    straight = by_angle[curve.straight[by_angle]]
    later = [int(np.argmax(curve.peak)), int(by_angle[-1])]
    return np.array(list(dict.fromkeys([*straight[thin(len(straight), MOST_ANGLES - 1)][1:].tolist(), *later])))


def _surface(label: str, place: Array, pressure_coefficient: Array) -> Curve:
    order = np.argsort(place)
    x = aerofoils.chord_fraction_at(place[order])
    return Curve(label=label, x=x, y=-pressure_coefficient[order], measured=True, markers=True)


def _pressures(view: View) -> Iterator[Curve]:
    values = view.solution.values
    place = np.atleast_2d(taps.at_each_tap(values, "place"))[0]
    pressure = np.atleast_2d(taps.at_each_tap(values, "pressure_coefficient"))
    if _is_a_sweep(view):
        for row in _rows_to_draw(view):
            yield _surface(f"α = {significant(np.degrees(view['angle'][row]), 3)}°", place, pressure[row])
        return
    at_an_edge = (np.abs(place) < surfaces.AT_AN_EDGE) | (np.abs(place) > np.pi - surfaces.AT_AN_EDGE)
    for label, side in (("upper surface", place > 0), ("lower surface", place < 0)):
        own = side | at_an_edge
        yield _surface(label, np.abs(place[own]), pressure.mean(axis=0)[own])


OF_A_SWEEP = (
    Plot(
        name="lift-curve",
        caption="The lift curve. The slope is fitted to the filled points only.",
        x="angle",
        y="CL",
        layers=[*_BY_PART, Fitted(fit=LIFT_LINE, equation="CL = a (α − α₀)"), Computed(_theory_lines)],
        residuals=[LIFT_LINE],
        when=_is_a_sweep,
    ),
    Plot(
        name="drag-curve",
        caption="The drag against the angle. It rises sharply at the stall.",
        x="angle",
        y="CD",
        layers=_BY_PART,
        when=_is_a_sweep,
    ),
    Plot(
        name="polar",
        caption="The drag polar. A line from the origin that just touches it shows the best ratio of lift to drag.",
        x="CL",
        y="CD",
        layers=[*_BY_PART, Fitted(fit=POLAR, equation="CD = CD₀ + k CL²"), Computed(_induced_drag)],
        when=_is_a_sweep,
        upright=True,
    ),
    Plot(
        name="moment",
        caption="The pitching moment. At zero lift it is the same about any axis.",
        x="CL",
        y="CM",
        layers=[*_BY_PART, Fitted(fit=MOMENT_LINE)],
        when=_is_a_sweep,
    ),
)
PLOTS = (
    *OF_A_SWEEP,
    Plot(
        name="pressure",
        caption="The pressure round the section, with suction upwards. The area between the two surfaces is the "
        "normal force coefficient.",
        x=taps.CHORD_FRACTION,
        y=SUCTION,
        layers=[Computed(_pressures)],
        when=lambda view: "tap_shortfall" in view,
    ),
    Plot(
        name="lift",
        caption="The lift coefficient of each reading, all at one angle.",
        x=("reynolds", "dynamic_pressure", "angle"),
        y="CL",
        layers=[Points(rows=_blown)],
        when=lambda view: not _is_a_sweep(view) and "tap_shortfall" not in view,
    ),
    wake.PLOT,
)


def tables(view: View) -> Iterator[ResultTable]:
    """The integrals over a column for each tap have no formula to print, so the table of rows lacks them."""
    values = view.solution.values
    if taps.NORMAL.name in values:
        shown = [variable for variable in (ANGLE, taps.NORMAL, taps.AXIAL, CM) if variable.name in values]
        columns = [TableColumn(variable, view[variable.name]) for variable in shown]
        yield ResultTable(caption="The integrals of the pressure, for each row.", counts="Row", columns=columns)
