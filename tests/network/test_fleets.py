import numpy as np
import pytest

from greenloop.network.faults import InvalidInputError
from greenloop.network.graph.paths import Reach
from greenloop.network.load import load
from tests.tours.networks import DELIVER, DEMAND, DEPOT, SHOPS, rectangle, van, with_pick_up

TRUCK = {"id": "truck", "cost_per_distance": 1}
NOWHERE = [{"id": "depot"}, *({"id": name, "group": "shop"} for name in "pqr")]
SPOKES = [{"from": "depot", "to": name, "distance": 1} for name in "pqr"]
SHORT_CUT = [{"from": "depot", "to": "q", "distance": 50}]


def test_a_fleet_has_its_sites_and_its_vehicle_by_period():
    mode = van({"depots": ["depot"], "vehicles": [1, 2], "max_length": None}, load_factor=[0.5, 1])
    network = load(rectangle(TRUCK, mode, periods=2)).network
    (fleet,) = network.fleets
    assert (fleet.mode, fleet.depots.tolist(), fleet.stops.tolist()) == (1, [0], [1, 2, 3])
    assert (fleet.capacity.tolist(), fleet.vehicles.tolist(), fleet.max_length) == ([6, 12], [1, 2], np.inf)
    assert fleet.trip_cost.value.tolist() == [[100, 100]]
    assert network.fleet_of_link.tolist() == [-1, 0] * 3


def test_a_mode_without_lanes_is_no_fleet():
    assert load(rectangle(TRUCK, van(), lanes=[{**DELIVER, "mode": "truck"}])).network.fleets == []


def test_rows_of_distances_replace_coordinates_and_serve_the_way_back():
    distances = [
        {"from": "p", "to": "q", "distance": 1, "trip_cost": 7},
        {"from": "q", "to": "p", "distance": 2},
        {"from": "r", "to": "depot", "distance": 9, "trip_emissions": 5},
        {"from": "r", "to": "depot", "mode": "van", "distance": 3},
    ]
    network = load(rectangle(van(circuity=2), distances=distances)).network
    (fleet,) = network.fleets
    assert fleet.distance.tolist() == [[0, 6, 10, 3], [6, 0, 1, 10], [10, 2, 0, 6], [3, 10, 6, 0]]
    tolls = fleet.tolls
    legs = zip(
        tolls.origin, tolls.destination, tolls.cost.value[:, 0], tolls.emissions.value[:, 0], strict=True
    )
    assert list(legs) == [(0, 3, 0, 5), (1, 2, 7, 0), (3, 0, 0, 5)]
    links = network.links
    assert np.isinf(links.trip_size).all()
    assert not np.any([links.trip_cost.value, links.leg_emissions.value])


def test_the_shortest_way_to_a_stop_may_pass_others():
    (fleet,) = load(rectangle(distances=SHORT_CUT)).network.fleets
    assert Reach.of(fleet).round_trip.tolist() == [[6, 14, 8]]


