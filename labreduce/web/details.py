"""The forms around the grid, made from the experiment's declaration: what is missing, what was found, and the rest."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from labreduce.config.schema import split_citation
from labreduce.dataset.groups import BY_TABLE
from labreduce.declare import Experiment, Input
from labreduce.declare.conditions import FLUID
from labreduce.detect import NONE, Answers, ConstantUse, Detection, Offer, Question
from labreduce.errors import InputError, counted, listing
from labreduce.quantities import kinds
from labreduce.quantities.numbers import pretty_unit
from labreduce.tables.table import Table
from labreduce.web import forms, limits
from labreduce.web.draft import Progress, every_table
from labreduce.web.forms import ALL_CURVES, Edits, Field, FieldErrors, Form, FormHandler, ListOption, Subject, Values
from labreduce.web.rigs import experiment_titles
from labreduce.web.wording import capitalised, in_the_pages_words, label_of, with_labels

_UNCHOSEN = ListOption("", "Choose…")
_AS_FOUND = ListOption("", "As found")
_AS_SET = "set"
_PLACE_OF_THE_TABLE = (forms.SHEET, forms.TABLE, forms.RANGE)


class Sections(NamedTuple):
    """The fields in the order of the page. The last two are folded away."""

    missing: list[Field]
    model: list[Field]
    found: list[Field]
    of_the_rig: list[Field]
    optional: list[Field]


@dataclass(frozen=True)
class Details(FormHandler):
    """Each field is named by its key of `--set`."""

    progress: Progress

    @property
    def sections(self) -> Sections:
        detection, answers = self.progress.detection, self.progress.answers
        if detection.experiment is None:
            return Sections([], [], [], [], [])
        questions = () if self.progress.is_stuck else detection.questions
        missing = [asked_as_a_field(question, detection.experiment) for question in questions]
        asked = {Subject.of(field.name).name for field in missing}
        found: list[Field] = []
        of_the_rig: list[Field] = []
        for subject, constant in _constants(detection):
            if subject.curve != ALL_CURVES or subject.name not in asked:
                is_the_rigs = constant.by_user and subject.key not in answers and subject.name not in answers
                section = of_the_rig if is_the_rigs else found
                section.append(_constant_field(subject, constant, detection, answers))
        shown = {Subject.of(field.name).name for field in (*missing, *found, *of_the_rig)}
        optional = [field for field in _optional(detection, answers) if field.name not in shown]
        return Sections(missing, list(_model(detection, answers)), found, of_the_rig, optional)

    @property
    def form(self) -> Form:
        return Form(name="details", title="", fields=[field for section in self.sections for field in section])

    def edits(self, values: Values) -> dict[str, Edits]:
        changed = [field.name for field in self.form.fields if values[field.name] != field.value]
        return {key: {key: _as_an_answer(key, values[key]) or self._emptied(key)} for key in changed}

    def _emptied(self, key: str) -> str | None:
        """An answer is taken back. What was found on the sheet is denied."""
        experiment = self.progress.detection.experiment
        is_an_input = experiment is not None and Subject.of(key).name in experiment.input
        return NONE if is_an_input and key not in self.progress.answers else None


@dataclass(frozen=True)
class ChooseExperiment(FormHandler):
    """What was said of another experiment's inputs rests until that is chosen again."""

    progress: Progress

    @property
    def form(self) -> Form:
        experiment, titles = self.progress.detection.experiment, experiment_titles()
        if experiment:
            offered = {experiment.name: experiment.title} if experiment.file_text else titles  # the rig's own stays
            options = [ListOption(name, title) for name, title in offered.items()]
            value, label = experiment.name, forms.LABELS[forms.EXPERIMENT]
        else:
            likely = [offer.value for offer in self.progress.detection.questions[0].offers]
            options = [_UNCHOSEN, *(ListOption(name, titles[name], "Most likely") for name in likely)]
            options += [ListOption(name, title, "Others") for name, title in titles.items() if name not in likely]
            value, label = "", "Which experiment is this?"
        field = Field(name=forms.EXPERIMENT, label=label, value=value, options=options)
        return Form(name="experiment", title="", fields=[field], button="Change" if experiment else "Continue")

    def edits(self, values: Values) -> dict[str, Edits]:
        if values[forms.EXPERIMENT] == self.form.fields[0].value:
            return {}
        return {forms.EXPERIMENT: {forms.EXPERIMENT: values[forms.EXPERIMENT]}}


