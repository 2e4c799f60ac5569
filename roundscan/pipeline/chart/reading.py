"""Reads one disc: unwrap → follow lines → on a plot, follow each ink again alone → judge."""

from dataclasses import replace

import numpy as np

from ...models.errors import RoundscanError
from ...models.numeric import full_turn
from ...models.options.groups import Hints
from ...models.records.observed import ObservedSection
from ..pixels import sample
from ..stages import Stages
from .frame.search import Disc
from .lookalikes import is_chart
from .polar.band import ANGLES, WIDEST_PRINTED, Band, Framing, may_be_printed, unwrap
from .polar.separation import Ink, absorbed_by_lines
from .rivals import CARELESS
from .trace.centre_line import Line
from .trace.references import is_circle
from .trace.traces import Lines, follow_traces
from .trust import judge_grid, meets_edge, observe

FILL_PENS = 3.5
"""Ink that is broader than this many pen widths is a fill. Two strokes that run together are narrower."""


def read_disc(disc: Disc, hints: Hints, stages: Stages) -> list[ObservedSection]:
    """Its traces, from the innermost outward."""
    frame = disc.grid.frame
    rings = (frame.to_pixels(full_turn(360), np.full(360, radius)) for radius in frame.ring_radii_mm)
    stages.keep("grid", disc.colours, lambda: [x + 1j * y for x, y in rings])
    framing = Framing([disc.scan.from_page(np.array(box, float).view(complex)).view(float) for box in hints.ignore_px])
    band, lines = _follow(disc, hints, framing)
    if any(meets_edge(trace, band) for trace in lines.traces) and (frame.rings or frame.is_plot):
        band, lines = _follow(disc, hints, framing := framing._replace(wide=True))
    elif not lines.traces and band.circles and not frame.is_plot:  # the trace itself is as round as a circle
        band, lines = _follow(disc, hints, framing := framing._replace(circles_as_ink=True))
    if not is_chart(lines, band, disc.framed):
        _keep(stages, band, lines)
        cut = band.outside[:, int(band.column_at(np.array((frame.inner_mm + frame.outer_mm) / 2)))].any()
        guide = (
            "check the colour of --ink" if hints.ink else "if there is one, guide the search with --ink or --through"
        )
        remedy = "scan the whole chart" if cut else guide
        raise RoundscanError("no-trace", f"The chart has no closed trace{' in the picture' * int(cut)}; {remedy}.")
    readings = [(band, lines)]
    if may_be_printed(frame):
        alone = [_follow(disc, hints, framing._replace(only=ink)) for ink in _inks(disc, band, lines)]
        readings = (
            _distinct([(replace(own, circles=band.circles), found) for own, found in alone if found.traces]) or readings
        )
    for each in readings:
        _keep(stages, *each)

    messages = judge_grid(disc.grid, disc.framed)
    alone_on_disc = sum(len(found.traces) for _, found in readings) == 1
    traces = [
        observe(trace, found, own, disc.grid, messages, alone=alone_on_disc)
        for own, found in readings
        for trace in found.traces
    ]
    return sorted(traces, key=lambda trace: sum(trace.values_mm))


def _follow(disc: Disc, hints: Hints, framing: Framing) -> tuple[Band, Lines]:
    band = unwrap(disc.grey, disc.colours, disc.grid.frame, framing)
    places = [band.place(disc.scan.from_page(np.array([complex(*point)]))[0]) for point in hints.through_px]
    through = [place for place in places if 0 <= place[1] < len(band.radii_mm)]
    return band, follow_traces(band, hints.ink, through, disc.grid.error_mm)


def _inks(disc: Disc, band: Band, lines: Lines) -> list[Ink]:
    """Those of the traces, each once."""
    frame = band.frame
    widest_px = WIDEST_PRINTED * frame.outer_mm * frame.scale_px_per_mm
    absorbed = absorbed_by_lines(disc.colours(), widest_px)

    def ink_of(line: Line) -> Ink:
        x, y = frame.to_pixels(full_turn(ANGLES), band.radius_mm(line.columns))
        along = np.atleast_3d(sample(absorbed, x[line.inked, None], y[line.inked, None]))[:, 0]
        pen_px = line.pen.width * band.step_mm * frame.scale_px_per_mm
        return Ink(np.median(along, 0), min(FILL_PENS * pen_px, widest_px))

    inks: list[Ink] = []
    for ink in (ink_of(trace.line) for trace in lines.traces):
        inks += [ink] * (not any(map(ink.matches, inks)))
    return inks


def _distinct(readings: list[tuple[Band, Lines]]) -> list[tuple[Band, Lines]]:
    """Without the inks that hold only a circle, or only the shadow of another ink's trace."""
    shaped = [
        (band, lines)
        for band, lines in readings
        if not all(is_circle(band, each.line, CARELESS) for each in lines.traces)
    ]
    kept: list[tuple[Band, Lines]] = []
    for band, lines in sorted(shaped or readings, key=lambda reading: -reading[1].traces[0].line.pen.darkness):
        line = lines.traces[0].line
        others = (trace.line for _, found in kept for trace in found.traces)
        if all(np.median(np.abs(line.columns - other.columns)) > line.pen.width / 2 for other in others):
            kept.append((band, lines))
    return kept


def _keep(stages: Stages, band: Band, lines: Lines) -> None:
    stages.keep("unwrapped", lambda: 255 * band.light.T[::-1])
    stages.keep("grid-removed", lambda: 255 * (1 - band.ink.T[::-1]))
    stages.keep(
        "traces",
        lambda: 255 * band.light.T[::-1],
        lambda: [np.arange(ANGLES) + 1j * (len(band.radii_mm) - 1 - each.line.columns) for each in lines.traces],
    )
