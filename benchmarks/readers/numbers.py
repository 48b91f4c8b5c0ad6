"""Read a file of whitespace-separated numbers, and say where it goes wrong."""

import codecs
import re
from pathlib import Path

NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", re.ASCII)
END_OF_FILE_MARK = "\x1a"


class MalformedFileError(ValueError):
    """A benchmark file that does not have its set's layout."""


class Numbers:
    """The words of a file, taken in order. Each `what` names the value for an error message."""

    def __init__(self, path: Path) -> None:
        self._path = path
        lines = _decode(path).rstrip().removesuffix(END_OF_FILE_MARK).splitlines()
        self._words = ((line, word) for line, text in enumerate(lines, 1) for word in text.split())
        self._line = 1

    def word(self, what: str) -> str:
        self._line, word = next(self._words, (self._line, ""))
        if not word:
            raise self.error(f"the file ends before {what}")
        return word

    def number(self, what: str) -> float:
        return self.parse(self.word(what), what)

    def parse(self, word: str, what: str) -> float:
        if not NUMBER.fullmatch(word):
            raise self.error(f"{what} is {word[:30]!r}, which is not a number such as 1234.5")
        return float(word)

    def positive(self, what: str) -> float:
        if (value := self.number(what)) <= 0:
            raise self.error(f"{what} is {value:g}, but must be above 0")
        return value

    def count(self, what: str) -> int:
        if not (value := self.positive(what)).is_integer():
            raise self.error(f"{what} is {value:g}, but must be a whole number")
        return int(value)

    def row(self, length: int, what: str) -> list[float]:
        return [self.number(what) for _ in range(length)]

    def matrix(self, rows: int, columns: int, what: str) -> list[list[float]]:
        return [self.row(columns, what) for _ in range(rows)]

    def finish(self) -> None:
        self._line, word = next(self._words, (self._line, ""))
        if word:
            raise self.error(f"{word[:30]!r} follows the last value that the first line's counts call for")

    def error(self, problem: str) -> MalformedFileError:
        return MalformedFileError(f"{self._path}, line {self._line}: {problem}.")


def _decode(path: Path) -> str:
    data = path.read_bytes()
    encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        raise MalformedFileError(
            f"{path}: byte {error.start} is not text. Save the file as UTF-8."
        ) from error
