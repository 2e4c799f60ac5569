"""Harmonics, filters, and the comparison of two records."""

import numpy as np
import pytest
from conftest import SAMPLES, doubts, said
from pytest import approx

import roundscan
from rendering.charts import Chart, lobed

ANGLES_DEG = np.arange(3600) / 10


def waves(amplitudes_um, turn_deg=0.0, seed=0):
    phases = np.random.default_rng(seed).uniform(0, 7, 1000)
    return sum(size * np.cos(n * np.radians(ANGLES_DEG - turn_deg) + phases[n]) for n, size in amplitudes_um.items())


def table(deviation_um, every=1, **options):
    return roundscan.evaluate_profile(
        {"angle_deg": ANGLES_DEG[::every], "deviation_um": deviation_um[::every]}, **options
    )


@pytest.mark.parametrize(
    ("options", "n", "passed"),
    [
        ({"upr": "15-500"}, 15, 0.5 * 0.5 ** (15 / 500) ** 2),
        ({"upr": (15, 150)}, 150, 0.5),
        ({"upr": "1-50"}, 50, 0.5),
        ({"upr": 50, "filter": "2cr"}, 50, 0.75),
        ({"upr": 50, "filter": "2CR"}, 150, 0.25),
        ({"upr": "15..500", "filter": "2cr"}, 15, 0.75),
    ],
)
@pytest.mark.parametrize("gap", [(), "80..90"])
def test_a_filter_passes_its_share_of_a_wave(options, n, passed, gap):
    result = table(waves({n: 1}), exclude_deg=gap, **options).results[0]
    assert result.harmonics_um[n] == approx(passed, rel=0.02)
    assert np.quantile(np.abs(result.profile.deviation_um), 0.8) == approx(0.951 * passed, rel=0.03)


@pytest.mark.parametrize("upr", ["500-15", "15-", "1-2-3", "fifty"])
def test_a_band_that_is_none_is_refused(upr):
    with pytest.raises(roundscan.UsageError, match="--upr"):
        roundscan.Settings().changed({"upr": upr})


def test_a_band_survives_its_record_and_leaves_the_size_alone(tmp_path):
    record = table(waves({2: 3, 40: 1}), upr="15-500", reading_mm=20)
    roundscan.save(record, tmp_path / "a.json")
    assert roundscan.load_record(tmp_path / "a.json") == record
    assert record.results[0].diameter_mm == table(waves({2: 3, 40: 1}), reading_mm=20).results[0].diameter_mm
    assert record.settings.as_options({"upr"}) == "--upr 15..500"


@pytest.mark.parametrize(("every", "resolved"), [(1, 500), (10, 180)])
def test_harmonics_go_as_far_as_the_points_carry(every, resolved):
    result = table(waves({3: 1, 170: 0.1}), every).results[0]
    assert (result.resolved_upr, len(result.harmonics_um) - 1) == (resolved, resolved)
    assert result.harmonics_um[170] == approx(0.1)


@pytest.mark.parametrize(
    ("tolerance", "options", "verdict"),
    [
        ("30-150:0.4", {}, "conforming"),
        ("30-150:0.2", {}, "nonconforming"),
        ("30-150:0.2", {"upr": 15}, "nonconforming"),
        ("73-150:0.2", {}, "conforming"),
        ("72:0.3", {}, "undecided"),
        ("30-400:0.4", {}, "undecided"),
        ("30-400:0.2", {}, "nonconforming"),
        ("200-400:1", {}, "undecided"),
        ("30-150:0.4", {"recorded_upr": 150}, "undecided"),
    ],
)
def test_a_band_conforms_only_if_all_of_it_was_seen_within_its_tolerance(tolerance, options, verdict):
    record = table(waves({3: 2, 72: 0.3, 131: 0.06}), 10, harmonic_tolerance_um=tolerance, **options)
    assert record.parts[0].characteristics[0].verdict == verdict


