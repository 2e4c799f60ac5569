"""Parts that would not assemble never conform, and figures are those of the method."""

import ezdxf
import numpy as np
import pytest
from conftest import codes
from pytest import approx

import roundscan
from rendering.shadows import Camera, Thread, photograph
from roundscan.models.options.drawn_limits import asks_for_envelope, nominal_in
from roundscan.models.standards.thread_classes import parse_spec

TURN = np.radians(np.arange(0, 360, 0.5))


@pytest.fixture
def profile(tmp_path):
    def call(heading, values, angles=TURN, **options):
        rows = "".join(f"{np.degrees(angle):.6f},{value:.9f}\n" for angle, value in zip(angles, values, strict=True))
        (tmp_path / "p.csv").write_text(f"angle_deg,{heading}\n{rows}")
        return roundscan.evaluate_profile(tmp_path / "p.csv", **options)

    return call


@pytest.fixture
def nut(tmp_path):
    def call(major, pitch_diameter, minor, spec, pitch=1.5, angle=60):
        along = np.arange(0, 8 * pitch, pitch / 60)
        flank = (np.abs((along % pitch) - pitch / 2) - pitch / 4) / np.tan(np.radians(angle / 2))
        sides = (np.clip(pitch_diameter / 2 + way * flank, minor / 2, major / 2) * way for way in (1, -1))
        rows = "".join(f"{x:.6f},{y:.6f}\n" for side in sides for x, y in zip(along, side, strict=True))
        (tmp_path / "nut.csv").write_text(f"x_mm,y_mm\n{rows}")
        return roundscan.measure_thread(tmp_path / "nut.csv", view="section", internal=True, spec=spec)

    return call


@pytest.mark.parametrize(("under", "verdict"), [(0.29, "conforming"), (0.16, "nonconforming")])
def test_a_screws_root_is_judged_and_a_flat_one_has_no_radius(under, verdict):
    screw = Thread(1.5, 8.92, over=0.31, under=under, rounded_root=False, shadow=False)
    picture = photograph(screw, Camera(pixel_um=16, noise=4))
    (result,) = roundscan.measure_thread(
        picture, pixel_size_um=16, tone="linear", view="section", spec="M10-6g"
    ).results
    (root,) = (check for check in result.checks if check.quantity == "minor diameter")
    assert (root.upper, root.verdict, result.verdict, result.root_radius_mm) == (8.344, verdict, verdict, None)


@pytest.mark.parametrize(
    ("sizes", "spec", "verdict"),
    [
        ((10.15, 9.07, 8.64), "M10-6H", "conforming"),
        ((10.15, 9.07, 8.64), "M10", "conforming"),
        ((9.75, 9.07, 8.5), "M10-6H/6g", "nonconforming"),
    ],
)
def test_a_nut_is_judged_by_its_class_and_its_roots(nut, sizes, spec, verdict):
    record = nut(*sizes, spec)
    assert (record.status, record.verdict, "no-guard-band" in codes(record)) == ("ok", verdict, True)


def test_a_pipe_thread_without_a_letter_is_a_nuts_if_that_is_measured(nut):
    assert nut(21.0, 19.86, 18.9, "G1/2", 25.4 / 14, 55).verdict == "conforming"


def test_what_an_outline_cannot_show_is_said(nut):
    assert "hand-not-judged" in codes(nut(10.15, 9.07, 8.64, "M10-6H-LH"))
    assert "hand-not-judged" not in codes(nut(10.15, 9.07, 8.64, "M10-6H"))


@pytest.mark.parametrize(
    ("name", "standard", "inches"),
    [
        (".250-20 UNC-2A", "1/4-20 UNC", {"pitch_diameter": (0.2127, 0.2164)}),
        ("0.1900-32 UNF-2A", "#10-32 UNF", {"pitch_diameter": (0.1658, 0.1688)}),
        ("1/2-28 UNEF-2A", "1/2-28 UNEF", {"pitch_diameter": (0.4720, 0.4757)}),
        ("1/2-28", "1/2-28 UNEF", {"pitch_diameter": (0.4720, 0.4757)}),
        ("2-8 UN-2A", "2-8 UN", {"pitch_diameter": (1.9087, 1.9165)}),
        ("1-14 UNS-2B", "1-14 UNS", {"major_diameter": (1, None)}),
        ("1/4-20 UNC-2B", "1/4-20 UNC", {"minor_diameter": (0.196, 0.207)}),
        ("1/4-20 UNC-3B", "1/4-20 UNC", {"minor_diameter": (0.196, 0.2067)}),
    ],
)
def test_inch_threads_as_drawings_write_them(name, standard, inches):
    spec = parse_spec(name)
    ((key, limits),) = inches.items()
    assert spec.standard.name == standard
    assert [limit and limit / 25.4 for limit in spec.limits_mm[key]] == approx(list(limits), abs=1.1e-4)


def test_metric_threads_as_drawings_write_them():
    assert parse_spec("M16xPh3P1.5-6H").starts == parse_spec("M16x3(P1.5)").starts == 2
    assert parse_spec("M10x1.5-6g-L").engagement_mm == approx(15.9, abs=0.1)
    assert parse_spec("M10x1.5-6g-S-LH").limits_mm == parse_spec("M10").limits_mm
    with pytest.raises(ValueError, match="no multiple"):
        parse_spec("M16xPh4P1.5")


