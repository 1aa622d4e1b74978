"""A data file's sheets and tables, and those that a config's `data` names."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from labreduce.config.files import Reader, decode, digest
from labreduce.config.schema import Config, DataKeys, Settings
from labreduce.errors import InputError, counted, listing, quoted
from labreduce.limits import FILE_BYTES
from labreduce.quantities.dimensions import MEASURED
from labreduce.quantities.quantity import parse_quantity
from labreduce.quantities.units import known_unit
from labreduce.tables.across import runs_across, tables_across, with_numbered_rows_named
from labreduce.tables.amendments import split_tables, with_cells_corrected
from labreduce.tables.blocks import Rules, find_tables, is_list_of_settings
from labreduce.tables.documents.formats import report_format
from labreduce.tables.documents.sheets import report_sheets
from labreduce.tables.grid import NUMBER, Grid, Trait, parse_range
from labreduce.tables.headers import Header, name_key
from labreduce.tables.instruments import action_tables, instrument_tables
from labreduce.tables.side_notes import side_notes
from labreduce.tables.table import Table
from labreduce.tables.text_files import separator_name, text_grid
from labreduce.tables.workbooks import frame_grid, is_workbook, sheet_name, workbook_grids

# Which of a file's tables an entry of `data` means.

ALL = "all"

# How much is listed in a message.
_TABLES_LISTED = 40
_NAMES_LISTED = 2
_COLUMNS_LISTED = 5
_CELLS_LISTED = 3

_MOST_TOO_LONG = 0.3  # if a greater share of the rows have too many fields, the commas are decimal marks


def choose_tables(tables: list[Table], source: DataKeys) -> list[Table]:
    """The tables that the source names, in its order: by name, by number from 1, or `all`. By default, the only one."""
    if not source.table and len(tables) > 1:
        raise _in_doubt(tables, source, "Choose one")
    chosen = [index for wanted in source.table or [ALL] for index in _named(tables, wanted, source)]
    return [_with_commas_checked(tables[index], source) for index in dict.fromkeys(chosen)]


def choose_table(tables: list[Table], source: DataKeys) -> Table:
    """The one table that the source names."""
    first, *others = choose_tables(tables, source)
    if others:
        raise _in_doubt(tables, source, "Choose one")
    return first


def describe_tables(tables: list[Table]) -> str:
    """A line for each table, with the number that chooses it."""
    lines = [f"  {number}: {_describe(table)}" for number, table in enumerate(tables[:_TABLES_LISTED], 1)]
    if len(tables) > _TABLES_LISTED:
        lines.append(f"  and {len(tables) - _TABLES_LISTED} more")
    return "\n".join(lines)


def _named(tables: list[Table], wanted: str, source: DataKeys) -> list[int]:
    indexes = range(len(tables))
    if wanted.isascii() and wanted.isdigit():
        found = [index for index in indexes if str(index + 1) == wanted]
    else:
        found = [index for index in indexes if name_key(wanted) in map(name_key, tables[index].names)]
        if not found and wanted.casefold() == ALL:
            return list(indexes)
        found = found or [index for index in indexes if any(_holds_words(name, wanted) for name in tables[index].names)]
    if len(found) != 1:
        raise _in_doubt(tables, source, f"{quoted(wanted)} names {len(found) or 'none'} of them. Choose one")
    return found


def _holds_words(name: str, wanted: str) -> bool:
    return _spaced_keys(wanted) in _spaced_keys(name)


def _spaced_keys(text: str) -> str:
    keys = [key for key in map(name_key, re.split(r"[\s,_-]+", text)) if key]
    return f" {' '.join(keys)} "


def _in_doubt(tables: list[Table], source: DataKeys, problem: str) -> InputError:
    return InputError(
        f"{source.file} holds {counted(len(tables), 'table')}. {problem} by number or by name, as in "
        f"`data: {{file: {source.file}, table: 1}}`, or several with a list or `{ALL}`:\n{describe_tables(tables)}"
    )


def _describe(table: Table) -> str:
    name = " / ".join(map(quoted, table.names[:_NAMES_LISTED])) or "no title"
    first, last = table.body.lines[0], table.body.lines[-1]
    lines = f"line {first}" if first == last else f"lines {first}–{last}"
    description = f"{name}, {counted(len(table), 'row')}, {lines}"
    columns = [header.name for header in table.headers if header.name][:_COLUMNS_LISTED]
    return f"{description} ({', '.join(columns)})" if columns else description


def _with_commas_checked(table: Table, source: DataKeys) -> Table:
    """Refuse a table whose commas seem to be decimal marks too, unless the config says that they only separate."""
    if table.ragged is None or table.body.separator != ",":
        return table
    too_long = table.ragged & (table.body.marks == NUMBER).any(axis=1)
    if too_long.mean() <= _MOST_TOO_LONG:
        return table
    if source.separator is not None:
        return replace(table, ragged=table.ragged & ~too_long)
    raise InputError(
        "the rows have more fields than the header has names, as when commas serve both as separator and as decimal "
        "mark. Save the sheet with semicolons or as xlsx. For a single column with decimal commas, add "
        "`separator: semicolon` to `data`; if the extra fields are real columns, name the `separator`.",
        f"{source.file}, line {table.body.lines[too_long][0]}",
    )


# A data file's sheets, and the tables on them.

_DECIMAL_MARKS = {None: None, ".": ".", "point": ".", ",": ",", "comma": ","}


@dataclass(frozen=True)
class Hints:
    """What a config shows about how it expects a file to be cut up. By default a file is cut as a person sees it."""

    names: tuple[str, ...] = ()  # of the columns that it asks for
    divide_at_titles: bool = True  # curves stacked under numbered titles are a table each
    divide_actions: bool = True  # and so are the actions of a Kinexus export
    drop_constants: bool = True  # constants right under a table are not rows of it
    constants_as_columns: bool = False  # constants in line with runs across the page are columns with one value


@dataclass(frozen=True)
class Contents:
    """What one data file holds.

    Attributes
    ----------
    sheets
        Each one whole, neither cropped nor transposed. A text file has one, with no name.
    tables, others
        The tables that are to be read, and those on the same sheets that the user left out by `table` or `range`.
    every_sheet
        Gives the `sheets` together with those that the user left out by `sheet`.
    hidden
        The names of the sheets with tables that were left out because the workbook hides them.
    """

    sheets: list[Grid]
    tables: list[Table]
    others: Sequence[Table] = ()
    every_sheet: Callable[[], list[Grid]] = list
    hidden: Sequence[str] = ()


@dataclass
class DataFile:
    """A file read once, for any number of entries of `data` to take their tables from."""

    sheets: list[Grid]
    content_hash: str
    understood: dict[str, str]  # its format, and the encoding and separator of a text
    _cut: dict[object, list[Table]] = field(default_factory=dict)

    @classmethod
    def read(cls, content: bytes, source: DataKeys, expected: Sequence[str] = ()) -> "DataFile":
        """Only the `sheet`, `encoding`, `separator` and `cells` of the source matter here."""
        if source.cells:
            whole = cls.read(content, source.model_copy(update={"cells": {}, "sheet": None}), expected)
            return replace(whole, sheets=with_cells_corrected(whole.sheets, source.cells)).only(source.sheet)
        if kind := report_format(content):
            return cls(list(report_sheets(content, kind)), digest(content), {"format": str(kind)})
        if is_workbook(content):
            return cls(workbook_grids(content, source.sheet), digest(content), {"format": "workbook"})
        text, encoding = decode(content, source.encoding, expected)
        grid = text_grid(text, source.separator)
        understood = {"format": "text", "encoding": encoding, "separator": separator_name(grid.separator)}
        return cls([grid], digest(content), understood)

    def only(self, sheet: str | None) -> "DataFile":
        """The same file, as if it had been read with this `sheet`."""
        if sheet is None or not self.sheets[0].sheet or self._is_a_report:
            return self
        if sheet not in self._by_name:
            sheet = sheet_name(sheet, list(self._by_name))
        return DataFile([self._by_name[sheet]], self.content_hash, self.understood, self._cut)

    @property
    def _is_a_report(self) -> bool:
        """Then `sheet` chooses a table, and the constants may still stand anywhere."""
        return self.sheets[0].excerpt is not None

    def _sheets_named(self, source: DataKeys) -> list[Grid]:
        if source.sheet is None or not self._is_a_report:
            return self.sheets
        return [self._by_name[sheet_name(source.sheet, list(self._by_name))]]

    @cached_property
    def _by_name(self) -> dict[str, Grid]:
        return {grid.sheet: grid for grid in self.sheets}

    def contents(self, source: DataKeys) -> Contents:
        """Every table that the source leaves in, as a person sees them. A hidden sheet counts only if it is named."""
        tables = self.tables(source, Hints())
        if source.table:
            return self.with_tables(self.choose(tables, source), source)
        hidden = [table for table in tables if table.body.is_hidden]
        if len(hidden) in (0, len(tables)):
            return self.with_tables(tables, source)
        in_sight = replace(self, sheets=[sheet for sheet in self.sheets if not sheet.is_hidden])
        return replace(in_sight.contents(source), hidden=list(dict.fromkeys(table.sheet for table in hidden)))

    def choose(self, tables: list[Table], source: DataKeys) -> list[Table]:
        """Those of its tables that the source names."""
        return choose_tables(tables, source)

    def with_tables(self, tables: list[Table], source: DataKeys) -> Contents:
        """`tables` are those that were chosen."""
        if not (source.table or source.range or (source.sheet and self._is_a_report)):
            return Contents(self.sheets, tables)
        seen = [table for sheet in self.sheets for table in self._as_seen(sheet, source)]
        chosen = {(table.sheet, row) for table in tables for row in table.body.sheet_rows[[0, -1]].tolist()}
        others = [
            table for table in seen if chosen.isdisjoint((table.sheet, row) for row in table.body.sheet_rows.tolist())
        ]
        return Contents(self.sheets, tables, others)

    def tables(self, source: DataKeys, hints: Hints) -> list[Table]:
        """Every table within the range that the source names. Lists of settings count only if there is nothing else."""
        tables = [table for sheet in self._sheets_named(source) for table in self._sheet_tables(sheet, source, hints)]
        tables = [table for table in tables if not is_list_of_settings(table)] or tables
        if not tables:
            cure = "Check `range` and `sheet`." if source.range or source.sheet else "Fill in the readings and save it."
            raise InputError(unsaved_formulas(self.sheets) or f"there are no rows of numbers here. {cure}")
        return [self._labelled(table, source) for table in split_tables(tables, source.split, self.sheets)]

    def _sheet_tables(self, sheet: Grid, source: DataKeys, hints: Hints) -> list[Table]:
        if source.range is None or not source.range.strip():
            return self._whole_sheet_tables(sheet, source, hints)
        exact = self._table_at(sheet, source, source.range)
        return [exact] if exact else _grid_tables(sheet.crop(source.range), source, hints)

    def _table_at(self, sheet: Grid, source: DataKeys, cells: str) -> Table | None:
        """The table whose place is exactly this range. It keeps its title, and what its instrument's reader knows."""
        areas = parse_range(cells)
        transposed = bool(source.transpose)
        for table in self._as_seen(sheet, source):
            same_header = source.header is None or source.header == bool(table.header_rows)
            if same_header and table.body.transposed == transposed and table.place.areas() == areas:
                return table
        return None

    def _as_seen(self, sheet: Grid, source: DataKeys) -> list[Table]:
        """The tables of a whole sheet; none if it is past a limit, which a range may be there to keep clear of."""
        with suppress(InputError):
            whole = DataKeys(file=source.file, transpose=source.transpose or None, decimal=source.decimal)
            return self._whole_sheet_tables(sheet, whole, Hints())
        return []

    def _whole_sheet_tables(self, sheet: Grid, source: DataKeys, hints: Hints) -> list[Table]:
        key = (sheet.sheet, source.header, source.transpose, source.decimal, hints)
        if key not in self._cut:
            self._cut[key] = _grid_tables(sheet, source, hints)
        return self._cut[key]

    def _labelled(self, table: Table, source: DataKeys) -> Table:
        understood = self.understood | table.understood
        names = (*table.names, *table.body.excerpt.titles) if table.body.excerpt else table.names
        if table.sheet:
            names = (*names, table.sheet)
            understood["sheet"] = table.sheet
        if table.body.transposed:
            understood["layout"] = "runs across the page, so a line number counts columns"
        return replace(
            table,
            names=names,
            file=source.file,
            decimal=_DECIMAL_MARKS[source.decimal],
            understood=understood,
            content_hash=self.content_hash,
        )


