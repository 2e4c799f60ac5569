"""The list of a folder's parts on its certificate's first page, and their counts."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...models.records.checks import VERDICTS
from ...models.records.glance import length_text, limits_text
from ...models.records.results import Record
from ...models.words import several
from ..identity import part_name_in
from ..part_tables import PartRow, common_size_mm, figure_texts, part_tables, unit_of
from ..working_record.sheets import Item
from .rows import decimals_of_limit

NO_VERDICT = "no verdict"
NO_LIMITS = "no limits"


class ListedPart(NamedTuple):
    """One row of the list."""

    name: str
    file: str
    """It tells parts of the same name apart."""
    results: list[str]
    limits: list[str]
    verdict: str
    remark: str = ""
    """Why it has no verdict."""
    pieces: int = 1
    """Many particles with no limits share a row."""


def why_unusable(record: Record, item: Item) -> tuple[str, str] | None:
    """Return a word and a sentence for why a record must not be relied on, if that is so."""
    if item.out_of_date:
        return "out of date", "Out of date. Its picture or its figures have changed since it was evaluated."
    if any(message.code == "rejected" for message in record.messages):
        return "rejected", "Rejected in review. Its figures must not be used."
    if record.status == "failed":
        return "not measured", "Not measured. The picture could not be read."
    if record.status == "review":
        return "provisional", "Provisional. This result is still in review, and its figures may change."
    return None


def heading_of(record: Record, item: Item, feature: int = 0) -> str:
    """Name the part that one of a record's findings belongs to. Its file's name is the last resort."""
    read = record.identity_of(record.findings[feature])[0] if record.findings else None
    named = part_name_in(item.columns, record.settings.part) or (read and f"{read} (as read)")
    return named or item.name or record.source.name


def listed_parts(record: Record, item: Item) -> Iterator[ListedPart]:
    """Yield a row for each of a record's parts. A picture that gave no result stands for one."""
    remark = (why_unusable(record, item) or (NO_LIMITS,))[0]
    tables = [] if remark in ("out of date", "rejected") else part_tables(record)
    file = item.name or record.source.name
    mean_mm = common_size_mm(record)
    if not tables:
        yield ListedPart(heading_of(record, item), file, [], [], NO_VERDICT, remark, max(len(record.parts), 1))
    elif mean_mm and not record.parts:
        result = f"{len(tables)} round parts, with a mean diameter of {length_text(mean_mm)}"
        yield ListedPart(heading_of(record, item), file, [result], [], NO_VERDICT, remark, len(tables))
    else:
        for number, table in enumerate(tables, 1):
            name = heading_of(record, item, table.features[0]) + (f", part {number}" if tables[1:] else "")
            # A part that awaits review is undecided only for that reason.
            verdict = table.verdict if record.status == "ok" or table.verdict == "nonconforming" else None
            rows, why = table.headlines, "" if verdict and record.status == "ok" else remark
            yield ListedPart(name, file, list(map(_result, rows)), list(map(_limits, rows)), verdict or NO_VERDICT, why)


def one_part(sections: Sequence[ListedPart]) -> ListedPart:
    """Merge the rows of one part's several charts. The last holds their cylinder, and the worst decides."""
    ranks = ("conforming", "undecided", NO_VERDICT, "nonconforming")
    judged = [each for each in sections[::-1] if each.remark != NO_LIMITS] or sections[::-1]
    return max(judged, key=lambda each: ranks.index(each.verdict))


def tally(parts: Sequence[ListedPart]) -> tuple[str, list[tuple[str, str]]]:
    """Return the number of parts in words, and a count for each verdict. The counts add up to that number."""
    counts: Counter[str] = Counter()
    for part in parts:
        counts[part.verdict] += part.pieces
    words = {each: each for each in VERDICTS} | {NO_VERDICT: "with no verdict"}
    return several(counts.total(), "part", "parts"), [
        (key, f"{counts[key]} {words[key]}") for key in words if counts[key]
    ]


def _result(row: PartRow) -> str:
    value, error, unit = figure_texts(row.check)
    return f"{row.name} {value}{f' ± {error}' if error else ''} {unit}"


def _limits(row: PartRow) -> str:
    (unit, factor), limits = unit_of(row.check), (row.check.lower, row.check.upper)
    lower, upper = (each and factor * each for each in limits)
    if lower is None or upper is None:
        return f"{limits_text(lower, upper)} {unit if row.check.has_limits else ''}".strip()
    places = max(map(decimals_of_limit, (lower, upper)))
    return f"{lower:.{places}f} to {upper:.{places}f} {unit}"
