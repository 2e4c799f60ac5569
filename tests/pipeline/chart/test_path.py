import numpy as np
import pytest
from pytest import approx

from roundscan.models.frames.chart_frame import ChartFrame
from roundscan.models.numeric import full_turn
from roundscan.pipeline.chart.frame.sampling import polar
from roundscan.pipeline.chart.trace.ink_map import closed_path

ROWS = np.arange(1200)
WAVY = np.round(30 + 12 * np.sin(7 * full_turn(1200))).astype(int)


def inked(*lines):
    cost = np.ones((1200, 100), np.float32)
    for rows, columns, own in lines:
        for near in (-1, 0, 1):
            cost[rows, columns + near] = own + 0.2 * abs(near)
    return cost


def test_the_path_follows_a_lone_line():
    assert np.abs(closed_path(inked((ROWS, WAVY, 0.02)), 0.8) - WAVY).max() <= 1


@pytest.mark.parametrize("start", [0, 37, 1150])
def test_a_bolder_note_does_not_draw_the_path_away(start):
    note = (start + np.arange(150)) % 1200
    cost = inked((ROWS, WAVY, 0.2), (note, np.full(150, 85), 0.02))
    assert np.abs(closed_path(cost, 0.8) - WAVY).max() <= 1


def test_one_marked_point_chooses_the_fainter_line_for_the_whole_turn():
    cost = inked((ROWS, WAVY, 0.02), (ROWS, np.full(1200, 85), 0.05))
    assert set(closed_path(cost, 0.8, [(600, 85)])) == {85}


@pytest.mark.parametrize("rays", [90, 720])
def test_samples_beyond_the_picture_are_told(rays):
    frame = ChartFrame(centre_px=(100.2, 250), px_per_mm=(4, 0, 4), inner_mm=10, outer_mm=55)
    radii_mm = np.arange(10, 55, 0.25)
    x_px = frame.to_pixels(full_turn(rays)[:, None], radii_mm)[0]
    inside = polar(np.zeros((500, 500), np.uint8), frame, rays, radii_mm)[1]
    assert inside[x_px > 0.01].all()
    assert not inside[x_px < -0.01].any()


@pytest.mark.parametrize("rays", [90, 720])
def test_rays_drawn_through_knots_keep_to_a_warped_and_twisted_frame(rays):
    view = {"centre_px": (410, 390), "px_per_mm": (6, 0.2, 5.5), "perspective_per_mm": (0.002, -0.001)}
    paper = {"warp_mm": ((0, 0, 0.3, 0.2), (0.2, 0, 0, 0.3), (0, 0.2, 0, 0)), "twist_rad": ((0, 0.3, 0.05),)}
    frame, radii_mm = ChartFrame(**view, **paper, inner_mm=10, outer_mm=55), np.arange(10, 55, 0.17)
    places = np.indices((800, 800), np.float32)[::-1]
    for picture, true in zip(places, frame.to_pixels(full_turn(rays)[:, None], radii_mm), strict=True):
        assert polar(picture, frame, rays, radii_mm)[0] == approx(true, abs=0.1)
