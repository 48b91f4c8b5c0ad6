"""Methods that prove their plans with a MILP solver."""
