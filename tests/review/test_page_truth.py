"""What could put a wrong figure into a signed report, tried in a real browser."""

import csv
import re
import shutil

import pytest
from browsing import (
    NEEDS_CHROMIUM,
    choose_file,
    click,
    close_screen,
    edits_of,
    enter,
    expect,
    issued_pages,
    limit,
    look,
    measured,
    open_file,
    open_screen,
    review,
    settle,
)
from conftest import SAMPLES, run
from PIL import Image
from pytest import approx

import roundscan
from rendering.charts import Chart, lobed, render_chart
from rendering.shadows import Camera, Ring, photograph

pytestmark = [NEEDS_CHROMIUM, pytest.mark.slow]
CAMERA = ("--pixel-size", 20, "--tone", "linear")


def summary(out):
    with (out / "summary.csv").open(encoding="utf-8-sig") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def test_a_value_belongs_to_the_file_that_it_was_typed_for(tmp_path):
    out = measured(tmp_path, "--magnification", 2000, a="oval-spool.jpg", b="oval-spool.jpg")
    with review(out) as page:
        page.locator("#form [name=reading]").fill("19.9815")
        held = []
        page.route("**/api/file?name=b.jpg*", lambda route: route.continue_() if held else held.append(route))
        page.get_by_text("b.jpg").click()
        expect(page.locator("aside")).to_have_attribute("inert", "true")
        page.keyboard.press("r")
        page.wait_for_timeout(100)
        held[0].continue_()
        expect(page.locator("#name")).to_have_text("b.jpg")
        expect(page.locator("#queue li").first).to_contain_text("corrected")
        expect(page.locator("#form [name=reading]")).to_have_value("")
    assert [(row["reading (mm)"], row["status"]) for row in summary(out).values()] == [("19.9815", "ok"), ("", "ok")]


def test_a_division_that_was_assumed_must_be_supplied(tmp_path):
    (scans := tmp_path / "scans").mkdir()
    render_chart(Chart([lobed(45, {3: (2.3, 0)})], division_mm=2.3, rings=16, dpi=200)).save(
        scans / "a.png", dpi=(200, 200)
    )
    run("batch", scans, "--out", tmp_path / "out", "--magnification", 1000, "--no-labels")
    with review(tmp_path / "out") as page:
        expect(page.locator("#messages")).to_contain_text("How far apart are the rings on the paper?")
        expect(page.locator("#messages").get_by_role("button", name="Yes")).to_have_count(0)
        page.keyboard.press("a")
        expect(page.locator("#notice")).to_contain_text("looking cannot tell")
        look(page, "division")
        page.locator("#messages").get_by_role("button", name="Division", exact=True).click()
        page.keyboard.type("2.3\n")
        expect(page.locator("#state")).to_have_text("no verdict read well corrected")
    record = roundscan.load_record(tmp_path / "out/reviewed/a.png.json")
    assert record.results[0].roundness_um.lsc == approx(4.6, abs=0.05)


def test_what_was_never_seen_leaves_the_verdict_undecided_and_the_answer_keeps_its_place(tmp_path):
    out = measured(tmp_path, "--magnification", 2000, "--roundness-tolerance", 20, "--no-labels", a="torn-trace.jpg")
    with review(out) as page:
        page.locator("#messages").get_by_role("button", name="Yes").click()
        expect(page.locator("#state")).to_contain_text("? undecided read well")
        expect(page.locator("aside")).to_contain_text("never seen")
        expect(page.locator("#trail")).to_contain_text("Does the line follow the trace")
        enter(page, "magnification", "1000")
        expect(page.locator("#trail")).to_contain_text("1000")
        expect(page.locator("#messages .review")).to_have_count(0)
    (answer,) = edits_of(out, "a.jpg")[0].answers
    assert (answer.code, answer.angles_deg[0]) == ("trace-uncertain", approx([45, 75], abs=4))


def test_a_file_shows_its_worst_verdict_on_every_page_of_its_report(tmp_path):
    out = measured(tmp_path, *CAMERA, "--diameter-limits", "12±0.1", "--bore-limits", "6H7", washer="washer.jpg")
    with review(out) as page:
        expect(page.locator("#state")).to_contain_text("nonconforming")
        pages = issued_pages(page)
    assert len(pages) > 2 and all("nonconforming" in text for text in pages if "washer.jpg" in text)


