"""Put what a solver process prints into the log, a line at a time."""

import logging
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import copy_context
from subprocess import Popen

log = logging.getLogger("greenloop.solver")

_LONGEST_LINE = 8192


@contextmanager
def logged_output(process: Popen[bytes]) -> Iterator[None]:
    """The block must end the process. Its last words are logged before the block is left."""
    assert process.stdout
    # The thread closes a descriptor of its own, so a process that escaped the kill holds no one up.
    pipe = os.dup(process.stdout.fileno())
    reader = threading.Thread(target=copy_context().run, args=(_log_lines, pipe), name="output", daemon=True)
    reader.start()
    try:
        yield
    finally:
        reader.join(0.5)


def _log_lines(pipe: int) -> None:
    with open(pipe, encoding="utf-8", errors="backslashreplace") as output:
        while line := output.readline(_LONGEST_LINE):
            if line.strip():  # A sound search prints nothing, hence the level.
                log.warning("%s", line.rstrip())
