"""The forms that are printed in the middle of a chart, and their entries: typed, in a jittered font, or ticked."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import font_manager
from PIL import Image, ImageDraw, ImageFont

CAPTIONS = {
    "english": ("ROUNDNESS GRAPH", "Part No.", "Date", "Diameter", "Magn.", "Filter"),
    "german": ("FORMPRÜFUNG", "Werkstück", "Datum", "Istmaß", "Vergr.", "Filter W/U"),
    "french": ("CIRCULARITÉ", "Pièce", "Date", "Cote", "Gross.", "Filtre"),
    "russian": ("КРУГЛОГРАММА", "Изделие", "Дата", "Диаметр", "Увел.", "Фильтр"),
    "finnish": ("YMPYRÄMÄISYYS", "Osa", "Pvm", "Halk.", "Suur.", "Suodin"),
}
FIELDS = ("part", "date", "reading", "magnification", "filter")
PRINT_MM, ENTRY_MM = 1.9, 2.7
ROWS_MM = (13.5, 8.0, -7.0, -12.0, -17.0)


@dataclass(frozen=True)
class Form:
    part: str = "563/47"
    date: str = "5 APR 1993"
    reading: str = "47.4836"
    magnification: str = "x1000"
    filter: str = "1-500"
    language: str = "english"
    order: Sequence[str] = FIELDS
    choices: Sequence[str] = ()
    """Magnifications with a box each. Those in `magnification`, with blanks between them, are ticked."""
    boxes_after: bool = False
    captions_above: bool = False
    font: str = "DejaVu Sans Mono"
    """A family's name, or a file."""
    jitter: float = 0.0
    """How far each character strays, in heights. About 0.05 stands in for handwriting."""


def draw_form(form: Form, side_px: int, px_per_mm: float, seed: int) -> tuple[Image.Image, Image.Image]:
    """Return the cover of the print and that of the entries, upright about the middle of a square."""
    random = np.random.default_rng(seed)
    printed, written = Image.new("L", (side_px,) * 2), Image.new("L", (side_px,) * 2)
    press, print_font = ImageDraw.Draw(printed), _font("DejaVu Sans", PRINT_MM * px_per_mm)

    def at(x_mm: float, y_mm: float) -> tuple[float, float]:
        return side_px / 2 + x_mm * px_per_mm, side_px / 2 - y_mm * px_per_mm

    title, *captions = CAPTIONS[form.language]
    press.text(at(0, 19.5), title, 255, print_font, "ms")
    for field, y_mm in zip(form.order, ROWS_MM, strict=False):
        if field == "magnification" and form.choices:
            for number, choice in enumerate(form.choices):
                x_mm = 10.5 * (number - len(form.choices) / 2)
                box_mm = x_mm + (0.7 + print_font.getlength(choice) / px_per_mm if form.boxes_after else 0)
                press.text(at(x_mm + (0 if form.boxes_after else 2.7), y_mm), choice, 255, print_font, "ls")
                press.rectangle([at(box_mm, y_mm + 1.8), at(box_mm + 2, y_mm - 0.2)], None, 255, round(px_per_mm / 7))
                if choice in form.magnification.split():
                    tick = np.array([(0.2, 1), (0.9, 0.1), (2.4, 2.8)]) + random.normal(0, 0.15, (3, 2))
                    points = [at(box_mm + x, y_mm + y) for x, y in tick]
                    ImageDraw.Draw(written).line(points, 255, round(0.3 * px_per_mm))
            continue
        caption = captions[FIELDS.index(field)]
        if form.captions_above:
            press.text(at(-8, y_mm + 2.5), caption, 255, _font("DejaVu Sans", 1.4 * px_per_mm), "ls")
        else:
            press.text(at(-5, y_mm), caption, 255, print_font, "rs")
        start_mm = -8 if form.captions_above else -3.5
        press.line([at(start_mm, y_mm - 0.5), at(16, y_mm - 0.5)], 255, 1)
        _write(written, getattr(form, field), at(start_mm + 0.7, y_mm), form, ENTRY_MM * px_per_mm, random)
    return printed, written


def _font(name: str, size_px: float) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(name if name.endswith("tf") else font_manager.findfont(name), size_px)


def _write(
    layer: Image.Image, text: str, start: tuple[float, float], form: Form, size_px: float, random: np.random.Generator
) -> None:
    x, y = start
    for character in text:
        font = _font(form.font, size_px * (1 + form.jitter * random.normal()))
        glyph = Image.new("L", (round(3 * size_px),) * 2)
        ImageDraw.Draw(glyph).text((size_px, 2 * size_px), character, 255, font, "ls")
        glyph = glyph.rotate(80 * form.jitter * random.normal(), Image.Resampling.BICUBIC)
        layer.paste(255, (round(x - size_px), round(y - size_px * (2 + form.jitter * random.normal()))), glyph)
        x += font.getlength(character) * (1 + form.jitter * random.normal())