def test_the_list_and_the_report_agree_with_the_folder_and_the_logbook(tmp_path):
    (tmp_path / "log.csv").write_text("file,serial\na,1\nb,2\nnever-scanned,3\n")
    out = measured(tmp_path, *CAMERA, "--manifest", tmp_path / "log.csv", a="washer.jpg", b="m10-bolt.jpg")
    with review(out) as page:
        expect(page.locator("#absent summary")).to_have_text("1 missing")
        limit(page, "Diameter", "12±0.1")
        expect(page.locator("#state")).to_contain_text("conforming")
        (tmp_path / "scans/a.jpg").rename(tmp_path / "scans/new.jpg")
        (tmp_path / "scans/b.jpg").unlink()
        cover = issued_pages(page)[0]
        expect(page.locator("#queue li")).to_have_text([re.compile("new.jpg⌀12.*✓ conformingcorrected")])
        expect(page.locator("#name")).to_have_text("new.jpg")
        page.locator("#absent summary").click()
        expect(page.locator("#absent")).to_contain_text("b.jpg Its picture was measured, but is no longer")
        look(page, "absent")
    issued, absent = cover.split("Not in this report")
    assert ("b.jpg" in issued, "b.jpg" in absent, "never-scanned" in absent) == (False, True, True)
    assert {name: row["status"] for name, row in summary(out).items()} == {
        "new.jpg": "ok",
        **dict.fromkeys(["a", "b.jpg", "never-scanned"], "missing"),
    }


def test_mends_outlast_a_new_logbook_and_a_conflict_is_shown(tmp_path):
    out, logbook = measured(tmp_path, "--magnification", 2000, a="oval-spool.jpg"), tmp_path / "log.csv"

    def load(reading):
        logbook.write_text(f"file,raeding\nspool,{reading}\n")
        open_screen(page, "Logbook")
        choose_file(page, page.locator("#logbook-file"), logbook)

    with review(out) as page:
        load(19.9815)
        page.locator("#logbook-columns label", has_text="raeding").locator("select").select_option("reading")
        expect(page.locator("#logbook-notes")).not_to_contain_text("raeding")
        page.locator("#logbook-rows select").select_option("a.jpg")
        expect(page.locator("#logbook-state")).to_contain_text("1 of 1")
        close_screen(page)
        expect(page.locator("#form [name=reading]")).to_have_value("19.9815")
        enter(page, "reading", "19.9817")
        expect(page.locator("#numbers")).to_contain_text("19.9817 mm")
        load(19.9821)
        expect(page.locator("#logbook-state")).to_contain_text("(2).csv: 1 of 1")
        close_screen(page)
        expect(page.locator("#messages")).to_contain_text("now says reading 19.9821 mm")
        expect(page.locator("#form [name=reading]")).to_have_value("19.9817")


def test_a_calibrated_folder_can_be_renamed(tmp_path):
    (folder := tmp_path / "job").mkdir()
    shutil.copy(SAMPLES / "washer.jpg", folder)
    run("calibrate", SAMPLES / "washer.jpg", "--diameter", 12, "--out", tmp_path / "camera.json")
    with review(folder) as page:
        open_screen(page, "Calibration")
        choose_file(page, page.locator("#calibration-file"), tmp_path / "camera.json")
        expect(page.locator("#numbers")).to_contain_text("(LSC)12.000 ±")
    (tmp_path / "camera.json").unlink()
    folder = folder.rename(tmp_path / "job 17")
    shutil.copy(SAMPLES / "washer.jpg", folder / "another.jpg")
    with review(folder) as page:
        for name in ("another.jpg", "washer.jpg"):
            open_file(page, name)
            expect(page.locator("#name")).to_have_text(name)
            expect(page.locator("#numbers")).to_contain_text("(LSC)12.000 ±")


def test_the_reviewer_and_the_laboratory_are_remembered_but_not_the_customer(tmp_path):
    for name in ("first", "second"):
        (tmp_path / name).mkdir()
    with review(tmp_path / "first", tmp_path / "home") as page:
        page.get_by_label("Your name").fill("Inspector 4")
        open_screen(page, "Reports")
        for label, text in (("Laboratory", "Gauge room 2"), ("Customer", "Pump works")):
            with page.expect_response("**/api/change_lab*"):
                page.get_by_label(label, exact=True).fill(text)
                page.keyboard.press("Tab")
        page.reload()
        expect(page.get_by_label("Your name")).to_have_value("Inspector 4")
    with review(tmp_path / "second", tmp_path / "home") as page:
        expect(page.get_by_label("Your name")).to_have_value("Inspector 4")
        open_screen(page, "Reports")
        expect(page.get_by_label("Laboratory", exact=True)).to_have_value("Gauge room 2")
        expect(page.get_by_label("Customer", exact=True)).to_have_value("")


