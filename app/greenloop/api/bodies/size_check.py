"""The entry point of a subprocess that handles a large request body.

It refuses a body over the server's limits first, before the seconds that imports and validation take.
"""

import pickle
from typing import Annotated, Any

from pydantic import BaseModel

from greenloop.admission import limits
from greenloop.api.bodies.raw import RawBody
from greenloop.network.faults import InvalidInputError
from greenloop.network.validation.schema_errors import schema_faults
from greenloop.network.validation.size import check_network_size
from greenloop.schemas.studies.size import check_study_size
from greenloop.settings import Settings


class _Numbers(BaseModel):
    periods: Annotated[Any, limits.within("max_periods")] = None
    time_limit: Annotated[Any, limits.within("max_time_limit")] = None
    workers: Annotated[Any, limits.within("max_workers")] = None


def run_within_limits(posted: RawBody, settings: Settings, pickled_work: bytes) -> Any:
    """Check a body against the server's size limits, and only then unpickle and run the work on it."""
    with limits.enforced(settings):
        if posted.is_json and isinstance(posted.document, dict):
            _check_size(posted.document)
        return pickle.loads(pickled_work)(posted)


def _check_size(body: dict[str, Any]) -> None:
    """Check the size limits of a body, which may be a network, a job that holds one, or a study."""
    part, place = body, ""
    for name in ("job", "instance"):
        if isinstance(part.get(name), dict):
            _check_part(part, place)
            part, place = part[name], f"{place}/{name}"
    _check_part(part, place)
    check_study_size(body, part)


def _check_part(part: dict[str, Any], place: str) -> None:
    faults = schema_faults(_Numbers, {name: part.get(name) for name in _Numbers.model_fields})
    try:
        check_network_size(part)
    except InvalidInputError as error:
        faults += error.faults
    if faults:
        raise InvalidInputError(fault.under(place) for fault in faults)
