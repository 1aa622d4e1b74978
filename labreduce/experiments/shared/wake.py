"""A traverse of a body's wake, whose missing momentum is the body's drag."""

from collections.abc import Iterator

import numpy as np

from labreduce.declare import Computed, Condition, Finding, Formula, Input, Plot, Points, Sign, View, warning
from labreduce.declare.plots import level_line
from labreduce.errors import InputError
from labreduce.fitting.fitter import Fitter
from labreduce.physics import bodies
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Array

FEWEST_POSITIONS = 3
OFF_THE_AXIS = 0.8  # of the greatest deficit: both ends of a whole traverse have less
EDGE_TOLERANCE = 0.03  # of the free-stream velocity

POSITION = Input(
    name="position",
    label="Position across the wake",
    symbol="y",
    kind=kinds.LENGTH,
    aliases="y, traverse position",
    sign=Sign.ANY,
    help="wake",
)
VELOCITY = Input(
    name="wake_velocity",
    label="Velocity in the wake",
    symbol="u",
    kind=kinds.VELOCITY,
    aliases="u, local velocity",
    sign=Sign.NOT_NEGATIVE,
)
PRESSURE = Input(
    name="wake_pressure",
    label="Pitot pressure in the wake",
    symbol="q_w",
    kind=kinds.PRESSURE,
    aliases="wake dynamic pressure",
    sign=Sign.NOT_NEGATIVE,
    help="in place of wake_velocity",
)
PLOT = Plot(
    name="wake",
    caption="The wake. The momentum missing from it is the drag.",
    x="position",
    y="velocity_ratio",
    layers=[Points(), Computed(lambda view: [level_line("free stream", view["position"], 1.0)])],
    upright=True,
)


def velocity_ratio(when: Condition) -> Formula:
    return Formula(
        name="velocity_ratio",
        label="Velocity over the free stream's",
        symbol="w",
        kind=kinds.NUMBER,
        tex=r"\frac{<wake_velocity>}{<velocity>}",
        function=lambda wake_velocity, velocity: wake_velocity / velocity,
        when=when,
    )


def _crosses_the_wake(position: Array, velocity_ratio: Array) -> bool:
    """False for a traverse that starts on the axis."""
    deficit = 1 - velocity_ratio[np.argsort(position)]
    return bool(max(deficit[0], deficit[-1]) < OFF_THE_AXIS * deficit.max())


def drag_coefficient(fitter: Fitter, summary: str, result: str, *, size: float, round_wake: bool) -> dict[str, float]:
    """The `result`, from a summary of this name. It is on the body's `size`: m² for a round wake, m for a plane one."""
    positions, ratios = (np.broadcast_to(fitter.nominal[name], fitter.size) for name in ("position", "velocity_ratio"))
    count = len(np.unique(positions))
    if count < FEWEST_POSITIONS:
        raise InputError(f"a wake needs readings at {FEWEST_POSITIONS} or more positions, and there are {count}.")
    both_sides = _crosses_the_wake(positions, ratios)

    def drag(position: Array, velocity_ratio: Array, branch: Array) -> dict[str, float]:
        return {result: 2 / size * bodies.momentum_deficit(position, velocity_ratio, round_wake, both_sides)}

    return fitter.summarise(summary, drag, "position", "velocity_ratio")


def check_ends(view: View) -> Iterator[Finding]:
    ratio = view["velocity_ratio"]
    ends = np.argsort(view["position"])[[0, -1]]
    if not _crosses_the_wake(view["position"], ratio):
        ends = ends[[np.argmax(ratio[ends])]]
    open_ends = ends[np.abs(ratio[ends] - 1) > EDGE_TOLERANCE]
    if len(open_ends):
        yield warning(
            "outside_validity",
            "The traverse does not end at the free-stream velocity, so the momentum deficit is not all counted, or "
            "that velocity is wrong. Traverse further out, and take the free stream from the edge of the wake.",
            view.lines[open_ends],
        )
