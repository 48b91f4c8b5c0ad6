import json
from pathlib import Path

import pytest

from benchmarks.networks.random_networks import random_network
from benchmarks.speed.breakages import BREAKAGES
from greenloop.generators import generate
from tests.analysis.diagnosis.repairing import diagnosed, pointers_of

CASES = Path(__file__).parents[4] / "shared" / "cases"


@pytest.mark.parametrize(("seed", "breakage"), list(enumerate(BREAKAGES, start=1)))
def test_the_broken_place_is_named_and_the_changes_repair_it(seed, breakage):
    body = generate("continental", "12", seed)
    broken = BREAKAGES[breakage](body)
    settings = {name: body[name] for name in ("design", "objectives") if name in body}
    outcome = "unbounded" if breakage == "scrap-dealer" else "infeasible"
    diagnosis = diagnosed(body["instance"], outcome, **settings)
    assert broken in pointers_of(diagnosis)
    assert len(diagnosis.findings) == (3 if breakage == "no-way-back" else 1)


@pytest.mark.parametrize("seed", range(7, 10))
def test_a_random_network_that_is_squeezed_is_repaired(seed):
    """These use every field of the format, with selectors and overrides."""
    network = random_network(seed)
    network["limits"].append({"measure": "outflow", "min": 500, "scope": "period"})
    network["limits"].append({"measure": "inflow", "max": 1, "scope": "horizon"})
    diagnosed(network, objectives=["shortage"])


@pytest.mark.skipif(not CASES.exists(), reason="The shared cases are not here.")
@pytest.mark.parametrize("name", ["infeasible-capacity", "infeasible-whole-choice", "unbounded"])
def test_the_shared_cases_without_a_front(name):
    case = json.loads((CASES / "rules" / f"{name}.json").read_text())
    assert len(diagnosed(outcome=case["expect"]["outcome"], **case["request"]).findings) == 1
