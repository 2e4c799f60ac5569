"""A batch as a static index page with thumbnails, linked to a report for each file."""

import hashlib
import io
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from PIL import Image, ImageDraw

from ..batch.running.staleness import out_of_date
from ..batch.workspace import Workspace
from ..files.disk import write_atomically
from ..files.inputs import Input, input_of
from ..models.options.labels import without_flags
from ..models.records.checks import UNIT_SIGNS
from ..models.records.glance import length_text, measured
from ..models.records.results import Dimension, Finding, Group, PlannedPart, Record, ThreadResult
from .documents import document_bytes
from .figures.colours import DOUBT, FOUND
from .figures.overlay import displayable, overlay_of, scan_of
from .lab import Lab
from .particulars import issue_of
from .wording import state_text
from .working_record.batch_report import Track, count_badges, item_of, listed_files, warnings_on
from .working_record.html import templates
from .working_record.sheets import without_verdicts

THUMBNAIL_PX = 192
MAX_LINES = 4


class _Line(NamedTuple):
    name: str
    status: str
    review: str
    verdict: str | None
    reading: str
    link: str
    thumbnail: str | None
    doubts: list[str]
    figures: list[str]


def write_batch_index(workspace: Workspace, out: Path, lab: Lab, track: Track = iter) -> None:
    """Write the index. The reports go to a folder beside `out`, marked so that no batch measures it.

    Unchanged reports are kept.
    """
    setup, folder, lines = workspace.setup(), out.with_name(f"{out.stem}_files"), []
    with workspace.index() as index:
        stale = out_of_date(workspace, index)
        listed_files(index)
        reviews, counts = {each.name: each.review for each in index.queue()}, index.counts(stale)
        absent, warnings = index.absent(), warnings_on(workspace, index, stale)
        write_atomically(folder / ".roundscan", b"")
        for name in track(list(reviews)):
            record, image = workspace.current_record(name), input_of(workspace.source_path(setup, name))
            item = item_of(workspace, index, setup, name, stale)
            record = without_verdicts(record) if item.out_of_date else record
            page = (
                folder / f"{hashlib.sha256(f'{item} {lab} {record.model_dump_json()}'.encode()).hexdigest()[:20]}.html"
            )
            if not page.exists():
                if thumbnail := _thumbnail(record, image):
                    write_atomically(page.with_suffix(".jpg"), thumbnail)
                write_atomically(page, document_bytes(record, ".html", image, item, issue_of(lab)))
            link = quote(f"{folder.name}/{page.stem}")
            doubts = dict.fromkeys(without_flags(each.text) for each in record.all_messages if each.status != "ok")
            state = record.status, reviews[name], record.verdict, state_text(record.status, None)
            links = f"{link}.html", f"{link}.jpg" if page.with_suffix(".jpg").exists() else None
            figures = [_headline(result) for result in record.findings[:MAX_LINES]]
            lines.append(_Line(name, *state, *links, list(doubts)[:MAX_LINES], figures))
    shown = {"name": workspace.picture_folder().name, "badges": count_badges(counts), "lines": lines, "absent": absent}
    shown["warnings"] = warnings
    write_atomically(out, templates().get_template("index.html").render(shown).encode())


def _headline(result: Finding) -> str:
    if isinstance(result, Dimension):
        value, uncertainty, unit = result.figure
        return f"{result.name}: {measured(value, uncertainty)} {unit}"
    if isinstance(result, PlannedPart):
        return f"{result.name}: {result.verdict or 'no verdict'}"
    if isinstance(result, Group):
        first = result.relations[0]
        return f"{first.name}: {measured(first.value, first.uncertainty)} {UNIT_SIGNS[first.unit]}"
    if isinstance(result, ThreadResult):
        size = f", d₂ {result.pitch_diameter_mm:.4f} mm" if result.pitch_diameter_mm else ""
        return f"{result.designation or 'thread'}, pitch {result.pitch_mm:.4f} mm{size}"
    if result.roundness_um is None:
        return f"⌀ {length_text(result.diameter_mm.lsc)}" if result.diameter_mm else "no scale"
    size = f"⌀ {measured(getattr(result.diameter_mm, result.adjacent), None)} mm, " if result.diameter_mm else ""
    return f"{size}RONt {measured(result.roundness_um.mzc, None, 2)} µm"


def _thumbnail(record: Record, image: Input) -> bytes | None:
    page = record.findings[0].observed.page if record.findings else 1
    if (scan := scan_of(record, page, image)) is None:
        return None
    small = displayable(scan, 2 * THUMBNAIL_PX)
    picture = Image.fromarray(small.pixels).convert("RGB")
    for overlay in (overlay_of(result) for result in record.findings if result.observed.page == page):
        for lines, colour, width in ((overlay.found, FOUND, 2), (overlay.doubtful, DOUBT, 9)):
            for line in lines:
                ImageDraw.Draw(picture).line([(p.real, p.imag) for p in small.from_page(line)], colour, width)
    picture.thumbnail((THUMBNAIL_PX, THUMBNAIL_PX))
    content = io.BytesIO()
    picture.save(content, "JPEG", quality=85)
    return content.getvalue()
