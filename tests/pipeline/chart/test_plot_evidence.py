"""What a print-out must show before its result is `ok`: its frame, its ink, and its own figures."""

import io
from dataclasses import replace

import numpy as np
import pytest
from conftest import codes, doubts
from PIL import Image
from pytest import approx

import roundscan
from rendering.charts import ANGLES, lobed, spike
from rendering.plots import Plot, picture_of, random_plot, render_plots
from roundscan.files.scan import Scan
from roundscan.models.frames.chart_frame import ChartFrame
from roundscan.pipeline.scale import plot_labels
from roundscan.pipeline.text.panels import Panel
from roundscan.pipeline.text.reader import Text
from roundscan.report.figures.overlay import overlay_of

TRACE = lobed(38, {3: (6, 20)})
PLAIN = Plot(TRACE, rings=4, bar="none")
RED, GREEN = "#e01010", "#108030"
DPI = 150
PX_PER_MM = 4.6 * DPI / 170


def picture(**changes):
    return Image.open(io.BytesIO(render_plots([replace(PLAIN, **changes)], DPI))).convert("RGB")


def measure(image, **options):
    return roundscan.measure_chart(image, **{"um_per_division": 15, "no_labels": True} | options)


def roundness(record):
    return record.status, [result.roundness_um and result.roundness_um.lsc for result in record.results]


def circle(radius_mm):
    return np.full(len(ANGLES), float(radius_mm))


def arc(radii_mm, first_deg, last_deg):
    return np.where((np.degrees(ANGLES) > first_deg) & (np.degrees(ANGLES) < last_deg), radii_mm, np.nan)


@pytest.mark.parametrize("limits_mm", [(22.5, 52.5), (25, 50), (33, 48)])
def test_limit_circles_are_no_rings(limits_mm):
    record = measure(picture(others=[(circle(radius), RED) for radius in limits_mm]))
    assert roundness(record) == ("ok", [approx(12, abs=0.2)])
    assert len(overlay_of(record.results[0]).guides) == 4 + 2  # and the centre's cross


def test_a_tolerance_band_alone_gives_no_division():
    record = measure(picture(rings=0, box=True, others=[(circle(radius), RED) for radius in (28, 38, 48)]))
    assert (roundness(record), doubts(record)) == (("review", [None]), {"no-magnification"})


def test_the_dots_of_spokes_are_no_rings():
    assert roundness(measure(picture(spokes=36, spoke_style=":"))) == ("ok", [approx(12, abs=0.2)])


def test_ticks_between_the_rings_are_a_rival_division():
    record = measure(picture(rings=2, spokes=12, ticks=True), um_per_division=30)
    assert (roundness(record), doubts(record)) == (("review", [approx(12, abs=0.2)]), {"divisions-unclear"})


@pytest.mark.parametrize("ink", ["#1565d8", "#000000"])
def test_a_good_part_that_runs_along_a_ring_is_read(ink):
    record = measure(picture(trace=lobed(45, {5: (0.5, 0)}), ink=ink))
    assert roundness(record) == ("ok", [approx(1, abs=0.15)])


@pytest.mark.parametrize(("height_mm", "points"), [(12, 720), (-12, 180), (6, 360), (-20, 360)])
def test_a_peak_of_one_point_keeps_its_height(height_mm, points):
    trace = lobed(40, {2: (0.01, 0)}) + spike(70, height_mm, 0.05)
    (result,) = measure(picture(trace=trace, points=points)).results
    assert (result.status, result.roundness_um.mzc) == ("ok", approx(abs(height_mm), abs=0.5))


@pytest.mark.parametrize(("marker", "points"), [("o", 36), ("s", 72), ("x", 24)])
def test_markers_are_no_form(marker, points):
    record = measure(picture(trace=lobed(38, {3: (2, 0)}), marker=marker, points=points))
    assert roundness(record) == ("ok", [approx(4, abs=1.5 / PX_PER_MM)])  # each is set on a whole pixel
    assert codes(record) == {"trace-from-markers"}


def test_markers_are_found_in_a_jpeg_with_a_thin_line():
    content = io.BytesIO()
    picture(trace=lobed(38, {3: (2, 0)}), marker="o", points=36, pen_pt=0.5, ink=RED).save(content, "JPEG", quality=70)
    assert roundness(measure(io.BytesIO(content.getvalue()))) == ("ok", [approx(4, abs=0.3)])


def test_a_polygon_of_few_points_is_doubted_for_its_sag():
    record = measure(picture(trace=lobed(38, {3: (1, 0)}), marker="o", points=12))
    assert (record.status, doubts(record)) == ("review", {"trace-is-polygon"})


