"""The keys of a config, and refusals that name the line and the nearest known key."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import PydanticCustomError

from labreduce.config.tree import TO_DO, Tree
from labreduce.config.yaml_text import Key
from labreduce.declare import Finding
from labreduce.errors import InputError, quoted, suggestion

# A constant may say where it came from: `25 mm @ cell B3`, or `20 °C @ assumed`. The report repeats that.

ASSUMED = "assumed"
_PLACES = "cells?|name of sheet|Table|Unnumbered table|pages?|paragraph|heading"
_CITED = re.compile(rf"(?P<value>.*?) @ (?P<citation>{ASSUMED}|(?:{_PLACES}) .+)", re.DOTALL)
_SECTIONS = ("rig", "fluid", "data", "columns", "claimed", "fit")


def cited(value: str, citation: str) -> str:
    """The value as a config writes it. An empty citation is left out."""
    return f"{value} @ {citation}" if citation else value


def split_citation(text: str) -> tuple[str, str]:
    """The value, and its citation or an empty text."""
    match = _CITED.fullmatch(text)
    return (match["value"], match["citation"]) if match else (text, "")


def take_citations(data: dict[str, Any]) -> tuple[dict[str, Any], dict[Key, str]]:
    """A config's data without its citations, and the citation of each key that had one."""
    citations: dict[Key, str] = {}

    def without(value: Any, key: Key) -> Any:
        if isinstance(value, dict):
            return {name: without(item, (*key, name)) for name, item in value.items()}
        if isinstance(value, list):
            return [without(item, (*key, position)) for position, item in enumerate(value)]
        if not isinstance(value, str) or key[-1] in ("data", "file"):
            return value
        plain, citation = split_citation(value)
        if citation:
            citations[key] = citation
        return plain

    plain = {name: without(value, (name,)) if name in _SECTIONS else value for name, value in data.items()}
    return plain, citations


# The keys of a config, and refusals that name the line and the nearest known key.

_OTHER_WORDS_FOR_KEYS = {
    "path": "file",
    "filename": "file",
    "worksheet": "sheet",
    "delimiter": "separator",
    "sep": "separator",
    "column": "from",
    "offset": "zero",
    "datum": "zero",
    "factor": "scale",
    "error": "uncertainty",
    "temp": "temperature",
    "rho": "density",
    "mu": "viscosity",
    "apparatus": "rig",
    "constants": "rig",
    "filter": "where",
    "skip": "exclude",
    "group": "group_by",
}


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _without_empty_values(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: item for key, item in value.items() if item is not None}
    return value


def _as_choice(value: Any) -> Any:
    """`U-tube` as `u_tube`."""
    if isinstance(value, str):
        return re.sub(r"[ -]", "_", value.lower())
    return value


T = TypeVar("T")
OneOrMore = Annotated[list[T], BeforeValidator(_as_list)]
Filled = Annotated[dict[str, T], BeforeValidator(_without_empty_values)]
AsChoice = BeforeValidator(_as_choice)


class Section(BaseModel):
    """A mapping with known keys. An empty value counts as not given."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)
    shorthand: ClassVar[str | None] = None  # the key that a bare value stands for

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return {cls.shorthand: value} if cls.shorthand else value
        known = [info.alias or name for name, info in cls.model_fields.items()]
        for key in value:
            if key not in known:
                advice = suggestion(key, known, synonyms=_OTHER_WORDS_FOR_KEYS)
                raise PydanticCustomError("unknown_key", "{advice}", {"key": key, "advice": advice})
        return _without_empty_values(value)


class UncertaintyKeys(Section):
    """The uncertainty of one reading: a value, or the column that holds it."""

    shorthand = "value"
    value: str | None = None
    column: str | None = Field(default=None, alias="from")


class ColumnKeys(Section):
    """How an input is taken from the sheet: (from − minus − zero) × scale."""

    shorthand = "from"
    origin: OneOrMore[str] = Field(default=[], alias="from")
    values: list[str] = []
    minus: str | None = None
    unit: str | None = None
    scale: str | None = None
    zero: str | None = None
    uncertainty: UncertaintyKeys | None = None
    manometer_density: str | None = None
    instrument: Annotated[Literal["gauge", "piezometer", "u_tube"] | None, AsChoice] = None


class LogKeys(Section):
    """How a logger's samples become operating points. What is not given is found from the samples."""

    files: OneOrMore[str] = []
    skip: OneOrMore[str] = []
    points: Annotated[Literal["files", "stretches", "samples"] | None, AsChoice] = None
    stretches: Filled[OneOrMore[str]] = {}
    zero: OneOrMore[str] = []
    idle: OneOrMore[str] = []


class DataKeys(Section):
    """One entry of `data`: a file, and where in it the readings are."""

    shorthand = "file"
    file: str
    sheet: str | None = None
    table: OneOrMore[str] = []
    range: str | None = None
    header: bool | None = None
    transpose: bool | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal[".", ",", "point", "comma"] | None = None
    cells: Filled[str] = {}
    split: Filled[str] = {}
    log: LogKeys | None = None
    only: Filled[str] = {}
    name: str | None = None
    set: Filled[str] = {}
    columns: Filled[ColumnKeys] = {}
    worked: Filled[ColumnKeys] = {}


class FluidKeys(Section):
    """The working fluid, by name or by its properties."""

    shorthand = "name"
    name: str | None = None
    temperature: str | None = None
    pressure: str | None = None
    density: str | None = None
    viscosity: str | None = None
    kinematic_viscosity: str | None = None
    K: str | None = None
    n: str | None = None


