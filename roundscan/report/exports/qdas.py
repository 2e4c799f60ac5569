"""A batch in the Q-DAS ASCII transfer format, which SPC software reads."""

import unicodedata
import zlib
from collections.abc import Iterator
from datetime import datetime
from functools import cache
from itertools import count

from ...batch.running.staleness import out_of_date
from ...batch.workspace import Workspace
from ...models.dates import only_date_in
from ...models.errors import failure
from ...models.records.glance import decimals_with_guard
from ...models.words import natural_order
from ..particulars import changed_at
from ..process.like_parts import Series, like_parts

LONGEST = {"K1001": 30, "K1002": 80, "K2001": 20, "K2002": 80, "K2142": 20, "K0009": 255, "K0014": 40}
"""The format's own limits on its texts."""
LONGEST_NAME = 40
"""Fields up to this long name a part. One that had to be changed ends in a checksum of what was written."""
MARK_LETTERS = 7
_CYRILLIC = "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґў"
_LATIN = "a b v g d e yo zh z i j k l m n o p r s t u f kh ts ch sh shch ' y ' e yu ya i yi ye g w".split()  # noqa: SIM905
_IN_LATIN = str.maketrans(
    dict(zip(_CYRILLIC + _CYRILLIC.upper(), _LATIN + [each.upper() for each in _LATIN], strict=True)) | {"№": "No"}
)
NO_LIMIT = 0
LIMIT = 1
NATURAL_LIMIT = 2
VALID = 0
NO_VALUE = 255
"""The attribute of an empty field, which keeps a part's values in one row."""


def qdas_bytes(workspace: Workspace) -> tuple[bytes, int]:
    """Also counts the results that are left out: those that await review, were rejected, failed, or are stale."""
    with workspace.index() as index:
        parts, left_out = like_parts(index, out_of_date(workspace, index))
    if not parts:
        raise failure("no-result/batch")
    setup, numbers = workspace.setup(), count(1)

    @cache
    def time_of(name: str, date: str) -> str:
        time = only_date_in(date) or changed_at(workspace.source_path(setup, name))
        time = time or changed_at(workspace.record_path(name))
        return f"{time or datetime.now():%d.%m.%Y/%H:%M:%S}"

    lines = [f"K0100 {sum(len(each.series) for each in parts)}"]
    for number, each in enumerate(parts, 1):
        title = each.title.replace("⌀", "Ø")
        lines += _fields(number, K1001=each.drawing or title, K1002=title)
        numbered = [(next(numbers), series) for series in each.series]
        for own, (place, series) in enumerate(numbered, 1):
            lines += _description(place, own, series)
        for place, series in numbered:
            entries = [(part, f"{value:z.{_places(series)}f}", VALID) for part, value in series.values]
            entries += [(part, "0", NO_VALUE) for part in series.unknown]
            for part, figure, attribute in sorted(entries, key=lambda entry: natural_order(entry[0].file)):
                lines += _fields(place, K0001=figure, K0002=attribute, K0004=time_of(part.file, part.date))
                lines += _fields(place, K0009=part.file, K0014=part.serial)
    return "".join(f"{line}\r\n" for line in lines).encode("cp1252"), left_out


def _places(series: Series) -> int:
    return decimals_with_guard(series.first.uncertainty, 3)


def _description(place: int, own: int, series: Series) -> Iterator[str]:
    name, unit, lower, upper, is_form = (
        series.name,
        series.unit,
        series.first.lower,
        series.first.upper,
        series.is_bounded,
    )
    yield from _fields(place, K2001=own, K2002=name.replace("roundness", "roundness RONt (MZC)"), K2004=0)
    yield from _fields(place, K2022=_places(series), K2142=unit)
    limits = {"K2101": series.first.nominal, "K2110": 0 if is_form and upper else lower, "K2111": upper}
    yield from _fields(
        place, **{key: f"{limit:.9f}".rstrip("0").rstrip(".") for key, limit in limits.items() if limit is not None}
    )
    if lower or upper:
        yield from _fields(place, K2120=NATURAL_LIMIT if is_form else LIMIT if lower else NO_LIMIT)
        yield from _fields(place, K2121=LIMIT if upper else NO_LIMIT)


def _fields(place: int, **values: object) -> Iterator[str]:
    for key, value in values.items():
        if text := _fitted(str(value), LONGEST.get(key)):
            yield f"{key}/{place} {text}"


def _fitted(text: str, most_letters: int | None) -> str:
    """In Windows-1252 and on one line. Two texts that differ still do, so that two parts never merge."""
    plain = "".join(each if each.isprintable() else " " for each in unicodedata.normalize("NFC", text)).strip()
    latin = plain.translate(_IN_LATIN).encode("cp1252", "backslashreplace").decode("cp1252")
    if most_letters is None or (len(latin) <= most_letters and (latin == plain or most_letters > LONGEST_NAME)):
        return latin
    mark = f"~{zlib.crc32(plain.encode()):08X}"[:MARK_LETTERS]
    return latin[: most_letters - len(mark)] + mark
