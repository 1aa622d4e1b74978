"""Which experiment a sheet is: by its words, and by how well its columns and constants fit each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from labreduce.declare import Experiment
from labreduce.detect.curve import Entry, SheetCurve
from labreduce.detect.group_curves import SheetReading
from labreduce.detect.needs import needs_of
from labreduce.detect.questions import Offer, Question
from labreduce.detect.roles import Concepts, Profile, shared_roles
from labreduce.detect.survey import Survey
from labreduce.detect.unused import is_working
from labreduce.tables.grid import Standing

# Points for an experiment or a layout.
FOR_A_COLUMN = 1.0
MISSING_READING = -3.0
_NAMED = 3.0  # by a word of its own, anywhere on the sheet
_HINTED = 1.0  # for each word that goes with it, and for one in the first line
_MOST_HINTS = 2
_CONSTANT = 0.5
_CHECKED = 0.5  # a column that the student calculated, such as a friction factor
_REDUCED_ALREADY = -1.0  # an instrument's own shear rate or stress, which needs no geometry
_BY_ELIMINATION = -1.0
_MISSING_CONSTANT = -0.25
_NOTHING_MISSING = 1.0
_CLEARLY = 1.5
_ENOUGH = 2.0

_OFFERED = 5


@dataclass(frozen=True)
class SheetWords:
    """The concepts in all a file's titles, notes and headers; and those in its first line, or a report's headings."""

    everywhere: Concepts
    in_the_title: Concepts

    @classmethod
    def of(cls, survey: Survey, most_tables: int) -> "SheetWords":
        tables = survey.tables[:most_tables]
        names = [name for table in tables for name in (table.sheet, *(header.name for header in table.headers))]
        phrases = [remark.phrase for remark in (survey.file_name, *survey.remarks)]
        phrases += map(survey.lexicon.read, names)
        headings = [remark for remark in survey.remarks if remark.cell and remark.cell.standing is Standing.TITLE]
        in_the_title = frozenset(concept for one in headings or survey.remarks[:1] for concept in one.phrase.concepts)
        return cls(frozenset(concept for phrase in phrases for concept in phrase.concepts), in_the_title)

    def allow(self, profile: Profile) -> bool:
        return not profile.needs_words or not self.everywhere.isdisjoint(profile.about | profile.hints)

    def points_for(self, profile: Profile) -> float:
        points = _HINTED * min(len(profile.hints & self.everywhere), _MOST_HINTS)
        if profile.about & self.everywhere:
            points += _NAMED
        if (profile.about | profile.hints) & self.in_the_title:
            points += _HINTED
        return points


@dataclass(frozen=True, eq=False)
class Recognition:
    """A sheet as one experiment. Its first curve stands for all."""

    reading: SheetReading
    words: SheetWords

    @property
    def experiment(self) -> Experiment:
        return self.reading.profile.experiment

    @property
    def curve(self) -> SheetCurve:
        return self.reading.curves[0]

    @property
    def is_named(self) -> bool:
        return bool(self.reading.profile.about & self.words.everywhere)

    @cached_property
    def points(self) -> float:
        points = self.words.points_for(self.reading.profile) + points_for_questions([self.curve])
        points += sum(map(_for_entry, self.curve.every_entry))
        points += _CHECKED * min(len(self.curve.own_work.columns), _MOST_HINTS)
        if not self.curve.questions:
            points += _NOTHING_MISSING
        return points if self.reading.has_a_sweep else points + MISSING_READING

    @cached_property
    def fits(self) -> bool:
        """Whether a header names each of its readings. Constants and units may still have to be asked for."""
        lacks_one = any(question.is_reading and not question.is_between for question in self.curve.questions)
        by_elimination = any(entry.candidate and entry.candidate.by_elimination for entry in self.curve.every_entry)
        return self.reading.has_a_sweep and not lacks_one and not by_elimination

    @cached_property
    def explains(self) -> frozenset[object]:
        """The cells of the sheet, and the user's values, that its results rest on."""
        required = [name for name in needs_of(self.curve).required if name in self.curve.entries]
        entries = [
            *map(self.curve.entries.__getitem__, required),
            *(one for tap in self.curve.taps for one in tap.values()),
        ]
        candidates = [entry.candidate for entry in entries if entry.candidate and not entry.assumed]
        cells = {item.cell for candidate in candidates for item in (*candidate.uses, *candidate.restated)}
        given = {
            name for name in required if self.curve.entries[name].by_user and not self.curve.entries[name].is_column
        }
        return frozenset(cells | given)

    @property
    def leaves_readings_over(self) -> bool:
        unused = [column for column in self.curve.unused_columns() if column.unit and not column.is_idle]
        return any(not is_working(self.curve, column) and not column.phrase.says("temperature") for column in unused)

    @property
    def uses_its_own_answers(self) -> bool:
        """Whether the user gave an input that few experiments have, such as a pump's suction pressure."""
        given = {name for name, entry in self.curve.entries.items() if entry.by_user}
        return self.fits and bool(given - shared_roles() - {"diameter", "length"})


def clear_winner(ranked: Sequence[Recognition]) -> Recognition | None:
    """The first, if it leads all the others clearly; or else the only one that fits the whole sheet."""
    first, *others = ranked
    if first.points >= _ENOUGH and all(first.points - other.points >= _CLEARLY for other in others):
        return first
    rivals = [one for one in ranked if one is not first and _is_a_rival(one, first)]
    is_explained = first.is_named or not first.leaves_readings_over
    return first if first.fits and is_explained and not rivals and first.points > 0 else None


def _is_a_rival(other: Recognition, first: Recognition) -> bool:
    """It is not if it lacks a reading, or has a use for only a part of what the first rests on."""
    if first.points - other.points >= _CLEARLY:
        return False
    if other.is_named and not first.is_named:
        return True
    return other.fits and not other.explains < first.explains


def ask_for_experiment(ranked: Sequence[Recognition]) -> Question:
    """Those that fit are offered first."""
    likeliest = sorted(ranked, key=lambda one: not (one.fits or one.is_named))[:_OFFERED]
    text = "Which experiment is this? `labreduce list` names them all."
    if not any(one.fits for one in ranked):
        text = f"No experiment fits these headers: each one lacks a reading. {text} These are the closest."
    offers = [Offer(one.experiment.name, one.experiment.title) for one in likeliest]
    return Question(key="experiment", text=text, offers=offers, example="NAME")


def points_for_questions(curves: Sequence[SheetCurve]) -> float:
    questions = {question.key: question for curve in curves for question in curve.questions}
    return sum(MISSING_READING if question.is_reading else _MISSING_CONSTANT for question in questions.values())


def _for_entry(entry: Entry) -> float:
    found = entry.candidate
    if entry.by_user:
        return _CONSTANT
    if found is None or found.assumed:
        return 0.0
    if found.role.item.restates:
        return _REDUCED_ALREADY
    if found.first.unit is None and not found.first.phrase.text.strip("0123456789"):  # it has no header
        return 0.0
    if found.by_elimination:
        return _BY_ELIMINATION
    return FOR_A_COLUMN * min(len(found.uses), 2) if entry.is_column else _CONSTANT
