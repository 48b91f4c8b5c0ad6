"""A callback's URL, body and signature, after the Standard Webhooks specification.

The URL is parsed only by the HTTP library that sends the callback, so the two cannot disagree.
"""

import base64
import hmac
import time
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import httpx2
from pydantic import BaseModel

from greenloop.network.faults import shown
from greenloop.schemas.jobs.job import Job
from greenloop.settings import signing_key

MAX_URL_LENGTH = 2000
_PORTS = {"http": 80, "https": 443}

ID, TIMESTAMP, SIGNATURE = "webhook-id", "webhook-timestamp", "webhook-signature"


class RefusedUrlError(ValueError):
    """A callback URL is malformed, or its host is not allowed. `code` is the fault's code."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(detail)
        self.code = code


@dataclass(frozen=True)
class Target:
    """A callback URL that passed validation, both as it was given and parsed."""

    given: str
    url: httpx2.URL
    receiver: str
    """The URL's `host:port`."""


def read_target(text: str, hosts: Collection[str]) -> Target:
    """Validate a callback URL against the allowed `hosts`, each `host` or `host:port` in lower case."""
    url = _parsed(text)
    host = url.raw_host.decode().lower()
    host = f"[{host}]" if ":" in host else host
    receiver = f"{host}:{url.port or _PORTS[url.scheme]}"
    if host not in hosts and receiver not in hosts:
        detail = f"This server does not call {shown(receiver, 300)}: it is not in GREENLOOP_CALLBACK_HOSTS."
        raise RefusedUrlError("host_not_allowed", detail)
    return Target(text, url, receiver)


def _parsed(text: str) -> httpx2.URL:
    """Parse a callback URL, or raise RefusedUrlError without quoting it, since it may hold a password."""
    if len(text) > MAX_URL_LENGTH or not text.isprintable() or " " in text or "\\" in text:
        raise _invalid(
            f"have at most {MAX_URL_LENGTH} characters, and no space, backslash or control character"
        )
    try:
        url = httpx2.URL(text)
        has_host = bool(url.host)  # Only this decodes an international name.
    except (httpx2.InvalidURL, ValueError):
        raise _invalid("have a valid host and port") from None
    if url.scheme not in _PORTS or not has_host:
        raise _invalid("start with https:// or http:// and a host")
    if url.userinfo:
        raise _invalid("hold no user name or password. The signature proves who calls")
    if url.port is not None and not 0 < url.port < 2**16:
        raise _invalid("have a port from 1 to 65535")
    return url


def _invalid(rule: str) -> RefusedUrlError:
    return RefusedUrlError("invalid_url", f"A callback's URL must {rule}.")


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
