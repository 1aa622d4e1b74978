"""The sections on the apparatus, the fluid and the readings."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from labreduce.analysis.outcome import Analysis, Display, Part, derived_columns
from labreduce.dataset.build import Dataset
from labreduce.dataset.given import Given, Origin
from labreduce.dataset.sheet import Sheet
from labreduce.declare import Formula, Input, ResultTable
from labreduce.errors import name_lines
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Index, thin
from labreduce.quantities.kinds import Variable
from labreduce.quantities.numbers import NO_VALUE, plus_minus, pretty_unit, significant, to_like_decimals, with_unit
from labreduce.quantities.systems import UnitSystem, is_customary, readable_unit
from labreduce.report.equations import rows_held_for
from labreduce.report.model import Block, Words, heading, inline, paragraph, plain_text, table, without_empty_columns
from labreduce.report.shown import column_header, group_title, labelled, with_keys_in_words

# The table of constants: each one's value, and where it came from.

_FIGURES_CONVERTED = 5  # of a value that was typed in another unit


class ConstantRow(NamedTuple):
    """One row of the table."""

    label: Words
    value: str
    source: str


def constants_table(constants: Sequence[ConstantRow]) -> list[Block]:
    """Nothing if there are no constants."""
    return [table(["Constant", "Value", "From"], constants, caption="The constants.")] if constants else []


def as_written(text: str) -> str:
    """A config's quantity with the user's own figures, and its signs and unit set in type."""
    words = text.replace("+-", "±").split(" ")
    return " ".join(pretty_unit(word) if word[:1].isalpha() else word for word in words)


def stated_value(given: Given, system: UnitSystem) -> str:
    """A constant as the user gave it, but a choice in words. A metric one follows its value in US customary units."""
    if given.item.kind is kinds.TEXT:
        word = given.words[int(given.values)]
        return given.item.in_words(word) if word in given.item.choices else given.written
    written = as_written(given.written)
    if system is UnitSystem.SI or given.unit is None or is_customary(given.unit):
        return written
    unit = readable_unit(given.item.kind, given.values, system)
    if not is_customary(unit):
        return written
    u = math.hypot(*(error.shifts[given.item.name] for error in given.shared)) / unit.factor
    value = unit.from_si(float(given.values))
    converted = plus_minus(value, u) if u else significant(value, _FIGURES_CONVERTED)
    return f"{with_unit(converted, unit.text)} ({written})"


def source_of(variable: Variable, given: Given | None = None) -> str:
    """Where a constant came from: a formula's source, what was `given`, or else the input's default."""
    if isinstance(variable, Formula):
        return variable.source or "calculated"
    return given.described if given else "default"


# The section on the apparatus and the fluid: every constant and column, and where it came from.

_MOST_TABLES_LISTED = 12
_FIGURES_WORKED_OUT = 4
_FIGURES_GIVEN = 6  # enough for standard gravity


def apparatus_section(analysis: Analysis) -> list[Block]:
    """The constants and the columns, and then what differs from table to table or from tap to tap."""
    dataset = analysis.dataset
    return [
        *constants_table(constants_of(analysis)),
        *columns_table(dataset),
        *constants_by_table(dataset.sheet, Display(dataset).system),
        *taps_table(dataset),
    ]


def constants_of(analysis: Analysis) -> list[ConstantRow]:
    """The fluid's name, and each value that is the same in every row: stated, looked up or worked out."""
    config = analysis.dataset.sheet.config
    system = Display(analysis.dataset).system
    fluid = (config.settings.fluid.name or "").replace("_", " ")
    constants = [ConstantRow("Fluid", fluid, config.citations.get(("fluid", "name"), Origin.CONFIG))] if fluid else []
    for variable, given in _variables(analysis.dataset):
        if given and not given.constant:
            continue
        if given and given.written:
            value = stated_value(given, system)
            constants.append(ConstantRow(labelled(variable), value, given.citation or Origin.CONFIG))
        elif _is_one_finite_value(analysis, variable) and not _is_bookkeeping(variable):
            constants.append(ConstantRow(labelled(variable), _value(analysis, variable), source_of(variable, given)))
    return constants


