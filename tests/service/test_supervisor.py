import os
import threading

import pytest

from greenloop.analysis.diagnosis.repair import DiagnosedJob
from greenloop.runtime.supervisor import run_task
from greenloop.schemas.jobs.messages import Ending, Task
from tests.service.networks import long_job, two_mills
from tests.service.processes import ROOT, is_gone, solver_of


def run_until_first_plan(act, time_limit=600):
    """Run a long search, and call `act` with its process and its stop signal once it has a plan."""
    settings, stop, solvers = long_job(time_limit=time_limit), threading.Event(), []

    def receive(update):
        if update.added and not solvers:
            solvers.append(solver_of(os.getpid()))
            act(solvers[0], stop)

    ending = run_task(Task(settings.pop("instance"), settings, time_limit, threads=1), receive, stop)
    assert is_gone(solvers[0])
    return ending


def test_a_solver_that_ignores_a_stop_is_killed():
    assert run_until_first_plan(lambda solver, stop: (solver.suspend(), stop.set())) == Ending()


@pytest.mark.wide
def test_a_solver_that_overruns_its_time_limit_is_killed():
    assert run_until_first_plan(lambda solver, _: solver.suspend(), time_limit=10) == Ending()


def test_a_solver_that_hangs_before_it_has_read_a_large_task_is_killed(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import time; time.sleep(600)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert run_task(Task("x" * 10**7, {}, 0.01, threads=1), print, threading.Event()) == Ending()


def test_a_crash_is_reported_with_its_cause():
    error = run_until_first_plan(lambda solver, _: solver.kill()).error
    assert error.code == "solver_crashed"
    assert "memory" in error.detail


def test_a_verdict_outlives_a_solver_that_dies_in_its_diagnosis(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(
        f"import os\nfrom {DiagnosedJob.__module__} import {DiagnosedJob.__name__} as job\n"
        f"job.{DiagnosedJob.network_after.__name__} = lambda *_: os._exit(1)"
    )
    monkeypatch.setenv("PYTHONPATH", f"{tmp_path}{os.pathsep}{ROOT}")
    ending = run_task(Task(two_mills(lanes=[]), {}, 60, threads=1), lambda _: None, threading.Event())
    assert (ending.outcome, ending.error, ending.diagnosis.finished) == ("infeasible", None, False)


def test_an_exception_is_reported_with_its_message():
    ending = run_task(Task(two_mills(), None, 60, threads=1), print, threading.Event())
    assert ending.error.code == "solver_error"
    assert "NoneType" in ending.error.detail


def test_a_fault_found_late_is_reported_at_its_place():
    ending = run_task(Task(two_mills(), {"gap": 2}, 60, threads=1), print, threading.Event())
    assert ending.error.code == "invalid_input"
    assert "/gap" in ending.error.detail


def test_what_the_solver_prints_goes_to_the_log(tmp_path, monkeypatch, capfd, caplog):
    (tmp_path / "sitecustomize.py").write_text("print('chatter', flush=True)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    ending = run_task(Task(two_mills(), {"points": 2}, 60, threads=1), lambda _: None, threading.Event())
    assert ending == Ending("optimal", complete=True)
    assert (capfd.readouterr().out, caplog.messages) == ("", ["chatter"])
