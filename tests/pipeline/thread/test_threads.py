from dataclasses import replace

import numpy as np
import pytest
from conftest import SAMPLES, codes
from pytest import approx

import roundscan
from rendering.shadows import Camera, Ring, Thread, headed, photograph
from rendering.workshop import random_thread
from roundscan.models.standards.thread_classes import parse_spec
from roundscan.models.standards.thread_names import name_thread, standards
from roundscan.models.thread.dimensions import virtual_allowance_mm

pytestmark = pytest.mark.slow

M6 = Thread(turn_deg=12)
CAMERA = Camera(pixel_um=14, size_px=(800, 640))
DIAMETERS = ("pitch_diameter_mm", "major_diameter_mm", "minor_diameter_mm")


@pytest.fixture
def measure(tmp_path):
    def call(solid, camera=CAMERA, name="thread.png", **options):
        photograph(solid, camera).save(tmp_path / name)
        return roundscan.measure_thread(tmp_path / name, pixel_size_um=camera.pixel_um, **{"tone": "linear"} | options)

    return call


@pytest.fixture
def outline(tmp_path):
    def call(thread, **options):
        z = np.linspace(-4, 4, 800) * thread.pitch_mm
        points = np.r_[z + 1j * thread.outline_mm(z, 0), z - 1j * thread.outline_mm(z, 1)] * np.exp(0.4j) + 30
        np.savetxt(tmp_path / "o.csv", np.c_[points.real, points.imag], delimiter=",", header="x_mm,y_mm", comments="")
        return roundscan.measure_thread(tmp_path / "o.csv", **options).results[0]

    return call


def assert_matches(record, thread, camera=CAMERA, slack_px=0.25):
    (result,) = record.results
    assert record.status == "ok", codes(record)
    assert result.pitch_mm == approx(thread.pitch_mm, abs=0.01 * camera.pixel_um / 1000)
    assert result.thread_angle_deg == approx(thread.angle_deg, abs=2 * slack_px)
    for key in DIAMETERS:
        assert getattr(result, key) == approx(getattr(thread, key), abs=slack_px * camera.pixel_um / 1000), key
    return result


@pytest.mark.parametrize(
    ("thread", "camera"),
    [
        (M6, CAMERA),
        (replace(M6, turn_deg=127), replace(CAMERA, bright_part=True)),
        (replace(M6, end_mm=-4, shank_mm=3.2), replace(CAMERA, dust=12, vignette=0.5, noise=3)),
        (replace(M6, turn_deg=90), replace(CAMERA, screen=True)),
    ],
)
def test_a_thread_is_found_and_measured_at_any_angle_among_clutter(measure, thread, camera):
    result = assert_matches(measure(thread, camera), thread)
    assert (result.designation, result.damage, result.taper) == ("M6x1", (), approx(0, abs=3e-4))
    assert result.root_radius_mm == approx(thread.root_radius_mm, rel=0.15)
    assert result.crest_width_mm == approx(0.5 - 0.6 * np.tan(np.pi / 6), abs=0.005)


def test_twelve_pixels_a_pitch_will_do_beside_a_toothed_belt(measure):
    bolt, camera = replace(M6, turn_deg=0, end_mm=-20, shank_mm=-6), replace(CAMERA, pixel_um=83, blur_px=0.7)

    def rig(places):
        return bolt(places) | ((places.real > 12 - 2 * (places.imag % 3 < 1.6)) & (places.real < 14))

    assert_matches(measure(rig, camera), bolt, camera, 0.4)


@pytest.mark.parametrize(("thread", "shadow_um"), [(Thread(), 28), (Thread(2.5, 18.376), 52)])
def test_the_helix_shadow_is_removed_and_reported(outline, thread, shadow_um):
    result = outline(thread)
    assert result.shadow_correction_um == approx(-shadow_um, abs=1)
    assert result.pitch_diameter_mm == approx(thread.pitch_diameter_mm, abs=2e-4)


def test_the_half_inch_gauges_shadow_is_corrected_to_its_certified_size(outline):
    result = outline(Thread(25.4 / 13, 11.432))
    assert result.pitch_diameter_mm - result.shadow_correction_um / 1000 == approx(11.483, abs=0.001)
    assert result.designation == "1/2-13 UNC"


@pytest.mark.parametrize(("diameter_mm", "starts"), [(13.85, 1), (25.85, 2)])
def test_trapezoidal_threads_need_and_get_the_full_envelope(outline, diameter_mm, starts):
    thread = Thread(4, diameter_mm, 30, 0.25, 0.31, False, starts)
    result = outline(thread, starts=starts)
    assert (result.pitch_diameter_mm, result.thread_angle_deg) == approx((diameter_mm, 30), abs=0.005)
    assert result.status == "ok"
    assert starts == 1 or "starts-differ" in {message.code for message in outline(thread).messages}


