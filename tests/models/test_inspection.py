"""Every characteristic has a row for every part, and limits go to the features that they are meant for."""

import numpy as np
import pytest
from conftest import SAMPLES, codes, doubts
from pytest import approx

import roundscan
from rendering.shadows import Camera, Ring, Thread, flange, parts, photograph
from roundscan.models.capability import performance_of

CAMERA = Camera(20, (700, 700))
SCALE = {"pixel_size_um": 20, "tone": "linear", "no_labels": True}
SIX = 4 * np.exp(1j * np.pi * (np.arange(6) + 0.2) / 3)
DEGREES = np.arange(360.0)


def rounds(solid, **options):
    return roundscan.measure_round(photograph(solid, CAMERA), **SCALE, **options)


def rows(record):
    return [{row.id: row.verdict for row in part.characteristics} for part in record.parts]


def points(tmp_path, header, *columns, **options):
    np.savetxt(tmp_path / "p.csv", np.c_[columns], delimiter=",", header=header, comments="")
    return roundscan.evaluate_profile(tmp_path / "p.csv", **options)


@pytest.fixture(scope="module")
def good_flange():
    return rounds(flange(SIX))


def test_a_washer_with_no_hole_has_an_empty_row_and_its_neighbour_conforms():
    solid = parts([Ring(5, -3.2), Ring(5, 3.2)], [Ring(2, -3.2)])
    record = rounds(solid, diameter_limits_mm="5±0.1", bore_limits_mm="2±0.1")
    assert rows(record) == [
        {"diameter": "conforming", "bore diameter": "conforming"},
        {"diameter": "conforming", "bore diameter": "undecided"},
    ]
    missing = record.parts[1].characteristics[1]
    assert (missing.value, missing.reason, record.verdict) == (None, "The part shows no bore", "undecided")


def test_limits_go_to_the_nearest_group_of_holes_and_the_others_are_named(good_flange):
    for limits, judged in (("4±0.1", 1), ("1.6±0.1", 6)):
        (part,) = roundscan.evaluate_profile(good_flange, bore_limits_mm=limits).parts
        assert (part.verdict, len(part.characteristics[0].features), len(part.not_judged)) == (
            "conforming",
            judged,
            7 - judged,
        )


def test_repeated_limits_each_have_their_row(good_flange):
    both = roundscan.evaluate_profile(good_flange, bore_limits_mm=["4±0.1", "1.5±0.03"])
    assert rows(both) == [{"bore diameter 1": "conforming", "bore diameter 2": "nonconforming"}]
    three = roundscan.evaluate_profile(good_flange, bore_limits_mm="4±0.1; 1.6±0.1; 2.6±0.1")
    assert list(rows(three)[0].values()) == ["conforming", "conforming", "undecided"]


def test_a_hole_of_a_pattern_fails_however_far_off_size_it_is():
    solid = parts([flange(SIX)], [Ring(2.3, SIX[2])])
    record = rounds(solid, bore_limits_mm="1.6±0.1")
    assert [each.diameter_mm.lsc for each in record.results if each.verdict == "nonconforming"] == approx(
        [2.3], abs=0.01
    )


def test_every_parts_outside_is_judged():
    record = rounds(parts([Ring(5, -3.2), Ring(3, 3.2)]), diameter_limits_mm="5±0.1")
    assert [part.verdict for part in record.parts] == ["conforming", "nonconforming"]


def test_a_pattern_that_was_not_recognised_has_an_empty_row():
    record = rounds(flange([4, 3.6j + 1, -3.5 - 1.7j]), position_tolerance_um=100)
    assert (rows(record), record.parts[0].characteristics[0].value) == ([{"position": "undecided"}], None)


def test_a_position_is_the_least_zone_and_says_that_it_has_no_datum():
    """With one hole aside by e, least squares leave it 2 × 2e/3 out. The least zone is just under e."""
    record = rounds(flange([SIX[0] * (1 + 0.025j), *SIX[1:]]), position_tolerance_um=125)
    assert (record.parts[0].characteristics[0].value, "no-datum" in codes(record)) == (approx(93, abs=4), True)


def test_an_exclusion_between_two_points_leaves_the_neighbour_alone():
    discs = parts([Ring(5, -3.2, dent_mm=0.3), Ring(5, 3.2, dent_mm=0.1)])
    ends = 349.5 + 349.5j + (50 * (-3.2 + 2.5 * np.exp(1j * np.radians([85, 145])))).conj()
    record = rounds(discs, roundness_tolerance_um=40, exclude_between_px=tuple(ends.view(float)))
    assert [part.verdict for part in record.parts] == ["conforming", "nonconforming"]


def test_a_distance_does_not_turn_a_failed_washer_into_something_else(tmp_path):
    photograph(parts([Ring(12)], [Ring(6)]), CAMERA).save(tmp_path / "a.png")
    mark = {"distance_px": (50, 350, 200, 350), "distance_limits_mm": "0.1..9"}
    (record,) = roundscan.measure_folder(tmp_path, tmp_path / "out", diameter_limits_mm="11..11.1", **mark, **SCALE)
    assert (record.command, rows(record)) == ("round", [{"diameter": "nonconforming", "distance 1": "conforming"}])


