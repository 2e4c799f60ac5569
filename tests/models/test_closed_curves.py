"""Gaps in a closed curve are filled with its own waves."""

import numpy as np
from pytest import approx

from roundscan.models import closed_curves
from roundscan.models.closed_curves import predict_gaps
from roundscan.models.numeric import full_turn

NOISE = 0.01
TRUE = 10 + np.cos(5 * full_turn(360))
UNKNOWN = np.isin(np.arange(360), np.r_[65:80, 137:152, 355:360, 0:4])
"""Each gap takes the tip of a lobe, and the last passes through 0°."""


def predicted():
    seen = TRUE + np.random.default_rng(1).normal(0, NOISE, len(TRUE))
    rows = np.arange(len(TRUE))
    cut_straight = np.interp(rows, rows[~UNKNOWN], seen[~UNKNOWN], period=len(TRUE))
    return cut_straight, *predict_gaps(cut_straight, UNKNOWN, NOISE)


def test_a_lobe_carries_on_through_a_gap_within_the_spread_that_is_stated():
    cut_straight, filled, spread = predicted()
    assert np.abs(cut_straight - TRUE).max() > 0.2
    assert np.abs(filled - TRUE)[UNKNOWN].max() < 0.04
    assert np.all(np.abs(filled - TRUE)[UNKNOWN] < 2 * spread[UNKNOWN])
    assert spread.max() < 0.1
    assert filled[~UNKNOWN] == approx(cut_straight[~UNKNOWN])
    assert not spread[~UNKNOWN].any()


def test_a_gap_is_filled_alike_where_choleskys_method_fails(monkeypatch):
    usual = predicted()
    monkeypatch.setattr(closed_curves, "dpotrf", lambda matrix, lower: (None, 1))
    assert np.array(predicted()) == approx(np.array(usual))
