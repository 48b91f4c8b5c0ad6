import json
import uuid
from datetime import UTC, datetime, timedelta

import pytest

from tests.service.networks import infeasible_job, long_job, quick_job, two_mills


@pytest.fixture(scope="module")
def solved(api):
    return api.wait(api.submit(quick_job(name="steel")))


def events(api, job):
    with api.stream("GET", job["links"]["events"]) as response:
        assert response.headers["content-type"].startswith("text/event-stream")
        for line in response.iter_lines():
            if line.startswith("event: "):
                name = line.removeprefix("event: ")
            elif line.startswith("data: "):
                yield name, json.loads(line.removeprefix("data: "))


def test_a_job_ends_with_its_outcome_and_times(solved):
    assert (solved["status"], solved["outcome"], solved["error"]) == ("succeeded", "optimal", None)
    assert (solved["name"], solved["progress"], solved["settings"]) == ("steel", 1, {"points": 3})
    created, started, finished = (
        datetime.fromisoformat(solved[field]) for field in ("created_at", "started_at", "finished_at")
    )
    assert datetime.now(UTC) - timedelta(minutes=10) < created <= started <= finished <= datetime.now(UTC)


def test_the_front_runs_from_the_cheapest_plan_to_the_cleanest(api, solved):
    front = api.front(solved)
    cheapest, _, cleanest = front["solutions"]
    assert front["objectives"] == [
        {"name": "cost", "sense": "min", "unit": "EUR"},
        {"name": "emissions", "sense": "min"},
    ]
    assert (cheapest["values"]["cost"], cheapest["values"]["emissions"]) == pytest.approx((2100, 900))
    assert (cleanest["values"]["cost"], cleanest["values"]["emissions"]) == pytest.approx((3150, 200))
    assert (cheapest["open_sites"], cleanest["open_sites"]) == (["coal", "town"], ["electric", "town"])
    assert front["history"] == []
    assert api.front(solved) == front


def test_the_events_of_an_ended_job_give_its_plans_and_close(api, solved):
    plans = api.front(solved)["solutions"]
    assert list(events(api, solved)) == [*(("solution", plan) for plan in plans), ("end", solved)]


def test_cancelling_an_ended_job_changes_nothing(api, solved):
    assert api.cancel(solved) == solved


@pytest.mark.wide(but=["embedded"])
def test_an_infeasible_network_is_an_answer(api):
    job = api.wait(api.submit(infeasible_job()))
    assert (job["status"], job["outcome"]) == ("succeeded", "infeasible")
    front = api.front(job)
    assert (front["solutions"], front["diagnosis"]) == ([], job["diagnosis"])
    assert job["diagnosis"]["verified"]
    assert [each["pointers"] for each in job["diagnosis"]["findings"]] == [["/instance/lanes/0/capacity"]]


@pytest.mark.wide(but=["embedded"])
def test_a_history_can_be_read_while_the_job_runs(api):
    job = api.submit(long_job(method="nsga2", points=3, options={"patience": 10**9}))
    announced = next(data for name, data in events(api, job) if name == "milestone")
    running = api.front(job)
    api.cancel(job)
    assert running["outcome"] is None
    assert running["history"][-1]["evaluations"] >= announced["evaluations"] > 0
    assert dict(events(api, job))["milestone"] == api.front(job)["history"][-1]


def test_a_cancel_keeps_the_plans_that_the_events_announced(api):
    job, followed = api.submit(long_job()), {}
    for name, data in events(api, job):
        if name == "solution":
            followed[data["id"]] = data
        elif name == "dropped":
            del followed[data["id"]]
        elif name == "progress" and data["solution_count"]:
            api.post(job["links"]["cancel"])
    assert (name, data["status"], data["outcome"]) == ("end", "cancelled", "feasible")
    assert followed == {plan["id"]: plan for plan in api.front(job)["solutions"]}
    assert len(followed) == data["solution_count"] > 0


@pytest.mark.wide(but=["embedded"])
def test_a_job_waits_its_turn_and_a_deleted_one_makes_room(api):
    first = api.submit(long_job())
    plan = api.first_plans(first)[0]
    second, third = api.submit(quick_job()), api.submit(quick_job())
    assert api.front(first)["outcome"] is None
    assert api.read(second["links"]["self"], wait=0.1)["status"] == "queued"

    cancelled = api.cancel(second)
    assert (cancelled["status"], cancelled["outcome"], cancelled["started_at"]) == (
        "cancelled",
        "no_solution",
        None,
    )

    assert api.delete(first["links"]["self"]).status_code == 204
    assert api.wait(third)["status"] == "succeeded"
    for path in (first["links"]["self"], first["links"]["instance"], f"/v1/solutions/{plan['id']}"):
        assert api.get(path).status_code == 404


def test_running_out_of_time_is_not_optimal(embedded):
    job = embedded.wait(embedded.submit(long_job(time_limit=1.5)))
    assert job["status"] == "succeeded"
    assert job["outcome"] == ("feasible" if job["solution_count"] else "no_solution")


def test_an_idempotency_key_returns_the_first_job(api):
    body, headers = quick_job(), {"Idempotency-Key": uuid.uuid4().hex}
    first = api.post("/v1/jobs", json=body, headers=headers)
    again = api.post("/v1/jobs", json=dict(reversed(body.items())), headers=headers)
    other = api.post("/v1/jobs", json=quick_job(points=4), headers=headers)
    api.cancel(first.json())
    assert (first.status_code, again.status_code, other.status_code) == (202, 202, 409)
    assert first.headers["location"] == again.headers["location"] == f"/v1/jobs/{first.json()['id']}"


def test_jobs_are_filtered_and_paged_newest_first(api):
    name = f"'; DROP TABLE jobs; -- {uuid.uuid4()}"
    posted = [api.cancel(api.submit(long_job(name=name)))["id"] for _ in range(3)]
    first = api.read("/v1/jobs", name=name, limit=2)
    second = api.read("/v1/jobs", name=name, limit=2, cursor=first["next"])
    assert [job["id"] for job in first["items"] + second["items"]] == posted[::-1]
    assert second["next"] is None
    assert api.read("/v1/jobs", name=name, status="failed")["items"] == []


def test_a_job_carries_the_warnings_of_its_network(embedded):
    network = two_mills()
    network["sites"].append({"id": "island"})
    job = embedded.cancel(embedded.submit({"instance": network}))
    assert "/instance/sites/3" in [warning["pointer"] for warning in job["warnings"]]
    assert "/sites/3" in [
        warning["pointer"] for warning in embedded.read(job["links"]["instance"])["warnings"]
    ]
