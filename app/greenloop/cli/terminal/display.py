"""Prints a front, a diagnosis and a progress bar."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table

from greenloop.analysis.diagnosis.document import Diagnosis
from greenloop.cli.errors import escaped
from greenloop.cli.terminal.tables import aligned_numbers, bare_table, headed, text_console
from greenloop.network.faults import listed
from greenloop.schemas.results.front import FrontDocument, SolutionSummary

_OUTCOMES = {
    "optimal": "The search is finished, and every plan is proven within the gap asked for.",
    "feasible": "The search ended early, or could not prove every plan. The gaps say what is proven.",
    "infeasible": "No plan can meet all of the network's rules.",
    "unbounded": "An objective can improve without limit.",
    "no_solution": "The search ended before it found a plan.",
}
_MAX_SITES = 60
_RESERVED_HEADINGS = ("plan", "gap", "joint gap", "joint_gap")


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float, int | None], None]]:
    """Show a progress bar on a terminal. Yields `update(stage, share done, number of plans)`."""
    console = text_console(stderr=True)
    columns = (
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("starting", total=1)
        yield lambda stage, done, plans: bar.update(
            task, completed=done, description=escaped(stage if plans is None else f"{_plans(plans)}, {stage}")
        )


def print_front(front: FrontDocument) -> None:
    console = text_console(stderr=False)
    if front.solutions:
        shared = _shared_sites(front.solutions)
        console.print(_table(front, set(shared)))
        if shared:
            console.print(escaped(f"Open in every plan: {listed(shared, _MAX_SITES)}."))
    console.print(f"{_plans(len(front.solutions))}, {front.outcome}. {_OUTCOMES[str(front.outcome)]}")
    if len(front.solutions) > 1:
        console.print(
            f"Plan {[plan.id for plan in front.solutions].index(str(front.recommended)) + 1} is recommended."
        )
    for note in front.notes:
        console.print(escaped(note))
    if front.diagnosis:
        print_diagnosis(front.diagnosis)


def print_diagnosis(diagnosis: Diagnosis) -> None:
    console = text_console(stderr=False)
    for line in _diagnosis_lines(diagnosis):
        console.print(escaped(line), soft_wrap=True)


def _diagnosis_lines(diagnosis: Diagnosis) -> Iterator[str]:
    yield diagnosis.summary
    for number, finding in enumerate(diagnosis.findings, start=1):
        yield from ("", f"{number}. {finding.detail}", f"   {finding.change} ({listed(finding.pointers)})")
    if diagnosis.conflict:
        yield from ("", "These take part too, and changing them may help instead:")
        yield from (f"- {cause.detail} ({listed(cause.pointers)})" for cause in diagnosis.conflict)
    if diagnosis.notes:
        yield from ("", *diagnosis.notes)


def _table(front: FrontDocument, shared: set[str]) -> Table:
    table, sites_heading = bare_table(), "also open" if shared else "open sites"
    numbers = [
        ("plan", [str(number) for number in range(1, len(front.solutions) + 1)]),
        *(
            (heading, aligned_numbers([plan.values[name] for plan in front.solutions]))
            for name, heading in headed(front.objectives, (*_RESERVED_HEADINGS, sites_heading))
        ),
        ("gap", [_gap(plan.gap) for plan in front.solutions]),
    ]
    if len(front.objectives) > 1:  # With one, the two gaps are equal.
        numbers.append(("joint gap", [_gap(plan.joint_gap) for plan in front.solutions]))
    for heading, _ in numbers:
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column(sites_heading, overflow="fold")
    sites = [
        escaped(listed([site for site in plan.open_sites if site not in shared], _MAX_SITES))
        for plan in front.solutions
    ]
    for row in zip(*(cells for _, cells in numbers), sites, strict=True):
        table.add_row(*row)
    return table


def _gap(share: float | None) -> str:
    return "unknown" if share is None else f"{share:.2%}"


def _shared_sites(solutions: list[SolutionSummary]) -> list[str]:
    """The sites that are open in every plan, which are listed once below the front's table."""
    uses = Counter(site for plan in solutions for site in plan.open_sites)
    return [site for site, count in uses.items() if count == len(solutions) > 1]


def _plans(count: int) -> str:
    return "1 plan" if count == 1 else f"{count} plans"
