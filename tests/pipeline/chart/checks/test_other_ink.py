"""Where the limits lie on other lines, and on ink that is left over."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from conftest import said
from evidence import DEGREES, PAPER, PLOT, VIVID, at, band, between, circle, line, lobed, piece, reading, trace

from roundscan.pipeline.chart.anomalies.spikes import SortedOffshoots
from roundscan.pipeline.chart.checks.other_ink import judge_rivals, judge_unexplained_ink
from roundscan.pipeline.chart.checks.trace import judge_roundness

RIVAL, UNEXPLAINED, CIRCLE = ({code: "review"} for code in ("rival-line", "ink-unexplained", "trace-is-circle"))


def about_rival(apart_mm, length_deg, *, in_red=False, background=1.0, colour=None, changes=None, **pen):
    own, rival = line(circle(40)), line(circle(40) + apart_mm, inked=between(10, 10 + length_deg), **pen)
    frame = PLOT if colour else PAPER  # only a plot is separated by ink
    on = band(own, rival, frame=frame, in_red=[rival] if in_red else [], background=background, colour=colour)
    judged = trace(own, on, **changes or {})
    return said(judge_rivals(judged, reading(judged, leftover=rival)))


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("apart_mm", "expected"), [(0.3, {}), (0.35, RIVAL), (1.15, RIVAL), (1.25, {})])
def test_a_pencil_line_is_a_rival_only_close_beside_the_trace(side, apart_mm, expected):
    assert about_rival(side * apart_mm, 90, darkness=0.3) == expected


def test_a_line_beside_the_trace_must_be_long_dark_and_on_bare_paper():
    assert about_rival(0.8, 26, darkness=0.25, background=0.85) == RIVAL
    assert about_rival(0.8, 24, darkness=0.25) == {}
    assert about_rival(0.8, 26, darkness=0.23) == {}
    assert about_rival(0.8, 26, darkness=0.25, background=0.75) == {}


def test_a_plots_own_fill_and_its_own_spread_are_no_rivals():
    assert about_rival(0.8, 90, darkness=0.35, colour=VIVID) == {}
    assert about_rival(0.8, 90, changes={"spread": circle(6)}) == {}
    assert about_rival(0.8, 90, changes={"ragged": True}) == {}
    assert about_rival(0.8, 90, changes={"markers": object()}) == {}


@pytest.mark.parametrize(("in_red", "note_deg", "rival_deg"), [(False, 25, 28), (True, 60, 63)])
def test_a_note_may_be_longer_in_another_ink_than_in_the_traces(in_red, note_deg, rival_deg):
    assert about_rival(5, note_deg, in_red=in_red) == {}
    assert about_rival(5, rival_deg, in_red=in_red) == RIVAL


def test_a_distant_line_is_no_rival_if_it_is_thin_pale_or_straight():
    assert about_rival(5, 70, pen_mm=0.3, darkness=0.42) == RIVAL
    assert about_rival(5, 70, pen_mm=0.26) == {}
    assert about_rival(5, 70, darkness=0.38) == {}
    straight_mm = 45 / np.cos(np.radians(DEGREES.clip(0, 90) - 45))
    assert about_rival(straight_mm - 40, 70) == {}


@pytest.mark.parametrize(
    ("nearest_mm", "in_red", "expected"),
    [(0.45, False, {"traces-meet": "review"}), (0.55, False, {}), (0.45, True, {})],
)
def test_traces_may_be_swapped_only_where_they_touch_in_one_ink(nearest_mm, in_red, expected):
    one, other = line(lobed()), line(circle(42 + nearest_mm), pen_mm=0.6)
    on = band(one, other, in_red=[other] if in_red else [])
    traces = trace(one, on), trace(other, on)
    assert said(judge_rivals(traces[0], reading(*traces))) == expected


def about_pieces(*strokes, gap_deg=(88, 92), frame=PAPER, colour=None):
    own = line(circle(40), inked=~between(*gap_deg))
    judged = trace(own, band(own, frame=frame, colour=colour))
    remainder = [piece(judged.band, *stroke) for stroke in strokes]
    return said(judge_unexplained_ink(judged, reading(judged, remainder=remainder)))


def arc(first_deg, last_deg, radius_mm):
    return at(np.linspace(first_deg, last_deg, 30), radius_mm)


@pytest.mark.parametrize(
    ("stroke", "expected"),
    [
        (arc(89, 91, 51.5), UNEXPLAINED),
        (arc(89, 91, 28.5), UNEXPLAINED),
        (arc(89, 91, 52.5), {}),
        (arc(88, 99, 45), UNEXPLAINED),
        (arc(88, 101, 45), {}),
        (arc(91, 120, 41.1), UNEXPLAINED),
        (arc(91, 120, 41.3), {}),
        (arc(93, 120, 41.1), {}),
    ],
)
def test_ink_could_be_a_lost_peak_if_it_stands_over_a_gap_or_touches_one(stroke, expected):
    assert about_pieces(stroke) == expected


def test_no_peak_is_lost_in_a_gap_of_under_two_pens():
    assert about_pieces(arc(90, 91, 45), gap_deg=(90, 91.0)) == {}
    assert about_pieces(arc(90, 91, 45), gap_deg=(90, 91.3)) == UNEXPLAINED


def test_ink_of_another_colour_is_no_lost_peak():
    judged = trace(line(circle(40), inked=~between(88, 92)))
    other = piece(replace(judged.band, colour=VIVID), *arc(89, 91, 45))
    assert said(judge_unexplained_ink(judged, reading(judged, remainder=[other]))) == {}


def test_a_stroke_that_goes_straight_on_beyond_the_trace_is_a_crease():
    def ruled(first_mm, last_mm, aside_mm=0.0):
        return 40j + (np.linspace(first_mm, last_mm, 20) + 1j * aside_mm) * at(60, 1)

    over_gap = ruled(1, 4)
    assert about_pieces(over_gap, ruled(-3, -10)) == {}
    assert about_pieces(over_gap, ruled(-3, -6.5), ruled(-8, -11.5)) == {}
    assert about_pieces(over_gap, ruled(-3, -8)) == UNEXPLAINED
    assert about_pieces(over_gap, ruled(6, 16)) == UNEXPLAINED
    assert about_pieces(over_gap, ruled(-3, -10, aside_mm=6)) == UNEXPLAINED
    assert about_pieces(arc(86, 94, 42), ruled(-3, -10)) == UNEXPLAINED


@pytest.mark.parametrize(
    ("colour", "label_deg", "line_deg"),
    [(VIVID, 11, 13), (None, 39, 41), (VIVID._replace(darkness_per_chroma=3.2), 39, 41)],
    ids=["vivid", "grey", "dull"],
)
def test_on_a_plot_a_piece_that_is_longer_than_a_label_may_be_another_trace(colour, label_deg, line_deg):
    assert about_pieces(arc(200, 200 + label_deg, 50), frame=PLOT, colour=colour) == {}
    assert about_pieces(arc(200, 200 + line_deg, 50), frame=PLOT, colour=colour) == UNEXPLAINED
    assert about_pieces(arc(200, 200 + line_deg, 50), frame=PAPER, colour=colour) == {}


def test_coloured_dashes_add_up_to_a_trace_but_hatching_and_a_boxs_side_do_not():
    dashes = [arc(start_deg, start_deg + 5, 50) for start_deg in range(100, 340, 10)]
    hatching = [[at(start_deg, 20), at(start_deg + 5, 38)] for start_deg in range(100, 340, 10)]
    assert about_pieces(*dashes[:15], frame=PLOT, colour=VIVID) == UNEXPLAINED
    assert about_pieces(*dashes[:13], frame=PLOT, colour=VIVID) == {}
    assert about_pieces(*dashes, frame=PLOT) == {}
    assert about_pieces(*hatching, frame=PLOT, colour=VIVID) == {}
    assert about_pieces(np.linspace(-25 - 48j, 25 - 48j, 60), frame=PLOT) == {}


def about_roundness(scatter_mm, *others, in_red=False, **pen):
    own = line(lobed(height_mm=scatter_mm * np.sqrt(2)), **pen)
    on = band(own, *others, in_red=[own] if in_red else [])
    traces = [trace(each, on) for each in (own, *others)]
    return said(judge_roundness(traces[0], reading(*traces)))


def test_a_line_in_ink_is_doubted_only_if_it_has_no_form_at_all():
    assert about_roundness(0.011) == CIRCLE
    assert about_roundness(0.013) == {}


def test_a_pale_grey_line_is_doubted_if_a_compass_could_have_drawn_it():
    assert about_roundness(0.045, darkness=0.55) == CIRCLE
    assert about_roundness(0.051, darkness=0.55) == {}
    assert about_roundness(0.045, darkness=0.65) == {}
    assert about_roundness(0.045, darkness=0.55, in_red=True) == {}


def test_on_a_plot_a_circle_is_doubted_unless_it_has_a_spike():
    def about(radii_mm, spikes=()):
        own = line(radii_mm)
        judged = trace(own, band(own, frame=PLOT), strokes=SortedOffshoots(spikes=list(spikes)))
        return said(judge_roundness(judged, reading(judged)))

    assert about(lobed(height_mm=0.022)) == CIRCLE
    assert about(lobed(height_mm=0.03)) == {}
    assert about(circle(40), [SimpleNamespace(height=0.7)]) == CIRCLE
    assert about(circle(40), [SimpleNamespace(height=0.8)]) == {}


def test_beside_a_trace_in_another_pen_even_a_careless_circle_is_doubted():
    assert about_roundness(0.14, line(lobed(30), pen_mm=0.7)) == CIRCLE
    assert about_roundness(0.15, line(lobed(30), pen_mm=0.7)) == {}
    assert about_roundness(0.14, line(lobed(30))) == {}
