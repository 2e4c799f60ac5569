"""Measurements of round parts from pictures. The names in `__all__` are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .models.errors import RoundscanError, UsageError
from .version import __version__

if TYPE_CHECKING:
    from .api import (
        calibrate,
        evaluate_profile,
        load_record,
        measure_chart,
        measure_folder,
        measure_round,
        measure_thread,
        plot,
        save,
        write_report,
    )
    from .models.base import Message
    from .models.frames.camera import Calibration
    from .models.options.settings import Settings
    from .models.records.results import Cylinder, Dimension, HolePattern, Record, SectionResult, ThreadResult

__all__ = [
    "Calibration",
    "Cylinder",
    "Dimension",
    "HolePattern",
    "Message",
    "Record",
    "RoundscanError",
    "SectionResult",
    "Settings",
    "ThreadResult",
    "UsageError",
    "__version__",
    "calibrate",
    "evaluate_profile",
    "load_record",
    "measure_chart",
    "measure_folder",
    "measure_round",
    "measure_thread",
    "plot",
    "save",
    "write_report",
]


if not TYPE_CHECKING:  # a type checker would take any misspelt name for one of these

    def __getattr__(name: str) -> Any:
        """Loads numpy and the rest on first use, so that `roundscan --help` is instant."""
        if name in __all__:
            for module in (".models.records.results", ".api"):
                if hasattr(home := import_module(module, __name__), name):
                    return getattr(home, name)
        raise AttributeError(f"module 'roundscan' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
