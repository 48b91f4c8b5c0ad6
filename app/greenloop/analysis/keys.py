"""Maps a network's keys and limits back to the ids, rows and codes by which the user knows them."""

from functools import cache
from typing import Literal

from greenloop.model.constraints.limits import ObjectiveLimit
from greenloop.network.expansion.expand import Expansion

_NOUN_OF_ID = {"sites": "site", "processes": "process", "modes": "mode"}


class Keys:
    """The tables of an expanded network, by name. A key is a position in one, such as one site's supply."""

    def __init__(self, expansion: Expansion) -> None:
        self.network, transport = expansion.network, expansion.transport
        self.tables = expansion.tables | {"links": transport.link_table, "modes": transport.modes}
        self.resolved = cache(lambda name, field: self.tables[name].resolve(field))
        """For a table and a field: each row's value, and the row that gives each key's, or -1."""

    def ids(self, name: str, key: int) -> dict[str, str]:
        """The ids that identify a key of the named table, such as its `site` and `item`."""
        if name == "limits":
            return {"limit": self.network.limits[key].name, "measure": self.network.limits[key].measure}
        table = self.tables[name]
        return {
            _NOUN_OF_ID[table.name] if field == "id" else field: names.ids[table.keys[field][key]]
            for field, names in table.key_names.items()
            if table.keys[field][key] < len(names.ids)
        }


def code_of(limit: ObjectiveLimit) -> Literal["carbon_cap", "limit_max", "limit_min"]:
    """The name of a limit on an objective in diagnoses and shadow prices."""
    return "carbon_cap" if limit.row is None else "limit_max" if limit.side > 0 else "limit_min"
