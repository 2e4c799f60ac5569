"""Which stretches are no part of the circle, and what to say about them."""

from collections.abc import Callable, Sequence

import numpy as np

from ..base import Message, Span, advice, doubt
from ..numeric import within_any
from ..options.groups import SectionOptions
from ..records.observed import Interruption, ObservedSection

COVERED = 0.8
"""A stretch counts as excluded when this fraction of it is: a person reads its ends only to a degree or two."""
RoundnessWithout = Callable[[Sequence[Span]], float | None]
"""The roundness in µm with these stretches left out; None where the chart has no scale."""


def excluded_spans(observed: ObservedSection, options: SectionOptions) -> list[Span]:
    keyways = [each.angles_deg for each in observed.interruptions if each.certain and _is_into_material(each, options)]
    return [*options.exclude_deg, *observed.hidden_deg, *([] if options.keep_interruptions else keyways)]


def _is_into_material(interruption: Interruption, options: SectionOptions) -> bool:
    """As a keyway is. A chart shows a bore's material outside its trace, unless it is drawn inside out."""
    return interruption.outward is None or interruption.outward == (options.bore != options.invert)


def still_open(messages: Sequence[Message], excluded: Sequence[Span]) -> list[Message]:
    """Without what was said only of stretches that no longer count."""
    kept = []
    for message in messages:
        spans = tuple(span for span in message.angles_deg if not _covered(span, excluded))
        if spans == message.angles_deg:
            kept.append(message)
        elif spans:
            kept.append(message.model_copy(update={"angles_deg": spans}))
    return kept


def judge_interruptions(
    observed: ObservedSection, options: SectionOptions, roundness_um: RoundnessWithout
) -> list[Message]:
    """Whatever is left out, or could be, is stated with the figure that it would otherwise give."""
    if not (observed.interruptions or options.exclude_deg):
        return []
    given, excluded = options.exclude_deg, excluded_spans(observed, options)
    counted = [each for each in observed.interruptions if not _covered(each.angles_deg, excluded)]
    in_doubt = [] if options.keep_interruptions else counted
    unsure = [each.angles_deg for each in in_doubt if _is_into_material(each, options)]
    peaks = [each.angles_deg for each in in_doubt if not _is_into_material(each, options)]
    found = [span for span in excluded if not _covered(span, given) and span not in observed.hidden_deg]

    def both(counted: Sequence[Span], left_out: Sequence[Span]) -> str:
        with_it, without = roundness_um(counted), roundness_um(left_out)
        if with_it is None or without is None:
            return ""
        return f" The roundness is {without:.4g} µm without it, and {with_it:.4g} µm or more with it."

    messages = []
    if given:
        messages.append(advice("excluded", "The stretch that you excluded is left out of every figure.", given))
    if found:
        text = (
            "The pen fell to its stop, as at a keyway or an oil hole, and that stretch is left out."
            f"{both(given, excluded)} If it is damage, give --keep-interruptions."
        )
        messages.append(advice("interruption", text, found))
    if unsure:
        flags = " ".join(f"--exclude {np.floor(start):g}..{np.ceil(stop):g}" for start, stop in unsure)
        text = (
            f"A deep notch could be a keyway or a dent, and is counted as form.{both(excluded, [*excluded, *unsure])} "
            f"Give {flags} if it is no part of the circle, or else --keep-interruptions."
        )
        messages.append(doubt("interruption-or-dent", text, unsure))
    if peaks:
        other_part = "a shaft, leave out" if options.bore else "a bore, give"
        text = (
            "A peak out of the material is cut off flat, as at the pen's stop, so it may be higher than it is drawn; "
            f"record it again at a lower magnification. If it is a keyway in {other_part} --bore."
        )
        messages.append(doubt("peak-clipped", text, peaks))
    return messages


def _covered(span: Span, excluded: Sequence[Span]) -> bool:
    along = span[0] + np.linspace(0, (span[1] - span[0]) % 360, 50)
    return bool(within_any(along, excluded).mean() >= COVERED)
