"""Draws the images in sample_images/: python -m rendering.samples"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from .charts import BLACK, GREY, ORANGE, VIOLET, Chart, lobed, render_chart, spike
from .labels import Form
from .micrographs import Microscope, micrograph
from .plates import BRACKET, laid, shadow_of
from .plots import Plot, render_plots
from .projectors import Phone, photograph_screen, stage_views
from .shadows import Camera, Ring, Thread, flange, parts, photograph

FOLDER = Path(__file__).parents[1] / "sample_images"
_WAVINESS = {17: (0.04, 20), 23: (0.03, 100), 31: (0.02, 250)}
CHARTS = {
    "oval-spool.jpg": Chart([lobed(39.5, {2: (3.5, 50)} | _WAVINESS)], dpi=200, turn_deg=2, inner_mm=22, rings=19),
    "oval-sleeve.jpg": Chart(
        [lobed(42, {1: (2, 200), 2: (1.5, 110), 3: (0.8, 0)} | _WAVINESS)],
        inks=[BLACK],
        grid_colour=ORANGE,
        dpi=200,
        inner_mm=22,
        rings=19,
        seed=1,
    ),
    "five-lobed-pin.jpg": Chart(
        [lobed(41.5, {1: (0.5, 40), 5: (4, 90)} | _WAVINESS)],
        inks=[VIOLET],
        grid_colour=GREY,
        label="x4000",
        dpi=200,
        turn_deg=-8,
        paper=(236, 222, 184),
        stains=2,
        folds=1,
        stamps=1,
        fade=0.3,
        tail_deg=300,
        gaps_deg=[(175, 2.5)],
        shrink=0.006,
        seed=4,
    ),
    "torn-trace.jpg": Chart(
        [lobed(44, {1: (1.5, 0), 3: (3, 180)} | _WAVINESS)], dpi=200, gaps_deg=[(45, 30)], fade=0.3, notes=1, seed=2
    ),
    # One pen setting. The axis is tilted, and the middle section lies 0.5 µm beside it.
    "three-sections.jpg": Chart(
        [lobed(36 + 6 * n, {1: (shift, 40), 3: (1.5, 20)}) for n, shift in enumerate((0, 1.5, 1))], dpi=200, seed=5
    ),
}
_HAND = {"font": "DejaVu Sans:italic", "jitter": 0.05}
_JOURNAL = lobed(44, {2: (2.4, 30), 3: (1.6, 100), 7: (0.4, 0)} | _WAVINESS)
_WORN_JOURNAL = np.roll(_JOURNAL, len(_JOURNAL) // 9) - spike(250, 3, 40)
BOX = [
    (Form("563/47", "5 APR 1987", "19.9850", "x2000"), _JOURNAL),
    (Form("563/47", "17.10.1994", "19.9835", "x2000", language="german", **_HAND), _WORN_JOURNAL),
    (Form("564/12", "22 JUN 1987", "19.9905", "x2000"), lobed(44, {5: (2, 10)})),
    (
        Form("570/03", "1989-03-14", "19.9880", "4000", choices=("1000", "2000", "4000")),
        lobed(44, {2: (5, 120), 3: (1, 0)}),
    ),
    (Form("571/88", "30.11.1990", "19.9690", "x2000", language="french", **_HAND), lobed(44, {3: (3, 60)})),
]
"""The labels and the forms of a box of charts with no logbook. The first two show one part, turned and worn."""
PRINTOUT = Plot(
    lobed(38, {3: (5, 30), 7: (1.2, 0)} | _WAVINESS) + spike(200, -5, 3),
    um_per_mm=0.5,
    ink="#d01010",
    circles="mean zone",
    circle_inks=("#d01010", "#3050f0", "#e020e0"),
    ticks=True,
    bar_um=10,
)
CAMERA = Camera(pixel_um=20, size_px=(1000, 750), noise=1.2)
BOLT = Thread(1.5, 8.93, 60, turn_deg=6, end_mm=-8, shank_mm=7)
WASHER = Ring(12, 0.3 + 0.2j, ((3, 0.02),)), Ring(6.4, 0.35 + 0.2j, ((2, 0.012),))
MICROSCOPE = Microscope(pixel_um=2, size_px=(1000, 750), bar_um=200, seed=3)
WIRE, TUBE = Ring(0.6, -0.52 + 0.2j, ((2, 0.003),)), (Ring(0.9, 0.42 + 0.05j, ((3, 0.004),)), Ring(0.5, 0.43 + 0.05j))
PIN_AND_ROLLER = Ring(3, -6.5 + 4j), Ring(18, 1 - 10.5j)
"""The frame leaves two fifths of the roller's edge."""
FLANGE_HOLES = [(4 + 0.03 * (n == 1)) * np.exp(1j * np.pi * (n + 0.2) / 3) for n in range(6)]
STAGE = Camera(pixel_um=40, size_px=(900, 800), noise=1.2, dust=1)
SOUND = replace(BRACKET, holes=[(6, 6, 3.03), (19.02, 3.99, 1.5)])
BRACKETS = [
    laid(SOUND.shape(), 1 + 0.5j, 20),
    laid(SOUND.shape(), -1 + 0j, 250, mirrored=True),
    laid(replace(BRACKET, holes=[(6, 6, 3.03), (19, 4.25, 1.5)]).shape(), 0j, 130),
    laid(replace(SOUND, corners=[(0, 0, 0), (8, 0, -0.09), (16, 0, 0), *BRACKET.corners[1:]]).shape(), 0j, -8),
]
"""Two good ones; one whose small hole is 0.25 mm aside; and one whose base is hollow by 0.36 mm."""
ROTARY_PIN = Thread(6.35, 59.817, over=0.2074, under=0.28, taper=1 / 6, end_mm=-60.325)
"""An NC23, with its gauge plane at x = 0."""
ROTARY_PIN_PLACES = [-42 + 25j, 29j, -42 - 25j, -29j]


