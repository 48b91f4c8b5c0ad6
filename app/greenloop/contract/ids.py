"""The public ids of instances, jobs and solutions."""

import uuid


def new_id() -> str:
    return uuid.uuid4().hex
