"""The comparisons pass additions, and name each kind of breaking change."""

import copy
import io
import json

import jsonpatch
import pytest
import xlsxwriter

from tests.released import interfaces
from tests.released.answers import content_of, differences
from tests.released.compatibility import input_changes, output_changes, signature_changes, spec_changes
from tests.released.records import RECORDS, Record

RELEASE = Record(RECORDS / "5ee5178")
STRING, INTEGER, NUMBER, NULL = ({"type": name} for name in ("string", "integer", "number", "null"))


def edited(document, path, value):
    """None removes what is at the JSON pointer."""
    change = {"op": "remove"} if value is None else {"op": "add", "value": value}
    return jsonpatch.apply_patch(document, [change | {"path": path}])


def assert_names(changes, words):
    """No words stand for no change."""
    changes = list(changes)
    assert any(words in each for each in changes) if words else changes == [], changes


@pytest.fixture(scope="module")
def spec():
    """The released one, cut to a few routes for speed."""
    whole = RELEASE.read("openapi.json.xz")
    return whole | {
        "paths": {path: whole["paths"][path] for path in ("/v1/jobs", "/v1/jobs/{job_id}", "/healthz")}
    }


JOBS, JOB = "/paths/~1v1~1jobs", "/paths/~1v1~1jobs~1{job_id}"
BODY, ANSWER, SITE = (f"/components/schemas/{name}" for name in ("JobBody", "Job", "Site"))
TENANT = {"name": "tenant", "in": "query", "schema": STRING}
SPEC_EDITS = {
    "a new route": ("/paths/~1v1~1new", {"get": {"responses": {}}}, None),
    "a new parameter": (f"{JOBS}/get/parameters/-", TENANT, None),
    "a new request field": (f"{SITE}/properties/owner", STRING, None),
    "a new method": (f"{BODY}/properties/method/enum/-", "tabu", None),
    "a higher limit": (f"{BODY}/properties/gap/maximum", 2, None),
    "an optional field": (f"{SITE}/required", None, None),
    "a new response field": (f"{ANSWER}/properties/owner", STRING, None),
    "a new job status": (f"{ANSWER}/properties/status/enum/-", "paused", None),
    "a new HTTP status": (f"{JOB}/get/responses/410", {"description": "Gone"}, None),
    "other words": (f"{BODY}/properties/gap/description", "Reworded.", None),
    "no route": (JOB, None, "GET /v1/jobs/{}: is gone"),
    "no verb": (f"{JOB}/delete", None, "DELETE /v1/jobs/{}: is gone"),
    "no parameter": (f"{JOB}/get/parameters/1", None, "query/wait: is gone"),
    "no header": (f"{JOBS}/post/parameters/0", None, "header/idempotency-key: is gone"),
    "a required parameter": (f"{JOB}/get/parameters/1/required", True, "query/wait: is now required"),
    "a new required parameter": (
        f"{JOBS}/get/parameters/-",
        TENANT | {"required": True},
        "tenant: is now required",
    ),
    "a smaller page": (f"{JOBS}/get/parameters/0/schema/maximum", 50, "limit: maximum is narrower"),
    "a required body": (f"{JOB}/delete/requestBody", {"required": True}, "now requires a body"),
    "no request type": (
        f"{JOBS}/post/requestBody/content/application~1json",
        None,
        "application/json: is gone",
    ),
    "no request field": (f"{SITE}/properties/fixed_cost", None, "/instance/sites/*/fixed_cost: is gone"),
    "a required field": (f"{SITE}/required/-", "lat", "/instance/sites/*/lat: is now required"),
    "no method": (f"{BODY}/properties/method/enum/1", None, "the value 'epsilon' is gone"),
    "no word for a number": (f"{BODY}/properties/points/oneOf/1", None, "the value 'all' is gone"),
    "a whole number": (f"{BODY}/properties/gap/type", "integer", "gap: the type number is gone"),
    "another default": (f"{BODY}/properties/points/default", 10, "the default 20 is now 10"),
    "another unit": (f"{BODY}/properties/time_limit/x-unit", "min", "the unit s is now min"),
    "no status": (f"{JOB}/get/responses/404", None, "404: is gone"),
    "no response type": (
        f"{JOB}/get/responses/200/content/application~1json",
        None,
        "application/json: is gone",
    ),
    "no response field": (f"{ANSWER}/properties/progress", None, "200 /items/*/progress: is gone"),
    "no error field": ("/components/schemas/Fault/properties/code", None, "422 /errors/*/code: is gone"),
    "an absent field": (f"{ANSWER}/required/0", None, "/id: may now be absent"),
    "a null field": (f"{ANSWER}/properties/progress", {"anyOf": [NUMBER, NULL]}, "progress: may now be null"),
    "another type": (f"{ANSWER}/properties/id/type", "integer", "/id: the type string is gone"),
    "another format": (f"{ANSWER}/properties/created_at/format", "date", "date-time is now date"),
    "no job status": (f"{ANSWER}/properties/status/enum/0", None, "the value 'queued' is gone"),
    "a key for a probe": ("/paths/~1healthz/get/security", [{"key": []}], "needs other credentials"),
    "another kind of key": ("/components/securitySchemes/key/scheme", "basic", "needs other credentials"),
}


