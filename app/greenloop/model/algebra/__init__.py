"""Linear expressions, and the sparse matrix that they are collected into."""

from greenloop.model.algebra.builder import (
    ONE,
    Block,
    Builder,
    Label,
    Origin,
    Stated,
    assign,
    membership,
    values_at,
)
from greenloop.model.algebra.linear import ABSENT, Linear, total
from greenloop.model.algebra.milp import Milp, Part, Rows, widened

__all__ = [
    "ABSENT",
    "ONE",
    "Block",
    "Builder",
    "Label",
    "Linear",
    "Milp",
    "Origin",
    "Part",
    "Rows",
    "Stated",
    "assign",
    "membership",
    "total",
    "values_at",
    "widened",
]
