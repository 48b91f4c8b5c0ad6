"""A change moves the values of the keys that it selects, and nothing else."""

import copy
from dataclasses import fields, is_dataclass
from random import Random

import numpy as np
import pytest

from benchmarks.networks.random_networks import random_network
from greenloop.network.changes.apply import changed_network
from greenloop.network.changes.change import Change
from greenloop.network.faults import InvalidInputError
from greenloop.network.load import load
from greenloop.network.schema.uncertainty import Uncertainty

SEEDS = 15
NOUNS = {"site": "sites", "from": "sites", "to": "sites", "item": "items", "of": "items", "mode": "modes"}
# The table of a change, the arrays that show its keys, and fields that can change without a fault.
TARGETS = [
    ("sites", "sites", "fixed_cost capacity handling_cost metrics.jobs"),
    ("supplies", "supplies", "unit_emissions capacity metrics.risk"),
    ("demands", "demands", "price shortage_cost"),
    ("demands", "demands", "quantity"),
    ("returns", "returns", "unit_cost metrics.jobs rate quantity"),
    ("processes", "processes", "unit_cost capacity price metrics.risk"),
    ("processes", "outputs", "outputs.a outputs.slag outputs.goods"),
    ("stocks", "stocks", "holding_cost capacity"),
    *[("lanes", "lanes", "unit_cost unit_emissions metrics.jobs price")] * 2,
    *[("lanes", "links", "cost_per_distance emissions_per_distance capacity")] * 3,
    ("distances", "links", "trip_cost trip_emissions"),
]


def changed(network, **change):
    return changed_network(network, Change.model_validate(change))


def arrays(value, path=()):
    """Every leaf of an expanded network, by its path."""
    if is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, list) and value and is_dataclass(value[0]):
        value = dict(enumerate(value))
    if not isinstance(value, dict):
        return {path: value}
    return {leaf: v for name, part in value.items() for leaf, v in arrays(part, (*path, name)).items()}


def key_ids(network, part):
    """Each key field's id for each key, read from the arrays alone."""
    sites, items, modes = (
        np.array(network.sites.ids),
        np.array([*network.items.ids, ""]),
        np.array(network.modes),
    )
    if part == "sites":
        return {"id": sites}
    if part in ("links", "lanes"):
        links, at = network.links, network.lanes.link if part == "lanes" else slice(None)
        ends = {
            "from": sites[links.origin[at]],
            "to": sites[links.destination[at]],
            "mode": modes[links.mode[at]],
        }
        return ends | ({"item": items[network.lanes.item]} if part == "lanes" else {})
    if part in ("processes", "outputs"):
        at = network.processes.outputs.process if part == "outputs" else slice(None)
        return {"id": np.array(network.processes.ids)[at], "site": sites[network.processes.site[at]]}
    table = getattr(network, part)
    return {"site": sites[table.site], "item": items[table.item]} | (
        {"of": items[table.of]} if part == "returns" else {}
    )


def members(rows, selector):
    names = [selector] if isinstance(selector, str) else selector
    return [row["id"] for row in rows if row["id"] in names or row.get("group") in names]


def random_where(dice, document, table, keys):
    """Selectors around one key, and which keys they pick."""
    count = len(next(iter(keys.values())))
    where, picked, key = {}, np.ones(count, dtype=bool), dice.randrange(count)
    for field, ids in keys.items():
        rows = document[NOUNS.get(field, table)]
        if ids[key] and dice.random() < 0.5:
            own = next(row for row in rows if row["id"] == ids[key])
            where[field] = dice.choice(
                [own["id"], own.get("group", own["id"]), [own["id"], dice.choice(rows)["id"]]]
            )
            picked &= np.isin(ids, members(rows, where[field]))
    return where, picked


def eligible(document, network, table, field, keys):
    """The keys that can have the field at all."""
    if field.startswith("outputs."):
        made = np.array(network.items.ids)[network.processes.outputs.item]
        return np.isin(made, members(document["items"], field.removeprefix("outputs.")))
    if table == "returns" and field in ("rate", "quantity"):
        return (keys["of"] != "") == (field == "rate")
    if table == "distances":
        legs = {(frozenset((row["from"], row["to"])), row.get("mode")) for row in document["distances"]}
        each = zip(keys["from"], keys["to"], keys["mode"], strict=True)
        return np.array([any((frozenset((a, b)), m) in legs for m in (mode, None)) for a, b, mode in each])
    return True


