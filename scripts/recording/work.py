"""The work that fills a recorded database, and the requests that read it back.

There are three tenants: `default` has what has ended, `queue` has what still waits, and a key without a name
has what is changed after the upgrade. So work on one leaves the others' lists as they were.
"""

from scripts.recording import samples
from tests.service.networks import infeasible_job, quick_job, two_mills

KEYS = {
    "default": "key-of-the-default-tenant",
    "queue": "key-of-the-waiting-work",
    None: "key-that-has-no-name",
}
API_KEYS = ",".join(f"{tenant}:{key}" if tenant else key for tenant, key in KEYS.items())
CALLBACK_PATH = "/ended"
QUEUED_JOBS = 5
"""A search, the two jobs of a study, a pricing and a stress test."""

_KINDS = ("instances", "jobs", "studies", "pricings", "stress-tests")
_TABLES = ("openings", "flows", "supplies", "runs", "stocks", "deliveries", "returns", "trips", "tours")
_ENDS = {"instance": samples.uncertain_mills(), "points": 2, "gap": 0}


class Tenant:
    """Makes requests with one tenant's key."""

    def __init__(self, client, name):
        self._client, self._headers = client, {"Authorization": f"Bearer {KEYS[name]}"}

    def request(self, path, method="GET", headers=None, **body):
        """In the form that a record keeps."""
        return {"method": method, "path": path, "headers": self._headers | (headers or {}), **body}

    def read(self, path):
        return self._client.get(path, headers=self._headers).raise_for_status().json()

    def post(self, path, body=None, **headers):
        response = self._client.post(path, json=body, headers=self._headers | headers)
        assert response.is_success, response.text
        return response.json()

    def finish(self, kind, body, status="succeeded", **headers):
        """Posts work, and returns it once it has ended."""
        ended = self.read(f"/v1/{kind}/{self.post(f'/v1/{kind}', body, **headers)['id']}?wait=80")
        assert ended["status"] == status, ended
        return ended

    def ids(self, kind, query=""):
        return [each["id"] for each in self.read(f"/v1/{kind}{query}")["items"]]

    def plans(self, job_id):
        return [each["id"] for each in self.read(f"/v1/jobs/{job_id}/front")["solutions"]]


def store_ended_work(client, callback_url):
    """Needs a worker."""
    tenant = Tenant(client, "default")
    network = tenant.post("/v1/instances", samples.brewery())
    tenant.finish(
        "jobs", {"name": "tours", "instance_id": network["id"], "points": 2, "callback_url": callback_url}
    )
    tenant.finish("jobs", quick_job(name="history", method="nsga2", options={"iterations": 3}))
    assert tenant.finish("jobs", infeasible_job())["diagnosis"]
    warned = tenant.finish("jobs", {"instance": samples.NETWORKS_BY_CODE["site_without_lanes"], "points": 2})
    assert warned["warnings"]
    plan = tenant.plans(
        tenant.finish("jobs", _ENDS | {"uncertainty": {"method": "robust", "level": 0.5}})["id"]
    )[0]
    tenant.finish("jobs", _ENDS | {"design": {"solution_id": plan}})
    tenant.finish("pricings", {"name": "prices", "solution_id": plan})
    tenant.finish("stress-tests", {"name": "stress", "solution_id": plan, "samples": 5})
    tenant.finish("studies", {"name": "sweep", "job": _ENDS, "sweeps": [samples.CARBON_PRICES]})
    Tenant(client, "queue").finish("jobs", _ENDS)
    Tenant(client, None).finish("jobs", quick_job(), **{"Idempotency-Key": "order 1"})


def store_failed_job(client):
    """Needs a worker that has too little memory."""
    Tenant(client, "default").finish("jobs", quick_job(name="failed", method="nsga2"), status="failed")


def store_cancelled_job(client):
    """Needs there to be no worker."""
    tenant = Tenant(client, "default")
    tenant.post(tenant.post("/v1/jobs", quick_job(name="cancelled"))["links"]["cancel"])


def queue_work(client, callback_url):
    """Needs there to be no worker. Returns the requests that wait for the work and read its results."""
    tenant = Tenant(client, "queue")
    (base,) = tenant.ids("jobs")
    plan = {"solution_id": tenant.plans(base)[0]}
    job = tenant.post("/v1/jobs", _ENDS | {"name": "waiting", "callback_url": callback_url})
    study = tenant.post("/v1/studies", {"job_id": base, "scenarios": [samples.MORE_DEMAND]})
    pricing, stress = (
        tenant.post("/v1/pricings", plan),
        tenant.post("/v1/stress-tests", plan | {"samples": 3}),
    )
    waits = [f"{each['links']['self']}?wait=80" for each in (job, study, pricing, stress)]
    return [tenant.request(path) for path in (*waits, job["links"]["front"], study["links"]["table"])]


