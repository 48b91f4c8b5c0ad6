"""Searches that share a job: how they cut the front, and what one takes from another."""

import logging
import os
import subprocess
import sys
import threading
import time
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from greenloop.generators.families import generate
from greenloop.model.backends import SolveLimits
from greenloop.search.core import Gaps, Search
from greenloop.search.core import exchange as exchanging
from greenloop.search.core.dual_bounds import ContradictionWarning, DualBounds
from greenloop.search.core.exchange import Delivery, Exchange
from greenloop.search.core.findings import Codec, SharedBounds
from greenloop.search.core.stretch import WHOLE_FRONT, Stretch
from greenloop.search.methods.exact.epsilon import epsilon
from greenloop.search.solve import solve
from tests.service.networks import quick_job, two_mills
from tests.service.processes import ROOT
from tests.solving import points_of, problem_of

POINTS = 9


def new_search(**settings):
    return Search(
        problem_of(quick_job(points=POINTS) | settings), SolveLimits().within(600), 1, lambda _: None
    )


def joined(number=0, stored=(), stretch=WHOLE_FRONT, **settings):
    """A search that has asked for its stretch, and its exchange."""
    search, exchange = new_search(**settings), Exchange(number, stored)
    exchange.join(search)
    search.stretch()
    exchange.receive(Delivery(stretch, [], []))
    return search, exchange


@cache
def solved():
    """A proven front, and the findings that its search offers."""
    search, exchange = joined(number=1)
    assert epsilon(search)
    return search, exchange.offer().added


def of_kind(kind):
    return [finding for finding in solved()[1] if finding.kind == kind]


def deliver(search, exchange, findings, stretch=WHOLE_FRONT):
    exchange.receive(Delivery(stretch, findings, []))
    exchange.take_in_last()
    search.keep()


def counting_checks(search, monkeypatch):
    checked, entry = [], search.entry
    monkeypatch.setattr(search, "entry", lambda x: checked.append(x) or entry(x))
    return checked


@pytest.mark.parametrize("count", [1, 2, 3, 50])
def test_stretches_are_consecutive_and_hold_each_item_once(count):
    random = np.random.default_rng(count)
    for size in (1, 2, 20, 200):
        work = random.exponential(size=size) * (random.random(size) < 0.7)
        held = np.array([Stretch(index, count).holds(work) for index in range(count)])
        assert (held.sum(axis=0) == 1).all()
        assert (np.diff(held.argmax(axis=0)) >= 0).all()
        assert (held @ work <= work.sum() / count + work.max()).all()


def test_another_search_gets_the_same_front_with_the_same_gaps():
    source, findings = solved()
    search, exchange = joined()
    deliver(search, exchange, findings)
    front = search.result(finished=True)
    assert (front.outcome, len(front.solutions)) == ("optimal", POINTS)
    assert points_of(front) == points_of(source.result(finished=True))
    assert search.dual_bounds.floor.tolist() == source.dual_bounds.floor.tolist()
    (own,) = exchange.offer().added
    assert len(Codec(search).read(own).rows) == 0, "it offers nothing that it was sent"


def test_a_restarted_search_starts_from_the_stored_front():
    reports, exchange = [], Exchange(0, solved()[1])
    stop, problem = threading.Event(), problem_of(quick_job(points=POINTS))
    front = solve(
        problem,
        report=reports.append,
        stop=stop,
        deadline=time.monotonic() + 600,
        threads=1,
        exchange=exchange,
    )
    assert points_of(reports[0]) == points_of(solved()[0].result(finished=True))
    assert (front.outcome, len(front.solutions)) == ("optimal", POINTS)


def test_a_method_that_never_asks_for_its_stretch_is_left_alone():
    search, exchange = new_search(), Exchange(0)
    exchange.join(search)
    exchange.receive(Delivery(WHOLE_FRONT, solved()[1], []))
    search.keep()
    assert (len(search.archive), exchange.offer().is_active) == (0, False)
    search.assigned()
    search.keep()
    assert len(search.archive) > 0
    assert exchange.offer().is_active


def test_a_plan_is_checked_whatever_it_claims(caplog):
    search, exchange = joined()
    entry, codec = solved()[0].archive.entries[0], Codec(search)
    x = entry.x
    x[search.model.layout.variables("flow")] /= 2
    deliver(search, exchange, [codec.of_plan(type(entry).of(entry.point, entry.plan, x))])
    assert len(search.archive) == 0
    assert "The checker refused a plan" in caplog.text
    deliver(search, exchange, [codec.of_plan(replace(entry, point=entry.point / 2))])
    assert search.archive.points.tolist() == [entry.point.tolist()]


def test_dominated_and_withdrawn_plans_cost_no_check(monkeypatch):
    search, exchange = joined()
    checked, codec = counting_checks(search, monkeypatch), Codec(search)
    first, last = solved()[0].archive.entries[0], of_kind("plan")[-1]
    worse = codec.of_plan(replace(first, point=first.point + 1))
    exchange.receive(Delivery(WHOLE_FRONT, [worse, codec.of_plan(first), last], []))
    exchange.receive(Delivery(WHOLE_FRONT, [], [last.id]))
    deliver(search, exchange, [])
    deliver(search, exchange, [codec.of_plan(first)])
    assert (len(checked), len(search.archive)) == (1, 1)


def test_the_findings_of_another_model_are_ignored():
    network = two_mills()
    network["supplies"][0]["unit_cost"] = 19
    search, exchange = joined(stored=solved()[1], instance=network)
    deliver(search, exchange, solved()[1])
    assert len(search.archive) == 0
    assert np.isinf(search.dual_bounds.floor).all()


