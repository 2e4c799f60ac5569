"""What the PDF documents are built from: text, tables, and numbered A4 pages."""

import hashlib
import io
import re
import tempfile
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import matplotlib
from reportlab import platypus, rl_config
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from .exports.spreadsheets import FILLS
from .figures.colours import INK
from .particulars import Issue
from .wording import Block

MARGIN_PT = 34
FOOTER_PT = 26
WIDTH_PT = A4[0] - 2 * MARGIN_PT
HEIGHT_PT = A4[1] - 2 * MARGIN_PT - FOOTER_PT
LOGO_PT = (110, 28)
LONGEST_CELL = 45
"""In letters. A longer text gets no wider column."""
MAX_LETTERS = 2000
"""A cell with more would not fit on a page."""
VERDICTS = ("conforming", "undecided", "nonconforming")
GREY = "#5b6777"
RULE = "#d5dbe3"
ALERT = "#b81d28"


@cache
def _glyphs() -> set[int]:
    """Registers the fonts. DejaVu comes with matplotlib and holds Latin, Greek and Cyrillic."""
    folder = Path(matplotlib.get_data_path(), "fonts", "ttf")
    plain = TTFont("Plain", folder / "DejaVuSans.ttf")
    for font in (
        plain,
        TTFont("Bold", folder / "DejaVuSans-Bold.ttf"),
        *map(UnicodeCIDFont, ("STSong-Light", "HYSMyeongJo-Medium")),
    ):
        pdfmetrics.registerFont(font)
    return set(plain.face.charToGlyph)


def text(words: str, size: float = 7, *, bold: bool = False, colour: str = INK, **style: Any) -> Any:
    def font_for(letter: str) -> str:
        return "" if ord(letter) in _glyphs() else "HYSMyeongJo-Medium" if "가" <= letter <= "힣" else "STSong-Light"

    _glyphs()
    words = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", words)
    runs = (
        (font, escape("".join(letters)))
        for font, letters in groupby(" ".join(unicodedata.normalize("NFC", words).split()), font_for)
    )
    marked = "".join(f'<font name="{font}">{run}</font>' if font else run for font, run in runs)
    font = "Bold" if bold else "Plain"
    return platypus.Paragraph(
        marked, ParagraphStyle("", fontName=font, fontSize=size, leading=1.3 * size, textColor=colour, **style)
    )


def table(rows: list[list[Any]], widths: Sequence[float | None], *commands: tuple[Any, ...]) -> Any:
    padding = [
        (f"{side}PADDING", (0, 0), (-1, -1), 0 if side == "LEFT" else 1.5)
        for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")
    ]
    return platypus.Table(rows, widths, style=[*padding, ("VALIGN", (0, 0), (-1, -1), "TOP"), *commands], hAlign="LEFT")


def facts(rows: Sequence[tuple[str, str]], size: float = 7) -> list[Any]:
    """Names and their texts, two to a line."""
    cells = [cell for name, words in rows for cell in (text(name, size, colour=GREY), text(words, size))]
    lines = [[*cells[start : start + 4], "", ""][:4] for start in range(0, len(cells), 4)]
    widths = [9.5 * size, WIDTH_PT / 2 - 9.5 * size] * 2
    return [table([line], widths, ("RIGHTPADDING", (0, 0), (-1, -1), 6)) for line in lines]


def running(block: Block) -> Iterator[Any]:
    """A table of any length, row by row. A column's width follows its longest text."""
    lines = block.lines
    shares = [min(max(map(len, column)), LONGEST_CELL) + 3 for column in zip(*lines, strict=True)]
    widths = [WIDTH_PT * share / sum(shares) for share in shares]
    yield text(block.title, 8, bold=True, spaceBefore=8, spaceAfter=2)
    for number, cells in enumerate(lines):
        fills = [
            ("BACKGROUND", (n, 0), (n, 0), f"#{FILLS[cell]}") for n, cell in enumerate(cells) if n and cell in VERDICTS
        ]
        row = [text(cell[:MAX_LETTERS], colour=GREY if block.header and not number else INK) for cell in cells]
        yield table([row], widths, ("LINEBELOW", (0, 0), (-1, -1), 0.3, RULE), *fills)


