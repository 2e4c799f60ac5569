"""Converts the columns of a table to observed sections."""

import numpy as np

from ...files.disk import TableFile
from ...files.points.reading import PointTable, read_points
from ...models.arrays import Indices, Mask, Points, Reals
from ...models.base import Message, advice, doubt
from ...models.errors import failure
from ...models.numeric import within_any
from ...models.options.groups import SectionOptions
from ...models.records.observed import ObservedSection
from ...models.section.circles import least_squares_circle
from ...models.section.section import Section
from .checks import (
    Course,
    about_strays,
    judge_angles,
    judge_circle,
    judge_deviations,
    judge_nominal,
    judge_order,
    strays_among,
)

CARTESIAN_LAYOUTS = [("x", "y", "z"), ("x", "y")]
CHART_LAYOUTS = [("angle", "chart_radius")]
POLAR_LAYOUTS = [("angle", "radius"), ("angle", "deviation")]
MAX_OUT_OF_PLANE = 0.01
"""The points' RMS distance from their plane, over that from their centroid. A machine's own error is far less."""
MIN_LEVEL_STEP = 0.02
"""As a fraction of the largest step between heights. Points that are closer in height belong to one section."""
MIN_LEVEL_POINTS = 5
"""Fewer points at one height do not show the form of a section."""
MIN_SECTION_DISTANCE_MM = 0.02
"""Heights that are closer differ by their last digits, or by the machine's noise."""
MAX_HEIGHT_WAVER_MM = 0.5
"""The most that the heights of one section's points differ by."""
STAND_IN_RADII = 1000
"""Deviations are laid on a circle this many times their range, which does not distort them."""
ColumnValues = dict[str, Reals]


def read_profiles(path: TableFile, options: SectionOptions) -> list[ObservedSection]:
    """Read a table of points as one section for each height.

    A table written by --csv has radii on both the part and the chart. A magnification selects the latter.
    """
    on_chart = options.chart_magnification() is not None
    layouts = CARTESIAN_LAYOUTS + (CHART_LAYOUTS + POLAR_LAYOUTS if on_chart else POLAR_LAYOUTS + CHART_LAYOUTS)
    at_heights = [(*layout, "height") for layout in layouts if "z" not in layout]
    at_heights += [(*layout, "z") for layout in POLAR_LAYOUTS]
    table = read_points(path, at_heights + layouts, options, 3)
    return [_observed(table, height_mm, indices, options) for height_mm, indices in _by_height(table.columns)]


def _observed(table: PointTable, height_mm: float | None, indices: Indices, options: SectionOptions) -> ObservedSection:
    is_spatial = height_mm is None and "x" in table.columns
    names = [name for name in table.columns if name != "height" and (name != "z" or is_spatial)]
    columns, rows = {name: table.columns[name][indices] for name in names}, table.rows[indices]
    is_stray = _strays(columns, options)
    columns, messages = {name: each[~is_stray] for name, each in columns.items()}, list(table.messages)
    observed = _section_of(columns)
    angles_deg, points = np.array(observed.angle_deg), _points_of(columns)
    messages += [about_strays(rows[is_stray])] if is_stray.any() else []
    circle = least_squares_circle(points)
    deviations_mm = (np.abs(points - circle.centre) - circle.radius)[: len(angles_deg)]
    radius_mm = circle.radius if observed.holds == "radius" else None
    about_units = judge_angles(angles_deg) if "angle" in columns and not table.has_angle_unit else []
    about_order = judge_order(angles_deg, table.division if height_mm is None else "")
    if not (about_units or any(each.code == "several-sections" for each in about_order)):
        gain = options.chart_magnification() or 1 if observed.holds == "chart_radius" else 1
        about_order += judge_circle(angles_deg, deviations_mm / gain, radius_mm, rows[~is_stray])
    figures = points if "x" in columns else np.array(observed.values_mm)
    about_nominal = judge_nominal(figures, deviations_mm, table.other_figures)
    if table.deviations and not about_nominal:
        heading, stated = table.deviations
        about_nominal = judge_deviations(
            angles_deg, deviations_mm, stated[indices][~is_stray][: len(angles_deg)], heading
        )
    messages += [*about_units, *about_order, *about_nominal]
    added = {"messages": (*observed.messages, *messages), "height_mm": height_mm, "exported": table.exported}
    return observed.model_copy(update=added)


def _points_of(columns: ColumnValues) -> Points:
    """Return the points in their plane. Those with no size of their own lie on a circle that stands in for it."""
    if "x" in columns:
        return in_their_plane(columns)[0]
    angles_deg, values_mm = columns.values()
    if "radius" not in columns:
        usual_mm = np.median(values_mm)
        spread_mm = max(float(np.median(np.abs(values_mm - usual_mm))), 1e-3 * float(np.ptp(values_mm)), 1e-3)
        values_mm = values_mm - usual_mm + STAND_IN_RADII * 10 * spread_mm
    return np.asarray(values_mm * np.exp(1j * np.radians(angles_deg)))


