"""What a paper chart must show before its result is `ok`, and what must not change that result."""

from dataclasses import replace

import numpy as np
import pytest
from conftest import codes, doubts
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from pytest import approx

import roundscan
from rendering.archive import random_chart
from rendering.charts import BLACK, Chart, lobed, notched, render_chart, spike

TRACE = lobed(42, {1: (2, 30), 3: (3, 0), 8: (0.6, 50)})
PLAIN = Chart([TRACE], dpi=200, rings=19)
GOOD = lobed(42, {2: (0.5, 0), 5: (0.1, 0)})


def measure_image(image, tmp_path_factory, dpi, suffix=".png"):
    path = tmp_path_factory.mktemp("chart") / f"chart{suffix}"
    image.save(path, dpi=(dpi, dpi), compress_level=1, quality=75)
    return roundscan.measure_chart(path, magnification=1000, division_mm=2, no_labels=True)


@pytest.fixture(scope="module")
def plain_image():
    return render_chart(replace(PLAIN, dpi=300))


@pytest.fixture(scope="module")
def plain(plain_image, tmp_path_factory):
    return measure_image(plain_image, tmp_path_factory, 300).results[0]


def assert_same(record, plain):
    (result,) = record.results
    allowed_um = np.hypot(*(each.image_uncertainty.roundness_um.mzc for each in (result, plain)))
    assert (record.status, result.roundness_um.mzc) == ("ok", approx(plain.roundness_um.mzc, abs=allowed_um))


@pytest.mark.slow
@settings(max_examples=10)
@given(turn_deg=st.floats(0, 360), dpi=st.integers(150, 500), mirrored=st.booleans(), jpeg=st.booleans())
def test_turning_rescanning_or_a_jpeg_changes_nothing(
    plain_image, plain, tmp_path_factory, turn_deg, dpi, mirrored, jpeg
):
    image = plain_image.rotate(turn_deg, Image.Resampling.BICUBIC, fillcolor=PLAIN.table)
    image = image.resize([round(side * dpi / 300) for side in image.size], Image.Resampling.LANCZOS)
    image = image.transpose(Image.Transpose.FLIP_LEFT_RIGHT) if mirrored else image
    assert_same(measure_image(image, tmp_path_factory, dpi, ".jpg" if jpeg else ".png"), plain)


@pytest.mark.slow
@settings(max_examples=12)
@given(
    angle_deg=st.integers(0, 359),
    beside_mm=st.sampled_from([-9, -3, -1, 1, 3, 9]),
    length_mm=st.floats(1, 12),
    heading_deg=st.integers(0, 359),
    bend=st.floats(-3, 3),
)
def test_a_mark_in_the_pens_ink_changes_nothing_or_is_a_doubt(
    plain, tmp_path_factory, angle_deg, beside_mm, length_mm, heading_deg, bend
):
    start = (TRACE[20 * angle_deg] + beside_mm) * np.exp(1j * np.radians(angle_deg))
    steps = np.exp(1j * (np.radians(heading_deg) + bend * np.linspace(0, 1, 40))) * length_mm / 40
    record = measure_image(render_chart(replace(PLAIN, strokes=[start + steps.cumsum()])), tmp_path_factory, 200)
    if record.status == "ok":
        assert_same(record, plain)
    else:
        assert any(message.angles_deg for message in record.all_messages if message.status == "review")


@pytest.mark.parametrize("changes", [{}, {"inks": [BLACK], "copy": "photocopy"}], ids=["ink", "photocopy"])
def test_a_good_part_on_a_printed_ring_is_read(measure, changes):
    record = measure(replace(PLAIN, traces=[lobed(42, {3: (0.12, 0)})], dpi=300, **changes))
    assert (record.status, record.results[0].roundness_um.mzc) == ("ok", approx(0.24, abs=0.06))


@pytest.mark.slow
@pytest.mark.parametrize(("rings", "division_mm"), [(5, 10), (9, 5), (11, 4)])
def test_paper_with_wide_divisions_is_paper(measure, rings, division_mm):
    (result,) = measure(replace(PLAIN, rings=rings, division_mm=division_mm, stains=2, folds=1, dpi=300)).results
    assert (result.status, result.observed.frame.medium, result.observed.frame.rings) == ("ok", "paper", rings)
    assert np.ptp(result.profile.chart_radius_mm) == approx(np.ptp(TRACE), abs=0.1)


