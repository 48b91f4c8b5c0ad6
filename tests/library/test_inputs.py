"""What `greenloop.solve` takes and what it refuses. No test here starts a search."""

import json
import pickle
from enum import Enum, IntEnum
from pathlib import Path
from types import MappingProxyType

import numpy as np
import pandas as pd
import pytest

from greenloop import InvalidInputError, solve
from greenloop.library.inputs import read_job
from greenloop.library.solving import JobSettings
from greenloop.search.request import Request
from greenloop.settings import Settings
from tests.service.networks import quick_job, two_mills
from tests.sheets.files import workbook, zipped


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def job_of(source, **settings):
    return read_job(source, settings, Settings())[0]


def refusal(source, **settings):
    with pytest.raises(InvalidInputError) as raised:
        solve(source, **settings)
    return raised.value


def places(error):
    return [(fault.code, fault.pointer) for fault in error.faults]


def demanding(quantity, **changes):
    return two_mills(demands=[{"site": "town", "item": "steel", "quantity": quantity}], **changes)


def test_the_typed_keywords_are_a_jobs_settings():
    assert JobSettings.__annotations__.keys() == {*Request.model_fields, "scenarios"}


def test_keywords_override_a_job_body_unless_they_are_none():
    body = quick_job(seed=4, gap=0.5)
    request = job_of(body, seed=7, gap=None).problem.request
    assert (request.points, request.seed, request.gap) == (3, 7, 0.5)
    assert body == quick_job(seed=4, gap=0.5)


@pytest.mark.parametrize("path", ["job.json", Path("job.json"), "~/job.json", "~no one.json"], ids=repr)
def test_a_json_file_is_read(path, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    Path(str(path).removeprefix("~/")).write_text(json.dumps(quick_job()), encoding="utf-16")
    job = job_of(path)
    assert (job.instance, job.problem.request.points) == (two_mills(), 3)


@pytest.mark.parametrize("name", ["network.xlsx", "network.zip", "folder"])
def test_tables_are_read_and_their_warnings_name_the_row(name):
    Path("network.xlsx").write_bytes(workbook())
    Path("network.zip").write_bytes(zipped())
    Path("folder").mkdir()
    Path("folder/items.csv").write_text("id\na\n")
    Path("folder/sites.csv").write_text("id\nworks\ntown\n")
    job, warnings = read_job(name, {}, Settings())
    assert job.instance["sites"] == [{"id": "works"}, {"id": "town"}]
    assert ("/instance/sites/1", "sites", 3) in [(each.pointer, each.sheet, each.row) for each in warnings]


@pytest.mark.parametrize("cell", [-1, "much"], ids=["refused by the format", "unreadable"])
def test_a_fault_in_a_workbook_names_its_cell(cell):
    Path("network.xlsx").write_bytes(workbook(sites=[["id", "capacity"], ["works", cell]]))
    error = refusal("network.xlsx")
    assert [fault.pointer for fault in error.faults] == ["/instance/sites/0/capacity"]
    assert str(error).startswith("sheet sites, row 2, column capacity: ")


def test_numpy_values_and_subclasses_become_built_in_types():
    """They are local, so a pickle of any would fail, as those of a script fail in the solver process."""
    name, count = Enum("Name", {"DIRTY": "coal", "MONEY": "cost"}, type=str), IntEnum("Count", "ONE TWO")
    network = demanding(np.array([1.5, 2], dtype=np.float32), periods=count.TWO)
    network["sites"][0] |= {"id": name.DIRTY, "fixed_cost": np.int8(100)}
    network["lanes"] = (MappingProxyType({"from": np.str_("mill"), "to": "town"}),)
    job = job_of(network, objectives=np.array(["cost"]), weights={name.MONEY: np.float64(1)})
    instance, settings = pickle.loads(pickle.dumps((job.instance, job.settings)))
    assert repr(instance) == repr(demanding([1.5, 2.0], periods=2))
    assert repr(settings) == repr({"objectives": ["cost"], "weights": {"cost": 1.0}})


def test_a_dataframe_is_refused_with_advice_that_works():
    frame = pd.DataFrame(two_mills()["sites"])
    (fault,) = refusal(two_mills(sites=frame)).faults
    assert fault.pointer == "/instance/sites"
    rows = eval(fault.detail.split("`")[1], {"frame": frame})
    assert job_of(two_mills(sites=rows)).instance == two_mills()


@pytest.mark.parametrize(
    ("source", "settings", "code", "pointer"),
    [
        (None, {}, "missing_field", "/instance"),
        ([two_mills()], {}, "wrong_type", "/instance"),
        (demanding(np.nan), {}, "not_finite", "/instance/demands/0/quantity"),
        (demanding(pd.NA), {}, "wrong_type", "/instance/demands/0/quantity"),
        (demanding(np.True_), {}, "wrong_type", "/instance/demands/0/quantity"),
        (demanding({1: 5}), {}, "wrong_type", "/instance/demands/0/quantity/1"),
        (two_mills(), {"objectives": {"cost", "emissions"}}, "wrong_type", "/objectives"),
        (two_mills(), {"timelimit": 5}, "unknown_field", "/timelimit"),
        (two_mills(), {"instance": two_mills()}, "unknown_field", "/instance"),
        ({"instance_id": "stored"}, {}, "unknown_reference", "/instance_id"),
    ],
    ids=["none", "list", "NaN", "NA", "bool", "key", "set", "misspelt", "two networks", "stored"],
)
def test_a_bad_value_is_refused_at_its_place(source, settings, code, pointer):
    assert places(refusal(source, **settings)) == [(code, pointer)]


def test_all_faults_come_together_and_survive_a_pickle():
    error = refusal(demanding(-1), points=0)
    assert {fault.pointer for fault in error.faults} == {"/instance/demands/0/quantity", "/points"}
    copy = pickle.loads(pickle.dumps(error))
    assert (copy.faults, str(copy)) == (error.faults, str(error))


def test_a_network_that_holds_itself_is_refused():
    network = two_mills()
    network["sites"].append(network)
    assert "contains itself" in str(refusal(network))


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("absent.xlsx", "Cannot read 'absent.xlsx': No such file"),
        ("", "'' is not a path"),
        ("a\0b", "'a\\x00b' is not a path"),
        ('{"items": []}', "'{\"items\": []}' is not a path. Parse JSON"),
        ("broken.json", "Not JSON at line 1"),
        ("sites.csv", "One CSV file is only one table"),
    ],
    ids=["absent", "empty", "NUL", "JSON text", "broken", "one table"],
)
def test_an_unusable_path_is_refused_with_its_cause(path, words):
    Path("broken.json").write_text("{")
    Path("sites.csv").write_text("id\nworks\n")
    assert str(refusal(path)).startswith(words)


@pytest.mark.parametrize(
    ("variable", "value", "code"),
    [("GREENLOOP_THREADS", "0", "invalid_setting"), ("GREENLOOP_MAX_IMPORT_SECONDS", "0.001", "too_large")],
)
def test_a_variable_that_stops_the_call_is_named(variable, value, code, monkeypatch):
    Path("network.xlsx").write_bytes(workbook())
    monkeypatch.setenv(variable, value)
    (fault,) = refusal("network.xlsx").faults
    assert (fault.code, variable in fault.detail) == (code, True)
