"""Why the store refuses."""

from greenloop.network.faults import shown


class NotFoundError(LookupError):
    def __init__(self, kind: str, public_id: str) -> None:
        super().__init__(f"No {kind} has the id {shown(public_id)}.")


class ConflictError(Exception):
    """The request contradicts what is stored."""


class QueueFullError(Exception):
    def __init__(self, count: int, limit: int) -> None:
        super().__init__(
            f"This would bring your queued jobs to {count:,}, and the server's GREENLOOP_MAX_QUEUED_JOBS "
            f"is {limit:,}. Wait until some have started, cancel some, or ask for fewer."
        )


class LeaseLostError(Exception):
    """The job was deleted or given to another worker, so this one may write no more."""
