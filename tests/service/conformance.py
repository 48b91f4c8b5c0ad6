"""A server with one of everything, and the check of its answers against the spec that it serves."""

import copy
from contextlib import contextmanager

import psutil
import requests
import schemathesis
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from tests.service.networks import every_table_job, long_job
from tests.service.servers import eventually

CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]


def operations(api):
    """Deletions come last, and that of the job last of all.

    Without the `default` answers, each status must be listed by its number.
    """
    spec = copy.deepcopy(api.read("/openapi.json"))
    for methods in spec["paths"].values():
        for operation in methods.values():
            operation["responses"].pop("default", None)
    schema = schemathesis.openapi.from_dict(spec)
    schema.config.update(base_url=api.url)
    found = [each.ok() for each in schema.get_all_operations()]
    return sorted(found, key=lambda each: (each.method == "delete", each.path.startswith("/v1/jobs")))


FUTURES = {"uncertainty": {"method": "stochastic", "samples": 2}, "samples": 2}


class Stocked:
    """Knows the ids of what it has stored, and deletes whatever else a request creates."""

    def __init__(self, api):
        self.api, self.statuses = api, {}
        self.session = requests.Session()
        self.session.trust_env = False
        network = every_table_job()["instance"]
        network["demands"][0]["quantity"] = {"low": 90, "likely": 100, "high": 110}
        for number, site in enumerate(network["sites"]):
            site |= {"lat": 50 + number, "lon": 8}
        instance_id = self._created("/v1/instances", network)["id"]
        job = api.wait(api.submit({"instance_id": instance_id, "points": 2}))
        solution_id = api.front(job)["solutions"][0]["id"]
        self.ids = {"instance_id": instance_id, "job_id": job["id"], "solution_id": solution_id}
        self.ids |= {"before": solution_id, "after": solution_id, "name": "five-objectives"}
        self.examinations = {
            path: api.wait(self._created(path, {"solution_id": solution_id} | more))["id"]
            for path, more in {
                "/v1/pricings": {},
                "/v1/stress-tests": {"samples": 2},
                "/v1/appraisals": FUTURES,
            }.items()
        }

    def add_study(self):
        study = self._created("/v1/studies", {"job_id": self.ids["job_id"], "methods": ["auto"], "seeds": 1})
        self.ids["study_id"] = self.api.cancel(study)["id"]

    def _created(self, path, body):
        return self.api.post(path, json=body).raise_for_status().json()

    def real_ids(self, operation):
        examination = self.examinations.get("/".join(operation.path.split("/")[:3]))
        return self.ids | {"examination_id": examination}

    def check(self, case, response):
        self.statuses.setdefault(case.operation.label, set()).add(response.status_code)
        case.validate_response(response, checks=CHECKS)
        if "location" in response.headers and response.status_code in (201, 202):
            location = response.headers["location"]
            self.api.delete(location if isinstance(location, str) else location[0])


@contextmanager
def stocked(api):
    """A frozen job takes up the worker, so that the jobs which requests create cost nothing."""
    server = Stocked(api)
    others = set(_solvers())
    blocker = api.submit(long_job())
    solver = eventually(lambda: set(_solvers()) - others, psutil.Error).pop()
    solver.suspend()
    try:
        server.add_study()
        with server.session:
            yield server
    finally:
        solver.resume()
        api.delete(blocker["links"]["self"])
        for path in ("studies/{study_id}", "jobs/{job_id}", "instances/{instance_id}"):
            api.delete("/v1/" + path.format_map(server.ids))


def _solvers():
    return [
        each
        for each in psutil.Process().children(recursive=True)
        if "greenloop.runtime.child" in each.cmdline()
    ]
