"""A body that has arrived and has not been parsed. A large one waits in a temporary file."""

import os
from collections.abc import Iterator
from functools import cached_property
from typing import IO, Any

from greenloop.network import effort
from greenloop.network.document import parse_json

PIECE = 2**18


class Posted:
    """It pickles as its open file, which a process must inherit."""

    def __init__(self, file: IO[bytes], is_json: bool = True) -> None:
        self.file, self.is_json = file, is_json

    def __reduce__(self) -> tuple[Any, ...]:
        descriptor = self.file.fileno()
        self.file.flush()
        return _inherited, (descriptor, self.is_json)

    def pieces(self) -> Iterator[bytes]:
        self.file.seek(0)
        return iter(lambda: self.file.read(PIECE), b"")

    def read(self) -> bytes:
        self.file.seek(0)
        return self.file.read()

    @cached_property
    def document(self) -> Any:
        effort.expect(self.file.seek(0, os.SEEK_END) * effort.BYTE_OF_JSON)
        return parse_json(self.read())


def _inherited(descriptor: int, is_json: bool) -> Posted:
    return Posted(os.fdopen(descriptor, "rb"), is_json)
