import json
import time
from datetime import timedelta

import pytest
from pydantic import ValidationError
from sqlalchemy import func, select, update

from greenloop.client import SignatureError, verify_callback
from greenloop.schemas.jobs.body import read_job_body
from greenloop.schemas.jobs.callbacks import RefusedUrlError, read_target, signature
from greenloop.schemas.jobs.job import JobError
from greenloop.schemas.jobs.messages import Ending
from greenloop.settings import Settings
from greenloop.store import callbacks, jobs, leases, schema
from greenloop.store.database import now
from greenloop_workers.callbacks import CallbackSender
from tests.service.networks import quick_job
from tests.service.processes import faults
from tests.service.receiver import SECRET, answer, drip, hang_up, receiving
from tests.service.servers import eventually
from tests.service.test_store import EXPIRED, HOUR, at_once

NEXT_SECRET = "whsec_" + "bmV4dCEh" * 4
on_sqlite = pytest.mark.parametrize("empty_database", ["sqlite"], indirect=True)


@pytest.fixture
def own():
    """A receiver that no server knows."""
    with receiving() as receiver:
        yield receiver


def queued(database, url):
    body = quick_job(callback_url=url)
    return jobs.create(database, read_job_body(body, {}.get, callback_hosts=["127.0.0.1"])).id


def ended(database, url):
    return jobs.cancel(database, queued(database, url)).id


def callback_sender(database, *receivers, secrets=(SECRET,), **options):
    hosts = [each.address for each in receivers]
    return CallbackSender(database, Settings(callback_hosts=hosts, callback_secrets=secrets), **options)


def send(database, *receivers, **options):
    """With a new sender each time, as after a restart."""
    sender = callback_sender(database, *receivers, **options)
    sender.send_due()
    sender.wait(60)


def state(database, job_id):
    return jobs.get(database, job_id).callback


def skip_the_pause(database):
    pending = update(schema.jobs).where(schema.jobs.c.callback_due_at.is_not(None))
    with database.writing() as connection:
        connection.execute(pending.values(callback_due_at=now(connection)))


def test_a_server_calls_back_when_the_job_ends(embedded, receiver):
    """test_observing.py does the same with a worker."""
    job = embedded.submit(quick_job(callback_url=receiver.url("/ended")))
    assert (job["callback"]["status"], job["settings"]) == ("waiting", {"points": 3})
    eventually(lambda: embedded.read(job["links"]["self"])["callback"]["status"] == "delivered")
    (call,) = receiver.received["/ended"]
    told = verify_callback(SECRET, call.headers, call.body)
    assert (told.id, told.status, told.solution_count) == (job["id"], "succeeded", 3)
    assert json.loads(call.body)["type"] == "job.ended"


def test_an_unlisted_receiver_and_a_study_are_refused(embedded, receiver, own):
    refused = embedded.post("/v1/jobs", json=quick_job(callback_url=own.url("/done")))
    assert faults(refused) == [("host_not_allowed", "/callback_url")]
    assert own.address in refused.text
    study = {"job": quick_job(callback_url=receiver.url("/study")), "methods": ["epsilon"]}
    assert faults(embedded.post("/v1/studies", json=study)) == [("unsupported", "/job/callback_url")]
    assert faults(embedded.post("/v1/jobs", json=quick_job(callback_url=7))) == [
        ("wrong_type", "/callback_url")
    ]


