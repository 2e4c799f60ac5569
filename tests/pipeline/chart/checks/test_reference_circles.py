"""Where the limits lie on the circles that an instrument draws. The trace runs from 38 to 42 mm."""

import numpy as np
import pytest
from conftest import said
from evidence import EVERYWHERE, PAPER, PLOT, STEP_MM, band, between, circle, line, lobed, reading, trace

from roundscan.pipeline.chart.checks.references import judge_references

AGREES, DISAGREES = {"reference-circles": "ok"}, {"zone-disagrees": "review"}
IN_DOUBT, IGNORED = {"circle-ignored": "review"}, {"circle-ignored": "ok"}


def drawn(*radii_mm, **pen):
    return [line(circle(0) + radius_mm, **pen) for radius_mm in radii_mm]


def printed(*radii_mm, darkness=0.8):
    return dict.fromkeys(radii_mm, darkness)


def judged(circles=(), steady=(), *, radii_mm=None, frame=PAPER, counted=EVERYWHERE, error_mm=0.0, others=()):
    own = line(lobed() if radii_mm is None else radii_mm)
    on = band(own, frame=frame, circles_mm=list(steady))
    for radius_mm in steady:
        on.light[:, round(radius_mm / STEP_MM)] = 1 - steady[radius_mm]
    traces = [trace(each, on) for each in (own, *others)]
    recorded, messages = judge_references(traces[0], reading(*traces, circles=circles), counted, error_mm)
    return [each.role for each in recorded], said(messages)


@pytest.mark.parametrize(("role", "radius_mm"), [("inner", 38), ("mean", 40), ("outer", 42)])
@pytest.mark.parametrize("side", [1, -1])
def test_a_circle_has_its_role_to_within_a_pen_and_the_frames_error(role, radius_mm, side):
    assert judged(drawn(radius_mm + side * 0.35)) == ([role], AGREES)
    assert judged(drawn(radius_mm + side * 0.45)) == ([None], IN_DOUBT)
    assert judged(drawn(radius_mm + side * 0.45), error_mm=0.1) == ([role], AGREES)
    assert judged(drawn(radius_mm + side * 0.45, pen_mm=0.5)) == ([role], AGREES)


def test_the_mean_circle_is_the_least_squares_one_or_the_middle_of_the_zone_but_not_both():
    spiked_mm = lobed() + np.where(between(119, 121), 4, 0)
    assert judged(drawn(40), radii_mm=spiked_mm)[0] == ["mean"]
    assert judged(drawn(42.3), radii_mm=spiked_mm)[0] == ["mean"]
    assert judged(drawn(42, 40), radii_mm=spiked_mm)[0] == [None, "mean"]


def test_a_keyway_is_left_out_when_the_circles_are_checked():
    keyway = between(25, 35)
    assert judged(drawn(38, 42), radii_mm=np.where(keyway, 30, lobed()), counted=~keyway) == (
        ["inner", "outer"],
        AGREES,
    )


def test_a_pencilled_circle_proves_nothing_and_an_ornament_is_not_looked_at():
    assert judged(drawn(42, darkness=0.4)) == ([None], IGNORED)
    assert judged(drawn(13.4)) == ([], {})
    assert judged(drawn(13.6)) == ([None], IN_DOUBT)


@pytest.mark.parametrize("radii_mm", [(37.5, 42), (38, 42.5), (38.5, 42), (37, 43)])
def test_a_zone_in_the_traces_pen_must_touch_it_from_both_sides(radii_mm):
    messages = judged(drawn(*radii_mm))[1]
    assert (messages["zone-disagrees"], "circle-ignored" in messages) == ("review", False)


def test_two_circles_are_no_zone_if_both_lie_to_one_side_or_have_two_centres_or_may_be_another_traces():
    assert judged(drawn(44, 46))[1] == IN_DOUBT
    assert judged(drawn(34, 36))[1] == IN_DOUBT
    assert judged(drawn(36, lobed(44, 0.45, lobes=1)))[1] == IN_DOUBT
    assert judged(drawn(36, lobed(44, 0.35, lobes=1)))[1] == DISAGREES
    assert judged(drawn(36, 44), others=[line(lobed(25))])[1] == IN_DOUBT


def test_a_zone_that_agrees_is_not_doubted_for_a_third_circle():
    assert judged(steady=printed(38, 42, 46), frame=PLOT) == (["inner", "outer", None], AGREES)


def test_a_plots_circles_are_a_zone_only_if_one_touches_and_they_are_no_tolerance_band():
    assert judged(steady=printed(36, 42), frame=PLOT)[1] == DISAGREES | AGREES
    assert judged(steady=printed(38, 44), frame=PLOT)[1] == DISAGREES | AGREES
    assert judged(steady=printed(36, 45), frame=PLOT)[1] == {}
    assert judged(steady=printed(37.4, 42.3), frame=PLOT)[1] == AGREES


@pytest.mark.parametrize(("clear_mm", "expected"), [(0.9, AGREES), (1.0, DISAGREES | AGREES)])
def test_a_program_may_draw_its_zone_a_little_wide(clear_mm, expected):
    assert judged(steady=printed(32, 48 + clear_mm), radii_mm=lobed(height_mm=8), frame=PLOT)[1] == expected


def test_a_pen_is_allowed_no_such_room():
    assert judged(drawn(32, 48.5), radii_mm=lobed(height_mm=8))[1] == DISAGREES | AGREES


def test_on_a_plot_any_circle_may_have_a_role_and_none_is_taken_for_a_second_trace():
    assert judged(drawn(42, darkness=0.4), frame=PLOT) == (["outer"], AGREES)
    assert judged(drawn(50), frame=PLOT) == ([None], IGNORED)


def test_a_faint_circle_or_one_on_a_ring_belongs_to_the_grid():
    assert judged(steady=printed(41.8, darkness=0.5))[0] == ["outer"]
    assert judged(steady=printed(41.8, darkness=0.4))[0] == []
    assert judged(steady=printed(41.95))[0] == []


def test_a_circle_is_recorded_where_it_was_drawn():
    judged_trace = trace(line(lobed()))
    circles = drawn(lobed(50, 1.5, lobes=1))
    (recorded,), _ = judge_references(judged_trace, reading(judged_trace, circles=circles), EVERYWHERE, 0)
    assert (recorded.radius_mm, recorded.centre_mm) == (50, (1.5, 0))


@pytest.mark.parametrize(("radii_mm", "words"), [((37, 42), "25% wider"), ((39, 42), "25% narrower")])
def test_the_doubt_says_by_how_much_the_zone_differs_wherever_its_centre_lies(radii_mm, words):
    off_centre_mm = lobed(0, 3, lobes=1)
    judged_trace = trace(line(lobed() + off_centre_mm))
    circles = drawn(*(radius_mm + off_centre_mm for radius_mm in radii_mm))
    _, messages = judge_references(judged_trace, reading(judged_trace, circles=circles), EVERYWHERE, 0)
    assert words in messages[0].text
