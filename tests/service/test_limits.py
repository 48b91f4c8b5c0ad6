"""The limits as a client meets them, and the work that leaves the server's process."""

import asyncio
import gzip
import json
import os
import pickle
import threading
import time
from contextlib import closing
from functools import partial
from tempfile import TemporaryFile
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from greenloop.admission import cpu_budget
from greenloop.api.bodies.nesting import is_deeper
from greenloop.api.bodies.raw import RawBody
from greenloop.api.bodies.size_check import run_within_limits
from greenloop.api.concurrency import offloading
from greenloop.api.concurrency.long_polling import wait_until_ended
from greenloop.api.submissions import validation
from greenloop.network.faults import InvalidInputError
from greenloop.plan.columns import COLUMNS
from greenloop.schemas.jobs.messages import FoundPlan, Update
from greenloop.schemas.results.front import SolutionSummary
from greenloop.settings import Settings
from greenloop.sheets.files.cells import TooLargeError
from greenloop.store import instances, jobs, solutions, studies
from greenloop.store.bulk import insert_rows
from greenloop.store.queries import Window
from greenloop.store.schema import plan_tables
from greenloop.store.tenants import Tenant, view
from tests.service.networks import quick_job, two_mills
from tests.service.processes import faults

JSON = {"Content-Type": "application/json"}
GZIP = JSON | {"Content-Encoding": "gzip"}
PACKED = gzip.compress(json.dumps(two_mills()).encode())


def everywhere_to_everywhere(count):
    sites = [{"id": f"s{k}", "group": "all"} for k in range(count)]
    return {"items": [{"id": "steel"}], "sites": sites, "lanes": [{"from": "all", "to": "all"}]}


@pytest.fixture
def posted():
    with TemporaryFile() as file:

        def posted(body):
            file.truncate(file.seek(0))
            file.write(json.dumps(body).encode())
            return RawBody(file)

        yield posted


def test_a_gzipped_body_is_read(embedded):
    assert embedded.post("/v1/instances/validate", content=PACKED, headers=GZIP).json()["name"] == "two mills"


@pytest.mark.parametrize(
    ("content", "headers", "status", "words"),
    [
        (gzip.compress(b" " * 1_000_001), GZIP, 413, "unpacks to over 1,000,000 bytes"),
        (PACKED[:-3], GZIP, 400, "cut short"),
        (PACKED * 2, GZIP, 400, "more follows"),
        (b"{}", GZIP, 400, "not the gzip"),
        (PACKED, JSON | {"Content-Encoding": "br"}, 415, "'br'"),
        (b"[" * 33 + b"]" * 33, JSON, 422, "GREENLOOP_MAX_NESTING"),
        (b"nonsense", {"Content-Type": "multipart/form-data; boundary=x"}, 400, "one file"),
    ],
    ids=range(7),
)
def test_a_body_that_cannot_be_taken_in(embedded, content, headers, status, words):
    response = embedded.post("/v1/instances", content=content, headers=headers)
    assert (response.status_code, words in response.text) == (status, True)


@pytest.mark.parametrize(
    ("path", "body", "fault", "setting"),
    [
        ("instances", two_mills(periods=1001), ("out_of_range", "/periods"), "PERIODS"),
        ("instances", two_mills(periods=10**9), ("out_of_range", "/periods"), "PERIODS"),
        ("jobs", quick_job(time_limit=604_801), ("out_of_range", "/time_limit"), "TIME_LIMIT"),
        ("jobs", {"instance": everywhere_to_everywhere(5001)}, ("too_large", "/instance/lanes/0"), "KEYS"),
        ("instances", everywhere_to_everywhere(200) | {"periods": 1000}, ("too_large", "/lanes/0"), "KEYS"),
        (
            "studies",
            {"job": quick_job(), "methods": ["auto"], "seeds": 201},
            ("too_large", "/methods"),
            "STUDY_JOBS",
        ),
        (
            "studies",
            {"job": {"instance": everywhere_to_everywhere(1000)}, "methods": ["auto"], "seeds": 100},
            ("too_large", "/methods"),
            "STUDY_WORK",
        ),
    ],
    ids=range(7),
)
def test_a_refusal_names_its_setting(embedded, posted, path, body, fault, setting):
    response = embedded.post(f"/v1/{path}", json=body)
    assert faults(response) == [fault]
    assert f"GREENLOOP_MAX_{setting}" in response.text
    with pytest.raises(InvalidInputError) as early:
        run_within_limits(posted(body), Settings(), pickle.dumps(None))
    assert [each.detail for each in early.value.faults] == [response.json()["errors"][0]["detail"]]


def depth_of(value):
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list) else None
    return 0 if parts is None else 1 + max(map(depth_of, parts), default=0)


