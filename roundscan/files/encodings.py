"""Finds the encoding of a text file as people save it."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

from ..models.errors import RoundscanError

CODE_PAGES = (
    "cp1252",
    "cp1251",
    "gb18030",
    "cp932",
    "cp949",
    "cp950",
    "cp1250",
    "cp1253",
    "cp1254",
    "cp866",
    "mac_roman",
)
MAX_KNOWN_WORDS = 300
MIN_COMMON_HANZI = 0.8
"""The fraction of a Chinese text's characters that are in everyday use.

Cyrillic bytes, read as Chinese, give rare ones.
"""


def decode_text(
    content: bytes, name: str, encoding: str | None = None, known_words: Iterable[str] = ()
) -> tuple[str, str]:
    """The text, and its code page if that had to be guessed. The text is likely to hold some of `known_words`."""
    encoding, guess = encoding or _unicode_form(content, name), ""
    if encoding is None:
        encoding = guess = _by_words(content, known_words) or _by_looks(content)
    try:
        return content.decode(encoding).lstrip("\ufeff"), guess
    except (UnicodeDecodeError, LookupError):
        text = f"{name} is not text in {encoding}; name its encoding with --encoding, or save it in UTF-8."
        raise RoundscanError("bad-table", text) from None


def _unicode_form(content: bytes, name: str) -> str | None:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if content[:4000].count(0) > len(content[:4000]) / 8:
        return "utf-16-le" if content[1:4000:2].count(0) > content[:4000:2].count(0) else "utf-16-be"
    lines = [line for line in content.splitlines() if not line.isascii()]
    wrong = [line for line in lines if _decoded(line, "utf-8") is None]
    # A short line in a two-byte code page is valid UTF-8 now and then, so it takes most of them.
    if wrong and len(wrong) <= len(lines) / 2 and not _looks_two_byte(content):
        raise RoundscanError("bad-table", f"{name} mixes UTF-8 with another encoding; save it again.")
    return None if wrong else "utf-8"


def _decoded(content: bytes, encoding: str) -> str | None:
    with suppress(UnicodeDecodeError):
        return content.decode(encoding)
    return None


def _by_words(content: bytes, known_words: Iterable[str]) -> str | None:
    words = [unicodedata.normalize("NFC", word).casefold() for word in known_words if not word.isascii()]
    texts = {page: (_decoded(content, page) or "").casefold() for page in CODE_PAGES}
    hits = {page: sum(word in text for word in words[:MAX_KNOWN_WORDS]) for page, text in texts.items()}
    best = max(hits, key=hits.__getitem__)
    return best if hits[best] else None


def _looks_two_byte(content: bytes) -> str | None:
    if re.search("[ぁ-ヺ]{2}", _decoded(content, "cp932") or "") and re.search(rb"[\x81-\x9f]", content):
        return "cp932"
    korean = re.findall(r"[^\x00-\x7f]", _decoded(content, "euc_kr") or "")
    if len(korean) > 1 and all("가" <= letter <= "힣" or not letter.isalpha() for letter in korean):
        return "cp949"
    leads = [pair[0] for pair in re.findall(rb"[\xa1-\xfe]{2}", content)] if _decoded(content, "gb2312") else []
    if leads and sum(lead <= 0xD7 for lead in leads) >= MIN_COMMON_HANZI * len(leads):
        return "gb18030"
    return (
        "cp932"
        if _decoded(content, "cp932") and len(re.findall(rb"[\x88-\x90\x95\x98][\x40-\xfc]", content)) > 1
        else None
    )


def _by_looks(content: bytes) -> str:
    # Cyrillic words are runs of high bytes; Western accents stand alone among ASCII letters.
    in_words = sum(map(len, re.findall(rb"[\xc0-\xff]{3,}", content)))
    accents = len(re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]|\xd7 ?\d", content))
    return _looks_two_byte(content) or ("cp1251" if in_words > accents else "cp1252")
