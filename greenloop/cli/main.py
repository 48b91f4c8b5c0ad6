"""The commands and their flags. Each imports its work only when it runs, so that start-up stays quick."""

import io
import sys
from pathlib import Path
from typing import Annotated, BinaryIO, Literal

import typer

from greenloop import __version__
from greenloop.cli.errors import CommandError
from greenloop.cli.opening import open_file

app = typer.Typer(
    help="Design green closed-loop supply chains: give a network, get its checked Pareto front.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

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
Method = Annotated[str | None, typer.Option(help="How the front is searched for.")]
MethodOptions = Annotated[
    list[str] | None, typer.Option(metavar="NAME=VALUE", help="One of the method's options. Repeatable.")
]
Gap = Annotated[float | None, typer.Option(help="The relative gap that counts as optimal.")]
Seed = Annotated[int | None, typer.Option(help="Seeds every random choice.")]
Solver = Annotated[str | None, typer.Option(help="The MILP solver, such as highs or scip.")]
FrontAsJson = Annotated[bool, typer.Option("--json", help="Print the front as JSON, and nothing else.")]
PlansOut = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write the front, its plans and an HTML report here.")
]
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
_PLAN = "A folder of CSV tables, a JSON file of tables, or with --server the id of a stored plan."


def _names(listed: str | None) -> list[str] | None:
    return None if listed is None else [name.strip() for name in listed.split(",")]


def _count_or_word(text: str | None) -> int | str | None:
    return int(text) if text and text.isdecimal() else text


def _settings(objectives: str | None, points: str | None, **others: object) -> dict[str, object]:
    return {"objectives": _names(objectives), "points": _count_or_word(points), **others}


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


@app.command()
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
    as_json: FrontAsJson = False,
    out: PlansOut = None,
    server: Server = None,
) -> None:
    """Find the front of a network. Flags override the file's settings. Ctrl-C keeps what was found."""
    from greenloop.cli.request_file import RequestFile
    from greenloop.cli.solve import solve_file

    flags = _settings(
        objectives, points, method=method, time_limit=time_limit, gap=gap, seed=seed, solver=solver
    )
    request = RequestFile.read(file, flags).with_options(option or [])
    raise typer.Exit(solve_file(request, as_json=as_json, out=out, server=server))


