"""The entry point, which gathers the commands and turns their errors into exit codes."""

import io
import sys
from typing import Annotated

import typer

from greenloop.cli.declarations import fronts, networks, plans, questions, service, studies
from greenloop.cli.errors import CommandError
from greenloop.version import __version__

app = typer.Typer(
    help="Design green closed-loop supply chains: give a network, get its checked Pareto front.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _topic in (fronts, plans, studies, questions, networks, service):
    app.add_typer(_topic.commands)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"greenloop {__version__}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run the `greenloop` command, and exit with its code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not cost the user a finished search.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
    except CommandError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_code)
