"""The `workers` of a job's body, and how the store leases a job's parts and keeps their findings."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import event, func, select

from greenloop.admission.limits import enforced
from greenloop.generators.families import generate
from greenloop.network.faults import InvalidInputError
from greenloop.schemas.jobs.body import read_job_body
from greenloop.schemas.jobs.messages import Ending
from greenloop.schemas.studies.validation import read_study_body
from greenloop.search.core.exchange import Offer
from greenloop.search.core.findings import Finding
from greenloop.search.core.stretch import WHOLE_FRONT, Stretch
from greenloop.settings import Settings
from greenloop.store import findings, jobs, leases, parts, schema, statistics
from greenloop.store.errors import LeaseLostError
from greenloop.store.retention import delete_expired
from tests.service.networks import quick_job
from tests.service.test_store import EXPIRED, HOUR, at_once, resent


def on_server(**settings):
    return read_job_body(quick_job(**settings), {}.get, callback_hosts=())


def started(database, workers=3, lease_time=HOUR, **settings):
    """The lease of a job's lead."""
    job = jobs.create(database, on_server(workers=workers, points=20, **settings))
    return leases.claim(database, job.id, lease_time)


def part_of(database, lease, duration=HOUR):
    return parts.claim(database, lease.job_id, duration).lease


def finding(name):
    return Finding(name, "model", "plan", b"\x00\xff" + name.encode())


def offer(database, lease, *added, withdrawn=(), known=(), model="model", is_active=True):
    known = frozenset([*known, *added, *withdrawn])
    own = Offer(model, is_active, list(map(finding, added)), list(withdrawn), known)
    return findings.exchange(database, lease, own)


def rows(database):
    with database.reading() as connection:
        tables = (schema.parts, schema.findings)
        return tuple(connection.scalar(select(func.count()).select_from(table)) for table in tables)


@pytest.fixture
def impatient(monkeypatch):
    """A job counts as waiting as soon as it is queued."""
    monkeypatch.setattr(parts, "PATIENCE", EXPIRED)


@pytest.mark.parametrize(
    ("workers", "detail"),
    [(0, "at least 1"), (1.5, "whole"), ("two", "whole"), (True, "whole"), (257, "at most 256")],
)
def test_bad_workers_are_refused(workers, detail):
    with pytest.raises(InvalidInputError) as refusal:
        on_server(workers=workers)
    (fault,) = refusal.value.faults
    assert fault.pointer == "/workers"
    assert detail in fault.detail


def test_a_server_caps_workers():
    with enforced(Settings(max_workers=2)):
        assert on_server(workers=2.0).workers == 2
        with pytest.raises(InvalidInputError, match="at most 2, the server's GREENLOOP_MAX_WORKERS"):
            on_server(workers=3)


@pytest.mark.parametrize(
    ("settings", "workers", "reason"),
    [
        ({"objectives": ["cost"], "points": 1}, 1, "one objective"),
        ({"method": "epsilon"}, 1, "only the method 'auto'"),
        ({"method": "nsga2"}, 1, "only the method 'auto'"),
        ({"points": "all"}, 1, "a number of `points`"),
        ({"points": 3}, 3, "above 3"),
        (generate("routing", "1"), 1, "vehicle tours"),
    ],
)
def test_workers_that_cannot_be_used_get_a_warning(settings, workers, reason):
    job = on_server(**settings, workers=4)
    (warning,) = [each for each in job.warnings if each.pointer == "/workers"]
    assert (job.workers, warning.code) == (workers, "no_effect")
    assert reason in warning.detail


def test_a_study_and_a_local_command_run_each_job_on_one_worker(run):
    body = {
        "job": quick_job(workers=2),
        "sweeps": [{"name": "plans", "targets": [{"field": "points"}], "values": [2, 4]}],
    }
    study = read_study_body(body, {}.get, {}.get)
    assert [variant.submission.workers for variant in study.variants] == [1, 1, 1]
    assert [warning.pointer for warning in study.warnings] == ["/job/workers"]
    result = run("solve network.json --points 2 --workers 2")
    assert result.returncode == 0
    assert "warning: --workers: `workers` has no effect" in result.stderr


def test_each_part_goes_to_one_worker_while_its_job_runs(database):
    job = jobs.create(database, on_server(workers=3))
    assert job.workers == 3
    assert parts.claim(database, job.id, HOUR) is None
    leases.claim(database, job.id, HOUR)
    claimed = list(filter(None, at_once(lambda: parts.claim(database, job.id, HOUR))))
    assert sorted(part.lease.number for part in claimed) == [1, 2]
    assert all(0 < part.seconds_left < 60 for part in claimed)
    counted = statistics.collect(database)
    assert (counted.running_parts, sum(counted.jobs.values())) == (2, 1)


def test_a_job_of_one_worker_or_without_time_has_no_part_to_claim(database):
    assert (started(database, workers=1).lead, rows(database)) == (None, (0, 0))
    assert parts.claim(database, started(database, time_limit=0.5).job_id, HOUR) is None


