"""From tours to the model's columns and rows, and back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import block_diag, csr_array, vstack

from greenloop.model.algebra import ABSENT, Linear, Rows
from greenloop.model.tours.fleet import BuiltFleet, FleetColumns
from greenloop.network.arrays import Bools, Floats, Ints, Tour


@dataclass(frozen=True)
class Visits:
    """One entry for each visit column of the model, in the order of the columns."""

    column: Ints
    fleet: Ints
    period: Ints
    depot: Ints
    """A site, as is `stop`."""
    stop: Ints
    delivered: csr_array
    """(visits, columns): times a solution, the size that each visit drops."""
    picked_up: csr_array

    @classmethod
    def of(cls, built: list[BuiltFleet], placed: Callable[[Ints], Ints], width: int) -> "Visits":
        keys = [np.zeros((5, 0), dtype=np.int64)]
        delivered, picked_up = [csr_array((0, width))], [csr_array((0, width))]
        for number, each in enumerate(built):
            visiting, fleet = each.visiting, each.visiting.fleet
            column = placed(visiting.visit)
            pair, period = np.nonzero(column != ABSENT)
            ends = (fleet.depots[visiting.depot[pair]], fleet.stops[visiting.stop[pair]])
            keys.append(np.stack([column[pair, period], np.full(len(pair), number), period, *ends]))
            for sizes, cargo in ((delivered, each.delivered), (picked_up, each.picked_up)):
                sizes.append(_over_model(cargo.size, placed, width)[np.flatnonzero(column != ABSENT)])
        column, fleet_number, period, depot, stop = np.hstack(keys)
        matrices = (vstack(sizes, format="csr") for sizes in (delivered, picked_up))
        return cls(column, fleet_number, period, depot, stop, *matrices)


def _over_model(terms: Linear, placed: Callable[[Ints], Ints], width: int) -> csr_array:
    column = placed(terms.column)
    kept = column != ABSENT
    return Linear(terms.shape, terms.key[kept], terms.period[kept], column[kept], terms.factor[kept]).matrix(
        width
    )


@dataclass(frozen=True)
class TourModel:
    """All columns and rows are those of the finished model. Without fleets it is empty."""

    fleets: list[FleetColumns]
    visits: Visits
    estimates: Bools
    """The rows that any real tours obey within their capacity, and that can go once tours are fixed."""

    @property
    def is_relaxed(self) -> bool:
        """There are fleets but no legs: a solution of the model bounds the plans, and is none itself."""
        return any(not len(fleet.leg) for fleet in self.fleets)

    @cached_property
    def columns(self) -> Ints:
        """All that tours decide, rising: visit, tour_count, driven, toll and leg."""
        return _present(
            *(part for f in self.fleets for part in (f.visit, f.tour_count, f.driven, f.toll, f.leg))
        )

    @cached_property
    def untied(self) -> Ints:
        """The continuous columns that tours decide, where no legs tie them down."""
        return _present(*(part for f in self.fleets if self.is_relaxed for part in (f.driven, f.toll)))

    def fixed(self, tours: Sequence[Tour]) -> tuple[Ints, Floats] | None:
        """`columns`, and their values under these tours. None if the model lacks a visit or leg of theirs."""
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
        """A row for each leg, tour after tour: its load is within capacity. `fixed` must accept the tours."""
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
        upper = np.repeat(capacity, [len(each) for each in behind])
        return Rows(load, np.full(len(upper), -np.inf), upper)

    def tours(self, x: Floats) -> tuple[Tour, ...]:
        """Those that a solution's legs form."""
        if self.is_relaxed:
            raise ValueError("A model without legs has no tours to read.")
        return tuple(tour for number, fleet in enumerate(self.fleets) for tour in fleet.tours(number, x))

    def cardinalities(self) -> csr_array:
        """A row for each fleet and period, which counts its tours."""
        width = self.visits.delivered.shape[1]
        counts = [Linear.of(f.tour_count).summed(np.zeros_like(f.fleet.depots), 1) for f in self.fleets]
        return vstack([csr_array((0, width)), *(count.matrix(width) for count in counts)], format="csr")


def _present(*parts: Ints) -> Ints:
    return np.sort(np.concatenate([np.zeros(0, dtype=np.int64), *(part[part != ABSENT] for part in parts)]))
