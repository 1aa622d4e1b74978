"""A file's curves as groups: what each is called, which are none, and which are fitted as one."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from labreduce.detect.answers import Stated
from labreduce.detect.curve import Entry, SheetCurve
from labreduce.detect.evidence import is_steady, ratio_between
from labreduce.detect.manometers import read_alike
from labreduce.detect.other_experiments import tables_of_other_experiments
from labreduce.detect.regions import PartedBy
from labreduce.detect.roles import Profile, concept_sets
from labreduce.detect.surface_taps import pooled_surveys
from labreduce.detect.survey import Survey
from labreduce.quantities.arrays import Array
from labreduce.tables.grid import Standing
from labreduce.tables.table import Table

# A whole file, read as one experiment.

FEWEST_ROWS = 3  # of a table of readings, where another has as many


class PassedOver(StrEnum):
    """Why a table, or a stretch of one, is left out."""

    OTHER_EXPERIMENT = "it belongs to another experiment"
    PUBLISHED = "the readings are other people's"
    HELD = "the setting is constant"
    OSCILLATED = "it is an oscillation test"
    WORKED_AGAIN = "it is calculated from the same runs"
    COPIED = "it repeats other readings, without their units"
    UNREADABLE = "not all the readings were found there"


class Score(NamedTuple):
    """The points of one candidate for the `tables`, the `curves` or the `experiment` of a sheet."""

    of: str
    name: str
    points: float


@dataclass(frozen=True, kw_only=True)
class SheetReading:
    """`has_a_sweep` says that some table has a column of what the experiment varies.

    It `is_partial` if only the first tables were read. `scores` are those of the layouts that were tried.
    """

    profile: Profile
    stated: Stated
    survey: Survey
    curves: list[SheetCurve]
    has_a_sweep: bool
    is_partial: bool = False
    passed_over: Mapping[PassedOver, Sequence[SheetCurve]] = field(default_factory=dict)
    scores: Sequence[Score] = ()

    @property
    def is_too_short(self) -> bool:
        """Whether what was taken for readings is more likely a row of constants."""
        return all(len(curve.region.table) < FEWEST_ROWS and not curve.taps for curve in self.curves)

    @property
    def names(self) -> list[str]:
        """Of the groups. Curves of one name are fitted as one."""
        return list(dict.fromkeys(curve.name for curve in self.curves))

    @property
    def has_several_sheets(self) -> bool:
        """Then a cell is cited with its sheet."""
        return len(self.survey.contents.sheets) > 1


# A file's curves as groups: what each is called, which are none, and which are fitted as one.

RAMP = "ramp"
_MOSTLY_HELD = 0.5  # of the rows; the rest are the start-up
_AS_COPIED = 0.005
_HELD_WITHIN = 0.05
_LONGEST_NAME = 48  # characters
_UNNAMED_SHEET = re.compile(r"(?i)(?:sheet|hoja|feuil|tabelle|ورقة) ?\d*")
_MOST_RAW_TABLES = 6  # the first few, with which a table of results is compared
_SHORTEST_NAME = 5  # letters, of an unknown word that is taken to name a sample


def as_groups(reading: SheetReading) -> SheetReading:
    """Each curve is named for its group, and what is no curve is passed over."""
    curves, passed_over = _passing_over(_named(_without_twins(reading.curves)))
    curves = _pooled(curves)
    if reading.stated.settings.forbids_groups:
        curves = [replace(curve, name="") for curve in curves]
    return replace(reading, curves=read_alike(curves), passed_over=passed_over)


def _without_twins(curves: Sequence[SheetCurve]) -> list[SheetCurve]:
    """Regions that differ only in columns which neither uses are one curve, and have no need of a label."""
    twins: dict[object, list[SheetCurve]] = {}
    for curve in curves:
        region = curve.region
        in_use = {source.cell for source in curve.items_in_use()}
        is_its_own = not region.own or curve.questions or any(column.cell in in_use for column in region.own)
        key = curve if is_its_own else (region.number, tuple(region.only.items()))
        twins.setdefault(key, []).append(curve)
    return [_without_its_label(first) if others else first for first, *others in twins.values()]


def _without_its_label(curve: SheetCurve) -> SheetCurve:
    return replace(curve, region=replace(curve.region, label=""), own_work=replace(curve.own_work, columns={}))


def _named(curves: Sequence[SheetCurve]) -> list[SheetCurve]:
    tables = {curve.region.number: curve.region.table for curve in curves}
    titles = _table_names(list(tables.values())) if len(tables) > 1 else [""]
    title_of = dict(zip(tables, titles, strict=True))
    return [
        replace(curve, name=", ".join(filter(None, [title_of[curve.region.number], curve.region.label])))
        for curve in curves
    ]


def _table_names(tables: Sequence[Table]) -> list[str]:
    """The first of their sheets' names and their titles that tells them all apart."""
    sheets = ["" if _UNNAMED_SHEET.fullmatch(one.sheet) or one.place_in_report else one.sheet for one in tables]
    titles = [[name for name in table.names if name != table.sheet] or [""] for table in tables]
    nearest = [own[0] for own in titles]
    plainest = [next((name for name in own if "=" not in name), own[0]) for own in titles]
    for names in (sheets, plainest, nearest, [table.sheet for table in tables]):
        short = [" ".join(name.split())[:_LONGEST_NAME].strip() for name in names]
        if all(short) and len(set(short)) == len(short):
            return short
    return [f"{title[:_LONGEST_NAME] or 'Table'} {number}" for number, title in enumerate(plainest, 1)]