def write_box() -> None:
    (FOLDER / "box").mkdir(exist_ok=True)
    for number, (form, trace) in enumerate(BOX, 1):
        chart = Chart([trace], form=form, inner_mm=27, dpi=200, turn_deg=17 * number - 40, seed=number)
        render_chart(chart).save(FOLDER / "box" / f"scan-{number}.jpg", quality=75, dpi=(200, 200))


def write_brackets() -> None:
    BRACKET.write_dxf(FOLDER / "bracket.dxf")
    (FOLDER / "brackets").mkdir(exist_ok=True)
    for number, shape in enumerate(BRACKETS, 1):
        photograph(shadow_of(shape), replace(STAGE, seed=number)).save(
            FOLDER / f"brackets/bracket-{number}.jpg", quality=85
        )


def write_projector() -> None:
    (FOLDER / "projector").mkdir(exist_ok=True)
    screen = photograph_screen(Thread(1.5, 8.93, turn_deg=4), Phone(tilt_deg=11, size_px=(1500, 1400), overlay=True))
    screen.save(FOLDER / "projector/screen.jpg", quality=80)
    views = stage_views(ROTARY_PIN, ROTARY_PIN_PLACES, Camera(pixel_um=50, size_px=(1000, 400), noise=1.2))
    for number, view in enumerate(views, 1):
        view.save(FOLDER / f"projector/pin-{number}.jpg", quality=85)


def main() -> None:
    write_box()
    write_brackets()
    write_projector()
    for name, chart in CHARTS.items():
        render_chart(chart).save(FOLDER / name, quality=78, dpi=(chart.dpi, chart.dpi))
    (FOLDER / "printout.png").write_bytes(render_plots([PRINTOUT], 170))
    photograph(BOLT, CAMERA).save(FOLDER / "m10-bolt.jpg", quality=88)
    micrograph(parts([WIRE, TUBE[0]], TUBE[1:]), MICROSCOPE).save(FOLDER / "wire-and-tube.jpg", quality=85)
    photograph(parts(WASHER[:1], WASHER[1:]), CAMERA).save(FOLDER / "washer.jpg", quality=88)
    photograph(flange(FLANGE_HOLES), CAMERA).save(FOLDER / "flange.jpg", quality=88)
    photograph(parts(PIN_AND_ROLLER), CAMERA).save(FOLDER / "pin-and-roller.jpg", quality=88)


if __name__ == "__main__":
    main()
