"""No request gets a 5xx or an answer outside the spec, on SQLite or on Postgres.

`--wide` searches further, and tries every awkward value in every place. FUZZ_EXAMPLES and FUZZ_SEED steer it.
"""

import json
import os
from urllib.parse import quote

import pytest
from hypothesis import HealthCheck, Phase, given, seed, settings
from schemathesis import GenerationMode

from greenloop.api import samples
from tests.service.conformance import FUTURES, operations, stocked

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 2))
SEED = int(os.environ.get("FUZZ_SEED", 1))

AWKWARD_JSON = ["NaN", "1e999", "9" * 400, r'"a\u0000"', r'"\ud800"']
AWKWARD_TEXT = [b"NaN", b"1e999", b"9" * 30, b"a\0", b"\xed\xa0\x80"]
IS_THOROUGH = "FUZZ_EXAMPLES" in os.environ
MARK = "<awkward>"
STORED = {
    "/v1/jobs": "instance_id",
    "/v1/checks": "instance_id",
    "/v1/studies": "job_id",
    "/v1/pricings": "solution_id",
    "/v1/stress-tests": "solution_id",
    "/v1/appraisals": "solution_id",
}


@pytest.fixture(scope="module")
def servers(embedded, distributed):
    with stocked(embedded) as on_sqlite, stocked(distributed) as on_postgres:
        yield on_sqlite, on_postgres


@pytest.fixture(scope="module")
def routes(embedded):
    return operations(embedded)


def sound_bodies(ids):
    plan = {"solution_id": ids["solution_id"]}
    sweep = {"name": "tax", "targets": [{"field": "carbon.price"}], "values": [1]}
    return {
        "/v1/jobs": [samples.JOB | {"weights": {"cost": 1}, "design": {"sites": ["coal"]}}],
        "/v1/instances": [samples.NETWORK],
        "/v1/instances/validate": [samples.NETWORK],
        "/v1/studies": [samples.STUDY, {"job_id": ids["job_id"], "sweeps": [sweep]}],
        "/v1/checks": [samples.CHECK],
        "/v1/pricings": [plan | {"hold": ["emissions"]}],
        "/v1/stress-tests": [plan],
        "/v1/appraisals": [plan | FUTURES],
    }


def some(values, turn):
    """In the quick run, neighbouring places take turns."""
    return values if IS_THOROUGH else [values[turn % len(values)]]


def marked(value):
    """Copies with the mark in one place: a field, an entry or a name."""
    yield MARK
    if isinstance(value, dict):
        yield value | {MARK: 1}
        for name, part in value.items():
            yield from (value | {name: each} for each in marked(part))
    elif isinstance(value, list):
        for index in {0, len(value) - 1}:
            yield from ([*value[:index], each, *value[index + 1 :]] for each in marked(value[index]))


def awkward_bodies(route, ids):
    """The network inside a larger body is left alone, since /v1/instances goes through it."""
    name = route.definition.raw["requestBody"]["content"]["application/json"]["schema"]["$ref"].split("/")[-1]
    fields = route.schema.raw_schema["components"]["schemas"][name]["properties"]
    bodies = sound_bodies(ids)[route.path]
    for body in bodies if route.path != "/v1/instances/validate" else []:
        inner = {name: body[name] for name in ("instance", "job") if name in body}
        outer = {name: part for name, part in body.items() if name not in inner}
        for each in marked(outer):
            yield inner | each if isinstance(each, dict) else each
    yield from (bodies[0] | {field: MARK} for field in fields if field not in bodies[0])


def send(server, route, path=(), query=(), headers=(), body=None):
    """Values go as bytes that no client library has had a chance to clean."""
    ids = server.real_ids(route)
    query = {each.name: ids[each.name] for each in route.query if each.is_required} | dict(query)
    url = server.api.url + route.path.format_map(
        ids | {name: quote(text) for name, text in dict(path).items()}
    )
    if body is None and route.body:
        body = json.dumps(sound_bodies(ids)[route.path][0])
    headers = {"Content-Type": "application/json"} | dict(headers)
    response = server.session.request(route.method, url, params=query, headers=headers, data=body)
    server.check(route.Case(path_parameters={each.name: "x" for each in route.path_parameters}), response)


def test_awkward_values_in_paths_queries_and_headers(servers, routes):
    for server in servers:
        for shift, route in enumerate(routes):
            for turn, text in enumerate(AWKWARD_TEXT):
                is_its_turn = turn in some(range(len(AWKWARD_TEXT)), shift)
                for each in route.path_parameters if is_its_turn or b"\0" in text else ():
                    send(server, route, path={each.name: text})
                for place, each in enumerate(route.query):
                    if each.name == "cursor" or turn in some(range(len(AWKWARD_TEXT)), place):
                        send(server, route, query={each.name: text})
                # HTTP itself has no NUL in a header.
                if is_its_turn and b"\0" not in text:
                    send_in_headers(server, route, text)


def send_in_headers(server, route, text):
    if route.method != "delete":
        send(server, route, headers=dict.fromkeys(("Idempotency-Key", "Accept"), text))
    if route.body:
        for name in ("Content-Type", "Content-Encoding", "Origin"):
            send(server, route, headers={name: text})


def test_awkward_values_in_bodies(servers, routes):
    for shift, server in enumerate(servers):
        for route in (route for route in routes if route.body):
            for turn, body in enumerate(awkward_bodies(route, server.ids), 2 * shift):
                text = json.dumps(body)
                for value in some(AWKWARD_JSON[3 if f'"{MARK}":' in text else 0 :], turn):
                    send(server, route, body=text.replace(f'"{MARK}"', value))


def with_real_ids(case, ids):
    query = {name: ids[name] if name in ("before", "after") else part for name, part in case.query.items()}
    body = case.body
    if isinstance(body, dict) and (field := STORED.get(case.path)):
        body = {name: part for name, part in body.items() if name not in ("instance", "job")} | {
            field: ids[field]
        }
    return case.operation.Case(
        path_parameters={name: ids[name] for name in case.path_parameters},
        query=query,
        headers=case.headers,
        body=body,
        media_type=case.media_type,
    )


def fuzz(servers, route):
    cases = route.as_strategy(GenerationMode.POSITIVE)
    if route.query or route.body:
        cases |= route.as_strategy(GenerationMode.NEGATIVE)

    @seed(SEED)
    @settings(
        max_examples=EXAMPLES,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(cases)
    def run(case):
        for server in servers:
            real = with_real_ids(case, server.real_ids(route))
            for sent in (real, case) if IS_THOROUGH or case.path in STORED else (real,):
                server.check(sent, sent.call(server.api.url, server.session))

    run()


def test_generated_requests(servers, routes, subtests):
    for server in servers:
        server.statuses.clear()
    for route in routes:
        with subtests.test(route.label):
            fuzz(servers, route)
    for server in servers:
        assert [label for label, statuses in server.statuses.items() if statuses == {404}] == []
