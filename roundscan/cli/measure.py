"""chart, profile, round, thread and inspect: one file each."""

import sys
from pathlib import Path
from typing import Any

import click

from .options import PATH, SectionedCommand, given, json_option, measuring_options, protect
from .terminal import exit_code, print_record, print_record_json


def _command(name: str, metavar: str, description: str) -> click.Command:
    takes_views = name in ("round", "thread")

    @click.argument("files", metavar=metavar, type=PATH, nargs=-1 if takes_views else 1, required=True)
    @json_option
    @click.option("--csv", type=PATH, metavar="FILE", help="Write the profile's points.")
    @click.option("--plot", type=PATH, metavar="FILE", help="Draw the result: .png, .svg, .jpg or .pdf.")
    @click.option("--budget", is_flag=True, help="Show the uncertainty budget.")
    @measuring_options(name)
    def run(files: Any, as_json: bool, csv: Path | None, plot: Path | None, budget: bool, **options: Any) -> None:
        from ..api import measurements
        from ..files.disk import write_atomically
        from ..report.documents import FIGURES, check_suffix, document_bytes

        file, *others = files if takes_views else [files]
        protect([file, *others], csv, plot)
        suffix = plot and check_suffix(plot, (*FIGURES, ".pdf"))
        measure = getattr(
            measurements, {"profile": "evaluate_profile", "inspect": "inspect"}.get(name, f"measure_{name}")
        )
        corrected = None
        if name == "profile":
            from ..batch.running.staleness import corrected_record

            corrected = corrected_record(file)
        record = measure([file, *others] if others else corrected or file, **given(options))
        if as_json:
            print_record_json(record)
        else:
            print_record(record, budget=budget)
        if csv and (record.results or record.planned_parts):
            write_atomically(csv, document_bytes(record, ".csv"))
        if plot and suffix and record.findings:
            from ..report.figures.record import figure_bytes

            write_atomically(plot, figure_bytes(record, suffix))
        sys.exit(exit_code(record.status, record.verdict))

    if name != "profile":
        run = click.option("--debug", type=PATH, metavar="DIR", help="Keep each stage's image.")(run)
    return click.command(name, cls=SectionedCommand, help=description)(run)


chart = _command(
    "chart",
    "IMAGE",
    """Measure a scanned roundness chart.

    The chart gives the form. With one two-contact --reading it gives the true diameters too.
    Traces are numbered by page, then by disc in reading order, then from the centre outward.""",
)
profile = _command(
    "profile",
    "TABLE_OR_RECORD",
    """Evaluate a table of points, or a record again.

    The table's header is x_mm,y_mm or angle_deg with radius_mm, deviation_um or chart_radius_mm.
    A record keeps its settings, but for those given here; its image is not needed.""",
)
round_ = _command(
    "round",
    "IMAGE...",
    """Measure round parts and bores in a picture or a micrograph.

    Needs a scale, unless the file has one. Parts come in reading order, each followed by its bores.""",
)
thread = _command(
    "thread",
    "IMAGE_OR_OUTLINE...",
    """Measure a thread's shadow or section.

    A picture needs a scale, unless the file has one. An outline is a table of x_mm,y_mm, one side after the other.""",
)
inspect = _command(
    "inspect",
    "IMAGE",
    """Find every part of a --plan in a picture, and judge it.

    The parts may lie anywhere, at any angle and on either face. Needs a scale, unless the file has one.""",
)
