"""A TA's way through a class, with no terminal. All readings are simulated."""

import csv
import io
import re
import zipfile
from pathlib import Path

import pytest

from tests.helpers import near
from tests.web import sheets
from tests.web.sheets import HEADER, TITLE, rows
from tests.web.visitor import Visitor, words

TRUE_CD = near(sheets.CD, 0.004)
RIG = "experiment: weir\nrig: {shape: v_notch, angle: 90 deg, volume: 50 L}\n"
SECRET = "overrides:\n  Group 2: {mark: 37, comment: Seen copying, volume: 25 L}\n"
TOKEN, TA_TOKEN = "k7mq2xw9ab3cd4ef", "z9yx8wv7ut6sr5qp"
WORKSHEET = (
    "Identifier,Full name,Group,Grade,Maximum Grade,Last modified (grade)\n"
    "Participant 11,Student A,Group 1,,20,-\nParticipant 12,Student B,Group 2,,20,-\n"
)


def readings(first=0):
    """Each group leaves off other rows, so that they are no copies."""
    return "".join(rows().splitlines(keepends=True)[first : first + 5])


def class_zip(*contents):
    folders = (f"Group {number}_{100 + number}_assignsubmission_file" for number in range(1, len(contents) + 1))
    return sheets.zipped({f"{folder}/lab.csv": one for folder, one in zip(folders, contents, strict=True)})


class Ta(Visitor):
    def drop_class(self, *contents):
        self.class_url = self.drop(class_zip(*contents), "class.zip").url
        return self

    def open(self, label):
        self.look(self.class_url)
        return self.look(re.search(rf'href="([^"]*)"><bdi>{label}<', self.page)[1])

    def answer(self, fields):
        return self.post(f"{self.class_url}/answers", fields)

    def reports(self):
        response = self.client.get(f"{self.class_url}/reports.zip")
        assert response.status_code == 200, words(response.text)
        return zipfile.ZipFile(io.BytesIO(response.data))

    def coefficients(self):
        summary = csv.DictReader(io.StringIO(self.reports().read("summary.csv").decode("utf-8-sig")))
        return {row["label"]: float(row["value"]) for row in summary if row["result"] == "Cd"}

    def line(self, label):
        self.look(self.class_url)
        return words(re.search(rf"<bdi>{label}</bdi>.*?</tr>", self.page, re.S)[0].replace("<td", " <td"))


@pytest.fixture
def ta(make_app):
    return Ta(make_app())


def test_a_class_with_no_config_is_asked_once_and_the_config_can_be_taken_away(ta, cli):
    sheet = TITLE + "{}" + HEADER
    contents = (
        sheet.format("") + readings(0),
        sheet.format("") + readings(1),
        sheet.format(sheets.CONSTANTS) + readings(2),
    )
    ta.drop_class(*contents)
    assert sorted(ta.missing()) == ["angle", "volume"] and "as on 1 sheet" in ta.page
    assert "overrides" not in words(ta.page) and "1 sheet reduced, and 2 failed" in ta.page
    assert "no unit" in ta.answer({"angle": "90 deg", "volume": "50"}).json["volume"]
    ta.answer({"angle": "90 deg", "volume": "50 L"})
    assert "3 sheets reduced" in ta.look() and ta.missing() == []
    assert list(ta.coefficients().values()) == [TRUE_CD] * 3

    Path("own.yaml").write_bytes(ta.client.get(f"{ta.class_url}/rig.yaml").data)
    Path("class.zip").write_bytes(class_zip(*contents))
    assert "3 redone" in cli("batch", "class.zip", "--config", "own.yaml", "--no-figures").output
    ta.answer({"undo": "volume"})
    ta.look()
    assert ta.missing() == ["volume"]


def test_an_answer_never_overrules_a_sheet_that_gives_its_own_value(ta):
    of_25_litres = "".join(f"{run},{head:g},{time:.2f}\n" for run, (head, time) in enumerate(sheets.readings(25), 1))
    own = TITLE + sheets.CONSTANTS.replace("50 L", "25 L") + HEADER + of_25_litres
    ta.drop_class(TITLE + "Notch angle,90 deg\n\n" + HEADER + readings(), own).answer({"volume": "50 L"})
    assert ta.coefficients() == {"Group 1": TRUE_CD, "Group 2": TRUE_CD}
    ta.open("Group 1")
    assert ta.value() == TRUE_CD


