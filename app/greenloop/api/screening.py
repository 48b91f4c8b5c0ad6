"""The start of a process that works on a large body.

What passes a ceiling is refused here, before the seconds that importing the work and validating would take.
"""

import pickle
from typing import Annotated, Any

from pydantic import BaseModel

from greenloop.api.posted import Posted
from greenloop.contract.studies.size import admit_study
from greenloop.network import ceilings
from greenloop.network.counting import admit
from greenloop.network.faults import InvalidInputError
from greenloop.network.validation import schema_faults
from greenloop.settings import Settings


class _Numbers(BaseModel):
    periods: Annotated[Any, ceilings.within("max_periods")] = None
    time_limit: Annotated[Any, ceilings.within("max_time_limit")] = None


def screened(posted: Posted, settings: Settings, pickled_work: bytes) -> Any:
    with ceilings.enforced(settings):
        if posted.is_json and isinstance(posted.document, dict):
            _screen(posted.document)
        return pickle.loads(pickled_work)(posted)


def _screen(body: dict[str, Any]) -> None:
    """A study holds a job, which holds a network. A body may be any of the three."""
    part, place = body, ""
    for name in ("job", "instance"):
        if isinstance(part.get(name), dict):
            _screen_part(part, place)
            part, place = part[name], f"{place}/{name}"
    _screen_part(part, place)
    admit_study(body, part)


def _screen_part(part: dict[str, Any], place: str) -> None:
    faults = schema_faults(_Numbers, {name: part.get(name) for name in _Numbers.model_fields})
    try:
        admit(part)
    except InvalidInputError as error:
        faults += error.faults
    if faults:
        raise InvalidInputError(fault.under(place) for fault in faults)
