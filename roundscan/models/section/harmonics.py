"""How far a section's spectrum reaches, and its greatest harmonic in a band."""

import math

import numpy as np

from ..options.values import HIGHEST_UPR
from ..records.observed import ObservedSection
from ..records.results import Waviness
from .budget import ASSUMED_MAGNIFICATION_ERROR_PERCENT
from .section import Section
from .tasks import SectionTask

MIN_WAVE_LINE_WIDTHS = 3
"""The shortest wave that a pen draws, in widths of its line. The flanks of a shorter one run together."""
MIN_WAVE_PX = 8
"""The shortest wave that a picture's edge shows in full."""
RESOLVED_AMPLITUDE_ERROR = 0.25
"""The fraction of its amplitude that the shortest of those waves may lose. The loss grows with the square of n."""
ERROR_PER_HARMONIC = 0.5
"""The part of a point's error that can fall on one harmonic. Noise spreads over all, but a grid's error on a few."""


def resolved_upr(observed: ObservedSection) -> int:
    """Return the highest harmonic that the points, the pen and the pixels carry."""
    turn_mm, limits = 2 * math.pi * float(np.mean(observed.values_mm)), [HIGHEST_UPR, len(observed.values_mm) / 2]
    if observed.line_width_mm:
        limits.append(turn_mm / (MIN_WAVE_LINE_WIDTHS * observed.line_width_mm))
    if observed.frame:
        limits.append(turn_mm * observed.frame.scale_px_per_mm / MIN_WAVE_PX)
    if observed.camera:
        limits.append(1000 * turn_mm / observed.camera.pixel_size_um / MIN_WAVE_PX)
    return int(min(limits))


def waviness_of(whole: Section, task: SectionTask, gain: float) -> tuple[Waviness, ...]:
    """Return the greatest harmonic of the unfiltered section in each band that has a tolerance."""
    observed, options = task.observed, task.options
    if not options.harmonic_tolerance_um:
        return ()
    resolved = resolved_upr(observed)
    amplitudes_um = 1000 * whole.harmonics_mm()[: resolved + 1] if whole.closed else np.zeros(0)
    orders = np.arange(len(amplitudes_um))
    percent = options.magnification_error_percent
    percent = ASSUMED_MAGNIFICATION_ERROR_PERCENT if percent is None else percent
    relative = math.hypot(observed.scale_error, 0 if observed.holds == "radius" else percent / 100)
    loss = RESOLVED_AMPLITUDE_ERROR * np.square(orders / resolved) * (observed.frame is not None)
    image_um = ERROR_PER_HARMONIC * 1000 * (observed.point_error_mm or 0) / gain
    errors_um = np.hypot(amplitudes_um * np.hypot(relative, loss), image_um)
    found = []
    for first, last, _ in options.harmonic_tolerance_um:
        band = Waviness(first_upr=first, last_upr=last)
        if len(within := orders[first : last + 1]):
            upr = int(within[amplitudes_um[within].argmax()])
            # A shorter wave that reads a little lower may really be the greatest.
            error_um = (amplitudes_um + errors_um)[within].max() - amplitudes_um[upr]
            band = Waviness(**dict(band) | {"upr": upr, "amplitude_um": amplitudes_um[upr], "uncertainty_um": error_um})
        found.append(band)
    return tuple(found)
