"""What a rig's config leaves to be written down at the bench: the columns, and the values that are read once."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from labreduce.config.files import Reader
from labreduce.config.schema import ColumnKeys, check_config, split_citation
from labreduce.config.tree import Tree, load_tree
from labreduce.dataset.constants import known_fluid
from labreduce.dataset.given import Given, canonical_word
from labreduce.dataset.groups import BY_TABLE
from labreduce.dataset.plan import Planner
from labreduce.dataset.routing import default_choices, given_names
from labreduce.declare import Choices, Experiment, Input, Sign
from labreduce.declare.conditions import FLUID
from labreduce.declare.pressure import MANOMETER_DENSITY
from labreduce.detect.answers import Stated
from labreduce.detect.choices import AIR, PROPERTIES
from labreduce.detect.detection import ForAnySheet, detect
from labreduce.detect.result import Purpose
from labreduce.detect.roles import profile_of
from labreduce.errors import InputError, listing
from labreduce.experiments import example_files, experiment_of
from labreduce.physics.properties import NAMED_FLUIDS
from labreduce.quantities import kinds
from labreduce.quantities.numbers import pretty_unit
from labreduce.quantities.quantity import parse_quantity
from labreduce.tables.data_files import DataFile

NAMES, DATE, TEMPERATURE = "session.by", "session.date", "temperature"

_LIQUID_COLUMN = "mm"
_BENCH_UNITS = {kinds.FLOW: "L/s", kinds.VOLUME: "L", kinds.VELOCITY: "m/s", kinds.FORCE: "N"}  # not their smallest
_ENDS_WITH_A_UNIT = re.compile(r".*[(\[].+[)\]]")
_POSITION = re.compile(r"(?:column )?(\d+)")


class Blank(NamedTuple):
    """A place for one value. `key` is that of `--set`, and `label` has the `unit` in it."""

    key: str
    label: str
    unit: str = ""


class Column(NamedTuple):
    """`name` is the input that it alone gives, if there is one and the config does not name its header.

    `is_unsigned` if it holds only numbers that cannot be negative.
    """

    header: str
    name: str = ""
    is_unsigned: bool = False


@dataclass(frozen=True, kw_only=True)
class DataSheet:
    """An empty sheet for one rig. `sizes` are what its config states, as labels and values."""

    experiment: str
    title: str
    blanks: list[Blank]
    columns: list[Column]
    sizes: list[tuple[str, str]]
    has_a_fixed_temperature: bool  # in the config, which beats the one on the sheet

    def heading(self, values: Mapping[str, str]) -> list[list[str]]:
        """The rows above the readings. `values` are by the keys of the blanks."""
        blanks = [[blank.label, values.get(blank.key, "")] for blank in self.blanks]
        return [[self.title], *blanks, [], [column.header for column in self.columns]]


def data_sheet(rig: Tree, reader: Reader) -> DataSheet:
    """Raises `InputError` if the config leaves open what is to be measured."""
    if not rig.data.get("experiment"):
        raise InputError("a data sheet needs the rig's experiment. Add `experiment: ...`.", rig.where())
    experiment = experiment_of(rig, reader)
    settings = {key: value for key, value in rig.data.items() if key != "data"}
    stated = Stated.of(replace(rig, data=settings), {}, experiment)
    plan = _Plan(stated)
    constants, readings = plan.what_is_lacking()
    blanks = [Blank(NAMES, "Names"), Blank(DATE, "Date")]
    if TEMPERATURE in experiment.input and TEMPERATURE not in (*plan.listed, *constants, *readings):
        constants.insert(0, TEMPERATURE)
    blanks += [_blank(experiment.input[name]) for name in constants]
    return DataSheet(
        experiment=experiment.name,
        title=experiment.title,
        blanks=blanks,
        columns=_columns(stated, [*readings, *plan.listed]),
        sizes=[
            (item.label, item.in_words(text) if item.choices else text)
            for name, text in stated.constants.items()
            if (item := experiment.input.get(name)) and name != TEMPERATURE
        ],
        has_a_fixed_temperature=TEMPERATURE in stated.constants,
    )


class _Plan:
    """Which inputs the results would still lack. `listed` are those that the config describes as columns."""

    def __init__(self, stated: Stated) -> None:
        self._stated, self._experiment = stated, stated.experiment
        rig_list = self._experiment.rig_list
        self._of_the_taps = {*rig_list.columns.values(), *rig_list.fields} if rig_list and _taps(stated) else set()
        self.listed = [
            name
            for name in (*stated.columns, *stated.settings.group_keys)
            if name in self._experiment.input and name not in (*self._of_the_taps, *stated.constants)
        ]

    def what_is_lacking(self) -> tuple[list[str], list[str]]:
        """The constants and the columns. Where the config shows no way to a value, the example's way is taken."""
        experiment, usual = self._experiment, _usual_units(self._experiment)
        lacking = self._missing([])
        words = [experiment.input[name] for name in lacking if experiment.input[name].choices]
        if words:
            choices = listing(words[0].choices, "or")
            advice = f"Add `{words[0].name}` under `rig`: {choices}."
            raise InputError(f"the data sheet depends on {words[0].phrase}. {advice}", self._stated.tree.where())
        if experiment.has_taps_along_a_duct and not self._of_the_taps and not self.listed:
            raise InputError("the data sheet depends on the taps. List them under `rig`.", self._stated.tree.where())
        spare = self._stated.constants.keys() - self._used(lacking, experiment.needed(self._choices(lacking)))
        ways = [self._measured_with(spare, name) or self._as_usually_measured(name) for name in lacking]
        lacking = list(dict.fromkeys(name for way in ways for name in way))
        if self._has_the_examples_choices():
            lacking += [name for name in usual if name not in lacking and self._adds_something(name, lacking)]
        constants = [name for name in lacking if self._is_read_once(name) and name not in usual]
        return constants, [name for name in lacking if name not in constants]

    def _is_read_once(self, name: str) -> bool:
        """A correction is fitted to rows from rigs of several sizes."""
        return name in PROPERTIES or (
            self._experiment.input[name].setting and not self._stated.settings.fit.corrections
        )

    def _used(self, more: list[str], values: list[str]) -> set[str]:
        """All that lies on the routes to some values."""
        planner = self._planner(more)
        return {name for value in values for name in planner.find(value) or ()}

    def _measured_with(self, constants: set[str], name: str) -> list[str]:
        """The readings that give it by way of some of the rig's constants: a rise and a time, with a tank's area."""
        sizes = constants - {*PROPERTIES, MANOMETER_DENSITY}
        for first in (one for one in self._planner([]).inputs if sizes and one not in self._given([])):
            readings = [first, *self._planner([first]).missing(name)]
            used = self._used(readings, [name])
            is_read_in_each_row = not self._is_read_once(readings[-1])
            if first in used and used & sizes and is_read_in_each_row:
                return readings
        return []

    def _as_usually_measured(self, name: str) -> list[str]:
        """The inputs from which the example has it, such as a volume and a time for a flow; or else itself."""
        of_the_example = [*_usual_units(self._experiment), *_example_constants(self._experiment)]
        planner = self._planner(of_the_example)
        route = planner.find(name)
        if route is None:
            return [name]
        return [given.item.name for given in planner.leaves(route) if given.item.name not in self._given([])]

    def _has_the_examples_choices(self) -> bool:
        theirs = _example_constants(self._experiment)
        words = [item for item in self._experiment.inputs if item.choices and item.name in theirs]
        return all(self._choices([])[item.name] == theirs[item.name] for item in words)

    def _adds_something(self, name: str, lacking: list[str]) -> bool:
        """Whether a column of the example gives what no other does, as a pump's torque does."""
        is_had = self._planner(lacking).find(name) is not None
        starts = {name, *_example_constants(self._experiment)}
        ways = [way for ways in self._experiment.ways.values() for way in ways if name in way.arguments]
        gives = [way.name for way in ways if not starts.isdisjoint(way.leads)]
        is_another_way = any(one in self._experiment.input and self._planner(lacking).find(one) for one in gives)
        return not (is_had or is_another_way or name in self._of_the_taps)

    def _missing(self, more: list[str]) -> list[str]:
        planner = self._planner(more)
        needed = self._experiment.needed(self._choices(more))
        missing = [name for value in needed for name in planner.missing(value) if name in self._experiment.input]
        return list(dict.fromkeys(missing))

    def _given(self, more: list[str]) -> list[str]:
        known_properties = ["density", "viscosity"] if self._fluid in NAMED_FLUIDS else []
        names = [*self._stated.constants, *self.listed, *self._of_the_taps, *known_properties, TEMPERATURE, *more]
        return [name for name in names if name in self._experiment.input]

    @property
    def _fluid(self) -> str:
        fluid = self._stated.settings.fluid
        return known_fluid(fluid.name or ("" if fluid.density else _example_constants(self._experiment).get(FLUID, "")))

    def _choices(self, more: list[str]) -> Choices:
        experiment = self._experiment
        words = {
            name: canonical_word(experiment.input[name], text)
            for name, text in self._stated.constants.items()
            if name in experiment.input and experiment.input[name].kind is kinds.TEXT
        }
        lists = [experiment.rig_list.key] if experiment.rig_list and self._of_the_taps else []
        return Choices(
            stated={FLUID: self._fluid, **words},
            defaults=default_choices(experiment),
            given=given_names(experiment, [*self._given(more), *lists]),
        )

    def _planner(self, more: list[str]) -> Planner:
        experiment = self._experiment
        given = {name: Given(item=experiment.input[name]) for name in self._given(more)}
        calculated = {name for name, role in profile_of(experiment).roles.items() if role.calculated}
        to_measure = {name: item for name, item in experiment.input.items() if name not in calculated}
        return Planner(inputs=to_measure, ways=experiment.ways, given=given, choices=self._choices(more))