def test_a_failed_group_is_pointed_at_and_marked_and_its_mark_goes_back(make_app):
    ta = Ta(make_app(RIG)).drop_class(HEADER + readings(0), "Run,Ali,Sara\n" + readings(2))
    assert "failed" in ta.line("Group 2")
    assert "No mark yet" in ta.open("Group 2")
    ta.change("column", {"role": "input:head", "unit": "mm"}, cell="B1")
    ta.change("column", {"role": "input:time", "unit": "s"}, cell="C1")
    frame = re.search(r'<iframe [^>]*src="(.*?)"', ta.page)[1]
    feedback = ta.client.get(frame, buffered=True)  # which closes the file, so that Windows lets it be replaced
    assert feedback.status_code == 200 and "Sara" in feedback.text
    assert ta.coefficients() == {"Group 1": TRUE_CD, "Group 2": TRUE_CD}

    address = f"{ta.class_url}/groups/Group-2"
    assert "0 to 100" in ta.post(address, {"mark": "120"}).json["mark"]
    ta.post(address, {"mark": "62,5", "comment": 'Name the columns, "please": {it} helps.\r\nThanks'})
    assert "62.5 (set)" in ta.line("Group 2") and "62.5 out of 100" in ta.open("Group 2")
    assert 'Name the columns, "please": {it} helps.' in ta.reports().read("feedback/Group-2.txt").decode()

    def drop_gradebook(text):
        return ta.post("/drop", {"file": (io.BytesIO(text.encode()), "grades.csv")}, on=ta.class_url.rpartition("/")[2])

    assert drop_gradebook("a,b\n1,2\n").status_code == 422
    assert drop_gradebook(WORKSHEET).location == ta.class_url
    grades = list(csv.DictReader(io.StringIO(ta.client.get(f"{ta.class_url}/back/upload/grades.csv").text)))
    assert grades[1]["Grade"] == "12.50"
    assert ta.client.get(f"{ta.class_url}/back/upload/feedback.zip").data.startswith(b"PK")


def test_a_group_with_no_sheet_can_be_given_a_mark(make_app):
    ta = Ta(make_app(RIG))
    files = {"Group 1/lab.csv": HEADER + rows(), "Group 2/photo.jpg": b"\xff\xd8"}
    ta.class_url = ta.drop(sheets.zipped(files), "class.zip").url
    assert "only photo.jpg" in ta.open("Group 2")
    ta.post(ta.url, {"mark": "40"})
    assert "40 (set)" in ta.line("Group 2")


def test_a_dropped_config_reaches_this_visitors_sheets_and_classes_and_nobody_elses(make_app):
    app = make_app()
    ta, other = Ta(app).drop_class(TITLE + HEADER + rows()), Visitor(app).drop(TITLE + HEADER + rows())
    sheet_url = ta.drop(TITLE + HEADER + rows()).url
    assert "line 1" in ta.offer("rigg: {}", "rig.yaml").json[""]
    ta.offer(RIG.replace("90", "60"), "rig.yaml")
    ta.offer(RIG, "better.yaml")
    ta.offer("experiment: calibration", "another.yaml")
    ta.url = sheet_url
    assert ta.value() == TRUE_CD and ta.coefficients() == {"Group 1": TRUE_CD}
    other.look()
    assert sorted(other.missing()) == ["angle", "volume"]
    assert re.search("another.yaml.*better.yaml.*lab.csv.*class.zip", ta.look("/"))


def test_an_edited_config_reaches_a_class_that_is_marked_already(make_app, tmp_path):
    ta = Ta(make_app(RIG.replace("90", "60"))).drop_class(HEADER + rows())
    (tmp_path / "rig.yaml").write_text(RIG)
    assert ta.coefficients() == {"Group 1": TRUE_CD}


def test_only_the_tas_link_gets_the_overrides(make_app):
    app = make_app(RIG + SECRET, token=TOKEN, ta_token=TA_TOKEN, link=f"http://localhost/?token={TOKEN}")
    ta, student = Ta(app), Ta(app)
    for visitor, token in ((ta, TA_TOKEN), (student, TOKEN)):
        visitor.client.get("/", query_string={"token": token})
        visitor.drop_class(HEADER + readings(0), HEADER + readings(2))
    assert "37 (set)" in ta.line("Group 2") and ta.coefficients()["Group 2"] == near(sheets.CD / 2, 0.004)
    ta.open("Group 2")
    assert (
        ta.value() == near(sheets.CD / 2, 0.004) and b"Seen copying" in ta.client.get(f"{ta.class_url}/rig.yaml").data
    )

    assert "not applied here" in student.page and student.coefficients()["Group 2"] == TRUE_CD
    seen = [student.client.get(path).data for path in ("/", "/rig.yaml", "/link.svg", f"{student.class_url}/rig.yaml")]
    for archive in (student.reports(), student.drop(HEADER + rows(), "Group 2.csv").archive()):
        seen += [archive.read(name) for name in archive.namelist()]
    assert b"<svg" in seen[2] and b"v_notch" in seen[1]
    assert not any(secret in content for content in seen for secret in (b"Seen copying", b"25 L", TA_TOKEN.encode()))
    assert student.value() == TRUE_CD
    assert student.client.get(ta.class_url).status_code == 404