TEXT = st.text('[]{}"\\a孛≝', max_size=6)


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(
    st.recursive(TEXT, lambda inner: st.lists(inner) | st.dictionaries(TEXT, inner), max_leaves=8),
    st.sampled_from(["utf-8", "utf-16", "utf-32-be"]),
    st.integers(4, 9),
)
def test_nesting_is_found_however_the_pieces_fall(value, encoding, size):
    data = json.dumps([value], ensure_ascii=False).encode(encoding)
    pieces = [data[start : start + size] for start in range(0, len(data), size)]
    assert (is_deeper(pieces, depth_of(value)), is_deeper(pieces, depth_of(value) + 1)) == (True, False)


def test_a_large_body_is_checked_apart_and_stored_whole(database, posted):
    network = everywhere_to_everywhere(520) | {"name": "größe"}
    body, work = posted({"instance": network}), partial(validation.validate_job, database, "key")
    with pytest.raises(cpu_budget.BudgetExceededError), cpu_budget.limited_to(0.4):
        work(body)
    new = asyncio.run(offloading.offload_with_body(Settings(), body, work))
    job = jobs.create(database, new.checked, new.idempotency)
    assert instances.get(database, job.instance_id).instance == network
    assert work(body) == job


def test_another_process_sees_only_what_the_tenant_does(database, posted):
    own, other = (view(database, Tenant(name, 10)) for name in ("own", "other"))
    job = jobs.create(own, validation.validate_job(own, None, posted(quick_job())).checked)
    for tenant, expected in ((own, two_mills()), (other, None)):
        with closing(pickle.loads(pickle.dumps(tenant))) as reopened:
            assert instances.document(reopened, job.instance_id) == expected


def test_a_study_survives_the_way_between_processes(database, posted):
    change = {"table": "demands", "field": "quantity", "scale": 2}
    body = posted({"job": quick_job(), "scenarios": [{"name": "boom", "changes": [change]}]})
    new = pickle.loads(pickle.dumps(validation.validate_study(database, None, body)))
    _, boom = studies.job_ids(database, studies.create(database, new.checked).id)
    assert instances.document(database, jobs.get(database, boom).instance_id)["demands"][0]["quantity"] == 200


def test_long_work_leaves_the_process_and_is_capped(monkeypatch):
    assert asyncio.run(offloading.offload(Settings(), os.getpid)) == os.getpid()
    monkeypatch.setattr(
        offloading, "_in_thread", lambda _: (_ for _ in ()).throw(cpu_budget.BudgetExceededError)
    )
    assert asyncio.run(offloading.offload(Settings(), os.getppid)) == os.getpid()
    with pytest.raises(TooLargeError, match="GREENLOOP_MAX_REQUEST_MEMORY"):
        asyncio.run(offloading.offload(Settings(max_request_memory="1GiB"), partial(bytearray, 2**31)))
    with pytest.raises(TooLargeError, match="GREENLOOP_MAX_REQUEST_SECONDS"):
        asyncio.run(offloading.offload(Settings(max_request_seconds=0.2), partial(time.sleep, 60)))


def test_many_who_wait_share_two_threads():
    looking, crowds = set(), []

    async def wait():
        ended = iter([False, False, True])

        def read():
            if has_ended := next(ended):
                looking.add(threading.get_ident())
                time.sleep(0.002)
                crowds.append(len(looking))
                looking.remove(threading.get_ident())
            return SimpleNamespace(ended=has_ended)

        return await wait_until_ended(partial(read), 60)

    async def crowd():
        return await asyncio.gather(*(wait() for _ in range(60)))

    assert all(each.ended for each in asyncio.run(crowd()))
    assert max(crowds) <= 2


def test_equal_polls_share_a_read_and_others_do_not():
    reads = []

    def read(name):
        reads.append(name)
        return name

    async def crowd():
        return await asyncio.gather(*(wait_until_ended(partial(read, name), 0) for name in "abab"))

    assert [asyncio.run(crowd()) for _ in range(2)] == [list("abab")] * 2
    assert sorted(reads) == list("aabb")


def test_filtered_pages_run_on_into_the_indexed_flows(database, posted):
    job = jobs.create(database, validation.validate_job(database, None, posted(quick_job())).checked)
    summary = SolutionSummary(id="plan", values={}, gap=None, open_sites=[])
    plan = FoundPlan(summary, {}, {name: [] for name in COLUMNS})
    with database.writing() as connection:
        solutions.apply(connection, job.id, 1, Update("", 1, [], [plan], [], {}))
        flows = [(1, 99_996 + k, "mill", "ab"[k % 2], "van", "steel", 1, k, 0, 0, 0) for k in range(8)]
        insert_rows(connection, plan_tables["flows"], flows, len(flows[0]))
    for limit, expected in {2: [[0, 2], [4, 6]], 3: [[0, 2, 4], [6]], 4: [[0, 2, 4, 6]]}.items():
        pages = [solutions.table_rows(database, "plan", "flows", {"to": "a"}, Window(limit))]
        while pages[-1].next is not None:
            pages.append(
                solutions.table_rows(database, "plan", "flows", {"to": "a"}, Window(limit, pages[-1].next))
            )
        assert [[row[5] for row in page.items] for page in pages] == expected
