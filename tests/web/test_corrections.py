"""What is marked on a sheet, and each way to correct it."""

import io
import math
import re
from pathlib import Path

import openpyxl
import pytest

from labreduce.experiments import experiment_names
from labreduce.web import limits
from tests.helpers import ROOT, near
from tests.web import sheets
from tests.web.sheets import CD, CONSTANTS, HEADER, TITLE, WHOLE, readings, rows
from tests.web.visitor import Visitor

TRUE_CD = near(CD, 0.004)  # the sheets scatter by up to 0.3 %


def table(header, row):
    return TITLE + CONSTANTS + header + "\n" + "".join(row(head, time) + "\n" for head, time in readings())


def test_columns_units_and_constants_are_marked_where_they_stand(student):
    student.drop(WHOLE)
    marked = {address: student.tags(address) for address in ("B2", "B3", "A5", "B5", "C5")}
    assert marked == {
        "B2": ["Notch angle"],
        "B3": ["Volume collected"],
        "A5": [],
        "B5": ["Head · mm"],
        "C5": ["Time · s"],
    }
    assert student.value() == TRUE_CD and "no problems" in student.page


def test_each_bad_answer_is_told_beside_its_field_and_none_is_kept(student):
    student.drop(TITLE + HEADER + rows())
    assert sorted(student.missing()) == ["angle", "volume"]
    errors = student.send("details", {"angle": "90 kg", "volume": "50"})
    assert "angle" in errors["angle"].lower() and "no unit" in errors["volume"]
    assert list(student.send("details", {"angle": "90 deg", "volume": "-5 L"})) == ["volume"]
    assert "Your changes" not in student.client.get(student.url).text
    student.change("details", {"angle": "90 deg", "volume": "50 L"})
    assert student.missing() == [] and student.value() == TRUE_CD


def test_a_constant_that_was_found_can_be_changed_denied_and_had_back(student):
    student.drop(WHOLE).change("details", {"angle": "60 deg"})
    assert student.value() == near(CD / math.tan(math.radians(30)), 0.004) and student.tags("B2") == []
    student.change("undo", {"key": "angle"})
    assert student.tags("B2") == ["Notch angle"]
    student.change("constant-angle", {"gives": ""}, cell="B2")
    assert student.missing() == ["angle"]


def test_a_cell_that_is_pointed_at_is_cited_in_the_config(student):
    student.drop(WHOLE.replace("Volume collected,50 L", "Yellow one,50"))
    assert list(student.send("constant-", {"gives": "volume"}, cell="B3")) == ["value"]
    student.change("constant-", {"gives": "volume", "value": "50 L"}, cell="B3")
    assert student.tags("B3") == ["Volume collected"] and student.value() == TRUE_CD
    assert "volume: 50 L @ cell B3" in student.archive().read("session.yaml").decode()


def test_a_cell_may_be_a_columns_zero(student):
    sheet = table("Head (mm),Time (s)", lambda head, time: f"{head + 12},{time:.2f}")
    student.drop(sheet.replace("\n\n", "\nChalked on the tank,12 mm\n\n"))
    student.change("constant-", {"gives": "columns.head.zero"}, cell="B4")
    assert student.tags("B4") == ["Zero of the head"] and student.value() == TRUE_CD


def test_a_unit_can_be_corrected(student):
    student.drop(table("Head (mm),Time (s)", lambda head, time: f"{head / 10},{time:.2f}"))
    assert list(student.send("column", {"unit": "kg"}, cell="A5")) == ["unit"]
    assert list(student.send("column", {"unit": "cm", "uncertainty": "2 kg"}, cell="A5")) == ["uncertainty"]
    assert list(student.send("column", {"zero": "2 kg", "uncertainty": "1 mm"}, cell="A5")) == ["zero"]
    student.change("column", {"unit": "cm"}, cell="A7")
    assert student.tags("A5") == ["Head · cm"] and student.value() == TRUE_CD


@pytest.mark.parametrize("rig", ["", "experiment: weir\ncolumns: {head: Head, time: Time}"])
def test_columns_under_each_others_headers_can_be_swapped(make_app, rig):
    student = Visitor(make_app(rig))
    student.drop(table("Head (mm),Time (s)", lambda head, time: f"{time:.2f},{head}"))
    student.change("column", {"role": "input:time", "unit": "s"}, cell="A5")
    assert student.tags("A5") == ["Time · s"] and student.missing()
    student.change("column", {"role": "input:head", "unit": "mm"}, cell="B5")
    assert student.value() == TRUE_CD