@app.command()
def evaluate(
    file: File,
    today: Annotated[bool, typer.Option("--today", help="Hold the sites whose status is existing.")] = False,
    sites: Annotated[str | None, typer.Option(metavar="A,B", help="Hold these sites open.")] = None,
    plan: Annotated[
        str | None, typer.Option("--plan", metavar="PLAN", help=f"Hold its sites. {_PLAN}")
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
    as_json: FrontAsJson = False,
    out: PlansOut = None,
    server: Server = None,
) -> None:
    """Find the front of a fixed design. Other sites are closed, unless their status is open."""
    from greenloop.cli.evaluate import with_design
    from greenloop.cli.request_file import RequestFile
    from greenloop.cli.solve import solve_file

    flags = _settings(
        objectives, points, method=method, time_limit=time_limit, gap=gap, seed=seed, solver=solver
    )
    request = RequestFile.read(file, flags).with_options(option or [])
    request = with_design(request, today, _names(sites), plan, with_flows, server)
    raise typer.Exit(solve_file(request, as_json=as_json, out=out, server=server))


@app.command()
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
    from greenloop.cli.diagnose import diagnose_file
    from greenloop.cli.request_file import RequestFile

    request = RequestFile.read(file, {"time_limit": time_limit})
    raise typer.Exit(diagnose_file(request, as_json=as_json, out=out, server=server))


@app.command()
def check(
    file: File,
    plan: Annotated[str, typer.Argument(metavar="PLAN", help=_PLAN)],
    as_json: Annotated[bool, typer.Option("--json", help="Print the report as JSON.")] = False,
    server: Annotated[str | None, typer.Option(metavar="URL", help="Check on this server.")] = None,
) -> None:
    """List every rule of a network that a plan breaks, and recompute its values."""
    from greenloop.cli.check import check_file
    from greenloop.cli.request_file import RequestFile

    raise typer.Exit(check_file(RequestFile.read(file, {}), plan, as_json=as_json, server=server))


@app.command()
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
    from greenloop.cli.compare import compare_two
    from greenloop.cli.request_file import RequestFile

    request = RequestFile.read(network, {}) if network else None
    compare_two(before, after, request, limit, as_json=as_json, server=server)


@app.command()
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
    from greenloop.cli.compare_methods import compare_methods
    from greenloop.cli.request_file import RequestFile

    flags = {"objectives": _names(objectives), "points": _count_or_word(points), "time_limit": time_limit}
    request = RequestFile.read(file, flags)
    raise typer.Exit(compare_methods(request, _names(methods), seeds, as_json=as_json, server=server))


@app.command()
def study(
    file: File,
    study_file: Annotated[
        typer.FileBinaryRead,
        typer.Argument(metavar="STUDY_FILE", help="Its scenarios, sweeps or methods, in JSON."),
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
    from greenloop.cli.request_file import RequestFile
    from greenloop.cli.study import StudyFile, run_study

    if as_json and as_csv:
        raise typer.BadParameter("Give --json or --csv, not both.")
    flags = {"objectives": _names(objectives), "points": _count_or_word(points), "time_limit": time_limit}
    request = StudyFile.read(study_file, RequestFile.read(file, flags))
    raise typer.Exit(run_study(request, as_json=as_json, as_csv=as_csv, server=server))


@app.command()
def abatement(
    front: Annotated[
        str, typer.Argument(help="A folder of solve --out, or a front in JSON. With --server, a job's id.")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")] = False,
    server: Annotated[str | None, typer.Option(metavar="URL", help="The server that has the job.")] = None,
) -> None:
    """What it costs to emit less along a front, and the carbon prices that favour each plan."""
    from greenloop.cli.abatement import show_abatement

    raise typer.Exit(show_abatement(front, as_json=as_json, server=server))


@app.command()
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
    from greenloop.cli.request_file import RequestFile
    from greenloop.cli.stress import stress_plan

    flags = {"samples": samples, "seed": seed, "objective": objective, "gap": gap, "time_limit": time_limit}
    request = RequestFile.read(network, {}) if network else None
    raise typer.Exit(stress_plan(plan, request, flags, as_json=as_json, server=server))


@app.command()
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
    from greenloop.cli.binds import show_binding
    from greenloop.cli.request_file import RequestFile

    flags = {"objective": objective, "hold": [] if hold == "" else _names(hold), "time_limit": time_limit}
    request = RequestFile.read(network, {}) if network else None
    raise typer.Exit(show_binding(plan, request, flags if prices else None, as_json=as_json, server=server))


@app.command()
def validate(file: File) -> None:
    """Check a network, and print its size and warnings or all of its faults."""
    from greenloop.cli.request_file import RequestFile
    from greenloop.cli.validate import validate_file

    validate_file(RequestFile.read(file, {}))


@app.command()
def convert(
    file: File,
    out: Annotated[
        Path, typer.Argument(metavar="OUT", help="A .json, .xlsx or .zip file, or a folder. - prints JSON.")
    ],
) -> None:
    """Check a network, and write it as JSON, as a workbook, or as CSV files."""
    from greenloop.cli.convert import convert_file
    from greenloop.cli.request_file import RequestFile

    convert_file(RequestFile.read(file, {}), out)


@app.command()
def template(
    out: Annotated[Path, typer.Argument(metavar="OUT", help="A new .xlsx file.")] = Path("template.xlsx"),
) -> None:
    """Write an empty workbook for a network, which explains its columns."""
    from greenloop.cli.convert import write_template

    write_template(out)


@app.command()
def export(
    file: File,
    objectives: Objectives = None,
    file_format: Annotated[
        Literal["lp", "mps"] | None, typer.Option("--format", help="Default: that of --out, or else lp.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: standard output.")] = None,
) -> None:
    """Write the MILP for the first objective as an LP or MPS file, for any solver."""
    from greenloop.cli.model_file import export_model
    from greenloop.cli.request_file import RequestFile

    export_model(RequestFile.read(file, {"objectives": _names(objectives)}), file_format, out)


@app.command()
def generate(
    family: Annotated[
        str, typer.Argument(help="omnichannel, discounts, carbon_tax, reliability or continental.")
    ],
    size: Annotated[
        str | None, typer.Option(help="One of the family's sizes. For continental, the number of customers.")
    ] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same file.")] = 1,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: standard output.")] = None,
) -> None:
    """Write a job body with a random, feasible network."""
    from greenloop.cli.generate import generate_file

    generate_file(family, size, seed, out)


@app.command()
def example(name: Annotated[str | None, typer.Argument(help="Default: list the names.")] = None) -> None:
    """Print a job body that ships with Greenloop, or list them."""
    from greenloop.cli.example import print_example

    print_example(name)


@app.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")] = 8000,
) -> None:
    """Run the HTTP API. Without GREENLOOP_BROKER_URL it also runs the jobs."""
    from greenloop.cli import service

    service.serve(host, port)


@app.command()
def worker() -> None:
    """Run jobs from the broker at GREENLOOP_BROKER_URL."""
    from greenloop.cli import service

    service.work()


@app.command()
def migrate() -> None:
    """Bring the database to this release's schema."""
    from greenloop.cli import service

    service.migrate()


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not cost the user a finished search.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
    except CommandError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_code)
