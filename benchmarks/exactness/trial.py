"""Runs and judges one seed."""

import time
from typing import NamedTuple

from benchmarks.exactness.cache import Cache
from benchmarks.exactness.cases import Case, case_of
from benchmarks.exactness.judge import Verdict, judge
from benchmarks.exactness.references import NoReferenceError
from benchmarks.exactness.solving import answer_to


class Trial(NamedTuple):
    family: str
    verdict: Verdict
    line: str
    solving_seconds: float
    judging_seconds: float


def run_seed(seed: int, cache: Cache) -> Trial:
    case, started = case_of(seed), time.perf_counter()
    answer, solved = answer_to(case), time.perf_counter()
    try:
        verdict = judge(answer, case.reference(cache), case.settings)
    except NoReferenceError as error:
        verdict = Verdict("wrong", answer.errors[0]) if answer.errors else Verdict("unjudged", str(error))
    line = f"{verdict.kind} {seed} {_described(case)}: {verdict.reason}"
    return Trial(case.family, verdict, line, solved - started, time.perf_counter() - solved)


def _described(case: Case) -> str:
    settings, units = case.settings, case.units
    words = ["+".join([case.family, *case.extremes]), settings["method"], ",".join(settings["objectives"])]
    words += [f"{name}={settings[name]}" for name in ("points", "gap") if name in settings]
    words += [f"threads={case.threads}"] + [f"large={case.as_large}"] * bool(case.as_large)
    factors = {name: value for name, value in vars(units).items() if name != "items" and value != 1}
    return " ".join(words + [f"{name}×{value:g}" for name, value in (factors | units.items).items()])