def test_the_face_of_a_head_does_not_outvote_the_roots():
    screw = headed(Thread(pitch_diameter_mm=5.27, turn_deg=25, end_mm=-7), 3, 10, 4)
    record = roundscan.measure_thread(photograph(screw, Camera(20, (950, 850))), pixel_size_um=20, tone="linear")
    assert (record.status, record.results[0].minor_diameter_mm) == ("ok", pytest.approx(4.69, abs=0.01))


def test_a_section_gets_no_correction_and_a_nut_is_judged_as_one(measure):
    cut = replace(M6, shadow=False)
    assert (
        assert_matches(measure(cut, replace(CAMERA, bright_part=True), view="section"), cut).shadow_correction_um
        is None
    )
    nut = replace(cut, pitch_diameter_mm=5.42, over=0.33, under=0.2, rounded_root=False)
    record = measure(nut, view="section", internal=True, spec="M6-6H")
    result = assert_matches(record, nut, slack_px=0.4)
    assert (record.verdict, result.virtual_pitch_diameter_mm < result.pitch_diameter_mm) == ("conforming", True)


@pytest.mark.parametrize("system", ["axis", "cone"])
def test_taper_threads_are_measured_from_the_small_end_in_their_own_system(measure, system):
    thread = replace(M6, taper=0.25, normal_to_cone=system == "cone", end_mm=-4, turn_deg=170)
    result = assert_matches(measure(thread, gauge_length_mm=4), thread)
    assert (result.normal_to, result.taper) == (system, approx(0.25, abs=3e-4))


def test_a_pipe_thread_is_given_at_its_standards_gauge_plane(measure):
    thread = Thread(25.4 / 27, 9.489, over=0.37, under=0.37, taper=1 / 16, end_mm=-4.102)
    camera = replace(CAMERA, pixel_um=19)
    result = assert_matches(measure(thread, camera), thread, camera)
    assert (result.designation, result.gauge_length_mm) == ("1/8-27 NPT", approx(4.102, abs=1e-3))
    hidden = measure(replace(thread, end_mm=-99), camera, gauge_length_mm=4)
    assert (hidden.status, hidden.results[0].pitch_diameter_mm) == ("review", None)


def test_one_side_gives_pitch_and_angles_but_no_diameter(measure):
    result = measure(replace(M6, aside_mm=-2.65), replace(CAMERA, pixel_um=5)).results[0]
    assert (result.status, result.pitch_diameter_mm, result.designation) == ("ok", None, None)
    assert (result.pitch_mm, result.depth_mm) == approx((1, 0.59), abs=1e-3)
    assert result.thread_angle_deg == approx(60, abs=0.5)


def test_a_chipped_crest_is_damage_and_dust_is_not(measure):
    record = measure(replace(M6, chip_mm=0.5), replace(CAMERA, dust=8), spec="M6")
    (result,) = record.results
    assert (record.status, record.verdict, bool(result.dirt)) == ("review", None, True)
    (chip,) = result.damage
    assert chip.size_um == approx(-150, abs=40)
    assert abs(complex(*chip.place_mm) - (0.5 + 2.8j) * np.exp(np.radians(12) * 1j)) < 0.15


def test_teeth_out_of_place_show_as_pitch_error_and_enlarge_the_virtual_diameter(outline):
    result = outline(Thread(shifted_mm=0.01))
    assert (result.accumulated_pitch_error_um, result.damage) == (approx(10, abs=0.7), ())
    assert result.virtual_pitch_diameter_mm - result.pitch_diameter_mm == approx(0.01732, abs=0.002)
    assert virtual_allowance_mm(0, 10 / 60, 1.5, 60) == approx(0.36 * 1.5 * 10 / 1000)


def test_a_second_view_gives_the_ovality(measure, tmp_path):
    measure(replace(M6, pitch_diameter_mm=5.28), name="turned.png")
    assert measure(M6, second_view=tmp_path / "turned.png").results[0].ovality_um == approx(20, abs=1)


@pytest.mark.parametrize(
    ("solid", "camera", "code"),
    [
        (Ring(5), CAMERA, "no-thread"),
        (M6, replace(CAMERA, blur_px=6), "poor-focus"),
        (replace(M6, angle_deg=48, rounded_root=False), CAMERA, "profile-unusual"),
    ],
)
def test_a_picture_that_cannot_be_trusted_says_why(measure, solid, camera, code):
    record = measure(solid, camera)
    assert (record.status != "ok", code in codes(record)) == (True, True)


def test_the_bolt_sample_conforms_and_needs_its_scale():
    record = roundscan.measure_thread(SAMPLES / "m10-bolt.jpg", pixel_size_um=20, spec="м10×1,5", tone="linear")
    assert (record.verdict, record.results[0].pitch_diameter_mm) == ("conforming", approx(8.93, abs=0.004))
    assert roundscan.evaluate_profile(record, spec="M10x1.5-4h").verdict in ("undecided", "nonconforming")
    assert roundscan.evaluate_profile(record, spec="M10x1.25-6g").verdict == "nonconforming"
    assert codes(roundscan.measure_thread(SAMPLES / "m10-bolt.jpg")) == {"no-scale"}


