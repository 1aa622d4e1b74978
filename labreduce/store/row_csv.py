"""A table of numbers and words, and its CSV file. It may have a million rows."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from pydantic_core import to_json

from labreduce.arrays import Array, Index
from labreduce.store.csv_text import csv_bytes

BATCH = 4000


@dataclass
class RowTable:
    """Every row that was read. A column of words holds each row's place in its list of words."""

    lines: Index
    numbers: dict[str, Array] = field(default_factory=dict)
    words: dict[str, tuple[Index, Sequence[str]]] = field(default_factory=dict)
    counted: str = "line"

    def put(self, name: str, rows: Index, values: Array) -> None:
        if name not in self.numbers:
            whole = len(rows) == len(self.lines)
            self.numbers[name] = np.broadcast_to(values, len(rows)) if whole else np.full(len(self.lines), np.nan)
            if whole:
                return
        self.numbers[name][rows] = values


def _rounded(values: Array, digits: int) -> Array:
    """To some significant figures, which also hides the last bit of a unit conversion."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(digits - 1 - np.floor(np.log10(np.abs(values))), 0, 22)
        return np.where(np.isfinite(values) & (scale < 1e22), np.round(values * scale) / scale, values)


def table_csv(table: RowTable) -> bytes:
    """Numbers go through pydantic's JSON writer, which prints them several times faster than pandas or `repr`."""
    combined = np.zeros(len(table.lines), np.int64)
    for codes, words in table.words.values():
        combined = combined * len(words) + codes
    _, first, combined = np.unique(combined, return_index=True, return_inverse=True)
    tails = [b"," + csv_bytes([[words[codes[row]] for codes, words in table.words.values()]]) for row in first]
    stream = io.BytesIO()
    stream.write(csv_bytes([[table.counted, *table.numbers, *table.words]]))
    for start in range(0, len(table.lines), BATCH):
        span = slice(start, start + BATCH)
        columns = [_rounded(column[span], 4 if name.startswith("u_") else 9) for name, column in table.numbers.items()]
        rows = zip(table.lines[span].tolist(), *(column.tolist() for column in columns), strict=True)
        text = to_json(list(rows), inf_nan_mode="null")[2:-2]
        text = text if np.isfinite(columns).all() else text.replace(b"null", b"")
        ends = combined[span]
        if (ends == ends[0]).all():
            stream.write(text.replace(b"],[", tails[ends[0]]) + tails[ends[0]])
        else:
            stream.write(b"".join(map(bytes.__add__, text.split(b"],["), map(tails.__getitem__, ends.tolist()))))
    return stream.getvalue()
