"""Who is who in a class, who copied, and whether it was the rig."""

import random
import zipfile
from pathlib import Path

import pytest

from labreduce.batch import summary
from labreduce.batch.dates import date_on, when_of
from labreduce.batch.senders import labels_of, senders_of
from labreduce.tables.text_files import text_grid
from tests import classes
from tests.classes import RIG, as_csv, bare, by_group, ideal_flow, moodle, readings, worked, worked_rows
from tests.sheets import workbook

mark = classes.mark
FILE = "_assignsubmission_file"
ATTEMPT = "_attempt_2026-03-04-10-52-33_lab"


@pytest.mark.parametrize(
    ("paths", "labels"),
    [
        ([f"Group 1 Tuesday_11{FILE}/a", f"Group 1-Thursday_21{FILE}/a"], ["Group 1 Tuesday", "Group 1-Thursday"]),
        ([f"Group 1_11{FILE}/a", f"Group 1_21{FILE}/a"], ["Group 1 (11)", "Group 1 (21)"]),
        (["Group 1 Tuesday/a", "Group 1 Thursday/a"], ["Group 1 (Tuesday)", "Group 1 (Thursday)"]),
        ([f"Anne-Marie One_5{FILE}/a", f"Bo Two_6{FILE}/a"], ["Anne-Marie One", "Bo Two"]),
        ([f"Group 1-Wind tunnel_5{FILE}/a"], ["Group 1-Wind tunnel"]),
        ([f"Group 2 Fri-Anne-Marie One_5{FILE}_/a"], ["Group 2 Fri"]),
        ([f"Lab 3_a_one{ATTEMPT}", f"Lab 3_a_two{ATTEMPT}"], ["a_one", "a_two"]),
        ([f"Lab_3_a_one{ATTEMPT}", f"Lab_3_b_one{ATTEMPT}"], ["a_one", "b_one"]),
        (["anon_x7Kq2_9912345_a", "LATE_anon_40871_9912346_a"], ["anon x7Kq2", "anon 40871"]),
        (["31-25 - A One - Sep 24, 2026 926 PM/a", "32-25 - B Two - 3 May 2026 0926 - a"], ["A One", "B Two"]),
    ],
)
def test_a_group_is_its_whole_name_and_its_id(paths, labels):
    senders = senders_of([tuple(path.split("/")) for path in paths])
    assert labels_of(senders) == labels and len({sender.owner for sender in senders}) == len(paths)


@pytest.mark.parametrize("path", [f"Group 1 {{}}_1{{}}{FILE}/lab.csv", "{}/Group 1/lab{}.csv"])
def test_an_override_never_lands_on_two_groups(mark, path):
    files = {path.format(day, number): worked(number) for number, day in enumerate(["Tuesday", "Thursday"])}
    marked = mark(files, rig=RIG + "overrides: {Group 1: {comment: both}, Group 1 Tuesday: {mark: 5}}")
    assert list(marked.marks.values()) == [100, 5] and "fits several groups" in marked.output
    assert "both" not in marked.all_feedback


@pytest.mark.parametrize(
    "names",
    [
        [f"Lab 3_ab1_attempt_2026-03-04-{time}-00_lab.csv" for time in ("09-52", "11-02")],
        [f"31-25 - A One - Sep 24, 2026 {time}/lab.csv" for time in ("1126 AM", "105 PM")],
    ],
)
def test_the_last_attempt_is_the_hand_in(mark, names):
    marked = mark(dict(zip(names, [worked(1, two=1), worked(1)], strict=True)))
    assert list(marked.marks.values()) == [100] and "Earlier attempts" in marked.summary


def test_each_members_copy_is_one_hand_in_and_each_member_gets_the_feedback(mark):
    folders = [f"{who}_{number}{FILE}_" for number, who in enumerate(["Pikes-A One", "Pikes-B Two", "Eels-C Three"])]
    folders.append(f"Eels-D Four_3{FILE}_")
    marked = mark({f"{folder}/lab.csv": worked(1) for folder in folders})
    assert list(marked.marks) == ["Eels", "Pikes"] and "The same readings as Pikes" in marked.summary
    assert sorted(zipfile.ZipFile("out/upload/feedback.zip").namelist()) == sorted(
        f"{f}/feedback.html" for f in folders
    )


