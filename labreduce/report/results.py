"""The results in tables and in words."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from heapq import nlargest
from itertools import combinations
from typing import NamedTuple

import numpy as np

from labreduce.analysis.outcome import Analysis, Display, Part, show, show_interval
from labreduce.declare import Experiment, Input, Output, Reference
from labreduce.declare.experiment import PLACEHOLDER
from labreduce.declare.findings import Finding, folded
from labreduce.declare.symbols import symbol_beside_label
from labreduce.errors import counted, listing
from labreduce.fitting import laws
from labreduce.fitting.estimate import Estimate, WhyUnknown
from labreduce.fitting.fit import Fit
from labreduce.fitting.fitter import FitRecord
from labreduce.quantities.kinds import Variable
from labreduce.quantities.numbers import percent, plus_minus, significant, with_unit
from labreduce.quantities.units import Unit
from labreduce.report.budgets import largest_source, with_budgets
from labreduce.report.model import (
    Block,
    Inline,
    Words,
    bullets,
    inline,
    math,
    paragraph,
    strong,
    table,
    without_empty_columns,
)
from labreduce.report.shown import Shown, column_header, group_title

# The tables of results.

_MOST_ROWS_OF_GROUPS = 10  # that the first page takes in full


class ResultsTables(NamedTuple):
    """That of the first page; and, if it had to be cut down, the whole for the appendix."""

    first_page: list[Block]
    in_full: list[Block]


def results_tables(results: Sequence[Shown]) -> ResultsTables:
    """Many groups get one row each on the first page."""
    if not results:
        return ResultsTables([paragraph("These readings give no result. The diagnosis says why.")], [])
    of_groups = [result for result in results if result.group is not None]
    summarised = [result for result in of_groups if result.summarised]
    if len(of_groups) <= _MOST_ROWS_OF_GROUPS or not summarised:
        return ResultsTables([_in_full(results)], [])
    across_groups = [result for result in results if result.group is None]
    first_page = [
        *([_in_full(across_groups)] if across_groups else []),
        paragraph("Each group's main results, ± their standard uncertainties. The appendix has them all."),
        _by_group(summarised),
    ]
    return ResultsTables(first_page, [_in_full(of_groups)])


def _in_full(results: Sequence[Shown]) -> Block:
    """Each result with its uncertainty and interval, beside theory; or the bare values, if no input has a ±."""
    if all(result.estimate.remark is WhyUnknown.NOT_STATED for result in results):
        return table(
            ["Result", "Value"], ([result.label, _value(result)] for result in results), caption="The results."
        )
    header = ["Group", "Result", "Value ± standard uncertainty", "95 % interval", "Compared with theory"]
    rows: list[list[Words]] = [
        [
            result.group_name,
            result.label,
            _value(result),
            show_interval(result.estimate, result.unit),
            result.beside,
        ]
        for result in results
    ]
    return without_empty_columns(header, rows, caption="The results and their uncertainties.")


def _value(result: Shown) -> Words:
    value = show(result.estimate, result.unit)
    return value if result.check else strong(value)


def _by_group(results: Sequence[Shown]) -> Block:
    """A row for each group, and a column for each result."""
    headers = {result.variable.name: column_header(result.variable, result.unit) for result in results}
    cells: dict[str, dict[str, str]] = {}
    for result in results:
        estimate, unit = result.estimate, result.unit
        value = plus_minus(unit.from_si(estimate.value), (estimate.u or 0) / unit.factor)
        cells.setdefault(result.group_name, {})[result.variable.name] = value
    rows = ([group, *(own.get(name, "") for name in headers)] for group, own in cells.items())
    return table(["Group", *headers.values()], rows, caption="Each group's main results.")


# The tables about fits: how each was made, how the models rank, and which results err together.

_MANY_GROUPS = 4  # from here on, a group's ranking is cut to the best model and the one used
_LEAST_CORRELATION = 0.05  # a weaker one changes no uncertainty that is quoted to two figures
_MOST_PAIRS = 6  # of each group. results.json has them all.
_CONSTANT_LAW = laws.constant("mean").name  # it has no slope, so its R² says nothing


def fits_table(analysis: Analysis) -> list[Block]:
    """The rows, residuals, weights and R² of each fit."""
    rows = [
        [
            part.name or "",
            name,
            f"{len(record.rows):,}",
            record.fit.objective.residual_scale,
            _weights(record.fit),
            r_squared(record.fit),
        ]
        for part in analysis.every_part
        for name, record in part.records.items()
        if record.fit
    ]
    if not rows:
        return []
    return [
        paragraph("Each fit is by least squares. Its rows are weighted where their readings' uncertainty is stated."),
        without_empty_columns(["Group", "Fit", "Rows", "Residuals", "Weights", "R²"], rows, caption="The fits."),
    ]


def ranking_table(analysis: Analysis) -> list[Block]:
    """The models that were compared, the best first."""
    in_full = len(analysis.parts) < _MANY_GROUPS
    rows = [
        [part.name or "", *cells]
        for part in analysis.parts
        for record in part.records.values()
        for cells in _ranked_models(record, in_full)
    ]
    if not rows:
        return []
    return [
        paragraph(
            "The models, ranked by AICc. A model within 2 of the best is equally good; one more than 10 above it is "
            "clearly worse."
        ),
        without_empty_columns(
            ["Group", "Model", "Parameters", "ΔAICc", "R²", "Remark"], rows, caption="The models compared."
        ),
    ]


def correlation_table(analysis: Analysis) -> list[Block]:
    """The pairs of results whose errors are most correlated."""
    outputs = [output for output in analysis.dataset.sheet.experiment.outputs if not output.check]
    rows = [row for part in analysis.every_part for row in _correlated_pairs(part, outputs)]
    if not rows:
        return []
    return [
        paragraph(
            "The errors of these results are correlated. Include the correlation when you calculate a value from two "
            "of them."
        ),
        without_empty_columns(["Group", "Results", "Correlation"], rows, caption="Correlations between the results."),
    ]


def _ranked_models(record: FitRecord, in_full: bool) -> Iterator[list[str]]:
    for fit in record.ranking:
        best = record.ranking[0]
        model = fit.objective.law.name
        is_used = record.fit is not None and model == record.fit.objective.law.name
        if in_full or is_used or fit is best:
            delta_aicc = (fit.aicc or 0) - (best.aicc or 0)
            yield [model, str(len(fit.free)), f"{delta_aicc:.1f}", r_squared(fit), _remark(fit, is_used)]


def _remark(fit: Fit, is_used: bool) -> str:
    if is_used:
        return "used"
    return "" if fit.determined else "not determined"


def _correlated_pairs(part: Part, outputs: list[Output]) -> Iterator[list[str]]:
    found = [output for output in outputs if output.is_shown(part.view)]
    solution = part.view.solution
    pairs = {(one, other): solution.correlation(one.name, other.name) or 0.0 for one, other in combinations(found, 2)}
    for first, second in nlargest(_MOST_PAIRS, pairs, key=lambda pair: abs(pairs[pair])):
        correlation = pairs[first, second]
        if abs(correlation) >= _LEAST_CORRELATION:
            yield [part.name or "", f"{first.label} and {second.noun}", _to_decimals(correlation, 3)]


def _weights(fit: Fit) -> str:
    return (
        f"stated: χ² = {significant(fit.chi2, 3)} on {counted(fit.residual_dof, 'degree')} of freedom"
        if fit.weighted
        else "equal"
    )


def r_squared(fit: Fit, decimals: int = 5) -> str:
    """As it is printed; empty where it would say nothing."""
    if fit.r_squared is None or fit.objective.law.name == _CONSTANT_LAW:
        return ""
    return _to_decimals(fit.r_squared, decimals)


def _to_decimals(value: float, decimals: int) -> str:
    return f"{value:.{decimals}f}".replace("-", "−")


# The few sentences that open a report: what was measured, what came out, and how that stands beside theory.

_MOST_RESULTS = 4
_MOST_GROUPS_NAMED = 3


def summary_section(
    results: Sequence[Shown],
    findings: Sequence[Finding],
    *,
    measured: str,
    meaning: Sequence[str],
    others: Sequence[Words],
) -> list[Block]:
    """One paragraph.

    Parameters
    ----------
    measured, meaning
        The sentence that comes before the results, and those that come after them. No meaning is drawn from results
        that a mistake may have affected.
    others
        Sentences on the results of another model, which are always given.
    """
    by_name: dict[str, list[Shown]] = {}
    for result in results:
        if result.summarised:
            by_name.setdefault(result.variable.name, []).append(result)
    stated = list(by_name.values())[:_MOST_RESULTS]
    warnings = [finding for finding, _ in folded(findings) if finding.level == "warning"]
    sentences: list[Words] = [measured, *map(_statement, stated)]
    if not any(warning.slips and warning.group is None for warning in warnings):
        sentences += meaning
        if stated and stated[0][0].group is None:
            sentences += [largest_source(one) for one in with_budgets(stated[0]) if len(one.estimate.budget) > 1]
    sentences += others
    if warnings:
        sentences.append(_notice(warnings))
    words = _joined(sentences)
    return [paragraph(*words)] if words else []


def _joined(sentences: Iterable[Words]) -> Inline:
    runs: Inline = []
    for sentence in filter(None, sentences):
        runs += inline([" " if runs else "", *inline(sentence)])
    return runs


def _statement(of_each_group: Sequence[Shown]) -> Words:
    """`The flow index, n, is 0.45 ± 0.01, which agrees with ...`"""
    first = of_each_group[0]
    subject = inline([f"The {first.variable.noun}"])
    if symbol_beside_label(first.variable):
        subject += inline([", ", math(first.variable.symbol), ","])
    if first.group is None:
        return [*subject, " is ", strong(show(first.estimate, first.unit)), f"{_beside_theory(first)}."]
    if len(of_each_group) <= _MOST_GROUPS_NAMED:
        return [*subject, f" is {listing(map(_of_group, of_each_group))}."]
    ranked = sorted(of_each_group, key=lambda result: result.estimate.value)
    return [*subject, f" runs from {_of_group(ranked[0])} to {_of_group(ranked[-1])}."]


def _beside_theory(result: Shown) -> str:
    if not result.beside:
        return ""
    return f", which {result.beside}" if result.agrees else f", which is {result.beside}"


def _of_group(result: Shown) -> str:
    return f"{show(result.estimate, result.unit)} ({group_title(result.group_name)})"


def _notice(warnings: Sequence[Finding]) -> Words:
    mistake = "There may be a mistake in the readings or the constants. " if any(one.slips for one in warnings) else ""
    counted = "warning" if len(warnings) == 1 else f"{len(warnings)} warnings"
    return strong(f"{mistake}Read the {counted} below before you quote a result.")


# What the results mean, in words.

_TOO_WIDE = 0.6  # of the theory's value: an interval this wide would agree with almost anything
_ROUNDING = 5e-4  # of the theory's value: a smaller difference does not show in four figures


class BesideTheory(NamedTuple):
    """How a result stands beside theory: `agrees with 0.61 (Francis)`, `12 % above ...`."""

    words: str
    agrees: bool = False


class Meaning(NamedTuple):
    """The sentences that hold for the whole session, and a list of those that hold for one group."""

    common: list[str]
    by_group: list[Block]


def beside_theory(estimate: Estimate, reference: Reference | None, unit: Unit) -> BesideTheory:
    """It has no words where theory gives no value."""
    if reference is None or reference.value is None:
        return BesideTheory("")
    theory = reference.value
    cited = f"{with_unit(significant(unit.from_si(theory)), unit.text)} ({reference.source})"
    low, high = estimate.span
    is_in_interval = estimate.interval is not None and low <= theory <= high
    if is_in_interval and theory != 0 and high - low > _TOO_WIDE * abs(theory):
        return BesideTheory(f"too uncertain to compare with {cited}")
    if is_in_interval or abs(estimate.value - theory) < _ROUNDING * abs(theory):
        return BesideTheory(f"agrees with {cited}", agrees=True)
    side = "above" if estimate.value > theory else "below"
    if theory == 0:
        return BesideTheory(f"{side} {cited}")
    return BesideTheory(f"{percent(abs(estimate.value / theory - 1))} {side} {cited}")


def meaning(analysis: Analysis) -> Meaning:
    """The experiment's reading of its results, and the verdict on each claimed answer."""
    experiment = analysis.dataset.sheet.experiment
    of_groups = {
        Display(analysis.dataset).group_name(part.name): _sentences(part, experiment) for part in analysis.parts
    }
    first, *others = of_groups.values()
    common = [sentence for sentence in first if all(sentence in other for other in others)]
    items = []
    for name, sentences in of_groups.items():
        own = [sentence for sentence in sentences if sentence not in common]
        if own:
            items.append(f"{group_title(name)}: {' '.join(own)}")
    across = _sentences(analysis.across, experiment) if analysis.across else []
    return Meaning(common=[*common, *across], by_group=[bullets(items)] if items else [])