def _passing_over(curves: list[SheetCurve]) -> tuple[list[SheetCurve], dict[PassedOver, list[SheetCurve]]]:
    """The curves that are left, and the others by reason. Never all the curves for one reason."""
    of_others = tables_of_other_experiments(curves)
    tests: dict[PassedOver, Callable[[SheetCurve], bool]] = {
        PassedOver.OTHER_EXPERIMENT: lambda one: one.region.number in of_others,
        PassedOver.PUBLISHED: lambda one: one.region.table.cell(0, 0).standing is Standing.COMMENT,
        PassedOver.OSCILLATED: is_oscillated,
        PassedOver.HELD: is_held,
        PassedOver.COPIED: lambda one: _is_copied(one, curves),
        PassedOver.UNREADABLE: _lacks_a_column,
        PassedOver.WORKED_AGAIN: lambda one: any(_works_again(one, raw) for raw in curves[:_MOST_RAW_TABLES]),
    }
    passed_over = {}
    for reason, test in tests.items():
        failing = dict.fromkeys(filter(test, curves))
        if 0 < len(failing) < len(curves):
            passed_over[reason] = list(failing)
            curves = [curve for curve in curves if curve not in failing]
    return curves, passed_over


def _columns_of(curve: SheetCurve) -> dict[str, Array]:
    return {name: entry.candidate.si for name, entry in curve.entries.items() if entry.candidate and entry.is_column}


def is_oscillated(curve: SheetCurve) -> bool:
    """By its title, or by columns such as a storage modulus that hold numbers."""
    titles = map(curve.region.read, curve.region.table.names)
    moduli = (one for one in curve.region.columns if one.phrase.says("oscillation"))
    has_moduli = any(np.mean(np.nan_to_num(one.numbers) != 0) > _MOSTLY_HELD for one in moduli)
    return curve.profile.has_holds and (has_moduli or any(title.says("not_steady_shear") for title in titles))


def is_held(curve: SheetCurve) -> bool:
    """Whether it is a hold at one setting, perhaps after a start-up, or a rest."""
    swept = [values for name, values in _columns_of(curve).items() if name in curve.profile.swept]
    is_titled = any(curve.region.read(name).says("hold") for name in curve.region.table.names)
    return curve.profile.has_holds and bool(swept) and all(_stays_put(values, is_titled) for values in swept)


def _stays_put(values: Array, is_called_a_hold: bool) -> bool:
    values = values[np.isfinite(values)]
    if len(values) < FEWEST_ROWS:
        return False
    is_at_rest = np.mean(values <= 0) > _MOSTLY_HELD / 2
    last = values[-1]
    share_at_the_last = np.mean(np.abs(values - last) <= _HELD_WITHIN * abs(last))
    enough = _MOSTLY_HELD / 2 if is_called_a_hold else _MOSTLY_HELD
    is_held_at_last = share_at_the_last > enough and share_at_the_last * len(values) > FEWEST_ROWS
    return bool(is_steady(values) or is_at_rest or is_held_at_last)


def _is_copied(curve: SheetCurve, curves: Sequence[SheetCurve]) -> bool:
    """Whether it lacks units, and its columns are those of one other curve or of them all, in some unit."""
    if not any(question.key.endswith(".unit") for question in curve.questions):
        return False
    originals = [one for one in curves[:_MOST_RAW_TABLES] if not one.questions]
    own = [_written(entry.candidate.si) for entry in curve.entries.values() if entry.candidate and entry.is_column]
    each = [[_written(column.si) for column in one.region.columns] for one in originals]
    joined = [np.concatenate(parts) for parts in zip(*each, strict=False)]
    varying = [values for values in own if not is_steady(values)]
    return len(varying) > 1 and any(
        all(any(_is_in_proportion(values, other) for other in columns) for values in varying)
        for columns in (*each, joined)
    )


def _written(values: Array) -> Array:
    return values[np.isfinite(values)]


