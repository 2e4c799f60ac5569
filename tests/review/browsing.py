"""Starts the review page, and works it in Chromium as a person would."""

import os
import shutil
from contextlib import contextmanager
from importlib import import_module

import pypdfium2
import pytest
from conftest import SAMPLES, run

from roundscan.batch.workspace import Workspace

expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect
browser = import_module("tools.browser")  # only now, since it needs Playwright
on_scan, settle, type_in, choose_file = browser.on_scan, browser.settle, browser.type_in, browser.choose_file
open_file, open_screen, close_screen = browser.open_file, browser.open_screen, browser.close_screen
NEEDS_CHROMIUM = pytest.mark.skipif(browser.CHROMIUM is None, reason="no Chromium on the PATH")


@contextmanager
def review(folder, home=os.devnull):
    with browser.serving(folder, home, {"width": 1366, "height": 768}) as (server, address, page):
        faults = []
        page.on("pageerror", faults.append)
        page.on(
            "request",
            lambda sent: (
                sent.url.removeprefix("blob:").startswith((address.split("?")[0], "data:")) or faults.append(sent.url)
            ),
        )
        page.goto(address)
        yield page
        assert faults == []
        if page.locator("#quit").is_visible():  # so that the summary is written
            if page.locator("dialog").count():
                close_screen(page)
            page.locator("#quit").click()
            server.wait(60)


def enter(page, name, text):
    """Types a value into one of the open file's fields, and saves it."""
    field = page.locator(f"aside [name={name}]").first
    settle(page)
    for group in page.locator("aside details:not([open])", has=page.locator(f"[name={name}]")).element_handles():
        group.query_selector("summary").click()
    type_in(field, text)


def limit(page, row, text):
    type_in(page.get_by_label(f"{row}, limits", exact=True), text)


def results(page):
    return page.locator("#results option, #result")


def text_of(download):
    """The text of each page of a PDF."""
    document = pypdfium2.PdfDocument(download.value.path().read_bytes())
    return [" ".join(each.get_textpage().get_text_range().split()) for each in document]


def look(page, name):
    """Keeps a picture of the view, for a person to look at."""
    if folder := os.environ.get("ROUNDSCAN_SCREENSHOTS"):
        page.screenshot(path=f"{folder}/{name}.png")


def measured(tmp_path, *options, **samples):
    (scans := tmp_path / "scans").mkdir()
    for name, sample in samples.items():
        shutil.copy(SAMPLES / sample, scans / f"{name}{sample[-4:]}")
    run("batch", scans, "--out", tmp_path / "out", "--workers", 1, *options)
    return tmp_path / "out"


def edits_of(out, name):
    return [edit for picture in Workspace(out).history.state.named(name) for edit in picture.edits]


def take(page, tool):
    page.locator("#tools").get_by_role("button", name=tool, exact=True).click()


def click(page, size_px, *places):
    for place in places:
        page.mouse.click(*on_scan(page, size_px, place.real, place.imag))


def drag(page, size_px, start, end):
    page.mouse.move(*on_scan(page, size_px, start.real, start.imag))
    page.mouse.down()
    page.mouse.move(*on_scan(page, size_px, end.real, end.imag), steps=4)
    page.mouse.up()


def issued_pages(page):
    """The text of each page of the folder's working record."""
    open_screen(page, "Reports")
    with page.expect_download() as download:
        page.get_by_text("Working record (PDF)").click()
    close_screen(page)
    return text_of(download)
