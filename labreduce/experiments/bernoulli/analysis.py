"""The fits of a Bernoulli duct, its checks, and each run tap by tap."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, takewhile

import numpy as np

from labreduce.declare import (
    Choices,
    Expectation,
    ExpectedReading,
    Finding,
    Input,
    Reference,
    ResultTable,
    Sign,
    TableColumn,
    View,
    warning,
    warning_if,
)
from labreduce.errors import InputError
from labreduce.experiments.bernoulli.stations import (
    AREA,
    ENERGY,
    PITOT_HEAD,
    STATIC_HEAD,
    STATIONS,
    TapRole,
    once_a_run,
    velocity_head,
)
from labreduce.experiments.shared import coefficient, sizes
from labreduce.fitting import laws
from labreduce.fitting.fitter import Fitter
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array, Index, Real, Values, thin
from labreduce.quantities.kinds import Variable
from labreduce.quantities.numbers import percent

# The fits of a Bernoulli duct, and its checks.

LOSS, RECOVERY = "loss", "recovery"
FITS = (coefficient.FIT, coefficient.LOG_LINE, LOSS, RECOVERY)
EXPONENT = 0.5
SURE_GAIN = 2.5  # standard uncertainties
LEAST_GAIN = 0.03  # of the throat's velocity head

EXPECTATIONS = (
    Expectation(
        result="Cd",
        reference=Reference(
            value=0.98,
            source="the usual value for a venturi",
            limits=(0.85, 1.0),
            advice="Cd cannot exceed 1, as that would be a gain of energy. Check the throat's diameter and the flow, "
            "and bleed the air from the tubes.",
        ),
    ),
    Expectation(
        result="exponent",
        reference=Reference(
            value=EXPONENT,
            source="theory",
            limits=(0.45, 0.55),
            advice="Usually the levels in the tubes were not equal at zero flow: bleed the air from them.",
        ),
    ),
    Expectation(result="loss_coefficient", reference=Reference(value=0.0, source="an ideal fluid")),
)


def analyse(values: Values, fitter: Fitter, choices: Choices) -> Mapping[str, Real]:
    nominal = fitter.nominal
    runs = once_a_run(nominal) & (nominal["head_drop"] > 0)
    if not np.any(runs):
        raise InputError("the head at the throat is never below that at the first tap. Check the order of the taps.")
    found = coefficient.with_exponent(fitter, reading="head_drop", theory=EXPONENT, rows=runs)
    found |= fitter.fit(LOSS, laws.proportional("loss_coefficient"), "throat_velocity_head", "head_lost", rows=runs)
    diverges = nominal["exit_area"] > sizes.ROUNDING * nominal["throat_area"]
    if np.any(runs & diverges):
        found |= fitter.fit(
            RECOVERY, laws.proportional("recovery"), "head_drop", "head_regained", rows=runs, quiet=True
        )
    return found


def check(view: View) -> Iterator[Finding]:
    runs = once_a_run(view)
    level = runs & (view["head_drop"] <= 0)
    if level.any():
        yield warning(
            "row_unusable",
            "The head does not fall from the first tap to the throat, so this run is not fitted. Check its readings.",
            view.lines_where(level),
        )
    tolerance = np.maximum(SURE_GAIN * view.u("head_lost"), LEAST_GAIN * view["throat_velocity_head"])
    gained = runs & (view["head_lost"] < -tolerance)
    if gained.any():
        yield warning_if(
            view.results["loss_coefficient"].span[1] < 0,
            "negative_loss",
            "The total head is higher at the last tap than at the first, but a duct cannot add energy. Usually air is "
            "trapped in a tube, two tubes were swapped, or a diameter is wrong.",
            view.lines_where(gained),
        )


def interpret(view: View) -> Iterator[str]:
    loss = view.results["loss_coefficient"].value
    if loss > 0:
        yield (
            "Bernoulli's equation would keep the total head constant. Between the first tap and the last, "
            f"{percent(loss)} of the throat's velocity head is lost."
        )
    recovery = view.results.get("recovery")
    if recovery and 0 < recovery.value < 1:
        yield f"After the throat, {percent(recovery.value)} of the pressure drop is recovered."


# Each run along the duct, tap by tap, whichever way the sheet is laid out; and its table.

POSITION = Input(
    name="position",
    label="Position along the duct",
    symbol="x",
    kind=kinds.LENGTH,
    aliases="x, distance",
    sign=Sign.ANY,
)
VELOCITY = Variable(name="tap_velocity", label="Velocity", symbol="V", kind=kinds.VELOCITY)
VELOCITY_HEAD = Variable(name="velocity_head", label="Velocity head", symbol="V^2/2g", kind=kinds.HEAD)
LOST_SO_FAR = Variable(name="lost_so_far", label="Head lost", symbol="H_1 - H", kind=kinds.HEAD)
MOST_TABLES = 8
_ALONG_THE_DUCT = ("position", "area", "grade", "pitot_grade", "elevation")


@dataclass(frozen=True, kw_only=True)
class DuctRun:
    """One run. Its arrays have shape (taps,), in order along the duct, and are NaN where nothing was given."""

    flow: float
    gravity: float
    position: Array
    area: Array
    grade: Array
    pitot_grade: Array
    elevation: Array
    taps: Index  # the number of each tap in `rig.taps`; or, where each tap has a row, the position of that row
    row: int  # the position of the run's own row

    @property
    def velocity_head(self) -> Array:
        return np.asarray(velocity_head(self.flow, self.area, self.gravity))

    @property
    def total_head(self) -> Array:
        return self.grade + self.velocity_head

    @property
    def throat(self) -> int:
        """Its place among the taps."""
        return int(np.argmin(self.area))

    @property
    def fall(self) -> float:
        """Of the piezometric head, from the first tap to the throat, in metres."""
        return float(self.grade[0] - self.grade[self.throat])

    @property
    def ideal_fall(self) -> float:
        return float(self.velocity_head[self.throat] - self.velocity_head[0])

    def label(self, view: View) -> str:
        """`Q = 0.184 L/s`."""
        return f"Q = {view.amount(self.flow, kinds.FLOW)}"


def _rows_of_the_run(view: View, throat_row: int) -> Index:
    return np.flatnonzero(view["stations"][:, STATIONS.index(TapRole.THROAT)] == throat_row)


def _down_the_rows(view: View, name: str, throat_row: int) -> Array:
    rows = _rows_of_the_run(view, throat_row)
    return view[name][rows] if name in view else np.full(len(rows), np.nan)


def _across_the_columns(view: View, name: str, row: int) -> Array:
    taps = takewhile(lambda number: f"area_{number}" in view.names, count(1))
    columns = [f"{name}_{number}" for number in taps]
    return np.array([view[column][row] if column in view else np.nan for column in columns])


def _duct_run(view: View, row: int) -> DuctRun:
    read = _across_the_columns if "taps" in view.choices.given else _down_the_rows
    along = {name: read(view, name, row) for name in _ALONG_THE_DUCT}
    if np.isnan(along["position"]).any():
        along["position"] = np.arange(1.0, len(along["area"]) + 1)
    order = np.argsort(along["position"], kind="stable")
    in_order = {name: values[order] for name, values in along.items()}
    taps = order + 1 if "taps" in view.choices.given else _rows_of_the_run(view, row)[order]
    return DuctRun(flow=view["flow"][row], gravity=view.typical("gravity"), taps=taps, row=int(row), **in_order)


def duct_runs(view: View, most: int) -> list[DuctRun]:
    """At most so many runs, from the lowest flow to the highest."""
    rows = np.flatnonzero(np.broadcast_to(once_a_run(view), len(view.lines)))
    rows = rows[np.argsort(view["flow"][rows])]
    return [_duct_run(view, row) for row in rows[thin(len(rows), most)]]


def has_positions(view: View) -> bool:
    return not view.choices.given.isdisjoint(("position", "position_1"))


def tables(view: View) -> Iterator[ResultTable]:
    """For each run, the terms of Bernoulli's equation at each tap, with any pitot readings beside them."""
    for run in duct_runs(view, MOST_TABLES):
        positions = [TableColumn(POSITION, run.position)] if has_positions(view) else []
        yield ResultTable(
            caption=f"The heads along the duct at {run.label(view)}:",
            counts="Tap",
            columns=[
                *positions,
                TableColumn(AREA, run.area),
                TableColumn(VELOCITY, run.flow / run.area),
                TableColumn(VELOCITY_HEAD, run.velocity_head),
                TableColumn(STATIC_HEAD, run.grade),
                TableColumn(ENERGY, run.total_head),
                TableColumn(PITOT_HEAD, run.pitot_grade),
                TableColumn(LOST_SO_FAR, run.total_head[0] - run.total_head),
            ],
        )


