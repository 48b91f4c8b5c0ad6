"""Commands that read plans, and need no solver."""

from typing import Annotated, BinaryIO

import typer

from greenloop.cli.declarations.flags import PLAN_HELP, File
from greenloop.cli.inputs.open_file import open_file

commands = typer.Typer()


@commands.command()
def check(
    file: File,
    plan: Annotated[str, typer.Argument(metavar="PLAN", help=PLAN_HELP)],
    as_json: Annotated[bool, typer.Option("--json", help="Print the report as JSON.")] = False,
    server: Annotated[str | None, typer.Option(metavar="URL", help="Check on this server.")] = None,
) -> None:
    """List every rule of a network that a plan breaks, and recompute its values."""
    from greenloop.cli.commands.check import check_file
    from greenloop.cli.inputs.request_file import RequestFile

    raise typer.Exit(check_file(RequestFile.read(file, {}), plan, as_json=as_json, server=server))


@commands.command()
def compare(
    before: Annotated[
        str, typer.Argument(metavar="BEFORE", help="A plan's folder, or with --server its id.")
    ],
    after: Annotated[str, typer.Argument(metavar="AFTER", help="Likewise.")],
    network: Annotated[
        BinaryIO | None,
        typer.Option(
            metavar="FILE",
            parser=open_file,
            help="Price both on this network. Needed for plans written by hand.",
        ),
    ] = None,
    limit: Annotated[int, typer.Option(metavar="N", min=0, max=10_000, help="The most flows to list.")] = 10,
    as_json: Annotated[bool, typer.Option("--json", help="Print the comparison as JSON.")] = False,
    server: Annotated[str | None, typer.Option(metavar="URL", help="Compare this server's plans.")] = None,
) -> None:
    """Show what changes from one plan to another: values, categories, sites and flows."""
    from greenloop.cli.commands.compare import show_comparison
    from greenloop.cli.inputs.request_file import RequestFile

    request = RequestFile.read(network, {}) if network else None
    show_comparison(before, after, request, limit, as_json=as_json, server=server)
