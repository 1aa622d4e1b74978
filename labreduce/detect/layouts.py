"""The ways in which a sheet could be laid out: its tables, and the curves side by side in each."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from labreduce.config.schema import DataKeys
from labreduce.dataset.references import ANY_NUMBER
from labreduce.detect.candidates import column_candidates
from labreduce.detect.evidence import without_means
from labreduce.detect.lexicon import Lexicon, Word
from labreduce.detect.regions import DIRECTIONS, Families, PartedBy, Region, best_roles, direction_in
from labreduce.detect.roles import Profile, Role, concept_sets
from labreduce.detect.sheet_items import SheetColumn
from labreduce.detect.surface_taps import surfaces_side_by_side
from labreduce.detect.survey import Survey
from labreduce.errors import InputError
from labreduce.tables.data_files import Contents, DataFile, Hints
from labreduce.tables.grid import EMPTY, NUMBER, Area, Grid, stretches
from labreduce.tables.table import Table

# The ways to cut a sheet into tables.

_ANOTHER_CUT = -2.5  # points: it wins only where the tables as they stand lack a reading
_FEWEST_ACROSS = 3  # numbers in a row of a table that runs across the page
_MOST_ROWS = 400  # of a sheet that is cut again; a longer one was written by a machine


class Cut(NamedTuple):
    """One way to cut a file into tables, and the points that it starts with. Its survey is made only if needed."""

    name: str
    points: float
    survey: Callable[[], Survey]


def cuts_of(contents: Contents, source: DataKeys, lexicon: Lexicon) -> list[Cut]:
    """The likeliest first. Where the user has said which table it is, or which way it runs, there is only that."""

    def survey_of(cut: Callable[[list[Grid], DataKeys], list[Table]]) -> Survey:
        tables = cut([sheet for sheet in contents.sheets if 0 < sheet.height <= _MOST_ROWS], source)
        if not tables:
            raise InputError("there are no rows of numbers here.", source.file)
        return Survey(Contents(contents.sheets, tables), lexicon, is_cut_again=True)

    cuts = [Cut("as they stand", 0.0, partial(Survey, contents, lexicon))]
    is_of_logs = any(table.averaging for table in contents.tables)
    if source.range or source.table or source.split or source.transpose is not None or is_of_logs:
        return cuts
    cuts.append(Cut("each block across the page", _ANOTHER_CUT, partial(survey_of, _each_block_across)))
    if any(table.body.transposed for table in contents.tables):
        cuts.append(Cut("down the page", _ANOTHER_CUT, partial(survey_of, _down_the_page)))
    return cuts


def _each_block_across(sheets: list[Grid], source: DataKeys) -> list[Table]:
    return [table for sheet in sheets for area in _blocks(sheet) for table in _tables(sheet, source, area, True)]


def _down_the_page(sheets: list[Grid], source: DataKeys) -> list[Table]:
    return [table for sheet in sheets for table in _tables(sheet, source, None, False)]


def _blocks(sheet: Grid) -> Iterator[Area]:
    """Stretches of rows that have several numbers each, or tags such as θ600 in their place."""
    has_digits = np.zeros(sheet.cells.shape, bool)
    for digit in "0123456789":
        has_digits |= np.strings.endswith(sheet.cells, digit)
    is_series = ((sheet.marks == NUMBER) | has_digits).sum(axis=1) >= _FEWEST_ACROSS
    for rows in stretches(is_series):
        filled = np.flatnonzero((sheet.marks[rows.start : rows.stop] != EMPTY).any(axis=0))
        if len(rows) > 1:
            yield Area(rows, range(int(filled[-1]) + 1))


def _tables(sheet: Grid, source: DataKeys, area: Area | None, transpose: bool) -> list[Table]:
    keys = source.model_copy(update={"range": str(area) if area else None, "transpose": transpose})
    with suppress(InputError):
        return DataFile([sheet], content_hash="", understood={}).tables(keys, Hints())
    return []


# Curves that stand side by side in one table, and the ways in which their headers tell them apart.

Labels = dict[SheetColumn, str]  # the curve of each column that is not shared

_UNIT_AFTER_A_LABEL = re.compile(r" ?(?:%|°[CF]?|deg\w*|[mc]m\b|rpm|Hz|C\b)")
_MOST_ON_BOTH_GAUGES = 0.25  # of the rows
_SHORTEST_NAME = 3  # letters; a shorter word that is unknown is a symbol


class Split(NamedTuple):
    """One way to part a table's columns among curves, and the points that it starts with."""

    name: str
    points: float
    regions: Sequence[Region]

    @classmethod
    def none(cls, whole: Region) -> "Split":
        return cls("one to a table", 0.0, [whole])


