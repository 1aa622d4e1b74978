"""The whole way through, in a browser, against the real command."""

import json
import urllib.error
import urllib.request
import zipfile
from pathlib import Path

import psutil
import pypdf
import pytest
from playwright.sync_api import expect

from benchmarks.serve_process import serving
from tests.helpers import near
from tests.web import sheets
from tests.web.browser import (
    NARROW,
    WIDE,
    check_page,
    coefficient,
    downloaded,
    drag_and_drop,
    launched,
    needs_a_browser,
    open_page,
)

HOSTILE_NAME = "..\\..\\<img src=x onerror=alert(1)>'&%2e{{7*7}}.csv"
RIG = "experiment: weir\nrig: {shape: v_notch, angle: 90 deg}\n"

pytestmark = needs_a_browser


def test_the_whole_way_through(cli, tmp_path):
    """One test, since starting the server and the browser takes longer than all the steps."""
    temporary = tmp_path / "temporary"
    temporary.mkdir()
    Path("rig.yaml").write_text(RIG)
    with serving("--config", "rig.yaml", "--host", "127.0.0.1", temporary=temporary) as served:
        site = served.link.partition("?token=")[0]
        with pytest.raises(urllib.error.HTTPError, match="403"):
            urllib.request.build_opener(urllib.request.ProxyHandler({})).open(site)
        with launched() as browser:
            faults = []
            ta, student, on_a_phone = (
                open_page(browser.new_context(viewport=size), served.link, faults) for size in (WIDE, WIDE, NARROW)
            )
            drop_a_class(ta)
            drop_point_and_leave_out(student)
            download_and_run_again(student, cli)
            paste_arabic_and_use_only_the_keyboard(on_a_phone)
            read_the_class_summary(ta)
            assert on_a_phone.goto(student.url).status == 404
            student.get_by_role("button", name="Finish and delete").click()
            expect(student.get_by_text("have been deleted")).to_be_visible()
            student.get_by_label("Or try an example").select_option("pipe_friction")
            student.get_by_role("button", name="Open the example").click()
            expect(student.locator(".results .value").first).to_be_visible()
            assert faults == []
        stored = sorted(path.name for path in temporary.glob("labreduce-serve-*/*/data/*"))
        assert stored == ["class.zip", "handed-in.csv", "pasted.tsv", "pipe_friction.csv"]
        workers = psutil.Process(served.process.pid).children(recursive=True)
    assert served.process.returncode == 0 and list(temporary.iterdir()) == []
    assert workers and not any(worker.is_running() for worker in workers)


def drop_a_class(page):
    with zipfile.ZipFile("class.zip", "w") as archive:
        archive.writestr("Group 1/lab.csv", sheets.WHOLE)
        archive.writestr("Group 2/lab.csv", sheets.TITLE + sheets.HEADER + sheets.rows())
    check_page(page)
    page.set_input_files("#file", "class.zip")
    expect(page.get_by_role("heading", level=1)).to_have_text("class.zip")


def read_the_class_summary(page):
    expect(page.locator(".verdict")).to_have_text("1 sheet reduced, and 1 failed")
    assert {"summary.html", "summary.csv"} <= set(zipfile.ZipFile(downloaded(page, "Download the summary")).namelist())
    page.get_by_role("link", name="Group 1").first.click()
    assert coefficient(page) == near(sheets.CD, 0.004)


def drop_point_and_leave_out(page):
    drag_and_drop(page, HOSTILE_NAME, sheets.WITH_A_MISTAKE)
    expect(page.get_by_role("heading", level=1)).to_contain_text("<img src=x onerror=alert(1)>")
    expect(page.locator("#cell-B5")).to_contain_text("Head · mm")
    volume = page.locator("#missing input")
    volume.fill("50 kg")
    volume.press("Enter")
    expect(volume).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#missing .error")).to_contain_text("kg")
    check_page(page)

    dialog = page.get_by_role("dialog")
    page.click("#cell-B3")
    dialog.get_by_label("It gives").select_option(label="Volume collected")
    dialog.get_by_label("Value, with its unit").fill("50 L")
    check_page(page)
    dialog.get_by_role("button", name="Apply").click()
    expect(page.locator("#verdict")).to_contain_text("warning")
    check_page(page)

    page.locator("td.suspect").click()
    dialog.get_by_label("Why leave it out?").fill("Misread the gauge")
    dialog.get_by_role("button", name="Leave it out").click()
    expect(page.locator("#verdict")).to_contain_text("no problems")
    assert coefficient(page) == near(sheets.CD, 0.004)
    assert page.evaluate("Promise.all([...document.querySelectorAll('figure img')].map((image) => image.decode()))")


def download_and_run_again(page, cli):
    saved = {}
    for ending, link in {"pdf": "Report as PDF", "html": "Report as HTML", "zip": "Everything as a zip"}.items():
        saved[ending] = downloaded(page, link)
        name = saved[ending].name
        assert name.endswith(f" report.{ending}") and set(name).isdisjoint("<>/\\")
    assert "Misread the gauge" in " ".join(leaf.extract_text() for leaf in pypdf.PdfReader(saved["pdf"]).pages)
    html = saved["html"].read_text("utf-8")
    assert "Misread the gauge" in html and "<img src=x" not in html
    zipfile.ZipFile(saved["zip"]).extractall("home")
    cli("run", "home/session.yaml")
    assert Path("reports/session/results.json").read_bytes() == Path("home/results.json").read_bytes()
    assert json.loads(Path("home/results.json").read_bytes())["rows"] == {"read": 8, "used": 7}


def paste_arabic_and_use_only_the_keyboard(page):
    def tab_to(selector):
        for _ in range(20):
            page.keyboard.press("Tab")
            if page.evaluate("(selector) => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"the Tab key does not reach {selector}")

    page.bring_to_front()
    tab_to("#cells")
    page.keyboard.insert_text(sheets.ARABIC.replace(",", "\t"))
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#cell-B5")).to_contain_text("الارتفاع (مم)")
    assert page.locator("#cell-B5").bounding_box()["x"] < page.locator("#cell-A5").bounding_box()["x"]
    assert coefficient(page) == near(sheets.CD, 0.004)

    tab_to("#cell-A5")
    for key in ("ArrowLeft", "ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_label("Why leave it out?")).to_be_focused()
    page.keyboard.insert_text("قراءة خاطئة")
    page.keyboard.press("Enter")
    expect(page.locator("#cell-A7")).to_contain_text("Left out")
    expect(page.locator("#cell-B7")).to_be_focused()
    check_page(page)
    tab_to(".changes button")
    page.keyboard.press("Enter")
    expect(page.locator("td.left-out")).to_have_count(0)
