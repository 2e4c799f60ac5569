"""The answer, the picture and each screen for the whole folder, in a real browser."""

import re
import shutil

import numpy as np
import pytest
from browsing import (
    NEEDS_CHROMIUM,
    choose_file,
    click,
    expect,
    look,
    measured,
    on_scan,
    open_file,
    open_screen,
    review,
    settle,
    type_in,
)
from conftest import SAMPLES, run
from pytest import approx

import roundscan
from rendering.samples import FLANGE_HOLES
from rendering.scenes import Particle, Scene, draw_scene
from rendering.shadows import Camera, Ring, Thread, parts, photograph

pytestmark = [NEEDS_CHROMIUM, pytest.mark.slow]
CAMERA = ("--pixel-size", 20, "--tone", "linear")


def reds_round(page, size, centre, radius):
    """The share of a circle's points at which the viewer shows the colour of a nonconforming feature."""
    box = page.locator("#scan").bounding_box()
    rim = centre + radius * np.exp(1j * np.linspace(0, 2 * np.pi, 24))
    points = [(on_scan(page, size, each.real, each.imag) - (box["x"], box["y"])).tolist() for each in rim]
    colours = page.locator("#scan").evaluate(
        "(canvas, points) => points.map(([x, y]) => [...canvas.getContext('2d').getImageData(x, y, 1, 1).data])", points
    )
    return np.mean([red > 180 and green < 110 for red, green, *_ in colours])


def test_a_failed_hole_stands_out_and_a_row_and_its_feature_choose_each_other(tmp_path):
    (scans := tmp_path / "scans").mkdir()
    holes = [Ring(1.8 if n == 2 else 1.6, place) for n, place in enumerate(FLANGE_HOLES)]
    photograph(parts([Ring(12)], [Ring(4), *holes]), Camera(20, size := (1000, 750))).save(scans / "a.png")
    run("batch", scans, "--out", tmp_path / "out", *CAMERA)
    centres = [499.5 + 374.5j + 50 * each.conjugate() for each in FLANGE_HOLES]
    with review(tmp_path / "out") as page:
        page.set_viewport_size({"width": 1280, "height": 720})
        expect(page.locator("#headlines")).to_contain_text("12.00")
        for row in ("#bar", "#tools"):
            assert page.locator(row).evaluate("(row) => row.scrollWidth <= row.clientWidth && row.clientHeight < 50")
        page.get_by_label("Diameter, limits").fill("12±0.1")
        click(page, size, centres[0])
        chosen = page.locator("#characteristics [aria-selected=true]")
        expect(chosen).to_contain_text("holes")
        type_in(chosen.locator("input"), "1.6±0.05")
        expect(page.locator("#state")).to_contain_text("nonconforming")
        expect(page.locator("#characteristics .bar.nonconforming")).not_to_have_count(0)
        expect(page.locator("#legend")).to_contain_text("nonconforming")
        page.locator("#characteristics").get_by_role("button", name="Diameter").first.click()
        expect(page.locator("#results")).to_have_value("0")
        settle(page)
        look(page, "failed-hole")
        assert reds_round(page, size, centres[2], 45) > 0.7
        assert reds_round(page, size, centres[4], 40) == 0
        zoom = page.locator("#zoom").inner_text()
        page.keyboard.press("+")
        expect(page.locator("#zoom")).not_to_have_text(zoom)

        def paper():
            return page.evaluate("getComputedStyle(document.querySelector('aside')).backgroundColor")

        light = paper()
        page.emulate_media(color_scheme="dark")
        assert (light, paper()) == ("rgb(255, 255, 255)", "rgb(27, 34, 44)")


