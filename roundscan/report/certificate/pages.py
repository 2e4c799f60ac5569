"""What a certificate tells the customer of one picture's parts: one page, with no word for the operator."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PureWindowsPath

from ...files.inputs import Input
from ...files.tables import column_key
from ...models.records.glance import length_text
from ...models.records.results import Record, SectionResult
from ..figures.overlay import scan_of
from ..identity import identity_rows
from ..particulars import NOT_STATED, changed_at
from ..wording import MAX_DETAILED, Block, filter_text, reasons_of, spans_text
from ..working_record.sheets import GUARDED, LONGEST_CELL, SIMPLE, SUBJECTS, Item, clipped, without_verdicts
from .chart_figure import ChartFigure, chart_figure
from .parts import NO_VERDICT, ListedPart, heading_of, listed_parts, one_part, why_unusable
from .register import Order
from .rows import characteristics_block

OF_THE_PART = ("gauge", "gauge_certificate", "gauge_calibrated", "measured_by")
"""The laboratory's details that a logbook's column of the same name replaces for one picture."""
LONGEST_HEADING = 90
SIZE_RULES = {
    "envelope": "Envelope: the adjacent circle and every two-point size lie within the limits.",
    "two-point": "Two-point (ISO 14405-1): every two-point size lies within the limits.",
}
REMARKS = {
    "placed-by-hand not-snapped": "Some places in the picture were marked by hand.",
    "dropped-by-hand": "Some boundaries in the picture were left out by hand.",
    "never-seen": "A long stretch was not seen, so conformity cannot be stated.",
    "trace-bridged trace-uncertain grains-bridged": "Stretches that were not clearly seen were bridged.",
    "dirt-ignored dust-ignored": "Specks on the outline were left out as dirt.",
    "parts-left-out parts-missed parts-not-round": "Not every shape in the picture was measured.",
    "parts-unmatched other-objects": "Other objects in the picture were left out.",
    "size-only open-arc": "Where too little of an outline showed, only its mean diameter is given.",
    "roots-not-judged": "The thread's roots were not judged.",
    "hand-not-judged": "The hand of the thread was not checked in the picture.",
    "no-bore": "Not every limit that was given could be applied.",
    "no-guard-band": "The uncertainty of the points is not known, so no guard band was applied.",
    "uncertainty-large": "An uncertainty is more than a third of its tolerance.",
    "recorded-filtered": "The trace was recorded through a filter, whose effect on the mean diameter is not included.",
    "not-as-drawn": "The part differs from its drawing in a place that no characteristic covers.",
    "hole-missing": "A pattern of holes has a place with no hole.",
    "lit-from-front": "The thread was lit from the front.",
}
"""By the codes of the messages that they stand for."""


@dataclass(frozen=True)
class Page:
    """The content of one picture's page."""

    heading: str
    """The part's name."""
    subject: str
    verdict: str | None
    warnings: list[str]
    """Why it must not be relied on."""
    item: list[tuple[str, str]]
    characteristics: Block
    figure: bytes | ChartFigure | None
    conditions: list[tuple[str, str]]
    measured_by: str
    parts: list[ListedPart]
    """Its rows on a folder's first page."""


def page_of(record: Record, image: Input | None, item: Item, order: Order) -> Page:
    """Collect a picture's page."""
    own = {column_key(heading): text for heading, text in item.columns.items() if text}
    details = {**order.lab.details, **{key: own[key] for key in OF_THE_PART if key in own}}
    identity = identity_rows(record, next(iter(record.findings), None), item.columns, order.columns)
    stated = [*identity, ("File", item.name or record.source.name)]
    dates = ("File saved", changed_at(image.path if image else None)), ("Evaluated", item.evaluated)
    stated += [(label, f"{time:%Y-%m-%d}") for label, time in dates if time]
    word, warning = why_unusable(record, item) or ("", "")
    record = without_verdicts(record) if word in ("out of date", "rejected") else record
    return Page(
        heading=clipped(heading_of(record, item), LONGEST_HEADING),
        subject=SUBJECTS[record.command],
        verdict=record.verdict,
        warnings=[warning] if warning else [],
        item=[(name, clipped(text, LONGEST_CELL)) for name, text in stated],
        characteristics=characteristics_block(record),
        figure=_figure(record, image),
        conditions=_conditions(record, item, details),
        measured_by=details.get("measured_by", NOT_STATED),
        parts=[each._replace(name=clipped(each.name, LONGEST_HEADING)) for each in listed_parts(record, item)],
    )


def as_one_part(pages: Sequence[Page]) -> list[Page]:
    """Give the pages of one part's several charts that part's verdict, and one row on the first page."""
    row = one_part([part for page in pages for part in page.parts])
    verdict = None if row.verdict == NO_VERDICT else row.verdict
    return [
        replace(
            page,
            subject=f"Section {number} of {len(pages)}; the verdict is the whole part's",
            parts=[row] * (number == 1),
            verdict=verdict,
        )
        for number, page in enumerate(pages, 1)
    ]


def _figure(record: Record, image: Input | None) -> bytes | ChartFigure | None:
    if not record.findings:
        return None
    first, *others = record.findings
    if not others and isinstance(first, SectionResult) and first.observed.frame and first.roundness_um:
        return chart_figure(first, scan_of(record, first.observed.page, image))
    from .figure import certificate_jpeg

    return certificate_jpeg(record, image)


