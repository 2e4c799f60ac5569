"""Times each stage, and whole batches, on rendered images.

python -m benchmarks.speed [--files 1000] [--scans IMAGE ...] [--baseline SCRIPT]
"""

import argparse
import cProfile
import gc
import itertools
import json
import pstats
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median

import cv2
import numpy as np
from PIL import Image
from skimage.measure import label, regionprops
from starlette.testclient import TestClient

import roundscan
from rendering.archive import random_chart
from rendering.charts import render_chart
from rendering.shadows import Camera, Ring, Thread, parts, photograph
from roundscan.batch.running.worker import use_one_thread
from roundscan.files.disk import sha256_of
from roundscan.review.desk import Desk, open_workspace
from roundscan.review.server import make_app

from .commands import time_and_memory

MICROGRAPH = Path(__file__).parents[1] / "sample_images" / "wire-and-tube.jpg"
CHART_STAGES = ("load_pages", "find_discs", "unwrap_paper", "follow_lines", "finish", "observe", "evaluate")
THREAD_STAGES = ("load_pages", "shot_of", "find_threads", "evaluate")


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def seconds_after_sweep(work: Callable[[], object]) -> float:
    """A full collection of garbage takes half as long as `regionprops`, which must not pay for roundscan's."""
    gc.collect()
    return cpu_seconds(work)


def time_one(
    title: str, path: Path, measure: Callable[[Path], roundscan.Record], stages: tuple[str, ...] = ()
) -> float:
    """Decoding and measuring take turns, so that a machine whose speed drifts affects both alike."""

    def work() -> None:
        measure(path).model_dump_json()

    work()
    pairs = [(cpu_seconds(lambda: cv2.imread(str(path), cv2.IMREAD_UNCHANGED)), cpu_seconds(work)) for _ in range(21)]
    decode, whole = (median(column) for column in zip(*pairs, strict=True))
    ratio = median(spent / decoding for decoding, spent in pairs)
    print(f"{title}: {1000 * whole:.0f} ms, decoding {1000 * decode:.1f} ms, {ratio:.1f} x")
    if stages:
        with cProfile.Profile() as profile:
            for _ in range(10):
                work()
        stats = pstats.Stats(profile)
        spent = {name: row[3] for (file, _, name), row in stats.stats.items() if "roundscan" in file}
        print("   ", ", ".join(f"{name} {spent[name] / stats.total_tt:.0%}" for name in stages))
    return whole


def time_baseline(script: Path, charts: list[Path]) -> None:
    """`SCRIPT time IMAGE ...` prints the seconds that it takes to decode a chart, and to measure one, as JSON."""
    command = [sys.executable, script, "time", *charts * 5]
    runs = [json.loads(subprocess.check_output(command)) for _ in range(5)]
    ratio = median(each["baseline_s"] / each["decode_s"] for each in runs)
    print(f"plain script: {1000 * median(each['baseline_s'] for each in runs):.0f} ms, {ratio:.1f} x")


def time_batch(scans: Path, out: Path, workers: int) -> tuple[float, float]:
    options = ["--kind", "chart", "--magnification", 2000, "--workers", workers, "--out", out]
    return time_and_memory("batch", scans, *options, of_workers=True)


