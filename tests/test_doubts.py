"""Doubts, each from a picture or a file that provokes it, and from a near one that does not."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from conftest import SAMPLES, doubts
from PIL import Image

import roundscan
from rendering.charts import ANGLES, Chart, lobed, render_chart
from rendering.plots import Plot, render_plots
from rendering.shadows import Camera, Ring, Thread, flange, parts, photograph
from roundscan.pipeline.measure import evaluate_again
from roundscan.review.changes import Change
from roundscan.review.desk import Desk, open_workspace
from tools.write_messages import all_messages

PAPER = Chart([lobed(44, {1: (2, 30), 2: (3, 0)})], dpi=150, rings=19)
CAMERA = Camera(pixel_um=20, size_px=(640, 640))
M6 = Thread(turn_deg=0)
CASES = {}


def provokes(code):
    """The function is told whether to put the fault in, and gives the record."""
    return lambda function: CASES.setdefault(code, function)


@pytest.mark.parametrize("has_fault", [True, False], ids=["provoked", "near"])
def test_a_doubt_is_raised_by_its_fault_alone(code, has_fault, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    record = CASES[code](has_fault)
    assert record.findings, record.messages
    assert (code in doubts(record)) == has_fault, record.all_messages


def pytest_generate_tests(metafunc):
    if "code" in metafunc.fixturenames:
        metafunc.parametrize("code", CASES)


def test_each_doubt_is_named_in_a_test():
    tests = "".join(path.read_text("utf-8") for path in Path(__file__).parent.rglob("test_*.py"))
    assert {each.code for each in all_messages() if each.status == "review" and f'"{each.code}"' not in tests} == set()


def chart(image, **options):
    return roundscan.measure_chart(image, **{"magnification": 1000, "division_mm": 2, "no_labels": True} | options)


def picture_of(plot):
    return Image.open(io.BytesIO(render_plots([plot]))).convert("RGB")


def table(header, *columns):
    np.savetxt("points.csv", np.c_[columns], delimiter=",", header=header, comments="")
    return "points.csv"


def profile(count=360, **options):
    angles_deg = np.arange(count) * 360 / count
    radii_mm = 10 + 0.002 * np.cos(2 * np.radians(angles_deg))
    return roundscan.evaluate_profile(table("angle_deg,radius_mm", angles_deg, radii_mm), **options)


def rounds(solid, **options):
    return roundscan.measure_round(photograph(solid, CAMERA), pixel_size_um=20, tone="linear", **options)


def threads(solid, camera=CAMERA, **options):
    return roundscan.measure_thread(photograph(solid, camera), pixel_size_um=20, tone="linear", **options)


def outline(first, second, roughness_mm=0.0, **options):
    z = np.linspace(-4, 4, 800)
    rough_mm = np.random.default_rng(1).normal(0, roughness_mm, 2 * len(z))
    radii_mm = np.r_[first.outline_mm(z, 0), -second.outline_mm(z, 1)] + rough_mm
    return roundscan.measure_thread(table("x_mm,y_mm", np.r_[z, z], radii_mm), **options)


def folder(picture, **options):
    Path("scans").mkdir(exist_ok=True)
    picture.save("scans/a.png")
    return roundscan.measure_folder("scans", "out", no_labels=True, **options)[0]


@provokes("circle-ignored")
def a_circle_drawn_on_the_chart(in_the_traces_pen):
    circle_mm = 56 * np.exp(1j * ANGLES)
    return chart(render_chart(replace(PAPER, strokes=[circle_mm + 2] if in_the_traces_pen else [])))


@provokes("disc-unread")
def two_discs_on_a_page(one_is_blank):
    discs = [render_chart(PAPER), render_chart(replace(PAPER, traces=[]) if one_is_blank else PAPER)]
    return chart(Image.fromarray(np.hstack(discs)))


@provokes("page-unread")
def two_pages(one_is_no_chart):
    first = render_chart(PAPER)
    other = Image.open(SAMPLES / "washer.jpg").convert("RGB") if one_is_no_chart else first
    first.save("pages.tif", save_all=True, append_images=[other], dpi=(150, 150))
    return chart("pages.tif")


@provokes("division-assumed")
def a_scan_with_no_resolution(division_is_unstated):
    return chart(render_chart(PAPER), division_mm=None if division_is_unstated else 2)


@provokes("grid-uncertain")
def cockled_paper(badly):
    return chart(render_chart(replace(PAPER, cockle_mm=1.5 if badly else 0.05)))


@provokes("frame-askew")
def a_plot_with_only_a_cross(is_sheared):
    picture = picture_of(Plot(lobed(38, {3: (6, 20)}), rings=0, bar="none"))
    shear = 0.12 if is_sheared else 0
    sheared = (1, shear, -shear * picture.height / 2, 0, 1, 0)
    picture = picture.transform(picture.size, Image.AFFINE, sheared, Image.BICUBIC, fillcolor="white")
    return chart(picture, magnification=None, division_mm=None, pixel_size_um=0.25)


@provokes("pixel-size-on-grid")
def a_paper_chart(is_scaled_by_its_pixel):
    scale = {"pixel_size_um": 0.17} if is_scaled_by_its_pixel else {"um_per_division": 2}
    return chart(render_chart(PAPER), magnification=None, **scale)


@provokes("pixel-size-shared")
def a_plot_in_a_folder_of_pictures(has_no_scale_of_its_own):
    scale = {} if has_no_scale_of_its_own else {"um_per_division": 15}
    plot = Plot(lobed(38, {3: (6, 20)}), rings=0 if has_no_scale_of_its_own else 4, bar="none")
    return folder(picture_of(plot), pixel_size_um=0.25, **scale)


@provokes("reading-unassigned")
def one_reading_for_two_traces(names_no_trace):
    two = replace(PAPER, traces=[lobed(34, {2: (2, 0)}), lobed(52, {3: (2, 0)})])
    return chart(render_chart(two), reading_mm=20, **({} if names_no_trace else {"reading_trace": 1}))


@provokes("readings-disagree")
def two_readings_of_the_same_width(are_far_apart):
    return chart(render_chart(PAPER), reading_mm=[20, 20.02 if are_far_apart else 20.001])


@provokes("cut-off-too-high")
def a_filter_of_50_waves(on_few_points):
    return profile(60 if on_few_points else 360, upr=50)


@provokes("limits-unlikely")
def limits_for_a_part_of_20_mm(are_in_inches):
    return profile(diameter_limits_mm=(0.78, 0.79) if are_in_inches else (19.9, 20.1))


@provokes("size-replaced")
def a_reading_for_points_with_a_size(is_far_off):
    return profile(reading_mm=22 if is_far_off else 20.005)


@provokes("not-in-a-plane")
def points_in_space(lie_on_a_helix):
    angles_rad = np.linspace(0, 4 * np.pi, 200, endpoint=False)
    heights_mm = angles_rad if lie_on_a_helix else 0.5 * np.cos(angles_rad)
    return roundscan.evaluate_profile(
        table("x_mm,y_mm,z_mm", 10 * np.cos(angles_rad), 10 * np.sin(angles_rad), heights_mm)
    )


@provokes("bore-misshapen")
def an_oval_bore(is_far_out):
    return rounds(parts([Ring(10)], [Ring(4, waves=((2, 0.14 if is_far_out else 0.04),))]))


@provokes("looks-like-chart")
def a_ring(is_a_mere_line):
    return rounds(parts([Ring(10)], [Ring(9.84 if is_a_mere_line else 9)]))


@provokes("much-dirt")
def specks_on_a_disc(run_together):
    places = 4.08 * np.exp(0.06j * np.arange(9 if run_together else 1))
    return rounds(parts([Ring(8), *(Ring(0.3, place) for place in places)]))


@provokes("snapped-far")
def a_circle_placed_by_hand(is_far_from_the_edge):
    return rounds(Ring(8), circle_px=[(319.5, 319.5, 230 if is_far_from_the_edge else 203)])


@provokes("hole-missing")
def a_pattern_of_six_holes(lacks_one):
    places = 4 * np.exp(2j * np.pi * np.arange(5 if lacks_one else 6) / 6)
    return rounds(flange(places), position_tolerance_um=200)


@provokes("damaged-teeth")
def a_thread(has_a_chip):
    return threads(replace(M6, chip_mm=0.5 if has_a_chip else None))


@provokes("end-not-seen")
def a_taper_thread(has_its_end_outside):
    taper = replace(M6, taper=1 / 16, end_mm=-np.inf if has_its_end_outside else -4.5)
    return threads(taper, gauge_length_mm=3)


@provokes("flanks-hidden")
def a_threads_shadow(is_said_to_have_a_steep_helix):
    return threads(M6, starts=9 if is_said_to_have_a_steep_helix else 1)


@provokes("flanks-not-straight")
def an_outline(is_rough):
    return outline(M6, M6, 0.03 if is_rough else 0.002)


@provokes("sides-differ")
def two_sides(differ_in_pitch):
    return outline(M6, replace(M6, pitch_mm=1.03 if differ_in_pitch else 1.002))


@provokes("spec-mismatch")
def a_screw(is_given_a_nuts_class):
    return outline(M6, M6, spec="M6x1-6H" if is_given_a_nuts_class else "M6x1-6g")


@provokes("views-differ")
def a_second_view(shows_another_thread):
    photograph(replace(M6, pitch_mm=0.75) if shows_another_thread else M6, CAMERA).save("second.png")
    return threads(M6, second_view="second.png")


@provokes("other-teeth")
def one_side_of_a_thread(faces_another):
    sides = [replace(M6, aside_mm=6), replace(M6, aside_mm=-6, pitch_mm=0.75)]
    return threads(parts(sides if faces_another else sides[:1]))


@provokes("thread-unread")
def a_stored_record_of_two_screws(one_is_squashed):
    """In a picture such teeth are not taken for a thread in the first place, and give `other-teeth`."""
    screws = [Thread(turn_deg=0, pitch_diameter_mm=3.5, aside_mm=aside_mm) for aside_mm in (3, -3)]
    record = threads(parts(screws))
    first, second = record.findings
    if one_is_squashed:
        sides = tuple(
            side.model_copy(update={"y_mm": tuple(np.divide(side.y_mm, 20))}) for side in second.observed.sides
        )
        second = second.model_copy(update={"observed": second.observed.model_copy(update={"sides": sides})})
    return evaluate_again(record.model_copy(update={"results": (first, second)}), record.settings)


@provokes("logbook-cell")
def a_logbooks_reading(is_no_number):
    Path("logbook.csv").write_text(f"file,reading\na.png,{'#N/A' if is_no_number else 20}\n")
    return folder(render_chart(PAPER), manifest="logbook.csv", magnification=1000)


def corrected_on_the_page(**changes):
    desk = Desk(open_workspace(Path("out")))
    shown = desk.open("a.png")
    state = {"revision": shown.correction.revision, "sha256": shown.record.source.sha256}
    desk.change(Change(name="a.png", changes=changes, **state))
    desk.close()


@provokes("logbook-conflict")
def a_corrected_reading(meets_a_third_value):
    folder(picture := render_chart(PAPER), magnification=1000, reading_mm=20)
    corrected_on_the_page(reading_mm="20.001")
    return folder(picture, reading_mm=20.002 if meets_a_third_value else 20.001)


@provokes("image-changed")
def a_corrected_picture(is_scanned_again):
    folder(render_chart(PAPER), magnification=1000)
    corrected_on_the_page(reading_mm="20")
    return folder(render_chart(replace(PAPER, seed=1 if is_scanned_again else 0)))
