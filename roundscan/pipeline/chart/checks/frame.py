"""What speaks against a chart's frame."""

import math

from ....models.base import Message, advice, doubt
from ..frame.disc import Disc

MIN_RADIUS_PX = 100
"""Below this the pen is not told from the rings. Above it, the uncertainty shows what a small picture costs."""
MIN_DIVISION_PX = 4


def judge_frame(disc: Disc) -> list[Message]:
    grid, frame = disc.grid, disc.frame
    if not frame.rings and not frame.is_plot:
        text = (
            "No grid was found, so the centre is the spindle hole or your hint and the scale is the file's "
            "resolution; this holds only for a flat-bed scan of the original at full size."
        )
        return [advice("no-grid", text)]
    messages = []
    if disc.framed == "slightly":
        text = "The plot has no cross and at most one circle, so nothing bears out its centre or its shape; check both."
        messages.append(doubt("frame-slight", text))
    if not grid.square:
        text = "The plot is seen askew, and has too few circles to undo that; take the picture square on."
        messages.append(doubt("frame-askew", text))
    if frame.rings and not grid.fits_well:
        text = (
            f"The rings fit poorly (seen over {grid.seen:.0%} of the turn, scatter {grid.residual_mm:.2f} mm, "
            f"warp {grid.warp_mm:.2f} mm); "
            "flatten the paper and scan the whole chart again."
        )
        messages.append(doubt("grid-uncertain", text))
    division_px = (frame.division_mm or math.inf) * frame.scale_px_per_mm
    if frame.outer_px < MIN_RADIUS_PX or division_px < MIN_DIVISION_PX:
        is_small = frame.outer_px < MIN_RADIUS_PX
        across, apart = f"chart is only {2 * frame.outer_px:.0f}", f"rings are only {division_px:.1f}"
        what = f"{across} pixels across" if is_small else f"{apart} pixels apart"
        messages.append(doubt("few-pixels", f"The {what}; use the original, or scan or export it larger."))
    return messages
