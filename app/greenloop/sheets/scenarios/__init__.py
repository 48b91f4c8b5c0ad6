"""Scenarios as a sheet, for a stochastic job or a study."""
