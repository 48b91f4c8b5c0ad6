"""The two relaxations that bound tours: visits alone, and visits with the edges between them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from greenloop.model.algebra import ABSENT, Milp, Rows, values_at, widened
from greenloop.model.backends import SolveLimits
from greenloop.model.model import Model
from greenloop.model.tours.edge_cuts import MIN_VIOLATION
from greenloop.model.tours.fleet import FleetColumns
from greenloop.model.tours.length_cuts import length_cuts
from greenloop.model.tours.two_index import EdgeGraph, matrix_of, stop_loads
from greenloop.network.arrays import Floats, Ints
from greenloop.search.lp import Program
from greenloop.search.lp.cardinality import count_cuts
from greenloop.search.routing.surrogate import without_legs

LAZY = ("visit_if_open", "tour_for_visit", "round_trip", "relay", "delivered_fits", "picked_up_fits")
"""The families with a row for each visit, few of which bind."""
SITES = 1
"""The group of `TourProgram.integers` that has a row for each site."""
CANCELLED = 1e-12
"""A sum of factors that is at most this share of its terms is a rounding error."""


class FleetPeriods:
    """Each fleet in each period in which it can make a visit, with its loads and its cuts on length."""

    def __init__(self, model: Model, substitution: csr_array) -> None:
        self._visits, self._upper, self._substitution = (
            model.tour_model.visits,
            model.milp.upper,
            substitution,
        )
        self.keys = [
            (columns, period)
            for columns in model.tour_model.fleets
            for period in np.flatnonzero((columns.visit != ABSENT).any(axis=(0, 1))).tolist()
        ]
        self._loads: dict[tuple[FleetColumns, int], list[csr_array]] = {}
        self._cuts: dict[tuple[FleetColumns, int, int], Rows] = {}

    def loads(self, columns: FleetColumns, period: int) -> list[csr_array]:
        """Those of `stop_loads`, over the program's columns."""
        if (key := (columns, period)) not in self._loads:
            self._loads[key] = [size @ self._substitution for size in stop_loads(self._visits, *key)]
        return self._loads[key]

    def length_cuts(self, x: Floats) -> Iterator[Rows]:
        """The cuts of each depot that has tours in `x`. They are derived when first needed."""
        for columns, period in self.keys:
            for depot in np.flatnonzero(values_at(x, columns.tour_count[:, period]) > MIN_VIOLATION).tolist():
                if (key := (columns, period, depot)) not in self._cuts:
                    self._cuts[key] = length_cuts(*key, self.loads(columns, period), self._upper)
                yield self._cuts[key]


@dataclass(frozen=True)
class TourProgram:
    """A relaxation of the model. Its columns are the model's, and then those of its graphs."""

    milp: Milp
    objectives: Floats
    lazy: Rows
    """Valid rows that enter the LP only once it violates them."""
    integers: list[csr_array]
    """Sums that are integer in every plan, in groups. Earlier groups are branched on first."""
    fleets: FleetPeriods
    graphs: tuple[EdgeGraph, ...] = ()

    @classmethod
    def of_visits(cls, model: Model, objectives: Floats) -> "TourProgram":
        """The model without legs, in which a visit stands for the flows that it must carry in full."""
        program, (substitution, flows) = Program.of(model, objectives), _fixed_flows(model)
        milp, vubs = without_legs(model, program).milp.bounded(flows, 0, 0), model.vubs
        is_lazy = model.layout.constraints(*LAZY, "on_visit", "all_on_visit")
        linking = vubs.all_cuts() & (vubs.members @ (milp.upper > 0) > 0)
        lazy = milp.rows.only(np.flatnonzero(is_lazy)) + vubs.rows(linking)
        milp = replace(milp, rows=_substituted(milp.rows.only(np.flatnonzero(~is_lazy)), substitution))
        sites, depots = (_each(model, family) for family in ("open", "tour_count"))
        integers = [program.cardinalities, sites, model.tour_model.cardinalities(), depots]
        return cls(
            milp,
            objectives @ substitution,
            _substituted(lazy, substitution),
            integers,
            FleetPeriods(model, substitution),
        )

    def with_least_counts(self, limits: SolveLimits) -> "TourProgram":
        """Adds how many sites of each kind must open, at the least."""
        return replace(self, milp=self.milp.with_rows(count_cuts(self.milp, self.integers[0], limits)))

    def with_edges(self, max_edges: int, limits: SolveLimits) -> "TourProgram":
        """Adds a graph for each fleet and period, as far as `max_edges` and time allow."""
        milp, graphs = self.milp, list[EdgeGraph]()
        for columns, period in self.fleets.keys:
            if columns.fleet.distance.size <= max_edges and limits.remaining:
                max_edges -= columns.fleet.distance.size
                graphs.append(EdgeGraph(columns, period, self.fleets.loads(columns, period), milp))
                milp = graphs[-1].added_to(milp)
        width, added = len(milp.lower), len(milp.lower) - len(self.milp.lower)
        lazy = replace(self.lazy, matrix=widened(self.lazy.matrix, added))
        return replace(
            self,
            milp=milp,
            objectives=np.pad(self.objectives, ((0, 0), (0, added))),
            lazy=sum((graph.depot_links(width) for graph in graphs), lazy),
            integers=[widened(sums, added) for sums in self.integers],
            graphs=tuple(graphs),
        )


def _each(model: Model, family: str) -> csr_array:
    """A row for each column of a family that is not fixed."""
    columns = np.flatnonzero(model.layout.variables(family) & (model.milp.lower < model.milp.upper))
    return matrix_of([(np.arange(len(columns)), columns, 1)], (len(columns), len(model.milp.lower)))


def _fixed_flows(model: Model) -> tuple[csr_array, Ints]:
    """The substitution that the rows flow − amount × visit = 0 allow, and the flows that it replaces."""
    flow, visit, amount = model.milp.rows.ties(model.layout.constraints("on_visit"))
    width = len(model.milp.lower)
    others = np.setdiff1d(np.arange(width), flow)
    return matrix_of([(others, others, 1), (flow, visit, amount)], (width, width)), flow


def _substituted(rows: Rows, substitution: csr_array) -> Rows:
    """The rows that still say anything. What is left of two factors that cancel must not forbid a visit."""
    matrix, terms = rows.matrix @ substitution, abs(rows.matrix) @ substitution
    rows = replace(rows, matrix=csr_array(matrix * (abs(matrix) > CANCELLED * terms)))
    return rows.only(rows.needed())
