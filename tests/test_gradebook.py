"""Filling in a course site's gradebook, reading marks.csv, and setting a mark in a config."""

import csv
import io
import random

import pytest

from labreduce.batch.overrides import config_with_mark, how_to_answer, take_overrides
from labreduce.config.tree import Place, Tree
from labreduce.config.yaml_text import parse_yaml
from labreduce.marking.gradebook import fill_gradebook
from labreduce.marking.marks import Mark, marks_csv, read_marks
from labreduce.marking.scheme import Part
from labreduce.marking.sites import Account, Site
from tests.helpers import refused

MOODLE = "Identifier,Full name,Status,Group,Grade,Maximum Grade,Last modified (grade),Feedback comments\r\n"


def mark(name, value, number="", site=Site.MOODLE, **more):
    accounts = (Account(site, name, number),) if number else ()
    return Mark(**{"label": name, "sender": name, "mark": value, "suggested": value, "accounts": accounts} | more)


def filled(text, *marks, assignment="", delimiter=","):
    result = fill_gradebook(text.encode(), marks, assignment)
    return list(csv.reader(io.StringIO(result.content.decode(), newline=""), delimiter=delimiter))[1:], result.notices


def test_a_group_is_joined_by_its_name_and_never_by_its_number():
    """Moodle numbers groups and people apart: 71 is Group 1, and also a member of Group 2."""
    rows, notices = filled(
        f"{MOODLE}Participant 70,A B,,Group_1,,20.00,-,\r\nParticipant 71,C D,,Group 2,,20.00,-,\r\n",
        mark("Group 1", 85, "71"),
        mark("Group 9", 50, "79"),
    )
    assert [row[4] for row in rows] == ["17.00", ""]
    assert notices == ["the gradebook has no row for Group 9. Enter those marks yourself."]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-8", "utf-16", "cp1252"])
def test_a_row_that_is_not_marked_keeps_its_bytes(encoding):
    before = MOODLE + '"Participant 5","Zoë Ö","","Group 2","","20.00","-","Seen,\nin ""person"""\r\n\r\n'
    after = "Participant 7,E F,,Group 3,,20.00,-,no line end"
    content = f"{before}Participant 6,A B,,Group 1,,20.00,-,\r\n{after}".encode(encoding)
    result = fill_gradebook(content, [mark("Group 1", 50, "9", comment="π"), mark("Group 3", None, "8")])
    assert result.content.startswith(before.encode(encoding)) and result.content.decode(encoding).endswith(after)
    assert result.rows == 1 and "10.00" in result.content.decode(encoding)


def test_a_comment_is_html_and_the_teachers_own_outlasts_a_second_round():
    first = mark("Group 1", 80, "9", reasons=("H < 5 & so on",))
    once = fill_gradebook(f"{MOODLE}Participant 6,A B,,Group 1,3.00,10.00,-,Late\r\n".encode(), [first])
    assert "H &lt; 5 &amp; so on" in once.content.decode() and "A B (3.00)" in once.notices[0]
    rows, _ = filled(once.content.decode(), mark("Group 1", 90, "9", suggested=80, reasons=("x",), comment="a\nb"))
    assert rows[0][4:] == ["9.00", "10.00", "-", "Late<br>Feedback on your sheet:<br>a<br>b<br>90 out of 100."]


def test_a_worksheet_in_another_language_and_with_blind_marking():
    text = (
        "ID;Status;Bewertung;Bestwertung;Bewertung kann geändert werden;Zuletzt geändert (Bewertung);Feedback\n"
        "Teilnehmer/in41;Abgegeben;;15,00;Ja;-;\nTeilnehmer/in42;Abgegeben;;15,00;Ja;-;\n"
    )
    rows, _ = filled(text, mark("Teilnehmerin", 70, "42"), delimiter=";")
    assert [row[2] for row in rows] == ["", "10,50"] and "70 out of 100" in rows[1][6]


def test_namesakes_are_told_apart_by_number_or_left_alone():
    text = f"{MOODLE}Participant 1,A B,,Group 1,,100.00,-,\r\nParticipant 2,A B,,Group 1,,100.00,-,\r\n"
    rows, _ = filled(text, mark("A B", 60, "2"), mark("A B", 70, "1"))
    assert [row[4] for row in rows] == ["70.00", "60.00"]
    rows, notices = filled(text, mark("Group 1", 60, "11"), mark("Group 1", 70, "21"))
    assert [row[4] for row in rows] == ["", ""] and "left as they were" in notices[0]


