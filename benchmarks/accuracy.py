"""Measures freshly rendered images, and prints the errors and how often the stated intervals hold them.

python -m benchmarks.accuracy [--seeds 40] [--first 1000] [--keep FOLDER] [-v] [KIND ...]
"""

import argparse
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import roundscan
from rendering import archive, charts, micrographs, plots, shadows, workshop
from roundscan.models.numeric import within_any
from roundscan.models.options.groups import Reading
from roundscan.models.section.decoding import decode
from roundscan.models.section.filters import Filter
from roundscan.models.section.section import Section

KINDS = [
    *(f"chart-{kind}" for kind in archive.KINDS),
    *(f"plot-{kind}" for kind in plots.KINDS),
    *(f"thread-{kind}" for kind in workshop.THREAD_KINDS),
    *("round-clean", "round-dirty", "round-etched", "round-electron"),
]
WRONG = {
    "chart": 0.36,
    "chart-rough": 0.9,
    "chart-figure": 0.9,
    "plot": 1.2,
    "thread": 0.9,
    "round": 0.9,
    "round-etched": 2.25,
    "round-electron": 2.25,
    "thread-etched": 2.25,
}
"""An `ok` result further out than this is far out: millimetres on paper, or pixels."""


@dataclass
class Trial:
    record: roundscan.Record
    complete: bool
    errors: list[tuple[float, float]] = field(default_factory=list)
    """Error and stated half-width of each size."""
    others: list[tuple[float, float]] = field(default_factory=list)
    """The same for figures in other units, which count only for coverage."""

    def add_section(self, result: roundscan.SectionResult, true: Section, unit_um: float) -> None:
        stated = result.image_uncertainty
        for name, circle in true.circles.items():
            error_um = getattr(result.roundness_um, name) - 1000 * circle.zone
            self.errors.append((abs(error_um) / unit_um, getattr(stated.roundness_um, name) / unit_um))
            if result.diameter_mm:
                error_um = 1000 * (getattr(result.diameter_mm, name) - 2 * circle.radius)
                self.errors.append((abs(error_um) / unit_um, 1000 * getattr(stated.diameter_mm, name) / unit_um))


def try_chart(kind: str, seed: int, stem: Path) -> Trial:
    chart = archive.random_chart(kind, seed)
    path = stem.with_suffix(".png" if chart.copy == "fax" else ".jpg")
    if not path.exists():
        charts.render_chart(chart).save(path, quality=85, dpi=(72, 72) if kind == "photo" else (chart.dpi,) * 2)
    readings = [20] * (len(chart.traces) == 1)
    # The rendered label states a magnification of its own, which would contradict the one that is given here.
    record = roundscan.measure_chart(
        path, magnification=1000, division_mm=chart.division_mm, reading_mm=readings, no_labels=True
    )
    on_paper = all(result.profile.chart_radius_mm for result in record.results)
    trial = Trial(record, on_paper and len(record.results) == len(chart.traces))
    for result in record.results if trial.complete else ():
        found = np.interp(np.degrees(charts.ANGLES), result.profile.angle_deg, result.profile.chart_radius_mm)
        trace = min(chart.traces, key=lambda trace: np.std(trace - found))
        gaps = (chart.keyway_deg,) if chart.keyway_deg else ()
        kept = ~within_any(np.degrees(charts.ANGLES), gaps)
        trial.add_section(result, decode(charts.ANGLES[kept], trace[kept] / 1000, [Reading(20, "max-width")], gaps), 1)
    return trial


def try_plot(kind: str, seed: int, stem: Path) -> Trial:
    plot = plots.random_plot(kind, seed)
    if not (path := stem.with_suffix(".jpg" if kind == "photographed" else ".png")).exists():
        plots.picture_of(kind, seed, plot).save(path, quality=88)
    by_rings = plot.rings > 1 and seed % 4 == 0
    scale = {"um_per_division": plot.um_per_division} if by_rings else {"scale_bar_um": plot.bar_um}
    record = roundscan.measure_chart(path, reading_mm=20, **scale)
    trial = Trial(record, len(record.results) == 1 and record.results[0].roundness_um is not None)
    if trial.complete:
        true = decode(charts.ANGLES, plot.trace * plot.um_per_mm / 1000, [Reading(20, "max-width")])
        trial.add_section(record.results[0], true, plot.um_per_mm)
    return trial


