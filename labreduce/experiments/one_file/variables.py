"""A file's inputs, steps and results as variables: each with a kind, a label and a symbol."""

import re
from dataclasses import replace

from labreduce.declare import Input, Output, Reference, Sign
from labreduce.declare.symbols import GREEK, label_for, symbol_for
from labreduce.errors import InputError, quoted
from labreduce.experiments.one_file.dimensions import Dimensions, read_unit
from labreduce.experiments.one_file.keys import InputKeys, QuantityKeys, ResultKeys
from labreduce.experiments.one_file.typeset import symbol_tex
from labreduce.experiments.shared.known import KNOWN_INPUTS
from labreduce.quantities import dimensions, kinds
from labreduce.quantities.kinds import Kind, Variable
from labreduce.quantities.quantity import parse_quantity
from labreduce.quantities.units import Unit, as_kind, parse_unit, si_text

_USUAL_KINDS = (
    *(kinds.NUMBER, kinds.LENGTH, kinds.AREA, kinds.VOLUME, kinds.TIME, kinds.MASS, kinds.ANGLE, kinds.FLOW),
    *(kinds.VELOCITY, kinds.ACCELERATION, kinds.ROTATION, kinds.PRESSURE, kinds.FORCE, kinds.POWER, kinds.DENSITY),
    *(kinds.VISCOSITY, kinds.KINEMATIC_VISCOSITY, kinds.TEMPERATURE_DIFFERENCE),
)
_NAMES_A_DIFFERENCE = re.compile(r"(?i)(?:^|_)(?:rise|difference|change|drop|fall|increase|excess|delta|dT)(?:_|$)")
_NEVER_ZERO = ("mass", "volume", "time", "flow")  # where they serve to find a flow; elsewhere they may be


def kind_for(own: Dimensions, unit: Unit | None = None) -> Kind:
    """`unit` keeps an angle or a speed of rotation apart from a number or a rate."""
    dimension = unit.dims if unit else own.whole
    if dimension is None:
        return Kind(f"quantity in {own}", str(own))
    usual = (kind for kind in _USUAL_KINDS if parse_unit(kind.si).dims == dimension)
    si = unit.text if unit and unit.factor == 1 else si_text(Unit("", dims=dimension))
    return next(usual, Kind(f"quantity in {si}", si))


def dimensions_of_kind(kind: Kind) -> Dimensions:
    return read_unit(kind.si)[1]


def variable_for(name: str, keys: QuantityKeys, kind: Kind, taken: set[str]) -> Variable:
    """Its symbol is added to those that are `taken`."""
    symbol = symbol_tex(keys.symbol) if keys.symbol else symbol_for(name, taken)
    taken.add(symbol)
    return Variable(name, _label(keys) or label_for(name), symbol, kind)


def _label(keys: QuantityKeys) -> str:
    label = " ".join((keys.label or "").split())
    return label[:1].upper() + label[1:]


def input_for(name: str, keys: InputKeys, taken: set[str], *, has_a_flow: bool) -> Input:
    """A known name, in a unit of its own kind, keeps what labreduce knows of it."""
    known = KNOWN_INPUTS.get(name)
    kind = _kind_of_input(name, keys, known)
    symbols = [word for word in keys.words if word.isascii() and (len(word) == 1 or word in GREEK) and word.isalpha()]
    symbol = keys.symbol or next((one for one in symbols if one not in taken), None)
    if known and known.kind is kind:
        item = replace(known, label=_label(keys) or known.label, symbol=symbol_tex(symbol) if symbol else known.symbol)
        taken.add(item.symbol)
        if name in _NEVER_ZERO and not has_a_flow:
            item = replace(item, label=_label(keys) or label_for(name), sign=Sign.ANY, mistakes=())
    else:
        variable = variable_for(name, keys.model_copy(update={"symbol": symbol}), kind, taken)
        item = Input(name=name, label=variable.label, symbol=variable.symbol, kind=kind, sign=Sign.ANY)
    return replace(
        item,
        aliases=", ".join(filter(None, [item.aliases, *keys.words])),
        default=_in_si(keys.default, keys.unit or kind.si, kind) if keys.default else item.default,
        setting=item.setting or keys.constant or keys.default is not None,
        sign=Sign.POSITIVE if keys.positive else item.sign,
    )


def _kind_of_input(name: str, keys: InputKeys, known: Input | None) -> Kind:
    if keys.unit is None:
        if known is None:
            raise InputError('the `unit` is missing. For a pure number write `unit: ""`.')
        return known.kind
    unit, own = read_unit(keys.unit)
    if unit and unit.dims == dimensions.TEMPERATURE:
        is_a_difference = bool(_NAMES_A_DIFFERENCE.search(name)) if keys.difference is None else keys.difference
        return kinds.TEMPERATURE_DIFFERENCE if is_a_difference else kinds.TEMPERATURE
    if unit and known and as_kind(unit, known.kind):
        return known.kind
    kind = kind_for(own, unit)
    return replace(kind, shown=(unit.text,)) if unit and kind not in _USUAL_KINDS else kind


def shown_kind(written: str | None, own: Dimensions) -> Kind:
    """Of a step or a result, which is shown in the unit that is `written` for it, if any. °C makes it a temperature."""
    if written is None:
        return kind_for(own)
    unit, stated = read_unit(written)
    if stated != own:
        raise InputError(f"the unit is given as {quoted(written)}, but its formula is {own.phrase}.")
    if unit is None:
        return Kind(f"quantity in {written}", written)
    kind = kinds.TEMPERATURE if unit.offset else kind_for(own, unit)
    return replace(kind, shown=(written,)) if unit.text and kind.shown != (written,) else kind


def output_for(name: str, keys: ResultKeys, own: Dimensions, taken: set[str]) -> Output:
    return Output(**vars(variable_for(name, keys, shown_kind(keys.unit, own), taken)))


def reference_for(kind: Kind, keys: ResultKeys) -> Reference | None:
    """From `expected`: one value to compare with, two limits, or the lower limit, the value and the upper limit."""
    values = [_in_si(text, keys.unit or kind.si, kind) for text in keys.expected]
    if len(values) > 3 or values != sorted(values):
        raise InputError("expected one value, [lowest, highest], or [lowest, value, highest].")
    if not values:
        return None
    return Reference(
        value=values[len(values) // 2] if len(values) % 2 else None,
        source=keys.source or "the expected value",
        limits=(values[0], values[-1]) if len(values) > 1 else None,
        advice=keys.advice or "Check the units and the constants.",
    )


def _in_si(text: str, usual_unit: str, kind: Kind) -> float:
    """A bare number is in the `usual_unit`."""
    quantity = parse_quantity(text)
    unit = quantity.unit if quantity.unit.text else read_unit(usual_unit)[0]
    if unit is None:
        return quantity.number
    measure = as_kind(unit, kind)
    if measure is None:
        raise InputError(f"{quoted(text)} is not in a unit like {quoted(usual_unit)}.")
    return float(measure.to_si(quantity.number))
