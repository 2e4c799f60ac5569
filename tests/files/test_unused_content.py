"""Whatever in a picture's file was damaged, changed or not used is said."""

import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import tifffile
from conftest import SAMPLES, codes, doubts
from PIL import Image, ImageCms, ImageOps
from pytest import approx
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

import roundscan
from rendering.charts import Chart, lobed, render_chart
from rendering.shadows import Camera, Ring, Thread, dot_grid, photograph
from roundscan.files import pdf_pages

CAMERA = Camera(20, (400, 300))
SCALE = {"pixel_size_um": 20, "tone": "linear"}
MICRONS = {"imagej": True, "resolution": (1 / 20, 1 / 20)}


def disc(diameter_mm=4, camera=CAMERA):
    return photograph(Ring(diameter_mm), camera)


def sizes(record):
    return [round(each.diameter_mm.lsc, 2) for each in record.results]


def pdf_of(path, *pictures, size_pt=None):
    canvas = Canvas(str(path))
    for picture in pictures:
        canvas.setPageSize(size := size_pt or [side * 72 / 200 for side in Image.open(picture).size])
        canvas.drawImage(ImageReader(picture), 0, 0, *size)
        canvas.showPage()
    canvas.save()
    return path


def saved(image, kind="JPEG", **options):
    image.save(content := io.BytesIO(), kind, **options)
    return content


