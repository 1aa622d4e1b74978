"""`init --blank --config RIG`. The readings that fill the sheets are simulated."""

import csv
import json
from pathlib import Path

import openpyxl
import pypdf
import pytest

from labreduce.config.files import Reader
from labreduce.config.tree import load_tree
from labreduce.detect.data_sheet import data_sheet
from labreduce.experiments import example_files, experiment_names, get_experiment
from labreduce.pipeline import SheetSession
from labreduce.report.blank_sheet import workbook
from tests.helpers import near
from tests.web import sheets


def headers_for(tmp_path, text):
    (tmp_path / "rig.yaml").write_text(text, "utf-8")
    sheet = data_sheet(load_tree(tmp_path / "rig.yaml", Reader()), Reader())
    return [blank.label for blank in sheet.blanks[2:]], [column.header for column in sheet.columns]


@pytest.mark.parametrize("name", experiment_names())
def test_each_examples_rig_reads_its_filled_sheet_with_no_question(name):
    experiment = get_experiment(name)
    rig = load_tree(experiment.folder / "example.yaml", Reader())
    sheet = data_sheet(rig, Reader())
    _, _, *readings = csv.reader(example_files(name).sheet.splitlines())
    content = workbook(sheet, {"session.by": "Ali & Sara", "session.date": "2026-03-04"}, readings)
    session = SheetSession(Path("lab.xlsx"), folder=None, rig=rig, reader=Reader(unwritten={Path("lab.xlsx"): content}))
    results = session.reduce(session.detect({}))
    assert [str(finding) for finding in results.warnings] == []
    found = {**next(iter(results.groups.values()), {}), **results}
    for key, truth in experiment.example.truth.items():
        assert found[key].value == pytest.approx(truth, abs=4 * found[key].u), key


def test_the_files_are_written_and_what_a_student_fills_in_is_read(cli):
    Path("bay 3.yaml").write_text("experiment: weir\nrig: {shape: v_notch, angle: 90 deg}")
    assert '--config "bay 3.yaml"' in cli("init", "--blank", "--config", "bay 3.yaml", "bench").output
    (page,) = pypdf.PdfReader("bench/bay 3-sheet.pdf").pages
    for words in ("Names", "Date", "Temperature (°C)", "Volume collected (L)", "Head (mm)", "Notch angle: 90 deg"):
        assert words in page.extract_text()

    book = openpyxl.load_workbook("bench/bay 3-sheet.xlsx")
    for row, value in enumerate(["Ali and Sara", "2026-03-04", 17.5, 50], 2):
        book.active.cell(row, 2).value = value
    for row, (head, time) in enumerate(sheets.readings(), 8):
        book.active.cell(row, 1).value, book.active.cell(row, 2).value = head, time
    book.save("lab.xlsx")
    cli("run", "lab.xlsx", "--config", "bay 3.yaml", "--out", "out")
    assert json.loads(Path("out/results.json").read_bytes())["results"]["Cd"]["value"] == near(sheets.CD, 0.004)
    assert "17.5 °C @ cell B4" in Path("out/session.yaml").read_text("utf-8")
    assert "already exists" in cli("init", "--blank", "--config", "bay 3.yaml", "bench", status=2).stderr


@pytest.mark.parametrize(
    ("rig", "blanks", "headers"),
    [
        (
            "experiment: pipe_friction\nrig: {diameter: 3 mm, tank_area: 0.1 m^2, manometer_density: 13550 kg/m^3}",
            ["Temperature (°C)", "Rise in the collecting tank (mm)", "Length between the taps (mm)"],
            ["Pressure drop (mm)", "Time (s)"],
        ),
        (
            "experiment: weir\nrig: {shape: v_notch, angle: 90 deg, volume: 5 L}\ngroup_by: Notch\n"
            "columns: {head: {from: Gauge, minus: Crest, unit: cm}, time: [t1, t2]}",
            ["Temperature (°C)"],
            ["Notch", "Gauge (cm)", "Crest (cm)", "t1 (s)", "t2 (s)"],
        ),
        (
            "experiment: tube_rheometer\nrig: {diameter: 3 mm, length: 1 m, time: 60 s}\nfluid: {density: 1 g/mL}",
            ["Temperature (°C)"],
            ["Pressure drop (kPa)", "Mass collected (g)"],
        ),
        (
            "experiment: bernoulli\n"
            "rig: {volume: 5 L, taps: [{column: A, diameter: 25 mm}, {column: B, diameter: 9 mm}]}",
            ["Temperature (°C)"],
            ["Time (s)", "A (mm)", "B (mm)"],
        ),
        (
            "experiment: weir\nrig: {shape: v_notch, angle: 90 deg, volume: 5 L}\ncolumns: {time: 1, head: 2}",
            ["Temperature (°C)"],
            ["Time (s)", "Head (mm)"],
        ),
    ],
)
def test_the_columns_are_the_rigs_own(tmp_path, rig, blanks, headers):
    assert headers_for(tmp_path, rig) == (blanks, headers)


@pytest.mark.parametrize(
    ("rig", "named"), [("experiment: weir", "shape"), ("experiment: bernoulli", "taps"), ("title: A", "experiment")]
)
def test_a_rig_that_leaves_the_columns_open_is_refused(cli, rig, named):
    Path("rig.yaml").write_text(rig)
    assert named in cli("init", "--blank", "--config", "rig.yaml", status=2).stderr
    assert [path.name for path in Path().iterdir()] == ["rig.yaml"]


def test_a_header_stays_text(cli):
    Path("rig.yaml").write_text("experiment: calibration\ncolumns: {reading: '=1+1 #panic()'}")
    cli("init", "--blank", "--config", "rig.yaml")
    cell = openpyxl.load_workbook("rig-sheet.xlsx").active["A5"]
    assert cell.data_type == "s" and cell.value.startswith("=1+1")
    assert "#panic()" in pypdf.PdfReader("rig-sheet.pdf").pages[0].extract_text()
