import io
from dataclasses import replace

import cv2
import numpy as np
import pytest
import tifffile
from conftest import SAMPLES, codes
from pytest import approx

import roundscan
from rendering import workshop
from rendering.charts import ANGLES
from rendering.micrographs import Microscope, micrograph
from rendering.shadows import Camera, Ring, Thread, parts, photograph
from roundscan.models.section.filters import Filter
from roundscan.models.section.section import Section
from roundscan.report.wording import main_blocks

pytestmark = pytest.mark.slow

SCOPE = Microscope(pixel_um=2, size_px=(700, 560))
WIRE = Ring(0.7, 0.05j, ((3, 0.004),))
FACE = parts([lambda places: places == places], [WIRE])


def sizes_px(record, pixel_um=2):
    return [(each.boundary, approx(1000 * each.diameter_mm.lsc / pixel_um, abs=0.4)) for each in record.results]


def tiff(**tags):
    content = io.BytesIO()
    tifffile.imwrite(content, np.asarray(photograph(Ring(6), Camera(20, (500, 420)))), **tags)
    return content


@pytest.mark.parametrize("changes", [{}, {"grain_px": 11}, {"grain_px": 45, "mount": 55}, {"mount": 225}], ids=str)
def test_an_etched_wire_is_found_among_its_grains(changes):
    record = roundscan.measure_round(micrograph(WIRE, replace(SCOPE, **changes)), pixel_size_um=2)
    assert (record.status, sizes_px(record)) == ("ok", [("outer", 350)])
    assert record.results[0].roundness_um.mzc == approx(8, abs=2)


def test_the_roundness_that_grains_give_a_perfect_wire_is_within_its_uncertainty():
    for seed in range(1, 5):
        result = roundscan.measure_round(micrograph(Ring(0.7), replace(SCOPE, seed=seed)), pixel_size_um=2).results[0]
        assert result.roundness_um.mzc < result.image_uncertainty.roundness_um.mzc < 3.5


def test_a_thin_etched_tube_has_an_outside_and_a_bore():
    record = roundscan.measure_round(micrograph(parts([Ring(0.9)], [Ring(0.76)]), SCOPE), pixel_size_um=2)
    assert (record.status, sizes_px(record)) == ("ok", [("outer", 450), ("bore", 380)])
    assert record.results[0].roundness_um.mzc < 3


def test_an_etched_thread_gives_its_sizes():
    thread = Thread(shadow=False, turn_deg=8)
    image = micrograph(thread, replace(SCOPE, pixel_um=14))
    result = roundscan.measure_thread(image, pixel_size_um=14, view="section").results[0]
    assert (result.status, result.designation, result.damage) == ("ok", "M6x1", ())
    assert result.pitch_diameter_mm == approx(5.3, abs=0.3 * 0.014)


@pytest.mark.parametrize(("solid", "boundary"), [(FACE, "bore"), (WIRE, "outer")], ids=["hole", "particle"])
def test_a_glowing_rim_and_a_strip_of_text_do_not_mislead(solid, boundary):
    image = micrograph(solid, replace(SCOPE, electron=True, noise=10, bar_um=200))
    record = roundscan.measure_round(image, pixel_size_um=2, material="bright")
    assert (record.status, sizes_px(record)) == ("ok", [(boundary, 350)])


def test_the_sample_takes_its_scale_from_its_bar_and_budgets_the_bars_pixels():
    record = roundscan.measure_round(SAMPLES / "wire-and-tube.jpg", scale_bar_um=200)
    assert [(each.boundary, each.diameter_mm.lsc) for each in record.results] == [
        (boundary, approx(size, rel=0.004)) for boundary, size in (("outer", 0.6), ("outer", 0.9), ("bore", 0.5))
    ]
    assert (record.status, "scale-from-bar" in codes(record)) == ("ok", True)
    assert record.results[0].image_uncertainty.diameter_mm.lsc == approx(0.6 / 100, rel=0.1)


def test_a_bar_that_is_not_there_fails_clearly():
    assert codes(roundscan.measure_round(SAMPLES / "washer.jpg", scale_bar_um=200)) == {"no-scale"}


ZEISS = b"0\r\nAP_IMAGE_PIXEL_SIZE\r\nImage Pixel Size = 20.0 nm\r\n"
FEI = b"[Scan]\r\nPixelWidth=2e-008\r\nPixelHeight=2e-008\r\n[Image]\r\nResolutionX=500\r\nResolutionY=400\r\n"


