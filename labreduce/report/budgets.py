"""Uncertainty budgets, as a table and a chart, and the check by Monte Carlo."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from labreduce.analysis.outcome import show_interval
from labreduce.fitting.estimate import Contribution, ContributionKind, ErrorKind, Estimate, Simulated
from labreduce.quantities.numbers import percent, significant, with_unit
from labreduce.report.model import Block, Chart, Series, Words, bullets, paragraph, table, without_empty_columns
from labreduce.report.shown import Shown, chart_numbers, group_title

# Uncertainty budgets: the table, and what would most improve each result.

_LEAST_SHARE = 0.001  # of the variance: a smaller source gets no row
_NOTICEABLE = 0.05  # a relative difference between two uncertainties, each shown to two figures
_INFINITE_DOF = 1e4  # from here on, Student's t is the normal quantile to four figures
_CAUSES = {ErrorKind.SHARED: "shared by all rows", ErrorKind.ROWS: "row to row"}
_CURES = {
    ContributionKind.SHARED: "more readings will not help, but measuring it better will",
    ContributionKind.READING: "more readings, or finer ones, will help",
    ContributionKind.SCATTER: "more readings, or steadier ones, will help",
    ContributionKind.EXCESS: "more readings, or steadier ones, will help",
    ContributionKind.ROUGHNESS: "more readings, or steadier ones, will help",
    ContributionKind.SPACING: "more readings will help",
    ContributionKind.GAP: "more readings will help",
    ContributionKind.WALL_MODEL: "a reading closer to the wall will help",
    ContributionKind.UNREAD: "readings closer together will help",
}
_CURE_WITHOUT_READINGS = "reduce that first"


def with_budgets(results: Sequence[Shown]) -> list[Shown]:
    """The answers that have a budget to show. The other functions here take only such results."""
    return [result for result in results if result.estimate.interval and result.estimate.budget and not result.check]


def variance_shares(estimate: Estimate) -> dict[str, float]:
    """Each source's fraction of the variance, by its label."""
    variance = sum(contribution.u**2 for contribution in estimate.budget)
    return {contribution.label: contribution.u**2 / variance for contribution in estimate.budget}


def source_name(label: str) -> str:
    """A source's label as it stands alone, in a cell or a legend."""
    return label.removeprefix("the ")


def budget_table(results: Sequence[Shown], *, from_readings: bool) -> Block:
    """A row for each source of each result. Only results `from_readings` tell shared errors from row-to-row ones."""
    header = ["Result", "Source", "Kind", "Contribution", "Share", "Degrees of freedom"]
    rows = [row for result in results for row in _rows(result, from_readings)]
    return without_empty_columns(header, rows, caption="The sources of uncertainty in each result.")


def budget_advice(results: Sequence[Shown], *, from_readings: bool) -> list[Block]:
    """For each result of the summary, its largest source and what to do about it."""
    items = [_advice(result, from_readings) for result in results if result.summarised]
    return [bullets(items)] if items else []


def largest_source(result: Shown) -> str:
    """A sentence on where most of one result's uncertainty comes from."""
    source, share = result.estimate.budget[0].label, _share(result)
    return f"The largest source of uncertainty in {result.variable.phrase} is {source} ({share} of the variance)."


def spreadsheet_remark(results: Sequence[Shown]) -> list[Block]:
    """Why a spreadsheet's standard error is not ours, if that of some main result is not."""
    for result in results:
        textbook, u = result.estimate.u_equal_scatter, result.estimate.u
        if textbook and u and not result.check and not math.isclose(textbook, u, rel_tol=_NOTICEABLE):
            quoted = with_unit(significant(textbook / result.unit.factor, 2), result.unit.text)
            gives, scatter = ("less", "more") if textbook < u else ("more", "less")
            in_group = "" if result.group is None else f" ({group_title(result.group_name)})"
            remark = (
                f"A spreadsheet gives {gives} because it assumes that all rows scatter equally. Here the rows that "
                f"affect the result most scatter {scatter} than the rest. By the spreadsheet's method, "
                f"{result.variable.phrase}{in_group} would have ± {quoted}."
            )
            return [paragraph(remark)]
    return []