@dataclass(frozen=True)
class ChooseTable(FormHandler):
    """Among all those of the file, on any tab. What was said of another table rests until that is chosen again."""

    progress: Progress

    @cached_property
    def _tables(self) -> list[Table]:
        """In the order in which `data.table` counts them."""
        draft = self.progress.draft
        answers = {key: value for key, value in draft.all_answers.items() if key not in _PLACE_OF_THE_TABLE}
        if draft.content is None:  # typed readings are one table
            with suppress(InputError):
                return every_table(self.progress, answers)
        return []

    @property
    def form(self) -> Form:
        """It has no field if there is nothing to choose."""
        answers, tables = self.progress.answers, self._tables[: limits.TABLES]
        if len(tables) < 2 and not any(key in answers for key in _PLACE_OF_THE_TABLE):
            return Form(name="tables", title="")
        options = [ListOption("", "All that belong to the experiment")]
        options += [ListOption(str(number), _described(table)) for number, table in enumerate(tables, 1)]
        value = answers.get(forms.TABLE, "")
        if forms.RANGE in answers or value not in (option.value for option in options):
            value = _AS_SET
            options.append(ListOption(value, f"As you set it: {answers.get(forms.RANGE, 'the table that you split')}"))
        field = Field(name=forms.TABLE, label=forms.LABELS[forms.TABLE], value=value, options=options)
        return Form(name="tables", title="", fields=[field], button="Read this")

    def edits(self, values: Values) -> dict[str, Edits]:
        if values.get(forms.TABLE, _AS_SET) == _AS_SET:
            return {}
        return {forms.TABLE: dict.fromkeys(_PLACE_OF_THE_TABLE) | {forms.TABLE: values[forms.TABLE] or None}}


def _described(table: Table) -> str:
    """`Tuesday: cells A5:B13, 8 rows`."""
    names = ", ".join(dict.fromkeys(filter(None, [table.sheet, *table.names[:1]])))[: limits.CELL_CHARACTERS]
    place = f"{table.place_in_report or 'cells ' + str(table.place.data_keys()['range'])}, {counted(len(table), 'row')}"
    return f"{names}: {place}" if names else capitalised(place)


def asked_as_a_field(question: Question, experiment: Experiment) -> Field:
    field = Field(name=question.key, label=in_the_pages_words(question.text, experiment))
    if question.closed or (question.is_reading and question.offers):
        item = experiment.input.get(Subject.of(question.key).name)
        options = [ListOption(offer.value, _offered(offer, item, experiment)) for offer in question.offers]
        return replace(field, options=[_UNCHOSEN, *options])
    if question.is_reading:
        return replace(field, hint="Choose its column in the grid, or type its header.")
    return replace(field, offers=question.offers, placeholder="" if question.offers else question.example)


def _offered(offer: Offer, item: Input | None, experiment: Experiment) -> str:
    """A choice goes by its own name, whatever else there is to say of it."""
    about = with_labels(offer.about, experiment)
    if item and item.choices:
        return capitalised(item.in_words(offer.value)) + (f" ({about})" if about else "")
    return capitalised(about or offer.value)


def _constants(detection: Detection) -> Iterator[tuple[Subject, ConstantUse]]:
    """Each once if all the curves agree on it, and otherwise once for each curve."""
    of_curves = {curve.number: {use.name: use for use in curve.constants} for curve in detection.curves}
    for name in dict.fromkeys(name for constants in of_curves.values() for name in constants):
        own = {number: constants[name] for number, constants in of_curves.items() if name in constants}
        if len(own) == len(of_curves) and len({constant.value for constant in own.values()}) == 1:
            yield Subject(name), next(iter(own.values()))
        else:
            yield from [(Subject(name, curve=number), constant) for number, constant in own.items()][: limits.CURVES]


def _only_names_rows(item: Input) -> bool:
    return item.kind is kinds.TEXT and not item.choices


def _constant_field(subject: Subject, constant: ConstantUse, detection: Detection, answers: Answers) -> Field:
    item = detection.curves[0].experiment.input.get(subject.name)
    label = label_of(subject, detection)
    answer = answers.get(subject.key) or answers.get(subject.name)
    on_the_sheet = constant.cell.citation(len(detection.sheets) > 1) if constant.cell else ""
    citation = split_citation(answer)[1] if answer else on_the_sheet
    if constant.assumed:
        hint = "Assumed"
    elif citation:
        hint = f"From {citation}"
    else:
        hint = "As you gave it" if answer else ""
    options = _choices(item, constant.value) if item else []
    return Field(name=subject.key, label=label, value=constant.value, hint=hint, options=options)


