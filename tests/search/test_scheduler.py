"""How a search shares its cores, and the work that they need only once."""

import threading
import time

import pytest

from greenloop.generators import generate
from greenloop.model.backends import SolveLimits
from greenloop.search.branch_and_bound import subproblems
from greenloop.search.core import BLOCKED, run_tasks
from tests.solving import AS_IF_LARGE, solve_body


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_a_blocked_task_runs_again_only_after_another_has_taken_a_step(threads):
    made, polls = [], []

    def producer():
        for step in range(5):
            time.sleep(0.01)
            made.append(step)
            yield

    def consumer():
        while len(made) < 5:
            polls.append(len(made))
            yield BLOCKED
        polls.append("done")

    run_tasks([consumer(), consumer(), producer()], threads, SolveLimits())
    assert polls.count("done") == 2
    assert len(polls) <= 2 * (5 + 2)


def test_a_task_that_fails_stops_the_others():
    def endless():
        while True:
            yield

    with pytest.raises(ZeroDivisionError):
        run_tasks([endless(), (1 / 0 for _ in range(1))], 2, SolveLimits())


def test_auto_never_sleeps_on_one_thread(monkeypatch):
    for waiter, name in ((time, "sleep"), (threading.Condition, "wait")):
        original = getattr(waiter, name)

        def refusing(*arguments, original=original):
            assert not threading.current_thread().name.startswith("ThreadPoolExecutor"), "a core waited"
            return original(*arguments)

        monkeypatch.setattr(waiter, name, refusing)
    body = generate("continental", "15", 1) | {"points": 3, "gap": 1e-2, "params": AS_IF_LARGE}
    assert solve_body(body).outcome == "optimal"


def test_the_model_is_tightened_once_for_all_threads(monkeypatch):
    calls, cuts = [], subproblems.leg_cuts
    monkeypatch.setattr(subproblems, "leg_cuts", lambda *given: calls.append(1) or cuts(*given))
    body = generate("continental", "15", 1) | {"points": 4, "method": "epsilon"}
    assert (solve_body(body, threads=3).outcome, len(calls)) == ("optimal", 1)
