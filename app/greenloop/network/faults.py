"""Errors and warnings about an input, and helpers for wording them."""

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any

from pydantic import Field


def _in_tables(description: str) -> Any:
    return Field(description=f"Only for a network in tables. {description}", exclude_if=lambda v: v is None)


@dataclass(frozen=True)
class Fault:
    """One error or warning: a stable code, a JSON pointer, and the value and rule in words."""

    code: str
    pointer: str
    detail: str
    sheet: Annotated[str | None, _in_tables("Its sheet, or its CSV file without the suffix.")] = None
    row: Annotated[int | None, _in_tables("Its row, numbered as a spreadsheet shows it.")] = None
    column: Annotated[str | None, _in_tables("The header of its column, or else the letter.")] = None

    @property
    def cell(self) -> str:
        """The fault's place in a spreadsheet, such as `sheet sites, row 3`. Empty for a fault of JSON."""
        parts = {"sheet": self.sheet, "row": self.row, "column": self.column}
        return ", ".join(f"{word} {value}" for word, value in parts.items() if value)

    def under(self, prefix: str) -> "Fault":
        """The same fault in a larger document, where this one's stands at the pointer `prefix`."""
        return replace(self, pointer=prefix + self.pointer)


class InvalidInputError(ValueError):
    """An input is invalid. `faults` lists every fault that was found, not only the first."""

    faults: list[Fault]

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(dict.fromkeys(faults))
        lines = (": ".join(filter(None, [each.cell or each.pointer, each.detail])) for each in self.faults)
        super().__init__("\n".join(lines))

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle by the faults, since the default would pass the constructor the message."""
        return type(self), (self.faults,)


def pointer(*path: object) -> str:
    """The RFC 6901 JSON pointer with these path segments."""
    return "".join("/" + printable(str(part)).replace("~", "~0").replace("/", "~1") for part in path)


def printable(text: str) -> str:
    """Escape NUL and lone surrogates, which neither UTF-8 nor a database can hold."""
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\x00")


def shown(value: object, width: int = 60) -> str:
    """A user's value as it is quoted in a message: its `repr`, cut to `width` characters."""
    text = printable(repr(value))
    return text if len(text) <= width else text[: width - 1] + "…"


def listed(names: Sequence[str], most: int = 5) -> str:
    """Join the first `most` names with commas, and count the rest."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def suggestion(name: str, valid: Iterable[str]) -> str:
    """A sentence that offers the nearest valid name, or nothing where none is near."""
    by_folded = {candidate.casefold(): candidate for candidate in valid}
    nearest = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.4)
    return f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""


def input_error(code: str, place: str, detail: str) -> InvalidInputError:
    """The error for an input with one fault, at the JSON pointer `place`."""
    return InvalidInputError([Fault(code, place, detail)])
