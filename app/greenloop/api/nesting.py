"""How deep JSON is nested, found a piece at a time, so that no memory goes to a document that is refused."""

import codecs
import json
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

_QUOTE = 0
_STEPS = bytes.maketrans(b'"[{]}', bytes([_QUOTE, 1, 1, 255, 255]))  # 255 is −1 as a signed byte.
_OTHERS = bytes(set(range(256)) - set(b'"[{]}'))


def is_deeper(pieces: Iterable[bytes], most: int) -> bool:
    depth, in_text = 0, False
    for piece in _without_escapes(_as_utf8(iter(pieces))):
        steps = np.frombuffer(piece.translate(_STEPS, _OTHERS), dtype=np.int8)
        if len(steps):
            quoted = np.logical_xor.accumulate(steps == _QUOTE) ^ in_text
            depths = np.cumsum(steps * ~quoted, dtype=np.int32)
            if depth + int(depths.max()) > most:
                return True
            depth, in_text = depth + int(depths[-1]), bool(quoted[-1])
    return False


def _as_utf8(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """In UTF-16 and UTF-32, a byte of any letter may look like a bracket."""
    first = next(pieces, b"")
    encoding, whole = json.detect_encoding(first), chain([first], pieces)
    if encoding.startswith("utf-8"):
        return whole
    return (text.encode(errors="replace") for text in codecs.iterdecode(whole, encoding, "replace"))


def _without_escapes(pieces: Iterable[bytes]) -> Iterator[bytes]:
    pending = b""
    for piece in pieces:
        if pending or b"\\" in piece:
            piece = (pending + piece).replace(b"\\\\", b"").replace(b'\\"', b"")
            pending = b"\\" if piece.endswith(b"\\") else b""
        yield piece
