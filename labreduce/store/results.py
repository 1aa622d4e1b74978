"""What a run gives back."""

import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from labreduce.analysis.outcome import show, show_interval
from labreduce.config.files import real_path
from labreduce.declare.findings import Finding
from labreduce.errors import InputError, quoted, suggestion
from labreduce.fitting.fit import Fit
from labreduce.report.formats import check_formats
from labreduce.report.model import Document
from labreduce.report.render import render
from labreduce.report.sections import MOST_FINDINGS
from labreduce.report.shown import Shown
from labreduce.report.stored import dump_document
from labreduce.store.manifest import EXPERIMENT_COPY, SESSION_CONFIG
from labreduce.store.results_json import json_bytes
from labreduce.store.row_tables import ROW_NUMBER_FORMAT, Columns, rows_csv
from labreduce.store.sessions import SessionOrigin, write_session

if TYPE_CHECKING:
    from lmfit.minimizer import MinimizerResult
    from matplotlib.figure import Figure


# What `Results` needs in a notebook: its table in HTML, and the fits as lmfit objects.

# These classes keep MathJax from taking a user's dollar signs for an equation.
_PLAIN_TEXT = "tex2jax_ignore mathjax_ignore"


class LmfitResults(Mapping[str, "MinimizerResult"]):
    """Each fit's `lmfit.minimizer.MinimizerResult` by the fit's name, made when it is asked for."""

    def __init__(self, fits: Mapping[str, Fit]) -> None:
        self._fits = fits

    def __getitem__(self, name: str) -> "MinimizerResult":
        return self._fits[name].lmfit_result()

    def __iter__(self) -> Iterator[str]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def __repr__(self) -> str:
        return f"<lmfit results: {', '.join(self._fits) or 'none'}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickled as a dict of the lmfit results: a `Fit` holds functions, which cannot be."""
        return dict, (dict(self),)


def results_html(title: str, results: Sequence[Shown], findings: Sequence[Finding]) -> str:
    """The headline results as a table, with the findings beneath it."""
    header = _row("th", ["Result", "Value ± standard uncertainty", "95 % interval", "Compared with theory"])
    rows = "".join(_row("td", _cells(result)) for result in results)
    table = f"<table><caption>{escape(title)}</caption><thead>{header}</thead><tbody>{rows}</tbody></table>"
    items = [f"<li><b>{finding.level.capitalize()}:</b> {escape(str(finding))}</li>" for finding in findings]
    if len(items) > MOST_FINDINGS:
        items[MOST_FINDINGS:] = [f"<li>and {len(items) - MOST_FINDINGS} more in <code>.findings</code></li>"]
    listed = f"<ul>{''.join(items)}</ul>" if items else ""
    return f'<div class="{_PLAIN_TEXT}">{table}{listed}</div>'


def _cells(result: Shown) -> list[str]:
    estimate = result.estimate
    interval = show_interval(estimate, result.unit) if estimate.interval else estimate.remark
    return [result.title, show(estimate, result.unit), interval, result.beside]


def _row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


# What a run gives back.


@dataclass(frozen=True)
class Result:
    """One result, in SI.

    Attributes
    ----------
    value
        The best estimate.
    u
        Its standard uncertainty. None where it cannot be had.
    interval95
        The ends of its 95 % coverage interval. None where they cannot be had.
    unit
        The SI unit of all these; "" for a pure number.
    u_equal_scatter
        The textbook standard uncertainty, which supposes that all rows scatter alike. None where that is `u` itself.
    """

    value: float
    u: float | None
    interval95: tuple[float, float] | None
    unit: str
    u_equal_scatter: float | None = None


