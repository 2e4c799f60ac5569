"""Whole measurements: of a picture, a table or a folder."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Unpack, cast

from ..files.disk import StrPath, sha256_of
from ..files.inputs import Input, Picture, Tabular, input_of, inputs_of, table_input
from ..models.base import Kind
from ..models.errors import UsageError
from ..models.frames.camera import Calibration
from ..models.options.groups import FILE_KEYS
from ..models.options.keywords import (
    AllKeywords,
    ChartKeywords,
    FolderKeywords,
    InspectKeywords,
    RoundKeywords,
    ThreadKeywords,
)
from ..models.options.settings import Settings
from ..models.records.results import Command, Record
from ..models.words import natural_order
from ..pipeline import measure
from .documents import load_record


def _measure(command: Command, given: Input, debug: StrPath | None, options: Mapping[str, object]) -> Record:
    settings = Settings().changed(options)
    settings.check_apply_to(command)
    return measure.measure(command, given, settings, Path(debug) if debug else None)


def _views_of(image: Picture | Sequence[Picture]) -> Input:
    is_list = isinstance(image, list | tuple) and not any(isinstance(each, list | tuple) for each in image)
    return Input.of_views(inputs_of(image)) if is_list else input_of(cast(Picture, image))


def measure_chart(image: Picture, *, debug: StrPath | None = None, **options: Unpack[ChartKeywords]) -> Record:
    """Measure every trace of a roundness chart or an instrument's plot.

    `image` is a path, a numpy array (grey or RGB; 8 bits, 16 bits or float), a Pillow image or an open file.
    `debug` is a folder that keeps each stage's picture. A picture that cannot be measured gives a record whose
    status is `failed`. A bad option raises `UsageError`.

    >>> record = roundscan.measure_chart("oval-spool.jpg", magnification=2000, reading_mm=19.9815)
    >>> record.status, round(record.results[0].diameter_mm.lsc, 3)
    ('ok', 19.978)
    """
    return _measure("chart", input_of(image), debug, options)


def measure_round(
    image: Picture | Sequence[Picture], *, debug: StrPath | None = None, **options: Unpack[RoundKeywords]
) -> Record:
    """Measure every round boundary in a picture. The arguments are those of `measure_chart`.

    A list of pictures are views of one part, whose places are `at_mm`. So it is for `measure_thread`.

    >>> from PIL import Image
    >>> with Image.open("washer.jpg") as image:
    ...     record = roundscan.measure_round(image, pixel_size_um=20)
    >>> [result.boundary for result in record.results]
    ['outer', 'bore']
    """
    return _measure("round", _views_of(image), debug, options)


def measure_thread(
    image_or_outline: Picture | Sequence[Picture], *, debug: StrPath | None = None, **options: Unpack[ThreadKeywords]
) -> Record:
    """Measure the threads in a picture or in a table of edge points. The arguments are those of `measure_chart`.

    >>> record = roundscan.measure_thread("m10-bolt.jpg", pixel_size_um=20, tone="linear", spec="M10-6g")
    >>> record.results[0].designation, record.verdict
    ('M10x1.5', 'conforming')
    """
    return _measure("thread", _views_of(image_or_outline), debug, options)


def inspect(image: Picture, *, debug: StrPath | None = None, **options: Unpack[InspectKeywords]) -> Record:
    """Find every part of a `plan` in a picture, and judge it. The arguments are those of `measure_chart`.

    >>> record = roundscan.inspect("brackets/bracket-1.jpg", plan="bracket.toml", pixel_size_um=40, tone="linear")
    >>> record.verdict, round(record.parts[0].characteristics[0].value, 2)
    ('conforming', 6.05)
    """
    return _measure("inspect", input_of(image), debug, options)


def evaluate_profile(table_or_record: Tabular | Record, **options: Unpack[AllKeywords]) -> Record:
    """Evaluate a table of points; or evaluate a record again, with `options` laid over its settings.

    A table is a path, an open file, an N × 2 array of x and y in mm, or a mapping of columns such as a DataFrame.
    A mapping's keys are headings, as in a file: `x_mm` and `y_mm`, or `angle_deg` and `radius_mm`.
    A record of `inspect` takes a `plan` with the same features and other limits.

    >>> roundscan.evaluate_profile([[5, 0], [0, 5], [-5, 0], [0, -5]]).results[0].diameter_mm.lsc
    10.0
    >>> form = roundscan.measure_chart("oval-spool.jpg", magnification=2000)
    >>> round(roundscan.evaluate_profile(form, reading_mm="19,9815").results[0].diameter_mm.lsc, 3)
    19.978
    """
    if not isinstance(table_or_record, Record):
        given = table_input(table_or_record, has_unit=bool(options.get("unit")))
        if not (given.path and measure.is_record(given.path)):
            if options.get("plan"):
                raise UsageError("--plan does not apply to a table of points; leave it out.")
            return _measure("profile", given, None, options)
        table_or_record = load_record(given.path)
    record, settings = table_or_record, table_or_record.settings.changed(options)
    if record.plan and settings.plan and options.get("plan"):
        from ..files.plans import read_plan
        from ..pipeline.plans.loading import with_characteristics

        plan = with_characteristics(record.plan, read_plan(Path(settings.plan)))
        linked = record.source.linked_sha256 | {"plan": sha256_of(Path(settings.plan)) or ""}
        record = record.model_copy(
            update={"plan": plan, "source": record.source.model_copy(update={"linked_sha256": linked})}
        )
    return measure.evaluate_again(record, settings)


def measure_folder(
    folder: StrPath,
    out: StrPath,
    *,
    kind: Kind | None = None,
    manifest: StrPath | None = None,
    encoding: str | None = None,
    sheet_name: str | None = None,
    forget: bool = False,
    workers: int = 1,
    **options: Unpack[FolderKeywords],
) -> list[Record]:
    """Do what `roundscan batch` does, and return the records, with their corrections, in the summary's order.

    A second call remembers the logbook and the options of the first, unless `forget` is set.
    With more than one of `workers`, a script must call this under `if __name__ == "__main__":`.

    >>> records = roundscan.measure_folder(".", out="results", manifest="logbook.csv")
    >>> records[0].command, records[0].status
    ('chart', 'ok')
    """
    from ..batch.running import pools
    from ..batch.running.run import open_batch, started
    from ..batch.running.starting import LogbookFile, no_pictures, setup_for
    from ..batch.running.survey import survey
    from ..batch.workspace import Workspace
    from ..report.exports.summary import write_summaries

    if kind not in (None, "chart", "round", "thread") or workers < 1:
        raise UsageError("kind must be chart, round or thread, and workers at least 1.")
    settings = Settings().changed(options)
    changes = dict(options) | {key: Path(path).absolute() for key in FILE_KEYS if (path := getattr(settings, key))}
    workspace = Workspace(Path(out))
    logbook = LogbookFile(Path(manifest) if manifest else None, encoding, sheet_name)
    setup = setup_for(Path(folder), workspace, changes, logbook, kind=kind, forget=forget)[0]
    found = survey(workspace, setup)
    if not (found.items or found.left_out):
        raise no_pictures(Path(folder))
    with started(workspace, setup), open_batch(workspace, found) as batch:
        due = batch.due(found.items)
        if min(workers, len(due)) > 1:
            with pools.local_pool(min(workers, len(due)), pools.TIMEOUT_S) as pool:
                batch.process(due, pool.run)
        else:
            batch.process(due, pools.run_here)
        write_summaries(workspace, batch.index)
    return [workspace.current_record(name) for name in sorted(found.items, key=natural_order)]


def calibrate(
    images: Picture | Iterable[Picture],
    *,
    spacing_mm: float | None = None,
    staggered: bool = False,
    diameter_mm: Sequence[float] = (),
    bore_diameter_mm: Sequence[float] = (),
    tone: str | None = None,
    pixel_aspect: float | None = None,
    stage_turn_deg: float | None = None,
    stage_error_um: float | None = None,
) -> Calibration:
    """Find a camera's pixel size, distortion and edge offset from pictures of known things.

    With `spacing_mm` the first image is a dot grid, a chessboard or a stage micrometer. Each other image holds one
    reference part, whose sizes stand at its place in `diameter_mm` and `bore_diameter_mm`. For `staggered` dots, the
    spacing is the diagonal from one to the nearest.

    >>> round(roundscan.calibrate(["washer.jpg"], diameter_mm=[12]).pixel_size_um)
    20
    """
    from ..pipeline.calibration.calibrate import calibrate as make

    inputs, options = inputs_of(images), Settings().changed({"tone": tone, "pixel_aspect": pixel_aspect})
    return make(
        inputs,
        spacing_mm=spacing_mm,
        staggered=staggered,
        diameter_mm=diameter_mm,
        bore_diameter_mm=bore_diameter_mm,
        options=options,
    )[0].on_stage(stage_turn_deg, stage_error_um)