def _choices(item: Input, chosen: str) -> list[ListOption]:
    if item.any_choice or not item.choices:
        return []
    return [
        ListOption(str(word), capitalised(item.in_words(word)))
        for word in dict.fromkeys([*item.choices, chosen])
        if word
    ]


def _as_an_answer(key: str, typed: str) -> str:
    """`n = 1` is the mapping `{n: 1}`."""
    if key != forms.FIX or not typed:
        return typed
    pairs = [pair.partition("=") for pair in typed.split(",")]
    if not all(name.strip().isidentifier() and value.strip() for name, _, value in pairs):
        raise FieldErrors({key: "Give the parameter and its value, as in n = 1. Put commas between several."})
    return "{" + ", ".join(f"{name.strip()}: {value.strip()}" for name, _, value in pairs) + "}"


def _model(detection: Detection, answers: Answers) -> Iterator[Field]:
    """The empty choice names the one that is then fitted."""
    models = detection.curves[0].experiment.models
    if not models:
        return
    options = [ListOption(model, capitalised(model.replace("_", " "))) for model in models]
    written = detection.config.get("fit") or {}
    in_force = split_citation((written if isinstance(written, str) else written.get("model")) or models[0])[0]
    as_found = "As found" if forms.MODEL in answers else f"As found: {in_force.replace('_', ' ')}"
    label, value = forms.LABELS[forms.MODEL], answers.get(forms.MODEL, "")
    yield Field(name=forms.MODEL, label=label, value=value, options=[ListOption("", as_found), *options])


def _help_on(item: Input, experiment: Experiment) -> str:
    """None that is about the keys of a config."""
    text = with_labels(item.help, experiment)
    return "" if "`" in text else text


def _optional(detection: Detection, answers: Answers) -> Iterator[Field]:
    experiment = detection.curves[0].experiment

    def field(key: str, options: Sequence[ListOption] = (), placeholder: str = "") -> Field:
        label = forms.LABELS[key]
        return Field(name=key, label=label, value=answers.get(key, ""), options=options, placeholder=placeholder)

    yield field(forms.TITLE, placeholder=detection.config.get("title") or experiment.title)
    yield field(forms.NAMES)
    if experiment.fluid_keys:
        yield field(FLUID)
    in_use = {name for curve in detection.curves for name in curve.inputs}
    for item in sorted(experiment.inputs, key=lambda item: not item.setting):
        if not (item.name in in_use or item.restates or _only_names_rows(item)):
            options = _choices(item, "")
            yield Field(
                name=item.name,
                label=item.label,
                hint=_help_on(item, experiment),
                options=[ListOption("", "Not given"), *options] if options else (),
                placeholder=f"... {pretty_unit(item.kind.example)}" if item.kind.example else "",
            )
    table = detection.curves[0].table
    columns = [
        ListOption(table.reference(column), table.label(column)) for column in np.flatnonzero(table.filled).tolist()
    ]
    whole = [ListOption(NONE, "Nothing: fit all the rows as one"), ListOption(BY_TABLE, "The table that they are in")]
    yield field(forms.GROUP_BY, [_AS_FOUND, *whole, *columns[: limits.GRID_COLUMNS]])
    residuals = [ListOption(kind, capitalised(kind)) for kind in ("log", "relative", "absolute")]
    yield field(forms.RESIDUALS, [_AS_FOUND, *residuals])
    held = answers.get(forms.FIX, "").strip("{}").replace(": ", " = ")
    yield replace(field(forms.FIX, placeholder="name = value"), value=held)
    if experiment.corrections:
        sets = [*([name] for name in experiment.corrections), list(experiment.corrections)]
        options = [ListOption(f"[{', '.join(names)}]", listing(map(capitalised, names))) for names in sets]
        yield field(forms.CORRECTIONS, [_AS_FOUND, *dict.fromkeys(options)])
    yield field(forms.RANGE, placeholder=str(table.place.data_keys()["range"]))
    yield field(forms.DECIMAL, [_AS_FOUND, ListOption("point", "Point: 1.5"), ListOption("comma", "Comma: 1,5")])
    yield field(forms.TRANSPOSE, [_AS_FOUND, ListOption("true", "Yes"), ListOption("false", "No")])
