"""Starts the review page in Chromium, for the tests and for the manual's screenshots."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from playwright.sync_api import Locator, Page, expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
PATIENCE_MS = 60_000


@contextmanager
def serving(folder: Path, home: Path | str, screen_px: dict[str, int]) -> Iterator[tuple[subprocess.Popen, str, Page]]:
    """The server, its address, and a page that has not gone there yet."""
    command = [sys.executable, "-m", "roundscan", "review", str(folder), "--no-browser"]
    environment = os.environ | {"ROUNDSCAN_HOME": str(home)}
    server = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment)
    with server, sync_playwright() as driver:
        try:
            address = server.stdout.readline().strip()
            expect.set_options(timeout=PATIENCE_MS)
            browser = driver.chromium.launch(executable_path=CHROMIUM, args=QUIET)
            yield server, address, browser.new_context(viewport=screen_px).new_page()
        finally:
            server.terminate()


def on_scan(page: Page, size_px: tuple[int, int], x: float, y: float, canvas: str = "#scan") -> np.ndarray:
    """Where a pixel of the picture is on the screen, while all of it is shown."""
    box = page.locator(canvas).bounding_box()
    room = np.array([box["width"], box["height"]])
    scale = (room / size_px).min()
    return [box["x"], box["y"]] + (room - scale * np.array(size_px)) / 2 + scale * (np.array([x, y]) + 0.5)


def settle(page: Page) -> None:
    """Wait until every action has been answered, and the folder has been measured."""
    expect(page.locator("body.working, #progress")).to_have_count(0)


def type_in(field: Locator, text: str) -> None:
    field.fill(text)
    field.press("Enter")


def open_file(page: Page, name: str) -> None:
    page.locator("#queue .file").get_by_text(name, exact=True).click()
    expect(page.locator("#name")).to_have_text(name)
    settle(page)


def open_screen(page: Page, name: str) -> Locator:
    page.locator("#bar").get_by_role("button", name=name, exact=True).click()
    expect(page.locator("dialog")).to_be_visible()
    settle(page)
    return page.locator("dialog")


def close_screen(page: Page) -> None:
    page.locator("dialog .close").click()
    expect(page.locator("dialog")).to_have_count(0)


def choose_file(page: Page, control: Locator, *paths: Path) -> None:
    with page.expect_file_chooser() as chooser:
        control.click()
    chooser.value.set_files(paths)