def test_traces_in_three_inks_that_cross_are_each_read():
    others = [(lobed(39, {2: (4, 0)}), RED), (lobed(40, {5: (2, 0)}), GREEN)]
    image = picture(others=others)
    assert roundness(measure(image)) == ("ok", approx([12, 8, 4], abs=0.25))
    assert roundness(measure(image, ink="red")) == ("ok", [approx(8, abs=0.25)])


def test_a_line_that_no_trace_explains_is_a_doubt_and_is_drawn():
    image = picture(others=[(arc(lobed(52, {4: (2, 0)}), 100, 200), RED)])
    record = measure(image)
    (doubt,) = (message for message in record.all_messages if message.status == "review")
    assert (doubt.code, doubt.angles_deg) == ("ink-unexplained", (approx((100, 200), abs=2),))
    outline = np.concatenate(overlay_of(record.results[0]).unexplained)
    assert np.abs(outline - complex(*image.size) / 2) / PX_PER_MM == approx(np.full(len(outline), 52), abs=3)
    assert roundness(measure(image, ink="blue")) == ("ok", [approx(12, abs=0.2)])


def test_a_pointer_that_is_lost_among_the_spokes_is_no_valley():
    plot = random_plot("printed", 1014)
    (result,) = measure(picture_of("printed", 1014, plot), um_per_division=plot.um_per_division).results
    assert result.roundness_um.lsc == approx(plot.um_per_mm * np.ptp(plot.trace), rel=0.03)


def test_a_box_round_the_plot_is_no_unexplained_line():
    assert roundness(measure(picture(box=True))) == ("ok", [approx(12, abs=0.2)])


def test_an_ink_that_the_plot_lacks_is_a_doubt():
    assert doubts(measure(picture(), ink="green")) == {"ink-disagrees"}
    assert doubts(measure(picture(), ink="blue")) == set()


def test_a_point_beside_every_chart_is_a_doubt():
    assert doubts(measure(picture(), through_px=[(3, 3)])) == {"point-off-trace"}


def test_a_line_with_no_frame_is_offered_for_review():
    record = measure(picture(rings=0, spokes=0), um_per_division=None, pixel_size_um=1 / PX_PER_MM)
    assert (roundness(record), doubts(record)) == (("review", [approx(12, abs=0.3)]), {"frame-slight"})


def test_a_frame_with_no_trace_says_which_click_would_help():
    (message,) = measure(picture(trace=None)).messages
    assert (message.code, "--through" in message.text) == ("no-trace", True)


@pytest.mark.slow
@pytest.mark.parametrize("unit", ["", " µm"])
def test_ring_labels_check_the_scale(unit):
    image = picture(ring_unit=unit)
    assert roundness(measure(image, no_labels=False)) == ("ok", [approx(12, abs=0.2)])
    assert doubts(measure(image, um_per_division=30, no_labels=False)) == {"scale-disagrees"}
    assert doubts(measure(image, um_per_division=30)) == set()


def test_ring_labels_supply_a_missing_scale_and_say_so():
    record = measure(picture(ring_unit=" µm"), um_per_division=None, no_labels=False)
    assert (roundness(record), doubts(record)) == (("review", [approx(12, abs=0.2)]), {"scale-from-label"})
    assert roundscan.evaluate_profile(record, um_per_division=15).status == "ok"


def test_a_printed_figure_belongs_to_the_nearest_plot_wherever_it_stands(monkeypatch):
    own = ChartFrame(centre_px=(300.3, 310.7), px_per_mm=(4, 0, 4), inner_mm=0, outer_mm=60)
    other = own.model_copy(update={"centre_px": (900.3, 310.7)})
    page = Scan(np.zeros((700, 1200), np.uint8), 1, (1200, 700))
    for x_px, y_px in np.random.default_rng(0).uniform(0, 700, (200, 2)):
        text = Text("RONt = 12 um", Panel(x_px - 30, y_px - 5, x_px + 30, y_px + 5), 1)
        monkeypatch.setattr(plot_labels, "read_texts", lambda *_, text=text: [text])
        assert plot_labels.read_plot_labels(page, own, [own, other]).roundness_um == (12 if x_px < 600.3 else None)


def test_a_printed_roundness_checks_the_scale():
    record = measure(picture(title="RONt = 12.0 µm"), no_labels=False)
    assert (record.status, record.results[0].observed.sheet.printed_roundness_um) == ("ok", 12)
    assert doubts(roundscan.evaluate_profile(record, um_per_division=30)) == {"scale-disagrees"}


def test_a_bars_label_checks_the_scale():
    record = measure(picture(bar="ticked"), um_per_division=None, scale_bar_um=40, no_labels=False)
    assert doubts(record) == {"scale-disagrees"}
