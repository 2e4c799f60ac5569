"""What a picture shows is not overruled: its printed figures, its pixels' shape, each disc, and a person's points."""

import io
import struct
import zlib
from dataclasses import replace

import numpy as np
import pytest
from conftest import SAMPLES, codes, doubts
from PIL import Image, ImageDraw
from pytest import approx

import roundscan
from rendering.charts import Chart, lobed, render_chart
from rendering.plots import Plot, render_plots
from rendering.scenes import Particle, Scene, draw_bar, draw_scene, write
from rendering.shadows import Camera, Ring, Thread, parts, photograph

PAPER = Chart([lobed(44, {2: (3, 0)})], label="x5000", rings=19, dpi=200)
SHADOW = {"pixel_size_um": 20, "tone": "linear"}
DISCS = [Particle(complex(90 + 110 * n, 90), 30) for n in range(4)]


@pytest.mark.slow
@pytest.mark.parametrize("turn_deg", [0, 100, 187, 305])
def test_a_charts_label_checks_the_typed_magnification_by_default(turn_deg):
    picture = render_chart(replace(PAPER, turn_deg=turn_deg))
    said = [doubts(roundscan.measure_chart(picture, magnification=each, division_mm=2)) for each in (5000, 10000)]
    assert said == [set(), {"scale-disagrees"}]


def test_a_bars_label_checks_a_pixel_size_and_a_calibration(tmp_path):
    draw_bar(image := draw_scene(Scene(DISCS)), "plain", 100, "200 um")
    roundscan.save(
        roundscan.calibrate(photograph(Ring(6), Camera(20, (520, 420))), diameter_mm=[6]), tmp_path / "c.json"
    )
    scales = [{"pixel_size_um": 2}, {"pixel_size_um": 4}, {"calibration": tmp_path / "c.json"}]
    said = ["scale-disagrees" in doubts(roundscan.measure_round(image, **each)) for each in scales]
    assert said == [False, True, True]


def test_digits_are_no_particles():
    write(image := draw_scene(Scene(DISCS)), "No. 8060", 260 + 280j, 64)
    assert [each.diameter_mm.lsc for each in roundscan.measure_round(image, **SHADOW).results] == approx(
        [1.2] * 4, abs=0.02
    )


def test_a_rule_with_no_label_is_no_sure_bar():
    image = draw_scene(Scene(DISCS))
    ImageDraw.Draw(image).rectangle((300, 392, 480, 395), "black")
    assert roundscan.measure_round(image, scale_bar_um=200).status != "ok"


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "TIFF"])
def test_a_pixels_aspect_needs_no_unit(kind):
    tags = {"resolution_unit": 1, "x_resolution": 2, "y_resolution": 1} if kind == "TIFF" else {}
    photograph(Ring(6), Camera(20, (400, 400))).reduce((1, 2)).save(saved := io.BytesIO(), kind, **tags)
    data, chunk = saved.getvalue(), b"pHYs" + struct.pack(">IIB", 2, 1, 0)
    if kind == "PNG":
        data = data[:33] + struct.pack(">I13sI", 9, chunk, zlib.crc32(chunk)) + data[33:]
    elif kind == "JPEG":
        data = data[:13] + struct.pack(">BHH", 0, 2, 1) + data[18:]
    content = io.BytesIO(data)
    (result,) = roundscan.measure_round(content, **SHADOW).results
    assert (result.diameter_mm.lsc, result.roundness_um.mzc < 15) == (approx(6, abs=0.01), True)


def test_an_outline_that_follows_one_of_a_parts_colours_is_not_passed():
    image = Image.new("RGB", (1200, 1200), (225, 225, 225))
    draw = ImageDraw.Draw(image)
    draw.ellipse((200, 200, 1000, 1000), (30, 110, 50))
    draw.ellipse((245, 245, 955, 955), (235, 200, 30))
    draw.pieslice((200, 200, 1000, 1000), 60, 170, (235, 200, 30))
    draw.pieslice((200, 200, 1000, 1000), 240, 350, (235, 200, 30))
    record = roundscan.measure_round(image.reduce(2), **SHADOW)
    assert record.status != "ok" or record.results[0].diameter_mm.lsc == approx(8, abs=0.05)