def _sentences(part: Part, experiment: Experiment) -> list[str]:
    sentences = list(part.method.interpret(part.view))
    for claim in part.claims:
        verdict = "agrees" if claim.agrees else "does not agree"
        sentences.append(f"The claimed {experiment.output[claim.result].noun} of {claim.written} {verdict}.")
    return sentences


def scatter_only_caveat(analysis: Analysis) -> list[Block]:
    """A caution, where the rig has measured constants and no shared error is stated."""
    has_shared_errors = any(part.view.solution.problem.shared for part in analysis.parts)
    inputs = analysis.dataset.sheet.given.values()
    has_measured_constants = any(given.constant and given.unit and given.unit.text for given in inputs)
    if has_shared_errors or not has_measured_constants:
        return []
    caveat = (
        "No uncertainty is stated for the rig or for a zero, so the results are probably less certain than shown. "
        "Give each size with its uncertainty, as in 25 ± 0.1 mm."
    )
    return [paragraph(caveat)]


# The sentence on what was measured, from the experiment's own wording and the ranges of the readings.

_FIGURES = 3
_GENERAL = "The readings were reduced"


def measured_sentence(analysis: Analysis, variables: Mapping[str, Variable]) -> str:
    """`The flow over a V-notch weir was measured at heads of 30 to 110 mm (8 rows of readings).`"""
    sentence = _GENERAL
    for wording in analysis.dataset.sheet.experiment.measured:
        values = {name: _described(analysis, name, variables) for name in PLACEHOLDER.findall(wording)}
        if all(values.values()):
            sentence = PLACEHOLDER.sub(r"{\1}", wording).format(**values)
            break
    rows = counted(sum(len(part.view.lines) for part in analysis.parts), "row")
    groups = f", fitted in {len(analysis.parts)} groups" if len(analysis.parts) > 1 else ""
    return f"{sentence} ({rows} of readings{groups})."


def _described(analysis: Analysis, name: str, variables: Mapping[str, Variable]) -> str:
    """A choice in words, or the range of a value. Empty if the session has none."""
    item = analysis.dataset.sheet.experiment.input.get(name)
    if item and item.choices:
        return _choices(analysis, item)
    known = np.concatenate([part.view.known(name) for part in analysis.parts])
    if name not in variables or not len(known):
        return ""
    unit = Display(analysis.dataset).unit(variables[name], known)
    ends = dict.fromkeys(significant(unit.from_si(end), _FIGURES) for end in (known.min(), known.max()))
    return with_unit(" to ".join(ends), "s^-1" if unit.text == "1/s" else unit.text)  # its 1 would run into the number


def _choices(analysis: Analysis, item: Input) -> str:
    chosen = dict.fromkeys(part.view.choices[item.name] for part in analysis.parts)
    return listing([item.in_words(choice) for choice in chosen if choice], "or")
