"""What earns and costs marks, what is left to the TA, and what a student is told.

By default the readings have 30 marks, the working 50 and the answer 20, and a mistake costs a third of its part.
"""

import re
import zipfile
from pathlib import Path

import pytest

from tests import classes
from tests.classes import RIG, as_csv, bare, by_group, moodle, readings, worked, worked_rows
from tests.sheets import workbook

mark = classes.mark


def test_each_mark_lost_has_its_reason_and_a_carried_error_costs_once(mark):
    mistyped = readings(5)
    mistyped[3][1] = round(mistyped[3][1] * 10, 1)
    sheets = [worked(1), worked(2, two=1), bare(readings(3)), worked(4, answer=False), as_csv(worked_rows(mistyped))]
    marked = mark(by_group(*sheets, worked(6, answer=0.75)))
    assert list(marked.marks.values()) == [100, 83.3, 30, 80, 90, 80]
    for row in marked.rows.values():
        lost = sum(map(float, re.findall(r"([\d.]+) marks lost", row["reasons"])))
        assert float(row["mark"]) == pytest.approx(100 - lost)
        assert float(row["mark"]) == pytest.approx(sum(float(row[part]) for part in ("readings", "working", "answer")))
    assert "Q theoretical" in marked.rows["Group 2"]["reasons"] and "No working" in marked.note("Group 3")


@pytest.mark.parametrize("cd", [0.53, 0.45, 0.3])
def test_a_faulty_rig_costs_nothing(mark, cd):
    marked = mark(by_group(worked(1, cd), worked(2, cd), worked(3, cd, two=1), worked(4, cd)))
    assert list(marked.marks.values()) == [100, 100, 83.3, 100]
    assert "heck your readings" not in marked.all_feedback


def test_being_near_the_textbook_earns_nothing(mark):
    from_the_book = bare(readings(6, 0.52)) + b"\nCd = 0.590\n"
    from_the_readings = bare(readings(7, 0.52)) + b"\nCd = 0.520\n"
    marked = mark(by_group(*map(worked, (1, 2, 3, 4)), worked(5, 0.52), from_the_book, from_the_readings))
    assert list(marked.marks.values()) == [100, 100, 100, 100, 100, 30, 50]


def test_a_wrong_unit_in_a_header_costs_once(mark):
    marked = mark(by_group(worked(1), worked(2), worked(3, head="Head (cm)")))
    assert marked.marks["Group 3"] == 90 and "the head is in mm, not cm" in marked.note("Group 3")


def test_a_column_is_called_what_the_sheet_calls_it(mark):
    marked = mark(by_group(bare(readings(1), head="Water level (cm)")))
    assert all("the 'Water level' is in mm, not cm" in text for text in (marked.summary, marked.note("Group 1")))


@pytest.mark.parametrize("volume", ["10 L", "90 L"])
def test_a_fault_in_the_config_costs_nothing_and_goes_to_no_student(mark, volume):
    marked = mark(by_group(*map(worked, (1, 2, 3))), rig=RIG.replace("100 L", volume))
    assert set(marked.marks.values()) == {100} and all(row["check"] for row in marked.rows.values())
    assert not re.search(r"volume|config|What to fix|readings give", marked.all_feedback)


def test_one_sheet_with_its_own_size_does_not_clear_the_config(mark):
    with_its_volume = b"Volume collected,100 L\n\n" + worked(4)
    marked = mark(by_group(*map(worked, (1, 2, 3)), with_its_volume), rig=RIG.replace("100 L", "10 L"))
    assert set(marked.marks.values()) == {100}


def test_swapped_headers_cost_once(mark):
    (head, time, *steps), *rows = worked_rows(readings(3))
    assert mark(by_group(worked(1), worked(2), as_csv([[time, head, *steps], *rows]))).marks["Group 3"] == 90


def test_a_row_of_a_table_of_working_is_no_final_answer(mark):
    header, *rows = worked_rows(readings(1), answer=False)
    tabs = {
        "Readings": [["Run", *header[:2]], *([run, *row[:2]] for run, row in enumerate(rows, 1))],
        "Sums": [["Calculations"], ["Run", *header[2:]], *([run, *row[2:]] for run, row in enumerate(rows, 1))],
    }
    assert mark({moodle(1, "lab.xlsx"): workbook(tabs)}).marks == {"Group 1": 80}


def test_a_sheet_with_a_config_of_its_own_is_marked_too(batch):
    Path("in").mkdir()
    Path("in/group1.csv").write_bytes(worked(1, two=1))
    Path("in/rig.yaml").write_text(RIG + "data: '*.csv'\nmarks: {working: 150}\n")
    marked = classes.Marked(batch("--no-figures"))
    assert marked.marks == {"Group 1": 75} and marked.note("Group 1", "html").count('class="fix">') == 8 + 1


