"""Protects a server without API keys from cross-site requests and DNS rebinding."""

import logging
import re
from ipaddress import IPv4Address, IPv6Address, ip_address

from fastapi import HTTPException, Request
from starlette.datastructures import Headers

from greenloop.network.faults import shown
from greenloop.store.schema import DEFAULT_TENANT

log = logging.getLogger(__name__)


class SameOriginAuthenticator:
    """Admits requests from programs and from the server's own pages, all as the default tenant."""

    def __init__(self, allowed_hosts: str | None, bound_to: str) -> None:
        self._hosts = set((allowed_hosts or "").lower().replace(",", " ").split())
        self._names = {_name(host) for host in self._hosts}
        if not _is_loopback(bound_to):
            log.warning("GREENLOOP_API_KEYS is not set: whoever reaches %r may read and delete.", bound_to)
            # Other machines call it by names that it cannot know unless it is told.
            self._names = self._names | {bound_to.lower()} if self._names else {"*"}

    def admit(self, request: Request, *, is_open: bool) -> str:
        """Return the default tenant. An unknown Host, or a page of another site, gets 403."""
        host = request.headers.get("host", "").lower()
        if not self._answers_to(_name(host)):
            detail = f"This server does not answer to {shown(host)}. Add it to GREENLOOP_ALLOWED_HOSTS."
            raise HTTPException(403, detail)
        if self._is_foreign(request.headers, host) and not (is_open and _follows_link(request)):
            raise HTTPException(403, "A request from a page of another site is not accepted.")
        return DEFAULT_TENANT

    def _answers_to(self, name: str) -> bool:
        """Whether a Host name is allowed. An IP address always is, since DNS rebinding needs a name."""
        return not name or _is_loopback(name) or bool(_address(name) or self._names & {name, "*"})

    def _is_foreign(self, headers: Headers, host: str) -> bool:
        """Whether a browser sent the request for another site, by `Sec-Fetch-Site` or else `Origin`.

        No page can set these two headers. Browsers send the first only to HTTPS and to loopback.
        """
        site, origin = headers.get("sec-fetch-site", "none"), headers.get("origin")
        if site != "none":
            return site != "same-origin"
        return origin is not None and origin.lower().rpartition("://")[2] not in {host, *self._hosts}


def _follows_link(request: Request) -> bool:
    headers = request.headers
    is_whole_tab = headers.get("sec-fetch-dest", "document") == "document"
    return request.method == "GET" and headers.get("sec-fetch-mode") == "navigate" and is_whole_tab


def _name(host: str) -> str:
    """A Host header's name, without its port, the brackets of an IPv6 address, or a final dot."""
    return re.sub(r":\d*$", "", host).strip("[]").removesuffix(".")


def _is_loopback(name: str) -> bool:
    address = _address(name)
    return address.is_loopback if address else name.lower().rpartition(".")[2] == "localhost"


def _address(name: str) -> IPv4Address | IPv6Address | None:
    try:
        return ip_address(name)
    except ValueError:
        return None
