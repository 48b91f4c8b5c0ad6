"""Formulates a network as one sparse MILP, and holds the solver backends. Start at `formulation.py`."""
