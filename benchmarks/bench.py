"""Readings typed into `labreduce serve` on loopback: how soon the checks and the plot follow a row.

Run: python -m benchmarks.bench

The readings are simulated. Times are in wall seconds, and in the processor seconds of the server and its workers.
It fails if a student of the class waits longer than the target, as one will on a machine that is busy.
"""

import json
import re
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil

from benchmarks.serve import CD_STEP, LOWEST_CD, STUDENTS, VOLUME, Browser, measured, notch_sheet
from benchmarks.serve_process import serving
from labreduce.experiments import example_files, experiment_names, get_experiment

RIG = f"experiment: weir\nrig: {{shape: v_notch, angle: 90 deg, volume: {VOLUME * 1000:g} L}}\n"
TARGET_SECONDS = 2.0  # for a row's checks, when the whole class sends a row at the same instant
PATIENCE_SECONDS = 120  # for the slowest student, who may have failed
ONE_IN = 5  # of the students, mistypes a reading
MISTYPED_ROW = 5
ROWS_TIMED = 3  # the last of each example
LINE = "{:20} {:5.2f} s {:12.2f} s {:8.2f} s"
HEADING_LINES = 5  # of `notch_sheet`


class Wait(NamedTuple):
    """For one row, and the checks that came back."""

    checks: float
    plot: float
    html: str


class Student:
    def __init__(self, link: str, sees_plots: bool = True) -> None:
        self._sees_plots = sees_plots
        self._browser = Browser(link)
        self._browser.post("/bench", {})
        self._line = int(re.findall(r'name="A(\d+)"', self._browser.page)[0])

    def type_rows(self, rows: Sequence[Sequence[str]]) -> Wait:
        cells = {
            f"{chr(ord('A') + column)}{line}": text
            for line, row in enumerate(rows, self._line)
            for column, text in enumerate(row)
        }
        self._line += len(rows)
        start = time.perf_counter()
        self._browser.post(self._browser.url, cells)
        until_checks = time.perf_counter() - start
        self._browser.page = json.loads(self._browser.page)["checks"]
        if self._sees_plots:
            self._browser.load_figures()
        return Wait(until_checks, time.perf_counter() - start, self._browser.page)


def take_readings(student: Student, number: int, wait_for_the_class: Callable[[], object]) -> list[Wait]:
    """One student, with a coefficient of their own, sends each row at the same instant as all the others."""
    coefficient = LOWEST_CD + CD_STEP * number
    rows = [line.split("\t") for line in notch_sheet(coefficient).splitlines()[HEADING_LINES:]]
    mistypes = number % ONE_IN == 1
    if mistypes:
        rows[MISTYPED_ROW][0] += "0"
    waits = []
    for row in rows:
        wait_for_the_class()
        waits.append(student.type_rows([row]))
    if mistypes:
        assert "Probably the head" in waits[MISTYPED_ROW].html, "the mistyped reading was not marked at once"
    else:
        shown = float(re.findall(r'class="value">([\d.]+)', waits[-1].html)[0])
        assert abs(shown - coefficient) < CD_STEP / 2, "a student was shown another's result"
    return waits


def time_each_rig(link: str, rig: Path, server: psutil.Process) -> None:
    """The served config is replaced by each example's in turn."""
    print("One student alone     checks  with the plot  processor")
    medians = []
    for name in experiment_names():
        rig.write_bytes(Path(get_experiment(name).folder or "", "example.yaml").read_bytes())
        rows = [line.split(",") for line in example_files(name).sheet.splitlines()[2:]]
        student = Student(link)
        student.type_rows(rows[:-ROWS_TIMED])
        with measured(server) as usage:
            waits = [student.type_rows([row]) for row in rows[-ROWS_TIMED:]]
        checks, plot = median(wait.checks for wait in waits), median(wait.plot for wait in waits)
        medians.append((checks, plot, usage.processor / ROWS_TIMED))
        print(LINE.format(name, *medians[-1]))
    print(LINE.format("the median", *map(median, zip(*medians, strict=True))))


def time_a_class(link: str, students: int, sees_plots: bool = True) -> list[Wait]:
    together = threading.Barrier(students, timeout=PATIENCE_SECONDS)
    with ThreadPoolExecutor(students) as threads:
        at_the_page = [Student(link, sees_plots) for _ in range(students)]
        of_each = threads.map(take_readings, at_the_page, range(students), [together.wait] * students)
        return [wait for waits in of_each for wait in waits]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        rig = Path(folder, "rig.yaml")
        rig.write_text(RIG, "utf-8")
        with serving("--config", str(rig), temporary=Path(folder)) as served:
            time_a_class(served.link, ONE_IN + 1)  # so that every worker has started
            server = psutil.Process(served.process.pid)
            with measured(server) as without_plots:
                time_a_class(served.link, STUDENTS, sees_plots=False)
            with measured(server) as usage:
                waits = time_a_class(served.link, STUDENTS)
            checks, plots = [wait.checks for wait in waits], [wait.plot for wait in waits]
            print(f"{STUDENTS} students at once, {len(waits)} rows, {usage.megabytes:.0f} MB in all")
            print(f"  checks: median {median(checks):.2f} s, longest {max(checks):.2f} s")
            print(f"  plot: median {median(plots):.2f} s, longest {max(plots):.2f} s")
            for_checks, with_plot = (one.processor / len(waits) for one in (without_plots, usage))
            print(f"  processor for each row: {for_checks:.3f} s, or {with_plot:.3f} s with its plot")
            time_each_rig(served.link, rig, server)
    sys.exit(max(checks) > TARGET_SECONDS)


if __name__ == "__main__":
    main()
