"""Lays out a certificate: one page for each picture, after a list of all parts if there are several pictures."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from reportlab import platypus
from reportlab.lib.enums import TA_CENTER, TA_LEFT, TA_RIGHT

from ..exports.spreadsheets import FILLS
from ..figures.colours import INK
from ..particulars import NOT_STATED, STATEMENTS, Issue
from ..pdf_parts import (
    GREY,
    RULE,
    VERDICTS,
    WIDTH_PT,
    document_of,
    facts,
    jpeg_figure,
    on_one_page,
    table,
    text,
    title,
    warning,
)
from ..wording import Block
from .chart_figure import SIDE_PT, ChartFigure, section_drawing
from .pages import Page
from .parts import NO_VERDICT, ListedPart, tally

TITLE = "Inspection certificate"
COLUMN_SHARES = (0.25, 0.05, 0.09, 0.095, 0.095, 0.165, 0.125, 0.13)
LIST_SHARES = (0.22, 0.39, 0.24, 0.15)
SIZE_PT = 7.5
LABEL_PT = 68
LETTERHEAD = ("Laboratory", "Address")
NUMBER_PT = 215
BOLD_LETTER_WIDTH = 0.72
"""In font sizes. A long number is set smaller, so that it stays on one line."""


class Folder(NamedTuple):
    """What a folder's first page says beside its parts."""

    warnings: list[str]
    lacking: list[str]
    """The items that were listed or measured, and are not included."""


def certificate_bytes(pages: Sequence[Page], issue: Issue, folder: Folder | None = None) -> bytes:
    """Write the certificate of one picture, or with `folder` that of several."""

    def sections(scratch: Path) -> Iterator[Iterable[Any]]:
        if folder:
            yield _first_page([part for page in pages for part in page.parts], folder, issue)
        for page in pages:
            yield [on_one_page(_page(page, issue, scratch, is_alone=folder is None))]

    name = "draft" if issue.is_draft else f"{issue.number}, revision {issue.revision}"
    return document_of(f"{TITLE} {name}", issue, sections)


def _letterhead(issue: Issue) -> Iterator[Any]:
    stated = dict(issue.parties)
    laboratory, address = (stated.get(key, NOT_STATED) for key in LETTERHEAD)
    sender = [
        text(laboratory, 15, bold=True) if laboratory != NOT_STATED else text("Laboratory not stated", 9, colour=GREY),
        text(address if address != NOT_STATED else "Address not stated", 8, colour=GREY),
    ]
    number = "DRAFT" if issue.is_draft else f"No. {issue.number}"
    state = f"Not issued; printed {issue.date}" if issue.is_draft else f"Revision {issue.revision}, issued {issue.date}"
    document = [
        text(TITLE, 11, alignment=TA_RIGHT),
        text(number, min(14, NUMBER_PT / (BOLD_LETTER_WIDTH * len(number))), bold=True, alignment=TA_RIGHT),
        text(state, 8, colour=GREY, alignment=TA_RIGHT),
    ]
    rule = ("LINEBELOW", (0, 0), (-1, -1), 1.5, INK), ("BOTTOMPADDING", (0, 0), (-1, -1), 8)
    yield table([[sender, document]], [WIDTH_PT - NUMBER_PT, NUMBER_PT], *rule)
    yield platypus.Spacer(1, 6)
    if issue.replaces and not issue.is_draft:
        reason = f" Reason: {issue.reason}" if issue.reason else ""
        yield text(f"This replaces certificate {issue.replaces}.{reason}", 8, bold=True, spaceAfter=4)
    yield from facts([row for row in issue.parties if row[0] not in LETTERHEAD], 8)
    yield platypus.Spacer(1, 8)


def _first_page(parts: Sequence[ListedPart], folder: Folder, issue: Issue) -> Iterator[Any]:
    yield from _letterhead(issue)
    yield from map(warning, folder.warnings)
    total, counts = tally(parts)
    cells = [
        text(f"{total}:", 10, bold=True),
        *(text(words, 8.5, bold=True, alignment=TA_CENTER) for _, words in counts),
    ]
    fills = [("BACKGROUND", (n, 0), (n, 0), f"#{FILLS.get(key, 'E4E9F0')}") for n, (key, _) in enumerate(counts, 1)]
    spacing = ("VALIGN", (0, 0), (-1, -1), "MIDDLE"), ("INNERGRID", (0, 0), (-1, -1), 4, "#ffffff")
    yield table([cells], [82] + [111] * len(counts), *fills, *spacing, *_padded(4))
    yield platypus.Spacer(1, 8)
    widths = [share * WIDTH_PT for share in LIST_SHARES]
    headings = [text(each, SIZE_PT, colour=GREY) for each in ("Part", "Main results", "Limits")]
    headings.append(text("Verdict", SIZE_PT, colour=GREY, alignment=TA_CENTER))
    yield table([headings], widths, ("LINEBELOW", (0, 0), (-1, -1), 0.6, INK))
    namesakes = Counter(part.name for part in parts)
    for part in parts:
        name = [text(part.name, SIZE_PT, bold=True)]
        name += [text(part.file, 6.5, colour=GREY)] if namesakes[part.name] > 1 else []
        verdict = [text(part.verdict, SIZE_PT, bold=part.verdict != NO_VERDICT, alignment=TA_CENTER)]
        verdict += [text(part.remark, 6.5, colour=GREY, alignment=TA_CENTER)] if part.remark else []
        lines = ([text(line, SIZE_PT) for line in each] or "" for each in (part.results, part.limits))
        fill = [("BACKGROUND", (-1, 0), (-1, 0), f"#{FILLS[part.verdict]}")] if part.verdict in VERDICTS else []
        ruled = ("LINEBELOW", (0, 0), (-1, -1), 0.3, RULE)
        yield table([[name, *lines, verdict]], widths, ruled, *fill, *_padded(2.5))
    if folder.lacking:
        yield text(f"Not included: {', '.join(folder.lacking)}.", SIZE_PT, spaceBefore=6)
    yield text(
        "The following pages give each part's results in full, and how they were obtained.", SIZE_PT, spaceBefore=6
    )
    yield table([[_signature(issue, None)]], [WIDTH_PT])


