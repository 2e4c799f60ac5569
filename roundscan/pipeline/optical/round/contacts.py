"""Finds where something that is no round part, such as a fixture, comes so near a boundary that it moves the edge."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ....models.arrays import Mask, Reals
from ....models.numeric import cyclic_runs, median, robust_sigma

MIN_CROWDING = 0.08
"""The fraction of the contrast by which the light just outside the edge is nearer to the part's than it usually is."""
MIN_OVER_SCATTER = 5
MIN_WEDGE_PX = 4
"""Before a contact, the gap closes over at least this length. A burr or a tab begins at once."""


class Contacts(NamedTuple):
    crowded: Mask
    """The rays on which something lies just outside the edge, as dust may."""
    touched: Mask
    """Those stretches of them that close like a wedge from both ends."""


def find_contacts(inside: Reals, outside: Reals, has_edge: Mask, rays_per_px: float, blur_px: float) -> Contacts:
    """`inside` and `outside` are the light beside the edge, with a row for each ray and a column for each distance."""
    count = len(has_edge)
    if np.ptp(outside) < MIN_CROWDING * abs(inside.mean() - outside.mean()):
        return Contacts(np.zeros(count, bool), np.zeros(count, bool))
    ground = ndimage.median_filter(outside.mean(1), count // 2 | 1, mode="wrap")
    contrast = median((inside.mean(1) - ground)[has_edge])
    crowding = ((outside - ground[:, None]) * np.sign(contrast)).max(1)
    is_crowded = crowding - median(crowding) > max(
        MIN_CROWDING * abs(contrast), MIN_OVER_SCATTER * robust_sigma(crowding - median(crowding))
    )
    wedge = round((MIN_WEDGE_PX + 2 * blur_px) * rays_per_px)
    margin = round(2 * blur_px * rays_per_px)
    touched = np.zeros(count, bool)
    for start, stop in cyclic_runs(is_crowded):
        rays = np.arange(start, stop) % count
        if len(rays) > 2 * wedge and has_edge[rays[:wedge]].all() and has_edge[rays[-wedge:]].all():
            touched[np.arange(start - margin, stop + margin) % count] = not has_edge[rays].all()
    return Contacts(is_crowded, touched)
