"""Converts between tours and the columns and rows of the finished model."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np
from scipy.sparse import block_diag, csr_array, vstack

from greenloop.model.algebra import ABSENT, Linear, Rows
from greenloop.model.tours.fleet import BuiltFleet, FleetColumns
from greenloop.network.arrays import Bools, Floats, Ints, Tour


class VisitColumns:
    """The visits of all fleets, with one entry for each visit column of the model, in column order."""

    def __init__(self, built: list[BuiltFleet], placed: Callable[[Ints], Ints], width: int) -> None:
        keys = [np.zeros((5, 0), dtype=np.int64)]
        sizes = [csr_array((0, width))], [csr_array((0, width))]
        for number, each in enumerate(built):
            visits, fleet, column = each.visits, each.visits.fleet, placed(each.visits.columns)
            pair, period = np.nonzero(column != ABSENT)
            ends = (fleet.depots[visits.depot[pair]], fleet.stops[visits.stop[pair]])
            keys.append(np.stack([column[pair, period], np.full(len(pair), number), period, *ends]))
            for parts, cargo in zip(sizes, each.cargoes, strict=True):
                size = cargo.size.renumbered(placed(cargo.size.column))
                parts.append(size.matrix(width)[np.flatnonzero(column != ABSENT)])
        self.column, self.fleet, self.period, self.depot, self.stop = np.hstack(keys)
        """`depot` and `stop` are sites of the network."""
        self.delivered: csr_array = vstack(sizes[0], format="csr")
        """(visits, columns): multiplied by a solution, the size that each visit drops."""
        self.picked_up: csr_array = vstack(sizes[1], format="csr")


class TourModel:
    """The tour variables of all fleets in the finished model. It is empty if there is no fleet to route."""

    def __init__(
        self, built: list[BuiltFleet], placed: Callable[[Ints], Ints], width: int, estimates: Bools
    ) -> None:
        """`placed` converts columns as built to those of the model, which has `width` of them."""
        self.fleets = [FleetColumns(each, placed) for each in built]
        self.visits = VisitColumns(built, placed, width)
        self.estimates = estimates
        """The rows that are valid inequalities for tours, and are redundant once tours are fixed."""

    @property
    def is_relaxed(self) -> bool:
        """Whether there are fleets but no legs, so that a solution gives a dual bound but is no plan."""
        return any(not len(fleet.leg) for fleet in self.fleets)

    @cached_property
    def columns(self) -> Ints:
        """All columns that tours determine, in rising order: visit, tour_count, driven, toll and leg."""
        return _present(c for f in self.fleets for c in (f.visit, f.tour_count, f.driven, f.toll, f.leg))

    @cached_property
    def free_totals(self) -> Ints:
        """The continuous columns that tours determine, in a model with no legs to define them."""
        return _present(c for f in self.fleets if self.is_relaxed for c in (f.driven, f.toll))

    def fixed(self, tours: Sequence[Tour]) -> tuple[Ints, Floats] | None:
        """`columns` and their values under these tours, or None if the model lacks one of their columns."""
        terms: list[tuple[Ints, Floats | float]] = [(self.fleets[t.fleet].visits_of(t), 1.0) for t in tours]
        if any(not len(visits) or ABSENT in visits for visits, _ in terms):
            return None
        for number, fleet in enumerate(self.fleets):
            if own := [tour for tour in tours if tour.fleet == number]:
                terms += fleet.terms(own)
        values = np.zeros(len(self.columns))
        for columns, amounts in terms:
            if ABSENT in columns:
                return None
            np.add.at(values, np.searchsorted(self.columns, columns), amounts)
        return self.columns, values

    def load_rows(self, tours: Sequence[Tour]) -> Rows:
        """A capacity row for each leg of these tours, tour after tour. `fixed` must accept the tours."""
        visits = self.visits
        if not tours:
            return Rows(visits.delivered[:0], np.zeros(0), np.zeros(0))
        made = np.concatenate([self.fleets[tour.fleet].visits_of(tour) for tour in tours])
        if ABSENT in made:
            raise ValueError("The tours make a visit that the model does not have.")
        row = np.searchsorted(visits.column, made)
        behind = [np.tri(len(tour.stops) + 1, len(tour.stops), -1) for tour in tours]
        load = csr_array(block_diag([1 - each for each in behind], format="csr")) @ visits.delivered[row]
        load += csr_array(block_diag(behind, format="csr")) @ visits.picked_up[row]
        capacity = [self.fleets[tour.fleet].fleet.capacity[tour.period] for tour in tours]
        return Rows.at_most(load, np.repeat(capacity, [len(each) for each in behind]))

    def tours(self, x: Floats) -> tuple[Tour, ...]:
        """The tours that a solution's legs form."""
        if self.is_relaxed:
            raise ValueError("A model without legs has no tours to read.")
        return tuple(tour for number, fleet in enumerate(self.fleets) for tour in fleet.tours(number, x))

    def cardinalities(self) -> csr_array:
        """A row for each fleet and period, which counts its tours."""
        width = self.visits.delivered.shape[1]
        counts = [Linear.of(f.tour_count).over_keys() for f in self.fleets]
        return vstack([csr_array((0, width)), *(count.matrix(width) for count in counts)], format="csr")


def _present(parts: Iterable[Ints]) -> Ints:
    return np.sort(np.concatenate([np.zeros(0, dtype=np.int64), *(part[part != ABSENT] for part in parts)]))
