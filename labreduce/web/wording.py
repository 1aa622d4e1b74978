"""Names and messages as the page shows them: by its own labels, and never by the keys of a config."""

import json
import re
from collections.abc import Mapping

from labreduce.config.schema import split_citation
from labreduce.declare import Experiment, Finding
from labreduce.declare.messages import without_config_advice
from labreduce.detect import NONE, Detection
from labreduce.errors import name_lines, quoted
from labreduce.report.model import Inline
from labreduce.report.shown import for_a_reader
from labreduce.web import forms
from labreduce.web.forms import Aspect, Subject

_IDENTIFIER = re.compile(r"(?<!\w)'[^']*'|`(?:rig\.|fluid\.)?(\w+)`|\b([a-z]+(?:_[a-z]+)+)\b")


def capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]


def with_labels(text: str, experiment: Experiment) -> str:
    """A message that names inputs as a config does, naming them as the page's fields do."""

    def label(match: re.Match[str]) -> str:
        item = experiment.input.get(match[1] or match[2])
        return item.phrase if item else match[0]

    return _IDENTIFIER.sub(label, text)


def in_the_pages_words(text: str, experiment: Experiment | None) -> str:
    """An error or a question, without its advice on what to type in a config."""
    return without_config_advice(with_labels(text, experiment) if experiment else text)


def finding_in_words(finding: Finding, experiment: Experiment) -> Inline:
    """As the report has it."""
    return for_a_reader(str(finding.plain), experiment.input | experiment.output)


def label_of(subject: Subject, detection: Detection) -> str:
    """What an answer is about, in words: `Head, unit (Tuesday)`."""
    listed, _, name = subject.name.rpartition(".")
    item = detection.experiment.input.get(name) if detection.experiment else None
    if subject.name in forms.LABELS or item is None:
        return forms.LABELS.get(subject.name, subject.name)
    label = f"{item.label} at the {listed}, in order" if listed else item.label
    if subject.aspect is not Aspect.CONSTANT:
        label = f"{label}, {'column' if subject.aspect is Aspect.FROM else subject.aspect.replace('_', ' ')}"
    titles = [curve.title for curve in detection.curves if curve.number == subject.curve]
    return f"{label} ({titles[0]})" if titles else label


def answers_in_words(answers: Mapping[str, str], detection: Detection) -> list[tuple[str, str]]:
    """Those of one change, each as its label and its value. Rows that are left out together share a line."""
    lines = {key.removeprefix(forms.EXCLUDE): text for key, text in answers.items() if key.startswith(forms.EXCLUDE)}
    if not lines:
        return [_in_words(key, text, detection) for key, text in answers.items()]
    table = next(iter(lines)).rpartition(":")[0]
    numbers = capitalised(name_lines(sorted({int(line.rpartition(":")[2]) for line in lines})))
    return [(f"{numbers} of {quoted(table)} left out" if table else f"{numbers} left out", next(iter(lines.values())))]


def _in_words(key: str, text: str, detection: Detection) -> tuple[str, str]:
    if key.startswith(forms.CELLS):
        reference = key.removeprefix(forms.CELLS)
        old = next((one.old for one in detection.sheets[0].corrected if one.reference == reference), "")
        return f"Cell {reference}, which was {quoted(old) if old else 'empty'}", text or "empty"
    if key.startswith(forms.SPLIT):
        return f"The curve that starts at {key.removeprefix(forms.SPLIT)}", text
    if key.endswith(forms.TAP_COLUMNS):
        headers = (next(iter(own.values()), "none") for own in json.loads(text))
        return f"Columns of the {key.removesuffix(forms.TAP_COLUMNS)}, in order", ", ".join(headers)
    if key == forms.EXPERIMENT and detection.experiment:
        return forms.LABELS[key], detection.experiment.title
    is_denied = text == NONE and key not in forms.LABELS
    return label_of(Subject.of(key), detection), "not on the sheet" if is_denied else split_citation(text)[0]