@pytest.mark.parametrize("width_px", [2, 5])
def test_a_hair_line_through_a_crest_is_no_edge(width_px):
    thread = Thread(1.5, 8.93)
    image = photograph(thread, Camera(20, (700, 620)))
    ImageDraw.Draw(image).line((387, 0, 387, 620), 20, width_px)
    (result,) = roundscan.measure_thread(image, **SHADOW, spec="M10-6g").results
    assert (result.minor_diameter_mm, result.major_diameter_mm) == approx((8.06, 9.83), abs=0.02)
    assert result.verdict != "nonconforming"


def test_points_on_a_line_that_looks_like_a_circle_make_it_the_trace():
    drawn = Plot(lobed(30, {3: (4, 0)}), others=[(lobed(50, {}), "#000000")])
    picture = Image.open(io.BytesIO(render_plots([drawn])))
    options = {"um_per_division": 20, "no_labels": True}
    (lobes,) = roundscan.measure_chart(picture, **options).results
    points = np.transpose(lobes.observed.frame.to_pixels(np.radians([20, 130, 250]), np.full(3, 50)))
    marked = roundscan.measure_chart(picture, **options, through_px=points.tolist())
    assert (lobes.roundness_um.lsc, marked.results[-1].roundness_um.lsc) == approx((8, 0), abs=0.4)
    assert "point-off-trace" not in codes(marked)


@pytest.mark.slow
@pytest.mark.parametrize(("columns", "rows"), [(4, 4), (6, 5)])
def test_every_disc_of_a_sheet_is_read_or_the_page_says_so(columns, rows):
    disc = np.asarray(Image.open(SAMPLES / "oval-spool.jpg").resize((600, 600), Image.Resampling.LANCZOS))
    record = roundscan.measure_chart(
        np.tile(disc, (rows, columns, 1)), magnification=2000, division_mm=2, no_labels=True
    )
    assert len(record.results) == rows * columns or (rows > 4 and "about 30 charts" in record.messages[0].text)


def clicked(solid, *places_mm):
    points_px = (349.5 + 349.5j + 50 * np.array(places_mm, complex).conj()).view(float)
    picture = photograph(solid, Camera(20, (700, 700)))
    (dimension,) = roundscan.measure_round(picture, **SHADOW, distance_px=tuple(points_px)).dimensions
    return dimension.value_mm, dimension.observed.between


def test_a_distance_between_parallel_edges_is_square_to_them():
    def stepped(places):
        return (places.real > -5) & (places.real < np.where(places.imag > 0, -0.5, 4)) & (np.abs(places.imag) < 5)

    assert clicked(stepped, -0.5 + 2.5j, 4 - 2j) == (approx(4.5, abs=0.005), "parallel edges")


def test_a_distance_across_a_circle_says_whether_it_is_a_diameter_or_a_chord():
    near, far = (5 * np.exp(1j * np.radians([each, 180 - each])) for each in (35, 60))
    assert clicked(Ring(10), *near) == (approx(10, abs=0.005), "diameter")
    assert clicked(Ring(10), *far) == (approx(5, abs=0.02), "chord")


def test_a_pin_beside_a_washer_is_not_read_as_a_ten():
    def pin(places):
        return (np.abs(places.real + 2) < 0.25) & (np.abs(places.imag) < 1.2)

    picture = photograph(parts([pin, Ring(2.4)], [Ring(1.6)]), Camera(20, (900, 700)))
    assert [each.boundary for each in roundscan.measure_round(picture, **SHADOW).results] == ["outer", "bore"]
