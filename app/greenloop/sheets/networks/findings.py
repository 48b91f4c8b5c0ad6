"""The faults and warnings that reading gathers."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from greenloop.network.faults import Fault

_MOST_ALIKE = 20


@dataclass
class Findings:
    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    is_whole: bool = True
    """No sheet, column or row was lost, so the network's own checks would not only echo these faults."""

    def lose(self, fault: Fault) -> None:
        self.faults.append(fault)
        self.is_whole = False


def thinned(faults: Iterable[Fault]) -> list[Fault]:
    """A column that is wrong throughout gets its first faults, of which the last counts the rest."""
    counts: Counter[object] = Counter()
    kept: list[Fault] = []
    last = {}
    for fault in faults:
        kind = (fault.sheet, fault.column, fault.code)
        counts[kind] += 1
        if counts[kind] <= _MOST_ALIKE:
            last[kind] = len(kept)
            kept.append(fault)
    for kind, index in last.items():
        if (more := counts[kind] - _MOST_ALIKE) > 0:
            kept[index] = replace(kept[index], detail=f"{kept[index].detail} {more:,} more below are alike.")
    return kept