def splits_of(whole: Region, profile: Profile) -> list[Split]:
    """The likeliest first, and the whole table last. Curves show where one role has several columns."""
    by_role = {name: _readings_among(columns) for name, columns in best_roles(profile, whole.columns).items()}
    families = {name: columns for name, columns in by_role.items() if len(columns) > 1}
    splits: dict[object, Split] = {}
    for name, points, find, parted_by in _SIGNS_OF_CURVES if families else ():
        labels = find(families, profile, whole.columns)
        if len(set(labels.values())) > 1:
            parted = replace(whole, parted_by=parted_by)
            regions = [_region(parted, label, labels) for label in dict.fromkeys(labels.values())]
            splits.setdefault(frozenset(frozenset(one.own) for one in regions), Split(name, points, regions))
    return [*splits.values(), Split.none(whole)]


def _readings_among(columns: Sequence[SheetColumn]) -> list[SheetColumn]:
    """Beside two or more with a unit, one without is the student's own arithmetic."""
    with_units = [column for column in columns if column.unit]
    return without_means(with_units if len(with_units) > 1 else columns)


def _region(whole: Region, label: str, labels: Labels) -> Region:
    """A region that is shorter than the table takes only the rows that it fills."""
    own = [column for column in whole.columns if labels.get(column) == label]
    fullest = max(own, key=lambda column: np.isfinite(column.numbers).sum())
    marks = whole.table.body.marks[:, fullest.position]
    is_short = (marks != NUMBER if whole.parted_by is PartedBy.RANGE else marks == EMPTY).any()
    return replace(
        whole,
        columns=[column for column in whole.columns if labels.get(column, label) == label],
        own=own,
        label=label,
        label_column=own[0].position,
        only={**whole.only, fullest.reference: ANY_NUMBER} if is_short else whole.only,
    )


def _by_heading(families: Families, profile: Profile, columns: Sequence[SheetColumn]) -> Labels:
    """`Low speed` and `High speed`, each over the same two or more headers."""
    under: dict[str, list[SheetColumn]] = {}
    for column in columns:
        if len(column.header_cells) > 1:
            under.setdefault(column.header_cells[0], []).append(column)
    in_a_family = {column for family in families.values() for column in family}
    lowest_headers = {
        heading: {(column.header_cells[-1], column.unit and column.unit.dims) for column in own}
        for heading, own in under.items()
    }
    labels: Labels = {}
    alike = {
        heading: [other for other in lowest_headers if len(own & lowest_headers[other]) > 1]
        for heading, own in lowest_headers.items()
    }
    if len({tuple(headings) for headings in alike.values() if len(headings) > 1}) > 1:
        return {}  # bands of unlike kinds are a logger's instruments
    for heading, headings in alike.items():
        if len(headings) > 1 and in_a_family.intersection(under[heading]):
            labels |= dict.fromkeys(under[heading], heading)
    are_repeats_of_one = any(
        len(own) > 2 and _is_one_candidate(profile.roles[name], own) for name, own in families.items()
    )
    return {} if are_repeats_of_one and not _by_words(families, profile, columns) else labels


