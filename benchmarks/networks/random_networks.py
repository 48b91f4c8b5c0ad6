"""Small seeded networks that between them use every feature of the format, in awkward combinations."""

from typing import Any

from benchmarks.networks import random_limits, random_transport
from benchmarks.networks.dice import Dice

Row = dict[str, Any]

OBJECTIVES = ("cost", "revenue", "profit", "emissions", "shortage", "jobs", "risk")
SEEDS, SLOW_SEEDS = range(56), (1, 12, 17, 30, 37, 50)
"""The others use every field between them."""
SITE_COUNTS = {"vendor": (1, 2), "plant": (1, 2), "hub": (2, 2), "shop": (1, 3), "dump": (1, 1)}


def random_network(seed: int, uncertain: bool = False) -> Row:
    """Vendors, plants, hubs, shops and a dump. With `uncertain`, many numbers get a low and a high."""
    dice = Dice(seed, uncertain)
    members = {
        group: [f"{group}{index}" for index in range(dice.randint(*counts))]
        for group, counts in SITE_COUNTS.items()
    }
    on_globe = dice.chance(0.25)
    sites = [_site(dice, site, group, on_globe) for group, ids in members.items() for site in ids]
    return _settings(dice) | {
        "items": _items(dice),
        "sites": sites,
        "metrics": [{"id": "jobs", "sense": "max"}, {"id": "risk"}],
        "supplies": _supplies(dice, members["vendor"]),
        "demands": _demands(dice, members["shop"]),
        "returns": _returns(dice),
        "processes": _production(dice) + _recovery(dice),
        "stocks": _stocks(dice),
        "modes": random_transport.modes(dice),
        "lanes": random_transport.lanes(dice, members),
        "distances": random_transport.distances(dice, [site["id"] for site in sites]),
        "limits": random_limits.limits(dice),
    }


def _settings(dice: Dice) -> Row:
    carbon = dice.some(0.7, price=dice.estimate(0, 1.5), allowance=dice.by_period(0, 400))
    carbon |= dice.some(0.3, cap=dice.periods * dice.number(250, 900))
    optional = dice.some(0.4, discount_rate=dice.number(0, 0.3), carbon=carbon, units={"distance": "mi"})
    return {"periods": dice.periods} | optional


def _items(dice: Dice) -> list[Row]:
    items = [{"id": name} for name in ("ore", "used", "slag")] + [
        {"id": name, "group": "goods"} for name in "ab"
    ]
    return [item | dice.some(0.5, size=0 if dice.chance(0.2) else dice.number(0.3, 2)) for item in items]


def _site(dice: Dice, site: str, group: str, on_globe: bool) -> Row:
    on_map = {"lat": dice.number(50, 50.3), "lon": dice.number(8, 8.4)}
    row = {"id": site, "group": group}
    row |= on_map if on_globe else {"x": dice.number(0, 30), "y": dice.number(0, 30)}
    row |= dice.some(0.12, single_source=True, single_destination=True)
    if group == "shop" and dice.chance(0.8):
        return row
    statuses = ["candidate"] * 4 + ["existing"] * 3 + ["open"] + ["closed"] * site.endswith("1")
    row |= dice.some(0.75, status=dice.choice(statuses), timing=dice.choice(["once", "phased", "any", "any"]))
    row |= dice.some(0.2, throughput_on=dice.choice(["in", "out"]))
    row |= dice.some(0.4 if group == "hub" else 0.04, min_throughput=dice.by_period(0, 25))
    row |= dice.some(0.35, capacity=dice.estimate(25, 130), handling_cost=dice.charge(1.5))
    return row | dice.some(
        0.55,
        fixed_cost=dice.charge(150),
        opening_cost=dice.charge(150, negative=0.2),
        closing_cost=dice.charge(80, negative=0.3),
        fixed_emissions=dice.charge(50),
        opening_emissions=dice.charge(50),
        handling_emissions=dice.estimate(0, 1),
        metrics=dice.metrics(8),
    )


def _supplies(dice: Dice, vendors: list[str]) -> list[Row]:
    rows = [{"site": "vendor", "item": "ore", "unit_cost": dice.estimate(5, 7), "metrics": dice.metrics(0.3)}]
    for vendor in vendors:
        own = dice.some(0.6, capacity=dice.estimate(40, 160), unit_emissions=dice.estimate(0, 3))
        own |= dice.some(0.4, discounts=_discounts(dice), metrics=dice.metrics(0.3))
        rows.append({"site": vendor, "item": "ore"} | own)
    spot_market = {"site": "shop", "item": "goods", "unit_cost": dice.estimate(25, 60)}
    return rows + dice.rows(0.7, spot_market | dice.some(0.6, unit_emissions=dice.estimate(2, 25)))


