"""The commands' exit codes and error messages."""

import unicodedata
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


def escaped(text: str) -> str:
    """Escape control characters, by which a name in a file could drive the terminal."""
    return "".join(ascii(each)[1:-1] if unicodedata.category(each) in ("Cc", "Cs") else each for each in text)


def bad_input(*reasons: str) -> CommandError:
    """The error that ends a command with a line for each reason why its input is refused."""
    return CommandError("\n".join(escaped(f"error: {reason}") for reason in reasons), ExitCode.BAD_INPUT)
