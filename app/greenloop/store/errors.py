"""The errors that the store raises."""

from greenloop.network.faults import shown


class NotFoundError(LookupError):
    """The tenant has no resource of this kind and id."""

    def __init__(self, kind: str, public_id: str) -> None:
        super().__init__(f"No {kind} has the id {shown(public_id)}.")


class ConflictError(Exception):
    """The request contradicts what is stored."""


class QueueFullError(Exception):
    """The tenant has as many jobs waiting as it may."""


class LeaseLostError(Exception):
    """The job was deleted or given to another worker, so this one may write no more."""
