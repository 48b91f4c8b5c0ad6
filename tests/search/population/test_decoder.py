"""From keys to sites, and from the LP's flows to single partners, discount levels and integer trips."""

import numpy as np
import pytest

from greenloop.model.backends.solver import SolveLimits
from greenloop.search.lp.program import Program
from greenloop.search.methods.population.genome import Encoding, site_kinds
from greenloop.search.methods.population.operators import DesignMutation
from greenloop.search.methods.population.surrogate import unreduced
from greenloop.search.params import SearchParams
from tests.networks import one_lane, sources
from tests.solving import problem_of, solve_body


def encoding_of(network):
    model = problem_of({"instance": network, "objectives": ["cost"]}).model
    surrogate = unreduced(model, Program.of(model, model.objectives["cost"][None]), SearchParams())
    return Encoding(surrogate, site_kinds(surrogate, SolveLimits(), map), 2)


def works(*capacities, demand=10, **fields):
    periods = len(demand) if isinstance(demand, list) else 1
    network = sources(*[(1, 1)] * len(capacities), periods=periods)
    for site, supply, capacity in zip(network["sites"], network["supplies"], capacities, strict=False):
        site |= {"fixed_cost": 1, **fields}
        supply["capacity"] = capacity
    network["demands"][0]["quantity"] = demand
    return network


def decoded(network, *keys):
    return encoding_of(network).designs(np.array([keys]))[0].astype(int).tolist()


def cheapest(network):
    body = {"instance": network, "objectives": ["cost"], "method": "nsga2", "options": {"iterations": 1}}
    return solve_body(body).solutions[0].plan.values["cost"]


def test_sites_open_by_priority_until_capacity_suffices():
    assert decoded(works(4, 4, 7, 4), 0.9, 0.8, 0.1, 0.7, 0) == [[1], [1], [0], [1]]
    assert decoded(works(4, 4, 7, 4), 0.9, 0.1, 0.8, 0.7, 0) == [[1], [0], [1], [0]]


def test_the_count_key_opens_more_than_are_needed():
    assert decoded(works(10, 10, 10, 10), 0.9, 0.1, 0.8, 0.7, 0.7) == [[1], [0], [1], [1]]


def test_a_site_opens_late_unless_it_is_needed_sooner():
    priorities, two_sites, on_time, last = (0.9, 0.8), 0.9, 0.4, 1.0
    slack, rising = (works(6, 6, demand=demand, timing="phased") for demand in ([5, 5, 5], [5, 9, 9]))
    assert decoded(slack, *priorities, two_sites, on_time, last) == [[1, 1, 1], [0, 0, 1]]
    assert decoded(rising, *priorities, two_sites, on_time, last) == [[1, 1, 1], [0, 1, 1]]


@pytest.mark.parametrize(
    ("status", "timing", "second"),
    [("existing", "phased", [1, 0, 0]), ("candidate", "any", [1, 0, 0]), ("candidate", "phased", [1, 1, 1])],
)
def test_only_a_site_that_may_close_closes_early(status, timing, second):
    network = works(6, 6, demand=[5, 5, 5], status=status, timing=timing)
    assert decoded(network, 0.9, 0.8, 0.9, 0.4, 0.0) == [[1, 1, 1], second]


def test_a_design_survives_being_written_as_keys():
    encoding = encoding_of(works(6, 6, 6, 6, demand=[5, 5, 5, 5], timing="any"))
    design = np.array([[0, 0, 1, 1], [0, 0, 0, 0], [1, 1, 1, 1], [1, 1, 1, 0]], dtype=bool)
    genome = encoding.genome(design, np.zeros(0), np.random.default_rng(0))
    assert (encoding.designs(genome[None])[0] == design).all()


def test_one_move_opens_closes_or_swaps_one_site():
    encoding, random = encoding_of(works(*[10] * 8)), np.random.default_rng(0)
    genomes = np.column_stack([random.random((60, 8)), np.full(60, 0.5)])
    mutated = DesignMutation(encoding, 1, 1).mutated(genomes, random)
    change = encoding.designs(mutated) * 1 - encoding.designs(genomes)
    assert {((each > 0).sum(), (each < 0).sum()) for each in change} == {(1, 0), (0, 1), (1, 1)}


def test_the_greedy_step_moves_a_split_customer_to_a_source_with_room():
    """The LP takes 7 at 1 and 3 at 2. Only the second source has room for all 10."""
    network = sources((1, 0), (2, 0), (3, 0), single_source=True)
    network["supplies"][0]["capacity"] = 7
    for site in network["sites"]:
        site["status"] = "open"
    assert cheapest(network) == 20


def test_repair_buys_more_where_the_discount_pays_for_it():
    """10 at 2 cost 20. 11 at 1 cost 11, and the spare one is dumped. Shipping adds 10."""
    supply = {
        "site": "works",
        "item": "a",
        "unit_cost": 2,
        "discounts": [{"min_quantity": 11, "unit_cost": 1}],
    }
    dump = {"id": "dump", "site": "works", "inputs": {"a": 1}}
    assert cheapest(one_lane(supplies=[supply | {"capacity": 50}], processes=[dump])) == 21


def test_repair_moves_the_last_unit_off_a_nearly_empty_trip():
    """One truck takes 9 for 9. The tenth costs 3 by post, or 9 for another truck."""
    modes = [{"id": "truck", "vehicle_capacity": 9, "whole_trips": True, "trip_cost": 9}, {"id": "post"}]
    lanes = [{"from": "works", "to": "town"}, {"from": "works", "to": "town", "mode": "post", "unit_cost": 3}]
    assert cheapest(one_lane(modes=modes, lanes=lanes)) == 20 + 9 + 3
