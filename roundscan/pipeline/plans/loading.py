"""Turns a plan's file into a plan: its outline from a drawing or a picture, with its features snapped to that."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter1d

from ...files.disk import printable
from ...files.drawings import Drawing, read_drawing
from ...files.inputs import input_of
from ...files.linked import linked_checksums
from ...files.plans import PlanFile, read_plan
from ...files.rasters import stretched
from ...messages import wording
from ...models.arrays import Points
from ...models.errors import UsageError, failure
from ...models.frames.camera import Calibration
from ...models.options.settings import Settings
from ...models.plans.features import snapped
from ...models.plans.frames import fix_a_frame
from ...models.plans.outline import pairs_of, sampled, thread_zone
from ...models.plans.shapes import Element, element_of, figures_of
from ...models.records.plans import Plan, PlanFeature, Polyline
from ..edges.shadows import find_shadows
from ..scale.camera import scale_of
from ..views.shots import shot_of

DRAWN_PRECISION = 4e-5
"""As a fraction of the outline's size. The chords that stand for its arcs lie within half of this."""
DRAWN_REACH = 0.004
"""As a fraction of the outline's size. A feature's figures may be rounded by this much."""
PICTURE_PRECISION_PX = 0.5
CLICK_REACH = 0.025
"""As a fraction of the outline's size. A rough click lies this near to its edge."""
MIN_CLICK_REACH_PX = 5
MIN_MASTER_AREA = 0.002
"""As a fraction of the picture. A smaller shadow is dust."""
MASTER_SMOOTHING_POINTS = 1.5
FRAME_FILL = 0.99
"""A loop that fills so much of its bounding box is a rectangle, which may be the sheet's frame."""
MIN_OPEN_AREA = 1.2
"""An open outline's area over the largest closed one's. A smaller one is that outline with an overshooting line."""
MAX_GAP_SHARE = 0.6
"""The gap of a chain of lines, over its length. With less it goes round something, as a rectangle's three sides do."""


