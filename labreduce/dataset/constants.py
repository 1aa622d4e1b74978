"""What a config states before any sheet is read: its constants, and the columns that it names."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from labreduce.config.schema import ColumnKeys, Config, FluidKeys, validate
from labreduce.config.tree import Tree
from labreduce.config.yaml_text import Key
from labreduce.dataset.given import Given, Origin, canonical_word, sign_rule, word_problem
from labreduce.dataset.pressure import Manometry, given_as, interpret_unit
from labreduce.declare import Experiment, Input, RigList, Sign
from labreduce.declare.experiment import FLUID_NAMES, numbered
from labreduce.declare.pressure import MANOMETER_ANGLE, MANOMETER_DENSITY
from labreduce.errors import InputError, quoted, suggestion
from labreduce.fitting.estimate import ErrorSource
from labreduce.physics.properties import NAMED_FLUIDS
from labreduce.quantities import kinds
from labreduce.quantities.quantity import Quantity, parse_quantity, wrong_unit
from labreduce.tables.headers import name_key

# The constants of a config: `rig` and `fluid`.

_OTHER_NAMES = {
    "glycerin": "glycerine",
    "glycerol": "glycerine",
    "gasoline": "petrol",
    "kerosine": "kerosene",
    "tapwater": "water",
    "freshwater": "water",
    "distilledwater": "water",
    "h2o": "water",
}


def known_input(experiment: Experiment, name: str) -> Input:
    if name not in experiment.input:
        lists = [experiment.rig_list.key] if experiment.rig_list else []
        raise InputError(f"unknown key {quoted(name)}. {suggestion(name, [*experiment.input, *lists])}")
    return experiment.input[name]


def is_bare_zero(quantity: Quantity) -> bool:
    """Zero is zero in any unit, so it needs none."""
    return not quantity.number and not quantity.spread and not quantity.unit.text


def read_constant(item: Input, text: object, origin: Origin, manometry: Manometry | None = None) -> Given:
    """A constant. Its uncertainty is one error, shared by every row."""
    if not isinstance(text, str):
        raise InputError(f"expected one value for {item.name}, not a list or a mapping. Columns go under `columns`.")
    stated: dict[str, Any] = {"origin": origin, "described": str(origin), "explicit": True, "written": text}
    if item.kind is kinds.TEXT:
        words = [canonical_word(item, text)]
        problem = word_problem(item, words)
        if problem:
            raise problem
        return Given(item=item, values=np.float64(0), words=words, **stated)

    quantity = parse_quantity(text, item.kind)
    if is_bare_zero(quantity) and item.sign is not Sign.POSITIVE:
        return Given(item=item, values=np.float64(0), unit=quantity.unit, **stated)
    reading = interpret_unit(item, quantity.unit, manometry)
    if reading is None:
        raise wrong_unit(quantity.unit, item.kind, item.name, text)
    value = np.float64(reading.unit.to_si(quantity.number))
    if item.sign.broken_by(value):
        raise InputError(f"{item.name} {sign_rule(item)}, and is given as {quoted(text)}.")
    given = given_as(reading, value, unit=reading.unit, **stated)
    if quantity.spread:
        given.shared.append(ErrorSource(item.phrase, {reading.form.name: quantity.spread * reading.unit.factor}))
    return given


def read_listed_values(item: Input, texts: list[str], rows: int) -> Given:
    """A column that the config holds, since the sheet lacks it: one value for each row."""
    if len(texts) != rows:
        raise InputError(f"{len(texts)} values of {item.name} are listed, and the table has {rows} rows.")
    each = [read_constant(item, text, Origin.CONFIG) for text in texts]
    if item.kind is kinds.TEXT or any(one.item != each[0].item for one in each):
        raise InputError(f"list the values of {item.name} as numbers, all in one kind of unit.")
    shared = [
        ErrorSource(f"{item.phrase} of row {row + 1}", {one.item.name: shift * (np.arange(rows) == row)})
        for row, one in enumerate(each)
        for source in one.shared
        for shift in source.shifts.values()
    ]
    return replace(each[0], values=np.array([one.values for one in each]), shared=shared, written="")


def known_fluid(name: str) -> str:
    """The fluid whose properties are known under this name; empty for any other."""
    key = name_key(name)
    key = name_key(_OTHER_NAMES.get(key, key))
    return next((known for known in FLUID_NAMES if name_key(known) == key), "")


def fluid_name(fluid: FluidKeys, tree: Tree) -> str:
    """The known fluid that is named. Any other name is only a label, and then the properties must be stated."""
    if (fluid.K is None) != (fluid.n is None):
        raise InputError("a power-law fluid needs both K and n.", tree.where("fluid"))
    if fluid.K and (fluid.viscosity or fluid.kinematic_viscosity):
        raise InputError("give either a viscosity, or K and n, not both.", tree.where("fluid"))
    return known_fluid(fluid.name or "")


def looked_up_properties(fluid: str, inputs: Mapping[str, Input], stated: Collection[str]) -> dict[str, Given]:
    """Those of a named fluid's properties that are among `inputs`, and that nothing `stated` replaces."""
    if fluid not in NAMED_FLUIDS:
        return {}
    density, viscosity = NAMED_FLUIDS[fluid]
    properties = {"density": density}
    if "kinematic_viscosity" not in stated and "flow_index" not in stated:
        properties["viscosity"] = viscosity
    return {
        name: Given(item=inputs[name], values=np.float64(value), origin=Origin.LOOKED_UP, described=f"{fluid} at 20 °C")
        for name, value in properties.items()
        if name in inputs and name not in stated
    }


