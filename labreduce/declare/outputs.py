"""An experiment's results and tables, and what can be expected of them and of its readings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from labreduce.declare.conditions import ALWAYS, Condition
from labreduce.declare.plots import View
from labreduce.declare.symbols import Named
from labreduce.quantities.arrays import Array
from labreduce.quantities.kinds import Variable

# An experiment's results, the laws behind them, and what theory says of them.


@dataclass(frozen=True, kw_only=True)
class Output(Named):
    """A result: one number that `analyse` returns.

    Attributes
    ----------
    check
        It stands beside the answer, and is not compared across a class.
    is_exponent
        It is the free exponent of a law. Only a whole interval outside its limits draws a finding.
    zero_is_expected, at_bound
        Whether a value on its lower bound is an ordinary outcome, and what that means.
    unit_from
        The inputs whose units make its own: one, or one over another.
    worth_showing
        Whether the readings say enough of it for a reader. If not, it is only stored.
    """

    check: bool = False
    is_exponent: bool = False
    zero_is_expected: bool = False
    at_bound: str = ""
    unit_from: tuple[str, ...] = ()
    worth_showing: Callable[[View], bool] | None = None

    def is_shown(self, view: View) -> bool:
        return self.name in view.results and (self.worth_showing is None or self.worth_showing(view))


@dataclass(frozen=True, kw_only=True)
class Equation:
    """A law that is fitted or integrated. It is shown if its `result` was found, and its `model` was the one used."""

    label: str
    tex: str
    result: str = ""
    when: Condition = ALWAYS
    model: str = ""


@dataclass(frozen=True, kw_only=True)
class Reference:
    """What theory or a handbook says of a result, in SI. Outside `limits` a finding gives the `advice`."""

    value: float | None = None
    source: str = ""
    limits: tuple[float, float] | None = None
    advice: str = ""


@dataclass(frozen=True, kw_only=True)
class Expectation:
    """A result's reference: fixed, or a function of the finished analysis that may find none."""

    result: str
    reference: Reference | Callable[[View], Reference | None]


# Tables that an experiment adds to its report, beside that of its rows.


class TableColumn(NamedTuple):
    """Its values are in SI. One that is all NaN is left out."""

    variable: Variable
    values: Array


@dataclass(frozen=True, kw_only=True)
class ResultTable:
    """A table whose rows are not the sheet's, such as one for each tap. Its rows are numbered under `counts`."""

    caption: str
    counts: str
    columns: Sequence[TableColumn]


# What an experiment says of its readings, so that the diagnosis can tell a mistake from physics.


@dataclass(frozen=True, kw_only=True)
class PlausibleRange:
    """The sizes, in SI, that a column can have on any such rig. A median outside them draws a warning.

    `reason` completes "above the 100 m/s ...": `at which air can no longer be taken as incompressible`.
    """

    name: str
    limits: tuple[float, float]
    reason: str = "that such a rig can give"
    when: Condition = ALWAYS

    def size(self, view: View) -> float:
        return abs(view.typical(self.name))

    def is_broken(self, view: View) -> bool:
        low, high = self.limits
        applies = self.when.holds(view.choices) and self.name in view
        return applies and (0 < self.size(view) < low or self.size(view) > high)


@dataclass(frozen=True, kw_only=True)
class ExpectedReading:
    """A reading that enters no fit, and what the other readings predict for it.

    Attributes
    ----------
    input, row
        The name of the input, and the row's position in the view.
    column
        The name of a value that is linear in that input, and by which it is judged.
    expected, tolerance
        What that value should be in this row, and how far from it a correct reading may lie; in SI.
    """

    input: str
    row: int
    column: str
    expected: float
    tolerance: float


class Offset(NamedTuple):
    """A constant that, added to a `reading`, would straighten the residuals: in SI, and as a share of the median."""

    reading: str
    amount: float
    share: float
