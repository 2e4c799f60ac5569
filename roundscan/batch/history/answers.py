"""A person's answer to a doubt, which holds for that doubt's code at that place."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ...messages import CATALOGUE, Entry
from ...models.base import Frozen, Message, Point, Span
from ...models.numeric import within_any
from ...models.options.groups import FILE_KEYS, FLAGS, IDENTITY_KEYS, MARK_KEYS
from ...models.options.settings import Settings
from ...models.records.results import Dimension, Finding, Group, PlannedPart, Record, ThreadResult
from .old_wording import code_in

SAME_PLACE = 0.05
"""Of a result's own size. Another release moves a result by less, and its neighbour lies further off."""
SAME_PLACE_PX = 3
SPAN_SLACK_DEG = 3


class Answer(Frozen):
    """A yes to one doubt."""

    code: str
    page: int | None = None
    place_px: Point | None = None
    """Of its result. None for a doubt about the whole file."""
    angles_deg: tuple[Span, ...] = ()
    options: str | None = None
    """For a doubt about figures: those that stood when it was answered."""
    stated: tuple[str, ...] | None = None
    """For an answer from before 0.3, which has no place and no options: the figures that its doubt stated."""


def entry_for(code: str, settings: Settings) -> Entry:
    """Return the catalogue's entry that holds a doubt's question."""
    # An assumed division cannot be confirmed by looking: the overlay is the same for any.
    is_assumed = settings.chart_magnification() and not settings.division_mm
    return CATALOGUE["division-assumed" if is_assumed and code in ("dpi-disagrees", "size-unlikely") else code]


def migrated_answers(texts: Sequence[str]) -> list[Answer]:
    """Convert the texts of the doubts that an acceptance from before 0.3 settled."""
    return [Answer(code=code, stated=_stated(text)) for text in texts if (code := code_in(text))]


def open_doubts(record: Record) -> Iterator[tuple[Message, Finding | None]]:
    """Yield each doubt that is not yet settled, with the result that it is on."""
    sources: list[tuple[Sequence[Message], Finding | None]] = [(record.messages, None)]
    sources += [(finding.messages, finding) for finding in record.findings]
    return ((message, finding) for messages, finding in sources for message in messages if message.status == "review")


def answer_to(message: Message, finding: Finding | None, settings: Settings) -> Answer | None:
    """Make the answer to a doubt, or return None if only a fact can settle it."""
    settled_by = entry_for(message.code, settings).settled_by
    if settled_by == "supplying":
        return None
    place = _place_of(finding)[0] if finding else None
    return Answer(
        code=message.code,
        page=finding.observed.page if finding else None,
        place_px=None if place is None else (round(place.real, 1), round(place.imag, 1)),
        angles_deg=message.angles_deg,
        options=_figures(message, settings) if settled_by == "confirming" else None,
    )


def is_answered(message: Message, finding: Finding | None, settings: Settings, answers: Sequence[Answer]) -> bool:
    """Tell whether one of the answers settles a doubt on this result."""
    asked = answer_to(message, finding, settings)
    if asked is None:
        return False
    migrated = [each.stated for each in answers if each.code == asked.code and each.stated is not None]
    if _stated(message.text) in migrated or (migrated and asked.options is None):
        return True
    size_px = _place_of(finding)[1] if finding else 0
    return any(_covers(answer, asked, max(SAME_PLACE * size_px, SAME_PLACE_PX)) for answer in answers)


def _covers(answer: Answer, asked: Answer, reach_px: float) -> bool:
    if answer.stated is not None:
        return False
    if (answer.code, answer.page, answer.options) != (asked.code, asked.page, asked.options):
        return False
    if answer.place_px and asked.place_px and abs(complex(*answer.place_px) - complex(*asked.place_px)) > reach_px:
        return False
    widened = [(start - SPAN_SLACK_DEG, stop + SPAN_SLACK_DEG) for start, stop in answer.angles_deg]
    answered = [*answer.angles_deg, *((start % 360, stop % 360) for start, stop in widened)]
    stretches = (start + np.linspace(0, (stop - start) % 360, 20) for start, stop in asked.angles_deg)
    return all(within_any(each % 360, answered).all() for each in stretches)


def _figures(message: Message, settings: Settings) -> str:
    if message.code == "correction-damaged":  # The answer is for that line alone, whatever the options become.
        return " ".join(_stated(message.text))
    options = settings.as_options(set(FLAGS) - {*MARK_KEYS, *FILE_KEYS, *IDENTITY_KEYS})
    # What is wrong with a logbook's cell is in no option, and nor is what a label says.
    is_in_text = message.code.startswith("logbook-") or message.code in ("label-disagrees", "reading-from-label")
    return f"{options} {message.text}" if is_in_text else options


def _stated(text: str) -> tuple[str, ...]:
    """Return a message's numbers and quotations."""
    return tuple(re.findall(r"“[^”]*”|[+-]?\d+(?:\.\d+)?", text))


def _place_of(finding: Finding) -> tuple[complex, float]:
    """Return a pixel that tells a result from the picture's other results, and its size in pixels."""
    if isinstance(finding, Dimension):
        return complex(*np.mean(finding.observed.points_px, 0)), 0.0
    if isinstance(finding, PlannedPart):
        outer = finding.observed.camera.to_pixels(finding.drawing[0].points)
        return complex(outer.mean()), float(np.abs(outer - outer.mean()).max())
    if isinstance(finding, Group):
        lines, lens = finding.relations[0].lines_mm, finding.observed.camera
        if not lens:
            return 0j, 0.0
        place_mm = np.array([complex(*lines[0][0])])
        return complex(lens.to_pixels(place_mm)[0]), 0.0
    camera = finding.observed.camera
    if isinstance(finding, ThreadResult):
        assert camera
        middle = complex(camera.to_pixels(np.array([complex(*finding.axis_origin_mm)]))[0])
        return middle, 1000 * finding.pitch_mm / camera.pixel_size_um / SAME_PLACE
    observed = finding.observed
    radius_mm = float(np.mean(observed.values_mm))
    if observed.frame:
        x, y = observed.frame.to_pixels(np.zeros(1), np.array([radius_mm]))
        return complex(x[0], y[0]), radius_mm * observed.frame.scale_px_per_mm
    assert camera
    on_rim = camera.to_pixels(np.array([complex(*observed.origin_mm) + radius_mm]))
    return complex(on_rim[0]), 1000 * radius_mm / camera.pixel_size_um