def unsaved_formulas(sheets: Sequence[Grid]) -> str:
    """A sentence on the formulas that have no saved value; empty if there are none."""
    for sheet in sheets:
        cells = np.argwhere(sheet.having(Trait.UNSAVED)).tolist() if sheet.traits is not None else []
        if cells:
            addresses = listing((sheet.address(*cell) for cell in cells), most=_CELLS_LISTED)
            return (
                f"the formulas in {addresses} of sheet {quoted(sheet.sheet)} have no saved value, so those cells are "
                "empty. Open the workbook in Excel or LibreOffice, and save it again."
            )
    return ""


def _share_a_reading(tables: Sequence[Table]) -> bool:
    """If they do not, a config that names no table means them as one."""
    names = [str(header) for table in tables for header in table.headers if header.unit]
    return len(set(names)) < len(names)


def _grid_tables(grid: Grid, source: DataKeys, hints: Hints) -> list[Table]:
    if grid.excerpt:  # the text under a report's table is never a part of it
        grid = grid.part(np.flatnonzero(grid.sheet_rows < grid.excerpt.table_rows))
    if not grid.cells.size:
        return []
    layout_is_given = bool(source.range or source.transpose) or source.header is False
    from_instrument = [] if layout_is_given else instrument_tables(grid)
    if from_instrument:
        return from_instrument

    rules = Rules(
        header=source.header,
        keep_margin=bool(source.range),
        divide_at_titles=hints.divide_at_titles,
        drop_constants=hints.drop_constants,
    )
    if source.transpose is not False:
        grid = with_numbered_rows_named(grid)
    is_note = side_notes(grid)
    without_notes = grid.without(is_note)
    may_guess_across = source.transpose is None and not layout_is_given
    if source.transpose or (may_guess_across and runs_across(without_notes, hints.names)):
        tables = tables_across(without_notes, rules, as_written=grid, constants_as_columns=hints.constants_as_columns)
        if len(tables) > 1 and not hints.divide_at_titles and (hints.names or not _share_a_reading(tables)):
            as_one = replace(rules, divide_at_gaps=False)
            return tables_across(without_notes, as_one, as_written=grid, constants_as_columns=False)
        return tables
    tables = find_tables(without_notes, rules, as_written=grid)
    note_lines = frozenset(grid.lines[is_note.any(axis=1)].tolist())
    decimal = _DECIMAL_MARKS[source.decimal]
    tables = [replace(table, file=source.file, decimal=decimal, note_lines=note_lines) for table in tables]
    return [action for table in tables for action in action_tables(table, divide=hints.divide_actions)]


