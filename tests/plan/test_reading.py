"""From tables back to a plan."""

from dataclasses import fields, replace

import numpy as np
import pytest

from benchmarks.networks.random_networks import random_network
from benchmarks.networks.random_tours import as_network, random_case
from greenloop.cli.commands.check import check_locally
from greenloop.cli.errors import CommandError
from greenloop.cli.inputs.plan_file import PlanFile
from greenloop.cli.inputs.request_file import RequestFile
from greenloop.network.arrays import Tour
from greenloop.network.faults import InvalidInputError
from greenloop.network.load import load
from greenloop.plan.input.reading import read_plan
from greenloop.plan.input.schema import REQUIRED, as_records
from greenloop.plan.ledger import evaluate
from greenloop.plan.plan import Flows, Plan
from greenloop.plan.tables import tabulate
from greenloop.schemas.files.plan_csv import from_csv, to_csv
from tests.plan.chain import chain
from tests.plan.round_trip import round_trip


def random_plan(document, seed):
    """It breaks most rules, which reading must not mind."""
    network, rng = load(document).network, np.random.default_rng(seed)

    def amounts(keys):
        return rng.uniform(0, 9, (len(keys), network.periods)) * rng.integers(2, size=(len(keys), 1))

    sent = amounts(network.lanes.link)
    tours = [
        Tour(place, period, int(rng.choice(fleet.depots)), tuple(rng.permutation(fleet.stops).tolist()))
        for place, fleet in enumerate(network.fleets)
        for period in range(network.periods)
    ]
    tables = (network.supplies, network.processes, network.stocks, network.demands, network.returns)
    decided = [amounts(table.site) for table in tables]
    plan = Plan(
        amounts(network.sites.ids) > 3, Flows(*sent.nonzero(), sent[sent > 0]), *decided, {}, (*tours,)
    )
    return network, replace(plan, values=evaluate(network, plan))


def assert_same(read, plan):
    np.testing.assert_equal(vars(read.flows), vars(plan.flows))
    for field in fields(Plan):
        if field.name != "flows":
            np.testing.assert_equal(getattr(read, field.name), getattr(plan, field.name))


def faults_of(network, tables):
    with pytest.raises(InvalidInputError) as refusal:
        read_plan(network, tables)
    return {(fault.code, fault.pointer): fault.detail for fault in refusal.value.faults}


@pytest.mark.parametrize("seed", range(16))
def test_a_plan_comes_back_from_its_tables_its_decisions_and_its_folder(seed, tmp_path):
    network, plan = random_plan(random_network(seed) if seed % 2 else as_network(random_case(seed)), seed)
    rows = tabulate(network, plan)
    assert_same(read_plan(network, as_records(rows)), plan)
    decisions = {
        table: [
            {k: row[k] for k in (*REQUIRED[table], "period", "mode", "of", "open") if k in row} for row in own
        ]
        for table, own in as_records(rows).items()
    }
    assert_same(read_plan(network, decisions), plan)
    for table, own in rows.items():
        (tmp_path / f"{table}.csv").write_bytes(to_csv(table, own))
    assert_same(read_plan(network, PlanFile.read(tmp_path).tables), plan)


def test_what_can_mean_only_one_thing_may_be_left_out():
    network, plan = round_trip()
    tables = {
        "openings": [{"site": "depot"}],
        "flows": [{"from": "depot", "to": "p", "item": "a", "quantity": 4}],
        "tours": [{"tour": 7, "depot": "depot", "to": stop} for stop in "prq"],
    }
    read = read_plan(network, tables)
    assert (read.tours, read.flows.quantity.tolist(), read.open.sum()) == (plan.tours, [4], 1)


