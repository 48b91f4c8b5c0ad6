"""Which tests run, on which of xdist's workers, and in which order."""

import os

import pytest

DISTRIBUTED = "distributed"
"""The files that use the shared server with a Celery worker. They run together, so that it starts once."""

LONGEST = (
    DISTRIBUTED,
    "tests/service/test_recovery.py",
    "tests/search/population/test_methods.py",
    "tests/service/test_outages.py",
    "tests/service/test_page.py",
    "tests/oracle/test_agreement.py",
    "tests/service/test_studies.py",
    "tests/service/test_docs.py",
    "tests/search/test_reductions.py",
    "tests/service/test_cli.py",
    "tests/service/test_supervisor.py",
    "tests/tours/test_heuristic.py",
    "tests/service/test_access.py",
    "tests/service/test_deployment.py",
    "tests/tours/test_agreement.py",
)
"""These start first, so that no worker ends long after the rest. Some mostly wait, and others compute."""


def pytest_addoption(parser):
    parser.addoption("--wide", action="store_true", help="Run every case, and fuzz the routes for longer.")


def pytest_configure(config):
    if config.getoption("wide"):
        os.environ.setdefault("FUZZ_EXAMPLES", "50")


@pytest.hookimpl(wrapper=True)
def pytest_pycollect_makeitem(name):
    """Fail on an id in `wide(but=…)` that no case has. Only here are all of a test's cases in view."""
    made = yield
    cases = made if isinstance(made, list) else []
    named = {each for case in cases for mark in case.iter_markers("wide") for each in _usual_ids(mark)}
    if unknown := named - set(map(_case_id, cases)):
        pytest.fail(
            f"{name} has no case {sorted(unknown)}, only {list(map(_case_id, cases))}.", pytrace=False
        )
    return made


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if not config.getoption("wide"):
        wide = dict.fromkeys(filter(_is_wide, items))
        config.hook.pytest_deselected(items=list(wide))
        items[:] = [item for item in items if item not in wide]
    groups = _groups(items)
    for item in items:
        item.add_marker(pytest.mark.xdist_group(groups[item]))
    items.sort(key=lambda item: LONGEST.index(groups[item]) if groups[item] in LONGEST else len(LONGEST))


def _is_wide(item):
    """`wide(but=["nsga2", 7])` leaves the cases with these ids in the usual run."""
    return any(_case_id(item) not in _usual_ids(mark) for mark in item.iter_markers("wide"))


def _usual_ids(mark):
    if mark.args or mark.kwargs.keys() - {"but"}:
        pytest.fail(f"`wide` takes only `but`, not {mark.args or mark.kwargs}.", pytrace=False)
    return set(map(str, mark.kwargs.get("but", ())))


def _case_id(item):
    return item.callspec.id if hasattr(item, "callspec") else None


def _groups(items):
    """A file's tests stay together, since they share fixtures and cached answers."""
    files = {item: item.nodeid.partition("::")[0] for item in items}
    sharing = {files[item] for item in items if {"api", "distributed"} & set(item.fixturenames)}
    return {item: DISTRIBUTED if file in sharing else file for item, file in files.items()}
