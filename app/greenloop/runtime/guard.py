"""Kill a solver's process group once its supervisor has died or frozen.

This is a process of its own, because a solver that holds the interpreter's lock can notice neither.
It runs as a bare script, and so starts in milliseconds.
"""

import os
import select
import signal
import sys
from contextlib import suppress

HEARTBEAT_SECONDS = 0.2
HEARTBEAT_LOST = 3
"""The guard's exit code once its supervisor has stopped sending heartbeats."""


def _wait_while_heartbeats_come(max_silence: float) -> None:
    # Missed beats are counted, not timed, so that a pause of the whole machine is only one.
    missed = 0
    while missed * HEARTBEAT_SECONDS < max_silence:
        if not select.select([sys.stdin], [], [], HEARTBEAT_SECONDS)[0]:
            missed += 1
        elif os.read(sys.stdin.fileno(), 1024):
            missed = 0
        else:
            return


if __name__ == "__main__":
    _wait_while_heartbeats_come(float(sys.argv[2]))
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(int(sys.argv[1]), signal.SIGKILL)
    sys.exit(HEARTBEAT_LOST)
