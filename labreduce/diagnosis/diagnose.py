"""Every check that is made of a finished analysis, with the cause of what is odd."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from labreduce.analysis.outcome import Analysis, Display, Part
from labreduce.declare.findings import Finding
from labreduce.diagnosis.corrections import Correction, swapped_columns, usual_factors, whole_mistakes
from labreduce.diagnosis.evidence import Evidence
from labreduce.diagnosis.mixed_curves import find_mixed_curves
from labreduce.diagnosis.residual_findings import (
    Cause,
    assumed_zeros,
    departure_finding,
    name_the_cause,
    outlier_findings,
    scatter_findings,
    trend_findings,
)
from labreduce.diagnosis.result_findings import check_by_monte_carlo, check_claims, examine_fits, examine_plausibility
from labreduce.diagnosis.screening import MOST_ROWS, Screening, screen, shows_a_zero
from labreduce.diagnosis.search import search
from labreduce.diagnosis.single_cells import mistyped_repeats, mistyped_unfitted_readings
from labreduce.diagnosis.trials import FAILURES, Trials
from labreduce.errors import InputError
from labreduce.fitting.propagate import propagate

# One part of an analysis: what is odd about it, and then why.

_MOST_SUSPECTS = 8
_MOST_OUTLIERS_RETYPED = 3
_FEW_ROWS = 2  # a warning on no more than this many makes suspects of them
_IMPLAUSIBLE = ("coefficient_implausible", "exponent_off_theory", "below_smooth_pipe")
_NO_USUAL_MISTAKE = " No common mistake explains this."


class Examination:
    """Until they are `located`, the lines of its findings are rows of the sheet, which are the same in no two files.

    Parameters
    ----------
    earlier
        The findings from reading the sheet that bear on this part.
    may_search
        Whether to look for a mistake, if anything is odd.

    Attributes
    ----------
    searched
        Whether it did look.
    causes
        The mistakes that were named, and the outliers for which none was.
    """

    def __init__(self, part: Part, display: Display, *, earlier: Sequence[Finding], may_search: bool) -> None:
        self._display, self._sheet = display, display.dataset.sheet
        self._part = replace(part, view=replace(part.view, lines=part.group.rows)) if part.group else part
        self._trials = Trials(self._part, part.group, self._sheet) if part.group else None
        self._mixed = find_mixed_curves(part, self._sheet)
        # The residuals of several curves about one fit say nothing more.
        self._screening = Screening([], [], []) if self._mixed else screen(self._part, self._trials)
        self._of_results = self._findings_on_results(self._part)
        self._of_fits = list(examine_fits(self._part, display))

        self.searched = False
        self.causes: list[Cause] = []
        outliers = self._screening.outliers
        if may_search and self._trials and self._is_odd(self._trials, earlier):
            with suppress(InputError):  # the rows that were set aside may leave a formula across the rows no answer
                self.causes, outliers = self._search(self._trials)
                self.searched = True
        if self._trials and not self._mixed:
            self._add_single_cells(self._trials)
        part.outliers = self._part.outliers = outliers
        self._clean = self._without_outliers()
        named = {cause.finding.lines for cause in self.causes}
        for finding in outlier_findings(self._part, self._clean, display) if outliers else ():
            if finding.lines not in named:
                told = self._blaming_nothing(finding) if len(outliers) <= _MOST_OUTLIERS_RETYPED else finding
                self.causes.append(Cause(told, self._clean, rows=finding.lines))

    def symptoms(self) -> Iterator[tuple[Finding, Cause | None]]:
        """Every other finding, each with the cause that it would go with."""
        clean = self._clean
        trends = list(trend_findings(clean, self._evidence_of(clean), self._part.better)) if clean else []
        left = {cause: self._kinds_of_finding(cause.corrected) for cause in self._serious_causes if cause.corrected}
        is_answered = bool(self.causes)
        if self._screening.departing and not any(trend.level == "warning" for trend in trends):
            trends = [departure_finding(self._part, self._screening.departing)]
        findings = [*filter(None, [self._mixed]), *self._of_results, *trends, *self._of_fits]
        if not self.causes and not any(finding.level == "warning" for finding in findings):
            for gross in scatter_findings(self._part, self._screening.evidence):  # it replaces a note on the repeats
                findings = [*(finding for finding in findings if finding.code != gross.code), gross]
        for finding in findings:
            if not is_answered and finding.level == "warning" and finding.code in _IMPLAUSIBLE:
                is_answered = True
                yield self._blaming_nothing(finding), None
            else:
                yield finding, next((one for one in left if (finding.code, finding.level) not in left[one]), None)

    def assumed_zeros(self) -> Iterator[Finding]:
        if self._trials and not self.causes and not self._mixed:
            yield from assumed_zeros(self._trials, self._screening.evidence, self._display)

    def cause_of_earlier(self, finding: Finding) -> Cause | None:
        """Of a warning from reading the sheet: a row set aside, or at odds with its repeats or its own arithmetic."""
        if finding.level != "warning" or not finding.lines or self._trials is None:
            return None
        for cause in self._serious_causes:
            for explained in self._sheet.at_rows(finding, np.array(cause.rows, np.intp)):
                if explained.file == finding.file and set(finding.lines) <= set(explained.lines):
                    return cause
        return None

    def located(self, finding: Finding) -> list[Finding]:
        """With its group and its lines: a copy for each file that they are in."""
        finding = replace(finding, group=self._part.name)
        if self._part.group is None or not finding.lines:
            return [finding]
        return self._sheet.at_rows(finding, np.array(finding.lines))

    @property
    def _serious_causes(self) -> list[Cause]:
        return [cause for cause in self.causes if cause.finding.level == "warning"]

    def _blaming_nothing(self, finding: Finding) -> Finding:
        return replace(finding, message=finding.message + _NO_USUAL_MISTAKE) if self.searched else finding

    @property
    def _fits_badly(self) -> bool:
        return self._screening.shows_a_misfit or any(finding.level == "warning" for finding in self._of_fits)

    def _results_are_odd(self, trials: Trials) -> bool:
        is_doubted = any(one.level == "warning" or one.code in _IMPLAUSIBLE for one in self._of_results)
        return is_doubted or len(trials.rejected) > 0

    def _is_odd(self, trials: Trials, earlier: Sequence[Finding]) -> bool:
        if self._mixed or len(trials.rows) > MOST_ROWS:
            return False
        return (
            self._results_are_odd(trials)
            or any(finding.code == "outlier" for finding in earlier)
            or self._screening.shows_an_outlier
            or self._fits_badly
            or shows_a_zero(self._screening, trials)
        )

    def _search(self, unsuspecting: Trials) -> tuple[list[Cause], list[int]]:
        """The mistakes, and the positions of the outliers as they are now judged."""
        rows = unsuspecting.group.rows
        suspects, sure = self._suspects(unsuspecting), rows[self._screening.outliers].tolist()
        together = [sure] if 1 < len(sure) <= _MOST_SUSPECTS else []
        sets_of_rows = [*together, *([row] for row in suspects)]
        trials = Trials(self._part, unsuspecting.group, self._sheet, suspects=suspects + sure[:_MOST_SUSPECTS])
        verdict = search(trials, suspects=sets_of_rows, whole_mistakes=self._whole_mistakes(trials))
        if len(verdict.outliers) > 1:
            retyped = verdict.outliers[:_MOST_OUTLIERS_RETYPED]
            causes = [self._cause_of_one(trials, row, among=verdict.outliers) for row in retyped]
        else:
            causes = [name_the_cause(trials, verdict, self._display)]
        is_logger = len(rows) > MOST_ROWS  # whose trials hold only some of its spikes
        outliers = self._screening.outliers if is_logger else np.flatnonzero(np.isin(rows, verdict.outliers)).tolist()
        return [cause for cause in causes if cause], outliers

    def _add_single_cells(self, trials: Trials) -> None:
        """Repeats locate a mistake in their row more surely than the fit does."""
        in_repeats = list(mistyped_repeats(trials, self._display))
        rows = {row for cause in in_repeats for row in cause.rows}
        self.causes = [*in_repeats, *(cause for cause in self.causes if rows.isdisjoint(cause.finding.lines))]
        named = {cause.finding.slips[0].address for cause in self.causes if cause.finding.slips}
        unfitted = mistyped_unfitted_readings(trials, self._display)
        self.causes += [cause for cause in unfitted if cause.finding.slips[0].address not in named]

    def _suspects(self, trials: Trials) -> list[int]:
        warned = [one.lines for one in self._of_results if one.level == "warning" and len(one.lines) <= _FEW_ROWS]
        rows = [
            *trials.rejected[:_FEW_ROWS].tolist(),
            *(row for lines in warned for row in lines),
            *trials.group.rows[self._screening.suspects].tolist(),
        ]
        return list(dict.fromkeys(rows))[:_MOST_SUSPECTS]

    def _whole_mistakes(self, trials: Trials) -> list[Correction]:
        """A wrong unit leaves the residuals much as they were, so units are tried only for an odd result."""
        if self._results_are_odd(trials):
            return list(whole_mistakes(trials.inputs))
        if self._fits_badly:
            return [*usual_factors(trials.inputs), *swapped_columns(trials.inputs)]
        return []

    def _cause_of_one(self, trials: Trials, row: int, *, among: Sequence[int]) -> Cause | None:
        others = [other for other in among if other != row]
        verdict = search(trials, suspects=[[row]], zeros=False, without=others)
        return name_the_cause(trials, verdict, self._display, without=others)

    def _without_outliers(self) -> Part | None:
        """A gross mistake bends the fit, so the other rows are judged by a fit without it."""
        part = self._part
        if not part.outliers:
            return part
        if self._trials:
            return self._trials.reduce(without=part.view.lines[part.outliers])
        try:
            solution = propagate(part.view.solution.problem, omit=part.outliers)
        except FAILURES:
            return None
        return replace(part, view=replace(part.view, solution=solution))

    def _evidence_of(self, part: Part) -> list[Evidence]:
        if part is self._part:
            return self._screening.evidence
        return screen(part, Trials(part, part.group, self._sheet) if part.group else None).evidence

    def _findings_on_results(self, part: Part) -> list[Finding]:
        return [*part.method.check(part.view), *examine_plausibility(part, self._display)]

    def _kinds_of_finding(self, part: Part) -> set[tuple[str, str]]:
        """The code and the level of each that a changed part would draw."""
        trends = trend_findings(part, self._evidence_of(part))
        findings = [*self._findings_on_results(part), *trends, *examine_fits(part, self._display)]
        return {(finding.code, finding.level) for finding in findings}


# Every check that is made of a finished analysis, with the cause of what is odd said first.

_MOST_SEARCHES = 8  # in one session. Further groups that are odd keep their symptoms, and are given no cause.


@dataclass(eq=False)
class _Entry:
    finding: Finding
    cause: "_Entry | None" = None


@dataclass
class _Findings:
    """A session's findings, each with its cause, before they are put in order."""

    entries: list[_Entry] = field(default_factory=list)

    def add(self, finding: Finding, cause: _Entry | None = None) -> _Entry:
        """A mistake that an earlier group has named already, such as one in the rig, is said only once."""
        if finding.slips:
            cause = next((one for one in self.entries if _same_mistake(one.finding, finding)), None)
        entry = _Entry(finding, (cause.cause or cause) if cause else None)
        self.entries.append(entry)
        return entry

    def in_order(self) -> list[Finding]:
        """The warnings first, and among them those that name a mistake, then those that nothing explains."""

        def rank(entry: _Entry) -> tuple[bool, bool, bool]:
            return entry.finding.level != "warning", entry.cause is not None, not entry.finding.slips

        ordered = sorted(self.entries, key=rank)
        position = {entry: place for place, entry in enumerate(ordered)}
        return [replace(one.finding, explained_by=position[one.cause]) if one.cause else one.finding for one in ordered]