def title(lines: list[Any], badges: Sequence[tuple[str, str]]) -> Any:
    marks = [
        text(words, 8, bold=True, backColor=f"#{FILLS.get(key, 'E4E9F0')}", alignment=1, borderPadding=3, spaceAfter=9)
        for key, words in badges
    ]
    rule = ("LINEBELOW", (0, 0), (-1, -1), 1.2, INK), ("BOTTOMPADDING", (0, 0), (-1, -1), 6)
    return table([[lines, marks]], [WIDTH_PT - 135, 135], *rule)


def warning(words: str) -> Any:
    cell = text(words, 8.5, bold=True)
    box = ("BOX", (0, 0), (-1, -1), 1, ALERT), ("BACKGROUND", (0, 0), (-1, -1), f"#{FILLS['review']}")
    padding = [(f"{side}PADDING", (0, 0), (-1, -1), 4) for side in ("LEFT", "TOP", "BOTTOM")]
    boxed = table([[cell]], [WIDTH_PT], *box, *padding)
    boxed.spaceAfter = 4
    return boxed


def on_one_page(parts: list[Any]) -> Any:
    return platypus.KeepInFrame(WIDTH_PT, HEIGHT_PT - 2, parts, mode="shrink")


def document_of(heading: str, issue: Issue, sections: Callable[[Path], Iterator[Iterable[Any]]]) -> bytes:
    """Each section starts a page, and is drawn and dropped before the next is made, so that many need little memory.

    `sections` is given a folder for its figures.
    """
    rl_config.useA85 = 0  # That encoding makes every picture and page a quarter larger.
    canvas = Canvas(None, A4, pageCompression=1)
    _glyphs()
    canvas.setTitle(heading)
    canvas.setAuthor("")
    with tempfile.TemporaryDirectory() as scratch:
        for parts in sections(Path(scratch)):
            _draw_pages(canvas, parts, issue, heading)
    canvas.beginForm("pages")  # every page refers to this, since the count is known only now
    canvas.setFont("Plain", 8)
    canvas.drawString(0, 3, str(canvas.getPageNumber() - 1))
    canvas.endForm()
    return bytes(canvas.getpdfdata())


def jpeg_figure(content: bytes, scratch: Path, height_pt: float, width_pt: float = WIDTH_PT) -> Any:
    """From a file it is embedded as it is, and never decoded. The library knows a picture by its file's name."""
    for earlier in scratch.iterdir():
        earlier.unlink()
    (path := scratch / f"{hashlib.sha256(content).hexdigest()}.jpg").write_bytes(content)
    return platypus.Image(str(path), width_pt, height_pt, "proportional")


def _draw_pages(canvas: Any, parts: Iterable[Any], issue: Issue, heading: str) -> None:
    def new_frame() -> Any:
        _draw_heading(canvas, issue, heading)
        return platypus.Frame(MARGIN_PT, MARGIN_PT, WIDTH_PT, HEIGHT_PT, 0, 0, 0, 0)

    frame = new_frame()
    for part in parts:
        if not frame.add(part, canvas):
            canvas.showPage()
            frame = new_frame()
            frame.add(on_one_page([part]), canvas)
    canvas.showPage()


def _draw_heading(canvas: Any, issue: Issue, heading: str) -> None:
    left_pt, base_pt = float(MARGIN_PT), MARGIN_PT + HEIGHT_PT + 12
    if issue.logo_png:
        logo = ImageReader(io.BytesIO(issue.logo_png))
        width_pt = min(LOGO_PT[0], LOGO_PT[1] * logo.getSize()[0] / logo.getSize()[1])
        canvas.drawImage(logo, left_pt, base_pt - 2, width_pt, LOGO_PT[1], preserveAspectRatio=True, anchor="sw")
        left_pt += width_pt + 8
    if issue.is_draft:
        canvas.saveState()
        canvas.setFont("Bold", 130)
        canvas.setFillColor("#eceff3")
        canvas.translate(A4[0] / 2, A4[1] / 2)
        canvas.rotate(50)
        canvas.drawCentredString(0, -45, "DRAFT")
        canvas.restoreState()
    line = text(f"{heading}, {'printed' if issue.is_draft else 'issued'} {issue.date}", 8)
    line.wrap(MARGIN_PT + WIDTH_PT - 90 - left_pt, 30)
    line.drawOn(canvas, left_pt, base_pt - 2.4)
    canvas.saveState()
    canvas.setFont("Plain", 8)
    canvas.setFillColor(INK)
    canvas.translate(MARGIN_PT + WIDTH_PT - 22, base_pt - 3)
    canvas.drawRightString(0, 3, f"Page {canvas.getPageNumber()} of ")
    canvas.doForm("pages")
    canvas.restoreState()
