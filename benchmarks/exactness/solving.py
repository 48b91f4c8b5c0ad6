"""Greenloop's answer to a case, in the units of its reference and with every objective minimised."""

import math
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
    InteriorParams,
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
    problem = prepare(case.body["instance"], case.settings, _params(case))
    deadline = time.monotonic() + problem.request.time_limit
    return solve(
        problem, report=reports.append, stop=threading.Event(), deadline=deadline, threads=case.threads
    )


def _params(case: Case) -> SearchParams:
    """With `as_large`, `auto` goes straight to its portfolio, and perhaps aggregates or splits the model."""
    params = SearchParams()
    if case.as_large:
        params = replace(params, portfolio=PortfolioParams(exact_share=0, min_step=0.002))
    if case.as_large == "aggregated":
        params = replace(
            params,
            aggregation=AggregationParams(max_rows=0, max_rows_for_tree=0),
            evaluation=EvaluationParams(max_coupled_rows=0),
            interior=InteriorParams(max_arcs_in_periods=0),
            routing=RoutingParams(max_stops_at_once=0, stops_in_region=2),
        )
    if case.by_prices:
        params = replace(
            params,
            aggregation=replace(params.aggregation, min_clusters=2, clusters_per_site=0),
            interior=replace(params.interior, min_arcs=0, arcs_per_row=0, first_share_open=1),
            portfolio=replace(params.portfolio, lps_for_milp=math.inf),
        )
    return params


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
