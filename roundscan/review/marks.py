"""Checks the marks that the page places, before they are stored."""

from pathlib import Path

import numpy as np
import shapely

from ..models.errors import UsageError
from ..models.numeric import algebraic_circle
from ..models.options.groups import MARK_KEYS
from ..models.options.marks import check_marks
from ..models.options.option import Changes
from ..models.options.settings import Settings
from ..models.options.values import points_of
from ..models.records.results import Record, SectionResult
from ..models.section.tasks import outline_pixels
from .pictures import shown_page

CIRCLE_KEYS = ("circle_px", "circle_through_px", "circle_as_placed_px")


def checked_marks(changes: Changes, before: Settings, record: Record, path: Path) -> Changes:
    """Refuse a mark that cannot be meant. Dropping a circle that was placed by hand becomes deleting its mark."""
    keys = {key for key in MARK_KEYS if changes.get(key)}
    if not keys:
        return changes
    if before.at_mm:
        raise UsageError("The hand tools do not work on a part that is joined from several views.")
    settings = before.changed(changes)
    page = record.findings[0].observed.page if record.findings else before.page or 1
    check_marks(settings, keys, shown_page(path, page, before.pixel_aspect).size_px)
    if not keys & {"reference_px", "drop_px", "drop_box_px"}:
        return changes
    sections = [each for each in record.results if isinstance(each, SectionResult)]
    rims = [(_polygon(each), bool(each.observed.by_hand)) for each in sections]
    if settings.reference_px and not (before.reference_px or settings.distance_px or settings.angle_px):
        around = [rim for rim, _ in rims if rim.contains(shapely.Point(settings.reference_px[:2]))]
        if any(all(each.covers(rim) for rim, _ in rims) for each in around):
            raise UsageError(
                "That is the picture's only round part, and a reference is not itself measured. To calibrate with it, "
                "use “Calibration”. To measure other shapes by it, place a distance first."
            )
    dropped = []
    for place in settings.drop_px[len(before.drop_px) :]:
        inside = [each for each in rims if each[0].contains(shapely.Point(place))]
        if not inside:
            raise UsageError("No boundary lies round that place; click inside the one to drop.")
        rim, is_by_hand = min(inside, key=lambda each: each[0].area)
        if is_by_hand:
            dropped.append(rim)
            changes = changes | {"drop_px": list(before.drop_px) or None}
    for box in settings.drop_box_px[len(before.drop_box_px) :]:
        area = shapely.MultiPoint(np.reshape(box, (2, 2))).envelope
        dropped += [rim for rim, is_by_hand in rims if is_by_hand and area.contains(rim.centroid)]
    return changes | _without_circles(dropped, before)


def _polygon(result: SectionResult) -> shapely.Polygon:
    line = outline_pixels(result.observed)
    return shapely.Polygon(np.c_[line.real, line.imag])


def _without_circles(rims: list[shapely.Polygon], settings: Settings) -> Changes:
    """Return the change that deletes the mark that each boundary was made from."""

    def misfit_px(figures: tuple[float, ...], rim: shapely.Polygon) -> float:
        is_by_centre = len(figures) == 3
        centre, radius = (
            (complex(*figures[:2]), figures[2]) if is_by_centre else algebraic_circle(np.array(points_of(figures)))
        )
        return float(abs(centre - complex(rim.centroid.x, rim.centroid.y)) + abs(radius - np.sqrt(rim.area / np.pi)))

    marks = [(key, figures) for key in CIRCLE_KEYS for figures in getattr(settings, key)]
    deleted = {min(marks, key=lambda mark: misfit_px(mark[1], rim)) for rim in rims}
    return {key: [each for each in getattr(settings, key) if (key, each) not in deleted] or None for key, _ in deleted}