def reading_requests(client):
    """They read every row of the tenant `default`."""
    tenant = Tenant(client, "default")
    paths = [f"/v1/{kind}" for kind in _KINDS]
    paths += [f"/v1/{kind}/{each}" for kind in _KINDS[1:] for each in tenant.ids(kind)]
    paths += [
        f"/v1/studies/{each}/table{query}" for each in tenant.ids("studies") for query in ("", "?format=csv")
    ]
    for job in tenant.read("/v1/jobs")["items"]:
        paths += [job["links"]["instance"], job["links"]["front"]]
        for plan in tenant.plans(job["id"]):
            paths += [f"/v1/solutions/{plan}", *(f"/v1/solutions/{plan}/{table}" for table in _TABLES)]
    return [tenant.request(path) for path in (*paths, *_other_views(tenant))]


def _other_views(tenant):
    """The filters and files of the job with tours."""
    (job,), (network,) = tenant.ids("jobs", "?name=tours"), tenant.ids("instances")
    first, second = tenant.plans(job)
    assert all(tenant.read(f"/v1/solutions/{first}/{table}")["items"] for table in _TABLES)
    return [
        "/v1/jobs?status=failed",
        f"/v1/instances/{network}?format=zip",
        *(f"/v1/jobs/{job}/{view}" for view in ("events", "front?format=xlsx", "front?format=csv")),
        *(f"/v1/solutions/{second}?format={kind}" for kind in ("xlsx", "zip", "geojson")),
        *(f"/v1/solutions/{second}/flows?{query}" for query in ("format=csv", "from=yard&period=2")),
    ]


def analysing_requests(client):
    """Their answers are worked out from the stored plans."""
    tenant = Tenant(client, "default")
    (job,) = tenant.ids("jobs", "?name=tours")
    first, second = tenant.plans(job)
    return [
        tenant.request(f"/v1/jobs/{job}/abatement"),
        tenant.request(f"/v1/solutions/{first}/usage"),
        tenant.request(f"/v1/comparisons?before={first}&after={second}"),
    ]


def changing_requests(client):
    """In this order, they reuse an idempotency key, add to the stored rows, and delete some."""
    tenant = Tenant(client, None)
    (job,), strangers_job = tenant.ids("jobs"), Tenant(client, "default").ids("jobs")[0]
    key, plan = {"Idempotency-Key": "order 1"}, tenant.plans(job)[0]
    return [
        tenant.request(f"/v1/jobs/{strangers_job}"),
        tenant.request("/v1/jobs", "POST", key, json=quick_job()),
        tenant.request("/v1/jobs", "POST", key, json=quick_job(seed=1)),
        tenant.request("/v1/instances", "POST", json=two_mills()),
        tenant.request("/v1/checks", "POST", json={"instance": two_mills(), "solution_id": plan}),
        tenant.request(f"/v1/jobs/{job}/cancel", "POST"),
        tenant.request(f"/v1/jobs/{job}", "DELETE"),
        tenant.request(f"/v1/solutions/{plan}"),
        tenant.request("/v1/jobs"),
    ]


def validating_requests(client):
    """Requests that store nothing, each with the code that it must get, if any."""
    tenant, validate = Tenant(client, "default"), "/v1/instances/validate"
    for code, network in samples.NETWORKS_BY_CODE.items():
        yield code, tenant.request(validate, "POST", json=network)
    for code, body in samples.BYTES_BY_CODE.items():
        yield code, tenant.request(validate, "POST", {"Content-Type": "application/json"}, bytes=body)
    for code, (path, body) in samples.POSTS_BY_CODE.items():
        yield code, tenant.request(path, "POST", json=body)
    for method, options in samples.OPTIONS.items():
        # The job is refused for this one option alone, which shows that the others are taken.
        body = quick_job(method=method, options=options | {"no_such_option": 1})
        yield "unknown_field", tenant.request("/v1/jobs", "POST", json=body)
    for example in tenant.read("/v1/examples")["items"]:
        yield None, tenant.request(validate, "POST", json=tenant.read(example["link"])["instance"])
    yield "invalid_parameter", tenant.request("/v1/jobs?limit=0")
    yield None, tenant.request("/v1/jobs", headers={"Authorization": "Bearer not-a-key"})
    yield None, tenant.request("/v1/jobs", "POST", {"Content-Type": "text/plain"}, bytes="{}")