@pytest.mark.parametrize(("path", "value", "words"), SPEC_EDITS.values(), ids=SPEC_EDITS)
def test_an_edit_of_the_spec(spec, path, value, words):
    assert_names(spec_changes(spec, edited(spec, path, value)), words)


def test_schemas_and_path_parameters_may_be_renamed(spec):
    text = json.dumps(spec).replace("JobBody", "JobRequest").replace("{job_id}", "{id}")
    renamed = json.loads(text.replace('"name": "job_id"', '"name": "id"'))
    assert renamed["paths"].keys() != spec["paths"].keys()
    assert_names(spec_changes(spec, renamed), None)


def test_a_response_keeps_its_headers(spec):
    assert_names(
        spec_changes(edited(spec, f"{JOB}/get/responses/200/headers", {"ETag": {}}), spec), "ETag: is gone"
    )


@pytest.mark.parametrize(
    ("wide", "narrow"),
    [
        (NUMBER, INTEGER),
        ({}, STRING),
        (STRING, {"enum": ["a"]}),
        ({"type": ["string", "null"]}, STRING),
        ({"anyOf": [{"const": "a"}, {"enum": ["b", "c"]}]}, {"enum": ["a", "b"]}),
        ({"minimum": 0}, {"exclusiveMinimum": 0}),
        ({"maximum": 1}, {"exclusiveMaximum": 1}),
        ({"exclusiveMinimum": 0}, {"minimum": 1}),
        ({"maxLength": 9}, {"maxLength": 8}),
        ({}, {"minItems": 1}),
        ({}, {"uniqueItems": True}),
        (STRING, STRING | {"pattern": "^a"}),
        ({"items": NUMBER}, {"items": INTEGER}),
        ({}, {"additionalProperties": False}),
        ({}, {"propertyNames": {"maxLength": 5}}),
        ({"patternProperties": {"a": NUMBER}}, {"patternProperties": {"a": INTEGER}}),
        ({}, {"patternProperties": {"a": INTEGER}}),
    ],
    ids=json.dumps,
)
def test_an_input_may_widen_but_not_narrow(wide, narrow):
    assert input_changes(narrow, wide) == []
    assert input_changes(wide, narrow) != []


def test_a_default_may_gain_a_field_but_not_appear():
    assert input_changes({"default": {"a": 1}}, {"default": {"a": 1, "b": None}}) == []
    assert_names(input_changes(INTEGER, INTEGER | {"default": 0}), "the default None is now 0")


def test_an_output_may_stop_being_null_but_not_become_a_fraction():
    assert output_changes({"anyOf": [INTEGER, NULL]}, INTEGER) == []
    assert_names(output_changes(INTEGER, NUMBER), "may now be number")
    assert_names(output_changes({"additionalProperties": NUMBER}, {}), "may now be any value")


@pytest.mark.parametrize("changes", [input_changes, output_changes])
def test_a_schema_may_hold_itself(changes):
    node = {"$ref": "#/$defs/node"}
    tree = node | {"$defs": {"node": {"type": "object", "properties": {"id": STRING, "parent": node}}}}
    assert changes(tree, copy.deepcopy(tree)) == []
    assert changes(tree, edited(tree, "/$defs/node/properties/id", None)) == ["/id: is gone"]