# Readings that enter no fit: those at the middle taps, and those of a pitot tube.
#
# Each is scaled as (h₁ − h)/(h₁ − h at the throat). That is the same in every run, and does not depend on the flow.

FEWEST_RUNS_TO_COMPARE = 3
SAME_FALL = 1.3  # a run whose fall over the ideal fall is further from the usual has a mistake of its own
NEAR_THE_IDEAL_FALL = 2.0  # likewise, where there are too few runs to show the usual
OF_OWN_FALL, OF_GREATEST_FALL, DEVIATIONS = 0.15, 0.06, 6  # the tolerance among runs is the greatest of these
BEYOND_THEORY = 0.6  # of the fall: the tolerance where there is only Bernoulli's equation to go by
_MEDIAN_DEVIATION = 0.6745  # of a normal distribution, in standard deviations


def unexpected_readings(view: View) -> Iterator[ExpectedReading]:
    """Those that are far from the same tap in the other runs, or with few runs from Bernoulli's equation."""
    by_duct = defaultdict(list)
    for run in duct_runs(view, most=len(view.lines)):
        if run.fall > 0 and run.ideal_fall > 0:
            by_duct[run.area.tobytes()].append(run)
    for runs in by_duct.values():
        consistent = _with_a_usual_fall(runs)
        if consistent:
            yield from _unexpected(view, consistent, STATIC_HEAD, column="grade")
            yield from _unexpected(view, consistent, PITOT_HEAD, column="pitot_grade")


