"""What each group is told, what costs it marks, and what is left to the TA. docs/marks.md gives the rules.

Nothing here looks at how near a result is to theory.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from labreduce.batch.compare import FEWEST_TO_COMPARE, Cohort
from labreduce.batch.overrides import override_in_words
from labreduce.batch.records import SessionRecord, SessionResult
from labreduce.batch.verdicts import Verdict, in_brief
from labreduce.declare.findings import Finding, MistakeKind, Slip
from labreduce.errors import counted, listing, quoted
from labreduce.marking.assessment import Assessment, Fix, Place, places_of
from labreduce.marking.cells import SheetCells
from labreduce.marking.scheme import Part, Scheme
from labreduce.marking.steps import step_nouns
from labreduce.report.model import plain_text
from labreduce.report.shown import for_a_reader
from labreduce.working import records as working
from labreduce.working.hints import hint_on
from labreduce.working.records import Cause, CheckedStep

WRONG, CARRIED = working.Verdict.WRONG, working.Verdict.CARRIED
RIGHT, UNCHECKED = working.Verdict.RIGHT, working.Verdict.UNCHECKED
_SHARE_OF_A_MISTAKE = 1 / 3  # of the marks for the readings, or for the working
_MOST_RESULTS = 4
_FILES_NAMED = 3

_MAY_BE_THE_RIG = (MistakeKind.ZERO, MistakeKind.MISREAD)  # a faulty gauge or a blocked tap looks the same
_ABOUT_THE_WORKING = ("column_disagrees", "claim_mismatch")
_ABOUT_THE_BENCH = frozenset(  # the warnings that a student can act on. The others are about how the sheet was read.
    {
        "below_smooth_pipe",
        "blockage",
        "coefficient_implausible",
        "end_effects",
        "exponent_off_theory",
        "mixed_temperatures",
        "negative_loss",
        "no_uncertainty",
        "not_determined",
        "not_laminar",
        "outlier",
        "outside_validity",
        "residual_trend",
        "zero_offset",
    }
)
_MAY_BE_THE_CONFIG = ("likely_slip", "zero_offset", "coefficient_implausible", "below_smooth_pipe", "not_laminar")


def assess(verdict: Verdict, cells: SheetCells, scheme: Scheme, *, also_sent: Sequence[str] = ()) -> Assessment:
    """Of a session with results. `also_sent` are the labels of its group's other sheets."""
    return _Assessor(verdict, cells, scheme, also_sent).run()


