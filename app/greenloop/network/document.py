"""Bytes to JSON values."""

import json
from collections import Counter
from typing import Any

from greenloop.network.faults import Fault, InvalidInputError, shown
from greenloop.network.garbage import collection_paused

Row = dict[str, Any]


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
        raise _refusal("invalid_json", detail) from None
    except RecursionError:
        raise _refusal("invalid_json", "The JSON is nested too deeply.") from None
    except ValueError:
        raise _refusal("invalid_json", "A number in the JSON has too many digits.") from None


def _encoding_refusal(error: UnicodeDecodeError) -> InvalidInputError:
    line = error.object.count(b"\n", 0, error.start) + 1
    detail = f"Byte 0x{error.object[error.start]:02x} on line {line} is not {error.encoding.upper()}."
    return _refusal("invalid_encoding", f"{detail} Save the file as UTF-8.")


def _without_repeats(pairs: list[tuple[str, Any]]) -> Row:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        name = Counter(name for name, _ in pairs).most_common(1)[0][0]
        detail = f"The field {shown(name)} stands twice in the object {shown(fields)}. Keep one."
        raise _refusal("repeated_field", detail)
    return fields


def _refusal(code: str, detail: str) -> InvalidInputError:
    return InvalidInputError([Fault(code, "", detail)])