@pytest.mark.parametrize("mode", ["L", "RGB", "CMYK", "pdf"])
def test_a_jpeg_that_has_lost_bytes_is_a_doubt_but_padding_is_none(tmp_path, mode):
    whole = saved(disc().convert(mode.replace("pdf", "L")), quality=90).getvalue()
    found = []
    for content in (whole[: len(whole) * 19 // 20] + whole[-40:], whole[:-2] + bytes(9) + whole[-2:]):
        picture = pdf_of(tmp_path / "a.pdf", io.BytesIO(content)) if mode == "pdf" else io.BytesIO(content)
        found.append(doubts(roundscan.measure_round(picture, **SCALE)))
    assert found == [{"pixels-damaged"}, set()]


def test_a_tiff_that_is_cut_between_pages_is_a_doubt(tmp_path):
    with tifffile.TiffWriter(path := tmp_path / "a.tif") as writer:
        for size in (3, 4, 5):
            writer.write(np.asarray(disc(size)), metadata=None, contiguous=False)
    assert (sizes(record := roundscan.measure_round(path, **SCALE)), record.status) == ([3, 4, 5], "ok")
    with tifffile.TiffFile(path) as tiff:
        last = tiff.pages[2].offset
    path.write_bytes(path.read_bytes()[:last])
    assert (sizes(record := roundscan.measure_round(path, **SCALE)), doubts(record)) == ([3, 4], {"pages-missing"})


@pytest.mark.parametrize("layout", ["pages", "sub-directories", "under a preview"])
def test_a_pyramid_is_one_picture(tmp_path, layout):
    whole = disc(4, Camera(20, (800, 600)))
    levels = [np.asarray(each) for each in (whole, whole.reduce(2))]
    first, second = levels[::-1] if layout == "under a preview" else levels
    with tifffile.TiffWriter(path := tmp_path / "a.tif") as writer:
        writer.write(first, metadata=None, subifds=int(layout != "pages"), subfiletype=int(layout == "under a preview"))
        writer.write(second, metadata=None)
    record = roundscan.measure_round(path, **SCALE)
    assert (sizes(record), record.status, "page-passed-over" in codes(record)) == ([4], "ok", True)


def test_other_pictures_of_another_size_are_measured_but_one_pixel_size_is_doubted(tmp_path):
    disc(4, Camera(20, (800, 600))).save(tmp_path / "a.tif", save_all=True, append_images=[disc(5)])
    record = roundscan.measure_round(tmp_path / "a.tif", **SCALE)
    assert (sizes(record), doubts(record)) == ([4, 5], {"pixel-size-ambiguous"})


@pytest.mark.parametrize("suffix", [".gif", ".png", ".webp"])
def test_every_frame_is_measured(tmp_path, suffix):
    disc(3).save(path := tmp_path / f"a{suffix}", save_all=True, append_images=[disc(4), disc(5)], lossless=True)
    assert sizes(roundscan.measure_round(path, **SCALE)) == [3, 4, 5]
    assert sizes(roundscan.measure_round(path, page=2, **SCALE)) == [4]


def test_a_stack_with_one_directory_gives_every_slice(tmp_path):
    stack = np.array([np.asarray(disc(size), np.uint16) * 200 for size in (3, 4, 5)])
    tifffile.imwrite(
        path := tmp_path / "a.tif", stack, truncate=True, metadata={"axes": "ZYX", "unit": "um"}, **MICRONS
    )
    assert (sizes(record := roundscan.measure_round(path)), "pages-are-slices" in codes(record)) == ([3, 4, 5], True)


@pytest.mark.parametrize("kind", [{"imagej": True}, {"ome": True, "photometric": "minisblack"}])
def test_channels_count_once(tmp_path, kind):
    stack = np.array([[np.asarray(disc(size))] * 2 for size in (3, 5)])
    tifffile.imwrite(path := tmp_path / "a.tif", stack, metadata={"axes": "TCYX"}, **kind)
    assert (sizes(record := roundscan.measure_round(path, **SCALE)), doubts(record)) == ([3, 5], {"channels-unread"})
    assert roundscan.measure_round(path, page=2, **SCALE).status == "ok"


def fei(width_m, columns=400):
    return [(34682, "s", 0, f"[Scan]\r\nPixelWidth={width_m}\r\n[Image]\r\nResolutionX={columns}\r\n", True)]


def zeiss(store):
    lines = f"0\r\nDP_IMAGE_STORE\r\nStore resolution = {store}\r\nAP_IMAGE_PIXEL_SIZE\r\nImage Pixel Size = 20 um\r\n"
    return [(34118, "B", len(lines), lines.encode(), True)]


@pytest.mark.parametrize(
    ("tags", "words"),
    [
        ({"description": "ImageJ=1.54\nunit=um", "resolution": (120, 120), "metadata": None}, "another program"),
        ({"imagej": True, "resolution": (500, 500), "metadata": {"unit": "cm"}}, "ImageJ tags say 20 µm"),
        ({"ome": True, "metadata": {"PhysicalSizeX": 264.58}}, "96 dpi"),
        ({"extratags": fei(2e-5, 800)}, "resized or cropped"),
        ({"extratags": zeiss("1024 * 768")}, "resized or cropped"),
    ],
)
def test_a_scale_that_is_stale_or_is_none_is_named_and_not_used(tmp_path, tags, words):
    tifffile.imwrite(path := tmp_path / "a.tif", np.asarray(disc()), **tags)
    (message,) = roundscan.measure_round(path, no_labels=True).messages
    assert (message.code, words in message.text) == ("no-scale", True)
    assert (sizes(record := roundscan.measure_round(path, **SCALE)), record.status) == ([4], "ok")


def test_each_page_has_its_own_scale(tmp_path):
    with tifffile.TiffWriter(path := tmp_path / "a.tif") as writer:
        for tags in (fei(2e-5), fei(4e-5)):
            writer.write(np.asarray(disc()), extratags=tags, metadata=None)
    assert sizes(roundscan.measure_round(path)) == [4, 8]


def test_two_resolutions_are_doubted_unless_they_make_the_part_round():
    square = saved(disc(), "PNG", dpi=(300, 288))
    assert "picture-stretched" in doubts(roundscan.measure_round(square, **SCALE))
    assert sizes(record := roundscan.measure_round(square, pixel_aspect=1, **SCALE)) == [4] and record.status == "ok"
    squat = saved(disc().resize((400, 288), Image.Resampling.LANCZOS), "PNG", dpi=(300, 288))
    record = roundscan.measure_round(squat, **SCALE)
    assert (sizes(record), record.status, "picture-stretched" in codes(record)) == ([4], "ok", True)


def test_a_thread_that_is_stretched_to_its_page_is_a_doubt(tmp_path):
    path = pdf_of(tmp_path / "a.pdf", saved(photograph(Thread(), Camera()), quality=95), size_pt=(450, 340))
    assert "picture-stretched" in doubts(roundscan.measure_thread(path, pixel_size_um=10))


def test_a_profile_in_a_deep_file_gives_its_tone(tmp_path):
    levels = np.asarray(disc(4, Camera(20, (400, 300), srgb=True)).convert("RGB"), np.uint16) * 257
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    tifffile.imwrite(tmp_path / "a.tif", levels, iccprofile=profile)
    assert roundscan.measure_round(tmp_path / "a.tif", pixel_size_um=20).results[0].diameter_mm.lsc == approx(
        4, abs=0.003
    )


@pytest.mark.parametrize(
    ("turn", "focal_mm", "model", "differs"),
    [(1, 50, "A", False), (3, 50, "A", True), (1, 55, "A", True), (1, 50, "B", True)],
)
def test_a_calibration_holds_for_one_setting_of_one_camera(tmp_path, turn, focal_mm, model, differs):
    def shot(solid, turn=1, focal_mm=50, model="A"):
        exif = Image.Exif()
        exif.update({274: turn, 272: model})
        exif.get_ifd(0x8769)[37386] = focal_mm
        return saved(photograph(solid, Camera(20, (400, 300), barrel=0.01)), "PNG", exif=exif)

    roundscan.save(roundscan.calibrate([shot(dot_grid(0.8))], spacing_mm=0.8), tmp_path / "lens.json")
    record = roundscan.measure_round(shot(Ring(3), turn, focal_mm, model), calibration=tmp_path / "lens.json")
    assert ("camera-differs" in doubts(record)) == differs


@pytest.mark.slow
@pytest.mark.parametrize(
    ("back", "results", "code", "status"),
    [
        ("blank", 1, "page-passed-over", "ok"),
        ("ghost", 1, "page-passed-over", "ok"),
        ("faded", 2, "page-faint", "review"),
    ],
)
def test_the_back_of_a_duplex_scan(tmp_path, back, results, code, status):
    front, other = (render_chart(Chart([lobed(42, {1: (2, 30), n: (3, 10)})], dpi=200)) for n in (3, 4))
    white = Image.new("RGB", front.size, (245, 245, 245))
    behind = {"blank": white, "ghost": ImageOps.mirror(front), "faded": other}[back]
    path = pdf_of(tmp_path / "a.pdf", saved(front, quality=90), saved(Image.blend(white, behind, 0.3), quality=90))
    record = roundscan.measure_chart(path, magnification=2000)
    assert (len(record.results), code in codes(record), record.status) == (results, True, status)


def test_too_little_memory_is_named(monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr("roundscan.pipeline.round.rounds.find_rounds", fail)
    assert codes(roundscan.measure_round(SAMPLES / "washer.jpg", **SCALE)) == {"out-of-memory"}


def test_no_two_threads_are_in_pdfium_at_once(tmp_path, monkeypatch):
    path, render, inside, most = pdf_of(tmp_path / "a.pdf", saved(disc())), pdf_pages._scan, [], []

    def counted(*arguments):
        inside.append(1)
        scan = render(*arguments)
        most.append(len(inside))
        inside.pop()
        return scan

    monkeypatch.setattr(pdf_pages, "_scan", counted)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda _: list(pdf_pages.pdf_pages(io.BytesIO(path.read_bytes()), None)), range(64)))
    assert (len(most), max(most)) == (64, 1)