@dataclass(frozen=True, repr=False, eq=False)
class Results(Mapping[str, Result]):
    """The results of one session: a read-only mapping from each name to its `Result`.

    With `group_by`, the mapping holds only what is worked out across the groups, and may be empty. See `groups`.

    Attributes
    ----------
    data
        The content of results.json.
    findings
        The warnings and the notes.

    Examples
    --------
    >>> results = labreduce.run("weir.yaml")
    >>> results["Cd"].value, "exponent" in results
    >>> results.figure("rating").savefig("rating.svg")
    """

    data: dict[str, Any]
    findings: list[Finding]
    _shown: Sequence[Shown]
    _document: Document
    _rows: Columns
    _inputs: tuple[Path, ...] = ()
    _fits: Mapping[str | None, Mapping[str, "MinimizerResult"]] = field(default_factory=dict)  # by group, or None
    _origin: SessionOrigin = field(default_factory=SessionOrigin)
    _config_text: str = ""  # of session.yaml, for a sheet that had no config
    _experiment_text: str = ""  # of the file that declares the experiment, if it is the user's own

    def __getitem__(self, name: str) -> Result:
        return _result(self.data["results"][name])

    def __iter__(self) -> Iterator[str]:
        return iter(self.data["results"])

    def __len__(self) -> int:
        return len(self.data["results"])

    def __bool__(self) -> bool:
        """True even where all the results are in `groups`."""
        return True

    def __eq__(self, other: object) -> bool:
        """Two runs are equal if all of their `data` is, groups included."""
        if isinstance(other, Results):
            return self.data == other.data
        return super().__eq__(other)

    @property
    def results(self) -> dict[str, Result]:
        """The same as a plain dict."""
        return dict(self)

    @property
    def groups(self) -> dict[str, dict[str, Result]]:
        """Each group's results, by its label: `results.groups["B3"]["K"]`."""
        return {
            label: {name: _result(stored) for name, stored in group["results"].items()}
            for label, group in self.data["groups"].items()
        }

    @property
    def warnings(self) -> list[Finding]:
        """The findings that may make a result wrong."""
        return [finding for finding in self.findings if finding.level == "warning"]

    @property
    def table(self) -> pd.DataFrame:
        """reduced.csv as a new DataFrame. Labels stay text, exactly as written, and an empty cell is NaN."""
        return pd.DataFrame(
            {name: _as_stored(pd.Series(cells, dtype=cells.dtype)) for name, cells in self._rows.items()}
        )

    @property
    def fits(self) -> Mapping[str, "MinimizerResult"]:
        """Each fit's lmfit result, by the name that it has in `data["fits"]`.

        The parameters are in SI. Their `stderr` leaves out the errors that all rows share, which a `Result.u` holds.
        """
        return self._fits.get(None, {})

    @property
    def group_fits(self) -> dict[str, Mapping[str, "MinimizerResult"]]:
        """The same as `fits` for each group, by its label."""
        return {label: fits for label, fits in self._fits.items() if label is not None}

    @property
    def figure_names(self) -> list[str]:
        """The names of the report's figures: those of the files in figures/, without `.png`."""
        return [chart.name for chart in self._document.charts]

    def figure(self, name: str | None = None) -> "Figure":
        """One of the report's figures, drawn anew, to restyle or to save.

        Parameters
        ----------
        name
            One of `figure_names`. By default the first.

        Returns
        -------
        matplotlib.figure.Figure
            Its `axes` are the main plot and then, if there is one, the strip of residuals. pyplot does not manage it.
        """
        from labreduce.report.draw import chart_figure

        for chart in self._document.charts:
            if name in (None, chart.name):
                return chart_figure(chart)
        raise InputError(f"there is no figure {quoted(name)}. {suggestion(name, self.figure_names)}")

    def __repr__(self) -> str:
        """The headline results, one to a line."""
        return "\n".join([self.data["title"], *(f"  {_headline(result)}" for result in self._shown)])

    def _repr_html_(self) -> str:
        """What Jupyter shows."""
        return results_html(self.data["title"], self._shown, self.findings)

    def files(self, formats: Collection[str] | None = ("md",), figures: bool = True) -> dict[str, bytes]:
        """The content of the results folder, by file name.

        Parameters
        ----------
        formats
            Any of "md", "html", "pdf" and "docx"; Markdown is always written. None gives the results with no report.
        figures
            Whether the report has its figures.
        """
        files = {
            "results.json": json_bytes(self.data),
            "reduced.csv": rows_csv(self._rows),
            "report.json": dump_document(self._document),
        }
        if self._config_text:
            files[SESSION_CONFIG] = self._config_text.encode()
        if self._experiment_text:
            files[EXPERIMENT_COPY] = self._experiment_text.encode()
        if formats is not None:
            files |= render(self._document, check_formats(formats), figures=figures)
        return files

    def write(self, out: str | PathLike[str], formats: Collection[str] | None = ("md",)) -> Path:
        """Write the results folder, whole or not at all, and return its path.

        Parameters
        ----------
        out
            The folder. Files there that labreduce did not write are left alone.
        formats
            As for `files`.

        Warns
        -----
        UserWarning
            If the folder held another session's results, or a file of labreduce's that has been edited.
        """
        for notice in write_results(self, Path(out), self.files(formats)):
            warnings.warn(notice, stacklevel=2)
        return Path(out)


def write_results(results: Results, out: Path, files: Mapping[str, bytes], keep_displaced: bool = False) -> list[str]:
    """Write `files` as the folder of these results. Returns what the user should be told: see `write_session`."""
    if real_path(out / EXPERIMENT_COPY) in map(real_path, results._inputs):  # it is its own copy
        files = {name: content for name, content in files.items() if name != EXPERIMENT_COPY}
    return write_session(out, files, origin=results._origin, inputs=results._inputs, keep_displaced=keep_displaced)


def _result(stored: Mapping[str, Any]) -> Result:
    interval = stored["interval95"]
    return Result(
        value=stored["value"],
        u=stored["u"],
        interval95=tuple(interval) if interval else None,
        unit=stored["unit"],
        u_equal_scatter=stored.get("u_equal_scatter"),
    )


def _headline(result: Shown) -> str:
    estimate = result.estimate
    interval = f"95 % interval {show_interval(estimate, result.unit)}" if estimate.interval else estimate.remark
    remarks = "; ".join(remark for remark in (interval, result.beside) if remark)
    return f"{result.title} = {show(estimate, result.unit)}   ({remarks})"


def _as_stored(column: pd.Series) -> pd.Series:
    """A column with the figures and the gaps that it has in reduced.csv."""
    if pd.api.types.is_float_dtype(column):
        rounded = column.map(lambda value: float(ROW_NUMBER_FORMAT.format(value)))
        return rounded.where(np.isfinite(column))
    if pd.api.types.is_integer_dtype(column):
        return column
    return column.where(column != "").infer_objects()