def try_thread(kind: str, seed: int, stem: Path) -> Trial:
    thread, camera = workshop.random_thread(kind, seed)
    if not (path := stem.with_suffix(".png")).exists():
        microscope = replace(workshop.random_microscope(kind, seed, camera.pixel_um), bar_um=0)
        (micrographs.micrograph(thread, microscope) if kind == "etched" else shadows.photograph(thread, camera)).save(
            path
        )
    options = {"view": "shadow" if thread.shadow else "section", "starts": thread.starts}
    options |= {"gauge_length_mm": -thread.end_mm} if thread.taper else {}
    record = roundscan.measure_thread(path, pixel_size_um=camera.pixel_um, **options)
    trial = Trial(record, len(record.results) == 1 and record.results[0].pitch_diameter_mm is not None)
    for result in record.results if trial.complete else ():
        for key in ("pitch_mm", "pitch_diameter_mm", "major_diameter_mm", "minor_diameter_mm"):
            pair = abs(getattr(result, key) - getattr(thread, key)), getattr(result.image_uncertainty, key)
            trial.errors.append(tuple(1000 * np.array(pair) / camera.pixel_um))
        trial.others.append(
            (abs(result.thread_angle_deg - thread.angle_deg), result.image_uncertainty.thread_angle_deg)
        )
        trial.others.append((abs(result.taper - thread.taper), result.image_uncertainty.taper))
    return trial


def try_round(kind: str, seed: int, stem: Path) -> Trial:
    outside, bore, camera = workshop.random_washer(seed, kind == "dirty")
    if not (path := stem.with_suffix(".jpg" if kind == "dirty" else ".png")).exists():
        solid, microscope = shadows.parts([outside], [bore]), workshop.random_microscope(kind, seed, camera.pixel_um)
        by_microscope = kind in ("etched", "electron")
        (micrographs.micrograph(solid, microscope) if by_microscope else shadows.photograph(solid, camera)).save(
            path, quality=88
        )
    record = roundscan.measure_round(path, pixel_size_um=camera.pixel_um)
    trial = Trial(record, len(record.results) == 2)
    for result, ring in zip(record.results, (outside, bore), strict=True) if trial.complete else ():
        trial.add_section(
            result, Section(charts.ANGLES, ring.radius_mm(charts.ANGLES)).filtered(Filter(50)), camera.pixel_um
        )
    return trial


def run(kind: str, folder: Path, seed: int) -> Trial:
    family, _, variety = kind.partition("-")
    return {"chart": try_chart, "plot": try_plot, "thread": try_thread, "round": try_round}[family](
        variety, seed, folder / f"{kind}-{seed}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("kinds", nargs="*", default=[""])
    parser.add_argument("--seeds", type=int, default=40)
    parser.add_argument("--first", type=int, default=1000)
    parser.add_argument("--keep", type=Path, help="keep the images here, and use them again")
    parser.add_argument("-v", action="store_true", help="list what was flagged or far out")
    options = parser.parse_args()
    if options.keep:
        options.keep.mkdir(parents=True, exist_ok=True)
    seeds = range(options.first, options.first + options.seeds)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    print(
        "| Kind | ok | Not ok | Far out | Of those, beyond their interval | Median error | Largest "
        "| Intervals hold | Median interval |\n" + "|---" * 9 + "|"
    )
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for kind in (kind for kind in KINDS if kind.startswith(tuple(options.kinds))):
            trials = list(pool.map(partial(run, kind, options.keep or Path(scratch)), seeds))
            sure = [trial for trial in trials if trial.record.status == "ok"]
            worst = np.array([max(trial.errors)[0] if trial.complete else np.inf for trial in sure] or [np.nan])
            limit = WRONG.get(kind, WRONG[kind.partition("-")[0]])
            held = np.mean(
                [error <= stated for trial in sure for error, stated in trial.errors + trial.others] or [np.nan]
            )
            width = np.median([stated for trial in sure for _, stated in trial.errors] or [np.nan])
            wrong = sum(
                not trial.complete or any(error > max(limit, stated) for error, stated in trial.errors)
                for trial in sure
            )
            counts = f"{len(sure)} | {len(trials) - len(sure)} | {np.sum(worst > limit)} | {wrong}"
            print(
                f"| {kind} | {counts} | {np.median(worst):.3f} | {worst.max():.3f} | {held:.0%} | {width:.3f} |",
                flush=True,
            )
            for seed, trial in zip(seeds, trials, strict=True) if options.v else ():
                if trial.record.status != "ok" or not trial.complete or max(trial.errors)[0] > limit / 3:
                    codes = [each.code + "!" * (each.status != "ok") for each in trial.record.all_messages]
                    print("   ", seed, np.round([error for error, _ in (trial.errors + trial.others)[:8]], 2), *codes)


if __name__ == "__main__":
    main()
