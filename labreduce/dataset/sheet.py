"""All the rows of a session, with every input that its config supplies."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from labreduce.config.schema import ColumnKeys, Config
from labreduce.config.tree import Tree
from labreduce.config.yaml_text import Key
from labreduce.dataset.columns import read_column, read_unless_faulty
from labreduce.dataset.constants import (
    NamedColumn,
    Rig,
    known_input,
    looked_up_properties,
    merged_keys,
    read_constant,
    read_listed_values,
    read_rig,
)
from labreduce.dataset.given import Given, Origin
from labreduce.dataset.logged import add_noise_of_samples
from labreduce.dataset.pressure import Manometry
from labreduce.dataset.references import doubtful_numbers, locate_column, own_rows
from labreduce.declare import Experiment, Finding, Input, Sign
from labreduce.declare.pressure import own_manometer
from labreduce.errors import InputError, suggestion
from labreduce.fitting.estimate import ErrorSource
from labreduce.limits import FINDING_LINES
from labreduce.quantities import kinds
from labreduce.quantities.arrays import Index, Real
from labreduce.quantities.quantity import parse_quantity
from labreduce.tables.table import Table

# One input over the rows of several tables, in turn.


def join(name: str, parts: list[Given | None], sizes: list[int]) -> Given:
    """`parts` has the input of each table, or None where a table lacks it. Those rows then have no value."""
    parts = _with_common_words(parts)
    present = [part for part in parts if part]
    first = present[0]
    same_in_all = all(part is first for part in parts)
    if same_in_all and (len(parts) == 1 or first.u is None):
        return first
    for part in present:
        if part.problem:
            return part
    if any(part.item.name != first.item.name or part.instrument != first.instrument for part in present):
        raise InputError(f"{name} is a length in one file and a pressure in another. Give it the same way in all.")

    def stack(read: Callable[[Given], Real], missing: Real) -> Real:
        pieces = [read(part) if part else None for part in parts]
        filled = [missing if piece is None else piece for piece in pieces]
        return np.concatenate([np.broadcast_to(piece, size) for piece, size in zip(filled, sizes, strict=True)])

    labels = dict.fromkeys(source.label for part in present for source in part.shared)
    shared = [ErrorSource(label, {first.item.name: stack(partial(_shift, label=label), 0.0)}) for label in labels]
    return replace(
        first,
        values=stack(lambda part: part.values, np.nan),
        shared=shared,
        u=stack(lambda part: part.u, 0.0) if any(part.u is not None for part in present) else None,
        dof=sum(part.dof for part in present),
        typed=stack(lambda part: part.typed, np.nan),
        per_typed=stack(lambda part: part.per_typed, 1.0),
        blank=stack(lambda part: part.blank, False),
        cells=partial(_cells, parts, np.cumsum([0, *sizes])),
        written="",
        findings=list(dict.fromkeys(finding for part in present for finding in part.findings)),
    )


def _shift(part: Given, label: str) -> Real:
    return next((source.shifts[part.item.name] for source in part.shared if source.label == label), None)


def _cells(parts: list[Given | None], starts: Index, row: int) -> str:
    number = int(np.searchsorted(starts, row, side="right")) - 1
    part = parts[number]
    if part is None:
        return ""
    return part.written or part.cells(row - int(starts[number]))


def _with_common_words(parts: list[Given | None]) -> list[Given | None]:
    """Words recoded so that every table shares one list, which starts with the choices in their declared order."""
    present = {id(part): part for part in parts if part}
    item = next(iter(present.values())).item
    if item.kind is not kinds.TEXT:
        return parts
    words = list(dict.fromkeys([*map(str, item.choices), *(word for part in present.values() for word in part.words)]))
    code_of = {word: code for code, word in enumerate(words)}
    recoded = {}
    for key, part in present.items():
        codes = np.array([*(code_of[word] for word in part.words), np.nan])  # the last is for a blank
        recoded[key] = replace(part, values=codes[np.nan_to_num(part.values, nan=-1).astype(int)], words=words)
    return [recoded.get(id(part)) for part in parts]


# The inputs of one table: the rig's constants, its own, and the columns that the config names.


class TableKeys(NamedTuple):
    """What a config says of one table: the rig's keys, with those of its own entry of `data` laid over them."""

    constants: dict[str, Given]
    columns: dict[str, NamedColumn]
    worked: dict[str, NamedColumn]
    tree: Tree

    @classmethod
    def of(cls, config: Config, rig: Rig, table: Table, number: int = 0) -> "TableKeys":
        """`number` is the table's, from 0, by which the errors of its own constants are told from the others'."""
        worked = {name: NamedColumn(keys, ("worked", name)) for name, keys in config.settings.worked.items()}
        stated = cls(dict(rig.constants), dict(rig.columns), worked, config.tree)
        if not config.settings.data:
            return stated
        source, place = config.settings.data[table.source_index], config.key_of_source(table.source_index)
        for name, text in source.set.items():
            with config.tree.at(*place, "set", name):
                constant = read_constant(known_input(rig.experiment, name), text, Origin.SET, rig.manometry)
            constant.shared = [replace(one, label=f"{one.label} of table {number + 1}") for one in constant.shared]
            constant.citation = config.citations.get((*place, "set", name), "")
            stated.constants[name] = constant
        for name, keys in source.columns.items():
            with config.tree.at(*place, "columns", name):
                known_input(rig.experiment, name)
            shared = stated.columns[name].keys if name in stated.columns else ColumnKeys()
            stated.columns[name] = NamedColumn(merged_keys(shared, keys), (*place, "columns", name))
            if (keys.origin or keys.values) and name not in source.set:
                stated.constants.pop(name, None)
        worked |= {name: NamedColumn(keys, (*place, "worked", name)) for name, keys in source.worked.items()}
        return stated

    def columns_taken(self, table: Table) -> set[int]:
        """The position of every column that is named."""
        named = [one for name, one in self.columns.items() if one.keys.origin and name not in self.constants]
        taken = set()
        for keys, place in (*named, *self.worked.values()):
            with self.tree.at(*place):
                taken |= {locate_column(table, written) for written in _references(keys)}
        return taken


