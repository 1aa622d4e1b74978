"""A real browser at the page: Chromium, or with LABREDUCE_BROWSER=firefox the system's own Firefox.

Without one these tests are skipped, unless LABREDUCE_NEEDS_BROWSER is set.
"""

import os
import shutil
import tempfile
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

IS_FIREFOX = os.environ.get("LABREDUCE_BROWSER") == "firefox"
NAMES = ("firefox", "firefox-esr") if IS_FIREFOX else ("chromium", "chromium-browser", "google-chrome")
PROGRAM = next(filter(None, map(shutil.which, NAMES)), None)
OFFLINE = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
QUIET_SAVING = {"browser.download.folderList": 2, "browser.download.alwaysOpenPanel": False, "pdfjs.disabled": True}
WIDE, NARROW = {"width": 1280, "height": 800}, {"width": 375, "height": 740}
PATIENCE = 90_000  # ms, since the workers start while other tests take the cores
LOOK_EVERY = 100  # ms

needs_a_browser = pytest.mark.skipif(
    not PROGRAM and not os.environ.get("LABREDUCE_NEEDS_BROWSER"),
    reason=f"the browser tests need {NAMES[0]} on the PATH",
)


@contextmanager
def launched():
    assert PROGRAM, f"LABREDUCE_NEEDS_BROWSER is set, and there is no {NAMES[0]} on the PATH"
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        if IS_FIREFOX:
            saving = QUIET_SAVING | {"browser.download.dir": folder}
            browser = playwright.firefox.launch(
                channel="moz-firefox", executable_path=PROGRAM, firefox_user_prefs=saving
            )
        else:
            browser = playwright.chromium.launch(executable_path=PROGRAM, args=OFFLINE)
        browser.downloads = Path(folder)
        with closing(browser):
            yield browser


def open_page(context, link, faults):
    """`faults` gathers script errors, alerts, breaches of the content policy, and requests to any other site."""
    page, site = context.new_page(), "/".join(link.split("/")[:3])
    page.set_default_timeout(PATIENCE)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: dialog.accept() if dialog.type == "confirm" else faults.append(dialog))
    page.on("console", lambda message: "Security Policy" in message.text and faults.append(message.text))
    page.on("request", lambda sent: sent.url.startswith((site, "blob:", "data:")) or faults.append(sent.url))
    page.goto(link)
    return page


def check_page(page):
    """It is accessible, and fits the screen's width."""
    options = {"resultTypes": ["violations"], "preload": False, "iframes": False}
    violations = Axe().run(page, options=options).response["violations"]
    assert [(one["id"], one["nodes"][0]["html"]) for one in violations] == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def drag_and_drop(page, name, text):
    script = """([name, text]) => {
        const held = new DataTransfer();
        held.items.add(new File([text], name));
        const drop = Object.assign(new Event("drop", { bubbles: true, cancelable: true }), { dataTransfer: held });
        document.querySelector("main").dispatchEvent(drop);
    }"""
    page.wait_for_load_state()
    page.evaluate(script, [name, text])


def downloaded(page, link):
    """The file that a link saves. Playwright hears of no download that a script starts in Firefox."""
    folder = page.context.browser.downloads
    if not IS_FIREFOX:
        with page.expect_download() as download:
            page.get_by_role("link", name=link).click()
        saved = Path(tempfile.mkdtemp(dir=folder), download.value.suggested_filename)
        download.value.save_as(saved)
        return saved
    before = set(folder.iterdir())
    page.get_by_role("link", name=link).click()
    for _ in range(PATIENCE // LOOK_EVERY):
        new = list(set(folder.iterdir()) - before)
        with suppress(FileNotFoundError):  # a part that is being renamed
            if len(new) == 1 and new[0].suffix != ".part" and new[0].stat().st_size:
                return new[0]
        page.wait_for_timeout(LOOK_EVERY)
    pytest.fail(f"nothing was saved by {link}")


def coefficient(page):
    return float(page.locator(".results .value").first.inner_text().split()[0])


def settled(page):
    """Wait until what was asked for has been answered."""
    expect(page.locator("body.busy")).to_have_count(0)