def test_a_lost_part_is_announced_again_and_its_worker_shut_out(database):
    lead = started(database, workers=2)
    assert resent(database) == []
    for _ in range(parts.MAX_CLAIMS - 1):
        lost = part_of(database, lead, EXPIRED)
        assert (resent(database), resent(database)) == ([lead.job_id], [])
    last = part_of(database, lead)
    assert (parts.should_continue(database, lost), parts.should_continue(database, last)) == (False, True)
    with pytest.raises(LeaseLostError):
        offer(database, lost, "late")
    parts.release(database, last, is_final=False)
    assert (resent(database), parts.claim(database, lead.job_id, HOUR)) == ([], None)
    assert leases.should_continue(database, lead)


def test_a_part_that_is_handed_back_loses_no_claim_and_a_finished_one_stays_ended(database):
    lead = started(database, workers=2)
    for _ in range(parts.MAX_CLAIMS + 1):
        parts.hand_back(database, part_of(database, lead))
    parts.release(database, part_of(database, lead), is_final=True)
    assert parts.claim(database, lead.job_id, HOUR) is None


@pytest.mark.usefixtures("impatient")
def test_each_waiting_job_takes_the_worker_of_one_part(database):
    lead = started(database, workers=4)
    own = [part_of(database, lead) for _ in range(3)]
    assert not any(parts.should_give_way(database, part) for part in own)
    waiting = jobs.create(database, on_server())
    assert [parts.should_give_way(database, part) for part in own] == [False, False, True]
    parts.hand_back(database, own.pop())
    assert not any(parts.should_give_way(database, part) for part in own)
    assert (parts.claim(database, lead.job_id, HOUR), resent(database)) == (None, [])
    leases.claim(database, waiting.id, HOUR)
    assert resent(database) == [lead.job_id]


def test_findings_reach_the_others_once_and_can_be_withdrawn(database):
    lead, other_job = started(database), started(database)
    part = part_of(database, lead)
    for _ in range(2):
        assert offer(database, part, "a", "b").added == []
    assert offer(database, lead.lead, known="a").added == [finding("b")]
    offer(database, part, "c", withdrawn="a", known="b")
    delivery = offer(database, lead.lead, known="ab")
    assert (delivery.added, delivery.withdrawn) == ([finding("c")], ["a"])
    assert offer(database, other_job.lead).added == []


def test_the_front_is_cut_among_the_active_parts_of_one_model(database, monkeypatch):
    lead = started(database, workers=5)
    idle, unlike, part = (part_of(database, lead) for _ in range(3))
    assert offer(database, lead.lead).stretch == WHOLE_FRONT
    assert offer(database, idle, is_active=False).stretch == WHOLE_FRONT
    assert offer(database, unlike, model="another").stretch == WHOLE_FRONT
    assert offer(database, part).stretch == Stretch(1, 2)
    assert offer(database, lead.lead).stretch == Stretch(0, 2)
    assert [parts.has_other_model(database, each) for each in (idle, unlike, part)] == [False, True, False]
    parts.hand_back(database, part)
    assert offer(database, lead.lead).stretch == WHOLE_FRONT
    assert offer(database, idle).stretch == Stretch(1, 2)
    monkeypatch.setattr(findings, "ACTIVE_SECONDS", -1)
    assert offer(database, lead.lead).stretch == WHOLE_FRONT


def test_findings_outlive_a_lost_lead_and_its_parts_do_not(database):
    lost = started(database, lease_time=EXPIRED)
    part = part_of(database, lost)
    offer(database, part, "a")
    assert resent(database) == [lost.job_id]
    assert not parts.should_continue(database, part)
    lead = leases.claim(database, lost.job_id, HOUR)
    assert findings.stored(database, lead.job_id) == [finding("a")]
    with pytest.raises(LeaseLostError):
        offer(database, lost.lead, "late")


@pytest.mark.parametrize("end", ["finish", "cancel", "cancel while queued", "delete"])
def test_parts_and_findings_go_when_their_job_ends(database, end):
    lead = started(database)
    part = part_of(database, lead)
    offer(database, part, "a")
    if end == "cancel while queued":
        leases.requeue(database, lead)
    if end != "finish":
        (jobs.remove if end == "delete" else jobs.cancel)(database, lead.job_id)
        assert not parts.should_continue(database, part)
        assert parts.claim(database, lead.job_id, HOUR) is None
    if end in ("finish", "cancel"):
        leases.finish(database, lead, Ending())
    assert (rows(database), parts.should_continue(database, part)) == ((0, 0), False)
    assert len(list(delete_expired(database, EXPIRED))) == (end != "delete")


@pytest.mark.parametrize("empty_database", ["postgres"], indirect=True)
@pytest.mark.parametrize("statement", ["UPDATE parts", "INSERT INTO findings", "DELETE FROM findings"])
def test_a_part_that_stalls_in_an_exchange_does_not_hold_up_its_jobs_end(database, statement):
    lead = started(database)
    part, ended = part_of(database, lead), []
    offer(database, part, "a")

    @event.listens_for(database.engine, "after_cursor_execute")
    def end_the_job(_connection, _cursor, sent, *_):
        if sent.startswith(statement) and not ended:
            ended.append(sent)
            with ThreadPoolExecutor(1) as pool:
                pool.submit(leases.finish, database, lead, Ending()).result()

    offer(database, part, "b", "c", withdrawn="a")
    assert (jobs.get(database, lead.job_id).status, rows(database)) == ("succeeded", (0, 0))
