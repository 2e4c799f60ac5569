import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import minimize

from roundscan import RoundscanError
from roundscan.models.numeric import full_turn
from roundscan.models.options.groups import Reading
from roundscan.models.section.circles import least_squares_circle
from roundscan.models.section.decoding import decode, gauge_mm, sizeless_section
from roundscan.models.section.filters import Filter
from roundscan.models.section.hand_method import q_max_mm, work_by_hand
from roundscan.models.section.section import Section

ANGLES = full_turn(720)


@st.composite
def sections(draw):
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    angles = full_turn(draw(st.sampled_from([12, 37, 360, 720])))
    form = sum(random.normal() / n * np.cos(n * angles + random.uniform(0, 7)) for n in range(1, 12))
    return Section(angles, draw(st.floats(2, 50)) * (1 + draw(st.sampled_from([1e-5, 1e-3, 0.02])) * form))


@given(sections())
def test_no_circle_has_a_narrower_zone_than_the_minimum_zone(section):
    circles = section.circles
    assert all(circles["mzc"].zone <= circle.zone + 1e-12 for circle in circles.values())
    assert all(circles["mcc"].radius <= circle.greatest + 1e-12 for circle in circles.values())
    assert all(circles["mic"].radius >= circle.least - 1e-12 for circle in circles.values())


@given(sections())
def test_a_general_optimiser_cannot_improve_on_the_circles(section):
    for name, cost in {"mzc": np.ptp, "mcc": np.max, "mic": lambda radii: -radii.min()}.items():
        circle = section.circles[name]

        def at(shift, circle=circle, cost=cost):
            return cost(np.abs(section.points_mm - circle.centre - circle.zone * complex(*shift))) / circle.zone

        assert minimize(at, [0.1, -0.1], method="Nelder-Mead").fun >= at([0, 0]) - 1e-7


@given(sections(), st.complex_numbers(max_magnitude=1000), st.floats(0, 7))
def test_moving_or_turning_the_points_changes_nothing(section, shift, turn):
    points = section.points_mm * np.exp(1j * turn) + shift
    moved = Section.from_points(points, least_squares_circle(points).centre)
    for name, circle in section.circles.items():
        assert (moved.circles[name].radius, moved.circles[name].zone) == approx((circle.radius, circle.zone), abs=1e-8)


@given(sections(), st.floats(0, 7))
def test_width_is_at_least_thickness_is_at_least_chord(section, direction):
    width, thickness = section.width_mm(direction), section.thickness_mm(direction)
    assert width + 1e-9 >= thickness >= section.chord_mm(direction) - 1e-9
    assert section.longest_chord()[0] >= width * (1 - 2e-5)


@given(sections(), st.sampled_from(["max-width", "max-thickness", "width", "thickness", "chord"]), st.floats(0, 180))
def test_decoding_a_simulated_reading_gives_the_section_back(section, kind, angle_deg):
    reading = Reading(0, kind, None if kind.startswith("max") else angle_deg)
    reading = reading._replace(value_mm=gauge_mm(section, reading))
    assert decode(section.angle_rad, section.radius_mm + 7, [reading]).radius_mm == approx(section.radius_mm, abs=1e-8)


def test_gauges_on_an_ellipse_match_its_formulas():
    a, b, along = 10.0, 9.0, 0.6
    angles = full_turn(7200)
    ellipse = Section(angles, a * b / np.hypot(b * np.cos(angles), a * np.sin(angles)))
    assert ellipse.width_mm(along) == approx(2 * np.hypot(a * np.cos(along), b * np.sin(along)), abs=1e-6)
    assert ellipse.thickness_mm(along) == approx(2 * a * b / np.hypot(b * np.cos(along), a * np.sin(along)), abs=1e-5)
    assert (ellipse.longest_chord()[0], ellipse.least_width_mm()) == approx((2 * a, 2 * b))
    assert ellipse.area_mm2() == approx(np.pi * a * b)
    assert (ellipse.circles["mcc"].radius, ellipse.circles["mic"].radius) == approx((a, b))


@given(sections())
def test_the_least_width_is_the_least_between_any_two_parallel_tangents(section):
    radii = section.evenly()
    angles = full_turn(len(radii))
    reaches = radii * np.cos(angles - angles[:, None])
    assert section.least_width_mm() == approx(np.ptp(reaches, axis=1).min(), rel=1e-12)