FAULTS = [
    (rectangle(van({"depots": "depo"})), "unknown_reference", "/modes/0/tours/depots", "mean 'depot'"),
    (rectangle(van({"depots": ["depot", "x"]})), "unknown_reference", "/modes/0/tours/depots/1", "site 'x'"),
    (rectangle(van({"vehicle": 1})), "unknown_field", "/modes/0/tours/vehicle", "mean 'vehicles'"),
    (rectangle(van({"vehicles": 1.5})), "wrong_type", "/modes/0/tours/vehicles", "whole number"),
    (rectangle(van({"vehicles": [1, 2]})), "wrong_length", "/modes/0/tours/vehicles", "`periods` is 1"),
    (rectangle(van(vehicle_capacity=None)), "no_vehicle", "/modes/0", "'van' has `tours`"),
    (rectangle(van(vehicle_capacity=0)), "out_of_range", "/modes/0/vehicle_capacity", "above 0"),
    (
        rectangle(lanes=[DELIVER, {"from": "p", "to": "q"}]),
        "tour_lane_ends",
        "/lanes/1",
        "from 'p', to 'q', mode 'van' has a depot at neither end, but a tour needs one at exactly one end. "
        "A lane with no `mode` means every mode",
    ),
    (
        rectangle(van({"depots": ["depot", "p"]}), lanes=[{**DELIVER, "mode": "van"}]),
        "tour_lane_ends",
        "/lanes/0",
        "to 'p', mode 'van' has a depot at both ends",
    ),
    (rectangle(lanes=[{**DELIVER, "trip_cost": 5}]), "fields_clash", "/lanes/0/trip_cost", "mode 'van'"),
    (
        rectangle(sites=NOWHERE, distances=[*SPOKES, {"from": "q", "to": "p", "distance": 1}]),
        "no_distance",
        "/modes/0",
        "none from 'p' to 'r', 'q' to 'r'.",
    ),
    (
        rectangle(van({"max_length": 9}, trip_cost_per_distance=0), sites=NOWHERE),
        "no_distance",
        "/modes/0",
        "`max_length` needs",
    ),
]


@pytest.mark.parametrize(("document", "code", "pointer", "words"), FAULTS, ids=[case[1] for case in FAULTS])
def test_a_fault_names_its_place(document, code, pointer, words):
    with pytest.raises(InvalidInputError) as refusal:
        load(document)
    (fault,) = refusal.value.faults
    assert (fault.code, fault.pointer) == (code, pointer)
    assert words in fault.detail


def wanting(quantity, *modes, demand=None, **changes):
    demands = [DEMAND, {"site": "q", "item": "a", "quantity": quantity, **(demand or {})}]
    return rectangle(*modes, demands=demands, **changes)


TWO_DEPOTS = {
    "sites": [{**DEPOT, "id": name, "group": "depot"} for name in ("east", "west")] + SHOPS,
}
UNSERVABLE = {
    "too heavy": (
        wanting([4, 13], periods=2),
        "period 2 it must receive a size of 13, but its ways in carry",
    ),
    "one visit, whatever the depots": (wanting(13, **TWO_DEPOTS), "at most 12"),
    "two modes": (wanting(18, van(), {**TRUCK, "capacity": 5}), "at most 17"),
    "min fill": (wanting(30, demand={"shortage": "lost", "min_fill": 0.5}), "a size of 15"),
    "pick-up": (with_pick_up("q", 13), "must send a size of 13, but its ways out carry at most 12"),
    "too far": (rectangle(van({"max_length": 9})), "by 'van' is 10 long, and `max_length` is 9"),
}
SERVABLE = {
    "full": wanting(12),
    "two fleets": wanting(24, van(), van(id="bike")),
    "an ordinary lane": wanting(99, van(), TRUCK),
    "lost sales": wanting(99, demand={"shortage": "lost"}),
    "stock": wanting([0, 20], periods=2, stocks=[{"site": "q", "item": "a"}]),
    "a detour": rectangle(van({"max_length": 14}), distances=SHORT_CUT),
    "no distance is needed": rectangle(van(trip_cost_per_distance=None), sites=NOWHERE),
}


@pytest.mark.parametrize(("document", "words"), UNSERVABLE.values(), ids=UNSERVABLE)
def test_a_stop_that_no_vehicle_can_serve_is_named(document, words):
    (warning,) = load(document).warnings
    place = [site["id"] for site in document["sites"]].index("q")
    assert (warning.code, warning.pointer) == ("stop_unservable", f"/sites/{place}")
    assert "the stop 'q'" in warning.detail
    assert words in warning.detail


@pytest.mark.parametrize("document", SERVABLE.values(), ids=SERVABLE)
def test_a_stop_that_may_be_served_gets_no_warning(document):
    assert load(document).warnings == []


def test_only_the_lanes_of_free_tours_have_no_cost():
    free = van(trip_cost=None, trip_cost_per_distance=None)
    assert [warning.code for warning in load(rectangle(free, TRUCK)).warnings] == ["lane_without_cost"]