@pytest.mark.parametrize(
    ("url", "code"),
    [
        ("http://{other}/", "host_not_allowed"),
        ("http://{other}/{listed}", "host_not_allowed"),
        ("http://{other}#@{listed}/", "host_not_allowed"),
        ("http://{listed}@{other}/", "invalid_url"),
        ("http://user:hunter2@{listed}/", "invalid_url"),
        ("http://{other}\\@{listed}/", "invalid_url"),
        ("http://{listed}/\r\nX: y", "invalid_url"),
        ("http://{listed}/\0", "invalid_url"),
        ("http://{listed}/\ud800", "invalid_url"),
        ("http://{listed}x/", "invalid_url"),
        ("http://{listed}000/", "invalid_url"),
        ("http://{listed}/" + "x" * 2000, "invalid_url"),
        ("ftp://{listed}/", "invalid_url"),
        ("{listed}/done", "invalid_url"),
        ("", "invalid_url"),
    ],
    ids=lambda each: ascii(each[:30]),
)
def test_only_a_plain_url_of_a_listed_receiver_is_taken(receiver, own, url, code):
    with pytest.raises(RefusedUrlError) as refusal:
        read_target(url.format(listed=receiver.address, other=own.address), [receiver.address])
    assert refusal.value.code == code
    assert "hunter2" not in str(refusal.value)


def test_no_host_is_listed_by_default_and_a_bare_one_has_any_port(own):
    with pytest.raises(RefusedUrlError):
        read_target(own.url("/"), Settings().callback_hosts)
    hosts = Settings(callback_hosts=" LocalHost, 127.0.0.1", callback_secrets=SECRET).callback_hosts
    assert hosts == ("localhost", "127.0.0.1")
    assert read_target(own.url("/"), hosts).receiver == own.address


@pytest.mark.parametrize(
    "wrong",
    [
        {"callback_hosts": "*"},
        {"callback_hosts": "a/b"},
        {"callback_secrets": ""},
        {"callback_secrets": "whsec_AAAA"},
    ],
)
def test_unsound_settings_are_refused(wrong):
    sound = {"callback_hosts": "127.0.0.1", "callback_secrets": SECRET}
    assert SECRET not in repr(Settings(**sound))
    with pytest.raises(ValidationError, match=next(iter(wrong))):
        Settings(**sound | wrong)


def test_every_way_of_ending_calls_back(database, own):
    url = own.url("/done")
    succeeded, failed, lost, cancelled, running = (queued(database, url) for _ in range(5))
    leases.finish(database, leases.claim(database, succeeded, HOUR), Ending("infeasible"))
    error = JobError(code="solver_error", detail="It broke.")
    leases.finish(database, leases.claim(database, failed, HOUR), Ending(error=error))
    for _ in range(leases.MAX_CRASHES):
        assert state(database, lost).status == "waiting"
        leases.claim(database, lost, EXPIRED)
        leases.requeue_expired(database)
    jobs.cancel(database, cancelled)
    leases.claim(database, running, HOUR)

    send(database, own, secrets=[NEXT_SECRET, SECRET])
    jobs.cancel(database, cancelled)
    send(database, own)
    for secret in (SECRET, NEXT_SECRET):
        told = [verify_callback(secret, call.headers, call.body) for call in own.received["/done"]]
        assert sorted((job.id, job.status) for job in told) == sorted(
            [(succeeded, "succeeded"), (failed, "failed"), (lost, "failed"), (cancelled, "cancelled")]
        )


def test_a_failed_attempt_is_repeated_after_a_pause(database, own, monkeypatch):
    monkeypatch.setattr(callbacks, "RETRY_DELAYS", [HOUR, 2 * HOUR])
    job_id = ended(database, own.url("/done", answer(500), hang_up))
    for pause, error in [(1, "answered 500"), (2, "RemoteProtocolError")]:
        send(database, own)
        send(database, own)
        callback = state(database, job_id)
        assert (callback.status, callback.attempts) == ("pending", pause)
        assert (callback.next_attempt_at - callback.last_attempt_at) // HOUR == pause
        assert error in callback.error
        skip_the_pause(database)
    send(database, own)
    callback = state(database, job_id)
    assert (callback.status, callback.error, callback.next_attempt_at) == ("delivered", None, None)
    calls = [(call.headers["webhook-id"], call.body) for call in own.received["/done"]]
    assert calls == [(job_id, calls[0][1])] * 3


