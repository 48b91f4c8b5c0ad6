"""Where a command's one file goes."""

import sys
from pathlib import Path

from greenloop.cli.errors import CommandError, ExitCode


def write_out(data: bytes, out: Path | None) -> None:
    """Write to the file `out`, or to standard output for None.

    Bytes keep line endings the same everywhere.
    """
    if out is None:
        sys.stdout.buffer.write(data)
        return
    try:
        out.write_bytes(data)
    except OSError as error:
        raise CommandError(f"error: cannot write {out}: {error.strerror}.", ExitCode.BAD_INPUT) from None
