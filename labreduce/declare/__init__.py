"""The language that experiments are written in, and its checks.

An experiment is a declaration: inputs, formulas, rules, results and plots, which name one another. The names are
checked when the experiment is imported. docs/architecture.md works one through.
"""

from labreduce.declare.conditions import ALWAYS, Choices, Condition, chosen, given
from labreduce.declare.conventions import (
    Assumed,
    AtTheStart,
    DifferenceOf,
    FollowsFrom,
    Found,
    InAName,
    InPerCent,
    MeantBeside,
    MeasuredFrom,
    Reversed,
    SmallerOfTwo,
)
from labreduce.declare.experiment import Across, Experiment, Method, RigList
from labreduce.declare.findings import Finding, note, warning, warning_if
from labreduce.declare.formulas import AlsoAs, CommonMistake, Formula, Input, Measurement, Need, Rule, Sign
from labreduce.declare.outputs import (
    Equation,
    Expectation,
    ExpectedReading,
    Offset,
    Output,
    PlausibleRange,
    Reference,
    ResultTable,
    TableColumn,
)
from labreduce.declare.plots import Computed, Curve, Fitted, Guide, Outline, Plot, Points, View, Zone
from labreduce.errors import DeclarationError
from labreduce.fitting import laws
from labreduce.quantities import kinds

__all__ = [
    "ALWAYS",
    "Across",
    "AlsoAs",
    "Assumed",
    "AtTheStart",
    "Choices",
    "CommonMistake",
    "Computed",
    "Condition",
    "Curve",
    "DeclarationError",
    "DifferenceOf",
    "Equation",
    "Expectation",
    "ExpectedReading",
    "Experiment",
    "Finding",
    "Fitted",
    "FollowsFrom",
    "Formula",
    "Found",
    "Guide",
    "InAName",
    "InPerCent",
    "Input",
    "MeantBeside",
    "MeasuredFrom",
    "Measurement",
    "Method",
    "Need",
    "Offset",
    "Outline",
    "Output",
    "PlausibleRange",
    "Plot",
    "Points",
    "Reference",
    "ResultTable",
    "Reversed",
    "RigList",
    "Rule",
    "Sign",
    "SmallerOfTwo",
    "TableColumn",
    "View",
    "Zone",
    "chosen",
    "given",
    "kinds",
    "laws",
    "note",
    "warning",
    "warning_if",
]
