"""JSON for people to read and edit."""

import json
from typing import Any


def one_row_a_line(value: Any, indent: str = "") -> str:
    """JSON in which only the tables, and the objects that hold them, are spread over lines."""
    inner = indent + "  "
    if _is_table(value):
        brackets, lines = "[]", [json.dumps(row) for row in value]
    elif _holds_table(value):
        brackets, lines = "{}", [f"{json.dumps(key)}: {one_row_a_line(v, inner)}" for key, v in value.items()]
    else:
        return json.dumps(value)
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{brackets[1]}"


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(row, dict) for row in value)


def _holds_table(value: Any) -> bool:
    return isinstance(value, dict) and any(_is_table(v) or _holds_table(v) for v in value.values())
