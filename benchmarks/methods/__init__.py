"""Measure and tune the search methods against each other."""