def _strays(columns: ColumnValues, options: SectionOptions) -> Mask:
    """Find the points to leave out. Those that the user has excluded, or has said to be form, stay."""
    count = len(next(iter(columns.values())))
    if options.keep_interruptions or "chart_radius" in columns:
        return np.zeros(count, bool)
    if "z" in columns:  # A stray would tilt the plane, so they are sought along the axis that the points vary least on.
        widest = sorted(columns.values(), key=lambda each: -np.median(np.abs(each - np.median(each))))
        suspects = strays_among(widest[0] + 1j * widest[1])
        points = in_their_plane(columns, ~suspects)[0]
    else:
        points = _points_of(columns)
    is_stray = strays_among(points)
    if not is_stray.any():
        return is_stray
    centre = least_squares_circle(points[~is_stray]).centre
    angles_deg = columns["angle"] if "angle" in columns else np.degrees(np.angle(points - centre))
    return is_stray & ~within_any(angles_deg % 360, options.exclude_deg)


def _by_height(columns: ColumnValues) -> list[tuple[float | None, Indices]]:
    """Split the rows into sections, the lowest first. A machine's z varies a little within each section."""
    heights = columns.get("height", columns.get("z"))
    whole: list[tuple[float | None, Indices]] = [(None, np.arange(len(next(iter(columns.values())))))]
    if heights is None or np.ptp(heights) < MIN_SECTION_DISTANCE_MM:
        return whole
    if np.ptp(heights) < MAX_HEIGHT_WAVER_MM and Course.of(_rough_angles_deg(columns)).is_one_turn:
        return whole
    order = np.argsort(heights, kind="stable")
    steps = np.diff(heights[order])
    least_step = max(MIN_LEVEL_STEP * steps.max(), MIN_SECTION_DISTANCE_MM / 2)
    levels = [np.sort(rows) for rows in np.split(order, 1 + np.flatnonzero(steps > least_step))]
    if all(np.ptp(heights[rows]) < least_step and len(rows) >= MIN_LEVEL_POINTS for rows in levels):
        return [(float(heights[rows].mean()), rows) for rows in levels]
    if "x" in columns and "z" in columns:
        return whole
    raise failure("bad-table/heights", min_level_points=MIN_LEVEL_POINTS)


def _rough_angles_deg(columns: ColumnValues) -> Reals:
    if "angle" in columns:
        return columns["angle"]
    points = columns["x"] + 1j * columns["y"]
    return np.asarray(np.degrees(np.angle(points - points.mean())))


def _section_of(columns: ColumnValues) -> ObservedSection:
    if "x" in columns:
        points, messages = in_their_plane(columns)
        if len(points) > 3 and points[0] == points[-1]:
            points = points[:-1]
        centre = least_squares_circle(points).centre
        section = Section.from_points(points, centre)
        return ObservedSection(
            holds="radius",
            angle_deg=np.degrees(section.angle_rad).tolist(),
            values_mm=section.radius_mm.tolist(),
            origin_mm=(centre.real, centre.imag),
            messages=tuple(messages),
        )
    angles, radii = columns.values()
    if len(angles) > 3 and np.isclose(abs(angles[-1] - angles[0]), 360, 1e-6) and radii[0] == radii[-1]:
        angles, radii = angles[:-1], radii[:-1]
    if len(np.unique(angles % 360)) < 3:
        raise failure("collinear/angles")
    if "deviation" in columns:
        return ObservedSection(holds="deviation", angle_deg=angles.tolist(), values_mm=radii.tolist())
    if radii.min() <= 0:
        raise failure("bad-table/radius")
    holds = "radius" if "radius" in columns else "chart_radius"
    return ObservedSection(holds=holds, angle_deg=angles.tolist(), values_mm=radii.tolist())


def in_their_plane(columns: ColumnValues, fitted: Mask | slice = slice(None)) -> tuple[Points, list[Message]]:
    """Project the points onto the plane of the `fitted` ones, as x + iy, with x as close to the table's as possible."""
    if "z" not in columns or not np.ptp(columns["z"]):
        return columns["x"] + 1j * columns["y"], []
    points = np.c_[columns["x"], columns["y"], columns["z"]]
    _, extents, axes = np.linalg.svd(points[fitted] - points[fitted].mean(0), full_matrices=False)
    normal = axes[2] * np.sign(axes[2][np.abs(axes[2]).argmax()])
    first = np.eye(3)[int(np.abs(normal).argmax() == 0)]
    first = first - normal * (first @ normal)
    first /= np.linalg.norm(first)
    flat, off_um = points @ first + 1j * (points @ np.cross(normal, first)), 1000 * np.ptp(points @ normal)
    if extents[2] > MAX_OUT_OF_PLANE * np.hypot(*extents[:2]):
        return flat, [doubt("not-in-a-plane", spread_mm=off_um / 1000)]
    tilt_deg = np.degrees(np.arccos(min(abs(normal[2]), 1)))
    return flat, [advice("plane-fitted", tilt_deg=tilt_deg, off_um=off_um)]
