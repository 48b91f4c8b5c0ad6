"""Parses JSON documents, with the garbage collector paused."""

import gc
import json
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from greenloop.network.faults import InvalidInputError, input_error, shown

Row = dict[str, Any]


@contextmanager
def collection_paused() -> Iterator[None]:
    """Pause the garbage collector, which wastes time on the million containers of a large document.

    Among threads, the one that paused it resumes it.
    """
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


@collection_paused()
def parse_json(data: bytes) -> Any:
    """Parse JSON in UTF-8, -16 or -32, or raise InvalidInputError. NaN passes, for validation to point at."""
    try:
        return json.loads(data, object_pairs_hook=_without_repeats)
    except InvalidInputError:
        raise
    except UnicodeDecodeError as error:
        raise _encoding_refusal(error) from None
    except json.JSONDecodeError as error:
        detail = f"Not JSON at line {error.lineno}, column {error.colno}: {error.msg}."
        raise input_error("invalid_json", "", detail) from None
    except RecursionError:
        raise input_error("invalid_json", "", "The JSON is nested too deeply.") from None
    except ValueError:
        raise input_error("invalid_json", "", "A number in the JSON has too many digits.") from None


def _encoding_refusal(error: UnicodeDecodeError) -> InvalidInputError:
    line = error.object.count(b"\n", 0, error.start) + 1
    detail = f"Byte 0x{error.object[error.start]:02x} on line {line} is not {error.encoding.upper()}."
    return input_error("invalid_encoding", "", f"{detail} Save the file as UTF-8.")


def _without_repeats(pairs: list[tuple[str, Any]]) -> Row:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        name = Counter(name for name, _ in pairs).most_common(1)[0][0]
        detail = f"The field {shown(name)} stands twice in the object {shown(fields)}. Keep one."
        raise input_error("repeated_field", "", detail)
    return fields
