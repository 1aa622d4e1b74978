"""Two tables of a simulated V-notch, each with its own zero."""

import json
from pathlib import Path

from tests.helpers import near
from tests.web import sheets


def test_each_table_is_asked_for_its_own_zero_and_is_offered_that_first(cli):
    Path("lab.csv").write_text(sheets.SIDE_BY_SIDE)
    first, second = cli("run", "lab.csv", status=2).stderr.split("curve.2.columns.head.zero")
    assert first.index("12 mm") < first.index("20 mm") and second.index("20 mm") < second.index("12 mm")
    zeros = ["--set", "curve.1.columns.head.zero=12 mm", "--set", "curve.2.columns.head.zero=20 mm"]
    cli("run", "lab.csv", *zeros, "--out", "out")
    groups = json.loads(Path("out/results.json").read_bytes())["groups"].values()
    assert [group["results"]["Cd"]["value"] for group in groups] == [near(sheets.CD, 0.004)] * 2
