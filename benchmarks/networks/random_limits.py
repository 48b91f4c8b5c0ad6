"""Random limits of every measure, scope and kind of weights."""

from typing import Any

from benchmarks.networks.dice import Dice

Row = dict[str, Any]

# Where each measure has something to count, and what.
SUBJECTS = {
    "inflow": [("hub", "goods"), ("plant", "ore"), ("dump", "used")],
    "outflow": [("plant", "goods"), ("hub", "a"), ("vendor0", "ore")],
    "supply": [("vendor", "ore"), ("vendor0", "ore")],
    "stock": [("hub", "goods"), ("plant", "ore")],
}
# The ranges of `min` and `max` that bind now and then, for each period of the horizon.
OBJECTIVE_RANGES = {
    "cost": {"min": (300, 1200), "max": (900, 2500)},
    "revenue": {"min": (50, 600), "max": (400, 1200)},
    "profit": {"min": (-1200, 0), "max": (-300, 300)},
    "emissions": {"min": (100, 500), "max": (300, 900)},
    "shortage": {"min": (0, 5), "max": (0, 20)},
    "jobs": {"min": (0, 10), "max": (10, 60)},
    "risk": {"min": (5, 30), "max": (30, 90)},
}


def limits(dice: Dice) -> list[Row]:
    kinds = [_on_items, _on_items, _on_items, _on_runs, _on_open_sites, _on_objective]
    return [dice.choice(kinds)(dice) for _ in range(dice.choice([0, 1, 1, 2, 3]))]


def _on_items(dice: Dice) -> Row:
    measure = dice.choice(list(SUBJECTS))
    site, item = dice.choice(SUBJECTS[measure])
    weights = dice.choice(["size", {name: dice.by_period(0.5, 2) for name in ("ore", "a", "used")}])
    row = {"measure": measure} | dice.some(0.85, site=site, item=item) | dice.some(0.5, weights=weights)
    return row | _bounds(dice, least=12 if "site" in row else 0, most=10 if measure == "stock" else 70)


def _on_runs(dice: Dice) -> Row:
    process = dice.choice(["make_a", ["make_a", "make_b"]])
    return {"measure": "runs", "site": "plant"} | dice.some(0.7, process=process) | _bounds(dice, 12, 40)


def _on_open_sites(dice: Dice) -> Row:
    row = {"measure": "open_sites", "site": dice.choice(["hub", "plant", ["hub", "vendor"]])}
    scope = dice.some(0.4, scope=dice.choice(["period", "horizon"]))
    periods = dice.periods if scope.get("scope") == "horizon" else 1
    return row | scope | {dice.choice(["min", "max"]): dice.randint(periods, 2 * periods)}


def _on_objective(dice: Dice) -> Row:
    measure, side = dice.choice(list(OBJECTIVE_RANGES)), dice.choice(["min", "max"])
    return {"measure": measure, side: dice.periods * dice.number(*OBJECTIVE_RANGES[measure][side])}


def _bounds(dice: Dice, least: float, most: float) -> Row:
    scope = dice.some(0.7, scope=dice.choice(["site", "period", "horizon"]))
    draw = dice.number if scope.get("scope") == "horizon" else dice.by_period
    lower, upper = {"min": draw(0, min(least, most / 2))}, {"max": draw(most / 2, most * 1.5)}
    return scope | dice.choice([lower, upper, upper, lower | upper])
