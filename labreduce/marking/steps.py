"""The steps that a marking scheme may require."""

from labreduce.declare import Experiment
from labreduce.errors import InputError, quoted, suggestion
from labreduce.marking.scheme import Scheme
from labreduce.working.quantities import declared_steps


def step_nouns(experiment: Experiment) -> dict[str, str]:
    """What a sentence calls each quantity that can be calculated, by its name."""
    declared = {name: (experiment.held.get(name) or ways[0]).noun for name, ways in experiment.ways.items()}
    added = {name: step.get("label", "") for name, step in declared_steps(experiment).items() if step.get("formulas")}
    columns = {column.name: column.noun for column in experiment.fitted_columns}
    return {name: noun or name.replace("_", " ") for name, noun in (added | columns | declared).items()}


def check_required(scheme: Scheme, experiment: Experiment) -> None:
    """A step that no sheet can have would cost every group marks."""
    known = step_nouns(experiment)
    for name in scheme.required:
        if name not in known:
            raise InputError(f"{quoted(name)} is not a step of this experiment. {suggestion(name, known)}")
