"""The count of keys, and where the server's limits hold."""

import pytest

from greenloop.admission.limits import enforced
from greenloop.generators import generate
from greenloop.network.faults import InvalidInputError
from greenloop.network.load import load
from greenloop.network.validation.schema_errors import schema_faults
from greenloop.network.validation.size import count_keys
from greenloop.schemas.jobs.analysis_jobs import StressSettings
from greenloop.search.problem import prepare
from greenloop.settings import Settings
from tests.service.networks import two_mills


def test_each_row_counts_its_combinations_in_each_period():
    # An item, 3 sites, 2 supplies, a demand, and a lane from each of 2 mills.
    assert count_keys(two_mills(periods=4)) == 4 * (1 + 3 + 2 + 1 + 2)


def test_tours_count_a_leg_between_each_two_of_their_sites():
    van = {"id": "van", "vehicle_capacity": 5}
    toured = two_mills(modes=[van | {"tours": {"depots": "mill"}}])
    assert count_keys(toured) - count_keys(two_mills(modes=[van])) == 3 * 3


@pytest.mark.parametrize("family", ["omnichannel", "discounts", "routing", "continental"])
def test_the_count_is_no_less_than_the_expansion(family):
    document = generate(family)["instance"]
    network = load(document).network
    keys = sum(count for table, count in network.size().items() if table not in ("periods", "modes"))
    assert count_keys(document) >= keys * network.periods + sum(each.distance.size for each in network.fleets)


def test_a_network_at_the_ceiling_passes_and_one_above_does_not():
    with enforced(Settings(max_keys=9)):
        load(two_mills())
        with pytest.raises(InvalidInputError, match=r"18 keys .* 9, the server's GREENLOOP_MAX_KEYS"):
            load(two_mills(periods=2))


def test_ceilings_can_be_raised_and_bind_only_where_they_are_enforced():
    network, asked = two_mills(periods=1001), {"time_limit": 700_000}
    with enforced(Settings()), pytest.raises(InvalidInputError) as refused:
        prepare(network, asked)
    assert [fault.pointer for fault in refused.value.faults] == ["/time_limit", "/instance/periods"]
    with enforced(Settings(max_periods=1001, max_time_limit=700_000)):
        assert prepare(network, asked).network.periods == 1001
    assert prepare(network, asked).request.time_limit == 700_000


def test_samples_have_a_ceiling():
    with enforced(Settings()):
        (fault,) = schema_faults(StressSettings, {"samples": 10_001})
    assert fault.detail == "10001 must be at most 10,000, the server's GREENLOOP_MAX_SAMPLES."
