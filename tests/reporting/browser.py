"""A real Chromium, and a report in it."""

import contextlib
import os
import shutil

import pytest

_PROGRAMS = ("chromium", "chromium-browser", "google-chrome")


@contextlib.contextmanager
def chromium():
    """The browser on the path. Without one the test is skipped, or fails under CI."""
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, _PROGRAMS)), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(
            "needs Chromium on the path"
        )
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


def settled(page):
    """Wait until the report has answered what was last done to it."""
    page.evaluate("new Promise((resolve) => setTimeout(resolve, 20))")  # a new address is an event
    page.wait_for_selector("main[aria-busy=false]", state="attached")
    return page


@contextlib.contextmanager
def opened(browser, path, address="", **context):
    """The report, which must neither complain nor ask for anything but itself."""
    page, faults = browser.new_page(**{"viewport": {"width": 1280, "height": 900}, **context}), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
    try:
        page.goto(path.as_uri() + address)
        yield settled(page)
    finally:
        page.context.close()
        assert faults == []


def dot(page, position):
    """Where on the screen the gauge at a position of the diagnosis is."""
    page.locator("#map").scroll_into_view_if_needed()
    box, (left, top) = (
        page.locator("#map").bounding_box(),
        page.evaluate(f"pixelOf({position}, projection())"),
    )
    return box["x"] + left, box["y"] + top
