"""Each curve's region of a table, and the labels that part its rows into curves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np
import pandas as pd

from labreduce.dataset.given import NO_WORD, canonical_word
from labreduce.dataset.references import ANY_NUMBER
from labreduce.declare import Input
from labreduce.detect.amounts import AmountReader
from labreduce.detect.columns import ROWS_SAMPLED, LabelColumn
from labreduce.detect.evidence import CLEARLY, ENOUGH, fit, is_steady
from labreduce.detect.lexicon import Phrase
from labreduce.detect.roles import Profile, concept_sets
from labreduce.detect.sheet_items import SheetColumn
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Mask
from labreduce.tables.grid import stretches
from labreduce.tables.table import Table

# A region is one curve's part of a table: some of its columns, side by side with others, or some of its rows.

Families = Mapping[str, Sequence[SheetColumn]]  # the columns that fit each role


DIRECTIONS = ("up", "down")  # of a sweep, as the input `ramp` has them


class PartedBy(Enum):
    """What tells a region from those beside it."""

    NAME = auto()
    NUMBER = auto()
    DIRECTION = auto()  # they are one curve, there and back
    RANGE = auto()  # they are one curve, read on two instruments


@dataclass(frozen=True, kw_only=True, eq=False)
class Region:
    """One curve's part of a table.

    Attributes
    ----------
    number
        Of the table, in the survey.
    columns, own
        The columns that it may draw on, and those of them that no other region shares.
    label, parted_by
        What tells it from the table's other regions, and what kind of label that is.
    label_row, label_column
        Where in the table the label stands. The row is None for the header.
    only
        The label of its rows in each column, as a config's `only` has it.
    group_by
        The columns whose labels part its table's rows.
    """

    number: int
    table: Table
    reader: AmountReader
    columns: Sequence[SheetColumn]
    label_columns: Sequence[LabelColumn]
    own: Sequence[SheetColumn] = ()
    label: str = ""
    parted_by: PartedBy = PartedBy.NAME
    label_row: int | None = None
    label_column: int = 0
    only: Mapping[str, str] = field(default_factory=dict)
    group_by: Sequence[LabelColumn] = ()

    def read(self, text: str) -> Phrase:
        return self.reader.lexicon.read(text)


def direction_in(phrase: Phrase) -> str:
    """One of `DIRECTIONS`; empty if it has neither or both."""
    said = [direction for direction in DIRECTIONS if phrase.says(f"going_{direction}")]
    return said[0] if len(said) == 1 else ""


def best_roles(profile: Profile, columns: Sequence[SheetColumn]) -> Families:
    """For each role, the columns that fit it, and fit no other clearly better."""
    by_role: dict[str, list[SheetColumn]] = {}
    for column in columns:
        points = {name: fit(role, column) for name, role in profile.roles.items()}
        least = max(ENOUGH, max(points.values(), default=0.0) - CLEARLY / 2)
        for name in (name for name in points if points[name] >= least):
            by_role.setdefault(name, []).append(column)
    return by_role


def swept_columns(profile: Profile, by_role: Families) -> list[SheetColumn]:
    """Those that may hold what varies along a curve."""
    return [column for name in sorted(profile.swept) for column in by_role.get(name, [])]


def without_blank_ends(region: Region, profile: Profile) -> Region:
    """Across the page, what stands before or after the sweep is about each sample: its density, or a result."""
    if not region.table.body.transposed:
        return region
    swept = swept_columns(profile, best_roles(profile, region.columns))
    if len(swept) != 1 or "values" in swept[0].keys:
        return region
    is_number = np.isfinite(swept[0].numbers)
    if is_number.all() or len(stretches(is_number)) != 1:
        return region
    return replace(region, only={swept[0].reference: ANY_NUMBER})


# Curves that stand one under another in one table, with a label in each row.

_MOST_REGIONS = 24  # more labels than this are left to `group_by`, and are not read for what they say
_FEWEST_ROWS = 3  # of a curve that only a number labels
_MOST_UNLABELLED = 0.25  # of the rows; a column with more blanks holds remarks
_LEAST_TEMPERATURE_STEP = 1.5  # K; less is the jitter of one setting
_MOST_THAT_GO_ON = 0.34  # of the changes of a label, those that may fall in the middle of a sweep
_LEAST_SWEEP = 0.1  # of its largest value, the range of a curve


def regions_of_rows(region: Region, profile: Profile) -> list[Region]:
    """Just `region`, unless label columns part its rows into curves."""
    if profile.experiment.has_taps_along_a_duct:  # its runs are fitted as one
        return [region]
    by_role = best_roles(profile, region.columns)
    parting: list[LabelColumn] = []
    codes = np.zeros(len(region.table), np.intp)
    for labelled in region.label_columns:
        _, finer = np.unique(codes * (len(labelled.labels) + 1) + labelled.codes, return_inverse=True)
        if finer.max() > codes.max() and _parts_curves(labelled, region, by_role, profile):
            parting.append(labelled)
            codes = finer
    if not parting:
        return [region]
    if codes.max() >= _MOST_REGIONS or len(region.table) > ROWS_SAMPLED:
        return [replace(region, group_by=parting)]
    _, first_rows = np.unique(codes, return_index=True)
    return [_region_of(region, parting, rows=codes == codes[row]) for row in sorted(first_rows)]


def _region_of(region: Region, parting: Sequence[LabelColumn], rows: Mask) -> Region:
    first = int(np.argmax(rows))
    labels = {region.table.reference(one.position): one.label_of(first) for one in parting}
    return replace(
        region,
        columns=[replace(column, numbers=column.numbers[rows]) for column in region.columns],
        label=", ".join(filter(None, [region.label, *labels.values()])),
        label_row=first,
        label_column=parting[0].position,
        only={**region.only, **labels},
        group_by=parting,
    )


def _parts_curves(labelled: LabelColumn, region: Region, by_role: Families, profile: Profile) -> bool:
    """A label parts curves if it names a part of the rig, or if the sweep is run again under each."""
    if labelled.phrase.says("remark", "person") or np.mean(labelled.codes == NO_WORD) > _MOST_UNLABELLED:
        return False
    if not labelled.in_words:
        return _numbers_part_curves(labelled, region, by_role, profile)
    phrases = [region.read(label) for label in labelled.labels[:_MOST_REGIONS]]
    if all(profile.is_a_stretch(phrase.concepts) for phrase in phrases) or _holds_an_input(labelled, profile):
        return False
    if any(phrase.concepts & profile.variant_words for phrase in phrases):
        return True
    swept = swept_columns(profile, by_role)
    names_curves = any(phrase.says(*concept_sets()["labels"]) for phrase in (labelled.phrase, *phrases))
    return _sweeps_overlap(labelled, swept) and (names_curves or not _is_one_sweep(swept[0]))


def _holds_an_input(labelled: LabelColumn, profile: Profile) -> bool:
    """The ramps of one sample are fitted together."""
    return any(item.per_row and _holds_words_of(item, labelled, profile) for item in profile.experiment.inputs)


def _is_one_sweep(swept: SheetColumn) -> bool:
    """Whether each row goes further than the last, so that no setting comes twice."""
    steps = np.diff(swept.numbers[np.isfinite(swept.numbers)])
    return bool((steps > 0).all() or (steps < 0).all())


def _starts_again(labelled: LabelColumn, swept: SheetColumn) -> bool:
    """Whether the sweep starts again, or turns back, where the label changes. A drifting reading changes anywhere."""
    codes = labelled.codes[: len(swept.numbers)]
    changes = np.flatnonzero(np.diff(codes)) + 1
    changes = changes[(changes > 1) & (changes < len(codes) - 1)]
    if not len(changes):
        return True
    steps = np.sign(np.diff(swept.numbers))
    goes_on = (steps[changes - 2] == steps[changes - 1]) & (steps[changes - 1] == steps[changes])
    return bool(np.mean(goes_on) <= _MOST_THAT_GO_ON)


def _is_a_last_digit(labelled: LabelColumn, region: Region) -> bool:
    """Whether it is a reading that comes back to earlier values, or hardly moves, as a tube at 101, 102 and 103 mm."""
    column = next((one for one in region.columns if one.position == labelled.position), None)
    if column is None or column.unit is None:
        return False
    blocks = np.count_nonzero(np.diff(labelled.codes)) + 1
    comes_back = blocks > len(labelled.labels) and len(region.label_columns) == 1
    return comes_back or (is_steady(column.numbers) and not column.phrase.says("temperature"))


def _numbers_part_curves(labelled: LabelColumn, region: Region, by_role: Families, profile: Profile) -> bool:
    """They must stand in blocks. A temperature drifts, so it is no label by itself as a bore is."""
    blocks = np.count_nonzero(np.diff(labelled.codes)) + 1
    roles = {name for name, columns in by_role.items() if labelled.position in (one.position for one in columns)}
    if labelled.phrase.says("trial") or len(labelled.codes) < _FEWEST_ROWS * blocks or roles - profile.parts:
        return False
    if not roles and labelled.phrase.says("static", "datum", "atmosphere"):  # it is steady, but for its last digit
        return False
    temperatures = [one.si for one in by_role.get("temperature", []) if one.position == labelled.position]
    if temperatures and np.nanmax(temperatures) - np.nanmin(temperatures) < _LEAST_TEMPERATURE_STEP:
        return False
    if roles and ("temperature" not in roles or not profile.swept):  # a size of the rig, or a bath's setting
        return True
    swept = swept_columns(profile, by_role)
    if not _sweeps_overlap(labelled, swept) or _is_a_last_digit(labelled, region):
        return False
    return _starts_again(labelled, swept[0])


def _sweeps_overlap(labelled: LabelColumn, swept: Sequence[SheetColumn]) -> bool:
    """A label that only cuts one sweep into stretches, as `laminar` and `turbulent` do, parts no curves."""
    if not swept:
        return False
    values = swept[0].numbers
    codes = labelled.codes[: len(values)]
    known = np.isfinite(values) & (codes != NO_WORD)
    spans = pd.Series(values[known]).groupby(codes[known]).agg(["min", "max"]).sort_values("min")
    if len(spans) < 2:
        return len(codes) < len(labelled.codes)  # the others lie beyond the rows that were looked at
    is_a_sweep = (spans["max"] - spans["min"]) > _LEAST_SWEEP * spans["max"].abs()
    overlaps = spans["min"].to_numpy()[1:] < spans["max"].cummax().to_numpy()[:-1]
    return bool(overlaps.mean() >= 0.5 and is_a_sweep.any())


def word_columns(region: Region, profile: Profile) -> dict[str, LabelColumn]:
    """The column of each input that is a word which differs among the region's rows, such as the ramp."""
    items = [item for item in profile.experiment.inputs if item.kind is kinds.TEXT]
    if not items:
        return {}
    found: dict[str, LabelColumn] = {}
    for labelled in region.label_columns:
        if region.table.reference(labelled.position) in region.only:
            continue
        for item in items:
            if _holds_words_of(item, labelled, profile) and (item.choices or not region.own):
                found.setdefault(item.name, labelled)
    return found


def _holds_words_of(item: Input, labelled: LabelColumn, profile: Profile) -> bool:
    if item.choices:
        return all(canonical_word(item, label) in item.choices for label in labelled.labels)
    return item.name in profile.roles and labelled.phrase.says(*profile.roles[item.name].nouns)
