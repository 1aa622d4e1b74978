"""What the page shows is what the report uses, and nothing that was typed is lost. All readings are simulated."""

import io
import math
import re

import openpyxl
import pytest

from tests.helpers import ROOT, near
from tests.web import sheets
from tests.web.sheets import CD, HEADER, TITLE, WHOLE, readings, rows
from tests.web.visitor import FROM_THE_PAGE, Visitor, words

TRUE_CD = near(CD, 0.004)
RATES = (1, 2, 5, 10, 20, 50, 100)  # 1/s
FLOW_CURVE = "Shear rate (1/s),Shear stress (Pa)\n"
TAPS = (
    "experiment: bernoulli\nrig:\n  volume: 5 L\n  taps:\n"
    "  - {column: A1, diameter: 25 mm}\n  - {column: A2, diameter: 10 mm}\n  - {column: A3, diameter: 25 mm}\n"
)
VENTURI_CD = near(0.975, 0.01)  # that its example was simulated with


def two_tabs():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name in ("Monday", "Tuesday"):
        sheet = book.create_sheet(name)
        for row in ([TITLE], ["Notch angle", "90 deg"], ["Volume collected", "50 L"], [], ["Head (mm)", "Time (s)"]):
            sheet.append(row)
        for row in readings():
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def venturi(*columns):
    """The example's time and those of its eight taps that are named."""
    lines = (ROOT / "raw_data/bernoulli.csv").read_text("utf-8").splitlines()[1:]
    return "".join(",".join(line.split(",")[column] for column in (0, *columns)) + "\n" for line in lines)


@pytest.mark.parametrize(
    ("sheet", "name", "labels"),
    [
        ("Weir\n" + HEADER + rows(), "shape", ["V-notch", "Rectangular", "Broad"]),
        ("Vortex\nRadius (mm),Depth (mm)\n10,80\n20,50\n30,30\n40,20\n", "type", ["Forced", "Free"]),
        (
            "Velocity profile\nPosition (mm),Velocity (m/s)\n1,4\n2,5\n4,6\n8,7\n",
            "geometry",
            ["Pipe", "Channel", "Bound"],
        ),
    ],
)
def test_a_choice_is_offered_by_its_name(student, sheet, name, labels):
    offered = [label for value, label in student.drop(sheet).options(name).items() if value]
    assert [label[: len(start)] for label, start in zip(offered, labels, strict=True)] == labels
    assert "`" not in "".join(offered)


def test_a_cell_is_corrected_and_the_report_has_its_old_value_and_the_upload_is_untouched(student):
    mistyped = WHOLE.replace("\n4,70,", "\n4,700,")
    student.drop(mistyped).change("cell", {"text": "70.0"}, cell="B9")
    assert student.tags("B9") == ["Was 700"] and student.changes() == ["Cell B9, which was '700': 70.0"]
    assert student.value() == TRUE_CD and "no problems" in student.page
    archive = student.archive()
    assert "B9 from '700' to '70.0'" in words(archive.read("report.html").decode())
    assert archive.read("data/lab.csv").decode() == mistyped
    student.change("cell", {"text": "700"}, cell="B9")
    assert student.changes() == [] and student.tags("B9") == ["Suspect"]


def test_a_header_and_a_constant_are_corrected_too(student):
    student.drop(WHOLE.replace("(mm)", "(cm)").replace("90 deg", "9 deg"))
    student.change("cell", {"text": "Head (mm)"}, cell="B5")
    student.change("cell", {"text": "90 deg"}, cell="B2")
    assert student.value() == TRUE_CD


def test_undo_goes_back_one_step_at_a_time(student):
    student.drop(WHOLE)
    for angle in ("60 deg", "45 deg"):
        student.change("details", {"angle": angle})
    student.change("undo", {"key": "angle"})
    assert student.value() == near(CD / math.tan(math.radians(30)), 0.004)
    student.change("undo", {"key": "angle"})
    assert student.value() == TRUE_CD and student.changes() == []


@pytest.mark.parametrize(("form", "fields"), [("undo", {"key": "experiment"}), ("experiment", {"experiment": "weir"})])
def test_the_changes_come_back_with_their_experiment(student, form, fields):
    student.drop(sheets.WITH_A_MISTAKE).change("details", {"volume": "50 L"})
    student.change("row", {"reason": "splashed"}, cell="B9")
    student.change("experiment", {"experiment": "calibration"})
    student.change(form, fields)
    assert student.changes()[:2] == ["Volume collected: 50 L", "Line 9 left out: splashed"]
    assert student.value() == TRUE_CD


