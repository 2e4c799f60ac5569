from roundscan.models.options.settings import Settings
from roundscan.models.records.observed import Bridge, ObservedSection
from roundscan.models.section.samples import samples_of

SQUARE = ObservedSection(holds="radius", values_mm=(1, 2, 3, 4), point_error_mm=0.1)


def points_of(observed, excluded=(), **orientation):
    samples = samples_of(observed, excluded, Settings().changed(orientation))
    return dict(zip(samples.turn.stored_deg, samples.values_mm.tolist(), strict=True))


def test_no_section_takes_the_angles_of_the_one_before():
    """Each differs from the last in one thing alone."""
    assert points_of(SQUARE) == {0: 1, 90: 2, 180: 3, 270: 4}
    assert points_of(SQUARE, clockwise=True) == {0: 1, 90: 4, 180: 3, 270: 2}
    turned = {"clockwise": True, "zero_angle_deg": 90}
    assert points_of(SQUARE, **turned) == {0: 2, 90: 1, 180: 4, 270: 3}
    assert points_of(SQUARE, [(170, 190)], **turned) == {0: 2, 90: 1, 180: 4}
    uneven = SQUARE.model_copy(update={"angle_deg": (0, 100, 180, 260)})
    assert points_of(uneven, [(170, 190)], **turned) == {90: 1, 190: 4, 350: 2}


def test_a_bridge_widens_the_errors_of_its_own_points_and_narrows_none():
    bridges = Bridge(angles_deg=(80, 100), error_mm=0.5), Bridge(angles_deg=(170, 190), error_mm=0.05)
    samples = samples_of(SQUARE.model_copy(update={"bridges": bridges}), [], Settings())
    assert samples.errors_mm.tolist() == [0.1, 0.5, 0.1, 0.1]
