"""The ways in which a page can show or save what its user did not mean, tried in a real browser."""

import re

import pytest
from browsing import (
    NEEDS_CHROMIUM,
    choose_file,
    click,
    close_screen,
    drag,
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
    text_of,
    type_in,
)
from conftest import SAMPLES, run
from pytest import approx

import roundscan
from rendering.scenes import Particle, Scene, draw_scene
from roundscan.batch.workspace import Workspace
from roundscan.report.certificate.register import Register

pytestmark = [NEEDS_CHROMIUM, pytest.mark.slow]
CAMERA = ("--pixel-size", 20, "--tone", "linear")
SIZE = (800, 600)


def grey_at(page, share_x, share_y):
    """What the viewer shows, at a place in shares of its width and height."""
    return page.evaluate(
        """([x, y]) => {
          const canvas = document.querySelector("#scan");
          return canvas.getContext("2d").getImageData(x * canvas.width, y * canvas.height, 1, 1).data[1];
        }""",
        [share_x, share_y],
    )


def scene_folder(tmp_path, *particles):
    (scans := tmp_path / "scans").mkdir()
    draw_scene(Scene(particles, SIZE)).save(scans / "a.png")
    run("batch", scans, "--out", tmp_path / "out", "--workers", 1, "--kind", "round", *CAMERA)
    return tmp_path / "out"


def test_the_picture_that_is_shown_is_the_one_that_was_measured(tmp_path):
    left, right = Particle(200 + 300j, 100), Particle(600 + 300j, 120)
    draw_scene(Scene([right], SIZE)).save(tmp_path / "better.png")

    def dark_sides():
        settle(page)
        return [grey_at(page, share, 0.5) < 160 for share in (0.25, 0.75)]

    with review(scene_folder(tmp_path, left)) as page:
        expect(page.locator("#headlines")).to_contain_text("4.00")
        assert dark_sides() == [True, False]
        choose_file(page, page.get_by_text("Replace by a better one"), tmp_path / "better.png")
        expect(page.locator("#headlines")).to_contain_text("4.80")
        assert dark_sides() == [False, True]
        page.get_by_text("Go back to the first").click()
        expect(page.locator("#headlines")).to_contain_text("4.00")
        assert dark_sides() == [True, False]
        draw_scene(Scene([left, right], SIZE)).save(tmp_path / "scans/a.png")
        page.evaluate("dispatchEvent(new Event('focus'))")
        expect(results(page)).to_have_count(2)
        assert dark_sides() == [True, True]


def test_a_value_is_saved_whole_and_its_reason_stays_with_it(tmp_path):
    out = measured(tmp_path, "--magnification", 2000, a="oval-spool.jpg", b="oval-sleeve.jpg")
    with review(out) as page:
        reading = page.locator("#form [name=reading]")
        reading.press_sequentially("19.9")
        page.wait_for_timeout(600)
        reading.press_sequentially("x15\n")
        expect(page.locator("#readings .fault")).to_be_visible()
        reading.press("Escape")
        reading.press_sequentially("19.97")
        reading.press("Escape")
        expect(reading).to_have_value("")
        settle(page)
        assert edits_of(out, "a.jpg") == []

        reading.press_sequentially("19.9815")
        page.get_by_label("Roundness, limits").click()
        type_in(page.get_by_label("Reason"), "from the envelope")
        limit(page, "Roundness", "5")
        trail = ["Reading: not set → 19.9815 mm “from the envelope”$", "Roundness tolerance: not set → 5 µm$"]
        expect(page.locator("#trail li")).to_have_text([re.compile(each) for each in trail])

        page.keyboard.press("Control+z")
        expect(page.locator("#state")).to_contain_text("no verdict")
        page.keyboard.press("Control+Shift+Z")
        expect(page.locator("#state")).to_contain_text("✓ conforming")
        expect(reading).to_have_value("19.9815")
        page.get_by_label("Roundness, limits").fill("3x")
        open_file(page, "b.jpg")
        expect(page.locator("#notice")).to_contain_text("“3x” was not saved")


def test_a_row_and_its_file_agree_and_keys_act_on_what_is_shown(tmp_path):
    (tmp_path / "log.csv").write_text("file,customer,diameter limits\np10,Ölwerk,11±0.1\np2,Mill,\np1,Mill,\n", "utf-8")
    washers = dict.fromkeys(("p10", "p2", "p1"), "washer.jpg")
    out = measured(tmp_path, *CAMERA, "--manifest", tmp_path / "log.csv", **washers)
    with review(out) as page:
        expect(page.locator("#queue .file")).to_have_text(["p1.jpg", "p2.jpg", "p10.jpg"])
        expect(page.locator("#done")).to_contain_text("Nothing is left to review")
        page.wait_for_function("() => [...document.querySelectorAll('.thumbnail')].every((each) => each.naturalWidth)")
        options = open_screen(page, "Options")
        type_in(options.get_by_label("Diameter limits, mm", exact=True), "12±0.1")
        expect(page.locator("#state")).to_contain_text("✓ conforming")
        assert "✓ conforming" in page.locator("#queue [aria-current=true]").inner_text()
        open_screen(page, "Reports")
        with page.expect_download() as download:
            page.get_by_text("Summary (CSV)").click()
        assert "p2.jpg,conforming" in download.value.path().read_text("utf-8")
        close_screen(page)

        page.keyboard.press("3")
        expect(page.locator("#name")).to_have_text("p10.jpg")
        page.keyboard.press("4")
        expect(page.locator("aside")).to_have_count(0)
        page.keyboard.press("r")
        page.keyboard.press("1")
        page.keyboard.press("/")
        page.keyboard.type("öLWERK\n")
        expect(page.locator("#queue .file")).to_have_text(["p10.jpg"])
        expect(page.locator("#name")).to_have_text("p10.jpg")
        settle(page)
        page.keyboard.press("r")
        expect(page.locator("#state")).to_contain_text("rejected")
        page.locator("#search").press("Escape")
        expect(page.locator("#queue li")).to_have_count(3)
    assert [len(edits_of(out, f"{name}.jpg")) for name in washers] == [1, 0, 0]