def test_all_faults_come_at_once():
    flow = {"from": "works", "to": "hub", "item": "phone", "period": 1, "quantity": 1}
    changes = [{}, {}, {"to": "hubb"}, {"item": "used"}, {"period": 3}, {"period": None}, {"quantity": "x"}]
    tables = {
        "flow": [],
        "flows": [flow | change for change in changes],
        "openings": [{"site": "hub"}, {"site": "hub", "period": 2, "open": False}],
        "returns": [{"site": "town", "item": "used", "period": 1, "quantity": 2}],
        "tours": [{"tour": 1, "depot": "hub", "to": "town", "period": 1}],
        "runs": {},
    }
    faults = faults_of(chain()[0], tables)
    assert set(faults) == {
        ("unknown_field", "/flow"),
        ("repeated_row", "/flows/1"),
        ("unknown_reference", "/flows/2/to"),
        ("not_in_network", "/flows/3"),
        ("out_of_range", "/flows/4/period"),
        ("missing_field", "/flows/5/period"),
        ("wrong_type", "/flows/6/quantity"),
        ("repeated_row", "/openings/1"),
        ("not_in_network", "/returns/0"),
        ("not_in_network", "/tours/0"),
        ("wrong_type", "/runs"),
    }
    assert faults["unknown_reference", "/flows/2/to"] == "The network has no site 'hubb'. Did you mean 'hub'?"


def test_a_mode_is_not_guessed():
    network, _ = chain(top={"modes": [{"id": "road"}, {"id": "rail"}]})
    flow = {"from": "works", "to": "hub", "item": "phone", "period": 1, "quantity": 1}
    assert set(faults_of(network, {"flows": [flow]})) == {("missing_field", "/flows/0/mode")}


@pytest.mark.parametrize(
    ("second", "place"), [({"depot": "p", "leg": 2}, "/tours/1/tour"), ({"leg": 1}, "/tours/0/leg")]
)
def test_the_rows_of_a_tour_must_fit_together(second, place):
    first = {"tour": 1, "depot": "depot", "to": "q", "leg": 1}
    assert set(faults_of(round_trip()[0], {"tours": [first, first | second]})) == {("fields_clash", place)}


@pytest.mark.parametrize("site", ["=a", " -1", "'=a", "'a", "007", 'a,"b"\nc'])
def test_any_id_comes_back_from_csv(site):
    (row,) = from_csv("openings", to_csv("openings", [(site, 1, True, True, False, 0, 0, 0)])).values()
    assert row["site"] == site


def test_a_plan_saved_by_a_german_excel_is_read():
    data = "Plan;;;;;\nSite;Open;Throughput;Cost;;# why\nKöln;WAHR;1.200,5; ;;mine\n;;;;;\n".encode("cp1252")
    assert from_csv("openings", data) == {3: {"site": "Köln", "open": True, "throughput": 1200.5}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("site,period\n\nhub,1\nhubb,1\n", "openings.csv, line 4, column site: The network has no site"),
        ("site,open\nhub,maybe\n", "line 2, column open: 'maybe' must be true or false"),
        ("site;throughput\nhub;1.234\n", "Line 2, column throughput: '1.234' may be"),
        ("sites\nhub\n", "Did you mean 'site'?"),
        ("site,period\nhub\n", "Line 2 has 1 cells"),
        ('site\n"hub\n', "Not CSV at line 2"),
        ("site\nK\x81ln\x81\n", "Line 2, column site: 'K?ln?' has letters whose code page"),
        ("site,\nhub,1\n", "Line 2 has a cell with no header"),
        ("", "The file is empty"),
    ],
)
def test_a_folders_faults_name_the_file_and_line(text, message, tmp_path):
    (tmp_path / "openings.csv").write_bytes(text.encode("latin-1"))
    body = {"instance": {"items": [{"id": "a"}], "sites": [{"id": "hub"}]}}
    with pytest.raises(CommandError) as refusal:
        check_locally(RequestFile("network.json", body, frozenset(), bare=True), str(tmp_path))
    assert message in str(refusal.value)


def test_no_table_of_a_folder_is_lost_to_its_name(tmp_path):
    (tmp_path / "Openings.CSV").write_text("site\nhub\n")
    (tmp_path / "# flows.csv").write_text("mine")
    assert PlanFile.read(tmp_path).tables == {"openings": [{"site": "hub"}]}
    for name, message in {"flows.xlsx": "Save it as flows.csv", "openings.txt": "Keep one"}.items():
        (tmp_path / name).write_bytes(b"PK")
        with pytest.raises(CommandError, match=message):
            PlanFile.read(tmp_path)
    with pytest.raises(CommandError, match="save each sheet as CSV"):
        PlanFile.read(tmp_path / "flows.xlsx")
