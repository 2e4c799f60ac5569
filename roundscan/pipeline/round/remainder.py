"""Finds what the measured parts leave unexplained: arcs that look like more parts, and other strong edges."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ...models.arrays import Grey, Points
from ...models.numeric import TURN
from ..pixels import corners_of, local_maxima
from ..pyramid import Layer, layers_within
from ..text.panels import Panel
from ..views.shots import Shot
from .choose.choice import RimChoice
from .choose.roles import Roles
from .rims import MIN_PAIR_RATIO, RIM_DIRECTIONS, Rim, contour_points, typical_rim

MIN_CROWD_PARTS = 5
"""This many parts make a crowd: a size distribution, in which one doubtful particle matters little."""
MIN_MISSED_SIZE = 0.5
MIN_MISSED_CONTRAST = 0.35
"""Both relative to the typical part. An arc that is smaller or fainter is a detail of the background."""
MIN_MISSED_SUPPORT = 0.42
"""The rounded end of a rod or a screw has less."""
MIN_DOMINANT_SIZE = 2.5
"""In the typical part's radii. So large an arc counts in either polarity, since the parts may be details beside it."""
MIN_MISSED_CIRCLE_SUPPORT = 0.8
MIN_MISSED_CIRCLE_CONTRAST = 0.1
"""A nearly whole circle of a part's size counts unless it is as faint as a mark on the table."""
MIN_MISSED_BORE_SIZE = 0.15
MIN_MISSED_BORE_CONTRAST = 0.42
"""Both relative to the part. A rim that is smaller or fainter is shading."""
MIN_SHAPE_SIZE = 0.6
"""The square root of the area that an edge must enclose to be a shape, in the typical part's radii."""
MIN_SHAPE_CONTRAST = 0.45
"""A strong edge's gradient over the typical part's."""
MAX_REMAINDER_PIXELS = 3e5
EXPLAINED_MARGIN_PX = 3
"""The margin round whatever is explained, in the pixels of the layer that is searched."""
MIN_INNER_RING_SIZE = 0.3
"""In its part's radii. A smaller circle on a part is a mark or a highlight."""

MIN_BLOB_SIZE = 0.6
"""The radius of the largest circle within a patch, over the particles' median radius."""
BLOB_SURROUND_RADIUS = 1.35
MIN_BARE_SURROUND = 0.4
"""At that many of a patch's radii, this fraction of the turn must be background. A stain goes on in most directions."""
MIN_BLOB_SPACING = 1.5
"""In a patch's radii. A nearer peak belongs to the same patch."""


class MissedPart(NamedTuple):
    """Something that looks like a part but was not measured, in the picture's pixels."""

    radius: float
    arcs: list[Points]
    """The lines that the overlay draws for it."""


class Remainder(NamedTuple):
    """What a picture shows beside its measured parts."""

    missed: list[MissedPart]
    cut: list[Rim]
    """Parts that the frame cuts."""
    shapes: list[Points]
    """The outlines of other strong edges that lie wholly in view."""
    bored_shapes: int
    """The number of those shapes that surround a measured bore."""
    inner_rings: int
    """The number of whole circles on the parts that were taken for marks or steps."""
    unexplained: float
    """The length of all other strong edges, over the length of the parts' own."""