def test_a_calibration_and_a_logbook_are_shown_as_they_hold(tmp_path):
    (tmp_path / "log.csv").write_text("file,serial\na,1\n")
    (tmp_path / "new.csv").write_text("Bild,serial\na,2\n")
    with review(measured(tmp_path, *CAMERA, "--manifest", tmp_path / "log.csv", a="washer.jpg")) as page:
        screen = open_screen(page, "Calibration")
        choose_file(page, screen.get_by_role("button", name="Reference part"), SAMPLES / "washer.jpg")
        type_in(screen.get_by_label("Diameter, mm", exact=True), "12")
        expect(page.locator("#use-calibration")).to_be_visible()
        screen.get_by_label("Diameter, mm", exact=True).fill("24")
        expect(page.locator("#use-calibration")).to_have_count(0)
        close_screen(page)

        screen = open_screen(page, "Logbook")
        choose_file(page, page.locator("#logbook-file"), tmp_path / "new.csv")
        expect(page.locator("#logbook-state")).to_contain_text("new.csv was not taken. log.csv is still in use")
        type_in(screen.get_by_label("Heading of the file column"), "Bild")
        expect(page.locator("#logbook-state")).to_have_text("new.csv: 1 of 1 files have a row.")
        expect(page.locator("#part-name")).to_have_text("2")


def test_a_double_click_drops_one_boundary_and_marks_leave_the_scale(tmp_path):
    out = measured(tmp_path, *CAMERA, a="washer.jpg")
    size, middle = (1000, 750), 517 + 364j
    with review(out) as page:
        expect(results(page)).to_have_count(2)
        page.keyboard.press("x")
        page.mouse.dblclick(*on_scan(page, size, middle.real, middle.imag))
        expect(results(page)).to_have_count(1)
        settle(page)
        assert len(edits_of(out, "a.jpg")) == 1

        page.keyboard.press("c")
        drag(page, size, middle + 20, middle + 100)
        expect(page.locator("#marks")).to_contain_text("Circle 1")
        page.keyboard.press("x")
        click(page, size, middle + 50)
        expect(page.locator("#marks li")).to_have_text(["Dropped 1Delete"])

        page.keyboard.press("s")
        click(page, size, middle - 220)
        page.keyboard.type("12\n")
        expect(page.locator("#notice")).to_contain_text("the picture's only round part")
        expect(page.locator("#form [name=pixel_size_um]")).to_have_value("20")
        enter(page, "scale_bar_um", "100")
        expect(page.locator("#form [name=pixel_size_um]")).to_have_value("")
        enter(page, "scale_bar_um", "")
        expect(page.locator("#form [name=pixel_size_um]")).to_have_value("20")
    assert roundscan.load_record(out / "reviewed/a.jpg.json").results[0].diameter_mm.lsc == approx(12, abs=0.01)


def test_a_draft_costs_no_revision_and_a_double_click_issues_one(tmp_path):
    (tmp_path / "log.csv").write_text("file,serial,remark,lot size\na,W-1,rude customer,250\n")
    out = measured(tmp_path, *CAMERA, "--manifest", tmp_path / "log.csv", a="washer.jpg")
    with review(out) as page:
        page.get_by_text("Its certificate").click()
        screen = page.locator("dialog")
        with page.expect_download() as download:
            screen.get_by_role("button", name="Draft").click()
        assert "DRAFT" in text_of(download)[0]
        screen.get_by_label("Number", exact=True).fill("W/17")
        screen.get_by_label("lot size").check()
        with page.expect_download() as download:
            page.locator("#issue").dblclick()
        (text,) = text_of(download)
        assert [words in text for words in ("W/17", "W-1", "250", "rude", "DRAFT")] == [True] * 3 + [False] * 2
        page.get_by_role("button", name="Issue a revision").click()
        expect(page.locator("#notice")).to_contain_text("give the reason")
        page.locator("#revision-reason").fill("the order's number was wrong")
        with page.expect_download() as download:
            page.locator("#issue").click()
        assert "the order's number was wrong" in text_of(download)[0]
        expect(page.locator("#issued .reading")).to_have_text(["in force", "superseded"])
        expect(page.locator("#issued .doubt")).to_have_count(0)
        close_screen(page)
        limit(page, "Diameter", "11±0.1")
        expect(open_screen(page, "Reports").locator("#issued")).to_contain_text("1 result has changed: a.jpg")
        look(page, "issued")
    assert [(each.number, each.revision) for each in Register.of_batch(Workspace(out)).entries()] == [
        ("W/17", 1),
        ("W/17", 2),
    ]
