"""Commands that check, convert and write networks."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from greenloop.cli.declarations.flags import File, Objectives, names

commands = typer.Typer()


@commands.command()
def validate(file: File) -> None:
    """Check a network, and print its size and warnings or all of its faults."""
    from greenloop.cli.commands.networks import validate_file
    from greenloop.cli.inputs.request_file import RequestFile

    validate_file(RequestFile.read(file, {}))


@commands.command()
def convert(
    file: File,
    out: Annotated[
        Path, typer.Argument(metavar="OUT", help="A .json, .xlsx or .zip file, or a folder. - prints JSON.")
    ],
) -> None:
    """Check a network, and write it as JSON, as a workbook, or as CSV files."""
    from greenloop.cli.commands.networks import convert_file
    from greenloop.cli.inputs.request_file import RequestFile

    convert_file(RequestFile.read(file, {}), out)


@commands.command()
def template(
    out: Annotated[Path, typer.Argument(metavar="OUT", help="A new .xlsx file.")] = Path("template.xlsx"),
) -> None:
    """Write an empty workbook for a network, which explains its columns."""
    from greenloop.cli.commands.networks import write_template

    write_template(out)


@commands.command()
def export(
    file: File,
    objectives: Objectives = None,
    file_format: Annotated[
        Literal["lp", "mps"] | None, typer.Option("--format", help="Default: that of --out, or else lp.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: standard output.")] = None,
) -> None:
    """Write the MILP for the first objective as an LP or MPS file, for any solver."""
    from greenloop.cli.commands.networks import export_model
    from greenloop.cli.inputs.request_file import RequestFile

    export_model(RequestFile.read(file, {"objectives": names(objectives)}), file_format, out)


@commands.command()
def generate(
    family: Annotated[
        str,
        typer.Argument(
            help="omnichannel, discounts, carbon_tax, routing, reliability, continental or retail."
        ),
    ],
    size: Annotated[
        str | None, typer.Option(help="One of the family's sizes. For continental, the number of customers.")
    ] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same file.")] = 1,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: standard output.")] = None,
) -> None:
    """Write a job body with a random, feasible network."""
    from greenloop.cli.commands.examples import generate_file

    generate_file(family, size, seed, out)


@commands.command()
def example(name: Annotated[str | None, typer.Argument(help="Default: list the names.")] = None) -> None:
    """Print a job body that ships with Greenloop, or list them."""
    from greenloop.cli.commands.examples import print_example

    print_example(name)