def find_remainder(
    roles: Roles, choice: RimChoice, unclear: Sequence[Rim], polygons: Sequence[Rim], shot: Shot
) -> Remainder:
    """Collect the rims and edges that no measured part explains. Measuring has rejected `unclear` and `polygons`."""
    parts = [role.rim for role in roles.parts]
    if not parts:
        return Remainder([], [], [], 0, 0, 0.0)
    typical = typical_rim(parts)
    at_frame = [*choice.cut, *(rim for rim in choice.broken if not shot.in_view(rim.points).all())]
    cut = [rim for rim in at_frame if rim is not roles.field and _is_comparable(rim, typical)]
    discs = _ExplainedDiscs([*parts, *(rim for rim in cut if rim in choice.cut and not any(map(rim.contains, parts)))])

    rejected = [
        rim for rim in (*choice.broken, *unclear, *roles.faint) if rim.radius >= MIN_MISSED_SIZE * typical.radius
    ]
    missed = _missed_rims([rim for rim in rejected if shot.in_view(rim.points).all()], typical, roles, choice, discs)
    outermost = [role for role in roles.parts if role.parent is None]
    if len(outermost) < MIN_CROWD_PARTS:
        missed += _missed_bores(roles, choice)
    layer = layers_within(shot.layers, MAX_REMAINDER_PIXELS)[0]
    particles = [role.rim for role in outermost if not role.is_bore]
    missed_parts = [MissedPart(rim.radius, rim.arcs()) for rim in missed]
    if len(particles) >= MIN_CROWD_PARTS:
        missed_parts += _missed_blobs(particles, [*discs.rims, *cut, *missed], layer, shot)

    edges = _unexplained_edges(layer, typical, discs.rims, shot, roles.field)
    shapes = _find_shapes(edges, layer, MIN_SHAPE_SIZE * typical.radius, shot)
    for shape in shapes:
        cv2.polylines(edges, [corners_of(layer.from_picture(shape))], True, 0, EXPLAINED_MARGIN_PX)
    loose_bores = [role.rim for role in outermost if role.is_bore]
    taken = {*parts, *polygons, *unclear}
    return Remainder(
        missed=missed_parts,
        cut=cut,
        shapes=shapes,
        bored_shapes=sum(any(_surrounds(shape, bore.centre) for bore in loose_bores) for shape in shapes),
        inner_rings=sum(discs.have_inner_ring(rim) for rim in choice.whole if rim not in taken),
        unexplained=cv2.countNonZero(edges) * layer.factor / sum(TURN * rim.radius for rim in parts),
    )


class _ExplainedDiscs:
    """The discs of the measured and the cut parts, as arrays, since there may be thousands."""

    def __init__(self, rims: Sequence[Rim]) -> None:
        self.rims = rims
        self.centres = np.array([rim.centre for rim in rims])
        self.radii = np.array([rim.radius for rim in rims])

    def explain(self, rim: Rim) -> bool:
        """Tell whether the rim lies on one of the discs, or is only a halo round one."""
        distances = np.abs(self.centres - rim.centre)
        is_halo = (distances < self.radii / 2) & (self.radii > MIN_PAIR_RATIO * rim.radius)
        return bool(np.any((distances < self.radii - rim.radius / 2) | is_halo))

    def have_inner_ring(self, rim: Rim) -> bool:
        within = np.abs(self.centres - rim.centre) + rim.radius < MIN_PAIR_RATIO * self.radii
        return bool(np.any(within & (rim.radius > MIN_INNER_RING_SIZE * self.radii)))


def _missed_rims(
    rejected: Sequence[Rim], typical: Rim, roles: Roles, choice: RimChoice, discs: _ExplainedDiscs
) -> list[Rim]:
    """Return the rejected rims that look like parts."""
    outermost = {role.rim for role in roles.parts if role.parent is None}
    polarities = {rim.bright_inside for rim in outermost}

    def is_missed(rim: Rim) -> bool:
        if rim not in roles.faint and any(
            each in outermost and _is_outer_wall(rim, each) for each in choice.nested[rim]
        ):
            # The outside of a nut or a link is rightly left out, unlike that of one of many touching droplets.
            return len(choice.neighbours[rim]) > 1
        is_circle = (
            rim.support > MIN_MISSED_CIRCLE_SUPPORT and rim.gradient > MIN_MISSED_CIRCLE_CONTRAST * typical.gradient
        )
        is_relevant = rim.bright_inside in polarities or rim.radius > MIN_DOMINANT_SIZE * typical.radius
        is_arc = is_relevant and rim.support > MIN_MISSED_SUPPORT and _is_comparable(rim, typical)
        return (is_circle or is_arc) and not discs.explain(rim)

    return [rim for rim in rejected if is_missed(rim)]


def _missed_bores(roles: Roles, choice: RimChoice) -> list[Rim]:
    """Return the rims within solid parts that are too faint or broken to measure, but too strong to be shading."""
    parents = {role.parent for role in roles.parts}
    unmeasured = {*choice.whole, *choice.broken} - {role.rim for role in roles.parts}
    return [
        rim
        for part, is_bore, _ in roles.parts
        if not is_bore and part not in parents
        for rim in choice.nested[part]
        if rim in unmeasured and _may_be_bore(rim, part)
    ]


def _may_be_bore(rim: Rim, part: Rim) -> bool:
    is_strong = rim.gradient > MIN_MISSED_BORE_CONTRAST * part.gradient
    fits = MIN_MISSED_BORE_SIZE * part.radius < rim.radius < part.radius
    return is_strong and fits and rim.bright_inside != part.bright_inside


def _is_outer_wall(rim: Rim, inner: Rim) -> bool:
    return rim.contains(inner) and rim.bright_inside != inner.bright_inside and rim.gradient > inner.min_outer_gradient


