"""Which files a result rests on."""

from pathlib import Path

from ..models.results import Source
from ..models.settings import Settings
from .files import printable, sha256_of


def linked_checksums(settings: Settings) -> dict[str, str]:
    linked = {"calibration": settings.calibration, "second_view": settings.second_view}
    return {name: sha256_of(Path(path)) or "" for name, path in linked.items() if path}


def source_of(path: Path, settings: Settings) -> Source:
    return Source(path=printable(path.absolute()), sha256=sha256_of(path), linked_sha256=linked_checksums(settings))
