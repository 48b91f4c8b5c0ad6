"""JSON that is serialised where it is validated, so that the server's own process need not do it."""

import json
from dataclasses import dataclass
from typing import Any, Self


@dataclass(frozen=True)
class Encoded:
    """A JSON value that is already serialised."""

    text: str

    @classmethod
    def of(cls, value: Any) -> Self:
        return cls(json.dumps(value))


def json_text(value: Any) -> str:
    """Serialise a value for a JSON column, unless it is already serialised."""
    return value.text if isinstance(value, Encoded) else json.dumps(value)
