"""What provokes each doubt about a chart's label, or about a comparison."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
from cases import PAPER, profile, provokes, scanned

import roundscan
from rendering.labels import Form

LABELLED = replace(PAPER, dpi=240, inner_mm=27, rings=17, form=Form())
ANGLES_DEG = np.arange(720) / 2


@provokes("reading-from-label")
def a_reading_on_the_label(is_not_typed):
    return scanned(LABELLED, no_labels=False, reading_mm=None if is_not_typed else 47.4836)


@provokes("label-disagrees")
def a_typed_reading(has_a_slip):
    return scanned(LABELLED, no_labels=False, reading_mm=47.4863 if has_a_slip else 47.4836)


@provokes("no-lettering")
def zero_by_the_lettering(is_not_read):
    return scanned(LABELLED, no_labels=is_not_read, zero_angle_deg="lettering")


@provokes("recorded-band")
def a_filtered_recording(is_a_band):
    return profile(recorded_upr="15-150" if is_a_band else 150)


def compared(first, second):
    comparison = roundscan.compare(first, second)
    return SimpleNamespace(findings=[comparison], messages=comparison.messages, all_messages=comparison.messages)


def form(orders=range(2, 30), seed=0, **options):
    phases = np.random.default_rng(seed).uniform(0, 7, 30)
    deviation_um = sum(np.cos(n * np.radians(ANGLES_DEG) + phases[n]) / n for n in orders)
    return roundscan.evaluate_profile({"angle_deg": ANGLES_DEG, "deviation_um": deviation_um}, **options)


@provokes("turn-ambiguous")
def an_oval(is_plain):
    return compared(*[form([2] if is_plain else [2, 3])] * 2)


@provokes("parts-unlike")
def two_forms(are_of_two_parts):
    return compared(form(), form(seed=int(are_of_two_parts)))


@provokes("filters-differ")
def an_old_chart_and_a_new_table(is_unfiltered):
    return compared(form(recorded_upr=150), form(upr=None if is_unfiltered else 150))


@provokes("compared-in-review")
def a_record(is_in_review):
    return compared(form(), form(instrument_error_um=100 if is_in_review else 0.1))