def test_canvas_members_who_share_a_file_are_one_hand_in(mark):
    marked = mark({"onea_401_9001_a.csv": worked(1), "twob_402_9001_a.csv": worked(1), "c_403_9002_a.csv": worked(2)})
    assert marked.rows["onea and twob"]["site_ids"] == "401 | 402" and "same readings" not in marked.summary


def test_a_groups_raw_and_worked_sheets_are_marked_once(mark):
    marked = mark({moodle(1, "raw.csv"): bare(readings(1)), moodle(1, "sums.csv"): worked(1)})
    assert list(marked.marks.values()) == [None, 100] and "same readings" not in marked.summary


def test_whoever_handed_in_anything_has_a_line(mark):
    files = by_group(worked(1)) | {
        "Group 2_72_assignsubmission_onlinetext/onlinetext.html": b"x",
        moodle(3, "~$lab.xlsx"): b"x",
        moodle(4, "lab.zip"): classes.zipped({}),
        f"__MACOSX/._Group 5_75{FILE}": b"x",
    }
    assert list(mark(files).marks) == ["Group 1", "Group 2", "Group 3", "Group 4"]
    files = {"north/lab.csv": worked(1), "south/lab.csv": worked(2), "west/photo.jpg": b"x", "west.png": b"x"}
    assert list(mark(files).marks) == ["north", "south", "west"]


def test_a_workbook_that_is_not_the_labs_is_passed_over(mark):
    budget = workbook({"Costs": [["Item", "Price", "Count"], ["pens", 2.5, 3], ["tape", 1.2, 4], ["tea", 3.1, 9]]})
    timetable = workbook({"Week": [["Room", "Time"], [101, 9], [204, 11], [305, 14]]})
    words = workbook({"Peers": [["Who", "Did"], ["first", "timing"]]})
    others = {moodle(1, "budget.xlsx"): budget, moodle(1, "week.xlsx"): timetable, moodle(1, "peers.xlsx"): words}
    last_week = as_csv([["Time (s)", "Temperature (degC)"], [10, 80], [20, 71], [30, 64], [40, 58]])
    others |= {moodle(1, "cooling.csv"): last_week, "costs.xlsx": budget}
    files = by_group(worked(1)) | others | {moodle(2, "budget.xlsx"): budget}
    marked = mark(files)
    assert marked.marks == {"Group 1": 100, "Group 2": None} and "week.xlsx (Group 1)" in marked.summary
    assert "Summary" in mark(files).output and not list(Path("out").rglob("FAILED.md"))


def test_a_copy_with_columns_added_or_a_row_left_off_is_a_copy(mark):
    with_more = [["Head (mm)", "Time (s)", "Temperature (degC)"]]
    with_more += [[*row, 18 + number / 10] for number, row in enumerate(readings(2))]
    copies = [as_csv(worked_rows(readings(1)[1:])), as_csv(with_more), bare([*readings(3)[:-1], readings(9)[-1]])]
    marked = mark(by_group(*(bare(readings(seed)) for seed in (1, 2, 3, 4)), *copies))
    sets = marked.summary.partition("## The same readings")[2].partition("##")[0]
    assert sets.strip().splitlines()[2:] == [f"- Group {number} and Group {number + 4}" for number in (1, 2, 3)]
    assert "same readings" not in marked.all_feedback


def test_coarse_readings_at_prescribed_settings_are_no_copies(mark):
    """Times to the second agree in most rows by chance. Sheets that agree in every row are left out."""
    rng, heads = random.Random(3), range(90, 170, 10)
    tables = {tuple(round(100 / 0.59 / ideal_flow(head) * rng.gauss(1, 0.015)) for head in heads) for _ in range(14)}
    assert "same readings" not in mark(by_group(*(bare(zip(heads, times, strict=True)) for times in tables))).summary


def test_different_mistakes_are_not_the_rig(mark):
    in_cm, in_m = bare(readings(2), head="Head (cm)"), bare(readings(3), head="Head (m)")
    swapped, in_minutes = bare([row[::-1] for row in readings(4)]), bare([[h, t / 60] for h, t in readings(5)])
    marked = mark(by_group(bare(readings(1)), in_cm, in_m, swapped, in_minutes))
    assert "the rig" not in marked.summary and "the rig" not in marked.all_feedback
    assert list(marked.marks.values()) == [30, 20, 20, 20, 20]
    assert "the head is in mm, not cm" in marked.summary and "times the class median" not in marked.summary