def test_the_least_width_is_not_sought_only_where_a_groove_shortens_the_chords():
    is_groove = np.abs(ANGLES - 1) < 0.3
    grooved = Section(ANGLES, 10 + 0.6 * np.cos(2 * (ANGLES - 1)) - 3 * is_groove)
    assert grooved.least_width_mm() == approx(18.8, abs=1e-4)


def test_a_short_noisy_arc_gets_the_geometric_circle_only():
    angles = np.linspace(0, 0.6, 30)
    points = 500 + 300j + (20 + np.random.default_rng(1).normal(0, 0.02, 30)) * np.exp(1j * angles)
    circle = least_squares_circle(points)
    residuals, outward = np.abs(points - circle.centre) - circle.radius, np.exp(1j * np.angle(points - circle.centre))
    assert abs(residuals @ outward) < 1e-10
    assert list(Section.from_points(points, circle.centre).circles) == ["lsc"]


def test_a_least_squares_circle_meets_its_normal_equations():
    """The short arc needs many more steps than the others, and the last has another number of points."""
    noise = np.random.default_rng(1).normal(0, 0.02, 30)
    outlines = [
        1 + 2j + 5 * np.exp(1j * full_turn(30)),
        30 + (20 + noise) * np.exp(1j * np.linspace(0, 0.3, 30)),
        -1j + (3 + 20 * noise) * np.exp(1j * full_turn(30)),
        0.5 + 7 * np.exp(1j * full_turn(12)),
    ]
    sections = [Section.from_points(points) for points in outlines]
    assert (sections[0].lsc.centre, sections[0].lsc.radius) == approx((1 + 2j, 5), abs=1e-12)
    assert (sections[3].lsc.centre, sections[3].lsc.radius) == approx((0.5, 7), abs=1e-12)
    for section, points in zip(sections, outlines, strict=True):
        local = points - section.lsc.centre
        assert abs((np.abs(local) - section.lsc.radius) @ (local / np.abs(local))) < 1e-9
        assert section.lsc.zone == approx(np.ptp(np.abs(local)), abs=1e-12)


def test_collinear_points_are_refused():
    with pytest.raises(RoundscanError, match="straight line"):
        least_squares_circle(np.arange(5) * (1 + 2j))


def test_eccentricity_adds_no_false_ovality():
    assert sizeless_section(ANGLES, (40 + 5 * np.cos(ANGLES)) / 1000).lsc.zone * 1000 < 1e-4


@pytest.mark.parametrize(("lobes", "passed"), [(15, 0.5), (30, 0.0625), (3, 2**-0.04)])
def test_the_gaussian_filter_passes_what_iso_16610_says_and_ignores_eccentricity(lobes, passed):
    section = sizeless_section(ANGLES, 0.2 * np.cos(ANGLES) + 0.001 * np.cos(lobes * ANGLES))
    assert section.filtered(Filter(15)).lsc.zone == approx(0.002 * passed, rel=1e-3)


def by_hand(radii_mm, magnification, reading):
    return work_by_hand(
        Section(ANGLES, radii_mm), magnification, reading, bore=False, division_mm=2, gauge_error_um=0.3
    )


def test_the_oval_spool_is_case_1():
    hand = by_hand(39.5 + 3.5 * np.cos(2 * ANGLES), 2000, Reading(19.9815, "max-width"))
    assert (hand.case, hand.unmet_conditions) == (1, ())
    assert (hand.diameter_mm["lsc"], hand.diameter_mm["mcc"]) == approx((19.9780, 19.9815))
    assert hand.limit_of_error_um == approx(0.3 + 0.8)


def test_the_five_lobed_pin_is_case_3():
    hand = by_hand(41.5 + 4 * np.cos(5 * ANGLES), 4000, Reading(21.9885, "max-width"))
    assert (hand.case, hand.diameter_mm["mcc"]) == (3, approx(21.9905))
    assert q_max_mm(39, 48, 4000, 11) == approx(0.97, abs=0.005)


def test_case_2_names_a_direction_and_holds_only_along_it():
    radii = 40 + 4 * np.cos(3 * ANGLES) + 2.5 * np.cos(6 * ANGLES)
    direction = by_hand(radii, 500, None).direction_deg
    assert min(direction % 60, -direction % 60) < 1
    assert by_hand(radii, 500, Reading(8, "width", direction)).case == 2
    assert by_hand(radii, 500, Reading(8, "width", direction + 17)).case is None


def test_the_hand_method_says_when_the_trace_is_too_far_off_centre():
    hand = by_hand(40 + 7 * np.cos(ANGLES) + 3 * np.cos(2 * ANGLES), 2000, Reading(20, "max-width"))
    assert "off centre" in hand.unmet_conditions[0]