def _is_in_proportion(values: Array, others: Array) -> bool:
    if len(values) != len(others):
        return False
    ratios = _written(values / others)
    return bool(len(ratios)) and bool(np.allclose(ratios, np.median(ratios), rtol=_AS_COPIED, atol=0))


def _lacks_a_column(curve: SheetCurve) -> bool:
    return any(question.is_reading and not question.is_between for question in curve.questions)


def _works_again(curve: SheetCurve, raw: SheetCurve) -> bool:
    """Whether a table has the runs of an earlier one, a step further on: Q for the volume and the time."""
    table, raw_table, profile = curve.region.table, raw.region.table, curve.profile
    if _order_of_working(raw) >= _order_of_working(curve) or len(raw_table) != len(table):
        return False
    if any(curve.word(name) not in ("", raw.word(name)) for name in (*profile.choices, *profile.parts)):
        return False
    ours, theirs = _columns_of(curve), _columns_of(raw)
    if table.place_in_report and ours.keys() == theirs.keys():  # there any table may be called results
        return all(np.allclose(ours[name], theirs[name], rtol=_AS_COPIED, atol=0, equal_nan=True) for name in ours)
    own_titles = [curve.region.read(name) for name in table.names if name not in raw_table.names]
    if ours.keys() == theirs.keys() and not any(title.says("worked", "results") for title in own_titles):
        return False
    ratios = [ratio_between(ours[name], theirs[name]) for name in ours if name in theirs and not is_steady(ours[name])]
    return None not in ratios and bool(ratios or ours.keys() & profile.worked.keys())


def _order_of_working(curve: SheetCurve) -> tuple[int, int]:
    """A sheet goes from the readings to the results. A report may keep its readings for an appendix."""
    calculated = _columns_of(curve).keys() & curve.profile.worked.keys()
    return len(calculated) if curve.region.table.place_in_report else 0, curve.region.number


def _pooled(curves: list[SheetCurve]) -> list[SheetCurve]:
    """Repeats of a curve, stretches of it, and the runs along one duct all lose their names."""
    if curves[0].experiment.has_taps_along_a_duct:
        return [replace(_with_its_run(curve) if len(curves) > 1 else curve, name="") for curve in curves]
    if curves[0].experiment.has_taps_round_a_section:
        curves = pooled_surveys(curves)
    curves = [_as_part_of_one_curve(curve) for curve in curves]
    if _are_on_one_rig(curves) and (all(map(_is_a_timing, curves)) or _are_named_as_stretches(curves)):
        return [replace(curve, name="") for curve in curves]
    return curves


def _as_part_of_one_curve(curve: SheetCurve) -> SheetCurve:
    """An up ramp and a down ramp take the same name, as do the rows of two gauges."""
    region = curve.region
    if region.parted_by not in (PartedBy.DIRECTION, PartedBy.RANGE):
        return curve
    own_label = region.label.partition(", ")[0] if region.group_by else region.label
    if region.parted_by is PartedBy.DIRECTION and RAMP in curve.experiment.input and not curve.is_settled(RAMP):
        curve = curve.with_entries({RAMP: Entry(value=own_label, cell=region.own[0].cell)})
    return replace(curve, name=curve.name.replace(own_label, "", 1).replace(", , ", ", ").strip(", "))


def _with_its_run(curve: SheetCurve) -> SheetCurve:
    return curve if curve.taps or "run" in curve.entries else curve.with_entries({"run": Entry(value=curve.name)})


def _are_on_one_rig(curves: Sequence[SheetCurve]) -> bool:
    profile = curves[0].profile
    return all(len({curve.word(name) for curve in curves}) == 1 for name in (*profile.parts, *profile.choices))


def _is_a_timing(curve: SheetCurve) -> bool:
    """One of `V1, t1, V2, t2`, beside a head that they share."""
    swept = [
        entry.candidate for name, entry in curve.entries.items() if entry.candidate and name in curve.profile.swept
    ]
    shares_its_sweep = all(candidate.uses.isdisjoint(curve.region.own) for candidate in swept)
    return curve.region.parted_by is PartedBy.NUMBER and shares_its_sweep and "time" in curve.entries


def _are_named_as_stretches(curves: Sequence[SheetCurve]) -> bool:
    """Whether their names differ only as `Trial 1` and `Trial 2` do, or `Laminar` and `Turbulent`."""
    names = [curve.region.read(curve.name).words for curve in curves]
    counts = Counter(key for words in names for key in {word.key for word in words})
    for words in names:
        telling = [word for word in words if counts[word.key] < len(curves) or word.index]
        if any(not word.concepts and len(word.key) >= _SHORTEST_NAME for word in telling):
            return False
        pooling = curves[0].profile.pools | {"trial"}
        meaningful = [word for word in telling if word.concepts - concept_sets()["neutral"] or word.concepts & pooling]
        if not meaningful or not all(word.concepts & pooling for word in meaningful):
            return False
    return True
