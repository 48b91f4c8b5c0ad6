"""Commands that run the service."""

from typing import Annotated

import typer

commands = typer.Typer()


@commands.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")] = 8000,
) -> None:
    """Serve the HTTP API and the planner's page. Without GREENLOOP_BROKER_URL it also runs the jobs."""
    from greenloop.cli.commands import service

    service.serve(host, port)


@commands.command()
def worker() -> None:
    """Run jobs from the broker at GREENLOOP_BROKER_URL."""
    from greenloop.cli.commands import service

    service.work()


@commands.command()
def migrate() -> None:
    """Bring the database to this release's schema."""
    from greenloop.cli.commands import service

    service.migrate()
