"""Does the manual's walk-throughs on the page, and keeps their screenshots: python -m tools.write_screenshots

It needs Chromium, and stops where the page does not show what the manual says.
"""

import io
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pypdfium2
from PIL import Image
from playwright.sync_api import Page, expect

from .browser import close_screen, on_scan, open_file, open_screen, serving, settle, type_in

ROOT = Path(__file__).parents[1]
SAMPLES = ROOT / "sample_images"
SCREEN_PX = {"width": 1280, "height": 760}
STRIP_MS = 400
"""The strip under the picture comes a moment after the result."""
CHARTS = (*(f"box/scan-{number}.jpg" for number in range(1, 6)), "torn-trace.jpg")
BRACKETS = tuple(f"brackets/bracket-{number}.jpg" for number in range(1, 5))
BORE_PX, HOLE_PX = (348, 487), (672, 422)
ROLLER_EDGE_PX = ((160, 680), (550, 452), (940, 680))
"""Rough clicks, as a person would give them."""


@contextmanager
def page_on(folder: Path) -> Iterator[Page]:
    with serving(folder, folder.parent / "settings", SCREEN_PX) as (_, address, page):
        page.goto(address)
        type_in(page.get_by_label("Your name"), "Inspector 4")
        settle(page)
        yield page


def folder_of(folder: Path, *names: str) -> Path:
    folder.mkdir()
    for name in names:
        shutil.copy(SAMPLES / name, folder)
    return folder


def keep(page: Page, path: Path) -> None:
    settle(page)
    page.wait_for_function("() => [...document.images].every((each) => each.naturalWidth)")
    page.wait_for_timeout(STRIP_MS)
    Image.open(io.BytesIO(page.screenshot())).convert("RGB").save(path, quality=80)


def click_on_picture(page: Page, name: str, x_px: float, y_px: float, canvas: str = "#scan") -> None:
    with Image.open(SAMPLES / name) as picture:
        page.mouse.click(*on_scan(page, picture.size, x_px, y_px, canvas))


def charts_to_certificate(scratch: Path, images: Path) -> None:
    with page_on(folder_of(scratch / "box 17", *CHARTS)) as page:
        expect(page.locator("[data-only=review] b")).to_have_text("6")
        open_screen(page, "Labels")
        expect(page.locator("#label-grid tbody")).to_have_count(6)
        keep(page, images / "page-labels.jpg")
        for _ in CHARTS:
            page.keyboard.press("Enter")
        page.get_by_text("Next, give the limits").click()
        page.locator("#options").get_by_label("Diameter limits, mm", exact=True).fill("20 -0.005/-0.025")
        type_in(page.locator("#options").get_by_label("Roundness tolerance, µm", exact=True), "4")
        expect(page.locator("[data-only=nonconforming] b")).to_have_text("1")

        open_file(page, "scan-5.jpg")
        expect(page.locator("#headlines .nonconforming")).to_contain_text("19.9720")
        keep(page, images / "page-chart.jpg")
        open_file(page, "scan-2.jpg")
        page.get_by_text("Compare over the years").click()
        expect(page.locator("#comparison img")).to_be_visible()
        keep(page, images / "page-years.jpg")
        close_screen(page)

        page.keyboard.press("2")
        expect(page.locator("#messages")).to_contain_text("Does the line follow the trace")
        keep(page, images / "review.jpg")
        page.locator("#accept").click()
        expect(page.locator("#state")).to_contain_text("undecided")

        page.get_by_text("Go to the reports").click()
        for label, text in (("Laboratory", "Gauge room 2"), ("Customer", "Pump shop")):
            page.locator("#lab-fields").get_by_label(label, exact=True).fill(text)
        with page.expect_download() as download:
            page.get_by_role("button", name="Issue the certificate").click()
        _keep_pages(download.value.path().read_bytes(), images / "certificate.jpg")


def teaching(scratch: Path, images: Path) -> None:
    with page_on(folder_of(scratch / "lot 4", *BRACKETS)) as page:
        open_file(page, "bracket-1.jpg")
        screen = open_screen(page, "Plan")
        screen.get_by_label("Pixel size").fill("40")
        screen.get_by_label("Camera").select_option("linear")
        screen.get_by_text("Teach on this picture").click()
        expect(page.locator("#plan-canvas")).to_be_visible()
        for place_px, kind, limits in (
            (BORE_PX, "Diameter", "0.1"),
            (HOLE_PX, "Position", "300"),
            (None, "Profile", "200"),
        ):
            if place_px:
                click_on_picture(page, BRACKETS[0], *place_px, "#plan-canvas")
            page.locator("#plan-offers").get_by_role("button", name=kind).click()
            page.keyboard.type(limits)
        keep(page, images / "page-plan.jpg")
        screen.get_by_text("Apply to the folder").click()
        expect(page.locator("[data-only=nonconforming] b")).to_have_text("2")
        expect(page.locator("[data-only=conforming] b")).to_have_text("2")
        open_file(page, "bracket-3.jpg")
        expect(page.locator("#headlines .nonconforming").first).to_contain_text("position")
        keep(page, images / "page-lot.jpg")


def _keep_pages(pdf: bytes, path: Path) -> None:
    with pypdfium2.PdfDocument(pdf) as document:
        pages = [document[number].render(1.1).to_pil() for number in (0, 1)]
    sheet = Image.new("RGB", (2 * pages[0].width + 8, pages[0].height), "grey")
    for number, picture in enumerate(pages):
        sheet.paste(picture, (number * (picture.width + 8), 0))
    sheet.save(path, quality=80)


def micrograph(scratch: Path, images: Path) -> None:
    with page_on(folder_of(scratch / "sections", "wire-and-tube.jpg")) as page:
        expect(page.locator("#name")).to_have_text("wire-and-tube.jpg")
        type_in(page.locator("#form [name=scale_bar_um]"), "200")
        expect(page.locator("#parts tbody tr")).to_have_count(2)
        expect(page.locator("#headlines")).to_contain_text("0.60")
        expect(page.locator("#done")).to_be_visible()
        keep(page, images / "page-micrograph.jpg")


def by_hand(scratch: Path, images: Path) -> None:
    name = "pin-and-roller.jpg"
    with page_on(folder_of(scratch / "rollers", name)) as page:
        expect(page.locator("#name")).to_have_text(name)
        type_in(page.locator("#form [name=pixel_size_um]"), "20")
        expect(page.locator("#numbers")).to_contain_text("3.000")
        expect(page.locator("#notes")).to_contain_text("1 cut by the frame")
        settle(page)
        page.locator("#tools").get_by_role("button", name="Circle", exact=True).click()
        for x_px, y_px in ROLLER_EDGE_PX:
            click_on_picture(page, name, x_px, y_px)
        expect(page.locator("#headlines")).to_contain_text("18.00")
        keep(page, images / "page-by-hand.jpg")


WALKTHROUGHS = (charts_to_certificate, teaching, micrograph, by_hand)


def main() -> None:
    for walkthrough in WALKTHROUGHS:
        with tempfile.TemporaryDirectory() as scratch:
            walkthrough(Path(scratch), ROOT / "docs" / "images")


if __name__ == "__main__":
    main()