def test_a_row_that_is_left_out_belongs_to_its_tab(student):
    student.drop(two_tabs(), "lab.xlsx")
    assert list(student.options("data.table").values())[1:] == [
        "Monday: cells A5:B13, 8 rows",
        "Tuesday: cells A5:B13, 8 rows",
    ]
    student.change("tables", {"data.table": "1"})
    student.change("row", {"reason": "splashed"}, cell="A7", sheet="Monday")
    student.change("tables", {"data.table": "2"})
    assert student.results()["rows"] == {"read": 8, "used": 8} and 'data-sheet="Tuesday"' in student.page
    student.change("tables", {"data.table": "1"})
    assert student.results()["rows"] == {"read": 8, "used": 7}
    student.change("table", {"corner": "first"}, cell="A5", sheet="Tuesday")
    assert student.results()["rows"] == {"read": 8, "used": 8}
    student.change("tables", {"data.table": ""})
    assert student.results()["rows"] == {"read": 16, "used": 16}


def test_a_row_stays_left_out_when_its_tables_edge_is_moved(student):
    student.drop(WHOLE).change("row", {"reason": "splashed"}, cell="B7")
    student.change("row", {"reason": "ran dry"}, cell="B13")
    student.change("table", {"corner": "last"}, cell="C12")
    assert student.results()["rows"] == {"read": 7, "used": 6}


def test_the_second_table_is_offered_its_own_zero_and_does_not_keep_the_firsts(student):
    student.drop(sheets.SIDE_BY_SIDE).change("tables", {"data.table": "1"})
    student.change("details", {"columns.head.zero": "12 mm"})
    student.change("tables", {"data.table": "2"})
    assert re.findall(r'data-fills="[^"]*" value="(.*?)"', student.page)[0] == "20 mm"
    student.change("details", {"columns.head.zero": "20 mm"})
    assert student.value() == TRUE_CD


def test_an_end_of_the_table_is_left_out_at_once(student):
    student.drop(WHOLE).change("row", {"reason": "drowned", "extent": "after"}, cell="B11")
    assert student.changes() == ["Lines 11–13 left out: drowned"] and student.results()["rows"]["used"] == 5
    student.change("undo", {"key": "exclude.11"})
    assert student.results()["rows"]["used"] == 8


def test_two_ramps_with_no_label_are_split_where_the_warning_leads(student):
    up, down = [(rate, 4 * rate**0.5) for rate in RATES], [(rate, 3 * rate**0.5) for rate in reversed(RATES)]
    student.drop(FLOW_CURVE + "".join(f"{rate},{stress:.3f}\n" for rate, stress in up + down))
    assert "group_by" not in words(student.page)
    (cell,) = re.findall(r'data-move="cell-(\w+)" data-form="split"', student.page)
    student.change("split", {}, cell=cell)
    found = {name: result["value"] for name, result in student.results()["results"].items()}
    assert (found["K_up"], found["K_down"]) == (near(4, 1e-3), near(3, 1e-3))
    assert found["hysteresis_area"] == near(2 / 3 * (100**1.5 - 1), 0.02)  # the integral of the square root


def test_two_curves_are_split_and_named(student):
    slower = "".join(f"{run},{head:g},{time * 1.1:.2f}\n" for run, (head, time) in enumerate(readings(), 9))
    student.drop(WHOLE + slower).change("split", {"above": "Clean", "below": "Fouled"}, cell="B14")
    found = {name: group["results"]["Cd"]["value"] for name, group in student.results()["groups"].items()}
    assert found == {"Clean": TRUE_CD, "Fouled": near(CD / 1.1, 0.004)}


def test_a_table_that_was_chosen_is_split_and_keeps_its_changes(student):
    student.drop(two_tabs(), "lab.xlsx").change("tables", {"data.table": "2"})
    student.change("row", {"reason": "splashed"}, cell="A7", sheet="Tuesday")
    student.change("split", {"above": "Low", "below": "High"}, cell="A10", sheet="Tuesday")
    assert list(student.results()["groups"]) == ["Low", "High"] and student.results()["rows"] == {"read": 8, "used": 7}
    student.change("tables", {"data.table": "3"})
    assert student.results()["rows"] == {"read": 4, "used": 4}


def test_a_warning_leads_to_the_pages_own_controls_and_names_no_key(student):
    student.drop(FLOW_CURVE + "".join(f"{rate},{10 + 0.5 * rate:.2f}\n" for rate in RATES))
    warnings = student.page.partition('id="results"')[2].partition('id="downloads"')[0]
    assert "notice warned" in warnings and "<code>" not in warnings and 'data-reveals="fit.model"' in warnings
    assert student.page.index('name="fit.model"') < student.page.index('id="grid"')
    student.change("details", {"fit.model": "herschel_bulkley", "fit.fix": "n = 1"})
    assert student.value("yield_stress") == near(10, 1e-3)
    assert list(student.send("details", {"fit.fix": "n"})) == ["fit.fix"]


