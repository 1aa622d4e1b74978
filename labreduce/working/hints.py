"""What a student is told before handing in: where to look again, and why. No result or corrected value is in it.

A finding's own message may hold both, so it is passed on only if it is about how the sheet was read.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

from labreduce.declare.findings import Finding, MistakeKind, Slip, folded
from labreduce.errors import listing, quoted
from labreduce.working.records import CheckedStep, Verdict
from labreduce.working.session import message_on

_ABOUT_THE_SHEET = frozenset(
    {"filled_down", "inferred", "input_conflict", "input_unused", "manometer_unclear", "row_unusable"}
)
_FOR_A_CODE = {
    "below_smooth_pipe": "The friction is less than a smooth pipe has. Check the bore and the units.",
    "blockage": "The body blocks much of the tunnel. Think about what that does to your result.",
    "claim_mismatch": "Your final answer does not follow from your readings. Go through its calculation again.",
    "coefficient_implausible": "The readings give a result that is not plausible. Check the units and the rig's sizes.",
    "column_disagrees": "The sheet gives one quantity twice, and the two differ. Check the cells and units of both.",
    "end_effects": "The ends of the tube matter here. Think about what they do to your result.",
    "excess_scatter": "The readings scatter more than is usual. Plot them, and repeat those that stand out.",
    "exponent_off_theory": "The readings do not follow the law that theory gives. Check the zero of each gauge.",
    "group_failed": "These readings cannot be reduced. Check that there are enough of them, and their units.",
    "mixed_curves": "The rows seem to lie on more than one curve. Say on the sheet which rows belong together.",
    "mixed_temperatures": "The temperature changed during the run. Think about what that does to the viscosity.",
    "negative_loss": "The fluid seems to gain energy. Check which tap is which, and look for air in the lines.",
    "no_uncertainty": "There are too few rows to show the scatter. Take more readings.",
    "not_determined": "The readings cover too narrow a range. Take more, at higher and lower settings.",
    "not_laminar": "The flow seems not to be laminar. Check the units, and then the Reynolds number.",
    "outlier": "This does not agree with the other readings. Check it against your notes, or repeat it.",
    "outside_validity": "The usual law does not hold for all these readings. Check its conditions in your handout.",
    "residual_trend": "The readings bend away from the usual law. Plot them, and look at the ends of the range.",
    "zero_offset": "One gauge seems to be out by the same amount in every row. Check its zero.",
}
_FOR_A_MISTAKE = {
    MistakeKind.DECIMAL_POINT: "It does not agree with the rest. Check its decimal point against your notes.",
    MistakeKind.DIGITS_SWAPPED: "It does not agree with the rest. Check its digits against your notes.",
    MistakeKind.SIGN: "It does not agree with the rest. Check its sign.",
    MistakeKind.MISREAD: "It does not agree with the rest. Check it against your notes.",
    MistakeKind.UNIT: "The numbers do not fit the unit that is given. Check the unit on the instrument.",
    MistakeKind.FACTOR: "It seems to be out by a simple factor, as a radius is for a diameter.",
    MistakeKind.ZERO: "It seems to be out by the same amount in every row. Check the gauge's zero.",
    MistakeKind.COLUMNS_SWAPPED: "Their readings seem to be under each other's headers.",
}


class Run(Protocol):
    """As `labreduce.Results` is."""

    @property
    def data(self) -> Mapping[str, Any]: ...

    @property
    def findings(self) -> Sequence[Finding]: ...


def hints_of(results: Run) -> list[str]:
    """Those on the readings come first. Empty if nothing needs a second look."""
    wrong = [step for step in steps_of(results) if step.verdict is Verdict.WRONG or step.is_doubtful]
    on_the_working = {message_on(step) for step in wrong}
    causes = [finding for finding, _ in folded(results.findings) if finding.message not in on_the_working]
    on_readings = [hint_on(finding) for finding in causes if finding.level == "warning"]
    on_steps = [f"Look again at your working for {quoted(step.header)}. {step.explanation}" for step in wrong]
    return list(dict.fromkeys([*filter(None, on_readings), *on_steps]))


def steps_of(results: Run) -> list[CheckedStep]:
    return [CheckedStep.from_json(stored) for stored in results.data.get("working", ())]


def hint_on(finding: Finding) -> str:
    """Empty for one that a student can do nothing about."""
    if finding.slips:
        first, *others = finding.slips
        otherwise = "".join(f" If that is right, look at {_place(other)}." for other in others)
        hint = f"Look again at {_place(first)}. {_FOR_A_MISTAKE[first.kind]}{otherwise}"
        return str(replace(finding, message=hint, lines=()))
    if finding.code in _ABOUT_THE_SHEET:
        return str(finding)
    return str(replace(finding, message=_FOR_A_CODE[finding.code])) if finding.code in _FOR_A_CODE else ""


def _place(mistake: Slip) -> str:
    if mistake.kind is MistakeKind.COLUMNS_SWAPPED:
        return f"the columns {mistake.written}"
    if mistake.column is None:
        return f"the {listing(name.replace('_', ' ') for name in mistake.inputs)}"
    column = f"column {quoted(mistake.column)}"
    return f"cell {mistake.address}, in {column}" if mistake.address else column


def account_of_steps(steps: Sequence[CheckedStep]) -> Iterator[str]:
    """A line for each verdict but `wrong`, so that silence is not taken for praise."""
    openings = {
        Verdict.RIGHT: "Right",
        Verdict.CARRIED: "Right method, but it rests on an earlier mistake",
        Verdict.UNCHECKED: "Not checked",
    }
    if not steps:
        yield "No working was found on the sheet, so only the readings were checked."
    for verdict, opening in openings.items():
        headers = [quoted(step.header) for step in steps if step.verdict is verdict]
        if headers:
            yield f"{opening}: {', '.join(headers)}."
