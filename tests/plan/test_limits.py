import pytest

from tests.plan.chain import chain, found

# The works buys 17 and 6 parts, keeps 4 for period 2, and sends 3 that reach the spare site a period later.
PLAN = {
    "supplies": {"works part": [17, 6]},
    "stocks": {"works part": [4, 0], "spare part": [0, 3]},
    "flows": {"works spare part": [3, 0]},
    "open": {"spare": [0, 1]},
}


def breaches(**limit):
    return found(*chain(PLAN, spare={"timing": "any"}, siding={"lead_time": 1}, top={"limits": [limit]}))


@pytest.mark.parametrize(
    ("limit", "amount"),
    [
        ({"measure": "inflow", "site": ["hub", "town"]}, [10, 10]),
        ({"measure": "inflow", "site": "spare", "scope": "period"}, [0, 3]),
        ({"measure": "inflow", "weights": {"part": [5, 7]}, "scope": "horizon"}, 3 * 7),
        ({"measure": "outflow", "site": "works"}, [10 + 3, 10]),
        ({"measure": "outflow", "site": "works", "weights": "size"}, [20 + 3, 20]),
        ({"measure": "outflow", "item": "phone", "scope": "period"}, [10 + 10, 10 + 10]),
        ({"measure": "supply", "weights": {"part": 3}, "scope": "horizon"}, (17 + 6) * 3),
        ({"measure": "stock", "scope": "period"}, [4, 3]),
        ({"measure": "runs", "site": "works"}, [10 + 2, 10 + 2]),
        ({"measure": "runs", "process": "scrap", "scope": "horizon"}, 2 + 2),
        ({"measure": "runs", "site": "hub"}, [0, 0]),
        ({"measure": "open_sites"}, [3, 4]),
        ({"measure": "open_sites", "site": ["hub", "spare"], "scope": "horizon"}, 2 + 1),
        ({"measure": "emissions"}, 17 + 6),
    ],
)
def test_a_limit_measures_exactly_this(limit, amount):
    def shifted(by):
        return [each + by for each in amount] if isinstance(amount, list) else amount + by

    assert breaches(**limit, min=amount, max=amount) == []
    assert "above its max" in breaches(**limit, max=shifted(-0.001))[0]
    assert "below its min" in breaches(**limit, min=shifted(0.001))[0]


def test_a_limit_on_each_site_holds_only_while_it_is_open():
    assert breaches(id="busy", measure="inflow", site=["hub", "spare"], min=4) == [
        "limit: limit 'busy': inflow at site 'spare' in period 2 is 3, below its min of 4"
    ]


def test_a_limit_on_a_sum_holds_even_with_its_sites_closed():
    assert breaches(measure="inflow", site="spare", scope="period", min=1) == [
        "limit: limit '/limits/0': inflow in period 1 is 0, below its min of 1"
    ]