SOLVE, SERVE = "/properties/solve", "/properties/serve/properties"
THREADS, IMPORT_MEMORY = "/properties/GREENLOOP_THREADS", "/properties/GREENLOOP_MAX_IMPORT_MEMORY"


@pytest.mark.parametrize(
    ("file", "path", "value", "words"),
    [
        ("commands", f"{SOLVE}/properties/-o", STRING, None),
        ("commands", SOLVE, None, "/solve: is gone"),
        ("commands", f"{SOLVE}/properties/--gap", None, "--gap: is gone"),
        ("commands", f"{SOLVE}/required/-", "argument 2", "argument 2: is now required"),
        ("commands", f"{SOLVE}/properties/--json/type", "string", "the type boolean is gone"),
        ("commands", f"{SOLVE}/properties/--option", STRING, "the type array is gone"),
        ("commands", f"{SERVE}/--port/default", 8080, "the default 8000 is now 8080"),
        ("commands", f"{SERVE}/--port/minimum", 1, "minimum is narrower"),
        ("commands", "/properties/export/properties/--format/enum/1", None, "the value 'mps' is gone"),
        ("settings", "/properties/GREENLOOP_NEW", STRING, None),
        ("settings", THREADS, None, "GREENLOOP_THREADS: is gone"),
        ("settings", f"{THREADS}/default", 1, "the default None is now 1"),
        ("settings", "/required/-", "GREENLOOP_THREADS", "is now required"),
        ("settings", f"{IMPORT_MEMORY}/maximum", 2**40, "maximum is narrower"),
    ],
)
def test_an_edit_of_the_commands_or_settings(file, path, value, words):
    old = RELEASE.read(f"{file}.json")
    assert_names(input_changes(old, edited(old, path, value)), words)


def released(a, /, b, c=1, *, d=2, **more): ...


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda x, b, c=1, e=0, d=2, *, f=0, **others: None, None),
        (lambda a, b=0, c=1, *, d=2, **more: None, None),
        (lambda a, x, c=1, *, d=2, **more: None, "b: can no longer"),
        (lambda a, b, e=0, c=1, *, d=2, **more: None, "c: can no longer"),
        (lambda a, b, *, c=1, d=2, **more: None, "c: can no longer"),
        (lambda a, b, /, c=1, *, d=2, **more: None, "b: can no longer"),
        (lambda a, b, c=1, **more: None, "d: can no longer"),
        (lambda a, b, c=1, *, d=2: None, "more: can no longer"),
        (lambda a, b, c=3, *, d=2, **more: None, "c: the default 1 is now 3"),
        (lambda a, b, c, *, d=2, **more: None, "c: the default 1 is now absent"),
        (lambda a, b, c=1, *, d=2, e, **more: None, "e: is now required"),
    ],
)
def test_an_edit_of_a_signature(function, words):
    assert_names(signature_changes(interfaces.parameters(released), interfaces.parameters(function)), words)


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("/rows/0/more", 1, None),
        ("/rows/0/cost", 2100, None),
        ("/rows/0/cost", 2100.0001, "2100.0 is now 2100.0001"),
        ("/rows/0/cost", "2100.0", "is now '2100.0'"),
        ("/rows/0/open", 1, "True is now 1"),
        ("/rows/0/open", None, "/rows/0/open: is gone"),
        ("/rows/0", None, "1 entries are now 0"),
        ("/rows/-", {}, "1 entries are now 2"),
        ("/rows", {}, "is now {}"),
    ],
)
def test_an_edit_of_an_answer(path, value, words):
    old = {"rows": [{"cost": 2100.0, "open": True}]}
    assert_names(differences(old, edited(old, path, value)), words)


def as_csv(rows):
    return content_of("table.csv", "\r\n".join(",".join(map(str, row)) for row in rows).encode())


def as_workbook(rows):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return content_of("table.xlsx", data.getvalue())


@pytest.mark.parametrize("saved", [as_csv, as_workbook])
def test_a_table_may_gain_a_column_but_not_change_a_cell(saved):
    old = saved([["site", "cost"], ["coal", 1]])
    assert differences(old, saved([["site", "cost", "tax"], ["coal", 1, 0]])) == []
    assert_names(differences(old, saved([["site", "cost"], ["coal", 2]])), "/cost/0: 1.0 is now 2.0")
