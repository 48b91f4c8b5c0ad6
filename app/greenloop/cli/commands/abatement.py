"""The abatement command."""

import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from greenloop.cli.errors import ExitCode, bad_input, escaped
from greenloop.cli.inputs.request_file import read_json
from greenloop.cli.output import print_json
from greenloop.cli.terminal.tables import heading_of, number_cells, table_of, text_console
from greenloop.network.faults import Fault, pointer, shown
from greenloop.network.validation.schema_errors import schema_faults
from greenloop.schemas.results.abatement import Abatement, AbatementStep, NoTradeOffError, abatement
from greenloop.schemas.results.front import FrontDocument


def show_abatement(source: str, *, as_json: bool, server: str | None) -> ExitCode:
    """Print the marginal abatement costs of a front from a file, a folder or a server's job."""
    try:
        answer = abatement(_fetched(source, server) if server else _read(source))
    except NoTradeOffError as error:
        raise bad_input(f"{source}: {error}") from None
    if as_json:
        print_json(answer)
    else:
        _print(answer)
    return ExitCode.OK if answer.plans else ExitCode.NO_PLAN


def _fetched(job_id: str, url: str) -> FrontDocument:
    from greenloop.cli.running.remote import connected

    with connected(url) as client:
        return client.front(job_id)


def _read(source: str) -> FrontDocument:
    if source == "-":
        return _front(read_json(sys.stdin.buffer), "<stdin>")
    path = Path(source)
    try:
        with (path / "front.json" if path.is_dir() else path).open("rb") as file:
            return _front(read_json(file), file.name)
    except OSError as error:
        raise bad_input(f"cannot read {error.filename}: {error.strerror}.") from None


def _front(document: Any, name: str) -> FrontDocument:
    if not isinstance(document, dict) or "solutions" not in document:
        raise bad_input(f"{name}: This is not a front. `greenloop solve` writes one with --out or --json.")
    faults = schema_faults(FrontDocument, document) or list(
        _value_faults(FrontDocument.model_validate(document))
    )
    if faults:
        raise bad_input(*(f"{name} at {fault.pointer}: {fault.detail} [{fault.code}]" for fault in faults))
    return FrontDocument.model_validate(document)


def _value_faults(front: FrontDocument) -> Iterator[Fault]:
    for index, plan in enumerate(front.solutions):
        for each in front.objectives:
            if not math.isfinite(plan.values.get(each.name, math.nan)):
                detail = f"The plan needs a finite value of {shown(each.name)}."
                yield Fault("missing_field", pointer("solutions", index, "values"), detail)


def _print(answer: Abatement) -> None:
    console, plans = text_console(stderr=False), answer.plans
    columns = [
        ("plan", [str(step.plan) for step in plans]),
        *(
            (heading_of(each), number_cells([s.values[each.name] for s in plans]))
            for each in answer.objectives
        ),
        ("abated", number_cells([step.abated for step in plans])),
        (
            "marginal cost",
            ["-" if step.marginal_cost is None else _price(step.marginal_cost) for step in plans],
        ),
        ("best at a carbon price", [_prices(step) for step in plans]),
    ]
    if plans:
        console.print(table_of(columns, words=["best at a carbon price"]))
        console.print(
            escaped(f"Marginal costs and prices are in {answer.unit or 'money per unit of emissions'}.")
        )
    for note in answer.notes:
        console.print(note)


def _prices(step: AbatementStep) -> str:
    if step.best_at is None:
        return "never: dominated" if step.dominated else "never"
    low, high = step.best_at.low, step.best_at.high
    if high is None:
        return f"from {_price(low)}"
    return f"only at {_price(low)}" if low == high else f"{_price(low)} to {_price(high)}"


def _price(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"
