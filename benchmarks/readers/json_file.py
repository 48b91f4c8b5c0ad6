"""Read a JSON file into its layout, and say where it goes wrong."""

from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from benchmarks.readers.numbers import MalformedFileError
from greenloop.network.document import parse_json
from greenloop.network.faults import InvalidInputError


class Part(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


Layout = TypeVar("Layout", bound=Part)


def read_json(path: Path, layout: type[Layout]) -> Layout:
    try:
        return layout.model_validate(parse_json(path.read_bytes()))
    except InvalidInputError as error:
        raise MalformedFileError(f"{path}: {error.faults[0].detail}") from None
    except ValidationError as error:
        faults = (f"{path} at {_place(fault['loc'])}: {fault['msg']}." for fault in error.errors())
        raise MalformedFileError("\n".join(faults)) from None


def _place(keys: tuple[int | str, ...]) -> str:
    """Not a JSON pointer, which would garble the slashes in RELOG's units."""
    return " > ".join(map(str, keys)) or "the top"
