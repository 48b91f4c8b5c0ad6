"""Command-line options that the benchmark commands share."""

import argparse
import math
from pathlib import Path
from typing import Protocol, TypeVar


class _Named(Protocol):
    @property
    def name(self) -> str: ...


Named = TypeVar("Named", bound=_Named)


class UnknownNameError(Exception):
    """`--only` names a case that is not there."""


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is not a number above 0")
    return float(text)


def add_data(parser: argparse.ArgumentParser) -> None:
    about = "the folder of the published files (default: %(default)s)"
    parser.add_argument("--data", type=Path, default=Path("../shared/data"), help=about)


def add_only(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--only", type=lambda text: text.split(","), metavar="NAME,...", help="just these")


def named(cases: list[Named], names: list[str]) -> list[Named]:
    known = dict.fromkeys(case.name for case in cases)
    if unknown := [name for name in names if name not in known]:
        raise UnknownNameError(f"there is no case {unknown[0]!r}; choose from {', '.join(known)}")
    return [case for case in cases if case.name in names]
