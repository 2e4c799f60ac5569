"""What provokes each doubt about a picture's file, or about a batch."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import tifffile
from cases import PAPER, chart, folder, provokes, saved
from conftest import SAMPLES
from PIL import ExifTags, Image

import roundscan
from rendering.charts import lobed, render_chart
from rendering.shadows import Camera, Ring, dot_grid, photograph
from roundscan.review.changes import Change
from roundscan.review.desk import Desk, open_workspace

SMALL = Camera(20, (400, 300))


def disc(diameter_mm=4, camera=SMALL):
    return photograph(Ring(diameter_mm), camera)


def measure(file, **options):
    return roundscan.measure_round(file, pixel_size_um=20, tone="linear", **options)


@provokes("page-unread")
def two_pages(one_is_no_chart):
    first = render_chart(PAPER)
    other = Image.open(SAMPLES / "washer.jpg").convert("RGB") if one_is_no_chart else first
    first.save("pages.tif", save_all=True, append_images=[other], dpi=(150, 150))
    return chart("pages.tif")


@provokes("camera-differs")
def a_picture_under_a_calibrated_lens(is_zoomed):
    def shot(solid, focal_mm):
        exif = Image.Exif()
        exif[ExifTags.Base.Model] = "Any"
        exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.FocalLength] = focal_mm
        return saved(photograph(solid, SMALL), exif=exif)

    roundscan.save(roundscan.calibrate([shot(dot_grid(0.8), 50)], spacing_mm=0.8), "lens.json")
    return roundscan.measure_round(shot(Ring(3), 55 if is_zoomed else 50), calibration="lens.json")


@provokes("channels-unread")
def two_pages_of_a_stack(are_channels):
    axes = "CYX" if are_channels else "TYX"
    tifffile.imwrite("stack.tif", np.array([disc(3), disc(5)]), metadata={"axes": axes}, imagej=True)
    return measure("stack.tif")


@provokes("page-faint")
def a_second_page(is_faint):
    front = render_chart(PAPER)
    back = render_chart(replace(PAPER, traces=[lobed(42, {4: (3, 10)})]))
    back = Image.blend(Image.new("RGB", front.size, (245, 245, 245)), back, 0.3 if is_faint else 0.8)
    front.save("pages.tif", save_all=True, append_images=[back], dpi=(150, 150))
    return chart("pages.tif")


@provokes("pages-missing")
def a_file_of_two_pages(is_cut_between_them):
    with tifffile.TiffWriter("pages.tif") as writer:
        for size_mm in (3, 4):
            writer.write(np.asarray(disc(size_mm)), metadata=None, contiguous=False)
    with tifffile.TiffFile("pages.tif") as tiff:
        end = tiff.pages[1].offset if is_cut_between_them else None
    return measure(io.BytesIO(Path("pages.tif").read_bytes()[:end]))


@provokes("picture-stretched")
def two_resolutions(make_a_round_part_oval):
    image = disc() if make_a_round_part_oval else disc().resize((400, 288), Image.Resampling.LANCZOS)
    return measure(saved(image, dpi=(300, 288)))


@provokes("pixel-size-ambiguous")
def two_pictures_in_a_file(differ_in_size):
    first = disc(4, Camera(20, (800, 600)) if differ_in_size else SMALL)
    first.save("pages.tif", save_all=True, append_images=[disc(5)])
    return measure("pages.tif")


@provokes("pixels-damaged")
def a_jpeg(has_lost_bytes):
    whole = saved(disc(), "JPEG", quality=90).getvalue()
    cut = whole[: len(whole) * 19 // 20] + whole[-40:]
    padded = whole[:-2] + bytes(9) + whole[-2:]
    return measure(io.BytesIO(cut if has_lost_bytes else padded))


@provokes("logbook-cell")
def a_logbooks_reading(is_no_number):
    Path("logbook.csv").write_text(f"file,reading\na.png,{'#N/A' if is_no_number else 20}\n")
    return folder(render_chart(PAPER), manifest="logbook.csv", magnification=1000)


def corrected_on_the_page(decision=None, **changes):
    desk = Desk(open_workspace(Path("out")))
    shown = desk.open("a.png")
    state = {"revision": shown.revision, "sha256": shown.record.source.sha256}
    desk.change(Change(name="a.png", changes=changes, decision=decision, **state))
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


@provokes("copy-rejected")
def a_copy_of_a_chart(is_rejected):
    folder(picture := render_chart(PAPER), magnification=1000)
    corrected_on_the_page(decision="rejected" if is_rejected else "accepted")
    picture.save("scans/0 copy.png")
    return folder(picture)


@provokes("correction-damaged")
def an_audit_trail(is_cut_off):
    folder(picture := render_chart(PAPER), magnification=1000)
    corrected_on_the_page(reading_mm="20")
    path = Path("out/audit.jsonl")
    path.write_bytes(path.read_bytes()[:-60] if is_cut_off else path.read_bytes() + b"\r\n")
    return folder(picture)


@provokes("acceptance-lapsed")
def an_accepted_chart(has_another_magnification):
    folder(picture := render_chart(PAPER), magnification=1000)
    corrected_on_the_page(decision="accepted")
    return folder(picture, magnification=2000 if has_another_magnification else 1000)


@provokes("section-unfit")
def a_cylinder_of_two_charts(has_one_that_is_torn):
    Path("scans").mkdir()
    render_chart(replace(PAPER, gaps_deg=[(105, 28 if has_one_that_is_torn else 3)])).save("scans/b.png")
    Path("logbook.csv").write_text("file,serial,heights,reading\na.png,P1,10,20\nb.png,P1,0,20\n")
    return folder(render_chart(PAPER), manifest="logbook.csv", magnification=1000, division_mm=2)


@provokes("file-unfilled")
def a_picture_on_a_share(is_unfinished):
    content = saved(render_chart(PAPER), "BMP").getvalue()
    return chart(io.BytesIO(content[: len(content) - is_unfinished * len(content) // 25].ljust(len(content), b"\0")))
