"""Writes a command's output: bytes, documents as JSON, and networks as JSON for people to edit."""

import json
import sys
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from greenloop.cli.errors import bad_input


def write_out(data: bytes, out: Path | None) -> None:
    """Write to the file `out`, or to standard output for None.

    Bytes keep line endings the same everywhere.
    """
    if out is None:
        sys.stdout.buffer.write(data)
        return
    try:
        out.write_bytes(data)
    except OSError as error:
        raise bad_input(f"cannot write {out}: {error.strerror}.") from None


def json_bytes(document: BaseModel) -> bytes:
    """A document as the commands print and save it: indented JSON with the API's field names."""
    return document.model_dump_json(indent=2, by_alias=True).encode() + b"\n"


def print_json(document: BaseModel) -> None:
    write_out(json_bytes(document), None)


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
