"""Greenloop against a plain Pyomo statement of the format, on seeded random networks."""

import pytest

from benchmarks.networks.random_networks import OBJECTIVES, SEEDS, random_network
from tests.oracle.comparison import disagreements

PAIRS = (
    ("cost", "emissions"),
    ("profit", "emissions"),
    ("cost", "shortage"),
    ("jobs", "cost"),
    ("risk", "profit"),
)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.wide(but=[0, 4, 7, 10, 14, 18, 21, 24, 27, 31, 34, 38, 41, 44, 47, 51, 54])
def test_outcome_and_optimum_agree(seed):
    objective = OBJECTIVES[seed % len(OBJECTIVES)]
    assert disagreements({"instance": random_network(seed), "objectives": [objective]}) == []


READINGS = (
    {"method": "fuzzy", "confidence": 0.8},
    {"method": "robust", "level": 0.6},
    {"method": "robust", "level": 0.8, "budget": 2.5},
)


@pytest.mark.parametrize("seed", range(200, 218))
@pytest.mark.wide(but=[200, 203, 205, 207, 209, 212, 214, 216])
def test_every_reading_of_uncertain_numbers_agrees(seed):
    body = {"instance": random_network(seed, uncertain=True), "uncertainty": READINGS[seed % len(READINGS)]}
    assert disagreements(body | {"objectives": [("cost", "profit")[seed % 2]]}) == []


@pytest.mark.parametrize("seed", [140, 142, 143, 144, 146, 148, 149])
@pytest.mark.wide(but=[140, 143, 148])
def test_every_plan_of_a_front_is_optimal(seed):
    objectives = list(PAIRS[seed % len(PAIRS)])
    assert disagreements({"instance": random_network(seed), "objectives": objectives, "points": 4}) == []


@pytest.mark.parametrize(
    ("seed", "objectives"),
    [
        (54, ["jobs"]),
        (285, ["jobs"]),
        (543, ["shortage"]),
        (607, ["jobs"]),
        (746, ["shortage"]),
        (1225, ["cost"]),
        (581, ["cost", "risk"]),
        (801, ["emissions", "revenue"]),
    ],
)
def test_networks_whose_big_ms_come_from_solving_agree(seed, objectives):
    assert disagreements({"instance": random_network(seed), "objectives": objectives, "points": 3}) == []
