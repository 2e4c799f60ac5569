"""Doubts what was left unread on a page, the frames that were found on it, and the user's hints about them."""

import math

from ....models.base import Message, advice, doubt
from ....models.errors import NothingFoundError, RoundscanError, failure, not_found
from ....models.numeric import spans_deg
from ....models.options.groups import PictureOptions
from ..finishing import FinishedTrace
from ..frame.disc import Disc
from ..frame.search import MAX_DISCS
from ..hints import Pin
from ..pages import ChartPage
from ..polar.band import ANGLES
from ..reading import DigitizedChart
from ..trace.centre_line import HINT_ROWS
from ..trace.tints import has_colour

MIN_CHART_RADIUS_PX = 100
"""Below this the pen is not told from the rings. Above it, the uncertainty shows what a small picture costs."""
MIN_DIVISION_PX = 4
"""Rings that lie closer blur into each other."""


def judge_page(page: ChartPage, options: PictureOptions) -> list[Message]:
    """Doubt a page on which something was left unread. Raises if no trace was read at all."""
    if not page.charts:
        raise _no_trace(page.blanks[0], options) if page.blanks else _no_chart(page.lookalikes)
    messages = _judge_unused_points([*page.charts, *page.blanks])
    for blank in page.blanks:
        x, y = blank.disc.page_frame.centre_px
        messages.append(doubt("disc-unread/no-trace", x=x, y=y, cause=_no_trace(blank, options)))
    for place in page.unread_px:
        messages.append(doubt("disc-unread/place", real=place.real, imag=place.imag))
    if page.untried:
        count = len(page.charts)
        messages.append(doubt("disc-unread/too-many", total=count + page.untried, count=count, max_discs=MAX_DISCS))
    return messages


def _no_trace(chart: DigitizedChart, options: PictureOptions) -> RoundscanError:
    band, frame = chart.layers[0].band, chart.disc.frame
    if band.outside[:, int(band.column_at((frame.inner_mm + frame.outer_mm) / 2))].any():
        return failure("no-trace/cut-off")
    return failure("no-trace/ink" if options.ink else "no-trace/open")


def _no_chart(lookalikes: list[DigitizedChart]) -> NothingFoundError:
    """Return an error that names the nearest thing to a chart that was seen, and the click that would help."""
    if lookalikes:
        nearest = max(lookalikes, key=_best_inked)
        place = "{:.0f},{:.0f}".format(*nearest.disc.page_frame.centre_px)
        if nearest.traces:
            return not_found("no-chart/line", place=place)
        if nearest.disc.framed != "slightly":
            return not_found("no-chart/frame", place=place)
    return not_found("no-chart/none")


def _best_inked(chart: DigitizedChart) -> float:
    return max((float(trace.line.inked.mean()) for trace in chart.traces), default=0.0)


def judge_frame(disc: Disc) -> list[Message]:
    """Doubt a frame that is weakly supported, oblique, badly fitted or too small."""
    grid, frame = disc.grid, disc.frame
    if not frame.rings and not frame.is_plot:
        return [advice("no-grid")]
    messages = []
    if disc.framed == "slightly":
        messages.append(doubt("frame-slight"))
    if not grid.square:
        messages.append(doubt("frame-askew"))
    if frame.rings and not grid.fits_well:
        messages.append(doubt("grid-uncertain", seen=grid.seen, residual_mm=grid.residual_mm, warp_mm=grid.warp_mm))
    division_px = (frame.division_mm or math.inf) * frame.scale_px_per_mm
    if frame.outer_px < MIN_CHART_RADIUS_PX:
        messages.append(doubt("few-pixels/chart", diameter_px=2 * frame.outer_px))
    elif division_px < MIN_DIVISION_PX:
        messages.append(doubt("few-pixels/rings", division_px=division_px))
    return messages


def judge_hints(trace: FinishedTrace, chart: DigitizedChart, ink: str | None) -> list[Message]:
    """Doubt a named colour that the trace does not have, and points that lie on bare paper."""
    messages = []
    on_paper = trace.band.medium.has_pen
    if ink and (chart.lacks_named_ink or (on_paper and not has_colour(trace.band, trace.line, ink))):
        messages.append(doubt("ink-disagrees"))
    # On a page of several charts, a point beyond this one belongs to another.
    if strays := [pin for pin in chart.pins if pin.in_band and pin.is_stray]:
        stretches = [(pin.row - HINT_ROWS, pin.row + HINT_ROWS + 1) for pin in strays]
        messages.append(doubt("point-off-trace/bare-paper", spans_deg(stretches, ANGLES), places=_listed(strays)))
    return messages


def _judge_unused_points(charts: list[DigitizedChart]) -> list[Message]:
    """Doubt the points that lie on none of a page's charts."""
    by_point = zip(*(each.pins for each in charts), strict=True)
    unused = [pins[0] for pins in by_point if not any(pin.in_band for pin in pins)]
    return [doubt("point-off-trace/no-chart", places=_listed(unused))] if unused else []


def _listed(pins: list[Pin]) -> str:
    return "; ".join(f"{x:.0f},{y:.0f}" for x, y in (pin.point_px for pin in pins))