def _is_one_candidate(role: Role, family: Sequence[SheetColumn]) -> bool:
    return any(set(family) <= {*candidate.uses, *candidate.restated} for candidate in column_candidates(role, family))


def _by_words(families: Families, profile: Profile, columns: Sequence[SheetColumn]) -> Labels:
    """`Ketchup torque` and `Custard torque`; `Elbow h1`, `Elbow h2`, `Bend h1` and `Bend h2`."""
    labels: Labels = {}
    for name, family in families.items():
        own = _names_within(family, profile.roles[name])
        are_all_named = len(own) == len(family) or len(own) > 2
        if are_all_named and len(set(own.values())) > 1 and not _may_be_one_reading(profile.roles[name], family):
            labels |= own
    return labels


def _may_be_one_reading(role: Role, family: Sequence[SheetColumn]) -> bool:
    """Two pressures with unknown names may be two taps; and of two in other units, one the other converted."""
    if len(family) != 2:
        return False
    are_curves = any(
        column.phrase.says("difference", "loss", "dynamic", *concept_sets()["labels"]) for column in family
    )
    if role.in_order and not are_curves:
        return True
    differ_in_unit = family[0].unit != family[1].unit or any(column.phrase.says("mercury") for column in family)
    return differ_in_unit and any(candidate.restated for candidate in column_candidates(role, family))


def _names_within(family: Sequence[SheetColumn], role: Role) -> Labels:
    """What each header has that the others do not."""
    naming = {column: _naming_words(column, role) for column in family}
    naming = {column: words for column, words in naming.items() if words}
    if not naming:
        return {}
    shared = set.intersection(*({(word.key, word.index) for word in words} for words in naming.values()))
    own = {column: [word for word in words if (word.key, word.index) not in shared] for column, words in naming.items()}
    if len(naming) == len(family) and not all(own.values()):  # `Mud` and `Mud with barite`
        own = naming
    return {column: _as_written(words, column.phrase.text) for column, words in own.items() if words}


def _naming_words(column: SheetColumn, role: Role) -> list[Word]:
    """The words of a header that may name a sample or a part, and not the quantity or an end of it."""
    symbols = {symbol.casefold() for symbol in role.symbols}

    def may_be_a_name(word: Word) -> bool:
        if word.concepts:
            return bool(word.concepts & concept_sets()["labels"]) and not word.concepts & (role.plus | role.minus)
        is_a_word = len(word.key) >= _SHORTEST_NAME or word.key[0].isdigit() or word.text.isupper()
        return is_a_word and word.key not in symbols

    return [word for word in column.phrase.words if may_be_a_name(word)]


def _as_written(words: Sequence[Word], header: str) -> str:
    """From the first of the words to the last."""
    first, last = words[0], words[-1]
    start = header.find(first.text)
    ending = last.index or last.text
    stop = header.find(ending, max(header.find(last.text), start)) + len(ending)
    if start < 0 or stop <= start:
        return " ".join(f"{word.text} {word.index}".strip() for word in words)
    unit = _UNIT_AFTER_A_LABEL.match(header, stop)
    return header[start : unit.end() if unit else stop]


def _by_direction(families: Families, profile: Profile, columns: Sequence[SheetColumn]) -> Labels:
    """`Torque up` and `Torque down`. But `Pressure up` and `Pressure down` may be two taps."""
    labels: Labels = {}
    for name, family in families.items():
        own = {column: direction_in(column.phrase) for column in family}
        are_two_taps = len(family) == 2 and any(one.minus for one in column_candidates(profile.roles[name], family))
        if sorted(own.values()) == sorted(DIRECTIONS) and not are_two_taps:
            labels |= own
    return labels


