"""A callback's body and signature, after the Standard Webhooks specification."""

import base64
import hmac
import time
from collections.abc import Iterable
from datetime import datetime
from typing import Literal

from pydantic import BaseModel

from greenloop.contract.job import Job
from greenloop.settings import signing_key

ID, TIMESTAMP, SIGNATURE = "webhook-id", "webhook-timestamp", "webhook-signature"


class JobEnded(BaseModel):
    """The body of a callback."""

    type: Literal["job.ended"] = "job.ended"
    timestamp: datetime | None
    data: Job


def signed_message(job: Job, secrets: Iterable[str]) -> tuple[bytes, dict[str, str]]:
    """The body and headers of a job's callback. Only the time and signature differ between attempts."""
    event = JobEnded(timestamp=job.finished_at, data=job)
    body, sent = event.model_dump_json(exclude={"data": {"callback"}}).encode(), str(int(time.time()))
    signatures = " ".join(signature(secret, job.id, sent, body) for secret in secrets)
    return body, {"Content-Type": "application/json", ID: job.id, TIMESTAMP: sent, SIGNATURE: signatures}


def signature(secret: str, message_id: str, timestamp: str, body: bytes) -> str:
    """The Standard Webhooks `v1` signature of a message: an HMAC-SHA256 of its id, time and body."""
    signed = f"{message_id}.{timestamp}.".encode(errors="replace") + body
    return "v1," + base64.b64encode(hmac.digest(signing_key(secret), signed, "sha256")).decode()
