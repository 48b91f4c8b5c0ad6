"""Verifies a callback's signature, for the program that receives it."""

import hmac
import time
from collections.abc import Mapping

from greenloop.client.errors import SignatureError
from greenloop.schemas.jobs.callbacks import ID, SIGNATURE, TIMESTAMP, JobEnded, signature
from greenloop.schemas.jobs.job import Job


def verify_callback(secret: str, headers: Mapping[str, str], body: bytes, *, tolerance: float = 300) -> Job:
    """Return the ended job of a callback.

    Raises SignatureError unless `body` was signed with `secret` within `tolerance` seconds of now.
    """
    found = {name.lower(): value for name, value in headers.items()}
    if missing := [name for name in (ID, TIMESTAMP, SIGNATURE) if name not in found]:
        raise SignatureError(f"The header {missing[0]} is missing.")
    expected = signature(secret, found[ID], found[TIMESTAMP], body)
    if not any(each.isascii() and hmac.compare_digest(each, expected) for each in found[SIGNATURE].split()):
        raise SignatureError("No signature matches this body and secret.")
    if abs(time.time() - int(found[TIMESTAMP])) > tolerance:
        raise SignatureError(f"The callback was not signed within {tolerance:g} s of now.")
    return JobEnded.model_validate_json(body).data