def _taps(stated: Stated) -> list[dict[str, object]]:
    rig_list = stated.experiment.rig_list
    taps = stated.settings.rig.get(rig_list.key) if rig_list else None
    return [tap for tap in taps if isinstance(tap, dict)] if isinstance(taps, list) else []


def _blank(item: Input) -> Blank:
    unit = _BENCH_UNITS.get(item.kind, item.kind.example)
    return Blank(item.name, _with_unit(item.label, unit), unit)


def _with_unit(header: str, unit: str) -> str:
    return header if not unit or _ENDS_WITH_A_UNIT.fullmatch(header) else f"{header} ({pretty_unit(unit)})"


def _columns(stated: Stated, names: list[str]) -> list[Column]:
    """In the order of the example's. Those that the config names by their position stand there."""
    experiment, rig_list = stated.experiment, stated.experiment.rig_list
    labels = [key for key in stated.settings.group_keys if key not in (*experiment.input, BY_TABLE, "none")]
    wanted = [(label, Column(label)) for label in labels]
    order = [*_usual_units(experiment), *names]
    for name in sorted(set(names), key=order.index):
        wanted += _columns_of(experiment.input[name], stated.columns.get(name, ColumnKeys()), stated)
    for tap in _taps(stated):
        for key, name in rig_list.columns.items() if rig_list else ():
            if tap.get(key):
                own = ColumnKeys.model_validate(tap[key]).model_dump(by_alias=True, exclude_unset=True)
                shared = stated.columns.get(name, ColumnKeys()).model_dump(by_alias=True, exclude_unset=True)
                wanted += _columns_of(experiment.input[name], ColumnKeys.model_validate(shared | own), stated)
    by_reference = dict(wanted)
    placed = {int(match[1]): by_reference.pop(match[0]) for match in map(_POSITION.fullmatch, dict(wanted)) if match}
    columns = list(by_reference.values())
    for position, column in sorted(placed.items()):
        columns += [Column("Remarks")] * (position - 1 - len(columns))
        columns.insert(position - 1, column)
    return columns


