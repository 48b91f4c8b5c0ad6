"""What changes from one plan to another."""

import pytest

from greenloop.analysis.plan_comparison import Outline, compare_plans
from greenloop.plan.breakdown import breakdown
from greenloop.plan.input.schema import as_records
from greenloop.plan.tables import tabulate
from tests.plan.building import build
from tests.plan.chain import chain
from tests.plan.priced_loop import priced_loop
from tests.service.networks import two_mills


def outline(network, plan):
    return Outline.of(plan.values, breakdown(network, plan), as_records(tabulate(network, plan)))


def mills(coal, electric, periods=2):
    """The tonnes from each mill, which is open when it sends any."""
    sent = {"coal": coal, "electric": electric}
    return outline(
        *build(
            two_mills(periods=periods),
            open=sent,
            supplies={f"{mill} steel": tonnes for mill, tonnes in sent.items()},
            flows={f"{mill} town steel": tonnes for mill, tonnes in sent.items()},
            deliveries={"town steel": 100},
        )
    )


def sites_of(comparison):
    return {kind: [(each.site, each.before, each.after) for each in own] for kind, own in comparison.sites}


def test_sites_flows_and_categories_change():
    comparison = compare_plans(mills(100, 0), mills([70, 0], [30, 100]), limit=3)
    assert sites_of(comparison) == {
        "opened": [("electric", [], [1, 2])],
        "closed": [],
        "retimed": [("coal", [1, 2], [1])],
    }
    costs = {category: each.change for category, each in comparison.by_category.cost.items()}
    assert costs == {"fixed": 2 * 150 - 100, "purchase": 130 * (30 - 20)}
    assert comparison.values["emissions"].change == 130 * (2 - 9)
    moved = [(each.origin, each.period, each.change) for each in comparison.flows.largest]
    assert moved == [("coal", 2, -100), ("electric", 2, 100), ("coal", 1, -30)]
    assert comparison.flows.count == 4
    steel = comparison.flows.by_item["steel"]
    assert (steel.before, steel.after, steel.added, steel.removed) == (200, 200, 130, 130)


def test_a_solvers_noise_is_no_change():
    assert compare_plans(mills(100, 0), mills(100 + 1e-7, 0), limit=9).flows.largest == []


def test_a_longer_horizon_is_noted_and_retimes_no_site():
    comparison = compare_plans(mills(100, 0), mills(100, 0, periods=3), limit=0)
    assert not any(sites_of(comparison).values())
    assert "2 and 3 periods" in comparison.notes[0]


def test_plans_of_different_networks_are_matched_by_id():
    comparison = compare_plans(outline(*priced_loop()), outline(*chain()), limit=0)
    assert [site for site, _, _ in sites_of(comparison)["closed"]] == ["old"]
    assert (comparison.values["jobs"].after, comparison.values["jobs"].change) == (None, None)
    for objective, categories in comparison.by_category:
        total = sum(each.change for each in categories.values())
        assert total == pytest.approx(comparison.values[objective].change)
