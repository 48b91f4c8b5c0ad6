"""From a network's keys back to the user's ids, and to the rows that give their fields."""

from functools import cache
from typing import Any

from greenloop.network.arrays import Ints
from greenloop.network.expansion.expand import Expansion

_NOUN_OF_ID = {"sites": "site", "processes": "process", "modes": "mode"}


class Keys:
    def __init__(self, expansion: Expansion) -> None:
        transport = expansion.transport
        self.tables = expansion.tables | {"links": transport.link_table, "modes": transport.modes}
        self.resolved = cache(self._resolve)

    def _resolve(self, name: str, field: str) -> tuple[list[Any], Ints]:
        return self.tables[name].resolve(field)

    def ids(self, name: str, key: int) -> dict[str, str]:
        table = self.tables[name]
        return {
            _NOUN_OF_ID[table.name] if field == "id" else field: names.ids[table.keys[field][key]]
            for field, names in table.key_names.items()
            if table.keys[field][key] < len(names.ids)
        }