def _is_comparable(rim: Rim, typical: Rim) -> bool:
    return rim.radius > MIN_MISSED_SIZE * typical.radius and rim.gradient > MIN_MISSED_CONTRAST * typical.gradient


def _unexplained_edges(layer: Layer, typical: Rim, explained: Sequence[Rim], shot: Shot, field: Rim | None) -> Grey:
    """Return a mask of the edge pixels that are as strong as a part's, and lie on no part and no text."""
    points, gradients = layer.edge_pixels
    strong = points[np.abs(gradients) > MIN_SHAPE_CONTRAST * typical.gradient]
    if field:
        strong = strong[field.offsets_px(layer.to_picture(strong)) < -EXPLAINED_MARGIN_PX * field.layer.factor]
    edges = np.zeros(layer.pixels.shape, np.uint8)
    edges[strong.imag.astype(int), strong.real.astype(int)] = 1
    for outline in corners_of(layer.from_picture(contour_points(explained))):
        cv2.fillPoly(edges, [outline], 0)
        cv2.polylines(edges, [outline], True, 0, 2 * EXPLAINED_MARGIN_PX - 1)
    if edges.any():  # finding the text is slow
        # A scale bar or a frame may go with a label.
        for box in [*(label.grown(2 * label.height) for label in shot.text), *shot.covered]:
            Panel(*(side // layer.factor for side in box)).grown(EXPLAINED_MARGIN_PX).of(edges)[:] = 0
    return edges


def _find_shapes(edges: Grey, layer: Layer, min_size_px: float, shot: Shot) -> list[Points]:
    """Return the closed outlines of the edges that enclose something of a part's size, clear of the frame."""
    joined = cv2.dilate(edges, np.ones((2, 2), np.uint8))
    shapes = []
    for outline in cv2.findContours(joined, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        if cv2.contourArea(outline) * layer.factor**2 > min_size_px**2:
            corners = cv2.approxPolyDP(outline, 1, True)[:, 0]
            points = layer.to_picture(corners[:, 0] + 1j * corners[:, 1])
            if shot.in_view(points, EXPLAINED_MARGIN_PX * layer.factor).all():
                shapes.append(np.append(points, points[0]))
    return shapes


def _surrounds(outline: Points, point: complex) -> bool:
    corners = np.c_[outline.real, outline.imag].astype(np.float32)
    return bool(cv2.pointPolygonTest(corners, (point.real, point.imag), False) > 0)


def _missed_blobs(particles: Sequence[Rim], explained: Sequence[Rim], layer: Layer, shot: Shot) -> list[MissedPart]:
    """Find particles that gave no rim, as the peaks of the distance transform of what has the particles' grey."""
    level = float(np.median([(rim.inside_level + rim.outside_level) / 2 for rim in particles]))
    radius_px = float(np.median([rim.radius for rim in particles])) / layer.factor
    is_material = ((layer.smooth > level) == particles[0].bright_inside).astype(np.uint8)
    centres = layer.from_picture(np.array([rim.centre for rim in explained], complex))
    for rim, centre in zip(explained, centres.tolist(), strict=True):
        _erase_disc(is_material, centre, rim.radius / layer.factor)
    depths = cv2.distanceTransform(is_material, cv2.DIST_L2, cv2.DIST_MASK_5)
    rows, columns = np.nonzero(local_maxima(depths, 5) & (depths > MIN_BLOB_SIZE * radius_px))
    free, blobs = np.ones_like(is_material), []
    for index in np.argsort(-depths[rows, columns], kind="stable").tolist():
        row, column = int(rows[index]), int(columns[index])
        centre, depth = complex(column, row), float(depths[row, column])
        around = centre + BLOB_SURROUND_RADIUS * depth * RIM_DIRECTIONS
        if not free[row, column] or not shot.in_view(layer.to_picture(around)).all():
            continue
        if 1 - is_material[around.imag.astype(int), around.real.astype(int)].mean() > MIN_BARE_SURROUND:
            _erase_disc(free, centre, MIN_BLOB_SPACING * depth)
            circle = layer.to_picture(centre + depth * np.append(RIM_DIRECTIONS, 1))
            blobs.append(MissedPart(depth * layer.factor, [circle]))
    return blobs


def _erase_disc(mask: np.ndarray, centre: complex, radius: float) -> None:
    cv2.circle(mask, (round(centre.real), round(centre.imag)), round(radius), 0, -1)
