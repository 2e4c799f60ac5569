"""Finds the charts of a page, and follows the traces of each."""

import logging
from typing import NamedTuple

import numpy as np

from ...files.scan import Scan
from ...models.numeric import full_turn
from ...models.options.groups import PictureOptions
from ..reading_order import reading_order
from ..stages import Stages
from .frame.likes import find_similar_places
from .frame.search import MAX_DISCS, find_discs
from .lookalikes import is_chart
from .polar.band import ROWS
from .reading import DigitizedChart, InkLayer, digitize_disc

LOCAL_SEARCH_RADII = 1.3
"""Half the side of the part of a page that is searched again, in radii of the first chart."""

log = logging.getLogger(__name__)


class ChartPage(NamedTuple):
    """The charts of a page, and the places that resemble one."""

    charts: list[DigitizedChart]
    """The charts that have a trace, in reading order."""
    blanks: list[DigitizedChart]
    """Clear frames with no trace."""
    lookalikes: list[DigitizedChart]
    """Frames with too little evidence to be charts."""
    unread_px: tuple[complex, ...] = ()
    """The places that look like the charts, and gave no trace."""
    untried: int = 0
    """The number of such places that were not searched, because the page has too many charts."""


def find_charts(scan: Scan, options: PictureOptions, stages: Stages) -> ChartPage:
    """Digitize every chart of an 8-bit scan. Each place that resembles one gets a search of its own."""
    page = _search(scan, options, stages)
    if not page.charts or options.centre_px:
        return page
    charts, unread_px, untried = list(page.charts), [], 0
    known = [each.disc.frame_in(scan) for each in (*charts, *page.blanks)]
    reach = LOCAL_SEARCH_RADII * charts[0].disc.page_frame.outer_px
    for place in scan.to_page(np.array(find_similar_places(scan, known), complex)).tolist():
        if len(charts) >= MAX_DISCS:
            untried += 1
            continue
        around = scan.cropped((place.real - reach, place.imag - reach, place.real + reach, place.imag + reach))
        found = [each for each in _search(around, options, stages).charts if each.disc.page_frame.holds(place)]
        charts += found[:1]
        if len(known) > 1 and not found:
            unread_px.append(place)
    frames = [each.disc.page_frame for each in charts]
    order = reading_order(np.array([complex(*it.centre_px) for it in frames]), np.array([it.outer_px for it in frames]))
    return page._replace(charts=[charts[index] for index in order], unread_px=tuple(unread_px), untried=untried)


def _search(scan: Scan, options: PictureOptions, stages: Stages) -> ChartPage:
    centre_px = complex(scan.from_page(np.array(complex(*options.centre_px)))) if options.centre_px else None
    page = ChartPage([], [], [])
    for discs in find_discs(scan, centre_px, options.division_mm):
        for disc in discs:
            chart = digitize_disc(disc, options)
            _keep_stages(stages, chart)
            place = disc.page_frame.centre_px
            log.debug("Frame at %.0f,%.0f: rings %d, traces %d", *place, len(disc.rings), len(chart.traces))
            if is_chart(chart, pointed_at=centre_px is not None):
                page.charts.append(chart)
            else:
                (page.blanks if disc.frame.rings or len(disc.rings) > 2 else page.lookalikes).append(chart)
        if page.charts or page.blanks:
            break
    return page


def _keep_stages(stages: Stages, chart: DigitizedChart) -> None:
    frame = chart.disc.frame
    rings = (frame.to_pixels(full_turn(360), np.full(360, radius)) for radius in frame.ring_radii_mm)
    stages.keep("grid", chart.disc.colours, lambda: [x + 1j * y for x, y in rings])
    for layer in chart.layers:
        _keep_layer(stages, layer)


def _keep_layer(stages: Stages, layer: InkLayer) -> None:
    band = layer.band
    lines = [ROWS + 1j * (len(band.radii_mm) - 1 - each.line.columns) for each in layer.traces]
    stages.keep("unwrapped", lambda: 255 * band.light.T[::-1])
    stages.keep("grid-removed", lambda: 255 * (1 - band.ink.T[::-1]))
    stages.keep("traces", lambda: 255 * band.light.T[::-1], lambda: lines)
