"""JSON that was encoded where it was checked, so that the server stores it without walking through it."""

import json
from dataclasses import dataclass
from typing import Any, Self


@dataclass(frozen=True)
class Encoded:
    text: str

    @classmethod
    def of(cls, value: Any) -> Self:
        return cls(json.dumps(value))


def json_text(value: Any) -> str:
    return value.text if isinstance(value, Encoded) else json.dumps(value)