def _references(keys: ColumnKeys) -> list[str]:
    return list(filter(None, [*keys.origin, keys.minus, keys.uncertainty.column if keys.uncertainty else None]))


class TableInputs:
    """`given` is keyed by each input's own name, whatever form it is held in."""

    def __init__(self, config: Config, rig: Rig, table: Table, number: int, refuse: bool) -> None:
        stated = TableKeys.of(config, rig, table, number)
        self.table = table
        self.given = stated.constants
        self.findings: list[Finding] = []
        self._config, self._experiment, self._manometry = config, rig.experiment, rig.manometry
        self._refuse = refuse

        self._read_named_columns(stated.columns)
        self.worked = {name: self._read_worked(name, named) for name, named in stated.worked.items()}
        for name, named in stated.columns.items():
            with config.tree.at(*named.place):
                self._finish_named(name, named.keys)

    def _read_worked(self, name: str, named: NamedColumn) -> Given:
        with self._config.tree.at(*named.place):
            if name not in self._experiment.ways or not named.keys.origin:
                advice = suggestion(name, self._experiment.ways)
                raise InputError(f"expected a value that is worked out, and its column, as in `flow: Q`. {advice}")
            formula = self._experiment.ways[name][0]
            item = Input(name=name, label=formula.label, symbol="", kind=formula.kind, sign=Sign.ANY, sparse=True)
            column = locate_column(self.table, named.keys.origin[0])
            return read_column(self.table, item, named.keys, [column], Manometry())

    def _read_named_columns(self, named: dict[str, NamedColumn]) -> None:
        references: list[str] = []
        listed: list[str] = []
        for name, (keys, place) in named.items():
            if not (keys.origin or keys.values) or name in self.given:
                continue
            item = self._experiment.input[name]
            with self._config.tree.at(*place):
                if keys.values:
                    self.given[name] = read_listed_values(item, keys.values, len(self.table))
                    continue
                self.given[name] = self._read_column(item, keys, place)
            references += _references(keys)
            if item.numbered_from:
                listed += keys.origin
        self.findings += doubtful_numbers(self.table, references, listed)

    def _read_column(self, item: Input, keys: ColumnKeys, place: Key) -> Given:
        """A fault in a column that only its header names is refused later, if the column is needed."""
        columns = [locate_column(self.table, written) for written in keys.origin]
        by_header = item.name in self._config.matched
        if by_header or not self._refuse:
            other_keys = keys.model_copy(update={"origin": []}) if by_header else keys
            given = read_unless_faulty(self.table, item, other_keys, columns, self._manometry)
        else:
            given = read_column(self.table, item, keys, columns, self._manometry)
        given.explicit = not by_header or keys != ColumnKeys.model_validate(keys.origin)
        if given.problem:
            given.problem = given.problem.at(self._config.tree.where(*place if given.explicit else ()))
        return given

    def _finish_named(self, name: str, keys: ColumnKeys) -> None:
        if name not in self.given:
            table = self.table
            unfound = InputError(f"no header of {table.file} says {name}. Add `from:`. It has {table.catalogue()}.")
            if self._refuse:
                raise unfound
            self.given[name] = Given(item=self._experiment.input[name], problem=unfound, explicit=True)
        if self.given[name].constant and keys.uncertainty:
            self.given[name] = _set_afresh(self.given[name], keys.uncertainty.value or "", len(self.table))
        if keys.manometer_density:
            liquid = own_manometer(self._experiment.input[name])
            self.given[liquid.name] = read_constant(liquid, keys.manometer_density, Origin.RIG)


