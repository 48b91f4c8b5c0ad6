import copy

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from greenloop.network.document import parse_json
from greenloop.network.faults import InvalidInputError
from greenloop.network.load import load
from greenloop.network.schema.instance import Instance
from tests.networks import TWO_DEPOTS, one_lane

LANE = {"from": "works", "to": "town"}
SUPPLY = {"site": "works", "item": "a"}
DEMAND = {"site": "town", "item": "a"}
TOWN = {"id": "town"}


def faults_of(document):
    with pytest.raises(InvalidInputError) as refusal:
        load(document)
    return refusal.value.faults


def levels(*pairs):
    discounts = [{"min_quantity": quantity, "unit_cost": price} for quantity, price in pairs]
    return [{**SUPPLY, "unit_cost": 5, "discounts": discounts}]


FAULTS = [
    ({"format": 2}, "invalid_choice", "/format", "2 must be 1"),
    ({"periods": 0}, "out_of_range", "/periods", "at least 1"),
    ({"lane": []}, "unknown_field", "/lane", "Did you mean 'lanes'"),
    (
        {"sites": [{"id": "works", "fixed_cots": 1}, TOWN]},
        "unknown_field",
        "/sites/0/fixed_cots",
        "'fixed_cost'",
    ),
    ({"sites": [{"id": "works"}, TOWN, TOWN]}, "repeated_id", "/sites/2/id", "/sites/1"),
    ({"sites": [{"id": "works", "group": "town"}, TOWN]}, "group_is_id", "/sites/0/group", "'town'"),
    ({"sites": [{"id": "works", "lat": 1}, TOWN]}, "half_position", "/sites/0/lat", "no `lon`"),
    ({"sites": [{"id": "works", "name": "a\0"}, TOWN]}, "invalid_text", "/sites/0/name", "NUL"),
    ({"sites": [{"id": "works", "name": "\ud800"}, TOWN]}, "invalid_text", "/sites/0/name", "Unicode"),
    ({"metrics": [{"id": "cost"}]}, "reserved_name", "/metrics/0/id", "built in"),
    (
        {"supplies": [{**SUPPLY, "unit_cost": "2"}]},
        "wrong_type",
        "/supplies/0/unit_cost",
        "'2' must be a number",
    ),
    ({"supplies": [{**SUPPLY, "unit_cost": True}]}, "wrong_type", "/supplies/0/unit_cost", "a number"),
    ({"supplies": [{**SUPPLY, "unit_cost": [1e999]}]}, "not_finite", "/supplies/0/unit_cost/0", "inf"),
    ({"supplies": [{**SUPPLY, "unit_cost": 1e16}]}, "out_of_range", "/supplies/0/unit_cost", "below 1e+15"),
    (
        {"supplies": [{**SUPPLY, "metrics": {"a/b": 1}}]},
        "unknown_reference",
        "/supplies/0/metrics/a~1b",
        "metric",
    ),
    ({"supplies": levels((5, 4), (5, 3))}, "discount_order", "/supplies/0/discounts/1/min_quantity", "above"),
    (
        {"supplies": levels((5, 6))},
        "discount_order",
        "/supplies/0/discounts/0/unit_cost",
        "6 must not be above",
    ),
    ({"supplies": levels(([1, 2], 4))}, "wrong_length", "/supplies/0/discounts/0/min_quantity", "2 values"),
    ({"demands": [DEMAND]}, "missing_quantity", "/demands/0", "site 'town', item 'a'"),
    (
        {"demands": [{**DEMAND, "quantity": {"low": 3, "likely": 2, "high": 4}}]},
        "invalid_value",
        "/demands/0/quantity",
        "low <= likely <= high",
    ),
    ({"returns": [{**DEMAND, "of": "a"}]}, "missing_quantity", "/returns/0", "`rate`"),
    ({"returns": [{**DEMAND, "rate": 1}]}, "fields_clash", "/returns/0/rate", "`of`"),
    ({"lanes": [{"from": "works"}]}, "missing_field", "/lanes/0/to", "'to' is required"),
    (
        {"lanes": [{**LANE, "to": ["town", "twon"]}]},
        "unknown_reference",
        "/lanes/0/to/1",
        "Did you mean 'town'",
    ),
    ({"lanes": [LANE, LANE]}, "repeated_row", "/lanes/1", "/lanes/0 and /lanes/1"),
    ({"lanes": [{**LANE, "cost_per_distance": 1}]}, "no_distance", "/lanes/0", "from 'works', to 'town'"),
    ({"lanes": [{**LANE, "max_distance": 1}]}, "no_distance", "/lanes/0", "`max_distance`"),
    ({"lanes": [{**LANE, "trip_cost": 1}]}, "no_vehicle", "/lanes/0", "`vehicle_capacity`"),
    (
        {"lanes": [{**LANE, "item": "a", "unit_cost": 1}, {**LANE, "mode": "default", "unit_cost": 2}]},
        "tied_override",
        "/lanes/1/unit_cost",
        "/lanes/0 and /lanes/1",
    ),
    ({"limits": [{"measure": "inflw", "max": 1}]}, "unknown_reference", "/limits/0/measure", "'inflow'"),
    ({"limits": [{"measure": "inflow"}]}, "missing_bound", "/limits/0", "`min`, `max`"),
    ({"limits": [{"measure": "inflow", "min": 2, "max": 1}]}, "out_of_range", "/limits/0/min", "above"),
    (
        {"limits": [{"measure": "cost", "site": "town", "max": 1}]},
        "fields_clash",
        "/limits/0/site",
        "no `site`",
    ),
    (
        {"periods": 2, "limits": [{"measure": "cost", "max": [1, 2]}]},
        "wrong_length",
        "/limits/0/max",
        "one number",
    ),
    ({"carbon": {"price": [1, 2]}}, "wrong_length", "/carbon/price", "`periods` is 1"),
    (
        {"sites": [{"id": "works", "status": "closed"}, TOWN], "stocks": [{**SUPPLY, "initial": 1}]},
        "fields_clash",
        "/stocks/0",
        "closed",
    ),
]


