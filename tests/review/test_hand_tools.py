"""Each hand tool, by mouse and by keyboard, in a real browser."""

import numpy as np
import pytest
from browsing import (
    NEEDS_CHROMIUM,
    click,
    drag,
    edits_of,
    expect,
    issued_pages,
    limit,
    look,
    on_scan,
    results,
    review,
    settle,
    take,
)
from conftest import codes, run
from PIL import Image
from pytest import approx

import roundscan
from rendering.charts import lobed
from rendering.plots import Plot, render_plots
from rendering.scenes import Particle, Scene, draw_scene
from rendering.shadows import Camera, Thread, photograph, polygon

pytestmark = [NEEDS_CHROMIUM, pytest.mark.slow]
SIZE = (800, 600)
SMALL = [Particle(complex(90 + 110 * n, 110), 30 + 3 * n) for n in range(5)]
CUT = Particle(600 + 700j, 240)
"""The frame leaves a third of it."""


def folder_with(tmp_path, image, kind, *options):
    (scans := tmp_path / "scans").mkdir()
    image.save(scans / "a.png")
    scale = () if kind == "chart" else ("--pixel-size", 10, "--tone", "linear")
    run("batch", scans, "--out", tmp_path / "out", "--workers", 1, "--kind", kind, *scale, *options)
    return tmp_path / "out"


def stored(out):
    return roundscan.load_record(out / "reviewed/a.png.json")


def ready(page):
    expect(page.locator("#name")).to_have_text("a.png")
    settle(page)


def on_cut(*degrees):
    return CUT.centre + (CUT.radius_px + 3) * np.exp(-1j * np.radians(degrees))


@pytest.fixture
def particles(tmp_path):
    return folder_with(tmp_path, draw_scene(Scene([*SMALL, CUT], SIZE)), "round")


def test_a_circle_is_added_on_an_arc_named_in_the_report_and_undone(particles):
    with review(particles) as page:
        ready(page)
        expect(results(page)).to_have_count(5)
        take(page, "Circle")
        click(page, SIZE, *on_cut(45, 90))
        page.mouse.move(*on_scan(page, SIZE, 420, 540))
        expect(page.locator("#magnifier")).to_be_visible()
        look(page, "circle-begun")
        click(page, SIZE, *on_cut(135))
        expect(results(page)).to_have_count(6)
        expect(page.locator("#notes")).to_contain_text("placed by hand")
        expect(page.locator("#trail")).to_contain_text("corrected Circle by points placed")
        look(page, "circle")
        arc = stored(particles).results[-1]
        assert arc.status == "ok"
        assert (arc.observed.by_hand, arc.diameter_mm.lsc) == ("snapped", approx(4.8, abs=0.01))
        assert "placed by hand" in " ".join(issued_pages(page))
        page.keyboard.press("u")
        expect(results(page)).to_have_count(5)
        drag(page, SIZE, CUT.centre - 105j, CUT.centre - 240j)
        expect(page.locator("#marks")).to_contain_text("Circle 1")


def test_finds_are_dropped_by_a_click_or_a_box_and_a_dragged_circle_brings_one_back(particles):
    with review(particles) as page:
        ready(page)
        take(page, "Drop")
        click(page, SIZE, SMALL[0].centre)
        expect(results(page)).to_have_count(4)
        drag(page, SIZE, 260 + 40j, 480 + 180j)
        expect(results(page)).to_have_count(2)
        take(page, "Circle")
        drag(page, SIZE, SMALL[2].centre + 2, SMALL[2].centre + 3 + 34j)
        expect(results(page)).to_have_count(3)
        look(page, "dropped")
    diameters_mm = [each.diameter_mm.lsc for each in stored(particles).results]
    assert diameters_mm == approx([0.66, 0.72, 0.84], abs=0.002)


def test_a_mark_that_cannot_be_meant_changes_nothing(particles):
    with review(particles) as page:
        ready(page)
        take(page, "Circle")
        page.keyboard.press("-")
        box = page.locator("#scan").bounding_box()
        page.mouse.click(box["x"] + 10, box["y"] + box["height"] / 2)
        expect(page.locator("#notice")).to_contain_text("outside the picture")
        page.keyboard.press("f")
        click(page, SIZE, 100 + 300j, 200 + 300j, 300 + 300j)
        expect(page.locator("#notice")).to_contain_text("make no circle")
        take(page, "Drop")
        click(page, SIZE, 100 + 400j)
        expect(page.locator("#notice")).to_contain_text("No boundary lies round that place")
    assert edits_of(particles, "a.png") == []


def test_where_nothing_snaps_the_clicks_stand_and_the_page_asks(particles):
    with review(particles) as page:
        ready(page)
        take(page, "Circle")
        drag(page, SIZE, 150 + 400j, 230 + 400j)
        doubt = page.locator("#messages [data-code=not-snapped]")
        expect(doubt).to_contain_text("Does each mark lie where you meant it?")
        expect(page.locator("#budgets")).to_contain_text("placed by hand")
        look(page, "not-snapped")
        doubt.get_by_role("button", name="Yes").click()
        expect(doubt).to_have_count(0)
    (placed,) = (each for each in stored(particles).results if each.observed.by_hand)
    assert (placed.status, placed.diameter_mm.lsc) == ("ok", approx(1.6, abs=0.03))


def test_a_circle_can_be_kept_as_it_was_placed(particles):
    with review(particles) as page:
        ready(page)
        take(page, "Circle")
        drag(page, SIZE, SMALL[4].centre, SMALL[4].centre + 46)
        page.get_by_text("Keep as placed").click()
        expect(page.locator("#marks")).to_contain_text("Circle as placed 1")
    assert [each.diameter_mm.lsc for each in stored(particles).results[3:]] == approx([0.78, 0.92], abs=0.02)


