"""What the report says of a model that fits clearly better than the one that was used."""

from collections import Counter
from typing import NamedTuple

from labreduce.analysis.outcome import Analysis, BetterModel, Display, show, show_interval
from labreduce.errors import listing
from labreduce.report.model import Block, Inline, Words, inline, math, strong, without_empty_columns
from labreduce.report.shown import Shown, group_title

_MOST_GROUPS_IN_FULL = 3


class _OfGroup(NamedTuple):
    group_name: str
    better: BetterModel
    results: list[Shown]


class BetterModels(NamedTuple):
    """Sentences for the summary, and a table for the results."""

    summary: list[Words]
    results: list[Block]


def better_models(analysis: Analysis) -> BetterModels:
    """Many groups get one sentence in all, and one row each."""
    display = Display(analysis.dataset)
    found = [
        _OfGroup(display.group_name(part.name), part.better, _shown(part.better, display))
        for part in analysis.parts
        if part.better
    ]
    if not found:
        return BetterModels([], [])
    if len(found) <= _MOST_GROUPS_IN_FULL:
        return BetterModels(list(map(_sentence, found)), [_in_full(found)])
    models = Counter(one.better.name for one in found)
    counts = listing(f"{name} in {count}" for name, count in models.most_common())
    sentence = (
        f"Another model fits clearly better than the {found[0].better.instead_of} model in {len(found)} of the "
        f"{len(analysis.parts)} groups ({counts}). Its results are below."
    )
    rows: list[list[Words]] = [[one.group_name, one.better.name, _values(one.results)] for one in found]
    header = ["Group", "Better model", "Values ± standard uncertainties"]
    return BetterModels([sentence], [without_empty_columns(header, rows, caption="The better models.")])


def _shown(better: BetterModel, display: Display) -> list[Shown]:
    outputs = display.dataset.sheet.experiment.output
    return [
        Shown(variable=outputs[name], estimate=found, unit=display.unit(outputs[name], found.value or found.span[1]))
        for name, found in better.results.items()
    ]


def _sentence(one: _OfGroup) -> Words:
    subject = f"For {group_title(one.group_name)}, the" if one.group_name else "The"
    claim = f"{subject} {one.better.name} model fits clearly better than the {one.better.instead_of} model, with "
    return [claim, *_values(one.results), "."]


def _values(results: list[Shown]) -> Inline:
    """`τ₀ = 4.1 ± 0.2 Pa, n = 0.61 ± 0.01`."""
    runs: Inline = []
    for result in results:
        value = show(result.estimate, result.unit)
        runs += inline([", " if runs else "", math(result.variable.symbol), " = ", strong(value)])
    return runs


def _in_full(found: list[_OfGroup]) -> Block:
    rows: list[list[Words]] = [
        [
            one.group_name,
            one.better.name,
            result.label,
            strong(show(result.estimate, result.unit)),
            show_interval(result.estimate, result.unit),
        ]
        for one in found
        for result in one.results
    ]
    header = ["Group", "Better model", "Result", "Value ± standard uncertainty", "95 % interval"]
    return without_empty_columns(header, rows, caption="The results of the better model.")
