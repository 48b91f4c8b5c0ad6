"""Helpers that build the ids and rows of generated networks."""

from collections.abc import Iterable, Mapping

from greenloop.network.document import Row


def numbered(prefix: str, count: int) -> list[str]:
    """The ids `prefix1` to `prefixN`."""
    return [f"{prefix}{number}" for number in range(1, count + 1)]


def members(counts: Mapping[str, int]) -> dict[str, list[str]]:
    """The numbered ids of each group, from its number of sites."""
    return {group: numbered(group, count) for group, count in counts.items()}


def suffixed(names: Iterable[str], suffix: str) -> list[str]:
    return [f"{name}_{suffix}" for name in names]


def lane(origin: str, destination: str, item: str, **fields: object) -> Row:
    """A row of lanes for one item."""
    return {"from": origin, "to": destination, "item": item, **fields}


def process(name: str, site: str, consumed: str, **fields: object) -> Row:
    """A row of processes, one run of which takes one unit of `consumed`."""
    return {"id": name, "site": site, "inputs": {consumed: 1}, **fields}


def split(share: float, first: str, rest: str) -> dict[str, float]:
    """A process's outputs, where `share` of a unit becomes the item `first` and the remainder `rest`."""
    return {first: share, rest: round(1 - share, 6)}
