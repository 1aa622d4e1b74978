"""The marks of a class, and the files that carry them: marks.csv, the feedback, and what goes back to the site."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from labreduce import limits
from labreduce.batch.assess import assess
from labreduce.batch.overrides import COMMENT, MARK, SKIP
from labreduce.batch.senders import Parts
from labreduce.batch.sessions import Session
from labreduce.batch.state import FEEDBACK
from labreduce.batch.verdicts import Rating, Verdict
from labreduce.marking.assessment import Assessment, reasons, score
from labreduce.marking.cells import SheetCells, read_cells
from labreduce.marking.feedback import Feedback
from labreduce.marking.gradebook import fill_gradebook
from labreduce.marking.marks import MARKS_FILE, Mark, marks_csv
from labreduce.marking.scheme import Part, read_mark, read_scheme
from labreduce.marking.upload import FEEDBACK_ZIP, GRADES_FILE, feedback_zip

_NOT_MARKED = "Your work has not been marked yet. You need do nothing unless you are asked to."


class ClassMarks(NamedTuple):
    """The mark of each session that has a line in marks.csv, the files by name, and what the TA should be told."""

    marks: dict[Session, Mark]
    files: dict[str, bytes]
    notices: list[str]


def mark_class(verdicts: Sequence[Verdict], out: Path, gradebook: bytes | None) -> ClassMarks:
    """An archive gets no marks, nor does a config that others only extend. `out` holds the sessions' folders."""
    if len(verdicts) > limits.LARGEST_CLASS:
        notice = f"more than {limits.LARGEST_CLASS} sessions are not marked, so the gradebook is not filled in."
        return ClassMarks({}, {}, [notice] if gradebook else [])
    handed_in = [one for one in verdicts if one.rating is not Rating.SKIPPED or one.record.session.hand_in]
    by_owner: dict[Parts, list[Verdict]] = defaultdict(list)
    for verdict in (one for one in handed_in if one.rating is not Rating.SKIPPED):
        by_owner[verdict.record.session.sender.owner].append(verdict)
    feedback = {one.record.session: _feedback(one, by_owner[one.record.session.sender.owner], out) for one in handed_in}
    marks = {one.record.session: _once_for_its_readings(one, feedback) for one in handed_in}

    files, pages = {MARKS_FILE: marks_csv(marks.values())}, []
    for session, mark in marks.items():
        if mark.sender:
            files[f"{FEEDBACK}/{session.name}.txt"] = feedback[session].note()
        if mark.sender and (mark.mark is not None or mark.comment):
            files[f"{FEEDBACK}/{session.name}.html"] = page = feedback[session].page()
            pages.append((mark, page))
    if archive := feedback_zip(pages):
        files[FEEDBACK_ZIP] = archive
    if gradebook is None:
        return ClassMarks(marks, files, [])
    assignment = next((one.scheme.assignment for one in feedback.values()), "")
    filled = fill_gradebook(gradebook, [mark for mark in marks.values() if mark.sender], assignment)
    return ClassMarks(marks, files | {GRADES_FILE: filled.content}, filled.notices)


def _feedback(verdict: Verdict, of_its_group: Sequence[Verdict], out: Path) -> Feedback:
    record, session = verdict.record, verdict.record.session
    scheme = read_scheme(session.outline.marks)
    if not session.outline.checks_working:
        scheme = replace(scheme, weights={part: float(part is Part.READINGS) for part in Part})
    mark = Mark(
        label=session.label,
        comment=session.by_hand.get(COMMENT, ""),
        session=session.name,
        sender=session.sender.name,
        accounts=session.sender.accounts,
    )
    cells = SheetCells()
    if record.declaration is None:
        assessment = _without_a_mark(verdict)
    else:
        cells = read_cells(out / session.name)
        others = [one.record for one in of_its_group if one is not verdict and one.record not in verdict.copies]
        assessment = assess(verdict, cells, scheme, also_sent=[other.session.label for other in others])
    if record.declaration and assessment.is_complete:
        scored = score(assessment.fixes, scheme)
        mark = replace(mark, suggested=scored.total, parts=scored.parts, reasons=reasons(assessment.fixes, scored.lost))
    if MARK in session.by_hand:
        mark = replace(mark, mark=read_mark(session.by_hand[MARK]))
    else:
        mark = replace(mark, mark=mark.suggested, checks=tuple(dict.fromkeys(assessment.checks)))
    if record.declaration and mark.mark is None:
        assessment.remarks.append(_NOT_MARKED)
    return Feedback(title=record.title, mark=mark, assessment=assessment, scheme=scheme, cells=cells)


def _without_a_mark(verdict: Verdict) -> Assessment:
    """Why a session failed may be the config's fault, or a question that only the TA can answer."""
    session = verdict.record.session
    if verdict.cohort:
        results = [verdict.cohort.comparison_of[one].in_words(one) for one in verdict.record.main_results]
        return Assessment(results=results, checks=["A prediction has no marking scheme."])
    remark = session.message if verdict.rating is Rating.SKIPPED and not session.advice else _NOT_MARKED
    return Assessment(remarks=[] if session.by_hand else [remark], checks=[f"Not marked. {session.message}"])


def _once_for_its_readings(verdict: Verdict, feedback: dict[Session, Feedback]) -> Mark:
    """Of a group's sheets with the same readings, the best is marked. One that is not to be sent has no sender."""
    session = verdict.record.session
    mark = feedback[session].mark
    if SKIP in session.override:
        return Mark(label=mark.label, session=mark.session, checks=(session.message,))
    same = [feedback[one.session].mark for one in verdict.copies if one.session.sender.owner == session.sender.owner]
    best = max(same, key=lambda one: (one.is_set_by_hand, one.mark or 0.0, one.suggested or 0.0), default=mark)
    if best is mark:
        return mark
    return Mark(label=mark.label, session=mark.session, checks=(f"Its readings are marked under {best.label}.",))
