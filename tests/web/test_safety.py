"""Who may see what, what stays text, and the limits."""

import os
import time

import pytest

from labreduce.errors import InputError
from labreduce.web import limits
from labreduce.web.draft import Draft
from labreduce.web.tasks import in_folder
from labreduce.web.uploads import safe_name
from tests.web.sheets import WHOLE
from tests.web.visitor import Visitor

TOKEN = "k7mq2xw9ab3cd4ef"


def stored(uploads):
    return sorted(path.name for path in uploads.root.glob("*/data/*"))


@pytest.mark.parametrize("host", ["other.example", "localhost.other.example", "192.0.2.1"])
def test_a_request_for_another_host_is_refused(student, host):
    assert student.client.get("/", headers={"Host": host}).status_code == 421


@pytest.mark.parametrize("origin", [None, "null", "http://other.example", "http://localhost:81"])
def test_only_the_servers_own_page_may_post(student, uploads, origin):
    response = student.client.post("/paste", data={"cells": WHOLE}, headers={"Origin": origin} if origin else {})
    assert response.status_code == 403 and stored(uploads) == []


def test_in_the_room_every_request_needs_the_token(make_app):
    student = Visitor(make_app(token=TOKEN))
    for url in ("/", "/static/page.js", "/nowhere", "/?token=wrong", "/?token=", "/?token=é"):
        assert student.client.get(url).status_code == 403
    assert student.offer(WHOLE).status_code == 403
    assert student.client.get(f"/?token={TOKEN}", headers={"Host": "other.example"}).status_code == 421
    assert student.client.get(f"/?token={TOKEN}", headers={"Host": "192.0.2.1:80"}).status_code == 303
    assert student.client.get(f"/?token={TOKEN}").location == "/"
    assert "no problems" in student.drop(WHOLE).page


def test_every_answer_carries_the_content_policy(student):
    for url in ("/", "/nowhere", student.drop(WHOLE).url, f"{student.url}/report.html"):
        policy = student.client.get(url).headers["Content-Security-Policy"]
        assert policy.startswith("default-src 'none'") and "unsafe" not in policy and "frame-ancestors 'none'" in policy


def test_one_visitor_cannot_reach_anothers_sheet_even_with_its_link(make_app, uploads):
    app = make_app()
    owner, other = Visitor(app).drop(WHOLE), Visitor(app).drop(WHOLE, "own.csv")
    figure = owner.page.split("/figures/")[1].split('"')[0]
    for ending in ("", "/cell?cell=B2", "/session.zip", "/report.html", f"/figures/{figure}"):
        assert owner.client.get(owner.url + ending).status_code == 200
        for stranger in (other, Visitor(app)):
            response = stranger.client.get(owner.url + ending)
            assert response.status_code == 404 and response.text == stranger.client.get("/sheets/0123").text
    assert other.post(owner.url, {"angle": "60 deg"}, form="details").status_code == 404
    assert other.post(owner.url.replace("sheets", "delete")).status_code == 404
    assert stored(uploads) == ["lab.csv", "own.csv"]


@pytest.mark.parametrize(
    ("name", "safe"),
    [
        ("../../lab.csv", "lab.csv"),
        ("C:\\Users\\ali\\lab.csv", "lab.csv"),
        ("..", "sheet"),
        ("NUL.csv", "_NUL.csv"),
        ("lab.csv:stream ", "lab.csv_str"),
        ("a\r\nb\0\u202e<i>.csv", "ab_i_.csv"),
        ("تجربة ٣.xlsx", "تجربة ٣.xlsx"),
        ("ب" * 300 + ".csv", "ب" * 50 + ".csv"),
    ],
)
def test_a_file_is_stored_under_a_name_that_is_no_path(name, safe):
    assert safe_name(name) == safe


def test_no_path_from_a_browser_is_opened(student, tmp_path):
    (tmp_path / "private.md").write_text("Marks for week 3")
    paths = dict.fromkeys(["report.aim", "data.file", "data", "vocabulary", "extends"], str(tmp_path / "private.md"))
    student.drop(WHOLE).change("details", paths)
    assert "Your changes" not in student.page and b"Marks" not in student.archive().read("report.md")
    assert student.post("/example", {"name": "../private"}).status_code == 422
    assert "config" in student.offer(f"experiment: weir\ndata: {tmp_path}/private.md", "rig.txt").json[""]
    for key in ("extends: {}", "vocabulary: {}", "report: {{aim: {}}}"):
        assert "outside" in student.offer(key.format(tmp_path / "private.md"), "rig.yaml").json[""]
    student.offer(f"experiment: weir\ndata: {tmp_path}/private.md", "rig.yaml")
    assert b"Marks" not in student.archive().read("report.md")


