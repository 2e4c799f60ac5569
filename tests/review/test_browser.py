import os
import re
import shutil

import numpy as np
import pytest
from browsing import (
    NEEDS_CHROMIUM,
    choose_file,
    close_screen,
    edits_of,
    enter,
    expect,
    limit,
    look,
    measured,
    on_scan,
    open_file,
    open_screen,
    results,
    review,
    settle,
    take,
    text_of,
    type_in,
)
from conftest import SAMPLES, run
from PIL import Image

import roundscan
from rendering.charts import Chart, lobed, render_chart
from rendering.samples import CHARTS

pytestmark = [NEEDS_CHROMIUM, pytest.mark.slow]


def test_a_doubtful_chart_is_corrected_and_the_correction_survives(tmp_path):
    (scans := tmp_path / "scans").mkdir()
    shutil.copy(SAMPLES / "torn-trace.jpg", scans)
    shutil.copy(SAMPLES / "oval-spool.jpg", scans / ("a.jpg" if os.name == "nt" else "<img src=x onerror=boom()>.jpg"))
    batch = ("batch", scans, "--out", tmp_path / "out", "--magnification", 2000)
    run(*batch)
    frame = roundscan.load_record(tmp_path / "out/records/torn-trace.jpg.json").results[0].observed.frame
    degrees = np.array([52, 60, 68])
    points = np.array(frame.to_pixels(np.radians(degrees), CHARTS["torn-trace.jpg"].traces[0][20 * degrees])).T

    with review(tmp_path / "out") as page:
        expect(page.locator("#name")).to_have_text("torn-trace.jpg")
        expect(page.locator("#messages .review")).to_contain_text("missing")
        expect(page.locator("#queue img:not(.thumbnail)")).to_have_count(0)
        settle(page)
        take(page, "Trace point")
        look(page, "doubt")
        for point in points:
            page.mouse.click(*on_scan(page, (1212, 1212), *point))
        expect(page.locator("#state")).to_have_text("no verdict read well corrected")

        enter(page, "reading", "15,002")
        expect(page.locator("#numbers")).to_contain_text("15.005")
        other = page.context.new_page()
        other.goto(page.url)
        expect(other.locator("#numbers")).to_contain_text("15.005")
        enter(page, "magnification", "1000")
        expect(page.locator("#numbers")).to_contain_text("15.008")
        other.locator("#accept").click()
        expect(other.locator("#notice")).to_contain_text("another tab")

        page.keyboard.press("u")
        expect(page.locator("#numbers")).to_contain_text("15.005")
        page.keyboard.press("a")
        expect(page.locator("#name")).not_to_have_text("torn-trace.jpg")
        page.keyboard.press("k")
        expect(page.locator("#name")).to_have_text("torn-trace.jpg")
        page.reload()
        expect(page.locator("#state")).to_have_text("no verdict read well accepted")

        (tmp_path / "out" / "index.sqlite").unlink()
        assert "2 ok" in run(*batch).stdout
        page.reload()
        expect(page.locator("#numbers")).to_contain_text("15.005")
    assert "accepted" in (tmp_path / "out" / "summary.csv").read_text("utf-8")
    assert len(edits_of(tmp_path / "out", "torn-trace.jpg")[2].changes["through_px"]) == 3


def test_an_empty_folder_is_the_way_in(tmp_path):
    with review(tmp_path) as page:
        expect(page.locator("#empty")).to_contain_text("Drop scanned roundness charts")
        choose_file(page, page.get_by_text("Choose pictures"), SAMPLES / "m10-bolt.jpg")
        expect(page.locator("#messages")).to_contain_text("no scale")
        enter(page, "pixel_size_um", "20")
        expect(results(page)).to_have_text("Thread M10x1.5")
        take(page, "Region")
        box = page.locator("#scan").bounding_box()
        page.mouse.move(box["x"] + 5, box["y"] + 5)
        page.mouse.down()
        page.mouse.move(box["x"] + box["width"], box["y"] + box["height"] / 2, steps=4)
        page.mouse.up()
        expect(page.locator("#notes")).to_contain_text("Only one side")
        with page.expect_download() as download:
            page.get_by_text("working record", exact=True).click()
        assert download.value.path().read_bytes().startswith(b"%PDF")


def test_a_folder_of_pictures_is_measured_when_it_is_opened(tmp_path):
    shutil.copy(SAMPLES / "washer.jpg", tmp_path)
    with review(tmp_path) as page:
        enter(page, "pixel_size_um", "20")
        page.locator("#characteristics").get_by_role("button", name="Bore").click()
        expect(page.locator("#numbers")).to_contain_text("Concentricity")


