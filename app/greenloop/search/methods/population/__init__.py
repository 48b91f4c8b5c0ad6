"""The metaheuristics: six searches over one genome, with one decoder."""
