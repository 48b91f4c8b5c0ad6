"""Postgres connections that detect an unresponsive server, on which psycopg would wait for ever."""

import time
from collections.abc import Callable
from typing import Any, TypeVar

import psycopg
from psycopg.abc import PQGen
from psycopg.errors import ConnectionTimeout

_SECONDS_BEFORE_PROBE = 2
_FAIL_FAST_SECONDS = 2
_SILENT = "the server does not answer"

# The URL may set each otherwise. The last four notice a connection whose other end has vanished.
_DEFAULTS: dict[str, Any] = {
    "connect_timeout": 3,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 60_000,
}
# No process may wait for ever on another's locks, or keep its own while it is frozen.
_TIMEOUTS = "SET lock_timeout = '10s'; SET idle_in_transaction_session_timeout = '120s'"

_Result = TypeVar("_Result")


class Connector:
    """Opens one engine's connections, and fails fast for a while after the server has not answered."""

    def __init__(self) -> None:
        self._silent_until = 0.0

    def connect(
        self, _dialect: object, _record: object, _arguments: object, parameters: dict[str, Any]
    ) -> psycopg.Connection:
        """Open a connection with Greenloop's timeouts. This is SQLAlchemy's `do_connect` hook."""
        connection = self._open(parameters)
        connection.server_is_silent = lambda: self._is_silent(parameters)
        connection.execute(_TIMEOUTS)
        connection.commit()
        return connection

    def _open(self, parameters: dict[str, Any]) -> "_Connection":
        # Or the requests that queue behind a silent server would each wait their turn to find out.
        if time.monotonic() < self._silent_until:
            raise ConnectionTimeout(_SILENT)
        try:
            return _Connection.connect(**_DEFAULTS | parameters)
        except ConnectionTimeout:
            self._silent_until = time.monotonic() + _FAIL_FAST_SECONDS
            raise

    def _is_silent(self, parameters: dict[str, Any]) -> bool:
        try:
            self._open(parameters).close()
        except psycopg.OperationalError as error:  # A refusal, as of one client too many, is an answer.
            return isinstance(error, ConnectionTimeout)
        return False


class _Connection(psycopg.Connection):
    """A connection whose statements may take any time, so long as the server still accepts connections."""

    server_is_silent: Callable[[], bool]

    def wait(self, gen: PQGen[_Result], *arguments: Any, **options: Any) -> _Result:
        try:
            return super().wait(self._probing(gen), *arguments, **options)
        except ConnectionTimeout:
            self.pgconn.finish()
            raise

    def _probing(self, steps: PQGen[_Result]) -> PQGen[_Result]:
        """Wrap psycopg's wait loop, to probe the server whenever a statement has long had no reply.

        The driver resumes this generator ten times a second, whether or not the socket is ready.
        """
        since = time.monotonic()
        try:
            wanted = next(steps)
            while True:
                ready = yield wanted
                if not ready and time.monotonic() > since + _SECONDS_BEFORE_PROBE:
                    if self.server_is_silent():
                        raise ConnectionTimeout(_SILENT)
                    since = time.monotonic()
                wanted = steps.send(ready)
        except StopIteration as end:
            return end.value
