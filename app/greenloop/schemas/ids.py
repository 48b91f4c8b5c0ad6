"""The public ids of instances, jobs and solutions."""

import uuid


def new_id() -> str:
    """A random id for a resource or a request."""
    return uuid.uuid4().hex
