"""The commands that analyse a front or a plan: abatement, stress, appraise and binds."""

from typing import Annotated, BinaryIO

import typer

from greenloop.cli.declarations.flags import Gap, Scenarios, Seed, TimeLimit, names
from greenloop.cli.inputs.open_file import open_file

commands = typer.Typer()

StoredOrFolder = Annotated[
    str, typer.Argument(metavar="PLAN", help="A plan's folder or JSON file, or with --server its id.")
]
PlansNetwork = Annotated[
    BinaryIO | None, typer.Option(metavar="FILE", parser=open_file, help="The plan's network or job body.")
]
PlansServer = Annotated[str | None, typer.Option(metavar="URL", help="The server that has the plan.")]
PlannedFor = Annotated[
    str | None, typer.Option(metavar="NAME", help="What flows are planned for. Default: cost or profit.")
]


@commands.command()
def abatement(
    front: Annotated[
        str, typer.Argument(help="A folder of solve --out, or a front in JSON. With --server, a job's id.")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")] = False,
    server: Annotated[str | None, typer.Option(metavar="URL", help="The server that has the job.")] = None,
) -> None:
    """What it costs to emit less along a front, and the carbon prices that favour each plan."""
    from greenloop.cli.commands.abatement import show_abatement

    raise typer.Exit(show_abatement(front, as_json=as_json, server=server))


@commands.command()
def stress(
    plan: StoredOrFolder,
    network: PlansNetwork = None,
    samples: Annotated[int | None, typer.Option(metavar="N", help="How many to draw. Default 100.")] = None,
    seed: Seed = None,
    objective: PlannedFor = None,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, with every sample.")] = False,
    server: PlansServer = None,
) -> None:
    """Keep a plan's sites, sample the uncertain numbers, and show the spread. Ctrl-C keeps what is done."""
    from greenloop.cli.commands.stress import stress_plan
    from greenloop.cli.inputs.request_file import RequestFile

    flags = {"samples": samples, "seed": seed, "objective": objective, "gap": gap, "time_limit": time_limit}
    request = RequestFile.read(network, {}) if network else None
    raise typer.Exit(stress_plan(plan, request, flags, as_json=as_json, server=server))


@commands.command()
def appraise(
    plan: StoredOrFolder,
    network: PlansNetwork = None,
    scenarios: Scenarios = None,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="How many fresh draws. Default 100.")
    ] = None,
    objective: PlannedFor = None,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")] = False,
    server: PlansServer = None,
) -> None:
    """Show what planning for scenarios was worth, and each one's regret. Ctrl-C keeps what is done."""
    from greenloop.cli.commands.appraise import appraise_plan
    from greenloop.cli.inputs.request_file import RequestFile
    from greenloop.cli.inputs.scenario_file import with_sheet

    if scenarios and not network:
        raise typer.BadParameter("--scenarios needs --network.")
    flags = {"samples": samples, "objective": objective, "gap": gap, "time_limit": time_limit}
    request = with_sheet(RequestFile.read(network, {}), scenarios) if network else None
    raise typer.Exit(appraise_plan(plan, request, flags, as_json=as_json, server=server))


@commands.command()
def binds(
    plan: StoredOrFolder,
    network: PlansNetwork = None,
    objective: PlannedFor = None,
    hold: Annotated[
        str | None, typer.Option(metavar="A,B", help="The objectives that may get no worse. '' holds none.")
    ] = None,
    prices: Annotated[bool, typer.Option(help="Without prices, no solver is needed.")] = True,
    time_limit: TimeLimit = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, with every row.")] = False,
    server: PlansServer = None,
) -> None:
    """Show a plan's utilisation, the fate of its returns, its shadow prices and its marginal costs."""
    from greenloop.cli.commands.binds import show_binding
    from greenloop.cli.inputs.request_file import RequestFile

    flags = {"objective": objective, "hold": [] if hold == "" else names(hold), "time_limit": time_limit}
    request = RequestFile.read(network, {}) if network else None
    raise typer.Exit(show_binding(plan, request, flags if prices else None, as_json=as_json, server=server))
