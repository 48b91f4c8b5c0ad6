"""Expand selectors and overrides into one dictionary for each key."""

from collections.abc import Iterable
from itertools import product
from typing import Any

Fields = dict[str, Any]
Key = tuple[Any, ...]

TABLE_OF_KEY_FIELD = {
    "site": "sites",
    "from": "sites",
    "to": "sites",
    "item": "items",
    "of": "items",
    "mode": "modes",
}


def as_list(names: str | list[str]) -> list[str]:
    return [names] if isinstance(names, str) else names


def without_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: without_nulls(entry) for name, entry in value.items() if entry is not None}
    return [without_nulls(entry) for entry in value] if isinstance(value, list) else value


class Tables:
    """The rows of a network, and the ids and groups that their selectors name."""

    def __init__(self, document: Fields) -> None:
        self.document = document | {"modes": document.get("modes") or [{"id": "default"}]}
        self.by_id = {
            table: {row["id"]: row for row in self.document[table]} for table in ("sites", "items", "modes")
        }
        self._members = {table: _members(rows.values()) for table, rows in self.by_id.items()}

    def select(self, table: str, selector: str | list[str] | None) -> list[str]:
        if selector is None:
            return list(self.by_id[table])
        members = (member for name in as_list(selector) for member in self._members[table][name])
        return list(dict.fromkeys(members))

    def expand(self, table: str, *key_fields: str) -> dict[Key, Fields]:
        """Write the rows from the broadest to the most specific, so that the last one wins."""
        merged: dict[Key, Fields] = {}
        for row in sorted(self.document.get(table, []), key=lambda row: self._specificity(row, key_fields)):
            for key in product(*(self._covered(row, field) for field in key_fields)):
                before = merged.get(key, {})
                metrics = before.get("metrics", {}) | row.get("metrics", {})
                merged[key] = before | row | {"metrics": metrics}
        return merged

    def _covered(self, row: Fields, field: str) -> list[Any]:
        if field == "id" or (field == "of" and field not in row):
            return [row.get(field)]
        return self.select(TABLE_OF_KEY_FIELD[field], row.get(field))

    def _specificity(self, row: Fields, key_fields: Iterable[str]) -> int:
        return sum(
            isinstance(row.get(field), str) and row[field] in self.by_id[TABLE_OF_KEY_FIELD[field]]
            for field in key_fields
            if field != "id"
        )


def _members(rows: Iterable[Fields]) -> dict[str, list[str]]:
    members: dict[str, list[str]] = {}
    for row in rows:
        for name in [row["id"], *as_list(row.get("group", []))]:
            members.setdefault(name, []).append(row["id"])
    return members