def test_the_worst_verdict_leads_and_the_list_filters_by_it(tmp_path):
    limits = ("--diameter-limits", "12±0.1", "--bore-limits", "6H7", "--pixel-size", 20, "--tone", "linear")
    with review(measured(tmp_path, *limits, a="m10-bolt.jpg", washer="washer.jpg")) as page:
        page.get_by_role("button", name="Nonconforming 1").click()
        expect(page.locator("#queue li")).to_have_text([re.compile(r"washer.jpg⌀6\.\d+ mm✗ nonconforming")])
        expect(page.locator("#state")).to_have_text("✗ nonconforming read well")
        expect(page.locator("#characteristics [aria-selected=true] th")).to_have_text("✗Bore")
        expect(page.get_by_label("Bore, limits")).to_have_value("6H7")
        expect(page.locator("#characteristics")).to_contain_text("6 to 6.012")
        settle(page)
        look(page, "washer")
    assert "washer.jpg,nonconforming,1,round,ok,conforming" in (tmp_path / "out/summary.csv").read_text("utf-8")


def test_undo_takes_back_the_last_action_and_accept_waits_for_a_refused_value(tmp_path):
    with review(measured(tmp_path, "--magnification", 2000, a="oval-spool.jpg", b="oval-spool.jpg")) as page:
        expect(page.locator("#name")).to_have_text("a.jpg")
        page.keyboard.press("j")
        expect(page.locator("#name")).to_have_text("b.jpg")
        enter(page, "reading", "19.9815")
        expect(page.locator("#numbers")).to_contain_text("19.9780")
        open_file(page, "a.jpg")
        page.get_by_label("Roundness, limits").fill("fine")
        page.locator("#accept").click()
        expect(page.locator("#notice")).to_contain_text("Not accepted: a field holds a value that was refused")
        expect(page.locator("#characteristics .fault")).to_contain_text("“Roundness tolerance”")
        expect(page.locator("#state")).to_have_text("no verdict read well")
        look(page, "refused")
        page.keyboard.type("5")
        page.locator("#accept").click()
        expect(page.locator("#name")).to_have_text("b.jpg")
        page.keyboard.press("u")
        expect(page.locator("#name")).to_have_text("a.jpg")
        expect(page.locator("#state")).to_have_text("✓ conforming read well corrected")
        page.keyboard.press("j")
        expect(page.locator("#numbers")).to_contain_text("19.9780")


def test_every_reading_is_shown_and_a_stretch_is_dragged_out(tmp_path):
    readings = ("--magnification", 2000, "--reading", 19.9815, "--reading", 19.9817)
    with review(measured(tmp_path, *readings, a="oval-spool.jpg")) as page:
        fields = page.locator("#form [name=reading]")
        expect(fields.nth(1)).to_have_value("19.9817")
        page.get_by_text("Add a reading").click()
        page.keyboard.type("19.9813\n")
        expect(page.locator("#numbers")).to_contain_text("19.9813 mm")
        expect(page.locator("#numbers")).to_contain_text("19.9817 mm")
        take(page, "Leave out")
        frame = roundscan.load_record(tmp_path / "out/records/a.jpg.json").results[0].observed.frame
        size = Image.open(SAMPLES / "oval-spool.jpg").size
        start, stop = np.transpose(frame.to_pixels(np.radians([100, 80]), np.array([42, 42])))
        page.mouse.move(*on_scan(page, size, *start))
        page.mouse.down()
        page.mouse.move(*on_scan(page, size, *stop), steps=4)
        page.mouse.up()
        expect(page.locator("#numbers")).to_contain_text("Left out")
        settle(page)
        (span,) = roundscan.load_record(tmp_path / "out/reviewed/a.jpg.json").results[0].profile.excluded_deg
        assert span == pytest.approx((80, 100), abs=1.5)
        look(page, "readings")
    assert "reading (mm),reading 2 (mm)" in (tmp_path / "out/summary.csv").read_text("utf-8")


def test_a_chart_that_fails_is_not_measured_as_a_round_part(tmp_path):
    torn = Chart([lobed(42, {3: (3, 0)})], dpi=200, grid="none", gaps_deg=[(100, 170)], table=(20, 20, 20))
    render_chart(torn).save(tmp_path / "torn.png", dpi=(200, 200))
    with review(tmp_path) as page:
        enter(page, "pixel_size_um", "20")
        expect(page.locator("#state")).to_have_text("no verdict not read corrected")
        expect(page.locator("#messages")).to_contain_text("point to it with “Centre”")
        expect(page.locator("#form [name=kind]")).to_have_value("chart")


