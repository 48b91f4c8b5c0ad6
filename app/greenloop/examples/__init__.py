"""Job bodies that ship with the package and can be posted unchanged."""

import json
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any

SUFFIX = ".json"


def names() -> list[str]:
    """The name of every example, in alphabetical order."""
    return sorted(_files_by_name())


def example(name: str) -> dict[str, Any]:
    """A fresh copy of the job body called `name`. Raises KeyError if there is none."""
    # The name may come from a URL, so it is looked up and never joined to a path.
    body: dict[str, Any] = json.loads(_files_by_name()[name].read_text(encoding="utf-8"))
    return body


def _files_by_name() -> dict[str, Traversable]:
    shipped = files(__name__).iterdir()
    return {file.name.removesuffix(SUFFIX): file for file in shipped if file.name.endswith(SUFFIX)}
