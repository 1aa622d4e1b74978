"""How a sheet shows an experiment's inputs, choices and title, from its words.toml. docs/words.md has the fields."""

import tomllib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any

from labreduce.declare import Experiment, Input
from labreduce.experiments import SHARED_WORDS
from labreduce.experiments.shared.known import KNOWN_INPUTS, is_known
from labreduce.quantities import kinds
from labreduce.quantities.kinds import Variable
from labreduce.tables.headers import name_key

VOCABULARY = Path(__file__).with_name("vocabulary")

Concepts = frozenset[str]
NOTHING: Concepts = frozenset()


class Placement(StrEnum):
    """Where on a sheet an input may stand."""

    COLUMN = "column"
    CONSTANT = "constant"
    EITHER = "either"


@dataclass(frozen=True, kw_only=True, eq=False)
class Role:
    """What makes a header or a label mean `name`, which is the input `item` or is measured like it."""

    name: str
    item: Input
    place: Placement
    nouns: Concepts = NOTHING
    loose_nouns: Concepts = NOTHING
    last_resort: Concepts = NOTHING
    words: Concepts = NOTHING
    symbols: Concepts = NOTHING
    needs: Concepts = NOTHING
    never: Concepts = NOTHING
    plus: Concepts = NOTHING
    minus: Concepts = NOTHING
    exceeds: Concepts = NOTHING
    exceeded_by: Concepts = NOTHING
    goes_with: Concepts = NOTHING
    units: Concepts = NOTHING
    by_unit: bool = False
    in_order: bool = False
    steady: bool = False
    is_missed: bool = False
    calculated: bool = False
    may_follow: str = ""
    range: Sequence[float] = ()
    zero: str = ""
    other_measure_of: str = ""
    names: Sequence[str] = ()  # for an experiment with no words.toml: its input's name, label and aliases

    @cached_property
    def qualifiers(self) -> Concepts:
        """The concepts, other than its nouns, that speak for it."""
        return self.words | self.needs | self.plus | self.minus

    @cached_property
    def aliases(self) -> frozenset[str]:
        """The `name_key` of its input's label and headers."""
        if self.name != self.item.name:
            return NOTHING
        return frozenset(name_key(text) for text in (self.item.label, *self.item.headers))


@dataclass(frozen=True, kw_only=True)
class Option:
    """What shows that one option of a choice was meant, such as `v_notch` of `shape`."""

    words: Concepts = NOTHING
    weak_words: Concepts = NOTHING
    shown_by: Concepts = NOTHING
    over: Concepts = NOTHING
    needs: Concepts = NOTHING
    needs_words: bool = False
    fluid: str = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class Profile:
    """How one experiment shows on a sheet."""

    experiment: Experiment
    roles: Mapping[str, Role]
    worked: Mapping[str, Role]
    answers: Mapping[str, Role]
    choices: Mapping[str, Mapping[str, Option]]
    implied: Mapping[str, Mapping[str, str]]
    about: Concepts = NOTHING
    hints: Concepts = NOTHING
    swept: Concepts = NOTHING
    parts: Concepts = NOTHING
    pools: Concepts = NOTHING
    fluid: str = ""
    in_air: bool = False
    has_holds: bool = False
    needs_words: bool = False

    @cached_property
    def variant_words(self) -> Concepts:
        """The concepts that name an option, or imply a constant."""
        named = (option.words for options in self.choices.values() for option in options.values())
        return frozenset().union(*named, *self.implied.values())

    def is_a_stretch(self, concepts: Concepts) -> bool:
        """Whether a label with these concepts names a repeat of a curve, or a stretch of one."""
        pooling = self.pools | {"trial"}
        return bool(concepts & pooling) and concepts <= pooling | concept_sets()["neutral"]


_AS_WRITTEN = (
    "by_unit",
    "in_order",
    "steady",
    "is_missed",
    "calculated",
    "may_follow",
    "range",
    "zero",
    "needs_words",
    "fluid",
    "in_air",
    "has_holds",
)


@cache
def words_file(path: Path) -> dict[str, Any]:
    return tomllib.loads(path.read_text("utf-8"))


@cache
def concept_sets() -> dict[str, Concepts]:
    """The sets of concepts that hold for every experiment."""
    return _fields(words_file(VOCABULARY / "concept_sets.toml"))


def shared_roles() -> set[str]:
    """The names of the roles that several experiments have."""
    return set(words_file(SHARED_WORDS)["inputs"])


def _fields(written: Mapping[str, Any], *, leave: Collection[str] = ()) -> dict[str, Any]:
    wanted = {key: value for key, value in written.items() if key not in leave}
    return {key: value if key in _AS_WRITTEN else frozenset(value.split()) for key, value in wanted.items()}


