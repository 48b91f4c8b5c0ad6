"""Helpers that turn a mask of keys into warnings about the rows that a user wrote."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from greenloop.network.arrays import Bools, Ints
from greenloop.network.expansion.table import Table
from greenloop.network.faults import Fault

MAX_WARNINGS_PER_KIND = 20
NO_EFFECT, NEVER_USED = "no_effect", "never_used"


def capped(faults: Iterable[Fault], count: int) -> Iterator[Fault]:
    """The first few of `count` warnings of one kind, and then one that counts the rest."""
    first = list(islice(faults, MAX_WARNINGS_PER_KIND))
    yield from first
    if count > len(first):
        yield Fault(first[-1].code, "", f"{count - len(first)} more rows get this warning.")


def at_rows(code: str, rows: Ints, words: Callable[[int], tuple[str, str]]) -> Iterator[Fault]:
    """A warning for each of the first few rows. `words` gives a row's pointer and detail."""
    return capped((Fault(code, *words(int(row))) for row in rows), len(rows))


def for_any_key(code: str, table: Table, keys: Bools, detail: str, field: str = "") -> Iterator[Fault]:
    """Warn of the broadest row of each key in a mask. The keys take the place of `{}` in `detail`."""
    return _naming_keys(code, table, table.first_row[keys], np.flatnonzero(keys), detail, field)


def for_whole_rows(code: str, table: Table, keys: Bools, detail: str) -> Iterator[Fault]:
    """Warn of the rows all of whose keys are in a mask. The keys take the place of `{}` in `detail`."""
    if keys.any():
        yield from _where_all(code, table, table.cover.row, table.cover.key, keys, detail, "")


def for_field(code: str, table: Table, field: str, keys: Bools, detail: str) -> Iterator[Fault]:
    """Warn of the rows that give `field` only to keys in a mask, unless they give its default."""
    if not keys.any() or not (resolved := table.resolve(field))[0]:
        return
    values, winner = resolved
    wins = table.cover.winning(values, winner)
    wins &= np.array([is_non_default(field, value) for value in values])[table.cover.row]
    yield from _where_all(code, table, table.cover.row[wins], table.cover.key[wins], keys, detail, field)


def without_effect(table: Table, field: str, keys: Bools, reason: str) -> Iterator[Fault]:
    """Warn that `field` has no effect, on rows that give it only to masked keys.

    `reason` ends in a remedy.
    """
    return for_field(NO_EFFECT, table, field, keys, f"`{field}` has no effect for {{}}: {reason}")


def is_non_default(field: str, value: Any) -> bool:
    """Whether a written value differs from leaving the field out. Spreadsheets fill columns with defaults."""
    if isinstance(value, list):
        return any(is_non_default(field, entry) for entry in value)
    return value is not None and value != _DEFAULTS.get(field, 0)


_DEFAULTS = {"capacity": None, "circuity": 1, "load_factor": 1, "size": 1, "timing": "once"}


def among(positions: Ints, count: int) -> Bools:
    """A mask of length `count` that is true at these positions."""
    return np.bincount(positions, minlength=count) > 0


def _where_all(
    code: str, table: Table, row: Ints, key: Ints, flagged: Bools, detail: str, field: str
) -> Iterator[Fault]:
    chosen = ~among(row[~flagged[key]], len(table.rows))[row]
    return _naming_keys(code, table, row[chosen], key[chosen], detail, field)


def _naming_keys(code: str, table: Table, row: Ints, key: Ints, detail: str, field: str) -> Iterator[Fault]:
    def words(number: int) -> tuple[str, str]:
        own = key[row == number]
        keys = table.describe(own[0]) + (f" (and {len(own) - 1} more)" if len(own) > 1 else "")
        return table.places[number] + (f"/{field}" if field else ""), detail.format(keys)

    return at_rows(code, np.flatnonzero(np.bincount(row)), words)