def test_what_is_unchecked_is_flagged_and_not_marked_down(mark):
    header, *rows = worked_rows(readings(1))
    odd = [[*header, "Error (%)"], *([*row, (3 * n) % 7] if len(row) > 1 else row for n, row in enumerate(rows))]
    marked = mark(by_group(as_csv(odd), bare(readings(2))) | {moodle(2, "working.jpg"): b"x"})
    assert marked.marks == {"Group 1": 100, "Group 2": None}
    assert "Error (%)" in marked.rows["Group 1"]["check"] and "working.jpg" in marked.rows["Group 2"]["check"]
    assert "No working" not in marked.all_feedback


def test_the_scheme_and_a_mark_by_hand_redo_no_session(mark):
    files = by_group(worked(1), worked(2, two=1), worked(3, answer=False), b"Head,Time (s)\n50,200\n60,150\n70,99\n")
    mark(files, status=1)
    scheme = "marks: {readings: 1, working: 3, answer: 0, required: [flow, ideal_flow]}\n"
    by_hand = "overrides:\n  Group 1: {mark: 55, comment: 'Late <b>again</b>'}\n  Group 4: {mark: 40}\n"
    marked = mark(files, rig=RIG + scheme + by_hand, status=1)
    assert "0 redone, 3 unchanged" in marked.output and list(marked.marks.values()) == [55, 75, 100, 40]
    page = marked.note("Group 1", "html")
    assert "55 out of 100" in page and "Late &lt;b&gt;again" in page and "of 75" not in page


def test_a_required_step_that_is_missing_costs_a_mistake(mark):
    without_ideal = [row[:3] + row[4:] for row in worked_rows(readings(2))]
    marked = mark(by_group(worked(1), as_csv(without_ideal)), rig=RIG + "marks: {required: [flow, ideal_flow]}")
    assert list(marked.marks.values()) == [100, 83.3] and "no step for the ideal flow" in marked.note("Group 2")


def test_with_the_check_of_the_working_off_only_the_readings_are_marked(mark):
    marked = mark(by_group(bare(readings(1)), worked(2, two=1)), rig=RIG + "working: false")
    assert list(marked.marks.values()) == [100, 100] and "working" not in marked.note("Group 1")


@pytest.mark.parametrize(
    ("entry", "why"),
    [
        ("marks: {workings: 5}", "Did you mean 'working'"),
        ("marks: {working: lots}", "a weight"),
        ("marks: {readings: 0, working: 0, answer: 0}", "every weight is 0"),
        ("marks: {required: [ideal_flwo]}", "Did you mean 'ideal_flow'"),
        ("marks: [readings]", "expected keys"),
        ("overrides: {Group 1: {mark: 150}}", "from 0 to 100"),
    ],
)
def test_a_fault_in_the_scheme_ends_the_batch_at_once(batch, entry, why):
    Path("lab.csv").write_bytes(worked(1))
    Path("rig.yaml").write_text(RIG + entry)
    output = " ".join(batch("--config", "rig.yaml", path="lab.csv", status=2).split())
    assert why in output and "rig.yaml, line 3" in output and not Path("out/lab").exists()


def test_a_question_for_the_ta_goes_to_no_student(mark):
    marked = mark(by_group(worked(1), bare(readings(2), head="Head")), status=1)
    assert marked.marks["Group 2"] is None and "what unit" in marked.rows["Group 2"]["check"]
    assert "unit" not in marked.note("Group 2")
    assert zipfile.ZipFile("out/upload/feedback.zip").namelist() == [moodle(1, "feedback.html")]


def test_the_page_shows_their_own_sheet_with_its_cells_marked(mark):
    rows = worked_rows(readings(1), figures=15)
    rows[4][2] = 9.87654321012345
    rig = RIG + "columns: {temperature: {uncertainty: 1 K}}"
    page = mark({moodle(1, "lab.xlsx"): workbook({"Lab": [["<i>Weir</i>"], *rows]})}, rig=rig).note("Group 1", "html")
    assert re.findall(r'class="fix">(.*?)</td>', page) == ["<b>1</b>9.8765"] and "C6" in page
    assert page.count('<td dir="auto" class="right">') == 2 * 8 + 1 and "&lt;i&gt;Weir" in page
    assert not re.search(r"\d{8}|`|handed-in|rig\.yaml|temperature|\w_\w", page.partition("<body>")[2])


def test_the_gradebook_is_filled_in_and_is_no_sheet(batch):
    for number in (1, 2):
        Path("in", moodle(number)).parent.mkdir(parents=True)
        Path("in", moodle(number)).write_bytes(worked(number, two=number))
    header = "Identifier,Full name,Group,Grade,Maximum Grade,Last modified (grade)\n"
    Path("in/grades.csv").write_text(header + "".join(f"Participant {n},S {n},Group {n},,6.00,-\n" for n in (1, 2, 3)))
    Path("rig.yaml").write_text(RIG)
    flags = ("--config", "rig.yaml", "--no-figures", "--gradebook")
    assert "neither Moodle" in batch(*flags, "rig.yaml", status=2) and not Path("out/Group-1").exists()
    assert "2 redone, 0 unchanged, 0 skipped" in batch(*flags, "in/grades.csv")
    lines = Path("out/upload/grades.csv").read_text().splitlines()
    assert [line.split(",")[3] for line in lines[1:]] == ["5.00", "6.00", ""]