# What a config states before any sheet is read: its constants, and the columns that it names.

MOST_LISTED = 60  # items of a list such as `taps`
_ROUGH_DENSITIES = {"water": 1000.0, "air": 1.2} | {name: density for name, (density, _) in NAMED_FLUIDS.items()}


class NamedColumn(NamedTuple):
    """An entry of `columns`, and where it was written."""

    keys: ColumnKeys
    place: Key


@dataclass(kw_only=True)
class Rig:
    """`experiment` has gained an input for each column and field of its list, such as each tap's."""

    experiment: Experiment
    fluid: str
    manometry: Manometry
    constants: dict[str, Given] = field(default_factory=dict)
    columns: dict[str, NamedColumn] = field(default_factory=dict)


def read_rig(config: Config, experiment: Experiment, density: float | None = None) -> Rig:
    """`density` is the fluid's, roughly and in kg/m³, where only the sheet gives it."""
    settings, tree = config.settings, config.tree
    fluid = fluid_name(settings.fluid, tree)
    rig = Rig(experiment=experiment, fluid=fluid, manometry=_manometry(config, fluid, density))
    columns = dict(settings.columns)
    for name, text in settings.rig.items():
        with tree.at("rig", name):
            if experiment.rig_list and name == experiment.rig_list.key:
                _read_list(rig, experiment.rig_list, text, columns, tree)
            else:
                rig.constants[name] = read_constant(known_input(experiment, name), text, Origin.RIG, rig.manometry)
    for key, name in experiment.fluid_keys.items():
        text = getattr(settings.fluid, key)
        if text is not None:
            with tree.at("fluid", key):
                if name in rig.constants:
                    raise InputError(f"{name} is given under `rig` as well. Keep one.")
                rig.constants[name] = read_constant(experiment.input[name], text, Origin.FLUID)
    _cite(rig, config)
    for name, keys in columns.items():
        with tree.at("columns", name):
            known_input(experiment, name)
            if name in rig.constants and keys != ColumnKeys(uncertainty=keys.uncertainty):
                raise InputError(f"{name} is a constant under `{rig.constants[name].origin}` as well. Keep one.")
        rig.columns[name] = NamedColumn(keys, ("columns", name))
    return rig


