import json
from collections import Counter

import pytest

from greenloop.generators import ALIASES, FAMILIES, generate
from greenloop.network.faults import InvalidInputError
from greenloop.network.load import load
from tests.generators.feasibility import has_plan
from tests.solving import problem_of

QUICK_SIZES = {
    "omnichannel": FAMILIES["omnichannel"].sizes,
    "discounts": ["tiny", "1"],
    "carbon_tax": ["paper"],
    "routing": ["1", "3"],
    "reliability": ["small", "small-1", "small-2", "small-3", "small-4"],
    "continental": ["1", "40"],
    "retail": ["small"],
}


def groups(instance):
    return Counter(site["id"].rstrip("0123456789") for site in instance["sites"])


@pytest.mark.parametrize(
    ("family", "size"), [(f, size) for f, sizes in QUICK_SIZES.items() for size in sizes]
)
def test_a_network_has_a_plan_and_no_warnings(family, size):
    for seed in (0, 1):
        problem = problem_of(generate(family, size, seed))
        assert problem.warnings == []
        assert has_plan(problem.network)


def test_a_network_without_enough_capacity_has_no_plan():
    instance = generate("carbon_tax")["instance"]
    next(site for site in instance["sites"] if site["group"] == "plant")["capacity"] = 600
    assert not has_plan(load(instance).network)


def test_the_carbon_tax_network_has_a_plan_at_full_confidence():
    body = generate("carbon_tax") | {"uncertainty": {"method": "fuzzy", "confidence": 1}}
    for demand in body["instance"]["demands"]:
        demand["quantity"] = {"low": 100, "likely": 200, "high": 250}
    assert has_plan(problem_of(body).network)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_seed_decides_the_network(family):
    first, again, other = (generate(family, seed=seed) for seed in (7, 7, 8))
    assert json.dumps(first) == json.dumps(again)
    assert first["instance"]["demands"] != other["instance"]["demands"]


@pytest.mark.parametrize("alias", ALIASES)
def test_an_alias_gives_its_familys_network(alias):
    assert generate(alias) == generate(ALIASES[alias])


def test_the_discounts_family_has_all_fifteen_sizes():
    assert set(FAMILIES["discounts"].sizes) >= {str(number) for number in range(1, 16)}
    instance = generate("discounts", "13")["instance"]
    forward, reverse = ("supplier", "plant", "warehouse", "hub"), ("repair", "recycler", "dump")
    assert groups(instance) == dict.fromkeys(forward, 15) | {"customer": 22} | dict.fromkeys(reverse, 10)
    links = 3 * 15 * 15 + 2 * 15 * 22 + 5 * 15 * 10 + 10 * 10
    assert (instance["periods"], len(instance["lanes"])) == (20, links * 4 * 6)


@pytest.mark.parametrize(
    ("customers", "plants", "depots", "recyclers"),
    [(40, 3, 4, 3), (200, 4, 20, 8), (1000, 10, 100, 40), (4000, 20, 200, 80)],
)
def test_a_planners_sites_grow_with_the_customers_and_then_with_their_root(
    customers, plants, depots, recyclers
):
    instance = generate("continental", str(customers))["instance"]
    assert groups(instance) == {"plant": plants, "dc": depots, "recycler": recyclers, "customer": customers}
    assert any("max_distance" in lane for lane in instance["lanes"]) == (customers > 1000)


@pytest.mark.parametrize(
    ("size", "stores", "items"), [("small", 40, 3), ("medium", 100, 8), ("large", 300, 20)]
)
def test_every_store_of_a_retail_chain_has_one_source_and_a_year_of_demand(size, stores, items):
    instance = generate("retail", size)["instance"]
    assert groups(instance)["store"] == sum("single_source" in site for site in instance["sites"]) == stores
    assert [len(row["quantity"]) for row in instance["demands"]] == [12] * stores * items


@pytest.mark.parametrize("seed", range(2))
def test_a_thinned_network_has_a_plan(monkeypatch, seed):
    monkeypatch.setattr("greenloop.generators.continental.FULLY_CONNECTED", 100)
    monkeypatch.setattr("greenloop.generators.continental.THINNING", 10)
    instance = generate("continental", "200", seed)["instance"]
    network = load(instance).network
    for lane in instance["lanes"]:
        lane.pop("max_distance", None)
    assert len(network.lanes.link) < len(load(instance).network.lanes.link)
    assert has_plan(network)


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (("discount",), "unknown_family", "Did you mean 'discounts'?"),
        (("discounts", "16"), "unknown_size", "no size '16'. It takes tiny, 1, 2,"),
        (("omnichannel", ""), "unknown_size", "small, medium, large"),
        (("continental", "0"), "unknown_size", "a number of customers from 1"),
        (("continental", "1e3"), "unknown_size", "a number of customers from 1"),
        (("continental", "²"), "unknown_size", "a number of customers from 1"),
        (("continental", "9" * 5000), "unknown_size", "a number of customers from 1"),
        (("continental", "40", -1), "negative_seed", "must be 0 or more"),
    ],
)
def test_a_bad_argument_is_refused_with_the_choices(arguments, code, words):
    with pytest.raises(InvalidInputError) as refusal:
        generate(*arguments)
    (fault,) = refusal.value.faults
    assert fault.code == code
    assert words in fault.detail
