"""Keys, tenants and their queues. Most tests call the app in this process, where no job starts by itself."""

import json
import logging
import re
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import nullcontext
from functools import cache
from types import SimpleNamespace

import pytest
from alembic import command
from sqlalchemy import select
from starlette.testclient import TestClient

from greenloop.api.access.keys import ApiKeyAuthenticator, KeysError
from greenloop.api.access.middleware import authenticator_for
from greenloop.api.app import create_app
from greenloop.api.context import Service
from greenloop.schemas.jobs.body import read_job_body
from greenloop.settings import Settings
from greenloop.store import jobs, quota, schema
from greenloop.store.database import Database
from greenloop.store.errors import QueueFullError
from greenloop.store.migrate import alembic_config, upgrade
from greenloop.store.tenants import Tenant, view
from tests.service.first_release import write_first_release_rows
from tests.service.networks import long_job, quick_job, two_mills
from tests.service.processes import environment, serving, solver_of
from tests.service.walk import SCENARIOS, every_request, store_one_of_each

OURS, THEIRS, NEW = "ours-0123456789abcdef", "theirs-0123456789abcdef", "new-0123456789abcdef"
KEYS = f"us:{OURS},them:{THEIRS}"
OPEN = {"/", "/web", "/healthz", "/readyz", "/docs", "/openapi.json", "/static-offline-docs"}
STUDY = {"job": quick_job(), "scenarios": SCENARIOS}
IDLE_QUEUE = SimpleNamespace(enqueue=lambda _: None, running=nullcontext)

shared_app = cache(lambda: create_app(Service(Settings(api_keys=None), None, IDLE_QUEUE)))


def restart(database, keys=KEYS, bound_to="127.0.0.1", **settings):
    """Building the routes costs more than most tests, so one app takes each test's settings."""
    app, service = shared_app(), Service(Settings(api_keys=keys, **settings), database, IDLE_QUEUE)
    app.state.service, app.state.authenticator = service, authenticator_for(service, bound_to)
    return app


def client(key=None, **headers):
    headers |= {"Authorization": f"Bearer {key}"} if key else {}
    return TestClient(shared_app(), "http://127.0.0.1:8000", headers=headers, follow_redirects=False)


def listed(key, kind="jobs"):
    return [each["id"] for each in client(key).get(f"/v1/{kind}").raise_for_status().json()["items"]]


def everything(database):
    with database.reading() as connection:
        return {each.name: connection.execute(select(each)).all() for each in schema.metadata.sorted_tables}


def send(sender, method, url, body):
    """What a request creates is deleted again."""
    response = sender.request(method, url, json=body)
    if method == "POST" and "Location" in response.headers:
        sender.delete(response.headers["Location"]).raise_for_status()
    return response


def with_unknown_ids(text, ids):
    return re.sub("|".join(ids.values()), "0" * 32, text)


@pytest.fixture
def sqlite(tmp_path):
    upgrade(database := Database(f"sqlite:///{tmp_path}/test.db"))
    yield database
    database.close()


def test_on_every_route_only_the_owners_key_reads_or_changes_anything(database):
    app = restart(database)
    ids = store_one_of_each(client(OURS), database)
    requests = [each for each in every_request(app, ids) if each[1] not in OPEN]
    before = everything(database)
    assert all(before[table] for table in ("flows", "examinations", "study_rows", "overlays"))

    for key in (None, "wrong"):
        with client(key) as nobody:
            for request in requests:
                response = send(nobody, *request)
                assert response.status_code == 401, request
                assert response.headers["WWW-Authenticate"].startswith("Bearer")
    with client(THEIRS) as stranger:
        for request in requests:
            assert_reveals_nothing(stranger, request, ids)
    assert everything(database) == before

    with client(OURS) as owner:
        for request in requests:
            assert send(owner, *request).is_success, request
    assert not any(everything(database).values())


def assert_reveals_nothing(stranger, request, ids):
    response = send(stranger, *request)
    unknown = tuple(json.loads(with_unknown_ids(json.dumps(request), ids)))
    if unknown == request:
        assert response.is_success, request
        assert with_unknown_ids(response.text, ids) == response.text, request
        return
    expected = send(stranger, *unknown)
    assert response.status_code == expected.status_code, request
    assert with_unknown_ids(response.text, ids) == expected.text, request
    assert response.status_code in (404, 422) or response.json()["items"] == [], request


