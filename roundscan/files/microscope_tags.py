"""The pixel size that microscope programs write into a TIFF. A plain resolution is a printer's, and is never taken."""

import math
import re
import unicodedata
from typing import Any, NamedTuple
from xml.etree import ElementTree

UM_PER_UNIT = {"pm": 1e-6, "å": 1e-4, "nm": 1e-3, "mm": 1e3, "m": 1e6}
UM_PER_UNIT |= dict.fromkeys(("μm", "um", "\\u00b5m", "micron", "microns", "micrometer"), 1.0)
PRINTERS_UM_PER_UNIT = {"cm": 1e4, "inch": 25400.0, "inches": 25400.0, "in": 25400.0}
"""ImageJ takes these over from a plain resolution."""
PRINTERS_DPI = (72, 96, 150, 200, 300, 600)
SAME_DPI = 0.0005
"""Programs turn such a resolution into micrometres, and round it to four figures."""
NO_RESOLUTION_UNIT = 1
ZEISS_COLUMNS = 1024
"""The width that Zeiss's older “Pixel Size” refers to, whatever the picture's."""


class FileScale(NamedTuple):
    format: str
    width_um: float
    height_um: float
    rows: int | None = None
    """Of the picture above its strip of text."""
    fault: str = ""
    """Why it cannot be trusted."""


def file_scale(tiff: Any, page: Any) -> FileScale | None:
    """`tiff` and `page` are tifffile's. Tags that make no sense count as none."""
    for read in (_ome, _fei, _zeiss, _imagej):
        try:
            scale = read(tiff, page)
        except (LookupError, ValueError, TypeError, AttributeError, ZeroDivisionError, ElementTree.ParseError):
            continue
        if scale and all(0 < size < math.inf for size in (scale.width_um, scale.height_um)):
            return scale._replace(fault=scale.fault or _as_resolution(scale.width_um))
    return None


def _as_resolution(size_um: float) -> str:
    as_dpi = 25400 / size_um
    dpi = next((usual for usual in PRINTERS_DPI if abs(usual / as_dpi - 1) < SAME_DPI), None)
    return f"that is a printer's {dpi} dpi" if dpi else ""


def _resized(stated_px: int | None, page: Any) -> str:
    if stated_px in (None, page.imagewidth):
        return ""
    return f"they are for a width of {stated_px} pixels, so the picture was resized or cropped since"


def _own_tags(page: Any, *names: str) -> dict[str, Any]:
    """A later page may be at another magnification."""
    return {key: value for name in names for key, value in (page.tags.valueof(name) or {}).items()}


def _um(value: float | str, unit: str) -> float:
    return float(value) * (UM_PER_UNIT | PRINTERS_UM_PER_UNIT)[unicodedata.normalize("NFKC", unit).strip().lower()]


def _ome(tiff: Any, page: Any) -> FileScale | None:
    def size_um(image: dict[str, str], axis: str) -> float:
        key = f"PhysicalSize{axis}" if f"PhysicalSize{axis}" in image else "PhysicalSizeX"
        return _um(image[key], image.get(f"{key}Unit", "um"))

    if not tiff.is_ome:
        return None
    images = [each.attrib for each in ElementTree.fromstring(tiff.ome_metadata).iterfind(".//{*}Pixels")]
    if len(images) > 1:
        owners = ([each and each.offset for each in series.pages] for series in tiff.series)
        images = [image for image, offsets in zip(images, owners, strict=True) if page.offset in offsets]
    (image,) = images
    return FileScale("OME-TIFF", size_um(image, "X"), size_um(image, "Y"), fault=_resized(int(image["SizeX"]), page))


def _fei(tiff: Any, page: Any) -> FileScale | None:
    if not (tags := _own_tags(page, "FEI_SFEG", "FEI_HELIOS") or tiff.fei_metadata):
        return None
    scan, image = tags.get("Scan") or tags["EScan"], tags.get("Image", {})
    width = scan["PixelWidth"]
    sizes = _um(width, "m"), _um(scan.get("PixelHeight", width), "m")
    return FileScale("FEI", *sizes, image.get("ResolutionY"), _resized(image.get("ResolutionX"), page))


def _zeiss(tiff: Any, page: Any) -> FileScale | None:
    if not (tags := _own_tags(page, "CZ_SEM") or tiff.sem_metadata):
        return None
    if own := tags.get("ap_image_pixel_size"):
        size_um = _um(*own[1:3])
    else:
        size_um = _um(*tags["ap_pixel_size"][1:3]) * ZEISS_COLUMNS / page.imagewidth
    stored = re.match(r"\s*(\d+)\s*\*", str(tags.get("dp_image_store", ("", ""))[1]))
    return FileScale("Zeiss", size_um, size_um, fault=_resized(int(stored[1]) if stored else None, page))


def _imagej(tiff: Any, page: Any) -> FileScale | None:
    if not (tags := tiff.imagej_metadata):
        return None
    across, down = page.get_resolution()
    fault = ""
    if tags["unit"].lower() in PRINTERS_UM_PER_UNIT:
        fault = f"ImageJ also takes a scale in {tags['unit']} from a printer's resolution"
    elif page.tags.valueof("ResolutionUnit", NO_RESOLUTION_UNIT) != NO_RESOLUTION_UNIT:
        fault = "another program has since saved it with a printer's resolution"
    sizes = _um(1 / across, tags["unit"]), _um(1 / down, tags.get("yunit", tags["unit"]))
    return FileScale("ImageJ", *sizes, fault=fault)