def _padded(points: float) -> list[tuple[Any, ...]]:
    return [(f"{side}PADDING", (0, 0), (-1, -1), points) for side in ("TOP", "BOTTOM")]


def _page(page: Page, issue: Issue, scratch: Path, *, is_alone: bool) -> list[Any]:
    parts = list(_letterhead(issue)) if is_alone else []
    badge = page.verdict or "", page.verdict or NO_VERDICT
    parts.append(title([text(page.heading, 14, bold=True), text(page.subject, 8, colour=GREY)], [badge]))
    parts += [platypus.Spacer(1, 5), *map(warning, page.warnings), *facts(page.item, SIZE_PT)]
    if page.characteristics.rows:
        parts += [platypus.Spacer(1, 8), _characteristics(page.characteristics)]
    if page.figure:
        parts += [platypus.Spacer(1, 8), _figure(page.figure, scratch)]
    stated = [*page.conditions, *([] if is_alone else [("Measured by", page.measured_by)])]
    conditions = [[text(name, SIZE_PT, colour=GREY), text(words, SIZE_PT)] for name, words in stated]
    ruled = ("LINEABOVE", (0, 0), (-1, 0), 0.6, INK)
    parts += [platypus.Spacer(1, 6), table(conditions, [LABEL_PT, WIDTH_PT - LABEL_PT], ruled)]
    return [*parts, *_signature(issue, page.measured_by)] if is_alone else parts


def _figure(figure: bytes | ChartFigure, scratch: Path) -> Any:
    if isinstance(figure, bytes):
        return jpeg_figure(figure, scratch, WIDTH_PT)
    scan = jpeg_figure(figure.scan_jpeg, scratch, SIDE_PT, SIDE_PT) if figure.scan_jpeg else ""
    left_pt = SIDE_PT + 30
    cells = [[scan, section_drawing(figure, WIDTH_PT - left_pt - 4)]]
    return table(cells, [left_pt, WIDTH_PT - left_pt], ("VALIGN", (0, 0), (-1, -1), "BOTTOM"))


def _characteristics(block: Block) -> Any:
    def cell(words: str, column: int, **style: Any) -> Any:
        if column < 2:
            return text(words, SIZE_PT, alignment=TA_LEFT, **style)
        is_last = column == len(block.header) - 1
        return text(words, SIZE_PT, alignment=TA_CENTER if is_last else TA_RIGHT, **style)

    rows = [[cell(words, column, colour=GREY) for column, words in enumerate(block.header)]]
    commands: list[tuple[Any, ...]] = [
        ("LINEBELOW", (0, 0), (-1, -1), 0.3, RULE),
        ("LINEBELOW", (0, 0), (-1, 0), 0.6, INK),
    ]
    for number, cells in enumerate(block.rows, 1):
        if len(cells) == 1:
            rows.append([text(cells[0], SIZE_PT, bold=True), *[""] * (len(block.header) - 1)])
            commands += [("SPAN", (0, number), (-1, number)), ("TOPPADDING", (0, number), (-1, number), 5)]
            continue
        rows.append([cell(words, column) for column, words in enumerate(cells)])
        if cells[-1] in VERDICTS:
            commands.append(("BACKGROUND", (-1, number), (-1, number), f"#{FILLS[cells[-1]]}"))
    commands.append(("RIGHTPADDING", (-2, 0), (-2, -1), 6))
    return table(rows, [share * WIDTH_PT for share in COLUMN_SHARES], *commands)


def _signature(issue: Issue, measured_by: str | None) -> list[Any]:
    people = [f"Measured by: {measured_by}"] if measured_by else []
    labels = [*people, f"Approved by: {issue.signatory}", "Signature and date"]
    cells = [cell for label in labels for cell in (text(label, SIZE_PT, colour=GREY), "")][:-1]
    gap_pt = 14
    widths = [width for _ in labels for width in ((WIDTH_PT + gap_pt) / len(labels) - gap_pt, gap_pt)][:-1]
    lines = [("LINEABOVE", (column, 0), (column, 0), 0.5, INK) for column in range(0, len(cells), 2)]
    statements = STATEMENTS.replace("This report", "This certificate")
    return [text(statements, 6.5, spaceBefore=8), platypus.Spacer(1, 26), table([cells], widths, *lines)]
