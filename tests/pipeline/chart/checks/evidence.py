"""What the checks are given, made up exactly. A picture could not come as near to a limit from both sides.

Lengths are millimetres on a chart of 60 mm radius, at 10 pixels to each. The usual pen is 0.4 mm wide.
"""

from dataclasses import replace

import numpy as np

from roundscan.models.frames.chart_frame import ChartFrame
from roundscan.pipeline.chart.anomalies.remainder import Piece
from roundscan.pipeline.chart.anomalies.spikes import SortedOffshoots
from roundscan.pipeline.chart.finishing import FinishedTrace
from roundscan.pipeline.chart.frame.disc import Disc
from roundscan.pipeline.chart.frame.grid import Grid
from roundscan.pipeline.chart.polar.band import ANGLES, ROWS, ROWS_PER_DEG, Band
from roundscan.pipeline.chart.polar.palette import Ink
from roundscan.pipeline.chart.reading import DigitizedChart, InkLayer
from roundscan.pipeline.chart.trace.centre_line import CentreLine, Pen
from roundscan.pipeline.chart.trace.traces import Lines

STEP_MM = 0.1
RADII_MM = np.arange(660) * STEP_MM
DEGREES = ROWS / ROWS_PER_DEG
EVERYWHERE = np.ones(ANGLES, bool)
NOWHERE = ~EVERYWHERE

PAPER = ChartFrame(centre_px=(700, 700), px_per_mm=(10, 0, 10), inner_mm=20, outer_mm=60, rings=21)
PLOT = PAPER.model_copy(update={"rings": 0, "is_plot": True})
VIVID = Ink(hue=0, darkness=0.8, darkness_per_chroma=1.2)


def lobed(mean_mm=40.0, height_mm=2.0, lobes=3):
    """It has a peak at 0°."""
    return mean_mm + height_mm * np.cos(lobes * np.radians(DEGREES))


def circle(radius_mm):
    return np.full(ANGLES, float(radius_mm))


def between(first_deg, last_deg):
    return (DEGREES - first_deg) % 360 < last_deg - first_deg


def line(radii_mm, *, inked=EVERYWHERE, pen_mm=0.4, darkness=0.8):
    width = pen_mm / STEP_MM
    pen = Pen(width, darkness, np.array([0, width / 2, width]), np.array([1, 1, 0]))
    return CentreLine(radii_mm / STEP_MM, pen, np.full(ANGLES, darkness), inked, inked, noise=0.1)


def band(*lines, frame=PAPER, background=1.0, in_red=(), **fields):
    """It shows these lines where they are inked."""
    paper = np.full((ANGLES, len(RADII_MM)), background, np.float32)
    nothing = np.zeros(paper.shape, bool)
    made = Band(frame, RADII_MM, paper.copy(), paper, nothing, nothing, **fields)
    absorbed = np.full((ANGLES // 2, len(RADII_MM) // 2, 3), 0.5, np.float32)
    for each in lines:
        made.light[ROWS[each.inked], each.cells(made)[each.inked]] *= 1 - each.pen.darkness
    for each in in_red:
        absorbed[ROWS[::2] // 2, (each.columns[::2] / 2).astype(int), 0] = 0
    return replace(made, absorbed=lambda: absorbed)


def trace(own, on=None, **changes):
    made = FinishedTrace(
        on or band(own), own, own, SortedOffshoots(), np.zeros(ANGLES), astray=NOWHERE, covered=NOWHERE
    )
    return replace(made, **changes)


def reading(*traces, leftover=None, circles=(), remainder=(), framed="fully"):
    on = traces[0].band
    layer = InkLayer(on, Lines([each.line for each in traces], list(circles), leftover), list(traces))
    disc = Disc(None, None, Grid(on.frame), framed)
    return DigitizedChart(disc, [layer], list(traces), list(circles), list(remainder), [], lacks_named_ink=False)


def piece(on, *places_mm):
    """A thin stroke through these complex places, which keep clear of 0°."""
    rows = np.round(np.angle(places_mm, deg=True) % 360 * ROWS_PER_DEG).astype(int)
    columns = np.round(np.abs(places_mm) / STEP_MM).astype(int)
    return Piece(on, np.r_[rows, rows[::-1]], np.r_[columns, columns[::-1] + 1])


def at(angle_deg, radius_mm):
    return radius_mm * np.exp(1j * np.radians(angle_deg))
