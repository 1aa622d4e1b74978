"""The words of a curve: its shape, body or method, and its fluid."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from labreduce.dataset.constants import known_fluid
from labreduce.dataset.given import canonical_word
from labreduce.dataset.pressure import GAS_BELOW
from labreduce.dataset.routing import default_choices, given_names
from labreduce.declare import Choices
from labreduce.declare.conditions import FLUID
from labreduce.declare.pressure import MANOMETER_DENSITY
from labreduce.detect.curve import Entry, Fluid, SheetCurve
from labreduce.detect.questions import ask_for_word
from labreduce.detect.roles import Concepts, Option, Role
from labreduce.detect.scope import Nearness
from labreduce.detect.sheet_items import Remark
from labreduce.quantities.quantity import parse_quantity

# The words of a curve: its shape, body or method, and what they imply.


def with_choices(curve: SheetCurve) -> SheetCurve:
    """Each input that is a word, and each constant that a word implies, unless the user gave it."""
    for name, options in curve.profile.choices.items():
        if not curve.is_settled(name):
            curve = _with_choice(curve, name, options)
    for name, values in curve.profile.implied.items():
        words = {word: frozenset([word]) for word in values}
        named = _named(curve, words, furthest=Nearness.FILE_NAME)
        if name not in curve.entries and len(named) == 1:
            word, remark = named.popitem()
            curve = curve.with_entries({name: Entry(value=values[word], cell=remark.cell)})
    return curve


def choices_of(curve: SheetCurve) -> Choices:
    """As far as its entries settle them."""
    experiment = curve.experiment
    items = [experiment.input[name] for name in curve.entries]
    words = {item.name: canonical_word(item, curve.word(item.name)) for item in items if item.choices}
    return Choices(
        stated={FLUID: known_fluid(curve.fluid_name), **words},
        defaults=default_choices(experiment),
        given=given_names(experiment, curve.entries),
    )


def not_for_its_choices(curve: SheetCurve) -> set[str]:
    """The inputs that only other options need. An outlet's bore, on a sheet of several fittings, is not the elbow's."""
    names: set[str] = set()
    for name, options in curve.profile.choices.items():
        if curve.scope.one_of_several and curve.word(name):
            names |= {need for option in options.values() for need in option.needs} - chosen_option(curve, name).needs
    return names


def chosen_option(curve: SheetCurve, name: str) -> Option:
    word = canonical_word(curve.experiment.input[name], curve.word(name))
    return curve.profile.choices[name].get(word, Option())


def _with_choice(curve: SheetCurve, name: str, options: Mapping[str, Option]) -> SheetCurve:
    shown = [word for word, option in options.items() if not option.shown_by.isdisjoint(curve.entries)]
    enough_shown = [word for word in shown if not options[word].needs_words]
    named = _named_options(curve, options)
    if not named and len(enough_shown) != 1:
        hinted = _named(curve, _all_words(options), furthest=Nearness.BORROWED)
        named = {word: hinted[word] for word in hinted if word in shown or not options[word].needs_words}

    candidates = _most_particular(list(named) or enough_shown, options)
    if len(candidates) > 1:
        candidates = [word for word in candidates if word in shown] or candidates
    item = curve.experiment.input[name]
    if len(candidates) == 1:
        remark = named.get(candidates[0])
        return curve.with_entries({name: Entry(value=candidates[0], cell=remark.cell if remark else None)})
    if candidates and not item.any_choice:
        return curve.asking(ask_for_word(item, candidates))
    return curve


def _named_options(curve: SheetCurve, options: Mapping[str, Option]) -> dict[str, Remark]:
    """A weak word counts here only in the curve's own name: a `valve` in a note may just set the flow."""
    strong = {word: option.words for word, option in options.items()}
    weak_too = {
        word: option.words if option.needs_words else option.words | option.weak_words
        for word, option in options.items()
    }
    own_name = Nearness.SHEET_NAME if curve.scope.one_of_several else Nearness.LABEL
    return (
        _named(curve, strong, furthest=own_name)
        or _named(curve, weak_too, furthest=own_name)
        or _named(curve, strong, furthest=Nearness.FILE_NAME)
    )


def _all_words(options: Mapping[str, Option]) -> dict[str, Concepts]:
    return {word: option.words | option.weak_words for word, option in options.items()}


def _most_particular(words: Sequence[str], options: Mapping[str, Option]) -> list[str]:
    """A `mitre bend` is a mitre."""
    return [word for word in words if not any(word in options[other].over for other in words)]


def _named(curve: SheetCurve, words: Mapping[str, Concepts], furthest: Nearness) -> dict[str, Remark]:
    """The options that the nearest remarks name. Where they name several, those further off may narrow them."""
    named: dict[str, Remark] = {}
    for nearness in (one for one in Nearness if one <= furthest):
        remarks = [remark for rank, remark in curve.scope.remarks if rank is nearness]
        here = {word: remark for remark in reversed(remarks) for word in words if remark.phrase.concepts & words[word]}
        if nearness < Nearness.BORROWED:
            named = {word: named[word] for word in named if word in here} or named
        named = named or here
        if len(named) == 1:
            break
    return named


# A curve's fluid: water, air or another liquid, by the sheet's words or its density.

