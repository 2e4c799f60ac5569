"""Reads printed text with rapidocr. What it reads only checks a figure, or is proposed for review."""

import threading
import unicodedata
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np

from ...models.arrays import Grey
from .panels import Panel

_DASHES = str.maketrans("−–—", "---")
_LOCK = threading.Lock()
"""The OCR engine stores each call's options, so threads must take turns."""


class Letter(NamedTuple):
    """One character of a line, with the pixel column of its middle."""

    character: str
    x: float
    confidence: float


class Text(NamedTuple):
    """One line of print."""

    words: str
    box: Panel
    confidence: float
    letters: tuple[Letter, ...] = ()


def read_texts(grey: Grey, region: Panel, zoom: float, margin_px: int = 0) -> list[Text]:
    """Find and read the upright lines in a region of an 8-bit picture. Their boxes are in that picture's pixels.

    Args:
        grey: The picture.
        region: Where to read.
        zoom: The enlargement that makes the lines 12 to 50 pixels tall.
        margin_px: A border to add, since OCR misses print that touches the edge of its image.
    """
    crop = cv2.resize(
        region.of(grey), None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC if zoom > 1 else cv2.INTER_AREA
    )
    crop = cv2.copyMakeBorder(crop, *[margin_px] * 4, cv2.BORDER_REPLICATE)
    corner = np.maximum(region[:2] * 2, 0) - margin_px / zoom
    texts = (text for box in find_lines(crop) if (text := read_line(crop, box)).words)
    return [
        Text(it.words, Panel(*np.rint(corner + np.divide(it.box, zoom)).astype(int).tolist()), it.confidence)
        for it in texts
    ]


def find_lines(grey: Grey) -> list[Panel]:
    """Return the boxes of the horizontal lines of print, upright or upside down."""
    with _LOCK:
        found = _engine()(cv2.cvtColor(grey, cv2.COLOR_GRAY2BGR), use_det=True, use_cls=False, use_rec=False)
    corners = getattr(found, "boxes", None)
    boxes = () if corners is None else (np.r_[each.min(0), each.max(0) + 1].astype(int) for each in corners)
    return [Panel(*box.tolist()) for box in boxes]


def read_line(grey: Grey, box: Panel) -> Text:
    """Read the one line of print in a box."""
    left, crop = max(box.left, 0), box.of(grey)
    if not crop.size:
        return Text("", box, 0.0)
    with _LOCK:
        found = _engine().recognize_txt([cv2.cvtColor(crop, cv2.COLOR_GRAY2BGR)])
    details = found.word_results[0]
    columns = (column for word in details.word_cols for column in word)  # A blank has none.
    letters, x = [], float(left)
    for character, confidence in zip(found.txts[0], details.confs, strict=False):
        x = x if character.isspace() else left + (next(columns) + 0.5) * crop.shape[1] / details.line_txt_len
        plain = unicodedata.normalize("NFKC", character).translate(_DASHES)
        letters += [Letter(each, x, confidence) for each in plain]
    return Text("".join(each.character for each in letters).strip(), box, float(found.scores[0]), tuple(letters))


@cache
def _engine() -> Any:
    import onnxruntime
    import rapidocr

    onnxruntime.disable_telemetry_events()
    params: dict[str, Any] = {
        "Global.log_level": "critical",
        "Global.return_word_box": True,  # for each character's place
        "Det.limit_side_len": 32,  # each caller has resized its picture to suit the print
        "Rec.rec_img_shape": [3, 48, 96],  # a short line is padded to this width, at a cost in time
        "EngineConfig.onnxruntime.intra_op_num_threads": cv2.getNumThreads(),  # which a batch limits in each worker
    }
    # Naming each model's file keeps the library from downloading any.
    folder = Path(rapidocr.__file__).parent / "models"
    for stage in ("Det", "Rec"):
        params[f"{stage}.model_path"] = str(next(folder.glob(f"*_{stage.lower()}_*.onnx"), folder / "missing.onnx"))
    return rapidocr.RapidOCR(params=params)
