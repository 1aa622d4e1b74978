"""A table of numbers and words, and its CSV file. It may have a million rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from pydantic_core import to_json

from labreduce.arrays import Array, Index
from labreduce.store.csv_text import csv_bytes

BATCH = 20_000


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


def _rounded(values: Array) -> Array:
    """To ten significant figures, which hides the last bit of a unit conversion."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(9 - np.floor(np.log10(np.abs(values))), 0, 22)
        return np.where(np.isfinite(values) & (scale < 1e22), np.round(values * scale) / scale, values)


def table_csv(table: RowTable) -> bytes:
    """Numbers go through pydantic's JSON writer, which prints them several times faster than pandas or `repr`."""
    combined = np.zeros(len(table.lines), np.int64)
    for codes, words in table.words.values():
        combined = np.unique(combined * len(words) + codes, return_inverse=True)[1]
    _, first = np.unique(combined, return_index=True)
    tails = [b"," + csv_bytes([[words[codes[row]] for codes, words in table.words.values()]]) for row in first]
    pieces = [csv_bytes([[table.counted, *table.numbers, *table.words]])]
    for start in range(0, len(table.lines), BATCH):
        span = slice(start, start + BATCH)
        columns = [table.lines[span].tolist(), *(_rounded(column[span]).tolist() for column in table.numbers.values())]
        text = to_json(list(zip(*columns, strict=True)), inf_nan_mode="null").replace(b"null", b"")
        rows = text[2:-2].split(b"],[")
        pieces.append(b"".join(map(bytes.__add__, rows, map(tails.__getitem__, combined[span].tolist()))))
    return b"".join(pieces)
