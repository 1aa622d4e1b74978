"""The bench, the TA's class, and what must not be lost on a sheet's page, in a browser. All readings are simulated."""

import csv
import json
import zipfile
from contextlib import closing

import openpyxl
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
    settled,
)
from tests.web.test_bench import RIG, ROWS
from tests.web.test_classes import WORKSHEET, class_zip, readings

TRUE_CD = near(sheets.CD, 0.004)
PIPE = "Pipe friction\nFlow (L/min),Pressure drop (Pa)\n0.15,118\n0.25,197\n0.35,275\n0.45,354\n"
LOOK_UNTIL_IT_FAILS = """() => {
    const hasFailed = () => document.getElementById("trouble").textContent;
    const timer = setInterval(() => (hasFailed() ? clearInterval(timer) : dispatchEvent(new Event("focus"))), 100);
}"""

pytestmark = needs_a_browser


@pytest.fixture(scope="module")
def server_and_browser(tmp_path_factory):
    with serving(temporary=tmp_path_factory.mktemp("temporary")) as served, launched() as browser:
        yield served, browser


@pytest.fixture
def faults():
    found = []
    yield found
    assert found == []


@pytest.fixture
def page(server_and_browser, faults):
    """A new visitor, at the first page."""
    served, browser = server_and_browser
    with closing(browser.new_context(viewport=WIDE)) as context:
        yield open_page(context, served.link, faults)


def drop_sheet(page, text, name="lab.csv"):
    drag_and_drop(page, name, text)
    expect(page.get_by_role("heading", level=1)).to_contain_text(name)
    page.wait_for_load_state()


def update(page, label, value):
    page.get_by_label(label, exact=True).fill(value)
    page.get_by_role("button", name="Update").click()
    settled(page)


def cut_off(page):
    page.route("**/*", lambda route: route.abort())


def test_readings_are_typed_on_a_phone_through_a_loss_of_network(page):
    page.set_viewport_size(NARROW)
    drag_and_drop(page, "rig.yaml", RIG)
    page.get_by_role("button", name="Type readings at the bench").click()
    page.get_by_label("Names").click()
    page.wait_for_load_state()
    for text in ("Ali", "2026-03-04", "17,5", *(cell for row in ROWS[:4] for cell in row), "795", ROWS[4][1]):
        page.keyboard.type(text)
        page.keyboard.press("Enter")
    doubtful = page.get_by_label("Head (mm), line 11")
    expect(doubtful).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#verdict")).to_be_in_viewport()
    check_page(page)

    cut_off(page)
    doubtful.fill("79.5")
    for text in ("", *(cell for row in ROWS[5:] for cell in row)):
        page.keyboard.press("Enter")
        page.keyboard.type(text)
    expect(page.locator("#trouble")).to_contain_text("does not answer")
    page.unroute("**/*")
    expect(page.locator("#trouble")).to_be_empty()
    expect(page.locator("#verdict")).to_contain_text("no problems")
    tab = openpyxl.load_workbook(downloaded(page, "Readings as a workbook")).active
    assert list(tab.iter_rows(7, 14, values_only=True)) == [tuple(map(float, row)) for row in ROWS]
    assert (tab["B2"].value, tab["B4"].value) == ("Ali", 17.5) and coefficient(page) == TRUE_CD
    page.evaluate("document.querySelector('figure img').decode()")

    page.get_by_role("button", name="Finish and delete").click()
    expect(page.get_by_role("status").first).to_contain_text("have been deleted")
    page.go_back()
    expect(page.locator("#start-error")).to_contain_text("not here")


def test_a_bare_number_is_told_beside_its_field(page):
    drop_sheet(page, PIPE)
    page.locator('[name="length"]').fill("1.5 m")
    page.locator('[name="temperature"]').fill("21")
    page.get_by_role("button", name="Update").click()
    expect(page.locator("#details-temperature-error")).to_contain_text("no unit")
    expect(page.locator('[name="length"]')).to_have_value("1.5 m")


def test_a_refused_paste_stays_and_a_corrected_file_can_be_chosen_again(page, tmp_path):
    page.get_by_label("Or paste cells").fill("Dear TA,")
    page.get_by_role("button", name="Read these cells").click()
    expect(page.locator(".other-ways .error")).to_contain_text("no rows of numbers")
    expect(page.get_by_label("Or paste cells")).to_have_value("Dear TA,")

    (tmp_path / "lab.csv").write_text(sheets.WHOLE.replace("\n4,70,", "\n4,700,"))
    page.set_input_files("#file", tmp_path / "lab.csv")
    expect(page.locator("#verdict")).to_contain_text("warning")
    (tmp_path / "lab.csv").write_text(sheets.WHOLE)
    page.go_back()
    expect(page.locator("#file")).to_have_value("")
    page.wait_for_load_state()
    page.set_input_files("#file", tmp_path / "lab.csv")
    expect(page.locator("#verdict")).to_contain_text("no problems")
    drop_sheet(page, sheets.WHOLE, "again.csv")
    page.get_by_role("link", name="All my files").click()
    expect(page.locator(".own li")).to_have_count(3)
    check_page(page)


