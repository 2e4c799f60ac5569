"""The chart stages, in order: find frames → unwrap → follow lines → tell traces from guides → judge → find scales."""

from collections.abc import Sequence

import numpy as np

from ...files.scan import Scan
from ...models.base import Message, doubt
from ...models.errors import NothingFoundError, RoundscanError
from ...models.options.groups import DEFAULT_DIVISION_MM, PictureOptions
from ...models.records.observed import ObservedSection, Sheet
from ..pixels import bytes_of
from ..scale.magnification import read_magnification
from ..scale.plot_bar import bar_for, one_scale_for_all
from ..scale.strokes import find_bars, marked_bar
from ..stages import Stages
from .frame.search import Disc, find_discs
from .polar.band import may_be_printed
from .reading import read_disc

Reading = tuple[Disc, list[ObservedSection]]


def digitize(page: Scan, options: PictureOptions, stages: Stages) -> tuple[list[ObservedSection], list[Message]]:
    """The traces of a page: discs in reading order, and on each disc from the innermost outward."""
    scan = page.cropped(options.region_px).changed(bytes_of)
    stages.keep("scan", lambda: scan.in_colour().pixels)
    centre_px = complex(scan.from_page(np.array(complex(*options.centre_px)))) if options.centre_px else None
    readings: list[Reading] = []
    errors = []
    for discs in find_discs(scan, centre_px, options.division_mm or DEFAULT_DIVISION_MM):
        for disc in discs:
            try:
                readings.append((disc, read_disc(disc, options, stages)))
            except RoundscanError as error:
                if disc.grid.frame.rings or (disc.grid.frame.plot_division_mm and len(disc.grid.frame.circles_mm) > 2):
                    errors.append((disc.page_frame.centre_px, error))
        if readings or errors:
            break
    if errors and not readings:
        raise errors[0][1]
    if not readings:
        raise NothingFoundError(
            "no-chart",
            "No chart was found: no grid of rings, no trace within a plot's circles or cross, and none round a "
            "spindle hole on a scan of known resolution. Show the whole chart, or point to it with --region or "
            "--centre.",
        )
    unread = [doubt("disc-unread", f"The chart at {x:.0f},{y:.0f}: {error}") for (x, y), error in errors]
    return _with_scales(readings, scan, options), unread


def _with_scales(readings: Sequence[Reading], scan: Scan, scale: PictureOptions) -> list[ObservedSection]:
    """Each trace with its place on the page, and with what the page says of its scale."""
    unscaled = not scale.has_chart_scale()
    wants_bar = [bool(scale.scale_bar_um) or (unscaled and may_be_printed(disc.grid.frame)) for disc, _ in readings]
    marked = [marked_bar(scan.in_colour(), scale.bar_ends_px)] if scale.bar_ends_px and any(wants_bar) else []
    bars = marked or (find_bars(scan.in_colour().pixels) if any(wants_bar) else [])
    found = [
        bar_for(
            disc.page_frame, bars if wanted else [], scan, read_label=unscaled or len(readings) > 1, marked=bool(marked)
        )
        for (disc, _), wanted in zip(readings, wants_bar, strict=True)
    ]
    shared = one_scale_for_all([each.bar for each in found if each.bar])
    observations = []
    for (disc, traces), (bar, bar_error, about_bar) in zip(readings, found, strict=True):
        frame = disc.grid.frame
        label = read_magnification(disc.grey, frame) if unscaled and not bar and not frame.is_plot else None
        where = {
            "frame": disc.page_frame,
            "page": scan.page,
            "label_magnification": label,
            "sheet": Sheet(dpi=scan.dpi, bar=bar),
        }
        for each in traces:
            scaled = {"scale_error": bar_error or each.scale_error, "messages": (*each.messages, *about_bar, *shared)}
            observations.append(each.model_copy(update=where | scaled))
    return observations
