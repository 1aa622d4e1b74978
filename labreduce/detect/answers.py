"""What the user has said, in a config or with `--set`. The sheet is read only for the rest."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from labreduce.config.files import Reader
from labreduce.config.schema import ColumnKeys, Config, FluidKeys, Settings, check_config
from labreduce.config.tree import TO_DO, Place, Tree
from labreduce.config.yaml_text import parse_yaml
from labreduce.dataset.constants import read_constant
from labreduce.dataset.given import Origin
from labreduce.declare import Experiment
from labreduce.declare.conditions import FLUID
from labreduce.errors import InputError, quoted, suggestion
from labreduce.experiments import experiment_of, is_a_file_name
from labreduce.quantities import kinds
from labreduce.quantities.numbers import read_number
from labreduce.quantities.quantity import Quantity, parse_quantity

# `--set KEY=VALUE`: what the user says, laid over a config.

Answers = Mapping[str, str]

NONE = "none"  # the answer that says that the sheet does not give an input, whatever it seems to
_ON_THE_COMMAND_LINE = Place(file="--set", line=None, folder=Path())
_OF_ONE_CURVE = re.compile(r"curve\.(?P<number>\d{1,4})\.(?P<key>.+)")
_LIST_JOINT = re.compile(r"[,;] +| *; *| +(?=[-.\d])(?<![±] )")
_HEADER_WITH_A_NUMBER = re.compile(r"\d+(?:(?:st|nd|rd|th|\.) [^\W\d].*|[^()±]*[^\W\d]{3}[^()±]* [(\[].*[)\]])")
_TOP_KEYS = [info.alias or name for name, info in Settings.model_fields.items()]
# The key that a bare value stands for: `fluid: water` is `fluid: {name: water}`.
_SHORTHANDS = {"data": "file", "fluid": "name", "fit": "model", "columns": "from", "uncertainty": "value"}
_BY_CELL = ("data.cells.", "data.split.")  # what follows is a cell, whose sheet may have a dot in its name
_BEFORE_THE_EXPERIMENT = ("experiment", "data", "vocabulary")


def about_the_file(answers: Answers) -> dict[str, str]:
    """Those that can be laid over a config before its experiment is known."""
    return {key: value for key, value in answers.items() if key.partition(".")[0] in _BEFORE_THE_EXPERIMENT}


def for_curve(answers: Answers, number: int) -> dict[str, str]:
    """Those of the form `curve.2.diameter`, by their plain keys."""
    matches = ((_OF_ONE_CURVE.fullmatch(key), value) for key, value in answers.items())
    return {match["key"]: value for match, value in matches if match and int(match["number"]) == number}


def needs_the_sheet(key: str, value: str, tree: Tree, experiment: Experiment) -> bool:
    """Whether an answer means something only to a reading of the sheet, and is no key of a config."""
    if _OF_ONE_CURVE.fullmatch(key) or (value.casefold() == NONE and _input_named(key) in experiment.input):
        return True
    return _is_of_the_list(key, experiment) and not _listed_items(tree, experiment)


def denied_inputs(answers: Answers) -> set[str]:
    return {_input_named(key) for key, value in answers.items() if value.casefold() == NONE}


def _input_named(key: str) -> str:
    return re.sub(r"^(?:columns|rig|fluid)\.", "", key)


def _is_of_the_list(key: str, experiment: Experiment) -> bool:
    return experiment.rig_list is not None and key.removeprefix("rig.").startswith(f"{experiment.rig_list.key}.")


def _listed_items(tree: Tree, experiment: Experiment) -> list[dict[str, Any]]:
    rig = tree.data.get("rig")
    items = rig.get(experiment.rig_list.key) if isinstance(rig, dict) and experiment.rig_list else None
    return items if isinstance(items, list) and all(isinstance(item, dict) for item in items) else []


def listed_answers(answers: Answers, experiment: Experiment) -> dict[str, list[str]]:
    """`taps.diameter` and its like, by the field that each gives."""
    lists = {}
    for key, text in answers.items():
        if experiment.rig_list and _is_of_the_list(key, experiment):
            name = key.rpartition(".")[2]
            if name not in experiment.rig_list.fields:
                raise InputError(f"unknown key {quoted(key)}. {suggestion(name, experiment.rig_list.fields)}", "--set")
            lists[name] = _words_in(text) if experiment.input[name].choices else quantities_in(text)
    return lists


def _words_in(text: str) -> list[str]:
    return [word.strip() for word in re.split("[,;]", text.strip("[] "))]


def quantities_in(text: str) -> list[str]:
    """`25, 13.9, 10 mm` as three quantities. A number with no unit takes the last one's."""
    text = text.strip("[] ")
    items = [item.strip(" ,") for item in _LIST_JOINT.split(text)]
    if len(items) == 1:
        items = text.split(",")
    last = parse_quantity(items[-1]).unit.text
    return [item if parse_quantity(item).unit.text else f"{item} {last}".strip() for item in items]


