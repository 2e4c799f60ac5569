"""Separates a TIFF's pictures from its previews and extra channels, and detects missing pages."""

import struct
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ..models.base import Message, advice, doubt
from .limits import MAX_PAGES

MAX_PREVIEW_PX = 320
"""A page this narrow is a preview, even if untagged, when another has the same shape and at least twice the width."""
SHAPE_TOLERANCE = 0.03
"""Pages whose aspect ratios differ by a smaller fraction have the same shape."""


class Plane(NamedTuple):
    """One two-dimensional picture in a TIFF."""

    directory: Any
    """tifffile's page."""
    slice: int = 0
    """The index within a stack whose slices share one directory."""
    channel: int = 0


def planes_of(tiff: Any) -> tuple[list[Plane], list[Message]]:
    """Return a TIFF's planes without its previews, and messages about skipped or missing pages."""
    chain = [each.aspage() for each in islice(tiff.pages, 2 * MAX_PAGES + 1)]
    directories = [each for page in chain for each in (page, *islice(page.pages or (), MAX_PAGES))]
    widest = max(directories, key=lambda each: each.imagewidth, default=None)
    pages = [each for each in directories if each is widest or not _is_preview(each, widest)]
    if not pages:
        raise EOFError
    imagej = tiff.imagej_metadata or {}
    stated = int(imagej.get("images", 0))
    planes = [Plane(page) for page in pages]
    if len(pages) == 1 and stated > 1 and pages[0].is_contiguous:
        stored = (tiff.filehandle.size - pages[0].dataoffsets[0]) // pages[0].nbytes
        planes = [Plane(pages[0], index) for index in range(max(min(stated, stored, MAX_PAGES + 1), 1))]
    messages = []
    if len(planes) < stated or (len(chain) <= 2 * MAX_PAGES and _points_beyond_end(tiff)):
        messages.append(doubt("pages-missing", count=len(planes)))
    if len(pages) < len(directories):
        messages.append(advice("page-passed-over/extras", count=len(directories) - len(pages)))
    return _with_channels(planes, tiff), messages


def is_slices(tiff: Any) -> bool:
    """Tell whether the pages are slices of a z-stack."""
    if tiff.is_imagej:
        return int((tiff.imagej_metadata or {}).get("slices", 1)) > 1
    return tiff.is_ome and any("Z" in series.axes for series in tiff.series)


def has_same_shape(size: tuple[int, int], other: tuple[int, int]) -> bool:
    """Tell whether two sizes have nearly the same aspect ratio."""
    ratio_of_aspects = size[0] * other[1] / max(size[1] * other[0], 1)
    return abs(ratio_of_aspects - 1) < SHAPE_TOLERANCE


def _is_preview(page: Any, widest: Any) -> bool:
    is_small = page.imagewidth <= min(MAX_PREVIEW_PX, widest.imagewidth / 2)
    is_level = page.is_subifd and page.imagewidth < widest.imagewidth
    is_like = has_same_shape((page.imagewidth, page.imagelength), (widest.imagewidth, widest.imagelength))
    return bool(page.is_reduced or page.is_mask or ((is_small or is_level) and is_like))


def _points_beyond_end(tiff: Any) -> bool:
    """Tell whether the last readable directory points to another beyond the end of the file."""
    if (place := tiff.pages.next_page_offset) is None:
        return False
    tiff.filehandle.seek(place)
    field = tiff.filehandle.read(tiff.tiff.offsetsize)
    if len(field) < tiff.tiff.offsetsize:
        return True
    return bool(struct.unpack(tiff.tiff.offsetformat, field)[0] > tiff.filehandle.size - tiff.tiff.tagsize)


def _with_channels(planes: list[Plane], tiff: Any) -> list[Plane]:
    if tiff.is_imagej:  # Its channels always vary fastest. tifffile builds no series where reduced pages follow.
        count = max(int((tiff.imagej_metadata or {}).get("channels", 1)), 1)
        count = count if planes[0].directory.samplesperpixel == 1 else 1
        return [plane._replace(channel=index % count) for index, plane in enumerate(planes)]
    if not tiff.is_ome:
        return planes
    channels: list[int] = []
    for series in tiff.series:
        between = {axis: size for axis, size in zip(series.axes, series.shape, strict=True) if axis not in "YXS"}
        if "C" not in between or np.prod([*between.values()]) > MAX_PAGES:
            channels += [0] * min(int(np.prod([*between.values()])), MAX_PAGES)
        else:
            channels += np.indices([*between.values()])[[*between].index("C")].ravel().tolist()
    if len(channels) < len(planes):
        return planes
    return [plane._replace(channel=channel) for plane, channel in zip(planes, channels, strict=False)]