# From the `data` key of a config, a file or a data frame to tables. The rest of labreduce comes in here.


_AFTER_THE_CUT = {"table", "only", "name", "set", "columns", "worked"}  # keys that do not bear on where the tables are


def read_contents(
    config: Config, reader: Reader, opened: DataFile | None = None, ready: Mapping[int, DataFile | None] | None = None
) -> list[Contents]:
    """For each file, the tables that `data` names. One entry may give several: each has its `source_index`.

    `opened` is the config's only file, if it has been read already. `ready` has the file of any entry that is not to
    be read here, by its position; or None for an entry that is to be passed over.
    """
    ready = ready or {}
    settings, tree = config.settings, config.tree
    if not settings.data:
        raise InputError("the key 'data' is missing. Add `data: readings.csv`, naming your sheet.", tree.where())
    names = _names_asked_for(settings)
    files: dict[object, _Chosen] = {}  # entries for many tables of a file read it once, and cut it up once
    found: dict[object, list[Table]] = {}
    content_of: dict[Path, bytes] = {}
    for index, source in enumerate(settings.data):
        made = ready.get(index)
        if index in ready and made is None:
            continue
        key = config.key_of_source(index)
        hints = _hints(settings, source, names)
        same_file = (source.model_dump_json(include={"file", "sheet", "encoding", "separator", "cells"}), id(made))
        same_cut = (source.model_dump_json(exclude=_AFTER_THE_CUT), id(made), hints)
        path = tree.path(source.file, *key)
        try:
            if made and same_file not in files:
                files[same_file] = _Chosen(made.only(source.sheet), source, partial(list, made.sheets), [])
            if not made and path not in content_of:
                content_of[path] = reader.read(path, FILE_BYTES, tree.where(*key))
            if same_file not in files:
                content = content_of[path]
                file = opened.only(source.sheet) if opened else DataFile.read(content, source, [*names, *source.table])
                files[same_file] = _Chosen(file, source, partial(_every_sheet, content, source, file), [])
            if same_cut not in found:
                found[same_cut] = files[same_file].file.tables(source, hints)
        except InputError as error:
            raise error.at(source.file) from None
        with tree.at(*key):
            chosen = files[same_file].file.choose(found[same_cut], source)
        files[same_file].tables.extend(
            replace(one, headers=_headers(one, settings), source_index=index) for one in chosen
        )
    with_tables = [one for one in files.values() if one.tables]  # a log of the zeros gives none
    if not settings.match_headers:
        return [Contents(one.file.sheets, one.tables) for one in with_tables]
    return [replace(one.file.with_tables(one.tables, one.source), every_sheet=one.every_sheet) for one in with_tables]