def test_a_folder_is_calibrated_and_a_bar_is_marked_by_two_clicks(tmp_path):
    shutil.copy(SAMPLES / "washer.jpg", tmp_path)
    size = Image.open(SAMPLES / "washer.jpg").size
    with review(tmp_path) as page:
        expect(page.locator("#messages")).to_contain_text("no scale")
        open_screen(page, "Calibration")
        choose_file(page, page.get_by_label("Reference part"), SAMPLES / "washer.jpg")
        page.get_by_label("Diameter, mm", exact=True).fill("12")
        page.get_by_role("button", name="Calibrate").click()
        page.wait_for_function("() => document.querySelector('#calibration-overlay')?.naturalWidth > 0")
        look(page, "calibration")
        page.get_by_text("Use for this folder").click()
        expect(page.locator("#calibration-state")).to_contain_text("calibration.json")
        close_screen(page)
        expect(page.locator("#numbers")).to_contain_text("(LSC)12.000 ±")

        take(page, "Bar ends")
        for x in (100, 600):
            page.mouse.click(*on_scan(page, size, x, 30))
        expect(page.locator("#form [name=scale_bar_um]")).to_be_focused()
        page.keyboard.type("5000\n")
        expect(page.locator("#notes")).to_contain_text("scale bar 5000 µm")
    record = roundscan.load_record(tmp_path / "roundscan-results/reviewed/washer.jpg.json")
    assert record.results[0].diameter_mm.lsc == pytest.approx(6, abs=0.03)


def test_from_an_empty_folder_to_the_issued_report_by_mouse_and_keyboard(tmp_path):
    (folder := tmp_path / "order 17").mkdir()
    (tmp_path / "log.csv").write_text("file,raeding,serial\nspool,19.9815,SN-1\ntorn-trace,15.002,SN-2\n")
    with review(folder) as page:
        look(page, "empty")
        choose_file(page, page.get_by_text("Add pictures"), SAMPLES / "oval-spool.jpg", SAMPLES / "torn-trace.jpg")
        expect(page.locator("#name")).to_contain_text("torn-trace.jpg")
        options = open_screen(page, "Options")
        options.get_by_label("Picture of a", exact=True).select_option("chart")
        options.get_by_label("Magnification", exact=True).press_sequentially("2000")
        options.get_by_label("Roundness tolerance, µm", exact=True).press_sequentially("5")
        look(page, "options")
        page.keyboard.press("Enter")
        expect(options).to_be_hidden()

        open_screen(page, "Logbook")
        choose_file(page, page.locator("#logbook-file"), tmp_path / "log.csv")
        expect(page.locator("#logbook-state")).to_have_text("log.csv: 1 of 2 files have a row.")
        look(page, "logbook")
        page.locator("#logbook-columns label", has_text="raeding").locator("select").select_option("reading")
        expect(page.locator("#logbook-notes")).not_to_contain_text("raeding")
        page.locator("#logbook-rows select").select_option("_uploads/oval-spool.jpg")
        expect(page.locator("#logbook-state")).to_contain_text("2 of 2")
        close_screen(page)
        expect(page.locator("#form [name=reading]")).to_have_value("15.002")

        page.get_by_label("Your name").press_sequentially("Inspector 4")
        limit(page, "Diameter", "15h6")
        expect(page.locator("#characteristics")).to_contain_text("14.989 to 15")
        page.locator("#accept").click()
        expect(page.locator("#queue")).to_contain_text("✗ nonconformingaccepted")
        type_in(page.get_by_label("Reason"), "the tear is on a smooth flank")
        open_file(page, "torn-trace.jpg")
        expect(page.locator("#trail")).to_contain_text("Inspector 4accepted Decision: none → accepted “the tear is")
        settle(page)
        page.locator("#trail").scroll_into_view_if_needed()
        look(page, "trail")

        open_screen(page, "Overview")
        expect(page.locator("#overview")).to_contain_text("Count 1, mean 19.9780")
        look(page, "overview")
        close_screen(page)
        open_screen(page, "Reports")
        page.get_by_label("Laboratory", exact=True).press_sequentially("Gauge room 2")
        choose_file(page, page.locator("#logo"), SAMPLES / "washer.jpg")
        with page.expect_download() as download:
            page.get_by_text("Working record (PDF)").click()
        look(page, "reports")
        pages = text_of(download)
        if shots := os.environ.get("ROUNDSCAN_SCREENSHOTS"):
            download.value.save_as(f"{shots}/all.pdf")
        close_screen(page)
        page.get_by_text("Quit").click()
        expect(page.locator("body")).to_contain_text("has stopped")
    assert all(
        words in pages[0] for words in ("Gauge room 2", "1 nonconforming", "SN-1", "SN-2", "Logbook: not set → log.csv")
    )
    assert all(words in "".join(pages[2:]) for words in ("SN-2", "Inspector 4", "smooth flank", "15h6"))
    assert "--" not in "".join(pages)
