"""Harmonics that are fitted to many closed curves at once."""

import numpy as np
from pytest import approx

from roundscan.models.numeric import full_turn
from roundscan.pipeline.round.rays import fit_harmonics


def test_each_of_many_curves_is_fitted_as_it_is_alone():
    random = np.random.default_rng(0)
    radii = np.cos(3 * full_turn(64) + random.uniform(0, 6, (100, 1))).astype(np.float32)
    weights = random.uniform(0.5, 1, radii.shape).astype(np.float32)
    together = fit_harmonics(radii, weights, 5, radii, 1)
    alone = [fit_harmonics(radii[row], weights[row], 5, radii[row], 1) for row in range(len(radii))]
    assert together == approx(np.array(alone), abs=1e-5)
    assert together == approx(radii, abs=0.12)


def test_a_curve_with_no_weight_is_flat_and_leaves_the_next_alone():
    radii = np.tile(2 + np.cos(full_turn(64)), (2, 1)).astype(np.float32)
    weights = np.repeat([[0], [1]], 64, 1).astype(np.float32)
    unseen, seen = fit_harmonics(radii, weights, 2, radii, 1)
    assert unseen == approx(0)
    assert seen == approx(radii[1], abs=0.002)


def test_no_curves_give_no_fits():
    nothing = np.empty((0, 64), np.float32)
    assert fit_harmonics(nothing, nothing, 5, nothing, 1).shape == (0, 64)