def tables_of(files: Sequence[Contents]) -> list[Table]:
    """In the order of the config's `data`."""
    return sorted((table for contents in files for table in contents.tables), key=lambda table: table.source_index)


class _Chosen(NamedTuple):
    file: DataFile
    source: DataKeys
    every_sheet: Callable[[], list[Grid]]
    tables: list[Table]


def _every_sheet(content: bytes, source: DataKeys, file: DataFile) -> list[Grid]:
    return DataFile.read(content, source.model_copy(update={"sheet": None})).sheets if source.sheet else file.sheets


def tables_in(content: bytes, source: DataKeys, expected: Sequence[str] = ()) -> list[Table]:
    """Every table in a file, within the sheet and range that the source names.

    `expected` are names of columns. They settle a code page, or which way the runs go, where that is in doubt.
    """
    try:
        return DataFile.read(content, source, expected).tables(source, Hints(names=tuple(expected)))
    except InputError as error:
        raise error.at(source.file) from None


def frame_table(frame: Any) -> Table:
    """A DataFrame as a table. Its column names are the header."""
    rules = Rules(header=True, keep_margin=True, divide_at_titles=False, drop_constants=False)
    tables = find_tables(frame_grid(frame), rules)
    if len(tables) != 1:
        raise InputError("expected one table of numbers, with units in the column names: 'head (mm)'.", "DataFrame")
    return replace(tables[0], file="DataFrame")