def test_a_column_may_be_a_repeat_or_be_taken_off_another(student):
    header = "Head (mm),Time (s),Ali (s),Sara (mm)"
    student.drop(table(header, lambda head, time: f"{head + 30},{time * 1.1:.2f},{time * 0.9:.2f},30"))
    student.change("column", {"role": "input:head"}, cell="A5")
    student.change("column", {"role": "input:time", "uncertainty": "0.2 s"}, cell="B5")
    student.change("column", {"role": "repeat:time"}, cell="C5")
    student.change("column", {"role": "subtracted:head"}, cell="D5")
    assert student.tags("C5") == ["Time · s"] and student.tags("D5") == ["Subtracted from: Head · mm"]
    assert student.value() == TRUE_CD
    student.change("column", {"role": "unused:"}, cell="B5")
    assert student.value() == near(CD / 0.9, 0.004)
    assert "uncertainty: 0.2 s" in student.archive().read("session.yaml").decode()


def test_a_row_is_left_out_only_with_a_reason_and_can_be_put_back(student):
    student.drop(sheets.WITH_A_MISTAKE).change("details", {"volume": "50 L"})
    assert student.tags("B9") == ["Suspect"] and "exclude" not in student.page
    assert list(student.send("row", {"reason": " "}, cell="B9")) == ["reason"]
    student.change("row", {"reason": "Misread the gauge"}, cell="B9")
    assert student.tags("A9") == ["Left out"] and student.value() == TRUE_CD
    assert "Misread the gauge" in student.archive().read("report.md").decode()
    student.change("row", {}, cell="C9")
    assert student.results()["rows"]["used"] == len(sheets.HEADS)


def test_a_table_across_the_page_is_marked_and_a_run_of_it_left_out(student):
    heads, times = zip(*readings(), strict=True)
    student.drop(
        f"{TITLE}{CONSTANTS}Head (mm),{','.join(map(str, heads))}\nTime (s),{','.join(f'{t:.2f}' for t in times)}"
    )
    assert student.tags("A5") == ["Head · mm"] and student.tags("A6") == ["Time · s"]
    student.change("row", {"reason": "splashed"}, cell="D6")
    assert student.tags("D5") == ["Left out"]
    (line,) = [row for row in student.archive().read("reduced.csv").decode().splitlines() if "splashed" in row]
    assert f",{heads[2] / 1000:g}," in line


def test_the_tables_edges_can_be_moved(student):
    student.drop(WHOLE).change("table", {"corner": "last"}, cell="C10")
    assert student.results()["rows"]["read"] == 5 and student.value() == TRUE_CD
    student.change("table", {"corner": "first"}, cell="B5")
    assert "range: B5:C10" in student.archive().read("session.yaml").decode()


def test_one_curve_of_a_workbook_is_corrected_alone(student):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, millimetres in (("Monday", 1), ("Tuesday", 10)):
        sheet = book.create_sheet(name)
        for row in ([TITLE], ["Notch angle", "90 deg"], ["Volume collected", "50 L"], [], ["Head (mm)", "Time (s)"]):
            sheet.append(row)
        for head, time in readings():
            sheet.append([head / millimetres, time])
    book.save(stream)
    student.drop(stream.getvalue(), "lab.xlsx").change("column", {"unit": "cm"}, cell="A5", sheet="Tuesday")
    student.change("row", {"reason": "splashed"}, cell="A7", sheet="Tuesday")
    results = student.results()
    assert [group["results"]["Cd"]["value"] for group in results["groups"].values()] == [TRUE_CD, TRUE_CD]
    assert results["rows"] == {"read": 16, "used": 15} and student.tags("A7") == ["Left out"]


def test_a_column_can_be_taken_from_among_the_taps_and_put_back(student):
    student.drop((ROOT / "raw_data/bernoulli.csv").read_bytes(), "venturi bernoulli.csv")
    student.change("column", {"role": "unused:"}, cell="C2")
    student.change("details", {"volume": "5 L", "taps.diameter": "25, 13.5, 10, 13, 17, 21, 25 mm"})
    assert student.tags("C2") == [] and student.tags("D2")[0].endswith("2 · mm")
    assert "column: h2" not in student.archive().read("session.yaml").decode()
    student.change("details", {"taps.diameter": ""})
    student.change("column", {"role": "repeat:static_head"}, cell="C2")
    assert student.tags("D2")[0].endswith("3 · mm")