def leaf_of(table, part, field, leaves):
    if part == "outputs":
        return ("processes", "outputs", "units")
    path = (part, *(field.replace("trip", "leg") if table == "distances" else field).split("."))
    return path if path in leaves else (*path, "value")


def check_one_change(dice, document, network, reading):
    """Returns the changed document and its arrays, or None where the change has nothing to work on."""
    table, part, choices = dice.choice(TARGETS)
    field = dice.choice(choices.split())
    keys, expected = key_ids(network, part), arrays(network)
    if not len(next(iter(keys.values()))):
        return None
    where, picked = random_where(dice, document, table, keys)
    picked &= eligible(document, network, table, field, keys)
    periods = dice.choice([None, dice.sample(range(1, network.periods + 1), 1)])
    # Under uncertainty a demand's price and quantity depend on each other, unless they are scaled.
    scales = table == "demands" or dice.random() < 0.6
    leaf = leaf_of(table, part, field, expected)
    values = expected[leaf] = np.array(expected[leaf])
    cells = np.ix_(picked, np.array(periods or range(1, network.periods + 1)) - 1)
    has_effect = (np.isfinite(values[cells]) & (values[cells] != 0)).any() if scales else picked.any()
    values[cells] = values[cells] * 1.5 if scales else 7.25

    untouched = copy.deepcopy(document)
    amount = {"scale": 1.5} if scales else {"set": 7.25}
    try:
        result = changed(document, table=table, where=where, field=field, periods=periods, **amount)
    except InvalidInputError as error:
        assert ([fault.code for fault in error.faults], has_effect) == (["nothing_to_change"], False)  # noqa: PT017
        return None
    assert has_effect or table == "distances"  # A row of distances need not lie on a lane.
    assert document == untouched
    network = load(result, reading).network
    found = arrays(network)
    assert found.keys() == expected.keys()
    for path, value in expected.items():
        is_real = isinstance(value, np.ndarray) and value.dtype == float
        same = (
            np.allclose(found[path], value, 1e-12, 0, True) if is_real else np.array_equal(found[path], value)
        )
        assert same, (path, table, where, field, periods, amount)
    return result, network


@pytest.mark.parametrize(
    "reading", [Uncertainty(), Uncertainty(method="fuzzy", confidence=1.0)], ids=["likely", "fuzzy"]
)
@pytest.mark.wide(but=["likely"])
def test_random_changes_in_a_row_move_exactly_what_they_select(reading):
    applied = added_rows = 0
    for seed in range(SEEDS):
        dice, document = Random(f"{seed} {reading.method}"), random_network(seed, uncertain=True)
        network = load(document, reading).network
        for _ in range(6):
            if outcome := check_one_change(dice, document, network, reading):
                result, network = outcome
                applied += 1
                added_rows += any(len(result[table]) > len(document[table]) for table, _, _ in TARGETS)
                document = result
    assert applied > 3 * SEEDS
    assert added_rows > SEEDS


def shops(**changes):
    return {
        "periods": 2,
        "items": [
            {"id": "good"},
            {"id": "flawed", "group": "waste"},
            {"id": "dust", "group": "waste", "size": 2},
        ],
        "sites": [
            {"id": "works", "x": 0, "y": 0},
            *({"id": name, "group": "shop", "x": x, "y": 0} for name, x in {"a": 1, "b": 2, "c": 30}.items()),
        ],
        "modes": [{"id": "van", "cost_per_distance": 2}],
        "demands": [{"site": "shop", "item": "good", "quantity": 46000}],
        "processes": [{"id": "make", "site": "works", "outputs": {"good": 0.7, "flawed": 0.1, "dust": 0.1}}],
        "lanes": [{"from": "works", "to": "shop", "item": "good"}],
    } | changes


