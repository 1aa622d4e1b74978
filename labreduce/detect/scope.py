"""Which of a sheet's constants and words bear on one curve, and how nearly."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum, auto

from labreduce.detect.columns import words_in_every_row
from labreduce.detect.lexicon import Phrase
from labreduce.detect.notes import constant_of, notes_in_text
from labreduce.detect.regions import Region
from labreduce.detect.roles import concept_sets
from labreduce.detect.sheet_items import Remark, SheetConstant
from labreduce.detect.survey import Survey
from labreduce.quantities import dimensions
from labreduce.tables.grid import Cell, Grid, Standing
from labreduce.tables.table import Table

_TABLES_THAT_LEND = 3  # the first few, where a constant is written once for them all
_OF_A_RUN = (dimensions.FLOW, dimensions.VOLUME, dimensions.TIME, dimensions.MASS)  # Q2 is the flow of run 2


class Nearness(IntEnum):
    """The nearest first."""

    LABEL = auto()  # the curve's own name, or what stands in its columns or bears its name
    HEADING = auto()  # its headers, and the lines just over them
    ABOVE = auto()
    SHEET_NAME = auto()
    OWN = auto()  # beside or under its table
    COMMON = auto()
    FILE_NAME = auto()
    BORROWED = auto()  # from another table
    OTHER_CURVE = auto()  # what bears another curve's name


@dataclass(frozen=True, kw_only=True)
class Scope:
    constants: list[tuple[int, SheetConstant]]
    remarks: list[tuple[Nearness, Remark]]
    one_of_several: bool
    tables: Sequence[Table]  # all the file's
    sheets: Sequence[Grid]  # likewise

    def nearness_of(self, remark: Remark | None) -> float:
        """Infinite for no remark."""
        return next((nearness for nearness, other in self.remarks if other is remark), math.inf)

    def remark_on(self, *concepts: str, unless: Collection[str] = ()) -> Remark | None:
        """The nearest that has all of these concepts, and none of the others."""
        fitting = (remark for _, remark in self.remarks if remark.phrase.concepts.issuperset(concepts))
        return next((remark for remark in fitting if not remark.phrase.says(*unless)), None)


def tags_of(phrase: Phrase) -> set[str]:
    """What in a name could tell one curve from another: `pipe A`, `run 2`, `copper`, `V-notch`."""
    tags = set()
    for word in phrase.words:
        labels = word.concepts & concept_sets()["labels"] | word.concepts & {"large", "small"}
        if word.index and word.concepts & {"run", "trial"}:
            tags.add(f"run {word.index}")
        elif word.index and (labels or (not word.concepts and len(word.key) > 2)):
            tags.add(f"# {word.index}")
        elif labels - concept_sets()["numbered_labels"]:
            tags.add(min(labels - concept_sets()["numbered_labels"]))
        elif not word.concepts and (len(word.key) > 2 or word.text.isupper()):
            tags.add(f"# {word.text}" if len(word.key) == 1 else word.key)
    return tags


def _top_row(table: Table) -> int:
    """On the sheet. The columns of a table that runs across the page are its rows there."""
    if table.body.transposed:
        return int(table.place.columns[table.place.is_own][0])
    return table.cell(-1, 0).row


def _in_a_report(nearness: Nearness, cell: Cell | None) -> Nearness:
    """What its theory says gives way to everything else."""
    return max(nearness, Nearness.BORROWED) if cell and cell.standing is Standing.BACKGROUND else nearness


class Scopes:
    """The scope of each of a file's regions."""

    def __init__(self, survey: Survey, regions: Sequence[Region]) -> None:
        self._survey, self._regions = survey, regions
        self._numbers = list(dict.fromkeys(region.number for region in regions))
        self._around = survey.around(self._numbers)
        self._lenders = [*self._around.left_out[:_TABLES_THAT_LEND], *self._numbers[:_TABLES_THAT_LEND]]
        tags = {region: self._tags(region) for region in regions}
        counts = Counter(tag for own in tags.values() for tag in own)
        self._telling = {tag for tag, count in counts.items() if count < len(regions)}
        self._own_tags = {region: own & self._telling for region, own in tags.items()}
        self._region_columns = {(region.number, one.sheet_column) for region in regions for one in region.own}

    def of(self, region: Region) -> Scope:
        constants = [
            (self._rank(region, one, _in_a_report(rank, one.cell)), one) for rank, one in self._constants(region)
        ]
        remarks = [(_in_a_report(rank, one.cell), one) for rank, one in self._remarks(region)]
        return Scope(
            constants=[(rank, constant) for rank, constant in constants if rank is not None],
            remarks=sorted(remarks, key=lambda entry: entry[0]),
            one_of_several=len(self._regions) > 1,
            tables=self._survey.tables,
            sheets=self._survey.contents.sheets,
        )

    def _tags(self, region: Region) -> set[str]:
        names = [region.label, *(region.table.names if len(self._numbers) > 1 else ())]
        return {tag for name in names for tag in tags_of(self._survey.lexicon.read(name.partition("=")[0]))}

    def _label_cell(self, region: Region) -> Cell:
        return region.table.cell(-1 if region.label_row is None else region.label_row, region.label_column)

    def _constants(self, region: Region) -> Iterator[tuple[Nearness, SheetConstant]]:
        reader = self._survey.reader
        if region.label_row is not None:
            in_the_label = notes_in_text(region.label, self._label_cell(region), reader).constants
            yield from ((Nearness.LABEL, one) for one in in_the_label)
        for cell, text in words_in_every_row(region.table):
            yield from ((Nearness.OWN, one) for one in notes_in_text(text, cell, reader).constants)
        for column in region.columns:
            for amount in column.amounts:
                yield Nearness.OWN, constant_of(amount, column.cell, reader, one_of_a_row=True)
        yield from ((Nearness.OWN, one) for one in self._around.of(region.number).constants)
        in_sheet_name = notes_in_text(region.table.sheet, Cell(region.table.sheet, -1, -1), reader).constants
        yield from ((Nearness.COMMON, one) for one in in_sheet_name)
        common = Nearness.COMMON if len(self._numbers) > 1 else Nearness.OWN
        yield from ((common, one) for one in self._around.of(None).constants)
        for number in self._lenders:
            if number != region.number:
                yield from ((Nearness.BORROWED, one) for one in self._around.of(number).constants)

    def _rank(self, region: Region, constant: SheetConstant, by_place: Nearness) -> Nearness | None:
        """None if it belongs to another curve alone."""
        tags = tags_of(constant.phrase)
        if constant.phrase.index and constant.unit and constant.unit.dims in _OF_A_RUN:
            tags.add(f"run {constant.phrase.index}")
        if tags & self._own_tags[region]:
            return Nearness.LABEL
        line = constant.cell.row if region.table.body.transposed else constant.cell.column
        is_in_a_region = (
            constant.one_of_a_row and by_place is Nearness.OWN and (region.number, line) in self._region_columns
        )
        if tags & self._telling:
            return Nearness.OTHER_CURVE
        if is_in_a_region:
            return Nearness.LABEL if line in (column.sheet_column for column in region.own) else None
        return by_place

    def _nearness_to(self, table: Table, remark: Remark) -> Nearness:
        """Of a remark in the table's own part of the sheet."""
        if remark.cell and remark.cell.standing is Standing.TITLE:
            return Nearness.HEADING
        if remark.cell is None or remark.cell.row >= _top_row(table):
            return Nearness.OWN
        return Nearness.HEADING if self._around.zones[table.sheet].heads(remark.cell, table) else Nearness.ABOVE

    def _remarks(self, region: Region) -> Iterator[tuple[Nearness, Remark]]:
        read, table = self._survey.lexicon.read, region.table
        if region.label:
            yield Nearness.LABEL, Remark(read(region.label), self._label_cell(region))
        for cell, text in words_in_every_row(table):
            yield Nearness.HEADING, Remark(read(text), cell)
        for column in region.columns:
            yield Nearness.HEADING, Remark(column.phrase, column.cell, is_header=True)
            over_it = column.header_cells[:-1] if column.amounts else ()
            yield from ((Nearness.HEADING, Remark(read(text), column.cell, is_header=True)) for text in over_it)
        for remark in self._around.of(region.number).remarks:
            yield self._nearness_to(table, remark), remark
        yield Nearness.SHEET_NAME, Remark(read(table.sheet), Cell(table.sheet, -1, -1))
        yield from ((Nearness.COMMON, remark) for remark in self._around.of(None).remarks)
        yield Nearness.FILE_NAME, self._survey.file_name
        for number in self._lenders:
            if number != region.number:
                yield from ((Nearness.BORROWED, remark) for remark in self._around.of(number).remarks)
