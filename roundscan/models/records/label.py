"""What is written in the middle of a paper chart."""

from typing import Literal, get_args

from ..base import Frozen

LabelField = Literal["part", "date", "magnification", "reading_mm", "upr"]
LABEL_FIELDS: tuple[LabelField, ...] = get_args(LabelField)
MIN_SURE_CONFIDENCE = 0.7
"""An entry that is read with less is proposed, but does not contradict a typed value, nor fill in a logbook."""


class LabelEntry(Frozen):
    """One field of a label, as it was seen."""

    text: str
    """What the text reader made of it."""
    confidence: float
    """That of its least certain character, from 0 to 1."""
    crop: str
    """The upright picture of the entry, as a JPEG in Base64."""


class Label(Frozen):
    """A chart's label. A field that was not read, or that could mean two things, is null."""

    part: str | None = None
    date: str | None = None
    """In ISO 8601."""
    magnification: float | None = None
    reading_mm: float | None = None
    upr: float | None = None
    """The upper cut-off of the instrument's filter."""
    lower_upr: float | None = None
    """The lower cut-off, if the filter was a band."""
    angle_deg: float | None = None
    """The direction in which the lettering reads, counter-clockwise from 3 o'clock."""
    entries: dict[LabelField, LabelEntry] = {}
    """The fields that were located, whether or not they gave a value."""
    crop: str = ""
    """The upright picture of the whole label, as a JPEG in Base64, where a field was not located."""

    def is_sure(self, field: LabelField) -> bool:
        """Tell whether a field has a value that was read with confidence."""
        entry = self.entries.get(field)
        return getattr(self, field) is not None and (entry is None or entry.confidence >= MIN_SURE_CONFIDENCE)

    def crop_of(self, field: LabelField) -> str:
        """Return the picture in which a person can read a field."""
        return self.entries[field].crop if field in self.entries else self.crop
