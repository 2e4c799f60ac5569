from dataclasses import replace

import numpy as np
import pytest
from conftest import SAMPLES, codes, doubts
from PIL import Image, ImageDraw
from pytest import approx

import roundscan
from rendering.archive import KINDS, random_chart
from rendering.charts import ANGLES, BLACK, BLUE, Chart, lobed, render_chart, spike
from rendering.samples import CHARTS
from roundscan.models.numeric import within_any

TRACE = lobed(42, {1: (2, 30), 3: (3, 0), 8: (0.6, 50)})
PLAIN = Chart([TRACE], dpi=200, rings=19)


def errors_mm(result, trace):
    """The distances from the true trace, but for a constant."""
    off = result.profile.chart_radius_mm - np.interp(np.radians(result.profile.angle_deg), ANGLES, trace)
    return np.abs(off - np.median(off))


def miss_mm(result, trace):
    return errors_mm(result, trace).max()


def pixel_of(result, angle_deg, radius_mm):
    x, y = result.observed.frame.to_pixels(np.radians([angle_deg]), np.array([radius_mm]))
    return x[0], y[0]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"grid": "dashed"},
        {"grid": "ticks", "spokes": 12},
        {"swing_rad": 0.4},
        {"ring_labels": True},
        {"division_mm": 2.54, "rings": 15, "spokes": 72},
        {"inner_mm": 5, "division_mm": 5, "rings": 12, "grid_colour": (220, 220, 220)},
        {"copy": "photocopy", "inks": [BLACK]},
        {"copy": "fax", "inks": [BLACK], "dpi": 300},
        {"copy": "negative", "inks": [BLACK]},
        {"stains": 4, "folds": 2, "fade": 0.6, "shrink": 0.015, "cockle_mm": 0.04, "paper": (230, 212, 165)},
        {"notes": 3, "stamps": 1, "gaps_deg": [(100, 3)], "seed": 3},
        {"tail_deg": 200, "overlap_deg": 8},
        {"pencil": True},
        {"table": (20, 20, 20)},
    ],
    ids=str,
)
def test_each_paper_and_fault_gives_the_trace(measure, changes):
    record = measure(replace(PLAIN, **changes))
    assert record.status == "ok"
    assert [miss_mm(result, TRACE) < 0.16 for result in record.results] == [True]


def test_a_tilted_photograph_is_corrected_from_its_grid(measure):
    chart = replace(PLAIN, tilt_deg=30, shadow=0.5, noise=4, table=(90, 60, 40))
    record = measure(replace(chart, dpi=72), render_chart(chart))
    assert (record.status, miss_mm(record.results[0], TRACE) < 0.08) == ("ok", True)


def test_with_no_grid_the_hole_and_the_resolution_serve_and_that_is_said(measure):
    chart = replace(PLAIN, grid="none", table=(20, 20, 20))
    record = measure(chart)
    assert (codes(record), miss_mm(record.results[0], TRACE) < 0.08) == ({"no-grid"}, True)
    unsized = measure(replace(chart, dpi=72), render_chart(chart))
    assert (unsized.status, unsized.results[0].roundness_um) == ("review", None)
    in_divisions = measure(chart, magnification=None, division_mm=None, um_per_division=2)
    assert (in_divisions.status, in_divisions.results[0].roundness_um) == ("review", None)


def test_a_nearly_round_trace_is_not_taken_for_a_ring(measure):
    trace = lobed(41.8, {2: (0.15, 0), 7: (0.1, 0)})
    assert miss_mm(measure(replace(PLAIN, traces=[trace])).results[0], trace) < 0.06


@pytest.mark.slow
@pytest.mark.parametrize(("height_mm", "width_deg"), [(5, 0.6), (-5, 1.0), (2.5, 1.5), (-6, 2.5)])
def test_a_spike_keeps_its_height(measure, height_mm, width_deg):
    trace = lobed(42, {1: (2, 0)}) + spike(123, height_mm, width_deg)
    record = measure(replace(PLAIN, traces=[trace], dpi=300))
    assert (record.status, record.results[0].roundness_um.mzc) == ("ok", approx(abs(height_mm), abs=0.2))


def test_a_single_radial_stroke_is_asked_about_and_a_hint_settles_it(measure):
    chart = replace(PLAIN, traces=[lobed(42, {1: (2, 0)}) + spike(93, 5, 0.04)], dpi=300)
    record = measure(chart)
    assert (record.status, "spike-or-tail" in codes(record)) == ("review", True)
    marked = measure(chart, through_px=[pixel_of(record.results[0], 93, 46.7)])
    assert marked.results[0].roundness_um.mzc == approx(5, abs=0.35)


