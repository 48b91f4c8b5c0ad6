"""A plain Pyomo statement of the instance format: the tests' oracle and the speed baseline.

It imports nothing from `greenloop`, so that the two cannot share a mistake. It takes valid networks only.
"""

from benchmarks.baseline.solve import Answer, optimise

__all__ = ["Answer", "optimise"]
