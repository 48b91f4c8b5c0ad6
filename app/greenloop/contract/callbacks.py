"""Where a callback may go. The library that sends it is the only one that parses its URL."""

from collections.abc import Collection
from dataclasses import dataclass

import httpx2

from greenloop.network.faults import shown

MAX_URL_LENGTH = 2000
_PORTS = {"http": 80, "https": 443}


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
