"""Decomposition against the extensive form, on one network with more and more scenarios."""