def _conditions(record: Record, item: Item, details: Mapping[str, str]) -> list[tuple[str, str]]:
    codes = {message.code for message in record.all_messages}
    sections = [each for each in record.results if isinstance(each, SectionResult)]
    rules = dict.fromkeys(check.rule for each in record.findings for check in each.checks if check.rule)
    is_judged = any(each.checks for each in record.findings)
    accepting = [step.who for step in item.steps if step.who and step.action == "accepted"]
    reviewers = dict.fromkeys(accepting[-1:] if "accepted" in codes else accepting if "answered" in codes else ())
    rows = {
        "Notes on limits": _reasons(record),
        "Decision rule": (SIMPLE if record.settings.simple_acceptance else GUARDED) if is_judged else "",
        "Size rule": " ".join(SIZE_RULES[rule] for rule in rules),
        "Plan": f"{record.plan.name}, in a file with the SHA-256 {record.source.linked_sha256.get('plan')}"
        if record.plan
        else "",
        "Thread": record.settings.spec or "",
        "Form": _form(sections),
        "Sections": " ".join(each.text for each in record.all_messages if each.code == "sections-stacked"),
        "Temperature": _temperature(record, details),
        "Gauge": _gauge(record, details),
        "Instrument": _traced(details, "instrument", "calibration", "calibrated"),
        "Scale": _scale(record),
        "Views": _views(record),
        "Remarks": " ".join(text for keys, text in REMARKS.items() if codes.intersection(keys.split())),
        "Reviewed by": ", ".join(reviewers),
        "Method": f"roundscan {record.version}, on a file with the SHA-256 {record.source.sha256 or NOT_STATED}",
    }
    return [(name, text) for name, text in rows.items() if text]


def _views(record: Record) -> str:
    names = (PureWindowsPath(path).name for path in (record.source.path, *record.source.views))
    return "; ".join(f"{name} at {x:g}, {y:g} mm" for name, (x, y) in zip(names, record.settings.at_mm, strict=False))


def _reasons(record: Record) -> str:
    reasons = dict.fromkeys(reason for part in record.parts for reason in reasons_of(part))
    return " ".join(f"{name}: {text}" for name, text in list(reasons)[:MAX_DETAILED])


def _form(sections: Sequence[SectionResult]) -> str:
    with_form = [each for each in sections if each.roundness_um]
    if not with_form:
        return ""
    filters = "; ".join(dict.fromkeys(map(filter_text, with_form)))
    is_whole = all(each.roundness_um and each.roundness_um.mzc is not None for each in with_form)
    circle = "minimum-zone circle (MZC)" if is_whole else "minimum-zone circle, or for an arc the least-squares one"
    left_out = with_form[0].profile.excluded_deg if len(with_form) == 1 else ()
    text = f"Roundness RONt (ISO 12181) about the {circle}. Filter: {filters.replace('no filter', 'none')}."
    return f"{text} Left out: {spans_text(left_out)}." if left_out else text


def _temperature(record: Record, details: Mapping[str, str]) -> str:
    part, gauge = record.settings.part_temperature_c, record.settings.gauge_temperature_c
    stated = [
        f"{name} at {celsius:g} °C" for name, celsius in (("part", part), ("gauge", gauge)) if celsius is not None
    ]
    if not stated:
        return ("" if "conditions" in details else "Not stated. ") + "Sizes are not corrected to 20 °C."
    return f"With the {' and the '.join(stated)}. Sizes are corrected to 20 °C."


def _traced(details: Mapping[str, str], name: str, certificate: str, date: str) -> str:
    number, day = (details.get(key, NOT_STATED) for key in (certificate, date))
    return f"{details.get(name, NOT_STATED.capitalize())}; calibration certificate: {number}; calibrated on: {day}"


def _gauge(record: Record, details: Mapping[str, str]) -> str:
    decoded = (each for result in record.results if isinstance(result, SectionResult) for each in result.readings)
    readings = ", ".join(f"{each.value_mm:.8g}" for each in decoded)
    if not readings:
        return ""
    error_um = record.settings.reading_error_um
    error = "an assumed limit of error" if error_um is None else f"a limit of error of {error_um:g} µm"
    return f"{_traced(details, 'gauge', 'gauge_certificate', 'gauge_calibrated')}. It read {readings} mm, with {error}."


def _scale(record: Record) -> str:
    if not record.findings:
        return ""
    first, settings = record.findings[0], record.settings
    if camera := first.observed.camera:
        origins = {
            "bar": "from the picture's scale bar",
            "file": "as the file states",
            "reference": "from a part of known size",
            "screen": f"from a screen of {settings.screen_diameter_mm or 0:g} mm at ×{settings.magnification or 0:g}",
            None: "as given",
        }
        origin = f"calibrated on {', '.join(camera.made_from)}" if camera.made_from else origins[camera.scale_from]
        return f"{length_text(camera.pixel_size_um / 1000)} a pixel, {origin}"
    magnification = getattr(first, "magnification", None)
    is_stated = record.settings.chart_magnification() or getattr(first.observed, "label", None)
    return f"Magnification ×{magnification:g}" if magnification and is_stated else ""
