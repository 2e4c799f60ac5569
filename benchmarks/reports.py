"""Times the documents of a large folder of charts: python -m benchmarks.reports [--files 1000] [--working-record]"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import median

from PIL import ImageDraw

import roundscan
from rendering.archive import random_chart
from rendering.charts import render_chart

from .commands import time_and_memory


def make_folder(root: Path, files: int) -> Path:
    """Give each chart its own pixels and reading, so that a document can share no figure between two."""
    (scans := root / "scans").mkdir()
    paper = render_chart(replace(random_chart("clean", 1), dpi=300, division_mm=2.0, rings=21))
    for number in range(files):
        ImageDraw.Draw(scan := paper.copy()).text(
            (paper.width * 0.45, paper.height * 0.55), str(number), "grey", font_size=40
        )
        scan.save(scans / f"{number}.jpg", quality=90, dpi=(300, 300))
    rows = (f"{number},{20 + number / 1000}\n" for number in range(files))
    (logbook := root / "readings.csv").write_text("file,reading\n" + "".join(rows))
    options = {"magnification": 2000, "roundness_tolerance_um": 20, "no_labels": True}
    roundscan.measure_folder(scans, root / "out", manifest=logbook, kind="chart", workers=2, **options)
    return root / "out"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=1000)
    parser.add_argument("--working-record", action="store_true", help="time that in place of the certificate")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as root:
        out, pdf = make_folder(Path(root), options.files), Path(root, "report.pdf")
        flags = () if options.working_record else ("--certificate", "--reason", "timing")
        runs = [time_and_memory("report", out, "--out", pdf, *flags, of_workers=False) for _ in range(3)]
        seconds, megabytes = map(median, zip(*runs, strict=True))
        print(f"{seconds:.0f} s, {megabytes:.0f} MB of memory, {pdf.stat().st_size / 1e6:.0f} MB on disk")


if __name__ == "__main__":
    main()
