"""Greenloop against plain HiGHS, on kinds of network that differ in structure."""
