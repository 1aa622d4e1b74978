"""Simulated weir sheets with a student's working, and a batch over a zip of them."""

import csv
import math
import random
from pathlib import Path

import pytest

from tools.simulate_class import zipped

RIG = "experiment: weir\nrig: {shape: v_notch, angle: 90 deg, volume: 100 L}\n"


def readings(seed, cd=0.59):
    """Rows of a head in mm and the time for 100 L in s."""
    rng = random.Random(seed)
    heads = [round(nominal + rng.uniform(-4, 4), 1) for nominal in range(55, 135, 10)]
    return [[head, round(100 / (cd * ideal_flow(head)) * rng.gauss(1, 0.005), 1)] for head in heads]


def ideal_flow(head, two=2):
    """In L/s, from a head in mm."""
    return 1000 * 8 / 15 * math.sqrt(two * 9.81) * (head / 1000) ** 2.5


def as_csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


def bare(rows, head="Head (mm)", top=()):
    return as_csv([*top, [head, "Time (s)"], *rows])


def worked_rows(rows, *, two=2, head="Head (mm)", answer=True, figures=4):
    """With `two=1` the ideal flow lacks the 2 of √(2g), and that is carried into Cd and its mean."""
    steps = [[100 / time, ideal_flow(level, two), 100 / time / ideal_flow(level, two)] for level, time in rows]
    table = [[*row, *(float(f"{value:.{figures}g}") for value in own)] for row, own in zip(rows, steps, strict=True)]
    mean = sum(own[-1] for own in steps) / len(steps)
    last = [[], [f"Mean Cd = {mean if answer is True else answer:.3f}"]] if answer else []
    return [[head, "Time (s)", "Q actual (L/s)", "Q theoretical (L/s)", "Cd"], *table, *last]


def worked(seed, cd=0.59, **how):
    return as_csv(worked_rows(readings(seed, cd), **how))


def moodle(group, name="lab.csv"):
    return f"Group {group}_{70 + group}_assignsubmission_file/{name}"


def by_group(*sheets):
    return {moodle(number): sheet for number, sheet in enumerate(sheets, 1)}


class Marked:
    """What a batch wrote into `out`, and what it printed."""

    def __init__(self, output):
        self.output = output
        self.summary = Path("out/summary.md").read_text("utf-8").replace("\\", "")
        with open("out/marks.csv", encoding="utf-8", newline="") as file:
            self.rows = {row["label"]: row for row in csv.DictReader(file)}
        self.marks = {label: float(row["mark"]) if row["mark"] else None for label, row in self.rows.items()}

    def note(self, label, ending="txt"):
        return Path(f"out/feedback/{self.rows[label]['session']}.{ending}").read_text("utf-8")

    @property
    def all_feedback(self):
        return "".join(path.read_text("utf-8") for path in Path("out/feedback").iterdir())


@pytest.fixture
def mark(batch):
    def call(files, *flags, rig=RIG, status=0):
        Path("download.zip").write_bytes(zipped(files))
        Path("rig.yaml").write_text(rig, "utf-8")
        return Marked(batch("--config", "rig.yaml", "--no-figures", *flags, path="download.zip", status=status))

    return call
