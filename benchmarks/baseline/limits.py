"""The `limits` table and the carbon cap."""

from itertools import product

from benchmarks.baseline.objectives import Objective
from benchmarks.baseline.readings import in_period
from benchmarks.baseline.statement import Expression, Statement
from benchmarks.baseline.tables import Fields, as_list


def define_limits(milp: Statement, objectives: dict[str, Objective]) -> None:
    document = milp.network.document
    if "cap" in document.get("carbon", {}):
        _limit_objective(milp, {"max": document["carbon"]["cap"]}, objectives["emissions"])
    for limit in document.get("limits", []):
        if limit["measure"] in objectives:
            _limit_objective(milp, limit, objectives[limit["measure"]])
        else:
            _limit_activity(milp, limit)


def _limit_objective(milp: Statement, limit: Fields, objective: Objective) -> None:
    lowest, highest = (objective.plain, objective.worsened)[:: objective.sign]
    if "min" in limit:
        milp.require(lowest >= limit["min"])
    if "max" in limit:
        milp.require(highest <= limit["max"])


def _limit_activity(milp: Statement, limit: Fields) -> None:
    sites, periods = milp.network.tables.select("sites", limit.get("site")), milp.network.periods
    amounts = {key: _amount(milp, limit, *key) for key in product(sites, periods)}
    scope = limit.get("scope", "period" if limit["measure"] == "open_sites" else "site")
    if scope == "site":
        for (site, period), amount in amounts.items():
            _bound(milp, limit, period, amount, applies=milp.is_open[site, period])
    elif scope == "period":
        for period in periods:
            _bound(milp, limit, period, sum(amounts[site, period] for site in sites))
    else:
        _bound(milp, limit, 0, sum(amounts.values()))


def _bound(milp: Statement, limit: Fields, period: int, amount: Expression, applies: Expression = 1) -> None:
    if "min" in limit:
        milp.require(amount >= in_period(limit["min"], period) * applies)
    if "max" in limit:
        milp.require(amount <= in_period(limit["max"], period) * applies)


def _amount(milp: Statement, limit: Fields, site: str, period: int) -> Expression:
    if limit["measure"] == "open_sites":
        return milp.is_open[site, period]
    measured = milp.measured[limit["measure"], site, period]
    if limit["measure"] == "runs":
        return sum(runs for process, runs in measured if process in as_list(limit.get("process", process)))
    items = milp.network.tables.select("items", limit.get("item"))
    return sum(_weight(milp, limit, item, period) * amount for item, amount in measured if item in items)


def _weight(milp: Statement, limit: Fields, item: str, period: int) -> float:
    if "weights" not in limit:
        return 1
    if limit["weights"] == "size":
        return milp.network.size[item]
    return in_period(limit["weights"].get(item, 0), period)