CANVAS = (
    "Student,ID,SIS Login ID,Section,Lab 2 (10),Lab 3 (11),Current Score\n"
    "    Points Possible,,,,5.00,40.00,(read only)\n"
    '"One, A",40871,a,S,4.00,,80\n"Two, B",40872,b,S,3.00,{},60\n'
)


def test_canvas_takes_the_named_assignment_or_the_only_empty_one():
    marks = [mark("onea", 85, "40871", Site.CANVAS), mark("twob", 50, "40872", Site.CANVAS)]
    rows, notices = filled(CANVAS.format(""), *marks)
    assert [row[4:6] for row in rows[1:]] == [["4.00", "34.00"], ["3.00", "20.00"]] and "Lab 3" in notices[0]
    with refused("which assignment", "Lab 2 (10)"):
        filled(CANVAS.format("EX"), *marks)
    rows, _ = filled(CANVAS.format("EX"), *marks, assignment="lab 3")
    assert [row[5] for row in rows] == ["40.00", "34.00", "EX"]


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (b"", "neither"),
        (b"Head (mm),Time (s)\n50,60\n", "neither"),
        (b"PK\x03\x04\0\0\0\xff", "neither"),
        (b"Identifier,Grade,Scale,Last modified (grade)\nParticipant 1,,Pass,-\n", "scale"),
    ],
)
def test_what_cannot_be_filled_in_is_refused(content, why):
    with refused(why):
        fill_gradebook(content, [])


def test_marks_are_read_back_as_they_were_written(tmp_path):
    members = (Account(Site.MOODLE, "A B", "1"), Account(Site.MOODLE, "C D", "2"))
    marks = [
        mark("=1+1", 83.3, parts=dict.fromkeys(Part, 10.0), reasons=("a", "b, c"), checks=("d",), accounts=members),
        mark("'quoted'", None, comment="-5 for lateness"),
    ]
    (tmp_path / "marks.csv").write_bytes(marks_csv(marks))
    assert "\n'=1+1," in (tmp_path / "marks.csv").read_text("utf-8") and read_marks(tmp_path) == marks
    with refused("missing or damaged"):
        read_marks(tmp_path / "none")


def overrides_in(text):
    return take_overrides(Tree(parse_yaml(text, "rig.yaml")[0], Place("rig.yaml", None, None)))


def awkward_texts(count):
    rng = random.Random(24)
    pieces = [*"ab1 :#,{}[]'\"\\`*&!|>%@-?~“”é", "null", "x.csv", ": ", " #"]
    texts = ("".join(rng.choices(pieces, k=rng.randint(1, 6))).strip() for _ in range(count))
    return [text for text in texts if text]


def test_a_suggested_override_is_yaml_for_any_label():
    for label in awkward_texts(200):
        _, _, _, suggested, _ = how_to_answer(label, {"taps.diameter": "1, 2 mm"}).split("`")
        assert overrides_in(f"overrides:\n  {suggested}\n") == {label: {"taps.diameter": "1, 2 mm"}}


def test_setting_a_mark_changes_nothing_else_in_the_config():
    rig = "# Bench 2\nexperiment: weir\noverrides:\n  Group 8: {head: {unit: cm}}\n\n# Sizes\nrig: {angle: 90 deg}\n"
    for text in awkward_texts(40):
        edited = config_with_mark(rig, text, mark=72.5, comment=f"{text}\n{text}")
        own = {"mark": "72.5", "comment": f"{text}\n{text}"}
        assert overrides_in(edited) == {"Group 8": {"head.unit": "cm"}, text: own}
        assert config_with_mark(edited, text, mark=None) == rig
    assert overrides_in(config_with_mark("", "Group 1", mark="0")) == {"Group 1": {"mark": "0"}}
    assert overrides_in(config_with_mark("{experiment: weir}", "A", mark=5)) == {"A": {"mark": "5"}}
    with refused("from 0 to 100"):
        config_with_mark(rig, "Group 1", mark=101)


def test_a_comment_between_braces_keeps_its_commas():
    written = "overrides: {Group 1: {comment: Good, but late, mark: 70}}"
    assert overrides_in(written) == {"Group 1": {"comment": "Good, but late", "mark": "70"}}