class FitKeys(Section):
    """The model, and how it is fitted."""

    shorthand = "model"
    model: str | None = None
    residuals: Annotated[Literal["log", "relative", "absolute"] | None, AsChoice] = None
    fix: Filled[str] = {}
    bounds: Filled[Annotated[list[str | None], Field(min_length=2, max_length=2)]] = {}
    corrections: OneOrMore[str] = []
    compare: bool = True


class ReportKeys(Section):
    """Files of the user's own text, and the units that the report shows."""

    aim: str | None = None
    discussion: str | None = None
    template: str | None = None
    units: Literal["si", "us"] = "si"


class InferredKeys(Section):
    """What was seen when a sheet was first read without a config. Every run repeats it among its findings."""

    notes: OneOrMore[str] = []
    warnings: OneOrMore[str] = []


class CommonKeys(Section):
    """The keys that every kind of config has."""

    title: str | None = None
    session: Filled[OneOrMore[str]] = {}
    report: ReportKeys = Field(default_factory=ReportKeys)
    extends: str | None = None


class Settings(CommonKeys):
    """The config of an experiment. docs/config.md describes each key."""

    experiment: str
    data: OneOrMore[DataKeys] = []
    columns: Filled[ColumnKeys] = {}
    rig: Filled[Any] = {}
    fluid: FluidKeys = Field(default_factory=FluidKeys)
    where: Filled[OneOrMore[str]] = {}
    exclude: dict[str, str | None] = {}
    group_keys: OneOrMore[str] = Field(default=[], alias="group_by")
    fit: FitKeys = Field(default_factory=FitKeys)
    claimed: Filled[str] = {}
    worked: Filled[ColumnKeys] = {}
    working: bool | None = None
    match_headers: bool = True
    vocabulary: OneOrMore[str] = []
    overrides: Filled[Any] = {}  # for single groups of a class; a batch hands these out
    mend: Filled[Any] = {}  # the same, under its first name
    marks: Filled[Any] = {}  # the marking scheme of a class; a batch reads it
    inferred: InferredKeys = Field(default_factory=InferredKeys)

    @property
    def checks_working(self) -> bool:
        """By default it does, unless nothing more is to be looked for and no column is listed as working."""
        is_listed = bool(self.worked) or any(source.worked for source in self.data)
        return (self.match_headers or is_listed) if self.working is None else self.working

    @property
    def forbids_groups(self) -> bool:
        """`group_by: none` fits all the rows as one."""
        return [key.casefold() for key in self.group_keys] == ["none"]

    @property
    def group_by(self) -> str | None:
        """The first of `group_keys`."""
        return self.group_keys[0] if self.group_keys and not self.forbids_groups else None


@dataclass(frozen=True)
class Config:
    """Checked settings, and the tree that says where each was written.

    `matched` are the inputs whose columns are named only by their headers, and `findings` what was seen on the sheet.
    """

    settings: Settings
    tree: Tree
    citations: Mapping[Key, str] = field(default_factory=dict)  # of each constant that says where it came from
    matched: frozenset[str] = frozenset()
    findings: tuple[Finding, ...] = ()

    def key_of_source(self, index: int) -> Key:
        """Of an entry of `data`, which may be written alone or in a list."""
        return ("data", index) if isinstance(self.tree.data["data"], list) else ("data",)


S = TypeVar("S", bound=Section)
_EXPECTED = {
    "string_type": "expected one value here, not a list or a mapping",
    "dict_type": "expected `key: value` pairs here",
    "model_type": "expected `key: value` pairs here",
    "list_type": "expected a list here, such as [a, b]",
    "bool_parsing": "expected true or false",
}


def validate(model: type[S], data: Any, tree: Tree, *prefix: str | int) -> S:
    """`data`, which stands at `prefix` in the tree, as a `model`."""
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        error = failure.errors()[0]
    key = (*prefix, *_written_key(data, error["loc"]))
    if error["type"] == "unknown_key":
        name = error["ctx"]["key"]
        raise InputError(f"unknown key {quoted(name)}. {error['ctx']['advice']}", tree.where(*key, name))
    if error["type"] == "missing":
        name = error["loc"][-1]
        cure = "`labreduce list` names the experiments." if name == "experiment" else f"Add `{name}: ...`."
        raise InputError(f"the key '{name}' is missing. {cure}", tree.where(*key))
    expected = _EXPECTED.get(error["type"], error["msg"].replace("Input should be", "expected"))
    raise InputError(f"{expected}; found {quoted(error['input'])}.", tree.where(*key))


def _written_key(data: Any, location: tuple[str | int, ...]) -> list[str | int]:
    """The part of pydantic's location that the user wrote; shorthands add levels that the file does not have."""
    key: list[str | int] = []
    node: Any = data
    for part in location:
        in_mapping = isinstance(node, dict) and part in node
        in_list = isinstance(node, list) and isinstance(part, int)
        if in_mapping or in_list:
            key.append(part)
            node = node[part]
    return key


def check_config(tree: Tree) -> Config:
    """The settings of an experiment's config, or a refusal that names the key at fault."""
    if tree.is_prediction:
        raise InputError("this config describes a pipe system. Run it with `labreduce predict`.", tree.where())
    if "experiment" not in tree.data and tree.data.keys() >= {"inputs", "results"}:
        advice = f"Give it with a sheet: `labreduce run SHEET --experiment {tree.home.file}`."
        raise InputError(f"this file declares an experiment. {advice}", tree.where())
    for section in ("columns", "rig", "fluid", "data"):
        for key in tree.unfinished(tree.data.get(section), (section,)):
            raise InputError(f"this is still {TO_DO}. Fill it in, as the comment beside it says.", tree.where(*key))
    data, citations = take_citations(tree.data)
    return Config(validate(Settings, data, tree), tree, citations)