def _role(name: str, item: Input, written: Mapping[str, Any]) -> Role:
    usual = Placement.EITHER if item.setting else Placement.COLUMN
    return Role(
        name=name, item=item, place=Placement(written.get("place", usual)), **_fields(written, leave=("like", "place"))
    )


def _other_measure(role: Role) -> Role | None:
    """A radius is told as its diameter is, and the reverse."""
    other = role.item.other_measure
    swapped = {"diameter": "radius", "radius": "diameter"}
    if other is None or role.name != role.item.name or role.nouns.isdisjoint(swapped):
        return None
    nouns = frozenset(swapped[noun] for noun in role.nouns if noun in swapped)
    symbols = frozenset(symbol.translate(str.maketrans("dDrR", "rRdD")) for symbol in role.symbols)
    return replace(
        role,
        name=other.name,
        item=other,
        nouns=nouns,
        symbols=symbols,
        other_measure_of=role.name,
        range=(),
        exceeds=NOTHING,
        exceeded_by=NOTHING,
    )


def _input_roles(experiment: Experiment, own: Mapping[str, Any]) -> dict[str, Role]:
    shared, overrides = words_file(SHARED_WORDS)["inputs"], own.get("inputs", {})
    without = own.get("without", "").split()
    roles = {}
    for name in dict.fromkeys([*(item.name for item in experiment.inputs), *shared, *overrides]):
        written = shared.get(name, {}) | overrides.get(name, {})
        item = experiment.input.get(written.get("like", name))
        if item and name not in without and (written or (item.kind is not kinds.TEXT and item.by_header)):
            roles[name] = _role(name, item, written)
    for name, role in roles.items():
        roles[name] = replace(role, exceeded_by=frozenset(other for other in roles if name in roles[other].exceeds))
    others = filter(None, map(_other_measure, roles.values()))
    return {other.name: other for other in others} | roles


def _roles_like(
    section: str, own: Mapping[str, Any], variables: Mapping[str, Variable], place: Placement
) -> dict[str, Role]:
    roles = {}
    for name, written in (words_file(SHARED_WORDS)[section] | own.get(section, {})).items():
        if name in variables:
            item = Input(name=name, label=variables[name].label, symbol="", kind=variables[name].kind)
            roles[name] = replace(_role(name, item, written), place=place)
    return roles


def _named_roles(experiment: Experiment) -> dict[str, Role]:
    """For an experiment with no words.toml. A known name keeps its shared entry, and gains the aliases."""
    own = [item for item in experiment.inputs if not is_known(item) and item.kind is not kinds.TEXT]
    shared = _input_roles(experiment, {"without": " ".join(item.name for item in own)})
    roles = {name: role for name, role in shared.items() if role.nouns or role.name != role.item.name}
    for item in experiment.inputs:
        known = KNOWN_INPUTS[item.name].headers if item.name in roles and is_known(item) else []
        names = [
            text.replace("_", " ")
            for text in (item.label.removeprefix("Value of "), *item.headers)
            if text not in known
        ]
        if item.name in roles:
            roles[item.name] = replace(roles[item.name], names=names[1:])
        elif item.kind is not kinds.TEXT:
            roles[item.name] = Role(
                name=item.name,
                item=item,
                place=Placement.EITHER,
                names=names,
                units=frozenset("%" if item.kind is kinds.NUMBER else ""),
            )
    others = (
        _other_measure(replace(role, nouns=frozenset(["diameter"]), names=()))
        for role in list(roles.values())
        if role.item.also_as and role.names
    )
    return {other.name: other for other in others if other} | roles


@lru_cache(maxsize=256)
def profile_of(experiment: Experiment) -> Profile:
    """An experiment with no words.toml is known by its inputs' names, labels and aliases, and must be named."""
    path = experiment.folder and experiment.folder / "words.toml"
    if path and path.is_file():
        own = words_file(path)
        roles = _input_roles(experiment, own)
    else:
        roles = _named_roles(experiment)
        swept = " ".join(name for name, role in roles.items() if not role.item.setting and role.name == role.item.name)
        own = {"needs_words": True, "in_air": True, "swept": swept, **experiment.words}
    formulas = {name: ways[0] for name, ways in experiment.ways.items()}
    numbers = {name: output for name, output in experiment.output.items() if output.kind is kinds.NUMBER}
    return Profile(
        experiment=experiment,
        roles=roles,
        worked=_roles_like("worked", own, formulas, Placement.COLUMN),
        answers=_roles_like("answers", own, numbers, Placement.CONSTANT),
        choices={
            name: {word: Option(**_fields(written)) for word, written in options.items()}
            for name, options in own.get("choices", {}).items()
        },
        implied=own.get("implied", {}),
        **_fields(own, leave=("inputs", "without", "choices", "implied", "worked", "answers", "steps", "words")),
    )
