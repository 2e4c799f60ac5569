"""Tells which field each piece of a label's text belongs to, by its caption and by its shape."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ....models.dates import dates_in
from ....models.records.label import LabelField
from ....models.units import MM_PER_INCH
from ...text.panels import Panel
from ...text.reader import Letter, Text

CAPTIONS = {
    "part": r"part|job|item|comp|work|piece|pièce|pezzo|pieza|teil|werkst|serial|s/n|dr(?:awin)?g|dwg|zeichn|零件|品名",
    "date": r"dat[aeu]|fecha|[aд]ata|日期|日付",
    "magnification": r"mag(?!gio)|vergr|gross|ampl|ingr|aument|agrand|увел|倍率",
    "reading_mm": r"dia|size|ma(?:ß|ss|b)\b|istma|durchm|reading|cote|dimens|misura|medida|pa3mep|直径",
    "upr": r"filt|upr|u\.p\.r|cpr|w/u|opr|wellen",
    "other": r"oper|insp|pr[uü]f|name|sign|temp|order|auftrag|form|ron|round|rund|result|styl|taster|speed|height|"
    r"lot|batch|charge|tol|mach|instr|chart|ref|tel|cat|printed",
}
"""The beginnings of captions. The text reader knows no Cyrillic, and gives the Latin letters that look like it."""
MIN_CELL_GAP = 1.6
"""In heights of a line. A wider gap lies between two cells of a form."""
MAX_CAPTION_DISTANCE = 1.6
"""In heights of a line, from a caption's middle to that of the entry below or above it."""
MIN_BARE_MAGNIFICATION = 1000
"""A smaller figure with no sign and no caption may be a filter's cut-off."""
MAX_UNFILTERED_UPR = 2
"""A band that begins here has only the eccentricity taken out."""

_CAPTION = re.compile(
    rf"(?<![^\W\d])(?:{'|'.join(f'(?P<{field}>{words})' for field, words in CAPTIONS.items())})[^\W\d]*"
    r"(?:[ .]*(?:n[or°º]|number|nummer)\b)?\.?[ :=#]*",
    re.I,
)
_ALONE, _END = r"(?<![\d.,/-])", r"(?![.,/-]?\d)"
_OFFERED = r"(?:25|[1245])0{0,2}[ .,]?000|(?:25|[1245])00"
"""The magnifications that instruments offer."""
_FIGURE = r"[1-9]\d?\d?[ .,]?000|[1-9]\d?[05]0|[1-9]00"
_CUT_OFF = r"1500|[1245]50|[15]00|15|45|50"
_MARKED_MAGNIFICATION = re.compile(rf"[x×х*] ?({_FIGURE}){_END}|{_ALONE}({_FIGURE}) ?(?:[x×х]\b|×|:1)", re.I)
_BAND = re.compile(rf"(?<![\w.,/-])(\d|1[56]|50) ?(?:[-~÷…]|\.\.+) ?({_CUT_OFF}){_END}")
_READING = re.compile(rf"{_ALONE}(\d{{0,4}}) ?[.,] ?(\d{{3,5}}){_END} ?(in\b|\"|”|'')?(?! ?[uµμ%])", re.I)
_LOOKALIKES = str.maketrans("OoCcQDIl|", "000000111")


class Span(NamedTuple):
    """Consecutive letters of one row."""

    letters: Sequence[Letter]
    top: int
    bottom: int

    @property
    def text(self) -> str:
        """Return the letters as they were read."""
        return "".join(each.character for each in self.letters)

    @property
    def confidence(self) -> float:
        """Return that of the least certain letter."""
        return min(each.confidence for each in self.letters if each.character != " ")

    @property
    def box(self) -> Panel:
        """Return a box that holds the letters, with a margin."""
        margin = 0.6 * (self.bottom - self.top)
        return Panel(round(self.letters[0].x - margin), self.top, round(self.letters[-1].x + margin), self.bottom)

    def cut(self, start: int, stop: int | None = None) -> "Span":
        """Return the letters between two indices, without blanks at their ends."""
        text = self.text[start:stop]
        start += len(text) - len(text.lstrip())
        return self._replace(letters=self.letters[start : start + len(text.strip())])


class Candidate(NamedTuple):
    """A piece of text that may be a field's entry."""

    field: LabelField
    value: str | float | tuple[float | None, float] | None
    """None if the text cannot be read as that field. A filter has its lower and its upper cut-off."""
    span: Span
    has_caption: bool


def candidates_in(texts: Sequence[Text], caption: LabelField | None = None) -> list[Candidate]:
    """Sort a label's lines, which come from top to bottom, into its fields. `caption` is for entries that have none."""
    return [each for own, cell in _captioned_cells(texts) for each in _candidates(cell, own or caption)]


def _captioned_cells(texts: Sequence[Text]) -> list[tuple[str | None, Span]]:
    """Pair each entry with the caption before it, or else with an unused caption just above or below it."""
    cells: list[tuple[str | None, Span]] = []
    unused: list[tuple[str | None, Span]] = []
    for row in _rows(texts):
        waiting = None
        for cell in _cells(row):
            start = 0
            for caption in (*_CAPTION.finditer(cell.text), None):
                entry = cell.cut(start, caption and caption.start())
                if re.search(r"\d", entry.text):
                    is_unit = caption and caption.lastgroup == "upr" and not (waiting or cell.text[caption.end() :])
                    cells.append(("upr" if is_unit else waiting and waiting[0], entry))
                    waiting, caption = None, None if is_unit else caption
                if caption:
                    unused += [waiting] if waiting and waiting[0] != caption.lastgroup else []
                    waiting, start = (caption.lastgroup, cell.cut(*caption.span())), caption.end()
        unused += [waiting] if waiting else []
    for field, caption_span in (each for each in unused if each[0] != "other"):
        distances = {index: _distance(caption_span, entry) for index, (own, entry) in enumerate(cells) if not own}
        if distances and distances[nearest := min(distances, key=distances.__getitem__)] < MAX_CAPTION_DISTANCE:
            cells[nearest] = field, cells[nearest][1]
    return cells


