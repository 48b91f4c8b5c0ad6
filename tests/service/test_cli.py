import csv
import json
import signal
import subprocess
import sys

import pytest

from greenloop import __version__
from tests.service.networks import infeasible_job, long_job, quick_job, two_mills
from tests.service.processes import GREENLOOP, environment, greenloop, solver_of
from tests.service.servers import eventually, free_port, running


@pytest.fixture
def save(tmp_path):
    def save(document, encoding="utf-8"):
        path = tmp_path / "input.json"
        path.write_text(json.dumps(document), encoding=encoding)
        return path

    return save


@pytest.fixture(params=["here", "on a server"])
def where(request):
    return [] if request.param == "here" else ["--server", request.getfixturevalue("embedded").url]


def test_the_version_is_printed_without_loading_the_service():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "greenloop", "--version"], capture_output=True, text=True
    )
    assert result.stdout == f"greenloop {__version__}\n"
    assert not any(package in result.stderr for package in ("numpy", "sqlalchemy", "fastapi"))


def test_solve_prints_the_front_and_writes_its_tables(save, where, tmp_path):
    out = tmp_path / "out"
    (out / "plan-9").mkdir(parents=True)
    (out / "plan-9" / "flows.csv").write_text("of an earlier run")
    result = greenloop("solve", save(quick_job(), "utf-16"), "--points", 2, "--json", "--out", out, *where)
    front = json.loads(result.stdout)
    assert (result.returncode, result.stderr) == (0, "")
    assert [plan["values"]["cost"] for plan in front["solutions"]] == pytest.approx([2100, 3150])
    assert json.loads((out / "front.json").read_text()) == front
    assert sorted(path.name for path in out.iterdir()) == [
        "front.json",
        "plan-1",
        "plan-2",
        "report.html",
        "results.xlsx",
    ]
    (flow,) = csv.DictReader((out / "plan-2" / "flows.csv").read_text().splitlines())
    assert (flow["from"], float(flow["quantity"])) == ("electric", pytest.approx(100))


def test_the_table_shows_names_as_text():
    network = json.dumps(two_mills("[/bold]:smile:\x1b[2J"))
    lines = greenloop(
        "solve", "-", "--objectives", "cost, emissions", "--points", 2, input=network
    ).stdout.splitlines()
    assert lines[0].split() == ["plan", "cost", "(EUR)", "emissions", "gap", "joint", "gap", "also", "open"]
    assert lines[2].split() == ["1", "2,100", "900", "0.00%", "0.00%", r"[/bold]:smile:\x1b[2J"]
    assert lines[4] == "Open in every plan: town."


def test_a_name_that_the_terminal_cannot_show_is_escaped(save):
    env = environment() | {"PYTHONIOENCODING": "ascii"}
    result = greenloop("solve", save(two_mills("Kraków")), "--objectives", "cost", env=env)
    assert r"Krak\xf3w" in result.stdout


def test_faults_are_placed_in_the_file_or_at_the_flag(save, where, run):
    path = save(two_mills(periods=0))
    result = run("solve", path, "--time-limit", -1, "--points", "many", "--json", *where)
    assert (result.returncode, result.stdout) == (2, "")
    places = {line.split(": ")[1] for line in result.stderr.splitlines()}
    assert places == {"--time-limit", "--points", f"{path} at /periods"}


def test_no_plan_has_its_own_exit_code(save, run):
    result = run("solve", save(infeasible_job()))
    assert result.returncode == 3
    assert "infeasible" in result.stdout
    assert "is 10 in period 1, and 90 is needed" in result.stdout


@pytest.mark.wide
def test_an_interrupt_cancels_the_job_and_prints_its_plans(save, embedded):
    command = [*GREENLOOP, "solve", save(long_job(name="interrupted")), "--json", "--server", embedded.url]
    with running(command, env=environment(), stdout=subprocess.PIPE) as process:
        (job,) = eventually(lambda: embedded.read("/v1/jobs", name="interrupted")["items"])
        embedded.first_plans(job)
        process.send_signal(signal.SIGINT)
        front = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, front["outcome"], embedded.wait(job)["status"]) == (
        130,
        "feasible",
        "cancelled",
    )


def test_an_interrupt_ends_a_local_search_with_its_front(save):
    with running(
        [*GREENLOOP, "solve", save(long_job()), "--json"], env=environment(), stdout=subprocess.PIPE
    ) as process:
        solver = solver_of(process.pid)
        process.send_signal(signal.SIGINT)
        front = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, solver.is_running()) == (130, False)
    assert front["outcome"] == ("feasible" if front["solutions"] else "no_solution")


def test_option_flags_join_those_of_the_file(save, where, run):
    # The largest distance is least halfway along the front, where no sum is.
    job = quick_job(method="lp_metric", weights={"cost": 1, "emissions": 1}, options={"p": 1})
    result = run("solve", save(job), "--option", "p=inf", "--option", "scale=range", "--json", *where)
    (plan,) = json.loads(result.stdout)["solutions"]
    assert plan["open_sites"] == ["coal", "electric", "town"]


@pytest.mark.parametrize(("option", "words"), [("p=2", "--option p: 2"), ("p", "must be NAME=VALUE")])
def test_a_bad_option_is_placed_at_its_flag(save, option, words, run):
    result = run("solve", save(quick_job(method="lp_metric")), "--option", option)
    assert result.returncode == 2
    assert words in result.stderr


def test_solve_prints_the_convergence_history(save, where, run):
    flags = ["--method", "nsga2", "--option", "iterations=3", "--option", "population=4", "--json"]
    front = json.loads(run("solve", save(quick_job()), *flags, *where).stdout)
    assert front["history"][-1]["iteration"] == 3
    assert front["history"][-1]["best"] == pytest.approx({"cost": 2100, "emissions": 200})