@pytest.mark.wide
def test_every_process_builds_the_same_model():
    script = (
        "from tests.search.test_exchange import *; print(Codec(new_search(**generate('omnichannel'))).model)"
    )
    digests = {
        subprocess.check_output(
            [sys.executable, "-c", script], cwd=ROOT, env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    }
    assert digests == {Codec(new_search(**generate("omnichannel"))).model.encode() + b"\n"}


@pytest.mark.parametrize(
    ("kind", "damage"),
    [
        ("plan", lambda data: b""),
        ("plan", lambda data: data[:-1]),
        ("plan", lambda data: data[:-4] + b"\xff" * 4),
        ("plan", lambda data: b"\xff" * 8 + data[8:]),
        ("bounds", lambda data: b""),
        ("bounds", lambda data: data[:-3]),
        ("bounds", lambda data: data[:-8]),
        ("bounds", lambda data: data[:-8] + np.float64(np.inf).tobytes()),
    ],
)
def test_a_damaged_finding_is_ignored_with_a_warning(kind, damage, caplog):
    search, exchange = joined()
    finding = of_kind(kind)[0]
    with caplog.at_level(logging.WARNING):
        deliver(search, exchange, [replace(finding, data=damage(finding.data))])
    assert f"The finding {finding.id} is ignored" in caplog.text
    assert len(search.archive) == 0
    assert np.isinf(search.dual_bounds.floor).all()


def test_a_false_bound_from_another_worker_is_dropped_and_counted():
    search, exchange = joined(stored=solved()[1])
    least = search.archive.points[0, 0]
    false = SharedBounds(np.array([[1, 0, np.inf, np.inf, 2 * least]]), 0)
    with pytest.warns(ContradictionWarning):
        deliver(search, exchange, [Codec(search).of_bounds(false)])
    assert search.dual_bounds.floor[0] <= least * (1 + 1e-9)
    assert search.result(finished=True).outcome == "feasible"


def test_a_bound_that_another_worker_dropped_leaves_the_front_unproven():
    search, exchange = joined(stored=solved()[1])
    deliver(search, exchange, [Codec(search).of_bounds(SharedBounds(np.zeros((0, 5)), 3))])
    front = search.result(finished=True)
    assert (front.outcome, front.contradictions) == ("feasible", 3)


@pytest.mark.parametrize("count", [2, 3])
def test_the_deciding_rows_give_the_gaps_of_all_rows(count):
    random, whole, few = np.random.default_rng(count), DualBounds(count), DualBounds(count)
    weights = random.random((500, count)) * (random.random((500, count)) < 0.7)
    weights[~weights.any(axis=1), 0] = 1
    caps = np.where(random.random((500, count)) < 0.7, np.inf, 1 + random.random((500, count)))
    whole.extend(np.column_stack([weights, caps, weights.sum(axis=1) * random.random(500)]))
    plans = [(point, point) for point in 1 + random.random((10, count))]
    few.extend(rows := whole.deciding(plans))
    assert len(rows) <= 2 * len(plans) + count
    assert few.floor.tolist() == whole.floor.tolist()
    for point, size in plans:
        assert few.least(point) == pytest.approx(whole.least(point), rel=1e-12)
        assert few.joint_slack(point, size) == pytest.approx(whole.joint_slack(point, size), rel=1e-12)


def test_an_offer_is_repeated_until_it_is_answered_and_withdraws_what_was_beaten():
    search, exchange = joined()
    entry = solved()[0].archive.entries[0]
    search.keep(replace(entry, key=-1, point=entry.point + 1))
    first = exchange.offer()
    search.keep(entry)
    assert exchange.offer() == first
    exchange.receive(Delivery(WHOLE_FRONT, [], []))
    second = exchange.offer()
    assert second.withdrawn == [finding.id for finding in first.added if finding.kind == "plan"]
    assert [finding.data for finding in second.added] == [Codec(search).of_plan(entry).data]


def test_workers_divide_the_plans_and_the_gaps():
    searches = [joined(stored=of_kind("plan"), stretch=Stretch(index, 3))[0] for index in range(3)]
    alone = joined(stored=of_kind("plan"))[0]
    assigned = [entry.point.tolist() for search in searches for entry in search.assigned()]
    assert assigned == [entry.point.tolist() for entry in alone.assigned()] == alone.archive.points.tolist()

    def gaps_of(search):
        search.max_plans = 2 * POINTS
        return sorted(a.point.tolist() for a, _ in iter(Gaps(search).widest, None))

    divided = list(map(gaps_of, searches))
    assert all(divided)
    assert [gap for own in divided for gap in own] == gaps_of(alone)


def test_no_worker_is_left_with_only_proven_plans():
    for index in range(3):
        search, _ = joined(stored=of_kind("plan"), stretch=Stretch(index, 3))
        *proven, unproven = search.archive.entries[::-1]
        for entry in proven:
            search.dual_bounds.add(np.array([1, 0]), np.array([np.inf, entry.point[1]]), entry.point[0])
        assert unproven in search.assigned()


def test_a_search_has_the_whole_front_without_deliveries_and_near_its_deadline(monkeypatch):
    search, exchange = joined(stretch=Stretch(1, 2))
    assert search.stretch() == Stretch(1, 2)
    with monkeypatch.context() as later:
        later.setattr(exchanging, "ACTIVE_SECONDS", 0)
        exchange.receive(Delivery(Stretch(1, 2), [], []))
    assert search.stretch() == WHOLE_FRONT
    monkeypatch.setattr(exchanging, "ACTIVE_SECONDS", 1e6)
    exchange.receive(Delivery(Stretch(1, 2), [], []))
    monkeypatch.setattr(time, "monotonic", lambda: search.limits.deadline - 1)
    assert search.stretch() == WHOLE_FRONT