@pytest.mark.parametrize(
    ("typed", "name", "pitch_diameter_mm"),
    [
        ("M6x1-6g", "M6x1", (5.212, 5.324)),
        ("м 6 х 1,0 – 6g LH", "M6x1", (5.212, 5.324)),
        ("m10", "M10x1.5", (8.862, 8.994)),
        ("M10×1.5-6H", "M10x1.5", (9.026, 9.206)),
        ("1/4-20 UNC-2A", "1/4-20 UNC", (0.2127 * 25.4, 0.2164 * 25.4)),
        ('¼" - 20 unc 3a', "1/4-20 UNC", (0.2147 * 25.4, 0.2175 * 25.4)),
        ("10-32", "#10-32 UNF", (0.1658 * 25.4, 0.1688 * 25.4)),
        ("1 1/4-7 UNC", "1-1/4-7 UNC", (1.1476 * 25.4, 1.1550 * 25.4)),
        ("G 1/8 A", "G1/8", (9.040, 9.147)),
        ("Tr 10x2-7e", "Tr10x2", (8.739, 8.929)),
        ("1/2 NPT", "1/2-14 NPT", (19.772 - 0.113, 19.772 + 0.113)),
    ],
)
def test_names_are_read_as_people_type_them(typed, name, pitch_diameter_mm):
    spec = parse_spec(typed)
    assert (spec.standard.name, spec.limits_mm["pitch_diameter"]) == (name, approx(pitch_diameter_mm, abs=1e-3))


@pytest.mark.parametrize("typed", ["M10x1.37", "M10-2q", "1/4-21 UNC", "bolt", "Tr16x4-8c", "M0", "Tr16x0"])
def test_an_unknown_name_is_bad_usage(typed):
    with pytest.raises(roundscan.UsageError, match="--spec"):
        roundscan.measure_thread(SAMPLES / "m10-bolt.jpg", spec=typed)


def test_every_standard_thread_is_named_from_its_own_sizes_and_an_odd_one_is_not():
    for each in standards():
        tapered = each.gauge_length_mm is not None
        size = each.pitch_diameter_mm - (0 if tapered else 0.02 + 0.04 * each.pitch_mm)
        assert (
            name_thread(each.pitch_mm, size, each.angle_deg, each.taper, each.gauge_length_mm, internal=False) == each
        )
    assert name_thread(1.15, 7.7, 60, 0, None, internal=False) is None


@pytest.mark.parametrize(
    ("thread", "spec", "verdict"),
    [
        (Thread(25.4 / 14, 19.73, 55), "R1/2", None),
        (Thread(25.4 / 14, 19.73, 55, taper=1 / 16), "G1/2A", None),
        (Thread(1.5, 8.93, taper=0.016), "M10", "nonconforming"),
        (Thread(1.5, 8.93, taper=0.002), "M10", "conforming"),
    ],
)
def test_the_taper_is_held_against_the_spec(outline, thread, spec, verdict):
    assert outline(thread, spec=spec).verdict == verdict


def test_a_pipe_thread_is_judged_at_its_gauge_plane_wherever_its_diameters_are_given(measure):
    thread = Thread(25.4 / 27, 9.489, over=0.37, under=0.37, taper=1 / 16, end_mm=-4.102)
    result = measure(thread, replace(CAMERA, pixel_um=19), spec="1/8 NPT", gauge_length_mm=1).results[0]
    assert (result.pitch_diameter_mm, result.checks[0].value) == approx((9.295, 9.489), abs=0.004)
    assert result.verdict == "conforming"


def test_the_second_view_is_judged_too(measure, tmp_path):
    measure(replace(M6, pitch_diameter_mm=5.4), name="turned.png")
    thread = replace(M6, pitch_diameter_mm=5.27)
    assert measure(thread, spec="M6", second_view=tmp_path / "turned.png").verdict == "nonconforming"


def test_a_pixel_size_in_the_wrong_unit_needs_review():
    assert "size-unlikely" in codes(roundscan.measure_thread(SAMPLES / "m10-bolt.jpg", pixel_size_um=0.02))


def test_a_thread_of_another_pitch_has_no_virtual_diameter_and_does_not_conform(outline):
    result = outline(M6, spec="M6x0.75-6g")
    assert (result.virtual_pitch_diameter_mm, result.verdict) == (None, "nonconforming")


@pytest.mark.parametrize("seed", [1012, 1016])
def test_a_shoulder_that_stands_in_a_root_does_not_lower_the_minor_diameter(measure, seed):
    thread, camera = random_thread("dirty", seed)
    assert_matches(measure(thread, camera), thread, camera)
