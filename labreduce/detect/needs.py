"""What a curve still lacks, and how to ask for it."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from labreduce.dataset.constants import known_fluid
from labreduce.dataset.given import Given
from labreduce.dataset.plan import Planner
from labreduce.dataset.routing import given_names, other_ways
from labreduce.declare import Input
from labreduce.declare.conditions import FLUID
from labreduce.declare.pressure import MANOMETER_ANGLE, MANOMETER_DENSITY
from labreduce.detect.answers import NONE
from labreduce.detect.choices import AIR, OTHER_LIQUID, PROPERTIES, WATER, choices_of, chosen_option
from labreduce.detect.curve import Entry, SheetCurve
from labreduce.detect.evidence import is_possible
from labreduce.detect.questions import Offer, Question, ask_for_column, ask_for_value, ask_for_word
from labreduce.detect.roles import Placement
from labreduce.errors import InputError, listing
from labreduce.physics.properties import NAMED_FLUIDS
from labreduce.quantities import kinds

# Which of a curve's entries the reduction will use, and what it still lacks. The planner of dataset/ decides.

_STEPS_BACK = 2  # from the flow to the volume, and from that to the rise in a tank
_IN_DOUBT = InputError("in doubt")


@dataclass(frozen=True, kw_only=True)
class Needs:
    """By the inputs' own names.

    Attributes
    ----------
    required, used
        The entries that the results rest on; and those and the ones that anything else draws on.
    calculated
        The values that are calculated from those.
    missing
        Each input that is needed and not given, with what may be given in its place.
    """

    required: set[str]
    used: set[str]
    calculated: set[str]
    missing: dict[str, list[str]]


def needs_of(curve: SheetCurve) -> Needs:
    """A column beats a way that starts from constants alone, such as a sample calculation's volume and time."""
    needs, from_constants = _plan(curve, insisted=set())
    return _plan(curve, insisted=from_constants)[0] if from_constants else needs


def is_a_reading(curve: SheetCurve, name: str) -> bool:
    """Whether an input is read for each row, and is no constant of the rig or the fluid."""
    return not curve.experiment.input[name].setting and name not in PROPERTIES


def last_pieces(curve: SheetCurve) -> list[str]:
    """The missing inputs; and each that would give one, the rest being at hand: a tank's rise, beside its area."""
    return [piece for name in needs_of(curve).missing for piece in _last_pieces(curve, name, _STEPS_BACK)]


def _last_pieces(curve: SheetCurve, name: str, steps: int) -> Iterator[str]:
    inputs = curve.experiment.input
    yield name
    if not steps:
        return
    for formula in curve.experiment.ways.get(name, []):
        to_be_given = [one for one in formula.arguments if one in inputs and inputs[one].default is None]
        lacking = [one for one in to_be_given if one not in curve.entries and one not in PROPERTIES]
        if len(lacking) == 1 and lacking[0] in formula.leads:
            yield from _last_pieces(curve, lacking[0], steps - 1)


def _plan(curve: SheetCurve, insisted: Collection[str]) -> tuple[Needs, set[str]]:
    experiment = curve.experiment
    givens = _givens(curve, insisted)
    names = {given.item.name: name for name, given in givens.items()}
    choices = replace(choices_of(curve), given=given_names(experiment, givens))
    held = {given.item.name: given for given in givens.values()}
    calculated = {name for name, role in curve.profile.roles.items() if role.calculated}
    to_ask_for = {name: item for name, item in experiment.input.items() if name not in calculated}
    planner = Planner(inputs=to_ask_for, ways=experiment.ways, given=held, choices=choices)

    missing: dict[str, list[str]] = {}
    for value in experiment.needed(choices):
        route = planner.find(value)
        if route is None:
            lacking = [name for name in planner.missing(value) if name in experiment.input]
            missing |= {name: other_ways(experiment.input[name], planner) for name in lacking}
        else:
            planner.route.update(route)
    required = {names[name] for name in held if name in planner.route and planner.route[name] is None}
    for value in (*(formula.name for formula in experiment.formulas), *experiment.optional):
        route = planner.find(value) or {}
        if planner.usable(route):
            planner.route.update(route)
    used = {names[name] for name in held if name in planner.route and planner.route[name] is None}

    columns = {name for name, entry in curve.entries.items() if entry.is_column}
    from_constants = set()
    for name in columns - used:
        route = planner.settled([givens[name].item.name])
        if route and not any(names.get(step) in columns for step, formula in route.items() if formula is None):
            from_constants.add(name)
    from_formulas = {name for name, formula in planner.route.items() if formula}
    return Needs(required=required, used=used, calculated=from_formulas, missing=missing), from_constants


