"""The commands' exit codes, and the error that ends a command with one."""

from enum import IntEnum


class ExitCode(IntEnum):
    """The exit codes that docs/cli.md documents."""

    OK = 0
    FAILED = 1
    BAD_INPUT = 2
    NO_PLAN = 3
    INTERRUPTED = 130


class CommandError(Exception):
    """Ends the command with a message in place of a traceback."""

    def __init__(self, message: str, exit_code: ExitCode = ExitCode.FAILED) -> None:
        super().__init__(message)
        self.exit_code = exit_code
