"""Cells that a config corrects, and tables that it splits. The readings are simulated."""

import json
from pathlib import Path

import openpyxl
import pytest

from tests.helpers import near
from tests.web import sheets

TRUE_CD = near(sheets.CD, 0.004)
MISTYPED = sheets.WHOLE.replace("\n4,70,", "\n4,700,")


def stored(folder):
    return json.loads(Path(folder, "results.json").read_bytes())


def test_a_corrected_cell_is_used_and_reported_and_the_file_is_untouched(cli):
    Path("lab.csv").write_text(MISTYPED)
    cli("run", "lab.csv", "--set", "data.cells.B9=70.0", "--out", "first")
    assert stored("first")["results"]["Cd"]["value"] == TRUE_CD
    assert "B9 from '700' to '70.0'" in Path("first/report.md").read_text("utf-8").replace("\\", "")
    assert Path("lab.csv").read_text() == MISTYPED
    cli("run", "first/session.yaml", "--out", "again")
    assert stored("again") == stored("first")


def test_a_constant_on_another_tab_is_corrected_and_the_run_repeats(cli):
    book = openpyxl.Workbook()
    book.active.title = "Rig v1.2"
    for row in ([sheets.TITLE], ["Notch angle", "60 deg"], ["Volume collected", "50 L"]):
        book.active.append(row)
    tab = book.create_sheet("Readings")
    for row in (["Head (mm)", "Time (s)"], *sheets.readings()):
        tab.append(row)
    book.save("lab.xlsx")
    assert "Rig v1.2!B2" in cli("run", "lab.xlsx", "--set", "data.cells.B2=90 deg", status=2).stderr
    cli("run", "lab.xlsx", "--set", "data.cells.Rig v1.2!B2=90 deg", "--out", "first")
    cli("run", "first/session.yaml", "--out", "again")
    assert stored("first")["results"]["Cd"]["value"] == TRUE_CD and stored("again") == stored("first")


@pytest.mark.parametrize(
    ("answer", "named"), [("cells.Z99=1", "beyond"), ("cells.9=1", "not a cell"), ("split.A2=x", "not one of its")]
)
def test_a_cell_that_is_not_there_is_refused(cli, answer, named):
    Path("lab.csv").write_text(sheets.WHOLE)
    assert named in cli("run", "lab.csv", "--set", f"data.{answer}", status=2).stderr


def test_a_table_is_split_into_two_curves(cli):
    slower = "".join(f"{run},{head:g},{time * 1.1:.2f}\n" for run, (head, time) in enumerate(sheets.readings(), 9))
    Path("lab.csv").write_text(sheets.WHOLE + slower)
    cli("run", "lab.csv", "--set", "data.split.A6=Clean", "--set", "data.split.A14=Fouled", "--out", "first")
    found = {name: group["results"]["Cd"]["value"] for name, group in stored("first")["groups"].items()}
    assert found == {"Clean": TRUE_CD, "Fouled": near(sheets.CD / 1.1, 0.004)}
    cli("run", "first/session.yaml", "--out", "again")
    assert stored("again") == stored("first")