@pytest.mark.parametrize(
    ("name", "tags"),
    [
        ("ImageJ", {"imagej": True, "resolution": (50, 50), "metadata": {"unit": "\\u00B5m"}}),
        ("OME-TIFF", {"ome": True, "metadata": {"PhysicalSizeX": 20, "PhysicalSizeXUnit": "nm"}}),
        ("FEI", {"extratags": [(34682, "s", 0, FEI, True)]}),
        ("Zeiss", {"extratags": [(34118, "s", 0, ZEISS, True)]}),
    ],
)
def test_a_microscopes_tags_give_the_scale_and_sizes_show_in_a_fitting_unit(name, tags):
    record = roundscan.measure_round(tiff(**tags))
    assert (record.status, record.results[0].diameter_mm.lsc) == ("ok", approx(0.006, rel=1e-3))
    assert name in record.messages[0].text
    assert main_blocks(record.results[0])[0].header[1:] == ("Diameter, µm", "RONt, nm")


def test_a_plain_resolution_is_not_a_scale_and_a_given_one_must_agree_with_the_files():
    assert codes(roundscan.measure_round(tiff(resolution=(1270, 1270), resolutionunit="INCH"))) == {"no-scale"}
    tags = {"imagej": True, "resolution": (0.05, 0.05), "metadata": {"unit": "um"}}
    assert roundscan.measure_round(tiff(**tags), pixel_size_um=20.1).status == "ok"
    assert "scale-disagrees" in codes(roundscan.measure_round(tiff(**tags), pixel_size_um=25))


def test_particles_of_13_pixels_get_a_diameter_and_no_roundness_and_together_a_distribution():
    sizes = np.linspace(0.26, 0.4, 12)
    dots = [Ring(size, complex(index % 4 - 1.5, 1 - index // 4)) for index, size in enumerate(sizes)]
    record = roundscan.measure_round(photograph(parts(dots), Camera(20, (260, 200))), pixel_size_um=20)
    assert [(each.diameter_mm.lsc, each.roundness_um) for each in record.results] == [
        (approx(size, abs=0.003), None) for size in sizes
    ]
    (found,) = record.size_distributions
    assert (found.count, sum(found.bin_counts)) == (12, 12)
    assert (found.mean_mm, found.standard_deviation_mm) == approx((0.33, sizes.std(ddof=1)), abs=0.002)
    assert len(roundscan.plot(record).axes) == 2


def test_touching_parts_are_separated_and_fitted_on_their_free_arcs():
    chain = parts([Ring(3, -2.4), Ring(2, 0.05), Ring(2.6, 2.3)])
    record = roundscan.measure_round(photograph(chain, Camera(20, (500, 300))), pixel_size_um=20)
    assert (record.status, sizes_px(record, 20)) == ("ok", [("outer", 150), ("outer", 100), ("outer", 130)])
    assert "touching" in codes(record)


def test_close_packed_spheres_are_counted_and_those_at_the_frame_are_said_to_be_cut():
    centres = [complex(1.98 * (column + row % 2 / 2), 1.715 * row) for row in range(-4, 5) for column in range(-5, 5)]
    record = roundscan.measure_round(
        photograph(parts([Ring(2, at) for at in centres]), Camera(25, (440, 380))), pixel_size_um=25
    )
    whole = sum(abs(at.real) < 4.45 and abs(at.imag) < 3.7 for at in centres)
    assert (sizes_px(record, 25), "parts-left-out" in codes(record)) == ([("outer", 80)] * whole, True)


@pytest.mark.parametrize("blur_px", [0.1, 2, 6])
@pytest.mark.parametrize("command", [roundscan.measure_round, roundscan.measure_thread])
def test_mere_texture_fails_clearly(command, blur_px):
    texture = cv2.GaussianBlur(np.random.default_rng(0).normal(size=(600, 800)), (0, 0), blur_px)
    assert command(texture, pixel_size_um=2).status == "failed"


def test_metal_that_fills_the_picture_holds_no_part():
    image = micrograph(lambda places: places == places, replace(SCOPE, grain_px=35))
    assert codes(roundscan.measure_round(image, pixel_size_um=2)) == {"no-round-part"}


def test_a_ring_that_fills_an_electron_image_is_not_taken_for_a_lit_field_with_a_pin():
    height_mm = SCOPE.size_px[1] * SCOPE.pixel_um / 1000
    ring = parts([Ring(0.75 * height_mm)], [Ring(0.3 * height_mm)])
    record = roundscan.measure_round(micrograph(ring, replace(SCOPE, electron=True, bar_um=200)), pixel_size_um=2)
    assert [each.boundary for each in record.results] == ["outer", "bore"]


@pytest.mark.parametrize("seed", [1015, 1017])
def test_a_dark_grain_that_looks_like_a_notch_is_within_the_interval(seed):
    outside, bore, camera = workshop.random_washer(seed, False)
    picture = micrograph(parts([outside], [bore]), workshop.random_microscope("etched", seed, camera.pixel_um))
    record = roundscan.measure_round(picture, pixel_size_um=camera.pixel_um)
    for result, ring in zip(record.results, (outside, bore), strict=True):
        true_um = 1000 * Section(ANGLES, ring.radius_mm(ANGLES)).filtered(Filter(50)).circles["mzc"].zone
        assert result.roundness_um.mzc == approx(true_um, abs=result.image_uncertainty.roundness_um.mzc)