def test_the_attempts_are_bounded_even_if_each_server_dies(database, own):
    for answered in (True, False):
        job_id = ended(database, own.url("/done"))
        for _ in range(11):
            delivery = callbacks.claim(database, HOUR)
            if answered:
                callbacks.record(database, delivery, "No.")
            skip_the_pause(database)
        assert callbacks.claim(database, HOUR) is None
        assert (state(database, job_id).status, state(database, job_id).attempts) == ("failed", 11)


def test_one_server_at_a_time_has_a_delivery(database, own):
    job_id = ended(database, own.url("/done"))
    (stale,) = filter(None, at_once(lambda: callbacks.claim(database, HOUR)))
    skip_the_pause(database)
    send(database, own)
    callbacks.record(database, stale, "Too late.")
    assert (state(database, job_id).status, state(database, job_id).attempts) == ("delivered", 2)
    jobs.remove(database, job_id)
    callbacks.record(database, stale, None)


@on_sqlite
def test_nothing_reaches_a_receiver_that_is_not_listed_now(database, receiver, own, monkeypatch):
    """Neither by a redirect, nor as a proxy, nor because it was listed once."""
    for name in ("http_proxy", "all_proxy"):
        monkeypatch.setenv(name, own.url())
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    moved = ended(database, receiver.url("/moved", answer(307, Location=own.url("/there"))))
    unlisted = ended(database, own.url("/done"))
    send(database, receiver)
    assert state(database, moved).error == "The receiver answered 307. No redirect is followed."
    assert "GREENLOOP_CALLBACK_HOSTS" in state(database, unlisted).error
    assert not own.received


@on_sqlite
def test_an_endless_answer_is_cut_off(database, own):
    head = ended(database, own.url("/head", drip(b"HTTP/1.1 200 OK\r\nX-Slow: ")))
    send(database, own, answer_seconds=0.2)
    assert state(database, head).error == "The receiver did not answer within 0.2 s."
    body = ended(database, own.url("/body", drip(b"HTTP/1.1 200 OK\r\n\r\n")))
    send(database, own)
    assert state(database, body).status == "delivered"


def test_a_slow_receiver_holds_up_no_other(database, receiver, own, monkeypatch):
    monkeypatch.setattr("greenloop_workers.callbacks.MAX_DELIVERIES_PER_RECEIVER", 2)
    for _ in range(3):
        ended(database, own.url("/slow", drip(b"HTTP/1.1 200 OK\r\nX-Slow: ")))
    quick = ended(database, receiver.url("/quick"))
    sender = callback_sender(database, receiver, own, answer_seconds=120)
    sender.send_due()
    eventually(lambda: state(database, quick).status == "delivered")
    untried = select(func.count()).where(schema.jobs.c.callback["attempts"].as_integer() == 0)
    with database.reading() as connection:
        assert connection.scalar(untried) == 1
    own.released.set()
    sender.wait(60)


def test_the_signature_is_the_specifications():
    """The example that the Standard Webhooks libraries are tested with."""
    secret, message_id = "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw", "msg_p5jXN8AQM9LWM0D4loKWxJek"
    signed = signature(secret, message_id, "1614265330", b'{"test": 2432232314}')
    assert signed == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="


@pytest.mark.parametrize(
    ("age", "changes", "cause"),
    [
        (timedelta(0), {"webhook-id": "other"}, "No signature"),
        (timedelta(0), {"webhook-signature": "v1,é"}, "No signature"),
        (timedelta(0), {"webhook-timestamp": "soon"}, "No signature"),
        (timedelta(0), {"webhook-id": None}, "missing"),
        (HOUR, {}, "within 300 s"),
        (-HOUR, {}, "within 300 s"),
    ],
)
def test_a_changed_or_old_callback_is_not_believed(age, changes, cause):
    sent = str(int(time.time() - age.total_seconds()))
    headers = {
        "webhook-id": "a",
        "webhook-timestamp": sent,
        "webhook-signature": signature(SECRET, "a", sent, b"{}"),
    }
    with pytest.raises(SignatureError, match=cause):
        verify_callback(SECRET, {name: value for name, value in (headers | changes).items() if value}, b"{}")
