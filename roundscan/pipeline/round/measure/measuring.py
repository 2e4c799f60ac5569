"""Measures a chosen rim at full resolution, and separates a lit part from its shadow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....models.arrays import Mask, Reals
from ....models.numeric import longest_run
from ...edges.location import FRAME_MARGIN_PX
from ...views.shots import Shot
from ..choose.roles import Role
from ..rays import directions, ray_count, resample, resample_mask
from ..rims import Rim
from .bands import EdgeSearch, sample_band
from .boundaries import Boundary, measure_boundary
from .rivals import rival_offset_px
from .shadows import rim_without_shadow

NEIGHBOUR_MARGIN_PX = 3
"""Within this distance, a neighbour's blur moves the edge."""
MAX_CLEAR_GAP = 0.06
"""As a fraction of the turn. An edge with a longer gap, or with a rival, may have followed a shadow."""
MAX_SHADOWLESS_FORM = 0.05
"""In radii, from peak to valley. An edge that is further from round may have followed a shadow too."""
SHADOWLESS_REACH = 0.02
"""In radii. The search about a rim without its shadow is narrow, so that it does not return to the shadow."""
MIN_SHADOW_EFFECT = 0.005
"""The fraction by which a shadow must change the radius to count."""


class MeasuredRim(NamedTuple):
    """A boundary, and the mean radial offset of its rival edge, which is 0 if it has none."""

    boundary: Boundary
    rival_px: float

    @property
    def is_clear(self) -> bool:
        """Tell whether the edge has neither a rival nor a long gap."""
        missing = ~self.boundary.edges.found
        return not self.rival_px and longest_run(missing) < MAX_CLEAR_GAP * len(missing)


def measure_role(role: Role, light: Reals, neighbours: Sequence[Rim], shot: Shot) -> MeasuredRim | None:
    """Measure an outside or a bore in `light`.

    A lone dark part whose outline may include its shadow is measured again within that, which then is the rival.
    """
    rim = role.rim
    search = EdgeSearch(rim, hidden_rays(rim, neighbours, shot), role.is_bore)
    first = measure_rim(search, light)
    if not first or role.is_bore or rim.bright_inside or neighbours or first.boundary.hidden_fraction:
        return first
    if first.is_clear and np.ptp(first.boundary.contour) < MAX_SHADOWLESS_FORM * rim.radius:
        return first
    inner = rim_without_shadow(rim, light)
    second = inner and measure_rim(search._replace(rim=inner, reach=SHADOWLESS_REACH), light)
    if not second or abs(first.boundary.radius / second.boundary.radius - 1) < MIN_SHADOW_EFFECT:
        return first
    radius = second.boundary.radius
    return MeasuredRim(second.boundary, max(first.boundary.radius - radius, rim.radius - radius, key=abs))


def measure_rim(search: EdgeSearch, light: Reals) -> MeasuredRim | None:
    """Locate a rim's edge and its rival, or return None if it cannot be measured."""
    if search.hidden.all():
        return None
    try:
        band, noise = sample_band(search, light)
        boundary = measure_boundary(band, noise)
        return MeasuredRim(boundary, rival_offset_px(band, boundary)) if boundary else None
    except (ArithmeticError, ValueError, IndexError):
        return None  # A degenerate outline then shows in the remainder, and costs no other part its result.


def hidden_rays(rim: Rim, neighbours: Sequence[Rim], shot: Shot) -> Mask:
    """Return the full-resolution rays on which a neighbour or the frame touches or covers a rim."""
    count = ray_count(rim.radius)
    points, is_unseen = rim.centre + resample(rim.radii, count) * directions(count), resample_mask(~rim.seen, count)
    hidden = ~shot.in_view(points, FRAME_MARGIN_PX)
    for offsets_px in (other.offsets_px(points) for other in neighbours):
        hidden |= np.abs(offsets_px) < NEIGHBOUR_MARGIN_PX
        hidden |= is_unseen & (offsets_px < NEIGHBOUR_MARGIN_PX + rim.layer.factor)
    return hidden
