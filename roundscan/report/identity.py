"""What names a part for its customer: the logbook's identifying columns, or else its chart's label."""

from collections.abc import Collection, Mapping

from ..batch.logbook.columns import IDENTITY_HEADINGS, LABEL_HEADINGS, PART_HEADINGS, SERIAL_HEADINGS
from ..files.tables import column_key
from ..models.records.results import Finding, Record

NAMING_HEADINGS = (*SERIAL_HEADINGS, "seriennummer", "номер", "id", *LABEL_HEADINGS["part"], *PART_HEADINGS)
"""The first of these that a row fills is the part's name."""
CUSTOMER_HEADINGS = (*IDENTITY_HEADINGS, *LABEL_HEADINGS["date"], "order", "order_no", "order_number", "item")
"""The columns that a certificate prints unasked. Any other may be a private note."""


def is_identifying(heading: str) -> bool:
    """Tell whether a logbook's column says which part this is."""
    return column_key(heading) in CUSTOMER_HEADINGS


def part_name_in(columns: Mapping[str, str], chart_part: str | None = None) -> str:
    """Return a part's name, or an empty text if nothing gives one. `chart_part` was typed for its chart, or read."""
    keyed = {column_key(heading): text for heading, text in columns.items() if text}
    keyed |= {key: chart_part for key in LABEL_HEADINGS["part"] if chart_part and key in keyed}
    return next((keyed[key] for key in NAMING_HEADINGS if key in keyed), chart_part or "")


def identity_rows(
    record: Record, finding: Finding | None, columns: Mapping[str, str], chosen: Collection[str] = ()
) -> list[tuple[str, str]]:
    """List what identifies a part, and the `chosen` columns. What only the text reader has seen is said to be so."""
    wanted = set(map(column_key, chosen))
    rows = {key: text for key, text in columns.items() if text and (is_identifying(key) or column_key(key) in wanted)}
    for key, text in zip(LABEL_HEADINGS, record.identity_of(finding) if finding else (), strict=False):
        heading = next((each for each in rows if column_key(each) in LABEL_HEADINGS[key]), key)
        if text:
            rows[heading] = text if getattr(record.settings, key) else f"{text} (as read from the chart's label)"
    return [(heading[:1].upper() + heading[1:], text) for heading, text in rows.items()]