def constants_by_table(sheet: Sheet, system: UnitSystem) -> list[Block]:
    """Those that differ from one table of the sheet to the next, where there are few enough tables to list them."""
    if not 1 < len(sheet.tables) <= _MOST_TABLES_LISTED:
        return []
    items: dict[str, Input] = {}
    cells: list[dict[str, str]] = []
    for number, inputs in enumerate(sheet.by_table):
        own = [one for one in inputs.values() if one.origin is Origin.SET and one.written != sheet.table_name(number)]
        items |= {given.item.name: given.item for given in own}
        cells.append({given.item.name: _with_citation(given, system) for given in own})
    rows = [[sheet.table_name(number), *(row.get(name, "") for name in items)] for number, row in enumerate(cells)]
    return (
        [table(["Table", *map(labelled, items.values())], rows, caption="The constants of each table of readings.")]
        if items
        else []
    )


def _with_citation(given: Given, system: UnitSystem) -> str:
    value = stated_value(given, system)
    return f"{value} ({given.citation})" if given.citation else value


def columns_table(dataset: Dataset) -> list[Block]:
    """Which column each reading came from, and what the config does to it."""
    rows: list[list[Words]] = [
        [labelled(variable), "set for each table" if given.origin is Origin.SET else given.described, given.treatment]
        for variable, given in _variables(dataset)
        if given and not given.constant
    ]
    return (
        [without_empty_columns(["Reading", "From", "Treatment"], rows, caption="Where each reading came from.")]
        if rows
        else []
    )


def taps_table(dataset: Dataset) -> list[Block]:
    """A row for each item of the rig's list: its constants, and the columns that it was read from."""
    experiment = dataset.sheet.experiment
    by_tap: dict[int, list[Given]] = {}
    for given in dataset.sheet.given.values():
        number = experiment.item_number(given.item.name)
        if number and given.item.numbered_from:
            by_tap.setdefault(number, []).append(given)
    if not by_tap:
        return []
    first_seen = dict.fromkeys(given.item.numbered_from for inputs in by_tap.values() for given in inputs)
    like = [experiment.input[name] for name in first_seen]
    system = Display(dataset).system
    rows = [[str(number), *_tap_cells(inputs, like, system)] for number, inputs in sorted(by_tap.items())]
    return [without_empty_columns(["Tap", *map(labelled, like), "Constants from"], rows, caption="The taps.")]


def _tap_cells(inputs: list[Given], like: list[Input], system: UnitSystem) -> list[str]:
    cells = {
        given.item.numbered_from: stated_value(given, system) if given.constant else _read_from(given)
        for given in inputs
    }
    sources = dict.fromkeys(given.citation or Origin.CONFIG for given in inputs if given.constant)
    return [*(cells.get(item.name, "") for item in like), "; ".join(sources)]


def _read_from(given: Given) -> str:
    return "; ".join(filter(None, [given.described, given.treatment]))


def _variables(dataset: Dataset) -> list[tuple[Variable, Given | None]]:
    """Each variable of the session but the taps', with what was given for it unless it was worked out."""
    inputs = dataset.sheet.given
    descriptive = {name: given.item for name, given in inputs.items() if given.written and _is_descriptive(given)}
    return [
        (variable, None if isinstance(variable, Formula) else inputs.get(name))
        for name, variable in (descriptive | dataset.variables).items()
        if not _is_in_taps_table(variable, dataset)
    ]


def _is_in_taps_table(variable: Variable, dataset: Dataset) -> bool:
    """Or is worked out from what is there. The liquid in one tap's U-tube is not."""
    if isinstance(variable, Input):
        return bool(variable.numbered_from)
    return dataset.sheet.experiment.item_number(variable.name) is not None


def _is_descriptive(given: Given) -> bool:
    """Worth recording even where no formula uses it."""
    return given.origin is Origin.FLUID or given.item.kind is kinds.TEXT


def _is_one_finite_value(analysis: Analysis, variable: Variable) -> bool:
    """Whether it is the same in every row and every group."""
    first, *others = (part.view.solution.values.get(variable.name) for part in analysis.parts)
    if first is None or np.ndim(first) or not np.isfinite(first):
        return False
    return not any(np.any(other != first) for other in others)


def _is_bookkeeping(variable: Variable) -> bool:
    if isinstance(variable, Formula):
        return not variable.tex
    return not variable.symbol


def _value(analysis: Analysis, variable: Variable) -> str:
    solution = analysis.parts[0].view.solution
    value = solution.values[variable.name]
    unit = Display(analysis.dataset).unit(variable, value)
    u = float(np.max(solution.total_u.get(variable.name, 0.0))) / unit.factor
    if u:
        return with_unit(plus_minus(unit.from_si(value), u), unit.text)
    figures = _FIGURES_WORKED_OUT if isinstance(variable, Formula) else _FIGURES_GIVEN
    return with_unit(significant(unit.from_si(value), figures), unit.text)


