"""The declarations of the families, and those who read them."""

import re
from typing import get_args

import pytest

from greenloop.analysis.diagnosis.document import Code
from greenloop.analysis.sensitivity.places import Kind
from greenloop.model.algebra import Builder
from greenloop.model.families import CONSTRAINTS, NETWORK_RULES, VARIABLES
from tests.networks import TWO_DEPOTS
from tests.solving import problem_of


def test_an_unknown_family_raises():
    layout = problem_of({"instance": TWO_DEPOTS}).model.layout
    for attempt in (
        lambda: layout.variables("flows"),
        lambda: layout.constraints("flow"),
        lambda: Builder().columns("flows", None, None),
        lambda: Builder().constrain("balances", None, None),
    ):
        with pytest.raises(LookupError, match="No family"):
            attempt()


def test_every_rule_has_a_public_code():
    priced = {code for code, rule in NETWORK_RULES.items() if rule.is_priced}
    # These belong to decisions that a diagnosis leaves free, or that a pricing holds or prices otherwise.
    assert NETWORK_RULES.keys() - set(get_args(Code)) == {"discount_level", "vehicle_capacity"}
    assert priced - set(get_args(Kind)) == {"vehicles", "returns", "held_site", "demand", "held_flows"}


def test_the_docs_name_every_family(request):
    page = (request.config.rootpath / "docs" / "formulation.md").read_text()
    patterns = [re.escape(name).replace("…", r"\w+") for name in re.findall(r"`([\w…]+)`", page)]
    names = {name.replace("destination", "source") for name in (*VARIABLES, *CONSTRAINTS)}
    assert {name for name in names if not any(re.fullmatch(each, name) for each in patterns)} == set()
