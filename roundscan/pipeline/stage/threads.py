"""Sorts the joined views' edges into a thread's sides and end faces."""

import numpy as np
import shapely

from ...models.arrays import Points, Reals
from ...models.errors import not_found
from ...models.numeric import robust_fit, stored
from ...models.plans.outline import pairs_of
from ...models.records.observed import Evidence, ObservedThread, Side
from .joining import MIN_SHARED_POINTS, Joined

MAX_FLANK_COSINE = 0.95
"""Between the axis and a normal. A flank of a 60° thread has 0.87."""
BAND_DEVIATIONS = 2.8
"""Teeth lie within twice their median distance from their middle line. A head or a shank lies further."""
MIN_SIDE_SHARE = 0.15
"""As a fraction of the points. Fewer that face the other way are no second side."""
MIN_SIDEWAYS = 1 / 3
"""The part of a normal that lies across the axis. An end face has less, and a flank of a 60° thread a half."""
MIN_PITCH_PX = 10
"""A shorter period is the roughness of a plain edge."""
MIN_TEETH = 2
SPECTRUM_PADDING = 16
"""This finds the pitch to a sixteenth of a tooth over the whole length, which the flanks' fit then refines."""
MIN_PERIODICITY = 0.35
"""The amplitude of the normals' fundamental wave along the axis. A 60° thread has 0.9, and a plain edge none."""
MAX_FACE_SCATTER_PX = 1.5
MIN_FLAT_SHARE = 0.8
"""This fraction of a machined face's points lies within that scatter. The rest is chamfer or dirt."""
FACE_DEPTH_PX = 12
"""A face is sought this far behind the furthest point, which may be a burr."""


def observe_thread(joined: Joined, *, is_internal: bool) -> ObservedThread:
    """Return the thread whose teeth the views show."""
    (points, normals), camera, light = joined.edge, joined.camera, joined.light
    pixel_mm = camera.pixel_size_um / 1000
    chords = np.array([each[-1] - each[0] for view in joined.views for each, _ in view.pieces])
    axis = complex(np.exp(0.5j * np.angle(np.sum(chords**2))))
    across, facing = (points / axis).imag, (normals / axis).imag
    halves = [np.ones(len(points), bool)]
    if MIN_SIDE_SHARE < np.mean(facing[np.abs(facing) > MIN_SIDEWAYS] > 0) < 1 - MIN_SIDE_SHARE:
        middle = (np.median(across[facing > MIN_SIDEWAYS]) + np.median(across[facing < -MIN_SIDEWAYS])) / 2
        halves = [across > middle, across <= middle]
        if not is_internal and facing[halves[0]].mean() < 0:  # Only a nut's sides face each other.
            raise not_found("no-common-part/thread")
    outwards = [1j * axis, -1j * axis] if halves[1:] else [1j * axis * np.sign(facing.mean())]
    sides = [_side(points[own], normals[own], outward, pixel_mm) for own, outward in zip(halves, outwards, strict=True)]
    return ObservedThread(
        sides=tuple(sides),
        ends_mm=tuple((each.real, each.imag) for each in _end_faces(points, normals, sides, pixel_mm)),
        **light.recorded,
        camera=camera,
        evidence=Evidence(support=1),
    )


def _side(points: Points, normals: Points, outward: complex, pixel_mm: float) -> Side:
    along = -1j * outward
    local, is_flank = points / along, np.abs((normals / along).real) < MAX_FLANK_COSINE
    if is_flank.sum() < MIN_SHARED_POINTS:
        raise not_found("no-common-part/thread")
    line = robust_fit(np.vander(local.real[is_flank], 2), local.imag[is_flank], pixel_mm)[0]
    heights = np.abs(local.imag - np.polyval(line, local.real))
    in_band = heights < BAND_DEVIATIONS * np.median(heights[is_flank]) + pixel_mm
    points, normals = points[in_band], normals[in_band]
    along *= _crest_direction(points / along)
    z_mm = (points / along).real
    order, pitch_mm = np.argsort(z_mm), _pitch_mm(z_mm, (normals / along).real, pixel_mm)
    if np.ptp(z_mm) < MIN_TEETH * pitch_mm:
        raise not_found("no-common-part/thread")
    decimals = 3 - int(np.log10(pixel_mm))
    return Side(
        x_mm=stored(points[order].real, decimals),
        y_mm=stored(points[order].imag, decimals),
        outward_deg=float(np.angle(1j * along, deg=True)),
        pitch_mm=pitch_mm,
    )


def _crest_direction(local: Points) -> complex:
    """Return the direction of the longest edge of the convex hull, which lies on the crests or on the roots."""
    corners = shapely.get_coordinates(shapely.multipoints(pairs_of(local)).convex_hull) @ [1, 1j]
    edges = np.diff(corners)
    longest = edges[np.abs(edges.real).argmax()]
    return complex(longest / abs(longest) * np.sign(longest.real))


def _pitch_mm(z_mm: Reals, slopes: Reals, pixel_mm: float) -> float:
    """Find the period of the flanks' direction, which has neither the taper nor the offset of their height."""
    cell_mm = 2 * pixel_mm
    cells = ((z_mm - z_mm.min()) / cell_mm).astype(int)
    length = SPECTRUM_PADDING * (cells.max() + 1)
    spectrum = np.abs(np.fft.rfft(np.bincount(cells, slopes - slopes.mean()), length)) * 2 / len(slopes)
    first, last = SPECTRUM_PADDING, round(length * cell_mm / (MIN_PITCH_PX * pixel_mm))
    if last <= first or spectrum[first:last].max() < MIN_PERIODICITY:
        raise not_found("no-common-part/thread")
    return float(length * cell_mm / (first + spectrum[first:last].argmax()))


def _end_faces(points: Points, normals: Points, sides: list[Side], pixel_mm: float) -> list[complex]:
    """Return a point on each flat face at which the teeth end."""
    if len(sides) < 2:
        return []
    across = np.subtract(*(np.exp(1j * np.radians(side.outward_deg)) for side in sides))
    faces = []
    for outward in (1j * across / abs(across), -1j * across / abs(across)):
        z_mm = (points / outward).real
        on_face = ((normals / outward).real > MAX_FLANK_COSINE) & (z_mm > z_mm.max() - FACE_DEPTH_PX * pixel_mm)
        if on_face.sum() < 2 * MIN_SHARED_POINTS or np.ptp((points[on_face] / outward).imag) < sides[0].pitch_mm / 2:
            continue
        level_mm = np.median(z_mm[on_face])
        is_flat = np.abs(z_mm[on_face] - level_mm) < MAX_FACE_SCATTER_PX * pixel_mm
        faces += [complex(points[on_face][is_flat].mean())] if is_flat.mean() > MIN_FLAT_SHARE else []
    return faces
