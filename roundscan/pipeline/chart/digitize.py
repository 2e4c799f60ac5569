"""The chart stages, in order: find the charts and their traces, observe_chart and check each, and read their scales."""

from ...files.scan import Scan
from ...models.base import Message
from ...models.options.groups import PictureOptions
from ...models.records.observed import ObservedSection
from ..pixels import bytes_of
from ..stages import Stages
from .checks.page import judge_page
from .observation import observe_chart
from .pages import ChartPage, find_charts
from .scales import with_scales


def digitize(page: Scan, options: PictureOptions, stages: Stages) -> tuple[list[ObservedSection], list[Message]]:
    """Return a page's traces, with its charts in reading order and each chart's from the innermost outward."""
    scan = page.cropped(options.region_px).changed(bytes_of)
    stages.keep("scan", lambda: scan.in_colour().pixels)
    found = recalled_charts(page, options, stages)
    messages = judge_page(found, options)
    traces = [(chart.disc, observe_chart(chart, options.ink)) for chart in found.charts]
    return with_scales(traces, scan, options, stages), messages


def recalled_charts(page: Scan, options: PictureOptions, stages: Stages) -> ChartPage:
    """Find a page's charts, or reuse the result of an earlier search with the same hints."""
    hints = options.centre_px, options.division_mm, options.ink, options.ignore_px, options.through_px
    scan = page.cropped(options.region_px).changed(bytes_of)
    return stages.recall(("charts", hints), lambda: find_charts(scan, options, stages))
