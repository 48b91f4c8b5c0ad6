"""Write a front and its plans into a folder."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from greenloop.cli.answers.files import MAP
from greenloop.cli.answers.plan_summary import SUMMARY, write_summary
from greenloop.cli.answers.result import Result
from greenloop.cli.errors import CommandError
from greenloop.contract.front import FrontDocument
from greenloop.plan.columns import COLUMNS


def front_json(front: FrontDocument) -> bytes:
    return front.model_dump_json(indent=2).encode() + b"\n"


def make_folder(folder: Path) -> None:
    """Create the `--out` folder, or end the command with the reason why it cannot be."""
    with _as_command_error():
        folder.mkdir(parents=True, exist_ok=True)


def write(folder: Path, result: Result) -> None:
    """Write front.json, and the folders plan-1, plan-2, ... in the order of the front's plans."""
    with _as_command_error():
        _remove_earlier_plans(folder)
        (folder / "front.json").write_bytes(front_json(result.front))
        for number, solution in enumerate(result.front.solutions, start=1):
            plan = folder / f"plan-{number}"
            plan.mkdir(exist_ok=True)
            for table in COLUMNS:
                (plan / f"{table}.csv").write_bytes(result.table_csv(solution.id, table))
            write_summary(plan, solution.values, result.breakdown(solution.id))


def _remove_earlier_plans(folder: Path) -> None:
    """Delete the plan files of an earlier run from an output folder. The user's other files stay."""
    for plan in folder.glob("plan-*/"):
        if plan.name.removeprefix("plan-").isdecimal():
            (plan / MAP).unlink(missing_ok=True)
            for table in COLUMNS:
                (plan / f"{table}.csv").unlink(missing_ok=True)
            (plan / SUMMARY).unlink(missing_ok=True)
            with suppress(OSError):
                plan.rmdir()


@contextmanager
def _as_command_error() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CommandError(f"error: --out: {error}") from None
