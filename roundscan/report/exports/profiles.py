"""Profiles as CSV and DXF."""

import io

import numpy as np

from ...files.points.reading import EXPORTED_HEADINGS
from ...models.arrays import Reals
from ...models.base import Floats
from ...models.errors import failure
from ...models.numeric import within_any
from ...models.records.results import Record, SectionResult, ThreadResult
from ...models.section.proposals import completed
from ...models.section.samples import part_origin_mm
from ..figures.overlay import thread_points
from .spreadsheets import csv_bytes

NOT_EXPORTED = {"bridged_deg", "excluded_deg", "unfiltered_radius_mm"}
LIMITING_NOTES = ("never-seen", "recorded-filtered")
"""The notes that keep a part from conforming."""
LONG_WAVES_LOST = "band-filtered"
"""The points of a band lack the long waves, which decide the sizes."""
DXF_RADIUS_MM = 50
"""Of a section whose size is not known."""
DXF_GAP = 1.2
"""Sections that have no place of their own are set this many diameters apart."""


def profile_csv(record: Record) -> bytes:
    """Write radius vectors or edge points. `profile` reads a section's back, and `thread` a thread's."""
    tables = []
    for result in record.results:
        if isinstance(result, SectionResult):
            columns = result.profile.model_dump(exclude_none=True, exclude=NOT_EXPORTED)
            bridged = within_any(np.array(result.profile.angle_deg), result.profile.bridged_deg)
            columns |= {"bridged": bridged.astype(int).tolist()}
        else:
            points = np.concatenate(thread_points(result)).round(6)
            columns = {"x_mm": points.real.tolist(), "y_mm": points.imag.tolist()}
        count = len(next(iter(columns.values())))
        tables.append(columns | {key: [value] * count for key, value in _beside_points(result, record).items()})
    for part in record.planned_parts:
        points = part.pose.to_plan(np.concatenate([each.points for each in part.observed.edges])).round(5)
        edges = [number for number, each in enumerate(part.observed.edges, 1) for _ in each.x_mm]
        tables.append({"edge": edges, "x_mm": points.real.tolist(), "y_mm": points.imag.tolist()})
    if len(tables) > 1:
        lengths = [len(next(iter(table.values()))) for table in tables]
        tables = [{"result": [index + 1] * lengths[index]} | table for index, table in enumerate(tables)]
    header = list(dict.fromkeys(key for table in tables for key in table))
    rows = (
        [table[key][row] if key in table else None for key in header]
        for table in tables
        for row in range(len(table[header[0]]))
    )
    return csv_bytes(header, rows, mark=False)


def _beside_points(result: SectionResult | ThreadResult, record: Record) -> dict[str, object]:
    """Return the greatest uncertainties of the result, and its open doubts, which its points must not lose."""
    if isinstance(result, ThreadResult):
        sizes_mm, forms_um = [error for key, error in result.uncertainty if key.endswith("diameter_mm")], []
    else:
        sizes_mm = [error for _, error in getattr(result.uncertainty, "diameter_mm", None) or ()]
        # The circles that can slide are less certain, but no verdict rests on their roundness.
        forms_um = [
            getattr(result.uncertainty and result.uncertainty.roundness_um, each, None) for each in ("lsc", "mzc")
        ]
    size_um, form_um = 1000 * max(filter(None, sizes_mm), default=0), max(filter(None, forms_um), default=0)
    codes = (
        each.code for each in (*record.messages, *result.messages) if each.status != "ok" or each.code in LIMITING_NOTES
    )
    lost = [LONG_WAVES_LOST] if getattr(result, "lower_upr", None) else []
    values = round(size_um, 4), round(form_um, 4), " ".join(dict.fromkeys([*codes, *lost]))
    return {key: value for key, value in zip(EXPORTED_HEADINGS, values, strict=True) if value}


def _magnified_mm(deviations_um: Floats) -> Reals:
    """Magnify deviations a thousand times, unless the form would then come near the centre."""
    deviations = np.array(deviations_um)
    reduction = max(2 * np.abs(deviations).max() / DXF_RADIUS_MM, 1)
    return np.asarray(DXF_RADIUS_MM + deviations / reduction)


def profile_dxf(record: Record) -> bytes:
    """Draw the profiles in millimetres. One of unknown size is drawn as on its chart, on a layer that says so."""
    import ezdxf

    drawing = ezdxf.new("R2010", units=4)
    space = drawing.modelspace()

    def on(layer: str) -> dict[str, str]:
        if layer not in drawing.layers:
            drawing.layers.add(layer, color=1 + len(drawing.layers) % 6)
        return {"layer": layer}

    left = 0.0
    for number, result in enumerate(record.results, 1):
        if not isinstance(result, SectionResult):
            for side in thread_points(result):
                space.add_lwpolyline(np.c_[side.real, side.imag].tolist(), dxfattribs=on(f"OUTLINE_{number}"))
            space.add_line((result.span_mm[0], 0), (result.span_mm[1], 0), dxfattribs=on(f"AXIS_{number}"))
            continue
        profile = result.profile
        if not (profile.chart_radius_mm or profile.deviation_um):
            raise failure("no-result/profile")
        radii = np.array(profile.radius_mm or profile.chart_radius_mm or _magnified_mm(profile.deviation_um or ()))
        origin_mm = part_origin_mm(result.observed, completed(record.settings, result.observed, is_only_trace=False)[0])
        points = origin_mm + left + radii * np.exp(1j * np.radians(profile.angle_deg))
        layer = on(f"PROFILE_{number}" if profile.radius_mm else f"MAGNIFIED_NOT_TO_SIZE_{number}")
        space.add_lwpolyline(
            np.c_[points.real, points.imag].tolist(), close=len(result.centre_mm) != 1, dxfattribs=layer
        )
        for name, diameter in result.diameter_mm or ():
            if diameter:
                x, y = result.centre_mm[name]
                space.add_circle((x + left, y), diameter / 2, dxfattribs=on(f"{name.upper()}_{number}"))
        left += 0 if result.observed.camera else 2 * DXF_GAP * float(radii.max())
    for number, part in enumerate(record.planned_parts, 1):
        for edge in part.observed.edges:
            points = part.pose.to_plan(edge.points)
            space.add_lwpolyline(
                np.c_[points.real, points.imag].tolist(), close=edge.closed, dxfattribs=on(f"PART_{number}")
            )
    text = io.StringIO()
    drawing.write(text)
    return text.getvalue().encode()
