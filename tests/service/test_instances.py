import json
import uuid

import pytest

from tests.service.networks import two_mills


@pytest.mark.wide(but=["embedded"])
def test_a_stored_network_comes_back_as_posted_and_can_be_solved(api):
    network = two_mills(name=f"Łódź {uuid.uuid4()}")
    response = api.post("/v1/instances", json=network)
    stored, path = response.json(), response.headers["location"]
    assert (response.status_code, stored["size"]["sites"], stored["warnings"]) == (201, 3, [])
    assert json.dumps(api.read(path)["instance"]) == json.dumps(network)
    assert api.read("/v1/instances", name=network["name"]) == {"items": [stored], "next": None}

    job = api.wait(api.submit({"instance_id": stored["id"], "objectives": ["cost"]}))
    assert api.front(job)["solutions"][0]["values"]["cost"] == pytest.approx(2100)
    assert api.read("/v1/jobs", instance_id=stored["id"])["items"] == [job]

    assert api.delete(path).status_code == 409
    api.delete(job["links"]["self"])
    assert [api.delete(path).status_code, api.get(path).status_code] == [204, 404]


def test_validating_stores_nothing(embedded):
    network = two_mills(name=str(uuid.uuid4()))
    report = embedded.post("/v1/instances/validate", json=network).json()
    assert (report["name"], report["size"]["lanes"]) == (network["name"], 2)
    assert embedded.read("/v1/instances", name=network["name"])["items"] == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_read(embedded, encoding):
    content = json.dumps(two_mills(name="Łódź"), ensure_ascii=False).encode(encoding)
    response = embedded.post(
        "/v1/instances/validate", content=content, headers={"Content-Type": "application/json"}
    )
    assert response.json()["name"] == "Łódź"
