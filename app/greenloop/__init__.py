"""Greenloop designs green closed-loop supply chains.

`solve` finds a network's Pareto front on this machine. docs/python.md lists every public Python name.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from greenloop.version import __version__

__all__ = ["Fault", "Front", "InvalidInputError", "Plan", "SolverError", "__version__", "solve"]

if TYPE_CHECKING:
    from greenloop.library import Fault, Front, InvalidInputError, Plan, SolverError, solve
else:
    # NumPy and the solvers take a second to import, which the client and most processes must not pay.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("greenloop.library"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
