"""Finds a plan of a generated network without searching for a good one."""

from dataclasses import replace

import numpy as np

from greenloop.model.backends import mip
from greenloop.model.backends.solver import SolveLimits, Status
from greenloop.model.formulation import formulate


def has_plan(network):
    """With every site open, unless a limit counts them: then the solver chooses."""
    model = formulate(network, ["cost"])
    milp = model.milp
    if not network.links.whole_trips.any() and not network.fleets:
        lower = np.where(model.layout.variables("open"), milp.upper, milp.lower)
        milp = replace(milp, lower=lower).relaxed()
    return mip.solve(milp, np.zeros(len(milp.lower)), SolveLimits()).status is Status.OPTIMAL
