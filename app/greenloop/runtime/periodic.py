"""Runs a periodic task in a background thread."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context

log = logging.getLogger(__name__)


@contextmanager
def every(seconds: float, action: Callable[[], None], name: str) -> Iterator[None]:
    """Call `action` every `seconds` while the block runs. A call that fails is logged and tried again."""
    done = threading.Event()

    def repeat() -> None:
        failing = False
        while not done.wait(seconds):
            try:
                action()
            except Exception:
                if not failing:
                    log.exception("The %s failed, and will be tried until it works.", name)
                failing = True
            else:
                failing = False

    thread = threading.Thread(target=copy_context().run, args=(repeat,), name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
