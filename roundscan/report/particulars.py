"""What a document states beside its results. Nothing that was not given is made up."""

import secrets
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from .lab import EQUIPMENT, HEADINGS, NEEDED, Lab, logo_png

NOT_STATED = "not stated"
STATEMENTS = (
    "The results relate only to the items that were measured, as their pictures show them. "
    "Each uncertainty is expanded to a coverage of about 95 %, with k = 2, or is the worst-case sum where that is "
    "smaller. This report may be reproduced only in full."
)


@dataclass(frozen=True)
class Issue:
    """One issued document."""

    number: str
    date: str
    rows: list[tuple[str, str]] = field(default_factory=list)
    signatory: str = ""
    logo_png: bytes | None = None
    parties: list[tuple[str, str]] = field(default_factory=list)
    """The rows that hold for every part. A certificate gives the equipment on each part's page."""
    revision: int = 1
    replaces: str = ""
    reason: str = ""
    """Why it replaces that one."""
    is_draft: bool = False


def issue_of(lab: Lab, number: str | None = None) -> Issue:
    time, details = datetime.now(), dict(lab.details)
    prefix, signatory = details.pop("report_prefix", ""), details.pop("authorised_by", "")
    stated = dict.fromkeys(NEEDED, NOT_STATED) | details
    rows = {key: (HEADINGS.get(key, key.replace("_", " ").capitalize()), text) for key, text in stated.items()}
    return Issue(
        number=number or f"{prefix}{time:%Y%m%d-%H%M%S}-{secrets.token_hex(2).upper()}",
        date=f"{time:%Y-%m-%d}",
        rows=list(rows.values()),
        parties=[row for key, row in rows.items() if key not in EQUIPMENT],
        signatory=signatory,
        logo_png=logo_png(Path(lab.logo)) if lab.logo else None,
    )


def changed_at(path: Path | None) -> datetime | None:
    try:
        return datetime.fromtimestamp(path.stat().st_mtime) if path else None
    except (OSError, ValueError, OverflowError):
        return None
