"""Post public benchmark files to the service, and compare its answers with the published ones."""

import argparse
import sys
import time
from contextlib import nullcontext
from pathlib import Path

from benchmarks.published.cases import SETS, Case
from benchmarks.published.scoring import score
from benchmarks.published.service import JobError, embedded_server, solve
from benchmarks.readers import MalformedFileError

DEFAULT_SETS = ["orlib", "holmberg"]
COLUMNS = "{:<{width}} {:>15} {:>15} {:>10} {:>8} {:>5} {:<11} {:>7}  {}"
HEADINGS = ("name", "value", "reference", "deviation", "gap", "plans", "outcome", "seconds", "verdict")


def main(arguments: list[str] | None = None) -> int:
    """0 if every case reaches its reference, 1 on a miss, 2 if the files or the server cannot be used."""
    options = _parse(arguments)
    try:
        cases = [case for name in options.sets for case in SETS[name](options.data)]
        width = max((len(case.name) for case in cases), default=0) + len(HEADINGS[0])
        with nullcontext(options.server.rstrip("/")) if options.server else embedded_server() as url:
            print(COLUMNS.format(*HEADINGS, width=width))
            hits = sum(_run(case, url, options.time_limit, width) for case in cases)
    except (OSError, MalformedFileError) as error:
        print(f"Cannot run the benchmarks: {error}", file=sys.stderr)
        return 2
    print(f"{hits} of {len(cases)} reach their reference.")
    return 0 if cases and hits == len(cases) else 1


def _parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.published", description=__doc__)
    about_sets = f"any of {', '.join(SETS)} (default: {' '.join(DEFAULT_SETS)})"
    parser.add_argument("sets", nargs="*", metavar="SET", default=DEFAULT_SETS, help=about_sets)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"), help="default: %(default)s")
    parser.add_argument("--server", metavar="URL", help="default: start an embedded server")
    parser.add_argument("--time-limit", type=float, default=120, help="seconds a job (default: %(default)s)")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.sets if name not in SETS]:
        parser.error(f"there is no set {unknown[0]!r}; choose from {', '.join(SETS)}")
    if options.server and not options.server.startswith(("http://", "https://")):
        parser.error(f"--server is {options.server!r}, but must start with http:// or https://")
    return options


def _run(case: Case, url: str, time_limit: float, width: int) -> bool:
    start = time.monotonic()
    try:
        front = solve(url, case.body | {"gap": 0, "time_limit": time_limit})
        if not front["solutions"]:
            raise JobError(f"no plan ({front['outcome']})")
    except JobError as error:
        print(f"{case.name:<{width}} MISS: {error}", flush=True)
        return False
    result = score(case, front["solutions"])
    strays = f": {result.strays} off the published front" if result.strays else ""
    cells = (
        *(case.name, f"{result.value:.3f}", f"{case.reference:.3f}", f"{result.deviation:.1e}"),
        *("none" if result.gap is None else f"{result.gap:.1e}", len(front["solutions"]), front["outcome"]),
        *(f"{time.monotonic() - start:.1f}", "ok" if result.is_hit else f"MISS{strays}"),
    )
    print(COLUMNS.format(*cells, width=width), flush=True)
    return result.is_hit


if __name__ == "__main__":
    sys.exit(main())