def _givens(curve: SheetCurve, insisted: Collection[str]) -> dict[str, Given]:
    experiment = curve.experiment
    entries = dict(curve.entries)
    if experiment.rig_list and curve.taps:  # they need what one tap in each row would
        like = {**experiment.rig_list.columns, **{name: name for name in experiment.rig_list.fields}}
        entries |= {like[key]: entry for key, entry in curve.taps[0].items()}
    givens = {
        name: Given(
            item=entry.form or experiment.input[name],
            explicit=name in insisted or (curve.is_fixed(name) if name in curve.entries else entry.by_user),
            problem=_IN_DOUBT if entry.question and entry.unit is None else None,
        )
        for name, entry in entries.items()
    }
    if known_fluid(curve.fluid_name) in NAMED_FLUIDS:
        known = [name for name in ("density", "viscosity") if name in experiment.fluid_keys.values()]
        givens = {name: Given(item=experiment.input[name]) for name in known} | givens
    return givens


# What is left to ask about a curve, and what is not worth asking.

_ROOM_TEMPERATURE = "20 °C"
_VISCOSITIES = ("viscosity", "kinematic_viscosity")
_PICK_A_FORMULA = (MANOMETER_DENSITY, MANOMETER_ANGLE, "outlet_diameter")  # by being given or not
_HEIGHTS_OF_TAPS = ("rise", "elevation")  # which the reduction itself leaves out if the instrument holds them
_ALONG_ONE_RUN = ("position", "static_head", "pressure")  # the readings of a traverse, which is made at one flow


def with_room_temperature(curve: SheetCurve) -> SheetCurve:
    """Water's density moves by 0.4 % from 10 to 30 °C, so its temperature is asked for only if its viscosity counts."""
    entry = curve.entries.get("temperature")
    lacks_its_unit = entry is not None and entry.question is not None and entry.unit is None and not entry.by_user
    is_open = "temperature" in curve.experiment.input and (lacks_its_unit or not curve.is_settled("temperature"))
    if curve.fluid_name != WATER or not is_open:
        return curve
    if needs_of(curve.without("temperature")).missing.keys().isdisjoint(_VISCOSITIES):
        return curve.with_entries({"temperature": Entry(value=_ROOM_TEMPERATURE, assumed=True)})
    return curve


def with_questions(curve: SheetCurve) -> SheetCurve:
    """With all that must be asked, and without the entries that nothing will use."""
    needs = needs_of(curve)
    questions = [*curve.questions, *_ask_for_missing(curve, needs), *_ask_for_fluid(curve, needs)]
    questions += _ask_for_missed(curve)
    unused = []
    for name, entry in curve.entries.items():
        if entry.question and _could_matter(curve, name, needs):
            questions.append(entry.question)
        elif not entry.by_user and (entry.question or not _is_kept(curve, name, needs)):
            unused.append(name)
    about_the_taps = [entry.question for tap in curve.taps for entry in tap.values() if entry.question]
    curve = curve.without(*unused)
    return replace(curve, questions=[_with_what_follows(curve, one, needs) for one in questions + about_the_taps[:1]])


def _with_what_follows(curve: SheetCurve, question: Question, needs: Needs) -> Question:
    """Say what else each option of a choice would need, so that one more run is enough to give it all."""
    item = curve.experiment.input.get(question.key)
    if item is None or not item.choices:
        return question
    offers = []
    for offer in question.offers:
        if_chosen = curve.with_entries({item.name: Entry(value=offer.value)})
        further = [f"`{name}`" for name in needs_of(if_chosen).missing if name not in needs.missing]
        offers.append(Offer(offer.value, f"it also needs {listing(further)}") if further else offer)
    return replace(question, offers=offers)


def _could_matter(curve: SheetCurve, name: str, needs: Needs) -> bool:
    """Whether the results rest on it, or would go on without it and come out otherwise."""
    if name in needs.required or (needs.missing and curve.entries[name].is_column):
        return True
    return name in curve.assignment.best and (
        curve.experiment.input[name].default is not None or name in _PICK_A_FORMULA
    )