@pytest.mark.parametrize("text", ["20h6 (E)", "Ø20h6Ⓔ", "20 h6 E", "20 0/-0.013 (E)"])
def test_the_envelope_sign_is_read(text):
    assert (roundscan.Settings(diameter_limits_mm=text).diameter_limits_mm, nominal_in(text)) == ((19.987, 20), 20)
    assert asks_for_envelope(text) and not asks_for_envelope("20E7")


def test_the_size_rule_decides_about_a_lobed_pin_and_is_named(profile):
    def verdict(limits, **rule):
        record = profile("radius_mm", 9.9975 + 0.005 * np.cos(3 * TURN), diameter_limits_mm=limits, **rule)
        return record.verdict, {check.rule for check in record.results[0].checks}

    assert verdict("20h6") == ("nonconforming", {"envelope"})
    assert verdict("20h6", size_rule="two-point") == ("conforming", {"two-point"})
    assert verdict("20h6 (E)", size_rule="two-point") == ("nonconforming", {"envelope"})


@pytest.mark.parametrize("rule", ["envelope", "two-point"])
def test_a_filter_changes_the_form_but_no_size(profile, rule):
    given = {"magnification": 2000, "reading_mm": 20.002, "reading_error_um": 0.3, "diameter_limits_mm": "20h6"}
    plain, filtered = (
        profile("chart_radius_mm", 40 + 4 * np.cos(24 * TURN), upr=upr, size_rule=rule, **given).results[0]
        for upr in (0, 15)
    )
    assert (filtered.diameter_mm, filtered.verdict) == (plain.diameter_mm, "nonconforming")
    assert filtered.roundness_um.mzc == approx(4 * 0.5 ** ((24 / 15) ** 2), abs=0.01)


def test_a_filter_of_the_instruments_is_named_with_its_effect(profile):
    def said(upr):
        given = {"magnification": 2000, "reading_mm": 20, "recorded_upr": upr}
        return "recorded-filtered" in codes(profile("chart_radius_mm", 40 + np.cos(2 * TURN), **given))

    assert (said(50), said(500)) == (True, False)


@pytest.mark.parametrize("waves", [350, 710, 1430])
def test_the_filter_makes_up_no_form_beside_a_gap(profile, waves):
    fine = np.radians(np.arange(0, 360, 0.05))
    record = profile("deviation_um", 0.2 * np.cos(2 * fine) + np.cos(waves * fine), fine, upr=50, exclude_deg="80..110")
    assert record.results[0].roundness_um.mzc == approx(0.4, abs=0.06)


def test_points_without_an_uncertainty_say_so_and_can_be_given_one(profile):
    def judged(**options):
        record = profile("radius_mm", np.full(len(TURN), 9.99999), diameter_limits_mm="20h6", **options)
        return record.verdict, "no-guard-band" in codes(record)

    assert (judged(), judged(instrument_error_um=0.5)) == (("conforming", True), ("undecided", False))


def test_the_least_reading_of_the_methods_sleeve(profile):
    given = {"magnification": 2000, "bore": True, "reading_mm": 19.9865, "reading_kind": "min-thickness"}
    (result,) = profile("chart_radius_mm", 40 + 1.5 * np.cos(2 * TURN + 1) + 2 * np.cos(TURN), **given).results
    assert (result.diameter_mm.lsc, result.diameter_mm.mic) == approx((19.988, 19.9865), abs=1e-5)
    assert (result.hand_method.case, result.hand_method.diameter_mm["mic"]) == (1, 19.9865)


def test_an_oval_off_centre_is_the_first_case(profile):
    radii = 40 + 8 * np.cos(2 * TURN) + 4.5 * np.sin(TURN)
    assert profile("chart_radius_mm", radii, magnification=2000, reading_mm=19.9815).results[0].hand_method.case == 1


def test_bounded_terms_never_exceed_their_sum(cli, tmp_path):
    terms = [("gauge", 60), *((f"small {n}", 0.01) for n in range(4))]
    lines = (f'[[term]]\nname = "{name}"\nlimit_um = {limit}\ndistribution = "uniform"\n' for name, limit in terms)
    (tmp_path / "chain.toml").write_text("tolerance_um = 200\n" + "".join(lines))
    out = cli("calc", "budget", tmp_path / "chain.toml", "--json")[1]
    assert (out["error_um"], out["fit_for_use"]) == (approx(60.04), True)


def drawn(record, tmp_path):
    roundscan.write_report(record, tmp_path / "out.dxf")
    space = ezdxf.readfile(tmp_path / "out.dxf").modelspace()
    points = np.array([complex(x, y) for x, y, *_ in space.query("LWPOLYLINE")[0].get_points()])
    return points, [complex(*each.dxf.center.vec2) for each in space.query("CIRCLE")]


@pytest.mark.parametrize("options", [{"zero_angle_deg": 90}, {"zero_angle_deg": 30, "clockwise": True}])
def test_a_drawings_circles_lie_on_its_profile(tmp_path, options):
    points = 30 + 40j + 5 * np.exp(1j * TURN)
    (tmp_path / "p.csv").write_text("x_mm,y_mm\n" + "".join(f"{p.real:.6f},{p.imag:.6f}\n" for p in points))
    outline, centres = drawn(roundscan.evaluate_profile(tmp_path / "p.csv", **options), tmp_path)
    assert centres == approx([outline.mean()] * 4, abs=1e-4)


def test_a_deep_form_keeps_clear_of_its_drawings_centre(profile, tmp_path):
    outline, _ = drawn(profile("deviation_um", 400 * np.cos(2 * TURN)), tmp_path)
    assert (np.abs(outline).min(), np.abs(outline).max()) == approx((25, 75), abs=0.1)