def _with_a_usual_fall(runs: Sequence[DuctRun]) -> list[DuctRun]:
    """A mistake at the first tap or the throat would make all the others of its run look wrong."""
    ratios = np.array([run.fall / run.ideal_fall for run in runs])
    usual, factor = (np.median(ratios), SAME_FALL) if len(runs) >= FEWEST_RUNS_TO_COMPARE else (1, NEAR_THE_IDEAL_FALL)
    return [run for run, ratio in zip(runs, ratios, strict=True) if 1 / factor < ratio / usual < factor]


def _unexpected(view: View, runs: Sequence[DuctRun], item: Input, *, column: str) -> Iterator[ExpectedReading]:
    """Arrays have shape (runs, taps), and heads are in metres."""
    heads = np.array([getattr(run, column) for run in runs])
    if item is STATIC_HEAD:
        heads[:, [0, runs[0].throat, -1]] = np.nan  # the fits examine these
    is_read = np.isfinite(heads)
    if not is_read.any():
        return
    expected, tolerance = _by_theory(runs, is_pitot=item is PITOT_HEAD)
    compared = is_read.sum(axis=0) >= FEWEST_RUNS_TO_COMPARE
    if compared.any():
        expected[:, compared], tolerance[:, compared] = _by_the_other_runs(runs, heads[:, compared])
    is_off = np.abs(heads - expected) > tolerance
    most_off = np.maximum(is_read.sum(axis=1, keepdims=True) // 2, 1)  # more would mean another datum or unit
    for number, place in np.argwhere(is_off & (is_off.sum(axis=1, keepdims=True) <= most_off)):
        run, tap = runs[number], int(runs[number].taps[place])
        suffix, row = (f"_{tap}", run.row) if "taps" in view.choices.given else ("", tap)
        yield ExpectedReading(
            input=item.name + suffix,
            row=row,
            column=column + suffix,
            expected=float(expected[number, place]),
            tolerance=float(tolerance[number, place]),
        )


def _by_the_other_runs(runs: Sequence[DuctRun], heads: Array) -> tuple[Array, Array]:
    """The expected heads and their tolerances, from the median of each tap's scaled head."""
    inlet, fall = np.array([[run.grade[0]] for run in runs]), np.array([[run.fall] for run in runs])
    expected = inlet - fall * np.nanmedian((inlet - heads) / fall, axis=0)
    scatter = np.nanmedian(np.abs(heads - expected)) / _MEDIAN_DEVIATION
    tolerance = np.maximum(OF_OWN_FALL * fall, max(OF_GREATEST_FALL * fall.max(), DEVIATIONS * scatter))
    return expected, np.broadcast_to(tolerance, heads.shape)


def _by_theory(runs: Sequence[DuctRun], *, is_pitot: bool) -> tuple[Array, Array]:
    """The same from Bernoulli's equation. A tap may have lost none of the run's loss, or all of it."""
    expected, tolerance = [], []
    for run in runs:
        velocity_head = run.velocity_head * run.fall / run.ideal_fall
        total_head = run.grade + velocity_head
        half_loss = np.clip(total_head[0] - total_head[-1], 0, run.fall) / 2
        expected.append(total_head[0] - half_loss - (np.zeros_like(velocity_head) if is_pitot else velocity_head))
        tolerance.append(np.full(len(run.area), half_loss + BEYOND_THEORY * run.fall))
    return np.array(expected), np.array(tolerance)
