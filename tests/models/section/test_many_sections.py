"""Many sections are evaluated in batches, which must not show."""

import tracemalloc

import numpy as np
from pytest import approx

from roundscan.models.options.settings import Settings
from roundscan.models.records.observed import ObservedSection
from roundscan.models.section.evaluation import evaluate_sections


def circle(radius_mm, count):
    return ObservedSection(holds="radius", values_mm=(radius_mm,) * count)


def test_sections_with_different_numbers_of_points_keep_their_order():
    results = evaluate_sections([circle(1, 36), circle(2, 9000), circle(3, 36)], Settings())
    assert [each.diameter_mm.lsc for each in results] == approx([2, 4, 6])


def test_only_a_changed_section_is_evaluated_again_and_a_dropped_one_is_forgotten():
    known = {}
    _, kept = evaluate_sections([circle(1, 36), circle(2, 36)], Settings(), known=known)
    again, new = evaluate_sections([circle(2, 36), circle(3, 36)], Settings(), known=known)
    assert again is kept
    assert new.diameter_mm.lsc == approx(6)
    assert list(known.values()) == [kept, new]


def test_the_filter_s_arrays_are_not_held_for_all_sections_at_once():
    angles_deg = (np.arange(720) + np.random.default_rng(0).uniform(0, 0.1, 720)) / 2
    uneven = ObservedSection(holds="radius", values_mm=(5,) * 720, angle_deg=tuple(angles_deg))
    tracemalloc.start()
    try:
        evaluate_sections([uneven] * 40, Settings(upr=50))
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak_bytes < 120e6  # each takes 8 MB
