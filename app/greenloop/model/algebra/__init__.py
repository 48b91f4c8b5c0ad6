"""Linear expressions, the builder that collects them into a sparse matrix, and the resulting MILP."""

from greenloop.model.algebra.builder import Block, Builder, Label, Origin, Stated, membership
from greenloop.model.algebra.linear import ABSENT, ONE, Linear, assign, total, values_at
from greenloop.model.algebra.milp import Milp, Part, Rows, per_entry, widened, with_entries

__all__ = ["Block", "Builder", "Label", "Origin", "Stated", "membership"]
__all__ += ["ABSENT", "ONE", "Linear", "assign", "total", "values_at"]
__all__ += ["Milp", "Part", "Rows", "per_entry", "widened", "with_entries"]
