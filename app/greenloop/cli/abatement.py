"""The abatement command."""

import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from greenloop.cli.errors import CommandError, ExitCode
from greenloop.cli.network_file import read_json
from greenloop.cli.output import write_out
from greenloop.cli.terminal.columns import number_cells, table_of
from greenloop.cli.terminal.display import escaped, heading_of, text_console
from greenloop.contract.abatement import Abatement, AbatementStep, NoTradeOffError, abatement
from greenloop.contract.front import FrontDocument
from greenloop.network.faults import Fault, pointer, shown
from greenloop.network.validation import schema_faults


def show_abatement(source: str, *, as_json: bool, server: str | None) -> ExitCode:
    """Print the marginal abatement costs of a front from a file, a folder or a server's job."""
    try:
        answer = abatement(_fetched(source, server) if server else _read(source))
    except NoTradeOffError as error:
        raise _refusal(f"{source}: {error}") from None
    if as_json:
        write_out(answer.model_dump_json(indent=2).encode() + b"\n", None)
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
        raise _refusal(f"cannot read {error.filename}: {error.strerror}.") from None


def _front(document: Any, name: str) -> FrontDocument:
    if not isinstance(document, dict) or "solutions" not in document:
        raise _refusal(f"{name}: This is not a front. `greenloop solve` writes one with --out or --json.")
    faults = schema_faults(FrontDocument, document) or list(
        _value_faults(FrontDocument.model_validate(document))
    )
    if faults:
        raise _refusal(*(f"{name} at {fault.pointer}: {fault.detail} [{fault.code}]" for fault in faults))
    return FrontDocument.model_validate(document)


def _value_faults(front: FrontDocument) -> Iterator[Fault]:
    for index, plan in enumerate(front.solutions):
        for each in front.objectives:
            if not math.isfinite(plan.values.get(each.name, math.nan)):
                detail = f"The plan needs a finite value of {shown(each.name)}."
                yield Fault("missing_field", pointer("solutions", index, "values"), detail)


def _refusal(*lines: str) -> CommandError:
    return CommandError("\n".join(escaped(f"error: {line}") for line in lines), ExitCode.BAD_INPUT)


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
