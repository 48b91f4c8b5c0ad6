"""Carries a search's offers to its supervisor, and the deliveries back.

They have a socket and a thread at each end to themselves, so they hold up no update, cancel or solver.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context
from multiprocessing.connection import Connection

from greenloop.search.core.exchange import ACTIVE_SECONDS, Delivery, Exchange, Offer

log = logging.getLogger(__name__)

OnOffer = Callable[[Offer], Delivery | None]
"""Stores an offer and answers it. None says that it is not stored, and should be made again."""

_MIN_PAUSE, _MAX_PAUSE = 0.5, ACTIVE_SECONDS / 3
_MAX_SHARE_OF_TIME = 0.02
"""The share of a core for making offers. It lengthens the pause where a front has very many plans."""
_SECONDS_TO_END = 0.5


@contextmanager
def offering(exchange: Exchange, supervisor: Connection) -> Iterator[None]:
    """In a solver process: exchange findings at intervals while the block runs, and once at its end."""
    done = threading.Event()

    def repeat() -> None:
        pause, is_last = _MIN_PAUSE, False
        with suppress(EOFError, OSError):  # The search goes on alone.
            while not is_last:
                is_last, started = done.wait(pause), time.thread_time()
                if offer := exchange.offer():
                    supervisor.send(offer)
                    if delivery := supervisor.recv():
                        exchange.receive(delivery)
                pause = min(max((time.thread_time() - started) / _MAX_SHARE_OF_TIME, _MIN_PAUSE), _MAX_PAUSE)

    thread = threading.Thread(target=repeat, name="exchange", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        if not exchange.is_lead:  # No one waits for the lead's last findings.
            thread.join(ACTIVE_SECONDS)


@contextmanager
def answering(child: Connection, on_offer: OnOffer) -> Iterator[None]:
    """In a supervisor: answer a solver process's offers until it ends. The block must end the process."""

    def repeat() -> None:
        try:
            with child, suppress(EOFError, OSError):
                while True:
                    child.send(on_offer(child.recv()))
        except Exception:
            log.exception("The exchange of findings failed, so this worker searches on alone.")

    thread = threading.Thread(target=copy_context().run, args=(repeat,), name="exchange", daemon=True)
    thread.start()
    try:
        yield
    finally:
        thread.join(_SECONDS_TO_END)