def time_batches(chart: Path, scratch: Path, files: int) -> None:
    def folder(count: int) -> Path:
        (scans := scratch / f"scans-{count}").mkdir()
        for number in range(count):
            (scans / f"{number}.jpg").write_bytes(chart.read_bytes() + str(number).encode())
        return scans

    def fresh(scans: Path, workers: int) -> tuple[float, float]:
        shutil.rmtree(scratch / "out", ignore_errors=True)
        return time_batch(scans, scratch / "out", workers)

    some = folder(files // 5)
    ratios = [fresh(some, 1)[0] / fresh(some, 2)[0] for _ in range(3)]
    print("two workers against one:", ", ".join(f"{ratio:.2f} x" for ratio in ratios), flush=True)
    for count in (files // 10, files):
        seconds, megabytes = fresh(scans := folder(count), 2)
        print(f"{count} files, 2 workers: {seconds:.1f} s, {megabytes:.0f} MB in a worker", flush=True)
    again = time_batch(scans, scratch / "out", 2)[0]
    print(f"again: {again:.2f} s, {again / seconds:.1%} of the first run")


def wall_seconds(work: Callable[[], object], times: int = 5) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return median(once() for _ in range(times))


def time_command(chart: Path) -> None:
    command = [sys.executable, "-m", "roundscan", "chart", chart, "--magnification", "2000"]
    bare = [sys.executable, "-c", "import sys, cv2; cv2.imread(sys.argv[1])", chart]
    decoding, plain, plotted = (
        wall_seconds(partial(subprocess.run, each, stdout=subprocess.DEVNULL, check=True))
        for each in (bare, command, [*command, "--plot", chart.with_suffix(".png")])
    )
    print(f"one command: {plain:.2f} s, with a plot {plotted:.2f} s")
    print(f"a script that only decodes: {decoding:.2f} s, {plain / decoding:.1f} x")


def time_page(chart: Path, scratch: Path) -> None:
    """The server's share of each wait. The browser's drawing comes on top."""
    (scans := scratch / "page").mkdir()
    names = [shutil.copy(chart, scans / f"{number}.jpg").name for number in range(7)]
    roundscan.measure_folder(scans, scratch / "page-out", magnification=2000)
    desk, waiting, numbers = Desk(open_workspace(scratch / "page-out")), iter(names), itertools.count(1)
    client = TestClient(make_app(desk, 80, ""), base_url="http://127.0.0.1")

    def next_file() -> None:
        name = next(waiting)
        for route in ("file?", "picture?", "picture?strip=1&"):
            client.get(f"/api/{route}name={name}").raise_for_status()

    def change(key: str, value: Callable[[int], object]) -> None:
        state = {"name": names[0], "revision": desk.open(names[0]).revision, "sha256": sha256_of(chart)}
        client.post("/api/change", json=state | {"changes": {key: value(next(numbers))}}).raise_for_status()
        client.get(f"/api/picture?strip=1&name={names[0]}").raise_for_status()

    waits = {
        "next file": next_file,
        "changed reading": lambda: change("reading_mm", lambda number: 20 + number / 1000),
        "new hint": lambda: change("ignore_px", lambda number: (0, 0, 9, 9 + number)),
    }
    print("page:", ", ".join(f"{name} {wall_seconds(work):.2f} s" for name, work in waits.items()))
    desk.close()


def time_clicks(scratch: Path) -> None:
    """The server's share of the wait after each hand tool's last click, on pictures of 5 megapixels."""
    (scans := scratch / "clicks").mkdir()
    camera = Camera(pixel_um=5, size_px=(2592, 1944))
    discs = [Ring(1.5, complex(x, y)) for x in range(-4, 5, 2) for y in (-3, -1, 1, 3)]
    photograph(parts(discs), camera).save(scans / "round.jpg", quality=92)
    photograph(Thread(), camera).save(scans / "thread.jpg", quality=92)
    render_chart(replace(random_chart("clean", 1), dpi=370, division_mm=2.0, rings=21)).save(scans / "chart.jpg")
    roundscan.measure_folder(scans, scratch / "clicks-out", pixel_size_um=5, tone="linear", magnification=2000)
    desk, numbers = Desk(open_workspace(scratch / "clicks-out")), itertools.count()
    client = TestClient(make_app(desk, 80, ""), base_url="http://127.0.0.1")

    def click(name: str, key: str, figures: tuple[float, ...]) -> None:
        state = {"name": name, "revision": desk.open(name).revision, "sha256": sha256_of(scans / name)}
        moved = np.add(figures, next(numbers) / 10).tolist()
        client.post("/api/change", json=state | {"changes": {key: moved}}).raise_for_status()
        client.get(f"/api/picture?strip=1&name={name}").raise_for_status()

    marks = [
        ("round", "circle_px", (1300, 775, 145)),
        ("round", "drop_box_px", (300, 200, 700, 600)),
        ("round", "distance_px", (1145, 772, 1445, 772)),
        ("thread", "axis_px", (200, 970, 2400, 970)),
        ("chart", "ignore_px", (0, 0, 50, 50)),
    ]
    for kind, key, figures in marks:
        client.post("/api/prepare", json={"name": f"{kind}.jpg", "kind": kind}).raise_for_status()
        print(f"click, {key}: {wall_seconds(partial(click, f'{kind}.jpg', key, figures)):.2f} s")
    desk.close()


def _particles(path: Path, side: int) -> np.ndarray:
    tile = np.full((8 * 32,) * 2, 220, np.uint8)
    cv2.circle(tile, (128, 128), 80, 30, -1)
    tiled = np.tile(cv2.resize(tile, (32, 32), interpolation=cv2.INTER_AREA), (side, side))
    grey = cv2.GaussianBlur(tiled, (0, 0), 0.8)
    cv2.imwrite(str(path), grey)
    return grey


def _mean_by_regionprops(grey: np.ndarray) -> float:
    return float(np.mean([each.equivalent_diameter_area for each in regionprops(label(grey < 125))]))


def time_particles(scratch: Path) -> None:
    path, seconds = scratch / "particles.png", {}
    measure = partial(roundscan.measure_round, path, pixel_size_um=1, tone="linear")
    for side in (6, 19, 55):
        plain = partial(_mean_by_regionprops, _particles(path, side))
        sizes = measure().size_distributions[0]
        megabytes = time_and_memory("round", path, "--pixel-size", 1, "--tone", "linear", of_workers=False)[1]
        pairs = [(seconds_after_sweep(measure), seconds_after_sweep(plain)) for _ in range(7)]
        ours_s, theirs_s = (median(column) for column in zip(*pairs, strict=True))
        seconds[sizes.count] = ours_s
        print(
            f"{sizes.count} particles of 20 pixels: {ours_s:.2f} s, mean {1000 * sizes.mean_mm:.2f}, "
            f"{megabytes:.0f} MB; regionprops {theirs_s:.3f} s, mean {plain():.2f}, {ours_s / theirs_s:.1f} x"
        )
    print(f"361 parts over 36: {seconds[361] / seconds[36]:.1f} x")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--files", type=int, default=1000, help="0 leaves the batches out")
    parser.add_argument("--scans", type=Path, nargs="*", default=[], help="charts of your own to time too")
    parser.add_argument("--baseline", type=Path, help="a plain script to time on the chart at 300 dpi")
    options = parser.parse_args()
    use_one_thread()

    def chart(path: Path) -> roundscan.Record:
        return roundscan.measure_chart(path, magnification=2000, reading_mm=20)

    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        for dpi in (300, 600):
            paper = replace(random_chart("clean", 1), dpi=dpi, division_mm=2.0, rings=21)
            render_chart(paper).save(scratch / f"{dpi}.jpg", quality=90, dpi=(dpi, dpi))
            time_one(f"chart at {dpi} dpi", scratch / f"{dpi}.jpg", chart, CHART_STAGES)
        if options.baseline:
            time_baseline(options.baseline, [scratch / "300.jpg"])
        for scale in (1, 2):
            camera = Camera(pixel_um=9 / scale, size_px=(1600 * scale, 1200 * scale))
            photograph(Thread(turn_deg=10), camera).save(path := scratch / "thread.png")
            measure = partial(roundscan.measure_thread, pixel_size_um=camera.pixel_um)
            time_one(f"thread of {2 * scale**2} megapixels", path, measure, THREAD_STAGES)
        Image.open(MICROGRAPH).resize((1632, 1224), Image.Resampling.BICUBIC).save(
            path := scratch / "section.jpg", quality=92
        )
        time_one("micrograph of 2 megapixels", path, partial(roundscan.measure_round, pixel_size_um=1))
        time_command(scratch / "300.jpg")
        time_page(scratch / "300.jpg", scratch)
        time_clicks(scratch)
        time_particles(scratch)
        for path in options.scans:
            time_one(path.name, path, chart)
        if options.files:
            time_batches(scratch / "300.jpg", scratch, options.files)


if __name__ == "__main__":
    main()
