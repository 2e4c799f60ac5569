"""Converts a table of points to the outline of a thread."""

import numpy as np

from ...files.disk import TableFile
from ...files.points.reading import read_points
from ...models.arrays import Points
from ...models.errors import not_found
from ...models.options.groups import TableLayout
from ...models.records.observed import ObservedThread, Side
from .points import CARTESIAN_LAYOUTS, in_their_plane

MIN_SIDE_POINTS = 12
"""Fewer points do not outline the teeth of one side of a thread."""
MIN_SIDE_JUMP = 8
"""A step between points that is this many times the usual one crosses to the other side of a thread."""
MIN_PITCH_AMPLITUDE = 0.25
"""The spectral peak at the pitch, relative to the outline's standard deviation. Regular teeth give 0.7."""
PITCH_SAMPLES = 4096
PITCH_PADDING = 32
"""The factor of zero padding, which interpolates the peak of the spectrum."""
MIN_TABLE_TEETH = 2
"""A longer wave is a taper or a bend of the outline."""


def read_outline(path: TableFile, stated: TableLayout) -> ObservedThread:
    """Read a table of points as the outline of a thread, listed one side after the other.

    If there is only one side, the axis is assumed to lie towards the origin.
    """
    table = read_points(path, CARTESIAN_LAYOUTS, stated, 2 * MIN_SIDE_POINTS)
    points, messages = in_their_plane(table.columns)
    messages += table.messages
    steps = np.abs(np.diff(points))
    cut = int(steps.argmax()) + 1
    is_jump = steps.max() > MIN_SIDE_JUMP * np.quantile(steps, 0.9)
    clouds = [points]
    if is_jump and min(cut, len(points) - cut) >= MIN_SIDE_POINTS and _lie_apart(points[:cut], points[cut:]):
        clouds = [points[:cut], points[cut:]]
    directions = [_direction(cloud) for cloud in clouds]
    middle = np.mean([cloud.mean() for cloud in clouds]) if len(clouds) == 2 else 0
    sides = []
    for cloud, direction in zip(clouds, directions, strict=True):
        is_on_left = ((cloud.mean() - middle) / direction).imag >= 0
        outward = (1j if is_on_left else -1j) * direction
        x, y, pitch = cloud.real.tolist(), cloud.imag.tolist(), _pitch(cloud / direction)
        sides.append(Side(x_mm=x, y_mm=y, outward_deg=np.degrees(np.angle(outward)), pitch_mm=pitch))
    return ObservedThread(sides=tuple(sides), messages=tuple(messages), exported=table.exported)


def _lie_apart(first: Points, second: Points) -> bool:
    """Tell whether two runs of points are opposite sides of a thread, and not one side with a gap in it."""
    direction = _direction(first)
    return bool(abs(((second.mean() - first.mean()) / direction).imag) >= np.ptp((first / direction).imag))


def _direction(points: Points) -> complex:
    """Return the direction of the smallest enclosing rectangle, which rests on the crests and the roots."""
    import shapely

    box = shapely.oriented_envelope(shapely.multipoints(np.c_[points.real, points.imag]))
    if not box.area:
        raise not_found("no-thread/line")
    longer = max(np.diff(shapely.get_coordinates(box) @ np.array([1, 1j])), key=abs)
    return complex(longer / abs(longer))


def _pitch(local: Points) -> float:
    """Estimate the pitch from the highest peak of the outline's spectrum, under a Hann window."""
    order = np.argsort(local.real)
    along, step = np.linspace(local.real.min(), local.real.max(), PITCH_SAMPLES, retstep=True)
    heights = np.interp(along, local.real[order], local.imag[order])
    padded_count = PITCH_PADDING * PITCH_SAMPLES
    spectrum = np.abs(np.fft.rfft((heights - heights.mean()) * np.hanning(PITCH_SAMPLES), padded_count))
    first = MIN_TABLE_TEETH * PITCH_PADDING
    peak = first + int(spectrum[first:].argmax())
    if spectrum[peak] < MIN_PITCH_AMPLITUDE * PITCH_SAMPLES / 2 * heights.std():
        raise not_found("no-thread/points")
    return float(padded_count * step / peak)
