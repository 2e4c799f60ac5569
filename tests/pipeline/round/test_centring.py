"""An outline is centred so that its radii have no first harmonic."""

import numpy as np
from pytest import approx

from roundscan.pipeline.round.observe.observation import centred_radii
from roundscan.pipeline.round.rays import directions

OUTWARD = directions(360).conj()


def test_a_circle_that_was_sampled_off_centre_gets_its_own_centre_and_radius():
    along = (-4 * OUTWARD.conj()).real
    points = 7j - 4 + (np.sqrt(55**2 - 4**2 + along**2) - along) * OUTWARD
    centre, radii = centred_radii(points, np.arange(360) < 200)
    assert (centre, radii) == (approx(7j, abs=1e-9), approx(55, abs=1e-9))


def test_the_lobes_of_a_partly_hidden_outline_do_not_move_its_centre():
    centre, radii = centred_radii(7j + (55 + 2 * (OUTWARD**3).real) * OUTWARD, np.arange(360) < 200)
    assert (centre, np.ptp(radii)) == (approx(7j, abs=1e-3), approx(4, abs=0.01))
