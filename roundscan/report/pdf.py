"""PDF reports, one A4 page for each sheet."""

import io
import re
import tempfile
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

import matplotlib
from reportlab import platypus
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from .colours import INK
from .particulars import STATEMENTS, Issue
from .sheets import Sheet
from .spreadsheets import FILLS
from .wording import Block, message_text

MARGIN_PT = 34
WIDTH_PT, HEIGHT_PT = A4[0] - 2 * MARGIN_PT, A4[1] - 2 * MARGIN_PT - 26
LOGO_PT = (110, 28)
LONGEST_CELL, MOST_LETTERS = 45, 2000
"""In letters: what a column's width is shared out by, and what still fits on a page."""
ROWS_ON_SHEET = 8
"""A longer audit trail or list runs on over further pages, so that the sheet stays legible."""
VERDICTS = ("conforming", "undecided", "nonconforming")
GREY = "#5b6777"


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


def _text(text: str, size: float = 7, *, bold: bool = False, colour: str = INK, **style: Any) -> Any:
    def font_for(letter: str) -> str:
        return "" if ord(letter) in _glyphs() else "HYSMyeongJo-Medium" if "가" <= letter <= "힣" else "STSong-Light"

    _glyphs()
    text = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)
    runs = (
        (font, escape("".join(letters)))
        for font, letters in groupby(" ".join(unicodedata.normalize("NFC", text).split()), font_for)
    )
    marked = "".join(f'<font name="{font}">{run}</font>' if font else run for font, run in runs)
    font = "Bold" if bold else "Plain"
    return platypus.Paragraph(
        marked, ParagraphStyle("", fontName=font, fontSize=size, leading=1.3 * size, textColor=colour, **style)
    )


def _table(rows: list[list[Any]], widths: list[float], *commands: tuple[Any, ...]) -> Any:
    padding = [
        (f"{side}PADDING", (0, 0), (-1, -1), 0 if side == "LEFT" else 1.5)
        for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")
    ]
    return platypus.Table(rows, widths, style=[*padding, ("VALIGN", (0, 0), (-1, -1), "TOP"), *commands], hAlign="LEFT")


def _column(blocks: list[Block], width_pt: float) -> list[Any]:
    parts = []
    for block in blocks:
        lines = [list(block.header)] * bool(block.header) + block.rows
        needed = [
            max(pdfmetrics.stringWidth(cell, "Plain", 7) for cell in column) + 5 for column in zip(*lines, strict=True)
        ]
        widths = (
            [each * width_pt / sum(needed) for each in needed]
            if block.header
            else [needed[0] + 4, width_pt - needed[0] - 4]
        )
        rows = [
            [
                _text(cell, colour=GREY if (row == 0 if block.header else column == 0) else INK)
                for column, cell in enumerate(cells)
            ]
            for row, cells in enumerate(lines)
        ]
        parts += [
            platypus.Spacer(1, 7),
            _text(block.title, 8, bold=True),
            _table(rows, widths, ("LINEBELOW", (0, 0), (-1, -1), 0.3, "#d5dbe3")),
        ]
    return parts


def _facts(rows: Sequence[tuple[str, str]], size: float = 7) -> list[Any]:
    """Names and their texts, two to a line."""
    cells = [cell for name, text in rows for cell in (_text(name, size, colour=GREY), _text(text, size))]
    lines = [[*cells[start : start + 4], "", ""][:4] for start in range(0, len(cells), 4)]
    widths = [9.5 * size, WIDTH_PT / 2 - 9.5 * size] * 2
    return [_table([line], widths, ("RIGHTPADDING", (0, 0), (-1, -1), 6)) for line in lines]


def _running(block: Block) -> Iterator[Any]:
    """A table of any length, row by row. A column's width follows its longest text."""
    lines = [list(block.header)] * bool(block.header) + block.rows
    shares = [min(max(map(len, column)), LONGEST_CELL) + 3 for column in zip(*lines, strict=True)]
    widths = [WIDTH_PT * share / sum(shares) for share in shares]
    yield _text(block.title, 8, bold=True, spaceBefore=8, spaceAfter=2)
    for number, cells in enumerate(lines):
        fills = [
            ("BACKGROUND", (n, 0), (n, 0), f"#{FILLS[cell]}") for n, cell in enumerate(cells) if n and cell in VERDICTS
        ]
        row = [_text(cell[:MOST_LETTERS], colour=GREY if block.header and not number else INK) for cell in cells]
        yield _table([row], widths, ("LINEBELOW", (0, 0), (-1, -1), 0.3, "#d5dbe3"), *fills)


def _title(lines: list[Any], badges: Sequence[tuple[str, str]]) -> Any:
    marks = [
        _text(text, 8, bold=True, backColor=f"#{FILLS.get(key, 'E4E9F0')}", alignment=1, borderPadding=3, spaceAfter=9)
        for key, text in badges
    ]
    rule = ("LINEBELOW", (0, 0), (-1, -1), 1.2, INK), ("BOTTOMPADDING", (0, 0), (-1, -1), 6)
    return _table([[lines, marks]], [WIDTH_PT - 135, 135], *rule)


def _signature(issue: Issue) -> list[Any]:
    names = [_text(text, colour=GREY) for text in (f"Authorised by {issue.signatory}", "", "Signature", "", "Date")]
    lines = [("LINEABOVE", (column, 0), (column, 0), 0.5, INK) for column in (0, 2, 4)]
    widths = [WIDTH_PT * share for share in (0.38, 0.03, 0.38, 0.03, 0.18)]
    return [_text(STATEMENTS, 6.5, spaceBefore=6), platypus.Spacer(1, 26), _table([names], widths, *lines)]


