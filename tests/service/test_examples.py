"""Every example, fetched, posted unchanged and solved."""

import pytest

from greenloop.examples import names


@pytest.mark.parametrize("name", names())
@pytest.mark.wide(but=["discounts-and-backlog"])
def test_an_example_is_solved(embedded, name):
    body = embedded.read(f"/v1/examples/{name}")
    job = embedded.wait(embedded.submit(body))
    while job["status"] in {"queued", "running"}:
        job = embedded.wait(job)
    front = embedded.front(job)
    assert job["status"] == "succeeded"
    assert front["outcome"] in {"optimal", "feasible"}
    assert [objective["name"] for objective in front["objectives"]] == body["objectives"]
    assert 1 <= len(front["solutions"]) <= body.get("points", 1)
