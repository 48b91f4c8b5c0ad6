"""Commands that run many jobs, and set them side by side."""

from typing import Annotated, BinaryIO

import typer

from greenloop.cli.declarations.flags import File, Objectives, Points, Server, TimeLimit, names, search_flags
from greenloop.cli.inputs.open_file import open_file

commands = typer.Typer()


@commands.command()
def compare_methods(
    file: File,
    methods: Annotated[
        str | None, typer.Option(metavar="A,B", help="Any methods. Default: the six metaheuristics.")
    ] = None,
    seeds: Annotated[
        int, typer.Option(metavar="N", min=1, max=1000, help="Run each method with seeds 1 to N.")
    ] = 3,
    objectives: Objectives = None,
    points: Points = None,
    time_limit: TimeLimit = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the comparison as JSON, and nothing else.")
    ] = False,
    server: Server = None,
) -> None:
    """Run several methods and seeds on one network, and rank the methods. Ctrl-C keeps the finished runs."""
    from greenloop.cli.commands.compare_methods import compare_methods
    from greenloop.cli.inputs.request_file import RequestFile

    flags = search_flags(objectives, points, time_limit=time_limit)
    request = RequestFile.read(file, flags)
    raise typer.Exit(compare_methods(request, names(methods), seeds, as_json=as_json, server=server))


@commands.command()
def study(
    file: File,
    study_file: Annotated[
        BinaryIO,
        typer.Argument(
            metavar="STUDY_FILE",
            parser=open_file,
            help="Its scenarios, sweeps or methods in JSON, or its scenarios as a sheet.",
        ),
    ],
    objectives: Objectives = None,
    points: Points = None,
    time_limit: TimeLimit = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the table as JSON, and nothing else.")
    ] = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the table as CSV, and nothing else.")] = False,
    server: Server = None,
) -> None:
    """Run a job under scenarios, sweeps or methods, and compare the results. Ctrl-C keeps what was found."""
    from greenloop.cli.commands.study import StudyFile, run_study
    from greenloop.cli.inputs.request_file import RequestFile

    if as_json and as_csv:
        raise typer.BadParameter("Give --json or --csv, not both.")
    flags = search_flags(objectives, points, time_limit=time_limit)
    request = StudyFile.read(study_file, RequestFile.read(file, flags))
    raise typer.Exit(run_study(request, as_json=as_json, as_csv=as_csv, server=server))