def _set_afresh(constant: Given, uncertainty: str, rows: int) -> Given:
    """A constant with a reading's uncertainty, such as a volume that is filled to a mark for each row."""
    quantity = parse_quantity(uncertainty, constant.item.kind)
    if quantity.unit.text == "%":
        u = abs(constant.values) * quantity.difference
    elif constant.unit and quantity.unit.dims == constant.unit.dims:
        u = quantity.difference
    else:
        raise InputError(f"write the uncertainty of {constant.item.name} as a percentage, or in a unit like its own.")
    return replace(constant, u=np.full(rows, abs(u)))


# All the rows of a session, with every input that the config supplies.


@dataclass(kw_only=True)
class Sheet:
    """Rows run through the tables in turn.

    Attributes
    ----------
    by_name, given
        The same inputs, by their own names and by the names of the forms that they are held in.
    by_table, worked
        For each table: its inputs before they were joined, and its columns of the student's own arithmetic, by the
        value that each gives.
    lines, table_of
        For each row, its line in its file and the number of its table, from 0.
    """

    config: Config
    experiment: Experiment
    fluid: str
    manometry: Manometry
    tables: list[Table]
    by_name: dict[str, Given]
    by_table: list[dict[str, Given]]
    worked: list[dict[str, Given]]
    findings: list[Finding]
    lines: Index
    table_of: Index

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def given(self) -> dict[str, Given]:
        return {one.item.name: one for one in self.by_name.values()}

    def worked_column(self, name: str) -> Given:
        """The student's own values of `name`, over all the rows."""
        return join(name, [columns.get(name) for columns in self.worked], [len(table) for table in self.tables])

    def table_and_row(self, row: int) -> tuple[Table, int]:
        """The table that a row of the sheet comes from, and its position there."""
        number = int(self.table_of[row])
        return self.tables[number], row - int(np.searchsorted(self.table_of, number))

    def at_rows(self, finding: Finding, rows: Index) -> list[Finding]:
        """A finding with the lines of these rows: a copy for each file or worksheet that has any."""
        lines: dict[str | None, set[int]] = {}
        for row in rows[:FINDING_LINES]:
            lines.setdefault(self.files[self.table_of[row]], set()).add(int(self.lines[row]))
        return [replace(finding, lines=tuple(sorted(own)), file=file) for file, own in lines.items()]

    @cached_property
    def files(self) -> list[str | None]:
        """For each table, what a line number must come with."""
        return files_to_name(self.tables)

    def table_name(self, number: int) -> str:
        """What tells a table from the session's others: its title, its sheet, its file, or else its number."""
        return self._table_names[number]

    @cached_property
    def _table_names(self) -> list[str]:
        sources = self.config.settings.data
        named = [sources[table.source_index].name if sources else None for table in self.tables]
        titles = [name or next(iter(table.names), "") for name, table in zip(named, self.tables, strict=True)]
        if all(named) and len(sources) == len(self.tables):  # tables of one name are one group
            return titles
        for names in (titles, [table.sheet for table in self.tables], [table.file for table in self.tables]):
            if all(names) and len(set(names)) == len(names):
                return names
        return [f"{title or 'table'} {number}" for number, title in enumerate(titles, 1)]


