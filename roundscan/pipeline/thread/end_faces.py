"""Finds where a thread's axis meets a flat end face, from which a taper's gauge length is measured."""

from collections.abc import Sequence

import numpy as np

from ...models.arrays import Points
from ...models.numeric import robust_fit, robust_sigma
from .silhouette import Silhouette
from .teeth import ToothRow

FACE_HALF_WIDTH_RADII = 0.5
"""Only the middle of a face is used, since it has a chamfer further out."""
MAX_FACE_DISTANCE_PITCHES = 5
"""The distance beyond the last tooth within which an end face lies."""
MIN_FACE_COSINE = 0.9
"""The cosine between the axis and the normal of a point on the face."""
MIN_VISIBLE_FACE_RADII = 0.4
"""The length of the face that must be visible."""
MIN_FACE_POINTS = 5
"""Fewer points do not show the scatter about a line."""
FACE_TOLERANCE_RADII = 0.05
FACE_TOLERANCE_PX = 3
"""Points that are further from the face's median than the sum of these two lie on a chamfer or on dirt."""
MAX_END_FACE_SLOPE = 0.05
"""About 3° from perpendicular to the axis. An end that slopes more was not machined flat."""
FACE_SCATTERS_PX = (0.05, 0.6)
"""The scatter of a flat face about its line. A domed or broken end has more."""


def end_faces(
    rows: Sequence[ToothRow], points: Points, normals: Points, silhouette: Silhouette
) -> list[tuple[complex, complex]]:
    """Locate the flat end faces just beyond two rows of teeth, each as the one point where it meets the axis."""
    axis = (rows[0].step - rows[1].step) / abs(rows[0].step - rows[1].step)
    centre = (rows[0].middle + rows[1].middle) / 2
    radius = abs(((rows[0].middle - centre) / axis).imag)
    reach = max(row.length for row in rows) / 2 + MAX_FACE_DISTANCE_PITCHES * abs(rows[0].step)
    min_points = max(MIN_VISIBLE_FACE_RADII * radius, MIN_FACE_POINTS)
    faces = []
    for outward in (axis, -axis):
        local = (points - centre) / outward
        near = (np.abs(local.imag) < FACE_HALF_WIDTH_RADII * radius) & (local.real > 0) & (local.real < reach)
        near &= np.abs((normals / outward).real) > MIN_FACE_COSINE
        if near.sum() < min_points:
            continue
        near &= np.abs(local.real - np.median(local.real[near])) < FACE_TOLERANCE_PX + FACE_TOLERANCE_RADII * radius
        edges = silhouette.refine(points[near], normals[near])
        if edges.found.sum() < min_points:
            continue
        face = (edges.points[edges.found] - centre) / outward
        design = np.c_[np.ones(len(face)), face.imag]
        solution = robust_fit(design, face.real, FACE_SCATTERS_PX[0])[0]
        if abs(solution[1]) < MAX_END_FACE_SLOPE and robust_sigma(face.real - design @ solution) < FACE_SCATTERS_PX[1]:
            to_bright = outward * np.sign((edges.to_bright / outward).real.mean())
            faces.append((centre + outward * solution[0], to_bright))
    return faces