# The sections that list rows: those in use with their derived values, and those set aside.

MOST_ROWS = 60
_MOST_ROWS_AMONG_MANY_GROUPS = 25
_MANY_GROUPS = 4
_MOST_OWN_TABLES = 24  # of all the groups together
_PAGE_WIDTH, _GUTTER = 102, 2  # characters
_LONGEST_UNBROKEN_WORD = 11  # of a header. What is longer is TeX, and prints shorter.
_SPARSE = 0.5  # of the rows
_FIGURES_READ = 7  # as many as anybody types
_MOST_LINES_NAMED = 1000


class _Column(NamedTuple):
    header: Words
    cells: list[str]

    @property
    def width(self) -> int:
        """In characters. A header may take several lines, and a cell may not."""
        longest_word = max(map(len, plain_text(inline(self.header)).split()))
        return _GUTTER + max(min(longest_word, _LONGEST_UNBROKEN_WORD), *map(len, self.cells))

    def of_rows(self, rows: Iterable[int]) -> "_Column":
        return _Column(self.header, [self.cells[row] for row in rows])


def readings_section(analysis: Analysis, variables: Mapping[str, Variable]) -> list[Block]:
    """Each group's readings and derived values, and the experiment's own tables. Of many rows, some are picked."""
    has_many_groups = len(analysis.parts) >= _MANY_GROUPS
    most_rows = _MOST_ROWS_AMONG_MANY_GROUPS if has_many_groups else MOST_ROWS
    blocks = []
    for part in analysis.parts:
        row_count = len(part.view.lines)
        rows = thin(row_count, most_rows)
        if part.name is not None:
            blocks.append(heading(group_title(Display(analysis.dataset).group_name(part.name)), 3))
        columns = [
            *_readings(analysis.dataset, part, variables, rows=rows),
            *_derived_values(analysis.dataset, part, variables, rows=rows),
        ]
        blocks += _row_tables(_line_numbers(analysis.dataset, part, rows), columns)
        if len(rows) < row_count:
            blocks.append(paragraph(f"{len(rows)} of {row_count:,} rows are shown. reduced.csv has them all."))
        for declared in islice(part.method.tables(part.view), _MOST_OWN_TABLES // len(analysis.parts)):
            blocks += _own_table(declared, Display(analysis.dataset))
    return blocks


def _readings(dataset: Dataset, part: Part, variables: Mapping[str, Variable], *, rows: Index) -> Iterator[_Column]:
    """As they were typed. Those of the taps go by their symbols alone, so that they fit side by side."""
    inputs, values = dataset.sheet.given, part.view.solution.values
    for name, variable in variables.items():
        if name not in inputs or variable is not inputs[name].item or not np.ndim(values.get(name, 0.0)):
            continue
        item, column = inputs[name].item, part.view[name][rows]
        if item.kind is kinds.TEXT:
            words = [_in_words(item, word) for word in inputs[name].words]
            yield _Column(item.label, [words[int(code)] if np.isfinite(code) else "" for code in column])
        elif np.isfinite(column).any():
            unit = Display(dataset).unit(item, column)
            header = column_header(item, unit, with_label=not item.numbered_from)
            is_converted = Display(dataset).system is UnitSystem.US and unit != inputs[name].unit
            figures = _FIGURES_CONVERTED if is_converted else _FIGURES_READ
            yield _Column(header, [significant(value, figures) for value in unit.from_si(column)])


def _in_words(item: Input, word: str) -> str:
    return item.in_words(word) if word in item.choices else word


def _derived_values(
    dataset: Dataset, part: Part, variables: Mapping[str, Variable], *, rows: Index
) -> Iterator[_Column]:
    """With their uncertainties. Those at each tap are left to the experiment's own tables."""
    for variable in derived_columns(list(variables.values()), part.view.solution.values):
        only_renames = isinstance(variable, Formula) and variable.only_renames
        if only_renames or dataset.sheet.experiment.item_number(variable.name):
            continue
        column = np.where(rows_held_for(variable, part.view), part.view[variable.name], np.nan)[rows]
        if np.isfinite(column).any():
            unit = Display(dataset).unit(variable, column)
            uncertainties = part.view.u(variable.name)[rows] / unit.factor
            cells = [plus_minus(value, u) for value, u in zip(unit.from_si(column), uncertainties, strict=True)]
            yield _Column(column_header(variable, unit), cells)


def _own_table(declared: ResultTable, display: Display) -> list[Block]:
    """Columns of one kind have the unit and the decimals that suit the largest, so that they can be added by eye."""
    filled = [column for column in declared.columns if np.isfinite(column.values).any()]
    by_size = sorted(filled, key=lambda column: np.nanmax(np.abs(column.values)))
    largest_of_kind = {column.variable.kind: column for column in by_size}
    columns = []
    for variable, values in filled:
        largest = largest_of_kind[variable.kind]
        unit = display.unit(largest.variable, largest.values)
        size = np.nanmax(np.abs(unit.from_si(largest.values)))
        columns.append(_Column(column_header(variable, unit), to_like_decimals(unit.from_si(values), size)))
    numbers = _Column(declared.counts, [str(number) for number in range(1, len(columns[0].cells) + 1)])
    return [
        paragraph(declared.caption),
        *_tables_to_fit_a_page(numbers, columns, f"Values by {declared.counts.lower()}."),
    ]


def _line_numbers(dataset: Dataset, part: Part, rows: Index) -> _Column:
    """Where rows of several tables share a line, each says which table it is from."""
    lines = part.view.lines[rows]
    cells = [str(line) for line in lines]
    if part.group and len(set(cells)) < len(cells):
        tables = dataset.sheet.table_of[part.group.rows[rows]] + 1
        cells = [f"{line} (table {number})" for line, number in zip(lines, tables, strict=True)]
    marked = [f"{cell} (outlier?)" if row in part.outliers else cell for row, cell in zip(rows, cells, strict=True)]
    return _Column("Sheet line", marked)


def _row_tables(lines: _Column, columns: list[_Column]) -> Iterator[Block]:
    """Columns that have values in the same few rows, such as one row of each run, get a table of just those rows."""
    every_row = tuple(range(len(lines.cells)))
    by_rows: dict[tuple[int, ...], list[_Column]] = {}
    for column in columns:
        filled = tuple(row for row, cell in enumerate(column.cells) if cell not in ("", NO_VALUE))
        by_rows.setdefault(filled if len(filled) < _SPARSE * len(every_row) else every_row, []).append(column)
    for rows, shown in by_rows.items():
        if rows:
            of_rows = [column.of_rows(rows) for column in shown]
            yield from _tables_to_fit_a_page(
                lines.of_rows(rows), of_rows, "The readings and the values derived from them."
            )


def _tables_to_fit_a_page(first: _Column, columns: list[_Column], caption: str) -> Iterator[Block]:
    """The columns, shared evenly among as many tables as they need. Each table starts with `first`."""
    right_edges = np.cumsum([column.width for column in columns])
    total_width = right_edges[-1]
    table_count = math.ceil(total_width / (_PAGE_WIDTH - first.width))
    shares: list[list[_Column]] = [[first] for _ in range(table_count)]
    for column, right_edge in zip(columns, right_edges, strict=True):
        middle = right_edge - column.width / 2
        shares[int(table_count * middle / total_width)].append(column)
    for number, shown in enumerate(shares, 1):
        part = f" Part {number} of {table_count}." if table_count > 1 else ""
        rows = zip(*(column.cells for column in shown), strict=True)
        yield table([column.header for column in shown], rows, caption=caption + part)


def set_aside_section(analysis: Analysis) -> list[Block]:
    """How many rows are in use, which were set aside and why, and which are shown but not fitted."""
    sheet, ledger = analysis.dataset.sheet, analysis.dataset.ledger
    used = int(ledger.in_use.sum())
    count = "All" if used == len(sheet) else f"{used:,} of the {len(sheet):,}"
    blocks = [paragraph(f"{count} rows read are in use.")]
    reasons: list[list[Words]] = []
    for reason, rows in ledger.by_reason().items():
        if len(rows):
            _noun, _, numbers = _named(sheet.lines[rows]).partition(" ")
            reasons.append(
                [
                    numbers,
                    f"{len(rows):,}",
                    with_keys_in_words(reason, sheet.experiment.input | analysis.dataset.variables),
                ]
            )
    if reasons:
        blocks.append(table(["Lines", "Rows", "Why"], reasons, caption="The rows that were set aside."))
    if len(analysis.not_fitted):
        lines = _named(sheet.lines[analysis.not_fitted])
        blocks.append(paragraph(f"Shown and not fitted: {lines} ({sheet.experiment.not_fitted})."))
    return blocks


def _named(lines: Index) -> str:
    return name_lines(lines[:_MOST_LINES_NAMED].tolist())