def test_only_the_probes_the_docs_and_the_page_are_open(sqlite):
    spec = restart(sqlite).openapi()
    assets = re.findall(r'(?:src|href)="([^"]+)"', client().get("/docs").text)
    for path in [*OPEN - {"/web", "/static-offline-docs"}, "/web/page/api.js", *assets]:
        assert client().get(path).status_code == 200, path
    assert client().get("/v1/a-route-of-tomorrow").status_code == 401
    assert client(Host="localhost/healthz?").get("/v1/jobs").status_code == 401
    assert spec["components"]["securitySchemes"]["key"]["scheme"] == "bearer"
    unmarked = {path for path, each in spec["paths"].items() for one in each.values() if not one["security"]}
    assert unmarked == {"/healthz", "/readyz"}


def test_only_a_whole_key_counts(sqlite):
    restart(sqlite, f" us : {OURS} ,")
    wrong = [OURS, f"Basic {OURS}", "Bearer", f"Bearer {OURS[:-1]}", f"Bearer {OURS}0", f"Bearer us:{OURS}"]
    for header in [*wrong, "Bearer é".encode()]:
        response = client().get("/v1/jobs", headers={"Authorization": header})
        assert (response.json()["status"], OURS[:-1] in response.text) == (401, False)
    assert client(Authorization=f"bearer {OURS}", Host="any.test").get("/v1/jobs").status_code == 200


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (" , ", "holds no key"),
        ("a:secret,b:secret", "entries 1 and 2"),
        ("secret,,a:secret", "entries 1 and 3"),
        ("secret:", "entry 1 needs a key"),
        ("a:b,:secret", "tenant of entry 2"),
        ("a:secret b:other", "no spaces"),
        ("secrét", "ASCII"),
    ],
)
def test_malformed_keys_are_refused_without_being_shown(keys, words):
    with pytest.raises(KeysError, match=words) as refusal:
        ApiKeyAuthenticator(keys, None)
    assert "secr" not in str(refusal.value)


def test_what_the_first_release_stored_is_the_default_tenants_through_a_rotation(empty_database):
    with empty_database.writing() as connection:
        command.upgrade(alembic_config(connection), "0001")
        write_first_release_rows(connection)
    upgrade(empty_database)
    restart(empty_database, None)
    job = client().post("/v1/jobs", json=quick_job(), headers={"Idempotency-Key": "k"}).json()

    restart(empty_database, f"default:{OURS},default:{NEW},them:{THEIRS}")
    assert (listed(OURS), listed(THEIRS)) == ([job["id"], "queued", "ended"], [])
    restart(empty_database, f"default:{NEW}")
    assert client(OURS).get("/v1/jobs").status_code == 401
    assert len(client(NEW).get("/v1/solutions/plan/flows").json()["items"]) == 1
    assert client(NEW).post("/v1/jobs", json=quick_job(), headers={"Idempotency-Key": "k"}).json() == job


def test_a_bare_key_is_a_tenant_of_its_own_and_is_rotated_by_its_logged_name(sqlite, caplog):
    caplog.set_level(logging.INFO, "greenloop")
    restart(sqlite, f"{OURS},{THEIRS}")
    network = client(OURS).post("/v1/instances", json=two_mills()).json()["id"]
    assert listed(THEIRS, "instances") == []
    name = re.search(r"Entry 1 .*(key-\w+)", caplog.text)[1]
    restart(sqlite, f"{name}:{NEW},{OURS}")
    assert listed(OURS, "instances") == listed(NEW, "instances") == [network]


def test_each_tenant_has_its_own_idempotency_keys(database):
    restart(database, KEYS + f",default:{NEW}")
    senders = [client(key, **{"Idempotency-Key": "same"}) for key in (OURS, THEIRS, NEW)]
    for path, body in [("/v1/jobs", quick_job()), ("/v1/studies", STUDY)]:
        first, again = ([each.post(path, json=body).json()["id"] for each in senders] for _ in range(2))
        assert (len(set(first)), again) == (3, first)


def test_a_full_queue_refuses_only_its_tenants_new_work(database):
    restart(database, max_queued_jobs=6)
    ours, repeated = client(OURS), {"json": quick_job(), "headers": {"Idempotency-Key": "k"}}
    ids = store_one_of_each(ours, database)  # A job, a study of two, and three analysis jobs wait.
    plan = {"solution_id": ids["solutions"]}
    for kind, body in {"jobs": quick_job(), "studies": STUDY, "pricings": plan, "stress-tests": plan}.items():
        response = ours.post(f"/v1/{kind}", json=body)
        assert (response.status_code, response.headers["Retry-After"]) == (429, "10")
    assert client(THEIRS).post("/v1/jobs", **repeated).status_code == 202

    ours.post(f"/v1/pricings/{ids['pricings']}/cancel")
    before = everything(database)
    assert "queued jobs to 7" in ours.post("/v1/studies", json=STUDY).json()["detail"]
    assert everything(database) == before
    assert ours.post("/v1/jobs", **repeated).json()["id"] == ours.post("/v1/jobs", **repeated).json()["id"]


