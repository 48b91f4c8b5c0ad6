"""The Python API for scripts and notebooks. Its users import these names from `greenloop` itself."""

from greenloop.library.results import Front, Plan, SolverError
from greenloop.library.solving import solve
from greenloop.network.faults import Fault, InvalidInputError

__all__ = ["Fault", "Front", "InvalidInputError", "Plan", "SolverError", "solve"]