def with_answers(tree: Tree, answers: Answers, experiment: Experiment | None = None) -> Tree:
    """A copy of the config in which each answer beats what was there. Without an experiment, keys must be in full."""
    changed = replace(tree, data=deepcopy(tree.data), places=dict(tree.places))
    for key, value in answers.items():
        if experiment and value.casefold() == NONE and _input_named(key) in experiment.input:
            _forget(changed.data, ("rig", _input_named(key)), experiment)
        if experiment and needs_the_sheet(key, value, tree, experiment):
            continue
        if experiment and _is_of_the_list(key, experiment):
            _set_in_each_item(_listed_items(changed, experiment), *listed_answers({key: value}, experiment).popitem())
            continue
        path = _path_of(key, value, experiment)
        if experiment:
            _forget(changed.data, path, experiment)
        _put(changed, path, value if key.startswith(_BY_CELL) else _parsed(value))
    return changed


def config_with_answers(tree: Tree, answers: Answers, reader: Reader) -> Tree:
    """For a config that names its own data, and so has no use for an answer about how a sheet is read."""
    tree = with_answers(tree, about_the_file(answers))
    if not tree.data.get("experiment"):
        check_config(tree)  # which refuses it
    experiment = experiment_of(tree, reader)
    for key, value in answers.items():
        if needs_the_sheet(key, value, tree, experiment):
            raise InputError(f"{quoted(key)} is for a sheet that has no config. Change the config itself.", "--set")
    return with_answers(tree, answers, experiment)


def _set_in_each_item(items: list[dict[str, Any]], name: str, values: list[str]) -> None:
    if len(values) != len(items):
        raise InputError(f"{len(values)} values of {name} are given, and the config lists {len(items)}.", "--set")
    for item, value in zip(items, values, strict=True):
        if name in ("diameter", "area"):
            item.pop("diameter", None)
            item.pop("area", None)
        item[name] = value


def _parsed(value: str) -> Any:
    """Text, unless it is a list or a mapping in brackets."""
    if value[:1] + value[-1:] in ("[]", "{}"):
        return parse_yaml(f"value: {value}", "--set")[0]["value"]
    return value


def _path_of(key: str, value: str, experiment: Experiment | None) -> tuple[str, ...]:
    first, dot, rest = key.partition(".")
    inputs = experiment.input if experiment else {}
    if key == FLUID and not value.startswith("{"):
        return ("fluid", "name")
    if key.startswith(_BY_CELL):
        return tuple(key.split(".", 2))
    if first in _TOP_KEYS:
        return (first, rest) if first in ("exclude", "where", "session") and dot else tuple(key.split("."))
    if dot and first in inputs:
        return ("columns", *key.split("."))
    of_the_fluid = {name: fluid_key for fluid_key, name in experiment.fluid_keys.items()} if experiment else {}
    if key in inputs and inputs[key].kind is not kinds.TEXT and _names_a_column(value):
        return ("columns", key)
    if key in of_the_fluid:
        return ("fluid", of_the_fluid[key])
    if key in inputs:
        return ("rig", key)
    if key in FluidKeys.model_fields:
        return ("fluid", key)
    raise InputError(f"unknown key {quoted(key)}. {suggestion(key, [*inputs, FLUID])}", "--set")


def _names_a_column(value: str) -> bool:
    """`2nd reading (mm)` starts with a number, but is no quantity."""
    number = read_number(value.lstrip("("))
    return value != TO_DO and (number is None or bool(_HEADER_WITH_A_NUMBER.fullmatch(value)))


def _forget(data: dict[str, Any], path: tuple[str, ...], experiment: Experiment) -> None:
    """Remove the other places at which the config gives the same input, or its other measure."""
    if len(path) != 2 or path[0] not in ("rig", "fluid", "columns"):
        return
    name = experiment.fluid_keys.get(path[1], "") if path[0] == "fluid" else path[1]
    measures = [(item.name, item.also_as.name) for item in experiment.inputs if item.also_as]
    names = next((pair for pair in measures if name in pair), (name,))
    sources = data.get("data")
    entries = _mappings_among(sources if isinstance(sources, list) else [sources])
    of_the_entries = [entry.get(key) for entry in entries for key in ("set", "columns")]
    for one in names:
        for holder in _mappings_among([data.get("rig"), *of_the_entries]):
            holder.pop(one, None)
        if path != ("columns", one):
            _forget_column(data.get("columns"), one)
    if isinstance(data.get("fluid"), dict):
        data["fluid"] = {key: text for key, text in data["fluid"].items() if experiment.fluid_keys.get(key) != name}


def _mappings_among(values: list[Any]) -> list[dict[str, Any]]:
    return [value for value in values if isinstance(value, dict)]


def _forget_column(columns: Any, name: str) -> None:
    """An entry that only states an uncertainty stays, since that holds wherever the value comes from."""
    if not isinstance(columns, dict):
        return
    keys = columns.get(name)
    if not (isinstance(keys, dict) and set(keys) == {"uncertainty"}):
        columns.pop(name, None)