def test_requests_at_once_cannot_pass_the_limit_and_twins_share_the_last_place(database):
    def post_at_once(sender):
        with ThreadPoolExecutor(8) as pool:
            return sorted(pool.map(lambda _: sender.post("/v1/jobs", json=quick_job()).status_code, range(8)))

    restart(database, max_queued_jobs=1)
    assert post_at_once(client(OURS)) == [202] + [429] * 7
    assert post_at_once(client(THEIRS, **{"Idempotency-Key": "k"})) == [202] * 8
    assert len(listed(OURS)) == len(listed(THEIRS)) == 1


def test_a_job_that_is_still_being_added_holds_its_place(database):
    ours, checked = view(database, Tenant("us", max_queued_jobs=1)), read_job_body(quick_job(), {}.get)
    with ThreadPoolExecutor(1) as pool, ours.writing() as connection:
        jobs.add(connection, checked, None)
        quota.enforce(connection)
        wait([second := pool.submit(jobs.create, ours, checked)], timeout=0.3)
    assert isinstance(second.exception(), QueueFullError)


def test_no_key_reaches_the_log_the_database_or_the_solver(tmp_path, capfd):
    secrets = {"api_keys": f"{OURS},them:{THEIRS}", "database_url": f"sqlite:///{tmp_path}/greenloop.db"}
    with serving(environment(data_dir=tmp_path, api_key=OURS, **secrets)) as api:
        assert api.get("/v1/jobs", headers={"Authorization": f"Bearer {NEW}"}).status_code == 401
        api.headers["Authorization"] = f"Bearer {OURS}"
        job = api.submit(long_job())
        inherited = str(solver_of(api.process.pid).environ())
        assert api.cancel(job)["status"] == "cancelled"
    log = "".join(capfd.readouterr())
    stored = "".join(path.read_text("latin-1") for path in tmp_path.glob("greenloop.db*"))
    assert (job["id"] in log, job["id"] in stored, "GREENLOOP_DATA_DIR" in inherited) == (True, True, True)
    assert not any(key in log + stored + inherited for key in (OURS, THEIRS, NEW))
    assert "GREENLOOP_DATABASE_URL" not in inherited


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://elsewhere.test"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:3000"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Mode": "navigate"},
        {"Host": "rebound.test:8000", "Origin": "http://rebound.test:8000", "Sec-Fetch-Site": "same-origin"},
    ],
)
def test_without_keys_another_sites_page_can_neither_read_nor_post_a_form(embedded, headers):
    form = {"file": ("network.json", json.dumps(two_mills(name="planted")))}
    assert embedded.post("/v1/instances", files=form, headers=headers).status_code == 403
    assert embedded.get("/v1/jobs", headers=headers).status_code == 403
    assert embedded.read("/v1/instances", name="planted")["items"] == []


def test_without_keys_a_link_opens_the_page_and_a_frame_does_not(embedded):
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate", "Sec-Fetch-Dest": "document"}
    assert embedded.get("/", headers=link).status_code == 200
    assert embedded.get("/docs", headers=link | {"Sec-Fetch-Dest": "iframe"}).status_code == 403


@pytest.mark.parametrize(
    ("bound_to", "allowed", "headers", "status"),
    [
        ("127.0.0.1", None, {"Host": "LocalHost:8000", "Origin": "http://localhost:8000"}, 200),
        ("::1", None, {"Host": "[::1]:8000"}, 200),
        ("::1", None, {"Host": "localhost.rebound.test"}, 403),
        ("127.0.0.1", None, {"Origin": "https://proxy.test", "Sec-Fetch-Site": "same-origin"}, 200),
        ("127.0.0.1", "a.test, Proxy.test:81", {"Host": "proxy.test", "Origin": "http://proxy.test:81"}, 200),
        ("127.0.0.1", "proxy.test:81", {"Origin": "http://proxy.test:82"}, 403),
        ("127.0.0.1", "*", {"Host": "any.test"}, 200),
        ("0.0.0.0", None, {"Host": "any.test:8000"}, 200),
        ("0.0.0.0", None, {"Host": "any.test:8000", "Origin": "http://elsewhere.test"}, 403),
        ("0.0.0.0", "api", {"Host": "any.test:8000"}, 403),
        ("0.0.0.0", "api", {"Host": "192.0.2.1:8000"}, 200),
    ],
)
def test_without_keys_the_server_answers_to_its_own_names(caplog, bound_to, allowed, headers, status):
    restart(None, None, bound_to, allowed_hosts=allowed)
    assert client(**headers).get("/healthz").status_code == status
    assert ("GREENLOOP_API_KEYS is not set" in caplog.text) == (bound_to == "0.0.0.0")