@pytest.mark.parametrize("pen_mm", [0.25, 0.5])
def test_each_harmonic_that_a_pen_resolves_lies_within_its_uncertainty(measure, pen_mm):
    true_mm = {20: 1.0, 60: 0.4, 110: 0.2, 160: 0.1} | ({250: 0.06} if pen_mm < 0.3 else {})
    chart = Chart([lobed(44, {n: (size, n) for n, size in true_mm.items()})], pen_mm=pen_mm)
    result = measure(chart, harmonic_tolerance_um=[(n, n, 9) for n in true_mm]).results[0]
    assert 0.6 < result.resolved_upr / (2 * np.pi * 44 / (3 * pen_mm)) < 1.1
    for band in result.waviness:
        assert band.amplitude_um == approx(true_mm[band.upr], abs=band.uncertainty_um)


FORM = {n: 2 / n for n in range(2, 40)}
WEAR = -0.8 * np.exp(-np.square((ANGLES_DEG - 200) / 8))


@pytest.mark.parametrize("turn_deg", [0, 77.7, 359])
def test_the_turn_and_the_wear_between_two_records_are_found(turn_deg):
    worn = waves(FORM, turn_deg) + WEAR + waves({0: 5, 1: 3})
    comparison = roundscan.compare(table(waves(FORM)), table(worn))
    assert comparison.status == "ok"
    assert (comparison.turn_deg - turn_deg + 180) % 360 - 180 == approx(0, abs=0.2)
    assert comparison.difference_um == approx(0.79, abs=0.03)
    assert comparison.angle_deg[np.argmin(comparison.difference_profile_um)] == approx(200, abs=1)
    assert 0.15 < comparison.difference_uncertainty_um < comparison.difference_um / 2


@pytest.mark.parametrize("form", [{2: 2}, {3: 2, 6: 0.3}, {0: 1}])
def test_a_form_that_repeats_has_an_ambiguous_turn(form):
    noise = np.random.default_rng(1).normal(0, 0.01, (2, 3600))
    comparison = roundscan.compare(table(waves(form) + noise[0]), table(waves(form, 40) + noise[1]))
    assert set(said(comparison.messages)) == {"turn-ambiguous"}


@pytest.mark.parametrize("seed", range(1, 7))
def test_another_part_with_the_same_lobes_is_unlike(seed):
    lobes = FORM | {3: 6}
    assert "parts-unlike" in said(roundscan.compare(table(waves(lobes)), table(waves(lobes, seed=seed))).messages)


def test_a_part_that_was_turned_over_is_named_as_such():
    (message,) = roundscan.compare(table(waves(FORM)), table(waves(FORM)[::-1])).messages
    assert "--clockwise" in message.text


def test_keyways_are_laid_on_each_other_and_left_out():
    first = table(waves({2: 2}) - 30 * (np.abs(ANGLES_DEG - 20) < 5), exclude_deg="14..26")
    second = table(waves({2: 2}, 100) - 30 * (np.abs(ANGLES_DEG - 120) < 5), exclude_deg="114..126")
    comparison = roundscan.compare(first, second)
    assert (comparison.status, comparison.turn_deg) == ("ok", approx(100, abs=0.3))
    assert comparison.difference_um < 0.05


def test_the_command_compares_and_draws_and_refuses_a_record_with_no_section(cli, tmp_path, pin_record):
    roundscan.save(pin_record, pin := tmp_path / "pin.json")
    roundscan.save(roundscan.evaluate_profile(pin_record, zero_angle_deg=50), turned := tmp_path / "turned.json")
    code, out, _ = cli("compare", turned, pin, "--json", "--plot", tmp_path / "both.png")
    assert (code, out["turn_deg"], out["difference_um"]) == (0, approx(50, abs=0.1), approx(0, abs=0.02))
    assert (tmp_path / "both.png").stat().st_size > 10_000
    assert "counter-clockwise" in cli("compare", turned, pin)[1]
    thread = roundscan.measure_thread(SAMPLES / "m10-bolt.jpg", pixel_size_um=20, tone="linear")
    assert doubts(thread) == set()
    roundscan.save(thread, turned)
    code, _, error = cli("compare", pin, turned)
    assert (code, error) == (
        1,
        "Error: m10-bolt.jpg has no trace, boundary or table of points, so there is nothing to compare.\n",
    )