def _cite(rig: Rig, config: Config) -> None:
    for key, citation in config.citations.items():
        match key:
            case ("rig", str(name)):
                constant = rig.constants.get(name)
            case ("rig", _, int(index), str(field_name)):
                constant = rig.constants.get(f"{field_name}_{index + 1}")
            case ("fluid", str(name)):
                constant = rig.constants.get(rig.experiment.fluid_keys.get(name, ""))
            case _:
                constant = None
        if constant:
            constant.citation = citation


def rough_density(text: object) -> float | None:
    """In kg/m³. What cannot be read here is refused where it is read in earnest."""
    with suppress(InputError):
        if isinstance(text, str):
            return parse_quantity(text).value or None
    return None


def _manometry(config: Config, fluid: str, density: float | None) -> Manometry:
    settings = config.settings
    constants = {name: text for source in settings.data for name, text in source.set.items()} | settings.rig
    named = {*constants, *settings.columns, *(name for source in settings.data for name in source.columns)}
    stated_density = rough_density(settings.fluid.density or constants.get("density"))
    return Manometry(
        declared=MANOMETER_DENSITY in named,
        liquid=rough_density(constants.get(MANOMETER_DENSITY)),
        sloping=MANOMETER_ANGLE in named,
        fluid=stated_density or _ROUGH_DENSITIES.get(fluid, density),
    )


def _read_list(rig: Rig, rig_list: RigList, items: Any, columns: dict[str, ColumnKeys], tree: Tree) -> None:
    """What `columns` says of the input that the items are like, or of one item's header, moves to the items."""
    experiment = rig.experiment
    like = {key: experiment.input[name] for key, name in rig_list.columns.items()}
    like |= {name: experiment.input[name] for name in rig_list.fields}
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items) or len(items) > MOST_LISTED:
        raise InputError(f"expected a list of up to {MOST_LISTED} mappings with the keys {', '.join(like)}.")
    for_every_item = {key: columns.pop(name, ColumnKeys()) for key, name in rig_list.columns.items()}
    required = next(iter(rig_list.columns))

    constants: list[dict[str, float]] = [{} for _ in items]
    for index, item in enumerate(items):
        place = ("rig", rig_list.key, index)
        if not any(map(item.get, rig_list.columns if rig_list.round_a_section else [required])):
            raise InputError(f"the key '{required}' is missing. Name this one's column.", tree.where(*place))
        for key, written in item.items():
            with tree.at(*place, key):
                if key not in like:
                    raise InputError(f"unknown key {quoted(key)}. {suggestion(key, like)}")
                own = numbered(like[key], index + 1)
                if key in rig_list.columns:
                    for_header = columns.pop(written, ColumnKeys()) if isinstance(written, str) else ColumnKeys()
                    keys = merged_keys(
                        for_every_item[key], for_header, validate(ColumnKeys, written, tree, *place, key)
                    )
                    rig.columns[own.name] = NamedColumn(keys, (*place, key))
                elif written is not None:
                    constant = rig.constants[own.name] = read_constant(own, written, Origin.RIG)
                    number = own.choices.index(constant.words[0]) if own.choices else constant.values
                    constants[index][key] = float(number)

    own_inputs = [numbered(item, index + 1) for index in range(len(items)) for item in like.values()]
    rig.experiment = replace(
        experiment,
        inputs=(*experiment.inputs, *own_inputs),
        formulas=(*rig_list.build(constants), *experiment.formulas),
        optional=(*experiment.optional, *(item.name for item in own_inputs if item.name in rig.constants)),
    )


def merged_keys(*layers: ColumnKeys) -> ColumnKeys:
    """The later layers beat the earlier."""
    stated = {name: getattr(keys, name) for keys in layers for name in keys.model_fields_set}
    return ColumnKeys().model_copy(update=stated)