class _Assessor:
    def __init__(self, verdict: Verdict, cells: SheetCells, scheme: Scheme, also_sent: Sequence[str]) -> None:
        assert verdict.cohort and verdict.peers
        self._verdict, self._record, self._session = verdict, verdict.record, verdict.record.session
        self._cohort: Cohort = verdict.cohort
        self._peers: Cohort = verdict.peers
        self._cells, self._scheme, self._also_sent = cells, scheme, also_sent
        self._made = Assessment()

    def run(self) -> Assessment:
        self._readings()
        self._made.steps = self._steps_beyond_doubt()
        if self._session.outline.checks_working:
            self._working()
            self._answer()
        if self._results_are_safe_to_send:
            self._made.results = list(self._results())
        self._circumstances()
        return self._made

    def _fix(self, part: Part, text: str, share: float = 0.0, places: Sequence[Place] = ()) -> None:
        self._made.fixes.append(Fix(part, text, share, places))

    def _check(self, text: str) -> None:
        self._made.checks.append(text)

    def _in_words(self, message: str) -> str:
        return plain_text(for_a_reader(message, self._record.outputs))

    def _circumstances(self) -> None:
        if self._session.override:
            how = override_in_words(self._session.override)
            self._made.remarks.append(f"Your sheet was read with the {how}.")
            self._check(f"It was read with the {how}, which has cost nothing.")
        if self._verdict.copied_with:
            self._check(f"It has the same readings as {listing(self._verdict.copied_with)}, which has cost nothing.")
        if self._also_sent:
            self._check(f"The same group handed in {listing(self._also_sent)}.")

    # The readings.

    def _readings(self) -> None:
        causes = [one for one in self._record.causes if one.code not in _ABOUT_THE_WORKING]
        for finding in causes:
            if self._peers.shares(self._record, finding):
                self._shared_warning(finding)
            elif finding.slips:
                likeliest = self._verdict.mistake
                self._mistake(likeliest if likeliest in finding.slips else finding.slips[0], finding)
            else:
                self._own_warning(finding)
        mistake, apart = self._verdict.mistake, self._verdict.apart
        if mistake and not any(finding.slips for finding in causes):
            self._mistake(mistake, None)
        if apart and not self._made.fixes:
            advice = "Check your readings and units."
            self._fix(Part.READINGS, f"{apart[0].title} is far from what this rig usually gives. {advice}")
            self._check(f"{apart[0].title} differs from the class, which has cost nothing.")
        if not (causes or self._made.fixes):
            self._made.right.append("Your readings: the checks on them found nothing wrong.")

    def _shared_warning(self, finding: Finding) -> None:
        if finding.slips or finding.code in _MAY_BE_THE_CONFIG:
            self._check("Most of the class has a warning that may come from the rig or the config: see the summary.")
        elif finding.code in _ABOUT_THE_BENCH:
            opening = "This probably comes from the rig or the method. It costs nothing, and is worth discussing:"
            self._made.remarks.append(f"{opening} {self._hint(finding)}")

    def _own_warning(self, finding: Finding) -> None:
        self._check(self._in_words(in_brief(finding)))
        if finding.code in _ABOUT_THE_BENCH:
            places = [place for place in self._cells_of_readings() if _line_of(place) in finding.lines]
            self._fix(Part.READINGS, self._hint(finding), places=places if finding.code == "outlier" else ())

    def _hint(self, finding: Finding) -> str:
        hint = hint_on(replace(finding, group=None, file=None))
        return hint if finding.group is None else f"({finding.group}) {hint}"

    def _cells_of_readings(self) -> Iterator[Place]:
        """On a sheet of several tabs, a line does not say which."""
        places = [place for own in self._cells.inputs.values() if len(own) > 1 for place in own]
        return iter(places if len({place.sheet for place in places}) == 1 else ())

    def _mistake(self, mistake: Slip, finding: Finding | None) -> None:
        """Without a `finding`, only the class shows it."""
        summary = self._in_words(mistake.summary)
        is_certain = finding is not None and self._is_on_the_sheet(mistake) and self._is_certain(mistake, finding)
        if not is_certain:
            self._check(f"{summary} This has cost nothing.")
        if not self._is_on_the_sheet(mistake):
            return
        places = [place for name in mistake.inputs for place in self._cells.inputs.get(name, ())]
        if mistake.address:
            places = [Place(mistake.sheet or "", mistake.address)]
        gives = self._in_words(f" That would give {mistake.gives}.") if mistake.gives else ""
        self._fix(Part.READINGS, summary + gives, _SHARE_OF_A_MISTAKE * is_certain, places)

    def _is_on_the_sheet(self, mistake: Slip) -> bool:
        """Otherwise it is in the config, or in a value that the sheet has no column for."""
        if not self._cells.inputs:
            return mistake.column is not None or mistake.key is None
        return mistake.column is not None or self._cells.inputs.keys() >= set(mistake.inputs)

    def _is_certain(self, mistake: Slip, finding: Finding) -> bool:
        """A wrong size is inferred from the result alone, so the class must bear it out."""
        if mistake.kind in _MAY_BE_THE_RIG:
            return False
        if mistake.line is not None:
            return True
        if len(self._peers.records) >= FEWEST_TO_COMPARE and self._peers.is_explained_by(
            mistake, self._record, finding
        ):
            return True
        return len(finding.slips) == 1 and mistake.column is not None and mistake.kind is not MistakeKind.FACTOR

    @property
    def _config_may_be_wrong(self) -> bool:
        """The results would then be wrong too."""
        for finding in self._record.causes:
            is_shared = self._peers.shares(self._record, finding)
            if is_shared and finding.code in _MAY_BE_THE_CONFIG:
                return True
            if finding.slips and not any(map(self._is_on_the_sheet, finding.slips)):
                return True
        return False

    @property
    def _results_are_safe_to_send(self) -> bool:
        """Not if they may rest on a wrong value in the config."""
        is_overruled = any(finding.level == "warning" for finding in self._record.conflicts)
        is_off_theory = any(comparison.is_off_theory() for comparison in self._peers.comparisons)
        return not (self._config_may_be_wrong or is_overruled or is_off_theory or self._every_claim_disagrees)

    @property
    def _every_claim_disagrees(self) -> bool:
        claimants = [one for one in self._peers.records if _has_a_claim(one)]
        return len(claimants) > 1 and all(map(_disagrees, claimants))

    def _results(self) -> Iterator[str]:
        results = self._record.main_results
        yield from map(self._result_line, results[:_MOST_RESULTS])
        if len(results) > _MOST_RESULTS:
            yield f"and {counted(len(results) - _MOST_RESULTS, 'more result')}"

    def _result_line(self, result: SessionResult) -> str:
        comparison = self._cohort.comparison_of[result]
        theory = "" if result.theory is None else f" Theory gives {comparison.amount(result.theory)}."
        return f"{comparison.in_words(result)}.{theory}"

    # The working.

    def _steps_beyond_doubt(self) -> list[CheckedStep]:
        """The steps, with each that may be wrong through no fault of its own taken as unchecked."""
        steps = []
        for step in self._record.steps:
            doubt = self._doubt_about(step) if step.verdict is WRONG else ""
            if doubt:
                self._check(f"{quoted(step.header)} is not marked, since {doubt}: {step.explanation}")
            steps.append(replace(step, verdict=UNCHECKED) if doubt else step)
        if any(step.verdict is WRONG for step in steps):
            return steps
        return [replace(step, verdict=UNCHECKED) if step.verdict is CARRIED else step for step in steps]

    def _doubt_about(self, step: CheckedStep) -> str:
        """Why it may be wrong through no fault of its own, if it may."""
        own = [one for one in self._record.causes if one.slips and not self._peers.shares(self._record, one)]
        of_whole_inputs = [one.slips[0].kind for one in own if one.slips[0].line is None]
        if step.cause is Cause.TYPED:
            return ""
        if step.cause is Cause.REFERENCE:  # which no wrong size or unit could imitate
            return "the swapped columns may explain it" if MistakeKind.COLUMNS_SWAPPED in of_whole_inputs else ""
        if of_whole_inputs:
            return "the mistake in the readings may explain it"
        if step.is_answer and step.cause is Cause.UNIT and _has_a_wrong_column(self._record):
            return "an earlier mistake may explain it"
        verdicts = self._peers.verdicts_on(step)
        if (RIGHT, None) in verdicts:
            return ""
        if verdicts.count((WRONG, step.cause)) >= FEWEST_TO_COMPARE:
            return "no group has it right, and the config or the handout may be at fault"
        if self._config_may_be_wrong:
            return "the config may be at fault"
        return ""

    def _working(self) -> None:
        steps = [step for step in self._made.steps if not step.is_answer]
        unchecked = [quoted(step.header) for step in self._record.steps if step.verdict is UNCHECKED]
        if unchecked:
            self._check(f"Not checked: {listing(dict.fromkeys(unchecked))}.")
        if not steps:
            self._no_working()
            return
        mistakes: dict[object, list[CheckedStep]] = {}
        for step in (one for one in steps if one.verdict is WRONG):
            mistakes.setdefault((step.quantity or step.header, step.cause), []).append(step)
        for same in mistakes.values():
            self._fix(Part.WORKING, self._what_is_wrong(same[0]), _SHARE_OF_A_MISTAKE, _wrong_cells(same))
        for step in (one for one in steps if one.is_theory):
            self._check(f"{quoted(step.header)} stands for a measurement, and holds the values of the theory.")
        self._required_steps(has_unknown_steps=any(step.quantity is None for step in steps))

    def _what_is_wrong(self, step: CheckedStep) -> str:
        tab = f", on the tab {quoted(step.sheet)}" if len(self._cells.tabs) > 1 else ""
        return f"{quoted(step.header)}{tab}: {step.explanation}"

    def _required_steps(self, *, has_unknown_steps: bool) -> None:
        nouns = step_nouns(self._record.declaration) if self._record.declaration and self._scheme.required else {}
        present = {step.quantity for step in self._made.steps} | self._cells.inputs.keys()
        for name in (one for one in self._scheme.required if one not in present):
            if name not in nouns:
                self._check(f"The scheme requires {quoted(name)}, which is not a step of this experiment.")
            elif has_unknown_steps or self._elsewhere:
                self._check(f"No step was found for the {nouns[name]}. It may be in what was not checked.")
            else:
                self._fix(Part.WORKING, f"Your working has no step for the {nouns[name]}.", _SHARE_OF_A_MISTAKE)

    @property
    def _elsewhere(self) -> str:
        """Where there may be work that was not checked, if anywhere."""
        if self._session.others or self._also_sent:
            return listing([*self._session.others, *self._also_sent], most=_FILES_NAMED)
        if self._session.hand_in and self._session.hand_in.is_report:
            return "the text of the report"
        if self._session.hand_in and self._session.hand_in.members:
            return "what the group made of its logs"
        if self._cells.may_have_working and all(step.is_answer for step in self._made.steps):
            return "the workbook's formulas or other tabs"
        return ""

    def _no_working(self) -> None:
        if not self._scheme.weights[Part.WORKING]:
            return
        if self._elsewhere:
            self._made.is_complete = False
            self._check(f"No working was found, so no mark is suggested. Look in {self._elsewhere}.")
        else:
            self._fix(Part.WORKING, "No working was found on your sheet. Show each step of your calculation.", 1.0)
            self._check("No working was found in the sheet's cells.")

    # The final answer.

    def _answer(self) -> None:
        answers = [step for step in self._made.steps if step.is_answer]
        judged = {step.quantity for step in self._record.steps if step.is_answer and step.verdict is not UNCHECKED}
        claims = [one for one in self._record.results if one.data.get("claimed") and one.name not in judged]
        claims = [one for one in claims if not self._is_in_a_column(self._cells.claims.get(one.name))]
        if not (answers or claims):
            self._no_answer()
            return
        share = 1 / max(len(answers), len(claims))
        for step in (one for one in answers if one.verdict is WRONG):
            self._fix(Part.ANSWER, self._what_is_wrong(step), share, _wrong_cells([step]))
        for result in claims if not judged else ():
            self._claim(result, share)

    def _is_in_a_column(self, claim: Place | None) -> bool:
        """One row of a table of working is no final answer."""
        columns = [step for step in self._record.steps if not step.is_answer and ":" in step.cells]
        places = (place for step in columns for place in places_of(step))
        return claim is not None and any(claim in (place, Place("", place.address)) for place in places)

    def _no_answer(self) -> None:
        if not (self._scheme.weights[Part.ANSWER] and self._made.is_complete):
            return
        if self._elsewhere:
            self._check(f"No final answer was found, which has cost nothing. Look in {self._elsewhere}.")
            return
        self._fix(Part.ANSWER, "No final answer was found on your sheet. State it, with its name.", 1.0)
        if self._made.steps:
            self._check("No final answer was found in the sheet's cells. Charts and text boxes are not read.")

    def _claim(self, result: SessionResult, share: float) -> None:
        """An answer that the check of the working could not follow. It is held against the readings alone."""
        if result.data["claimed"]["agrees"]:
            self._made.right.append(f"Your {result.title.lower()} agrees with your readings.")
            return
        columns_are_right = all(step.verdict is RIGHT for step in self._record.steps if not step.is_answer)
        warnings = [one for one in self._record.causes if one.code != "claim_mismatch"]
        has_another_cause = any(one.slips or not self._peers.shares(self._record, one) for one in warnings)
        may_be_the_config = self._session.override or self._record.conflicts or self._every_claim_disagrees
        if not columns_are_right or has_another_cause or may_be_the_config:
            self._check(f"Their {result.title.lower()} differs from what the readings give, which has cost nothing.")
            return
        self._fix(Part.ANSWER, f"Your {result.title.lower()} does not follow from your readings.", share)
        self._check(f"Their {result.title.lower()} differs from what the readings give, and has lost its marks.")


def _has_a_wrong_column(record: SessionRecord) -> bool:
    return any(step.verdict is WRONG and not step.is_answer for step in record.steps)


def _has_a_claim(record: SessionRecord) -> bool:
    return any(result.data.get("claimed") for result in record.results)


def _disagrees(record: SessionRecord) -> bool:
    return any(not result.data["claimed"]["agrees"] for result in record.results if result.data.get("claimed"))


def _wrong_cells(steps: Sequence[CheckedStep]) -> list[Place]:
    return [Place(step.sheet, address) for step in steps for address in step.wrong_cells]


def _line_of(place: Place) -> int:
    return int("".join(filter(str.isdigit, place.address)))