def _sheet(sheet: Sheet, issue: Issue | None, figure_path: Path) -> list[Any]:
    """With `issue`, the sheet also has what a batch's first page has."""
    badges = [(sheet.verdict or "", sheet.verdict or "no verdict"), (sheet.status.replace("ok", ""), sheet.status_text)]
    whole = f" (this result alone: {sheet.own_state})" if sheet.own_state else ""
    parts = [_title([_text(sheet.heading, 15, bold=True), _text(sheet.file + whole, 9)], badges), platypus.Spacer(1, 3)]
    parts += _facts([*(issue.rows if issue else ()), *sheet.item])
    if sheet.figure_jpeg:
        figure_path.write_bytes(sheet.figure_jpeg)  # from a file it is embedded as it is, and never decoded
        parts.append(platypus.Image(str(figure_path), WIDTH_PT, WIDTH_PT, "proportional"))
    if sheet.left:
        left_pt = 0.57 * WIDTH_PT
        columns = [_column(sheet.left, left_pt - 14), _column(sheet.right, WIDTH_PT - left_pt)]
        parts.append(_table([columns], [left_pt, WIDTH_PT - left_pt]))
    if sheet.messages:
        parts.append(_text("Messages", 8, bold=True, spaceBefore=8))
    parts += [
        _text(f"{message_text(each)} [{each.code}]", bold=each.status != "ok", spaceBefore=2) for each in sheet.messages
    ]
    footer = [[_text(name, 6.5, bold=True, colour=GREY), _text(text, 6.5, colour=GREY)] for name, text in sheet.footer]
    parts += [platypus.Spacer(1, 8), _table(footer, [60, WIDTH_PT - 60], ("LINEABOVE", (0, 0), (-1, 0), 0.6, INK))]
    fits = sum(len(block.rows) for block in sheet.below) <= ROWS_ON_SHEET
    parts += [part for block in sheet.below if fits for part in _running(block)]
    parts += _signature(issue) if issue else []
    page = platypus.KeepInFrame(WIDTH_PT, HEIGHT_PT - 2, parts, mode="shrink")
    further = [replace(block, title=f"{sheet.file}: {block.title or 'results'}") for block in sheet.below if not fits]
    return [page, *(part for block in further for part in _running(block))]


class Cover(NamedTuple):
    """The first pages of a batch's report."""

    title: str
    badges: list[tuple[str, str]]
    blocks: list[Block]


def _cover(cover: Cover, issue: Issue) -> Iterator[Any]:
    yield _title([_text(cover.title, 15, bold=True)], cover.badges)
    yield platypus.Spacer(1, 6)
    yield from _facts(issue.rows, 8)
    yield from _signature(issue)
    for block in cover.blocks:
        yield from _running(block)


def pdf_bytes(sheets: Iterable[Sheet], issue: Issue, cover: Cover | None = None) -> bytes:
    """Each sheet is drawn and dropped before the next is made, so that a large batch needs little memory."""
    canvas = Canvas(None, A4, pageCompression=1)
    canvas.setTitle(f"Inspection report {issue.number}")
    canvas.setAuthor("")
    if cover:
        _draw_pages(canvas, _cover(cover, issue), issue)
    with tempfile.TemporaryDirectory() as scratch:
        for number, sheet in enumerate(sheets):
            figure_path = Path(scratch, f"{number}.jpg")
            _draw_pages(canvas, _sheet(sheet, None if cover or number else issue, figure_path), issue)
            figure_path.unlink(missing_ok=True)
    canvas.beginForm("pages")  # every page refers to this, since the count is known only now
    canvas.setFont("Plain", 8)
    canvas.drawString(0, 3, str(canvas.getPageNumber() - 1))
    canvas.endForm()
    return bytes(canvas.getpdfdata())


def _draw_pages(canvas: Any, parts: Iterable[Any], issue: Issue) -> None:
    def new_frame() -> Any:
        _draw_heading(canvas, issue)
        return platypus.Frame(MARGIN_PT, MARGIN_PT, WIDTH_PT, HEIGHT_PT, 0, 0, 0, 0)

    frame = new_frame()
    for part in parts:
        if not frame.add(part, canvas):
            canvas.showPage()
            frame = new_frame()
            frame.add(platypus.KeepInFrame(WIDTH_PT, HEIGHT_PT - 2, [part], mode="shrink"), canvas)
    canvas.showPage()


def _draw_heading(canvas: Any, issue: Issue) -> None:
    left_pt, base_pt = float(MARGIN_PT), MARGIN_PT + HEIGHT_PT + 12
    if issue.logo_png:
        logo = ImageReader(io.BytesIO(issue.logo_png))
        width_pt = min(LOGO_PT[0], LOGO_PT[1] * logo.getSize()[0] / logo.getSize()[1])
        canvas.drawImage(logo, left_pt, base_pt - 2, width_pt, LOGO_PT[1], preserveAspectRatio=True, anchor="sw")
        left_pt += width_pt + 8
    line = _text(f"Inspection report {issue.number}, issued {issue.date}", 8)
    line.wrap(MARGIN_PT + WIDTH_PT - 90 - left_pt, 30)
    line.drawOn(canvas, left_pt, base_pt - 2.4)
    canvas.saveState()
    canvas.setFont("Plain", 8)
    canvas.setFillColor(INK)
    canvas.translate(MARGIN_PT + WIDTH_PT - 22, base_pt - 3)
    canvas.drawRightString(0, 3, f"Page {canvas.getPageNumber()} of ")
    canvas.doForm("pages")
    canvas.restoreState()