def _by_range(families: Families, profile: Profile, columns: Sequence[SheetColumn]) -> Labels:
    """Low flows on one gauge and high flows on another, each in its own column."""
    labels: Labels = {}
    for family in families.values():
        filled = np.isfinite([column.numbers for column in family])
        in_each_row = filled.sum(axis=0)
        if all(column.unit for column in family) and np.mean(in_each_row > 1) <= _MOST_ON_BOTH_GAUGES:
            takes_turns = filled.sum(axis=1).max() < np.count_nonzero(in_each_row)
            labels |= {column: column.label for column in family if takes_turns and not labels}
    return labels


def _by_amounts(families: Families, profile: Profile, columns: Sequence[SheetColumn]) -> Labels:
    """`Stress at 20 °C` and `Stress at 40 °C`. But `h1 (26 mm)` and `h2 (16 mm)` are the two taps of one meter."""
    labels: Labels = {}
    for name, family in families.items():
        own = {column: ", ".join(amount.value for amount in column.amounts) for column in family}
        are_two_taps = len(family) == 2 and any(
            candidate.minus for candidate in column_candidates(profile.roles[name], family)
        )
        if all(own.values()) and len(set(own.values())) > 1 and not are_two_taps:
            labels |= own
    return labels


def _by_number(families: Families, profile: Profile, columns: Sequence[SheetColumn]) -> Labels:
    """`Run 1` and `Run 2`, or `V1, t1, V2, t2`, where they are no repeats of one reading."""
    numbered = {name: [column for column in family if column.phrase.index] for name, family in families.items()}
    runs = {_run_number(one) for name, own in numbered.items() if _are_runs(profile, name, own) for one in own}
    labels: Labels = {}
    for own in numbered.values():
        if runs and {_run_number(column) for column in own} == runs:
            labels |= {column: f"Run {_run_number(column)}" for column in own}
    return labels


def _are_runs(profile: Profile, name: str, numbered: Sequence[SheetColumn]) -> bool:
    role = profile.roles[name]
    may_be_places = role.in_order or role.exceeds or role.exceeded_by or role.zero
    if len(numbered) < 2 or (may_be_places and not all(column.phrase.says("run", "trial") for column in numbered)):
        return False
    are_one_reading = any(len(candidate.uses) == len(numbered) for candidate in column_candidates(role, numbered))
    return profile.experiment.has_taps_along_a_duct or not are_one_reading


def _run_number(column: SheetColumn) -> str:
    counted = (word.index for word in column.phrase.words if word.index and word.concepts & {"run", "trial"})
    return next(counted, column.phrase.index)


def _by_order(families: Families, profile: Profile, columns: Sequence[SheetColumn]) -> Labels:
    """`H, t, H, t`: the same headers over again, with nothing to name them."""
    counts = Counter(column.label for column in columns)
    repeating = [column for column in columns if counts[column.label] > 1 and column.phrase.text]
    cycle = list(dict.fromkeys(column.label for column in repeating))
    is_a_duct = profile.experiment.has_taps_along_a_duct  # with a row for each tap, like columns are runs
    shortest_cycle = 1 if is_a_duct else 2
    if len(cycle) < shortest_cycle or [column.label for column in repeating] != cycle * (len(repeating) // len(cycle)):
        return {}
    return {column: f"Set {place // len(cycle) + 1}" for place, column in enumerate(repeating)}


# What tells the curves apart; the points for that; how to find it; and what kind of label that gives.
_SIGNS_OF_CURVES = (
    ("upper and lower surfaces", 7.0, surfaces_side_by_side, PartedBy.NAME),
    ("up and down", 7.0, _by_direction, PartedBy.DIRECTION),
    ("under headings", 6.0, _by_heading, PartedBy.NAME),
    ("named in the headers", 5.0, _by_words, PartedBy.NAME),
    ("by amounts in the headers", 4.0, _by_amounts, PartedBy.NUMBER),
    ("numbered", 3.0, _by_number, PartedBy.NUMBER),
    ("with the same headers again", 2.0, _by_order, PartedBy.NAME),
    ("on different gauges", 1.0, _by_range, PartedBy.RANGE),
)
