"""Measurements of round parts from pictures. The names in `__all__` are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .models.errors import RoundscanError, UsageError
from .version import __version__

if TYPE_CHECKING:
    from .api.documents import compare, load_record, plot, save, to_rows, write_report
    from .api.measurements import (
        calibrate,
        evaluate_profile,
        inspect,
        measure_chart,
        measure_folder,
        measure_round,
        measure_thread,
    )
    from .api.stages import Chart, CircleFit, Trace, combine, detect_charts, extract_traces, fit_circle
    from .models.base import Message
    from .models.frames.camera import Calibration
    from .models.options.settings import Settings
    from .models.records.comparison import Comparison
    from .models.records.results import (
        Cylinder,
        Dimension,
        HolePattern,
        PlannedPart,
        Record,
        SectionResult,
        ThreadResult,
    )

__all__ = [
    "Calibration",
    "Chart",
    "CircleFit",
    "Comparison",
    "Cylinder",
    "Dimension",
    "HolePattern",
    "Message",
    "PlannedPart",
    "Record",
    "RoundscanError",
    "SectionResult",
    "Settings",
    "ThreadResult",
    "Trace",
    "UsageError",
    "__version__",
    "calibrate",
    "combine",
    "compare",
    "detect_charts",
    "evaluate_profile",
    "extract_traces",
    "fit_circle",
    "inspect",
    "load_record",
    "measure_chart",
    "measure_folder",
    "measure_round",
    "measure_thread",
    "plot",
    "save",
    "to_rows",
    "write_report",
]


if not TYPE_CHECKING:  # a type checker would take any misspelt name for one of these

    def __getattr__(name: str) -> Any:
        """Loads numpy and the rest on first use, so that `roundscan --help` is instant."""
        if name in __all__:
            for module in (".models.records.results", ".api.documents", ".api.measurements", ".api.stages"):
                if hasattr(home := import_module(module, __name__), name):
                    return getattr(home, name)
        raise AttributeError(f"module 'roundscan' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
