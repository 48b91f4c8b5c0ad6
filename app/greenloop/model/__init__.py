"""Arrays to one sparse MILP, and the solvers that take it."""
