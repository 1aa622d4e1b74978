"""One log's samples as numbers, whatever format they came in."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from labreduce import limits
from labreduce.detect.lexicon import Phrase, lexicon_with
from labreduce.errors import InputError
from labreduce.loggers.series import without_gaps
from labreduce.quantities import dimensions
from labreduce.quantities.arrays import Array, thin
from labreduce.quantities.dimensions import Dimension
from labreduce.quantities.units import known_unit
from labreduce.tables.grid import Batch, Grid, build_grid, check_size
from labreduce.tables.headers import Header

CLOCK = Header(name="Time", unit="s", written=("Time (s)",))  # for a format that stores the time without a name

_STEPS_LOOKED_AT = 2000
_FORWARDS = 0.98  # of a clock's steps; it may start again when the logger does
_TICKING = 0.02  # of its steps, at least: it may count whole seconds, with many samples in each
_EVEN_STEPS = 0.9  # of a counter's steps are within `_EVEN` of their median
_EVEN = 0.01
_TICKS_COMPARED = 10
_JITTER = 0.25  # of the usual step
_STAMP = re.compile(r"(?i)stamp|millis|micros|uptime|epoch|unix")
_COUNTER = re.compile(r"(?i)|[intk#]|x_?value|index|samples?|scans?|counts?|record|(?:sample|scan) ?(?:no\.?|number|#)")


@lru_cache(maxsize=4096)
def phrase_of(text: str) -> Phrase:
    """What a header or a file's name says, in any of the languages."""
    return lexicon_with({}).read(text)


def dimension_of(header: Header) -> Dimension | None:
    """None if it has no known unit."""
    unit = known_unit(header.unit) if header.unit else None
    return unit.dims if unit else None


def check_samples(count: int) -> None:
    """Refuse a log with too many numbers, over all its channels."""
    if count > limits.CELLS:
        raise InputError(f"the log has more than the limit of {limits.CELLS:,} numbers. Split it, or log less often.")


@dataclass(frozen=True, kw_only=True)
class Log:
    """`columns` has an array of shape (samples,) for each header, in that header's unit, with NaN for a missed sample.

    Attributes
    ----------
    name
        Its file's, and after that the sheet or the group if the file holds several logs.
    notes
        The rows of cells above the samples, or what the format has in their place.
    words
        For each column of labels, the words that its numbers stand for.
    """

    name: str
    headers: Sequence[Header]
    columns: Sequence[Array]
    notes: Sequence[Sequence[str]] = ()
    words: Mapping[int, Sequence[str]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.columns[0])

    @cached_property
    def clocks(self) -> list[int]:
        """The columns that tell the time, or count the samples."""
        return [position for position in range(len(self.headers)) if self._is_a_clock(position)]

    @cached_property
    def seconds(self) -> Array | None:
        """The time of each sample from the first, if a clock has a unit and never goes back."""
        for position in self.clocks:
            unit, times = known_unit(self.headers[position].unit or ""), self.columns[position]
            times = times if np.isfinite(times.sum()) else without_gaps(times)
            if unit and unit.dims == dimensions.TIME and (times[1:] >= times[:-1]).all():
                return (times - times[0]) * unit.factor
        return None

    @cached_property
    def ticks_evenly(self) -> bool:
        """Whether a clock runs as a logger's does. The times of a stopwatch may rise down a sheet too, but unevenly."""
        for position in self.clocks:
            times = self.columns[position][:: max(len(self) // _TICKS_COMPARED, 1)]
            steps = np.diff(times[np.isfinite(times)])
            if len(steps) and np.mean(np.abs(steps - np.median(steps)) < _JITTER * np.median(steps)) >= _EVEN_STEPS:
                return True
        return False

    def _is_a_clock(self, position: int) -> bool:
        header, column = self.headers[position], self.columns[position]
        dimension = dimension_of(header)
        if position in self.words or dimension not in (None, dimensions.NONE, dimensions.TIME):
            return False
        at = thin(len(column) - 1, _STEPS_LOOKED_AT)
        steps = column[at + 1] - column[at]
        steps = steps[np.isfinite(steps)]
        if not len(steps) or np.mean(steps >= 0) < _FORWARDS or np.mean(steps > 0) < _TICKING:
            return False
        if dimension == dimensions.TIME or phrase_of(header.name).says("time") or _STAMP.search(header.name):
            return True
        usual = np.median(steps)
        is_even = usual > 0 and np.mean(np.abs(steps - usual) <= _EVEN * usual) >= _EVEN_STEPS
        return bool(is_even and (position == 0 or _COUNTER.fullmatch(header.name)))

    def as_grid(self, sheet: str = "") -> Grid:
        """As a sheet with a row for each sample."""
        check_size(len(self), len(self.headers))
        cells = [
            [cell_text(value, self.words.get(position)) for value in column.tolist()]
            for position, column in enumerate(self.columns)
        ]
        return sheet_of(self.notes, self.headers, [list(row) for row in zip(*cells, strict=True)], sheet)


def cell_text(value: float, words: Sequence[str] | None = None) -> str:
    """A number, or the word that it stands for."""
    if not np.isfinite(value):
        return "n/a"
    return words[round(value)] if words else f"{value:.10g}"


def sheet_of(notes: Sequence[Sequence[str]], headers: Sequence[Header], rows: list[list[str]], sheet: str = "") -> Grid:
    """The notes, an empty row if there are any, the header and the rows."""
    every_row = [*map(list, notes), *([[]] if notes else []), list(map(str, headers)), *rows]
    grid = build_grid([Batch(every_row, range(1, len(every_row) + 1))], separator=",")
    typed = np.zeros(grid.marks.shape, bool)
    typed[-len(rows) :] = True
    return replace(grid, typed=typed, sheet=sheet)