def test_many_particles_have_a_histogram_and_a_sortable_list(tmp_path):
    radii = [20 + (7 * n) % 24 / 2 for n in range(24)]
    beads = [Particle(complex(80 + 125 * (n % 6), 80 + 140 * (n // 6)), radius) for n, radius in enumerate(radii)]
    (scans := tmp_path / "scans").mkdir()
    draw_scene(Scene(beads, (800, 600))).save(scans / "a.png")
    run("batch", scans, "--out", tmp_path / "out", "--kind", "round", "--pixel-size", 2, "--tone", "linear")
    with review(tmp_path / "out") as page:
        expect(page.locator("#headlines")).to_contain_text("Round parts24")
        expect(page.get_by_role("img", name="Histogram")).to_be_visible()
        for _ in range(2):
            page.locator("#parts").get_by_role("button", name="Diameter").click()
        sizes = [float(each.split()[0]) for each in page.locator("#parts td:nth-child(2)").all_inner_texts()]
        assert sizes == approx([0.004 * each for each in sorted(radii, reverse=True)], abs=0.001)
        click(page, (800, 600), beads[int(np.argmax(radii))].centre)
        expect(page.locator("#parts tbody tr").first).to_have_attribute("aria-selected", "true")
        look(page, "particles")


def test_labels_are_confirmed_by_keyboard_and_a_part_is_compared_over_the_years(tmp_path):
    folder = shutil.copytree(SAMPLES / "box", tmp_path / "box")
    with review(folder) as page:
        expect(page.locator("#queue li")).to_have_count(5)
        settle(page)
        page.locator("[data-opens=labels]").press("Enter")
        expect(page.get_by_label("Part of scan-1.jpg")).to_be_focused()
        expect(page.locator("#label-grid .crop img")).to_have_count(25)
        for key in ("Enter", "Enter", "Tab", "Tab", "Tab"):
            page.keyboard.press(key)
        page.keyboard.type("19.9x\n")
        expect(page.locator("#label-grid .fault")).to_be_visible()
        look(page, "labels")
        page.keyboard.press("Enter")
        page.keyboard.press("Enter")
        expect(page.locator("#labels-state")).to_have_text("1 of 5 labels waits.")
        for key in ("Tab", "Tab", "Tab", "ArrowUp", "ArrowUp"):
            page.keyboard.press(key)
        page.keyboard.type("19.9906\n")
        expect(page.locator("#label-grid .doubt")).to_contain_text("19.9905")
        expect(page.locator("#labels-state")).to_have_text("1 of 5 labels waits.")
        page.get_by_text("What I typed is right").press("Enter")
        expect(page.locator("#labels-state")).to_have_text("0 of 5 labels wait.")
        page.keyboard.press("Escape")
        expect(page.locator("#done")).to_be_visible()

        open_file(page, "scan-2.jpg")
        page.get_by_text("Compare over the years").click()
        expect(page.locator("#part-charts td:nth-child(3)")).to_have_text(["1987-04-05", "1994-10-17"])
        page.wait_for_function("() => document.querySelector('#comparison img')?.naturalWidth > 0")
        expect(page.locator("#comparison .doubt")).to_have_count(0)
        look(page, "years")
        difference_um = float(re.search(r"Difference\s+([\d.]+)", page.locator("#comparison").inner_text())[1])
        assert difference_um == approx(1.5, abs=0.3)
    settings = roundscan.load_record(folder / "roundscan-results/reviewed/scan-3.jpg.json").settings
    assert (settings.part, settings.reading_mm, settings.magnification, settings.recorded_upr) == (
        "564/12",
        (19.9906,),
        2000,
        500,
    )


def test_a_plan_is_loaded_with_its_drawing_changed_and_dropped(tmp_path):
    folder = shutil.copytree(SAMPLES / "brackets", tmp_path / "lot")
    with review(folder) as page:
        screen = open_screen(page, "Plan")
        choose_file(page, screen.get_by_text("Load a DXF or a plan"), SAMPLES / "bracket.toml", SAMPLES / "bracket.dxf")
        expect(page.locator("#plan-rows tr")).to_have_count(8)
        screen.get_by_label("Pixel size").fill("40")
        screen.get_by_label("Row 1, limits").fill("6 ± wide")
        page.keyboard.press("Escape")
        expect(page.locator("#notice")).to_contain_text("not been applied")
        screen.get_by_text("Apply to the folder").click()
        expect(page.locator("#notice")).to_contain_text("Row 1: limits")
        screen.get_by_label("Row 1, limits").fill("6±0.2")
        look(page, "drawing")
        screen.get_by_text("Apply to the folder").click()
        expect(page.locator("[data-only=nonconforming] b")).to_have_text("2")
        settle(page)

        screen = open_screen(page, "Plan")
        expect(screen.get_by_label("Row 1, limits")).to_have_value("6±0.2")
        screen.get_by_label("Delete row 6").click()
        screen.get_by_text("Apply to the folder").click()
        expect(screen).to_have_count(0)
        settle(page)
        expect(page.locator("[data-only=nonconforming] b")).to_have_text("1")
        open_screen(page, "Plan").get_by_text("Stop using it").click()
        expect(page.locator("#characteristics .bar")).to_have_count(0)


def test_a_thread_is_taught_by_its_axis(tmp_path):
    def stud(at):
        return Thread(1.5, 8.93)(at) & (abs(at.real) < 8)

    (scans := tmp_path / "scans").mkdir()
    photograph(stud, Camera(20, size := (1000, 750))).save(scans / "a.png")
    run("batch", scans, "--out", tmp_path / "out", *CAMERA)
    with review(tmp_path / "out") as page:
        screen = open_screen(page, "Plan")
        screen.get_by_text("Teach on this picture").click()
        screen.get_by_role("button", name="Thread").click()
        for x in (150, 850):
            page.mouse.click(*on_scan(page, size, x, 375, "#plan-canvas"))
        page.keyboard.type("M10-6g")
        screen.get_by_text("Apply to the folder").click()
        expect(page.locator("#headlines")).to_contain_text("thread1")
    (part,) = roundscan.load_record(tmp_path / "out/records/a.png.json").planned_parts
    assert part.threads["1"].pitch_diameter_mm == approx(8.93, abs=0.01)


def test_a_screen_and_views_on_a_stage_are_set_up_on_the_page(tmp_path):
    out = measured(tmp_path, screen="projector/screen.jpg")
    with review(out) as page:
        screen = open_screen(page, "Projector")
        for label, text in (("Screen diameter, mm", "300"), ("Tone", "srgb")):
            screen.get_by_label(label, exact=True).fill(text)
        type_in(screen.get_by_label("Magnification", exact=True), "20")
        expect(page.locator("#headlines")).to_contain_text("8.9")

    (tmp_path / "pin").mkdir()
    out = measured(
        tmp_path / "pin", "--pixel-size", 50, "--tone", "linear", a="projector/pin-1.jpg", b="projector/pin-3.jpg"
    )
    with review(out) as page:
        screen = open_screen(page, "Projector")
        for name, cells in (("a.jpg", ("P1", "-42", "25")), ("b.jpg", ("P2", "-42", "-25"))):
            for heading, text in zip(("serial number", "x, mm", "y, mm"), cells, strict=True):
                screen.get_by_label(f"{heading} of {name}").fill(text)
        page.keyboard.press("Enter")
        expect(page.locator("#notice")).to_contain_text("the same serial number")
        look(page, "views")
        type_in(screen.get_by_label("serial number of b.jpg"), "P1")
        expect(page.locator("#queue li")).to_have_count(1)
        expect(page.locator("#numbers")).to_contain_text("1:6.0")
        expect(page.locator("#tools [data-tool]")).to_have_count(1)
        look(page, "joined")
    assert roundscan.load_record(out / "records/a.jpg.json").results[0].pitch_mm == approx(6.35, abs=0.01)
