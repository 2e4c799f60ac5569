"""Lays one record of a part on another, and gives the turn between them and their difference."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Mask, Reals
from ..base import Message, advice, doubt, worst
from ..errors import failure
from ..numeric import cyclic_runs, full_turn, size_and_centring, stored, within_any
from ..options.groups import WIDEST_BAND_UPR
from ..options.values import HIGHEST_UPR, FilterBand
from ..records.comparison import ComparedSection, Comparison
from ..records.results import Record, SectionResult
from .proposals import are_other_parts

SAMPLES = 2400
"""The directions in which the sections are compared, which are those of a chart's trace."""
SEARCH_STEP = 2
"""Every second of them, 0.3° apart, is tried as the turn. The best is then refined."""
WEAR_SCALE = 0.1
"""A fraction of the form's RMS. A larger difference weighs less than its square, so wear does not pull the turn."""
RIVAL_MISFIT = 1.5
"""Another turn is a rival unless its misfit is this many times the best one's."""
NOISE_PER_ERROR = 0.1
"""The RMS noise of a trace's point, over its 95 % error, most of which is systematic."""
MAX_TURN_SPREAD_DEG = 15
"""A turn that is less certain than this has not been found."""
MAX_MISFIT = 0.5
"""The median difference over the median deviation. Two parts with the same number of lobes mostly have more."""
FINE_HARMONICS = (2, 60)
MIN_FINE_HARMONICS = 8
MIN_HARMONIC_ERRORS = 0.15
"""In errors of a point. A smaller harmonic of either section may be noise, and has no phase to compare."""
MIN_PHASE_AGREEMENT = 0.6
"""The mean cosine between the harmonics' phases. It is near 1 for one part, and for two parts near 0."""
MAX_SIZE_CHANGE = 0.01
"""Wear and regrinding change a diameter by less than this fraction."""


class _Form(NamedTuple):
    """A section's deviations at `SAMPLES` equal steps."""

    deviation_um: Reals
    exists: Mask
    point_error_um: float

    def turned(self, steps: float) -> "_Form":
        places = np.arange(SAMPLES)
        deviation_um = np.interp(places - steps, places, self.deviation_um, period=SAMPLES)
        return self._replace(deviation_um=deviation_um, exists=np.roll(self.exists, round(steps)))

    def mirrored(self) -> "_Form":
        return self._replace(deviation_um=np.roll(self.deviation_um[::-1], 1), exists=np.roll(self.exists[::-1], 1))


def compare(first: Record, second: Record, numbers: tuple[int | None, int | None] = (None, None)) -> Comparison:
    """Find the turn that lays the first record's section on the second's, and subtract the first from the second.

    The turn has the least pseudo-Huber misfit. `numbers` choose, from 1, among a record's several results.
    """
    one, other = (_section_of(*each) for each in zip((first, second), numbers, strict=True))
    before, after = _form_of(one), _form_of(other)
    misfits = _misfits(before, after)
    steps = _refined_minimum(misfits)
    laid = before.turned(steps)
    shared = laid.exists & after.exists
    difference_um = _without_size_and_centring(after.deviation_um - laid.deviation_um, shared)
    noise_um = NOISE_PER_ERROR * math.hypot(before.point_error_um, after.point_error_um)
    allowed = RIVAL_MISFIT * misfits.min() + float(_loss(np.array(noise_um), _wear_scale_um(after))) + 1e-12
    spread_deg, rivals_deg = _alternative_turns(misfits, allowed)
    messages = _about_records((first, second), (one, other))
    if why := _why_unlike(laid, after, difference_um[shared], one, other):
        is_flipped = _misfits(before.mirrored(), after).min() * RIVAL_MISFIT**2 < misfits.min()
        messages.append(doubt("parts-unlike/mirrored" if is_flipped else why))
    elif spread_deg > MAX_TURN_SPREAD_DEG:
        messages.append(doubt("turn-ambiguous/round"))
    elif rivals_deg:
        messages.append(doubt("turn-ambiguous/rivals", turns=", ".join(f"{each:.0f}°" for each in rivals_deg[:6])))

    def range_um(turn_deg: float) -> float:
        other_way = before.turned(turn_deg * SAMPLES / 360)
        both = other_way.exists & after.exists
        return float(np.ptp(_without_size_and_centring(after.deviation_um - other_way.deviation_um, both)[both]))

    turn_deg = steps * 360 / SAMPLES % 360
    # Half the spread of the turns that fit nearly as well is about the 95 % error of the best.
    turn_error_deg, found_um = spread_deg / 2, range_um(turn_deg)
    by_turn_um = max(abs(range_um(turn_deg + side * turn_error_deg) - found_um) for side in (-1, 1))
    errors_um = [getattr(each.uncertainty and each.uncertainty.roundness_um, "lsc", None) for each in (one, other)]
    return Comparison(
        status=worst(each.status for each in messages),
        messages=tuple(messages),
        first=_described(first, one, laid, shared),
        second=_described(second, other, after, shared),
        turn_deg=turn_deg,
        turn_uncertainty_deg=turn_error_deg,
        rival_turns_deg=tuple(rivals_deg),
        difference_um=found_um,
        difference_uncertainty_um=math.hypot(*filter(None, errors_um), by_turn_um) if any(errors_um) else None,
        rms_difference_um=float(np.sqrt(np.mean(difference_um[shared] ** 2))),
        diameter_change_um=one.diameter_mm
        and other.diameter_mm
        and 1000 * (other.diameter_mm.lsc - one.diameter_mm.lsc),
        angle_deg=stored(np.degrees(full_turn(SAMPLES))[shared], 3),
        difference_profile_um=stored(difference_um[shared], 5),
    )