OPERATING_POINTS = "the operating points"


def files_to_name(tables: list[Table]) -> list[str | None]:
    """Each table's file, its worksheet, or both, as far as they differ; None if all are on one sheet.

    A table in a report is always named, and so is one of a logger's points.
    """
    several_files = len({table.file for table in tables}) > 1
    several_sheets = len({(table.file, table.sheet) for table in tables}) > len({table.file for table in tables})
    names = []
    for table in tables:
        parts = [table.file] if several_files else []
        if table.averaging:
            parts = [OPERATING_POINTS]
        elif table.place_in_report:
            parts.append(table.place_in_report)
        elif several_sheets and table.sheet:
            parts.append(f"sheet {table.sheet}")
        names.append(", ".join(parts) or None)
    return names


def _name_the_file(inputs: TableInputs, file: str | None) -> None:
    for findings in (inputs.findings, *(given.findings for given in inputs.given.values())):
        findings[:] = [replace(finding, file=file) if finding.lines else finding for finding in findings]


def _on_its_file(table: Table) -> list[Finding]:
    return [replace(finding, file=OPERATING_POINTS) if finding.lines else finding for finding in table.findings]


def _density_in_columns(by_table: list[TableInputs]) -> float | None:
    columns = [np.ravel(inputs.given["density"].values) for inputs in by_table if "density" in inputs.given]
    densities = np.concatenate([*columns, np.zeros(0)])
    return float(np.median(densities[densities > 0])) if (densities > 0).any() else None


def read_sheet(config: Config, experiment: Experiment, tables: list[Table], refuse: bool = True) -> Sheet:
    """Without `refuse`, a column that cannot be found or read gives an input with a `problem`."""
    rig = read_rig(config, experiment)
    tables = [own_rows(config, table) for table in tables]
    by_table = [TableInputs(config, rig, table, number, refuse) for number, table in enumerate(tables)]
    density = _density_in_columns(by_table) if rig.manometry.fluid is None else None
    if density:  # what a pressure reading means depends on the fluid
        rig = read_rig(config, experiment, density)
        by_table = [TableInputs(config, rig, table, number, refuse) for number, table in enumerate(tables)]
    for inputs, file in zip(by_table, files_to_name(tables), strict=True):
        _name_the_file(inputs, file)
    sizes = [len(table) for table in tables]
    if sizes == [1]:
        for given in by_table[0].given.values():
            add_noise_of_samples(given, tables[0])
    of_the_files = dict.fromkeys(finding for table in tables for finding in _on_its_file(table))
    names = dict.fromkeys(name for inputs in by_table for name in inputs.given)
    by_name = {name: join(name, [inputs.given.get(name) for inputs in by_table], sizes) for name in names}
    of_the_fluid = {name: experiment.input[name] for name in experiment.fluid_keys.values()}
    return Sheet(
        config=config,
        experiment=rig.experiment,
        fluid=rig.fluid,
        manometry=rig.manometry,
        tables=tables,
        by_name=by_name | looked_up_properties(rig.fluid, of_the_fluid, stated=by_name),
        by_table=[inputs.given for inputs in by_table],
        worked=[inputs.worked for inputs in by_table],
        findings=[*of_the_files, *(finding for inputs in by_table for finding in inputs.findings)],
        lines=np.concatenate([table.body.lines for table in tables]),
        table_of=np.repeat(np.arange(len(tables)), sizes),
    )