def test_a_whole_row_is_edited_where_it_stands():
    result = changed(shops(), table="demands", where={"site": "shop"}, field="quantity", scale=1.1)
    assert result == shops(demands=[{"site": "shop", "item": "good", "quantity": 50600}])
    result = changed(shops(), table="lanes", field="cost_per_distance", scale=2, periods=[2])
    assert result == shops(modes=[{"id": "van", "cost_per_distance": [2, 4]}])


def test_part_of_a_row_gets_one_more_specific_row():
    result = changed(shops(), table="lanes", where={"to": ["a", "c"]}, field="cost_per_distance", scale=2)
    added = {"from": "works", "to": ["a", "c"], "mode": "van", "item": "good", "cost_per_distance": 4}
    assert result == shops(lanes=[*shops()["lanes"], added])


def test_rows_that_agree_are_not_made_to_tie():
    rows = [{"site": sites, "item": "good", "quantity": 10} for sites in (["a", "b"], ["b", "c"])]
    result = changed(
        shops(demands=rows), table="demands", where={"site": ["a", "b"]}, field="quantity", scale=2
    )
    assert load(result).network.demands.quantity[:, 0].tolist() == [20, 20, 10]


def test_a_default_that_is_not_zero_is_scaled_even_of_the_default_mode():
    result = changed(shops(modes=None), table="modes", where={"id": "default"}, field="circuity", scale=1.5)
    assert load(result).network.links.distance.tolist() == [1.5, 3, 45]


def test_a_lane_that_comes_back_has_the_earlier_changes():
    network = shops(modes=[{"id": "van", "cost_per_distance": 2, "max_distance": 10}])
    network = changed(network, table="lanes", where={"to": ["b", "c"]}, field="cost_per_distance", scale=3)
    network = changed(network, table="lanes", where={"to": "c"}, field="max_distance", scale=4)
    network = changed(network, table="lanes", where={"to": "a"}, field="allowed", set=False)
    links = load(network).network.links
    assert (links.destination.tolist(), links.cost_per_distance.value[:, 0].tolist()) == ([2, 3], [6, 6])


@pytest.mark.parametrize(
    ("change", "outputs"),
    [
        ({"field": "outputs.flawed", "scale": 3, "complement": "good"}, (0.5, 0.3, 0.1)),
        (
            {"field": "outputs.flawed", "set": 0.8, "complement": "good", "periods": [2]},
            ([0.7, 0], [0.1, 0.8], 0.1),
        ),
        # The waste weighs 0.1 + 2 × 0.1, and 0.15 of that goes to `good`.
        ({"field": "outputs.good", "set": 0.85, "complement": "waste"}, (0.85, 0.05, 0.05)),
        ({"field": "outputs.waste", "scale": 2, "complement": "good"}, (0.4, 0.2, 0.2)),
        ({"field": "outputs.good", "scale": 0.5}, (0.35, 0.1, 0.1)),
    ],
)
def test_a_complement_keeps_the_size_of_a_run(change, outputs):
    made = changed(shops(), table="processes", **change)["processes"][0]["outputs"]
    assert list(made.values()) == [pytest.approx(units) for units in outputs]


def test_entries_limits_and_top_level_values_change():
    tours = {"id": "van", "vehicle_capacity": 9, "tours": {"depots": "works", "vehicles": 4}}
    supply = {
        "site": "works",
        "item": "good",
        "unit_cost": 9,
        "discounts": [{"min_quantity": 5, "unit_cost": 8}],
    }
    limits = [{"measure": "open_sites", "max": 3}, {"id": "other", "measure": "open_sites", "max": 4}]
    network = shops(modes=[tours], supplies=[supply], limits=limits)
    for change in [
        {"table": "modes", "field": "tours.vehicles", "scale": 0.5, "periods": [1]},
        {"table": "supplies", "field": "discounts.unit_cost", "scale": 0.5},
        {"table": "limits", "where": {"id": "/limits/0"}, "field": "max", "set": 2},
        {"field": "carbon.price", "set": {"low": 1, "likely": 2, "high": 4}, "periods": [2]},
        {"field": "carbon.price", "scale": 10},
        {"field": "discount_rate", "set": 0.25},
    ]:
        network = changed(network, **change)
    assert network["carbon"] == {"price": [0, {"low": 10, "likely": 20, "high": 40}]}
    expanded = load(network).network
    assert (expanded.fleets[0].vehicles.tolist(), expanded.discount.tolist()) == ([2, 4], [1, 0.8])
    assert expanded.supplies.discounts.unit_cost.value.tolist() == [[4, 4]]
    assert [limit.max[0] for limit in expanded.limits] == [2, 4]
    with pytest.raises(InvalidInputError, match="belongs to its tours"):
        changed(network, table="lanes", field="vehicle_capacity", scale=2)


