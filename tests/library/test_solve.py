"""`greenloop.solve` with real solver processes, and the front that it returns."""

import json
import os
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pandas as pd
import psutil
import pytest

import greenloop
from greenloop.plan.columns import COLUMNS
from greenloop.runtime import local
from scripts.recording.samples import brewery
from tests.service.networks import infeasible_job, long_job, two_mills, with_metrics
from tests.service.processes import environment, solver_of, solvers_of


@pytest.fixture(scope="module")
def front():
    """Found in a thread, where no signal handler may be set. Its plans have rows in every table."""
    network = brewery()
    network["sites"].append({"id": "island"})
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(greenloop.solve, network, points=2).result()


def test_a_front_lists_its_plans_in_order_with_its_warnings(front):
    assert (front.outcome, front.objectives) == ("optimal", ["cost", "emissions"])
    assert (front.interrupted, front.diagnosis) == (False, None)
    assert [(each.code, each.pointer) for each in front.warnings] == [
        ("site_without_lanes", "/instance/sites/5")
    ]
    frame = pd.DataFrame(front.records())
    assert list(frame["plan"]) == [plan.number for plan in front.plans] == [1, 2]
    assert list(frame["cost"]) == sorted(plan.values["cost"] for plan in front.plans)
    assert list(frame["plan"][frame["recommended"]]) == [front.recommended.number]
    assert ["Köln" in sites for sites in frame["open_sites"]] == [True, False]


def test_every_table_is_a_dataframe_and_their_costs_add_up(front):
    plan = front.plans[0]
    frames = {name: pd.DataFrame(rows) for name, rows in plan.tables.items()}
    assert {name: list(frame) for name, frame in frames.items()} == {
        name: [column.name for column in columns] for name, columns in COLUMNS.items()
    }
    assert sum(frame["cost"].sum() for frame in frames.values()) == pytest.approx(plan.values["cost"])
    assert sum(plan.breakdown.cost.by_period) == pytest.approx(plan.values["cost"])


def test_a_front_survives_a_pickle_and_its_records_are_json(front):
    def as_json(front):
        return json.dumps([front.records(), [plan.tables for plan in front.plans]], allow_nan=False)

    copy = pickle.loads(pickle.dumps(front))
    assert as_json(copy) == as_json(front)
    assert copy.recommended in copy.plans


def test_a_plans_tables_can_be_held_as_a_design(front):
    cleanest = front.plans[-1]
    tables = {name: cleanest.tables[name] for name in ("flows", "tours")}
    openings = [row for row in cleanest.tables["openings"] if row["site"] != "island"]
    design = {"plan": tables | {"openings": openings}, "with_flows": True}
    (held,) = greenloop.solve(brewery(), objectives=["cost"], design=design).plans
    assert held.values["cost"] == pytest.approx(cleanest.values["cost"])


def test_an_infeasible_network_gives_an_empty_front_with_a_diagnosis():
    front = greenloop.solve(infeasible_job())
    assert (front.outcome, front.plans, front.recommended, front.records()) == ("infeasible", [], None, [])
    assert [(each.code, each.amount) for each in front.diagnosis.findings] == [("lane_capacity", 80)]


def test_a_metric_named_gap_keeps_a_column_of_its_own():
    (record,) = greenloop.solve(with_metrics("gap")).records()
    assert (record["gap (metric)"], record["gap"]) == pytest.approx((100, 0))


@pytest.fixture
def at_first_plan(monkeypatch):
    """Registers what to do as the first plan arrives. The search and its supervisor are the real ones."""

    def register(action):
        run_task, pending = local.run_task, [action]

        def observed(task, receive, stop):
            def receive_then_act(update):
                receive(update)
                if update.added and pending:
                    pending.pop()()

            return run_task(task, receive_then_act, stop)

        monkeypatch.setattr(local, "run_task", observed)

    return register


def interrupt():
    signal.raise_signal(signal.SIGINT)


def test_an_interrupt_returns_the_plans_so_far(at_first_plan):
    handler = signal.getsignal(signal.SIGINT)
    at_first_plan(interrupt)
    front = greenloop.solve(long_job())
    assert (front.interrupted, front.outcome) == (True, "feasible")
    assert front.plans[0].tables["flows"]
    assert "interrupted" in repr(front)
    assert (signal.getsignal(signal.SIGINT), solvers_of(os.getpid())) == (handler, [])


def test_a_second_interrupt_raises_and_leaves_no_process(at_first_plan):
    handler, before = signal.getsignal(signal.SIGINT), set(psutil.Process().children())
    at_first_plan(lambda: (interrupt(), interrupt()))
    with pytest.raises(KeyboardInterrupt):
        greenloop.solve(long_job())
    assert signal.getsignal(signal.SIGINT) is handler
    assert set(psutil.Process().children()) <= before


def test_a_crash_raises_with_the_plans_so_far(at_first_plan):
    at_first_plan(lambda: solver_of(os.getpid()).kill())
    with pytest.raises(greenloop.SolverError, match=r"^The solver process was killed") as raised:
        greenloop.solve(long_job())
    copy = pickle.loads(pickle.dumps(raised.value))
    assert (str(copy), copy.front.outcome) == (str(raised.value), "feasible")


def test_a_fault_that_the_solver_process_finds_is_invalid_input(monkeypatch):
    """A large network has such faults. This small one's is added after its validation."""
    run_task = local.run_task
    monkeypatch.setattr(
        local, "run_task", lambda task, *rest: run_task(replace(task, settings={"gap": 2}), *rest)
    )
    with pytest.raises(greenloop.InvalidInputError, match=r"^/gap: 2 "):
        greenloop.solve(two_mills())


def python(*arguments, **options):
    command = [sys.executable, "-W", "error", *arguments]
    result = subprocess.run(
        command, env=environment(), capture_output=True, text=True, timeout=120, **options
    )
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


@pytest.mark.parametrize("arguments", [["script.py"], ["-c", "import script"]], ids=["script", "-c"])
@pytest.mark.wide(but=["script"])
def test_a_script_without_a_main_guard_runs_once(arguments, tmp_path):
    (tmp_path / "network.json").write_text(json.dumps(two_mills()))
    (tmp_path / "script.py").write_text(
        "import greenloop\n"
        "print('started')\n"
        "print(greenloop.solve('network.json', objectives=['cost']).recommended.open_sites)\n"
    )
    assert python(*arguments, cwd=tmp_path) == "started\n['coal', 'town']\n"


def test_importing_greenloop_loads_no_numpy_until_a_name_is_used():
    script = "import sys, greenloop; print('numpy' in sys.modules, 'solve' in dir(greenloop))"
    assert python("-c", script) == "False True\n"
    assert not hasattr(greenloop, "no_such_name")
