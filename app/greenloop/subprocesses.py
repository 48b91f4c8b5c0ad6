"""Calls a function in a subprocess, with limits on its memory and its time."""

import math
import os
import pickle
import resource
import signal
import subprocess
import sys
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, TypeVar

T = TypeVar("T")

_OUT_OF_MEMORY = 3


class OutOfMemoryError(Exception):
    """The subprocess passed its memory limit, or the system killed it for its size."""


class OutOfTimeError(Exception):
    """The subprocess passed its time limit, and was killed."""


def call_in_subprocess(
    call: Callable[[], T], memory: int, seconds: float, open_files: Sequence[int] = ()
) -> T:
    """Run `call` in a subprocess, and return its result or raise its exception.

    The call, its result and its exception must pickle. `memory` is in bytes of address space, and the
    subprocess inherits the descriptors `open_files`.
    """
    caps = [int(memory), math.ceil(seconds), os.getpid()]
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__, *map(str, caps)],
            input=pickle.dumps(call),
            capture_output=True,
            timeout=seconds,
            pass_fds=open_files,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # Each thread's buffers would count as memory.
        )
    except subprocess.TimeoutExpired:
        raise OutOfTimeError from None
    if done.returncode in (_OUT_OF_MEMORY, -signal.SIGABRT, -signal.SIGKILL):
        raise OutOfMemoryError
    if done.returncode:
        raise RuntimeError(f"The process failed:\n{done.stderr.decode(errors='replace')}")
    result, error = pickle.loads(done.stdout)
    if error:
        raise _rebuild_error(*error)
    return result


def _rebuild_error(
    kind: type[Exception], arguments: tuple[Any, ...], attributes: dict[str, Any]
) -> Exception:
    """Rebuild an exception without its constructor, which pickle would call with the wrong arguments."""
    error = kind.__new__(kind)
    error.args = arguments
    vars(error).update(attributes)
    return error


def _main(memory: int, seconds: int, parent: int) -> None:
    answer = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not mix with the answer.
    call = pickle.load(sys.stdin.buffer)
    _set_resource_limits(memory, seconds)
    _exit_with_parent(parent)
    try:
        answer.write(pickle.dumps(_outcome(call)))
    except MemoryError:
        os._exit(_OUT_OF_MEMORY)
    answer.close()
    os._exit(0)  # Freeing millions of objects one by one would keep the caller waiting.


def _set_resource_limits(memory: int, seconds: int) -> None:
    caps = {resource.RLIMIT_AS: memory, resource.RLIMIT_CPU: seconds + 1, resource.RLIMIT_CORE: 0}
    for kind, most in caps.items():
        with suppress(ValueError, OSError):  # macOS has no memory limit, and a lower one may hold already.
            resource.setrlimit(kind, (most, most))


def _exit_with_parent(parent: int) -> None:
    def look(*_: object) -> None:
        if os.getppid() != parent:
            os._exit(1)

    signal.signal(signal.SIGALRM, look)
    signal.setitimer(signal.ITIMER_REAL, 0.5, 0.5)


def _outcome(call: Callable[[], Any]) -> tuple[Any, Any]:
    try:
        return call(), None
    except MemoryError:
        raise
    except Exception as error:
        error.add_note("".join(traceback.format_tb(error.__traceback__)))
        return None, (type(error), error.args, vars(error))


if __name__ == "__main__":
    _main(*map(int, sys.argv[1:]))
