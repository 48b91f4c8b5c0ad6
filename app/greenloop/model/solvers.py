"""The solvers that a job may name, and which of them are installed."""

import shutil
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Literal

SolverName = Literal["highs", "scip", "cbc", "glpk", "gurobi", "cplex"]


@dataclass(frozen=True)
class Interface:
    """How Pyomo reaches a solver, and what the solver calls its options."""

    pyomo_name: str
    time_limit: str
    gap: str
    package: str | None = None
    program: str | None = None


THROUGH_PYOMO: dict[SolverName, Interface] = {
    "scip": Interface("scip_direct", "limits/time", "limits/gap", package="pyscipopt"),
    "cbc": Interface("cbc", "sec", "ratio", program="cbc"),
    "glpk": Interface("glpk", "tmlim", "mipgap", program="glpsol"),
    "gurobi": Interface("gurobi_direct_v2", "TimeLimit", "MIPGap", package="gurobipy"),
    "cplex": Interface("cplex_direct", "timelimit", "mip_tolerances_mipgap", package="cplex"),
}


def missing(name: SolverName) -> str | None:
    """What has to be installed before the named solver can run, or None if it is ready."""
    interface = THROUGH_PYOMO.get(name)
    if interface and interface.package and not find_spec(interface.package):
        return f"the Python package {interface.package}"
    if interface and interface.program and not shutil.which(interface.program):
        return f"the program {interface.program}"
    return None