def _distance(caption: Span, entry: Span) -> float:
    one, other = caption.box, entry.box
    beside = max(one.left - other.right, other.left - one.right, 0)
    return abs(complex(beside, (one.top + one.bottom - other.top - other.bottom) / 2)) / (other.bottom - other.top)


def _rows(texts: Sequence[Text]) -> list[list[Text]]:
    rows: list[list[Text]] = []
    for text in texts:
        if (
            rows
            and text.box.middle.imag - rows[-1][-1].box.middle.imag < max(text.box.height, rows[-1][-1].box.height) / 2
        ):
            rows[-1].append(text)
        else:
            rows.append([text])
    return [sorted(row, key=lambda each: each.box.left) for row in rows]


def _cells(row: Sequence[Text]) -> list[Span]:
    """Join a row's lines, and split them again at wide gaps."""
    cells: list[Span] = []
    for text in row:
        for index, letter in enumerate(text.letters):
            last = cells[-1].letters[-1] if cells else None
            if last is None or letter.x - last.x > MIN_CELL_GAP * text.box.height:
                cells.append(Span([letter], text.box.top, text.box.bottom))
            else:
                blank = [] if index else [last._replace(character=" ")]
                top, bottom = min(cells[-1].top, text.box.top), max(cells[-1].bottom, text.box.bottom)
                cells[-1] = Span([*cells[-1].letters, *blank, letter], top, bottom)
    return cells


def _candidates(cell: Span, caption: str | None) -> list[Candidate]:
    if caption == "other":
        return []
    if caption == "part":
        return [Candidate("part", _part_name(cell.text), cell, has_caption=True)]
    # A word of figures has no letters, but for a magnification's sign.
    text = re.sub(r"(?<![^\W\dx])[\dOoCcQDIl|.,/-]{3,}(?![^\W\dx])", _as_figures, cell.text)
    found = []
    for field, shapes in (
        ("date", _dates),
        ("upr", _filters),
        ("magnification", _magnifications),
        ("reading_mm", _readings),
    ):
        for value, (start, stop) in list(shapes(text, has_caption=caption == field)):
            found.append(Candidate(field, value, cell.cut(start, stop), caption == field))  # type: ignore[arg-type]
            text = text[:start] + " " * (stop - start) + text[stop:]
    if caption and all(each.field != caption for each in found):
        # A caption above or below may be its neighbour's, but an entry with no shape is this field's, unread.
        return found or [Candidate(caption, None, cell, has_caption=True)]  # type: ignore[arg-type]
    # Before an entry may stand a caption that is not known. A prefix of the part's number is short and in capitals.
    if not found and (number := re.search(r"(?:\b[A-Z]{1,3}[ -]*)?(?=\S{3})\S*\d.*", text)):
        entry = cell.cut(number.start())
        return [Candidate("part", _part_name(entry.text), entry, has_caption=False)]
    return found


def _as_figures(word: re.Match[str]) -> str:
    return word[0].translate(_LOOKALIKES) if re.search(r"\d", word[0]) else word[0]


def _part_name(text: str) -> str:
    return re.sub(r" ?([/-]) ?", r"\1", text).strip(" _.,:;'")


Shapes = Iterator[tuple[str | float | tuple[float | None, float], tuple[int, int]]]


def _dates(text: str, *, has_caption: bool) -> Shapes:
    return ((day.isoformat(), span) for day, span in dates_in(text).items())


def _filters(text: str, *, has_caption: bool) -> Shapes:
    bands = list(_BAND.finditer(text))
    for band in bands:
        yield (float(band[1]) if int(band[1]) > MAX_UNFILTERED_UPR else None, float(band[2])), band.span()
    # With no caption, 100 and 500 may as well be magnifications.
    bare = rf"{_ALONE}({_CUT_OFF}){_END}" if has_caption else r"(?:^| )([14]50)$"
    for cut_off in () if bands else re.finditer(bare, text):
        yield (None, float(cut_off[1])), cut_off.span(1)


def _magnifications(text: str, *, has_caption: bool) -> Shapes:
    # The figures of a row of boxes are read with no blanks between them.
    offered = list(re.finditer(_OFFERED, text))
    if len(offered) > 2 or (has_caption and len(offered) > 1):
        figures = [(each[0], each.span()) for each in offered]
    elif marked := list(_MARKED_MAGNIFICATION.finditer(text)):
        figures = [(each[each.lastindex or 0], each.span(each.lastindex or 0)) for each in marked]
    else:
        bare = re.finditer(rf"{_ALONE}({_FIGURE if has_caption else _OFFERED}){_END}", text)
        least = 0 if has_caption else MIN_BARE_MAGNIFICATION
        figures = [(each[1], each.span(1)) for each in bare if _whole_number(each[1]) >= least]
    return ((_whole_number(figure), span) for figure, span in figures)


def _whole_number(figure: str) -> float:
    return float(re.sub(r"\D", "", figure))


def _readings(text: str, *, has_caption: bool) -> Shapes:
    """Yield the figures with three decimals or more. A nominal size has fewer, and only inches lack a leading 0."""
    for found in _READING.finditer(text):
        is_inch = found[3] or not found[1]
        if (found[1] or has_caption) and (value := float(f"0{found[1]}.{found[2]}")):
            yield round(value * MM_PER_INCH, 7) if is_inch else value, found.span()
