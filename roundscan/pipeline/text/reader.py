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

    @property
    def height(self) -> float:
        """Return the height of the line in pixels."""
        return self.box.bottom - self.box.top

    @property
    def middle(self) -> complex:
        """Return the centre of the line, as x + iy."""
        return complex(self.box.left + self.box.right, self.box.top + self.box.bottom) / 2

    def moved(self, corner: complex, zoom: float) -> "Text":
        """Convert the box back from a crop that began at `corner` and was enlarged by `zoom`."""
        offsets = (corner.real, corner.imag) * 2
        box = Panel(*(round(at + side / zoom) for at, side in zip(offsets, self.box, strict=True)))
        return self._replace(box=box, letters=tuple(it._replace(x=corner.real + it.x / zoom) for it in self.letters))


def read_texts(grey: Grey) -> list[Text]:
    """Find and read the upright lines of an 8-bit picture. They should be 12 to 50 pixels tall."""
    return [text for box in find_lines(grey) if (text := read_line(grey, box)).words]


def find_lines(grey: Grey) -> list[Panel]:
    """Return the boxes of the horizontal lines of print, upright or upside down."""
    with _LOCK:
        found = _engine()(cv2.cvtColor(grey, cv2.COLOR_GRAY2BGR), use_det=True, use_cls=False, use_rec=False)
    corners = getattr(found, "boxes", None)
    boxes = () if corners is None else (np.r_[each.min(0), each.max(0) + 1].astype(int) for each in corners)
    return [Panel(*box.tolist()) for box in boxes]


def read_line(grey: Grey, box: Panel) -> Text:
    """Read the one line of print in a box."""
    left = max(box.left, 0)
    crop = grey[max(box.top, 0) : box.bottom, left : box.right]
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