def test_the_experiment_is_asked_for_if_the_sheet_does_not_show_it(student):
    student.drop("a,b\n" + "".join(f"{head},{time:.2f}\n" for head, time in readings()))
    assert "Which experiment is this?" in student.page
    student.change("experiment", {"experiment": "weir"})
    student.change("column", {"role": "input:head", "unit": "mm"}, cell="A1")
    student.change("column", {"role": "input:time", "unit": "s"}, cell="B1")
    student.change("details", {"shape": "v_notch"})
    student.change("details", {"angle": "90 deg", "volume": "50 L"})
    assert student.value() == TRUE_CD
    student.change("experiment", {"experiment": "calibration"})
    assert student.changes() == ["Experiment: Calibration"]


def test_rows_can_be_fitted_apart_by_a_column(student):
    lines = [f"{1 + run % 2},{head},{time:.2f}\n" for run, (head, time) in enumerate(readings())]
    student.drop(f"{TITLE}{CONSTANTS}Ali,Head (mm),Time (s)\n{''.join(lines)}").change("details", {"group_by": "Ali"})
    assert [group["results"]["Cd"]["value"] for group in student.results()["groups"].values()] == [TRUE_CD, TRUE_CD]


def test_a_long_sheet_is_shown_a_part_at_a_time_and_read_whole(student):
    student.drop(WHOLE + rows() * 30)
    assert student.page.count("<tr>") == limits.GRID_ROWS + 1 and student.results()["rows"]["read"] == 31 * 8
    assert 'id="cell-A253"' in student.client.get(student.url, query_string={"row": 10**9}).text


@pytest.mark.parametrize("name", experiment_names())
def test_every_example_gives_results(student, name):
    student.follow(student.post("/example", {"name": name}))
    assert student.missing() == [] and 'class="value"' in student.page and 'class="tag reading"' in student.page


def test_no_experiment_is_named_in_the_server():
    for path in (ROOT / "labreduce/web").rglob("*.*"):
        if path.suffix != ".pyc":
            assert set(re.findall(r"\w+", path.read_text("utf-8"))).isdisjoint(experiment_names()), path


def test_a_rig_leaves_nothing_to_ask_and_its_files_go_into_the_zip(make_app, tmp_path, cli):
    (tmp_path / "course").mkdir()
    (tmp_path / "course/aim.md").write_text("To calibrate the notch in bay 3.")
    (tmp_path / "base.yaml").write_text(
        "experiment: weir\nreport: {aim: course/aim.md}\noverrides: {Group 1: {angle: 5 deg}}"
    )
    student = Visitor(make_app("extends: base.yaml\nrig: {shape: v_notch, angle: 90 deg, volume: 50 L}"))
    student.drop(HEADER + rows(), "session.yaml.csv").change("details", {"session.by": "Ali: & Sara"})
    assert student.missing() == [] and student.value() == TRUE_CD
    student.archive().extractall("home")
    (tmp_path / "course/aim.md").unlink()
    cli("run", "home/session.yaml", "--out", "again")
    for name in ("results.json", "report.md"):
        assert Path("again", name).read_bytes() == Path("home", name).read_bytes()
    assert "bay 3" in Path("again/report.md").read_text("utf-8")


@pytest.mark.parametrize("typed", ["277.6", "81.5"])
def test_a_mistyped_repeat_is_marked_on_its_own_cell(student, typed):
    lines = [
        f"{run},{head:g},{time:.1f},{typed if run == 4 else round(time + 0.2, 1)},{time - 0.1:.1f}\n"
        for run, (head, time) in enumerate(sheets.readings(), 1)
    ]
    student.drop(sheets.TITLE + sheets.CONSTANTS + "Run,Head (mm),Time 1 (s),Time 2 (s),Time 3 (s)\n" + "".join(lines))
    assert [student.tags(f"{letter}9") for letter in "ABCDE"] == [[], [], [], ["Suspect"], []]
