"""The model as the searches see it, its LP relaxations, and the LP of a fixed design."""

from greenloop.search.lp.diving import FRACTIONAL
from greenloop.search.lp.fixed_design import FixedDesignLp
from greenloop.search.lp.nodes import Relaxed
from greenloop.search.lp.program import Program
from greenloop.search.lp.reduction import Reduction
from greenloop.search.lp.relaxation import DIVE_TOLERANCE, Relaxation, dive

__all__ = [
    "DIVE_TOLERANCE",
    "FRACTIONAL",
    "FixedDesignLp",
    "Program",
    "Reduction",
    "Relaxation",
    "Relaxed",
    "dive",
]
