"""Pieces of rows that the families share."""

from collections.abc import Iterable, Mapping

from greenloop.network.document import Row


def numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(1, count + 1)]


def members(counts: Mapping[str, int]) -> dict[str, list[str]]:
    """The ids in each group."""
    return {group: numbered(group, count) for group, count in counts.items()}


def suffixed(names: Iterable[str], suffix: str) -> list[str]:
    return [f"{name}_{suffix}" for name in names]


def lane(origin: str, destination: str, item: str, **fields: object) -> Row:
    return {"from": origin, "to": destination, "item": item, **fields}


def process(name: str, site: str, consumed: str, **fields: object) -> Row:
    """One run takes one unit of `consumed`."""
    return {"id": name, "site": site, "inputs": {consumed: 1}, **fields}


def split(share: float, first: str, rest: str) -> dict[str, float]:
    return {first: share, rest: round(1 - share, 6)}
