"""Measures the nesting depth of JSON as a stream, so that a refused document is never held in memory."""

import codecs
import json
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

_QUOTE = 0
_STEPS = bytes.maketrans(b'"[{]}', bytes([_QUOTE, 1, 1, 255, 255]))  # 255 is −1 as a signed byte.
_OTHERS = bytes(set(range(256)) - set(b'"[{]}'))


def is_deeper(chunks: Iterable[bytes], max_depth: int) -> bool:
    """Whether the JSON in these chunks of bytes nests lists and objects more than `max_depth` deep."""
    depth, in_text = 0, False
    for chunk in _without_escapes(_as_utf8(iter(chunks))):
        steps = np.frombuffer(chunk.translate(_STEPS, _OTHERS), dtype=np.int8)
        if len(steps):
            quoted = np.logical_xor.accumulate(steps == _QUOTE) ^ in_text
            depths = np.cumsum(steps * ~quoted, dtype=np.int32)
            if depth + int(depths.max()) > max_depth:
                return True
            depth, in_text = depth + int(depths[-1]), bool(quoted[-1])
    return False


def _as_utf8(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Transcode chunks of JSON to UTF-8.

    In UTF-16 and UTF-32, a byte of any letter may look like a bracket.
    """
    first = next(chunks, b"")
    encoding, whole = json.detect_encoding(first), chain([first], chunks)
    if encoding.startswith("utf-8"):
        return whole
    return (text.encode(errors="replace") for text in codecs.iterdecode(whole, encoding, "replace"))


def _without_escapes(chunks: Iterable[bytes]) -> Iterator[bytes]:
    pending = b""
    for chunk in chunks:
        if pending or b"\\" in chunk:
            chunk = (pending + chunk).replace(b"\\\\", b"").replace(b'\\"', b"")
            pending = b"\\" if chunk.endswith(b"\\") else b""
        yield chunk
