"""A typed client of a Greenloop server. These names are public, and docs/client.md describes them."""

from greenloop.client.callbacks import verify_callback
from greenloop.client.client import Client
from greenloop.client.errors import (
    AccessError,
    ApiError,
    BusyError,
    ConflictError,
    GreenloopError,
    InvalidRequestError,
    NotFoundError,
    SignatureError,
    UnreachableError,
    WaitTimeoutError,
)
from greenloop.network.faults import Fault
from greenloop.schemas.jobs.job import Job
from greenloop.schemas.results.front import FrontDocument, SolutionDetail, SolutionSummary

__all__ = [
    "AccessError",
    "ApiError",
    "BusyError",
    "Client",
    "ConflictError",
    "Fault",
    "FrontDocument",
    "GreenloopError",
    "InvalidRequestError",
    "Job",
    "NotFoundError",
    "SignatureError",
    "SolutionDetail",
    "SolutionSummary",
    "UnreachableError",
    "WaitTimeoutError",
    "verify_callback",
]