def _same_mistake(one: Finding, other: Finding) -> bool:
    if not one.slips or one.level != other.level or one.lines or other.lines:
        return False
    first, second = one.slips[0], other.slips[0]
    return (first.kind, first.inputs, first.mend) == (second.kind, second.inputs, second.mend)


def diagnose(analysis: Analysis) -> None:
    """Add the findings on each part to `analysis.findings`, and put them in order."""
    display = Display(analysis.dataset)
    findings = _Findings()
    of_the_sheet = [findings.add(finding) for finding in analysis.findings]
    searches = 0
    for part in analysis.every_part:
        own = [entry for entry in of_the_sheet if entry.finding.group in (part.name, None)]
        earlier = [entry.finding for entry in own]
        examination = Examination(part, display, earlier=earlier, may_search=searches < _MOST_SEARCHES)
        searches += examination.searched
        _add_causes_and_symptoms(findings, examination, own)
        if part is analysis.parts[0]:  # it would be much the same for every group
            for finding in examination.assumed_zeros():
                findings.add(replace(finding, group=part.name))
        for finding in _by_monte_carlo(part, display, analysis.draws) if analysis.draws else ():
            findings.add(replace(finding, group=part.name))
    for finding in check_claims(analysis.every_part, display):
        findings.add(finding)
    analysis.findings = findings.in_order()


def _add_causes_and_symptoms(findings: _Findings, examination: Examination, of_the_sheet: Sequence[_Entry]) -> None:
    entry_of: dict[Cause | None, _Entry] = {}
    for cause in examination.causes:
        for finding in examination.located(cause.finding):
            entry_of.setdefault(cause, findings.add(finding))
    for symptom, its_cause in examination.symptoms():
        for finding in examination.located(symptom):
            findings.add(finding, entry_of.get(its_cause))
    for entry in of_the_sheet:
        entry.cause = entry.cause or entry_of.get(examination.cause_of_earlier(entry.finding))


def _by_monte_carlo(part: Part, display: Display, draws: int) -> Iterator[Finding]:
    outputs = display.dataset.sheet.experiment.output
    units = {name: display.unit(outputs[name], estimate.value) for name, estimate in part.results.items()}
    return check_by_monte_carlo(part.view.solution, units, draws)
