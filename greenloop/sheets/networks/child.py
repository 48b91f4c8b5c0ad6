"""The process that reads one file: its bytes on standard input, and a pickled answer on standard output."""

import pickle
import resource
import sys
from contextlib import suppress

from greenloop.network.faults import Fault, InvalidInputError
from greenloop.sheets.files.cells import TooLargeError
from greenloop.sheets.networks.reading import Reading, read_tables

OUT_OF_MEMORY = 3

_UNPACKED_SHARE = 0.25


def main(memory: int, seconds: int) -> None:
    # The limit on processor time ends a reader whose parent has died.
    for kind, most in {
        resource.RLIMIT_AS: memory,
        resource.RLIMIT_CPU: seconds + 1,
        resource.RLIMIT_CORE: 0,
    }.items():
        with suppress(ValueError, OSError):  # macOS has no memory limit, and a lower one may hold already.
            resource.setrlimit(kind, (most, most))
    try:
        sys.stdout.buffer.write(pickle.dumps(_answer(sys.stdin.buffer.read(), memory)))
    except MemoryError:
        sys.exit(OUT_OF_MEMORY)


def _answer(data: bytes, memory: int) -> Reading | list[Fault] | TooLargeError:
    try:
        return read_tables(data, int(memory * _UNPACKED_SHARE))
    except InvalidInputError as error:
        return error.faults
    except TooLargeError as error:
        return error


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
