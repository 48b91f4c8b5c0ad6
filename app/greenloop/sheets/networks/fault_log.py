"""Collects the faults and warnings found while a network's sheets are read."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from greenloop.network.faults import Fault

_MAX_FAULTS_PER_COLUMN = 20


@dataclass
class FaultLog:
    """The faults and warnings found so far in a network's sheets."""

    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    is_complete: bool = True
    """Whether no sheet, column or row was dropped. Otherwise validation would only repeat these faults."""

    def add_dropped(self, fault: Fault) -> None:
        """Record a fault for which a sheet, column or row is dropped."""
        self.faults.append(fault)
        self.is_complete = False


def capped_per_column(faults: Iterable[Fault]) -> list[Fault]:
    """Keep the first few faults of each code in each column. The last one kept counts the rest."""
    counts: Counter[object] = Counter()
    kept: list[Fault] = []
    last = {}
    for fault in faults:
        kind = (fault.sheet, fault.column, fault.code)
        counts[kind] += 1
        if counts[kind] <= _MAX_FAULTS_PER_COLUMN:
            last[kind] = len(kept)
            kept.append(fault)
    for kind, index in last.items():
        if (more := counts[kind] - _MAX_FAULTS_PER_COLUMN) > 0:
            kept[index] = replace(kept[index], detail=f"{kept[index].detail} {more:,} more below are alike.")
    return kept
