"""The ways to read a whole file: in each layout, and as each experiment. Each way is scored, and the best is kept."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from labreduce.declare import Experiment
from labreduce.detect.answers import Stated
from labreduce.detect.curve import SheetCurve
from labreduce.detect.group_curves import FEWEST_ROWS, Score, SheetReading, as_groups
from labreduce.detect.layouts import Cut, Split, splits_of
from labreduce.detect.questions import Question
from labreduce.detect.read_curve import Spare, read_curve
from labreduce.detect.recognition import (
    FOR_A_COLUMN,
    MISSING_READING,
    Recognition,
    SheetWords,
    ask_for_experiment,
    clear_winner,
    points_for_questions,
)
from labreduce.detect.regions import Region, best_roles, regions_of_rows, without_blank_ends
from labreduce.detect.roles import Profile, profile_of
from labreduce.detect.scope import Scopes
from labreduce.detect.survey import Survey
from labreduce.detect.taps import lists_only_bores, tap_columns
from labreduce.detect.working_tables import is_working_for, without_working
from labreduce.errors import InputError

_TABLES_TRIED = 4  # with each experiment
_MOST_SPARE_TABLES = 6

# What the user has said, with or without the answers. It refuses an experiment that has no such inputs.
StatedFor = Callable[[Experiment, bool], Stated]


@dataclass(frozen=True, kw_only=True)
class Best:
    """The best reading of a file. It is None, with a `question`, if no experiment is clearly the one."""

    survey: Survey
    reading: SheetReading | None = None
    question: Question | None = None
    scores: Sequence[Score] = ()

    @property
    def lacks_readings(self) -> bool:
        return self.points <= MISSING_READING

    @property
    def points(self) -> float:
        """For its way of cutting the sheet into tables. They are zero at most, when nothing is lacking."""
        if self.reading is None:
            return MISSING_READING
        is_too_short = self.reading.is_too_short
        return points_for_questions(self.reading.curves) + (MISSING_READING if is_too_short else 0.0)


def best_reading(cuts: Iterable[Cut], experiments: Sequence[Experiment], stated_for: StatedFor) -> Best:
    """`cuts` come in the order of their own points, so none is read once it could not win.

    Raises the first cut's `InputError` if what the user gave fits none, as when it names a column that is not there.
    """
    scored: list[tuple[Score, Best]] = []
    refusals = []
    for cut in cuts:
        if any(score.points >= cut.points for score, _ in scored):
            break
        try:
            found = _best_experiment(cut.survey(), experiments, stated_for)
        except InputError as refusal:
            refusals.append(refusal)
            continue
        if not found.lacks_readings or not (scored or refusals):
            scored.append((Score("tables", cut.name, cut.points + found.points), found))
    if not scored:
        raise refusals[0]
    _, best = max(scored, key=lambda pair: pair[0].points)
    return replace(best, scores=[*(score for score, _ in scored), *best.scores])


def _best_experiment(survey: Survey, experiments: Sequence[Experiment], stated_for: StatedFor) -> Best:
    """The one whose title the sheet bears and whose inputs it gives, if one clearly is.

    The answers help to choose only if the sheet alone does not settle it.
    """
    if len(experiments) == 1:
        reading = read_sheet_as(survey, profile_of(experiments[0]), stated_for(experiments[0], True))
        return Best(survey=survey, reading=reading, scores=reading.scores)

    ranked = _ranked_experiments(survey, experiments, stated_for, with_answers=False)
    chosen = clear_winner(ranked)
    has_answers = ranked[0].reading.stated.leaves_answers_out
    if has_answers and not (chosen and chosen.is_named and chosen.fits):
        ranked = _ranked_experiments(survey, experiments, stated_for, with_answers=True)
        chosen = _among(ranked, chosen) or clear_winner(ranked)
    scores = [Score("experiment", one.experiment.name, one.points) for one in ranked]
    if chosen is None:
        return Best(survey=survey, question=ask_for_experiment(ranked), scores=scores)
    reading = chosen.reading
    if reading.is_partial or reading.stated.leaves_answers_out:
        reading = read_sheet_as(survey, reading.profile, stated_for(chosen.experiment, True))
    return Best(survey=survey, reading=reading, scores=[*scores, *reading.scores])


def _among(ranked: Sequence[Recognition], chosen: Recognition | None) -> Recognition | None:
    """The experiment that was chosen without the answers, if it can take them and then has all its readings."""
    return next((one for one in ranked if chosen and one.experiment is chosen.experiment and one.fits), None)


def _ranked_experiments(
    survey: Survey, experiments: Sequence[Experiment], stated_for: StatedFor, with_answers: bool
) -> list[Recognition]:
    """The likeliest first. One that `needs_words` is tried without them only if there are answers to go by."""
    words = SheetWords.of(survey, _TABLES_TRIED)
    found, refusals = [], []
    for experiment in experiments:
        profile = profile_of(experiment)
        if not (with_answers or words.allow(profile)):
            continue
        try:
            reading = read_sheet_as(survey, profile, stated_for(experiment, with_answers), most_tables=_TABLES_TRIED)
        except InputError as error:
            refusals.append((words.points_for(profile), error))
            continue
        found.append(Recognition(reading, words))
    found = [one for one in found if words.allow(one.reading.profile) or one.uses_its_own_answers]
    if not found:
        raise max(refusals, key=lambda refusal: refusal[0])[1]
    return sorted(found, key=lambda one: -one.points)


def read_sheet_as(survey: Survey, profile: Profile, stated: Stated, most_tables: int | None = None) -> SheetReading:
    """In the best of the ways in which curves could stand side by side in its tables."""
    with_curves = _tables_with_curves(survey, profile, stated, most_tables)
    numbers = with_curves[:most_tables] or [
        int(np.argmax([len(table) * table.filled.sum() for table in survey.tables]))
    ]
    spare = sorted(set(range(len(survey.tables))) - set(numbers))[:_MOST_SPARE_TABLES]
    of_each_table = [_splits(whole_table(survey, number), profile, stated) for number in numbers]

    scored = []
    for tried in zip_longest(*of_each_table):  # the likeliest split of each table, then the next of each, and so on
        splits = [split or own[-1] for split, own in zip(tried, of_each_table, strict=True)]
        regions = [part for split in splits for region in split.regions for part in _by_rows(region, profile, stated)]
        reading = as_groups(
            SheetReading(
                profile=profile,
                stated=stated,
                survey=survey,
                curves=read_regions(survey, profile, [stated] * len(regions), regions, spare),
                has_a_sweep=bool(with_curves),
                is_partial=len(numbers) < len(with_curves),
            )
        )
        likeliest = max(splits, key=lambda split: split.points)
        points = likeliest.points + _for_columns(reading.curves) + points_for_questions(reading.curves)
        scored.append((Score("curves", likeliest.name, points), reading))
    _, best = max(scored, key=lambda pair: pair[0].points)
    return replace(best, scores=[score for score, _ in scored])


def read_regions(
    survey: Survey, profile: Profile, stated: Sequence[Stated], regions: Sequence[Region], spare: Sequence[int] = ()
) -> list[SheetCurve]:
    """Each with what is `stated` for it. `spare` are the numbers of tables that may lend a column."""
    scopes = Scopes(survey, regions)
    curves = []
    for number, (region, own) in enumerate(zip(regions, stated, strict=True), 1):
        blank = SheetCurve(
            region=region, scope=scopes.of(region), profile=profile, stated=own.of_curve(number), number=number
        )
        as_long = [one for one in spare if len(survey.tables[one]) == len(region.table) and not region.only]
        is_working = bool(as_long) and is_working_for(survey, as_long[0], region.number)
        curves.append(read_curve(blank, Spare(survey.columns(as_long[0]) if as_long else [], is_working)))
    return curves


def whole_table(survey: Survey, number: int) -> Region:
    return Region(
        number=number,
        table=survey.tables[number],
        reader=survey.reader,
        columns=survey.columns(number),
        label_columns=survey.label_columns(number),
    )


def _tables_with_curves(survey: Survey, profile: Profile, stated: Stated, enough: int | None) -> list[int]:
    """A short one counts only if there is no other, or if a run may be one row, as with a column for each tap.

    The search stops at one more than `enough`.
    """
    short: list[int] = []
    long_enough: list[int] = []
    for number, table in enumerate(survey.tables):
        region = whole_table(survey, number)
        if _holds_a_curve(region, profile) or _holds_what_is_answered(region, profile, stated):
            may_be_one_row = profile.experiment.has_taps_along_a_duct or tap_columns(region, profile)
            counts = len(table) >= FEWEST_ROWS or may_be_one_row
            (long_enough if counts else short).append(number)
        if enough is not None and len(long_enough) > enough:
            break
    return without_working(survey, long_enough or short)


def _holds_a_curve(region: Region, profile: Profile) -> bool:
    if lists_only_bores(region):
        return False
    roles = best_roles(profile, region.columns)
    if profile.swept:
        return not profile.swept.isdisjoint(roles) or bool(tap_columns(region, profile))
    return bool(roles)


def _holds_what_is_answered(region: Region, profile: Profile, stated: Stated) -> bool:
    """Blocks with no headers are curves once the user has said which column is the setting."""
    numeric = {column.position for column in region.columns}
    answered = {name: keys.origin for name, keys in stated.columns.items() if stated.was_answered(name)}
    references = [written for origin in answered.values() for written in origin]
    are_here = all(numeric.intersection(region.table.find(written)) for written in references)
    has_other_headers = all(map(str.isdigit, references)) and any(column.unit for column in region.columns)
    return are_here and not has_other_headers and not profile.swept.isdisjoint(answered)


def _splits(whole: Region, profile: Profile, stated: Stated) -> list[Split]:
    """A user who names one of the columns that stand side by side means that one curve."""
    if tap_columns(whole, profile):
        return [Split.none(whole)]
    whole = without_blank_ends(whole, profile)
    answered = [keys.origin for name, keys in stated.columns.items() if stated.was_answered(name)]
    named = {position for origin in answered for written in origin for position in whole.table.find(written)}
    return [
        split
        for split in splits_of(whole, profile)
        if not any(column.position in named for region in split.regions for column in region.own)
    ]


def _by_rows(region: Region, profile: Profile, stated: Stated) -> list[Region]:
    """A user who gives `group_by` means those groups."""
    return [region] if stated.settings.group_keys else regions_of_rows(region, profile)


def _for_columns(curves: Sequence[SheetCurve]) -> float:
    """The more of the sheet's columns a layout has a use for, the likelier it is."""
    settled = [entry for curve in curves for entry in curve.every_entry if entry.is_column and not entry.question]
    return FOR_A_COLUMN * len({column.cell for entry in settled if entry.candidate for column in entry.candidate.uses})