@pytest.mark.wide
def test_methods_are_compared_seed_by_seed(save, where, run):
    network = two_mills()
    network["sites"].append({"id": "island"})
    job = quick_job(instance=network, method="lp_metric", options={"p": "inf"}, weights={"profit": 1})
    flags = ["--methods", "lp_metric,epsilon", "--seeds", 2, "--objectives", "profit,emissions", "--json"]
    result = run("compare-methods", save(job), *flags, *where)
    comparison = json.loads(result.stdout)
    assert (result.returncode, result.stderr.count("[site_without_lanes]")) == (0, 1)
    runs = [(run["method"], run["seed"], run["scores"]["count"]) for run in comparison["runs"]]
    assert runs == [("lp_metric", 1, 1), ("epsilon", 1, 3), ("lp_metric", 2, 1), ("epsilon", 2, 3)]
    assert comparison["joint_front"][0] == pytest.approx({"profit": -2100, "emissions": 900})
    means = {each["method"]: each["means"] for each in comparison["ranking"]}
    assert means["lp_metric"]["rpd"] == pytest.approx({"profit": 0, "emissions": 100 * (900 - 200) / 200})
    assert means["epsilon"]["seconds"] > 0


def test_a_comparison_shows_a_failed_run_and_names_as_text(save, run):
    name = "[/bold]:smile:"
    job = {"instance": two_mills(metrics=[{"id": name}]), "objectives": ["cost", name], "points": "all"}
    result = run("compare-methods", save(job), "--methods", "epsilon,weighted", "--seeds", 1)
    rows = [line.split()[1:3] for line in result.stdout.splitlines() if line.startswith("weighted")]
    assert (result.returncode, rows) == (1, [["1", "failed"], ["2", "-"], ["-", "-"]])
    assert ["method", "cost", name] in [line.split() for line in result.stdout.splitlines()]
    assert result.stderr.splitlines()[-1].startswith("error: weighted, seed 1: ")


@pytest.mark.parametrize(
    ("job", "methods", "code", "words"),
    [
        (quick_job(), "auto,nsga", 2, "--methods: There is no method"),
        (quick_job(points=0), "auto", 2, "at /points"),
        (infeasible_job(), "auto", 3, "No run found a plan."),
    ],
)
def test_a_comparison_without_plans_says_why(save, job, methods, code, words, run):
    result = run("compare-methods", save(job), "--methods", methods, "--seeds", 1)
    assert result.returncode == code
    assert words in result.stdout + result.stderr


@pytest.mark.wide
def test_an_interrupted_comparison_keeps_its_finished_runs(save, embedded):
    job = long_job(name="compared", weights={"cost": 1})
    flags = ["--methods", "weighted,epsilon", "--json", "--server", embedded.url]
    command = [*GREENLOOP, "compare-methods", save(job), *flags]
    with running(command, env=environment(), stdout=subprocess.PIPE) as process:
        eventually(lambda: len(embedded.read("/v1/jobs", name="compared")["items"]) == 2)
        process.send_signal(signal.SIGINT)
        comparison = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, [run["method"] for run in comparison["runs"]]) == (130, ["weighted"])


def test_an_absent_server_is_named(save, run):
    url = f"http://127.0.0.1:{free_port()}"
    result = run("solve", save(quick_job()), "--server", url)
    assert result.returncode == 1
    assert result.stderr.startswith(f"error: {url} did not answer")


def test_validate_prints_the_size_and_the_warnings(save, run):
    network = two_mills()
    network["sites"].append({"id": "island"})
    path = save(network)
    result = run("validate", path)
    assert result.returncode == 0
    assert "sites 4" in result.stdout
    assert f"warning: {path} at /sites/3" in result.stderr


def test_validate_names_the_line_of_bad_json():
    result = greenloop("validate", "-", input='{\n"items": [,]}')
    assert result.returncode == 2
    assert "line 2" in result.stderr


@pytest.mark.parametrize(
    ("command", "settings", "code", "words"),
    [
        ("serve", {"api_keys": "a:secret,b:secret"}, 2, "GREENLOOP_API_KEYS is refused: entries 1 and 2"),
        ("serve", {"broker_url": "redis://127.0.0.1:{port}"}, 1, "greenloop migrate"),
        ("worker", {"brokr_url": "redis://127.0.0.1:{port}"}, 2, "GREENLOOP_BROKR_URL is not a setting"),
        ("migrate", {"database_url": "mysql://me:secret@127.0.0.1:{port}"}, 2, "postgresql://"),
        ("migrate", {"database_url": "postgres://me:secret@127.0.0.1:{port}/none"}, 1, "cannot be used"),
        ("migrate", {"database_url": "postgres://me:a@b:secret@127.0.0.1:{port}/none"}, 2, "%40"),
        ("worker", {"broker_url": "redis://:secret/x@127.0.0.1:{port}"}, 2, "percent-encoded"),
    ],
    ids=[
        "repeated key",
        "not migrated",
        "misspelt",
        "MySQL",
        "no database",
        "@ in a password",
        "/ in a password",
    ],
)
@pytest.mark.wide(but=["repeated key", "@ in a password"])
def test_a_service_that_cannot_start_says_why(tmp_path, command, settings, code, words):
    settings = {name: value.format(port=free_port()) for name, value in settings.items()}
    result = greenloop(command, env=environment(data_dir=tmp_path, **settings))
    assert result.returncode == code
    assert words in result.stderr
    assert "secret" not in result.stderr
    assert "Traceback" not in result.stderr
