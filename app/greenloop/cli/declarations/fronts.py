"""Commands that search one network."""

from pathlib import Path
from typing import Annotated

import typer

from greenloop.cli.declarations.flags import (
    PLAN_HELP,
    File,
    Gap,
    Objectives,
    Points,
    Scenarios,
    Seed,
    Server,
    TimeLimit,
    names,
    search_flags,
)

commands = typer.Typer()

Method = Annotated[str | None, typer.Option(help="How the front is searched for.")]
MethodOptions = Annotated[
    list[str] | None, typer.Option(metavar="NAME=VALUE", help="One of the method's options. Repeatable.")
]
Solver = Annotated[str | None, typer.Option(help="The MILP solver, such as highs or scip.")]
Workers = Annotated[int | None, typer.Option(help="The most workers that share the search, with --server.")]
RiskLevel = Annotated[
    float | None, typer.Option(min=0, max=1, help="An objective at risk is the mean of the worst 1 - this.")
]
FrontAsJson = Annotated[bool, typer.Option("--json", help="Print the front as JSON, and nothing else.")]
PlansOut = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="Write the front, its plans and their maps, a workbook and an HTML report here."
    ),
]


@commands.command()
def solve(
    file: File,
    objectives: Objectives = None,
    method: Method = None,
    option: MethodOptions = None,
    points: Points = None,
    time_limit: TimeLimit = None,
    gap: Gap = None,
    seed: Seed = None,
    solver: Solver = None,
    workers: Workers = None,
    scenarios: Scenarios = None,
    risk_level: RiskLevel = None,
    as_json: FrontAsJson = False,
    out: PlansOut = None,
    server: Server = None,
) -> None:
    """Find the front of a network. Flags override the file's settings. Ctrl-C keeps what was found."""
    from greenloop.cli.commands.solve import solve_file
    from greenloop.cli.inputs.request_file import RequestFile
    from greenloop.cli.inputs.scenario_file import with_sheet

    flags = search_flags(
        objectives,
        points,
        method=method,
        time_limit=time_limit,
        gap=gap,
        seed=seed,
        solver=solver,
        workers=workers,
    )
    request = RequestFile.read(file, flags).with_options(option or [])
    request = with_sheet(request, scenarios).with_risk_level(risk_level)
    raise typer.Exit(solve_file(request, as_json=as_json, out=out, server=server))


@commands.command()
def evaluate(
    file: File,
    today: Annotated[bool, typer.Option("--today", help="Hold the sites whose status is existing.")] = False,
    sites: Annotated[str | None, typer.Option(metavar="A,B", help="Hold these sites open.")] = None,
    plan: Annotated[
        str | None, typer.Option("--plan", metavar="PLAN", help=f"Hold its sites. {PLAN_HELP}")
    ] = None,
    with_flows: Annotated[bool, typer.Option("--with-flows", help="Hold its flows and tours too.")] = False,
    objectives: Objectives = None,
    method: Method = None,
    option: MethodOptions = None,
    points: Points = None,
    time_limit: TimeLimit = None,
    gap: Gap = None,
    seed: Seed = None,
    solver: Solver = None,
    workers: Workers = None,
    scenarios: Scenarios = None,
    risk_level: RiskLevel = None,
    as_json: FrontAsJson = False,
    out: PlansOut = None,
    server: Server = None,
) -> None:
    """Find the front of a fixed design. Other sites are closed, unless their status is open."""
    from greenloop.cli.commands.solve import solve_file
    from greenloop.cli.inputs.design import with_design
    from greenloop.cli.inputs.request_file import RequestFile
    from greenloop.cli.inputs.scenario_file import with_sheet

    flags = search_flags(
        objectives,
        points,
        method=method,
        time_limit=time_limit,
        gap=gap,
        seed=seed,
        solver=solver,
        workers=workers,
    )
    request = RequestFile.read(file, flags).with_options(option or [])
    request = with_sheet(request, scenarios).with_risk_level(risk_level)
    request = with_design(request, today, names(sites), plan, with_flows, server)
    raise typer.Exit(solve_file(request, as_json=as_json, out=out, server=server))


@commands.command()
def diagnose(
    file: File,
    time_limit: TimeLimit = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the diagnosis as JSON.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the repaired network or job here, as JSON.")
    ] = None,
    server: Server = None,
) -> None:
    """Say why a network has no plan, and name the smallest changes that give it one."""
    from greenloop.cli.commands.diagnose import diagnose_file
    from greenloop.cli.inputs.request_file import RequestFile

    request = RequestFile.read(file, {"time_limit": time_limit})
    raise typer.Exit(diagnose_file(request, as_json=as_json, out=out, server=server))
