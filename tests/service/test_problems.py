import json

import pytest

from tests.service.networks import quick_job, two_mills

JSON = {"Content-Type": "application/json"}


def problem(response, status):
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    document = response.json()
    assert document["status"] == status
    assert document["title"]
    return document


def pointers(response):
    return {fault["pointer"] for fault in problem(response, 422)["errors"]}


def test_all_faults_come_at_once_and_nothing_is_created(embedded):
    network = two_mills()
    network["supplies"][0]["unit_cost"] = float("nan")
    body = {"instance": network, "time_limit": -1, "name": 7, "callback_url": "done"}
    before = embedded.read("/v1/jobs", limit=1)["items"]
    assert pointers(embedded.post("/v1/jobs", content=json.dumps(body), headers=JSON)) == {
        "/instance/supplies/0/unit_cost",
        "/time_limit",
        "/name",
        "/callback_url",
    }
    assert [job["id"] for job in embedded.read("/v1/jobs", limit=1)["items"]] == [job["id"] for job in before]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ([], {""}),
        ({"gap": 2}, {"/instance", "/gap"}),
        (two_mills(), {"/instance"}),
        ({"instance_id": "nothing"}, {"/instance_id"}),
        ({"instance_id": "a\0b"}, {"/instance_id"}),
        (quick_job(instance_id="both"), {"/instance_id"}),
        (quick_job(objectives=["cots"]), {"/objectives/0"}),
        (quick_job(name="a\0b"), {"/name"}),
        (quick_job(name="\ud800"), {"/name"}),
        ({"instance": two_mills(name="\ud800")}, {"/instance/name"}),
    ],
)
def test_a_bad_job_is_refused_at_its_place(api, body, expected):
    assert pointers(api.post("/v1/jobs", content=json.dumps(body), headers=JSON)) == expected


@pytest.mark.parametrize(
    "content",
    [b"", b"{", b'{"gap": 0, "gap": 1}', b'"\xe9"', b"[" * 100_000],
    ids=lambda content: content[:20],
)
def test_bad_json_is_refused(embedded, content):
    assert pointers(embedded.post("/v1/jobs", content=content, headers=JSON)) == {""}


def test_a_job_posted_as_a_network_is_sent_to_its_route(embedded):
    (fault,) = problem(embedded.post("/v1/instances", json=quick_job()), 422)["errors"]
    assert "/v1/jobs" in fault["detail"]


def test_curls_default_content_type_gets_the_remedy(embedded):
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    response = embedded.post("/v1/jobs", content=json.dumps(quick_job()), headers=headers)
    assert "-H 'Content-Type: application/json'" in problem(response, 415)["detail"]


@pytest.mark.parametrize("declared", [True, False])
def test_an_oversize_body_is_refused(embedded, declared):
    content = b" " * 1_000_001
    response = embedded.post("/v1/instances", content=content if declared else iter([content]), headers=JSON)
    assert "1,000,000 bytes" in problem(response, 413)["detail"]


@pytest.mark.parametrize(
    ("path", "parameter"),
    [
        ("/v1/jobs?status=done", "status"),
        ("/v1/jobs?state=queued", "state"),
        ("/v1/jobs?limit=0", "limit"),
        ("/v1/jobs?cursor=abc", "cursor"),
        ("/v1/jobs?name=%00", "name"),
        ("/v1/jobs/any?wait=nan", "wait"),
        ("/v1/solutions/any/flows?period=99999999999", "period"),
    ],
)
def test_a_bad_parameter_is_named(embedded, path, parameter):
    assert pointers(embedded.get(path)) == {f"/query/{parameter}"}


@pytest.mark.parametrize(
    "route",
    [
        "GET /v1/jobs/%00",
        "GET /v1/jobs/x/front",
        "GET /v1/jobs/x/events",
        "POST /v1/jobs/x/cancel",
        "DELETE /v1/jobs/x",
        "DELETE /v1/instances/x",
        "GET /v1/solutions/x",
        "GET /v1/solutions/x/tours",
        "GET /v1/examples/x",
        "GET /v2",
    ],
)
def test_what_does_not_exist_is_404(api, route):
    assert problem(api.request(*route.split()), 404)["detail"]


def test_a_wrong_method_is_405(embedded):
    response = embedded.put("/healthz")
    assert "PUT" in problem(response, 405)["detail"]
    assert response.headers["allow"] == "GET"
