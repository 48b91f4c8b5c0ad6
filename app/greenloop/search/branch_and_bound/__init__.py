"""Solves subproblems to a proven gap, by a MILP solver or by our own tree."""
