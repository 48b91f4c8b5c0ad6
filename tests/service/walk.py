"""A request for every route of the app, and the stored things of one tenant that they name."""

import re
import threading
from datetime import timedelta
from functools import cache
from itertools import product

from fastapi.routing import iter_route_contexts

from greenloop.runtime.supervisor import run_task
from greenloop.schemas.jobs.messages import Task
from greenloop.store import leases
from tests.service.networks import quick_job, two_mills

# In the order in which they can be deleted.
KINDS = ["appraisals", "stress-tests", "pricings", "studies", "queued", "solutions", "jobs", "instances"]
SCENARIOS = [{"name": "boom", "changes": [{"table": "demands", "field": "quantity", "scale": 2}]}]
NETWORK = two_mills(
    sites=[site | {"lat": 50, "lon": lon} for lon, site in enumerate(two_mills()["sites"])],
    demands=[{"site": "town", "item": "steel", "quantity": {"low": 90, "likely": 100, "high": 130}}],
)
FUTURES = {"uncertainty": {"method": "stochastic", "scenarios": SCENARIOS}}
_FILTERS = {"instance_id": "instances", "solution_id": "solutions"}


def store_one_of_each(client, database):
    """Their ids. Only one job is run, so that a cancel would change the others."""

    def post(kind, **body):
        return client.post(f"/v1/{kind}", json=body).raise_for_status().json()["id"]

    ids = {"instances": post("instances", **NETWORK)}
    ids |= {kind: post("jobs", instance_id=ids["instances"], points=2) for kind in ("jobs", "queued")}
    _finish(database, ids["jobs"])
    ids["solutions"] = client.get(f"/v1/jobs/{ids['jobs']}/front").json()["solutions"][0]["id"]
    ids["studies"] = post("studies", job_id=ids["jobs"], scenarios=SCENARIOS)
    ids["appraisals"] = post("appraisals", solution_id=ids["solutions"], **FUTURES)
    return ids | {kind: post(kind, solution_id=ids["solutions"]) for kind in ("pricings", "stress-tests")}


def _finish(database, job_id):
    lease, (updates, ending) = leases.claim(database, job_id, timedelta(hours=1)), _search()
    for update in updates:
        leases.record(database, lease, update)
    leases.finish(database, lease, ending)


@cache
def _search():
    updates, task = [], Task(NETWORK, {"points": 2}, 60, 1, "search", None)
    return updates, run_task(task, updates.append, threading.Event())


def every_request(app, ids):
    """(method, url, body), with deletions last. A route with an unknown kind of id or of body fails here."""
    spec, requests = app.openapi()["paths"], []
    for route in iter_route_contexts(app.routes):
        for method in sorted((route.methods or {"GET"}) - {"HEAD"}):
            operation = spec.get(route.path, {}).get(method.lower(), {})
            bodies = _bodies(ids)[route.path] if "requestBody" in operation else [None]
            variants = product(_paths(method, route.path, ids), _queries(operation, ids), bodies)
            requests += [(method, path + query, body) for path, query, body in variants]
    deleted = [ids[kind] for kind in KINDS]
    return sorted(
        requests, key=lambda each: deleted.index(each[1].rpartition("/")[2]) if each[0] == "DELETE" else -1
    )


def _paths(method, template, ids):
    path = template.replace("{name}", "five-objectives").replace("{table}", "flows")
    if "{" not in path:
        return [path]
    kind = path.split("/")[2]
    kinds = [kind, "queued"] if kind == "jobs" and method != "GET" else [kind]
    return [re.sub(r"{\w+_id}", ids[each], path) for each in kinds]


def _queries(operation, ids):
    parameters = operation.get("parameters", [])
    schemas = {each["name"]: each["schema"] for each in parameters if each["in"] == "query"}
    if "before" in schemas:
        return [f"?before={ids['solutions']}&after={ids['solutions']}"]
    options = schemas.get("format", {})
    formats = options.get("anyOf", [options])[0].get("enum", [])
    return [
        "",
        *(f"?format={each}" for each in formats),
        *([f"?cursor={10**9}"] if "cursor" in schemas else []),
        *(f"?{name}={ids[kind]}" for name, kind in _FILTERS.items() if name in schemas),
    ]


def _bodies(ids):
    """One for each place where a body can hold an id."""
    network, plan = {"instance_id": ids["instances"]}, {"solution_id": ids["solutions"]}
    jobs = [network, quick_job(design=plan)]
    bases = [{"job_id": ids["jobs"]}, *({"job": job} for job in jobs)]
    return {
        "/v1/instances": [two_mills()],
        "/v1/instances/validate": [two_mills()],
        "/v1/jobs": jobs,
        "/v1/studies": [base | {"scenarios": SCENARIOS} for base in bases],
        "/v1/checks": [network | {"plan": {"openings": [], "flows": []}}, plan | {"instance": two_mills()}],
        "/v1/pricings": [plan],
        "/v1/stress-tests": [plan],
        "/v1/appraisals": [plan | FUTURES],
    }