def test_an_option_that_takes_one_value_may_not_be_repeated(cli):
    code, _, error = cli("round", SAMPLES / "washer.jpg", "--roundness-tolerance", 5, "--roundness-tolerance", 100)
    assert (code, "--roundness-tolerance" in error) == (2, True)


def test_a_gap_in_a_table_leaves_the_filter_as_it_is(tmp_path):
    angles_deg = np.delete(DEGREES, slice(80, 93))
    record = points(
        tmp_path, "angle_deg,radius_mm", angles_deg, 10 + 0.002 * np.cos(np.radians(24 * angles_deg)), upr=50
    )
    assert record.results[0].roundness_um.mzc == approx(4 * 2 ** -((24 / 50) ** 2), abs=0.3)


def test_two_short_arcs_are_no_whole_circle(tmp_path):
    angles_deg = np.r_[0:40.0, 180:220.0]
    record = points(tmp_path, "angle_deg,radius_mm", angles_deg, np.full(80, 10), roundness_tolerance_um=5)
    assert record.verdict == "undecided"


def test_a_size_in_a_picture_goes_over_the_crests_of_fine_form():
    (result,) = rounds(Ring(11.96, waves=((80, 0.04),))).results
    assert result.diameter_mm.mcc == approx(12.04, abs=0.006)


def test_the_envelope_is_one_cylinder(tmp_path):
    def shaft(bow_mm):
        places = np.concatenate([9.9985 * np.exp(1j * np.radians(DEGREES)) + bow_mm * n for n in (0, 1, 0)])
        heights = np.repeat([0, 20, 40], 360)
        limits = {"diameter_limits_mm": "20h6 (E)", "instrument_error_um": 0.1}
        return points(tmp_path, "x_mm,y_mm,z_mm", places.real, places.imag, heights, **limits)

    bent = shaft(0.01)
    assert (shaft(0.001).verdict, bent.verdict) == ("conforming", "nonconforming")
    assert bent.parts[0].characteristics[0].value == approx(19.997 + 0.01, abs=2e-4)


def test_an_arc_can_fail_though_it_cannot_conform():
    def verdict(limits):
        roller = {"circle_through_px": (160, 680, 550, 452, 940, 680), "diameter_limits_mm": limits}
        return roundscan.measure_round(SAMPLES / "pin-and-roller.jpg", **SCALE, **roller).results[-1].verdict

    assert (verdict("16..16.1"), verdict("18±0.5")) == ("nonconforming", "undecided")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("thread", "options"),
    [
        (Thread(25.4 / 28, 9.147, 60, 0.32, 0.32, taper=1 / 16, end_mm=-4), {"spec": "R1/8"}),
        (Thread(25.4 / 27, 9.489, over=0.22, under=0.37, taper=1 / 16, end_mm=-4.102), {"spec": "1/8 NPT"}),
        (Thread(25.4 / 27, 9.489, over=0.37, under=0.37, taper=1 / 22, end_mm=-4.102), {"spec": "1/8 NPT"}),
        (Thread(25.4 / 20, 11.8, 60), {"spec": "1/4-20 BSW"}),
        (Thread(1.5, 8.93, starts=2, shadow=False), {"spec": "M10x1.5-6g", "view": "section"}),
    ],
    ids=["angle", "crests", "taper", "no limits", "starts"],
)
def test_a_thread_of_another_form_does_not_conform(thread, options):
    record = roundscan.measure_thread(photograph(thread, CAMERA), **SCALE, **options)
    assert record.parts[0].verdict in ("nonconforming", "undecided") and record.verdict != "conforming"


def test_a_burr_on_a_crest_is_not_passed_as_dirt():
    thread = Thread(1.5, 8.93)
    burred = parts([thread, Ring(0.24, 0.75 + 1j * (thread.major_diameter_mm / 2 + 0.08))])
    record = roundscan.measure_thread(photograph(burred, CAMERA), **SCALE, spec="M10-6g")
    assert (record.verdict, doubts(record)) == ("undecided", {"dirt-decides"})


@pytest.mark.parametrize(("text", "limits"), [("89±0°30", (88.5, 89.5)), ("59°59'24\"..60°1'", (59.99, 60 + 1 / 60))])
def test_angles_may_be_written_in_minutes_and_seconds(text, limits):
    settings = roundscan.Settings(angle_px=(0, 0, 9, 0, 0, 0, 0, 9), angle_limits_deg=text)
    assert settings.angle_limits_deg[0] == approx(limits)


def test_a_bounded_characteristic_gets_the_quantile_method():
    values = np.random.default_rng(0).lognormal(np.log(2), 0.4, 2000)
    true = (8 - 2) / (2 * np.exp(3 * 0.4) - 2)
    bounded, normal = (performance_of(values, None, 8, is_bounded=each).ppk for each in (True, False))
    assert (bounded.low < true < bounded.high, bounded.value) == (True, approx(true, rel=0.06))
    assert normal.value > 1.5 * true
