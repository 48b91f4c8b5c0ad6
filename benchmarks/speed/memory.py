"""Peak resident memory."""

import re
import threading
from contextlib import suppress
from pathlib import Path

import psutil

SECONDS_BETWEEN_LOOKS = 0.25


def peak_bytes(process: psutil.Process) -> int:
    """Linux keeps the peak. Elsewhere the present size stands in.

    `getrusage` will not do: its peak is inherited from the parent process.
    """
    with suppress(OSError):
        if peak := re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{process.pid}/status").read_text()):
            return int(peak[1]) * 1024
    return process.memory_info().rss


class ChildWatch(threading.Thread):
    """While entered, keeps the peak of a process's largest child, with that child's own children."""

    def __init__(self, parent: int) -> None:
        super().__init__(daemon=True)
        self.peak_bytes: int | None = None
        self._parent, self._done = psutil.Process(parent), threading.Event()

    def __enter__(self) -> "ChildWatch":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self.join()

    def run(self) -> None:
        while not self._done.wait(SECONDS_BETWEEN_LOOKS):
            with suppress(psutil.Error):  # A process may end while it is looked at.
                for child in self._parent.children():
                    together = sum(
                        each.memory_info().rss for each in [child, *child.children(recursive=True)]
                    )
                    self.peak_bytes = max(self.peak_bytes or 0, peak_bytes(child), together)
