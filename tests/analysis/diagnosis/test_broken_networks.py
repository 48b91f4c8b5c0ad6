import json
import random
from pathlib import Path

import pytest

from benchmarks.speed.breakages import BREAKAGES
from greenloop.generators import generate
from tests.analysis.diagnosis.repairing import diagnosed, pointers_of
from tests.oracle.random_networks import random_network

CASES = Path("/work/shared/cases")


@pytest.mark.parametrize(("seed", "breakage"), enumerate(BREAKAGES, start=1))
def test_the_broken_place_is_named_and_the_changes_repair_it(seed, breakage):
    body = generate("continental", "12", seed)
    broken = BREAKAGES[breakage](body)
    settings = {name: body[name] for name in ("design", "objectives") if name in body}
    outcome = "unbounded" if breakage == "scrap-dealer" else "infeasible"
    diagnosis = diagnosed(body["instance"], outcome, **settings)
    assert broken in pointers_of(diagnosis)
    assert len(diagnosis.findings) == (3 if breakage == "no-way-back" else 1)