def _hints(settings: Settings, source: DataKeys, names: tuple[str, ...]) -> Hints:
    """A config that names no table wants the readings as one, and one that picks its own rows wants them all there."""
    picks_rows = bool(settings.where or settings.group_keys or settings.exclude or source.range)
    return Hints(
        names=names,
        divide_at_titles=bool(source.table),
        divide_actions=bool(source.table) or not picks_rows,
        drop_constants=not settings.exclude,
        constants_as_columns=True,
    )


def _headers(table: Table, settings: Settings) -> list[Header]:
    """With `scale: 20 mm`, the scale gives the whole unit, so a header such as `Volts` is only a name."""
    headers = list(table.headers)
    for spec in settings.columns.values():
        if spec.scale is None or not _has_whole_unit(spec.scale):
            continue
        names = [*spec.origin, spec.minus] if spec.minus else spec.origin
        columns = [column for name in names for column in table.find(name)]
        if not spec.origin:  # then its header is to name it
            dimension = parse_quantity(spec.scale).unit.dims
            units = [known_unit(header.unit or "") for header in headers]
            columns += [column for column, unit in enumerate(units) if unit and unit.dims == dimension]
        for column in columns:
            if headers[column].is_only_a_unit:
                headers[column] = replace(headers[column], unit=None)
    return headers


def _has_whole_unit(scale: str) -> bool:
    """`20 mm`, but not `20 mm/V`. A scale that is no quantity is refused later, at its own key."""
    try:
        return parse_quantity(scale).unit.dims in MEASURED
    except InputError:
        return False


def _names_asked_for(settings: Settings) -> tuple[str, ...]:
    """The words of a config that may be headers."""
    sections = [settings.columns, *(source.columns for source in settings.data)]
    columns = dict.fromkeys(name for section in sections for column in section.values() for name in column.origin)
    in_lists = [text for value in settings.rig.values() if isinstance(value, list) for text in _texts(value)]
    return (*columns, *in_lists, *settings.where, *settings.group_keys)


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict):
        yield from _texts(list(value.values()))
    elif isinstance(value, list):
        for item in value:
            yield from _texts(item)
