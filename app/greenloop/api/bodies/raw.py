"""A request body that has been received but not parsed."""

import os
from collections.abc import Iterator
from functools import cached_property
from typing import IO, Any

from greenloop.admission import cpu_budget
from greenloop.network.document import parse_json

CHUNK_BYTES = 2**18


class RawBody:
    """A received body, in memory or in a temporary file.

    It pickles as its file descriptor, which a subprocess must inherit.
    """

    def __init__(self, file: IO[bytes], is_json: bool = True) -> None:
        self.file, self.is_json = file, is_json

    def __reduce__(self) -> tuple[Any, ...]:
        descriptor = self.file.fileno()
        self.file.flush()
        return _inherited, (descriptor, self.is_json)

    def chunks(self) -> Iterator[bytes]:
        """Iterate over the body in chunks, from its start."""
        self.file.seek(0)
        return iter(lambda: self.file.read(CHUNK_BYTES), b"")

    def read(self) -> bytes:
        self.file.seek(0)
        return self.file.read()

    @cached_property
    def document(self) -> Any:
        """The body parsed as JSON. The parsing counts against the request's CPU budget."""
        cpu_budget.reserve(self.file.seek(0, os.SEEK_END) * cpu_budget.BYTE_OF_JSON)
        return parse_json(self.read())


def _inherited(descriptor: int, is_json: bool) -> RawBody:
    return RawBody(os.fdopen(descriptor, "rb"), is_json)