def _put(tree: Tree, path: tuple[str, ...], value: Any) -> None:
    """A key of `data` goes into each of its entries."""
    if path[0] == "columns" and len(path) == 2 and not isinstance(value, dict):
        path = (*path, "from")
    holders = [tree.data]
    for depth, part in enumerate(path[:-1]):
        shorthand = _SHORTHANDS.get(part if depth != 1 else path[0], "")
        holders = [inner for holder in holders for inner in _mappings_at(holder, part, shorthand)]
    for holder in holders:
        holder[path[-1]] = value
    tree.places = {key: place for key, place in tree.places.items() if key[: len(path)] != path}
    tree.places[path] = _ON_THE_COMMAND_LINE


def _mappings_at(holder: dict[str, Any], key: str, shorthand: str) -> list[dict[str, Any]]:
    """What stands at a key, written out in full."""

    def in_full(value: Any) -> dict[str, Any]:
        if isinstance(value, dict):
            return value
        return {shorthand: value} if shorthand and value is not None else {}

    if key == "data" and isinstance(holder.get(key), list):
        holder[key] = [in_full(entry) for entry in holder[key]]
        return list(holder[key])
    holder[key] = in_full(holder.get(key))
    return [holder[key]]


# What the user has said already, in a config or in answers. The sheet is read only for the rest.


@dataclass(frozen=True, kw_only=True)
class Stated:
    """`tree` is the config with the answers laid over it.

    Attributes
    ----------
    denied
        Inputs that are not to be taken from the sheet.
    lists
        For each field of the rig's list, such as the taps' diameters, the values in order.
    for_any_sheet
        The config is a rig's, so a header that it names may be missing here.
    by_name
        Inputs whose columns a config leaves to their headers. They are among its columns, but the user did not choose.
    leaves_answers_out
        There are answers, but the sheet is being recognised without them.
    source, own_answers
        The entry of `data` that the curve is from, and the keys that were answered for this curve alone.
    """

    experiment: Experiment
    tree: Tree
    settings: Settings
    answers: Answers
    denied: Collection[str]
    lists: Mapping[str, list[str]]
    for_any_sheet: bool
    by_name: Collection[str] = ()
    leaves_answers_out: bool = False
    source: int = 0
    own_answers: frozenset[str] = frozenset()

    @classmethod
    def of(cls, base: Tree, answers: Answers, experiment: Experiment) -> "Stated":
        """For a sheet, from a rig's config and the answers."""
        is_a_file = is_a_file_name(str(base.data.get("experiment")))
        tree = with_answers(base, answers if is_a_file else {**answers, "experiment": experiment.name}, experiment)
        stated = cls(
            experiment=experiment,
            tree=tree,
            settings=check_config(tree).settings,
            answers=answers,
            denied=denied_inputs(answers),
            lists=listed_answers(answers, experiment),
            for_any_sheet=True,
        )
        stated._check_answered_constants()
        return stated

    @classmethod
    def of_config(cls, config: Config, experiment: Experiment, source: int) -> "Stated":
        """For one entry of `data`, in a config that names its own data."""
        tree, settings = config.tree, config.settings
        return cls(
            experiment=experiment,
            tree=tree,
            settings=settings,
            answers={},
            denied=(),
            lists={},
            for_any_sheet=False,
            by_name=config.matched,
            source=source,
        )

    def _check_answered_constants(self) -> None:
        """A bad answer is refused at once, while it can still be asked for again."""
        for name in self.answers:
            if name in self.constants and name in self.experiment.input:
                try:
                    read_constant(self.experiment.input[name], self.constants[name], Origin.CONFIG)
                except InputError as error:
                    raise error.at("--set") from None

    def of_curve(self, number: int) -> "Stated":
        """With the answers for one curve, which counts from 1."""
        own = for_curve(self.answers, number)
        if not own:
            return self
        changed = Stated.of(self.tree, own, self.experiment)
        return replace(
            changed,
            denied={*self.denied, *changed.denied},
            lists={**self.lists, **changed.lists},
            own_answers=frozenset(own),
        )

    def was_answered(self, name: str, key: str = "from") -> bool:
        """Whether an answer gives this key of an input's column; by default, which column it is."""
        return self.tree.place(("columns", name, key)).file == "--set"

    @cached_property
    def constants(self) -> dict[str, str]:
        """By the input's name."""
        settings = self.settings
        of_the_fluid = {name: getattr(settings.fluid, key) for key, name in self.experiment.fluid_keys.items()}
        written = {**settings.rig, **of_the_fluid, **(settings.data[self.source].set if settings.data else {})}
        in_columns = {
            name for name, keys in (settings.data[self.source].columns if settings.data else {}).items() if keys.origin
        }
        return {name: text for name, text in written.items() if isinstance(text, str) and name not in in_columns}

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        """Those of `constants` that can be read. The others are refused when the config is run."""
        quantities = {}
        for name, text in self.constants.items():
            with suppress(InputError):
                quantities[name] = parse_quantity(text)
        return quantities

    @cached_property
    def columns(self) -> dict[str, ColumnKeys]:
        return {**self.settings.columns, **(self.settings.data[self.source].columns if self.settings.data else {})}
