"""Accounts for the pictures that a batch lacks: gone, removed, or only named in the logbook."""

from collections.abc import Collection, Iterable

from ..index import Absent
from ..logbook.file_names import lookup_of, matches_of

GONE = "Its picture was measured, but is no longer in the folder."
NOT_SCANNED = "The logbook has a row for it, but no picture has that name."
TWIN = "It was not measured, since its name differs from another's only in capitals; rename it."
REMOVED = "It was removed from the results in review, and is still on the disk."
VIEW = "It is a view of the part whose result stands under “{}”."
BETTER_SCAN = "It is the better scan of “{}”, and is measured under that name."


def is_view(absent: Absent) -> bool:
    """Tell whether a picture is absent only because it is a further view of a part."""
    return absent.reason.startswith(VIEW.partition("{")[0])


def list_absent(gone: Collection[str], unknown_rows: Collection[str], left_out: Iterable[Absent]) -> list[Absent]:
    """List each absent picture once. A logbook's row for a picture that has gone is that picture."""
    absent = {name: Absent(name, "missing", GONE) for name in gone}
    lookup = lookup_of(gone)
    absent |= {row: Absent(row, "missing", NOT_SCANNED) for row in unknown_rows if not matches_of(row, lookup, "")}
    return list((absent | {each.name: each for each in left_out}).values())
