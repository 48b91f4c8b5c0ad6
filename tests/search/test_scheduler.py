"""How a search shares its cores, and the work that they need only once."""

import threading
import time

import pytest

from greenloop.generators import generate
from greenloop.model.backends import SolveLimits
from greenloop.search.branch_and_bound import subproblems
from greenloop.search.core import BLOCKED, run_tasks
from greenloop.search.core.scheduler import MIN_WEIGHT, Task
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
    wait_for = threading.Condition.wait_for

    def refusing(condition, has_work, timeout=None):
        assert has_work(), "the only core waited for a task"
        return wait_for(condition, has_work, timeout)

    monkeypatch.setattr(threading.Condition, "wait_for", refusing)
    monkeypatch.setattr(time, "sleep", lambda _: pytest.fail("the only core slept"))
    body = generate("continental", "15", 1) | {"points": 3, "gap": 1e-2, "params": AS_IF_LARGE}
    assert solve_body(body).outcome == "optimal"


def test_the_model_is_tightened_once_for_all_threads(monkeypatch):
    calls, cuts = [], subproblems.leg_cuts
    monkeypatch.setattr(subproblems, "leg_cuts", lambda *given: calls.append(1) or cuts(*given))
    body = generate("continental", "15", 1) | {"points": 4, "method": "epsilon"}
    assert (solve_body(body, threads=3).outcome, len(calls)) == ("optimal", 1)


@pytest.mark.parametrize(
    ("progress", "boost", "charge"),
    [(None, 1, 1), (0.5, 1, 1), (0.5, 4, 1 / 4), (0.05, 1, 2), (0, 4, 1 / MIN_WEIGHT)],
)
def test_a_second_counts_for_more_the_less_of_its_gap_a_task_will_close_in_time(progress, boost, charge):
    task = Task(iter(()), priority=1, boost=boost)
    task.charge(1, progress, remaining=10)
    assert task.virtual_time == pytest.approx(charge)


def test_a_task_is_not_judged_by_its_first_moments():
    task = Task(iter(()), priority=2)
    task.charge(0.1, 0, remaining=60)
    assert task.virtual_time == pytest.approx(0.05)


def test_a_task_that_progresses_gets_most_of_a_core(monkeypatch):
    clock, steps = [0.0], []
    monkeypatch.setattr(time, "monotonic", lambda: clock[0])

    def work(name, progress):
        while True:
            clock[0] += 1
            steps.append(name)
            yield progress

    run_tasks([work("stalled", 0), work("gaining", 0.5)], 1, SolveLimits(deadline=100))
    assert 10 < steps.count("stalled") < 20
    assert len(steps) == 100