def _section_of(record: Record, number: int | None) -> SectionResult:
    name = record.source.name
    sections = {n: each for n, each in enumerate(record.results, 1) if isinstance(each, SectionResult)}
    if not sections:
        raise failure("nothing-to-compare/none", name=name)
    if number not in sections and (number or len(sections) > 1):
        raise failure("nothing-to-compare/several", name=name, count=len(sections))
    section = sections[number or next(iter(sections))]
    if not (section.roundness_um and section.roundness_um.mzc is not None):
        raise failure("nothing-to-compare/arc" if section.centre_mm else "nothing-to-compare/no-scale", name=name)
    return section


def _form_of(result: SectionResult) -> _Form:
    profile, angle_deg = result.profile, np.degrees(full_turn(SAMPLES))
    deviation_um = np.interp(angle_deg, profile.angle_deg, profile.deviation_um or (), period=360)
    errors = result.image_uncertainty or result.uncertainty  # A table has only its instrument's.
    error_um = errors.roundness_um.lsc / math.sqrt(2) if errors and errors.roundness_um else 0.0
    return _Form(deviation_um, ~within_any(angle_deg, profile.excluded_deg), error_um)


def _wear_scale_um(form: _Form) -> float:
    return WEAR_SCALE * float(form.deviation_um[form.exists].std()) + 1e-9


def _loss(difference_um: Reals, scale_um: float) -> Reals:
    return np.asarray(np.hypot(1, difference_um / scale_um) - 1)


def _misfits(before: _Form, after: _Form) -> Reals:
    """Return the misfit at each tried turn. Two keyways should meet, so a gap counts as a deep recess."""
    depth_um = -float(np.ptp(after.deviation_um)) if not (before.exists.all() or after.exists.all()) else np.nan
    one, other = (np.where(each.exists, each.deviation_um, depth_um)[::SEARCH_STEP] for each in (before, after))
    places = np.arange(len(one))
    differences_um = other - one[(places - places[:, None]) % len(one)]
    return np.asarray(np.nanmean(_loss(differences_um, _wear_scale_um(after)), 1))


def _refined_minimum(misfits: Reals) -> float:
    best = int(misfits.argmin())
    below, at, above = misfits.take([best - 1, best, best + 1], mode="wrap")
    return SEARCH_STEP * float(best + (below - above) / (2 * (below - 2 * at + above) or np.inf))