WATER, AIR, OTHER_LIQUID = "water", "air", "other"
OTHER_LIQUIDS = frozenset({"oil", "kerosene", "glycerine", "alcohol", "other_liquid"})
PROPERTIES = ("temperature", "density", "viscosity", "kinematic_viscosity")

_CONCEPTS = {WATER: frozenset([WATER]), AIR: frozenset([AIR, "atmosphere"]), OTHER_LIQUID: OTHER_LIQUIDS}
_OF_A_MANOMETER = ("manometer", "bleed", "mercury", "inclined")
_OF_A_HEAD = ("pressure", "head", "height", "difference")
_OF_A_FLUID = ("density", "viscosity", "specific_gravity", "fluid")
_WATER_DENSITIES = (985.0, 1001.0)  # kg/m³

# Votes for a fluid.
_FIRMLY_NAMED, _MENTIONED, _ORDINARY = 2.0, 1.0, 1.25


def with_fluid(curve: SheetCurve) -> SheetCurve:
    """Only water and air are named in the config, since only their properties follow from a temperature."""
    named = curve.stated.settings.fluid.name
    if named:
        name = known_fluid(named) or named
        kind = name if name in (WATER, AIR) else OTHER_LIQUID
        return replace(curve, fluid=Fluid(kind, Entry(value=name, by_user=True)))

    kind, remark = _by_words(curve)
    by_density = _by_density(curve)
    is_overruled = remark is None or AIR in (kind, by_density)
    if by_density not in ("", kind) and is_overruled:
        kind, remark = by_density, None
    if kind not in (WATER, AIR) or "density" not in curve.experiment.fluid_keys:
        return replace(curve, fluid=Fluid(kind))
    entry = Entry(value=kind, cell=remark.cell if remark else None, assumed=remark is None)
    return replace(curve, fluid=Fluid(kind, entry))


def _by_words(curve: SheetCurve) -> tuple[str, Remark | None]:
    """The fluid, if one leads; and the remark that names it, unless it is only the ordinary one."""
    by_choice = (chosen_option(curve, name).fluid for name in curve.profile.choices)
    ordinary = next(filter(None, by_choice), curve.profile.fluid)
    votes: defaultdict[str, float] = defaultdict(float)
    witnesses: dict[str, Remark] = {}
    for nearness, remark in curve.scope.remarks:
        is_firm = nearness < Nearness.OWN or remark.phrase.says(*_OF_A_FLUID)
        for kind in _fluids_in(remark, curve.profile.in_air):
            votes[kind] = max(votes[kind], _FIRMLY_NAMED if is_firm else _MENTIONED)
            witnesses.setdefault(kind, remark)
    if ordinary != WATER and votes[AIR] >= max(votes[WATER], _MENTIONED):  # any water is then the manometer's
        return AIR, witnesses[AIR]
    if ordinary:
        votes[ordinary] += _ORDINARY
    leaders = [kind for kind, count in votes.items() if count == max(votes.values()) > 0]
    return (leaders[0], witnesses.get(leaders[0])) if len(leaders) == 1 else ("", None)


def _fluids_in(remark: Remark, may_be_air: bool) -> Iterator[str]:
    phrase = remark.phrase
    if phrase.says(*_OF_A_MANOMETER) or (remark.is_header and phrase.says(*_OF_A_HEAD)):
        return
    if phrase.says(WATER):
        yield WATER
    is_of_the_room = phrase.says("atmosphere") and not phrase.says("density")
    is_of_a_tunnel = any("tunnel" in word.concepts and "tap" not in word.concepts for word in phrase.words)
    if may_be_air and (phrase.says(AIR, "fan") or is_of_a_tunnel) and not is_of_the_room:  # a pipe has a test section
        yield AIR
    if phrase.says(*OTHER_LIQUIDS):
        yield OTHER_LIQUID


def _by_density(curve: SheetCurve) -> str:
    entry = curve.entries.get("density")
    if entry is None or entry.is_column or entry.question:
        return ""
    density = parse_quantity(entry.value).value
    if density < GAS_BELOW:
        return AIR
    return WATER if _WATER_DENSITIES[0] < density < _WATER_DENSITIES[1] else OTHER_LIQUID


def role_in_fluid(role: Role, fluid: Fluid) -> Role:
    """A property of another fluid is not the working fluid's, and may be the manometer's."""
    if not fluid.kind or role.name not in (*PROPERTIES, MANOMETER_DENSITY):
        return role
    return _role_in(role, fluid.kind, is_stated=fluid.entry is not None and not fluid.entry.assumed)


@lru_cache(maxsize=1024)
def _role_in(role: Role, kind: str, is_stated: bool) -> Role:
    others = frozenset().union(*_CONCEPTS.values()) - _CONCEPTS[kind]
    is_said_to_be_air = kind == AIR and is_stated
    if role.name == "density" and is_said_to_be_air:
        role = replace(role, range=(0.0, GAS_BELOW), never=role.never | {"specific_gravity"})
    if role.name in PROPERTIES:
        return replace(role, never=role.never | others, words=role.words | _CONCEPTS[kind])
    if is_said_to_be_air:
        return replace(role, needs=role.needs | others | {"fluid", "specific_gravity"})
    return replace(role, needs=role.needs | (others if kind == AIR else others & OTHER_LIQUIDS))
