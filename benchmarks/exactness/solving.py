"""Greenloop's answer to a case, in the units of its reference and with every objective minimised."""

import threading
import time
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

from benchmarks.exactness.cases import Case
from benchmarks.exactness.judge import Answer, Claim
from greenloop.network.faults import InvalidInputError
from greenloop.search.front import Front
from greenloop.search.params import (
    AggregationParams,
    EvaluationParams,
    PortfolioParams,
    RoutingParams,
    SearchParams,
)
from greenloop.search.problem import prepare
from greenloop.search.solve import solve


def answer_to(case: Case) -> Answer:
    reports: list[Front] = []
    with _recorded_errors() as errors:
        try:
            front = _solve(case, reports)
        except InvalidInputError as refusal:
            codes = sorted({fault.code for fault in refusal.faults})
            return Answer(f"refused ({', '.join(codes)})", errors=errors)
        except Exception as error:
            return Answer("crashed", errors=[_described(error), *errors])
    earlier = {claim: None for report in reports for claim in _claims(case, report)}
    return Answer(str(front.outcome), _claims(case, front), list(earlier), errors, front.notes)


def _solve(case: Case, reports: list[Front]) -> Front:
    problem = prepare(case.body["instance"], case.settings, _params(case.as_large))
    deadline = time.monotonic() + problem.request.time_limit
    return solve(
        problem, report=reports.append, stop=threading.Event(), deadline=deadline, threads=case.threads
    )


def _params(as_large: str | None) -> SearchParams:
    """With `as_large`, `auto` goes straight to its portfolio, and perhaps aggregates or splits the model."""
    if not as_large:
        return SearchParams()
    params = SearchParams(portfolio=PortfolioParams(exact_share=0, min_step=0.002))
    if as_large != "aggregated":
        return params
    aggregation = AggregationParams(max_rows=0, max_rows_for_tree=0)
    routing = RoutingParams(max_stops_at_once=0, stops_in_region=2)
    evaluation = EvaluationParams(max_coupled_rows=0)
    return replace(params, aggregation=aggregation, evaluation=evaluation, routing=routing)


@contextmanager
def _recorded_errors() -> Iterator[list[str]]:
    """Warnings, and errors that end a thread. A warning that was raised could be caught by a retry."""
    errors: list[str] = []
    with (
        warnings.catch_warnings(action="always"),
        patch.object(warnings, "showwarning", lambda warning, *_: errors.append(_described(warning))),
        patch.object(threading, "excepthook", lambda end: errors.append(_described(end.exc_value))),
    ):
        yield errors


def _described(error: BaseException) -> str:
    frames = traceback.extract_tb(error.__traceback__)[-1:]
    place = "".join(f" at {Path(frame.filename).name}:{frame.lineno}" for frame in frames)
    return f"{type(error).__name__}{place}: {' '.join(str(error).split())[:200]}"


def _claims(case: Case, front: Front) -> list[Claim]:
    units = tuple(1 / abs(factor) for factor in case.factors.values())
    return [
        Claim(
            tuple(solution.plan.values[name] / factor for name, factor in case.factors.items()),
            solution.gap,
            solution.joint_gap,
            units,
        )
        for solution in front.solutions
    ]
