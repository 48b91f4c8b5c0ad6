"""Tells which texts survive a spreadsheet's cell as they are, and quotes the others."""

import json
import re
import unicodedata
from typing import Any

_WORKBOOK_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4})")


def as_seen(text: str) -> str:
    """Normalise text so that what looks alike is equal: composed accents, plain spaces, no padding."""
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").strip()


def is_plain(text: str) -> bool:
    """Whether a text survives being written to a cell and read back, without quoting."""
    is_printable = text.replace("\n", "").isprintable()
    return bool(text) and text == as_seen(text) and is_printable and not _WORKBOOK_ESCAPE.search(text)


def quoted(value: str | list[Any]) -> str:
    """A text or list as JSON that survives a cell, in spite of a workbook's own escapes, such as _x0041_."""
    text = _WORKBOOK_ESCAPE.sub(r"\\u005f", json.dumps(value, ensure_ascii=False))
    return "".join(each if each.isprintable() else json.dumps(each)[1:-1] for each in text)
