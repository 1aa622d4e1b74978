"""The section on the student's own working."""

from collections.abc import Sequence

from labreduce.report.model import Block, Words, paragraph, strong, without_empty_columns
from labreduce.working.records import CheckedStep, Verdict

VERDICTS = {
    Verdict.RIGHT: "right",
    Verdict.WRONG: "wrong",
    Verdict.CARRIED: "right method",
    Verdict.UNCHECKED: "not checked",
}


def working_section(steps: Sequence[CheckedStep]) -> list[Block]:
    if not steps:
        return []
    on_several_tabs = len({step.sheet for step in steps}) > 1
    rows: list[list[Words]] = [
        [
            step.header,
            f"{step.sheet}!{step.cells}" if on_several_tabs else step.cells,
            strong(VERDICTS[step.verdict]) if step.verdict is Verdict.WRONG else VERDICTS[step.verdict],
            step.explanation,
        ]
        for step in steps
    ]
    return [
        paragraph(
            "Each value that was calculated on the sheet is compared with its readings. The results use none of them."
        ),
        without_empty_columns(["Step", "Cells", "Verdict", "Remark"], rows),
    ]
