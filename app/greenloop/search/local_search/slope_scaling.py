"""Dynamic slope scaling: a heuristic for fixed charges that recur, such as set-ups and whole trips.

An LP pays for a tenth of a trip if it fills a tenth. Each round raises that trip's price tenfold, so the next
LP pays what a plan would, and consolidates. See Kim and Pardalos, "A solution approach to the fixed charge
network flow problem using a dynamic slope scaling procedure", Operations Research Letters 24 (1999).
"""

import numpy as np

from greenloop.model.algebra import Milp
from greenloop.model.backends import SolveLimits
from greenloop.model.families import Trait
from greenloop.network.arrays import Bools, Floats
from greenloop.search.core import Search
from greenloop.search.lp import FRACTIONAL, FixedDesignLp, Reduction

USUAL_LOADS = 3


def recurring_charges(relaxation: Reduction, cost: Floats) -> Bools:
    """The integer columns with a cost, but for partners and the sites that decide once for the horizon."""
    layout, milp = relaxation.layout, relaxation.program.milp
    is_design = layout.variables(Trait.PARTNERS) | (relaxation.program.is_site & layout.spans_horizon())
    return milp.integer & (milp.lower < milp.upper) & (cost > 0) & ~is_design


def slope_scaled(
    search: Search, relaxation: Reduction, weights: Floats, limits: SolveLimits
) -> Floats | None:
    """The best round's solution, with all charged integers rounded up. It may break other rules."""
    program, params = relaxation.program, search.params
    cost, milp = weights @ program.objectives, program.milp
    lp = FixedDesignLp(milp, milp.lower, np.zeros_like(milp.integer), None, limits)
    lp.generate_columns(program.flow_nodes, params.local_search.rough_tolerance, params.columns)
    is_charged = milp.integer & (cost > 0) & ~relaxation.layout.variables(Trait.PARTNERS)
    scaled, best, value, misses = cost.copy(), None, np.inf, 0
    while misses < params.local_search.quick and lp.minimise(scaled):
        x = lp.solution
        rounded = np.where(is_charged | program.is_site, np.ceil(x - FRACTIONAL), x)
        is_used, misses = is_charged & (rounded > 0), misses + 1
        if best is None and is_used.any():
            scaled[is_charged] *= _spread(milp, x, is_used)[is_charged]
        # Half a step, or the flows would flee from each charge as soon as it is seen.
        scaled[is_used] = np.sqrt((scaled * cost * rounded)[is_used] / x[is_used])
        if cost @ rounded < value:
            best, value, misses = rounded, float(cost @ rounded), 0
    return best


def _spread(milp: Milp, x: Floats, is_used: Bools) -> Floats:
    """By what factor each column's charge rises, if it is spread over a few usual loads and not its big-M."""
    big_m = (-milp.rows.matrix).max(axis=0).toarray()
    usual = float(np.median((x * big_m)[is_used]))
    return np.maximum(big_m / (USUAL_LOADS * usual), 1) if usual > 0 else np.ones(len(x))
