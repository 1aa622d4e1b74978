"""Simulated rigs with known answers, for every experiment. Their physics is written apart from labreduce's.

A session has 6 to 10 rows, and the noise of a teaching bench, rounded as a student would type it.

>>> session = simulate("v_notch", Mode(stated=False, shared=False), seed=0)
>>> results = session.run()
>>> error = results["Cd"].value - session.truth["Cd"]
"""

import zlib
from collections.abc import Callable

import numpy as np

from benchmarks.rigs import beds, channels, forces, pipes, properties, rheometers, traverses, wings
from benchmarks.rigs.bench import FEWEST_ROWS, MOST_ROWS, Bench, Mode
from benchmarks.rigs.session import Session

RIGS: dict[str, Callable[[Bench], Session]] = {
    rig.__name__: rig
    for family in (channels, pipes, forces, properties, rheometers, traverses, wings, beds)
    for rig in family.RIGS
}


def simulate(rig: str, mode: Mode, seed: int, rows: int | None = None) -> Session:
    """One session on a rig. The same seed gives the same readings, whether or not their uncertainties are stated."""
    rng = np.random.default_rng([zlib.crc32(rig.encode()), seed])
    drawn_rows = int(rng.integers(FEWEST_ROWS, MOST_ROWS, endpoint=True))
    return RIGS[rig](Bench(rng, mode, rows or drawn_rows))
