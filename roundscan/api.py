"""The functions that `roundscan` exports."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .models.camera import Calibration
from .models.results import Command, Record
from .models.settings import Settings
from .pipeline import measure
from .pipeline.files import StrPath, load_json, save_json, write_atomically


def _measure(command: Command, path: StrPath, debug: StrPath | None, options: dict[str, Any]) -> Record:
    settings = Settings().changed(options)
    settings.check_apply_to(command)
    return measure.measure(command, Path(path), settings, Path(debug) if debug else None)


def measure_chart(image: StrPath, *, debug: StrPath | None = None, **options: Any) -> Record:
    """Measures every trace of a scanned chart. `options` are fields of `Settings`.

    A file that cannot be measured gives a record whose status is `failed`. A bad option raises `UsageError`.
    """
    return _measure("chart", image, debug, options)


def measure_round(image: StrPath, *, debug: StrPath | None = None, **options: Any) -> Record:
    """Measures every whole round boundary in a picture. Otherwise as `measure_chart`."""
    return _measure("round", image, debug, options)


def measure_thread(image_or_outline: StrPath, *, debug: StrPath | None = None, **options: Any) -> Record:
    """Measures a thread in a picture or in a table of edge points. Otherwise as `measure_chart`."""
    return _measure("thread", image_or_outline, debug, options)


def evaluate_profile(table_or_record: StrPath | Record, **options: Any) -> Record:
    """Evaluates a table of points; or a record again, with `options` laid over its settings."""
    if not isinstance(table_or_record, Record):
        if not measure.is_record(Path(table_or_record)):
            return _measure("profile", table_or_record, None, options)
        table_or_record = load_record(table_or_record)
    return measure.evaluate_again(table_or_record, table_or_record.settings.changed(options))


def calibrate(
    images: Sequence[StrPath],
    *,
    spacing_mm: float | None = None,
    diameter_mm: Sequence[float] = (),
    bore_diameter_mm: Sequence[float] = (),
) -> Calibration:
    """With `spacing_mm` the first image is a dot grid or a stage micrometer. Each other holds one reference part."""
    from .pipeline.optical.calibrate import calibrate as make

    paths = [Path(image) for image in images]
    return make(paths, spacing_mm=spacing_mm, diameter_mm=diameter_mm, bore_diameter_mm=bore_diameter_mm)


def load_record(path: StrPath) -> Record:
    return load_json(Path(path), Record, "record")


def save(value: Record | Calibration, path: StrPath) -> None:
    """Writes a record or a calibration as JSON: whole, or not at all."""
    save_json(Path(path), value, 2 if isinstance(value, Calibration) else None)


def write_report(record: Record, path: StrPath) -> None:
    """The suffix picks the format: .html, .pdf, .png, .svg, .jpg, .dxf or .csv."""
    from .report.documents import DOCUMENTS, check_suffix, document_bytes

    write_atomically(Path(path), document_bytes(record, check_suffix(Path(path), DOCUMENTS)))