@dataclass(frozen=True)
class OutlineSource:
    """The outlines that a drawing or a picture offers, and how its coordinates become millimetres."""

    outlines: list[tuple[Polyline, ...]]
    """The likeliest first."""
    mm_per_unit: float = 1.0
    camera: Calibration | None = None
    stretch: complex = 1 + 1j
    """How many square pixels one of the file's makes, along x and along y."""

    def to_mm(self, figures: Sequence[float]) -> tuple[float, ...]:
        """Convert a feature's figures as a plan writes them."""
        if self.camera is None:
            return tuple(each * self.mm_per_unit for each in figures)
        x, y = np.reshape(figures[: len(figures) // 2 * 2], (-1, 2)).T
        points = self.camera.to_mm((x + 0.5) * self.stretch.real + 1j * (y + 0.5) * self.stretch.imag - 0.5 - 0.5j)
        return (
            *pairs_of(points).ravel().tolist(),
            *(each * self.mm_per_unit for each in figures[2:] if len(figures) == 3),
        )

    def from_mm(self, figures: Sequence[float]) -> tuple[float, ...]:
        """Undo `to_mm`."""
        if self.camera is None:
            return tuple(each / self.mm_per_unit for each in figures)
        points = self.camera.to_pixels(np.reshape(figures[: len(figures) // 2 * 2], (-1, 2)) @ [1, 1j]) + 0.5 + 0.5j
        places = np.asarray(pairs_of(points) / np.array([self.stretch.real, self.stretch.imag]) - 0.5, float)
        return (*places.ravel().tolist(), *(each / self.mm_per_unit for each in figures[2:] if len(figures) == 3))

    def precision_mm(self, edges: tuple[Polyline, ...]) -> float:
        """Return how closely a true circle or line lies on one of the outlines."""
        return (
            PICTURE_PRECISION_PX * self.mm_per_unit if self.camera else DRAWN_PRECISION * 2 * sampled(edges).radius_mm
        )

    def reach_mm(self, edges: tuple[Polyline, ...]) -> float:
        """Return how far from an outline a feature may be written."""
        size_mm = sampled(edges).size_mm
        return (
            max(CLICK_REACH * size_mm, MIN_CLICK_REACH_PX * self.mm_per_unit) if self.camera else DRAWN_REACH * size_mm
        )


def load_plan(settings: Settings) -> Plan:
    """Load the plan that the settings name. The last few are kept, since a batch needs one for every picture."""
    if not settings.plan:
        raise UsageError(
            "Give --plan FILE. The command “roundscan plan” writes a first one from a drawing or a picture."
        )
    own = settings.changed({"region_px": None, "page": None, "bar_ends_px": None})  # These are about another picture.
    return _loaded(own, tuple(linked_checksums(settings).values()))


@lru_cache(maxsize=8)
def _loaded(settings: Settings, _checksums: tuple[str, ...]) -> Plan:
    return placed_plan(read_plan(Path(settings.plan or "")), settings)[0]


def placed_plan(file: PlanFile, settings: Settings) -> tuple[Plan, OutlineSource]:
    """Find a plan's features on the outline, of those in its drawing or picture, that has them all."""
    written = [each.written for each in file.features.values() if each.shape != "thread"]
    source = (
        drawn_source(file.source, file.mm_per_unit, written) if file.is_drawn else taught_source(file.source, settings)
    )
    best: tuple[tuple[Polyline, ...], dict[str, PlanFeature]] | None = None
    for edges in source.outlines:
        features = _snapped_features(file, source, edges)
        best = (edges, features) if best is None or len(features) > len(best[1]) else best
        if len(features) == len(file.features):
            break
    assert best
    edges, features = best
    for name in (name for name in file.features if name not in features):
        raise file.fault(wording("bad-plan/not-on-outline", name=name, source=printable(file.source.name)), name)
    plan = Plan(
        name=file.name, outline=edges, precision_mm=source.precision_mm(edges), features=features, characteristics=()
    )
    return with_characteristics(plan, file), source


def with_characteristics(plan: Plan, file: PlanFile) -> Plan:
    """Give a plan the characteristics of a file that has the same features, or some of them."""
    for name, feature in file.features.items():
        if name not in plan.features or plan.features[name].written != feature.written:
            raise file.fault(wording("bad-plan/other-feature", name=name), name)
    for number, each in enumerate(file.characteristics):
        if len(each.datums) == 2 and not fix_a_frame(
            [element_of(plan.features[name].figures_mm) for name in each.datums]
        ):
            raise file.fault(wording("bad-plan/no-frame"), "datums", number)
    return plan.model_copy(update={"name": file.name, "characteristics": tuple(file.characteristics)})


def _snapped_features(file: PlanFile, source: OutlineSource, edges: tuple[Polyline, ...]) -> dict[str, PlanFeature]:
    outline, found = sampled(edges), {}
    for name, feature in file.features.items():
        figures = source.to_mm(feature.written)
        element: Element | None = element_of(figures)
        if feature.shape != "thread":
            element = snapped(element_of(figures), outline, source.reach_mm(edges), source.precision_mm(edges))
        elif not (
            thread_zone(outline.points, outline.normals, figures).any()
            and _holds(outline.polygon, element_of(figures).centre)
        ):
            element = None
        if element:
            found[name] = feature.model_copy(update={"figures_mm": figures_of(element)})
    return found


def _holds(polygon: shapely.Polygon, place: complex) -> bool:
    return bool(shapely.contains_xy(polygon, place.real, place.imag))


def taught_source(path: Path, settings: Settings) -> OutlineSource:
    """Outline the whole parts in a picture, the largest first."""
    stored = input_of(path).page()
    page = stretched(stored, settings.pixel_aspect)
    shot = shot_of(page, settings)
    camera = scale_of(shot, settings).camera
    pixel_mm = camera.pixel_size_um / 1000
    least_mm2, shadows = MIN_MASTER_AREA * np.prod(page.size_px) * pixel_mm**2, []
    for is_bright in polarities(settings):
        shadows += [
            each for each in find_shadows(shot, camera, float(least_mm2), is_bright=is_bright) if not each.is_cut
        ]
    if not shadows:
        raise failure("bad-drawing/no-part", name=printable(path.name))
    outlines = [
        tuple(Polyline.through(_denoised(each.points)) for each in shadow.contours)
        for shadow in sorted(shadows, key=lambda each: -each.area_mm2)
    ]
    stretch = complex(*np.divide(page.size_px, stored.size_px))
    return OutlineSource(outlines, pixel_mm * float(np.sqrt(stretch.real * stretch.imag)), camera, stretch)


def polarities(settings: Settings) -> list[bool]:
    """List whether the material is to be taken as bright, in the order of trying."""
    return [settings.material == "bright"] if settings.material else [False, True]


def _denoised(points: Points) -> Points:
    """Smooth a closed line twice over, and add back what the second pass took, so that its arcs do not shrink."""
    once = gaussian_filter1d(points, MASTER_SMOOTHING_POINTS, mode="wrap")
    return np.asarray(2 * once - gaussian_filter1d(once, MASTER_SMOOTHING_POINTS, mode="wrap"))


def drawn_source(path: Path, mm_per_unit: float | None, features: Sequence[Sequence[float]] = ()) -> OutlineSource:
    """Take each loop of a drawing that is no hole and no frame as an outline, with the loops in it as its holes."""
    drawing = read_drawing(path, mm_per_unit)
    elements = [element_of(tuple(drawing.mm_per_unit * figure for figure in each)) for each in features]
    outlines = []
    for outers in (drawing.loops, drawing.silhouettes):
        outers = _outermost(outers)
        while frames := [each for each in outers if _is_frame(each, drawing, elements)]:
            inner = _outermost([loop for frame in frames for loop in _within(frame, drawing.loops)])
            outers = [*(each for each in outers if each not in frames), *inner]
        outlines += [_edges(each, drawing) for each in sorted(outers, key=lambda each: -each.area)]
    _check_closed(drawing, outlines, path)
    return OutlineSource(outlines, drawing.mm_per_unit)


def _outermost(loops: Sequence[shapely.Polygon]) -> list[shapely.Polygon]:
    """Merge the loops that share a side, as a turned part's steps do, and drop those within others."""
    merged = shapely.get_parts(shapely.union_all([shapely.make_valid(each) for each in loops]))
    return [
        shapely.Polygon(each.exterior) for each in merged if isinstance(each, shapely.Polygon) and not each.is_empty
    ]


def _within(outer: shapely.Polygon, loops: Sequence[shapely.Polygon]) -> list[shapely.Polygon]:
    return [each for each in loops if outer.contains_properly(each)]


def _is_frame(loop: shapely.Polygon, drawing: Drawing, elements: Sequence[Element]) -> bool:
    """Tell a sheet's frame from a rectangular plate: it has no feature, and holds a whole part or its notes."""
    inner = _within(loop, drawing.loops)
    if not inner or loop.area < FRAME_FILL * loop.envelope.area:
        return False
    reach_mm = DRAWN_REACH * np.sqrt(loop.area)
    if any(
        len(figures_of(each)) == 4
        and loop.exterior.distance(shapely.Point(each.centre.real, each.centre.imag)) < reach_mm
        for each in elements
    ):
        return False
    is_nested = any(_within(each, inner) for each in _outermost(inner))
    is_plain_plate = all(each.area > FRAME_FILL * np.pi * shapely.minimum_bounding_radius(each) ** 2 for each in inner)
    if is_plain_plate:  # Nested circles alone are a washer, but beside other holes they are a counterbore.
        return is_nested and len(_outermost(inner)) == 1
    return is_nested or bool(shapely.contains_xy(loop, *drawing.notes.T).any())


def _edges(outer: shapely.Polygon, drawing: Drawing) -> tuple[Polyline, ...]:
    """Return an outline with its holes. Of a counterbore's two circles, only the inner one shows in a shadow."""
    inner = _within(outer, drawing.loops)
    holes = _outermost([each for each in inner if not _within(each, inner)])
    polygon = shapely.orient_polygons(shapely.Polygon(outer.exterior, [each.exterior for each in holes]))
    rings = (shapely.get_coordinates(shapely.remove_repeated_points(each, 2e-5)) for each in shapely.get_rings(polygon))
    return tuple(Polyline.through(each[:-1] @ [1, 1j]) for each in rings)


def _check_closed(drawing: Drawing, outlines: Sequence[tuple[Polyline, ...]], path: Path) -> None:
    """Refuse a drawing whose outline has a gap. Its holes are then all that is closed, and could pass for parts."""
    largest_mm2 = max((shapely.MultiPoint(pairs_of(each[0].points)).convex_hull.area for each in outlines), default=0)
    for chain in drawing.chains:
        is_nearly_closed = shapely.distance(*shapely.get_point(chain, [0, -1])) < MAX_GAP_SHARE * chain.length
        if not chain.is_closed and (
            not outlines or (is_nearly_closed and chain.convex_hull.area > MIN_OPEN_AREA * largest_mm2)
        ):
            x, y = np.array(chain.coords[0]) / drawing.mm_per_unit
            raise failure("bad-drawing/open", name=printable(path.name), x=x, y=y)
    if not outlines:
        raise failure("bad-drawing/empty", name=printable(path.name))
