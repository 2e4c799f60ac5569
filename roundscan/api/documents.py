"""Stores records, and turns them into figures, reports and tables."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ..files.disk import StrPath, load_json, save_json, write_atomically
from ..files.inputs import Input, Picture, inputs_of
from ..models.errors import UsageError
from ..models.frames.camera import Calibration
from ..models.records.comparison import Comparison
from ..models.records.results import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def load_record(path: StrPath) -> Record:
    """Open a record that `save` or the command line wrote.

    >>> roundscan.save(roundscan.measure_round("washer.jpg", pixel_size_um=20), "washer.json")
    >>> roundscan.load_record("washer.json").command
    'round'
    """
    return load_json(Path(path), Record, "record")


def compare(
    first: Record | StrPath,
    second: Record | StrPath,
    *,
    first_result: int | None = None,
    second_result: int | None = None,
) -> Comparison:
    """Lay two records of one part on each other, and return the turn between them and their difference.

    Where a record has several results, choose one by its number, from 1. A record with no whole section raises
    `RoundscanError`. Check the comparison's `status`, since the turn may be ambiguous, or the parts unlike.

    >>> pin = roundscan.measure_chart("five-lobed-pin.jpg", magnification=4000)
    >>> round(roundscan.compare(roundscan.evaluate_profile(pin, zero_angle_deg=30), pin).turn_deg)
    30
    """
    from ..models.section import comparison

    one, other = (each if isinstance(each, Record) else load_record(each) for each in (first, second))
    return comparison.compare(one, other, (first_result, second_result))


def save(value: Record | Calibration | Comparison, path: StrPath) -> None:
    """Write a record, a calibration or a comparison as JSON, atomically.

    >>> roundscan.save(roundscan.calibrate(["washer.jpg"], diameter_mm=[12]), "lens.json")
    >>> roundscan.measure_round("washer.jpg", calibration="lens.json").status
    'ok'
    """
    save_json(Path(path), value, 2 if isinstance(value, Calibration) else None)


def plot(record: Record | Comparison, *, image: Picture | None = None) -> "Figure":
    """Return a matplotlib figure of what was found, drawn over the picture, beside the result's own diagrams.

    Give `image` again where the record was not made from a path, or where the file has moved. A comparison gives
    both sections and their difference.

    >>> roundscan.plot(roundscan.measure_chart("oval-spool.jpg", magnification=2000)).savefig("spool.png")
    """
    from ..report.documents import check_drawable
    from ..report.figures.comparison import comparison_figure
    from ..report.figures.record import figure_of

    if isinstance(record, Comparison):
        return comparison_figure(record)
    check_drawable(record)
    return figure_of(record, image=_picture_of(record, image))


def write_report(record: Record, path: StrPath, *, image: Picture | None = None, lab: StrPath | None = None) -> None:
    """Write a record's report or figure. The suffix picks the format: .html, .pdf, .png, .svg, .jpg, .dxf or .csv.

    `image` is as for `plot`. `lab` is a TOML file with the laboratory's details.

    >>> roundscan.write_report(roundscan.measure_round("washer.jpg", pixel_size_um=20), "washer.pdf")
    """
    from ..report.documents import DOCUMENTS, check_suffix, document_bytes
    from ..report.lab import Lab, read_lab
    from ..report.particulars import issue_of

    suffix, issue = check_suffix(Path(path), DOCUMENTS), issue_of(read_lab(Path(lab)) if lab else Lab())
    write_atomically(Path(path), document_bytes(record, suffix, _picture_of(record, image), issue=issue))


def _picture_of(record: Record, image: Picture | None) -> Input | None:
    given = None if image is None else Input.of_views(inputs_of(image))
    if given and given.sha256 != record.source.sha256:
        raise UsageError("This is not the picture that the record was made from; give it in the same form.")
    return given


def to_rows(records: Iterable[Record]) -> list[dict[str, object]]:
    """Return the rows of a batch's summary as dicts, for `pandas.DataFrame`: one for each result or failed file.

    The keys are the summary's headings, and the figures are not rounded. An empty cell is None.

    >>> rows = roundscan.to_rows([roundscan.measure_round("washer.jpg", pixel_size_um=20)])
    >>> [(row["boundary"], round(row["diameter LSC (mm)"])) for row in rows]
    [('outer', 12), ('bore', 6)]
    """
    from ..report.exports.summary import rows_by_heading

    return rows_by_heading(records)
