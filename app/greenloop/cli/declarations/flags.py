"""The arguments and options that commands of several topics take."""

from typing import Annotated, BinaryIO

import typer

from greenloop.cli.inputs.open_file import open_file

File = Annotated[
    BinaryIO,
    typer.Argument(
        metavar="FILE",
        parser=open_file,
        help="A network or a job body in JSON, or a network as a workbook, or a zip or folder of CSV files. "
        "- is standard input.",
    ),
]
Objectives = Annotated[
    str | None, typer.Option(metavar="A,B", help="Objective names, such as cost,emissions.")
]
Points = Annotated[str | None, typer.Option(metavar="N", help="The most plans to return, or all.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Wall time for a search.")]
Server = Annotated[str | None, typer.Option(metavar="URL", help="Solve on this server, not here.")]
Gap = Annotated[float | None, typer.Option(help="The relative gap that counts as optimal.")]
Seed = Annotated[int | None, typer.Option(help="Seeds every random choice.")]
Scenarios = Annotated[
    BinaryIO | None,
    typer.Option(
        metavar="SHEET", parser=open_file, help="Plan for the scenarios of this workbook or CSV file."
    ),
]
PLAN_HELP = "A folder of CSV tables, a JSON file of tables, or with --server the id of a stored plan."


def names(listed: str | None) -> list[str] | None:
    """Split the value of a comma-separated flag, or give None for a flag that was not given."""
    return None if listed is None else [name.strip() for name in listed.split(",")]


def _count_or_word(text: str | None) -> int | str | None:
    return int(text) if text and text.isdecimal() else text


def search_flags(objectives: str | None, points: str | None, **others: object) -> dict[str, object]:
    """The job settings that a command's flags stand for. None stands for a flag that was not given."""
    return {"objectives": names(objectives), "points": _count_or_word(points), **others}
