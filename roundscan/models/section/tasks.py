"""Gives each section of a record the readings and the exclusions that are meant for it."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Points, Reals
from ..base import Message, Span, doubt
from ..errors import failure
from ..options.groups import Reading, SectionOptions
from ..options.settings import Settings
from ..options.values import points_of
from ..records.observed import ObservedSection
from .proposals import completed, judge_readings
from .samples import image_angles_deg, least_squares_roundness_mm


class SectionTask(NamedTuple):
    """All that the evaluation of one section depends on."""

    observed: ObservedSection
    options: SectionOptions
    readings: tuple[Reading, ...] = ()
    exclude_deg: tuple[Span, ...] = ()
    """The stretches that the user has excluded from this section, in the picture's angles."""
    borrowed_deg: tuple[Span, ...] = ()
    """The exclusions that apply to several sections, and were more likely meant for another one."""
    notes: tuple[Message, ...] = ()
    keeps_waves: bool = False
    """Whether a picture's form is taken like its size, with only the noise removed."""


def section_tasks(observations: Sequence[ObservedSection], options: Settings) -> list[SectionTask]:
    """Return a task for each of a record's sections."""
    readings = options.readings()
    for reading in readings:
        if reading.trace and reading.trace > len(observations):
            raise failure("no-such-trace", trace=reading.trace, count=len(observations))
    notes = []
    if len(observations) > 1 and any(each.trace is None for each in readings):
        notes.append(doubt("reading-unassigned", count=len(observations)))
    exclusions = [dict.fromkeys(range(len(observations)), span) for span in options.exclude_deg]
    exclusions += [_marked_stretches(observations, *points_of(mark)) for mark in options.exclude_between_px]
    is_one_part = bool(options.heights_mm) or observations[0].height_mm is not None  # a keyway runs through all
    owners = [None if is_one_part else _deepest(observations, spans) for spans in exclusions]
    tasks, traces_on = [], Counter((each.page, each.frame) for each in observations)
    for index, observed in enumerate(observations):
        own_readings = tuple(each for each in readings if each.trace == index + 1 or len(observations) == 1)
        own = [(spans[index], owner) for spans, owner in zip(exclusions, owners, strict=True) if index in spans]
        excluded = tuple(span for span, _ in own)
        borrowed = tuple(span for span, owner in own if owner not in (None, index))
        is_only_trace = traces_on[observed.page, observed.frame] == 1
        own_options, about_label = completed(options, observed, is_only_trace=is_only_trace)
        about_label += judge_readings(own_readings, observed.label) if is_only_trace else []
        own_readings = own_readings if readings else tuple(own_options.readings())
        tasks.append(SectionTask(observed, own_options, own_readings, excluded, borrowed, (*notes, *about_label)))
    return tasks


def section_pixels(observed: ObservedSection, angle_rad: Reals, radius_mm: Reals) -> Points:
    """Return the page's pixels for places that are given as the observation's own angles and radii."""
    if observed.frame:
        x, y = observed.frame.to_pixels(angle_rad, radius_mm)
        return np.asarray(x + 1j * y)
    assert observed.camera
    return observed.camera.to_pixels(complex(*observed.origin_mm) + radius_mm * np.exp(1j * angle_rad))


def outline_pixels(observed: ObservedSection) -> Points:
    """Return the page's pixel for each of the observation's values."""
    return section_pixels(observed, np.radians(image_angles_deg(observed)), np.array(observed.values_mm))


def _marked_stretches(observations: Sequence[ObservedSection], first: complex, last: complex) -> dict[int, Span]:
    """Find the shorter way between two pixels, on the section of each page that runs nearest to both."""
    outlines = [outline_pixels(each) for each in observations]
    distances = [np.abs(each - first).min() + np.abs(each - last).min() for each in outlines]
    nearest = {observations[index].page: index for index in np.argsort(distances)[::-1].tolist()}
    stretches = {}
    for index in nearest.values():
        observed, outline = observations[index], outlines[index]
        centre = section_pixels(observed, np.zeros(1), np.zeros(1))[0]
        turns = (np.abs(np.angle((outline - centre) * np.conj(place - centre))) for place in (first, last))
        start, stop = (round(float(image_angles_deg(observed)[each.argmin()]), 1) for each in turns)
        stretches[index] = (start, stop) if (stop - start) % 360 < 180 else (stop, start)
    return stretches


def _deepest(observations: Sequence[ObservedSection], spans: dict[int, Span]) -> int:
    """Find the section whose roundness falls most when its stretch is left out."""

    def removed_mm(index: int) -> float:
        observed = observations[index]
        return least_squares_roundness_mm(observed) - least_squares_roundness_mm(observed, [spans[index]])

    return max(spans, key=removed_mm)
