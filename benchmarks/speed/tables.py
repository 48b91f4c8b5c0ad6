"""Measurements as rows of Markdown tables."""

from collections.abc import Iterable

from benchmarks.speed.quality import JointScale
from benchmarks.speed.runs import Build, Run

MEGABYTE = 1e6
UNKNOWN = "-"

FRONT_HEADINGS = (
    *("Network", "Solved by", "Build s", "Build MB", "First plan s", "99% HV s", "HV share", "Total s"),
    *("Limit s", "Overrun s", "Outcome", "Plans", "Best", "Its gap", "Largest gap", "Largest joint gap"),
    "Peak MB",
)
BUILD_HEADINGS = ("Network", "Built by", "Lanes", "Build s", "Peak MB", "µs a lane", "Bytes a lane")
DIAGNOSIS_HEADINGS = ("Broken by", "Outcome", "Total s", "Findings", "Of the kinds", "Verified")
LATENCY_HEADINGS = ("Network", "Jobs", "Median s", "Worst s")


def print_row(cells: Iterable[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def print_head(title: str, headings: tuple[str, ...]) -> None:
    print(f"\n### {title}\n")
    print_row(headings)
    print_row("---" for _ in headings)


def front_cells(run: Run, scale: JointScale, time_limit: float) -> list[str]:
    return [
        *_build_figures(run.build),
        shown(run.first_plan_seconds, ".1f"),
        shown(scale.seconds_to_nearly_final(run), ".1f"),
        shown(scale.share(run), ".1%"),
        shown(run.seconds, ".1f"),
        f"{time_limit:g}",
        shown(run.seconds and max(0, run.seconds - time_limit), ".1f"),
        run.outcome,
        str(len(run.front)),
        shown(run.best, ",.0f" if abs(run.best or 0) >= 1e5 else ".6g"),
        shown(run.gaps[0] if run.gaps else None, ".2%"),
        shown(run.largest_gap, ".2%"),
        shown(run.largest_joint_gap, ".2%"),
        _megabytes(run.peak_bytes),
    ]


def build_cells(build: Build | None, lanes: int | None) -> list[str]:
    per_lane = (1e6 * build.seconds / lanes, build.added_bytes / lanes) if build and lanes else (None, None)
    return [
        shown(lanes, ","),
        *_build_figures(build),
        shown(per_lane[0], ",.2f"),
        shown(per_lane[1], ",.0f"),
    ]


def _build_figures(build: Build | None) -> list[str]:
    return [f"{build.seconds:.2f}", _megabytes(build.peak_bytes)] if build else [UNKNOWN, UNKNOWN]


def _megabytes(size: int | None) -> str:
    return shown(size and size / MEGABYTE, ",.0f")


def shown(value: float | None, form: str) -> str:
    return UNKNOWN if value is None else format(value, form)
