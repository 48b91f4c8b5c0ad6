"""The solver backends, with the scaling of what they are given and the checks on what they return."""

from greenloop.model.backends.column_generation import (
    ColumnGeneration,
    ColumnGenerationParams,
    flow_nodes,
    some_solution,
)
from greenloop.model.backends.cone import Cone, has_ray
from greenloop.model.backends.lp import Lp
from greenloop.model.backends.solver import Monitor, Result, Solve, SolveLimits, SolverError, Status

__all__ = ["ColumnGeneration", "ColumnGenerationParams", "Cone", "Lp", "Result", "Solve", "SolveLimits"]
__all__ += ["Monitor", "SolverError", "Status", "flow_nodes", "has_ray", "some_solution"]
