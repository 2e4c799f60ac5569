"""Turns a closed line into a trace: restores its peaks, bridges its gaps, and estimates each row's error."""

from dataclasses import dataclass, field

import numpy as np

from ...models.arrays import Mask, Reals
from .anomalies.spikes import SortedOffshoots, sort_offshoots
from .anomalies.tips import along_offshoots, with_tips
from .anomalies.writing import across_gaps, through_writing
from .polar.band import ANGLES, MIN_VISIBLE_BACKGROUND, ROWS, Band
from .trace.centre_line import CentreLine, Through
from .trace.markers import Markers, find_markers
from .trace.references import is_printed_circle

ERROR_ON_INK_PENS = 0.25
"""The largest error of a line that has ink under it, in pen widths."""
ERROR_UNDER_WRITING_PENS = 0.35
"""The same where that ink may be handwriting."""
MAX_RIVAL_ROUTE_PENS = 0.3
"""If a rival route through writing lies further off than this, the line may have followed the writing."""
MIN_SPIKE_PX = 3
"""The least height of a spike. The end of a dash makes a lower one."""


@dataclass(frozen=True)
class FinishedTrace:
    """A finished centre line, with the evidence that the checks need. Arrays have one value for each row."""

    band: Band
    """Its band, in which every other line is part of the background."""
    line: CentreLine
    followed: CentreLine
    """The line before finishing. The ink along it also belongs to the trace."""
    strokes: SortedOffshoots
    error: Reals
    """What gaps and writing add to each row's 95 % error, in columns."""
    astray: Mask
    """The rows in which writing may have been taken for the trace."""
    covered: Mask
    """The rows in which the trace runs under another line, and so cannot be anywhere else."""
    spread: Reals = field(default_factory=lambda: np.zeros(ANGLES))
    """How far its ink reaches beyond the pen's width in each row, in columns."""
    ragged: bool = False
    markers: Markers | None = None

    def is_printed_circle(self, grid_error_mm: float) -> bool:
        """Tell whether the trace is as round as a circle that a program drew."""
        return is_printed_circle(self.band, self.line if self.markers else self.followed, grid_error_mm)

    @property
    def has_spike(self) -> bool:
        """Whether the trace has a spike that is too high to be the end of a dash."""
        heights = (spike.height * self.line.pen.width for spike in self.strokes.spikes)
        return any(height * self.band.step_px > MIN_SPIKE_PX for height in heights)


def finish(band: Band, followed: CentreLine, through: Through) -> FinishedTrace:
    """Restore a line's peaks, route it through writing, and bridge its gaps.

    Args:
        band: The unwrapped chart, with every other line in its background.
        followed: The centre line, as `follow_pen` found it.
        through: Points that the user marked on the trace.
    """
    spread: Reals = np.zeros(ANGLES)
    ragged = False
    markers = find_markers(band, followed) if band.medium.has_decoration else None
    strokes = SortedOffshoots() if markers else sort_offshoots(band, followed, through)
    if markers:
        line, spread = markers.line, np.full(ANGLES, markers.radius)
    elif band.medium.has_pen:
        line = along_offshoots(band, followed, strokes.spikes)
    else:
        line, ragged, spread = with_tips(band, followed, strokes.spikes, strokes.foreign)
    covered = _under_other_line(band, line)
    line, doubt = through_writing(band, line, strokes.written, strokes.spiked | covered | (spread > 0), through)
    line, error = across_gaps(band, line, covered)
    bound = np.where(strokes.written, ERROR_UNDER_WRITING_PENS, ERROR_ON_INK_PENS) * line.pen.width
    on_ink = band.ink[ROWS, line.cells(band)] > line.darkness / 2
    error = np.where(line.inked | on_ink | covered, np.minimum(error, bound), error)
    if markers:
        error = np.maximum(error, markers.error)
    astray = doubt > MAX_RIVAL_ROUTE_PENS * line.pen.width
    return FinishedTrace(
        band, line, followed, strokes, np.hypot(error, doubt), astray, covered, spread, ragged, markers
    )


def _under_other_line(band: Band, line: CentreLine) -> Mask:
    """Return the rows in which a printed trace, which has no gaps, is covered by another line."""
    if band.medium.has_pen:
        return np.zeros(ANGLES, bool)
    near = band.cells_at(line.columns[:, None] + np.array([-1, 0, 1]))
    return np.asarray(
        (band.background[ROWS[:, None], near].min(1) < MIN_VISIBLE_BACKGROUND) & ~band.hidden[ROWS, near[:, 1]]
    )
