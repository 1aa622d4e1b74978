"""What the class summary makes of each session: whether it is OK, and its diagnosis in one sentence."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from pathlib import Path

from labreduce import limits
from labreduce.batch.compare import Cohort, mistake_against_class
from labreduce.batch.copies import copied_sets
from labreduce.batch.overrides import override_in_words
from labreduce.batch.records import SessionRecord, SessionResult, read_readings
from labreduce.batch.sessions import Status
from labreduce.declare.findings import Finding, Slip
from labreduce.errors import listing, quoted
from labreduce.quantities.numbers import percent, significant
from labreduce.working import records as working

_SENTENCE_END = re.compile(r"(?<=[.?])\s+(?=[A-Z`])")
_ASIDE = re.compile(r" \([^()]*\)|(?:, so|, though|; perhaps) .*(?=\.$)")
_COPIES_NAMED = 3
_TOLD_AS_A_MULTIPLE = 2  # a ratio to the class's median from which a percentage reads badly


class Rating(Enum):
    """Whether a session's results can be marked as they stand."""

    OK = auto()
    DOUBTFUL = auto()  # it has a warning of its own, or another session's readings
    NOT_OK = auto()  # it has a mistake, stands apart, or lies outside the expected range
    FAILED = auto()
    SKIPPED = auto()


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """One session beside its class. One that failed or was skipped has only `record`.

    Attributes
    ----------
    cohort, peers
        The sessions of its experiment; and those of them that it is compared with, which are fewer if the rig moved.
    mistake
        The likeliest, whether the run found it or the class shows it.
    copies
        Every session with the same readings, itself included. Empty if there is no other.
    """

    record: SessionRecord
    cohort: Cohort | None = None
    peers: Cohort | None = None
    mistake: Slip | None = None
    copies: Sequence[SessionRecord] = ()

    @property
    def apart(self) -> list[SessionResult]:
        """Its results that stand apart from the class."""
        return [result for result in self.record.main_results if self.peers and not self.peers.is_usual(result)]

    @property
    def own_warnings(self) -> list[Finding]:
        """Those that most of the class does not have."""
        return [one for one in self.record.warnings if not (self.peers and self.peers.shares(self.record, one))]

    @property
    def copied_with(self) -> list[str]:
        """The labels of the other groups that have the same readings."""
        owner = self.record.session.sender.owner
        return [record.session.label for record in self.copies if record.session.sender.owner != owner]

    @property
    def rating(self) -> Rating:
        """See `Rating`."""
        if self.record.session.status is Status.FAILED:
            return Rating.FAILED
        if self.record.session.status is Status.SKIPPED:
            return Rating.SKIPPED
        is_implausible = self.record.warnings and any(result.is_implausible for result in self.record.main_results)
        if self.mistake or self.apart or is_implausible:
            return Rating.NOT_OK
        return Rating.DOUBTFUL if self.own_warnings or self.copied_with else Rating.OK

    @property
    def diagnosis(self) -> str:
        """The one thing that a TA most needs to know of it. Empty if there is nothing."""
        session = self.record.session
        if session.message:
            return sentences(session.message)[0]
        if self.mistake:
            return self.mistake.summary
        if self.copied_with:
            return f"The same readings as {listing(self.copied_with, most=_COPIES_NAMED)}."
        wrong = [step for step in self.record.steps if step.verdict is working.Verdict.WRONG]
        for step in sorted(wrong, key=lambda step: not step.is_theory)[:1]:
            if step.is_theory or not self.apart:
                return f"{quoted(step.header)}: {sentences(step.explanation)[0]}"
        if self.peers and self.apart:
            return _how_far_apart(self.apart[0], self.peers)
        if self.own_warnings:
            return in_brief(self.own_warnings[0])
        if self.record.warnings:
            return "Only warnings that most of the class also has."
        return f"Overridden: {override_in_words(session.override)}." if session.override else ""


def verdicts_of(
    records: Sequence[SessionRecord], cohorts: Sequence[Cohort], peers: Mapping[SessionRecord, Cohort], out: Path
) -> list[Verdict]:
    """One for each record, in order. `out` holds their folders."""
    is_a_class = len(records) <= limits.LARGEST_CLASS
    readings = {record: read_readings(record, out) for record in records if record.experiment and is_a_class}
    copies = {record: alike for alike in copied_sets(records, readings) for record in alike}
    verdicts = {record: Verdict(record=record) for record in records}
    for cohort in cohorts:
        for record in cohort.records:
            mistake = _likeliest_mistake(record, peers[record], mistake_against_class(record, peers[record], readings))
            verdicts[record] = Verdict(
                record=record, cohort=cohort, peers=peers[record], mistake=mistake, copies=copies.get(record, ())
            )
    return list(verdicts.values())


def _likeliest_mistake(record: SessionRecord, peers: Cohort, against_class: Slip | None) -> Slip | None:
    """The run's own comes first, and of those one whose correction would bring the session back among the others.

    A lone run cannot tell a tenfold reading from a tenth of a size. A column that is unlike the class's can.
    """
    own = [(mistake, finding) for finding in record.warnings for mistake in finding.slips]
    own.sort(key=lambda pair: not peers.is_explained_by(pair[0], record, pair[1]))
    mistakes = [mistake for mistake, _ in own]
    if against_class and against_class.inputs:
        in_that_column = [mistake for mistake in mistakes if set(mistake.inputs) & set(against_class.inputs)]
        mistakes = in_that_column or [mistake for mistake in mistakes if mistake.column]
    return next(iter(mistakes), against_class)


def _how_far_apart(result: SessionResult, peers: Cohort) -> str:
    comparison = peers.comparison_by_key[result.key]
    ratio = result.value / comparison.median if comparison.median > 0 else 0
    if ratio <= 0:
        return f"{result.title} is far from the class median of {comparison.amount(comparison.median)}."
    if not 1 / _TOLD_AS_A_MULTIPLE < ratio < _TOLD_AS_A_MULTIPLE:
        return f"{result.title} is {significant(ratio, 2)} times the class median."
    return f"{result.title} is {percent(abs(ratio - 1))} {'above' if ratio > 1 else 'below'} the class median."


def sentences(text: str) -> list[str]:
    """One of labreduce's own messages, sentence by sentence."""
    return _SENTENCE_END.split(text)


def in_brief(finding: Finding) -> str:
    """What was seen, which is a message's first sentence without its asides."""
    return with_its_place(replace(finding, message=_ASIDE.sub("", sentences(finding.plain.message)[0])))


def with_its_place(finding: Finding) -> str:
    """A finding as text. In a class, `Group` before the label of a group of rows would be misread."""
    text = str(replace(finding, group=None))
    return text if finding.group is None else f"({finding.group}) {text}"