def test_a_distance_and_an_angle_are_judged_dragged_and_deleted(tmp_path):
    out = folder_with(tmp_path, photograph(polygon(4, 6), Camera(size_px=SIZE)), "round")
    flats = np.exp(-2j * np.pi * (np.arange(6) + 0.2) / 6)
    middles = 399.5 + 299.5j + 203 * flats
    with review(out) as page:
        ready(page)
        page.locator("#messages").get_by_role("button", name="Distance").click()
        click(page, SIZE, middles[0], middles[3])
        limit(page, "Distance 1", "4.1..4.2")
        expect(page.locator("#state")).to_contain_text("✗ nonconforming")
        drag(page, SIZE, middles[1], middles[4])
        page.get_by_label("Distance 2, limits").fill("4±0.05")
        take(page, "Angle")
        click(page, SIZE, *(middles[side] + 70j * way * flats[side] for side in (1, 2) for way in (-1, 1)))
        expect(results(page)).to_have_count(3)
        look(page, "dimensions")
        values = [(each.figure[0], each.verdict) for each in stored(out).dimensions]
        assert values[:2] == [(approx(4, abs=0.003), "nonconforming"), (approx(4, abs=0.003), "conforming")]
        assert values[2] == (approx(120, abs=0.05), None)

        take(page, "Move")
        drag(page, SIZE, middles[3], middles[2])
        expect(page.locator("#trail li")).to_have_count(6)
        assert stored(out).dimensions[0].value_mm == approx(4 * np.sin(np.pi / 3), abs=0.05)
        page.keyboard.press("Delete")
        expect(page.locator("#state")).to_contain_text("✓ conforming")
        expect(page.get_by_label("Distance 1, limits")).to_have_value("3.95..4.05")
        page.get_by_label("Delete Angle 1").click()
        expect(page.locator("#marks li")).to_have_count(1)


def test_the_keyboard_pans_zooms_places_and_nudges(particles):
    with review(particles) as page:
        ready(page)
        scale = on_scan(page, SIZE, 1, 0)[0] - on_scan(page, SIZE, 0, 0)[0]
        page.locator("#tools [data-tool=distance]").focus()
        page.keyboard.press("Enter")
        for key in ("Enter", "Shift+ArrowLeft", "+", "Shift+ArrowLeft", *["ArrowUp"] * 14, "Enter"):
            page.keyboard.press(key)
        expect(page.locator("#marks")).to_contain_text("Distance 1")
        second = 399.5 - (40 + 40 / 1.4) / scale, 299.5 - 10 / scale
        assert stored(particles).settings.distance_px[0] == approx((399.5, 299.5, *second), abs=0.2)
        for key in ("n", "n", *["ArrowDown"] * 14):
            page.keyboard.press(key)
        expect(page.locator("#magnifier")).to_be_visible()
        page.keyboard.press("Escape")
        expect(page.locator("#trail")).to_contain_text("Distance moved")
        expect(page.locator("#trail")).not_to_contain_text("299.5")
        assert stored(particles).settings.distance_px[0][2:] == approx((second[0], 299.5), abs=0.8)


def test_an_axis_chooses_the_thread(tmp_path):
    fine, coarse = Thread(0.5, 1.6, aside_mm=1.7), Thread(0.8, 2.2, aside_mm=-1.3)
    out = folder_with(tmp_path, photograph(lambda at: fine(at) | coarse(at), Camera(size_px=SIZE)), "thread")
    with review(out) as page:
        ready(page)
        take(page, "Axis")
        drag(page, SIZE, 60 + 135j, 740 + 124j)
        expect(page.locator("#notes")).to_contain_text("by hand")
        look(page, "axis")
    (thread,) = stored(out).results
    assert (thread.pitch_mm, thread.major_diameter_mm) == approx((0.5, fine.major_diameter_mm), abs=0.003)


def test_a_plot_without_a_scale_offers_the_rings(tmp_path):
    (tmp_path / "plot.png").write_bytes(render_plots([Plot(lobed(38, {3: (6, 20)}), rings=4, bar="none")]))
    image = Image.open(tmp_path / "plot.png")
    out = folder_with(tmp_path, image, "chart", "--no-labels")
    frame = roundscan.load_record(out / "records/a.png.json").results[0].observed.frame
    with review(out) as page:
        ready(page)
        page.locator("#messages").get_by_role("button", name="Ring").click()
        for radius_mm, value in ((frame.ring_radii_mm[0], "-5"), (frame.ring_radii_mm[3], "17,5")):
            x, y = frame.to_pixels(np.radians([40]), np.array([radius_mm + 3 / frame.scale_px_per_mm]))
            click(page, image.size, complex(x[0], y[0]))
            page.keyboard.type(value)
            look(page, "ring")
            page.keyboard.press("Enter")
        expect(page.locator("#state")).to_have_text("no verdict read well corrected")
    record = stored(out)
    assert (record.results[0].roundness_um.lsc, "placed-by-hand" in codes(record)) == (approx(6, abs=0.06), True)


def test_a_click_on_a_part_of_known_size_gives_the_scale(particles):
    with review(particles) as page:
        ready(page)
        take(page, "Reference")
        click(page, SIZE, SMALL[0].centre)
        page.keyboard.type("3")
        page.keyboard.press("Enter")
        expect(results(page)).to_have_count(4)
        expect(page.locator("#notes")).to_contain_text("from a part of 3 mm")
    assert [each.diameter_mm.lsc for each in stored(particles).results] == approx([3.3, 3.6, 3.9, 4.2], abs=0.01)
