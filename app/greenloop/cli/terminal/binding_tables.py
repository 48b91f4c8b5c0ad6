"""Prints a plan's utilisation and shadow prices."""

from collections.abc import Iterator, Sequence

from rich.table import Table

from greenloop.analysis.sensitivity.places import Place
from greenloop.analysis.sensitivity.prices import ShadowPrices
from greenloop.analysis.sensitivity.shares import ReturnShares
from greenloop.analysis.sensitivity.usage import Usage
from greenloop.cli.errors import escaped
from greenloop.cli.terminal.tables import Column, number_cells, table_of, text_console

_MAX_ROWS = 40
_WORDS = ("kind", "where", "returns", "written at")


def print_binding(usage: Usage, prices: ShadowPrices | None) -> None:
    """Print a plan's utilisation and returns, and its shadow prices if there are any."""
    console = text_console(stderr=False)
    parts = [*_utilisation(usage), *_returns(usage.returns), *(_prices(prices) if prices else ())]
    for number, part in enumerate(parts):
        if number and isinstance(part, Table):
            console.print()
        console.print(part)


def _utilisation(usage: Usage) -> Iterator[Table | str]:
    uses = sorted(
        (use for site in usage.sites for use in site.capacities), key=lambda use: -(use.utilisation or 0)
    )
    if not uses:
        yield "No open site has a capacity."
        return
    rows = uses[:_MAX_ROWS]
    shares = ("utilisation", [_percent(use.utilisation) for use in rows])
    yield table_of([_kinds(rows), *_places(rows), *_numbers(rows, "used", "capacity"), shares], _WORDS)
    yield from _left_out(uses, "the fullest")


def _returns(returns: ReturnShares) -> Iterator[Table]:
    if rows := list(returns.by_item.values()):
        fates = ("collected", "recovered", "disposed", "remaining")
        shares = [(fate, [_percent(getattr(row, fate)) for row in rows]) for fate in fates]
        yield table_of(
            [("returns", [*map(escaped, returns.by_item)]), *_numbers(rows, "arising"), *shares], _WORDS
        )


def _prices(prices: ShadowPrices) -> Iterator[Table | str]:
    if bounds := prices.binding[:_MAX_ROWS]:
        numbers = _numbers(bounds, "amount", "shadow_price", "tightening_price")
        written = ("written at", [each.pointer or "" for each in bounds])
        yield table_of([_kinds(bounds), *_places(bounds), *numbers, written], _WORDS)
        yield from _left_out(prices.binding, "the highest priced")
    elif prices.complete:
        yield "No capacity or limit binds."
    if customers := sorted(prices.customers, key=lambda each: -(each.marginal_cost or 0))[:_MAX_ROWS]:
        numbers = _numbers(customers, "demand", "delivered", "marginal_cost", "marginal_saving")
        yield table_of([*_places(customers), *numbers], _WORDS)
        yield from _left_out(prices.customers, "the dearest")
    objective = f"{prices.objective} ({prices.unit})" if prices.unit else prices.objective
    yield escaped(f"Prices are in {objective} for each unit, and - is a move that the design cannot follow.")
    yield from map(escaped, [prices.valid_for, *prices.notes])
    if not prices.complete:
        yield "It ended before all was priced."


def _kinds(rows: Sequence[object]) -> Column:
    return "kind", [vars(row)["kind"].replace("_", " ") for row in rows]


def _places(rows: Sequence[Place]) -> list[Column]:
    return [
        ("where", [escaped(", ".join(row.where.values())) for row in rows]),
        ("period", [str(row.period or "all") for row in rows]),
    ]


def _numbers(rows: Sequence[object], *fields: str) -> list[Column]:
    return [
        (field.replace("_", " "), number_cells([getattr(row, field) for row in rows])) for field in fields
    ]


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.1%}"


def _left_out(rows: Sequence[object], which: str) -> Iterator[str]:
    if len(rows) > _MAX_ROWS:
        yield f"These are {which} {_MAX_ROWS} of {len(rows):,}. --json has all."
