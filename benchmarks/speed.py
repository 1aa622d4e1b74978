"""Time and memory, as ratios to a hand-written script measured side by side.

Run: python -m benchmarks.speed [start] [batch] [logger] [wide_logger]

The baseline is any script that takes `DATA.csv OUT_DIR`; by default benchmarks/by_hand.py.
"""

import argparse
import compileall
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

LABREDUCE = shutil.which("labreduce", path=str(Path(sys.executable).parent)) or "labreduce"
CONFIG = "experiment: weir\ndata: {}\nrig: {{shape: v_notch, angle: 90 deg, volume: 3 L}}\n"


def measure(*command: object) -> tuple[float, float]:
    """Wall seconds, and the largest resident megabytes of the process or any of its children."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
    while True:
        with suppress(psutil.Error):
            peak = max(peak, *(one.memory_info().rss for one in (process, *process.children())))
        with suppress(psutil.TimeoutExpired):
            if process.wait(0.05):
                raise SystemExit(f"failed: {command}")
            return time.perf_counter() - start, peak / 1e6


def wall(*command: object) -> float:
    start = time.perf_counter()
    subprocess.run(list(map(str, command)), stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def write_session(folder: Path, number: int, rows: int = 10) -> Path:
    rng = np.random.default_rng(number)
    head = np.linspace(23, 41, rows)
    time_taken = 3e-3 / (0.6 * 8 / 15 * np.sqrt(2 * 9.80665) * (head / 1e3) ** 2.5)
    readings = np.c_[head + 0.2 * rng.standard_normal(rows), time_taken + 0.1 * rng.standard_normal(rows)]
    folder.mkdir(parents=True, exist_ok=True)
    np.savetxt(folder / f"s{number}.csv", readings, "%.2f", ",", header="Head (mm),Time (s)", comments="")
    (folder / f"s{number}.yaml").write_text(CONFIG.format(f"s{number}.csv"), "utf-8")
    return folder / f"s{number}.yaml"


def start(scratch: Path, args: argparse.Namespace) -> None:
    config = args.config or write_session(scratch, 0)
    print(f"--help: {statistics.median(wall(LABREDUCE, '--help') for _ in range(11)):.3f} s")
    ours = (LABREDUCE, "run", config, "--out", scratch / "ours")
    theirs = (sys.executable, args.baseline, args.data or config.with_suffix(".csv"), scratch / "theirs")
    run, baseline = (
        statistics.median(side) for side in zip(*((wall(*ours), wall(*theirs)) for _ in range(5)), strict=True)
    )
    print(f"run: {run:.2f} s against {baseline:.2f} s, a ratio of {run / baseline:.2f}; {measure(*ours)[1]:.0f} MB")


def batch(scratch: Path, args: argparse.Namespace) -> None:
    configs = [write_session(scratch / "200", number) for number in range(200)]
    for number in range(2000):
        write_session(scratch / "2000", number)
    began, sample = time.perf_counter(), configs[: args.baseline_runs]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda c: wall(sys.executable, args.baseline, c.with_suffix(".csv"), scratch / c.stem), sample))
    baseline = (time.perf_counter() - began) * 200 / len(sample)
    print(f"baseline, 200 sessions two at a time: {baseline:.0f} s (from {len(sample)} runs)")
    for count, flags in ((200, ()), (200, ("--no-figures",)), (2000, ("--no-figures",)), *[(2000, ())] * args.full):
        command = (
            LABREDUCE,
            "batch",
            scratch / str(count),
            "--out",
            scratch / f"out{count}{len(flags)}",
            "-j",
            2,
            *flags,
        )
        seconds, memory = measure(*command)
        again = statistics.median(wall(*command) for _ in range(3))
        ratio = baseline * count / 200 / seconds
        print(
            f"{count} {' '.join(flags)}: {seconds:.1f} s, {ratio:.1f} times faster, {memory:.0f} MB; "
            f"unchanged {again:.2f} s",
            flush=True,
        )


def logger(scratch: Path, args: argparse.Namespace) -> None:
    for rows in (250_000, 500_000, 1_000_000):
        seconds, memory = measure(LABREDUCE, "run", write_session(scratch, 1, rows), "--out", scratch / "out")
        size = (scratch / "out" / "report.md").stat().st_size / 1e3
        print(f"weir, {rows:,} rows: {seconds:.1f} s, {memory:.0f} MB, a report of {size:.0f} kB")


def wide_logger(scratch: Path, args: argparse.Namespace) -> None:
    """The heaviest usual case: a time stamp, properties for each row, three fits and a shared error."""
    rng, rows = np.random.default_rng(0), 1_000_000
    flow = rng.uniform(5, 40, rows)
    table = {"Stamp": pd.date_range("2026-01-01", periods=rows, freq="100ms"), "Flow (L/min)": flow.round(3)}
    table["dp (kPa)"] = (0.0117 * flow**1.75 * (1 + 0.01 * rng.standard_normal(rows))).round(4)
    pd.DataFrame(table | {"Temp (C)": rng.uniform(20, 20.5, rows).round(2)}).to_csv(scratch / "pipe.csv", index=False)
    config = "experiment: pipe_friction\ndata: pipe.csv\nrig: {diameter: 20 +- 0.1 mm, length: 3 m}\nfluid: water\n"
    (scratch / "pipe.yaml").write_text(config, "utf-8")
    seconds, memory = measure(LABREDUCE, "run", scratch / "pipe.yaml", "--out", scratch / "out")
    print(f"pipe friction, {rows:,} rows: {seconds:.1f} s, {memory:.0f} MB")


def main() -> None:
    parts = {part.__name__: part for part in (start, batch, logger, wide_logger)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts), metavar="PART", help=", ".join(parts))
    parser.add_argument("--baseline", type=Path, default=Path(__file__).with_name("by_hand.py"))
    parser.add_argument("--baseline-runs", type=int, default=20, help="of the 200; the time is scaled up")
    parser.add_argument("--config", type=Path, help="the session for `start`")
    parser.add_argument("--data", type=Path, help="its sheet, for the baseline")
    parser.add_argument("--full", action="store_true", help="also 2000 sessions with figures")
    args = parser.parse_args()
    compileall.compile_dir(Path(__file__).parents[1] / "labreduce", quiet=1)  # as an installer does
    for name in args.parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch), args)


if __name__ == "__main__":
    main()
