"""Warnings about values that more specific rows override for every key."""

from collections.abc import Collection, Iterator

import numpy as np

from greenloop.network.expansion.expand import Expansion
from greenloop.network.expansion.table import Table
from greenloop.network.faults import Fault, pointer
from greenloop.network.schema.instance import KEY_FIELDS, Carriage
from greenloop.network.warnings.rows import among, at_rows, is_non_default


def warnings(expansion: Expansion) -> Iterator[Fault]:
    """Warn of each written value that no key takes, since more specific rows override it everywhere."""
    transport, of_links = expansion.transport, Carriage.model_fields.keys()
    for name in ("supplies", "demands", "returns", "processes", "stocks"):
        yield from _overridden(expansion.tables[name], KEY_FIELDS[name])
    # `allowed` and `max_distance` work on lanes that these tables no longer have.
    yield from _overridden(transport.lane_table, {*KEY_FIELDS["lanes"], *of_links, "allowed"})
    of_lanes = {"unit_cost", "unit_emissions", "metrics", "price", "allowed"}
    yield from _overridden(transport.link_table, {*KEY_FIELDS["lanes"], *of_lanes, "max_distance"})


def _overridden(table: Table, skipped: Collection[str]) -> Iterator[Fault]:
    cover, count = table.cover, len(table.rows)
    if len(cover.row) == len(table):
        return
    # Only a row that is nowhere the most specific can lose a field everywhere.
    rank = cover.rank[cover.row]
    is_top = rank == rank[np.diff(cover.key, append=-1) != 0][cover.key]
    beaten = np.flatnonzero(among(cover.row, count) & ~among(cover.row[is_top], count))
    rows = [table.rows[k] for k in beaten]
    paths = {(field, "") for field in set().union(*rows) if field not in skipped and field != "metrics"}
    if "metrics" not in skipped:
        paths |= {("metrics", name) for row in rows for name in row.get("metrics", ())}
    for field, entry in sorted(paths):
        values, winner = table.resolve(field, entry or None)
        wins = among(cover.row[table.cover.winning(values, winner)], count)
        lost = [k for k in beaten[~wins[beaten]] if is_non_default(field, values[k])]

        def words(row: int, field: str = field, entry: str = entry) -> tuple[str, str]:
            return table.places[row] + pointer(*filter(None, (field, entry))), (
                f"`{field}` has no effect here: more specific rows override it for all that this row "
                "stands for. Change it there, or remove it here."
            )

        yield from at_rows("overridden", np.array(lost), words)
