"""Helpers that all figures share: the style, saving, and the picture behind an overlay."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...files.scan import HALF_PIXEL, Scan
from ...models.words import xml_safe
from .colours import INK
from .overlay import displayable

STYLE = {
    "font.size": 9, "axes.titlesize": 10, "axes.spines.top": False, "axes.spines.right": False,
    "legend.frameon": False, "legend.fontsize": 8.5, "text.parse_math": False, "svg.hashsalt": "roundscan",
    "axes.titley": 1.0,  # automatic placement would lay out every tick a second time
}  # fmt: skip
FIGURE_DPI = 140
SHOWN_PX = 1100
"""A picture is reduced to this size, which is slightly more than its area in a figure can show."""


@contextmanager
def styled() -> Iterator[None]:
    """Apply the figures' style within the context, and silence matplotlib's warnings."""
    with rc_context(STYLE), warnings.catch_warnings(action="ignore"):  # type: ignore[arg-type]
        yield


def saved(figure: Figure, suffix: str, dpi: int = FIGURE_DPI) -> bytes:
    """Render a figure in the file format that `suffix` names."""
    content, kind = io.BytesIO(), suffix.lstrip(".")
    quick = {"pil_kwargs": {"compress_level": 1}} if kind == "png" else {}
    with styled():
        figure.savefig(content, format=kind, dpi=dpi, facecolor="white", **quick)  # type: ignore[arg-type]
    return xml_safe(content.getvalue().decode()).encode() if kind == "svg" else content.getvalue()


def show_picture(axes: Axes, scan: Scan) -> None:
    """Show a scan on axes whose coordinates are the page's pixels."""
    shown = displayable(scan, SHOWN_PX)
    rows, columns = shown.pixels.shape[:2]
    first, last = shown.to_page(np.array([0, complex(columns, rows)]) - HALF_PIXEL)
    extent = first.real, last.real, last.imag, first.imag
    axes.imshow(
        shown.pixels, "gray", vmin=0, vmax=255, extent=extent, interpolation="bilinear", interpolation_stage="data"
    )


def number_at(axes: Axes, place: complex, number: int, size: float = 8) -> None:
    """Draw a boxed number at a position."""
    box = {"boxstyle": "round,pad=0.2", "fc": "white", "ec": INK, "lw": 0.4, "alpha": 0.9}
    axes.text(place.real, place.imag, str(number), ha="center", va="center", fontsize=size, bbox=box, clip_on=True)
