"""The figure of a lone trace, as lines of the PDF itself. An archive has thousands, so it is small and quick."""

import io
from typing import NamedTuple

import numpy as np
from PIL import Image
from reportlab.graphics import shapes
from reportlab.lib.colors import HexColor

from ...files.scan import Scan
from ...models.arrays import Points
from ...models.records.results import SectionResult
from ..figures.colours import BRIDGED, CIRCLE_COLOURS, INK, QUIET
from ..figures.overlay import displayable
from ..figures.section_lines import SectionLines, section_lines
from ..wording import form_text

SCAN_PX = 400
SCAN_QUALITY = 40
"""The scan only lets a reader recognise the chart. This prints it at about 150 dpi, in some 15 kB."""
SCAN_RADII = 1.04
SIDE_PT = 190
DRAWN_POINTS = 600
"""Each stands for the points nearest to it by the one that lies furthest out or in, so that no peak is lost."""


class ChartFigure(NamedTuple):
    """All that is drawn of one trace."""

    scan_jpeg: bytes | None
    lines: SectionLines
    title: str


def chart_figure(result: SectionResult, scan: Scan | None) -> ChartFigure:
    """Reduce a chart's scan and its true section to what the page shows."""
    lines, frame, content = section_lines(result, DRAWN_POINTS), result.observed.frame, None
    if scan and frame:
        (x, y), reach = frame.centre_px, SCAN_RADII * frame.outer_px
        picture = Image.fromarray(
            displayable(scan.cropped((x - reach, y - reach, x + reach, y + reach)), 2 * SCAN_PX).pixels
        )
        picture.thumbnail((SCAN_PX, SCAN_PX))
        picture.save(file := io.BytesIO(), "JPEG", quality=SCAN_QUALITY, optimize=True)
        content = file.getvalue()
    return ChartFigure(content, lines, form_text(result))


def section_drawing(figure: ChartFigure, width_pt: float) -> shapes.Drawing:
    """Draw the true section with its circles, its scale and its legend."""
    lines, drawing = figure.lines, shapes.Drawing(width_pt, SIDE_PT + 12)
    zoom, centre = SIDE_PT / 2 / lines.reach, complex(SIDE_PT / 2, SIDE_PT / 2)

    def draw(line: Points, colour: str, width: float, **style: object) -> None:
        for piece in np.split(line, np.flatnonzero(np.isnan(line))):
            if len(piece := centre + zoom * piece[~np.isnan(piece)]) > 1:
                points = np.c_[piece.real, piece.imag].round(1).ravel().tolist()
                drawing.add(shapes.PolyLine(points, strokeColor=HexColor(colour), strokeWidth=width, **style))

    def write(place: complex, words: str, colour: str = INK, anchor: str = "middle") -> None:
        style = {"fontName": "Plain", "fontSize": 7, "fillColor": HexColor(colour), "textAnchor": anchor}
        drawing.add(shapes.String(place.real, place.imag - 2.5, words, **style))

    for row, (name, label, circle) in enumerate(lines.circles):
        dashes = {"strokeDashArray": [3, 2]} if name == "lsc" else {}
        draw(circle[::4], CIRCLE_COLOURS[name], 0.5, **dashes)
        write(complex(SIDE_PT + 4, 40 - 11 * row), label, CIRCLE_COLOURS[name], "start")
    draw(lines.form, INK, 0.8)
    draw(lines.bridged, BRIDGED, 1.3)
    draw(lines.bar, INK, 1.2)
    write(centre + zoom * (lines.bar.mean() - 0.12j), lines.bar_label)
    for words, place in lines.angles:
        write(centre + zoom * place, words, QUIET)
    write(complex(0, SIDE_PT + 7), f"Deviations magnified. {figure.title}", anchor="start")
    return drawing
