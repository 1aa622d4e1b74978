"""Sessions that have the same readings, in whatever order and unit. docs/batch.md gives the rule."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations_with_replacement, pairwise

import numpy as np

from labreduce.batch.records import Readings, SessionRecord
from labreduce.quantities.arrays import Array

# A change of unit rounds each reading anew. Two sheets are then copies if their root-mean-square relative difference is
# within the first of these, and also that share of the usual distance from a sheet to its nearest neighbour.
_LARGEST_ROUNDING = 0.005
_SHARE_OF_USUAL_DISTANCE = 0.2
_FEWEST_FOR_USUAL_DISTANCE = 5  # sheets. With fewer, the limit is the next.
_ROUNDING_OF_FOUR_FIGURES = 0.0003
_FEWEST_ROWS = 5  # fewer could be that close by chance

Pair = tuple[SessionRecord, SessionRecord]


def copied_sets(
    records: Sequence[SessionRecord], readings: Mapping[SessionRecord, Readings]
) -> list[list[SessionRecord]]:
    """Each set of sessions with the same readings. Those that `readings` lacks must match exactly."""
    in_order = {record: _each_column_sorted(columns) for record, columns in readings.items()}
    set_of: dict[SessionRecord, frozenset[SessionRecord]] = {}
    for pair in (*_exact_pairs(records), *_rounded_pairs(in_order), *_pairs_by_rows(readings)):
        joined = frozenset(pair).union(*(set_of.get(record, ()) for record in pair))
        set_of.update(dict.fromkeys(joined, joined))
    sets: dict[frozenset[SessionRecord], list[SessionRecord]] = defaultdict(list)
    for record in filter(set_of.__contains__, records):
        sets[set_of[record]].append(record)
    return list(sets.values())


def _each_column_sorted(columns: Readings) -> Readings:
    return {name: np.sort(values[np.isfinite(values)]) for name, values in columns.items()}


def _exact_pairs(records: Sequence[SessionRecord]) -> Iterator[Pair]:
    by_hash = defaultdict(list)
    for record in records:
        if record.readings_hash:
            by_hash[record.readings_hash].append(record)
    for alike in by_hash.values():
        yield from pairwise(alike)


def _rounded_pairs(readings: Mapping[SessionRecord, Readings]) -> Iterator[Pair]:
    by_shape = defaultdict(list)
    for record, columns in readings.items():
        shape = tuple((name, len(values)) for name, values in sorted(columns.items()))
        if record.readings_hash and any(rows >= _FEWEST_ROWS for _, rows in shape):
            by_shape[record.experiment, shape].append(record)
    for alike in by_shape.values():
        cells = np.array([np.concatenate([values for _, values in sorted(readings[one].items())]) for one in alike])
        distances = _distances(cells)
        for first, second in np.argwhere(np.triu(distances <= _limit(distances))):
            yield alike[first], alike[second]


def _distances(cells: Array) -> Array:
    """Between each two rows of `cells`. That from a row to itself is infinite."""
    distances = np.empty((len(cells), len(cells)))
    for position, own in enumerate(cells):
        sizes = np.maximum(np.abs(cells), np.abs(own))
        relative = np.divide(cells - own, sizes, out=np.zeros_like(cells), where=sizes > 0)
        distances[position] = np.sqrt(np.mean(relative**2, axis=1))
    np.fill_diagonal(distances, np.inf)
    return distances


def _limit(distances: Array) -> float:
    if len(distances) < _FEWEST_FOR_USUAL_DISTANCE:
        return _ROUNDING_OF_FOUR_FIGURES
    usual = float(np.median(distances.min(axis=1)))
    return min(_LARGEST_ROUNDING, max(_SHARE_OF_USUAL_DISTANCE * usual, _ROUNDING_OF_FOUR_FIGURES))


# Copies with columns added, or with rows added or left off. These are matched row by row.

_ROUNDING_OF_A_CELL = 0.0006  # relative
_FEWEST_SHARED_ROWS, _MOST_ROWS = 4, 60
_SHARED_ROWS_TO_EXCUSE_ONE = 6  # with so many, one row of the shorter sheet may differ
_LEAST_CHANCE = 0.02  # that an honest row is on another group's sheet too
_FALSE_ALARMS = 0.01  # expected in a whole class


def _pairs_by_rows(readings: Mapping[SessionRecord, Readings]) -> Iterator[Pair]:
    """Where settings are prescribed and readings coarse, honest groups share rows. The class shows how often."""
    by_columns: dict[tuple[str, frozenset[str]], list[SessionRecord]] = defaultdict(list)
    for record, columns in readings.items():
        varying = frozenset(name for name, values in columns.items() if np.nanmin(values) < np.nanmax(values))
        if varying and _FEWEST_SHARED_ROWS <= len(columns[min(varying)]) <= _MOST_ROWS:
            by_columns[record.experiment, varying].append(record)
    shared_rows: dict[Pair, tuple[int, int]] = {}
    for first, second in combinations_with_replacement(by_columns, 2):
        common = sorted(first[1] & second[1])
        if first[0] == second[0] and len(common) > 1:
            rows = {
                record: np.column_stack([readings[record][name] for name in common])
                for record in (*by_columns[first], *by_columns[second])
            }
            for position, record in enumerate(by_columns[first]):
                others = by_columns[second][position + 1 :] if first == second else by_columns[second]
                counts = _count_shared(rows[record], [rows[other] for other in others])
                shared_rows.update(zip(((record, other) for other in others), counts, strict=True))
    yield from _beyond_chance(shared_rows)


def _count_shared(own: Array, others: Sequence[Array]) -> Iterator[tuple[int, int]]:
    """For each of the other tables: how many rows the two share, and how many the shorter has."""
    if not others:
        return
    pool = np.concatenate(others)[np.newaxis]
    is_same = np.isclose(own[:, np.newaxis], pool, rtol=_ROUNDING_OF_A_CELL, atol=0, equal_nan=True).all(axis=2)
    starts = np.cumsum([0, *map(len, others[:-1])])
    of_own = np.logical_or.reduceat(is_same, starts, axis=1).sum(axis=0)
    of_theirs = np.add.reduceat(is_same.any(axis=0).astype(int), starts)
    for count, other in zip(np.minimum(of_own, of_theirs).tolist(), others, strict=True):
        yield count, min(len(own), len(other))


def _beyond_chance(shared_rows: Mapping[Pair, tuple[int, int]]) -> Iterator[Pair]:
    alike = {
        pair: (shared, rows)
        for pair, (shared, rows) in shared_rows.items()
        if shared >= max(_FEWEST_SHARED_ROWS, rows - (shared >= _SHARED_ROWS_TO_EXCUSE_ONE))
    }
    others = [shared / rows for pair, (shared, rows) in shared_rows.items() if pair not in alike]
    chance = max(sum(others) / max(len(others), 1), _LEAST_CHANCE)
    for pair, (shared, rows) in alike.items():
        if len(shared_rows) * math.comb(rows, shared) * chance**shared < _FALSE_ALARMS:
            yield pair