def test_what_is_typed_and_not_sent_is_used_by_the_next_step(page):
    drop_sheet(page, sheets.WHOLE.replace("50 L", "25 L").replace("\n4,70,", "\n4,700,"))
    page.get_by_label("Volume collected", exact=True).fill("50 L")
    page.click("#cell-B9")
    page.get_by_role("dialog").get_by_text("Correct this cell").click()
    page.get_by_label("It should read").fill("70")
    page.keyboard.press("Enter")
    expect(page.locator("#cell-B9")).to_contain_text("Was 700")
    assert coefficient(page) == TRUE_CD

    page.get_by_text("Your names, and other").click()
    page.get_by_label("Your names", exact=True).fill("Ali and Sara")
    page.get_by_label("Notch angle", exact=True).fill("90")
    page.get_by_role("link", name="Report as HTML").click()
    expect(page.locator("#trouble")).to_contain_text("marked in red")
    page.get_by_label("Notch angle", exact=True).fill("90 deg")
    assert "Ali and Sara" in downloaded(page, "Report as HTML").read_text("utf-8")


def test_undo_goes_back_one_step_and_the_page_stays_where_it_is(page):
    page.set_viewport_size(NARROW)
    drop_sheet(page, sheets.WHOLE)
    for angle in ("60 deg", "45 deg"):
        update(page, "Notch angle", angle)
    undo = page.get_by_role("button", name="Undo: Notch angle")
    undo.scroll_into_view_if_needed()
    place = undo.bounding_box()["y"]
    undo.press("Enter")
    expect(page.get_by_label("Notch angle", exact=True)).to_have_value("60 deg")
    expect(undo).to_be_focused()
    assert undo.bounding_box()["y"] == pytest.approx(place, abs=2)

    page.get_by_label("Experiment", exact=True).select_option("calibration")
    page.get_by_role("button", name="Change", exact=True).click()
    page.get_by_role("button", name="Undo: Experiment").click()
    expect(page.get_by_label("Notch angle", exact=True)).to_have_value("60 deg")


def test_two_windows_on_one_sheet_undo_nothing_of_each_others(page, faults):
    drop_sheet(page, sheets.WHOLE.replace("90 deg", "60 deg").replace("50 L", "25 L"))
    other = open_page(page.context, page.url, faults)
    other.click("#cell-B7")
    other.get_by_label("Why leave it out?").fill("Splashed")
    update(page, "Notch angle", "90 deg")
    other.get_by_role("button", name="Leave it out").click()
    expect(other.get_by_role("dialog")).to_contain_text("another window")
    expect(other.get_by_label("Why leave it out?")).to_have_value("Splashed")
    settled(other)
    other.get_by_role("button", name="Leave it out").click()
    expect(other.locator("#cell-A7")).to_contain_text("Left out")
    update(page, "Volume collected", "50 L")
    expect(page.locator(".changes li")).to_have_count(3)
    results = json.loads(zipfile.ZipFile(downloaded(page, "Everything as a zip")).read("results.json"))
    assert results["results"]["Cd"]["value"] == TRUE_CD and results["rows"]["used"] == 7


def test_a_warning_leads_to_the_form_that_splits_two_curves(page):
    slower = "".join(f"{run},{head:g},{time * 1.1:.2f}\n" for run, (head, time) in enumerate(sheets.readings(), 9))
    drop_sheet(page, sheets.WHOLE + slower)
    page.get_by_role("link", name="Split the table at line 14").click()
    expect(page.get_by_label("Name of the curve before it")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator(".results").first).to_contain_text("Curve 2")
    page.get_by_label("Table to read").select_option("2")
    page.get_by_role("button", name="Read this").click()
    settled(page)
    assert coefficient(page) == near(sheets.CD / 1.1, 0.004)


def test_a_ta_marks_a_class_with_no_config_and_no_terminal(page, tmp_path):
    plain = sheets.TITLE + sheets.HEADER
    mistyped = plain + readings(2).replace("\n4,70,", "\n4,700,")
    (tmp_path / "class.zip").write_bytes(class_zip(plain + readings(0), mistyped))
    page.set_viewport_size(NARROW)
    page.set_input_files("#file", tmp_path / "class.zip")
    page.get_by_label("What is the notch angle?").fill("90 deg")
    page.get_by_label("What volume was collected").fill("50 L")
    check_page(page)
    page.get_by_role("button", name="Mark the class").click()
    expect(page.get_by_role("heading", name="Your answers")).to_be_visible()
    cut_off(page)
    page.evaluate(LOOK_UNTIL_IT_FAILS)  # since the marking may have ended, and the page stopped looking
    expect(page.locator("#trouble")).to_contain_text("does not answer")
    page.unroute("**/*")
    expect(page.locator("#verdict")).to_have_text("2 sheets reduced")
    expect(page.locator("#trouble")).to_be_empty()
    diagnosis = page.locator('[data-label="Diagnosis"]', has_text="700").bounding_box()
    assert diagnosis["x"] >= 0 and diagnosis["x"] + diagnosis["width"] <= NARROW["width"]

    page.get_by_role("link", name="Group 2").first.click()
    page.get_by_text("The feedback that the group gets").click()
    expect(page.frame_locator("iframe").locator("body")).to_contain_text("700")
    check_page(page)
    page.get_by_label("Your mark").fill("62.5")
    page.get_by_role("link", name="Back to the summary").click()
    expect(page.locator('[data-label="Mark"]').nth(1)).to_have_text("62.5 (set)")
    drag_and_drop(page, "grades.csv", WORKSHEET)
    with downloaded(page, "The gradebook, filled in").open(encoding="utf-8") as grades:
        assert list(csv.DictReader(grades))[1]["Grade"] == "12.50"
    check_page(page)
