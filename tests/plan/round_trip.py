"""A plan with tours, for tests to vary and break."""

from greenloop.network.arrays import Tour
from tests.plan.building import build
from tests.tours.networks import DEPOT, SHOPS, van, with_pick_up

PLACES = {"depot": 0, "p": 1, "q": 2, "r": 3, "s": 4, "t": 5}
ASIDE = [{"id": "s", "group": "idle", "x": 6, "y": 0}, {"id": "t", "x": 9, "y": 0}]


def tour(stops, depot="depot", period=0, fleet=0):
    return Tour(fleet, period, PLACES[depot], tuple(PLACES[stop] for stop in stops))


def round_trip(*tours, mode=None, closed=(), **changes):
    """Each of p, q and r gets 4, and q returns 10. A lane leads to s, which wants nothing, but not to t."""
    document = with_pick_up("q", 10, mode or van(), sites=[DEPOT, *SHOPS, *ASIDE], **changes)
    document["lanes"] = [*document["lanes"], {"from": "depot", "to": "idle", "item": "a"}]
    return build(
        document,
        open=dict.fromkeys(closed, 0),
        supplies={"depot a": 12},
        flows={"q depot used": 10} | {f"depot {shop} a": 4 for shop in "pqr"},
        deliveries={f"{shop} a": 4 for shop in "pqr"},
        collected={"q used": 10},
        runs={"depot dump": 10},
        tours=tours or [tour("prq")],
    )