@pytest.mark.parametrize(
    ("path", "top", "times", "told"),
    [
        ("{}/group-{}.csv", "", (2024, 2025, 2026), "between 2025 and 2026"),
        ("lab-{1}.csv", "Date: {}", ("4 March 2026", "11 March 2026", "18 March 2026"), "and 2026-03-18"),
        ("lab-{1}.csv", "Date,{}", ("04/02/2026", "05/03/2026", "06/04/2026"), "and 06/04/2026"),
        (f"Group {{1}} {{0}}_{{1}}{FILE}/lab.csv", "", ("Mon", "Tue", "Thu"), "between Tuesday and Thursday"),
    ],
)
def test_each_session_is_compared_with_its_own_time(mark, path, top, times, told):
    """The rig's Cd falls by a tenth. The last group still has the old value, and it alone stands apart."""
    sessions = [(times[0], 0.6)] * 5 + [(times[1], 0.6)] * 5 + [(times[2], 0.54)] * 3 + [(times[2], 0.6)]
    files = {
        path.format(time, seed): bare(readings(seed, cd), top=[[top.format(time)], []] if top else ())
        for seed, (time, cd) in enumerate(sessions, 1)
    }
    marked = mark(files)
    assert marked.summary.count("The rig changed") == 1 and told in marked.summary
    blamed = [label for label in marked.marks if "Check your readings" in marked.note(label)]
    assert len(blamed) == 1 and "14" in blamed[0]


def test_scatter_between_groups_is_no_change_of_the_rig(mark):
    rng = random.Random(1)
    days = [f"2026-03-0{day}/group-{number}.csv" for day in range(1, 6) for number in range(3)]
    marked = mark({path: bare(readings(seed, rng.gauss(0.6, 0.015))) for seed, path in enumerate(days)})
    assert "rig changed" not in marked.summary


@pytest.mark.parametrize(
    ("text", "date"),
    [
        ("Due date,2026-04-01\nDate,2026-03-04", "2026-03-04"),
        ("Name,Date\nA,13/03/2026", "2026-03-13"),
        ("Weir,\n2026-03-04 00:00:00,", "2026-03-04"),
        ("Gauge calibrated on 2019-01-01,", "None"),
        ("Date,03/04/2026", "None"),
    ],
)
def test_the_date_on_a_sheet(text, date):
    assert str(when_of(date_on([text_grid(text, "comma")]), ("lab",)).date) == date


def test_a_number_from_the_course_site_is_no_year():
    assert when_of("", (f"Group 1_2019{FILE}", "lab")).year is None


def test_the_summary_says_when_the_config_overrode_a_temperature(mark):
    sheets = [bare(readings(seed), top=[["Water temperature", f"{24 + seed} degC"], []]) for seed in (1, 2, 3)]
    marked = mark(by_group(*sheets), rig=RIG + "fluid: {name: water, temperature: 15 degC}")
    told = marked.summary.partition("## Where the config overrode a sheet")[2].partition("##")[0]
    assert all(f"{degrees}" in told for degrees in (25, 26, 27)) and "emperature" not in marked.note("Group 1")


def test_an_interval_that_runs_off_the_plot_ends_in_an_arrow(mark, batch, monkeypatch):
    wild = readings(5)
    wild[2][1] *= 10
    mark(by_group(*(bare(readings(seed)) for seed in range(1, 5)), bare(wild)))
    documents = []
    monkeypatch.setattr(summary, "render", lambda document, *_, **__: documents.append(document) or {})
    batch("--config", "rig.yaml", path="download.zip")
    chart = documents[0].charts[0]
    (arrows,) = [series for series in chart.series if series.kind == "arrows"]
    assert {chart.categories[int(row)] for row in arrows.y} == {"Group 5"} and arrows.dx[0] < 0 < arrows.dx[1]
    assert arrows.x == [min(chart.series[0].low), max(chart.series[0].high)]