def test_handwriting_that_touches_the_trace_is_no_form(measure):
    record = measure(replace(PLAIN, traces=[GOOD], written_deg=[40, 200], dpi=300))
    assert (record.status, record.results[0].roundness_um.lsc) == ("ok", approx(np.ptp(GOOD), abs=0.08))


def test_a_letter_is_not_followed_where_the_trace_beside_it_has_faded(measure):
    chart = random_chart("poor", 104)
    (result,) = measure(chart, suffix=".jpg").results
    assert np.ptp(result.profile.chart_radius_mm) == approx(np.ptp(chart.traces[0]), abs=0.2)


@pytest.mark.parametrize("slant_deg", [-10, -2, 5])
def test_a_slanting_stroke_across_the_trace_is_no_spike_though_it_ends_in_a_point(measure, slant_deg):
    foot, way = GOOD[0], np.exp(1j * np.radians(slant_deg))
    sides = [foot + way * np.array([-2.5, 0.16j * side, 9]) for side in (-1, 1)]
    record = measure(replace(PLAIN, traces=[GOOD], strokes=sides, dpi=300))
    assert record.results[0].roundness_um.lsc == approx(np.ptp(GOOD), abs=0.1)


def test_a_tail_is_a_doubt_only_where_it_changes_the_verdict(measure):
    record = measure(replace(PLAIN, traces=[GOOD], tail_deg=200, dpi=300), roundness_tolerance_um=30)
    assert (record.verdict, codes(record)) == ("conforming", {"tail-ignored"})
    assert doubts(roundscan.evaluate_profile(record, roundness_tolerance_um=1.5)) == {"tail-decides"}


def test_a_bridge_is_a_doubt_only_where_the_result_hangs_on_it(measure):
    peaked = lobed(42, {2: (0.2, 0)}) + spike(90, 2, 10)
    assert doubts(measure(replace(PLAIN, traces=[peaked], gaps_deg=[(87, 6)]))) == {"bridge-decides"}
    assert doubts(measure(replace(PLAIN, traces=[peaked], gaps_deg=[(222, 6)]))) == set()


def test_a_peak_at_the_pens_stop_is_no_keyway_in_a_shaft_but_is_one_in_a_bore(measure):
    record = measure(replace(PLAIN, traces=[notched(GOOD, 83, 104, PLAIN.outer_mm)], dpi=300))
    assert ("peak-clipped" in doubts(record), record.results[0].roundness_um.mzc > 17) == (True, True)
    bore = roundscan.evaluate_profile(record, bore=True)
    assert (bore.status, np.ptp(bore.results[0].profile.chart_radius_mm)) == ("ok", approx(np.ptp(GOOD), abs=0.1))


def test_a_peak_whose_flanks_the_pen_skipped_is_a_doubt(measure):
    peaked = lobed(42, {2: (0.2, 0)}) + spike(90, 7, 3)
    record = measure(replace(PLAIN, traces=[peaked], gaps_deg=[(86.5, 2.7), (90.8, 2.7)], dpi=300))
    assert "ink-unexplained" in doubts(record)


def test_a_line_that_is_ruled_past_a_gap_is_no_lost_peak(measure):
    ruled = np.linspace(28 + 1.5j, 62 - 2.5j, 50) * np.exp(1j * np.radians(45))
    record = measure(replace(PLAIN, gaps_deg=[(46, 2)], strokes=[ruled], dpi=300))
    assert (record.status, np.ptp(record.results[0].profile.chart_radius_mm)) == ("ok", approx(np.ptp(TRACE), abs=0.1))


def test_a_point_on_bare_paper_is_a_doubt_and_one_beside_the_trace_snaps_to_it(measure):
    (clean,) = measure(PLAIN).results

    def through(beside_mm):
        x, y = clean.observed.frame.to_pixels(np.radians([45]), TRACE[[900]] + beside_mm)
        return measure(PLAIN, through_px=[(x[0], y[0])])

    assert "point-off-trace" in doubts(through(5))
    assert_same(through(0.5), clean)


def test_an_ink_that_the_chart_lacks_is_never_ok(measure):
    assert doubts(measure(PLAIN, ink="red")) in ({"ink-disagrees"}, {"no-trace"})


def test_a_stated_division_that_the_resolution_contradicts_is_a_doubt(measure):
    assert doubts(measure(PLAIN, division_mm=2.54)) == {"dpi-disagrees"}
    assert doubts(measure(PLAIN, division_mm=2.04)) == set()
