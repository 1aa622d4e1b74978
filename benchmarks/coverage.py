"""How often the 95 % intervals hold the truth, a sound session draws a warning, and a planted slip is named.

Run: python -m benchmarks.coverage [--sessions 1000] [--no-shared]
"""

import argparse
import os
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from itertools import product

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import labreduce
from benchmarks.sessions import RIGS, Bench, plant_slip

SLIPS = {"decimal point": "decimal point", "swapped digits": "digits swapped"}


@dataclass
class Tally:
    covered: Counter[str] = field(default_factory=Counter)
    warned: int = 0
    codes: Counter[str] = field(default_factory=Counter)
    named: Counter[str] = field(default_factory=Counter)


def measure(case: tuple[str, int, bool], sessions: int, slips: int, shared: bool = True) -> Tally:
    rig, rows, stated = case
    rng, tally = np.random.default_rng([list(RIGS).index(rig), rows, stated]), Tally()
    for _ in range(sessions):
        session = RIGS[rig](Bench(rng, stated, shared), rows)
        results = labreduce.run(session.config, session.frame)
        for name, true in session.truth.items():
            low, high = results[name].interval95 or (np.nan, np.nan)
            tally.covered[name] += low <= true <= high
        tally.warned += bool(results.warnings)
        tally.codes.update({finding.code for finding in results.warnings})
    for (kind, words), _ in product(SLIPS.items(), range(slips)):
        session = RIGS[rig](Bench(rng, stated, shared), rows)
        line = plant_slip(session, rng, kind)
        found = labreduce.run(session.config, session.frame).warnings
        tally.named[kind] += any(f.code == "outlier" and line in f.lines and words in f.message for f in found)
    return tally


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sessions", type=int, default=1000)
    parser.add_argument("--slips", type=int, default=50, help="sessions with each kind of planted slip")
    parser.add_argument("--no-shared", action="store_true", help="no rig errors: the hardest case for the intervals")
    parser.add_argument("--rigs", nargs="+", choices=RIGS, default=list(RIGS))
    parser.add_argument("--rows", nargs="+", type=int, default=[6, 20])
    args = parser.parse_args()
    cases = list(product(args.rigs, args.rows, (True, False)))
    print(
        "| rig | rows | reading uncertainties | intervals that hold the truth | false warnings | decimal slip "
        "named | swap named |"
    )
    print("|---|---|---|---|---|---|---|")
    codes: Counter[str] = Counter()
    with ProcessPoolExecutor() as pool:
        work = partial(measure, sessions=args.sessions, slips=args.slips, shared=not args.no_shared)
        for (rig, rows, stated), tally in zip(cases, pool.map(work, cases), strict=True):
            covered = ", ".join(f"{name} {100 * count / args.sessions:.1f} %" for name, count in tally.covered.items())
            named = " | ".join(f"{100 * tally.named[kind] / max(args.slips, 1):.0f} %" for kind in SLIPS)
            warned = f"{100 * tally.warned / args.sessions:.1f} %"
            row = (rig.replace("_", " "), rows, "stated" if stated else "not stated", covered, warned, named)
            print("| " + " | ".join(map(str, row)) + " |", flush=True)
            codes += tally.codes
    print("\nFalse warnings by code:", dict(codes.most_common()))


if __name__ == "__main__":
    main()
