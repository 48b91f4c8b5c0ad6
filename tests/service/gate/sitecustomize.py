"""Loaded by the processes of a `Gated` service. Files in the folder GATE steer its solver processes."""

import mmap
import os
import sys
import threading
import time
from pathlib import Path

GATE = Path(os.environ["GATE"])


def wait_while_shut(name):
    while (GATE / name).exists():
        time.sleep(0.02)


def swell():
    while not (GATE / "swell").exists():
        time.sleep(0.02)
    ballast.append(b"x" * 250_000_000)


def pausing(updates):
    def paused(feed, front):
        for update in updates(feed, front):
            yield update
            if update.added:
                wait_while_shut("plans")

    return paused


if "greenloop.runtime.child" in sys.orig_argv:
    wait_while_shut("start")
    from greenloop.runtime import feed

    ballast = [mmap.mmap(-1, 2**30)]  # Reserved and never used, so no cap may count it.
    threading.Thread(target=swell, daemon=True).start()
    feed._PLANS_PER_UPDATE = 1
    feed.ChangeFeed.updates = pausing(feed.ChangeFeed.updates)
