"""Authenticates requests by the keys in `GREENLOOP_API_KEYS`, each of which belongs to one tenant."""

import hashlib
import hmac
import logging
import re
from dataclasses import dataclass, field

from fastapi import HTTPException, Request
from fastapi.security.utils import get_authorization_scheme_param

from greenloop.store import tenants
from greenloop.store.database import Database

log = logging.getLogger(__name__)

_TENANT = re.compile(r"[A-Za-z0-9_.-]{1,64}")
_KEY = re.compile(r"[!-~]+")
_MIN_SAFE_KEY_LENGTH = 16


class KeysError(ValueError):
    """`GREENLOOP_API_KEYS` is malformed. The message names an entry by position, so it shows no key."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"GREENLOOP_API_KEYS is refused: {reason}.")


@dataclass(frozen=True)
class _Entry:
    position: int
    tenant: str | None
    key: str = field(repr=False)


class ApiKeyAuthenticator:
    """Admits a request that has a known bearer key, as that key's tenant."""

    def __init__(self, setting: str, database: Database) -> None:
        entries = _entries(setting)
        self._tenants = [(_digest(entry.key), _tenant(entry, database)) for entry in entries]
        for entry in entries:
            if len(entry.key) < _MIN_SAFE_KEY_LENGTH:
                log.warning("Entry %d of GREENLOOP_API_KEYS has a key short enough to guess.", entry.position)

    def admit(self, request: Request, *, is_open: bool) -> str | None:
        """Return the tenant of the request's key, or None on an open path. Any other request gets 401."""
        if is_open:
            return None
        scheme, key = get_authorization_scheme_param(request.headers.get("authorization"))
        if scheme.lower() != "bearer" or not key:
            raise _refusal("This server needs an API key, as 'Authorization: Bearer KEY'.", "Bearer")
        # Digests are of one length and all are compared, so the time taken says nothing about any key.
        offered = _digest(key)
        matches = [tenant for digest, tenant in self._tenants if hmac.compare_digest(digest, offered)]
        if not matches:
            raise _refusal("The API key is not one of this server's.", 'Bearer error="invalid_token"')
        return matches[0]


def _entries(setting: str) -> list[_Entry]:
    entries = [_entry(position, text) for position, text in enumerate(setting.split(","), 1) if text.strip()]
    if not entries:
        raise KeysError("it holds no key. Unset it to run without keys")
    first_with: dict[str, _Entry] = {}
    for entry in entries:
        first = first_with.setdefault(entry.key, entry)
        if first.tenant != entry.tenant:
            raise KeysError(f"entries {first.position} and {entry.position} give one key to two tenants")
    return entries


def _entry(position: int, text: str) -> _Entry:
    *named, key = (part.strip() for part in text.split(":", 1))
    if named and not _TENANT.fullmatch(named[0]):
        raise KeysError(f"the tenant of entry {position} must be 1 to 64 letters, digits, '_', '.' or '-'")
    if not _KEY.fullmatch(key):
        raise KeysError(f"entry {position} needs a key of ASCII characters, with no spaces")
    return _Entry(position, named[0] if named else None, key)


def _tenant(entry: _Entry, database: Database) -> str:
    if entry.tenant:
        return entry.tenant
    # The name is stored and logged, so it is derived as a password's hash is. Other figures here would
    # give other names, and part every such key from its data.
    derived = hashlib.scrypt(entry.key.encode(), salt=tenants.salt(database), n=2**14, r=8, p=5, dklen=12)
    name = f"key-{derived.hex()}"
    log.info("Entry %d of GREENLOOP_API_KEYS names no tenant, so it has its own: %s", entry.position, name)
    return name


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.encode()).digest()


def _refusal(detail: str, challenge: str) -> HTTPException:
    return HTTPException(401, detail, {"WWW-Authenticate": challenge})