def test_traces_come_from_the_centre_outward_each_with_its_own_reading(measure):
    traces = [lobed(50, {2: (1, 0)}), lobed(32, {3: (1.5, 0)})]
    chart = replace(PLAIN, traces=traces)
    record = measure(chart, reading_mm=[10, 30], reading_trace=[2, 1])
    assert [(r.dominant_lobes, round(r.diameter_mm.lsc)) for r in record.results] == [(3, 30), (2, 10)]
    unassigned = roundscan.evaluate_profile(record, reading_mm=10, roundness_tolerance_um=9)
    assert (unassigned.status, unassigned.verdict, unassigned.results[0].diameter_mm) == ("review", None, None)


def test_crossing_traces_are_told_apart_by_ink_or_else_doubted(measure):
    traces = [TRACE, lobed(42.5, {2: (2.5, 40)})]
    chart = replace(PLAIN, traces=traces, inks=[BLACK, BLUE])
    assert [miss_mm(r, t) < 0.12 for r, t in zip(measure(chart).results, traces, strict=True)] == [True, True]
    assert [miss_mm(result, traces[1]) < 0.2 for result in measure(chart, ink="blue").results] == [True]
    assert "traces-meet" in codes(measure(replace(chart, inks=[BLACK])))


def test_discs_on_a_page_of_text_come_in_reading_order(measure):
    page = Image.new("RGB", (2500, 3100), (238, 238, 238))
    for lobes, place in ((3, (20, 700)), (4, (1300, 600)), (5, (600, 1900))):
        page.paste(render_chart(replace(PLAIN, traces=[lobed(42, {lobes: (2, 0)})])), place)
    for row in range(12):
        ImageDraw.Draw(page).text((60, 40 + 45 * row), "Inspection of spools, batch 17. " * 5, "black", font_size=32)
    assert [result.dominant_lobes for result in measure(PLAIN, page).results] == [3, 4, 5]
    assert [result.dominant_lobes for result in measure(PLAIN, page, region_px=(1250, 550, 2500, 1800)).results] == [4]
    assert [result.dominant_lobes for result in measure(PLAIN, page, centre_px="1170,2480").results] == [5]


def test_a_long_gap_needs_review_until_points_are_given(measure):
    chart = replace(PLAIN, gaps_deg=[(105, 28)])
    record = measure(chart)
    (doubt,) = (message for message in record.all_messages if message.status == "review")
    assert (doubt.code, doubt.angles_deg[0]) == ("trace-uncertain", approx((105, 133), abs=1.5))
    points = [pixel_of(record.results[0], degrees, TRACE[20 * degrees]) for degrees in (111, 119, 127)]
    guided = measure(chart, through_px=points)
    assert (guided.status, miss_mm(guided.results[0], TRACE) < 0.15) == ("ok", True)


def test_an_ignored_box_is_bridged(measure):
    x, y = pixel_of(measure(PLAIN).results[0], 0, TRACE[0])
    result = measure(PLAIN, ignore_px=[(x - 60, y - 15, x + 60, y + 15)]).results[0]
    assert result.profile.bridged_deg == (approx((357.6, 2.4), abs=0.8),)
    assert miss_mm(result, TRACE) < 0.08


@pytest.mark.parametrize(
    ("changes", "options", "code"),
    [
        ({"traces": []}, {}, "no-trace"),
        ({"traces": [], "copy": "fax"}, {}, "no-trace"),
        ({"gaps_deg": [(0, 170)]}, {}, "no-trace"),
        ({"division_mm": 3, "rings": 13}, {"division_mm": None}, "dpi-disagrees"),
        ({"dpi": 48, "blur_px": 0.3}, {}, "few-pixels"),
        ({"traces": [lobed(55, {3: (7.5, 0)})]}, {}, "trace-off-grid"),
        ({"traces": [lobed(41, {1: (0.9, 0)})]}, {}, "trace-is-circle"),
        ({"traces": [lobed(42, {2: (1, 0)}) + 2 * ANGLES / np.pi], "gaps_deg": [(359, 1.5)]}, {}, "trace-steps"),
        ({}, {"reading_mm": 0.01}, "reading-impossible"),
    ],
    ids=str,
)
def test_what_cannot_be_trusted_is_not_ok(measure, changes, options, code):
    record = measure(replace(PLAIN, **changes), **options)
    assert record.status != "ok"
    assert code in codes(record)


