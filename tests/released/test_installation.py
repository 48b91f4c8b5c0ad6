"""Greenloop installs into an environment of its own, from a wheel or a git URL, and works there.

Nothing is downloaded: the environment borrows from the one that runs the tests, but only the libraries that
pyproject.toml asks for.
"""

import json
import sqlite3
import subprocess
import sys
import sysconfig
import tomllib
import venv
from contextlib import closing
from importlib.metadata import distribution
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from greenloop import __version__
from tests.service.networks import is_front_of_two_mills, quick_job
from tests.service.processes import ROOT, environment


def call(*command, cwd, **settings):
    """Without the variables that would lead Python, pip or git back to the checkout."""
    env = {
        name: value
        for name, value in environment(**settings).items()
        if not name.startswith(("PYTHON", "PIP_", "GIT_"))
    }
    result = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The checkout's files as they are now, committed, whether or not the checkout has a .git."""
    folder = tmp_path_factory.mktemp("repository")
    call("git", "init", "--quiet", cwd=folder)
    git = [
        "git",
        f"--git-dir={folder / '.git'}",
        "-c",
        "user.name=test",
        "-c",
        "user.email=",
        "-c",
        "commit.gpgsign=false",
    ]
    call(*git, "add", "--all", cwd=ROOT)
    call(*git, "commit", "--quiet", "--no-verify", "--message", "Copy the checkout", cwd=ROOT)
    call("git", "reset", "--quiet", "--hard", cwd=folder)
    return folder


def wheel(repository):
    """`build` makes the sdist, and the wheel from that."""
    call(sys.executable, "-m", "build", "--no-isolation", cwd=repository)
    assert len(list(repository.glob("dist/*.tar.gz"))) == 1
    return next(repository.glob("dist/*.whl"))


def git_url(repository):
    return f"git+{repository.as_uri()}"


def with_dependencies(requirements):
    """The installed distributions that these requirements need, directly or not."""
    pending, seen = list(map(Requirement, requirements)), set()
    while pending:
        wanted = pending.pop()
        for extra in {"", *wanted.extras} - {extra for name, extra in seen if name == wanted.name}:
            seen.add((wanted.name, extra))
            needs = map(Requirement, distribution(wanted.name).requires or [])
            pending += [each for each in needs if not each.marker or each.marker.evaluate({"extra": extra})]
    return [distribution(name) for name in dict(seen)]


def fresh_environment(folder):
    """Returns its site-packages. Links lead to pip, the build backend and Greenloop's dependencies."""
    venv.create(folder, symlinks=True)
    site = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    needed = ["pip", *project["build-system"]["requires"], *project["project"]["dependencies"]]
    entries = {
        top: each.locate_file(top)
        for each in with_dependencies(needed)
        for top in {file.parts[0] for file in each.files} - {"..", "__pycache__"}
    }
    libraries = folder / "libraries"
    libraries.mkdir()
    for name, target in entries.items():
        (libraries / name).symlink_to(target)
    (site / "libraries.pth").write_text(str(libraries))
    return site


USE_FROM_PYTHON = """
import importlib, pkgutil, greenloop, greenloop_workers
for package in (greenloop, greenloop_workers):
    for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
print(greenloop.__version__, len(greenloop.solve("job.json").plans))
"""
"""Imports every module, which shows that no dependency is missing from pyproject.toml."""


@pytest.mark.parametrize("source", [wheel, git_url])
def test_it_installs_migrates_and_solves_outside_the_checkout(source, repository, tmp_path):
    site = fresh_environment(tmp_path / "env")
    python, greenloop = (tmp_path / "env" / "bin" / name for name in ("python", "greenloop"))
    probe = "from importlib.util import find_spec; print(find_spec('greenloop'))"
    assert call(python, "-c", probe, cwd=tmp_path).strip() == "None"
    before = set(site.iterdir()) | set(python.parent.iterdir())

    offline = [
        "--no-index",
        "--no-deps",
        "--no-build-isolation",
        "--no-cache-dir",
        "--disable-pip-version-check",
    ]
    call(python, "-m", "pip", "install", *offline, "--no-compile", source(repository), cwd=tmp_path)
    claimed = {each.name for each in {*site.iterdir(), *python.parent.iterdir()} - before}
    assert "greenloop" in claimed
    assert [name for name in claimed if not name.startswith("greenloop")] == []

    call(greenloop, "migrate", cwd=tmp_path, data_dir=tmp_path / "data")
    with closing(sqlite3.connect(tmp_path / "data" / "greenloop.db")) as database:
        (revision,) = database.execute("SELECT version_num FROM alembic_version").fetchone()
    assert max(ROOT.glob("migrations/**/[0-9]*.py")).name.startswith(revision)

    (tmp_path / "job.json").write_text(json.dumps(quick_job()))
    front = json.loads(
        call(greenloop, "solve", "job.json", "--json", "--out", "plans", cwd=tmp_path, threads=1)
    )
    assert is_front_of_two_mills(front["solutions"])
    assert (tmp_path / "plans" / "report.html").exists()  # It is made of the page's files.
    assert call(python, "-c", USE_FROM_PYTHON, cwd=tmp_path, threads=1).split() == [__version__, "3"]
