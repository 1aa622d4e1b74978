"""What the sheets of a class lack, asked once for them all."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import isclose

from labreduce.declare import Experiment
from labreduce.detect import Detection, Offer, Question
from labreduce.errors import InputError, counted, listing
from labreduce.quantities.quantity import parse_quantity
from labreduce.web import forms
from labreduce.web.changes import ClassAnswer
from labreduce.web.details import asked_as_a_field
from labreduce.web.draft import check_each, values_for
from labreduce.web.forms import ALL_CURVES, Aspect, Field, Form, ListOption, Subject, Values
from labreduce.web.rigs import experiment_titles
from labreduce.web.wording import label_of

_OFFERED = 3  # of the values that other sheets give
_GROUPS_NAMED = 6


@dataclass(frozen=True, kw_only=True)
class ClassQuestion:
    """One thing that some `groups` lack, under a short `label`.

    `stated` are the values that the other sheets give. It `is_of_the_rig` if the rig's config could hold the answer.
    """

    field: Field
    label: str
    groups: list[str]
    stated: list[str]
    is_of_the_rig: bool


def usual_experiment(detections: Mapping[str, Detection]) -> Experiment | None:
    """That of most of the sheets."""
    counts = Counter(detection.experiment for detection in detections.values() if detection.experiment)
    return counts.most_common(1)[0][0] if counts else None


def questions_of_a_class(detections: Mapping[str, Detection]) -> list[ClassQuestion]:
    """`detections` are by the groups' labels. What is about one sheet's own columns or cells is left to its page."""
    experiment = usual_experiment(detections)
    is_mixed = any(one.experiment not in (None, experiment) for one in detections.values())
    unknown = [label for label, one in detections.items() if one.experiment is None]
    questions = [_which_experiment(unknown, experiment, is_mixed)] if unknown else []
    alike = {label: one for label, one in detections.items() if experiment and one.experiment is experiment}
    lacking: dict[str, list[tuple[str, Question]]] = {}
    for label, detection in alike.items():
        for question in filter(_could_be_shared, detection.questions):
            lacking.setdefault(question.key, []).append((label, question))
    for key, asked in lacking.items():
        assert experiment
        groups, question = [label for label, _ in asked], asked[0][1]
        stated = [value for label, one in alike.items() if label not in groups for value in _stated(key, one)]
        offers = [
            Offer(value, f"as on {counted(count, 'sheet')}") for value, count in Counter(stated).most_common() if value
        ]
        field = asked_as_a_field(question, experiment)
        questions.append(
            ClassQuestion(
                field=replace(field, hint=_who_lacks_it(groups), offers=[*field.offers, *offers[:_OFFERED]]),
                label=label_of(Subject.of(key), alike[groups[0]]),
                groups=groups,
                stated=stated,
                is_of_the_rig=not is_mixed and key in ("fluid", *experiment.input),
            )
        )
    return questions


def _could_be_shared(question: Question) -> bool:
    subject = Subject.of(question.key)
    is_of_one_sheet = question.is_reading or question.is_between or question.is_doubt
    return subject.aspect is Aspect.CONSTANT and subject.curve == ALL_CURVES and not is_of_one_sheet


def _stated(key: str, detection: Detection) -> list[str]:
    """A sheet that has it in a column, or measures it in another way, counts as stating something else."""
    values = {use.value for curve in detection.curves for use in curve.constants if use.name == key}
    return sorted(values) or [""]


def _which_experiment(groups: list[str], usual: Experiment | None, is_mixed: bool) -> ClassQuestion:
    options = [ListOption("", "Choose…"), *(ListOption(name, title) for name, title in experiment_titles().items())]
    return ClassQuestion(
        field=Field(
            name=forms.EXPERIMENT, label="Which experiment is it?", hint=_who_lacks_it(groups), options=options
        ),
        label=forms.LABELS[forms.EXPERIMENT],
        groups=groups,
        stated=[usual.name] if usual else [],
        is_of_the_rig=not is_mixed,
    )


def _who_lacks_it(groups: Sequence[str]) -> str:
    return f"For {listing(groups, most=_GROUPS_NAMED)}."


def answers_to(questions: Sequence[ClassQuestion], sent: Values, experiment: Experiment | None) -> list[ClassAnswer]:
    """An answer goes into the rig's config only if no sheet says otherwise, so that it never overrules one."""
    values = values_for(Form(name="class", title="", fields=[one.field for one in questions]), sent)
    if experiment:
        check_each({key: {key: value} for key, value in values.items() if value}, experiment)
    answers = []
    for question in questions:
        if value := values[question.field.name]:
            is_for_all = question.is_of_the_rig and all(_is_the_same(value, other) for other in question.stated)
            groups = [] if is_for_all else question.groups
            answers.append(ClassAnswer(key=question.field.name, label=question.label, value=value, groups=groups))
    return answers


def _is_the_same(first: str, second: str) -> bool:
    with suppress(InputError):
        one, other = parse_quantity(first), parse_quantity(second)
        return one.unit.dims == other.unit.dims and isclose(one.value, other.value)
    return first.casefold() == second.casefold()