def _columns_of(item: Input, keys: ColumnKeys, stated: Stated) -> Iterator[tuple[str, Column]]:
    """Each with what the config calls it."""
    if keys.values:
        return
    unit = _unit_of(item, keys, stated)
    is_unsigned = item.kind is not kinds.TEXT and item.sign is not Sign.ANY and not (keys.zero or keys.minus)
    if not keys.origin:
        yield item.name, Column(_with_unit(item.label, unit), item.name, is_unsigned)
    of_the_uncertainty = keys.uncertainty.column if keys.uncertainty else None
    references = [*keys.origin, *filter(None, [keys.minus, of_the_uncertainty])]
    for number, reference in enumerate(references, 1):
        by_position = f"{item.label} {number}" if len(references) > 1 else item.label
        header = by_position if _POSITION.fullmatch(reference) else reference.removeprefix("header ")
        yield reference, Column(_with_unit(header, unit), is_unsigned=is_unsigned)


def _unit_of(item: Input, keys: ColumnKeys, stated: Stated) -> str:
    """The one that the config states or implies for the cells; or else the example's, or the usual one."""
    implied = [keys.zero, keys.uncertainty.value if keys.uncertainty and keys.scale else None]
    units = [keys.unit, *(parse_quantity(text).unit.text for text in implied if text)]
    if unit := next((one for one in units if one and one != "%"), ""):
        return unit
    of_the_scale = parse_quantity(keys.scale).unit.text if keys.scale else ""
    if of_the_scale:
        return of_the_scale.partition("/")[2]
    if item.kind in (kinds.PRESSURE, kinds.HEAD):
        is_on_a_manometer = keys.manometer_density or (MANOMETER_DENSITY in stated.constants and not item.own_gauge)
        if is_on_a_manometer or keys.instrument in ("piezometer", "u_tube"):
            return _LIQUID_COLUMN
        if known_fluid(stated.settings.fluid.name or "") == AIR:
            return kinds.PRESSURE.example
    return _usual_units(stated.experiment).get(item.name) or _BENCH_UNITS.get(item.kind, item.kind.example)


def _example_config(experiment: Experiment) -> Tree | None:
    has_one = experiment.example is not None and experiment.folder is not None
    return load_tree(Path(experiment.folder or "", "example.yaml"), Reader()) if has_one else None


@cache
def _example_constants(experiment: Experiment) -> dict[str, str]:
    """Those under its `rig`, and the name of its fluid."""
    tree = _example_config(experiment)
    if tree is None:
        return {}
    settings = check_config(tree).settings
    constants = {name: split_citation(text)[0] for name, text in settings.rig.items() if isinstance(text, str)}
    return constants | {FLUID: settings.fluid.name or ""}


@cache
def _usual_units(experiment: Experiment) -> dict[str, str]:
    """Of the example's columns, in their order. It is empty for one that the example scales."""
    tree = _example_config(experiment)
    if tree is None:
        return {}
    given = ForAnySheet.of("example.csv", tree, {})
    contents = DataFile.read(example_files(experiment.name).sheet.encode(), given.source).contents(given.source)
    uses = detect([contents], given, Reader()).curves[0].columns
    scaled = {name for name, keys in check_config(tree).settings.columns.items() if keys.scale}
    readings = sorted((use for use in uses if use.purpose is Purpose.READING), key=lambda use: use.position)
    return {use.name: "" if use.name in scaled else use.unit for use in readings}