def test_a_chart_cut_by_the_frame_is_not_ok(measure):
    record = measure(PLAIN, render_chart(PLAIN).crop((0, 0, 1100, 880)))
    assert (record.status, "trace-off-image" in codes(record)) == ("review", True)


def test_a_poorer_scan_gets_a_wider_interval(measure):
    charts = PLAIN, replace(PLAIN, dpi=130, noise=7, fade=0.6)
    good, poor = (measure(chart).results[0].image_uncertainty.roundness_um.mzc for chart in charts)
    assert poor > 1.5 * good


@pytest.mark.parametrize(("turn_deg", "zoom"), [(37, 1), (180, 0.8), (0, 2.6)])
def test_turning_or_rescaling_changes_nothing(measure, pin_record, turn_deg, zoom):
    image = Image.open(SAMPLES / "five-lobed-pin.jpg").rotate(turn_deg, Image.Resampling.BICUBIC, fillcolor="white")
    image = image.resize([round(zoom * side) for side in image.size], Image.Resampling.LANCZOS)
    result = measure(replace(PLAIN, dpi=200 * zoom), image, ".jpg", magnification=4000, reading_mm=21.9885).results[0]
    assert dict(result.diameter_mm) == approx(dict(pin_record.results[0].diameter_mm), abs=0.05 / 4000)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_random_archive_charts_are_right_or_flagged(measure, kind):
    chart = random_chart(kind, 13 if kind == "poor" else 7)  # That poor chart has a gap of 24°, well past the limit.
    record = measure(replace(chart, dpi=72) if kind == "photo" else chart, render_chart(chart))
    assert (doubts(record), len(record.results)) == (
        {"trace-uncertain"} if kind == "poor" else set(),
        len(chart.traces),
    )
    true_spans = np.array([np.ptp(trace[trace > chart.inner_mm]) for trace in chart.traces])
    for result in record.results:
        error_mm = np.abs(true_spans - np.ptp(result.profile.chart_radius_mm)).min()
        assert error_mm < (0.3 if kind in ("rough", "figure") else 0.1)


def test_the_pin_sample_gives_its_true_values(pin_record):
    result = pin_record.results[0]
    assert (result.status, miss_mm(result, CHARTS["five-lobed-pin.jpg"].traces[0]) < 0.1) == ("ok", True)
    assert (result.diameter_mm.mcc, result.hand_method.case) == (approx(21.9905, abs=5e-5), 3)


def test_the_label_gives_the_magnification_for_review(measure):
    record = measure(replace(PLAIN, label="x5000", turn_deg=117, dpi=300), magnification=None, no_labels=False)
    assert (record.status, record.results[0].magnification) == ("review", 5000)
    assert codes(record) == {"magnification-from-label"}


def test_with_no_magnification_the_trace_is_kept_for_later(measure):
    record = measure(PLAIN, magnification=None)
    assert (record.status, record.results[0].roundness_um) == ("review", None)
    assert roundscan.evaluate_profile(record, magnification=1000).results == measure(PLAIN).results


def test_a_pencilled_circle_that_hugs_a_faded_trace_is_never_followed_silently(measure):
    chart = replace(random_chart("poor", 2), notes=0)
    record = measure(chart, suffix=".jpg")
    (result,) = record.results
    (doubt,) = (message for message in record.all_messages if message.status == "review")
    worst_deg = result.profile.angle_deg[errors_mm(result, chart.traces[0]).argmax()]
    assert (doubt.code, within_any(np.array(worst_deg), doubt.angles_deg)) == ("trace-uncertain", True)
    assert np.ptp(result.profile.chart_radius_mm) == approx(np.ptp(chart.traces[0]), abs=0.1)


def test_the_roundness_about_a_circle_that_can_slide_is_less_certain():
    stated = roundscan.measure_chart(SAMPLES / "oval-spool.jpg", magnification=2000).results[0].image_uncertainty
    assert stated.roundness_um.mic > 3 * stated.roundness_um.mzc  # it rests on the two ends of the short axis


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "seed"), [("aged", 1039), ("photo", 1035), ("photo", 1038)])
def test_folds_and_a_noisy_table_are_no_second_trace(measure, kind, seed):
    chart = random_chart(kind, seed)
    record = measure(replace(chart, dpi=72), render_chart(chart), ".jpg")
    assert [miss_mm(result, chart.traces[0]) < 0.3 for result in record.results] == [True]
