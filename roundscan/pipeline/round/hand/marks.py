"""Finds the rims, whole or partial, that a circle placed by a person may have been aimed at."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ....files.scan import Scan
from ....models.arrays import Mask, Points
from ....models.numeric import algebraic_circle
from ....models.options.groups import HandTools
from ....models.options.values import points_of
from ...clicks import snap_reach_px
from ...pyramid import Layer
from ..propose.channels import Channel
from ..rims import RIM_DIRECTIONS, RIM_RAYS, Rim

MIN_MARK_REACH = 0.16
MAX_MARK_REACH = 0.4
"""In radii. A mark's rim is sought as far away as a rough click misses by, within these limits."""
MARK_SEARCH_STEPS = 12
"""The number of steps to each side."""
MAX_PIXEL_STEPS = 1.5
"""The search uses the coarsest layer whose pixels are no longer than this many steps."""
CENTRE_SHIFT_STEPS = np.arange(-6, 7) * 1.5
"""The shifts of the centre that are tried along each axis."""
HALF_SCORE_DISTANCE = 0.5
"""As a fraction of the reach. A rim that lies this far from the mark counts half."""
MIN_HOUGH_PEAK = 1 / 3
"""A peak's votes over the highest peak's."""
MIN_MARKED_RAY_GRADIENT = 0.3
"""A ray's gradient over the arc's typical one. With less, the ray has no edge."""
MIN_MARKED_ARC = 0.22
"""As a fraction of the turn. A third must be enough, less what the frame and the blur take from its ends."""
MIN_MARKED_GRADIENT_OVER_CLUTTER = 1.5
MAX_RIMS_PER_MARK = 3


class CircleMark(NamedTuple):
    """A circle that a person has placed, in the shot's pixels."""

    centre: complex
    radius: float
    points: Points
    """The points through which the person says that the boundary runs."""
    reach_px: float
    """How far from the mark its rim is sought."""
    snaps: bool

    def distance_px(self, rim: Rim) -> float:
        """Return the root mean square distance of the mark's points from the rim's circle."""
        return float(np.sqrt(np.mean(np.square(np.abs(self.points - rim.centre) - rim.radius))))


def circle_marks(tools: HandTools, scan: Scan) -> list[CircleMark]:
    """Return the circles that the options place on a scan, by centre and radius or through three points."""

    def mark(centre: complex, radius: float, points: Points, *, snaps: bool) -> CircleMark:
        reach_px = min(max(MIN_MARK_REACH * radius, snap_reach_px(scan.size_px)), MAX_MARK_REACH * radius)
        return CircleMark(centre, radius, points, reach_px, snaps)

    marks = []
    for circles, snaps in ((tools.circle_px, True), (tools.circle_as_placed_px, False)):
        for x, y, radius in circles:
            centre, radius = complex(scan.from_page(np.array([complex(x, y)]))[0]), radius / scan.reduction
            marks.append(mark(centre, radius, centre + radius * RIM_DIRECTIONS, snaps=snaps))
    for clicks in tools.circle_through_px:
        points = scan.from_page(np.array(points_of(clicks)))
        marks.append(mark(*algebraic_circle(points), points, snaps=True))
    return marks


def find_rims_near(mark: CircleMark, channel: Channel) -> dict[Rim, float]:
    """Return the likeliest rims with their scores, best first, by a Hough transform over the circles near the mark."""
    max_factor = MAX_PIXEL_STEPS * mark.reach_px / MARK_SEARCH_STEPS
    layer = next((each for each in reversed(channel.layers) if each.factor <= max_factor), channel.layers[0])
    scored = [each for bright in (True, False) for each in _scored_rims(layer, mark, bright_inside=bright)]
    return dict(sorted(scored, key=lambda each: -each[1])[:MAX_RIMS_PER_MARK])


def _scored_rims(layer: Layer, mark: CircleMark, *, bright_inside: bool) -> Iterator[tuple[Rim, float]]:
    step_px = mark.reach_px / MARK_SEARCH_STEPS
    offsets = np.arange(-2 * MARK_SEARCH_STEPS - 1, 2 * MARK_SEARCH_STEPS + 2)
    places = layer.from_picture(mark.centre + (mark.radius + step_px * offsets) * RIM_DIRECTIONS[:, None])
    gradients = np.gradient(layer.at(places), axis=1) * ((-1 if bright_inside else 1) * layer.factor / step_px)
    gradients[~layer.contains(places)] = 0
    # The root keeps a short stretch of a strong edge from outvoting a whole faint one.
    votes = np.sign(gradients) * np.sqrt(np.abs(gradients))

    # The accumulator's axes are the centre's shift in y, its shift in x, and the radius's growth.
    shifts = CENTRE_SHIFT_STEPS + 1j * CENTRE_SHIFT_STEPS[:, None]
    growths = np.arange(-MARK_SEARCH_STEPS, MARK_SEARCH_STEPS + 1)
    contours = (shifts[..., None, None] * RIM_DIRECTIONS.conj()).real + growths[:, None]
    cells = np.rint(contours).astype(int) - offsets[0]
    scores = votes[np.arange(RIM_RAYS), cells].mean(-1)
    is_peak = (scores == ndimage.maximum_filter(scores, 3)) & (scores > max(MIN_HOUGH_PEAK * scores.max(), 0))
    for y, x, growth in np.argwhere(is_peak):
        near = cells[y, x, growth, :, None] + np.arange(-2, 3)
        strengths = np.take_along_axis(gradients, near.clip(0, len(offsets) - 1), 1).max(1)
        found = strengths > max(MIN_MARKED_RAY_GRADIENT * np.quantile(strengths, 1 - MIN_MARKED_ARC / 2), 0)
        gradient = float(np.median(strengths[found])) if found.any() else 0.0
        if found.mean() > MIN_MARKED_ARC and gradient > MIN_MARKED_GRADIENT_OVER_CLUTTER * layer.clutter:
            centre, radius = mark.centre + step_px * shifts[y, x], mark.radius + step_px * growths[growth]
            rim = circular_rim(centre, radius, layer, found, bright_inside=bright_inside)
            miss = mark.distance_px(rim) / (HALF_SCORE_DISTANCE * mark.reach_px)
            yield rim, float(scores[y, x, growth] / (1 + miss**2))


def circular_rim(centre: complex, radius: float, layer: Layer, found: Mask, *, bright_inside: bool = False) -> Rim:
    """Make the rim of a marked circle. It does not compete with other rims, so it has no gradient and no levels."""
    return Rim(
        centre=complex(centre),
        radius=float(radius),
        radii=np.full(RIM_RAYS, radius),
        bright_inside=bright_inside,
        found=found,
        reversed=np.zeros(RIM_RAYS, bool),
        gradient=0.0,
        significance=0.0,
        inside_level=0.0,
        outside_level=0.0,
        layer=layer,
    )
