import math
import threading
import time
from dataclasses import replace

import numpy as np
import pytest

from greenloop.runtime.feed import ChangeFeed
from greenloop.search.front import Milestone
from greenloop.search.problem import prepare
from greenloop.search.solve import solve
from tests.service.networks import two_mills


@pytest.fixture(scope="module")
def problem():
    return prepare(two_mills(), {"points": 3})


@pytest.fixture(scope="module")
def front(problem):
    return solve(
        problem, report=lambda _: None, stop=threading.Event(), deadline=time.monotonic() + 60, threads=1
    )


def test_each_plan_is_sent_once_and_then_only_its_fate(problem, front):
    feed, (first, second, third) = ChangeFeed(problem.network), front.solutions
    (before,) = feed.updates(replace(front, solutions=[replace(first, gap=None), second]))
    (after,) = feed.updates(replace(front, solutions=[replace(first, gap=0.5, joint_gap=0.25), third]))
    first_id, second_id = (plan.summary.id for plan in before.added)
    assert [plan.summary.values for plan in after.added] == [third.plan.values]
    assert (after.dropped, after.gaps) == ([second_id], {first_id: (0.5, 0.25)})


def test_a_joint_gap_that_changes_alone_is_sent(problem, front):
    feed, first = ChangeFeed(problem.network), front.solutions[0]
    fronts = [replace(front, solutions=[replace(first, gap=0.5, joint_gap=each)]) for each in (0.4, 0.1, 0.1)]
    new, narrower, same = (update for each in fronts for update in feed.updates(each))
    summary = new.added[0].summary
    assert (summary.joint_gap, narrower.gaps, same.gaps) == (0.4, {summary.id: (0.5, 0.1)}, {})


def test_an_unchanged_front_sends_nothing(problem, front):
    feed = ChangeFeed(problem.network)
    assert [len(list(feed.updates(front))) for _ in range(2)] == [1, 0]


def test_many_plans_are_split_over_several_updates(problem, front):
    many = replace(front, solutions=[replace(front.solutions[0], key=key) for key in range(150)])
    assert [len(update.added) for update in ChangeFeed(problem.network).updates(many)] == [100, 50]


def test_the_history_is_sent_only_when_it_has_changed(problem, front):
    feed, first = ChangeFeed(problem.network), Milestone(1, np.int64(8), 0.5, 0, {"cost": math.inf})
    second = Milestone(2, 16, 1, 0.25, {"cost": 2100})
    fronts = [replace(front, history=history) for history in ([], [first], [first], [first, second])]
    sent = [update.history for each in fronts for update in feed.updates(each)]
    assert [history and [each.evaluations for each in history] for history in sent] == [
        [],
        [8],
        None,
        [8, 16],
    ]
    assert [each.best for each in sent[-1]] == [{}, {"cost": 2100}]