QUANTITY = {"table": "demands", "field": "quantity"}
FLAWED = {"table": "processes", "field": "outputs.flawed"}


@pytest.mark.parametrize(
    ("change", "code", "place"),
    [
        (QUANTITY | {"where": {"site": "works"}, "scale": 2}, "nothing_to_change", "/where"),
        (QUANTITY | {"where": {"site": ["a", "shops"]}, "scale": 2}, "unknown_reference", "/where/site/1"),
        (QUANTITY | {"where": {"id": "a"}, "scale": 2}, "unknown_field", "/where/id"),
        (QUANTITY | {"set": -1}, "out_of_range", "/set"),
        (QUANTITY | {"set": [1, "2"]}, "wrong_type", "/set/1"),
        (QUANTITY | {"set": [1, 2, 3]}, "wrong_length", "/set"),
        (QUANTITY | {"set": [1, 2], "periods": [1]}, "wrong_type", "/set"),
        (QUANTITY | {"scale": 2, "periods": [1, 3]}, "out_of_range", "/periods/1"),
        (QUANTITY | {"scale": 2, "complement": "good"}, "fields_clash", "/complement"),
        ({"table": "demands", "field": "quantity.high", "set": 2}, "unknown_field", "/field"),
        ({"table": "demands", "field": "quantiy", "set": 2}, "unknown_field", "/field"),
        ({"table": "demands", "field": "site", "set": "a"}, "invalid_choice", "/field"),
        ({"table": "demands", "field": "price", "scale": 2}, "nothing_to_change", "/field"),
        ({"table": "sites", "field": "capacity", "scale": 2}, "nothing_to_change", "/field"),
        ({"table": "sites", "field": "status", "scale": 2}, "wrong_type", "/field"),
        ({"table": "sites", "field": "status", "set": "closed", "periods": [1]}, "fields_clash", "/periods"),
        ({"table": "sites", "field": "metrics.jobs", "set": 2}, "unknown_reference", "/field"),
        ({"table": "stocks", "field": "capacity", "set": 2}, "nothing_to_change", "/table"),
        ({"table": "distances", "field": "distance", "set": 2}, "nothing_to_change", "/table"),
        ({"table": "limits", "field": "max", "set": 2}, "nothing_to_change", "/table"),
        ({"table": "modes", "field": "tours.vehicles", "set": 2}, "nothing_to_change", "/field"),
        (
            {"table": "modes", "field": "vehicle_capacity", "set": 2, "periods": [1]},
            "missing_field",
            "/periods",
        ),
        (
            {"table": "lanes", "where": {"item": "good"}, "field": "capacity", "set": 2},
            "unknown_field",
            "/where/item",
        ),
        ({"table": "processes", "field": "inputs.good", "set": 2}, "nothing_to_change", "/field"),
        (FLAWED | {"scale": 9, "complement": "good"}, "out_of_range", "/scale"),
        (FLAWED | {"scale": 2, "complement": "flawed"}, "fields_clash", "/complement"),
        ({"field": "carbon.price", "scale": 2}, "nothing_to_change", "/field"),
        ({"field": "carbon.prize", "set": 2}, "unknown_field", "/field"),
        ({"field": "carbon.price", "where": {"id": "a"}, "set": 2}, "fields_clash", "/where"),
    ],
)
def test_a_change_that_cannot_work_is_refused(change, code, place):
    with pytest.raises(InvalidInputError) as refusal:
        changed(shops(), **change)
    assert [(fault.code, fault.pointer) for fault in refusal.value.faults] == [(code, place)]
