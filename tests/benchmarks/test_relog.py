import json
import math
from pathlib import Path

import pytest

from benchmarks.readers import MalformedFileError, read_relog
from tests.solving import optimum, problem_of

BATTERY_CASE = Path(__file__).parents[3] / "shared" / "data" / "relog" / "case3_p010_s1.00.json"
DEGREE_IN_KM = 6371.0088 * math.pi / 180


def on_equator(lon):
    return {"latitude (deg)": 0, "longitude (deg)": lon}


def size(opening, fixed, variable):
    return {
        "opening cost ($)": [opening],
        "fixed operating cost ($)": [fixed],
        "variable operating cost ($/tonne)": [variable],
    }


def tiny_case():
    """150 t of tyres are shredded one degree east. The steel is sold there, or melted one degree further."""
    tyres = {
        "transportation cost ($/km/tonne)": [0.1],
        "transportation energy (J/km/tonne)": [2e6],
        "transportation emissions (tonne/km/tonne)": {"CO2": [0.001], "CH4": [0.0001]},
        "initial amounts": {"Town": on_equator(0) | {"amount (tonne)": [150]}},
    }
    yard = on_equator(1) | {
        "disposal": {
            "steel": {"cost ($/tonne)": [-5], "limit (tonne)": [10]},
            "tyres": {"cost ($/tonne)": [0]},
        },
        "capacities (tonne)": {"100.0": size(1000, 200, 3), "300.0": size(1500, 300, 3)},
    }
    shredder = {
        "input": "tyres",
        "outputs (tonne/tonne)": {"steel": 0.2, "tyres": 0},
        "energy (GJ/tonne)": [0.5],
        "emissions (tonne/tonne)": {"CO2": [0.02]},
        "locations": {"Yard": yard},
    }
    works = on_equator(2) | {"capacities (tonne)": {"50": size(400, 0, 7)}}
    return {
        "parameters": {"time horizon (years)": 1, "building period (years)": [1]},
        "products": {"tyres": tyres, "steel": {"transportation cost ($/km/tonne)": [0.3]}},
        "plants": {"Shredder": shredder, "Furnace": {"input": "steel", "locations": {"Works": works}}},
    }


def read(tmp_path, text):
    path = tmp_path / "tyres.json"
    path.write_text(text, encoding="utf-8")
    return read_relog(path)


def test_a_tiny_case_costs_what_the_arithmetic_says(tmp_path):
    values = optimum(read(tmp_path, json.dumps(tiny_case()))["instance"]).values
    shredder = 1000 + 200 + 150 * 3 + 50 * (500 + 100) / 200
    steel = -5 * 10 + 400 + 20 * 7
    assert values["cost"] == pytest.approx(shredder + steel + (150 * 0.1 + 20 * 0.3) * DEGREE_IN_KM)
    assert values["emissions"] == pytest.approx(150 * (0.02 + 0.001 * DEGREE_IN_KM))
    assert values["energy"] == pytest.approx(150 * (0.5 + 0.002 * DEGREE_IN_KM))
    assert values["CH4"] == pytest.approx(150 * 0.0001 * DEGREE_IN_KM)


@pytest.mark.parametrize(
    ("source", "changed", "words"),
    [
        ('(years)": 1,', '(years)": 2,', r"time horizon \(years\): Input should be 1"),
        ("[150]", "[150, 160]", "only a horizon of one year"),
        ("[150]", "[NaN]", "finite number"),
        ('"energy (GJ/tonne)"', '"storage"', "plants > Shredder > storage: Extra inputs"),
        ('"input": "steel"', '"input": "steal"', "Did you mean 'steel'"),
        ("[1500]", "[500]", "must cost no less"),
        ('"plants"', "plants", "Not JSON at line 1"),
    ],
)
def test_what_cannot_be_stated_is_refused(tmp_path, source, changed, words):
    with pytest.raises(MalformedFileError, match=words):
        read(tmp_path, json.dumps(tiny_case()).replace(source, changed))


@pytest.mark.skipif(not BATTERY_CASE.exists(), reason="RELOG's battery case is not in this repository")
def test_the_battery_case_is_a_valid_network():
    problem = problem_of(read_relog(BATTERY_CASE))
    assert problem.warnings == []
    assert len(problem.network.sites.ids) == 10 + 5 * 10