@pytest.mark.parametrize(("changes", "code", "pointer", "words"), FAULTS)
def test_one_mistake_gives_one_fault_that_names_it(changes, code, pointer, words):
    (fault,) = faults_of(one_lane(**changes))
    assert (fault.code, fault.pointer) == (code, pointer)
    assert words in fault.detail


def test_faults_of_every_stage_come_at_once():
    network = one_lane(
        supplies=[{**SUPPLY, "capacity": -1}, {**SUPPLY, "site": "wroks"}],
        demands=[{**DEMAND, "quantity": [1, 2]}],
        lanes=[{**LANE, "cost_per_distance": 1}],
    )
    assert [(fault.code, fault.pointer) for fault in faults_of(network)] == [
        ("out_of_range", "/supplies/0/capacity"),
        ("unknown_reference", "/supplies/1/site"),
        ("wrong_length", "/demands/0/quantity"),
        ("no_distance", "/lanes/0"),
    ]


def places(value, path=()):
    yield path
    children = (
        value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    )
    for key, child in children:
        yield from places(child, (*path, key))


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(["", "town", "depot", "phone"]),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["id", "low", "used"]), inner)
    ),
    max_leaves=3,
)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(list(places(TWO_DEPOTS))[1:]), JSON)
def test_any_value_anywhere_loads_or_is_refused_without_touching_the_document(path, value):
    document = parent = copy.deepcopy(TWO_DEPOTS)
    for key in path[:-1]:
        parent = parent[key]
    parent[path[-1]] = value
    before = repr(document)
    try:
        told = load(document).network.sites.ids
    except InvalidInputError as refusal:
        told = refusal.faults
    assert told
    assert repr(document) == before


@pytest.mark.parametrize(
    ("data", "code", "words"),
    [
        (b'{"a": 1,\n}', "invalid_json", "line 2"),
        (b'{"a": 1, "a": 2}', "repeated_field", "'a' stands twice"),
        (b'{\n"a": "caf\xe9"}', "invalid_encoding", "0xe9 on line 2"),
        (b"[" * 100_000, "invalid_json", "nested"),
        (b"1" * 5000, "invalid_json", "digits"),
    ],
    ids=["syntax", "repeat", "latin-1", "nesting", "digits"],
)
def test_unreadable_json_is_refused(data, code, words):
    with pytest.raises(InvalidInputError, match=words) as refusal:
        parse_json(data)
    assert refusal.value.faults[0].code == code


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_is_read_in_any_unicode_encoding(encoding):
    assert parse_json('{"name": "Łódź"}'.encode(encoding)) == {"name": "Łódź"}


def test_every_field_has_a_description_and_a_unit():
    schema = Instance.model_json_schema()
    models = [schema, *(model for model in schema["$defs"].values() if "properties" in model)]
    fields = [field for model in models for field in model["properties"].values()]
    assert len(fields) > 100
    assert all(field["description"] and field["x-unit"] for field in fields)
