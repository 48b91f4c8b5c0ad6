"""Print a table for each part, and exit with 1 if a target is missed."""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack

from benchmarks.options import positive
from benchmarks.service import embedded_server
from benchmarks.serving import oversize, pages, polling
from benchmarks.speed.machine import describe_machine
from tests.service.servers import postgres_server

PARTS = ("polling", "pages", "oversize")
HEADINGS = {
    "polling": ("Database", "50 clients poll", "Requests", "Median ms", "99% ms", "Under 200 ms"),
    "pages": ("Database", "Plans", "Page of flows", "Rows", "Median ms", "Worst ms", "Under 100 ms"),
    "oversize": ("Input", "Status", "Seconds", "Server's peak MB", "Child's MB", "Under 2 s and 500 MB"),
}


def main() -> int:
    arguments = _parser().parse_args()
    print(describe_machine())
    all_met = True
    for part in arguments.only:
        print(f"\n| {' | '.join(HEADINGS[part])} |\n{'|---' * len(HEADINGS[part])}|")
        for *cells, is_met in _rows(part, arguments):
            print(f"| {' | '.join(map(str, cells))} | {'yes' if is_met else 'NO'} |", flush=True)
            all_met &= is_met
    return int(not all_met)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.serving", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--seconds", type=positive, default=8, help="of each polling (default: %(default)s)")
    parser.add_argument("--customers", default="10000", help="of the network that is validated")
    parser.add_argument("--rows", type=int, default=1_000_000, help="of flows (default: %(default)s)")
    return parser


def _rows(part: str, arguments: argparse.Namespace) -> Iterator[tuple]:
    if part == "oversize":
        with embedded_server() as server:
            yield from oversize.rows(server)
        return
    with ExitStack() as stack:
        urls = {
            "SQLite": f"sqlite:///{stack.enter_context(tempfile.TemporaryDirectory())}/greenloop.db",
            "Postgres": stack.enter_context(postgres_server()).new_database(),
        }
        for name, url in urls.items():
            with embedded_server(database_url=url) as server:
                rows = (
                    polling.rows(server, arguments.seconds, arguments.customers)
                    if part == "polling"
                    else pages.rows(server, url, arguments.rows)
                )
                yield from ((name, *row) for row in rows)


sys.exit(main())
