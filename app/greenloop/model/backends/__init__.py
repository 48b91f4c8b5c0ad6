"""The solvers, with the scaling on the way to them and the checks on what they answer."""

from greenloop.model.backends.column_generation import (
    ColumnGeneration,
    ColumnGenerationParams,
    flow_nodes,
    some_solution,
)
from greenloop.model.backends.cone import Cone, has_ray
from greenloop.model.backends.lp import Lp
from greenloop.model.backends.solver import Result, Solve, SolveLimits, SolverError, Status

__all__ = [
    "ColumnGeneration",
    "ColumnGenerationParams",
    "Cone",
    "Lp",
    "Result",
    "Solve",
    "SolveLimits",
    "SolverError",
    "Status",
    "flow_nodes",
    "has_ray",
    "some_solution",
]