def test_a_decimal_mark_that_is_in_doubt_is_chosen_on_the_page(student):
    lines = "".join(
        f"{head / 1000:.3f};{sheets.seconds_to_collect(50, round(head)):.3f}\n" for head in (42, 52, 60, 70)
    )
    student.drop((TITLE + "Notch angle;90 deg\nVolume collected;50 L\n\nHead (m);Time (s)\n" + lines).replace(".", ","))
    student.change("details", {"data.decimal": "comma"})
    assert student.value() == TRUE_CD and "<code>" not in student.page.partition('id="downloads"')[0]


def test_the_rigs_taps_are_pointed_at(make_app, tmp_path):
    student = Visitor(make_app(TAPS)).drop(venturi(1, 2, 4, 8))
    assert "No results yet" in student.page
    for tap, cell in enumerate(("B1", "D1", "E1")):
        student.change("tap", {"tap": str(tap)}, cell=cell)
    assert student.value() == VENTURI_CD and student.changes() == ["Columns of the taps, in order: h1, h4, h8"]
    student.change("tap", {"tap": "1"}, cell="C1")
    assert student.tags("D1") == [] and student.value() != VENTURI_CD
    (tmp_path / "rig.yaml").write_text(TAPS.replace("10 mm", "18 mm"))
    assert student.value() == near(0.975, 0.05)  # the drop to that tap is only a few millimetres


def test_a_window_that_is_out_of_date_reverses_nothing(student):
    student.drop(WHOLE)
    seen = FROM_THE_PAGE | {"X-Revision": re.search(r'data-revision="(\w+)"', student.page)[1]}
    student.change("details", {"angle": "60 deg"})
    student.change("row", {"reason": "splashed"}, cell="B7")

    def from_the_old_window(fields, **query):
        return student.client.post(student.url, data=fields, query_string=query, headers=seen)

    assert from_the_old_window({"reason": "again"}, form="row", cell="B7").status_code == 409
    assert student.client.get(f"{student.url}/report.html", headers=seen).status_code == 409
    student.page = from_the_old_window({"session.by": "Ali"}, form="details").text
    assert "another window" in student.page
    assert student.changes() == ["Notch angle: 60 deg", "Line 7 left out: splashed", "Your names: Ali"]


def test_a_refused_paste_is_still_in_its_box(student):
    response = student.client.post("/paste", data={"cells": "Dear <TA>,"}, headers={"Origin": "http://localhost"})
    assert response.status_code == 422 and ">Dear &lt;TA&gt;,</textarea>" in response.text


def test_a_changed_rig_reaches_a_sheet_that_is_open_and_a_faulty_one_is_told(make_app, tmp_path):
    rig = "experiment: weir\nreport: {units: us}\nrig: {shape: v_notch, angle: 60 deg, volume: 50 L}"
    student = Visitor(make_app(rig)).drop(HEADER + rows())
    (tmp_path / "rig.yaml").write_text(rig.replace("60", "90"))
    assert student.value() == TRUE_CD
    (tmp_path / "rig.yaml").write_text("rigg: {}")
    assert "its earlier version is still used" in student.look() and student.value() == TRUE_CD


def test_a_loggers_files_are_one_run_whether_zipped_or_not(make_app):
    student = Visitor(make_app("experiment: weir\nrig: {shape: v_notch, angle: 90 deg}"))

    def log(head, time):
        flow = 50 / time  # L/s
        samples = (
            f"{n / 10},{head + 0.1 * math.sin(n * n):.3f},{flow * (1 + 0.002 * math.cos(n * n)):.5f}"
            for n in range(300)
        )
        return "\n".join(["Time (s),Head (mm),Flow (L/s)", *samples]).encode()

    files = {f"weir run{number}.csv": log(*row) for number, row in enumerate(readings(), 1)}
    assert ".lvm,.tdms,.mat" in student.client.get("/").text
    assert student.offer(sheets.zipped(files), "logs.zip").location.startswith("/sheets/")
    student.drop_all(files)
    assert student.value() == TRUE_CD and student.results()["rows"]["used"] == len(files)
    cell = re.search(r'id="cell-(\w+)"[^>]*in-table number reading', student.page)[1]
    offered = student.client.get(f"{student.url}/cell", query_string={"cell": cell}).text
    assert "Leave it out" in offered and "Correct this cell" not in offered