def _is_kept(curve: SheetCurve, name: str, needs: Needs) -> bool:
    item = curve.experiment.input[name]
    if needs.missing or name in needs.used or name in _HEIGHTS_OF_TAPS or item.restates:
        return True
    describes_the_run = item.kind is kinds.TEXT or (name == "temperature" and not curve.entries[name].assumed)
    return describes_the_run or (item.sparse and any(name in rule.arguments for rule in curve.experiment.rules))


def _ask_for_missing(curve: SheetCurve, needs: Needs) -> Iterator[Question]:
    experiment = curve.experiment
    asked_elsewhere = {question.key for question in curve.questions}
    asked_elsewhere |= set(experiment.fluid_keys.values()) & set(PROPERTIES)
    if experiment.rig_list and (curve.taps or experiment.has_taps_along_a_duct):
        asked_elsewhere |= set(experiment.rig_list.fields)
    for name, instead in needs.missing.items():
        if name not in asked_elsewhere:
            yield _ask_for_input(curve, experiment.input[name], instead)
    for choice in curve.profile.choices:
        lacking = sorted(chosen_option(curve, choice).needs - curve.entries.keys())
        yield from (ask_for_value(experiment.input[name]) for name in lacking)


def _ask_for_missed(curve: SheetCurve) -> Iterator[Question]:
    """A second diameter beside a bob's is likely the cup's, whatever it is called."""
    settled = {*curve.entries, *curve.stated.denied}
    spare = [constant for _, constant in curve.scope.constants if constant not in curve.items_in_use()]
    for name, role in curve.profile.roles.items():
        other = role.item.other_measure
        if not role.is_missed or role.other_measure_of or name in settled or (other and other.name in settled):
            continue
        sizes = [one for one in spare if one.phrase.says("radius", "diameter") and is_possible(role, one)]
        if sizes:
            question = ask_for_value(role.item, f"The sheet has {listing(sizes)}.")
            yield replace(question, offers=[Offer(NONE, "there is none")])


def _ask_for_input(curve: SheetCurve, item: Input, instead: Sequence[str]) -> Question:
    if item.choices:
        return ask_for_word(item)
    if item.name == "flow" and "time" in curve.entries:
        text = "What volume was collected in each timing? If it was weighed give `mass`, and for a tank `tank_area`."
        return replace(ask_for_value(curve.experiment.input["volume"]), text=text)
    role = curve.profile.roles.get(item.name)
    columns = [column for column in curve.unused_columns() if role is None or is_possible(role, column)]
    may_be_held = role is not None and role.place is not Placement.COLUMN and not columns
    is_of_one_run = not curve.entries.keys().isdisjoint(_ALONG_ONE_RUN)
    if item.setting or (may_be_held and (is_of_one_run or (role is not None and role.names and not role.nouns))):
        remark = f"In its place you may give {listing(instead, 'or')}." if instead and not item.also_as else ""
        return ask_for_value(item, remark)
    if item.name == "flow" and "flow_from" in curve.experiment.input:
        instead = [*instead, "`flow_from=depths` if none was measured"]
    return ask_for_column(item, columns or curve.unused_columns(), instead)


def _ask_for_fluid(curve: SheetCurve, needs: Needs) -> list[Question]:
    inputs = curve.experiment.input
    missing = needs.missing.keys() & set(PROPERTIES) & set(curve.experiment.fluid_keys.values())
    if not missing:
        return []
    temperature = ask_for_value(inputs["temperature"])
    if curve.fluid_name in (WATER, AIR):
        return [replace(temperature, text=f"What was the temperature of the {curve.fluid_name}?")]
    may_be_ordinary = curve.profile.in_air or curve.profile.fluid
    if curve.fluid.kind != OTHER_LIQUID and may_be_ordinary:
        text = "What is the fluid? For any other than water or air, give `density` and `viscosity`."
        fluid = Question(key=FLUID, text=text, offers=[Offer(WATER), Offer(AIR)], example="water|air")
        return [fluid] if "temperature" in curve.entries else [fluid, temperature]
    wanted = ["density"] if missing.isdisjoint(_VISCOSITIES) else ["viscosity", "density"]
    return [ask_for_value(inputs[name], "It is that of the fluid.") for name in wanted if name not in curve.entries]
