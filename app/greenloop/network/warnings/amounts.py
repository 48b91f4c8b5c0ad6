"""The warning about amounts that are too far apart for a proof."""

from collections.abc import Iterator

from greenloop.network.expansion.expand import Expansion
from greenloop.network.faults import Fault
from greenloop.network.span import range_warning, too_far_apart


def warnings(expansion: Expansion) -> Iterator[Fault]:
    """Warn of amounts too far apart for a proof. It points at the smallest, which is the one to change."""
    if (pair := too_far_apart(expansion.network)) and (detail := range_warning(expansion.network)):
        smallest, table = pair[0], expansion.tables[pair[0].table]
        row = table.resolve(smallest.field)[1][smallest.key]
        yield Fault("wide_range", f"{table.places[row]}/{smallest.field}", detail)
