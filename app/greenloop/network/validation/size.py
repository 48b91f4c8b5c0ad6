"""Counts the keys that a network would expand to, before validation, and applies the server's limit."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from greenloop.admission import cpu_budget, limits
from greenloop.network.document import Row
from greenloop.network.faults import input_error, pointer
from greenloop.network.schema.instance import KEY_FIELDS, TABLES
from greenloop.settings import MAX_PERIODS


class _Choices:
    """Counts how many ids of one table a selector picks."""

    def __init__(self, rows: list[Row]) -> None:
        self.total = max(len(rows), 1)
        self._groups = Counter(name for row in rows for name in _names(row.get("group")))

    def count(self, selector: Any) -> int:
        """An upper bound on the ids that a selector picks: an id in two of its groups counts twice."""
        if isinstance(selector, str):
            return self._groups.get(selector, 1)
        return min(sum(self._groups.get(name, 1) for name in _names(selector)) or self.total, self.total)


def check_network_size(document: Any) -> None:
    """Refuse a network with more keys than the server's limit, and reserve CPU budget for any other."""
    if not (limits.are_enforced() or cpu_budget.is_limited()) or not isinstance(document, dict):
        return
    counts = list(_counts(document))
    keys = sum(count for count, _, _ in counts)
    if most := limits.exceeded("max_keys", keys):
        count, table, index = max(counts, key=lambda each: each[0])
        detail = (
            f"The network would expand to {keys:,} keys over all periods, {count:,} of them from this row. "
            f"The most is {most}."
        )
        raise input_error("too_large", pointer(table, index), detail)
    cpu_budget.reserve(keys * cpu_budget.KEY * (1 + len(_rows(document, "metrics")) / 10))


def count_keys(document: Any) -> int:
    """An upper bound on the keys, over all periods, that an unvalidated network would expand to."""
    return sum(count for count, _, _ in _counts(document)) if isinstance(document, dict) else 0


def _counts(document: Row) -> Iterator[tuple[int, str, int]]:
    """For each row: its number of keys, its table and its index. Rows that override others count too."""
    sites, items, modes = (_Choices(_rows(document, table)) for table in ("sites", "items", "modes"))
    choices = {"site": sites, "from": sites, "to": sites, "item": items, "of": items, "mode": modes}
    periods = _periods(document)
    for table in TABLES:
        fields = [field for field in KEY_FIELDS.get(table, ()) if field in choices and table != "distances"]
        for index, row in enumerate(_rows(document, table)):
            count = items.total * periods + sites.total if table == "limits" else periods
            for field in fields:
                if field != "of" or row.get(field) is not None:
                    count *= choices[field].count(row.get(field))
            yield count, table, index
    for index, mode in enumerate(_rows(document, "modes")):
        if mode.get("tours") is not None:
            yield _toured_sites(document, mode, sites) ** 2, "modes", index


def _toured_sites(document: Row, mode: Row, sites: _Choices) -> int:
    """How many sites a mode's lanes touch. A leg of its tours may join any two of them."""
    own = {*_names(mode.get("id")), *_names(mode.get("group"))}
    lanes = (
        row for row in _rows(document, "lanes") if row.get("mode") is None or own & {*_names(row["mode"])}
    )
    return sites.count(
        list({name for row in lanes for end in ("from", "to") for name in _names(row.get(end))})
    )


def _periods(document: Row) -> int:
    """A document's number of periods, or 1 where that is invalid, since it then is never expanded."""
    periods = document.get("periods")
    if isinstance(periods, int | float) and 1 <= periods <= MAX_PERIODS:
        return 1 if limits.exceeded("max_periods", periods) else int(periods)
    return 1


def _rows(document: Row, table: str) -> list[Row]:
    rows = document.get(table)
    return [row if isinstance(row, dict) else {} for row in rows] if isinstance(rows, list) else []


def _names(selector: Any) -> list[str]:
    return [
        name for name in (selector if isinstance(selector, list) else [selector]) if isinstance(name, str)
    ]
