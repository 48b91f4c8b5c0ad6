"""docs/python.md runs, and names exactly what the record of a release would hold."""

import re

import pytest

import greenloop
from greenloop.library.solving import JobSettings
from scripts.recording.interfaces import record_interfaces
from tests.released.records import Record
from tests.released.test_interfaces import python_changes
from tests.service.processes import ROOT

PAGE = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    record = Record(tmp_path_factory.mktemp("record"))
    record_interfaces(record, ROOT)
    return record.read("python.json")


def first_column(heading):
    section = PAGE.partition(f"\n## {heading}\n")[2].partition("\n## ")[0]
    cells = re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)
    return {name for cell in cells for name in re.findall(r"`([\w.]+)", cell)}


def test_the_examples_print_what_the_page_shows(recorded, capsys):
    outputs, names = re.findall(r"^```text\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE), {}
    assert outputs
    for example, output in zip(recorded["solve_examples"], outputs, strict=True):
        exec(example, names)
        assert capsys.readouterr().out == output


def test_every_exported_name_and_setting_is_on_the_page():
    names = [*greenloop.__all__, *JobSettings.__annotations__]
    assert [name for name in names if not re.search(rf"`(greenloop\.)?{name}`", PAGE)] == []


def test_a_record_holds_the_other_names_and_no_more(recorded):
    held = {name.replace(":", ".") for name in recorded["names"] if not name.startswith("greenloop.client:")}
    exported = {f"greenloop.{name}" for name in [*greenloop.__all__, "Front.records"]}
    assert held == exported | first_column("The other public names") - {"greenloop.client"}


@pytest.mark.parametrize("kind", ["Front", "Plan"])
def test_a_record_holds_the_attributes_but_not_the_constructor(recorded, kind):
    assert recorded["names"][f"greenloop:{kind}"].keys() == {"bases", "fields"}
    assert set(recorded["names"][f"greenloop:{kind}"]["fields"]) == first_column(kind) - {"records"}


@pytest.mark.parametrize(
    ("name", "member", "words"),
    [
        ("Plan", "tables", "has lost the field tables"),
        ("SolverError", "__annotations__", "has lost the field front"),
        ("Front.records", "records", "is gone"),
    ],
)
def test_a_later_loss_would_be_noticed(recorded, name, member, words, monkeypatch):
    old = recorded["names"][f"greenloop:{name}"]
    assert list(python_changes(f"greenloop:{name}", old)) == []
    monkeypatch.delattr(getattr(greenloop, name.partition(".")[0]), member)
    assert list(python_changes(f"greenloop:{name}", old)) == [words]
