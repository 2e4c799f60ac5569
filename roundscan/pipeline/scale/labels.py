"""Reads printed figures, with the `ocr` extra. What it reads is only ever proposed for review."""

import re
import unicodedata
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np

from ...models.arrays import Grey
from .strokes import Bar

UM_PER_UNIT = {"nm": 1e-3, "μm": 1.0, "um": 1.0, "pm": 1.0, "мкм": 1.0, "mm": 1e3}
"""µ is often read as u or p; no bar is labelled in picometres."""
UNIT = "|".join(UM_PER_UNIT)
_LENGTH = re.compile(rf"(?<![\d.,])(\d+(?:[.,]\d+)?)\s*({UNIT})")
LABEL_REACH = (3.0, 0.7)
"""How far from a bar's middle its label is looked for, sideways and up or down, in the bar's lengths."""
READING_HEIGHT_PX = 200
USUAL_SIDE_PX = 736
"""The reader's own default."""


class Text(NamedTuple):
    words: str
    start: complex
    """The middle of its left edge, in pixels."""
    end: complex

    @property
    def middle(self) -> complex:
        return (self.start + self.end) / 2


def can_read() -> bool:
    return find_spec("rapidocr") is not None and find_spec("onnxruntime") is not None


def read_texts(grey: Grey, min_side_px: int = USUAL_SIDE_PX) -> list[str]:
    """A picture whose shorter side is less is enlarged to that, which costs time and helps only with small print."""
    return list(_engine(min_side_px)(cv2.cvtColor(grey, cv2.COLOR_GRAY2BGR), use_cls=True).txts or ())


def read_placed_texts(grey: Grey) -> list[Text]:
    """For upright print, so that a 6 is never turned into a 9."""
    found = _engine(READING_HEIGHT_PX)(cv2.cvtColor(grey, cv2.COLOR_GRAY2BGR), use_cls=False)
    texts = []
    for words, corners in zip(found.txts, found.boxes, strict=True) if found.txts else ():
        top_left, top_right, bottom_right, bottom_left = (complex(*corner) for corner in corners)
        plain = unicodedata.normalize("NFKC", words).replace("−", "-").replace("–", "-")
        texts.append(Text(plain, (top_left + bottom_left) / 2, (top_right + bottom_right) / 2))
    return texts


def read_bar_label_um(grey: Grey, bar: Bar) -> float | None:
    """None without the extra, or unless exactly one length stands by the bar."""
    if not can_read():
        return None
    middle = np.array([bar.middle.real, bar.middle.imag])
    for fraction in (0.45, 1):
        reach = bar.length_px * np.multiply(LABEL_REACH, (fraction, 1))
        left, top = np.maximum(middle - reach, 0).astype(int)
        right, bottom = (middle + reach).astype(int)
        zoom = READING_HEIGHT_PX / (2 * reach[1])
        part = cv2.resize(grey[top:bottom, left:right], None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC)
        framed = cv2.copyMakeBorder(part, *[24] * 4, cv2.BORDER_REPLICATE)
        words = unicodedata.normalize("NFKC", " ".join(read_texts(framed, READING_HEIGHT_PX)))
        if lengths := {float(figure.replace(",", ".")) * UM_PER_UNIT[unit] for figure, unit in _LENGTH.findall(words)}:
            return lengths.pop() or None if len(lengths) == 1 else None
    return None


@cache
def _engine(min_side_px: int) -> Any:
    import onnxruntime
    import rapidocr

    onnxruntime.disable_telemetry_events()
    # Naming each model's file keeps the library from downloading any.
    folder = Path(rapidocr.__file__).parent / "models"
    params: dict[str, Any] = {"Global.log_level": "critical", "Det.limit_side_len": min_side_px}
    for stage in ("Det", "Cls", "Rec"):
        params[f"{stage}.model_path"] = str(next(folder.glob(f"*_{stage.lower()}_*.onnx"), folder / "missing.onnx"))
    return rapidocr.RapidOCR(params=params)
