"""A logger's runs: how often their 95 % intervals hold, and their time and memory beside `pandas.read_csv`.

Run: python -m benchmarks.loggers coverage [--sessions N] [--rig NAME]
     python -m benchmarks.loggers speed [--files N] [--samples N]
"""

import argparse
import compileall
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from benchmarks.simulated_logs import RIGS, csv_text, noise, sphere_drag
from benchmarks.speed import usage

CORRELATIONS = (0.5, 0.8, 0.9, 0.95)  # between one sample and the next
SCATTERS = (0.002, 0.005, 0.01)  # between settings
READ_CSV = "import pathlib, sys, pandas\nfor path in pathlib.Path(sys.argv[1]).iterdir(): pandas.read_csv(path)"
SPHERE_OPTIONS = (
    "--experiment",
    "drag",
    "--set",
    "body=sphere",
    "--set",
    "diameter=60 mm",
    "--set",
    "temperature=20 °C",
)
FEW_FILES = 10
REPEATS = 3


class Coverage(NamedTuple):
    """Shares of the sessions."""

    held: float
    told_of_drift: float
    not_averaged: float


def coverage_of(rig: str, sessions: int) -> Coverage:
    """The sessions take each correlation and each scatter in turn."""
    outcomes = []
    for seed in range(sessions):
        correlation, scatter = CORRELATIONS[seed % len(CORRELATIONS)], SCATTERS[seed % len(SCATTERS)]
        session = RIGS[rig](np.random.default_rng(seed), correlation, scatter)
        with tempfile.TemporaryDirectory() as folder:
            results = session.run(Path(folder))
        low, high = results[session.result].interval95 or (np.nan, np.nan)
        drifts = any(finding.code == "drift" for finding in results.findings)
        outcomes.append((low <= session.truth <= high, drifts, "operating_points" not in results.data))
    return Coverage(*np.mean(outcomes, axis=0))


def coverage(args: argparse.Namespace) -> None:
    print(f"{'rig':22}{'held':>8}{'drift':>8}{'not averaged':>14}   of {args.sessions} sessions each")
    for rig in args.rig or RIGS:
        held, drift, not_averaged = coverage_of(rig, args.sessions)
        print(f"{rig:22}{held:8.1%}{drift:8.1%}{not_averaged:14.1%}", flush=True)


def write_logs(folder: Path, files: int, samples: int) -> Path:
    """A sphere's drag and the speed, with a file for each speed."""
    folder.mkdir()
    rng = np.random.default_rng(0)
    for number, speed in enumerate(np.linspace(10, 30, files), 1):
        columns = {
            "Drag (N)": sphere_drag(speed) * (1 + rng.normal(0, 0.005) + 0.02 * noise(rng, samples, 0.9)),
            "Air speed (m/s)": speed * (1 + 0.003 * noise(rng, samples, 0.9)),
        }
        (folder / f"run{number}.csv").write_text(csv_text(columns, seconds=0.001))
    return folder


def speed(args: argparse.Namespace) -> None:
    """Whole commands, from the start of Python to the written report."""
    compileall.compile_dir(Path(__file__).parents[1] / "labreduce", quiet=1)  # as an installer does
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        for files in (FEW_FILES, args.files):
            folder = write_logs(scratch / f"logs-{files}", files, args.samples)
            ours, theirs = [], []
            for _ in range(REPEATS):
                theirs.append(usage(sys.executable, "-c", READ_CSV, folder))
                ours.append(
                    usage(
                        sys.executable,
                        "-m",
                        "labreduce",
                        "run",
                        folder,
                        *SPHERE_OPTIONS,
                        "--out",
                        scratch / f"out-{files}",
                    )
                )
            seconds, read_csv = (median(one.seconds for one in runs) for runs in (ours, theirs))
            size = sum(path.stat().st_size for path in folder.iterdir()) / 1e6
            print(
                f"{files} files of {args.samples:,} samples, {size:.0f} MB: {seconds:.1f} s of processor time, "
                f"{seconds / read_csv:.2f} times read_csv's {read_csv:.1f} s; {ours[-1].megabytes:.0f} MB of memory"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["coverage", "speed"])
    parser.add_argument("--sessions", type=int, default=600)
    parser.add_argument("--rig", action="append", choices=list(RIGS))
    parser.add_argument("--files", type=int, default=200)
    parser.add_argument("--samples", type=int, default=100_000)
    args = parser.parse_args()
    {"coverage": coverage, "speed": speed}[args.what](args)


if __name__ == "__main__":
    main()
