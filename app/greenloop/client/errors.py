"""What the client raises."""

from collections.abc import Sequence

from greenloop.network.faults import Fault


class GreenloopError(Exception):
    """The base class of the client's errors."""


class UnreachableError(GreenloopError):
    """The server did not answer, in spite of the retries."""


class WaitTimeoutError(GreenloopError, TimeoutError):
    """`Client.wait` reached its timeout before the job ended. The job goes on."""


class SignatureError(GreenloopError):
    """A callback is not from the server, or is too old."""


class ApiError(GreenloopError):
    """The server refused a request, or its response is not one of Greenloop's."""

    status: int
    faults: list[Fault]
    request_id: str | None

    def __init__(
        self, message: str, status: int = 0, faults: Sequence[Fault] = (), request_id: str | None = None
    ) -> None:
        super().__init__(message)
        self.status, self.faults, self.request_id = status, list(faults), request_id

    def __str__(self) -> str:
        return "\n".join([self.args[0], *(f"{each.pointer or '/'}: {each.detail}" for each in self.faults)])


class InvalidRequestError(ApiError):
    """The server refused a request as invalid. `faults` says where."""


class AccessError(ApiError):
    """The API key is missing or wrong."""


class NotFoundError(ApiError):
    """The server has no such id or route."""


class ConflictError(ApiError):
    """The request does not fit what is stored, as with a reused idempotency key."""


class BusyError(ApiError):
    """The queue stayed full, or the service unavailable, in spite of the retries."""


BY_STATUS: dict[int, type[ApiError]] = {
    **dict.fromkeys((400, 413, 415, 422), InvalidRequestError),
    **dict.fromkeys((401, 403), AccessError),
    404: NotFoundError,
    409: ConflictError,
    **dict.fromkeys((429, 502, 503, 504), BusyError),
}
