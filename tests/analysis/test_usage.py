"""How full a plan's sites are, and where its returns end."""

import pytest

from benchmarks.networks.random_networks import random_network
from greenloop.analysis.sensitivity.places import load_plan
from greenloop.analysis.sensitivity.usage import usage
from tests.analysis.examining import tables_of
from tests.networks import one_lane
from tests.solving import optimum

RETURNS = {"site": "town", "item": "used", "of": "a", "rate": 0.8}
ITEMS = [{"id": "a", "size": 3}, {"id": "used"}, {"id": "slag"}]
BURY = {"id": "bury", "site": "town", "inputs": {"slag": 1}}


def usage_of(network):
    return usage(*load_plan(network, None, tables_of(network, optimum(network))))


def fates(shares):
    return shares.collected, shares.recovered, shares.disposed, shares.remaining


def test_a_site_is_as_full_as_its_fullest_capacity():
    network = one_lane(
        periods=2,
        sites=[{"id": "works", "capacity": 20}, {"id": "idle", "fixed_cost": 1}, {"id": "town"}],
        supplies=[{"site": "works", "item": "a", "capacity": [40, 10]}],
        limits=[{"measure": "outflow", "site": "works", "max": 25}],
    )
    used = usage_of(network)
    works, town = used.sites
    assert (works.throughput, works.utilisation, town.utilisation) == ([10, 10], [0.5, 1], [None, None])
    assert {(each.pointer, each.utilisation) for each in works.capacities} == {
        ("/instance/sites/0/capacity", 0.5),
        ("/instance/supplies/0/capacity/0", 0.25),
        ("/instance/supplies/0/capacity/1", 1),
        ("/instance/limits/0/max", 0.4),
    }
    assert (used.returns.total.arising, fates(used.returns.total)) == (0, (None,) * 4)


def test_a_process_shares_returns_among_its_outputs_by_size():
    """6 of the 8 can be repaired, each into 1.5 of goods and 0.5 of slag."""
    repair = {"id": "fix", "site": "town", "inputs": {"used": 1}, "outputs": {"a": 0.5, "slag": 0.5}}
    returns = [RETURNS | {"uncollected_cost": 1}]
    used = usage_of(one_lane(items=ITEMS, returns=returns, processes=[repair | {"capacity": 6}, BURY]))
    assert fates(used.returns.by_item["used"]) == pytest.approx((0.75, 0.75 * 0.75, 0.75 * 0.25, 0))


def test_a_sale_is_a_recovery_and_the_last_stock_remains():
    sale = {"id": "sell", "site": "town", "inputs": {"used": 1}, "price": 1, "capacity": 2}
    stock = {"site": "town", "item": "used", "holding_cost": 1}
    used = usage_of(one_lane(periods=2, items=ITEMS, returns=[RETURNS], processes=[sale], stocks=[stock]))
    assert (used.returns.total.arising, *fates(used.returns.total)) == pytest.approx((16, 1, 0.25, 0, 0.75))


@pytest.mark.parametrize("seed", [0, 2])
def test_all_that_is_collected_ends_somewhere(seed):
    collected, *ends = fates(usage_of(random_network(seed)).returns.by_item["used"])
    assert 0 < collected == pytest.approx(sum(ends))
