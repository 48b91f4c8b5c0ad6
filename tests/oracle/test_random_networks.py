"""The comparisons mean little unless the random networks use the whole format."""

import pytest

from benchmarks.baseline import optimise
from benchmarks.networks.random_networks import SEEDS, SLOW_SEEDS, random_network
from greenloop.network.schema.instance import TABLES
from tests.oracle.comparison import BIG_M

LABELS = {"name", "unit", "id"}
BY_BRUTE_FORCE = {"tours"}
"""The baseline plans none. They are compared in tests/tours."""


@pytest.mark.parametrize("table", TABLES)
def test_every_field_is_used(table):
    networks = [random_network(seed) for seed in SEEDS if seed not in SLOW_SEEDS]
    used = {name for network in networks for row in network[table] for name in row}
    fields = {field.alias or name for name, field in TABLES[table].model_fields.items()}
    assert fields - used - LABELS - BY_BRUTE_FORCE == set()


def test_most_networks_are_feasible_and_some_are_not():
    outcomes = [optimise(random_network(seed), "shortage", big_m=BIG_M).outcome for seed in range(30)]
    assert 0 < outcomes.count("infeasible") < len(outcomes) / 3


def test_uncertainty_leaves_the_likely_network_as_it_is():
    certain, uncertain = random_network(0), random_network(0, uncertain=True)
    assert uncertain != certain
    assert optimise(uncertain, "cost", big_m=BIG_M) == optimise(certain, "cost", big_m=BIG_M)