def test_a_chart_with_no_grid_takes_its_pixel_size(tmp_path):
    render_chart(Chart([lobed(42, {3: (3, 0)})], dpi=200, grid="none")).save(tmp_path / "a.png")
    with review(tmp_path) as page:
        page.locator("#form [name=kind]").select_option("chart", timeout=60_000)
        page.locator("#messages").get_by_role("button", name="Centre").click()
        click(page, Image.open(tmp_path / "a.png").size, complex(*Image.open(tmp_path / "a.png").size) / 2)
        enter(page, "magnification", "1000")
        enter(page, "pixel_size_um", "127")
        expect(page.locator("#notes")).to_contain_text("on the paper")
    record = roundscan.load_record(tmp_path / "roundscan-results/reviewed/a.png.json")
    assert record.results[0].roundness_um.lsc == approx(6, abs=0.06)


def test_the_folders_bore_limits_keep_a_part_with_no_bore_from_conforming(tmp_path):
    (scans := tmp_path / "scans").mkdir()
    photograph(Ring(12), Camera(20, (800, 700))).save(scans / "shaft.png")
    run("batch", scans, "--out", tmp_path / "out", *CAMERA, "--diameter-limits", "12±0.1", "--bore-limits", "6H7")
    with review(tmp_path / "out") as page:
        expect(page.locator("#state")).to_have_text("? undecided needs review")
        expect(page.locator("#characteristics")).to_contain_text("The part shows no bore")


def test_a_picture_is_replaced_and_removed_on_the_record_and_nothing_is_deleted(tmp_path):
    out = measured(tmp_path, "--magnification", 2000, a="torn-trace.jpg", b="oval-sleeve.jpg")
    before = {path: path.read_bytes() for path in (tmp_path / "scans").iterdir()}
    with review(out) as page:
        enter(page, "reading", "19.9815")
        expect(page.locator("#trail")).to_contain_text("19.9815")
        choose_file(page, page.get_by_text("Replace by a better one"), SAMPLES / "oval-spool.jpg")
        expect(page.locator("#numbers")).to_contain_text("19.9780")
        expect(page.locator("#state")).to_contain_text("read well")
        page.get_by_text("Go back to the first").click()
        expect(page.locator("#state")).to_contain_text("needs review")
        page.get_by_text("Remove from the results").click()
        expect(page.locator("#name")).to_have_text("b.jpg")
        expect(page.locator("#queue li")).to_have_count(1)
        look(page, "removed")
        cover = issued_pages(page)[0]
        page.locator("#absent summary").click()
        page.get_by_text("Put back").click()
        expect(page.locator("#queue li")).to_have_count(2)
    assert "replaced Scan: its own → oval-spool.jpg" in cover and "a.jpg" in cover.split("Not in this report")[1]
    assert {path: path.read_bytes() for path in (tmp_path / "scans").iterdir()} == before


def test_the_page_shows_a_cylinder_a_pattern_and_the_process(tmp_path):
    rows = "".join(f"p{n},4000,21.99{n}5,21.99..21.996,,,\n" for n in range(5))
    logbook = "file,magnification,reading,diameter limits,heights,pixel size,tone\n"
    (tmp_path / "log.csv").write_text(f"{logbook}a,2000,,,0;15;30,,\nb,,,,,20,linear\n{rows}")
    pins = {f"p{n}": "five-lobed-pin.jpg" for n in range(5)}
    out = measured(tmp_path, "--manifest", tmp_path / "log.csv", a="three-sections.jpg", b="flange.jpg", **pins)
    with review(out) as page:
        open_file(page, "a.jpg")
        page.locator("#characteristics").get_by_role("button", name="Taper").click()
        page.wait_for_function("() => document.querySelector('#plot')?.naturalWidth > 0")
        expect(page.locator("#numbers")).to_contain_text("Taper, µm12.0")
        look(page, "cylinder")
        open_file(page, "b.jpg")
        page.locator("#characteristics").get_by_role("button", name="Pitch circle").click()
        expect(page.locator("#numbers")).to_contain_text("Pitch circle, mm8.01")
        settle(page)
        look(page, "pattern")
        open_screen(page, "Overview")
        card = page.locator("#overview figure.incapable").first
        expect(card).to_contain_text("Ppk under 1.33")
        expect(card.locator("circle")).to_have_count(5)
        expect(card.locator(".mean")).to_have_count(2)
        look(page, "performance")
        card.locator("circle").nth(3).click()
        expect(page.locator("#name")).to_have_text("p3.jpg")
