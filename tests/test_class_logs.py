"""A class in which groups hand in a logger's files."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.classes import moodle
from tests.helpers import near
from tools.simulate_class import zipped

RIG = "experiment: drag\nrig: {body: sphere, diameter: 60 mm}\nfluid: {density: 1.2 kg/m^3, viscosity: 0.018 mPa s}\n"
SPEEDS = (10, 14, 18, 22, 26)  # m/s


def drag(speed, cd):
    return cd * 0.5 * 1.2 * speed**2 * np.pi * 0.06**2 / 4


def logs(cd):
    """A file of simulated samples for each speed, which stands in its name."""
    rng = np.random.default_rng(int(100 * cd))
    tables = {
        speed: pd.DataFrame({"Time (s)": np.arange(200) / 100, "Drag (N)": drag(speed, cd) * rng.normal(1, 0.02, 200)})
        for speed in SPEEDS
    }
    return {f"U={speed}mps.csv": table.round(6).to_csv(index=False).encode() for speed, table in tables.items()}


def sheet(cd):
    table = pd.DataFrame({"Speed (m/s)": SPEEDS, "Drag (N)": drag(np.array(SPEEDS), cd)})
    return table.round(4).to_csv(index=False).encode()


def stored(folder):
    return json.loads(Path("out", folder, "results.json").read_bytes())


@pytest.fixture
def run(batch):
    def call(files):
        Path("download.zip").write_bytes(zipped(files))
        Path("rig.yaml").write_text(RIG)
        return batch("--config", "rig.yaml", "--no-figures", path="download.zip")

    return call


def test_a_groups_logs_are_one_hand_in_and_its_sheets_are_not(run, cli, monkeypatch):
    files = {moodle(1, f"logs/{name}"): content for name, content in logs(0.47).items()}
    files |= {
        moodle(2, "lab.zip"): zipped(logs(0.45)),
        moodle(3, "a.csv"): sheet(0.46),
        moodle(3, "b.csv"): sheet(0.48),
    }
    assert "4 redone" in run(files)
    for folder, cd in {"Group-1": 0.47, "Group-2": 0.45, "Group-3-a": 0.46}.items():
        assert stored(folder)["results"]["Cd"]["value"] == near(cd, 0.01) and stored(folder)["rows"]["used"] == 5
    cli("run", "out/Group-1/session.yaml", "--out", "again")
    assert json.loads(Path("again/results.json").read_bytes())["results"] == stored("Group-1")["results"]

    with monkeypatch.context() as patch:
        patch.setattr("labreduce.batch.jobs.run_locally", None)
        assert "0 redone, 4 unchanged" in run(files)
    del files[moodle(1, "logs/U=10mps.csv")]
    assert "1 redone, 3 unchanged" in run(files) and stored("Group-1")["rows"]["used"] == 4


@pytest.mark.parametrize(
    "path",
    ["{who}/{name}", "{who}_{id}_9{id}{count}_{name}"],
    ids=["folders", "Canvas"],
)
def test_logs_are_joined_however_their_group_is_named(run, path):
    files = {
        path.format(who=who, id=number, count=count, name=name): content
        for who, number, cd in (("north", 401, 0.47), ("south", 402, 0.45))
        for count, (name, content) in enumerate(logs(cd).items())
    }
    run(files)
    assert list(pd.read_csv("out/marks.csv")["label"]) == ["north", "south"]
    assert stored("south")["results"]["Cd"]["value"] == near(0.45, 0.01)
