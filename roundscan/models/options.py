"""The measuring options, named once for the command line, the logbook and error messages."""

from typing import NamedTuple


class Option(NamedTuple):
    flag: str
    key: str
    """The field of `Settings`."""
    metavar: str
    """Empty for a switch."""
    commands: str
    help: str
    repeats: bool = False
    needs_pixels: bool = False
    """Whether a change means reading the image again."""


_SECTIONS = "chart profile round"
_SIZED = "chart profile"
_OPTICAL = "round thread"
_THREADS = "thread profile"
_ALL = "chart profile round thread"

# fmt: off
OPTIONS = (
    Option("magnification", "magnification", "K", _SIZED, "The chart's magnification, such as 2000."),
    Option("um-per-division", "um_per_division", "UM", _SIZED,
           "What one division stands for, in place of the magnification."),
    Option("division", "division_mm", "MM", _SIZED, "The rings' spacing on paper. [default: 2]",
           needs_pixels=True),
    Option("bore", "bore", "", _SIZED, "The section is a bore, not a shaft."),
    Option("invert", "invert", "", _SIZED, "The chart is drawn inside out."),
    Option("reading", "reading_mm", "MM", _SIZED,
           "A two-contact reading; for inches write 0.7867in. May be repeated.", repeats=True),
    Option("reading-kind", "reading_kind", "KIND", _SIZED,
           "max-width (default for a shaft), max-thickness (for a bore), width, thickness or chord. "
           "Once, or once for each reading.", repeats=True),
    Option("reading-angle", "reading_angle_deg", "DEG", _SIZED,
           "The direction of a width, thickness or chord.", repeats=True),
    Option("reading-trace", "reading_trace", "N", _SIZED,
           "The trace that a reading belongs to, where there are several.", repeats=True),
    Option("reading-error", "reading_error_um", "UM", _SIZED, "The gauge's limit of error. [assumed: 2]"),
    Option("pixel-size", "pixel_size_um", "UM", _OPTICAL, "The size of a pixel on the part.",
           needs_pixels=True),
    Option("calibration", "calibration", "FILE", _OPTICAL, "A file made by roundscan calibrate.",
           needs_pixels=True),
    Option("upr", "upr", "N", _SECTIONS,
           "Gaussian filter's cut-off in undulations per revolution; 0 for none. "
           "[default: 50 for images of round parts, else none]"),
    Option("view", "view", "shadow|section", "thread",
           "A backlit shadow, or a polished axial section. [default: shadow]", needs_pixels=True),
    Option("internal", "internal", "", "thread", "The section is of a nut.", needs_pixels=True),
    Option("starts", "starts", "N", _THREADS, "The thread's number of starts. [default: 1]"),
    Option("gauge-length", "gauge_length_mm", "MM", _THREADS,
           "Give a taper thread's diameters this far from its small end."),
    Option("engagement", "engagement_mm", "MM", _THREADS,
           "Length of engagement for the virtual pitch diameter. [default: one diameter]"),
    Option("spec", "spec", "NAME", _THREADS, 'Judge against a class: "M10x1.5-6g", "1/4-20 UNC-2A".'),
    Option("second-view", "second_view", "IMAGE", "thread", "The same thread turned by 90°, for its ovality.",
           needs_pixels=True),
    Option("roundness-tolerance", "roundness_tolerance_um", "UM", _SECTIONS,
           "Largest permitted roundness (minimum zone)."),
    Option("diameter-limits", "diameter_limits_mm", "LOW..HIGH", _SECTIONS,
           "Permitted diameter in mm, such as 19.97..19.99."),
    Option("bore-limits", "bore_limits_mm", "LOW..HIGH", _SECTIONS,
           "The same for bores. In a picture, --diameter-limits is only for outsides."),
    Option("diameter-circle", "diameter_circle", "adjacent|mean", _SECTIONS,
           "The diameter that the limits apply to. [default: adjacent]"),
    Option("simple-acceptance", "simple_acceptance", "", _ALL,
           "Judge the value alone, without ISO 14253-1's guard band."),
    Option("group-start", "group_start_mm", "MM", _SECTIONS, "Where size group 1 begins."),
    Option("group-width", "group_width_um", "UM", _SECTIONS, "The width of a size group."),
    Option("instrument-error", "instrument_error_um", "UM", _SIZED,
           "The roundness instrument's radial error. [assumed: 0.1]"),
    Option("magnification-error", "magnification_error_percent", "PERCENT", _SIZED,
           "The magnification's limit of error. [assumed: 3]"),
    Option("orientation-error", "orientation_error_deg", "DEG", _SIZED,
           "How well the reading's direction is known on the chart. [assumed: 1]"),
    Option("scale-error", "scale_error_percent", "PERCENT", _OPTICAL,
           "The scale's limit of error. [assumed: 0.1 for --pixel-size, 0.02 for a calibration's standard]"),
    Option("part-temperature", "part_temperature_c", "CELSIUS", _ALL, "Correct sizes from this to 20 °C."),
    Option("gauge-temperature", "gauge_temperature_c", "CELSIUS", _ALL,
           "The gauge's or scale's temperature. [default: 20]"),
    Option("temperature-error", "temperature_error_c", "KELVIN", _ALL,
           "Each temperature's limit of error. [assumed: 0.5]"),
    Option("part-material", "part_material", "NAME", _ALL,
           "steel, stainless, cast-iron, aluminium, brass, bronze, copper, titanium, carbide, glass, "
           "or the expansion in µm/(m·K). [default: steel]"),
    Option("gauge-material", "gauge_material", "NAME", _ALL, "The same for the gauge."),
    Option("region", "region_px", "X0,Y0,X1,Y1", "chart round thread", "Look only inside this box.",
           needs_pixels=True),
    Option("centre", "centre_px", "X,Y", "chart", "The chart's centre, in pixels.", needs_pixels=True),
    Option("ink", "ink", "COLOUR", "chart", "The trace's colour, as a name or #rrggbb.",
           needs_pixels=True),
    Option("ignore", "ignore_px", "X0,Y0,X1,Y1", "chart", "A box to ignore. May be repeated.",
           repeats=True, needs_pixels=True),
    Option("through", "through_px", "X,Y", "chart", "A point on the trace. May be repeated.",
           repeats=True, needs_pixels=True),
    Option("zero-angle", "zero_angle_deg", "DEG", _SIZED,
           "Where the part's 0° lies in the image, counter-clockwise from 3 o'clock."),
    Option("clockwise", "clockwise", "", _SIZED, "The part's angles run clockwise on the chart."),
    Option("page", "page", "N", "chart round thread", "Read only this page of the file.", needs_pixels=True),
    Option("material", "material", "dark|bright", _OPTICAL,
           "Whether the part is darker or brighter than its surroundings.", needs_pixels=True),
)
# fmt: on
FLAGS = {option.key: f"--{option.flag}" for option in OPTIONS}
PIXEL_KEYS = frozenset(option.key for option in OPTIONS if option.needs_pixels)
