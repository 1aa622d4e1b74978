"""Results, symbols and messages as a report shows them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from labreduce.declare.symbols import plain_symbol, symbol_beside_label
from labreduce.fitting.estimate import Estimate
from labreduce.quantities.arrays import Real
from labreduce.quantities.kinds import Variable
from labreduce.quantities.numbers import pretty_unit
from labreduce.quantities.units import Unit
from labreduce.report.model import Inline, Numbers, TextRun, inline, math, with_code

_WORD_OR_UNIT = re.compile(r"[^\W\d]{2}| ")
_CHART_FORMAT = ".6g"  # finer than any figure can be drawn
_LARGEST_DRAWN = 1e300  # an axis cannot span more


@dataclass(frozen=True, kw_only=True)
class Shown:
    """A result as the report shows it.

    Attributes
    ----------
    estimate, unit
        The result in SI, and the unit that it is printed in.
    group, group_name
        Its group's label, or None for a result of the whole session; and the same as a reader sees it.
    beside
        How it compares with theory, in words.
    agrees
        Theory's value lies in its interval.
    check
        It stands beside the answer, and is not one.
    summarised
        The summary states it.
    """

    variable: Variable
    estimate: Estimate
    unit: Unit
    group: str | None = None
    group_name: str = ""
    beside: str = ""
    agrees: bool = False
    check: bool = False
    summarised: bool = True

    @property
    def title(self) -> str:
        """By its key, for a programmer: `Cd`, or `B3: Cd` in a group."""
        return self.variable.name if self.group is None else f"{self.group}: {self.variable.name}"

    @property
    def in_words(self) -> str:
        """For a reader: `Discharge coefficient`, or `B3: Discharge coefficient`."""
        return self._in_group(self.variable.label)

    @property
    def in_brief(self) -> str:
        """Where there is little room: in a group, by its symbol."""
        if self.group is None:
            return self.variable.label
        return self._in_group(plain_symbol(self.variable.symbol))

    def _in_group(self, name: str) -> str:
        return name if self.group is None else f"{self.group_name}: {name}"

    @property
    def label(self) -> list[str | TextRun]:
        """Its full name and its symbol."""
        words = labelled(self.variable)
        if self.check:
            words.append(" (a check)")
        return words


def labelled(variable: Variable) -> list[str | TextRun]:
    """A variable's label, followed by its symbol if it has one."""
    if symbol_beside_label(variable):
        return [f"{variable.label} ", math(variable.symbol)]
    return [variable.label]


def group_title(name: str) -> str:
    """`Group 3`. A name with a word or a unit in it, such as `Ketchup` or `20 °C`, stands alone."""
    return name if _WORD_OR_UNIT.search(name) else f"Group {name}"


def axis_label(label: str, unit: Unit) -> str:
    """`Flow (m³/s)`."""
    return f"{label} ({pretty_unit(unit.text)})" if unit.text else label


def column_header(variable: Variable, unit: Unit, *, with_label: bool = True) -> list[str | TextRun]:
    """`Flow Q (L/s)`, or without the label `Q (L/s)`."""
    words = labelled(variable) if with_label else [math(variable.symbol)]
    return [*words, axis_label("", unit)]


def chart_numbers(values: Real) -> Numbers:
    """Values as a chart stores them: rounded, with a gap for each that cannot be drawn."""
    return [
        float(format(value, _CHART_FORMAT)) if abs(value) < _LARGEST_DRAWN else None
        for value in np.ravel(values).tolist()
    ]


# A message that was worded for the console, as a report prints it.

_USERS_TEXT_OR_KEY = re.compile(r"(?<!\w)'[^']*'|(?P<key>\b[A-Za-z][\w.]*_[\w.]*\w)")
_SENTENCE_ENDS = (". ", "? ")


def for_a_reader(message: str, variables: Mapping[str, Variable]) -> Inline:
    """The key of one of the `variables` becomes its name in words. Any other key is set as something to type."""
    runs: Inline = []
    for position, run in enumerate(with_code(message)):
        if run.style == "code":
            runs.append(run)
        else:
            runs += inline(list(_pieces(run.text, variables, opens_message=position == 0)))
    return runs


def with_keys_in_words(text: str, variables: Mapping[str, Variable]) -> Inline:
    """For what may be the user's own words, in which a backtick is only a backtick."""
    return inline(list(_pieces(text, variables, opens_message=False)))


def _pieces(text: str, variables: Mapping[str, Variable], *, opens_message: bool) -> Iterator[str | TextRun]:
    start = 0
    for found in _USERS_TEXT_OR_KEY.finditer(text):
        key = found["key"]
        if key is None:
            continue
        before = text[: found.start()]
        yield before[start:]
        if key not in variables:
            yield TextRun(key, "code")
        elif before.endswith(_SENTENCE_ENDS) or (opens_message and not before):
            yield variables[key].label
        else:
            yield variables[key].noun
        start = found.end()
    yield text[start:]
