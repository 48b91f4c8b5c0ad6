"""Forwards what a solver process prints to the log, a line at a time."""

import logging
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import copy_context
from subprocess import Popen

log = logging.getLogger("greenloop.solver")

_MAX_LINE_LENGTH = 8192


@contextmanager
def logged_output(process: Popen[bytes]) -> Iterator[None]:
    """Log the output of `process` while the block runs. The block must end the process."""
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
        while line := output.readline(_MAX_LINE_LENGTH):
            if line.strip():  # A sound search prints nothing, hence the level.
                log.warning("%s", line.rstrip())