def _alternative_turns(misfits: Reals, allowed: float) -> tuple[float, list[float]]:
    """Return how far the turns that fit nearly as well reach to each side of the best, and any others apart from it."""
    step_deg, best = 360 / len(misfits), int(misfits.argmin())
    if (misfits <= allowed).all():
        return 180.0, []
    runs = [np.arange(*run) % len(misfits) for run in cyclic_runs(misfits <= allowed)]
    own = next(run for run in runs if best in run)
    rivals = sorted(round(step_deg * float(run[misfits[run].argmin()]), 1) for run in runs if run is not own)
    return step_deg * len(own) / 2, rivals


def _without_size_and_centring(difference_um: Reals, exists: Mask) -> Reals:
    waves = size_and_centring(full_turn(SAMPLES))
    return np.asarray(difference_um - waves @ np.linalg.lstsq(waves[exists], difference_um[exists])[0])


def _why_unlike(laid: _Form, after: _Form, difference_um: Reals, one: SectionResult, other: SectionResult) -> str:
    """Return the key of the doubt that says why these may be two parts, or nothing."""
    if one.boundary != other.boundary:
        return "parts-unlike/boundary"
    if one.diameter_mm and other.diameter_mm and abs(one.diameter_mm.lsc / other.diameter_mm.lsc - 1) > MAX_SIZE_CHANGE:
        return "parts-unlike/size"
    error_um = math.hypot(laid.point_error_um, after.point_error_um)
    usual_um = np.median(np.abs(np.r_[laid.deviation_um[laid.exists], after.deviation_um[after.exists]]))
    spectra = np.fft.rfft([laid.deviation_um, after.deviation_um])[:, slice(*FINE_HARMONICS)] * 2 / SAMPLES
    floor_um = max(MIN_HARMONIC_ERRORS * error_um, 1e-3 * float(np.abs(spectra).max()), 1e-9)
    clear = spectra[:, np.abs(spectra).min(0) > floor_um]
    if clear.shape[1] >= MIN_FINE_HARMONICS:
        # Wear in one place adds to every harmonic, so the stretch that matches best has a say too.
        agreement = np.cos(np.angle(clear[1] / clear[0])).mean()
        if agreement < MIN_PHASE_AGREEMENT and _slopes_differ(laid, after):
            return "parts-unlike/form"
    return "parts-unlike/form" if np.median(np.abs(difference_um)) > MAX_MISFIT * usual_um + error_um / 2 else ""


def _slopes_differ(laid: _Form, after: _Form) -> bool:
    """Tell whether the fine form differs over most of the turn."""
    lag = SAMPLES // (2 * FINE_HARMONICS[1])
    one, other = (np.diff(each.deviation_um[::lag], 2) for each in (laid, after))
    return bool(np.median(np.abs(one - other)) > np.median(np.abs(one + other)) * MAX_MISFIT)


def _about_records(records: tuple[Record, Record], sections: tuple[SectionResult, SectionResult]) -> list[Message]:
    messages = [
        doubt("compared-in-review", name=record.source.name)
        for record, section in zip(records, sections, strict=True)
        if worst([section.status, *(each.status for each in record.messages)]) != "ok"
    ]
    cut_offs = [min(filter(None, (each.upr, each.recorded_upr)), default=None) for each in sections]
    lowers = [max(filter(None, (each.lower_upr, each.recorded_lower_upr)), default=None) for each in sections]
    cut_offs = [None if each and each >= WIDEST_BAND_UPR else each for each in cut_offs]
    if cut_offs[0] != cut_offs[1] or lowers[0] != lowers[1]:
        band = FilterBand(max(filter(None, lowers), default=None), min(filter(None, cut_offs), default=HIGHEST_UPR))
        messages.append(doubt("filters-differ", band=str(band).replace("–", "-")))
    names = [record.identity_of(section)[0] for record, section in zip(records, sections, strict=True)]
    if names[0] and names[1] and are_other_parts(names[0], names[1]):
        messages.append(advice("other-part-named", first=names[0], second=names[1]))
    return messages


def _described(record: Record, section: SectionResult, form: _Form, shared: Mask) -> ComparedSection:
    part, date = record.identity_of(section)
    assert section.roundness_um and section.roundness_um.mzc is not None
    return ComparedSection(
        source=record.source,
        part=part,
        date=date,
        roundness_um=section.roundness_um.mzc,
        deviation_um=stored(form.deviation_um[shared], 5),
    )
