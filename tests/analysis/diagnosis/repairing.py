"""Diagnoses a job body in this process, and holds the answer against an ordinary solve."""

import time
from copy import deepcopy

import jsonpatch
from jsonpointer import resolve_pointer

from greenloop.analysis.diagnosis.diagnosing import diagnose
from greenloop.model.backends.solver import SolveLimits
from tests.solving import problem_of, solve_body

ANY_PLAN = {"points": 1, "gap": 1}


def diagnoses(body, limits=None, unbounded=False):
    limits = limits or SolveLimits(time.monotonic() + 120)
    return list(diagnose(body, problem_of(body), limits, 1, unbounded=unbounded))


def repaired(body, findings):
    return jsonpatch.apply_patch(body, [step.model_dump() for each in findings for step in each.patch])


def diagnosed(instance, outcome="infeasible", **settings):
    """The diagnosis, once its pointers are seen to resolve and its changes to give a plan."""
    body = {"instance": instance, "objectives": ["cost"], "method": "epsilon", **settings}
    posted = deepcopy(body)
    assert solve_body(body).outcome == outcome
    diagnosis = diagnoses(body, unbounded=outcome == "unbounded")[-1]
    assert body == posted
    assert diagnosis.verified, diagnosis
    assert diagnosis.finished
    for pointer in pointers_of(diagnosis):
        resolve_pointer(body, pointer)
    assert solve_body(repaired(body, diagnosis.findings) | ANY_PLAN).solutions
    return diagnosis


def only_finding(instance, **settings):
    (finding,) = diagnosed(instance, **settings).findings
    return finding


def pointers_of(diagnosis):
    return [pointer for cause in (*diagnosis.findings, *diagnosis.conflict) for pointer in cause.pointers]


def steps(finding):
    return [(step.path, step.value) for step in finding.patch]
