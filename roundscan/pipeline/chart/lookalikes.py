"""Tells a chart from lines that merely close round a point: in text, a table, an emblem or a photograph."""

from typing import NamedTuple

import numpy as np

from .frame.plots import Framed
from .polar.band import HUB, Band
from .rivals import CARELESS
from .trace.references import is_circle
from .trace.traces import Lines


class _Bounds(NamedTuple):
    widest_pen: float
    """As a share of the outer radius."""
    least_inked: float
    most_stray: float
    """The share of the disc that is covered by ink which neither the frame nor a trace explains."""
    most_lines: int


FULL_FRAME = _Bounds(1 / 20, 0.6, 0.15, 13)
"""A full frame speaks for itself. Its trace may be noisy and its deviations hatched."""
BARE_PLOT = _Bounds(1 / 45, 0.85, 0.03, 3)
BARE_PAPER = _Bounds(1 / 45, 0.6, 0.03, 3)
"""An old trace may be faded or torn."""


def is_chart(lines: Lines, band: Band, framed: Framed) -> bool:
    frame = band.frame
    if frame.rings:
        return bool(lines.traces)
    bounds = FULL_FRAME if framed == "fully" else BARE_PLOT if frame.is_plot else BARE_PAPER
    traces = [trace.line for trace in lines.traces]
    # The rims of a lit washer are thin, concentric and round.
    if not traces or (frame.is_plot and framed != "fully" and all(is_circle(band, line, CARELESS) for line in traces)):
        return False
    rest = band
    for line in (*traces, *lines.circles):
        rest = rest.behind(line.cover(band))
    inside = (band.radii_mm > 2 * HUB * frame.outer_mm) & (band.radii_mm < frame.outer_mm)
    return (
        max(line.pen.width for line in traces) * band.step_mm < bounds.widest_pen * frame.outer_mm
        and max(line.inked.mean() for line in traces) >= bounds.least_inked
        and bool(np.mean(rest.ink[::4, inside] > max(line.pen.darkness for line in traces) / 2) < bounds.most_stray)
        and len(traces) + len(lines.circles) <= bounds.most_lines
    )
