"""Resolves the ids and periods in one table of a user's plan, and collects their faults."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.document import Row
from greenloop.network.faults import Fault, pointer, shown, suggestion

ABSENT, FAULTY = -1, -2
"""In place of an index: the row leaves the column out, or has a fault that is already reported."""
_MAX_SUGGESTIONS = 20  # Each compares the name with every id.


@dataclass(frozen=True)
class GivenTable:
    """The well-formed rows of one table of a user's plan. Faults are appended to the shared `faults`."""

    name: str
    rows: list[Row]
    places: list[int]
    """Each row's position in the table as it was handed in."""
    faults: list[Fault]

    def refuse(self, code: str, row: int, column: str | None, detail: str) -> None:
        """Record a fault at a row, or at one of its columns."""
        place = pointer(self.name, self.places[row], *([column] if column else []))
        self.faults.append(Fault(code, place, detail))

    def refuse_alike(self, code: str, rows: Sequence[int], column: str | None, detail: str) -> None:
        """Record one fault for all rows with the same mistake, at the first of them."""
        more = f" The same holds for {len(rows) - 1:,} more of the table's rows." if len(rows) > 1 else ""
        if len(rows):
            self.refuse(code, rows[0], column, detail + more)

    def refuse_keys(self, code: str, broken: Bools, detail: Callable[[Row], str]) -> None:
        """Record faults for the rows in a mask, one for each distinct message."""
        alike = defaultdict(list)
        for row in np.flatnonzero(broken).tolist():
            alike[detail(self.rows[row])].append(row)
        for text, rows in alike.items():
            self.refuse_alike(code, rows, None, text)

    def indices(self, column: str, noun: str, ids: Sequence[str]) -> Ints:
        """Each row's position among `ids` for a column, or ABSENT, or FAULTY for an unknown id."""
        known: dict[str | None, int] = {name: index for index, name in enumerate(ids)}
        known[None] = ABSENT
        found = np.array([known.get(row.get(column), FAULTY) for row in self.rows], dtype=np.int64)
        unknown = defaultdict(list)
        for row in np.flatnonzero(found == FAULTY).tolist():
            unknown[self.rows[row][column]].append(row)
        for count, (name, rows) in enumerate(unknown.items()):
            hint = suggestion(name, ids) if count < _MAX_SUGGESTIONS else ""
            detail = f"The network has no {noun} {shown(name)}.{hint}"
            self.refuse_alike("unknown_reference", rows, column, detail)
        return found

    def stated_periods(self, periods: int) -> Ints:
        """Each row's period counted from 0, or ABSENT, or FAULTY for one past the horizon."""
        period = np.array([row.get("period") or 0 for row in self.rows], dtype=np.int64) - 1
        for late in np.unique(period[period >= periods]).tolist():
            detail = f"{late + 1} must be at most {periods}, the network's last period."
            self.refuse_alike("out_of_range", np.flatnonzero(period == late).tolist(), "period", detail)
        return np.where(period >= periods, FAULTY, period)

    def periods(self, periods: int) -> Ints:
        """Each row's period counted from 0, or FAULTY. It may be left out only if there is one period."""
        period = self.stated_periods(periods)
        absent = period == ABSENT
        if periods > 1:
            detail = f"The field 'period' is required, as the network has {periods}."
            self.refuse_alike("missing_field", np.flatnonzero(absent).tolist(), "period", detail)
        return np.where(absent, FAULTY if periods > 1 else 0, period)

    def amounts(self, column: str) -> Floats:
        return np.array([row[column] for row in self.rows], dtype=np.float64)

    def refuse_repeats(self, rows: Ints, codes: Ints) -> None:
        """Record a fault for each of `rows` whose key, in `codes`, repeats an earlier one."""
        _, first, group = np.unique(codes, return_index=True, return_inverse=True)
        for entry in np.flatnonzero(first[group] != np.arange(len(codes))).tolist():
            detail = "An earlier row has the same ids and period. Keep one."
            self.refuse("repeated_row", int(rows[entry]), None, detail)