def _discounts(dice: Dice) -> list[Row]:
    """Steep enough that buying more than is needed often pays. Prices fall even at their worst."""
    first = {"min_quantity": dice.by_period(15, 60), "unit_cost": dice.estimate(2, 2.6)}
    return [
        first,
        *dice.rows(0.5, {"min_quantity": dice.by_period(61, 120), "unit_cost": dice.estimate(0, 1)}),
    ]


def _demands(dice: Dice, shops: list[str]) -> list[Row]:
    broad = {"site": "shop", "item": "goods", "quantity": dice.estimate(2, 14)}
    rows = [broad | {"price": dice.estimate(15, 50)} | _shortage(dice)]
    for shop in shops:
        own = {"site": shop, "item": dice.choice(["a", "b", "goods"]), "quantity": dice.estimate(0, 20)}
        rows += dice.rows(0.6, own | _shortage(dice) | dice.some(0.2, min_fill=dice.by_period(0, 0.7)))
    return rows


def _shortage(dice: Dice) -> Row:
    policy = dice.choice(["lost", "lost", "backlog"])
    return dice.together(0.8, shortage=policy, shortage_cost=dice.estimate(3, 50))


def _returns(dice: Dice) -> list[Row]:
    def terms() -> Row:
        charges = {"unit_cost": dice.charge(3), "unit_emissions": dice.charge(1)}
        return dice.some(0.55, **charges, uncollected_cost=dice.estimate(0, 15), metrics=dice.metrics(0.5))

    broad = {"site": "shop", "item": "used", "of": "goods", "rate": dice.estimate(0.1, 0.6)}
    own = {"site": "shop0", "item": "used", "of": "a", "rate": dice.estimate(0, 0.7)}
    fixed = {"site": "shop0", "item": "used", "quantity": dice.estimate(0, 8)}
    lagged = [row | terms() | dice.some(0.5, lag=dice.choice([0, 1, 1, 2])) for row in (broad, own)]
    return dice.rows(0.65, *lagged) + dice.rows(0.25, fixed | terms())


def _process(dice: Dice, name: str, site: str, **recipe: Any) -> Row:
    charges = dice.some(0.7, unit_cost=dice.charge(5, 0.03), unit_emissions=dice.charge(4, 0.03))
    extras = dice.some(0.25, capacity=dice.estimate(10, 50), metrics=dice.metrics(0.4))
    return {"id": name, "site": site} | recipe | charges | extras


def _production(dice: Dice) -> list[Row]:
    rows = []
    for item in "ab":
        outputs = {item: dice.by_period(0.8, 1)} | dice.some(0.3, slag=dice.by_period(0.05, 0.4))
        inputs = {"ore": dice.by_period(0.8, 2)}
        rows.append(_process(dice, f"make_{item}", "plant", inputs=inputs, outputs=outputs))
    own_recipe = _process(dice, "make_a", "plant0", outputs={"a": 1, "b": dice.number(0.1, 0.5)})
    mine = _process(dice, "mine", "vendor0", outputs={"ore": 1})
    return rows + dice.rows(0.25, own_recipe) + dice.rows(0.1, mine)


def _recovery(dice: Dice) -> list[Row]:
    disposal = [_process(dice, f"bury_{item}", "dump", inputs={item: 1}) for item in ("used", "slag")]
    sale = _process(dice, "sell", "hub", inputs={dice.choice(["used", "used", "a"]): 1})
    return disposal + dice.rows(
        0.35,
        _process(dice, "repair", "hub", inputs={"used": 1}, outputs={"a": 0.6, "slag": 0.3}),
        _process(dice, "melt", "plant", inputs={"used": 1}, outputs={"ore": dice.by_period(0.3, 0.8)}),
        _process(dice, "waste", dice.choice(["vendor", "plant", "dump"]), inputs={"ore": 1}),
        sale | {"price": dice.estimate(0, 12)},
    )


def _stocks(dice: Dice) -> list[Row]:
    def stock(site: str, item: str) -> Row:
        charges = {"holding_cost": dice.charge(1.5, 0.03), "holding_emissions": dice.estimate(0, 0.5)}
        terms = dice.some(0.5, **charges, capacity=dice.estimate(10, 40), metrics=dice.metrics(0.2))
        return {"site": site, "item": item} | terms

    ends = dice.some(0.6, initial=dice.number(0, 7), final=dice.choice([0, dice.number(0, 7)]))
    places = [("hub", "goods"), ("plant", "ore"), ("vendor", "ore"), ("shop", "used"), ("shop", "b")]
    return dice.rows(0.35, *(stock(*place) for place in places), stock("hub0", "a") | ends)
