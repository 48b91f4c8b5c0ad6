"""The model on which sites are chosen: the real one, or one with its customers in clusters."""

import threading
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from greenloop.model.families import Trait
from greenloop.model.formulation import formulate
from greenloop.network.arrays import Bools, Floats
from greenloop.network.faults import InvalidInputError
from greenloop.search.aggregation.customers import clustered, plain_customers
from greenloop.search.aggregation.periods import Aggregation, averaged
from greenloop.search.core import Search, once, weighted
from greenloop.search.lp import Program, Reduction, Relaxed
from greenloop.search.lp.diving import Bounds
from greenloop.search.lp.interior import InteriorRelaxation, suits_interior_point
from greenloop.search.lp.node_lp import TooDenseError
from greenloop.search.lp.nodes import Node
from greenloop.search.lp.reduction import reduced


class DesignModel:
    """Shared by all searches for sites. Its parts are built on first use."""

    def __init__(self, search: Search, real: Reduction) -> None:
        self._search, self._real, self._params = search, real, search.params.aggregation
        self.relaxation = once(lambda: self._coarse() or real)
        """The program, in which every site may have many partners."""
        self._roots: list[Relaxed] = []
        self._lock = threading.Lock()

    @property
    def is_coarse(self) -> bool:
        return self.relaxation() is not self._real

    def _coarse(self) -> Reduction | None:
        search, network = self._search, self._search.model.network
        count = max(
            self._params.min_clusters,
            self._params.clusters_per_site
            * int(np.isin(network.sites.status, ("candidate", "existing")).sum()),
        )
        if network.fleets or network.held or plain_customers(network).sum() < 2 * count:
            return None
        with suppress(InvalidInputError):
            model = formulate(clustered(network, count), search.problem.objectives)
            return reduced(model, Program.of(model, search.objectives_of(model))).without(Trait.PARTNERS)
        return None

    @cached_property
    def _average(self) -> Aggregation | None:
        relaxation = self.relaxation()
        return (
            averaged(relaxation.layout, relaxation.program, np.arange(1))
            if relaxation.layout.open.shape[1] > 1
            else None
        )

    @cached_property
    def _solver(self) -> InteriorRelaxation | None:
        search, margin = self._search, self._search.params.local_search.margins[0]
        program = self._average.with_margin(margin) if self._average else self.relaxation().program
        return (
            InteriorRelaxation(program, search.params, search.limits)
            if suits_interior_point(program, search.params)
            else None
        )

    def dive(self, weights: Floats) -> Bools | None:
        """The sites that a dive on one average period finds, if an interior-point method suits the model."""
        with self._lock:
            solver = self._solver
        try:
            x = self._dived(solver, weights) if solver else None
        except TooDenseError:
            self._solver = x = None
        if x is None:
            return None
        return self.relaxation().layout.is_open(x[self._average.group] if self._average else x)

    def _dived(self, solver: InteriorRelaxation, weights: Floats) -> Floats | None:
        search, params = self._search, self._search.params.interior
        sizes = np.abs(search.archive.points).min(axis=0).clip(1)

        def shares(of: Floats) -> Floats:
            return of * sizes / (of @ sizes)

        nearest = min(
            self._roots, key=lambda root: np.abs(shares(root.weights) - shares(weights)).sum(), default=None
        )
        size, bounds = float(weights @ sizes), (solver.branchables.lower, solver.branchables.upper)
        node = Node(
            weighted(weights),
            bounds,
            size,
            params.dive_tolerance * size,
            np.inf,
            nearest.start if nearest else None,
            is_rough=True,
        )

        def solve(within: Bounds, before: Relaxed) -> Relaxed:
            return solver.solve_node(replace(node, bounds=within, start=before.start), limits)

        limits = search.limits.within(params.dive_share * search.limits.remaining)
        root = solver.solve_node(node, limits)
        self._roots.append(replace(root, x=None))
        return solver.integer_sites(solve, root, bounds, search.limits)