def test_a_worker_reads_nothing_outside_the_visitors_folder(tmp_path):
    (tmp_path / "own").mkdir()
    (tmp_path / "lab.csv").write_text(WHOLE)
    with pytest.raises(InputError, match="outside"):
        in_folder(tmp_path / "own", Draft(file="../lab.csv").session)


def test_headers_cells_and_answers_stay_text(student):
    markup = "<b id=x>{{7*7}}</b>"
    student.drop(WHOLE.replace("Run", markup).replace("(simulated)", markup), f"{markup[:8]}.csv")
    student.change("row", {"reason": markup}, cell="B7")
    student.change("details", {"title": f'">{markup}'})
    pages = [student.page, *(student.client.get(f"{student.url}/cell?cell={cell}").text for cell in ("A1", "A5", "A7"))]
    assert all("<b id=x>" not in page and "&lt;b id=x&gt;{{7*7}}" in page for page in pages)


@pytest.mark.parametrize(
    "content", [b"", b"\x89PNG\r\n\x1a\n" + bytes(range(256)), b"PK\x03\x04 cut short", b"Dear TA,"]
)
def test_what_is_no_sheet_is_refused_and_not_kept(student, uploads, content):
    response = student.offer(content, "lab.xlsx")
    assert response.status_code == 422 and response.json[""].endswith(".") and str(uploads.root) not in response.text
    assert stored(uploads) == []


def test_a_file_or_a_paste_that_is_too_large_is_refused(student, uploads):
    for response in (student.offer(bytes(limits.SHEET_BYTES + 1)), student.post("/paste", {"cells": "1" * 10**6})):
        assert response.status_code == 413 and "10 MB" in response.json[""]
    assert "500 characters" in student.drop(WHOLE).send("details", {"title": "a" * 501})["title"]


def test_visitors_and_disk_are_limited_and_finishing_makes_room(make_app, monkeypatch):
    monkeypatch.setattr(limits, "VISITORS", 1)
    app = make_app()
    first, second = Visitor(app).drop(WHOLE), Visitor(app)
    response = second.offer(WHOLE)
    assert response.status_code == 503 and "1 visitors" in response.json[""]
    first.post(first.url.replace("sheets", "delete"))
    second.drop(WHOLE)
    monkeypatch.setattr(limits, "DISK_BYTES", 2 * len(WHOLE) - 1)
    assert "no more space" in second.offer(WHOLE).json[""]


def test_a_visitors_oldest_upload_gives_way(student, uploads, monkeypatch):
    monkeypatch.setattr(limits, "UPLOADS_PER_VISITOR", 2)
    for name in "abc":
        student.offer(WHOLE, f"{name}.csv")
    assert stored(uploads) == ["b.csv", "c.csv"]


def test_an_upload_is_deleted_once_it_has_lain_unused(student, uploads, monkeypatch):
    now, old_url = time.monotonic(), student.drop(WHOLE, "old.csv").url
    student.drop(WHOLE, "in use.csv")
    monkeypatch.setattr(time, "monotonic", lambda: now + limits.KEPT_SECONDS - 60)
    student.client.get(student.url)
    monkeypatch.setattr(time, "monotonic", lambda: now + limits.KEPT_SECONDS + 60)
    uploads.sweep()
    assert stored(uploads) == ["in use.csv"] and student.client.get(old_url).status_code == 404


def test_what_a_killed_server_left_is_deleted_but_not_a_living_ones(uploads):
    killed, living, other = (uploads.root.parent / name for name in ("labreduce-serve-a", "labreduce-serve-b", "b"))
    for folder in (killed, living, other):
        folder.mkdir()
    for folder in (killed, other):
        os.utime(folder, (0, time.time() - limits.KEPT_SECONDS - 60))
    uploads.sweep()
    assert [folder.exists() for folder in (killed, living, other)] == [False, True, True]
