"""The bar chart of uncertainty budgets."""

from collections.abc import Iterator, Mapping

import numpy as np

from labreduce.report.compose.charts import numbers
from labreduce.report.model import Chart, Series


def budget_chart(budgets: Mapping[str, Mapping[str, float]]) -> Iterator[Chart]:
    """One bar for each result, divided among the sources by their share of its variance.

    None if there is one source.
    """
    budgets = dict(list(budgets.items())[:40])
    if len({label for shares in budgets.values() for label in shares}) < 2:
        return
    totals: dict[str, float] = {}
    for shares in budgets.values():
        for label, share in shares.items():
            totals[label] = max(totals.get(label, 0.0), share)
    named = [label for label in sorted(totals, key=lambda label: -totals[label])[:7] if totals[label] > 0.005]
    start, series = np.zeros(len(budgets)), []
    for style, label in enumerate([*named, "the rest"]):
        end = (
            start + [100 * shares.get(label, 0.0) for shares in budgets.values()] if label in named else start * 0 + 100
        )
        if (end - start).max() > 0.5:
            rows = numbers(np.arange(len(budgets)))
            series.append(
                Series("bars", [], rows, label.removeprefix("the "), style, low=numbers(start), high=numbers(end))
            )
        start = end
    yield Chart("budget", "Share of the variance (%)", "", series, categories=list(budgets))
