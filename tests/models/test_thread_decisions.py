"""A thread against its class, and the terms that its faults add to its budget."""

from dataclasses import replace

import numpy as np
import pytest
from conftest import codes, doubts
from pytest import approx

import roundscan
from rendering.shadows import Camera, Ring, Thread, parts, photograph

M6 = Thread(pitch_diameter_mm=5.27, turn_deg=0)
"""In the middle of 6g, which is 5.212 to 5.324 mm."""
CAMERA = Camera(pixel_um=20, size_px=(480, 400))


@pytest.fixture
def outline(tmp_path):
    def call(thread, other_side=None, **options):
        z = np.linspace(-4, 4, 800) * thread.pitch_mm
        points = np.c_[np.r_[z, z], np.r_[thread.outline_mm(z, 0), -(other_side or thread).outline_mm(z, 1)]]
        np.savetxt(tmp_path / "o.csv", points, delimiter=",", header="x_mm,y_mm", comments="")
        return roundscan.measure_thread(tmp_path / "o.csv", **options)

    return call


def picture(solid, **options):
    return roundscan.measure_thread(photograph(solid, CAMERA), pixel_size_um=20, tone="linear", **options)


def checks(record):
    return {each.quantity: each for each in record.results[0].checks}


def terms(record, key):
    return {each.name for each in record.results[0].budgets[key].terms if (each.contribution_um or 0) > 0.05}


def test_a_screw_in_its_class_conforms_with_nothing_more_said(outline):
    record = outline(M6, spec="M6-6g", instrument_error_um=1)
    assert (record.verdict, codes(record)) == ("conforming", set())
    limits = {name: (each.lower, each.upper) for name, each in checks(record).items() if "pitch" in name}
    assert limits == {"pitch diameter": (5.212, 5.324), "virtual pitch diameter": (None, 5.324)}
    assert codes(picture(M6, spec="M6-6g")) == set()


def test_a_nuts_virtual_pitch_diameter_has_a_lower_limit(outline):
    nut = replace(M6, pitch_diameter_mm=5.42, shadow=False)
    virtual = checks(outline(nut, spec="M6-6H", view="section", internal=True))["virtual pitch diameter"]
    assert (virtual.lower, virtual.upper) == (5.35, None)


def test_a_doubt_about_the_thread_or_about_the_file_withholds_every_verdict(outline):
    for record in (outline(M6, spec="M6-6g", starts=2), outline(M6, spec="M6-6g", part_temperature_c=68)):
        assert (record.status, {each.verdict for each in checks(record).values()}) == ("review", {None})


def test_another_pitch_is_nonconforming_and_the_likely_thread_is_named(outline):
    record = outline(replace(M6, pitch_mm=0.75, pitch_diameter_mm=5.44), spec="M6x1-6g")
    assert (checks(record)["pitch"].verdict, "spec-differs" in codes(record)) == ("nonconforming", True)


def test_a_slight_taper_is_judged_at_both_ends(outline):
    record = outline(replace(M6, pitch_diameter_mm=5.31, taper=0.006), spec="M6-6g")
    middle, small, large = (
        checks(record)[f"pitch diameter{at}"] for at in ("", " at the small end", " at the large end")
    )
    first_mm, last_mm = record.results[0].span_mm
    assert (small.value, large.value) == approx(5.31 + 0.003 * (last_mm - first_mm) * np.array([-1, 1]), abs=0.002)
    assert [each.verdict for each in (middle, small, large)] == ["conforming", "conforming", "nonconforming"]


def test_a_pipe_thread_is_judged_at_its_gauge_plane_wherever_it_was_measured():
    pipe = Thread(25.4 / 28, 9.1, 55, 0.32, 0.32, taper=1 / 16, end_mm=-5)
    image = photograph(pipe, Camera(pixel_um=20, size_px=(620, 560)))
    at_plane = roundscan.measure_thread(image, pixel_size_um=20, tone="linear", spec="R1/8")
    elsewhere = roundscan.evaluate_profile(at_plane, gauge_length_mm=7)
    moved = checks(elsewhere)["pitch diameter at the gauge plane"]
    assert moved.value == approx(at_plane.results[0].pitch_diameter_mm, abs=1e-6)
    assert elsewhere.results[0].pitch_diameter_mm - moved.value == approx(3 / 16, abs=0.005)
    assert ({"major diameter", "minor diameter"} < checks(at_plane).keys(), doubts(at_plane)) == (True, set())


def test_a_second_view_is_judged_too(tmp_path):
    photograph(replace(M6, pitch_diameter_mm=5.15), CAMERA).save(tmp_path / "second.png")
    record = picture(M6, spec="M6-6g", second_view=tmp_path / "second.png")
    verdicts = [checks(record)[name].verdict for name in ("pitch diameter", "pitch diameter, second view")]
    assert (verdicts, record.verdict) == (["conforming", "nonconforming"], "nonconforming")


def test_a_narrow_speck_is_dirt_and_a_notch_is_damage_at_its_tooth():
    on_flank = complex(1.25, M6.outline_mm(np.array([1.25]), 0)[0])
    speck, notch = picture(parts([M6, Ring(0.16, on_flank)])), picture(parts([M6], [Ring(0.16, on_flank)]))
    assert (codes(speck), codes(notch)) == ({"dirt-ignored"}, {"damaged-teeth"})
    (result,) = notch.results
    (flaw,) = result.damage
    assert flaw.place_mm == approx((on_flank.real, on_flank.imag), abs=0.12)
    assert (flaw.size_um < 0, 3 < flaw.along_mm < 6.5, flaw.tooth) == (True, True, 1 + int(flaw.along_mm))


@pytest.mark.slow
def test_each_fault_adds_its_term_to_the_sizes_that_it_moves(outline):
    faults = {"tilt", "light on the flanks", "perspective"}
    keys = ("pitch_mm", "pitch_diameter_mm", "major_diameter_mm")

    def added(record):
        return [terms(record, key) & faults for key in keys]

    assert added(outline(M6)) == [set(), set(), set()]
    assert [each - {"perspective"} for each in added(picture(replace(M6, tilt_deg=6)))] == [{"tilt"}, {"tilt"}, set()]
    thinned = replace(M6, pitch_diameter_mm=5.1, over=0.4, under=0.19, rounded_root=False)
    assert [each - {"perspective"} for each in added(picture(thinned))] == [set(), {"light on the flanks"}, set()]
    assert all("perspective" in each for each in added(outline(M6, replace(M6, pitch_mm=1.004)))[1:])


def test_an_edges_error_moves_the_pitch_diameter_twice_as_far_as_the_major_and_the_pitch_not_at_all():
    (result,) = picture(M6).results
    pitch, flanks, crests = (
        {each.name: each.contribution_um for each in result.budgets[key].terms}
        for key in ("pitch_mm", "pitch_diameter_mm", "major_diameter_mm")
    )
    of_edges = flanks.keys() - pitch.keys()
    assert of_edges and all(flanks[name] == approx(2 * crests[name], rel=0.02) for name in of_edges)


def test_a_broad_lump_is_damage_and_no_dirt():
    assert "damaged-teeth" in doubts(picture(parts([M6, Ring(0.9, 1.5 + 2.7j)])))


def test_one_side_gives_a_pitch_and_says_that_it_gives_no_diameter():
    record = picture(replace(M6, aside_mm=4))
    assert (record.status, codes(record) >= {"one-side"}) == ("ok", True)
    assert (record.results[0].pitch_mm, record.results[0].pitch_diameter_mm) == (approx(1, abs=0.002), None)