def _rows(result: Shown, from_readings: bool) -> Iterator[list[Words]]:
    estimate, unit = result.estimate, result.unit
    shares = variance_shares(estimate)
    dof = "∞" if estimate.dof > _INFINITE_DOF else significant(estimate.dof, 3)
    for position, contribution in enumerate(estimate.budget):
        is_first = position == 0
        if shares[contribution.label] >= _LEAST_SHARE:
            yield [
                result.in_words if is_first else "",
                source_name(contribution.label),
                _CAUSES[contribution.cause] if from_readings else "",
                with_unit(significant(contribution.u / unit.factor, 2), unit.text),
                percent(shares[contribution.label]),
                dof if is_first else "",
            ]


def _advice(result: Shown, from_readings: bool) -> str:
    largest = result.estimate.budget[0]
    cure = _CURES[largest.kind] if from_readings else _CURE_WITHOUT_READINGS
    return f"{result.in_words}: {largest.label} {_accounts(largest)} for {_share(result)} of the variance; {cure}."


def _share(result: Shown) -> str:
    """That of the largest source."""
    return percent(variance_shares(result.estimate)[result.estimate.budget[0].label])


def _accounts(contribution: Contribution) -> str:
    """The label of a reading's own uncertainty is plural: `the readings of the head`."""
    return "account" if contribution.kind is ContributionKind.READING else "accounts"


# The bar chart of uncertainty budgets.

CAPTION = "The uncertainty budget of each result."

_MOST_BARS = 40  # more would not be legible
_MOST_SOURCES = 7  # one for each colour
_LEAST_PERCENT = 0.5  # a thinner piece of a bar cannot be seen


def budget_chart(results: Sequence[Shown]) -> Chart | None:
    """One bar for each result, divided among the sources by their share of its variance.

    None unless there are two sources or more.
    """
    budgets = {result.in_brief: variance_shares(result.estimate) for result in results[:_MOST_BARS]}
    largest_shares = _largest_shares(budgets)
    if len(largest_shares) < 2:
        return None
    ranked = sorted(largest_shares, key=lambda label: -largest_shares[label])
    named = [label for label in ranked[:_MOST_SOURCES] if 100 * largest_shares[label] > _LEAST_PERCENT]

    edges = [np.zeros(len(budgets))]
    for label in named:
        edges.append(edges[-1] + [100 * shares.get(label, 0.0) for shares in budgets.values()])
    edges.append(np.full(len(budgets), 100.0))

    series = []
    for style, label in enumerate([*named, "the rest"]):
        left, right = edges[style], edges[style + 1]
        if (right - left).max() > _LEAST_PERCENT:
            bars = Series(
                kind="bars",
                x=[],
                y=chart_numbers(np.arange(len(budgets))),
                label=source_name(label),
                style=style,
                low=chart_numbers(left),
                high=chart_numbers(right),
            )
            series.append(bars)
    return Chart(
        name="budget", x_label="Share of the variance (%)", y_label="", series=series, categories=list(budgets)
    )


def _largest_shares(budgets: Mapping[str, Mapping[str, float]]) -> dict[str, float]:
    """For each source, the most that it has of any result's variance."""
    largest: dict[str, float] = {}
    for shares in budgets.values():
        for label, share in shares.items():
            largest[label] = max(largest.get(label, 0.0), share)
    return largest


# The linear intervals beside those of the check by Monte Carlo.


def monte_carlo_table(results: Sequence[Shown], draws: int) -> list[Block]:
    """Nothing if no result was simulated."""
    rows = [_row(result, result.estimate.simulated) for result in results if result.estimate.simulated]
    if not rows:
        return []
    return [
        paragraph(f"The check by Monte Carlo, with {draws:,} seeded draws. Any disagreement is among the findings."),
        table(
            ["Result", "Linear interval", "Monte Carlo interval", "Standard deviation"],
            rows,
            caption="The check by Monte Carlo.",
        ),
    ]


def _row(result: Shown, simulated: Simulated) -> list[str]:
    estimate, unit = result.estimate, result.unit
    return [
        result.in_words,
        show_interval(estimate, unit),
        show_interval(estimate, unit, (simulated.low, simulated.high)),
        with_unit(significant(simulated.u / unit.factor, 2), unit.text),
    ]
