"""A network as dictionaries, one entry for each expanded key."""

from collections.abc import Iterator
from typing import Any

from benchmarks.baseline.links import Row, find_links
from benchmarks.baseline.tables import Fields, Key, Tables, without_nulls

BIG_M_MARGIN = 10
VOLUME_FIELDS = ("quantity", "capacity", "min_throughput", "initial", "final")


class Network:
    def __init__(self, document: Fields) -> None:
        self.tables = Tables(without_nulls(document))
        self.document = self.tables.document
        self.periods = range(self.document.get("periods", 1))
        self.size = {item["id"]: item.get("size", 1) for item in self.document["items"]}
        self.sites = {site["id"]: Row(("site", site["id"]), site) for site in self.document["sites"]}
        self.supplies = self._rows("supplies", "site", "item")
        self.demands = self._rows("demands", "site", "item")
        self.returns = self._rows("returns", "site", "item", "of")
        self.processes = self._rows("processes", "id", "site")
        self.stocks = self._rows("stocks", "site", "item")
        self.links = find_links(self.tables)
        self._customers = {key[0] for key in [*self.demands, *self.returns]}
        self._origins = {link.origin for link in self.links}

    def status(self, site: str) -> str:
        return self.sites[site].fields.get("status", "open" if site in self._customers else "candidate")

    def throughput_on(self, site: str) -> str:
        return self.sites[site].fields.get("throughput_on", "out" if site in self._origins else "in")

    def discount(self, period: int) -> float:
        return (1 + self.document.get("discount_rate", 0)) ** -period

    def generous_volume(self) -> float:
        """Far more units than one site is likely to touch in a period. A rule of thumb, not a proof."""
        tables = (self.supplies, self.demands, self.returns, self.processes, self.stocks)
        rows = [row.fields for table in tables for row in table.values()]
        volume = sum(_largest(row.get(name, 0)) for row in rows for name in VOLUME_FIELDS)
        volume += sum(_largest(level["min_quantity"]) for row in rows for level in row.get("discounts", []))
        volume += sum(_largest(site.fields.get("min_throughput", 0)) for site in self.sites.values())
        recipe = max((_largest(row.get("inputs", 0)) for row in rows), default=0)
        return BIG_M_MARGIN * len(self.periods) * max(1, volume) * max(1, recipe)

    def _rows(self, table: str, *key_fields: str) -> dict[Key, Row]:
        expanded = self.tables.expand(table, *key_fields)
        return {key: Row((table, *key), fields) for key, fields in expanded.items()}


def _largest(value: Any) -> float:
    return max(_numbers(value), default=0)


def _numbers(value: Any) -> Iterator[float]:
    if isinstance(value, dict | list):
        for entry in value.values() if isinstance(value, dict) else value:
            yield from _numbers(entry)
    else:
        yield value
