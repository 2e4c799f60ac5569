"""Reads a chart's label: its lettering, then each field's entry, with its picture and its confidence."""

import base64
from collections.abc import Sequence

import cv2

from ....models.arrays import Grey
from ....models.frames.chart_frame import ChartFrame
from ....models.records.label import LABEL_FIELDS, Label, LabelEntry, LabelField
from ...text.panels import Panel
from ...text.reader import read_line
from .entries import Candidate, candidates_in
from .lettering import read_lettering, stroke_darkness
from .ticks import ticked_choice

MIN_LEGIBLE_CONFIDENCE = 0.4
"""A character that is read with less is a guess."""
SECOND_LOOK_STRETCH = 1.4
"""An entry is read again at this width, at which narrow characters and dots stand further apart."""
DISPUTED_CONFIDENCE = 0.5
"""The most that an entry has if its two readings differ."""
LABEL_CROP_PX = 320
CROP_QUALITY = 70
"""At this size and JPEG quality a label is legible, and takes about 7 kB."""


def read_label(grey: Grey, frame: ChartFrame) -> Label | None:
    """Read what is written in the middle of a paper chart. Returns None where nothing is."""
    lettering = read_lettering(grey, frame)
    if lettering is None:
        return None
    hub, candidates = lettering.hub, candidates_in(lettering.texts)
    values: dict[str, object] = {}
    entries: dict[LabelField, LabelEntry] = {}
    for field in LABEL_FIELDS:
        if own := _likeliest([each for each in candidates if each.field == field]):
            value, text, confidence = _entry(own, hub)
            entries[field] = LabelEntry(text=text, confidence=confidence, crop=_jpeg(_around(own, hub)))
            values[field] = value if confidence >= MIN_LEGIBLE_CONFIDENCE else None
    if isinstance(band := values.get("upr"), tuple):
        values["lower_upr"], values["upr"] = band
    whole = cv2.resize(hub, (LABEL_CROP_PX,) * 2, interpolation=cv2.INTER_AREA)
    crop = _jpeg(whole) if len(entries) < len(LABEL_FIELDS) else ""
    return Label.model_validate(values | {"angle_deg": round(lettering.angle_deg, 1), "entries": entries, "crop": crop})


def _likeliest(candidates: list[Candidate]) -> list[Candidate]:
    """Prefer the entries that a caption names, and then any to a bare run of digits, which may have lost its point."""

    def rank(each: Candidate) -> tuple[bool, bool, bool]:
        return each.value is not None, each.has_caption, not str(each.value).isdigit()

    return [each for each in candidates if rank(each) == max(map(rank, candidates))]


def _entry(candidates: Sequence[Candidate], hub: Grey) -> tuple[object, str, float]:
    """Return a field's value, text and confidence. Of several values, only a ticked one counts."""
    if len({each.value for each in candidates}) == 1:
        return _read_twice(candidates[0], hub)
    text = " ".join(dict.fromkeys(it.span.text for it in candidates))
    figures = [
        it.span.box._replace(left=round(it.span.letters[0].x), right=round(it.span.letters[-1].x)) for it in candidates
    ]
    # A form offers no choice twice, so a repeated one was misread.
    is_choice = candidates[0].field in ("magnification", "upr") and len({it.value for it in candidates}) == len(figures)
    index = ticked_choice(stroke_darkness(hub), figures) if is_choice else None
    if index is None:
        return None, text, min(each.span.confidence for each in candidates)
    return candidates[index].value, text, candidates[index].span.confidence


def _read_twice(first: Candidate, hub: Grey) -> tuple[object, str, float]:
    """Read an entry again, wider. The text reader is sure of most of its mistakes, but seldom makes the same twice."""
    wide = cv2.resize(first.span.box.of(hub), None, fx=SECOND_LOOK_STRETCH, fy=1, interpolation=cv2.INTER_CUBIC)
    again = read_line(wide, Panel(0, 0, *wide.shape[::-1]))
    others = candidates_in([again], caption=first.field if first.has_caption or first.field == "part" else None)
    others = [each for each in others if each.field == first.field and each.value]
    if len(others) != 1:
        return first.value, first.span.text, first.span.confidence
    best = max(first, others[0], key=lambda each: (each.value is not None, each.span.confidence))
    is_disputed = first.value not in (None, others[0].value)
    return best.value, best.span.text, min(best.span.confidence, DISPUTED_CONFIDENCE if is_disputed else 1)


def _around(candidates: Sequence[Candidate], hub: Grey) -> Grey:
    """Return the entries with room for a tick, or for a character that the text reader missed."""
    lefts, tops, rights, bottoms = zip(*(each.span.box for each in candidates), strict=True)
    height = bottoms[0] - tops[0]
    return Panel(min(lefts) - height, min(tops) - 2, max(rights) + height, max(bottoms) + 2).of(hub)


def _jpeg(picture: Grey) -> str:
    content = cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, CROP_QUALITY, cv2.IMWRITE_JPEG_OPTIMIZE, 1])[1]
    return base64.b64encode(content.tobytes()).decode()
