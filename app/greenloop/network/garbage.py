"""Reading a large network makes a million containers and no cycles, so collecting them is time lost."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collection_paused() -> Iterator[None]:
    """Pause the garbage collector, which wastes time on the million containers of a large document.

    Among threads, the one that paused it resumes it.
    """
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()
