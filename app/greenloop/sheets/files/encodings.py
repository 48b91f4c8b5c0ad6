"""Decodes CSV files. One that is not Unicode does not name its code page, so that is guessed from its words.

A table has too few accented letters for a detector that counts their frequencies. Here a code page fits if it
turns every word into one that its languages could spell.
"""

# ruff: noqa: RUF001

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

UNDECODED = re.compile("[\udc80-\udcff]")
"""Matches the surrogates that stand in a text for bytes that could not be decoded."""

_WESTERN = "cp1252"
_SPELLINGS = {
    _WESTERN: "[a-zàáâãäåæçèéêëìíîïñòóôõöøœùúûüÿßšžªºµðþý]+",
    "cp1250": "[a-záâäăąćçčďđéëęěíîĺľłńňóôöőŕřśşšţťúüůűýźżžß]+",
    "cp1254": "[a-zâçğıîöşûü\u0307]+",
    "cp1257": "[a-zāąäčēėęģīįķļņõöšūųüž]+",
    "cp1251": "[а-яёєіїґўђјљњћџ]+",
    "cp1253": "[α-ωάέήίόύώϊϋ]+",
    "cp932": "[\u3041-\u30ff\u4e00-\u9fff々]+",
    "gb2312": "[\u4e00-\u9fff]+",
    "euc_kr": "[\uac00-\ud7a3]+",
}
_LIKELIEST_FIRST = (
    (_WESTERN, "cp1250", "cp1254"),
    ("cp1257", "cp1251", "cp1253"),
    ("cp932", "gb2312", "euc_kr"),
)
_RARELY_WESTERN = re.compile("[ðþý]", re.IGNORECASE)
_NEVER_WESTERN = re.compile(r"[ìù][a-zß-ÿ]|øí|\bÈ[a-z]|[aeo]è|è[aou]|õ[^a-z]")
"""How Czech, Croatian and Hungarian words look in the Western page."""
_WORD = re.compile(r"[^\x00-@\[-`{-\x7f\s–—’´·×、。・（）]+")
_AROUND_WORDS = "€£¥°²³®™©§«»“”„‘‚‹›…•¼½¾±÷¢‰"
_NOT_A_WORD = re.compile("[À-ž]{5}|^[À-ž]{3,}$")


@dataclass(frozen=True)
class Decoded:
    """The text of a file, and its code page if that was guessed."""

    text: str
    code_page: str | None = None
    """The guessed code page, or None for Unicode."""


def decode(files: Mapping[str, bytes]) -> dict[str, Decoded]:
    """Decode files that share one code page. Where none can be told, `UNDECODED` matches the unread bytes."""
    texts = {name: _as_unicode(data) for name, data in files.items()}
    page = _code_page(b"\n".join(files[name] for name, text in texts.items() if text is None))
    return {
        name: Decoded(files[name].decode(page or "ascii", "surrogateescape"), page)
        if text is None
        else Decoded(text)
        for name, text in texts.items()
    }


def _as_unicode(data: bytes) -> str | None:
    encoding = json.detect_encoding(data)
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError:
        return None if encoding == "utf-8" else data.decode(encoding, "replace").replace("\ufffd", "\udcff")


def _code_page(data: bytes) -> str | None:
    """Guess the code page of text, or None. Western European wins if it fits, and other ties must agree."""
    western = _fitting_text(data, _WESTERN)
    if western is not None and not _RARELY_WESTERN.search(western):
        return _WESTERN
    for pages in _LIKELIEST_FIRST:
        if fitting := {text: page for page in pages[::-1] if (text := _fitting_text(data, page))}:
            return fitting.popitem()[1] if len(fitting) == 1 else None
    return None


def _fitting_text(data: bytes, page: str) -> str | None:
    try:
        text = data.decode(page)
    except UnicodeDecodeError:
        return None
    if page == _WESTERN and _NEVER_WESTERN.search(text):
        return None
    words = {_bare(word) for word in set(_WORD.findall(text))}
    return text if all(word.isascii() or _is_spelt(word, page) for word in words) else None


def _bare(word: str) -> str:
    # A pound sign before letters is how a Polish Ł looks in the Western page.
    return word if re.match(r"£\w", word) else word.strip(_AROUND_WORDS)


def _is_spelt(word: str, page: str) -> bool:
    odd_capital = any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(word))
    return bool(re.fullmatch(_SPELLINGS[page], word.lower())) and not (
        odd_capital or _NOT_A_WORD.search(word)
    )
