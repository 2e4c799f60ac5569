"""Particles and lit parts that no single threshold separates from their background, and when they are `ok`."""

import io
from dataclasses import replace

import numpy as np
import pytest
from conftest import codes, doubts
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw
from pytest import approx

import roundscan
from rendering.scenes import Particle, Scene, close_packed, draw_scene, write
from roundscan.files.inputs import input_of
from roundscan.pipeline.measure import measure_any
from roundscan.pipeline.round.measure import measuring
from roundscan.pipeline.round.propose import proposals
from roundscan.pipeline.round.propose.candidates import CircleCandidates
from roundscan.report.figures.overlay import overlay_of

BRIGHT, DARK = (210, 210, 210), (30, 30, 30)
SPREAD = [Particle(complex(70 + 95 * (n % 5), 130 + 150 * (n // 5)), 22 + 2 * n) for n in range(10)]


def measure(picture, **options):
    image = draw_scene(picture) if isinstance(picture, Scene) else picture
    return roundscan.measure_round(image, **{"pixel_size_um": 1000, "tone": "linear"} | options)


def diameters(record, boundary="outer"):
    return sorted(each.diameter_mm.lsc for each in record.results if each.boundary == boundary)


def drawn(particles):
    return sorted(2 * each.radius_px for each in particles)


PACKED = [Particle(at, 40, BRIGHT, shading=0.4) for at in close_packed(40, 5, 4, 75 + 100j)]
HEAP = [
    Particle(170 + 200j, 70, (150, 150, 150), shading=0.3),
    Particle(275 + 215j, 55, BRIGHT, shading=0.2),
    Particle(355 + 250j, 48, (130, 130, 130), shading=0.3),
]
KINDS = {
    "packed": Scene(PACKED, background=DARK),
    "overlapping": Scene(HEAP, background=DARK),
    "coloured": Scene([replace(each, colour=(200, 100, 110)) for each in SPREAD], background=(80, 160, 115)),
    "unlike greys": Scene([replace(each, colour=(40 + 11 * n,) * 3) for n, each in enumerate(SPREAD)]),
    "noisy": Scene([replace(each, colour=(150, 150, 150)) for each in SPREAD], noise=18),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_particle_is_found_and_measured_on_its_own_arcs(kind):
    record = measure(KINDS[kind])
    assert (record.status, diameters(record)) == ("ok", approx(drawn(KINDS[kind].particles), abs=1))


def test_packed_droplets_are_measured_at_their_outer_rim():
    droplets = [Particle(at, 48, bore=0.82) for at in close_packed(48, 4, 3, 90 + 120j)]
    record = measure(Scene(droplets))
    assert (diameters(record), diameters(record, "bore")) == (approx([96] * 12, abs=1), approx([78.7] * 12, abs=1))


def test_a_part_that_differs_only_in_texture_is_found_and_needs_review():
    record = measure(Scene([Particle(260 + 210j, 110, (128, 128, 128), texture=110)], background=(128, 128, 128)))
    assert (diameters(record), doubts(record) >= {"edge-unclear"}) == (approx([220], rel=0.03), True)
    assert record.results[0].observed.evidence.channel == "texture"


def test_a_lit_part_is_measured_without_its_shadow_and_the_shadow_is_a_rival():
    coin = Particle(250 + 200j, 110, (105, 105, 105), texture=45, shadow_px=14 + 9j)
    record = measure(Scene([coin], noise=1))
    assert (diameters(record), "rival-edge" in doubts(record)) == (approx([220], abs=1.5), True)
    assert record.results[0].observed.evidence.rival_mm > 4


@pytest.mark.parametrize(
    "particles",
    [
        [Particle(260 + 210j, 100, (110, 110, 110)), Particle(260 + 210j, 93)],
        [Particle(260 + 210j, 50, (135, 135, 135)), Particle(260 + 210j, 40)],
    ],
    ids=["chamfer", "coating"],
)
def test_two_like_edges_are_a_doubt_and_the_interval_spans_both(particles):
    (result,) = measure(Scene(particles)).results
    assert "rival-edge" in {each.code for each in result.messages if each.status != "ok"}
    for size in drawn(particles):
        assert result.diameter_mm.lsc == approx(size, abs=result.uncertainty.diameter_mm.lsc + 0.5)


def test_a_glow_round_soft_particles_is_a_doubt():
    glowing = [replace(each, colour=BRIGHT, glow=0.5) for each in SPREAD[:6]]
    assert "rival-edge" in doubts(measure(Scene(glowing, background=DARK, blur_px=1.8)))


def test_letters_are_not_taken_for_parts():
    image = draw_scene(Scene(SPREAD[:5]))
    write(image, "a", 30 + 35j, 56)
    write(image, "No. 0806  600 nm", 260 + 385j, 44)
    record = measure(image)
    assert (record.status, diameters(record), diameters(record, "bore")) == (
        "ok",
        approx(drawn(SPREAD[:5]), abs=0.5),
        [],
    )


def test_particles_that_were_not_measured_are_drawn_and_keep_the_picture_from_ok():
    image = draw_scene(Scene(SPREAD[:5]))
    for x in (110, 250, 390):
        corners = complex(x, 290) + (27 + 6 * (np.arange(14) % 2)) * np.exp(2j * np.pi * np.arange(14) / 14)
        ImageDraw.Draw(image).polygon([(at.real, at.imag) for at in corners], (50, 50, 50))
    record = measure(image)
    assert (len(record.results), doubts(record)) == (5, {"parts-missed"})
    lines = np.concatenate(overlay_of(record.results[0]).unexplained)
    assert [bool(np.any(np.abs(lines - complex(x, 290)) < 40)) for x in (110, 250, 390)] == [True] * 3


def test_a_small_part_among_much_else_may_not_be_what_was_meant():
    image = draw_scene(Scene([Particle(60 + 210j, 16)]))
    for x in range(130, 500, 30):
        ImageDraw.Draw(image).rectangle((x, 0, x + 12, 420), (50, 50, 50))
    assert doubts(measure(image)) == {"little-explained"}


def test_satellites_that_move_the_median_are_a_doubt():
    large = [Particle(complex(90 + 165 * n, 200), 50 + 8 * n, BRIGHT, shading=0.3) for n in range(3)]
    small = [Particle(each.centre - 1j * (each.radius_px + 8), 18, BRIGHT, shading=0.3) for each in large]
    record = measure(Scene([*large, *small], background=DARK))
    assert (diameters(record), doubts(record)) == (approx(drawn([*large, *small]), abs=1), {"satellites"})


def test_the_ends_of_capsules_are_not_taken_for_parts():
    image = draw_scene(Scene([Particle(100 + 210j, 40)]))
    ImageDraw.Draw(image).rounded_rectangle((250, 170, 400, 250), 40, (50, 50, 50))
    assert diameters(measure(image)) == approx([80], abs=0.3)


def test_a_strong_core_is_measured_but_is_left_out_of_the_distribution():
    shells = [replace(each, radius_px=40, colour=(160, 160, 160)) for each in SPREAD[:5]]
    record = measure(Scene([*shells, *(replace(each, radius_px=20, colour=DARK) for each in shells)]))
    assert diameters(record) == approx([40] * 5 + [80] * 5, abs=0.5)
    assert [(each.count, each.mean_mm) for each in record.size_distributions] == [(5, approx(80, abs=0.5))]


def test_particles_in_a_dish_are_measured_and_the_dish_is_not():
    particles = [Particle(260 + 210j + 115 * np.exp(2j * np.pi * n / 8), 30, (100, 100, 100)) for n in range(8)]
    record = measure(Scene([Particle(260 + 210j, 190, (150, 150, 150)), *particles]))
    assert (diameters(record), codes(record)) == (approx(drawn(particles), abs=0.5), {"material-assumed"})


def test_a_new_finder_needs_only_an_entry_in_the_list_and_may_be_rough(monkeypatch):
    def guess(layers, known):
        return CircleCandidates(np.array([266 + 205j]), np.array([92.0]), np.array([False]), np.ones(1))

    monkeypatch.setattr(proposals, "FINDERS", (guess,))
    assert diameters(measure(Scene([Particle(260 + 210j, 100)]))) == approx([200], abs=0.3)


def test_a_bore_that_is_too_faint_to_measure_is_not_passed_over():
    record = measure(Scene([Particle(260 + 210j, 100), Particle(260 + 210j, 40, (125, 125, 125))]))
    assert (len(record.results), doubts(record)) == (1, {"parts-missed"})


def test_the_evidence_says_where_no_edge_was_found():
    image = draw_scene(Scene([Particle(260 + 210j, 100)]))
    ImageDraw.Draw(image).rectangle((340, 180, 519, 240), (50, 50, 50))
    (result,) = measure(image).results
    evidence = result.observed.evidence
    assert (evidence.support, evidence.longest_gap) == approx((0.9, 0.1), abs=0.025)
    assert (result.status, evidence.unseen_deg[0]) == ("review", approx((342, 18), abs=4))


def test_one_outline_that_cannot_be_measured_does_not_affect_the_others(monkeypatch):
    real = measuring.measure_boundary

    def fragile(band, noise):
        return 1 / 0 if band.search.rim.radius > 39 else real(band, noise)

    monkeypatch.setattr(measuring, "measure_boundary", fragile)
    record = measure(Scene(SPREAD))
    assert (diameters(record), "parts-missed" in codes(record)) == (approx(drawn(SPREAD[:9]), abs=0.5), True)


def test_a_fault_of_the_programs_own_is_a_failed_record(monkeypatch):
    monkeypatch.setattr("roundscan.pipeline.round.rounds.recalled_parts", lambda *_: [][0])
    (message,) = measure(Scene(SPREAD)).messages
    assert (message.status, message.code, "IndexError" in message.text) == ("failed", "internal-error", True)


@pytest.mark.slow
@settings(max_examples=12)
@given(
    kind=st.sampled_from(sorted(KINDS)),
    turn=st.sampled_from([None, *Image.Transpose]),
    scale=st.floats(0.7, 2),
    quality=st.sampled_from([None, 70, 90]),
)
def test_the_answer_holds_when_the_picture_is_turned_mirrored_resized_or_compressed(kind, turn, scale, quality):
    image = draw_scene(KINDS[kind])
    image = image if turn is None else image.transpose(turn)
    size_px = round(scale * image.width), round(scale * image.height)
    content = io.BytesIO()
    image.resize(size_px, Image.Resampling.LANCZOS).save(content, "JPEG" if quality else "PNG", quality=quality or 0)
    record = measure(content, pixel_size_um=1000 * image.width / size_px[0])
    assert diameters(record) == approx(drawn(KINDS[kind].particles), abs=1.2)


@settings(max_examples=12)
@given(radius=st.floats(18, 45), grey=st.integers(20, 130), x=st.floats(80, 440), bore=st.sampled_from([0, 0.5]))
def test_a_part_that_is_drawn_in_is_found(radius, grey, x, bore):
    added = Particle(complex(x, 290), radius, (grey,) * 3, bore)
    assert diameters(measure(Scene([*SPREAD[:5], added]))) == approx(drawn([*SPREAD[:5], added]), abs=0.5)


@pytest.mark.parametrize("radius_px", [14, 40])
def test_rows_of_particles_are_not_taken_for_a_thread(tmp_path, radius_px):
    particles = [Particle(at, radius_px) for at in close_packed(1.1 * radius_px, 200 // radius_px - 1, 4, 70 + 90j)]
    draw_scene(Scene(particles)).save(tmp_path / "rows.png")
    record = measure_any(input_of(tmp_path / "rows.png"), roundscan.Settings(pixel_size_um=20))
    assert (record.command, len(record.results)) == ("round", len(particles))


@pytest.mark.parametrize(
    ("radii_px", "ragged_px", "ragged", "status"),
    [([30] * 10, 30, 1, "ok"), ([30] * 10, 30, 2, "review"), ([24] * 5 + [33] * 5, 33, 1, "review")],
    ids=["one like the rest", "two", "one that moves the median"],
)
def test_missed_particles_matter_by_their_number_or_by_their_size(radii_px, ragged_px, ragged, status):
    places = [complex(60 + 100 * (n % 5), 70 + 110 * (n // 5)) for n in range(10)]
    image = draw_scene(Scene([Particle(*each) for each in zip(places, radii_px, strict=True)]))
    teeth = (ragged_px - 3 + 6 * (np.arange(14) % 2)) * np.exp(2j * np.pi * np.arange(14) / 14)
    for x in (150, 350)[:ragged]:
        ImageDraw.Draw(image).polygon([(x + at.real, 320 + at.imag) for at in teeth], (50, 50, 50))
    record = measure(image)
    assert (len(record.results), codes(record) >= {"parts-missed"}, record.status) == (10, True, status)


def test_bright_shapes_are_taken_for_parts_with_a_note():
    scene = Scene([Particle(260 + 210j, 80, BRIGHT)], background=DARK)
    assert (codes(measure(scene)), codes(measure(scene, material="bright"))) == ({"material-assumed"}, set())


def test_a_speck_is_left_out_and_its_place_is_reported():
    record = measure(Scene([Particle(260 + 210j, 150), Particle(260 + 58j, 4)]))
    (note,) = record.all_messages
    assert (note.code, np.mean(note.angles_deg)) == ("dirt-ignored", approx(90, abs=2))
    assert record.results[0].roundness_um.mzc < 500
