"""Kill a solver's process group once its supervisor has died or frozen.

This is a process of its own, because a solver that holds the interpreter's lock can notice neither.
It runs as a bare script, and so starts in milliseconds.
"""

import os
import select
import signal
import sys
from contextlib import suppress

SECONDS_BETWEEN_BEATS = 0.2
GAVE_UP = 3
"""The exit code of a guard whose supervisor fell silent."""


def _wait_for_silence(patience: float) -> None:
    # Missed beats are counted, not timed, so that a pause of the whole machine is only one.
    missed = 0
    while missed * SECONDS_BETWEEN_BEATS < patience:
        if not select.select([sys.stdin], [], [], SECONDS_BETWEEN_BEATS)[0]:
            missed += 1
        elif os.read(sys.stdin.fileno(), 1024):
            missed = 0
        else:
            return


if __name__ == "__main__":
    _wait_for_silence(float(sys.argv[2]))
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(int(sys.argv[1]), signal.SIGKILL)
    sys.exit(GAVE_UP)
