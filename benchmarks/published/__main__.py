"""Post public benchmark files to the service, and compare its answers with the published ones."""

import argparse
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from benchmarks.options import UnknownNameError, add_data, add_only, named, positive
from benchmarks.published.cases import SETS, Case
from benchmarks.published.scoring import TOLERANCE, Score, score
from benchmarks.published.summary import proven_gaps, summaries
from benchmarks.readers import MalformedFileError
from benchmarks.service import JobError, embedded_server, solve

DEFAULT_SETS = ["orlib", "holmberg"]
COLUMNS = "{:<{width}} {:>15} {:>15} {:>10} {:>8} {:>5} {:<11} {:>7}  {}"
HEADINGS = ("name", "value", "reference", "deviation", "gap", "plans", "outcome", "seconds", "verdict")


def main(arguments: list[str] | None = None) -> int:
    """0 if every optimum and target is reached, 1 on a miss, 2 if the files or the server cannot be used."""
    options = _parse(arguments)
    try:
        cases = _choose(options)
        width = max((len(case.name) for case in cases), default=0) + len(HEADINGS[0])
        with _server_url(options.server) as url:
            print(COLUMNS.format(*HEADINGS, width=width))
            results = [(case, _run(case, url, options, width)) for case in cases]
    except (OSError, MalformedFileError, UnknownNameError) as error:
        print(f"Cannot run the benchmarks: {error}", file=sys.stderr)
        return 2
    return 0 if cases and _conclude(results, options.within) else 1


def _parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.published", description=__doc__)
    about_sets = f"any of {', '.join(SETS)} (default: {' '.join(DEFAULT_SETS)})"
    parser.add_argument("sets", nargs="*", metavar="SET", default=DEFAULT_SETS, help=about_sets)
    add_data(parser)
    parser.add_argument("--server", metavar="URL", help="default: start an embedded server")
    parser.add_argument("--time-limit", type=positive, help="seconds a job (default: 60 or 120, by set)")
    parser.add_argument("--method", default="auto", help="default: %(default)s")
    about_within = "the relative deviation allowed above an optimum (default: %(default)s)"
    parser.add_argument("--within", type=positive, default=TOLERANCE, help=about_within)
    about_points = "leave out larger reference fronts, unless --only names them (default: %(default)s)"
    parser.add_argument("--most-points", type=int, default=249, help=about_points)
    add_only(parser)
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.sets if name not in SETS]:
        parser.error(f"there is no set {unknown[0]!r}; choose from {', '.join(SETS)}")
    if options.server and not options.server.startswith(("http://", "https://")):
        parser.error(f"--server is {options.server!r}, but must start with http:// or https://")
    return options


def _choose(options: argparse.Namespace) -> list[Case]:
    cases = [case for name in options.sets for case in SETS[name](options.data)]
    if options.only:
        return named(cases, options.only)
    return [case for case in cases if len(case.front or []) <= options.most_points]


@contextmanager
def _server_url(given: str | None) -> Iterator[str]:
    if given:
        yield given.rstrip("/")
    else:
        with embedded_server() as server:
            yield server.url


def _run(case: Case, url: str, options: argparse.Namespace, width: int) -> Score | None:
    start = time.monotonic()
    try:
        front = solve(url, case.job(options.time_limit) | {"method": options.method})
        if not front["solutions"]:
            raise JobError(f"no plan ({front['outcome']})")
    except JobError as error:
        print(f"{case.name:<{width}} MISS: {error}", flush=True)
        return None
    result = score(case, front["solutions"])
    cells = (
        *(case.name, f"{result.value:.3f}", f"{case.reference:.3f}", f"{result.deviation:.1e}"),
        *("none" if result.gap is None else f"{result.gap:.1e}", len(front["solutions"]), front["outcome"]),
        *(f"{time.monotonic() - start:.1f}", _verdict(case, result, options.within)),
    )
    print(COLUMNS.format(*cells, width=width), flush=True)
    return result


def _conclude(results: list[tuple[Case, Score | None]], within: float) -> bool:
    hits = [result is not None and result.is_hit(within) for case, result in results if not case.group]
    if hits:
        print(f"{sum(hits)} of {len(hits)} reach their reference.")
    rows = summaries([(case, result and result.deviation) for case, result in results])
    rows += proven_gaps([(case, result and result.gap) for case, result in results])
    for row in rows:
        print(f"{row.label}: {row.figure}; the target is {row.target}. {'ok' if row.is_met else 'MISS'}")
    return all(hits) and all(row.is_met for row in rows)


def _verdict(case: Case, result: Score, within: float) -> str:
    if not case.is_proven:
        return f"{result.deviation:+.2%}"
    if result.strays or result.missing:
        return f"MISS: {result.strays} off the published front, {result.missing} of it not found"
    return "ok" if result.is_hit(within) else "MISS"


if __name__ == "__main__":
    sys.exit(main())
