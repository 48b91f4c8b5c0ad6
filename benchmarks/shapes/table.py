"""The two runs on a shape as a row of a Markdown table."""

from benchmarks.shapes.runs import Run
from benchmarks.shapes.verdict import checkpoints, worse_by
from benchmarks.speed.tables import shown

NOT_RUN = Run("not run", [])


def headings(time_limit: float) -> tuple[str, ...]:
    return (
        *("Shape", "Rows", "Columns", "First plan s"),
        *(f"Worse at {seconds:g} s" for seconds in checkpoints(time_limit)),
        *("Proof s", "Final gap", "Verdict"),
    )


def cells(name: str, ours: Run, baseline: Run | None, time_limit: float, missed: list[str]) -> list[str]:
    both = (ours, baseline or NOT_RUN)
    return [
        name,
        shown(ours.rows, ","),
        shown(ours.columns, ","),
        " / ".join(shown(run.first_plan_seconds, ".2f") for run in both),
        *(shown(baseline and worse_by(ours, baseline, each), "+z.2%") for each in checkpoints(time_limit)),
        " / ".join(shown(run.proof_seconds, ".1f") for run in both),
        " / ".join(shown(run.gap, ".2%") for run in both),
        ", ".join(missed) or "ok",
    ]
