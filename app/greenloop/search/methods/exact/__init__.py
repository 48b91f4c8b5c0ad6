"""Methods that prove each of their plans with a MILP solver."""
